# %% [markdown]
# # Good selection: the classical procedures
#
# A clinic wants a *good* roster, one whose mean is less than a tolerance $\delta$ below the best, with probability
# $1 - \alpha$. The classical procedures were designed for a weaker guarantee: to select the best roster when it leads
# all the others by $\delta$. Do they need more simulation to give the stronger one?
#
# **No. With the same sample, they select a good roster with probability at least $1 - \alpha$, whatever the means
# are.** The figure tests four of them, as one rival moves closer to the best. Bechhofer's procedure is for normal
# output with a known variance, and Sobel and Huyett's is for output of 0 or 1. Dudewicz and Dalal's and Rinott's
# estimate unknown normal variances from a first stage. The same sample can also give confidence intervals. A procedure
# based on Hoeffding's inequality assumes only that the output is bounded, but takes several times as many observations.

# %% tags=["parameters"]
k: int = 5  # number of systems; in [2, 50]
delta: float = 0.1  # tolerance, for output with a standard deviation of one half; in [0.02, 0.3]
alpha: float = 0.05  # allowed error probability; in [1e-4, 0.3]
n0: int = 10  # first-stage sample size; in [5, 200]
replications: int = 20_000  # simulated selections at each point; in [100, 2e5]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
from bisect import bisect_left
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar
from scipy.special import ndtri as Phi_inverse
from scipy.stats import binom

import rsnb
from rsnb import report

notebook = report.Notebook("good_selection_procedures", globals())
rng = np.random.default_rng(seed)

# %%
sigma, setting = 0.5, {"delta": delta, "pcs": 1 - alpha}
procedures = {
    "Bechhofer": rsnb.Bechhofer(**setting, sigma=sigma),
    "Dudewicz–Dalal": rsnb.DudewiczDalal(**setting, n0=n0),
    "Rinott": rsnb.Rinott(**setting, n0=n0),
    "Sobel–Huyett": rsnb.SobelHuyett(**setting),
}
bechhofer, sobel_huyett = procedures["Bechhofer"], procedures["Sobel–Huyett"]
naive = rsnb.HoeffdingNaive(**setting)
worst = sobel_huyett.least_favourable(k)  # the hardest means for output of 0 or 1
hardest = worst[-1].round(3)


def configuration(gap):
    """One rival trails by gap times δ, and the others by δ."""
    means = rsnb.slippage(k, delta=delta, best_mean=hardest)
    means[-2] = hardest - gap * delta
    return means


# %% tags=["hide-input"]
rosters = rsnb.NormalSystems(np.linspace(-3 * delta, 0, k), sigma)
selection = rsnb.select(procedures["Rinott"], rosters, rng=rng)  # for the second figure


def exact_chances(procedure, means):
    if isinstance(procedure, rsnb.Rinott):  # its chances depend on the true variance
        return procedure.selection_probabilities(means, sigmas=sigma)
    return procedure.selection_probabilities(means)


def coverage(procedure, systems, width=delta, runs=replications):
    estimates = rsnb.replicate(procedure, systems, runs, rng=rng).estimates
    low, high = rsnb.mcb_intervals(estimates, delta=width)
    leads = rsnb.lead_over_best_other(systems.means)
    return report.proportion(((low <= leads) & (leads <= high)).all(axis=1))


# %% tags=["hide-input"]
rows = []
for name, procedure in report.progress(procedures.items(), "procedures"):
    for gap in (0.01, 0.25, 0.5, 0.75, 0.99, 1):
        means = configuration(gap)
        if procedure is sobel_huyett:
            systems, covered = [rsnb.Bernoulli(mean) for mean in means], np.nan
        else:
            systems = rsnb.NormalSystems(means, sigma)
            covered = coverage(procedure, systems)
        exact = exact_chances(procedure, means)
        pcs, pgs = exact[-1], exact @ rsnb.good_systems(means, delta=delta)
        run = rsnb.simulate(procedure, systems, replications, rng=rng)
        rows.append((name, gap, pcs, run.pcs, pgs, run.pgs, run.cost, covered))
columns = ["procedure", "gap", "exact_pcs", "pcs", "exact_pgs", "pgs", "cost"]
results = pd.DataFrame(rows, columns=[*columns, "coverage"])

# %% tags=["hide-input"]
figure, axes = plt.subplots(2, 2, figsize=(10, 7.2))
(correct, good), (cost, held) = axes
for shift, (name, colour) in enumerate(report.colours(procedures).items()):
    own = results[results.procedure == name]
    x = own.gap + 0.008 * (shift - 1.5)
    line = {"color": colour, "linewidth": 1.7 if shift else 4}  # two nearly coincide
    correct.plot(own.gap, own.exact_pcs, label=name, **line)
    good.plot(own.gap, own.exact_pgs, **line)
    report.error_bars(correct, x, own.pcs, color=colour)
    report.error_bars(good, x, own.pgs, color=colour)
    report.error_bars(cost, own.gap, own.cost, per=k, fmt="o-", **line)
    if name != "Sobel–Huyett":
        report.error_bars(held, x, own.coverage, color=colour, fmt="o-")
cost.axhline(naive.sample_size(k), color="slategrey", label="Hoeffding")
for panel in (correct, good, held):
    label = r"$1 - \alpha$" if panel is good else None
    panel.axhline(1 - alpha, color="k", linestyle=":", label=label)
correct.set(title="a. The best is selected", ylabel="probability of correct selection")
good.set(title="b. A good system is selected", ylabel="probability of good selection")
cost.set(title="c. Cost", ylabel="observations of each system", ylim=0)
held.set(title="d. All the confidence intervals hold", ylabel="coverage probability")
for panel in axes.flat:
    panel.set_xlabel(r"lead of the best over the close rival, in units of $\delta$")
figure.legend(loc="outside lower center", ncols=6)
notebook.show(
    figure,
    "Across the indifference zone: PCS falls to one half, PGS and MCB coverage stay "
    "above the guarantee, and the cost is flat and far below that of the Hoeffding "
    "bound.",
    caption="One rival is close to the best system (roster), and any others are "
    "$\\delta$ behind. As the lead over the close rival falls to 0, the best is "
    "selected about half the time (a), but a good system is selected at least as "
    "often as required (b). The sample size does not change, and is far below the "
    "one from Hoeffding's inequality (c). For normal output, "
    "the confidence intervals for each mean minus the best of the others all hold with "
    "probability at least $1 - \\alpha$ (d). Lines in a and b are exact, and points "
    "are simulated, with 95% intervals. Bechhofer's line is thick so that it shows "
    "under Sobel and Huyett's.",
)

# %% tags=["hide-input"]
report.say(f"""
    As the rival draws level, the probability of correct selection falls to
    {results.exact_pcs.min():.3f}, while the probability of good selection is never
    below {results.exact_pgs.min():.4f}, against a required {1 - alpha:g}.
""")

# %% [markdown]
# We prove the guarantee in three ways: by deducing it from the weaker guarantee, by confidence intervals, and by
# Hoeffding's inequality. Read [When correct implies good](good_selection_conditions.ipynb) and
# [When the variances are unknown](foundations_two_stage.ipynb) first.
#
# ## Four procedures have the weaker guarantee
#
# There are $k$ independent systems with the means $\mu_1, \dots, \mu_k$, and system $k$ is the best or one of the best.
# The others are its **rivals**. A system is **good** if $\mu_i > \mu_k - \delta$, and otherwise **bad**. The means are
# in the **preference zone** (PZ) if all the rivals are bad. The guarantee **PCS-PZ** says that the probability of
# correct selection (PCS) is at least $1 - \alpha$ in the preference zone. We want the guarantee **PGS**, which says
# that the probability of good selection is at least $1 - \alpha$ for all means.

# %% [markdown]
# Each of these procedures computes an estimator $Y_i$ of each mean, selects the largest, and has PCS-PZ.
#
# | procedure | output | sample of system $i$ | estimator $Y_i$ |
# | :--- | :--- | :--- | :--- |
# | Bechhofer | normal, known $\sigma$ | fixed | the mean |
# | Dudewicz–Dalal | normal | depends on the variance of its first $n_0$ observations | a weighted mean |
# | Rinott | normal | likewise, but somewhat larger | the mean |
# | Sobel–Huyett | 0 or 1 | fixed | the proportion of ones |

# %% [markdown]
# Only the last is new to us. Suppose that the clinic scores a day as 1 if nobody waits more than an hour, and otherwise
# as 0. Then $\mu_i$ is the probability of such a day, and the standard deviation is at most $1/2$. We give the normal
# systems $\sigma = 1/2$ too, so that the sample sizes can be compared.
#
# ## The first proof lifts the weaker guarantee
#
# Recall [Theorem 1](good_selection_conditions.ipynb), with the condition (C4) of independence. Suppose that a procedure
# selects the largest of independent estimators that never tie, and that the distribution of each depends on its own
# mean alone. Then PCS-PZ implies PGS, and we say that the guarantee **lifts**. The reason is that the selection is good
# whenever the best system beats the bad ones, and the other good systems play no part in that comparison.

# %% [markdown]
# The three normal procedures compute $Y_i$ from the observations of system $i$ and nothing else. Even the length of a
# second stage depends only on that system's own first stage. So the theorem applies, and they have the guarantee PGS
# without any change.
#
# Counts of successes can tie, and Sobel and Huyett (1957) break a tie at random. We can build the tie-break into the
# estimators. Let $T_i$ be the number of ones in $n$ days, and let the $U_i$ be independent uniform variables on
# $(0, 1)$. Put
#
# $$Y_i = \frac{T_i + U_i}{n}.$$
#
# The $U_i$ cannot reverse two counts that differ, and they put equal counts in a random order. So selecting the largest
# $Y_i$ is exactly Sobel and Huyett's procedure. These estimators are independent and never tie, so it has the guarantee
# PGS too.
#
# ## For output of 0 or 1, the hardest case takes a search
#
# It remains to find the $n$ that gives Sobel and Huyett's procedure PCS-PZ. Lowering a rival's mean can only help the
# best system. To see this, score a day as 1 when a uniform number is below $\mu_i$, and use the same numbers for both
# values of the mean. So the hardest case is a **slippage configuration**, with every rival exactly $\delta$ behind. But
# the variance $\mu_i(1 - \mu_i)$ depends on the mean, so we must also find the hardest value of $\mu_k$, which we call
# the **level**.
#
# Condition on $T_k = x$ and $U_k = u$. Let $a$ be the probability that a rival's count is below $x$, and $b$ the
# probability that it is at most $x$. The rival loses with probability $a + (b - a)u$, and the $k - 1$ rivals are
# independent. Averaging over $u$,
#
# $$\begin{aligned}
# \int_0^1 \big(a + (b - a)u\big)^{k-1}du &= \frac{b^k - a^k}{k\,(b - a)} \\
# &= \frac1k\sum_{j=0}^{k-1} a^j\,b^{k-1-j}.
# \end{aligned}$$
#
# The PCS is the average of this over the binomial distribution of $T_k$. We minimise it numerically over the level,
# search for the least $n$ at which the minimum reaches $1 - \alpha$, and compare with the package's sample size.


# %%
def slippage_pcs(level, n):
    weights = binom.pmf(np.arange(n + 1), n, level)
    x = np.flatnonzero(weights > 1e-16)  # the counts that matter
    a, b = binom.cdf([x - 1, x], n, max(level - delta, 0))
    beats_all = sum(a**j * b ** (k - 1 - j) for j in range(k)) / k
    return weights[x] @ beats_all


def worst_pcs(n):
    return minimize_scalar(slippage_pcs, bounds=(delta, 1), args=(n,)).fun


candidates = range(2 * bechhofer.sample_size(k) + 10)
n_exact = bisect_left(candidates, 1 - alpha, lo=1, key=worst_pcs)

n_packaged = sobel_huyett.sample_size(k)
packaged = sobel_huyett.selection_probabilities(worst)[-1]
assert math.isclose(slippage_pcs(worst[-1], n_packaged), packaged, abs_tol=1e-9)
print(f"n = {n_exact:,}; the package has {n_packaged:,}, at the level {worst[-1]:.3f}")
print(f"Bechhofer's n for σ = 1/2 is {bechhofer.sample_size(k):,}")

# %% [markdown]
# The hardest level puts the means around $1/2$, where the variance is largest. The sample size is then close to
# Bechhofer's, as the central limit theorem suggests, and so their lines nearly coincide in panel c of the opening
# figure. Lifting adds no observations. But we had to solve the problem in the preference zone first, and for that we
# had to know the family of distributions of the output.

# %% [markdown]
# ## The second proof also gives confidence intervals
#
# Write $\varepsilon_i = Y_i - \mu_i$ for the errors. For the three normal procedures, their joint distribution is the
# same for all means. This is **shift invariance**, the condition (C5) of the last lecture. It holds for the two-stage
# procedures because adding a constant to a system's output does not change its sample variance, and so does not change
# its sample size or weights. Consider the event that no rival's error exceeds the best system's by as much as $\delta$:
#
# $$A = \{\varepsilon_i - \varepsilon_k < \delta \text{ for all } i < k\}.$$
#
# **Lemma** (Nelson and Matejcik 1995). Suppose that a procedure selects the largest of shift-invariant estimators that
# never tie, and has PCS-PZ. Then $P(A) \ge 1 - \alpha$ for all means.

# %% [markdown]
# *Proof.* By shift invariance we may compute $P(A)$ at any means we like. At slippage,
# $Y_i - Y_k = \varepsilon_i - \varepsilon_k - \delta$. So there $A$ is the event of a correct selection. ∎
#
# In terms of the means, $A$ says that the data give an upper bound on each rival's true gap:
#
# $$\mu_k - \mu_i < Y_k - Y_i + \delta \quad\text{for all } i < k. \qquad (*)$$

# %% [markdown]
# If a rival $i$ is selected, then $Y_k - Y_i < 0$, and so $\mu_k - \mu_i < \delta$. That proves PGS again. But $(*)$
# says much more. We cannot use it directly, since we do not know which system is $k$. So we compare each system with
# the *best of the others*. Its true lead and its observed lead are
#
# $$\lambda_i = \mu_i - \max_{j \ne i}\mu_j, \qquad D_i = Y_i - \max_{j \ne i} Y_j.$$
#
# **Theorem** (Hsu 1984). For any estimators, if the event $A$ occurs, then for all $k$ systems at once,
#
# $$\min(D_i - \delta,\ 0) \le \lambda_i \le \max(D_i + \delta,\ 0).$$

# %% [markdown]
# *Proof.* A rival $i$ has $\lambda_i = \mu_i - \mu_k \le 0$, so its upper bound holds. Its lower bound holds because,
# by $(*)$,
#
# $$\lambda_i > Y_i - Y_k - \delta \ge D_i - \delta.$$
#
# The best system has $\lambda_k \ge 0$, so its lower bound holds. For its upper bound, let $j$ be the rival with the
# largest estimator. Then $\lambda_k \le \mu_k - \mu_j < D_k + \delta$, by $(*)$ again. ∎
#
# By the lemma, these are simultaneous confidence intervals. They are called **multiple comparisons with the best**
# (MCB), and panel d shows their **coverage**, the probability that all of them hold. The proof explains why each
# interval is extended to include 0: the event $A$ bounds each $\lambda_i$ on one side only, and the sign of $\lambda_i$
# bounds it on the other. Here are the intervals from `selection`, one run of Rinott's procedure on rosters whose means
# are evenly spread over $3\delta$.


# %%
def mcb(y):
    leads = np.array([y[i] - np.delete(y, i).max() for i in range(len(y))])
    return np.minimum(leads - delta, 0), np.maximum(leads + delta, 0)


low, high = mcb(selection.estimates)
assert np.allclose((low, high), rsnb.mcb_intervals(selection.estimates, delta=delta))

# %% tags=["hide-input"]
figure, panel = plt.subplots(figsize=(7.5, 3.4))
numbers = np.arange(1, k + 1)
observed = rsnb.lead_over_best_other(selection.estimates)
truth = rsnb.lead_over_best_other(rosters.means)
panel.vlines(numbers, low / delta, high / delta, linewidth=3, label="interval")
panel.plot(numbers, observed / delta, "o", color="C0", markersize=8, label="observed")
panel.plot(numbers, truth / delta, "x", color="C1", markersize=8, label="true")
panel.axhline(0, color="k", linestyle=":", label="no lead")
panel.set(xlabel="roster $i$", title="Multiple comparisons with the best")
panel.set_ylabel("lead over the best of the others,\n" r"in units of $\delta$")
panel.locator_params(axis="x", integer=True)
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "One interval for each roster, with its estimate and its true value. Every "
    "interval reaches zero.",
    caption="If the upper end of an interval is 0, its roster is ruled out as the "
    "sole best. If the interval crosses 0, the roster may be the best. Each lower end "
    "says how much, at worst, we lose by choosing that roster.",
    suffix="intervals",
)
winner = selection.choice
report.say(f"""
    Roster {winner + 1} is selected, with an observed lead of
    {observed[winner] / delta:.2f} δ. The intervals rule out {(high == 0).sum()} of the
    {k}, and say that the winner is at most {abs(low[winner]) / delta:.2f} δ behind the
    best.
""")

# %% [markdown]
# The interval of the selected system $K$ is the most useful one. Its observed lead $D_K$ is positive, and its lower
# bound says that
#
# $$\mu_k - \mu_K \le \max(\delta - D_K,\ 0).$$
#
# This is **Fabian's bound** (1962), and it holds with probability at least $1 - \alpha$. Before the run we could
# guarantee a loss below $\delta$. After the run the bound is smaller by the observed lead, and a lead of $\delta$ lets
# us declare $K$ the best. All this comes from the same sample. But it assumes shift invariance, which output of 0 or 1
# does not have.

# %% [markdown]
# ## The third proof needs only bounded output
#
# Suppose that we know only that an observation lies in $[0, 1]$, like the proportion of a day's patients who are seen
# on time. Without a family of distributions we cannot search for a hardest case. We need a bound on the error of a
# sample mean that holds for every distribution on $[0, 1]$.

# %% [markdown]
# **Hoeffding's inequality** (1963). Let $Y$ be the mean of $n$ independent copies of a variable $X$ that lies in
# $[0, 1]$ and has mean $\mu$. For $t > 0$ we have $P(Y - \mu \ge t) \le e^{-2nt^2}$. The same holds for $\mu - Y$.

# %% [markdown]
# *Proof.* Let $\psi(\theta) = \ln E\,e^{\theta(X - \mu)}$ be the log moment generating function, so that
# $\psi(0) = \psi'(0) = 0$. Differentiating twice shows that $\psi''(\theta)$ is the variance of $X$ when its
# distribution is tilted, that is, reweighted in proportion to $e^{\theta X}$. The tilted distribution still lies in
# $[0, 1]$, within $1/2$ of the midpoint, so its variance is at most $1/4$. Integrating twice gives
# $\psi(\theta) \le \theta^2/8$. For any $\theta > 0$, apply Markov's inequality to $e^{\theta n(Y - \mu)}$:
#
# $$P(Y - \mu \ge t) \le e^{-\theta nt + n\psi(\theta)} \le e^{-n(\theta t - \theta^2/8)}.$$
#
# The best choice is $\theta = 4t$. For the other tail, use $1 - X$. ∎

# %% [markdown]
# **Theorem** (Even-Dar, Mannor and Mansour 2006). Let each system give independent, identically distributed
# observations in $[0, 1]$. Take
#
# $$n = \left\lceil\frac{2}{\delta^2}\ln\frac{2k}{\alpha}\right\rceil$$
#
# observations of each, and select the largest sample mean. This **naive algorithm** has the guarantee PGS.

# %% [markdown]
# *Proof.* A bad system $i$ is at least $\delta$ behind. Its sample mean can reach that of the best only if
# $\varepsilon_i \ge \delta/2$ or $\varepsilon_k \le -\delta/2$. By Hoeffding's inequality, each of these has
# probability at most $e^{-n\delta^2/2} \le \alpha/(2k)$, so one or the other occurs with probability at most
# $\alpha/k$. There are fewer than $k$ bad systems, so by the union bound the probability that any of them reaches the
# best is at most $\alpha$. If none does, the selection is good. ∎
#
# This $n$ is the grey line in panel c of the opening figure.

# %%
n_naive = math.ceil(2 / delta**2 * math.log(2 * k / alpha))
assert n_naive == naive.sample_size(k)

# %% [markdown]
# ## Three loose steps make the naive sample several times too large
#
# We can tighten the last proof in three places, and see how much each one saves.
#
# 1. **Bound the difference.** The proof splits the gap in two, and counts a failure if *either* system's error reaches
#    $\delta/2$. For independent systems we can treat the difference as one variable. Its $\psi$ is at most
#    $\theta^2/8 + \theta^2/8$, so the same steps give $P(\varepsilon_i - \varepsilon_k \ge \delta) \le e^{-n\delta^2}$.
#    That doubles the exponent, and $n = \ln((k - 1)/\alpha)/\delta^2$ is enough.
# 2. **Use the normal tail.** Hoeffding's inequality is only an upper bound. With normal output and $\sigma = 1/2$, the
#    difference has variance $1/(2n)$ and its exact tail is $\Phi(-\delta\sqrt{2n})$, where $\Phi$ is the standard
#    normal distribution function. Set that equal to $\alpha/(k - 1)$.
# 3. **Condition on the best.** The union bound adds the probabilities for the rivals, although all the comparisons
#    involve the same error of the best system. [Conditioning on that error](foundations_selection.ipynb) gives
#    Bechhofer's sample size.

# %%
each_rival = alpha / (k - 1)
ladder = {
    "the naive algorithm": n_naive,
    "1. bound the difference": math.ceil(-math.log(each_rival) / delta**2),
    "2. use the normal tail": math.ceil((Phi_inverse(each_rival) / delta) ** 2 / 2),
    "3. condition on the best": bechhofer.sample_size(k),
}
sizes = pd.DataFrame(index=pd.Index(sorted({2, 20, 200, k}), name="k"))
sizes["Sobel–Huyett"] = [sobel_huyett.sample_size(each) for each in sizes.index]
sizes["Hoeffding"] = [naive.sample_size(each) for each in sizes.index]
sizes["ratio"] = sizes["Hoeffding"] / sizes["Sobel–Huyett"]

# %% tags=["hide-input"]
steps = pd.DataFrame(ladder.items(), columns=["step", "days of each roster"])
days = steps["days of each roster"]
steps["divides the sample by"] = days.shift() / days
report.table(steps, ".2f")
report.say(f"""
    For our {k} rosters the naive algorithm asks for {sizes.ratio[k]:.2f} times the
    exact size for output of 0 or 1. Here are the two sizes for other numbers of
    rosters.
""")
report.table(sizes, ".2f")

# %% [markdown]
# The first step divides the sample by more than 2 in every setting. The naive algorithm does get something for that
# factor. Its proof never uses independence between the systems, so it holds with any **common random numbers** (the
# same random inputs for all the systems), even badly chosen ones. Exercise 2 shows that Sobel and Huyett's guarantee
# does not.
#
# ## Slippage is the hardest case for both guarantees
#
# Look again at the opening figure. In every panel, a lead of $\delta$ is the slippage configuration, at Sobel and
# Huyett's hardest level. Here are the values there.

# %% tags=["hide-input"]
edge = results[results.gap == 1].set_index("procedure")
headings = ["exact PCS", "simulated PCS", "total sample", "MCB coverage"]
shown = edge[["exact_pcs", "pcs", "cost", "coverage"]].set_axis(headings, axis=1)
report.table(shown, ".4f")
report.say(f"""
    Because it must estimate the variances, Rinott's procedure takes
    {edge.cost["Rinott"].value / edge.cost["Bechhofer"].value:.1f} times Bechhofer's
    sample. Over the whole of panel b, the simulations are within
    {report.largest_gap(results.pgs, results.exact_pgs):.1f} standard errors of the
    exact PGS.
""")

# %% [markdown]
# In **panel b** the PGS is lowest at slippage, where it drops suddenly. The procedure behaves no differently
# there. The close rival just stops counting as good, so selecting it becomes an error. Slippage is the hardest case for
# both guarantees, and that is why the stronger one needs no extra observations.
#
# In **panel d** the coverage at slippage equals the PCS, up to simulation error. There $\lambda_k = \delta$, so the
# best system's interval holds only if $D_k \ge 0$, that is, only if it is selected. At a smaller lead the intervals can
# hold even when $A$ fails, so the coverage is higher. Dudewicz and Dalal's procedure attains exactly $1 - \alpha$ at
# slippage, because its weights cancel the effect of rounding the sample size up. The other three gain a little from
# that rounding. For $k > 2$ Rinott's gains more, because its constant comes from an inequality.
#
# In **panel c** the lines are flat, because none of these procedures looks at the sample means before it has fixed its
# sample size. An easy problem costs as much as a hard one. [Sequential procedures](good_selection_sequential.ipynb) can
# stop early on an easy problem, but when they drop systems, their estimators are in general neither independent nor
# shift invariant.

# %% [markdown]
# ## What to take away
#
# The classical procedures select a good system with probability at least $1 - \alpha$ whatever the means are, and need
# no more observations for that than for their original guarantee. If the distribution of the errors does not depend on
# the means, the same sample also gives a confidence interval for each system's lead over the best of the others.
# Hoeffding's inequality needs only bounded output. It takes several times the sample, because its proof splits the gap
# in two, bounds the tail, and uses a union bound over the rivals.

# %% [markdown]
# ## Verdicts
#
# The table checks the guarantees as Eckman and Henderson (2018) state them. Bechhofer's PGS is checked in
# [the counterexample](good_selection_counterexample.ipynb). At slippage, Dudewicz and Dalal's intervals and Fabian's
# bound hold with a probability of almost exactly $1 - \alpha$, so a simulation can at best find no shortfall. We
# therefore use more replications for the intervals and the bound. Each control is a slightly wrong procedure, and shows
# that the check would detect a fault of that size.

# %% tags=["hide-input"]
level, promise = 1 - alpha, {"kind": "guarantee", "printed": "at least 1 − α"}
places = {
    "Dudewicz–Dalal": "Section 3.3",
    "Rinott": "Section 3.3",
    "Sobel–Huyett": "Appendix A.4",
}
for name, place in places.items():
    own = results[results.procedure == name]
    coarse = replace(procedures[name], delta=1.5 * delta)
    too_low = exact_chances(coarse, configuration(1))[-1]
    notebook.claim_checked(
        place,
        f"the exact PGS of {name}, α = {alpha:g}",
        check=report.at_least(own.exact_pgs, level, slack=1e-8),
        control=("built for 1.5 δ", report.at_least(too_low, level, slack=1e-8)),
        **promise,
    )

# %% tags=["hide-input"]
at_slippage = rsnb.NormalSystems(configuration(1), sigma)
many = min(10 * replications, 200_000)
for name in ("Dudewicz–Dalal", "Rinott"):
    inside = results.coverage[(results.procedure == name) & (results.gap < 1)]
    covered, too_narrow = (
        coverage(procedures[name], at_slippage, factor * delta, many)
        for factor in (1, 0.9)
    )
    notebook.claim_checked(
        "Section 5.1",
        f"all the MCB intervals of {name} hold",
        check=report.at_least([*inside, covered], level),
        control=("intervals of 0.9 δ", report.at_least(too_narrow, level)),
        source="Nelson and Matejcik (1995)",
        **promise,
    )

# %% tags=["hide-input"]
coins = [rsnb.Bernoulli(mean) for mean in configuration(1)]
whole, tenth = (
    rsnb.simulate(each, coins, replications, delta=delta, rng=rng).pgs
    for each in (naive, rsnb.FixedSample(n=math.ceil(n_naive / 10)))
)
notebook.claim_checked(
    "Section 5.2",
    "the PGS of the naive Hoeffding algorithm",
    check=report.at_least(whole, level),
    control=("a tenth of its sample", report.at_least(tenth, level)),
    **promise,
)
notebook.claim(
    "Section 5",
    "the Hoeffding size over the exact one",
    kind="remark",
    printed="inherently conservative",
    ours=f"{sizes.ratio.min():.1f} to {sizes.ratio.max():.1f}",
    holds=sizes.ratio > 1.5,
    tolerance="above 1.5",
)


# %% tags=["hide-input"]
def within_fabian_bound(width):
    """Whether the loss is at most `width` minus the winner's observed lead."""
    covered = []
    for gap in (0.25, 0.75, 1):
        systems = rsnb.NormalSystems(configuration(gap), sigma)
        runs = rsnb.replicate(bechhofer, systems, many, rng=rng)
        leads = rsnb.lead_over_best_other(runs.estimates).max(axis=1)
        losses = hardest - runs.means[runs.selected]
        covered.append(report.proportion(losses <= np.maximum(width - leads, 0)))
    return report.at_least(covered, level)


notebook.claim_checked(
    "Eq. 3",
    "Bechhofer's procedure meets Fabian's stronger bound",
    check=within_fabian_bound(delta),
    control=("0.9 δ in the bound", within_fabian_bound(0.9 * delta)),
    source="Fabian (1962)",
    **promise,
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Output in $[0, 1]$ is not shift invariant. Show that the naive algorithm's sample gives valid MCB
# intervals all the same. Then show that for independent systems the smaller
# $n = \lceil\ln((k - 1)/\alpha)/\delta^2\rceil$ does too.
#
# <details><summary>Hint</summary>
#
# Hsu's theorem uses only the event $A$. Bound the probability that $A$ fails by Hoeffding's inequality and a union
# bound.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $k = 5$, $\delta = 0.1$ and $\alpha = 0.05$, the smaller $n$ is **439**. Your bound on the probability that $A$
# fails should then be **0.0496**.
#
# </details>
#
# **2. Code.** Common random numbers can backfire. Let two rosters score 1 with the probabilities 0.45 and 0.55, and let
# the first score 1 exactly when the second does not. For $\delta = 0.1$ and $\alpha = 0.05$, find the exact PGS at
# Sobel and Huyett's $n$, at the smaller $n$ of Exercise 1, and at the naive $n$. Repeat with $\alpha = 0.0001$. Which
# sample sizes still give a PGS of $1 - \alpha$?
#
# <details><summary>Hint</summary>
#
# The better roster's count of ones is binomial, and it determines the other roster's count. Remember that an even $n$
# allows a tie.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\alpha = 0.05$, Sobel and Huyett's $n$ is **135**, and its PGS is **0.878390**.
#
# </details>
#
# **3. Predict and rerun.** (a) How much of Rinott's extra cost comes from the short first stage?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_procedures -p n0 50`
#
# Most of it. With $n_0 = 50$ it costs **1.1 times** Bechhofer's sample.
#
# </details>
#
# (b) Does the naive algorithm come closer to the exact size when $\alpha$ is small?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_procedures -p alpha 0.001`
#
# Yes, slowly: at $\alpha = 0.001$ it asks for **3.08** times the exact size. Splitting the gap in two halves the
# exponent of its bound, so a factor of 2 remains however small $\alpha$ is.
#
# </details>
#
# The [worked solutions](solutions/good_selection_procedures_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Sections 3.3 and 5, and Appendix A.4.
# - M. Sobel and M. J. Huyett (1957). Selecting the best one of several binomial populations. *Bell System Technical
#   Journal* 36(2), 537–576.
# - V. Fabian (1962). On multiple decision methods for ranking population means. *Annals of Mathematical Statistics*
#   33(1), 248–254.
# - W. Hoeffding (1963). Probability inequalities for sums of bounded random variables. *Journal of the American
#   Statistical Association* 58(301), 13–30.
# - J. C. Hsu (1984). Constrained simultaneous confidence intervals for multiple comparisons with the best. *Annals of
#   Statistics* 12(3), 1136–1144.
# - B. L. Nelson and F. Matejcik (1995). Using common random numbers for indifference-zone selection and multiple
#   comparisons in simulation. *Management Science* 41(12), 1935–1945.
# - E. Even-Dar, S. Mannor and Y. Mansour (2006). Action elimination and stopping conditions for the multi-armed bandit
#   and reinforcement learning problems. *Journal of Machine Learning Research* 7, 1079–1105.
