# %% [markdown]
# # Solutions: four other regimes
#
# These are the exercises of [The frontier: four other regimes](../frontier_other_regimes.ipynb), in its notation.

# %%
import math

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr as Phi
from scipy.special import ndtri as Phi_inverse

import rsnb

rng = np.random.default_rng(0)

# %% [markdown]
# ## 1. With a fixed first stage, the screen drops almost nothing
#
# (a) Leaving $S_j^2$ out of the screen's threshold can only lower it. So system $i$ is dropped only if
#
# $$\max_j Y_j - Y_i > \frac{tS_i}{\sqrt{n_0}} - \delta.$$
#
# The means are bounded, so the left side grows like $\sqrt{\ln k}$ in probability. The right side grows like
# $k^{1/\nu}$, since $S_i$ is positive and its distribution does not depend on $k$. A power grows faster than a
# logarithm, so the probability tends to 0, uniformly in $i$. For the same reason, the probability that only one system
# survives tends to 0.
#
# (b) Let $h$ be the constant of any of the three procedures, and divide the sample size of system $i$ by $h^2$. As $h$
# grows, the minimum sample size and the rounding become negligible, and the ratio tends to $S_i^2/\delta^2$ in
# probability. The ratio is at most $S_i^2/\delta^2$ plus a constant, so by dominated convergence its mean tends to
# $1/\delta^2$. The expected sample sizes are therefore in the same ratio as the squares of the constants.
#
# The hybrid and Nelson, Swann, Goldsman and Song's procedure (NSGS) both compute their constants for the probability
# $1 - \alpha/2$. Since $h^{(1)}$ and $h^*$ are [asymptotically equal](../open_question_rinott_constant.ipynb), the
# ratio of their expected sample sizes tends to 1. The procedure with no screen computes its constant for $1 - \alpha$.
# So the ratio of the hybrid's expected sample size to that one tends to
#
# $$\left[\frac{\ln(1 - \alpha)}{\ln(1 - \alpha/2)}\right]^{2/\nu} \approx 2^{2/\nu}. \qquad ∎$$
#
# In the limit, all that the screen does is to use up half of the allowed error. With a short first stage we can see
# this at a moderate $k$.

# %%
setting = {"delta": 0.5, "n0": 5}
screen = rsnb.ScreenToTheBest(**setting, pcs=0.975)
whole, half = (rsnb.DudewiczDalal(**setting, pcs=level) for level in (0.95, 0.975))
limit = (math.log(0.95) / math.log(0.975)) ** (2 / 4)
for k in (10, 100, 1000, 5000):
    systems = rsnb.NormalSystems(np.linspace(-5, 0, k))
    kept = rsnb.simulate(screen, systems, 200, rng=rng).subset_size.value / k
    ratio = (half.h(k) / whole.h(k)) ** 2
    print(f"k = {k:4}: {kept:.0%} kept; ratio of the h² is {ratio:.3f} → {limit:.3f}")
assert kept > 0.95 and math.isclose(ratio, limit, rel_tol=0.01)

# %% [markdown]
# ## 2. Most of the top tenth, with no gap
#
# A system's true mean $\mu$ is standard normal, so its sample mean is normal with the variance $1 + 1/N$. With many
# systems, the thresholds for the top tenth converge to the 90% quantiles of these two distributions. They are
# $c = \Phi^{-1}(0.9)$ for the true means, and $c\sqrt{1 + 1/N}$ for the sample means.
#
# A mistake is a system whose true mean is below the first threshold, and whose sample mean is above the second. The
# list holds a tenth of the systems. So by the law of large numbers, the fraction of the list that is wrong tends to
#
# $$10\int_{-\infty}^{c} \Phi\Big(\sqrt N\,\big(\mu - c\sqrt{1 + 1/N}\big)\Big)\,\phi(\mu)\,d\mu,$$
#
# where $\phi$ is the normal density. This limit does not involve $k$. The argument is a sketch, since it treats the two
# thresholds as constants.

# %%
c = Phi_inverse(0.9)


def limit_fraction(n):
    def listed(mu):
        chance = Phi(math.sqrt(n) * (mu - c * math.sqrt(1 + 1 / n)))
        return chance * math.exp(-mu * mu / 2) / math.sqrt(2 * math.pi)

    return 10 * quad(listed, c - 12 / math.sqrt(n), c)[0]


def wrong_fractions(k, n, replications=400):
    means = np.sort(rng.normal(size=(replications, k)), axis=1)  # the top tenth last
    sample_means = means + rng.normal(size=means.shape) / math.sqrt(n)
    listed = np.argsort(sample_means, axis=1)[:, -k // 10 :]
    return (listed < k - k // 10).mean(axis=1)


n = brentq(lambda n: limit_fraction(n) - 0.1, 1, 1000)
print(f"the limit is 10% at N = {n:.1f}")
for k in (100, 1000, 10_000):
    wrong = wrong_fractions(k, n)
    print(f"k = {k:5}: mean {wrong.mean():.3f}, standard deviation {wrong.std():.3f}")
assert abs(wrong.mean() - 0.1) < 4 * wrong.std() / math.sqrt(wrong.size)

# %% [markdown]
# The fraction does not grow with $k$. It only becomes less variable, so any larger $N$ keeps it below 10% with a
# probability that tends to 1. The gap between the last top system and the next is of order $1/k$ here. As a heuristic,
# then, a list with *no* mistake would take about $k^2$ days of each system. Allowing a fraction of mistakes removes
# that factor too.
#
# ## 3. A longer first stage
#
# We can compute the factor $(h^{(1)}/h^*)^2$ exactly. With many degrees of freedom the Student variables are nearly
# normal. The two constants then differ only because Rinott's treats the comparisons as independent, by
# [Slepian's inequality](../foundations_selection.ipynb). So as $n_0$ grows, the factor converges to a limit below 1. We
# also print the mean of the target size $(h^*S_i/\delta)^2$ of NSGS.

# %%
for n0 in (20, 100, 10_000):
    h_1 = rsnb.dudewicz_dalal_h(100, n0=n0, pcs=0.975)
    h_star = rsnb.rinott_h(100, n0=n0, pcs=0.975)
    factor, target = (h_1 / h_star) ** 2, (h_star / 0.5) ** 2
    print(f"n0 = {n0:5}: factor {factor:.3f}; the mean target is {target:.0f} days")

# %% [markdown]
# So the factor moves towards 1, but does not reach it. At $n_0 = 100$, however, the first stage is already about as
# large as the target size, and the screen drops almost every system that is not in the lead. There is hardly any
# second stage left to shorten, so the two totals are nearly equal.
