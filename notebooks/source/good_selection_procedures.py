# %% [markdown]
# # Good selection: the classical procedures
#
# A clinic wants a roster that is within $\delta$ of the best, with probability $1 - \alpha$, whatever the true means
# are. The classical procedures were built for a weaker promise. How does one prove that they keep this one, and does it
# take more days of simulation?

# %% [markdown]
# There are three ways. *Lifting* costs no extra day. Nor do *multiple comparisons with the best*, which assume more and
# give confidence intervals as well. A *concentration inequality* assumes almost nothing, and takes several times the
# sample. We derive all three. Read [the conditions](good_selection_conditions.ipynb) and [two
# stages](foundations_two_stage.ipynb) first.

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

# %% [markdown]
# ## Four procedures with the weaker promise
#
# There are $k$ independent systems with the means $\mu_1, \dots, \mu_k$, and system $k$ is the best or one of the best.
# A system is **good** if $\mu_i > \mu_k - \delta$, and otherwise **bad**. The guarantee **PCS-PZ** says that the
# probability of correct selection (PCS) is at least $1 - \alpha$ when all the rivals are bad. We want the guarantee
# **PGS**: that the probability of a good selection is at least $1 - \alpha$ for all means.

# %% [markdown]
# Each of these procedures computes an estimator $Y_i$ of each mean, selects the largest, and has PCS-PZ.
#
# | procedure | output | sample of system $i$ | estimator $Y_i$ |
# | :--- | :--- | :--- | :--- |
# | Bechhofer | normal, known $\sigma$ | fixed | the mean |
# | Dudewicz–Dalal | normal | set by the variance of its first $n_0$ observations | a weighted mean |
# | Rinott | normal | likewise, with a larger constant | the mean |
# | Sobel–Huyett | 0 or 1 | fixed | the share of ones |

# %% [markdown]
# The last is new. Suppose that the clinic scores a day as 1 if nobody waits more than an hour, and otherwise as 0. Then
# $\mu_i$ is the chance of such a day, and the standard deviation is at most $1/2$. We give the normal systems
# $\sigma = 1/2$ too, so that the costs can be compared.

# %%
sigma, setting = 0.5, {"delta": delta, "pcs": 1 - alpha}
procedures = {
    "Bechhofer": rsnb.Bechhofer(**setting, sigma=sigma),
    "Dudewicz–Dalal": rsnb.DudewiczDalal(**setting, n0=n0),
    "Rinott": rsnb.Rinott(**setting, n0=n0),
    "Sobel–Huyett": rsnb.SobelHuyett(**setting),
}
bechhofer, sobel_huyett = procedures["Bechhofer"], procedures["Sobel–Huyett"]

# %% [markdown]
# ## The first way: lift the promise that we have
#
# Recall [Theorem 1](good_selection_conditions.ipynb), with the corrected condition (C4). If a procedure selects the
# largest of independent estimators that never tie, and the law of each depends on its own mean alone, then PCS-PZ
# implies PGS. The reason is that the selection is good whenever the best system beats the bad ones, and the other good
# systems have no part in that contest.

# %% [markdown]
# The three normal procedures compute $Y_i$ from the observations of system $i$ and nothing else. Even the length of a
# second stage depends only on that system's own first stage. So they have PGS as they stand, and that is the whole
# proof.
#
# Counts of successes can tie, and Sobel and Huyett (1957) break a tie at random. A small device brings that under the
# theorem. Let $N_i$ be the number of ones in $n$ days, and let $U_i$ be independent uniform variables on $(0, 1)$. Put
#
# $$Y_i = \frac{N_i + U_i}{n}.$$
#
# The $U_i$ cannot reverse two counts that differ, and they put equal counts in a random order. So selecting the largest
# $Y_i$ is their procedure. These estimators are independent and never tie, so it has PGS too.
#
# ## Lifting needs the hardest case, which may take a search
#
# It remains to find the $n$ that gives Sobel and Huyett PCS-PZ. Lowering a rival's mean can only help the best system:
# score a day as 1 when a uniform number is below $\mu_i$, and use the same numbers for both means. So the hardest case
# is **slippage**, with every rival exactly $\delta$ behind. But the variance $\mu(1 - \mu)$ depends on the mean, so we
# must also find the hardest *level* $\mu_k$.
#
# Condition on the best system's count $x$ and its uniform $u$. Let $a$ be the chance that a rival's count is below $x$,
# and $b$ the chance that it is at most $x$. The rival loses with probability $a + (b - a)u$, and the $k - 1$ rivals are
# independent. Averaging over $u$,
#
# $$\int_0^1 \big(a + (b - a)u\big)^{k-1}du = \frac{b^k - a^k}{k\,(b - a)} = \frac1k\sum_{j=0}^{k-1} a^j\,b^{k-1-j}.$$
#
# The PCS is the average of this over the binomial law of $x$. We minimise it numerically over the level, and search for
# the least $n$ at which the minimum reaches $1 - \alpha$.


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

worst, n_packaged = sobel_huyett.least_favourable(k), sobel_huyett.sample_size(k)
packaged = sobel_huyett.selection_probabilities(worst)[-1]
assert math.isclose(slippage_pcs(worst[-1], n_packaged), packaged, abs_tol=1e-9)
print(f"n = {n_exact:,}; the package has {n_packaged:,}, at the level {worst[-1]:.3f}")
print(f"Bechhofer's n for σ = 1/2 is {bechhofer.sample_size(k):,}")

# %% [markdown]
# The hardest level puts the means around $1/2$, where the variance is largest. The sample is then close to Bechhofer's,
# as the central limit theorem suggests. Lifting added nothing to it. What lifting does cost is work: we had to solve
# the problem in the preference zone first, and for that we had to know the family of the output.

# %% [markdown]
# ## The second way: one event that bounds every error
#
# Write $e_i = Y_i - \mu_i$ for the errors. For the three normal procedures, their joint law is the same for all means.
# That is condition (C5). It holds for two stages because adding a constant to a system's output leaves its sample
# variance, and so its sample size and weights, as they were. Now consider the event that no rival is luckier than the
# best system by as much as $\delta$:
#
# $$E = \{e_i - e_k < \delta \text{ for all } i < k\}.$$
#
# **Lemma** (Nelson and Matejcik 1995). With (C5) and PCS-PZ, $P(E) \ge 1 - \alpha$ for all means.

# %% [markdown]
# *Proof.* By (C5) we may compute $P(E)$ at any means we like. At slippage, $Y_i - Y_k = e_i - e_k - \delta$. So there
# $E$ is the event of a correct selection. ∎
#
# Put $e_i = Y_i - \mu_i$ back, and $E$ says that the data bound how far each rival truly trails:
#
# $$\mu_k - \mu_i < Y_k - Y_i + \delta \quad\text{for all } i < k. \qquad (*)$$

# %% [markdown]
# If a rival $i$ is selected, then $Y_k - Y_i < 0$, and so $\mu_k - \mu_i < \delta$. That proves PGS again. But $(*)$
# says much more. We cannot use it as it stands, since we do not know which system is $k$. The cure is to compare each
# system with the *best of the others*, in truth and in the data:
#
# $$\theta_i = \mu_i - \max_{j \ne i}\mu_j, \qquad D_i = Y_i - \max_{j \ne i} Y_j.$$
#
# **Theorem** (Hsu 1984). On $E$, all $k$ of these intervals hold at once:
#
# $$\min(D_i - \delta,\ 0) \le \theta_i \le \max(D_i + \delta,\ 0).$$

# %% [markdown]
# *Proof.* A rival $i$ has $\theta_i = \mu_i - \mu_k \le 0$, so its upper end holds. By $(*)$,
# $\theta_i > Y_i - Y_k - \delta \ge D_i - \delta$, so its lower end does too. The best system has $\theta_k \ge 0$, so
# its lower end holds. For its upper end, let $j$ be the rival with the largest estimator. Then
# $\theta_k \le \mu_k - \mu_j < D_k + \delta$, by $(*)$ again. ∎
#
# These are **multiple comparisons with the best** (MCB). The proof shows why each interval is stretched to reach 0:
# $E$ bounds each $\theta_i$ on one side only, and its sign does the rest. Here they are for one run of Rinott's
# procedure, on rosters whose means are spread over $3\delta$.


# %%
def mcb(y):
    leads = np.array([y[i] - np.delete(y, i).max() for i in range(len(y))])
    return np.minimum(leads - delta, 0), np.maximum(leads + delta, 0)


rosters = rsnb.NormalSystems(np.linspace(-3 * delta, 0, k), sigma)
selection = rsnb.select(procedures["Rinott"], rosters, rng=rng)
low, high = mcb(selection.estimates)
assert np.allclose((low, high), rsnb.mcb_intervals(selection.estimates, delta=delta))

# %% tags=["hide-input"]
figure, panel = plt.subplots(figsize=(7.5, 3.4))
numbers = np.arange(1, k + 1)
observed = rsnb.lead_over_best_other(selection.estimates)
truth = rsnb.lead_over_best_other(rosters.means)
panel.vlines(numbers, low / delta, high / delta, linewidth=3, label="interval")
panel.plot(numbers, observed / delta, "o", color="C0", markersize=8, label="$D_i$")
panel.plot(numbers, truth / delta, "x", color="C1", markersize=8, label=r"$\theta_i$")
panel.axhline(0, color="k", linestyle=":", label="level with the best other")
panel.set(xlabel="roster $i$", ylabel=r"lead over the best other, in $\delta$")
panel.locator_params(axis="x", integer=True)
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "One interval for each roster, with its estimate and its true value. Every "
    "interval reaches zero.",
    caption="An interval that ends at 0 from below rules its roster out as the sole "
    "best. One that crosses 0 leaves it a contender. Each lower end says how much, at "
    "worst, we lose by choosing that roster.",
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
# The winner's own interval deserves a name. Call the winner $K$. Its lead $D_K$ is positive, and its lower end says
#
# $$\mu_k - \mu_K \le \max(\delta - D_K,\ 0).$$
#
# This is **Fabian's bound** (1962), and it holds with probability at least $1 - \alpha$. Before the run we could
# promise a loss below $\delta$. After it, the promise tightens by the observed lead, and a lead of $\delta$ certifies
# the best. All this came from the same sample. Its price is the assumption (C5), which output of 0 or 1 does not meet.

# %% [markdown]
# ## The third way: bound each tail, and add up
#
# Suppose that we know only that an observation lies in $[0, 1]$, like the share of a day's patients who are seen on
# time. Now there is no hardest case to compute. We need a bound on the error of a mean that holds for every such law.

# %% [markdown]
# **Hoeffding's inequality** (1963). If $Y$ is the mean of $n$ independent observations $X$ in $[0, 1]$ with mean $\mu$,
# and $t > 0$, then $P(Y - \mu \ge t) \le e^{-2nt^2}$. The same holds for $\mu - Y$.

# %% [markdown]
# *Proof.* Let $\psi(s) = \ln \mathrm{E}\,e^{s(X - \mu)}$, so that $\psi(0) = \psi'(0) = 0$. Differentiating twice shows
# that $\psi''(s)$ is the variance of $X$ when its law is reweighted in proportion to $e^{sX}$. That law still lives on
# $[0, 1]$, within $1/2$ of the midpoint, so its variance is at most $1/4$. Integrating twice, $\psi(s) \le s^2/8$. Now
# apply Markov's inequality to $e^{sn(Y - \mu)}$, for any $s > 0$:
#
# $$P(Y - \mu \ge t) \le e^{-snt + n\psi(s)} \le e^{-n(st - s^2/8)}.$$
#
# The best choice is $s = 4t$. For the other tail, use $1 - X$. ∎

# %% [markdown]
# **Theorem** (Even-Dar, Mannor and Mansour 2006). Take $n = \lceil(2/\delta^2)\ln(2k/\alpha)\rceil$ observations of
# each system, and select the largest mean. This **naive algorithm** has PGS for all output in $[0, 1]$.

# %% [markdown]
# *Proof.* A bad system $i$ is at least $\delta$ behind. To catch up with the best it needs $e_i \ge \delta/2$ or
# $e_k \le -\delta/2$. Each has probability at most $e^{-n\delta^2/2} \le \alpha/(2k)$. So it catches up with
# probability at most $\alpha/k$, and there are fewer than $k$ bad systems. If none catches up, the selection is good. ∎

# %%
naive = rsnb.HoeffdingNaive(**setting)
n_naive = math.ceil(2 / delta**2 * math.log(2 * k / alpha))
assert n_naive == naive.sample_size(k)

# %% [markdown]
# ## Where the extra days go
#
# That proof gives something away three times. Let us take each back, and see what it was worth.
#
# 1. **It splits the gap in two**, and fails if *either* system strays by $\delta/2$. For independent systems we can
#    treat the difference as one variable. Its $\psi$ is at most $s^2/8 + s^2/8$, so the same steps give
#    $P(e_i - e_k \ge \delta) \le e^{-n\delta^2}$. That is twice the exponent, and $n = \ln((k - 1)/\alpha)/\delta^2$ is
#    enough.
# 2. **It uses a bound for the tail.** With normal output and $\sigma = 1/2$, the difference has variance $1/(2n)$ and
#    the true tail is $\Phi(-\delta\sqrt{2n})$, where $\Phi$ is the standard normal distribution function. Set that to
#    $\alpha/(k - 1)$.
# 3. **It adds the rivals' chances**, though they share the best system's error. [Conditioning on that
#    error](foundations_selection.ipynb) gives Bechhofer's size.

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
# The first step is worth a factor of more than 2 in every setting. It is not pure waste, though. The naive proof never
# used independence between the systems, so it holds with any common random numbers, even badly chosen ones. Exercise 2
# shows that the exact size does not.
#
# ## Across the indifference zone, PCS falls and PGS holds
#
# Now we test the promises. Start from slippage at Sobel and Huyett's hardest level, and move one rival up until it is
# nearly level with the best. At each point we find the PCS and the PGS, exactly and by simulation. For the normal
# procedures we also count how often all the MCB intervals hold, which is their **coverage**.

# %%
hardest = worst[-1].round(3)


def configuration(gap):
    """One rival trails by gap times δ, and the others by δ."""
    means = rsnb.slippage(k, delta=delta, best_mean=hardest)
    means[-2] = hardest - gap * delta
    return means


def exact_chances(procedure, means):
    if isinstance(procedure, rsnb.Rinott):  # its chances depend on the true variance
        return procedure.selection_probabilities(means, sigmas=sigma)
    return procedure.selection_probabilities(means)


def coverage(procedure, systems, width=delta, runs=replications):
    estimates = rsnb.replicate(procedure, systems, runs, rng=rng).estimates
    low, high = rsnb.mcb_intervals(estimates, delta=width)
    theta = rsnb.lead_over_best_other(systems.means)
    return report.proportion(((low <= theta) & (theta <= high)).all(axis=1))


# %%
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

# %% [markdown]
# Before you look: is the PGS lowest where the rival ties with the best, or where it is furthest behind?

# %% tags=["hide-input"]
figure, axes = plt.subplots(2, 2, figsize=(10, 6.8), sharex=True)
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
cost.axhline(n_naive, color="0.4", label="Hoeffding")
for panel in (correct, good, held):
    label = r"$1 - \alpha$" if panel is good else None
    panel.axhline(1 - alpha, color="k", linestyle=":", label=label)
correct.set(title="a. Correct selection", ylabel="PCS")
good.set(title="b. Good selection", ylabel="PGS")
cost.set(title="c. Cost", ylabel="observations of each system", ylim=0)
held.set(title="d. All MCB intervals hold", ylabel="coverage")
for panel in (cost, held):
    panel.set_xlabel(r"lead over the close rival, in units of $\delta$")
figure.legend(loc="outside lower center", ncols=6)
notebook.show(
    figure,
    "Across the indifference zone: PCS falls to one half, PGS and MCB coverage stay "
    "above the promise, and the cost is flat and far below that of the Hoeffding "
    "bound.",
    caption="Read from right to left. As the rival draws level, a correct selection "
    "becomes a toss-up (a), but a good one becomes no less likely (b). The cost takes "
    "no notice (c), and the intervals keep their promise (d). Points are simulated, "
    "with 95% intervals. Bechhofer's line is thick, so that it shows under another.",
)

# %% tags=["hide-input"]
edge = results[results.gap == 1].set_index("procedure")
report.say(f"""
    As the rival draws level, the PCS falls to {results.exact_pcs.min():.3f}, while the
    lowest PGS is {results.exact_pgs.min():.4f}. The simulations are within
    {report.largest_gap(results.pgs, results.exact_pgs):.1f} standard errors of the
    exact PGS. Not knowing the variance costs Rinott's procedure
    {edge.cost["Rinott"].value / edge.cost["Bechhofer"].value:.1f} times Bechhofer's
    sample. At the right edge, which is slippage:
""")
headings = ["exact PCS", "simulated PCS", "total cost", "MCB coverage"]
shown = edge[["exact_pcs", "pcs", "cost", "coverage"]].set_axis(headings, axis=1)
report.table(shown, ".4f")

# %% [markdown]
# The PGS is lowest at the right edge, where it drops suddenly. Nothing happens to the procedure there. The rival just
# stops counting as good, and the selections that go to it become errors. Slippage is the hardest case for both
# guarantees, as lifting showed, which is why the stronger one came free.
#
# The coverage at that edge is the PCS, but for the noise of the simulation. There $\theta_k = \delta$, so the best
# system's interval holds only if $D_k \ge 0$, that is, only if it is selected. Further left the intervals can hold even
# when $E$ fails, and there is coverage to spare. Dudewicz and Dalal meet $1 - \alpha$ exactly at the edge, since their
# weights undo the rounding up of the sample. The other three keep that surplus, and for $k > 2$ Rinott has more,
# because his constant comes from an inequality.
#
# The costs are level because none of these procedures looks at the means before it has fixed its sample. An easy
# problem costs as much as a hard one. [Sequential procedures](good_selection_sequential.ipynb) do better there, but
# those that drop systems lose both (C4) and (C5).

# %% [markdown]
# ## What to take away
#
# The classical procedures select a good system whatever the means are, with not one observation more than their
# indifference-zone guarantee took. If the law of the errors does not depend on the means, the same sample also gives an
# interval for each system's distance from the best of the others. A concentration inequality needs only bounded output,
# and pays several times the sample, because it splits the gap, bounds the tail, and adds up the rivals.

# %% [markdown]
# ## Verdicts
#
# Bechhofer's PGS has its verdict with [the counterexample](good_selection_counterexample.ipynb), on a whole map.
# Dudewicz and Dalal's intervals and Fabian's bound have next to nothing to spare at slippage, so a simulation can at
# best find no shortfall there. We give the intervals and the bound more runs, and their controls show how small a fault
# the checks would catch.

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
        coverage(procedures[name], at_slippage, share * delta, many)
        for share in (1, 0.9)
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
    """Whether the loss is at most `width` less the winner's observed lead."""
    shares = []
    for gap in (0.25, 0.75, 1):
        systems = rsnb.NormalSystems(configuration(gap), sigma)
        runs = rsnb.replicate(bechhofer, systems, many, rng=rng)
        leads = rsnb.lead_over_best_other(runs.estimates).max(axis=1)
        losses = hardest - runs.means[runs.selected]
        shares.append(report.proportion(losses <= np.maximum(width - leads, 0)))
    return report.at_least(shares, level)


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
# **1. Derive.** Output in $[0, 1]$ does not have (C5). Show that the naive algorithm's sample gives valid MCB intervals
# all the same. Then show that for independent systems the smaller $n = \lceil\ln((k - 1)/\alpha)/\delta^2\rceil$ does
# too.
#
# **2. Code.** Common random numbers can backfire. Let two rosters have good days with the chances 0.45 and 0.55, and
# let the first have a good day exactly when the second does not. For $\delta = 0.1$ and $\alpha = 0.05$, find the exact
# PGS at Sobel and Huyett's $n$, at the $n$ of step 1, and at the naive $n$. Repeat with $\alpha = 0.0001$. Which
# promises survive?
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
# Yes, slowly: at $\alpha = 0.001$ it asks for **3.08** times the exact size. Splitting the gap halves its exponent, and
# no $\alpha$ removes that factor of 2.
#
# </details>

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
