"""Carries a target's chances back through one stage of the stand-in for the model."""

from typing import NamedTuple

import numpy as np

from regimap.spsc.guided.outlook import Outlook, Samples, bell, fit_outlook
from regimap.spsc.guided.pursuit import Pursuit
from regimap.spsc.guided.sampling import plan_for
from regimap.spsc.guided.spread import gaps_between

_RARE_KICK = 0.03  # a commoner one is all that can happen, as with a count
_WARNED = 6  # times the usual chance of a leap, at which a state gives warning of it


class View(NamedTuple):
    """From one cut, for the pilots' replications together."""

    outlook: Outlook
    chance: float
    stake: float  # relative to the chance
    leaps: float  # the chance that comes in one leap from an ordinary state


def view_from(pursuit: Pursuit, cut: int, following: Outlook | None) -> View:
    from scipy.special import ndtr

    lesson, trace = pursuit.lesson, pursuit.lesson.trace
    own = lesson.stages[cut][pursuit.open[lesson.stages[cut]]]
    plan = plan_for(pursuit, cut, own, following)
    successors, odds = lesson.dynamics.successors(plan.values, plan.zones, cut + 1)
    successors = lesson.walls.confine(plan.values, successors).reshape(-1, plan.values.shape[1])
    held = np.repeat(plan.held, odds.shape[1], axis=0)
    later = pursuit.scores(successors, held, following).reshape(odds.shape)
    scores, stakes, leaps = _averaged(later, odds)
    # If even the best are far off, enough of them must still count to show the way.
    enough = np.sort(scores)[-min(len(scores), pursuit.states.shape[1] + 4)]
    lowest = min(pursuit.lowest, enough, scores.max() - 3)
    samples = Samples(plan.states, scores, stakes, plan.says, plan.knots)
    outlook = fit_outlook(plan.lens, samples, lowest, plan.size)

    weights, (own_scores, own_stakes) = trace.weight[own], outlook.prospects(pursuit.states[own])
    chance = weights @ ndtr(own_scores) + pursuit.banked[cut] + 1e-300
    # Only leaps from ordinary states count, since the others can be prepared for.
    leaps *= ndtr(scores) < min(3 * max(chance, pursuit.chance), 0.1)
    if leaps.any():
        places = plan.lens.places
        leaps = leaps[gaps_between(places(pursuit.states[own]), places(plan.states)).argmin(axis=1)]
        leaps *= weights * (leaps * weights.sum() < _WARNED * (leaps @ weights))
    return View(outlook, chance, weights @ own_stakes / chance, leaps.sum())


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
