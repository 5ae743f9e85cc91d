"""Loads or compiles every kernel and builds every model, so that no request pays for it."""

import json
from threading import Event
from typing import Any

from pickplan.contract.parsing import parse_request
from pickplan.planning.finish.assembly import assemble
from pickplan.planning.options import OnProgress
from pickplan.planning.prepare.problem import build_problem
from pickplan.planning.second_core import compiling_ahead
from pickplan.solver import warm_up as solver
from pickplan.solver.model.problem import RoutedBatch, Solution

_OPEN_FLOOR = {"kind": "aisles", "aisle_x_m": [0, 1], "cross_aisle_y_m": [0, 2], "depot": {"x_m": 0, "y_m": 0}}
_FLOORS = (_OPEN_FLOOR, _OPEN_FLOOR | {"one_way_aisles": [{"aisle": 1, "direction": "up"}]})

_is_warm = Event()


def warm_up(on_progress: OnProgress | None = None) -> None:
    """Readies a process that plans many waves. It reports the phase "compile". Later calls return at once."""
    if _is_warm.is_set():
        return

    def report(done: int, total: int) -> None:
        if on_progress:
            on_progress("compile", done, total + 1, None)

    with compiling_ahead(list(reversed(solver.STAGES))):
        for layout in _FLOORS:
            _rehearse(layout)
        solver.warm_up(list(solver.STAGES), report)
    _is_warm.set()
    if on_progress:
        on_progress("compile", 1, 1, None)


def _rehearse(layout: dict[str, Any]) -> None:
    orders = [{"id": "1", "lines": [{"location": {"aisle": 1, "y_m": 1}}]}]
    message = {"request_id": "warm-up", "layout": layout, "cart": {"orders": 1}, "orders": orders}
    request = parse_request(json.dumps(message).encode())
    assemble(build_problem(request), Solution([RoutedBatch([0], [1], 0)]), request.solver).to_json()
