"""The steps of a replay for a single wave, all of whose orders are known at once. `evaluate` shows them."""

from pickplan.contract.request import Request
from pickplan.hourly.loop import NoPlanError
from pickplan.planner import PlanOptions, plan_request
from pickplan.planning.evaluate import Evaluation
from pickplan.planning.options import OnProgress
from pickplan.replay.log.own_cart import fullest, keeps_own_batches, sites_own_cart
from pickplan.replay.results.comparison import Figures, figures


def compared(
    request: Request, evaluation: Evaluation, on_progress: OnProgress, *, plans_anew: bool
) -> dict[str, Figures | None]:
    """Gives the figures by the names of `comparison.STEPS`. Raises NoPlanError."""
    scores = evaluation.batches
    orders = sum(len(score.orders) for score in scores)
    walked_s = sum(score.as_walked_s or 0 for score in scores) if request.pickers else None
    rerouted_s = sum(score.rerouted_s or 0 for score in scores) if request.pickers else None
    as_walked = figures(evaluation.as_walked_m, walked_s, len(scores), orders)
    rerouted = figures(evaluation.rerouted_m, rerouted_s, len(scores), orders, as_walked)
    steps = {"as_walked": as_walked, "rerouted": rerouted, "regrouped": None, "rebatched": None}
    if not plans_anew:
        return steps

    def planned(wave: Request) -> Figures:
        plan = plan_request(wave, PlanOptions(ignore_deadline=True, on_progress=on_progress))
        if plan.errors:
            raise NoPlanError(plan)
        summary, in_batches = plan.summary, sum(len(batch.orders) for batch in plan.batches)
        return figures(summary.distance_m, summary.labour_s, summary.batches, in_batches, as_walked)

    same = _scored_orders_alone(request, evaluation)
    steps["regrouped"] = steps["rebatched"] = planned(same)
    if same.orders:
        most = fullest(score.load for score in scores)
        cart = sites_own_cart(len(same.orders), sum(bool(score.orders) for score in scores), most, request.cart_kinds)
        if [kind.limits for kind in request.cart_kinds] != [cart.limits]:
            any_cart = [order.model_copy(update={"carts": None}) for order in same.orders]
            own = planned(
                same.model_copy(update={"orders": any_cart, "cart": cart, "carts": None, "oversize": "split"})
            )
            steps["regrouped"] = rerouted if keeps_own_batches(cart, most, own.distance_m, rerouted.distance_m) else own
    if request.stop_order != "shortest":
        steps["free_stop_order"] = planned(same.model_copy(update={"stop_order": "shortest"}))
    return steps


def _scored_orders_alone(request: Request, evaluation: Evaluation) -> Request:
    """The batches as walked hold all of these orders, so none is deferred here, nor tied to a cart."""
    scored = set(evaluation.scored_orders)
    orders = [order for order in request.orders if order.id in scored]
    pickers = request.pickers and request.pickers.model_copy(update={"release_s": None})
    return request.model_copy(update={"orders": orders, "pickers": pickers, "keep": None})
