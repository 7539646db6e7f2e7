# %% [markdown]
# # Good selection: sequential procedures
#
# A clinic compares several rosters, which we also call *systems*. In each round it simulates one more day of each, and
# it drops those that fall too far behind. Procedures of this kind select the best roster with probability $1 - \alpha$
# when it leads all the others by a tolerance $\delta$. But suppose that several rosters are *good*, meaning less than
# $\delta$ below the best. Does the clinic still get a good one with that probability?
#
# **Not always. A good rival can drop the best roster and then lose to a bad one, and with unequal variances this
# happens often enough that Kim and Nelson's procedure (KN) misses its target.** The figure shows such a chain of events
# on made-up observations. It uses Paulson's procedure, the forerunner of KN for a known variance, which drops a roster
# when its sum trails the leader's by more than a shrinking margin. The table after it measures how often KN goes wrong.

# %% tags=["parameters"]
k: int = 5  # number of systems; in [3, 50]
delta: float = 0.6  # tolerance, in standard deviations; in [0.1, 2]
alpha: float = 0.05  # allowed error probability; in [1e-3, 0.3]
n0: int = 10  # first-stage sample size of Kim and Nelson's procedure; in [5, 200]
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

# %%
paulson = rsnb.Paulson(delta=1, sigma=1, pcs=0.95)
names = ["bad", "good", "best"]
early, late = [0.5, 1.5, 0], [0.5, -0.5, 1.5]  # one day of each system
days = np.array(4 * [early] + 11 * [late]).T
lowered = days - [[0], [0.2], [0]]  # the same days, with a worse rival


def select_on(days):
    streams = [iter(row) for row in days]
    replay = rsnb.Simulator(lambda i, n, _: np.fromiter(streams[i], float, n), 3)
    return rsnb.select(paulson, replay)


assert names[select_on(lowered).choice] == "best"
assert names[select_on(days).choice] == "bad"

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7.5, 3.6), layout="none")
figure.subplots_adjust(left=0.09, right=0.98, bottom=0.14, top=0.91)
sums = np.column_stack([np.zeros(3), days.cumsum(axis=1)])
rounds, seen = np.arange(sums.shape[1]), select_on(days).samples
standing = np.where(rounds <= seen[:, None], sums, -np.inf)
cut = standing.max(axis=0) - [paulson.margin(3, rounds=n) for n in rounds]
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
axes.set(xlabel="round $n$", ylabel="sum of the observations", ylim=(-8, 9))
axes.set(title="Two drops in a row leave the bad roster", xlim=(0, 12.5))
notebook.show(
    figure,
    "The sums of three systems. The best is dropped early by the good rival, which is "
    "later dropped by the bad system.",
    caption=f"The good rival drops the best roster in round {seen[2]}, and is dropped "
    f"by the bad one in round {seen[1]}. Had the best survived (dashed), it would have "
    f"dropped the bad one in round {would_win}. A cross marks a drop.",
    suffix="chain",
)

# %%
fixed, example_rng = {"delta": 1, "pcs": 0.95}, np.random.default_rng([seed, 2001])
kn20 = rsnb.KN(**fixed, n0=20)


def three_groups(good=4, bad=15, rival=-0.5, sigmas=(0.5, 2, 6)):
    counts = [1, good, bad]  # here system 0 is the best
    means = np.repeat([0, rival, -1.001], counts)
    return rsnb.NormalSystems(means, np.repeat(sigmas, counts))


equal = three_groups(sigmas=(2, 2, 2))
cases = {
    ("KN", "1 best, 4 good, 15 bad"): (kn20, three_groups(), 4000),
    ("KN", "1 best, 9 good, 40 bad"): (kn20, three_groups(9, 40), 1000),
    ("KN", "row 1 with rivals δ behind"): (kn20, three_groups(rival=-1), 3000),
    ("KN", "row 1 with σ = 2"): (kn20, equal, 2000),
    ("Paulson", "row 1 with σ = 2"): (rsnb.Paulson(**fixed, sigma=2), equal, 2000),
    ("BIZ", "row 1 with σ = 2"): (rsnb.BIZ(**fixed, sigma=2), equal, 2000),
}
examples = {
    name: rsnb.simulate(*case, rng=example_rng, progress=False).pgs
    for name, case in report.progress(cases.items(), "counterexample")
}

# %% tags=["hide-input"]
report.say("""
    The probability of good selection (PGS) ± one standard error, when each procedure
    is asked for 0.95. Unless a row says otherwise, the good rivals are δ/2 behind the
    best. The standard deviation σ is 0.5 for the best system, 2 for the good rivals and
    6 for the bad systems. BIZ, the Bayes-inspired indifference-zone procedure, drops a
    system when its posterior probability of being the best is small.
""")
rows = [(*name, pgs) for name, pgs in examples.items()]
report.table(pd.DataFrame(rows, columns=["procedure", "systems", "PGS"]))
small, large, in_preference_zone, *_ = examples.values()
report.say(f"""
    With unequal variances, KN selects a good system with probability {small.value:.3f}
    among 20 systems and {large.value:.3f} among 50, although it was asked for 0.95.
""")

# %% [markdown]
# We first prove what KN does guarantee, then see where that proof fails for a good selection, and finally prove the
# stronger guarantee for a procedure that drops nothing. Read [Picking the best of k](foundations_selection.ipynb) first
# for Paulson's procedure, [When the variances are unknown](foundations_two_stage.ipynb) for the distribution of a
# sample variance, and [When correct implies good](good_selection_conditions.ipynb) for the two guarantees.
#
# ## KN gives each pair of systems its own margin
#
# There are $k$ systems. System $i$ gives independent normal observations with mean $\mu_i$, and a larger mean is
# better. In our examples the variances are 1, except in the opening table, but KN is not told them. A system
# is **good** if its mean is less than $\delta$ below the best, and **bad** otherwise. There are two guarantees that one
# might want.
#
# - The probability of correct selection (**PCS**) is at least $1 - \alpha$ in the **preference zone**, where the best
#   system leads all its rivals by $\delta$ or more. All other means form the **indifference zone**.
# - The probability of good selection (**PGS**) is at least $1 - \alpha$ for *all* means.
#
# The second implies the first. We begin with the first, for the procedure of Kim and Nelson (2001).

# %% [markdown]
# In each round every surviving system gives one observation. Let $T_i$ be the sum of those of system $i$ after $n$
# rounds. Paulson's procedure drops $i$ when it trails some survivor $j$ by more than a **margin** that shrinks to 0:
#
# $$T_j - T_i > \max\left(0,\ a - \frac{\delta n}{2}\right).$$
#
# So both systems stay while the difference of their sums, plotted against $n$, is inside a triangle. The height $a$ of
# the triangle is proportional to the variance. KN must estimate that, so it starts with $n_0$ rounds in which nothing
# is dropped, and computes the sample variance $S_{ij}^2$ of the $n_0$ differences between systems $i$ and $j$. Each
# pair then gets its own height,
#
# $$a_{ij} = \frac{h^2S_{ij}^2}{2\delta}.$$
#
# The last survivor is selected. It remains to choose the constant $h$.

# %% [markdown]
# ## A likelihood ratio bounds the error of one comparison
#
# Take the best system and one rival, and ignore the rest. We call their comparison a **duel**. Let $D_n$ be the best
# system's sum minus the rival's. It is a random walk, whose mean step is the gap $\Delta$ between their true means. The
# duel ends when $|D_n|$ is first seen to exceed the margin, and the best system *loses* if $D_n$ is then negative.
#
# **Lemma.** Let the steps of $D_n$ be independent and normal, with mean $\Delta \ge \delta$ and variance $\sigma_D^2$,
# and let the height $a \ge 0$ be fixed. Then the best system loses the duel with probability at most
# $\frac12 e^{-\delta a/\sigma_D^2}$.

# %% [markdown]
# *Proof.* Compare the walk with one that has no drift. The density of a step $x$ is that of a driftless step,
# multiplied by $\exp[(x\Delta - \Delta^2/2)/\sigma_D^2]$. So the likelihood ratio of a path of $n$ steps is
#
# $$\Lambda = \exp\left[\frac{\Delta}{\sigma_D^2}\left(D_n - \frac{n\Delta}{2}\right)\right].$$
#
# A path that loses in round $n$ has $D_n < -(a - \delta n/2)$. Since $\Delta \ge \delta$, the inner bracket is then
# below $-a$, and $\Lambda < e^{-\delta a/\sigma_D^2}$. (The slope of the margin was chosen so that $n$ cancels here.)
# Hence the probability of losing is at most $e^{-\delta a/\sigma_D^2}$ times what it would be without drift. And
# without drift the duel is lost with probability $\frac12$, because the triangle is symmetric. ∎
#
# In [Picking the best of k](foundations_selection.ipynb), Ville's inequality for martingales gave twice this bound. It
# covers more: the event that the rival *ever* leads by the margin, even after the duel has ended. Our proof still works
# if the first comparison is made only in round $n_0$.

# %% [markdown]
# ## Averaging over the sample variance gives KN's constant
#
# In KN the height is random. But in a normal sample the sample variance is independent of the sample mean. So
# $S_{ij}^2$ is independent of $D_{n_0}$ and of all later steps, and we may condition on it and apply the lemma. Write
# $S_{ij}^2/\sigma_D^2 = Q/\nu$, where $Q$ is chi-squared with $\nu = n_0 - 1$ degrees of freedom. The unknown
# $\sigma_D^2$ cancels:
#
# $$\begin{aligned}
# P(\text{the duel is lost} \mid S_{ij}^2) &\le \frac12\exp\left(-\frac{\delta a_{ij}}{\sigma_D^2}\right) \\
# &= \frac12\exp\left(-\frac{h^2Q}{2\nu}\right).
# \end{aligned}$$
#
# The moment generating function of $Q$ gives $E\,e^{-tQ} = (1 + 2t)^{-\nu/2}$. So the duel is lost with probability at
# most $\frac12(1 + h^2/\nu)^{-\nu/2}$. Set this equal to $\alpha/(k - 1)$, and solve:
#
# $$h^2 = \nu\left[\left(\frac{k - 1}{2\alpha}\right)^{2/\nu} - 1\right].$$

# %% [markdown]
# **Theorem** (Kim and Nelson 2001). Let the rounds be independent and identically distributed, and the $k$ observations
# of a round jointly normal. Let $n_0 \ge 2$ and $\alpha < 1/2$. Then KN with this $h$ has a PCS of at least
# $1 - \alpha$ in the preference zone, whatever the variances are.
#
# *Proof.* Imagine every system sampled for ever, so that all $k - 1$ duels of the best system are played to their end.
#
# 1. Every rival has $\Delta \ge \delta$. By the union bound, the best system wins all its duels with probability at
#    least $1 - \alpha$.
# 2. Then it is never dropped. To drop it, a rival would have to survive until their duel ends, and win.
# 3. Since it survives, it drops each rival when their duel ends, unless another system has done so sooner. ∎
#
# The proof does not need the systems to be independent of each other. So KN may be used with common random numbers,
# where all the systems are simulated on the same random inputs. Here is the procedure in plain code.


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
# On the same observations, the package's `KN` must make the same choice as ours, and take the same number of
# observations from every system. We give each system a random stream of its own, which we can restart. The means are
# the **slippage configuration**, with every rival exactly $\delta$ behind the best, which is the last system.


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
# With two systems there is one duel and no union bound, so we can test the bound for a duel by itself. We expect it to
# be conservative: the walk overshoots the boundary, which makes $\Lambda$ smaller than the proof assumes.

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
# ## The proof fails when a good rival can drop the best
#
# Let some rivals be good, and try the same proof for the PGS. We need only show that no *bad* system is selected.
#
# Step 1 still holds for the bad systems. Each has $\Delta \ge \delta$, so with probability at least $1 - \alpha$ the
# best wins its duels with all of them. **Step 2 fails.** A good rival has $\Delta < \delta$, and the lemma says nothing
# about it. A rival that is level with the best wins their duel half of the time.

# %% [markdown]
# That looks harmless, since a good system has replaced the best. But step 3 needed the best to *survive*. If it leaves
# in round 4, it cannot drop a bad system in round 9. Its replacement must do that, and the lemma does not cover the
# replacement's duels, since its mean may be only just above a bad system's.
#
# This is what happens in the opening figure. There $\delta = 1$ and $\alpha = 0.05$, and we imagine that the true means
# of the bad, the good and the best roster are $-1$, $-0.8$ and $0$. The good rival starts well and the best starts
# badly. The code also ran the procedure on `lowered`, which takes 0.2 off each of the good rival's observations and so
# puts the means at slippage. In that run the best survives and is selected. So on the same noise, *improving* one
# roster turns a correct selection into a bad one.
#
# This also blocks the easy way to [lift the guarantee](good_selection_conditions.ipynb) from PCS to PGS. That argument
# lowers the good rivals until they are $\delta$ behind, and must show that this cannot make a good selection more
# likely. That is easy when each system's estimator ignores the other systems. Here the others decide how long a system
# is sampled.
#
# One sample path shows only that the *proof* fails. Whether the guarantee fails depends on how likely such paths are,
# compared with those on which a good rival prevents an error. Eckman and Henderson (2018) report that the published
# proof of KN's PGS is incorrect. Paulson's procedure does have a proof if its region is widened, which takes more
# observations (Kao and Lai 1980).

# %% [markdown]
# ## Unequal variances make such paths common
#
# KN allows any variances, and the length of a duel is proportional to the variance of its pair. So we can choose the
# *order* in which the duels end. Give the best system a small variance, a few good rivals a larger one, and many bad
# systems a very large one. The duels between the best and the good rivals then end first, and the bad systems face
# whichever system is left.
#
# That is the example of the opening table. It has $\delta = 1$, $n_0 = 20$ and $\alpha = 0.05$, whatever the parameters
# are. The best has mean 0, the good rivals $-\frac12$, and the bad systems $-1.001$, so that they are bad by any
# convention. The standard deviations of the three groups are $\frac12$, 2 and 6. A pair's margin reaches 0 in round
# $h^2S_{ij}^2/\delta^2$, where $S_{ij}^2$ estimates the sum of their variances. That sum is 4.25 for the best and a
# good rival, and 40 for a good rival and a bad system.
#
# The other rows of the table show that both ingredients are needed. KN reaches 0.95 when the good rivals are made
# *worse*, because the best then leads by $\delta$ and the theorem applies. It also reaches 0.95 when the variances are
# equal, which is the only case in which we can run our versions of Paulson's procedure and BIZ.
#
# To see how the errors arise, we write KN once more, for many runs at once, and record which system drops which.


# %%
def who_drops_whom(systems, runs):
    """At [run, i]: the system that dropped i, or -1 if i was selected."""
    mu, sigma = systems.means, systems.sigmas
    first = example_rng.normal(mu, sigma, (20, runs, len(mu)))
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
        sums[run, i] += example_rng.normal(mu[i], sigma[i])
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
report.table(pd.DataFrame(rows, columns=["with 20 systems", "probability"]))
report.say(f"""
    The first line estimates 1 − PGS again, with this independent code. The lemma keeps
    the probability in the second line below α. It says nothing about the third, which
    makes up {by_good[bad_wins].mean():.0%} of the errors. Once a good rival has dropped
    the best, a bad system is selected in {bad_wins[by_good].mean():.0%} of the runs.
""")

# %% [markdown]
# Here is a heuristic explanation. The rival that replaces the best leads the bad systems by only $\delta/2$, but the
# margins were designed for a lead of $\delta$. With equal variances, the lucky observations that carried it past the
# best also put it far ahead of the bad systems. Here that advantage is small compared with their noise, and the rival
# must win up to fifteen long duels with half the drift.
#
# Eckman and Henderson call it "an open question whether some of the state-of-the-art selection procedures designed
# under the IZ formulation also have PGS guarantees" (Section 7; IZ is the indifference zone). KN is among those whose
# PGS they leave unsettled in Section 3.4. Our simulations say that KN does not have the guarantee. This is **numerical
# evidence**, and not a proof. We found no published counterexample, in a search that was not exhaustive. For Paulson's
# procedure and BIZ, and for KN with equal variances, we have neither a proof nor a counterexample. *Going further*
# describes our search for one.

# %% [markdown]
# ## A procedure that drops nothing does have the guarantee
#
# Bechhofer, Kiefer and Sobel (1968) use a Bayesian argument, for a known common variance. Suppose that the means are at
# slippage, and that each system is equally likely to be the best. By the normal density, raising the mean of system $i$
# by $\delta$ multiplies the likelihood by $e^{\delta T_i}$, and by a factor that is the same for every $i$. So the
# posterior probability that $i$ is the best is
#
# $$q_i = \frac{e^{\delta T_i}}{\sum_j e^{\delta T_j}}.$$
#
# Their procedure $P_B^*$ samples all the systems until some $q_i$ reaches $1 - \alpha$, and selects that system. It
# stops with probability 1, since stopping needs only a fixed lead, and the probability that two sums are within a fixed
# distance tends to 0.

# %% [markdown]
# **Theorem** (Sievers 1972; Chiu 1977). For independent normal systems with variance 1, the PGS of $P_B^*$ is at least
# $1 - \alpha$, whatever the means are.

# %% [markdown]
# *Proof.* Fix the $k$ true means, and assign them to the systems in a uniformly random order. The procedure treats all
# systems alike, so this does not change its PGS. But the means are then really random, and we can apply Bayes' rule.
# Given the data, the assignment that gives each system $i$ the mean $\mu_i$ has a probability proportional to
# $\exp(\sum_i \mu_iT_i)$.
#
# Let $K$ be the leader, the system with the largest sum. If several of the means tie for the best, mark one as *the*
# best. Take an assignment in which $K$ is bad and system $j$ has the best mean, and swap their two means. In the new
# assignment the leader is the best. The posterior probability of the old assignment, divided by that of the new one, is
#
# $$e^{-(\mu_j - \mu_K)(T_K - T_j)} \le e^{-\delta(T_K - T_j)} = \frac{q_j}{q_K}.$$
#
# For a given $j$, different assignments stay different after the swap. So we can sum over the assignments, and then
# over $j \ne K$, where the $q_j$ add up to $1 - q_K$. With $b$ for the posterior probability that the leader is bad,
#
# $$\begin{aligned}
# b &\le \frac{1 - q_K}{q_K}\,P(K \text{ is the best} \mid \text{data}) \\
# &\le \frac{1 - q_K}{q_K}\,(1 - b).
# \end{aligned}$$
#
# That rearranges to $b \le 1 - q_K$. So $b \le \alpha$ whenever the procedure stops. The probability of a bad selection
# is the expectation of $b$ at the stopping time. ∎
#
# For four systems we can list all the assignments, and check that the leader is good with a posterior probability of at
# least $q_K$.


# %%
def posterior(sums):
    weights = np.exp(delta * (sums - sums.max()))
    return weights / weights.sum()


def leader_is_good(means, sums):
    assignments = np.array(list(permutations(means)))
    weights = np.exp(assignments @ sums)
    good = assignments[:, sums.argmax()] > means.max() - delta
    return weights[good].sum() / weights.sum()


for _ in range(100):
    means, sums = rng.normal(0, delta, 4), rng.normal(0, 2 / delta, 4)
    assert leader_is_good(means, sums) >= posterior(sums).max() - 1e-12

sums = np.array([0, 1, 2, 4]) / delta
for gaps in ([1, 1, 1, 0], [1, 1, 0.5, 0], [3, 2, 1, 0]):
    chance = leader_is_good(-delta * np.array(gaps), sums)
    print(f"gaps {gaps!s:14} δ: {chance:.4f}, against q = {posterior(sums)[-1]:.4f}")

# %% [markdown]
# ## What to take away
#
# KN's constant comes from the comparison of two systems: a likelihood ratio bounds the probability of an error, and
# averaging over the chi-squared distribution removes the unknown variance. That proof needs the best system to survive.
# So it says nothing about the PGS once a good rival can drop the best, and with unequal variances KN's PGS does fall
# below $1 - \alpha$. The procedure $P_B^*$ drops nothing, and its PGS is at least $1 - \alpha$ for all means.

# %% [markdown]
# ## Going further
#
# With equal variances, do the procedures that drop systems have the stronger guarantee? We describe BIZ, search for a
# counterexample, and compare the sample sizes.
#
# ### BIZ drops the systems that are unlikely to be the best
#
# $P_B^*$ goes on simulating hopeless rosters to the end. BIZ (Frazier 2014) computes the same posterior probabilities
# $q_i$ among the survivors only, and drops the weakest system as long as its probability $q$ is at most
#
# $$c = 1 - (1 - \alpha)^{1/(k-1)}.$$
#
# Each drop risks losing the best system. As a heuristic, the best is still among the survivors only with probability
# $1 - q$, so we must be surer of the choice among them. BIZ therefore raises its stopping threshold, which starts at
# $1 - \alpha$, by dividing it by $1 - q$ at each drop. The value of $c$ keeps the threshold from passing 1. Frazier
# proves that the PCS is then at least $1 - \alpha$ in the preference zone. Our proof of PGS does not carry over,
# because the swap needs both systems to have the same number of observations.
#
# With two systems BIZ is the same as $P_B^*$, and stops when $|D_n|$ reaches
# $\frac1\delta\ln\frac{1 - \alpha}{\alpha}$. So for each of the four procedures we can draw the region in which
# sampling continues.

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
figure.subplots_adjust(left=0.06, right=0.99, bottom=0.14, top=0.92, wspace=0.14)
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
    panel.set(title=title, xlabel="round $n$", ylabel="difference $D_n$ of the sums")
notebook.show(
    figure,
    "The same three random walks in the triangles of KN and Paulson and in a flat "
    "band, each ending where it leaves.",
    caption="The same three walks, with a true gap of $\\delta/2$. KN starts in round "
    "$n_0$, and each walk has its own estimated triangle, in its colour (a). A "
    "triangle forces a decision (a, b). The band starts narrower than Paulson's "
    "triangle, but never closes (c).",
    suffix="paths",
)

# %% [markdown]
# ### The lowest of many estimates is biased downwards
#
# Where there is no proof, we can look for a counterexample: estimate the PGS at many configurations, and take the
# lowest. This needs care. Let $\hat g_1, \dots, \hat g_M$ be unbiased estimates of the true values $g_1, \dots, g_M$ at
# $M$ configurations. Their minimum is at most each one of them, so
#
# $$E\min_i \hat g_i \le \min_i g_i.$$
#
# How large is the bias? Imagine a procedure whose PGS is exactly $1 - \alpha$ everywhere. Each estimate is then a
# binomial proportion, and we can repeat the whole search a thousand times. We count a **false alarm** when the lowest
# estimate is more than two standard errors below $1 - \alpha$.

# %%
standard_error = math.sqrt(alpha * (1 - alpha) / replications)
estimates = rng.binomial(replications, 1 - alpha, (1000, 100)) / replications
lowest = pd.DataFrame({M: estimates[:, :M].min(axis=1) for M in (1, 10, 100)})
alarms = lowest < 1 - alpha - 2 * standard_error

# %% tags=["hide-input"]
trap = pd.DataFrame(
    {
        "mean of the lowest estimate": lowest.mean(),
        "its shortfall, in standard errors": (1 - alpha - lowest.mean())
        / standard_error,
        "searches with a false alarm": alarms.mean(),
    }
)
formats = dict(zip(trap, (".4f", "z.1f", ".0%"), strict=True))
report.table(trap.rename_axis("configurations $M$"), formats)

# %% [markdown]
# In standard errors, the shortfall is about [the largest of M standard normals](foundations_maxima.ipynb), and grows
# like $\sqrt{2\ln M}$. So a long enough search will appear to refute a true guarantee. More replications do not help,
# since they shrink the bias and the standard error alike.
#
# The remedy is to use the search only to *choose* a configuration, and then to estimate its PGS again with fresh random
# numbers. Those had no part in the choice, so the new estimate is unbiased for that configuration, and its standard
# error is valid.
#
# ### With equal variances, a search finds no counterexample
#
# We assume that a bad system does most harm when it is exactly $\delta$ behind, which is plausible but unproved. So we
# vary how many rivals are good, and how far behind they are. In the first candidates one rival, or all but one, is only
# just good. In the rest the gaps are random, and more often near $\delta$ than near 0. For comparison we also measure
# the PCS at slippage.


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
    {min(search.confirmed, key=lambda each: each.value)}, against a required
    {1 - alpha:g}. {outcome}.
""")

# %% [markdown]
# A confirmed value need not be above the one from the search. The bias is large when many candidates have about the
# same PGS, and small when one is clearly the lowest. Noise can also make the search choose a candidate that is not the
# worst. All of this is **numerical evidence** only: a few configurations, for one $k$ and one $\alpha$, cannot prove a
# guarantee for all of them. And this search keeps the variances equal, so it could not have found the counterexample
# for KN.
#
# ### Close rivals make a good selection more likely, but take more observations
#
# Next we cross the indifference zone along one line. About half the systems are good, and the good rivals trail the
# best by a fraction of $\delta$. The others trail it by $\delta$. When the good systems tie, any of them will do. Will
# the procedures then stop sooner, or later?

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
chance = "probability of good selection"
good.set(title="a. Good selection", xlabel=lead, ylabel=chance)
cost.set(title="b. Cost", xlabel=lead, ylabel="observations of each system", ylim=0)
worst.set(title="c. Worst found (dot), slippage (square)", ylabel=chance)
worst.set_xlabel("procedure")
worst.set_xticks(range(4), LABELS.values())
figure.legend(loc="lower center", ncols=6)
notebook.show(
    figure,
    "PGS and cost of four sequential procedures across the indifference zone, and the "
    "lowest PGS that a search found for each beside its PCS at slippage.",
    caption="At the default setting, the closer the good systems are, the more likely "
    "a good selection is (a), and the more observations it takes (b). A sequential "
    "procedure can then take more than Bechhofer's, whose sample size is fixed. With "
    "equal variances, the search finds no PGS as low as that at slippage (c).",
)

# %% tags=["hide-input"]
costs = results.pivot(index="procedure", columns="gap", values="cost")
costs = costs.map(lambda each: each.value / k)
rise = costs[0] / costs[0.99]


def dearer_than_bechhofer(gap):
    dearer = [LABELS[name] for name in procedures if costs[gap][name] > bechhofer]
    return "each of " * (len(dearer) > 1) + " and ".join(dearer) or "no procedure"


report.say(f"""
    When the good systems tie, the expected sample size is {rise.min():.2f} to
    {rise.max():.2f} times what it is when the good rivals are almost δ behind.
    Bechhofer's procedure always takes {bechhofer} observations of each system. With the
    tie, {dearer_than_bechhofer(0)} takes more than that on average. With the good
    rivals almost δ behind, {dearer_than_bechhofer(0.99)} does.
""")

# %% [markdown]
# So ties make the procedures stop later, unless the first comparison already settles the selection. The difference
# between two tied systems has no drift, so it stays longer in the region. The procedures were designed to find *the
# best*, and they spend observations on a choice that does not matter to the clinic. At the default setting the curve of
# $P_B^*$ is the steepest, since it samples every system until that choice is made. KN is at a disadvantage in panel b,
# as the only one that must estimate the variances.
#
# In panel c a dot can be above its square though the means are almost the same. A rival that is $0.99\,\delta$ behind
# is selected about as often as one that is $\delta$ behind, but selecting it does not count as an error. The squares
# are above $1 - \alpha$ because the proofs are conservative. Those for KN and Paulson's procedure use the union bound,
# and all four ignore the amount by which a walk overshoots its boundary.

# %% [markdown]
# ## Verdicts
#
# The places are in Eckman and Henderson (2018), who report the five guarantees from other works. A control is a case in
# which the check ought to fail. Most of them run a procedure that was built for the tolerance $2\delta$, and judge it
# by $\delta$.

# %% tags=["hide-input"]
level, guarantee = 1 - alpha, {"kind": "guarantee", "printed": "at least 1 − α"}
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
        **guarantee,
        check=report.at_least(search.slippage[name], level),
        control=built_for_twice_delta(name, slippage),
        source=SOURCES[name],
    )
inside = [*results.pgs[results.procedure == "P*_B"], search.confirmed["P*_B"]]
notebook.claim_checked(
    "Section 3.4",
    "the PGS of $P_B^*$ inside the zone",
    **guarantee,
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
# **1. Derive.** Is dropping really to blame? Take variances of 1, and keep Paulson's margin, with
# $a = \frac2\delta\ln\frac{k - 1}{\alpha}$. But drop nothing: sample all the systems until one leads every other by
# more than the margin. Prove that the PGS is at least $1 - \alpha$ for all means. You will need the bound from Ville's
# inequality, that a rival with $\Delta \ge \delta$ *ever* leads the best by the margin with probability at most
# $e^{-\delta a/2}$. Why is this lecture's lemma not enough?
#
# <details><summary>Hint</summary>
#
# If a bad system is selected, it leads every other system by more than the margin, and the best system is still one of
# those.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $k = 5$, $\delta = 0.6$ and $\alpha = 0.05$, the height is **14.61**. If three systems are bad, your proof should
# bound the probability of a bad selection by **0.0375**.
#
# </details>
#
# **2. Code.** Write BIZ, as *Going further* describes it, as a `rsnb.Procedure`, and compare it with `rsnb.BIZ` on the
# same observations. Then leave out the division by $1 - q$. What happens to the PCS at slippage, with $k = 10$,
# $\delta = 0.3$ and $\alpha = 0.3$?
#
# <details><summary>Hint</summary>
#
# Start from `KimNelson`. Keep a list of the survivors and a threshold, and apply `posterior` to the survivors' sums
# after every round and every drop.
#
# </details>
#
# <details><summary>Check</summary>
#
# The PCS is about **0.71** with the division and **0.62** without it. With 1,000 replications, each estimate has a
# standard error of about 0.015.
#
# </details>
#
# **3. Predict and rerun.** (a) With a larger $\alpha$, a good rival drops the best more often. Does the PGS fall below
# $1 - \alpha$ at $\alpha = 0.25$, when the variances are equal?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_sequential -p alpha 0.25`
#
# The search finds nothing: the worst confirmed PGS is **0.8450**, against a required 0.75.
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
#
# The [worked solutions](solutions/good_selection_sequential_solutions.ipynb) have all three exercises.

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
