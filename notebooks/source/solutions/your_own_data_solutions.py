# %% [markdown]
# # Solutions: your own data
#
# These are the exercises of [Your own data: who is out, and how many more runs?](../your_own_data.ipynb), in its
# notation.

# %%
import math
from importlib import resources

import numpy as np
from scipy import stats

import rsnb
from rsnb import report

rng = np.random.default_rng(0)
alpha, trials = 0.05, 20_000

# %% [markdown]
# ## 1. Margins for any dependence and any sample sizes
#
# Write $a_i = t_iS_i/\sqrt{n_i}$. Each column by itself is a normal sample, so $\sqrt{n_i}\,\varepsilon_i/S_i$ has
# Student's distribution, whatever the other columns do. Consider $k$ events: that $\varepsilon_b \ge -a_b$, and for
# each rival $j$ that $\varepsilon_j \le a_j$. Each fails with probability $\alpha/k$, so by the union bound they all
# occur with probability at least $1 - \alpha$. In that case $\varepsilon_j - \varepsilon_b \le a_j + a_b = W_{jb}$ for
# every rival, which is the event $E$. ∎
#
# With equal sample sizes these margins are always wider than the paired ones. Their quantile is larger, and
# $S_{ij} \le S_i + S_j$ by the triangle inequality. For equal variances $\sigma^2$ and a correlation $\rho$, we have
# $S_{ij} \approx \sigma\sqrt{2(1 - \rho)}$, while $S_i + S_j \approx 2\sigma$. So in a long sample they are at least
# $\sqrt{2/(1 - \rho)}$ times as wide. That is 1.4 for independent systems, and 4.5 at $\rho = 0.9$. Here is the special
# case of the exercise's check.

# %%
k, n = 4, 10
new = stats.t.isf(alpha / k, n - 1) * 2 / math.sqrt(n)
paired = stats.t.isf(alpha / (k - 1), n - 1) * math.sqrt(2 / n)
print(f"the new margin is {new:.3f}, and the paired one {paired:.3f}")

# %% [markdown]
# The new margins are so wide because they allow for the worst case, $\rho = -1$. We simulate that case, in which every
# rival's noise is the opposite of the best system's.

# %%
counts, sigmas = np.array([12, 5, 30, 8]), np.array([3, 1, 2, 1])  # the best is first
noise = rng.normal(size=(trials, counts.max()))
signs = np.array([1, -1, -1, -1])
errors = np.array([noise[:, :n].mean(axis=1) for n in counts]).T * sigmas * signs
deviations = np.array([noise[:, :n].std(axis=1, ddof=1) for n in counts]).T * sigmas
a = stats.t.isf(alpha / len(counts), counts - 1) * deviations / np.sqrt(counts)
event = (errors[:, 1:] - errors[:, :1] <= a[:, 1:] + a[:, :1]).all(axis=1)
assert report.at_least(report.proportion(event), 1 - alpha).holds
print(f"P(E) = {report.proportion(event)}")

# %% [markdown]
# ## 2. Looking after every row
#
# With two systems the screen sees only their differences. It rules one out when Student's statistic of the differences
# passes $t$, in either direction. We take the lead of the best to be negligible, so the differences have mean 0.

# %%
differences = rng.normal(size=(trials, 100))  # the best minus its rival
n = np.arange(3, 101)
means = differences.cumsum(axis=1)[:, 2:] / n
variances = ((differences**2).cumsum(axis=1)[:, 2:] - n * means**2) / (n - 1)
margins = stats.t.isf(alpha, n - 1) * np.sqrt(variances / n)
decided, best_is_out = np.abs(means) > margins, means < -margins

for trial in range(100):  # the last look is the package's screen
    table = {"best": differences[trial], "rival": rsnb.Constant(0)}
    kept = rsnb.screen(table, pcs=1 - alpha, common_random_numbers=True).selected
    assert ("best" not in kept) == best_is_out[trial, -1]

once = report.proportion(best_is_out[:, -1])
impatient = report.proportion(best_is_out[np.arange(trials), decided.argmax(axis=1)])
assert abs(once.value - alpha) < 4 * once.standard_error
assert not report.at_most(impatient, alpha).holds
print(f"the best is ruled out: {once} with one look, {impatient} with every look")
print(f"to two decimals: {once.value:.2f} and {impatient.value:.2f}")

# %% [markdown]
# Each look has a 5% probability of error, but the impatient user takes up to 98 looks. With no last row the rule would
# stop with probability 1, by the law of the iterated logarithm, and would be wrong half of the time. A procedure that
# looks after every row needs wider margins, such as those of
# [Kim and Nelson's procedure](../good_selection_sequential.ipynb).
#
# ## 3. The clinic, without pairing and with a looser tolerance
#
# (a) If we declare the rosters independent, the noise that they share no longer cancels. The shortlist grows, and so
# does the number of further runs.

# %%
waits = rsnb.read_observations(resources.files("rsnb.observations") / "clinic_runs.csv")
rules = {
    True: rsnb.ClarkYang(delta=0.1, n0=20, pcs=0.95),
    False: rsnb.Rinott(delta=0.1, n0=19, pcs=0.95),
}
lengths, costs = {}, {}
for paired, rule in rules.items():
    setting = {"best": "smallest", "common_random_numbers": paired}
    lengths[paired] = len(rsnb.screen(waits, pcs=0.95, **setting).selected)
    costs[paired] = sum(rsnb.plan(rule, waits, **setting).needed.values())
    print(f"paired {paired}: {lengths[paired]} kept, {costs[paired]:,} further runs")
assert lengths[True] < lengths[False] and costs[True] < costs[False]

# %% [markdown]
# (b) The second stage is set by the noisiest pair, whatever their means are. Here that is the earliest start and the
# latest, which are both far behind. So the procedure asks for more runs, though the intervals already put the leader
# within a minute of the best.

# %%
noise = {(i, j): np.std(waits[i] - waits[j], ddof=1) for i in waits for j in waits}
noisiest = max(noise, key=noise.get)
total = math.ceil((stats.t.isf(alpha / 6, 19) * noise[noisiest] / 1) ** 2)
rule = rsnb.ClarkYang(delta=1, n0=20, pcs=0.95)
plan = rsnb.plan(rule, waits, best="smallest", common_random_numbers=True)
assert noisiest == ("Start 8:00", "Start 11:00")
assert set(plan.needed.values()) == {total - 20} and total > 20
print(f"{' and '.join(noisiest)} ask for {total} runs of each roster")
