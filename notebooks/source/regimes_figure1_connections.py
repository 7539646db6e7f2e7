# %% [markdown]
# # Three regimes, Figure 1: how they connect
#
# A clinic simulates two rosters whose means differ by $\delta$, and selects the one with the larger sample mean. How
# many days must it simulate to keep the **probability of incorrect selection** (PIS) down to $\alpha$? There are three
# formulas, and each is justified by a different limit, or **regime**:
#
# - the central limit theorem (CLT), as $\delta \to 0$;
# - large deviations (LD), as $\alpha \to 0$;
# - moderate deviations (MD), as both tend to 0.
#
# What does each formula guarantee, and how are they related?
#
# **In its limit the CLT formula gets the PIS right, while LD and MD get only its logarithm right. MD connects the other
# two: the CLT formula approaches it as $\alpha \to 0$, and the LD formula approaches it as $\delta \to 0$.** The figure
# draws these five limits as arrows, and follows each one for a normal system and a worse, exponential one.

# %% tags=["parameters"]
alpha: float = 0.05  # error probability where it is held fixed; in [1e-6, 0.2]
delta: float = 0.2  # difference of the means where it is held fixed; in [0.01, 0.5]
sigma: float = 2  # standard deviation of the exponential system; in [0.5, 5]
beta: float = 0.4  # sets how fast delta shrinks with alpha in the moderate-deviation limit; in [0.34, 0.4]
replications: int = 200_000  # simulated selections that check the exact PIS; in [100, 1e9]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr as Phi

import rsnb
from rsnb import report

notebook = report.Notebook("regimes_figure1_connections", globals())
rng = np.random.default_rng(seed)


# %%
def pair(delta):
    return rsnb.Normal(0, 1), rsnb.Exponential(sigma).shifted(-sigma - delta)


def error_ratios(regime, allocation, factor=1, first=0):
    """PIS/α for the CLT, and otherwise ln PIS / ln α, at `factor` times the sizes."""
    ratios = []
    for d, a in list(np.broadcast(*PATHS[regime]))[first:]:
        n = rsnb.regime_sizes(*pair(d), alpha=a, regime=regime, allocation=allocation)
        n1, n2 = np.ceil(factor * np.array(n))
        pis = rsnb.exact_pis(*pair(d), n=n1, n_other=n2)
        ratios.append(pis / a if regime == "clt" else np.log(pis) / np.log(a))
    return np.array(ratios)


deltas, alphas = np.geomspace(0.5, 1e-3, 8), 10 ** -np.geomspace(1.5, 100, 8)
md_deltas = (2 / np.log(1 / alphas)) ** (beta / (1 - 2 * beta))  # shrinking with α
PATHS = {"clt": (deltas, alpha), "ld": (delta, alphas), "md": (md_deltas, alphas)}
ALLOCATIONS = ("equal", "optimal", "independent")
clt, ld, md = ({a: error_ratios(regime, a) for a in ALLOCATIONS} for regime in PATHS)

# %% tags=["hide-input"]
md_printed = error_ratios("md", "optimal", factor=0.5)

v, kappa = 1 + sigma**2, 2 * sigma**3  # variance and third moment of a difference
G_e = np.array([2 * rsnb.pis_rate(*pair(d)) for d in deltas])  # for one of each
clt_over_md = stats.norm.isf(alphas) ** 2 / (2 * np.log(1 / alphas))
ld_over_md = deltas**2 / (2 * v) / G_e

# The limit of ln PIS / ln α for the independent LD sizes.
L = math.log(1 / alpha)
n1, n2 = rsnb.regime_sizes(
    *pair(delta), alpha=alpha, regime="ld", allocation="independent"
)
overshoot = (n1 + n2) * rsnb.pis_rate(*pair(delta), share=n1 / (n1 + n2)) / L

# %% tags=["hide-input"]
boxes = {
    "start": (0.1, 0.5, "a selection with\nfinite $\\alpha$ and $\\delta$"),
    "CLT": (0.5, 0.9, "central limit\ntheorem"),
    "LD": (0.5, 0.1, "large\ndeviations"),
    "MD": (0.9, 0.5, "moderate\ndeviations"),
}
arrows = [
    ("start", "CLT", r"a. $\delta \to 0$", "-"),
    ("start", "LD", r"b. $\alpha \to 0$", "-"),
    ("start", "MD", r"c. $\alpha \to 0$ and $\delta \to 0$", "-"),
    ("CLT", "MD", r"d. $\alpha \to 0$", ":"),
    ("LD", "MD", r"e. $\delta \to 0$", ":"),
]
small_delta = r"inverse gap $1/\delta$"
small_alpha = r"digits of the allowed error, $\log_{10}(1/\alpha)$"
logarithms = r"ratio of logarithms, $\ln$ PIS$\,/\ln\alpha$"
labels = [
    ("a", "CLT sizes (Theorem 1)", small_delta, r"error over target, PIS/$\alpha$"),
    ("b", "LD sizes (Theorem 3)", small_alpha, logarithms),
    ("c", "MD sizes (Theorem 4)", small_alpha, logarithms),
    ("d", "From CLT to MD (Lemma 1)", small_alpha, "CLT size over MD size"),
    ("e", "From LD to MD (Lemma 2)", small_delta, "LD size over MD size"),
]
colours = report.colours(ALLOCATIONS)

# %% tags=["hide-input"]
figure, panels = plt.subplot_mosaic(
    "DDD;abc;de.", figsize=(10.5, 9), height_ratios=[0.85, 1, 1]
)
report.diagram(panels["D"], boxes, arrows)
panels["D"].set_title("The three regimes, and the limits that join them")
digits = -np.log10(alphas)
for each, colour in colours.items():
    style = {"color": colour, "linewidth": 4 if each == "equal" else 1.7}
    panels["a"].plot(1 / deltas, clt[each], **style, label=f"{each} allocation")
    panels["b"].plot(digits, ld[each], **style)
    panels["c"].plot(digits, md[each], **style)
panels["b"].axhline(overshoot, color="C2", linestyle=":")
panels["c"].plot(digits, md_printed, color="C3", label="optimal MD sizes as printed")
panels["c"].axhline(0.5, color="C3", linestyle=":")
panels["d"].plot(digits, clt_over_md, color="C0")
panels["e"].plot(1 / deltas, ld_over_md, color="C0")
two_terms = 1 / (1 - kappa * deltas / (3 * v**2))
panels["e"].plot(1 / deltas, two_terms, "k--", label="two-term expansion")
panels["e"].legend(loc="upper right")
for key, title, x, y in labels:
    panels[key].set(title=f"{key}. {title}", xlabel=x, ylabel=y, xscale="log")
    panels[key].minorticks_off()
    limit = panels[key].axhline(1, color="k", linestyle=":")
limit.set_label("limit")
shared = [line for key in "ac" for line in panels[key].get_legend_handles_labels()[0]]
figure.legend(handles=[*shared, limit], loc="center", bbox_to_anchor=(0.85, 0.18))
notebook.show(
    figure,
    "A diagram of the three regimes joined by five arrows, and five plots in which the "
    "quantity for each arrow approaches its limit.",
    caption="**Figure 1 of Dong and Zhu (2016), recomputed.** The paper's figure is "
    "the diagram, and we add a panel for each arrow. Panels a to c compare the exact "
    "PIS with $\\alpha$, and d and e compare the sample sizes. An *allocation* divides "
    "the days between the systems: equally, so that the total is least (optimal), or "
    "with each size set by its own system alone (independent). Every curve tends to 1 "
    "except two: the independent LD sizes are larger than necessary (b), and the "
    "optimal MD sizes are printed in our copy of the paper without a factor 2 (c).",
)

# %% tags=["hide-input"]
report.say(f"""
    The paper says that all five ratios tend to 1. With equal samples they reach
    {clt["equal"][-1]:.3f} (a) and {ld_over_md[-1]:.3f} (e) at δ = 0.001, but only
    {ld["equal"][-1]:.3f} (b), {md["equal"][-1]:.3f} (c) and {clt_over_md[-1]:.3f} (d)
    at α = 10⁻¹⁰⁰.
""")

# %% [markdown]
# The rest of this lecture proves the five limits, one arrow at a time. Read
# [When the output is not normal](foundations_deviations.ipynb) first. The theorems and lemmas keep the paper's numbers,
# and its Theorems 2 and 5 have [a lecture of their own](regimes_sequential_stopping.ipynb).
#
# ## Two systems, and two sample sizes
#
# Each roster is a *system*, and one observation is the number of patients seen in a simulated day. System $i$ has mean
# $\mu_i$ and standard deviation $\sigma_i > 0$. System 1 is the better one, and it leads by exactly the smallest
# difference that we care to detect: $\mu_1 - \mu_2 = \delta$. We take $n_i$ observations of system $i$, all
# independent, and select the larger sample mean $\bar X_i$. The goal is that
#
# $$\text{PIS} = P(\bar X_1 < \bar X_2)$$
#
# be at most $\alpha$. When we change $\delta$ we *shift* system 2, so that its shape and variance stay the same. Sample
# sizes are rounded up in the end, which does not affect any of the limits.

# %% [markdown]
# In our example, system 1 is standard normal. System 2 is exponential with standard deviation $\sigma_2$ (the parameter
# `sigma`), shifted to have mean $-\delta$. Think of a worse roster that has a few very good days.
#
# The sample mean of system 2 is then a shifted gamma variable. If we condition on it, the exact PIS is a single
# integral. The figure used the package's version of this integral, which stays accurate far into the tail. Here is a
# plain version to check it.


# %%
def exact_pis(n1, n2):
    second = stats.gamma(n2, loc=-sigma - delta, scale=sigma / n2)

    def integrand(x):
        return second.pdf(x) * Phi(x * math.sqrt(n1))

    return quad(integrand, second.ppf(1e-20), second.isf(1e-20), epsabs=0)[0]


packaged = rsnb.exact_pis(*pair(delta), n=40, n_other=80)
assert math.isclose(exact_pis(40, 80), packaged, rel_tol=1e-6)

# %% [markdown]
# ## The central limit theorem gets the probability right
#
# We begin with arrow a. The difference of the sample means has variance
#
# $$V = \frac{\sigma_1^2}{n_1} + \frac{\sigma_2^2}{n_2}.$$
#
# Let $z_\alpha$ be the upper $\alpha$ quantile of the standard normal distribution. If the difference were exactly
# normal, the PIS would equal $\alpha$ when the gap $\delta$ is $z_\alpha$ standard errors. The **CLT sizes** are any
# pair $n_1, n_2$ for which that is so:
#
# $$V = \delta^2/z_\alpha^2. \qquad (1)$$
#
# **Theorem 1.** Let both systems have finite, positive variances. Fix $\alpha < 1/2$ and the ratio $n_1/n_2$. With the
# CLT sizes, $\text{PIS} \to \alpha$ as $\delta \to 0$.

# %% [markdown]
# *Proof.* Standardise each sample mean, as $Z_i = \sqrt{n_i}\,(\bar X_i - \mu_i)/\sigma_i$. Let
# $\lambda = \sigma_1^2/(n_1V)$ be the fraction of the variance $V$ that comes from system 1. It depends only on the
# ratio $n_1/n_2$, so it is fixed. Subtract the means from $\bar X_1 < \bar X_2$ and divide by $\sqrt V$. By (1), the
# selection is wrong exactly when
#
# $$\sqrt{1 - \lambda}\;Z_2 - \sqrt\lambda\;Z_1 > z_\alpha.$$
#
# Both sample sizes grow like $1/\delta^2$, and shifting system 2 does not change $Z_2$. So by the central limit theorem
# $Z_1$ and $Z_2$ converge to independent standard normals. The left side therefore converges to a standard normal,
# which exceeds $z_\alpha$ with probability $\alpha$. ∎

# %% [markdown]
# ## The best split follows the standard deviations
#
# Equation (1) is one condition on two sample sizes, so we may still choose how to divide the work. Such a choice is an
# **allocation**. The figure shows three, and each is the best answer to a different question.
#
# **The optimal allocation has the smallest total.** By the Cauchy–Schwarz inequality,
#
# $$(n_1 + n_2)\left(\frac{\sigma_1^2}{n_1} + \frac{\sigma_2^2}{n_2}\right) \ge (\sigma_1 + \sigma_2)^2,$$
#
# with equality exactly when $n_i$ is proportional to $\sigma_i$. So the total is at least $(\sigma_1 + \sigma_2)^2/V$,
# and the sizes $n_i = \sigma_i(\sigma_1 + \sigma_2)/V$ attain this bound.

# %% [markdown]
# **The equal allocation finishes first on two processors.** If the rosters are simulated side by side, we wait for the
# larger sample. By the definition of $V$, the larger sample has at least $(\sigma_1^2 + \sigma_2^2)/V$ observations.
# Giving both systems exactly this many attains the bound.
#
# **The independent allocation needs no knowledge of the other system.** Suppose that one formula must give each sample
# size from that system's own variance, and must satisfy (1) for every pair of systems. Two systems with the same
# variance then contribute $V/2$ each. So the formula can only be $n_i = 2\sigma_i^2/V$, and this does satisfy (1) for
# every pair.
#
# The last two allocations look very different, since one ignores the noise and the other is proportional to the
# *variances*. Yet they have the same total, $2(\sigma_1^2 + \sigma_2^2)/V$. Divided by the optimal total, this is
#
# $$\frac{2(\sigma_1^2 + \sigma_2^2)}{(\sigma_1 + \sigma_2)^2}
# = 1 + \left(\frac{\sigma_1 - \sigma_2}{\sigma_1 + \sigma_2}\right)^2 < 2. \qquad (2)$$
#
# So an equal split never doubles the cost. If one standard deviation is twice the other, it adds only a ninth.

# %%
sigmas = np.array([1, sigma])


def sizes_for_variance(V):
    return {
        "equal": np.full(2, sum(sigmas**2)) / V,
        "optimal": sigmas * sum(sigmas) / V,
        "independent": 2 * sigmas**2 / V,
    }


clt_variance = (delta / stats.norm.isf(alpha)) ** 2
sizes = {"CLT": sizes_for_variance(clt_variance)}
for n in sizes["CLT"].values():
    assert math.isclose(sum(sigmas**2 / n), clt_variance)

excess = sum(sizes["CLT"]["equal"]) / sum(sizes["CLT"]["optimal"])
assert math.isclose(excess, 1 + ((1 - sigma) / (1 + sigma)) ** 2)

# %% [markdown]
# ## Large deviations get the exponent right, and give a bound
#
# For arrow b we fix $\delta$ and let $\alpha \to 0$. Write $L = \ln(1/\alpha)$. An error is now a rare event, far out
# in the tail where the normal approximation fails.
#
# Recall how to measure such events. Let $\psi_i$ be the log moment generating function of system $i$. Its **rate
# function** is
#
# $$I_i(b) = \max_\theta\,[\theta b - \psi_i(\theta)].$$
#
# This function is convex, and is 0 at $\mu_i$. Its slope $I_i'(b)$ is the maximising $\theta$, which is the exponential
# tilt that moves the mean to $b$. Cramér's theorem says that a sample mean falls beyond $b$ with probability roughly
# $e^{-n_iI_i(b)}$, in the sense that the ratio of the logarithms tends to 1.

# %% [markdown]
# For an error, $\bar X_1$ must fall below some level $b$ while $\bar X_2$ rises above it. The two systems are
# independent, so their exponents add. The most likely level is the one with the smallest sum, and we call that sum the
# **error exponent**:
#
# $$E(n_1, n_2) = \min_{b}\,[\,n_1I_1(b) + n_2I_2(b)\,].$$
#
# We expect a PIS of roughly $e^{-E}$, so the **LD sizes** are any pair with $E = L$. (The paper writes
# $E = (n_1 + n_2)\,G$, where the rate $G$ depends on the allocation.)
#
# **Theorem 3.** Suppose that each $\psi_i$ is finite in a neighbourhood of 0, and that each system can be tilted to
# have any mean in $[\mu_2, \mu_1]$. With the LD sizes, $\text{PIS} \le \alpha$. If $\delta$ and the ratio $n_1/n_2$ are
# fixed, then also $\ln\text{PIS}/\ln\alpha \to 1$ as $\alpha \to 0$.

# %% [markdown]
# *Proof.* First we locate the minimum. Both terms decrease in $b$ below $\mu_2$, and both increase above $\mu_1$. So
# the minimum is at a level $b$ between the means, where the derivative is 0. With the tilts $\theta_i = I_i'(b)$, that
# condition reads
#
# $$n_1\theta_1 + n_2\theta_2 = 0. \qquad (3)$$
#
# The upper bound is Chernoff's. Put $t = n_2\theta_2 = -n_1\theta_1$, which is positive. The variable
# $e^{t(\bar X_2 - \bar X_1)}$ is at least 1 whenever the selection is wrong, so the PIS is at most its expectation:
#
# $$\text{PIS} \le \exp[\,n_1\psi_1(\theta_1) + n_2\psi_2(\theta_2)\,].$$
#
# Now substitute $\psi_i(\theta_i) = \theta_ib - I_i(b)$. The terms $n_i\theta_ib$ cancel by (3), which leaves
# $\text{PIS} \le e^{-E} = \alpha$.
#
# For the lower bound, count only the errors in which the sample means fall on opposite sides of this $b$:
#
# $$\text{PIS} \ge P(\bar X_1 < b)\;P(\bar X_2 > b). \qquad (4)$$
#
# Apply Cramér's theorem to each factor. It shows that the logarithm of the right side, divided by $-E = \ln\alpha$,
# tends to 1. ∎

# %% [markdown]
# Convergence of the logarithms is a weak statement. At $\alpha = 0.01$, a ratio of 1.5 means that the PIS is ten times
# smaller than $\alpha$. The practical value of the LD sizes lies in the bound $\text{PIS} \le \alpha$, which holds for
# every $\alpha$.
#
# In our example $I_1(b) = b^2/2$, and $I_2(b) = y - \ln(1 + y)$ with $y = (b + \delta)/\sigma_2$. A numerical
# minimisation then gives the exponent.


# %%
def rates(b):
    y = (b + delta) / sigma
    return np.array([b**2 / 2, y - np.log1p(y)])


def exponent(n):
    found = minimize_scalar(
        lambda b: n @ rates(b), bounds=(-delta, 0), options={"xatol": 1e-12}
    )
    return found.fun


halves = np.array([0.5, 0.5])
assert math.isclose(exponent(halves), rsnb.pis_rate(*pair(delta)), rel_tol=1e-6)

# %% [markdown]
# The equal and optimal LD sizes both satisfy $E = L$. The *independent* LD sizes do not, so their ratio in panel b does
# not tend to 1. They fix $b$ midway between the means and take $n_i = L/I_i(b)$, which is more than necessary. We
# derive all three in *Going further*.
#
# ## Moderate deviations get the exponent from the variances alone
#
# The LD sizes require the rate functions, which we seldom know. Arrow c avoids them, by letting $\alpha$ and $\delta$
# tend to 0 together. Every level between the means is then close to both means, and near its mean a rate function is
# nearly a parabola:
#
# $$I_i(b) \approx \frac{(b - \mu_i)^2}{2\sigma_i^2}.$$
#
# With parabolas we can minimise by hand. Equation (3) gives $b = \mu_1 - \lambda\delta$, where $\lambda$ is again the
# fraction of $V$ that comes from system 1. So in the most likely error, each sample mean covers a part of the gap that
# is proportional to its variance. The two terms of the exponent are $\lambda\,\delta^2/(2V)$ and
# $(1 - \lambda)\,\delta^2/(2V)$, and their sum is $\delta^2/(2V)$. The **MD sizes** set this sum equal to $L$:
#
# $$V = \frac{\delta^2}{2L}. \qquad (5)$$
#
# This is equation (1) with $2L$ in place of $z_\alpha^2$. So the three allocations and the comparison (2) carry over
# unchanged.
#
# **Theorem 4.** Suppose that each $\psi_i$ is finite in a neighbourhood of 0, and that both variances are positive. Fix
# the ratio $n_1/n_2$. With the MD sizes, $\ln\text{PIS}/\ln\alpha \to 1$ as $\alpha \to 0$ and $\delta \to 0$ together.

# %% [markdown]
# *Proof.* Between the means, each rate function equals its parabola times $1 + O(\delta)$. So the true exponent is
# $E = L\,(1 + O(\delta))$, and $\text{PIS} \le e^{-E}$ as in Theorem 3.
#
# For the lower bound we use (4) at $b = \mu_1 - \lambda\delta$. Cramér's theorem needs a fixed deviation, so we replace
# it by the *moderate deviation theorem* (Dembo and Zeitouni 1998). This concerns the probability that a mean of $n$
# observations misses its expectation by more than $a$, on a given side. If $a \to 0$ and $na^2 \to \infty$, the
# logarithm of that probability is asymptotic to $-na^2/(2\sigma^2)$, just as for normal data. For the two factors of
# (4) this gives $-\lambda L$ and $-(1 - \lambda)\,L$, which add up to $\ln\alpha$. ∎
#
# The paper states the theorem for paths on which $\delta$ is proportional to $L^{-\beta/(1 - 2\beta)}$, with
# $1/3 < \beta < 1/2$. Panel c follows such a path.
#
# ## MD is a limit of each of the other two
#
# The two dotted arrows remain. Arrow d compares (1) with (5).
#
# **Lemma 1.** As $\alpha \to 0$, $z_\alpha^2/(2L) \to 1$. So the ratio of the CLT sizes to the MD sizes tends to 1.
#
# *Proof.* By [Mills' ratio](foundations_maxima.ipynb), $\alpha$ is asymptotic to
# $e^{-z_\alpha^2/2}/(z_\alpha\sqrt{2\pi})$. Taking logarithms gives
#
# $$2L = z_\alpha^2 + \ln(2\pi z_\alpha^2) + o(1).$$
#
# Now divide by $z_\alpha^2$, which tends to infinity. ∎

# %% [markdown]
# For arrow e, take $n$ observations of each system and pair them. The selection is wrong when the average of the $n$
# differences $X_2 - X_1$ exceeds its expectation by more than $\delta$. Let $G_e$ be the rate function of one centred
# difference, evaluated at $\delta$. Cramér's theorem gives the exponent $nG_e$, which by Theorem 3 must equal $E$. (The
# subscript stands for equal samples.)
#
# **Lemma 2.** Suppose that the difference $X_2 - X_1$ has a finite moment generating function near 0. Let
# $v = \sigma_1^2 + \sigma_2^2 > 0$ be its variance, and $\kappa$ its third central moment. As $\delta \to 0$,
#
# $$G_e = \frac{\delta^2}{2v} - \frac{\kappa\,\delta^3}{6v^3} + O(\delta^4).$$

# %% [markdown]
# *Proof.* We find the derivatives of $G_e$ in $\delta$, and apply Taylor's theorem. Let $\psi$ be the log moment
# generating function of the centred difference, so that $\psi''(0) = v$ and $\psi'''(0) = \kappa$. The first derivative
# of $G_e$ is the tilt $\theta$ that solves $\psi'(\theta) = \delta$. Differentiating this equation gives
# $d\theta/d\delta = 1/\psi''(\theta)$, and hence
#
# $$G_e'' = \frac{1}{\psi''(\theta)}, \qquad G_e''' = -\frac{\psi'''(\theta)}{\psi''(\theta)^3}.$$
#
# At $\delta = 0$ both $G_e$ and $\theta$ are 0, so these two derivatives are $1/v$ and $-\kappa/v^3$. ∎
#
# With equal samples the LD size is $L/G_e$, and the MD size is $2Lv/\delta^2$. By the lemma,
#
# $$\frac{\text{LD size}}{\text{MD size}} \approx \frac{1}{1 - \kappa\delta/(3v^2)}.$$
#
# This is the dashed curve in panel e, and it tends to 1. In our example $\kappa = 2\sigma_2^3$ is positive, so MD takes
# fewer observations than LD. It overlooks the worse roster's few very good days, which make an error more likely.
#
# ## The limits in δ are fast, and those in α are slow
#
# Look again at the opening figure. In panels a and e the distance from 1 is proportional to $\delta$, and is caused by
# the skewness. Lemma 2 shows this for panel e, and [the next lecture](regimes_prelimit.ipynb) does so for panel a. At
# the default settings the independent allocation does best in panel a, because the skewed system then contributes the
# smallest fraction of $V$.
#
# Panels b, c and d seem to converge as quickly, but their horizontal axis runs all the way to $\alpha = 10^{-100}$.
# Here is a heuristic for why they are so slow. The approximation $e^{-E}$ omits a factor of about $1/\sqrt{4\pi L}$
# from the PIS, [as we saw for exponential output](regimes_table1_exponential.ipynb). Therefore
#
# $$\frac{\ln\text{PIS}}{\ln\alpha} \approx 1 + \frac{\ln(4\pi L)}{2L},$$
#
# and $L$ grows only logarithmically in $1/\alpha$. By the proof of Lemma 1, the ratio in panel d is below 1 by about
# the same amount. The allocation does not appear in this formula, which is why curves with the same limit nearly
# coincide in panels b and c.
#
# ## At an everyday α, the regime matters more than the split
#
# The clinic has one value of $\alpha$ and one of $\delta$. Here are the sample sizes that each regime and allocation
# would give it, and the PIS that results. We also check our plain formulas against the package.

# %%
sizes["MD"] = sizes_for_variance(delta**2 / (2 * L))
sizes["LD"] = {"equal": halves * L / exponent(halves)}

rows = []
for regime, allocation in product(["CLT", "LD", "MD"], ALLOCATIONS):
    choice = {"alpha": alpha, "regime": regime.lower(), "allocation": allocation}
    if allocation in sizes[regime]:
        packaged = rsnb.regime_sizes(*pair(delta), **choice)
        assert np.allclose(sizes[regime][allocation], packaged, rtol=1e-6)
    rule = rsnb.DongZhuFixed(planned=pair(delta), **choice)
    n1, n2 = rule.sizes  # rounded up
    exact = rsnb.exact_pis(*pair(delta), n=n1, n_other=n2)
    simulated = rsnb.simulate(rule, pair(delta), replications, rng=rng).pis
    rows.append((regime, allocation, n1, n2, n1 + n2, exact, simulated))

# %% tags=["hide-input"]
columns = ["regime", "allocation", "n1", "n2", "total", "exact_pis", "pis"]
results = pd.DataFrame(rows, columns=columns)
shown = results.assign(exact_pis=results.exact_pis.map(report.typeset))
report.table(shown.rename(columns={"exact_pis": "exact PIS", "pis": "simulated PIS"}))
totals = results.set_index(["regime", "allocation"]).total
report.say(f"""
    Here α = {report.typeset(alpha)} and δ = {delta:g}. In the CLT regime the optimal
    allocation needs {totals["CLT", "optimal"]:,} observations, and the equal one
    {totals["CLT", "equal"]:,}. Before rounding, the two differ by a factor of
    {excess:.2f}. Going from the CLT to LD multiplies the optimal total by
    {totals["LD", "optimal"] / totals["CLT", "optimal"]:.2f}. The simulations are within
    {report.largest_gap(results.pis, results.exact_pis):.1f} standard errors of the
    exact values.
""")

# %% [markdown]
# ## What to take away
#
# - The CLT sizes get the PIS right as the gap shrinks. The LD and MD sizes get only its logarithm right, and only LD
#   guarantees that the PIS is at most $\alpha$.
# - MD connects the other two. It is the CLT with $2\ln(1/\alpha)$ in place of $z_\alpha^2$, and it is LD with parabolas
#   in place of the rate functions.
# - For a small gap, the best allocation samples in proportion to the standard deviations. An equal split costs less
#   than twice as much, and usually far less. So at an everyday $\alpha$ the clinic should choose its regime with more
#   care than its split.
#
# ## Going further
#
# ### The three allocations for large deviations
#
# Between the means, $I_1$ decreases to 0 and $I_2$ increases from 0. So they cross at exactly one level $b^\ast$. Call
# their common value there $I^\ast$.
#
# **The optimal allocation.** A minimum over $b$ is at most the value at $b^\ast$. So *every* pair of sample sizes has
#
# $$E(n_1, n_2) \le n_1I_1(b^\ast) + n_2I_2(b^\ast) = (n_1 + n_2)\,I^\ast,$$
#
# and no total below $L/I^\ast$ can reach the exponent $L$. Equality holds when $b^\ast$ is itself the minimising level.
# By (3), we can arrange that by taking
#
# $$\frac{n_1}{n_2} = -\frac{I_2'(b^\ast)}{I_1'(b^\ast)}.$$
#
# So this allocation is optimal, and its total is $L/I^\ast$.

# %% [markdown]
# **The equal allocation.** The exponent increases with each sample size. So if a pair $(n_1, n_2)$ reaches the exponent
# $L$, we still reach it when both systems get the larger of the two sizes. This proves two things. The equal allocation
# again finishes first on two processors. And, if we start from the optimal pair, we see that the equal total is less
# than twice the optimal one.
#
# **The independent allocation.** Here we agree in advance on a level $b$ between the means. Each system then takes
# $n_i = L/I_i(b)$ observations, so that its own sample mean crosses $b$ with probability at most $\alpha$. We put $b$
# midway. These sizes do *not* satisfy $E = L$. Instead
#
# $$\frac EL = \min_x\left[\frac{I_1(x)}{I_1(b)} + \frac{I_2(x)}{I_2(b)}\right].$$
#
# **Proposition.** Under the assumptions of Theorem 3, and for any $b$ strictly between the means, this minimum is
# greater than 1 and at most 2.
#
# *Proof.* At $x = b$ the sum in brackets is 2. Any other $x$ lies beyond $b$ as seen from one of the two means, so that
# system's term alone exceeds 1. ∎
#
# By the proof of Theorem 3, this minimum is the limit of $\ln\text{PIS}/\ln\alpha$. That explains the high curve in
# panel b of the opening figure. The PIS can be as small as about $\alpha^2$, because the most likely error needs bad
# luck in both systems, and we have made each piece of bad luck as rare as $\alpha$. For two parabolas with $b$ midway,
# the minimum is exactly 2 (exercise 1).
#
# In the code, equation (3) turns a level $b$ into the pair of LD sizes for which $b$ is the minimising level.


# %%
def tilts(b):
    return np.array([b, 1 / sigma - 1 / (b + delta + sigma)])  # the slopes of the rates


def sizes_meeting_at(b):
    theta1, theta2 = tilts(b)
    proportions = np.array([theta2, -theta1])
    return proportions * L / (proportions @ rates(b))


b_equal = brentq(lambda b: sum(tilts(b)), -delta, 0)
b_star = brentq(lambda b: rates(b)[0] - rates(b)[1], -delta, 0)
sizes["LD"] = {
    "equal": sizes_meeting_at(b_equal),
    "optimal": sizes_meeting_at(b_star),
    "independent": L / rates(-delta / 2),
}
assert math.isclose(sum(sizes["LD"]["optimal"]), L / rates(b_star)[0], rel_tol=1e-6)
for allocation, n in sizes["LD"].items():
    choice = {"alpha": alpha, "regime": "ld", "allocation": allocation}
    assert np.allclose(n, rsnb.regime_sizes(*pair(delta), **choice), rtol=1e-6)

assert math.isclose(exponent(sizes["LD"]["independent"]) / L, overshoot, rel_tol=1e-6)
print(f"The independent sizes have {overshoot:.3f} times the exponent that is needed.")

# %% tags=["hide-input"]
shares = np.linspace(0.002, 0.998, 300)
frontiers = {
    "CLT": sigmas**2 / np.column_stack([shares, 1 - shares]) / clt_variance,
    "LD": np.array([sizes_meeting_at(-delta * share) for share in shares]),
}
titles = {"CLT": "a. Central limit theorem", "LD": "b. Large deviations"}
figure, panels = plt.subplots(1, 2, figsize=(10, 4.2))
for panel, (regime, frontier) in zip(panels, frontiers.items(), strict=True):
    panel.plot(*frontier.T, "k", label="sizes that are just enough")
    for allocation, marker, size in zip(ALLOCATIONS, "soD", (11, 8, 5), strict=True):
        n, colour = sizes[regime][allocation], colours[allocation]
        panel.plot(*n, marker, color=colour, markersize=size, label=allocation)
        panel.plot([0, sum(n)], [sum(n), 0], ":", color=colour, zorder=1)
    panel.plot([], [], ":", color="0.4", label="the same total")
    right, top = 1.3 * np.max(list(sizes[regime].values()), axis=0)
    panel.set(title=titles[regime], xlabel="sample size $n_1$ of the better system")
    panel.set(ylabel="sample size $n_2$ of the worse system")
    panel.set(xlim=(0, right), ylim=(0, top))
figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "For the CLT and for LD, the convex curve of pairs of sizes that are just enough, "
    "with the three allocations and their lines of constant total.",
    caption="The black curve shows the pairs of sample sizes that just meet the "
    "regime's condition. The optimal pair is where a line of constant total touches "
    "it. For the CLT the other two pairs lie on the curve and have the same total (a). "
    "For LD the independent pair lies well beyond the curve (b).",
    suffix="allocations",
)

# %% [markdown]
# Lemma 2 covered only equal samples. For the other allocations we sketch the limit as $\delta \to 0$, by replacing the
# rate functions with parabolas. The optimal LD sizes then become the optimal MD sizes. The independent LD sizes, with
# $b$ midway, approach $8L\sigma_i^2/\delta^2$, which is *twice* the independent MD sizes.
#
# ### Three slips in the paper
#
# **The range of the level $b$.** The paper minimises over $(\mu_1, \mu_1 + \delta)$, which lies above both means. The
# range should be $(\mu_1 - \delta, \mu_1)$. On the printed range both terms increase, so the smallest value is at the
# end $b = \mu_1$, where it equals $n_2I_2(\mu_1)$. That would be the right exponent if system 1 had no noise at all. It
# is too large, so the sample sizes that it gives are too small.

# %% tags=["hide-input"]
levels = np.linspace(-1.3 * delta, delta, 231)
parts = rates(levels) / 2
figure, axes = plt.subplots(figsize=(8.5, 3.6))
axes.axvspan(-delta, 0, color="C2", alpha=0.15, label="between the means")
axes.axvspan(0, delta, color="0.92", zorder=0, label="the printed range")
axes.plot(levels, parts[0], color="C0", label="$I_1(b)/2$, the better system")
axes.plot(levels, parts[1], color="C1", label="$I_2(b)/2$, the worse system")
axes.plot(levels, parts.sum(axis=0), "k", label="their sum")
true_rate, printed_rate = exponent(halves), halves @ rates(0)
axes.plot(levels[parts.sum(axis=0).argmin()], true_rate, "ko", label="the true rate")
axes.plot(0, printed_rate, "C3s", markersize=6, label="the printed rate")
axes.set(xlabel="level $b$ at which the sample means meet")
axes.set(title="Where the exponent is least", ylabel="exponent per observation")
axes.set_ylim(0, 2 * printed_rate)
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "Two rate functions and their sum, which is least between the two means and rises "
    "across the range that the paper prints.",
    caption="With equal samples, the sum of the two rates is smallest between the "
    "means. On the printed range it is smallest at the left edge, where the worse "
    "system's sample mean must cover the whole gap by itself.",
    suffix="meeting",
)
report.say(f"""
    With the printed range, the equal sizes would be {true_rate / printed_rate:.2f} of
    the correct ones. That would also be the limit of ln PIS / ln α.
""")

# %% [markdown]
# **The limit for the independent LD sizes.** The paper rightly says that these sizes are larger than necessary, but it
# prints a limit *below* 1 for $\ln\text{PIS}/\ln\alpha$. Both logarithms are negative, so a smaller PIS gives a
# *larger* ratio. (With $b$ in the printed range the limit can indeed be below 1, but then the PIS is too large.)
#
# **A missing factor 2.** By (5), the optimal MD sizes are
#
# $$n_i = \frac{2L\,\sigma_i(\sigma_1 + \sigma_2)}{\delta^2}.$$
#
# Our copy of the paper prints them without the 2. Halving the sample doubles the variance and halves the exponent. So
# the ratio of the logarithms tends to $1/2$, and the PIS is more like $\sqrt\alpha$ than $\alpha$. This is the curve
# that falls below 1 in panel c of the opening figure.
#
# At the largest $\alpha$ that curve is close to 1, so the misprinted sizes seem the best of all. The reason is a
# coincidence, which panel d shows: near $\alpha = 0.03$ we have $z_\alpha^2 = L$, so half the MD size *is* the CLT
# size. A simulation at $\alpha = 0.05$ would hardly reveal the slip.
#
# ### Both tails must be light
#
# We assumed that $\psi_i$ is finite on both sides of 0. The paper also speaks of light tails, but its Assumption 1 asks
# only that $\psi_i$ be finite at some $\theta > 0$. That controls the right tails alone. Yet the tilt $\theta_1$ in (3)
# is negative: the better system loses through its *left* tail, when it has a disastrous day.
#
# Here is a counterexample to Theorem 4 under the weaker assumption. Let $Y$ have the heavy tail
# $P(Y > y) = (1 + y)^{-3}$ for $y \ge 0$, so that its mean is $1/2$ and its variance is $3/4$. Let system 1 be $-Y$,
# and let system 2 be the constant $-1/2 - \delta$. Both are bounded above, so Assumption 1 holds.
#
# In a sample of size $n$, a single observation with $Y > n\,(1/2 + \delta)$ is enough to cause an error. So the PIS
# decreases no faster than a power of $1/n$. (Adding symmetric noise to system 2 would at most halve this lower bound.)
# On the paper's paths $n$ is a power of $L$. Hence $\ln\text{PIS}/\ln\alpha$ is at most of order $(\ln L)/L$, and tends
# to 0 instead of 1. Here is the lower bound at the smallest $\alpha$ of panel c.

# %%
Y = stats.lomax(3)
n = np.ceil(2 * np.log(1 / alphas[-1]) * Y.var() / md_deltas[-1] ** 2)  # the MD size
one_bad_day = Y.sf(n * (Y.mean() + md_deltas[-1]))
print(f"α = {report.typeset(alphas[-1])}, and PIS > {report.typeset(one_bad_day)}")

# %% [markdown]
# ## Verdicts
#
# Each arrow is a limit, so we extrapolate its curve from the last four points, either in powers of $\delta$ or in
# $(\ln L)/L$ and $1/L$. As a control, we repeat the check of each theorem with 5% fewer observations, and that check
# should fail.
#
# The four claims that differ are the three slips and the assumption on the tails. We check Theorems 3 and 4 in their
# corrected form: with $b$ between the means, with both tails light, and with the factor 2.

# %% tags=["hide-input"]
Ls = np.log(1 / alphas[-4:])


def as_delta_shrinks(values):
    return report.extrapolate(values[-4:], deltas[-4:], deltas[-4:] ** 2)


def as_alpha_shrinks(values):
    return report.extrapolate(values[-4:], np.log(Ls) / Ls, 1 / Ls)


in_theorem_3 = [ld["equal"], ld["optimal"]]
for place, regime, what, curves in [
    ("Theorem 1", "clt", "PIS/α, in three allocations", clt.values()),
    ("Theorem 3", "ld", "ln PIS / ln α, equal and optimal", in_theorem_3),
    ("Theorem 4", "md", "ln PIS / ln α, in three allocations", md.values()),
]:
    limit_of = as_delta_shrinks if regime == "clt" else as_alpha_shrinks
    fewer = error_ratios(regime, "equal", factor=0.95, first=-4)
    notebook.claim_checked(
        place,
        f"the limit of {what}",
        kind="theorem",
        printed="1",
        check=report.close_to(map(limit_of, curves), 1),
        control=("5% fewer observations", report.close_to(limit_of(fewer), 1)),
        corrected=regime != "clt",
    )

# %% tags=["hide-input"]
with_t = as_alpha_shrinks(stats.t.isf(alphas[-4:], 1000) ** 2 / (2 * Ls))
notebook.claim_checked(
    "Lemma 1",
    "the limit of z²/(2 ln(1/α))",
    kind="theorem",
    printed="1",
    check=report.close_to(as_alpha_shrinks(clt_over_md), 1),
    control=("a t quantile with ν = 1000", report.close_to(with_t, 1)),
)
cubic = as_delta_shrinks((G_e - deltas**2 / (2 * v)) / deltas**3)
notebook.claim_checked(
    "Lemma 2",
    "the coefficient of δ³ in the rate",
    kind="theorem",
    printed="−κ/6v³",
    check=report.close_to(cubic, -kappa / (6 * v**3)),
    control=("v² in place of v³", report.close_to(cubic, -kappa / (6 * v**2))),
)

# %% tags=["hide-input"]
misplaced = as_alpha_shrinks(
    error_ratios("ld", "equal", factor=true_rate / printed_rate, first=-4)
)
notebook.claim(
    "Section 2.2",
    "the limit of ln PIS / ln α with the printed range of b",
    kind="remark",
    printed="the rate is least over b in (μ₁, μ₁ + δ)",
    ours=f"ln PIS / ln α → {misplaced:.2f}, not 1",
    holds=abs(misplaced - 1) < 0.01,
    tolerance="1%",
    cause="The range must be (μ₁ − δ, μ₁), between the two means, and so must that of "
    "Assumption 2. With that range Theorem 3 holds.",
    erratum=report.Erratum(
        correction="in (μ₁ − δ, μ₁)", depends="Assumption 2, Theorem 3"
    ),
)
independent = as_alpha_shrinks(ld["independent"])
notebook.claim(
    "Section 2.2",
    "the limit of ln PIS / ln α for the independent LD sizes",
    kind="remark",
    printed="independent sizes overshoot: limit < 1",
    ours=f"ln PIS / ln α → {independent:.2f}",
    holds=independent < 1,
    tolerance="none",
    cause="With b between the means these sizes overshoot, as the text says, and a PIS "
    "below α makes the ratio of logarithms exceed 1. With b in the printed range the "
    "limit can be below 1, but that is no overshoot.",
    erratum=report.Erratum(correction="> 1, with b corrected", depends="nothing"),
)

# %% tags=["hide-input"]
halved = as_alpha_shrinks(md_printed)
notebook.claim(
    "Section 2.3",
    "the limit of ln PIS / ln α for the printed optimal MD sizes",
    kind="remark",
    printed="size ln(1/α) σᵢ(σ₁ + σ₂)/δ²",
    ours=f"ln PIS / ln α → {halved:.2f}, not 1",
    holds=abs(halved - 1) < 0.01,
    tolerance="1%",
    cause="The printed special case lacks a factor 2. The paper's general formula has "
    "it, and with it Theorem 4 holds.",
    erratum=report.Erratum(
        correction="twice that", depends="the remark after Lemma 1", transcription=True
    ),
)
at_most = np.log(one_bad_day) / np.log(alphas[-1])
notebook.claim(
    "Assumption 1",
    "Theorem 4 with a heavy left tail, at α = 10⁻¹⁰⁰",
    kind="remark",
    printed="finite E exp(θX) for some θ > 0",
    ours=f"ln PIS / ln α < {at_most:.2f}, not 1",
    holds=at_most > 0.99,
    tolerance="1%",
    cause="The moment generating function must be finite on both sides of 0. With a "
    "power for a left tail, the PIS falls only like a power of n, and the ratio tends "
    "to 0.",
    erratum=report.Erratum(
        correction="for all θ near 0", depends="Theorem 4 as stated"
    ),
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Let both systems be normal, and put the level for the independent LD sizes at $b = \mu_1 - f\delta$,
# for a fraction $0 < f < 1$. Show that $\ln\text{PIS}/\ln\alpha$ tends to $1/(f^2 + (1 - f)^2)$, whatever the variances
# are. May the clinic simply halve these sizes?
#
# <details><summary>Hint</summary>
#
# For normal systems the rate functions are exactly parabolas. Write down $n_i = L/I_i(b)$, and compute the variance $V$
# that these sizes give.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $f = 0.3$ the limit is **1.724**.
#
# </details>
#
# **2. Code.** Our optimal allocations minimise an approximation to the PIS, and not the PIS itself. For our example,
# with totals of 600, 6,000 and 60,000 observations, use `rsnb.exact_pis` to find the split with the smallest *exact*
# PIS. Compare the share $w_1 = n_1/(n_1 + n_2)$ with the optimal shares for the CLT and for LD. How much is lost by
# using the CLT's share?
#
# <details><summary>Hint</summary>
#
# With the total fixed, the PIS first falls and then rises as $n_1$ grows. So you can bisect on the sign of its change
# from $n_1$ to $n_1 + 1$.
#
# </details>
#
# <details><summary>Check</summary>
#
# With $\delta = 0.2$, $\sigma_2 = 2$ and a total of 6,000, the best share is **0.3242**.
#
# </details>
#
# **3. Predict and rerun.** (a) How much does the optimal allocation save when one system is five times as noisy? Use
# (2).
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_figure1_connections -p sigma 5`
#
# It needs **2,436** observations against **3,518**. By (2) the ratio is $1 + (4/6)^2 = 13/9$, so the saving is under a
# third.
#
# </details>
#
# (b) And when the two are equally noisy? Is the equal split then optimal for LD as well?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_figure1_connections -p sigma 1`
#
# It saves nothing: both CLT allocations need **272** observations. LD still gives the exponential system a little more,
# because tilting that system upwards raises its variance.
#
# </details>
#
# The [worked solutions](solutions/regimes_figure1_connections_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - J. Dong and Y. Zhu (2016). Three asymptotic regimes for ranking and selection with general sample distributions.
#   *Proceedings of the 2016 Winter Simulation Conference*, 277–288.
#   Section 2 has the theorems and allocations, and Section 3 the figure and the lemmas.
# - P. Glynn and S. Juneja (2004). A large deviations perspective on ordinal optimization. *Proceedings of the 2004
#   Winter Simulation Conference*, 577–585. For the exponent and the optimal allocation.
# - A. Dembo and O. Zeitouni (1998). *Large Deviations Techniques and Applications.* Springer. For Cramér's theorem and
#   the moderate deviation theorem.
