# %% [markdown]
# # Solutions: when the variances are unknown
#
# These are the exercises of [When the variances are unknown](../foundations_two_stage.ipynb), in its notation. In
# particular, $r = k - 1$ counts the rivals, and PCS is the probability of correct selection.

# %%
import numpy as np
from scipy.special import ndtri

import rsnb

delta, n0, p = 1, 6, 0.95
SOLVERS = rsnb.dudewicz_dalal_h, rsnb.rinott_h, rsnb.rinott_bound_h

# %% [markdown]
# ## 1. When the constants meet
#
# **Two systems.** The power $r$ is 1, so it may stand inside or outside an expectation, and $f_* = f_2$. We showed
# that $f_2$ is then $P(T_1 - T_2 < h)$, and that is the definition of $f_1$. With one comparison, there is no
# dependence to forget.
#
# **A long first stage.** As $\nu \to \infty$, each $V_i$ tends to 1 by the law of large numbers. The integrands are
# bounded, so both $f_*(h)$ and $f_2(h)$ tend to $\Phi(h/\sqrt2)^r$. That is Slepian's bound for known variances.
# Jensen's step loses nothing any more, because a variance that is known is not a shared risk.
#
# Meanwhile $t_\nu$ becomes normal, and $f_1(h)$ tends to $\int\Phi(z + h)^r\phi(z)\,dz$, so $h^{(1)}$ becomes
# Bechhofer's constant. For $k > 2$ it stays below the other two, since the comparisons still share the best system's
# mean.

# %%
of_two = [solve(2, n0=n0, pcs=p) for solve in SOLVERS]
long_stage = [solve(5, n0=1e7, pcs=p) for solve in SOLVERS]
bechhofer, slepian = rsnb.single_stage_n(5, pcs=p) ** 0.5, 2**0.5 * ndtri(p ** (1 / 4))

assert np.allclose(of_two, of_two[0])
assert np.allclose(long_stage, [bechhofer, slepian, slepian])
print("k = 2:             ", np.round(of_two, 4))
print("k = 5, n0 very long:", np.round(long_stage, 4))

# %% [markdown]
# ## 2. Skewed output
#
# An exponential variable's mean is its standard deviation, so we shift each to the mean that we want.


# %%
def roster(mean, sd):
    return rsnb.Exponential(sd).shifted(mean - sd)


rinott = rsnb.Rinott(delta=delta, n0=n0, pcs=p)
cases = {
    "the noisy roster is better": [roster(0, 1), roster(delta, 5)],
    "the noisy roster is worse ": [roster(0, 5), roster(delta, 1)],
}
pcs = {}
for name, pair in cases.items():
    pcs[name] = rsnb.simulate(rinott, pair, 20_000, rng=0).pcs
    print(f"{name}: PCS {pcs[name]}")
better, worse = pcs.values()
assert better.high < p < worse.low

# %% [markdown]
# The guarantee is broken in the first case, and more than kept in the second. An exponential sample that happens to
# lack large values has a low mean *and* a low variance. So the procedure cuts its sample short in just those runs in
# which it has underestimated the roster. If that roster is the better one, this causes errors. If it is the worse one,
# the same accident helps, and a lucky high mean comes with a high variance, so the procedure takes more days, and they
# correct it.
#
# ## 3. A longer first stage
#
# The target size $R$ has the mean $h^2\sigma^2/\delta^2$, and $h$ falls as $n_0$ grows. The minimum of $n_0 + 1$ days
# costs almost nothing until it nears the target size of the quietest roster.

# %%
sigmas = [6, 2, 4, 3, 5]
for first_stage in (6, 30, 100, 300):
    days = rsnb.expected_sample_size(5, n0=first_stage, pcs=p, sigma=sigmas).sum()
    print(f"n0 = {first_stage:<4} {days:6,.0f} days in all")
