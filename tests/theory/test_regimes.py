"""Dong and Zhu's sample sizes, rate functions and probabilities of incorrect selection."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, special, stats

import rsnb
from rsnb import Bernoulli, Constant, Exponential, Gamma, LogMGF, Normal, Poisson

TABLE_1 = Exponential(1), Exponential(1 / 1.1)
TABLE_2 = Constant(0.008), Bernoulli(0.001)
SHIFTED = Exponential(1), Exponential(1).shifted(-0.2)


@pytest.mark.parametrize(
    ("pair", "alpha", "sizes", "pis"),
    [
        (TABLE_1, 0.05, [598, 1320, 1325], [0.049737, 0.007185, 0.007093]),
        (TABLE_2, 0.01, [111, 477, 188], [0.105111, 0.001463, 0.015542]),
        ((stats.expon(), stats.expon(scale=1 / 1.1)), 0.05, [598, 1320, 1325], [0.049737, 0.007185, 0.007093]),
        ((0.008, stats.bernoulli(0.001)), 0.01, [111, 477, 188], [0.105111, 0.001463, 0.015542]),
    ],
)
def test_the_papers_tables(pair, alpha, sizes, pis):
    assert [math.ceil(rsnb.regime_sizes(*pair, alpha=alpha, regime=r)[0]) for r in ("clt", "ld", "md")] == sizes
    assert_allclose(rsnb.exact_pis(*pair, n=sizes), pis, atol=5e-7)


@pytest.mark.parametrize(
    ("law", "x", "rate"),
    [
        (Normal(1, 2), [-50, 1, 1.001, 9], lambda x: (x - 1) ** 2 / 8),
        (Exponential(2), [1e-6, 1, 3, 1e4], lambda x: x / 2 - 1 - np.log(x / 2)),
        (stats.gamma(3, loc=1, scale=2), [1.5, 20], lambda x: (x - 1) / 2 - 3 - 3 * np.log((x - 1) / 6)),
        (
            Bernoulli(0.001),
            [0, 1e-5, 0.008, 0.999, 1],
            lambda x: special.rel_entr([x, 1 - x], [[0.001], [0.999]]).sum(0),
        ),
        (stats.poisson(4), [0, 0.1, 5, 300], lambda x: special.kl_div(x, 4)),
        (LogMGF(lambda t: -math.log(1 - 2 * t)), [0.1, 1, 2, 3, 4, 6, 50], lambda x: x / 2 - 1 - np.log(x / 2)),
        (LogMGF(lambda t: 4e4 * np.expm1(t)), [3.9e4, 5e4], lambda x: special.kl_div(x, 4e4)),
        (
            LogMGF(lambda t: np.log(0.7 + 0.3 * np.exp(t))),
            [0.05, 0.9],
            lambda x: special.rel_entr([x, 1 - x], [[0.3], [0.7]]).sum(0),
        ),
    ],
)
def test_rate_functions_against_closed_forms(law, x, rate):
    assert_allclose(rsnb.rate_function(law, x), rate(np.array(x, dtype=float)), rtol=1e-9)


def test_the_rate_is_infinite_outside_the_support():
    assert list(rsnb.rate_function(Constant(2), [1, 2, 3])) == [np.inf, 0, np.inf]
    assert rsnb.rate_function(Exponential(1), 0) == rsnb.rate_function(Bernoulli(0.5), 1.5) == np.inf


@pytest.mark.parametrize(("allocation", "units"), [("equal", [10, 10]), ("optimal", [4, 12]), ("independent", [2, 18])])
def test_allocations_for_normal_systems(allocation, units):
    pair, setting = (Normal(0.5, 1), Normal(0, 3)), {"alpha": 0.01, "allocation": allocation}
    clt, ld, md = (np.array(rsnb.regime_sizes(*pair, regime=regime, **setting)) for regime in ("clt", "ld", "md"))
    assert_allclose(clt, np.multiply(units, stats.norm.isf(0.01) ** 2 / 0.25))
    assert_allclose(md, np.multiply(units, 2 * np.log(100) / 0.25))
    assert_allclose(ld, md * (2 if allocation == "independent" else 1), rtol=1e-9)


def test_the_optimal_large_deviation_share_beats_the_others():
    def rate(share):  # for exponential means 3 and 1, the meeting point is a harmonic mean
        return share * np.log(3) + np.log(share / 3 + 1 - share)

    best = optimize.minimize_scalar(lambda share: -rate(share), bounds=(0, 1), options={"xatol": 1e-10}).x
    sizes = rsnb.regime_sizes(Exponential(3), Exponential(1), alpha=1 / np.e, regime="ld", allocation="optimal")
    assert_allclose(sizes, np.array([best, 1 - best]) / rate(best), rtol=1e-7)
    assert rsnb.pis_rate(Exponential(3), Exponential(1), share=0.2) == approx(rate(0.2), rel=1e-12)


def test_a_constant_system_needs_no_share_of_the_budget():
    n1, n2 = rsnb.regime_sizes(*TABLE_2, alpha=0.01, regime="ld", allocation="optimal")
    assert n1 < 1e-6 and math.ceil(n2) == 477


@pytest.mark.parametrize("heavy", [stats.lognorm(1), stats.pareto(5)])
def test_heavy_tails_are_refused_for_large_deviations_only(heavy):
    with pytest.raises(ValueError, match=r"heavy-tailed.*infinite for every θ > 0"):
        rsnb.regime_sizes(heavy, Normal(0, 1), alpha=0.05, regime="ld")
    n = rsnb.regime_sizes(heavy, Normal(0, 1), alpha=0.05, regime="clt")[0]
    assert n == approx(stats.norm.isf(0.05) ** 2 * (heavy.var() + 1) / heavy.mean() ** 2)


@pytest.mark.parametrize(
    ("pair", "change", "message"),
    [
        (TABLE_1[::-1], {}, "best must have a larger finite mean"),
        (TABLE_1, {"alpha": 0.95}, "alpha must be .* not a confidence level"),
        (TABLE_1, {"regime": "LD"}, "regime must be one of"),
        (TABLE_1, {"b": 0.95}, "b applies only"),
        (TABLE_1, {"allocation": "independent", "b": 2}, "b must be"),
        ((Constant(2), Bernoulli(0.5)), {}, "impossible"),
        ((stats.uniform(), Normal()), {}, "rsnb.LogMGF"),
        ((stats.pareto(1.5), Normal()), {"regime": "md"}, "finite variances"),
        (("exp", Normal()), {}, "best must be a distribution"),
    ],
)
def test_bad_input_is_named(pair, change, message):
    with pytest.raises(ValueError, match=message):
        rsnb.regime_sizes(*pair, **{"alpha": 0.05, "regime": "ld"} | change)


@pytest.mark.parametrize("function", [lambda t: 1 + t, lambda t: np.inf if t > 0 else t * t, lambda t: -t * t, 3])
def test_what_is_not_a_log_mgf_is_refused(function):
    with pytest.raises(ValueError, match="function must be"):
        LogMGF(function)


def test_exact_pis_against_closed_forms():
    assert rsnb.exact_pis(*SHIFTED, n=1) == approx(math.exp(-0.2) / 2, rel=1e-9)  # a Laplace tail
    assert rsnb.exact_pis(Poisson(3), Poisson(2), n=40) == approx(stats.skellam.sf(0, 80, 120), rel=1e-9)
    assert rsnb.exact_pis(Exponential(1), Normal(0, 1), n=1) == approx(stats.exponnorm.cdf(0, 1), rel=1e-9)
    assert rsnb.exact_pis(Normal(1, 2), Constant(0), n=4, n_other=9) == approx(stats.norm.sf(1))
    assert rsnb.exact_pis(Bernoulli(0.6), Bernoulli(0.5), n=1, n_other=2) == approx(0.4 * 0.75)


@pytest.mark.parametrize("n", [5, 400, 20000])
def test_quadrature_agrees_with_the_beta_tail(n):
    barely_shifted = Gamma(0.5, 1.5).shifted(-1e-15)
    expected = special.betainc(n * 2, n * 0.5, 1.5 / 2)
    assert rsnb.exact_pis(Gamma(2, 0.4), barely_shifted, n=n) == approx(
        special.betainc(2 * n, n / 2, 1.5 / 1.9), rel=1e-8, abs=0
    )
    assert rsnb.exact_pis(Gamma(2, 0.5), barely_shifted, n=n) == approx(expected, rel=1e-8, abs=1e-305)


def test_a_tie_counts_as_correct_despite_rounding():
    for n in (125, 375, 875):  # n * 0.008 is whole, but not in floating point
        assert rsnb.exact_pis(*TABLE_2, n=n) == approx(stats.binom.sf(n // 125, n, 0.001))


def test_a_far_tail_against_mpmath():
    n, x = 40000, 1 / mp.mpf("2.1")  # a beta tail with whole parameters is a binomial one
    expected = mp.fsum(mp.binomial(2 * n - 1, j) * x**j * (1 - x) ** (2 * n - 1 - j) for j in range(n, n + 400))
    assert rsnb.exact_pis(*TABLE_1, n=40000) == approx(float(expected), rel=1e-9, abs=0)


@pytest.mark.parametrize(("order", "power"), [(0, 0.5), (1, 1), (2, 1.5)])
@pytest.mark.parametrize("lattice", [False, True])
def test_each_edgeworth_term_gains_half_a_power_of_n(order, power, lattice):
    def error(n):
        other = Poisson(1) if lattice else Exponential(1)
        pair = Constant(1 + 2 / n**0.5), other
        return abs(rsnb.edgeworth_pis(*pair, n=n, order=order) - rsnb.exact_pis(*pair, n=n))

    assert error(2500) / error(40000) == approx(16**power, rel=0.1)


@pytest.mark.parametrize("pair", [TABLE_1, TABLE_2, SHIFTED, (Poisson(2), Bernoulli(0.9).shifted(0.85))])
def test_bahadur_rao_is_right_to_order_one_over_n(pair):
    rate = 2 * rsnb.pis_rate(*pair)
    n = math.ceil(300 / rate)
    assert rsnb.bahadur_rao_pis(*pair, n=n) / rsnb.exact_pis(*pair, n=n) == approx(1, abs=1 / 300)


@pytest.mark.parametrize("pair", [TABLE_1, TABLE_2, SHIFTED, (Poisson(2), Poisson(1.5)), (Normal(1, 2), Gamma(2, 0.3))])
def test_importance_sampling_is_good_to_one_percent_at_1e_minus_12(pair):
    n = math.ceil(rsnb.regime_sizes(*pair, alpha=2e-11, regime="ld")[0])
    exact, estimate = rsnb.exact_pis(*pair, n=n), rsnb.tilted_pis(*pair, n=n, rng=0)
    assert 2e-13 < exact < 5e-12
    assert abs(estimate.value - exact) < 4 * estimate.standard_error
    assert estimate.high - estimate.low < 0.02 * exact and abs(estimate.value / exact - 1) < 0.01


def test_importance_sampling_with_unequal_sizes():
    estimate = rsnb.tilted_pis(*SHIFTED, n=900, n_other=3000, replications=100_000, rng=0)
    assert abs(estimate.value - rsnb.exact_pis(*SHIFTED, n=900, n_other=3000)) < 4 * estimate.standard_error


def test_a_log_mgf_whose_newton_step_lands_on_its_pole():
    def exponential(mean):
        return LogMGF(lambda t: -math.log(1 - mean * t))

    assert rsnb.rate_function(exponential(1), 2) == approx(1 - math.log(2), rel=1e-9)
    sizes = rsnb.regime_sizes(exponential(3), exponential(1), alpha=1 / np.e, regime="ld", allocation="independent")
    assert sizes == approx((1 / (math.log(1.5) - 1 / 3), 1 / (1 - math.log(2))), rel=1e-9)
    x = np.linspace(-6, 6, 25)
    root = np.sqrt(1 + x * x)
    laplace = rsnb.rate_function(LogMGF(lambda t: -math.log(1 - t * t)), x)
    assert_allclose(laplace, root - 1 - np.log((1 + root) / 2), rtol=1e-9, atol=1e-15)


@pytest.mark.parametrize("x", [-0.5, 1.5, 2])
def test_overflow_in_a_log_mgf_is_not_taken_for_an_answer(x):
    with pytest.raises(ValueError, match="No exponential tilt"):
        rsnb.rate_function(LogMGF(lambda t: math.log(0.7 + 0.3 * math.exp(t))), x)


def test_large_poisson_sums():
    mean, j = mp.mpf(10**8), 10**8 + 50_000
    with mp.workdps(30):
        first = mp.exp((j + 1) * mp.log(mean) - mean - mp.loggamma(j + 2))
        expected = float(first * mp.hyp1f1(1, j + 2, mean, maxterms=10**6))
    assert rsnb.exact_pis(10_005, Poisson(10_000), n=10_000) == approx(expected, rel=1e-9, abs=0)
    pair = Poisson(1e6 + 1000), Poisson(1e6)
    assert rsnb.exact_pis(*pair, n=100) == approx(rsnb.edgeworth_pis(*pair, n=100), rel=1e-7, abs=0)


@pytest.mark.parametrize("n", [1e7, 1e9, 1e11, 1e14])
def test_huge_gamma_sums(n):
    pair = Exponential(1), Exponential(1 - 3 / n**0.5)
    assert rsnb.exact_pis(*pair, n=n) == approx(rsnb.edgeworth_pis(*pair, n=n), rel=1e-7)


def test_a_common_offset_changes_nothing():
    plain = rsnb.exact_pis(Bernoulli(0.5), Bernoulli(0.499), n=1e6)
    assert rsnb.exact_pis(Bernoulli(0.5, loc=1e9), Bernoulli(0.499, loc=1e9), n=1e6) == plain
    estimate = rsnb.tilted_pis(Normal(1e11 + 2**-7), Normal(1e11), n=2**20, replications=1e5, rng=0)
    assert abs(estimate.value - stats.norm.sf(8 / 2**0.5)) < 4 * estimate.standard_error


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rsnb.regime_sizes(stats.invweibull(1.5), 0, alpha=0.05, regime="clt"), "finite variances"),
        (lambda: rsnb.edgeworth_pis(stats.binom(5, 0.5), stats.binom(5, 0.4), n=10), "both discrete"),
        (lambda: rsnb.tilted_pis(Bernoulli(0.5), Bernoulli(1e-12), n=1, replications=10, rng=0), "no estimate"),
    ],
)
def test_what_cannot_be_answered_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
