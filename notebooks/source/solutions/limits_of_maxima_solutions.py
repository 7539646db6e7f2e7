# %% [markdown]
# # Solutions: whose luck survives?
#
# These are the exercises of [Limits of maxima: whose luck survives?](../limits_of_maxima.ipynb), in its notation. In
# particular, $r = k - 1$ counts the rivals.

# %%
import math

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtri as Phi_inverse

import rsnb


def cost_ratio(r, nu, p):
    h1 = rsnb.dudewicz_dalal_h(r + 1, n0=nu + 1, pcs=p)
    h2 = rsnb.rinott_bound_h(r + 1, n0=nu + 1, pcs=p)
    return (h2 / h1) ** 2


# %% [markdown]
# ## 1. The cost ratio falls from 2 to 1
#
# This is a heuristic, which we then check. Measure all levels in units of $\sqrt\nu$. In those units, the lecture found
# that the square of $h^{(1)}$ is $e^{2\tau} - 1$.
#
# Suppose that a difference reaches the level $z$ because one error contributes $u$ and the other $v = z - u$. The
# probability of this is about $[(1 + u^2)(1 + v^2)]^{-\nu/2}$, which equals $1/r$ when the product in brackets is
# $e^{2\tau}$. The most likely split minimises that product. Write it as
#
# $$(1 + u^2)(1 + v^2) = z^2 + (1 - uv)^2.$$
#
# The product $uv$ can be anything up to $z^2/4$, and we want it as near to 1 as possible.
#
# - If $z \le 2$, take $u = v = z/2$. Then $(1 + z^2/4)^2 = e^{2\tau}$, so $z^2 = 4(e^\tau - 1)$. This holds up to
#   $\tau = \ln 2$, and the cost ratio is $4(e^\tau - 1)/(e^{2\tau} - 1) = 4/(1 + e^\tau)$.
# - If $z > 2$, take $uv = 1$. Then $z^2 = e^{2\tau}$, and the ratio is $1/(1 - e^{-2\tau})$.
#
# The ratio falls from 2 at $\tau = 0$, through $4/3$, to 1. At $\tau = \ln 2$ the most likely way to get a large
# difference changes. Below that value the two errors contribute equally, as normal errors do. Above it, one error
# contributes more and more of the total, as is typical of heavy tails. We check the formulas at $r = 10^{100}$, and
# take $p = 1/2$ so that $z_p = 0$.

# %%
for tau in (0.1, 0.3, math.log(2), 1, 2):
    z_squared = 4 * math.expm1(tau) if tau <= math.log(2) else math.exp(2 * tau)
    predicted = z_squared / math.expm1(2 * tau)
    exact = cost_ratio(1e100, math.log(1e100) / tau, 0.5)
    assert abs(exact / predicted - 1) < 0.03
    ratios = f"predicted ratio {predicted:.3f}, exact {exact:.3f}"
    print(f"τ = {tau:.2f}: z² = {z_squared:6.3f}, {ratios}")

# %% [markdown]
# ## 2. Exponential errors
#
# Take $A = 1$ and $B = \ln r$. The luck of both sides survives: $V = Y - X$, where $Y$ is a Gumbel variable and $X$ is
# the best system's own error. Given $X = t$, we need $Y \le x + t$. Average over $t$, and substitute $u = e^{-t}$ to
# get a closed form:
#
# $$P(V \le x) = \int_0^1 \exp(-u\,e^{-x})\,du = e^x\,\big(1 - \exp(-e^{-x})\big).$$


# %%
def limit_pcs(x):
    def integrand(own_error):
        return math.exp(-math.exp(-x - own_error) - own_error)

    return quad(integrand, 0, np.inf)[0]


x = brentq(lambda x: limit_pcs(x) - 0.95, 0, 10)
assert math.isclose(-math.exp(x) * math.expm1(-math.exp(-x)), 0.95, rel_tol=1e-7)
for r in (10, 100, 10_000):
    groups = {"sizes": [r, 1], "coefficients": [1, -1], "distribution": "exponential"}
    pcs = rsnb.partial_maxima_cdf(math.log(r) + x, **groups)
    assert abs(pcs - 0.95) < 1e-3
    print(f"{r:6,} rivals: h = ln r + {x:.3f} gives {pcs:.5f}")

# %% [markdown]
# No term has to vanish, so the limit is good enough to use with ten rivals.
#
# ## 3. How fast the limits are reached
#
# (a) In the normalised sum, the fixed group is multiplied by $A = 1/(\gamma_\nu n^{1/\nu})$. A lighter tail makes the
# growing groups widen more slowly, so they take longer to dominate it. At $n = 10^{12}$, the factor $n^{-1/\nu}$ is
# 0.0001 for $\nu = 3$ and 0.06 for $\nu = 10$.

# %%
x, weights = np.linspace(-3, 5, 49), [1, -0.5, 1]
for nu in (3, 10):
    errors = {"distribution": "t", "nu": nu, "coefficients": weights}
    A, _ = rsnb.normalising_constants(1e12, distribution="t", nu=nu)
    exact = rsnb.partial_maxima_cdf(x / A, sizes=[1e12, 2e12, 3], **errors)
    limit = rsnb.partial_maxima_limit_cdf(
        x, sizes=[np.inf, np.inf, 3], lambdas=[1, 2 ** (1 / nu), 0], **errors
    )
    print(f"ν = {nu:<3} A = {A:.4f}, distance {np.abs(exact - limit).max():.4f}")

# %% [markdown]
# (b) Let $q$ be the median of $M_r$. Then $h^{(1)} \approx q + z_p$, and $h^{(2)} = \sqrt2\,\Phi^{-1}(p^{1/r})$. At
# $p = 1/2$ these are $q$ and $\sqrt2\,q$, so the ratio is near 2 from the start.

# %%
median = Phi_inverse(0.5 ** (1 / 100))
for p in (0.95, 0.5):
    predicted = 2 * (Phi_inverse(p ** (1 / 100)) / (median + Phi_inverse(p))) ** 2
    exact = cost_ratio(100, np.inf, p)
    assert abs(exact / predicted - 1) < 0.15
    print(f"p = {p:<4} predicted {predicted:.2f}, exact {exact:.2f}")
