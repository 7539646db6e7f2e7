# %% [markdown]
# # The frontier: how the cost grows with k
#
# A clinic that writes its rosters by hand has ten to compare. One that generates them by computer may have ten
# thousand. Each extra roster, or *system*, is one more chance for a poor one to look best. To select the best of $k$
# systems with a fixed probability, must we simulate *each* of them for longer as $k$ grows?
#
# **No. The classical procedures take a number of observations per system that grows like $\ln k$ or like a power of
# $k$, but a knockout tournament takes a bounded number.**
#
# The figure compares three procedures. Bechhofer's knows the variance, and samples all the systems equally. Rinott's
# estimates each variance from $n_0$ observations, and then samples in proportion to it. Knockout estimates variances
# too, but it compares the systems in pairs, and only the winners play on. Here the best mean leads all the others by
# $\delta$, the least difference that matters. Knockout's guarantee needs such a lead, so the figure also shows a
# stricter tournament that does not.

# %% tags=["parameters"]
ks: list[int] = [10, 100, 1000, 10000]  # total numbers of systems, at least three values; distinct, in [10, 3e4]
delta: float = 0.5  # tolerance, in standard deviations; in [0.3, 1]
alpha: float = 0.05  # allowed error probability; in [0.01, 0.2]
n0: int = 20  # first-stage sample size; in [10, 100]
spread: float = 10  # gap of the worst system when the means are spread, in units of delta; in [2, 100]
replications: int = 1000  # most replications for checking a guarantee; the costs get a share of it; in [200, 2e4]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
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

# %%
setting, nu = {"delta": delta, "pcs": 1 - alpha}, n0 - 1
far = np.round(10 ** np.geomspace(1, 100, 41))  # from 10 to 1e100 systems


def rinott_cost(n0):
    return rsnb.expected_sample_size(far, n0=n0, constant="rinott", **setting)


curves = pd.DataFrame(index=np.log10(far))
curves["Rinott"] = rinott_cost(n0)
best_n0 = rsnb.optimal_n0(far, constant="rinott", **setting)
curves["Rinott, best n₀"] = rinott_cost(best_n0)
curves["Bechhofer"] = rsnb.single_stage_n(far, **setting)
knockout = rsnb.Knockout(**setting, n0=n0)  # its cost is found in the folded cells

# %% tags=["hide-input"]
# The lecture explains the functions in these folded cells, and shows the main ones.
configurations = {
    "slippage": lambda k: rsnb.slippage(k, delta=delta),
    "spread": lambda k: np.append(np.linspace(-spread * delta, -delta, k - 1), 0),
}
tolerances = {
    "Knockout": lambda j: delta,
    "Knockout for PGS": lambda j: delta / 3 * 0.75**j,
}
envelope = rsnb.Envelope(delta=delta, sigma=1, pgs=1 - alpha)


def show_source(*functions):
    source = "\n\n".join(map(inspect.getsource, functions))
    report.say(f"```python\n{source}```")


def least_sample(gap):
    information = (1 - 2 * alpha) * math.log((1 - alpha) / alpha)
    return 2 * information / (gap + delta) ** 2


def least_cost(means):
    gaps = means.max() - np.sort(means)[:-1]
    return least_sample(gaps).sum() / len(means)


def average(values, least_deviation=0.0):
    mean, error = np.mean(values), stats.sem(values) if np.ptp(values) else 0.0
    error = max(error, least_deviation / math.sqrt(len(values)))
    return rsnb.Estimate(mean, error, mean - 1.96 * error, mean + 1.96 * error)


# %% tags=["hide-input"]
def height(j, tolerance, variance, nu=nu):
    h_squared = nu * ((2 * alpha / 2**j) ** (-2 / nu) - 1)
    return h_squared * variance / (2 * tolerance(j))


def match(sampler, one, other, j, tolerance):
    first = sampler.draw(one, n0) - sampler.draw(other, n0)
    a, lead, t = height(j, tolerance, first.var(ddof=1)), first.sum(), n0
    while abs(lead) <= a - tolerance(j) * t / 2:
        lead += sampler.draw(one, 1)[0] - sampler.draw(other, 1)[0]
        t += 1
    return one if lead > 0 else other


def tournament(sampler, tolerance):
    alive, j = list(sampler.rng.random(sampler.k).argsort()), 1  # in a random order
    while half := len(alive) // 2:
        pairs = zip(alive[:half], alive[half : 2 * half], strict=True)
        winners = [match(sampler, *pair, j, tolerance) for pair in pairs]
        alive, j = alive[2 * half :] + winners, j + 1
    return alive[0]


class Tournament(rsnb.Procedure):
    def __init__(self, tolerance):
        self.tolerance = tolerance

    def run(self, sampler):
        return tournament(sampler, self.tolerance)


# %% tags=["hide-input"]
OVERSHOOT = 0.583
nodes, weights = special.roots_sh_legendre(24)  # for integrals over (0, 1)


def still_on(u, height):
    term, edge = np.arange(7)[:, None, None], height - u / 2
    centre = 2 * term * height
    upper, lower = (
        np.exp(height * term**2 + special.log_ndtr((x - centre) / np.sqrt(u)))
        for x in (edge, -edge)
    )
    return np.sum(np.where(term, 2, 1) * (-1) ** term * (upper - lower), axis=0)


@cache
def match_lengths(j, tolerance, n0=n0):
    """The mean length of a match between equals, and of one with the best system."""
    chi_squared = stats.chi2.ppf((np.arange(32) + 0.5) / 32, n0 - 1)
    variances = 2 * chi_squared / chi_squared.mean()  # equally likely values of S²
    a, d = height(j, tolerance, variances, n0 - 1) + OVERSHOOT * 2**0.5, tolerance(j)
    apex = np.maximum(2 * a / d, n0)
    times = n0 + np.outer(apex - n0, nodes)
    chances = still_on(times * d**2 / 2, apex[:, None] * d**2 / 4)
    equals = n0 + (apex - n0) * (chances @ weights)
    return equals.mean(), np.maximum(a / (delta + d / 2), n0).mean()


def knockout_formula(k, tolerance, n0=n0):
    alive, j, total = int(k), 1, 0
    while matches := alive // 2:
        equals, with_best = match_lengths(j, tolerance, n0)
        plays = 2 * matches / alive  # the chance that the best is not the odd one out
        total += 2 * ((matches - plays) * equals + plays * with_best)
        alive, j = alive - matches, j + 1
    return total / k


def knockout_curve(form, n0=n0):
    return [knockout_formula(k, tolerances[form], n0) for k in far]


# %% tags=["hide-input"]
def play(gaps, j, tolerance):
    """Many matches at once. Whether the first side wins, and the match's length."""
    a = height(j, tolerance, 2 * rng.chisquare(nu, gaps.size) / nu)
    leads = rng.normal(n0 * gaps, math.sqrt(2 * n0))
    days, on, t = np.full(gaps.size, n0), np.arange(gaps.size), n0
    while (on := on[np.abs(leads[on]) <= a[on] - tolerance(j) * t / 2]).size:
        block = math.ceil(t / 200)
        noise = math.sqrt(2 * block) * rng.standard_normal(on.size)
        leads[on] += block * gaps[on] + noise
        days[on] = t = t + block
    return leads > 0, days


def tournaments(means, runs, tolerance):
    """The winner's true mean and the cost, in each run."""
    alive, total, j = rng.permuted(np.tile(means, (runs, 1)), axis=1), 0, 1
    while half := alive.shape[1] // 2:
        first, second, idle = np.split(alive, [half, 2 * half], axis=1)
        wins, days = play((first - second).ravel(), j, tolerance)
        alive = np.hstack([idle, np.where(wins.reshape(runs, half), first, second)])
        total, j = total + 2 * days.reshape(runs, half).sum(axis=1), j + 1
    return alive[:, 0], total / len(means)


# %% tags=["hide-input"]
def most_observations(k):
    return math.ceil((2 * envelope.eta(k) / delta) ** 2)


def envelope_heuristic(k, gaps):
    """The cost given the best's final error, as a function, and its average."""
    n = np.arange(1, most_observations(k) + 1)
    walks = rng.normal(-gaps[:, None], 1, (gaps.size, n.size)).cumsum(axis=1)
    uppers = np.minimum.accumulate(walks / n + envelope.eta(k) / np.sqrt(n), axis=1)
    uppers = np.sort(uppers, axis=None)

    def cost(error):
        above = uppers.size - np.searchsorted(uppers, error + delta / 2)
        return 1 + above / gaps.size

    errors = special.ndtri((np.arange(2000) + 0.5) / 2000) / math.sqrt(n.size)
    return cost, cost(errors).mean()


# %% tags=["hide-input"]
# Three small experiments, which Going further discusses.
envelope_runs = {
    name: rsnb.select(envelope, rsnb.NormalSystems(means(40)), rng=rng)
    for name, means in configurations.items()
}

three, tolerance = configurations["slippage"](3), tolerances["Knockout for PGS"]
plain = rsnb.simulate(Tournament(tolerance), rsnb.NormalSystems(three), 20, rng=rng)
in_blocks = 3 * tournaments(three, 1000, tolerance)[1].mean()

short_kn, samples = rsnb.KN(**setting, n0=5), {}
for k, runs in report.progress([(30, 40), (300, 8), (3000, 2)], "KN"):
    systems = rsnb.NormalSystems(configurations["slippage"](k))
    samples[k] = rsnb.replicate(short_kn, systems, runs, rng=rng).samples

# %% tags=["hide-input"]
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
        heuristic, its_mean = envelope_heuristic(k, -rng.choice(means[:-1], 1000))
        n, most = found.samples[:, -1], most_observations(k)
        # Complete the best's sample to the cap, to know its error's distribution.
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
costs = results.set_index(["configuration", "procedure", "k"]).cost.sort_index()
values = costs.map(lambda each: each.value)
names = list(procedures)
colour = report.colours(names[i] for i in (8, 6, 2, 3, 9, 5, 1, 7, 4))
colour["Paulson"] = "0.1"
for form in tolerances:
    curves[form] = knockout_curve(form)

# %% tags=["hide-input"]
COST = "observations per system"
figure, axes = plt.subplots(figsize=(8.5, 4.2), dpi=95)
for name, curve in curves.items():
    style = {"color": colour[name.split(",")[0]], "lw": 0.9 if "," in name else 2}
    axes.plot(curve, "--" if "Knockout" in name else "-", label=name, **style)
for name in ("Bechhofer", "Rinott", *tolerances):
    simulated = list(costs["slippage", name])
    report.error_bars(axes, np.log10(ks), simulated, color=colour[name])
floor = least_sample(delta) * (1 - 1 / far)
axes.fill_between(curves.index, floor[0] / 3, floor, color="0.8", label="impossible")
axes.set(yscale="log", ylabel=COST, title="A power, a logarithm, or a bounded cost")
axes.set_ylim(floor[0] / 3, 10 * curves["Knockout for PGS"].iloc[25])
report.huge_k_axis(axes)
axes.set_xlabel("number of systems $k$, spaced by log log $k$")
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "Observations per system, out to ten to the hundred systems. Rinott's curve bends "
    "upwards, Bechhofer's is nearly straight, and Knockout's is soon flat.",
    caption="Expected observations per system, by formula (lines) and by simulation "
    "(points). On these axes $\\ln k$ is a straight line. "
    "Rinott's cost grows like a power of $k$, or like $\\ln k$ if $n_0$ is "
    "chosen afresh for each $k$ (thin line). Bechhofer's grows like $\\ln k$, and "
    "Knockout's levels off. The upper dashed line is the stricter tournament. Like "
    "the classical procedures, it guarantees a probability of good selection (PGS): "
    "whatever the means, its choice is likely to be within $\\delta$ of the best. No "
    "valid procedure can enter the grey region.",
    suffix="far",
)

# %% tags=["hide-input"]
start, end = (curves.iloc[row].map(report.typeset) for row in (0, -1))
report.say(f"""
    From 10 systems to 10¹⁰⁰, Knockout's cost per system goes only from
    {start["Knockout"]} to {end["Knockout"]} observations, while Bechhofer's reaches
    {end["Bechhofer"]}, Rinott's {end["Rinott"]}, and that of the stricter tournament
    {end["Knockout for PGS"]}.
""")

# %% [markdown]
# The rest of this lecture explains the figure: first the grey region, then the curves that rise, and then those that
# level off. Read [When the variances are unknown](foundations_two_stage.ipynb) and
# [Sequential procedures](good_selection_sequential.ipynb) first.
#
# ## What we count, and what a procedure must guarantee
#
# There are $k$ independent systems. System $i$ gives independent normal observations with mean $\mu_i$ and variance 1,
# and a larger mean is better. Some procedures are told the variance. The others estimate it from a first stage of
# $n_0 = \nu + 1$ observations.
#
# Every system but the best is a **rival**, and its **gap** $\Delta_i$ is how far $\mu_i$ lies below the best mean. The
# opening figure is for the **slippage configuration**, in which every gap equals the tolerance $\delta$.
#
# The **cost** of a procedure is its expected total number of observations, divided by $k$. So a bounded cost means a
# total that is linear in $k$. The **order** of the cost is how it grows with $k$, up to a constant factor, when all
# else is fixed.

# %% [markdown]
# It is only fair to compare procedures that guarantee the same thing. For an allowed error probability $\alpha$, there
# are two usual guarantees.
#
# - The **PCS guarantee**, on the probability of correct selection: if every gap is at least $\delta$, the best system
#   is selected with probability at least $1 - \alpha$.
# - The **PGS guarantee**, on the probability of good selection: whatever the means, the selected system is less than
#   $\delta$ below the best with probability at least $1 - \alpha$.
#
# The second implies the first: if every gap is at least $\delta$, only the best system is a good selection.

# %% [markdown]
# ## Every rival needs some observations
#
# We begin with a lower bound. To reject a rival, a procedure must see enough of it to be fairly sure that it is not the
# best after all.
#
# **Theorem 1.** Let the systems be independent and normal with variance 1, and let every gap be at least $\delta$. Take
# any procedure that has the PCS guarantee with $\alpha < \frac12$. Then the number $N_i$ of its observations of rival
# $i$ satisfies
#
# $$E\,N_i \ge \frac{2(1 - 2\alpha)}{(\Delta_i + \delta)^2}\,\ln\frac{1 - \alpha}{\alpha}.$$

# %% [markdown]
# *Proof.* If $E\,N_i$ is infinite, there is nothing to prove. Consider a second configuration, in which $\mu_i$ alone
# is raised by $d = \Delta_i + \delta$, so that system $i$ leads by $\delta$. Write $P$ for probabilities under the
# original means, and $P'$ under the new ones. Let $B$ be the event that the originally best system is selected. The
# guarantee applies to both configurations, so
#
# $$\beta = P(B) \ge 1 - \alpha, \qquad \beta' = P'(B) \le \alpha.$$
#
# Let $\Lambda$ be the log-likelihood ratio of $P$ to $P'$, for all the data that the procedure has seen when it stops.
# We compute its mean under $P$, and then show that this mean must be large.
#
# *The mean of $\Lambda$.* An observation $x$ of system $i$ adds $d^2/2 - d\,(x - \mu_i)$ to $\Lambda$, and that has the
# mean $d^2/2$. Observations of the other systems add nothing. The procedure decides to take an observation before it
# sees the value. So the mean of the sum is the mean of one term times the mean number of terms, which is **Wald's
# identity**:
#
# $$E\,\Lambda = \frac{d^2}{2}\,E\,N_i.$$
#
# *A lower bound on it.* The likelihood ratio converts one probability into the other:
# $\beta' = \beta\,E[e^{-\Lambda} \mid B]$. By Jensen's inequality, $E[\Lambda \mid B] \ge \ln(\beta/\beta')$. The same
# reasoning applies to the complement of $B$, and averaging over the two cases gives
#
# $$E\,\Lambda \ge \beta\ln\frac{\beta}{\beta'} + (1 - \beta)\ln\frac{1 - \beta}{1 - \beta'}.$$
#
# The right side grows as $\beta$ and $\beta'$ move apart, so it is least at $\beta = 1 - \alpha$ and $\beta' = \alpha$.
# There it equals $(1 - 2\alpha)\ln[(1 - \alpha)/\alpha]$. Divide by $d^2/2$. ∎
#
# This kind of argument is called a **change of measure**. Mannor and Tsitsiklis (2004) prove a linear lower bound for
# good selection, and Kaufmann, Cappé and Garivier (2016) make the method a general tool.

# %% tags=["hide-input"]
report.say(f"""
    In slippage, the theorem asks for {least_sample(delta):.2f} observations of each
    rival. That is the grey region of the opening figure.
""")

# %% [markdown]
# So as long as the gaps stay bounded, the total is at least linear in $k$. But the bound for one rival has no $k$ in
# it. Why, then, do the classical procedures take more and more?
#
# ## Guarding against every rival at once costs ln k, or a power of k
#
# The classical procedures make *every* estimate so precise that even the luckiest rival is unlikely to beat the best
# system. Bechhofer's procedure does this with one sample of a fixed size. Rinott's, and the similar procedure of
# Dudewicz and Dalal, do it in two stages. They estimate each variance by $S^2$, and go on to the **target size**
# $h^2S^2/\delta^2$, where $h$ is a constant that depends on $k$.
#
# **Theorem 2.** Let the systems be independent and normal with variance 1. Fix $\delta$ and $\alpha < \frac12$, and let
# $k \to \infty$. Whatever the means, the cost of Bechhofer's procedure is asymptotic to $2\ln k/\delta^2$. With a fixed
# $n_0 = \nu + 1$, the cost of either two-stage procedure has the order $k^{2/\nu}$.

# %% [markdown]
# Earlier lectures prove this, for [Bechhofer's procedure](figure1_sample_size_slopes.ipynb), for
# [the two-stage procedures](figure2_efficiency_ratios.ipynb) and for
# [Rinott's tabulated constant](open_question_rinott_constant.ipynb). Here is the reason, as a *heuristic*. By the union
# bound, we can allow each rival a probability of about $\alpha/k$ of being overestimated by $\delta$. What that costs
# depends on [the tail of the error](foundations_maxima.ipynb).
#
# - **With a known variance the tail is normal.** A mean of $n$ observations is too high by $\delta$ with a probability
#   of roughly $e^{-n\delta^2/2}$. That equals $\alpha/k$ when $n = 2\ln(k/\alpha)/\delta^2$.
# - **With an estimated variance the tail is heavy.** The error is like $\delta/h$ times a Student variable on $\nu$
#   degrees of freedom, so it exceeds $\delta$ with a probability of order $h^{-\nu}$. For that to equal $\alpha/k$, the
#   constant $h$ must grow like $k^{1/\nu}$. The cost is about $h^2/\delta^2$.
#
# The power comes from keeping $n_0$ fixed. [The best first stage](open_question_first_stage.ipynb) proves that if $n_0$
# grows like $\ln k$, both two-stage procedures have the order $\ln k$, and that no choice does better. That is the thin
# line in the opening figure. To get below $\ln k$, we must stop asking for an error probability of $\alpha/k$ from
# every system.

# %% [markdown]
# ## In a tournament, the best system meets few rivals
#
# A tennis champion wins a tournament of $k$ players by beating only about $\log_2 k$ of them. The **Knockout**
# procedure of Zhong and Hong (2022) selects in the same way. In round $j = 1, 2, \dots$ it pairs the surviving systems,
# and each pair plays a **match** on fresh observations. The winners go on to the next round, and so does any system
# left without an opponent.
#
# A match in round $j$ has a tolerance $\delta_j$, and is allowed the error probability $\alpha_j = \alpha/2^j$. These
# probabilities add up to at most $\alpha$, and *they do not depend on $k$*.

# %% [markdown]
# Each match is Kim and Nelson's sequential procedure (KN), run on two systems. Take $n_0$ observations of each, and let
# $S^2$ be the sample variance of the $n_0$ differences. Then observe both systems again, one difference at a time. Stop
# at the first $t \ge n_0$ at which the sum of the $t$ differences lies outside $\pm(a - \delta_j t/2)$, where
#
# $$a = \frac{h_j^2S^2}{2\delta_j}, \qquad h_j^2 = \nu\left[(2\alpha_j)^{-2/\nu} - 1\right].$$
#
# Here $a$ is the height of the boundary at the start, and $\nu = n_0 - 1$. The system with the larger sum wins. The two
# boundaries form a triangle, which closes at $t = 2a/\delta_j$, so the match must end. We need one fact from
# [Sequential procedures](good_selection_sequential.ipynb): a system whose mean leads by $\delta_j$ or more loses the
# match with probability at most $\alpha_j$.

# %% [markdown]
# **Theorem 3.** Let the systems be independent and normal, with any variances, and let $n_0 \ge 2$ and
# $0 < \alpha < 1$. With $\delta_j = \delta$ in every round, Knockout has the PCS guarantee. With the shrinking
# tolerances
#
# $$\delta_j = \frac\delta3\left(\frac34\right)^j,$$
#
# it has the PGS guarantee. We call this second form **Knockout for PGS**.

# %% [markdown]
# *Proof.* Every match uses fresh observations, so its error bound holds whatever happened in earlier rounds.
#
# *PCS.* The best system plays at most one match in each round, and leads its opponent by at least $\delta$. By the
# union bound, the probability that it ever loses is at most $\sum_j\alpha_j \le \alpha$. It does not matter who wins
# the other matches.
#
# *PGS.* Follow the best *surviving* system through round $j$. If its opponent is $\delta_j$ or more behind, it wins,
# except with probability $\alpha_j$. If its opponent is closer, either may win, but the winner's mean is lower by less
# than $\delta_j$. So with probability at least $1 - \alpha$, the best surviving mean falls by less than $\delta_j$ in
# every round $j$. The total fall is then less than $\sum_j\delta_j \le \delta$. ∎
#
# The proof shows why we shrink the tolerances: with $\delta_j = \delta$, the best surviving mean could fall by almost
# $\delta$ in every round. We take the shrinking tolerances, and the argument for them, from the median elimination of
# Even-Dar, Mannor and Mansour (2006), which [the next lecture](frontier_elimination.ipynb) describes under *Going
# further*.
#
# Here is the whole procedure. The function `tolerance` gives $\delta_j$, and `sampler.draw(i, n)` gives `n` new
# observations of system `i`.

# %% tags=["hide-input"]
show_source(height, match, tournament)

# %% [markdown]
# The package has the first form, as `Knockout`. On the same observations, our code must select the same system and take
# the same sample from each. (`Tournament` wraps the function above as a procedure, and `configurations` holds two ways
# to set the means.)


# %%
def same_data(means, run):
    streams = [np.random.default_rng([seed, run, i]) for i in range(len(means))]
    return rsnb.Simulator(lambda i, n, _: streams[i].normal(means[i], 1, n), len(means))


def assert_same(plain, packaged):
    for run, means in product(range(2), configurations.values()):
        ours = rsnb.select(plain, same_data(means(7), run), rng=run)
        theirs = rsnb.select(packaged, same_data(means(7), run), rng=run)
        assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)


assert_same(Tournament(tolerances["Knockout"]), knockout)

# %% [markdown]
# ## Later matches are longer, but there are fewer of them
#
# Each round is stricter than the one before, so its matches take longer. But it also has only half as many matches. The
# cost is bounded if the halving outweighs the lengthening.
#
# **Theorem 4.** Let the systems be independent and normal with variance 1, and fix $\delta$, $\alpha < \frac12$ and
# $n_0 \ge 2$. In slippage, Knockout's cost is bounded in $k$ if and only if $n_0 \ge 4$. The cost of Knockout for PGS
# is bounded if and only if $n_0 \ge 13$. With such an $n_0$, the cost is bounded for all other means too.

# %% [markdown]
# *Proof.* There are about $\log_2 k$ rounds, and round $j$ has about $k/2^j$ matches. Let $T_j$ be the mean length of
# one of them, in observations of each of its two systems. Up to rounding, the cost is
#
# $$\sum_j 2^{1-j}\,T_j.$$
#
# A match is over at the latest when its triangle closes, at $t = h_j^2S^2/\delta_j^2$. A difference has the variance 2,
# so $E\,S^2 = 2$, and whatever the means are,
#
# $$T_j \le n_0 + 1 + \frac{2h_j^2}{\delta_j^2}.$$
#
# In slippage this bound is nearly exact in the late rounds. All the matches of a round but one are then between equal
# means. Their sum of differences has no drift, and moves only about $\sqrt t$ from 0, so it stays inside a tall
# triangle until that has almost closed. Hence the ratio of $T_j$ to the bound tends to 1.
#
# Since $\alpha_j$ halves in each round, $h_j^2$ is asymptotic to a constant times $2^{2j/\nu}$. In Knockout for PGS,
# $1/\delta_j^2$ also grows, by the factor $16/9$ in each round. So term $j$ of the cost is asymptotic to a constant
# times $g^j$, where
#
# $$g = \begin{cases} \frac12 \cdot 2^{2/\nu} & \text{for Knockout,} \\
# \frac89 \cdot 2^{2/\nu} & \text{for Knockout for PGS.} \end{cases}$$
#
# A geometric series converges if and only if $g < 1$. That means $\nu > 2$ in the first case, and
# $\nu > 2/\log_2(9/8) \approx 11.8$ in the second. The upper bound on $T_j$ holds for all means, which gives the last
# claim. ∎
#
# The next figure shows the terms of the series, by an approximation to $T_j$ that *Going further* derives.


# %% tags=["hide-input"]
def round_cost(j, form, n0):
    return 2.0 ** (1 - j) * match_lengths(j, tolerances[form], n0)[0]


figure, panels = plt.subplots(1, 2, figsize=(10, 3.4))
for panel, letter, form, sizes in zip(
    panels, "ab", tolerances, ((3, 4, 6, 20), (10, 12, 13, 20)), strict=True
):
    rounds = range(1, 41 if form == "Knockout" else 101)
    for size in sizes:
        terms = [round_cost(j, form, size) for j in rounds]
        panel.semilogy(rounds, terms, "--", label=f"$n_0$ = {size}")
    panel.set(title=f"{letter}. {form}", xlabel="round $j$")
    panel.set_ylabel("cost of the round,\nin observations per system")
    panel.legend()
panels[0].set_ylim(bottom=0.01)
notebook.show(
    figure,
    "The cost of each round of the two tournaments, for four first-stage sizes.",
    caption="What each round adds to the cost, in slippage with very many systems. "
    "The total is bounded if the curve ends as a falling line. For Knockout it does, "
    "except with $n_0 = 3$ (a). For Knockout for PGS the terms first rise. They then "
    "fall by under 5% a round with $n_0 = 20$, barely fall with $n_0 = 13$, and never "
    "fall with a smaller first stage (b).",
    suffix="rounds",
)

# %% [markdown]
# This explains the dashed lines of the opening figure. In Knockout most systems leave after one or two short matches,
# and only the last few matches are played with an error probability near $\alpha/k$. The series converges quickly, so
# the cost levels off early. The series of Knockout for PGS has larger terms, and the ratio $g$ is at least $8/9$. So
# even when its cost is bounded, it levels off much later and much higher.
#
# That a knockout tournament has a linear total is Zhong and Hong's result. We worked out the least $n_0$ and the PGS
# form from the rule as stated here. We could consult only their abstract, so their paper may have both. The condition
# $n_0 \ge 13$ comes from our choice of $\delta_j$, and Exercise 1 lowers it.
#
# ## A better order need not mean a lower cost
#
# An order describes a limit. To see what happens at realistic sizes, we simulate ten procedures. The tables give each
# one's order when the gaps stay bounded, and say how well that order is established. *Going further* has the arguments
# that we have not yet seen.

# %% [markdown]
# | variance known | how it samples | order of the cost |
# | :--- | :--- | :--- |
# | Bechhofer | one sample of a fixed size | $\ln k$ (proof) |
# | Envelope | until confidence limits show that the leader is good | $\ln k$ (sketch) |
# | Paulson | drops systems that fall far behind the leader | $\ln k$ (sketch) |
# | BIZ (Bayes-inspired indifference zone) | drops systems unlikely to be best | bounded in slippage (heuristic) |
#
# | variances estimated | how it samples | order, for a fixed $n_0$ |
# | :--- | :--- | :--- |
# | Rinott; Dudewicz–Dalal | two stages | $k^{2/\nu}$ (proof) |
# | NSGS (Nelson, Swann, Goldsman and Song) | screens once, then runs Rinott's second stage | $k^{2/\nu}$ (sketch) |
# | KN | plays all pairs at once, and drops every loser | bounded if $n_0 \ge 4$ (proof) |
# | Knockout | a tournament | bounded if $n_0 \ge 4$ (proof) |
# | Knockout for PGS | a tournament with shrinking tolerances | bounded if $n_0 \ge 13$ (proof) |

# %% [markdown]
# Besides slippage we try **spread** means, whose gaps run evenly from $\delta$ up to `spread` times $\delta$. That
# range stays fixed as $k$ grows, as when the clinic searches the same shifts more finely.

# %% tags=["hide-input"]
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
    panel.set(xlabel="number of systems $k$", ylabel=COST)
for upper, lower in panels.T:
    upper.set_ylim(0, 1.25 * upper.get_ylim()[1])  # room for the legend
    upper.legend(loc="upper left", ncols=2)
    lower.set_ylim(bottom=0)
notebook.show(
    figure,
    "The cost for each system against k for nine procedures, in four panels by "
    "configuration and by what is known of the variances.",
    caption="Simulated costs in slippage (a, b) and with spread means (c, d). "
    "Squares mark the procedures with the PGS guarantee, and "
    "dots those with only the PCS guarantee. On these axes $\\ln k$ is a straight "
    "line, a power eventually bends upwards, and a bounded cost flattens. Theorem 1 "
    "rules out the grey strip. Knockout for PGS is left out, as it would dwarf the "
    "rest.",
)

# %% [markdown]
# Over a few powers of ten, the orders are hard to tell apart. At the default setting Rinott's power looks almost as
# straight as Bechhofer's logarithm, and KN's bounded cost is still climbing. The orders must come from the arguments.
# And a procedure should be chosen by its cost at the $k$ that you have.

# %% tags=["hide-input"]
top = values.xs(ks[-1], level="k")


def at_top(name):
    slippage, spread_means = (top[kind, name] for kind in configurations)
    return f"{slippage:,.0f} ({spread_means:,.0f})"


tuned = np.interp(math.log10(ks[-1]), curves.index, curves["Rinott, best n₀"])
report.say(f"""
    Here is our advice, which is drawn from the default setting. The numbers are
    observations per system at $k$ = {ks[-1]:,} in slippage, with those for spread means
    in brackets.

    - **Known variance, PCS:** use `BIZ`, which takes {at_top("BIZ")}.
    - **Known variance, PGS:** use `Envelope`, which takes {at_top("Envelope")} against
      Bechhofer's {top["slippage", "Bechhofer"]:.0f}. It can be the more expensive of
      the two if many systems are level with the best.
    - **Unknown variances, PCS:** use `KN`, which takes {at_top("KN")} against
      {at_top("Knockout")} for `Knockout`. Prefer Knockout when the comparisons are the
      burden: KN checks all pairs at every step, whereas matches can run in parallel.
      Neither guarantees anything unless the best leads by δ, and with closer means KN
      [can select a bad system too often](good_selection_sequential.ipynb).
    - **Unknown variances, PGS:** use `Rinott`, which takes
      {top["slippage", "Rinott"]:.0f} for any means, or the somewhat cheaper
      `DudewiczDalal`. Choosing the first stage with `optimal_n0` brings Rinott's cost
      to about {tuned:.0f}. Knockout for PGS takes {at_top("Knockout for PGS")}, and is
      of theoretical interest only.
""")

# %% [markdown]
# ## What to take away
#
# Every rival needs some observations of its own, so the total is at least linear in $k$. Giving every estimate an error
# probability of $\alpha/k$ multiplies that by $\ln k$, or by a power of $k$ if the variances come from a fixed first
# stage. A tournament avoids this factor, because the best system plays only one match in a round, and most systems
# leave after a few short matches. But an order describes only the limit: in slippage, the tournament with the PGS
# guarantee is the most expensive of our procedures at any realistic $k$.

# %% [markdown]
# ## Going further
#
# The first four parts derive the remaining orders in the tables. The last three give the formula for Knockout's cost,
# the measurements, and the values of $k$ at which the curves cross.
#
# ### Dropping systems does not by itself remove the growth
#
# **NSGS** uses the first stage to screen out systems that are far behind, and gives the survivors Rinott's sample for
# the error probability $\alpha/2$. *Sketch of its order.* The width of the screen is a quantile of Student's
# distribution, and grows like $k^{1/\nu}$. A system trails the leader of the first stage by its gap plus about
# $\sqrt{2\ln k/n_0}$. If the gaps are bounded, the width outgrows that. So in the end nearly all the systems survive,
# and the order is Rinott's.
#
# If $n_0$ grows like $\ln k$, the order of NSGS is $\ln k$. *Proof.* It costs at least $n_0$, and at most Rinott's
# sample for $\alpha/2$, which then has that order too. ∎
#
# **Paulson's procedure** drops a system when its sum of $t$ observations trails the leader's by $a - \delta t/2$. Here
# the height of the triangle is $a = (2/\delta)\ln[(k - 1)/\alpha]$. The triangle closes at $t = 2a/\delta$, so the cost
# is at most of order $\ln k$.
#
# If the gaps are bounded, it is also at least of that order. *Sketch.* By
# [Ville's inequality](foundations_selection.ipynb) and the union bound, the probability that any of the $k$ sums moves
# $a/4$ from its mean within $t$ steps is at most $2k\,e^{-a^2/(32t)}$. Take $t = c\ln k$, for a small constant $c$.
# Then this probability tends to 0, and the gaps and the narrowing of the triangle together account for less than $a/2$.
# So by that time no system has been dropped.
#
# **BIZ** (Frazier 2014) gives system $i$ a posterior probability in proportion to $e^{\delta U_i}$, where $U_i$ is the
# sum of its $t$ observations. It drops the system when that probability is below about $\alpha/k$. Our *heuristic* says
# that its cost in slippage is bounded. Take the rivals' mean to be 0, and write
#
# $$M_i = \exp\big(\delta U_i - \delta^2t/2\big).$$
#
# For a rival this is a martingale with mean 1, so by the law of large numbers the $M_i$ add up to about $k$. The
# posterior probability of rival $i$ is then about $M_i/k$, and the threshold is $\alpha/k$. The $k$ cancels: the rival
# is dropped when $M_i$ falls to $\alpha$. On average $\ln M_i$ falls by $\delta^2/2$ with each observation, so that
# takes about $2\ln(1/\alpha)/\delta^2$ observations, whatever $k$ is.

# %% tags=["hide-input"]
plateau = 2 * (math.log(1 / alpha) + OVERSHOOT * delta) / delta**2
report.say(f"""
    If we allow for the last step's overshoot of the threshold, the heuristic gives
    {plateau:.1f} observations per system. At $k$ = {ks[-1]:,} we measure
    {costs["slippage", "BIZ", ks[-1]]}.
""")

# %% [markdown]
# ### KN's cost is bounded too
#
# KN plays the match of the tournament between all pairs at once, each with the error probability $\alpha/(k - 1)$. Its
# constant satisfies $h^2 \le \nu\,(k/2\alpha)^{2/\nu}$, and the triangle of a typical pair closes after $2h^2/\delta^2$
# observations. That suggests the order $k^{2/\nu}$.
#
# But a system is dropped as soon as it loses *any* of its matches. As a *heuristic*, note that the length of a triangle
# is proportional to $h^2$ and to the pair's sample variance. The smallest of a system's $k - 1$ sample variances is of
# order $k^{-2/\nu}$, which just cancels the growth of $h^2$. So each system has a few opponents against which its match
# is short. The next result is ours, and concerns KN exactly as Kim and Nelson (2001) state it.
#
# **Theorem 5.** Let the systems be independent and normal with variance 1, and fix $\delta$, $\alpha < \frac12$ and
# $n_0 \ge 4$. Let KN estimate the variance of each *pair* from its first-stage differences, and never update it. Then
# its cost has an upper bound that depends on neither $k$ nor the means.
#
# The idea is geometric. Two systems whose first stages look alike have a short triangle, so they cannot both survive
# for long. And there is room for only so many first stages that all look different.

# %% [markdown]
# *Proof.* Take the first $n_0$ observations of system $i$, and subtract their mean. Whatever $\mu_i$ is, what remains
# is a standard normal vector $Z_i$ in a space of $\nu$ dimensions. The sample variance of the differences between
# systems $i$ and $\ell$ is
#
# $$S_{i\ell}^2 = |Z_i - Z_\ell|^2/\nu.$$
#
# *Step 1: survivors are far apart.* The triangle of this pair closes at step $h^2S_{i\ell}^2/\delta^2$. If both systems
# are still there, the one with the lower sum is dropped. So any two systems that survive step $t \ge n_0$ have
# $h^2S_{i\ell}^2/\delta^2 > t$. In other words, the distance between their vectors exceeds
#
# $$\varepsilon = \delta\sqrt{\nu t}/h.$$
#
# *Step 2: few such vectors fit in a ball.* Fix a radius $R$, and call a system *central* if $|Z_i| \le R$. The balls of
# radius $\varepsilon/2$ around the central survivors are disjoint, and all lie in one ball of radius
# $R + \varepsilon/2$. Suppose that there are at least two central survivors, so that $\varepsilon \le 2R$. Comparing
# volumes, and then using the bound on $h^2$, their number is at most
#
# $$\left(\frac{R + \varepsilon/2}{\varepsilon/2}\right)^\nu \le \left(\frac{4R}{\varepsilon}\right)^\nu
# \le \frac{k}{2\alpha}\left(\frac{4R}{\delta\sqrt t}\right)^\nu.$$
#
# *Step 3: few systems are not central.* Their expected number is $k\,P(\chi^2_\nu > R^2)$, and we count them all as
# survivors. Step 2 left out the case of a single central survivor. That system is sampled again only if one that is not
# central survives too, so we cover the case by counting those twice.
#
# Now take $R = t^{1/8}$. The expected fraction of the systems that are sampled at step $t + 1$ is at most
#
# $$\frac1{2\alpha}\left(\frac4\delta\right)^\nu t^{-3\nu/8} + 2\,P\big(\chi^2_\nu > t^{1/4}\big).$$
#
# There is no $k$ in this. The cost is $n_0$ plus the sum of these fractions over $t \ge n_0$, and that sum is finite if
# $\nu \ge 3$. ∎
#
# Only step 3 used the distribution of the $Z_i$, and it did so for one system at a time. So the proof also covers
# unequal variances that stay bounded, and common random numbers. It does not show that $n_0 \ge 4$ is necessary.
#
# The bound is astronomically large, so it gives the order but no useful number. For *numerical evidence* we take
# $n_0 = 5$, for which $h^2$ grows like $\sqrt k$. Three values of $k$ can show that the cost does not follow $h^2$.
# They cannot tell a bounded cost from $\ln k$: for that we have only the proof.

# %% tags=["hide-input"]
figure, (cost, share) = plt.subplots(1, 2, figsize=(10, 3.4))
kn_costs = [average(each.mean(axis=1)) for each in samples.values()]
apexes = [2 * (short_kn.h(k) / delta) ** 2 for k in samples]
cost.loglog(list(samples), apexes, color="0.4", label="length of a typical triangle")
report.error_bars(cost, list(samples), kn_costs, fmt="o-", label="cost of KN")
cost.set(title="a. The triangles outgrow the cost", xlabel="number of systems $k$")
cost.set_ylabel(COST)
for (k, each), shade in zip(samples.items(), ("0.7", "0.2", "C0"), strict=True):
    times = np.geomspace(5, each.max() - 1, 80)
    shares = [np.mean(each > t) for t in times]
    share.loglog(times, shares, color=shade, label=f"$k$ = {k:,}")
share.set(title="b. How long systems survive", xlabel="number of observations $t$")
share.set_ylabel("fraction of systems still sampled")
cost.legend()
share.legend()
notebook.show(
    figure,
    "KN's cost and the apex of its triangles against k, and the share of survivors "
    "against time for three values of k.",
    caption="KN in slippage with $n_0 = 5$. The triangles grow like $\\sqrt k$, and "
    "the cost far more slowly (a). With a larger $k$ the last few systems survive for "
    "longer, but most leave at about the same time (b). The last point in (a) has "
    "only two runs, so its interval is unreliable.",
    suffix="kn",
)

# %% [markdown]
# ### Small changes to KN lose the bound
#
# Step 1 needs a pair's sample variance to be small when their first stages look alike. Two natural variants of KN lose
# that property.
#
# - **A variance for each system.** For independent systems we could use $S_i^2 + S_\ell^2$ in place of $S_{i\ell}^2$.
#   *Sketch.* No triangle of system $i$ then closes before step $h^2S_i^2/\delta^2$, however many opponents it has. With
#   bounded gaps the system survives for a fixed fraction of that time, so the order is $k^{2/\nu}$.
# - **Known variances.** All the triangles are then alike, with $h^2 = 2\ln[(k - 1)/(2\alpha)]$. The sketch for
#   Paulson's procedure applies, and the order is $\ln k$.
#
# Nor does the proof cover a variant that updates $S_{i\ell}^2$. For *numerical evidence* we take slippage with
# $n_0 = 4$ and $\delta = 1$. In both variants the height of a triangle is a sum of two parts, one from each system. So
# after sorting the systems, the code can find which are dropped without trying all pairs.


# %%
def cost_by_parts(parts, rng):
    """The cost of each run, given each system's part of the heights. A row is a run."""
    runs, k = parts.shape
    means = np.tile(rsnb.slippage(k, delta=1), (runs, 1))
    sums, t, total = rng.normal(4 * means, 2), 4, np.full(runs, 4 * k)
    alive, row = np.full(runs, k), np.c_[:runs]
    while alive.max() > 1:
        order = row, np.argsort(-sums, axis=1)[:, : alive.max()]  # the leader first
        sums, parts, means = sums[order], parts[order], means[order]
        threat = np.maximum.accumulate(sums - parts, axis=1)[:, :-1]  # of those ahead
        sums[:, 1:][threat > (sums + parts)[:, 1:] - t / 2] = -np.inf  # dropped
        alive = np.isfinite(sums).sum(axis=1)
        total += alive * (alive > 1)
        sums, t = sums + means + rng.standard_normal(sums.shape), t + 1
    return total / k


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
report.say("Observations per system, by the variances that set the triangles:")
report.table(by_variance.rename(lambda k: f"k = {k:,}").T.rename_axis("variances"))

# %% [markdown]
# With known variances the order is worse than KN's, and yet the cost is far lower at these $k$.
#
# The theorem also needs $n_0$ to be *fixed*. If $n_0$ grows like $\ln k$, the first stage alone costs that much, and KN
# has the order $\ln k$, since $h^2$ then grows no faster. So a growing first stage improves Rinott's order, but spoils
# those of KN and Knockout.
#
# ### Envelope samples only the systems that keep it from stopping
#
# The **Envelope** procedure of Ma and Henderson (2017) is for a known variance. After $n_i$ observations, it gives
# system $i$ the confidence limits $\bar X_i \pm \eta/\sqrt{n_i}$, for a constant $\eta$. The **leader** is the system
# with the largest sample mean, and the **challenger** is the other system with the highest upper limit. Start with one
# observation of each system, and repeat:
#
# 1. If the leader's lower limit is at least the challenger's upper limit minus $\delta$, stop and select the leader.
# 2. Otherwise sample both once more, but take no system beyond $n_{\max} = \lceil(2\eta/\delta)^2\rceil$ observations.
#
# No system is ever dropped. The procedure must stop, because after $n_{\max}$ observations a limit is within $\delta/2$
# of its sample mean. If both systems have that many, the test in step 1 passes.
#
# We look at the limits again and again, so they must hold at all times at once. For a random walk $W_n$ with standard
# normal steps, choose $\eta$ so that
#
# $$P\big(W_n \le \eta\sqrt n \text{ for all } n \le n_{\max}\big) = (1 - \alpha)^{1/k}.$$
#
# **Theorem 6.** Let the systems be independent and normal with the known variance 1. With this $\eta$, Envelope has the
# PGS guarantee.

# %% [markdown]
# *Proof.* Imagine that $n_{\max}$ observations of every system are drawn in advance. We need only one limit of each
# system. For the best system, consider the event that its upper limit is never below its true mean. For each rival,
# consider the event that its lower limit is never above its true mean. By symmetry and the choice of $\eta$, each of
# these $k$ independent events has the probability $(1 - \alpha)^{1/k}$. So all of them occur with probability
# $1 - \alpha$, in whatever order we look at the data. If they do, and a rival $K$ is selected, then
#
# $$\begin{aligned}
# \mu_K &\ge \text{the lower limit of } K \\
# &\ge \text{the upper limit of the best} - \delta \\
# &\ge \max_i\mu_i - \delta.
# \end{aligned}$$
#
# Equality has probability 0. ∎
#
# The proof makes no assumption about the gaps, which is why it gives the PGS guarantee. In the code, `Envelope.eta`
# solves for $\eta$, and `most_observations` gives $n_{\max}$. The package finds the leader and the challenger faster,
# with heaps, but on the same observations it must agree with us.


# %%
class Limits(rsnb.Procedure):
    def run(self, sampler):
        eta, most = envelope.eta(sampler.k), most_observations(sampler.k)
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


assert_same(Limits(), envelope)

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 2, figsize=(10, 3.5), sharey=True)
for panel, letter, (name, run) in zip(panels, "ab", envelope_runs.items(), strict=True):
    widths = envelope.eta(40) / np.sqrt(run.samples)
    for shown, shade in ((np.arange(40), "C0"), ([run.choice], "C1")):
        limits = {"yerr": widths[shown], "color": shade, "elinewidth": 1}
        panel.errorbar(shown, run.estimates[shown], fmt=".", **limits)
    level = run.estimates[run.choice] - widths[run.choice] + delta
    panel.axhline(level, color="C1", ls=":", label="leader's lower limit + δ")
    title = f"{letter}. {name.title()}: {run.samples.mean():.0f} {COST}"
    panel.set(title=title, xlabel="system, with the best last")
    panel.set_ylabel("sample mean and confidence limits")
panels[0].legend(loc="lower left")
notebook.show(
    figure,
    "Confidence limits of forty systems when Envelope stops. The upper limits line up "
    "just below one level.",
    caption="The confidence limits when Envelope stops, with the leader in orange. "
    "Each rival is sampled until its upper limit is under the dotted line. A system "
    "that is far behind gets there while its limits are still wide, and so with few "
    "observations.",
    suffix="envelope",
)

# %% [markdown]
# **With bounded gaps, Envelope's order is still $\ln k$.** *Sketch.* Each limit may fail with a probability of about
# $\alpha/k$. So $\eta$ is at least the normal quantile for that probability, and at most the quantile that the union
# bound gives for $n_{\max}$ looks. Both imply that $\eta^2$ is asymptotic to $2\ln k$. The cost is at most $n_{\max}$,
# which is asymptotic to four times Bechhofer's sample. In the other direction, a rival's upper limit must come down to
# about $\delta$ above the best mean, or lower. That takes at least about $\eta^2/(\Delta_i + \delta)^2$ observations.
#
# The figure suggests a sharper *heuristic*, which is ours. When there are many systems, the best one soon has all its
# $n_{\max}$ observations. The dotted line then stays at its sample mean plus $\delta/2$, and each rival is sampled
# until its upper limit first falls below that line. In slippage the line is about $3\delta/2$ above a rival's mean, so
# for very large $k$ the cost should be $(2/3)^2 = 4/9$ of Bechhofer's. For a given $k$, we can evaluate the heuristic
# by simulating each rival separately.

# %% tags=["hide-input"]
levels = {k: envelope_heuristic(k, np.full(2000, delta))[1] for k in (1e3, 1e4, 1e7)}
report.say(f"""
    In slippage it gives {levels[1e3]:.0f} observations per system for 1,000 systems,
    {levels[1e4]:.0f} for 10,000, and {levels[1e7]:.0f} for 10⁷. The procedure itself
    takes {costs["slippage", "Envelope", ks[-1]]} for {ks[-1]:,} systems.
""")

# %% [markdown]
# ### A formula for the length of a match
#
# To draw Knockout's cost at any $k$, we need the mean length $T_j$ of a match, and not only a bound. Here is an
# *approximation* for a match between equal means. Treat the sum of differences as a Brownian motion. Measure the time
# $u$ in units of $2/\delta_j^2$ observations, and the sum $x$ in units of $2/\delta_j$. The motion is then standard,
# and the boundaries of the triangle are $\pm(A - u/2)$, with $A = \delta_j a/2$.
#
# By repeated reflection (Anderson 1960), the paths that have stayed inside until time $u$ have the density
#
# $$\sum_{\ell=-\infty}^{\infty} (-1)^\ell\,e^{A\ell^2}\,\phi_u(x - 2\ell A),$$
#
# where $\phi_u$ is the normal density with mean 0 and variance $u$. You can check that the terms $\ell$ and $1 - \ell$
# cancel on the upper boundary, as they must. Integrating over $x$ gives the probability that the match is still going
# on. Integrating that over time gives its mean length, which we then average over $S^2$.
#
# There are two corrections. A random walk overshoots a boundary by about 0.583 standard deviations of one step
# (Siegmund 1985), so we add that to $a$. And the best system's own match is shorter. Its lead grows by $\delta$ with
# each step while the boundary comes down by $\delta_j/2$, so it lasts about $a/(\delta + \delta_j/2)$ steps.

# %% tags=["hide-input"]
show_source(still_on, match_lengths, knockout_formula)

# %% [markdown]
# The points in the opening figure compare this formula with a simulation. The late matches of Knockout for PGS can take
# millions of observations, so for that procedure we simulate only the sum of differences, and in blocks. After $t$
# steps, we next look at the sum $\lceil t/200\rceil$ steps later. The error bound of a match holds for any times of
# looking, so the guarantee stands, and a match merely ends slightly later.

# %% tags=["hide-input"]
report.say(f"""
    As a check, with three systems our plain code takes {plain.cost} observations in
    all, and the simulation in blocks takes {in_blocks:.0f}.
""")

# %% [markdown]
# ### The measured costs, and why a fit does not reveal the order
#
# One might hope that a single run is enough at a large $k$, since it averages over so many systems. That fails when all
# the systems are compared with one leader, whose error does not average out. For Envelope, the heuristic above says how
# that error affects the cost. So from each run we subtract the heuristic's prediction for that run, and add its average
# prediction. This **control variate** removes much of the noise, and it adds no bias even where the heuristic is poor.
#
# The largest $k$ gets as few as two runs, and two runs can agree by luck: one time in four, their standard deviation is
# under a third of the true one. So with fewer than five runs we use the standard deviation from the previous $k$, if
# that is larger. This tends to overstate the error. The two tournaments have no common leader, and keep their own
# standard deviations.
#
# The tables give the observations per system, with standard errors rounded up, and the number of runs at the largest
# $k$. With so few runs, all the errors are rough. The last two columns come from two least-squares fits, which leave
# out the smallest $k$. Fitting a logarithm gives the observations added by ten times as many systems. Fitting a power
# of $k$ gives its exponent.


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
    columns = [*(f"k = {k:,}" for k in ks), "runs", "added by 10 × k", "exponent"]
    report.table(pd.DataFrame(rows, columns).T.rename_axis(kind))

# %% tags=["hide-input"]
excess = top["slippage"].min() / least_cost(configurations["slippage"](ks[-1]))
report.say(rf"""
    In the limit, Bechhofer's cost rises by {2 * math.log(10) / delta**2:.1f}
    observations for each factor of ten, and the exponent of the two-stage procedures is
    $2/\nu$ = {2 / nu:.3f}. Both limits are approached slowly. In slippage at
    $k$ = {ks[-1]:,}, the cheapest procedure takes {excess:.1f} times the lower bound of
    Theorem 1.
""")

# %% [markdown]
# At the default setting, the fits would mislead us. Bechhofer's cost is a logarithm, but its fitted exponent is closer
# to $2/\nu$ than Rinott's is. Knockout for PGS is bounded, but has the largest fitted exponent of all. And with spread
# means Envelope's cost falls at first, because the leader's large sample is divided among more and more systems.
#
# ### From which k is one procedure cheaper than another?
#
# The last table compares procedures with the same knowledge and the same guarantee, in slippage. Its first five rows
# interpolate the simulations, and the other three use the formulas. We let Rinott's procedure choose its best first
# stage for each $k$, so in fairness the last row lets Knockout for PGS choose among $n_0$, 100 and 400. Both choices
# need a guess at the variance, but a wrong guess does not affect the guarantee.

# %% tags=["hide-input"]
tried = [knockout_curve("Knockout for PGS", size) for size in (n0, 100, 400)]
curves["Knockout for PGS, tuned n₀"] = np.min(tried, axis=0)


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
columns = ["variance, guarantee", "this", "is cheaper than", "from k, in slippage"]
report.table(pd.DataFrame(rows, columns=columns))

# %% [markdown]
# The second and the fifth rows compare procedures of the same order, so only the constants matter there. We do not know
# where KN's cost levels off, and so we do not know whether it ever reaches Knockout's.

# %% [markdown]
# ## Verdicts
#
# We test each guarantee on eight systems in slippage, and each PGS guarantee also with one rival only $\delta/2$
# behind. A control is a deliberately wrong version, which should fail the same test. Here it is the procedure built for
# a larger tolerance, but still judged by $\delta$. The PGS procedures are so conservative that this tolerance must be
# several times larger. Knockout is less conservative, so it gets ten times as many replications, simulated in blocks.
#
# The formula for Knockout's cost is an approximation, and may be off by 3%. The check of Theorem 5 distinguishes KN's
# cost from the power $k^{2/\nu}$, but a cost of order $\ln k$ could pass it too.

# %% tags=["hide-input"]
edge = configurations["slippage"](8)
inside = rsnb.several_good(8, good=2, delta=delta, gap=delta / 2)


def pgs(name, means, factor):
    if name in tolerances:
        runs = replications * (10 if name == "Knockout" else 1)
        winners, _ = tournaments(means, runs, lambda j: factor * tolerances[name](j))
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
    "every measured cost, divided by the bound of Theorem 1 here, is at least 1",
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
    control=("$S_i^2 + S_\\ell^2$ for the pair's variance", outgrown("each system's")),
    cause="The cost is still climbing at these k, and ten runs measure it roughly.",
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Give Knockout for PGS the tolerances $\delta_j = \delta\,(1 - q)\,q^{j-1}$, for some $0 < q < 1$. The
# lecture has $q = 3/4$. Show that the guarantee holds for every $q$. For which $q$ is the cost bounded, and what is the
# least $n_0$ that some $q$ allows? Taking each $T_j$ to be proportional to $2^{2j/\nu}/\delta_j^2$, find the $q$ that
# minimises the limiting cost.
#
# <details><summary>Hint</summary>
#
# As in the proof of Theorem 4, find the ratio of two successive terms of the cost. When you sum the geometric series,
# remember that its first term depends on $q$ too.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $n_0 = 20$, the best $q$ is **0.813**.
#
# </details>
#
# **2. Code.** Write a tournament that knows the variance. A match then needs no first stage, and in round $j$ its
# triangle has the height $a = (2/\delta)\ln[1/(2\alpha_j)]$. Check the PCS, and measure the cost in slippage with 10,
# 100 and 1,000 systems. Is it cheaper than Paulson's procedure, or than BIZ?
#
# <details><summary>Hint</summary>
#
# Start from `match`, with `lead` and `t` both 0 and with the new height. For speed, play all the matches of a round
# together, in arrays.
#
# </details>
#
# <details><summary>Check</summary>
#
# With $\delta = 0.5$ and $\alpha = 0.05$, the cost is about **46** observations per system at $k = 10$, and **61** at
# $k = 100$. Expect a standard error of about 0.1 from 2,000 runs of the first, and 0.2 from 100 runs of the second.
#
# </details>
#
# **3. Predict and rerun.** Halve the first stage, to $n_0 = 10$. Which of Rinott's procedure, Knockout and Knockout for
# PGS keep their order? Guess the cost of each at $k = 10^{100}$.
#
# <details><summary>Answer</summary>
#
# `rsnb run frontier_growth -p n0 10 -p ks 10,30,100 -p replications 200`
#
# Rinott's exponent roughly doubles, and the cost reaches **7.38 × 10²³** observations per system. Knockout stays
# bounded, at **123**. Knockout for PGS has $n_0 < 13$, so its cost grows like a power too, and reaches **9.69 × 10⁹**.
#
# </details>
#
# The [worked solutions](solutions/frontier_growth_solutions.ipynb) have all three exercises.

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
