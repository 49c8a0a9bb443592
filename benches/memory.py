"""The peak memory of a search, against what the size of its model allows."""

import sys
from pathlib import Path

from timing import instances, megabytes, once

BASE_MEGABYTES = 50
BYTES_FOR_ENTRY = 100


def memory(folders: list[Path], limit: float) -> None:
    """The allowance leaves out the cap on learnt clauses, so a long search that learns may pass it."""
    print("| Family | Instances | Most memory | Largest share of the allowance | On |\n|---|--:|--:|--:|---|")
    for folder in folders:
        peaks, shares = [], {}
        for instance in instances(folder):
            entries = int(once(instance.kdp("lint")).output.split()[-1].replace(",", ""))
            peaks.append(megabytes(instance.kdp("solve", "--json", "--time-limit", str(limit))))
            shares[instance.name] = peaks[-1] / (BASE_MEGABYTES + BYTES_FOR_ENTRY * entries / 1e6)
            print(f"{instance.name}: {entries:,} entries, {peaks[-1]:.0f} MB", file=sys.stderr)
        worst = max(shares, key=lambda name: shares[name])
        print(f"| {folder.name} | {len(peaks)} | {max(peaks):.0f} MB | {shares[worst]:.2f} | {worst} |", flush=True)
