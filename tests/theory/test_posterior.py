"""Posterior PGS, its bound, and the named configurations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy import special, stats

import rsnb


@pytest.mark.parametrize("scales", [(1, 1), (1, 1e-6), (1e-6, 1), (2, 0), (1, 30)])
@pytest.mark.parametrize("gap", [-3, -0.5, 0.2, 400])
def test_two_systems_in_closed_form(scales, gap):
    setting = {"scales": scales, "delta": 0.5}
    assert rsnb.posterior_pgs([gap, 0], **setting)[0] == approx(special.ndtr((gap + 0.5) / np.hypot(*scales)), abs=1e-8)
    assert rsnb.posterior_pgs([gap, 0], **setting, df=1)[0] == approx(
        stats.cauchy.cdf((gap + 0.5) / sum(scales)), abs=1e-8
    )


def test_an_orthant_probability():
    """For three systems level after the tolerance, Sheppard's formula applies."""
    scales = np.array([1, 2, 0.5])
    correlation = 1 / np.hypot(1, scales[1:]).prod()
    expected = 1 / 4 + np.arcsin(correlation) / (2 * np.pi)
    assert rsnb.posterior_pgs([0, 1, 1], scales=scales, delta=1)[0] == approx(expected, abs=1e-9)
    assert rsnb.slepian_bound([0, 1, 1], scales=scales, delta=1)[0] == approx(1 / 4, abs=1e-9)


def test_unequal_t_posteriors_against_sampling():
    means, scales, df, runs = np.array([0, 0.3, 1, -1]), np.array([1, 0.2, 0.7, 3]), np.array([2, 9, 4, 30]), 400_000
    draws = means + scales * np.random.default_rng(0).standard_t(df, (runs, 4))
    exact = rsnb.posterior_pgs(means, scales=scales, df=df, delta=0.4)
    sampled = (draws > draws.max(axis=1, keepdims=True) - 0.4).mean(axis=0)
    assert np.all(np.abs(sampled - exact) < 4 * np.sqrt(exact * (1 - exact) / runs))


@settings(max_examples=30)
@given(st.lists(st.tuples(st.floats(-3, 3), st.floats(0.02, 3), st.floats(1, 50)), min_size=2, max_size=5))
def test_the_bound_is_below_and_the_chances_of_being_best_sum_to_one(systems):
    means, scales, df = np.transpose(systems)
    assert rsnb.posterior_pgs(means, scales=scales, df=df, delta=0).sum() == approx(1, abs=1e-8)
    setting = {"scales": scales, "df": df, "delta": 0.5}
    assert np.all(rsnb.slepian_bound(means, **setting) <= rsnb.posterior_pgs(means, **setting) + 1e-8)


def test_a_system_exactly_delta_behind_is_bad_despite_rounding():
    assert list(rsnb.good_systems([0.5, 0.55, 0.6], delta=0.1)) == [False, True, True]
    assert rsnb.good_systems(rsnb.slippage(3, delta=0.1, best_mean=1e6), delta=0.1).sum() == 1


def test_lifting_lands_in_the_preference_zone_and_leaves_bad_systems_alone():
    means = np.random.default_rng(0).normal(size=(200, 5))
    star, good = rsnb.lifted(means, delta=0.7), rsnb.good_systems(means, delta=0.7)
    assert np.all(rsnb.good_systems(star, delta=0.7).sum(axis=1) == 1)
    assert_allclose(star[~good], means[~good])
    assert_allclose(star.max(axis=1), means.max(axis=1))


def test_one_good_system_is_the_slippage_configuration():
    assert list(rsnb.several_good(3, good=1, delta=2)) == [-2, -2, 0]
    with pytest.raises(ValueError, match="gap must be"):
        rsnb.several_good(3, good=2, delta=1, gap=1)
