"""What surprises larger than any that the pilots saw may add to a target's chance."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from regimap.spsc.guided.backward import View
from regimap.spsc.guided.lesson import Lesson
from regimap.spsc.guided.pursuit import Pursuit

_TAIL = 400  # surprises, from which those beyond are foreseen
_HEAVY, _PRESUMED = 0.03, 0.3  # Pareto shapes: a tail that shows the first may be hiding the second
_SIZES = 1.5 ** np.arange(1, 7)  # of the outsize kicks, over the largest surprise seen
_CLOSE = 0.25  # of the way
_FEW_VALUES = 7  # a count whose largest surprise passes no more of them has no tail to speak of
_TRIED, _EVERY = 6, 5  # replications that get them, at one cut in so many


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
        way = np.average(margins, weights=lesson.trace.weight)
        afar = margins[lesson.trace.parent[lesson.moves]] > _CLOSE * way
        surprises = np.sort(towards * _as_if_ordinary(lesson, edge.place)[afar])
        if len(surprises) > 5 * _TAIL and _passed(lesson, edge.place, towards * surprises[-1]) > _FEW_VALUES:
            sizes = surprises[-1] * _SIZES
            rarer = np.r_[_TAIL * _beyond(surprises[-_TAIL - 1 :], sizes / 1.5**0.5), 0]
            kicks += list(np.outer(towards * sizes, np.arange(lesson.values.shape[1]) == edge.place))
            odds += list(-np.diff(np.minimum(rarer, 1)) / len(surprises))
    return np.array(kicks), np.array(odds)


def _passed(lesson: Lesson, place: int, kick: float) -> int:
    """How many of a feature's values a kick would take an ordinary replication past. Few only for a count."""
    values = lesson.values[:, place]
    start = np.average(values, weights=lesson.trace.weight)
    return len(np.unique(values[np.abs(values - start - kick / 2) < abs(kick) / 2]))


def _as_if_ordinary(lesson: Lesson, place: int) -> np.ndarray:
    """Surprises, scaled down in zones where they are larger than where most of the weight lies."""
    distinct, ranks = np.unique(lesson.values[:, place], return_inverse=True)
    # Ties among counts would pass for a heavy tail, so each is spread out over the gap to its neighbours.
    gaps = np.gradient(np.r_[distinct, distinct[-1]])[ranks[lesson.moves]]
    smears = gaps * (lesson.luck[lesson.moves] - 0.5)
    surprises, usual = lesson.surprises[:, place] + smears, np.zeros(len(lesson.moves))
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
    shape = np.clip(2 - mean / spread, _PRESUMED, 0.95)
    return (1 + shape * np.maximum(sizes - tail[0], 0) / (mean * (1 - shape))) ** (-1 / shape)
