"""A few points that stand for many."""

import numpy as np


def far_apart(points: np.ndarray, most: int, first: int, importance: np.ndarray | float = 1.0) -> np.ndarray:
    """Up to `most` distinct rows, each as far as can be from those before it."""
    rows, sizes, nearest = [first], (points * points).sum(axis=1), np.full(len(points), np.inf)
    doubled = 2 * points
    while len(rows) < most:
        np.minimum(nearest, (sizes - points @ doubled[rows[-1]] + sizes[rows[-1]]) * importance, out=nearest)
        row = int(nearest.argmax())
        if nearest[row] < 1e-8:
            break
        rows.append(row)
    return np.array(rows)


def gaps_between(points: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """The distance from each point to each knot. Both may have leading axes."""
    near, far = (np.einsum("...i,...i->...", each, each)[..., None] for each in (points, knots))
    left = np.concatenate([points, near, np.ones_like(near)], axis=-1)
    right = np.concatenate([-2 * knots, np.ones_like(far), far], axis=-1)
    squares = left @ right.swapaxes(-1, -2)
    return np.sqrt(np.abs(squares, out=squares), out=squares)
