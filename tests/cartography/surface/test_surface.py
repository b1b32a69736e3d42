import numpy as np
import pytest
from scipy.special import expit

from regimap.cartography.options import ExplorerOptions
from regimap.cartography.space import Axis, Space
from regimap.cartography.surface import fit
from regimap.cartography.survey import Quantity, Reading, Survey
from regimap.errors import InputError
from tests.cartography.surveying import Expedition, count, covered, cube, front, lattice, mean, rms

PLACES = lattice()


def scattered(landscape, noise, points, runs=1, space=None, seed=0):
    space = space or cube(2)
    places = space.snap(np.random.default_rng([seed, 1]).random((points, len(space))))
    return fit(
        Expedition(space, noise, seed=seed, q=landscape).scatter(places, runs).survey, ExplorerOptions()
    )


def wave(x, y):
    return np.sin(4 * x) + x * y


def test_single_yes_or_no_runs_are_pooled_into_a_sharp_frontier():
    surface, truth = scattered(front, "coin", 3000), front(*PLACES.T)
    band = surface.predict("q", PLACES)
    assert (np.diff([0 * truth, band.low, band.value, band.high, 0 * truth + 1], axis=0) >= 0).all()
    assert rms(band.value - truth) < min(0.04, 2 * surface.error("q"))


def test_the_band_holds_in_tails_that_level_off_unseen():
    def leaky(x, y):
        return 0.002 + 0.996 * front(x, y)

    truth = leaky(*PLACES.T)
    tails = np.abs(truth - 0.5) > 0.48
    bands = [
        scattered(leaky, "coin", 200, runs=3, seed=seed).predict("q", PLACES[tails]) for seed in range(4)
    ]
    assert np.mean([covered(band, truth[tails]) for band in bands]) > 0.95
    assert all(band.high.min() > 3 / 600 and band.low.max() < 1 - 3 / 600 for band in bands)
    assert np.median([band.high - band.low for band in bands]) < 0.05


def test_no_hit_anywhere_leaves_an_upper_bound():
    band = scattered(lambda x, y: 0, "coin", 100, runs=10).predict("q", PLACES)
    assert 1 / 1000 < np.median(band.high) < 0.03 and band.value.max() < 0.01
    assert np.mean(band.low == 0) > 0.95


@pytest.mark.parametrize("axes", [1, 2, 3, 5])
def test_exact_values_are_interpolated(axes):
    def landscape(*x):
        return wave(x[0], x[-1])

    surface = scattered(landscape, None, 60 * axes, space=cube(axes))
    known, new = (
        np.random.default_rng([0, 1]).random((60 * axes, axes)),
        np.random.default_rng(5).random((500, axes)),
    )
    np.testing.assert_allclose(surface.predict("q", known).value, landscape(*known.T), atol=1e-3)
    assert rms(surface.predict("q", new).value - landscape(*new.T)) < 0.01
    assert covered(surface.predict("q", new), landscape(*new.T)) > 0.9


def test_an_exact_jump_hardly_rings():
    value = scattered(lambda x, y: x + y > 0.9, None, 400).predict("q", PLACES).value
    far = np.abs(PLACES.sum(axis=1) - 0.9) > 0.15
    assert np.abs(value - (PLACES.sum(axis=1) > 0.9))[far].max() < 0.03
    assert value.min() > -0.1 and value.max() < 1.1


@pytest.mark.parametrize("runs", [1, 5])
def test_the_band_of_a_measure_follows_its_uneven_noise(runs):
    bands = [
        scattered(wave, lambda x, y: 0.02 + 0.5 * x**2, 300, runs, seed=seed).predict("q", PLACES)
        for seed in range(4)
    ]
    width = np.mean([band.high - band.low for band in bands], axis=0)
    assert width[PLACES[:, 0] > 0.8].mean() > 3 * width[PLACES[:, 0] < 0.2].mean()
    assert np.mean([covered(band, wave(*PLACES.T)) for band in bands]) > 0.9


def test_the_step_of_a_noisy_measure_is_kept_sharp(monkeypatch):
    def error():
        return rms(
            scattered(front, lambda x, y: 0.15, 500, runs=4).predict("q", PLACES).value - front(*PLACES.T)
        )

    sharpened = error()
    monkeypatch.setattr("regimap.cartography.surface.field.sharpening", lambda *arguments: np.positive)
    assert sharpened < 0.8 * error()


@pytest.mark.parametrize("sign", [1, -1])
def test_a_measure_keeps_the_sign_of_all_its_readings(sign):
    def prevalence(x, y):
        return sign * max(x - y, 0)

    value, low, high = scattered(prevalence, lambda x, y: 0.05 * (x > y + 0.2), 100, runs=3).predict(
        "q", PLACES
    )
    assert (sign * value).min() == 0 and (low <= value).all() and (value <= high).all()
    assert np.min([sign * low, sign * high]) < 0


def test_a_measure_that_is_only_ever_0_or_1_is_fitted_as_a_probability():
    rng, survey = np.random.default_rng(0), Survey(cube(2), [Quantity("p", True), Quantity("m", False)])
    for place in rng.random((100, 2)):
        outcomes = 1.0 * (rng.random(rng.integers(1, 5)) < front(*place))
        survey.tell(tuple(place), {"p": count(outcomes), "m": mean(outcomes)}, len(outcomes))
    surface = fit(survey, ExplorerOptions())
    np.testing.assert_allclose(surface.predict("m", PLACES), surface.predict("p", PLACES))


def test_noisy_estimates_of_rare_probabilities_are_pooled_without_bias():
    """Each is unbiased, but reports a small variance when it falls short, as those of SPSC do."""

    def rare(x, y):
        return expit(-4 - 8 * x - 3 * y**2)

    rng, survey = np.random.default_rng(0), Survey(cube(2), [Quantity("q", True)])
    for place in rng.random((400, 2)):
        value = rare(*place) * rng.gamma(2) / 2
        variance = value**2 / 2 * rng.chisquare(4) / 4
        survey.tell(
            tuple(place), {"q": Reading(value, value / 5, value * 5, variance, value / variance, False)}, 200
        )
    surface = fit(survey, ExplorerOptions(scale="log"))
    errors = np.log(surface.predict("q", PLACES).value / rare(*PLACES.T))
    assert abs(errors.mean()) < 3 * np.sqrt(1 / 2 / 400)
    assert np.abs(errors).max() < np.log(2)
    assert 0.01 < surface.error("q") < 0.1


@pytest.mark.parametrize(("factor", "worth"), [(1, 10), (30, None)])
def test_one_odd_estimate_of_a_rare_probability_does_not_spoil_the_map(factor, worth):
    """One is worth next to nothing, as after a leap. The other is far too high, by one lucky lineage."""

    def rare(x, y):
        return expit(-8 - 8 * x - 3 * y**2)

    rng, survey = np.random.default_rng(0), Survey(cube(2), [Quantity("q", True)])
    for index, place in enumerate([(0.6, 0.5), *rng.random((150, 2))]):
        value = rare(*place) * (rng.gamma(20) / 20 if index else factor)
        worths = 20 / value if index else worth or 1 / value
        survey.tell(
            tuple(place), {"q": Reading(value, value / 5, value * 5, value / worths, worths, False)}, 200
        )
    errors = np.log(fit(survey, ExplorerOptions(scale="log")).predict("q", PLACES).value / rare(*PLACES.T))
    assert np.abs(errors).max() < np.log(2)


def test_choices_are_told_apart_whatever_their_order():
    def landscape(x, rule):
        return expit(15 * (x - np.array([0.3, 0.7, 0.3, 0.5])[(np.asarray(rule) * 4).astype(int)]))

    space = Space({"x": Axis(low=0, high=1), "rule": Axis(choices=list("abcd"))})
    surface = scattered(landscape, "coin", 300, runs=10, space=space)
    assert rms(surface.predict("q", PLACES).value - landscape(*PLACES.T)) < 0.04


def test_where_runs_fail_the_band_covers_either_outcome():
    surface = scattered(lambda x, y: 0.3 if x < 0.5 else np.nan, "coin", 200, runs=10)
    band = surface.predict("q", [[0.2, 0.5], [0.8, 0.5]])
    assert band.high[0] - band.low[0] < 0.2
    assert (band.low[1], band.high[1]) == (0, 1)
    assert surface.failed([[0.2, 0.5], [0.8, 0.5]]).tolist() == [0, 1]
    assert surface.error("q") < 0.05


def test_a_surface_keeps_to_the_survey_as_it_stood():
    survey = Survey(cube(1), [Quantity("q", True)])
    empty = fit(survey, ExplorerOptions())
    survey.tell((0.5,), {"q": count([1, 0] * 50)}, 100)
    assert np.isnan(empty.predict("q", [[0.5]])).all() and np.isnan(empty.error("q"))
    assert fit(survey, ExplorerOptions()).predict("q", [0.5]).value == pytest.approx(0.5, abs=0.01)


def test_bad_questions_are_refused():
    surface = scattered(wave, None, 10)
    with pytest.raises(InputError, match="unknown solution or measure 'p'"):
        surface.predict("p", PLACES)
    with pytest.raises(InputError, match="threshold: the study has none"):
        surface.classify("q", PLACES)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("noise", "most"), [("coin", 0.015), (lambda x, y: 0.2, 0.025), (lambda x, y: 1e-4, 0.002)]
)
def test_more_points_than_are_fitted_one_by_one(noise, most):
    band, truth = scattered(front, noise, 25_000).predict("q", PLACES), front(*PLACES.T)
    assert rms(band.value - truth) < most
    between = np.abs(truth - 0.5) < 0.48
    assert np.mean(((band.low <= truth) & (truth <= band.high))[between]) > 0.85


@pytest.mark.parametrize("noise", [None, "coin", lambda x, y: 0.1])
@pytest.mark.parametrize(
    "places",
    [
        [[0.5, 0.5]],
        [[x, 0.3] for x in np.linspace(0, 1, 60)],
        np.vstack([lattice(5), 0.5 + 1e-9 * lattice(5)]),
    ],
    ids=["one", "line", "clump"],
)
def test_awkward_points_still_give_a_band(places, noise):
    survey = Expedition(cube(2), noise, q=lambda x, y: x > 0.5).scatter(places).survey
    value, low, high = fit(survey, ExplorerOptions()).predict("q", PLACES)
    assert np.isfinite([low, high]).all() and (low <= value).all() and (value <= high).all()


@pytest.mark.parametrize(("value", "worth"), [(1e-20, 1e22), (1e-200, 1e202), (0.3, 1e11), (1.0, 1e300)])
def test_a_reading_of_enormous_worth_is_believed(value, worth):
    survey = Survey(cube(2), [Quantity("q", True)])
    for place in lattice(4):
        survey.tell(tuple(place), {"q": Reading(value, 0, 1, 1e-300, worth, False)}, 100)
    band = fit(survey, ExplorerOptions(scale="log")).predict("q", [0.5, 0.5])
    assert band.value == pytest.approx(value, rel=0.2, abs=1e-30)
