"""A site file: the options of a site's hourly command, as TOML."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pickplan.intake.options import CHOICES, PARSERS, Options, merged
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.decoding import decode
from pickplan.tables.files.opening import read_bytes
from pickplan.tables.settings import TableSettings

FILES = ("layout", "locations", "items", "stock", "backlog", "start_from")
_TEXTS = ("sheet", "encoding", "timezone", "start", "deadline", "release", "algorithm", "crossover", "mutation")
_WHOLE_NUMBERS = ("count", "iterations", "seed", "threads", "depth", "population")
_NUMBERS = ("speed_m_s", "time_limit_s", "crossover_rate", "mutation_rate")
_SECONDS = ("seconds_per_batch", "seconds_per_order", "seconds_per_stop", "seconds_per_line", "seconds_per_unit")
_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    **dict.fromkeys(_WHOLE_NUMBERS, ((int,), "a whole number")),
    **dict.fromkeys((*_NUMBERS, *_SECONDS, "bay_width"), ((float, int), "a number")),
    "keep_open": ((bool,), "true or false"),
}
OPTIONS = (*FILES, *PARSERS, *CHOICES, *_TEXTS, *_TYPES)
# A key is its flag, which for these is not the option's own name.
_KEY_OF = {"count": "pickers", "speed_m_s": "speed", "time_limit_s": "time_limit"}
_OPTION_OF = {key: option for option, key in _KEY_OF.items()} | {
    **{"columns": "column", "units": "unit", "carts": "cart"},
    **{"ready_s": "ready", "release_s": "release"},
}
_ONLY_FOR_ONE_RUN = ("backlog", "start_from", "ready", "deadline")


def key_for(option: str) -> str:
    """Gives an option's key in a site file, which is also its flag."""
    return _KEY_OF.get(option, option).replace("_", "-")


def read_site(path: Path) -> Options:
    """Gives the options of a site file. The files that it names are relative to it."""
    options: Options = {}
    problems = []
    for key, value in _entries(_parsed(path)):
        option = _option_for(key)
        try:
            options = merged(options, {option: _value(option, value, path.parent)})
        except ValueError as failure:
            problems.append(f"{key}: {failure}")
    if problems:
        raise InputError(str(path), *problems)
    return options


def save_site(path: Path, options: Options) -> None:
    """Adds the options to the site file, or makes one. What the file has beside them stays, comments included."""
    import tomlkit

    present = read_site(path) if path.exists() else {}
    document = tomlkit.parse(_text(path) if path.exists() else "")
    for option, value in merged(present, options).items():
        if option not in OPTIONS or option in _ONLY_FOR_ONE_RUN or value in (None, present.get(option)):
            continue
        key = next((key for key in document if _option_for(key) == option), key_for(option))
        table = document.get(key)
        if option in FILES and os.path.isfile(value):
            document[key] = Path(os.path.relpath(value, path.parent)).as_posix()
        elif isinstance(table, dict) and isinstance(value, dict) and table.keys() <= value.keys():
            table.update(
                {name: own for name, own in value.items() if name not in table or present[option][name] != own}
            )
        elif option == "count" and isinstance(table, dict):
            table["count"] = value
        else:
            document.pop(key, None)
            document[key] = _tidy(value[0] if option == "cart" and len(value) == 1 else value)
    try:
        path.write_text(tomlkit.dumps(document), "utf-8")
    except OSError as failure:
        raise InputError(str(path), f"cannot be written: {failure.strerror}") from None


def _option_for(key: str) -> str:
    name = key.replace("-", "_")
    return _OPTION_OF.get(name, name)


def _tidy(value: Any) -> Any:
    """Writes 6 for 6.0."""
    if isinstance(value, dict):
        return {name: _tidy(own) for name, own in value.items()}
    if isinstance(value, list):
        return list(map(_tidy, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _text(path: Path) -> str:
    return decode(str(path), read_bytes(path), TableSettings()).replace("\r\n", "\n").replace("\r", "\n")


def _parsed(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_text(path))
    except tomllib.TOMLDecodeError as failure:
        raise InputError(str(path), f"is not TOML: {failure}") from None


def _entries(document: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """The crew and the solver may also have tables, as in a request."""
    for key, value in document.items():
        if key in ("pickers", "solver") and isinstance(value, dict):
            yield from value.items()
        else:
            yield key, value


def _value(option: str, value: Any, folder: Path) -> Any:
    if option not in OPTIONS:
        from pickplan.contract.errors import suggestion

        raise ValueError("is not an option" + suggestion(option, map(key_for, OPTIONS)))
    if option in PARSERS:
        return PARSERS[option](value) or None
    if option == "fill_down" and isinstance(value, bool):
        return "yes" if value else "no"
    if option in CHOICES and value not in CHOICES[option]:
        raise ValueError(f"must be {' or '.join(CHOICES[option])}, not {value!r}")
    if option in _TYPES:
        types, name = _TYPES[option]
        if type(value) not in types:
            raise ValueError(f"must be {name}, not {value!r}")
        return types[0](value)
    if isinstance(value, list | dict):
        raise ValueError("must be one value in quotes")
    return _file(option, str(value), folder) if option in FILES else str(value)


def _file(option: str, name: str, folder: Path) -> Path | str:
    path = (folder / name).absolute() if name == "-" else folder / name
    if option != "layout":
        return path
    if os.path.isfile(path) or path.suffix.lower() == ".json":
        return str(path)
    return f"{path}.json" if os.path.isfile(f"{path}.json") else name
