"""Where a line is picked: a place on the floor, or the WMS's own code for one."""

import re
from typing import Annotated, Any

from pydantic import Discriminator, Field, PlainValidator, Tag, WithJsonSchema, with_config
from typing_extensions import TypedDict

from pickplan.contract import limits
from pickplan.contract.fields import STRICT, TAG_MARK, Whole, number_as_text

_WHOLE_NUMBER = re.compile(r"(\d{1,200})(?:[.,]0)?")


def _label_as_given(value: Any) -> Any:
    text = number_as_text(value)
    if not isinstance(text, str) or len(text) > limits.MAX_TEXT_LENGTH:
        raise ValueError(f"must be a number, or text of at most {limits.MAX_TEXT_LENGTH} characters")
    return value


Label = Annotated[Any, PlainValidator(_label_as_given), WithJsonSchema({"type": ["string", "number"]})]
"""Read as text, but kept as it came, because the plan echoes it."""


def _aisle_as_given(value: Any) -> int | str:
    if type(value) is int or (type(value) is float and value.is_integer()):
        return int(value)
    if isinstance(value, str) and len(value) <= limits.MAX_TEXT_LENGTH:
        return value
    raise ValueError("must be a whole number, or one of the layout's aisle_names")


Aisle = Annotated[
    int | str,
    PlainValidator(_aisle_as_given),
    WithJsonSchema({"type": ["integer", "string"], "maxLength": limits.MAX_TEXT_LENGTH}),
]
"""An aisle's position from 1, or its name."""


@with_config(STRICT)
class Place(TypedDict, total=False):
    """`block`, `row` and `cell` on racks; `aisle` and `y_m` or `bay` on aisles; `node` on a graph.

    Any may add its shelf's `level`, and its `sequence` in the WMS's order of stops.
    """

    block: Whole
    row: Whole
    cell: Whole
    aisle: Aisle
    y_m: float
    bay: Whole
    node: Label
    level: Label
    sequence: float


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


def fold_name(name: str) -> str:
    """The form in which aisles' names are compared. Exports turn aisle 01 into 1 or 1.0, so those are one."""
    folded = fold_code(name)
    return str(int(number[1])) if (number := _WHOLE_NUMBER.fullmatch(folded)) else folded


def letters_as_number(letters: str) -> int:
    """Counts letters as a spreadsheet does its columns: A is 1, Z is 26 and AA is 27."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))
