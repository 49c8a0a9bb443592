"""This build of kdp beside an earlier one, on folders of instances."""

import sys
from pathlib import Path

from timing import geometric_mean, instances, once


def earlier(folders: list[Path], program: Path, limit: float) -> None:
    """The two take turns, and each one's best time counts. An instance that the earlier does not prove is left out."""
    print("| Family | Instances | Time, as a multiple of the earlier | Most |\n|---|--:|--:|--:|")
    for folder in folders:
        ratios = []
        for instance in instances(folder):
            command = instance.kdp("solve", "--json", "--threads", "1", "--time-limit", str(limit))
            old = [once([program, *command[1:]])]
            if old[0].result()["status"] != "optimal":
                continue
            new = [once(command)]
            while len(old) < 15 and sum(run.seconds for run in old) < 0.5:
                old.append(once([program, *command[1:]]))
                new.append(once(command))
            if new[0].result()["status"] == "optimal" and new[0].result()["objective"] != old[0].result()["objective"]:
                sys.exit(f"{instance.name}: the two builds differ in their optimum")
            ratios.append(min(run.seconds for run in new) / min(run.seconds for run in old))
            print(f"{instance.name}: {ratios[-1]:.2f}", file=sys.stderr)
        print(f"| {folder.name} | {len(ratios)} | {geometric_mean(ratios):.2f} | {max(ratios):.2f} |", flush=True)
