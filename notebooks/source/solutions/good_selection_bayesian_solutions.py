# %% [markdown]
# # Solutions: the Bayesian view
#
# These are the exercises of [Good selection: the Bayesian view](../good_selection_bayesian.ipynb), in its notation. PGS
# is the probability of good selection.

# %%
import math

import numpy as np
from scipy.special import ndtr as Phi

import rsnb
from rsnb import report

k, delta, alpha, prior_sd = 5, 0.3, 0.05, 0.5
rng = np.random.default_rng(0)

# %% [markdown]
# ## 1. Adaptive sampling does not change the posterior
#
# Write the likelihood of the whole history, step by step. Each step has two factors: the probability that the rule
# chose that system, and the density of the observation. The first depends on the earlier data and not on the means, so
# it cancels in Bayes' rule. The others group by system, as before. The posteriors are again independent and normal,
# with
#
# $$\hat\mu_i = \frac{T_i}{n_i + \tau^{-2}}, \qquad \tau_{n_i}^2 = \frac{1}{n_i + \tau^{-2}}.$$
#
# Given $\mu_\ell$, the comparisons are independent, and the probability of each increases with $\mu_\ell$. So
#
# $$q \ge \prod_{j \ne \ell}
# \Phi\left(\frac{\hat\mu_\ell - \hat\mu_j + \delta}{\sqrt{\tau_{n_\ell}^2 + \tau_{n_j}^2}}\right).$$
#
# The proof of the theorem used three facts: that $q_n$ is the true conditional probability, that the data determine
# when to stop, and that the rule stops. None of them depends on how the observations were allocated. ∎


# %%
def factors(mu_hat, tau_n):
    """The factors of the Slepian bound, with 1 in the leader's place."""
    leader = mu_hat.argmax()
    each = Phi((mu_hat[leader] - mu_hat + delta) / np.hypot(tau_n[leader], tau_n))
    each[leader] = 1
    return each


mu_hat, tau_n = rng.normal(0, prior_sd, k), rng.uniform(0.1, 0.4, k)
packaged = rsnb.slepian_bound(mu_hat, scales=tau_n, delta=delta)[mu_hat.argmax()]
assert math.isclose(factors(mu_hat, tau_n).prod(), packaged, rel_tol=1e-6)
exact = rsnb.posterior_pgs(mu_hat, scales=tau_n, delta=delta)[mu_hat.argmax()]
assert packaged <= exact

information = np.array([12, 6, 2]) + 1 / prior_sd**2
bound = factors(np.array([8, 2, -1]) / information, 1 / np.sqrt(information)).prod()
print(f"the bound for the three systems of the check: {bound:.3f}")

# %% [markdown]
# ## 2. Only the leader and its closest rival
#
# First we check that this rule stops. If it did not, then after some round it would sample only systems that it samples
# infinitely often, and their posterior standard deviations tend to 0. The smallest factor belongs to a sampled pair, so
# it would tend to 1. The product would then tend to 1 too, and the rule would stop after all.


# %%
class TopTwo(rsnb.Procedure):
    def run(self, sampler):
        sums, chosen = np.zeros(sampler.k), range(sampler.k)
        while True:
            for i in chosen:
                sums[i] += sampler.draw(i, 1)[0]
            information = sampler.samples + 1 / prior_sd**2
            mu_hat = sums / information
            each = factors(mu_hat, 1 / np.sqrt(information))
            if each.prod() >= 1 - alpha:
                return int(mu_hat.argmax())
            chosen = [mu_hat.argmax(), each.argmin()]


def both_ways(procedure, k, prior_sd, runs):
    over_prior = rsnb.NormalSystems(np.zeros(k), prior_sd=prior_sd)
    slippage = rsnb.NormalSystems(rsnb.slippage(k, delta=delta))
    average, hardest = (
        rsnb.simulate(procedure, systems, runs, delta=delta, rng=rng)
        for systems in (over_prior, slippage)
    )
    print(f"over the prior: PGS {average.pgs}, cost {average.cost}")
    print(f"at slippage:    PGS {hardest.pgs}, cost {hardest.cost}")
    return average, hardest


top_two, _ = both_ways(TopTwo(), k, prior_sd, 600)
assert report.at_least(top_two.pgs, 1 - alpha).holds

# %% [markdown]
# For comparison, here is the rule that samples every system in every round.

# %%
guarantee = {"delta": delta, "pgs": 1 - alpha}
rule = rsnb.PosteriorStopping(
    **guarantee, sigma=1, prior_sd=prior_sd, n0=1, rule="slepian"
)
in_rounds, _ = both_ways(rule, k, prior_sd, 3000)
assert top_two.cost.high < in_rounds.cost.low

# %% [markdown]
# Choosing what to sample saves days and needs no new proof, which is the real attraction of the Bayesian view. It does
# not remove the shortfall in the slippage configuration.
#
# ## 3. A wider prior, and unknown variances
#
# (a) A wide prior spreads the means out, so one system usually leads by far and a few days settle it. The slippage
# configuration is as hard as before. This prior counts as only $1/9$ of an observation, so it is close to the flat
# prior of the proposition.

# %%
wide = rsnb.PosteriorStopping(**guarantee, sigma=1, prior_sd=3, n0=1)
average, hardest = both_ways(wide, k, 3, 2000)
assert report.at_least(average.pgs, 1 - alpha).holds and hardest.pgs.high < 1 - alpha

# %% [markdown]
# (b) The shortfall comes from looking again and again, and not from the form of the posterior. So it remains. That the
# PGS over the prior is high enough is only numerical evidence here, since the rule assumes another prior.

# %%
_, hardest = both_ways(rsnb.PosteriorStopping(**guarantee, n0=5), 3, prior_sd, 500)
assert hardest.pgs.high < 1 - alpha
