"""A PuLP problem as the text of an LP file. Its names stay out of the text, so that any name will do."""

import math
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import pulp

from ._floats import Exact, is_rounded, limits_meant, meant, remainders

IS_PULP_4 = hasattr(pulp, "LpSolveStats")
# What tells variables apart. Names need not, and PuLP 4 makes a new object each time that it gives one.
identity: Callable[[Any], int] = attrgetter("id") if IS_PULP_4 else id

# Coefficients, each after the identity of its variable.
Terms = list[tuple[int, Any]]

RELATIONS = {pulp.LpConstraintLE: "<=", pulp.LpConstraintEQ: "=", pulp.LpConstraintGE: ">="}
# An LP file has only decimals, so a row with thirds is multiplied by 3. Past this factor, its floats stand as they are.
LARGEST_SCALE = 10**18


def odd_part(number: Exact) -> int:
    """The least factor that makes a number a finite decimal."""
    bottom = number.denominator
    return bottom // math.gcd(bottom, 10 ** bottom.bit_length())


def decimal(number: Exact) -> str:
    if number.denominator == 1:
        return f"{number.numerator:+}"
    if odd_part(number) > 1:
        return f"{float(number):+}"
    places = number.denominator.bit_length()
    return f"{number.numerator * 10**places // number.denominator:+}e-{places}"


def constraints_of(problem: Any) -> list[tuple[str, Any]]:
    if IS_PULP_4:
        return [(constraint.name, constraint) for constraint in problem.constraints()]
    # In late versions of PuLP 3, the public mapping warns, and its successor has no names for constraints that were given none.
    return list((problem._constraints if hasattr(problem, "_constraints") else problem.constraints).items())


def terms_of(linear: Any) -> Terms:
    # This spares PuLP 4 an object for the variable of every term.
    if IS_PULP_4 and (core := getattr(linear, "_constr", None)) is not None:
        return [(variable.id(), value) for variable, value in core.items()]
    return [(identity(variable), value) for variable, value in linear.items()]


class Text:
    """Variables are `x0`, `x1` …, and rows `c0`, `c1` …. The objective lacks its constant."""

    def __init__(self, problem: Any, has_objective: bool = True) -> None:
        if problem.has_sos() if IS_PULP_4 else problem.sos1 or problem.sos2:
            raise pulp.PulpSolverError("KDP: special ordered sets are not supported")
        self.variables: list[Any] = list(problem.variables())
        self.constraints = constraints_of(problem)
        # For each row of the text: the user's name for it, and the factor that it was multiplied by.
        self.origins: list[tuple[str, int]] = []
        # Whether a constraint on a continuous variable has coefficients that no short number stands for.
        self.has_fine_steps = False
        self._names = {identity(variable): f"x{place}" for place, variable in enumerate(self.variables)}
        self._continuous = {identity(own) for own in self.variables if own.cat == pulp.LpContinuous}
        self._meant: dict[Any, Exact] = {}
        self._rounded: set[Any] = set()
        objective = problem.objective if has_objective else None
        costs = [] if objective is None else terms_of(objective)
        self.constant = 0 if objective is None else meant(objective.constant)
        terms, self.scale = self._sum(costs, self._coefficients(costs), 0)
        # Every variable is named here, so that one that stands in no constraint still gets a value.
        mentioned = {key for key, _ in costs}
        terms += "".join(f" +0 {name}" for key, name in self._names.items() if key not in mentioned)
        self._lines = [
            "Maximize" if problem.sense == pulp.LpMaximize else "Minimize",
            f" objective: {terms} +0 zero",
            "Subject To",
        ]
        self.rows = [terms_of(constraint) for _, constraint in self.constraints]
        for (name, constraint), row in zip(self.constraints, self.rows, strict=True):
            self._constrain(name, row, RELATIONS[constraint.sense], -constraint.constant)
        bounds = self._bounds()
        self.text = "\n".join([*self._lines, *bounds, "End", ""])

    def _coefficients(self, terms: Terms) -> dict[Any, Exact]:
        """What each distinct one stands for."""
        distinct = {value for _, value in terms}
        for value in distinct - self._meant.keys():
            self._meant[value] = meant(value)
            if is_rounded(value):
                self._rounded.add(value)
        zeros = set() if distinct.isdisjoint(self._rounded) else remainders(distinct)
        return {value: 0 if value in zeros else self._meant[value] for value in distinct}

    def _constrain(self, name: str, terms: Terms, relation: str, stated: Any) -> None:
        coefficients, limit = self._coefficients(terms), meant(stated)
        least = most = limit
        if is_rounded(stated) or not self._rounded.isdisjoint(coefficients):
            least, most = limits_meant(limit, coefficients.values())
        # A continuous variable can meet any limit, and would only take up the room.
        if least < most and any(key in self._continuous for key, _ in terms):
            least, most, self.has_fine_steps = limit, limit, True
        sides = {
            "=": [("=", least)] if least == most else [(">=", least), ("<=", most)],
            ">=": [(">=", least)],
            "<=": [("<=", most)],
        }
        for side, own in sides[relation]:
            text, scale = self._sum(terms, coefficients, own)
            self._lines.append(f" c{len(self.origins)}: {text} {side} {decimal(own * scale)}")
            self.origins.append((name, scale))

    def _sum(self, terms: Terms, coefficients: dict[Any, Exact], limit: Exact) -> tuple[str, int]:
        """The terms, and the factor that they were multiplied by."""
        scale = 1
        for number in (limit, *coefficients.values()):
            if number.denominator > 1 and scale <= LARGEST_SCALE:
                scale = math.lcm(scale, odd_part(number))
        scale = scale if scale <= LARGEST_SCALE else 1
        digits = {value: decimal(number * scale) for value, number in coefficients.items()}
        return " ".join([f"{digits[value]} {self._names[key]}" for key, value in terms]) or "0 zero", scale

    def _bounds(self) -> list[str]:
        bounds, whole, binary = ["Bounds", " zero = 0"], ["Generals"], ["Binaries"]
        for name, variable in zip(self._names.values(), self.variables, strict=True):
            lower, upper = variable.lowBound, variable.upBound
            if variable.cat != pulp.LpContinuous and lower == 0 and upper == 1:
                binary.append(f" {name}")
                continue
            # As in an LP file, a bound of 1e30 is none.
            lower = "-inf" if lower is None or lower <= -1e30 else self._bound(variable, ">=", lower)
            upper = "+inf" if upper is None or upper >= 1e30 else self._bound(variable, "<=", upper)
            bounds.append(f" {lower} <= {name} <= {upper}")
            if variable.cat != pulp.LpContinuous:
                whole.append(f" {name}")
        return bounds + whole + binary

    def _bound(self, variable: Any, relation: str, stated: Any) -> str:
        """One that has no decimal becomes a row, and the whole number beyond it stands in for it."""
        bound = limits_meant(meant(stated), [1])[0] if is_rounded(stated) else meant(stated)
        if odd_part(bound) > 1:
            self._constrain(f"bounds of {variable.name}", [(identity(variable), 1)], relation, bound)
            bound = math.floor(bound) if relation == ">=" else math.ceil(bound)
        return decimal(bound)

    def start(self) -> str:
        """A candidate with the variables' present values. One that has none is as near to 0 as it may be."""
        counts = []
        for name, variable in zip(self._names.values(), self.variables, strict=True):
            value = variable.varValue
            if value is None:
                value = max(0, variable.lowBound or 0)
                value = value if variable.upBound is None else min(value, variable.upBound)
            count = meant(value) if variable.cat == pulp.LpContinuous else round(value)
            counts += [f"({count}) * {name}"] if count else []
        return f"candidate start = {{{', '.join(counts)}}}"
