"""A request and a plan for it, written out, that use every field a report shows."""

import json

from pickplan.contract.parsing import parse_request
from pickplan.contract.plan import Plan

LAYOUT = {
    "kind": "aisles",
    "aisle_x_m": [2, 6, 10],
    "aisle_names": ["RA", "RB", "EB"],
    "cross_aisle_y_m": [0, 20],
    "depot": {"x_m": 0, "y_m": 0},
    "location_format": "{aisle}-{y_m}",
}
LAMP = {"line": "10", "description": "Lamp", "unit": "BOX", "carried": {"Customer": "=Ann", "Order": "web"}}


def request():
    message = {
        "request_id": "WH/OUT/12",
        "layout": LAYOUT,
        "carts": [{"name": "small", "orders": 1}, {"name": "trolley", "totes": {"count": 4, "weight_kg": 10}}],
        "orders": [],
        "pickers": {"count": 2, "start": "2026-12-18T08:00Z", "ready_s": [0, 300], "release_s": 600},
    }
    return parse_request(json.dumps(message).encode())


def plan(**summary):
    lamps = {"order": "1001", "line": 1, "sku": "LMP", "quantity": 3, "metadata": LAMP, "stock": 2}
    lamps["stock_metadata"] = {"lot": "L7", "expiry": "2027-01-31"}
    rope = {"order": "订单2", "line": 1, "sku": "ROPE", "quantity": 2.5, "tote": 3, "layer": 1}
    stops = [
        {"location": "RA-4", "x_m": 2, "y_m": 4, "picks": [lamps | {"tote": 1}, lamps | {"tote": 2}]},
        {"location": "RA-8", "x_m": 2, "y_m": 8, "picks": [rope]},
    ]
    batch = {"id": 1, "orders": ["1001", "订单2"], "cart": "trolley", "kept": 1, "load": {"totes": 3}, "stops": stops}
    batch |= {"distance_m": 20, "utilization": 0.75, "picker": 2, "start_s": 300, "end_s": 450}
    batch["path"] = [(0, 0), (2, 0), (2, 8), (2, 0), (0, 0)]
    waiting = [{"orders": ["later"], "distance_m": 9, "picker": 1, "start_s": 600, "end_s": 900}]
    backlog = {"release_s": 600, "nearest_due": "2026-12-18T08:12Z", "nearest_due_s": 720, "batches": waiting}
    figures = {"distance_m": 20, "batches": 1, "baseline_distance_m": 40, "utilization": 0.75, "finish_s": 450}
    search = {"algorithm": "hybrid-ga", "seed": 1, "iteration_budget": 1, "iterations": 1, "runtime_s": 1}
    passed_over = [
        {"stock": 1, "sku": "LMP", "location": "EB-9", "reason": "blocked", "message": "location 'EB-9' is blocked"},
        {"stock": 3, "sku": "LMP", "location": "yard", "reason": "unknown_location", "message": "is unknown"},
    ]
    return Plan(
        request_id="WH/OUT/12",
        status="planned",
        summary=figures | summary,
        batches=[batch],
        late=[],
        deferred=["later"],
        backlog=backlog | {"late": [{"order": "later", "late_s": 180}]},
        passed_over=passed_over,
        solver=search | {"stop_reason": "iterations"},
    )
