"""Learns a guide from a trace, stage by stage from the horizon back to the start."""

import numpy as np

from regimap.spsc.guided.backward import View, view_from
from regimap.spsc.guided.guide import Guide
from regimap.spsc.guided.jumps import sudden, tripwires_for
from regimap.spsc.guided.lesson import Lesson
from regimap.spsc.guided.outlook import Outlook
from regimap.spsc.guided.pursuit import Pursuit
from regimap.spsc.guided.tails import unseen_chance
from regimap.spsc.guided.targets import targets_of
from regimap.spsc.guided.trace import Trace
from regimap.spsc.question import Question

_EVEN = 0.4  # the share of the effort that is spread evenly over time, in case the pilot missed something


def learn(trace: Trace, question: Question, cuts: np.ndarray, sides: np.ndarray) -> Guide | None:
    """None if the trace shows nothing to steer by."""
    stages = trace.by_stage(len(cuts) + 1)
    if not len(stages[1]):
        return None
    lesson = Lesson(trace, stages, sides)
    pursuits = [Pursuit(lesson, target) for target in targets_of(question, sides)]
    views = list(map(_views, pursuits))
    unseen = list(map(unseen_chance, pursuits, views))
    tripwires = tripwires_for(lesson, pursuits)
    shortfalls, frontiers = np.array([each.nearest() for each in pursuits]).T
    stakes = np.array(list(map(_stakes, pursuits, views)))
    stacked = [Outlook(*map(np.array, zip(*(view.outlook for view in own), strict=True))) for own in views]
    return Guide(
        cuts=cuts,
        sides=sides,
        owners=np.array([each.target.owner for each in pursuits]),
        chances=np.array([each.chance for each in pursuits]),
        sudden=np.array([sudden(*each, tripwires) for each in zip(pursuits, views, unseen, strict=True)]),
        unseen=np.array(unseen),
        shortfalls=shortfalls,
        frontiers=frontiers,
        efforts=_efforts(stakes.T, np.diff(np.r_[0, cuts, question.horizon])),
        features=lesson.features,
        walls=lesson.walls,
        tripwires=tripwires,
        outlooks=Outlook(*(np.stack(each, axis=1) for each in zip(*stacked, strict=True))),
    )


def _views(pursuit: Pursuit) -> list[View]:
    views: list[View] = []
    for cut in reversed(range(len(pursuit.lesson.stages) - 1)):
        views.append(view_from(pursuit, cut, views[-1].outlook if views else None))
    return views[::-1]


def _stakes(pursuit: Pursuit, views: list[View]) -> list[float]:
    """By stage. That of the first is how much its replications came to differ."""
    from scipy.special import ndtr

    scores, weights = pursuit.first_scores(views[0].outlook)
    chances = ndtr(scores)
    first = np.sqrt(weights @ (chances / (weights @ chances + 1e-300) - 1) ** 2)
    return [first, *(view.stake for view in views)]


def _efforts(stakes: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """A stage's best population is its stake over the root of its cost. A pilot sees that only roughly."""
    stages = np.arange(len(steps))
    blur = np.exp(-0.5 * ((stages[:, None] - stages) / 1.5) ** 2)
    efforts = blur @ (stakes / np.sqrt(steps)[:, None]) / blur.sum(axis=1, keepdims=True) + 1e-12
    return (1 - _EVEN) * efforts / (steps @ efforts / steps.sum()) + _EVEN
