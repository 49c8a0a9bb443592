"""What the Python package costs: frames against CSV files, a small solve against Rust, and PuLP against its own CBC."""

import itertools
import statistics
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from timing import PROJECT

ROWS = 1_000_000
TOTAL = "print [len(rows), sum(r.hours for r in rows)]"


def medians(runs: int, *works: Callable[[], object]) -> list[float]:
    """The works take turns, so that a change in the machine's load meets them all."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(runs):
        for work, own in zip(works, times, strict=True):
            began = time.perf_counter()
            kept = work()
            own.append(time.perf_counter() - began)
            del kept
    return [statistics.median(own) for own in times]


def frames() -> None:
    import numpy
    import pandas
    import polars

    import kdp

    generator = numpy.random.default_rng(1)
    frame = pandas.DataFrame(
        {
            "name": [f"offer {row}" for row in range(ROWS)],
            "depot": generator.choice(["north", "south", "east", "west"], ROWS),
            "day": numpy.datetime64("2026-01-01") + generator.integers(0, 365, ROWS),
            "hours": generator.integers(1, 12, ROWS),
            "cost": generator.integers(100, 99_999, ROWS) / 100,
        }
    )
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "rows.csv")
        frame.to_csv(path, index=False)
        other = polars.read_csv(path, try_parse_dates=True)

        def total(data: dict[str, object]) -> object:
            model = kdp.Model("let rows = csv(path)", {"path": path, **data})
            assert model.run(TOTAL) == [f"[{ROWS}, {frame.hours.sum()}]"]
            return model

        times = medians(5, lambda: total({}), lambda: total({"rows": frame}), lambda: total({"rows": other}))
    print("A million rows: {:.2f} s from CSV, {:.2f} s from pandas, {:.2f} s from Polars".format(*times))


def small_solve() -> None:
    import kdp

    source = (PROJECT / "examples/kataoka.kdp").read_text(encoding="utf-8")
    yardstick = ["cargo", "run", "--release", "--locked", "--quiet", "--example", "small_solve"]
    rust = float(
        subprocess.run(yardstick, cwd=PROJECT, input=source.encode(), stdout=subprocess.PIPE, check=True).stdout
    )
    (python,) = medians(1001, lambda: kdp.Model(source).solve().selection)
    print(f"Building and solving the paper's example: {rust * 1e3:.2f} ms in Rust, {python * 1e3:.2f} ms in Python")


def wedding() -> Any:
    """PuLP's case study of set partitioning: 17 guests, at most 5 tables of up to 4, and the least spread of letters."""
    import pulp

    guests = "ABCDEFGIJKLMNOPQR"
    tables = [table for size in range(1, 5) for table in itertools.combinations(guests, size)]
    taken = pulp.LpVariable.dicts("table", tables, 0, 1, pulp.LpInteger)
    problem = pulp.LpProblem("wedding", pulp.LpMinimize)
    problem += pulp.lpSum((ord(table[-1]) - ord(table[0])) * taken[table] for table in tables)
    problem += pulp.lpSum(taken.values()) <= 5
    for guest in guests:
        problem += pulp.lpSum(taken[table] for table in tables if guest in table) == 1
    return problem


def seating() -> None:
    import pulp

    import kdp.pulp

    warnings.simplefilter("ignore", DeprecationWarning)
    ours, theirs = wedding(), wedding()
    times = medians(11, lambda: ours.solve(kdp.pulp.KDP(msg=False)), lambda: theirs.solve(pulp.PULP_CBC_CMD(msg=False)))
    assert pulp.value(ours.objective) == pulp.value(theirs.objective)
    print(f"Wedding seating in PuLP: {times[0] * 1e3:.0f} ms with kdp, {times[1] * 1e3:.0f} ms with CBC")


def measure() -> None:
    small_solve()
    seating()
    frames()
