import copy
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import kdp


@pytest.fixture
def model(hiring):
    return kdp.Model(hiring[0], data={"offers": pd.DataFrame(hiring[1])})


def test_solves_checks_and_explains(model):
    answer = model.solve(time_limit=10)
    assert (answer.status, answer.objective, answer.bound) == ("optimal", 490, 490)
    assert isinstance(answer.objective, Fraction)
    assert answer.selection == {'hire["Ben"]': 1, 'hire["Faye"]': 1}
    assert repr(answer) == "<kdp.SolveAnswer solve: optimal, cost 490>"
    why = model.why('hire["Gil"]')
    assert (why.loss, why.selected, why.optimum.objective, why.swaps[0].change) == (10, False, 490, 10)
    assert [row["who"] for row in why.rows("hire")] == ["Asha", "Gil"]
    check = model.check()
    assert (check.status, len(check.weights)) == ("optimal", 3)
    assert {own.code for own in check.diagnostics} == {"kdp::not_excluded"}
    assert check.crosses[0].margin > 0


def test_runs_add_up_and_earlier_answers_stay(model):
    before = model.solve()
    assert model.run('forbid hire["Ben"]') == []
    with pytest.raises(kdp.ModelError):
        model.run("release hire\nprint nothing")
    assert model.solve().objective == 500
    model.run('combination hire["Zed"] = {day[d] for d in ["mon", "tue", "wed"]} cost 1')
    assert model.solve().objective == 1
    assert list(before.frame("hire").who) == ["Ben", "Faye"]
    assert "<svg" in before._repr_html_()


def test_rankings_tables_and_prints(model):
    ranking, table, printed = model.run("solve best 5\nshow day\nprint 1 / 4")
    assert [(own.objective, own.rows("hire")[0]["who"]) for own in ranking.selections] == [(490, "Ben"), (500, "Asha")]
    assert table.frame()["load"].tolist() == [1, 1, 1]
    assert printed == "0.25"


def test_candidates(model):
    model.run('candidate dear = {hire["Asha"], hire["Gil"]}\ncandidate short = {hire["Asha"]}')
    assert (model.check("dear").status, model.check("dear").improved.objective) == ("improvable", 490)
    assert [(own.name, own.used, own.at_least) for own in model.check("short").broken] == [('day["wed"]', 0, 1)]


def test_an_infeasible_model_is_an_answer(model):
    with pytest.warns(kdp.ModelWarning, match="no selection to show"):
        (answer,) = model.run('forbid hire["Asha"], hire["Ben"]\nsolve\nshow hire')
    assert (answer.status, answer.objective, answer.selection) == ("infeasible", None, None)
    assert set(answer.conflict) == {'day["tue"]', 'hire["Asha"]', 'hire["Ben"]'}
    assert (len(answer.frame("hire")), list(answer.frame("hire"))) == (0, ["who", "count", "cost"])
    assert "kdp::infeasible" in str(answer) and "kdp::infeasible" in answer._repr_html_()


def test_an_unbounded_model_is_an_answer():
    answer = kdp.Model("combination x value 1 up to infinity").solve()
    assert (answer.status, answer.direction) == ("unbounded", {"x": 1})


def test_bad_input_shows_its_diagnostic(model):
    with pytest.raises(kdp.ModelError) as raised:
        kdp.Model("item a\ncombination x = {b}")
    assert "2 │ combination x = {b}" in str(raised.value)
    copied = pickle.loads(pickle.dumps(raised.value))
    assert (copied.diagnostics[0].code, copied.diagnostics[0].labels[0].line) == ("kdp::unknown_name", 2)
    with pytest.raises(kdp.ModelError, match='did you mean hire\\["Gil"\\]'):
        model.why('hire["Gill"]')
    with pytest.raises(kdp.ModelError, match="nothing has been solved"):
        model.run("show hire")
    with pytest.raises(KeyError, match="its families are hire"):
        model.solve().frame("hired")
    for limit in (-1, float("nan")):
        with pytest.raises(ValueError, match="time_limit"):
            model.solve(time_limit=limit)
    assert model.solve(time_limit=float("inf")).status == "optimal"


def test_the_source_asks_nothing_but_keeps_its_first_demands():
    source = "item a\ncombinations x[k] = {a} cost k for k in 1..3\nforbid x[1]\nsolve\nforbid x[2]\nwhy x[9]"
    assert kdp.Model(source).solve().selection == {"x[2]": 1}


def test_files(project, tmp_path):
    assert kdp.Model.from_file(project / "examples/kataoka.kdp").solve().objective == 41
    (tmp_path / "m.lp").write_text("Maximize\n x + y\nSubject To\n 2 x + y = 3.5\nGenerals\n x\nEnd\n")
    assert kdp.Model.from_file(tmp_path / "m.lp").solve().continuous == {"y": Fraction(7, 2)}
    with pytest.raises(kdp.ModelError, match="absent.kdp"):
        kdp.Model.from_file(tmp_path / "absent.kdp")
    with pytest.raises(kdp.ModelError, match="from_file"):
        kdp.Model(str(project / "examples/kataoka.kdp"))


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_frames_of_described_families(library):
    source = """
        items stop[s] for s in 1..2
        items piece[w] at least 2 for w in [45]
        tally width at most 100
        paths route[van: v] from 0 to 0 cost v for v in [1, 5]
        steps of route[v] from a to b = {stop[b] if b != 0} cost if a > b and b > 0 then 9 else 1
            for v in [1, 5] for a in 0..2 for b in 0..2 if a != b
        packs pattern cost 1
        parts of pattern as 45 = {piece[45], 45 * width} up to 2
    """
    answer = kdp.Model(source).solve()
    assert answer.rows("route") == [{"van": 1, "labels": [1, 2], "count": 1, "cost": 4}]
    frame = answer.frame("pattern", library=library)
    assert [list(own) for own in frame["labels"]] == [[45, 45]]
    assert "<td>1, 2</td>" in answer._repr_html_()


def test_a_family_too_large_to_list(project):
    answer = kdp.Model.from_file(project / "examples/cutting.kdp").solve()
    frame = answer.frame("pattern")
    assert frame["count"].sum() == answer.objective
    assert all(sum(widths) <= 4000 for widths in frame.labels)


def test_labels_that_clash_or_lack():
    source = "combination x[count: 2, 0.5, true] value 1\ncombination y[1] value 1\ncombination y[1, 2] value 1"
    answer = kdp.Model(source).solve()
    assert answer.rows("x") == [{"count": 2, "index_2": Fraction(1, 2), "index_3": True, "count_": 1, "value": 1}]
    assert answer.frame("x").index_2.dtype == float
    assert answer.frame("y").index_2.tolist() == [pd.NA, 2]
    assert answer.frame().combination.tolist() == list(answer.selection)


def test_answers_can_be_pickled_and_models_cannot(model):
    for result in [model.check(), model.why('hire["Gil"]'), *model.run("solve best 2\nshow hire\nprint 1")]:
        for copied in pickle.loads(pickle.dumps(result)), copy.deepcopy(result):
            assert (str(copied), repr(copied)) == (str(result), repr(result))
            assert copied._repr_html_()
            assert isinstance(result, str) or copied.frame().equals(result.frame())
    with pytest.raises(TypeError, match="source and data"):
        pickle.dumps(model)


def test_a_notebook_sees_no_markup_of_the_users():
    name = "<script>alert(1)</script>"
    source = "item a\ncombinations `<i>`[`<b>`: n] = {a} cost 1 for n in names\nrule `<u>`: not `<i>`[*] penalty 1"
    model = kdp.Model(source, {"names": [name, name + "2"]})
    shown = model.run("solve\ncheck\nshow `<i>`\nprint names\nwhy `<i>`[names[1]]\nforbid `<i>`\nsolve")._repr_html_()
    assert "&lt;script&gt;" in shown and "<svg" in shown and "<table" in shown
    assert not any(tag in shown for tag in ("<script", "<i>", "<b>", "<u>"))


def test_combinations_in_bulk():
    bags = {"ab": ["a", "b"], "bc": {"b", "c"}, "a": {"a": 1}, "c": ("c",)}
    assert kdp.Model.from_combinations(bags, costs=[3, 2.5, 1, 1]).solve().selection == {"bc": 1, "a": 1}
    assert kdp.Model.from_combinations(bags, items="abcd").solve().conflict.items == ["item d"]
    knapsack = kdp.Model.from_combinations(
        [{"kg": 0.1}, {"kg": 0.2}], values=[1, 3], at_least=None, at_most=0.5, up_to=9
    )
    assert knapsack.solve().selection == {"x0": 1, "x1": 2}
    dense = np.array([[1, 0, 1, 0], [1, 1, 0, 0], [0, 1, 0, 1]])
    for matrix in dense, dense.tolist(), dense > 0, sparse.coo_array(dense), sparse.csr_matrix(dense, dtype="float32"):
        model = kdp.Model.from_matrix(matrix, costs=np.array([3, 2.5, 1, 1]), at_most=np.inf)
        assert (model.solve().selection, model.why("x0").loss) == ({"x1": 1, "x2": 1}, 0.5)
    frame = pd.DataFrame(dense, index=list("pqr"), columns=list(bags))
    costs = pd.Series({"c": 1, "a": 1, "bc": 2.5, "ab": 3})
    assert kdp.Model.from_matrix(frame, costs=costs).solve().selection == {"bc": 1, "a": 1}
    for wrong in {"costs": [1]}, {"costs": [1, 2, None, 4]}, {"up_to": 0.5}, {"items": "ab"}, {"at_most": {"a": 1}}:
        with pytest.raises(kdp.DataError):
            kdp.Model.from_combinations(bags, **wrong)


def test_a_time_limit_keeps_the_best(hard):
    answer = hard.solve(time_limit=1)
    assert (answer.status, answer.stopped, answer.interrupted) == ("feasible", True, False)
    assert answer.bound < answer.objective
    with pytest.raises(kdp.Stopped):
        kdp.Model("items a[k] for k in 1..10", time_limit=0)


def test_a_callback_hears_on_the_callers_thread_and_may_stop(hard):
    heard = []

    def listen(progress):
        heard.append((threading.current_thread(), progress.best))
        return progress.best is not None

    answer = hard.solve(callback=listen)
    assert answer.status == "feasible" and answer.objective <= heard[-1][1]
    assert {thread for thread, _ in heard} == {threading.current_thread()}


def test_a_callback_that_raises_leaves_the_model_usable(hard):
    with pytest.raises(ZeroDivisionError):
        hard.solve(callback=lambda _: 1 / 0)
    with pytest.raises(RuntimeError, match="its own model"):
        hard.solve(callback=lambda _: hard.solve())
    assert hard.run("print 1") == ["1"]


def test_other_threads_run_meanwhile_and_ctrl_c_keeps_the_best(hard):
    has_selection = threading.Event()

    def interrupt():
        has_selection.wait()
        time.sleep(0.1)
        signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    answer = hard.solve(time_limit=60, callback=lambda own: None if own.best is None else has_selection.set())
    signal.signal(signal.SIGINT, before)
    assert (answer.status, answer.interrupted) == ("feasible", True)


def test_threads_may_share_a_model(model):
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: model.why('hire["Gil"]').loss, range(20))) == {10}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_fork_is_refused_rather_than_left_to_hang(model):
    if (child := os.fork()) == 0:
        try:
            model.run("solve")
        except RuntimeError:
            os._exit(7)
        os._exit(0)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7


def test_a_panic_is_an_exception():
    with pytest.raises(kdp.InternalError, match="a rehearsal"):
        kdp._kdp.rehearse_panic()


def test_the_command(project):
    command = Path(sys.executable).with_name("kdp")
    ran = subprocess.run([command, project / "examples/kataoka.kdp"], capture_output=True, encoding="utf-8")
    assert ran.returncode == 0 and "optimal, value 41" in ran.stdout
    assert subprocess.run([sys.executable, "-I", "-m", "kdp", "--nonsense"], capture_output=True).returncode == 2


def test_no_other_package_is_needed():
    script = """if True:
        import sys
        sys.modules.update(dict.fromkeys(["numpy", "pandas", "polars", "pulp", "scipy"]))
        import datetime, kdp
        answer = kdp.Model("combinations x[d] value 1 for d in days", {"days": {datetime.date(2026, 1, 2)}}).solve()
        assert answer.rows("x")[0]["index_1"].day == 2 and answer._repr_html_()
        answer.frame("x")
    """
    ran = subprocess.run([sys.executable, "-I", "-c", script], capture_output=True, text=True)
    assert "ImportError: a frame needs pandas or Polars" in ran.stderr
