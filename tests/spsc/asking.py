"""Short ways to ask an estimator a question, and small models with known answers."""

from statistics import NormalDist

import numpy as np

from regimap.expressions import as_formula
from regimap.models import load_model
from regimap.spsc import EstimatorOptions, Order, Question, fill, make_estimator, pool
from regimap.spsc.ensemble import Ensemble

WALK = NormalDist(0, 0.1 * 1000**0.5)


def above(p):
    """The solution of the walk whose probability is p."""
    return f"position > {-WALK.inv_cdf(p)}"


def question(model, solution=None, measure=None, horizon=None, endings=False, **parameters):
    model = load_model(model)
    solutions = {"it": as_formula(solution)} if solution else {}
    measures = {"mean": as_formula(measure)} if measure else {}
    return Question(model, parameters, horizon or model.horizon, solutions, measures, endings)


def batches(asked, runs, seed=0, crowd=64, method="mc", **options):
    estimator = make_estimator(EstimatorOptions.read({"method": method, **options}), asked)
    return fill(estimator, Order(asked, runs, crowd=crowd), seed)


def pooled(asked, some):
    return pool(some, asked.solutions, asked.measures)


def answer(asked, runs, seed=0, **options):
    return pooled(asked, batches(asked, runs, seed, **options))


def ensemble(weights=None, history=(), **observables):
    observables = {name: np.array(values) for name, values in observables.items()}
    rows = np.arange(len(next(iter(observables.values()))))
    weights = np.full(len(rows), 1 / len(rows)) if weights is None else np.array(weights, float)
    return Ensemble(None, 1, weights, observables, tuple(history), rows[:, None], rows)


def assert_centred(values, truth):
    assert np.std(values) > 0
    assert abs(np.mean(values) - truth) < 4 * np.std(values, ddof=1) / len(values) ** 0.5


def assert_covers(estimates, truth):
    """A true 95% fails this once in a thousand times at most."""
    from scipy.stats import binom

    misses = sum(not each.low <= truth <= each.high for each in estimates)
    assert misses <= binom.ppf(0.999, len(estimates), 0.05)


class Coin:
    """A walk of fair steps of 1, which may break at each step."""

    horizon = 10

    def __init__(self, rng, risk=0.0):
        self.position, self.risk = 0, risk

    def step(self, rng):
        if rng.random() < self.risk:
            raise OverflowError("too many")
        self.position += 1 if rng.random() < 0.5 else -1

    def observe(self):
        return {"position": self.position}


class Fate:
    """Its ending is drawn at the start and shown only at the horizon: the worst case for cloning."""

    horizon = 5

    def start(self, n, rng):
        return np.column_stack([rng.random(n), np.zeros(n), np.zeros(n)])

    def advance(self, states, steps, rng):
        states[:, 1] += steps
        states[:, 2] = rng.normal(size=len(states))
        return states

    def observe(self, states):
        return {"fate": states[:, 0] * (states[:, 1] == self.horizon), "noise": states[:, 2]}


class Struck:
    """A walk of deviation 1, beside an accident that may befall it between two steps."""

    horizon = 20

    def __init__(self, risk=0.0, first=1, last=20, lasting=True, flagged=False, scale=1.0):
        self.risk, self.steps = risk / (last - first + 1), range(first, last + 1)
        self.lasting, self.flagged, self.scale = lasting, flagged, scale

    def start(self, n, rng):
        return np.zeros((n, 3))

    def advance(self, states, steps, rng):
        for _ in range(steps):
            states[:, 0] += rng.normal(0, 20**-0.5, len(states))
            states[:, 1] += 1
            struck = rng.random(len(states)) < self.risk * (states[0, 1] in self.steps)
            states[:, 2] = np.maximum(states[:, 2] * self.lasting, struck)
        return states

    def observe(self, states):
        x = self.scale * (states[:, 0] + 10 * states[:, 2] * (not self.flagged))
        return {"x": x, "twice": 2 * x, "crashed": states[:, 2] * self.flagged > 0}
