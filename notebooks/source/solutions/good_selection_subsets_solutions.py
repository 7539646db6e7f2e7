# %% [markdown]
# # Solutions: keeping a subset
#
# These are the exercises of [Keeping a subset](../good_selection_subsets.ipynb), in its notation. PCSS and PGSS are the
# probabilities of correct and of good subset selection.

# %%
import math
from itertools import count

import numpy as np
from scipy.integrate import quad
from scipy.special import bdtr
from scipy.special import ndtr as Phi

import rsnb

k, delta, alpha = 10, 0.5, 0.05
setting = {"sigma": 1, "pcs": 1 - alpha}

# %% [markdown]
# ## 1. When all the means are equal
#
# The size of a subset is a sum of indicators, so its expectation is the sum of the $k$ probabilities of being kept. At
# equal means every system is a best one, and Gupta's rule keeps it with probability exactly $1 - \alpha$. The expected
# size is $k(1 - \alpha)$, whatever $n$ is: the margin shrinks just as fast as the noise. Any rule with the same
# guarantee keeps each system at least that often, so its expected size is no smaller.

# %%
for n in (5, 5000):
    gupta = rsnb.Gupta(n=n, **setting)
    size = sum(gupta.inclusion_probability(np.zeros(k), group=i) for i in range(k))
    assert math.isclose(size, k * (1 - alpha), rel_tol=1e-6)
    print(f"n = {n}: expected size {size:.1f}")

# %% [markdown]
# Now take the margin $(d - \delta)^+$. If $A$ occurs, every bad system has $Y_j \le Y_k + d - \delta$. If the top
# system is good, it is kept. If it is bad, the best is within the margin of it, and is kept. Either way the subset
# contains a good system, so the PGSS is at least $P(A) = 1 - \alpha$. ∎
#
# From $n = h^2/\delta^2$ on that margin is 0, and the subset has one member, even at equal means. So when systems tie,
# more data can shorten the list only if we ask for a good system, and not for every best one.
#
# ## 2. The sample of the fixed-size rule
#
# Given $Z_k = z$, each rival is ahead of the best with probability $q(z) = 1 - \Phi(z + \delta\sqrt n)$, independently
# of the others. The best is kept if at most $m - 1$ are ahead. With $\phi$ for the normal density,
#
# $$\text{PCSS} = \int_{-\infty}^{\infty} P\big(\text{Binomial}(k - 1, q(z)) \le m - 1\big)\,\phi(z)\,dz.$$


# %%
def pcss(n, m):
    def integrand(z):
        ahead = Phi(-z - delta * math.sqrt(n))
        return bdtr(m - 1, k - 1, ahead) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    return quad(integrand, -9, 9)[0]


rules = {m: rsnb.FixedSizeSubset(m=m, delta=delta, **setting) for m in (1, 2, 3, 5, 7)}
for m, rule in rules.items():
    n = next(n for n in count(1) if pcss(n, m) >= 1 - alpha)
    assert n == rule.sample_size(k)
    print(f"m = {m}: n = {n:2}, PCSS at slippage {pcss(n, m):.4f}")

# %% [markdown]
# With $m = 1$ this is Bechhofer's sample. A list of three takes about half of it.
#
# ## 3. At the edge of the preference zone
#
# (a) With one good system the means are at slippage, so the PCSS is the last column above. It exceeds $1 - \alpha$ only
# because $n$ is a whole number.
#
# (b) Moving two rivals up to $0.95\,\delta$ behind lowers the PCSS a little, and it was only just above $1 - \alpha$.
# The PGSS jumps up, since keeping either of those rivals now counts as a success.

# %%
means = rsnb.several_good(k, good=3, delta=delta, gap=0.95 * delta)
is_good = rsnb.good_systems(means, delta=delta)
for m, rule in rules.items():
    best = rule.inclusion_probability(means, group=k - 1)
    any_good = rule.inclusion_probability(means, group=is_good)
    assert best < pcss(rule.sample_size(k), m) < any_good
    print(f"m = {m}: PCSS {best:.3f}, PGSS {any_good:.3f}")
