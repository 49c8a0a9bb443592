import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pulp
import pytest

import kdp

pytestmark = pytest.mark.skipif(hasattr(pulp, "LpSolveStats"), reason="needs PuLP 2 or 3")
KDP = kdp.pulp.KDP


def integer(name, lower=0, upper=None):
    return pulp.LpVariable(name, lower, upper, pulp.LpInteger)


def problem_of(objective, *constraints, sense=pulp.LpMaximize):
    problem = pulp.LpProblem("test", sense)
    if objective is not None:
        problem += objective
    for constraint in constraints:
        problem += constraint
    return problem


def random_problem(seed):
    """Most have a known point, so that they are feasible. Some have a continuous slack, or a deviation."""
    generator = random.Random(seed)
    ranges = [(0, 1), (0, 1), (0, 6), (-4, 4), (-5, -1), (2, 2)]
    bounds = [generator.choice(ranges) for _ in range(generator.randint(2, 14))]
    point = [generator.randint(*own) for own in bounds]
    variables = [integer(f"v {place}", *own) for place, own in enumerate(bounds)]
    objective = pulp.lpSum(generator.randint(-40, 40) / 4 * own for own in variables) + generator.randint(-9, 9)
    sense, constraints = generator.choice([pulp.LpMinimize, pulp.LpMaximize]), []
    for row in range(generator.randint(1, 7)):
        places = generator.sample(range(len(point)), generator.randint(2, len(point)))
        amounts = {place: generator.choice([-3, -1, 1, 1, 2, 5, 0.5, 0.1]) for place in places}
        load = pulp.lpSum(amount * variables[place] for place, amount in amounts.items())
        known = round(sum(amount * point[place] for place, amount in amounts.items()), 1)
        known += generator.choice([0] * 8 + [7, -30])
        kind = generator.randrange(5)
        if kind < 3:
            constraints.append([load <= known + 1, load >= known - 1, load == known][kind])
        else:
            spare = pulp.LpVariable(f"spare_{row}", 0)
            constraints += [load + spare == known] if kind == 3 else [spare >= load - known, spare >= known - load]
            objective += sense * 1.5 * spare
    return problem_of(objective, *constraints, sense=sense)


def test_agrees_with_cbc_on_200_models():
    statuses = []
    for seed in range(200):
        ours, theirs = random_problem(seed), random_problem(seed)
        statuses.append(ours.solve(KDP(msg=False)))
        assert statuses[-1] == theirs.solve(pulp.PULP_CBC_CMD(msg=False)), seed
        if ours.status == pulp.LpStatusOptimal:
            assert pulp.value(ours.objective) == pytest.approx(pulp.value(theirs.objective), abs=1e-6), seed
            assert ours.valid(1e-9), seed
    assert statuses.count(pulp.LpStatusOptimal) > 100 and statuses.count(pulp.LpStatusInfeasible) > 10


def test_values_slacks_and_the_constant(capsys):
    x, free, fixed = integer("x", -5, 9), integer("free", None), pulp.LpVariable("fixed", 2.5, 2.5)
    room = 2 * x <= -3
    problem = problem_of(x - free + fixed + 10, room, free >= -7.5)
    problem.addVariable(idle := integer("idle", 3, 3))
    assert problem.solve(solver := KDP()) == pulp.LpStatusOptimal
    assert [own.value() for own in (x, free, fixed, idle)] == [-2, -7, 2.5, 3]
    assert (pulp.value(problem.objective), solver.objective, room.slack) == (17.5, Fraction(35, 2), 1)
    assert "optimal, objective 17.5" in capsys.readouterr().out


def test_no_objective_no_variables_and_no_optimum():
    x = integer("x")
    assert (problem_of(None, 2 * x == 6).solve(KDP(msg=False)), x.value()) == (pulp.LpStatusOptimal, 3)
    assert problem_of(None).solve(KDP(msg=False)) == pulp.LpStatusOptimal
    assert problem_of(x, pulp.lpSum([]) >= 1, x <= 1).solve(KDP(msg=False)) == pulp.LpStatusInfeasible
    assert (problem_of(x, x >= 1).solve(KDP(msg=False)), x.value()) == (pulp.LpStatusUnbounded, None)


@pytest.mark.parametrize(
    "limit, most",
    [
        (lambda x: 0.1 * x + 0.2 * x <= 0.3, 1),
        (lambda x: 1 * x / 3 == 1, 3),
        (lambda x: 1 * x / 7 + 100.1 <= 101.1, 7),
        (lambda x: 0.1 * x + 1000.1 <= 1000.4, 3),
        (lambda x: 1.82 * x + 9820.02 <= 9823.66, 2),
        (lambda x: x <= 0.3 - 0.1 - 0.2, 0),
        (lambda x: x + (0.1 + 0.2 - 0.3) * integer("y", 10**12) <= 3, 3),
        (lambda x: float(np.float32(0.1)) * x <= float(np.float32(0.3)), 3),
        (lambda x: math.sqrt(2) * x <= math.sqrt(18), 3),
        (lambda x: math.sqrt(2) * x <= math.sqrt(18) - 1e-7, 2),
        (lambda x: math.sqrt(2) * x + math.sqrt(3) * integer("y") == math.sqrt(18) + math.sqrt(12), 3),
        (lambda x: 1e-9 * x <= 2.9999999e-9, 2),
        (lambda x: x <= 10**14 + 1, 10**14 + 1),
    ],
)
def test_the_rounding_of_pulps_floats_is_undone(limit, most):
    x = integer("x")
    problem_of(1 * x / 3, limit(x)).solve(solver := KDP(msg=False))
    assert (x.value(), solver.objective) == (most, Fraction(most, 3))


def test_a_limit_that_was_added_up_in_floats_can_be_reached():
    for seed in range(100):
        generator = random.Random(seed)
        taken = [integer(f"x{place}", 0, 1) for place in range(6)]
        roots = [math.sqrt(generator.randint(2, 999)) for _ in taken]
        shares = [root / sum(roots) for root in roots]
        cents, spent = [generator.randint(1, 9999) for _ in taken], generator.randint(1, 10**8)
        budget = pulp.lpDot([own / 100 for own in cents], taken) + spent / 100 <= (spent + sum(cents)) / 100
        limits = pulp.lpDot(roots, taken) <= sum(roots), pulp.lpDot(shares, taken) <= 1, budget
        problem_of(pulp.lpSum(taken), *limits).solve(solver := KDP(msg=False))
        assert solver.objective == 6, seed
        cost = pulp.lpDot(roots, taken)
        problem = problem_of(cost, pulp.lpSum(taken) >= 3, sense=pulp.LpMinimize)
        problem.solve(KDP(msg=False))
        problem += cost <= pulp.value(cost)
        assert problem.solve(KDP(msg=False)) == pulp.LpStatusOptimal, seed


def test_bounds_are_read_as_limits_are():
    third, whole = pulp.LpVariable("third", 0, 1 / 3), integer("whole", 0, (1000.4 - 1000.1) * 10)
    problem_of(whole).solve(KDP(msg=False))
    assert whole.value() == 3
    problem_of(whole, 3 * third == whole).solve(KDP(msg=False))
    assert (whole.value(), third.value()) == (1, 1 / 3)
    assert "bounds of third" in list(kdp.pulp.conflict(problem_of(None, 3 * third == whole, whole >= 2)))


def test_simple_fractions_are_found_and_other_floats_stay():
    generator, x = random.Random(1), integer("x", 1, 1)
    fractions = [Fraction(generator.randint(-99_999, 99_999), generator.randint(1, 10_000)) for _ in range(100)]
    for number in [*fractions, Fraction("0.7071067811865476"), Fraction("123456789012.345")]:
        problem_of(float(number) * x).solve(solver := KDP(msg=False))
        assert solver.objective == number


def test_any_names_will_do():
    variables = [integer(name, 0, 1) for name in ("e1", "end", "1st", "a:b", "ü*", "x0", "x0", "n" * 300)]
    problem_of(pulp.lpSum(variables), (pulp.lpSum(variables) <= 99, "bounds")).solve(KDP(msg=False))
    assert [own.value() for own in variables] == [1] * 8


def test_refusals():
    x, y, z = (pulp.LpVariable(name, 0) for name in ("flour", "sugar", "yeast"))
    problem = problem_of(x + y + z, x + 2 * y + 3 * z <= 4, 3 * x + y + z <= 5)
    with pytest.raises(pulp.PulpSolverError, match="continuous variable `flour` and 2 more"):
        problem.solve(KDP(msg=False))
    with pytest.raises(pulp.PulpSolverError, match="mip=False"):
        problem_of(integer("n", 0, 1)).solve(KDP(mip=False))
    problem.sos1["s"] = {x: 1, y: 2}
    with pytest.raises(pulp.PulpSolverError, match="ordered sets"):
        problem.solve(KDP())


def test_the_conflict_is_in_the_users_names():
    x, y = integer("x"), integer("y")
    problem = problem_of(x, (x + y >= 5, "demand"), (y <= 50, "idle"), (1 * x / 3 <= 1 / 3, "ovens"), y <= 2)
    assert problem.solve(solver := KDP(msg=False)) == pulp.LpStatusInfeasible
    for found in solver.conflict, kdp.pulp.conflict(problem):
        assert (sorted(found), found.irreducible) == (["_C1", "demand", "ovens"], True)
        assert str(found.ways_out[0]) in ("lower demand to 3", "raise ovens to 1", "raise _C1 to 4")
    assert kdp.pulp.conflict(problem_of(x, x >= 1)) is None
    assert list(kdp.pulp.conflict(problem_of(None, integer("odd", 3, 1) >= 0))) == ["bounds of odd"]


def test_resolving_and_solving_in_sequence():
    x, y = integer("x", 0, 5), integer("y", 0, 5)
    problem = problem_of(2 * x + y, x + y <= 7)
    problem.solve(KDP(msg=False, keepFiles=False, threads=1).copy())
    x.upBound = 3
    assert (problem.resolve(), x.value(), y.value()) == (pulp.LpStatusOptimal, 3, 4)
    problem.sequentialSolve([y + 0, x + 0], solver=KDP(msg=False))
    assert (x.value(), y.value()) == (2, 5)


def market_split(rows, has_slack):
    taken = [integer(f"x{place}", 0, 1) for place in range(len(rows[0]))]
    under = [pulp.LpVariable(f"under{row}", 0, None if has_slack else 0) for row in range(len(rows))]
    loads = [pulp.lpDot(row, taken) + own == sum(row[::2]) for row, own in zip(rows, under, strict=True)]
    return problem_of(pulp.lpSum(under) + 100, *loads, sense=pulp.LpMinimize), taken


def test_time_limits_and_gaps(split):
    problem, _ = market_split(split, True)
    assert problem.solve(KDP(msg=False, timeLimit=0)) == pulp.LpStatusNotSolved
    for solver in KDP(msg=False, timeLimit=1, threads=1), KDP(msg=False, gapRel=0.9, threads=1):
        assert (problem.solve(solver), problem.sol_status) == (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
        assert problem.valid(1e-9)


@pytest.mark.parametrize("has_slack", [False, True])
def test_a_warm_start_gives_what_no_search_would_find(split, has_slack):
    problem, taken = market_split(split, has_slack)
    for variable in taken[::2]:
        variable.setInitialValue(1)
    problem.solve(KDP(msg=False, warmStart=True, timeLimit=20))
    assert (problem.sol_status, pulp.value(problem.objective)) == (pulp.LpSolutionOptimal, 100)


def test_a_start_may_be_infeasible_negative_or_fractional():
    x, half = integer("x", -9, 9), pulp.LpVariable("half")
    for start in (-3, -1.5), (9, 0), (1, 0.5):
        x.varValue, half.varValue = start
        problem_of(x, x <= 4, 2 * half == x).solve(KDP(msg=False, warmStart=True))
        assert (x.value(), half.value()) == (4, 2)


def test_wedding_seating():
    guests = range(8)
    tables = [table for size in range(1, 5) for table in itertools.combinations(guests, size)]
    taken = pulp.LpVariable.dicts("table", tables, 0, 1, pulp.LpInteger)
    seated = [pulp.lpSum(taken[own] for own in tables if guest in own) == 1 for guest in guests]
    spread = pulp.lpSum((own[-1] - own[0]) * taken[own] for own in tables)
    problem_of(spread, pulp.lpSum(taken.values()) <= 2, *seated, sense=pulp.LpMinimize).solve(KDP(msg=False))
    assert [own for own in tables if taken[own].value() == 1] == [(0, 1, 2, 3), (4, 5, 6, 7)]
