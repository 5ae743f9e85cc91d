"""The request: a wave of orders, the floor they lie on and the cart that carries them."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from pickplan.contract import limits
from pickplan.contract.fields import (
    TAG_MARK,
    WHOLE,
    Id,
    Metadata,
    Model,
    Ordinal,
    Quantity,
    QuantityOrZero,
    Rank,
    Text,
    Time,
)
from pickplan.contract.layout import Blocked, Layout
from pickplan.contract.location import Location, fold_name

Algorithm = Literal["hybrid-ga", "paper-ga", "clarke-wright", "randomized-savings"]
Objective = Literal["distance", "time"]
StopOrder = Literal["shortest", "code", "sequence"]
CartMeasure = Annotated[float, Field(ge=1e-6, le=limits.MAX_CART_MEASURE)]
LineMeasure = Annotated[float, Field(ge=0, le=limits.MAX_LINE_MEASURE)]
Rate = Annotated[float, Field(ge=0, le=1)]
Seconds = Annotated[float, Field(ge=0, le=limits.MAX_TIME_LIMIT_S)]
ReadySeconds = Annotated[float, Field(ge=0, le=limits.MAX_READY_S)]


class Totes(Model):
    """The totes on one cart. A tote holds one order, and an order takes as many as its units need."""

    count: Annotated[int, Field(ge=1, le=limits.MAX_TOTES), WHOLE]
    volume_m3: CartMeasure | None = None
    """Of one tote."""
    weight_kg: CartMeasure | None = None
    """Of one tote."""

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if not self.limits:
            raise ValueError("needs a tote's volume_m3 or weight_kg; for totes that hold any order, limit `orders`")
        return self

    @property
    def limits(self) -> dict[str, float]:
        """What one tote holds."""
        return self.model_dump(exclude_none=True, exclude={"count"})


class Cart(Model):
    """What one cart holds. Give at least one limit; all that are given hold at once."""

    name: Id | None = None
    """Required in `carts`."""
    volume_m3: CartMeasure | None = None
    weight_kg: CartMeasure | None = None
    units: Ordinal | None = None
    """The sum of quantities."""
    orders: Ordinal | None = None
    """One tote each, unless `totes` gives them a size."""
    lines: Ordinal | None = None
    totes: Totes | None = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self.limits:
            raise ValueError("needs at least one of volume_m3, weight_kg, units, orders, lines and totes")
        return self

    @property
    def limits(self) -> dict[str, float]:
        """The most that it holds, under the names of a batch's `load`. `totes` is their count."""
        most = self.model_dump(exclude_none=True, exclude={"name", "totes"})
        return most | {"totes": self.totes.count} if self.totes else most


class Line(Model):
    location: Location | None = None
    """Without one, the line's `sku` is picked from `stock`."""
    locations: Annotated[list[Location], Field(min_length=1, max_length=limits.MAX_LINE_LOCATIONS)] | None = None
    """In place of `location`: the line is picked at whichever of these is best. It takes nothing from `stock`."""
    sku: Text | None = None
    variant: Text | None = None
    """Such as a size or an owner. From `stock`, it takes only entries with the same, or with none if it has none."""
    lot: Text | None = None
    """From `stock`, it takes only entries of this lot."""
    quantity: Quantity = 1
    volume_m3: LineMeasure | None = None
    """For the whole line."""
    weight_kg: LineMeasure | None = None
    """For the whole line."""
    layer: Rank = 0
    """In a batch, no pick comes after one of a higher layer."""
    metadata: Metadata | None = None
    """Comes back on the pick."""


class StockEntry(Model):
    """What one location holds of one SKU."""

    sku: Text
    location: Location
    variant: Text | None = None
    lot: Text | None = None
    quantity: QuantityOrZero | None = None
    """Without one, it never runs out."""
    rank: Rank = 0
    """A line takes from it only if the plan empties every entry of a lower rank that the line could use."""
    metadata: Metadata | None = None
    """Comes back on the pick as `stock_metadata`."""


class Order(Model):
    id: Id
    lines: list[Line]
    group: Text | None = None
    """Orders of different groups never share a cart. Those without one form a group of their own."""
    due: Time | None = None
    """When its batch should be finished. Needs `pickers`."""
    priority: Annotated[float, Field(gt=0, le=limits.MAX_PRIORITY)] = 1.0
    """The weight on its lateness."""
    carts: Annotated[list[Id], Field(min_length=1, max_length=limits.MAX_CART_KINDS)] | None = None
    """The names of the carts that it may ride on. By default, all."""
    unreadable: Annotated[str, Field(min_length=1, max_length=limits.MAX_REASON_LENGTH)] | None = None
    """Why the sender could not read this order. It comes back unplanned, with this as the message."""
    metadata: Metadata | None = None
    """Comes back in the plan's `order_metadata`."""


class _Published(Model):
    """A piece of an earlier plan. It may be sent back as it was published, so its other fields are skipped."""

    model_config = ConfigDict(extra="ignore")


class EarlierPick(_Published):
    """A pick as an earlier plan gave it."""

    order: Id
    line: Ordinal
    """From 1, within the order as this request has it."""
    quantity: Quantity
    sku: Text | None = None
    """Where it is given, it must be the line's."""
    lot: Text | None = None
    tote: Ordinal | None = None
    stock: Ordinal | None = None
    """Its entry in the earlier request's `stock`, from 1."""


class EarlierStop(_Published):
    """A stop as an earlier plan gave it."""

    location: Location
    picks: list[EarlierPick]


class EarlierBatch(_Published):
    """One of an earlier plan's `batches`, or of its `backlog.batches`."""

    orders: list[Id]
    cart: Id | None = None
    picker: Ordinal | None = None
    start_s: float | None = None
    stops: list[EarlierStop] = Field(default_factory=list)


_ORDER_IDS, _WHOLE_BATCH = TAG_MARK + "ids", TAG_MARK + "batch"
_TAG_OF_TYPE = {list: _ORDER_IDS, dict: _WHOLE_BATCH, EarlierBatch: _WHOLE_BATCH}

StartEntry = Annotated[
    Annotated[list[Id], Tag(_ORDER_IDS)] | Annotated[EarlierBatch, Tag(_WHOLE_BATCH)],
    Discriminator(
        lambda value: _TAG_OF_TYPE.get(type(value)),
        custom_error_type="start_type",
        custom_error_message="must be a list of order ids, or a batch of an earlier plan",
    ),
]


class KeptCart(Model):
    """A cart that is already set up. Its orders stay together, in the first totes and in this order."""

    orders: list[Id] = Field(min_length=1, max_length=limits.MAX_ORDERS)
    open: bool = False
    """Whether other orders may join."""
    picker: Annotated[int, Field(ge=1, le=limits.MAX_PICKERS), WHOLE] | None = None
    """It is this picker's first batch."""
    cart: Id | None = None
    """The name of its kind. By default, the first that holds its own orders."""
    picks: Annotated[list[EarlierPick], Field(max_length=limits.MAX_LINES)] | None = None
    """What it holds of split orders. An order with no pick here is on it whole."""


class Pickers(Model):
    """The crew, and its model of time. A batch takes its walk, and the seconds for itself and all that it holds."""

    count: Annotated[int, Field(ge=1, le=limits.MAX_PICKERS), WHOLE]
    start: Time | None = None
    """When the crew starts. Needed once an order has a `due` time."""
    speed_m_s: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    seconds_per_line: Seconds = 10.0
    """For each pick."""
    seconds_per_batch: Seconds = 60.0
    seconds_per_order: Seconds = 0.0
    seconds_per_stop: Seconds = 0.0
    """For each visit to a location, however many picks are made there."""
    seconds_per_unit: Seconds = 0.0
    seconds_by_level: dict[Id, Seconds] = Field(default_factory=dict, max_length=limits.MAX_LEVELS)
    """What a stop takes on top of `seconds_per_stop`, by the `level` of its place."""
    ready_s: Annotated[list[ReadySeconds], Field(max_length=limits.MAX_PICKERS)] | None = None
    """For each picker, the seconds after `start` at which they come free."""
    release_s: Annotated[float, Field(gt=0, le=limits.MAX_TIME_LIMIT_S)] | None = None
    """Only batches that start before this many seconds are released. The other orders are deferred."""

    @field_validator("seconds_by_level")
    @classmethod
    def _names_each_level_once(cls, seconds: dict[str, float]) -> dict[str, float]:
        if len(set(map(fold_name, seconds))) < len(seconds):
            raise ValueError("names one level twice: letter case and leading zeros do not tell levels apart")
        return seconds


class SolverOptions(Model):
    algorithm: Algorithm = "hybrid-ga"
    seed: Annotated[int, Field(ge=0, le=limits.MAX_SEED), WHOLE] = 1
    time_limit_s: Annotated[float, Field(gt=0, le=limits.MAX_TIME_LIMIT_S)] | None = None
    """Covers all the work on the request."""
    iterations: Annotated[int, Field(ge=0, le=limits.MAX_ITERATIONS), WHOLE] | None = None
    """A fixed budget, which makes the batches repeatable."""
    threads: Annotated[int, Field(ge=1, le=limits.MAX_THREADS), WHOLE] = 1
    depth: Annotated[int, Field(ge=1, le=limits.MAX_DEPTH), WHOLE] = 5
    """randomized-savings: how many of the best savings each choice is drawn from."""
    population: Annotated[int, Field(ge=2, le=limits.MAX_POPULATION), WHOLE] = 50
    """This and the fields below are for paper-ga."""
    crossover: Literal["pmx", "ox1"] = "ox1"
    crossover_rate: Rate = 0.6
    mutation: Literal["swap", "inversion"] = "inversion"
    mutation_rate: Rate = 0.3


class Request(Model):
    """A wave of orders to batch and route."""

    schema_version: Annotated[int, Field(ge=1, le=limits.SCHEMA_VERSION), WHOLE] = limits.SCHEMA_VERSION
    request_id: Id
    layout: Layout  # parse_request has replaced a name by the layout that it names.
    blocked: list[Blocked] = Field(default_factory=list, max_length=limits.MAX_BLOCKED)
    """Sections of the floor that are closed for this request."""
    cart: Cart | None = None
    """Give this or `carts`."""
    carts: Annotated[list[Cart], Field(min_length=1, max_length=limits.MAX_CART_KINDS)] | None = None
    """Several kinds of cart, each with a `name`. A batch goes on the first that holds it."""
    orders: list[Order] = Field(max_length=limits.MAX_ORDERS)
    stock: Annotated[list[StockEntry], Field(max_length=limits.MAX_STOCK_ENTRIES)] | None = None
    """Where the lines without a `location` can be picked."""
    keep: Annotated[list[KeptCart], Field(max_length=limits.MAX_ORDERS)] | None = None
    start_from: Annotated[list[StartEntry], Field(max_length=limits.MAX_ORDERS)] | None = None
    """Batches for the search to start from, whole or as their order ids. Unknown ids are ignored."""
    oversize: Literal["unplanned", "split"] = "unplanned"
    """What happens to an order that no cart holds."""
    pickers: Pickers | None = None
    objective: Objective = "distance"
    """What is minimised once lateness is: the metres, or the crew's total time, which needs `pickers`."""
    stop_order: StopOrder = "shortest"
    """`code` or `sequence` where the WMS lists a batch's stops by their location codes, or by each place's number."""
    deadline: Time | None = None
    """When the plan must be out. By default an hour after the request entered the stream."""
    solver: SolverOptions = Field(default_factory=SolverOptions)
    metadata: Metadata | None = None
    """Comes back on the plan."""

    @field_validator("objective")
    @classmethod
    def _time_has_a_crew(cls, objective: Objective, fields: ValidationInfo) -> Objective:
        if objective == "time" and "pickers" in fields.data and fields.data["pickers"] is None:
            raise ValueError("time needs `pickers`, the crew whose seconds it counts")
        return objective

    @property
    def release_s(self) -> float | None:
        """The cut, where there is one."""
        return self.pickers.release_s if self.pickers else None

    @property
    def cart_kinds(self) -> list[Cart]:
        """`carts`, or the one `cart`."""
        return [self.cart] if self.cart else self.carts or []
