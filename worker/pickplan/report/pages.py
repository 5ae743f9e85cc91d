"""Fills in the HTML templates of map_assets/ and replay_assets/, with every value escaped."""

from functools import cache
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from pickplan.report import wording
from pickplan.report.map_floor import polyline
from pickplan.text import location_text, number_text, plain


def render_page(template: str, **values: Any) -> str:
    """The HTML of a template, which also sees the functions of `wording` as `words`."""
    return _environment().get_template(template).render(words=wording, **values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=ChoiceLoader([PackageLoader("pickplan.report", name) for name in ("map_assets", "replay_assets")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"plain": plain, "location": location_text, "number": number_text, "polyline": polyline}
    return environment
