"""Small requests that a reader can check by hand."""

import json
from datetime import UTC, datetime, timedelta

from pickplan.contract.parsing import parse_request
from pickplan.planner import PlanOptions, plan_message

FLOOR = {"kind": "aisles", "aisle_x_m": [0, 4, 8], "cross_aisle_y_m": [0, 20], "depot": {"x_m": 0, "y_m": 0}}
START = datetime(2030, 1, 7, 8, tzinfo=UTC)
CREW = {"count": 1, "start": START.isoformat()}
SOLVER = {"algorithm": "clarke-wright"}  # The fixture `each_algorithm` replaces it.


def due(seconds):
    return (START + timedelta(seconds=seconds)).isoformat()


def wanted(quantity=1, sku="X", **fields):
    """A line to be picked from stock."""
    return {"sku": sku, "quantity": quantity, **fields}


def entry(aisle=1, y_m=5, sku="X", **fields):
    return line(aisle, y_m, sku=sku, **fields)


def line(aisle=1, y_m=5, **fields):
    return {"location": {"aisle": aisle, "y_m": y_m}, **fields}


def order(name, *lines, **fields):
    return {"id": name, "lines": list(lines), **fields}


def body(*orders, **fields):
    message = {"request_id": "w", "layout": FLOOR, "cart": {"orders": 9}, "orders": orders}
    return json.dumps(message | {"solver": SOLVER} | fields).encode()


def request(*orders, **fields):
    return parse_request(body(*orders, **fields))


def planned(*orders, options=None, **fields):
    plan = plan_message(body(*orders, **fields), options or PlanOptions())
    assert plan.status in ("planned", "partial"), plan.errors
    assert plan.solver.fallback is None
    return plan
