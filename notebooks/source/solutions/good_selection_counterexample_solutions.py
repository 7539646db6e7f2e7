# %% [markdown]
# # Solutions: a counterexample
#
# These are the exercises of [Good selection: a counterexample](../good_selection_counterexample.ipynb), in its
# notation. PGS is the probability of good selection, and PCS that of correct selection. The margin is $c$, which the
# paper and the package call `r`.

# %%
import math

import numpy as np
from scipy.integrate import quad
from scipy.special import ndtr as Phi
from scipy.special import ndtri

import rsnb

alpha, c, sigma, delta = 0.05, 2, 1, 1
setting = {"delta": delta, "sigma": sigma, "pcs": 1 - alpha}
rng = np.random.default_rng(0)

# %% [markdown]
# ## 1. Tossing a coin between the top two
#
# Take any configuration, and let system 1 be the best, or one of the best. Let $A$ be the event that
# $(Z_i - Z_1)/\sqrt2 < h_B$ for all $i > 1$. It has probability $1 - \alpha$, whatever the means are. A bad system $i$
# has $\mu_1 - \mu_i \ge \delta$, and that is all that the first proof assumed about a rival. So on $A$, every bad
# system $i$ has
#
# $$Y_i < Y_1 - c\tau \le \max_j Y_j - c\tau.$$
#
# The repaired procedure always selects a system within $c\tau$ of the largest sample mean: either the leader, or the
# runner-up in a close finish. On $A$, no such system is bad. ∎
#
# So a procedure may depart from the largest sample mean, as long as it does not depart too far. Here is the repaired
# rule in one of the valleys, at the end of that valley, and at the hardest configuration in the preference zone.


# %%
class ClearWinnerOrCoin(rsnb.Procedure):
    def __init__(self, n):
        self.n, self.margin = n, c * sigma * math.sqrt(2 / n)

    def run(self, sampler):
        y = [sampler.draw(i, self.n).mean() for i in range(sampler.k)]
        *others, second, first = np.argsort(y)
        if y[first] - y[second] > self.margin:
            return first
        return sampler.rng.choice(self.fallback(others, second, first))

    def fallback(self, others, second, first):
        return [second, first]


mended = ClearWinnerOrCoin(rsnb.Procedure1(**setting, r=c).sample_size(3))
for means in ([-2, 0, 0], [-1, 0, 0], [-1, -1, 0]):
    systems = rsnb.NormalSystems(means, sigma)
    pgs = rsnb.simulate(mended, systems, 2000, delta=delta, rng=rng).pgs
    assert pgs.value >= 1 - alpha
    print(f"means {means!s:12} PGS {pgs}")

# %% [markdown]
# In the special case of the check, $(Y_1 - Y_2)/\tau$ is normal with mean $h_B + c$ and variance 1. The best system is
# selected for certain if this exceeds $c$, and with probability 1/2 if it lies between $-c$ and $c$.

# %%
h_B = ndtri(1 - alpha)
clear, close = Phi(h_B), Phi(-h_B) - Phi(-h_B - 2 * c)
print(f"two systems: PGS {clear + close / 2:.3f}")

# %% [markdown]
# ## 2. Ten rosters, of which g are good
#
# With $g = 1$ we are deep in the preference zone, and the PGS is nearly 1. For $g \ge 2$ the bad rosters are too far
# behind to reach the top two, so a clear winner is always good. After a close finish, $g - 2$ of the $k - 2$ remaining
# rosters are good. If $q$ is the probability of a clear winner, then
#
# $$\text{PGS} = q + (1 - q)\,\frac{g - 2}{k - 2}.$$
#
# Any of the $g$ good rosters can be the clear winner. Condition on its standardised error $z$, and note that the margin
# is $c\sqrt2$ on that scale. With $\phi$ for the standard normal density,
#
# $$q = g\int \Phi(z - c\sqrt2)^{g-1}\,\phi(z)\,dz.$$


# %%
class ClearWinnerOrElse(ClearWinnerOrCoin):
    def fallback(self, others, second, first):
        return others


def formula(g, k):
    def integrand(z):
        return Phi(z - c * math.sqrt(2)) ** (g - 1) * math.exp(-z * z / 2)

    clear = g * quad(integrand, -9, 9)[0] / math.sqrt(2 * math.pi)
    return clear + (1 - clear) * (g - 2) / (k - 2)


k, packaged = 10, rsnb.Procedure1(**setting, r=c)
ours = ClearWinnerOrElse(packaged.sample_size(k))
for g in (1, 2, 3, 6, 9):
    means = np.where(np.arange(k) < g, 0, -5 * delta)
    exact = packaged.selection_probabilities(means)[:g].sum()
    assert math.isclose(formula(g, k), exact, abs_tol=1e-7)
    systems = rsnb.NormalSystems(means, sigma)
    pgs = rsnb.simulate(ours, systems, 1000, delta=delta, rng=rng).pgs
    print(f"g = {g}: formula {formula(g, k):.3f}, simulated {pgs}")

# %% [markdown]
# More good rosters help, but only because the random choice is then more often a good one. Even with nine good rosters
# out of ten, the procedure misses its target of 0.95, and does worse than a blind guess.
#
# ## 3. The margin sets the depth of the valley
#
# The lowest PGS in a valley is $V(0) = 2\Phi(-c)$, which tends to 0 as $c$ grows. The guarantee in the preference zone
# holds for every $c$, because the sample size grows like $(h_B + c)^2$. So a larger margin takes more data and gives a
# worse procedure.

# %%
for margin in (1, 2, 4):
    procedure = rsnb.Procedure1(**setting, r=margin)
    at_slippage = procedure.selection_probabilities([-1, -1, 0])[-1]
    at_tie = procedure.selection_probabilities([-3, 0, 0])[1:].sum()
    assert at_slippage >= 1 - alpha
    assert math.isclose(at_tie, 2 * Phi(-margin), rel_tol=1e-6)
    print(
        f"c = {margin}: n = {procedure.sample_size(3)}, "
        f"PCS at slippage {at_slippage:.3f}, PGS at a tie {at_tie:.5f}"
    )
