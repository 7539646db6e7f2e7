"""Maxima and their linear combinations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import special, stats

import rsnb

PARENTS = [
    ({"distribution": "normal"}, stats.norm),
    ({"distribution": "exponential"}, stats.expon),
    ({"distribution": "t", "nu": 3}, stats.t(3)),
]


@pytest.mark.parametrize(("parent", "law"), PARENTS)
@pytest.mark.parametrize("k", [1, 7, 1e12, 1e100])
def test_drawn_maxima_have_the_right_law(parent, law, k):
    draws = rsnb.sample_maximum(k, **parent, size=20_000, rng=0)
    assert stats.kstest(np.exp(k * np.log1p(-law.sf(draws))), "uniform").pvalue > 6e-5  # 4 standard errors


@pytest.mark.parametrize(("parent", "law"), PARENTS)
def test_normalising_constants_leave_one_exceedance(parent, law):
    a, b = rsnb.normalising_constants(1e100, **parent)
    assert 1e100 * law.sf(b + ("nu" in parent) / a) == approx(1, abs=0.03 if law is stats.norm else 1e-9)


@pytest.mark.parametrize("groups", [1, 2, 3, 5, 12])
def test_linear_combinations_of_stable_laws(groups):
    weights, x = np.resize([1, -2, 0.01, 30], groups), np.array([-np.inf, -40, -3, -0.2, 0, 1, 9, 500, np.inf])
    setting, tolerance = {"sizes": [1] * groups, "coefficients": weights}, max(1e-5 * (groups - 1), 1e-13)
    normal = rsnb.partial_maxima_cdf(x, **setting, distribution="normal")
    assert_allclose(normal, special.ndtr(x / np.linalg.norm(weights)), atol=tolerance, rtol=0)
    cauchy = rsnb.partial_maxima_cdf(x, **setting, distribution="t", nu=1)
    assert_allclose(cauchy, stats.cauchy.cdf(x / np.abs(weights).sum()), atol=tolerance, rtol=0)


def test_renyi_representation_of_an_exponential_maximum():
    x = np.linspace(0, 8, 17)
    total = rsnb.partial_maxima_cdf(x, sizes=[1, 1, 1], coefficients=[1, 1 / 2, 1 / 3], distribution="exponential")
    assert_allclose(total, (1 - np.exp(-x)) ** 3, atol=2e-5)


def test_two_maxima_agree_with_the_solvers():
    h = rsnb.dudewicz_dalal_h(1e9 + 1, n0=3, pcs=0.8)
    assert rsnb.partial_maxima_cdf(h, sizes=[1e9, 1], coefficients=[1, -1], distribution="t", nu=2) == approx(
        0.8, abs=1e-5
    )


def test_limit_laws_in_closed_form():
    x, both = np.array([-2, 0.5, 3]), {"sizes": [np.inf, np.inf], "distribution": "exponential"}
    assert_allclose(rsnb.partial_maxima_limit_cdf(x, coefficients=[1, -1], **both), special.expit(x), atol=1e-5)
    root = 2 * np.exp(-x / 2)
    assert_allclose(rsnb.partial_maxima_limit_cdf(x, coefficients=[1, 1], **both), root * special.k1(root), atol=1e-5)
    mixed = {"sizes": [np.inf, 2], "coefficients": [2, -1]}
    assert_allclose(rsnb.partial_maxima_limit_cdf(x, **mixed, distribution="normal"), 1 - special.ndtr(-x) ** 2)
    assert_allclose(rsnb.partial_maxima_limit_cdf(x, **mixed, distribution="t", nu=3), stats.invweibull.cdf(x / 2, 3))
    assert list(rsnb.partial_maxima_limit_cdf(x, sizes=[np.inf], coefficients=[1], distribution="normal")) == [0, 1, 1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"nu": None}, "nu is needed"),
        ({"distribution": "gauss"}, "distribution must be"),
        ({"sizes": [0, 1]}, "sizes must"),
        ({"coefficients": [1]}, "one length"),
        ({"sizes": [1, 2]}, "needs a group that grows"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        rsnb.partial_maxima_limit_cdf(
            0, **{"sizes": [np.inf, 1], "coefficients": [1, 1], "distribution": "t", "nu": 2} | change
        )
