"""The request: a wave of orders, the floor they lie on and the cart that carries them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pickplan.contract import limits
from pickplan.contract.fields import WHOLE, Id, Metadata, Model, Ordinal, Text, Time
from pickplan.contract.layout import Blocked, Layout
from pickplan.contract.location import Location

Algorithm = Literal["hybrid-ga", "paper-ga", "clarke-wright", "randomized-savings"]
CartMeasure = Annotated[float, Field(ge=1e-6, le=limits.MAX_CART_MEASURE)]
LineMeasure = Annotated[float, Field(ge=0, le=limits.MAX_LINE_MEASURE)]
Rate = Annotated[float, Field(ge=0, le=1)]
Seconds = Annotated[float, Field(ge=0, le=limits.MAX_TIME_LIMIT_S)]


class Cart(Model):
    """What one cart holds. Give at least one limit; all that are given hold at once."""

    volume_m3: CartMeasure | None = None
    weight_kg: CartMeasure | None = None
    units: Ordinal | None = None
    """The sum of quantities."""
    orders: Ordinal | None = None
    """One tote each."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self.model_dump(exclude_none=True):
            raise ValueError("needs at least one of volume_m3, weight_kg, units and orders")
        return self


class Line(Model):
    location: Location
    sku: Text | None = None
    quantity: Ordinal = 1
    volume_m3: LineMeasure | None = None
    """For the whole line."""
    weight_kg: LineMeasure | None = None
    """For the whole line."""
    metadata: Metadata | None = None
    """Comes back on the pick."""


class Order(Model):
    id: Id
    lines: list[Line]
    group: Text | None = None
    """Orders of different groups never share a cart. Those without one form a group of their own."""
    due: Time | None = None
    """When its batch should be finished. Needs `pickers`."""
    priority: Annotated[float, Field(gt=0, le=limits.MAX_PRIORITY)] = 1.0
    """The weight on its lateness."""
    metadata: Metadata | None = None
    """Comes back in the plan's `order_metadata`."""


class Pickers(Model):
    """The crew. A batch takes seconds_per_batch + picks * seconds_per_line + distance / speed_m_s."""

    count: Annotated[int, Field(ge=1, le=limits.MAX_PICKERS), WHOLE]
    start: Time | None = None
    """When the crew starts. Needed once an order has a `due` time."""
    speed_m_s: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    seconds_per_line: Seconds = 10.0
    seconds_per_batch: Seconds = 60.0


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
    cart: Cart
    orders: list[Order] = Field(max_length=limits.MAX_ORDERS)
    oversize: Literal["unplanned", "split"] = "unplanned"
    """What happens to an order that no cart holds."""
    pickers: Pickers | None = None
    deadline: Time | None = None
    """When the plan must be out. By default an hour after the request entered the stream."""
    solver: SolverOptions = Field(default_factory=SolverOptions)
    metadata: Metadata | None = None
    """Comes back on the plan."""
