"""Runs one peer on the data of a model in benches/unlisted/, with all cores, and prints the outcome as JSON.

Only its solve is timed. Costs with decimals are in tenths here, and are turned back at the end.
"""

import json
import math
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from peer import Outcome


class Tours:
    """A problem of routes in whole numbers. The depot is place 0."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.places = sorted(data["places"], key=lambda place: place["id"] != data.get("depot", 0))
        self.has_windows = "opens" in self.places[0]
        self.scale = 10 if self.has_windows else 1
        self.vans: int = data["vans"]
        self.capacity: int = data["capacity"]

    def distance(self, start: int, end: int) -> int:
        squared: int = sum((self.places[start][axis] - self.places[end][axis]) ** 2 for axis in "xy")
        return math.isqrt(100 * squared) if self.has_windows else round(math.sqrt(squared))

    def time(self, place: int, column: str) -> int:
        return self.scale * int(self.places[place].get(column, 0))


def routes_constraint(data: dict[str, Any], limit: float, _: float) -> Outcome:
    import ortools
    from ortools.sat.python import cp_model

    tours, model = Tours(data), cp_model.CpModel()
    count = len(tours.places)
    loads = [model.new_int_var(place["demand"], tours.capacity, "") for place in tours.places]
    clocks = [model.new_int_var(tours.time(own, "opens"), tours.time(own, "closes"), "") for own in range(count)]
    arcs = []
    for start, end in ((start, end) for start in range(count) for end in range(count) if start != end):
        travel = tours.time(start, "service") + tours.distance(start, end)
        if tours.has_windows and tours.time(start, "opens") + travel > tours.time(end, "closes"):
            continue
        is_taken = model.new_bool_var("")
        arcs.append((start, end, is_taken))
        if start and end:
            model.add(loads[end] >= loads[start] + tours.places[end]["demand"]).only_enforce_if(is_taken)
        if tours.has_windows:
            arrival = clocks[end] if end else tours.time(0, "closes")
            model.add(arrival >= (clocks[start] if start else 0) + travel).only_enforce_if(is_taken)
    model.add_multiple_circuit(arcs)
    vans = sum(is_taken for start, _, is_taken in arcs if start == 0)
    model.add_linear_constraint(vans, 0 if tours.has_windows else tours.vans, tours.vans)
    model.minimize(sum(tours.distance(start, end) * is_taken for start, end, is_taken in arcs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = limit
    solver.parameters.num_workers = 8
    began = time.perf_counter()
    status = solver.solve(model)
    cost = solver.objective_value / tours.scale if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    return time.perf_counter() - began, status == cp_model.OPTIMAL, cost, ortools.__version__


def genetic_routes(data: dict[str, Any], limit: float, optimum: float) -> Outcome:
    """PyVRP proves nothing, so it is stopped when it reaches the known optimum. It may leave vans at home."""
    from importlib.metadata import version

    import pyvrp

    tours, model = Tours(data), pyvrp.Model()

    def window(place: int) -> dict[str, int]:
        return (
            {"tw_early": tours.time(place, "opens"), "tw_late": tours.time(place, "closes")}
            if tours.has_windows
            else {}
        )

    locations = [model.add_location(x=place["x"], y=place["y"]) for place in tours.places]
    model.add_depot(locations[0], **window(0))
    model.add_vehicle_type(tours.vans, capacity=tours.capacity, **window(0))
    for own, place in list(enumerate(tours.places))[1:]:
        model.add_client(
            locations[own], delivery=place["demand"], service_duration=tours.time(own, "service"), **window(own)
        )
    for start, first in enumerate(locations):
        for end, second in enumerate(locations):
            model.add_edge(first, second, distance=tours.distance(start, end), duration=tours.distance(start, end))
    began = time.perf_counter()
    result = model.solve(
        lambda best: best <= round(optimum * tours.scale) or time.perf_counter() > began + limit, display=False
    )
    return (
        time.perf_counter() - began,
        False,
        result.cost() / tours.scale if result.is_feasible() else None,
        version("pyvrp"),
    )


def cutting_arcs(roll: int, orders: list[dict[str, int]]) -> set[tuple[int, int, int]]:
    """Valério de Carvalho's arcs, each from a width used to another with its order. Wide pieces come first, and each
    width is raised as far as the pieces that can follow allow, which merges many (Brandão and Pedroso)."""
    reached, arcs = {0}, set()
    for number, order in sorted(enumerate(orders), key=lambda own: -own[1]["width"]):
        starts = set(reached)
        for _ in range(order["pieces"]):
            starts = {start + order["width"] for start in starts if start + order["width"] <= roll}
            arcs |= {(end - order["width"], end, number) for end in starts}
            reached |= starts
    latest = dict.fromkeys(reached, roll)
    for start, end, _ in sorted(arcs, reverse=True):
        latest[start] = min(latest[start], latest[end] - (end - start))
    return {(latest[start], latest[end], number) for start, end, number in arcs}


def arc_flow(data: dict[str, Any], limit: float, _: float) -> Outcome:
    import highspy

    orders, solver = data["orders"], highspy.Highs()
    arcs = sorted(cutting_arcs(data["roll"], orders))
    widths = sorted({width for start, end, _ in arcs for width in (start, end)})
    rows = {width: len(orders) + place for place, width in enumerate(widths)}
    solver.setOptionValue("output_flag", False)
    for order in orders:
        solver.addRow(order["pieces"], math.inf, 0, [], [])
    # A roll may end at any width, so more may come to one than go on.
    for _ in widths:
        solver.addRow(0, math.inf, 0, [], [])
    solver.addCol(1, 0, math.inf, 1, [rows[widths[0]]], [1])
    for start, end, number in arcs:
        solver.addCol(0, 0, orders[number]["pieces"], 3, [number, rows[start], rows[end]], [1, -1, 1])
    solver.changeColsIntegrality(len(arcs) + 1, list(range(len(arcs) + 1)), [1] * (len(arcs) + 1))
    for name, value in {"mip_rel_gap": 0.0, "time_limit": limit}.items():
        solver.setOptionValue(name, value)
    began = time.perf_counter()
    solver.run()
    cost = round(solver.getObjectiveValue()) if solver.getInfo().primal_solution_status == 2 else None
    is_proved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return time.perf_counter() - began, is_proved, cost, solver.version()


# Each takes the data, the time limit and the known optimum.
PEERS: dict[str, Callable[[dict[str, Any], float, float], Outcome]] = {
    "cpsat-routes": routes_constraint,
    "pyvrp": genetic_routes,
    "highs-arc-flow": arc_flow,
}

if __name__ == "__main__":
    print(json.dumps(PEERS[sys.argv[1]](json.loads(Path(sys.argv[2]).read_text()), *map(float, sys.argv[3:5]))))
