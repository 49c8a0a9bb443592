"""kdp on families that are too large to list, beside the best that a user could install for each kind."""

import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import rosters
from peer import PORTFOLIO
from timing import KDP, geometric_mean, median, once
from unlisted_data import prepare

PEERS = {
    "packing": ["highs-arc-flow"],
    "delivery": ["cpsat-routes", "pyvrp"],
    "windows": ["cpsat-routes", "pyvrp"],
    "rosters": [PORTFOLIO],
}


@dataclass
class Result:
    seconds: float
    is_proved: bool
    cost: float | None

    def __str__(self) -> str:
        return f"{self.seconds:.3g}\t{'proved' if self.is_proved else 'open'}\t{'-' if self.cost is None else f'{self.cost:g}'}"


def run_kdp(model: Path, limit: float, known: float) -> Result:
    run = median([KDP, "solve", model, "--json", "--time-limit", str(limit)])
    result = run.result()
    cost, bound = (float(Fraction(result[key])) if key in result else None for key in ("objective", "bound"))
    if bound is not None and bound > known + 1e-6:
        sys.exit(f"{model.stem}: kdp has a bound of {bound}, but a selection of {known} is known")
    return Result(run.seconds, result["status"] == "optimal", cost)


def run_peer(peer: str, model: Path, limit: float, known: float) -> Result:
    """For rosters, CP-SAT gets the export of the model with rules, since it cannot use families."""
    script, data = Path(__file__).with_name("described_peer.py"), model.with_suffix(".json")
    if peer == PORTFOLIO:
        shutil.copy(data, model.with_name("instance.json"))
        script, data = script.with_name("peer.py"), model.with_suffix(".mps")
        once([KDP, "export", shutil.copy(rosters.MODEL, model.with_name("rules.kdp")), "-o", data])
    command = [sys.executable, str(script), peer, str(data), str(limit), str(known)]
    try:
        printed = subprocess.run(command, capture_output=True, text=True, timeout=limit + 15, check=True).stdout
    except subprocess.TimeoutExpired:
        return Result(limit, False, None)
    return Result(*json.loads(printed.splitlines()[-1])[:3])


def compare(folders: list[Path], limit: float, peer_limit: float) -> None:
    """Each folder is named for its kind. With no time for them, the peers do not run."""
    for folder in map(Path.resolve, folders):
        rows = [line.split("\t") for line in (folder.parent / "optima.tsv").read_text().splitlines()[1:]]
        optima = {folder.parent / row[0]: float(row[1]) for row in rows if Path(row[0]).parent.name == folder.name}
        peers = PEERS[folder.name] if peer_limit > 0 else []
        results: list[list[Result]] = []
        for instance, known in optima.items():
            with tempfile.TemporaryDirectory() as scratch:
                model = prepare(folder.name, instance, Path(scratch))
                results.append(
                    [run_kdp(model, limit, known), *(run_peer(own, model, peer_limit, known) for own in peers)]
                )
            print(folder.name, instance.stem, f"{known:g}", *results[-1], sep="\t", flush=True)
        for place, name in enumerate(["kdp", *peers]):
            own = [line[place] for line in results]
            gaps = [result.cost / known - 1 for result, known in zip(own, optima.values(), strict=True) if result.cost]
            summary = f"proves {sum(result.is_proved for result in own)} of {len(own)}, has a selection for {len(gaps)}"
            summary += (
                f", reaches the best known on {sum(gap < 1e-9 for gap in gaps)}, worst gap {max(gaps, default=0):.2%}"
            )
            ratios = [
                line[place].seconds / line[0].seconds for line in results if line[0].is_proved and line[place].is_proved
            ]
            if place and ratios:
                summary += f", {geometric_mean(ratios):.1f} times kdp's time on the {len(ratios)} that both prove"
            print(f"# {folder.name}: {name} {summary}", flush=True)
