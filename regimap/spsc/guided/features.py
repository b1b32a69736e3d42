"""The few numbers that a guide looks at: signals on a good scale, and their recent past."""

from typing import NamedTuple

import numpy as np

from regimap.spsc.guided.trace import Signals, Trace, finite

_PLAIN, _ROOT, _LOG = range(3)
_FORGETTING = 0.3  # of the slow average, a stage
_MOST = 8
_SIGNIFICANT = 25  # a chi-squared score with 4 degrees of freedom, less its mean
_SAMPLE = 5000


class Features(NamedTuple):
    """A replication's memory is its warped signals, their values a stage ago, and their slow average."""

    names: np.ndarray
    warps: np.ndarray
    units: np.ndarray
    centres: np.ndarray
    spreads: np.ndarray
    chosen: np.ndarray  # columns of the memory
    places: np.ndarray  # by comparison of the solutions aimed at: the chosen one that its margin is a copy of

    @property
    def present(self) -> np.ndarray:
        """Which of the chosen are of now rather than of the past."""
        return self.chosen < len(self.names)

    def look(self, signals: Signals, n: int) -> np.ndarray:
        return self.warped(np.column_stack([signals.get(name, np.zeros(n)) for name in self.names.tolist()]))

    def warped(self, raw: np.ndarray) -> np.ndarray:
        return ((_warp(finite(raw), self.warps, self.units) - self.centres) / self.spreads).clip(-1e3, 1e3)


def remember(now: np.ndarray, memory: np.ndarray | None) -> np.ndarray:
    if memory is None:
        return np.tile(now, 3)
    last, slow = memory[:, : now.shape[1]], memory[:, -now.shape[1] :]
    return np.concatenate([now, last, slow + _FORGETTING * (last - slow)], axis=1)


def choose_features(trace: Trace, stages: list[np.ndarray], sides: np.ndarray) -> tuple[Features, np.ndarray]:
    """What bears on the solutions, directly or through other signals. Also its value in each row."""
    moves = np.concatenate(stages[1:])
    moves = moves[:: 1 + len(moves) // _SAMPLE]
    raw = finite(trace.signals)
    twins = _twins(raw[np.r_[moves, trace.parent[moves]]])
    columns = np.unique(twins)
    raw = raw[:, columns]
    warps, units = np.array([_steadiest(each[trace.parent[moves]], each[moves]) for each in raw.T]).T
    warped = _warp(raw, warps, units)
    every = Features(
        trace.names[columns], warps, units, warped.mean(axis=0), _spread(warped), *np.empty((2, 0))
    )
    now = every.warped(raw)
    memory = remember(now, None)
    for rows in stages[1:]:
        memory[rows] = remember(now[rows], memory[trace.parent[rows]])
    margins = np.searchsorted(columns, twins[trace.margin_columns(sides)]).tolist()
    direct = margins + [tied for column in margins for tied in _tied(now, column)]
    stage = trace.stage[moves]
    chosen = _causes(_within(memory[trace.parent[moves]], stage), _within(now[moves], stage), direct)
    # To tell what a signal's past will be, its present is needed too.
    chosen = np.r_[chosen, np.setdiff1d(chosen % len(columns), chosen)]
    kept, places = np.unique(chosen % len(columns), return_inverse=True)
    columns_kept = chosen // len(columns) * len(kept) + places
    copied = (np.array(margins)[:, None] == chosen).argmax(axis=1)
    return Features._make([*(each[kept] for each in every[:-2]), columns_kept, copied]), memory[:, chosen]


def _warp(raw: np.ndarray, warps: np.ndarray, units: np.ndarray) -> np.ndarray:
    root = np.copysign(np.sqrt(np.abs(raw)), raw)
    return np.where(warps == _LOG, np.arcsinh(raw / units), np.where(warps == _ROOT, root, raw))


def _spread(values: np.ndarray) -> np.ndarray:
    deviations = values.std(axis=0)
    return np.where(deviations > 1e-12 * np.abs(values[0]), deviations, np.inf)


def _twins(raw: np.ndarray) -> np.ndarray:
    """For each signal, the first one of which it is only a shifted or scaled copy."""
    scores = (raw - raw.mean(axis=0)) / _spread(raw)
    alike = np.abs(scores.T @ scores) > (1 - 1e-9) * len(raw)
    return (alike | np.eye(len(alike), dtype=bool)).argmax(axis=0)


def _steadiest(before: np.ndarray, after: np.ndarray) -> tuple[int, float]:
    """The warp under which a signal's moves are most nearly of one size, whatever its level."""
    moved = np.flatnonzero(before != after)
    if len(moved) < 40 or after.min() < 0 < after.max():
        return _PLAIN, 1.0
    rows = moved[np.argsort(before[moved])][len(moved) % 8 :].reshape(8, -1)
    sizes = np.abs(np.r_[before, after])
    unit = max(float(np.quantile(sizes[sizes > 0], 0.001)), 1e-200)
    warps, units = np.arange(3)[:, None, None], np.array(unit)
    moves = (_warp(after[rows], warps, units) - _warp(before[rows], warps, units)).std(axis=2)
    unevenness = np.log(moves + 1e-6 * moves.max(axis=1, keepdims=True) + 1e-300).std(axis=1)
    return int(np.argmin(unevenness + 0.03 * (warps.ravel() != _PLAIN))), unit


def _tied(now: np.ndarray, margin: int) -> list[int]:
    """If a margin shows only yes or no, the signals that go most with it."""
    answers = now[:, margin]
    if len(np.unique(answers)) != 2:
        return []
    ties = [np.abs(answers @ each) / _spread(each) for each in (now, now * now)]
    strengths = np.maximum(*ties) * (np.arange(now.shape[1]) != margin)
    return [i for i in np.argsort(-strengths)[:4].tolist() if strengths[i] > strengths.max() / 5]


def _within(values: np.ndarray, stage: np.ndarray) -> np.ndarray:
    """Standardised stage by stage, so that a mere trend in time links nothing. `stage` must be sorted."""
    parts = np.split(values, np.flatnonzero(np.diff(stage)) + 1)
    return np.concatenate([(each - each.mean(axis=0)) / (each.std(axis=0) + 1e-6) for each in parts])


def _causes(memory: np.ndarray, following: np.ndarray, direct: list[int]) -> np.ndarray:
    """Add, one at a time, the column that best helps to predict the signals chosen so far."""
    chosen = list(dict.fromkeys(direct))
    periods = list(zip(np.array_split(memory, 4), np.array_split(following, 4), strict=True))
    for _ in range(max(_MOST - len(chosen), 2)):
        targets = np.unique(np.array(chosen) % following.shape[1])
        scores = sum(_scores(before, after[:, targets], chosen) for before, after in periods)
        best = np.max(scores, axis=0)
        if best.max() < _SIGNIFICANT:
            break
        chosen.append(int(best.argmax()))
    return np.array(chosen)


def _scores(before: np.ndarray, after: np.ndarray, chosen: list[int]) -> np.ndarray:
    """The score test of each column for each target, in the form that allows for uneven noise."""
    # With their bends, or a signal's past would be chosen only to make up for a curve.
    known = np.column_stack(
        [before[:, chosen], *(np.abs(before[:, chosen[:3]] - knot) for knot in (-1, 0, 1))]
    )
    projector = np.linalg.solve(known.T @ known + 1e-6 * (1 + len(known)) * np.eye(known.shape[1]), known.T)
    candidates, errors = before - known @ (projector @ before), after - known @ (projector @ after)
    squares = candidates * candidates
    scores = (errors.T @ candidates) ** 2 / ((errors * errors).T @ squares + 1e-3) - 1
    return scores * (squares.sum(axis=0) > 1e-4 * len(known))
