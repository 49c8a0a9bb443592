"""How long a workbook takes to load, beside the time of the crate that reads it."""

import os
import resource
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from timing import KDP, PROJECT, megabytes, once

ALONE = Path(KDP).parent / "examples" / "workbook"


def processor_seconds(command: Sequence[str | Path], printed: int) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run = once(command, [0])
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if int(run.output) != printed:
        raise SystemExit(f"{command[0]} read {run.output.strip()} rows, not {printed}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def loading() -> None:
    if "KDP" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--quiet", "--example", ALONE.name], cwd=PROJECT, check=True)
    with tempfile.TemporaryDirectory() as scratch:
        book, model = Path(scratch, "orders.xlsx"), Path(scratch, "orders.kdp")
        model.write_text('print len(sheet("orders.xlsx"))')
        for count in (10_000, 100_000, 1_000_000):
            once([ALONE, book, str(count)], [0])
            turns = [
                (processor_seconds([KDP, model], count), processor_seconds([ALONE, book], count + 2)) for _ in range(5)
            ]
            own, alone = (min(times) for times in zip(*turns, strict=True))
            print(
                f"{count:,} rows: {own:.3f} s and {megabytes([KDP, model]):.0f} MB; "
                f"calamine alone {alone:.3f} s and {megabytes([ALONE, book]):.0f} MB; {own / alone:.2f} times its time"
            )
