"""Checks that compare one field of a well-formed request with another."""

from collections.abc import Iterator

from pickplan.contract.layout_checks import layout_errors
from pickplan.contract.plan import FieldError
from pickplan.contract.request import Request
from pickplan.contract.wave_consistency import wave_errors

Errors = Iterator[FieldError]


def inconsistencies(request: Request) -> Errors:
    yield from layout_errors(request.layout, request.blocked)
    yield from wave_errors(request)
