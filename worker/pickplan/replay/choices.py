"""What the user asks of a replay. It is apart from the study, so that a command can fill it in without the solver."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class ReplayChoices:
    """The options that are not fields of a request."""

    every_s: int = 3600
    has_carts: bool = True  # Otherwise the request's cart means nothing, and the site's own are kept.
    pickers: int | None = None  # by default the site's own, round by round
    held_times: dict[str, Any] = field(default_factory=dict)  # fields of `pickers` that are not to be fitted
    usual_times: dict[str, Any] = field(default_factory=dict)  # those to use if the log gives none
