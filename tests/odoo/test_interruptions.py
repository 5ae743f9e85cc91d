"""A run that is killed, or meets another run or a person, between any two of its calls."""

import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from tests.odoo.server import RealServer
from tests.odoo.shop import BATCH
from tests.odoo.tape import method_of, model_of


class Killed(BaseException):
    pass


@pytest.fixture
def shop(open_shop):
    """Has two clear carts. Odoo lists the newest transfer first, so the second cart is written first."""
    shop = open_shop()
    shop.stock_bins("A-1", "D-1")
    shop.best = [{shop.order(code), shop.order(code)} for code in ("A-1", "D-1")]
    return shop


def from_call(number, action):
    """Acts before the call of that number, counted from the first write, and before each later one."""
    numbers = None

    def before_call(call):
        nonlocal numbers
        if numbers is None and method_of(call) == "create":
            numbers = count()
        if numbers and next(numbers) >= number:
            action()

    return before_call


def die():
    raise Killed


def test_the_next_run_finishes_one_that_was_killed_at_any_point(shop, pickplan, tape):
    """Until its first write a run has changed nothing, so the points before that are one."""
    left_behind = set()
    for point in count():
        calls = len(tape.calls)
        try:
            pickplan("plan", before_call=from_call(point, die))
            break
        except Killed:
            assert point or tape.writes(since=calls) == []
        left = shop.open_batches()
        left_behind |= {(state, len(transfers), sheets) for state, transfers, sheets in left.values()}
        pickplan("plan")
        assert shop.carts() == shop.best
        assert {batch for batch, (_, transfers, _) in left.items() if transfers} <= shop.open_batches().keys()
        shop.dissolve_batches()
    assert left_behind == {("draft", 0, 0), ("draft", 2, 1), ("in_progress", 2, 1)}


def test_a_second_run_may_overtake_the_first_at_any_point(shop, pickplan):
    """The second plans other carts, so the first would spoil them if it wrote on."""
    for point in count():
        after_second = []

        def second_run(after_second=after_second):
            if not after_second:
                pickplan("plan", "--cart", "orders=1")
                after_second.append(shop.open_batches())

        pickplan("plan", before_call=from_call(point, second_run))
        if not after_second:
            break
        assert shop.open_batches() == after_second[0]
        assert set().union(*shop.carts()) == set().union(*shop.best)
        shop.dissolve_batches()
    assert point > 10


def test_runs_that_start_together_batch_each_transfer_once(server, request):
    if not isinstance(server, RealServer):
        pytest.skip("real processes in a real race cannot be recorded")
    shop = request.getfixturevalue("shop")
    transfers = set().union(*shop.best, [shop.order(code) for code in ("A-1", "D-1") * 8])
    command = [Path(sys.executable).with_name("pickplan"), "odoo", "plan", "--site", "site.toml", "--cart"]
    environment = os.environ | {"PICKPLAN_ODOO_KEY": server.key}
    runs = [subprocess.Popen([*command, f"orders={size}"], env=environment) for size in (2, 5, 10)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    carts = shop.carts()
    assert set().union(*carts) == transfers
    assert len({len(cart) for cart in carts}) == 1  # One run wrote them all.


def test_ctrl_c_leaves_no_blank(shop, pickplan):
    def interrupt(call):
        if model_of(call) == BATCH and method_of(call) == "write":
            raise KeyboardInterrupt

    pickplan("plan", before_call=interrupt, exit_code=1)
    assert shop.open_batches() == {}


def test_odoo_itself_refuses_a_transfer_cancelled_at_the_last_moment(shop, pickplan):
    pending = [max(shop.best[1])]

    def cancel(call):
        if pending and model_of(call) == BATCH and method_of(call) == "write":
            shop.odoo.call("stock.picking", "action_cancel", [pending.pop()])

    assert "left for the next run. Odoo says" in pickplan("plan", before_call=cancel, exit_code=1)
    assert shop.carts() == shop.best[:1]
    pickplan("plan")
    assert shop.carts() == [shop.best[0], {min(shop.best[1])}]


def test_peoples_drafts_are_neither_confirmed_nor_deleted(shop, pickplan, server):
    """Even where they use the same login, or have added to a draft that a killed run left."""

    def die_before_confirming(call, dead=[]):  # noqa: B006
        if dead or method_of(call) == "action_confirm":
            dead.append(call)
            raise Killed

    with pytest.raises(Killed):
        pickplan("plan", before_call=die_before_confirming)
    [filled] = [batch for batch, (_, transfers, _) in shop.open_batches().items() if transfers]
    added, own = shop.order("A-1"), shop.order("A-1")
    shop.odoo.call("stock.picking", "write", [added], {"batch_id": filled})
    theirs = [shop.create(BATCH, picking_type_id=shop.ids["out_type_id"]), shop.batch_by_hand(own), filled]
    before = shop.open_batches()

    pickplan("plan", "--user", server.admin, key=server.admin_key)
    after = shop.open_batches()
    assert [after.pop(batch) for batch in theirs] == [before[batch] for batch in theirs]
    [other] = [cart for cart in shop.best if not cart <= before[filled][1]]
    assert list(after.values()) == [("in_progress", other, 1)]
