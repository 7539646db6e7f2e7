# %% [markdown]
# # Foundations: picking the best of k
#
# A clinic can be staffed by any of $k$ rosters. A simulation plays one day under a roster, and reports how many
# patients were seen, so more is better. Days differ, so the roster that looks best after a few of them may not be the
# best. How many days must we simulate?
#
# Let a day's result be normal with the standard deviation $\sigma$, and let $\delta$ be the least difference that we
# care about. We simulate every roster equally often, and select the one with the largest average. We want to be right
# with probability $p$ whenever the best roster leads the others by $\delta$ or more.
#
# **Each roster needs $h^2\sigma^2/\delta^2$ days, where the multiple $h^2$ grows only like $2\ln k$.** So a great many
# more rosters mean only a few times as many days of each.

# %% tags=["parameters"]
k: int = 5  # number of rosters; in [3, 30]
delta: float = 1  # least difference that matters, in patients a day; in [0.5, 3]
sigma: float = 3  # standard deviation of one day; in [1, 5]
p: float = 0.95  # wanted probability of a correct selection; in [0.6, 0.999]
replications: int = 20_000  # repetitions of each experiment; in [1000, 1e6]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
import math
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr as Phi
from scipy.special import ndtri as Phi_inverse

import rsnb
from rsnb import report

notebook = report.Notebook("foundations_selection", globals())
rng = np.random.default_rng(seed)


# %% tags=["hide-input"]
def bonferroni_h(k, p):
    return -np.sqrt(2) * Phi_inverse((1 - p) / (k - 1))


def slepian_h(k, p):
    q = -np.expm1(np.log(p) / (k - 1))  # 1 - p^(1/r), without the cancellation
    return -np.sqrt(2) * Phi_inverse(q)


# %%
# The multiple h² for each k: exactly, and by two short cuts that we derive below.
ks = np.unique(np.round(np.geomspace(2, 1e12, 120)))
sizes = pd.DataFrame({"k": ks, "exact": rsnb.single_stage_n(ks, pcs=p)})
sizes["slepian"], sizes["bonferroni"] = slepian_h(ks, p) ** 2, bonferroni_h(ks, p) ** 2

# %% tags=["hide-input"]
figure, (size, waste) = plt.subplots(1, 2)
lines = {"exact": "-", "bonferroni": "--", "slepian": (0, (1, 1))}
labels = {"exact": "exact", "bonferroni": "union bound", "slepian": "Slepian's bound"}
for name, colour in report.colours(lines).items():
    style = {"color": colour, "linestyle": lines[name], "label": labels[name]}
    size.semilogx(ks, sizes[name] * (sigma / delta) ** 2, **style)
    waste.semilogx(ks, sizes[name] / sizes.exact, **style)
size.set(title="a. The sample grows slowly", ylabel="days of each roster")
waste.set(title="b. What two short cuts waste", ylabel="ratio to the exact days")
for panel in (size, waste):
    panel.set_xlabel("number of rosters $k$")
    panel.legend(loc="upper left")
notebook.show(
    figure,
    "The exact sample size and two bounds against log k, all nearly straight lines, "
    "and the ratio of each bound to the exact size, which rises with k.",
    caption=f"The days that each roster needs, for $\\sigma$ = {sigma:g}, $\\delta$ = "
    f"{delta:g} and $p$ = {p:g}. On this logarithmic axis the exact curve is nearly "
    "straight, so it grows like $\\ln k$ (a). The union bound and Slepian's bound are "
    "simpler formulas that look at one pair of rosters at a time. They are safe, and "
    "nearly coincide for $p$ near 1, but they waste more as $k$ grows (b).",
)

# %% tags=["hide-input"]
bechhofer = rsnb.Bechhofer(delta=delta, sigma=sigma, pcs=p)
report.say(f"""
    Our {k} rosters need {bechhofer.sample_size(k):,} days each, and a million rosters
    would need {bechhofer.sample_size(10**6):,} each.
""")

# %% [markdown]
# We shall derive the multiple $h^2$, compute it in ten lines, and write a procedure that usually gets by with less. You
# need the normal distribution and conditional expectation. [Start here](start_here.ipynb) is a gentler first look.

# %% [markdown]
# ## Two rosters: the sample grows like σ²/Δ²
#
# The things that we choose between are called **systems**. System $i$ gives independent normal observations with an
# unknown mean $\mu_i$ and a known standard deviation $\sigma$, the same for all. Different systems are independent too,
# and a larger mean is better. The obvious procedure takes $n$ observations of each, and selects the largest sample mean
# $\bar X_i$. The chance that this is the system with the largest $\mu_i$ is the **probability of correct selection**
# (PCS).

# %% [markdown]
# Take two systems, of which the second is better by the **gap** $\Delta = \mu_2 - \mu_1 > 0$. Each sample mean has
# variance $\sigma^2/n$, so their difference is normal with mean $\Delta$ and variance $2\sigma^2/n$. We are right when
# it is positive. With $\Phi$ for the standard normal distribution function,
#
# $$\text{PCS} = \Phi\left(\frac{\Delta\sqrt n}{\sigma\sqrt2}\right).$$
#
# We want this to be $p$, so the allowed probability of an error is $\alpha = 1 - p$. Set the argument to the quantile
# $z_\alpha = \Phi^{-1}(1 - \alpha)$, which has the normal probability $\alpha$ above it, and solve for $n$:
#
# $$n = 2\,z_\alpha^2\,\frac{\sigma^2}{\Delta^2}.$$

# %% [markdown]
# Half the gap takes four times the sample. Let us test the formula by an experiment. In `rsnb`, a
# procedure is a class whose `run` makes one selection, and `simulate` repeats it and keeps the score.


# %%
class TakeTheLargest(rsnb.Procedure):
    def __init__(self, n):
        self.n = n

    def run(self, sampler):
        means = [sampler.draw(i, self.n).mean() for i in range(sampler.k)]
        return int(np.argmax(means))


def pcs_of_two(gap, n):
    return Phi(gap * np.sqrt(n) / (sigma * np.sqrt(2)))


n_two = math.ceil(2 * (Phi_inverse(p) * sigma / delta) ** 2)
pair = rsnb.NormalSystems([0, delta], sigma)
measured = rsnb.simulate(TakeTheLargest(n_two), pair, replications, rng=rng)
print(f"n = {n_two}: formula {pcs_of_two(delta, n_two):.4f}, simulated {measured.pcs}")

# %% [markdown]
# The number after ± is one standard error, here and in all the notebooks.
#
# ## No sample is enough for every gap, so we name a tolerance
#
# There is a catch. The formula needs $\Delta$, and if we knew the means we would not be sampling. Nor can we be safe
# for every gap at once: whatever $n$ is, the PCS tends to $\Phi(0) = 1/2$ as $\Delta \to 0$.

# %% tags=["hide-input"]
gaps = np.linspace(0, 2 * delta, 200)
figure, axes = plt.subplots(figsize=(7.5, 3.6))
axes.axvspan(0, delta, color="0.92", zorder=0)
axes.text(delta / 2, 0.51, "indifference zone", ha="center")
for factor, colour in report.colours([1, 4, 16]).items():
    n = factor * n_two
    axes.plot(gaps, pcs_of_two(gaps, n), color=colour, label=f"$n$ = {n:,}")
axes.axhline(p, color="k", linestyle=":", label=f"$p$ = {p:g}")
axes.set(title="Two rosters", xlabel=r"true gap $\Delta$, in patients a day")
axes.set_ylabel("probability of correct selection")
axes.legend(loc="lower right")
notebook.show(
    figure,
    "The PCS of two systems against their difference, for three sample sizes. "
    "Every curve starts at one half.",
    caption="More observations squeeze the region of failure towards 0, and never "
    "remove it. The smallest sample here reaches $p$ from $\\Delta = \\delta$ on. The "
    "smaller gaps are shaded.",
    suffix="two",
)

# %% [markdown]
# But where we fail, it hardly matters: a roster that sees a hundredth of a patient less is as good as the best.
# Bechhofer (1954) turned that into a definition. Name the least difference that is worth detecting, the **tolerance**
# $\delta$, and ask only for this:
#
# > **The indifference-zone guarantee.** The PCS is at least $p$ whenever the best mean leads every other by $\delta$ or
# > more.

# %% [markdown]
# The configurations of means with such a lead form the **preference zone**. All others form the **indifference zone**,
# where nothing is guaranteed. Note that $\delta$ is not an estimate of anything. It is a statement of what you want.

# %% [markdown]
# ## The hardest case has every rival exactly δ behind
#
# With $k$ systems the preference zone has $k$ dimensions, and the guarantee must hold on all of it. Luckily one point
# is the worst. Number the systems so that the last is the best. The other $r = k - 1$ are its **rivals**, and rival $i$
# has the gap $\Delta_i = \mu_k - \mu_i$. The **slippage configuration** has $\Delta_i = \delta$ for every rival.
#
# **Lemma.** Take $n$ observations of each of $k$ independent normal systems with a common variance, and select the
# largest sample mean. Over the preference zone, the PCS is least at the slippage configuration.

# %% [markdown]
# *Proof.* Write $\bar X_i = \mu_i + Z_i\,\sigma/\sqrt n$, where the $Z_i$ are independent standard normals. The
# selection is correct when
#
# $$(Z_i - Z_k)\,\frac{\sigma}{\sqrt n} < \Delta_i \quad\text{for every } i < k.$$
#
# The left sides do not involve the means. So run two experiments on the *same* $Z$: one at slippage, and one anywhere
# else in the zone. The right sides are $\delta$ in the first and at least $\delta$ in the second. Whenever the first is
# correct, then, so is the second, and its probability cannot be smaller. ∎
#
# Putting two experiments on the same randomness is called **coupling**. It proves more than an inequality of
# probabilities. Let us run one experiment at slippage, and the other with the means *spread out*, at gaps of $\delta$,
# $2\delta$, $3\delta$ and so on. Both use the $n$ that was enough for two rosters. Each is right or wrong, which makes
# four outcomes, and the proof says that one of them never happens. Before you look: which one?

# %%
noise = rng.standard_normal((replications, k)) * sigma / np.sqrt(n_two)


def correct(means):
    return (means + noise).argmax(axis=1) == k - 1


slippage = rsnb.slippage(k, delta=delta)  # -δ, ..., -δ, 0
spread_out = rsnb.evenly_spaced(k, spacing=delta)  # ..., -2δ, -δ, 0
assert not np.any(correct(slippage) & ~correct(spread_out))

# %% tags=["hide-input"]
words = {True: "right", False: "wrong"}
outcomes = pd.crosstab(
    pd.Series(correct(slippage), name="at slippage").map(words),
    pd.Series(correct(spread_out)).map(words),
)
report.table(outcomes.add_suffix(" when spread out"))
report.say(f"""
    With two rosters, {n_two} days of each gave a PCS of {pcs_of_two(delta, n_two):.1%}.
    With {k} at slippage, the choice is right in only {correct(slippage).mean():.1%} of
    the experiments.
""")

# %% [markdown]
# A configuration at which the PCS is least is called **least favourable**. From now on we need think of no other.

# %% [markdown]
# ## Conditioning on the best leaves one integral
#
# Measure the lead in standard errors, $h = \delta\sqrt n/\sigma$. At slippage the inequalities of the proof become
#
# $$Z_i < Z_k + h \quad\text{for every } i < k.$$
#
# We cannot multiply their $r$ probabilities, because all of them contain $Z_k$: an unlucky sample of the best
# system endangers every comparison at once. But that is all that they share. *Given* $Z_k = z$ they are independent,
# and each has probability $\Phi(z + h)$. Multiply first, and then average over $z$ with the normal density $\phi$:
#
# $$\text{PCS} = \int_{-\infty}^{\infty} \Phi(z + h)^r\,\phi(z)\,dz.$$

# %% [markdown]
# This rises steadily with $h$. At $h = 0$ the systems are alike, so it is $1/k$, and it tends to 1. For every $p$
# between those, exactly one $h$ makes it $p$. That is **Bechhofer's constant**, and his procedure takes
#
# $$n = \left\lceil h^2\,\frac{\sigma^2}{\delta^2}\right\rceil$$
#
# observations of each system. (Some authors call $h/\sqrt2$ the constant.) An integral inside a root search finds it:


# %%
def pcs(h, k):
    def integrand(z):
        return Phi(z + h) ** (k - 1) * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    return quad(integrand, -np.inf, np.inf)[0]


def bechhofer_h(k, p):
    return brentq(lambda h: pcs(h, k) - p, 0, 20)


h = bechhofer_h(k, p)
n_exact = math.ceil((h * sigma / delta) ** 2)

# %% [markdown]
# We can check it three ways. For two systems it must give back $h = \sqrt2\,z_\alpha$. The package's `single_stage_n`,
# which drew the exact curve of the opening figure, is $h^2$ by another method. And the procedure must meet its
# guarantee.

# %%
assert math.isclose(bechhofer_h(2, p), math.sqrt(2) * Phi_inverse(p), rel_tol=1e-6)
assert math.isclose(h**2, rsnb.single_stage_n(k, pcs=p), rel_tol=1e-6)

hardest = rsnb.NormalSystems(slippage, sigma)
measured = rsnb.simulate(TakeTheLargest(n_exact), hardest, replications, rng=rng)
print(f"h = {h:.4f}, so n = {n_exact} days of each roster; PCS {measured.pcs}")

# %% [markdown]
# ## Two short cuts, and what they waste
#
# Conditioning worked because the systems were so simple. Later procedures must fall back on inequalities, so it is
# worth seeing here, where we know the truth, what those cost. One comparison by itself fails with probability
# $q = P(Z_i - Z_k > h) = \Phi(-h/\sqrt2)$.
#
# **The union bound.** The chance that some comparison fails is at most the sum of their chances, whatever their
# dependence. This is also called Bonferroni's inequality. So $\text{PCS} \ge 1 - rq$, and it is enough that
# $q = \alpha/r$.
#
# **Slepian's bound.** The integral is $E[\Phi(Z + h)^r]$, for a standard normal $Z$. The $r$th power is convex, so by
# Jensen's inequality this is at least $(E\,\Phi(Z + h))^r$. That inner expectation is the chance of winning one
# comparison. So $\text{PCS} \ge (1 - q)^r$, as if the comparisons were independent, and it is enough that
# $q = 1 - p^{1/r}$. (Slepian proved this for any normal variables with positive correlations.)

# %% tags=["hide-input"]
listing = "\n\n".join(map(inspect.getsource, [bonferroni_h, slepian_h]))
report.say(f"```python\n{listing}```")

# %% tags=["hide-input"]
for_us, for_many = (
    bonferroni_h(each, p) ** 2 / rsnb.single_stage_n(each, pcs=p) - 1
    for each in (k, 1e6)
)
report.say(f"""
    These are the two bounds of the opening figure, and panel b shows what they waste.
    For our {k} rosters the union bound takes {for_us:.0%} more days than are
    needed. For a million systems it takes {for_many:.0%} more.
""")

# %% [markdown]
# Why does the waste grow? Here is a **heuristic**, which [the next notebook](foundations_maxima.ipynb) makes precise.
# The largest of $k$ standard normals is about $\sqrt{2\ln k}$. In truth $h$ must cover that for the luckiest rival,
# plus the error of the best system, which is a *single* variable and does not grow with $k$. So $h^2 \approx 2\ln k$.
# The bounds act as if the best system were sampled afresh for each comparison. They cover the largest of $k$
# differences, each with variance 2, and so $h^2 \approx 4\ln k$. In the limit they take twice what is needed.
#
# ## Looking as you go: a random walk in a triangle
#
# Bechhofer's procedure always pays for the hardest case. If one roster is far behind after ten days, why simulate it
# for fifty more? A **sequential** procedure takes one more observation of each surviving system in every round, and
# drops those that trail.

# %% [markdown]
# After $n$ rounds, let $D_n$ be the sum of the best system's observations less that of one rival's. This is a random
# walk. Its steps are normal, with a mean $\Delta_i \ge \delta$ and variance $2\sigma^2$. Paulson (1964) drops whichever
# of the two trails by more than the margin
#
# $$\max\left(0,\ a - \frac{\delta n}{2}\right).$$
#
# So the walk goes on inside a triangle, which reaches from $-a$ to $a$ at the start. We call $a$ its height. It closes
# after $2a/\delta$ rounds and forces a decision. We must choose $a$ so that the walk seldom leaves through the lower
# side. That cannot be read from the distribution of any one $D_n$, since every look is another chance to err. We need a
# bound for all $n$ at once, and take a known one.

# %% [markdown]
# **Ville's inequality.** If $Y_1, Y_2, \dots$ are independent and positive with $E\,Y_j \le 1$, the chance that the
# product $Y_1 \cdots Y_n$ *ever* reaches a level $c > 0$ is at most $1/c$.
#
# Think of the product as the fortune of a gambler who starts with 1, in a game that is fair or unfavourable. Such a
# process is called a **martingale** if the game is fair, and a **supermartingale** if it may be unfavourable.

# %% [markdown]
# **Theorem.** Let $k$ independent systems give normal observations with a known common variance $\sigma^2$. Paulson's
# procedure has the indifference-zone guarantee, with $p = 1 - \alpha$, if the height of its triangle is
#
# $$a = \frac{2\sigma^2}{\delta}\ln\frac{k - 1}{\alpha}.$$

# %% [markdown]
# *Proof.* Imagine every system sampled for ever, so that each walk is defined for all $n$. If a rival drops the best
# system in round $n$, then $D_n < -(a - \delta n/2)$. That is, the walk $W_n = \delta n/2 - D_n$ has passed $a$. A step
# $V$ of this walk is normal, with a mean of at most $-\delta/2$ and variance $2\sigma^2$. By the normal moment
# generating function,
#
# $$E\,e^{\theta V} \le \exp\left(-\frac{\theta\delta}{2} + \theta^2\sigma^2\right).$$
#
# For $\theta = \delta/(2\sigma^2)$ the right side is 1. Then $e^{\theta W_n}$ is a supermartingale of the kind that
# Ville's inequality covers, and $W_n$ ever passes $a$ with probability at most $e^{-\theta a} = \alpha/r$. By the union
# bound, the chance that any of the $r$ rivals drops the best is at most $\alpha$. And if none does, it is the last one
# left. ∎


# %%
def height(k):
    return 2 * sigma**2 / delta * math.log((k - 1) / (1 - p))


class Triangle(rsnb.Procedure):
    def run(self, sampler):
        sums = dict.fromkeys(range(sampler.k), 0.0)  # of the survivors
        rounds = 0
        while len(sums) > 1:
            rounds += 1
            for i in sums:
                sums[i] += sampler.draw(i, 1)[0]
            margin = max(0, height(sampler.k) - delta * rounds / 2)
            cut = max(sums.values()) - margin
            sums = {i: total for i, total in sums.items() if total >= cut}
        (winner,) = sums
        return winner


# %% [markdown]
# The package has this procedure as `Paulson`. Fed the same recorded days, the two must drop the same rosters in the
# same rounds.

# %%
paulson = rsnb.Paulson(delta=delta, sigma=sigma, pcs=p)
last_round = math.ceil(2 * height(k) / delta)


def replay(days):
    streams = [iter(row) for row in days]
    return rsnb.Simulator(lambda i, size, rng: np.fromiter(streams[i], float, size), k)


for _ in range(10):
    days = rng.normal(slippage[:, None], sigma, (k, last_round + 1))
    ours, theirs = (rsnb.select(each, replay(days)) for each in (Triangle(), paulson))
    assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)
print(ours)

# %% [markdown]
# The package's version runs thousands of selections at once, so we use it to measure the cost. We let the best roster
# lead all the others by $\delta$, and then by more.

# %%
leads = np.array([1, 1.5, 2, 3, 4, 6])
runs = [
    rsnb.simulate(paulson, rsnb.NormalSystems(means, sigma), replications // 4, rng=rng)
    for means in np.outer(leads, slippage)
]

# %% tags=["hide-input"]
figure, (walks, cost) = plt.subplots(1, 2)
top, apex = height(k), 2 * height(k) / delta
walks.fill([0, apex, 0], [top, 0, -top], color="C0", alpha=0.2)
rounds = np.arange(last_round + 2)
for shade in ("0", "0.2", "0.35", "0.5", "0.6"):
    walk = np.r_[0, rng.normal(delta, sigma * np.sqrt(2), rounds.size - 1).cumsum()]
    end = np.argmax(np.abs(walk) > np.maximum(top - delta * rounds / 2, 0))
    walks.plot(walk[: end + 1], "o-", color=shade, linewidth=1, markevery=[-1])
walks.text(0.5 * apex, 0.7 * top, "the rival is dropped")
walks.text(0.5 * apex, -0.75 * top, "the best is dropped")
walks.set(title="a. Five walks at slippage", xlabel="round $n$")
walks.set_ylabel("lead $D_n$ of the best over one rival")
costs = [run.cost for run in runs]
report.error_bars(cost, leads, costs, per=k, fmt="o-", color="C0", label="Paulson")
cost.axhline(n_exact, color="C1", label="Bechhofer")
cost.set(title="b. Mean cost", xlabel=r"true lead, in units of $\delta$", ylim=0)
cost.set_ylabel("days of each roster")
cost.legend(loc="lower left")
notebook.show(
    figure,
    "Random walks that drift up and out of a triangle, and the cost of the sequential "
    "procedure, which falls with the true lead while Bechhofer's stays level.",
    caption="The drift carries most walks out through the upper side, long before the "
    "triangle closes (a). A larger lead is a steeper drift, and an earlier exit (b).",
    suffix="triangle",
)
report.say(f"""
    At slippage the triangle takes {costs[0].value / k:.0f} days of each roster, against
    Bechhofer's {n_exact}. Its PCS there is {runs[0].pcs} where {p:g} was asked for,
    since neither inequality of the proof is tight. With a lead of 3δ it
    takes {costs[3].value / k:.0f} days.
""")
notebook.save(sizes)

# %% [markdown]
# The triangle is at its best when $p$ is near 1. For a $p$ of 0.75 or less the two inequalities are so loose that, at
# slippage, it can cost more than the fixed sample.

# %% [markdown]
# ## What to take away
#
# A guarantee needs a least difference $\delta$, and is then decided at one configuration, with every rival exactly
# $\delta$ behind. Conditioning on the best system turns the PCS there into one integral, whose solution is a sample of
# $h^2\sigma^2/\delta^2$ for each system, with $h^2$ growing like $2\ln k$. A sequential procedure drops the losers
# early, and the easier the problem turns out to be, the more it saves.

# %% [markdown]
# All of this assumed normal output with a known $\sigma$. [Two stages](foundations_two_stage.ipynb) deal with an
# unknown $\sigma$, and [large deviations](foundations_deviations.ipynb) with output that is not normal.

# %% [markdown]
# ## Going further
#
# ### Where ten lines are not enough
#
# Asymptotic theory is about huge $k$, so let us push the plain solver.

# %%
with warnings.catch_warnings(action="ignore"):  # quad senses trouble, and goes on
    huge = {power: bechhofer_h(10.0**power, p) ** 2 for power in (3, 9, 15, 18, 30)}

# %% tags=["hide-input"]
comparison = pd.DataFrame(
    [
        (report.typeset(10.0**power), plain, rsnb.single_stage_n(10.0**power, pcs=p))
        for power, plain in huge.items()
    ],
    columns=["k", "plain h²", "the package's h²"],
)
report.table(comparison, ".1f")

# %% [markdown]
# Beyond $10^{16}$ systems it stalls, and the answer that it returns is simply wrong. What matters in the integrand is
# the tail $1 - \Phi$ where that is near $1/k$. A floating-point number near 1 cannot resolve less than $10^{-16}$, so
# `Phi` returns exactly 1 there, and no power of 1 can bring the tail back. The package never forms $\Phi$: it works
# with $\ln\Phi$, and integrates the small chance of failure in place of the large chance of success. That is why the
# other notebooks call it. The mathematics is the same, and exercise 2 takes the first of those steps.

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Inside the indifference zone nothing was guaranteed, but something is true. Call a system *good* if its
# mean is less than $\delta$ below the best. Show that Bechhofer's procedure selects a good system with probability at
# least $p$, whatever the means are.
#
# <details><summary>Hint</summary>
#
# Consider the event that $Z_i < Z_k + h$ for all $i < k$. Does its probability depend on the means? Can a system that
# is not good win when it happens?
#
# </details>
#
# <details><summary>Check</summary>
#
# Take two systems with $\sigma = 3$, $\delta = 1$ and $n = 49$. The event in your proof should have the probability
# **0.9505**, whatever the gap. At $\Delta = 0.5$ the PCS is only **0.795**, but both systems are good.
#
# </details>
#
# **2. Code.** The plain solver `bechhofer_h` goes wrong beyond $10^{16}$ systems, as *Going further* explains. Repair
# it. Use `scipy.special.log_ndtr` for $\ln\Phi$, and check your $h^2$ at $k = 10^{30}$ and $10^{100}$ against
# `rsnb.single_stage_n`.
#
# <details><summary>Hint</summary>
#
# Write $\Phi^r$ as $\exp(r\ln\Phi)$. Then make sure that the interval which you give to `brentq` still contains the
# root.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $p = 0.95$, $h^2$ is **173.411** at $k = 10^{30}$ and **526.625** at $k = 10^{100}$.
#
# </details>
#
# **3. Predict and rerun.** The clinic finds six times as many rosters to try, 30 in all. Does each need six times as
# many days, twice as many, or fewer than that?
#
# <details><summary>Answer</summary>
#
# `rsnb run foundations_selection -p k 30`
#
# Fewer: it needs **n = 136 days**, up from 85. The sample of each grows like $\ln k$, so the total cost rises mainly
# because there are more rosters to simulate, and much less because the choice is harder.
#
# </details>
#
# The [worked solutions](solutions/foundations_selection_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - R. E. Bechhofer (1954). A single-sample multiple decision procedure for ranking means of normal populations with
#   known variances. *Annals of Mathematical Statistics* 25(1), 16–39.
# - E. Paulson (1964). A sequential procedure for selecting the population with the largest mean from $k$ normal
#   populations. *Annals of Mathematical Statistics* 35(1), 174–180.
# - D. Slepian (1962). The one-sided barrier problem for Gaussian noise. *Bell System Technical Journal* 41(2), 463–501.
# - S.-H. Kim and B. L. Nelson (2006). Selecting the best system. *Handbooks in Operations Research and Management
#   Science* 13, 501–534. A survey that goes on from here.
