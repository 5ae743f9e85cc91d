"""The base model and the field types of a request. They refuse whatever a silent coercion could misread."""

import math
from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from pickplan.contract import has_descriptions, limits

STRICT = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=has_descriptions)

TAG_MARK = "\0"
"""Starts the tag of each union member, so that error paths can leave tags out."""


class Model(BaseModel):
    model_config = STRICT | ConfigDict(serialize_by_alias=True, defer_build=True)


def number_as_text(value: Any) -> Any:
    """Reads a number as its text, as for an id. Any other value is left as it is."""
    is_number = type(value) is int or (type(value) is float and math.isfinite(value))
    return str(value) if is_number else value


def _whole_float_as_int(value: Any) -> Any:
    """Many JSON writers cannot tell 3 from 3.0."""
    return int(value) if type(value) is float and value.is_integer() else value


def _exact_quantity(value: float) -> float:
    """A whole number becomes an int, so that it comes back without a decimal point."""
    if value.is_integer():
        return int(value)
    rounded = round(value, limits.QUANTITY_DECIMALS)
    return int(rounded) if rounded.is_integer() else rounded


def _above_zero(quantity: float) -> float:
    if not quantity:
        raise ValueError(f"is too small: quantities have at most {limits.QUANTITY_DECIMALS} decimals")
    return quantity


def _read_time(value: Any) -> datetime:
    try:
        time = value if isinstance(value, datetime) else datetime.fromisoformat(value.upper())
    except (AttributeError, ValueError):
        raise ValueError("must be an ISO 8601 time with a zone, such as 2026-12-18T15:00:00Z") from None
    if time.utcoffset() is None:
        raise ValueError("needs a time zone: end it with Z or an offset such as +03:00")
    return time


def _only_finite_numbers(metadata: dict[str, Any]) -> dict[str, Any]:
    pending: list[Any] = [metadata]
    for value in pending:
        if isinstance(value, dict | list):
            pending.extend(value.values() if isinstance(value, dict) else value)
        elif isinstance(value, float) and not math.isfinite(value):
            raise ValueError("holds NaN or an infinite number, which JSON cannot carry back")
    return metadata


def _text_or_number(shortest: int) -> WithJsonSchema:
    schema = {"type": ["string", "number"], "minLength": shortest, "maxLength": limits.MAX_TEXT_LENGTH}
    return WithJsonSchema(schema, mode="validation")


WHOLE = BeforeValidator(_whole_float_as_int)
_EXACT = AfterValidator(_exact_quantity)
_AS_TEXT = BeforeValidator(number_as_text)

Text = Annotated[str, Field(max_length=limits.MAX_TEXT_LENGTH), _AS_TEXT, _text_or_number(0)]
Id = Annotated[str, Field(min_length=1, max_length=limits.MAX_TEXT_LENGTH), _AS_TEXT, _text_or_number(1)]
Whole = Annotated[int, WHOLE]
Ordinal = Annotated[int, Field(ge=1, le=limits.MAX_QUANTITY), WHOLE]
Quantity = Annotated[float, Field(gt=0, le=limits.MAX_QUANTITY), _EXACT, AfterValidator(_above_zero)]
QuantityOrZero = Annotated[float, Field(ge=0, le=limits.MAX_QUANTITY), _EXACT]
Rank = Annotated[int, Field(ge=-limits.MAX_RANK, le=limits.MAX_RANK), WHOLE]
Coordinate = Annotated[float, Field(ge=-limits.MAX_COORDINATE_M, le=limits.MAX_COORDINATE_M)]
Time = Annotated[datetime, BeforeValidator(_read_time)]
Metadata = Annotated[dict[str, Any], AfterValidator(_only_finite_numbers)]
