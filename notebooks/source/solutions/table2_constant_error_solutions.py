# %% [markdown]
# # Solutions: how good are the asymptotic constants?
#
# These are the exercises of [Table 2: how good are the asymptotic constants?](../table2_constant_error.ipynb), in its
# notation. In particular, $r = k - 1$ counts the rivals.

# %%
import math

import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.special import ndtri, stdtr

import rsnb

p = 0.95

# %% [markdown]
# ## 1. Cauchy errors
#
# For large $x$ we have $Q(x) \approx 1/(\pi x)$, so $\gamma_1 = 1/\pi$ and $\tilde h^{(2)} = 2r/(-\pi\ln p)$. Each
# comparison is allowed to fail with the probability $q = 1 - p^{1/r}$. Since $Q_2(h) = \arctan(2/h)/\pi$,
#
# $$h^{(2)} = \frac{2}{\tan\pi q}, \qquad 1 + \varepsilon_2 = \frac{r\tan\pi q}{-\pi\ln p}.$$
#
# Expanding the exponential gives
#
# $$q = \frac{-\ln p}{r}\left(1 + \frac{\ln p}{2r} + \dots\right),$$
#
# and $\tan\pi q$ is $\pi q$ apart from a relative error of order $1/r^2$. So $\varepsilon_2 \approx (\ln p)/(2r)$. ∎
#
# The sketch lost this term when it replaced $(1 - Q_2)^r = p$ by $r\,Q_2 = -\ln p$. That error of order $1/r$ is
# negligible beside $r^{-2/\nu}$ only if $\nu > 2$.

# %%
for r in (10, 100, 10_000):
    h = 2 / math.tan(math.pi * -math.expm1(math.log(p) / r))
    assert math.isclose(h, rsnb.rinott_bound_h(r + 1, n0=2, pcs=p), rel_tol=1e-8)
    error, predicted = 2 * r / (-math.pi * math.log(p)) / h - 1, math.log(p) / (2 * r)
    print(f"r = {r:>6,}: h = {h:,.2f}, error over prediction {error / predicted:.4f}")
assert math.isclose(error, predicted, rel_tol=0.01)

# %% [markdown]
# ## 2. What the error does to the guarantee
#
# We take the integral for $Q_2$ from [Figure 2](../figure2_efficiency_ratios.ipynb). Since
# $\tilde h/h \approx 1 + D_2/\tilde h^2$, the corrected constant is $\tilde h/(1 + D_2/\tilde h^2)$.

# %%
nu = 10
peak = stats.t.pdf(0, nu)
D_2 = -2 * nu * (nu + 1) / (nu**2 - 4)


def failure(h, r):
    def integrand(t):
        return stdtr(nu, t - h) * peak * (1 + t * t / nu) ** (-(nu + 1) / 2)

    pieces = [(-np.inf, 0), (0, h / 2)]
    one_large = sum(quad(integrand, *piece, epsabs=0)[0] for piece in pieces)
    tail_of_sum = stdtr(nu, -h / 2) ** 2 + 2 * one_large
    return -math.expm1(r * math.log1p(-tail_of_sum))


for power in (3, 5, 7):
    r = 10**power
    exact = rsnb.rinott_bound_h(r + 1, n0=nu + 1, pcs=p)
    approximate = rsnb.rinott_bound_h_asymptotic(r + 1, n0=nu + 1, pcs=p)
    corrected = approximate / (1 + D_2 / approximate**2)
    predicted = (1 - p) * (1 - nu * (approximate / exact - 1))
    assert math.isclose(failure(exact, r), 1 - p, rel_tol=1e-6)
    assert abs(failure(corrected, r) - (1 - p)) < failure(approximate, r) - (1 - p)
    print(
        f"r = 10^{power}: the bound is {failure(approximate, r):.2%} "
        f"(predicted {predicted:.2%}); corrected, {failure(corrected, r):.2%}"
    )

# %% [markdown]
# The guarantee allows 5%, and the fraction $-\nu\,\varepsilon$ predicts the excess quite well. The corrected formula
# removes most of the excess, but it is still an approximation, and so gives no guarantee.
#
# These are only upper bounds, though. The procedure keeps its guarantee with any constant that is at least $h^*$.

# %%
rivals = np.array([10**3, 10**5, 10**7])
setting = {"n0": nu + 1, "pcs": p}
sharper = rsnb.rinott_h(rivals + 1, **setting)
over_sharper = rsnb.rinott_bound_h_asymptotic(rivals + 1, **setting) / sharper
assert over_sharper[0] < 1 < over_sharper[1] < over_sharper[2]
print("the approximation over h*:", np.round(over_sharper, 3))

# %% [markdown]
# So only the first case is in doubt, and barely. In the other two, the formula is below $h^{(2)}$ but still above
# $h^*$. Dudewicz and Dalal's equation is exact, and not a bound, so a constant below $h^{(1)}$ does break the
# guarantee.
#
# ## 3. Other first stages
#
# (a) The error falls like $r^{-2/\nu}$, which is $r^{-1/2}$ for $\nu = 4$ against $r^{-1/5}$ for $\nu = 10$. So it
# should be smaller, and more so with every row. A single cell can go the other way, where the error for $\nu = 10$ is
# passing through 0.
#
# (b) For normal errors, the largest of $r$ is nearly the constant $\sqrt{2\ln r}$. The best system's error then adds
# its $p$-quantile to $h^{(1)}$, and the formula leaves that out. It also leaves out the second term of the maximum,
# which is negative. Each is a fraction of $h$ that falls like a power of $\ln r$, and not of $r$.


# %%
def worst_error(r, nu):
    setting = {"n0": nu + 1, "pcs": np.array([0.5, 0.95])}
    pairs = [
        (rsnb.dudewicz_dalal_h, rsnb.dudewicz_dalal_h_asymptotic),
        (rsnb.rinott_bound_h, rsnb.rinott_bound_h_asymptotic),
    ]
    ratios = [rough(r + 1, **setting) / h(r + 1, **setting) for h, rough in pairs]
    return np.abs(np.array(ratios) - 1).max()


for nu in (4, 10, math.inf):
    few, many = worst_error(10, nu), worst_error(10**7, nu)
    print(f"ν = {nu:3}: at worst {few:6.1%} with 10 rivals, {many:6.2%} with 10^7")

# With known variances h⁽²⁾ has a closed form, and p = 0.5 gives the largest error.
closed_form = math.sqrt(2) * ndtri(0.5 ** (1 / 10))
assert math.isclose(few, 2 * math.sqrt(math.log(10)) / closed_form - 1, rel_tol=1e-6)
