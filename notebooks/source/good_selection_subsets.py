# %% [markdown]
# # Good selection: keeping a subset
#
# A clinic has $k$ rosters, and time to simulate each for a few days only. That is too little to name the best, but
# perhaps enough for a shortlist. What can a shortlist promise, and what is left of the promise when we go on to choose
# from it?

# %% [markdown]
# A long list can promise to hold the best roster. A short one can promise only to hold a *good* one, and whoever
# chooses from it must remember that the survivors were lucky. Read [Picking the best of k](foundations_selection.ipynb)
# and [Two stages](foundations_two_stage.ipynb) first. We follow Section 4 of Eckman and Henderson (2018).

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

# %% [markdown]
# ## Gupta's rule keeps the best, with any sample
#
# The systems are independent, and system $i$ gives normal observations with mean $\mu_i$. For now they share a known
# standard deviation, which we take as our unit. Number them so that system $k$ is the best, or one of the best. After
# $n$ observations of each, the sample means are $Y_i = \mu_i + Z_i/\sqrt n$, with independent standard normals $Z_i$.

# %% [markdown]
# A **subset procedure**, or *screen*, returns a set of systems. The chance that system $k$ is in it is the
# **probability of correct subset selection**, or PCSS. Gupta (1965) keeps every system that is within a margin $d$ of
# the top:
#
# $$\text{keep } i \quad\text{if}\quad Y_i \ge \max_j Y_j - d.$$

# %% [markdown]
# Recall Bechhofer's constant $h$, which gives the event
#
# $$A = \{Z_j - Z_k \le h \text{ for every } j < k\}$$
#
# the probability $1 - \alpha$. On $A$, no rival is much luckier than the best.
#
# **Theorem** (Gupta 1965). With $d = h/\sqrt n$, the PCSS is at least $1 - \alpha$ for all means.

# %% [markdown]
# *Proof.* On $A$, every rival has
#
# $$Y_j - Y_k = \frac{Z_j - Z_k}{\sqrt n} - (\mu_k - \mu_j) \le \frac{h}{\sqrt n} - (\mu_k - \mu_j).$$
#
# That is at most $d$, since $\mu_k \ge \mu_j$. So the best is kept. ∎
#
# At equal means the best is kept *only* on $A$, so no smaller margin will do. Bechhofer fixes the size of the answer,
# one system, and solves for $n$. Gupta takes whatever $n$ we can afford, and lets the size of the answer pay for it.


# %%
class WithinMargin(rsnb.Procedure):
    def __init__(self, n, d):
        self.n, self.d = n, d

    def run(self, sampler):
        y = np.array([sampler.draw(i, self.n).mean() for i in range(sampler.k)])
        return y >= y.max() - self.d


h = math.sqrt(rsnb.single_stage_n(k, pcs=1 - alpha))
n = math.ceil(5 / delta**2) + 1
d = h / math.sqrt(n)

# %% [markdown]
# We need rosters to try it on. The clinic does not care about differences below a tolerance $\delta$. A system is
# **good** if its mean is less than $\delta$ below the best, and **bad** otherwise. In our example a few rosters are
# good, and the rest are exactly $\delta$ behind. On the same days, our rule and the package's must keep the same ones.

# %%
means = rsnb.several_good(k, good=good, delta=delta, gap=gap * delta)


def subset(rule, days):
    replay = rsnb.Simulator(lambda i, size, rng: days[i], len(days))
    return rsnb.select(rule, replay).selected


packaged = rsnb.Gupta(n=n, sigma=1, pcs=1 - alpha)
for _ in range(20):
    days = rng.normal(means[:, None], 1, (k, n))
    assert subset(WithinMargin(n, d), days) == subset(packaged, days)

# %% [markdown]
# ## A shorter list, if the best leads by δ
#
# The proof threw away the lead $\mu_k - \mu_j$. Suppose that we ask for the promise only in the **preference zone**,
# where every such lead is at least $\delta$, and not in the rest, the **indifference zone**. The same line then shows
# that $Y_j - Y_k \le d - \delta$ on $A$. So the margin $(d - \delta)^+ = \max(0, d - \delta)$ is enough. It reaches 0
# when $n = h^2/\delta^2$, and there the rule has become Bechhofer's procedure.

# %% tags=["hide-input"]
y, is_good = days.mean(axis=1), rsnb.good_systems(means, delta=delta)
position = np.arange(1, k + 1)
figure, axes = plt.subplots(figsize=(7.5, 3.5))
axes.plot(position, means, "_", color="0.5", markersize=12, label=r"true mean $\mu_i$")
axes.plot(position[is_good], y[is_good], "ko", label="$Y_i$, good system")
axes.plot(position[~is_good], y[~is_good], "ko", mfc="w", label="$Y_i$, bad system")
axes.axhline(y.max() - max(d - delta, 0), color="C1", label=r"top less $(d-\delta)^+$")
axes.axhline(y.max() - d, color="C0", label="top less $d$")
axes.set(xlabel="system $i$", ylabel="mean, in standard deviations")
axes.locator_params(axis="x", integer=True)
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "The true and the sample means of the systems, and two horizontal cuts.",
    caption=f"One screen, after {n} days of each roster. A rule keeps whatever is on "
    f"or above its line. Gupta's margin keeps {np.sum(y >= y.max() - d)} of the {k}, "
    f"and the shorter margin keeps {np.sum(y >= y.max() - max(d - delta, 0))}.",
    suffix="screen",
)

# %% [markdown]
# A clinic that can try only $m$ rosters on real patients wants a list of known length. The **fixed-size** rule keeps
# the top $m$. The **restricted** rule (Santner 1975) keeps those of the top $m$ that are also within a margin of the
# top, for which we take $\delta/2$. Neither can make Gupta's promise if $m/k < 1 - \alpha$: at equal means, each system
# is kept with probability at most $m/k$. So they choose $n$ to make the PCSS $1 - \alpha$ in the **slippage
# configuration**, where every rival is exactly $\delta$ behind. Exercise 2 computes that $n$.

# %% [markdown]
# ## Screening to the best needs no known variance
#
# Let each system have its own unknown variance $\sigma_i^2$, with the sample variance $S_i^2$ on $\nu = n - 1$ degrees
# of freedom. Each pair now needs a margin of its own. Nelson, Swann, Goldsman and Song (2001) take
#
# $$W_{ij} = t\,\sqrt{\frac{S_i^2 + S_j^2}{n}},$$
#
# where $t$ is the quantile of Student's $t_\nu$ at $(1 - \alpha)^{1/(k-1)}$. They say that $j$ **eliminates** $i$ if
# $Y_j - Y_i > (W_{ij} - \delta)^+$, and keep the systems that nobody eliminates. This is **screening to the best**.
#
# **Theorem.** Its PCSS is at least $1 - \alpha$ in the preference zone. With $\delta = 0$ that is so for all means.

# %% [markdown]
# *Proof.* Let $A_j$ be the event that the error of $Y_j - Y_k$ is at most $W_{jk}$. On $A_j$, a rival that is $\delta$
# or more behind has $Y_j - Y_k \le W_{jk} - \delta$, and does not eliminate the best. So we need all the $A_j$ to hold
# with probability $1 - \alpha$.
#
# *One comparison.* Write $V_i = S_i^2/\sigma_i^2$ and $\lambda = \sigma_j^2/(\sigma_j^2 + \sigma_k^2)$. Sample means
# are independent of sample variances, so given the latter, $A_j$ has the probability
#
# $$\Phi\left(t\sqrt{\lambda V_j + (1 - \lambda)V_k}\right)
# \ge \lambda\,\Phi\left(t\sqrt{V_j}\right) + (1 - \lambda)\,\Phi\left(t\sqrt{V_k}\right).$$
#
# Here $\Phi$ is the standard normal distribution function, and the inequality holds because $\Phi(t\sqrt v)$ is concave
# in $v$. The mean of $\Phi(t\sqrt{V_i})$ is $P(Z/\sqrt{V_i} \le t)$, which is Student's distribution function. So the
# unknown $\lambda$ drops out, and $P(A_j) \ge (1 - \alpha)^{1/(k-1)}$.
#
# *All the comparisons.* They share only $Y_k$ and $S_k^2$, and given those they are independent. Each grows likelier as
# either of the two rises. For rising functions of one variable, the mean of the product is
# [at least the product of the means](foundations_two_stage.ipynb). Use that for $Y_k$, and then for $S_k^2$. The chance
# of all the $A_j$ is at least the product of their chances, and so at least $1 - \alpha$. ∎


# %%
class Screen(rsnb.Procedure):
    def __init__(self, n):
        self.n = n

    def run(self, sampler):
        days = np.array([sampler.draw(i, self.n) for i in range(sampler.k)])
        y, s2 = days.mean(axis=1), days.var(axis=1, ddof=1)
        t = t_quantile(self.n - 1, (1 - alpha) ** (1 / (sampler.k - 1)))
        w = t * np.sqrt((s2[:, None] + s2) / self.n)
        eliminates = y[:, None] - y > np.maximum(w - delta, 0)  # row beats column
        return ~eliminates.any(axis=0)


packaged = rsnb.ScreenToTheBest(delta=delta, n0=n, pcs=1 - alpha)
unequal = np.linspace(0.5, 2, k)  # standard deviations
for _ in range(20):
    days = rng.normal(means[:, None], unequal[:, None], (k, n))
    assert subset(Screen(n), days) == subset(packaged, days)

# %% [markdown]
# ## Inside the zone, a short list loses the best
#
# The fixed-size rule, the restricted rule and screening to the best all buy a shorter list than Gupta's by assuming a
# lead of $\delta$. With several good rosters, that assumption is false. So we keep a second score: the **probability of
# good subset selection**, or PGSS, is the chance that the subset holds at least one good system.

# %% [markdown]
# Each of the four rules has a knob that trades days against the length of the list. It is $m$ for the two that have
# one, and otherwise $n$. We turn each knob, and measure both scores on our rosters. Before you look: which of them will
# stay above $1 - \alpha$?

# %%
setting = {"sigma": 1, "pcs": 1 - alpha}
ns = np.ceil(np.array([2, 5, 12, 40]) / delta**2) + 1
ms = sorted({1, 2, 3, k // 2, (3 * k) // 4})
rules = {
    "Gupta": [rsnb.Gupta(**setting, n=n) for n in ns],
    "fixed size": [rsnb.FixedSizeSubset(**setting, delta=delta, m=m) for m in ms],
    "restricted": [
        rsnb.RestrictedSubset(**setting, delta=delta, m=m, d=delta / 2) for m in ms
    ],
    "screen to the best": [replace(packaged, n0=n) for n in ns],
}

# %% tags=["hide-input"]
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
correct.set(title="a. The best is kept", ylabel="PCSS")
fine.set(title="b. A good system is kept", ylabel="PGSS")
cost.set(title="c. Cost", ylabel="observations $n$ of each system")
for panel in (correct, fine, cost):
    panel.set_xlabel("mean size of the subset")
figure.legend(loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "For four subset rules, the chance of keeping the best system, the chance of "
    "keeping a good one, and the sample size, each against the size of the subset.",
    caption="At the default setting only Gupta's rule reliably keeps the best (a), and "
    "it pays with more days for a list of the same length (c). All four keep a good "
    "system (b). In a and b, points are simulated and lines join exact values.",
)

# %% tags=["hide-input"]
exact = results.dropna()
screened = results.pgss[results.rule == "screen to the best"]
lowest = exact.groupby("rule").exact_pcss.min()
report.say(f"""
    With {good} of the {k} systems good, the fixed-size rule keeps the best with a
    probability as low as {lowest["fixed size"]:.3f}, and Gupta's rule with at least
    {lowest["Gupta"]:.3f}. The lowest exact PGSS is {exact.exact_pgss.min():.3f}.
    Screening to the best is only simulated, and its lowest is
    {min(screened, key=lambda each: each.value)}. The simulations are within
    {report.largest_gap(exact.pcss, exact.exact_pcss):.1f} standard errors of the exact
    PCSS.
""")

# %% [markdown]
# Two oddities of the default picture have plain causes. The restricted rule's curve stops short, because its margin
# keeps the list short however large $m$ is. It dips at the end, where $n$ still falls and the list hardly grows. And
# screening to the best ends in two points near size 1, one above the other. Its margins have all but vanished there, so
# it keeps the top system alone, and further days only make that more often the best.

# %% [markdown]
# ## But it keeps a good system
#
# Panel b is no accident. Call a rule **monotone** if, for any group of systems, the chance that the subset holds a
# member does not fall when a member's mean rises, or when an outsider's falls. This is condition (C10) of Eckman and
# Henderson.
#
# **Theorem** (their Theorem 5). If a monotone rule has a PCSS of at least $1 - \alpha$ at slippage, its PGSS is at
# least $1 - \alpha$ for all means.

# %% [markdown]
# *Proof.* Take any means, and let the group be their good systems. Start from slippage, with the same best system and
# best mean. There the subset holds the best, which is a member, with at least that probability. Now move the systems to
# their true means, one by one. The good ones are members and move up. The bad ones are outsiders and move down, if at
# all. No move lowers the chance of holding a member, and at the end that chance is the PGSS. ∎
#
# **Lemma.** Gupta's rule, the fixed-size rule and the restricted rule are monotone.
#
# *Proof.* If one of them keeps a system, it keeps all with a larger $Y$. So it holds a member exactly when it keeps the
# member with the largest $Y$. That happens when fewer than $m$ outsiders are ahead of that member, and none by more
# than the margin. (Take $m = k$ for the first rule, and an infinite margin for the second.) Hold the errors $Z$ fixed.
# Raising a member or lowering an outsider cannot spoil either condition. ∎
#
# The package has these chances as exact integrals, so we can test the lemma. We take random means and groups, and
# improve one system.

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
# Their Theorem 4 reaches the same end for these three rules from (C8), which is our old (C3): the joint law of a
# group's estimates does not depend on the means outside it. Its proof is like that of
# [the lifting theorem](good_selection_conditions.ipynb) for a single choice.

# %% [markdown]
# ## Pairwise margins need one thing more
#
# The lemma does not cover screening to the best. That rule may keep a noisy system, which gets wide margins, and drop a
# steady one with a larger $Y$. So we try another argument. Call eliminations **transitive** if, whenever $a$ eliminates
# $b$ and $b$ eliminates $c$, $a$ eliminates $c$ too.
#
# **Theorem** (the pairwise part of their Theorem 4). Suppose that with probability $1 - \alpha$ no bad system
# eliminates the best. If eliminations are transitive, the PGSS is at least $1 - \alpha$.

# %% [markdown]
# *Proof.* If the best is kept, we are done. If not, go to a system that eliminates it, then to one that eliminates that
# one, and so on. The sample means rise along this chain, so it ends, at a system that is kept. By transitivity that
# system eliminates the best. So on our event it is not bad. ∎
#
# The events $A_j$ give the first hypothesis. (The paper gets it from (C9), which is (C8) for the margins too.) The
# second holds if the margins obey the triangle inequality, since a lead is the sum of the two leads in between. The
# $W_{ij}$ do obey it, because $W_{ac}^2 \le W_{ab}^2 + W_{bc}^2$. But the margins $(W_{ij} - \delta)^+$ do not: two
# steps subtract $\delta$ twice, and the direct comparison only once.
#
# Here are three rosters, numbered 0 to 2. In truth they are the best, a good one and a bad one, but their sample means
# are close and in the reverse order. The middle one is so steady that its margins vanish, while the two noisy ones keep
# a margin between them. We make up ten days with just these statistics.

# %%
names = ["best", "good", "bad"]
screen = rsnb.ScreenToTheBest(delta=delta, n0=10, pcs=1 - alpha)
unit = t_quantile(9, math.sqrt(1 - alpha)) / math.sqrt(10)  # W is unit √(S² + S²)
y = delta * np.array([0, 0.1, 0.2])
s = delta / unit * np.array([0.9, 0.1, 0.9])
pattern = np.tile([-1, 1], 5) * math.sqrt(0.9)  # mean 0, sample variance 1

kept = subset(screen, y[:, None] + s[:, None] * pattern)
print("kept:", [names[i] for i in kept])

# %% tags=["hide-input"]
margins = screen.margins(s**2)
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
# The bad roster cannot eliminate the best. But the good one does that for it, and is eliminated in turn. This breaks
# the proof. It does not settle the guarantee, since such samples may be rare. For screening to the best with
# $\delta > 0$, panel b is numerical evidence only, and for equal variances. In
# [KN's procedure](good_selection_sequential.ipynb) such chains do break the guarantee, when the variances are unequal.
#
# ## Choosing from the list: two traps
#
# The clinic wants one roster in the end. So it screens, and then runs Bechhofer's procedure on the survivors, and
# allows each stage an error of $\alpha/2$.
#
# **Tolerances add.** With fresh days in the second stage, Bonferroni's inequality says that with probability
# $1 - \alpha$ the list holds a good system, and the choice is within $\delta$ of the best *on the list*. In the
# preference zone, a list with a good system holds the best, and all is well. Inside the indifference zone the best on
# the list may itself be nearly $\delta$ behind, and the argument gives only $2\delta$. To promise $\delta$ by
# this argument, we must split the tolerance between the stages too, or use a screen that keeps the best.
#
# **Survivors are lucky.** It seems a waste to throw away the first days. Why not top each of the $m$ survivors up to
# Bechhofer's sample for $m$ systems, and compare the means of all their days? We try three plans after a fixed-size
# screen with $m = 3$: fresh days, that shortcut, and a top-up to the sample for all $k$ systems.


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
# We stay at slippage, where the first trap cannot arise. Both plans with the sample for $m$ compare means of at least
# that many days. Before you look: can it matter which days they are?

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
right.set(title="a. The best is selected", ylabel="probability", xscale="log")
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
    caption="At the default setting, reusing the first days with the sample for $m$ "
    "breaks the promise once there is much to screen out (a). Reuse with the sample "
    "for all $k$ keeps it, and costs less than fresh days (b).",
    suffix="reuse",
)

# %% [markdown]
# It does. The rivals on the list are the luckiest of $k - 1$, and their luck stays in their means. Bechhofer's sample
# for $m$ allows only for the luckiest of $m - 1$. With many systems the screen alone has already taken that many days,
# so the shortcut adds none, and simply takes the top of the screen. At the default setting its curve turns up again at
# the right. As a heuristic, the luckiest few of many rivals lie close together, so a best system that makes the list is
# often its top. The shortcut hardly saves anything there, since the screen is most of the cost.
#
# The third plan is safe for a simple reason.

# %% [markdown]
# **Theorem.** Let a screen keep the best with probability $1 - \alpha/2$ at the true means. Bring the survivors to a
# common, fixed sample that is at least Bechhofer's for all $k$ systems and an error of $\alpha/2$. Then the largest
# mean of all their days belongs to a good system with probability at least $1 - \alpha$.

# %% [markdown]
# *Proof.* Imagine that the screened-out systems are topped up too. Their means are then those of one fixed sample. So
# with probability $1 - \alpha/2$ the event $A$ of that sample holds, and the best is ahead of every bad system. By
# Bonferroni's inequality, with probability $1 - \alpha$ it also survives the screen. Then no bad system can win. ∎
#
# After a short list, the hypothesis is assured only in the preference zone. After Gupta's rule it holds for all means,
# and the clinic escapes both traps. Nelson, Swann, Goldsman and Song (2001) treat reuse in the preference zone, with
# unknown variances.

# %% [markdown]
# ## What to take away
#
# A margin of $h/\sqrt n$ keeps the best system with probability $1 - \alpha$ whatever the means are, and a small sample
# only makes the list long. Rules that assume a lead of $\delta$ give shorter lists, which inside the indifference zone
# may lose the best, but still hold a good system if the rule is monotone or its eliminations are transitive. The
# survivors of a screen are lucky, so their old observations can mislead a later selection. Take fresh ones, or use the
# sample for all the systems that you began with.

# %% [markdown]
# ## Verdicts
#
# The places are in Eckman and Henderson (2018). Our rosters are an easy case, so we add hard ones. Gupta's rule runs on
# means that are nearly equal, and the others with one good rival anywhere in the indifference zone. Transitivity is
# tested on random sample means and variances, on the scale of the three rosters above.

# %% tags=["hide-input"]
level, promise = 1 - alpha, {"kind": "guarantee", "printed": "at least 1 − α"}
edge = rsnb.slippage(k, delta=delta)
hard = [means] + [
    rsnb.several_good(k, good=2, delta=delta, gap=share * delta)
    for share in (0, 0.5, 0.99)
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
    **promise,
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
        **promise,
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
    **promise,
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
# **1. Derive.** Let all $k$ means be equal. Find the mean size of Gupta's subset. Does it fall with $n$? Show that no
# rule that keeps each best system with probability $1 - \alpha$ does better there. Then show that the margin
# $(d - \delta)^+$ has a PGSS of at least $1 - \alpha$ for all means, and find its size at equal means for large $n$.
#
# **2. Code.** Find the sample size of the fixed-size rule. At slippage, given $Z_k = z$, how many rivals are ahead of
# the best? Write the PCSS as one integral, search for the least $n$, and check it against `rsnb.FixedSizeSubset`.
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
# (b) Can the PCSS fall below the promise when the rivals are only just good?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_subsets -p gap 0.95`
#
# Yes: it is **0.947** at $0.95\,\delta$. The promise of PCSS ends at the edge of the preference zone, while the lowest
# PGSS is **0.963**.
#
# </details>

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
