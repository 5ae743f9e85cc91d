"""Puts the options that are fields of a request into its message, over what is there."""

import math
import os
from pathlib import Path
from types import ModuleType
from typing import Any

from pickplan.contract.request import Pickers, SolverOptions
from pickplan.intake.options import Options, merged_carts
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.opening import read_object
from pickplan.tables.settings import TableSettings

_HALF_A_DAY_S = 12 * 3600
_PLAIN_FIELDS = ("request_id", "oversize", "deadline", "objective", "stop_order")


def apply_options(message: dict[str, Any], options: Options, settings: TableSettings) -> None:
    """Changes `message` by the options. A part that has the wrong form stays as it is, for the planner to name."""
    given = {name: value for name, value in options.items() if value is not None}
    if "start" in given:
        given["start"] = _times().start_from_option(given["start"], settings).isoformat()
    if "deadline" in given:
        given["deadline"] = _times().time_from_option("--deadline", given["deadline"], settings).isoformat()
    message |= {name: given[name] for name in _PLAIN_FIELDS if name in given}
    if "layout" in given:
        message["layout"] = _layout(given["layout"])
    if "cart" in given:
        _apply_carts(message, given["cart"])
    for section, model in (("pickers", Pickers), ("solver", SolverOptions)):
        present = {} if message.get(section) is None else message[section]
        fields = {name: given[name] for name in model.model_fields if name in given}
        is_touched = bool(fields) or (section == "pickers" and bool(given.keys() & {"ready", "release"}))
        if is_touched and isinstance(present, dict):
            message[section] = present | fields
            if section == "pickers":
                _complete_crew(message[section], given, settings)


def carts_of(message: dict[str, Any]) -> list[dict[str, Any]]:
    """Gives the kinds of cart of a message that is not yet validated."""
    kinds = message.get("carts") or [message.get("cart")]
    return [kind for kind in kinds if isinstance(kind, dict)] if isinstance(kinds, list) else []


def _apply_carts(message: dict[str, Any], given: list[dict[str, Any]]) -> None:
    kinds = merged_carts(carts_of(message), given)
    for totes in (kind["totes"] for kind in kinds if "totes" in kind and isinstance(kind["totes"], dict)):
        if "count" not in totes or len(totes) == 1:
            example = "--cart totes=8 --cart tote_volume_m3=0.04"
            raise InputError("--cart", f"totes need a count and a size, as in {example}; without a size, limit orders")
    if message.get("carts") or "name" in given[0]:
        message.pop("cart", None)
        message["carts"] = kinds
    else:
        message["cart"] = kinds[0]


def _complete_crew(crew: dict[str, Any], given: Options, settings: TableSettings) -> None:
    if "count" not in crew:
        raise InputError("--pickers", "is needed with a start, a speed or seconds: give the size of the crew")
    if "ready" in given:
        crew["ready_s"] = [_ready_s(text, crew, settings) for text in given["ready"]]
        if len(crew["ready_s"]) != crew["count"]:
            raise InputError("--ready", f"needs one value for each of the {crew['count']} pickers, as in 0,0,600")
    if "release" in given:
        crew["release_s"] = _seconds("--release", given["release"], crew, settings)
        if crew["release_s"] <= 0 or "start" not in crew:
            raise InputError("--release", "must lie after the crew's start, which --start gives")


def _ready_s(text: str, crew: dict[str, Any], settings: TableSettings) -> float:
    """A picker who is free at 23:55 for a start at 00:05 is free at once, and not a day later."""
    seconds = _seconds("--ready", text, crew, settings)
    if seconds > _HALF_A_DAY_S and _times().is_bare_time(text):
        return 0
    return max(seconds, 0)


def _seconds(flag: str, text: str, crew: dict[str, Any], settings: TableSettings) -> float:
    """Takes seconds after the crew's start, or a time, which is in the start's zone."""
    try:
        if math.isfinite(seconds := float(text)) and seconds >= 0:
            return seconds
    except ValueError:
        pass
    if ":" not in text or "start" not in crew:
        raise InputError(flag, f"{text!r} is not seconds, nor a time such as 08:15 with a --start")
    start = _times().start_from_option(str(crew["start"]), settings)
    return (_times().time_from_option(flag, text, settings, start) - start).total_seconds()


def _times() -> ModuleType:
    """A request without times does not wait for the import of dateutil."""
    from pickplan.tables.values import times

    return times


def _layout(given: str) -> dict[str, Any] | str:
    path = Path(given)
    if not (os.path.isfile(path) or path.suffix.lower() == ".json" or len(path.parts) > 1):
        return given
    content = read_object(path)
    is_request = "kind" not in content and "layout" in content
    return content["layout"] if is_request else content
