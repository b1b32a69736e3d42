"""The `guided` estimator, and `auto`, which is `guided` where that pays and Monte Carlo elsewhere."""

from dataclasses import dataclass, replace

import numpy as np

from regimap.spsc.estimates.tallies import cloned_batch
from regimap.spsc.guided.campaign import Campaign, Learn, Steer
from regimap.spsc.guided.learning import learn
from regimap.spsc.guided.steering import Steering
from regimap.spsc.guided.trace import Trace
from regimap.spsc.loop import spsc
from regimap.spsc.monte_carlo import MonteCarlo
from regimap.spsc.options import EstimatorOptions
from regimap.spsc.question import Question
from regimap.spsc.work import Batch, Job, Order

_FEWEST = 20  # runs that can be guided at all
_FEWEST_WORTH_TRYING = 500  # for `auto`, which must be able to write its pilots off
_RARE_POINT = 200


@dataclass(frozen=True)
class Guided:
    options: EstimatorOptions
    rare: bool = False

    @property
    def least(self) -> int:
        return _RARE_POINT if self.rare else 50 if self.options.method == "guided" else 1

    @property
    def each(self) -> int:
        return 2 * _RARE_POINT if self._insists else self.options.batch_size

    def plan(self, order: Order) -> list[Job]:
        """Goes through the campaign again with the batches already in, up to the first wave that is not."""
        if order.runs < (_FEWEST if self._insists else _FEWEST_WORTH_TRYING):
            return MonteCarlo(self.options).plan(order)
        waves, answered = Campaign(order, self.options, self.rare).waves(), 0
        try:
            jobs = next(waves)
            while answered < len(order.done):
                answered, batches = answered + len(jobs), order.done[answered : answered + len(jobs)]
                jobs = waves.send(batches)
        except StopIteration:
            return []
        return jobs

    def run(self, question: Question, job: Job, rng: np.random.Generator) -> Batch:
        match job.inputs:
            case Learn(course, records, says):
                guide = learn(Trace.join(records, says), question, course.cuts, course.sides)
                return Batch(job.kind, 0, guide=guide.to_arrays() if guide else {})
            case Steer(course, worth):
                steering = Steering(question, course, int(job.runs))
                simulation = spsc(question, steering.policy(), rng)
                shares = {name: each * job.runs for name, each in worth.items()} if worth else 0
                batch = cloned_batch(job.kind, simulation, shares)
                for name, jumps in steering.sight.jumps().items():
                    batch.tallies[name].update(jumps, watched=batch.runs)
                return replace(batch, records=steering.recorder.records())
        return MonteCarlo(self.options).run(question, job, rng)

    @property
    def _insists(self) -> bool:
        return self.rare or self.options.method == "guided"
