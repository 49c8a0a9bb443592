"""kdp as a solver for PuLP: `problem.solve(kdp.pulp.KDP())`."""

import contextlib
import copy
import dataclasses
import re
import time
from fractions import Fraction
from typing import Any

try:
    import pulp
except ImportError as error:
    raise ImportError("kdp.pulp needs PuLP: pip install pulp") from error

from ._answers import SolveAnswer
from ._errors import Error, ModelError
from ._lp import IS_PULP_4, Text, identity
from ._model import Model, limits
from ._parts import Conflict, Loosening, Progress, written

__all__ = ["KDP", "conflict"]

# Before PuLP 4, a stopped search with a solution is "Optimal", and only `sol_status` tells it apart.
STATUSES = {
    "optimal": ("LpStatusOptimal", "LpSolutionOptimal"),
    "feasible": ("LpStatusOptimal", "LpSolutionIntegerFeasible"),
    "infeasible": ("LpStatusInfeasible", "LpSolutionInfeasible"),
    "unbounded": ("LpStatusUnbounded", "LpSolutionUnbounded"),
    "unknown": ("LpStatusNotSolved", "LpSolutionNoSolutionFound"),
}
SECONDS_BETWEEN_LINES = 1.0


class KDP(pulp.LpSolver):  # type: ignore[misc]
    """Solves a problem exactly, in this process.

    `gapRel` and `gapAbs` let it stop early. With `warmStart`, it starts from the variables' present values if those are
    feasible. Options that only other solvers know are accepted, and have no effect.

    After a solve, `conflict` says why the problem is infeasible, if it is. `objective` and `bound` are exact.
    """

    name = "KDP"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        warmStart: bool = False,
        threads: int | None = None,
        gapRel: float | None = None,
        gapAbs: float | None = None,
        **others: Any,
    ) -> None:
        options = {"warmStart": warmStart, "threads": threads, "gapRel": gapRel, "gapAbs": gapAbs}
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options, **others)
        self.conflict: Conflict | None = None
        self.objective: Fraction | None = None
        self.bound: Fraction | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> "KDP":
        return copy.deepcopy(self)

    def actualSolve(self, lp: Any) -> Any:
        clocks, began = pulp.apis.core.clocks() if IS_PULP_4 else None, time.monotonic()
        self.conflict = self.objective = self.bound = None
        if not self.mip and lp.isMIP():
            raise pulp.PulpSolverError("KDP: mip=False asks for a relaxation, and kdp solves only integer problems")
        text = Text(lp)
        answer = self._solve(text, began)
        self.objective, self.bound = stated(answer.objective, text), stated(answer.bound, text)
        self.conflict = None if answer.conflict is None else renamed(answer.conflict, text)
        assign(answer, text)
        if self.msg:
            print(f"kdp: {answer.status}{standing(self.objective, self.bound)}, in {time.monotonic() - began:.2f} s")
            if self.conflict is not None:
                print(self.conflict)
        if not IS_PULP_4:
            lp.assignStatus(*(getattr(pulp, name) for name in STATUSES[answer.status]))
            return lp.status
        status, bound = pulp.LpSolveStatus[self._ending(answer)], None if self.bound is None else float(self.bound)
        return self.buildStats(lp, status, answer.selection is not None, start=clocks, best_bound=bound)

    def actualResolve(self, lp: Any) -> Any:
        return self.actualSolve(lp)

    def _ending(self, answer: SolveAnswer) -> str:
        if answer.status not in ("feasible", "unknown"):
            return answer.status.capitalize()
        return (
            "Interrupted"
            if answer.interrupted
            else "GapLimit"
            if self._is_near(self.objective, self.bound)
            else "TimeLimit"
        )

    def _is_near(self, best: Fraction | None, bound: Fraction | None) -> bool:
        if best is None or bound is None:
            return False
        allowed = max(self.optionsDict.get("gapAbs", 0), self.optionsDict.get("gapRel", 0) * abs(best))
        return bool(0 < abs(best - bound) <= allowed)

    def _solve(self, text: Text, began: float) -> SolveAnswer:
        try:
            return self._search(text, began)
        except Error as error:
            raise pulp.PulpSolverError(refusal(error, text)) from None

    def _search(self, text: Text, began: float) -> SolveAnswer:
        options, next_line = self.optionsDict, began + SECONDS_BETWEEN_LINES
        model = Model(threads=options.get("threads"))
        # Warnings would be about a text that the user has never seen.
        model._call(lambda own: own.load("problem.lp", text.text, limits(None)), warns=False)
        if options.get("warmStart"):
            # A start that cannot even be stated is infeasible, and like any such it is passed over.
            with contextlib.suppress(ModelError):
                model._call(lambda own: own.run("<start>", text.start(), limits(None)), warns=False)

        def listen(progress: Progress) -> bool:
            nonlocal next_line
            best, bound = stated(progress.best, text), stated(progress.bound, text)
            if self.msg and time.monotonic() >= next_line:
                next_line = time.monotonic() + SECONDS_BETWEEN_LINES
                print(f"kdp: {time.monotonic() - began:.0f} s, {progress.nodes:,} nodes{standing(best, bound)}")
            return self._is_near(best, bound)

        left = None if self.timeLimit is None else max(0.0, self.timeLimit - (time.monotonic() - began))
        is_heard = self.msg or options.get("gapAbs") or options.get("gapRel")
        return model.solve(time_limit=left, callback=listen if is_heard else None)


def conflict(problem: Any, *, timeLimit: float | None = None) -> Conflict | None:
    """Constraints of a problem that cannot all hold, by their names, or `None` if it is feasible.

    The problem is left as it is, and may have been solved by any solver or by none.
    """
    text = Text(problem, has_objective=False)
    answer = KDP(msg=False, timeLimit=timeLimit)._solve(text, time.monotonic())
    if answer.status == "unknown":
        raise (
            KeyboardInterrupt
            if answer.interrupted
            else TimeoutError("it is not settled whether the problem is feasible")
        )
    return None if answer.conflict is None else renamed(answer.conflict, text)


def stated(objective: Fraction | None, text: Text) -> Fraction | None:
    return None if objective is None else objective / text.scale + text.constant


def standing(best: Fraction | None, bound: Fraction | None) -> str:
    figures = {"objective": best, "bound": None if bound == best else bound}
    return "".join(f", {name} {written(own)}" for name, own in figures.items() if own is not None)


def refusal(error: Error, text: Text) -> str:
    said = " ".join(f"{own.message}; {own.help}." if own.help else own.message for own in error.diagnostics[:1])
    if text.has_fine_steps:
        said += " Some coefficients beside a continuous variable have all the digits of a float. Round them to a few decimals."
    return "KDP: " + re.sub(r"\bx(\d+)\b", lambda found: str(text.variables[int(found[1])].name), said or str(error))


def renamed(found: Conflict, text: Text) -> Conflict:
    def name(own: str) -> str:
        return text.origins[int(own[1:])][0] if own[0] == "c" else f"bounds of {text.variables[int(own[1:])].name}"

    def loosening(own: Loosening) -> Loosening:
        scale = text.origins[int(own.name[1:])][1] if own.name[0] == "c" else 1
        return Loosening(name(own.name), own.change, own.by / scale, None if own.to is None else own.to / scale)

    ways_out, is_unscaled = [], all(scale == 1 for _, scale in text.origins)
    for way in found.ways_out:
        loosen = list(map(loosening, way.loosen))
        total, is_cheapest = sum((own.by for own in loosen), Fraction()), way.cheapest and is_unscaled
        ways_out.append(dataclasses.replace(way, loosen=loosen, total=total, cheapest=is_cheapest))
    return dataclasses.replace(found, items=list(dict.fromkeys(map(name, found.items))), ways_out=ways_out)


def assign(answer: SolveAnswer, text: Text) -> None:
    """Sets values and slacks, or clears them, so that those of an earlier solve cannot be mistaken for this one's."""
    is_solved = answer.selection is not None
    for variable in text.variables:
        variable.varValue, variable.dj = 0.0 if is_solved else None, None
    values: dict[int, float] = {}
    for name, value in [*(answer.selection or {}).items(), *answer.continuous.items()]:
        variable = text.variables[int(name[1:])]
        variable.varValue = values[identity(variable)] = float(value)
    for (_, constraint), row in zip(text.constraints, text.rows, strict=True):
        terms = [float(own) * values[key] for key, own in row if key in values]
        constraint.slack, constraint.pi = 0.0 - float(constraint.constant) - sum(terms) if is_solved else None, None
