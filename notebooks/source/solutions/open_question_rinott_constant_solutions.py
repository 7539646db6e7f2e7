# %% [markdown]
# # Solutions: the constant that people use
#
# These are the exercises of [Open question 1: the constant that people use](../open_question_rinott_constant.ipynb), in
# its notation. In particular, $r = k - 1$ counts the rivals.

# %%
import math

import numpy as np
from scipy import stats
from scipy.optimize import brentq
from scipy.special import ndtr as Phi

import rsnb

p = 0.95

# %% [markdown]
# ## 1. A shorter first stage for the best system
#
# The proof of Proposition 1 conditioned on $Y = y$, and then used bounded convergence. It never used the distribution
# of $Y$, except that $Y > 0$. So nothing changes:
#
# $$h^* \sim \gamma_\nu\left(\frac{r}{-\ln p}\right)^{1/\nu}.$$
#
# The bound needs $q = P(T - T_0 > h)$, in which $T_0$ has the heavier tail. Apply the lemma with the roles exchanged:
# $-T_0$ is the Student variable, and $W = T$ has the lighter tail, because $x^{\nu_0}P(T > x) \to 0$. So
# $q \sim (\gamma_{\nu_0}/h)^{\nu_0}$, and $(1 - q)^r = p$ gives
#
# $$h^{(2)} \sim \gamma_{\nu_0}\left(\frac{r}{-\ln p}\right)^{1/\nu_0}.$$
#
# The ratio $h^{(2)}/h^*$ grows without bound, like $r^{1/\nu_0 - 1/\nu}$. The bound treats one poorly known system as
# if there were $r$ of them. Here are the two formulas for $\nu = 5$, $\nu_0 = 2$ and 10,000 rivals.


# %%
def formula(rivals, nu):
    gamma = (stats.t.pdf(0, nu) * nu ** ((nu - 1) / 2)) ** (1 / nu)
    return gamma * (rivals / -math.log(p)) ** (1 / nu)


print(f"h* is about {formula(1e4, 5):.2f}, and h⁽²⁾ about {formula(1e4, 2):.2f}")

# %% [markdown]
# ## 2. The two roots, computed
#
# The bound's root will be in the millions, and a rival then wins only if a sample variance is of order $1/h^2$. So the
# grid must reach further down, and we search in $\ln h$.

# %%
v = np.exp(np.linspace(-55, 4, 240))


def weights(nu):
    density = stats.chi2.pdf(nu * v, nu) * v
    return density / density.sum()


def roots(rivals, nu, nu_0):
    of_x, of_y = weights(nu), weights(nu_0)

    def q(h):
        return Phi(-h / np.sqrt(1 / v[:, None] + 1 / v)) @ of_x

    def f_star(h):
        return of_y @ np.exp(rivals * np.log1p(-q(h)))

    def f_2(h):
        return np.exp(rivals * np.log1p(-of_y @ q(h)))

    def solve(f):
        return math.exp(brentq(lambda log_h: f(math.exp(log_h)) - p, 0, 20))

    return solve(f_star), solve(f_2)


# With equal degrees of freedom, these must be the package's constants.
packaged = [f(101, n0=6, pcs=p) for f in (rsnb.rinott_h, rsnb.rinott_bound_h)]
assert np.allclose(roots(100, 5, 5), packaged, rtol=1e-5)

for power in (2, 4, 8, 12):
    rivals = 10.0**power
    limits = np.array([formula(rivals, 5), formula(rivals, 2)])
    star, bound = roots(rivals, 5, 2) / limits
    print(f"r = 10^{power:<3} root over formula: h* {star:.3f}, h⁽²⁾ {bound:.3f}")
assert np.allclose([star, bound], 1, rtol=0.01)

# %% [markdown]
# Both ratios tend to 1. The ratio for $h^*$ converges more slowly, because the best system's heavy-tailed error becomes
# negligible only when $h^*$ is very large.
#
# ## 3. A million systems
#
# (a) At $\nu = 4$ the extra cost with $h^*$ falls like $r^{-1/2}$, so with a million systems it is negligible. The
# bound is at its limit $2^{2/\nu} = \sqrt2$.
#
# (b) With known variances $Y = 1$, so $f_* = f_2$. Both constants then come from Slepian's inequality, which treats the
# comparisons as independent, and their cost ratio rises slowly towards 2. The limits $r \to \infty$ and
# $\nu \to \infty$ cannot be exchanged.

# %%
costs = {}
for n0 in (5, math.inf):
    h1 = rsnb.dudewicz_dalal_h(1e6, n0=n0, pcs=p)
    rinotts = [f(1e6, n0=n0, pcs=p) for f in (rsnb.rinott_h, rsnb.rinott_bound_h)]
    costs[n0] = (np.array(rinotts) / h1) ** 2
    print(f"n0 = {n0}: h* costs {costs[n0][0]:.3f}, h⁽²⁾ costs {costs[n0][1]:.3f}")

slepian = 2 * stats.norm.ppf(p ** (1 / (1e6 - 1))) ** 2
assert np.allclose(costs[5], [1, math.sqrt(2)], atol=1e-3)
assert np.allclose(costs[math.inf], slepian / rsnb.single_stage_n(1e6, pcs=p))
