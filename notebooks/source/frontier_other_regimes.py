# %% [markdown]
# # The frontier: four other regimes
#
# So far the clinic has wanted exactly the best of $k$ independent rosters, to a fixed tolerance $\delta$. Jacobovic and
# Zuk (2017) end their paper by asking for more.
#
# 1. What if the rosters crowd together, so that $\delta$ shrinks like $1/k$?
# 2. What if a shortlist of $s$ need only be *mostly* right?
# 3. What if the rosters are dependent?
# 4. Would a procedure built on Dudewicz and Dalal's beat one built on Rinott's?

# %% [markdown]
# Crowding multiplies the sample by $k^2$. Forgiving a share of mistakes turns $\ln k$ into $\ln(k/s)$. An equal
# correlation $\rho$ multiplies the sample by $1 - \rho$. And the new procedure makes the same promise with a shorter
# second stage, but at the default setting it is right less often. The paper only asks; the answers are ours, and use
# standard tools. Each takes one section or two, and they can be read apart. Read
# [Figure 1](figure1_sample_size_slopes.ipynb), [Two stages](foundations_two_stage.ipynb) and
# [Keeping a subset](good_selection_subsets.ipynb) first.

# %% tags=["parameters"]
ks: list[int] = [10, 50, 200, 1000]  # total numbers of systems that are simulated; distinct, in [5, 5000]
p: float = 0.95  # promised probability of correct selection; in [0.75, 0.999]
epsilon: float = 0.1  # share of a shortlist that may be wrong; in [0.01, 0.3]
rho: float = 0.75  # correlation between two systems on the same day; in [0, 0.95]
delta: float = 0.5  # tolerance of the screening procedures, in standard deviations; in [0.05, 2]
n0: int = 20  # their first-stage sample size; in [5, 200]
replications: int = 2000  # replications at each point, with more or fewer where the text says so; in [200, 5e4]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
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

# %% [markdown]
# Throughout, system $i$ gives one normal observation a day, with mean $\mu_i$, and larger is better. Days are
# independent. So are the systems, and their standard deviation is 1, until we say otherwise. We want a probability of
# correct selection (**PCS**) of at least $p = 1 - \alpha$ whenever the best leads by $\delta$, the paper's $\Delta$.
# After $N$ days of each system, that lead is $h = \delta\sqrt N$ standard errors.
#
# Write $\Phi$ for the standard normal distribution function, and $Z$ for a standard normal variable. Most of our
# answers are a mean over $Z$, which we compute on a grid, and then solve for $h$.

# %%
z = np.linspace(-8, 8, 641)
weights = np.exp(-z * z / 2) / np.exp(-z * z / 2).sum()  # E f(Z) is weights @ f(z)


def lead_for(pcs, *arguments):
    """The h at which pcs(h, *arguments) = p."""
    return brentq(lambda h: pcs(h, *arguments) - p, 0, 30)


# %% [markdown]
# ## A shrinking tolerance costs k², and close rivals add ln k
#
# The clinic refines its grid of rosters, but their means stay within a fixed range, say one standard deviation. The
# gap between neighbours is then about $1/k$, and to find the very best we must take $\delta = 1/k$. Since
# $N = h^2/\delta^2 = h^2k^2$, all that is left to find is $h$. It depends on where the rivals stand.
#
# - At **slippage**, all $k - 1$ rivals are $\delta$ behind. They have not just crowded: they have all merged.
# - With **evenly spaced** means, rival $j$ is $j\delta$ behind. This is what a finer grid suggests.
#
# If rival $j$ is $g_j\delta$ behind, we condition on the error $Z$ of the best system,
# [as before](foundations_selection.ipynb), and get
#
# $$\text{PCS} = E\prod_{j=1}^{k-1}\Phi(Z + g_jh).$$

# %% [markdown]
# **Proposition A.** Let $\delta = 1/k$, and fix $p > 1/2$. The sample of each system that gives a PCS of $p$ in a
# single stage is
#
# $$N \sim 2k^2\ln k \ \text{ at slippage}, \qquad N \sim h_\infty^2\,k^2 \ \text{ with evenly spaced means},$$
#
# where $h_\infty$ is finite and depends on $p$ alone. Here $\sim$ says that the ratio tends to 1 as $k$ grows.

# %% [markdown]
# *Proof.* At slippage $g_j = 1$, so $h$ is Bechhofer's constant, whatever $\delta$ is. And
# [we know](figure1_sample_size_slopes.ipynb) that $h^2 \sim 2\ln k$.
#
# With $g_j = j$, one more system adds a factor below 1 to the product, and leaves the others alone. So $h$ rises with
# $k$. Rival $j$ beats the best with probability $\Phi(-jh/\sqrt2) \le e^{-j^2h^2/4} \le e^{-jh^2/4}$. By Bonferroni's
# inequality and a geometric series, the chance of an error is at most $1/(e^{h^2/4} - 1)$, for every $k$. So
# $h^2 \le 4\ln(1 + 1/\alpha)$. A rising, bounded sequence converges. ∎
#
# The logarithm was the price of the luckiest of *many* close rivals. With even spacing only a few are close. (For a
# fixed $\delta$, [How the cost grows with k](frontier_growth.ipynb) asks which procedures escape it.)


# %%
def spaced_pcs(h, k):
    behind = np.arange(1, min(k, 30))  # the factors further on are 1, to all digits
    return weights @ Phi(z[:, None] + behind * h).prod(axis=1)


h_spaced = lead_for(spaced_pcs, math.inf)
assert math.isclose(lead_for(spaced_pcs, 2) ** 2, rsnb.single_stage_n(2, pcs=p))
for k in (2, 3, 10, 1000):
    spaced, merged = lead_for(spaced_pcs, k) ** 2, rsnb.single_stage_n(k, pcs=p)
    print(f"k = {k:4}: h² = {spaced:.3f} evenly spaced, {merged:6.3f} at slippage")

# %% [markdown]
# ## With even spacing, dropping systems saves nearly a factor of k
#
# The smaller sample is no procedure. It needs us to *know* that the means are evenly spaced, and Bechhofer's procedure
# must pay for slippage in any case. Either way the total $kN$ is at least of the order $k^3$. With even spacing,
# nearly all of that goes on rosters that are plainly poor.
#
# [Paulson's procedure](foundations_selection.ipynb) finds that out as it goes. After $r$ days it drops each system
# whose sum trails the leader's by more than $\max(0, a - \delta r/2)$, where $a = (2/\delta)\ln[(k - 1)/\alpha]$. It
# would now run for millions of days, so we look only when the sample has grown by a fifth. The guarantee stands. Its
# proof bounds the chance that a rival *ever* leads the best by the margin, and looking less often cannot raise that.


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
# What will it cost? Here is a *heuristic*, which ignores the noise. Rival $j$ falls behind by $j\delta$ a day, while
# the margin closes by $\delta/2$ a day. So it lasts about $a/[(j + \frac12)\delta]$ days, and the best lasts as long as
# rival 1. The sum over $j$ is harmonic:
#
# $$\text{total} \approx \frac a\delta\left[\frac23 + \sum_{j=1}^{k-1}\frac1{j + 1/2}\right] \sim 2k^2\ln^2k.$$
#
# At slippage every rival is like rival 1, and the total stays of the order $k^3\ln k$. We prove neither order. For
# *numerical evidence* we simulate both, with a twentieth of the replications.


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
    "evenly spaced": np.array([lead_for(spaced_pcs, k) ** 2 for k in grid]),
}
for name, colour in report.colours(leads).items():
    lead.semilogx(grid, leads[name], color=colour, label=name)
    total.loglog(grid, grid * leads[name], color=colour, label=f"one stage, {name}")
    style = {"color": colour, "label": f"Paulson, {name}"}
    report.error_bars(total, ks, totals[name], per=np.square(ks), **style)
heuristic = [predicted_total(k) / k**2 for k in grid]
total.plot(grid, heuristic, "--", color="C1", label="the heuristic")
lead.set(title="a. One system, in one stage", xlabel="$k$", ylabel="$N/k^2$", ylim=0)
total.set(title="b. All the systems", xlabel="$k$", ylabel="total over $k^2$")
lead.legend(loc="upper left")
total.legend(loc="upper left", fontsize="small")
notebook.show(
    figure,
    "The sample over k squared rises with log k at slippage and is flat for evenly "
    "spaced means. In total, only Paulson's procedure on evenly spaced means grows "
    "little faster than k squared.",
    caption="The cost at $\\delta = 1/k$. Even spacing removes the logarithm from a "
    "single stage (a). Dropping systems roughly follows the heuristic, which saves "
    "nearly a factor of $k$ when $k$ is large, but only if the means are spread (b).",
    suffix="shrinking",
)

# %% tags=["hide-input"]
most = ks[-1]
bechhofer_total = most**3 * rsnb.single_stage_n(most, pcs=p)
merged, spaced = (totals[name][-1].value for name in totals)
report.say(f"""
    With {most:,} rosters, Bechhofer's procedure takes {report.typeset(bechhofer_total)}
    days in all. Paulson's takes {report.typeset(merged)} at slippage, and
    {report.typeset(spaced)} with evenly spaced means. The last is
    {spaced / predicted_total(most):.2f} times the heuristic, which ignores both the
    noise and the wait for the next look.
""")

# %% [markdown]
# Even the lowest of these bills grows like $k^2$ or faster, so ask whether $\delta$ *should* shrink. A patient does not
# notice a finer grid.
#
# Nor does $\delta = 1/k$ secure the very best when the means are random. If they are independent and uniform on
# $[0, 1]$, the top two are $1/k$ or more apart with probability $(1 - 1/k)^k$, which tends to $1/e$. So more often than
# not the best leads by less than $\delta$. That is the *indifference zone*, where a guarantee of correct selection says
# nothing.

# %% [markdown]
# ## A list that is mostly right depends on two order statistics
#
# Now $\delta$ is fixed again, and we take it to be 1, so that $N = h^2$. For another tolerance, divide $N$ by
# $\delta^2$. The clinic keeps the $s$ largest of $k$ sample means. Call the true top $s$ **good**, and let the others
# be **bad**, at least $\delta$ behind them all. A list with no mistake
# [costs](figure1_sample_size_slopes.ipynb) $N \sim 2(1 + \sqrt C)^2\ln k$, where $C$ is the limit of $\ln s/\ln k$. We
# now forgive a share $\varepsilon$ of the list: up to $m = \lfloor\varepsilon s\rfloor$ bad systems.
#
# Measure the errors of the sample means in standard errors. Let $B$ be the $(m + 1)$-th largest error among the $k - s$
# bad systems. Let $G$ be the $(m + 1)$-th largest among the $s$ good ones, after changing their signs.
#
# **Lemma.** The list has at most $m$ mistakes with probability at least $P(B + G < h)$. There is equality when the good
# systems are level, and all the bad ones exactly $\delta$ behind.
#
# *Proof.* Each bad system on the list keeps a good one off it. So there are more than $m$ mistakes just when the
# $m + 1$ highest bad sample means all beat the $m + 1$ lowest good ones. In the level configuration that says
# $B > h - G$. Lowering a bad mean or raising a good one, on the same errors, adds no mistake. ∎
#
# With $m = 0$, these are the two maxima behind [the paper's Figure 1](figure1_sample_size_slopes.ipynb). For any $m$
# their laws are known. The upper tail $\Phi(-Z)$ of an error is uniform, and the $(m + 1)$-th smallest of $n$ uniform
# variables has the law $\mathrm{Beta}(m + 1, n - m)$. So we can write $G$ as a function of one $Z$, and average the
# distribution function of $B$ over it. The sample that we need is $N = h^2$, where $P(B + G < h) = p$.


# %%
def mostly_right_n(k, s, m):
    G = -Phi_inverse(betaincinv(m + 1, s - m, Phi(z)))

    def pcs(h):  # P(B < h - G), by way of the tail of B
        return 1 - weights @ betainc(m + 1, k - s - m, Phi(G - h))

    return lead_for(pcs) ** 2 if pcs(0) < p else 0.0


def forgiven(s):
    return math.floor(epsilon * s + 1e-9)


for k, s in [(100, 10), (10**6, 1000)]:
    no_mistake = rsnb.single_stage_n(k, s=s, pcs=p)
    assert math.isclose(mostly_right_n(k, s, 0), no_mistake, rel_tol=1e-6)

# %% [markdown]
# ## So ln k becomes ln(k/s)
#
# A maximum moves out as the systems multiply. But $G$ always has the share $\varepsilon$ of the good systems beyond it,
# so it stays put. And $B$ has $\varepsilon s$ of the $k - s$ bad ones beyond it. Write $z(u) = \Phi^{-1}(1 - u)$ for
# the point with the upper tail $u$. Before you read on: does $\ln k$ disappear?

# %% [markdown]
# **Proposition B.** Fix $0 < \varepsilon < 1/2$ and $0 < p < 1$. If $s \to \infty$ with $s \le k/2$, then
#
# $$\sqrt N = z\left(\frac{\varepsilon s}{k - s}\right) + z(\varepsilon) + o(1),$$
#
# where $o(1)$ tends to 0. So $N$ is bounded if and only if $k/s$ is. If $k/s \to \infty$, then $N \sim 2\ln(k/s)$.

# %% [markdown]
# *Proof.* A $\mathrm{Beta}(m + 1, n - m)$ variable has the mean $(m + 1)/(n + 1)$, and its standard deviation is less
# than $1/\sqrt{m + 1}$ times that. As $m \to \infty$, Chebyshev's inequality shows that its ratio to its mean tends to
# 1 in probability. Take $n = s$ and $n = k - s$. In probability, $\Phi(-G) \sim \varepsilon$ and
# $\Phi(-B) \sim \varepsilon s/(k - s)$.
#
# The slope of $z(u)$ against $\ln u$ is the normal tail over the normal density, in size. That is bounded for
# $u \le 1/2$, and both our tails are in the end below $1/2$, as $s \le k - s$. So a vanishing relative change in $u$
# makes a vanishing change in $z(u)$, and $B + G$ is the stated sum but for a term that tends to 0 in probability. Its
# $p$-quantile $h$ must follow it. Lastly $z(u)^2 \sim 2\ln(1/u)$ as $u \to 0$. ∎
#
# So the answer is yes for a list that is a fixed *share* of the systems, and otherwise no. For $s = k^C$ with
# $0 < C < 1$, the slope against $\ln k$ falls from $2(1 + \sqrt C)^2$ to $2(1 - C)$: a longer list was dearer, and is
# now cheaper. For a fixed $s$ the slope stays 2. There $G$ has a fixed law, and $B$ is still $\sqrt{2\ln k}$ to first
# order, as the largest few of many errors lie close together.


# %%
def limit_n(k, s):
    return (Phi_inverse(epsilon * s / (k - s)) + Phi_inverse(epsilon)) ** 2


lengths = {"10": lambda k: 10, "√k": math.isqrt, "k/10": lambda k: k // 10}
rows = []
for name, k in product(lengths, [10**digits for digits in range(2, 11)]):
    s = lengths[name](k)
    sizes = rsnb.single_stage_n(k, s=s, pcs=p), mostly_right_n(k, s, forgiven(s))
    rows.append((name, k, *sizes, limit_n(k, s)))
lists = pd.DataFrame(rows, columns=["s", "k", "all", "most", "limit"])

# %% tags=["hide-input"]
figure, (strict, lenient) = plt.subplots(1, 2, sharey=True)
for name, colour in report.colours(lengths).items():
    own = lists[lists.s == name]
    strict.semilogx(own.k, own["all"], color=colour, label=f"$s$ = {name}")
    lenient.semilogx(own.k, own.most, color=colour)
    if name != "10":
        lenient.plot(own.k, own.limit, "--", color=colour)
strict.set(title="a. No mistake", xlabel="$k$", ylabel="sample $N$ of each", ylim=0)
lenient.set(title=rf"b. A share $\varepsilon$ = {epsilon:g} is forgiven", xlabel="$k$")
strict.legend(loc="upper left")
notebook.show(
    figure,
    "The sample against log k for three lengths of list. With no mistake allowed all "
    "rise, the longest fastest. With a share forgiven the order is reversed, and the "
    "curve for a tenth of the systems is flat.",
    caption="With many systems, forgiving mistakes reverses the order of the lists. "
    "For the top tenth, the sample settles at a constant (b), since in a long list the "
    "share of mistakes is hardly random. Solid lines are exact, and dashed ones are "
    "Proposition B.",
    suffix="lists",
)

# %% tags=["hide-input"]
million = lists[lists.k == 10**6].set_index("s")
tenth, ten = million.loc["k/10"], million.loc["10"]
report.say(f"""
    The top tenth of a million rosters takes {tenth["all"]:.1f} days of each with no
    mistake. With {epsilon:.0%} of the list forgiven it takes {tenth.most:.2f}, and the
    limit is {tenth.limit:.2f}. The top ten take {ten["all"]:.1f} days with no mistake,
    and {ten.most:.1f} with {forgiven(10)} forgiven.
""")

# %% [markdown]
# ## Equal correlation cancels
#
# With [common random numbers](your_own_model.ipynb), all the rosters meet the same patients on day $r$. The simplest
# model gives every pair the same correlation $\rho \ge 0$:
#
# $$X_{ir} = \mu_i + \sqrt\rho\,W_r + \sqrt{1 - \rho}\,E_{ir},$$
#
# where the day's effect $W_r$ and the rosters' own errors $E_{ir}$ are independent standard normals. The paper expects
# dependence to need new limit theorems for maxima. And the maximum does change. The largest of $k$ errors is
# $\sqrt\rho\,W + \sqrt{1 - \rho}\,M_k$, where $M_k$ is a maximum of independent ones. As $M_k$
# [closes in on a constant](foundations_maxima.ipynb), what is left is normal, and no longer Gumbel. But selection never
# looks at the maximum by itself.

# %% [markdown]
# **Proposition C.** Let a procedure use only the differences between systems on the same days. Under an equal
# correlation $\rho$ and equal variances, its choice and its cost have the same law as for independent systems with the
# variance $1 - \rho$.
#
# So a single stage needs exactly $1 - \rho$ times the sample, at every $k$. For the single best,
# $N \sim 2(1 - \rho)\ln k/\delta^2$.

# %% [markdown]
# *Proof.* $W_r$ cancels from $X_{ir} - X_{jr}$. So the procedure does the same if we set every $W_r$ to 0, and the
# systems are then independent with that variance. ∎
#
# That covers both kinds of list above, Paulson's procedure, [KN](good_selection_sequential.ipynb) and Clark and Yang's.
# The last two estimate the variances of the differences, so they collect the saving without being told $\rho$. It does
# not cover Rinott's procedure, which uses each system's own variance. We can watch the cancellation in KN.


# %%
def kn_with(day_effect):
    streams = [np.random.default_rng([seed, i]) for i in range(6)]  # the E's of each
    effects = [np.random.default_rng([seed, 6]) for _ in range(6)]  # the same W's

    def days(i, n, _):
        own = math.sqrt(1 - rho) * streams[i].normal(size=n)
        return 0.1 * i + day_effect * effects[i].normal(size=n) + own

    rosters = rsnb.Simulator(days, 6, common_random_numbers=True)
    return rsnb.select(rsnb.KN(delta=0.1, n0=10, pcs=p), rosters).samples


assert all(kn_with(math.sqrt(rho)) == kn_with(0))
print("days of each roster, with or without the day's effect:", kn_with(0))

# %% [markdown]
# The cancellation needs *every* system to feel the day alike. Suppose that the rivals do, but the best roster's noise
# is $bW_r + \sqrt{1 - \rho}\,E_{kr}$ for some other $b$. Subtract $\sqrt\rho\,W_r$ from every system. The rivals are
# then independent again, and the best has the variance $\tau^2 = (b - \sqrt\rho)^2 + 1 - \rho$. At slippage,
#
# $$\text{PCS} = E\,\Phi\left(\frac{h + \tau Z}{\sqrt{1 - \rho}}\right)^{k-1}.$$
#
# We try $b = \sqrt\rho$, which is equal correlation; $b = 0$, a best roster that is indifferent to busy days; and
# $b = -\sqrt\rho$, one that thrives on them. With many systems, the *average* correlation is almost $\rho$ in all
# three.


# %%
def correlated_pcs(h, k, rho, b):
    tau = math.sqrt((b - math.sqrt(rho)) ** 2 + 1 - rho)
    return weights @ Phi((h + tau * z) / math.sqrt(1 - rho)) ** (k - 1)


def simulated_pcs(h, k, rho, b, runs=replications):
    feels = np.append(np.full(k - 1, math.sqrt(rho)), b)
    errors = math.sqrt(1 - rho) * rng.normal(size=(runs, k))
    errors += feels * rng.normal(size=(runs, 1))
    return report.proportion(errors[:, -1] + h > errors[:, :-1].max(axis=1))


def planned_h(k, rho):  # by Proposition C
    return math.sqrt((1 - rho) * rsnb.single_stage_n(k, pcs=p))


kinds = {"feels the day alike": 1, "is indifferent to it": 0, "does the opposite": -1}

# %% tags=["hide-input"]
figure, (need, kept) = plt.subplots(1, 2)
grid = np.unique(np.round(np.geomspace(2, 1e6, 20)))
rhos, tried, at_rho = np.linspace(0, 0.95, 34), (0.2, 0.4, 0.6, 0.8, 0.95), {}
independent = rsnb.single_stage_n(grid, pcs=p)
need.semilogx(grid, independent, color="0.5", label="independent systems")
for name, colour in report.colours(kinds).items():
    b = kinds[name] * math.sqrt(rho)
    sizes = [lead_for(correlated_pcs, k, rho, b) ** 2 for k in grid]
    need.plot(grid, sizes, color=colour, label=f"the best {name}")
    cases = [(planned_h(100, r), 100, r, kinds[name] * r**0.5) for r in (*rhos, *tried)]
    kept.plot(rhos, [correlated_pcs(*each) for each in cases[:34]], color=colour)
    points = [simulated_pcs(*each) for each in cases[34:]]
    report.error_bars(kept, tried, points, color=colour)
    at_rho[name] = correlated_pcs(planned_h(100, rho), 100, rho, b)
kept.axhline(p, color="k", linestyle=":")
need.set(title=rf"a. The sample that is needed, $\rho$ = {rho:g}", xlabel="$k$")
need.set(ylabel=r"$N\delta^2$", ylim=0)
kept.set(title=r"b. Taking $1 - \rho$ times the sample, $k$ = 100")
kept.set(xlabel=r"correlation $\rho$ between the rivals", ylabel="PCS")
figure.legend(loc="outside lower center", ncols=2)
needed = (
    "With no correlation there is nothing to save, and the four curves coincide (a). "
    if rho == 0
    else "Equal correlation lowers the slope, and keeps the logarithm (a). One system "
    "out of step takes back part of the saving, or more than all of it. "
)
notebook.show(
    figure,
    "The sample against log k, for independent systems and three kinds of correlation. "
    "The PCS of the reduced sample is flat in the correlation if the best system is "
    "like the others, and falls if it is not.",
    caption=needed + "A clinic that cuts its sample for a positive correlation loses "
    "its guarantee if the best system is out of step (b). Lines are exact.",
    suffix="correlation",
)
alike, indifferent, opposite = at_rho.values()
report.say(f"""
    With 100 rosters and ρ = {rho:g}, 1 − ρ times the usual sample has a PCS of
    {alike:.3f}, {indifferent:.3f} and {opposite:.3f} in the three cases.
""")

# %% [markdown]
# ## A screen can be followed by Dudewicz and Dalal's second stage
#
# The systems are independent again, and their variances are unknown and may differ. The procedure of Nelson, Swann,
# Goldsman and Song (2001), **NSGS**, screens out poor systems and gives the rest Rinott's second stage. But Rinott's
# constant $h^*$ is [larger](foundations_two_stage.ipynb) than Dudewicz and Dalal's $h^{(1)}$. So we swap the second
# stage, and call the result the **hybrid**.

# %% [markdown]
# **The hybrid.**
#
# 1. Take $n_0$ days of each system, with the mean $Y_i$ and the sample variance $S_i^2$.
# 2. Screen as NSGS does, at the level $1 - \alpha/2$. If one system survives, select it.
# 3. Take $h^{(1)}$ for **all** $k$ systems, at the level $1 - \alpha/2$. Bring each survivor to
#    $N_i = \max(n_0 + 1, \lceil R_i\rceil)$ days, where $R_i = (h^{(1)}S_i/\delta)^2$ is its *need*.
# 4. Select the survivor with the largest of Dudewicz and Dalal's weighted means.

# %% [markdown]
# The [screen](good_selection_subsets.ipynb) drops $i$ if some $j$ has
#
# $$Y_j - Y_i > \max\left(0,\ t\sqrt{\frac{S_i^2 + S_j^2}{n_0}} - \delta\right),$$
#
# where $t$ is Student's quantile at $(1 - \alpha/2)^{1/(k-1)}$, on $\nu = n_0 - 1$ degrees of freedom. We need not try
# all pairs. A system with a higher mean and a smaller variance than $j$ drops whatever $j$ drops. So we try the leader,
# then the leader among those with a smaller variance, and so on.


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
# The [weighted mean](foundations_two_stage.ipynb) gives the first stage the weight $w$ below, which makes its error
# exactly $\delta/h^{(1)}$ times a Student variable. For a later comparison we also allow the ordinary mean, with
# $w = n_0/N_i$, and another floor under $N_i$.


# %%
@dataclass
class Hybrid(rsnb.Procedure):
    delta: float
    screen_delta: float  # the δ in the margins of the screen
    weighted: bool = True
    floor: int = n0 + 1

    def run_batch(self, sampler):
        y, s2 = sampler.means_and_variances(n0)
        kept = survivors(y, s2, self.screen_delta)
        h = rsnb.DudewiczDalal(delta=self.delta, n0=n0, pcs=1 - alpha / 2).h(sampler.k)
        need = (h / self.delta) ** 2 * s2
        n = np.maximum(np.ceil(need), self.floor)
        contested = kept & (kept.sum(axis=1, keepdims=True) > 1)
        second = sampler.means(contested * (n - n0))
        w = n0 / n * (1 + self.weighted * np.sqrt((n - n0) / n0 * (n / need - 1)))
        return np.where(kept, w * y + (1 - w) * second, -np.inf).argmax(axis=1)


hybrid, nsgs = Hybrid(delta, delta), rsnb.NSGS(delta=delta, n0=n0, pcs=p)

# %% [markdown]
# We check it against its two halves in the package, on the same days. It must keep what `ScreenToTheBest` keeps, and
# choose among those by the estimates of `DudewiczDalal`.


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
# **Proposition D.** For independent normal systems with any variances:
#
# 1. The hybrid has a PCS of at least $1 - \alpha$ whenever the best leads by $\delta$.
# 2. If its screen uses 0 in place of $\delta$, then for *all* means it makes a **good selection**, of a system less
#    than $\delta$ below the best, with probability at least $1 - \alpha$.
# 3. On the same first stage, it takes no more days of any system than NSGS does, except one day of a survivor to which
#    NSGS gives no second stage.

# %% [markdown]
# *Proof.* The argument for the first two parts is that of Nelson, Swann, Goldsman and Song. Imagine that the dropped
# systems get their second stage too. That changes no survivor's weighted mean, because $h^{(1)}$ does not depend on who
# survived. The $k$ weighted means are then those of Dudewicz and Dalal's procedure. Their errors are independent, and
# each is $\delta/h^{(1)}$ times a Student variable, whatever the means are. So by the definition of $h^{(1)}$, with
# probability $1 - \alpha/2$ no rival's error exceeds that of the best by $\delta$, and the best is ahead of every
# system that is $\delta$ or more behind.
#
# The screen [keeps the best](good_selection_subsets.ipynb) with probability at least $1 - \alpha/2$: when the best
# leads by $\delta$, and with 0 for $\delta$ at all means. The two events share the first stage, but Bonferroni's
# inequality needs no independence. When both hold, the best is on the list, and no system $\delta$ or more behind can
# win.
#
# For part 3, the two procedures have the same survivors. NSGS brings each to
# $\max(n_0, \lceil(h^*S_i/\delta)^2\rceil)$ days, and $h^{(1)} \le h^*$. ∎
#
# Two things are **not proved**. One is good selection with $\delta$ in the screen, which may lose the best inside the
# indifference zone. Do not count on it: with this very screen, NSGS
# [can break that promise](frontier_good_selection.ipynb). The other is that we may take the smaller $h^{(1)}$ for the
# number of survivors, in place of $k$. They [were lucky](good_selection_subsets.ipynb), so their errors no longer have
# Student's law.
#
# ## The hybrid saves days, and gives up spare PCS
#
# Part 3 says that the hybrid loses at most a day for each survivor, but not what it saves. It shortens only the second
# stage, by the factor $(h^{(1)}/h^*)^2$ in the need. So the ratio of the totals lies between that and 1, but for
# rounding. We simulate it at slippage, and with the rivals **spread** evenly from $\delta$ to $10\delta$ behind, where
# a quarter of the replications will do. As a yardstick we add Dudewicz and Dalal's procedure with no screen, which has
# the whole of $\alpha$ to spend.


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
panels[2].axhline(p, color="k", linestyle=":", label="the promise")
panels[0].set(title="a. Cost at slippage", ylabel="days of each system", ylim=0)
panels[1].set(title="b. Cost with spread means", ylabel="days of each system")
panels[1].set_ylim(panels[0].get_ylim())
panels[2].set(title="c. Actual PCS at slippage", ylabel="PCS")
for panel in panels:
    panel.set(xscale="log", xlabel="$k$")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "The cost of NSGS, the hybrid and Dudewicz and Dalal's procedure against k, at "
    "slippage and with spread means, and their PCS at slippage.",
    caption="At the default setting the hybrid costs less than NSGS (a, b), and gives "
    "up part of its surplus of PCS (c). And at that setting the screen matters far "
    "more than the second stage, if the means are spread.",
)

# %% tags=["hide-input"]
last = results[results.k == most].set_index(["means", "procedure"])
cost = last.cost.map(lambda each: each.value / most)
needs = (rsnb.DudewiczDalal(**half).h(most) / rsnb.Rinott(**half).h(most)) ** 2
table = last.assign(cost=cost)[["cost", "pcs"]].sort_index(level=0).reset_index()
header = ["means", "procedure", f"days of each, k = {most:,}", "actual PCS"]
report.table(table.set_axis(header, axis=1), ".1f")
ratio = cost[:, "hybrid"] / cost[:, "NSGS"]
report.say(f"""
    With {most:,} systems the exact ratio of the needs is {needs:.3f}. The hybrid costs
    {ratio["slippage"]:.3f} times as much as NSGS at slippage, and
    {ratio["spread"]:.2f} times with spread means. At slippage it costs
    {cost["slippage", "hybrid"] / cost["slippage", "no screen"]:.3f} times as much as
    no screen at all.
""")

# %% [markdown]
# The gain does not last for ever. For a fixed $n_0$, the ratio $h^{(1)}/h^*$
# [tends to 1](open_question_rinott_constant.ipynb) as $k$ grows, though very slowly. The screen fades too (Exercise 1),
# so with many systems the first stage should [grow with them](open_question_first_stage.ipynb).
#
# Is the hybrid the more *efficient*, or has it only spent the surplus of NSGS? To see, cut NSGS down to the hybrid's
# days. That is the hybrid with ordinary means. The differences are small, so all three must run on the same random
# numbers. For that we write NSGS as a case of our class: shrinking $\delta$ by $h^{(1)}/h^*$ turns one need into the
# other.


# %%
def as_nsgs(delta, k):
    shrink = rsnb.DudewiczDalal(**half).h(k) / rsnb.Rinott(**half).h(k)
    return Hybrid(shrink * delta, delta, weighted=False, floor=n0)


for run in range(5):
    ours = rsnb.select(as_nsgs(delta, 20), same_days(run))
    theirs = rsnb.select(nsgs, same_days(run))
    assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)

# %% [markdown]
# The means are at slippage, with 30 systems, three tolerances and five times the replications.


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
    "NSGS": [correct(as_nsgs(d, 30), d) for d in leads],
    "hybrid": [correct(Hybrid(d, d), d) for d in leads],
    "ordinary means": [correct(Hybrid(d, d, weighted=False), d) for d in leads],
}
gains = list(map(gain, right["ordinary means"], right["hybrid"]))

# %% tags=["hide-input"]
table = pd.DataFrame(index=pd.Index(leads, name="δ"))
for name, events in right.items():
    table[f"PCS, {name}"] = [report.proportion(each) for each in events]
table["ordinary means less hybrid"] = gains
report.table(table)

# %% [markdown]
# At the default setting NSGS is right more often than the hybrid. On the hybrid's days, ordinary means are close to
# weighted ones at the two smaller tolerances, where a small loss or gain could hide in the noise. They do better at
# $\delta = 1$, where the first stage covers much of the need. That is *numerical evidence*, for 30 systems at slippage
# with equal variances. [Without a screen](open_question_actual_pcs.ipynb), ordinary means also win as $k$ grows. So we
# see no sign that the weights make better use of the data. What they do is make a smaller constant *provable*. We have
# no guarantee for ordinary means with $h^{(1)}$.
#
# ## A recommendation
#
# - **A finer grid of rosters.** Keep $\delta$ at the least difference that matters, and ask for a good selection. If
#   you must resolve gaps of $1/k$, drop systems as you go.
# - **A long list.** Say what share of it may be wrong, and take one stage of `mostly_right_n` days. Do not budget by
#   the limit, which can be far too small for a short list.
# - **Common random numbers.** Use `ClarkYang`, which measures each pair and promises a good selection. `KN` measures
#   each pair too, but [promises only a correct one](good_selection_sequential.ipynb), when the best leads by $\delta$.
#   Do not cut the sample by an average correlation.
# - **Two batches of runs.** If only the promised PCS counts, the hybrid keeps it, and saves modestly on `NSGS` when the
#   second stage is long. For a good selection, put 0 for $\delta$ in its screen. When many systems are poor, the screen
#   can save far more than the swap. If a first stage of the size that you can afford would drop few systems, use
#   `DudewiczDalal` alone, which also promises a good selection.

# %% [markdown]
# ## What to take away
#
# In a single stage, the factor $\ln k$ pays for the luckiest of many close rivals. It goes when few rivals are close,
# or when a list that is a fixed share of the systems may hold a share of mistakes. Equal correlation only scales it, by
# $1 - \rho$. A tolerance of $1/k$ costs far more than any logarithm. Dudewicz and Dalal's second stage keeps the
# promise of NSGS with a smaller constant. At the default setting it saves days by giving up accuracy that was never
# promised.

# %% [markdown]
# ## Verdicts
#
# All are our findings, on the questions of the paper's Section 5. Proposition B is extrapolated in $1/\sqrt s$ and
# $1/s$. The simulations made here have at least 20,000 replications. NSGS and the hybrid are compared in PCS only at
# the default $n_0$ and $p$, with 2,000 replications or more. Two things have no verdict: the heuristic for Paulson's
# total, which has no error bound, and ordinary against weighted means, where finding no loss does not show that there
# is none.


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
    return report.close_to(report.proportion(mistakes <= forgiven(100)), p, relative=0)


def reaches_limit(allowed):
    s, found = np.array([1e3, 3e3, 1e4, 3e4, 1e5]), []
    for systems in (10 * s, s**2):
        pairs = zip(systems, s, strict=True)
        ratios = [mostly_right_n(k, s, allowed(s)) / limit_n(k, s) for k, s in pairs]
        found.append(report.extrapolate(ratios, s**-0.5, 1 / s))
    return report.close_to(found, 1)


finding(
    "Section 5",
    "the exact N gets most of the top 100 of 300 with probability p",
    list_reaches_p(mostly_right_n(300, 100, forgiven(100))),
    ("the N of the limit", list_reaches_p(limit_n(300, 100))),
)
finding(
    "Section 5",
    "the exact N over that of Proposition B tends to 1, for s = k/10 and s = √k",
    reaches_limit(forgiven),
    ("a fixed number of mistakes, 5", reaches_limit(lambda s: 5)),
)
alike, indifferent = (
    [simulated_pcs(planned_h(100, r), 100, r, feels * r**0.5, many) for r in tried]
    for feels in (1, 0)
)
finding(
    "Section 5",
    "under equal correlation, 1 − ρ times the sample gives a PCS of p",
    report.close_to(alike, p, relative=0),
    ("the best is indifferent to the day", report.close_to(indifferent, p, relative=0)),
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
    "with 0 for δ in its screen, the hybrid selects well in one case inside the zone",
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
    "the hybrid's days of a system, less the larger of NSGS's and n₀ + 1, are ≤ 0",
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
# **1. Derive.** Fix $n_0$ and $\delta$, give all the systems the variance 1, and keep their means within a fixed range.
# Show that the chance that the screen drops a given system tends to 0 as $k$ grows. Use that Student's quantile $t$
# grows like $k^{1/\nu}$. At a level $q$, both $h^{(1)}$ and $h^*$ are asymptotic to $c\,(k/(-\ln q))^{1/\nu}$, with the
# same $c$. Find the limit of the hybrid's cost over that of NSGS, and over that of Dudewicz and Dalal's procedure with
# no screen.
#
# **2. Code.** Proposition B put a gap of $\delta$ below the list. Take it away: draw the $k$ means independently from a
# standard normal law, and keep the top tenth after $N$ days of each. Simulate the share of the list that is not in the
# true top tenth, for $k$ from 100 to 10,000. Does it grow with $k$? Compute its limit, and the $N$ that makes it 10%.
#
# **3. Predict and rerun.** Let the first stage be 100 days and not 20. Both constants fall. With 100 systems, does the
# hybrid's advantage in the need grow or shrink? And its advantage in the total cost?
#
# <details><summary>Answer</summary>
#
# `rsnb run frontier_other_regimes -p n0 100 -p ks 100 -p replications 500`
#
# The advantage in the need shrinks a little, to a ratio of **0.897**. That in the total vanishes: the hybrid costs
# **1.000 times** as much as NSGS, because the first stage has done all the work.
#
# </details>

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
