# %% [markdown]
# # Solutions: the luckiest of many
#
# These are the exercises of [The luckiest of many](../foundations_maxima.ipynb), in its notation.

# %%
import numpy as np
from scipy import stats

import rsnb

y = np.linspace(-2, 10, 2000)
gumbel = np.exp(-np.exp(-y))


def maximum_cdf(distribution, k, x):
    return np.exp(k * np.log1p(-distribution.sf(x)))


# %% [markdown]
# ## 1. An exponential tail
#
# $k\,e^{-b} = 1$ gives $b_k = \ln k$. Then $k\,Q(b_k + y) = e^{-y}$ exactly, with no scaling at all, and
#
# $$P(M_k - \ln k \le y) = \left(1 - \frac{e^{-y}}{k}\right)^k \to \exp(-e^{-y}).$$
#
# So the limit is the Gumbel distribution again. But this maximum neither narrows nor widens: it slides up by $\ln k$
# and keeps its width. It is the borderline between the two cases of the notebook.
#
# The only approximation was $\ln(1 - Q) \approx -Q$. With $u = e^{-y}$, its next term makes the gap about
# $u^2e^{-u}/(2k)$, which is largest at $u = 2$. The limit is thus reached like $2e^{-2}/k = 0.271/k$.

# %%
for k in (10, 100, 10_000):
    gap = np.abs(maximum_cdf(stats.expon(), k, np.log(k) + y) - gumbel).max()
    print(f"k = {k:<6} k times the largest gap: {k * gap:.3f}")
assert abs(k * gap - 2 * np.exp(-2)) < 1e-3

# %% [markdown]
# ## 2. The second term is needed

# %%
print("k        one term   two terms")
for power in (3, 6, 12, 30, 100):
    a, b = rsnb.normalising_constants(10.0**power, distribution="normal")
    one, two = (
        np.abs(maximum_cdf(stats.norm(), 10.0**power, centre + y / a) - gumbel).max()
        for centre in (a, b)
    )
    print(f"10^{power:<5} {one:8.3f} {two:11.3f}")

# %% [markdown]
# With one term the gap *grows*, towards 1. The second term does tend to 0, like $\ln\ln k/\sqrt{\ln k}$. But the spread
# of the maximum tends to 0 faster, like $1/\sqrt{\ln k}$. Measured in that spread, leaving the term out shifts the
# distribution by $(\ln\ln k + \ln 4\pi)/2$, which has no bound. So one term is enough to say how large $M_k$ is, and
# not to say what its distribution is.
#
# ## 3. Nearly normal is far from Fréchet
#
# The tail of $t_\nu$ is a power only where $x^2$ is far above $\nu$. We compare the level $b_k$ with what the power law
# predicts, and with the normal level, for a million systems.

# %%
for nu in (3, 30):
    power_law = 1 / rsnb.normalising_constants(1e6, distribution="t", nu=nu)[0]
    level = stats.t.isf(1e-6, nu)
    print(f"ν = {nu:<3} level {level:7.2f}   power law {power_law:7.2f}")
print(f"normal  level {stats.norm.isf(1e-6):7.2f}")

# %% [markdown]
# For $\nu = 30$ the true level is nearer to the normal one than to the power law. The maximum strays by only a few
# percent, so it almost never reaches the level that the power law predicts, which is a third too high.
