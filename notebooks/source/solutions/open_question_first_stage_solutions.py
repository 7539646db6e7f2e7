# %% [markdown]
# # Solutions: the best first stage
#
# These are the exercises of [Open question 2: the best first stage](../open_question_first_stage.ipynb), in its
# notation. In particular, $r = k - 1$ counts the rivals, and $d = \delta/\sigma$.

# %%
import math

import numpy as np

import rsnb
from rsnb import report

p = 0.95

# %% [markdown]
# ## 1. The most likely split between two Student errors
#
# With $v = d - u$, we minimise the logarithm of $(1 + u^2)(1 + v^2)$. Since $u^2 + v^2 = d^2 - 2uv$,
#
# $$(1 + u^2)(1 + v^2) = d^2 + (1 - uv)^2.$$
#
# So the product $uv$ should be as near to 1 as it can get. It ranges from 0 to $d^2/4$, which it reaches at the equal
# split. If $d \le 2$, that split is the best. If $d > 2$, an unequal one has $uv = 1$. Hence
#
# $$I_2(d) = 2\ln(1 + d^2/4) \ \text{ for } d \le 2, \qquad I_2(d) = \ln d^2 \ \text{ for } d \ge 2.$$
#
# The cost ratio is $\ln(1 + d^2)/I_2(d)$. For noisy systems $d \to 0$ and it tends to 2, as it does for normal errors,
# where the equal split is always the most likely. For quiet systems $d \to \infty$ and it tends to 1, since with a
# power tail a large sum comes almost entirely from one of its terms.


# %%
def I_2(d):
    return 2 * math.log1p(d**2 / 4) if d <= 2 else math.log(d**2)


for d in (0.1, 1, 2, 3, 10):
    u = np.linspace(0, d, 100_001)
    sums = np.log1p(u**2) + np.log1p((d - u) ** 2)
    assert math.isclose(sums.min(), I_2(d), rel_tol=1e-8)
    larger = 0.5 + abs(u[sums.argmin()] / d - 0.5)
    ratio = math.log1p(d**2) / I_2(d)
    print(f"d = {d:<4} larger part {larger:.0%}, cost ratio {ratio:.3f}")

# %% [markdown]
# ## 2. The cost of following the conjecture
#
# At $a = 2$ we have $x_a^2 = e - 1$, so $\Lambda(2) = 2\max(1,\ (e - 1)/d^2)$. Divide by $c = 2/\ln(1 + d^2)$. The
# convergence is slow, so we also extrapolate, with the terms that the lecture's verdicts use.

# %%
r = 10.0 ** np.array([3, 20, 30, 45, 70, 100])
log_r = np.log(r)
terms = log_r[1:] ** -0.5, np.log(log_r[1:]) / log_r[1:], 1 / log_r[1:]
for sigma in (0.5, 1, 2):
    setting = {"k": r + 1, "pcs": p, "sigma": sigma}
    least = rsnb.expected_sample_size(n0=rsnb.optimal_n0(**setting), **setting)
    ratio = rsnb.expected_sample_size(n0=2 * log_r + 1, **setting) / least
    found = report.extrapolate(ratio[1:], *terms)
    predicted = max(1, (math.e - 1) * sigma**2) * math.log1p(sigma**-2)
    assert math.isclose(found, predicted, rel_tol=0.01)
    print(
        f"σ/δ = {sigma:<3}  at 10³ {ratio[0]:.2f}, at 10¹⁰⁰ {ratio[-1]:.2f}, "
        f"extrapolated {found:.2f}, predicted {predicted:.2f}"
    )

# %% [markdown]
# With the conjectured first stage, the minimum size is too high for the quiet systems, and the constant is too large
# for the noisy ones. For very noisy systems the ratio tends to $e - 1$.
#
# ## 3. The cost of an unknown variance
#
# By the corollary, the factor tends to $d^2/\ln(1 + d^2)$. (a) At $d = 0.1$ that is 1.005. (b) At $d = 4$ it is 5.65,
# and it grows without bound with $d$. A known variance lets the sample shrink like $1/d^2$, but a first stage can
# shrink only like $1/\ln d$. With $10^{100}$ systems the factor is still a little short of its limit.

# %%
for sigma in (10, 0.25):
    setting = {"k": 1e100, "pcs": p, "sigma": sigma}
    least = rsnb.expected_sample_size(n0=rsnb.optimal_n0(**setting), **setting)
    factor = least / rsnb.single_stage_n(**setting)
    limit = sigma**-2 / math.log1p(sigma**-2)
    assert 1 < factor < limit
    print(f"σ/δ = {sigma:<4}  factor {factor:.3f}, limit {limit:.3f}")
