# %% [markdown]
# # Open question 1: the constant that people use
#
# Two classical procedures select the best of many systems with probability $p$, when the variances are unknown. Both
# estimate each variance from a first stage of $n_0 = \nu + 1$ observations, and then take a sample proportional to the
# square of a constant. Dudewicz and Dalal's constant is $h^{(1)}$. Rinott's procedure can use either $h^*$, the
# *tabulated* constant of the textbooks, or a simpler upper bound $h^{(2)}$.
#
# Jacobovic and Zuk (2017) show that, with very many systems, Rinott's procedure with $h^{(2)}$ costs $2^{2/\nu}$ times
# as much as Dudewicz and Dalal's. They leave open whether the same is true with $h^*$.
#
# **It is not: for a fixed first stage, the extra cost with $h^*$ vanishes as the number of systems grows.** This result
# is ours, and is not in the paper. At realistic sizes some extra cost remains, as the figure shows.

# %% tags=["parameters"]
nus: list[float] = [1, 2, 3, 5, 10]  # degrees of freedom in panels a and b; distinct, in [1, 1000]
k_max: float = 1e12  # largest number of rivals; in [1e3, 1e100]
k: int = 10  # your own total number of systems; in [2, 1e18]
n0: float = 20  # your own first-stage size; in [2, inf]
pcs: float = 0.95  # your own probability of correct selection, also for panels b and c; in (0.5, 0.999999]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtr as Phi

import rsnb
from rsnb import report

notebook = report.Notebook("open_question_rinott_constant", globals())

# %%
SOLVERS = {
    "h1": rsnb.dudewicz_dalal_h,
    "h_star": rsnb.rinott_h,
    "h2": rsnb.rinott_bound_h,
}
rivals = np.unique(np.round(2 * (k_max / 2) ** (np.linspace(0, 1, 29) ** 1.7)))


def constants(nu, p):
    frame = pd.DataFrame({"p": p, "nu": nu, "rivals": rivals})
    for name, solve in SOLVERS.items():
        frame[name] = solve(rivals + 1, n0=nu + 1, pcs=p)
    frame["tabulated"] = (frame.h_star / frame.h1) ** 2
    frame["bound"] = (frame.h2 / frame.h1) ** 2
    return frame


results = pd.concat(constants(nu, p) for p in (0.5, pcs) for nu in nus)
first_stages = [2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100]
ratios = np.array([constants(size - 1, pcs).tabulated for size in first_stages])

# %% tags=["hide-input"]
figure, (*panels, heat) = plt.subplots(
    1, 3, figsize=(11, 4.1), width_ratios=[1, 1, 1.15]
)
xlabel = "number of rivals $r$"
for panel, letter, p in zip(panels, "ab", (0.5, pcs), strict=True):
    for each, colour in report.colours(nus).items():
        curve = results[(results.p == p) & (results.nu == each)]
        label = rf"$\nu$ = {each:g}"
        panel.loglog(rivals, curve.tabulated, color=colour, linewidth=2.2, label=label)
        panel.loglog(rivals, curve.bound, color=colour, linewidth=0.9)
        panel.axhline(2 ** (2 / each), color=colour, linestyle=":", linewidth=1)
    panel.plot([], ":", color="0.6", linewidth=1, label=r"limits $2^{2/\nu}$")
    panel.axhline(1, color="k", linestyle=":", label="limit 1, for $h^*$")
    panel.set_title(f"{letter}. $h^*$ (thick), $h^{{(2)}}$ (thin), $p$ = {p:g}")
    panel.set(xlabel=xlabel, ylabel="cost ratio $(h/h^{(1)})^2$")
    panel.set_yticks([1, 1.25, 1.5, 2, 3, 4], ["1", "1.25", "1.5", "2", "3", "4"])
    panel.minorticks_off()
levels = np.linspace(1, 1.5, 11)
bands = heat.contourf(
    rivals, first_stages, np.maximum(ratios, 1), levels, cmap="mako_r", extend="max"
)
figure.colorbar(bands, ax=heat, label="cost ratio $(h^*/h^{(1)})^2$")
heat.set(title=f"c. Cost ratio with $h^*$, $p$ = {pcs:g}", xscale="log", yscale="log")
heat.set(xlabel=xlabel, ylabel="first-stage size $n_0$")
heat.set_yticks([2, 5, 10, 20, 50, 100], [2, 5, 10, 20, 50, 100])
entries = panels[0].get_legend_handles_labels()
figure.legend(*entries, loc="outside lower center", ncols=min(len(nus) + 2, 8))
notebook.show(
    figure,
    "Cost ratios against the number of rivals: the bound's tends to a dotted limit "
    "while the tabulated constant's peaks and returns to 1; and a map of the latter "
    "over the number of rivals and the first-stage size.",
    caption="The cost of Rinott's procedure divided by that of Dudewicz and Dalal's, "
    "against the number $r$ of rivals of the best system. With the bound $h^{(2)}$ "
    "this ratio tends to $2^{2/\\nu}$ (thin curves), but with $h^*$ it tends to 1 "
    "(thick curves), more slowly for a larger $\\nu$ (a, b). For a high $p$, the ratio "
    "with $h^*$ is largest when a very short first stage meets few rivals, or a long "
    "one meets many (c).",
)

# %% tags=["hide-input"]
last = results[results.rivals == rivals[-1]]
report.say(f"""
    With {report.typeset(k_max)} rivals, the cost ratios in panels a and b range from
    {last.bound.min():.3f} to {last.bound.max():.3f} with the bound, and from
    {last.tabulated.min():.3f} to {last.tabulated.max():.3f} with the tabulated
    constant.
""")

# %% [markdown]
# The rest of this lecture proves that the thick curves tend to 1, and explains their shape. Read
# [When the variances are unknown](foundations_two_stage.ipynb) and [The luckiest of many](foundations_maxima.ipynb)
# first. [Figure 2](figure2_efficiency_ratios.ipynb) proves the paper's result for the thin curves.
#
# ## The constant decides the cost
#
# There are $k$ systems: the best one and its $r = k - 1$ **rivals**. (The paper writes $k$ for the number of rivals,
# and so do the parameter `k_max` and the CSV file.) Their output is independent and normal. We want a probability of
# correct selection (PCS) of at least $p$ whenever the best mean leads by $\delta$, the least difference that matters.
#
# From the first stage of a system, both procedures compute its sample variance $S^2$, which has $\nu = n_0 - 1$ degrees
# of freedom. They then sample up to the **target size** $h^2S^2/\delta^2$, rounded up, and never take fewer than the
# **minimum size** $n_0 + 1$. For a large $h$ these two adjustments hardly change the mean sample size. So the cost is
# nearly proportional to $h^2$, and we call $(h/h^{(1)})^2$ the **cost ratio** of a constant $h$.

# %% [markdown]
# [We have proved](foundations_two_stage.ipynb) that $h^{(1)} \le h^* \le h^{(2)}$. Here are the three constants for a
# single problem. You can make it your own with the parameters `k`, `n0` and `pcs`.

# %%
own = np.array([solve(k, n0=n0, pcs=pcs) for solve in SOLVERS.values()])
own_cost = (own / own[0]) ** 2

# %% tags=["hide-input"]
names = ["Dudewicz and Dalal, h⁽¹⁾", "Rinott as tabulated, h*", "Rinott's bound, h⁽²⁾"]
columns = {"constant": names, "h": own, "cost ratio": own_cost}
report.table(pd.DataFrame(columns), ".4f")
report.say(f"""
    With {k:,} systems and n₀ = {n0:g}, the bound costs {own_cost[2]:.3f} times as much
    as h⁽¹⁾, and the tabulated constant {own_cost[1]:.3f} times.
""")

# %% [markdown]
# With ten systems and a first stage of 20, Rinott's two constants are almost equal. So it is natural to guess that they
# have the same limit. To see why they do not, we must look at the equations that define them.
#
# ## The three equations differ in what the comparisons share
#
# Measure the error of each estimated mean in units of $\delta/h$. All three constants are computed as if these errors
# were independent Student variables on $\nu$ degrees of freedom. Write a rival's error as $T$ and the best system's as
# $T_0$, with
#
# $$T = \frac{Z}{\sqrt X}, \qquad T_0 = \frac{Z_0}{\sqrt Y}.$$
#
# Here $Z$ and $Z_0$ are standard normal. The variables $X$ and $Y$ are the two sample variances divided by their true
# values, so each is distributed as $\chi^2_\nu/\nu$. All four are independent. In these units the best system leads by
# $h$, so the rival beats it when $T - T_0 > h$.

# %% [markdown]
# The $r$ comparisons are dependent, because they all involve the same $T_0$. Each constant keeps a different part of
# that dependence, and treats the rest as if it were drawn afresh for every rival. Let $q$ be the probability that one
# rival wins, *conditional* on the part that is kept. Given that part the comparisons are independent, so the
# probability that no rival wins is
#
# $$f(h) = E\left[(1 - q)^r\right].$$
#
# This is the PCS that the procedure guarantees with the constant $h$. Each constant is the root of its own equation
# $f(h) = p$.
#
# | constant | function | the comparisons share | probability $q$ that a rival wins |
# | :--- | :--- | :--- | :--- |
# | $h^{(1)}$ | $f_1$ | the best system's whole error | $P(T - T_0 > h \mid T_0)$ |
# | $h^*$ | $f_*$ | its sample variance alone | $P(T - T_0 > h \mid Y)$ |
# | $h^{(2)}$ | $f_2$ | nothing | $P(T - T_0 > h)$ |
# %% [markdown]
# Given $X$ and $Y$, the difference $T - T_0$ is normal with variance $1/X + 1/Y$. Write $\Phi$ for the normal
# distribution function, and $E_X$ for the mean over $X$. Then the $q$ of the second row is
#
# $$q(h, Y) = E_X\,\Phi\left(\frac{-h}{\sqrt{1/X + 1/Y}}\right),$$
#
# and the $q$ of the third row is the mean of this over $Y$. We compute both for $\nu = 3$, on a grid that reaches very
# small variances. As a check, the package's constants, which drew the opening figure, must solve our equations.

# %%
nu = 3
v = np.exp(np.linspace(-34, 3, 150))  # the values of X, and of Y
weights = stats.chi2.pdf(nu * v, nu) * v  # proportional to the density of ln X
weights /= weights.sum()


def q(h, y=v):
    """q(h, y) for each y, by default those of the grid."""
    return Phi(-h / np.sqrt(1 / y[:, None] + 1 / v)) @ weights


def f_star(h, r):
    return weights @ np.exp(r * np.log1p(-q(h)))


def f_2(h, r):
    return np.exp(r * np.log1p(-weights @ q(h)))


for f, solve in [(f_star, rsnb.rinott_h), (f_2, rsnb.rinott_bound_h)]:
    h = solve(1000 + 1, n0=nu + 1, pcs=pcs)
    assert math.isclose(1 - f(h, 1000), 1 - pcs, rel_tol=1e-5)

# %% [markdown]
# ## Adding a light-tailed variable does not change a heavy tail
#
# With many rivals $h$ must be large, so we need to know how $q$ behaves for large $h$. We write $\sim$ when the ratio
# of two sides tends to 1. Recall that Student's distribution has a [power tail](foundations_maxima.ipynb): as
# $x \to \infty$,
#
# $$Q(x) = P(T > x) \sim \left(\frac{\gamma_\nu}{x}\right)^{\nu}.$$
#
# The constant is given by $\gamma_\nu^{\,\nu} = g(0)\,\nu^{(\nu-1)/2}$, where $g$ is the density of $T$.
#
# **Lemma.** Let $T$ be a Student variable on $\nu$ degrees of freedom. Let $W$ be independent of $T$ and have a lighter
# tail, in the sense that $x^\nu P(W > x) \to 0$ as $x \to \infty$. Then $P(T + W > h) \sim Q(h)$ as $h \to \infty$.

# %% [markdown]
# *Proof.* Take any $\varepsilon$ between 0 and 1. The sum certainly exceeds $h$ if $T > (1 + \varepsilon)h$ and
# $W > -\varepsilon h$. So, by independence,
#
# $$P(T + W > h) \ge Q\big((1 + \varepsilon)h\big)\,P(W > -\varepsilon h).$$
#
# On the other hand, the sum can exceed $h$ only if $T > (1 - \varepsilon)h$ or $W > \varepsilon h$. So, by the union
# bound,
#
# $$P(T + W > h) \le Q\big((1 - \varepsilon)h\big) + P(W > \varepsilon h).$$
#
# Divide by $Q(h)$, and let $h$ grow. The lower bound tends to $(1 + \varepsilon)^{-\nu}$. The upper bound tends to
# $(1 - \varepsilon)^{-\nu}$, because $W$ has the lighter tail. Both are as near to 1 as we like when $\varepsilon$ is
# small. ∎

# %% [markdown]
# Apply the lemma to the three rows of the table, with $W = -T_0$.
#
# - **Given $T_0$**, the variable $W$ is a constant. So $q \sim Q(h)$.
# - **Given $Y = y$**, it is normal with variance $1/y$. A normal tail is lighter than any power, so again
#   $q \sim Q(h)$.
# - **Given nothing**, it is a Student variable with the same tail as $T$, and the lemma does not apply. Either of the
#   two errors can be the large one, and [we have shown](figure2_efficiency_ratios.ipynb) that $q \sim 2\,Q(h)$.
#
# Here is the ratio $q/Q(h)$ in the last two cases.

# %%
rows = []
for h in (3, 10, 100, 1000):
    given_y, averaged = q(h, np.array([0.01, 0.1, 1])), weights @ q(h)
    tail = stats.t.sf(h, nu)
    rows.append((h, *given_y / tail, averaged / tail))

# %% tags=["hide-input"]
header = ["h", "q/Q given Y = 0.01", "given Y = 0.1", "given Y = 1", "averaged over Y"]
report.table(pd.DataFrame(rows, columns=header), ".2f")

# %% [markdown]
# For every value of $Y$ the ratio tends to 1, and yet its average over $Y$ tends to 2. There is no contradiction. Half
# of the average comes from very small values of $Y$, of order $1/h^2$, which become rarer as $h$ grows.
#
# This is the essential difference between Rinott's two constants. The bound acts as if the best system drew a new
# sample variance for each of the $r$ comparisons, so it has $r$ chances to draw one of those rare values. The equation
# for $h^*$ draws $Y$ only once, and a single draw is very unlikely to be so small.

# %% [markdown]
# ## The tabulated constant grows like Dudewicz and Dalal's
#
# **Proposition 1 (the limit of Rinott's constant).** Fix $\nu \ge 1$ and $0 < p < 1$. Let $h^{(1)}$ and $h^*$ solve
# $f_1(h) = p$ and $f_*(h) = p$ with $r$ rivals. As $r \to \infty$,
#
# $$h^* \sim h^{(1)} \sim \tilde h = \gamma_\nu\left(\frac{r}{-\ln p}\right)^{1/\nu}.$$
#
# In particular, the cost ratio $(h^*/h^{(1)})^2$ tends to 1. So does the ratio of the expected sample sizes, because
# for a system of variance $\sigma^2$ each is within $n_0 + 1$ of $h^2\sigma^2/\delta^2$.

# %% [markdown]
# *Proof.* Fix $c > 0$, and put $h = c\,\gamma_\nu\,r^{1/\nu}$. This choice makes $r\,Q(h) \to c^{-\nu}$.
#
# 1. Condition on $Y = y > 0$. By the lemma, $r\,q(h, y) \to c^{-\nu}$ as well. Therefore
#    $(1 - q)^r \to \exp(-c^{-\nu})$, and this limit does not depend on $y$.
# 2. The quantity $(1 - q)^r$ lies between 0 and 1. By bounded convergence, its mean over $Y$ has the same limit. That
#    is, $f_*(h) \to \exp(-c^{-\nu})$.
# 3. This limit increases strictly with $c$, and equals $p$ at $c_p = (-\ln p)^{-1/\nu}$. Take any $0 < c' < c_p < c''$.
#    For all large $r$, the function $f_*$ is below $p$ at $c'$ and above $p$ at $c''$. Since $f_*$ is increasing, its
#    root lies between these two points. So $h^*/(\gamma_\nu r^{1/\nu}) \to c_p$, which says that $h^* \sim \tilde h$.
#
# The same three steps, conditioning on $T_0$ in place of $Y$, give $h^{(1)} \sim \tilde h$. ∎

# %% [markdown]
# The statement about $h^{(1)}$ is the paper's Theorem 4.1, and the statement about $h^*$ is ours. The paper's Corollary
# 1 says only that $h^* - h^{(1)}$ is at most of the order of $\tilde h$.
#
# For the bound we have $r\,q \to 2c^{-\nu}$, so $f_2(h) \to \exp(-2c^{-\nu})$. Step 3 then gives
# $h^{(2)} \sim 2^{1/\nu}\,\tilde h$, and squaring gives the paper's cost ratio $2^{2/\nu}$. The next figure shows $f_*$
# and $f_2$ converging to their different limits.

# %%
c = np.linspace(0.5, 3, 40)
gamma = (stats.t.pdf(0, nu) * nu ** ((nu - 1) / 2)) ** (1 / nu)
curves = {
    (f, r): [f(h, r) for h in c * gamma * r ** (1 / nu)]
    for f in (f_star, f_2)
    for r in (10, 300, 10**5)
}

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 2, sharey=True)
titles = {f_star: "a. Rinott's $f_*$", f_2: "b. The bound $f_2$"}
for panel, (f, title) in zip(panels, titles.items(), strict=True):
    for r, colour in report.colours((10, 300, 10**5)).items():
        label = f"$r$ = {report.typeset(r)}"
        panel.plot(c, curves[f, r], color=colour, linewidth=2.2, label=label)
    panel.plot(c, np.exp(-(c**-nu)), "k:", label=r"$\exp(-c^{-\nu})$")
    panel.plot(c, np.exp(-2 * c**-nu), ":", color="C4", label=r"$\exp(-2c^{-\nu})$")
    panel.set_title(title)
    panel.set_xlabel(r"rescaled constant $c = h\,/\,(\gamma_\nu r^{1/\nu})$")
    panel.set_ylabel("guaranteed PCS, $f(h)$")
panels[0].legend(loc="lower right")
notebook.show(
    figure,
    "Rinott's function and the bound's against the rescaled constant, for three values "
    "of r. The two families of curves approach two different dotted limits.",
    caption="The two functions for $\\nu = 3$. With ten rivals $f_*$ is still near the "
    "lower dotted curve, but it converges to the upper one, which is also the limit "
    "for Dudewicz and Dalal (a). The bound $f_2$ converges to the lower curve, so it "
    "needs a larger constant to reach any given $p$ (b).",
    suffix="limit",
)

# %% [markdown]
# ## The extra cost rises before it falls
#
# Look again at the thick curves in panel b of the opening figure. With one rival there is no dependence to ignore, so
# $h^* = h^{(1)}$. (The curves start at two rivals.) In the limit the two constants agree again. In between, the cost
# ratio has a peak.

# %% tags=["hide-input"]
peaks = pd.DataFrame({"n₀": first_stages, "largest cost ratio": ratios.max(axis=1)})
at_peak = rivals[ratios.argmax(axis=1)]
peaks["rivals at the peak"] = [report.typeset(each, 2) for each in at_peak]
report.say(f"The peaks for p = {pcs:g}, among the numbers of rivals in panel c:")
report.table(peaks[peaks["n₀"].isin([2, 5, 10, 20, 50, 100])], ".3f")

# %% [markdown]
# For a high $p$ such as 0.95, the peak is high both for a very short first stage and for a long one. These are the two
# dark regions of panel c. Here is a **heuristic** explanation. The function $f_*$ still ignores that the comparisons
# share $Z_0$. It draws a new $Z_0$ for each rival, so in effect the best system gets the worst of $r$ draws.
#
# - **A very short first stage.** Occasionally $Y$ is so small that the best system's error is much larger than $h$. In
#   reality that error favours the best system half of the time. But the worst of $r$ draws is nearly always
#   unfavourable, and larger too. With five rivals this adds a good deal to the probability of failure. With a thousand
#   rivals $h$ is so large that it adds almost nothing.
# - **A long first stage.** While $\ln r$ is small compared with $\nu$, the errors that matter still look normal. Then
#   $Y$ is nearly constant, so sharing it makes no difference, and $h^*$ is close to $h^{(2)}$. Both exceed $h^{(1)}$
#   because they treat normal comparisons as independent ([Slepian's inequality](foundations_selection.ipynb)), and that
#   cost ratio rises slowly towards 2. The power tail takes over only when $\ln r$ is comparable with $\nu$. This gives
#   the slanting boundary in panel c.
#
# The curves in panel a start high for another reason. With $p = 1/2$ and few rivals $h^{(1)}$ is small, so a modest
# difference between the constants makes a large ratio.

# %% [markdown]
# In practice, the proposition is a good guide for a clinic that screens a million rosters with a first stage of five
# days each. It says little to a clinic that compares ten rosters with twenty days each, where Rinott's two constants
# are nearly the same.
#
# The proposition also needs $\nu$ to stay fixed, and with many rivals a fixed first stage is a poor choice. If the
# first stage grows with $r$ at the best rate, [the extra cost does not vanish](open_question_first_stage.ipynb).

# %% [markdown]
# ## What to take away
#
# With a fixed first stage and many rivals, a selection fails because some rival's variance was badly underestimated.
# The bound $h^{(2)}$ acts as if the best system's variance could be underestimated anew in every comparison, which
# doubles the number of heavy-tailed errors. The tabulated $h^*$ draws that variance only once, so in the limit it costs
# no more than Dudewicz and Dalal's constant. At realistic sizes it still costs somewhat more, because it ignores that
# all the comparisons share the best system's sample mean.

# %% [markdown]
# ## Going further
#
# ### The extra cost falls like 1/h²
#
# How fast does the cost ratio approach 1? What follows is a **sketch**, for $\nu > 2$. Expand the power tail around
# $h$:
#
# $$Q(h + t) \approx Q(h)\left[1 - \frac{\nu t}{h} + \frac{\nu(\nu + 1)\,t^2}{2h^2}\right].$$
#
# Put $t = T_0$, which has mean 0 and variance $\tau^2 = \nu/(\nu - 2)$. Write $\lambda = r\,Q(h)$, which is about
# $-\ln p$ near the root, and use $(1 - q)^r \approx e^{-rq}$.
#
# The quadratic term lowers $f_1$ and $f_*$ by the same amount, so only the linear term separates them. For $f_*$ it
# averages to 0 inside $q$. For $f_1$ we condition on $T_0$, so the linear term stays in the exponent. If we ignore the
# rare values of $T_0$ that are comparable with $h$, it multiplies $f_1$ by
#
# $$E\,e^{\lambda\nu T_0/h} \approx 1 + \frac{(\lambda\nu\tau)^2}{2h^2}.$$

# %% [markdown]
# Since $f_*$ lacks this factor, $h^*$ must be larger than $h^{(1)}$ to reach the same $p$. As a function of $\ln h$,
# the quantity $\ln f \approx -\lambda$ has the slope $\lambda\nu$. So the logarithms of the two constants differ by
# $\lambda\nu\tau^2/(2h^2)$. Doubling this gives the relative extra cost,
#
# $$\left(\frac{h^*}{h^{(1)}}\right)^2 - 1 \approx \frac{\nu^2}{\nu - 2}\cdot\frac{-\ln p}{(h^{(1)})^2}.$$
#
# We compare it with the exact value for $\nu = 10$ and $p = 1/2$.

# %%
far = np.array([1e4, 1e8, 1e12, 1e16, 1e20])
h1 = rsnb.dudewicz_dalal_h(far + 1, n0=11, pcs=0.5)
exact_extra = (rsnb.rinott_h(far + 1, n0=11, pcs=0.5) / h1) ** 2 - 1
sketched_extra = 10**2 / (10 - 2) * -np.log(0.5) / h1**2

# %% tags=["hide-input"]
columns = {"rivals": map(report.typeset, far), "exact extra cost": exact_extra}
report.table(pd.DataFrame(columns | {"by the sketch": sketched_extra}), ".3%")

# %% [markdown]
# Since $h^2$ grows like $r^{2/\nu}$, it takes $10^{\nu/2}$ times as many rivals to cut the extra cost to a tenth.

# %% [markdown]
# ## Verdicts
#
# We check two claims: the order of the three constants, which the paper quotes, and our Proposition 1. The paper's
# Corollary 1 follows from that order and from its Theorems 4.1 and 4.2, so it is not counted separately.
#
# To test the proposition we extrapolate in $r^{-1/\nu}$ and $r^{-2/\nu}$. With at most $10^{100}$ rivals, these are
# small enough only for $\nu$ up to 30. If `nus` has no such value, we use $\nu = 10$.


# %% tags=["hide-input"]
def in_order(*constants):
    ratios = [larger / smaller for smaller, larger in pairwise(constants)]
    return report.at_least(ratios, 1, slack=1e-9)


def limits_over_h1(nu):
    far = np.round(10 ** (min(4 * nu, 100) * np.linspace(0.7, 1, 5)))
    h1, star, h2 = (solve(far, n0=nu + 1, pcs=pcs) for solve in SOLVERS.values())
    ratios = np.column_stack([star / h1, h2 / h1])
    return report.extrapolate(ratios, far ** (-1 / nu), far ** (-2 / nu))


within_reach = [each for each in nus if each <= 30] or [10]
star_limits, bound_limits = np.transpose(list(map(limits_over_h1, within_reach)))
notebook.claim_checked(
    "Section 4.3",
    "each constant over the one before it",
    kind="theorem",
    printed="h⁽¹⁾ ≤ h* ≤ h⁽²⁾",
    check=in_order(results.h1, results.h_star, results.h2),
    control=("h⁽²⁾ put before h*", in_order(results.h1, results.h2, results.h_star)),
)
notebook.claim_checked(
    "Section 5, question 1",
    "for a fixed ν, h*/h⁽¹⁾ tends to 1, extrapolated",
    kind="finding",
    check=report.close_to(star_limits, 1),
    control=("h⁽²⁾ in its place", report.close_to(bound_limits, 1)),
)
notebook.verdicts()
notebook.save(results.rename(columns={"rivals": "k"}))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Suppose that the best system happens to get a shorter first stage than its rivals, with $\nu_0 < \nu$
# degrees of freedom. Only the distribution of $Y$ changes. Find formulas like $\tilde h$ for $h^*$ and $h^{(2)}$ as
# $r \to \infty$. What becomes of their ratio?
#
# <details><summary>Hint</summary>
#
# Where did the proof of Proposition 1 use the distribution of $Y$? For the bound, ask which of $T$ and $-T_0$ has the
# lighter tail, and let that one be the $W$ of the lemma.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\nu = 5$, $\nu_0 = 2$, $p = 0.95$ and 10,000 rivals, your formulas should give **17.92** for $h^*$ and **312.22**
# for $h^{(2)}$.
#
# </details>
#
# **2. Code.** Test your formulas for $\nu = 5$, $\nu_0 = 2$ and $p = 0.95$. Give $X$ and $Y$ their own weights, solve
# both equations for $r$ up to $10^{12}$, and divide each root by your formula for it.
#
# <details><summary>Hint</summary>
#
# The bound's root reaches the millions, and variances near $1/h^2$ matter. So extend the grid down to about $e^{-55}$,
# and let `brentq` search over $\ln h$.
#
# </details>
#
# <details><summary>Check</summary>
#
# With 100 rivals, the root divided by the formula is **1.718** for $h^*$ and **1.002** for $h^{(2)}$.
#
# </details>
#
# **3. Predict and rerun.** (a) You have a million systems and a first stage of 5. What is the cost ratio with each of
# Rinott's constants?
#
# <details><summary>Answer</summary>
#
# `rsnb run open_question_rinott_constant -p k 1e6 -p n0 5`
#
# The bound costs **1.414** times as much as $h^{(1)}$, which is $2^{2/\nu}$. The tabulated constant costs **1.000**
# times as much.
#
# </details>
#
# (b) What are the two ratios if the variances are known, which is the case $n_0 = \infty$?
#
# <details><summary>Answer</summary>
#
# `rsnb run open_question_rinott_constant -p k 1e6 -p n0 inf`
#
# Both are **1.316**. When $Y$ is not random, sharing it makes no difference, and $h^* = h^{(2)}$.
#
# </details>
#
# The [worked solutions](solutions/open_question_rinott_constant_solutions.ipynb) have all three exercises.

# %% [markdown]
# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. This is the first question of their Section 5.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
#
# **To cite our result**, which has not been through a journal's review: The rsnb developers, *rsnb: ranking and
# selection, replicated in notebooks*, notebook `open_question_rinott_constant`, Proposition 1. Add the version from the
# project's `CITATION.cff`, and cite the paper for the question.
