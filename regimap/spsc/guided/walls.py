"""Values that a feature cannot pass, such as a count of 0, and what stops changing once it is there."""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from regimap.spsc.guided.trace import Trace

_STAYS = 3  # that show a wall to hold for good


class Walls(NamedTuple):
    """Each array has a row for each wall."""

    columns: np.ndarray  # of the features
    levels: np.ndarray
    shores: np.ndarray  # the nearest other value seen
    holds: np.ndarray  # which features never change again

    @classmethod
    def find(
        cls, trace: Trace, values: np.ndarray, zeros: Mapping[int, float], unreached: Mapping[int, float]
    ) -> Self:
        """`zeros` stand for 0 in each feature of the present. No wall may shut off an `unreached` edge."""
        columns = np.arange(values.shape[1])
        present, children = np.isin(columns, list(zeros)), np.flatnonzero(trace.parent >= 0)
        found = []
        for column, zero in zeros.items():
            distinct = np.unique(values[:, column])
            for end, shore in (distinct[:2], distinct[:-3:-1]) if len(distinct) > 1 else ():
                there = values[:, column] == end
                left, edge = trace.ended[there].sum(), unreached.get(column, shore)
                # Dying out is presumed to be for good: a pilot that then tries at any time soon finds out.
                extinct = end < shore and abs(end - zero) < 1e-9
                if (edge - end) * (end - shore) >= 0:
                    if abs(edge - zero) < 1e-9 and end < shore and edge < end:
                        found.append((column, edge - 1e-6, edge + 0.1 * (end - edge), columns == column))
                elif extinct or left or there.sum() > 1:
                    stays = children[there[trace.parent[children]]]
                    same = (values[stays] == values[trace.parent[stays]]).all(axis=0) & present
                    shown = len(stays) >= _STAYS or left > len(stays)
                    final = same[column] and (shown or extinct)
                    frozen = final and shown and (same == present).all()
                    found.append((column, end, shore, frozen | (final & (columns == column))))
        walled, levels, shores, holds = ([each[part] for each in found] for part in range(4))
        holding = np.array(holds, bool).reshape(-1, len(columns))
        return cls(np.array(walled, int), np.array(levels), np.array(shores), holding)

    def states(self, values: np.ndarray, held: np.ndarray) -> np.ndarray:
        """What an outlook sees: the features, each `ever()`, and which walls hold them for good."""
        return np.concatenate([values, held, self._at(values)[:, self.holds.any(axis=1)]], axis=1)

    def fixed(self, values: np.ndarray) -> np.ndarray:
        """By feature and row: whether it can no longer change."""
        return self.holds.T.astype(float) @ self._at(values).T > 0

    def confine(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Made-up successors, several for each state `before`, moved to where real ones could be."""
        after = np.where(self.fixed(before).T[:, None], before[:, None], after)
        for column, level, shore in zip(self.columns, self.levels, self.shores, strict=True):
            way = (after[..., column] - shore) / (level - shore)
            after[..., column] = np.where(way > 0.5, level, np.where(way > 0, shore, after[..., column]))
        return after

    def _at(self, values: np.ndarray) -> np.ndarray:
        return np.abs(values[:, self.columns] - self.levels) < 1e-9
