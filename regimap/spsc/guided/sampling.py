"""Chooses the states at which a target's chance is worked out, at one cut."""

from typing import NamedTuple

import numpy as np

from regimap.spsc.guided.outlook import SURE, Lens, Outlook, bell, lens_for
from regimap.spsc.guided.pursuit import Pursuit
from regimap.spsc.guided.spread import far_apart

_OWN = 220  # rows of a stage, among which its samples are chosen
_KNOTS, _MOST_KNOTS = 24, 36  # for each feature of the present, and in all
_EXTRA, _MOST_EXTRA = 50, 150  # samples besides the knots: for each feature after the first, and in all
_BORROWED = 0.2  # how much a state of another stage matters


class Plan(NamedTuple):
    """Each array has a row for each sample, the knots first."""

    values: np.ndarray
    held: np.ndarray
    states: np.ndarray
    zones: np.ndarray
    says: np.ndarray  # how much each matters
    knots: int
    size: int  # the most knots at any cut
    lens: Lens


def plan_for(pursuit: Pursuit, cut: int, own: np.ndarray, following: Outlook | None) -> Plan:
    """Samples go where the chance is in doubt, above all where the stage's weight lies."""
    lesson, trace, dynamics = pursuit.lesson, pursuit.lesson.trace, pursuit.lesson.dynamics
    groups = (
        pursuit.waypoints,
        own[lesson.luck[own] * len(own) < _OWN],
        lesson.pool[pursuit.open[lesson.pool]],
    )
    rows = np.concatenate(groups) if any(map(len, groups)) else lesson.stages[0]
    zones = dynamics.zones_at(lesson.values[rows], cut + 1)
    kept = (trace.stage[rows] == cut) | dynamics.familiar(lesson.values[rows], zones)
    kept = np.flatnonzero(kept | ~kept.any())
    rows, zones, waypoint = rows[kept], zones[kept], kept < len(pursuit.waypoints)
    timely, values = np.where(trace.stage[rows] == cut, 1, _BORROWED), lesson.values[rows]
    # The moves are the same whatever has happened, so any state can also stand for one after an `ever()`.
    supposed = (timely < 1) & ~waypoint & (rows % 2 == 0)
    held = pursuit.standing.held[rows] | np.outer(supposed, pursuit.onward_watches)

    ahead = pursuit.scores(dynamics.expected(values, zones, cut + 1), held, following)
    bounded = ahead.clip(min(pursuit.lowest, ahead.max() - 3) - 1, SURE + 1)
    doubtful = np.where(bounded == ahead, 1, 0.1)
    mass = trace.weight[rows] * (timely == 1) * bell(bounded)
    mass = np.minimum(30 * mass / (mass.max() + 1e-300), 1)

    states = lesson.walls.states(values, held)
    lens = lens_for(states, bounded, doubtful, lesson.features.present)
    points = np.column_stack([lens.places(states), bounded / (bounded.std() + 1e-9)])
    importance = doubtful * np.maximum(timely, waypoint) * (1 + 30 * mass)
    size = min(_KNOTS * int(lesson.features.present.sum()) + 4 * lesson.values.shape[1], _MOST_KNOTS)
    knots = far_apart(points, size, int(bounded.argmax()), importance)
    # The rest are drawn, by later digits of the luck than those that thinned the stage's own rows.
    merits = waypoint + doubtful * timely * (lesson.luck[rows] * 1000 % 1) ** 3
    merits[knots] = np.inf
    extra = min(
        _EXTRA * (values.shape[1] - 1 + pursuit.onward_watches.sum()),
        _MOST_EXTRA,
        len(lesson.moves) // len(lesson.stages) // 2,
    )
    chosen = np.argsort(-merits)[: len(knots) + extra]
    says = timely * (1 + 10 * mass)
    return Plan(
        values[chosen], held[chosen], states[chosen], zones[chosen], says[chosen], len(knots), size, lens
    )
