# %% [markdown]
# # Solutions: elimination as the gap closes
#
# These are the exercises of [The frontier: elimination as the gap closes](../frontier_elimination.ipynb), in its
# notation. In particular, $n$ counts the rounds, FHN is the rule of Fan, Hong and Nelson, and KN is Kim and Nelson's
# procedure.

# %%
import math

import numpy as np
from scipy import stats

import rsnb
from rsnb import report

rng = np.random.default_rng(0)

# %% [markdown]
# ## 1. Doubling with Student's quantile
#
# Take for $q_j$ the value that a Student variable on $n - 1$ degrees of freedom exceeds with probability
# $\alpha/[(k - 1)j(j + 1)]$. Imagine that every system is sampled for ever. The round $n$ of look $j$ is fixed in
# advance. So for a rival that is $\Delta_i > 0$ behind, $(D_n - \Delta_i n)/(S\sqrt n)$ has exactly that Student
# distribution. The rival drops the best system only if this ratio is below $-q_j$. The sum of these probabilities over
# the rivals and the looks is $\alpha$, and the union bound does not need the looks to be independent. Every comparison
# ends, since $S$ converges and $q_j/\sqrt n \to 0$. ∎
#
# The proposition about FHN used the event that $S^2$ is of order $1/c$. That was enough to cause an error, because
# FHN's margin grows only like a power of $c$, that is, of $\ln(1/\alpha)$. Student's quantile grows like a power of
# $1/\alpha$, which is just enough to allow for a small $S^2$.
#
# We check the rule on two systems, through their differences, with a first stage of only 3. For comparison we also try
# the normal quantile, which should fail.


# %%
def doubling_duel(quantile, gap, alpha=0.05, n0=3, runs=20_000):
    """Whether the best is dropped, and the number of rounds, in each run."""
    total, squares = np.zeros((2, runs))  # of the differences
    lost, rounds = np.zeros(runs, dtype=bool), np.zeros(runs)
    n, step, j = 0, n0, 1
    while (running := rounds == 0).any():
        mean = rng.normal(gap, math.sqrt(2 / step), runs)
        total += step * mean
        squares += 2 * rng.chisquare(step - 1, runs) + step * mean**2
        n += step
        deviation = np.sqrt((squares - total**2 / n) / (n - 1))
        q = quantile(alpha / (j * (j + 1)), n - 1)
        ends = running & (abs(total) > q * deviation * math.sqrt(n))
        lost[ends], rounds[ends] = total[ends] < 0, n
        step, j = n, j + 1
    return lost, rounds


for j, n in ((1, 3), (2, 6)):
    print(f"look {j}, in round {n}: q = {stats.t.isf(0.05 / (j * (j + 1)), n - 1):.3f}")

quantiles = {"Student": stats.t.isf, "normal": lambda tail, _: stats.norm.isf(tail)}
for name, quantile in quantiles.items():
    error = report.proportion(doubling_duel(quantile, gap=0.01)[0])
    assert report.at_most(error, 0.05).holds == (name == "Student")
    print(f"{name}: the error probability is {error}, where 0.05 is allowed")

# %% [markdown]
# ## 2. The units of the output act as a hidden tolerance
#
# With two systems FHN depends only on their differences, so we can write the lecture's rule directly. This version
# looks in every round.


# %%
def fhn_duel(gap, sigma, alpha=0.05, n0=10, runs=2000):
    """Whether the best is dropped, and the number of rounds, in each run."""
    c = -2 * math.log(2 * alpha)
    total, squares = np.zeros((2, runs))
    rounds, running, n = np.zeros(runs), np.arange(runs), 0
    while running.size:
        new = rng.normal(gap, math.sqrt(2) * sigma, running.size)
        total[running] += new
        squares[running] += new**2
        n += 1
        rounds[running] = n
        if n >= n0:
            t = n * (n - 1) / (squares[running] - total[running] ** 2 / n)
            margin = np.sqrt((t + 1) * (c + np.log1p(t)))
            running = running[t * abs(total[running]) / n <= margin]
    return total < 0, rounds


for label, sigma in (("1/60", 1 / 60), ("1", 1), ("60", 60)):
    lost, rounds = fhn_duel(sigma / 4, sigma)
    kn = rsnb.KN(delta=sigma / 4, n0=10, pcs=0.95)
    theirs = rsnb.simulate(kn, rsnb.NormalSystems([0, sigma / 4], sigma), 2000, rng=0)
    print(
        f"times {label}: FHN takes {rounds.mean():.0f} rounds (standard error "
        f"{stats.sem(rounds):.0f}), and errs in "
        f"{lost.sum()} of {lost.size} runs; KN takes {theirs.cost.value / 2:.0f}"
    )

# %% [markdown]
# KN's cost does not change, since $\delta$ is scaled with the output. FHN's cost does. The proof averaged the
# likelihood ratio over drifts $\theta$ with a standard deviation of 1, and $\theta$ is a gap *in the units of the
# output*. So the rule is tuned to gaps of about one unit. If the gap is far smaller, the average puts little weight on
# drifts of that size, and the term $\ln(t + 1)$ is large. If the gap is far larger, the race ends while $t$ is small,
# and the margin cannot fall below $v\sqrt c$. With known variances the guarantee holds in any units, but the cost is
# lowest if the likely gap is of the order of one unit.
#
# ## 3. A smaller α makes the excess worse
#
# The proposition says so in the limit. We can also see it without simulation, from the first look alone. Each
# comparison is allowed the error probability $\beta = \alpha/(k - 1)$. We compute the probability that a given one of
# two tied systems is dropped at the first look, and divide it by $\beta$. Given $S^2$, the difference of the sample
# means is normal, so this takes one integral over a chi-squared variable.


# %%
def lost_at_first_look(beta, n0):
    def given(chi_squared):
        t = n0 * (n0 - 1) / (2 * chi_squared)
        margin = np.sqrt((t + 1) * (-2 * math.log(2 * beta) + np.log1p(t))) / t
        return stats.norm.sf(margin * math.sqrt(n0 / 2))

    return stats.chi2(n0 - 1).expect(given, epsabs=0)


for k, alpha in ((2, 0.05), (20, 0.05), (20, 0.01), (1000, 0.01)):
    beta = alpha / (k - 1)
    ten, forty = (lost_at_first_look(beta, n0) / beta for n0 in (10, 40))
    print(f"k = {k}, α = {alpha}: {ten:.2f} with n₀ = 10, and {forty:.2f} with 40")

# %% [markdown]
# With $n_0 = 10$ and a small $\beta$, the first look alone has a larger error probability than the whole comparison is
# allowed. The rerun adds the later looks, and all the rivals.
