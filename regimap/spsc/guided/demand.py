"""How many clones each replication deserves: by a guide, or blindly by how unusual it is."""

from typing import NamedTuple

import numpy as np

from regimap.spsc.guided.trace import finite

_EVEN = 0.04  # the share of the clones that goes by weight alone
_RANKED = 0.1  # and by rank in the guide's scores
_PROMISE = 0.3  # counts beside the demand, so that a sure hit is never merged as another target's miss
_PUSH = 0.9  # at 1, every power of ten in rarity would get as many clones
_NOVEL = 0.35  # the share of a blind search that goes to the unusual, whichever way it leads
_MOST_AXES = 4
_ARRIVED = 0.15  # the most that goes to those that already meet a comparison


class Demand(NamedTuple):
    density: np.ndarray  # clones for each unit of weight, as a share of all clones
    order: np.ndarray  # neighbours in this order may stand for each other
    promise: np.ndarray  # how much they differ, in the units of the density


def guided_demand(
    scores: np.ndarray, stakes: np.ndarray, efforts: np.ndarray, weights: np.ndarray, sharpness: float = 1.0
) -> Demand:
    """Clones in proportion to weight times stake give the least variance (Aristoff and Zuckerman)."""
    from scipy.special import ndtr

    parts, total = (efforts / np.sqrt(efforts @ efforts))[:, None], weights.sum()
    chances, densities = ndtr(scores), _normal(stakes**sharpness, weights) * parts
    # A guide often ranks well where it is wrong about the chances, so some clones go by rank alone.
    ranks = [
        _rarity(-row, weights / total, depth + 1e-30)
        for row, depth in zip(scores, chances @ weights, strict=True)
    ]
    density = (
        (1 - _RANKED - _EVEN) * _normal(np.sqrt((densities * densities).sum(axis=0)), weights)
        + _RANKED * _normal(np.array(ranks), weights).mean(axis=0)
        + _EVEN / total
    )
    promise = chances * parts / (stakes @ weights + 1e-300)[:, None]
    leading = (densities + _PROMISE * promise).argmax(axis=0), np.arange(len(weights))
    return Demand(density, 1000 * leading[0] + scores[leading].clip(-100), promise[leading])


def blind_demand(margins: np.ndarray, looks: np.ndarray, weights: np.ndarray, depth: float) -> Demand:
    """Favour those nearest to meeting each comparison, and the strangest, down to a rarity of `depth`.

    Only ranks count, so no scale matters. Strangeness finds the ways that first lead away from the goal.
    """
    total = weights.sum()
    shares, looks = weights / total, finite(looks)
    gaps = np.maximum(np.fmin(margins, np.inf), 0)
    graded = ((gaps > 0) & (gaps < gaps.max(axis=1, keepdims=True))).any(axis=1) & ((gaps > 0) @ shares > 0.5)
    pushes = [_towards(each, shares, depth) for each in {row.tobytes(): row for row in gaps[graded]}.values()]
    novel = _rarity(-_strangeness(looks, shares), shares, depth)
    if not pushes:  # nothing shows which way to go, so try both ways along each signal
        varied = looks.T[(looks != looks[0]).any(axis=0)][:_MOST_AXES]
        pushes = [_rarity(sign * each, shares, depth) for each in varied for sign in (1, -1)]
    parts = np.array([(1 - _NOVEL) / len(pushes) for _ in pushes] + [_NOVEL])
    densities = _normal(np.array([*pushes, novel]), weights) * parts[:, None]
    density = 0.9 * _normal(densities.sum(axis=0), weights) + 0.1 / total
    return Demand(density, 1000 * densities.argmax(axis=0) + np.log(densities.max(axis=0)), density)


def _normal(densities: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return densities / (densities @ weights)[..., None]


def _rarity(values: np.ndarray, shares: np.ndarray, depth: float) -> np.ndarray:
    """Grows as the weight of those with a value as low shrinks."""
    order = values.argsort()
    tails = shares[order].cumsum()[values[order].searchsorted(values, "right") - 1]
    return (tails + depth) ** -_PUSH


def _towards(gaps: np.ndarray, shares: np.ndarray, depth: float) -> np.ndarray:
    push, arrived = _rarity(gaps, shares, depth), gaps == 0
    if there := push @ (shares * arrived):
        push[arrived] *= min(1, _ARRIVED * (push @ shares) / there)
    return push


def _strangeness(looks: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Mahalanobis's distance from the weighted mean."""
    looks = looks - looks[0]
    looks /= np.abs(looks).max(axis=0) + 1e-300  # or squares could underflow
    looks -= shares @ looks
    looks /= np.sqrt(shares @ (looks * looks)) + 1e-150
    covariance = (looks.T * shares) @ looks + 0.1 * np.eye(looks.shape[1])
    return np.einsum("ij,ij->i", looks @ np.linalg.inv(covariance), looks)
