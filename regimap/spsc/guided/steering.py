"""One batch of the SPSC loop, steered by a guide, blindly, or not at all."""

from dataclasses import dataclass, replace

import numpy as np

from regimap.spsc.ensemble import Ensemble
from regimap.spsc.guided.demand import Demand, blind_demand, guided_demand
from regimap.spsc.guided.guide import Guide
from regimap.spsc.guided.parts import apportion, merge_light, one_by_weight
from regimap.spsc.guided.sight import Sight
from regimap.spsc.guided.targets import targets_of
from regimap.spsc.guided.trace import Recorder
from regimap.spsc.loop import Delegates, Policy
from regimap.spsc.question import Question
from regimap.spsc.simulation import Simulation

_LARGEST = 4  # a stage's population, over the batch's runs
_DEEPEST = 1e-30  # a blind search goes no further, so that no weight can underflow


@dataclass(frozen=True)
class Course:
    """How to steer. With no side to aim for, the replications are left alone."""

    cuts: np.ndarray
    sides: np.ndarray
    guide: Guide | None = None
    doubt: float = 1.0  # the share of the clones that is placed blindly
    traced: bool = True
    sound: bool = True  # no scout failed, so one whose answer is settled need not run on
    graded: bool = True  # some margin shows how near a miss is


class Steering:
    """The parts of the loop, and what they must remember from one cut to the next."""

    def __init__(self, question: Question, course: Course, runs: int) -> None:
        if course.guide and course.guide.lost:
            course = replace(course, guide=None)
        self.recorder, self.sight = Recorder(), Sight(question, course.sides, course.guide)
        self._question, self._course, self._runs = question, course, runs
        self._steps = np.diff(np.r_[0, course.cuts, question.horizon])
        self._efforts = np.ones(len(self._steps))
        if course.guide:
            efforts = np.sqrt((course.guide.efforts**2).mean(axis=1))
            self._efforts = (1 - course.doubt) * efforts + course.doubt
        self._targets = targets_of(question, course.sides)
        self._stage = 0  # the one under way

    def policy(self) -> Policy:
        return Policy(
            replications=min(self._affordable(self._runs * self._question.horizon), self._runs),
            cuts=self._course.cuts.tolist(),
            partition=self._partition,
            select=one_by_weight,
            clone=self._clone,
            retire=self._retire,
            record=self._look,
        )

    def _look(self, ensemble: Ensemble) -> None:
        if ensemble.step == 0:
            return
        self._stage += 1
        signals = self.sight.see(ensemble)
        if self._course.traced:
            self.recorder.add(ensemble, signals, self.sight.held)

    def _retire(self, simulation: Simulation, ensemble: Ensemble) -> np.ndarray:
        self._left = round((self._runs - simulation.runs) * self._question.horizon)
        leaving = simulation.finished(ensemble) | (self._course.sound & self.sight.settled())
        if self._course.traced:
            self.recorder.end(leaving)
        return leaving

    def _partition(self, ensemble: Ensemble, rng: np.random.Generator) -> np.ndarray:
        if not self._course.sides.any():
            self._population, self._claims = len(ensemble), np.ones(len(ensemble))
            return np.arange(len(ensemble))
        demand = self._demand(ensemble.parents, ensemble.weights)
        self._population, self._claims = self._affordable(self._left), ensemble.weights * demand.density
        return merge_light(ensemble.weights, demand, self._population)

    def _clone(
        self, ensemble: Ensemble, clusters: np.ndarray, delegates: Delegates, rng: np.random.Generator
    ) -> np.ndarray:
        return apportion(np.bincount(clusters, self._claims), self._population)

    def _demand(self, rows: np.ndarray, weights: np.ndarray) -> Demand:
        course, guide, sight = self._course, self._course.guide, self.sight
        margins = sight.margins[:, rows]
        depth = max(guide.chances.min() / 2, _DEEPEST) if guide else _DEEPEST
        blind = blind_demand(course.sides[sight.owners, None] * margins, sight.looks[rows], weights, depth)
        if guide is None or sight.memory is None:
            return blind
        seen = sight.memory[rows], margins, sight.held[rows]
        scores, stakes = guide.prospects(self._stage - 1, self._targets, *seen)
        # A small population lags behind the way to a distant target, unless it is driven harder.
        sharpness = 1.0 if guide.chances.all() else 1.3
        guided = guided_demand(scores, stakes, guide.efforts[self._stage], weights, sharpness)
        if not np.isfinite(guided.density).all():
            return blind
        return guided._replace(density=(1 - course.doubt) * guided.density + course.doubt * blind.density)

    def _affordable(self, left: int) -> int:
        """The population of the coming stage, such that at least one replication can reach the horizon."""
        efforts, steps = self._efforts[self._stage :], self._steps[self._stage :]
        wanted = min(int(left * efforts[0] / (efforts @ steps) + 1e-9), _LARGEST * self._runs)
        return max(min(wanted, int((left - steps[1:].sum()) // steps[0])), 1)
