# %% [markdown]
# # Three regimes, Table 1: exponential output
#
# A clinic compares two rosters by simulating waits under each. The waits are exponential, so they are far from normal,
# and one roster's are a tenth longer on average. How many must we simulate to rank the two correctly 95 times in 100?

# %% [markdown]
# Three limit theorems give three answers: 598, 1,320 and 1,325 of each. The smallest is almost exactly right, because
# the skewness of the two rosters cancels, and the other two buy seven times the safety that was asked for. We derive
# all three, and then the exact chance of an error, which explains them. This is Table 1 of Dong and Zhu (2016). Read
# [When the output is not normal](foundations_deviations.ipynb) first.

# %% tags=["parameters"]
alpha: float = 0.05  # wanted probability of incorrect selection; in [1e-100, 0.4]
rate: float = 1.1  # rate of the second system, when the first has rate 1; in [1.001, 100]
replications: int = 1_000_000  # simulated selections for each regime; in [100, 1e9]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import rsnb
from rsnb import report

notebook = report.Notebook("regimes_table1_exponential", globals())
rng = np.random.default_rng(seed)

# %% [markdown]
# ## Two systems are one difference
#
# A wait $X_1$ of system 1 is exponential with mean 1. A wait $X_2$ of system 2 is exponential with the rate
# $\lambda > 1$, which is the parameter `rate`, and so has the mean $1/\lambda$. We take $n$ waits of each, all
# independent, and err if the sample means come out in the wrong order. The **probability of incorrect selection** is
#
# $$\text{PIS} = P(\bar X_1 < \bar X_2),$$
#
# and we want it to be at most $\alpha$. (The clinic wants the shorter wait, while the paper and the package select the
# larger mean. With two systems the error is the same event.)

# %% [markdown]
# Pair the observations, and let $D = X_2 - X_1$. We err when the mean of $n$ independent copies of $D$ is above 0. The
# mean of $D$ is $-\delta$ and its variance is $v$, where
#
# $$\delta = 1 - \frac1\lambda, \qquad v = 1 + \frac1{\lambda^2}.$$

# %% [markdown]
# So this is the problem of one sample mean that must stray by $\delta$, for which we
# [have three sizes](foundations_deviations.ipynb). Let $z_\alpha$ have the normal probability $\alpha$ above it, and
# let $\psi(\theta) = \ln E\,e^{\theta D}$.
#
# | regime | it sets to $\alpha$ | and so takes $n$ = |
# | :--- | :--- | :--- |
# | central limit theorem (CLT) | the tail of a normal $\bar D$ | $z_\alpha^2\,v/\delta^2$ |
# | large deviations (LD) | Chernoff's bound $e^{-nG}$, with $G = -\min_\theta\psi(\theta)$ | $\ln(1/\alpha)/G$ |
# | moderate deviations (MD) | that bound for a normal $D$: $G = \delta^2/(2v)$ | $2\ln(1/\alpha)\,v/\delta^2$ |

# %% [markdown]
# Here $G$ is the rate function of $D$ at 0. It is all that we still need.

# %% [markdown]
# ## The rate has a closed form
#
# An exponential variable with rate $\lambda$ has $E\,e^{\theta X} = \lambda/(\lambda - \theta)$ for $\theta < \lambda$.
# By independence,
#
# $$e^{\psi(\theta)} = E\,e^{-\theta X_1}\;E\,e^{\theta X_2} = \frac{\lambda}{(1 + \theta)(\lambda - \theta)}.$$
#
# The two factors below the line have the fixed sum $1 + \lambda$, so their product is largest when they are equal. That
# is at $\theta = (\lambda - 1)/2$, and gives
#
# $$G = \ln\frac{(1 + \lambda)^2}{4\lambda} = -\ln(1 - r^2), \qquad\text{where } r = \frac{\lambda - 1}{\lambda + 1}.$$

# %% [markdown]
# Those factors are also the rates of the two tilted systems. So the likeliest way to err is that both rosters behave,
# for a whole sample, like one roster with the average rate $(1 + \lambda)/2$.
#
# The number $r$ is the difference of the means over their sum, and it will measure the gap from now on. Since
# $2(\lambda^2 + 1) = (\lambda + 1)^2 + (\lambda - 1)^2$, the rate that MD uses is
#
# $$\frac{\delta^2}{2v} = \frac{(\lambda - 1)^2}{2(\lambda^2 + 1)} = \frac{r^2}{1 + r^2}.$$

# %%
delta, v = 1 - 1 / rate, 1 + 1 / rate**2
r = (rate - 1) / (rate + 1)
G = -math.log1p(-(r**2))


def sizes(alpha):
    """The observations of each system, before they are rounded up."""
    return {
        "CLT": stats.norm.isf(alpha) ** 2 * v / delta**2,
        "LD": np.log(1 / alpha) / G,
        "MD": 2 * np.log(1 / alpha) * v / delta**2,
    }


systems = [rsnb.Exponential(1), rsnb.Exponential(1 / rate)]  # given by their means
for regime, n in sizes(alpha).items():
    packaged, _ = rsnb.regime_sizes(*systems, alpha=alpha, regime=regime.lower())
    assert math.isclose(n, packaged, rel_tol=1e-8)
    print(f"{regime:<3} n = {n:,.1f}")

# %% [markdown]
# Now we can see why LD and MD so nearly agree when $r$ is small. Expanding both rates,
#
# $$\frac{n_{\text{MD}}}{n_{\text{LD}}} = \frac{G}{\delta^2/(2v)} = (1 + r^2)\left(1 + \frac{r^2}2 + \cdots\right)
# = 1 + \frac32r^2 + \cdots. \qquad (1)$$
#
# For $\lambda = 1.1$ we have $r = 1/21$, and the two differ by a third of a per cent. Every term is positive, so for
# this pair of systems MD takes more than LD, and shares its guarantee.

# %% [markdown]
# ## The exact PIS is a beta tail
#
# Let $S_1$ and $S_2$ be the sums of the two samples, so that we err when $S_1 < S_2$. Multiplying by $\lambda$ gives
# the waits of system 2 the rate 1. So $S_1$ and $\lambda S_2$ are independent and have the *same* gamma law, with a
# density in proportion to $s^{n-1}e^{-s}$. Consider the share of the first in their total,
# $B = S_1/(S_1 + \lambda S_2)$.
#
# **Theorem.** $B$ has the Beta$(n, n)$ distribution, and $\text{PIS} = P\big(B < 1/(1 + \lambda)\big)$.

# %% [markdown]
# *Proof.* Call the total $t$ and the share $b$, so that the two gamma variables are $tb$ and $t(1 - b)$. This change of
# variables has the Jacobian $t$. The joint density of $t$ and $b$ is therefore in proportion to
#
# $$(tb)^{n-1}\,\big(t(1 - b)\big)^{n-1}\,e^{-t}\;t = t^{2n-1}e^{-t}\cdot b^{n-1}(1 - b)^{n-1}.$$
#
# It is a product, and its second factor is the beta density. Finally, $S_1 < S_2$ says that $\lambda S_2/S_1$, which is
# $1/B - 1$, is above $\lambda$. ∎


# %%
def exact_pis(n, rate=rate):
    return stats.beta.cdf(1 / (1 + rate), n, n)


rows = []
for regime, size in sizes(alpha).items():
    n = math.ceil(size)
    assert math.isclose(exact_pis(n), rsnb.exact_pis(*systems, n=n), abs_tol=1e-300)
    rule = rsnb.DongZhuFixed(planned=systems, alpha=alpha, regime=regime.lower())
    simulated = rsnb.simulate(rule, systems, replications, rng=rng).pis
    rows.append({"regime": regime, "n": n, "exact_pis": exact_pis(n), "pis": simulated})
results = pd.DataFrame(rows).set_index("regime")

# %% [markdown]
# Here is the paper's table beside ours. The printed columns are for $\alpha = 0.05$ and $\lambda = 1.1$. (On a rerun, a
# PIS too small for a float shows as 0.) Before you look at the figure: as $\alpha$ shrinks, does LD come closer to the
# PIS that was asked for, or move further from it?

# %% tags=["hide-input"]
PRINTED = pd.DataFrame(
    [(598, 0.0497, 0.0002), (1320, 0.0072, 0.0001), (1325, 0.0071, 0.0001)],
    columns=["n", "pis", "error"],
    index=results.index,
)
beside = {
    "n": results.n,
    "printed n": PRINTED.n,
    "exact PIS": results.exact_pis.map(lambda pis: report.typeset(pis, 4)),
    "simulated PIS": results.pis,
    "printed PIS": PRINTED.pis,
}
report.table(pd.DataFrame(beside))
delivered = results.exact_pis / alpha
report.say(f"""
    The CLT size delivers {delivered.CLT:.3f} times α. The LD size is
    {results.n.LD / results.n.CLT:.2f} times as large and delivers {delivered.LD:.3f}
    times α. The simulations are within
    {report.largest_gap(results.pis, results.exact_pis):.1f} standard errors of the
    exact values.
""")

# %% tags=["hide-input"]
alphas = np.geomspace(min(1e-6, alpha), 0.4, 80)
colours = report.colours(results.index)
figure, (cost, kept) = plt.subplots(1, 2)
for regime, size in sizes(alphas).items():
    n, colour = np.ceil(size), colours[regime]
    width = 4 if regime == "LD" else 1.7  # the MD curve can lie on top of it
    cost.semilogx(alphas, n, color=colour, linewidth=width, label=regime)
    kept.loglog(alphas, exact_pis(n) / alphas, color=colour, linewidth=width)
    if results.pis[regime].value > 0:
        point = {"per": alpha, "color": colour, "markeredgecolor": "k"}
        report.error_bars(kept, [alpha], [results.pis[regime]], **point)
kept.axhline(1, color="k", linestyle=":", label=r"the promise, PIS = $\alpha$")
cost.set(title="a. Sample size of each system", xlabel=r"$\alpha$", ylabel="$n$")
kept.set(title="b. Exact (lines) and simulated PIS", xlabel=r"$\alpha$")
kept.set_ylabel(r"PIS$\,/\,\alpha$")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "The three regimes' sample sizes against alpha for exponential systems, and the "
    "error probability that each delivers as a multiple of alpha.",
    caption="All three sizes grow like $\\ln(1/\\alpha)$ (a). For $\\lambda = 1.1$ the "
    "CLT keeps close to its promise, while LD and MD coincide far below it, and sink "
    "further as $\\alpha$ shrinks (b).",
)

# %% [markdown]
# ## One formula explains the table
#
# The beta tail gives numbers, but we want reasons. Centre it by $U = 1 - 2B$. Then $U$ has a density in proportion to
# $(1 - u^2)^{n-1}$ on $(-1, 1)$, and we err when $U > r$. The rate is already in view, since $(1 - r^2)^n = e^{-nG}$.
#
# Now stretch the axis to make that density look normal. Define $w$, with the sign of $u$, by
# $e^{-w^2/2} = (1 - u^2)^n$. The point $u = r$ goes to $w = \sqrt{2nG}$. Differentiating the logarithm of the
# definition gives $w\,dw = 2nu\,du/(1 - u^2)$, and so
#
# $$(1 - u^2)^{n-1}\,du = e^{-w^2/2}\;\frac{w}{2nu}\,dw.$$
#
# So far all is exact. Since $u^2 = 1 - e^{-w^2/(2n)}$, the ratio $w/u$ is $\sqrt{2n}\,(1 + w^2/(8n) + \cdots)$. As a
# heuristic, treat it as a constant. That is fair if $n$ is large and $G$ is small, for then $w^2/n$ is small up to the
# edge of error and well beyond. Then $w$ is standard normal. With $\bar\Phi$ for the normal upper tail,
#
# $$\text{PIS} \approx \bar\Phi\left(\sqrt{2nG}\right). \qquad (2)$$


# %%
def approximate_pis(n):
    return stats.norm.sf(np.sqrt(2 * n * G))


for regime, n in results.n.items():
    exact = report.typeset(exact_pis(n), 4)
    approximate = report.typeset(approximate_pis(n), 4)
    print(f"{regime:<3} exact {exact:<9} by (2) {approximate}")

# %% [markdown]
# By (2), the right size has $2nG = z_\alpha^2$. Hold each rule against that.

# %% [markdown]
# **LD overshoots, and so does MD.** The LD size has $2nG = 2\ln(1/\alpha)$, which is too large by the factor
# $2\ln(1/\alpha)/z_\alpha^2$. At $\alpha = 0.05$ that is $5.99/2.71 = 2.2$. For the PIS, use
# [Mills' ratio](foundations_maxima.ipynb), $\bar\Phi(w) \approx e^{-w^2/2}/(w\sqrt{2\pi})$:
#
# $$\text{PIS} \approx \bar\Phi\left(\sqrt{2\ln(1/\alpha)}\right) \approx \frac{\alpha}{\sqrt{4\pi\ln(1/\alpha)}}.$$

# %% [markdown]
# Chernoff's bound keeps the exponential and drops that denominator. Note that $\lambda$ has gone from the formula. The
# waste has nothing to do with exponential waits, and normal output would suffer the same. As $\alpha$ shrinks the
# denominator grows, which is why the curves in panel b sink. Yet the excess *sample* becomes a smaller share of the
# whole, since $z_\alpha^2$ gains on $2\ln(1/\alpha)$.
#
# **For a small gap the CLT is nearly exact.** It has the right $z_\alpha^2$, and only uses $\delta^2/(2v)$ in place of
# $G$. By (1), its size has
#
# $$2nG = z_\alpha^2\left(1 + \tfrac32r^2 + \cdots\right).$$
#
# What matters is the term that is missing: there is none of order $r$. As a rule there is one, in proportion to the gap
# times the third central moment of $D$, which measures its skewness ([Lemma 2](regimes_figure1_connections.ipynb)
# derives it). A wait with rate $\lambda$ has the third central moment $2/\lambda^3$, and in a difference third moments
# *subtract*. So that of $D$ is $2/\lambda^3 - 2 \approx -6\delta$, which vanishes with the gap. A long wait under one
# roster is nearly as likely as under the other.
#
# We can test that explanation by taking the cancellation away. Replace system 2 by the constant $1 - \delta$. The error
# of the CLT should then be of order $\delta$, where for two exponentials it is of order $\delta^2$.

# %%
gaps, level = np.geomspace(0.003, 0.3, 40), 0.05
z = stats.norm.isf(level)

n_pair = z**2 * (1 + (1 - gaps) ** 2) / gaps**2  # not rounded, for a smooth curve
of_pair = exact_pis(n_pair, rate=1 / (1 - gaps))

n_single = z**2 / gaps**2  # a constant adds no variance
of_single = stats.gamma.cdf(n_single * (1 - gaps), n_single)

# %% tags=["hide-input"]
figure, (tail, orders) = plt.subplots(1, 2)
ns = np.linspace(1, max(1.15 * results.n.LD, 4), 100)
tail.semilogy(ns, exact_pis(ns), color="0.7", linewidth=4, label="exact")
tail.semilogy(ns, approximate_pis(ns), "k--", linewidth=1.2, label="formula (2)")
tail.semilogy(ns, np.exp(-ns * G), "--", color=colours["LD"], label="Chernoff's bound")
tail.axhline(alpha, color="k", linestyle=":", label=r"$\alpha$")
for regime in ("CLT", "LD"):
    n, pis = results.n[regime], results.exact_pis[regime]
    tail.plot(n, pis, "o", color=colours[regime], markersize=7, label=f"{regime} size")
tail.set(title="a. What the bound leaves out", xlabel="$n$", ylabel="PIS")
figure.legend(*tail.get_legend_handles_labels(), loc="outside lower left", ncols=6)
slopes = []
for pis, colour, label in [
    (of_single, "C3", "an exponential and a constant"),
    (of_pair, colours["CLT"], "two exponentials"),
]:
    miss = np.abs(pis / level - 1)
    orders.loglog(gaps, miss, color=colour, label=label)
    slopes.append(np.polyfit(np.log(gaps[:10]), np.log(miss[:10]), 1)[0])
orders.set(title=rf"b. The error of the CLT size at $\alpha$ = {level}")
orders.set(xlabel=r"$\delta$", ylabel=r"$|\,$PIS$\,/\,\alpha - 1\,|$")
orders.legend(loc="lower right")
orders.minorticks_off()
notebook.show(
    figure,
    "The exact PIS against n, with formula (2) on it and Chernoff's bound above it; "
    "and the relative error of the CLT against delta, as two lines of slopes 1 and 2.",
    caption="LD samples until the bound reaches $\\alpha$, and by then the PIS is "
    "well below (a). The CLT's error falls much faster when the skewness cancels (b).",
    suffix="why",
)
report.say(f"At their left ends the slopes are {slopes[0]:.2f} and {slopes[1]:.2f}.")

# %% [markdown]
# ## A shifted rival is a different problem
#
# We made system 2 by *rescaling* system 1, as the paper's table does. The paper's theorems make it by *shifting*: a
# variable with the same mean as $X_1$, less $\delta$. Does that matter, if the gap is the same?
#
# Let $X_2$ be an exponential variable with mean 1, less $\delta$. A shift leaves the variance alone, so now $v = 2$.
# The same steps as before give $\psi(\theta) = -\theta\delta - \ln(1 - \theta^2)$. Its derivative vanishes where
# $\delta\,(1 - \theta^2) = 2\theta$, so
#
# $$\theta = \frac{\delta}{1 + \sqrt{1 + \delta^2}}, \qquad G = \theta\delta + \ln(1 - \theta^2).$$
#
# Since $-\ln(1 - \theta^2) > \theta^2$, we have $G < \theta\delta - \theta^2 \le \delta^2/4$, the rate that MD uses. So
# MD now takes less than LD, and has lost its guarantee.

# %%
theta = delta / (1 + math.sqrt(1 + delta**2))
shifted_G = theta * delta + math.log1p(-(theta**2))
shifted_sizes = {
    "CLT": stats.norm.isf(alpha) ** 2 * 2 / delta**2,
    "LD": math.log(1 / alpha) / shifted_G,
    "MD": 2 * math.log(1 / alpha) * 2 / delta**2,
}

shifted = [rsnb.Exponential(1), rsnb.Exponential(1).shifted(-delta)]
for regime, n in shifted_sizes.items():
    packaged, _ = rsnb.regime_sizes(*shifted, alpha=alpha, regime=regime.lower())
    assert math.isclose(n, packaged, rel_tol=1e-8)

# %% tags=["hide-input"]
both = {"n, rescaled": results.n, "n, shifted": pd.Series(shifted_sizes).map(math.ceil)}
report.table(pd.DataFrame(both).rename_axis("regime"))
misplanned = rsnb.exact_pis(*shifted, n=results.n.CLT) / alpha
report.say(f"""
    Suppose that we plan for a rescaled rival by the CLT, and meet a shifted one. The
    PIS is then {report.typeset(misplanned)} times α, where we had
    {report.typeset(delivered.CLT)}.
""")

# %% [markdown]
# Rescaling makes the rival quieter as it lowers the mean, and shifting does not. So a shift multiplies the CLT and MD
# sizes by the ratio of the variances, $2/(1 + 1/\lambda^2)$, which is about $1 + \delta$ for a small gap. The excess
# vanishes as $\delta \to 0$, but it is of the *first* order, while the error of the normal approximation was of the
# second. For the clinic, knowing how the spread of the waits moves with their mean matters more than knowing that they
# are exponential. (And for waits, rescaling is the natural model, since a shifted wait can be negative.)

# %% [markdown]
# ## What to take away
#
# With equal samples, a comparison of two systems is a question about one difference. If the systems have nearly the
# same shape and spread, their skewness cancels in that difference, and the CLT size is excellent however skewed each
# may be. The LD and MD sizes drop the factor in front of the exponential, which at $\alpha = 0.05$ more than doubles
# the sample, even for normal output. What the LD size buys is a guarantee, and
# [the next table](regimes_table2_bernoulli.ipynb) shows when you need one.

# %% [markdown]
# ## Verdicts
#
# The table's caption rounds the second mean, $1/1.1$, to 0.9091. We use the unrounded one, as the authors evidently
# did; the rounded one would add one observation to the CLT size.

# %% tags=["hide-input"]
in_paper = (alpha, rate) == (0.05, 1.1)
for regime, printed in PRINTED.iterrows():
    ours = results.loc[regime]
    notebook.claim_number(
        "Table 1",
        f"n, {regime}",
        printed=f"{printed.n:.0f}",
        ours=ours.n,
        compared=in_paper,
    )
    notebook.claim(
        "Table 1",
        f"PIS, {regime}",
        kind="number",
        printed=f"{printed.pis:g} ± {printed.error:g}",
        ours=f"{ours.exact_pis:.6f}",
        holds=abs(ours.exact_pis - printed.pis) <= 4 * printed.error,
        tolerance="4 of the printed standard errors",
        compared=in_paper,
    )
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Find the PIS without an integral. Lay each system's waits end to end on a time axis, so that $S_i$ is
# the time of the $n$-th event of a Poisson process. Show that the PIS is the chance of at least $n$ heads in $2n - 1$
# tosses of a coin that shows heads with probability $1/(1 + \lambda)$. Hint: whose is the next event?
#
# **2. Code.** Find the least $n$ whose exact PIS is at most $\alpha$, by bisection. Do it for $\lambda$ = 1.1, 2 and 5,
# with $\alpha$ = 0.05 and $10^{-6}$. Compare it with the CLT and LD sizes, and with the size $z_\alpha^2/(2G)$ that
# formula (2) suggests.
#
# **3. Predict and rerun.** (a) At $\alpha = 0.05$ the LD size is 2.2 times the CLT's. What is the factor at
# $\alpha = 10^{-4}$, where $z_\alpha = 3.72$?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_table1_exponential -p alpha 1e-4`
#
# It is only **1.33**, which is $2\ln(1/\alpha)/z_\alpha^2$. The waste in the sample has shrunk, although PIS/α is
# further from 1 than before.
#
# </details>
#
# (b) Make the systems very different, with $\lambda = 5$. Is the CLT still accurate? If not, use (1) to say on which
# side it errs.
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_table1_exponential -p rate 5`
#
# No. It delivers **0.179** times $\alpha$. Now $r = 2/3$, and the true rate is 1.9 times the one that the CLT assumes,
# so it errs on the safe side. The skewness no longer cancels, and an error needs the noisier system to fall *below* its
# mean, where its tail is short.
#
# </details>

# %% [markdown]
# ## References
#
# - J. Dong and Y. Zhu (2016). Three asymptotic regimes for ranking and selection with general sample distributions.
#   *Proceedings of the 2016 Winter Simulation Conference*, 277–288.
#   Section 3.2 has the table.
# - H. Chernoff (1952). A measure of asymptotic efficiency for tests of a hypothesis based on the sum of observations.
#   *Annals of Mathematical Statistics* 23(4), 493–507.
# - R. R. Bahadur and R. R. Rao (1960). On deviations of the sample mean. *Annals of Mathematical Statistics* 31(4),
#   1015–1027. For the factor that Chernoff's bound leaves out.
