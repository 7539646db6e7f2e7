# %% [markdown]
# # Three regimes, Table 1: exponential output
#
# A clinic compares two rosters by simulating $n$ waiting times under each. The waits are exponential, so they are far
# from normal, and one roster's are a tenth longer on average. How large must $n$ be to keep the probability of
# incorrect selection (PIS) down to $\alpha = 0.05$?
#
# Dong and Zhu (2016) compare three rules for choosing $n$, each from a different limit theorem, or *regime*. The
# central limit theorem (CLT) treats the sample means as normal. The large-deviation (LD) rule uses an upper bound on
# the PIS. The moderate-deviation (MD) rule uses the same bound, computed as if the waits were normal.
#
# **At this default setting the CLT's 598 waits are almost exactly right, while the other two rules take more than twice
# as many and make the PIS seven times smaller than was asked.** The CLT does so well because the skewness of the two
# rosters cancels.

# %% tags=["parameters"]
alpha: float = 0.05  # allowed probability of incorrect selection; in [1e-100, 0.4]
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

# %%
systems = [rsnb.Exponential(1), rsnb.Exponential(1 / rate)]  # given by their means
rows = []
for regime in ("CLT", "LD", "MD"):
    setting = {"alpha": alpha, "regime": regime.lower()}
    size, _ = rsnb.regime_sizes(*systems, **setting)
    n = math.ceil(size)
    exact = rsnb.exact_pis(*systems, n=n)
    rule = rsnb.DongZhuFixed(planned=systems, **setting)
    simulated = rsnb.simulate(rule, systems, replications, rng=rng).pis
    rows.append({"regime": regime, "n": n, "exact_pis": exact, "pis": simulated})
results = pd.DataFrame(rows).set_index("regime")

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
in_paper = (alpha, rate) == (0.05, 1.1)
rerun_note = (
    "The printed columns are for α = 0.05 and a ratio of 1.1. A PIS too small for a "
    "float shows as 0."
)
report.say(f"""
    **Table 1 of Dong and Zhu (2016), recomputed.** Each rule's sample size and the PIS
    that it gives, for α = {report.typeset(alpha)} and means in the ratio {rate:g}.
    The number after ± is one standard error.
    {"" if in_paper else rerun_note}
""")
report.table(pd.DataFrame(beside))

# %% tags=["hide-input"]
over_alpha = results.exact_pis / alpha
equal_sizes = (results.n == PRINTED.n).sum()
pis_gap = (results.exact_pis - PRINTED.pis).abs().max()
comparison = (
    f"We match {equal_sizes} of the 3 printed sizes, and each printed PIS to within "
    f"{pis_gap:.5f}."
)
report.say(f"""
    {comparison if in_paper else ""}
    The CLT size gives a PIS of {over_alpha.CLT:.3f} times α, while the LD size is
    {results.n.LD / results.n.CLT:.2f} times as large and gives {over_alpha.LD:.3f}
    times α.
""")

# %% [markdown]
# The rest of this lecture derives the three sizes and the exact PIS, and then finds one formula that explains the whole
# table. Read [When the output is not normal](foundations_deviations.ipynb) first.
#
# ## Comparing two systems means estimating one difference
#
# Call the rosters *systems*. A wait $X_1$ of system 1 is exponential with mean 1. A wait $X_2$ of system 2 is
# exponential with rate $\lambda > 1$ (the parameter `rate`), so its mean is $1/\lambda$. We take $n$ independent waits
# from each. The selection is incorrect if the sample means come out in the wrong order, so
#
# $$\text{PIS} = P(\bar X_1 < \bar X_2).$$
#
# We want this to be at most $\alpha$. (The clinic prefers the shorter wait, while the paper and the package select the
# larger mean. With two systems, an error is the same event either way.)

# %% [markdown]
# Pair the observations, and let $D = X_2 - X_1$. We make an error when the mean $\bar D$ of $n$ independent copies of
# $D$ is positive. The mean of $D$ is $-\delta$ and its variance is $v$, where
#
# $$\delta = 1 - \frac1\lambda, \qquad v = 1 + \frac1{\lambda^2}.$$
#
# Like the paper, we plan for exactly the true gap between the means, so that gap is also the tolerance $\delta$.

# %% [markdown]
# An error thus means that the single sample mean $\bar D$ exceeds its expectation by $\delta$, and for that problem
# [we know three sample sizes](foundations_deviations.ipynb). Write $L = \ln(1/\alpha)$, and let $z_\alpha$ be the point
# that a standard normal variable exceeds with probability $\alpha$.
#
# Two of the rules rest on **Chernoff's bound**, which says that $\text{PIS} \le e^{-nG}$. The **large-deviation rate**
# $G$ comes from the log moment generating function $\psi(\theta) = \ln E\,e^{\theta D}$:
#
# $$G = -\min_\theta\psi(\theta).$$
#
# | rule | what it sets equal to $\alpha$ | sample size $n$ |
# | :--- | :--- | :--- |
# | CLT | the PIS if $\bar D$ were normal | $z_\alpha^2\,v/\delta^2$ |
# | LD | Chernoff's bound | $L/G$ |
# | MD | Chernoff's bound if $D$ were normal, when $G$ would be $\delta^2/(2v)$ | $2L\,v/\delta^2$ |
#
# Here $G$ is the rate function of $D$, evaluated at 0. It is a rate for each *pair* of waits, and should not be
# confused with the rate $\lambda$ of an exponential distribution. Only the LD size is guaranteed in general to keep the
# PIS below $\alpha$. To compute it we need $G$.

# %% [markdown]
# ## The large-deviation rate has a closed form
#
# An exponential variable with rate $\lambda$ has $E\,e^{\theta X} = \lambda/(\lambda - \theta)$ for $\theta < \lambda$.
# By independence,
#
# $$e^{\psi(\theta)} = E\,e^{-\theta X_1}\;E\,e^{\theta X_2} = \frac{\lambda}{(1 + \theta)(\lambda - \theta)}.$$
#
# The two factors in the denominator always add up to $1 + \lambda$, so their product is largest when they are equal.
# That happens at $\theta = (\lambda - 1)/2$, and gives
#
# $$G = \ln\frac{(1 + \lambda)^2}{4\lambda}.$$
#
# Tilting $D$ by $\theta$ leaves both waits exponential, and these two factors are their new rates. So in the most
# likely way to make an error, both samples look as if they came from one system with the average rate
# $(1 + \lambda)/2$.

# %% [markdown]
# The formulas are simpler in terms of the **relative gap** $c$, the difference of the two means divided by their sum:
#
# $$c = \frac{\lambda - 1}{\lambda + 1}, \qquad G = -\ln(1 - c^2).$$
#
# The CLT and MD rules use $\delta^2/(2v)$ in place of $G$. Since $2(\lambda^2 + 1)$ equals
# $(\lambda + 1)^2 + (\lambda - 1)^2$, that is
#
# $$\frac{\delta^2}{2v} = \frac{(\lambda - 1)^2}{2(\lambda^2 + 1)} = \frac{c^2}{1 + c^2}.$$
#
# We can compute all three sizes in a few lines, and check them against the package. Rounded up, they are the sizes in
# Table 1.

# %%
delta, v = 1 - 1 / rate, 1 + 1 / rate**2
c = (rate - 1) / (rate + 1)
G = -math.log1p(-(c**2))


def sizes(alpha):
    """The observations of each system, before they are rounded up."""
    L = np.log(1 / alpha)
    return {
        "CLT": stats.norm.isf(alpha) ** 2 * v / delta**2,
        "LD": L / G,
        "MD": 2 * L * v / delta**2,
    }


for regime, n in sizes(alpha).items():
    packaged, _ = rsnb.regime_sizes(*systems, alpha=alpha, regime=regime.lower())
    assert math.isclose(n, packaged, rel_tol=1e-8)
    print(f"{regime:<3} n = {n:,.1f}")

# %% [markdown]
# This shows why the LD and MD sizes nearly agree when the gap is small. Each is $L$ divided by the rate that its rule
# uses, and expanding the logarithm gives
#
# $$\begin{aligned}
# \frac{n_{\text{MD}}}{n_{\text{LD}}} = \frac{G}{\delta^2/(2v)} &= (1 + c^2)\left(1 + \frac{c^2}2 + \cdots\right) \\
# &= 1 + \frac32c^2 + \cdots. \qquad (1)
# \end{aligned}$$
#
# For $\lambda = 1.1$ we have $c = 1/21$, so the two sizes differ by a third of one per cent. Every term of the series
# is positive. For this pair of systems, then, the MD size is larger than the LD size, and it too keeps the PIS below
# $\alpha$.

# %% [markdown]
# ## The exact PIS is the tail of a beta distribution
#
# The paper estimates the PIS by simulation, but for exponential waits we can find it exactly. Let $T_1$ and $T_2$ be
# the totals of the two samples, so that an error is the event $T_1 < T_2$.
#
# **Theorem.** Let $T_1$ and $T_2$ be independent, each the sum of $n$ independent exponential variables, with rates 1
# and $\lambda$ respectively. Then $B = T_1/(T_1 + \lambda T_2)$ has the Beta$(n, n)$ distribution, and
#
# $$\text{PIS} = P\left(B < \frac{1}{1 + \lambda}\right).$$

# %% [markdown]
# *Proof.* Multiplying a wait of system 2 by $\lambda$ gives it rate 1. So $T_1$ and $\lambda T_2$ are independent and
# have the *same* gamma distribution, whose density is proportional to $x^{n-1}e^{-x}$.
#
# Write these two variables as $tb$ and $t(1 - b)$, where $t$ is their sum and $b$ is the value of $B$. This change of
# variables has Jacobian $t$. The joint density of $t$ and $b$ is therefore proportional to
#
# $$(tb)^{n-1}\,\big(t(1 - b)\big)^{n-1}\,e^{-t}\;t = t^{2n-1}e^{-t}\cdot b^{n-1}(1 - b)^{n-1}.$$
#
# This is a function of $t$ times a function of $b$, and the second is the beta density. Finally, $T_1 < T_2$ if and
# only if $\lambda T_2/T_1 > \lambda$. The left side is $1/B - 1$, so this says that $B < 1/(1 + \lambda)$. ∎


# %%
def exact_pis(n, rate=rate):
    return stats.beta.cdf(1 / (1 + rate), n, n)


for regime, n in results.n.items():  # the exact column of Table 1
    assert math.isclose(exact_pis(n), results.exact_pis[regime], abs_tol=1e-300)

# %% [markdown]
# With this formula we can extend the table to any $\alpha$. Before you look: as $\alpha$ shrinks, does the LD rule come
# closer to the PIS that was asked for, or move further from it?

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
kept.axhline(1, color="k", linestyle=":", label=r"the target, PIS = $\alpha$")
xlabel = r"allowed probability of error $\alpha$"
cost.set(title="a. Sample size of each system", xlabel=xlabel, ylabel="sample size $n$")
kept.set(title="b. Exact (lines) and simulated PIS", xlabel=xlabel)
kept.set_ylabel(r"actual over allowed error, PIS$\,/\,\alpha$")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "The three regimes' sample sizes against alpha for exponential systems, and the "
    "error probability that each gives as a multiple of alpha.",
    caption="All three sizes grow like $\\ln(1/\\alpha)$ (a). For $\\lambda = 1.1$, "
    "the PIS at the CLT size stays close to $\\alpha$. The LD and MD curves coincide "
    "far below it, and fall further as $\\alpha$ shrinks (b).",
)
report.say(f"""
    The simulated values are within
    {report.largest_gap(results.pis, results.exact_pis):.1f} standard errors of the
    exact ones.
""")

# %% [markdown]
# ## One formula explains the table
#
# The beta distribution gives exact numbers, but it does not show why they come out as they do. For that we approximate
# it by a normal distribution. First centre it, by putting $U = 1 - 2B$. The density of $U$ is proportional to
# $(1 - u^2)^{n-1}$ between $-1$ and 1, and an error is the event $U > c$. The large-deviation rate is already visible
# here, because $(1 - c^2)^n = e^{-nG}$.
#
# Next, change the variable so that the density looks normal. Define $z$ to have the sign of $u$ and to satisfy
#
# $$e^{-z^2/2} = (1 - u^2)^n.$$
#
# The point $u = c$ becomes $z = \sqrt{2nG}$. Taking logarithms and differentiating gives $z\,dz = 2nu\,du/(1 - u^2)$,
# and so
#
# $$(1 - u^2)^{n-1}\,du = e^{-z^2/2}\;\frac{z}{2nu}\,dz.$$

# %% [markdown]
# So far everything is exact. Since $u^2 = 1 - e^{-z^2/(2n)}$, the extra factor has the expansion
#
# $$\frac zu = \sqrt{2n}\,\left(1 + \frac{z^2}{8n} + \cdots\right).$$
#
# As a **heuristic**, treat this factor as a constant. That is reasonable if $n$ is large and $G$ is small, because
# $z^2/n$ is then small at $z = \sqrt{2nG}$ and well beyond it. The new variable is then standard normal. Writing
# $\bar\Phi$ for the normal upper tail, we get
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
# By (2), the sample size that gives a PIS of exactly $\alpha$ satisfies $2nG = z_\alpha^2$. We compare each rule with
# this.
#
# ## The LD and MD sizes are too large
#
# The LD size has $2nG = 2L$, so it is too large by the factor $2L/z_\alpha^2$. At $\alpha = 0.05$ this is
# $5.99/2.71 = 2.2$, the factor in the paper's table. To find the PIS at that size, use
# [Mills' ratio](foundations_maxima.ipynb), which says that $\bar\Phi(z) \approx e^{-z^2/2}/(z\sqrt{2\pi})$ for large
# $z$:
#
# $$\text{PIS} \approx \bar\Phi\left(\sqrt{2L}\right) \approx \frac{\alpha}{\sqrt{4\pi L}}.$$

# %% [markdown]
# Chernoff's bound keeps the exponential and drops the denominator. Notice that $\lambda$ does not appear in the result.
# The excess has nothing to do with exponential waits, and it would be the same for normal output.
#
# As $\alpha$ shrinks, the denominator grows, which is why the LD and MD curves fall in panel b above. Yet the wasted
# *fraction of the sample* becomes smaller, because $2L/z_\alpha^2$ tends to 1.
#
# ## The CLT size is accurate because the skewness cancels
#
# The CLT rule has the right factor $z_\alpha^2$. Its only mistake is to use $\delta^2/(2v)$ in place of $G$. By (1),
# its size satisfies
#
# $$2nG = z_\alpha^2\left(1 + \tfrac32c^2 + \cdots\right).$$
#
# The important point is that there is no term of order $c$. In general there is one, proportional to the gap times the
# third central moment of $D$, which measures its skewness. (That is
# [the paper's Lemma 2](regimes_figure1_connections.ipynb).) But in a difference of independent variables, the third
# central moments *subtract*. An exponential wait with rate $\lambda$ has the third central moment $2/\lambda^3$. So
# that of $D$ is $2/\lambda^3 - 2 \approx -6\delta$, which vanishes with the gap. In words, a very long wait is nearly
# as likely under one roster as under the other, so $D$ is nearly symmetric.

# %% [markdown]
# We can test this explanation by removing the cancellation. Replace system 2 by the constant $1 - \delta$. The relative
# error in the PIS at the CLT size should then be of order $\delta$, whereas for two exponential systems it is of order
# $\delta^2$.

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
normal_tail = r"normal tail at $\sqrt{2nG}$"
tail.semilogy(ns, approximate_pis(ns), "k--", linewidth=1.2, label=normal_tail)
tail.semilogy(ns, np.exp(-ns * G), "--", color=colours["LD"], label="Chernoff's bound")
tail.axhline(alpha, color="k", linestyle=":", label=r"$\alpha$")
for regime in ("CLT", "LD"):
    n, pis = results.n[regime], results.exact_pis[regime]
    tail.plot(n, pis, "o", color=colours[regime], markersize=7, label=f"{regime} size")
tail.set(title="a. The PIS and Chernoff's bound", xlabel="sample size $n$")
tail.set_ylabel("probability of incorrect selection")
figure.legend(*tail.get_legend_handles_labels(), loc="outside lower left", ncols=6)
slopes = []
for pis, colour, label in [
    (of_single, "C3", "an exponential and a constant"),
    (of_pair, colours["CLT"], "two exponentials"),
]:
    error = np.abs(pis / level - 1)
    orders.loglog(gaps, error, color=colour, label=label)
    slopes.append(np.polyfit(np.log(gaps[:10]), np.log(error[:10]), 1)[0])
orders.set(title=rf"b. The error of the CLT size at $\alpha$ = {level}")
orders.set_xlabel(r"gap between the means $\delta$")
orders.set_ylabel(r"relative error, $|\,$PIS$\,/\,\alpha - 1\,|$")
orders.legend(loc="lower right")
orders.minorticks_off()
notebook.show(
    figure,
    "The exact PIS against n, with formula (2) on it and Chernoff's bound above it; "
    "and the relative error of the CLT against delta, as two lines of slopes 1 and 2.",
    caption="The LD rule samples until Chernoff's bound falls to $\\alpha$, and by "
    "then the true PIS is well below it (a). As the gap shrinks, the error of the CLT "
    "rule falls much faster when the skewness cancels (b).",
    suffix="why",
)

# %% tags=["hide-input"]
report.say(f"""
    For the smallest gaps, the two lines in panel b have the slopes {slopes[0]:.2f} and
    {slopes[1]:.2f}, where we predicted 1 and 2.
""")

# %% [markdown]
# ## What to take away
#
# With equal sample sizes, comparing two systems is a question about one difference. If the systems have nearly the same
# shape and spread, their skewness cancels in that difference, and the CLT size is excellent however skewed each of them
# is. The LD and MD rules ignore the factor in front of the exponential. At $\alpha = 0.05$ this more than doubles the
# sample, even for normal output. In return the LD size comes with a guarantee, and
# [the next table](regimes_table2_bernoulli.ipynb) shows when you need one.

# %% [markdown]
# ## Going further
#
# ### Shifting the second system gives different sizes
#
# We made system 2 by *rescaling* system 1, as the paper's table does. The paper's theorems make it by *shifting*: they
# take a variable with the same mean as $X_1$, and subtract $\delta$. Does the choice matter, if the gap is the same?
#
# Let $X_2$ be an exponential variable with mean 1, minus $\delta$. A shift does not change the variance, so $v = 2$.
# The same steps as before give
#
# $$\psi(\theta) = -\theta\delta - \ln(1 - \theta^2).$$
#
# Its derivative is 0 where $\delta\,(1 - \theta^2) = 2\theta$, so
#
# $$\theta = \frac{\delta}{1 + \sqrt{1 + \delta^2}}, \qquad G = \theta\delta + \ln(1 - \theta^2).$$
#
# Since $-\ln(1 - \theta^2) > \theta^2$, we have $G < \theta\delta - \theta^2 \le \delta^2/4$, and $\delta^2/4$ is the
# rate that the MD rule uses. So in this case the MD size is smaller than the LD size, and Chernoff's bound does not
# guarantee it.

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
    Suppose that we choose the CLT size for a rescaled second system, but it is really a
    shifted one. The PIS is then {report.typeset(misplanned)} times α, compared with
    {report.typeset(over_alpha.CLT)} times α in Table 1.
""")

# %% [markdown]
# Rescaling lowers the variance of system 2 along with its mean, and shifting does not. So a shift multiplies the CLT
# and MD sizes by the ratio of the two values of $v$. That ratio is $2/(1 + 1/\lambda^2)$, or about $1 + \delta$ for a
# small gap.
#
# This effect vanishes as $\delta \to 0$, but it is of *first* order in $\delta$, while the error of the normal
# approximation was of second order. For the clinic, it is more important to know how the variance of the waits changes
# with their mean than to know that they are exponential. (For waits, rescaling is the natural model, since a shifted
# wait can be negative.)

# %% [markdown]
# ## Verdicts
#
# We compare the three printed sizes with ours, and the three printed estimates of the PIS with the exact values. The
# paper's caption rounds the second mean, $1/1.1$, to 0.9091. We use the unrounded value, as the authors evidently did.
# The rounded one would add one observation to the CLT size.

# %% tags=["hide-input"]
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
# **1. Derive.** Find the PIS without an integral. Lay each system's waits end to end on a time axis, so that $T_i$ is
# the time of the $n$-th event of a Poisson process. Show that the PIS is the probability of at least $n$ heads in
# $2n - 1$ tosses of a coin that shows heads with probability $1/(1 + \lambda)$.
#
# <details><summary>Hint</summary>
#
# Merge the two processes. What is the probability that the next event belongs to system 1, and does it depend on the
# past?
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\lambda = 5$ and $n = 5$, the binomial sum and the beta distribution both give **0.008950**.
#
# </details>
#
# **2. Code.** Use bisection to find the smallest $n$ whose exact PIS is at most $\alpha$. Do it for $\lambda$ = 1.1, 2
# and 5, with $\alpha$ = 0.05 and $10^{-6}$. Compare it with the CLT and LD sizes, and with the size $z_\alpha^2/(2G)$
# that formula (2) suggests.
#
# <details><summary>Hint</summary>
#
# The PIS decreases with $n$, and Chernoff's bound tells you a size that is certainly enough. Search between 1 and that
# size.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\lambda = 1.1$, the smallest $n$ is **597** at $\alpha = 0.05$, and **4977** at $\alpha = 10^{-6}$.
#
# </details>
#
# **3. Predict and rerun.** (a) At $\alpha = 0.05$ the LD size is 2.2 times the CLT's. What is the factor at
# $\alpha = 10^{-4}$, where $z_\alpha = 3.72$?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_table1_exponential -p alpha 1e-4`
#
# It is only **1.33**, which is $2L/z_\alpha^2$. A smaller fraction of the sample is wasted, although PIS/α is further
# from 1 than at $\alpha = 0.05$.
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
# No. Its PIS is **0.179** times $\alpha$. Here $c = 2/3$, and the true rate $G$ is 1.9 times the one that the CLT
# assumes, so the CLT size is larger than necessary. The skewness does not cancel. An error requires the noisier system
# to fall *below* its mean, and on that side its tail is short.
#
# </details>
#
# The [worked solutions](solutions/regimes_table1_exponential_solutions.ipynb) have all three exercises.

# %% [markdown]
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
