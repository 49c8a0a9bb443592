"""kdp's benchmarks. docs/performance.md has their method and their results."""

import argparse
from collections.abc import Callable
from pathlib import Path

import commands
import editor
import sizes
import workbooks
from compare import compare
from peer import PEERS

parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
BENCHMARKS: dict[str, Callable[[argparse.Namespace], None]] = {
    "peers": lambda given: compare(given.folders, given.peers.split(","), given.limit, given.plot),
    "explaining": lambda given: commands.explaining(given.folders),
    "threads": lambda given: commands.threads(given.folders, given.limit),
    "shuffled": lambda given: commands.shuffled(given.folders, given.limit),
    "seating": lambda _: sizes.seating(),
    "scale": lambda given: sizes.scale(given.limit),
    "growth": lambda _: sizes.growth(),
    "stopping": lambda _: sizes.stopping(),
    "workbooks": lambda _: workbooks.loading(),
    "editing": lambda _: editor.editing(),
}
parser.add_argument("benchmark", choices=BENCHMARKS)
parser.add_argument(
    "folders", nargs="*", type=Path, help="for the first four: folders of instances, with optima.tsv beside them"
)
parser.add_argument("--limit", type=float, default=60, help="seconds for each run")
parser.add_argument("--peers", default=",".join(PEERS), help="the peers to run, with commas between them")
parser.add_argument("--plot", type=Path, help="where to write a picture of the times against the peers")
arguments = parser.parse_args()
if arguments.benchmark in list(BENCHMARKS)[:4] and not arguments.folders:
    parser.error("this benchmark needs folders of instances")
BENCHMARKS[arguments.benchmark](arguments)
