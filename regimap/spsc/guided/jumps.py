"""Signs that a target can be reached in a leap, which no guide sees coming and no few batches can judge."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from regimap.spsc.guided.backward import View
from regimap.spsc.guided.lesson import Lesson
from regimap.spsc.guided.pursuit import Pursuit
from regimap.spsc.guided.tripwires import Tripwires

# A solution goes back to Monte Carlo if so much of its chance comes by leaps seen, or may by those unseen.
_SEEN, _UNSEEN = 0.3, 50
_ARRIVALS = 5
_TAIL = 400  # surprises, from which those beyond are foreseen
_HEAVY, _PRESUMED = 0.03, 0.3  # a tail of the first shape or more may end in the second
_SIZES = 1.5 ** np.arange(1, 7)  # of the outsize kicks, over the largest surprise seen
_CLOSE = 0.25  # of the way
_FEW_VALUES = 7  # a count whose largest surprise passes no more of them has no tail to speak of
_TRIED, _EVERY = 6, 5  # replications that get them, at one cut in so many
_RECORD, _STRIDE = 1.6, 0.4  # a leap is so many times the largest fall seen, and so much of the way


def sudden(pursuit: Pursuit, views: Sequence[View], unseen: float, tripwires: Tripwires) -> bool:
    chance = float(np.median([view.chance for view in views]))
    seen = _head_start(pursuit, views[0]) + sum(view.leaps for view in views)
    return (
        seen > _SEEN * chance
        or unseen > _UNSEEN * max(chance, pursuit.chance)
        or _spiked(pursuit, tripwires)
        or _unexplained(pursuit)
    )


def tripwires_for(lesson: Lesson, pursuits: Sequence[Pursuit]) -> Tripwires:
    wires, first = Tripwires(*np.zeros((2, len(lesson.edges)))), lesson.stages[0]
    for target in (each.target for each in pursuits):
        for index in np.arange(len(lesson.edges))[target.comparisons][target.route]:
            edge = lesson.edges[index]
            margins = target.side * edge.margins(lesson.values)
            falls = margins[lesson.trace.parent[lesson.moves]] - margins[lesson.moves]
            fall = max(falls.max(), np.median(margins[first]) - margins[first].min())
            way = np.average(margins, weights=lesson.trace.weight)
            if way > 0 and edge.slope:
                wires.bars[index] = -target.side * max(_RECORD * fall, _STRIDE * way) / edge.slope
                wires.goals[index] = -edge.offset / edge.slope
            elif way > 0:  # it never moved, and so to meet it at all is a leap
                wires.bars[index], wires.goals[index] = 1, 2
    return wires


def _head_start(pursuit: Pursuit, view: View) -> float:
    """The chance of those all but there after the first stage, of which the stand-in knows nothing."""
    from scipy.special import ndtr

    lesson, rows = pursuit.lesson, pursuit.lesson.stages[0]
    scores = pursuit.scores(lesson.values[rows], lesson.trace.held[rows], view.outlook)
    return float(lesson.trace.weight[rows] @ (ndtr(scores) * (scores > 0))) * (view.chance < 0.03)


def _unexplained(pursuit: Pursuit) -> bool:
    """Whether a target that shows only yes or no was met too seldom to tell what leads to it."""
    inside, moves = pursuit.standing.distance <= 0, pursuit.lesson.moves
    arrivals = np.count_nonzero(inside[moves] & ~inside[pursuit.lesson.trace.parent[moves]])
    return bool(inside.any() and arrivals < _ARRIVALS and np.isinf(pursuit.nearest()[0]))


def _spiked(pursuit: Pursuit, tripwires: Tripwires) -> bool:
    """Whether one met an `ever()` from afar, between two cuts at which it showed nothing."""
    lesson, held = pursuit.lesson, pursuit.standing.held
    parents, first = lesson.trace.parent, lesson.trace.stage == 0
    rows = np.flatnonzero((held & (first[:, None] | ~held[parents])).any(axis=1))
    before = lesson.values[np.where(first[rows], rows, parents[rows])][:, lesson.features.places]
    watched = dict(zip(pursuit.target.watches, held[rows].T, strict=True))
    margins = pursuit.target.solution.latched(
        [edge.margins(lesson.values[rows]) for edge in pursuit.edges], watched
    )
    arrived = np.zeros(before.shape, dtype=bool)
    arrived[:, pursuit.target.comparisons] = (pursuit.target.side * margins == -np.inf).T
    return bool(tripwires.tripped(before, before, arrived).any())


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
    smears = np.gradient(np.r_[distinct, distinct[-1]])[ranks[lesson.moves]] * (
        lesson.luck[lesson.moves] - 0.5
    )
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
