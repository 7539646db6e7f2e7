# %% [markdown]
# # Solutions: when the output is not normal
#
# These are the exercises of [When the output is not normal](../foundations_deviations.ipynb), in its notation. PIS is
# the probability of incorrect selection, and LD and MD stand for large and moderate deviations.

# %%
import math

import numpy as np
from scipy import stats

import rsnb
from rsnb.report import typeset

rng, delta = np.random.default_rng(0), 0.3

# %% [markdown]
# ## 1. Normal output
#
# The best $\theta$ solves $\mu + \sigma^2\theta = x$, and putting it back gives $I(x) = (x - \mu)^2/(2\sigma^2)$. So
# for normal output the MD size *is* the LD size.
#
# Write $\Delta = \mu_2 - \mu_1$ for the gap, and let the first sample mean rise by $u$ and the second fall by
# $\Delta - u$. We must minimise
#
# $$\frac{u^2}{2v_1} + \frac{(\Delta - u)^2}{2v_2},$$
#
# where $v_1 = \sigma_1^2/w$ and $v_2 = \sigma_2^2/(1 - w)$. The derivative vanishes at $u = \Delta\,v_1/(v_1 + v_2)$:
# the less certain mean moves further. There
#
# $$G(w) = \frac{\Delta^2}{2\,(v_1 + v_2)}.$$
#
# To make that large, minimise $\sigma_1^2/w + \sigma_2^2/(1 - w)$. Its derivative vanishes when
# $\sigma_1/w = \sigma_2/(1 - w)$, which is $w = \sigma_1/(\sigma_1 + \sigma_2)$. The rate is then
# $\Delta^2/[2(\sigma_1 + \sigma_2)^2]$.

# %%
first, second = rsnb.Normal(0, 1), rsnb.Normal(2, 3)
n2, n1 = rsnb.regime_sizes(second, first, alpha=0.01, regime="ld", allocation="optimal")
rate = rsnb.pis_rate(second, first, share=n2 / (n1 + n2))

assert math.isclose(n1 / (n1 + n2), 1 / (1 + 3))
assert math.isclose(rate, 2**2 / (2 * (1 + 3) ** 2))
print(f"for σ = 1 and 3, and Δ = 2: share {n1 / (n1 + n2):.3f}, rate {rate:.3f}")

# %% [markdown]
# ## 2. Too little tilt, and too much
#
# The true density is $e^{-y}$, and the one that we draw from is $e^{-y/a}/a$. For a sample with the sum $T$, the weight
# is the likelihood ratio, $a^n\exp[-(1 - 1/a)\,T]$. We compute it in logarithms.


# %%
def importance_sampling(n, a, replications=20_000):
    total = rng.gamma(n, a, replications)
    wrong = total > n * (1 + delta)
    weights = np.exp(n * np.log(a) - (1 - 1 / a) * total) * wrong
    return weights.mean(), stats.sem(weights), wrong.mean()


n = 400
exact = stats.gamma.sf(n * (1 + delta), n)
print(f"exact PIS {typeset(exact)}; estimates as multiples of it:")
for a in (1, 1.15, 1.3, 1.45, 1.7):
    estimate, error, share = importance_sampling(n, a)
    found = f"{typeset(estimate / exact)} ± {typeset(error / exact, 1)}"
    print(f"a = {a:<5} {share:7.2%} of the draws are errors;  {found}")

# %% [markdown]
# Every one of these estimators is unbiased, and the one that tilts to the edge of error, $a = 1.3$, is the most
# precise. With too little tilt we see few errors or none. That failure is honest, since the estimate is plainly 0 or
# plainly noisy.
#
# Too much tilt is the dangerous one. At $a = 1.7$ every draw is an error, so all looks well. But nearly all the
# probability lies just beyond the edge, where we now hardly ever land. The estimate is too low by several powers of
# ten. Its standard error comes from the same draws: it suggests an uncertainty of a factor of two, and so gives no
# warning of the true error.
#
# ## 3. The MD size at a small α
#
# The size is $n = 2\ln(10^{12})/0.09 \approx 615$. The cubic term predicts a loss of $\alpha^{-0.2} \approx 251$, and
# the Bahadur–Rao factor is $1/(\theta x\sqrt{2\pi n})$, where $\theta x = \delta$. With the whole rate in place of two
# terms, the same formula is nearly exact.

# %%
alpha = 1e-12
n = math.ceil(2 * math.log(1 / alpha) / delta**2)
factor = 1 / (delta * math.sqrt(2 * math.pi * n))
whole_rate = delta - math.log1p(delta)
print(f"two terms of the rate: {factor * alpha ** (-2 * delta / 3):5.2f} α")
print(f"the whole rate:        {factor * math.exp(-n * whole_rate) / alpha:5.2f} α")
print(f"exact:                 {stats.gamma.sf(n * (1 + delta), n) / alpha:5.2f} α")
