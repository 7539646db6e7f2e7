# %% [markdown]
# # The frontier: how the cost grows with k
#
# A clinic that writes its rosters by hand has ten to compare. One that lets a program combine the shifts has ten
# thousand. Each extra roster must be simulated. But it is also one more chance to be fooled, so *every* roster may need
# more days. How does the cost of each kind of procedure grow with $k$, and what is the least possible?

# %% [markdown]
# The cost for each system grows like a power of $k$, or like $\ln k$, or stays bounded. It never falls to 0. Yet the
# better order may start to pay only beyond any real problem. On the way we meet two modern procedures, Envelope and
# Knockout, and find that KN has a better order than its constant suggests. Read [Two
# stages](foundations_two_stage.ipynb) and [Sequential procedures](good_selection_sequential.ipynb) first.

# %% tags=["parameters"]
ks: list[int] = [10, 100, 1000, 10000]  # total numbers of systems, at least three values; distinct, in [10, 3e4]
delta: float = 0.5  # tolerance, in standard deviations; in [0.3, 1]
alpha: float = 0.05  # allowed error probability; in [0.01, 0.2]
n0: int = 20  # first-stage sample size; in [10, 100]
spread: float = 10  # gap of the worst system when the means are spread, in units of delta; in [2, 100]
replications: int = 1000  # most replications for a guarantee, with those for the costs in proportion; in [200, 2e4]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
from dataclasses import replace
from functools import cache
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special, stats

import rsnb
from rsnb import report

notebook = report.Notebook("frontier_growth", globals())
report.require(len(ks) >= 3, "Parameter ks needs at least three values.")
ks, rng = sorted(ks), np.random.default_rng(seed)

# %% [markdown]
# ## Four contests, on two sets of means
#
# System $i$ gives independent normal observations with mean $\mu_i$, and larger is better. We measure in standard
# deviations of one day, so every variance is 1. The **gap** $\Delta_i$ is how far $\mu_i$ is below the best mean. The
# **cost** is the expected number of observations in all, divided by $k$. So a bounded cost is a total that is linear in
# $k$. The **order** of a cost is how it grows with $k$, up to a constant factor, with all else fixed.
#
# A fair contest is between procedures that know the same and promise the same. **PCS** is the promise to select the
# best with probability $1 - \alpha$, if it leads all the others by $\delta$. **PGS** is the stronger promise to select
# a system less than $\delta$ below the best with that probability, whatever the means are.
#
# | promise | variance known | variances estimated from $n_0$ days |
# | :--- | :--- | :--- |
# | PCS | Paulson, BIZ | NSGS, KN, Knockout |
# | PGS | Bechhofer, Envelope | Dudewicz–Dalal, Rinott, Knockout for PGS |
#
# We use two configurations. In **slippage** every gap is $\delta$. With **spread** means the gaps run evenly from
# $\delta$ to `spread` times $\delta$. That range stays fixed as $k$ grows, as when the clinic searches the same shifts
# more finely. In both the best leads by $\delta$, so all ten promises apply.

# %%
configurations = {
    "slippage": lambda k: rsnb.slippage(k, delta=delta),
    "spread": lambda k: np.append(np.linspace(-spread * delta, -delta, k - 1), 0),
}
setting, nu = {"delta": delta, "pcs": 1 - alpha}, n0 - 1

# %% [markdown]
# ## No procedure can neglect a rival
#
# **Theorem 1.** Let a procedure know the variance and keep the PCS promise, with $\alpha < \frac12$. If the best leads
# by $\delta$, the number $N_i$ of observations of each rival $i$ has
#
# $$E\,N_i \ge \frac{2(1 - 2\alpha)}{(\Delta_i + \delta)^2}\,\ln\frac{1 - \alpha}{\alpha}.$$
#
# So if the gaps stay bounded as $k$ grows, the total is at least linear in $k$.

# %% [markdown]
# *Proof.* Imagine a second world, in which rival $i$ alone is raised by $s = \Delta_i + \delta$. There it leads by
# $\delta$. Write $P$ and $P'$ for the two worlds, and $B$ for the event that our world's best is selected. We may
# suppose that $E\,N_i$ is finite. The promise gives $p = P(B) \ge 1 - \alpha$ and $p' = P'(B) \le \alpha$. The
# procedure must tell the worlds apart, and only the observations of $i$ can help it.
#
# 1. *What the observations tell.* Let $\Lambda$ be the logarithm of the likelihood ratio of $P$ to $P'$, for all that
#    the procedure has seen when it stops. An observation $x$ of system $i$ adds $s^2/2 - s(x - \mu_i)$ to it, which has
#    mean $s^2/2$. The others add nothing. The decision to take an observation comes before its value, so
#    $E\,\Lambda = E\,N_i \cdot s^2/2$. This is Wald's identity.
# 2. *What the decision needs.* The ratio changes one measure into the other: $p' = p\,E[e^{-\Lambda} \mid B]$. By
#    Jensen's inequality, $E[\Lambda \mid B] \ge \ln(p/p')$. The same holds for the complement of $B$. Average the two:
#
# $$E\,\Lambda \ge p\ln\frac{p}{p'} + (1 - p)\ln\frac{1 - p}{1 - p'}.$$
#
# The right side grows as $p$ and $p'$ move apart. So it is at least its value at $p = 1 - \alpha$ and $p' = \alpha$,
# which is $(1 - 2\alpha)\ln[(1 - \alpha)/\alpha]$. ∎
#
# The bound holds for the other three contests too, since they ask more or know less. It is a standard result. Mannor
# and Tsitsiklis (2004) prove a linear bound for good selection, and Kaufmann, Cappé and Garivier (2016) make this
# *change of measure* a general tool.


# %%
def least_cost(means):
    gaps = means.max() - np.sort(means)[:-1]
    needed = (1 - 2 * alpha) * math.log((1 - alpha) / alpha)
    return np.sum(2 * needed / (gaps + delta) ** 2) / len(means)


for name, means in configurations.items():
    print(f"{name}: at least {least_cost(means(ks[-1])):.2f} days for each roster")

# %% [markdown]
# Notice what is missing: the bound for a rival has no $k$ in it. Where, then, does growth come from?
#
# ## Guarding against the luckiest rival costs ln k, or a power of k
#
# The classical procedures make *every* estimate so precise that the luckiest of $k - 1$ rivals is unlikely to win. Each
# rival may err with a probability of about $\alpha/k$, and the price depends on
# [the tail of the error](foundations_maxima.ipynb). Write $\nu = n_0 - 1$.
#
# - **Bechhofer.** The largest of $k$ normal errors is near $\sqrt{2\ln k/n}$. That must be below $\delta$, so the cost
#   is asymptotic to $2\ln k/\delta^2$. This is [proved earlier](figure1_sample_size_slopes.ipynb).
# - **Dudewicz–Dalal and Rinott.** The errors are Student's, with a tail like $x^{-\nu}$. The constant $h$ must match
#   the largest, which grows like $k^{1/\nu}$. The cost is about $h^2/\delta^2$, of order $k^{2/\nu}$. See
#   [the proof](figure2_efficiency_ratios.ipynb), and [Rinott's tabulated
#   constant](open_question_rinott_constant.ipynb).
# - **NSGS** screens once, and gives the survivors Rinott's sample for $\alpha/2$. *Sketch.* The screen's width is a
#   Student quantile, and grows like $k^{1/\nu}$. A system trails the first-stage leader by its gap and about
#   $\sqrt{2\ln k/n_0}$. The width outgrows that, so in the end nearly all survive, and the order is Rinott's.
#
# **The power is the price of a fixed $n_0$.** Let $n_0$ grow like $\ln k$, and Student's tail becomes light as fast as
# we move out along it. [The best first stage](open_question_first_stage.ipynb) proves that Dudewicz–Dalal and Rinott
# then have the order $\ln k$, and no choice does better. That carries over to NSGS, which costs at least $n_0$ and at
# most Rinott's sample for $\alpha/2$.
#
# ## Dropping systems does not by itself remove ln k
#
# **Paulson** drops a system whose sum trails the leader's by $a - \delta t/2$ after $t$ days, with
# $a = (2/\delta)\ln[(k - 1)/\alpha]$. The triangle closes at $t = 2a/\delta$, so the cost is at most of order $\ln k$.
#
# It is no less. *Sketch.* The chance that any of the $k$ sums strays $a/4$ from its mean within $t$ days is at most
# $2k\,e^{-a^2/(32t)}$, by Ville's inequality. At $t = \varepsilon\ln k$ that tends to 0, if $\varepsilon$ is small.
# Bounded gaps have not used up the rest of the margin by then, so nobody has been dropped.
#
# **BIZ** drops a system when its share of $\sum_j e^{\delta T_j}$ is below about $\alpha/k$, where $T_j$ is the sum of
# system $j$. *Heuristic, ours.* In slippage, take the rivals' mean as 0. The weight
# $w_j = e^{\delta T_j - \delta^2t/2}$ has mean 1, so very many weights add up to about $k$. The share is then $w_j/k$,
# and **the two $k$'s cancel**: a rival leaves when $w_j$ falls to $\alpha$. As $\ln w_j$ falls by $\delta^2/2$ a day on
# average, that takes about $2\ln(1/\alpha)/\delta^2$ days, whatever $k$ is.

# %% [markdown]
# ## Envelope samples only what stands in the way
#
# After $n_i$ observations, give system $i$ the **limits** $\bar X_i \pm \eta/\sqrt{n_i}$, for a constant $\eta$. The
# *leader* has the largest mean. Its *challenger* is the other system with the highest upper limit.
#
# **Stop** if the leader's lower limit is at least the challenger's upper limit less $\delta$, and select the leader.
# **Otherwise** sample both once more, but no system beyond $N = \lceil(2\eta/\delta)^2\rceil$.

# %% [markdown]
# This is the procedure of Ma and Henderson (2017), for a known variance. It starts with one observation of each system,
# and drops none. It must stop: at $N$ a limit is within $\delta/2$ of its mean, so if both have $N$ the test passes.
#
# We look at the limits again and again, so they must hold at all times at once. For a random walk $W_n$ with standard
# normal steps, choose $\eta$ so that
#
# $$P\big(W_n \le \eta\sqrt n \text{ for all } n \le N\big) = (1 - \alpha)^{1/k}.$$
#
# **Theorem 2.** Envelope keeps the PGS promise.
#
# *Proof.* Imagine $N$ observations of every system, drawn in advance. We need only one limit of each. Ask that the best
# system's upper limit is never below its mean, and that no other's lower limit is ever above its own. By the choice of
# $\eta$, and symmetry, each of these $k$ independent events has probability $(1 - \alpha)^{1/k}$. So all hold with
# probability $1 - \alpha$, in whatever order we look at the data. If then a leader $\ell$ other than the best is
# selected,
#
# $$\mu_\ell \ge \text{its lower limit} \ge \text{the best's upper limit} - \delta \ge \mu_{\text{best}} - \delta.$$
#
# Equality has probability 0. ∎
#
# The proof never asks who leads by how much, which is why it gives PGS. `Envelope.eta` solves for the constant.

# %%
envelope = rsnb.Envelope(delta=delta, sigma=1, pgs=1 - alpha)


def most_days(k):
    return math.ceil((2 * envelope.eta(k) / delta) ** 2)


class Limits(rsnb.Procedure):
    def run(self, sampler):
        eta, most = envelope.eta(sampler.k), most_days(sampler.k)
        sums = np.array([sampler.draw(i, 1)[0] for i in range(sampler.k)])
        counts = np.ones(sampler.k)
        while True:
            means, widths = sums / counts, eta / np.sqrt(counts)
            leader, uppers = means.argmax(), means + widths
            uppers[leader] = -np.inf
            if means[leader] - widths[leader] >= uppers.max() - delta:
                return leader
            for i in (leader, uppers.argmax()):
                if counts[i] < most:
                    sums[i] += sampler.draw(i, 1)[0]
                    counts[i] += 1


# %% [markdown]
# On the same days, the package must make the same choice with the same sample of every roster. It only finds the two
# systems faster, with heaps.


# %%
def same_days(means, run):
    streams = [np.random.default_rng([seed, run, i]) for i in range(len(means))]
    return rsnb.Simulator(lambda i, n, _: streams[i].normal(means[i], 1, n), len(means))


def assert_same(plain, packaged):
    for run, means in product(range(2), configurations.values()):
        ours = rsnb.select(plain, same_days(means(7), run), rng=run)
        theirs = rsnb.select(packaged, same_days(means(7), run), rng=run)
        assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)


assert_same(Limits(), envelope)

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 2, figsize=(10, 3.5), sharey=True)
for panel, letter, (name, means) in zip(
    panels, "ab", configurations.items(), strict=True
):
    run = rsnb.select(envelope, rsnb.NormalSystems(means(40)), rng=rng)
    widths = envelope.eta(40) / np.sqrt(run.samples)
    for shown, shade in ((np.arange(40), "C0"), ([run.choice], "C1")):
        limits = {"yerr": widths[shown], "color": shade, "elinewidth": 1}
        panel.errorbar(shown, run.estimates[shown], fmt=".", **limits)
    level = run.estimates[run.choice] - widths[run.choice] + delta
    panel.axhline(level, color="C1", ls=":", label="leader's lower limit + δ")
    title = f"{letter}. {name.title()}: {run.samples.mean():.0f} days for each roster"
    panel.set(title=title, xlabel="system, with the best last")
panels[0].set_ylabel("sample mean and limits")
panels[0].legend(loc="lower left")
notebook.show(
    figure,
    "Confidence limits of forty systems when Envelope stops. The upper limits line up "
    "just below one level.",
    caption="The limits when Envelope stops, with the leader in orange. Each rival is "
    "sampled until its upper limit is under the dotted level. A system that is far "
    "behind gets there with wide limits, and so with few days.",
    suffix="envelope",
)

# %% [markdown]
# **Its order is still $\ln k$.** *Sketch.* Each limit may fail with a probability of about $\alpha/k$. So $\eta$ is at
# least the normal quantile for one look, and at most Bonferroni's for $N$ looks. Both give $\eta^2 \sim 2\ln k$. The
# cost is at most $N$, which is asymptotic to four times Bechhofer's. And a rival's upper limit must come down to about
# $\delta$ above the best mean, or lower, which takes some $\eta^2/(\Delta_i + \delta)^2$ days at least.
#
# The picture gives a sharper **heuristic**, ours. Among many systems the best soon has all its $N$ days. The dotted
# level is then its sample mean plus $\delta/2$, and each rival is sampled until its upper limit first falls below that.
# We can compute this from single walks, with no race at all. In slippage the limit has $3\delta/2$ to fall, so in the
# end the cost should be $(2/3)^2 = 4/9$ of Bechhofer's.


# %%
def level_heuristic(k, gaps):
    """The cost given the best's final error, as a function, and its average."""
    n = np.arange(1, most_days(k) + 1)
    walks = rng.normal(-gaps[:, None], 1, (gaps.size, n.size)).cumsum(axis=1)
    uppers = np.minimum.accumulate(walks / n + envelope.eta(k) / np.sqrt(n), axis=1)
    uppers = np.sort(uppers, axis=None)

    def cost(error):
        above = uppers.size - np.searchsorted(uppers, error + delta / 2)
        return 1 + above / gaps.size

    errors = special.ndtri((np.arange(2000) + 0.5) / 2000) / math.sqrt(n.size)
    return cost, cost(errors).mean()


# %% [markdown]
# ## Knockout: the best need not meet everyone
#
# A tennis champion beats only $\log_2 k$ players. Zhong and Hong (2022) select in the same way. In round
# $r = 1, 2, \dots$, pair the survivors. Settle each **match** by KN for two systems, on fresh observations, with the
# error probability $\alpha_r = \alpha/2^r$ and a tolerance $\delta_r$. An odd one out goes through.
#
# **Theorem 3.** With $\delta_r = \delta$, Knockout keeps the PCS promise. With
# $\delta_r = \frac\delta3\left(\frac34\right)^r$, it keeps the PGS promise.

# %% [markdown]
# *Proof.* Recall [KN's duel](good_selection_sequential.ipynb). A match starts with $n_0$ differences, whose sample
# variance is $S^2$. It ends on the first day $t \ge n_0$ on which their sum is beyond
# $\pm(a - \delta_r t/2)$, where
#
# $$a = \frac{h_r^2S^2}{2\delta_r}, \qquad h_r^2 = \nu\left[(2\alpha_r)^{-2/\nu} - 1\right].$$
#
# A side that leads by $\delta_r$ or more loses with probability at most $\alpha_r$. The observations are fresh, so this
# is true whatever happened in earlier rounds.
#
# *PCS.* The best system plays at most one match in a round, and leads by $\delta$ in each. So it ever loses with
# probability at most $\sum_r\alpha_r \le \alpha$. Who wins the other matches does not matter.
#
# *PGS.* Follow the best *survivor* through round $r$. If its opponent is $\delta_r$ or more behind, it wins, except
# with probability $\alpha_r$. If the opponent is closer, either may win, and we lose less than $\delta_r$. So with
# probability $1 - \alpha$ or more, the best surviving mean falls by less than $\delta_r$ in every round. And
# $\sum_r\delta_r \le \frac\delta3 \cdot 3 = \delta$. ∎
#
# The first form has no such proof of PGS, since it could lose almost $\delta$ in every round. The package has it as
# `Knockout`. The second form takes its tolerances, and the argument for them, from the
# [median elimination](frontier_elimination.ipynb) of Even-Dar, Mannor and Mansour (2006). Our class takes the
# tolerances as an argument, and so is both forms.

# %%
tolerances = {
    "Knockout": lambda r: delta,
    "Knockout for PGS": lambda r: delta / 3 * 0.75**r,
}


def height(r, tolerance, variance, nu=nu):
    h_squared = nu * ((2 * alpha / 2**r) ** (-2 / nu) - 1)
    return h_squared * variance / (2 * tolerance(r))


class Tournament(rsnb.Procedure):
    def __init__(self, tolerance):
        self.tolerance = tolerance

    def match(self, sampler, i, j, r):
        first = sampler.draw(i, n0) - sampler.draw(j, n0)
        a, lead, t = height(r, self.tolerance, first.var(ddof=1)), first.sum(), n0
        while abs(lead) <= a - self.tolerance(r) * t / 2:
            lead += sampler.draw(i, 1)[0] - sampler.draw(j, 1)[0]
            t += 1
        return i if lead > 0 else j

    def run(self, sampler):
        alive, r = list(sampler.rng.random(sampler.k).argsort()), 1
        while half := len(alive) // 2:
            pairs = zip(alive[:half], alive[half : 2 * half], strict=True)
            alive = alive[2 * half :] + [self.match(sampler, *ij, r) for ij in pairs]
            r += 1
        return alive[0]


knockout = rsnb.Knockout(**setting, n0=n0)
assert_same(Tournament(tolerances["Knockout"]), knockout)

# %% [markdown]
# ## The matches get longer, but fewer
#
# **Theorem 4.** In slippage, Knockout's cost is bounded in $k$ if and only if $n_0 \ge 4$. For the PGS form, it is
# bounded if and only if $n_0 \ge 13$. With such an $n_0$, the cost is bounded for all other means too.

# %% [markdown]
# *Proof.* Round $r$ has about $k/2^r$ matches, each with two sides. If a match lasts $L_r$ days on average, the cost is
# about $\sum_r 2^{1-r}L_r$, over $\log_2 k$ rounds. A match is over by the apex of its triangle, at $2a/\delta_r$. As
# $E\,S^2 = 2$,
#
# $$L_r \le n_0 + 1 + \frac{2h_r^2}{\delta_r^2}.$$
#
# In slippage all the matches of a round but one are between equals. Their walk has no drift, and strays only about
# $\sqrt t$ from 0. So it meets a tall triangle close to the apex, and the ratio of $L_r$ to the bound tends to 1.
#
# Now $h_r^2$ is asymptotic to a constant times $2^{2r/\nu}$. In the PGS form $1/\delta_r^2$ also grows, by $16/9$ a
# round. So term $r$ of the sum is asymptotic to a constant times $g^r$, where $g$ is
#
# $$\tfrac12 \cdot 2^{2/\nu} \quad\text{for PCS,} \qquad \tfrac89 \cdot 2^{2/\nu} \quad\text{for PGS.}$$
#
# The sum is bounded just when $g < 1$: at $g = 1$ every round adds about the same, and the cost grows like $\ln k$. So
# we need $\nu > 2$ in the first case, and $\nu > 2/\log_2(9/8) = 11.8$ in the second. The upper bound on $L_r$ did not
# use the means, which gives the last claim. ∎
#
# So Knockout escapes the price of $\alpha/k$: only the few late matches are played to that standard, and most systems
# leave after a cheap one. **That a knockout has a linear total is Zhong and Hong's result.** We worked out the least
# $n_0$ and the PGS form from the rule as stated here. We could consult only their abstract, so their paper may have
# both. The 13 belongs to median elimination's $\delta_r$, and Exercise 1 lowers it.
#
# To carry the cost to any $k$ we need $L_r$ itself. Here is an **approximation** for a match between equals. Treat the
# walk as a Brownian motion. Count time $u$ in units of $2/\delta_r^2$ days, and the lead $x$ in units of $2/\delta_r$.
# The motion is then standard, and the triangle is $\pm m$, with $m = A - u/2$ and $A = \delta_r a/2$. By repeated
# reflection (Anderson 1960), the density of the paths that have stayed inside is
#
# $$\sum_{j=-\infty}^{\infty} (-1)^j\,e^{Aj^2}\,\phi_u(x - 2jA),$$
#
# where $\phi_u$ is the normal density with variance $u$. You can check that terms $j$ and $1 - j$ cancel at $x = m$.
# Integrating over $x$ gives the chance that the match is still on, and integrating that over time gives its mean
# length. A walk overshoots a boundary by about 0.583 standard deviations of a step (Siegmund 1985), which we add to
# $a$. The best system's own match is short: its lead grows by $\delta$ a day, while the margin shrinks by $\delta_r/2$.

# %%
OVERSHOOT = 0.583
nodes, weights = special.roots_sh_legendre(24)  # for integrals over (0, 1)


def still_on(u, height):
    j, m = np.arange(7)[:, None, None], height - u / 2
    upper, lower = (
        np.exp(height * j**2 + special.log_ndtr((edge - 2 * j * height) / np.sqrt(u)))
        for edge in (m, -m)
    )
    return np.sum(np.where(j, 2, 1) * (-1) ** j * (upper - lower), axis=0)


@cache
def match_lengths(r, tolerance, n0=n0):
    """Mean days of a match between equals, and of one with the best system."""
    chi_squared = stats.chi2.ppf((np.arange(32) + 0.5) / 32, n0 - 1)
    variances = 2 * chi_squared / chi_squared.mean()  # equally likely values of S²
    a, d = height(r, tolerance, variances, n0 - 1) + OVERSHOOT * 2**0.5, tolerance(r)
    apex = np.maximum(2 * a / d, n0)
    days = n0 + np.outer(apex - n0, nodes)
    chances = still_on(days * d**2 / 2, apex[:, None] * d**2 / 4)
    equals = n0 + (apex - n0) * (chances @ weights)
    return equals.mean(), np.maximum(a / (delta + d / 2), n0).mean()


def knockout_formula(k, tolerance, n0=n0):
    alive, r, total = int(k), 1, 0
    while matches := alive // 2:
        equals, with_best = match_lengths(r, tolerance, n0)
        plays = 2 * matches / alive  # the chance that the best is not the odd one out
        total += 2 * ((matches - plays) * equals + plays * with_best)
        alive, r = alive - matches, r + 1
    return total / k


# %% tags=["hide-input"]
def round_cost(r, form, n0):
    return 2.0 ** (1 - r) * match_lengths(r, tolerances[form], n0)[0]


figure, panels = plt.subplots(1, 2, figsize=(10, 3.4))
for panel, letter, form, sizes in zip(
    panels, "ab", tolerances, ((3, 4, 6, 20), (10, 12, 13, 20)), strict=True
):
    rounds = range(1, 41 if form == "Knockout" else 101)
    for size in sizes:
        terms = [round_cost(r, form, size) for r in rounds]
        panel.semilogy(rounds, terms, "--", label=f"$n_0$ = {size}")
    panel.set(title=f"{letter}. {form}", xlabel="round $r$")
    panel.set_ylabel("days for each of the $k$ rosters")
    panel.legend()
panels[0].set_ylim(bottom=0.01)
notebook.show(
    figure,
    "The cost of each round of the two tournaments, for four first-stage sizes.",
    caption="What each round adds to the cost in slippage, for a huge $k$. The total "
    "is bounded if the curve ends as a falling line. For PCS it does, except with "
    "$n_0 = 3$ (a). For PGS it first rises. It then falls by under 5% a round with "
    "$n_0 = 20$, barely at all with $n_0 = 13$, and never with less (b).",
    suffix="rounds",
)

# %% [markdown]
# We must hold the formula against a simulation. The late matches of the PGS form take millions of days, so we simulate
# only the walk of differences, and in blocks: after $t$ days, the next look comes $\lceil t/200\rceil$ days later. The
# duel's bound holds for any times of looking, so the promise stands. A match just ends slightly later.


# %%
def play(gaps, r, tolerance):
    """Many matches at once. Whether the first side wins, and after how many days."""
    a = height(r, tolerance, 2 * rng.chisquare(nu, gaps.size) / nu)
    leads = rng.normal(n0 * gaps, math.sqrt(2 * n0))
    days, on, t = np.full(gaps.size, n0), np.arange(gaps.size), n0
    while (on := on[np.abs(leads[on]) <= a[on] - tolerance(r) * t / 2]).size:
        block = math.ceil(t / 200)
        noise = math.sqrt(2 * block) * rng.standard_normal(on.size)
        leads[on] += block * gaps[on] + noise
        days[on] = t = t + block
    return leads > 0, days


def tournaments(means, runs, tolerance):
    """The winner's true mean and the cost, in each run."""
    alive, total, r = rng.permuted(np.tile(means, (runs, 1)), axis=1), 0, 1
    while half := alive.shape[1] // 2:
        first, second, idle = np.split(alive, [half, 2 * half], axis=1)
        wins, days = play((first - second).ravel(), r, tolerance)
        alive = np.hstack([idle, np.where(wins.reshape(runs, half), first, second)])
        total, r = total + 2 * days.reshape(runs, half).sum(axis=1), r + 1
    return alive[:, 0], total / len(means)


means, tolerance = configurations["slippage"](3), tolerances["Knockout for PGS"]
plain = rsnb.simulate(Tournament(tolerance), rsnb.NormalSystems(means), 20, rng=rng)
fast = 3 * tournaments(means, 1000, tolerance)[1].mean()
print(f"days in all for three rosters: {plain.cost} one by one, {fast:.0f} in blocks")

# %% [markdown]
# ## KN is a tournament in disguise
#
# KN compares all pairs, each with the error $\alpha/(k - 1)$. Its constant has $h^2 \le \nu\,(k/2\alpha)^{2/\nu}$, and
# the triangle of a typical pair closes after $2h^2/\delta^2$ days. That suggests the order $k^{2/\nu}$. But a system is
# dropped as soon as *any* of its triangles says so. Here is a **heuristic**. A triangle's length is in proportion to
# $h^2$ and to the pair's sample variance. The least of a system's $k - 1$ such variances is of order $k^{-2/\nu}$,
# which just cancels the growth of $h^2$. So each system has a few neighbours with whom it plays a short match. The next
# result is ours, and is about KN exactly as Kim and Nelson (2001) state it.

# %% [markdown]
# **Theorem 5.** Let the systems be independent and normal, with variance 1, and fix $\delta$, $\alpha$ and $n_0 \ge 4$.
# Let KN estimate the variance of each *pair* from its first-stage differences, and never update it. Then its cost for
# each system has a bound that depends on neither $k$ nor the means.
#
# The idea: two systems whose first stages look alike have a short triangle, so they cannot both survive for long. And
# there is room for only so many first stages that all look different.

# %% [markdown]
# *Proof.* Take the $n_0$ first observations of system $i$, and subtract their mean. What is left is a standard normal
# point $Y_i$ in a space of $\nu$ dimensions, whatever $\mu_i$ is. The sample variance of the differences of a pair is
# $S_{ij}^2 = |Y_i - Y_j|^2/\nu$.
#
# 1. *Survivors are far apart.* A pair's triangle closes on day $h^2S_{ij}^2/\delta^2$, and if both are still in, the
#    lower one is dropped. So any two that survive day $t \ge n_0$ have $h^2S_{ij}^2/\delta^2 > t$: their points are
#    more than $\rho = \delta\sqrt{\nu t}/h$ apart.
# 2. *Few such points fit in a ball.* Call a system *central* if $|Y_i| \le R$. Balls of radius $\rho/2$ around the
#    central survivors are disjoint, and lie in a ball of radius $R + \rho/2$. If two or more are central, then
#    $\rho \le 2R$. By volume, and then by the bound on $h^2$, their number is at most
#
# $$\left(\frac{R + \rho/2}{\rho/2}\right)^\nu \le \left(\frac{4R}{\rho}\right)^\nu
# \le \frac{k}{2\alpha}\left(\frac{4R}{\delta\sqrt t}\right)^\nu.$$
#
# 3. *Few are not central.* On average they number $k\,P(\chi^2_\nu > R^2)$, and we count them all as survivors.
#    Step 2 left out the case of a single central survivor. It is sampled again only if one of these survives too, so
#    we cover that case by counting them twice.
#
# Take $R = t^{1/8}$. The expected share of the systems that are sampled on day $t + 1$ is then at most
#
# $$\frac1{2\alpha}\left(\frac4\delta\right)^\nu t^{-3\nu/8} + 2\,P\big(\chi^2_\nu > t^{1/4}\big).$$
#
# There is no $k$ in this. The cost is $n_0$ plus the sum of the shares, and that sum is finite if $\nu \ge 3$. ∎
#
# Only step 3 used the law of the $Y_i$, and for one system at a time. So the proof also covers unequal variances that
# stay bounded, and common random numbers. It does not show that $n_0 \ge 4$ is necessary.
#
# The bound is astronomical, so it gives the order and no useful number. For **numerical evidence** we take $n_0 = 5$,
# where $h^2$ grows like $\sqrt k$. Three values of $k$ can show that the cost does not follow $h^2$. They cannot tell a
# bounded cost from $\ln k$: for that we have only the proof.

# %%
hasty, samples = rsnb.KN(**setting, n0=5), {}
for k, runs in report.progress([(30, 40), (300, 8), (3000, 2)], "KN"):
    systems = rsnb.NormalSystems(configurations["slippage"](k))
    samples[k] = rsnb.replicate(hasty, systems, runs, rng=rng).samples

# %% tags=["hide-input"]
def average(values, least_deviation=0.0):
    mean, error = np.mean(values), stats.sem(values) if np.ptp(values) else 0.0
    error = max(error, least_deviation / math.sqrt(len(values)))
    return rsnb.Estimate(mean, error, mean - 1.96 * error, mean + 1.96 * error)


figure, (cost, share) = plt.subplots(1, 2, figsize=(10, 3.4))
hasty_costs = {k: average(each.mean(axis=1)) for k, each in samples.items()}
apexes = [2 * (hasty.h(k) / delta) ** 2 for k in samples]
cost.loglog(list(samples), apexes, color="0.4", label="apex of a typical triangle")
report.error_bars(cost, list(samples), hasty_costs.values(), fmt="o-", label="cost")
cost.set(title="a. The triangles outgrow the cost", xlabel="$k$")
cost.set_ylabel("days for each roster")
for (k, each), shade in zip(samples.items(), ("0.7", "0.2", "C0"), strict=True):
    days = np.geomspace(5, each.max() - 1, 80)
    shares = [np.mean(each > t) for t in days]
    share.loglog(days, shares, color=shade, label=f"$k$ = {k:,}")
share.set(title="b. The survivors", xlabel="day $t$", ylabel="share still sampled")
cost.legend()
share.legend()
notebook.show(
    figure,
    "KN's cost and the apex of its triangles against k, and the share of survivors "
    "against time for three values of k.",
    caption="KN in slippage with $n_0 = 5$. The triangles grow like $\\sqrt k$, and "
    "the cost far more slowly (a). A larger $k$ lengthens the tail of the race, but "
    "the bulk of the systems leave at about the same time (b). The last point in (a) "
    "has only two runs, so do not trust its interval.",
    suffix="kn",
)

# %% [markdown]
# ## The bound needs the frozen variance of each pair
#
# Step 1 needs a pair's variance to be small when their first stages look alike. Two natural variants of KN lose that.
#
# - **A variance for each system.** For independent systems we could put $S_i^2 + S_j^2$ in place of $S_{ij}^2$.
#   *Sketch.* No triangle of system $i$ then closes before day $h^2S_i^2/\delta^2$, however many rivals it has. With
#   bounded gaps it lasts a fixed share of that time, so the order is $k^{2/\nu}$.
# - **Known variances.** All the triangles are alike, with $h^2 = 2\ln[(k - 1)/(2\alpha)]$. The sketch for Paulson's
#   procedure applies, and the order is $\ln k$.
#
# The proof does not cover a variant that updates $S_{ij}^2$ either. For **numerical evidence** we take slippage with
# $n_0 = 4$ and $\delta = 1$. In both variants a triangle's height is the sum of one part for each system, so after
# sorting we can find who is dropped without trying all pairs.


# %%
def cost_by_parts(parts, rng):
    """The cost of each run, given each system's part of the heights. A row is a run."""
    runs, k = parts.shape
    means = np.tile(rsnb.slippage(k, delta=1), (runs, 1))
    sums, t, days = rng.normal(4 * means, 2), 4, np.full(runs, 4 * k)
    alive, row = np.full(runs, k), np.c_[:runs]
    while alive.max() > 1:
        order = row, np.argsort(-sums, axis=1)[:, : alive.max()]  # the leader first
        sums, parts, means = sums[order], parts[order], means[order]
        threat = np.maximum.accumulate(sums - parts, axis=1)[:, :-1]  # of those ahead
        sums[:, 1:][threat > (sums + parts)[:, 1:] - t / 2] = -np.inf  # dropped
        alive = np.isfinite(sums).sum(axis=1)
        days += alive * (alive > 1)
        sums, t = sums + means + rng.standard_normal(sums.shape), t + 1
    return days / k


kn, own_rng = rsnb.KN(delta=1, n0=4, pcs=1 - alpha), np.random.default_rng([seed, 1])
variants = {"each pair's, as in KN": {}, "each system's": {}, "known": {}}
pairwise, separate, known = variants.values()
for k, runs in report.progress([(10, 200), (100, 30), (1000, 10)], "variances"):
    systems = rsnb.NormalSystems(rsnb.slippage(k, delta=1))
    pairwise[k] = rsnb.replicate(kn, systems, runs, rng=own_rng).samples.mean(axis=1)
    variances = own_rng.chisquare(3, (runs, k)) / 3
    separate[k] = cost_by_parts(kn.h(k) ** 2 * variances / 2, own_rng)
    part = math.log((k - 1) / (2 * alpha))
    known[k] = cost_by_parts(np.full((runs, k), part), own_rng)

# %% tags=["hide-input"]
by_variance = pd.DataFrame(variants).map(average)
report.say("The days for each roster, by the variances that set the triangles:")
report.table(by_variance.rename(lambda k: f"k = {k:,}").T.rename_axis("variances"))

# %% [markdown]
# Known variances have a worse order than KN, and yet cost far less at these $k$.
#
# The theorem also needs $n_0$ *fixed*. With $n_0$ of order $\ln k$, the first stage alone gives KN that order, and
# $h^2$ keeps it from being more. So a growing first stage improves Rinott's order, and spoils those of KN and Knockout.
#
# ## All ten, measured
#
# One might hope that a single run is enough at large $k$, since it averages over so many systems. That fails when all
# are measured against one leader, whose luck does not average out. For Envelope we know how that luck acts, so from
# each run we subtract the level heuristic for that run, and add its average. This *control variate* adds no bias, even
# where the heuristic is poor.
#
# The largest $k$ still gets as few as two runs, and two runs can agree by luck: one time in four, their standard
# deviation is under a third of the true one. So with fewer than five runs we use the standard deviation from the $k$
# before, if that is larger. This tends to overstate the error. The two tournaments have no common leader, and keep
# their own.

# %%
procedures = {  # each with a number to which its runs are in proportion
    "Paulson": (rsnb.Paulson(**setting, sigma=1), 12),
    "BIZ": (rsnb.BIZ(**setting, sigma=1), 2),
    "Bechhofer": (rsnb.Bechhofer(**setting, sigma=1), 2),
    "Envelope": (envelope, 1.5),
    "NSGS": (rsnb.NSGS(**setting, n0=n0), 30),
    "KN": (rsnb.KN(**setting, n0=n0), 2),
    "Knockout": (knockout, 4),
    "Dudewicz–Dalal": (rsnb.DudewiczDalal(**setting, n0=n0), 20),
    "Rinott": (rsnb.Rinott(**setting, n0=n0), 20),
    "Knockout for PGS": (None, 4),
}


def measure(name, means):
    (procedure, runs), k = procedures[name], len(means)
    runs = max(2, round(runs * replications / 1000 * math.sqrt(10_000 / k)))
    if procedure is None:
        return tournaments(means, runs, tolerances[name])[1]
    found = rsnb.replicate(procedure, rsnb.NormalSystems(means), runs, rng=rng)
    costs = found.samples.mean(axis=1)
    if procedure is envelope and k >= 100:
        heuristic, its_mean = level_heuristic(k, -rng.choice(means[:-1], 1000))
        n, most = found.samples[:, -1], most_days(k)
        # Complete the best's sample to N, so that the law of its error is known.
        errors = rng.normal(n * found.estimates[:, -1], np.sqrt(most - n)) / most
        costs += its_mean - heuristic(errors)
    return costs


points = list(product(procedures, configurations, ks))
results = pd.DataFrame(points, columns=["procedure", "configuration", "k"])
measured = [
    measure(name, configurations[kind](k))
    for name, kind, k in report.progress(points, "costs")
]

# %% tags=["hide-input"]
estimates, deviation = [], 0.0
for (name, _, k), runs in zip(points, measured, strict=True):
    borrows = runs.size < 5 and k > ks[0] and name not in tolerances
    estimates.append(average(runs, least_deviation=deviation if borrows else 0.0))
    deviation = estimates[-1].standard_error * math.sqrt(runs.size)
results["cost"] = estimates

# %% tags=["hide-input"]
costs = results.set_index(["configuration", "procedure", "k"]).cost.sort_index()
values = costs.map(lambda each: each.value)
names = list(procedures)
colour = report.colours(names[i] for i in (8, 6, 2, 3, 9, 5, 1, 7, 4))
colour["Paulson"] = "0.1"
FOR_PGS = {"Bechhofer", "Envelope", "Dudewicz–Dalal", "Rinott", "Knockout for PGS"}
contests = {"variance known": names[:4], "variances estimated": names[4:9]}
shape = {"figsize": (10, 5.4), "dpi": 95}
figure, panels = plt.subplots(2, 2, sharex=True, sharey="col", **shape)
for panel, letter, (kind, knowledge) in zip(
    panels.flat, "abcd", product(configurations, contests), strict=True
):
    for name in contests[knowledge]:
        style = {"color": colour[name], "fmt": "s-" if name in FOR_PGS else "o-"}
        report.error_bars(panel, ks, list(costs[kind, name]), label=name, **style)
    least = [least_cost(configurations[kind](k)) for k in ks]
    panel.fill_between(ks, least, color="0.8", label="impossible")
    panel.set(title=f"{letter}. {kind.title()}, {knowledge}", xscale="log")
    panel.set_ylabel("days for each roster")
for top, bottom in panels.T:
    top.legend(loc="upper left", ncols=2)
    bottom.set(xlabel="$k$", ylim=0)
notebook.show(
    figure,
    "The cost for each system against k for nine procedures, in four panels by "
    "configuration and by what is known of the variances.",
    caption="Squares promise PGS, and dots PCS. On these axes $\\ln k$ is a straight "
    "line, a power bends up, and a bounded cost bends down. The grey strip is ruled "
    "out by Theorem 1. Knockout for PGS is left out, as it would dwarf the rest.",
)

# %% [markdown]
# Here are the numbers, with their standard errors rounded up, and the number of runs at the largest $k$. With so few
# runs, errors are rough, and so are those of the fits. To each row we **fit** two laws, leaving out the least $k$. A
# straight line in $\ln k$ gives the days added by ten times as many systems. A straight line on logarithmic axes gives
# a power of $k$.

# %% tags=["hide-input"]
def slope(estimates, sizes, logarithmic=False):
    """The least-squares slope against log10 k, of the cost or of its log10."""
    y, errors = np.array([(each.value, each.standard_error) for each in estimates]).T
    if logarithmic:
        y, errors = np.log10(y), errors / y / math.log(10)
    x = np.log10(sizes) - np.log10(sizes).mean()
    value, error = x @ y / (x @ x), np.linalg.norm(x * errors) / (x @ x)
    return rsnb.Estimate(value, error, value - 1.96 * error, value + 1.96 * error)


def brief(estimate, digits=1):
    digits = 0 if abs(estimate.value) >= 300 else digits
    text = f"{estimate.value:z,.{digits}f}"
    error = math.ceil(estimate.standard_error * 10**digits) / 10**digits
    return f"{text} ± {error:,.{digits}f}" if error else text


for kind in configurations:
    rows = {}
    for name in procedures:
        own = list(costs[kind, name])
        fits = brief(slope(own[1:], ks[1:])), brief(slope(own[1:], ks[1:], True), 2)
        runs = measured[points.index((name, kind, ks[-1]))].size
        rows[name] = [*map(brief, own), str(runs), *fits]
    columns = [*(f"k = {k:,}" for k in ks), "runs", "days for 10 × k", "power"]
    report.table(pd.DataFrame(rows, columns).T.rename_axis(kind))

# %% tags=["hide-input"]
top = values.xs(ks[-1], level="k")
plateau = 2 * (math.log(1 / alpha) + OVERSHOOT * delta) / delta**2
report.say(rf"""
    Set these beside the theory. Bechhofer's cost should in the end rise by
    {2 * math.log(10) / delta**2:.1f} days for each factor of ten, and the two-stage
    power should be $2/\nu$ = {2 / nu:.3f}. Both limits are approached slowly.
    The heuristic for BIZ, with the overshoot,
    gives {plateau:.1f} days in slippage, and we measure
    {brief(costs["slippage", "BIZ", ks[-1]])} at
    k = {ks[-1]:,}. The cheapest procedure there exceeds Theorem 1's bound by a
    factor of
    {top["slippage"].min() / least_cost(configurations["slippage"](ks[-1])):.1f}.
""")

# %% [markdown]
# **A fit over a few decades cannot tell the orders apart.** At the defaults Bechhofer's logarithm passes for the power
# $2/\nu$ better than Rinott's cost does. Knockout for PGS is bounded, and has the largest fitted power of all. KN is
# bounded, and still climbing. Envelope has the order $\ln k$ and with spread means falls at first, because the leader's
# $N$ days are shared among more and more systems. The orders must come from the arguments:

# %% [markdown]
# | order of the cost | procedure | status |
# | :--- | :--- | :--- |
# | $k^{2/\nu}$ | Dudewicz–Dalal, Rinott; NSGS | proof; sketch |
# | $\ln k$ | the same, with $n_0$ of order $\ln k$ | proof |
# | $\ln k$ | Bechhofer; Paulson, Envelope | proof; sketch |
# | bounded | KN with frozen pairwise variances, and Knockout; fixed $n_0 \ge 4$ | proof |
# | bounded | Knockout for PGS, fixed $n_0 \ge 13$ | proof |
# | bounded | BIZ, in slippage | heuristic |

# %% [markdown]
# ## When does the better order pay?
#
# In slippage the formulas go on where the simulations stop. We add Rinott's procedure with the best first stage for
# each $k$, and so in fairness let Knockout for PGS choose among a few first stages too. Both choices need a guess at
# the variance, but a wrong guess breaks no promise.

# %%
far = np.round(10 ** np.geomspace(1, 100, 41))


def two_stage(constant, n0=n0):
    return rsnb.expected_sample_size(far, n0=n0, constant=constant, **setting)


def knockout_curve(form, n0=n0):
    return [knockout_formula(k, tolerances[form], n0) for k in far]


best_n0 = rsnb.optimal_n0(far, constant="rinott", **setting)
tried = [knockout_curve("Knockout for PGS", size) for size in (n0, 100, 400)]
curves = pd.DataFrame(index=np.log10(far))
curves["Bechhofer"] = rsnb.single_stage_n(far, **setting)
curves["Dudewicz–Dalal"] = two_stage("dudewicz_dalal")
curves["Rinott"] = two_stage("rinott")
curves["Rinott, best n₀"] = two_stage("rinott", best_n0)
curves["Knockout"] = knockout_curve("Knockout")
curves["Knockout for PGS"] = tried[0]
curves["Knockout for PGS, tuned n₀"] = np.min(tried, axis=0)
levels = {k: level_heuristic(k, np.full(2000, delta))[1] for k in (1e3, 1e4, 1e7)}

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(9.5, 4), dpi=95)
for name, curve in curves.items():
    style = {"color": colour[name.split(",")[0]], "lw": 0.9 if "," in name else 2}
    axes.plot(curve, "--" if "Knockout" in name else "-", label=name, **style)
heuristic = {"color": colour["Envelope"], "label": "Envelope, level heuristic"}
axes.plot(np.log10(list(levels)), list(levels.values()), "--", **heuristic)
for name in ("Bechhofer", "Envelope", "KN", "Rinott", *tolerances):
    style = {"color": colour[name], "label": name if name == "KN" else None}
    report.error_bars(axes, np.log10(ks), list(costs["slippage", name]), **style)
axes.set(yscale="log", ylabel="days for each roster")
axes.set_ylim(top=10 * curves["Knockout for PGS"].iloc[25])
report.huge_k_axis(axes)
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "Costs in slippage from formulas, out to ten to the hundred systems, with the "
    "simulated points.",
    caption="Slippage, by formula (lines) and by simulation (points). Knockout levels "
    "off early. At the default setting its PGS form overtakes a power of $k$ only far "
    "beyond any real problem, and does not overtake Rinott with the best first stage "
    "in this range.",
    suffix="far",
)

# %% tags=["hide-input"]
def pays_from(saving):
    """From which k on the saving, indexed by log10 k, is positive."""
    x, y = saving.index.to_numpy(), saving.to_numpy()
    if (y > 0).all():
        return f"already at {report.typeset(10 ** x[0])}"
    last = np.flatnonzero(y <= 0)[-1]
    i, beyond = min(last, len(y) - 2), f"not by {report.typeset(10 ** x[-1])}"
    if last > i and (x[-1] < 100 or y[-1] <= y[-2]):  # extrapolate only formulas
        return beyond
    root = x[i] - y[i] * (x[i + 1] - x[i]) / (y[i + 1] - y[i])
    power = "10" + f"{root:.0f}".translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    about = report.typeset(10**root, 1) if root < 4 else power
    return f"about {about}" if last == i else f"{beyond}; extrapolated in ln k, {about}"


simulated = values["slippage"].unstack("procedure").rename(np.log10)
duels = [
    ("known, PCS", "BIZ", "Paulson", simulated),
    ("known, PGS", "Envelope", "Bechhofer", simulated),
    ("estimated, PCS", "KN", "NSGS", simulated),
    ("estimated, PCS", "Knockout", "NSGS", simulated),
    ("estimated, PCS", "Knockout", "KN", simulated),
    ("estimated, PGS", "Rinott, best n₀", "Rinott", curves),
    ("estimated, PGS", "Knockout for PGS", "Rinott", curves),
    ("estimated, PGS", "Knockout for PGS, tuned n₀", "Rinott, best n₀", curves),
]
rows = [(*duel, pays_from(data[duel[2]] - data[duel[1]])) for *duel, data in duels]
columns = ["variance, promise", "this", "is cheaper than", "from k, in slippage"]
report.table(pd.DataFrame(rows, columns=columns))
ends = curves.iloc[-1]
report.say(f"""
    At k = 10¹⁰⁰ Knockout costs {ends["Knockout"]:.0f} days for each roster, and its PGS
    form {report.typeset(ends["Knockout for PGS"])}. Rinott's procedure costs
    {report.typeset(ends["Rinott"])}, or {report.typeset(ends["Rinott, best n₀"])} with
    the best first stage.
""")

# %% [markdown]
# The first five rows rest on the simulations, joined by straight lines. The second and the fifth compare equal orders,
# so only constants are at stake. We do not know where KN's cost levels off, and so whether it ever reaches Knockout's.
#
# ## A recommendation
#
# Choose by the cost at your $k$, and not by the order.

# %% tags=["hide-input"]
def at_top(name):
    return " and ".join(f"{top[kind, name]:,.0f}" for kind in configurations)


report.say(f"""
    The costs below are days for each roster at k = {ks[-1]:,}, in slippage and with
    spread means. The advice is drawn from the default setting.

    - **Known variance, PCS:** `BIZ`, at {at_top("BIZ")}.
    - **Known variance, PGS:** `Envelope`, at {at_top("Envelope")}, against Bechhofer's
      {top["slippage", "Bechhofer"]:.0f}. Its cap is several times Bechhofer's sample,
      so it can lose if many systems are level with the best.
    - **Unknown variances, PCS:** `KN`, at {at_top("KN")}. `Knockout` takes
      {at_top("Knockout")}. Prefer it when the comparisons are the burden: KN must
      watch all pairs every day, while a match needs nothing from any other. Neither
      promises anything unless the best leads by δ, and with closer means KN
      [can select a bad system too often](good_selection_sequential.ipynb).
    - **Unknown variances, PGS:** `Rinott`, at {top["slippage", "Rinott"]:.0f} for any
      means, or the somewhat cheaper `DudewiczDalal`. Let `optimal_n0` set the first
      stage, which brings Rinott's cost to about
      {np.interp(math.log10(ks[-1]), curves.index, curves["Rinott, best n₀"]):.0f}.
      Knockout for PGS, at {at_top("Knockout for PGS")}, shows that a linear total is
      possible, and is not for use.
""")

# %% [markdown]
# ## What to take away
#
# Every rival needs some days of its own, so the total is at least linear in $k$. Estimating every mean so well that it
# errs with probability $\alpha/k$ costs a factor $\ln k$, or a power of $k$ if the variances come from a fixed first
# stage. A tournament avoids that, because most systems leave after one cheap match. So does KN, through the frozen
# variance of each pair. But an order is a statement about the limit: in slippage, the linear procedure for PGS is the
# dearest of all at any real $k$.

# %% [markdown]
# ## Verdicts
#
# We test the promises on eight systems in slippage, and those of PGS also with one rival only $\delta/2$ behind. The
# controls are built for a larger tolerance, and still judged by $\delta$. The PGS procedures have so much to spare that
# it must be several times larger. Knockout has less to spare, so it gets ten times the replications, played in blocks.
# Its formula is an approximation, and is allowed 3%. The check of Theorem 5 tells KN from a power $2/\nu$, but a cost
# like $\ln k$ could pass it too.

# %% tags=["hide-input"]
edge = configurations["slippage"](8)
inside = rsnb.several_good(8, good=2, delta=delta, gap=delta / 2)


def pgs(name, means, factor):
    if name in tolerances:
        runs = replications * (10 if name == "Knockout" else 1)
        winners, _ = tournaments(means, runs, lambda r: factor * tolerances[name](r))
        return report.proportion(winners > -delta)
    built = replace(procedures[name][0], delta=factor * delta)
    systems = rsnb.NormalSystems(means)
    runs = max(replications // 4, 200)
    return rsnb.simulate(built, systems, runs, delta=delta, rng=rng).pgs


for place, name, promise, cases, factor in [
    ("Ma and Henderson (2017)", "Envelope", "PGS", [edge, inside], 4),
    ("Zhong and Hong (2022)", "Knockout", "PCS", [edge], 3),
    ("Theorem 3 here", "Knockout for PGS", "PGS", [edge, inside], 12),
]:
    check, coarse = (
        report.at_least([pgs(name, means, times) for means in cases], 1 - alpha)
        for times in (1, factor)
    )
    theirs = {"kind": "guarantee", "printed": "at least 1 − α", "source": place}
    notebook.claim_checked(
        place,
        f"the {promise} of {name} is at least {1 - alpha:g}",
        **({"kind": "finding"} if name == "Knockout for PGS" else theirs),
        check=check,
        control=(f"built for {factor}δ", coarse),
    )

# %% tags=["hide-input"]
bounds = [least_cost(configurations[kind](k)) for kind, _, k in values.index]
coarse = rsnb.BIZ(delta=4 * delta, sigma=1, pcs=1 - alpha)
means = configurations["slippage"](100)
spent = rsnb.simulate(coarse, rsnb.NormalSystems(means), 100, rng=rng).cost.value / 100
notebook.claim_checked(
    "Mannor and Tsitsiklis (2004)",
    "every measured cost, over the bound of Theorem 1 here, is at least 1",
    kind="theorem",
    printed="a lower bound that is linear in k",
    source="Mannor and Tsitsiklis (2004)",
    check=report.at_least(values / bounds, 1),
    control=("BIZ built for 4δ", report.at_least(spent / least_cost(means), 1)),
)
zhong_hong = "Zhong and Hong (2022)"
linear = {"kind": "theorem", "printed": "the lowest order in k", "source": zhong_hong}
for place, form, least, whose in [
    (zhong_hong, "Knockout", 4, linear),
    ("Theorem 4 here", "Knockout for PGS", 13, {"kind": "finding"}),
]:
    check, control = (
        report.at_most(round_cost(61, form, size) / round_cost(60, form, size), 0.999)
        for size in (least, least - 1)
    )
    notebook.claim_checked(
        place,
        f"{form} with n₀ = {least}: by our formula, a late round costs under 0.999 of "
        "the one before",
        **whose,
        check=check,
        control=(f"n₀ = {least - 1}", control),
    )

# %% tags=["hide-input"]
large = [k for k in ks if k >= 100] or ks[-1:]
for form, tolerance in tolerances.items():
    found = [costs["slippage", form, k] for k in large]
    formula = [knockout_formula(k, tolerance) for k in large]
    first_round = [round_cost(1, form, n0)] * len(large)
    notebook.claim_checked(
        "This notebook",
        f"{form}: the formula ({', '.join(f'{each:.0f}' for each in formula)}) gives "
        "the simulated cost in slippage, from k = 100",
        kind="finding",
        check=report.close_to(found, formula, relative=0.03),
        control=(
            "a formula with every match as long as in round 1",
            report.close_to(found, 2 * np.array(first_round), relative=0.03),
        ),
        compared=ks[-1] >= 100,
    )


def outgrown(variances):
    power = slope(by_variance[variances].loc[[100, 1000]], [100, 1000], True)
    holds = power.value + 4 * power.standard_error < 1 / 3
    return report.Check(str(power), holds, "below by 4 standard errors")


notebook.claim_checked(
    "Theorem 5 here",
    "KN with n₀ = 4: the power fitted from k = 100 to 1,000 is below 1/3, half of 2/ν",
    kind="finding",
    check=outgrown("each pair's, as in KN"),
    control=("$S_i^2 + S_j^2$ for the pair's variance", outgrown("each system's")),
    cause="The cost is still climbing at these k, and ten runs measure it roughly.",
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Give the PGS form the tolerances $\delta_r = \delta\,(1 - q)\,q^{r-1}$, for some $0 < q < 1$. Ours has
# $q = 3/4$. Show that the promise holds for every $q$. For which $q$ is the cost bounded, and what is the least $n_0$
# that some $q$ allows? Taking each $L_r$ proportional to $2^{2r/\nu}/\delta_r^2$, find the best $q$.
#
# **2. Code.** We never let Knockout know the variance. Write a tournament that does: a match needs no first stage, and
# its triangle has the height $(2/\delta)\ln[1/(2\alpha_r)]$. Check its PCS, and measure its cost in slippage at
# $k$ = 10, 100 and 1,000. Does it beat Paulson's procedure, or BIZ?
#
# **3. Predict and rerun.** Halve the first stage, to $n_0 = 10$. Which of Rinott, Knockout and Knockout for PGS keep
# their order? Guess the cost of each at $k = 10^{100}$.
#
# <details><summary>Answer</summary>
#
# `rsnb run frontier_growth -p n0 10 -p ks 10,30,100 -p replications 200`
#
# Rinott's power doubles, and its cost goes to **7.38 × 10²³** days for each roster. Knockout stays bounded, at **123**.
# Its PGS form now has $n_0 < 13$, so it grows like a power too, to **9.69 × 10⁹**.
#
# </details>

# %% [markdown]
# ## References
#
# - T. W. Anderson (1960). A modification of the sequential probability ratio test to reduce the sample size. *Annals of
#   Mathematical Statistics* 31.
# - E. Even-Dar, S. Mannor and Y. Mansour (2006). Action elimination and stopping conditions for the multi-armed bandit
#   and reinforcement learning problems. *Journal of Machine Learning Research* 7, 1079–1105.
# - P. I. Frazier (2014). A fully sequential elimination procedure for indifference-zone ranking and selection with
#   tight bounds on probability of correct selection. *Operations Research* 62(4), 926–942.
# - E. Kaufmann, O. Cappé and A. Garivier (2016). On the complexity of best-arm identification in multi-armed bandit
#   models. *Journal of Machine Learning Research* 17(1), 1–42.
# - S.-H. Kim and B. L. Nelson (2001). A fully sequential procedure for indifference-zone selection in simulation. *ACM
#   Transactions on Modeling and Computer Simulation* 11(3), 251–273.
# - S. Ma and S. G. Henderson (2017). An efficient fully sequential selection procedure guaranteeing probably
#   approximately correct selection. *Proceedings of the 2017 Winter Simulation Conference*, 2225–2236.
# - S. Mannor and J. N. Tsitsiklis (2004). The sample complexity of exploration in the multi-armed bandit problem.
#   *Journal of Machine Learning Research* 5, 623–648.
# - D. Siegmund (1985). *Sequential Analysis: Tests and Confidence Intervals.* Springer.
# - Y. Zhong and L. J. Hong (2022). Knockout-tournament procedures for large-scale ranking and selection in parallel
#   computing environments. *Operations Research* 70(1), 432–453.
