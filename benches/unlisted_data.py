"""Turns public instances of packing, routing and rostering into the data of the models in benches/unlisted/."""

import argparse
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import rosters

MODELS = Path(__file__).resolve().parent / "unlisted"


def packing(instance: Path) -> dict[str, Any]:
    """BPPLIB's form for cutting stock: the number of widths, the roll, and each width with its demand."""
    count, roll, *numbers = map(int, instance.read_text().split())
    orders = [{"width": width, "pieces": pieces} for width, pieces in zip(numbers[::2], numbers[1::2], strict=True)]
    if len(orders) != count:
        raise ValueError(f"{instance} announces {count} widths, and has {len(orders)}")
    return {"roll": roll, "orders": orders}


def delivery(instance: Path) -> dict[str, Any]:
    """CVRPLIB's form. The number of vans is the `k` in the instance's name."""
    fields: dict[str, str] = {}
    sections: dict[str, list[list[int]]] = {}
    rows: list[list[int]] = []
    for line in map(str.strip, instance.read_text().splitlines()):
        if ":" in line:
            key, value = line.split(":", 1)
            fields[key.strip()] = value.strip()
        elif line.endswith("_SECTION"):
            rows = sections[line.removesuffix("_SECTION")] = []
        elif line and line != "EOF":
            rows.append([int(number) for number in line.split()])
    vans = re.search(r"-k(\d+)", fields["NAME"])
    if vans is None or fields["EDGE_WEIGHT_TYPE"] != "EUC_2D":
        raise ValueError(f"{instance} needs a name that ends in -kN, and distances of the type EUC_2D")
    demands = {place: demand for place, demand in sections["DEMAND"]}
    return {
        "vans": int(vans[1]),
        "capacity": int(fields["CAPACITY"]),
        "depot": sections["DEPOT"][0][0],
        "places": [{"id": place, "x": x, "y": y, "demand": demands[place]} for place, x, y in sections["NODE_COORD"]],
    }


def windows(instance: Path) -> dict[str, Any]:
    """Solomon's form: among the headings, a line with the vans and their capacity, and one for each place."""
    lines = (line.split() for line in instance.read_text().splitlines())
    (vans, capacity), *places = ([int(word) for word in words] for words in lines if words and words[0].isdigit())
    columns = ("id", "x", "y", "demand", "opens", "closes", "service")
    return {"vans": vans, "capacity": capacity, "places": [dict(zip(columns, row, strict=True)) for row in places]}


class Kind(NamedTuple):
    model: str
    read: Callable[[Path], dict[str, Any]]


KINDS = {
    "packing": Kind("packing.kdp", packing),
    "delivery": Kind("delivery.kdp", delivery),
    "windows": Kind("windows.kdp", windows),
    "rosters": Kind("roster.kdp", rosters.data_of),
}


def prepare(kind: str, instance: Path, folder: Path) -> Path:
    """Writes an instance's data into a folder, with a copy of its model that reads them. Returns the copy."""
    folder.mkdir(parents=True, exist_ok=True)
    data, model = folder / f"{instance.stem}.json", folder / f"{instance.stem}.kdp"
    data.write_text(json.dumps(KINDS[kind].read(instance)))
    model.write_text((MODELS / KINDS[kind].model).read_text().replace('"instance.json"', json.dumps(data.name)))
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", type=Path, help=f"a folder with some of the folders {', '.join(KINDS)}")
    parser.add_argument("output", type=Path, help="gets KIND/NAME.kdp and KIND/NAME.json for each instance")
    arguments = parser.parse_args()
    for kind in KINDS:
        for instance in sorted((arguments.instances / kind).glob("*")):
            prepare(kind, instance, arguments.output / kind)


if __name__ == "__main__":
    main()
