import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from benchmarks.rare.models.jumps import HeavyTailed, heavy_tail
from regimap.spsc import EstimatorOptions, Job
from regimap.spsc.guided.campaign import Steer
from regimap.spsc.guided.estimator import Guided
from regimap.spsc.guided.features import remember
from regimap.spsc.guided.guide import Guide
from regimap.spsc.guided.learning import learn
from regimap.spsc.guided.outlook import Outlook
from regimap.spsc.guided.steering import Course
from regimap.spsc.guided.trace import Trace
from regimap.spsc.loop import equal_cuts
from tests.spsc.asking import Coin, question


def learned(asked, runs=400, stages=10):
    course = Course(np.array(equal_cuts(asked.horizon, stages)), np.array([1]))
    batch = Guided(EstimatorOptions()).run(asked, Job("pilot", runs, Steer(course)), np.random.default_rng(0))
    return learn(Trace.join([batch.records], [1]), asked, course.cuts, course.sides)


class Growth:
    """A walk seen through an exponential, beside a number that is huge and one that is no number."""

    horizon = 20

    def start(self, n, rng):
        return np.zeros((n, 2))

    def advance(self, states, steps, rng):
        return states + rng.normal(0, steps**0.5, states.shape)

    def observe(self, states):
        n = len(states)
        size, huge = 1e-15 * np.exp(states[:, 0]), 1e200 * states[:, 1]
        return {"size": size, "huge": huge, "none": np.full(n, np.nan)}


def scores_of(guide, cut, **seen):
    """By target, for replications that have stood still at these observables."""
    signals = {f"{name}[0]": np.array(values, float) for name, values in seen.items()}
    n = len(next(iter(signals.values())))
    values = remember(guide.features.look(signals, n), None)[:, guide.features.chosen]
    watches = guide.outlooks.origin.shape[-1] - guide.walls.states(values, values[:, :0]).shape[1]
    outlook = Outlook(*(each[cut] for each in guide.outlooks))
    return outlook.scores(guide.walls.states(values, np.zeros((n, watches))))


def test_the_walks_scores_are_near_the_exact_ones():
    guide = Guide.from_arrays(learned(question("walk", "position > 9"), stages=40).to_arrays())
    places = np.linspace(2, 8, 7)
    # The drift of 20 stages is known from 15,600 moves, which places a score to 0.04.
    assert scores_of(guide, 19, position=places)[0] == pytest.approx((places - 9) / 5**0.5, abs=0.2)


def test_a_danger_that_can_come_at_any_time_is_learned_from_all_stages():
    guide = learned(question("walk", "ever(position > 9)"), stages=40)
    places = np.linspace(2, 8, 4)
    # By reflection, with Siegmund's correction for a stand-in that looks only at the cuts.
    exact = ndtri(2 * ndtr((places - 9 - 0.583 * 0.5) / 5**0.5))
    assert scores_of(guide, 19, position=places)[0] == pytest.approx(exact, abs=0.25)


def test_extinction_is_found_to_be_for_good():
    guide = learned(question("sis", "infected == 0", beta=0.28), stages=50)
    values = guide.features.look({"infected[0]": np.array([0.0, 1.0, 30.0])}, 3)
    assert guide.walls.fixed(values)[0].tolist() == [True, False, False]
    assert (np.diff(scores_of(guide, 25, infected=[1, 4, 12, 30])[0]) < 0).all()


def test_an_extinction_that_no_pilot_reached_is_presumed_to_be_for_good():
    guide = learned(question("sis", "infected == 0", beta=0.5), runs=100)
    assert guide.chances.tolist() == [0] and guide.walls.holds.any()


def test_the_way_on_from_an_ever_is_learned_though_no_pilot_met_it():
    guide = learned(question("walk", "ever(position < -14) and position > -6"), runs=60, stages=40)
    # Early on, to be near the first is better than to be near the second.
    assert guide.chances.tolist() == [0]
    assert (np.diff(scores_of(guide, 15, position=[-7, -3, 1])[0]) < 0).all()


def test_a_count_just_short_of_a_strict_comparison_is_no_hit():
    assert learned(question(Coin, "position > 10"), runs=1000).chances.tolist() == [0]
    assert learned(question(Coin, "position >= 10"), runs=1000).chances[0] > 0


def test_irrelevant_observables_and_a_needless_past_are_left_out():
    features = learned(question("walk", "position > 9", clutter=20)).features
    assert features.names.tolist() == ["position[0]"]
    assert features.present.all()


def test_an_observable_that_acts_through_another_is_kept():
    assert "first[0]" in learned(question("queues", "second >= 10"), stages=25).features.names


def test_a_hidden_velocity_is_read_from_the_past():
    assert not learned(question("cycle", "position > 2"), stages=25).features.present.all()


def test_a_badly_scaled_observable_is_straightened():
    features = learned(question(Growth, "size > 1e-10")).features
    assert features.names.tolist() == ["size[0]"]
    steps = np.diff(features.look({"size[0]": 1e-15 * np.exp([0, 4, 8])}, 3)[:, 0])
    assert steps[0] == pytest.approx(steps[1], rel=0.01)


def test_a_pilot_with_no_hit_still_points_the_way():
    guide = learned(question("walk", "position > 22"), runs=100)
    assert guide.chances.tolist() == [0]
    assert (np.diff(scores_of(guide, 5, position=[6, 9, 12])[0]) > 0).all()


@pytest.mark.parametrize(
    "solution", ["position > 9 or clutter_1 > 12", lambda position, clutter_1: position > 9 or clutter_1 > 12]
)
def test_each_route_gets_a_guide_of_its_own(solution):
    guide = learned(question("walk", solution, clutter=1))
    assert guide.owners.tolist() == [0, 0]
    assert scores_of(guide, 6, position=[7, 0], clutter_1=[0, 10]).argmax(axis=1).tolist() == [0, 1]


def test_a_heavy_tail_is_allowed_for_and_a_light_one_is_not():
    heavy = learned(question(HeavyTailed, "position > 70"), runs=1000, stages=50)
    light = learned(question("walk", "position > 12"), runs=1000, stages=50)
    assert heavy.unseen[0] > heavy_tail(70) / 2
    assert (light.unseen.tolist(), light.sudden.tolist()) == ([0], [False])
