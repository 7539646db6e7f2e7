# %% [markdown]
# # Solutions: sequential procedures
#
# These are the exercises of [Sequential procedures](../good_selection_sequential.ipynb), in its notation. PCS and PGS
# are the probabilities of correct and of good selection.

# %%
import math

import numpy as np

import rsnb
from rsnb import report

rng = np.random.default_rng(0)

# %% [markdown]
# ## 1. Paulson's margin without dropping
#
# Suppose that a bad system is selected in round $n$. It then leads every other system by more than the margin. The best
# system is one of those, *because it is still there*. A bad system has $\Delta \ge \delta$, so by Ville's inequality it
# ever gains such a lead with probability at most $e^{-\delta a/2} = \alpha/(k - 1)$. There are at most $k - 1$ bad
# systems, and the union bound ends the proof. The good rivals play no part in it. ∎
#
# The lemma bounds the chance that the walk *first* leaves the triangle downwards. Here a bad system may lose its duel,
# go on being sampled, and take the lead later. So we need a bound that holds for all rounds at once, and that bound
# lacks the factor ½.
#
# As a check we simulate the rule at slippage and in the indifference zone. It takes a larger sample than Paulson's
# procedure.

# %%
k, delta, alpha = 5, 0.6, 0.05
a = 2 / delta * math.log((k - 1) / alpha)
print(f"a = {a:.2f}; the bound for 3 bad systems is {3 * math.exp(-delta * a / 2):.4f}")


class NoDrops(rsnb.Procedure):
    def run_batch(self, sampler):
        height = 2 / delta * math.log((sampler.k - 1) / alpha)
        sums = np.zeros((sampler.replications, sampler.k))
        running, rounds = np.ones(sampler.replications, dtype=bool), 0
        while running.any():
            sums += sampler.means(running[:, None])
            rounds += 1
            second, first = np.sort(sums, axis=1)[:, -2:].T
            running &= first - second <= max(0, height - delta * rounds / 2)
        return sums.argmax(axis=1)


paulson = rsnb.Paulson(delta=delta, sigma=1, pcs=1 - alpha)
for good in (1, 2, 4):
    means = rsnb.several_good(k, good=good, delta=delta, gap=0.9 * delta)
    ours, theirs = (
        rsnb.simulate(each, rsnb.NormalSystems(means), 5000, delta=delta, rng=rng)
        for each in (NoDrops(), paulson)
    )
    assert report.at_least(ours.pgs, 1 - alpha).holds
    print(f"{good} good: PGS {ours.pgs}, cost {ours.cost}; Paulson's {theirs.cost}")

# %% [markdown]
# ## 2. BIZ, with and without raising the threshold
#
# In the Bayes-inspired indifference-zone procedure (BIZ), a drop divides both the remaining posterior probabilities and
# the threshold by $1 - q$. So a drop alone cannot stop the procedure, and we may test for stopping first.

# %%
k, delta, alpha = 10, 0.3, 0.3


def posterior(sums):
    weights = np.exp(delta * (sums - sums.max()))
    return weights / weights.sum()


class BayesInspired(rsnb.Procedure):
    def __init__(self, divides=True):
        self.divides = divides

    def run(self, sampler):
        c = 1 - (1 - alpha) ** (1 / (sampler.k - 1))
        sums, alive = np.zeros(sampler.k), list(range(sampler.k))
        threshold = 1 - alpha
        while True:
            for i in alive:
                sums[i] += sampler.draw(i, 1)[0]
            q = posterior(sums[alive])
            while q.max() < threshold and q.min() <= c:
                if self.divides:
                    threshold /= 1 - q.min()
                del alive[q.argmin()]
                q = posterior(sums[alive])
            if q.max() >= threshold:
                return alive[q.argmax()]


# %%
def same_days(means, run):
    streams = [np.random.default_rng([run, i]) for i in range(len(means))]
    return rsnb.Simulator(lambda i, n, _: streams[i].normal(means[i], 1, n), len(means))


slippage = rsnb.slippage(k, delta=delta)
biz = rsnb.BIZ(delta=delta, sigma=1, pcs=1 - alpha)
for run in range(20):
    ours = rsnb.select(BayesInspired(), same_days(slippage, run))
    theirs = rsnb.select(biz, same_days(slippage, run))
    assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)

systems = rsnb.NormalSystems(slippage)
raised = rsnb.simulate(biz, systems, 5000, rng=rng).pcs
constant = rsnb.simulate(BayesInspired(divides=False), systems, 1000, rng=rng).pcs
print(f"PCS of BIZ {raised}, and without the division {constant}")
print(f"that is, about {raised.value:.2f} and {constant.value:.2f}")

# %% [markdown]
# Without the division the PCS falls below the required 0.7. The rule then allows an error of $\alpha$ among the
# survivors, on top of the chance that it has already dropped the best.
#
# ## 3. A larger α, and more systems
#
# In neither rerun does the search, with its equal variances, find a failure. We repeat the hardest case of both. It is
# BIZ, whose PCS is closest to $1 - \alpha$, with one rival that is only just good. We compare its PGS there with its
# PCS at slippage.

# %%
for k, delta, alpha in [(5, 0.6, 0.25), (10, 1, 0.05)]:
    biz = rsnb.BIZ(delta=delta, sigma=1, pcs=1 - alpha)
    inside, edge = (
        rsnb.simulate(biz, rsnb.NormalSystems(means), 30_000, rng=rng).pgs
        for means in (
            rsnb.several_good(k, good=2, delta=delta, gap=0.99 * delta),
            rsnb.slippage(k, delta=delta),
        )
    )
    predicted = 1 - (1 - edge.value) * (k - 2) / (k - 1)
    assert abs(inside.value - predicted) < 4 * math.sqrt(2) * edge.standard_error
    print(f"k = {k}, α = {alpha}: PCS {edge}, PGS {inside}, predicted {predicted:.4f}")

# %% [markdown]
# The prediction is a heuristic. At slippage each of the $k - 1$ rivals is equally likely to be selected. Making one of
# them just good changes these probabilities very little, but selecting that rival is no longer an error. For the
# guarantee to fail, chains of drops would have to outweigh both this gain and the amount by which the PCS at slippage
# exceeds $1 - \alpha$. For Kim and Nelson's procedure with unequal variances, they do.
