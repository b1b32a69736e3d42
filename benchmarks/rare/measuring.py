"""The gain of the default estimator over Monte Carlo, with its bias and the coverage of its intervals.

python -m benchmarks.rare [CASE...] [--seeds N]
"""

import argparse
import math
import statistics
from collections.abc import Iterator, Sequence

import numpy as np

import regimap
from benchmarks.rare.cases import CASES, OTHER_KINDS, RUNS, Case, Solution
from benchmarks.report import print_table, verdict
from regimap.spsc import Estimate

FIRST_SEED = 1000  # tuning used those below
HEADER = ["case", "solution", "p", "seeds", "guided", "mean / p", "covered", "gain", "target", ""]


def results_of(case: Case, seeds: int) -> list[regimap.Result]:
    keys = {"parameters": case.parameters, "solutions": case.conditions, "runs": RUNS, "workers": 1}
    return [regimap.estimate(case.model, seed=FIRST_SEED + seed, **keys) for seed in range(seeds)]


def judged(case: Case, solution: Solution, estimates: Sequence[Estimate]) -> tuple[float, list[object]]:
    """The gain, or 0 if the mean is off, and the cells that show it."""
    values, (p, doubt) = np.array([each.value for each in estimates]), case.truth(solution)
    error = math.hypot(values.std(ddof=1) / math.sqrt(len(values)), doubt)
    # A reference is less precise than these estimates together, so it can judge only their bias.
    centre = values.mean() if doubt else p
    squares = (values - centre) ** 2 * (len(values) / (len(values) - 1) if doubt else 1)
    gain = centre * (1 - centre) / RUNS / squares.mean()
    spread = gain * squares.std(ddof=1) / squares.mean() / math.sqrt(len(values))
    covered = np.mean([each.low <= centre <= each.high for each in estimates])
    sound = abs(values.mean() - p) <= 3 * error
    return gain * sound, [
        f"{values.mean() / p:.3f} ± {error / p:.3f}",
        f"{covered:.0%}",
        f"{gain:,.0f} ± {spread:,.0f}" if gain >= 20 else f"{gain:.2f} ± {spread:.2f}",
        solution.target or "",
        verdict(sound and covered >= 0.9 and gain >= (solution.target or 0)),
    ]


def rows(names: Sequence[str], seeds: int | None) -> Iterator[list[object]]:
    gains = {}
    for name in names:
        case = CASES[name]
        results = results_of(case, seeds or (40 if case.reference else 100))
        guided = np.mean([result.method == "guided" for result in results])
        for key, solution in zip(case.conditions, case.solutions, strict=True):
            gains[name], cells = judged(case, solution, [result[key] for result in results])
            p = f"{case.truth(solution)[0]:.2e}"
            yield [name, f"`{solution.condition}`", p, len(results), f"{guided:.0%}", *cells]
    if set(OTHER_KINDS) <= set(gains):
        mean = statistics.geometric_mean(gains[name] or 1e-9 for name in OTHER_KINDS)
        yield [", ".join(OTHER_KINDS), "geometric mean", "", "", "", "", "", mean, 50, verdict(mean >= 50)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=", ".join(CASES))
    parser.add_argument("--seeds", type=int)
    arguments = parser.parse_args()
    print_table(HEADER, rows(arguments.cases or list(CASES), arguments.seeds))
