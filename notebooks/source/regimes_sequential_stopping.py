# %% [markdown]
# # Three regimes: stopping when variances are unknown
#
# A clinic compares two rosters by simulating days. The formula for the number of days needs the variances, and nobody
# knows them. So estimate them as the run goes, and stop as soon as the sample is as large as the estimates ask for.
# Does that keep the chance of an error at the $\alpha$ that was promised?

# %% [markdown]
# In the limit of a small difference between the rosters it does, for any output with a finite variance. Before the
# limit it can err five times too often, because with skewed output the runs that stop early are the very ones whose
# mean is misleading. We prove the first statement and calculate the second. Read
# [When the output is not normal](foundations_deviations.ipynb) first, and Stein's lemma in
# [the notebook on two stages](foundations_two_stage.ipynb). The rules, and Theorems 2 and 5, are Dong and Zhu's (2016).

# %% tags=["parameters"]
alpha: float = 0.05  # wanted probability of incorrect selection; in [1e-4, 0.2]
deltas: list[float] = [0.8, 0.4, 0.2, 0.1, 0.05]  # differences of the means; distinct, in [0.02, 2]
replications: int = 10_000  # replications of each rule at each delta; in [100, 1e7]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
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

# %% [markdown]
# ## Stop when the standard error is small enough
#
# Each roster is a *system*. A day's output is the hours left to spare at closing, so larger is better. System 1 is
# better than system 2 by $\delta$ in the mean. They are independent, with variances $\sigma_1^2$ and $\sigma_2^2$ whose
# sum is $v$. We select the larger sample mean, and the chance that this is system 2 is the **probability of incorrect
# selection**, or PIS.

# %% [markdown]
# Let $\Phi$ be the standard normal distribution function, and $\Phi(-z_\alpha) = \alpha$. With known variances we would
# take
#
# $$n^* = \frac{c\,v}{\delta^2}$$
#
# days of each. The central limit theorem (CLT) says $c = z_\alpha^2$, and moderate deviations (MD) say
# $c = 2\ln(1/\alpha)$. Now replace each $\sigma_i^2$ by the sample variance $S_i^2(n)$ of the $n$ days so far. The
# **joint rule** samples both systems, and stops at the first $n \ge 1/\delta$ with
#
# $$\frac{S_1^2(n)}{n} + \frac{S_2^2(n)}{n} < \frac{\delta^2}{c}.$$

# %% [markdown]
# The left side is the squared standard error of the difference. The **independent rule** allows each system half of the
# right side, and stops it by itself when $S_i^2(n)/n < \delta^2/(2c)$. The two can then run on different computers.
#
# The **floor** $1/\delta$ guards against stopping on a handful of days that happen to agree. We round it up, and take
# at least two days, so that a variance exists. (The paper's Remark 2 alone rounds it down, which changes no limit.)

# %%
C = {"clt": stats.norm.isf(alpha) ** 2, "md": -2 * math.log(alpha)}


def floor_of(delta):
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
        days = [sampler.draw(i, floor_of(self.delta)) for i in (0, 1)]
        while systems := self.unfinished(days):
            for i in systems:
                days[i] = np.append(days[i], sampler.draw(i, 1))
        return int(np.argmax([each.mean() for each in days]))


# %% [markdown]
# The package has all four rules as `DongZhuSequential`. It is faster, because it leaps over days on which stopping is
# impossible. Fed the same recorded days, the two must stop together and make the same choice.

# %%
RULES = {
    "CLT, joint": ("clt", False),
    "CLT, independent": ("clt", True),
    "MD, joint": ("md", False),
    "MD, independent": ("md", True),
}


def packaged(name, delta, alpha=alpha, n0=None):
    regime, independent = RULES[name]
    return rsnb.DongZhuSequential(
        delta=delta, alpha=alpha, regime=regime, independent=independent, n0=n0
    )


def replay(days):
    streams = [iter(row) for row in days]
    return rsnb.Simulator(lambda i, size, rng: np.fromiter(streams[i], float, size), 2)


for name, (regime, independent) in RULES.items():
    for days in rng.spawn(1)[0].exponential([[1], [0.6]], (2, 2, 5000)):
        ours = rsnb.select(StopOnVariance(0.4, C[regime], independent), replay(days))
        theirs = rsnb.select(packaged(name, 0.4), replay(days))
        assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)
    print(f"{name:<17} ours took {ours.samples} days, the package {theirs.samples}")

# %% [markdown]
# ## In the limit, a random size does no harm
#
# Call the size at which the joint rule stops $N$. It depends on the data, so we may not simply put it into the CLT.
# Stein's way out needs normal output. The way out here is that $N$ is *nearly* constant, and that a sum changes little
# over a short stretch.
#
# Let $\delta$ shrink by shifting system 2, which leaves its shape and its sample variances as they are. Write
# $V_n = S_1^2(n) + S_2^2(n)$. Let $W_n$ be the sum of system 1's first $n$ days less that of system 2's, less
# $n\delta$. This is a random walk whose steps have mean 0 and variance $v$, and we err when $W_N < -\delta N$. We will
# use **Kolmogorov's inequality**: the chance that such a walk strays by more than $x$ at any time within $m$ steps is
# at most $mv/x^2$.

# %% [markdown]
# **Theorem 2.** If $0 < v < \infty$ and $c$ is fixed, then $\text{PIS} \to \Phi(-\sqrt c)$ as $\delta \to 0$.

# %% [markdown]
# *Proof.* **The size settles.** By the strong law of large numbers, $V_n \to v$. The floor forces $N \to \infty$, so
# $V_N$ and $V_{N-1}$ tend to $v$ too. The rule stopped at $N$. Either that is the floor, or it did not stop at $N - 1$.
# So
#
# $$\frac{c\,V_N}{\delta^2} < N \le 1 + \max\left(\frac{c\,V_{N-1}}{\delta^2},\ \frac1\delta + 1\right).$$
#
# Divide by $n^*$, which grows like $1/\delta^2$. Both ends tend to 1, and hence $N/n^* \to 1$.
#
# **The walk hardly moves meanwhile.** Take a small $\varepsilon$. With a probability that tends to 1, $N$ is within
# $\varepsilon n^*$ of $n^*$. By Kolmogorov's inequality on each side of $n^*$, the walk stays within
# $\varepsilon^{1/3}\sqrt{vn^*}$ of $W_{n^*}$ on that whole stretch, except with probability $2\varepsilon^{1/3}$. So
# $W_N/\sqrt{vn^*}$ has the same limit as $W_{n^*}/\sqrt{vn^*}$, which is standard normal by the CLT. (This step is
# Anscombe's theorem.)
#
# **The threshold settles.** We err when $W_N/\sqrt{vn^*}$ is below $-\delta N/\sqrt{vn^*} = -\sqrt c\,N/n^*$, and that
# tends to $-\sqrt c$. ∎
#
# For the independent rule, let both variances be positive, and apply the first two steps to each system. Each sample
# mean is then normal in the limit, with variance $\delta^2/(2c)$, and the conclusion is the same. So the CLT rules
# deliver $\alpha$, and the MD rules less. Either way the total cost is about $2n^*$, so in the limit it costs nothing
# to be ignorant of the variances.
#
# ## Before the limit, the promise can fail badly
#
# How small must $\delta$ be? Let the better system have mean 1 and standard deviation 1, and be either normal or
# exponential. The worse one is normal with standard deviation 0.5, so $v = 1.25$.

# %%
BETTER = {"normal": rsnb.Normal(1, 1), "exponential": rsnb.Exponential(1)}


def rosters(shape, delta):
    return [BETTER[shape], rsnb.Normal(1 - delta, 0.5)]


deltas, rows = sorted(deltas, reverse=True), []
settings = list(product(BETTER, RULES, deltas))
for shape, name, delta in report.progress(settings, "rules"):
    rule, c = packaged(name, delta), C[RULES[name][0]]
    run = rsnb.simulate(rule, rosters(shape, delta), replications, rng=rng)
    limit_pis, limit_cost = Phi(-math.sqrt(c)), 2 * c * 1.25 / delta**2
    rows.append((shape, name, delta, run.pis, limit_pis, run.cost, limit_cost))
columns = ["system", "rule", "delta", "pis", "limit_pis", "cost", "limit_cost"]
results = pd.DataFrame(rows, columns=columns)


def scaled_times(shape, delta):
    """N/n* in many runs of the joint CLT rule."""
    rule, count = packaged("CLT, joint", delta), min(replications, 2000)
    runs = rsnb.replicate(rule, rosters(shape, delta), count, rng=rng)
    return runs.samples[:, 0] / (C["clt"] * 1.25 / delta**2)


# %% [markdown]
# Before you look: as $\delta$ shrinks, will the PIS move steadily towards its limit?

# %% tags=["hide-input"]
figure, axes = plt.subplots(2, 2, figsize=(10, 7), sharey="row")
shades = plt.get_cmap("flare")(np.linspace(0.1, 1, len(deltas)))
for (stops, errors), shape, letters in zip(axes.T, BETTER, ("ac", "bd"), strict=True):
    for delta, shade in zip(deltas, shades, strict=True):
        values, counts = np.unique(scaled_times(shape, delta), return_counts=True)
        shares = np.r_[0, counts.cumsum()] / counts.sum()
        style = {"color": shade, "label": rf"$\delta$ = {delta:g}"}
        stops.step(np.r_[0, values], shares, where="post", **style)
    stops.axvline(1, color="k", linestyle=":")
    stops.set_title(f"{letters[0]}. Stopping times, {shape} system")
    stops.set(xlabel="$N/n^*$, joint CLT rule", xlim=(0, 2.5))
    for name, colour in report.colours(RULES).items():
        own = results[(results.system == shape) & (results.rule == name)]
        style = {"fmt": "o-", "color": colour, "label": name}
        report.error_bars(errors, 1 / own.delta, own.pis, **style)
        errors.axhline(own.limit_pis.iloc[0], color="k", linestyle=":")
    errors.set_title(f"{letters[1]}. PIS and its limits (dotted), {shape} system")
    errors.set(xlabel=r"$1/\delta$", xscale="log")
    errors.set_xticks(1 / np.array(deltas), [f"{1 / delta:.3g}" for delta in deltas])
    errors.minorticks_off()
axes[0, 0].set_ylabel("share stopped")
axes[0, 0].legend(loc="lower right")
axes[1, 0].set_ylabel("PIS")
figure.legend(*errors.get_legend_handles_labels(), loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "Stopping times concentrating at their limit as delta shrinks, and the error "
    "probability of four rules, for a normal and an exponential system.",
    caption="As $\\delta$ shrinks the size settles at $n^*$ (a, b), and the PIS at "
    "$\\alpha$ for the CLT rules and lower for MD (c, d). A tall first step in a or b "
    "is the runs that stop at the floor. In the default run the PIS for exponential "
    "output gets much worse before it gets better (d).",
)

# %% tags=["hide-input"]
joint = results[results.rule == "CLT, joint"].set_index(["system", "delta"]).pis
worst = max(results.itertuples(), key=lambda row: row.pis.value)
report.say(f"""
    At δ = {deltas[0]:g} the joint CLT rule has a PIS of {joint["normal", deltas[0]]}
    for the normal system and {joint["exponential", deltas[0]]} for the exponential one,
    against a promise of {alpha:g}. The highest point is {worst.pis}, for the
    {worst.system} system at δ = {worst.delta:g} ({worst.rule}). Here is
    δ = {deltas[-1]:g}, beside the limits:
""")
last = results[results.delta == deltas[-1]].drop(columns="delta")
headers = ["better system", "rule", "PIS", "its limit", "total cost", "2n*"]
last["limit_pis"] = last.limit_pis.map(report.typeset)
report.table(last.set_axis(headers, axis=1), ",.0f")

# %% [markdown]
# ## A quiet start is a low start
#
# In this section and the next we fix the setting of the default run's peak: the exponential system, the independent CLT
# rule, $\alpha = 0.05$ and $\delta = 0.4$. It errs in more than a quarter of its runs. Why?
#
# With its variance known, system 1 would get 34 days. But the floor is 3, and the rule stops there if
# $S_1^2 < 3\delta^2/(2c)$, which is $S_1 < 0.3$. That happens often, and three days are too few for any output. This is
# the first cause. It is at work in panel c too, and it hits the independent rule harder, for which one lucky variance
# is enough.

# %% [markdown]
# The second cause is that a low variance is news about the mean. For any distribution, expanding the product gives
#
# $$\text{Cov}(\bar X, S^2) = \frac{E\,(X - \mu)^3}{n},$$
#
# where $\bar X$ and $S^2$ come from $n$ observations $X$ with mean $\mu$. For exponential output the correlation tends
# to $1/\sqrt2$, so it does not even fade with $n$. Three exponential days that lie close together are most likely three
# *small* ones, because that is where the density is highest. So the rule stops just when system 1 looks bad, and denies
# it the good day that would have put things right. (For waits, where smaller is better, the same effect flatters the
# worse roster.)

# %% [markdown]
# ## A calculation predicts the peak
#
# To test this account we compute the PIS without any random numbers, once with the second cause and once without it.
# The result is numerical evidence, good to about two decimals.
#
# All that the rule remembers of a system is its mean and its sum of squared deviations, $(n - 1)\,S^2$. If day $n$ lies
# $d$ above the mean so far, then the mean gains $d/n$, and the sum gains $d^2(n - 1)/n$. So we can carry the law of
# this pair forward from day to day, and remove the probability that stops. We let a day take one of 60 values, and
# merge states that nearly agree, so that their number stays small.


# %%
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


def stopped_runs(values, weights, floor, allowed):
    """For each n: the means of the runs that stop at n, and their chances."""
    n, mean, squares, chance = 0, np.zeros(1), np.zeros(1), np.ones(1)
    while chance.sum() > 1e-4:
        n += 1
        d = values - mean[:, None]
        mean = (mean[:, None] + d / n).ravel()
        squares = (squares[:, None] + d**2 * (n - 1) / n).ravel()
        chance = np.outer(chance, weights / weights.sum()).ravel()
        stop = (n >= floor) & (squares < allowed * n * (n - 1))  # S²/n < allowed
        if n >= floor:
            yield n, mean[stop], chance[stop]
        mean, squares, chance = merged(n, mean[~stop], squares[~stop], chance[~stop])


# %% [markdown]
# System 2 is normal, so its mean is independent of its sample variances. Given that it stops at $m$, its mean is normal
# with standard deviation $0.5/\sqrt m$. That gives the chance that it beats any level $x$. For system 1 we then take
# $x$ in two ways: as the mean with which the run really stopped, and as the mean of $n$ *fresh* days.

# %%
gap = 0.4
allowed = gap**2 / (2 * stats.norm.isf(0.05) ** 2)

levels = np.linspace(0, 5, 501)
beaten = np.zeros(levels.size)  # the chance that system 2's mean is above each level
grid = np.linspace(-4.5, 4.5, 60)  # in units of its standard deviation
for m, _, chance in stopped_runs(grid, stats.norm.pdf(grid), 3, allowed / 0.5**2):
    beaten += chance.sum() * Phi((1 - gap - levels) * math.sqrt(m) / 0.5)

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
    "known variances, exact": f"{if_known:.3f}",
    "the rule's sizes with fresh days, calculated": f"{if_fresh:.3f}",
    "the rule itself, calculated": f"{calculated:.3f}",
    "the rule itself, in a new simulation": str(simulated),
}
report.table(pd.DataFrame(ladder.items(), columns=["how the means are found", "PIS"]))
at_floor = by_size.loc[3]
report.say(f"""
    Skewness alone does no harm here. Samples that are too small raise the PIS to
    {if_fresh:.2f}, and the tie between variance and mean raises it to {calculated:.2f}.
    System 1 stops at the floor in {at_floor.chance:.0%} of the runs. Of these
    {at_floor.error:.0%} err, which is worse than tossing a coin, and they make up
    {at_floor.chance * at_floor.error / calculated:.0%} of all the errors.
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
start.text(0.56, 2.45, "the mean of\nsystem 2", ha="right", va="top", size=9)
start.set(title="a. The first three days of system 1", xlim=(0, 3), ylim=(0, 2.5))
start.set(xlabel=r"sample mean $\bar X_1$", ylabel="sample standard deviation $S_1$")
early, seen = by_size.loc[:40], trials[gap].groupby("n").wrong
given.plot(early.error, "k", label="the rule, calculated")
given.plot(early.fresh, "--", label="if the days were fresh")
sizes = [3, 4, 6, 9, 13, 18, 24, 31, 38]
shares = [report.proportion(seen.get_group(n)) for n in sizes]
report.error_bars(given, sizes, shares, color="C4", label="the rule, simulated")
given.set(title="b. The chance of an error, given the size", ylim=0)
given.set(xlabel="days $n$ at which system 1 stopped", ylabel="chance of an error")
given.legend(loc="upper right")
notebook.show(
    figure,
    "The standard deviation of three exponential days against their mean, rising "
    "together; and the chance of an error against the stopping time.",
    caption="The runs that stop at once are crowded to the left of the rival's mean "
    "(a). So an early stop errs far more often than a fixed sample of that size (b). A "
    "late stop errs less often, because a large day caused it. The ripples in the "
    "solid line come from the grid of the calculation.",
    suffix="early",
)

# %% [markdown]
# The default run's 0.266 ± 0.004 in panel d is this same number, seen through noise. But why is there a *peak* near
# $\delta = 0.4$? The harm needs two things, and they pull in opposite directions. Here are the simulated runs in which
# system 1 stops at the floor, and how the PIS divides between them and the later stops.

# %% tags=["hide-input"]
rows = []
for delta, runs in trials.items():
    quick = runs[runs.n == floor_of(delta)]
    share, wrong = len(quick) / len(runs), quick.wrong.mean()
    means = quick["first"].mean(), 1 - delta
    parts = share * wrong, runs.wrong.mean() - share * wrong
    rows.append((f"{delta:g}", floor_of(delta), share, *means, wrong, *parts))
headers = ["δ", "floor", "stop there", "their mean", "system 2's mean", "of them err"]
headers += ["PIS from them", "from later stops"]
report.table(pd.DataFrame(rows, columns=headers), ".2f")

# %% [markdown]
# At $\delta = 0.8$ such stops are common, but system 2 is so poor that a low start mostly beats it, and a later stop
# hardly ever errs. At $\delta = 0.2$ they are nearly always fatal, but five days seldom agree so well, and only the
# later stops are left. In between, stops at the floor are both common and fatal, and so are the stops of the next few
# days (panel b above), which double the harm.
#
# The floor $1/\delta$ also depends on the units: measure the output in minutes, and it drops to two days. In practice,
# give `DongZhuSequential` a floor `n0` of a few dozen at least.

# %% [markdown]
# ## Theorem 5 lets α shrink too
#
# The MD rule is made for a small $\alpha$. Write $L = \ln(1/\alpha)$, so that $c = 2L$, and let $L \to \infty$ with
# $\delta$ in proportion to $L^{-a}$ for some $a > 1$. (The paper's $\beta$ is $a/(1 + 2a)$.) The proof needs two
# things of this path: $\delta L \to 0$, so that the floor outgrows $L$, and $\ln(1/\delta)/L \to 0$, for a union bound.
#
# **Theorem 5.** Suppose that $v > 0$, and that $E\,e^{\theta(X - \mu)^2}$ is finite for both systems, for some
# $\theta > 0$. Then the joint MD rule has $\ln\text{PIS}/\ln\alpha \to 1$.

# %% [markdown]
# Normal and bounded output meet that assumption, and exponential output does not. The proof of Theorem 2 is no use
# here. It threw away events whose probability tends to 0, and now the PIS itself is one of those.
#
# Let $e(n)$ be the PIS of a *fixed* sample of $n$ days. The paper's proof takes the sample means to be independent of
# the sample variances, and hence of $N$. Then
#
# $$\text{PIS} = \sum_n P(N = n)\,e(n). \qquad (1)$$
#
# For normal output that is right: the mean of $n$ days is independent of their deviations from it, and these fix every
# sample variance so far. So we begin with two normal systems of variance 1, for which $e(n) = \Phi(-\delta\sqrt{n/2})$.
# The errors are far too rare to simulate, but (1) gives bounds. The rule may stop at $n$ if $V_n/v < n/n^*$, and
# $V_n/v$ is a $\chi^2_m/m$ with $m = 2(n - 1)$. Call the chance of that $q(n)$.
#
# - **From below.** If the rule may stop at $n$, it has stopped by then, and $e$ is decreasing. So
#   $\text{PIS} \ge q(n)\,e(n)$ for every $n$ from the floor on.
# - **From above.** Take an $n_-$ a little below $n^*$. Either the run stops before it, or it errs with probability at
#   most $e(n_-)$. So $\text{PIS} \le n_-\max_{n < n_-} q(n) + e(n_-)$. Chernoff's bound gives
#   $q(n) \le \exp[-\frac m2(r - 1 - \ln r)]$, with $r = n/n^*$.
#
# The independent rule has $m = n - 1$ for each system. Both must stop for the first bound, and either may for the
# second. We follow the path $\delta = 1/L^2$, with the floor and without it.


# %%
def log_ratio_bounds(name, alpha, n0=None):
    """The least and the greatest that ln PIS / ln α can be."""
    L = -math.log(alpha)
    delta, c = L**-2, 2 * L
    n_star = 2 * c / delta**2
    constants = [rsnb.Constant(1), rsnb.Constant(0)]  # these stop at the floor
    floor = rsnb.select(packaged(name, delta, alpha, n0), constants).samples[0]
    stops, pooled = (1, 2) if name == "MD, joint" else (2, 1)  # rules; systems in each

    def log_e(n):
        return special.log_ndtr(-delta * np.sqrt(n / 2))

    n = np.ceil([floor, n_star * (1 + 1 / c)])
    m = pooled * (n - 1)
    log_lower = np.max(stops * stats.chi2.logcdf(m * n / n_star, m) + log_e(n))

    n = np.geomspace(floor, n_star * (1 - 1 / c), 500)  # up to n₋
    m, r = pooled * (n - 1), n / n_star
    log_early = np.log(stops * n[-1]) - np.min(m / 2 * (r - 1 - np.log(r)))
    log_upper = min(np.logaddexp(log_early, log_e(n[-1])), 0)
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
    "joint, with no floor": bounds["MD, joint", 2],
}
spans = {"α": [report.typeset(each) for each in tiny]}
for name, pairs in shown.items():
    spans[name] = [f"{low:z.3f} to {high:.3f}" for low, high in pairs]
report.say("Bounds on ln PIS / ln α:")
report.table(pd.DataFrame(spans))

# %% [markdown]
# With the floor, both bounds close in on 1. They come from above, because the MD size has
# [a margin](regimes_prelimit.ipynb) of $\sqrt{4\pi L}$ in the PIS. Without the floor the ratio sinks to 0. Two days
# that happen to agree stop the run, and that is far likelier than $\alpha$.
#
# ## For other output the independence fails
#
# Only normal samples have a mean that is independent of their variance (Lukacs 1942). To see how wrong (1) can be, let
# a day under roster 1 score 1 if the clinic closes on time, which has probability $p = 0.2$, and 0 if not. Let system 2
# be the known constant $p - \delta$. This output is bounded, so Theorem 5 covers it.
#
# Here the variance is a *function* of the mean: $S^2/n = \bar X(1 - \bar X)/(n - 1)$. The rule stops when
# $\bar X(1 - \bar X)$ drops below $(n - 1)\,\delta^2/c$, a bar that rises with $n$. We err if then
# $\bar X < p - \delta$, and the bar reaches that level at
#
# $$n_e = 1 + \frac{c\,(p - \delta)(1 - p + \delta)}{\delta^2}.$$
#
# So, to within a day, **a run errs if it stops before $n_e$, and is right if it stops later.** (We pass over freak runs
# that are nearly all ones.) Given $N = n$, the chance of an error is 1 or 0, and nothing like $e(n)$. The state of a
# run is just its number of ones, so this time we can carry its law forward exactly.


# %%
def bernoulli_pis(alpha, delta, p=0.2):
    """The PIS of the MD rule, and what (1) makes of it."""
    c = -2 * math.log(alpha)
    n, running = 0, np.ones(1)  # the chance of each number of ones, if not yet stopped
    pis, stopping = 0, []
    while running.sum() > 1e-9:
        n, running = n + 1, np.convolve(running, [1 - p, p])
        mean = np.arange(n + 1) / n
        stop = (n >= floor_of(delta)) & (mean * (1 - mean) < (n - 1) * delta**2 / c)
        pis += running[stop & (mean < p - delta)].sum()
        stopping.append(running[stop].sum())
        running[stop] = 0
    sizes = np.arange(1, n + 1)
    e = stats.binom.cdf(np.ceil(sizes * (p - delta)) - 1, sizes, p)
    return pis, e @ stopping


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
    zeros, log_ratio = 0.8 ** floor_of(delta) / pis, -math.log(pis) / L
    rows.append((f"{each:g}", n_e / n_star, *both, *ratios, zeros, log_ratio))
headers = ["α", "nₑ/n*", "PIS", "by (1)", "factor", "its estimate"]
headers += ["share from zeros", "ln PIS / ln α"]
report.table(pd.DataFrame(rows, columns=headers), ".2f")

# %% [markdown]
# Formula (1) is too hopeful by a factor of two or three. A heuristic says that this factor will fade. In effect the
# rule sizes its sample by the variance *at the place of the error*, and takes $n_e$ days where it should take $n^*$.
# That costs the share $1 - n_e/n^*$ of the exponent $L$. So the factor is roughly $e^{L(1 - n_e/n^*)}$, the estimate in
# the table. The share is of order $\delta$, since an error moves the mean by only $\delta$, and $\delta L \to 0$.
#
# The table cannot confirm that. At these modest $\alpha$ a large share of the errors are stops at the floor, on a
# string of zeros. The last column rises because those die out, and the margin then takes it above 1, as for normal
# output. Our calculation cannot go far enough to see it come back to 1, so we need a proof.
#
# ## The theorem survives without it
#
# This proof is ours, and needs no independence of mean and variance. As for Theorem 2, the idea is to control the walk
# on a whole window of sizes, so that it does not matter how $N$ is chosen among them. Fix a small $\varepsilon$, and
# let the window run from $n_- = (1 - \varepsilon)\,n^*$ to $n_+ = (1 + \varepsilon)\,n^*$. Note that
# $n^*\delta^2/(2v) = L$. These sizes grow without bound, so rounding them changes nothing below.
#
# *Proof of Theorem 5.* **Leaving the window is far rarer than an error.** To stop before it or after it, $V_n$ must
# miss $v$ by about $\varepsilon v$ or more at some $n \ge 1/\delta$. A sample variance is, but for the factor
# $n/(n - 1)$, the average of $(X - \mu)^2$ less the square of the average of $X - \mu$. By the assumption, Chernoff's
# bound applies to both averages. So the chance of a miss at $n$ falls exponentially in $n$. Summed from the floor on,
# it is at most $e^{-b/\delta}$ for some $b > 0$, once $\delta$ is small. Since $\delta L \to 0$, that is below every
# power of $\alpha$.
#
# **From above.** If the run errs inside the window, then $W_n < -\delta n$ for some $n$ in it. By Chernoff's bound each
# such event has a probability of at most $e^{-n_-I}$, where $I$ is the rate function of a step at $-\delta$. A shift
# leaves the law of a step alone, so $I \sim \delta^2/(2v)$, and $n_-I \sim (1 - \varepsilon)\,L$. The sum over the
# window is at most
#
# $$n_+\,e^{-n_-I} = \alpha^{1 - \varepsilon + o(1)},$$
#
# because $n_+$ is only a power of $L$. (This is the union bound that needs $\ln(1/\delta)/L \to 0$.)
#
# **From below.** Suppose that the walk is below $-(1 + 2\varepsilon)\,\delta n^*$ at $n_-$, and then strays by at most
# $\varepsilon\delta n^*$ within the window. Then it stays below $-\delta n_+$, and the run errs wherever in the window
# it stops. The theorem of moderate deviations (Dembo and Zeitouni 1998) applies, since $\delta \to 0$ and
# $n_-\delta^2 \to \infty$. It gives the first event the exponent of a normal tail, so its probability is
# $\alpha^{g + o(1)}$, with $g = (1 + 2\varepsilon)^2/(1 - \varepsilon)$. The second event is independent of the first.
# By Kolmogorov's inequality it fails with probability at most
# $2\varepsilon n^*v/(\varepsilon\delta n^*)^2 = 1/(\varepsilon L)$, which tends to 0.
#
# Leaving the window adds nothing to the first bound and takes nothing from the second, on this scale. So
# $\ln\text{PIS}/\ln\alpha$ ends up between $1 - \varepsilon$ and $g$, and both tend to 1 with $\varepsilon \to 0$. ∎

# %% [markdown]
# ## What to take away
#
# If the variances are finite, stopping on their estimates is right in the limit, because the size settles at $n^*$ and
# the random walk hardly moves in the meantime. Before the limit, the danger is an early stop on a variance that is low
# by chance. With skewed output a low variance comes with a misleading mean, so those runs can be wrong more often than
# right. The theorems survive that dependence, but a real study needs a generous floor.

# %% [markdown]
# ## Verdicts
#
# Theorem 2 is a limit. Once early stops have died out, the PIS is off $\alpha$ by a multiple of $\delta$, from the
# skewness. So twice the PIS at $\delta = 0.02$, less that at $0.04$, estimates the limit, but for a small term of
# higher order. Two devices reduce the noise. We average the chance of an error given system 1's mean and system 2's
# size, which is a normal tail. And we subtract its regression on $T$ and $T^2 - n$, where $T$ is the sum of system 1's
# $n$ days less $n$. A day has mean 1 and variance 1, so by Wald's identities both have mean 0 under any such rule,
# right or wrong. So has $e^{i\omega T}/\varphi(\omega)^n - 1$, where $\varphi$ is the characteristic function of a day
# less 1, and we add that for two frequencies $\omega$. (Fitting the slopes on the same runs leaves a bias of order one
# over their number, below the standard error.)

# %% tags=["hide-input"]
count = min(round(100 / alpha), 10_000)  # rarer errors need more runs


def error_chances(shape, name, delta, alpha):
    rule = packaged(name, delta, alpha)
    runs = rsnb.replicate(rule, rosters(shape, delta), count, rng=rng)
    (n, m), mean = runs.samples.T, runs.estimates[:, 0]
    chances = Phi((1 - delta - mean) * np.sqrt(m) / 0.5)
    total = n * (mean - 1)
    w = np.array([[1], [2]]) * delta / math.sqrt(2 * C["clt"])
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
    cause = "The miss is as small as the term that the extrapolation leaves out."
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
# For Theorem 5 we extrapolate the bounds. Remark 3 is the same theorem for the independent rule, but our transcription
# of it lacks the logarithm of the PIS. The last two rows concern the independence of mean and variance. Our proof
# closes that gap in Theorem 5. We have not written it out for Remark 3.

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
    control=("no floor 1/δ", report.close_to(limits_of_bounds(2).round(3), 1)),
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
# **1. Derive.** At $\delta = 0.8$ the floor is two days. For two exponential days with mean 1, the smaller is
# exponential with mean 1/2, and their distance $D$ is exponential with mean 1 and independent of it. Find the chance
# that the independent CLT rule stops system 1 at the floor, and the expected sample mean of the runs that do. Check
# both against the table of stops at the floor. How fast does that chance fall as $\alpha \to 0$?
#
# **2. Code.** Break the tie between variance and mean. Write a procedure that runs the independent rule only to find
# the two sizes, and then selects by fresh samples of those sizes. Measure its PIS at the peak, and compare it with our
# calculation. Is it a better use of the extra days than a floor of 20?
#
# **3. Predict and rerun.** (a) Does a stricter $\alpha$ guard against early stops? Guess the PIS of the joint CLT rule
# for the exponential system at $\delta = 0.4$ and $\alpha = 0.01$. (b) At $\delta = 0.2$, is that rule's excess over
# 0.05 for the normal system real, or only Monte Carlo error?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_sequential_stopping -p deltas 0.4,0.1 -p alpha 0.01`
#
# (a) Not in proportion. The PIS is **0.0847**, many times the promise of 0.01. The run still gets its first chance to
# stop after three days.
#
# </details>
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_sequential_stopping -p deltas 0.4,0.2 -p replications 1e5`
#
# (b) Very likely real. With ten times the replications the PIS is **0.05273**, nearly four standard errors above 0.05.
#
# </details>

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
