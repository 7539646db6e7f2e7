# %% [markdown]
# # Figure 3: how large should the first stage be?
#
# A clinic wants its best roster to be selected over $r$ rivals with probability $p$. Dudewicz and Dalal's procedure
# estimates each roster's variance from a first stage of $\nu + 1$ days. It then simulates a total in proportion to the
# square of a constant $h$, and at least $\nu + 2$ days. A longer first stage lowers $h$, but raises this minimum size.
# Which $\nu$ takes the fewest days?
#
# **The best $\nu$ grows like $\ln r$, but in general not like $2\ln r$, which is the rule of Jacobovic and Zuk.** Their
# rule comes from minimising $\tilde h$, an approximation to $h$ for many rivals.

# %% tags=["parameters"]
k: int = 100_000  # number of rivals in panel a; in [10, 1e15]
ps: list[float] = [0.5, 0.9, 0.95, 0.99]  # values of p, the first also for h̃; distinct, in [0.5, 0.999999]
k_max: float = 1e6  # largest number of rivals in panels b and c; in [100, 1e100]
sigma: float = 1  # standard deviation, in units of the tolerance δ; in [0.1, 100]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import digamma, gammaln
from scipy.stats import chi2

import rsnb
from rsnb import report

notebook = report.Notebook("figure3_optimal_nu", globals())


# %%
def best_first_stage(rivals, p):
    setting = {"k": rivals + 1, "pcs": p, "sigma": sigma}
    n0, by_rule = rsnb.optimal_n0(**setting), 2 * np.log(rivals) + 1
    frame = pd.DataFrame({"p": p, "rivals": rivals, "best_nu": n0 - 1})
    frame["least_size"] = rsnb.expected_sample_size(n0=n0, **setting)
    frame["size_at_2_ln_k"] = rsnb.expected_sample_size(n0=by_rule, **setting)
    return frame


r, nus = k, np.geomspace(1, 1e7, 120)  # the paper's k is the number of rivals
curves = {p: rsnb.dudewicz_dalal_h(r + 1, n0=nus + 1, pcs=p) for p in ps}
rivals = np.unique(np.round(np.geomspace(2, k_max, 20)))
results = {p: best_first_stage(rivals, p) for p in ps}


# %% tags=["hide-input"]
def points(panel, curve, p, rivals, nu, value):
    """The rows of one curve or marker, in a table of all that the figure plots."""
    setting = {"panel": panel, "curve": curve, "p": p, "rivals": rivals, "nu": nu}
    return pd.DataFrame(setting | {"value": np.atleast_1d(value)})


parts, first = [], ps[0]
corners = rsnb.balanced_n0(r + 1, pcs=ps, sigma=sigma) - 1
for (level, each), corner in zip(results.items(), corners, strict=True):
    height = rsnb.dudewicz_dalal_h(r + 1, n0=corner + 1, pcs=level)
    parts += [
        points("a", "exact h", level, r, nus, curves[level]),
        points("a", "balance point", level, r, corner, height),
        points("b", "best nu", level, rivals, each.best_nu, each.best_nu),
        points("c", "least size", level, rivals, each.best_nu, each.least_size),
    ]
lowest = rsnb.optimal_n0_asymptotic(r + 1, pcs=first) - 1
h_tilde, least_h = (
    rsnb.dudewicz_dalal_h_asymptotic(r + 1, n0=nu + 1, pcs=first)
    for nu in (nus, lowest)
)
rule, at_rule = 2 * np.log(rivals), results[first].size_at_2_ln_k
size_formula = rsnb.expected_sample_size_asymptotic(rivals + 1, sigma=sigma)
parts += [
    points("a", "h at the floor", np.nan, np.nan, nus, np.sqrt(nus + 2) / sigma),
    points("a", "approximate h", first, r, nus, h_tilde),
    points("a", "minimum of approximate h", first, r, lowest, least_h),
    points("b", "nu by the rule", np.nan, rivals, rule, rule),
    points("c", "approximate size", np.nan, rivals, rule, size_formula),
    points("c", "exact size by the rule", first, rivals, rule, at_rule),
]
all_panels = pd.concat(parts).sort_values("panel", kind="stable")

# %% tags=["hide-input"]
dashed = {"color": "k", "linestyle": "--"}
diamond = {"marker": "D", "linestyle": "", "zorder": 4}
minimum_label = r"$h^2\sigma^2/\delta^2 = \nu + 2$"
at_rule_label = rf"exact at $\nu = 2\ln r$, $p$ = {first:g}"
styles = {
    "balance point": diamond,
    "h at the floor": {"color": "0.5", "linewidth": 1.2, "label": minimum_label},
    "approximate h": dashed | {"label": rf"$\tilde h$, $p$ = {first:g}"},
    "minimum of approximate h": diamond | {"color": "k"},
    "nu by the rule": dashed | {"label": r"the rule, $2\ln r$"},
    "approximate size": dashed | {"label": r"$2e\,(\sigma/\delta)^2\ln r$"},
    "exact size by the rule": {"color": "k", "linewidth": 1, "label": at_rule_label},
}

# %% tags=["hide-input"]
figure, (a, b, c) = plt.subplots(1, 3, figsize=(11, 4.5))
panels, colours = {"a": a, "b": b, "c": c}, report.colours(ps)
for part in parts:
    panel, curve, level = part.iloc[0][["panel", "curve", "p"]]
    style = {"color": colours.get(level)} | styles.get(curve, {})
    x = part.nu if panel == "a" else part.rivals
    panels[panel].semilogx(x, part.value, **style)
top = max(4 * curves[max(ps)][-1], 2 * least_h, 6 / sigma)
a.set(title=f"a. The constant, $r$ = {report.typeset(r)}", ylabel="constant $h$")
a.set(xlabel=r"degrees of freedom $\nu$", yscale="log")
a.set_ylim(0.7 * curves[min(ps)][-1], top)
a.yaxis.set_major_formatter("{x:g}")
a.yaxis.set_minor_locator(plt.LogLocator(subs=(2, 3, 5)))
a.yaxis.set_minor_formatter("{x:g}")
b.set(title="b. The best first stage", ylabel=r"best degrees of freedom $\nu$")
c.set(title="c. The least expected sample size", ylabel="expected days of one roster")
c.set_ylim(0, 1.05 * max(line.get_ydata()[-1] for line in c.lines))
a.legend(loc="upper right", fontsize="small")
for axes in (b, c):
    axes.set_xlabel("number of rivals $r$ (the paper's $k$)")
    axes.legend(loc="upper left", fontsize="small")
key = [plt.Line2D([], [], color=colours[p], label=f"$p$ = {p:g}") for p in ps]
figure.legend(handles=key, loc="outside lower center", ncols=min(len(ps), 5))
notebook.show(
    figure,
    "The exact constant levelling off in nu while its approximation turns upward; the "
    "best nu against log r; and the least expected size against log r.",
    caption="**Figure 3 of Jacobovic and Zuk (2017), recomputed.** (a) The exact $h$ "
    "levels off, while $\\tilde h$ has a minimum (black diamond). The total is about "
    "$h^2\\sigma^2/\\delta^2$ days, where $\\sigma$ is a day's standard deviation and "
    f"$\\delta$ the least difference that matters; here $\\sigma/\\delta$ = {sigma:g}. "
    "On the grey line, that total equals the minimum size $\\nu + 2$, and the coloured "
    "diamonds mark where the exact curves cross it. The best $\\nu$ (b) and its cost "
    "(c) grow like $\\ln r$. The dashed lines come from $\\tilde h$.",
)

# %% tags=["hide-input"]
slopes = pd.DataFrame(
    [
        np.polyfit(np.log(rivals[-5:]), each[["best_nu", "least_size"]][-5:], 1)[0]
        for each in results.values()
    ],
    columns=["nu", "size"],
)
report.say(f"""
    For σ = δ the paper finds the exact lines steeper than the dashed one in panel b,
    and flatter in panel c. With σ/δ = {sigma:g}, at the largest r, our slopes in ln r
    in panel b are
    {slopes.nu.min():.2f} to {slopes.nu.max():.2f}, against 2. In panel c they are
    {slopes["size"].min():.2f} to {slopes["size"].max():.2f}, against
    {2 * math.e * sigma**2:.2f}.
""")

# %% [markdown]
# This lecture derives the exact cost, proves the paper's theorem about $\tilde h$, and explains why the two disagree.
# Read [Figure 2](figure2_efficiency_ratios.ipynb) first.
#
# ## The expected sample size has a closed form
#
# Recall [the two-stage procedure](foundations_two_stage.ipynb) of Dudewicz and Dalal. There are $k$ rosters, or
# *systems*, with normal output: the best one and its $r = k - 1$ rivals. (The paper writes $k$ for the number of
# rivals, and so do the parameters `k` and `k_max`.) We want to select the best with probability $p$ whenever it leads
# by $\delta$. We follow one system, whose standard deviation is $\sigma$. Only the ratio $\sigma/\delta$ matters, and
# that is the parameter `sigma`.

# %% [markdown]
# A first stage of $\nu + 1$ observations gives the sample variance $S^2 = \sigma^2V$, where $V$ is distributed as
# $\chi^2_\nu/\nu$. The second stage takes at least one more observation. Apart from rounding up, the total is
#
# $$N = \max\big(\nu + 2,\ \bar R\,V\big), \qquad \bar R = \frac{h^2\sigma^2}{\delta^2}.$$
#
# We call $\nu + 2$ the **minimum size**. The other term is the **target size** $h^2S^2/\delta^2$, and since $E\,V = 1$,
# we call $\bar R$ the **mean target size**. The constant $h$, which is $h^{(1)}$ in Figure 2, depends on $r$, $p$ and
# $\nu$. A larger $\nu$ gives the errors lighter tails, and so lowers $\bar R$. But it raises the minimum size. We want
# the $\nu$ with the least **expected sample size** $\bar N = E\,N$, and we let $\nu$ be any real number from 1 up.

# %% [markdown]
# **Lemma.** For $N$ as above, and with $t = \nu\,(\nu + 2)/\bar R$,
#
# $$\bar N = (\nu + 2)\;P(\chi^2_\nu \le t) + \bar R\;P(\chi^2_{\nu+2} > t).$$

# %% [markdown]
# *Proof.* The minimum size is the larger term when $\nu V \le t$, which gives the first part. Let $q_\nu$ be the
# density of $\chi^2_\nu$. The second part is
#
# $$\frac{\bar R}{\nu}\int_t^\infty x\,q_\nu(x)\,dx.$$
#
# Now $q_\nu(x)$ is a constant times $x^{\nu/2-1}e^{-x/2}$, so $x\,q_\nu(x)/\nu$ is a constant times $q_{\nu+2}(x)$.
# Both integrate to 1, since $E\,\chi^2_\nu = \nu$. So they are equal. ∎
#
# Here is the lemma in plain code, checked against the package's function, which drew panel c.

# %%
p = ps[-1]  # the examples below use the last p


def mean_target(nu):
    return (rsnb.dudewicz_dalal_h(r + 1, n0=nu + 1, pcs=p) * sigma) ** 2


def expected_size(nu):
    target = mean_target(nu)
    t = nu * (nu + 2) / target
    return (nu + 2) * chi2.cdf(t, nu) + target * chi2.sf(t, nu + 2)


trial = np.array([2, 10, 40, 300])
packaged = rsnb.expected_sample_size(r + 1, n0=trial + 1, pcs=p, sigma=sigma)
assert np.allclose(expected_size(trial), packaged)

# %% [markdown]
# ## The best first stage is near the point where the two terms meet
#
# There is a tempting short cut. Pretend that the variance is estimated perfectly, so that $V = 1$. The cost is then
# $\max(\nu + 2, \bar R)$. One term rises with $\nu$ and the other falls, so the cost is least where they cross:
#
# $$\nu + 2 = h^2\sigma^2/\delta^2.$$
#
# We call this $\nu$ the **balance point**. (If the minimum size is above $\bar R$ from the start, it is $\nu = 1$.) The
# coloured diamonds in panel a are balance points. Panel b shows something slightly different, as the authors' code
# confirms: the $\nu$ with the least $\bar N$. Let us compute both.


# %%
def cost_if_exact(nu):
    return np.maximum(nu + 2, mean_target(nu))


def minimiser(cost):
    def log_cost(log_nu):
        return math.log(cost(math.exp(log_nu)))

    return math.exp(minimize_scalar(log_cost, bounds=(0, math.log(1e7))).x)


balance, best = minimiser(cost_if_exact), minimiser(expected_size)

assert mean_target(1) < 3 or math.isclose(
    balance + 2, mean_target(balance), rel_tol=1e-3
)
assert math.isclose(best + 1, rsnb.optimal_n0(r + 1, pcs=p, sigma=sigma), rel_tol=1e-3)

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7.5, 4))
near = np.linspace(max(1, 0.35 * best), 1.8 * balance + 2, 150)
axes.plot(near, near + 2, color="0.5", linewidth=1.2, label=r"minimum size $\nu + 2$")
label = r"mean target size $\bar R$"
axes.plot(near, mean_target(near), color="C1", linewidth=1.2, label=label)
axes.plot(near, expected_size(near), color="C0", label=r"expected size $\bar N$")
axes.plot(balance, cost_if_exact(balance), "C1D", label="balance point")
axes.plot(best, expected_size(best), "C0o", markersize=7, label=r"least $\bar N$")
axes.set(xlabel=r"degrees of freedom $\nu$", ylabel="days of one roster")
axes.set_ylim(0.4 * expected_size(best), 1.8 * expected_size(best))
axes.set_title(rf"$r$ = {report.typeset(r)}, $p$ = {p:g}, $\sigma/\delta$ = {sigma:g}")
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "A rising minimum size and a falling target size against nu, and above both the "
    "expected size, a smooth curve whose lowest point is beside their crossing.",
    caption="Far from the balance point, the expected sample size follows whichever "
    "term is larger. Near it, the randomness of $S^2$ raises the cost and rounds off "
    "the corner.",
    suffix="corner",
)
report.say(f"""
    The balance point is ν = {balance:,.2f}, and the least expected size is at
    ν = {best:,.2f}.
""")

# %% [markdown]
# The curve lies above the corner by Jensen's inequality, since a maximum is a convex function. When $S^2$ comes out
# high we take all the extra days, and when it comes out low the minimum size keeps us from saving any. The lowest point
# also moves away from the balance point (*Going further* says why). But the curve is flat there, so the difference
# matters little.

# %% tags=["hide-input"]
optima = pd.DataFrame(index=pd.Index(ps, name="p"))
solved = {"balance point": corners + 1}
solved["optimum"] = rsnb.optimal_n0(r + 1, pcs=ps, sigma=sigma)
for name, n0 in solved.items():
    size = rsnb.expected_sample_size(r + 1, n0=n0, pcs=ps, sigma=sigma)
    optima[f"ν at the {name}"], optima[f"size at the {name}"] = n0 - 1, size
waste = (optima["size at the balance point"] / optima["size at the optimum"] - 1).max()
report.say(f"Both choices for r = {report.typeset(r)}, with their expected sizes:")
report.table(optima, ",.2f")
report.say(f"Using the balance point costs at most {waste:.1%} more than the optimum.")

# %% [markdown]
# ## The paper minimises an approximation, and finds ν ≈ 2 ln r
#
# Both choices take a numerical solver, and both depend on the unknown $\sigma$. To get a formula, the paper makes two
# simplifications. It drops the minimum size, so that the cost is $h^2\sigma^2/\delta^2$. And it replaces $h$ by the
# approximation for large $r$ from [Figure 2](figure2_efficiency_ratios.ipynb),
#
# $$\tilde h^{(j)} = \left[\frac{j\,r}{-\ln p}\cdot
# \frac{\Gamma(\frac{\nu+1}{2})\;\nu^{\nu/2-1}}{\sqrt\pi\;\Gamma(\frac\nu2)}\right]^{1/\nu}.$$
#
# Here $j = 1$ is for Dudewicz and Dalal's constant, and $j = 2$ for the simpler constant of Rinott's procedure, which
# differs from theirs in using ordinary sample means. We treat both at once, and mostly drop the index. Call the $\nu$
# that minimises $\tilde h$ the **approximate optimum** $\tilde\nu$. It is the black diamond in panel a.

# %% [markdown]
# We begin with a **heuristic**. For large $\nu$, only two factors in the bracket survive the $\nu$-th root:
# $\nu^{\nu/2}$, and the huge $r$. So
#
# $$\tilde h^2 \approx \nu\,r^{2/\nu}.$$
#
# Its logarithm is $\ln\nu + 2\ln r/\nu$, with the derivative $1/\nu - 2\ln r/\nu^2$. That vanishes at $\nu = 2\ln r$,
# and there $r^{2/\nu} = e$. This is the whole idea, and the proof only has to show that the other factors are
# negligible.

# %% [markdown]
# **Theorem 4.4** (numbered as in the paper). Fix $0 < p < 1$, and $j = 1$ or 2. For large $r$, the approximation
# $\tilde h^{(j)}$ has exactly one minimiser $\tilde\nu$ on $\nu \ge 1$. As $r \to \infty$, with $\sim$ for a ratio that
# tends to 1,
#
# $$\tilde\nu \sim 2\ln r, \qquad \tilde h(\tilde\nu)^2 \sim 2e\ln r.$$
#
# These two limits give the dashed lines in panels b and c.

# %% [markdown]
# ## The proof: the derivative has exactly one root
#
# **Step 1: differentiate.** Let $\Psi = (\ln\Gamma)'$ be the digamma function. We name three pieces:
#
# $$\begin{aligned}
# \ell &= \ln\frac{j\,r}{-\sqrt\pi\,\ln p}, \\
# A &= 2\ln\frac{\Gamma(\frac\nu2)}{\Gamma(\frac{\nu+1}{2})}, \\
# D &= \nu\left[\Psi\Big(\frac{\nu+1}{2}\Big) - \Psi\Big(\frac\nu2\Big)\right].
# \end{aligned}$$
#
# Only $\ell$ depends on $r$, $p$ and $j$. The derivative of $A$ in $\nu$ is $-D/\nu$. In these terms
#
# $$\ln\tilde h^2 = \ln\nu + \frac{2\ell - A - 2\ln\nu}{\nu}.$$
#
# Its derivative is $H(\nu)/\nu^2$, where (the paper's eq. 4.39)
#
# $$H(\nu) = \nu - 2 - 2\ell + 2\ln\nu + A + D.$$
#
# **Step 2: $H$ is increasing.** Differentiate again. The terms $-D/\nu$ from $A$ and $D/\nu$ from $D$ cancel, and leave
# (eq. 4.40)
#
# $$H'(\nu) = 1 + \frac2\nu + \frac\nu2\left[\Psi'\Big(\frac{\nu+1}{2}\Big) - \Psi'\Big(\frac\nu2\Big)\right].$$
#
# We use two known facts about $\Psi$. It is increasing and strictly concave. And $\Psi(x + 1) - \Psi(x) = 1/x$, which
# comes from $\Gamma(x + 1) = x\,\Gamma(x)$. Put $x = \nu/2$. Then $\Psi'$ is decreasing, and from $x$ to $x + 1$ it
# falls by $1/x^2 = 4/\nu^2$. From $x$ to $x + \frac12$ it falls by less (eq. 4.41). Hence $H' > 1$. So $H$ has at most
# one root, and a root is the minimum of $\tilde h$.
#
# **Step 3: bound $D$ and $A$.** From $x$ to $x + 1$, the function $\Psi$ rises by $2/\nu$. Since it is concave and
# increasing, more than half of that rise, but not all of it, comes before $x + \frac12$. So
#
# $$1 < D < 2.$$
#
# Likewise $\ln\Gamma$ is convex, and rises by $\ln x$ from $x$ to $x + 1$. Its rise over the first half of that
# interval is $-A/2$, which is therefore at most $\frac12\ln x$. By the same argument, its rise over the second half is
# at most $\frac12\ln(x + \frac12)$. So $-A/2$ is at least $\ln x - \frac12\ln(x + \frac12)$. Together these give
#
# $$\ln 2 \le A + \ln\nu \le \ln 2 + \ln(1 + 1/\nu).$$
#
# Put both bounds into $H$. For all $\nu \ge 1$ we get a sharper form of eq. 4.43, with a bounded remainder $\eta$:
#
# $$H(\nu) = \nu + \ln\nu - 2\ell + \eta, \qquad -0.4 < \eta < 1.4.$$
#
# **Step 4: locate the root.** For large $r$ we have $H(1) < 0$, and $H$ grows without bound, so there is a root
# $\tilde\nu$. It satisfies $\tilde\nu + \ln\tilde\nu = 2\ell - \eta$. So $\tilde\nu$ is $2\ell - \ln(2\ell)$ apart from
# a bounded term. Since $\ell \sim \ln r$, we have $\tilde\nu \sim 2\ln r$.
#
# **Step 5: the cost there.** At the root, $2\ell - A - 2\ln\nu = \nu - 2 + D$. Put that into the formula of step 1:
#
# $$\tilde h(\tilde\nu)^2 = \tilde\nu\,\exp\left(1 + \frac{D - 2}{\tilde\nu}\right) \sim e\,\tilde\nu \sim 2e\ln r.$$
#
# That is the second statement. ∎
#
# Here are the steps in code, checked against the package.


# %%
def pieces(nu):
    """A and D."""
    log_gammas = 2 * (gammaln(nu / 2) - gammaln((nu + 1) / 2))
    return log_gammas, nu * (digamma((nu + 1) / 2) - digamma(nu / 2))


def H(nu, ell):
    A, D = pieces(nu)
    return nu - 2 - 2 * ell + 2 * np.log(nu) + A + D


def approximate_optimum(j, r, p):
    """The minimiser of the approximation, and the least squared constant."""
    ell = math.log(j * r / (-math.sqrt(math.pi) * math.log(p)))
    nu = brentq(H, 1, 2 * ell + 1, args=(ell,))
    _, D = pieces(nu)
    return nu, nu * math.exp(1 + (D - 2) / nu)


some_nu = np.geomspace(1, 1e4, 70)  # further out the differences lose their digits
A, D = pieces(some_nu)
eta = H(some_nu, 0) - some_nu - np.log(some_nu)
assert np.all((D > 1) & (D < 2)) and np.all((eta > -0.4) & (eta < 1.4))

APPROXIMATIONS = {
    1: ("dudewicz_dalal", rsnb.dudewicz_dalal_h_asymptotic),
    2: ("rinott_bound", rsnb.rinott_bound_h_asymptotic),
}
for j, (constant, approximate_h) in APPROXIMATIONS.items():
    nu_tilde, least_square = approximate_optimum(j, r, p)
    n0 = rsnb.optimal_n0_asymptotic(r + 1, pcs=p, constant=constant)
    assert math.isclose(nu_tilde + 1, n0)
    assert math.isclose(least_square, approximate_h(r + 1, n0=n0, pcs=p) ** 2)

# %% tags=["hide-input"]
rows = []
for many in (1e2, 1e6, 1e20, 1e100):
    (nu_1, h2_1), (nu_2, h2_2) = (approximate_optimum(j, many, p) for j in (1, 2))
    twice = 2 * math.log(many)
    rows.append((report.typeset(many), nu_1, nu_2, twice, h2_1, h2_2, math.e * twice))
headings = ["r", "ν̃, j = 1", "ν̃, j = 2", "2 ln r"]
headings += ["h̃², j = 1", "h̃², j = 2", "2e ln r"]
report.say(f"The approximate optimum and its cost, for p = {p:g}:")
report.table(pd.DataFrame(rows, columns=headings), ".1f")

# %% [markdown]
# The theorem has two striking consequences, both about the approximate cost.
#
# - With a known variance, a system takes about $2(\sigma/\delta)^2\ln r$ observations, by
#   [the growth of the normal maximum](foundations_maxima.ipynb). So not knowing the variance costs only a factor $e$.
#   With a fixed first stage the cost was a power of $r$.
# - Going from $j = 1$ to $j = 2$ only adds $\ln 2$ to $\ell$. Since $H' > 1$, it adds less than $2\ln 2$ to
#   $\tilde\nu$. The factor $2^{2/\nu}$ between the costs of the two procedures then tends to 1.
#
# The paper also shows that putting the minimum size back changes nothing, unless $\sigma/\delta$ is small. That is
# Theorem 4.5, in *Going further*.

# %% [markdown]
# ## The approximation has a minimum only because it fails
#
# The theorem is about $\tilde h$. But $\tilde h$ was derived for a fixed $\nu$, and here $\nu$ grows with $r$. Is it
# still near $h$?
#
# Panel a of the opening figure shows that it is not. The exact constant never turns upward: it falls to its value for
# known variances. (That is numerical evidence. The paper proves it only for Rinott's $h^{(2)}$.) So the upturn of
# $\tilde h$ is an error of the approximation. We treated the tail of Student's distribution as a power, which is
# accurate only where $h^2$ is far above $\nu$. But at $\tilde\nu$ the ratio $\tilde h^2/\nu$ is about $e$, however
# large $r$ is. [The limits in $r$ and in $\nu$](limits_of_maxima.ipynb) cannot be exchanged, and the paper warns of
# this itself. For a much larger $\nu$, the square $\tilde h^2$ is simply about $\nu$, which is why for
# $\sigma = \delta$ the dashed curve runs into the grey line.

# %% [markdown]
# A **heuristic** shows what was lost. Apart from factors that vary more slowly, Student's tail at $h$ is
# $(1 + h^2/\nu)^{-\nu/2}$. The approximation drops the 1. If we keep it, and set the tail to $1/r$, we get
#
# $$h^2 \approx \nu\,\big(r^{2/\nu} - 1\big).$$

# %% [markdown]
# This decreases with $\nu$ for ever, towards $2\ln r$. It explains Figure 3 in the paper's setting, where
# $\sigma = \delta$:
#
# - **In panel b the solid lines are steeper than the dashed one.** Only the minimum size stops $\nu$ from growing, so
#   the optimum is near the balance point, $h^2 \approx \nu$. That gives $r^{2/\nu} \approx 2$, or
#   $\nu \approx 2.9\ln r$.
# - **In panel c they are flatter.** Even at $\nu = 2\ln r$, the mean target size is about $2(e - 1)\ln r$, and not
#   $2e\ln r$.
# - **The lines for different $p$ spread apart slowly.** Our heuristic left out the best system's own error. Allowing
#   for it adds to $h$ a term that rises with $p$, and so adds to $h^2$ a term of order $\sqrt{\ln r}$. The dashed lines
#   ignore $p$.
# - **The rule looks excellent for $p = 0.5$** (the thin black line in panel c). That is luck. Its line happens to cross
#   that of the optimum in the middle of panel b, and the minimum is flat.

# %% tags=["hide-input"]
penalty = [
    (each.size_at_2_ln_k / each.least_size - 1).iloc[-1] for each in results.values()
]
report.say(f"""
    With {report.typeset(k_max)} rivals, the rule ν = 2 ln r costs {penalty[0]:.1%} more
    than the optimum for p = {ps[0]:g}, and {penalty[-1]:.1%} more for p = {ps[-1]:g}.
""")

# %% [markdown]
# The larger trouble for the clinic is that the rule ignores $\sigma$. Suppose that it has 100 rival rosters, wants
# $p = 0.95$, and has days whose standard deviation is $3\delta$.

# %%
clinic = {"pcs": 0.95, "sigma": 3}
choices = {"by the rule": 2 * math.log(100) + 1, "best": rsnb.optimal_n0(101, **clinic)}
for name, n0 in choices.items():
    days = rsnb.expected_sample_size(101, n0=round(n0), **clinic)
    print(f"{name:>11}: {round(n0):3} days in the first stage, and {days:.0f} in all")

# %% [markdown]
# A noisy roster takes many days anyway, so a long first stage adds nothing to its cost.
# [The best first stage](open_question_first_stage.ipynb) finds the true multiple of $\ln r$ for every $\sigma$, and
# asks whether the two procedures really cost the same at their optima.

# %% [markdown]
# ## What to take away
#
# A longer first stage lowers the constant $h$, and costs nothing until it exceeds a system's target size. So
# the best first stage is near the point where the two meet. It grows like $\ln r$, which brings the cost down from a
# power of $r$ to a logarithm. The paper's $\nu = 2\ln r$ and $2e\ln r$ come from minimising $\nu\,r^{2/\nu}$, and are
# theorems about that approximation. An approximation that is good for each fixed $\nu$ need not be good at its own
# minimum.

# %% [markdown]
# ## Going further
#
# ### Why the optimum is not at the balance point
#
# Here is a **heuristic**. Add one day to the first stage. With some probability $F$ the system stops at the minimum
# size, and the day is wasted. Otherwise the day would have been simulated anyway, and by lowering $h$ it saves some
# number $g$ of days. At an optimum above $\nu = 1$ the expected loss equals the expected saving:
#
# $$F = (1 - F)\,g, \qquad\text{so}\qquad F = \frac{g}{1 + g}.$$
#
# (This ignores that the extra day also reduces the variance of $V$.) At the balance point $F$ is about one half. So
# when $g$ is well below 1, as it is for a noisy roster, the optimum has a lower $F$, and lies to the *left*. Each day
# by which the first stage is too long costs a whole day, and each day by which it is too short costs only $g$.

# %%
g = (mean_target(best) - mean_target(1.001 * best)) / (0.001 * best)
F = chi2.cdf(best * (best + 2) / mean_target(best), best)
print(f"at ν = {best:,.2f}: g = {g:.3f}, g/(1 + g) = {g / (1 + g):.3f}, F = {F:.3f}")

# %% [markdown]
# ### The minimum size changes nothing, if the noise is large enough
#
# Theorem 4.4 dropped the minimum size, and replaced $S^2$ by its mean. The next theorem undoes both simplifications,
# and keeps only the approximation of $h$. Define the approximate sample size
#
# $$\tilde N(\nu) = \max\big(\nu + 2,\ \tilde h(\nu)^2S^2/\delta^2\big),$$
#
# where $S^2$ comes from the first $\nu + 1$ terms of one infinite sequence of observations. (For that, round
# $\tilde\nu$ to a whole number. This changes $\tilde h$ by a factor that tends to 1.)
#
# **Theorem 4.5.** Fix $0 < p < 1$, and $j = 1$ or 2. Let the observations be independent and normal, with
# $e\,\sigma^2 > \delta^2$. With probability 1, as $r \to \infty$:
#
# 1. $\tilde N(\tilde\nu) \sim \tilde h(\tilde\nu)^2\sigma^2/\delta^2$.
# 2. No other sequence of first stages $\nu_r \to \infty$ does better:
#    $\liminf \tilde N(\nu_r)/\tilde N(\tilde\nu) \ge 1$.

# %% [markdown]
# *Proof.* Both first stages grow, so both sample variances tend to $\sigma^2$, by the strong law of large numbers.
#
# By step 5 above, the ratio of the second term of $\tilde N(\tilde\nu)$ to the minimum size tends to
# $e\,\sigma^2/\delta^2$. That is above 1, so from some $r$ on the second term is the maximum. This is part 1.
#
# Any $\tilde N(\nu_r)$ is at least its own second term. And $\tilde h(\nu_r) \ge \tilde h(\tilde\nu)$, since
# $\tilde\nu$ is the minimiser. So $\tilde N(\nu_r) \ge \tilde h(\tilde\nu)^2S^2/\delta^2$, and part 2 follows from
# part 1. ∎
#
# The paper writes out only $j = 1$. But $j$ enters through step 5 alone, which holds for both. The paper also assumes
# in part 2 that $\nu_r$ stays below its own mean target size, and we did not use that.
#
# To see part 1 and its hypothesis at work, we take $j = 2$ and find the chance that the minimum size is the larger
# term. It should tend to 0 if $\sigma/\delta$ is above $1/\sqrt e = 0.607$, and to 1 if it is below.


# %%
def chance_of_minimum(r, sigma):
    nu, least_square = approximate_optimum(2, r, p)
    return chi2.cdf(nu * (nu + 2) / (least_square * sigma**2), nu)


decades = [1e2, 1e6, 1e20, 1e100]
chances = pd.DataFrame({"r": [report.typeset(each) for each in decades]})
for noise in (0.5, 0.7, 1):
    chances[f"σ/δ = {noise}"] = [chance_of_minimum(each, noise) for each in decades]
report.table(chances, ".3f")

# %% [markdown]
# ### A slip in the paper's bounds
#
# Where step 3 has $1 < D < 2$, the paper's eq. 4.42 has $D < 1$, which is false. It also has $A < 0$, which fails for
# small $\nu$. The paper's proof uses only that $A + D$ is bounded above, so its theorem stands.

# %% [markdown]
# ## Verdicts
#
# First come the statements in the caption of the paper's figure. The columns of printed and computed values keep the
# paper's $k$ for the number of rivals.
#
# Theorem 4.4 is a limit, and by step 4, $\tilde\nu/\ln r$ differs from it by multiples of $\ln\ln r/\ln r$ and
# $1/\ln r$. So we fit those terms from $r = 10^{20}$ to $10^{100}$, for both constants and every $p$.
#
# For Theorem 4.5 we take $j = 2$; [The best first stage](open_question_first_stage.ipynb) has $j = 1$. We extrapolate
# exact quantiles of $\tilde N$, which can show convergence in probability but not with probability 1. Part 1 is tested
# at $e\sigma^2 = 2\delta^2$, and part 2 at $\sigma = \delta$.

# %% tags=["hide-input"]
in_paper = (k, ps, k_max, sigma) == (100_000, [0.5, 0.9, 0.95, 0.99], 1e6, 1)
caption = {"kind": "remark", "compared": in_paper}
rises = np.max([np.diff(curve) for curve in curves.values()])
notebook.claim(
    "Figure 3a", "h⁽¹⁾ as ν grows", printed="monotonically decreasing",
    ours=f"largest step {report.typeset(rises, 2)}", holds=rises < 0,
    tolerance="every step", **caption,
)
notebook.claim(
    "Figure 3b", "the slope of the best ν in ln r, against 2",
    printed="the approximation's is lower", ours=f"{slopes.nu.min():.2f} at least",
    holds=(slopes.nu > 2).all(), tolerance="none", **caption,
)
notebook.claim(
    "Figure 3c", "the slope of the least size, against 2e = 5.44",
    printed="the approximation's is higher", ours=f"{slopes['size'].max():.2f} at most",
    holds=(slopes["size"] < 2 * np.e).all(), tolerance="none", **caption,
)

# %% tags=["hide-input"]
least = results[ps[0]].least_size
excess = results[ps[0]].size_at_2_ln_k - least
share = excess / least
notebook.claim(
    "Figure 3c", "for p = 0.5, the cost at ν = 2 ln r against the least, at every r",
    printed="matches",
    ours=f"at most {excess.max():.2f} observations more; as a share, at most "
    f"{share.max():.1%}, at k = {report.typeset(rivals[share.argmax()])}",
    holds=excess < np.maximum(0.05 * least, 1),
    tolerance="5% or one observation, a match by eye", **caption,
)
in_a, in_b = optima.loc[p, ["ν at the balance point", "ν at the optimum"]]
notebook.claim(
    "Figure 3a, b", "both panels show the same optimum",
    printed="one best ν* in both panels",
    ours=f"ν* is {in_a:.2f} in a and {in_b:.2f} in b, at p = {p:g}",
    holds=abs(in_a - in_b) < 1, tolerance="one observation", **caption,
    cause="Panel a solves ν + 2 = h², as its caption says. In the authors' code, "
    "panel b minimises the expected size of eq. 4.32, with a random sample variance.",
    erratum=report.Erratum(
        correction="a solves ν + 2 = h²; b minimises the cost", depends="nothing"
    ),
)

# %% tags=["hide-input"]
far_r = np.geomspace(1e20, 1e100, 9)
log_r = np.log(far_r)


def limit(sequence):
    return report.extrapolate(sequence, np.log(log_r) / log_r, 1 / log_r)


far_nu, far_size = [], []
for constant, approximate_h in APPROXIMATIONS.values():
    for level in ps:
        n0 = rsnb.optimal_n0_asymptotic(far_r, pcs=level, constant=constant)
        far_nu.append(limit((n0 - 1) / log_r))
        far_size.append(limit(approximate_h(far_r, n0=n0, pcs=level) ** 2 / log_r))
exact_nu = limit((rsnb.optimal_n0(far_r, pcs=0.5) - 1) / log_r)
other_h = rsnb.dudewicz_dalal_h_asymptotic(far_r, n0=3 * log_r, pcs=0.5)

notebook.claim_checked(
    "Theorem 4.4", "the minimiser of h̃ over ln r, extrapolated", kind="theorem",
    printed="2", check=report.close_to(far_nu, 2),
    control=("the exact optimum in its place", report.close_to(exact_nu, 2)),
)
notebook.claim_checked(
    "Theorem 4.4 and Remark 3", "the least h̃² over ln r, extrapolated", kind="theorem",
    printed="2e", check=report.close_to(far_size, 2 * np.e),
    control=("h̃² at ν = 3 ln r", report.close_to(limit(other_h**2 / log_r), 2 * np.e)),
)
understood = D.min() > 1 and (A + D)[some_nu >= 3].max() < 1
notebook.claim(
    "Eq. 4.42", "the digamma term, for ν from 1 to 10,000", kind="remark",
    printed="ν[Ψ((ν+1)/2) − Ψ(ν/2)] < 1", ours=f"{D[0]:.3f} at ν = 1, falling to 1",
    holds=D.max() < 1, tolerance="none",
    cause="The term lies between 1 and 2 ln 2, and the other bound fails for small ν "
    "too. Eq. 4.43 needs the sum of the two below 1, which it is from ν = 3 on. It is "
    f"never above {(A + D).max():.2f}, and the proof needs only some constant."
    if understood else "",
    erratum=report.Erratum(
        correction="between 1 and 2 ln 2", depends="eq. 4.43 for ν < 3; no theorem"
    ),
)

# %% tags=["hide-input"]
far_best = rsnb.optimal_n0_asymptotic(far_r, pcs=p, constant="rinott_bound") - 1


def both_sizes(nu, variance, quantile):
    mean = rsnb.rinott_bound_h_asymptotic(far_r, n0=nu + 1, pcs=p) ** 2 * variance
    return np.maximum(nu + 2, mean * chi2.ppf(quantile, nu) / nu), mean


def settles(variance):
    pairs = [both_sizes(far_best, variance, each) for each in (0.05, 0.95)]
    ratios = np.transpose([size / mean for size, mean in pairs])
    return report.close_to(report.extrapolate(ratios, log_r**-0.5, 1 / log_r), 1)


def is_best(multiple):
    multiples = (0.5, 0.8, 1, 1.5, 2)
    medians = {each: both_sizes(each * far_best, 1, 0.5)[0] for each in multiples}
    own = medians.pop(multiple)
    return report.at_least([limit(other / own) for other in medians.values()], 1)


notebook.claim_checked(
    "Theorem 4.5, part 1", "for j = 2, the 5% and 95% quantiles of Ñ over h̃²σ²/δ²",
    kind="theorem", printed="tend to 1", check=settles(2 / np.e),
    control=("eσ² = δ²/2", settles(0.5 / np.e)),
)
notebook.claim_checked(
    "Theorem 4.5, part 2",
    "for j = 2, the median Ñ at ½ to 2 times ν̃, over that at ν̃",
    kind="theorem", printed="at least 1 in the limit", check=is_best(1),
    control=("1.5 ν̃ taken for the best", is_best(1.5)),
)
notebook.verdicts()
notebook.save(pd.concat(results.values()).rename(columns={"rivals": "k"}))
notebook.save(all_panels, suffix="all_panels")

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Take $\nu = c\ln r$ for a constant $c$, and find the limit of $\tilde N(\nu)/\ln r$, where
# $\tilde N(\nu) = \max(\nu + 2,\ \tilde h^2S^2/\delta^2)$ is the approximate sample size. Which $c$ is best when
# $e\sigma^2 > \delta^2$? Which is best when $e\sigma^2 < \delta^2$, where the paper's Theorem 4.5 says nothing?
#
# <details><summary>Hint</summary>
#
# Put $\nu = c\ln r$ into $\tilde h^2 \approx \nu\,r^{2/\nu}$. Then sketch both terms of the maximum against $c$.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\sigma/\delta = 0.5$ the best $c$ is **1.443**.
#
# </details>
#
# **2. Code.** All the rosters must have the same first stage, but they are not equally noisy. Take 100 rosters in all
# and $p = 0.95$. Let half have $\sigma = \delta$, and half $\sigma = 3\delta$. Find the whole number $\nu$ with the
# least expected total. Is it nearer to the best $\nu$ of the quiet rosters, or to that of the noisy ones? Explain this
# by asking what one more day in the first stage costs or saves for each kind.
#
# <details><summary>Hint</summary>
#
# The constant $h$ does not depend on $\sigma$. Compute it once for each $\nu$, and add up the closed form over the
# rosters.
#
# </details>
#
# <details><summary>Check</summary>
#
# Without rounding the samples up, the least expected total is **11,152** days.
#
# </details>
#
# **3. Predict and rerun.** (a) The rule $2\ln r$ ignores the noise. What happens to the slope in panel b when
# $\sigma = 5\delta$?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure3_optimal_nu -p sigma 5`
#
# It grows about twentyfold. The best $\nu$ then rises by **45.90** or more for each unit of $\ln r$, and for $p = 0.5$
# the rule costs **58.4%** more than the optimum.
#
# </details>
#
# (b) Does the slope in panel b come down to 2 for a much larger $r$?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure3_optimal_nu -p k_max 1e100`
#
# No. Near $r = 10^{100}$ it is between **2.84** and **3.04**, close to the $2/\ln 2 = 2.885$ of our heuristic.
#
# </details>
#
# The [worked solutions](solutions/figure3_optimal_nu_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. Section 4.6.
# - R. Jacobovic and O. Zuk (2017). Matlab code for the paper. GitHub repository `orzuk/MatUtils`, folder
#   `stats/ranking_selection`. At commit `532667c`, `Rinott_DalalDudewicz_TwoStage.m` finds the balance points of panel
#   a in line 219, and the optima of panel b in line 167. That line minimises `two_stage_sample_size.m`, which at commit
#   `cd4d1f9` is the expected size.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
# - H. Alzer (2001). Mean-value inequalities for the polygamma functions. *Aequationes Mathematicae* 61(1–2), 151–161.
#   The paper's source for the fact that $\Psi'$ falls.
