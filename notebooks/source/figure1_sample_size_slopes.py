# %% [markdown]
# # Figure 1: the sample size grows like ln k
#
# A clinic has $k$ rosters, and wants a shortlist of the best $s$. It simulates each for $N$ days. How must $N$ grow as
# the rosters multiply, if the whole list is to be right?

# %% [markdown]
# Like $\ln k$, with a slope between 2 and 8 that depends on the length of the list and not on the confidence that we
# ask for. That is Theorem 3.1 of Jacobovic and Zuk. We derive the exact sample size, prove the theorem and redraw their
# Figure 1. One of its slopes turns out to be 28% off, so we also derive the next term, which says why. Read
# [The luckiest of many](foundations_maxima.ipynb) first.

# %% tags=["parameters"]
exponents: list[float] = [0, 0.25, 0.5, 1]  # values of alpha in panel a; distinct, in [0, 1]
p: float = 0.95  # probability of correct selection in panel a; in [0.5, 0.999999]
exponent: float = 0.5  # alpha in panel b; in [0, 1]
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

# %% [markdown]
# ## Conditioning on the weakest good system leaves one integral
#
# The $k$ systems are independent and normal, with a known common standard deviation $\sigma$. The best $s$ of them,
# the *good* ones, lead all the *bad* ones by at least $\delta$. We take $N$ observations of each, and keep the $s$
# largest sample means. The selection is correct if it is exactly the good set, and the chance of that is the PCS.

# %% [markdown]
# The sample mean of system $i$ is its true mean plus $Z_i\,\sigma/\sqrt N$, with $Z_i$ standard normal. Keep the $Z_i$
# fixed, and lower a good mean or raise a bad one: a wrong list cannot become right. So, by
# [coupling](foundations_selection.ipynb), the PCS is least when the good systems are level and all the bad ones are
# exactly $\delta$ behind. In standard errors that lead is $h = \delta\sqrt N/\sigma$. From here on we take
# $\delta = \sigma$, so that $N = h^2$. For any other case, multiply $N$ by $\sigma^2/\delta^2$.

# %% [markdown]
# The list is right when the luckiest bad system stays below the unluckiest good one:
#
# $$\max_{\text{bad}} Z_j < h + \min_{\text{good}} Z_i.$$
#
# Write $M_{k-s}$ for the left side, and $M'_s$ for the largest of the $-Z_i$ of the good systems. By symmetry, that too
# is a maximum of standard normals. The two concern different systems, so they are independent, and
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


# %%
def pcs(h, k, s):
    def integrand(t):
        phi = math.exp(-t * t / 2) / math.sqrt(2 * math.pi)
        density_of_weakest_good = s * Phi(t) ** (s - 1) * phi
        return Phi(h - t) ** (k - s) * density_of_weakest_good

    return quad(integrand, -9, 9, epsabs=1e-12, epsrel=1e-12)[0]


def exact_n(k, s, p):
    return brentq(lambda h: pcs(h, k, s) - p, 0, 20) ** 2


for s in (1, 5, 50, 95):
    n = exact_n(100, s, p)
    assert math.isclose(n, rsnb.single_stage_n(100, s=s, pcs=p), rel_tol=1e-5)
    print(f"the best {s:2} of 100: N* = {n:.2f}")

# %% [markdown]
# Naming the best 95 is naming the worst 5, and costs the same. So we lose nothing by supposing that $s \le k/2$. From
# now on we use the package's `single_stage_n`, which agrees with these lines and goes on to $k = 10^{100}$.
#
# ## The sample size exists once guessing is not enough
#
# Before we ask how $N^*$ grows, we should know that $f(h) = p$ has a solution.
#
# **Theorem 3.1, part 1.** If $0 < p < 1$ and $k > 1/p$, then for every $s$ from 1 to $k - 1$ there is exactly one
# $N^* > 0$.
#
# *Proof.* The function $f$ is the distribution function of $M_{k-s} + M'_s$, which has a positive density. So it is
# continuous, rises strictly and tends to 1. At $h = 0$ all the systems are alike, and each of the $\binom ks$ lists is
# equally likely. Hence $f(0) = 1/\binom ks \le 1/k < p$. By the intermediate value theorem, $f$ passes $p$ at exactly
# one $h > 0$. ∎
#
# The paper says only that $k$ must be large enough. The argument by symmetry tells us how large, and gives a test of
# the integral that owes nothing to the package:

# %%
for k, s in [(2, 1), (5, 2), (10, 5)]:
    assert math.isclose(pcs(0, k, s), 1 / math.comb(k, s), rel_tol=1e-8)
    print(f"{s} of {k} with no data: right once in {1 / pcs(0, k, s):.3f}")

# %% [markdown]
# ## Two maxima, each of which is nearly a constant
#
# The lead $h$ must be the $p$-quantile of a sum of two maxima. Recall [what one does](foundations_maxima.ipynb). The
# largest of $n$ standard normals is
#
# $$M_n = b_n + \frac{G_n}{a_n}, \qquad a_n = \sqrt{2\ln n}, \qquad b_n = a_n - \frac{\ln(4\pi\ln n)}{2a_n},$$
#
# where the law of $G_n$ tends to Gumbel's, $\exp(-e^{-y})$. So $M_n$ closes in on $\sqrt{2\ln n}$, and the sum should
# be near $\sqrt{2\ln(k - s)} + \sqrt{2\ln s}$. That notebook turned this into a short proof by taking limits. Here is
# a stronger statement, which holds at every $k$. The $u$-quantile of $M_n$ solves $\Phi(x)^n = u$, so it is
# $x_n(u) = \Phi^{-1}(u^{1/n})$.
#
# **Lemma.** With $u = 1 - \sqrt{1 - p}$ and $v = \sqrt p$,
#
# $$x_{k-s}(u) + x_s(u) \le \sqrt{N^*} \le x_{k-s}(v) + x_s(v).$$
#
# *Proof.* The two maxima are both below their $v$-quantiles with probability $v^2 = p$. Their sum is then below the
# right side, so $f$ is at least $p$ there. They are both above their $u$-quantiles with probability
# $(1 - u)^2 = 1 - p$. Their sum is then above the left side, so $f$ is at most $p$ there. And $f$ rises. ∎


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
# The bracket narrows while $h$ grows. That is all that the theorem needs. Below, $A \sim B$ means that $A/B \to 1$.

# %% [markdown]
# **Theorem 3.1, part 2.** Let $s \le k/2$ depend on $k$ so that $\ln s/\ln k \to C$. Then for every $p$ strictly
# between 0 and 1,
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
# as $k/2 \le k - s \le k$. The second tends to $\sqrt C$, and the third to 0. Now square. ∎
#
# Read the slope as $2 + 2C + 4\sqrt C$. The 2 pays for the luckiest bad system, and the $2C$ for the unluckiest good
# one. The cross term is there because one *lead* must cover both, and the sample is the square of the lead. For the
# single best, $C = 0$ and the slope is 2, which is the result of Robbins and Siegmund. For the better half it is 8.

# %% [markdown]
# ## Why p drops out: the PCS becomes a step
#
# The paper lets the list grow as $s = \lceil k^\alpha/2\rceil$, so that $C = \alpha$. At $\alpha = 0$ that is the
# single best, and at $\alpha = 1$ the better half.


# %%
def list_length(k, alpha):
    return np.ceil(k**alpha / 2)


def limit_slope(alpha):
    return 2 * (1 + np.sqrt(alpha)) ** 2


def sizes(k, alpha, p):
    s = list_length(k, alpha)
    table = pd.DataFrame({"exponent": alpha, "p": p, "k": k, "s": s})
    table["exact"] = rsnb.single_stage_n(k, s=s, pcs=p)
    table["approximate"] = limit_slope(alpha) * np.log(k)
    return table


# %% [markdown]
# It is odd that $\tilde N^*$ has no $p$ in it. Surely 99% costs more than 50%? Before you look: if we take a tenth
# fewer observations than $\tilde N^*$, what becomes of the PCS as $k$ grows? And if we take a tenth more?

# %% tags=["hide-input"]
shares = np.linspace(0, 2, 161)
figure, panels = plt.subplots(1, 2, sharey=True)
titles = {0: "a. The single best", 1: "b. The better half"}
for panel, (alpha, title) in zip(panels, titles.items(), strict=True):
    for k, colour in report.colours([1e1, 1e3, 1e7, 1e100]).items():
        n = shares * limit_slope(alpha) * np.log(k)
        chance = rsnb.single_stage_pcs(k, s=list_length(k, alpha), n=n)
        panel.plot(shares, chance, color=colour, label=f"$k$ = {report.typeset(k)}")
    panel.plot([0, 1, 1, 2], [0, 0, 1, 1], "k:", label="limit")
    panel.set(title=rf"{title}, $\alpha$ = {alpha}", xlabel=r"$N\,/\,\tilde N^*$")
panels[0].set_ylabel("PCS")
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

# %% [markdown]
# This is the theorem in another form, and it is the form that the paper proves. Any fixed share below $\tilde N^*$
# sends the PCS to 0, and any share above sends it to 1. More confidence always costs more days, but an ever smaller
# *share* of them. Note two things that the theorem does not explain: the step in panel a is much the wider, and that in
# panel b arrives from the left. We shall derive both.
#
# ## The paper's figure
#
# Against $\ln k$, the exact size should become a straight line with the slope $2(1 + \sqrt\alpha)^2$.

# %%
ks = np.unique(np.round(np.geomspace(5, k_max, 300)))
panel_a = {alpha: sizes(ks, alpha, p) for alpha in exponents}
panel_b = {level: sizes(ks, exponent, level) for level in ps}

# %% tags=["hide-input"]
figure, (a, b) = plt.subplots(1, 2)
for alpha, colour in report.colours(exponents).items():
    a.semilogx(ks, panel_a[alpha].exact, color=colour, label=rf"$\alpha$ = {alpha:g}")
    a.semilogx(ks, panel_a[alpha].approximate, "--", color=colour)
a.set_title(f"a. Exact (solid) and asymptotic (dashed), $p$ = {p:g}")
a.set(xlabel="$k$", ylabel="$N^*$")
a.legend(loc="upper left")
shades = plt.get_cmap("flare")(np.linspace(0.1, 1, len(ps)))
for (level, rows), shade in zip(panel_b.items(), shades, strict=True):
    error = rows.approximate / rows.exact - 1
    b.semilogx(ks, error, color=shade, label=f"$p$ = {level:g}")
b.axhline(0, color="0.3", linestyle=":", label="limit")
b.set_title(rf"b. Relative error, $\alpha$ = {exponent:g}")
b.set(xlabel="$k$", ylabel=r"$(\tilde N^* - N^*)\,/\,N^*$")
b.legend(loc="best")
notebook.show(
    figure,
    "Exact and asymptotic sample sizes as nearly straight lines in log k, and the "
    "relative error between them for several p.",
    caption="Figure 1 of Jacobovic and Zuk. The exact sizes are nearly straight, but "
    "not quite parallel to their dashed lines (a). The relative error tends to 0 for "
    "every $p$, and slowly (b). Any teeth are where $s$ rises by one, which makes "
    "$N^*$ jump while $\\tilde N^*$ does not.",
)
by_p = np.array([rows.exact for rows in panel_b.values()])
spread = by_p.max(axis=0) / by_p.min(axis=0)
report.say(f"""
    In panel b the most demanding p needs {spread[0]:.2f} times the sample of the least
    demanding at k = 5, and {spread[-1]:.2f} times at k = {report.typeset(k_max)}.
""")

# %% [markdown]
# The paper's caption says that the slopes match. Let us measure them by least squares, over the last two decades of
# the figure, and again over ten decades far beyond it.


# %%
def fitted_slope(alpha, start, stop):
    rows = sizes(np.round(np.geomspace(start, stop, 21)), alpha, p)
    return np.polyfit(np.log(rows.k), rows.exact, 1)[0]


slopes = pd.DataFrame(index=pd.Index(exponents, name="α"))
slopes["limit"] = [limit_slope(alpha) for alpha in exponents]
slopes["near"] = [fitted_slope(alpha, k_max / 100, k_max) for alpha in exponents]
slopes["far"] = [fitted_slope(alpha, k_far / 1e10, k_far) for alpha in exponents]

# %% tags=["hide-input"]
near, far = (f"fitted up to k = {report.typeset(each)}" for each in (k_max, k_far))
report.table(slopes.set_axis(["2(1 + √α)²", near, far], axis=1), ".2f")
misfit = slopes[["near", "far"]].div(slopes.limit, axis=0) - 1
report.say(f"""
    At the end of the figure, the slopes are off their limits by up to
    {misfit.near.abs().max():.1%}. Far beyond it they are still off by up to
    {misfit.far.abs().max():.1%}. For α = {exponents[0]:g} the two errors are
    {misfit.near.iloc[0]:+.1%} and {misfit.far.iloc[0]:+.1%}.
""")

# %% [markdown]
# At the paper's settings there is a pattern. The slope for the single best is much too *steep*, and all the others are
# a little too *flat*. The theorem cannot explain that, since both causes are inside its $O(1)$. We must open it.

# %% [markdown]
# ## A single best system keeps its own noise
#
# Write $L = \ln k$ and $a = \sqrt{2L}$. For $s = 1$, the second maximum is one standard normal $Z$, and the sum is
#
# $$M_{k-1} + M'_1 = b_{k-1} + \frac{G_{k-1}}{a_{k-1}} + Z.$$
#
# The middle term fades, and $Z$ does not. So the $p$-quantile is $b_k + z_p$, where $z_p = \Phi^{-1}(p)$, but for a
# shift of the order of $1/a$. (This is a *sketch*. That the shift tends to 0 is proved in
# [Limits of maxima](limits_of_maxima.ipynb); its order we read off the middle term.) Put in $b_k$:
#
# $$h = a + z_p - \frac{\ln(4\pi L)}{2a} + O(1/a).$$
#
# In squaring, each term is multiplied by $2a$. A constant becomes large, and what was fading no longer fades:
#
# $$N^* = 2L + 2z_p\sqrt{2L} - \ln L + O(1).$$

# %% [markdown]
# So here is the price of confidence. It is $2z_p\sqrt{2L}$, which grows without bound and is only just negligible
# beside $2L$. This is why the step formed so slowly for the single best.
#
# ## A long list has no noise left, and both centres fall short
#
# Now let $0 < \alpha < 1$, and write $r = \sqrt\alpha$. Then $\ln s = \alpha L - \ln 2$ but for rounding, so
# $a_s \approx ra$. *Both* maxima fade to their centres, and what is random in their sum is
#
# $$\frac{G_{k-s}}{a_{k-s}} + \frac{G'_s}{a_s} \approx \frac1a\left(G + \frac{G'}{r}\right)$$
#
# for two independent Gumbel variables $G$ and $G'$. Let $w_p$ be the $p$-quantile of $G + G'/r$. It does not depend on
# $k$, and
#
# $$h = b_{k-s} + b_s + \frac{w_p}{a} + o(1/a),$$
#
# where $o(1/a)$ is negligible beside $1/a$. (This step is a *proof*, given Lemmas 1 and 2 in
# [Limits of maxima](limits_of_maxima.ipynb): independent terms have independent limits, and quantiles follow a limit
# law.) Now expand the two centres. For the second use $\sqrt{A - B} \approx \sqrt A - B/(2\sqrt A)$, which gives
# $a_s = ra - \ln 4/(2ra) + o(1/a)$:
#
# $$b_{k-s} = a - \frac{\ln(4\pi L)}{2a} + o(1/a), \qquad
# b_s = ra - \frac{\ln(4\pi L) + \ln(4\alpha)}{2ra} + o(1/a).$$
#
# Add them and square. The leading term of $h$ is $(1 + r)\,a$, so each small term is multiplied by $2(1 + r)\,a$:
#
# $$N^* = 2(1 + r)^2L - \frac{(1 + r)^2}{r}\,\ln(4\pi L) + (1 + r)\left(2w_p - \frac{\ln(4\alpha)}{r}\right) + o(1).$$
#
# At $\alpha = 1$ only the constant changes, because $k - s$ is then $k/2$. Look where $p$ has gone: into the constant.
# For a long list, more confidence *lifts* the line and does not tilt it. What tilts it is the term in $\ln L$, which is
# there because each maximum lies a little below $\sqrt{2\ln n}$. That is also why the step for the better half stood to
# the left of $\tilde N^*$.
#
# ## The next term accounts for the slopes
#
# Differentiate the two expansions with respect to $L$. That is a *heuristic*, since a small remainder need not have a
# small derivative, so we shall check it. For $s = 1$ and for a long list it gives
#
# $$\frac{dN^*}{dL} \approx 2 + z_p\sqrt{\frac2L} - \frac1L \qquad\text{and}\qquad
# \frac{dN^*}{dL} \approx 2\big(1 + \sqrt\alpha\big)^2\left(1 - \frac{1}{2\sqrt\alpha\,L}\right).$$
#
# Both signs are as we found them. The first error fades like $1/\sqrt L$, and the second like $1/L$. We take each
# formula at the middle of the range that was fitted.


# %%
def predicted_slope(alpha, k):
    L = np.log(k)
    if alpha == 0:
        return 2 + Phi_inverse(p) * np.sqrt(2 / L) - 1 / L
    return limit_slope(alpha) * (1 - 1 / (2 * np.sqrt(alpha) * L))


slopes["near, predicted"] = [predicted_slope(each, k_max / 10) for each in exponents]
slopes["far, predicted"] = [predicted_slope(each, k_far / 1e5) for each in exponents]

# %% tags=["hide-input"]
columns = ["limit", "near", "near, predicted", "far", "far, predicted"]
headers = ["2(1 + √α)²", near, "predicted", far, "predicted there"]
report.table(slopes[columns].set_axis(headers, axis=1), ".2f")

# %% [markdown]
# At the paper's settings the next term explains most of each misfit, with nothing fitted. The formula for a long list
# does need the list to be long. With a small $\alpha$, $s$ stays at 1 or 2 for many decades, and the formula is of no
# use until $s$ leaves them.
#
# One more prediction. We know that $N^*/\tilde N^* \to 1$. Does the *distance* between a solid line of Figure 1a and
# its dashed one shrink to 0, settle, or grow?

# %% tags=["hide-input"]
decades = np.geomspace(5, np.log10(k_far), 30)
middles = (decades[1:] + decades[:-1]) / 2
figure, (gap, tilt) = plt.subplots(1, 2)
gap.axhline(0, color="0.3", linewidth=0.8)
tilt.axhline(1, color="k", linestyle=":", label="limit")
for alpha, colour in report.colours(exponents).items():
    rows = sizes(np.round(10**decades).clip(max=k_far), alpha, p)
    local = np.diff(rows.exact) / np.diff(np.log(rows.k))
    style = {"color": colour, "label": rf"$\alpha$ = {alpha:g}"}
    gap.plot(decades, rows.exact - rows.approximate, color=colour)
    tilt.plot(middles, local / limit_slope(alpha), **style)
tilt.set_ylim(tilt.get_ylim())  # the exact curves decide the range
for alpha, colour in report.colours(exponents).items():
    predicted = predicted_slope(alpha, 10**middles) / limit_slope(alpha)
    tilt.plot(middles, predicted, "--", color=colour)
gap.set(title=f"a. The gap, $p$ = {p:g}", ylabel=r"$N^* - \tilde N^*$")
tilt.set_title("b. The slope: exact (solid) and predicted (dashed)")
tilt.set_ylabel(r"$dN^*/d\ln k$ over $2(1 + \sqrt{\alpha})^2$")
report.huge_k_axis(gap, tilt)
figure.legend(loc="outside lower center", ncols=6)
notebook.show(
    figure,
    "The difference between the exact and the asymptotic size moves away from 0 as k "
    "grows, while the slopes approach their limits along the predicted curves.",
    caption="The gap may cross 0, but it never settles (a). For a long list it falls "
    "like $\\ln\\ln k$, a straight line on this axis. For the single best and "
    "$p > 1/2$ it rises, in the end like $\\sqrt{\\ln k}$. The slopes do near their "
    "limits (b). Any zigzag comes from rounding a small $s$.",
    suffix="next_term",
)

# %% [markdown]
# A ratio that tends to 1 is all that $\sim$ promises. The difference may grow without bound, and here it does.
#
# ## What the clinic should make of it
#
# Say that one day has a standard deviation of three patients, and that one patient a day matters. Then
# $\sigma^2/\delta^2 = 9$.

# %%
rosters = np.array([100, 1000, 10_000])
lists = {"the best": 1, "the best 5": 5, "the better half": rosters // 2}
days = pd.DataFrame(index=pd.Index(rosters, name="days of each, for k rosters"))
for name, s in lists.items():
    days[name] = np.ceil(rsnb.single_stage_n(rosters, s=s, pcs=p, delta=1, sigma=3))
report.table(days, ".0f")

# %% [markdown]
# Ten times the rosters *adds* a roughly fixed number of days to each. In the limit that is $9 \cdot 2\ln 10 = 41$ days
# for a list of fixed length, and four times as many for the better half. (At $p = 0.95$ the short lists still add far
# more than 41: their own noise steepens the slope.) So the total bill grows like $k\ln k$, hardly faster than the
# number of rosters. Use the theorem for such comparisons, and the integral for the budget itself.
# [Table 1](table1_sample_size_error.ipynb) shows what happens to those who budget by $\tilde N^*$.

# %% [markdown]
# ## What to take away
#
# A list of the best $s$ is right when the lead covers two maxima: the luckiest of the bad systems and the unluckiest of
# the good. For $s \approx k^C$ these are near $\sqrt{2\ln k}$ and $\sqrt{2C\ln k}$, so the sample, which is the square
# of their sum, grows like $2(1 + \sqrt C)^2\ln k$ whatever $p$ is. The next term is not small: a single best system
# keeps its own noise, which steepens the slope, while a long list falls a little short of it.

# %% [markdown]
# ## Verdicts
#
# No finite $k$ settles a limit, so we extrapolate. By the expansions above, $\sqrt{N^*/\ln k}$ differs from its limit
# by multiples of $\ln\ln k/\ln k$ and of the powers of $1/\sqrt{\ln k}$. We fit four such terms between $k = 10^{50}$
# and $10^{100}$, for every $\alpha$ and $p$ above, and keep the constant. An $\alpha$ between 0 and 0.1 is left out:
# its $s$ is still so small there that rounding it shows. The next terms are ours, and we extrapolate their coefficients
# in the same way, always at the paper's settings for panel a.

# %% tags=["hide-input"]
far_k = np.geomspace(1e50, 1e100, 9)
L = np.log(far_k)
log_L = np.log(L)
alphas = [alpha for alpha in sorted({0, *exponents}) if not 0 < alpha < 0.1]
cases = [(alpha, level) for alpha in alphas for level in sorted({p, *ps})]


def extrapolated(alpha, level):
    root = np.sqrt(sizes(far_k, alpha, level).exact / L)
    return report.extrapolate(root, L**-0.5, log_L / L, 1 / L, L**-1.5) ** 2


def next_coefficient(alpha):
    """That of √(2L) for the single best, and that of ln L for a long list."""
    rows = sizes(far_k, alpha, 0.95)
    gap = rows.exact - rows.approximate
    if alpha == 0:
        terms = log_L / L**0.5, L**-0.5, log_L / L, 1 / L
        return report.extrapolate(gap / np.sqrt(2 * L), *terms)
    return report.extrapolate(gap / log_L, 1 / log_L, log_L / L, 1 / L, 1 / (L * log_L))


def reaches_p(factor):
    """How far the plain integral is from p, in units of 1 - p, at a multiple of N*."""
    pairs = [(3, 1), (10, 5), (1000, 1), (1000, 30), (1000, 500)]
    leads = [(factor * rsnb.single_stage_n(k, s=s, pcs=p)) ** 0.5 for k, s in pairs]
    chances = np.array([pcs(h, *pair) for h, pair in zip(leads, pairs, strict=True)])
    return report.at_most(np.abs(chances - p) / (1 - p), 0, slack=0.001)


# %% tags=["hide-input"]
off = misfit.near[misfit.near.abs() >= 0.05]
misses = " and ".join(f"{gap:+.1%} for α = {alpha:g}" for alpha, gap in off.items())
notebook.claim(
    "Figure 1a", "the slopes match their limits within the figure", kind="remark",
    printed="2(1 + √α)² matches the observed slope",
    ours=", ".join(map("{:.2f} for {:.2f}".format, slopes.near, slopes.limit)),
    holds=misfit.near.abs() < 0.05, tolerance="5%, a match by eye",
    cause=f"At k = 10⁷ the slopes are still on their way, and off by {misses}. The "
    "next term is smaller only by a factor of √ln k for α = 0, and of √α ln k for a "
    "long list.",
    compared=(exponents, p, k_max) == ([0, 0.25, 0.5, 1], 0.95, 1e7),
)
notebook.claim_checked(
    "Theorem 3.1", "N* exists: the miss of eq. 3.2 over 1 − p, for five k and s",
    kind="theorem", printed="the PCS equals p at some N*", check=reaches_p(1),
    control=("1% more than N*", reaches_p(1.01)),
)
found = [extrapolated(*case) for case in cases]
too_small = report.close_to(extrapolated(0.45, p), limit_slope(0.5))
notebook.claim_checked(
    "Theorem 3.1", "the limit of N*/ln k, extrapolated for each α and p",
    kind="theorem", printed="2(1 + √α)²",
    check=report.close_to(found, [limit_slope(alpha) for alpha, _ in cases]),
    control=("α = 0.45 against the limit for ½", too_small),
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
measured = [next_coefficient(alpha) for alpha in (0, 0.25, 0.5, 1)]
r, single = np.sqrt([0.25, 0.5, 1]), 2 * Phi_inverse(0.95)
one_centre = report.close_to(measured, [single, *-(1 + r)])
notebook.claim_checked(
    "Figure 1a",
    "the next term is $2z_p\\sqrt{2\\ln k}$ for α = 0, else −(1 + √α)² ln ln k/√α",
    kind="finding", check=report.close_to(measured, [single, *-((1 + r) ** 2) / r]),
    control=("only the bad systems' centre falls short", one_centre),
)
notebook.verdicts()
both_panels = pd.concat([*panel_a.values(), *panel_b.values()])
notebook.save(both_panels.drop_duplicates(["exponent", "p", "k"]))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** The clinic keeps a fixed share of its rosters, $s = \psi k$ with $0 < \psi \le 1/2$. Show that the
# slope is 8 for every $\psi$. So is the best 1% as dear to find as the better half? Find the limit of the *difference*
# between their sample sizes.
#
# **2. Code.** Simulate a shortlist of 50 from 100 rosters in the least favourable configuration, with the $N^*$ for
# $p = 0.95$ and with half of that. Check the PCS against the integral. Also record what share of the list is good. Is a
# wrong list a bad list?
#
# **3. Predict and rerun.** (a) Which $p$ removes the term that steepens the slope for $\alpha = 0$? Is that slope then
# too steep or too flat?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure1_sample_size_slopes -p p 0.5`
#
# For $p = 0.5$, $z_p$ is 0 and only the $-1/L$ is left. The slope is then a little too flat, by **-3.5%** within the
# figure, and far out no slope is off by more than **0.5%**.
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
