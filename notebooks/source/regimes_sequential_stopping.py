# %% [markdown]
# # Three regimes: stopping when variances are unknown
#
# A clinic simulates two rosters whose means differ by $\delta$. It wants the **probability of incorrect selection**
# (PIS) to be at most $\alpha$. If it knew the variances, it could compute the number of days $n^*$ that this takes. But
# nobody knows them. So the clinic estimates them as it goes, and stops as soon as it has as many days as the estimates
# call for. Is the PIS still $\alpha$?
#
# **Yes in the limit $\delta \to 0$, but for a larger gap the PIS can be five times too high. With skewed output, the
# runs that stop early are the very ones whose sample mean is misleading.**
#
# The figure shows four such rules, from Dong and Zhu (2016). Each takes its formula for $n^*$ either from the central
# limit theorem (CLT), or from the more cautious theory of moderate deviations (MD). A *joint* rule stops both rosters
# together, and an *independent* rule stops each one separately.

# %% tags=["parameters"]
alpha: float = 0.05  # allowed probability of incorrect selection; in [1e-4, 0.2]
deltas: list[float] = [0.8, 0.4, 0.2, 0.1, 0.05]  # differences of the means; distinct, in [0.02, 2]
replications: int = 10_000  # replications of each rule at each delta; in [100, 1e7]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
import math
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special, stats
from scipy.special import ndtr as Phi

import rsnb
from rsnb import report

notebook = report.Notebook("regimes_sequential_stopping", globals())
rng = np.random.default_rng(seed)

# %%
BETTER = {"normal": rsnb.Normal(1, 1), "exponential": rsnb.Exponential(1)}
RULES = {
    f"{regime.upper()}, {kind}": {"regime": regime, "independent": kind != "joint"}
    for regime, kind in product(["clt", "md"], ["joint", "independent"])
}


def rosters(shape, delta):
    return [BETTER[shape], rsnb.Normal(1 - delta, 0.5)]


def packaged(name, delta, alpha=alpha, n0=None):
    return rsnb.DongZhuSequential(delta=delta, alpha=alpha, n0=n0, **RULES[name])


deltas, rows, stopping_times = sorted(deltas, reverse=True), [], {}
for shape, name, delta in report.progress([*product(BETTER, RULES, deltas)], "rules"):
    rule, systems = packaged(name, delta), rosters(shape, delta)
    run = rsnb.simulate(rule, systems, replications, rng=rng)
    rows.append((shape, name, delta, run.pis, run.cost))
for shape, delta in product(BETTER, deltas):
    rule, systems = packaged("CLT, joint", delta), rosters(shape, delta)
    runs = rsnb.replicate(rule, systems, min(replications, 2000), rng=rng)
    stopping_times[shape, delta] = runs.samples[:, 0]

# %% tags=["hide-input"]
CONSTANT = {"clt": stats.norm.isf(alpha) ** 2, "md": -2 * math.log(alpha)}
results = pd.DataFrame(rows, columns=["system", "rule", "delta", "pis", "cost"])
c = np.array([CONSTANT[RULES[name]["regime"]] for name in results.rule])
results.insert(4, "limit_pis", Phi(-np.sqrt(c)))
results["limit_cost"] = 2 * c * 1.25 / results.delta**2

# %% tags=["hide-input"]
figure, axes = plt.subplots(2, 2, figsize=(10, 7), sharey="row")
shades = plt.get_cmap("flare")(np.linspace(0.1, 1, len(deltas)))
for (stops, errors), shape, letters in zip(axes.T, BETTER, ("ac", "bd"), strict=True):
    for delta, shade in zip(deltas, shades, strict=True):
        n_star = CONSTANT["clt"] * 1.25 / delta**2
        scaled = stopping_times[shape, delta] / n_star
        values, counts = np.unique(scaled, return_counts=True)
        shares = np.r_[0, counts.cumsum()] / counts.sum()
        style = {"color": shade, "label": rf"$\delta$ = {delta:g}"}
        stops.step(np.r_[0, values], shares, where="post", **style)
    stops.axvline(1, color="k", linestyle=":")
    stops.set_title(f"{letters[0]}. When the joint CLT rule stops, {shape} output")
    stops.set(xlabel="days taken over the known-variance size, $N/n^*$", xlim=(0, 2.5))
    stops.set_ylabel("fraction of runs that have stopped")
    for name, colour in report.colours(RULES).items():
        own = results[(results.system == shape) & (results.rule == name)]
        style = {"fmt": "o-", "color": colour, "label": name}
        report.error_bars(errors, 1 / own.delta, own.pis, **style)
        errors.axhline(own.limit_pis.iloc[0], color="k", linestyle=":")
    errors.set_title(f"{letters[1]}. How often each rule errs, {shape} output")
    errors.set(xlabel=r"inverse gap $1/\delta$", xscale="log")
    errors.set_ylabel("probability of incorrect selection")
    errors.set_xticks(1 / np.array(deltas), [f"{1 / delta:.3g}" for delta in deltas])
    errors.minorticks_off()
axes[0, 0].legend(loc="lower right")
figure.legend(*errors.get_legend_handles_labels(), loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "Stopping times concentrating at their limit as delta shrinks, and the error "
    "probability of four rules, for a normal and an exponential system.",
    caption="The better roster's output is normal (a, c) or exponential (b, d), and "
    "the worse roster's is normal. As $\\delta$ shrinks, the number of days $N$ at "
    "which a run stops concentrates at $n^*$ (a, b). The PIS tends to its dotted "
    "limit, which is $\\alpha$ for the CLT rules and lower for the MD rules (c, d). At "
    "the default settings, the PIS for exponential output gets much worse before it "
    "gets better (d).",
)

# %% tags=["hide-input"]
worst = max(results.itertuples(), key=lambda row: row.pis.value)
report.say(f"""
    The target is α = {alpha:g}, and the highest PIS in the figure is {worst.pis}, for
    {worst.system} output at δ = {worst.delta:g} ({worst.rule}).
""")

# %% [markdown]
# We first prove that the rules are right in the limit, and then explain the peak in panel d. Read
# [When the output is not normal](foundations_deviations.ipynb) and
# [When the variances are unknown](foundations_two_stage.ipynb) first. Theorems and remarks keep the paper's numbers.
#
# ## Stop when the standard error is small enough
#
# Each roster is a *system*. A day's output is the number of hours to spare at closing time, so larger is better. System
# 1 leads by exactly the smallest difference that we care to detect, $\mu_1 - \mu_2 = \delta$. All observations are
# independent. The two variances are $\sigma_1^2$ and $\sigma_2^2$, and we call their sum $v$. We select the system with
# the larger sample mean.
#
# In the figure, system 1 has mean 1 and standard deviation 1. System 2 has standard deviation 0.5, so $v = 1.25$.

# %% [markdown]
# If we knew the variances, we would simulate
#
# $$n^* = \frac{c\,v}{\delta^2}$$
#
# days of each system. The constant $c$ depends on [the regime](regimes_figure1_connections.ipynb). The CLT gives
# $c = z_\alpha^2$, where $z_\alpha$ is the upper $\alpha$ quantile of the standard normal distribution. MD gives the
# larger value $c = 2\ln(1/\alpha)$.
#
# Since we do not know $\sigma_i^2$, we replace it by the sample variance $S_i^2(n)$ of the first $n$ days. The **joint
# rule** simulates both systems one day at a time, and stops at the first $n \ge n_0$ for which
#
# $$\frac{S_1^2(n)}{n} + \frac{S_2^2(n)}{n} < \frac{\delta^2}{c}.$$

# %% [markdown]
# The left side is the squared standard error of the difference between the sample means. Equivalently, the rule stops
# once $n$ exceeds the **target size** $c\,(S_1^2 + S_2^2)/\delta^2$, which is its current estimate of $n^*$. The
# **independent rule** allows each system half of $\delta^2/c$. It stops system $i$ at the first $n \ge n_0$ with
# $S_i^2(n)/n < \delta^2/(2c)$, whatever the other system is doing. The two simulations can then run on different
# computers.
#
# The **minimum size** $n_0$ guards against stopping after a handful of days that happen to agree. The paper sets
# it to $1/\delta$. We round that up, and take at least two days so that a sample variance exists. (In Remark 2 the
# paper rounds down, which changes no limit.)


# %%
def minimum_size(delta):
    return max(2, math.ceil(1 / delta))


class StopOnVariance(rsnb.Procedure):
    def __init__(self, delta, c, independent):
        self.delta, self.allowed, self.independent = delta, delta**2 / c, independent

    def unfinished(self, days):
        noise = [np.var(each, ddof=1) / len(each) for each in days]
        if self.independent:
            return [i for i in (0, 1) if noise[i] >= self.allowed / 2]
        return [0, 1] if sum(noise) >= self.allowed else []

    def run(self, sampler):
        days = [sampler.draw(i, minimum_size(self.delta)) for i in (0, 1)]
        while systems := self.unfinished(days):
            for i in systems:
                days[i] = np.append(days[i], sampler.draw(i, 1))
        return int(np.argmax([each.mean() for each in days]))


# %% [markdown]
# The figure used the package's `DongZhuSequential`, which is faster because it skips the days on which stopping is
# impossible. If we feed both versions the same recorded days, they must stop at the same time and select the same
# system. (`CONSTANT` holds the two values of $c$.)


# %%
def replay(days):
    streams = [iter(row) for row in days]
    return rsnb.Simulator(lambda i, size, rng: np.fromiter(streams[i], float, size), 2)


for name, options in RULES.items():
    plain = StopOnVariance(0.4, CONSTANT[options["regime"]], options["independent"])
    for days in rng.spawn(1)[0].exponential([[1], [0.6]], (2, 2, 5000)):
        ours = rsnb.select(plain, replay(days))
        theirs = rsnb.select(packaged(name, 0.4), replay(days))
        assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)
    print(f"{name:<17} ours took {ours.samples} days, the package {theirs.samples}")

# %% [markdown]
# ## In the limit, a random sample size does no harm
#
# Let $N$ be the sample size at which the joint rule stops. It depends on the data, so we cannot simply apply the CLT
# with $N$ in place of $n$. Stein's two-stage argument avoids this difficulty only for normal output, whose sample mean
# is independent of its sample variance. Here we use a different idea: $N$ is *nearly* constant, and a random walk
# changes little over a short stretch of time.
#
# We let $\delta$ shrink by shifting system 2, which leaves its shape and its sample variances unchanged. Write $\Phi$
# for the standard normal distribution function.
#
# **Theorem 2.** Let each system's days be independent and identically distributed, and the two systems independent,
# with $0 < v < \infty$. Fix $c > 0$. Then the joint rule with $n_0 = \max(2, \lceil 1/\delta \rceil)$ has
# $\text{PIS} \to \Phi(-\sqrt c)$ as $\delta \to 0$. In particular, the limit is $\alpha$ for the CLT rule.

# %% [markdown]
# *Proof.* Write $V_n = S_1^2(n) + S_2^2(n)$ for the estimate of $v$, and define
#
# $$W_n = n\,(\bar X_1 - \bar X_2 - \delta),$$
#
# where the sample means are those of the first $n$ days. This is a random walk whose steps have mean 0 and variance
# $v$. The selection is wrong exactly when $W_N < -\delta N$.
#
# *Step 1: the ratio $N/n^\ast$ tends to 1.* By the strong law of large numbers, $V_n \to v$. Since
# $N \ge 1/\delta \to \infty$, both $V_N$ and $V_{N-1}$ tend to $v$ too. The stopping condition holds at $N$, which
# gives a lower bound on $N$. And either $N = n_0$ or the condition failed at $N - 1$, which gives an upper bound:
#
# $$\frac{c\,V_N}{\delta^2} < N \le \max\left(n_0,\ 1 + \frac{c\,V_{N-1}}{\delta^2}\right).$$
#
# Divide by $n^*$, which grows like $1/\delta^2$ while $n_0$ grows only like $1/\delta$. Both bounds tend to 1, and
# hence so does $N/n^*$.

# %% [markdown]
# *Step 2: the walk at time $N$ is close to the walk at time $n^\ast$.* We use **Kolmogorov's inequality**: the
# probability that the walk moves by more than $x$ at any time within $j$ steps is at most $jv/x^2$. Fix a small
# $\varepsilon > 0$. By step 1, $N$ is within $\varepsilon n^*$ of $n^*$ with probability tending to 1. Apply the
# inequality on each side of $n^*$, with $j = \varepsilon n^*$ and $x = \varepsilon^{1/3}\sqrt{vn^*}$. It shows that
#
# $$\max_{|n - n^*| \le \varepsilon n^*} \frac{|W_n - W_{n^*}|}{\sqrt{vn^*}} \le \varepsilon^{1/3},$$
#
# except with probability at most $2\varepsilon^{1/3}$. Since $\varepsilon$ is arbitrary, $W_N/\sqrt{vn^*}$ has the same
# limiting distribution as $W_{n^*}/\sqrt{vn^*}$. By the ordinary CLT, that is standard normal. (This step is known as
# Anscombe's theorem.)
#
# *Step 3: the threshold converges.* By the definition of $n^*$, the selection is wrong exactly when
#
# $$\frac{W_N}{\sqrt{vn^*}} < -\sqrt c\;\frac{N}{n^*}.$$
#
# The left side converges to a standard normal by step 2, and the right side to $-\sqrt c$ by step 1. ∎

# %% [markdown]
# The independent rule has the same limit if both variances are positive (the paper's Remark 2). To see this, apply
# steps 1 and 2 to each system separately. Each sample mean is then asymptotically normal with variance $\delta^2/(2c)$,
# so their difference has variance $\delta^2/c$ as before.
#
# Panels a and b of the opening figure show step 1 at work, and the dotted lines in c and d are $\Phi(-\sqrt c)$. Under
# either rule the two systems together take about $2n^*$ days, so in the limit it costs nothing to be ignorant of the
# variances.

# %% tags=["hide-input"]
report.say(f"Here are the simulations at δ = {deltas[-1]:g}, beside their limits:")
last = results[results.delta == deltas[-1]].drop(columns="delta")
headers = ["better system", "rule", "PIS", "its limit", "total days", "2n*"]
last["limit_pis"] = last.limit_pis.map(report.typeset)
report.table(last.set_axis(headers, axis=1), ",.0f")

# %% [markdown]
# ## Before the limit, a low variance comes with a low mean
#
# The theorem is a limit, and guarantees nothing at any given $\delta$.

# %% tags=["hide-input"]
joint = results[results.rule == "CLT, joint"].set_index(["system", "delta"]).pis
report.say(f"""
    At δ = {deltas[0]:g} the joint CLT rule has a PIS of {joint["normal", deltas[0]]}
    for normal output, and {joint["exponential", deltas[0]]} for exponential output,
    where the target is {alpha:g}.
""")

# %% [markdown]
# To see what goes wrong, we study the worst case of the default figure: exponential output, the independent CLT rule,
# $\alpha = 0.05$ and $\delta = 0.4$. It selects the wrong system in more than a quarter of its runs, and there are two
# causes.
#
# **The first cause is that the sample is often far too small.** If its variance were known, system 1 would get 34 days.
# But $n_0 = 3$, and the rule stops after those three days if $S_1^2 < 3\delta^2/(2c)$, that is, if $S_1 < 0.3$. A
# sample standard deviation from three days is very noisy, so this happens often. The tall first steps in panels a and b
# of the opening figure show the joint rule stopping at $n_0$ in the same way. This cause affects normal output too
# (panel c). It is worse for the independent rule, which needs only one of the two variances to be underestimated.

# %% [markdown]
# **The second cause is that the sample variance carries information about the sample mean.** Take $n$ independent
# observations of a variable $X$ with mean $\mu$ and a finite third moment. Expanding the product of $\bar X$ and $S^2$
# gives
#
# $$\text{Cov}(\bar X, S^2) = \frac{E\,(X - \mu)^3}{n}.$$
#
# So the two are positively correlated whenever the output is skewed to the right. For exponential output the
# correlation tends to $1/\sqrt2$, and does not fade as $n$ grows.
#
# Intuitively, three exponential days that lie close together are most likely three *small* days, because that is where
# the density is highest. So the rule stops just when system 1 looks bad, before it has had the good day that would put
# things right. (For waiting times, where smaller is better, the same effect makes the worse roster look good.)
#
# ## Each cause accounts for about half of the excess
#
# We can separate the two causes. Imagine that the rule chooses the sample sizes as usual, but that we then throw its
# data away and compare *fresh* samples of those sizes. The samples are still too small, but their means no longer
# depend on the decision to stop. So only the first cause remains.
#
# The table gives the PIS with neither cause, with the first alone, and with both. We calculate the last two by a
# recursion over the days, which uses no random numbers and is described in *Going further*. This is numerical evidence,
# accurate to about two decimals.


# %% tags=["hide-input"]
def merged(n, mean, squares, chance):
    """Replace the states in each small cell by their centre of mass."""
    row = (5 * math.sqrt(n) * (mean - mean.min())).astype(int)
    column = (5 * np.sqrt(squares)).astype(int)
    cell = row * (column.max() + 1) + column
    total = np.bincount(cell, chance)
    keep = total > 1e-9
    mean = np.bincount(cell, chance * mean)[keep] / total[keep]
    squares = np.bincount(cell, chance * squares)[keep] / total[keep]
    return mean, squares, total[keep]


def stopped_runs(values, weights, n0, allowed):
    """For each n: the means of the runs that stop at n, and their chances."""
    n, mean, squares, chance = 0, np.zeros(1), np.zeros(1), np.ones(1)
    while chance.sum() > 1e-4:
        n += 1
        d = values - mean[:, None]
        mean = (mean[:, None] + d / n).ravel()
        squares = (squares[:, None] + d**2 * (n - 1) / n).ravel()
        chance = np.outer(chance, weights / weights.sum()).ravel()
        stop = (n >= n0) & (squares < allowed * n * (n - 1))  # S²/n < allowed
        if n >= n0:
            yield n, mean[stop], chance[stop]
        mean, squares, chance = merged(n, mean[~stop], squares[~stop], chance[~stop])


# %% tags=["hide-input"]
gap = 0.4
allowed = gap**2 / (2 * stats.norm.isf(0.05) ** 2)

levels = np.linspace(0, 5, 501)
beaten = np.zeros(levels.size)  # the chance that system 2's mean is above each level
grid = np.linspace(-4.5, 4.5, 60)  # in units of its standard deviation
for n2, _, chance in stopped_runs(grid, stats.norm.pdf(grid), 3, allowed / 0.5**2):
    beaten += chance.sum() * Phi((1 - gap - levels) * math.sqrt(n2) / 0.5)

roots = np.arange(0.5, 60) * 3.3 / 60  # of an exponential day: a fine grid near 0
rows = []
for n, mean, chance in stopped_runs(roots**2, roots * np.exp(-(roots**2)), 3, allowed):
    error = np.average(np.interp(mean, levels, beaten), weights=chance)
    fresh = np.average(beaten, weights=stats.gamma.pdf(levels, n, scale=1 / n))
    rows.append((n, chance.sum(), error, fresh))
by_size = pd.DataFrame(rows, columns=["n", "chance", "error", "fresh"]).set_index("n")

calculated, if_fresh = by_size.chance @ by_size[["error", "fresh"]]
known_sizes = {"n": math.ceil(1 / allowed), "n_other": math.ceil(0.5**2 / allowed)}
if_known = rsnb.exact_pis(*rosters("exponential", gap), **known_sizes)

# %% tags=["hide-input"]
trials = {}
for delta in (0.8, gap, 0.2):
    rule = packaged("CLT, independent", delta, alpha=0.05)
    count = 20_000 if delta == gap else 5000
    runs = rsnb.replicate(rule, rosters("exponential", delta), count, rng=rng)
    first, second = runs.estimates.T
    trials[delta] = pd.DataFrame(
        {"n": runs.samples[:, 0], "first": first, "wrong": first < second}
    )
simulated = report.proportion(trials[gap].wrong)
ladder = {
    "known variances (neither cause), exact": f"{if_known:.3f}",
    "fresh samples (the first cause alone), calculated": f"{if_fresh:.3f}",
    "the rule itself (both causes), calculated": f"{calculated:.3f}",
    "the rule itself, in a new simulation": str(simulated),
}
report.table(pd.DataFrame(ladder.items(), columns=["procedure", "PIS"]))
at_once = by_size.loc[3]
report.say(f"""
    With known variances, the skewness does no harm here. Samples that are too small
    raise the PIS to {if_fresh:.2f}, and the dependence between variance and mean raises
    it to {calculated:.2f}. That is the default figure's peak, up to Monte Carlo
    error. System 1 stops after three days in {at_once.chance:.0%} of the runs. Of these
    runs {at_once.error:.0%} select the wrong system, which is worse than tossing a
    coin, and they account for {at_once.chance * at_once.error / calculated:.0%} of all
    the errors.
""")

# %% tags=["hide-input"]
figure, (start, given) = plt.subplots(1, 2)
days = rng.exponential(size=(1500, 3))
means, spreads, bar = days.mean(axis=1), days.std(axis=1, ddof=1), (3 * allowed) ** 0.5
for part, colour in [(spreads >= bar, "0.7"), (spreads < bar, "C4")]:
    start.plot(means[part], spreads[part], ".", color=colour, markersize=3)
start.axhline(bar, color="k", linestyle=":")
start.axvline(1 - gap, color="k", linestyle=":")
start.text(2.95, bar - 0.08, "below: the rule stops", ha="right", va="top")
start.text(0.64, 2.45, "the mean of\nsystem 2", ha="left", va="top", size=9)
start.set(title="a. The first three days of system 1", xlim=(0, 3), ylim=(0, 2.5))
start.set(xlabel=r"sample mean $\bar X_1$", ylabel="sample standard deviation $S_1$")
early, seen = by_size.loc[:40], trials[gap].groupby("n").wrong
given.plot(early.error, "k", label="the rule, calculated")
given.plot(early.fresh, "--", label="fresh samples of that size")
sizes = [3, 4, 6, 9, 13, 18, 24, 31, 38]
shares = [report.proportion(seen.get_group(n)) for n in sizes]
report.error_bars(given, sizes, shares, color="C4", label="the rule, simulated")
given.set(title="b. Errors by stopping time", ylim=0)
given.set(xlabel="day $n$ on which system 1 stopped", ylabel="probability of an error")
given.legend(loc="upper right")
notebook.show(
    figure,
    "The standard deviation of three exponential days against their mean, rising "
    "together; and the chance of an error against the stopping time.",
    caption="Most of the runs that stop after three days have a sample mean below the "
    "true mean of the worse system (a). So an early stop is wrong far more often than "
    "a fresh sample of the same size (b). A late stop is wrong less often, because it "
    "was a large observation that delayed it. The ripples in the solid line come from "
    "the grid of the calculation.",
    suffix="early",
)

# %% [markdown]
# ## The PIS peaks where early stops are both common and wrong
#
# Why is the PIS highest near $\delta = 0.4$, and not at the largest gap? As $\delta$ shrinks, stopping at $n_0$ becomes
# rarer, but it is more likely to be wrong when it happens. The table describes the simulated runs in which system 1
# stops at $n_0$. Its last two columns divide the PIS between those runs and the others.

# %% tags=["hide-input"]
rows = []
for delta, runs in trials.items():
    quick = runs[runs.n == minimum_size(delta)]
    share, wrong = len(quick) / len(runs), quick.wrong.mean()
    means = quick["first"].mean(), 1 - delta
    parts = share * wrong, runs.wrong.mean() - share * wrong
    rows.append((f"{delta:g}", minimum_size(delta), share, *means, wrong, *parts))
headers = ["δ", "n₀", "fraction stopping at n₀", "their average sample mean", "μ₂"]
headers += ["fraction of them wrong", "PIS from them", "PIS from later stops"]
report.table(pd.DataFrame(rows, columns=headers), ".2f")

# %% [markdown]
# - At $\delta = 0.8$ about half of the runs stop at $n_0$. But system 2 is so poor that even a low sample mean usually
#   beats it, and the later stops are hardly ever wrong.
# - At $\delta = 0.2$ a stop at $n_0$ is nearly always wrong. But five days seldom agree so closely, so most errors come
#   from later stops.
# - At $\delta = 0.4$ a stop at $n_0$ is both common and usually wrong. The stops on the next few days are often wrong
#   too, and the later stops together double the PIS.
#
# The remedy is a larger minimum size. The choice $1/\delta$ even depends on the units: if we measure the output
# in minutes instead of hours, it drops to two days. In practice, give `DongZhuSequential` an `n0` of at least a few
# dozen.
#
# ## What to take away
#
# - If the variances are finite, a rule that stops on their estimates is right as $\delta \to 0$. The reason is that
#   $N/n^* \to 1$, and the random walk hardly moves between the times $n^*$ and $N$.
# - Before the limit, the danger is an early stop on a variance that is low by chance.
# - With skewed output, a low sample variance comes with a misleading sample mean, so early stops can be wrong more
#   often than right. A real study needs a generous minimum size.
#
# ## Going further
#
# The first subsection explains the calculation that we used above. The other three concern the MD rule when $\alpha$
# shrinks too. They state the paper's Theorem 5, show that its proof has a gap, and give a proof that closes the gap.
#
# ### Calculating the PIS without simulation
#
# The independent rule needs to remember only two numbers for each system: the sample mean, and the sum of squared
# deviations $(n - 1)\,S^2$. If day $n$ exceeds the mean of the earlier days by $d$, then the mean increases by $d/n$,
# and the sum by $d^2(n - 1)/n$. So the pair is a Markov chain. We can update its distribution from one day to the next,
# and remove the probability of the states in which the rule stops.
#
# To keep the number of states small, we let a day take one of 60 values, and the helper `merged` combines states that
# nearly coincide.

# %% tags=["hide-input"]
report.say(f"```python\n{inspect.getsource(stopped_runs)}```")

# %% [markdown]
# We run this recursion once for each system. System 2 is normal, so its sample mean is independent of its sample
# variances. Given that it stops after $n_2$ days, its sample mean is therefore normal with standard deviation
# $0.5/\sqrt{n_2}$. Averaging over $n_2$ gives the probability that it exceeds any level $x$.
#
# The PIS is the average of that probability when $x$ is the sample mean of system 1. For the rule itself we take $x$
# from the recursion. For fresh samples we take it to be the mean of $n$ new exponential days, which has a gamma
# distribution.
#
# ### Theorem 5 lets α shrink too
#
# The MD rule is designed for a small $\alpha$. Write $L = \ln(1/\alpha)$, so that $c = 2L$.
#
# **Theorem 5.** Suppose that $v > 0$, and that for some $t > 0$ both systems have
#
# $$E\,e^{t(X - \mu)^2} < \infty.$$
#
# Let $\alpha \to 0$ with $\delta$ proportional to $L^{-a}$, for a fixed $a > 1$. Then the joint MD rule has
# $\ln\text{PIS}/\ln\alpha \to 1$.
#
# (The paper describes the path by $\beta = a/(1 + 2a)$.) Normal output and bounded output satisfy the assumption, but
# exponential output does not. The proof of Theorem 2 is of no use here. It ignored events whose probability tends to 0,
# and now an incorrect selection is itself such an event.

# %% [markdown]
# The paper's proof treats the sample means as independent of the sample variances, and hence of $N$. Let $\text{PIS}_n$
# be the PIS of a *fixed* sample of $n$ days. Under that independence,
#
# $$\text{PIS} = \sum_n P(N = n)\;\text{PIS}_n. \qquad (1)$$
#
# For normal output this is correct. The mean of $n$ days is independent of their deviations from it, and those
# deviations determine every sample variance up to day $n$.
#
# So let us first check the theorem numerically for two normal systems with variance 1, for which
# $\text{PIS}_n = \Phi(-\delta\sqrt{n/2})$. Errors are far too rare to simulate, but (1) gives bounds. Let $q(n)$ be the
# probability that the stopping condition holds on day $n$. That condition is $V_n/v < n/n^*$, and $V_n/v$ has the
# distribution of $\chi^2_\nu/\nu$, with $\nu = 2(n - 1)$ degrees of freedom.

# %% [markdown]
# **A lower bound.** If the condition holds on a day $n \ge n_0$, then $N \le n$. Since $\text{PIS}_n$ decreases with
# $n$, it follows that $\text{PIS} \ge q(n)\,\text{PIS}_n$ for every such $n$.
#
# **An upper bound.** Take a size $n_-$ a little below $n^*$. Either the run stops before $n_-$, or it errs with
# probability at most $\text{PIS}_{n_-}$. A union bound over the earlier days gives
#
# $$\text{PIS} \le n_-\max_{n_0 \le n < n_-} q(n) + \text{PIS}_{n_-}.$$
#
# With $x = n/n^*$, Chernoff's bound for the chi-squared distribution is
#
# $$q(n) \le \exp\left[-\frac\nu2\,(x - 1 - \ln x)\right].$$
#
# For the independent rule, each system has $\nu = n - 1$. The lower bound then requires both systems to have stopped,
# and the upper bound allows for either to stop early. We follow the path $\delta = 1/L^2$, first with the paper's $n_0$
# and then with $n_0 = 2$.


# %%
def log_ratio_bounds(name, alpha, n0=None):
    """A lower and an upper bound on ln PIS / ln α."""
    L = -math.log(alpha)
    delta, c = L**-2, 2 * L
    n_star = 2 * c / delta**2
    constants = [rsnb.Constant(1), rsnb.Constant(0)]  # these stop at the minimum size
    first = rsnb.select(packaged(name, delta, alpha, n0), constants).samples[0]
    # The number of stopping conditions, and of systems in each.
    stops, pooled = (1, 2) if name == "MD, joint" else (2, 1)

    def log_pis(n):
        return special.log_ndtr(-delta * np.sqrt(n / 2))

    n = np.ceil([first, n_star * (1 + 1 / c)])
    nu = pooled * (n - 1)
    log_lower = np.max(stops * stats.chi2.logcdf(nu * n / n_star, nu) + log_pis(n))

    n = np.geomspace(first, n_star * (1 - 1 / c), 500)  # up to n₋
    nu, x = pooled * (n - 1), n / n_star
    log_early = np.log(stops * n[-1]) - np.min(nu / 2 * (x - 1 - np.log(x)))
    log_upper = min(np.logaddexp(log_early, log_pis(n[-1])), 0)
    return -log_upper / L, -log_lower / L


tiny = np.array([1e-5, 1e-12, 1e-25, 1e-50, 1e-100])
bounds = {
    (name, n0): np.array([log_ratio_bounds(name, each, n0) for each in tiny])
    for name, n0 in product(["MD, joint", "MD, independent"], [None, 2])
}

# %% tags=["hide-input"]
shown = {
    "joint": bounds["MD, joint", None],
    "independent": bounds["MD, independent", None],
    "joint, with n₀ = 2": bounds["MD, joint", 2],
}
spans = {"α": [report.typeset(each) for each in tiny]}
for name, pairs in shown.items():
    spans[name] = [f"{low:z.3f} to {high:.3f}" for low, high in pairs]
report.say("Bounds on ln PIS / ln α:")
report.table(pd.DataFrame(spans))

# %% [markdown]
# With the paper's $n_0$, both bounds approach 1. They do so from above, because the PIS at the MD size is
# [smaller than α](regimes_prelimit.ipynb) by a factor of about $\sqrt{4\pi L}$. With $n_0 = 2$ the ratio tends to 0
# instead. The run then stops whenever the first two days happen to agree, and that is far more likely than $\alpha$.
#
# ### For other output, the paper's proof has a gap
#
# The sample mean is independent of the sample variance only for normal output (Lukacs 1942). To see how wrong (1) can
# be otherwise, let a day under roster 1 score 1 if the clinic closes on time, and 0 if not. Take $\mu_1 = 0.2$, and let
# system 2 be the known constant $\mu_2 = \mu_1 - \delta$. This output is bounded, so Theorem 5 covers it.
#
# For such output the sample variance is a *function* of the sample mean, and the stopping condition becomes
#
# $$\bar X(1 - \bar X) < \frac{(n - 1)\,\delta^2}{c}.$$
#
# The right side increases with $n$, and the run stops on about the day when it passes the left side. The selection is
# wrong if at that moment $\bar X < \mu_2$, in which case the left side is below $\mu_2(1 - \mu_2)$. The right side
# reaches this value on the day
#
# $$n_e = 1 + \frac{c\,\mu_2(1 - \mu_2)}{\delta^2}.$$
#
# So, to within a day, **a run is wrong if it stops before $n_e$, and right if it stops later.** (We ignore the very
# rare runs that consist almost entirely of ones.) Given $N = n$, the probability of an error is 1 or 0, which is
# nothing like $\text{PIS}_n$.
#
# The state of a run is just its number of ones, so this time the recursion over the days is exact.


# %%
def bernoulli_pis(alpha, delta, mu=0.2):
    """The PIS of the MD rule, and the value that formula (1) gives for it."""
    c, n0 = -2 * math.log(alpha), minimum_size(delta)
    n, running = 0, np.ones(1)  # the chance of each number of ones, if not yet stopped
    pis, stopping = 0, []
    while running.sum() > 1e-9:
        n, running = n + 1, np.convolve(running, [1 - mu, mu])
        mean = np.arange(n + 1) / n
        stop = (n >= n0) & (mean * (1 - mean) < (n - 1) * delta**2 / c)
        pis += running[stop & (mean < mu - delta)].sum()
        stopping.append(running[stop].sum())
        running[stop] = 0
    sizes = np.arange(1, n + 1)
    fixed_pis = stats.binom.cdf(np.ceil(sizes * (mu - delta)) - 1, sizes, mu)
    return pis, fixed_pis @ stopping


path = {each: math.log(each) ** -2 for each in (0.02, 0.01, 0.005, 0.002)}  # α: δ
exact = {each: bernoulli_pis(each, delta) for each, delta in path.items()}

on_time = [rsnb.Bernoulli(0.2), rsnb.Constant(0.2 - path[0.02])]
run = rsnb.simulate(packaged("MD, joint", path[0.02], 0.02), on_time, 20_000, rng=rng)
print(f"α = 0.02: exact {exact[0.02][0]:.4f}, the package simulated {run.pis}")

# %% tags=["hide-input"]
rows = []
for each, (pis, by_formula) in exact.items():
    L, delta = -math.log(each), path[each]
    n_star = 2 * L * 0.2 * 0.8 / delta**2
    n_e = 1 + 2 * L * (0.2 - delta) * (0.8 + delta) / delta**2
    both = report.typeset(pis), report.typeset(by_formula)
    ratios = pis / by_formula, math.exp(L * (1 - n_e / n_star))
    zeros, log_ratio = 0.8 ** minimum_size(delta) / pis, -math.log(pis) / L
    rows.append((f"{each:g}", n_e / n_star, *both, *ratios, zeros, log_ratio))
headers = ["α", "nₑ/n*", "exact PIS", "formula (1)", "their ratio", "predicted ratio"]
headers += ["fraction of errors from all zeros", "ln PIS / ln α"]
report.table(pd.DataFrame(rows, columns=headers), ".2f")

# %% [markdown]
# Formula (1) underestimates the PIS by a factor of two or three. The following heuristic suggests that this factor
# tends to 1. A run that is heading for an error has a sample mean near $\mu_2$, so it underestimates the variance and
# takes $n_e$ days instead of $n^*$. The exponent of the PIS is proportional to the sample size, so it drops from $L$ to
# $L\,n_e/n^*$. That multiplies the PIS by about $e^{L(1 - n_e/n^*)}$, which is the predicted ratio in the table. Now
# $1 - n_e/n^*$ is of order $\delta$, and $\delta L \to 0$ on the theorem's path, so the predicted ratio tends to 1.
#
# The table cannot confirm this limit. At these moderate values of $\alpha$, many of the errors come from runs that
# begin with $n_0$ zeros and stop at once. As those runs become rare, the last column rises above 1, where it also lies
# for normal output. We cannot compute far enough to see it return to 1, so we need a proof.
#
# ### A proof of Theorem 5 that does not need independence
#
# This proof is ours. As in Theorem 2, the idea is to control the random walk $W_n$ on a whole window of sample sizes,
# so that it does not matter how $N$ is chosen among them. Fix a small $\varepsilon > 0$, and let the window run from
# $n_- = (1 - \varepsilon)\,n^*$ to $n_+ = (1 + \varepsilon)\,n^*$. These sizes tend to infinity, so we may ignore
# rounding. We shall use the identity $n^*\delta^2/(2v) = L$, and two properties of the path: $\delta L \to 0$, and
# $n^*$ is only a power of $L$.
#
# *Step 1: stopping outside the window is far rarer than $\alpha$.* For the rule to stop outside the window, $V_n$ must
# differ from $v$ by about $\varepsilon v$ or more at some $n \ge 1/\delta$. Each sample variance can be written as
#
# $$S^2 = \frac{n}{n - 1}\left[\frac1n\sum_{j=1}^n (X_j - \mu)^2 - (\bar X - \mu)^2\right].$$
#
# By the theorem's assumption, Chernoff's bound applies both to the average of the squares and to $\bar X$. So the
# probability of such a deviation on day $n$ decreases exponentially in $n$. Summed over all $n \ge 1/\delta$, it is at
# most $e^{-b/\delta}$ for some $b > 0$, once $\delta$ is small. Since $\delta L \to 0$, this is eventually smaller than
# any power of $\alpha$.

# %% [markdown]
# *Step 2: an upper bound on the PIS.* If the run stops inside the window and is wrong, then $W_n < -\delta n$ for some
# $n$ in the window. By Chernoff's bound, each of these events has probability at most $e^{-n_-I}$, where $I$ is the
# rate function of one step of the walk, evaluated at $-\delta$. Shifting system 2 does not change the distribution of a
# step, so $I$ is asymptotic to $\delta^2/(2v)$, and $n_-I$ to $(1 - \varepsilon)\,L$. A union bound over the window
# gives a probability of at most
#
# $$n_+\,e^{-n_-I} = \alpha^{1 - \varepsilon + o(1)},$$
#
# because $n_+$ is only a power of $L$.

# %% [markdown]
# *Step 3: a lower bound on the PIS.* Consider two events:
#
# - at the start of the window, the walk is below $-(1 + 2\varepsilon)\,\delta n^*$;
# - from there to the end of the window, it moves by at most $\varepsilon\delta n^*$.
#
# If both happen, the walk stays below $-\delta n_+$ throughout the window, so the selection is wrong wherever in the
# window the run stops.
#
# The moderate deviation theorem (Dembo and Zeitouni 1998) applies to the first event, since $\delta \to 0$ and
# $n_-\delta^2 \to \infty$. It gives the same exponent as a normal tail would, so the probability is
# $\alpha^{g + o(1)}$, where
#
# $$g = \frac{(1 + 2\varepsilon)^2}{1 - \varepsilon}.$$
#
# The second event is independent of the first. By Kolmogorov's inequality, it fails with probability at most
#
# $$\frac{2\varepsilon n^*v}{(\varepsilon\delta n^*)^2} = \frac{1}{\varepsilon L} \to 0.$$
#
# *Conclusion.* By step 1, the runs that stop outside the window are negligible beside both bounds. So every limit point
# of $\ln\text{PIS}/\ln\alpha$ lies between $1 - \varepsilon$ and $g$. Both tend to 1 as $\varepsilon \to 0$. ∎

# %% [markdown]
# ## Verdicts
#
# Theorem 2 and Remark 2 are limits, so we extrapolate. Once early stops have become rare, the PIS differs from $\alpha$
# by a multiple of $\delta$, which comes from the skewness. Twice the PIS at $\delta = 0.02$, minus the PIS at
# $\delta = 0.04$, cancels that term and leaves only a small one of higher order.
#
# We reduce the Monte Carlo error in two ways. First, instead of counting errors we average their conditional
# probability, given the sample mean of system 1 and the sample size of system 2. Second, we use *control variates*,
# which are quantities known to have mean 0. Let $T$ be the sum of system 1's $N$ days, minus $N$, and let $\varphi$ be
# the characteristic function of one centred day. By Wald's identities, $T$, $T^2 - N$ and
# $e^{i\omega T}/\varphi(\omega)^N - 1$ have mean 0 under any of these stopping rules. We regress on all of them, at two
# frequencies $\omega$. (Fitting the regression on the same runs causes a bias that is small beside the standard error.)

# %% tags=["hide-input"]
count = min(round(100 / alpha), 10_000)  # rarer errors need more runs


def error_chances(shape, name, delta, alpha):
    rule = packaged(name, delta, alpha)
    runs = rsnb.replicate(rule, rosters(shape, delta), count, rng=rng)
    (n, n2), mean = runs.samples.T, runs.estimates[:, 0]
    chances = Phi((1 - delta - mean) * np.sqrt(n2) / 0.5)
    total = n * (mean - 1)
    w = np.array([[1], [2]]) * delta / math.sqrt(2 * CONSTANT["clt"])
    log_phi = -(w**2) / 2 if shape == "normal" else -1j * w - np.log(1 - 1j * w)
    waves = np.exp(1j * w * total - n * log_phi) - 1
    controls = np.column_stack([total, total**2 - n, *waves.real, *waves.imag])
    slopes = np.linalg.lstsq(controls - controls.mean(axis=0), chances, rcond=None)[0]
    return chances - controls @ slopes


def limit_of_pis(shape, name, alpha=alpha):
    near, far = (error_chances(shape, name, delta, alpha) for delta in (0.02, 0.04))
    value, error = np.mean(2 * near - far), stats.sem(2 * near - far)
    return rsnb.Estimate(value, error, value - 1.96 * error, value + 1.96 * error)


# %% tags=["hide-input"]
for place, kind in [("Theorem 2", "joint"), ("Remark 2", "independent")]:
    limits = [limit_of_pis(shape, f"CLT, {kind}") for shape in BETTER]
    too_bold = limit_of_pis("normal", f"CLT, {kind}", 1.2 * alpha)
    control = report.close_to(too_bold, alpha, relative=0)
    cause = "The difference is as small as the term that the extrapolation leaves out."
    notebook.claim_checked(
        place,
        f"the limit of the {kind} rule's PIS, normal and exponential, α = {alpha:g}",
        kind="theorem",
        printed="α",
        check=report.close_to(limits, alpha, relative=0),
        control=("a rule built for 1.2 α", control),
        cause=cause if report.close_to(limits, alpha).holds else "",
        compared=alpha >= 0.005,  # or errors are too rare to trust a standard error
    )

# %% [markdown]
# For Theorem 5 we extrapolate the two bounds for normal output. Remark 3 is the same theorem for the independent rule,
# but our copy of the paper omits the logarithm of the PIS from it. The last two rows concern the dependence between the
# sample mean and the sample variance. Our proof closes the gap that this leaves in Theorem 5. We have not written out a
# proof for Remark 3.


# %% tags=["hide-input"]
def limits_of_bounds(n0, name="MD, joint"):
    L = -np.log(tiny[1:])
    return report.extrapolate(bounds[name, n0][1:], np.log(L) / L, 1 / L)


notebook.claim_checked(
    "Theorem 5",
    "the limits of both bounds on ln PIS / ln α for the joint rule, normal systems",
    kind="theorem",
    printed="1",
    check=report.close_to(limits_of_bounds(None), 1),
    control=("n₀ = 2, not 1/δ", report.close_to(limits_of_bounds(2).round(3), 1)),
)
largest = tiny[-1] ** bounds["MD, independent", None][-1, 0] / -math.log(tiny[-1])
with_logarithm = report.close_to(limits_of_bounds(None, "MD, independent"), 1)
cause = "The PIS lacks its logarithm. With it, both bounds for normal systems tend to "
cause += "1, within 1%."
notebook.claim(
    "Remark 3",
    "PIS / ln α for the independent rule, normal systems, at α = 10⁻¹⁰⁰",
    kind="remark",
    printed="PIS / ln α → 1",
    ours=f"the ratio is within {report.typeset(largest, 1)} of 0",
    holds=largest > 0.99,
    tolerance="1%",
    cause=cause if with_logarithm.holds else "",
    erratum=report.Erratum(
        correction="ln PIS / ln α → 1", depends="nothing", transcription=True
    ),
)

# %% tags=["hide-input"]
notebook.claim_checked(
    "Remark 2",
    "the PIS for exponential output, α = 0.05, δ = 0.4, is the "
    f"{calculated:.3f} that we calculate",
    kind="finding",
    check=report.close_to(simulated, calculated, relative=0),
    control=(
        f"the {if_fresh:.3f} of a mean that is independent of the size",
        report.close_to(simulated, if_fresh, relative=0),
    ),
)

# %% tags=["hide-input"]
samples = rng.random((10_000, 100)) < 0.2
correlation = np.corrcoef(samples.mean(axis=1), samples.var(axis=1, ddof=1))[0, 1]
notebook.claim(
    "Section 2.3.1",
    "the correlation of the mean and variance of 100 Bernoulli(0.2) observations",
    kind="remark",
    printed="S² is independent of the mean",
    ours=f"Bernoulli: correlation {correlation:.3f}",
    holds=abs(correlation) < 4 / 100,
    tolerance="4 standard errors",
    cause="That holds for normal output alone, so for other output the proof of "
    "Theorem 5 has a gap. The theorem itself holds: the notebook proves it without "
    "the independence.",
    erratum=report.Erratum(
        correction="only for normal output", depends="the proof of Theorem 5"
    ),
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** At $\delta = 0.8$ the minimum size is two days. For two exponential days with mean 1, the
# smaller is exponential with mean 1/2. The distance $D$ between them is exponential with mean 1, and independent of the
# smaller day. Find the probability that the independent CLT rule stops system 1 after two days, and the expected sample
# mean of the runs in which it does. How fast does this probability fall as $\alpha \to 0$?
#
# <details><summary>Hint</summary>
#
# For two days, $S^2 = D^2/2$. Rewrite the stopping condition as a bound on $D$.
#
# </details>
#
# <details><summary>Check</summary>
#
# At $\alpha = 0.05$ the probability is **0.497**, and the expected sample mean is **0.652**. Compare these with the
# first row of the table of stops at $n_0$.
#
# </details>
#
# **2. Code.** Remove the dependence between variance and mean. Write a procedure that runs the independent CLT rule
# only to find the two sample sizes, and then selects by fresh samples of those sizes. Simulate its PIS for exponential
# output with $\alpha = 0.05$ and $\delta = 0.4$. Is this a better use of the extra days than setting $n_0 = 20$?
#
# <details><summary>Hint</summary>
#
# Start from `StopOnVariance`. When both systems have stopped, call `sampler.draw` once more for each, and use only
# those new days.
#
# </details>
#
# <details><summary>Check</summary>
#
# The PIS should be near **0.138**. With 2,000 runs, expect a standard error of about 0.008.
#
# </details>
#
# **3. Predict and rerun.** (a) Does a stricter $\alpha$ protect against early stops? Guess the PIS of the joint CLT
# rule for exponential output at $\delta = 0.4$ and $\alpha = 0.01$.
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_sequential_stopping -p deltas 0.4,0.1 -p alpha 0.01`
#
# Only a little. The PIS is **0.0847**, which is many times the target of 0.01. The run still gets its first chance to
# stop after three days.
#
# </details>
#
# (b) For normal output at $\delta = 0.2$, the same rule has a PIS slightly above 0.05 in panel c. Is that excess real,
# or only Monte Carlo error?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_sequential_stopping -p deltas 0.4,0.2 -p replications 1e5`
#
# It is very likely real. With ten times the replications the PIS is **0.05273**, nearly four standard errors above
# 0.05.
#
# </details>
#
# The [worked solutions](solutions/regimes_sequential_stopping_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - J. Dong and Y. Zhu (2016). Three asymptotic regimes for ranking and selection with general sample distributions.
#   *Proceedings of the 2016 Winter Simulation Conference*, 277–288.
#   Sections 2.1 and 2.3.
# - F. J. Anscombe (1952). Large-sample theory of sequential estimation. *Proceedings of the Cambridge Philosophical
#   Society* 48, 600–607.
# - Y. S. Chow and H. Robbins (1965). On the asymptotic theory of fixed-width sequential confidence intervals for the
#   mean. *Annals of Mathematical Statistics* 36(2), 457–462. The same kind of rule, for one mean.
# - P. Glynn and W. Whitt (1992). The asymptotic validity of sequential stopping rules for stochastic simulations.
#   *Annals of Applied Probability* 2(1), 180–198.
# - E. Lukacs (1942). A characterization of the normal distribution. *Annals of Mathematical Statistics* 13(1), 91–93.
# - A. Dembo and O. Zeitouni (1998). *Large Deviations Techniques and Applications.* Springer.
