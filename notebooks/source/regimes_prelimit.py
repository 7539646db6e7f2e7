# %% [markdown]
# # Three regimes before the limit
#
# A clinic simulates a new roster, to detect a difference $\delta$ in the mean waiting time. It wants the **probability
# of incorrect selection** (PIS) to be at most $\alpha$. There are three formulas for the sample size. The central limit
# theorem (CLT) justifies one as $\delta \to 0$, large deviations (LD) another as $\alpha \to 0$, and moderate
# deviations (MD) a third as both tend to 0. But a real problem is not at a limit. Which formula meets its target, and
# how many observations does it waste?
#
# **When the long tail of the waiting times points towards an error, the CLT size errs too often. The LD size is always
# safe, and typically errs a tenth as often as allowed. The MD size is safe until the product of the skewness, $\delta$
# and $\ln(1/\alpha)$ becomes large.** The figure maps all three, for waiting times with a gamma distribution. Their
# *skewness* measures how much longer the right tail is than the left.

# %% tags=["parameters"]
skewness: float = 2  # skewness of the simulated system, which is 2 for an exponential one; in [0.1, 20]
alpha: float = 0.01  # error probability at which the CLT size is examined; in [1e-6, 0.1]
delta: float = 0.3  # difference of the means for the LD size and the table, in standard deviations; in [0.01, 1]
replications: int = 100_000  # importance samples for each estimate of the PIS at the LD size; in [100, 1e9]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
import math
from bisect import bisect_left
from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special, stats
from scipy.optimize import brentq
from scipy.special import eval_hermitenorm as He

import rsnb
from rsnb import report

notebook = report.Notebook("regimes_prelimit", globals())
rng = np.random.default_rng(seed)


# %%
def pair(delta):
    """The old roster's known mean wait, and the new roster's simulated waits."""
    waits = rsnb.Gamma(4 / skewness**2, skewness / 2)
    return rsnb.Constant(waits.mean + delta), waits


alphas, deltas = 10 ** -np.geomspace(12, 1, 12), np.geomspace(0.01, 1, 13)
rows = []
for level, gap, regime in product(alphas, deltas, ["CLT", "LD", "MD"]):
    systems = pair(gap)
    n = math.ceil(rsnb.regime_sizes(*systems, alpha=level, regime=regime.lower())[0])
    rows.append((regime, level, gap, n, rsnb.exact_pis(*systems, n=n) / level))
columns = ["regime", "alpha", "delta", "n", "pis_over_alpha"]
results = pd.DataFrame(rows, columns=columns)


# %% tags=["hide-input"]
def exact_pis(n, delta, gamma=skewness):
    shape = 4 * n / gamma**2
    return special.gammaincc(shape, shape * (1 + gamma * delta / 2))  # the gamma tail


def least_size(alpha, delta, safe_size):
    """The smallest sufficient size, by bisection below one that is known to be safe."""

    def enough(n):
        return exact_pis(n, delta) <= alpha

    return bisect_left(range(safe_size), True, lo=1, key=enough)


safe = results[results.regime == "LD"].itertuples()
least = [least_size(row.alpha, row.delta, row.n) for row in safe]
results["cost_over_least"] = results.n / np.repeat(least, 3)


# %% tags=["hide-input"]
def coefficients(alpha, gamma=skewness):
    """a₁, and the two parts of a₂."""
    z, kappa4 = stats.norm.isf(alpha), 1.5 * gamma**2
    scale = stats.norm.pdf(z) / alpha
    a1 = scale * gamma * He(2, z) / 6 / z
    from_kurtosis = scale * kappa4 * He(3, z) / 24 / z**2
    from_skewness = scale * gamma**2 * He(5, z) / 72 / z**2
    return a1, from_kurtosis, from_skewness


def clt_border(alpha):
    return 0.1 / coefficients(alpha)[0]


def md_border(alpha):
    L = -np.log(alpha)
    return 3 * np.log(1.1 * np.sqrt(4 * np.pi * L)) / (skewness * L)


# %% tags=["hide-input"]
RATIO, DELTA = r"PIS$\,/\,\alpha$", r"difference $\delta$, in standard deviations"
figure, axes = plt.subplots(2, 3, figsize=(11, 6.7), sharex=True, sharey=True)
shading = {"vmin": -2, "vmax": 2, "shading": "gouraud", "rasterized": True}
for column, (regime, own) in enumerate(results.groupby("regime")):
    grid = own.pivot(index="alpha", columns="delta")
    error, cost = np.log10(grid.pis_over_alpha), np.log2(grid.cost_over_least)
    above, below = axes[:, column]
    top = above.pcolormesh(deltas, alphas, error, cmap="vlag", **shading)
    bottom = below.pcolormesh(deltas, alphas, cost, cmap="PuOr", **shading)
    if error.min().min() < (fails := np.log10(1.1)) < error.max().max():
        for panel in (above, below):
            panel.contour(deltas, alphas, error, [fails], colors="k", linestyles=":")
    above.set(title=f"{'abc'[column]}. {regime}: error probability")
    above.set(xscale="log", yscale="log")
    below.set(title=f"{'def'[column]}. {regime}: sample size", xlabel=DELTA)
fine = 10 ** -np.geomspace(12, 1, 100)
axes[0, 0].plot([], [], "k:", label=r"PIS = 1.1 $\alpha$")
axes[0, 0].plot(clt_border(fine), fine, "--", color="0.25", label="predicted border")
axes[0, 2].plot(md_border(fine), fine, "--", color="0.25")
axes[0, 0].set(xlim=deltas[[0, -1]], ylim=alphas[[0, -1]])
figure.legend(loc="outside lower center", ncols=2)
bars = [
    (top, f"error over target, {RATIO}", ["0.01", "0.1", "1", "10", "100"]),
    (bottom, "size over smallest sufficient size", ["¼", "½", "1", "2", "4"]),
]
for panels, (mesh, label, ticks) in zip(axes, bars, strict=True):
    bar = figure.colorbar(mesh, ax=panels, label=label, extend="both")
    bar.set_ticks(range(-2, 3), labels=ticks)
    panels[0].set_ylabel(r"allowed error $\alpha$")
notebook.show(
    figure,
    "Maps over delta and alpha of the error and the cost of each regime, with a dotted "
    "line where the error passes alpha by a tenth, and a dashed one that predicts it.",
    caption="Each point is a problem, with its own $\\delta$ and $\\alpha$. Panels a "
    "to c compare the exact PIS with $\\alpha$: red is too many errors, and blue is "
    "fewer than allowed. Panels d to f compare the sample size with the smallest one "
    "that meets the target: orange is too few observations, and purple is more than "
    "necessary. White is just right. On the dotted lines the PIS is a tenth above "
    "$\\alpha$, and the dashed lines are our predictions of that border.",
)

# %% tags=["hide-input"]
broken = (results.pis_over_alpha > 1.1).groupby(results.regime).mean()
costs = results.groupby("regime").cost_over_least
report.say(f"""
    With a skewness of {skewness:g}, the PIS exceeds 1.1 α at {broken.CLT:.0%} of the
    points of the map for the CLT size, at {broken.MD:.0%} for MD and at {broken.LD:.0%}
    for LD. The CLT size is never less than {costs.min().CLT:.2f} times the smallest
    sufficient size. The LD size is {costs.min().LD:.2f} to {costs.max().LD:.2f} times
    that size.
""")

# %% [markdown]
# This lecture derives a formula for each pattern in the map, and a simple correction to the CLT size. It follows
# Section 3.1 of Dong and Zhu (2016). Read [When the output is not normal](foundations_deviations.ipynb) first.
#
# ## Three sample sizes, and a problem whose answer we know
#
# The mean wait under the old roster is known. The mean under the new roster is lower by $\delta$, but we can only
# simulate it. Measure everything in standard deviations of one wait, and let $Y$ be a simulated wait minus its mean, so
# that $Y$ has mean 0 and variance 1. We wrongly keep the old roster if the average $\bar Y$ of $n$ independent copies
# exceeds $\delta$. So
#
# $$\text{PIS} = P(\bar Y > \delta).$$
#
# (If both rosters are simulated, let $Y$ be the standardised difference between one observation of each, and measure
# $\delta$ in standard deviations of that difference. The theory is the same.)

# %% [markdown]
# Write $L = \ln(1/\alpha)$, and let $z$ be the upper $\alpha$ quantile of the standard normal distribution. Let
# $\psi(\theta) = \ln E\,e^{\theta Y}$ be the log moment generating function, and let
# $I = \max_\theta\,[\theta\delta - \psi(\theta)]$ be the rate function at $\delta$. The
# [three regimes](regimes_figure1_connections.ipynb) give the sample sizes
#
# $$\begin{aligned}
# n_{\text{CLT}} &= z^2/\delta^2, \\
# n_{\text{LD}} &= L/I, \\
# n_{\text{MD}} &= 2L/\delta^2.
# \end{aligned}$$
#
# To judge them we need the exact PIS, which is why we use gamma waiting times. We can choose their **skewness**
# $\gamma = E\,Y^3$ by setting the shape parameter to $4/\gamma^2$, and $\gamma = 2$ gives the exponential distribution.
# The sum of $n$ waits is then gamma with shape $4n/\gamma^2$, and the selection is wrong if that sum exceeds its mean
# by the fraction $\gamma\delta/2$. This gives the PIS in two lines, which agree with the package.

# %% tags=["hide-input"]
report.say(f"```python\n{inspect.getsource(exact_pis)}```")

# %%
assert math.isclose(exact_pis(50, delta), rsnb.exact_pis(*pair(delta), n=50))

# %% [markdown]
# ## The Edgeworth expansion gives the error of the CLT
#
# The PIS is $P(Z > x)$, where $Z = \sqrt n\,\bar Y$ and $x = \delta\sqrt n$. The CLT treats $Z$ as standard normal,
# with density $\phi$ and distribution function $\Phi$. We go through the proof of the CLT, and keep the terms that it
# discards. This is a *formal derivation*: we rearrange series without bounding their remainders.
#
# **Step 1: expand the logarithm.** The derivatives of $\psi$ at 0 are called the **cumulants** of $Y$. The first two
# are the mean and the variance. Next come the skewness $\gamma$ and the **excess kurtosis** $\kappa_4 = E\,Y^4 - 3$:
#
# $$\psi(\theta) = \frac{\theta^2}{2} + \frac{\gamma\,\theta^3}{6} + \frac{\kappa_4\theta^4}{24} + \cdots$$

# %% [markdown]
# Since $Z$ is a sum of $n$ independent copies of $Y/\sqrt n$,
#
# $$\ln E\,e^{tZ} = n\,\psi\left(\frac{t}{\sqrt n}\right) =
# \frac{t^2}{2} + \frac{\gamma\,t^3}{6\sqrt n} + \frac{\kappa_4t^4}{24\,n} + \cdots$$
#
# The first term alone would give the normal distribution. Each further term is smaller by a factor of order $\sqrt n$.
#
# **Step 2: exponentiate.** Apply the exponential series to the small terms, and sort the result by powers of $n$. The
# square of the skewness term is of order $1/n$, so it appears beside the kurtosis:
#
# $$E\,e^{tZ} = e^{t^2/2}\left[1 + \frac{\gamma\,t^3}{6\sqrt n} +
# \frac1n\left(\frac{\kappa_4t^4}{24} + \frac{\gamma^2t^6}{72}\right) + \cdots\right].$$

# %% [markdown]
# **Step 3: convert back to a density.** Define the **Hermite polynomials** $H_j$ by $H_j\,\phi = (-1)^j\phi^{(j)}$,
# where $\phi^{(j)}$ is the $j$th derivative. We shall need
#
# $$\begin{aligned}
# H_2(x) &= x^2 - 1, \\
# H_3(x) &= x^3 - 3x, \\
# H_5(x) &= x^5 - 10x^3 + 15x.
# \end{aligned}$$
#
# Integrating by parts $j$ times gives
#
# $$\int e^{tx}H_j(x)\,\phi(x)\,dx = t^j e^{t^2/2}.$$
#
# So each power $t^j$ in step 2 corresponds to a term $H_j\,\phi$ in the density of $Z$.
#
# **Step 4: integrate the tail.** By the definition of $H_j$, the integral of $H_j\,\phi$ from $x$ to infinity is
# $H_{j-1}(x)\,\phi(x)$. This gives the **Edgeworth expansion**,
#
# $$\begin{aligned}
# P(Z > x) = {} & \Phi(-x) + \phi(x)\,\frac{\gamma\,H_2(x)}{6\sqrt n} \\
# & + \frac{\phi(x)}{n}\left(\frac{\kappa_4H_3(x)}{24} + \frac{\gamma^2H_5(x)}{72}\right) + o(1/n). \qquad (1)
# \end{aligned}$$
#
# It is a theorem that (1) holds if $Y$ has a density and a finite fourth moment (Hall 1992). The expansion to *first
# order* stops at the term in $1/\sqrt n$, and the expansion to *second order* includes the term in $1/n$.

# %% [markdown]
# At the CLT size we have $x = z$, $\Phi(-z) = \alpha$ and $1/\sqrt n = \delta/z$. So (1) becomes a series in $\delta$,
#
# $$\frac{\text{PIS}}{\alpha} = 1 + a_1\delta + a_2\delta^2 + \cdots, \qquad (2)$$
#
# whose first coefficient is
#
# $$a_1 = \frac{\phi(z)}{z\,\alpha}\cdot\frac{\gamma\,(z^2 - 1)}{6}.$$
#
# The factor $\phi(z)/(z\alpha)$ is 1.15 at $\alpha = 0.01$, and tends to 1 as $\alpha \to 0$. So **the relative error
# of the CLT is about $\gamma\delta\,(z^2 - 1)/6$**. It is positive when the long tail points towards an error, and it
# grows as $\alpha$ shrinks.
#
# The coefficient $a_2$ comes from the term in $1/n$ of (1), so it has one part from the kurtosis and one from the
# skewness. Gamma waiting times have $\kappa_4 = 3\gamma^2/2$. In the code, `He(j, x)` is SciPy's $H_j(x)$.

# %% tags=["hide-input"]
report.say(f"```python\n{inspect.getsource(coefficients)}```")

# %%
# We choose each δ so that the CLT size is a whole number, and needs no rounding.
z = stats.norm.isf(alpha)
clt = pd.DataFrame({"n": np.unique(np.round(np.geomspace(5, 50_000, 40)))})
clt["delta"] = z / np.sqrt(clt.n)
clt["exact"] = exact_pis(clt.n, clt.delta)
a1, from_kurtosis, from_skewness = coefficients(alpha)
clt["order1"] = alpha * (1 + a1 * clt.delta)
clt["order2"] = clt.order1 + alpha * (from_kurtosis + from_skewness) * clt.delta**2

for row in clt.itertuples():
    assert math.isclose(row.order2, rsnb.edgeworth_pis(*pair(row.delta), n=row.n))

# %% [markdown]
# ## The Bahadur–Rao formula shows how cautious LD is
#
# The LD size sets Chernoff's bound $e^{-nI}$ equal to $\alpha$, so the true PIS is smaller than $\alpha$. By how much?
# Let $\theta$ be the tilt at which the maximum $I$ is attained, so that $\psi'(\theta) = \delta$. Recall the theorem of
# Bahadur and Rao (1960), which we [derived by tilting](foundations_deviations.ipynb). If $Y$ has a density and $\psi$
# is finite around this $\theta$, then the ratio of these two sides tends to 1 as $n \to \infty$:
#
# $$\text{PIS} \sim \frac{e^{-nI}}{\theta\sqrt{2\pi n\,\psi''(\theta)}}.$$
#
# Substitute $n = L/I$, which makes the numerator $\alpha$. If $\delta$ and $\gamma\delta$ are small, only the first
# term of $\psi$ matters. Then $\theta \approx \delta$, $\psi''(\theta) \approx 1$ and $I \approx \delta^2/2$, and hence
#
# $$\frac{\text{PIS}}{\alpha} \approx \frac{\sqrt I}{\theta\sqrt{2\pi L\,\psi''(\theta)}} \approx
# \frac{1}{\sqrt{4\pi L}}. \qquad (3)$$

# %% [markdown]
# The result depends neither on $\delta$ nor on the distribution. It is 0.13 at $\alpha = 0.01$, and still 0.05 at
# $\alpha = 10^{-12}$.
#
# Erring a tenth as often as allowed sounds wasteful. But the PIS falls exponentially in $n$, so a factor of ten in the
# PIS is a much smaller factor in the sample size. As a heuristic, (3) says that we could lower the exponent $nI$ from
# $L$ to $L - \frac12\ln(4\pi L)$ and still meet the target. So, if $n_{\min}$ is the smallest sufficient sample size,
#
# $$\frac{n_{\text{LD}}}{n_{\min}} \approx \frac{L}{L - \frac12\ln(4\pi L)}. \qquad (4)$$
#
# This is 1.8 at $\alpha = 0.01$, and 1.12 at $\alpha = 10^{-12}$. The smaller $\alpha$ is, the less the guarantee costs
# in relative terms.
#
# For gamma waiting times we get $\theta$, $I$ and $\psi''$ from
#
# $$\psi(\theta) = -\frac{4}{\gamma^2}\ln\left(1 - \frac{\gamma\theta}{2}\right) - \frac{2\theta}{\gamma}.$$
#
# As an independent check, we also estimate the PIS by importance sampling with the same tilt.


# %%
def rate(delta):
    excess = skewness * delta / 2
    return 4 / skewness**2 * (excess - np.log1p(excess))


def bahadur_rao(n, delta):
    theta = delta / (1 + skewness * delta / 2)
    curvature = (1 - skewness * theta / 2) ** -2  # ψ″(θ)
    return np.exp(-n * rate(delta)) / (theta * np.sqrt(2 * np.pi * n * curvature))


# Here we choose each α so that the LD size is a whole number.
ld = pd.DataFrame({"n": np.unique(np.ceil(np.geomspace(2, 46, 28) / rate(delta)))})
ld["alpha"] = np.exp(-ld.n * rate(delta))
ld["exact"] = exact_pis(ld.n, delta)
ld["bahadur_rao"] = bahadur_rao(ld.n, delta)
assert np.allclose(ld.bahadur_rao, rsnb.bahadur_rao_pis(*pair(delta), n=ld.n), atol=0)

sampled = ld[::-4].copy()
sampled["pis"] = [
    rsnb.tilted_pis(*pair(delta), n=n, replications=replications, rng=rng)
    for n in sampled.n
]

# %% tags=["hide-input"]
figure, (a, b) = plt.subplots(1, 2)
a.semilogx(clt.delta, clt.exact / alpha, "k", label="exact")
for order in (1, 2):
    label = f"Edgeworth, order {order}"
    a.semilogx(clt.delta, clt[f"order{order}"] / alpha, "--", label=label)
a.axhline(1, color="k", linestyle=":", label="the target")
a.set_title(rf"a. At the CLT size, $\alpha$ = {report.typeset(alpha)}")
a.set(xlabel=DELTA, ylabel=f"error over target, {RATIO}")
b.semilogx(ld.alpha, ld.exact / ld.alpha, "k", label="exact")
b.semilogx(ld.alpha, ld.bahadur_rao / ld.alpha, "--", color="C2", label="Bahadur–Rao")
margin = (-4 * np.pi * np.log(ld.alpha)) ** -0.5
b.semilogx(ld.alpha, margin, ":", color="0.4", label=r"$1/\sqrt{4\pi L}$")
style = {"color": "C3", "label": "importance sampling"}
report.error_bars(b, sampled.alpha, sampled.pis, per=sampled.alpha, **style)
b.set_title(rf"b. At the LD size, $\delta$ = {delta:g}")
b.set(xlabel=r"allowed error $\alpha$", ylabel=f"error over target, {RATIO}", ylim=0)
a.legend()
b.legend(loc="upper left")
notebook.show(
    figure,
    "The exact error probability over alpha beside two Edgeworth expansions, and "
    "beside the Bahadur–Rao formula and importance sampling.",
    caption="The PIS at the CLT size equals $\\alpha$ only in the limit "
    "$\\delta \\to 0$, and the Edgeworth expansion describes the approach (a). The PIS "
    "at the LD size is far below $\\alpha$, by a factor that grows only slowly as "
    "$\\alpha$ falls (b).",
    suffix="approximations",
)
last, widest = ld.iloc[-1], clt.iloc[0]
report.say(f"""
    At the largest δ of panel a the PIS is {widest.exact / alpha:.2f} α. The first order
    says {widest.order1 / alpha:.2f} α, and the second {widest.order2 / alpha:.2f} α.
    At the smallest α of panel b it is {report.typeset(last.exact)}, and Bahadur–Rao is
    off by {last.bahadur_rao / last.exact - 1:.1%}. Importance sampling is within
    {report.largest_gap(sampled.pis, sampled.exact):.1f} standard errors throughout.
""")

# %% [markdown]
# At the default settings, the second order is further from the truth than the first when $\delta$ is large. This is an
# accident of $\alpha = 0.01$, which we explain in *Going further*.
#
# ## The Cornish–Fisher correction repairs the CLT size
#
# Now that we know the error of the CLT, we can remove it. The CLT size puts $x = \delta\sqrt n$ at the normal quantile
# $z$. It should be at the true quantile of $Z$, which we write as $z + u$ with $u$ small. The derivation is again
# formal. Moving from $z$ to $z + u$ lowers the normal tail by about $u\,\phi(z)$, so to first order (1) gives
#
# $$P(Z > z + u) \approx \alpha - u\,\phi(z) + \phi(z)\,\frac{\gamma\,(z^2 - 1)}{6\sqrt n}.$$
#
# This equals $\alpha$ when the last two terms cancel. So the true quantile is approximately
#
# $$z + u = z + \frac{\gamma\,(z^2 - 1)}{6\sqrt n},$$
#
# which is the start of the expansion of Cornish and Fisher (1938). Set it equal to $\delta\sqrt n$, and square both
# sides. Drop $u^2$, and replace $\sqrt n$ by $z/\delta$ in the small term that remains. The result is the
# **Cornish–Fisher size**,
#
# $$n_{\text{CF}} = \frac{z^2}{\delta^2} + \frac{\gamma\,(z^2 - 1)}{3\,\delta}. \qquad (5)$$
#
# It removes the term in $\delta$ from (2), so the error is now of order $\delta^2$. The table compares it with the
# other three sizes, and with $n_{\min}$, which we find by bisection on the exact PIS.


# %%
def clt_size(alpha, delta):
    return stats.norm.isf(alpha) ** 2 / delta**2


def cornish_fisher_size(alpha, delta):
    z = stats.norm.isf(alpha)
    return z**2 / delta**2 + skewness * (z**2 - 1) / (3 * delta)


def ld_size(alpha, delta):
    return -np.log(alpha) / rate(delta)


def md_size(alpha, delta):
    return -2 * np.log(alpha) / delta**2


SIZES = {"CLT": clt_size, "LD": ld_size, "MD": md_size}
for regime, size in SIZES.items():
    packaged, _ = rsnb.regime_sizes(*pair(delta), alpha=alpha, regime=regime.lower())
    assert math.isclose(size(alpha, delta), packaged, rel_tol=1e-6)

# %% tags=["hide-input"]
rows = []
for level in (0.05, 1e-2, 1e-3, 1e-6, 1e-12):
    least = least_size(level, delta, math.ceil(ld_size(level, delta)))
    row = {"α": report.typeset(level), "smallest sufficient": f"{least:,}"}
    for name, size in (SIZES | {"Cornish–Fisher": cornish_fisher_size}).items():
        n = math.ceil(size(level, delta))
        row[name] = f"{n:,} ({report.typeset(exact_pis(n, delta) / level)})"
    rows.append(row)
report.say(f"Sizes for γ = {skewness:g} and δ = {delta:g}, with PIS/α in brackets:")
report.table(pd.DataFrame(rows))

# %% [markdown]
# At the default settings the corrected size is within a few observations of $n_{\min}$, even where the CLT size errs
# fifty times too often. This may be surprising, since the series (2) is useless there. The reason is that a small error
# in an exponent causes a large error in a probability, but only a small one in a sample size. So it is better to expand
# the sample size than the probability.
#
# Formula (5) has two drawbacks. It is not a guarantee, and it needs the skewness, which is hard to estimate from a
# short run.
#
# ## The formulas explain the map
#
# Return to the opening figure, and say that a sample size *fails* where its PIS exceeds $1.1\,\alpha$. The dotted lines
# mark that border, and the dashed lines are the following heuristic predictions of it.
#
# By (2), the CLT size fails once $a_1\delta > 0.1$. For MD, keep two terms of $\psi$. At $\theta \approx \delta$ they
# give $I \approx \delta^2/2 - \gamma\delta^3/6$, so at the MD size the exponent is $nI \approx L - \gamma\delta L/3$.
# The Bahadur–Rao factor is the same as in (3), and therefore
#
# $$\frac{\text{PIS}}{\alpha} \approx \frac{e^{\gamma\delta L/3}}{\sqrt{4\pi L}}. \qquad (6)$$
#
# So MD is as cautious as LD when $\gamma\delta L$ is small, and fails when the numerator overtakes the denominator. We
# can now account for each panel of the default map.

# %% [markdown]
# - **The PIS of the CLT size (a)** grows with $\delta$ and as $\alpha$ shrinks, like $\gamma\delta z^2$ in (2). The
#   smaller $\alpha$ is, the smaller $\delta$ must be before the CLT is accurate.
# - **The CLT size itself (d)** varies mainly with $\delta$. By (5) it falls short by a fraction of about
#   $\gamma\delta\,(1 - 1/z^2)/3$, which hardly depends on $\alpha$. Even in the deepest red of panel a, it is more than
#   half of what is needed.
# - **LD (b, e)** varies mainly with $\alpha$, because (3) and (4) do not involve $\delta$. It is expensive only where
#   $\alpha$ is large.
# - **MD (c, f)** resembles LD for a small $\delta$, where $I \approx \delta^2/2$, and fails for a large one, as (6)
#   predicts. The true border lies at a slightly larger $\delta$, because the next term of $I$ is positive. Along the
#   border the two factors in (6) happen to cancel, and the MD size is just right.
#
# The kinks in the dotted lines and the blotches near $\delta = 1$ come from the coarse grid, and from rounding very
# small sample sizes. (With very skewed output, a sample too small to see the tail can be safe by accident. By
# $n_{\min}$ we mean the size from which the PIS *stays* below $\alpha$.)

# %% [markdown]
# What changes with another skewness? Each sample size is $1/\delta^2$ times a function of $\alpha$ and $\gamma\delta$.
# So the shape $4n/\gamma^2$ of the sum, and hence the PIS, depends on $\gamma$ and $\delta$ only through their product.
# Apart from rounding, **multiplying the skewness by ten moves every feature of the map to a tenth of its $\delta$.**
#
# A clinic with exponential waiting times, $\delta = 0.1$ and $\alpha = 0.05$ can trust the CLT. With $\alpha = 10^{-6}$
# it cannot. It should then use (5), or the LD size if it needs a guarantee.
#
# ## What to take away
#
# - At the CLT size, the relative error of the PIS is about $\gamma\delta\,(z^2 - 1)/6$. It grows with the skewness and
#   the difference, and as $\alpha$ shrinks.
# - The error in the sample size is much milder than that in the PIS, and the Cornish–Fisher term removes most of it.
# - At the LD size the PIS is about $\alpha/\sqrt{4\pi L}$. The same is true at the MD size, as long as $\gamma\delta L$
#   is small.
#
# ## Going further
#
# ### Why the second order can be worse than the first
#
# Take $\gamma = 2$ and $\alpha = 0.01$, the default settings. We saw that the second-order expansion is then further
# from the truth than the first, for a large $\delta$. One might blame the series, which need not converge, or a sample
# that is too small. The real reason is more specific. With $\kappa_4 = 3\gamma^2/2$, the two parts of $a_2$ add up to
#
# $$a_2 = \frac{\phi(z)}{z\,\alpha}\cdot\frac{\gamma^2\,(2z^4 - 11z^2 + 3)}{144}.$$
#
# This is 0 at $z = 2.28$, which corresponds to $\alpha = 0.011$. At our $\alpha$ the kurtosis and the squared skewness
# almost cancel. So the second order adds next to nothing, and the error of *both* orders comes mostly from the third
# term.
#
# Let us find that term. In step 2, three products are of order $n^{-3/2}$: the fifth cumulant $\kappa_5$ alone, the
# skewness times the kurtosis, and the skewness cubed. Steps 3 and 4 turn them into
#
# $$a_3 = \frac{\phi(z)}{z^3\alpha}\left[\frac{\kappa_5H_4(z)}{120} + \frac{\gamma\,\kappa_4H_6(z)}{144} +
# \frac{\gamma^3H_8(z)}{1296}\right],$$
#
# where gamma waiting times have $\kappa_5 = 3\gamma^3$. The first order omits $a_2\delta^2 + a_3\delta^3$, and the
# second omits only $a_3\delta^3$. If $a_2$ and $a_3$ have opposite signs, the two terms that the first order omits
# partly cancel. It is then the more accurate one as soon as $\delta > |a_2|/(2\,|a_3|)$. We can test this prediction.


# %%
def series(alpha, gamma=2):
    """a₁, a₂ and a₃."""
    a1, from_kurtosis, from_skewness = coefficients(alpha, gamma)
    z, kappa4, kappa5 = stats.norm.isf(alpha), 1.5 * gamma**2, 3 * gamma**3
    bracket = kappa5 * He(4, z) / 120 + gamma * kappa4 * He(6, z) / 144
    bracket += gamma**3 * He(8, z) / 1296
    a3 = stats.norm.pdf(z) / (z**3 * alpha) * bracket
    return a1, from_kurtosis + from_skewness, a3


def error(order, delta, alpha=0.01):
    """How far the expansion of that order is from the true PIS/α, for γ = 2."""
    truth = exact_pis(stats.norm.isf(alpha) ** 2 / delta**2, delta, gamma=2) / alpha
    terms = [a * delta**power for power, a in enumerate(series(alpha), start=1)]
    return abs(1 + sum(terms[:order]) - truth)


_, a2, a3 = series(0.01)
predicted = abs(a2 / (2 * a3))
found = brentq(lambda delta: error(2, delta) - error(1, delta), 0.01, 1)
print(f"a₂ = {a2:.3f} and a₃ = {a3:.3f}")
print(f"the orders change places at δ = {found:.3f}; predicted {predicted:.3f}")

# %% tags=["hide-input"]
figure, (parts, misses) = plt.subplots(1, 2)
levels = np.geomspace(0.002, 0.1, 100)
_, kurtosis_part, skewness_part = coefficients(levels, 2)
parts.axhline(0, color="0.6", linewidth=0.8)
parts.semilogx(levels, kurtosis_part, color="C4", label="from the kurtosis")
parts.semilogx(levels, skewness_part, color="C5", label="from the skewness")
parts.semilogx(levels, kurtosis_part + skewness_part, "k", label="their sum $a_2$")
parts.axvline(0.01, color="k", linestyle=":", label=r"$\alpha$ = 0.01")
parts.set(title="a. The two parts of $a_2$", ylabel="coefficient")
parts.set_xlabel(r"allowed error $\alpha$")
parts.set_xticks([0.002, 0.01, 0.1], ["0.002", "0.01", "0.1"])
parts.legend(loc="upper right")
gaps = np.geomspace(0.01, 1, 300)
for order in (1, 2, 3):
    misses.loglog(gaps, error(order, gaps), label=f"order {order}")
misses.axvline(predicted, color="k", linestyle=":", label="$|a_2|/(2|a_3|)$")
misses.set(title=r"b. The error of each order, $\alpha$ = 0.01", xlabel=DELTA)
misses.set_ylabel(f"absolute error in {RATIO}")
misses.legend(loc="lower right")
notebook.show(
    figure,
    "The two parts of the second coefficient against alpha, cancelling near 0.01; and "
    "the errors of three orders against delta, of which the first two cross.",
    caption="For exponential waiting times, $a_2$ passes through 0 close to "
    "$\\alpha = 0.01$ (a). So the second order is more accurate than the first only to "
    "the left of the dotted line (b). The first order's error dips where it changes "
    "sign, because the terms that it omits cancel there.",
    suffix="orders",
)
report.say(f"""
    At other values of α the second order does help. For δ = 0.3 and α = 0.001 its error
    in PIS/α is {error(2, 0.3, 0.001):.3f}, against {error(1, 0.3, 0.001):.3f} for the
    first order. At α = 0.05 the two errors are {error(2, 0.3, 0.05):.3f} and
    {error(1, 0.3, 0.05):.3f}.
""")

# %% [markdown]
# A higher order means a steeper slope in panel b as $\delta \to 0$. It does not guarantee a smaller error at any given
# $\delta$.
#
# ### The second order needs Cramér's condition
#
# For (1), the paper assumes a finite fourth moment and output that does not lie on a lattice. The second order needs
# more, namely **Cramér's condition**: the modulus of the characteristic function must stay bounded away from 1 at high
# frequencies. Any distribution with a density satisfies it (Hall 1992).
#
# For a counterexample, let the output take the values 0, 1 and $\sqrt2$ with equal probabilities, and standardise it.
# These values lie on no lattice. Yet the sum of $n$ observations has atoms with probabilities of order $1/n$, which is
# as large as the second-order term. So the error of (1) is of that order too, and it varies erratically with $n$. For
# the verdicts we compute it exactly at $\alpha = 0.05$, and take its root mean square over blocks of 40 consecutive
# sample sizes.
#
# ### A slip in the Bahadur–Rao formula
#
# The paper prints $\psi''(\delta)$ where the formula needs $\psi''(\theta)$. The difference vanishes as $\delta \to 0$,
# so the paper's limit of $1/\sqrt2$ for the constant $\sqrt I/(\theta\sqrt{\psi''})$ is unharmed. Our copy also has
# $\theta$ under the square root. We read it as being outside, since only then does that limit hold. (The paper also
# calls $\theta$ an arg min, where it means an arg max.)
#
# ## Verdicts
#
# The paper says that the Edgeworth expansion has an error of $o(\delta^2)$. The error should then fall like the next
# term, $\delta^3$, so we fit a power of $\delta$ to it where $\delta$ is small. We do the same for the Cornish–Fisher
# correction, which the paper mentions without a formula. The Bahadur–Rao formula is a limit, so we extrapolate in
# powers of $1/n$.
#
# The paper also says that the CLT size is exact for normal output. Computing that PIS from the normal distribution
# would be circular, so we simulate the individual observations, at a $\delta$ for which the sample size is 25.

# %% tags=["hide-input"]
tail = clt[-10:]
small_enough = skewness * tail.delta.max() < 0.5  # or the next term is not the largest


def falls_faster(errors, least_power, deltas=tail.delta):
    power = np.polyfit(np.log(deltas), np.log(abs(errors)), 1)[0]
    tolerance = f"a fitted power above {least_power}"
    return report.Check(f"δ to the power {power:.2f}", power > least_power, tolerance)


notebook.claim_checked(
    "Section 3.1",
    "the error of the Edgeworth expansion, for output with a density",
    kind="theorem",
    printed="o(δ²)",
    check=falls_faster(tail.order2 - tail.exact, 2.5),
    control=("its first order alone", falls_faster(tail.order1 - tail.exact, 2.5)),
    compared=small_enough,
    corrected=True,
)
corrected_pis = exact_pis(cornish_fisher_size(alpha, tail.delta), tail.delta)
notebook.claim_checked(
    "Section 3.1",
    "PIS − α at the Cornish–Fisher size, not rounded",
    kind="remark",
    printed="a better rate of convergence",
    check=falls_faster(corrected_pis - alpha, 1.5),
    control=("the CLT size", falls_faster(tail.exact - alpha, 1.5)),
    compared=small_enough,
)


# %% tags=["hide-input"]
def three_point_error(n):
    """P(Z > x) less formula (1)."""
    x, y = stats.norm.isf(0.05), stats.zscore([0, 1, math.sqrt(2)])
    tops = np.arange(n + 1)  # the count of the largest value; the rest is binomial
    short = x * math.sqrt(n) - tops * y[2] - (n - tops) * y[0]
    beyond = stats.binom.sf(np.floor(short / (y[1] - y[0])), n - tops, 1 / 2)
    gamma, kappa4 = np.mean(y**3), np.mean(y**4) - 3
    second = kappa4 * He(3, x) / 24 + gamma**2 * He(5, x) / 72
    terms = gamma * He(2, x) / (6 * math.sqrt(n)) + second / n
    exact = stats.binom.pmf(tops, n, 1 / 3) @ beyond
    return exact - stats.norm.sf(x) - stats.norm.pdf(x) * terms


starts = np.array([250, 1000, 4000, 16_000])
errors = np.array([[three_point_error(n + j) for j in range(40)] for n in starts])
erratic = falls_faster(np.sqrt(np.mean(errors**2, axis=1)), 2.5, (starts + 20) ** -0.5)
notebook.claim(
    "Section 3.1",
    "the error of the Edgeworth expansion, for the values 0, 1 and √2",
    kind="remark",
    printed="Edgeworth: o(δ²) for non-lattice output",
    ours=f"the error is of order {erratic.ours}",
    holds=erratic.holds,
    tolerance=erratic.tolerance,
    cause="The second order of the expansion needs Cramér's condition. Without it, "
    "single atoms of the sum can be of order δ².",
    erratum=report.Erratum(correction="under Cramér's condition", depends="nothing"),
)


# %% tags=["hide-input"]
def always_safe(regime):
    delivered = results.pis_over_alpha[results.regime == regime]
    highest = f"{report.typeset(delivered.max(), 4)} at the highest"
    return replace(report.at_most(delivered, 1), ours=highest)


notebook.claim_checked(
    "Sections 3.1 and 3.2",
    "PIS/α at the LD size, on the whole map",
    kind="guarantee",
    printed="at most 1",
    check=always_safe("LD"),
    control=("the CLT size", always_safe("CLT")),
)

# %% tags=["hide-input"]
far_n = np.ceil(np.array([75, 150, 300, 600]) / rate(delta))
exact_over_formula = rsnb.exact_pis(*pair(delta), n=far_n) / bahadur_rao(far_n, delta)
corrected = report.extrapolate(exact_over_formula, 1 / far_n, far_n**-2)
theta = delta / (1 + delta * skewness / 2)
as_printed, found = np.inf, "ψ″(δ) is infinite"
if delta * skewness < 2:  # or the printed ψ″(δ) is infinite
    root_of_curvatures = (1 - theta * skewness / 2) / (1 - delta * skewness / 2)
    as_printed = corrected * root_of_curvatures
    found = f"the PIS is {as_printed:.2f} times the formula"
cause = f"ψ″ must be taken at the tilt θ. The ratio then tends to {corrected:.3f}."
notebook.claim(
    "Section 3.1",
    "the exact PIS over the printed Bahadur–Rao formula, extrapolated",
    kind="remark",
    printed="Bahadur–Rao: ψ″(δ)",
    ours=found,
    holds=abs(as_printed - 1) < 0.01,
    tolerance="1%",
    cause=cause if abs(corrected - 1) < 0.01 else "",
    compared=delta * skewness > 0.2,  # or the slip is smaller than the tolerance
    erratum=report.Erratum(correction="ψ″(θ), at the tilt", depends="nothing"),
)
tiny = pair(1e-3)
n = rsnb.DongZhuFixed(planned=tiny, alpha=1e-100, regime="ld").sizes[0]
factor = rsnb.exact_pis(*tiny, n=n) / 1e-100 * np.sqrt(2 * np.pi * np.log(1e100))
notebook.claim(
    "Section 3.1",
    "that formula's constant as δ → 0, from the exact PIS",
    kind="remark",
    printed="1/√2",
    ours=f"{factor:.3f}",
    holds=abs(factor * np.sqrt(2) - 1) < 0.01,
    tolerance="1%, at δ = 0.001 and α = 10⁻¹⁰⁰",
)

# %% tags=["hide-input"]
gap = z / 5 * (1 + 1e-9)
normal = rsnb.Normal(gap, 0.6), rsnb.Normal(0, 0.8)
skewed = rsnb.Constant(gap), rsnb.Exponential(1).shifted(-1)
samplers = [
    lambda size, rng: rng.normal(gap, 0.6, size),
    lambda size, rng: rng.normal(0, 0.8, size),
]


def delivers_alpha(planned, systems):
    rule = rsnb.DongZhuFixed(planned=planned, alpha=alpha, regime="clt")
    pis = rsnb.simulate(rule, systems, 1_000_000, means=[gap, 0], rng=rng).pis
    # The claim's standard error, since the estimate's own is 0 if no error was seen.
    pis = replace(pis, standard_error=np.sqrt(alpha * (1 - alpha) / 1_000_000))
    return report.close_to(pis, alpha, relative=0)


notebook.claim_checked(
    "Section 3.1",
    f"the simulated PIS at the CLT size for normal output, α = {report.typeset(alpha)}",
    kind="guarantee",
    printed="α",
    check=delivers_alpha(normal, samplers),
    control=("exponential output", delivers_alpha(skewed, skewed)),
    compared=alpha >= 1e-4,  # or too few errors are seen
)

# %% tags=["hide-input"]
sizes = results.pivot(index=["alpha", "delta"], columns="regime", values="n")
notebook.claim(
    "Section 3.1",
    "the MD size over the CLT size, on the whole map",
    kind="remark",
    printed="z² < 2 ln(1/α)",
    ours=f"at least {(sizes.MD / sizes.CLT).min():.2f}",
    holds=sizes.MD > sizes.CLT,
    tolerance="none",
)
points = stats.norm.isf([0.1, 1e-3, 1e-20, 1e-300])
mills = np.exp(stats.norm.logpdf(points) - stats.norm.logsf(points)) / points
notebook.claim(
    "Section 3.1",
    "φ(z)/z over α, as α falls",
    kind="remark",
    printed="above 1, and tends to 1",
    ours=", ".join(f"{each:.3f}" for each in mills),
    holds=mills.min() > 1 and mills[-1] < 1.001,
    tolerance="0.001, at α = 10⁻³⁰⁰",
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Let both rosters be simulated, with waiting times whose distributions differ only by a shift. Show that
# their difference has $\gamma = 0$, however skewed the waits are. Then repeat the Cornish–Fisher argument with the
# kurtosis term of (1), and show that the sample size should be
#
# $$\frac{z^2}{\delta^2} + \frac{\kappa_4\,(z^2 - 3)}{12}.$$
#
# How many observations does the correction add for exponential waits at $\alpha = 0.001$?
#
# <details><summary>Hint</summary>
#
# Exchanging the two centred waits turns $Y$ into $-Y$. For $\kappa_4$, use the fact that cumulants of independent
# variables add, and then standardise.
#
# </details>
#
# <details><summary>Check</summary>
#
# Before rounding, the correction adds **1.64** observations.
#
# </details>
#
# **2. Code.** The LD size is larger than necessary, and the Bahadur–Rao formula says by how much. Use `brentq` to find
# the $n$ at which `bahadur_rao` equals $\alpha$, and round it up. For $\gamma = 2$, is that size safe at every point of
# the map? How does it compare with the smallest sufficient size?
#
# <details><summary>Hint</summary>
#
# The formula decreases with $n$. Solve for the zero of its logarithm minus $\ln\alpha$, and write that logarithm out by
# hand to avoid underflow.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\gamma = 2$, $\delta = 0.3$ and $\alpha = 0.01$ the size is **73**, where the smallest sufficient size is **70**.
#
# </details>
#
# **3. Predict and rerun.** First work out how the map will move. (a) Suppose that the waits are nearly symmetric, with
# a skewness of 0.2. Does the CLT size now meet its target everywhere? Does the MD size?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_prelimit -p skewness 0.2`
#
# Every feature of the map moves to ten times its $\delta$. The CLT size still fails at **24%** of the points, towards a
# large $\delta$ and a small $\alpha$. The red corner of MD has slid off the map, and it fails nowhere.
#
# </details>
#
# (b) Is the MD size safe for a skewness of 10?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_prelimit -p skewness 10`
#
# No. Its border moves to a fifth of the $\delta$, and it fails at **37%** of the points. Only LD is safe everywhere.
#
# </details>
#
# The [worked solutions](solutions/regimes_prelimit_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - J. Dong and Y. Zhu (2016). Three asymptotic regimes for ranking and selection with general sample distributions.
#   *Proceedings of the 2016 Winter Simulation Conference*, 277–288.
#   Section 3.1.
# - P. Hall (1992). *The Bootstrap and Edgeworth Expansion.* Springer. For the proofs of both expansions.
# - E. A. Cornish and R. A. Fisher (1938). Moments and cumulants in the specification of distributions. *Revue de
#   l'Institut International de Statistique* 5(4), 307–320.
# - R. R. Bahadur and R. R. Rao (1960). On deviations of the sample mean. *Annals of Mathematical Statistics* 31(4),
#   1015–1027.
