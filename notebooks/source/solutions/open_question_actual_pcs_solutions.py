# %% [markdown]
# # Solutions: the actual probability of correct selection
#
# These are the exercises of
# [Open question 3: the actual probability of correct selection](../open_question_actual_pcs.ipynb), in its notation. In
# particular, $r = k - 1$ counts the rivals, and PCS is the probability of correct selection.

# %%
import math

import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.special import ndtr as Phi

import rsnb

n0, p = 10, 0.95
nu = n0 - 1

# %% [markdown]
# ## 1. No saving for very noisy systems
#
# Substitute $u = \sigma^2t$ in both integrals. The factor $\sigma^\nu$ cancels, and
#
# $$\eta = \frac{\int_0^\infty \Phi\big(-\sqrt{N(\sigma^2t)/\sigma^2}\big)\,t^{\nu/2-1}\,dt}
# {\int_0^\infty \Phi(-\sqrt t)\,t^{\nu/2-1}\,dt}.$$
#
# We have $t \le N(\sigma^2t)/\sigma^2 \le t + (n_0 + 1)/\sigma^2$. So the integrand of the numerator converges to that
# of the denominator, and never exceeds it. By dominated convergence, $\eta \to 1$.
#
# Suppose that $h/h^{(1)} \to c < 1$ along some sequence of $r$. If $h$ stays bounded, the PCS tends to 0, so we may
# assume that $h \to \infty$. Choose $\sigma$ so large that $\eta > c^\nu$. By the proof of Proposition 3 the PCS then
# tends to $p^{\eta/c^\nu} < p$, so the guarantee fails. ∎
#
# Since $h^* \sim h^{(1)}$ does give the guarantee, no valid constant for Rinott's procedure is asymptotically smaller
# than the one in the tables. For example, here is the limit of the PCS for $c = 0.9$ and $\eta = 1$.

# %%
print(f"the PCS tends to {p ** (1 / 0.9**nu):.3f}")

# %% [markdown]
# ## 2. The minimum size and the rounding, separately
#
# The integrand jumps or bends at whole numbers, so we integrate from each to the next.


# %%
def integral(size, sigma):
    def integrand(u):
        return Phi(-math.sqrt(size(u)) / sigma) * nu / 2 * u ** (nu / 2 - 1)

    pieces = range(math.ceil(80 * sigma**2) + n0)
    return sum(quad(integrand, n, n + 1, epsabs=0)[0] for n in pieces)


rules = {
    "minimum": lambda u: max(n0 + 1, u),
    "rounding": math.ceil,
    "both": lambda u: max(n0 + 1, math.ceil(u)),
}
for sigma in (2, 1, 0.5):
    lower = integral(lambda u: u, sigma)
    eta = {name: integral(rule, sigma) / lower for name, rule in rules.items()}
    closed_form = stats.chi2.sf((n0 + 1) / sigma**2, n0)
    assert math.isclose(eta["minimum"], closed_form, rel_tol=1e-6)
    costs = ", ".join(f"{name} {each ** (2 / nu):.3f}" for name, each in eta.items())
    print(f"σ = {sigma:<3}  limit of the cost ratio: {costs}")

# %% [markdown]
# The rounding matters more at $\sigma = 2$, and the minimum size at the two smaller values. The closed form has a short
# explanation. The lecture showed that the denominator, multiplied by $\nu/2$, is $\tfrac12E\,|\sigma Z|^\nu$. With the
# minimum size alone, the numerator is the same mean restricted to the event $\sigma^2Z^2 > n_0 + 1$. So $\eta$ is the
# probability of that event after weighting by $|Z|^\nu$, and this weighting changes the distribution of $Z^2$ from
# $\chi^2_1$ to $\chi^2_{\nu+1}$.
#
# ## 3. Low noise, and a long first stage
#
# (a) At $\sigma = 0.5$, eleven observations of each of 300 systems already give a PCS above $p$. So the tuned procedure
# takes only the minimum size, and the untuned one has an even higher PCS.
#
# (b) With $n_0 = 40$ the variances are nearly known. The remaining excess comes from Slepian's inequality, which treats
# the comparisons as independent, and a longer first stage does not reduce it. Bechhofer's single-stage procedure for
# known variances exceeds $p$ by about as much when its constant comes from that inequality.

# %%
means = rsnb.slippage(300, delta=1)


def actual_pcs(n0, sigma):
    procedure = rsnb.Rinott(delta=1, n0=n0, pcs=p)
    return procedure.selection_probabilities(means, sigmas=sigma)[-1]


at_minimum = rsnb.single_stage_pcs(300, n=n0 + 1, sigma=0.5)
mean_target = (0.5 * rsnb.dudewicz_dalal_h(300, n0=n0, pcs=p)) ** 2
extra = stats.chi2.sf(nu * np.arange(n0 + 1, 500) / mean_target, nu).sum()
least_cost = (n0 + 1) / (n0 + 1 + extra)
assert p < at_minimum < actual_pcs(n0, 0.5)
print(f"(a) PCS {actual_pcs(n0, 0.5):.4f}, and at the minimum size {at_minimum:.4f}")
print(f"    cost of the minimum size, relative to Dudewicz and Dalal: {least_cost:.2f}")

slepian_n = 2 * stats.norm.ppf(p ** (1 / 299)) ** 2
known = rsnb.single_stage_pcs(300, n=slepian_n)
assert np.isclose(actual_pcs(40, 2), known, atol=0.005)
print(f"(b) PCS {actual_pcs(40, 2):.4f}, and with known variances {known:.4f}")
