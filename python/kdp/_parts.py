"""The plain records that answers are made of. Numbers in them are exact."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

Document = Mapping[str, Any]


def number(document: Document, key: str) -> Fraction | None:
    text = document.get(key)
    return None if text is None else Fraction(text)


def numbers(document: Document, key: str) -> dict[str, Fraction]:
    return {name: Fraction(text) for name, text in document.get(key, {}).items()}


def written(exact: Fraction) -> str:
    """A short decimal if there is one, and else a fraction."""
    short = Decimal(exact.numerator) / exact.denominator
    return f"{short:f}" if short == exact else str(exact)


@dataclass(frozen=True)
class Label:
    """A place that a diagnostic is about. In a frame, `file` is its name and `line` its row. Both count from 1."""

    file: str
    line: int
    column: int
    message: str


@dataclass(frozen=True)
class Diagnostic:
    """An error, a warning or a remark. It prints with its labels under the source."""

    code: str
    severity: Literal["error", "warning", "advice"]
    message: str
    help: str | None
    labels: list[Label] = field(repr=False)
    text: str = field(repr=False)

    @classmethod
    def _read(cls, own: Document, text: str) -> "Diagnostic":
        labels = [Label(label["file"], label["line"], label["column"], label["message"]) for label in own["labels"]]
        return cls(own["code"], own["severity"], own["message"], own.get("help"), labels, text)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Progress:
    """The state of a running search. With goals, `best` and `bound` are of the one that is being optimised."""

    best: Fraction | None
    bound: Fraction | None
    nodes: int
    members: int


@dataclass(frozen=True)
class Goal:
    """How a selection does in one goal."""

    name: str
    objective: Fraction | None
    bound: Fraction | None


@dataclass(frozen=True)
class Penalty:
    """A broken wish: how far it is missed, and what that costs."""

    name: str
    by: Fraction
    penalty: Fraction


@dataclass(frozen=True)
class Loosening:
    """One change of a way out. `to` is the new limit."""

    name: str
    change: Literal["lower", "raise", "give_up", "release"]
    by: Fraction
    to: Fraction | None

    def __str__(self) -> str:
        return f"{self.change.replace('_', ' ')} {self.name}" + ("" if self.to is None else f" to {written(self.to)}")


@dataclass(frozen=True)
class WayOut:
    """Changes that together give an infeasible model a selection."""

    loosen: list[Loosening]
    total: Fraction
    cheapest: bool
    family: str | None

    @classmethod
    def _read(cls, own: Document) -> "WayOut":
        loosen = [
            Loosening(one["name"], one["change"], Fraction(one["by"]), number(one, "to")) for one in own["loosen"]
        ]
        return cls(loosen, Fraction(own["total"]), own["cheapest"], own.get("family"))

    def __str__(self) -> str:
        return ", ".join(map(str, self.loosen))


@dataclass(frozen=True)
class Conflict:
    """Limits that no selection meets together. Iterating gives all their names.

    `items` are items and rules. `required` and `forbidden` are combinations whose `require` or `forbid` is part of it.
    If it is `irreducible`, the rest can be met once any one is dropped.
    """

    items: list[str]
    required: list[str]
    forbidden: list[str]
    irreducible: bool
    ways_out: list[WayOut]

    @classmethod
    def _read(cls, own: Document) -> "Conflict":
        required, forbidden = own.get("conflict_required", []), own.get("conflict_forbidden", [])
        ways_out = [WayOut._read(way) for way in own.get("ways_out", [])]
        return cls(own["conflict"], required, forbidden, own["irreducible"], ways_out)

    def __iter__(self) -> Iterator[str]:
        return iter(self.items + self.required + self.forbidden)

    def __len__(self) -> int:
        return len(self.items) + len(self.required) + len(self.forbidden)

    def __str__(self) -> str:
        demands = [f"require {name}" for name in self.required] + [f"forbid {name}" for name in self.forbidden]
        ways = [f"a way out: {way}" for way in self.ways_out]
        return "\n".join(["these cannot all hold: " + ", ".join(self.items + demands), *ways])


@dataclass(frozen=True)
class Swap:
    """Combinations that change places because they share `items`, and what that adds to the objective."""

    dropped: dict[str, int]
    taken: dict[str, int]
    items: list[str]
    change: Fraction


@dataclass(frozen=True)
class Cross:
    """A combination that the weights could not exclude, and what a search then made of it."""

    combination: str
    ratio: Fraction | None
    margin: Fraction
    outcome: str
    best: Fraction | None

    @classmethod
    def _read(cls, own: Document) -> "Cross":
        return cls(
            own["combination"], number(own, "ratio"), Fraction(own["margin"]), own["outcome"], number(own, "best")
        )


@dataclass(frozen=True)
class BrokenLimit:
    """A limit of an item, a rule or a count that a candidate breaks. `by` has the combinations that bear on it."""

    name: str
    used: Fraction
    at_least: Fraction | None
    at_most: Fraction | None
    by: dict[str, int]

    @classmethod
    def _read(cls, own: Document) -> "BrokenLimit":
        name = own.get("item") or own.get("rule") or own["combination"]
        return cls(name, Fraction(own["used"]), number(own, "at_least"), number(own, "at_most"), own.get("by", {}))
