# %% [markdown]
# # Good selection: sequential procedures
#
# A clinic simulates its $k$ rosters one day at a time, and drops those that fall behind. Procedures of this kind find
# the best roster when it leads all the others by $\delta$. But suppose that two rosters are nearly level at the top.
# Can the clinic still trust that the one it gets is within $\delta$ of the best?

# %% [markdown]
# For one procedure, which drops nothing, we can prove it. For three that drop, the proof breaks. For one of them, that
# of Kim and Nelson, the answer is no: with unequal variances it selects a bad roster too often. For the other
# two, which assume equal variances, our search finds no failure. Read
# [Picking the best of k](foundations_selection.ipynb) first, for Paulson's triangle,
# [Two stages](foundations_two_stage.ipynb) for the law of a sample variance, and
# [the conditions](good_selection_conditions.ipynb) for lifting.

# %% tags=["parameters"]
k: int = 5  # number of systems; in [3, 50]
delta: float = 0.6  # tolerance, in standard deviations; in [0.1, 2]
alpha: float = 0.05  # allowed error probability; in [1e-3, 0.3]
n0: int = 10  # first-stage sample size of KN; in [5, 200]
candidates: int = 12  # configurations tried in the search; in [4, 500]
replications: int = 3000  # replications at each point, and ten times as many to confirm; in [100, 1e6]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
from dataclasses import replace
from itertools import permutations, product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import rsnb
from rsnb import report

notebook = report.Notebook("good_selection_sequential", globals())
rng = np.random.default_rng(seed)

# %% [markdown]
# ## Two promises, and a triangle for each pair
#
# System $i$ gives independent normal observations with mean $\mu_i$, and a larger mean is better. We measure in
# standard deviations of one day, so all the variances are 1 until the last section, though a procedure may not know it.
# A system is **good** if its mean is less than $\delta$ below the best, and **bad** otherwise. There are two promises
# that one might make.
#
# - The probability of correct selection (**PCS**) is at least $1 - \alpha$ in the *preference zone*, where the best
#   system leads all the others by $\delta$ or more. All other means form the *indifference zone*.
# - The probability of good selection (**PGS**) is at least $1 - \alpha$ for *all* means.
#
# The second implies the first. We begin with the first, for the procedure of Kim and Nelson (2001), known as **KN**.

# %% [markdown]
# In each round every survivor gives one observation. Let $T_i$ be the sum of those of system $i$ after $r$ rounds.
# Paulson drops $i$ when it trails some survivor $j$ by more than a margin that shrinks to nothing:
#
# $$T_j - T_i > \max\left(0,\ a - \frac{\delta r}{2}\right).$$
#
# His height $a$ is in proportion to the variance. KN estimates that. It starts with $n_0$ rounds in which nothing is
# dropped, and computes the sample variance $S_{ij}^2$ of the $n_0$ differences between systems $i$ and $j$. Each pair
# then gets a triangle of its own, with the height
#
# $$a_{ij} = \frac{h^2S_{ij}^2}{2\delta}.$$

# %% [markdown]
# What must the constant $h$ be?

# %% [markdown]
# ## A duel is lost with probability at most ½ exp(−δa/v)
#
# Take the best system and one rival, and ignore the rest. The difference $D_r$ of their sums is a random walk. Its
# steps have some mean $d$ and variance $v$. The **duel** ends at the first look at which $|D_r|$ exceeds the margin,
# and the best system *loses* if $D_r$ is then negative.
#
# **Lemma.** If $d \ge \delta$, the best system loses with probability at most $\frac12 e^{-\delta a/v}$.

# %% [markdown]
# *Proof.* Compare the walk with one that has no drift. A step $x$ has the density of a driftless step, times
# $\exp[(dx - d^2/2)/v]$. Multiply over $r$ steps: the drift makes a path likelier by the factor
#
# $$L = \exp\left[\frac dv\left(D_r - \frac{dr}{2}\right)\right].$$
#
# A path that loses in round $r$ has $D_r < -(a - \delta r/2)$. Since $d \ge \delta$, the inner bracket is then below
# $-a$, and $L < e^{-\delta a/v}$. The slope of the triangle was chosen so that $r$ cancels here. So every losing path
# is less likely than it would be without drift, by that factor at least. And without drift the duel is lost with
# probability $\frac12$, because the triangle is symmetric. ∎
#
# That is half of the bound that Ville's inequality gave for Paulson's procedure. It does not matter that the first look
# comes only in round $n_0$.

# %% [markdown]
# ## Averaging over the sample variance gives KN's constant
#
# Now the height is random. But in a normal sample the variance is independent of the mean. So $S_{ij}^2$ is independent
# of $D_{n_0}$ and of all later steps, and we may fix it and apply the lemma. Write $S_{ij}^2/v = Q/\nu$, where $Q$ is
# chi-squared with $\nu = n_0 - 1$ degrees of freedom. The unknown $v$ cancels:
#
# $$P(\text{the duel is lost} \mid S_{ij}^2) \le \frac12\exp\left(-\frac{\delta a_{ij}}{v}\right)
# = \frac12\exp\left(-\frac{h^2Q}{2\nu}\right).$$
#
# The moment generating function of $Q$ is $E\,e^{-sQ} = (1 + 2s)^{-\nu/2}$. So on average the duel is lost with
# probability at most $\frac12(1 + h^2/\nu)^{-\nu/2}$. Set this to $\alpha/(k - 1)$, and solve:
#
# $$h^2 = \nu\left[\left(\frac{k - 1}{2\alpha}\right)^{2/\nu} - 1\right].$$

# %% [markdown]
# **Theorem** (Kim and Nelson 2001). With this $h$, the PCS is at least $1 - \alpha$ in the preference zone.
#
# *Proof.* Imagine every system sampled for ever, so that all $k - 1$ duels of the best system are played out.
#
# 1. Every rival has $d \ge \delta$. By Bonferroni's inequality, the best system wins all its duels with probability at
#    least $1 - \alpha$.
# 2. Then it is never dropped. To drop it, a rival would have to survive until their duel ends, and win.
# 3. Since it survives, it drops each rival when their duel ends, unless another system has done so sooner. ∎

# %% [markdown]
# Nothing here needed the systems to be independent of each other, so KN may be used with common random numbers, as long
# as the differences are normal.


# %%
def kn_h_squared(k):
    nu = n0 - 1
    return nu * (((k - 1) / (2 * alpha)) ** (2 / nu) - 1)


class KimNelson(rsnb.Procedure):
    def run(self, sampler):
        first = np.array([sampler.draw(i, n0) for i in range(sampler.k)])
        variances = (first[:, None] - first).var(axis=2, ddof=1)  # of each difference
        heights = kn_h_squared(sampler.k) * variances / (2 * delta)
        sums, alive, rounds = first.sum(axis=1), range(sampler.k), n0
        while True:
            margins = np.maximum(heights - delta * rounds / 2, 0)
            drops = sums - sums[:, None] > margins  # at [i, j]: would j drop i?
            alive = [i for i in alive if not drops[i, alive].any()]
            if len(alive) == 1:
                return alive[0]
            for i in alive:
                sums[i] += sampler.draw(i, 1)[0]
            rounds += 1


# %% [markdown]
# The package's `KN` must agree with ours on the same observations: the same choice, and the same number of days for
# every roster. We give each roster a random stream of its own, which we can start again. The means are the **slippage
# configuration**, with every rival exactly $\delta$ behind the last system.


# %%
def same_days(means, run):
    streams = [np.random.default_rng([seed, run, i]) for i in range(len(means))]
    return rsnb.Simulator(lambda i, n, _: streams[i].normal(means[i], 1, n), len(means))


setting = {"delta": delta, "pcs": 1 - alpha}
kn, slippage = rsnb.KN(**setting, n0=n0), rsnb.slippage(k, delta=delta)
assert math.isclose(kn_h_squared(k), kn.h(k) ** 2)
for run in range(5):
    ours = rsnb.select(KimNelson(), same_days(slippage, run))
    theirs = rsnb.select(kn, same_days(slippage, run))
    assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)
print(ours)

# %% [markdown]
# With two systems there is one duel and no Bonferroni's inequality, so we can test the bound by itself. Expect room to
# spare: the walk overshoots the boundary, which makes $L$ smaller than the proof allowed.

# %%
duel = rsnb.simulate(kn, rsnb.NormalSystems([0, delta]), replications, rng=seed)
print(f"duels lost: {duel.pis}, for a bound of {alpha:g}")

# %% tags=["hide-input"]
known = 2 * math.log((k - 1) / (2 * alpha))
report.say(rf"""
    As $\nu$ grows, $h^2$ falls to $2\ln[(k - 1)/(2\alpha)]$, which is {known:.1f} here.
    With a first stage of {n0} days it is {kn_h_squared(k):.1f}. So not knowing the
    variances makes the triangles {kn_h_squared(k) / known - 1:.0%} higher on average.
""")

# %% [markdown]
# ## Inside the zone, the best may not be there to do its work
#
# Now let some rivals be good, and try the same proof for the PGS. We need only that no *bad* system is selected.
#
# Step 1 survives, for the bad systems. Each has $d \ge \delta$, so with probability at least $1 - \alpha$ the best wins
# its duels with all of them. **Step 2 fails.** A good rival has $d < \delta$, and the lemma says nothing about it. One
# that is level with the best wins their duel half of the time.

# %% [markdown]
# That looks harmless, since a good system has replaced the best. But step 3 needed the best to *survive*. A duel that
# it would have won in round 9 drops nobody if it left in round 4. Its work passes to the system that replaced it, and
# we have no hold on that one's duels: it may lead a bad system by almost nothing.
#
# Here are days on which just that happens. We use Paulson's triangle, whose height is not random, with $\delta = 1$ and
# $\alpha = 0.05$. The true means are $-1$, $-0.8$ and $0$. The good rival starts well and the best starts badly. We run
# the procedure twice, the second time with 0.2 taken off each of the good rival's days, which puts the means at
# slippage. Before you look: can it hurt the clinic that one of its rosters is *better*?

# %%
paulson = rsnb.Paulson(delta=1, sigma=1, pcs=0.95)
names = ["bad", "good", "best"]
early, late = [0.5, 1.5, 0], [0.5, -0.5, 1.5]  # one day of each system
days = np.array(4 * [early] + 11 * [late]).T
lowered = days - [[0], [0.2], [0]]


def select_on(days):
    streams = [iter(row) for row in days]
    replay = rsnb.Simulator(lambda i, n, _: np.fromiter(streams[i], float, n), 3)
    return rsnb.select(paulson, replay)


assert names[select_on(lowered).choice] == "best"
assert names[select_on(days).choice] == "bad"

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7.5, 3.4), layout="none")
figure.subplots_adjust(left=0.08, right=0.98, bottom=0.14, top=0.97)
sums = np.column_stack([np.zeros(3), days.cumsum(axis=1)])
rounds, seen = np.arange(sums.shape[1]), select_on(days).samples
standing = np.where(rounds <= seen[:, None], sums, -np.inf)
cut = standing.max(axis=0) - [paulson.margin(3, rounds=r) for r in rounds]
axes.fill_between(rounds[: seen.max() + 1], -9, cut[: seen.max() + 1], color="0.88")
axes.text(6.5, -3.5, "too far behind the leader: dropped", ha="center")
for i, shade in enumerate(("C4", "C2", "C0")):
    own = sums[i, : seen[i] + 1]
    axes.plot(own, "o-" if i == 0 else "X-", color=shade, markevery=[-1], markersize=8)
    axes.text(seen[i] + 0.2, own[-1] - 0.9 * (i == 2), names[i], color=shade)
would_win = select_on(lowered).samples.max()
unseen = slice(seen[2], would_win + 1)
axes.plot(rounds[unseen], sums[2, unseen], "o--", color="C0", markevery=[-1])
axes.text(would_win + 0.2, sums[2, would_win], "best, had it survived", color="C0")
axes.set(xlabel="round $r$", ylabel="sum $T_i$", xlim=(0, 12.5), ylim=(-8, 9))
notebook.show(
    figure,
    "The sums of three systems. The best is dropped early by the good rival, which is "
    "later dropped by the bad system.",
    caption=f"The good rival drops the best in round {seen[2]}, and is dropped by the "
    f"bad system in round {seen[1]}. Had the best survived (dashed), it would have "
    f"dropped the bad system in round {would_win}, as it does in the second run.",
    suffix="chain",
)

# %% [markdown]
# It can. On the same noise the procedure is right at slippage, and selects the bad system once a rival improves. This
# also blocks the easy way to [lift the guarantee](good_selection_conditions.ipynb). Lifting lowers the good rivals
# until they are bad, and must show that this cannot have helped. That is easy when each system's estimate ignores the
# other systems. Here the others decide how long a system is sampled.
#
# One example breaks only the *proof*. Whether the guarantee fails depends on how common such days are, against those on
# which a good rival rescues the selection. Eckman and Henderson (2018) report that the published proof of KN's PGS is
# incorrect, and in the last section we make such days common enough to break it. Paulson's procedure does have a proof
# once its region is widened, at the price of more days (Kao and Lai 1980).

# %% [markdown]
# ## A procedure that drops nothing, and has a proof
#
# Bechhofer, Kiefer and Sobel (1968) argue like Bayesians, with known variances. Suppose that the means are at slippage,
# and that each system is equally likely to be the best. By the normal density, raising the mean of system $i$ by
# $\delta$ multiplies the likelihood by $e^{\delta T_i}$, and by a factor that is the same for every $i$. So the
# posterior probability that $i$ is the best is its **share**
#
# $$q_i = \frac{e^{\delta T_i}}{\sum_j e^{\delta T_j}}.$$
#
# Their procedure $P_B^*$ samples all the systems until one has a share of $1 - \alpha$, and selects it. It does stop,
# since that needs only a fixed lead, and the chance that two sums are within a fixed distance tends to 0.

# %% [markdown]
# **Theorem** (Sievers 1972; Chiu 1977). The PGS of $P_B^*$ is at least $1 - \alpha$, whatever the means are.

# %% [markdown]
# *Proof.* Fix the $k$ true means, and deal them out to the systems in a random order. The procedure treats all systems
# alike, so this does not change its PGS. But now a posterior is a true probability. Given the data, a deal that gives
# system $i$ the mean $m_i$ has a probability in proportion to $\exp(\sum_i m_iT_i)$.
#
# Let $\ell$ be the leader. Take a deal in which it is bad, and system $j$ holds the best mean. Swap their two means.
# In the new deal the leader is the best, and the old deal is less likely than the new by the factor
#
# $$e^{-(m_j - m_\ell)(T_\ell - T_j)} \le e^{-\delta(T_\ell - T_j)} = \frac{q_j}{q_\ell}.$$
#
# For a given $j$, different deals stay different after the swap. So add over the deals, and then over $j \ne \ell$.
# With $b$ for the posterior probability that the leader is bad,
#
# $$b \le \frac{1 - q_\ell}{q_\ell}\,P(\text{the leader is the best} \mid \text{data})
# \le \frac{1 - q_\ell}{q_\ell}\,(1 - b).$$
#
# That rearranges to $b \le 1 - q_\ell$. Whenever the procedure stops, then, $b \le \alpha$. The chance of a bad
# selection is the average of $b$ over the data at stopping. ∎
#
# For four systems we can list all the deals, and check that the share never overstates the leader's chance.


# %%
def shares(sums):
    weights = np.exp(delta * (sums - sums.max()))
    return weights / weights.sum()


def leader_is_good(means, sums):
    deals = np.array(list(permutations(means)))
    weights = np.exp(deals @ sums)
    good = deals[:, sums.argmax()] > means.max() - delta
    return weights[good].sum() / weights.sum()


for _ in range(100):
    means, sums = rng.normal(0, delta, 4), rng.normal(0, 2 / delta, 4)
    assert leader_is_good(means, sums) >= shares(sums).max() - 1e-12

sums = np.array([0, 1, 2, 4]) / delta
for gaps in ([1, 1, 1, 0], [1, 1, 0.5, 0], [3, 2, 1, 0]):
    chance = leader_is_good(-delta * np.array(gaps), sums)
    print(f"{gaps!s:14} δ behind: {chance:.4f}, for a share of {shares(sums)[-1]:.4f}")

# %% [markdown]
# ## BIZ adds dropping, and loses the proof
#
# $P_B^*$ goes on simulating hopeless rosters to the end. The "Bayes-inspired indifference zone" procedure **BIZ**
# (Frazier 2014) computes the shares among the survivors, and drops the weakest while its share $q$ is at most
# $c = 1 - (1 - \alpha)^{1/(k-1)}$.
#
# A drop has a price. As a heuristic, the best is still among the survivors only with probability $1 - q$, so we must be
# surer of the choice among them. BIZ therefore divides the share at which it stops, at first $1 - \alpha$, by $1 - q$
# at each drop. The value of $c$ keeps that threshold from passing 1. Frazier proves that the PCS is then at least
# $1 - \alpha$ in the preference zone. Our proof of PGS does not carry over, because the swap needs both systems to have
# had the same number of days.
#
# With two systems, the share reaches $1 - \alpha$ when $|D_r| = \frac1\delta\ln\frac{1 - \alpha}{\alpha}$, and BIZ is
# the same as $P_B^*$. So we can draw all four procedures as regions in which the walk goes on.

# %%
procedures = {
    "KN": kn,
    "Paulson": rsnb.Paulson(**setting, sigma=1),
    "P*_B": rsnb.BechhoferKieferSobel(**setting, sigma=1),
    "BIZ": rsnb.BIZ(**setting, sigma=1),
}

# %% tags=["hide-input"]
LABELS = {name: "$P_B^*$" if name == "P*_B" else name for name in procedures}
pair, band = [0, delta / 2], math.log(1 / alpha - 1) / delta
figure, panels = plt.subplots(
    1, 3, figsize=(11, 3.5), sharex=True, sharey=True, layout="none"
)
figure.subplots_adjust(left=0.06, right=0.99, bottom=0.14, top=0.92, wspace=0.06)
for run, shade in enumerate(("0", "C4", "C5")):
    ends = [
        rsnb.select(procedures[name], same_days(pair, run)).samples.max()
        for name in ("KN", "Paulson", "BIZ")
    ]
    other, best = (
        np.random.default_rng([seed, run, i]).normal(pair[i], 1, max(ends))
        for i in (0, 1)
    )
    walk = np.r_[0, np.cumsum(best - other)]
    for panel, end in zip(panels, ends, strict=True):
        panel.plot(walk[: end + 1], "o-", color=shade, linewidth=1, markevery=[-1])
    height = kn_h_squared(2) * np.var((best - other)[:n0], ddof=1) / (2 * delta)
    opening = max(height - delta * n0 / 2, 0)
    apex = n0 + 2 * opening / delta
    tint = {"facecolor": (shade, 0.15), "edgecolor": shade, "linewidth": 0.6}
    panels[0].fill([n0, apex, n0], [opening, 0, -opening], **tint)
height = procedures["Paulson"].margin(2, rounds=0)
panels[1].fill([0, 2 * height / delta, 0], [height, 0, -height], "0.5", alpha=0.25)
panels[2].axhspan(-band, band, facecolor="0.5", alpha=0.25)
titles = ("a. KN", "b. Paulson", "c. $P_B^*$ and BIZ")
for panel, title in zip(panels, titles, strict=True):
    panel.set(title=title, xlabel="round $r$")
panels[0].set_ylabel("$D_r$")
notebook.show(
    figure,
    "The same three random walks in the triangles of KN and Paulson and in a flat "
    "band, each ending where it leaves.",
    caption="The same three walks, with $d = \\delta/2$. KN first looks in round "
    "$n_0$, and each walk has its own estimated triangle, in its colour (a). A "
    "triangle forces a decision (a, b). The band starts narrower than Paulson's "
    "triangle, but never closes (c).",
    suffix="paths",
)

# %% [markdown]
# ## The lowest of many estimates is too low
#
# Where there is no proof, we can look for a counterexample: estimate the PGS at many configurations, and take the
# lowest. That has a trap in it. Let $\hat p_1, \dots, \hat p_m$ be unbiased estimates of $p_1, \dots, p_m$. Their
# minimum is at most each one of them, so
#
# $$E\min_i \hat p_i \le \min_i p_i.$$

# %% [markdown]
# How large is the gap? Imagine a procedure that keeps its promise exactly, with a PGS of $1 - \alpha$ everywhere. Each
# estimate is then a binomial share, and we can repeat the whole search a thousand times. Call it an *alarm* when the
# lowest estimate is two standard errors below the promise. How often will a search of 100 configurations raise one?

# %%
standard_error = math.sqrt(alpha * (1 - alpha) / replications)
estimates = rng.binomial(replications, 1 - alpha, (1000, 100)) / replications
lowest = pd.DataFrame({m: estimates[:, :m].min(axis=1) for m in (1, 10, 100)})
alarms = lowest < 1 - alpha - 2 * standard_error

# %% tags=["hide-input"]
trap = pd.DataFrame(
    {
        "mean of the lowest estimate": lowest.mean(),
        "its shortfall, in standard errors": (1 - alpha - lowest.mean())
        / standard_error,
        "share of searches with an alarm": alarms.mean(),
    }
)
formats = dict(zip(trap, (".4f", "z.1f", ".0%"), strict=True))
report.table(trap.rename_axis("configurations $m$"), formats)

# %% [markdown]
# In standard errors, the shortfall is about [the largest of m normals](foundations_maxima.ipynb), and grows like
# $\sqrt{2\ln m}$. A long enough search will "refute" a true guarantee. More replications do not help, since they shrink
# the bias and the standard error alike.
#
# The cure is to let the search *choose* a configuration and nothing else. Then estimate its PGS again on fresh random
# numbers. Those had no part in the choice, so the new estimate is unbiased for that configuration, and its standard
# error means what it says.
#
# ## A search for a counterexample, with equal variances
#
# We assume that a bad system does most harm exactly $\delta$ behind, which is plausible and unproved. So we vary how
# many rivals are good, and where they stand. In the first candidates one rival, or all but one, is only just good. The
# rest are random, and lean towards that edge. For comparison we also measure the PCS at slippage.


# %%
def measure(name, means, runs=replications):
    return rsnb.simulate(procedures[name], rsnb.NormalSystems(means), runs, rng=rng)


def random_configuration():
    good_rivals = rng.integers(1, k - 1)
    gaps = np.ones(k - 1)  # behind the best, in units of δ
    gaps[:good_rivals] = np.sqrt(rng.random(good_rivals))
    return np.append(np.sort(-delta * gaps), 0)


tried = [
    rsnb.several_good(k, good=good, delta=delta, gap=0.99 * delta)
    for good in sorted({2, k - 1})
]
tried += [random_configuration() for _ in range(candidates - len(tried))]

rows = []
for name in report.progress(procedures, "search"):
    found = [measure(name, means).pgs for means in tried]
    worst = np.argmin([each.value for each in found])
    confirmed = measure(name, tried[worst], 10 * replications).pgs  # on fresh numbers
    at_slippage = measure(name, slippage, 10 * replications).pgs
    rows.append((tried[worst], found[worst], confirmed, at_slippage))
search = pd.DataFrame(rows, procedures, ["means", "found", "confirmed", "slippage"])

# %% tags=["hide-input"]
shown = search.rename(LABELS).rename_axis("procedure")
shown["means"] = [
    ", ".join(f"{mean / delta:.2f}" for mean in means[-6:]) for means in search.means
]
headings = ["PGS in the search", "PGS confirmed", "PCS at slippage"]
report.table(shown.set_axis(["worst means over δ (up to six)", *headings], axis=1))
broken = [
    LABELS[name]
    for name, each in search.confirmed.items()
    if not report.at_least(each, 1 - alpha).holds
]
outcome = "No procedure falls short by 4 standard errors"
if broken:
    outcome = "It is more than 4 standard errors short for " + " and ".join(broken)
report.say(f"""
    Of {len(tried)} configurations, the worst for any procedure has a confirmed PGS of
    {min(search.confirmed, key=lambda each: each.value)}, against a promise of
    {1 - alpha:g}. {outcome}.
""")

# %% [markdown]
# A confirmed value need not be above the one from the search. The bias is large when many candidates are about equally
# bad, and small when one stands out. Noise can also make the search choose a candidate that is not the worst. All of
# this is **numerical evidence** only: a few configurations, for one $k$ and one $\alpha$, cannot prove a guarantee for
# all of them. And this search never varies the variances, which is where KN's weakness lies.
#
# ## With equal variances, close rivals look safe but are dear
#
# Next we cross the indifference zone on one line. About half the systems are good, and trail the best by a fraction
# of $\delta$. The others trail it by $\delta$. When the good systems tie, any of them will do. Will the procedures then
# stop sooner, or later?

# %%
rows = []
for gap, name in product((0, 0.33, 0.67, 0.99), procedures):
    means = rsnb.several_good(k, good=(k + 1) // 2, delta=delta, gap=gap * delta)
    run = measure(name, means)
    rows.append((name, gap, run.pgs, run.cost))
results = pd.DataFrame(rows, columns=["procedure", "gap", "pgs", "cost"])

# %% tags=["hide-input"]
figure, (good, cost, worst) = plt.subplots(1, 3, figsize=(11, 4), layout="none")
figure.subplots_adjust(left=0.065, right=0.985, bottom=0.21, top=0.93, wspace=0.3)
for x, (name, colour) in enumerate(report.colours(procedures).items()):
    own, line = results[results.procedure == name], {"color": colour, "fmt": "o-"}
    shifted = own.gap + 0.012 * (x - 1.5)
    report.error_bars(good, shifted, own.pgs, **line, label=LABELS[name])
    report.error_bars(cost, own.gap, own.cost, per=k, **line)
    square = {"color": colour, "fmt": "s", "markerfacecolor": "white"}
    report.error_bars(worst, [x - 0.12], [search.confirmed[name]], color=colour)
    report.error_bars(worst, [x + 0.12], [search.slippage[name]], **square)
good.axhline(1 - alpha, color="k", linestyle=":", label=r"$1 - \alpha$")
worst.axhline(1 - alpha, color="k", linestyle=":")
bechhofer = rsnb.Bechhofer(**setting, sigma=1).sample_size(k)
cost.axhline(bechhofer, color="0.4", label="Bechhofer")
lead = r"lead over the good rivals, in units of $\delta$"
good.set(title="a. Good selection", xlabel=lead, ylabel="PGS")
cost.set(title="b. Cost", xlabel=lead, ylabel="observations of each system", ylim=0)
worst.set(title="c. Worst found (dot), slippage (square)", ylabel="PGS")
worst.set_xticks(range(4), LABELS.values())
figure.legend(loc="lower center", ncols=6)
notebook.show(
    figure,
    "PGS and cost of four sequential procedures across the indifference zone, and the "
    "lowest PGS that a search found for each beside its PCS at slippage.",
    caption="At the default setting, the closer the good systems are, the safer the "
    "selection (a) and the more it costs (b): a sequential procedure can cost more "
    "than Bechhofer's fixed sample. With equal variances, the search finds nothing as "
    "hard as slippage (c).",
)

# %% tags=["hide-input"]
costs = results.pivot(index="procedure", columns="gap", values="cost")
costs = costs.map(lambda each: each.value / k)
rise = costs[0] / costs[0.99]


def dearer_than_bechhofer(gap):
    dearer = [LABELS[name] for name in procedures if costs[gap][name] > bechhofer]
    return ", ".join(dearer) or "none"


report.say(f"""
    When the good systems tie, the cost is {rise.min():.2f} to {rise.max():.2f} times
    what it is at the edge of the zone. Bechhofer's procedure always takes {bechhofer}
    days of each roster. The procedures that take more on average are, at the tie:
    {dearer_than_bechhofer(0)}; and at the edge: {dearer_than_bechhofer(0.99)}.
""")

# %% [markdown]
# They stop later, unless the first look already settles it. A walk between tied systems has no drift, so it lingers in
# the region. The procedures were built to find *the best*, and they labour over a choice that does not matter to the
# clinic. The curve of $P_B^*$ is the steepest at the default setting, since all the rosters wait for that choice. KN
# carries a handicap in panel b, as the only one that must estimate the variances.
#
# In panel c a dot can stand above its square though the means are almost the same. A rival that is $0.99\,\delta$
# behind is selected about as often as one that is $\delta$ behind, but it no longer counts as an error. And the squares
# are above $1 - \alpha$ because the proofs give something away: Bonferroni's inequality for the triangles, and for all
# four the amount by which a walk overshoots its boundary.

# %% [markdown]
# ## Unequal variances break KN's good selection
#
# KN allows any variances, and a duel lasts in proportion to the variance of its pair. So we can choose the *order* of
# the duels. Make the best system steady, a few good rivals less so, and many bad systems very noisy. The best must then
# meet the good rivals first, while the bad systems wait for whoever is left.

# %% [markdown]
# In this section $\delta = 1$, $n_0 = 20$ and $\alpha = 0.05$, whatever the parameters are. The best has mean 0, the
# good rivals $-\frac12$, and the bad systems $-1.001$, so that they are bad by any convention. The standard deviations
# of the three groups are $\frac12$, 2 and 6. A pair's triangle closes in round $h^2S^2/\delta^2$, where $S^2$ estimates
# the sum of their variances. That is 4.25 for the best and a good rival, and 40 for a good rival and a bad system.
#
# We also take the example apart in two ways. We lower the rivals to $\delta$ behind, which is in the preference zone,
# and we make the variances equal. Only that last case is open to Paulson's procedure and BIZ, which assume a common
# variance.

# %%
fixed, trap_rng = {"delta": 1, "pcs": 0.95}, np.random.default_rng([seed, 2001])
kn20 = rsnb.KN(**fixed, n0=20)


def three_groups(good=4, bad=15, rival=-0.5, sigmas=(0.5, 2, 6)):
    counts = [1, good, bad]  # here system 0 is the best
    means = np.repeat([0, rival, -1.001], counts)
    return rsnb.NormalSystems(means, np.repeat(sigmas, counts))


equal = three_groups(sigmas=(2, 2, 2))
cases = {
    ("KN", "1 best, 4 good, 15 bad"): (kn20, three_groups(), 4000),
    ("KN", "1 best, 9 good, 40 bad"): (kn20, three_groups(9, 40), 1000),
    ("KN", "1, 4, 15; rivals lowered"): (kn20, three_groups(rival=-1), 3000),
    ("KN", "1, 4, 15; σ = 2"): (kn20, equal, 2000),
    ("Paulson", "1, 4, 15; σ = 2"): (rsnb.Paulson(**fixed, sigma=2), equal, 2000),
    ("BIZ", "1, 4, 15; σ = 2"): (rsnb.BIZ(**fixed, sigma=2), equal, 2000),
}
trapped = {
    name: rsnb.simulate(*case, rng=trap_rng, progress=False).pgs
    for name, case in report.progress(cases.items(), "counterexample")
}

# %% tags=["hide-input"]
report.say("Each procedure was asked for 0.95:")
rows = [(*name, pgs) for name, pgs in trapped.items()]
report.table(pd.DataFrame(rows, columns=["procedure", "systems", "PGS"]))

# %% [markdown]
# The PGS of KN falls short in both examples. Yet it reaches 0.95 when the good rivals are made *worse*: the best then
# leads by $\delta$, which is all that KN's guarantee covers. To see who is to blame, we write KN once more, for many
# runs at once, and record which system drops which.


# %%
def who_drops_whom(systems, runs):
    """At [run, i]: the system that dropped i, or -1 if i was selected."""
    mu, sigma = systems.means, systems.sigmas
    first = trap_rng.normal(mu, sigma, (20, runs, len(mu)))
    variances = [(first - first[..., [i]]).var(axis=0, ddof=1) for i in range(len(mu))]
    heights = kn20.h(len(mu)) ** 2 * np.stack(variances, axis=1) / 2
    sums, dropped_by, rounds = first.sum(axis=0), np.full((runs, len(mu)), -1), 20
    run, i = np.nonzero(dropped_by < 0)  # the survivors of the unfinished runs
    while run.size:
        cuts = sums[run] - np.maximum(heights[run, i] - rounds / 2, 0)
        out = cuts.max(axis=1) > sums[run, i]
        dropped_by[run[out], i[out]] = cuts[out].argmax(axis=1)
        sums[run[out], i[out]] = -np.inf
        goes_on = ~out & (np.bincount(run, ~out)[run] > 1)
        run, i, rounds = run[goes_on], i[goes_on], rounds + 1
        sums[run, i] += trap_rng.normal(mu[i], sigma[i])
    return dropped_by


dropped_by = who_drops_whom(three_groups(), 2000)  # 1 to 4 are the good rivals
culprit, bad_wins = dropped_by[:, 0], dropped_by.argmin(axis=1) > 4
by_good = (culprit >= 1) & (culprit <= 4)

# %% tags=["hide-input"]
events = {
    "a bad system is selected": bad_wins,
    "… after a bad system dropped the best": bad_wins & ~by_good,
    "… after a good rival dropped the best": bad_wins & by_good,
    "a good rival drops the best": by_good,
}
rows = [(name, report.proportion(happened)) for name, happened in events.items()]
report.table(pd.DataFrame(rows, columns=["with 1, 4 and 15 systems", "share of runs"]))
report.say(f"""
    The first line is 1 − PGS again, from this independent code.
    The lemma keeps the chance in the second line below α. It says nothing of the third,
    which makes up {by_good[bad_wins].mean():.0%} of the errors. Once a good rival has
    dropped the best, a bad system wins {bad_wins[by_good].mean():.0%} of the runs.
""")

# %% [markdown]
# Here is why, as a heuristic. The rival that takes over leads the bad systems by only $\delta/2$, and their triangles
# were built for $\delta$. With equal variances, the luck that carried it past the best also puts it far ahead of them.
# Here that luck is small beside their noise, and the rival must win up to fifteen long duels with half the drift.
#
# Eckman and Henderson call it "an open question whether some of the state-of-the-art selection procedures designed
# under the IZ formulation also have PGS guarantees" (Section 7; IZ is the indifference zone). KN is among those whose
# PGS they leave unsettled in Section 3.4. For KN the answer is no. This is **numerical evidence**, and not a proof. We
# found no published counterexample, in a search that was not exhaustive. For Paulson's procedure and BIZ, and for KN
# with equal variances, we have neither a proof nor a counterexample.

# %% [markdown]
# ## What to take away
#
# KN's constant comes from one duel: a likelihood ratio bounds the chance of losing it, and a chi-squared average
# removes the variance. That proof needs the best system to survive, so it gives no PGS once a good rival can drop the
# best, and with unequal variances KN's PGS does fall short. $P_B^*$ drops nothing and has a proof. Sequential
# procedures save samples when systems are far apart, and can lose the saving when the best ones tie. The worst case of
# a noisy search looks worse than it is, so measure it again on fresh random numbers.

# %% [markdown]
# ## Verdicts
#
# The places are in Eckman and Henderson (2018), who report the five guarantees from other works. A control that is
# built for $2\delta$ is still judged by $\delta$.

# %% tags=["hide-input"]
level, promise = 1 - alpha, {"kind": "guarantee", "printed": "at least 1 − α"}
SOURCES = {
    "KN": "Kim and Nelson (2001)",
    "Paulson": "Paulson (1964)",
    "P*_B": "Bechhofer, Kiefer and Sobel (1968)",
    "BIZ": "Frazier (2014)",
}


def built_for_twice_delta(name, means, check=report.at_least):
    coarse = replace(procedures[name], delta=2 * delta)
    systems = rsnb.NormalSystems(means)
    run = rsnb.simulate(coarse, systems, replications, delta=delta, rng=rng)
    return "built for 2δ", check([run.pgs], level)


for name in procedures:
    notebook.claim_checked(
        "Section 3.4",
        f"the PCS of {LABELS[name]} at slippage, α = {alpha:g}",
        **promise,
        check=report.at_least(search.slippage[name], level),
        control=built_for_twice_delta(name, slippage),
        source=SOURCES[name],
    )
inside = [*results.pgs[results.procedure == "P*_B"], search.confirmed["P*_B"]]
notebook.claim_checked(
    "Section 3.4",
    "the PGS of $P_B^*$ inside the zone",
    **promise,
    check=report.at_least(inside, level),
    control=built_for_twice_delta("P*_B", tried[0]),
    source="Sievers (1972) and Chiu (1977)",
)


# %% tags=["hide-input"]
def clearly(side):
    """The check that every estimate is 4 standard errors to that side of a level."""
    sign = {"above": 1, "below": -1}[side]

    def check(estimates, level):
        holds = [sign * (x.value - level) > 4 * x.standard_error for x in estimates]
        ours = " and ".join(map(str, estimates))
        return report.Check(ours, holds, f"4 standard errors {side}")

    return check


small, large, in_preference_zone, *_ = trapped.values()
notebook.claim_checked(
    "Sections 3.4 and 7",
    "with unequal variances the PGS of KN is below its 0.95, at k = 20 and 50",
    kind="finding",
    check=clearly("below")([small, large], 0.95),
    control=(
        "the good rivals lowered to δ behind",
        clearly("below")([in_preference_zone], 0.95),
    ),
)
notebook.claim_checked(
    "Section 3.4",
    f"the PGS of Paulson and of BIZ is above {level:g} at the worst-looking of "
    f"{len(tried)} configurations, with k = {k} and equal variances",
    kind="finding",
    check=clearly("above")(search.confirmed[["Paulson", "BIZ"]], level),
    control=built_for_twice_delta("BIZ", tried[0], clearly("above")),
    cause="These replications do not put both clearly above 1 − α. That shows no "
    "failure, unless an estimate is clearly below it.",
)

# %% tags=["hide-input"]
ends = results.pivot(index="procedure", columns="gap", values="cost")
dearer_at_tie = [
    tie.value - edge.value > 4 * math.hypot(tie.standard_error, edge.standard_error)
    for tie, edge in ends.loc[["KN", "BIZ"], [0, 0.99]].to_numpy()
]
notebook.claim(
    "Section 3.4",
    "the cost of KN and BIZ when the best systems tie, over that at the edge of the "
    "zone",
    kind="remark",
    printed="might be expected to take more",
    ours=f"{rise['KN']:.2f} and {rise['BIZ']:.2f}",
    holds=dearer_at_tie,
    tolerance="4 standard errors above 1",
    cause="The replications are too few to show it." if replications < 1000 else "",
    compared=(k, delta, alpha, n0) == (5, 0.6, 0.05, 10),
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Is dropping really to blame? Keep Paulson's margin, with $a = \frac2\delta\ln\frac{k - 1}{\alpha}$, but
# drop nothing: sample all the systems until one leads every other by more than the margin. Prove that the PGS is at
# least $1 - \alpha$ for all means. You will need Ville's bound, that a rival with $d \ge \delta$ *ever* leads the best
# by the margin with probability at most $e^{-\delta a/2}$. Why is this notebook's lemma not enough?
#
# **2. Code.** Write BIZ as a `rsnb.Procedure`, and hold it against `rsnb.BIZ` on the same days. Then leave out the
# division by $1 - q$. What happens to the PCS at slippage, with $k = 10$, $\delta = 0.3$ and $\alpha = 0.3$?
#
# **3. Predict and rerun.** (a) A loose promise leaves more room for a good system to drop the best. Does
# $\alpha = 0.25$ break PGS when the variances are equal?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_sequential -p alpha 0.25`
#
# The search finds nothing: the worst confirmed PGS is **0.8450**, against a promise of 0.75.
#
# </details>
#
# (b) More systems allow longer chains of drops. Do ten of them break it, still with equal variances?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_sequential -p k 10 -p delta 1`
#
# Not here. The worst confirmed PGS is **0.97083**, for BIZ, above its PCS of **0.9665** at slippage. That is more
# evidence, and still no proof.
#
# </details>

# %% [markdown]
# ## References
#
# - R. E. Bechhofer, J. Kiefer and M. Sobel (1968). *Sequential Identification and Ranking Procedures*. University of
#   Chicago Press.
# - W. K. Chiu (1977). On correct selection for a ranking problem. *Annals of the Institute of Statistical Mathematics*
#   29, 59–66.
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Sections 3.3, 3.4 and 7.
# - P. Frazier (2014). A fully sequential elimination procedure for indifference-zone ranking and selection with tight
#   bounds on probability of correct selection. *Operations Research* 62(4), 926–942.
# - S. C. Kao and T. L. Lai (1980). Sequential selection procedures based on confidence sequences for normal
#   populations. *Communications in Statistics: Theory and Methods* 9(16), 1657–1676.
# - S.-H. Kim and B. L. Nelson (2001). A fully sequential procedure for indifference-zone selection in simulation. *ACM
#   Transactions on Modeling and Computer Simulation* 11(3), 251–273.
# - E. Paulson (1964). A sequential procedure for selecting the population with the largest mean from $k$ normal
#   populations. *Annals of Mathematical Statistics* 35(1), 174–180.
# - S. Sievers (1972). *Topics in Ranking Procedures*. PhD thesis, Cornell University.
