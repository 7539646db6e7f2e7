# %% [markdown]
# # Figure 2: two procedures for unknown variances
#
# A clinic has $k$ rosters to compare, and does not know how noisy any of them is. Two classical procedures find the
# best one with probability $p$. Both estimate each variance from $\nu + 1$ simulated days, and then take a number of
# days in proportion to the square of a constant: $h^{(1)}$ for Dudewicz and Dalal's procedure, and $h^{(2)}$ for
# Rinott's, in its simpler form. Which takes fewer days?
#
# **Dudewicz and Dalal's does. As $k$ grows, Rinott's costs $2^{2/\nu}$ times as much.** For each $p$ the figure has
# three panels, and the third shows this ratio. The first two show the errors of $\tilde h^{(1)}$ and
# $\tilde h^{(2)}$, which are simple formulas for the constants when $k$ is large.

# %% tags=["parameters"]
nus: list[float] = [1, 2, 3, 5, 10]  # degrees of freedom of the first stage; distinct, in [1, inf]
ps: list[float] = [0.5, 0.95]  # values of p, one for each column; distinct, in [0.5, 0.999999]
k_max: float = 1e7  # largest number of rivals; in [100, 1e100]
points: int = 500  # log-spaced numbers of rivals, before they are rounded to distinct whole numbers; in [10, 5000]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import gamma as Gamma
from scipy.special import hyp2f1, stdtr

import rsnb
from rsnb import report

notebook = report.Notebook("figure2_efficiency_ratios", globals())


# %%
def constants(rivals, nu, p):
    k, setting = rivals + 1, {"n0": nu + 1, "pcs": p}
    frame = pd.DataFrame({"p": p, "nu": nu, "rivals": rivals})
    frame["h1"] = rsnb.dudewicz_dalal_h(k, **setting)
    frame["h2"] = rsnb.rinott_bound_h(k, **setting)
    frame["error1"] = rsnb.dudewicz_dalal_h_asymptotic(k, **setting) / frame.h1 - 1
    frame["error2"] = rsnb.rinott_bound_h_asymptotic(k, **setting) / frame.h2 - 1
    frame["ratio"] = (frame.h2 / frame.h1) ** 2
    frame["limit"] = 2 ** (2 / nu) if nu < np.inf else 2
    return frame


rivals = np.unique(np.round(np.geomspace(1.5, k_max, points)))
results = pd.concat(constants(rivals, nu, p) for p in ps for nu in nus)

# %% tags=["hide-input"]
rows = {
    "error1": r"$\tilde h^{(1)}/h^{(1)} - 1$",
    "error2": r"$\tilde h^{(2)}/h^{(2)} - 1$",
    "ratio": r"$(h^{(2)}/h^{(1)})^2$",
}
errors = results[["error1", "error2"]].to_numpy()
error_range = min(1.5 * errors.min(), -0.02), max(1.5 * errors.max(), 0.02)
ticks = {y: f"{y:.0%}".replace("-", "−") for y in (-0.1, -0.01, 0, 0.01, 0.1, 1, 10)}

# %% tags=["hide-input"]
size = (max(10, 4 * len(ps)), 8.5)
figure, axes = plt.subplots(3, len(ps), figsize=size, sharex=True, squeeze=False)
for column, p in enumerate(ps):
    for row, (quantity, label) in enumerate(rows.items()):
        panel = axes[row, column]
        title = f"{chr(ord('a') + (3 * column + row) % 26)}. $p$ = {p:g}"
        for nu, colour in report.colours(nus).items():
            curve = results[(results.p == p) & (results.nu == nu)]
            name = rf"$\nu$ = {nu:g}"
            panel.semilogx(rivals, curve[quantity], color=colour, label=name)
            if quantity == "ratio":
                panel.axhline(curve.limit.iloc[0], color=colour, linestyle=":")
        if quantity == "ratio":
            title += ", with the limits dotted"
            panel.set_xlabel("number of rivals $r$ (the paper's $k$)")
        else:
            panel.set_yscale("asinh", linear_width=0.01)
            panel.set_yticks(list(ticks), ticks.values())
            panel.set_ylim(error_range)
        panel.set(title=title, ylabel=label)
legend = axes[0, 0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=len(nus))
notebook.show(
    figure,
    "Relative errors of both asymptotic constants against the number of rivals, and "
    "the squared ratio of the exact constants beside its limits.",
    caption="**Figure 2 of Jacobovic and Zuk (2017), recomputed.** As the number of "
    "rivals $r = k - 1$ grows, the errors of $\\tilde h^{(1)}$ (a) and "
    "$\\tilde h^{(2)}$ (b) tend to 0, and the ratio of the costs (c) to its dotted "
    "limit. Each further $p$ has the same three panels. The error axes are nearly "
    "logarithmic beyond ±1%, so that the changes of sign show.",
)

# %% tags=["hide-input"]
last = results[results.rivals == rivals[-1]]
miss = (last.ratio / last.limit - 1).abs()
report.say(f"""
    The paper says that the errors vanish and that the ratio reaches its limit. With
    {report.typeset(k_max)} rivals the approximations are off by at most
    {last.error1.abs().max():.1%} for h⁽¹⁾ and {last.error2.abs().max():.1%} for h⁽²⁾,
    and the ratio of the costs is within {miss.max():.1%} of its limit.
""")

# %% [markdown]
# The rest of this lecture proves the limits, and finds where the 2 comes from. Read
# [When the variances are unknown](foundations_two_stage.ipynb) and [The luckiest of many](foundations_maxima.ipynb)
# first.
#
# ## Two estimators, and two equations for h
#
# There are $k$ systems: the best one, and its $r = k - 1$ **rivals**. (The paper writes $k$ for the number of rivals,
# and so do the parameter `k_max` and the CSV file.) We want a probability of correct selection (PCS) of at least $p$
# whenever the best mean leads by $\delta$, the least difference that matters.

# %% [markdown]
# Recall the two procedures. The output of a system is normal, with an unknown variance $\sigma^2$. A first stage of
# $\nu + 1$ observations gives its sample variance $S^2$, on $\nu$ degrees of freedom. Sampling then goes on to
#
# $$N = \max\big(\nu + 2,\ \lceil h^2S^2/\delta^2\rceil\big)$$
#
# observations in all. The procedures differ in two ways: in the constant $h$, and in how they estimate the mean. Let
# $T_0, T_1, \dots$ and $T'_1, T'_2, \dots$ be independent variables with Student's distribution $t_\nu$.

# %% [markdown]
# - **Dudewicz and Dalal** weight the two stages so that each error is exactly $\delta/h$ times a $t_\nu$ variable. With
#   $T_0$ for the best system's error, the PCS in the hardest case is *equal* to $f_1(h)$ below.
# - **Rinott** keeps the ordinary mean, whose error has no such simple distribution. His PCS is *at least* $f_2(h)$, a
#   bound that treats the $r$ comparisons as independent. It is as if the best system drew a fresh error $T'_i$ against
#   each rival.

# %% [markdown]
# With $G$ and $g$ for the distribution function and the density of $t_\nu$,
#
# $$f_1(h) = P\Big(\max_{i \le r} T_i - T_0 \le h\Big) = \int G(t + h)^r\,g(t)\,dt,$$
#
# $$f_2(h) = P\Big(\max_{i \le r}\,(T_i - T'_i) \le h\Big) = \left[\int G(t + h)\,g(t)\,dt\right]^r.$$
#
# The constant $h^{(1)}$ solves $f_1(h) = p$, and $h^{(2)}$ solves $f_2(h) = p$. First we check that these roots
# exist.

# %% [markdown]
# **Lemma** (the paper's Lemma 3). Each equation has exactly one root, and it is positive if $p > 1/(r + 1)$.
#
# *Proof.* $G$ is continuous and rises strictly from 0 to 1. By bounded convergence, so do $f_1$ and $f_2$. Each
# therefore passes $p$ once. By symmetry $f_1(0) = 1/(r + 1)$, and $f_2(0) = 2^{-r}$ is no larger. ∎
#
# The constants decide the cost. With $R = h^2S^2/\delta^2$ we have $R \le N \le R + \nu + 2$, and $S^2$ has the mean
# $\sigma^2$. So the mean of $N$ is $h^2\sigma^2/\delta^2$, plus at most $\nu + 2$. We shall keep $\nu$ fixed and let
# $r$ grow. Then $h \to \infty$, the extra $\nu + 2$ becomes negligible, and **the ratio of the costs has the same limit
# as $(h^{(2)}/h^{(1)})^2$**.
#
# ## If the equations converge, so do their roots
#
# We cannot solve either equation in closed form. But we can find the limit of its left side, and solve that.

# %% [markdown]
# Write $Q = 1 - G$ for the tail of Student's distribution. The density is $g(x) = c\,(1 + x^2/\nu)^{-(\nu+1)/2}$, and
# far out the 1 is negligible. We write $u \sim v$ when $u/v \to 1$. Then, as $x \to \infty$,
#
# $$Q(x) \sim \left(\frac{\gamma_\nu}{x}\right)^{\nu}, \qquad \gamma_\nu^{\,\nu} = c\,\nu^{(\nu-1)/2}, \qquad
# c = \frac{\Gamma(\frac{\nu+1}{2})}{\sqrt{\nu\pi}\;\Gamma(\frac\nu2)}.$$
#
# The largest of $r$ such variables lives on the scale $b_r = \gamma_\nu\,r^{1/\nu}$, where $r\,Q(b_r) \to 1$. So we
# measure $h$ in that unit.

# %% [markdown]
# **Root lemma.** Fix $\nu < \infty$ and $0 < p < 1$. Let $f$ be $f_1$ or $f_2$, and $h_r$ its root with $r$ rivals.
# Suppose that for some $j > 0$ and every $y > 0$ we have $f(b_r\,y) \to \exp(-j\,y^{-\nu})$. Then
#
# $$h_r \sim \gamma_\nu\left(\frac{j\,r}{-\ln p}\right)^{1/\nu}.$$
#
# *Proof.* The limit rises strictly with $y$, and equals $p$ at $y_p = (j/(-\ln p))^{1/\nu}$. Take any
# $y_- < y_p < y_+$. For all large $r$, then, $f(b_r\,y_-) < p < f(b_r\,y_+)$. Since $f$ rises, $h_r/b_r$ lies between
# $y_-$ and $y_+$. And those can be as near to $y_p$ as we like. ∎
#
# It remains to find $j$ for each procedure.

# %% [markdown]
# ## Dudewicz and Dalal: the best system's error is negligible
#
# **Theorem 4.1** (numbered as in the paper). Fix $\nu < \infty$ and $0 < p < 1$. As $r \to \infty$,
#
# $$h^{(1)} \sim \tilde h^{(1)} = \gamma_\nu\left(\frac{r}{-\ln p}\right)^{1/\nu}.$$

# %% [markdown]
# *Proof.* Put $h = b_r\,y$ into the integral for $f_1$, and fix $t$. Since $b_r \to \infty$, adding $t$ changes
# $b_r\,y$ by a factor that tends to 1. So $r\,Q(t + b_r\,y) \to y^{-\nu}$, whatever $t$ is, and
#
# $$G(t + b_r\,y)^r = \big(1 - Q(t + b_r\,y)\big)^r \to \exp(-y^{-\nu}).$$
#
# This lies between 0 and 1, so by bounded convergence its mean over $t$ has the same limit. The root lemma applies with
# $j = 1$. ∎
#
# In words: the luckiest rival is of the size $b_r$, and the best system's one error does not grow at all.
#
# As a check, the PCS at $\tilde h^{(1)}$ should tend to $p$. We try $\nu = 3$ and $p = 0.95$.


# %%
def peak(nu):
    """c, the Student density at 0."""
    return Gamma((nu + 1) / 2) / (math.sqrt(nu * math.pi) * Gamma(nu / 2))


def g(x, nu):
    return peak(nu) * (1 + x * x / nu) ** (-(nu + 1) / 2)


def Q(x, nu):
    return stdtr(nu, -x)


def approximate_h(j, r, nu, p):
    gamma = (peak(nu) * nu ** ((nu - 1) / 2)) ** (1 / nu)
    return gamma * (j * r / -math.log(p)) ** (1 / nu)


def f_1(h, r, nu):
    return quad(lambda t: (1 - Q(t + h, nu)) ** r * g(t, nu), -np.inf, np.inf)[0]


for r in (10, 1000, 100_000):
    h = approximate_h(1, r, nu=3, p=0.95)
    assert math.isclose(h, rsnb.dudewicz_dalal_h_asymptotic(r + 1, n0=4, pcs=0.95))
    print(f"r = {r:>7,}: approximate h = {h:6.2f}, and its PCS is {f_1(h, r, 3):.4f}")

# %% [markdown]
# ## A large sum is one big jump
#
# In $f_2$ the second error does not fade, because there are now $r$ of them too. Student's distribution is symmetric,
# so $T_i - T'_i$ has the distribution of a sum $T + T'$. With $Q_2(x) = P(T + T' > x)$ for its tail,
#
# $$f_2(h) = \big(1 - Q_2(h)\big)^r.$$

# %% [markdown]
# So we must ask how a sum of two errors comes to be large. Suppose that you are told that $T + T' = 30$, for $\nu = 3$.
# Before you look: is each of them near 15, or is one near 30 and the other near 0? Given the sum $x$, the density of
# $T$ is in proportion to $g(t)\,g(x - t)$, and we can draw that.
#
# For the tail itself, split the event $T + T' > x$. Either both terms exceed $x/2$, or exactly one does. In the second
# case, condition on the value $t \le x/2$ of the smaller term, which may be either of the two:
#
# $$Q_2(x) = Q(x/2)^2 + 2\int_{-\infty}^{x/2} Q(x - t)\,g(t)\,dt.$$


# %%
def tail_of_sum(x, nu):
    def integrand(t):
        return Q(x - t, nu) * g(t, nu)

    pieces = [(-np.inf, 0), (0, x / 2)]  # cut at the peak of g, so that quad sees it
    one_large = sum(quad(integrand, *piece, epsabs=0)[0] for piece in pieces)
    return Q(x / 2, nu) ** 2 + 2 * one_large


# %% tags=["hide-input"]
figure, (split, doubling) = plt.subplots(1, 2)
share = np.linspace(-0.4, 1.4, 500)
for total, shade in [(3, "0.7"), (8, "0.45"), (30, "0")]:
    density = g(share * total, 3) * g((1 - share) * total, 3)
    density /= density.sum() * (share[1] - share[0])
    split.plot(share, density, color=shade, label=f"$x$ = {total}")
split.set(title=r"a. Who made the sum? ($\nu$ = 3)", ylabel="density")
split.set_xlabel("share $T/x$ of the first term, given $T + T' = x$")
split.legend(loc="upper center")
levels = np.geomspace(0.5, 200, 70)
for nu, colour in report.colours([1, 2, 3, 5, 10]).items():
    ratios = [tail_of_sum(x, nu) / Q(x, nu) for x in levels]
    doubling.semilogx(levels, ratios, color=colour, label=rf"$\nu$ = {nu}")
doubling.axhline(2, color="k", linestyle=":", label="the limit 2")
doubling.set(title="b. The tail of the sum over that of one term", xlabel="$x$")
doubling.set_ylabel("$Q_2(x)\\,/\\,Q(x)$")
doubling.legend(loc="upper right")
notebook.show(
    figure,
    "The share of one Student variable in a sum of two has one peak at a half for a "
    "small sum, and peaks at 0 and 1 for a large one. The ratio of tails tends to 2.",
    caption="A small sum is shared evenly, but a large one is nearly all due to one "
    "term (a). There are two terms that can jump, so far out the tail is doubled (b). "
    "For a larger $\\nu$ the ratio first climbs well above 2.",
    suffix="jump",
)

# %% [markdown]
# With a power tail, an even split is very unlikely. Two errors of $x/2$ have a chance of order $x^{-2\nu}$, and one
# error of $x$ a chance of order $x^{-\nu}$, which is far larger. This is the principle of **one big jump**. For normal
# errors it is the other way round: $e^{-x^2/4}$ for sharing, against $e^{-x^2/2}$ for a jump. Student's distribution is
# like the normal one until $x$ is a few times $\sqrt\nu$. That explains the hump in panel b just above: there both ways
# contribute, and the sum is much more than twice as likely to be large.

# %% [markdown]
# **Lemma** (the doubled tail, the paper's eq. 4.22). For a fixed $\nu < \infty$, we have $Q_2(x) \sim 2\,Q(x)$ as
# $x \to \infty$.

# %% [markdown]
# *Proof.* Divide the formula for $Q_2$ by $Q(x)$. The first term is of order $x^{-2\nu}/x^{-\nu}$, and tends to 0. In
# the integral, $Q(x - t)/Q(x) \to 1$ for each fixed $t$. And for $t \le x/2$ this ratio is at most $Q(x/2)/Q(x)$, which
# tends to $2^\nu$ and so is bounded. By dominated convergence the integral tends to $\int g = 1$. ∎

# %% [markdown]
# ## Twice the tail costs as much as twice the rivals
#
# **Theorem 4.2.** Fix $\nu < \infty$ and $0 < p < 1$. As $r \to \infty$,
#
# $$h^{(2)} \sim \tilde h^{(2)} = \gamma_\nu\left(\frac{2r}{-\ln p}\right)^{1/\nu} = 2^{1/\nu}\,\tilde h^{(1)}.$$

# %% [markdown]
# *Proof.* By the lemma, $r\,Q_2(b_r\,y) \to 2\,y^{-\nu}$. So $f_2(b_r\,y) \to \exp(-2\,y^{-\nu})$, and the root lemma
# applies with $j = 2$. ∎

# %% [markdown]
# Divide one theorem by the other, and square. Both $r$ and $p$ drop out:
#
# $$\frac{\text{cost of Rinott's procedure with } h^{(2)}}{\text{cost of Dudewicz and Dalal's}} \to 2^{2/\nu}.$$
#
# The proof shows where the extra cost goes. A selection fails when some error makes a big jump. In truth there are
# $r + 1$ errors that can do so. The bound $f_2$ gives the best system a new error in each comparison, and so guards
# against $2r$ of them. **It pays for twice as many rivals as there are.** And since the cost grows like $r^{2/\nu}$,
# twice the rivals cost $2^{2/\nu}$ times as much.

# %% [markdown]
# Let us solve both equations by hand for 1,000 rivals, with $\nu = 3$ and $p = 0.95$.


# %%
def f_2(h, r, nu):
    return (1 - tail_of_sum(h, nu)) ** r


def root(f, r, nu, p):
    return brentq(lambda h: f(h, r, nu) - p, 1, 100)


h_1, h_2 = root(f_1, 1000, 3, 0.95), root(f_2, 1000, 3, 0.95)
assert math.isclose(h_1, rsnb.dudewicz_dalal_h(1001, n0=4, pcs=0.95), rel_tol=1e-5)
assert math.isclose(h_2, rsnb.rinott_bound_h(1001, n0=4, pcs=0.95), rel_tol=1e-5)

print(f"Dudewicz and Dalal, 1,000 rivals: h = {h_1:.2f}")
print(f"Dudewicz and Dalal, 2,000 rivals: h = {root(f_1, 2000, 3, 0.95):.2f}")
print(f"Rinott's bound,     1,000 rivals: h = {h_2:.2f}")
print(f"ratio of the costs {(h_2 / h_1) ** 2:.3f}, against {2 ** (2 / 3):.3f}")

# %% [markdown]
# ## When the factor matters
#
# Back at the clinic, take 1,000 rival rosters and $p = 0.95$. Here is $h^2$, the mean number of days that a roster
# takes, in units of $\sigma^2/\delta^2$. We add Rinott's sharper constant $h^*$, which lies between the other two and
# is the one that textbooks tabulate.

# %%
first_stage = np.array([3, 4, 6, 11, 21, 51])
days = pd.DataFrame(index=pd.Index(first_stage, name="days in the first stage"))
days["h⁽¹⁾²"] = rsnb.dudewicz_dalal_h(1001, n0=first_stage, pcs=0.95) ** 2
days["h*²"] = rsnb.rinott_h(1001, n0=first_stage, pcs=0.95) ** 2
days["h⁽²⁾²"] = rsnb.rinott_bound_h(1001, n0=first_stage, pcs=0.95) ** 2
days["(h⁽²⁾/h⁽¹⁾)²"] = days["h⁽²⁾²"] / days["h⁽¹⁾²"]
days["2^(2/ν)"] = 2 ** (2 / (first_stage - 1))
report.table(days, ",.2f")

# %% [markdown]
# The table has three lessons.
#
# - The factor $2^{2/\nu}$ is large only when the first stage is so short that both procedures are very costly. A few
#   more days in the first stage save far more than the choice of procedure does. [Figure 3](figure3_optimal_nu.ipynb)
#   asks how many.
# - For a long first stage the true ratio does not fall to 1, as $2^{2/\nu}$ does. A thousand rivals are then far too
#   few for the theorem. [The order of the limits](limits_of_maxima.ipynb) in $r$ and $\nu$ matters.
# - With a short first stage, $h^*$ avoids nearly all of the factor. So the factor is the price of a loose bound, and
#   not of the ordinary mean. The paper leaves the limit of $h^*$ open, and
#   [a later notebook](open_question_rinott_constant.ipynb) finds it.

# %% [markdown]
# ## What to take away
#
# With a fixed first stage the errors have a power tail, so the sample of each system grows like $r^{2/\nu}$ and not
# like $\ln r$. A large sum of two such errors is one big jump by either of them, so its tail is twice that of one.
# Rinott's simpler constant therefore pays for $2r$ rivals where Dudewicz and Dalal pay for $r$, and costs $2^{2/\nu}$
# times as much. The limit arrives only when $r^{2/\nu}$ is large, and for a first stage of 20 that takes more systems
# than anyone has.

# %% [markdown]
# ## Going further
#
# ### Why the curves look as they do
#
# These remarks are about the opening figure in the paper's setting, with $\nu$ from 1 to 10 and with $p = 0.5$ and
# $0.95$. The second is a proof and the others are heuristics. [Table 2](table2_constant_error.ipynb) turns them into
# formulas.
#
# **A larger $\nu$ arrives later.** The tail is a power only where $h^2$ is well above $\nu$. But $\gamma_\nu^2$ is
# itself of the order of $\nu$, so what must be large is $r^{2/\nu}$. For that to be 100 takes 10 rivals at $\nu = 1$,
# and $10^{10}$ at $\nu = 10$.
#
# **Panel e is panel b, moved to the left.** The equation for $h^{(2)}$ says that $1 - Q_2(h) = p^{1/r}$. So $h^{(2)}$
# depends on $r$ and $p$ only through $r/(-\ln p)$, and so does $\tilde h^{(2)}$. Asking for a higher $p$ is *exactly*
# like having more rivals. From $p = 0.5$ to $0.95$ the factor is $\ln 0.5/\ln 0.95 = 13.5$. That is why e looks more
# accurate than b: it shows a later part of the same curves. For example, $p = 0.5$ with 1,000 rivals must give the same
# constant as $p = 0.5^{1/10}$ with 100.

# %%
many_rivals = rsnb.rinott_bound_h(1001, n0=11, pcs=0.5)
higher_p = rsnb.rinott_bound_h(101, n0=11, pcs=0.5 ** (1 / 10))
assert math.isclose(many_rivals, higher_p, rel_tol=1e-8)

# %% [markdown]
# **The error of $\tilde h^{(2)}$ starts positive, dips below 0, and comes back.** In e the curves for small $\nu$ begin
# in the dip. The reason is that we made two approximations, which pull opposite ways. Dropping the 1 from the density
# overstates $Q$, which makes $\tilde h^{(2)}$ too large. That dominates when $h$ is small. Taking $Q_2 = 2Q$ ignores
# the hump that we saw above, which makes it too small. That dominates later. (At $\nu = 1$ there is no hump, and the
# slight dip has another cause: $p^{1/r}$ is not quite $1 + (\ln p)/r$.)
#
# **In d the curves for small $\nu$ start well below 0.** Theorem 4.1 dropped the best system's error. But that can make
# a big jump too, downward, so there are $r + 1$ ways to fail, and not $r$. For $r = 2$ and $\nu = 1$ this suggests an
# error of $2/3 - 1$, or about $-33$%, which is close to what we see.
#
# **In c the curves start near 2, whatever their limit.** For an even chance, $h$ is a median. The best system's one
# error is as likely to help as to harm, and hardly moves the median. So $h^{(1)}$ covers the largest of $r$ single
# errors, and $h^{(2)}$ the largest of $r$ sums. While those still behave like normal variables, a sum has twice the
# variance, and costs twice as much. (This fails at $\nu = 1$. There a sum has the distribution of $2T$, and the curve
# starts below 4 because so wild an error does move the median.) For $p = 0.95$ and few rivals, both constants must
# mainly cover one whole comparison, so in f the curves start nearer to 1.
#
# For $\nu = \infty$, which a rerun may ask for, the errors are normal and [another theorem](limits_of_maxima.ipynb)
# applies: $\tilde h^{(j)} = \sqrt{2j\ln r}$, and the ratio tends to 2.

# %% [markdown]
# These are the values at the right edge of the figure.

# %% tags=["hide-input"]
shown = last.assign(h1=last.h1.map(report.typeset), h2=last.h2.map(report.typeset))
headings = ["h⁽¹⁾", "h⁽²⁾", "error of h̃⁽¹⁾", "error of h̃⁽²⁾", "(h⁽²⁾/h⁽¹⁾)²", "limit"]
shown = shown.drop(columns="rivals").set_index(["p", "nu"]).rename_axis(["p", "ν"])
report.table(shown.set_axis(headings, axis=1), dict.fromkeys(headings[2:4], "z.2%"))

# %% [markdown]
# ### The paper's route to Theorem 4.1
#
# The paper uses [a general theorem on sums of maxima](limits_of_maxima.ipynb), which rests on its Lemmas 1 and 2. Lemma
# 2 says that independent terms that converge in distribution can be added. Here they are $\max T_i/b_r$, which tends to
# the Fréchet distribution, and $-T_0/b_r$, which tends to 0. Lemma 1 says that if the limiting distribution function is
# continuous, we may evaluate it at a point that converges too, as we did at $y + t/b_r$.
#
# ### The paper's proof of the doubled tail, and a slip in its exponent
#
# Our proof used only that the tail is a power. The paper goes another way, through the density $g_2$ of $T + T'$, which
# Ghosh (1975) gives in closed form. We only **sketch** this route. It gives the doubled tail
# a second time, and it corrects an exponent in the paper.
#
# In the convolution put $t = x/2 + u$, and write $a^2 = \nu + x^2/4$. Then
# $(\nu + t^2)\,(\nu + (x - t)^2) = (a^2 + u^2)^2 - x^2u^2$, so
#
# $$g_2(x) = \int g(t)\,g(x - t)\,dt = c^2\,\nu^{\nu+1}\int\big[(a^2 + u^2)^2 - x^2u^2\big]^{-(\nu+1)/2}\,du.$$
#
# Substitute $u = a\tan\varphi$. A factor $a^4$ comes out of the bracket and $a$ out of $du$, which makes
# $a^{-(2\nu+1)}$ in all. With $w = \nu/a^2 = 4\nu/(4\nu + x^2)$,
#
# $$g_2(x) = c^2\sqrt\nu\;w^{\nu+1/2}\int_{-\pi/2}^{\pi/2}
# \cos^{2\nu}\varphi\;\big[1 - (1 - w)\sin^2 2\varphi\big]^{-(\nu+1)/2}\,d\varphi.$$
#
# Expand the bracket by the binomial series. Each term is a beta integral, and together they are the series of Gauss's
# hypergeometric function ${}_2F_1$. We skip that algebra, and check its result below:
#
# $$g_2(x) = K\,w^{\nu+1/2}\;{}_2F_1\big(\tfrac12,\ \nu + \tfrac12;\ \tfrac\nu2 + 1;\ 1 - w\big), \qquad
# K = \frac{\Gamma(\frac{\nu+1}{2})\,\Gamma(\nu + \frac12)}
# {2^\nu\sqrt\nu\;\Gamma(\frac\nu2)^2\,\Gamma(\frac\nu2 + 1)}.$$
#
# This is eq. 4.17, but that has the exponent $1 + \nu$ where we found $\nu + \frac12$. A density must integrate to 1,
# so it is easy to see which is right.


# %%
def density_of_sum(x, nu, exponent):
    above = Gamma((nu + 1) / 2) * Gamma(nu + 0.5)
    below = 2**nu * math.sqrt(nu) * Gamma(nu / 2) ** 2 * Gamma(nu / 2 + 1)
    w = 4 * nu / (4 * nu + x * x)
    return above / below * w**exponent * hyp2f1(0.5, nu + 0.5, nu / 2 + 1, 1 - w)


def mass_beyond(x, nu, exponent):
    return quad(density_of_sum, x, np.inf, args=(nu, exponent))[0]


for nu in (1, 3, 10):
    assert math.isclose(mass_beyond(4, nu, nu + 0.5), tail_of_sum(4, nu), rel_tol=1e-6)
    ours, printed = 2 * mass_beyond(0, nu, nu + 0.5), 2 * mass_beyond(0, nu, nu + 1)
    print(f"ν = {nu:2}: total mass {ours:.4f} with ν + ½, and {printed:.4f} with 1 + ν")

# %% [markdown]
# As $x \to \infty$ we have $w \to 0$, and there the ${}_2F_1$ blows up. Two known identities deal with that (eqs. 4.18
# to 4.20). Euler's transformation takes the blow-up out as a power, and Gauss's theorem gives the limit of what is
# left:
#
# $${}_2F_1\big(\tfrac12,\ \nu + \tfrac12;\ \tfrac\nu2 + 1;\ 1 - w\big)
# = w^{-\nu/2}\;{}_2F_1\big(\tfrac{\nu+1}2,\ \tfrac{1-\nu}2;\ \tfrac\nu2 + 1;\ 1 - w\big)
# \sim w^{-\nu/2}\,\frac{\Gamma(\frac\nu2 + 1)\,\Gamma(\frac\nu2)}{\sqrt\pi\;\Gamma(\nu + \frac12)}.$$
#
# The last fraction times $K$ is $c/2^\nu$. And $w \sim 4\nu/x^2$. So we arrive at eq. 4.21,
#
# $$g_2(x) \sim \frac{c}{2^\nu}\left(\frac{4\nu}{x^2}\right)^{(\nu+1)/2} = 2\,c\left(\frac{\nu}{x^2}\right)^{(\nu+1)/2}
# \sim 2\,g(x).$$
#
# Integrating from $x$ to $\infty$ gives the doubled tail again. The exponent $1 + \nu$ would have made it fall faster,
# by one power of $x$. The paper states this tail correctly, so the slip does its theorem no harm.

# %% [markdown]
# ## Verdicts
#
# The theorems are limits, which the exact constants approach in powers of $r^{-1/\nu}$. We extrapolate in that, from
# beyond the figure. For $\nu$ above 50 even $10^{100}$ rivals are too few, so those are left out.
#
# The paper's caption speaks of 100 to 10,000 rivals, so we judge each curve by its largest absolute error there. One
# rule serves for all panels: the error grows with $\nu$ if it rises at every step, and it is not monotonic if it both
# rises and falls. The order depends on the measure, so the table shows two other measures too.


# %% tags=["hide-input"]
def in_the_limit(nu, p):
    many = np.round(10 ** (min(4 * nu, 100) * np.linspace(0.7, 1, 5)))
    far, pace = constants(many, nu, p), many ** (-1 / nu)
    sequences = np.column_stack([1 + far.error1, 1 + far.error2, far.ratio])
    return nu, *report.extrapolate(sequences, pace, pace**2)


reachable = [nu for nu in nus if nu <= 50] or [10]
limits = [in_the_limit(nu, p) for nu in reachable for p in ps]
nu_of, first, second, ratio = np.transpose(limits)
factor = 2 ** (1 / nu_of)  # between the constants

notebook.claim_checked(
    "Theorem 4.1", "the limit of h̃⁽¹⁾/h⁽¹⁾, extrapolated", kind="theorem", printed="1",
    check=report.close_to(first, 1),
    control=("h̃⁽²⁾ in its place", report.close_to(first * factor, 1)),
)
without_factor = report.close_to([second / factor, ratio], 1)
notebook.claim_checked(
    "Theorem 4.2 and Figure 2c, f",
    "the limits of h̃⁽²⁾/h⁽²⁾ and so of the cost ratio, extrapolated",
    kind="theorem", printed="1 and $2^{2/\\nu}$",
    check=report.close_to([second, ratio], [np.ones(ratio.size), factor**2]),
    control=("no factor $2^{1/\\nu}$ in h̃⁽²⁾", without_factor),
)
misquoted, squared = report.close_to(ratio, factor), report.close_to(ratio, factor**2)
notebook.claim(
    "Section 4.6", "the limit of the cost ratio, as that section quotes it",
    kind="remark", printed="the efficiency factor is $2^{1/\\nu}$",
    ours=f"{ratio[0]:.3f} at ν = {nu_of[0]:g}",
    holds=misquoted.holds, tolerance=misquoted.tolerance,
    cause="That is the ratio of the constants. The cost goes with its square, as the "
    "rest of the paper has it." if squared.holds else "",
    erratum=report.Erratum(
        correction="$2^{2/\\nu}$, as elsewhere",
        depends="the factor that it gives for ν = 2 ln k",
    ),
)

# %% tags=["hide-input"]
as_printed, corrected = (
    report.close_to(
        [2 * mass_beyond(0, nu, nu + extra) for nu in (1, 3, 10)], 1, relative=1e-6
    )
    for extra in (1, 0.5)
)
notebook.claim(
    "Eq. 4.17", "the density of a sum of two t's integrates to 1, at ν = 1, 3 and 10",
    kind="remark", printed="exponent 1 + ν in the density of a sum of two t's",
    ours=f"its integral is {as_printed.ours} at ν = 1, 3, 10, not 1",
    holds=as_printed.holds, tolerance=as_printed.tolerance,
    cause=f"The exponent must be ν + ½, which gives {corrected.ours}. Eq. 4.19 follows "
    "it. The tail in eq. 4.21, which is all that the theorem uses, is right."
    if corrected.holds else "",
    erratum=report.Erratum(correction="ν + ½", depends="eq. 4.19; not Theorem 4.2"),
)


def tail_ratio_limit(tail):
    far = np.array([50, 100, 200])
    ratios = [[tail(x, nu) / Q(x, nu) for nu in (1, 3, 10)] for x in far]
    return report.close_to(report.extrapolate(ratios, far**-2.0), 2)


one_error_twice = tail_ratio_limit(lambda x, nu: Q(x / 2, nu))
notebook.claim_checked(
    "Eq. 4.22", "the tail of t + t over that of t, at ν = 1, 3 and 10, extrapolated",
    kind="theorem", printed="2", check=tail_ratio_limit(tail_of_sum),
    control=("the same t twice, in place of independent ones", one_error_twice),
)

# %% tags=["hide-input"]
ends = [constants(np.array([100, 10_000]), nu, p) for p in ps for nu in nus]
middle = pd.concat([results[results.rivals.between(101, 9999)], *ends])


def summary(frame, how):
    """For each p and nu, the largest or the mean absolute errors."""
    return frame[["error1", "error2"]].abs().groupby([frame.p, frame.nu]).agg(how)


def listed(sizes):
    return ", ".join(f"{each:.2%}" for each in sizes)


measures = {
    "largest, 100 to 10,000 rivals": summary(middle, "max"),
    "mean there": summary(middle, "mean"),
    "largest on the whole curve": summary(results, "max"),
}
curves = {
    f"{name}, p = {p:g}": [listed(each[error][p]) for each in measures.values()]
    for p in ps
    for error, name in [("error1", "h̃⁽¹⁾"), ("error2", "h̃⁽²⁾")]
}
report.say(f"The absolute errors for ν = {', '.join(map('{:g}'.format, sorted(nus)))}:")
by_measure = pd.DataFrame.from_dict(curves, orient="index", columns=list(measures))
report.table(by_measure.rename_axis("curves"))

# %% tags=["hide-input"]
largest = summary(middle, "max")
top, centre = largest.error1.unstack(), largest.error2.unstack()
panel_a, panel_b, panel_d = top.iloc[0], centre.iloc[0], top.iloc[-1]
whole_paper = (nus, ps, k_max) == ([1, 2, 3, 5, 10], [0.5, 0.95], 1e7)


def rises(sizes):
    return np.all(np.diff(sizes) > 0)


def caption(place, what, printed, ours, holds, tolerance, cause=""):
    notebook.claim(
        place, what, kind="remark", printed=printed, ours=ours, holds=holds,
        tolerance=tolerance, cause=cause, compared=whole_paper,
    )


# %% tags=["hide-input"]
caption(
    "Figure 2a", "the largest error of h̃⁽¹⁾ for 100 to 10,000 rivals",
    "only a few percent", f"{panel_a.max():.1%} at ν = {panel_a.idxmax():g}",
    panel_a.max() < 0.1, "below 10%",
    f"It is below 10% only up to ν = {panel_a[panel_a < 0.1].index.max():g}. The "
    "paper's own Table 2 has the same large errors for ν = 10, and the caption does "
    "add that a larger ν does worse.",
)
caption(
    "Figure 2a", "that error, for each ν", "less accurate as ν is increased",
    listed(panel_a), rises(panel_a), "rises at every step",
    "The curves for small ν are all near 0 there, and out of order. By their largest "
    "errors in the whole panel, which are at the fewest rivals, the caption is right."
    if rises(summary(results, "max").error1[min(ps)]) else "",
)
caption(
    "Figure 2b", "the same for h̃⁽²⁾", "larger as ν is increased",
    listed(panel_b), rises(panel_b), "rises at every step",
)
caption(
    "Figure 2d", "the same for h̃⁽¹⁾ at p = 0.95", "not monotonic with ν",
    listed(panel_d), not (rises(panel_d) or rises(-panel_d)), "both rises and falls",
)
low_p, high_p = largest.loc[min(ps)].max(), largest.loc[max(ps)].max()
caption(
    "Figure 2d, e", "the largest of those errors, against that in a and in b",
    "improved accuracy for the larger p", f"{listed(high_p)} against {listed(low_p)}",
    high_p < low_p, "both are smaller",
)
notebook.verdicts()
notebook.save(results.rename(columns={"rivals": "k"}))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Given $T + T' = x$, when does sharing give way to one big jump? Show that the even split $T = x/2$ is
# the likeliest if and only if $|x| \le 2\sqrt\nu$. Find the two likeliest values of $T$ beyond that.
#
# <details><summary>Hint</summary>
#
# Put $t = x/2 + u$. Then $g(t)\,g(x - t)$ is a negative power of a quadratic in $u^2$. Where is that quadratic least?
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\nu = 4$ and $x = 10$, the smaller of the two likeliest values is **0.417**.
#
# </details>
#
# **2. Code.** The union bound (Bonferroni's inequality) gives another constant $h_U$, the root of $r\,Q_2(h) = 1 - p$.
# Predict the limit of $(h_U/h^{(1)})^2$ as $r$ grows. Then compute that ratio with `tail_of_sum`, for $\nu = 3$, for
# $p = 0.5$ and $0.95$, and for $r$ up to $10^6$. Does this limit depend on $p$?
#
# <details><summary>Hint</summary>
#
# For the limit, replace $Q_2$ by $2Q$. For the root, give `brentq` the logarithm of $r\,Q_2(h)/(1 - p)$.
#
# </details>
#
# <details><summary>Check</summary>
#
# The limit is **1.974** at $p = 0.5$, and **1.615** at $p = 0.95$.
#
# </details>
#
# **3. Predict and rerun.** (a) First stages of 20 to 50 observations are common in practice. Are the approximations any
# use there?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure2_efficiency_ratios -p nus 20,50`
#
# Hardly. Even with ten million rivals, $\tilde h^{(1)}$ is off by up to **50.2%**.
#
# </details>
#
# (b) Do the theorems fail for those first stages, or are they only slow?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure2_efficiency_ratios -p nus 20,50 -p k_max 1e100`
#
# Only slow. With $10^{100}$ rivals the ratio of the costs is **within 0.0%** of its limit.
#
# </details>
#
# The [worked solutions](solutions/figure2_efficiency_ratios_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. Sections 4.1 to 4.5.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
# - B. Ghosh (1975). On the distribution of the difference of two $t$-variables. *Journal of the American Statistical
#   Association* 70(350), 463–467.
# - S. Foss, D. Korshunov and S. Zachary (2011). *An Introduction to Heavy-Tailed and Subexponential Distributions.*
#   Springer. The general theory of the one big jump.
