"""Carries a target's chances back through one stage of the stand-in for the model."""

from typing import NamedTuple

import numpy as np

from regimap.spsc.guided.outlook import SURE, Lens, Outlook, Samples, bell, fit_outlook, lens_for
from regimap.spsc.guided.pursuit import Pursuit
from regimap.spsc.guided.spread import far_apart, gaps_between

_OWN = 220  # rows of a stage, among which its samples are chosen
_KNOTS, _MOST_KNOTS = 24, 36  # for each feature of the present, and in all
_EXTRA, _MOST_EXTRA = 50, 150  # samples besides the knots: for each feature after the first, and in all
_BORROWED = 0.2  # how much a state of another stage matters
_RARE_KICK = 0.03
_WARNED = 6  # times the usual chance of a leap, at which a state gives warning of it


class View(NamedTuple):
    """From one cut, for the pilots' replications together."""

    outlook: Outlook
    chance: float
    stake: float  # relative to the chance
    leaps: float  # the chance that comes in one leap from an ordinary state


class _Plan(NamedTuple):
    """The states at which to work the chance out, knots first."""

    values: np.ndarray
    held: np.ndarray
    states: np.ndarray
    zones: np.ndarray
    says: np.ndarray
    knots: int
    lens: Lens


def view_from(pursuit: Pursuit, cut: int, following: Outlook | None) -> View:
    from scipy.special import ndtr

    lesson, trace = pursuit.lesson, pursuit.lesson.trace
    own = lesson.stages[cut][pursuit.open[lesson.stages[cut]]]
    size = min(_KNOTS * int(lesson.features.present.sum()) + 4 * lesson.values.shape[1], _MOST_KNOTS)
    plan = _plan(pursuit, cut, own, following, size)
    starts = plan.values
    successors, odds = lesson.dynamics.successors(starts, plan.zones, cut + 1)
    successors = lesson.walls.confine(starts, successors).reshape(-1, starts.shape[1])
    held = np.repeat(plan.held, odds.shape[1], axis=0)
    later = pursuit.scores(successors, held, following).reshape(odds.shape)
    scores, stakes, leaps = _averaged(later, odds)
    # If even the best are far off, enough of them must still count to show the way.
    enough = np.sort(scores)[-min(len(scores), pursuit.states.shape[1] + 4)]
    lowest = min(pursuit.lowest, enough, scores.max() - 3)
    samples = Samples(plan.states, scores, stakes, plan.says, plan.knots)
    outlook = fit_outlook(plan.lens, samples, lowest, size)

    weights, (own_scores, own_stakes) = trace.weight[own], outlook.prospects(pursuit.states[own])
    chance = weights @ ndtr(own_scores) + pursuit.banked[cut] + 1e-300
    leaps *= ndtr(scores) < min(3 * max(chance, pursuit.chance), 0.1)
    if leaps.any():
        places = plan.lens.places
        leaps = leaps[gaps_between(places(pursuit.states[own]), places(plan.states)).argmin(axis=1)]
        leaps *= weights * (leaps * weights.sum() < _WARNED * (leaps @ weights))
    return View(outlook, chance, weights @ own_stakes / chance, leaps.sum())


def _plan(pursuit: Pursuit, cut: int, own: np.ndarray, following: Outlook | None, size: int) -> _Plan:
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
    knots = far_apart(points, size, int(bounded.argmax()), importance)
    merits = waypoint + doubtful * timely * (lesson.luck[rows] * 1000 % 1) ** 3
    merits[knots] = np.inf
    extra = min(
        _EXTRA * (values.shape[1] - 1 + pursuit.onward_watches.sum()),
        _MOST_EXTRA,
        len(lesson.moves) // len(lesson.stages) // 2,
    )
    chosen = np.argsort(-merits)[: len(knots) + extra]
    says = timely * (1 + 10 * mass)
    return _Plan(values[chosen], held[chosen], states[chosen], zones[chosen], says[chosen], len(knots), lens)


def _averaged(later: np.ndarray, odds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """From the score after each kick: the score now, the stake, and the chance that comes by a sure kick."""
    from scipy.special import ndtr, ndtri

    after = ndtr(later)
    parts, best = odds * after, (np.arange(len(odds)), np.where(odds > 0, later, -np.inf).argmax(axis=1))
    chances = parts.sum(axis=1)
    stakes = np.sqrt((odds * (after - chances[:, None]) ** 2).sum(axis=1))
    scores = np.where(chances > 1e-200, ndtri(np.minimum(chances, 1 - 1e-12)), later[best])

    # Where the rarest kick seen carries the chance, rarer ones carry more. Take those to be normal.
    beyond = (odds[best] < _RARE_KICK) & (parts[best] >= 0.3 * chances)
    mean = (odds * later).sum(axis=1)
    variance = 2 * (odds * np.maximum(later - mean[:, None], 0) ** 2).sum(axis=1)
    normal = np.minimum(mean / np.sqrt(1 + variance), ndtri(odds[best]))
    scores = np.where(beyond, np.maximum(scores, normal), scores)
    stakes = np.maximum(stakes, beyond * bell(scores) * np.sqrt(variance / (1 + variance / 2)))
    return scores, stakes, (parts * (later > 0)).sum(axis=1)
