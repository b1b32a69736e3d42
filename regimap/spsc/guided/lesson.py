"""What a trace teaches about the model, whatever the target."""

from functools import cached_property

import numpy as np

from regimap.spsc.guided.dynamics import Dynamics
from regimap.spsc.guided.edges import find_edge
from regimap.spsc.guided.features import choose_features
from regimap.spsc.guided.trace import Trace, finite
from regimap.spsc.guided.walls import Walls

_POOL = 160  # states from all stages, which each stage also looks at
_MOST_MOVES = 30_000


class Lesson:
    def __init__(self, trace: Trace, stages: list[np.ndarray], sides: np.ndarray) -> None:
        self.trace, self.stages = trace, stages  # the rows of each
        self.features, self.values = choose_features(trace, stages, sides)
        margins = finite(trace.signals[:, trace.margin_columns(sides)]).T
        compared = list(zip(self.features.places.tolist(), margins, strict=True))
        crossings = [self._crossing(*each) for each in compared]
        self.walls = self._walls(compared, crossings)
        moves = np.concatenate(stages[1:])
        moving = moves[~self.walls.fixed(self.values[trace.parent[moves]]).all(axis=0)]
        self.moves = (moving if len(moving) else moves)[:: 1 + len(moving) // _MOST_MOVES]
        before, after = self.values[trace.parent[self.moves]], self.values[self.moves]
        self.dynamics = Dynamics.fit(
            before, after, trace.stage[self.moves], len(stages), self.features.present
        )
        self.surprises = np.empty_like(before)
        for zone in self.dynamics.zones:
            self.surprises[zone.rows] = zone.line.surprises
        self.edges = [
            find_edge(
                place, self.values[:, place], each, crossing, before[:, place], self.surprises[:, place]
            )
            for (place, each), crossing in zip(compared, crossings, strict=True)
        ]
        # Only a tie-break, and so no part of the study's randomness.
        self.luck = np.random.default_rng(0).random(len(self.values))

    @cached_property
    def pool(self) -> np.ndarray:
        """Rows from all over the space of states. A danger met at one time may come again at another."""
        cells = np.floor(self.values[:, self.features.present] / 0.2)
        names = cells @ np.sqrt(np.arange(cells.shape[1]) + np.pi)
        _, cell, sizes = np.unique(names, return_inverse=True, return_counts=True)
        return np.argsort(-np.log(self.luck) * sizes[cell])[:_POOL]

    def _walls(self, compared: list[tuple[int, np.ndarray]], crossings: list[float]) -> Walls:
        unreached = {
            place: crossing
            for (place, each), crossing in zip(compared, crossings, strict=True)
            if (each > 0).all() or (each <= 0).all()
        }
        features = self.features
        warped, present = features.warped(np.zeros(len(features.names))), np.flatnonzero(features.present)
        zeros = {place: warped[features.chosen[place]] for place in present.tolist()}
        return Walls.find(self.trace, self.values, zeros, unreached)

    def _crossing(self, place: int, margins: np.ndarray) -> float:
        """The value of a feature at which this copy of it is 0."""
        signal = self.features.chosen[place]
        raw = finite(self.trace.signals[:, self.trace.names == self.features.names[signal]][:, 0])
        near, low, high = abs(margins).argmin(), margins.argmin(), margins.argmax()
        root = raw[near] - margins[near] * (raw[high] - raw[low]) / (margins[high] - margins[low] or 1)
        return float(self.features.warped(np.full(len(self.features.names), root))[signal])
