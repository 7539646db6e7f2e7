# %% [markdown]
# # Solutions: three regimes before the limit
#
# These are the exercises of [Three regimes before the limit](../regimes_prelimit.ipynb), with its notation and equation
# numbers. PIS is the probability of incorrect selection, and $\gamma$ is the skewness. The regimes are the central
# limit theorem (CLT), large deviations (LD) and moderate deviations (MD).

# %%
import math
from itertools import product

import numpy as np
from scipy import special, stats
from scipy.optimize import brentq

import rsnb
from rsnb import report

alphas, deltas = 10 ** -np.geomspace(12, 1, 12), np.geomspace(0.01, 1, 13)


def pair(delta, gamma=2):
    waits = rsnb.Gamma(4 / gamma**2, gamma / 2)
    return rsnb.Constant(waits.mean + delta), waits


# %% [markdown]
# ## 1. Two rosters of the same shape
#
# Once their means are subtracted, the two waits are independent and have the same distribution. Exchanging them turns
# $Y$ into $-Y$ without changing its distribution, so $\gamma = E\,Y^3 = 0$. The first correction in (1) is then the
# kurtosis term:
#
# $$P(Z > z + u) \approx \alpha - u\,\phi(z) + \phi(z)\,\frac{\kappa_4\,z\,(z^2 - 3)}{24\,n}.$$
#
# The last two terms cancel when $u = \kappa_4z\,(z^2 - 3)/(24n)$. Square $\delta\sqrt n = z + u$, drop $u^2$, and put
# $n = z^2/\delta^2$ in the small term:
#
# $$n \approx \frac{z^2}{\delta^2} + \frac{2zu}{\delta^2} = \frac{z^2}{\delta^2} + \frac{\kappa_4\,(z^2 - 3)}{12}.$$
#
# The correction is a fixed number of observations, whatever $\delta$ is. An exponential wait with mean 1 has fourth
# cumulant 6. The difference of two has fourth cumulant 12 and variance 2, so $\kappa_4 = 12/2^2 = 3$. At
# $\alpha = 0.001$ the correction adds 1.6 observations. So comparing two systems of the same shape is a good protection
# against skewness.
#
# As a check, we choose $\delta$ so that the formula gives a whole number, and compute the exact PIS.

# %%
alpha, kappa4 = 0.001, 3
z = stats.norm.isf(alpha)
extra = kappa4 * (z**2 - 3) / 12


def pis_over_alpha(n, delta):
    waits = rsnb.Exponential(1)
    return rsnb.exact_pis(waits.shifted(delta * math.sqrt(2)), waits, n=n) / alpha


print(f"the correction is {extra:.2f} observations")
for n in (25, 100, 400):
    plain = pis_over_alpha(n, z / math.sqrt(n))
    corrected = pis_over_alpha(n, z / math.sqrt(n - extra))
    assert abs(corrected - 1) < abs(plain - 1)
    print(f"n = {n:3}: PIS/α is {plain:.4f} as a CLT size, {corrected:.4f} corrected")

# %% [markdown]
# ## 2. A sample size from the Bahadur–Rao formula
#
# For gamma waits $\theta\sqrt{\psi''(\theta)} = \delta$, which shortens the formula. It decreases with $n$, so the
# equation has a single root, which we find on the logarithmic scale.


# %%
def bahadur_rao_size(alpha, delta):
    rate = delta - math.log1p(delta)  # for γ = 2

    def log_ratio(n):
        return -n * rate - math.log(delta * math.sqrt(2 * math.pi * n) * alpha)

    return math.ceil(brentq(log_ratio, 1e-6, 1e9))


def least_size(alpha, delta, enough):
    def excess(n):
        return special.gammaincc(n, n * (1 + delta)) / alpha - 1

    return math.ceil(brentq(excess, 1, enough))


for alpha in alphas[[-1, -4, -7, 0]]:
    sizes = {delta: bahadur_rao_size(alpha, delta) for delta in deltas}
    waste = max(n / least_size(alpha, delta, n) for delta, n in sizes.items())
    print(f"α = {report.typeset(alpha):<12} at most {waste:.3f} times the smallest")

for alpha, delta in product(alphas, deltas):
    assert rsnb.exact_pis(*pair(delta), n=bahadur_rao_size(alpha, delta)) <= alpha

n = bahadur_rao_size(0.01, 0.3)
print(f"α = 0.01, δ = 0.3: size {n}, smallest sufficient {least_size(0.01, 0.3, n)}")

# %% [markdown]
# This size is safe at every point, and wastes very little unless $\alpha$ is large. It is safe because the formula lies
# above the gamma tail, as the lecture's figure of the two approximations shows (panel b). That is no guarantee for
# other output, since the theorem gives only a limit. And like the LD size, this one requires the whole function $\psi$.
#
# ## 3. Sliding the map
#
# Apart from rounding, the PIS depends on $\gamma$ and $\delta$ only through $\gamma\delta$. At $\alpha = 10^{-12}$,
# equation (2) says that the CLT size fails once $\gamma\delta$ exceeds about 0.012. Equation (6) says that the MD size
# fails once it exceeds about 0.33, and in truth it fails a little later.
#
# (a) With $\gamma = 0.2$ the map extends to $\gamma\delta = 0.2$. That is far beyond the border for the CLT, but short
# of the border for MD.
#
# (b) With $\gamma = 10$ the border for MD is near $\delta = 0.04$, so MD fails along most of the lower edge.

# %%
for gamma, regime in product((0.2, 2, 10), ("clt", "md", "ld")):
    failures = []
    for alpha, delta in product(alphas, deltas):
        systems = pair(delta, gamma)
        n, _ = rsnb.regime_sizes(*systems, alpha=alpha, regime=regime)
        failures.append(rsnb.exact_pis(*systems, n=math.ceil(n)) > 1.1 * alpha)
    assert regime != "ld" or not any(failures)  # by Chernoff's bound
    share = np.mean(failures)
    print(f"γ = {gamma:<3} {regime.upper():<3} fails at {share:.0%} of the map")
