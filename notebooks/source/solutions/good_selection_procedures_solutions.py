# %% [markdown]
# # Solutions: the classical procedures
#
# These are the exercises of [The classical procedures](../good_selection_procedures.ipynb), in its notation. PGS is the
# probability of good selection.

# %%
import math

import numpy as np
from scipy.stats import binom

import rsnb

k, delta, alpha, sigma = 5, 0.1, 0.05, 0.5
rng = np.random.default_rng(0)

# %% [markdown]
# ## 1. Intervals for any bounded output
#
# Hsu's theorem is a statement about the event $A$, and uses nothing else. Shift invariance served only to show that
# $P(A) \ge 1 - \alpha$. So we need another proof of that.
#
# If $\varepsilon_k > -\delta/2$, and $\varepsilon_i < \delta/2$ for every rival, then $A$ holds. These are $k$ events.
# At the naive $n$, Hoeffding's inequality says that each fails with probability at most $\alpha/(2k)$. By the union
# bound, $P(A) \ge 1 - \alpha/2$, whatever the dependence between the systems.
#
# For independent systems, bounding the difference (step 1 in the lecture) gave
# $P(\varepsilon_i - \varepsilon_k \ge \delta) \le e^{-n\delta^2}$. At the smaller $n$ that is at most $\alpha/(k - 1)$,
# and $A$ fails only if one of these $k - 1$ events happens. ∎
#
# As a check, we compute $P(A)$ exactly for output of 0 or 1, by conditioning on the best system's count. We also
# simulate the coverage, which can only be higher.

# %%
means = np.array([0.38, 0.42, 0.46, 0.5, 0.53])
n = math.ceil(math.log((k - 1) / alpha) / delta**2)

x = np.arange(n + 1)  # the best system's count
limits = x + n * (means[:-1, None] - means[-1] + delta)  # each rival must stay below
stay_below = binom.cdf(np.ceil(limits) - 1, n, means[:-1, None])
chance_of_A = binom.pmf(x, n, means[-1]) @ stay_below.prod(axis=0)

low, high = rsnb.mcb_intervals(rng.binomial(n, means, (20_000, k)) / n, delta=delta)
leads = rsnb.lead_over_best_other(means)
coverage = ((low <= leads) & (leads <= high)).all(axis=1).mean()

assert min(chance_of_A, coverage) >= 1 - alpha
print(f"n = {n}: P(A) = {chance_of_A:.4f}, simulated coverage {coverage:.4f}")
print(f"the bound on P(A fails) is {(k - 1) * math.exp(-n * delta**2):.4f}")

# %% [markdown]
# ## 2. Common random numbers that backfire
#
# If the better roster scores 1 on $T$ days out of $n$, the other does so on $n - T$. So the better one is selected when
# $T > n/2$, and half the time when $T = n/2$. It is the only good one, and $T$ is binomial.


# %%
def opposed_error(n):
    tie = binom.pmf(n / 2, n, 0.55)  # 0 if n is odd
    return binom.cdf((n - 1) // 2, n, 0.55) + tie / 2


for allowed, survivors in [(0.05, ["step 1", "naive"]), (0.0001, ["naive"])]:
    setting = {"delta": delta, "pcs": 1 - allowed}
    sizes = {
        "Sobel–Huyett": rsnb.SobelHuyett(**setting).sample_size(2),
        "step 1": math.ceil(math.log(1 / allowed) / delta**2),
        "naive": rsnb.HoeffdingNaive(**setting).sample_size(2),
    }
    errors = {name: opposed_error(size) for name, size in sizes.items()}
    assert [name for name in errors if errors[name] <= allowed] == survivors
    assert errors["naive"] <= 2 * math.exp(-sizes["naive"] * delta**2 / 2)
    print(f"α = {allowed}")
    for name, size in sizes.items():
        print(f"  {name:13} n = {size:5,}  PGS {1 - errors[name]:.6f}")

# %% [markdown]
# The difference between the rosters on one day is $\pm1$, with a variance near 1, where independent rosters give $1/2$.
# That halves the exponent of the error probability. Sobel and Huyett's size fails for both values of $\alpha$. The size
# of step 1 is enough at $\alpha = 0.05$, because its tail bound is loose, but fails when $\alpha$ is small. Only the
# naive size is safe. In this example the two errors really do reach $\delta/2$ together, so splitting the gap loses
# nothing in the exponent.
#
# ## 3. A longer first stage, and a smaller α
#
# (a) Rinott takes about $h^2S^2/\delta^2$ observations of each system, where $S^2$ is the first-stage variance and $h$
# his constant. Since $S^2$ has the mean $\sigma^2$, his cost over Bechhofer's is nearly the ratio of their squared
# constants. A longer first stage makes $S^2$ more reliable, and $h$ smaller. Even in the limit the ratio exceeds 1,
# because Rinott's constant comes from Slepian's inequality, which treats the comparisons as independent.

# %%
bechhofer = rsnb.Bechhofer(delta=delta, sigma=sigma, pcs=1 - alpha)
systems = rsnb.NormalSystems(rsnb.slippage(k, delta=delta), sigma)
for n0 in (10, 50):
    rinott = rsnb.Rinott(delta=delta, n0=n0, pcs=1 - alpha)
    predicted = rinott.h(k) ** 2 / rsnb.single_stage_n(k, pcs=1 - alpha)
    cost = rsnb.simulate(rinott, systems, 20_000, rng=rng).cost.value
    measured = cost / (k * bechhofer.sample_size(k))
    assert math.isclose(measured, predicted, rel_tol=0.01)
    print(f"n₀ = {n0}: predicted {predicted:.2f}, simulated {measured:.2f}")

# %% [markdown]
# (b) Put $L = \ln(1/\alpha)$. As $\alpha \to 0$ the naive size grows like $2L/\delta^2$. The normal tail
# $\Phi(-\delta\sqrt{2n})$ falls like $e^{-n\delta^2}$, so Bechhofer's size grows like $L/\delta^2$. Their ratio tends
# to 2, but slowly, since $L$ grows slowly. The exact size for output of 0 or 1 stays close to Bechhofer's.

# %%
ratios = []
for allowed in (0.05, 0.001, 1e-8):
    setting = {"delta": delta, "pcs": 1 - allowed}
    exact = rsnb.SobelHuyett(**setting).sample_size(k)
    ratios.append(rsnb.HoeffdingNaive(**setting).sample_size(k) / exact)
    print(f"α = {allowed:.8f}: {ratios[-1]:.2f} times the exact size")
assert ratios[0] > ratios[1] > ratios[2] > 2
