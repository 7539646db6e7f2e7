# %% [markdown]
# # Solutions: picking the best of k
#
# These are the exercises of [Picking the best of k](../foundations_selection.ipynb), in its notation. In particular,
# $r = k - 1$ counts the rivals.

# %%
import math

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtr

import rsnb

k, delta, sigma, p = 5, 1, 3, 0.95

# %% [markdown]
# ## 1. A good selection, whatever the means
#
# Let system $k$ be the best, or one of the best. Let $A$ be the event that $Z_i < Z_k + h$ for all $i < k$, where
# $h = \delta\sqrt n/\sigma$. It concerns the errors alone, so its probability does not depend on the means, and $n$ was
# chosen to make it at least $p$.
#
# Now take a bad system $i$, one with $\mu_i \le \mu_k - \delta$. On $A$,
#
# $$\begin{aligned} \bar X_i &= \mu_i + Z_i\frac{\sigma}{\sqrt n} \\
# &< (\mu_k - \delta) + (Z_k + h)\frac{\sigma}{\sqrt n} = \bar X_k. \end{aligned}$$
#
# So on $A$ no bad system has the largest sample mean. The winner need not be system $k$, but it is good. ∎
#
# The proof used that a system's error does not depend on the other systems' means. A procedure that drops systems as it
# goes lacks that property, and [the third part of the course](../good_selection_conditions.ipynb) is about what happens
# then. As a check, here is the exact probability on random configurations:

# %%
procedure = rsnb.Bechhofer(delta=delta, sigma=sigma, pcs=p)
means = np.random.default_rng(0).uniform(-1.3 * delta, 0, (500, k))
means[:, -1] = 0
chances = procedure.selection_probabilities(means)
good = (chances * rsnb.good_systems(means, delta=delta)).sum(axis=1)

assert good.min() >= p
print(f"lowest chance of selecting the best: {chances[:, -1].min():.3f}")
print(f"lowest chance of a good selection:   {good.min():.3f}")

# %% [markdown]
# With two systems, $Z_1 - Z_2$ has the variance 2, so $P(A) = \Phi(h/\sqrt2)$. The probability of correct selection
# (PCS) has the true gap $\Delta$ in place of $\delta$.

# %%
standard_error = sigma * math.sqrt(2 / 49)  # of the difference, for n = 49
print(f"P(A) = {ndtr(delta / standard_error):.4f}")
print(f"PCS at a gap of 0.5: {ndtr(0.5 / standard_error):.3f}")

# %% [markdown]
# ## 2. The solver, repaired
#
# `log_ndtr` returns $\ln\Phi(x) \approx -(1 - \Phi(x))$ with all its digits, however small that is. So write the power
# as $\exp(r\ln\Phi)$. The root is now near $\sqrt{2\ln k} + z_\alpha$, which is 23 at $k = 10^{100}$, so the bracket
# must grow too. And the integrand now jumps from 0 to $\phi$ over a short range, which `quad` finds more surely on a
# finite interval.


# %%
def pcs(h, k):
    def integrand(z):
        return math.exp((k - 1) * log_ndtr(z + h) - z * z / 2) / math.sqrt(2 * math.pi)

    return quad(integrand, -9, 9, limit=200)[0]


for power in (3, 30, 100):
    h = brentq(lambda h, k: pcs(h, k) - p, 0, 30, args=(10.0**power,))
    packaged = rsnb.single_stage_n(10.0**power, pcs=p)
    assert math.isclose(h**2, packaged, rel_tol=1e-6)
    print(f"k = 10^{power:<4} ours {h**2:8.3f}   package {packaged:8.3f}")

# %% [markdown]
# What is left to break it is a $p$ very near 1, since `quad` gives the PCS only to about $10^{-8}$. The cure is to
# integrate the chance of failure, `-expm1((k - 1) * log_ndtr(z + h))`, as the package does.
#
# ## 3. Six times as many rosters
#
# The constant $h^2$ grows like $2\ln k$, so six times the rosters should *add* to the days of each, and not multiply
# them. The limit suggests $2\ln 6 \cdot \sigma^2/\delta^2 \approx 32$ more. At so small a $k$ the growth is still
# steeper than that, but the sample does not even double.

# %%
for rosters in (5, 30):
    n = procedure.sample_size(rosters)
    print(f"{rosters:2} rosters: {n} days of each, {rosters * n:,} in all")
