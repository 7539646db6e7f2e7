# %% [markdown]
# # Solutions: what is ranking and selection?
#
# These are the exercises of [Start here: what is ranking and selection?](../start_here.ipynb), in its notation and with
# its model.

# %%
import math

import numpy as np
from scipy.special import ndtri

import rsnb

rng, delta, p = np.random.default_rng(0), 0.25, 0.95
ROSTERS = [(0.70, 1.5), (0.75, 1.0), (0.80, 0.4), (0.92, 0.1)]


def average_wait(roster, size, rng):
    mean, variation = ROSTERS[roster]
    wait, total = np.zeros(size), np.zeros(size)
    for _ in range(60):
        total += wait
        service = rng.gamma(variation**-2, mean * variation**2, size)
        wait = np.maximum(wait + service - rng.exponential(1, size), 0)
    return total / 60


days = np.array([average_wait(roster, 20_000, rng) for roster in range(4)])

# %% [markdown]
# ## 1. A hundred times the systems, and three times the days
#
# Set $(k - 1)\,\Phi(-h/\sqrt2) = 1 - p$, and invert $\Phi$:
#
# $$h = -\sqrt2\;\Phi^{-1}\left(\frac{1 - p}{k - 1}\right).$$
#
# The union bound is not tight, so the exact size, which the package knows, must be smaller.

# %%
for k in (4, 400):
    h = -math.sqrt(2) * ndtri((1 - p) / (k - 1))
    n = math.ceil(h**2 / delta**2)
    exact = rsnb.Bechhofer(delta=delta, sigma=1, pcs=p).sample_size(k)
    assert exact < n
    print(f"k = {k:<4} h = {h:.2f}, so {n} days of each; {exact} would do")

# %% [markdown]
# The normal tail falls so fast that a small increase in $h$ is enough for many more systems.
#
# ## 2. The same budget, spent equally


# %%
class EqualShares(rsnb.Procedure):
    def __init__(self, budget):
        self.budget = budget

    def run(self, sampler):
        n = self.budget // sampler.k
        return int(np.argmax([sampler.draw(i, n).mean() for i in range(sampler.k)]))


clinic = rsnb.Simulator(average_wait, 4)
truth = {"means": days.mean(axis=1), "delta": delta, "best": "smallest"}
for budget in (120, 1200):
    result = rsnb.simulate(EqualShares(budget), clinic, 300, **truth, rng=rng)
    assert result.cost.value == budget
    print(f"{budget:5,} days: PGS {result.pgs}")

# %% [markdown]
# With 1,200 days it does at least as well as Rinott's procedure. But we took that number from the procedure. With 120
# days, which would also have felt like plenty, it falls well short, and nothing in a single run tells us so. What a
# procedure gives is not a cleverer choice. It is the knowledge of *how much is enough*, before the truth is known.
#
# ## 3. A wider tolerance, and a longer first stage
#
# The expected sample size of all the rosters together is about $h^2\sum_i\sigma_i^2/\delta^2$. Doubling $\delta$
# divides it by four. A longer first stage lowers $h$, and its days count towards the total.

# %%
total_variance = days.var(axis=1).sum()
for tolerance, n0 in [(0.25, 20), (0.5, 20), (0.25, 100)]:
    h = rsnb.rinott_h(4, n0=n0, pcs=p)
    total = h**2 * total_variance / tolerance**2
    print(f"δ = {tolerance:<5} n0 = {n0:<4} h = {h:.2f}   about {total:,.0f} days")
