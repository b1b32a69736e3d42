"""What a pilot has learned, in a form that can be stored and sent to neighbouring points."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from regimap.spsc.guided.features import Features
from regimap.spsc.guided.outlook import SURE, Outlook
from regimap.spsc.guided.targets import Target
from regimap.spsc.guided.trace import REVISION
from regimap.spsc.guided.tripwires import Tripwires
from regimap.spsc.guided.walls import Walls
from regimap.spsc.work import Arrays

_PARTS: dict[str, Any] = {"features": Features, "walls": Walls, "tripwires": Tripwires, "outlooks": Outlook}


@dataclass(frozen=True)
class Guide:
    """Its *targets* are the separate routes to each solution whose side is not 0."""

    cuts: np.ndarray
    sides: np.ndarray  # by solution: 1 if it is rare, -1 if its opposite is, 0 if it is left alone
    owners: np.ndarray  # by target: its solution
    chances: np.ndarray  # by target: the pilot's rough figure, 0 if it was not reached
    sudden: np.ndarray  # by target: it can come in a leap, so that no guide can help
    unseen: np.ndarray  # by target: what surprises larger than any that the pilots saw may add
    shortfalls: np.ndarray  # by target: how many stages' moves short the nearest miss fell, if that is known
    frontiers: np.ndarray  # by target: the weight of the ten that came nearest
    efforts: np.ndarray  # by stage and target: the population that it deserves, relatively
    features: Features
    walls: Walls
    tripwires: Tripwires
    outlooks: Outlook  # by cut and target

    @property
    def simple(self) -> bool:
        """One feature takes little data to learn, and leaves a blind search no other way to find."""
        return len(self.features.chosen) == 1

    @property
    def lost(self) -> bool:
        """It saw no hit, and no miss that was nearer than another."""
        return not (self.chances.any() or np.isfinite(self.shortfalls).any())

    def prospects(
        self, cut: int, targets: Sequence[Target], memory: np.ndarray, margins: np.ndarray, held: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """By target and replication, the score and the stake. `margins` are of the solutions aimed at."""
        values, outlook = memory[:, self.features.chosen], Outlook(*(each[cut] for each in self.outlooks))
        scores, stakes = outlook.prospects(self.walls.states(values, held))
        fixed = self.walls.fixed(values)[self.features.places]
        for index, target in enumerate(targets if fixed.any() or held.any() else ()):
            distance, settled, _ = target.standing(
                margins[target.comparisons], fixed[target.comparisons], held
            )
            scores[index, settled] = np.where(distance[settled] <= 0, 2 * SURE, -np.inf)
            stakes[index, settled] = 1e-3 * stakes[index].min()
        return scores, stakes

    def to_arrays(self) -> Arrays:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        for name in _PARTS:
            arrays |= arrays.pop(name)._asdict()
        return arrays | REVISION

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        parts = {name: kind(*(arrays[each] for each in kind._fields)) for name, kind in _PARTS.items()}
        own: dict[str, Any] = {
            field.name: arrays[field.name] for field in fields(cls) if field.name not in parts
        }
        return cls(**own | parts)
