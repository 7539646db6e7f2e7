# %% [markdown]
# # Solutions: three questions about good selection
#
# These are the exercises of [The frontier: three questions about good selection](../frontier_good_selection.ipynb), in
# its notation.

# %%
import numpy as np
from scipy import stats

import rsnb
from rsnb import report

rng = np.random.default_rng(0)

# %% [markdown]
# ## 1. The tail of the loss of a sequential procedure
#
# Let $T_j$ be the sum of the observations of system $j$, and put
#
# $$q_j = \frac{e^{\delta T_j}}{\sum_i e^{\delta T_i}}.$$
#
# The procedure $P_B^*$ stops when the leader $K$ has $q_K \ge 1 - \alpha$, and selects it. It treats all the systems
# alike, so we may assign the true means to the systems by a random permutation without changing the distribution of the
# loss.
#
# Take a permutation in which the leader's gap is at least $x\delta$ and system $j$ is the best, and swap the means of
# these two systems. Given the data, the probability of the old permutation divided by that of the new one is at most
#
# $$e^{-x\delta(T_K - T_j)} = \left(\frac{q_j}{q_K}\right)^x.$$
#
# For each $j$ the new permutations are distinct, so their posterior probabilities add up to at most 1. Now add over
# $j$. For $x \ge 1$, a sum of powers is at most the power of the sum. So
#
# $$\begin{aligned}
# P(\Delta_K \ge x\delta \mid \text{data}) &\le \sum_{j \ne K}\left(\frac{q_j}{q_K}\right)^x \\
# &\le \left(\frac{1 - q_K}{q_K}\right)^x \le \left(\frac{\alpha}{1 - \alpha}\right)^x.
# \end{aligned}$$
#
# Averaging over the data gives the result. ∎
#
# The bound is exponential in $x$. It falls more slowly than the normal tail of Bechhofer's procedure, and faster than
# the power tail of Dudewicz and Dalal's. We check it with a large $\alpha$, so that large losses are frequent enough to
# see.

# %%
delta, alpha = 0.5, 0.2
star = rsnb.BechhoferKieferSobel(delta=delta, sigma=1, pcs=1 - alpha)
for x in (1, 2, 3):
    run = rsnb.simulate(star, rsnb.NormalSystems([0, -x * delta]), 50_000, rng=rng)
    bound = (alpha / (1 - alpha)) ** x
    assert report.at_most(run.pis, bound).holds
    print(f"x = {x}: simulated {run.pis} ≈ {run.pis.value:.3f}, bound {bound:.4f}")

# %% [markdown]
# ## 2. Fresh observations do not help
#
# We keep the screen of Nelson, Swann, Goldsman and Song's procedure (NSGS), and select by the second-stage means alone.
# Then we simulate the probability of good selection (PGS).

# %%
k, n0, alpha, delta = 20, 200, 0.01, 1
t = stats.t.ppf((1 - alpha / 2) ** (1 / (k - 1)), n0 - 1)
h = rsnb.rinott_h(k, n0=n0, pcs=1 - alpha / 2)


class FreshDays(rsnb.Procedure):
    def run_batch(self, sampler):
        first, variances = sampler.means_and_variances(n0)
        kept = np.ones(first.shape, dtype=bool)
        for j in range(k):
            widths = t * np.sqrt((variances + variances[:, [j]]) / n0)
            kept &= first[:, [j]] - first <= np.maximum(widths - delta, 0)
        fresh = sampler.means(kept * np.ceil(h**2 * variances / delta**2))
        return np.where(kept, fresh, -np.inf).argmax(axis=1)


def three_kinds(k, gap, sigmas):
    counts = [1, 1, k - 2]
    means = np.repeat([0, -gap, -1], counts)
    return rsnb.NormalSystems(means, np.repeat(sigmas, counts))


systems = three_kinds(k, 0.6, [4, 0.4, 40])
pgs = rsnb.simulate(FreshDays(), systems, 50_000, delta=delta, rng=rng).pgs
assert not report.at_least(pgs, 1 - alpha).holds
print(f"PGS with fresh days: {pgs} ≈ {pgs.value:.3f}, where {1 - alpha} is wanted")

# %% [markdown]
# The guarantee still fails. The best system is eliminated by the screen, and no second stage can bring it back.
# Discarding the first stage even does some harm. The steady rival gets so few fresh observations that its final error
# is as large as the others', and when that error is negative a bad system passes it more easily.
#
# ## 3. The usual allowed error
#
# Here is the main simulation of the rerun, on other random numbers. The failure is slight, so it takes many
# replications to see.

# %%
nsgs = rsnb.NSGS(delta=1, n0=1000, pcs=0.95)
systems = three_kinds(30, 0.575, [10, 0.1, 1000])
pgs = rsnb.simulate(nsgs, systems, 200_000, rng=rng).pgs
print(f"PGS {pgs}: {(0.95 - pgs.value) / pgs.standard_error:.1f} standard errors short")

# %% [markdown]
# A clinic is unlikely to meet these variances, or to mind a shortfall of this size. But a guarantee is a statement
# about all configurations, and this one is false.
