"""Finds a pick list's SKU in another file, which may spell it differently."""

import re
import unicodedata
from collections.abc import Iterable

from pickplan.contract.location import fold_name

_CODE_BEFORE_NAME = re.compile(r"\[(.+?)\] .*")  # Odoo's "[LMP-1] Lamp"


class SkuIndex:
    """The SKUs of one file."""

    def __init__(self, skus: Iterable[str]) -> None:
        self._exact = set(skus)
        self._loose: dict[str, str | None] = {}
        for sku in self._exact:
            self._loose[loosely(sku)] = None if loosely(sku) in self._loose else sku

    def spelling_of(self, sku: str) -> str | None:
        """Gives this file's spelling of a SKU. Case and leading zeros count only where they tell two apart."""
        return sku if sku in self._exact else self._loose.get(loosely(sku))


def loosely(sku: str) -> str:
    """Gives the form in which the SKUs of two files are compared."""
    sku = unicodedata.normalize("NFKC", sku)
    found = _CODE_BEFORE_NAME.fullmatch(sku)
    return fold_name(found[1] if found else sku.removesuffix(".0"))  # Scripts write whole numbers so.
