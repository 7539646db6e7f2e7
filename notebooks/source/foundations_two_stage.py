# %% [markdown]
# # Foundations: when the variances are unknown
#
# Bechhofer's procedure simulates each roster of a clinic for $h^2\sigma^2/\delta^2$ days. But nobody who is unsure of
# the means knows the standard deviation $\sigma$, and a thinly staffed roster is likely to be noisier than a generous
# one. Can we keep an exact guarantee all the same?

# %% [markdown]
# Not with a sample that is fixed in advance. But we can with two stages: a short first one that estimates each
# variance, and a second whose length that estimate decides. We derive the two classical procedures of this kind, and
# put their constants in order. Read [Picking the best of k](foundations_selection.ipynb) first.

# %% tags=["parameters"]
sigmas: list[float] = [6, 2, 4, 3, 5]  # one for each roster, the best last; in [1, 10]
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
k, nu = len(sigmas), n0 - 1

# %% [markdown]
# ## One stage cannot work
#
# There are $k$ independent systems. System $i$ gives normal observations with mean $\mu_i$ and standard deviation
# $\sigma_i$, all unknown. We want the indifference-zone guarantee: a probability of correct selection (PCS) of at least
# $p$ whenever the best mean leads the others by $\delta$. Now it must hold for all variances too.
#
# **Theorem** (Dudewicz 1971). If $p > 1/k$, no procedure that takes a fixed number $n$ of observations of each system
# has that guarantee, however cleverly it uses them.

# %% [markdown]
# *Proof.* Give all the systems the mean 0 and the same $\sigma$. The procedure selects something, so there is a system
# $i$ that it selects with probability at most $1/k$. Now raise that system's mean to $\delta$, which makes it the only
# correct choice. How much likelier can its selection become?
#
# The event that gains most from a change of law is the one on which the new density exceeds the old. For a normal
# sample that is $\bar X_i > \delta/2$. Its probability goes from $\Phi(-u)$ to $\Phi(u)$, where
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
# facts about normal samples. First, $S^2/\sigma^2$ has the law of $\chi^2_\nu/\nu$, with $\nu = n_0 - 1$ degrees of
# freedom. Second, $S^2$ is independent of the sample mean. Recall also that a standard normal variable, divided by the
# root of an independent $\chi^2_\nu/\nu$, has **Student's distribution** $t_\nu$.

# %% [markdown]
# Now use Bechhofer's formula with $S$ for $\sigma$, and with a constant $h$ that is still to be found. Call the result
# the **need**, and go on to $N$ observations in all:
#
# $$R = \frac{h^2S^2}{\delta^2}, \qquad N = \max\big(n_0 + 1,\ \lceil R\rceil\big).$$

# %% [markdown]
# (The second stage takes at least one observation, for a reason that will appear shortly.) It looks like cheating to
# let the data decide how much data there is. What saves us is that they decide only through $S^2$, which knows nothing
# about the mean.

# %% [markdown]
# **Lemma** (Stein 1945). If $\bar X$ is the mean of all $N$ observations, then $\sqrt N\,(\bar X - \mu)/S$ has the law
# $t_\nu$, for every $\sigma$.

# %% [markdown]
# *Proof.* Fix the value of $S^2$. That fixes $N$. It leaves the law of the first-stage mean as it was, by the second
# fact, and that of the later observations too. So $\bar X$ is the mean of a fixed number of normals, and
# $Z = \sqrt N\,(\bar X - \mu)/\sigma$ is standard normal. It has this law for every value of $S^2$, which is to say
# that it is independent of $S^2$. And our statistic is $Z$ divided by $\sqrt{S^2/\sigma^2}$. ∎
#
# Since $N \ge R$, the error $\bar X - \mu$ is at most $\delta/h$ times a $t_\nu$ variable in size. The unknown $\sigma$
# has gone. But "at most" is awkward when we must compare $k$ errors, and there are two ways to deal with it.

# %% [markdown]
# ## Dudewicz and Dalal make the error exactly t
#
# Give the mean of the first stage the weight $w$, and that of the second the weight $1 - w$. For a fixed $S^2$, and any
# $w$ that depends on it alone, this estimate is normal around $\mu$ with variance
#
# $$\sigma^2\left[\frac{w^2}{n_0} + \frac{(1 - w)^2}{N - n_0}\right].$$
#
# The bracket is least at $w = n_0/N$, the ordinary mean, where it is $1/N \le 1/R$. It grows without bound as $w$ moves
# away. So some $w$ makes it *exactly* $1/R$; this is where we need a second stage that is not empty. Solving the
# quadratic,
#
# $$w = \frac{n_0}{N}\left[1 + \sqrt{\frac{N - n_0}{n_0}\left(\frac NR - 1\right)}\right].$$
#
# The error is then $Z\sigma/\sqrt R = (\delta/h)\,Z\sigma/S$. By the argument of the lemma, that is exactly $\delta/h$
# times a $t_\nu$ variable. The procedure selects the largest weighted mean.


# %%
def two_stages(sampler, i, h):
    """Both samples of system i, and its need R."""
    first = sampler.draw(i, n0)
    need = h**2 * first.var(ddof=1) / delta**2
    second = sampler.draw(i, max(n0 + 1, math.ceil(need)) - n0)
    return first, second, need


def weighted_mean(first, second, need):
    n = n0 + second.size
    w = n0 / n * (1 + math.sqrt((n - n0) / n0 * (n / need - 1)))
    return w * first.mean() + (1 - w) * second.mean()


class TwoStage(rsnb.Procedure):
    def __init__(self, h, estimator):
        self.h, self.estimator = h, estimator

    def run(self, sampler):
        samples = [two_stages(sampler, i, self.h) for i in range(sampler.k)]
        return int(np.argmax([self.estimator(*each) for each in samples]))


# %% [markdown]
# What should $h$ be? The errors of the $k$ estimates are $\delta/h$ times independent $t_\nu$ variables $T_i$, whatever
# the variances are. So the argument for known variances goes through word for word, with $T$ for $Z$. The slippage
# configuration is least favourable, and there the last system wins when $T_i < T_k + h$ for every rival $i$. Condition
# on $T_k$, and write $G$ and $g$ for the distribution function and density of $t_\nu$:
#
# $$f_1(h) = \int_{-\infty}^{\infty} G(t + h)^{k-1}\,g(t)\,dt.$$
#
# This is the PCS at slippage, exactly. The constant $h^{(1)}$ solves $f_1(h) = p$.

# %% [markdown]
# We integrate by a plain weighted sum, on a grid that is stretched to reach the heavy tails.

# %%
u = np.linspace(-9, 9, 1001)
t = np.sinh(u)
t_weights = stats.t.pdf(t, nu) * np.cosh(u)  # g(t) dt, but for a constant factor
t_weights /= t_weights.sum()


def f_1(h):
    return t_weights @ stdtr(nu, t + h) ** (k - 1)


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
axes.set(yscale="log", ylim=(1e-4, 1), ylabel="density")
axes.set_xlabel(r"error of the weighted mean, in units of $\delta/h$")
axes.legend(loc="lower center")
notebook.show(
    figure,
    "Histograms of the standardised error for two very different variances, both on "
    "the Student density, whose tails are heavier than the normal one's.",
    caption="A hundredfold change in $\\sigma$ leaves the error as it was. The price "
    "is a heavier tail than the normal one, which the logarithmic axis brings out.",
    suffix="errors",
)

# %% [markdown]
# There is something odd about these weights. If the first stage was already more than the system needed, $N/R$ is large
# and $w$ exceeds 1. The second stage then gets a *negative* weight, and a good day counts against its roster. The
# estimate is made worse on purpose, to keep its law the same.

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
# **Multiply the comparisons.** They are not independent, since they share the best system's error $e$. But given $e$
# they are, and the chance of each *rises* with $e$. For any two rising functions $A$ and $B$,
#
# $$E[A(e)\,B(e)] \ge E[A(e)]\;E[B(e)].$$
#
# To see it, take an independent copy $e'$. The factors of $(A(e) - A(e'))\,(B(e) - B(e'))$ have the same sign, so its
# mean is not negative; and that mean is twice the difference of the two sides. A product of positive rising functions
# rises too, so we can peel off one factor after another. The chance of winning all the comparisons is thus at least the
# product of their chances. This is **Slepian's inequality** again. (With known variances all the factors were the same,
# and convexity was enough. Here they differ, so we needed this new argument.)

# %% [markdown]
# **Average over the variances.** Given the best system's $V_k = Y$, the $k - 1$ factors are independent and alike. With
# $X$ for a rival's $V_i$,
#
# $$\text{PCS} \ge f_*(h) = E_Y\left[\left(E_X\,\Phi\Big(\frac{h}{\sqrt{1/X + 1/Y}}\Big)\right)^{k-1}\right].$$
#
# **Rinott's constant** $h^*$ solves $f_*(h) = p$.

# %% [markdown]
# On a grid of values for $X$ and $Y$, each expectation is a weighted sum.

# %%
v = np.exp(np.linspace(-12, 3, 500))
v_weights = stats.chi2.pdf(nu * v, nu) * v  # the density of ln V, but for a factor
v_weights /= v_weights.sum()


def wins_one(h):
    """For each value of Y, the chance of beating one rival."""
    return Phi(h / np.sqrt(1 / v[:, None] + 1 / v)) @ v_weights


def f_star(h):
    return v_weights @ wins_one(h) ** (k - 1)


def ordinary_mean(first, second, need):
    return np.concatenate([first, second]).mean()


h_star = solve(f_star)
assert math.isclose(h_star, rsnb.rinott_h(k, n0=n0, pcs=p), rel_tol=1e-6)

# %% [markdown]
# ## Two inequalities put three constants in order
#
# A double integral was hard work in 1978, and Rinott offered a simpler equation too. Move the power outside both
# expectations:
#
# $$f_2(h) = \left(E_Y\,E_X\,\Phi\Big(\frac{h}{\sqrt{1/X + 1/Y}}\Big)\right)^{k-1}.$$
#
# Call its solution $h^{(2)}$. The inside has a meaning. A $t_\nu$ variable is $T_i = Z_i/\sqrt{V_i}$, so given the
# $V$'s, the difference $T_i - T_k$ is normal with variance $1/V_i + 1/V_k$. The inside is therefore $P(T_i - T_k < h)$,
# and $f_2$ treats the $k - 1$ comparisons as if they were independent.

# %% [markdown]
# **Theorem** (Rinott 1978). $h^{(1)} \le h^* \le h^{(2)}$.

# %% [markdown]
# *Proof.* All three functions rise with $h$, so it is enough to show that $f_1 \ge f_* \ge f_2$.
#
# The first inequality is Slepian's. We know that $f_1(h)$ is the chance that $T_i - T_k < h$ for every rival. Given the
# $V$'s, these are normal comparisons that share $Z_k$, and each has just the probability that we found above. Multiply
# them and average over the variances, as before: $f_1 \ge f_*$.
#
# The second is Jensen's. The power $k - 1$ is convex, so the mean over $Y$ of the power is at least the power of the
# mean: $f_* \ge f_2$. ∎
#
# Each inequality forgets one thing that the comparisons have in common. Slepian's forgets that they share the best
# system's *mean*, and Jensen's that they share its *variance*.


# %%
def f_2(h):
    return (v_weights @ wins_one(h)) ** (k - 1)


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
figure, (roots, price) = plt.subplots(1, 2)
hs, first_stages = np.linspace(0.85 * h_1, 1.15 * h_2, 30), np.arange(3, 61)
known = rsnb.single_stage_n(k, pcs=p)
curves = [
    (f_1, h_1, rsnb.dudewicz_dalal_h, "$f_1$ and $h^{(1)}$"),
    (f_star, h_star, rsnb.rinott_h, "$f_*$ and $h^*$"),
    (f_2, h_2, rsnb.rinott_bound_h, "$f_2$ and $h^{(2)}$"),
]
for index, (f, root, solver, label) in enumerate(curves):
    roots.plot(hs, [f(h) for h in hs], color=f"C{index}", label=label)
    roots.plot(root, p, "o", color=f"C{index}")
    price.plot(first_stages, solver(k, n0=first_stages, pcs=p) ** 2 / known)
roots.axhline(p, color="k", linestyle=":")
roots.set(title=f"a. Three equations, $n_0$ = {n0}", xlabel="$h$", ylabel="$f(h)$")
roots.legend(loc="lower right")
price.axhline(1, color="k", linestyle=":")
price.set(title="b. The price of not knowing", xlabel="first stage $n_0$")
price.set(ylabel="$h^2$ over Bechhofer's", ylim=(0.9, 3))
notebook.show(
    figure,
    "Three rising curves crossing the level p in the order of their constants, and the "
    "squared constants over the one for known variances, falling with the first stage.",
    caption="The lower a curve, the later it reaches $p$ (a). Since $E\\,S^2 = "
    "\\sigma^2$, the mean need goes with $h^2$, and a short first stage is dear (b). "
    "With few systems, Rinott's two constants are hard to tell apart.",
)
report.say(f"""
    With a first stage of {n0} days, the mean need of Dudewicz and Dalal is
    {h_1**2 / known:.2f} times what known variances would take. Rinott's constant adds
    {(h_star / h_1) ** 2 - 1:.0%} to that, and his simpler one
    {(h_2 / h_1) ** 2 - 1:.0%}.
""")
notebook.save(results)

# %% [markdown]
# The PCS of Dudewicz and Dalal is $p$ but for the noise of the simulation. Rinott's procedure usually spends more, and
# gets some of it back as a PCS above $p$. It is the one that people use, because an ordinary mean needs no explaining.

# %% [markdown]
# ## What to take away
#
# No fixed sample can cope with unknown variances, but a sample in proportion to $S^2$ can, because in a normal sample
# $S^2$ says nothing about the mean. The unknown $\sigma$ then cancels, and normal errors become Student errors. Their
# tail is a power, so the bill is steep when the first stage is short or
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
# **2. Code.** Stein's lemma needs $S^2$ to be independent of the mean, which is true only of normal output. Give
# Rinott's procedure two rosters with exponential output, shifted to be $\delta$ apart: one with a standard deviation of
# 5 and one of 1. Measure its PCS when the noisy roster is the better, and when it is the worse. Explain the difference.
#
# **3. Predict and rerun.** Five times as long a first stage, 30 days, sounds dearer. Is it?
#
# <details><summary>Answer</summary>
#
# `rsnb run foundations_two_stage -p n0 30`
#
# It is much cheaper. The mean need of Dudewicz and Dalal falls to **1.09 times** that with known variances. The first
# stage counts towards $N$, so it is free as long as every roster needs that many days anyway.
#
# </details>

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
