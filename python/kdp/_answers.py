"""The results of commands. Each stays as it is when its model changes, and can be pickled."""

from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from . import _frames, _html, _kdp
from ._data import Habits
from ._frames import Family, Library, Member, Taken
from ._parts import BrokenLimit, Conflict, Cross, Diagnostic, Document, Goal, Penalty, Swap, number, numbers, written

# A picture of a `solve` takes a check, which a notebook should not have to wait for.
PICTURE_SECONDS = 2.0


class Selected:
    """A selection, if there is one."""

    def __init__(self, document: Document) -> None:
        #: The value or cost of the selection.
        self.objective: Fraction | None = number(document, "objective")
        #: The names of the combinations taken, with their counts. `None` if there is no selection.
        self.selection: dict[str, int] | None = document.get("selection")
        #: The continuous variables of an imported model that are not 0.
        self.continuous: dict[str, Fraction] = numbers(document, "continuous")
        self.goals = [
            Goal(own["name"], number(own, "objective"), number(own, "bound")) for own in document.get("goals", ())
        ]
        #: The wishes that the selection breaks.
        self.penalties = [
            Penalty(own["name"], Fraction(own["by"]), Fraction(own["penalty"])) for own in document.get("penalties", ())
        ]

    def __repr__(self) -> str:
        objective = "none" if self.objective is None else written(self.objective)
        return f"<kdp.{type(self).__name__}: objective {objective}, {len(self.selection or ())} taken>"


class Tabled(Selected):
    """A selection whose members can be laid out."""

    def __init__(self, document: Document, details: _kdp.Details, habits: Habits, rank: int = 0) -> None:
        super().__init__(document)
        self._details: _kdp.Details | None = details
        self._habits, self._rank = habits, rank

    @cached_property
    def _taken(self) -> Taken:
        assert self._details is not None
        families = {name: Family(labels, is_described) for name, labels, is_described in self._details.families()}
        members = [Member(*own) for own in self._details.members(self._rank)]
        return Taken(members, families, self._details.measure(), self._habits)

    def rows(self, family: str | None = None) -> list[dict[str, Any]]:
        """The rows of `frame`, with exact numbers, and without any library."""
        return _frames.rows(self._taken.columns(family))

    def frame(self, family: str | None = None, *, library: Library | None = None) -> Any:
        """A family's members taken: a column for each label, then `count`, and the `cost` or `value` of one.

        A position without a label is `index_1` and so on. For `paths` and `packs`, the column `labels` lists those of the
        steps or parts. Without a family, it has all that is taken, by name. Without a selection, it has no rows.
        It is a Polars frame if the data came from Polars alone, and else a pandas frame.
        """
        return _frames.frame(self._taken.columns(family), library, self._habits)

    def _tables(self) -> str:
        taken = self._taken
        families = dict.fromkeys(own.family for own in taken.members if own.family is not None)
        tables = [_html.table(name, taken.columns(name)) for name in families]
        plain = [own for own in taken.members if own.family is None]
        return "".join(tables) + (_html.table("taken", taken.named(plain)) if plain else "")

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_taken": self._taken, "_details": None}


class Solution(Tabled):
    """One selection of a ranking."""

    def _repr_html_(self) -> str:
        return _html.block(_html.heading(f"objective {written(self.objective or Fraction())}"), self._tables())


class Answer(Tabled):
    """What `solve`, `check` and `why` have in common. It prints as the command line's answer does."""

    status: str

    def __init__(self, document: Document, details: _kdp.Details, habits: Habits) -> None:
        super().__init__(document, details, habits)
        #: The result as `kdp --json` gives it, with every field.
        self.json = document
        self.status = document["status"]
        #: No selection is better than this.
        self.bound: Fraction | None = number(document, "bound")
        #: Why there is no selection, if the model is infeasible.
        self.conflict: Conflict | None = Conflict._read(document) if "conflict" in document else None
        #: What can be added to the counts for ever, if the model is unbounded.
        self.direction: dict[str, Fraction] = numbers(document, "direction")
        #: Whether a time limit, a callback or Ctrl-C cut it short.
        self.stopped: bool = document.get("stopped", False)
        #: Whether Ctrl-C came during the call.
        self.interrupted = False
        self.seconds: float = document["stats"]["seconds"]
        self.nodes: int = document["stats"]["nodes"]
        #: What the answer says at places in the source.
        self.diagnostics: list[Diagnostic] = []

    @cached_property
    def _text(self) -> str:
        assert self._details is not None
        return self._details.text().rstrip()

    @cached_property
    def _picture(self) -> str:
        is_quick = self.status == "optimal" and self.seconds < PICTURE_SECONDS
        if self._details is None or not (is_quick or isinstance(self, CheckAnswer)):
            return ""
        return self._details.picture(PICTURE_SECONDS) or ""

    def __getstate__(self) -> dict[str, object]:
        picture = {"_picture": self._picture} if isinstance(self, CheckAnswer) else {}
        return {**super().__getstate__(), **picture, "_text": self._text}

    def __str__(self) -> str:
        return "\n\n".join([self._text, *map(str, self.diagnostics)])

    def __repr__(self) -> str:
        return f"<kdp.{type(self).__name__} {self._text.splitlines()[0]}>"

    def _repr_html_(self) -> str:
        summary, _, rest = self._text.partition("\n")
        tables = self._tables()
        if not isinstance(self, SolveAnswer) or self.selections or not tables:
            body = _html.preformatted(rest) + (tables if isinstance(self, CheckAnswer) else "")
        else:
            wishes = [(own.name, own.by, own.penalty) for own in self.penalties]
            columns = {name: [own[place] for own in wishes] for place, name in enumerate(("wish", "by", "penalty"))}
            body = tables + (_html.table("broken wishes", columns) if wishes else "") + _html.folded("As text", rest)
        notes = [
            _html.preformatted(own.text) if own.severity == "error" else _html.folded(own.message, own.text)
            for own in self.diagnostics
        ]
        return _html.block(_html.heading(summary), body, self._picture, *notes)


def swaps(document: Document) -> list[Swap]:
    return [Swap(own["out"], own["in"], own["items"], Fraction(own["change"])) for own in document.get("swaps", ())]


class SolveAnswer(Answer):
    """The answer to `solve`. It is `feasible` if it was stopped with a selection in hand, and `unknown` if with none."""

    status: Literal["optimal", "infeasible", "feasible", "unknown", "unbounded"]

    def __init__(self, document: Document, details: _kdp.Details, habits: Habits) -> None:
        super().__init__(document, details, habits)
        #: For `solve best` and `solve all`, best first.
        self.selections = [
            Solution(own, details, habits, rank) for rank, own in enumerate(document.get("selections", ()))
        ]


class CheckAnswer(Answer):
    """The answer to `check`. Its selection is the one that was checked."""

    def __init__(self, document: Document, details: _kdp.Details, habits: Habits) -> None:
        super().__init__(document, details, habits)
        self.candidate: str | None = document["candidate"]
        #: The weight of each item and rule.
        self.weights = numbers(document, "weights")
        self.crosses = [Cross._read(own) for own in document["crosses"]]
        #: The limits that the candidate breaks.
        self.broken = [BrokenLimit._read(own) for own in document.get("broken", ())]
        #: A better selection, and the swaps that lead to it.
        self.improved = Selected(document["improved"]) if "improved" in document else None
        self.swaps = swaps(document)


class WhyAnswer(Answer):
    """The answer to `why`. Its selection is the best with the combination, or without it if the optimum has it."""

    def __init__(self, document: Document, details: _kdp.Details, habits: Habits) -> None:
        super().__init__(document, details, habits)
        self.combination: str = document["combination"]
        #: Whether the optimum has it.
        self.selected: bool = document["selected"]
        #: How much worse the selection is than the optimum. With goals, it is in the first that differs, `goal`.
        self.loss: Fraction | None = number(document, "loss")
        self.goal: str | None = document.get("goal")
        #: The optimum, and the swaps that lead away from it.
        self.optimum = Selected(document["optimum"]) if "optimum" in document else None
        self.swaps = swaps(document)


class Table:
    """The result of `show`."""

    def __init__(self, document: Document, details: _kdp.Details, habits: Habits) -> None:
        self.title: str = document["title"]
        self._columns, self._habits = _frames.distinct(details.table(), habits), habits
        self._text = details.text().rstrip()

    def rows(self) -> list[dict[str, Any]]:
        """The rows, with exact numbers. An empty cell is `None`."""
        return _frames.rows(self._columns)

    def frame(self, *, library: Library | None = None) -> Any:
        """The table as a pandas or Polars frame."""
        return _frames.frame(self._columns, library, self._habits)

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<kdp.Table {self._text.splitlines()[0]}>"

    def _repr_html_(self) -> str:
        return _html.block(_html.table(self.title, self._columns))


class Printed(str):
    """The result of `print`."""

    def _repr_html_(self) -> str:
        return _html.block(_html.preformatted(self))


Result = SolveAnswer | CheckAnswer | WhyAnswer | Table | Printed


class Results(list[Result]):
    """A result for each command of a run, apart from `require`, `forbid` and `release`."""

    def __str__(self) -> str:
        return "\n\n".join(map(str, self))

    def _repr_html_(self) -> str:
        return _html.block(*(own._repr_html_() for own in self))


def read(document: Document, details: _kdp.Details, habits: Habits) -> Result:
    if document["command"] == "print":
        return Printed(document["value"])
    kinds: dict[str, type[SolveAnswer | CheckAnswer | WhyAnswer | Table]]
    kinds = {"solve": SolveAnswer, "check": CheckAnswer, "why": WhyAnswer, "show": Table}
    return kinds[document["command"]](document, details, habits)
