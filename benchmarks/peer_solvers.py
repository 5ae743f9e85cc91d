"""PyVRP, HGS and OR-Tools on a wave of one-stop orders. Each is imported only in the process that runs it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from time import perf_counter
from typing import Any

import numpy as np

from pickplan.solver.model.problem import DEPOT, TICKS_PER_M, Floats, Int64s, Problem

Routes = list[list[int]]
"""Each cart's nodes in walking order. Node 0 is the depot and is left out; node i + 1 is order i."""
Finds = list[tuple[float, Callable[[], Routes]]]
"""Ever shorter plans, each with its time on perf_counter()."""

_LARGEST_CAPACITY = 100_000  # HGS refuses a greater demand.
_LONGEST_LEG = 10_000  # Well under the peers' greatest overload penalty, or they may never find a valid plan.


@dataclass(frozen=True)
class Instance:
    """A capacitated vehicle routing problem."""

    distance: Int64s
    demand: Int64s
    capacity: int
    position: Floats

    @property
    def vehicles(self) -> int:
        """A shortest plan needs no more, since any two carts that are at most half full can be joined."""
        return min(len(self.demand) - 1, 2 * int(self.demand.sum()) // self.capacity + 1)

    def scaled_distance(self, longest: int) -> Int64s:
        """Whole numbers up to `longest`, in exact proportion where the legs allow it."""
        units = self.distance // max(1, np.gcd.reduce(self.distance, axis=None))
        factor = longest / max(1, units.max())
        return np.rint(units * (int(factor) or factor)).astype(np.int64)

    def checked_metres(self, routes: Routes) -> float | None:
        """None unless the routes are a valid plan."""
        is_complete = sorted(node for route in routes for node in route) == list(range(1, len(self.demand)))
        if not is_complete or any(self.demand[route].sum() > self.capacity for route in routes):
            return None
        return sum(int(self.distance[leg]) for route in routes for leg in pairwise([0, *route, 0])) / TICKS_PER_M


def instance_of(problem: Problem) -> Instance | None:
    """None unless all three peers can take it: one stop to an order, one limit, one group and two-way lanes."""
    is_plain = problem.has_single_stops and len(problem.capacity) == 1 and not problem.group.any()
    if not is_plain or problem.lanes is None or problem.crew or problem.capacity[0] > _LARGEST_CAPACITY:
        return None
    points = np.append(DEPOT, problem.order_points)
    position = problem.lanes.position[problem.lanes.node_of_point[points]]
    distance = problem.distance[np.ix_(points, points)].astype(np.int64)
    return Instance(distance, np.append(0, problem.demand), int(problem.capacity[0]), position - position.min(axis=0))


def _pyvrp(instance: Instance, seed: int, limit_s: float) -> tuple[float, Finds]:
    import pyvrp

    finds: Finds = []

    def routes_of(solution: Any) -> Routes:
        return [[stop.idx + 1 for stop in route if stop.is_client()] for route in solution.routes()]

    class Recorder(pyvrp.IteratedLocalSearchCallbacks):
        def on_start(self, search: Any) -> None:
            self.on_best(search.initial_solution)

        def on_best(self, best: Any) -> None:
            finds.append((perf_counter(), lambda: routes_of(best)))

    started_at = perf_counter()
    distance = instance.scaled_distance(_LONGEST_LEG)
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in instance.position],
        clients=[pyvrp.Client(node, delivery=[load]) for node, load in enumerate(instance.demand.tolist()) if node],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(instance.vehicles, [instance.capacity])],
        distance_matrices=[distance],
        duration_matrices=[np.zeros_like(distance)],
    )
    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Recorder()))
    pyvrp.solve(data, lambda cost: perf_counter() > started_at + limit_s, seed, collect_stats=False, params=params)
    return started_at, finds


def _ortools(instance: Instance, seed: int, limit_s: float) -> tuple[float, Finds]:
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    started_at = perf_counter()
    nodes = pywrapcp.RoutingIndexManager(len(instance.demand), instance.vehicles, 0)
    model = pywrapcp.RoutingModel(nodes)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(instance.distance.tolist()))
    model.AddDimension(model.RegisterUnaryTransitVector(instance.demand.tolist()), 0, instance.capacity, True, "load")
    finds: Finds = []
    shortest = float("inf")

    def route_of(vehicle: int) -> list[int]:
        route, index = [], model.Start(vehicle)
        while not model.IsEnd(index := model.NextVar(index).Value()):
            route.append(nodes.IndexToNode(index))
        return route

    def record() -> None:
        nonlocal shortest
        if model.CostVar().Max() < shortest:
            shortest, routes = model.CostVar().Max(), [route_of(vehicle) for vehicle in range(instance.vehicles)]
            finds.append((perf_counter(), lambda: routes))

    model.AddAtSolutionCallback(record)
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_SAVINGS
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(round(1000 * limit_s))
    model.SolveWithParameters(search)
    return started_at, finds


def _hgs(instance: Instance, seed: int, limit_s: float) -> tuple[float | None, float]:
    import hygese

    started_at = perf_counter()
    data = {
        "distance_matrix": instance.scaled_distance(_LONGEST_LEG),
        "x_coordinates": instance.position[:, 0],  # Without coordinates it drops its SWAP* move.
        "y_coordinates": instance.position[:, 1],
        "demands": instance.demand,
        "vehicle_capacity": instance.capacity,
    }
    solver = hygese.Solver(hygese.AlgorithmParameters(timeLimit=limit_s, seed=seed), verbose=False)
    routes = solver.solve_cvrp(data, rounding=False).routes
    return instance.checked_metres(routes), perf_counter() - started_at


def run_peer(name: str, instance: Instance, seed: int, limits_s: Sequence[float]) -> list[tuple[float | None, float]]:
    """For each limit, the distance (None where it had no valid plan yet) and the seconds it was given or took."""
    if name == "hgs":
        return [_hgs(instance, seed, limit_s) for limit_s in limits_s]
    started_at, finds = {"pyvrp": _pyvrp, "ortools": _ortools}[name](instance, seed, max(limits_s))
    in_time = ([routes for at, routes in finds if at - started_at <= limit_s] for limit_s in limits_s)
    distances = [instance.checked_metres(found[-1]()) if found else None for found in in_time]
    return list(zip(distances, limits_s, strict=True))
