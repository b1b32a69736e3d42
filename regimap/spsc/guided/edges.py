"""Where each comparison turns true among the features, so that a made-up state can be judged."""

from typing import NamedTuple

import numpy as np

_NEAREST = 200  # moves, which show how far one stage goes near an edge
_FARTHEST = 30  # moves beyond the nearest state seen. An edge further off is drawn in to there


class Edge(NamedTuple):
    """Margins are in *moves*: the deviation of one stage's surprise."""

    place: int  # the feature that decides it
    slope: float
    offset: float

    def margins(self, states: np.ndarray) -> np.ndarray:
        return states[:, self.place] * self.slope + self.offset


def find_edge(
    place: int,
    values: np.ndarray,
    margins: np.ndarray,
    crossing: float,
    starts: np.ndarray,
    surprises: np.ndarray,
) -> Edge:
    """From a feature's `values` beside the real `margins`, and the `surprises` of moves from `starts`.

    `crossing` is the value at which the margin is 0.
    """
    met, sign = margins <= 0, np.sign(values[margins.argmax()] - values[margins.argmin()])
    if not sign:
        return Edge(place, 0.0, -_FARTHEST if met[0] else _FARTHEST)
    values, starts = sign * values, sign * starts
    # At least half way to the next value, or a count just short of the edge would seem to be on it.
    distinct = np.unique(values)
    if met.all():
        level = max(sign * crossing, 1.5 * distinct[-1] - 0.5 * distinct[-2])
    elif met.any():
        level = (values[met].max() + values[~met].min()) / 2
    else:
        level = min(sign * crossing, 1.5 * distinct[0] - 0.5 * distinct[1])
    moving = np.flatnonzero(starts > starts.min())
    near = surprises[moving[np.argsort(np.abs(starts[moving] - level))[:_NEAREST]]]
    move = max(
        float(np.sqrt(near @ near / _NEAREST)), np.abs(near).max(initial=0) / 4, 0.3 * surprises.std(), 1e-3
    )
    level = np.clip(level, values.min() - _FARTHEST * move, values.max() + _FARTHEST * move)
    return Edge(place, sign / move, -level / move)
