import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regimap.spsc.guided.demand import Demand, blind_demand, guided_demand
from regimap.spsc.guided.parts import apportion, merge_light, one_by_weight
from tests.spsc.asking import ensemble


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(1, 60), st.integers(1, 200), st.sampled_from([0, 1, 30]), st.integers(0, 999))
def test_any_demand_gives_exactly_the_population_and_keeps_the_weight(n, population, spread, seed):
    rng = np.random.default_rng(seed)
    weights, density, promise = np.exp(-spread * np.abs(rng.normal(size=(3, n))))
    demand = Demand(density / (density @ weights), rng.random(n), 1 / promise)
    clusters = merge_light(weights, demand, population)
    delegates = one_by_weight(ensemble(weights, x=weights), clusters, rng)
    copies = apportion(np.bincount(clusters, weights * demand.density), population)
    assert copies.sum() == population and copies.min() >= 1
    assert clusters[delegates.rows].tolist() == list(range(len(copies)))
    assert delegates.weights.sum() == pytest.approx(weights.sum())


def test_a_guide_that_tells_nothing_apart_disturbs_nothing():
    weights = np.full(40, 1 / 40)
    demand = guided_demand(np.full((1, 40), -3.0), np.full((1, 40), 0.01), np.ones(1), weights)
    clusters = merge_light(weights, demand, 40)
    assert clusters.tolist() == list(range(40))
    assert apportion(weights * demand.density, 40).tolist() == [1] * 40


def test_a_sure_hit_is_not_merged_with_a_hopeless_replication():
    weights = np.array([0.4, 0.4, 0.1, 0.1])
    demand = Demand(np.array([0.01, 0.01, 0.01, 9.91]), np.arange(4), np.array([0, 0, 50, 25]))
    assert merge_light(weights, demand, 10).tolist() == [0, 0, 1, 2]


def test_a_settled_hit_is_not_merged_as_another_targets_miss():
    scores = np.array([[7, -np.inf, -2], [-np.inf, -np.inf, -2]])
    stakes, weights = np.array([[1e-9, 1e-9, 0.01], [1e-8, 1e-8, 0.01]]), np.array([0.01, 0.09, 0.9])
    clusters = merge_light(weights, guided_demand(scores, stakes, np.ones(2), weights), 10)
    assert clusters[0] != clusters[1]


def test_delegates_are_drawn_in_proportion_to_weight():
    n, shares = 5000, np.array([0.7, 0.2, 0.1])
    weights = np.tile(shares * 1e-20, n)
    delegates = one_by_weight(ensemble(weights, x=weights), np.arange(n).repeat(3), np.random.default_rng(0))
    assert np.bincount(delegates.rows % 3) / n == pytest.approx(shares, abs=4 * (0.25 / n) ** 0.5)


def test_a_blind_search_goes_by_ranks_and_starves_nobody():
    margins, weights = np.linspace(1, 3, 50)[None], np.full(50, 0.02)
    plain, bent = (blind_demand(each, np.zeros((50, 1)), weights, 1e-9) for each in (margins, 1e9**margins))
    assert plain.density.tolist() == bent.density.tolist()
    assert (np.diff(plain.density) < 0).all() and plain.density.min() > 0.1
