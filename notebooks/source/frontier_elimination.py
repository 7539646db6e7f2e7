# %% [markdown]
# # The frontier: elimination as the gap closes
#
# Most of our procedures ask the clinic for $\delta$, the smallest difference between rosters that matters. Suppose that
# the clinic will not name one. It wants *the best* roster, however small its lead. Can we promise that, and what does
# it cost?

# %% [markdown]
# We can: at a lead of $d$ it costs a little more than $1/d^2$ days, and at a tie for first place the procedure will
# probably never stop. We study successive elimination and the procedure of Fan, Hong and Nelson, which need no
# $\delta$, and median elimination, which does. Read [Picking the best of k](foundations_selection.ipynb) first, for
# Ville's inequality and Paulson's triangle, and [sequential procedures](good_selection_sequential.ipynb) for duels and
# KN.

# %% tags=["parameters"]
k: int = 5  # number of systems; in [2, 20]
delta: float = 0.25  # tolerance of the procedures that take one, in standard deviations; in [0.1, 1]
alpha: float = 0.05  # allowed error probability; in [1e-3, 0.2]
n0: int = 10  # first-stage sample size where variances are estimated; in [5, 100]
spacing: float = 0.02  # rounds between two looks, as a share of the rounds so far; in [0.005, 0.1]
replications: int = 1000  # replications at each point, and up to three times as many for two systems; in [100, 1e5]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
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

# %% [markdown]
# ## A third promise
#
# There are $k$ independent systems. System $i$ gives independent normal observations with mean $\mu_i$, and larger is
# better. All variances are 1, and known until we say otherwise. The **gap** $d$ is the lead of the best mean over the
# second best. We have met two promises, each with probability at least $1 - \alpha$: a correct selection (PCS) if
# $d \ge \delta$, and a good selection (PGS), less than $\delta$ below the best, for all means. Call a procedure
# **gap-free** if its PCS is at least $1 - \alpha$ for *every* $d > 0$. A run that never stops is not correct.
#
# Most rules of this lecture are a **race**. In each round every survivor gives one observation. At a **look** after $r$
# rounds, we drop each system whose sum trails the leader's by more than a **margin** $m(r)$. Let $D_r$ be the sum of
# the best system less that of one rival. Its variance is $2r$, so $z(r) = m(r)/\sqrt{2r}$ is the margin in standard
# errors.
#
# A tiny gap takes billions of rounds. So we look after every round only at first, and then whenever the number of
# rounds has grown by the share `spacing`. The mean of the rounds between two looks is a single normal draw. **This
# departs from the published rules**, which look after every round, as ours do with `spacing=0`. The proofs for known
# variances cover both, and we shall measure what the change costs. Ignore `delta` in the code for now.


# %%
def looks(spacing, last=1e14):
    """The round of each look, and the rounds since the one before."""
    r, step = 1, 1
    while r <= last:
        yield r, step
        step = max(1, int(spacing * r))
        r += step


@dataclass
class Race(rsnb.Procedure):
    margin: Callable
    spacing: float
    delta: float = 0

    def run_batch(self, sampler):
        alive = np.ones((sampler.replications, sampler.k), dtype=bool, order="F")
        sums, running = np.zeros_like(alive, dtype=float), True  # by column, for speed
        for r, step in looks(self.spacing):
            sums += step * sampler.means(step * (alive & running))
            behind = np.where(alive, sums, -np.inf).max(axis=1, keepdims=True) - sums
            margin = self.margin(float(r), sampler.k)
            alive &= behind <= (margin if margin > self.delta * r else 0)
            running = alive.sum(axis=1, keepdims=True) > 1
            if not running.any():
                break
        return alive  # several, if the race is still on at the last look


def measure(procedure, means, runs=replications):
    systems = rsnb.NormalSystems(means)
    return rsnb.simulate(procedure, systems, runs, rng=rng, max_draws=math.inf)


# %% [markdown]
# The obvious margin is that of a fixed-sample test, with a constant $z$. It is wrong: it allows an error of $\alpha$ at
# *each* look, and a close race has many. We keep this **peeking** rule as a control.


# %%
def peeking(r, k):
    return -ndtri(alpha / (k - 1)) * np.sqrt(2 * r)


close_slippage = rsnb.slippage(k, delta=delta / 32)
peeked = measure(Race(peeking, spacing), close_slippage)
print(f"PCS {peeked.pcs}, for a promise of {1 - alpha:g}")

# %% [markdown]
# ## Successive elimination pays for every round
#
# Put an interval around each sample mean, and drop a system when its interval lies wholly below the leader's. The
# radius and the margin are
#
# $$\varepsilon_r = \sqrt{\frac{2\ln(4kr^2/\alpha)}{r}}, \qquad m(r) = 2r\varepsilon_r.$$
#
# **Theorem** (Even-Dar, Mannor and Mansour 2006). Successive elimination is gap-free.

# %% [markdown]
# *Proof.* Imagine every system sampled for ever. By [Chernoff's bound](foundations_deviations.ipynb), one interval
# misses its true mean with probability at most $2e^{-r\varepsilon_r^2/2} = \alpha/(2kr^2)$. Add over the $k$ systems
# and all rounds. Since $\sum 1/r^2 < 2$, the chance that any interval ever misses is below $\alpha$. If none misses,
# the best system's interval is never wholly below another, so it is never dropped. And every rival is dropped once
# $4\varepsilon_r < d$, since their intervals have then come apart. ∎
#
# The paper has observations in $[0, 1]$, Hoeffding's inequality, and a radius of the same form with other constants.
# Ours are those that this proof needs for normal output. The promise is exact: no limit is taken.


# %%
def successive(r, k):
    return 2 * r * np.sqrt(2 * np.log(4 * k * r**2 / alpha) / r)


# %% [markdown]
# ## Fan, Hong and Nelson pay once for the whole path
#
# A miss in one round and a miss in the next are almost the same event, so adding their chances is wasteful. Fan, Hong
# and Nelson (2016), or **FHN**, bound the whole walk at once. Let $v$ be the variance of the difference of two
# observations, and $t = r/v$. A system is dropped when its sum trails another's by more than $v\,g(t)$, where
#
# $$g(t) = \sqrt{(t + 1)\,[c + \ln(t + 1)]}, \qquad c = 2\ln\frac{k - 1}{2\alpha}.$$
#
# **Theorem.** With known variances, this rule is gap-free.

# %% [markdown]
# *Proof.* Start with a tie, where $W = D_r/v$ is normal with mean 0 and variance $t$. For each $\theta$,
# $\exp(\theta W - \theta^2t/2)$ is a product of independent factors with mean 1: the fortune of a gambler in a fair
# game, who bets that the drift is $\theta$. We do not know which drift to bet on. So follow Robbins (1970), and spread
# the stake over a standard normal $\theta$. Completing the square gives the fortune
#
# $$M = \int e^{\theta W - \theta^2t/2}\,\frac{e^{-\theta^2/2}}{\sqrt{2\pi}}\,d\theta
# = \frac{1}{\sqrt{t + 1}}\exp\frac{W^2}{2(t + 1)}.$$
#
# The game is still fair, and Ville's inequality holds for any fair game with a fortune that cannot be negative. So $M$
# ever reaches $e^{c/2}$ with probability at most $e^{-c/2} = 2\alpha/(k - 1)$. But $M \ge e^{c/2}$ says just that
# $|W| \ge g(t)$. By symmetry, the walk first leaves *downwards* with probability at most $\alpha/(k - 1)$.
#
# Now give the best system its lead $d$. That multiplies the density of a path by $\exp[(d/v)(D_r - dr/2)]$, which is
# below 1 for a path that ends with $D_r < 0$. So a duel is lost no more often than at a tie. Each duel does end, as
# $D_r$ grows like $r$ and the margin more slowly. By Bonferroni's inequality the best wins all $k - 1$ with probability
# at least $1 - \alpha$, and then it is selected, as in the proof for KN. ∎
#
# The paper treats a class of boundaries, and it estimates $v$, which we come to below. **We have not checked our rule
# against the paper**, of which we could consult only the abstract. Our $g$, $c$ and $t$ agree with one public
# implementation by a third party. In this lecture, "FHN" means the rule as stated here, and no proof relies on the
# paper.


# %%
def boundary(t, k, alpha):
    return np.sqrt((t + 1) * (2 * np.log((k - 1) / (2 * alpha)) + np.log1p(t)))


def mixture(r, k):
    return 2 * boundary(r / 2, k, alpha)  # v = 2


# %% [markdown]
# ## At a tie, no gap-free procedure can be relied on to stop
#
# **Theorem.** If two systems tie for first place, a gap-free procedure stops with probability at most $2\alpha$. So for
# $\alpha < \frac12$ its expected cost is infinite.

# %% [markdown]
# *Proof.* Call the two A and B. Take the event that the procedure stops within $n$ observations and does not select A.
# If we raise A's mean by $d > 0$, that is an error, and has probability at most $\alpha$. The probability of an event
# of $n$ observations is continuous in $d$, so the bound also holds at $d = 0$. Let $n$ grow, and do the same for B. A
# procedure that stops must pass over A or B, so add the two bounds. ∎
#
# This tells us how narrow a margin can be. We cite the **law of the iterated logarithm**: at a tie, with probability 1,
#
# $$\limsup_{r\to\infty}\ \frac{|D_r|/\sqrt{2r}}{\sqrt{2\ln\ln r}} = 1.$$
#
# Take a race of two that looks in every round, with $z^2$ in the end below a fixed fraction of $2\ln\ln r$. It is sure
# to stop at a tie. By the theorem it is not gap-free. That rules out peeking with *any* constant $z$.
#
# Our two margins are far above this floor: $z^2$ grows like $8\ln r$ for successive elimination, and like $\ln r$ for
# FHN. A third rule, which is in neither paper, has the floor's order. **Doubling** looks only in the rounds
# $1, 2, 4, \dots$ At look $j$ it takes the $z$ that a standard normal exceeds with probability
# $\alpha/[(k - 1)j(j + 1)]$.
#
# *Proof that it is gap-free.* A rival leads the best by more than the margin at look $j$ with at most that probability.
# The sum over the $k - 1$ rivals and all looks is $\alpha$, since $\sum 1/[j(j + 1)] = 1$. And each duel ends, since
# again the margin grows more slowly than $r$. ∎
#
# A normal tail is about $e^{-z^2/2}$, and $j = 1 + \log_2r$. So $z^2 \sim 4\ln j \sim 4\ln\ln r$. One logarithm counts
# the looks, and the other is the price of each. Here the sparse looks are the rule itself, and no shortcut.


# %%
def doubling(r, k):
    j = 1 + np.log2(r)
    return -ndtri(alpha / ((k - 1) * j * (j + 1))) * np.sqrt(2 * r)


races = {
    "successive elimination": Race(successive, spacing),
    "FHN, known variance": Race(mixture, spacing),
    "doubling": Race(doubling, spacing=1),
}

# %% [markdown]
# A tie further down does less harm, but it does some. In the slippage configuration, all the rivals are level with
# each other. **With $k \ge 3$, the expected cost at slippage is infinite too**, for all three rules.
#
# *Proof.* Take two rivals. With a positive probability, every other system, the best included, starts so far below the
# average of these two that it is dropped at the first look. That event is independent of the difference of the two,
# which is a tied walk. By the proofs above, such a walk stays inside the margin for ever with probability at least
# $1 - 2\alpha$. ∎
#
# A race that never ends has lost the best, so it is among the errors that $\alpha$ allows, and the promise stands. FHN
# assume that all the means differ. We try both kinds of tie.

# %%
ties = {"two tied systems": [0, 0], "slippage": close_slippage}
stopped, correct = {case: {} for case in ties}, {}
for case, name in report.progress(list(product(ties, [*races, "peeking"])), "ties"):
    race = races.get(name, Race(peeking, spacing))
    systems = rsnb.NormalSystems(ties[case])
    runs = rsnb.replicate(race, systems, replications, rng=rng, max_draws=math.inf)
    ended = runs.selected.sum(axis=1) == 1
    stopped[case][name] = report.proportion(ended)
    correct[case, name] = report.proportion(ended & runs.selected[:, -1])

# %% tags=["hide-input"]
report.say(rf"""
    At a tie of two, the theorem lets a gap-free rule stop in a share {2 * alpha:g} of
    the races. The slippage has {k} systems and a gap of $\delta/32$. These shares of
    {replications:,} races have ended after 10¹⁴ rounds:
""")
report.table(pd.DataFrame(stopped).rename_axis("rule"))
report.say("""
    A share of 1 at slippage does not show a finite expected cost. With three or more
    systems it shows only that endless races are too rare to see, and successive
    elimination's are very rare indeed. Peeking ends every race in time, but a tie can
    outlast even 10¹⁴ rounds.
""")

# %% tags=["hide-input"]
others = ["Paulson", "doubling with δ", "median elimination", "KN", "FHN"]
colour = report.colours([*races, *others])
figure, axes = plt.subplots(figsize=(7.5, 3.6))
rounds, steps = np.array(list(looks(0.1, 1e12)), dtype=float).T
walk = np.cumsum(np.sqrt(2 * steps) * rng.standard_normal(steps.size))
axes.plot(rounds, abs(walk) / np.sqrt(2 * rounds), color="0.7", linewidth=0.7)
for name, race in races.items():
    r = np.array([r for r, _ in looks(race.spacing, 1e12)], dtype=float)
    style = {"color": colour[name], "label": name, "markersize": 3}
    z = race.margin(r, 2) / np.sqrt(2 * r)
    axes.plot(r, z, "o" if name == "doubling" else "-", **style)
axes.axhline(peeking(0.5, 2), color="k", linewidth=0.8, label="peeking")
r = rounds[rounds > 3]
axes.plot(r, np.sqrt(2 * np.log(np.log(r))), "k:", label=r"$\sqrt{2\,\ln\,\ln\,r}$")
axes.set(xscale="log", xlabel="round $r$", ylabel="margin $z$, in standard errors")
axes.set_ylim(0)
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "Three gap-free margins in standard errors rise with the round, above the "
    "iterated-logarithm curve and a tied random walk.",
    caption="Margins for two systems, and the size of one tied walk (grey). The walk "
    "will return to about the dotted curve for ever, so it must cross any flat line. "
    "Each gap-free margin rises to stay clear of it, and the faster it rises, the more "
    "it wastes.",
    suffix="margins",
)

# %% [markdown]
# ## The margin sets the cost
#
# Take two systems, and let $N$ be the number of rounds. The race goes on after a look in round $r$ only if
# $D_r \le m(r)$. Since $D_r$ has mean $dr$, this *proves*, with $\Phi$ the normal distribution function, that
#
# $$P(N > r) \le \Phi\left(z(r) - d\sqrt{r/2}\right).$$
#
# Multiply by the rounds until the next look and add, and we have a bound on $E\,N$.
#
# *Sketch of its order.* The right side falls from nearly 1 to nearly 0 around the round $r^*$ in which the drift meets
# the margin, $r^* = 2z(r^*)^2/d^2$. The fall takes a share of order $1/z$ of those rounds, so $E\,N \approx r^*$. And
# $z$ changes so slowly that inside it we may put $\ln r^* \approx 2\ln(1/d)$. As $d \to 0$:
#
# | rule | $z^2$ grows like | $r^*$ grows like |
# | :--- | :--- | :--- |
# | successive elimination | $8\ln r$ | $32\ln(1/d)/d^2$ |
# | FHN | $\ln r$ | $4\ln(1/d)/d^2$ |
# | doubling | $4\ln\ln r$ | $8\ln\ln(1/d)/d^2$ |
#
# Doubling must also wait for its next look, which costs a factor between 1 and 2. With $k$ systems, $z^2$ gains a
# multiple of $\ln k$. If the best survives, each rival stays for about the $r^*$ of its own distance from it.
#
# No procedure escapes the iterated logarithm. We cite Farrell (1964): for any gap-free test, the expected cost is at
# least a constant times $\ln\ln(1/d)/d^2$ along some sequence of gaps that tends to 0. A procedure that is *told* the
# gap needs only a constant times $1/d^2$, as Bechhofer's does. So we plot $d^2E\,N$, whose rise is the price of not
# knowing the gap.


# %%
def bound(race, gap):
    r, steps = np.array(list(looks(race.spacing)), dtype=float).T
    going_on = ndtr((race.margin(r, 2) - gap * r) / np.sqrt(2 * r))
    return 1 + going_on[:-1] @ steps[1:]


small_gaps = 2.0 ** -np.array([1, 6, 11, 16])
duels = {
    (name, gap): measure(races[name], [0, gap], 3 * replications)
    for name, gap in report.progress(list(product(races, small_gaps)), "duels")
}

# %% tags=["hide-input"]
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
    panel.set(xscale="log", xlabel="gap $d$, closing to the right", ylim=0)
    panel.invert_xaxis()
panels[0].plot([], [], "k:", label="Bechhofer, told the gap")
panels[0].set(title="a. All three", ylabel="$d^2$ × mean number of rounds")
panels[1].set(title="b. The lower two, enlarged")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "The squared gap times the cost rises in straight lines for successive elimination "
    "and FHN, and bends over for doubling.",
    caption="Two systems: simulations (points) and the bound (dashed). A logarithm is "
    "a straight line here, and successive elimination's is about eight times as steep "
    "as FHN's. Doubling bends over, but starts higher.",
    suffix="orders",
)

# %% tags=["hide-input"]
prices = pd.DataFrame(
    {
        f"d = {report.typeset(gap, 2)}": {
            name: gap**2 * duels[name, gap].cost.value / 2 / told for name in races
        }
        for gap in small_gaps
    }
)
report.say("As multiples of Bechhofer's sample when he is told the gap, the costs are:")
report.table(prices.rename_axis("rule"), ".1f")
fhn = races["FHN, known variance"]
behind = [gap for gap in grid if bound(races["doubling"], gap) > bound(fhn, gap)]
crossing = min(behind, default=grid[0])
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
    By the bounds, doubling's better order has not yet paid at a gap of
    {report.typeset(crossing, 1)}, where FHN takes about
    {report.typeset(bound(fhn, crossing), 1)} rounds. So the iterated logarithm answers
    a question about limits, and is of little use to a clinic.

    Did our sparse looks distort the costs? At a gap of 0.25 we can afford to
    look after every round. The sparse cost over that one is
    {departure["successive elimination"]} for successive elimination, and
    {departure["FHN, known variance"]} for FHN.
""")

# %% [markdown]
# ## With estimated variances, FHN can exceed its error level
#
# The procedure proper does not know $v$. It first looks in round $n_0$, and for each pair uses the sample variance
# $S^2$ of all their differences so far. So $t = r/S^2$, and a system is dropped when its *mean* trails by more than
# $g(t)/t$.
#
# Our proof then fails, since an $S^2$ that is too small narrows the margin. The paper's guarantee, as we recall it, is
# **asymptotic**. As $\alpha \to 0$, *with $n_0$ growing as it does so*, the error probability over $\alpha$ is in the
# limit at most 1. That promises nothing at any one $\alpha$ and $n_0$.

# %% [markdown]
# We could confirm neither the wording of that guarantee nor the updating of $S^2$: the implementation that we compared
# keeps the $S^2$ of the first stage. So what follows concerns our rule, and is no erratum to the paper. It shows that
# $n_0$ must grow, and the proof uses only the first look, where the two versions agree.
#
# **Proposition.** For fixed $n_0$ and fixed means, the error probability over $\alpha$ tends to infinity as
# $\alpha \to 0$.
#
# *Proof.* Suppose that at the first look a rival's mean leads the best's by more than 1, and that $S^2 < n_0/(4c)$.
# Then $t > 4c$, so for large $c$ we have $g(t)/t < 1$, and the best is dropped. The two events are independent, since
# the sample is normal. The first has a fixed probability. The second, by the chi-squared density near 0, has one of
# order $c^{-(n_0 - 1)/2}$. That is a power of $c$, whereas $\alpha$ is a multiple of $e^{-c/2}$. ∎
#
# KN's constant allows for the noise in $S^2$, and FHN's $c$ does not. Does it matter at ordinary settings? In the code,
# `squares` is the running sum of squared deviations from the mean, and `squares / degrees` stands for $S^2$. It is
# exactly $S^2$ while we look in every round, up to round `2 / spacing`. After that it is still unbiased, but gains one
# degree of freedom for each *look*, and not for each round. This is a second effect of our sparse looks.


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
        for degrees, (r, step) in enumerate(looks(self.spacing, self.last)):
            new = sampler.means(step * (alive & running))
            surprise = new[:, None, :] - new[:, :, None] - lead
            lead += surprise * (step / r)
            squares += surprise**2 * (step * (r - step) / r)
            if r >= self.n0:
                t = r * degrees / (squares + np.eye(sampler.k))  # no 0 where i = j
                drops = t * lead > boundary(t, sampler.k, self.alpha)
                alive &= ~(drops & (alive & running)[:, None, :]).any(axis=2)
                running = alive.sum(axis=1, keepdims=True) > 1
                if not running.any():
                    break
        return alive


# %% [markdown]
# We measure the error, `pis`, at a gap of 0.01, since a close race is the hardest. For two systems we run to the end.
# Our sparse looks miss a few late errors, and their noisier $S^2$ adds a few. For twenty systems, at slippage, we look
# in every round, so neither happens. But we go only 40 rounds beyond the first stage, and count how often the best is
# already gone. That is a lower bound on the error: it can show that the level is broken, but never that it is kept.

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
axes.axhline(1, color="k", linestyle=":", label="nominal level")
axes.set(xscale="log", xlabel="first stage $n_0$", ylabel="error probability over α")
axes.set_xticks(first_stages, map(str, first_stages))
axes.set_ylim(0)
axes.minorticks_off()
axes.legend()
notebook.show(
    figure,
    "The error probability of FHN over its nominal level falls as the first stage "
    "grows, for three settings.",
    caption="FHN with estimated variances, at a gap of 0.01. An interval wholly above "
    "the dotted line shows that the nominal level is broken. At the default setting a "
    "small first stage breaks it, the more so with a small α or many systems.",
    suffix="errors",
)

# %% tags=["hide-input"]
report.say(rf"""
    With $n_0 = 10$ and two systems, the error is {errors[2, alpha, 10]} for a nominal
    {alpha:g}, and {errors[2, alpha / 10, 10]} for a nominal {alpha / 10:g}. With twenty
    systems and a nominal {alpha:g}, it is at least {errors[20, alpha, 10]} at
    $n_0 = 10$, and {errors[20, alpha, 5]} at $n_0 = 5$. Many rivals act like a small
    $\alpha$, since each duel is allowed only $\alpha/(k - 1)$. This is numerical
    evidence, for normal output with unit variances. The rule depends on the units of
    the output (Exercise 2), and so do these numbers.
""")

# %% [markdown]
# ## Median elimination ignores the gap
#
# This rule takes a $\delta$. Stage $\ell = 1, 2, \dots$ gets the shares
# $\delta_\ell = \frac\delta4\left(\frac34\right)^{\ell - 1}$ and $\alpha_\ell = \alpha/2^\ell$, which add up to
# $\delta$ and $\alpha$. It takes
#
# $$n_\ell = \left\lceil\frac{8}{\delta_\ell^2}\ln\frac{3}{\alpha_\ell}\right\rceil$$
#
# fresh observations of each survivor, and keeps the better half, rounded up.
#
# **Theorem** (Even-Dar, Mannor and Mansour 2006). Its PGS is at least $1 - \alpha$ for all means.

# %% [markdown]
# *Proof.* We show that the best surviving mean falls by $\delta_\ell$ or more in stage $\ell$ with probability at most
# $\alpha_\ell$. Adding over the stages then proves the theorem. Call an estimate *high* or *low* if it is
# $\delta_\ell/2$ or more above or below its true mean. By Chernoff's bound, each has probability at most
# $e^{-n_\ell\delta_\ell^2/8} \le \alpha_\ell/3$.
#
# Suppose that all the systems kept are $\delta_\ell$ or more below the best survivor. They all beat it, so either its
# estimate is low, or all of theirs are high, and they are at least half the field. The expected share of high estimates
# is at most $\alpha_\ell/3$. By Markov's inequality, it reaches a half with probability at most $2\alpha_\ell/3$. ∎
#
# Again we have carried the constant over from $[0, 1]$ to normal output. The proof never asks that *every* estimate be
# accurate, so $n_\ell$ has no $\ln k$. The field halves while $1/\delta_\ell^2$ grows by only $16/9$. So if we ignore
# rounding, the cost for each of the $k$ systems is, however large $k$ is, at most
#
# $$\sum_{\ell \ge 1}\frac{n_\ell}{2^{\ell - 1}}
# = \frac{128}{\delta^2}\sum_{\ell \ge 1}\left(\frac89\right)^{\ell - 1}\ln\frac{3 \cdot 2^\ell}{\alpha}
# = \frac{1152}{\delta^2}\left(\ln\frac3\alpha + 9\ln2\right).$$
#
# No observation has a say in the cost. It is the same at a tie as when the best is far ahead.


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
    The constant is ruinous. With {k} systems the rule takes
    {median.cost.value / k:,.0f} days of each on average, where Bechhofer's takes
    {bechhofer:,} for the same promise. As $k$ grows the first tends to
    {limit:,.0f}$/\delta^2$, and the second
    [grows like](figure1_sample_size_slopes.ipynb) $2\ln k/\delta^2$. Equating them, a
    heuristic, puts the break-even point at a $k$ with about
    {round(limit / 2 / math.log(10), -2):,.0f} digits. Median elimination shows that the
    $\ln k$ *can* be removed. It is not a rule to run.
""")

# %% [markdown]
# ## A tolerance caps the cost
#
# A tie is cured by taking $\delta$ back, but only as a reason to stop. At the first look with $m(r) \le \delta r$,
# select the leader. That is the `delta` in `Race`. Fan, Hong and Nelson add a stopping rule to their procedure too, and
# its PGS is asymptotic (Eckman and Henderson 2018, Section 3.4). For doubling the promise is exact.
#
# **Proposition.** Doubling with this stop has a PGS of at least $1 - \alpha$ for all means.
#
# *Proof.* Let a rival be $d' \ge 0$ behind one of the best systems. Then $D_r - d'r$ is a tied walk. By the sum over
# rivals and looks, with probability at least $1 - \alpha$ we have $D_r > d'r - m(r)$ for all of them. So that best
# system is never dropped. A rival that leads at the stop has $D_r \le 0$, and hence $d' < m(r)/r \le \delta$. ∎
#
# KN [lacks this promise](good_selection_sequential.ipynb), because a good rival can drop the best system. A gap-free
# margin protects the best even from a rival that is level with it.
#
# Now we compare like with like: the rules that know the variance with Paulson's, and FHN proper with KN. First a
# *heuristic* for what to expect. Paulson's margin is $a - \delta r/2$, with $a = (2/\delta)\ln[(k - 1)/\alpha]$, and
# KN's is similar. The drift meets it in round $a/(d + \delta/2)$. That stays below $2a/\delta$ as the gap closes. But
# for $d \gg \delta$ it is of order $1/(\delta d)$, and a gap-free rule needs only about $1/d^2$. A cautious $\delta$ is
# paid for even when the race is easy. We space the means evenly, so that no two tie and all expected costs are finite.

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
    panel.set(xscale="log", yscale="log", xlabel="gap over δ, closing to the right")
    panel.set_xticks(multiples, ["8", "4", "2", "1", "1/4", "1/32"])
    panel.minorticks_off()
    panel.invert_xaxis()
panels[0].set(title="a. Known variance", ylabel="observations of each system")
panels[1].set(title="b. Estimated variances")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "Cost against the gap. The rules without a tolerance rise without bound, and those "
    "with one level off.",
    caption="The means are one gap apart. Rules that take δ (squares) level "
    "off as the gap closes, and those that do not (dots) rise for ever. To the right "
    "of the dotted line only the dots still aim at the best system.",
)

# %% tags=["hide-input"]
cost, pcs = (
    results.pivot(index="gap_over_delta", columns="procedure", values=column)
    for column in ("cost", "pcs")
)
days = cost.map(lambda each: each.value / k)
ratios = {
    "successive over Paulson": days["successive elimination"] / days.Paulson,
    "FHN, known variance, over Paulson": days["FHN, known variance"] / days.Paulson,
    "FHN over KN": days.FHN / days.KN,
}
shown = pd.DataFrame(ratios).map(report.typeset)
shown = shown.assign(**{"PCS of FHN": pcs.FHN, "PCS of KN": pcs.KN})
report.say("The ratios of the costs, and what the extra days buy:")
report.table(shown[::-1].rename_axis("gap over δ"))
report.say(rf"""
    At a gap of $\delta$, FHN costs {report.typeset(days.FHN[1] / days.KN[1])} times
    what KN does. At $8\delta$ the factor is
    {report.typeset(days.FHN[8] / days.KN[8])}, and at $\delta/32$ it is
    {report.typeset(days.FHN[1 / 32] / days.KN[1 / 32])}. There KN often misses the
    best, but these means are so close that every roster is good. Doubling
    with $\delta$ takes {days["doubling with δ"][1 / 32]:,.0f} days of each roster at
    that gap and {days["doubling with δ"][8]:,.0f} at the widest, where Bechhofer's
    procedure always takes {bechhofer:,}.
""")

# %% [markdown]
# ## A recommendation
#
# - If the clinic can name $\delta$, and the gap may be near it or below, ask for a good selection: use `Rinott`, or
#   `Bechhofer` with a known variance. `KN` and `Paulson` are often cheaper, but promise nothing unless the best leads
#   by $\delta$. With closer means KN [can select a bad system too often](good_selection_sequential.ipynb).
# - If there is no $\delta$, or only a cautious guess far below the likely gaps, use FHN. Give it a first stage of 40 or
#   so, and more for a smaller $\alpha/(k - 1)$ than we tried. Its promise is still not proved, and our runs are too
#   few to rule out a modest excess of errors. For a proof, use doubling; Exercise 1 frees it from the known variance.
# - Never run a gap-free rule without a tolerance or a budget. Two rosters with the same mean can keep it running for
#   ever, even if neither is the best.
# - Learn successive and median elimination for their proofs. With these constants, run neither on normal output.

# %% [markdown]
# ## What to take away
#
# A race can promise the best system at every gap $d > 0$ if its margin, in standard errors, rises fast enough.
# Successive elimination and FHN then cost $\ln(1/d)/d^2$, and no rule beats $\ln\ln(1/d)/d^2$ at all small gaps. At a
# tie for first place, every such procedure will probably run for ever. FHN is far cheaper than successive elimination,
# but with estimated variances and a small first stage its error can exceed $\alpha$. Median elimination takes a
# $\delta$, and pays the same huge price at every gap.

# %% [markdown]
# ## Verdicts
#
# The verdicts concern the rules as written above: for normal output, and with sparse looks unless we said otherwise.
# Even-Dar, Mannor and Mansour's rules have our constants for normal output. Median elimination has so much to spare
# that its control must be built for $100\delta$. Doubling has little, so its races are run again, at least 30,000 times
# each. A finding is something that we derived or measured here. The arguments about ties and doubling are standard
# ones. Since we have not checked FHN against its paper, all that we say of it counts as a finding.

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
    """Of d² E N from the gap 2⁻⁶ to 2⁻¹⁶: simulated, and by the bound."""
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
        f"from d = 2⁻⁶ to 2⁻¹⁶, d² × cost rises by the bound's {predicted:.1f}: {name}",
        kind="finding",
        check=report.close_to(found, predicted),
        control=(f"the rise of {wrong}", report.close_to(rise(wrong)[0], predicted)),
        cause="The bound is not exact, and enough replications show its slack.",
    )
gaps, slopes = np.logspace(-20, -60, 5), []
logs = -np.log(gaps)
for margin in (successive, mixture, doubling):
    r = gaps**-2
    for _ in range(20):  # solves d r = m(r)
        r = (margin(r, 2) / np.sqrt(r) / gaps) ** 2
    slopes.append(report.extrapolate(r * gaps**2 / logs, 1 / logs, np.log(logs) / logs))
notebook.claim_checked(
    "The cost",
    "d²r* / ln(1/d) tends to 32 for successive elimination and to 4 for FHN",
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
# **1. Derive.** Free doubling from the known variance. Look in the rounds $n_0, 2n_0, 4n_0, \dots$, and give each pair
# the margin $q_jS\sqrt r$ at look $j$, where $S^2$ is the sample variance of their $r$ differences. Which $q_j$ makes
# the rule gap-free for every $n_0 \ge 2$ and every $\alpha$? Why does the proposition about FHN not apply to it?
#
# **2. Code.** FHN has no $\delta$, but $t + 1$ adds a pure number to one that has units. Run it on two systems a
# quarter of a standard deviation apart, with the output multiplied by $1/60$, 1 and 60, as if hours became minutes. Do
# the same for KN, with $\delta$ equal to the gap. Which cost changes? Find the cause in the proof.
#
# **3. Predict and rerun.** A cautious clinic asks for $\alpha = 0.01$. Does FHN with $n_0 = 10$ come closer to its
# nominal level for twenty systems, or fall further from it?
#
# <details><summary>Answer</summary>
#
# `rsnb run frontier_elimination -p alpha 0.01`
#
# Further. The early errors alone come to **0.0350**, which is over three times the nominal level. At the default they
# were about one and a half times.
#
# </details>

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
