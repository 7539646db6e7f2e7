# %% [markdown]
# # The frontier: elimination as the gap closes
#
# Most selection procedures ask the clinic for a tolerance $\delta$, the smallest difference between rosters that
# matters. Suppose that the clinic will not name one. It wants *the best* roster, however small the gap $\Delta$ between
# the best mean and the next. Call a procedure **gap-free** if it selects the best with a given probability for every
# $\Delta > 0$, without being told $\Delta$. Is that possible, and what does it cost?
#
# **It is possible. The number of observations grows a little faster than $1/\Delta^2$ as the gap closes, and at an
# exact tie the procedure will probably never stop.**
#
# The figure shows three gap-free rules: successive elimination, the rule of Fan, Hong and Nelson (FHN), and doubling.
# Each samples the rosters, or *systems*, in rounds, and drops one that falls too far behind. They differ in how far is
# too far, and doubling checks only when the sample size has doubled.

# %% tags=["parameters"]
k: int = 5  # number of systems; in [2, 20]
delta: float = 0.25  # tolerance of the procedures that take one, in standard deviations; in [0.1, 1]
alpha: float = 0.05  # allowed error probability; in [1e-3, 0.2]
n0: int = 10  # first-stage sample size where variances are estimated; in [5, 100]
spacing: float = 0.02  # rounds between two looks at the data, as a fraction of the rounds so far; in [0.005, 0.1]
replications: int = 1000  # replications at each point, and up to three times as many for two systems; in [100, 1e5]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import rsnb
from rsnb import report

notebook = report.Notebook("frontier_elimination", globals())
rng = np.random.default_rng(seed)

# %% tags=["hide-input"]
# The lecture explains and shows the functions in these folded cells.
def looks(spacing, last=1e14):
    """The round of each look, and the rounds since the one before."""
    n, step = 1, 1
    while n <= last:
        yield n, step
        step = max(1, int(spacing * n))
        n += step


@dataclass
class Race(rsnb.Procedure):
    margin: Callable
    spacing: float
    delta: float = 0

    def run_batch(self, sampler):
        alive = np.ones((sampler.replications, sampler.k), dtype=bool, order="F")
        sums, running = np.zeros_like(alive, dtype=float), True  # by column, for speed
        for n, step in looks(self.spacing):
            sums += step * sampler.means(step * (alive & running))
            behind = np.where(alive, sums, -np.inf).max(axis=1, keepdims=True) - sums
            margin = self.margin(float(n), sampler.k)
            alive &= behind <= (margin if margin > self.delta * n else 0)
            running = alive.sum(axis=1, keepdims=True) > 1
            if not running.any():
                break
        return alive  # several, if the race is still on at the last look


def measure(procedure, means, runs=replications):
    systems = rsnb.NormalSystems(means)
    return rsnb.simulate(procedure, systems, runs, rng=rng, max_draws=math.inf)


def show_source(*functions):
    texts = [inspect.getsource(each) for each in functions]
    source = "\n\n".join(inspect.cleandoc("\n" + each) + "\n" for each in texts)
    report.say(f"```python\n{source}```")


# %% tags=["hide-input"]
def peeking(n, k):
    return -ndtri(alpha / (k - 1)) * np.sqrt(2 * n)


def successive(n, k):
    return 2 * n * np.sqrt(2 * np.log(4 * k * n**2 / alpha) / n)


def boundary(t, k, alpha):
    return np.sqrt((t + 1) * (2 * np.log((k - 1) / (2 * alpha)) + np.log1p(t)))


def mixture(n, k):
    return 2 * boundary(n / 2, k, alpha)  # v = 2


def doubling(n, k):
    j = 1 + np.log2(n)
    return -ndtri(alpha / ((k - 1) * j * (j + 1))) * np.sqrt(2 * n)


races = {
    "successive elimination": Race(successive, spacing),
    "FHN, known variance": Race(mixture, spacing),
    "doubling": Race(doubling, spacing=1),
}
others = ["Paulson", "doubling with δ", "median elimination", "KN", "FHN"]
colour = report.colours([*races, *others])

# %% tags=["hide-input"]
# Three small experiments, on peeking and on ties, which the lecture discusses below.
close_slippage = rsnb.slippage(k, delta=delta / 32)
peeked = measure(Race(peeking, spacing), close_slippage)

ties = {"two tied systems": [0, 0], "slippage": close_slippage}
stopped, correct = {case: {} for case in ties}, {}
for case, name in report.progress(list(product(ties, [*races, "peeking"])), "ties"):
    race = races.get(name, Race(peeking, spacing))
    systems = rsnb.NormalSystems(ties[case])
    runs = rsnb.replicate(race, systems, replications, rng=rng, max_draws=math.inf)
    ended = runs.selected.sum(axis=1) == 1
    stopped[case][name] = report.proportion(ended)
    correct[case, name] = report.proportion(ended & runs.selected[:, -1])

rounds, steps = np.array(list(looks(0.1, 1e12)), dtype=float).T
walk = np.cumsum(np.sqrt(2 * steps) * rng.standard_normal(steps.size))

# %%
small_gaps = 2.0 ** -np.array([1, 6, 11, 16])
duels = {  # each of the three rules, on two systems whose means are a gap apart
    (name, gap): measure(races[name], [0, gap], 3 * replications)
    for name, gap in report.progress(list(product(races, small_gaps)), "duels")
}


# %% tags=["hide-input"]
def bound(race, gap):
    n, steps = np.array(list(looks(race.spacing)), dtype=float).T
    going_on = ndtr((race.margin(n, 2) - gap * n) / np.sqrt(2 * n))
    return 1 + going_on[:-1] @ steps[1:]


figure, panels = plt.subplots(1, 2, figsize=(9, 3.6))
grid = np.geomspace(small_gaps[0], small_gaps[-1], 16)
told = 4 * ndtri(alpha) ** 2 / 2  # d² times Bechhofer's n for two systems
for panel, shown in zip(panels, (list(races), list(races)[1:]), strict=True):
    for name in shown:
        bounds = [gap**2 * bound(races[name], gap) for gap in grid]
        panel.plot(grid, bounds, "--", color=colour[name])
        costs = [duels[name, gap].cost for gap in small_gaps]
        style = {"color": colour[name], "label": name if panel is panels[0] else None}
        report.error_bars(panel, small_gaps, costs, per=2 / small_gaps**2, **style)
    panel.axhline(told, color="k", linestyle=":")
    panel.set(xscale="log", xlabel="gap $\\Delta$, closing to the right", ylim=0)
    panel.set_ylabel("$\\Delta^2$ × observations per system")
    panel.invert_xaxis()
panels[0].plot([], [], "k:", label="fixed sample, told the gap")
panels[0].set(title="a. Three gap-free rules")
panels[1].set(title="b. FHN and doubling, enlarged")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "The squared gap times the cost rises in straight lines for successive elimination "
    "and FHN, and bends over for doubling.",
    caption="The expected sample size times $\\Delta^2$, for two normal systems with "
    "variance 1, by simulation (points) and by an upper bound (dashed). A procedure "
    "that is told the gap needs only a constant times $1/\\Delta^2$ (dotted), so the "
    "rise is the cost of not knowing it. Successive elimination and FHN rise in "
    "straight lines (a), like $\\ln(1/\\Delta)$. Doubling starts above FHN, but rises "
    "only like $\\ln\\ln(1/\\Delta)$, as the enlargement (b) shows.",
    suffix="orders",
)

# %% tags=["hide-input"]
factors = pd.DataFrame(
    {
        f"Δ = {report.typeset(gap, 2)}": {
            name: gap**2 * duels[name, gap].cost.value / 2 / told for name in races
        }
        for gap in small_gaps
    }
)
smallest = factors.iloc[:, -1]
report.say(f"""
    At the smallest gap, successive elimination takes
    {smallest["successive elimination"]:.1f} times as many observations as a procedure
    that is told the gap, FHN {smallest["FHN, known variance"]:.1f} times as many, and
    doubling {smallest["doubling"]:.1f} times.
""")

# %% [markdown]
# The rest of this lecture proves that the three rules are gap-free, and explains their costs. Read
# [Picking the best of k](foundations_selection.ipynb) first, for Ville's inequality and Paulson's procedure, and then
# [Sequential procedures](good_selection_sequential.ipynb).
#
# ## A guarantee without a tolerance
#
# There are $k$ independent systems. System $i$ gives independent normal observations with mean $\mu_i$ and a known
# variance of 1, and a larger mean is better. Every system but the best is a **rival**. Rival $i$ is $\Delta_i$ below
# the best mean, and the **gap** $\Delta$ is the smallest of the $\Delta_i$. The **cost** of a procedure is its expected
# number of observations per system.
#
# We have met two guarantees, each with an allowed error probability $\alpha$. One says that the probability of correct
# selection (PCS) is at least $1 - \alpha$, provided that $\Delta \ge \delta$. The other says that the probability of
# good selection (PGS), that is, of selecting a system less than $\delta$ below the best, is at least $1 - \alpha$ for
# all means. Here is a third.
#
# **Definition.** A procedure is **gap-free** if, for all means with $\Delta > 0$, it stops and selects the best system
# with probability at least $1 - \alpha$. A run that never stops counts as an error.

# %% [markdown]
# No fixed sample size can do this, since a small enough gap would be lost in the noise. The procedure must go on
# sampling until the data show a clear winner.
#
# Our three rules are all **races**. In each round, every surviving system gives one observation. At a **look** after
# $n$ rounds, we drop each system whose sum trails the largest sum by more than a **margin** $b(n)$. The last survivor
# is selected.
#
# Write $D_n$ for the sum of the best system minus the sum of one rival $i$. This is a random walk, with mean
# $\Delta_i n$ and variance $2n$. So it is natural to measure the margin in standard deviations of $D_n$:
#
# $$z(n) = \frac{b(n)}{\sqrt{2n}}.$$
#
# The whole lecture is about how fast $z(n)$ should grow.

# %% [markdown]
# Here is the race, for many replications at once. Each row is a replication, and each column a system. Ignore `delta`,
# which is 0 until we add a tolerance near the end.

# %% tags=["hide-input"]
show_source(looks, Race.run_batch)

# %% [markdown]
# A tiny gap takes billions of rounds. So the code looks after every round only at first, and later whenever the number
# of rounds has grown by the fraction `spacing`. The mean of the observations between two looks is then a single normal
# draw. The published rules look after every round, as ours do with `spacing=0`. The proofs for a known variance cover
# both, and *Going further* measures the difference in cost.
#
# ## Repeating a fixed-sample test fails
#
# The obvious margin is that of a fixed-sample test: take a constant $z$, which a standard normal variable exceeds with
# probability $\alpha/(k - 1)$. This allows an error probability of $\alpha$ at *each* look, and a close race has many
# looks. We call this mistake **peeking**.

# %% tags=["hide-input"]
show_source(peeking)
report.say(rf"""
    With {k} systems, and every rival {delta / 32:.2g} below the best, peeking has a PCS
    of {peeked.pcs}, where we wanted {1 - alpha:g}.
""")

# %% [markdown]
# ## Successive elimination takes a union bound over the rounds
#
# The simplest repair is to divide $\alpha$ among all the rounds. **Successive elimination** puts a confidence interval
# around each sample mean, and drops a system when its interval lies wholly below the leader's. After $n$ rounds the
# intervals have the half-width
#
# $$\varepsilon_n = \sqrt{\frac{2\ln(4kn^2/\alpha)}{n}},$$
#
# so the margin for the sums is $b(n) = 2n\varepsilon_n$.
#
# **Theorem 1** (Even-Dar, Mannor and Mansour 2006). Let the systems be independent and normal with variance 1, and let
# $0 < \alpha < 1$. Then successive elimination is gap-free.

# %% [markdown]
# *Proof.* Imagine that every system is sampled for ever. By [Chernoff's bound](foundations_deviations.ipynb), a given
# interval misses its true mean with probability at most
#
# $$2e^{-n\varepsilon_n^2/2} = \frac{\alpha}{2kn^2}.$$
#
# Add this over the $k$ systems and all the rounds. Since $\sum 1/n^2 < 2$, the probability that any interval ever
# misses is below $\alpha$. Suppose that none misses. Then the best system's interval is never wholly below another, so
# the best is never dropped. And once $4\varepsilon_n < \Delta$, every rival's interval is wholly below that of the
# best, so every rival is dropped. ∎
#
# The paper has observations in $[0, 1]$ and uses Hoeffding's inequality, which gives a half-width of the same form with
# other constants. Ours are the constants that this proof needs for normal output.

# %% tags=["hide-input"]
show_source(successive)

# %% [markdown]
# ## A martingale covers all the rounds at once
#
# An interval that misses in one round will very likely miss in the next as well, so adding the two probabilities is
# wasteful. Fan, Hong and Nelson (2016) bound the whole path of the random walk at once.
#
# Let $v$ be the variance of the difference of two observations, which is 2 here, and measure time by $t = n/v$. The
# **FHN** rule has the margin $b(n) = v\,g(t)$, where
#
# $$g(t) = \sqrt{(t + 1)\,[c + \ln(t + 1)]}, \qquad c = 2\ln\frac{k - 1}{2\alpha}.$$
#
# **Theorem 2.** Let the systems be independent and normal with variance 1, so that $v = 2$, and let
# $0 < \alpha < \frac12$. Then the FHN rule is gap-free.

# %% [markdown]
# *Proof.* Imagine again that every system is sampled for ever, and compare the best system with one rival. Say that the
# best *loses* this comparison if $D_n$ first leaves the interval $\pm b(n)$ at the lower end.
#
# *Step 1: equal means.* Suppose first that the two means are equal. Then $W = D_n/v$ is normal with mean 0 and variance
# $t$. For each $\theta$, the likelihood ratio of a drift $\theta$ against no drift is $\exp(\theta W - \theta^2t/2)$.
# It is a product of independent factors with mean 1, and so a martingale. We do not know which drift to look for, so we
# follow Robbins (1970) and average over a standard normal $\theta$. Completing the square gives
#
# $$\begin{aligned}
# M &= \int e^{\theta W - \theta^2t/2}\,\frac{e^{-\theta^2/2}}{\sqrt{2\pi}}\,d\theta \\
# &= \frac{1}{\sqrt{t + 1}}\exp\frac{W^2}{2(t + 1)}.
# \end{aligned}$$
#
# An average of martingales is a martingale, and this one is positive and starts at 1. We met Ville's inequality for
# products, but it holds for any such martingale. It says that $M$ ever reaches $e^{c/2}$ with probability at most
# $e^{-c/2} = 2\alpha/(k - 1)$. But $M \ge e^{c/2}$ is the same event as $|W| \ge g(t)$. By symmetry, the best loses
# with probability at most $\alpha/(k - 1)$.
#
# *Step 2: a positive gap.* Now let the best lead by $\Delta_i$. Compared with equal means, that multiplies the density
# of a path of $n$ steps by
#
# $$\exp\left[\frac{\Delta_i}{v}\left(D_n - \frac{\Delta_i n}{2}\right)\right].$$
#
# A losing path ends with $D_n < 0$, so this factor is below 1. Hence the best loses no more often than with equal
# means.
#
# *Step 3: all the rivals.* Each comparison ends, because $D_n$ grows like $n$ and the margin more slowly. By the union
# bound, the best wins all $k - 1$ comparisons with probability at least $1 - \alpha$. In that case no rival can drop
# it, and each rival is dropped by the time that its comparison ends. ∎
#
# The paper treats a whole class of boundaries, and it estimates $v$, as we do in *Going further*. **We have not checked
# our rule against the paper**, of which we could consult only the abstract. Our $g$, $c$ and $t$ agree with one public
# implementation by a third party. In this lecture "FHN" means the rule as stated here, and no proof relies on the
# paper.

# %% tags=["hide-input"]
show_source(boundary, mixture)

# %% [markdown]
# ## At a tie, a gap-free procedure rarely stops
#
# Could a still narrower margin be gap-free? To find out, we ask what happens when there is no gap at all.
#
# **Theorem 3.** Let the systems be independent and normal with variance 1, and let two of them share the largest mean.
# Then any procedure that is gap-free with the error probability $\alpha$ stops with probability at most $2\alpha$. So
# if $\alpha < \frac12$, its expected sample size is infinite.

# %% [markdown]
# *Proof.* Let systems 1 and 2 be tied for first place. Consider the event that the procedure stops within $n$
# observations and does not select system 1. If we raise $\mu_1$ by any $\Delta > 0$, this event is an error, so its
# probability is at most $\alpha$. The event depends on only $n$ observations, so its probability is continuous in
# $\Delta$, and the bound also holds at $\Delta = 0$.
#
# Now let $n \to \infty$. At the tie, the probability of stopping without selecting system 1 is at most $\alpha$. The
# same is true of system 2. A procedure that stops must fail to select at least one of the two, so we add the two
# bounds. ∎

# %% tags=["hide-input"]
report.say(rf"""
    With our $\alpha$, a gap-free race between two tied systems ends with probability at
    most {2 * alpha:g}. These fractions of {replications:,} simulated races had ended
    after 10¹⁴ rounds:
""")
report.table(pd.DataFrame(stopped)[["two tied systems"]].rename_axis("rule"))

# %% [markdown]
# The theorem tells us that a random walk without drift must have a good chance of staying inside a gap-free margin for
# ever. How far does such a walk go? We cite the **law of the iterated logarithm**: at a tie, with probability 1,
#
# $$\limsup_{n\to\infty}\ \frac{|D_n|/\sqrt{2n}}{\sqrt{2\ln\ln n}} = 1.$$
#
# Take a race of two systems that looks in every round. Suppose that $z(n)^2 \le 2\rho\ln\ln n$ for some $\rho < 1$ and
# all large $n$. At a tie this race is sure to stop, so by Theorem 3 it is not gap-free for any $\alpha < \frac12$. In
# particular, peeking fails with *any* constant $z$.
#
# ## Looking less often allows a narrower margin
#
# So $z^2$ must keep up with $\ln\ln n$. Both our gap-free margins grow much faster than that: $z^2$ grows like $8\ln n$
# for successive elimination, and like $\ln n$ for FHN. A third rule, which is in neither paper, achieves the order
# $\ln\ln n$.
#
# **Doubling** looks only in the rounds $n = 1, 2, 4, 8, \dots$ At look $j$, it takes the $z$ that a standard normal
# variable exceeds with probability
#
# $$\frac{\alpha}{(k - 1)\,j\,(j + 1)}.$$
#
# **Theorem 4.** Let the systems be independent and normal with variance 1, and let $0 < \alpha < \frac12$. Then
# doubling is gap-free.

# %% [markdown]
# *Proof.* The displayed probability bounds the chance that a given rival leads the best by more than the margin at look
# $j$. Since $\sum_j 1/[j(j + 1)] = 1$, the sum over all rivals and all looks is $\alpha$. So with probability at least
# $1 - \alpha$ the best is never dropped. Every rival is then dropped eventually, because the margin again grows more
# slowly than $n$. ∎
#
# A normal tail is roughly $e^{-z^2/2}$, and the probability above is of order $1/j^2$. So $z^2$ grows like $4\ln j$. As
# $j = 1 + \log_2 n$, that is like $4\ln\ln n$. The inner logarithm counts the looks, and the outer one comes from the
# union bound over them.

# %% tags=["hide-input"]
show_source(doubling)

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7.5, 3.6))
axes.plot(rounds, abs(walk) / np.sqrt(2 * rounds), color="0.7", linewidth=0.7)
for name, race in races.items():
    n = np.array([n for n, _ in looks(race.spacing, 1e12)], dtype=float)
    style = {"color": colour[name], "label": name, "markersize": 3}
    z = race.margin(n, 2) / np.sqrt(2 * n)
    axes.plot(n, z, "o" if name == "doubling" else "-", **style)
axes.axhline(peeking(0.5, 2), color="k", linewidth=0.8, label="peeking")
n = rounds[rounds > 3]
axes.plot(n, np.sqrt(2 * np.log(np.log(n))), "k:", label=r"$\sqrt{2\,\ln\,\ln\,n}$")
axes.set(xscale="log", xlabel="number of rounds $n$", title="Margins for two systems")
axes.set_ylabel("margin $z$, in standard deviations")
axes.set_ylim(0)
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "Three gap-free margins in standard deviations rise with the round, above the "
    "iterated-logarithm curve and a tied random walk.",
    caption="The margins $z(n)$, and $|D_n|/\\sqrt{2n}$ for one pair of tied systems "
    "(grey). The grey path keeps returning to about the dotted curve for ever, so it "
    "must cross any horizontal line. Each gap-free margin rises fast enough that such "
    "a path will probably never cross it. A higher margin costs more observations.",
    suffix="margins",
)

# %% [markdown]
# ## The margin determines the cost
#
# We can now explain the opening figure. Take two systems, and let $N$ be the number of rounds in the race. It goes on
# after a look in round $n$ only if $D_n \le b(n)$. Since $D_n$ is normal with mean $\Delta n$ and variance $2n$, this
# *proves* that
#
# $$P(N > n) \le \Phi\left(z(n) - \Delta\sqrt{n/2}\right),$$
#
# where $\Phi$ is the standard normal distribution function. Multiply by the number of rounds until the next look, and
# add over the looks. The result is an upper bound on $E\,N$, and gives the dashed curves of the opening figure.

# %% tags=["hide-input"]
show_source(bound)

# %% [markdown]
# *Sketch of its order.* The bound on $P(N > n)$ falls from nearly 1 to nearly 0 around the round $n^*$ in which the
# mean of $D_n$ reaches the margin. That round solves
#
# $$n^* = \frac{2z(n^*)^2}{\Delta^2}.$$
#
# The fall takes only a fraction of order $1/z$ of those rounds, so $E\,N \approx n^*$. And $z$ changes so slowly that
# inside it we may replace $\ln n^*$ by $2\ln(1/\Delta)$. As $\Delta \to 0$, this gives:
#
# | rule | $z^2$ grows like | $n^*$ grows like |
# | :--- | :--- | :--- |
# | successive elimination | $8\ln n$ | $32\ln(1/\Delta)/\Delta^2$ |
# | FHN | $\ln n$ | $4\ln(1/\Delta)/\Delta^2$ |
# | doubling | $4\ln\ln n$ | $8\ln\ln(1/\Delta)/\Delta^2$ |
#
# That is why the opening figure has two straight lines, one about eight times as steep as the other, and a curve that
# flattens. Doubling must also wait for its next look, which multiplies its cost by a factor between 1 and 2. With $k$
# systems, $z^2$ gains a multiple of $\ln k$. If the best survives, each rival stays for about the $n^*$ of its own gap
# $\Delta_i$.
#
# No procedure improves on the order of doubling at all gaps. We cite Farrell (1964): for any gap-free test, the
# expected sample size is at least a constant times $\ln\ln(1/\Delta)/\Delta^2$ along some sequence of gaps that tends
# to 0. Bechhofer's fixed-sample procedure, if it is told the gap, needs only a constant times $1/\Delta^2$.

# %% tags=["hide-input"]
report.say("These are the simulated costs, as multiples of Bechhofer's sample size:")
report.table(factors.rename_axis("rule"), ".1f")
fhn = races["FHN, known variance"]
behind = [gap for gap in grid if bound(races["doubling"], gap) > bound(fhn, gap)]
crossing = min(behind, default=grid[0])
report.say(f"""
    By the upper bounds, doubling is still more expensive than FHN at a gap of
    {report.typeset(crossing, 1)}, where FHN takes about
    {report.typeset(bound(fhn, crossing), 1)} rounds. So the better order answers a
    question about limits, and is of little use to a clinic.
""")

# %% [markdown]
# ## A tolerance caps the cost
#
# In practice we cannot risk a race that never ends. The remedy is to bring back $\delta$, but only as a reason to stop:
# at the first look with $b(n) \le \delta n$, select the leader. That is the `delta` in the code of the race.
#
# **Theorem 5.** Let the systems be independent and normal with variance 1, and let $\delta > 0$ and
# $0 < \alpha < \frac12$. With this stopping rule, doubling has a PGS of at least $1 - \alpha$ for all means, including
# tied ones.

# %% [markdown]
# *Proof.* The race ends, because $b(n)/n \to 0$. Fix one system with the largest mean, and let rival $i$ be
# $\Delta_i \ge 0$ behind it. Then $D_n - \Delta_i n$ is a random walk without drift. By the union bound of Theorem 4,
# with probability at least $1 - \alpha$ we have
#
# $$D_n > \Delta_i n - b(n)$$
#
# for every rival and at every look. In that case the best system is never dropped. If a rival leads when we stop, then
# $D_n \le 0$, and so $\Delta_i < b(n)/n \le \delta$. ∎
#
# Fan, Hong and Nelson add a stopping rule to their procedure too, and its PGS guarantee is asymptotic (Eckman and
# Henderson 2018, Section 3.4). Kim and Nelson's procedure (KN), a race whose margin is built from $\delta$ and shrinks
# to 0, [lacks this guarantee](good_selection_sequential.ipynb), because a rival less than $\delta$ behind can drop the
# best system. A gap-free margin protects the best even from a rival with the same mean.
#
# Here is our advice. The comparisons behind it are in *Going further*.
#
# - If you can name $\delta$, and the gap may be near it or smaller, ask for a good selection. Use `Rinott`, or
#   `Bechhofer` with a known variance. `KN` and `Paulson` are often cheaper, but they guarantee nothing unless the best
#   leads by $\delta$.
# - If you have no $\delta$, or only a cautious guess far below the likely gaps, use FHN. If it must estimate the
#   variances, take 40 or so observations of each system before the first look, and more if $\alpha/(k - 1)$ is below
#   about 0.003. Its guarantee is then not proved, and our runs are too few to rule out a modest excess of errors. For a
#   proof, use doubling, which Exercise 1 extends to unknown variances.
# - Never run a gap-free rule without a tolerance or a budget. Two systems with the same mean can keep it running for
#   ever. That holds even for two rivals, if the best has been dropped by mistake.

# %% [markdown]
# ## What to take away
#
# A race can select the best system at every gap $\Delta > 0$, if its margin, measured in standard deviations, grows
# fast enough. A union bound over the rounds and a martingale both lead to a cost of order $\ln(1/\Delta)/\Delta^2$, but
# the martingale's constant is eight times smaller. Looking only when the sample has doubled gives the order
# $\ln\ln(1/\Delta)/\Delta^2$, and no rule does better at all small gaps. At a tie for first place every gap-free
# procedure will probably run for ever, so in practice it needs a tolerance or a budget.

# %% [markdown]
# ## Going further
#
# ### A tie between rivals also makes the expected cost infinite
#
# In a **slippage configuration** the best system leads, and all the rivals have the same mean.
#
# **Proposition.** Let $k \ge 3$ systems be independent and normal with variance 1, in a slippage configuration, and let
# $0 < \alpha < \frac12$. Then each of our three gap-free rules has an infinite expected sample size.
#
# *Proof.* Take two rivals. With a positive probability, every other system, including the best, starts so far below the
# average of these two that it is dropped at the first look. That event is independent of the difference between the
# two, which is a random walk without drift. By the proofs above, such a walk stays inside the margin for ever with
# probability at least $1 - 2\alpha$. ∎
#
# A race that never ends has dropped the best system. So it is among the errors that $\alpha$ allows, and the guarantee
# stands. Fan, Hong and Nelson assume that all the means differ.

# %% tags=["hide-input"]
report.say(rf"""
    With {k} systems in slippage and a gap of $\delta/32$, these fractions of
    {replications:,} races had ended after 10¹⁴ rounds:
""")
report.table(pd.DataFrame(stopped)[["slippage"]].rename_axis("rule"))

# %% [markdown]
# A fraction of 1 does not show that the expected cost is finite. With three or more systems it shows only that endless
# races are too rare to see, and for successive elimination they are very rare indeed. Peeking ends every race
# eventually, but a tie can outlast even $10^{14}$ rounds.
#
# ### What the skipped looks cost
#
# Our simulations of successive elimination and FHN skip most looks, so their races end slightly late. At a gap of 0.25
# we can afford to look after every round, and compare.

# %% tags=["hide-input"]
departure = {}
for name in list(races)[:2]:
    exact, sparse = (
        measure(replace(races[name], spacing=each), [0, 0.25], 2 * replications).cost
        for each in (0, spacing)
    )
    ratio = sparse.value / exact.value
    error = math.hypot(*(each.standard_error / each.value for each in (exact, sparse)))
    departure[name] = f"{ratio:.3f} ± {ratio * error:.3f}"
report.say(f"""
    Skipping looks multiplies the cost by {departure["successive elimination"]} for
    successive elimination, and by {departure["FHN, known variance"]} for FHN.
""")

# %% [markdown]
# ### With estimated variances, FHN can exceed its error probability
#
# The full procedure does not know $v$, the variance of a difference. It first looks after a **first stage** of $n_0$
# rounds, and for each pair of systems it replaces $v$ by the sample variance $S^2$ of all their differences so far. So
# $t = n/S^2$, and a system is dropped when its sample *mean* trails another's by more than $g(t)/t$.
#
# The proof of Theorem 2 then fails, because an $S^2$ that happens to be small narrows the margin. The paper's
# guarantee, as we recall it, is asymptotic: if $\alpha \to 0$ *and $n_0$ grows as it does so*, the ratio of the error
# probability to $\alpha$ is at most 1 in the limit. That guarantees nothing for any one $\alpha$ and $n_0$.
#
# We could confirm neither the wording of that guarantee nor the updating of $S^2$. The implementation that we compared
# keeps the $S^2$ of the first stage. So what follows concerns our rule, and is not an erratum to the paper. It shows
# that $n_0$ must grow. The proof uses only the first look, at which the two versions agree.
#
# **Proposition.** Let the systems be independent and normal with variance 1. Fix $k$, the first stage $n_0 \ge 2$, and
# means with $\Delta > 0$. For FHN with estimated variances, the ratio of the error probability to $\alpha$ tends to
# infinity as $\alpha \to 0$.

# %% [markdown]
# *Proof.* Consider two events at the first look: a given rival's sample mean exceeds that of the best by more than 1,
# and their $S^2$ is below $n_0/(4c)$. The second event makes $t > 4c$, and for large $c$ that gives $g(t)/t < 1$. So if
# both events occur, the best system is dropped.
#
# The two events are independent, since the mean and the variance of a normal sample are. The first has a fixed positive
# probability. By the form of the chi-squared density near 0, the second has a probability of order $c^{-(n_0 - 1)/2}$.
# That is only a power of $c$, whereas $\alpha$ is a multiple of $e^{-c/2}$. ∎
#
# KN's constant allows for the noise in $S^2$, and FHN's constant $c$ does not. Does that matter at ordinary settings?
# In the code, `squares` is the running sum of squared deviations from the mean, and `squares / degrees` stands for
# $S^2$. It is exactly $S^2$ as long as we look in every round, which is up to round `2 / spacing`. After that it is
# still unbiased, but it gains only one degree of freedom with each *look*.


# %%
@dataclass
class FHN(rsnb.Procedure):
    alpha: float
    n0: int
    spacing: float
    last: float = 1e14

    def run_batch(self, sampler):
        alive = np.ones((sampler.replications, sampler.k), dtype=bool, order="F")
        lead, squares, running = 0, 0, True  # at [:, i, j], of system j over system i
        for degrees, (n, step) in enumerate(looks(self.spacing, self.last)):
            new = sampler.means(step * (alive & running))
            surprise = new[:, None, :] - new[:, :, None] - lead
            lead += surprise * (step / n)
            squares += surprise**2 * (step * (n - step) / n)
            if n >= self.n0:
                t = n * degrees / (squares + np.eye(sampler.k))  # no 0 where i = j
                drops = t * lead > boundary(t, sampler.k, self.alpha)
                alive &= ~(drops & (alive & running)[:, None, :]).any(axis=2)
                running = alive.sum(axis=1, keepdims=True) > 1
                if not running.any():
                    break
        return alive


# %% [markdown]
# We measure the probability of incorrect selection, `pis`, at a gap of 0.01, since a close race is the hardest. With
# two systems we run each race to its end. Skipping looks then misses a few late errors, and the noisier $S^2$ adds a
# few.
#
# With twenty systems in slippage we look in every round, so neither happens. But we go only 40 rounds beyond the first
# stage, and count how often the best has already been dropped. That gives a lower bound on the error probability. It
# can show that $\alpha$ is exceeded, but never that it is not.

# %%
first_stages, errors = [5, 10, 20, 40], {}
for first in report.progress(first_stages, "first stages"):
    for level in (alpha, alpha / 10):
        run = measure(FHN(level, first, spacing), [0, 0.01], 3 * replications)
        errors[2, level, first] = run.pis
    start = FHN(alpha, first, spacing=0, last=first + 40)
    errors[20, alpha, first] = measure(start, rsnb.slippage(20, delta=0.01)).pis

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7, 3.4))
settings = [(2, alpha), (2, alpha / 10), (20, alpha)]
for shift, (size, level) in zip((0.97, 1, 1.03), settings, strict=True):
    label = f"$k$ = {size}, α = {level:g}" + (size > 2) * ", early errors only"
    found = [errors[size, level, first] for first in first_stages]
    x = shift * np.array(first_stages)
    report.error_bars(axes, x, found, per=level, fmt="o-", label=label)
axes.axhline(1, color="k", linestyle=":", label="the allowed error")
axes.set(xscale="log", xlabel="first-stage size $n_0$", ylabel="error probability / α")
axes.set_title("FHN with estimated variances")
axes.set_xticks(first_stages, map(str, first_stages))
axes.set_ylim(0)
axes.minorticks_off()
axes.legend()
notebook.show(
    figure,
    "The error probability of FHN over its nominal level falls as the first stage "
    "grows, for three settings.",
    caption="The error probability of FHN with estimated variances, as a multiple of "
    "α, at a gap of 0.01. A confidence interval wholly above the dotted line shows "
    "that α is exceeded. At the default setting that happens with a small first stage, "
    "and more so with a small α or many systems.",
    suffix="errors",
)

# %% tags=["hide-input"]
report.say(rf"""
    With $n_0 = 10$ and two systems, the error probability is {errors[2, alpha, 10]}
    for $\alpha$ = {alpha:g}, and {errors[2, alpha / 10, 10]} for
    $\alpha$ = {alpha / 10:g}. With twenty systems and $\alpha$ = {alpha:g}, it is at
    least {errors[20, alpha, 10]} for $n_0 = 10$, and {errors[20, alpha, 5]} for
    $n_0 = 5$. Many rivals have the same effect as a small $\alpha$, since each
    comparison is allowed only $\alpha/(k - 1)$. This is numerical evidence, for normal
    output with variance 1. The rule depends on the units of the output (Exercise 2),
    and so do these numbers.
""")

# %% [markdown]
# ### Median elimination costs the same at every gap
#
# The paper that introduced successive elimination has a second rule, which takes a tolerance $\delta$ and is not a
# race. **Median elimination** works in stages $\ell = 1, 2, \dots$, each with its own tolerance and error probability:
#
# $$\delta_\ell = \frac\delta4\left(\frac34\right)^{\ell - 1}, \qquad \alpha_\ell = \frac{\alpha}{2^\ell}.$$
#
# These add up to $\delta$ and to $\alpha$. Stage $\ell$ takes
#
# $$n_\ell = \left\lceil\frac{8}{\delta_\ell^2}\ln\frac{3}{\alpha_\ell}\right\rceil$$
#
# fresh observations of each survivor, and keeps the half with the larger sample means, rounded up.
#
# **Theorem 6** (Even-Dar, Mannor and Mansour 2006). Let the systems be independent and normal with variance 1, and let
# $\delta > 0$ and $0 < \alpha < 1$. Then median elimination has a PGS of at least $1 - \alpha$ for all means.

# %% [markdown]
# *Proof.* We show that in stage $\ell$ the best surviving mean falls by $\delta_\ell$ or more with probability at most
# $\alpha_\ell$. Adding over the stages then proves the theorem. Call a sample mean *high* if it is at least
# $\delta_\ell/2$ above its true mean, and *low* if it is at least that far below. By Chernoff's bound, each of these
# has a probability of at most $e^{-n_\ell\delta_\ell^2/8} \le \alpha_\ell/3$.
#
# Suppose that all the systems that are kept lie $\delta_\ell$ or more below the best survivor. They have all beaten it.
# So either its sample mean is low, or all of theirs are high. The first case has a probability of at most
# $\alpha_\ell/3$. In the second, at least half of the sample means are high. The expected fraction of high ones is at
# most $\alpha_\ell/3$, so by Markov's inequality this case has a probability of at most $2\alpha_\ell/3$. ∎
#
# Again we have adapted the paper's constant from $[0, 1]$ to normal output. The proof never needs *every* sample mean
# to be accurate, so $n_\ell$ has no $\ln k$ in it. From one stage to the next the number of survivors halves, while
# $1/\delta_\ell^2$ grows by only $16/9$. So if we ignore rounding, the number of observations per system is, for every
# $k$, at most
#
# $$\begin{aligned}
# \sum_{\ell \ge 1}\frac{n_\ell}{2^{\ell - 1}}
# &= \frac{128}{\delta^2}\sum_{\ell \ge 1}\left(\frac89\right)^{\ell - 1}\ln\frac{3 \cdot 2^\ell}{\alpha} \\
# &= \frac{1152}{\delta^2}\left(\ln\frac3\alpha + 9\ln2\right).
# \end{aligned}$$
#
# The cost does not depend on the data. It is the same at a tie as when the best is far ahead.


# %%
@dataclass
class MedianElimination(rsnb.Procedure):
    delta: float

    def run_batch(self, sampler):
        alive = np.ones((sampler.replications, sampler.k), dtype=bool)
        left, tolerance, error = sampler.k, self.delta / 4, alpha / 2
        while left > 1:
            n = math.ceil(8 / tolerance**2 * math.log(3 / error))
            means = np.where(alive, sampler.means(n * alive), -np.inf)
            left, tolerance, error = math.ceil(left / 2), 0.75 * tolerance, error / 2
            alive = means >= np.sort(means, axis=1)[:, [-left]]
        return alive.argmax(axis=1)


# %% tags=["hide-input"]
median = measure(MedianElimination(delta), rsnb.slippage(k, delta=delta))
bechhofer = rsnb.Bechhofer(delta=delta, sigma=1, pcs=1 - alpha).sample_size(k)
limit = 1152 * (math.log(3 / alpha) + 9 * math.log(2))
report.say(rf"""
    The constant is enormous. With {k} systems, median elimination takes
    {median.cost.value / k:,.0f} observations per system, where Bechhofer's procedure
    takes {bechhofer:,} for the same guarantee. As $k$ grows, the first tends to
    {limit:,.0f}$/\delta^2$, and the second
    [grows like](figure1_sample_size_slopes.ipynb) $2\ln k/\delta^2$. As a heuristic,
    equate the two: they meet at a $k$ with about
    {round(limit / 2 / math.log(10), -2):,.0f} digits. So median elimination shows that
    the factor $\ln k$ *can* be removed, but it is not a rule to use.
""")

# %% [markdown]
# ### Rules with and without a tolerance, side by side
#
# Finally we compare like with like: the rules that know the variance with Paulson's procedure, and FHN with estimated
# variances with KN.
#
# Here is a *heuristic* for what to expect. Paulson's procedure is a race with the shrinking margin $a - \delta n/2$,
# where $a = (2/\delta)\ln[(k - 1)/\alpha]$, and KN's margin is similar. The mean of $D_n$ reaches this margin in round
# $a/(\Delta + \delta/2)$, which stays below $2a/\delta$ as the gap closes. But when $\Delta$ is much larger than
# $\delta$, that round is of order $1/(\delta\Delta)$, whereas a gap-free rule needs only about $1/\Delta^2$. So a
# cautiously small $\delta$ is expensive even when the problem is easy.
#
# In the simulation we space the means evenly, so that no two of them are tied.

# %%
known = races | {
    "doubling with δ": Race(doubling, spacing=1, delta=delta),
    "median elimination": MedianElimination(delta),
    "Paulson": rsnb.Paulson(delta=delta, sigma=1, pcs=1 - alpha),
}
unknown = {
    "FHN": FHN(alpha, n0, spacing),
    "KN": rsnb.KN(delta=delta, n0=n0, pcs=1 - alpha),
}
procedures, rows = known | unknown, []
multiples = [8, 4, 2, 1, 1 / 4, 1 / 32]  # the gap over δ
for name, multiple in report.progress(list(product(procedures, multiples)), "gaps"):
    run = measure(procedures[name], multiple * delta * np.arange(k))
    rows.append((name, multiple, run.pcs, run.cost))
results = pd.DataFrame(rows, columns=["procedure", "gap_over_delta", "pcs", "cost"])

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 2, figsize=(9, 4.2), sharey=True)
for panel, group in zip(panels, (known, unknown), strict=True):
    for name in group:
        costs = results.cost[results.procedure == name]
        marker = "o-" if name in [*races, "FHN"] else "s-"
        style = {"color": colour[name], "fmt": marker, "label": name}
        report.error_bars(panel, multiples, costs, per=k, **style)
    panel.axvline(1, color="0.5", linestyle=":")
    panel.set(xscale="log", yscale="log", ylabel="observations per system")
    panel.set_xlabel("gap Δ / tolerance δ, closing to the right")
    panel.set_xticks(multiples, ["8", "4", "2", "1", "1/4", "1/32"])
    panel.minorticks_off()
    panel.invert_xaxis()
panels[0].set(title="a. Known variance")
panels[1].set(title="b. Estimated variances")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "Cost against the gap. The rules without a tolerance rise without bound, and those "
    "with one level off.",
    caption="The cost when neighbouring means are Δ apart. As the gap closes, the "
    "costs of the rules that take a tolerance δ (squares) stay bounded, and those of "
    "the rules that do not (dots) grow without bound. To the right of the dotted line "
    "the gap is below δ, and only the dots still aim to select the best system.",
)

# %% tags=["hide-input"]
cost, pcs = (
    results.pivot(index="gap_over_delta", columns="procedure", values=column)
    for column in ("cost", "pcs")
)
sizes = cost.map(lambda each: each.value / k)
ratios = {
    "successive / Paulson": sizes["successive elimination"] / sizes.Paulson,
    "FHN, known variance / Paulson": sizes["FHN, known variance"] / sizes.Paulson,
    "FHN / KN": sizes.FHN / sizes.KN,
}
shown = pd.DataFrame(ratios).map(report.typeset)
shown = shown.assign(**{"PCS of FHN": pcs.FHN, "PCS of KN": pcs.KN})
report.say("The ratios of the costs, and the PCS that the extra observations give:")
report.table(shown[::-1].rename_axis("Δ/δ"))
report.say(rf"""
    At a gap of $\delta$, FHN costs {report.typeset(sizes.FHN[1] / sizes.KN[1])} times
    as much as KN. At $8\delta$ the factor is
    {report.typeset(sizes.FHN[8] / sizes.KN[8])}, and at $\delta/32$ it is
    {report.typeset(sizes.FHN[1 / 32] / sizes.KN[1 / 32])}. There KN often misses the
    best, but the means are so close that every system is good. Doubling with a
    tolerance takes {sizes["doubling with δ"][1 / 32]:,.0f} observations per system at
    that gap and {sizes["doubling with δ"][8]:,.0f} at the widest, where Bechhofer's
    procedure always takes {bechhofer:,}. Successive elimination and median elimination
    are worth learning for their proofs, but with these constants neither should be run
    on normal output.
""")

# %% [markdown]
# ## Verdicts
#
# The verdicts concern the rules as written above: for normal output, and with skipped looks unless we said otherwise.
# Even-Dar, Mannor and Mansour's two rules have our constants for normal output. A finding is something that we derived
# or measured here, although the arguments about ties and doubling are standard ones. Since we have not checked FHN
# against its paper, all that we say about it counts as a finding.
#
# A control is a deliberately wrong version, which should fail the same check. Median elimination is so conservative
# that its control must be built for a tolerance of $100\delta$. Doubling comes close to its allowed error, so we run
# its races again, at least 30,000 times each.

# %% tags=["hide-input"]
level, emm = 1 - alpha, "Even-Dar, Mannor and Mansour"
promise = {"kind": "guarantee", "printed": "at least 1 − α", "source": f"{emm} (2006)"}
own_rng = np.random.default_rng([seed, 1])


def doubling_again(means):
    """The shares of the races that end, and that end with the last system."""
    systems, runs = rsnb.NormalSystems(means), max(replications, 30_000)
    options = {"rng": own_rng, "max_draws": math.inf}
    left = rsnb.replicate(races["doubling"], systems, runs, **options).selected
    ended = left.sum(axis=1) == 1
    return report.proportion(ended), report.proportion(ended & left[:, -1])


for name, place in zip(races, (emm, "FHN as stated here", "Doubling"), strict=True):
    found = [*pcs[name], *(duels[name, gap].pcs for gap in small_gaps)]
    found.append(correct["slippage", name])
    if name == "doubling":
        tried = [multiple * delta * np.arange(k) for multiple in multiples]
        tried += [[0, gap] for gap in small_gaps] + [close_slippage]
        found = [doubling_again(means)[1] for means in tried]
    notebook.claim_checked(
        place,
        f"the PCS is at least {level:g} at every gap tried: {name}",
        **(promise if place == emm else {"kind": "finding"}),
        check=report.at_least(found, level),
        control=("peeking", report.at_least(peeked.pcs, level)),
    )


# %% tags=["hide-input"]
def pgs(procedure):
    """At slippage, and with half of the systems just inside the tolerance."""
    inside = rsnb.several_good(k, good=(k + 1) // 2, delta=delta, gap=0.9 * delta)
    systems = map(rsnb.NormalSystems, (rsnb.slippage(k, delta=delta), inside))
    return [
        rsnb.simulate(procedure, each, replications, delta=delta, rng=rng).pgs
        for each in systems
    ]


for name, place, times in (
    ("median elimination", emm, 100),
    ("doubling with δ", "Doubling", 10),
):
    coarse = replace(known[name], delta=times * delta)
    notebook.claim_checked(
        place,
        f"the PGS of {name} is at least {level:g}",
        **(promise if place == emm else {"kind": "finding"}),
        check=report.at_least(pgs(known[name]), level),
        control=(f"built for {times}δ", report.at_least(pgs(coarse), level)),
    )


# %% tags=["hide-input"]
def rise(name):
    """Of Δ² E N from the gap 2⁻⁶ to 2⁻¹⁶: simulated, and by the bound."""
    ends = small_gaps[[1, -1]]
    costs, weights = [duels[name, gap].cost for gap in ends], ends**2 * [-1, 1]
    value = weights @ [each.value / 2 for each in costs]
    error = math.hypot(*weights * [each.standard_error / 2 for each in costs])
    found = rsnb.Estimate(value, error, value - 1.96 * error, value + 1.96 * error)
    return found, weights @ [bound(races[name], gap) for gap in ends]


for name, other in zip(races, (1, 2, 1), strict=True):
    (found, predicted), wrong = rise(name), list(races)[other]
    notebook.claim_checked(
        "The cost",
        f"from Δ = 2⁻⁶ to 2⁻¹⁶, Δ² × cost rises by the bound's {predicted:.1f}: {name}",
        kind="finding",
        check=report.close_to(found, predicted),
        control=(f"the rise of {wrong}", report.close_to(rise(wrong)[0], predicted)),
        cause="The bound is not exact, and enough replications show its slack.",
    )
gaps, slopes = np.logspace(-20, -60, 5), []
logs = -np.log(gaps)
for margin in (successive, mixture, doubling):
    n = gaps**-2
    for _ in range(20):  # solves Δ n = b(n)
        n = (margin(n, 2) / np.sqrt(n) / gaps) ** 2
    slopes.append(report.extrapolate(n * gaps**2 / logs, 1 / logs, np.log(logs) / logs))
notebook.claim_checked(
    "The cost",
    "Δ²n* / ln(1/Δ) tends to 32 for successive elimination and to 4 for FHN",
    kind="finding",
    check=report.close_to(slopes[:2], [32, 4]),
    control=("doubling in FHN's place", report.close_to(slopes[::2], [32, 4])),
)

# %% tags=["hide-input"]
at_tie = stopped["two tied systems"] | {"doubling": doubling_again([0, 0])[0]}
notebook.claim_checked(
    "A tie",
    "a gap-free race of two stops with probability at most 2α",
    kind="finding",
    check=report.at_most([at_tie[name] for name in races], 2 * alpha),
    control=("peeking", report.at_most(at_tie["peeking"], 2 * alpha)),
)


def above_alpha(error):
    holds = error.value - 4 * error.standard_error > alpha
    return report.Check(str(error), holds, "by 4 standard errors")


notebook.claim_checked(
    "FHN as stated here",
    f"with 20 systems and n₀ = 5, the error exceeds a nominal {alpha:g}",
    kind="finding",
    check=above_alpha(errors[20, alpha, 5]),
    control=("n₀ = 40", above_alpha(errors[20, alpha, 40])),
    cause="With a loose α, the early errors alone may not exceed it.",
    compared=replications >= 1000,
)


# %% tags=["hide-input"]
def fewer_errors(long):
    short = errors[2, alpha / 10, 5]
    noise = math.hypot(short.standard_error, long.standard_error)
    holds = short.value - long.value > 4 * noise
    return report.Check(f"{long} against {short}", holds, "by 4 standard errors")


again = measure(FHN(alpha / 10, 5, spacing), [0, 0.01], 3 * replications).pis
notebook.claim_checked(
    "FHN as stated here",
    f"with 2 systems and a nominal {alpha / 10:g}, n₀ = 40 errs less often than n₀ = 5",
    kind="finding",
    check=fewer_errors(errors[2, alpha / 10, 40]),
    control=("n₀ = 5 again, on fresh runs", fewer_errors(again)),
    cause="There are too few errors to tell the two apart. Take more replications.",
    compared=replications >= 1000,
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Extend doubling to unknown variances. Look in the rounds $n = n_0, 2n_0, 4n_0, \dots$, and at look $j$
# give each pair the margin $q_jS\sqrt n$, where $S^2$ is the sample variance of their $n$ differences. Which $q_j$
# makes the rule gap-free for every $n_0 \ge 2$ and every $\alpha < \frac12$? Why does it escape the proposition in
# *Going further* about FHN with estimated variances?
#
# <details><summary>Hint</summary>
#
# The round of look $j$ is fixed in advance. In that round, what is the distribution of $(D_n - \Delta_i n)/(S\sqrt n)$?
#
# </details>
#
# <details><summary>Check</summary>
#
# For $k = 2$, $\alpha = 0.05$ and $n_0 = 3$, the first two values are $q_1$ = **4.303** and $q_2$ = **3.534**.
#
# </details>
#
# **2. Code.** FHN has no $\delta$, but in $t + 1$ it adds a pure number to a quantity that has units. Run FHN with
# estimated variances (see *Going further*) on two systems that are a quarter of a standard deviation apart. Multiply
# the output by $1/60$, by 1 and by 60, as if hours became minutes. Do the same for KN, with $\delta$ equal to the gap.
# Whose cost changes? Find the cause in the proof of Theorem 2.
#
# <details><summary>Hint</summary>
#
# With two systems you need only the differences. Keep their running sum and their running sum of squares, which give
# $S^2$ and $t$ in each round.
#
# </details>
#
# <details><summary>Check</summary>
#
# Take $\alpha = 0.05$ and $n_0 = 10$, and look in every round. FHN takes about **256** rounds with the factor 1, and
# **549** with the factor $1/60$. These come from 2,000 runs, with standard errors of about 5 and 7, so yours may differ
# by 20 or so.
#
# </details>
#
# **3. Predict and rerun.** A cautious clinic asks for $\alpha = 0.01$. Take FHN with estimated variances, $n_0 = 10$
# and twenty systems. Does the ratio of its error probability to $\alpha$ come closer to 1, or move further away?
#
# <details><summary>Answer</summary>
#
# `rsnb run frontier_elimination -p alpha 0.01`
#
# Further away. The early errors alone have a probability of **0.0350**, which is over three times $\alpha$. At the
# default setting it was about one and a half times $\alpha$.
#
# </details>
#
# The [worked solutions](solutions/frontier_elimination_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Section 3.4.
# - E. Even-Dar, S. Mannor and Y. Mansour (2006). Action elimination and stopping conditions for the multi-armed bandit
#   and reinforcement learning problems. *Journal of Machine Learning Research* 7, 1079–1105.
# - W. Fan, L. J. Hong and B. L. Nelson (2016). Indifference-zone-free selection of the best. *Operations Research*
#   64(6), 1499–1514.
# - R. H. Farrell (1964). Asymptotic behavior of expected sample size in certain one sided tests. *Annals of
#   Mathematical Statistics* 35(1), 36–72.
# - H. Robbins (1970). Statistical methods related to the law of the iterated logarithm. *Annals of Mathematical
#   Statistics* 41(5), 1397–1409.
