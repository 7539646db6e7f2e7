# %% [markdown]
# # Solutions: two procedures for unknown variances
#
# These are the exercises of [Figure 2](../figure2_efficiency_ratios.ipynb), in its notation. In particular,
# $r = k - 1$ counts the rivals.

# %%
import math

import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import stdtr

import rsnb

# %% [markdown]
# ## 1. Where sharing gives way to a jump
#
# Put $t = x/2 + u$ and $a^2 = \nu + x^2/4$. The product $g(t)\,g(x - t)$ is a negative power of
#
# $$(a^2 + u^2)^2 - x^2u^2 = u^4 - 2\left(\frac{x^2}{4} - \nu\right)u^2 + a^4,$$
#
# so the likeliest $u$ makes this least. It is a parabola in $u^2$, with its vertex at $u^2 = x^2/4 - \nu$. If
# $|x| \le 2\sqrt\nu$ the vertex is not positive, and the least value is at $u = 0$: the even split. Otherwise it is at
# the vertex, and the likeliest values are
#
# $$T = \frac x2 \pm \sqrt{\frac{x^2}{4} - \nu}.$$
#
# For a large $x$ these are close to $\nu/x$ and $x - \nu/x$. One term takes nearly all. As $\nu \to \infty$ the
# threshold moves out of reach, which is why normal errors always share. We check it by a search on a grid, for
# $\nu = 4$, where the threshold is $x = 4$.

# %%
for x in (3, 3.9, 4.1, 10, 30):
    t = np.linspace(0, x / 2, 20_001)
    likeliest = t[np.argmax(stats.t.pdf(t, 4) * stats.t.pdf(x - t, 4))]
    formula = x / 2 - math.sqrt(max(x * x / 4 - 4, 0))
    assert abs(likeliest - formula) < 1e-3
    print(f"x = {x:4}: the smaller term is likeliest at {likeliest:.3f}")

# %% [markdown]
# ## 2. The constant from the union bound
#
# By the doubled tail, $2r\,(\gamma_\nu/h_U)^\nu \to 1 - p$. So $h_U \sim \gamma_\nu\,(2r/(1 - p))^{1/\nu}$, and by
# Theorem 4.1
#
# $$\left(\frac{h_U}{h^{(1)}}\right)^2 \to \left(\frac{-2\ln p}{1 - p}\right)^{2/\nu}.$$
#
# This does depend on $p$. The union bound counts the best system $r$ times, as Rinott's does. It also counts an
# experiment twice if two comparisons fail in it. That is rare when $p$ is near 1, and then the limit is hardly above
# $2^{2/\nu} = 1.587$.

# %%
nu = 3
peak = stats.t.pdf(0, nu)


def tail_of_sum(x):
    def integrand(t):
        return stdtr(nu, t - x) * peak * (1 + t * t / nu) ** (-(nu + 1) / 2)

    pieces = [(-np.inf, 0), (0, x / 2)]
    one_large = sum(quad(integrand, *piece, epsabs=0)[0] for piece in pieces)
    return stdtr(nu, -x / 2) ** 2 + 2 * one_large


def union_h(r, p):
    return brentq(lambda h: math.log(r * tail_of_sum(h) / (1 - p)), 1, 1000)


for p in (0.5, 0.95):
    ratios = [
        (union_h(r, p) / rsnb.dudewicz_dalal_h(r + 1, n0=nu + 1, pcs=p)) ** 2
        for r in (100, 10_000, 1_000_000)
    ]
    limit = (-2 * math.log(p) / (1 - p)) ** (2 / nu)
    assert math.isclose(ratios[-1], limit, rel_tol=0.01)
    print(f"p = {p:4}: ratios {np.round(ratios, 3)}, limit {limit:.3f}")

# %% [markdown]
# ## 3. The usual first stages
#
# The theorems need $r^{2/\nu}$ to be large. With ten million rivals it is only 5 at $\nu = 20$, and 1.9 at $\nu = 50$,
# so we should expect little in (a). With $10^{100}$ rivals it is $10^{10}$ and $10^4$, and in (b) the limits have
# arrived.

# %%
for power in (7, 100):
    for nu in (20, 50):
        systems, setting = 10.0**power + 1, {"n0": nu + 1, "pcs": 0.5}
        h_1 = rsnb.dudewicz_dalal_h(systems, **setting)
        error = rsnb.dudewicz_dalal_h_asymptotic(systems, **setting) / h_1 - 1
        ratio = (rsnb.rinott_bound_h(systems, **setting) / h_1) ** 2
        assert math.isclose(ratio, 2 ** (2 / nu), rel_tol=0.01) == (power == 100)
        print(
            f"r = 10^{power:<3} ν = {nu}: error {error:6.1%}, "
            f"ratio {ratio:.3f}, limit {2 ** (2 / nu):.3f}"
        )
