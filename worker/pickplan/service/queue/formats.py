"""Tells whether a worker of release 2 can plan a request, or would reject it for a field that came later.

Later releases need no such table: a worker passes on what it would reject, while a newer one is about.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from pickplan.contract.errors import RejectedError
from pickplan.contract.named_layouts import is_layout_name, load_layout

# The formats of a job, as in redis/lua/common.lua.
FOR_ANY_WORKER = 1
FROM_RELEASE_3 = 2

# A shape says what release 2 accepts as a value, or as each item of a list: a dict has the fields of an object, a set
# the words to choose from, and a number is the largest that is allowed. Never add to these shapes.
_PLAIN = "anything but an object"
_FREE = "anything"
_ANY_NAME = "*"


def _object(plain_fields: str = "", **other_fields: Any) -> dict[str, Any]:
    return dict.fromkeys(plain_fields.split(), _PLAIN) | other_fields


_POINT = _object("x_m y_m")
_PLACE = _object("block row cell aisle y_m bay node level")
_CART = _object("name volume_m3 weight_kg units orders lines", totes=_object("count volume_m3 weight_kg"))
_LINE = _object("sku quantity volume_m3 weight_kg layer", location=_PLACE, metadata=_FREE)
_LAYOUT = _object(
    "location_format aisle_names blocks aisles cells_per_block cell_length_m cell_width_m aisle_width_m"
    " cross_aisle_width_m aisle_x_m cross_aisle_y_m aisle_ends_y_m bay_y_m",
    kind={"racks", "aisles", "graph"},
    depot=_POINT,
    drop_off=_POINT,
    locations={_ANY_NAME: _PLACE},
    one_way_aisles=_object("aisle direction"),
    nodes={_ANY_NAME: _POINT},
    edges=_object("from to length_m one_way"),
)
_REQUEST = _object(
    "schema_version request_id start_from deadline",
    layout=_LAYOUT,
    blocked=_object("aisle block from_cell to_cell from_y_m to_y_m from to"),
    cart=_CART,
    carts=_CART,
    orders=_object("id group due priority carts unreadable", lines=_LINE, metadata=_FREE),
    stock=_object("sku quantity rank", location=_PLACE, metadata=_FREE),
    keep=_object("orders open picker"),
    oversize={"unplanned", "split"},
    pickers=_object("count start speed_m_s seconds_per_line seconds_per_batch release_s", ready_s=86_400),
    solver=_object(
        "seed time_limit_s iterations threads depth population crossover crossover_rate mutation mutation_rate",
        algorithm={"hybrid-ga", "paper-ga", "clarke-wright", "randomized-savings"},
    ),
    metadata=_FREE,
)


def job_format_of(content: Mapping[str, Any], layouts_dir: Path | None = None) -> int:
    """Gives the format of the job for a request, which need not be valid. A named layout's file counts too."""
    is_known = _has_shape(content, _REQUEST)
    name = content.get("layout")
    if is_known and layouts_dir and isinstance(name, str) and is_layout_name(name):
        with suppress(OSError):  # Any worker rejects a layout that cannot be read.
            file = (layouts_dir / f"{name}.json").stat()
            is_known = _is_known_layout(name, layouts_dir, (file.st_ino, file.st_mtime_ns, file.st_size))
    return FOR_ANY_WORKER if is_known else FROM_RELEASE_3


@lru_cache(maxsize=64)
def _is_known_layout(name: str, folder: Path, _file_version: object) -> bool:
    try:
        return _has_shape(load_layout(name, folder), _LAYOUT)
    except RejectedError:
        return True


def _has_shape(value: Any, shape: Any) -> bool:
    if shape is _FREE:
        return True
    if isinstance(value, list):
        return all(_has_shape(item, shape) for item in value)
    if not isinstance(value, dict):
        return _is_allowed(value, shape)
    if not isinstance(shape, dict):
        return False
    for name, member in value.items():
        member_shape = shape.get(name) or shape.get(_ANY_NAME)
        if member_shape is None:
            return False
        is_plain = member_shape is _PLAIN and not isinstance(member, list | dict)  # Most are, so this saves a call.
        if not is_plain and not _has_shape(member, member_shape):
            return False
    return True


def _is_allowed(value: Any, shape: Any) -> bool:
    if isinstance(shape, set):
        return value in shape
    if isinstance(shape, int) and isinstance(value, int | float):
        return value <= shape
    return True
