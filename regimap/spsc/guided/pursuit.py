"""One target, as a trace and the stand-in for the model show it."""

from functools import cached_property

import numpy as np

from regimap.spsc.guided.lesson import Lesson
from regimap.spsc.guided.outlook import Outlook
from regimap.spsc.guided.spread import far_apart
from regimap.spsc.guided.targets import Standing, Target

_DEPTH = 1.0  # scores this far below that of the start are all alike
_BEYOND = 1e-5  # how much rarer than the rarest ending seen a target may be that was not reached
_BLUR = 0.45  # moves over which a target's edge is softened, for each feature
_EXTREME = 100  # a score
_WAYPOINTS = 60


class Pursuit:
    def __init__(self, lesson: Lesson, target: Target) -> None:
        from scipy.special import ndtri

        self.lesson, self.target, trace = lesson, target, lesson.trace
        self.edges = lesson.edges[target.comparisons]
        self.standing = self._standing(lesson.values, trace.held)
        self.states = lesson.walls.states(lesson.values, self.standing.held)
        self.open = ~(self.standing.settled | trace.ended)
        last = trace.ended | (trace.stage == len(lesson.stages) - 1)
        self.hit = last & (self.standing.distance <= 0)
        self.chance = float(trace.weight[self.hit].sum())
        rough = self.chance or _BEYOND * trace.weight[last].min(initial=1.0)
        self.lowest = float(ndtri(np.clip(rough, 1e-40, 0.3))) - _DEPTH
        # With more features the stand-in is rougher, and had better believe in near misses.
        self._blur = _BLUR * lesson.values.shape[1]

    @cached_property
    def waypoints(self) -> np.ndarray:
        """Rows along the ways that led to a hit. They are few, and each stage must know them."""
        onward = self.hit.copy()
        for rows in self.lesson.stages[:0:-1]:
            onward[self.lesson.trace.parent[rows[onward[rows]]]] = True
        rows = np.flatnonzero(onward & self.open)
        places = self.lesson.values[rows][:, self.lesson.features.present]
        return rows[far_apart(places, _WAYPOINTS, 0)] if len(rows) else rows

    @cached_property
    def onward_watches(self) -> np.ndarray:
        """Each `ever()` that the target needs, and after which it is still open."""
        count = len(self.target.watches)
        alone = self.target.standing(np.ones((len(self.edges), count)), np.False_, np.eye(count, dtype=bool))
        return alone.held.diagonal() & ~alone.settled

    @cached_property
    def banked(self) -> np.ndarray:
        """By cut: the weight that is already sure to hit."""
        trace, stages = self.lesson.trace, len(self.lesson.stages)
        sure = trace.weight * (~self.open & (self.standing.distance <= 0))
        left, staying = (
            np.bincount(trace.stage, sure * each, stages) for each in (trace.ended, ~trace.ended)
        )
        return left.cumsum() + staying

    def nearest(self) -> tuple[float, float]:
        """How many moves short the nearest miss fell, and the weight of the ten nearest."""
        missed = np.flatnonzero(np.isfinite(self.standing.distance) & (self.standing.distance > 0))
        distances = self.standing.distance[missed]
        if not len(missed) or distances.min() == distances.max():
            return np.inf, 1.0
        ten = missed[distances <= np.sort(distances)[:10][-1]]
        return float(distances.min()), float(self.lesson.trace.weight[ten].sum())

    def scores(self, values: np.ndarray, held: np.ndarray, outlook: Outlook | None) -> np.ndarray:
        """Of real or made-up features, at a cut with this outlook, or with none at the horizon."""
        distance, settled, held = self._standing(values, held)
        if outlook is None:
            return (-distance / self._blur).clip(-_EXTREME, _EXTREME)
        scores = outlook.scores(self.lesson.walls.states(values, held)).clip(-_EXTREME, _EXTREME)
        return np.where(settled, outlook.certain(distance <= 0), scores)

    def first_scores(self, outlook: Outlook) -> tuple[np.ndarray, np.ndarray]:
        """Of the replications at the first cut, and their weights."""
        trace, rows = self.lesson.trace, self.lesson.stages[0]
        return self.scores(self.lesson.values[rows], trace.held[rows], outlook), trace.weight[rows]

    def _standing(self, values: np.ndarray, held: np.ndarray) -> Standing:
        margins = np.array([edge.margins(values) for edge in self.edges])
        fixed = self.lesson.walls.fixed(values)[[edge.place for edge in self.edges]]
        return self.target.standing(margins, fixed, held)
