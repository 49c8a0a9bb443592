"""Selections as columns, and columns as the frames of pandas and Polars."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal, NamedTuple

from ._data import Habits

Library = Literal["pandas", "polars"]
Columns = dict[str, list[Any]]


class Family(NamedTuple):
    labels: list[str | None]
    is_described: bool


class Member(NamedTuple):
    name: str
    family: str | None
    keys: Sequence[object]
    moves: Sequence[object]
    times: int | Fraction
    worth: int | Fraction


@dataclass
class Taken:
    """A selection's members, with what it takes to lay them out."""

    members: list[Member]
    families: dict[str, Family]
    measure: str
    habits: Habits

    def columns(self, name: str | None) -> Columns:
        if name is None:
            return self.named(self.members)
        if name not in self.families:
            known = f"its families are {', '.join(self.families)}" if self.families else "it has none"
            raise KeyError(f"the model has no family {name!r}; {known}. Without a name, all that is taken is given")
        family, members = self.families[name], [own for own in self.members if own.family == name]
        width = max([len(family.labels), *(len(own.keys) for own in members)])
        columns: list[tuple[str, Sequence[Any]]] = []
        for place, label in enumerate(family.labels + [None] * (width - len(family.labels))):
            cells = [own.keys[place] if place < len(own.keys) else None for own in members]
            columns.append((label or f"index_{place + 1}", cells))
        if family.is_described:
            columns.append(("labels", [revived(own.moves, self.habits) for own in members]))
        return distinct(columns + self.amounts(members), self.habits)

    def named(self, members: list[Member]) -> Columns:
        return dict([("combination", [own.name for own in members]), *self.amounts(members)])

    def amounts(self, members: list[Member]) -> list[tuple[str, list[Any]]]:
        return [("count", [own.times for own in members]), (self.measure, [own.worth for own in members])]


def distinct(columns: Sequence[tuple[str, Sequence[Any]]], habits: Habits) -> Columns:
    """A later column that has the name of an earlier one gets an underscore."""
    named: Columns = {}
    for name, cells in columns:
        while name in named:
            name += "_"
        named[name] = revived(cells, habits)
    return named


def revived(cells: Sequence[Any], habits: Habits) -> list[Any]:
    """Dates and times go back in the type that they came in. Those that came as strings stay strings."""
    kind = next((habits.moments[own] for own in cells if isinstance(own, str) and own in habits.moments), None)
    if kind is None:
        return list(cells)
    plain = next(own for own in (datetime.datetime, datetime.date, datetime.time) if issubclass(kind, own))
    try:
        return [None if own is None else plain.fromisoformat(own) for own in cells]
    except (TypeError, ValueError):
        return list(cells)


def rows(columns: Columns) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def floated(cells: list[Any]) -> list[Any]:
    """Neither library can calculate with fractions, so a column that has any becomes one of floats."""
    kinds = set(map(type, cells))
    if list in kinds:
        return [floated(own) for own in cells]
    return [float(own) if type(own) in (int, Fraction) else own for own in cells] if Fraction in kinds else cells


def frame(columns: Columns, library: Library | None, habits: Habits) -> Any:
    if library is None:
        order: tuple[Library, ...] = ("polars",) if habits.libraries == {"polars"} else ("pandas", "polars")
        library = next((own for own in order if find_spec(own)), None)
        if library is None:
            raise ImportError("a frame needs pandas or Polars; `rows` gives the same as a list of dicts")
    if library not in ("pandas", "polars"):
        raise ValueError(f"the library is 'pandas' or 'polars', not {library!r}")
    module, columns = import_module(library), {name: floated(cells) for name, cells in columns.items()}
    if library == "polars":
        return module.DataFrame([module.Series(name, cells, strict=False) for name, cells in columns.items()])

    def dtype(cells: list[Any]) -> str | None:
        return "Int64" if set(map(type, cells)) == {int, type(None)} else None

    return module.DataFrame({name: module.Series(cells, dtype=dtype(cells)) for name, cells in columns.items()})
