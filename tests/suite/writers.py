"""Has PuLP and Pyomo write one model: a plan whose greatest profit, by enumeration, is printed."""

from itertools import product

import pulp
import pyomo.environ as pyomo

PROFITS = [7, 4.5, 3]
HOURS = [3, 2, 1.5]
STEEL = [2, 3, 1]


def total(factors: list[float], counts: list) -> object:
    return sum(factor * count for factor, count in zip(factors, counts, strict=True))


def with_pulp() -> None:
    model = pulp.LpProblem("plan", pulp.LpMaximize)
    make = [model.add_variable(f"make {place}", 0, cat="Integer") for place in range(3)]
    overtime = model.add_variable("overtime", 0)
    model += total(PROFITS, make) - 2.5 * overtime
    model += total(HOURS, make) - overtime <= 10.25
    model += total(STEEL, make) >= 4
    model += total(STEEL, make) <= 9
    model.writeLP("pulp.lp")
    model.writeMPS("pulp.mps")


def with_pyomo() -> None:
    model = pyomo.ConcreteModel()
    model.make = pyomo.Var(range(3), domain=pyomo.NonNegativeIntegers)
    model.overtime = pyomo.Var(domain=pyomo.NonNegativeReals)
    make = list(model.make.values())
    # The constant is fixed by a column of its own, and taken off again by another.
    model.one = pyomo.Var(bounds=(1, 1))
    profit = total(PROFITS, make) - 2.5 * model.overtime + 6 - 6 * model.one
    model.profit = pyomo.Objective(expr=profit, sense=pyomo.maximize)
    model.hours = pyomo.Constraint(expr=total(HOURS, make) - model.overtime <= 10.25)
    model.steel = pyomo.Constraint(expr=(4, total(STEEL, make), 9))
    for name in ["pyomo.lp", "pyomo.mps"]:
        model.write(name, io_options={"symbolic_solver_labels": True})


with_pulp()
with_pyomo()
plans = [make for make in product(range(10), repeat=3) if 4 <= total(STEEL, make) <= 9]
print(max(total(PROFITS, make) - 2.5 * max(0, total(HOURS, make) - 10.25) for make in plans))
