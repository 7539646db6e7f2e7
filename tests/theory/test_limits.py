"""Every limit that a notebook states: the numbers approach it."""

import numpy as np
import pytest
from scipy import special

import rsnb

FAR = np.array([1e10, 1e30, 1e100])


def assert_approaches(values, limit, within):
    """The distance to the limit falls at every step, and ends below `within`."""
    distance = np.abs(np.asarray(values) - limit)
    assert np.all(np.diff(distance) < 0) and distance[-1] < within, distance


@pytest.mark.parametrize("exponent", [0, 0.25, 0.5, 1])
def test_theorem_3_1(exponent):
    def size(k):
        return rsnb.single_stage_n(k, s=np.ceil(k**exponent / 2), pcs=0.95)

    assert_approaches((size(FAR) - size(FAR / 100)) / np.log(100), 2 * (1 + exponent**0.5) ** 2, 0.2)


@pytest.mark.parametrize("nu", [3, 5, 10])
def test_theorems_4_1_and_4_2_and_the_tabulated_constant(nu):
    k, setting = np.round(10.0 ** (nu * np.array([1, 1.5, 2.5]))), {"n0": nu + 1, "pcs": 0.95}
    h1, star, h2 = (solve(k, **setting) for solve in (rsnb.dudewicz_dalal_h, rsnb.rinott_h, rsnb.rinott_bound_h))
    assert_approaches(h1 / rsnb.dudewicz_dalal_h_asymptotic(k, **setting), 1, 1e-4)
    assert_approaches(h2 / rsnb.rinott_bound_h_asymptotic(k, **setting), 1, 1e-4)
    assert_approaches((h2 / h1) ** 2, 2 ** (2 / nu), 1e-4)
    assert_approaches((star / h1) ** 2, 1, 1e-4)
    assert_approaches((star - h1) / rsnb.dudewicz_dalal_h_asymptotic(k, **setting), 0, 1e-4)  # Corollary 1


def test_theorem_4_3():
    setting = {"n0": np.inf, "pcs": 0.95}
    h1, h2 = rsnb.dudewicz_dalal_h(FAR, **setting), rsnb.rinott_bound_h(FAR, **setting)
    assert_approaches(h1 / np.sqrt(2 * np.log(FAR)), 1, 0.08)
    assert_approaches((h2 / h1) ** 2, 2, 0.27)
    # The convergence is slow, so also extrapolate in 1/sqrt(ln k), the order of the leading correction.
    assert abs(np.polyfit(np.log(FAR) ** -0.5, h2 / h1, 2)[-1] ** 2 - 2) < 0.02


def test_remark_4():
    limit = np.sqrt(2) * special.ndtri(0.95 ** (1 / 100))
    assert_approaches(rsnb.rinott_bound_h(101, n0=[1e2, 1e4, 1e6], pcs=0.95), limit, 1e-4)
    nu = np.array([1e2, 1e4, 1e6])
    assert_approaches(rsnb.rinott_bound_h_asymptotic(101, n0=nu + 1, pcs=0.95) / np.sqrt(nu), 1, 1e-4)


def test_equation_3_7():
    a, b = rsnb.normalising_constants(FAR, distribution="normal")
    assert_approaches(FAR * special.ndtr(-b), 1, 0.03)
    assert_approaches(FAR * special.ndtr(-(b + np.log(4 * np.pi) / a)) * 4 * np.pi, 1, 0.01)


@pytest.mark.parametrize("constant", ["dudewicz_dalal", "rinott_bound"])
def test_theorem_4_4(constant):
    n0 = rsnb.optimal_n0_asymptotic(FAR, pcs=0.5, constant=constant)
    h = getattr(rsnb, f"{constant}_h_asymptotic")(FAR, n0=n0, pcs=0.5)
    assert_approaches((n0 - 1) / (2 * np.log(FAR)), 1, 0.02)
    assert_approaches(h**2 / rsnb.expected_sample_size_asymptotic(FAR), 1, 0.02)


def test_theorem_4_5():
    n0, rng = rsnb.optimal_n0_asymptotic(FAR, pcs=0.95), np.random.default_rng(0)
    need = rsnb.dudewicz_dalal_h_asymptotic(FAR, n0=n0, pcs=0.95) ** 2
    sizes = np.maximum(n0 + 1, need * rng.chisquare(n0 - 1, (20_000, 3)) / (n0 - 1))
    assert_approaches(np.abs(sizes / need - 1).mean(axis=0), 0, 0.06)


@pytest.mark.parametrize("sigma", [0.4, 1, 2])
@pytest.mark.parametrize("constant", ["dudewicz_dalal", "rinott", "rinott_bound"])
def test_the_best_first_stage_and_its_cost(constant, sigma):
    """Slopes in ln k, fitted with the next two terms of the expansion, reach the heuristic limit."""
    k, d = 10.0 ** np.linspace(40, 100, 5), 1 / sigma
    u = np.linspace(0, d, 1001)
    limit = {
        "dudewicz_dalal": 2 / np.log1p(d * d),
        "rinott_bound": 1 / np.log1p(d * d / 4) if d <= 2 else 1 / np.log(d),
        "rinott": 2 / np.min(np.log1p(u * u) + (d - u) ** 2),
    }[constant]
    setting = {"pcs": 0.95, "sigma": sigma, "constant": constant}
    n0 = rsnb.optimal_n0(k, **setting)
    for values in (n0, rsnb.expected_sample_size(k, n0=n0, **setting)):
        terms = np.column_stack([np.log(k), np.log(k) ** 0.5, np.ones(k.size)])
        assert abs(np.linalg.lstsq(terms, values)[0][0] / limit - 1) < 0.01


@pytest.mark.parametrize(
    ("parent", "ks", "within"),
    [
        ({"distribution": "normal"}, FAR / 10, 0.02),
        ({"distribution": "exponential"}, [10, 100, 1e4], 1e-3),
        ({"distribution": "t", "nu": 3}, [1e2, 1e6, 1e10], 1e-3),
    ],
)
def test_theorems_2_1_and_2_2(parent, ks, within):
    x, weights, distances = np.linspace(-4, 6, 21), np.array([1, -0.5, 1]), []
    for k in ks:
        a, b = rsnb.normalising_constants([k, 2 * k], **parent)
        scale = a[0] if "nu" in parent else 1
        finite = rsnb.partial_maxima_cdf(
            x / scale + weights[:2] @ b, sizes=[k, 2 * k, 3], coefficients=weights, **parent
        )
        limit = rsnb.partial_maxima_limit_cdf(
            x, sizes=[np.inf, np.inf, 3], coefficients=weights, lambdas=[1, a[0] / a[1], 0], **parent
        )
        distances.append(np.abs(finite - limit).max())
    assert_approaches(distances, 0, within)


def skewed(delta):
    return rsnb.Normal(1 + delta, 1), rsnb.Exponential(1)


def pis_at(pair, alpha, regime, allocation="equal", factor=1):
    n1, n2 = np.ceil(np.multiply(factor, rsnb.regime_sizes(*pair, alpha=alpha, regime=regime, allocation=allocation)))
    return rsnb.exact_pis(*pair, n=n1, n_other=n2)


@pytest.mark.parametrize("allocation", ["equal", "optimal", "independent"])
def test_dong_and_zhu_theorems_1_3_and_4(allocation):
    assert_approaches([pis_at(skewed(delta), 0.05, "clt", allocation) for delta in (0.1, 0.01, 0.001)], 0.05, 1e-4)
    alphas = np.array([1e-3, 1e-20, 1e-100])
    ratios = np.log(pis_at(skewed(0.1), alphas, "ld", allocation)) / np.log(alphas)
    assert_approaches(ratios, 2 if allocation == "independent" else 1, 0.02)
    ratios = [np.log(pis_at(skewed(np.log(a) ** -2), a, "md", allocation)) / np.log(a) for a in alphas]
    assert_approaches(ratios, 1, 0.02)


def test_the_printed_moderate_deviation_optimum_gives_one_half():
    ratios = [
        np.log(pis_at(skewed(np.log(a) ** -2), a, "md", "optimal", 0.5)) / np.log(a) for a in (1e-3, 1e-20, 1e-100)
    ]
    assert_approaches(ratios, 0.5, 0.02)


def test_theorem_2_for_a_skewed_system():
    """The excess over alpha shrinks with delta, until it is within 4 standard errors of nothing."""
    rules = [rsnb.DongZhuSequential(delta=delta, alpha=0.05, regime="clt") for delta in (0.02, 0.005, 0.0002)]
    runs = [rsnb.simulate(rule, [rsnb.Bernoulli(0.1), 0.1 - rule.delta], 40_000, rng=0).pis for rule in rules]
    assert runs[0].low > runs[1].high and abs(runs[2].value - 0.05) < 4 * runs[2].standard_error


@pytest.mark.parametrize("independent", [False, True])
def test_theorem_5(independent):
    ratios = []
    for alpha in (1e-3, 1e-20, 1e-100):
        rule = rsnb.DongZhuSequential(delta=np.log(alpha) ** -2, alpha=alpha, regime="md", independent=independent)
        n = rsnb.replicate(rule, rsnb.NormalSystems([rule.delta, 0], [1, 2]), 500, rng=0).samples
        ratios.append(np.log(special.ndtr(-rule.delta / np.sqrt((1 / n) @ [1, 4])).mean()) / np.log(alpha))
    assert_approaches(ratios, 1, 0.02)


@pytest.mark.parametrize("sigma", [0.5, 1, 2])
def test_the_price_of_an_unknown_variance_and_the_ratio_at_the_optimum(sigma):
    def least(constant):
        setting = {"pcs": 0.95, "sigma": sigma, "constant": constant}
        return rsnb.expected_sample_size(FAR, n0=rsnb.optimal_n0(FAR, **setting), **setting)

    d2, base = sigma**-2.0, least("dudewicz_dalal")
    assert_approaches(base / rsnb.single_stage_n(FAR, pcs=0.95, sigma=sigma) * np.log1p(d2) / d2, 1, 0.07)
    assert_approaches(least("rinott_bound") / base * 2 * np.log1p(d2 / 4) / np.log1p(d2), 1, 0.13)


def test_dong_and_zhu_lemmas():
    alphas = [1e-2, 1e-20, 1e-300]
    clt, md = (rsnb.regime_sizes(*skewed(0.1), alpha=alphas, regime=regime)[0] for regime in ("clt", "md"))
    assert_approaches(clt / md, 1, 0.01)
    cubic = [(2 * rsnb.pis_rate(*skewed(delta)) - delta**2 / 4) / delta**3 for delta in (0.1, 0.01, 0.001)]
    assert_approaches(cubic, -2 / (6 * 2**3), 1e-4)
