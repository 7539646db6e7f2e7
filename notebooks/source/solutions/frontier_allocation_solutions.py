# %% [markdown]
# # Solutions: which system to sample next
#
# These are the exercises of [The frontier: which system to sample next](../frontier_allocation.ipynb), in its notation.

# %%
import math

import numpy as np
from scipy.optimize import minimize

import rsnb

k, delta = 5, 0.5
rng = np.random.default_rng(0)

# %% [markdown]
# ## 1. Unequal variances, and the gain at slippage
#
# (a) The difference between the sample means of the best system $b$ and a rival $j$ has the variance
# $(\sigma_b^2/w_b + \sigma_j^2/w_j)/N$, so
#
# $$G_j = \frac{\Delta_j^2}{2\,(\sigma_b^2/w_b + \sigma_j^2/w_j)}.$$
#
# Step 1 of the proof is unchanged, so the first condition is again that all the $G_j$ are equal. In step 2,
# differentiating with $G_j$ held fixed gives
#
# $$\frac{dw_j}{dw_b} = -\frac{w_j^2/\sigma_j^2}{w_b^2/\sigma_b^2}.$$
#
# The total is smallest when these derivatives add up to $-1$, which is the second condition:
#
# $$\frac{w_b^2}{\sigma_b^2} = \sum_{j \ne b}\frac{w_j^2}{\sigma_j^2}.$$
#
# With two systems, this says to sample in proportion to $\sigma_i$. As a check, we ask a general optimiser for the
# smallest total that reaches a rate of 1. It knows neither condition, and its answer must satisfy both.


# %%
def optimal_shares(gap, sigma):  # the best system is the last
    def rates(w):
        return gap**2 / (2 * (sigma[-1] ** 2 / w[-1] + sigma[:-1] ** 2 / w[:-1]))

    reach = {"type": "ineq", "fun": lambda w: rates(w) - 1}
    options = {"bounds": len(sigma) * [(0.1, None)], "constraints": reach, "tol": 1e-12}
    w = minimize(np.sum, np.full(len(sigma), 20.0), method="SLSQP", **options).x
    scaled = w / sigma
    assert np.allclose(rates(w), 1, rtol=1e-3)
    assert math.isclose(scaled[-1], np.linalg.norm(scaled[:-1]), rel_tol=1e-3)
    return w / w.sum()


four = optimal_shares(np.array([1.0, 1.5, 2.0]), np.array([1.0, 3.0, 2.0, 1.5]))
two = optimal_shares(np.array([1.0]), np.array([2.0, 3.0]))
print("shares of four systems:", four.round(2))
print(f"share of the best of two systems: {two[-1]:.3f}")

# %% [markdown]
# (b) By symmetry the $r = k - 1$ rivals get equal shares. The second condition gives $w_b = \sqrt r\,w_j$, and the
# shares add up to 1. So
#
# $$w_b = \frac{1}{1 + \sqrt r}, \qquad w_j = \frac{1}{r + \sqrt r},$$
#
# and the rate is
#
# $$G = \frac{\delta^2}{2\,(1 + \sqrt r)^2}.$$
#
# Equal allocation has the rate $\delta^2/(4k)$. The ratio of the two is $2k/(k + 2\sqrt r)$, which is below 2, and
# tends to 2 as $k$ grows. The most that we can do is to measure the best system so well that its error drops out of
# each comparison, and that only halves the variance of the difference.

# %%
r = 9
w_best = optimal_shares(np.ones(r), np.ones(r + 1))[-1]
assert math.isclose(w_best, 1 / (1 + math.sqrt(r)), rel_tol=1e-3)
ratio = 2 * (r + 1) / (r + 1 + 2 * math.sqrt(r))
print(f"k = {r + 1}: the best gets {w_best:.3f}; the ratio of the rates is {ratio:.3f}")

# %% [markdown]
# ## 2. A minimum share for OCBA
#
# We prove that optimal computing budget allocation (OCBA) has a positive rate once it has the minimum share. Every
# system then ends with at least $N/(2k)$ observations, less a constant. Let $\Delta_{\min}$ be the smallest gap. A
# wrong selection needs some sample mean to be $\Delta_{\min}/2$ or more from its true mean. For a fixed sample size
# $n$, that has probability at most $2\exp(-n\Delta_{\min}^2/8)$.
#
# The final sample size is random, so we take a union bound over all the values that it could have. The sum is a
# geometric series, which is at most a constant times its first term. So the rate is at least $\Delta_{\min}^2/(16k)$. ∎
#
# The bound is crude, but it is positive. Next we simulate the probability of incorrect selection (PIS).


# %%
class OCBA(rsnb.Procedure):
    def __init__(self, total, n0, minimum=0.0):  # as a fraction of an equal share
        self.total, self.n0, self.minimum = total, n0, minimum

    def run_batch(self, sampler):
        sums, systems = self.n0 * sampler.means(self.n0), np.arange(sampler.k)
        n = np.full(sums.shape, self.n0)
        for spent in range(sampler.k * self.n0, self.total):
            y = sums / n
            leader = systems == y.argmax(axis=1)[:, None]
            w = 1 / np.where(leader, np.inf, y[leader][:, None] - y) ** 2
            w[leader] = np.linalg.norm(w, axis=1)
            shortfall = (spent + 1) * w / w.sum(axis=1, keepdims=True) - n
            too_few = n.min(axis=1) < self.minimum * spent / sampler.k
            chosen = np.where(too_few, n.argmin(axis=1), shortfall.argmax(axis=1))
            wanted = systems == chosen[:, None]
            sums += sampler.means(wanted)
            n += wanted
        return (sums / n).argmax(axis=1)


slippage = rsnb.NormalSystems(rsnb.slippage(k, delta=delta))


def pis(procedure):
    return rsnb.simulate(procedure, slippage, 4000, rng=rng, progress=False).pis


plain, guarded = pis(OCBA(400, n0=3)), pis(OCBA(400, n0=3, minimum=0.5))
assert guarded.high < plain.low
print(f"PIS of plain OCBA: {plain}, or about {plain.value:.2f}")
print(f"with the minimum share: {guarded.value * 4000:.0f} wrong in 4,000 replications")

# %% [markdown]
# At slippage all the optimal shares are above the minimum, so the limiting shares are the same as before. The minimum
# changes only the rare runs, and those are the runs that selected wrongly. With spaced means it would have a cost,
# since the optimal shares of the distant systems are below it.
#
# ## 3. A longer first stage
#
# With 15 observations, the best system seldom starts badly enough to be neglected, and OCBA's PIS at this budget is
# much smaller.

# %%
longer = pis(OCBA(400, n0=15))
assert longer.high < plain.low
print(f"PIS with a first stage of 3: {plain}; of 15: {longer}")

# %% [markdown]
# The proposition holds for every fixed $n_0$, so the rate is still 0. The PIS flattens out as before, only at a lower
# level. The minimum share of Exercise 2 cures this, because the sample that it guarantees grows with the budget.
#
# Under a stopping rule, a long first stage has a cost. It is divided equally, and many problems drawn from the prior
# need little more than it. So there is less left for an adaptive rule to save.
