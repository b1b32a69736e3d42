"""WESTPA's gain over Monte Carlo on the walks and the epidemic, with bins placed from the known answer.

pip install westpa==2022.16; python -m benchmarks.rare.versus_westpa [CASE...]

Its own `WEDriver` does the binning, splitting and merging. It pays for no pilot, nor for finished walkers.
"""

import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from westpa.core.binning import RectilinearBinMapper
from westpa.core.segment import Segment
from westpa.core.systems import WESTSystem
from westpa.core.we_driver import WEDriver

from benchmarks.rare.cases import CASES, Case
from benchmarks.report import print_table
from regimap.expressions import Expression
from regimap.models import load_model

REPEATS = 100
WALKERS = 32  # in each bin
STAGES = (25, 50, 100)
# Evenly up to the threshold for a walk. For the epidemic, closer together as extinction nears.
EDGES = {
    "walk-6e-3": np.linspace(0, 7.94, 15),
    "walk-1e-4": np.linspace(0, 11.76, 15),
    "walk-1e-6": np.linspace(0, 15.03, 15),
    "sis": np.array([0, 1, 2, 3, 4, 6, 8, 10, 12, 15, 18, 21, 25, 29, 34]) + 0.5,
}


def driver_for(edges: np.ndarray, rng: np.random.Generator) -> Any:
    system = WESTSystem()
    system.pcoord_ndim, system.pcoord_len, system.pcoord_dtype = 1, 2, np.float64
    system.bin_mapper = RectilinearBinMapper([[-math.inf, *edges, math.inf]])
    system.bin_target_counts = np.full(system.bin_mapper.nbins, WALKERS)
    driver = WEDriver(system=system)
    driver.rng = rng
    return driver


def resampled(driver: Any, states: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    driver.new_iteration()
    places = np.repeat(states.reshape(-1, 1, 1), 2, axis=1).astype(float)
    driver.assign(
        [
            Segment(n_iter=1, seg_id=i, parent_id=i, weight=weights[i], pcoord=places[i])
            for i in range(len(states))
        ]
    )
    driver.construct_next()
    walkers = list(driver.next_iter_segments)
    return states[[each.parent_id for each in walkers]], np.array([each.weight for each in walkers])


def weighted_ensemble(case: Case, edges: np.ndarray, stages: int, seed: int) -> tuple[float, float]:
    """One estimate, and the runs that it cost."""
    loaded, rng = load_model(case.model), np.random.default_rng(seed)
    model, driver = loaded.definition(), driver_for(edges, rng)  # type: ignore[attr-defined]
    states, weights, runs = model.start(4 * WALKERS, rng), np.full(4 * WALKERS, 0.25 / WALKERS), 0.0
    for stage in range(stages):
        if stage:
            states, weights = resampled(driver, states, weights)
        runs += (len(states) - (model.finished(states).sum() if hasattr(model, "finished") else 0)) / stages
        states = model.advance(states, loaded.horizon // stages, rng)
    hits = Expression(case.solutions[0].condition).evaluate(model.observe(states), {}, len(states))
    return float(weights @ hits), runs


def rows(names: list[str]) -> Iterator[list[object]]:
    for name in names:
        case = CASES[name]
        p = case.truth(case.solutions[0])[0]
        for stages in STAGES:
            values, runs = np.array(
                [weighted_ensemble(case, EDGES[name], stages, i) for i in range(REPEATS)]
            ).T
            squares, root = (values - p) ** 2, math.sqrt(REPEATS)
            gain = p * (1 - p) / runs.mean() / squares.mean()
            mean = f"{values.mean() / p:.2f} ± {values.std(ddof=1) / root / p:.2f}"
            yield [name, stages, runs.mean(), mean, gain, gain * squares.std(ddof=1) / squares.mean() / root]


if __name__ == "__main__":
    print_table(["case", "stages", "runs each", "mean / p", "gain", "±"], rows(sys.argv[1:] or list(EDGES)))
