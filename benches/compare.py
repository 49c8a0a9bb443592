"""kdp beside its peers, one at a time, on folders of instances."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from peer import PORTFOLIO
from timing import Instance, geometric_mean, instances, median, once

PEER_SCRIPT = Path(__file__).with_name("peer.py")


@dataclass
class Line:
    family: str
    name: str
    seconds: float
    is_proved: bool
    objective: float | None
    peer: str
    peer_seconds: float
    peer_objective: float | None

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.seconds

    @property
    def is_decided(self) -> bool:
        return self.is_proved or self.peer != "none"


def export_as_cost(instance: Instance, path: Path) -> int:
    """Writes MPS of least cost, since CBC ignores a sense. Returns the sign that this puts on the objective."""
    lines = once(instance.kdp("export", "--to", "mps")).output.splitlines()
    sign = -1 if "OBJSENSE" in lines else 1
    with path.open("w") as file:
        for line in lines:
            words = line.split()
            if sign < 0 and words[-2:-1] == ["obj"]:
                line = line.removesuffix(words[-1]) + (words[-1][1:] if words[-1][0] == "-" else f"-{words[-1]}")
            if words not in (["OBJSENSE"], ["MAX"]):
                print(line, file=file)
    return sign


def run_peer(peer: str, path: Path, limit: float, versions: dict[str, str]) -> tuple[float, bool, float | None]:
    """A quick solve is repeated, and its middle time counts, as for kdp."""
    command = [sys.executable, str(PEER_SCRIPT), peer, str(path), str(limit)]
    outcomes: list[tuple[float, bool, float | None]] = []
    while not outcomes or (outcomes[0][1] and outcomes[0][0] < 0.3 and len(outcomes) < 3):
        try:
            printed = subprocess.run(command, capture_output=True, text=True, timeout=limit + 8, check=True).stdout
        except subprocess.TimeoutExpired:
            return limit, False, None
        seconds, is_proved, objective, versions[peer] = json.loads(printed.splitlines()[-1])
        outcomes.append((seconds, is_proved, objective))
    return sorted(outcomes, key=lambda outcome: outcome[0])[len(outcomes) // 2]


def measure(instance: Instance, peers: list[str], limit: float, versions: dict[str, str]) -> Line:
    run = median(instance.kdp("solve", "--json", "--threads", "1", "--time-limit", str(limit)))
    result = run.result()
    is_proved = result["status"] == "optimal"
    objective = float(Fraction(result["objective"])) if "objective" in result else None
    if (
        is_proved
        and objective is not None
        and instance.optimum is not None
        and abs(objective - instance.optimum) > 1e-5 + 1e-9 * abs(objective)
    ):
        sys.exit(f"{instance.name}: kdp says {objective}, but the optimum is {instance.optimum}")
    fastest, least_seconds, costs = "none", limit, []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.mps"
        sign = export_as_cost(instance, path)
        # Each peer is stopped once it is slower than the best so far.
        for peer in sorted(peers, key=lambda peer: not peer.startswith(instance.likely_fastest)):
            seconds, has_proof, cost = run_peer(peer, path, least_seconds, versions)
            costs += [] if cost is None else [cost]
            if has_proof and seconds < least_seconds:
                fastest, least_seconds = peer, seconds
    if is_proved and objective is not None and costs and min(costs) < sign * objective - 1e-5:
        sys.exit(f"{instance.name}: kdp says {objective}, but a peer found {sign * min(costs)}")
    best = sign * min(costs) if costs else None
    own_seconds = run.seconds if is_proved else limit
    return Line(
        instance.path.parent.name, instance.name, own_seconds, is_proved, objective, fastest, least_seconds, best
    )


def table_line(line: Line) -> str:
    def time(seconds: float, is_proved: bool, objective: float | None) -> str:
        return f"{seconds:.3g}" if is_proved else f"stopped at {objective:.10g}" if objective is not None else "stopped"

    own, peer = (
        time(line.seconds, line.is_proved, line.objective),
        time(line.peer_seconds, line.peer != "none", line.peer_objective),
    )
    return "\t".join([line.family, line.name, own, line.peer, peer, f"{line.ratio:.1f}" if line.is_decided else "-"])


def compare(folders: list[Path], peers: list[str], limit: float, plot_path: Path | None) -> None:
    lines: list[Line] = []
    versions: dict[str, str] = {}
    print("family\tinstance\tkdp_seconds\tfastest_peer\tpeer_seconds\tratio")
    for instance in (instance for folder in folders for instance in instances(folder)):
        lines.append(measure(instance, peers, limit, versions))
        print(table_line(lines[-1]), flush=True)
    print("\n| Family | Instances | kdp proves | Some peer proves | Only a peer has a selection | Mean | Least |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for family in dict.fromkeys(line.family for line in lines):
        own = [line for line in lines if line.family == family]
        proved = f"{sum(line.is_proved for line in own)} | {sum(line.peer != 'none' for line in own)}"
        missed = sum(line.objective is None and line.peer_objective is not None for line in own)
        ratios = [line.ratio for line in own if line.is_decided] or [1.0]
        print(f"| {family} | {len(own)} | {proved} | {missed} | {geometric_mean(ratios):.1f} | {min(ratios):.2g} |")
    print("\n" + ", ".join(f"{peer} {version}" for peer, version in versions.items()))
    if plot_path:
        plot(lines, limit, plot_path)


def costs(folders: list[Path], limit: float) -> None:
    """For models of least cost that nobody proves: the best selections of kdp and CP-SAT, each on all cores."""
    compare_costs((instance for folder in folders for instance in instances(folder)), limit)


def compare_costs(models: Iterable[Instance], limit: float) -> None:
    ratios, missed = [], []
    print(f"| Instance | Best known | kdp in 2 s | kdp in {limit:g} s | CP-SAT in {limit:g} s |\n|---|--:|--:|--:|--:|")
    for instance in models:
        results = [once(instance.kdp("solve", "--json", "--time-limit", str(own))).result() for own in (2, limit)]
        early, own = (float(Fraction(result["objective"])) if "objective" in result else None for result in results)
        with tempfile.TemporaryDirectory() as folder:
            export_as_cost(instance, Path(folder) / "model.mps")
            _, _, peer = run_peer(PORTFOLIO, Path(folder) / "model.mps", limit, {})
        cells = ("none" if cost is None else f"{cost:g}" for cost in (instance.optimum, early, own, peer))
        print(f"| {instance.name} | {' | '.join(cells)} |", flush=True)
        ratios += [own / peer] if own and peer else []
        missed += [instance.name] if early is None else []
    if ratios:
        print(f"\nWhere both have a selection, kdp's cost is {geometric_mean(ratios):.2f} times CP-SAT's.")
    print(f"kdp has no selection after 2 s on: {', '.join(missed) or 'none'}.")


def plot(lines: list[Line], limit: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 5), layout="constrained")
    axes = figure.subplots()
    for factor, style in [(1, "-"), (10, "--"), (100, ":")]:
        label = "as fast" if factor == 1 else f"{factor} times as fast"
        axes.plot([1e-3, 100], [1e-3 / factor, 100 / factor], style, color="grey", linewidth=1, label=label)
    for family, marker in zip(dict.fromkeys(line.family for line in lines), "os^Dv<>PX", strict=False):
        own = [line for line in lines if line.family == family]
        axes.scatter(
            [line.peer_seconds for line in own], [line.seconds for line in own], s=26, marker=marker, label=family
        )
    axes.set(xscale="log", yscale="log", xlim=(1e-3, 100), ylim=(7e-4, 100))
    axes.set(xlabel=f"fastest peer's solve, seconds (limit {limit:g})", ylabel="kdp's whole process, seconds")
    axes.legend(loc="upper left", fontsize="small")
    figure.savefig(path, dpi=110)
