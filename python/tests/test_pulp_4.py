import itertools
import random

import pulp
import pytest

import kdp

pytestmark = pytest.mark.skipif(not hasattr(pulp, "LpSolveStats"), reason="needs PuLP 4")
KDP = kdp.pulp.KDP


def test_agrees_with_enumeration():
    for seed in range(50):
        generator, problem = random.Random(seed), pulp.LpProblem("test", pulp.LpMaximize)
        variables = [problem.add_variable(f"v{place}", -2, 2, pulp.LpInteger) for place in range(4)]
        values, first, second = ([generator.randint(-5, 5) for _ in variables] for _ in range(3))
        problem += pulp.lpDot(values, variables) + 7
        problem += pulp.lpDot(first, variables) <= -3
        problem += pulp.lpDot(second, variables) == 11
        points = itertools.product(range(-2, 3), repeat=4)
        sums = ([sum(map(int.__mul__, row, point)) for row in (values, first, second)] for point in points)
        best = max((value + 7 for value, one, other in sums if one <= -3 and other == 11), default=None)
        stats = problem.solve(KDP(msg=False))
        assert (stats.status.name, stats.objective) == ("Infeasible" if best is None else "Optimal", best), seed


def test_from_unbounded_to_a_conflict():
    problem = pulp.LpProblem("test", pulp.LpMaximize)
    x, spare = problem.add_variable("x", cat=pulp.LpInteger), problem.add_variable("spare", 0)
    assert problem.solve(KDP(msg=False)).status.name == "Optimal"
    problem += x
    assert problem.resolve().status.name == "Unbounded"
    problem += x / 3 + spare == 1.5, "room"
    problem += x <= 9, "idle"
    assert (problem.resolve().best_bound, x.value(), spare.value()) == (4, 4, 1 / 6)
    assert problem.get_constraint_by_name("idle").slack == 5
    problem += x >= 5, "demand"
    assert (problem.resolve().has_solution, x.value()) == (False, None)
    assert list(kdp.pulp.conflict(problem)) == ["room", "demand"]


def test_a_continuous_variable_is_refused_by_name():
    problem = pulp.LpProblem("test")
    problem += pulp.lpSum(problem.add_variable(name, 0) for name in ("flour", "sugar", "yeast")) >= 1
    with pytest.raises(pulp.PulpSolverError, match="`flour`"):
        problem.solve(KDP(msg=False))


def test_limits_and_a_warm_start(split):
    problem = pulp.LpProblem("test")
    taken = [problem.add_variable(f"x{place}", cat=pulp.LpBinary) for place in range(60)]
    under = [problem.add_variable(f"under{row}", 0) for row in range(7)]
    problem += pulp.lpSum(under) + 100
    for row, own in zip(split, under, strict=True):
        problem += pulp.lpDot(row, taken) + own == sum(row[::2])
    for status, limit in ("TimeLimit", {"timeLimit": 1}), ("GapLimit", {"gapRel": 0.9}):
        stats = problem.solve(KDP(msg=False, threads=1, **limit))
        assert (stats.status.name, stats.has_solution) == (status, True)
    for variable, start in zip(taken + under, [1, 0] * 30 + [0] * 7, strict=True):
        variable.setInitialValue(start)
    assert problem.solve(KDP(msg=False, warmStart=True, timeLimit=20)).objective == 100
