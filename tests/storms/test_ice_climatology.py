"""Storm statistics against tabulated intervals, scipy's own fit and simulated records with a known truth."""

import numpy as np
import pytest
from scipy import optimize, stats

from icegis.models.ice_climatology import fit_pareto, mean_and_p75, return_levels, storm_rate


def test_rate_interval_matches_the_poisson_table():
    assert storm_rate(10, 20) == pytest.approx((0.5, 4.795 / 20, 18.39 / 20), rel=1e-3)
    assert storm_rate(0, 10) == pytest.approx((0, 0, 0.3689), rel=1e-3)


def test_mean_interval_is_near_students_for_a_normal_sample():
    ice = np.random.default_rng(1).normal(10, 2, 200)
    mean, _ = mean_and_p75(ice)
    assert mean[1:] == pytest.approx(stats.t.interval(0.95, 199, ice.mean(), stats.sem(ice)), abs=0.03)


def test_p75_interval_covers_the_truth_about_as_often_as_it_claims():
    records = np.random.default_rng(1).exponential(4, (200, 40))
    intervals = [mean_and_p75(ice, resamples=400)[1] for ice in records]
    assert 0.88 < np.mean([low < 4 * np.log(4) < high for _, low, high in intervals]) < 0.99


@pytest.mark.parametrize("shape", [-0.2, 0, 0.25])
def test_fit_and_levels_match_scipy(shape):
    excess = stats.genpareto.rvs(shape, scale=4, size=80, random_state=2)
    their_shape, _, their_scale = stats.genpareto.fit(excess, floc=0)
    assert fit_pareto(excess) == pytest.approx((their_shape, their_scale), abs=2e-3)
    (level,) = return_levels(excess + 2.54, 40, 2.54, [50])
    assert level.value == pytest.approx(stats.genpareto.isf(1 / 100, their_shape, 2.54, their_scale), rel=1e-3)


def test_interval_ends_lie_on_the_profile_likelihood_contour():
    excess = stats.genpareto.rvs(0.05, scale=4, size=80, random_state=3)

    def profile(level):
        def misfit(p):
            shape, rate = p
            scale = level * shape / ((rate * 50) ** shape - 1)
            return stats.genpareto.nnlf((shape, 0, scale), excess) - stats.poisson.logpmf(80, rate * 40)

        return optimize.minimize(misfit, [0.1, 2], method="Nelder-Mead").fun

    value, low, high = return_levels(excess, 40, 0, [50])[0]
    assert [2 * (profile(end) - profile(value)) for end in (low, high)] == pytest.approx([3.84, 3.84], abs=0.15)


def test_a_level_under_the_threshold_is_unknown():
    short, long = return_levels(np.linspace(3, 9, 10), 50, 2.54, [2, 100])
    assert np.isnan(short).all()
    assert long.low < long.value < long.high
