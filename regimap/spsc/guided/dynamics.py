"""A stand-in for the model: how its features move over one stage, learned from the moves of all stages.

The space of features and time is cut into *zones*. In each, a move is a linear drift plus one of a few
*kicks*, which stand for the surprises seen there, whatever their distribution.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from regimap.spsc.guided.spread import far_apart, gaps_between
from regimap.spsc.guided.zones import Zone, tides_of, zones_of

_KICKS = 32
_FEW_ZONES = 8
_FAMILIAR = 12  # the mean squared deviation, within a zone, beyond which its drift is not trusted


class Successors(NamedTuple):
    states: np.ndarray  # by origin and kick
    odds: np.ndarray


@dataclass(frozen=True)
class Dynamics:
    tides: np.ndarray  # by stage: what it adds to every move
    zones: list[Zone]  # each of the other arrays has a row for each
    low: np.ndarray  # the edges in each feature, and last in the stage
    high: np.ndarray
    centres: np.ndarray
    whitening: np.ndarray
    drifts: np.ndarray  # at the centre
    slopes: np.ndarray
    kicks: np.ndarray
    odds: np.ndarray

    @classmethod
    def fit(
        cls, before: np.ndarray, after: np.ndarray, stages: np.ndarray, count: int, present: np.ndarray
    ) -> Self:
        """From moves, and which of `count` stages each was made in."""
        moves = after - before
        zones = zones_of(before, moves, stages, present)
        tides, left = tides_of(before, moves, stages, count)
        zoned = np.concatenate([zone.line.surprises for zone in zones])
        ratios = (left.var(axis=0)[present] + 1e-12) / (zoned.var(axis=0)[present] + 1e-12)
        if len(zones) > _FEW_ZONES and np.log(ratios).mean() < 0.1:  # the zones were chasing a season
            zones = zones_of(before, moves - tides[stages], stages, present)
        else:
            tides = np.zeros_like(tides)
        columns = [
            (zone.low, zone.high, *zone.line[:-1], *_kicks(zone.line.surprises, present)) for zone in zones
        ]
        return cls(tides, zones, *map(np.array, zip(*columns, strict=True)))

    def zones_at(self, states: np.ndarray, stage: int) -> np.ndarray:
        open_ = np.flatnonzero((self.low[:, -1] < stage) & (stage <= self.high[:, -1]))
        inside = np.ones((len(open_), len(states)), bool)
        for values, low, high in zip(states.T, self.low[open_].T, self.high[open_].T, strict=False):
            inside &= (low[:, None] < values) & (values <= high[:, None])
        return open_[inside.argmax(axis=0)]

    def familiar(self, states: np.ndarray, zones: np.ndarray) -> np.ndarray:
        whitened = (states - self.centres[zones])[:, None] @ self.whitening[zones]
        return (whitened * whitened).mean(axis=(1, 2)) < _FAMILIAR

    def expected(self, states: np.ndarray, zones: np.ndarray, stage: int) -> np.ndarray:
        tilts = (states - self.centres[zones])[:, None] @ self.slopes[zones]
        return states + self.tides[stage] + self.drifts[zones] + tilts[:, 0]

    def successors(self, states: np.ndarray, zones: np.ndarray, stage: int) -> Successors:
        return Successors(self.expected(states, zones, stage)[:, None] + self.kicks[zones], self.odds[zones])


def _kicks(surprises: np.ndarray, present: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A few surprises and their odds, with the mean, the deviations and the extremes of them all."""
    deviations = surprises.std(axis=0)
    points = (surprises / (deviations + 1e-6))[:, present]
    seeds = far_apart(points, _KICKS, int((points * points).sum(axis=1).argmin()))
    groups = gaps_between(points, points[seeds]).argmin(axis=1)
    counts = np.bincount(groups, minlength=_KICKS)
    sums = np.column_stack([np.bincount(groups, each, _KICKS) for each in surprises.T])
    kicks, odds = sums / np.maximum(counts, 1)[:, None], counts / len(groups)
    return kicks * np.where(present, deviations / (np.sqrt(odds @ (kicks * kicks)) + 1e-12), 1), odds
