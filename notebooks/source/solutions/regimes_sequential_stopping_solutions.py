# %% [markdown]
# # Solutions: stopping when variances are unknown
#
# These are the exercises of [Three regimes: stopping when variances are unknown](../regimes_sequential_stopping.ipynb),
# in its notation. PIS is the probability of incorrect selection. All the rules here use the constant $c = z_\alpha^2$
# of the central limit theorem (CLT).

# %%
import math

import numpy as np
from scipy import stats

import rsnb
from rsnb import report

rng = np.random.default_rng(0)


def rosters(delta):
    return [rsnb.Exponential(1), rsnb.Normal(1 - delta, 0.5)]


def clt_rule(delta, alpha=0.05, **options):
    return rsnb.DongZhuSequential(delta=delta, alpha=alpha, regime="clt", **options)


# %% [markdown]
# ## 1. Stopping after two days
#
# Two days that are a distance $D$ apart have $S^2 = D^2/2$. The rule stops if $S^2/2 < \delta^2/(2c)$. That is the
# event $D < d$, where $d = \delta\sqrt{2/c}$, and its probability is $1 - e^{-d}$.
#
# The sample mean is the smaller day plus $D/2$. The smaller day is independent of $D$, so it keeps its mean of 1/2 when
# we condition on stopping. The conditional mean of $D$ is $1 - d/(e^d - 1)$. Therefore
#
# $$E[\bar X \mid \text{stop}] = 1 - \frac{d}{2\,(e^d - 1)}.$$
#
# As $\alpha \to 0$ this tends to 1/2, which is half the true mean. The probability of stopping is then about $d$, and
# $c$ is asymptotic to $2\ln(1/\alpha)$. So the probability falls extremely slowly, like $\delta/\sqrt{\ln(1/\alpha)}$.

# %%
d = 0.8 * math.sqrt(2) / stats.norm.isf(0.05)
chance, mean = -math.expm1(-d), 1 - d / (2 * math.expm1(d))

runs = rsnb.replicate(clt_rule(0.8, independent=True), rosters(0.8), 100_000, rng=rng)
stopped = runs.samples[:, 0] == 2
means = runs.estimates[stopped, 0]
assert abs(stopped.mean() - chance) < 4 * stats.sem(stopped)
assert abs(means.mean() - mean) < 4 * stats.sem(means)
print(f"chance {chance:.3f}, simulated {stopped.mean():.3f}")
print(f"mean   {mean:.3f}, simulated {means.mean():.3f}")

# %% [markdown]
# ## 2. Fresh samples
#
# We use the first sample only to choose the sample size. The second sample is drawn independently of the first, so the
# stopping decision cannot bias its mean, whatever the distribution is.


# %%
class FreshDays(rsnb.Procedure):
    def __init__(self, delta, c):
        self.delta, self.allowed = delta, delta**2 / (2 * c)

    def size(self, sampler, i):
        days = sampler.draw(i, max(2, math.ceil(1 / self.delta)))
        while days.var(ddof=1) / days.size >= self.allowed:
            days = np.append(days, sampler.draw(i, 1))
        return days.size

    def run(self, sampler):
        means = [sampler.draw(i, self.size(sampler, i)).mean() for i in (0, 1)]
        return int(np.argmax(means))


procedures = {
    "the rule": clt_rule(0.4, independent=True),
    "fresh days": FreshDays(0.4, stats.norm.isf(0.05) ** 2),
    "n₀ = 20": clt_rule(0.4, independent=True, n0=20),
}
measured = {
    name: rsnb.simulate(procedure, rosters(0.4), 2000, rng=rng)
    for name, procedure in procedures.items()
}
for name, run in measured.items():
    print(f"{name:<14} PIS {run.pis}, at a cost of {run.cost.value:.0f} days")
calculated = 0.138  # by the lecture's recursion
assert report.close_to(measured["fresh days"].pis, calculated, relative=0).holds
print(f"For fresh days the lecture calculates {calculated}")

# %% [markdown]
# Fresh samples give the PIS that the lecture calculates, within Monte Carlo error, and they double the cost. They
# remove the dependence between variance and mean, but the samples are still often too small. Setting $n_0 = 20$
# addresses both causes, and does much better with about as many days.
#
# ## 3. A stricter α, and a small excess
#
# (a) By exercise 1, the probability of an early stop depends on $\alpha$ only through $c = z_\alpha^2$, which merely
# doubles from $\alpha = 0.05$ to $0.01$. So the PIS falls far more slowly than $\alpha$.

# %%
for alpha in (0.05, 0.01, 0.001):
    pis = rsnb.simulate(clt_rule(0.4, alpha), rosters(0.4), 20_000, rng=rng).pis
    print(f"α = {alpha:<5} PIS {pis}, or {pis.value / alpha:.0f} α")

# %% [markdown]
# (b) For normal output the sample means are independent of the stopping time $N$. So instead of counting errors we can
# average $\text{PIS}_N$, where $\text{PIS}_n$ is the PIS of a fixed sample of $n$ days. (This is formula (1) in the
# lecture's *Going further*.) The estimate is much less noisy, and shows that the excess is real.
#
# It has two sources. $\text{PIS}_n$ is convex in $n$, so a sample that is too small hurts more than one that is too
# large helps. And the expected sample size is a little below $n^*$.

# %%
normal = [rsnb.Normal(1, 1), rsnb.Normal(0.8, 0.5)]
sizes = rsnb.replicate(clt_rule(0.2), normal, 100_000, rng=rng).samples[:, 0]
pis = stats.norm.sf(0.2 * np.sqrt(sizes / 1.25))
assert pis.mean() > 0.05 + 4 * stats.sem(pis)
print(f"PIS {pis.mean():.5f} ± {stats.sem(pis):.5f}")
n_star = 1.25 * (stats.norm.isf(0.05) / 0.2) ** 2
print(f"mean size {sizes.mean():.1f}, n* = {n_star:.1f}")
