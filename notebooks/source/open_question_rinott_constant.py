# %% [markdown]
# # Open question 1: the constant that people use
#
# A clinic with very many rosters to compare can use Rinott's procedure, or that of Dudewicz and Dalal. Jacobovic and
# Zuk (2017) show that Rinott's costs more, by a factor that never goes away. But they give it the constant $h^{(2)}$,
# which is only a bound, and leave open what happens with the sharper $h^*$. That is the one in the textbooks. Does it
# carry the same loss?

# %% [markdown]
# It does not. We prove that for a fixed first stage the loss with $h^*$ vanishes as the rosters multiply, and then see
# how much of it is paid on the way. The result is ours, and not the paper's. Read
# [When the variances are unknown](foundations_two_stage.ipynb) and [The luckiest of many](foundations_maxima.ipynb)
# first. [Figure 2](figure2_efficiency_ratios.ipynb) has the paper's side of the story.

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

# %% [markdown]
# ## Three constants set three bills
#
# Both procedures simulate each roster, or *system*, for $n_0$ days. They compute its sample variance $S^2$, which has
# $\nu = n_0 - 1$ degrees of freedom, and go on to about $h^2S^2/\Delta^2$ days in all. The constant $h$ makes the
# probability of correct selection (PCS) at least $p$ whenever the best mean leads by $\Delta$, the $\delta$ of the
# foundations. So the cost goes with $h^2$.

# %% [markdown]
# Dudewicz and Dalal use $h^{(1)}$. Rinott may use $h^*$ or $h^{(2)}$, and
# [we have proved](foundations_two_stage.ipynb) that $h^{(1)} \le h^* \le h^{(2)}$. Here they are for your own problem,
# which the parameters `k`, `n0` and `pcs` describe.

# %%
SOLVERS = {
    "h1": rsnb.dudewicz_dalal_h,
    "h_star": rsnb.rinott_h,
    "h2": rsnb.rinott_bound_h,
}
own = np.array([solve(k, n0=n0, pcs=pcs) for solve in SOLVERS.values()])
own_cost = (own / own[0]) ** 2

# %% tags=["hide-input"]
names = ["Dudewicz and Dalal, h⁽¹⁾", "Rinott as tabulated, h*", "Rinott's bound, h⁽²⁾"]
columns = {"constant": names, "h": own, "relative cost, h²": own_cost}
report.table(pd.DataFrame(columns), ".4f")
report.say(f"""
    With {k:,} systems and n₀ = {n0:g}, the bound costs {own_cost[2]:.3f} times as much
    as h⁽¹⁾, and the tabulated constant {own_cost[1]:.3f} times.
""")

# %% [markdown]
# With ten systems and a first stage of 20, Rinott's two constants hardly differ. One would guess that they share
# their limit too.
#
# ## The equations differ in what the comparisons share
#
# From here on $k$ counts the **rivals** of the best system, as in the paper, so there are $k + 1$ systems. (The
# parameter `k` and the package's solvers count them all.)

# %% [markdown]
# In units of $\Delta/h$, the error of an estimate is a Student variable on $\nu$ degrees of freedom. Write a rival's as
# $T = Z/\sqrt X$ and the best system's as $T_0 = Z_0/\sqrt Y$. Here $Z$ and $Z_0$ are standard normal, $X$ and $Y$ are
# sample variances over their true values, with the law $\chi^2_\nu/\nu$, and all four are independent. The rival wins,
# which we call a **miss**, when $T - T_0 > h$.

# %% [markdown]
# Each constant solves an equation $f(h) = p$, and all three equations have one form:
#
# $$f(h) = E\left[(1 - m)^k\right].$$
#
# Here $m$ is the chance of one miss, *given* whatever the $k$ comparisons are allowed to share.
#
# | constant | function | the comparisons share | chance $m$ of a miss |
# | :--- | :--- | :--- | :--- |
# | $h^{(1)}$ | $f_1$ | the best system's whole error | $P(T - T_0 > h \mid T_0)$ |
# | $h^*$ | $f_*$ | its sample variance alone | $P(T - T_0 > h \mid Y)$ |
# | $h^{(2)}$ | $f_2$ | nothing | $P(T - T_0 > h)$ |

# %% [markdown]
# Given $X$ and $Y$, the difference $T - T_0$ is normal with variance $1/X + 1/Y$. So with $\Phi$ for the normal
# distribution function, the second row is
#
# $$m(h, Y) = E_X\,\Phi\left(\frac{-h}{\sqrt{1/X + 1/Y}}\right),$$
#
# and the third is its mean over $Y$. We compute them for $\nu = 3$, on a grid that reaches very small variances.

# %%
nu = 3
v = np.exp(np.linspace(-34, 3, 150))  # the values of X, and of Y
weights = stats.chi2.pdf(nu * v, nu) * v  # the density of ln X, but for a factor
weights /= weights.sum()


def miss(h, y=v):
    """m(h, y) for each y, by default those of the grid."""
    return Phi(-h / np.sqrt(1 / y[:, None] + 1 / v)) @ weights


def f_star(h, rivals):
    return weights @ np.exp(rivals * np.log1p(-miss(h)))


def f_2(h, rivals):
    return np.exp(rivals * np.log1p(-weights @ miss(h)))


for f, solve in [(f_star, rsnb.rinott_h), (f_2, rsnb.rinott_bound_h)]:
    h = solve(1000 + 1, n0=nu + 1, pcs=pcs)
    assert math.isclose(1 - f(h, 1000), 1 - pcs, rel_tol=1e-5)

# %% [markdown]
# ## A light tail adds nothing to a heavy one
#
# Many rivals need a large $h$, so we must know $m$ for large $h$. Recall that Student's
# [tail is a power](foundations_maxima.ipynb):
#
# $$Q(x) = P(T > x) \sim \left(\frac{\gamma_\nu}{x}\right)^{\nu}, \qquad \gamma_\nu^{\,\nu} = g(0)\,\nu^{(\nu-1)/2}.$$
#
# Here $g$ is the density of $T$, and $\sim$ says that the ratio of the two sides tends to 1.
#
# **Lemma.** Let $W$ be independent of $T$, and lighter in the sense that $x^\nu P(W > x) \to 0$. Then
# $P(T + W > h) \sim Q(h)$ as $h \to \infty$.

# %% [markdown]
# *Proof.* Take any $\varepsilon$ between 0 and 1. The sum exceeds $h$ if $T > (1 + \varepsilon)h$ and
# $W > -\varepsilon h$. And it cannot exceed $h$ unless $T > (1 - \varepsilon)h$ or $W > \varepsilon h$. So
#
# $$Q\big((1 + \varepsilon)h\big)\,P(W > -\varepsilon h) \le P(T + W > h)
# \le Q\big((1 - \varepsilon)h\big) + P(W > \varepsilon h).$$
#
# Divide by $Q(h)$, and let $h$ grow. The left side tends to $(1 + \varepsilon)^{-\nu}$. The right side tends to
# $(1 - \varepsilon)^{-\nu}$, since $W$ is lighter. Both are as near to 1 as we please. ∎
#
# Now read the table again, with $W = -T_0$. Given $T_0$, it is a constant. Given $Y = y$, it is *normal*, with variance
# $1/y$. Either way it is light, and $m \sim Q(h)$. Only in the third row is $W$ a Student variable, as heavy as $T$.
# There either of the two can cause the miss, and [the paper shows](figure2_efficiency_ratios.ipynb) that
# $m \sim 2\,Q(h)$.

# %%
rows = []
for h in (3, 10, 100, 1000):
    given_y, averaged = miss(h, np.array([0.01, 0.1, 1])), weights @ miss(h)
    tail = stats.t.sf(h, nu)
    rows.append((h, *given_y / tail, averaged / tail))

# %% tags=["hide-input"]
header = ["h", "m/Q given Y = 0.01", "given Y = 0.1", "given Y = 1", "averaged over Y"]
report.table(pd.DataFrame(rows, columns=header), ".2f")

# %% [markdown]
# For every $y$ the ratio tends to 1, and yet its average tends to 2. The extra half of that average comes from ever
# smaller and rarer values of $Y$, of the order of $1/h^2$. This is the heart of the matter. The bound averages first,
# as if the best system drew a new variance for each comparison, and so it meets one of those rare values sooner or
# later. Rinott's own equation draws $Y$ once.

# %% [markdown]
# ## So h* has the limit of h⁽¹⁾
#
# **Proposition 1 (the limit of Rinott's constant).** Fix $\nu \ge 1$ and $0 < p < 1$. As $k \to \infty$,
#
# $$h^* \sim h^{(1)} \sim \tilde h = \gamma_\nu\left(\frac{k}{-\ln p}\right)^{1/\nu}.$$
#
# In particular $(h^*/h^{(1)})^2 \to 1$, and so does the ratio of the expected samples, since each is within $n_0 + 1$
# of $h^2\sigma^2/\Delta^2$ for a system of variance $\sigma^2$.

# %% [markdown]
# *Proof.* Fix $c > 0$, and try $h = c\,\gamma_\nu\,k^{1/\nu}$, so that $k\,Q(h) \to c^{-\nu}$.
#
# 1. Fix $Y = y > 0$. By the lemma, $k\,m(h, y) \to c^{-\nu}$ as well. So $(1 - m)^k \to \exp(-c^{-\nu})$, and this
#    limit does not depend on $y$.
# 2. The power lies between 0 and 1. By bounded convergence its mean over $Y$ has the same limit:
#    $f_*(h) \to \exp(-c^{-\nu})$.
# 3. That limit rises strictly with $c$, and equals $p$ at $c_p = (-\ln p)^{-1/\nu}$. Take any $0 < c' < c_p < c''$. For
#    all large $k$, then, $f_*$ is below $p$ at $c'$ and above $p$ at $c''$. Since $f_*$ rises with $h$, its root lies
#    between them. So $h^*/(\gamma_\nu k^{1/\nu}) \to c_p$, which is $h^* \sim \tilde h$.
#
# The same three steps, with $T_0$ fixed in place of $Y$, give $h^{(1)} \sim \tilde h$. ∎

# %% [markdown]
# The half about $h^{(1)}$ is Theorem 4.1 of the paper, and the half about $h^*$ is ours. For $h^*$ the paper's
# Corollary 1 says only that $h^* - h^{(1)}$ is at most of the order of $\tilde h$. For the bound, $k\,m \to 2c^{-\nu}$,
# and step 3 gives $h^{(2)} \sim 2^{1/\nu}\,\tilde h$. That is the paper's cost ratio $2^{2/\nu}$.
#
# We can watch step 2 happen.

# %%
c = np.linspace(0.5, 3, 40)
gamma = (stats.t.pdf(0, nu) * nu ** ((nu - 1) / 2)) ** (1 / nu)
curves = {
    (f, rivals): [f(h, rivals) for h in c * gamma * rivals ** (1 / nu)]
    for f in (f_star, f_2)
    for rivals in (10, 300, 10**5)
}

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 2, sharey=True)
titles = {f_star: "a. Rinott's $f_*$", f_2: "b. The bound $f_2$"}
for panel, (f, title) in zip(panels, titles.items(), strict=True):
    for rivals, colour in report.colours((10, 300, 10**5)).items():
        label = f"$k$ = {report.typeset(rivals)}"
        panel.plot(c, curves[f, rivals], color=colour, linewidth=2.2, label=label)
    panel.plot(c, np.exp(-(c**-nu)), "k:", label=r"$\exp(-c^{-\nu})$")
    panel.plot(c, np.exp(-2 * c**-nu), ":", color="C4", label=r"$\exp(-2c^{-\nu})$")
    panel.set(title=title, xlabel=r"$c = h\,/\,(\gamma_\nu k^{1/\nu})$")
panels[0].set_ylabel("$f(h)$")
panels[0].legend(loc="lower right")
notebook.show(
    figure,
    "Rinott's function and the bound's against the rescaled constant, for three values "
    "of k. The two families of curves approach two different dotted limits.",
    caption="For $\\nu = 3$. With ten rivals $f_*$ is still near the bound's limit, "
    "but it moves on to the upper one, which is that of Dudewicz and Dalal (a). The "
    "bound settles on the lower one, and so reaches any $p$ later (b).",
    suffix="limit",
)

# %% [markdown]
# ## On the way, the loss rises before it falls
#
# With one rival there is nothing to share, and $h^* = h^{(1)}$. In the limit they agree again. Before you look: is the
# loss in between worst for a short first stage, or for a long one?

# %%
rivals = np.unique(np.round(2 * (k_max / 2) ** (np.linspace(0, 1, 29) ** 1.7)))


def constants(nu, p):
    frame = pd.DataFrame({"p": p, "nu": nu, "k": rivals})
    for name, solve in SOLVERS.items():
        frame[name] = solve(rivals + 1, n0=nu + 1, pcs=p)
    frame["tabulated"] = (frame.h_star / frame.h1) ** 2
    frame["bound"] = (frame.h2 / frame.h1) ** 2
    return frame


results = pd.concat(constants(nu, p) for p in (0.5, pcs) for nu in nus)
first_stages = [2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100]
loss = np.array([constants(size - 1, pcs).tabulated for size in first_stages])

# %% tags=["hide-input"]
figure, (*panels, heat) = plt.subplots(
    1, 3, figsize=(11, 4.1), width_ratios=[1, 1, 1.15]
)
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
    panel.set(xlabel="rivals $k$", ylabel="$(h/h^{(1)})^2$")
    panel.set_yticks([1, 1.25, 1.5, 2, 3, 4], ["1", "1.25", "1.5", "2", "3", "4"])
    panel.minorticks_off()
levels = np.linspace(1, 1.5, 11)
bands = heat.contourf(
    rivals, first_stages, np.maximum(loss, 1), levels, cmap="mako_r", extend="max"
)
figure.colorbar(bands, ax=heat, label="$(h^*/h^{(1)})^2$")
heat.set(title=f"c. The loss that is paid, $p$ = {pcs:g}", xscale="log", yscale="log")
heat.set(xlabel="rivals $k$", ylabel="$n_0$")
heat.set_yticks([2, 5, 10, 20, 50, 100], [2, 5, 10, 20, 50, 100])
entries = panels[0].get_legend_handles_labels()
figure.legend(*entries, loc="outside lower center", ncols=min(len(nus) + 2, 8))
notebook.show(
    figure,
    "Cost ratios against k: the bound's rises to a dotted limit while the tabulated "
    "constant's peaks and returns to 1; and a map of that loss over k and the "
    "first-stage size.",
    caption="The thin curves head for the paper's limits and the thick ones for 1, the "
    "later the larger $\\nu$ is (a, b). For a high $p$, the loss with $h^*$ is great "
    "for a tiny first stage with few rivals, and for a long one with many (c).",
)

# %% tags=["hide-input"]
peaks = pd.DataFrame({"n₀": first_stages, "largest cost ratio": loss.max(axis=1)})
peaks["at k"] = [report.typeset(each, 2) for each in rivals[loss.argmax(axis=1)]]
report.table(peaks[peaks["n₀"].isin([2, 5, 10, 20, 50, 100])], ".3f")
last = results[results.k == rivals[-1]]
report.say(f"""
    These are the largest values of panel c, on its grid of k. With
    {report.typeset(k_max)} rivals, in panels a and b, the bound costs
    {last.bound.min():.3f} to {last.bound.max():.3f} times as much as h⁽¹⁾, and the
    tabulated constant {last.tabulated.min():.3f} to {last.tabulated.max():.3f} times.
""")

# %% [markdown]
# For a high $p$ such as 0.95, it is bad at both ends. Here is a **heuristic** account of the two corners. What $f_*$
# still forgets is that the comparisons share $Z_0$. It gives the best system a new one for each rival, and so in effect
# the unluckiest of $k$.
#
# - **A tiny first stage.** Now and then $Y$ is so small that the best system's error swamps $h$. In truth that error is
#   helpful half of the time, but the unluckiest of $k$ is nearly always harmful, and larger. This counts for much
#   beside five rivals' tails, and for nothing beside a thousand.
# - **A long first stage.** While $\ln k$ is small beside $\nu$, the errors that matter still look normal. Then $Y$ is
#   nearly constant, sharing it gains nothing, and $h^*$ follows $h^{(2)}$. Both suffer
#   [the waste of Slepian's inequality](foundations_selection.ipynb), which creeps up to a factor of 2. Only when
#   $\ln k$ is comparable with $\nu$ does the power tail take over. That is the slanting edge in panel c.
#
# Panel a starts high for another reason. At $p = 1/2$ a few rivals need only a small $h^{(1)}$, so a modest gap between
# the constants is a large ratio.
#
# ## The loss fades like 1/h²
#
# How fast is the final descent? What follows is a **sketch**, for $\nu > 2$. Expand the power tail around $h$:
#
# $$Q(h + t) \approx Q(h)\left[1 - \frac{\nu t}{h} + \frac{\nu(\nu + 1)\,t^2}{2h^2}\right].$$
#
# Put $t = T_0$, whose variance is $s^2 = \nu/(\nu - 2)$, and write $\lambda = k\,Q(h) \approx -\ln p$. The quadratic
# term lowers $f_1$ and $f_*$ alike. The linear term averages out of $f_*$, inside $m$. But in $f_1$ it stays in the
# exponent of $(1 - m)^k \approx e^{-km}$, and multiplies $f_1$ by
#
# $$E\,e^{\lambda\nu T_0/h} \approx 1 + \frac{(\lambda\nu s)^2}{2h^2},$$
#
# if we ignore the rare $T_0$ that are comparable with $h$. To make that up, $h^*$ must be larger. Since
# $\ln f \approx -\lambda$ has the slope $\lambda\nu$ in $\ln h$, the gap in $\ln h$ is $\lambda\nu s^2/(2h^2)$, and
#
# $$\left(\frac{h^*}{h^{(1)}}\right)^2 - 1 \approx \frac{\nu^2}{\nu - 2}\cdot\frac{-\ln p}{(h^{(1)})^2}.$$
#
# Let us try it at $\nu = 10$ and $p = 1/2$.

# %%
far = np.array([1e4, 1e8, 1e12, 1e16, 1e20])
h1 = rsnb.dudewicz_dalal_h(far + 1, n0=11, pcs=0.5)
exact_excess = (rsnb.rinott_h(far + 1, n0=11, pcs=0.5) / h1) ** 2 - 1
sketched_excess = 10**2 / (10 - 2) * -np.log(0.5) / h1**2

# %% tags=["hide-input"]
columns = {"k": map(report.typeset, far), "exact excess": exact_excess}
report.table(pd.DataFrame(columns | {"by the sketch": sketched_excess}), ".3%")

# %% [markdown]
# As $h^2$ grows like $k^{2/\nu}$, cutting the loss to a tenth takes $10^{\nu/2}$ times the rivals. So the proposition
# describes a clinic that screens a million rosters on five days each. It says little to one that compares ten rosters
# on twenty days each, and there the two constants of Rinott are nearly the same.
#
# It also needs $\nu$ to stay fixed, and with many rivals a fixed first stage is a poor choice. When the first stage
# grows as it should, [a gap remains for ever](open_question_first_stage.ipynb).

# %% [markdown]
# ## What to take away
#
# With a fixed first stage and many rivals, a selection fails because some rival's variance was badly underestimated.
# The bound $h^{(2)}$ lets the best system's variance be underestimated anew in every comparison, which doubles the
# number of heavy tails. The tabulated $h^*$ draws that variance once, and so costs no more than Dudewicz and Dalal's
# constant in the limit. At realistic sizes it still costs somewhat more, because it forgets the shared mean.

# %% [markdown]
# ## Verdicts
#
# The paper quotes the order of the three constants. Its Corollary 1 follows from that and from Theorems 4.1 and 4.2, so
# it is not counted again. To test Proposition 1 we extrapolate in $k^{-1/\nu}$ and $k^{-2/\nu}$, which are small enough
# by $k = 10^{100}$ only for $\nu$ up to 30. If `nus` has no such value, we take 10.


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
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Suppose that the best system happens to get a shorter first stage than its rivals, with $\nu_0 < \nu$
# degrees of freedom. Only the law of $Y$ changes. How fast do $h^*$ and $h^{(2)}$ now grow with $k$, and what becomes
# of their ratio?
#
# **2. Code.** Check your answer for $\nu = 5$, $\nu_0 = 2$ and $p = 0.95$. Give $X$ and $Y$ their own weights, solve
# both equations for $k$ up to $10^{12}$, and divide each root by the limit that you predict.
#
# **3. Predict and rerun.** (a) You have a million systems and a first stage of 5. What does Rinott's procedure lose
# with each constant?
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
# (b) And with known variances, which is $n_0 = \infty$?
#
# <details><summary>Answer</summary>
#
# `rsnb run open_question_rinott_constant -p k 1e6 -p n0 inf`
#
# Both factors are **1.316**. With no randomness in $Y$, there is nothing to gain from sharing it, and
# $h^* = h^{(2)}$.
#
# </details>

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
