# %% [markdown]
# # Solutions: how good is the ln k rule?
#
# These are the exercises of [Table 1: how good is the ln k rule?](../table1_sample_size_error.ipynb), in its notation.

# %%
import math

import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtri as Phi_inverse

import rsnb
from rsnb import report


def rule(k, C=0.5):
    return 2 * (1 + math.sqrt(C)) ** 2 * np.log(k)


def exact(k, p, C=0.5):
    return rsnb.single_stage_n(k, s=np.ceil(k**C / 2), pcs=p)


# %% [markdown]
# ## 1. The peak
#
# Write $x = \ln k$ and $x_0 = \ln k_0$. The derivative of $(\ln x - \ln x_0)/x$ is $(1 - \ln x + \ln x_0)/x^2$. It is 0
# at $x = e\,x_0$, where the numerator of $R$ is 1. So the peak is at
#
# $$k = k_0^{\,e}, \qquad\text{with}\qquad R = \frac{1}{2e\sqrt C\,\ln k_0}.$$
#
# At the peak, $k$ has 2.7 times as many digits as at the change of sign. The later the sign changes, the lower the
# peak.


# %%
def peak_height(k_0, C=0.5):
    return 1 / (2 * math.e * math.sqrt(C) * math.log(k_0))


print(f"for k₀ = 10¹⁵ the height is {peak_height(1e15):.3%}")

digits = np.arange(5, 100, 0.25)
k = np.round(10**digits)
errors = rule(k) / exact(k, 0.99) - 1
crossing, peak = digits[np.argmax(errors > 0)], digits[np.argmax(errors)]
height = peak_height(10**crossing)
print(f"digits at the crossing {crossing:.1f}")
print(f"digits at the peak     {peak:.1f}, predicted {math.e * crossing:.1f}")
print(f"height of the peak     {errors.max():.2%}, predicted {height:.2%}")
assert abs(peak / (math.e * crossing) - 1) < 0.1
assert abs(errors.max() / height - 1) < 0.1

# %% [markdown]
# ## 2. A better rule


# %%
def gumbel_sum_cdf(y, C):
    def integrand(g):
        return math.exp(-math.exp(-(y - g) * math.sqrt(C)) - g - math.exp(-g))

    return quad(integrand, -4, 40)[0]


def predicted_gap(k, C, p):
    root = math.sqrt(C)
    y_p = brentq(lambda y: gumbel_sum_cdf(y, C) - p, -5, 30 / root)
    logarithms = (1 + root) * np.log(4 * np.pi * np.log(k)) + math.log(4 * C)
    return (1 + root) * (logarithms / root - 2 * y_p)


k = 10.0 ** np.arange(1, 8)
better = pd.DataFrame(index=pd.Index(map(report.typeset, k), name="k"))
for p in (0.5, 0.9, 0.95, 0.99):
    better[f"p = {p}"] = (rule(k) - predicted_gap(k, 0.5, p)) / exact(k, p) - 1
report.table(better, ".3f")
assert better.iloc[-1].abs().max() < 0.025  # the best cell of the paper's last row
assert (better["p = 0.99"] > 0).all()

# %% [markdown]
# With ten million systems the worst error is about 1%, where the plain rule's is 26%. With ten systems the new rule is
# poor: the list has two members, and the maximum of two is far from Gumbel's distribution. There, and at a hundred, the
# plain rule can be the closer one for $p = 0.95$, where its two errors cancel. For a high $p$ the new rule errs on the
# safe side. Gumbel's exponential tail is heavier than that of a normal maximum, so $y_p$ overstates the cost of
# confidence.
#
# ## 3. The single best, and many more systems
#
# (a) For the single best, with $z_p = \Phi^{-1}(p)$, [Figure 1](../figure1_sample_size_slopes.ipynb) gives
#
# $$N^* \approx 2\ln k + 2z_p\sqrt{2\ln k} - \ln\ln k.$$
#
# The rule is the first term alone. At $k = 10^7$ and $p = 0.99$ that is 32, and the second term is 26.
#
# (b) The largest error is that for $p = 1/2$, where there is only the overestimate. From $10^7$ to $10^{15}$ that grows
# by a sixth, and the $N^*$ that divides it grows by a factor of 2.4.

# %%
ln_k = math.log(1e7)
single_best = rule(1e7, 0) / exact(1e7, 0.99, 0) - 1
three_terms = 2 * ln_k + 2 * Phi_inverse(0.99) * math.sqrt(2 * ln_k) - math.log(ln_k)
predicted = 2 * ln_k / three_terms - 1
print(f"(a) error {single_best:+.1%}, predicted {predicted:+.1%}")
assert abs(single_best - predicted) < 0.05

for k in (1e7, 1e15):
    over, n = rule(k) - exact(k, 0.5), exact(k, 0.5)
    assert abs(over / predicted_gap(k, 0.5, 0.5) - 1) < 0.02
    print(f"(b) k = {report.typeset(k):5} {over:.1f} / {n:.1f} = {over / n:+.1%}")
