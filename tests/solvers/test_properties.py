"""What must hold everywhere in the domain. Any warning fails a test."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx

import rsnb

pytestmark = pytest.mark.filterwarnings("error")

CONSTANTS = [rsnb.dudewicz_dalal_h, rsnb.rinott_h, rsnb.rinott_bound_h]
HIGHEST = 1 - 1e-9

ks = st.integers(2, 50) | st.floats(0.31, 100).map(lambda power: math.floor(10**power))
n0s = st.floats(0, 3).map(lambda power: 1 + 10**power) | st.floats(2, 1e30) | st.just(math.inf)


@st.composite
def levels(draw, chance):
    u = draw(st.floats(0, 1))
    pcs = draw(st.sampled_from([chance + u * (1 - chance), chance**u, 1 - 1e-9**u, chance * (1 + 1e-14**u)]))
    return min(max(pcs, chance * (1 + 1e-14)), HIGHEST)


@st.composite
def problems(draw):
    k = draw(ks)
    return k, draw(n0s), draw(levels(1 / k))


def at_most(a, b):
    return a <= b + 1e-9 * max(b, 1)


@given(problems())
def test_the_constants_are_ordered(problem):
    k, n0, pcs = problem
    with np.errstate(all="raise"):
        low, middle, high = (solve(k, n0=n0, pcs=pcs) for solve in CONSTANTS)
    assert low >= 0 and at_most(low, middle) and at_most(middle, high) and math.isfinite(high)


@given(n0s, levels(0.5))
def test_the_constants_agree_for_two_systems(n0, pcs):
    assert len({solve(2, n0=n0, pcs=pcs) for solve in CONSTANTS}) == 1


@pytest.mark.parametrize("solve", CONSTANTS)
@settings(max_examples=40)
@given(problems(), st.floats(1.01, 100), st.floats(0.01, 1))
def test_constants_rise_with_k_and_pcs(solve, problem, factor, share):
    k, n0, pcs = problem
    h = solve(k, n0=n0, pcs=pcs)
    assert at_most(h, solve(min(math.ceil(k * factor), 1e100), n0=n0, pcs=pcs))
    assert at_most(h, solve(k, n0=n0, pcs=min(pcs + share * (1 - pcs), HIGHEST)))


@given(ks, st.floats(0, 1), st.data())
def test_pcs_inverts_the_sample_size(k, power, data):
    s = min(max(int(k**power), 1), k - 1)
    few = min(s, k - s)
    chance = max(1 / math.comb(k, few), 1e-250) if few < 900 else 1e-250
    pcs = data.draw(levels(chance * (1 + 1e-10)))
    n = rsnb.single_stage_n(k, s=s, pcs=pcs)
    assert rsnb.single_stage_pcs(k, s=s, n=n) == approx(pcs, rel=1e-9, abs=0)
    assert rsnb.single_stage_n(k, s=k - s, pcs=pcs) == n
    assert at_most(n, rsnb.single_stage_n(k, s=s, pcs=min((1 + pcs) / 2, HIGHEST)))


@pytest.mark.parametrize("solve", CONSTANTS)
@settings(max_examples=10)
@given(st.lists(problems(), min_size=2, max_size=8))
def test_an_array_equals_its_scalars(solve, batch):
    k, n0, pcs = zip(*batch, strict=True)
    scalars = [solve(k, n0=n0, pcs=pcs) for k, n0, pcs in batch]
    assert all(type(each) is float for each in scalars)
    assert_allclose(solve(k, n0=n0, pcs=pcs), scalars, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("solve", CONSTANTS)
@pytest.mark.parametrize(
    ("n0", "pcs", "k_max"), [(2, 0.95, 1e4), (11, 0.51, 1e7), (300, 0.999, 1e100), (21, 0.9, 1e100)]
)
def test_a_long_sweep_equals_its_scalars(solve, n0, pcs, k_max):
    k = np.round(np.geomspace(2, k_max, 600))
    some = np.r_[0:600:53, 599]
    assert_allclose(solve(k, n0=n0, pcs=pcs)[some], [solve(each, n0=n0, pcs=pcs) for each in k[some]], rtol=1e-10)


@pytest.mark.parametrize("constant", ["dudewicz_dalal", "rinott", "rinott_bound"])
@settings(max_examples=20)
@given(problems(), st.floats(-2, 2) | st.floats(-39, 39))
def test_no_first_stage_is_cheaper_than_the_optimum(constant, problem, log_sigma):
    k, n0, pcs = problem
    setting = {"pcs": pcs, "sigma": 10**log_sigma, "constant": constant}
    best = rsnb.optimal_n0(k, **setting)
    sizes = rsnb.expected_sample_size(k, n0=np.maximum([best, best * 0.999, best * 1.001, best / 3, n0], 2), **setting)
    assert at_most(sizes[0], sizes.min())


def test_an_optimum_far_below_the_balance_point():
    """For a low pcs, h* has a minimum of its own in n0, and then the noise does not matter."""
    optima = rsnb.optimal_n0(41572, pcs=2.5e-5, sigma=[1e3, 1e10, 1e30], constant="rinott")
    assert_allclose(optima, optima[0], rtol=1e-8)
    assert rsnb.rinott_h(41572, n0=optima[0] * np.array([0.99, 1, 1.01]), pcs=2.5e-5).argmin() == 1


def test_broadcasting_and_empty_arrays():
    assert rsnb.rinott_h([[2], [5], [9]], n0=[5, 10], pcs=0.9).shape == (3, 2)
    assert rsnb.optimal_n0([[5], [9]], pcs=0.9, sigma=[1, 2, 3]).shape == (2, 3)
    assert rsnb.single_stage_n([], pcs=0.9).shape == (0,)
    assert rsnb.expected_sample_size(5, n0=np.inf, pcs=0.9) == np.inf


def test_python_integers_beyond_64_bits():
    assert rsnb.dudewicz_dalal_h([10**30], n0=5, pcs=0.9)[0] == rsnb.dudewicz_dalal_h(1e30, n0=5, pcs=0.9)
    assert rsnb.single_stage_n(10**100, s=10**100 - 1, pcs=0.9) == rsnb.single_stage_n(1e100, pcs=0.9)


@pytest.mark.parametrize(("k", "s"), [(22_262_487, 32), (949_486_677_022_500, 22), (10, 3)])
def test_the_chance_level_is_exact_even_when_subnormal(k, s):
    chance = 1 / math.comb(k, s)
    with pytest.raises(ValueError, match="chance level"):
        rsnb.single_stage_n(k, s=s, pcs=chance)
    assert 0 <= rsnb.single_stage_n(k, s=s, pcs=np.nextafter(chance, 1)) < 1e-9


def test_the_smallest_float_is_a_valid_pcs():
    n = rsnb.single_stage_n(2.8e44, s=70, pcs=[5e-324, 1e-320, 1e-300])
    assert np.all(np.diff(n) > 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"k": 1}, r"k must be a whole number in \[2, 1e\+100\]; got k=1\."),
        ({"k": 2.5}, "got k=2.5"),
        ({"k": [3, np.nan]}, "got k=nan"),
        ({"k": 1e101}, "k must be"),
        ({"k": 10**400}, "k must be"),
        ({"k": "10"}, "k must be .* got k='10'"),
        ({"k": None}, "k must be"),
        ({"k": True}, "k must be"),
        ({"k": 3 + 0j}, "k must be"),
        ({"k": [2, [3]]}, "k must be"),
        ({"n0": 1.5}, r"n0 must be a real number in \[2, inf\]; got n0=1.5"),
        ({"pcs": 95}, r"pcs must be above the chance level 0.1 and at most 1 - 1e-9; .* did you mean 0.95\?"),
        ({"pcs": 0.05}, r"not the error rate α: did you mean 0.95\?"),
        ({"pcs": 0.1}, "chance level"),
        ({"pcs": 1}, "got pcs=1"),
        ({"pcs": 1 - 1e-10}, "got pcs=0.9999999999"),
        ({"pcs": np.nan}, "pcs must be"),
        ({"k": [3, 4], "n0": [5, 6, 7]}, r"k \(2,\), n0 \(3,\)"),
    ],
)
@pytest.mark.parametrize("solve", [*CONSTANTS, rsnb.expected_sample_size, rsnb.dudewicz_dalal_h_asymptotic])
def test_bad_input_is_named(solve, change, message):
    with pytest.raises(ValueError, match=message):
        solve(**{"k": 10, "n0": 20, "pcs": 0.95} | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rsnb.single_stage_n(5, s=5, pcs=0.9), "s must be a whole number from 1 to k - 1; got s=5"),
        (lambda: rsnb.single_stage_n(5, s=2, pcs=0.1), "chance level 0.1 "),
        (lambda: rsnb.single_stage_n(5, pcs=0.9, delta=0), r"delta must be a real number in \(0, inf\)"),
        (lambda: rsnb.single_stage_n(5, pcs=0.9, sigma=1e200, delta=1e-200), "sigma/delta must be"),
        (lambda: rsnb.single_stage_pcs(5, n=-1), "n must be"),
        (lambda: rsnb.optimal_n0(5, pcs=0.9, sigma=-1), "sigma must be"),
        (lambda: rsnb.optimal_n0(5, pcs=0.9, constant="Rinott"), "constant must be one of 'dudewicz_dalal'"),
    ],
)
def test_other_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
