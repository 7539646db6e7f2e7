# %% [markdown]
# # Solutions: rare events
#
# These are the exercises of [Three regimes, Table 2: rare events](../regimes_table2_bernoulli.ipynb), in its notation.
# PIS is the probability of incorrect selection, and $L = \ln(1/\alpha)$. The three sizes come from the central limit
# theorem (CLT), large deviations (LD) and moderate deviations (MD).

# %%
import math

import numpy as np
from scipy import stats

import rsnb

alpha, c, q = 0.01, 0.008, 0.001
systems = rsnb.Constant(c), rsnb.Bernoulli(q)


def size(regime, systems, alpha):
    return math.ceil(rsnb.regime_sizes(*systems, alpha=alpha, regime=regime)[0])


# %% [markdown]
# ## 1. Plan with the largest variance on the way
#
# Suppose that $x(1 - x) \le v$ for all $x$ between $q$ and $c$. Then by (1),
#
# $$G = \int_q^c \frac{c - x}{x(1 - x)}\,dx \ge \frac1v\int_q^c (c - x)\,dx = \frac{\delta^2}{2v}.$$
#
# So $n = 2Lv/\delta^2$ is at least the LD size, and Chernoff's bound makes it safe. If $c \le 1/2$ the
# variance rises all the way, so $v = c(1 - c)$ will do. And $v = 1/4$ always does, which is Hoeffding's inequality. ∎

# %%
n_ld = size("ld", systems, alpha)
print(f"LD size:      n = {n_ld:,}")
for name, v in [("c(1 - c)", c * (1 - c)), ("1/4", 1 / 4)]:
    n = math.ceil(2 * math.log(1 / alpha) * v / (c - q) ** 2)
    assert n >= n_ld and rsnb.exact_pis(*systems, n=n) <= alpha
    print(f"v = {name + ':':<9} n = {n:,}, or {n / n_ld:.1f} times as many")

# %% [markdown]
# The first rule takes three times the LD size. The second takes a hundred times, because it ignores that the event is
# rare.
#
# ## 2. The last tooth that rises above α
#
# Chernoff's bound falls steadily with $n$, and is at most $\alpha$ at the LD size. So no larger sample can have a PIS
# above $\alpha$, and we need only find the last smaller one that does. With $c = 1/125$ the critical count is exact in
# integers.

# %%
days = np.arange(1, n_ld + 1)
critical = days // 125 + 1
broken = days[stats.binom.sf(critical - 1, days, q) > alpha]
safe_from = broken.max() + 1

assert rsnb.exact_pis(*systems, n=safe_from - 1) > alpha
assert rsnb.exact_pis(*systems, n=np.arange(safe_from, 2 * n_ld)).max() <= alpha
print(f"first broken at n = {broken.min()}, and kept from n = {safe_from} on")

# %% [markdown]
# The answer is the foot of the third tooth, where the critical count becomes 3. The LD size is nearly twice that. It
# oversamples by about as much for [exponential output](../regimes_table1_exponential.ipynb).
#
# ## 3. More can be worse, and the CLT does well for a fair coin
#
# (a) Both sizes are below $1/c = 125$, so both lie on the first tooth. There the PIS is $1 - (1 - q)^n$, which rises
# with $n$.

# %%
for regime in ("clt", "md"):
    n = size(regime, systems, 0.05)
    pis = 1 - (1 - q) ** n
    assert math.isclose(pis, rsnb.exact_pis(*systems, n=n))
    print(f"{regime.upper():<3} n = {n:<3} PIS = {pis / 0.05:.2f} α")

# %% [markdown]
# (b) Between $q = 0.5$ and $c = 0.57$ the variance falls by only 2%, so by (1) the two rates nearly agree. Each step of
# the critical count divides the PIS by at least $c/q$, which is 1.14 here, against 8 for the rare event. The drops in
# the output below are hardly more than that, so the PIS wavers in a narrow band as $n$ changes.

# %%
fair = rsnb.Constant(0.57), rsnb.Bernoulli(0.5)
n = size("clt", fair, alpha)
rates = rsnb.rate_function(fair[1], 0.57) / (0.07**2 / (2 * 0.25))
assert 1 < rates < 0.25 / (0.57 * 0.43)  # the bounds that (1) gives
print(f"G / G_MD = {rates:.3f}")
for nearby in range(n - 2, n + 3):
    print(f"n = {nearby}: PIS = {rsnb.exact_pis(*fair, n=nearby) / alpha:.2f} α")
