# %% [markdown]
# # Solutions: your own model
#
# These are the exercises of [Your own model: from scenarios to a defended choice](../your_own_model.ipynb), in its
# notation.

# %%
import math

import numpy as np
from scipy import stats

import rsnb
from rsnb import report

rng = np.random.default_rng(0)
k, delta, p, n0 = 4, 4, 0.95, 20

# %% [markdown]
# ## 1. One event gives all the intervals
#
# We are given that $\Delta_i < \bar X_i - \bar X_b + \delta$ for every rival $i$.
#
# **A rival** has the excess cost $\eta_i = \Delta_i \ge 0$. The lower end of an interval is never above 0, so that end
# is correct. For the upper end, the minimum in $D_i$ includes $b$, so $\bar X_i - \bar X_b \le D_i$. Hence
# $\eta_i < D_i + \delta$.
#
# **The best roster** has $\eta_b \le 0$. The upper end of an interval is never below 0, so that end is correct. For the
# lower end, let $j$ be the rival with the lowest *sample* mean, so that $D_b = \bar X_b - \bar X_j$. Then
#
# $$\eta_b \ge \mu_b - \mu_j > \bar X_b - \bar X_j - \delta = D_b - \delta. \qquad ∎$$
#
# A very negative $e_i$ makes a rival look worse than it is. That could put $D_i - \delta$ above $\eta_i$, or
# $D_b + \delta$ below $\eta_b$. But those are the two ends that we extended to 0. This is why every interval contains
# 0, and why one-sided bounds on the errors are enough.
#
# Here is the special case of the exercise's check.

# %%
means, estimates = np.array([130, 132, 137]), np.array([133, 131.5, 139])
errors = (means - means[0]) - (estimates - estimates[0])
D = estimates[0] - estimates[1:].min()
print(f"the larger error is {errors.max()}")
print(f"the best roster's interval: {min(0, D - delta)} to {max(0, D + delta)}")

# %% [markdown]
# We also try random means and errors. Whenever the errors are below $\delta$, every interval must contain its excess
# cost.

# %%
means = np.sort(rng.normal(0, delta, (100_000, k)))  # so roster 0 is the best
estimates = means + rng.normal(0, delta, means.shape)
errors = (means - means[:, :1]) - (estimates - estimates[:, :1])
event = (errors < delta).all(axis=1)

low, high = rsnb.mcb_intervals(-estimates, delta=delta)
excess = -rsnb.lead_over_best_other(-means)
covered = ((-high <= excess) & (excess <= -low)).all(axis=1)
assert covered[event].all() and not covered[~event].all()
print(f"covered: {covered[event].mean():.0%} in the event,", end=" ")
print(f"{covered[~event].mean():.0%} outside it")

# %% [markdown]
# ## 2. Batches
#
# The batch's seed starts a generator, from which we draw the seeds of its days. These do not depend on the scenario, so
# the rosters still share their days. With `seed`, `seed + 1`, … the batches with the seeds 0 and 1 would share all but
# one of their days, and so would not be independent.


# %%
def batched(function, size):
    def mean_of_batch(scenario, seed):
        seeds = np.random.default_rng(seed).integers(2**32, size=size).tolist()
        return np.mean([function(scenario, each) for each in seeds])

    return mean_of_batch


def toy(mean, seed):
    return mean + np.random.default_rng(seed).normal()


week = batched(toy, 5)
assert math.isclose(week(3, seed=7) - week(1, seed=7), 2)  # the noise is shared
assert abs(np.var([week(0, seed) for seed in range(2000)]) - 1 / 5) < 0.025  # 4 se

# %% [markdown]
# We compute a bank of days as in the lecture, and shift its means so that the expert is the best by $\delta$. Then we
# measure the probability of good selection (PGS).

# %%
ROSTERS = [(1, 0.75), (1, 0.70), (2, 1.40), (3, 2.00)]  # wages only move the means
gaps, work = rng.exponential(1, (2, 60, 40_000))


def cost_of_time(clerks, mean_service):
    free_at, minutes = np.zeros((clerks, gaps.shape[1])), 0
    for came, amount in zip(gaps.cumsum(axis=0), work, strict=True):
        leaves = np.maximum(free_at[0], came) + mean_service * amount
        minutes += leaves - came
        free_at[0] = leaves
        free_at.sort(axis=0)
    return 0.5 * minutes


bank = np.array([cost_of_time(*roster) for roster in ROSTERS])
means = delta * np.array([0, 1, 1, 1])
bank += (means - bank.mean(axis=1))[:, None]


# %%
def rinott_on_batches(size, n0):
    def draw(i, n, rng):
        return rng.choice(bank[i], (n, size)).mean(axis=1)

    batches = rsnb.Simulator(draw, k)
    found = rsnb.simulate(
        rsnb.Rinott(delta=delta, n0=n0, pcs=p), batches, 4000, means=means,
        best="smallest", rng=rng, progress=False,
    )
    days = round(size * found.cost.value, -1)
    print(f"{n0:3} batches of {size}: PGS {found.pgs}, about {days:,.0f} days")
    return found.pgs


print(f"skewness of the expert's days: {stats.skew(bank[0]):.1f}")
single, weekly, longer = (
    rinott_on_batches(size, first) for size, first in [(1, n0), (5, n0), (1, 5 * n0)]
)
print(f"batches raise the PGS from {single.value:.2f} to {weekly.value:.2f}")
assert not report.at_least(single, p).holds
assert weekly.high < p
assert weekly.low > single.high and longer.low > single.high

# %% [markdown]
# Batches remove most of the shortfall, for about the same number of days. They do not reach $p$, because a mean of five
# days is still skewed. A batch has a fifth of the variance, so we need a fifth as many observations, of five days each.
# Only the first stage takes five times as many days, and here we would have run those anyway.
#
# The third experiment spends the same 100 days on a first stage of single days. That helps too, and costs less, because
# more degrees of freedom make Rinott's constant smaller. So most of the harm came from estimating the variance from too
# few days.
#
# ## 3. With a wide tolerance, the first stage is the whole cost
#
# No procedure takes fewer than $kn_0 = 80$ runs. The number of runs is proportional to $1/\delta^2$ only while it is
# well above that minimum. For Clark and Yang we can see this by evaluating the formula for $N$ on many first stages
# from the bank.

# %%
t = stats.t.isf((1 - p) / (k - 1), n0 - 1)
days = rng.integers(bank.shape[1], size=(k, 2000, n0))
firsts = {"independent": bank[np.arange(k)[:, None, None], days]}
firsts["paired"] = bank[:, days[0]]

fall = {}
for name, first in firsts.items():
    noisiest = (first[:, None] - first).var(axis=3, ddof=1).max(axis=(0, 1))
    narrow, wide = (
        k * np.maximum(n0, np.ceil(t**2 * noisiest / each**2)).mean()
        for each in (delta, 4 * delta)
    )
    fall[name] = narrow / wide
    print(f"{name}: from {narrow:,.0f} runs to {wide:,.0f}, by {fall[name]:.1f} times")
assert 15 < fall["independent"] <= 16 and fall["paired"] < 8

# %% [markdown]
# With independent days the number of runs is far above the minimum, and falls by a factor of nearly 16. With paired
# days it reaches the minimum, so pairing saves a smaller fraction than before. If the procedure always stops after its
# first stage, you can lower $\delta$ at no cost, until the formula for $N$ exceeds $n_0$.
