"""What the other commands, a second thread and a shuffled file cost, beside a plain solve."""

import random
import tempfile
from pathlib import Path

from timing import KDP, geometric_mean, instances, median, megabytes, once


def explaining(folders: list[Path]) -> None:
    ratios: dict[str, list[float]] = {"check": [], "why": [], "solve best 10": [], "--proof": []}
    peak = 0.0
    with tempfile.TemporaryDirectory() as scratch:
        for instance in (instance for folder in folders for instance in instances(folder)):
            call = instance.kdp("run", "--json", "--threads", "1")
            plain = median([*call, "-e", "solve"])
            ratios["check"].append(median([*call, "-e", "check"]).seconds / plain.seconds)
            peak = max(peak, megabytes([*call, "-e", "solve"]) if plain.seconds > 0.03 else 0)
            if plain.seconds < 1:
                # One combination inside the optimum, and one that is most likely outside it.
                whys = [
                    median([*call, "-e", f"why {name}"]).seconds
                    for name in (next(iter(plain.result()["selection"])), "x100")
                ]
                ratios["why"].append(geometric_mean(whys) / plain.seconds)
                ratios["solve best 10"].append(median([*call, "-e", "solve best 10"]).seconds / plain.seconds)
                ratios["--proof"].append(
                    median([*call, "-e", "solve", "--proof", f"{scratch}/p"]).seconds / plain.seconds
                )
    for command, own in ratios.items():
        print(
            f"{command}: {geometric_mean(own):.2f} times a plain solve over {len(own)} instances, at most {max(own):.1f}"
        )
    print(f"peak memory of a solve: {peak:.0f} MB")


def threads(folders: list[Path], limit: float) -> None:
    ratios: dict[bool, list[float]] = {True: [], False: []}
    for instance in (instance for folder in folders for instance in instances(folder)):
        call = instance.kdp("solve", "--json", "--time-limit", str(limit))
        one = median([*call, "--threads", "1"])
        if one.status == 0:
            ratios[one.seconds > 1].append(one.seconds / median([*call, "--threads", "2"]).seconds)
            if one.seconds > 1:
                print(
                    f"{instance.name}: {one.seconds:.1f} s on one thread, {ratios[True][-1]:.2f} times as fast on two"
                )
    for is_slow, own in ratios.items():
        if own:
            print(
                f"{len(own)} instances {'over' if is_slow else 'under'} a second: {geometric_mean(own):.2f} times as fast"
            )


def shuffled(folders: list[Path], limit: float) -> None:
    """Both orders are read from kdp's own MPS, so that only the order differs."""
    with tempfile.TemporaryDirectory() as scratch:
        for folder in folders:
            ratios = []
            for instance in instances(folder):
                text = once(instance.kdp("export", "--to", "mps")).output
                seconds = []
                for version in (text, shuffle_mps(text)):
                    Path(scratch, "m.mps").write_text(version)
                    seconds.append(
                        median([KDP, "solve", f"{scratch}/m.mps", "--threads", "1", "--time-limit", str(limit)]).seconds
                    )
                ratios.append(seconds[1] / seconds[0])
            print(
                f"{folder.name}: shuffled takes {geometric_mean(ratios):.2f} times as long, at most {max(ratios):.1f}",
                flush=True,
            )


def shuffle_mps(text: str) -> str:
    lines = text.splitlines()
    rows, columns, right_sides = (lines.index(section) for section in ("ROWS", "COLUMNS", "RHS"))
    by_column: dict[str, list[str]] = {}
    for line in lines[columns + 2 : right_sides - 1]:
        by_column.setdefault(line.split()[0], []).append(line)
    generator, row_lines, blocks = random.Random(1), lines[rows + 2 : columns], list(by_column.values())
    generator.shuffle(row_lines)
    generator.shuffle(blocks)
    entries = [line for block in blocks for line in block]
    return "\n".join(
        [*lines[: rows + 2], *row_lines, *lines[columns : columns + 2], *entries, *lines[right_sides - 1 :]]
    )
