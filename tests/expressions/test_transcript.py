import math
from functools import partial

import numpy as np
import pytest

from regimap.expressions import as_formula

RNG = np.random.default_rng(0)
SEEN = {"x": RNG.normal(size=300), "y": RNG.normal(size=300), "v": RNG.normal(size=(300, 3))}
PARAMETERS = {"edge": 1, "mode": "a", "limits": (1, 2), "limit": None}


def careful(x):
    try:
        return bool(x > 1)
    except Exception:
        return False


def endless(x):
    while x > 0:
        x = x - 1
    return x > -0.1


def heron(x):
    root = square = abs(x) + 1
    for _ in range(30):
        root = (root + square / root) / 2
    return root > 1.4


def margins_agree(formula):
    distances = formula.reading.distance(formula.margins(SEEN, PARAMETERS, 300))
    assert ((distances <= 0) == formula.evaluate(SEEN, PARAMETERS, 300)).all()
    return len(np.unique(distances))


@pytest.mark.parametrize(
    ("function", "routes"),
    [
        (lambda x, edge: x > edge, 1),
        (lambda x, y: x > 1 or y > 1, 2),
        (lambda x, y: (x > 1) & ~(y > 1), 1),
        (lambda seen: 0 < seen["x"] < 1 and not seen["v"][-1] > 0, 1),
        (lambda x, y: max(x, y) > 1, 2),
        (lambda x, y, far=2: np.sqrt(x**2 + y * y) > np.float64(far), 1),
        (lambda x: np.abs(1 - x) > 1, 2),
        (lambda v: np.max(v) > 1, 1),
        (partial(lambda x, far: x > far, far=1), 1),
        (careful, 1),
    ],
)
def test_a_function_is_read_as_the_expression_that_it_computes(function, routes):
    formula = as_formula(function)
    assert margins_agree(formula) > 100
    assert len(formula.reading.routes()) == routes


@pytest.mark.parametrize(
    "function",
    [
        lambda x: math.exp(x) > 2,
        lambda v: sum(v) > 1,
        lambda v: np.median(v) > 0,
        lambda **seen: seen["x"] > 1,
        lambda x, level=1, **rest: x > level,
        lambda x, limits: x > limits[0],
        lambda x, mode: x > (1 if mode else 0),
        lambda x, mode: x > 1 if mode in {"a", "b"} else x < -1,
        lambda x, limit: x > (1 if limit is None else limit),
        endless,
        heron,
    ],
)
def test_one_that_cannot_be_read_shows_only_yes_or_no(function):
    assert margins_agree(as_formula(function)) == 2


def test_a_function_that_keeps_what_it_is_given_never_gets_a_symbol():
    kept = []

    class Keeper:
        def __call__(self, x):
            kept.append(x)
            return x > 1

    for function in Keeper(), lambda x: kept.append(x) or x > 1:
        assert margins_agree(as_formula(function)) == 2
    assert all(isinstance(each, float) for each in kept)


def test_a_function_that_fails_before_the_ending_is_just_not_met_yet():
    formula = as_formula(lambda x: math.log(x) > 1)
    assert (formula.margins({"x": np.zeros(2)}, {}, 2) > 0).all()
