# %% [markdown]
# # Solutions: how the cost grows with k
#
# These are the exercises of [The frontier: how the cost grows with k](../frontier_growth.ipynb), in its notation. In
# particular, $j$ counts the rounds of a tournament, and the cost is the expected number of observations per system.

# %%
import math

import numpy as np
import pandas as pd

import rsnb
from rsnb import report

rng = np.random.default_rng(0)
delta, alpha = 0.5, 0.05

# %% [markdown]
# ## 1. Other ways to divide δ among the rounds
#
# The proof of the guarantee on the probability of good selection (PGS) used only that the $\delta_j$ add up to at most
# $\delta$. They do so for every $q$.
#
# From one round to the next, $1/\delta_j^2$ grows by the factor $1/q^2$ and $h_j^2$ by about $2^{2/\nu}$, while the
# number of matches halves. Write $b = 2^{2/\nu - 1}$. Successive terms of the cost have the ratio $b/q^2$, so the cost
# is bounded if and only if $q > \sqrt b$. Some $q < 1$ satisfies that if $b < 1$, which means $n_0 \ge 4$. So the 13 of
# the lecture comes from the choice $q = 3/4$, and not from the PGS guarantee itself.
#
# A $q$ near 1 makes the first tolerance small, and so the first round expensive. The whole sum is proportional to
#
# $$\frac1{(1 - q)^2}\sum_{j \ge 1}\left(\frac b{q^2}\right)^{j-1} = \frac{q^2}{(1 - q)^2\,(q^2 - b)}.$$
#
# The derivative of its logarithm is $2/q + 2/(1 - q) - 2q/(q^2 - b)$. That vanishes when $q^2 - b = q^2(1 - q)$, so the
# best $q$ is $b^{1/3}$.

# %%
def relative_cost(q, b):
    return q**2 / ((1 - q) ** 2 * (q**2 - b))


for n0 in (13, 20, 100):
    b = 2 ** (2 / (n0 - 1) - 1)
    grid, best = np.linspace(math.sqrt(b), 1, 1001)[1:-1], b ** (1 / 3)
    assert abs(grid[relative_cost(grid, b).argmin()] - best) < 1e-3
    gain = relative_cost(0.75, b) / relative_cost(best, b)
    print(f"n0 = {n0}: the best q is {best:.3f}; 3/4 costs {gain:.1f} times as much")

# %% [markdown]
# The best $q$ lowers the limit of the cost. But at a realistic $k$ the early rounds count most, and a larger $q$ makes
# those more expensive.
#
# ## 2. A tournament that knows the variance
#
# A difference has the variance 2. So a system that leads by $\delta$ loses a match of height $a$ with probability at
# most $\frac12e^{-\delta a/2}$, and the given height makes that $\alpha_j$. We play all the matches of a round
# together, in all the replications. We check the probability of correct selection (PCS), and compare the cost with
# those of Paulson's procedure and the Bayes-inspired indifference-zone procedure (BIZ).


# %%
class KnownVarianceKnockout(rsnb.Procedure):
    def run_batch(self, sampler):
        shape, j = (sampler.replications, sampler.k), 1
        alive, row = sampler.rng.random(shape).argsort(axis=1), np.c_[: shape[0]]
        while half := alive.shape[1] // 2:
            first, second, idle = np.split(alive, [half, 2 * half], axis=1)
            margin = 2 / delta * math.log(2**j / (2 * alpha))
            leads, on = np.zeros(first.shape), np.ones(first.shape, dtype=bool)
            while on.any():
                wanted = np.zeros(shape, dtype=bool)
                wanted[row, first] = wanted[row, second] = on
                new = sampler.means(wanted)
                leads += np.where(on, new[row, first] - new[row, second], 0)
                margin -= delta / 2
                on &= np.abs(leads) <= margin
            alive, j = np.hstack([idle, np.where(leads > 0, first, second)]), j + 1
        return alive[:, 0]


setting = {"delta": delta, "sigma": 1, "pcs": 1 - alpha}
procedures = {
    "tournament": KnownVarianceKnockout(),
    "Paulson": rsnb.Paulson(**setting),
    "BIZ": rsnb.BIZ(**setting),
}
costs = {}
for k, runs in [(10, 2000), (100, 100), (1000, 20)]:
    systems = rsnb.NormalSystems(rsnb.slippage(k, delta=delta))
    found = {
        name: rsnb.simulate(each, systems, runs, rng=rng)
        for name, each in procedures.items()
    }
    costs[k] = {name: each.cost.value / k for name, each in found.items()}
    error = found["tournament"].cost.standard_error / k
    print(f"k = {k}: the tournament's cost has the standard error {error:.1f}")
    if k == 10:
        assert report.at_least(found["tournament"].pcs, 1 - alpha).holds
        print(f"PCS of the tournament at k = 10: {found['tournament'].pcs}")
report.table(pd.DataFrame(costs).T.rename_axis("k"), ".0f")

# %% [markdown]
# The tournament is more expensive than both. Its cost levels off, so Paulson's must pass it in the end, but only beyond
# these $k$. By the lecture's heuristic, the cost of BIZ levels off too, and much lower. A tournament discards the
# observations of earlier rounds, and spends most of its effort on matches between equal means, which are the longest.
#
# ## 3. A first stage of ten observations
#
# Rinott's exponent $2/\nu$ goes from $2/19$ to $2/9$. Knockout stays bounded, since $10 \ge 4$. Knockout for PGS does
# not, since $10 < 13$. The terms of its cost grow by a factor $g > 1$ in each of $\log_2 k$ rounds, so the cost grows
# like $k$ to the power $\log_2 g$.

# %%
for n0 in (20, 10):
    ratio = 8 / 9 * 2 ** (2 / (n0 - 1))
    order = "bounded" if ratio < 1 else f"like k^{math.log2(ratio):.3f}"
    rinott = rsnb.expected_sample_size(
        1e100, n0=n0, pcs=1 - alpha, delta=delta, constant="rinott"
    )
    print(f"n0 = {n0}: Rinott costs {report.typeset(rinott)}; the PGS form is {order}")
