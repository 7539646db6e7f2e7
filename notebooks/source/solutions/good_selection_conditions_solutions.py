# %% [markdown]
# # Solutions: when correct implies good
#
# These are the exercises of [When correct implies good](../good_selection_conditions.ipynb), in its notation. The
# package's `selection_probabilities` stands in for `top_two_chances`.

# %%
import math

import numpy as np
from scipy.integrate import quad
from scipy.special import ndtr as Phi

import rsnb

n0, n1, lead = 1, 10, 0.5
rng = np.random.default_rng(0)


def top_two_chances(means, second_stage=n1):
    procedure = rsnb.Procedure2(n0=n0, n1=second_stage)
    return procedure.selection_probabilities(means, sigma=1)


# %% [markdown]
# ## 1. No choice of estimators makes Procedure 2 satisfy (C1)
#
# Fix $\mu_2$ and $\mu_3$. By (C1) on the subset $\{2, 3\}$, the probability $c = P(Y_2 > Y_3)$ is the same for every
# $\mu_1$. If system 2 is selected, then $Y_2 > Y_3$. And if $Y_2 > Y_3$, the largest estimator is that of system 2 or
# system 1. So for every $\mu_1$,
#
# $$P(\text{select } 2) \le c \le P(\text{select } 2) + P(\text{select } 1).$$
#
# As $\mu_1 \to -\infty$ the last term vanishes, so $P(\text{select } 2)$ tends to $c$. By the first inequality it never
# exceeds that limit. ∎
#
# The conclusion concerns only which system is selected, so it holds whatever the estimators are. For Procedure 2, a
# very poor system 1 leaves systems 2 and 3 to be compared on $n_0 + n_1$ observations, which gives the limit. The
# probability exceeds that limit when $\mu_1$ is larger:

# %%
limit = Phi(-lead * math.sqrt((n0 + n1) / 2))
far_behind, close = (top_two_chances([mu1, 0, lead])[1] for mu1 in (-12, -0.5))
assert math.isclose(far_behind, limit, abs_tol=1e-9) and close > limit
print(f"the limit is {limit:.3f}, and at μ₁ = -0.5 the chance is {close:.3f}")

# %% [markdown]
# ## 2. Common random numbers only change the scale
#
# The noise of system $i$ on a given day is $\sqrt\rho\,U_0 + \sqrt{1 - \rho}\,U_i$. Both of the procedure's decisions
# compare totals over the *same* days, so the common term $U_0$ cancels from each. What is left is independent noise
# with the standard deviation $\sqrt{1 - \rho}$. The chances are therefore those of independent systems with
# $\sigma = 1$ and the means $\mu/\sqrt{1 - \rho}$. For $\rho = 0.75$ that doubles the means, and gives two points of
# panel b.


# %%
class TopTwo(rsnb.Procedure):
    def run(self, sampler):
        totals = np.array([sampler.draw(i, n0).sum() for i in range(sampler.k)])
        finalists = np.argsort(totals)[-2:]
        for i in finalists:
            totals[i] += sampler.draw(i, n1).sum()
        return max(finalists, key=lambda i: totals[i])


rho = 0.75
for means in np.array([[-1.5, 0, 0.25], [-0.25, 0, 0.25]]):
    systems = rsnb.NormalSystems(means, correlation=rho)
    second = rsnb.simulate(TopTwo(), systems, 4000, means=[0, 1, 0], rng=rng).pcs
    exact = top_two_chances(means / math.sqrt(1 - rho))[1]
    assert abs(second.value - exact) < 4 * second.standard_error
    print(f"μ₁ = {means[0]:5}: exact {exact:.3f}, simulated {second}")

# %% [markdown]
# System 2 gains just as much. The procedure violates the same conditions as before, only at means that are closer
# together.
#
# ## 3. A short second stage, and a long one
#
# (a) System 2 gains in Hayter's example only if the final tells the finalists apart better than the first stage did.
# One more observation barely does, so the rise is tiny. For (C7) it is the other way round. A better system 2 helps
# system 1 by making it more likely that the best is knocked out, and hurts it in the final. It hurts less when the
# final is short. So the slope turns positive at a smaller lead.

# %%
mu1s = np.linspace(-3, 0, 13)
curve = [top_two_chances([mu1, 0, lead], 1)[1] for mu1 in mu1s]
assert max(curve) > curve[0]
print(f"n₁ = 1: P(select 2) rises from {curve[0]:.4f} to {max(curve):.4f}")

for size in (1, 10):
    before, after = (top_two_chances([0, mu2, 2.5], size)[0] for mu2 in (0, 0.01))
    assert (after > before) == (size == 1)
    slope = math.log(after / before) / 0.01
    print(f"n₁ = {size}: the slope for (C7) at u₃ = 2.5 is {slope:.2f}")

# %% [markdown]
# (b) With a very long final, system 2 is selected just when system 3 comes last in the first stage. Condition on the
# first-stage error $z$ of system 3. With $\phi$ for the normal density, and $u_i$ for the means in first-stage standard
# errors, the probability is
#
# $$\int \Phi(u_1 - u_3 - z)\,\Phi(u_2 - u_3 - z)\,\phi(z)\,dz,$$
#
# which rises with $u_1$.


# %%
def best_is_last(mu1):
    def integrand(z):
        return Phi(mu1 - lead - z) * Phi(-lead - z) * math.exp(-z * z / 2)

    return quad(integrand, -9, 9)[0] / math.sqrt(2 * math.pi)


for mu1 in (-3, -1, -0.25):
    exact = top_two_chances([mu1, 0, lead], 1000)[1]
    assert math.isclose(exact, best_is_last(mu1), abs_tol=1e-6)
    print(f"μ₁ = {mu1:5}: P(select 2) {exact:.3f}, knockout {best_is_last(mu1):.3f}")
