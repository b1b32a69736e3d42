"""How noisy readings bear on the hidden smooth function.

Each reading is stood in for by a site: a Gaussian that has the same effect, given what the other points say.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial import KDTree
from scipy.special import expit, logit

from regimap.cartography.space import Array
from regimap.cartography.surface.sample import Sample

_AMPLITUDE = 4.0  # of the log odds, beforehand
_CAUTION = 2  # a few skewed batches mostly understate their variance, by about this much
_MOST_OFF, _LUCKY = 100, 10  # times the usual loss, and times a reading's own worth
_MOST_WORTH = 1e40, 1e12  # below and above a half: floats are much coarser near 1
_FREEDOM = 24  # degrees of freedom that go into each local estimate of the noise
# Quadrature nodes that are dense at the mode and still reach far: a saturated count has one long tail.
_STEPS = np.linspace(-3.3, 3.3, 25)
_NODES, _LOG_WEIGHTS = np.sinh(_STEPS), np.log(np.cosh(_STEPS))


class Sites(NamedTuple):
    precision: Array
    shift: Array  # precision times mean


class Likelihood(Protocol):
    """The process has no units and is centred on 0. The hidden function is `level + unit * process`."""

    level: float
    unit: float
    amplitude: float  # of the process, beforehand

    def first_sites(self) -> Sites: ...

    def sites(self, mean: Array, variance: Array) -> Sites:
        """From the process's mean and variance at each point without that point's reading."""


class Counts:
    """Probabilities, through their log odds. An SPSC estimate counts as the plain runs that it is worth."""

    unit = 1.0

    def __init__(self, sample: Sample) -> None:
        self.amplitude = _AMPLITUDE
        self._value, self._runs = np.clip(sample.value, 0, 1), sample.runs
        self._worth = np.minimum(sample.worth, np.where(self._value < 0.5, *_MOST_WORTH))
        self.level = float(logit((self._value.sum() + 0.5) / (len(self._value) + 1)))
        self._steered = (sample.worth != sample.runs) & (self._value > 1 / _MOST_WORTH[0]) & (self._value < 1)

    def first_sites(self) -> Sites:
        p = (self._value * self._worth + 0.5) / (self._worth + 1)
        precision = self._worth * p * (1 - p)
        return Sites(precision, precision * (logit(p) - self.level))

    def sites(self, mean: Array, variance: Array) -> Sites:
        trials = self._trials(mean + self.level, variance)
        new_mean, new_variance = _tilted(self._value, trials, mean + self.level, variance)
        precision = np.maximum(1 / new_variance - 1 / variance, 0)
        return Sites(precision, (new_mean - self.level) * (precision + 1 / variance) - mean / variance)

    def _trials(self, mean: Array, variance: Array) -> Array:
        """What each reading is worth, going by the estimator's usual gain at about that probability.

        A reading's own worth will not do: one that falls short by chance also understates its variance, and
        would pull the surface down.
        """
        steered = self._steered
        if steered.sum() < 8:
            return np.where(steered, self._worth / _CAUTION, self._worth)
        value = self._value[steered]
        rarity, loss = np.log(value * (1 - value)), np.log(self._runs / self._worth)[steered]
        # A guided reading worth no more than its runs, as after a leap, says nothing of the usual gain.
        loss = np.minimum(loss, rarity + np.median(loss - rarity) + np.log(_MOST_OFF))
        slope = np.clip(np.cov(rarity, loss)[0, 1] / (rarity.var() + 1e-9), 0, 1)
        # Where the neighbours know the probability better than the reading does, they decide the gain.
        trust = 1 / (1 + variance[steered] * self._worth[steered] * np.exp(rarity))
        odds = trust * mean[steered] + (1 - trust) * logit(value)
        expected = -np.logaddexp(0, odds) - np.logaddexp(0, -odds)
        trials = self._worth.copy()
        trials[steered] = (
            self._runs[steered] / np.exp(slope * expected) / np.exp(loss - slope * rarity).mean()
        )
        # Nor is one that a single lucky lineage carries as sure as the usual.
        trials[steered] = np.minimum(trials[steered] / _CAUTION, _LUCKY * self._worth[steered])
        return np.minimum(trials, np.where(self._value < 0.5, *_MOST_WORTH))


def _tilted(value: Array, trials: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
    """The mean and variance of log odds that were Gaussian before a binomial count was seen."""
    own = np.clip(logit(value), np.minimum(mean, 0) - 100, np.maximum(mean, 0) + 40)
    mode, step = (mean + own) / 2, np.abs(mean - own) / 4

    def slope() -> Array:
        return trials * (value - expit(mode)) - (mode - mean) / variance

    for _ in range(14):  # bisection first, since Newton's method overshoots on the flat of the logistic
        mode += np.copysign(step, slope())
        step /= 2
    curvature = trials * expit(mode) * expit(-mode) + 1 / variance
    x = mode + slope() / curvature + _NODES[:, None] / np.sqrt(curvature)
    softplus = np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))
    log = trials * (value * x - softplus) - (x - mean) ** 2 / (2 * variance) + _LOG_WEIGHTS[:, None]
    weights = np.exp(log - log.max(axis=0))
    weights /= weights.sum(axis=0)
    centre = (weights * x).sum(axis=0)
    return centre, (weights * (x - centre) ** 2).sum(axis=0)


class Means:
    """Measures, whose noise is unknown and may differ from place to place.

    It is pooled over the nearest points: from the scatter of their runs, or, for a point with one run,
    from how far that run lies from the surface.
    """

    amplitude = 1.0

    def __init__(self, sample: Sample) -> None:
        self.level = float(sample.value.mean())
        variance = np.nan_to_num(sample.variance)
        self.unit = float(np.sqrt(sample.value.var() + variance.mean())) or abs(self.level) or 1.0
        self._value, self._worth = (sample.value - self.level) / self.unit, sample.worth
        self._lone = np.isnan(sample.variance)
        self._freedom = np.maximum(np.minimum(sample.worth, sample.runs) - 1, 1)
        self._squares = variance / self.unit**2 * sample.worth * self._freedom
        self._near = KDTree(sample.x).query(sample.x, k=np.arange(min(len(sample.x), _FREEDOM)) + 1)[1]
        freedom = self._freedom[self._near]
        self._pooled = freedom.cumsum(axis=1) - freedom < _FREEDOM
        self._noise = self._pool(np.where(self._lone, 0.2, self._squares), self._freedom)

    def first_sites(self) -> Sites:
        precision = self._worth / self._noise
        return Sites(precision, precision * self._value)

    def sites(self, mean: Array, variance: Array) -> Sites:
        share = self._noise / (self._noise + variance * self._worth)  # of a held-out error, what is noise
        squares = self._worth * (share * (self._value - mean)) ** 2
        self._noise = self._pool(
            np.where(self._lone, squares, self._squares), np.where(self._lone, share, self._freedom)
        )
        return self.first_sites()

    def _pool(self, squares: Array, freedom: Array) -> Array:
        """The variance of one run near each point. A little of the overall one keeps it from 0."""
        overall = squares.sum() / freedom.sum() + 1e-10
        near_squares, near_freedom = (
            (each[self._near] * self._pooled).sum(axis=1) for each in (squares, freedom)
        )
        return (near_squares + 0.3 * overall) / (near_freedom + 0.3)
