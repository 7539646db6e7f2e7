# %% [markdown]
# # Solutions: the sample size grows like ln k
#
# These are the exercises of [Figure 1: the sample size grows like ln k](../figure1_sample_size_slopes.ipynb), in its
# notation.

# %%
import numpy as np
from scipy.special import ndtri as Phi_inverse

import rsnb
from rsnb import report

# %% [markdown]
# ## 1. A fixed fraction of the systems
#
# With $s = \psi k$ we have $\ln s/\ln k = 1 + \ln\psi/\ln k \to 1$. So $C = 1$, and the slope is 8 for every $\psi$.
#
# The fraction appears in the constant term. Write $a = \sqrt{2\ln k}$. For a group of $ck$ systems,
#
# $$\sqrt{2\ln(ck)} = a + \frac{\ln c}{a} + o(1/a).$$
#
# To this order, the second term of the centre $b_{ck}$ does not depend on $c$. Nor does $y_p$, the $p$-quantile of
# $G + G'$. Taking $c = \psi$ and $c = 1 - \psi$,
#
# $$h = 2a + \frac{\ln(\psi(1 - \psi)) - \ln(4\pi\ln k) + y_p}{a} + o(1/a).$$
#
# Squaring multiplies the second term by $4a$. Subtract the same for $\psi = 1/2$, and all that is left is
#
# $$N^*(\psi) - N^*(1/2) \to 4\ln\big(4\psi(1 - \psi)\big).$$
#
# For the best 1% that is $-12.9$. The two lines are parallel, and the shorter list is cheaper by a fixed number of
# observations, whatever $p$ is.

# %%
k = np.array([1e4, 1e10, 1e30, 1e100])
limit = 4 * np.log(4 * 0.01 * 0.99)
few, half = (rsnb.single_stage_n(k, s=np.round(k / n), pcs=0.95) for n in (100, 2))
for each, difference in zip(k, few - half, strict=True):
    print(f"k = {report.typeset(each):6} difference {difference:.2f}")
print(f"limit {limit:.2f}")
assert abs(difference / limit - 1) < 0.01

# %% [markdown]
# ## 2. A wrong list is usually a good list
#
# In standard errors, the good systems have the mean $\sqrt N$ and the bad ones 0. We put the good ones first.

# %%
k, s, replications = 100, 50, 20_000
rng = np.random.default_rng(0)


def good_on_the_list(n):
    means = rng.standard_normal((replications, k))
    means[:, :s] += np.sqrt(n)
    shortlist = np.argsort(-means, axis=1)[:, :s]
    return (shortlist < s).sum(axis=1)


n_star = rsnb.single_stage_n(k, s=s, pcs=0.95)
for n in (n_star, n_star / 2):
    good = good_on_the_list(n)
    simulated, exact = report.proportion(good == s), rsnb.single_stage_pcs(k, s=s, n=n)
    assert abs(simulated.value - exact) < 4 * simulated.standard_error
    fraction = good.mean() / s
    print(f"N = {n:.1f}: PCS {simulated}, exact {exact:.4f}; {fraction:.1%} good")

# %% [markdown]
# Half the sample ruins the PCS, and yet about 49 of the 50 on the list are good. The sample size grows like $\ln k$
# because we allow *no* mistake, so that the two most extreme errors decide. A clinic that can accept a small fraction
# of mistakes needs a sample that does not grow with $k$ at all. A threshold half-way between the two means
# misclassifies the fraction $\Phi(-\sqrt N/2)$ of the systems on average, however many there are.
#
# ## 3. What moves the slope of the single best
#
# The predicted slope is $2 + z_p\sqrt{2/\ln k} - 1/\ln k$, at the middle of the last two decades.
#
# (a) At $p = 1/2$, $z_p = 0$. What is left is $-1/\ln k$, so the slope is too flat by the fraction $1/(2\ln k)$, or
# 3.6%.
#
# (b) Eight more decades take $\ln k$ from 13.8 to 32.2, which divides the main error by only $\sqrt{32.2/13.8} = 1.5$.

# %%
for p, k_max in [(0.95, 1e7), (0.5, 1e7), (0.95, 1e15)]:
    k = np.round(np.geomspace(k_max / 100, k_max, 21))
    fitted = np.polyfit(np.log(k), rsnb.single_stage_n(k, pcs=p), 1)[0]
    ln_k = np.log(k_max / 10)
    predicted = 2 + Phi_inverse(p) * np.sqrt(2 / ln_k) - 1 / ln_k
    assert abs(fitted / predicted - 1) < 0.01
    print(
        f"p = {p:<4} up to {report.typeset(k_max):5} "
        f"off by {fitted / 2 - 1:+6.1%}, predicted {predicted / 2 - 1:+6.1%}"
    )
