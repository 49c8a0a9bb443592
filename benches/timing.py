"""Runs and times programs, and lists the instances of a folder."""

import json
import math
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent
KDP = os.environ.get("KDP", str(PROJECT / "target" / "release" / "kdp"))
# The exit statuses of a finished run, and of one that met its time limit.
ANSWERED = (0, 4)


@dataclass
class Run:
    seconds: float
    status: int
    output: str

    def result(self) -> dict[str, Any]:
        """The first result of kdp's JSON document."""
        first: dict[str, Any] = json.loads(self.output)["results"][0]
        return first


def once(command: Sequence[str | Path], statuses: Container[int] = ANSWERED) -> Run:
    """The whole process is timed, from before its start to after its end. Any other status ends the benchmark."""
    arguments = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output, open(os.devnull, "w") as nowhere:
        actions = [(os.POSIX_SPAWN_DUP2, output.fileno(), 1), (os.POSIX_SPAWN_DUP2, nowhere.fileno(), 2)]
        environment = dict(os.environb)
        began = time.perf_counter()
        _, status = os.waitpid(os.posix_spawnp(arguments[0], arguments, environment, file_actions=actions), 0)
        seconds = time.perf_counter() - began
        output.seek(0)
        run = Run(seconds, os.waitstatus_to_exitcode(status), output.read())
    if run.status not in statuses:
        sys.exit(f"{shlex.join(arguments)} ended with status {run.status}")
    return run


def median(command: Sequence[str | Path], statuses: Container[int] = ANSWERED) -> Run:
    """The middle of five runs, or the only one of a slow command."""
    runs = [once(command, statuses)]
    runs += [once(command, statuses) for _ in range(4 if runs[0].seconds < 0.3 else 0)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def megabytes(command: Sequence[str | Path]) -> float:
    """The peak of a process's resident memory, which Linux records. It is read until the process ends."""
    peak = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
            peak = max([peak, *(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))])
            time.sleep(0.001)
    return peak * 1024 / 1e6


def geometric_mean(ratios: Iterable[float]) -> float:
    return math.exp(statistics.fmean(math.log(ratio) for ratio in ratios))


@dataclass
class Instance:
    path: Path
    format: str
    optimum: float | None
    # Only the order of the peers depends on this.
    likely_fastest: str

    @property
    def name(self) -> str:
        return self.path.name.split(".")[0]

    def kdp(self, *arguments: str | Path) -> list[str | Path]:
        return [KDP, *arguments, self.path, "--format", self.format]


def instances(folder: Path) -> list[Instance]:
    """The files of a folder that the optima.tsv beside that folder lists."""
    folder = folder.resolve()
    rows = [line.split("\t") for line in (folder.parent / "optima.tsv").read_text().splitlines()[1:]]
    listed = [
        Instance(folder.parent / row[0], row[1], None if row[2] == "-" else float(row[2]), row[4]) for row in rows
    ]
    return [instance for instance in listed if instance.path.parent == folder]
