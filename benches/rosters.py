"""Curtois and Qu's rosters, stated with rules. Run alone, it prints one of their files as the model's data."""

import gzip
import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from compare import compare_costs
from timing import KDP, Instance, instances, once

MODEL = Path(__file__).resolve().parent / "rosters" / "roster.kdp"
STAFF_LIMITS = ("most_minutes", "least_minutes", "longest_run", "shortest_run", "shortest_rest", "weekends")


def data_of(instance: Path) -> dict[str, Any]:
    sections: dict[str, list[list[str]]] = {}
    rows: list[list[str]] = []
    for line in map(str.strip, instance.read_text().splitlines()):
        if line.startswith("SECTION_"):
            rows = sections[line.removeprefix("SECTION_")] = []
        elif line and not line.startswith("#"):
            rows.append(line.split(","))
    days_off = {row[0]: [int(day) for day in row[1:]] for row in sections["DAYS_OFF"]}

    def person(name: str, most: str, *limits: str) -> dict[str, Any]:
        shifts = {shift: int(count) for shift, count in (pair.split("=") for pair in most.split("|"))}
        numbers = dict(zip(STAFF_LIMITS, map(int, limits), strict=True))
        return {"id": name, "most": shifts, "off": days_off.get(name, []), **numbers}

    def requests(section: str) -> list[dict[str, Any]]:
        return [{"id": row[0], "day": int(row[1]), "shift": row[2], "weight": int(row[3])} for row in sections[section]]

    return {
        "horizon": int(sections["HORIZON"][0][0]),
        "shifts": [
            {"id": name, "minutes": int(minutes), "bans": bans.split("|") if bans else []}
            for name, minutes, bans in sections["SHIFTS"]
        ],
        "staff": [person(*row) for row in sections["STAFF"]],
        "on": requests("SHIFT_ON_REQUESTS"),
        "off": requests("SHIFT_OFF_REQUESTS"),
        "cover": [
            {"day": int(day), "shift": shift, "need": int(need), "under": int(under), "over": int(over)}
            for day, shift, need, under, over in sections["COVER"]
        ],
    }


def entries_and_bound(mps: Path) -> tuple[int, float]:
    """The entries of a model, and the optimum of its relaxation as HiGHS finds it."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    highs.setOptionValue("solver", "ipm")
    highs.readModel(str(mps))
    highs.run()
    return highs.getNumNz(), highs.getObjectiveValue()


def compare(folders: list[Path], limit: float) -> None:
    """The first folder has their files. The second has models of them that were made by hand, as NAME.mps.gz."""
    files, by_hand = folders
    for packed in sorted(by_hand.glob("*.mps.gz"), key=lambda path: path.stat().st_size):
        name = packed.name.removesuffix(".mps.gz")
        with tempfile.TemporaryDirectory() as scratch:
            model, own, theirs = shutil.copy(MODEL, scratch), Path(scratch, "own.mps"), Path(scratch, "theirs.mps")
            Path(scratch, "instance.json").write_text(json.dumps(data_of(files / f"{name}.txt")))
            theirs.write_bytes(gzip.decompress(packed.read_bytes()))
            once([KDP, "export", model, "-o", own])
            (entries, bound), (their_entries, their_bound) = entries_and_bound(own), entries_and_bound(theirs)
            run = once([KDP, "solve", model, "--json", "--time-limit", str(limit)])
            print(
                f"{name}: {entries / their_entries:.2f} times the entries, root bound {bound:.2f} against "
                f"{their_bound:.2f}, {run.result()['status']} at {run.result().get('objective')} in {run.seconds:.1f} s",
                flush=True,
            )


def costs(folders: list[Path], limit: float) -> None:
    """kdp reads the model with rules, and CP-SAT its export. The second folder only says which instances to take."""
    files, listed = folders

    def models() -> Iterator[Instance]:
        for instance in instances(listed):
            with tempfile.TemporaryDirectory() as scratch:
                model = Path(shutil.copy(MODEL, Path(scratch, f"{instance.name}.kdp")))
                Path(scratch, "instance.json").write_text(json.dumps(data_of(files / f"{instance.name}.txt")))
                yield Instance(model, "kdp", instance.optimum, "-")

    compare_costs(models(), limit)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: rosters.py INSTANCE.txt > benches/rosters/instance.json")
    json.dump(data_of(Path(sys.argv[1])), sys.stdout)
