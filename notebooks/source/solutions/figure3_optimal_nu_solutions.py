# %% [markdown]
# # Solutions: how large should the first stage be?
#
# These are the exercises of [Figure 3: how large should the first stage be?](../figure3_optimal_nu.ipynb), in its
# notation. In particular, $r = k - 1$ counts the rivals, and `sigma` is $\sigma/\delta$.

# %%
import math

import numpy as np
from scipy.stats import chi2

import rsnb

# %% [markdown]
# ## 1. The best multiple of ln r, for the approximate size
#
# In step 1 of the proof, $2\ell/\nu \to 2/c$. The rest of that fraction tends to 0, since $A + \ln\nu$ is bounded. So
# $\tilde h^2 \sim \nu\,e^{2/c}$. Also $S^2 \to \sigma^2$, and therefore
#
# $$\frac{\tilde N(\nu)}{\ln r} \to \max\left(c,\ c\,e^{2/c}\,\frac{\sigma^2}{\delta^2}\right).$$
#
# The second term falls until $c = 2$, and then rises. If $e\sigma^2 > \delta^2$, it is still the larger term there, so
# $c = 2$ is best. That is Theorem 4.5.
#
# Otherwise the minimum size overtakes it sooner, where $e^{2/c}\sigma^2 = \delta^2$. Up to that point the cost falls,
# and beyond it the cost is $c$. So the best is
#
# $$c = \frac{2}{\ln(\delta^2/\sigma^2)},$$
#
# which is below 2. The theorem's hypothesis cannot be dropped. We check both cases by a search at $r = 10^{100}$.

# %%
r = 1e100
multiples = np.linspace(0.3, 4, 2000)
nu = multiples * math.log(r)
h = rsnb.dudewicz_dalal_h_asymptotic(r + 1, n0=nu + 1, pcs=0.5)

for sigma in (0.2, 0.5, 1, 3):
    found = multiples[np.maximum(nu + 2, (h * sigma) ** 2).argmin()]
    formula = 2 / max(1, math.log(sigma**-2))
    assert math.isclose(found, formula, rel_tol=0.03)  # ln ln r / ln r is still 2.4%
    print(f"σ/δ = {sigma:3}: best c {found:.3f}, limit {formula:.3f}")

# %% [markdown]
# ## 2. One first stage for quiet and noisy rosters
#
# The constant $h$ does not depend on the variances. So the expected total is a sum of the closed forms, one for each
# roster.

# %%
nu = np.arange(2, 300)
h = rsnb.dudewicz_dalal_h(100, n0=nu + 1, pcs=0.95)


def expected_size(sigma):
    target = (h * sigma) ** 2
    t = nu * (nu + 2) / target
    return (nu + 2) * chi2.cdf(t, nu) + target * chi2.sf(t, nu + 2)


quiet, noisy = expected_size(1), expected_size(3)
total = 50 * quiet + 50 * noisy
for name, cost in {"the quiet": quiet, "the noisy": noisy, "all": total}.items():
    best = cost.argmin()
    print(f"best for {name:9}: ν = {nu[best]:3}, and {total[best]:,.0f} days in all")


# %% [markdown]
# The answer is much nearer to the quiet rosters' optimum. Once they stop at the minimum size, each of them wastes a
# whole day for each extra day in the first stage. A noisy roster saves only the amount by which its mean target size
# falls, and that soon drops below one day as $h$ levels off. So it is the quiet rosters that limit the first stage.
#
# As a check, we run the procedure itself. It rounds each sample up, which adds between 0 and 1 day for each roster.

# %%
procedure = rsnb.DudewiczDalal(delta=1, n0=int(nu[best]) + 1, pcs=0.95)
rosters = rsnb.NormalSystems(rsnb.slippage(100, delta=1), [1, 3] * 50)
cost = rsnb.simulate(procedure, rosters, 5000, rng=0).cost

margin = 4 * cost.standard_error
assert -margin < cost.value - total[best] < 100 + margin
print(f"closed form {total[best]:.0f}, simulated with rounding {cost}")

# %% [markdown]
# ## 3. More noise, and more rivals
#
# Put the heuristic $h^2 \approx \nu\,(r^{2/\nu} - 1)$ into the equation of the balance point,
# $h^2\sigma^2/\delta^2 \approx \nu$. That gives
#
# $$\nu \approx \frac{2\ln r}{\ln(1 + \delta^2/\sigma^2)}.$$
#
# So for (a) we predict a slope of 51, and for (b) one of 2.885. Neither is 2. Here are the exact slopes over the last
# factor of ten in $r$.

# %%
for sigma, power in [(5, 6), (1, 100)]:
    systems = 10.0 ** np.array([power - 1, power]) + 1
    before, after = rsnb.optimal_n0(systems, pcs=0.5, sigma=sigma)
    slope, limit = (after - before) / math.log(10), 2 / math.log(1 + sigma**-2)
    assert math.isclose(slope, limit, rel_tol=0.15)
    print(f"σ/δ = {sigma}, r = 10^{power}: slope {slope:.2f}, heuristic {limit:.2f}")
