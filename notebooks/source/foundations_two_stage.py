# %% [markdown]
# # Foundations: when the variances are unknown
#
# A clinic wants to pick the best of $k$ rosters by simulation. It wants to be right with probability $p$ whenever the
# best leads the others by $\delta$ or more. The number of days that this takes depends on how noisy each roster is. But
# nobody who is unsure of the means knows the variances. Can we keep the guarantee all the same?
#
# **Not with a sample that is fixed in advance. But we can with two stages, if the output is normal.** The first stage
# simulates $n_0$ days of a roster, and computes their sample variance $S^2$. The second goes on to about
# $h^2S^2/\delta^2$ days in all, where the constant $h$ is chosen to give the probability $p$. The shorter the first
# stage, the larger $h$ must be.
#
# Dudewicz and Dalal's procedure then selects the largest of specially weighted means, and its constant is $h^{(1)}$.
# Rinott's uses ordinary means, with the constant $h^*$ or a simpler one, $h^{(2)}$.

# %% tags=["parameters"]
sigmas: list[float] = [6, 2, 4, 3, 5]  # standard deviation of each roster, the best last; in [1, 10]
delta: float = 1  # least difference that matters, in patients a day; in [0.5, 3]
n0: int = 6  # days in the first stage; in [5, 100]
p: float = 0.95  # wanted probability of a correct selection; in [0.6, 0.99]
replications: int = 4000  # repetitions of each experiment; in [1000, 1e6]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq
from scipy.special import ndtr as Phi
from scipy.special import stdtr

import rsnb
from rsnb import report

notebook = report.Notebook("foundations_two_stage", globals())
report.require(len(sigmas) >= 2, "Parameter sigmas must hold at least two values.")
rng = np.random.default_rng(seed)
k, r, nu = len(sigmas), len(sigmas) - 1, n0 - 1

# %%
solvers = {
    "Dudewicz and Dalal, $h^{(1)}$": rsnb.dudewicz_dalal_h,
    "Rinott, $h^*$": rsnb.rinott_h,
    "Rinott, simpler $h^{(2)}$": rsnb.rinott_bound_h,
}
levels = np.linspace(p - min(1 - p, 0.08), p + 0.6 * (1 - p), 30)  # around p
first_stages = np.arange(3, 61)
known = rsnb.single_stage_n(k, pcs=p)  # h² when the variances are known

constants, cost_ratios = {}, {}
for name, solver in solvers.items():
    constants[name] = solver(k, n0=n0, pcs=levels)
    cost_ratios[name] = solver(k, n0=first_stages, pcs=p) ** 2 / known

# %% tags=["hide-input"]
at_p = np.array([solver(k, n0=n0, pcs=p) for solver in solvers.values()])
figure, (roots, price) = plt.subplots(1, 2)
for index, name in enumerate(solvers):
    roots.plot(constants[name], levels, color=f"C{index}", label=name)
    roots.plot(at_p[index], p, "o", color=f"C{index}")
    price.plot(first_stages, cost_ratios[name], color=f"C{index}", label=name)
roots.axhline(p, color="k", linestyle=":")
roots.set(title=f"a. What each constant guarantees, $n_0$ = {n0}")
roots.set(xlabel="constant $h$", ylabel="guaranteed chance of picking the best")
roots.legend(loc="lower right")
price.axhline(1, color="k", linestyle=":")
price.set(title="b. The cost of unknown variances", ylim=(0.9, 3))
price.set(xlabel="days in the first stage, $n_0$")
price.set_ylabel("$h^2$, relative to known variances")
price.legend(loc="upper right")
notebook.show(
    figure,
    "Three rising curves crossing the level p in the order of their constants, and the "
    "squared constants over the one for known variances, falling with the first stage.",
    caption=f"Two-stage procedures for {k} rosters. A larger $h$ guarantees a higher "
    f"probability, and each constant (dot) is where its curve reaches $p$ = {p:g} (a). "
    "The days that a roster takes are in proportion to $h^2$, so a very short first "
    "stage is costly (b). With few rosters, Rinott's two curves nearly coincide.",
)

# %% tags=["hide-input"]
extra = (at_p / at_p[0]) ** 2 - 1
report.say(f"""
    With a first stage of {n0} days, Dudewicz and Dalal's $h^2$ is
    {at_p[0] ** 2 / known:.2f} times that for known variances. Rinott's constant adds
    {extra[1]:.0%} to that, and his simpler one {extra[2]:.0%}.
""")

# %% [markdown]
# We derive both procedures, and prove that their constants always come in this order. Read
# [Picking the best of k](foundations_selection.ipynb) first. It derives Bechhofer's procedure, which takes
# $h^2\sigma^2/\delta^2$ observations of each roster when the standard deviation $\sigma$ is known.

# %% [markdown]
# ## One stage cannot work
#
# There are $k$ independent systems: the best one, and its $r = k - 1$ rivals. System $i$ gives normal observations with
# mean $\mu_i$ and standard deviation $\sigma_i$, all unknown. We want the indifference-zone guarantee: a probability of
# correct selection (PCS) of at least $p$ whenever the best mean leads the others by $\delta$. Now it must hold for all
# variances too.
#
# **Theorem** (Dudewicz 1971). Let $k$ independent systems be normal, with unknown means and variances, and let
# $p > 1/k$ and $\delta > 0$. No procedure that takes a fixed number $n$ of observations of each system has the
# indifference-zone guarantee for all variances, however cleverly it uses them.

# %% [markdown]
# *Proof.* Give all the systems the mean 0 and the same $\sigma$. The procedure selects something, so there is a system
# $i$ that it selects with probability at most $1/k$. Now raise that system's mean to $\delta$, which makes it the only
# correct choice. How much likelier can its selection become?
#
# The event that gains most from a change of distribution is the one on which the new density exceeds the old. For a
# normal sample that is $\bar X_i > \delta/2$. Its probability goes from $\Phi(-u)$ to $\Phi(u)$, where
# $u = \delta\sqrt n/(2\sigma)$ and $\Phi$ is the standard normal distribution function. No event gains more, so
#
# $$\text{PCS} \le \frac1k + \Phi(u) - \Phi(-u).$$
#
# As $\sigma \to \infty$ this tends to $1/k$. ∎
#
# In practice one would guess $\sigma$. Here is what happens to Bechhofer's procedure when the guess is too low.

# %%
slippage = rsnb.slippage(k, delta=delta)  # every rival is δ behind the last system
rosters = rsnb.NormalSystems(slippage, sigmas)
hopeful = rsnb.Bechhofer(delta=delta, sigma=min(sigmas) / 2, pcs=p)
print("PCS:", rsnb.simulate(hopeful, rosters, replications, rng=rng).pcs)

# %% [markdown]
# ## Let the data choose the sample
#
# Follow one system, and drop the index. Take $n_0$ observations, and let $S^2$ be their sample variance. We use two
# facts about normal samples. First, $S^2/\sigma^2$ has the distribution of $\chi^2_\nu/\nu$: a chi-squared
# variable divided by its $\nu = n_0 - 1$ degrees of freedom. Second, $S^2$ is independent of the sample mean. Recall
# also that a standard normal variable, divided by the root of an independent $\chi^2_\nu/\nu$, has **Student's
# distribution** $t_\nu$.

# %% [markdown]
# Now use Bechhofer's formula with $S$ for $\sigma$, and with a constant $h$ that is still to be found. Call the result
# the **target size** $R$. Go on to $N$ observations in all, and never stop below the **minimum size** $n_0 + 1$:
#
# $$R = \frac{h^2S^2}{\delta^2}, \qquad N = \max\big(n_0 + 1,\ \lceil R\rceil\big).$$

# %% [markdown]
# (The second stage takes at least one observation, for a reason that will appear shortly.) It looks like cheating to
# let the data decide how much data there is. But they decide only through $S^2$, which is independent of the
# first-stage mean.

# %% [markdown]
# **Lemma** (Stein 1945). Let the observations be independent and normal with mean $\mu$. Let $S^2$ be the sample
# variance of the first $n_0 = \nu + 1$, and let $N \ge n_0$ depend on the data only through $S^2$. If $\bar X$ is the
# mean of all $N$ observations, then $\sqrt N\,(\bar X - \mu)/S$ has the distribution $t_\nu$, for every $\sigma$.

# %% [markdown]
# *Proof.* Fix the value of $S^2$. That fixes $N$. It leaves the distribution of the first-stage mean as it was, by the
# second fact, and that of the later observations too. So $\bar X$ is the mean of a fixed number of normals, and
# $Z = \sqrt N\,(\bar X - \mu)/\sigma$ is standard normal. It has this distribution for every value of $S^2$, which is
# to say that it is independent of $S^2$. And our statistic is $Z$ divided by $\sqrt{S^2/\sigma^2}$. ∎
#
# Since $N \ge R$, the error $\bar X - \mu$ is at most $\delta/h$ times a $t_\nu$ variable in size. The unknown $\sigma$
# has gone. But "at most" is awkward when we must compare $k$ errors, and there are two ways to deal with it.

# %% [markdown]
# ## Dudewicz and Dalal make the error exactly t
#
# Give the mean of the first stage the weight $b$, and that of the second the weight $1 - b$. For a fixed $S^2$, and any
# $b$ that depends on it alone, this estimate is normal around $\mu$ with variance
#
# $$\sigma^2\left[\frac{b^2}{n_0} + \frac{(1 - b)^2}{N - n_0}\right].$$
#
# The bracket is least at $b = n_0/N$, the ordinary mean, where it is $1/N \le 1/R$. It grows without bound as $b$ moves
# away. So some $b$ makes it *exactly* $1/R$; this is where we need a second stage that is not empty. Solving the
# quadratic,
#
# $$b = \frac{n_0}{N}\left[1 + \sqrt{\frac{N - n_0}{n_0}\left(\frac NR - 1\right)}\right].$$
#
# The error is then $Z\sigma/\sqrt R = (\delta/h)\,Z\sigma/S$. By the argument of the lemma, that is exactly $\delta/h$
# times a $t_\nu$ variable. The procedure selects the largest weighted mean.


# %%
def two_stages(sampler, i, h):
    """Both samples of system i, and its target size R."""
    first = sampler.draw(i, n0)
    target = h**2 * first.var(ddof=1) / delta**2
    second = sampler.draw(i, max(n0 + 1, math.ceil(target)) - n0)
    return first, second, target


def weighted_mean(first, second, target):
    n = n0 + second.size
    b = n0 / n * (1 + math.sqrt((n - n0) / n0 * (n / target - 1)))
    return b * first.mean() + (1 - b) * second.mean()


class TwoStage(rsnb.Procedure):
    def __init__(self, h, estimator):
        self.h, self.estimator = h, estimator

    def run(self, sampler):
        samples = [two_stages(sampler, i, self.h) for i in range(sampler.k)]
        return int(np.argmax([self.estimator(*each) for each in samples]))


# %% [markdown]
# What should $h$ be? The errors of the $k$ estimates are $\delta/h$ times independent $t_\nu$ variables $T_i$, whatever
# the variances are. So we can argue as for known variances, with $T$ for $Z$. Lowering a rival's mean can only help the
# best system, so the hardest case is the **slippage** configuration, with every rival exactly $\delta$ behind. Let
# system $k$ be the best. It then wins when $T_i < T_k + h$ for every rival $i$. Condition on $T_k$, and write $G$ and
# $g$ for the distribution function and density of $t_\nu$:
#
# $$f_1(h) = \int_{-\infty}^{\infty} G(t + h)^r\,g(t)\,dt.$$
#
# This is the PCS at slippage, exactly. The constant $h^{(1)}$ solves $f_1(h) = p$.

# %% [markdown]
# We integrate by a plain weighted sum, on a grid that is stretched to reach the heavy tails. The root must be the
# package's constant, which the opening figure marks.

# %%
u = np.linspace(-9, 9, 1001)
t = np.sinh(u)
t_weights = stats.t.pdf(t, nu) * np.cosh(u)  # g(t) dt, but for a constant factor
t_weights /= t_weights.sum()


def f_1(h):
    return t_weights @ stdtr(nu, t + h) ** r


def solve(f):
    return brentq(lambda h: f(h) - p, 0, 50)


h_1 = solve(f_1)
assert math.isclose(h_1, rsnb.dudewicz_dalal_h(k, n0=n0, pcs=p), rel_tol=1e-6)

# %% [markdown]
# The package's `DudewiczDalal` is this procedure. Its weights must give our estimate. We then use it to draw many
# errors quickly. Before you look: will those of a quiet roster and of a very noisy one differ?

# %%
packaged = rsnb.DudewiczDalal(delta=delta, n0=n0, pcs=p)
variance = rng.uniform(1, 10)
weights = packaged.weights(k, variance)  # of each observation
days = rng.normal(size=weights.size)
ours = weighted_mean(days[:n0], days[n0:], h_1**2 * variance / delta**2)
assert math.isclose(ours, weights @ days, abs_tol=1e-4)

extremes = rsnb.NormalSystems(np.zeros(k), np.geomspace(0.3, 30, k))
errors = rsnb.replicate(packaged, extremes, 10 * replications, rng=rng).estimates

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7.5, 3.8))
edges, x = np.linspace(-6, 6, 49), np.linspace(-6, 6, 300)
for column, label in [(0, r"$\sigma$ = 0.3"), (-1, r"$\sigma$ = 30")]:
    counts, _ = np.histogram(errors[:, column] * h_1 / delta, edges)
    density = counts / len(errors) / np.diff(edges)
    axes.stairs(density, edges, baseline=None, linewidth=1.5, label=label)
axes.plot(x, stats.t.pdf(x, nu), "k", linewidth=1, label=rf"Student, $\nu$ = {nu}")
axes.plot(x, stats.norm.pdf(x), "k--", linewidth=1, label="normal")
axes.set_title("The error does not depend on the variance")
axes.set(yscale="log", ylim=(1e-4, 1), ylabel="density")
axes.set_xlabel(r"error of the weighted mean, in units of $\delta/h$")
axes.legend(loc="lower center")
notebook.show(
    figure,
    "Histograms of the standardised error for two very different variances, both on "
    "the Student density, whose tails are heavier than the normal one's.",
    caption="A hundredfold change in $\\sigma$ leaves the distribution of the error "
    "as it was. But its tail is heavier than the normal one, which the logarithmic "
    "axis brings out.",
    suffix="errors",
)

# %% [markdown]
# There is something odd about these weights. If the first stage was already more than the system needed, $N/R$ is large
# and $b$ exceeds 1. The second stage then gets a *negative* weight, and a good day counts against its roster. The
# estimate is made worse on purpose, to keep its distribution the same.

# %% [markdown]
# ## Rinott keeps the ordinary mean
#
# Rinott (1978) takes the same samples and selects the largest ordinary mean. Now the errors are not exactly $t$, and we
# must settle for a lower bound on the PCS. It takes three steps.
#
# **Fix all the sample variances.** Write $V_i = S_i^2/\sigma_i^2$, which are independent $\chi^2_\nu/\nu$ variables.
# Given them, the sample means are independent and normal. That of system $i$ has the variance
# $\sigma_i^2/N_i \le \sigma_i^2/R_i = \delta^2/(h^2V_i)$. The best system leads rival $i$ by at least $\delta$, so it
# wins that comparison with a probability of at least
#
# $$\Phi\left(\frac{h}{\sqrt{1/V_i + 1/V_k}}\right).$$

# %% [markdown]
# **Multiply the comparisons.** They are not independent, since they share the best system's error $\varepsilon$. But
# given $\varepsilon$ they are, and the chance of each *rises* with $\varepsilon$. For any two rising functions $A$ and
# $B$,
#
# $$E[A(\varepsilon)\,B(\varepsilon)] \ge E[A(\varepsilon)]\;E[B(\varepsilon)].$$
#
# To see it, take an independent copy $\varepsilon'$. The differences $A(\varepsilon) - A(\varepsilon')$ and
# $B(\varepsilon) - B(\varepsilon')$ have the same sign, so the mean of their product is not negative. And that mean is
# twice the difference of the two sides. A product of positive rising functions rises too, so we can peel off one factor
# after another. The chance of winning all the comparisons is thus at least the product of their chances. This is a case
# of **Slepian's inequality**. (With one known variance the factors are all the same, and Jensen's inequality proves it.
# Here they differ.)

# %% [markdown]
# **Average over the variances.** Given the best system's $V_k$, the $r$ factors are independent and alike. Each has the
# mean
#
# $$q(V_k) = E\left[\Phi\Big(\frac{h}{\sqrt{1/V_i + 1/V_k}}\Big) \,\Big|\, V_k\right].$$
#
# Multiply them, and then average over $V_k$:
#
# $$\text{PCS} \ge f_*(h) = E\big[q(V_k)^r\big].$$
#
# **Rinott's constant** $h^*$ solves $f_*(h) = p$.

# %% [markdown]
# On a grid of values for $V_i$ and $V_k$, each expectation is a weighted sum.

# %%
v = np.exp(np.linspace(-12, 3, 500))
v_weights = stats.chi2.pdf(nu * v, nu) * v  # the density of ln V, but for a factor
v_weights /= v_weights.sum()


def wins_one(h):
    """q: for each value of the best system's V, the bound for one comparison."""
    return Phi(h / np.sqrt(1 / v[:, None] + 1 / v)) @ v_weights


def f_star(h):
    return v_weights @ wins_one(h) ** r


def ordinary_mean(first, second, target):
    return np.concatenate([first, second]).mean()


h_star = solve(f_star)
assert math.isclose(h_star, rsnb.rinott_h(k, n0=n0, pcs=p), rel_tol=1e-6)

# %% [markdown]
# ## Two inequalities put three constants in order
#
# A double integral was hard work in 1978, and Rinott offered a simpler equation too. Move the power outside the
# expectation:
#
# $$f_2(h) = \big(E\,q(V_k)\big)^r.$$
#
# The constant $h^{(2)}$ solves $f_2(h) = p$. The expectation has a meaning. A $t_\nu$ variable is
# $T_i = Z_i/\sqrt{V_i}$, so given the $V$'s, the difference $T_i - T_k$ is normal with variance $1/V_i + 1/V_k$. The
# expectation is therefore $P(T_i - T_k < h)$, and $f_2$ treats the $r$ comparisons as if they were independent.

# %% [markdown]
# **Theorem** (Rinott 1978). For any $k \ge 2$, $n_0 \ge 2$ and $1/k < p < 1$, the solutions of $f_1(h) = p$,
# $f_*(h) = p$ and $f_2(h) = p$ satisfy
#
# $$h^{(1)} \le h^* \le h^{(2)}.$$

# %% [markdown]
# *Proof.* All three functions rise with $h$, so it is enough to show that $f_1 \ge f_* \ge f_2$.
#
# The first inequality is Slepian's. We know that $f_1(h)$ is the chance that $T_i - T_k < h$ for every rival. Given the
# $V$'s, these are normal comparisons that share $Z_k$, and each has just the probability that we found above. Multiply
# them and average over the variances, as before: $f_1 \ge f_*$.
#
# The second is Jensen's. The $r$th power is convex, so the mean over $V_k$ of the power is at least the power of the
# mean: $f_* \ge f_2$. ∎
#
# Each inequality forgets one thing that the comparisons have in common. Slepian's forgets that they share the best
# system's *mean*, and Jensen's that they share its *variance*. Panel a of the opening figure shows the three functions:
# $f_1$ is the highest, and $f_2$ the lowest. To finish, we run all three procedures at slippage.


# %%
def f_2(h):
    return (v_weights @ wins_one(h)) ** r


h_2 = solve(f_2)
assert math.isclose(h_2, rsnb.rinott_bound_h(k, n0=n0, pcs=p), rel_tol=1e-6)

procedures = {
    "Dudewicz–Dalal, h⁽¹⁾": TwoStage(h_1, weighted_mean),
    "Rinott, h*": TwoStage(h_star, ordinary_mean),
    "Rinott, h⁽²⁾": TwoStage(h_2, ordinary_mean),
}
rows = []
for name, procedure in procedures.items():
    run = rsnb.simulate(procedure, rosters, replications, rng=rng)
    rows.append((name, procedure.h, run.pcs, run.cost))
results = pd.DataFrame(rows, columns=["procedure", "h", "pcs", "cost"])

# %% tags=["hide-input"]
report.table(results.set_axis(["procedure", "h", "PCS", "days in all"], axis=1), ".3f")
notebook.save(results)

# %% [markdown]
# The PCS of Dudewicz and Dalal is $p$ but for the noise of the simulation. Rinott's procedure usually spends more, and
# its PCS is then somewhat above $p$. It is the one that people use, because an ordinary mean needs no explaining.

# %% [markdown]
# ## What to take away
#
# No fixed sample can cope with unknown variances, but a sample in proportion to $S^2$ can, because in a normal sample
# $S^2$ says nothing about the mean. The unknown $\sigma$ then cancels, and normal errors become Student errors. Their
# tail is a power, so the cost is high when the first stage is short or
# [the systems are many](foundations_maxima.ipynb).

# %% [markdown]
# [Figure 2](figure2_efficiency_ratios.ipynb) of Jacobovic and Zuk follows these constants as $k$ grows, and
# [Figure 3](figure3_optimal_nu.ipynb) asks how long the first stage should be.

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Show that the three constants are equal when $k = 2$. Then show that as $n_0 \to \infty$ two of them
# come together, and the third stays apart if $k > 2$. Which constants of
# [Picking the best of k](foundations_selection.ipynb) do they become?
#
# <details><summary>Hint</summary>
#
# For $k = 2$ the power is $r = 1$. For a long first stage, ask what the law of large numbers does to each $V_i$.
#
# </details>
#
# <details><summary>Check</summary>
#
# Take $p = 0.95$. For $k = 2$ and $n_0 = 6$, all three constants are **2.9097**. For $k = 5$, their two limits are
# **3.0552** and **3.1594**.
#
# </details>
#
# **2. Code.** Stein's lemma needs $S^2$ to be independent of the mean, which is true only of normal output. Give
# Rinott's procedure two rosters with exponential output, shifted to be $\delta$ apart: one with a standard deviation of
# 5 and one of 1. Measure its PCS when the noisy roster is the better, and when it is the worse. Explain the difference.
#
# <details><summary>Hint</summary>
#
# `rsnb.Exponential(sd)` has both the mean and the standard deviation `sd`, and its method `shifted` moves the mean.
# Give `rsnb.simulate` a list of two such systems.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\delta = 1$, $n_0 = 6$ and $p = 0.95$, we measured a PCS of **0.9218** when the noisy roster is the better, and
# **0.9640** when it is the worse. With 20,000 repetitions the standard errors are at most 0.002.
#
# </details>
#
# **3. Predict and rerun.** Five times as long a first stage, 30 days, sounds dearer. Is it?
#
# <details><summary>Answer</summary>
#
# `rsnb run foundations_two_stage -p n0 30`
#
# It is much cheaper. Dudewicz and Dalal's $h^2$ falls to **1.09 times** that for known variances. The first
# stage counts towards $N$, so it is free as long as every roster would take that many days anyway.
#
# </details>
#
# The [worked solutions](solutions/foundations_two_stage_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - C. Stein (1945). A two-sample test for a linear hypothesis whose power is independent of the variance. *Annals of
#   Mathematical Statistics* 16(3), 243–258.
# - E. J. Dudewicz (1971). Non-existence of a single-sample selection procedure whose P(CS) is independent of the
#   variances. *South African Statistical Journal* 5(1), 37–39.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
