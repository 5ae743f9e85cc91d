"""The plan: the one answer to a request."""

import operator
from collections.abc import Iterable
from datetime import datetime
from functools import partial
from typing import Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from pickplan.contract import has_descriptions
from pickplan.contract.limits import SCHEMA_VERSION

Status = Literal["planned", "partial", "rejected", "failed", "cancelled"]
StopReason = Literal["optimal", "converged", "iterations", "time_limit", "deadline", "complete"]
UnplannedReason = Literal[
    "no_lines",
    "unknown_location",
    "invalid_location",
    "outside_floor",
    "unreachable",
    "blocked",
    "missing_measure",
    "oversize",
    "out_of_stock",
    "unreadable",
]
KeepReason = Literal[
    "unknown_order",
    "unplanned_order",
    "repeated_order",
    "no_picker",
    "wrong_picks",
    "mixed_groups",
    "unknown_cart",
    "too_large",
]
UNPLANNED_REASONS: tuple[str, ...] = get_args(UnplannedReason)

_is_none = partial(operator.is_, None)


class _PlanModel(BaseModel):
    """Unknown fields are skipped, so that a plan from a later release still opens."""

    model_config = ConfigDict(
        use_attribute_docstrings=has_descriptions,
        allow_inf_nan=False,
        defer_build=True,
        json_schema_serialization_defaults_required=True,
    )


class Pick(_PlanModel):
    order: str
    line: int
    """From 1, within its order."""
    sku: str | None = Field(default=None, exclude_if=_is_none)
    lot: str | None = Field(default=None, exclude_if=_is_none)
    """That of its stock entry, or else the line's."""
    quantity: int | float
    tote: int
    """From 1. The batch's `orders` take the totes in turn: one each, or as many as they need of `cart.totes`."""
    metadata: dict[str, Any] | None = Field(default=None, exclude_if=_is_none)
    layer: int | None = Field(default=None, exclude_if=_is_none)
    """The line's, where it is not 0."""
    stock: int | None = Field(default=None, exclude_if=_is_none)
    """From 1: the entry of the request's `stock` that it draws on."""
    stock_metadata: dict[str, Any] | None = Field(default=None, exclude_if=_is_none)


class Stop(_PlanModel):
    location: Any = Field(json_schema_extra={"type": ["object", "string", "number"]})
    """As the request gave it."""
    x_m: float
    y_m: float
    picks: list[Pick]


class Batch(_PlanModel):
    id: int
    orders: list[str]
    group: str | None = Field(default=None, exclude_if=_is_none)
    cart: str | None = Field(default=None, exclude_if=_is_none)
    """The name of the first cart that holds it, or of the one that a kept cart is."""
    kept: int | None = Field(default=None, exclude_if=_is_none)
    """From 1: its entry in the request's `keep`."""
    distance_m: float
    load: dict[str, int | float]
    """One entry for each limit of the cart."""
    utilization: float
    """The share taken of the cart's tightest limit."""
    picker: int | None = Field(default=None, exclude_if=_is_none)
    start_s: float | None = Field(default=None, exclude_if=_is_none)
    """From `pickers.start`."""
    end_s: float | None = Field(default=None, exclude_if=_is_none)
    stops: list[Stop]
    """In walking order."""
    path: list[tuple[float, float]]
    """The corners of the walk, as x and y in metres."""


class Summary(_PlanModel):
    distance_m: float = 0.0
    batches: int = 0
    baseline_distance_m: float = 0.0
    """With carts filled in the order given, and stops visited in location order or the request's `stop_order`."""
    serpentine_distance_m: float | None = None
    """With the same carts, walked up one aisle and down the next. Null on a graph, and with a fixed `stop_order`."""
    lower_bound_m: float | None = None
    """No plan for these orders is shorter. Null where none was proven."""
    gap_pct: float | None = None
    """How far the distance is above the lower bound."""
    utilization: float = 0.0
    """The mean over the batches."""
    late_orders: int | None = Field(default=None, exclude_if=_is_none)
    weighted_lateness_s: float | None = Field(default=None, exclude_if=_is_none)
    finish_s: float | None = Field(default=None, exclude_if=_is_none)
    labour_s: float | None = Field(default=None, exclude_if=_is_none)
    """With `pickers`: the sum of the batches' times."""
    baseline_labour_s: float | None = Field(default=None, exclude_if=_is_none)
    """The same for the carts and walks of `baseline_distance_m`."""
    serpentine_labour_s: float | None = Field(default=None, exclude_if=_is_none)
    """The same for those of `serpentine_distance_m`."""
    lower_bound_s: float | None = Field(default=None, exclude_if=_is_none)
    """With `objective: time`: no plan for these orders takes less labour. Absent where none was proven."""

    @property
    def shorter_baseline_labour_s(self) -> float | None:
        """What a saving in time is quoted against."""
        times = (self.baseline_labour_s, self.serpentine_labour_s)
        return min((seconds for seconds in times if seconds is not None), default=None)

    @property
    def shorter_baseline_m(self) -> float:
        """What a saving is quoted against."""
        serpentine = self.serpentine_distance_m
        return self.baseline_distance_m if serpentine is None else min(serpentine, self.baseline_distance_m)


class Unplanned(_PlanModel):
    order: str
    reason: UnplannedReason
    message: str
    lines: list[int] | None = Field(default=None, exclude_if=_is_none)
    """From 1: the lines that the message names."""


class KeepChange(_PlanModel):
    """Why an entry of `keep` is not in the plan as it was given."""

    keep: int
    """From 1."""
    set_aside: bool
    """True if no batch is this cart. Otherwise it has only lost an order, or its picker."""
    reason: KeepReason
    order: str | None = Field(default=None, exclude_if=_is_none)
    """The order that left the cart."""
    message: str


class Late(_PlanModel):
    order: str
    late_s: float


class PassedOver(_PlanModel):
    """An entry of `stock` that no picker can use."""

    stock: int
    """From 1."""
    sku: str
    location: Any = Field(json_schema_extra={"type": ["object", "string", "number"]})
    reason: UnplannedReason
    message: str


class WaitingBatch(_PlanModel):
    """A cart of deferred orders, as it would be picked if no other order came."""

    orders: list[str]
    distance_m: float
    picker: int
    start_s: float
    end_s: float


class Backlog(_PlanModel):
    """What waits behind the cut."""

    release_s: float
    nearest_due: datetime | None
    """The earliest due time of a deferred order. Null where none is deferred."""
    nearest_due_s: float | None
    """The same, from `pickers.start`."""
    late: list[Late]
    """The deferred orders that will be late even so."""
    batches: list[WaitingBatch]


class FieldError(_PlanModel):
    path: str
    """Such as orders[0].lines[2].quantity, counting from 0. Empty for the message as a whole."""
    message: str


class SolverReport(_PlanModel):
    algorithm: str
    """The method that made the batches."""
    seed: int
    threads: int = 1
    iteration_budget: int
    iterations: int
    stop_reason: StopReason
    runtime_s: float
    phases_s: dict[str, float] = Field(default_factory=dict)
    """The time in validate, matrix, search and assemble."""
    deadline_slack_s: float | None = None
    """Negative when the deadline was missed. Null for a re-run that had none."""
    fallback: str | None = Field(default=None, exclude_if=_is_none)
    """Why this is the Clarke-Wright plan, the best found before the search failed, or one without its bound."""
    finished_early: bool | None = Field(default=None, exclude_if=_is_none)
    """True where someone ended the search to have its best plan so far. The stop reason is then `deadline`."""


class Plan(_PlanModel):
    """Batches and walks for a wave, or the reasons why there are none."""

    schema_version: int = SCHEMA_VERSION
    request_id: str | None
    revision: int = 1
    status: Status
    summary: Summary = Field(default_factory=Summary)
    batches: list[Batch] = Field(default_factory=list)
    unplanned: list[Unplanned] = Field(default_factory=list)
    split_orders: list[str] = Field(default_factory=list)
    late: list[Late] | None = Field(default=None, exclude_if=_is_none)
    deferred: list[str] | None = Field(default=None, exclude_if=_is_none)
    """With `pickers.release_s`: the orders to send again with the next wave."""
    backlog: Backlog | None = Field(default=None, exclude_if=_is_none)
    passed_over: list[PassedOver] | None = Field(default=None, exclude_if=_is_none)
    """With `stock`: the unusable entries of the SKUs that the wave asks for."""
    keep_changes: list[KeepChange] | None = Field(default=None, exclude_if=_is_none)
    """Where entries of `keep` could not be kept as they were given."""
    errors: list[FieldError] = Field(default_factory=list)
    solver: SolverReport | None = None
    """Null on a rejected, failed or cancelled plan."""
    metadata: dict[str, Any] | None = Field(default=None, exclude_if=_is_none)
    order_metadata: dict[str, dict[str, Any]] | None = Field(default=None, exclude_if=_is_none)
    """By order id."""

    def to_json(self) -> str:
        return self.model_dump_json()


def rejected_plan(request_id: str | None, errors: Iterable[FieldError], revision: int = 1) -> Plan:
    """The answer to a request that is at fault."""
    return Plan(request_id=request_id, revision=revision, status="rejected", errors=list(errors))


def failed_plan(request_id: str | None, message: str, revision: int = 1) -> Plan:
    """The answer to a request where the fault is ours."""
    errors = [FieldError(path="", message=message)]
    return Plan(request_id=request_id, revision=revision, status="failed", errors=errors)


def cancelled_plan(request_id: str, revision: int = 1) -> Plan:
    """The answer to a request that someone withdrew."""
    errors = [FieldError(path="", message="was cancelled before its plan was made")]
    return Plan(request_id=request_id, revision=revision, status="cancelled", errors=errors)
