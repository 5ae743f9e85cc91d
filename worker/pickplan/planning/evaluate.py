"""Scores the batches that a site walks today, and lists what is wrong with them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pickplan.contract.errors import RejectedError, error_at, quoted
from pickplan.contract.plan import Unplanned
from pickplan.contract.request import Request
from pickplan.planning.scoring import BatchScore, Row, Scorer
from pickplan.warehouse.units import metres, ticks

_NAMES_SHOWN = 5


@dataclass(frozen=True)
class Evaluation:
    batches: list[BatchScore]  # one for each batch given
    as_walked_m: float
    rerouted_m: float
    scored_orders: list[str]
    missing_orders: list[str]  # with a line in no batch
    unplanned: list[Unplanned]  # no plan would hold them, so they count in no distance here
    warnings: list[str]  # every finding, in words


def evaluate(
    request: Request, batches: Sequence[Sequence[Row]], times: Sequence[Sequence[float] | None] | None = None
) -> Evaluation:
    """Scores batches whose rows are in the order walked. Raises RejectedError for a row that the request lacks.

    A batch's `times`, one for each row, show where that order is not known.
    """
    _refuse_unknown_rows(request, batches)
    scorer = Scorer(request)
    unplanned = scorer.unplanned
    picks = [scorer.lines(rows, times[number] if times else None) for number, rows in enumerate(batches)]
    scores = [scorer.score(own) for own in picks]
    times_picked = Counter(pick for own in picks for pick in own)
    missing = [
        name
        for name, order in scorer.orders.items()
        if any((name, index) not in times_picked for index in range(len(order.lines)))
    ]
    repeated = list(dict.fromkeys(name for (name, _), times in times_picked.items() if times > 1))
    findings: dict[str, Sequence[str | int]] = {
        "orders with a line in no batch, which makes the batches look shorter": missing,
        "orders with a line in several batches, counted in full in each": repeated,
        "orders left out because they cannot be planned": [entry.order for entry in unplanned],
        "batches over the cart's limits, by position": [n for n, s in enumerate(scores, 1) if s.overloaded],
        "batches that mix groups, by position": [n for n, s in enumerate(scores, 1) if s.mixes_groups],
        "batches that pick a layer after a higher one, by position": [
            n for n, s in enumerate(scores, 1) if s.breaks_layers
        ],
        "orders with a line that names no bin, scored at the stock nearest the depot": scorer.guessed_orders,
    }
    return Evaluation(
        batches=scores,
        as_walked_m=metres(sum(ticks(score.as_walked_m) for score in scores)),
        rerouted_m=metres(sum(ticks(score.rerouted_m) for score in scores)),
        scored_orders=list(dict.fromkeys(name for name, _ in times_picked)),
        missing_orders=missing,
        unplanned=unplanned,
        warnings=[f"{finding}: {_listed(names)}" for finding, names in findings.items() if names],
    )


def _refuse_unknown_rows(request: Request, batches: Sequence[Sequence[Row]]) -> None:
    line_counts = {order.id: len(order.lines) for order in request.orders}
    errors = []
    for index, rows in enumerate(batches):
        for name, line in dict.fromkeys(rows):
            if name not in line_counts:
                errors.append(error_at(["batches", index], f"the request has no order {quoted(name)}"))
            elif line is not None and not 1 <= line <= line_counts[name]:
                errors.append(error_at(["batches", index], f"order {quoted(name)} has no line {line}"))
    if errors:
        raise RejectedError(errors, request.request_id)


def _listed(names: Sequence[str | int]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, names[:_NAMES_SHOWN])) + more
