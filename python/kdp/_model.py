"""The model, and the questions that it answers."""

import json
import operator
import os
import threading
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NoReturn, SupportsFloat, cast

from . import _answers, _kdp, _matrix
from ._answers import Answer, CheckAnswer, Results, SolveAnswer, WhyAnswer
from ._data import Habits, Reader, belongs
from ._errors import InternalError, ModelError, ModelWarning, Stopped
from ._parts import Diagnostic, Progress

Callback = Callable[[Progress], object]
Data = Mapping[str, object]

MOST_DRAWN = 10


@dataclass
class Settings:
    threads: int
    limit_factor: int
    member_memory: int | None

    @classmethod
    def of(cls, threads: int | None, limit_factor: int = 1, member_memory: int | None = None) -> "Settings":
        for name, value, least in (
            ("threads", threads, 0),
            ("limit_factor", limit_factor, 1),
            ("member_memory", member_memory, 1),
        ):
            if value is not None and operator.index(value) < least:
                raise ValueError(f"{name} is at least {least}, not {value}")
        return cls(threads or 0, limit_factor, member_memory)


def limits(time_limit: float | None, callback: Callback | None = None) -> "_kdp._Limits":
    if time_limit is not None and not isinstance(time_limit, SupportsFloat):
        raise TypeError(f"time_limit is a number of seconds, not {time_limit!r}")
    if time_limit is not None and not time_limit >= 0:
        raise ValueError(f"time_limit is a number of seconds that is not negative, not {time_limit!r}")
    if callback is None:
        return time_limit, None
    if not callable(callback):
        raise TypeError(f"callback is a function of a kdp.Progress, not {callback!r}")

    def listener(best: Fraction | None, bound: Fraction | None, nodes: int, members: int) -> bool:
        # Only `True` stops it, since a callback may well end in a call that returns a count.
        wish = callback(Progress(best, bound, nodes, members))
        return wish is True or (belongs(wish, "numpy", "bool_") and bool(wish))

    return time_limit, listener


def fail(errors: list[Diagnostic], is_interrupted: bool) -> NoReturn:
    codes = {own.code for own in errors}
    if is_interrupted and "kdp::stopped" in codes:
        raise KeyboardInterrupt
    kind = InternalError if "kdp::internal" in codes else Stopped if codes == {"kdp::stopped"} else ModelError
    hidden = [f"{len(errors) - MOST_DRAWN} more are in `diagnostics`."] * (len(errors) > MOST_DRAWN)
    raise kind("\n\n".join([*map(str, errors[:MOST_DRAWN]), *hidden]), errors)


class Model:
    """A model in kdp's language, with its data.

    A name in `data` replaces the `let` of that name, or declares it. The source's own `solve`, `check`, `why`, `print` and
    `show` are passed over, and so is any `require` or `forbid` after the first of its questions.

    `time_limit` is for building the model. `threads` is for its searches, which otherwise use all cores. `limit_factor`
    multiplies the limits on its size, and `member_memory` caps the bytes for the search among `paths` and `packs`.

    Calls from several threads take turns. Each releases the GIL, so different models are solved side by side.
    """

    def __init__(
        self,
        source: str = "",
        data: Data | None = None,
        *,
        time_limit: float | None = None,
        threads: int | None = None,
        limit_factor: int = 1,
        member_memory: int | None = None,
    ) -> None:
        if not isinstance(source, str):
            raise TypeError(f"the source is a string, not a {type(source).__name__}; `Model.from_file` reads a file")
        if source.endswith(".kdp") and "\n" not in source and os.path.isfile(source):
            raise ModelError(f"{source} is a file's name, and no model; `Model.from_file` reads it")
        self._give(data, Settings.of(threads, limit_factor, member_memory))
        if source.strip():
            self._call(lambda own: own.load("<model>", source, limits(time_limit)))

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        data: Data | None = None,
        *,
        format: str | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        limit_factor: int = 1,
        member_memory: int | None = None,
    ) -> "Model":
        """Reads a model, whose data files are looked for beside it. It may also be an LP, MPS or OPB file."""
        model = cls.__new__(cls)
        model._give(data, Settings.of(threads, limit_factor, member_memory))
        model._call(lambda own: own.load_file(os.fspath(path), format, limits(time_limit)))
        return model

    @classmethod
    def from_combinations(
        cls,
        combinations: Iterable[Iterable[Hashable]] | Mapping[Any, Iterable[Hashable]],
        *,
        costs: object = None,
        values: object = None,
        at_least: object = 1,
        at_most: object = 1,
        up_to: object = 1,
        items: Iterable[Hashable] | None = None,
        threads: int | None = None,
    ) -> "Model":
        """A model of combinations that were generated in Python, each a list of items or a dict of their amounts.

        They are named by the keys of a dict, or else `x0`, `x1` and so on. `costs` or `values`, and `up_to`, are for the
        combinations, and `at_least` and `at_most` for the items. Each is one number, a list or a dict, and a limit may be
        `None`. Give `items` if one that no combination uses must not be overlooked.
        """
        names = list(combinations) if isinstance(combinations, Mapping) else None
        entries = _matrix.from_lists(
            combinations.values() if isinstance(combinations, Mapping) else combinations, items
        )
        return cls._built(_matrix.lay_out(entries, names, costs, values, at_least, at_most, up_to), threads)

    @classmethod
    def from_matrix(
        cls,
        matrix: object,
        *,
        costs: object = None,
        values: object = None,
        at_least: object = 1,
        at_most: object = 1,
        up_to: object = 1,
        items: Iterable[Hashable] | None = None,
        names: Iterable[Hashable] | None = None,
        threads: int | None = None,
    ) -> "Model":
        """Like `from_combinations`, for a sparse or dense matrix with a row for each item and a column for each combination.

        Without `items` and `names`, they are `r0`, `r1` … and `x0`, `x1` …, or the labels of a frame.
        """
        if belongs(matrix, "pandas", "DataFrame"):
            frame: Any = matrix
            items = frame.index if items is None and not belongs(frame.index, "pandas", "RangeIndex") else items
            names = frame.columns if names is None and not belongs(frame.columns, "pandas", "RangeIndex") else names
        if belongs(matrix, "polars", "DataFrame") and names is None:
            names = cast(Any, matrix).columns
        entries = _matrix.from_array(matrix, items)
        return cls._built(_matrix.lay_out(entries, names, costs, values, at_least, at_most, up_to), threads)

    @classmethod
    def _built(cls, matrix: _matrix.Matrix, threads: int | None) -> "Model":
        model = cls.__new__(cls)
        model._hold(_kdp.Interpreter.from_matrix(Settings.of(threads), matrix), Habits())
        return model

    def _give(self, data: Data | None, settings: Settings) -> None:
        if data is not None and not (
            isinstance(data, Mapping) and all(isinstance(name, str) and name for name in data)
        ):
            raise TypeError('data is a dict from names to values, as in `data={"offers": frame}`')
        reader = Reader()
        plain = [(name, reader.read(value)) for name, value in (data or {}).items()]
        self._hold(_kdp.Interpreter(settings, plain), reader.habits)

    def _hold(self, interpreter: _kdp.Interpreter, habits: Habits) -> None:
        self._interpreter, self._habits = interpreter, habits
        self._lock, self._process = threading.RLock(), os.getpid()

    def solve(self, time_limit: float | None = None, *, callback: Callback | None = None) -> SolveAnswer:
        """Finds the best selection. An infeasible model is an answer too, with its conflict.

        `callback` hears a `Progress` a few times a second, on the caller's thread, and may return `True` to stop. That,
        the time limit in seconds, and Ctrl-C all leave an answer with the best selection so far.
        """
        return cast(SolveAnswer, self._call(lambda own: own.solve(limits(time_limit, callback)))[0])

    def check(
        self, candidate: str | None = None, *, time_limit: float | None = None, callback: Callback | None = None
    ) -> CheckAnswer:
        """Shows why the optimum is one, or judges the candidate of this name."""
        return cast(CheckAnswer, self._call(lambda own: own.check(candidate, limits(time_limit, callback)))[0])

    def why(self, combination: str, *, time_limit: float | None = None, callback: Callback | None = None) -> WhyAnswer:
        """Says what it would cost to take a combination, or to do without it. It is named as in `answer.selection`."""
        return cast(WhyAnswer, self._call(lambda own: own.why(combination, limits(time_limit, callback)))[0])

    def run(self, statements: str, *, time_limit: float | None = None, callback: Callback | None = None) -> Results:
        """Adds statements to the model, and gives the results of their commands. After an error, none is added."""
        return self._call(lambda own: own.run("<run>", statements, limits(time_limit, callback)))

    def _call(self, call: Callable[[_kdp.Interpreter], _kdp.Report], warns: bool = True) -> Results:
        if self._process != os.getpid():
            raise RuntimeError("a model does not survive a fork; make it in the process that uses it")
        with self._lock:
            report = call(self._interpreter)
        document = json.loads(report.document)
        diagnostics = list(map(Diagnostic._read, document["diagnostics"], report.drawings))
        results, claimed = Results(), set[int]()
        for own, details in zip(document["results"], report.details, strict=True):
            results.append(result := _answers.read(own, details, self._habits))
            if isinstance(result, Answer):
                start, end = details.diagnostics()
                result.diagnostics, result.interrupted = diagnostics[start:end], report.is_interrupted
                claimed.update(range(start, end))
        loose = [own for place, own in enumerate(diagnostics) if place not in claimed]
        # A `show` after an infeasible `solve` is an error too, but that must not hide the conflict.
        is_remark = any(isinstance(own, Answer) for own in results) or document["ending"] != "bad_input"
        errors = [
            own for own in loose if own.severity == "error" and not (is_remark and own.code == "kdp::no_selection")
        ]
        if errors:
            fail(errors, report.is_interrupted)
        if report.is_interrupted and not any(isinstance(own, Answer) for own in results):
            raise KeyboardInterrupt
        for own in loose if warns else ():
            warnings.warn(own.text, ModelWarning, stacklevel=3)
        return results

    def __repr__(self) -> str:
        return "<kdp.Model>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a kdp.Model cannot be pickled or copied, though its answers can; pass on its source and data")
