"""One stage's view ahead: from a replication's state, its chance of ending in a target.

Chances are kept as probits, or *scores*, which for a linear model with normal noise lie on a plane.
"""

from typing import NamedTuple

import numpy as np

from regimap.spsc.guided.spread import gaps_between

SURE = 3.5  # the highest score
_STIFFNESS, _SWING_STIFFNESS = 0.02, 0.5
_LEAST_SWING, _LEAST_STAKE = 0.08, 0.03  # of the stage's usual swing


class Outlook(NamedTuple):
    """A plane plus a cone at each knot, for the score and for the logarithm of its *swing*.

    The arrays may have a leading axis of targets.
    """

    origin: np.ndarray
    lens: np.ndarray  # from states to the space of the knots
    knots: np.ndarray
    level: np.ndarray
    slopes: np.ndarray
    cones: np.ndarray
    least: np.ndarray
    most: np.ndarray
    usual: np.ndarray  # swing

    def surfaces(self, states: np.ndarray, which: slice = slice(None)) -> np.ndarray:
        shifted = (states - self.origin).astype(self.knots.dtype)
        cones = gaps_between(shifted @ self.lens, self.knots) @ self.cones[..., which]
        return self.level[..., which] + shifted @ self.slopes[..., which] + cones

    def scores(self, states: np.ndarray) -> np.ndarray:
        return self.surfaces(states, slice(1))[..., 0]

    def certain(self, hit: np.ndarray) -> np.ndarray:
        """The scores of replications whose outcome is settled."""
        return np.where(hit, 2 * SURE, self.least[0, 0] - 2)

    def prospects(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The score, and the *stake*: the deviation of the chance over the coming stage.

        No stake is left at 0, since a replication that seems safe may only be unfamiliar.
        """
        from scipy.special import ndtr

        surfaces = np.minimum(self.surfaces(states), self.most)
        bounded = np.maximum(surfaces, self.least)
        scores, swings = bounded[..., 0], np.exp(bounded[..., 1]) + _LEAST_SWING * self.usual
        return surfaces[..., 0], bell(scores) * swings + _LEAST_STAKE * self.usual * ndtr(scores)


class Samples(NamedTuple):
    states: np.ndarray
    scores: np.ndarray
    stakes: np.ndarray
    says: np.ndarray  # how much each matters
    knots: int  # how many, from the first, are also knots


class Lens(NamedTuple):
    origin: np.ndarray
    scales: np.ndarray
    matrix: np.ndarray

    def places(self, states: np.ndarray) -> np.ndarray:
        return (states - self.origin) @ self.matrix


def bell(scores: np.ndarray) -> np.ndarray:
    """How fast the chance changes with the score."""
    return 0.4 * np.exp(-0.5 * np.square(scores))


def lens_for(states: np.ndarray, scores: np.ndarray, weights: np.ndarray, present: np.ndarray) -> Lens:
    """States are near if they look alike now, above all in the way that matters."""
    origin, spread = states.mean(axis=0), states.std(axis=0)
    scales = (spread > 1e-9) / (spread + 1e-3)
    present = np.r_[present, np.ones(len(origin) - len(present), bool)]
    standard, identity = (states - origin) * scales, np.eye(len(present))
    weighted = standard.T * weights
    uphill = np.linalg.solve(weighted @ standard + 1e-3 * identity, weighted @ (scores - scores.mean()))
    uphill *= 1.5 / ((standard @ uphill).std() + 1e-6)
    alike = identity[:, present] / np.sqrt(np.count_nonzero(scales[present]) or 1)
    return Lens(origin, scales, np.column_stack([alike, uphill]) * scales[:, None])


def fit_outlook(lens: Lens, samples: Samples, lowest: float, size: int) -> Outlook:
    """Idle knots make up the `size`, so that outlooks can be stacked."""
    states, scores, stakes, says, count = samples
    places = lens.places(states)
    gaps, centring = gaps_between(places, places[:count]), np.eye(count) - 1 / count
    basis = np.column_stack([gaps @ centring, np.ones(len(states)), (states - lens.origin) * lens.scales])
    bending = np.zeros((basis.shape[1],) * 2)
    bending[:count, :count] = -centring @ gaps[:count] @ centring
    ridge = np.diag(np.r_[np.full(count, 1e-6), 0, np.full(len(lens.origin), 1e-5)])

    def through(values: np.ndarray, counting: np.ndarray, stiffness: float) -> np.ndarray:
        weighted = basis.T * (says * counting + 1e-6)
        return np.linalg.solve(weighted @ basis + stiffness * bending + ridge, weighted @ values)

    # Beyond either limit a score is only a bound, which counts where the surface would break it.
    bounded = scores.clip(lowest, SURE)
    inside = bounded == scores
    binding = inside | (inside.sum() < len(lens.origin) + 3)
    for _ in range(3):
        surface = through(bounded, binding, _STIFFNESS)
        broken = ((basis @ surface - bounded) * np.sign(bounded - scores) > 0.05) & ~binding
        if not broken.any():
            break
        binding = binding | broken
    inside = inside | ~inside.any()
    swings = np.log(stakes / (bell(bounded) + 1e-200) + 1e-3)
    both = np.column_stack(
        [surface, through(swings, inside, _SWING_STIFFNESS * (1 + (len(states) - count) / 5))]
    )
    knots, cones = np.zeros((size, places.shape[1])), np.zeros((size, 2))
    knots[:count], cones[:count] = places[:count], centring @ both[:count]
    swings = np.sort(swings[inside])
    return Outlook(
        lens.origin[None],
        lens.matrix.astype(np.float32),  # twice as fast, and half as much to store
        knots.astype(np.float32),
        both[count : count + 1],
        (both[count + 1 :] * lens.scales[:, None]).astype(np.float32),
        cones.astype(np.float32),
        np.array([[max(lowest, -25), swings[0]]]),
        np.array([[SURE, swings[-1]]]),
        np.exp(np.minimum([swings[len(swings) // 2]], 0)),
    )
