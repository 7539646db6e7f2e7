# %% [markdown]
# # Figure 1: the sample size grows like ln k
#
# A clinic has $k$ rosters and wants a shortlist of the best $s$, which lead the others by one standard deviation. Let
# $N^*$ be the number of days that it must simulate each roster for the whole list to be right with probability $p$. How
# does $N^*$ grow with $k$?
#
# **It grows like $\ln k$, with a slope between 2 and 8 that depends on the length of the list, and in the limit not on
# $p$.** For a list of $s = \lceil k^C/2\rceil$ rosters, the asymptotic formula is $\tilde N^* = 2(1 + \sqrt C)^2\ln k$.
# So $C = 0$ selects the single best, and $C = 1$ the better half. We call a list *long* if $C > 0$, since it then grows
# with $k$.

# %% tags=["parameters"]
exponents: list[float] = [0, 0.25, 0.5, 1]  # values of C (the paper's alpha) in panel a; distinct, in [0, 1]
p: float = 0.95  # probability of correct selection in panel a; in [0.5, 0.999999]
exponent: float = 0.5  # C in panel b; in [0, 1]
ps: list[float] = [0.5, 0.9, 0.95, 0.99]  # values of p in panel b; distinct, in [0.5, 0.999999]
k_max: int = 10_000_000  # largest k in panels a and b; in [1e3, 1e15]
k_far: float = 1e100  # largest k at which slopes are measured; in [1e20, 1e100]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr as Phi
from scipy.special import ndtri as Phi_inverse

import rsnb
from rsnb import report

notebook = report.Notebook("figure1_sample_size_slopes", globals())


# %%
def limit_slope(C):
    return 2 * (1 + np.sqrt(C)) ** 2


def sizes(k, C, p):
    table = pd.DataFrame({"exponent": C, "p": p, "k": k, "s": np.ceil(k**C / 2)})
    table["exact"] = rsnb.single_stage_n(k, s=table.s.to_numpy(), pcs=p)
    table["approximate"] = limit_slope(C) * np.log(k)
    return table


ks = np.unique(np.round(np.geomspace(5, k_max, 300)))
panel_a = {C: sizes(ks, C, p) for C in exponents}
panel_b = {level: sizes(ks, exponent, level) for level in ps}

# %% tags=["hide-input"]
figure, (a, b) = plt.subplots(1, 2)
for C, colour in report.colours(exponents).items():
    a.semilogx(ks, panel_a[C].exact, color=colour, label=f"$C$ = {C:g}")
    a.semilogx(ks, panel_a[C].approximate, "--", color=colour)
a.set_title(f"a. Exact (solid) and asymptotic (dashed), $p$ = {p:g}")
a.set(xlabel="number of systems $k$", ylabel="sample size of each system")
a.legend(loc="upper left", title=r"$C$ (the paper's $\alpha$)")
shades = plt.get_cmap("flare")(np.linspace(0.1, 1, len(ps)))
for (level, rows), shade in zip(panel_b.items(), shades, strict=True):
    error = rows.approximate / rows.exact - 1
    b.semilogx(ks, error, color=shade, label=f"$p$ = {level:g}")
b.axhline(0, color="0.3", linestyle=":", label="limit")
b.set_title(f"b. The error of the formula, $C$ = {exponent:g}")
b.set_xlabel("number of systems $k$")
b.set_ylabel(r"relative error $(\tilde N^* - N^*)\,/\,N^*$")
b.legend(loc="best")
notebook.show(
    figure,
    "Exact and asymptotic sample sizes as nearly straight lines in log k, and the "
    "relative error between them for several p.",
    caption="**Figure 1 of Jacobovic and Zuk (2017), recomputed.** (a) Against "
    "$\\ln k$, the exact sample size $N^*$ (solid) is nearly a straight line, but not "
    "quite parallel to the formula $\\tilde N^*$ (dashed). (b) The relative error of "
    "the formula tends slowly to 0 for every $p$. The curves jump where $s$ rises by "
    "one. Each roster is a *system*, and the paper writes $\\alpha$ for $C$.",
)


# %% tags=["hide-input"]
def fitted_slope(C, start, stop):
    rows = sizes(np.round(np.geomspace(start, stop, 21)), C, p)
    return np.polyfit(np.log(rows.k), rows.exact, 1)[0]


slopes = pd.DataFrame(index=pd.Index(exponents, name="C"))
slopes["limit"] = [limit_slope(C) for C in exponents]
slopes["near"] = [fitted_slope(C, k_max / 100, k_max) for C in exponents]
slopes["far"] = [fitted_slope(C, k_far / 1e10, k_far) for C in exponents]
misfit = slopes[["near", "far"]].div(slopes.limit, axis=0) - 1
worst = misfit.near.abs().idxmax()
report.say(f"""
    The paper says that the exact slopes match those of the formula. Over the last two
    decades of panel a, the largest difference is {misfit.near.abs().max():.1%}, for
    C = {worst:g} (a slope of {slopes.near[worst]:.2f} against
    {slopes.limit[worst]:.2f}).
""")

# %% [markdown]
# This lecture derives the exact sample size, proves the formula (the paper's Theorem 3.1), and explains why the slopes
# are slow to reach it. Read [The luckiest of many](foundations_maxima.ipynb) first.
#
# ## The exact sample size comes from one integral
#
# The output of each of the $k$ systems is normal, with a known common standard deviation $\sigma$, and the systems are
# independent. Call the best $s$ of them *good* and the others *bad*. We suppose that every good mean leads every bad
# one by at least $\delta$, the least difference that matters. We take $N$ observations of each system, and keep the $s$
# with the largest sample means. The chance that these are exactly the good systems is the **probability of correct
# selection** (PCS).

# %% [markdown]
# The sample mean of system $i$ is its true mean plus $Z_i\,\sigma/\sqrt N$, with $Z_i$ standard normal. If we keep the
# $Z_i$ fixed, and lower a good mean or raise a bad one, a wrong list cannot become right. By this
# [coupling argument](foundations_selection.ipynb), the PCS is least when the good means are all equal and the bad ones
# are all exactly $\delta$ lower. Measured in standard errors, that lead is $h = \delta\sqrt N/\sigma$. From here on we
# take $\delta = \sigma$, so that $N = h^2$. For any other case, multiply $N$ by $\sigma^2/\delta^2$.

# %% [markdown]
# The list is right when the luckiest bad system stays below the unluckiest good one:
#
# $$\max_{\text{bad}} Z_j < h + \min_{\text{good}} Z_i.$$
#
# Write $M_{k-s}$ for the left side, and $M'_s$ for the largest of the $-Z_i$ of the good systems. By symmetry, $M'_s$
# is also a maximum of standard normal variables. The two maxima concern different systems, so they are independent, and
#
# $$\text{PCS} = P\big(M_{k-s} + M'_s < h\big).$$

# %% [markdown]
# Let $\Phi$ and $\phi$ be the standard normal distribution function and density. Then $M'_s$ has the distribution
# function $\Phi(t)^s$, whose derivative is its density. Given $M'_s = t$, each of the $k - s$ bad errors must be below
# $h - t$. Multiply, and average over $t$:
#
# $$\text{PCS} = f(h) = \int_{-\infty}^{\infty} \Phi(h - t)^{k-s}\; s\,\Phi(t)^{s-1}\phi(t)\,dt.$$
#
# The **exact sample size** $N^*$ is the $h^2$ at which $f(h)$ equals the wanted probability $p$. We do not round it.
# Here it is in plain code, checked against the package's `single_stage_n`, which drew the figure.


# %%
def pcs(h, k, s):
    def integrand(t):
        phi = math.exp(-t * t / 2) / math.sqrt(2 * math.pi)
        density_of_maximum = s * Phi(t) ** (s - 1) * phi
        return Phi(h - t) ** (k - s) * density_of_maximum

    return quad(integrand, -9, 9, epsabs=1e-12, epsrel=1e-12)[0]


def exact_n(k, s, p):
    return brentq(lambda h: pcs(h, k, s) - p, 0, 20) ** 2


for s in (1, 5, 50, 95):
    n = exact_n(100, s, p)
    assert math.isclose(n, rsnb.single_stage_n(100, s=s, pcs=p), rel_tol=1e-5)
    print(f"the best {s:2} of 100: N* = {n:.2f}")

# %% [markdown]
# Naming the best 95 is the same as naming the worst 5, and takes the same sample. So we lose nothing by supposing that
# $s \le k/2$. From here on we use the package, whose solver stays accurate up to $k = 10^{100}$.
#
# ## The sample size exists whenever guessing is not enough
#
# Before we ask how $N^*$ grows, we should know that $f(h) = p$ has a solution.
#
# **Theorem 3.1, part 1.** Let $0 < p < 1$ and $k > 1/p$. Then for every $s$ from 1 to $k - 1$, the equation $f(h) = p$
# has exactly one solution, and it is positive.
#
# *Proof.* The function $f$ is the distribution function of $M_{k-s} + M'_s$, which has a positive density. So it is
# continuous, rises strictly and tends to 1. At $h = 0$ all the systems are alike, and each of the $\binom ks$ lists is
# equally likely. Hence $f(0) = 1/\binom ks \le 1/k < p$. By the intermediate value theorem, $f$ passes $p$ at exactly
# one $h > 0$. ∎
#
# The paper says only that $k$ must be large enough. The symmetry argument tells us how large. It also gives a test of
# the integral that does not rely on the package:

# %%
for k, s in [(2, 1), (5, 2), (10, 5)]:
    assert math.isclose(pcs(0, k, s), 1 / math.comb(k, s), rel_tol=1e-8)
    print(f"{s} of {k} with no data: right once in {1 / pcs(0, k, s):.3f}")

# %% [markdown]
# ## The maximum of a large group is nearly a constant
#
# The lead $h$ must be the $p$-quantile of a sum of two maxima. Recall
# [how a normal maximum behaves](foundations_maxima.ipynb): the largest of a sample of $n$ standard normal variables,
# $M_n$, differs from $\sqrt{2\ln n}$ by an amount that tends to 0 in probability. So we expect
#
# $$h \approx \sqrt{2\ln(k - s)} + \sqrt{2\ln s}.$$
#
# To prove it, we bound the quantile of the sum by quantiles of its two terms. The $u$-quantile of $M_n$ solves
# $\Phi(x)^n = u$, so it is $x_n(u) = \Phi^{-1}(u^{1/n})$.
#
# **Lemma.** Let $0 < p < 1$, $k > 1/p$ and $1 \le s < k$. With $u = 1 - \sqrt{1 - p}$ and $v = \sqrt p$,
#
# $$x_{k-s}(u) + x_s(u) \le \sqrt{N^*} \le x_{k-s}(v) + x_s(v).$$
#
# *Proof.* The two maxima are independent, so they are both below their $v$-quantiles with probability $v^2 = p$. Their
# sum is then below the right side, so $f$ is at least $p$ there. They are both above their $u$-quantiles with
# probability $(1 - u)^2 = 1 - p$. Their sum is then above the left side, so $f$ is at most $p$ there. Since $f$ is
# increasing, it passes $p$ between the two. ∎


# %%
def quantile_of_maximum(n, u):
    return -Phi_inverse(-np.expm1(np.log(u) / n))  # Φ⁻¹(u^(1/n)), from the tail


for digits in (2, 8, 100):
    k, s = 10.0**digits, 10.0 ** (digits // 2)
    low, high = (
        quantile_of_maximum(k - s, level) + quantile_of_maximum(s, level)
        for level in (1 - math.sqrt(1 - p), math.sqrt(p))
    )
    h = math.sqrt(rsnb.single_stage_n(k, s=s, pcs=p))
    assert low <= h <= high
    print(f"s = √k, k = {report.typeset(k):6} {low:6.2f} ≤ {h:5.2f} ≤ {high:5.2f}")

# %% [markdown]
# The two bounds come closer together while $h$ grows, and that is all that the theorem needs. We write $A \sim B$ when
# $A/B \to 1$.

# %% [markdown]
# **Theorem 3.1, part 2.** Take $k$ independent normal systems with $\delta = \sigma$, and fix $0 < p < 1$. Let
# $1 \le s \le \lceil k/2\rceil$ depend on $k$ so that $\ln s/\ln k \to C$. Then, as $k \to \infty$,
#
# $$N^* \sim \tilde N^* = 2\,\big(1 + \sqrt C\big)^2\,\ln k.$$

# %% [markdown]
# *Proof.* Fix a level $u$. Since $M_n - \sqrt{2\ln n}$ tends to 0 in probability, $x_n(u) - \sqrt{2\ln n}$ tends to 0
# too. A sequence that converges is bounded, so one constant bounds this difference for *all* $n \ge 1$. The same holds
# for $v$. By the lemma, then,
#
# $$\sqrt{N^*} = \sqrt{2\ln(k - s)} + \sqrt{2\ln s} + O(1),$$
#
# where $O(1)$ is bounded by a number that depends on $p$ alone. Divide by $\sqrt{2\ln k}$. The first term tends to 1,
# as $(k - 1)/2 \le k - s \le k$. The second tends to $\sqrt C$, and the third to 0. Now square. ∎
#
# The figure's $s = \lceil k^C/2\rceil$ is one such sequence, and $\tilde N^*$ gives its dashed lines. We can read their
# slope as $2 + 2C + 4\sqrt C$. The 2 comes from the luckiest bad system, and the $2C$ from the unluckiest good one. The
# cross term appears because the lead must cover the sum of both errors, and the sample size is the square of the lead.
# For the single best, $C = 0$ and the slope is 2, which is the result of Robbins and Siegmund. For the better half it
# is 8.

# %% [markdown]
# ## Why p drops out: the PCS becomes a step
#
# It is odd that $\tilde N^*$ has no $p$ in it. Surely 99% takes more observations than 50%? To see what happens, we
# plot the PCS against the sample size, measured as a multiple of $\tilde N^*$.

# %% tags=["hide-input"]
multiples = np.linspace(0, 2, 161)
figure, panels = plt.subplots(1, 2, sharey=True)
titles = {0: "a. The single best", 1: "b. The better half"}
for panel, (C, title) in zip(panels, titles.items(), strict=True):
    for k, colour in report.colours([1e1, 1e3, 1e7, 1e100]).items():
        n = multiples * limit_slope(C) * np.log(k)
        chance = rsnb.single_stage_pcs(k, s=np.ceil(k**C / 2), n=n)
        panel.plot(multiples, chance, color=colour, label=f"$k$ = {report.typeset(k)}")
    panel.plot([0, 1, 1, 2], [0, 0, 1, 1], "k:", label="limit")
    panel.set(title=f"{title}, $C$ = {C}", ylabel="probability of correct selection")
    panel.set_xlabel(r"sample size over the formula, $N\,/\,\tilde N^*$")
panels[1].legend(loc="lower right")
notebook.show(
    figure,
    "The PCS against the sample size over its approximation, for four values of k. "
    "The curves steepen towards a step at 1, faster for the better half.",
    caption="Each curve starts at the chance of a guess and rises to 1. As $k$ grows "
    "it becomes a step, which crosses every level $p$ at the same place. The step "
    "forms far more slowly for the single best (a) than for a long list (b).",
    suffix="step",
)
by_p = np.array([rows.exact for rows in panel_b.values()])
spread = by_p.max(axis=0) / by_p.min(axis=0)
report.say(f"""
    In panel b of Figure 1, the highest p takes {spread[0]:.2f} times the sample of the
    lowest at k = 5, and {spread[-1]:.2f} times at k = {report.typeset(k_max)}.
""")

# %% [markdown]
# This is the theorem in another form, and it is the form that the paper proves. With any fixed multiple of $\tilde N^*$
# below 1 the PCS tends to 0, and with any multiple above 1 it tends to 1. A higher $p$ always takes more days, but the
# extra days are an ever smaller *fraction* of the total. That is why the curves in panel b of Figure 1 all have the
# same limit.
#
# ## The slopes reach their limits slowly
#
# The paper's caption says that the slopes in panel a match. We measure them by least squares, over the last two decades
# of the figure, and again over ten decades far beyond it.

# %% tags=["hide-input"]
near, far = (f"fitted up to k = {report.typeset(each)}" for each in (k_max, k_far))
report.table(slopes.set_axis(["2(1 + √C)²", near, far], axis=1), ".2f")
report.say(f"""
    At the end of the figure, the slopes are off their limits by up to
    {misfit.near.abs().max():.1%}. Far beyond it they are still off by up to
    {misfit.far.abs().max():.1%}. For C = {exponents[0]:g} the two errors are
    {misfit.near.iloc[0]:+.1%} and {misfit.far.iloc[0]:+.1%}.
""")

# %% [markdown]
# At the paper's settings there is a pattern. The slope for the single best is much too *steep*, and all the others are
# a little too *flat*. The theorem cannot explain that, since both causes are hidden in its $O(1)$.
# *Going further* derives the next terms, and this is what they say.
#
# - **The error of a single best system does not fade.** A maximum of many variables is nearly a constant, but a maximum
#   of one is still a standard normal variable. So $h$ must also cover its $p$-quantile, $z_p = \Phi^{-1}(p)$. (The
#   upper quantile $z_\alpha$ of [Picking the best of k](foundations_selection.ipynb), with $\alpha = 1 - p$, is the
#   same number.) In $N^* = h^2$ that adds about $2z_p\sqrt{2\ln k}$, which makes the line steeper. It is also why the
#   step forms so slowly for the single best.
# - **For a long list, both maxima lie a little below $\sqrt{2\ln n}$.** That subtracts a multiple of $\ln\ln k$ from
#   $N^*$, which makes the line flatter. It is also why the step for the better half comes before $\tilde N^*$.
#
# ## Ten times the rosters adds a fixed number of days
#
# Suppose that one day at the clinic has a standard deviation of three patients, and that a difference of one patient a
# day matters. Then $\sigma^2/\delta^2 = 9$, and these are the days to simulate for each roster.

# %%
rosters = np.array([100, 1000, 10_000])
lists = {"the best": 1, "the best 5": 5, "the better half": rosters // 2}
days = pd.DataFrame(index=pd.Index(rosters, name="number of rosters"))
for name, s in lists.items():
    days[name] = np.ceil(rsnb.single_stage_n(rosters, s=s, pcs=p, delta=1, sigma=3))
report.table(days, ".0f")

# %% [markdown]
# Ten times as many rosters *adds* a roughly fixed number of days to each. In the limit that is $9 \cdot 2\ln 10 = 41$
# days for a list of fixed length, and four times as many for the better half. (At $p = 0.95$ the short lists still add
# far more than 41, because of the steeper slope that we have just seen.) So the total number of days grows like
# $k\ln k$, hardly faster than the number of rosters. Use the theorem for such comparisons, and the integral to set the
# budget itself. [Table 1](table1_sample_size_error.ipynb) shows what happens if you budget by $\tilde N^*$.

# %% [markdown]
# ## What to take away
#
# A list of the best $s$ is right when the lead exceeds the sum of two maxima: the errors of the luckiest bad system and
# of the unluckiest good one. For $s \approx k^C$ these are near $\sqrt{2\ln k}$ and $\sqrt{2C\ln k}$. The sample size
# is the square of their sum, so it grows like $2(1 + \sqrt C)^2\ln k$ whatever $p$ is. The limit is approached slowly:
# at the usual high $p$, the exact slope is steeper for the single best, and a little flatter for a long list.

# %% [markdown]
# ## Going further
#
# To find the next terms of $N^*$, we use a [sharper description](foundations_maxima.ipynb) of the normal maximum:
#
# $$M_n = b_n + \frac{G_n}{a_n},$$
#
# where the distribution function of $G_n$ converges to Gumbel's, $\exp(-e^{-y})$, and
#
# $$a_n = \sqrt{2\ln n}, \qquad b_n = a_n - \frac{\ln(4\pi\ln n)}{2a_n}.$$
#
# We call $b_n$ the centre of the maximum, and write $a$ for $a_k = \sqrt{2\ln k}$.
#
# ### The next term for the single best
#
# For $s = 1$, the second maximum is one standard normal variable $Z$, and the sum is
#
# $$M_{k-1} + M'_1 = b_{k-1} + \frac{G_{k-1}}{a_{k-1}} + Z.$$
#
# The middle term tends to 0, and $Z$ does not. So the $p$-quantile of the sum is $b_k + z_p$, apart from a shift of the
# order of $1/a$. (This is a *sketch*. [Limits of maxima](limits_of_maxima.ipynb) proves that the shift tends to 0, and
# we read its order off the middle term.) Substituting for $b_k$ gives
#
# $$h = a + z_p - \frac{\ln(4\pi\ln k)}{2a} + O(1/a).$$
#
# When we square this, each small term is multiplied by $2a$, so that it is no longer small:
#
# $$N^* = 2\ln k + 2z_p\sqrt{2\ln k} - \ln\ln k + O(1).$$
#
# The second term is the cost of asking for a high $p$. It grows without bound, and is only just negligible beside
# $2\ln k$.

# %% [markdown]
# ### The next term for a long list
#
# Let $0 < C < 1$. Apart from rounding, $\ln s = C\ln k - \ln 2$, so $a_s \approx a\sqrt C$. This time *both* maxima
# concentrate at their centres, and the random part of their sum is
#
# $$\frac{G_{k-s}}{a_{k-s}} + \frac{G'_s}{a_s} \approx \frac1a\left(G + \frac{G'}{\sqrt C}\right)$$
#
# for two independent Gumbel variables $G$ and $G'$. Let $y_p$ be the $p$-quantile of $G + G'/\sqrt C$. It does not
# depend on $k$, and
#
# $$h = b_{k-s} + b_s + \frac{y_p}{a} + o(1/a),$$
#
# where $o(1/a)$ is negligible beside $1/a$. (This step is a *proof*, given Lemmas 1 and 2 in
# [Limits of maxima](limits_of_maxima.ipynb): independent terms have independent limits, and the quantiles converge to
# those of the limiting distribution.) Next we expand the two centres. For the second we use
# $\sqrt{A - B} \approx \sqrt A - B/(2\sqrt A)$ in $a_s$. The results are
#
# $$b_{k-s} = a - \frac{\ln(4\pi\ln k)}{2a} + o(1/a),$$
#
# $$b_s = a\sqrt C - \frac{\ln(4\pi\ln k) + \ln(4C)}{2a\sqrt C} + o(1/a).$$
#
# Add them and square. The leading term of $h$ is $(1 + \sqrt C)\,a$, so each small term is multiplied by twice that:
#
# $$\begin{aligned}
# N^* = {} & 2(1 + \sqrt C)^2\ln k - \frac{(1 + \sqrt C)^2}{\sqrt C}\,\ln(4\pi\ln k) \\
# & + (1 + \sqrt C)\left(2y_p - \frac{\ln(4C)}{\sqrt C}\right) + o(1).
# \end{aligned}$$
#
# At $C = 1$ only the constant changes, because $k - s$ is then $k/2$. Notice that $p$ appears only in the constant. For
# a long list, a higher $p$ *raises* the line and does not change its slope. What changes the slope is the term in
# $\ln\ln k$, which comes from the two centres.
#
# ### The next terms account for the slopes
#
# Differentiate the two expansions with respect to $\ln k$. That is a *heuristic*, since a small remainder need not have
# a small derivative, so we shall check it. For $s = 1$ it gives
#
# $$\frac{dN^*}{d\ln k} \approx 2 + z_p\sqrt{\frac2{\ln k}} - \frac1{\ln k},$$
#
# and for a long list
#
# $$\frac{dN^*}{d\ln k} \approx 2\big(1 + \sqrt C\big)^2\left(1 - \frac{1}{2\sqrt C\,\ln k}\right).$$
#
# Both corrections have the signs that we measured. The first falls like $1/\sqrt{\ln k}$, and the second like
# $1/\ln k$. We evaluate each formula at the middle of the range over which the slope was fitted.


# %%
def predicted_slope(C, k):
    if C == 0:
        return 2 + Phi_inverse(p) * np.sqrt(2 / np.log(k)) - 1 / np.log(k)
    return limit_slope(C) * (1 - 1 / (2 * np.sqrt(C) * np.log(k)))


slopes["near, predicted"] = [predicted_slope(each, k_max / 10) for each in exponents]
slopes["far, predicted"] = [predicted_slope(each, k_far / 1e5) for each in exponents]

# %% tags=["hide-input"]
columns = ["limit", "near", "near, predicted", "far", "far, predicted"]
headers = ["2(1 + √C)²", near, "predicted", far, "predicted there"]
report.table(slopes[columns].set_axis(headers, axis=1), ".2f")

# %% [markdown]
# At the paper's settings the next term explains most of each difference, with nothing fitted. The formula for a long
# list does need the list to be long. With a small $C$, $s$ stays at 1 or 2 for many decades, and the formula is of no
# use until $s$ is larger.
#
# We know that $N^*/\tilde N^* \to 1$. The next terms also tell us what happens to the *difference* between a solid line
# in panel a of Figure 1 and its dashed one.

# %% tags=["hide-input"]
decades = np.geomspace(5, np.log10(k_far), 30)
middles = (decades[1:] + decades[:-1]) / 2
figure, (gap, slope) = plt.subplots(1, 2)
gap.axhline(0, color="0.3", linewidth=0.8)
slope.axhline(1, color="k", linestyle=":", label="limit")
for C, colour in report.colours(exponents).items():
    rows = sizes(np.round(10**decades).clip(max=k_far), C, p)
    local = np.diff(rows.exact) / np.diff(np.log(rows.k))
    style = {"color": colour, "label": f"$C$ = {C:g}"}
    gap.plot(decades, rows.exact - rows.approximate, color=colour)
    slope.plot(middles, local / limit_slope(C), **style)
slope.set_ylim(slope.get_ylim())  # the exact curves decide the range
for C, colour in report.colours(exponents).items():
    predicted = predicted_slope(C, 10**middles) / limit_slope(C)
    slope.plot(middles, predicted, "--", color=colour)
gap.set_title(f"a. The difference, $p$ = {p:g}")
gap.set_ylabel(r"exact size less the formula, $N^* - \tilde N^*$")
slope.set_title("b. The slope: exact (solid) and predicted (dashed)")
slope.set_ylabel(r"slope in $\ln k$, over its limit")
report.huge_k_axis(gap, slope)
figure.legend(loc="outside lower center", ncols=6)
notebook.show(
    figure,
    "The difference between the exact and the asymptotic size moves away from 0 as k "
    "grows, while the slopes approach their limits along the predicted curves.",
    caption="(a) The difference may cross 0, but it does not converge. For a long list "
    "it falls like $\\ln\\ln k$, which is a straight line on this axis. For the single "
    "best and $p > 1/2$ it rises, eventually like $\\sqrt{\\ln k}$. (b) The slopes do "
    "approach their limits. Any zigzag comes from rounding a small $s$.",
    suffix="next_term",
)

# %% [markdown]
# The symbol $\sim$ says only that a ratio tends to 1. The difference may grow without bound, and here it does.

# %% [markdown]
# ## Verdicts
#
# We compare the paper's caption and its theorem with our computations. The printed statements have the paper's $\alpha$
# for our $C$.
#
# No finite $k$ settles a limit, so we extrapolate. By the expansions above, $\sqrt{N^*/\ln k}$ differs from its limit
# by multiples of $\ln\ln k/\ln k$ and of the powers of $1/\sqrt{\ln k}$. We fit four such terms between $k = 10^{50}$
# and $10^{100}$, for every $C$ and $p$ above, and keep the constant. A $C$ between 0 and 0.1 is left out, because its
# $s$ is still so small there that rounding it matters. The next terms are our own result. We extrapolate their
# coefficients in the same way, always at the paper's settings for panel a.

# %% tags=["hide-input"]
far_k = np.geomspace(1e50, 1e100, 9)
ln_k = np.log(far_k)
ln_ln_k = np.log(ln_k)
usable = [C for C in sorted({0, *exponents}) if not 0 < C < 0.1]
cases = [(C, level) for C in usable for level in sorted({p, *ps})]


def extrapolated(C, level):
    root = np.sqrt(sizes(far_k, C, level).exact / ln_k)
    terms = ln_k**-0.5, ln_ln_k / ln_k, 1 / ln_k, ln_k**-1.5
    return report.extrapolate(root, *terms) ** 2


def next_coefficient(C):
    """That of √(2 ln k) for the single best, and that of ln ln k for a long list."""
    rows = sizes(far_k, C, 0.95)
    gap = rows.exact - rows.approximate
    if C == 0:
        terms = ln_ln_k / ln_k**0.5, ln_k**-0.5, ln_ln_k / ln_k, 1 / ln_k
        return report.extrapolate(gap / np.sqrt(2 * ln_k), *terms)
    terms = 1 / ln_ln_k, ln_ln_k / ln_k, 1 / ln_k, 1 / (ln_k * ln_ln_k)
    return report.extrapolate(gap / ln_ln_k, *terms)


def reaches_p(factor):
    """How far the plain integral is from p, in units of 1 - p, at a multiple of N*."""
    pairs = [(3, 1), (10, 5), (1000, 1), (1000, 30), (1000, 500)]
    leads = [(factor * rsnb.single_stage_n(k, s=s, pcs=p)) ** 0.5 for k, s in pairs]
    chances = np.array([pcs(h, *pair) for h, pair in zip(leads, pairs, strict=True)])
    return report.at_most(np.abs(chances - p) / (1 - p), 0, slack=0.001)


# %% tags=["hide-input"]
off = misfit.near[misfit.near.abs() >= 0.05]
misses = " and ".join(f"{gap:+.1%} for C = {C:g}" for C, gap in off.items())
notebook.claim(
    "Figure 1a", "the slopes match their limits within the figure", kind="remark",
    printed="2(1 + √α)² matches the observed slope",
    ours=", ".join(map("{:.2f} for {:.2f}".format, slopes.near, slopes.limit)),
    holds=misfit.near.abs() < 0.05, tolerance="5%, a match by eye",
    cause=f"At k = 10⁷ the slopes have not converged, and are off by {misses}. The "
    "next term is smaller only by a factor of √ln k for C = 0, and of √C ln k for a "
    "long list.",
    compared=(exponents, p, k_max) == ([0, 0.25, 0.5, 1], 0.95, 1e7),
)
notebook.claim_checked(
    "Theorem 3.1", "N* exists: the error of eq. 3.2 over 1 − p, for five k and s",
    kind="theorem", printed="the PCS equals p at some N*", check=reaches_p(1),
    control=("1% more than N*", reaches_p(1.01)),
)
found = [extrapolated(*case) for case in cases]
too_small = report.close_to(extrapolated(0.45, p), limit_slope(0.5))
notebook.claim_checked(
    "Theorem 3.1", "the limit of N*/ln k, extrapolated for each C and p",
    kind="theorem", printed="2(1 + √α)²",
    check=report.close_to(found, [limit_slope(C) for C, _ in cases]),
    control=("C = 0.45 against the limit for ½", too_small),
)

# %% tags=["hide-input"]
spread_limit = extrapolated(exponent, max(ps)) / extrapolated(exponent, min(ps))
to_one = report.close_to(spread_limit, 1)
notebook.claim(
    "Figure 1b", "the largest N* over the smallest falls as k grows, and tends to 1",
    kind="remark", printed="N* becomes insensitive to p",
    ours=f"{spread[0]:.2f}, then {spread[-1]:.2f}; extrapolated, {spread_limit:.3f}",
    holds=spread[-1] < spread[ks.size // 2] < spread[0] and to_one.holds,
    tolerance=f"falls from start to middle to end; {to_one.tolerance}",
    compared=len(ps) > 1 and not 0 < exponent < 0.1,
)

# %% tags=["hide-input"]
measured = [next_coefficient(C) for C in (0, 0.25, 0.5, 1)]
root, single = np.sqrt([0.25, 0.5, 1]), 2 * Phi_inverse(0.95)
one_centre = report.close_to(measured, [single, *-(1 + root)])
notebook.claim_checked(
    "Figure 1a",
    "the next term is $2z_p\\sqrt{2\\ln k}$ for C = 0, else −(1 + √C)² ln ln k/√C",
    kind="finding",
    check=report.close_to(measured, [single, *-((1 + root) ** 2) / root]),
    control=("only the centre for the bad systems is corrected", one_centre),
)
notebook.verdicts()
both_panels = pd.concat([*panel_a.values(), *panel_b.values()])
notebook.save(both_panels.drop_duplicates(["exponent", "p", "k"]))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** The clinic keeps a fixed fraction of its rosters, $s = \psi k$ with $0 < \psi \le 1/2$. Show that the
# slope is 8 for every $\psi$. Does the best 1% then take as many days to find as the better half? Use the expansions of
# *Going further* to find the limit of the *difference* between their sample sizes.
#
# <details><summary>Hint</summary>
#
# Find the limit of $\ln s/\ln k$. For the difference, expand the centres $b_n$ at $n = \psi k$ and $n = (1 - \psi)k$,
# as far as the terms in $1/a$.
#
# </details>
#
# <details><summary>Check</summary>
#
# The sample size for the best 1%, less that for the better half, tends to **−12.92**.
#
# </details>
#
# **2. Code.** Simulate a shortlist of 50 from 100 rosters, with all the bad means exactly $\delta = \sigma$ below the
# good ones. Use the $N^*$ for $p = 0.95$, and then half of that. Check the PCS against the integral. Also record what
# fraction of the list is good. Is a wrong list a bad list?
#
# <details><summary>Hint</summary>
#
# You need not simulate single days. In standard errors, each sample mean is a standard normal variable, plus $\sqrt N$
# if the system is good.
#
# </details>
#
# <details><summary>Check</summary>
#
# With half of $N^*$ the PCS is **0.2282**, and **97.8%** of the list is good. With 20,000 replications, expect a
# standard error of 0.003 in the PCS.
#
# </details>
#
# **3. Predict and rerun.** (a) Which $p$ removes the term that makes the slope steeper for $C = 0$? Is that slope then
# too steep or too flat?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure1_sample_size_slopes -p p 0.5`
#
# For $p = 0.5$, $z_p$ is 0 and only the $-1/\ln k$ is left. The slope is then a little too flat, by **-3.5%** within
# the figure, and far out no slope is off by more than **0.5%**.
#
# </details>
#
# (b) Would eight more decades of $k$ have made the slopes match?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure1_sample_size_slopes -p k_max 1e15`
#
# No. The worst is still off by **19.0%**. The error falls like $1/\sqrt{\ln k}$, so halving it takes a $k$ with four
# times as many digits.
#
# </details>
#
# The [worked solutions](solutions/figure1_sample_size_slopes_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. Section 3. They write $\Delta$ for our $\delta$.
# - R. E. Bechhofer (1954). A single-sample multiple decision procedure for ranking means of normal populations with
#   known variances. *Annals of Mathematical Statistics* 25(1), 16–39.
# - H. Robbins and D. Siegmund (1967). *Iterated Logarithm Inequalities and Related Statistical Procedures.* Department
#   of Statistics, Stanford University. The paper's source for the case $s = 1$.
# - M. R. Leadbetter, G. Lindgren and H. Rootzén (1983). *Extremes and Related Properties of Random Sequences and
#   Processes.* Springer. Example 1.7.1 has the normal constants.
