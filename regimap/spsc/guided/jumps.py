"""Signs that a target can be reached in a leap, which no guide sees coming and no few batches can judge."""

from collections.abc import Sequence

import numpy as np

from regimap.spsc.guided.backward import View
from regimap.spsc.guided.lesson import Lesson
from regimap.spsc.guided.pursuit import Pursuit
from regimap.spsc.guided.tripwires import Tripwires

# A solution goes back to Monte Carlo if so much of its chance comes by leaps seen, or may by those unseen.
_SEEN, _UNSEEN = 0.3, 50
_ARRIVALS = 5  # that it takes to learn what leads to a yes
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

    scores, weights = pursuit.first_scores(view.outlook)
    return float(weights @ (ndtr(scores) * (scores > 0))) * (view.chance < 0.03)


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
