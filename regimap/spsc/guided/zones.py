"""Cuts the space of features and time until one line, and one kind of surprise, fits the moves of each part.

A cut is made where a score test shows a change, as in model-based recursive partitioning. So a model whose
moves are alike everywhere keeps one zone, and every move teaches about every state and stage.
"""

from typing import NamedTuple

import numpy as np

_BINS = 24
_TESTED = 2500  # rows of a zone
_MOST_ZONES = 110
_TIME = 0.3  # the merit of a cut in time: one in the features lets other stages share what was learned
_OUTSIZE = 3.5  # deviations


class Line(NamedTuple):
    centre: np.ndarray
    whitening: np.ndarray
    drift: np.ndarray
    slopes: np.ndarray
    surprises: np.ndarray


class Zone(NamedTuple):
    low: np.ndarray  # excluded
    high: np.ndarray
    rows: np.ndarray
    line: Line


def zones_of(before: np.ndarray, moves: np.ndarray, stages: np.ndarray, present: np.ndarray) -> list[Zone]:
    axes = np.column_stack([before, stages])
    edges = [*map(_edges, before.T), np.unique(stages) + 0.5]
    firsts = np.cumsum([0, *map(len, edges)])
    bins = np.column_stack([np.searchsorted(*each) for each in zip(edges, axes.T, strict=True)]) + firsts[:-1]
    axis_of, edge_of = np.repeat(np.arange(len(edges)), np.diff(firsts)), np.concatenate(edges)
    fewest = max(10 + 8 * before.shape[1], len(before) * (before.shape[1] > 2) // _MOST_ZONES)
    zones, waiting = [], [(*np.full((2, len(edges)), np.inf) * [[-1], [1]], np.arange(len(before)))]
    while waiting:
        low, high, rows = waiting.pop()
        line = _line(before[rows], moves[rows])
        cut = None
        if len(rows) >= 2 * fewest:
            whitened = (before[rows] - line.centre) @ line.whitening
            cut = _best_cut(whitened, line.surprises[:, present], bins[rows], axis_of, fewest)
        if cut is None:
            zones.append(Zone(low, high, rows, line))
            continue
        below, along = axes[rows, axis_of[cut]] <= edge_of[cut], np.arange(len(edges)) == axis_of[cut]
        waiting.append((low, np.where(along, edge_of[cut], high), rows[below]))
        waiting.append((np.where(along, edge_of[cut], low), high, rows[~below]))
    return zones


def tides_of(
    before: np.ndarray, moves: np.ndarray, stages: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """What each of `count` stages adds to every move, as a season would, and the surprises that are left."""
    sizes, both = np.maximum(np.bincount(stages, minlength=count), 1), np.column_stack([before, moves])
    means = np.column_stack([np.bincount(stages, each, count) / sizes for each in both.T])
    line = _line(*np.split(both - means[stages], 2, axis=1))
    starts, shifts = np.split(means, 2, axis=1)
    return shifts - starts @ line.slopes, line.surprises


def _edges(values: np.ndarray) -> np.ndarray:
    """Between the values seen: close together where they are dense, and nowhere far apart."""
    ordered, distinct = np.sort(values), np.unique(values)
    ranks = np.r_[np.linspace(0, len(values) - 1, _BINS), 30, 100, len(values) - 100, len(values) - 30]
    marks = np.r_[ordered.take(ranks.astype(int), mode="clip"), np.linspace(ordered[0], ordered[-1], _BINS)]
    middles = np.r_[(distinct[:-1] + distinct[1:]) / 2, np.inf]
    return np.unique(middles[np.searchsorted(distinct, marks, "right") - 1])


def _line(before: np.ndarray, moves: np.ndarray) -> Line:
    centre, drift = before.mean(axis=0), moves.mean(axis=0)
    centred = before - centre
    variances, directions = np.linalg.eigh(centred.T @ centred / len(before))
    whitening = directions / np.sqrt(np.abs(variances) + 1e-6)
    slopes = whitening @ (whitening.T @ (centred.T @ moves)) / len(before)
    return Line(centre, whitening, drift, slopes, moves - drift - centred @ slopes)


def _best_cut(
    whitened: np.ndarray, surprises: np.ndarray, bins: np.ndarray, axis_of: np.ndarray, fewest: int
) -> int | None:
    """The bin after which the drift, the slopes, the surprises' size or the rate of outsize ones changes."""
    from scipy.special import xlogy

    surprises = surprises / (surprises.std(axis=0) + 1e-6)
    ones = np.ones((len(surprises), 1))
    counts, totals = _below(np.column_stack([ones, np.abs(surprises) > _OUTSIZE]), bins, axis_of)
    allowed = np.flatnonzero((counts[:, 0] >= fewest) & (counts[:, 0] <= totals[0] - fewest))
    if not len(allowed):
        return None
    share, events, totals = counts[allowed, :1] / totals[0], counts[allowed, 1:], totals[1:]
    rates = xlogy(events, events / share) + xlogy(totals - events, (totals - events) / (1 - share))
    rates = 2 * (rates - xlogy(totals, totals))

    some = slice(None, None, 1 + len(bins) // _TESTED)
    clipped, basis = surprises[some].clip(-_OUTSIZE, _OUTSIZE), np.column_stack([ones[some], whitened[some]])
    scores = np.column_stack([(clipped[:, :, None] * basis[:, None]).reshape(len(basis), -1), abs(clipped)])
    scores -= scores.mean(axis=0)
    sums, totals = _below(np.column_stack([ones[some], scores, scores * scores]), bins[some], axis_of)
    share, (sums, squares) = sums[allowed, :1] / totals[0], np.split(sums[allowed, 1:], 2, axis=1)
    whole = totals[-scores.shape[1] :]
    # The larger of two variances, so that neither a lone jump nor the lack of one looks like a change.
    variances = np.maximum(squares * (1 - 2 * share) + whole * share**2, whole * share * (1 - share))
    changes = np.column_stack([rates, sums * sums / (variances + 1e-3)])
    merits = np.maximum(changes - 3, 0).sum(axis=1) * np.where(axis_of[allowed] == axis_of[-1], _TIME, 1)
    merits *= changes.max(axis=1) > 2 * np.log(changes.size) + 2
    return int(allowed[merits.argmax()]) if merits.any() else None


def _below(values: np.ndarray, bins: np.ndarray, axis_of: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's sum over the rows in each bin or an earlier one of its axis, and over all rows."""
    from scipy.sparse import csc_array

    members = (np.ones(bins.size), bins.ravel(), np.arange(0, bins.size + 1, bins.shape[1]))
    totals = values.sum(axis=0)
    sums = (csc_array(members, shape=(len(axis_of), len(bins))) @ values).cumsum(axis=0)
    return sums - axis_of[:, None] * totals, totals
