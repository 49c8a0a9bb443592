"""kdp's benchmarks. docs/performance.md has their method and their results."""

import argparse
from collections.abc import Callable
from pathlib import Path

import commands
import described
import editor
import modelling
import python_package
import rosters
import sizes
import workbooks
from compare import compare, costs
from earlier import earlier
from memory import memory
from peer import PEERS

parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
BENCHMARKS: dict[str, Callable[[argparse.Namespace], None]] = {
    "peers": lambda given: compare(given.folders, given.peers.split(","), given.limit, given.plot),
    "costs": lambda given: costs(given.folders, given.limit),
    "earlier": lambda given: earlier(given.folders, given.earlier, given.limit),
    "explaining": lambda given: commands.explaining(given.folders),
    "threads": lambda given: commands.threads(given.folders, given.limit),
    "shuffled": lambda given: commands.shuffled(given.folders, given.limit),
    "memory": lambda given: memory(given.folders, given.limit),
    "unlisted": lambda given: described.compare(given.folders, given.limit, given.peer_limit),
    "roster-costs": lambda given: rosters.costs(given.folders, given.limit),
    "rosters": lambda given: rosters.compare(given.folders, given.limit),
    "rules": lambda _: modelling.building(),
    "lineups": lambda _: modelling.lineups(),
    "seating": lambda _: sizes.seating(),
    "scale": lambda given: sizes.scale(given.limit),
    "growth": lambda _: sizes.growth(),
    "stopping": lambda _: sizes.stopping(),
    "workbooks": lambda _: workbooks.loading(),
    "python": lambda _: python_package.measure(),
    "editing": lambda _: editor.editing(),
}
parser.add_argument("benchmark", choices=BENCHMARKS)
parser.add_argument(
    "folders",
    nargs="*",
    type=Path,
    help="for the first eight: folders of instances, with optima.tsv beside them. "
    "For rosters and roster-costs: the folder of Curtois and Qu's files, and one of MPS models of them",
)
parser.add_argument("--limit", type=float, default=60, help="seconds for each run")
parser.add_argument("--peer-limit", type=float, default=60, help="for unlisted: seconds for each run of a peer")
parser.add_argument("--peers", default=",".join(PEERS), help="the peers to run, with commas between them")
parser.add_argument("--plot", type=Path, help="where to write a picture of the times against the peers")
parser.add_argument("--earlier", type=Path, default=Path("kdp"), help="the earlier build of kdp")
arguments = parser.parse_args()
if arguments.benchmark in list(BENCHMARKS)[:8] and not arguments.folders:
    parser.error("this benchmark needs folders of instances")
if arguments.benchmark in ("rosters", "roster-costs") and len(arguments.folders) != 2:
    parser.error("this benchmark needs two folders")
BENCHMARKS[arguments.benchmark](arguments)
