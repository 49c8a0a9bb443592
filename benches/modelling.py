"""Building rules over slices against PuLP, and a ranking of different lineups against a loop with HiGHS."""

import csv
import random
import resource
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from timing import KDP, PROJECT, Run, megabytes, once

DAYS = 53
SHIFTS = ("early", "late", "night")
# Each nurse has 1 + 52 + 47 = 100 rules.
WARD = f"""
let nurses = 1
items today[n, d] at most 1 for n in 1..nurses for d in 1..{DAYS}
combinations work[n, d, s] = {{today[n, d]}} cost d
    for n in 1..nurses for d in 1..{DAYS} for s in ["early", "late", "night"]
rule load[n]: 20 <= work[n, *, *] <= 40 for n in 1..nurses
rule rest[n, d]: if work[n, d, "night"] then not work[n, d + 1, *] for n in 1..nurses for d in 1..{DAYS - 1}
rule run[n, d]: sum(work[n, k, *] for k in d..d + 6) <= 5 for n in 1..nurses for d in 1..{DAYS - 6}
print "built"
"""
PLACES = {"keeper": (1, 1), "defender": (3, 5), "midfielder": (3, 5), "forward": (1, 3)}


def processor_seconds(command: Sequence[str | Path], repeats: int) -> tuple[float, Run]:
    """The least time on the processor, which other work on the machine hardly changes."""
    times = []
    for _ in range(repeats):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run = once(command)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(times), run


def ward_in_pulp(nurses: int) -> None:
    """The same items, as one who knows the lowering would write them."""
    import pulp

    problem, days = pulp.LpProblem("ward"), range(1, DAYS + 1)
    variable = getattr(problem, "add_variable", pulp.LpVariable)
    work = {
        (n, d, s): variable(f"work_{n}_{d}_{s}", 0, 1, "Integer") for n in range(nurses) for d in days for s in SHIFTS
    }
    problem += pulp.lpSum(d * own for (_, d, _), own in work.items())
    for n in range(nurses):
        load = pulp.lpSum(work[n, d, s] for d in days for s in SHIFTS)
        problem += load >= 20
        problem += load <= 40
        for d in days:
            problem += pulp.lpSum(work[n, d, s] for s in SHIFTS) <= 1
        for d in days[:-1]:
            problem += work[n, d, "night"] + pulp.lpSum(work[n, d + 1, s] for s in SHIFTS) <= 1
        for d in days[:-6]:
            problem += pulp.lpSum(work[n, k, s] for k in range(d, d + 7) for s in SHIFTS) <= 5


def building() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "ward.kdp")
        model.write_text(WARD)
        seconds = {}
        for nurses in (100, 1000, 10_000):
            command: list[str | Path] = [KDP, model, "--set", f"nurses={nurses}"]
            seconds[nurses], _ = processor_seconds(command, 3)
            print(f"{100 * nurses:,} rules: {seconds[nurses]:.3f} s, {megabytes(command):.0f} MB", flush=True)
    theirs, _ = processor_seconds([sys.executable, __file__, "ward", "1000"], 2)
    print(f"100,000 rules in PuLP: {theirs:.2f} s, which is {theirs / seconds[1000]:.1f} times as long")


def write_players(path: Path, count: int, seed: int) -> None:
    generator = random.Random(seed)
    with path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["name", "club", "position", "price", "points"])
        for number in range(count):
            position = generator.choices(list(PLACES), [2, 5, 5, 3])[0]
            price = generator.randint(40, 130)
            points = round(price * generator.uniform(1.2, 2.2))
            writer.writerow([f"Player {number + 1}", f"Club {number % 20 + 1}", position, price / 10, points])


def lineups_in_highs(path: Path) -> None:
    """The model of examples/lineups.kdp, solved again after each lineup with one more constraint."""
    import highspy

    with path.open() as file:
        players = list(csv.DictReader(file))
    highs = highspy.Highs()
    for option, setting in (("output_flag", False), ("mip_rel_gap", 0.0), ("threads", 1)):
        highs.setOptionValue(option, setting)
    picks = [(player, highs.addBinary(obj=float(player["points"]))) for player in players]
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.addConstr(sum(pick for _, pick in picks) == 11)
    highs.addConstr(sum(round(10 * float(player["price"])) * pick for player, pick in picks) <= 830)
    for position, (least, most) in PLACES.items():
        highs.addConstr(least <= sum(pick for player, pick in picks if player["position"] == position) <= most)
    for club in sorted({player["club"] for player in players}):
        highs.addConstr(sum(pick for player, pick in picks if player["club"] == club) <= 3)
    for _ in range(20):
        highs.run()
        print(round(highs.getObjectiveValue()))
        counts = highs.getSolution().col_value
        highs.addConstr(sum(pick for (_, pick), count in zip(picks, counts, strict=True) if count > 0.5) <= 11 - 4)


def lineups() -> None:
    for seed in range(1, 4):
        with tempfile.TemporaryDirectory() as scratch:
            model, players = (
                shutil.copy(PROJECT / "examples" / "lineups.kdp", scratch),
                Path(scratch, "data", "players.csv"),
            )
            players.parent.mkdir()
            write_players(players, 200, seed)
            own, run = processor_seconds([KDP, model, "--json", "--threads", "1"], 3)
            theirs, their_run = processor_seconds([sys.executable, __file__, "lineups", players], 1)
        points, their_points = [found["objective"] for found in run.result()["selections"]], their_run.output.split()
        # Later lineups depend on how earlier ties were broken.
        if len(points) != 20 or points[0] != their_points[0]:
            sys.exit(f"kdp has {points}, and HiGHS {their_points}")
        print(
            f"{points[0]} to {points[-1]} points in {own:.2f} s; HiGHS to {their_points[-1]} in {theirs:.2f} s",
            flush=True,
        )


if __name__ == "__main__":
    if sys.argv[1] == "ward":
        ward_in_pulp(int(sys.argv[2]))
    else:
        lineups_in_highs(Path(sys.argv[2]))
