"""Where a line is picked: a place on the floor, or the WMS's own code for one."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, PlainValidator, Tag, WithJsonSchema, with_config
from typing_extensions import TypedDict

from pickplan.contract import limits
from pickplan.contract.fields import STRICT, TAG_MARK, Whole, number_as_text


def _label_as_given(value: Any) -> Any:
    text = number_as_text(value)
    if not isinstance(text, str) or len(text) > limits.MAX_TEXT_LENGTH:
        raise ValueError(f"must be a number, or text of at most {limits.MAX_TEXT_LENGTH} characters")
    return value


Label = Annotated[Any, PlainValidator(_label_as_given), WithJsonSchema({"type": ["string", "number"]})]
"""Read as text, but kept as it came, because the plan echoes it."""


@with_config(STRICT)
class Place(TypedDict, total=False):
    """`block`, `row` and `cell` on racks; `aisle` and `y_m` on aisles; `node` on a graph."""

    block: Whole
    row: Whole
    cell: Whole
    aisle: Whole
    y_m: float
    node: Label
    level: Label


_PLACE, _CODE = TAG_MARK + "place", TAG_MARK + "code"
_TAG_OF_TYPE = {dict: _PLACE, str: _CODE, int: _CODE}

Location = Annotated[
    Annotated[Place, Tag(_PLACE)] | Annotated[Label, Tag(_CODE)],
    Discriminator(
        lambda value: _TAG_OF_TYPE.get(type(value)),
        custom_error_type="location_type",
        custom_error_message="must be an object that names a place, or a location code as text",
    ),
]
LocationTable = Annotated[dict[str, Place], Field(max_length=limits.MAX_LOCATION_CODES)]


def fold_code(code: str) -> str:
    """The form in which codes are compared: without padding or letter case, the Turkish dotted I included."""
    return " ".join(code.split()).replace("İ", "I").upper()
