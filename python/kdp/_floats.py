"""What the floats of a PuLP problem stand for.

PuLP has already calculated in floats, so `0.1 * x + 0.2 * x` arrives as 0.30000000000000004 and `x / 3` as
0.3333333333333333. Other solvers have a tolerance that hides this. kdp has none, so the rounding is undone here. A number
that is short enough to have been typed is never changed.
"""

import math
import struct
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from typing import Any

import pulp

Exact = Fraction | int

LARGEST_DENOMINATOR = 10_000
# How far a rounded limit may be off: this share of the smallest coefficient or of 1, and that share of itself.
SHARE_OF_A_COEFFICIENT, SHARE_OF_THE_LIMIT = Fraction(1, 10**8), Fraction(1, 10**13)
# A rounded coefficient under this share of the largest one, or of 1, is what a subtraction left of 0.
SHARE_OF_A_REMAINDER = 1e-12


def is_rounded(value: Any) -> bool:
    """Whether it is a float with a fraction that is too long to have been typed."""
    if isinstance(value, int | Fraction | Decimal) or float(value).is_integer():
        return False
    return float(f"{float(value):.11g}") != float(value)


def meant(value: Any) -> Exact:
    """The number that a coefficient or a limit stands for, by itself."""
    if not math.isfinite(value):
        raise pulp.PulpSolverError(f"KDP: {value} cannot be a coefficient or a right-hand side")
    if value == int(value) and (abs(value) < 1e15 or not isinstance(value, float)):
        return int(value)
    if isinstance(value, Fraction | Decimal):
        return Fraction(value)
    value = float(value)
    is_long = abs(value) < 1e9 and float(f"{value:.14g}") != value
    if is_long and math.isclose(float(short := f"{value:.9g}"), value, rel_tol=1e-13):
        return Fraction(short)
    if is_long and struct.unpack("f", struct.pack("f", float(short := f"{value:.6g}")))[0] == value:
        return Fraction(short)
    if (is_long or round(value, 10) != value) and (simple := simple_fraction(value)) is not None:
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


def remainders(values: Collection[Any]) -> set[Any]:
    """The coefficients of a sum that stand for 0."""
    small = SHARE_OF_A_REMAINDER * min(1, max(map(abs, values), default=0))
    return {value for value in values if abs(value) < small and is_rounded(value)}


def limits_meant(limit: Exact, coefficients: Collection[Exact]) -> tuple[Exact, Exact]:
    """The least and the most that the limit of a sum may stand for, if any of their numbers was rounded.

    They are the same unless the coefficients are so fine that sums come nearer to each other than rounding can tell.
    """
    sizes = [abs(Fraction(own)) for own in coefficients if own] or [Fraction(1)]
    doubt = SHARE_OF_A_COEFFICIENT * min(Fraction(1), *sizes) + SHARE_OF_THE_LIMIT * abs(Fraction(limit))
    step = Fraction(math.gcd(*(own.numerator for own in sizes)), math.lcm(*(own.denominator for own in sizes)))
    if step <= 2 * doubt:
        places = 10 ** (len(str(math.ceil(1 / doubt))) + 1)
        doubt = Fraction(math.floor(doubt * places), places)
        return limit - doubt, limit + doubt
    simpler = round(limit / step) * step, round(Fraction(limit), 6)
    near = next((own for own in simpler if abs(own - limit) <= doubt), limit)
    return near, near
