"""What a site's own files say about a pick. It travels in the metadata of the line and of the stock entry."""

from typing import Any, NamedTuple

from pickplan.contract.plan import Pick

_CARRIED = "carried"


class PickDetails(NamedTuple):
    """What a picker reads beside the SKU and the quantity. Each is empty where the site gave none."""

    site_line: str
    description: str
    lot: str
    expiry: str
    unit: str
    carried: dict[str, str]  # by the site's header


def details_of(pick: Pick) -> PickDetails:
    """Gathers a pick's details. The stock entry decides the lot and its expiry, and the line all the rest."""
    line, entry = pick.metadata or {}, pick.stock_metadata or {}
    carried = [source[_CARRIED] for source in (entry, line) if isinstance(source.get(_CARRIED), dict)]
    return PickDetails(
        site_line=_text(line.get("line")),
        description=_text(line.get("description")) or _text(entry.get("description")),
        lot=_text(entry.get("lot")) or _text(line.get("lot")),
        expiry=_text(entry.get("expiry")) or _text(line.get("expiry")),
        unit=_text(line.get("unit")) or _text(entry.get("unit")),
        carried={header: _text(value) for columns in carried for header, value in columns.items()},
    )


def _text(value: Any) -> str:
    """Metadata is any JSON that the sender likes, and only a text or a number fits in a cell."""
    return str(value) if type(value) in (str, int, float) else ""
