"""What scouts and pilots say about how to spend the rest. Never counted, they may decide anything."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regimap.spsc.guided.guide import Guide
from regimap.spsc.guided.steering import Course
from regimap.spsc.guided.trace import Trace, finite
from regimap.spsc.work import Batch

_COMMON = 0.06  # a solution that so many scouts meet, and so many miss, has little to gain
_MOST_STAGES = 200
_MEMORY = 0.8  # the correlation that a margin should keep across a stage
_NEAR = 14  # moves
_BEYOND_PLAIN = 2e-3  # near misses that weigh less show that the pilots got further than plain runs would


class Verdict(NamedTuple):
    trust: float  # the share of the remaining runs that it would have guided
    worth: float  # of a guided run, in plain ones


HOPELESS = Verdict(0.0, 0.3)
_UNPROVEN = Verdict(0.75, 5.0)  # no gain was measured, but the model can be guided to another solution
UNREACHED = Verdict(0.75, 1000.0)  # if it is never reached, the plain runs give the better bound


def rare_sides(scouts: Sequence[Batch], solutions: Sequence[str], *, even_common: bool) -> np.ndarray:
    """By solution: 1 if the scouts seldom met it, -1 if they seldom missed it, and 0 if it is common."""
    sides = np.zeros(len(solutions), dtype=int)
    if any(batch.lost for batch in scouts):
        return sides  # such a model loses less in small, plain jobs
    for index, name in enumerate(solutions):
        tallies = [batch.tallies[name] for batch in scouts]
        hits, misses = (
            round(sum(each[key] * each["roots"] for each in tallies)) for key in ("hit", "missed")
        )
        if even_common or min(hits, misses) < max(_COMMON * (hits + misses), min(5, (hits + misses) / 5)):
            sides[index] = 1 if hits <= misses else -1
    return sides


def suited_cuts(trace: Trace, horizon: int, cuts: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """More stages if the margins soon forget themselves, since an excursion must be caught on its way."""
    margins, kept = finite(trace.signals[:, trace.margin_columns(sides)]), []
    for rows in trace.by_stage(len(cuts) + 1)[1:]:
        if len(rows) >= 8:
            after, before = (
                each - each.mean(axis=0) for each in (margins[rows], margins[trace.parent[rows]])
            )
            sizes = after.std(axis=0) * before.std(axis=0)
            kept += list((after * before).mean(axis=0)[sizes > 0] / sizes[sizes > 0])
    memory = float(np.median(np.abs(kept))) if kept else 1.0
    parts = math.ceil(math.log(np.clip(memory, 0.01, 0.99)) / math.log(_MEMORY))
    stride = max(-(-(horizon - int(cuts[-1])) // parts), -(-horizon // _MOST_STAGES))
    return even_cuts(horizon, horizon // stride) if parts > 1 else cuts


def graded(trace: Trace, sides: np.ndarray) -> bool:
    """Whether some margin shows how near a miss is, and not only yes or no."""
    return any(len(np.unique(each)) > 2 for each in trace.signals[:, trace.margin_columns(sides)].T)


def even_cuts(horizon: int, stages: int) -> np.ndarray:
    """At least that many stages, or one a step. Those after the first are alike, so their moves pool."""
    stride = max(horizon // stages, 1)
    return np.arange(horizon - stride, 0, -stride)[::-1]


def judge(course: Course, solutions: Sequence[str], pilots: Sequence[Sequence[Batch]]) -> dict[str, Verdict]:
    """Whether guiding pays for each solution that it aims at."""
    guide, aimed = course.guide, np.flatnonzero(course.sides).tolist()
    if guide is None:
        return {solutions[index]: HOPELESS for index in aimed}
    smooth = [index for index in aimed if not guide.sudden[guide.owners == index].any()]
    near = guide.owners[(guide.shortfalls < _NEAR) & (guide.frontiers < _BEYOND_PLAIN)]
    verdicts = {}
    for index in smooth:
        gains = [measured_gain(each, solutions[index], course.sides[index]) for each in pilots]
        reached = list(filter(None, gains))
        # The final guide is better than any that steered a pilot, so one pilot that gained is enough.
        if max(reached, default=0) > 1:
            verdicts[index] = Verdict(1.0, max(1.5 * reached[-1], 1.0))
        elif not reached and index in near:
            verdicts[index] = UNREACHED
    unproven = _UNPROVEN if verdicts else HOPELESS
    return {solutions[i]: verdicts.get(i, unproven if i in smooth else HOPELESS) for i in aimed}


def closing_in(before: Guide | None, after: Guide | None) -> bool:
    """Whether the last pilot came much nearer to a target that is still not reached."""
    if before is None or after is None:
        return False
    return bool(((after.chances == 0) & (after.shortfalls < 0.7 * before.shortfalls)).any())


def measured_gain(pilots: Sequence[Batch], name: str, side: int) -> float:
    """Monte Carlo's variance over the pilots', judged by how lumpy their hits are. 0 if there were none.

    Replications that start apart are all but independent. So the variance is about the sum of the squares
    of what each one's descendants found, whatever the guide believes. It knows nothing of ways not met.
    """
    key, column = ("hit", 0) if side > 0 else ("missed", 1)
    found = squares = 0.0
    for batch in pilots:
        if not batch.lost and (weight := batch.tallies[name][key]):
            found += weight
            squares += batch.runs * weight**2 / batch.tallies[name]["lineages"][column]
    return found / squares if squares else 0.0
