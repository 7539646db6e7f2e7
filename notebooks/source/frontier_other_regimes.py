# %% [markdown]
# # The frontier: four other regimes
#
# To find the best of $k$ rosters, a clinic must simulate each for a number of days that grows like $\ln k$. Is that
# still so when the problem changes? Jacobovic and Zuk (2017) end their paper with four such questions.
#
# 1. What if the clinic wants a shortlist of the best $s$ rosters, of which a fraction $\varepsilon$ may be wrong?
# 2. What if the gaps between the rosters shrink like $1/k$?
# 3. What if the rosters' outputs are correlated?
# 4. With unknown variances, one procedure drops poor rosters after a first stage, and gives the rest Rinott's second
#    stage. Can Dudewicz and Dalal's replace it?
#
# **Allowing a fraction of mistakes turns $\ln k$ into $\ln(k/s)$, so the sample size for a list of the top tenth stays
# bounded.** The figure shows this. Shrinking gaps multiply the sample size by $k^2$, and a common correlation $\rho$
# multiplies it by $1 - \rho$. The replacement keeps the guarantee, with a shorter second stage.

# %% tags=["parameters"]
ks: list[int] = [10, 50, 200, 1000]  # total numbers of systems that are simulated; distinct, in [5, 5000]
p: float = 0.95  # wanted probability of correct selection; in [0.75, 0.999]
epsilon: float = 0.1  # fraction of a shortlist that may be wrong; in [0.01, 0.3]
rho: float = 0.75  # correlation between two systems on the same day; in [0, 0.95]
delta: float = 0.5  # tolerance of the screening procedures, in standard deviations; in [0.05, 2]
n0: int = 20  # their first-stage sample size; in [5, 200]
replications: int = 2000  # replications at each point, with more or fewer where the text says so; in [200, 5e4]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
import math
from dataclasses import dataclass, replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import betainc, betaincinv, stdtrit
from scipy.special import ndtr as Phi
from scipy.special import ndtri as Phi_inverse

import rsnb
from rsnb import report

notebook = report.Notebook("frontier_other_regimes", globals())
rng = np.random.default_rng(seed)
ks, alpha = sorted(ks), 1 - p

# %% tags=["hide-input"]
# The package has no sample size for a list with mistakes, so we define it here. The
# lecture shows these functions where it explains them.
z = np.linspace(-8, 8, 641)
weights = np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()  # E f(Z) is weights @ f(z)


def solve_for_h(pcs, *arguments):
    """The h at which pcs(h, *arguments) = p."""
    return brentq(lambda h: pcs(h, *arguments) - p, 0, 30)


def mostly_right_n(k, s, f):
    V = -Phi_inverse(betaincinv(f + 1, s - f, Phi(z)))  # its quantiles, on the grid

    def success(h):  # P(U < h - V)
        return 1 - weights @ betainc(f + 1, k - s - f, Phi(V - h))

    return solve_for_h(success) ** 2 if success(0) < p else 0.0


def allowed_mistakes(s):
    return math.floor(epsilon * s + 1e-9)


def limit_n(k, s):
    return (Phi_inverse(epsilon * s / (k - s)) + Phi_inverse(epsilon)) ** 2


# %%
lengths = {"10": lambda k: 10, "√k": math.isqrt, "k/10": lambda k: k // 10}
rows = []
for name, k in product(lengths, [10**digits for digits in range(2, 11)]):
    s = lengths[name](k)
    all_right = rsnb.single_stage_n(k, s=s, pcs=p)
    mostly_right = mostly_right_n(k, s, allowed_mistakes(s))
    rows.append((name, k, all_right, mostly_right, limit_n(k, s)))
lists = pd.DataFrame(rows, columns=["s", "k", "all", "most", "limit"])

# %% tags=["hide-input"]
figure, (strict, lenient) = plt.subplots(1, 2, sharey=True)
for name, colour in report.colours(lengths).items():
    own = lists[lists.s == name]
    strict.semilogx(own.k, own["all"], color=colour, label=f"$s$ = {name}")
    lenient.semilogx(own.k, own.most, color=colour)
    if name != "10":
        lenient.plot(own.k, own.limit, "--", color=colour)
strict.set(title="a. No mistake is allowed", ylim=0)
lenient.set_title(rf"b. A fraction $\varepsilon$ = {epsilon:g} may be wrong")
for panel in (strict, lenient):
    panel.set(xlabel="number of systems $k$", ylabel="sample size $N$ of each system")
strict.legend(loc="upper left", title="length of the list")
notebook.show(
    figure,
    "The sample size against log k for three lengths of list. With no mistake allowed "
    "all rise, the longest fastest. With a fraction of mistakes allowed the order is "
    "reversed, and the curve for a tenth of the systems is flat.",
    caption="**A long list is expensive if it must be perfect, and cheap if not.** The "
    f"sample size that gives an acceptable list with probability {p:g}, when the best "
    "$s$ systems lead all the others by one standard deviation. With no mistake "
    "allowed, every curve grows like $\\ln k$ (a). With a fraction allowed, the curve "
    "for the top tenth levels off (b). Solid lines are exact, and dashed lines are the "
    "formula for long lists that we prove below.",
    suffix="lists",
)

# %% tags=["hide-input"]
million = lists[lists.k == 10**6].set_index("s")
tenth, ten = million.loc["k/10"], million.loc["10"]
report.say(f"""
    Listing the top tenth of a million rosters takes {tenth["all"]:.1f} days of each if
    no mistake is allowed, and {tenth.most:.1f} if {epsilon:.0%} of the list may be
    wrong; the formula for long lists gives {tenth.limit:.1f}.
""")

# %% [markdown]
# The paper only asks the four questions. The answers are ours, and use standard tools. We take the first three in turn,
# and they can be read separately. The fourth is in *Going further*. Read [Figure 1](figure1_sample_size_slopes.ipynb)
# first, for the growth like $\ln k$.
#
# Throughout, system $i$ gives one normal observation a day, with mean $\mu_i$, and a larger mean is better. The days
# are independent. Until we say otherwise the systems are independent too, and their standard deviation is 1. We want a
# **probability of correct selection** (PCS) of at least $p = 1 - \alpha$ whenever the best leads by at least the
# **tolerance** $\delta$ (the paper's $\Delta$).
#
# A **single-stage** procedure takes $N$ days of each system, and selects by the sample means. A lead of $\delta$ is
# then $h = \delta\sqrt N$ standard errors. So in each problem we find the $h$ that gives the probability $p$, and take
# $N = h^2/\delta^2$, which we do not round to a whole number. We write $\Phi$ for the standard normal distribution
# function, $Z$ for a standard normal variable, and $\sim$ between two quantities whose ratio tends to 1.
#
# ## A mostly right list depends on two order statistics
#
# The clinic lists the $s$ systems with the largest sample means. Call the $s$ systems with the largest true means the
# **top systems**, and suppose that all the others are at least $\delta$ behind all of them. A **mistake** is a listed
# system that is not a top system. In this section and the next we take $\delta = 1$, so that $N = h^2$. For another
# tolerance, divide $N$ by $\delta^2$.
#
# Let $s \le k/2$, and let $C$ be the limit of $\ln s/\ln k$. We know that
# [a list with no mistake needs](figure1_sample_size_slopes.ipynb)
#
# $$N \sim 2\,(1 + \sqrt C)^2\ln k.$$
#
# That is panel a of the opening figure. Such a list fails if the luckiest of the other systems overtakes the unluckiest
# top system, so its sample size depends on two maxima.
#
# Now allow up to $f = \lfloor\varepsilon s\rfloor$ mistakes. We can then afford to list the $f$ luckiest of the other
# systems, and what matters is the next one. Measure the error of each sample mean in standard errors, so that it is
# standard normal, and define two order statistics:
#
# - $U$ is the $(f + 1)$-th largest error among the $k - s$ other systems;
# - $V$ is minus the $(f + 1)$-th smallest error among the $s$ top systems.

# %% [markdown]
# **Lemma.** Let the systems be independent and normal with variance 1, let the top $s$ lead all the others by at least
# $\delta$, and let $f$ be less than both $s$ and $k - s$. After $N$ days of each system, the list has at most $f$
# mistakes with probability at least $P(U + V < h)$, where $h = \delta\sqrt N$. Equality holds when the top systems have
# equal means, and all the others are exactly $\delta$ behind.
#
# *Proof.* Each mistake keeps one top system off the list. So there are more than $f$ mistakes exactly when the
# $(f + 1)$-th largest sample mean of the others is above the $(f + 1)$-th smallest of the top systems. In the case of
# equality, put the others' means at 0 and the top means at $h$ standard errors. Those two sample means are then $U$ and
# $h - V$, and the list fails when $U > h - V$. Any other configuration comes from this one by raising top means and
# lowering the others. With the same errors, that adds no mistake. ∎

# %% [markdown]
# The distributions of $U$ and $V$ are known. The tail probability $\Phi(-Z)$ of a standard normal error is uniform on
# $[0, 1]$, and the $(f + 1)$-th smallest of $n$ independent uniform variables has the distribution
# $\mathrm{Beta}(f + 1, n - f)$. So $\Phi(-U)$ has this distribution with $n = k - s$, and $\Phi(-V)$ has it with
# $n = s$.
#
# To compute $P(U + V < h)$, we average the distribution function of $U$ over the quantiles of $V$. In the code, `z` is
# a grid of values of $Z$, `weights @` takes the expectation over that grid, and `betainc` and `betaincinv` are the beta
# distribution function and its inverse. The solid lines of panel b come from `mostly_right_n`.

# %% tags=["hide-input"]
sources = map(inspect.getsource, (solve_for_h, mostly_right_n))
report.say("```python\n" + "\n\n".join(sources) + "```")

# %% [markdown]
# With $f = 0$ it must agree with the package, which drew panel a.

# %%
for k, s in [(100, 10), (10**6, 1000)]:
    ours, packaged = mostly_right_n(k, s, 0), rsnb.single_stage_n(k, s=s, pcs=p)
    assert math.isclose(ours, packaged, rel_tol=1e-6)
    print(f"top {s:,} of {k:,}: N = {ours:.3f}, and the package gives {packaged:.3f}")

# %% [markdown]
# ## Allowing a fraction of mistakes turns ln k into ln(k/s)
#
# A maximum grows with the number of systems, but a sample quantile converges. And $U$ and $V$ are sample quantiles.
# About a fraction $\varepsilon$ of the top systems have errors below $-V$, and about a fraction $\varepsilon s/(k - s)$
# of the others have errors above $U$. So in a long list both should be close to the corresponding normal quantiles.
# Write $z(u) = \Phi^{-1}(1 - u)$ for the point that $Z$ exceeds with probability $u$.

# %% [markdown]
# **Proposition A.** Let the systems be independent and normal with variance 1, and fix $0 < \varepsilon < 1/2$ and
# $0 < p < 1$. Let $N$ be the least sample size, not rounded, that gives at most $\varepsilon s$ mistakes with
# probability $p$, whenever the top $s$ systems lead by $\delta = 1$. If $s \to \infty$ with $s \le k/2$, then
#
# $$\sqrt N = z\left(\frac{\varepsilon s}{k - s}\right) + z(\varepsilon) + o(1),$$
#
# where $o(1)$ is a term that tends to 0. So $N$ is bounded if and only if $k/s$ is bounded. If $k/s \to \infty$, then
# $N \sim 2\ln(k/s)$.

# %% [markdown]
# *Proof.* By the lemma, $\sqrt N = h$ is the $p$-quantile of $U + V$.
#
# 1. *The tail probabilities concentrate.* A $\mathrm{Beta}(f + 1, n - f)$ variable has the mean $(f + 1)/(n + 1)$, and
#    its standard deviation is less than $1/\sqrt{f + 1}$ times its mean. Since $f \to \infty$, Chebyshev's inequality
#    shows that its ratio to its mean tends to 1 in probability. So, in probability, $\Phi(-V) \sim \varepsilon$ and
#    $\Phi(-U) \sim \varepsilon s/(k - s)$.
# 2. *So do $U$ and $V$.* The derivative of $z(u)$ with respect to $\ln u$ is minus the ratio of the normal tail to the
#    normal density, which is bounded for $u \le 1/2$. Both our tail probabilities are eventually in that range, since
#    $s \le k - s$. So a small relative change in $u$ makes only a small absolute change in $z(u)$. Hence $U + V$
#    differs from the sum of the two normal quantiles by a term that tends to 0 in probability, and the same holds for
#    its $p$-quantile.
# 3. *The growth.* The last statement follows from $z(u)^2 \sim 2\ln(1/u)$ as $u \to 0$. ∎
#
# The square of this formula gives the dashed lines of the opening figure, and it explains the three curves of panel b.
#
# - For $s = k/10$, the ratio $k/s$ is constant, so $N$ converges. The limit does not even depend on $p$, because the
#   fraction of mistakes in a long list is hardly random.
# - For $s = k^C$ with $0 < C < 1$, such as $s = \sqrt k$, the slope of $N$ against $\ln k$ falls from
#   $2(1 + \sqrt C)^2$ to $2(1 - C)$. So a longer list is more expensive when it must be perfect, and cheaper when it
#   need not be.
# - For a fixed $s$ the proposition does not apply, and the slope stays 2. Here $V$ has a fixed distribution, and $U$ is
#   still $\sqrt{2\ln k}$ to first order, because the largest few of many normal errors lie close together.

# %% tags=["hide-input"]
report.say(f"""
    So a short list gains less. The top ten of a million rosters take {ten["all"]:.1f}
    days of each with no mistake, and {ten.most:.1f} with {allowed_mistakes(10)}
    allowed.
""")

# %% [markdown]
# ## A tolerance of 1/k multiplies the sample size by k²
#
# For the second question we return to selecting the single best system. Suppose that the clinic tries an ever finer
# grid of rosters, whose means stay within a fixed range of, say, one standard deviation. Neighbouring means are then
# about $1/k$ apart, so to find the very best we must take $\delta = 1/k$. The sample size is $N = h^2k^2$, and it
# remains to find $h$. That depends on the gaps $\Delta_j$ between the best system and its rivals $j = 1, \dots, k - 1$.
# We consider two cases.
#
# - In the **slippage configuration**, every rival has the gap $\Delta_j = \delta$. This is the hardest case.
# - With **evenly spaced** means, $\Delta_j = j\delta$. This is what a finer grid suggests.
#
# [Conditioning on the error $Z$ of the best system](foundations_selection.ipynb) gives
#
# $$\text{PCS} = E\prod_{j=1}^{k-1}\Phi\left(Z + h\,\frac{\Delta_j}{\delta}\right).$$

# %% [markdown]
# **Proposition B.** Take $k$ independent normal systems with variance 1, let $\delta = 1/k$, and fix $1/2 < p < 1$. As
# $k \to \infty$, the single-stage sample size that gives a PCS of $p$ satisfies
#
# $$\begin{aligned}
# N &\sim 2k^2\ln k && \text{at slippage,} \\
# N &\sim h_\infty^2\,k^2 && \text{with evenly spaced means,}
# \end{aligned}$$
#
# where the constant $h_\infty$ is finite and depends only on $p$.

# %% [markdown]
# *Proof.* At slippage, $\delta$ cancels from the formula for the PCS. So $h$ is the constant of Bechhofer's
# single-stage procedure, and [we know](figure1_sample_size_slopes.ipynb) that $h^2 \sim 2\ln k$.
#
# With evenly spaced means, we show that $h$ increases with $k$ and is bounded, so that it converges. One more system
# adds a factor below 1 to the product, and leaves the other factors as they were, so $h$ must increase. For the bound,
# rival $j$ beats the best with probability
#
# $$\Phi(-jh/\sqrt2) \le e^{-j^2h^2/4} \le e^{-jh^2/4}.$$
#
# By the union bound and the sum of a geometric series, the probability of error $\alpha$ is at most
# $1/(e^{h^2/4} - 1)$. So $h^2 \le 4\ln(1 + 1/\alpha)$ for every $k$. ∎
#
# The factor $\ln k$ arises because the best system must beat the luckiest of *many* close rivals. With even spacing
# only the first few rivals are close, and $h$ converges almost at once, as the code shows. (For a fixed $\delta$,
# [How the cost grows with k](frontier_growth.ipynb) asks which procedures avoid the logarithm.)


# %%
def spaced_pcs(h, k):
    behind = np.arange(1, min(k, 30))  # the factors further on are 1, to all digits
    return weights @ Phi(z[:, None] + behind * h).prod(axis=1)


h_spaced = solve_for_h(spaced_pcs, math.inf)
assert math.isclose(solve_for_h(spaced_pcs, 2) ** 2, rsnb.single_stage_n(2, pcs=p))
for k in (2, 3, 10, 1000):
    spaced, slipped = solve_for_h(spaced_pcs, k) ** 2, rsnb.single_stage_n(k, pcs=p)
    print(f"k = {k:4}: h² = {spaced:.3f} evenly spaced, {slipped:6.3f} at slippage")

# %% [markdown]
# In both cases the total $kN$ is at least of order $k^3$. Dropping poor systems early helps (see *Going further*), but
# even two neighbours need about $k^2$ days to be told apart. So ask whether $\delta$ really should shrink. A difference
# that was too small to matter to a patient does not begin to matter because the grid is finer.
#
# When the means are random, even $\delta = 1/k$ does not guarantee the very best system. If they are independent and
# uniform on $[0, 1]$, the top two are at least $1/k$ apart with probability $(1 - 1/k)^k$, which tends to $1/e$. So
# more often than not the best leads by less than $\delta$. Such means lie in the **indifference zone**, where a
# guarantee of correct selection says nothing.

# %% [markdown]
# ## A common correlation cancels from every comparison
#
# For the third question, $\delta$ is fixed again. With [common random numbers](your_own_model.ipynb), all the rosters
# are simulated with the same patients on each day, so their outputs are correlated. In the simplest model every pair
# has the same correlation $\rho \ge 0$. The output of system $i$ on day $d$ is
#
# $$X_{id} = \mu_i + \sqrt\rho\,W_d + \sqrt{1 - \rho}\,Z_{id},$$
#
# where the **day effect** $W_d$ and the systems' own errors $Z_{id}$ are independent standard normal variables.
#
# The paper expects dependence to need new limit theorems for maxima, and the maximum does change. The largest of the
# $k$ errors on one day is $\sqrt\rho\,W_d + \sqrt{1 - \rho}\,M_k$, where $M_k$ is the maximum of $k$ independent normal
# variables. The [spread of $M_k$ tends to 0](foundations_maxima.ipynb), so for $\rho > 0$ the centred maximum has a
# normal limit in place of Gumbel's. But a selection depends on the *differences* between systems, and those are
# simpler.

# %% [markdown]
# **Proposition C.** Let the systems be normal with variance 1 and a common correlation $0 \le \rho < 1$, and let a
# procedure use only the differences between systems on the same days. Then its selection and its sample sizes have the
# same distribution as for independent systems with the same means and the variance $1 - \rho$.
#
# *Proof.* The day effect cancels from every difference $X_{id} - X_{jd}$. So the procedure does exactly the same if we
# set every $W_d$ to 0, and the systems are then independent with the variance $1 - \rho$. ∎

# %% [markdown]
# So a single stage needs exactly $1 - \rho$ times as many days, for every $k$. To select the single best, it needs
# $N \sim 2(1 - \rho)\ln k/\delta^2$.
#
# The proposition covers both kinds of list above. It also covers
# [Kim and Nelson's procedure](good_selection_sequential.ipynb) (KN) and Paulson's, which drop systems sequentially, and
# Clark and Yang's, which has two stages. KN and Clark and Yang's procedure estimate the variance of each difference, so
# they gain from the correlation without being told $\rho$. The proposition does not cover Rinott's two-stage procedure,
# which uses each system's own variance.
#
# As a check, we run KN twice on the same $Z_{id}$, once with the day effect and once without.


# %%
def kn_with(day_effect):
    streams = [np.random.default_rng([seed, i]) for i in range(6)]  # the Z's of each
    effects = [np.random.default_rng([seed, 6]) for _ in range(6)]  # the same W's

    def days(i, n, _):
        own = math.sqrt(1 - rho) * streams[i].normal(size=n)
        return 0.1 * i + day_effect * effects[i].normal(size=n) + own

    rosters = rsnb.Simulator(days, 6, common_random_numbers=True)
    return rsnb.select(rsnb.KN(delta=0.1, n0=10, pcs=p), rosters).samples


assert all(kn_with(math.sqrt(rho)) == kn_with(0))
print("days of each roster, with or without the day effect:", kn_with(0))

# %% [markdown]
# ## What to take away
#
# In a single stage, the factor $\ln k$ comes from the luckiest of many close rivals.
#
# - **A long list.** If a fraction of the list may be wrong, maxima give way to quantiles, and $\ln k$ becomes
#   $\ln(k/s)$. Plan with the exact `mostly_right_n`, since the limiting formula can be far too small for a short list.
# - **A finer grid.** Even spacing removes the logarithm, but a tolerance of $1/k$ costs a factor of $k^2$, which is far
#   more. Keep $\delta$ at the smallest difference that matters, and ask only for a **good selection**: a system less
#   than $\delta$ below the best. If you must resolve gaps of $1/k$, drop systems as you go.
# - **Correlation.** A common correlation multiplies the sample size by $1 - \rho$, but an *average* correlation of
#   $\rho$ need not, as *Going further* shows. Use a procedure that estimates the variance of each difference.
#   `ClarkYang` and `KN` both do. The first guarantees a good selection, while the
#   [guarantee of `KN`](good_selection_sequential.ipynb) holds only when the best leads by $\delta$.

# %% [markdown]
# ## Going further
#
# We add to the second and third answers, and then answer the fourth question.
#
# ### With even spacing, dropping systems saves nearly a factor of k
#
# To use the smaller sample size of Proposition B, we would have to *know* that the means are evenly spaced. A
# single-stage procedure with a guarantee must allow for slippage. And with even spacing, nearly all of its days are
# spent on rosters that are plainly poor.
#
# [Paulson's procedure](foundations_selection.ipynb) is sequential, and drops the poor rosters as it goes. After $n$
# days it drops each system whose sum of observations is behind the largest sum by more than the **margin**
# $\max(0, a - \delta n/2)$, where
#
# $$a = \frac2\delta\ln\frac{k - 1}{\alpha}.$$
#
# With $\delta = 1/k$ it can run for millions of days, so our version compares the sums only when the sample has grown
# by a fifth. The guarantee still holds. Its proof bounds the probability that a rival *ever* leads the best by the
# margin, and looking less often cannot increase that probability.


# %%
def height(k, delta):
    return 2 / delta * math.log((k - 1) / alpha)


@dataclass
class PaulsonInBatches(rsnb.Procedure):
    delta: float

    def run_batch(self, sampler):  # a row for each replication
        sums = np.zeros((sampler.replications, sampler.k))
        running, days = np.ones(sums.shape, dtype=bool), 0
        while running.any():
            more = days // 5 + 1
            sums += more * sampler.means(more * running)
            days += more
            margin = max(0, height(sampler.k, self.delta) - self.delta * days / 2)
            sums[sums < sums.max(axis=1, keepdims=True) - margin] = -np.inf  # dropped
            running = np.isfinite(sums)
            running &= running.sum(axis=1, keepdims=True) > 1
        return sums.argmax(axis=1)


packaged = rsnb.Paulson(delta=0.1, sigma=1, pcs=p)
assert math.isclose(packaged.margin(10, rounds=1), height(10, 0.1) - 0.1 / 2)

# %% [markdown]
# How many days will it take? Here is a **heuristic**, which ignores the noise. Each day, rival $j$ falls a further
# $j\delta$ behind, and the margin shrinks by $\delta/2$. So this rival is dropped after about $a/[(j + \frac12)\delta]$
# days. The best system is sampled for as long as rival 1. Adding over the systems gives a harmonic sum:
#
# $$\text{total} \approx \frac a\delta\left[\frac23 + \sum_{j=1}^{k-1}\frac1{j + 1/2}\right] \sim 2k^2(\ln k)^2.$$
#
# At slippage every rival lasts as long as rival 1, and the total is still of order $k^3\ln k$. We prove neither of
# these orders. For **numerical evidence** we simulate both cases, with a twentieth of the replications.


# %%
def crowded(k):
    return {
        "slippage": rsnb.NormalSystems(rsnb.slippage(k, delta=1 / k)),
        "evenly spaced": rsnb.NormalSystems(rsnb.evenly_spaced(k, spacing=1 / k)),
    }


def predicted_total(k):
    return k * height(k, 1 / k) * (2 / 3 + np.sum(1 / (np.arange(1, k) + 0.5)))


totals = {"slippage": [], "evenly spaced": []}
for k in report.progress(ks, "numbers of systems"):
    for name, systems in crowded(k).items():
        rule = PaulsonInBatches(1 / k)
        run = rsnb.simulate(rule, systems, replications // 20, rng=rng)
        totals[name].append(run.cost)

# %% tags=["hide-input"]
figure, (lead, total) = plt.subplots(1, 2)
grid = np.unique(np.round(np.geomspace(2, 2 * ks[-1], 30)))
leads = {
    "slippage": rsnb.single_stage_n(grid, pcs=p),
    "evenly spaced": np.array([solve_for_h(spaced_pcs, k) ** 2 for k in grid]),
}
for name, colour in report.colours(leads).items():
    lead.semilogx(grid, leads[name], color=colour, label=name)
    total.loglog(grid, grid * leads[name], color=colour, label=f"one stage, {name}")
    style = {"color": colour, "label": f"Paulson, {name}"}
    report.error_bars(total, ks, totals[name], per=np.square(ks), **style)
heuristic = [predicted_total(k) / k**2 for k in grid]
total.plot(grid, heuristic, "--", color="C1", label="the heuristic")
lead.set(title="a. Each system, in a single stage", xlabel="number of systems $k$")
lead.set(ylabel="sample size $N$, divided by $k^2$", ylim=0)
total.set(title="b. All the systems together", xlabel="number of systems $k$")
total.set_ylabel("total sample size, divided by $k^2$")
lead.legend(loc="upper left")
total.legend(loc="upper left", fontsize="small")
notebook.show(
    figure,
    "The sample over k squared rises with log k at slippage and is flat for evenly "
    "spaced means. In total, only Paulson's procedure on evenly spaced means grows "
    "little faster than k squared.",
    caption="Sample sizes for the tolerance $\\delta = 1/k$, divided by $k^2$. In a "
    "single stage, even spacing removes the factor $\\ln k$ (a). Paulson's procedure "
    "(points) roughly follows the heuristic when the means are evenly spaced, which "
    "saves nearly a factor of $k$ for large $k$. At slippage it has no such gain (b).",
    suffix="shrinking",
)

# %% tags=["hide-input"]
most = ks[-1]
bechhofer_total = most**3 * rsnb.single_stage_n(most, pcs=p)
slipped, spaced = (totals[name][-1].value for name in totals)
report.say(f"""
    With {most:,} rosters, Bechhofer's procedure takes {report.typeset(bechhofer_total)}
    days in all. Paulson's takes {report.typeset(slipped)} at slippage, and
    {report.typeset(spaced)} with evenly spaced means. The last is
    {spaced / predicted_total(most):.2f} times the heuristic value, which ignores both
    the noise and the wait for the next comparison.
""")

# %% [markdown]
# ### One system that responds differently spoils the saving
#
# The day effect cancels only if it acts on *every* system alike. Suppose that the rivals have the common correlation
# $\rho$ of Proposition C, but that the best system has some other coefficient $b$ in place of $\sqrt\rho$ on $W_d$.
# Subtract $\sqrt\rho\,W_d$ from every system, which changes no comparison. The systems are then independent again. The
# rivals have the variance $1 - \rho$, and the best has the larger variance
#
# $$\tau^2 = (b - \sqrt\rho)^2 + 1 - \rho.$$
#
# Conditioning on the error of the best system gives, at slippage,
#
# $$\text{PCS} = E\left[\Phi\left(\frac{h + \tau Z}{\sqrt{1 - \rho}}\right)^{k-1}\right].$$
#
# We try three cases. With $b = \sqrt\rho$, a busy day affects the best roster as it does the others. With $b = 0$ it
# has no effect on the best roster, and with $b = -\sqrt\rho$ it has the opposite effect. When $k$ is large, the
# *average* correlation over all pairs is almost $\rho$ in all three cases.


# %%
def correlated_pcs(h, k, rho, b):
    tau = math.sqrt((b - math.sqrt(rho)) ** 2 + 1 - rho)
    return weights @ Phi((h + tau * z) / math.sqrt(1 - rho)) ** (k - 1)


# %% tags=["hide-input"]
def simulated_pcs(h, k, rho, b, runs=replications):
    feels = np.append(np.full(k - 1, math.sqrt(rho)), b)
    errors = math.sqrt(1 - rho) * rng.normal(size=(runs, k))
    errors += feels * rng.normal(size=(runs, 1))
    return report.proportion(errors[:, -1] + h > errors[:, :-1].max(axis=1))


def planned_h(k, rho):  # by Proposition C
    return math.sqrt((1 - rho) * rsnb.single_stage_n(k, pcs=p))


kinds = {"the same": 1, "no": 0, "the opposite": -1}  # b, in units of the root of ρ

# %% tags=["hide-input"]
figure, (required, kept) = plt.subplots(1, 2)
grid = np.unique(np.round(np.geomspace(2, 1e6, 20)))
rhos, tried, at_rho = np.linspace(0, 0.95, 34), (0.2, 0.4, 0.6, 0.8, 0.95), {}
independent = rsnb.single_stage_n(grid, pcs=p)
required.semilogx(grid, independent, color="0.5", label="independent systems")
for name, colour in report.colours(kinds).items():
    b = kinds[name] * math.sqrt(rho)
    sizes = [solve_for_h(correlated_pcs, k, rho, b) ** 2 for k in grid]
    required.plot(grid, sizes, color=colour, label=f"{name} day effect on the best")
    cases = [(planned_h(100, x), 100, x, kinds[name] * x**0.5) for x in (*rhos, *tried)]
    kept.plot(rhos, [correlated_pcs(*each) for each in cases[:34]], color=colour)
    points = [simulated_pcs(*each) for each in cases[34:]]
    report.error_bars(kept, tried, points, color=colour)
    at_rho[name] = correlated_pcs(planned_h(100, rho), 100, rho, b)
kept.axhline(p, color="k", linestyle=":")
required.set(title=rf"a. The sample size needed, $\rho$ = {rho:g}", ylim=0)
required.set_xlabel("number of systems $k$")
required.set_ylabel(r"sample size $N$, times $\delta^2$")
kept.set(title=r"b. With $1 - \rho$ times the usual sample, $k$ = 100")
kept.set_xlabel(r"correlation $\rho$ between the rivals")
kept.set_ylabel("probability of correct selection")
figure.legend(loc="outside lower center", ncols=2)
needed = (
    "With no correlation there is nothing to save, and the four curves coincide (a). "
    if rho == 0
    else "A common correlation lowers the slope, but the sample size still grows like "
    "$\\ln k$ (a). If the best system responds differently to the day, part of the "
    "saving is lost, or more than all of it. "
)
notebook.show(
    figure,
    "The sample against log k, for independent systems and three kinds of correlation. "
    "The PCS of the reduced sample is flat in the correlation if the best system is "
    "like the others, and falls if it is not.",
    caption=needed + "A clinic that cuts its sample by the factor $1 - \\rho$ keeps "
    "the dotted PCS only if the day affects the best system like the others (b). Lines "
    "are exact, and points are simulated.",
    suffix="correlation",
)

# %% tags=["hide-input"]
alike, indifferent, opposite = at_rho.values()
report.say(f"""
    With 100 rosters and ρ = {rho:g}, taking 1 − ρ times the usual sample gives a PCS of
    {alike:.3f} if the day has the same effect on the best roster, {indifferent:.3f} if
    it has none, and {opposite:.3f} if it has the opposite effect.
""")

# %% [markdown]
# ### A screen can be followed by Dudewicz and Dalal's second stage
#
# For the fourth question, read [When the variances are unknown](foundations_two_stage.ipynb) and
# [Keeping a subset](good_selection_subsets.ipynb) first.
#
# The systems are independent again, but their variances are unknown and may differ. A two-stage procedure estimates
# each variance by the sample variance $S_i^2$ of a first stage, and then samples system $i$ up to its **target size**
# of $(hS_i/\delta)^2$ days. Rinott's procedure compares ordinary sample means, and uses a constant $h^*$. Dudewicz and
# Dalal's compares weighted means, which allows it [a smaller constant](foundations_two_stage.ipynb) $h^{(1)}$.
#
# The procedure of Nelson, Swann, Goldsman and Song (2001), or **NSGS**, uses the first stage also as a **screen**,
# which drops the systems that are clearly poor. Only the survivors get Rinott's second stage. It is natural to give
# them Dudewicz and Dalal's second stage instead. We call the result the **hybrid**.
#
# 1. Take $n_0$ days of each system, and compute its sample mean $Y_i$ and sample variance $S_i^2$.
# 2. Screen as NSGS does, with an allowed error of $\alpha/2$. If only one system survives, select it.
# 3. Compute $h^{(1)}$ for *all* $k$ systems, also with an allowed error of $\alpha/2$, and the target sizes
#    $R_i = (h^{(1)}S_i/\delta)^2$. Bring each survivor to $N_i = \max(n_0 + 1, \lceil R_i\rceil)$ days, so that the
#    **minimum size** is $n_0 + 1$.
# 4. Select the survivor with the largest weighted mean.
#
# The [screen](good_selection_subsets.ipynb) in step 2 drops system $i$ if some system $j$ has
#
# $$Y_j - Y_i > \max\left(0,\ t\sqrt{\frac{S_i^2 + S_j^2}{n_0}} - \delta\right).$$
#
# Here $t$ is the quantile of Student's distribution at $(1 - \alpha/2)^{1/(k-1)}$, on $\nu = n_0 - 1$ degrees of
# freedom. The code need not try all pairs. If a system has a larger sample mean and a smaller sample variance than $j$,
# it drops every system that $j$ drops. So we try the system with the largest sample mean, then the one with the largest
# among those with a smaller variance, and so on.


# %%
def survivors(y, s2, delta):  # a row for each replication
    t = stdtrit(n0 - 1, (1 - alpha / 2) ** (1 / (y.shape[1] - 1)))
    kept, untried = np.ones(y.shape, dtype=bool), y.copy()
    while np.isfinite(untried).any():
        j = np.arange(len(y))[:, None], untried.argmax(axis=1)[:, None]
        kept &= y[j] - y <= np.maximum(t * np.sqrt((s2 + s2[j]) / n0) - delta, 0)
        untried[s2 >= s2[j]] = -np.inf
    return kept


# %% [markdown]
# The [weighted mean](foundations_two_stage.ipynb) in step 4 gives the mean of the first stage the weight
#
# $$\frac{n_0}{N_i}\left[1 + \sqrt{\frac{N_i - n_0}{n_0}\left(\frac{N_i}{R_i} - 1\right)}\,\right],$$
#
# and the mean of the second stage the rest. This makes its error exactly $\delta/h^{(1)}$ times a Student variable. For
# a later comparison, our class can also use the ordinary mean, with the weight $n_0/N_i$, and another minimum size
# (`floor`).


# %%
@dataclass
class Hybrid(rsnb.Procedure):
    delta: float
    screen_delta: float  # the δ in the margins of the screen
    weighted: bool = True
    floor: int = n0 + 1  # the minimum size of a survivor's sample

    def run_batch(self, sampler):
        y, s2 = sampler.means_and_variances(n0)
        kept = survivors(y, s2, self.screen_delta)
        h = rsnb.DudewiczDalal(delta=self.delta, n0=n0, pcs=1 - alpha / 2).h(sampler.k)
        R = (h / self.delta) ** 2 * s2
        n = np.maximum(np.ceil(R), self.floor)
        contested = kept & (kept.sum(axis=1, keepdims=True) > 1)
        second = sampler.means(contested * (n - n0))
        weight = n0 / n * (1 + self.weighted * np.sqrt((n - n0) / n0 * (n / R - 1)))
        estimates = weight * y + (1 - weight) * second
        return np.where(kept, estimates, -np.inf).argmax(axis=1)


hybrid, nsgs = Hybrid(delta, delta), rsnb.NSGS(delta=delta, n0=n0, pcs=p)

# %% [markdown]
# The package has both halves of the hybrid, so we can check it on the same observations. It must keep the systems that
# `ScreenToTheBest` keeps, and choose among them by the estimates of `DudewiczDalal`.


# %%
def same_days(run):
    streams = [np.random.default_rng([seed, run, i]) for i in range(20)]
    return rsnb.Simulator(lambda i, n, _: streams[i].normal(i / 20, 1 + i % 2, n), 20)


half = {"delta": delta, "n0": n0, "pcs": 1 - alpha / 2}
for run in range(10):
    listed = rsnb.select(rsnb.ScreenToTheBest(**half), same_days(run)).selected
    estimates = rsnb.select(rsnb.DudewiczDalal(**half), same_days(run)).estimates
    ours = rsnb.select(hybrid, same_days(run))
    assert ours.choice == max(listed, key=lambda i: estimates[i])
    assert len(listed) == 1 or listed == tuple(np.flatnonzero(ours.samples > n0))

# %% [markdown]
# ### The hybrid keeps the guarantee
#
# **Proposition D.** Let the systems be independent and normal, with any variances.
#
# 1. The hybrid has a PCS of at least $1 - \alpha$ whenever the best leads by at least $\delta$.
# 2. If its screen uses 0 in place of $\delta$, then for *all* means it makes a good selection with probability at least
#    $1 - \alpha$.
# 3. Given the same first stage, it takes no more days of any system than NSGS does, with one exception: it takes one
#    more day of a survivor to which NSGS gives no second stage.

# %% [markdown]
# *Proof.* For the first two parts we follow Nelson, Swann, Goldsman and Song. We show that each stage fails with
# probability at most $\alpha/2$.
#
# *The second stage.* Imagine that the dropped systems get their second stage too. That changes no survivor's weighted
# mean, because $h^{(1)}$ does not depend on which systems survived. The $k$ weighted means are then those of Dudewicz
# and Dalal's procedure. Their errors are independent, and each is $\delta/h^{(1)}$ times a Student variable, whatever
# the means are. By the definition of $h^{(1)}$, with probability $1 - \alpha/2$ no rival's error exceeds that of the
# best system by $\delta$ or more. The best then ends ahead of every system that is at least $\delta$ behind it.
#
# *The screen.* It [keeps the best system](good_selection_subsets.ipynb) with probability at least $1 - \alpha/2$,
# provided that the best leads by $\delta$. With 0 in place of $\delta$ in the screen, this holds for all means.
#
# *Both together.* The two events depend on the same first stage, but the union bound does not need independence. So
# both occur with probability at least $1 - \alpha$. The best system then survives, and no system that is $\delta$ or
# more behind it can be selected.
#
# For part 3, the two procedures have the same survivors. NSGS brings each of them to
# $\max(n_0, \lceil(h^*S_i/\delta)^2\rceil)$ days, and $h^{(1)} \le h^*$. ∎
#
# Two things are *not* proved. The first is a good selection when the screen uses $\delta$, for that screen may drop the
# best system if a rival is close to it. Do not count on this: with the same screen, NSGS
# [can select badly too often](frontier_good_selection.ipynb). The second is that we could compute $h^{(1)}$ for the
# number of survivors in place of $k$, which would make it smaller. The survivors
# [tend to have had a lucky first stage](good_selection_subsets.ipynb), so their errors no longer have Student's
# distribution.
#
# ### It takes fewer days than NSGS, and is right less often
#
# Part 3 does not say how much the hybrid saves. The change of constant multiplies each target size
# $(hS_i/\delta)^2$ by $(h^{(1)}/h^*)^2$, and leaves the first stage as it is. So, apart from rounding, the ratio of the
# two total sample sizes lies between that factor and 1.
#
# We simulate both procedures at slippage, and with **spread means**, where the rivals' gaps run evenly from $\delta$ to
# $10\delta$. The second case gets a quarter of the replications. For comparison we add Dudewicz and Dalal's procedure
# with no screen, which can allow its second stage the whole error $\alpha$.


# %%
def configurations(k):
    spread = np.append(-delta * np.linspace(10, 1, k - 1), 0)
    return {"slippage": rsnb.slippage(k, delta=delta), "spread": spread}


no_screen = rsnb.DudewiczDalal(delta=delta, n0=n0, pcs=p)
procedures = {"NSGS": nsgs, "hybrid": hybrid, "no screen": no_screen}
rows = []
for k, name in report.progress(list(product(ks, procedures)), "procedures"):
    for shape, means in configurations(k).items():
        systems = rsnb.NormalSystems(means)
        count = replications if shape == "slippage" else replications // 4
        run = rsnb.simulate(procedures[name], systems, count, rng=rng)
        rows.append((shape, name, k, run.pcs, run.cost))
results = pd.DataFrame(rows, columns=["means", "procedure", "k", "pcs", "cost"])

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 3, figsize=(11, 3.8), sharex=True)
cases = dict(list(results.groupby(["means", "procedure"])))
for name, colour in report.colours(procedures).items():
    line = {"color": colour, "fmt": "o-"}
    for panel, shape in zip(panels, ("slippage", "spread"), strict=False):
        report.error_bars(panel, ks, list(cases[shape, name].cost), per=ks, **line)
    chances = list(cases["slippage", name].pcs)
    report.error_bars(panels[2], ks, chances, **line, label=name)
panels[2].axhline(p, color="k", linestyle=":", label="the guarantee $p$")
panels[0].set(title="a. Cost at slippage", ylim=0)
panels[1].set(title="b. Cost with spread means")
for panel in panels[:2]:
    panel.set_ylabel("expected days of each system")
panels[1].set_ylim(panels[0].get_ylim())
panels[2].set(title="c. PCS at slippage", ylabel="probability of correct selection")
for panel in panels:
    panel.set(xscale="log", xlabel="number of systems $k$")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "The cost of NSGS, the hybrid and Dudewicz and Dalal's procedure against k, at "
    "slippage and with spread means, and their PCS at slippage.",
    caption="At the default setting the hybrid takes fewer days than NSGS (a, b). Its "
    "PCS is lower, though still above the guarantee (c). When the means are spread, "
    "the screen saves far more at that setting than the change of second stage (b).",
)

# %% tags=["hide-input"]
last = results[results.k == most].set_index(["means", "procedure"])
cost = last.cost.map(lambda each: each.value / most)
factor = (rsnb.DudewiczDalal(**half).h(most) / rsnb.Rinott(**half).h(most)) ** 2
table = last.assign(cost=cost)[["cost", "pcs"]].sort_index(level=0).reset_index()
header = ["means", "procedure", f"days of each, k = {most:,}", "actual PCS"]
report.table(table.set_axis(header, axis=1), ".1f")
ratio = cost[:, "hybrid"] / cost[:, "NSGS"]
report.say(f"""
    With {most:,} systems the factor (h⁽¹⁾/h\\*)² is {factor:.3f}. The hybrid costs
    {ratio["slippage"]:.3f} times as much as NSGS at slippage, and
    {ratio["spread"]:.2f} times with spread means. At slippage it costs
    {cost["slippage", "hybrid"] / cost["slippage", "no screen"]:.3f} times as much as
    Dudewicz and Dalal's procedure with no screen.
""")

# %% [markdown]
# The saving vanishes in the limit. For a fixed $n_0$, the ratio $h^{(1)}/h^*$
# [tends to 1](open_question_rinott_constant.ipynb) as $k$ grows, though very slowly. The screen also drops an ever
# smaller fraction of the systems (Exercise 1), so with many systems the first stage should
# [grow with $k$](open_question_first_stage.ipynb).
#
# ### The weights give a proof, but no sign of better estimates
#
# NSGS is right more often than it guarantees. Does the hybrid use its data more efficiently, or does it only give up
# some of that excess? To find out, we cut NSGS down to the hybrid's sample sizes. That gives a third procedure, which
# is the hybrid with ordinary means in place of weighted ones.
#
# The differences in PCS are small, so all three must run on the same random numbers. For that we write NSGS as a case
# of our class. Multiplying $\delta$ by $h^{(1)}/h^*$ in the second stage turns the hybrid's sample sizes into those of
# NSGS.


# %%
def as_nsgs(delta, k):
    shrink = rsnb.DudewiczDalal(**half).h(k) / rsnb.Rinott(**half).h(k)
    return Hybrid(shrink * delta, delta, weighted=False, floor=n0)


for run in range(5):
    ours = rsnb.select(as_nsgs(delta, 20), same_days(run))
    theirs = rsnb.select(nsgs, same_days(run))
    assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)

# %% [markdown]
# We take 30 systems at slippage, three values of $\delta$, and five times the usual number of replications.


# %%
def correct(rule, behind, seed=seed):
    systems = rsnb.NormalSystems(rsnb.slippage(30, delta=behind))
    return rsnb.replicate(rule, systems, 5 * replications, rng=seed).selected[:, -1]


def gain(ours, theirs):
    difference = ours.astype(float) - theirs
    mean, error = difference.mean(), difference.std(ddof=1) / math.sqrt(ours.size)
    return rsnb.Estimate(mean, error, mean - 1.96 * error, mean + 1.96 * error)


leads = (0.25, 0.5, 1.0)  # values of δ
right = {
    "NSGS": [correct(as_nsgs(x, 30), x) for x in leads],
    "hybrid": [correct(Hybrid(x, x), x) for x in leads],
    "ordinary means": [correct(Hybrid(x, x, weighted=False), x) for x in leads],
}
gains = list(map(gain, right["ordinary means"], right["hybrid"]))

# %% tags=["hide-input"]
table = pd.DataFrame(index=pd.Index(leads, name="δ"))
for name, events in right.items():
    table[f"PCS, {name}"] = [report.proportion(each) for each in events]
table["ordinary means minus hybrid"] = gains
report.table(table)

# %% [markdown]
# At the default setting NSGS is right more often than the hybrid. With the hybrid's sample sizes, ordinary means do
# about as well as weighted ones at the two smaller tolerances, where a small difference could be hidden by the
# simulation error. They do better at $\delta = 1$, where the first stage is a large part of the whole sample. This is
# **numerical evidence**, for 30 systems at slippage with equal variances.
# [Without a screen](open_question_actual_pcs.ipynb), ordinary means also do better as $k$ grows.
#
# So we see no sign that the weights make better use of the data. Their merit is that they let us *prove* the guarantee
# with a smaller constant. We have no such proof for ordinary means with $h^{(1)}$.
#
# ### Which two-stage procedure to use
#
# If only the guaranteed PCS matters, the hybrid keeps it, and takes somewhat fewer days than `NSGS` when the second
# stage is long. To guarantee a good selection, put 0 in place of $\delta$ in its screen. When many systems are poor,
# having a screen matters far more than the choice of second stage. If the first stage that you can afford would drop
# few systems, use `DudewiczDalal` alone, which also guarantees a good selection.

# %% [markdown]
# ## Verdicts
#
# All the rows are our own findings, on the questions in Section 5 of the paper. The limit in Proposition A is checked
# by extrapolating in $1/\sqrt s$ and $1/s$. The simulations made for this table have at least 20,000 replications. The
# PCS of NSGS and the hybrid is compared only at the default $n_0$ and $p$, and only if `replications` is at least
# 2,000.
#
# Two things have no verdict. The heuristic for Paulson's procedure has no error bound to test. And finding no
# difference between ordinary and weighted means would not show that there is none.


# %% tags=["hide-input"]
def finding(place, what, check, control, **more):
    notebook.claim_checked(
        place,
        what,
        kind="finding",
        check=check,
        control=control,
        **more,
    )


many = max(replications, 20_000)


def pcs_of(rule, systems):
    return rsnb.simulate(rule, systems, many, rng=rng).pcs


def one_stage_reaches_p(shape):
    rule = rsnb.FixedSample(n=round((h_spaced * 1000) ** 2))
    return report.close_to(pcs_of(rule, crowded(1000)[shape]), p, relative=0)


# %% tags=["hide-input"]
finding(
    "Section 5",
    "at δ = 1/k, $h_\\infty^2k^2$ days give 1,000 evenly spaced systems a PCS of p",
    one_stage_reaches_p("evenly spaced"),
    ("slippage", one_stage_reaches_p("slippage")),
)
hardest = crowded(10)["slippage"]
finding(
    "Section 5",
    "Paulson's procedure in batches keeps its PCS at slippage",
    report.at_least(pcs_of(PaulsonInBatches(0.1), hardest), p),
    ("built for 3δ", report.at_least(pcs_of(PaulsonInBatches(0.3), hardest), p)),
)


# %% tags=["hide-input"]
def list_reaches_p(n):
    values = rng.normal(size=(many, 300))
    values[:, :100] += math.sqrt(n)
    mistakes = (np.argsort(-values, axis=1)[:, :100] >= 100).sum(axis=1)
    acceptable = mistakes <= allowed_mistakes(100)
    return report.close_to(report.proportion(acceptable), p, relative=0)


def reaches_limit(allowed):
    s, found = np.array([1e3, 3e3, 1e4, 3e4, 1e5]), []
    for systems in (10 * s, s**2):
        pairs = zip(systems, s, strict=True)
        ratios = [mostly_right_n(k, s, allowed(s)) / limit_n(k, s) for k, s in pairs]
        found.append(report.extrapolate(ratios, s**-0.5, 1 / s))
    return report.close_to(found, 1)


finding(
    "Section 5",
    "with the exact N, a list of 100 out of 300 is mostly right with probability p",
    list_reaches_p(mostly_right_n(300, 100, allowed_mistakes(100))),
    ("the N of the limiting formula", list_reaches_p(limit_n(300, 100))),
)
finding(
    "Section 5",
    "the exact N over that of Proposition A tends to 1, for s = k/10 and s = √k",
    reaches_limit(allowed_mistakes),
    ("a fixed number of mistakes, 5", reaches_limit(lambda s: 5)),
)

# %% tags=["hide-input"]
alike, indifferent = (
    [simulated_pcs(planned_h(100, x), 100, x, feels * x**0.5, many) for x in tried]
    for feels in (1, 0)
)
finding(
    "Section 5",
    "under a common correlation, 1 − ρ times the sample gives a PCS of p",
    report.close_to(alike, p, relative=0),
    ("no day effect on the best", report.close_to(indifferent, p, relative=0)),
)

# %% tags=["hide-input"]
edge, unequal = rsnb.slippage(20, delta=delta), np.geomspace(0.5, 4, 20)
hard = [rsnb.NormalSystems(edge, sigmas) for sigmas in (1, unequal, unequal[::-1])]
inside = rsnb.several_good(20, good=3, delta=delta, gap=0.9 * delta)


def is_good(rule):
    systems = rsnb.NormalSystems(inside, unequal)
    run = rsnb.simulate(rule, systems, many, delta=delta, rng=rng)
    return report.at_least(run.pgs, p)


measured = list(results.pcs[results.procedure == "hybrid"])
coarse = Hybrid(2 * delta, 2 * delta)
finding(
    "Section 5",
    "the hybrid keeps its PCS, with equal and unequal variances",
    report.at_least(measured + [pcs_of(hybrid, each) for each in hard], p),
    ("built for 2δ", report.at_least([pcs_of(coarse, each) for each in hard], p)),
)
finding(
    "Section 5",
    "with 0 for δ in its screen, the hybrid makes a good selection with probability p, "
    "at one set of means in the indifference zone",
    is_good(replace(hybrid, screen_delta=0)),
    ("built for 3δ", is_good(Hybrid(3 * delta, 0))),
)


# %% tags=["hide-input"]
def extra_days(rule):
    """The most that any system gets beyond Proposition D's bound, on the same days."""
    excess = []
    for run in range(10):
        ours, theirs = (rsnb.select(each, same_days(run)) for each in (rule, nsgs))
        excess.append((ours.samples - np.maximum(theirs.samples, n0 + 1)).max())
    return report.at_most(max(excess), 0)


finding(
    "Section 5",
    "the hybrid's sample size for a system, minus the larger of NSGS's and n₀ + 1, is "
    "at most 0",
    extra_days(hybrid),
    ("a second stage for δ/2", extra_days(Hybrid(delta / 2, delta))),
)


# %% tags=["hide-input"]
def beats_hybrid(events):
    # The tolerances share their random numbers, so average within each replication.
    lead = gain(np.mean(events, axis=0), np.mean(right["hybrid"], axis=0))
    holds = lead.value > 4 * lead.standard_error
    return report.Check(str(lead), holds, "above 0 by 4 standard errors")


fresh = int(rng.integers(2**62))  # one other seed, shared by the tolerances
again = [correct(Hybrid(d, d), d, fresh) for d in leads]
finding(
    "Section 5",
    "at slippage with 30 systems, NSGS has a higher PCS than the hybrid, on average "
    "over the three tolerances",
    beats_hybrid(right["NSGS"]),
    ("the hybrid on fresh days", beats_hybrid(again)),
    compared=(n0, p) == (20, 0.95) and replications >= 2000,
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** This exercise uses *Going further*. Fix $n_0$ and $\delta$, give all the systems the variance 1, and
# keep their means within a fixed range. (a) Show that the probability that the screen drops a given system tends to 0
# as $k$ grows. You may use that the quantile $t$ grows like $k^{1/\nu}$. (b) Find the limit of the hybrid's expected
# sample size divided by that of NSGS, and divided by that of Dudewicz and Dalal's procedure with no screen. You may use
# that, for a wanted probability $p$, both $h^{(1)}$ and $h^*$ are asymptotic to $c\,(k/(-\ln p))^{1/\nu}$, with the
# same constant $c$.
#
# <details><summary>Hint</summary>
#
# Whichever system it is compared with, system $i$ is dropped only if it is behind by more than
# $tS_i/\sqrt{n_0} - \delta$. How fast does the largest of $k$ normal sample means grow?
#
# </details>
#
# <details><summary>Check</summary>
#
# For $n_0 = 5$ and $\alpha = 0.05$, the second limit in (b) is **1.423**.
#
# </details>
#
# **2. Code.** Proposition A assumes a gap of $\delta$ below the top systems. Drop that assumption: draw the $k$ means
# independently from a standard normal distribution, and list the top tenth after $N$ days of each system. Simulate the
# fraction of the list that is not in the true top tenth, for $k$ from 100 to 10,000. Does it grow with $k$? Compute its
# limit, and the $N$ for which the limit is 10%.
#
# <details><summary>Hint</summary>
#
# Across the systems, the sample means are normal with the variance $1 + 1/N$. For large $k$, a system is listed if its
# sample mean is above the 90% quantile of that distribution.
#
# </details>
#
# <details><summary>Check</summary>
#
# The limit is 10% at $N$ = **48.2**. With that $N$ and $k = 1000$, the mean fraction is about **0.103**, with a
# standard error of 0.001 in 400 replications. A much longer run gives 0.101.
#
# </details>
#
# **3. Predict and rerun.** In *Going further*, take a first stage of 100 days in place of 20. Both $h^{(1)}$ and $h^*$
# fall. With 100 systems, does the factor $(h^{(1)}/h^*)^2$ move towards 1 or away from it? What happens to the hybrid's
# saving in the total sample size?
#
# <details><summary>Answer</summary>
#
# `rsnb run frontier_other_regimes -p n0 100 -p ks 100 -p replications 500`
#
# The factor moves slightly towards 1, to **0.897**. The saving in the total vanishes: the hybrid costs **1.000 times**
# as much as NSGS, because so long a first stage leaves almost nothing for the second to do.
#
# </details>
#
# The [worked solutions](solutions/frontier_other_regimes_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - G. M. Clark and W.-N. Yang (1986). A Bonferroni selection procedure when using common random numbers with unknown
#   variances. *Proceedings of the 1986 Winter Simulation Conference*, 313–315.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. Section 5. They write $\delta$ for our
#   $\varepsilon$.
# - B. L. Nelson, J. Swann, D. Goldsman and W. Song (2001). Simple procedures for selecting the best simulated system
#   when the number of alternatives is large. *Operations Research* 49(6), 950–963.
# - E. Paulson (1964). A sequential procedure for selecting the population with the largest mean from $k$ normal
#   populations. *Annals of Mathematical Statistics* 35(1), 174–180.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.

