import dataclasses
import datetime as dt
import enum
import random
import subprocess
import sys
from collections import namedtuple
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import kdp

Point = namedtuple("Point", "x y")
Shift = enum.Enum("Shift", {"EARLY": "early"})
DAY = dt.date(2026, 3, 1)


def printed(value, expression="v"):
    return kdp.Model(data={"v": value}).run(f"print {expression}")[0]


@pytest.mark.parametrize(
    "value, expected",
    [
        ([0.1, 1e22, 1e-7, -0.0, 0.1 + 0.2], "[0.1, 10000000000000000000000, 0.0000001, 0, 0.30000000000000004]"),
        ([10**30, Fraction(1, 3), Decimal("1.10"), Decimal("1E+3"), True], f"[{10**30}, 1/3, 1.1, 1000, true]"),
        ([None, float("nan"), Decimal("NaN"), pd.NA, pd.NaT, np.datetime64("NaT", "D")], '["", "", "", "", "", ""]'),
        (["007", "1.10", "true", " a ", '"]\nsolve'], '["007", "1.10", "true", " a ", "\\"]\\nsolve"]'),
        ([np.float32(0.1), np.float16(0.1), np.int8(3), np.bool_(True), np.str_("a")], '[0.1, 0.1, 3, true, "a"]'),
        ([DAY, dt.datetime(2026, 3, 1), dt.time(8, 5, 9)], '["2026-03-01", "2026-03-01 00:00", "08:05:09"]'),
        (list(pd.date_range("2026-03-01", periods=2)), '["2026-03-01", "2026-03-02"]'),
        (list(pd.date_range("2026-03-01", periods=2, freq="h")), '["2026-03-01 00:00", "2026-03-01 01:00"]'),
        ([{3, 1, 2}, range(2), (1,), iter([5]), {"b": 1, "a": 2}.keys()], '[[1, 2, 3], [0, 1], [1], [5], ["b", "a"]]'),
        ({1: "a", (2, "b"): [1], DAY: Shift.EARLY}, '{1: "a", [2, "b"]: [1], "2026-03-01": "early"}'),
        ([Point(1, 2), dataclasses.make_dataclass("P", "xy")(3, 4)], '[{"x": 1, "y": 2}, {"x": 3, "y": 4}]'),
        (np.array([[0.1, np.nan]], dtype="float32"), '[[0.1, ""]]'),
        (np.array(2.5), "2.5"),
        (np.ma.masked_array([1, 2], [False, True]), '[1, ""]'),
        (np.array([(1, "a")], dtype=[("n", "i4"), ("s", "U1")]), '[{"n": 1, "s": "a"}]'),
        (sparse.coo_array([[0, 0.5], [2, 0]]), "[{2: 0.5}, {1: 2}]"),
        (pd.Series([4, 5], index=["a", "b"]), '{"a": 4, "b": 5}'),
        (pd.Series([4, 6]), "[4, 6]"),
        (pd.Series({3: 30, 1: 10}).rename_axis("key"), "{3: 30, 1: 10}"),
        (pl.Series([{"a": 0.1}], dtype=pl.Struct({"a": pl.Float32})), '[{"a": 0.1}]'),
        (pd.DataFrame({"a": [1], "b": [2], "n": [3]}).groupby(["a", "b"]).n.sum(), "{[1, 2]: 3}"),
        (pd.DataFrame({"a": ["x"], "n": [3]}).set_index("a"), '[{"a": "x", "n": 3}]'),
        (pd.DataFrame({"a": ["x"], "n": [3]}).set_index("a", drop=False), '[{"a": "x", "n": 3}]'),
        (pd.DataFrame([[1, 2]], index=["r"]), '[{"index": "r", "0": 1, "1": 2}]'),
        (pd.DataFrame(), "[]"),
        (pl.DataFrame(schema={"a": pl.Int64}), "[]"),
        (pl.DataFrame({"a": [[1, 2]], "s": [{"x": 1}]}).lazy(), '[{"a": [1, 2], "s": {"x": 1}}]'),
    ],
)
def test_values(value, expected):
    assert printed(value) == expected


@pytest.mark.parametrize(
    "column, first",
    [
        (pd.Series([2**62 + 1, None], dtype="Int64"), str(2**62 + 1)),
        (pd.Series([0.1, None], dtype="Float32"), "0.1"),
        (pd.Series([0.1, None], dtype="float32"), "0.1"),
        (pd.Series([0.1, None], dtype="Sparse[float]"), "0.1"),
        (pd.Series([True, None], dtype="boolean"), "true"),
        (pd.Series(["12", None], dtype="string"), '"12"'),
        (pd.Series(["a", None]), '"a"'),
        (pd.Series([7, None], dtype="category"), "7"),
        (pd.Series([Decimal("0.10"), None]), "0.1"),
        (pd.to_datetime(pd.Series(["2026-03-01", None])), '"2026-03-01"'),
        (pd.to_datetime(pd.Series(["2026-03-01 08:30", None])), '"2026-03-01 08:30"'),
        (pl.Series([0.1, None], dtype=pl.Float32), "0.1"),
        (pl.Series([0.1, float("nan")]), "0.1"),
        (pl.Series(["a", None], dtype=pl.Categorical), '"a"'),
        (pl.Series([Decimal("0.10"), None]), "0.1"),
        (pl.Series([DAY, None]), '"2026-03-01"'),
        (pl.Series([dt.time(8), None]), '"08:00"'),
        (pl.Series([dt.datetime(2026, 3, 1, 8), None]), '"2026-03-01 08:00"'),
    ],
)
def test_kinds_of_column(column, first):
    frame = (pd if isinstance(column, pd.Series) else pl).DataFrame({"Unit price": column})
    assert printed(frame, "[r.unit_price for r in v]") == f'[{first}, ""]'
    # A long column with repeats takes another way in.
    rows = [0] * 15_000 + [1, 0]
    long = frame.iloc[rows] if isinstance(column, pd.Series) else frame[rows]
    assert printed(long, "[v[k].unit_price for k in 15000..15002]") == f'[{first}, "", {first}]'


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame])
def test_a_fault_in_a_long_column_names_its_first_row(make):
    with pytest.raises(kdp.DataError, match="row 20001, column `x`"):
        printed(make({"x": [0.5] * 20_000 + [float("inf")] * 2}))


def test_polars_needs_no_numpy():
    script = """if True:
        import sys
        sys.modules["numpy"] = None
        import kdp, polars
        print(kdp.Model(data={"v": polars.DataFrame({"x": [1, 2] * 9000})}).run("print sum(r.x for r in v)"))
    """
    assert subprocess.check_output([sys.executable, "-I", "-c", script], text=True).strip() == "27000"


def test_floats_are_what_python_prints():
    generator = random.Random(1)
    floats = [
        round(generator.uniform(-1, 1) * 10 ** generator.randint(0, 18), generator.randint(0, 8)) for _ in range(5000)
    ]
    assert [Fraction(own) for own in printed(floats)[1:-1].split(", ")] == [Fraction(repr(own)) for own in floats]


def test_numbers_are_exact_and_dates_can_be_subtracted():
    assert printed([0.1, 0.2, 0.3], "v[1] + v[2] == v[3]") == "true"
    assert printed([DAY, dt.date(2026, 2, 27)], "v[1] - v[2]") == "2"
    assert printed({("a", 1): 5}, 'v["a", 1]') == "5"


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, lambda own: pd.DataFrame(own).to_dict("records")])
def test_an_empty_cell_is_never_0(hiring, make):
    source, columns = hiring
    columns["cost"][2] = None
    with pytest.raises(kdp.ModelError, match="empty cell") as raised:
        kdp.Model(source, {"offers": make(columns)})
    assert "row 3, column `cost` of offers" in str(raised.value)
    assert '3 │ name: "Cato"' in str(raised.value)


@pytest.mark.parametrize(
    "cell, reason",
    [
        (float("inf"), "inf"),
        (1j, "rational"),
        (b"a", "decode"),
        (object(), "nothing like"),
        ("\ud800", "surrogates"),
        (dt.timedelta(1), "duration"),
        (dt.datetime(2026, 3, 1, tzinfo=dt.timezone.utc), "time zone"),
        (dt.datetime(2026, 3, 1, microsecond=5), "second"),
    ],
)
def test_what_cannot_be_used_is_refused_at_its_place(cell, reason):
    with pytest.raises(kdp.DataError, match=f"offers, row 2, column `x`: .*{reason}"):
        kdp.Model(data={"offers": pd.DataFrame({"x": pd.Series([None, cell], dtype=object)})})
    with pytest.raises(kdp.DataError, match="offers, key 'a', element 1: "):
        kdp.Model(data={"offers": {"a": [cell]}})


@pytest.mark.parametrize(
    "value, reason",
    [
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "v has two columns named `a`"),
        (pd.DataFrame([[1]], columns=pd.MultiIndex.from_tuples([("a", "b")])), "several levels"),
        (pd.Series([1, 2], index=["a", "a"]), 'v has the key "a" twice'),
        (pd.Series({3: 30, 1: 10}), "may be a map or a list"),
        (pl.Series([0, 1]).cast(pl.Datetime("ns")), "fraction of a second"),
        (np.array([np.inf], dtype="float32"), "inf"),
        (pd.DataFrame({"t": pd.to_timedelta(["1h"])}), "duration"),
        (pd.DataFrame({"t": pd.date_range("2026", periods=1, tz="UTC")}), "time zone"),
        (pl.DataFrame({"t": [dt.datetime(2026, 3, 1, tzinfo=dt.timezone.utc)]}), "time zone"),
        (pd.DataFrame({"t": pd.to_datetime(["2026-03-01 08:00:00.000000001"])}), "second"),
        (pd.DataFrame({"t": pd.period_range("2026", periods=1, freq="M")}), "Period"),
    ],
)
def test_frames_that_cannot_be_used(value, reason):
    with pytest.raises(kdp.ModelError, match=reason):
        printed(value)


def test_a_gap_in_an_array_is_never_0():
    with pytest.raises(kdp.ModelError, match="empty cell"):
        printed(np.array([1, np.nan]), "v[2] * 2")


def test_a_list_that_holds_itself():
    loop = []
    loop += [loop, loop]
    with pytest.raises(kdp.DataError, match="holds itself"):
        printed(loop)


def test_names(hiring):
    with pytest.warns(kdp.ModelWarning, match="did you mean `budget`"):
        kdp.Model("let budget = 1", {"budgit": 2})
    with pytest.raises(kdp.ModelError, match="declared twice"):
        kdp.Model("item a", {"a": 2})
    with pytest.raises(kdp.ModelError, match="offers has no column `cost`"):
        kdp.Model(hiring[0], {"offers": pd.DataFrame(hiring[1]).rename(columns={"cost": "price"})})
    with pytest.raises(TypeError, match="dict from names"):
        kdp.Model(hiring[0], pd.DataFrame(hiring[1]))


def test_an_empty_frame_gives_an_empty_frame():
    answer = kdp.Model("combinations x[k: r.k] value 1 for r in rows", {"rows": pd.DataFrame({"k": []})}).solve()
    assert (answer.objective, answer.selection, len(answer.frame("x").k)) == (0, {}, 0)


@pytest.mark.parametrize("library", [pd, pl])
def test_labels_come_back_as_they_went_in(library):
    columns = {"code": ["007", "12"], "share": [0.1, 2.0], "day": [DAY, DAY], "at": [dt.datetime(2026, 3, 2, 8)] * 2}
    frame = library.DataFrame(columns)
    source = "combinations x[code: r.code, share: r.share, day: r.day, at: r.at] value 1 for r in rows"
    taken = kdp.Model(source, {"rows": frame}).solve().frame("x")
    assert isinstance(taken, library.DataFrame)
    assert taken[list(columns)].equals(frame)
