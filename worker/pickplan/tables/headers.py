"""The headers that usually name each field."""

import re
import unicodedata
from itertools import product
from typing import NamedTuple


class Names(NamedTuple):
    """Folded headers, from the surest to the merely suspicious."""

    usual: frozenset[str]
    fallback: frozenset[str]  # count only where no usual header is present
    hint: str | None  # a header that contains this pattern is asked about, never taken


class Unit(NamedTuple):
    factor: float = 1.0  # to m³, kg or m
    per_piece: bool = False


def fold_header(header: str) -> str:
    letters = unicodedata.normalize("NFKD", header.casefold().replace("\u0131", "i"))
    return "".join(letter for letter in letters if letter.isalnum())


def _joined(*parts: str) -> str:
    """Every combination of one word from each part, where "-" stands for nothing."""
    return " ".join("".join(words).replace("-", "") for words in product(*(part.split() for part in parts)))


def _names(usual: str, fallback: str = "", hint: str | None = None) -> Names:
    return Names(frozenset(usual.split()), frozenset(fallback.split()), hint)


def _measure(nouns: str, factors: dict[str, float]) -> dict[str, Unit]:
    headers = {}
    for unit, factor in factors.items():
        for header in _joined("- line total gross", nouns, "- in" if unit != "-" else "-", unit).split():
            headers[header] = Unit(factor)
        each = _joined("unit piece item", nouns, unit), _joined(nouns, "each perunit perpiece", unit)
        for header in " ".join([*each, _joined(nouns, unit, "each perunit perpiece")]).split():
            if not (header.endswith("unit") and "per" not in header):
                headers[header] = Unit(factor, per_piece=True)
    return headers


_NUMBER = "- no nr num nbr number id code"
_VOLUMES = {"-": 1, "m3": 1, "cbm": 1, "l": 1e-3, "litres": 1e-3, "liters": 1e-3, "dm3": 1e-3, "cm3": 1e-6}
_WEIGHTS = {"-": 1, "kg": 1, "kgs": 1, "g": 1e-3, "grams": 1e-3, "lb": 0.45359237, "lbs": 0.45359237}
UNITS = {
    "volume": _measure("volume vol volumen hacim", _VOLUMES | {"ft3": 0.028316846592}) | {"m3": Unit(), "cbm": Unit()},
    "weight": _measure("weight wt gewicht poids peso agirlik", _WEIGHTS) | {"kg": Unit()},
}
_LOCATION = _joined("location loc bin binlocation picklocation storagebin lagerplatz lokasyon emplacement", _NUMBER)

FIELDS = {
    "order": _names(
        _joined("order salesorder ord so auftrag siparis commande pedido", _NUMBER)
        + " auftragsnummer auftragsnr siparisnumarasi orderref orderreference",
        _joined("shipment delivery", "no nr number id"),
    ),
    "location": _names(_LOCATION, "slot pickface fromlocation sourcelocation storagelocation ubicacion adres konum"),
    "code": _names(_LOCATION, "code slot pickface storagelocation name id adres konum"),
    "sku": _names(
        _joined("sku", _NUMBER),
        _joined("item article product material part artikel", "no nr number nummer id code")
        + " item article artikel stokkodu urunkodu",
    ),
    "quantity": _names(
        _joined("- pick order line", "qty quantity", "- ordered picked topick")
        + " pcs pieces menge anzahl adet miktar quantite cantidad",
        "units eaches",
        "qty|quant|pcs|piece|^amount$|^count$",
    ),
    "volume": _names(" ".join(UNITS["volume"]), hint="vol|cube"),
    "weight": _names(" ".join(UNITS["weight"]), hint="weight|mass"),
    "due": _names(
        _joined("due cutoff shipby", "- at by date time datetime") + " deadline termin",
        hint="^due|cutoff|deadline|(ship|dispatch|depart|deliver).*(time|date)",
    ),
    "priority": _names("priority prio orderpriority prioritat oncelik", hint="prio"),
    "group": _names("group ordergroup cartgroup grup gruppe"),
    "block": _names(_joined("block blok", _NUMBER)),
    "row": _names(_joined("row rackrow reihe sira", _NUMBER)),
    "cell": _names(_joined("cell hucre", _NUMBER), _joined("bay", _NUMBER)),
    "aisle": _names(_joined("aisle gang koridor", _NUMBER)),
    "y_m": _names("ym y positionm"),
    "node": _names(_joined("node", _NUMBER)),
    "level": _names(_joined("level ebene kat", _NUMBER)),
    "batch": _names(_joined("batch", _NUMBER), _joined("cart tour trip route picklist trolley", _NUMBER)),
    "line": _names(_joined("line orderline", _NUMBER)),
    "sequence": _names(_joined("stop seq sequence picksequence pickseq", _NUMBER)),
}
ALL_NAMES = frozenset().union(*(names.usual | names.fallback for names in FIELDS.values()))


def field_named(name: str) -> str | None:
    """The field that a --column name means. A measure may carry its unit, as in unit_weight_g."""
    folded = fold_header(name)
    return name if name in FIELDS else next((f for f, names in FIELDS.items() if folded in names.usual), None)


def is_suspect(field: str, folded: str) -> bool:
    hint = FIELDS[field].hint
    return bool(hint and folded not in ALL_NAMES and re.search(hint, folded))
