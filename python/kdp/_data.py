"""Makes users' data plain enough for the compiled module: numbers, strings, lists, and the records below.

No library is imported here. If an object belongs to one, that library has been imported already.
"""

import dataclasses
import datetime
import enum
import numbers
import os
import sys
from array import array as Array
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import chain, pairwise
from typing import Any

from . import _kdp

SCALARS = frozenset({type(None), bool, int, float, str, Fraction})
# No value of one of these types equals a value of another.
TEXTUAL = frozenset({type(None), float, str})
DEEPEST = 60
# A column longer than this is coded if a sample of about this size has repeats.
SAMPLE = 10_000


@dataclass
class Coded:
    """A column's distinct values, and for each row the place of its own, in 32 bits."""

    values: Sequence[object]
    codes: bytes


@dataclass
class Columns:
    columns: Sequence[tuple[str, Sequence[object] | Coded]]


@dataclass
class Pairs:
    keys: Sequence[object]
    values: Sequence[object]


@dataclass
class Refusal:
    """Stands for what cannot be used. The compiled module raises the error, since it knows the place."""

    reason: str


class TooDeep(Exception):
    pass


def belongs(value: object, library: str, *kinds: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, kind) for kind in kinds))


def is_sparse(value: object) -> bool:
    return (module := sys.modules.get("scipy.sparse")) is not None and bool(module.issparse(value))


def fields_of(value: Any) -> Mapping[Any, object] | None:
    """The fields of something that could be a row."""
    if isinstance(value, Mapping):
        return value
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {own.name: getattr(value, own.name) for own in dataclasses.fields(value)}
    return None


def has_labels(index: Any) -> bool:
    """Whether a pandas index says more than where the rows once stood."""
    return any(name is not None for name in index.names) or (len(index) > 0 and index.dtype.kind not in "iu")


@dataclass
class Habits:
    """How the data came, so that answers can go back the same way."""

    libraries: set[str] = field(default_factory=set)
    # The text that each date or time became, with the type to give back.
    moments: dict[str, type] = field(default_factory=dict)


class Reader:
    def __init__(self) -> None:
        self.habits = Habits()

    def read(self, value: object) -> object:
        try:
            return self.each([value], 0)[0]
        except TooDeep:
            return Refusal(f"it holds itself, or is nested more than {DEEPEST} deep")

    def each(self, values: Sequence[Any], depth: int) -> Sequence[object]:
        """The elements of a list, or the cells of a column."""
        if depth > DEEPEST:
            raise TooDeep
        kinds = set(map(type, values))
        if kinds <= SCALARS or (kinds <= {list, tuple} and set(map(type, chain.from_iterable(values))) <= SCALARS):
            return values
        # pandas and NumPy have no type for a date, so their timestamps stand for dates if all are at midnight.
        stamps = {kind for kind in kinds if kind.__name__ in ("Timestamp", "datetime64")}
        are_dates = not stamps or all(is_midnight(own) for own in values if type(own) in stamps)
        return [own if type(own) in SCALARS else self.one(own, depth + 1, are_dates) for own in values]

    def one(self, value: Any, depth: int, are_dates: bool) -> object:
        if isinstance(value, enum.Enum):
            return self.each([value.value], depth)[0]
        if isinstance(value, str | float):
            return value
        if isinstance(value, Decimal):
            return exact(value)
        if type(value) is list or type(value) is tuple:
            return self.listed(value, depth)
        if (pandas := sys.modules.get("pandas")) and (value is pandas.NA or value is pandas.NaT):
            return None
        if belongs(value, "numpy", "generic"):
            return self.array(sys.modules["numpy"].array([value]), depth, are_dates)[0]
        if isinstance(value, datetime.date | datetime.time):
            return self.moment(value, are_dates and belongs(value, "pandas", "Timestamp"))
        if isinstance(value, datetime.timedelta):
            return DURATION
        if isinstance(value, numbers.Number):
            return exact(value)
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        if isinstance(value, bytes | bytearray):
            return Refusal("bytes are no text; decode them")
        return self.collection(value, depth)

    def collection(self, value: Any, depth: int) -> object:
        if (fields := fields_of(value)) is not None:
            return Pairs(self.each(list(fields), depth), self.each(list(fields.values()), depth))
        if belongs(value, "pandas", "DataFrame", "Series", "Index"):
            self.habits.libraries.add("pandas")
            return self.pandas(value, depth)
        if belongs(value, "polars", "DataFrame", "Series", "LazyFrame"):
            self.habits.libraries.add("polars")
            return self.polars(value, depth)
        if belongs(value, "pyarrow", "Table"):
            return Columns([(name, self.each(value[name].to_pylist(), depth)) for name in value.column_names])
        if belongs(value, "numpy", "ndarray"):
            if value.dtype.names and value.ndim == 1:
                return Columns([(name, self.array(value[name], depth)) for name in value.dtype.names])
            return self.array(value.reshape(1), depth)[0] if value.ndim == 0 else self.array(value, depth)
        if is_sparse(value) and value.ndim == 2:
            return self.sparse(value, depth)
        if isinstance(value, Set) and not isinstance(value, type({}.keys()) | type({}.items())):
            return self.listed(in_order(value), depth)
        if isinstance(value, Iterable):
            return self.listed(list(value), depth)
        return Refusal(f"kdp has nothing like a {type(value).__name__}; turn it into a number or a string")

    def listed(self, values: Sequence[Any], depth: int) -> object:
        """Records with the same fields become a table, whose faults can name their rows."""
        first = fields_of(values[0]) if values else None
        if first and all(isinstance(name, str) for name in first):
            rows = [own for own in map(fields_of, values) if own is not None and own.keys() == first.keys()]
            if len(rows) == len(values):
                return Columns([(name, coded(self.each([row[name] for row in rows], depth))) for name in first])
        return self.each(values, depth)

    def moment(self, value: datetime.date | datetime.time, is_date: bool) -> object:
        if isinstance(value, datetime.datetime | datetime.time):
            if value.tzinfo is not None:
                return Refusal(f"{value} has a time zone, and kdp has none; convert it to local time without one")
            if value.microsecond or getattr(value, "nanosecond", 0):
                return Refusal(f"{value} has a fraction of a second; round it to seconds")
            text = f"{value.hour:02}:{value.minute:02}" + (f":{value.second:02}" if value.second else "")
            if isinstance(value, datetime.datetime):
                text = value.date().isoformat() + ("" if is_date else f" {text}")
        else:
            text = value.isoformat()
        self.habits.moments[text] = datetime.datetime if isinstance(value, datetime.datetime) else type(value)
        return text

    def array(self, array: Any, depth: int, may_be_dates: bool = True) -> Sequence[object]:
        numpy, kind = sys.modules["numpy"], array.dtype.kind
        if array.ndim > 1:
            rows = numpy.asarray(array) if isinstance(array, numpy.matrix) else array
            return array.tolist() if kind in "biu" else [self.array(row, depth + 1) for row in rows]
        if kind == "f" and array.itemsize != 8:
            if array.itemsize == 4:
                return _kdp.widen(array.tolist())
            return [None if own is None else exact(Decimal(own)) for own in array.astype(str).tolist()]
        if kind == "m":
            return [None if own is None else DURATION for own in array.tolist()]
        if kind == "M":
            return self.stamps(array, may_be_dates)
        values: list[object] = array.tolist()
        return values if kind in "biufU" else self.each(values, depth)

    def stamps(self, array: Any, may_be_dates: bool) -> list[object]:
        numpy = sys.modules["numpy"]
        distinct, places = numpy.unique(array, return_inverse=True)
        seconds, is_missing = distinct.astype("datetime64[s]"), numpy.isnat(distinct)
        are_dates = may_be_dates and bool((is_missing | (distinct == distinct.astype("datetime64[D]"))).all())
        cells: list[object] = []
        for place, (moment, is_whole) in enumerate(zip(seconds.tolist(), (seconds == distinct).tolist(), strict=True)):
            if moment is None:
                cells.append(None)
            elif is_whole and isinstance(moment, datetime.datetime):
                cells.append(self.moment(moment, are_dates))
            else:
                cells.append(
                    Refusal(f"{distinct[place]} is no whole second of the years 1 to 9999; round it to seconds")
                )
        return [cells[place] for place in places.tolist()]

    def sparse(self, matrix: Any, depth: int) -> list[Pairs]:
        """A map for each row, from the numbers of its columns to the entries that are not 0."""
        rows = matrix.tocsr(copy=True)
        rows.sum_duplicates()
        rows.eliminate_zeros()
        columns, entries = (rows.indices + 1).tolist(), self.array(rows.data, depth)
        return [Pairs(columns[start:end], entries[start:end]) for start, end in pairwise(rows.indptr.tolist())]

    def pandas(self, value: Any, depth: int) -> object:
        if belongs(value, "pandas", "Index"):
            return self.pandas_cells(value, depth)
        index = value.index
        if belongs(value, "pandas", "Series"):
            if not has_labels(index) and not index.equals(sys.modules["pandas"].RangeIndex(len(index))):
                return Refusal(
                    "its index has integers but no name, so it may be a map or a list; "
                    'say which with `.rename_axis("key")` or `.reset_index(drop=True)`'
                )
            cells = self.pandas_cells(value, depth)
            return Pairs(self.pandas_cells(index, depth), cells) if has_labels(index) else cells
        if value.columns.nlevels > 1:
            return Refusal("its columns have several levels; flatten or stack them")
        headings = self.pandas_cells(value.columns, depth)
        names = [own if isinstance(own, str) else str(raw) for own, raw in zip(headings, value.columns, strict=True)]
        columns = [(name, self.pandas_column(value.iloc[:, place], depth)) for place, name in enumerate(names)]
        levels, once = [], [name for name in value.columns if names.count(name) == 1]
        for place, name in enumerate(index.names if has_labels(index) else ()):
            name = str(name) if name is not None else "index" if index.nlevels == 1 else f"level_{place}"
            level = (name, self.pandas_column(index.get_level_values(place), depth))
            # `set_index(…, drop=False)` leaves the same column twice.
            if not any(own == name and value[name].tolist() == index.get_level_values(place).tolist() for own in once):
                levels.append(level)
        return Columns(levels + columns)

    def pandas_column(self, column: Any, depth: int) -> Sequence[object] | Coded:
        pandas, dtype = sys.modules["pandas"], column.dtype
        # pandas would take 1 for True in a column of objects, and has no exact table for Python's strings.
        is_typed = dtype.kind in "biuM" or dtype in ("float64", "float32", "category")
        if not (is_typed or (getattr(dtype, "storage", None) == "pyarrow" and dtype.type is str)):
            return coded(self.pandas_cells(column, depth))
        if not repeats(column.array):
            return self.pandas_cells(column, depth)
        codes, distinct = column.array.factorize()
        return Coded([None, *self.pandas_cells(pandas.Series(distinct), depth)], (codes + 1).astype("uint32").tobytes())

    def pandas_cells(self, column: Any, depth: int) -> Sequence[object]:
        dtype = column.dtype
        if belongs(dtype, "numpy", "dtype"):
            return self.array(column.to_numpy(), depth)
        if belongs(dtype, "pandas", "CategoricalDtype"):
            categories = [*self.pandas_cells(dtype.categories, depth), None]
            return [categories[code] for code in column.array.codes.tolist()]
        if dtype.kind == "f":
            return self.array(column.to_numpy(getattr(dtype, "numpy_dtype", None), na_value=float("nan")), depth)
        return self.each(column.to_numpy(object, na_value=None).tolist(), depth)

    def polars(self, value: Any, depth: int) -> object:
        if belongs(value, "polars", "Series"):
            return self.polars_cells(value, depth)
        frame = value.collect() if belongs(value, "polars", "LazyFrame") else value
        return Columns([(column.name, self.polars_column(column, depth)) for column in frame.get_columns()])

    def polars_column(self, column: Any, depth: int) -> Sequence[object] | Coded:
        polars = sys.modules["polars"]
        column = column.cast(polars.String) if column.dtype in (polars.Categorical, polars.Enum) else column
        is_plain = column.dtype.is_integer() or column.dtype in (
            polars.Float64,
            polars.String,
            polars.Date,
            polars.Datetime,
        )
        if not (is_plain and repeats(column)):
            return self.polars_cells(column, depth)
        distinct = column.unique(maintain_order=True)
        codes = column.replace_strict(distinct, polars.int_range(len(distinct), dtype=polars.UInt32, eager=True))
        # NumPy is quicker, but Polars can do without it.
        words = codes.to_numpy() if sys.modules.get("numpy") else Array("I", codes.to_list())
        return Coded(self.polars_cells(distinct, depth), words.tobytes())

    def polars_cells(self, column: Any, depth: int) -> Sequence[object]:
        polars = sys.modules["polars"]
        if column.dtype == polars.Float32:
            return _kdp.widen(column.to_list())
        if column.dtype in (polars.Date, polars.Datetime, polars.Time):
            physical = column.to_physical()
            # Python's own times would drop the nanoseconds, and with them the reason to refuse.
            if column.dtype != polars.Date and (fine := column.dt.nanosecond() % 1000 != 0).any():
                return [FRACTION if is_fine else None for is_fine in fine.to_list()]
            distinct = physical.unique()
            cells = dict(zip(distinct.to_list(), self.each(distinct.cast(column.dtype).to_list(), depth), strict=True))
            return [cells[own] for own in physical.to_list()]
        if column.dtype in (polars.List, polars.Array) and column.dtype.inner == polars.Float32:
            return [None if own is None else _kdp.widen(own) for own in column.to_list()]
        if column.dtype == polars.Struct and polars.Float32 in [own.dtype for own in column.dtype.fields]:
            names, fields = column.struct.fields, column.struct.unnest().get_columns()
            rows = zip(column.is_null().to_list(), *(self.polars_cells(own, depth + 1) for own in fields), strict=True)
            return [None if is_null else Pairs(names, cells) for is_null, *cells in rows]
        return self.each(column.to_list(), depth)


FRACTION = Refusal("it has a fraction of a second; round it to seconds")
DURATION = Refusal("a duration has no unit in kdp; give it as a number, of minutes for times or of days for dates")


def repeats(cells: Any) -> bool:
    if len(cells) <= SAMPLE:
        return False
    sample = cells[:: len(cells) // SAMPLE]
    return len(set(sample)) < 0.99 * len(sample)


def coded(cells: Sequence[object]) -> Sequence[object] | Coded:
    if not (set(map(type, cells)) <= TEXTUAL and repeats(cells)):
        return cells
    places = {own: place for place, own in enumerate(dict.fromkeys(cells))}
    return Coded(list(places), Array("I", map(places.__getitem__, cells)).tobytes())


def is_midnight(stamp: Any) -> bool:
    if isinstance(stamp, datetime.datetime):
        return stamp.time() == datetime.time()
    return bool(stamp != stamp or stamp == stamp.astype("datetime64[D]"))


def exact(value: Any) -> object:
    if isinstance(value, Decimal):
        return None if value.is_nan() else value if value.is_finite() else float(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Refusal(f"{value!r} is not a rational number")


def in_order(members: Iterable[Any]) -> list[Any]:
    """A set's own order changes from run to run, and with it the choice among equal optima."""
    try:
        return sorted(members)
    except TypeError:
        return sorted(members, key=repr)
