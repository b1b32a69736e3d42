"""Catches a replication that leaps towards a target as none of the pilots' did."""

from typing import NamedTuple

import numpy as np


class Tripwires(NamedTuple):
    """Each array has an item for each comparison, in the units of the feature that decides it."""

    bars: np.ndarray  # the change in one stage that is a leap, or 0 if none is
    goals: np.ndarray  # the value that meets the comparison

    def tripped(self, before: np.ndarray, after: np.ndarray, arrived: np.ndarray) -> np.ndarray:
        """By replication and comparison. One that has just `arrived` got there, whatever it shows now."""
        changes = np.maximum((after - before) * self.bars, arrived * (self.goals - before) * self.bars)
        return changes > self.bars**2
