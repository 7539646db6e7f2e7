# %% [markdown]
# # Solutions: how the three regimes connect
#
# These are the exercises of [Three regimes, Figure 1: how they connect](../regimes_figure1_connections.ipynb), in its
# notation. PIS is the probability of incorrect selection, and $L = \ln(1/\alpha)$. The regimes are the central limit
# theorem (CLT), large deviations (LD) and moderate deviations (MD).

# %%
import bisect
import math

import pandas as pd

import rsnb
from rsnb import report

alpha, delta = 0.05, 0.2


def pair(sigma):
    return rsnb.Normal(0, 1), rsnb.Exponential(sigma).shifted(-sigma - delta)


def sizes(sigma, regime, allocation):
    choice = {"alpha": alpha, "regime": regime, "allocation": allocation}
    return rsnb.regime_sizes(*pair(sigma), **choice)


# %% [markdown]
# ## 1. The independent sizes are larger than necessary
#
# For normal systems the rate functions are exactly parabolas. The mean of system 1 is $f\delta$ from the level $b$, and
# that of system 2 is $(1 - f)\,\delta$ from it. So the sizes $n_i = L/I_i(b)$ are
#
# $$n_1 = \frac{2L\sigma_1^2}{f^2\delta^2}, \qquad n_2 = \frac{2L\sigma_2^2}{(1 - f)^2\delta^2}.$$
#
# When we compute the variance of the difference of the sample means, the $\sigma_i$ cancel:
#
# $$V = \frac{\delta^2}{2L}\,\big(f^2 + (1 - f)^2\big).$$
#
# For two parabolas the error exponent is $E = \delta^2/(2V)$. So the limit $E/L$ equals $1/(f^2 + (1 - f)^2)$. ∎
#
# This factor is 2 at $f = 1/2$, and falls to 1 at either end. So for normal systems with $b$ midway it is safe to halve
# the sizes, and doing so gives the independent MD sizes. For any other $f$ the factor is below 2, and the halved sizes
# have an exponent smaller than $L$.

# %%
normals = rsnb.Normal(0, 1), rsnb.Normal(-delta, 3)
for f in (0.1, 0.3, 0.5):
    n1, n2 = rsnb.regime_sizes(
        *normals, alpha=alpha, regime="ld", allocation="independent", b=-f * delta
    )
    exponent = (n1 + n2) * rsnb.pis_rate(*normals, share=n1 / (n1 + n2))
    factor = exponent / math.log(1 / alpha)
    assert math.isclose(factor, 1 / (f**2 + (1 - f) ** 2), rel_tol=1e-6)
    print(f"f = {f}: the exponent is {factor:.3f} L")

# %% [markdown]
# ## 2. The best split of a finite budget
#
# As $n_1$ grows the PIS falls and then rises. So we bisect for the first $n_1$ at which moving one more observation to
# system 1 no longer helps.


# %%
def pis(n1, total):
    return rsnb.exact_pis(*pair(2), n=n1, n_other=total - n1)


def best_split(total):
    def past_the_best(n1):
        return pis(n1 + 1, total) >= pis(n1, total)

    candidates = range(total // 10, total // 2)
    return candidates[bisect.bisect_left(candidates, True, key=past_the_best)]


n1, n2 = sizes(2, "ld", "optimal")
ld_share = n1 / (n1 + n2)
rows = []
for total in (600, 6000, 60_000):
    best = best_split(total)
    least = pis(best, total)
    loss = pis(total // 3, total) / least
    rows.append((total, best / total, report.typeset(least), loss))
assert math.isclose(best / total, ld_share, rel_tol=0.01)

columns = ["total", "best share", "its PIS", "PIS at the CLT's share / best PIS"]
report.table(pd.DataFrame(rows, columns=columns), ".4f")
print(f"The CLT's share is {1 / 3:.4f}, and LD's is {ld_share:.4f}.")

# %% [markdown]
# As the budget grows the PIS becomes tiny, and the best share approaches the optimal LD share. But the minimum is flat.
# Even when the PIS is far smaller than anyone needs, using the CLT's share makes it only a few per cent larger.
#
# ## 3. What the optimal split saves
#
# By equation (2) of the lecture, the ratio of the equal total to the optimal total is $1 + (4/6)^2 = 13/9$ for
# $\sigma_2 = 5$, and 1 for $\sigma_2 = 1$.

# %%
for sigma, predicted in [(5, 13 / 9), (1, 1)]:
    equal, optimal = (sizes(sigma, "clt", each) for each in ("equal", "optimal"))
    assert math.isclose(sum(equal) / sum(optimal), predicted)
    equal, optimal = (sum(map(math.ceil, each)) for each in (equal, optimal))
    print(f"σ₂ = {sigma}: optimal {optimal:,}, equal {equal:,}")

# %% [markdown]
# For LD, equal variances do not make the two systems alike. An error requires the exponential system to be tilted
# upwards, which raises its variance, whereas tilting leaves a normal variance unchanged. So the exponential system gets
# more observations.

# %%
n1, n2 = sizes(1, "ld", "optimal")
assert n2 > n1
print(f"LD: n₁ = {math.ceil(n1)}, n₂ = {math.ceil(n2)}")
