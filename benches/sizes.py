"""How time and memory grow with the input, on generated models."""

import itertools
import json
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from timing import KDP, PROJECT, median, megabytes, once


def guests(count: int) -> list[tuple[str, int, str]]:
    generator = random.Random(1)
    return [
        (f"Guest {number}", generator.randint(5, 90), "host" if number == 0 else "guest") for number in range(count)
    ]


def build_with_pulp(count: int) -> int:
    """The seating example as PuLP's users write it. Returns the number of variables."""
    import pulp

    people = guests(count)
    everyone = (party for size in (2, 3, 4) for party in itertools.combinations(people, size))
    parties = [party for party in everyone if sum(role == "host" for _, _, role in party) <= 1]
    problem = pulp.LpProblem("seating", pulp.LpMinimize)
    taken = [problem.add_variable(f"seating_{number}", 0, 1, pulp.LpInteger) for number in range(len(parties))]
    spreads = (max(age for _, age, _ in party) - min(age for _, age, _ in party) for party in parties)
    problem += pulp.lpSum(spread * variable for spread, variable in zip(spreads, taken, strict=True))
    problem += pulp.lpSum(taken) <= count // 3
    for person in people:
        problem += pulp.lpSum(variable for party, variable in zip(parties, taken, strict=True) if person in party) == 1
    return len(taken)


def seating() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "seating.kdp")
        model.write_text((PROJECT / "examples/seating.kdp").read_text().split("\nsolve")[0].replace("data/", ""))
        for count in (70, 124):
            Path(scratch, "guests.csv").write_text(
                "name,age,role\n" + "".join(f"{n},{a},{r}\n" for n, a, r in guests(count))
            )
            runs = sorted((once([KDP, "lint", model]) for _ in range(3)), key=lambda run: run.seconds)
            print(
                f"kdp, {count} guests: {runs[1].seconds:.2f} s, {megabytes([KDP, 'lint', model]):.0f} MB; {runs[1].output.strip()}"
            )
    began = time.perf_counter()
    print(f"PuLP, 70 guests: {build_with_pulp(70):,} variables in {time.perf_counter() - began:.1f} s")


def crew_columns(count: int, flights: int) -> list[tuple[int, list[int]]]:
    """Chains of flights that follow each other closely, and a dear way to fly each flight alone."""
    generator = random.Random(1)
    columns = [(3000, [flight]) for flight in range(flights)]
    while len(columns) < count:
        steps = [generator.randrange(flights), *(generator.randint(1, 12) for _ in range(generator.randint(2, 9)))]
        chain = [flight for flight in itertools.accumulate(steps) if flight < flights]
        columns.append((600 + 25 * (chain[-1] - chain[0]) + generator.randrange(900), chain))
    return columns


def orlib_spp(count: int, flights: int = 120) -> str:
    lines = (
        f"{cost} {len(rows)} {' '.join(str(row + 1) for row in rows)}\n" for cost, rows in crew_columns(count, flights)
    )
    return f"{flights} {count}\n" + "".join(lines)


def seconds_to_root_bound(solve: list[str]) -> float:
    """The least time limit, to a tenth, under which the search gets past its first node."""
    limit = 0.01
    while (run := once([*solve, "--threads", "1", "--time-limit", str(limit)])).status != 0:
        if any(result["stats"]["nodes"] > 1 for result in json.loads(run.output)["results"]):
            break
        limit *= 1.1
    return limit


def scale(limit: float) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for count in (100_000, 1_000_000):
            Path(scratch, "crew").write_text(orlib_spp(count))
            call = [f"{scratch}/crew", "--format", "orlib-spp"]
            read, solve = median([KDP, "lint", *call]), [KDP, "solve", "--json", *call]
            entries = int(read.output.split()[-1].replace(",", ""))
            one, two = (megabytes([*solve, "--time-limit", str(limit), "--threads", threads]) for threads in "12")
            print(
                f"{count:,} combinations, {entries:,} entries: read in {read.seconds:.3f} s,",
                f"root bound after {seconds_to_root_bound(solve):.2f} s, {one:.0f} MB on one thread and {two:.0f} MB on two",
                flush=True,
            )


def growth() -> None:
    with tempfile.TemporaryDirectory() as scratch:

        def file(name: str, text: str) -> str:
            Path(scratch, name).write_text(text)
            return f"{scratch}/{name}"

        def exported(size: int, to: str) -> str:
            source = file("crew", orlib_spp(size, max(120, size // 50)))
            return file(f"m.{to}", once([KDP, "export", source, "--format", "orlib-spp", "--to", to]).output)

        def cats(size: int) -> str:
            bids = (
                f"{bid} {cost} {' '.join(map(str, rows))} #\n"
                for bid, (cost, rows) in enumerate(crew_columns(size, 120))
            )
            return file("m.cats", f"goods 120\nbids {size}\n" + "".join(bids))

        def scp(size: int) -> str:
            return file(
                "scp",
                f"{size} {size}\n"
                + "7 " * size
                + "".join(f"\n2 {row + 1} {(row + 1) % size + 1}" for row in range(size)),
            )

        def with_data(kind: str, text: str) -> str:
            file(f"d.{kind}", text)
            return file(
                "data.kdp", f'let d = {kind}("d.{kind}")\nitems s[r.id] at most lookup(d, "id", r.id).n for r in d'
            )

        family = "item a at most 1\ncombinations x[i] = {{a}} value {} for i in 1..{}\n"
        cases: dict[str, Callable[[int], list[str]]] = {
            **{to: lambda size, to=to: ["lint", exported(size, to)] for to in ("kdp", "lp", "mps", "opb")},
            "orlib-spp": lambda size: ["lint", file("crew", orlib_spp(5 * size)), "--format", "orlib-spp"],
            "orlib-scp": lambda size: ["lint", scp(5 * size), "--format", "orlib-scp"],
            "cats": lambda size: ["lint", cats(size)],
            "csv": lambda size: ["lint", with_data("csv", "id,n\n" + "".join(f"k{n},{n}.5\n" for n in range(size)))],
            "json": lambda size: [
                "lint",
                with_data("json", json.dumps([{"id": f"k{n}", "n": n} for n in range(size)])),
            ],
            "evaluator": lambda size: ["lint", file("e.kdp", family.format("sum(1..i % 7)", 5 * size))],
            "formatter": lambda size: ["fmt", "--check", exported(size, "kdp")],
            "errors": lambda size: [
                "lint",
                file("e.kdp", "".join(f"item i{n}\n" for n in range(size)) + "print nope\nprint (\n"),
            ],
            "crosses": lambda size: [
                "run",
                file("e.kdp", family.format("i", size) + "candidate c = {x[1]}\ncheck c using stepwise"),
            ],
        }
        for name, arguments in cases.items():
            figures = []
            for size in (20_000, 200_000):
                call = [KDP, *arguments(size)]
                run = median(call, [1 if name == "errors" else 0])
                figures.append((run.seconds, megabytes(call)))
            (seconds, memory), (more_seconds, more_memory) = figures
            print(
                f"{name}: {seconds:.3f} s, {more_seconds / seconds:.1f} times the time and {more_memory / memory:.1f} times the memory",
                flush=True,
            )


def stopping() -> None:
    """How long after its time limit a run ends, with limits that fall into each phase."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "crew").write_text(orlib_spp(1_000_000, 600))
        crew = [f"{scratch}/crew", "--format", "orlib-spp"]
        once([KDP, "export", *crew, "-o", f"{scratch}/m.mps"])
        Path(scratch, "m.kdp").write_text(
            "items a[i] for i in 1..150\ncombinations x[s] = {a[i] for i in s} for s in subsets(1..130, 4)"
        )
        for name, call in {"crews": crew, "mps": [f"{scratch}/m.mps"], "family": [f"{scratch}/m.kdp"]}.items():
            late = [
                once([KDP, *call, "--time-limit", str(limit)]).seconds - limit
                for limit in (0.05, 0.2, 0.5, 1, 1.5, 2.5, 4)
            ]
            print(f"{name}: at most {max(late):.2f} s late", flush=True)
