"""A PuLP problem as the text of an LP file. Its names stay out of the text, so that any name will do."""

import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import Any

import pulp

IS_PULP_4 = hasattr(pulp, "LpSolveStats")
# What tells variables apart. Names need not, and PuLP 4 makes a new object each time that it gives one.
identity: Callable[[Any], int] = attrgetter("id") if IS_PULP_4 else id

# Coefficients, each after the identity of its variable.
Terms = list[tuple[int, Any]]

RELATIONS = {pulp.LpConstraintLE: "<=", pulp.LpConstraintEQ: "=", pulp.LpConstraintGE: ">="}
# An LP file has only decimals, so a row with thirds is multiplied by 3. Past this factor, its floats stand as they are.
LARGEST_SCALE = 10**18
LARGEST_DENOMINATOR = 10_000


def meant(value: Any) -> Fraction | int:
    """The number that a coefficient stands for.

    PuLP has already calculated in floats, so `0.1 * x + 0.2 * x` arrives as 0.30000000000000004 and `x / 3` as
    0.3333333333333333. Other solvers have a tolerance that hides this. kdp has none, so the rounding is undone here.
    """
    if not math.isfinite(value):
        raise pulp.PulpSolverError(f"KDP: {value} cannot be a coefficient or a right-hand side")
    if value == int(value) and (abs(value) < 1e15 or not isinstance(value, float)):
        return int(value)
    if isinstance(value, Fraction | Decimal):
        return Fraction(value)
    is_long = abs(value) < 1e9 and float(f"{value:.14g}") != value
    if is_long and math.isclose(float(short := f"{value:.9g}"), value, rel_tol=1e-13):
        return Fraction(short)
    if (is_long or round(value, 10) != value) and (simple := simple_fraction(float(value))) is not None:
        return simple
    return Fraction(*Decimal(str(value)).as_integer_ratio())


def simple_fraction(value: float) -> Fraction | None:
    """Tries the convergents of its continued fraction. `Fraction.limit_denominator` is too slow for every term."""
    rest, earlier, bottom = abs(value) % 1, 0, 1
    while bottom <= LARGEST_DENOMINATOR:
        if math.isclose(round(value * bottom) / bottom, value, rel_tol=1e-15):
            return Fraction(round(value * bottom), bottom)
        if rest * (LARGEST_DENOMINATOR + 1) < 1:
            break
        whole, rest = divmod(1 / rest, 1)
        earlier, bottom = bottom, int(whole) * bottom + earlier
    return None


def odd_part(number: Fraction | int) -> int:
    """The least factor that makes a number a finite decimal."""
    bottom = number.denominator
    return bottom // math.gcd(bottom, 10 ** bottom.bit_length())


def decimal(number: Fraction | int) -> str:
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
    """Variables are `x0`, `x1` …, and constraints `c0`, `c1` …. The objective lacks its constant."""

    def __init__(self, problem: Any, has_objective: bool = True) -> None:
        if problem.has_sos() if IS_PULP_4 else problem.sos1 or problem.sos2:
            raise pulp.PulpSolverError("KDP: special ordered sets are not supported")
        self.variables: list[Any] = list(problem.variables())
        self.constraints = constraints_of(problem)
        self._names = {identity(variable): f"x{place}" for place, variable in enumerate(self.variables)}
        self._meant: dict[Any, Fraction | int] = {}
        objective = problem.objective if has_objective else None
        costs = [] if objective is None else terms_of(objective)
        self.constant = 0 if objective is None else meant(objective.constant)
        terms, self.scale = self._sum(costs, 0)
        # Every variable is named here, so that one that stands in no constraint still gets a value.
        mentioned = {key for key, _ in costs}
        terms += "".join(f" +0 {name}" for key, name in self._names.items() if key not in mentioned)
        lines = [
            "Maximize" if problem.sense == pulp.LpMaximize else "Minimize",
            f" objective: {terms} +0 zero",
            "Subject To",
        ]
        self.rows, self.scales = [terms_of(constraint) for _, constraint in self.constraints], []
        for place, (_, constraint) in enumerate(self.constraints):
            limit = -meant(constraint.constant)
            terms, scale = self._sum(self.rows[place], limit)
            lines.append(f" c{place}: {terms} {RELATIONS[constraint.sense]} {decimal(limit * scale)}")
            self.scales.append(scale)
        self.text = "\n".join([*lines, *self._bounds(), "End", ""])

    def _sum(self, terms: Terms, limit: Fraction | int) -> tuple[str, int]:
        """The terms, and the factor that they were multiplied by."""
        distinct = {value for _, value in terms}
        self._meant.update({value: meant(value) for value in distinct - self._meant.keys()})
        scale = 1
        for number in (limit, *(self._meant[value] for value in distinct)):
            if number.denominator > 1 and scale <= LARGEST_SCALE:
                scale = math.lcm(scale, odd_part(number))
        scale = scale if scale <= LARGEST_SCALE else 1
        digits = {value: decimal(self._meant[value] * scale) for value in distinct}
        return " ".join([f"{digits[value]} {self._names[key]}" for key, value in terms]) or "0 zero", scale

    def _bounds(self) -> list[str]:
        bounds, whole, binary = ["Bounds", " zero = 0"], ["Generals"], ["Binaries"]
        for name, variable in zip(self._names.values(), self.variables, strict=True):
            lower, upper = variable.lowBound, variable.upBound
            if variable.cat != pulp.LpContinuous and lower == 0 and upper == 1:
                binary.append(f" {name}")
                continue
            # As in an LP file, a bound of 1e30 is none.
            lower = "-inf" if lower is None or lower <= -1e30 else decimal(meant(lower))
            upper = "+inf" if upper is None or upper >= 1e30 else decimal(meant(upper))
            bounds.append(f" {lower} <= {name} <= {upper}")
            if variable.cat != pulp.LpContinuous:
                whole.append(f" {name}")
        return bounds + whole + binary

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
