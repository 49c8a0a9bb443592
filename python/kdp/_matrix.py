"""Lays out combinations that were generated in Python as the columns of a sparse matrix."""

import numbers
import operator
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ._data import Reader, belongs, in_order, is_sparse
from ._errors import DataError

INFINITY = float("inf")


@dataclass
class Entries:
    """Those of the combination at a place run from `starts[place]` to `starts[place + 1]`."""

    items: list[Hashable]
    starts: list[int]
    rows: list[int]
    amounts: Sequence[object]


@dataclass
class Matrix:
    measure: str
    items: list[str]
    at_least: object
    at_most: object
    names: list[str]
    worths: object
    up_to: list[int]
    starts: list[int]
    rows: list[int]
    amounts: object


def from_lists(combinations: Iterable[Any], items: Iterable[Hashable] | None) -> Entries:
    stated = [] if items is None else list(items)
    places, starts, rows, amounts = {item: place for place, item in enumerate(stated)}, [0], [], list[object]()
    if len(places) < len(stated):
        raise DataError("items: one of them is there twice")
    for bag in combinations:
        if isinstance(bag, str) or not isinstance(bag, Iterable):
            raise DataError(f"a combination is a list of items, or a dict of amounts, not {bag!r}")
        used = in_order(bag) if isinstance(bag, set | frozenset) else list(bag)
        if items is not None and (strays := [item for item in used if item not in places]):
            raise DataError(f"the combination {bag!r} uses {strays[0]!r}, which is not among the items")
        rows += [places.setdefault(item, len(places)) for item in used]
        amounts += bag.values() if isinstance(bag, Mapping) else [1] * len(used)
        starts.append(len(rows))
    return Entries(list(places), starts, rows, amounts)


def from_array(matrix: Any, items: Iterable[Hashable] | None) -> Entries:
    if is_sparse(matrix):
        columns = matrix.tocsc()
        height, starts, rows, amounts = matrix.shape[0], columns.indptr.tolist(), columns.indices.tolist(), columns.data
    else:
        is_frame = belongs(matrix, "pandas", "DataFrame") or belongs(matrix, "polars", "DataFrame")
        lines: Any = Reader().read(matrix.to_numpy() if is_frame else matrix)
        is_flat = not isinstance(lines, Sequence) or not all(isinstance(line, list | tuple) for line in lines)
        if is_flat or len(set(map(len, lines))) > 1:
            raise DataError("a matrix is a sparse matrix, an array, or a list of rows of one length")
        height, starts, rows, amounts = len(lines), [0], [], []
        for column in zip(*lines, strict=True):
            rows += [row for row, amount in enumerate(column) if amount != 0]
            amounts += [amount for amount in column if amount != 0]
            starts.append(len(rows))
    names: list[Hashable] = [f"r{row}" for row in range(height)] if items is None else list(items)
    if len(names) != height:
        raise DataError(f"items: there are {len(names)} for {height} rows")
    return Entries(names, starts, rows, amounts)


def for_each(what: str, given: Any, keys: Sequence[Hashable]) -> list[Any]:
    """One value for each key, from one for all, a list, or a dict."""
    if given is None or isinstance(given, numbers.Number):
        return [given] * len(keys)
    if isinstance(given, Mapping) or (belongs(given, "pandas", "Series") and all(key in given for key in keys)):
        if lacking := [key for key in keys if key not in given]:
            raise DataError(f"{what}: there is none for {lacking[0]!r}")
        return [given[key] for key in keys]
    values = Reader().read(given.to_numpy() if belongs(given, "pandas", "Series") else given)
    if not isinstance(values, list | tuple) or len(values) != len(keys):
        raise DataError(f"{what}: expected one number, or {len(keys)} of them")
    return list(values)


def count_limit(limit: Any) -> int:
    try:
        whole = operator.index(int(limit) if isinstance(limit, float) and limit.is_integer() else limit)
    except TypeError:
        whole = -1
    if not 0 <= whole < 2**63:
        raise DataError(f"up_to: expected a whole number that is not negative, but found {limit!r}")
    return whole


def lay_out(
    entries: Entries,
    names: Iterable[Hashable] | None,
    costs: object,
    values: object,
    at_least: object,
    at_most: object,
    up_to: object,
) -> Matrix:
    if costs is not None and values is not None:
        raise TypeError("give costs or values, not both")
    count = len(entries.starts) - 1
    keys: list[Hashable] = [f"x{place}" for place in range(count)] if names is None else list(names)
    if len(keys) != count:
        raise DataError(f"names: there are {len(keys)} for {count} combinations")
    measure, worths = ("value", values) if values is not None else ("cost", 0 if costs is None else costs)
    lower = [None if own == -INFINITY else own for own in for_each("at_least", at_least, entries.items)]
    upper = [None if own == INFINITY else own for own in for_each("at_most", at_most, entries.items)]
    read, items, named = Reader().read, list(map(str, entries.items)), list(map(str, keys))
    # Items and combinations share their names, and both may well be numbered.
    if not set(items).isdisjoint(named):
        items = [f"item {own}" for own in items]
    return Matrix(
        measure=measure,
        items=items,
        at_least=read(lower),
        at_most=read(upper),
        names=named,
        worths=read(for_each(f"{measure}s", worths, keys)),
        up_to=list(map(count_limit, for_each("up_to", up_to, keys))),
        starts=entries.starts,
        rows=entries.rows,
        amounts=read(entries.amounts),
    )
