"""Fits a planned batch to the orders that may still be written."""

from collections.abc import Sequence

from pickplan.contract.plan import Batch


def with_orders(batch: Batch, orders: Sequence[str]) -> Batch:
    """Gives a copy with only these of the batch's orders, which take the totes in this order.

    The stops keep their order, so the walk is no longer than planned. The load is given only while it is still true.
    """
    position = {order: index for index, order in enumerate(orders)}
    fitted = batch.model_copy(deep=True, update={"orders": list(orders)})
    for stop in fitted.stops:
        stop.picks = [pick for pick in stop.picks if pick.order in position]
    fitted.stops = [stop for stop in fitted.stops if stop.picks]
    picks = [pick for stop in fitted.stops for pick in stop.picks]
    in_use = sorted({(position[pick.order], pick.tote) for pick in picks})
    number_of = {tote: number for number, tote in enumerate(in_use, 1)}
    for pick in picks:
        pick.tote = number_of[position[pick.order], pick.tote]
    if len(orders) < len(batch.orders):
        fitted.load = {}
    return fitted
