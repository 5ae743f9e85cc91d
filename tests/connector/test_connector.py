"""What every connector shares."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from pickplan.connector.crew import Assignment, UnfinishedBatch, ready_times
from pickplan.connector.fitting import with_orders
from pickplan.connector.outcome import SetupError
from pickplan.connector.wave import SiteWave
from pickplan.contract.plan import Batch
from pickplan.contract.request import Pickers

NOW = datetime(2030, 1, 7, 9, tzinfo=UTC)


def assigned(picker, begins_in_s, open_lines=10):
    start = NOW + timedelta(seconds=begins_in_s)
    return UnfinishedBatch(10, open_lines, Assignment(picker=picker, start=start, duration_s=600))


@pytest.mark.parametrize(
    ("batches", "ready_s"),
    [
        pytest.param([assigned(2, 100), assigned(2, 700)], [0, 1200], id="waiting"),
        pytest.param([assigned(1, -400)], [200, 0], id="under way on paper"),
        pytest.param([assigned(1, -60, open_lines=2)], [120, 0], id="ahead of its time"),
        pytest.param([assigned(1, -9000, open_lines=5)], [300, 0], id="overdue"),
        pytest.param([assigned(1, 0, open_lines=0), UnfinishedBatch(0, 0, None)], [0, 0], id="picked or empty"),
        pytest.param([UnfinishedBatch(5, 4, None), assigned(1, 0)], [600, 100], id="made by hand"),
        pytest.param([assigned(3, 0), assigned(1, 0)], [600, 600], id="its picker has left"),
    ],
)
def test_pickers_come_free_after_their_unfinished_batches(batches, ready_s):
    assert ready_times(Pickers(count=2, seconds_per_batch=60, seconds_per_line=10), NOW, batches) == ready_s


def batch_of(**picks_at):
    stops = [
        {
            "location": code,
            "x_m": 0,
            "y_m": 0,
            "picks": [{"order": o, "line": 1, "quantity": 1, "tote": t} for o, t in own],
        }
        for code, own in picks_at.items()
    ]
    return Batch(id=1, orders=["a", "b", "c"], distance_m=9, load={"orders": 3}, utilization=1, stops=stops, path=[])


def picks_of(batch):
    return {stop.location: [(pick.order, pick.tote) for pick in stop.picks] for stop in batch.stops}


def test_totes_close_up_and_follow_the_given_order():
    batch = batch_of(X=[("a", 1)], Y=[("b", 2), ("c", 4)], Z=[("b", 3)])
    fitted = with_orders(batch, ["c", "b"])
    assert (picks_of(fitted), fitted.load) == ({"Y": [("b", 2), ("c", 1)], "Z": [("b", 3)]}, {})
    assert with_orders(batch, ["a", "b", "c"]) == batch


@pytest.fixture
def options(tmp_path):
    layout = {"kind": "graph", "nodes": {"in": {"x_m": 0, "y_m": 0}}, "edges": [], "depot": "in"}
    (tmp_path / "floor.json").write_text(json.dumps(layout))
    return {"layout": "floor", "cart": [{"orders": 2}], "notes": []}


def test_a_live_wave_starts_now_and_splits_no_order(options, tmp_path):
    wave = SiteWave(options | {"count": 2, "oversize": "split", "stock": tmp_path / "absent.csv"}, tmp_path)
    _, request = wave.request("site", [])
    assert abs(request.pickers.start - datetime.now(UTC)) < timedelta(minutes=5)
    assert (request.oversize, request.stock, len(options["notes"])) == ("unplanned", None, 2)


@pytest.mark.parametrize(
    ("change", "problem"),
    [({"cart": None}, "needs --cart"), ({"layout": "other"}, "other"), ({"count": 2, "speed_m_s": 0.0}, "speed_m_s")],
)
def test_a_wrong_option_shows_before_any_order_is_read(options, tmp_path, change, problem):
    with pytest.raises(SetupError, match=problem):
        SiteWave(options | change, tmp_path)
