"""The steps from what a site walked to what it would walk, as `evaluate` and `replay` both report them."""

from collections.abc import Mapping

from pydantic import BaseModel

from pickplan.report.wording import counted, hours_text, labour_saving_text, metres_text, saving_pct, saving_text

STEPS = {
    "as_walked": "As walked",
    "rerouted": "Same batches, best routes",
    "regrouped": "New batches, carts no fuller",
    "rebatched": "New batches, on --cart",
    "free_stop_order": "The same, stops in our order",
}


class Figures(BaseModel):
    """One way of doing the picks. The savings are against the way in which the site did them."""

    distance_m: float
    labour_s: float | None
    batches: int
    orders_per_batch: float
    saving_pct: float = 0.0
    labour_saving_pct: float | None = None


def figures(
    distance_m: float, labour_s: float | None, batches: int, orders: int, as_walked: Figures | None = None
) -> Figures:
    """Works out the savings against `as_walked`. `orders` counts an order once for each batch that it is in."""
    own = Figures(
        distance_m=round(distance_m, 3),
        labour_s=None if labour_s is None else round(labour_s, 1),
        batches=batches,
        orders_per_batch=round(orders / max(batches, 1), 2),
    )
    before = as_walked or own
    own.saving_pct = round(saving_pct(own.distance_m, before.distance_m), 2)
    if own.labour_s is not None and before.labour_s is not None:
        own.labour_saving_pct = round(saving_pct(own.labour_s, before.labour_s), 2)
    return own


def rows_for_terminal(steps: Mapping[str, Figures | None]) -> list[list[str]]:
    """Gives a line for each of STEPS that is present."""
    as_walked, rows = steps["as_walked"], []
    for name, label in STEPS.items():
        if (own := steps.get(name)) is None or as_walked is None:
            continue
        row = [
            label,
            f"{counted(own.batches, 'batch')} of {own.orders_per_batch:.1f} orders",
            metres_text(own.distance_m),
        ]
        row.append("" if own is as_walked else saving_text(own.distance_m, as_walked.distance_m))
        if own.labour_s is not None and as_walked.labour_s is not None:
            row.append(hours_text(own.labour_s))
            row.append("" if own is as_walked else labour_saving_text(own.labour_s, as_walked.labour_s))
        rows.append(row)
    return rows
