"""Signs that a target can be reached in a leap, which no guide sees coming and no few batches can judge."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from regimap.spsc.guided.backward import View
from regimap.spsc.guided.lesson import Lesson
from regimap.spsc.guided.pursuit import Pursuit

# A solution goes back to Monte Carlo if so much of its chance comes by leaps seen, or may by those unseen.
_SEEN, _UNSEEN = 0.3, 3
_TAIL = 400  # surprises, from which those beyond are foreseen
_HEAVY, _CAUTION = 0.03, 0.1  # the shape from which a tail counts, and nearly two standard errors added to it
_SIZES = 1.5 ** np.arange(1, 7)  # of the outsize kicks, over the largest surprise seen
_CLOSE = 0.25  # of the way
_FEW_VALUES = 16  # a count that takes no more has no tail to speak of
_TRIED, _EVERY = 6, 5  # replications that get them, at one cut in so many
_RECORD, _STRIDE = 1.6, 0.4  # a leap is so many times the largest fall seen, and so much of the way


def sudden(pursuit: Pursuit, views: Sequence[View], unseen: float) -> bool:
    chance = max(pursuit.chance, float(np.median([view.chance for view in views])))
    return sum(view.leaps for view in views) > _SEEN * chance or unseen > _UNSEEN * chance


def bars_for(lesson: Lesson, pursuits: Sequence[Pursuit]) -> np.ndarray:
    """By comparison: the change of its feature in one stage that would be a leap unknown to the pilots."""
    bars = np.zeros(len(lesson.edges))
    for target in (each.target for each in pursuits):
        for index in np.arange(len(bars))[target.comparisons][target.route]:
            edge = lesson.edges[index]
            margins = target.side * edge.margins(lesson.values)
            fall = (margins[lesson.trace.parent[lesson.moves]] - margins[lesson.moves]).max()
            way = np.average(margins, weights=lesson.trace.weight)
            if edge.slope and way > 0:
                bars[index] = -target.side * max(_RECORD * fall, _STRIDE * way) / edge.slope
    return bars


def unseen_chance(pursuit: Pursuit, views: Sequence[View]) -> float:
    """What ordinary replications would gain by surprises larger than any seen, if the tail goes on."""
    from scipy.special import ndtr

    lesson, trace, chance = pursuit.lesson, pursuit.lesson.trace, 0.0
    kicks, odds = _outsize_kicks(pursuit)
    for cut in range(len(views) - 1)[_EVERY // 2 :: _EVERY] if odds.any() else ():
        rows = lesson.stages[cut][pursuit.open[lesson.stages[cut]]]
        if not len(rows):
            break
        weights = trace.weight[rows].cumsum()
        rows = rows[np.searchsorted(weights, (np.arange(_TRIED) + 0.5) / _TRIED * weights[-1])]
        starts = lesson.values[rows]
        successors = lesson.walls.confine(starts, starts[:, None] + kicks).reshape(-1, starts.shape[1])
        held = np.repeat(trace.held[rows], len(odds), axis=0)
        after = ndtr(pursuit.scores(successors, held, views[cut].outlook)).reshape(_TRIED, -1)
        chance += _EVERY * weights[-1] * (after * (after > 0.5)).mean(axis=0) @ odds
    return chance


def _outsize_kicks(pursuit: Pursuit) -> tuple[np.ndarray, np.ndarray]:
    lesson, side, kicks, odds = pursuit.lesson, pursuit.target.side, [], []
    for edge in compress(pursuit.edges, pursuit.target.route):
        margins, towards = side * edge.margins(lesson.values), -side * np.sign(edge.slope)
        # Close to the edge, counts are often small and their moves coarse.
        afar = margins[lesson.trace.parent[lesson.moves]] > _CLOSE * np.average(
            margins, weights=lesson.trace.weight
        )
        if len(np.unique(margins)) > _FEW_VALUES and afar.sum() > 5 * _TAIL:
            surprises = np.sort(towards * _as_if_ordinary(lesson, edge.place)[afar])
            sizes = surprises[-1] * _SIZES
            rarer = np.r_[_TAIL * _beyond(surprises[-_TAIL - 1 :], sizes / 1.5**0.5), 0]
            kicks += list(np.outer(towards * sizes, np.arange(lesson.values.shape[1]) == edge.place))
            odds += list(-np.diff(np.minimum(rarer, 1)) / len(surprises))
    return np.array(kicks), np.array(odds)


def _as_if_ordinary(lesson: Lesson, place: int) -> np.ndarray:
    """Surprises, scaled down in zones where they are larger than where most of the weight lies."""
    surprises, usual = lesson.surprises[:, place], np.zeros(len(lesson.moves))
    for zone in lesson.dynamics.zones:
        usual[zone.rows] = np.quantile(np.abs(surprises[zone.rows]), 0.9)
    ordinary = np.average(usual, weights=lesson.trace.weight[lesson.moves]) + 1e-12
    return surprises * ordinary / np.maximum(usual, ordinary)


def _beyond(tail: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The share of a sorted tail beyond each size, by a generalised Pareto law with its first L-moments."""
    excess = tail[1:] - tail[0]
    mean, spread = excess.mean(), np.mean(excess * np.linspace(-1, 1, len(excess)))
    if spread <= 1e-9 or 2 - mean / spread < _HEAVY:
        return np.zeros(len(sizes))
    shape = min(2 - mean / spread + _CAUTION, 0.95)
    return (1 + shape * np.maximum(sizes - tail[0], 0) / (mean * (1 - shape))) ** (-1 / shape)
