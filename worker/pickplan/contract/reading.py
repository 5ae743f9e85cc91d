"""Bytes to a JSON object, refusing early whatever would be costly or could not be written back."""

import json
import re
from array import array
from collections import Counter
from itertools import accumulate
from typing import Any

from pickplan.contract import limits
from pickplan.contract.errors import RejectedError, Steps, error_at, quoted
from pickplan.contract.fields import number_as_text

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_DEPTH_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_LEADING_ID = re.compile(r'\s*\{[^{\[]*?"request_id"\s*:\s*(?:"([^"\\]+)"|([0-9]+)\s*[,}])')
_HEAD_BYTES = 4096


def read_message(body: bytes) -> dict[str, Any]:
    """Parses a message's JSON. Raises RejectedError unless it is one object within the limits."""
    if len(body) > limits.MAX_MESSAGE_BYTES:
        raise oversize_refusal(body, len(body))
    try:
        text = body.decode(json.detect_encoding(body))
    except UnicodeDecodeError as failure:
        raise _refusal(f"is not UTF-8 or UTF-16 text (byte {failure.start}): send it as UTF-8") from None
    if excess := _excess_structure(text):
        raise _past_limit(body, excess)
    message, repeated = _parse(text)
    if not isinstance(message, dict):
        raise _refusal("must be a JSON object")
    errors = [error_at([], f"gives the key {quoted(key)} twice in one object") for key in repeated]
    if _SURROGATE_ESCAPE.search(text) and (steps := _find_lone_surrogate(message)) is not None:
        errors.append(error_at(steps, "holds half of a surrogate pair, which is not text"))
    if errors:
        raise RejectedError(errors, request_id_of(message))
    return message


def oversize_refusal(head: bytes, size: int) -> RejectedError:
    """The refusal of a message of `size` bytes, of which `head` is the start."""
    return _past_limit(head, f"is {size:,} bytes long; the limit is {limits.MAX_MESSAGE_BYTES:,}")


def request_id_of(message: dict[str, Any]) -> str | None:
    """The message's id, or None where it has none that a request may have."""
    text = number_as_text(message.get("request_id"))
    is_valid = isinstance(text, str) and 0 < len(text) <= limits.MAX_TEXT_LENGTH and not _SURROGATE.search(text)
    return text if is_valid else None


def _refusal(message: str, request_id: str | None = None) -> RejectedError:
    return RejectedError([error_at([], message)], request_id)


def _past_limit(body: bytes, message: str) -> RejectedError:
    """Refuses a message unparsed. An id at its head is still read, so that a WMS that polls sees the refusal."""
    found = _LEADING_ID.match(body[:_HEAD_BYTES].decode(json.detect_encoding(body), "replace"))
    return _refusal(message, request_id_of({"request_id": found[1] or found[2]}) if found else None)


def _excess_structure(text: str) -> str | None:
    """Says so if the text has too many values or is nested too deep, without building a single value.

    It keeps only the quotes, brackets and commas, and then drops what stands between two quotes. Each comma or opening
    bracket that is left is a value, and the running sum of the brackets is the depth.
    """
    marks = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE)
    marks = marks.replace(b'""', b"")
    if len(marks) <= 3 * limits.MAX_JSON_VALUES:
        marks = b"".join(marks.split(b'"')[::2])
    if len(marks) - marks.count(b"]") - marks.count(b"}") > limits.MAX_JSON_VALUES or b'"' in marks:
        return f"holds more than {limits.MAX_JSON_VALUES:,} values"
    if max(accumulate(array("b", marks.translate(_DEPTH_STEPS, b","))), default=0) > limits.MAX_NESTING:
        return f"is nested more than {limits.MAX_NESTING} deep"
    return None


def _parse(text: str) -> tuple[Any, list[str]]:
    """The JSON's value, and the keys that an object repeats: all but the last of their values would vanish unseen."""
    repeated: list[str] = []

    def to_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs) and len(repeated) < limits.MAX_ERRORS:
            repeated.append(Counter(key for key, _ in pairs).most_common(1)[0][0])
        return members

    try:
        return json.loads(text, object_pairs_hook=to_object), repeated
    except json.JSONDecodeError as failure:
        raise _refusal(f"is not JSON: {failure}") from None
    except ValueError:
        raise _refusal("holds a number with thousands of digits") from None


def _find_lone_surrogate(value: Any) -> Steps | None:
    if isinstance(value, str):
        return [] if not value.isascii() and _SURROGATE.search(value) else None
    if not isinstance(value, dict | list):
        return None
    members = value.items() if isinstance(value, dict) else enumerate(value)
    for key, member in members:
        if _find_lone_surrogate(key) is not None:
            return []
        if (steps := _find_lone_surrogate(member)) is not None:
            return [key, *steps]
    return None
