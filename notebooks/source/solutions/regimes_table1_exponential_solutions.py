# %% [markdown]
# # Solutions: exponential output
#
# These are the exercises of [Three regimes, Table 1: exponential output](../regimes_table1_exponential.ipynb), in its
# notation. PIS is the probability of incorrect selection, CLT the central limit theorem, and LD the large-deviation
# rule.

# %%
import bisect
import math

import pandas as pd
from scipy import stats

import rsnb
from rsnb import report


def pair(rate):
    return rsnb.Exponential(1), rsnb.Exponential(1 / rate)


def size(regime, rate, alpha):
    n, _ = rsnb.regime_sizes(*pair(rate), alpha=alpha, regime=regime)
    return math.ceil(n)


def rate_G(rate):
    return math.log((1 + rate) ** 2 / (4 * rate))


# %% [markdown]
# ## 1. A race of two Poisson processes
#
# An exponential wait has no memory. So after each event, the times to the next event of each system are again
# independent exponentials with the rates 1 and $\lambda$. System 1 comes first with probability
#
# $$\int_0^\infty e^{-t}\,e^{-\lambda t}\,dt = \frac1{1 + \lambda},$$
#
# whatever happened before. Call that heads. We make an error when $T_1 < T_2$, that is, when $n$ heads come before $n$
# tails. Among the first $2n - 1$ tosses exactly one side has $n$ or more, and it is the side that got there first. So
# the PIS is the probability of at least $n$ heads in $2n - 1$ tosses. ∎

# %%
for rate, n in [(1.1, 1), (1.1, 598), (5, 5)]:
    by_coins = stats.binom.sf(n - 1, 2 * n - 1, 1 / (1 + rate))
    assert math.isclose(by_coins, rsnb.exact_pis(*pair(rate), n=n))
    print(f"λ = {rate}, n = {n}: PIS = {by_coins:.6f}")

# %% [markdown]
# ## 2. The smallest sample that is enough
#
# The PIS falls with $n$, since a longer match favours the better player. Chernoff's bound says that the LD size is
# enough, so we bisect below it.


# %%
def least_size(rate, alpha):
    def enough(n):
        return stats.beta.cdf(1 / (1 + rate), n, n) <= alpha

    return 1 + bisect.bisect_left(range(1, size("ld", rate, alpha)), True, key=enough)


rows = []
for rate in (1.1, 2, 5):
    for alpha in (0.05, 1e-6):
        least = least_size(rate, alpha)
        before, after = rsnb.exact_pis(*pair(rate), n=[least - 1, least])
        assert before > alpha >= after
        by_formula = math.ceil(stats.norm.isf(alpha) ** 2 / (2 * rate_G(rate)))
        clt, ld = size("clt", rate, alpha), size("ld", rate, alpha)
        rows.append((rate, report.typeset(alpha), least, by_formula, clt, ld))
header = ["λ", "α", "smallest n", "by (2)", "CLT", "LD"]
report.table(pd.DataFrame(rows, columns=header))

# %% [markdown]
# The size from (2) is within one observation in every row, even where $n$ is tiny. It combines the factor $z_\alpha^2$
# of the CLT rule with the rate $G$ of the LD rule, and so avoids the main error of each. But it gives no guarantee,
# since it can be one observation too small. Note too that for very different systems and a small $\alpha$, the CLT size
# is *larger* than the LD size.
#
# ## 3. A smaller α, and a larger gap
#
# (a) By (1) the two rules use nearly the same rate, so their sizes are in the ratio $2L/z_\alpha^2$. That
# is $18.42/13.83 = 1.33$.

# %%
predicted = 2 * math.log(1e4) / stats.norm.isf(1e-4) ** 2
found = size("ld", 1.1, 1e-4) / size("clt", 1.1, 1e-4)
assert math.isclose(found, predicted, rel_tol=0.01)
print(f"predicted {predicted:.3f}, found {found:.3f}")

# %% [markdown]
# (b) At $\lambda = 5$ we have $c = 2/3$. The true rate is $G = \ln(9/5) = 0.588$, and the CLT assumes
# $c^2/(1 + c^2) = 0.308$. So even before rounding up, the CLT size is nearly twice as large as necessary.

# %%
n = size("clt", 5, 0.05)
exact = rsnb.exact_pis(*pair(5), n=n)
approximate = stats.norm.sf(math.sqrt(2 * n * rate_G(5)))
assert n > least_size(5, 0.05)
print(f"n = {n}: PIS/α is {exact / 0.05:.3f}, and {approximate / 0.05:.3f} by (2)")
