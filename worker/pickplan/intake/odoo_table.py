"""The site file's [odoo] table, which says where Odoo is and which of its transfers are planned."""

from typing import Any

BIN_CODES = ("name", "barcode", "full-name")
ODOO_KEYS = ("url", "db", "user", "timeout", "warehouse", "operation-type", "bin-code")


def odoo_table(given: Any) -> dict[str, Any]:
    """Parses the table. An error quotes no value, because that could be a key which does not belong there."""
    if not isinstance(given, dict):
        raise ValueError("must be a table, under a line [odoo]")
    table = {}
    for spelling, value in given.items():
        key = spelling.replace("_", "-").replace("operation-types", "operation-type")
        if key not in ODOO_KEYS:
            raise ValueError(f"takes {', '.join(ODOO_KEYS)}, not {spelling!r}; the key goes in PICKPLAN_ODOO_KEY")
        table[key] = _value(key, value)
    return table


def _value(key: str, value: Any) -> Any:
    if key == "timeout":
        if type(value) not in (int, float) or not 0 < value <= 86_400:
            raise ValueError("timeout must be a number of seconds, up to a day")
        return value
    texts = value if key == "operation-type" and isinstance(value, list) else [value]
    if not all(isinstance(text, str) for text in texts):
        raise ValueError(f"{key} must be text in quotes")
    if key == "bin-code":
        value = value.replace("_", "-").replace(" ", "-")
        if value not in BIN_CODES:
            raise ValueError(f"bin-code must be {' or '.join(BIN_CODES)}")
    return texts if key == "operation-type" else value
