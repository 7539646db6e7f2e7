"""The explorer's three views, in the symbols of their lectures. The page and the widgets both draw these."""

from types import SimpleNamespace
from typing import Any

import numpy as np

from rsnb.report._view_parts import Curve, Panel, Reading, Results, Slider, View
from rsnb.theory import _asymptotic, _first_stage, _single_stage, _two_stage

# A view's body is shown to readers, so it calls the solvers by their public names. This layer may not import the
# whole package, which stands above it.
rsnb = SimpleNamespace(
    single_stage_n=_single_stage.single_stage_n,
    single_stage_n_asymptotic=_asymptotic.single_stage_n_asymptotic,
    dudewicz_dalal_h=_two_stage.dudewicz_dalal_h,
    dudewicz_dalal_h_asymptotic=_asymptotic.dudewicz_dalal_h_asymptotic,
    rinott_h=_two_stage.rinott_h,
    rinott_bound_h=_two_stage.rinott_bound_h,
    rinott_bound_h_asymptotic=_asymptotic.rinott_bound_h_asymptotic,
    expected_sample_size=_first_stage.expected_sample_size,
    optimal_n0=_first_stage.optimal_n0,
)


def _sample_size(C: Any, p: Any) -> Results:
    k = np.round(np.geomspace(5, 1e7, 40))
    # 2 (1 + √C)² ln k. The package has ln(k - 1).
    approximate = rsnb.single_stage_n_asymptotic(k + 1, exponent=C)
    s = np.ceil(k**C / 2)
    exact = rsnb.single_stage_n(k, s=s, pcs=p)
    error, limit = approximate / exact - 1, 0
    return locals()


def _around(*arrays: Any) -> tuple[float, float]:
    """A range that holds 0 and all these numbers, with a margin."""
    low, high = min(0, *map(np.min, arrays)), max(0, *map(np.max, arrays))
    return 1.05 * low, 1.05 * high + 0.02


SAMPLE_SIZE = View(
    name="size",
    title="The sample size grows like ln k",
    short_title="Sample size",
    lesson="Raise C, and the exact size steepens with its dashed line, whose slope goes from 2 to 8. "
    "Raise p, and only the exact size moves: the price of confidence fades as a share of it, but slowly.",
    convention="Of k systems we select the best s = ⌈k^C / 2⌉, which lead by one standard deviation. "
    "In the package, C is called exponent and p is called pcs.",
    lectures={"figure1_sample_size_slopes": "Figure 1: the sample size"},
    sliders=(
        Slider("C", "Exponent C", tuple(step / 20 for step in range(21)), 0.5),
        Slider("p", "Confidence p", (0.5, 0.75, 0.9, 0.95, 0.99, 0.999), 0.95),
    ),
    solve=_sample_size,
    panels=(
        Panel(
            "a. Observations of each system",
            "systems k",
            "N*",
            (
                Curve("exact N*", "k", "exact", 0),
                Curve("Ñ* = 2(1 + √C)² ln k", "k", "approximate", 0, "dashed"),
            ),
            span=lambda results: _around(results["exact"], results["approximate"]),
        ),
        Panel(
            "b. Relative error of the approximation",
            "systems k",
            "(Ñ* − N*) / N*",
            (Curve("relative error", "k", "error", 0), Curve("limit 0", "k", "limit", None, "dotted")),
        ),
    ),
    readings=(
        Reading("N* at k = 10⁷", "exact[-1]"),
        Reading("Ñ* there", "approximate[-1]"),
        Reading("relative error", "error[-1]"),
    ),
)


def _constants(nu: Any, p: Any) -> Results:
    r = np.round(2 * 5e11 ** (np.linspace(0, 1, 20) ** 1.7))
    setting = {"k": r + 1, "n0": nu + 1, "pcs": p}
    h1 = rsnb.dudewicz_dalal_h(**setting)
    h_star = rsnb.rinott_h(**setting)
    h2 = rsnb.rinott_bound_h(**setting)
    h1_tilde = rsnb.dudewicz_dalal_h_asymptotic(**setting)
    h2_tilde = rsnb.rinott_bound_h_asymptotic(**setting)
    ratio_star, ratio2 = (h_star / h1) ** 2, (h2 / h1) ** 2
    # With known variances, both ratios tend to 2.
    limit_star = np.where(nu < np.inf, 1, 2)
    limit2 = np.where(nu < np.inf, 2 ** (2 / nu), 2)
    return locals()


CONSTANTS = View(
    name="constants",
    title="Three constants, and what each costs",
    short_title="Constants",
    lesson="With many rivals Rinott's bound h⁽²⁾ costs a fixed multiple of h⁽¹⁾, while the loss with the tabulated h* "
    "vanishes. Raise ν, and the limits arrive ever later, until at ν = ∞ h* and h⁽²⁾ share one curve that heads for 2.",
    convention="The best system has r rivals, and the first stage has ν + 1 observations. "
    "The package counts all the systems, so it gets k = r + 1 and n0 = ν + 1.",
    lectures={
        "figure2_efficiency_ratios": "Figure 2: the two procedures",
        "open_question_rinott_constant": "The constant that people use",
    },
    sliders=(
        Slider("nu", "Degrees of freedom ν", (1, 2, 3, 4, 5, 7, 10, 20, 50, np.inf), 10),
        Slider("p", "Confidence p", (0.5, 0.95), 0.95),
    ),
    solve=_constants,
    panels=(
        Panel(
            "a. The constants",
            "rivals r",
            "h",
            (
                Curve("h⁽¹⁾, Dudewicz and Dalal", "r", "h1", 0),
                Curve("h*, Rinott as tabulated", "r", "h_star", 1),
                Curve("h⁽²⁾, Rinott's bound", "r", "h2", 2),
                Curve("asymptotic h⁽¹⁾", "r", "h1_tilde", 0, "dashed"),
                Curve("asymptotic h⁽²⁾", "r", "h2_tilde", 2, "dashed"),
            ),
            log_y=True,
        ),
        Panel(
            "b. Cost over that of Dudewicz and Dalal",
            "rivals r",
            "(h / h⁽¹⁾)²",
            (
                Curve("with h*", "r", "ratio_star", 1),
                Curve("with h⁽²⁾", "r", "ratio2", 2),
                Curve("limit with h*", "r", "limit_star", 1, "dotted"),
                Curve("limit with h⁽²⁾", "r", "limit2", 2, "dotted"),
            ),
        ),
    ),
    readings=(
        Reading("cost ratio with h* at r = 10¹²", "ratio_star[-1]"),
        Reading("limit with h*", "limit_star"),
        Reading("with h⁽²⁾ there", "ratio2[-1]"),
        Reading("limit with h⁽²⁾", "limit2"),
    ),
)


def _best_first_stage(r: Any, sigma: Any, p: Any) -> Results:
    setting = {"pcs": p, "sigma": sigma}
    best = rsnb.optimal_n0(r + 1, **setting) - 1
    least = rsnb.expected_sample_size(r + 1, n0=best + 1, **setting)
    rule = np.maximum(2 * np.log(r), 1)  # ν is at least 1
    at_rule = rsnb.expected_sample_size(r + 1, n0=rule + 1, **setting)
    nu = np.geomspace(1, max(1e4, 3 * np.max(best)), 70)
    size = rsnb.expected_sample_size(r + 1, n0=nu + 1, **setting)
    need = (rsnb.dudewicz_dalal_h(r + 1, n0=nu + 1, pcs=p) * sigma) ** 2
    floor = nu + 2
    # Panel b follows the optimum as the rivals multiply.
    rivals = 10.0 ** np.array([1, 2, 3, 4, 6, 9, 12])
    multiple = (rsnb.optimal_n0(rivals + 1, **setting) - 1) / np.log(rivals)
    limit, conjecture = 2 / np.log1p(sigma**-2), 2
    return locals()


FIRST_STAGE = View(
    name="first-stage",
    title="The best first stage",
    short_title="First stage",
    lesson="The cost is least near the point where the falling target size h²σ²/δ² meets the rising minimum ν + 2. "
    "That point grows like ln r, but its multiple depends on the noise: raise σ/δ, and it leaves 2 ln r far behind.",
    convention="This is Dudewicz and Dalal's procedure, with r rivals and a first stage of ν + 1. "
    "The package counts all the systems, so it gets k = r + 1 and n0 = ν + 1.",
    lectures={
        "figure3_optimal_nu": "Figure 3: the first stage",
        "open_question_first_stage": "The best first stage",
    },
    sliders=(
        Slider("r", "Rivals r", (10, 100, 1e3, 1e4, 1e5, 1e6, 1e9, 1e12), 1e5),
        Slider("sigma", "Noise σ/δ", (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5), 1),
        Slider("p", "Confidence p", (0.95,), 0.95),  # one step, so only the widgets can change it
    ),
    solve=_best_first_stage,
    panels=(
        Panel(
            "a. Cost against the first stage",
            "degrees of freedom ν",
            "observations",
            (
                Curve("minimum ν + 2", "nu", "floor", None, "thin"),
                Curve("h²σ²/δ²", "nu", "need", 1, "thin"),
                Curve("expected size", "nu", "size", 0),
                Curve("least size", "best", "least", 0, "circle"),
                Curve("size at ν = 2 ln r", "rule", "at_rule", 3, "diamond"),
            ),
            log_y=True,
            # A short first stage costs a power of r, which would flatten all the rest.
            span=lambda results: (2, max(2e4, 10 * np.max(results["least"]), 2 * np.max(results["at_rule"]))),
        ),
        Panel(
            "b. The optimum, as a multiple of ln r",
            "rivals r",
            "best ν / ln r",
            (
                Curve("exact", "rivals", "multiple", 0),
                Curve("limit 2 / ln(1 + δ²/σ²)", "rivals", "limit", 0, "dotted"),
                Curve("the conjectured 2", "rivals", "conjecture", 3, "dashed"),
            ),
            log_y=True,
            span=lambda results: (
                0.7 * min(np.min(results["multiple"]), np.min(results["limit"]), 2),
                1.4 * max(np.max(results["multiple"]), np.max(results["limit"]), 2),
            ),
        ),
    ),
    readings=(
        Reading("best ν", "best"),
        Reading("least size", "least"),
        Reading("2 ln r", "rule"),
        Reading("size there", "at_rule"),
    ),
)

VIEWS = (SAMPLE_SIZE, CONSTANTS, FIRST_STAGE)
