# %% [markdown]
# # Good selection: keeping a subset
#
# A clinic has $k$ rosters, and time to simulate each for a few days only. That is too little to name the best, but
# perhaps enough for a shortlist. What can a shortlist guarantee, with probability $1 - \alpha$?
#
# **A list that is allowed to be long can guarantee to contain the best roster. A short list can guarantee only a good
# one, whose mean is less than a tolerance $\delta$ below the best.**
#
# The figure compares four rules. *Gupta's rule* keeps every roster whose sample mean is within a margin of the largest.
# The other three make shorter lists by assuming that the best leads by $\delta$. The *fixed-size* rule keeps the $m$
# rosters with the largest sample means. The *restricted* rule keeps those of these $m$ that are also within a margin.
# *Screening to the best* compares the rosters in pairs, with margins from their estimated variances.

# %% tags=["parameters"]
k: int = 10  # number of systems; in [4, 40]
good: int = 3  # number of good systems, below k; in [1, 39]
gap: float = 0.2  # how far the other good systems trail the best, in units of delta; in (0, 1)
delta: float = 0.5  # tolerance, in standard deviations; in [0.05, 2]
alpha: float = 0.05  # allowed error probability; in [1e-4, 0.3]
replications: int = 20_000  # simulated selections at each point; in [100, 1e7]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import stdtrit as t_quantile

import rsnb
from rsnb import report

notebook = report.Notebook("good_selection_subsets", globals())
report.require(good < k, f"Parameter good must be below k; got good={good} and k={k}.")
rng = np.random.default_rng(seed)

# %%
means = rsnb.several_good(k, good=good, delta=delta, gap=gap * delta)
is_good = rsnb.good_systems(means, delta=delta)
setting = {"sigma": 1, "pcs": 1 - alpha}
ns = np.ceil(np.array([2, 5, 12, 40]) / delta**2) + 1
ms = sorted({1, 2, 3, k // 2, (3 * k) // 4})
rules = {
    "Gupta": [rsnb.Gupta(**setting, n=n) for n in ns],
    "fixed size": [rsnb.FixedSizeSubset(**setting, delta=delta, m=m) for m in ms],
    "restricted": [
        rsnb.RestrictedSubset(**setting, delta=delta, m=m, d=delta / 2) for m in ms
    ],
    "screen to the best": [
        rsnb.ScreenToTheBest(delta=delta, n0=n, pcs=1 - alpha) for n in ns
    ],
}

# %% tags=["hide-input"]
n = math.ceil(5 / delta**2) + 1
noise = rng.standard_normal((2, 20, k, n))  # for testing the plain code further down

groups = {"exact_pcss": k - 1, "exact_pgss": is_good}
rosters, rows = rsnb.NormalSystems(means), []
for name, family in rules.items():
    for rule in report.progress(family, name):
        run = rsnb.simulate(rule, rosters, replications, delta=delta, rng=rng)
        row = {"rule": name, "n": round(run.cost.value / k), "kept": run.subset_size}
        row |= {"pcss": run.pcs, "pgss": run.pgs}
        if name != "screen to the best":  # the others have an exact integral
            for column, group in groups.items():
                row[column] = rule.inclusion_probability(means, group=group)
        rows.append(row)
results = pd.DataFrame(rows)

# %% tags=["hide-input"]
figure, (correct, fine, cost) = plt.subplots(1, 3, figsize=(11, 4))
for name, colour in report.colours(rules).items():
    own = results[results.rule == name]
    size = [each.value for each in own.kept]
    for panel, column in ((correct, "pcss"), (fine, "pgss")):
        panel.plot(size, own[f"exact_{column}"], color=colour)
        report.error_bars(panel, size, own[column], color=colour)
    cost.semilogy(size, own.n, "o-", color=colour, label=name)
correct.axhline(1 - alpha, color="k", linestyle=":")
fine.axhline(1 - alpha, color="k", linestyle=":", label=r"$1 - \alpha$")
correct.set(title="a. The best is kept", ylabel="probability of keeping the best")
fine.set(title="b. A good system is kept", ylabel="probability of keeping a good one")
cost.set(title="c. Cost", ylabel="observations $n$ of each system")
for panel in (correct, fine, cost):
    panel.set_xlabel("mean size of the subset")
figure.legend(loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "For four subset rules, the chance of keeping the best system, the chance of "
    "keeping a good one, and the sample size, each against the size of the subset.",
    caption=f"Of the {k} systems (rosters), {good} {'is' if good == 1 else 'are'} good "
    "and the rest are $\\delta$ behind the best. Each point is one choice of $m$ or of "
    "the sample size $n$. At the default setting only Gupta's rule reliably keeps the "
    "best (a), and it needs more observations for a list of the same length (c). All "
    "four rules keep a good system (b). In a and b, points are simulated and lines "
    "join exact values.",
)

# %% tags=["hide-input"]
exact = results.dropna()
screened = results.pgss[results.rule == "screen to the best"]
lowest = exact.groupby("rule").exact_pcss.min()
report.say(f"""
    The fixed-size rule keeps the best with a probability as low as
    {lowest["fixed size"]:.3f}, and Gupta's rule with at least {lowest["Gupta"]:.3f}.
    Both of them, and the restricted rule, keep a good system with a probability of at
    least {exact.exact_pgss.min():.3f}.
""")

# %% [markdown]
# We prove both guarantees, and then ask how to choose one roster from the list. Read
# [Picking the best of k](foundations_selection.ipynb) and [When the variances are unknown](foundations_two_stage.ipynb)
# first. We follow Section 4 of Eckman and Henderson (2018).
#
# ## Gupta's rule keeps the best, with any sample size
#
# The systems are independent, and system $i$ gives normal observations with mean $\mu_i$. Unless we say otherwise, they
# have a common known standard deviation, which we take as our unit. Number them so that system $k$ is the best, or one
# of the best, and call the others its **rivals**. After $n$ observations of each, the sample means are
# $Y_i = \mu_i + Z_i/\sqrt n$, with independent standard normals $Z_i$.

# %% [markdown]
# A **subset procedure**, or **screen**, returns a set of systems. The probability that system $k$ is in it is the
# **probability of correct subset selection** (PCSS). Gupta (1965) keeps every system that is within a **margin** $d$ of
# the largest sample mean:
#
# $$\text{keep } i \quad\text{if}\quad Y_i \ge \max_j Y_j - d.$$

# %% [markdown]
# Recall that Bechhofer's procedure takes $n \ge h^2/\delta^2$ observations of each system, and selects the largest
# sample mean. Its constant $h$ is chosen so that the event
#
# $$A = \{Z_j - Z_k \le h \text{ for every } j < k\}$$
#
# has probability $1 - \alpha$. If $A$ occurs, no rival's error is much larger than the best system's.
#
# **Theorem** (Gupta 1965). For independent normal systems with variance 1, any $n$, and the margin $d = h/\sqrt n$, the
# PCSS is at least $1 - \alpha$ for all means.

# %% [markdown]
# *Proof.* If $A$ occurs, every rival $j$ has
#
# $$Y_j - Y_k = \frac{Z_j - Z_k}{\sqrt n} - \Delta_j \le d - \Delta_j,$$
#
# where $\Delta_j = \mu_k - \mu_j$ is its true gap. Since $\Delta_j \ge 0$, this is at most $d$, and the best is kept. ∎
#
# At equal means the best is kept *only* if $A$ occurs, so no smaller margin will do. Bechhofer's procedure returns one
# system, and we solve for the $n$ that it needs. Gupta's rule takes whatever $n$ we can afford, and returns a longer
# list when $n$ is small. Here it is in plain code. In the examples below, $n$ is just above $5/\delta^2$.


# %%
class WithinMargin(rsnb.Procedure):
    def __init__(self, n, d):
        self.n, self.d = n, d

    def run(self, sampler):
        y = np.array([sampler.draw(i, self.n).mean() for i in range(sampler.k)])
        return y >= y.max() - self.d


h = math.sqrt(rsnb.single_stage_n(k, pcs=1 - alpha))
d = h / math.sqrt(n)

# %% [markdown]
# We try it on the rosters of the opening figure. A system is **good** if its mean is less than $\delta$ below the best,
# and **bad** otherwise. A few of our rosters are good, and the rest are exactly $\delta$ behind. On the same
# observations, our rule and the package's must keep the same ones.


# %%
def subset(rule, days):
    replay = rsnb.Simulator(lambda i, size, rng: days[i], len(days))
    return rsnb.select(rule, replay).selected


packaged = rsnb.Gupta(n=n, sigma=1, pcs=1 - alpha)
for days in means[:, None] + noise[0]:  # 20 samples of standard normal noise
    assert subset(WithinMargin(n, d), days) == subset(packaged, days)

# %% [markdown]
# ## Assuming a lead of δ gives a shorter list
#
# The proof used only that $\Delta_j \ge 0$. Suppose that we ask for the guarantee only in the **preference zone**,
# where every $\Delta_j$ is at least $\delta$. (All other means form the **indifference zone**.) The same inequality
# then shows that $Y_j - Y_k \le d - \delta$ if $A$ occurs. So the margin $(d - \delta)^+ = \max(0, d - \delta)$ is
# enough. It reaches 0 when $n = h^2/\delta^2$, and the rule is then Bechhofer's procedure.

# %% tags=["hide-input"]
y = days.mean(axis=1)
position = np.arange(1, k + 1)
figure, axes = plt.subplots(figsize=(7.5, 3.5))
axes.plot(position, means, "_", color="0.5", markersize=12, label=r"true mean $\mu_i$")
axes.plot(position[is_good], y[is_good], "ko", label="$Y_i$, good system")
axes.plot(position[~is_good], y[~is_good], "ko", mfc="w", label="$Y_i$, bad system")
shorter = y.max() - max(d - delta, 0)
axes.axhline(shorter, color="C1", label=r"largest $Y_i$ minus $(d-\delta)^+$")
axes.axhline(y.max() - d, color="C0", label="largest $Y_i$ minus $d$")
axes.set_title("One sample, screened with two margins")
axes.set(xlabel="system $i$", ylabel="mean, in standard deviations")
axes.locator_params(axis="x", integer=True)
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "The true and the sample means of the systems, and two horizontal cuts.",
    caption=f"One screen, after {n} days of each roster. A rule keeps whatever is on "
    f"or above its line. Gupta's margin keeps {np.sum(y >= y.max() - d)} of the {k}, "
    f"and the shorter margin keeps {np.sum(y >= shorter)}.",
    suffix="screen",
)

# %% [markdown]
# A clinic that can try only $m$ rosters on real patients wants a list of known length. The **fixed-size** rule keeps
# the top $m$. The **restricted** rule (Santner 1975) keeps those of the top $m$ that are also within a margin of the
# top, for which we take $\delta/2$. Neither can give Gupta's guarantee if $m/k < 1 - \alpha$, because at equal means
# each system is kept with probability at most $m/k$. So both rules take the least $n$ at which the PCSS reaches
# $1 - \alpha$ in the **slippage configuration**, where every rival is exactly $\delta$ behind. Exercise 2 computes that
# $n$.
#
# The fourth rule lets each system have its own unknown variance $\sigma_i^2$, estimated by the sample variance $S_i^2$
# on $\nu = n - 1$ degrees of freedom. Each pair then needs a margin of its own. Nelson, Swann, Goldsman and Song (2001)
# take
#
# $$W_{ij} = t\,\sqrt{\frac{S_i^2 + S_j^2}{n}},$$
#
# where $t$ is the quantile of Student's $t_\nu$ at $(1 - \alpha)^{1/(k-1)}$. System $j$ **eliminates** $i$ if
# $Y_j - Y_i > (W_{ij} - \delta)^+$, and the rule keeps the systems that no other eliminates. This is **screening to the
# best**. Its PCSS is at least $1 - \alpha$ in the preference zone, as we prove in *Going further*.
#
# ## In the indifference zone, a short list can lose the best
#
# The last three rules get a shorter list than Gupta's by assuming a lead of $\delta$. With several good rosters that
# assumption is false, and panel a of the opening figure shows the consequence: their PCSS can be far below
# $1 - \alpha$. But the clinic would be content with any good roster. So panel b shows the **probability of good subset
# selection** (PGSS), the probability that the subset contains at least one good system.
#
# To draw the curves we varied $m$ for the fixed-size and restricted rules, and $n$ for the other two. In the default
# figure the restricted rule's curve stops early, because its margin keeps the list short however large $m$ is. It dips
# at the end, where $n$ still falls and the list hardly grows. Screening to the best has two points near size 1. Its
# margins are almost 0 there, so it keeps the top system alone, and more observations only make that more often the
# best.

# %% tags=["hide-input"]
report.say(f"""
    For screening to the best we have no exact values, and its lowest simulated PGSS is
    {min(screened, key=lambda each: each.value)}. For the other three rules, the
    simulations are within {report.largest_gap(exact.pcss, exact.exact_pcss):.1f}
    standard errors of the exact PCSS.
""")

# %% [markdown]
# ## A monotone rule keeps a good system
#
# To explain panel b, take any group of systems, and the probability that the subset contains a member of the group.
# Call a rule **monotone** if this probability never falls when a member's mean rises, or when an outsider's mean falls.
# This is condition (C10) of Eckman and Henderson.
#
# **Theorem** (Eckman and Henderson's Theorem 5). If a monotone rule has a PCSS of at least $1 - \alpha$ in every
# slippage configuration, then its PGSS is at least $1 - \alpha$ for all means.

# %% [markdown]
# *Proof.* Take any means, and let the group be their good systems. Start from the slippage configuration with the same
# best system and the same best mean. There the subset contains the best, which is a member, with probability at least
# $1 - \alpha$. Move the systems to their true means, one by one. The good ones are members and move up. The bad ones
# are outsiders and move down, if at all. No move lowers the probability that the subset contains a member, and at the
# end that probability is the PGSS. ∎
#
# **Lemma.** For independent normal systems with a common known variance, Gupta's rule, the fixed-size rule and the
# restricted rule are monotone.
#
# *Proof.* If one of these rules keeps a system, it keeps all those with a larger sample mean. So the subset contains a
# member exactly when it contains the member with the largest sample mean. That happens when fewer than $m$ outsiders
# are ahead of that member, and none is ahead by more than the margin. (Take $m = k$ for Gupta's rule, and an infinite
# margin for the fixed-size rule.) Hold the errors $Z_i$ fixed. If both conditions hold, they still hold after raising a
# member or lowering an outsider. ∎
#
# The package computes these probabilities as exact integrals, so we can test the lemma. We take random means and
# groups, and improve one system.

# %%
restricted = rules["restricted"][2]  # m = 3
trials = []
for _ in range(40):
    group = rng.permutation(k) < rng.integers(1, k)
    trials.append((rng.normal(0, delta, k), group, rng.integers(k)))


def gains(chance):
    """The group's gain when a member improves, or its loss when an outsider does."""
    found = []
    for before, group, i in trials:
        after = before + 0.2 * delta * (np.arange(k) == i)
        change = chance(after, group=group) - chance(before, group=group)
        found.append(change if group[i] else -change)
    return found


monotone = gains(restricted.inclusion_probability)
assert min(monotone) > -1e-9

# %% [markdown]
# Eckman and Henderson's Theorem 4 gives the same conclusion for these three rules from another condition, (C8): the
# joint distribution of a group's sample means does not depend on the means outside the group. That is condition (C3) of
# [When correct implies good](good_selection_conditions.ipynb), and the proof is like that of Theorem 1 there. Neither
# theorem covers screening to the best with $\delta > 0$, as *Going further* explains.
#
# ## Choosing from the list needs care
#
# The clinic wants one roster in the end. So it screens, and then runs Bechhofer's procedure on the survivors, allowing
# each stage an error probability of $\alpha/2$. Two things can go wrong.
#
# **The tolerances add up.** Suppose that the second stage uses fresh observations. By the union bound, with probability
# at least $1 - \alpha$ the list contains a good system and the choice is within $\delta$ of the best *on the list*. In
# the preference zone the only good system is the best, so all is well. But in the indifference zone the best on the
# list may itself be nearly $\delta$ behind, and the argument gives only $2\delta$. To guarantee $\delta$ in this way,
# we must split the tolerance between the stages too, or use a screen that keeps the best.
#
# **The survivors' sample means are biased upwards.** It seems a waste to throw away the first observations. Why not
# bring each of the $m$ survivors up to Bechhofer's sample size for $m$ systems, and compare the means of all their
# observations? We try three plans after a fixed-size screen with $m = 3$.
#
# 1. Take fresh observations, as many as Bechhofer's sample size for $m$ systems.
# 2. Reuse the old observations, and bring the total up to that size.
# 3. Reuse them, and bring the total up to Bechhofer's sample size for all $k$ systems.


# %%
class ScreenThenSelect(rsnb.Procedure):
    def __init__(self, first, m, final, reuse):
        self.first, self.m, self.final, self.reuse = first, m, final, reuse

    def run_batch(self, sampler):  # one row for each replication
        y = sampler.means(self.first)
        kept = y >= np.sort(y, axis=1)[:, [-self.m]]
        old = self.first if self.reuse else 0  # days that count again
        new = max(self.final - old, 0)
        totals = old * y + new * sampler.means(kept * new)
        return np.where(kept, totals, -np.inf).argmax(axis=1)


def plans(k, m=3):
    half = {"delta": delta, "sigma": 1, "pcs": 1 - alpha / 2}
    first = rsnb.FixedSizeSubset(m=m, **half).sample_size(k)
    sample_for = rsnb.Bechhofer(**half).sample_size
    return {
        "fresh days, sample for m": ScreenThenSelect(first, m, sample_for(m), False),
        "reuse, sample for m": ScreenThenSelect(first, m, sample_for(m), True),
        "reuse, sample for k": ScreenThenSelect(first, m, sample_for(k), True),
    }


# %% [markdown]
# We test them at slippage, where the tolerances cannot add up. The first two plans both compare means of at least
# Bechhofer's number of observations for $m$ systems. Can it matter which observations they are?

# %% tags=["hide-input"]
rows = []
for total in (4, 10, 30, 100):
    hardest = rsnb.NormalSystems(rsnb.slippage(total, delta=delta))
    for name, plan in plans(total).items():
        run = rsnb.simulate(plan, hardest, replications // 4, rng=rng)
        rows.append((name, total, run.pcs, run.cost))
combined = pd.DataFrame(rows, columns=["plan", "k", "pcs", "cost"])

figure, (right, cost) = plt.subplots(1, 2, sharex=True)
for name, colour in report.colours(combined.plan.unique()).items():
    own, line = combined[combined.plan == name], {"color": colour, "fmt": "o-"}
    report.error_bars(right, own.k, own.pcs, **line)
    report.error_bars(cost, own.k, own.cost, per=own.k, **line, label=name)
right.axhline(1 - alpha, color="k", linestyle=":", label=r"$1 - \alpha$")
right.set(title="a. The best is selected", xscale="log")
right.set_ylabel("probability of correct selection")
cost.set(title="b. Cost", ylabel="observations of each system")
cost.set_ylim(0, 1.1 * cost.get_ylim()[1])
for panel in (right, cost):
    panel.set_xlabel("number of systems $k$")
    panel.set_xticks(own.k, own.k)
    panel.minorticks_off()
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "The chance of selecting the best and the cost of three plans, against the number "
    "of systems. The plan that reuses days with the sample for m is the least safe.",
    caption="At the default setting, reuse with the sample size for $m$ systems falls "
    "below $1 - \\alpha$ once there are many systems to screen out (a). Reuse with the "
    "sample size for all $k$ stays above it, and costs less than fresh days (b).",
    suffix="reuse",
)

# %% [markdown]
# It does matter. The rivals on the list had the largest errors among $k - 1$, and those errors stay in their sample
# means. Bechhofer's sample size for $m$ systems allows only for the largest of $m - 1$ errors. With many systems the
# screen alone has already taken that many observations, so the second plan adds none, and simply selects the leader of
# the screen. At the default setting its curve turns up again at the largest $k$. As a heuristic, the largest few of
# many rivals' sample means lie close together, so a best system that makes the list is often its leader. The second
# plan hardly saves anything there, since the screen is most of the cost.
#
# The third plan is valid, for a simple reason.

# %% [markdown]
# **Theorem.** Take $k$ independent normal systems with variance 1. Let a screen keep the best with probability at least
# $1 - \alpha/2$ at the true means. Bring the survivors to a common sample size, fixed in advance, that is at least
# Bechhofer's for all $k$ systems and the error probability $\alpha/2$. Then the survivor with the largest mean of all
# its observations is good with probability at least $1 - \alpha$.

# %% [markdown]
# *Proof.* Imagine that the discarded systems are brought to that sample size too. All $k$ means then come from one
# sample of a fixed size. With probability $1 - \alpha/2$ the event $A$ occurs for that sample, and then the best is
# ahead of every bad system. By the union bound, with probability at least $1 - \alpha$ this happens and the best also
# survives the screen. Then no bad system can be selected. ∎
#
# For a short list, the hypothesis on the screen is guaranteed only in the preference zone. For Gupta's rule it holds
# for all means, and the clinic avoids both problems. Nelson, Swann, Goldsman and Song (2001) treat reuse in the
# preference zone, with unknown variances.

# %% [markdown]
# ## What to take away
#
# A margin of $h/\sqrt n$ keeps the best system with probability at least $1 - \alpha$ whatever the means are, and a
# small sample only makes the list long. Rules that assume a lead of $\delta$ give shorter lists. In the indifference
# zone they may lose the best, but they still keep a good system if they are monotone. The survivors of a screen were
# chosen for their large sample means, so their old observations can mislead a later selection. Take fresh ones, or use
# the sample size for all the systems that you began with.

# %% [markdown]
# ## Going further
#
# ### Screening to the best keeps the best in the preference zone
#
# **Theorem** (Nelson, Swann, Goldsman and Song 2001). For independent normal systems with any variances, $n \ge 2$ and
# $\alpha \le 1/2$, screening to the best has a PCSS of at least $1 - \alpha$ in the preference zone. With $\delta = 0$
# this holds for all means.

# %% [markdown]
# *Proof.* Let $A_j$ be the event that the error of $Y_j - Y_k$ is at most $W_{jk}$. If $A_j$ occurs, a rival that is
# $\delta$ or more behind has $Y_j - Y_k \le W_{jk} - \delta$, and does not eliminate the best. So it is enough that all
# the $A_j$ occur with probability at least $1 - \alpha$.
#
# *One comparison.* Write $V_i = S_i^2/\sigma_i^2$ and $\lambda = \sigma_j^2/(\sigma_j^2 + \sigma_k^2)$. The sample
# means are independent of the sample variances, so given the latter, $A_j$ has the probability
#
# $$\begin{aligned}
# &\Phi\left(t\sqrt{\lambda V_j + (1 - \lambda)V_k}\right) \\
# &\quad\ge \lambda\,\Phi\left(t\sqrt{V_j}\right) + (1 - \lambda)\,\Phi\left(t\sqrt{V_k}\right).
# \end{aligned}$$
#
# Here $\Phi$ is the standard normal distribution function, and the inequality holds because $\Phi(t\sqrt v)$ is concave
# in $v$. The expectation of $\Phi(t\sqrt{V_i})$ is $P(Z/\sqrt{V_i} \le t)$ for an independent standard normal $Z$, and
# that is Student's distribution function at $t$. So the unknown $\lambda$ drops out, and
# $P(A_j) \ge (1 - \alpha)^{1/(k-1)}$.
#
# *All the comparisons.* The events $A_j$ have only $Y_k$ and $S_k^2$ in common, and given those they are independent.
# Each becomes more likely as either of the two rises. For nonnegative increasing functions of one random variable, the
# expectation of the product is [at least the product of the expectations](foundations_two_stage.ipynb). Use that for
# $Y_k$, and then for $S_k^2$. The probability that all the $A_j$ occur is at least the product of their probabilities,
# and so at least $1 - \alpha$. ∎
#
# Here is the rule in plain code, checked against the package.


# %%
class Screen(rsnb.Procedure):
    def __init__(self, n):
        self.n = n

    def run(self, sampler):
        days = np.array([sampler.draw(i, self.n) for i in range(sampler.k)])
        y, s2 = days.mean(axis=1), days.var(axis=1, ddof=1)
        t = t_quantile(self.n - 1, (1 - alpha) ** (1 / (sampler.k - 1)))
        W = t * np.sqrt((s2[:, None] + s2) / self.n)
        eliminates = y[:, None] - y > np.maximum(W - delta, 0)  # row beats column
        return ~eliminates.any(axis=0)


packaged = rsnb.ScreenToTheBest(delta=delta, n0=n, pcs=1 - alpha)
unequal = np.linspace(0.5, 2, k)  # standard deviations
for days in means[:, None] + unequal[:, None] * noise[1]:
    assert subset(Screen(n), days) == subset(packaged, days)

# %% [markdown]
# ### A rule with pairwise margins keeps a good system if its eliminations are transitive
#
# Our proof of monotonicity does not cover screening to the best. That rule may keep a noisy system, which gets wide
# margins, and drop a less noisy one with a larger sample mean. So we try another argument. Call eliminations
# **transitive** if, whenever $a$ eliminates $b$ and $b$ eliminates $c$, $a$ eliminates $c$ too.
#
# **Theorem** (the pairwise part of Eckman and Henderson's Theorem 4). Let a rule keep the systems that no other
# eliminates, and let a system eliminate only systems with smaller sample means. Suppose that with probability at least
# $1 - \alpha$ no bad system eliminates the best. If eliminations are transitive, the PGSS is at least $1 - \alpha$.

# %% [markdown]
# *Proof.* Suppose that no bad system eliminates the best. If the best is kept, we are done. If not, go to a system that
# eliminates it, then to one that eliminates that one, and so on. The sample means rise along this chain, so it ends, at
# a system that is kept. By transitivity that system eliminates the best, so it is not bad. ∎
#
# For screening to the best, the events $A_j$ show that a bad system rarely eliminates the best. (The paper gets this
# from (C9), which is (C8) applied to the margins as well as the estimators.) Eliminations are transitive if the margins
# obey the triangle inequality, since the lead of $a$ over $c$ is the sum of the two leads in between. The $W_{ij}$ do
# obey it, because $W_{ac}^2 \le W_{ab}^2 + W_{bc}^2$. But the margins $(W_{ij} - \delta)^+$ do not: two steps subtract
# $\delta$ twice, and the direct comparison only once.
#
# Here are three rosters, numbered 0 to 2. In truth they are the best, a good one and a bad one, but their sample means
# are close and in the reverse order. The middle one has so small a variance that its margins are 0, while the two noisy
# ones have a positive margin between them. We make up ten observations of each with just these statistics.

# %%
names = ["best", "good", "bad"]
screen = rsnb.ScreenToTheBest(delta=delta, n0=10, pcs=1 - alpha)
unit = t_quantile(9, math.sqrt(1 - alpha)) / math.sqrt(10)  # W is unit √(S² + S²)
y = delta * np.array([0, 0.1, 0.2])
S = delta / unit * np.array([0.9, 0.1, 0.9])
pattern = np.tile([-1, 1], 5) * math.sqrt(0.9)  # mean 0, sample variance 1

kept = subset(screen, y[:, None] + S[:, None] * pattern)
print("kept:", [names[i] for i in kept])

# %% tags=["hide-input"]
margins = screen.margins(S**2)
pairs = pd.DataFrame(
    [
        (names[j], names[i], y[j] - y[i], margins[i, j])
        for j, i in [(1, 0), (2, 1), (2, 0)]
    ],
    columns=["system", "against", "lead", "margin"],
)
pairs["eliminates"] = np.where(pairs.lead > pairs.margin, "yes", "no")
report.table(pairs, ".3f")

# %% [markdown]
# The bad roster does not eliminate the best. But the good one does, and is then eliminated by the bad one. So the proof
# does not apply. This does not settle the guarantee, since such samples may be rare. For screening to the best with
# $\delta > 0$, panel b of the opening figure is only numerical evidence, and only for equal variances. In
# [Kim and Nelson's sequential procedure](good_selection_sequential.ipynb) such chains do break the guarantee when the
# variances are unequal.

# %% [markdown]
# ## Verdicts
#
# The places are in Eckman and Henderson (2018). Our rosters are an easy case, so we add hard ones. We run Gupta's rule
# on means that are nearly equal, and the fixed-size and restricted rules with one good rival at several gaps. We test
# transitivity on random sample means and variances, on the scale of the three rosters above. The last two rows check
# the probability of correct selection (PCS) of a screen followed by a selection.

# %% tags=["hide-input"]
level, guarantee = 1 - alpha, {"kind": "guarantee", "printed": "at least 1 − α"}
edge = rsnb.slippage(k, delta=delta)
hard = [means] + [
    rsnb.several_good(k, good=2, delta=delta, gap=fraction * delta)
    for fraction in (0, 0.5, 0.99)
]
nearly_equal = [rng.normal(0, spread * delta, k) for spread in (0.001, 0.01, 0.1)]


def keeps_the_best(rule):
    chances = [
        rule.inclusion_probability(mu, group=mu.argmax()) for mu in nearly_equal + hard
    ]
    return report.at_least(chances, level, slack=1e-9)


def keeps_a_good_one(family):
    chances = [
        rule.inclusion_probability(mu, group=rsnb.good_systems(mu, delta=delta))
        for rule in family
        for mu in hard
    ]
    return report.at_least(chances, level, slack=1e-9)


gupta = rules["Gupta"][0]
notebook.claim_checked(
    "Section 4",
    f"the exact PCSS of Gupta's rule at unequal means, α = {alpha:g}",
    **guarantee,
    check=keeps_the_best(gupta),
    control=("built for 1.1 α", keeps_the_best(replace(gupta, pcs=1 - 1.1 * alpha))),
    source="Gupta (1965)",
)

# %% tags=["hide-input"]
for name in ("fixed size", "restricted"):
    coarse = replace(rules[name][2], delta=1.2 * delta)
    notebook.claim_checked(
        "Theorem 4",
        f"the exact PGSS of the {name} rule in the zone",
        **guarantee,
        check=keeps_a_good_one(rules[name]),
        control=("built for 1.2 δ", keeps_a_good_one([coarse])),
    )
noisy = rsnb.NormalSystems(edge, unequal)
pcss, coarse_pcss = (
    rsnb.simulate(rule, noisy, replications, rng=rng).pcs
    for rule in (screen, replace(screen, delta=4 * delta))
)
notebook.claim_checked(
    "Section 4",
    "the PCSS of screen to the best at slippage, with unequal variances",
    **guarantee,
    check=report.at_least(pcss, level),
    control=("built for 4δ", report.at_least(coarse_pcss, level)),
    source="Nelson, Swann, Goldsman and Song (2001)",
)
chance = restricted.inclusion_probability
upside_down = gains(lambda mu, group: chance(-mu, group=group))
notebook.claim_checked(
    "Theorem 5",
    "the restricted rule has that theorem's (C10): a group's gain in 40 random trials",
    kind="finding",
    check=report.at_least(monotone, 0, slack=1e-9),
    control=(
        "a rule that keeps the lowest means",
        report.at_least(upside_down, 0, slack=1e-9),
    ),
)

# %% tags=["hide-input"]
statistics = [
    (rng.uniform(0, delta, k), rng.uniform(0, delta / unit, k) ** 2) for _ in range(500)
]


def is_transitive(rule):
    chains = broken = 0
    for sample_means, variances in statistics:
        beats = sample_means[:, None] - sample_means > rule.margins(variances)
        by_way_of_another = beats @ beats
        chains += by_way_of_another.sum()
        broken += (by_way_of_another & ~beats).sum()
    return report.Check(f"{broken:,} of {chains:,} chains broken", broken == 0, "none")


notebook.claim_checked(
    "Section 4",
    "eliminations of screen to the best with δ = 0",
    kind="remark",
    printed="the triangle inequality makes them transitive",
    check=is_transitive(replace(screen, delta=0)),
    control=("δ in the margins", is_transitive(screen)),
)
two_steps = margins[0, 1] + margins[1, 2]
notebook.claim(
    "Section 4",
    "with δ > 0, the example's margin from 2 to 0 against the sum of the two steps",
    kind="remark",
    printed="the triangle inequality does not hold",
    ours=f"{margins[0, 2]:.3f} against {two_steps:.3f}",
    holds=margins[0, 2] > two_steps and kept == (2,),
    tolerance="none, an example",
)

# %% tags=["hide-input"]
slippages = [rsnb.slippage(total, delta=delta) for total in combined.k.unique()]


def with_fresh_days(error):
    """The two stages are independent, so their exact chances multiply."""
    stage = {"delta": delta, "sigma": 1, "pcs": 1 - error}
    first, second = rsnb.FixedSizeSubset(m=3, **stage), rsnb.Bechhofer(**stage)
    wins = second.selection_probabilities(rsnb.slippage(3, delta=delta))[-1]
    survives = [first.inclusion_probability(mu, group=len(mu) - 1) for mu in slippages]
    return report.at_least(wins * np.array(survives), level, slack=1e-9)


def with_reuse(name):
    cases = [(plans(len(mu))[name], rsnb.NormalSystems(mu)) for mu in slippages]
    runs = [rsnb.simulate(*case, replications, rng=rng) for case in cases]
    return report.at_least([run.pcs for run in runs], level)


notebook.claim_checked(
    "Section 4",
    "a screen and a selection on fresh days keep their exact PCS at slippage",
    kind="finding",
    check=with_fresh_days(alpha / 2),
    control=("an error of α in each stage", with_fresh_days(alpha)),
)
notebook.claim_checked(
    "Section 4",
    "with reuse and the sample for all k, they keep their PCS at slippage too",
    kind="finding",
    check=with_reuse("reuse, sample for k"),
    control=("the sample for m", with_reuse("reuse, sample for m")),
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Let all $k$ means be equal. Find the expected size of Gupta's subset. Does it fall with $n$? Show that
# no rule that keeps each best system with probability $1 - \alpha$ does better there. Then show that the margin
# $(d - \delta)^+$ has a PGSS of at least $1 - \alpha$ for all means, and find the size of its subset at equal means for
# large $n$.
#
# <details><summary>Hint</summary>
#
# Write the size of the subset as a sum of $k$ indicators. For the PGSS, suppose that $A$ occurs, and ask whether the
# system with the largest sample mean is good or bad.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $k = 10$ and $\alpha = 0.05$, Gupta's subset has the expected size **9.5**.
#
# </details>
#
# **2. Code.** Find the sample size of the fixed-size rule. Write its PCSS at slippage as one integral, search for the
# least $n$ at which that reaches $1 - \alpha$, and compare with `rsnb.FixedSizeSubset`.
#
# <details><summary>Hint</summary>
#
# Condition on $Z_k = z$. The rivals are then independent. What is the distribution of the number that are ahead of the
# best?
#
# </details>
#
# <details><summary>Check</summary>
#
# For $k = 10$, $m = 3$, $\delta = 0.5$ and $\alpha = 0.05$, the least $n$ is **23**, and its PCSS is **0.9530**.
#
# </details>
#
# **3. Predict and rerun.** (a) With only one good system, what is the PCSS of the fixed-size rule?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_subsets -p good 1`
#
# As low as **0.951**. This is the slippage configuration, for which its sample size was chosen.
#
# </details>
#
# (b) Can the PCSS fall below $1 - \alpha$ when the rivals are only just good?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_subsets -p gap 0.95`
#
# Yes: it is **0.947** at $0.95\,\delta$. The PCSS is guaranteed only in the preference zone. The lowest
# PGSS is **0.963**.
#
# </details>
#
# The [worked solutions](solutions/good_selection_subsets_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Section 4.
# - D. J. Eckman and S. G. Henderson (2018). Reusing search data in ranking and selection: what could possibly go wrong?
#   *ACM Transactions on Modeling and Computer Simulation* 28(3), 18:1–18:15.
# - S. S. Gupta (1965). On some multiple decision (selection and ranking) rules. *Technometrics* 7(2), 225–245.
# - B. L. Nelson, J. Swann, D. Goldsman and W. Song (2001). Simple procedures for selecting the best simulated system
#   when the number of alternatives is large. *Operations Research* 49(6), 950–963.
# - T. J. Santner (1975). A restricted subset selection approach to ranking and selection problems. *Annals of
#   Statistics* 3(2), 334–349.
