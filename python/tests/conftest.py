import random
from pathlib import Path

import pytest


@pytest.fixture
def project():
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def hiring():
    """A model whose optimum, by enumeration, is Ben and Faye at 490. With Gil it is 500."""
    source = """
        let offers = csv("absent.csv")
        items day[d] for d in ["mon", "tue", "wed"]
        combinations hire[who: o.name] = {day[d] for d in split(o.days, " ")} cost o.cost for o in offers
    """
    columns = {
        "name": ["Asha", "Ben", "Cato", "Faye", "Gil"],
        "days": ["mon tue", "tue wed", "mon wed", "mon", "wed"],
        "cost": [300, 280, 290, 210, 200],
    }
    return source, columns


@pytest.fixture
def split():
    """The rows of a market split, which has selections in plenty and an optimum that no search proves soon."""
    generator = random.Random(1)
    return [[generator.randint(0, 99) for _ in range(60)] for _ in range(7)]


@pytest.fixture
def hard(split):
    import kdp

    source = """
        items share[r] exactly floor(sum(rows[r]) / 2) for r in 1..7
        combinations x[c] = {rows[r][c] * share[r] for r in 1..7} cost 0 for c in 1..60
        combinations under[r] = {share[r]} cost 1 up to 5000 for r in 1..7
    """
    return kdp.Model(source, {"rows": split}, threads=1)
