import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse, stats

from icegis.models.grid import sampling


@given(st.integers(1, 200), st.integers(0, 5))
def test_a_latin_hypercube_has_one_storm_in_each_slice(count, dimensions):
    variates, weights = sampling.latin_hypercube(count, dimensions, np.random.default_rng(0))
    assert variates.shape == (count, dimensions)
    assert (np.arange(count) == np.sort((variates * count).astype(int), axis=0).T).all()
    assert weights == pytest.approx(1 / count)


@pytest.mark.parametrize(("count", "dimensions", "levels"), [(1000, 3, 10), (999, 3, 9), (130, 7, 2), (7, 1, 7)])
def test_enumeration_gives_every_combination_its_probability(count, dimensions, levels):
    variates, weights = sampling.enumeration(count, dimensions, np.random.default_rng(0))
    chance, _ = np.histogramdd(variates, bins=levels, range=[(0, 1)] * dimensions, weights=weights)
    np.testing.assert_allclose(chance, levels**-dimensions)


def test_the_interval_of_equal_weights_is_the_textbook_one():
    values = np.random.default_rng(0).exponential(size=(400, 2))
    low, high = stats.norm.interval(0.95, values.mean(axis=0), stats.sem(values))
    for form in (values, sparse.csr_array(values)):
        found = sampling.estimate(np.full(400, 1 / 400), form)
        np.testing.assert_allclose(found, [values.mean(axis=0), low, high])


def test_a_tilt_is_unbiased_covers_and_gains():
    def corner(variates):
        return 1.0 * ((variates[:, 0] > 0.95) & (variates[:, 1] < 0.1))

    rng = np.random.default_rng(0)
    pilot = sampling.latin_hypercube(4000, 3, rng)
    tilt = sampling.Tilt.fit(pilot, corner(pilot.variates))
    draws = [tilt.draw(500, rng) for _ in range(300)]
    mean, low, high = np.transpose([sampling.estimate(weights, corner(u)) for u, weights in draws])
    assert mean.mean() == pytest.approx(0.005, rel=0.02)
    assert ((low < 0.005) & (high > 0.005)).mean() > 0.92
    assert 0.005 * 0.995 / 500 / mean.var() > 10
    assert max(weights.max() for _, weights in draws) <= 5 / 500


def test_a_pilot_with_no_damage_gives_no_tilt():
    rng = np.random.default_rng(0)
    tilt = sampling.Tilt.fit(sampling.latin_hypercube(50, 2, rng), np.zeros(50))
    assert tilt.draw(10, rng).weights == pytest.approx(0.1)


def test_exceedance():
    levels, chance = sampling.exceedance(np.array([0.4, 0.3, 0.2, 0.1]), np.array([0.0, 5.0, 9.0, 5.0]))
    assert levels.tolist() == [5, 9]
    assert chance == pytest.approx([0.6, 0.2])
