# %% [markdown]
# # The frontier: three questions about good selection
#
# A clinic is promised a roster within $\delta$ of the best, with probability $1 - \alpha$. Eckman and Henderson (2018)
# leave three questions about that promise open.
#
# 1. When the selection is bad, how bad is it?
# 2. Must the promise cost more when the best rosters are close?
# 3. Does the popular procedure NSGS, which screens and then reuses its data, keep it?

# %% [markdown]
# Our answers are: usually only just bad, though the promise does not say so; close rosters are dear under the weaker
# promise too; and **no**. Read [sequential procedures](good_selection_sequential.ipynb) and
# [subsets](good_selection_subsets.ipynb) first. The answers are ours and not the paper's, though the tools are old.

# %% tags=["parameters"]
k: int = 10  # number of systems for the first two questions; in [4, 50]
delta: float = 0.6  # tolerance, in standard deviations; in [0.2, 1]
alpha: float = 0.01  # allowed error probability; in [1e-3, 0.1]
ks: list[int] = [3, 6, 20]  # numbers of systems in the search; distinct, in [3, 100]
n0s: list[int] = [5, 20, 200]  # first-stage sample sizes in the search; distinct, in [3, 1e4]
contrast: float = 10  # ratio of standard deviations in the trap for NSGS; in [1, 1e3]
candidates: int = 10  # configurations tried in each search; in [2, 500]
replications: int = 3000  # replications at each point, and up to 60 times as many to confirm; in [200, 1e5]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
from dataclasses import dataclass, replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import integrate, optimize, special, stats

import rsnb
from rsnb import report

notebook = report.Notebook("frontier_good_selection", globals())
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The promise counts bad selections, and does not weigh them
#
# System $i$ gives independent normal observations with mean $\mu_i$, and larger is better. Until we come to NSGS, all
# the variances are 1. The **gap** of a system is the best mean less its own, and the **loss** $L$ is the gap of the
# selected system. A selection is **bad** if $L \ge \delta$. Recall the two promises.
#
# - **PGS:** $P(L \ge \delta) \le \alpha$ for all means.
# - **PCS-PZ:** the same, but only in the *preference zone*, where every rival's gap is at least $\delta$. All other
#   means form the *indifference zone*.
#
# At *slippage*, all rivals have the same gap: $\delta$, unless we name another.
#
# PGS alone sets no limit on a bad loss. Run Bechhofer's procedure with an error of $\alpha/2$. Then, with probability
# $\alpha/2$, select the *lowest* sample mean instead. This reckless rule has PGS, by Bonferroni's inequality. Yet if
# one roster is a disaster, it selects that one with probability about $\alpha/2$, however great the disaster is.


# %%
class Reckless(rsnb.Procedure):
    def run_batch(self, sampler):  # one row for each replication
        careful = rsnb.Bechhofer(delta=delta, sigma=1, pcs=1 - alpha / 2)
        means = sampler.means(careful.sample_size(sampler.k))
        slips = sampler.rng.random(len(means)) < alpha / 2
        return np.where(slips, means.argmin(axis=1), means.argmax(axis=1))


def measure(procedure, means, runs, sigmas=1):
    systems = rsnb.NormalSystems(means, sigmas)
    options = {"delta": delta, "rng": rng, "max_draws": math.inf}
    return rsnb.simulate(procedure, systems, runs, **options)


def bad(run):
    """The chance of a bad selection, as an estimate."""
    good = run.pgs
    return replace(good, value=1 - good.value, low=1 - good.high, high=1 - good.low)


# %% [markdown]
# So the answer must come from the procedure. Many select the largest of some estimates $Y_i$. Write
# $e_i = Y_i - \mu_i$ for their errors, and $e_*$ for that of the best system.

# %% [markdown]
# ## A bad loss has the tail of the errors
#
# **Theorem.** Let a procedure select the largest estimate, and let the joint law of the errors not depend on the means.
# Then for every $x > 0$ and all means,
#
# $$P(L \ge x\delta) \le P(\text{some rival has } e_i - e_* \ge x\delta).$$
#
# Equality holds at slippage with the gap $x\delta$.

# %% [markdown]
# *Proof.* A system with a gap of $x\delta$ or more is selected only if its error makes up that gap. If every rival has
# exactly that gap, then making it up is also enough for some rival to be selected. ∎
#
# This is the [lemma of Nelson and Matejcik](good_selection_procedures.ipynb), used at every tolerance at once. Suppose
# that the errors are independent, and are $\delta/h$ times variables with a symmetric distribution function $F$ and
# density $f$. Condition on $e_*$. The worst case over all means is
#
# $$1 - \int F(u + xh)^{k-1} f(u)\,du.$$
#
# - For Bechhofer's sample of $n$ days, $F$ is normal and $h = \delta\sqrt n$. By Bonferroni's inequality the tail is at
#   most $(k - 1)\,\Phi(-xh/\sqrt2)$, which falls like $e^{-x^2h^2/4}$.
# - For [Dudewicz and Dalal](foundations_two_stage.ipynb), $F$ is Student's on $\nu = n_0 - 1$ degrees of freedom, where
#   $n_0$ is the size of the first stage. One error alone can make up the gap, so the tail falls only like $x^{-\nu}$.


# %%
def worst_tail(x, h, nu):
    def beaten(u):  # at the best system's error u, times the density
        lost = -np.expm1((k - 1) * np.log(max(special.stdtr(nu, u + x * h), 1e-300)))
        return lost * (1 + u * u / nu) ** (-(nu + 1) / 2)

    pieces = [(-np.inf, -x * h), (-x * h, 0), (0, np.inf)]
    total = sum(integrate.quad(beaten, *each, epsabs=0)[0] for each in pieces)
    return total * stats.t.pdf(0, nu)


setting = {"delta": delta, "pcs": 1 - alpha}
bechhofer = rsnb.Bechhofer(**setting, sigma=1)
n, xs = bechhofer.sample_size(k), np.linspace(1, 3, 21)
fixed = {"Bechhofer": bechhofer}
tails = {"Bechhofer": 1 - rsnb.single_stage_pcs(k, n=n, delta=xs * delta)}
for n0 in (10, 3):
    name = f"Dudewicz–Dalal, n₀ = {n0}"
    fixed[name] = rsnb.DudewiczDalal(**setting, n0=n0)
    tails[name] = np.array([worst_tail(x, fixed[name].h(k), n0 - 1) for x in xs])
    assert math.isclose(tails[name][0], alpha, rel_tol=1e-4)

# %% [markdown]
# ## Markov's bound is sharp at one point, and loose below it
#
# One could promise a small *expected* loss instead. Since $L \ge 0$, Markov's inequality gives
#
# $$P(L \ge \delta) \le \frac{E\,L}{\delta},$$
#
# so $E\,L \le \alpha\delta$ implies PGS (Chick and Wu 2005). What does that route give away? Split the mean:
#
# $$\frac{E\,L}{\delta} - P(L \ge \delta) = \frac{E[L;\ L < \delta]}{\delta} + \frac{E\,(L - \delta)^+}{\delta}.$$
#
# The first term is the loss from *good* selections. The second is the excess of the bad ones over $\delta$. Both vanish
# at slippage, where $L$ is 0 or $\delta$. So the inequality cannot be improved. But at a smaller gap $d$ no selection
# is bad, and $E\,L = d\,(1 - \mathrm{PCS})$, where PCS is the probability of selecting the best.
#
# For a fixed sample the PCS depends only on $z = d\sqrt n$. So the largest such loss is $c/\sqrt n$, where $c$ is the
# maximum over $z$ of $z\,(1 - \mathrm{PCS})$. To hold it to $\alpha\delta$ takes $n \ge c^2/(\alpha\delta)^2$. That
# grows like $1/\alpha^2$, while Bechhofer's sample grows like $\ln(1/\alpha)$.


# %%
def expected_loss(gap, n):  # of a fixed sample, at slippage with this gap
    return gap * (1 - rsnb.single_stage_pcs(k, n=n, delta=gap))


peak = optimize.minimize_scalar(lambda z: -expected_loss(z, 1), bounds=(0.1, 6)).x
c = expected_loss(peak, 1)
markov_n = math.ceil((c / (alpha * delta)) ** 2)

# %% tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="none")
figure.subplots_adjust(left=0.075, right=0.985, bottom=0.22, top=0.92, wspace=0.22)
for name, colour in report.colours([*fixed, "reckless"]).items():
    rule, places = fixed.get(name, Reckless()), np.array([1, 1.2, 2, 3])
    if name in fixed:
        left.plot(xs, tails[name], color=colour, label=name)
        places = places[np.interp(places, xs, tails[name]) > min(1e-4, alpha / 100)]
    slipped = [rsnb.slippage(k, delta=x * delta) for x in places]
    seen = [measure(rule, means, 10 * replications).pis for means in slipped]
    label = None if name in fixed else name
    report.error_bars(left, places, seen, color=colour, label=label)
left.set(yscale="log", ylim=(alpha * 1e-5, 2 * alpha), title="a. How bad?")
left.set(xlabel="$x$", ylabel=r"$P(L \geq x\delta)$ at slippage with gap $x\delta$")
figure.legend(*left.get_legend_handles_labels(), loc="lower left", ncols=4)
lead = np.linspace(0.005, 1.5, 300)
markov = expected_loss(lead * delta, n) / delta
right.plot(lead, markov, "--", color="k", label=r"Markov's bound $EL/\delta$")
right.plot(lead, (lead >= 1) * markov / lead, label=r"$P(L \geq \delta)$")
right.axhline(alpha, color="0.4", linestyle=":", label=r"$\alpha$")
right.set(xlabel=r"gap of all rivals, in units of $\delta$", ylabel="probability")
right.set_title("b. How loose, for Bechhofer?")
right.legend()
notebook.show(
    figure,
    "The tail of the loss for four procedures, and Markov's bound against the chance "
    "of a bad selection as the gap varies.",
    caption="Four procedures with the same promise have very different tails (a; "
    "curves are exact, points simulated). Markov's bound is exact at a gap of "
    "$\\delta$, but is largest where no selection can be bad (b).",
    suffix="loss",
)

# %% tags=["hide-input"]
twice = [report.typeset(tail[10], 2) for tail in list(tails.values())[1:]]
report.say(rf"""
    For Dudewicz and Dalal, a loss of $2\delta$ or more has a chance of at most
    {twice[0]} with $n_0 = 10$, and {twice[1]} with $n_0 = 3$. Bechhofer's procedure
    takes {n} days of each roster. Its expected loss reaches
    {c / math.sqrt(n) / delta:.2f} $\delta$, which through Markov's inequality would
    certify a PGS of only {1 - c / math.sqrt(n) / delta:.2f}. To certify {1 - alpha:g}
    that way takes at least {markov_n:,} days, or {markov_n / n:,.0f} times as many.
""")

# %% [markdown]
# Those were worst cases. Here is **numerical evidence** from one less contrived clinic, with the sequential procedure
# $P_B^*$ added. One rival has the gap $\delta/2$, and the others are spread evenly from $\delta$ to $3\delta$. Bad
# selections are rare, so we show how many each mean rests on.

# %%
gaps = np.r_[0, 0.5, np.linspace(1, 3, k - 2)]  # in units of δ
star = rsnb.BechhoferKieferSobel(**setting, sigma=1)
rows = {}
for name, rule in (fixed | {"$P_B^*$": star, "reckless": Reckless()}).items():
    run = measure(rule, -delta * gaps, 10 * replications)
    shares, chance = np.array(run.frequencies), bad(run).value
    how_bad = shares[2:] @ gaps[2:] / chance if chance else math.nan
    rows[name] = round(chance * run.replications), how_bad, chance, shares @ gaps

# %% tags=["hide-input"]
columns = ["bad selections", "their mean loss over δ", "P(bad)", "Markov's bound"]
losses = pd.DataFrame(rows.values(), list(rows), columns).rename_axis("procedure")
report.table(losses, dict(zip(columns[1:], (".2f", ".4f", ".4f"), strict=True)))

# %% [markdown]
# Read the second column of numbers. A value near 1 means that the bad selections were only just bad. The tails above
# lead us to expect that, except with a tiny first stage and from the reckless rule.
#
# ## Widening Paulson's triangle buys a proof
#
# For the second question we need sequential procedures that have PGS. Paulson's
# [has no proof of it](good_selection_sequential.ipynb), because a good rival may drop the best. Kao and Lai (1980)
# repair that with a wider region. Our reconstruction of their idea separates two decisions that Paulson makes with one
# margin. Let $T_i$ be the sum of system $i$ after $r$ rounds, and keep Paulson's height
# $a = \frac2\delta\ln\frac{k - 1}{\alpha}$.

# %% [markdown]
# **The widened rule.** In each round, sample every survivor once.
#
# - **Drop** a system that trails the leader's sum by more than $a + \delta r/2$. We trust that it is *not the best*.
# - **Stop** when the leader is ahead of every other survivor by at least $a - \delta r/2$, and select it. We trust that
#   it is *good*.
#
# Paulson drops at the second, narrower margin.
#
# **Theorem.** The widened rule stops by round $\lceil 2a/\delta \rceil$, and its PGS is at least $1 - \alpha$.

# %% [markdown]
# *Proof.* By that round the second margin is 0 or less, so any leader will do. Now imagine every system sampled for
# ever, and write $T_*$ for the sum of the best. For a rival $i$ with the gap $d_i$, the walk $T_i - T_* + d_ir$ has no
# drift, and its steps have variance 2. So
#
# $$\exp\left[\frac\delta2\left(T_i - T_* + d_ir - \frac{\delta r}{2}\right)\right]$$
#
# is a product of independent factors with mean 1. By [Ville's inequality](foundations_selection.ipynb), it ever reaches
# $e^{\delta a/2}$ with probability at most $\alpha/(k - 1)$. So with probability $1 - \alpha$, for all rivals and all
# rounds,
#
# $$T_i - T_* < a + \frac{\delta r}{2} - d_ir.$$
#
# Use this twice. Every rival has $d_i \ge 0$, so none reaches the first margin, and the best is never dropped. A bad
# rival has $d_i \ge \delta$, so it never leads the best by the second margin. Since the best is still there, a bad
# rival is never selected. ∎
#
# **Is this Kao and Lai's rule?** We could not check it against their paper, or against any statement of their formulas.
# Eckman and Henderson say that they obtain PGS by widening Paulson's region, and Kao and Lai's title names
# *confidence sequences*: limits that hold in all rounds at once, like the last display. Our rule has both. Its
# constants are our reconstruction, so the theorem and the costs below are for the rule as written here. They are no
# check of Kao and Lai's guarantee.


# %%
@dataclass
class WidenedPaulson(rsnb.Procedure):
    delta: float

    def run_batch(self, sampler):
        height = 2 / self.delta * math.log((sampler.k - 1) / alpha)
        sums = np.zeros((sampler.replications, sampler.k))  # -inf once dropped
        running, rounds = np.ones((sampler.replications, 1), dtype=bool), 0
        while running.any():
            sums += sampler.means(running & np.isfinite(sums))
            rounds += 1
            lags = sums.max(axis=1, keepdims=True) - sums
            sums[lags > height + self.delta * rounds / 2] = -np.inf
            close = lags < height - self.delta * rounds / 2  # counts the leader too
            running &= close.sum(axis=1, keepdims=True) > 1
        return sums.argmax(axis=1)


widened = WidenedPaulson(delta)
hard = [rsnb.slippage(k, delta=delta)] + [
    rsnb.several_good(k, good=2, delta=delta, gap=x * delta) for x in (0, 0.5, 0.99)
]
widened_pgs = [measure(widened, means, replications).pgs for means in hard]
print("PGS at slippage, then with a good rival:", *widened_pgs, sep="\n  ")

# %% [markdown]
# ## A tie is dear under either promise
#
# Sequential procedures slow down when the best systems are close. Is PGS to blame? Start with $k = 2$. Inside the
# indifference zone both systems are good, so PGS asks nothing there, and **the two promises are the same**. Whatever a
# tie costs with two systems, it is no price of PGS. And it must cost something. The argument is a change of measure of
# the kind that Hoeffding (1960) used for sequential tests.

# %% [markdown]
# **Theorem.** Let two systems tie for the best, and let any others have gaps of at least $\delta/2$. Let $N$ be the
# number of observations of those two. Every procedure with PCS-PZ, and so every one with PGS, has
#
# $$E\,N \ge \frac{1}{\delta^2}\left(\sqrt{4 + 8\ln\frac{1}{2\alpha}} - 2\right)^2.$$
#
# As $\alpha \to 0$, its ratio to $\frac{8}{\delta^2}\ln\frac1\alpha$ tends to 1.

# %% [markdown]
# *Proof.* Call the two systems 1 and 2, put their means at 0, and assume that $E\,N$ is finite. The procedure may
# sample them in any order. Let $T_1$ and $T_2$ be their sums when it stops, and $M = \delta(T_1 - T_2)/2$.
#
# 1. *Two neighbours.* Move the two means to $(\delta/2, -\delta/2)$, or to $(-\delta/2, \delta/2)$. Both are in the
#    preference zone. By the normal density, they make the data likelier than the tie does by the factors
#    $\exp(\pm M - \delta^2N/8)$.
# 2. *Each decision is an error at one of them.* Selecting system 1 is wrong at the second, and selecting any other is
#    wrong at the first. The two errors add up to at most $2\alpha$. Write each as an expectation at the tie, and
#    replace its factor by the smaller of the two:
#    $2\alpha \ge E\exp(-|M| - \delta^2N/8)$.
# 3. *Take the mean inside.* By Jensen's inequality, $E|M| + \delta^2E\,N/8 \ge \ln\frac{1}{2\alpha}$.
# 4. *Noise is small.* At the tie, each observation adds to $M$ a step with mean 0 and variance $\delta^2/4$. By Wald's
#    second identity $E\,M^2 = \delta^2E\,N/4$, and $E|M|$ is at most the root of that.
#
# So $y = \delta\sqrt{E\,N}$ satisfies $y/2 + y^2/8 \ge \ln\frac{1}{2\alpha}$. Solve the quadratic. ∎
#
# Compare the edge of the zone, where one of two systems leads by $\delta$. There $P_B^*$ waits for a lead of about
# $\frac1\delta\ln\frac1\alpha$ in the sums, and gains $\delta$ in each round of two observations. As a heuristic, it
# takes $\frac{2}{\delta^2}\ln\frac1\alpha$ of them: a quarter of the bound, in the limit. That limit is far away. At
# $\alpha = 0.01$ the bound is only 0.42 of $\frac{8}{\delta^2}\ln\frac1\alpha$, so expect a smaller contrast.
#
# We measure the costs at slippage, as the gap closes. Among them is `Envelope`, a sequential procedure with PGS that
# [the lecture on growth](frontier_growth.ipynb) explains.

# %%
least_at_tie = (math.sqrt(4 + 8 * math.log(1 / (2 * alpha))) - 2) ** 2 / delta**2
rules = {
    "Paulson": rsnb.Paulson(**setting, sigma=1),
    "widened": widened,
    "$P_B^*$": star,
    "Envelope": rsnb.Envelope(delta=delta, sigma=1, pgs=1 - alpha),
}


def cost(name, means):
    runs = max(replications // (60 if name == "Envelope" else 5), 20)  # it is slower
    return measure(rules[name], means, runs).cost


leads, costs = [0, 0.5, 1, 1.5], {}
for size, name in report.progress(list(product((2, k), rules)), "costs"):
    edge_means = rsnb.slippage(size, delta=delta)
    costs[size, name] = [cost(name, x * edge_means) for x in leads]
spread = {name: cost(name, rsnb.evenly_spaced(k, spacing=delta)) for name in rules}

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 2, figsize=(10, 4), layout="none")
figure.subplots_adjust(left=0.07, right=0.985, bottom=0.22, top=0.92, wspace=0.2)
for panel, size, letter in zip(panels, (2, k), "ab", strict=True):
    for place, (name, colour) in enumerate(report.colours(rules).items()):
        style = {"color": colour, "fmt": "o-", "label": name}
        shifted = np.add(leads, 0.012 * (place - 1.5))
        report.error_bars(panel, shifted, costs[size, name], per=size, **style)
    panel.axhline(bechhofer.sample_size(size), color="0.4", label="Bechhofer")
    panel.set(xlabel=r"gap of all rivals, in units of $\delta$", ylim=0)
    panel.set(ylabel="observations of each system", title=f"{letter}. $k = {size}$")
panels[0].plot(0, least_at_tie / 2, "k*", markersize=11, label="lower bound at a tie")
figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncols=6)
notebook.show(
    figure,
    "The cost of five procedures against the gap, for two systems and for more, with "
    "the lower bound at a tie.",
    caption="Every sequential cost rises as the gap closes, with a proof of PGS or "
    "without one (Paulson). No valid procedure can pass below the star (a). With "
    "two systems the widened rule is Paulson's; with more, it pays for its proof (b).",
    suffix="cost",
)

# %% tags=["hide-input"]
edge = costs[2, "$P_B^*$"][2]
forced = "does" if edge.value < least_at_tie else "does not"
report.say(f"""
    With two systems the bound is {least_at_tie / 2:.1f} days of each, and Bechhofer's
    procedure takes {bechhofer.sample_size(2)}. At the edge of the zone $P_B^*$ takes
    {edge.value / 2:.1f}. So here the theorem {forced} force a rise on every procedure
    that is as cheap at the edge. With {k} systems, the mean days of each are:
""")
days = pd.DataFrame(
    {name: [costs[k, name][0], costs[k, name][2], spread[name]] for name in rules},
    ["all tied", "slippage", "spaced by δ"],
).map(lambda each: each.value / k)
days["Bechhofer"] = float(n)
report.table(days.rename_axis("means"), ".1f")

# %% [markdown]
# So the question has an answer in three parts.
#
# - **A PGS procedure need not cost more inside the zone.** Bechhofer's does not, because its cost is always high.
# - **No procedure is cheap at a tie.** One that takes less than the bound elsewhere must slow down there. The proof
#   used only PCS-PZ, so the blame lies with telling $+\delta$ from $-\delta$, and not with PGS.
# - **With three or more systems, PGS may have a further price.** The widened rule and `Envelope` show what two *proofs*
#   cost. They do not show what the *promise* must cost, and we leave that open.
#
# ## A blind search for a failure of NSGS
#
# Now let the standard deviations $\sigma_i$ be unknown and unequal. **NSGS** (Nelson, Swann, Goldsman and Song 2001)
# takes $n_0$ days of each system, with sample means $\bar X_i$ and sample variances $S_i^2$. Each of its two stages is
# allowed an error of $\alpha/2$.
#
# 1. *Screen.* Drop $i$ if some $j$ has $\bar X_j - \bar X_i > (W_{ij} - \delta)^+$. Here
#    $W_{ij} = t\sqrt{(S_i^2 + S_j^2)/n_0}$, and $t$ is Student's quantile at $(1 - \alpha/2)^{1/(k-1)}$.
# 2. *Select.* Bring each survivor to $\max(n_0, \lceil h^2S_i^2/\delta^2 \rceil)$ days, where $h$ is Rinott's constant
#    for all $k$ systems. Select the largest mean of all the days, old and new.
#
# It has PCS-PZ. Taking $\delta$ off the margin is what the preference zone allows, and we call it the screen's
# **credit**. We write the rule with the credit as a setting, and check that it makes the package's choices.


# %%
def constants(k, n0, alpha):
    t = stats.t.ppf((1 - alpha / 2) ** (1 / (k - 1)), n0 - 1)
    return t, rsnb.rinott_h(k, n0=n0, pcs=1 - alpha / 2)


@dataclass
class ScreenThenRinott(rsnb.Procedure):
    n0: int
    credit: float

    def run_batch(self, sampler):
        n0, (t, h) = self.n0, constants(sampler.k, self.n0, alpha)
        first, variances = sampler.means_and_variances(n0)
        kept = np.ones(first.shape, dtype=bool)
        for j in range(sampler.k):
            widths = t * np.sqrt((variances + variances[:, [j]]) / n0)
            kept &= first[:, [j]] - first <= np.maximum(widths - self.credit, 0)
        more = np.maximum(np.ceil(h**2 * variances / delta**2) - n0, 0)
        more *= kept & (kept.sum(axis=1, keepdims=True) > 1)  # a lone survivor has won
        overall = (n0 * first + more * sampler.means(more)) / (n0 + more)
        return np.where(kept, overall, -np.inf).argmax(axis=1)


def nsgs(n0, alpha=alpha):
    return rsnb.NSGS(delta=delta, n0=n0, pcs=1 - alpha)


systems = rsnb.NormalSystems([0, -0.3, -0.6, -1], sigmas=[1, 0.5, 3, 2])
ours, theirs = (
    rsnb.replicate(rule, systems, 200, rng=seed)
    for rule in (ScreenThenRinott(10, credit=delta), nsgs(10))
)
assert (ours.selected == theirs.selected).all()
assert (ours.samples == theirs.samples).all()

# %% [markdown]
# Does it have PGS? The obvious plan is to try many configurations. A random number of rivals get random gaps below
# $\delta$, and the rest get $\delta$. A system's **noise**, the standard error $\sigma_i/\sqrt{n_0}$ of its first-stage
# mean, is between $\delta/10$ and $10\,\delta$. It is either the same for all or drawn for each. The worst of many
# estimates [looks too bad](good_selection_sequential.ipynb), so we measure the worst candidate again on fresh random
# numbers.
#
# A search that finds nothing may just be weak. So we also give it a control, which is NSGS with the whole of $\alpha$
# spent on each stage. That can err at most twice too often in the preference zone, which is a modest fault to detect.
# We search the control at the smallest $k$ only. With more systems the same number of candidates covers less ground.


# %%
def random_clinic(k, n0, equal):
    good_rivals = rng.integers(0, 1 + rng.integers(1, k - 1))  # more often few
    gaps = np.r_[0, rng.random(good_rivals), np.ones(k - 1 - good_rivals)]
    errors = delta * 10 ** rng.uniform(-1, 1, 1 if equal else k)
    return -delta * gaps, np.broadcast_to(errors * math.sqrt(n0), k)


def search(rule, k, equal):
    tried = [random_clinic(k, rule.n0, equal) for _ in range(candidates)]
    found = [bad(measure(rule, mu, replications, sigma)).value for mu, sigma in tried]
    means, sigmas = tried[np.argmax(found)]
    return bad(measure(rule, means, 10 * replications, sigmas))  # on fresh numbers


cells, kinds = list(product(sorted(ks), sorted(n0s))), {"equal": True, "unequal": False}
results = pd.DataFrame(index=pd.MultiIndex.from_tuples(cells, names=["k", "n0"]))
controls = {}
for kind, equal in kinds.items():
    steps = report.progress(cells, f"{kind} variances")
    results[kind] = [search(nsgs(n0), size, equal) for size, n0 in steps]
    controls[kind] = [search(nsgs(n0, 2 * alpha), min(ks), equal) for n0 in n0s]


# %% tags=["hide-input"]
def excess(chance):
    """In standard errors, by how much an estimate is above α."""
    error = chance.standard_error or chance.high / 1.96  # if none was seen
    return (chance.value - alpha) / error


def outcome(chances):
    worst = max(chances, key=lambda each: each.value)
    return f"{worst}, {'a' if excess(worst) > 4 else 'no'} failure"


report.say(f"""
    The promise is a chance of at most {alpha:g}, and a failure must pass that by 4
    standard errors. The highest confirmed chance of a bad selection is:
""")
blind = {
    "NSGS": [outcome(results[kind]) for kind in kinds],
    f"control, at k = {min(ks)}": [outcome(controls[kind]) for kind in kinds],
}
report.table(pd.DataFrame(blind, list(kinds)).rename_axis("variances"))

# %% [markdown]
# It is tempting to stop here. But this is only **numerical evidence**, from a few points in a space of about $2k$
# dimensions. It is better to ask where a proof would break, and to look there.

# %% [markdown]
# ## Two small steps are likelier than one large step
#
# The screen protects the best only against rivals that are $\delta$ behind. The second stage protects a system only
# against those $\delta$ behind *it*. So set a trap with three kinds of roster:
#
# - the **best**, just noisy enough that the credit cancels its margin;
# - a **steady** good rival, with the gap $\gamma\delta$ and almost no noise;
# - **noisy** bad rivals, with the gap $\delta$, which the screen can hardly drop.
#
# The steady one drops the best. Then a noisy one beats the steady one.

# %% [markdown]
# **Theorem.** NSGS does not have PGS. With $k = 3$, for any $C$ there are $\alpha$, $n_0$, means and variances at which
# its chance of a bad selection is above $C\alpha$.

# %% [markdown]
# *Proof.* Fix $\alpha$ and $\gamma \in (0, 1)$. Give the best system the noise $\delta/t$, and fix the noises of the
# other two. Let $n_0$ grow, with each $\sigma_i$ growing to keep its noise. Each $S_i/\sigma_i$ tends to 1, and $t$
# tends to the solution of $\Phi(t)^2 = 1 - \alpha/2$. [Rinott's equation](foundations_two_stage.ipynb) becomes
# $\Phi(h/\sqrt2)^2 = 1 - \alpha/2$, so $h$ tends to $\sqrt2\,t$. Next let the steady system's noise tend to 0, and
# the noisy system's to infinity. Consider three events.
#
# 1. *The steady system drops the best.* Their $W$ is $t \cdot \delta/t = \delta$, so their margin is 0. It is enough
#    that the best falls $\gamma\delta$ short of its mean. That has probability $\Phi(-\gamma t)$.
# 2. *The noisy system survives.* Its own noise dwarfs all else, so it survives both comparisons unless it falls $t$
#    standard errors short. It survives with probability $\Phi(t)$.
# 3. *The noisy system ends above the steady one.* The steady one needs no more days, and stays at its true mean. The
#    noisy one gets $h^2\sigma_i^2/\delta^2$ days, so its final error is normal with standard deviation $\delta/h$. That
#    must make up $(1 - \gamma)\delta$, which has probability $\Phi(-(1 - \gamma)h)$.
#
# In the limit the events are independent. The first rests on the best system's data, and the second on the noisy
# system's first stage. The third rests on its second stage, since the first is a vanishing part of its sample.
# Together they select the noisy system, whether or not the steady one survives. So the limit of the chance of a bad
# selection is at least
#
# $$\Phi(-\gamma t)\,\Phi(t)\,\Phi\left(-\sqrt2\,(1 - \gamma)\,t\right).$$
#
# Now let $\alpha$ fall, so that $t$ grows, and use $\ln\Phi(-z) \sim -z^2/2$. The logarithm of the product is
# asymptotic to $-[\gamma^2 + 2(1 - \gamma)^2]\,t^2/2$, and $\ln\alpha$ to $-t^2/2$. The bracket is least at
# $\gamma = 2/3$, where it is $2/3$. So the product is $\alpha^{2/3 + o(1)}$, and for some $\alpha$ it is above
# $C\alpha$. Fix that $\alpha$. The inequality is strict, so it holds at some positive, finite noises, and then at some
# finite $n_0$. ∎
#
# By continuity it also holds with a gap a little above $\delta$. So the failure does not come from our calling a loss
# of exactly $\delta$ bad.
#
# The cause is the square in the normal tail: two part-way errors are likelier than one whole error. But with three
# systems the product passes $\alpha$ only when $\alpha$ is below about $10^{-4}$. Does the trap matter at a clinic's
# $\alpha$? Two things help it. More noisy systems give step 3 more tries. And each may also drop or beat the best
# directly. The promise allows for those ordinary errors, and the two steps come on top of them.
#
# As a **heuristic**, we keep steps 1 and 3 for any $k$ and $n_0$. Step 1 now averages over the best system's sample
# variance. In step 3 there are $k - 2$ noisy systems, each with a Student's error. We choose $\gamma$ and the best
# system's noise, in units of $\delta/t$, to make the product largest. The other two kinds are `contrast` times
# steadier and noisier than the best.


# %%
def trap(k, n0, alpha=alpha):
    """The heuristic chance of the two steps, and the means and sigmas."""
    (t, h), nu = constants(k, n0, alpha), n0 - 1
    gamma, noise = np.meshgrid(np.linspace(0.3, 0.95, 27), np.geomspace(1, 4, 25))
    ratios = np.sqrt(stats.chi2.ppf((np.arange(100) + 0.5) / 100, nu) / nu)  # S/σ
    margins = np.maximum(noise * ratios[:, None, None] - 1, 0)  # in units of δ
    dropped = special.ndtr(-(gamma + margins) * t / noise).mean(axis=0)
    chain = dropped * (1 - stats.t.cdf((1 - gamma) * h, nu) ** (k - 2))
    at, counts = chain.argmax(), [1, 1, k - 2]
    means = -delta * np.repeat([0, gamma.flat[at], 1], counts)
    sigma = noise.flat[at] * delta * math.sqrt(n0) / t
    return chain.max(), means, sigma * np.repeat([1, 1 / contrast, contrast], counts)


def in_trap(rule, k, runs, alpha=alpha):
    _, means, sigmas = trap(k, rule.n0, alpha)
    return bad(measure(rule, means, runs, sigmas))


steps = report.progress(cells, "traps")
results["trap"] = [in_trap(nsgs(n0), size, 10 * replications) for size, n0 in steps]
worst_k, worst_n0 = max(cells, key=lambda cell: trap(*cell)[0])
confirmed = in_trap(nsgs(worst_n0), worst_k, 60 * replications)  # on fresh numbers

# %% tags=["hide-input"]
figure, (left, right) = plt.subplots(
    1, 2, figsize=(10, 4), width_ratios=[3, 2], layout="none"
)
figure.subplots_adjust(left=0.07, right=0.985, bottom=0.17, top=0.92, wspace=0.22)
labels = ["search, equal variances", "search, unequal variances", "trap"]
for place, (kind, colour) in enumerate(report.colours(results.columns).items()):
    style = {"color": colour, "fmt": "osD"[place], "label": labels[place]}
    shifted = np.arange(len(cells)) + 0.2 * (place - 1)
    report.error_bars(left, shifted, results[kind], per=alpha, **style)
left.set_xticks(range(len(cells)), [f"{size}\n{n0}" for size, n0 in cells])
left.set(xlabel="$k$ (above) and $n_0$ (below)", ylabel=r"$P(L \geq \delta)/\alpha$")
left.set(title="a. Simulated", ylim=(0, 1.3 * max(left.get_ylim()[1], 1.1)))
left.legend(loc="upper left")
alphas = np.geomspace(1e-5, 0.1, 9)
for place, n0 in enumerate(sorted(n0s)):
    chains = [trap(max(ks), n0, each)[0] / each for each in alphas]
    right.semilogx(alphas, chains, "--", color=f"C{3 + place}", label=f"$n_0 = {n0}$")
right.set(xlabel=r"$\alpha$", ylabel=r"chance of the two steps, over $\alpha$")
right.set_title(f"b. Heuristic, $k = {max(ks)}$")
right.legend()
for panel in (left, right):
    panel.axhline(1, color="k", linestyle=":")
notebook.show(
    figure,
    "The chance of a bad selection by NSGS over its promise, at the worst of two blind "
    "searches and in the trap, and the heuristic chance of the trap against alpha.",
    caption="Above the dotted line, PGS is broken. At the default setting the blind "
    "searches find no failure, and the trap does when both $k$ and $n_0$ are large "
    "(a). Panel b counts the two steps alone, without the ordinary errors. With a "
    "large $n_0$ they matter more as the promise gets stricter.",
)

# %% tags=["hide-input"]
_, means, sigmas = trap(worst_k, worst_n0)
rinott_days = (constants(worst_k, worst_n0, alpha)[1] * sigmas[2] / delta) ** 2
noisy_days = max(worst_n0, float(f"{rinott_days:.2g}"))
verdict = "PGS is broken" if excess(confirmed) > 4 else "That does not show a failure"
report.say(rf"""
    The trap that the heuristic rates worst has $k = {worst_k}$ and $n_0 = {worst_n0}$.
    The steady rival's gap is
    {-means[1] / delta:.3g} $\delta$. The best, the steady and the noisy systems have
    standard deviations of {sigmas[0]:.2f}, {sigmas[1]:.2f} and {sigmas[2]:.1f}. On
    {60 * replications:,} fresh replications, its chance of a bad selection is
    **{confirmed}**. That is {confirmed.value / alpha:.2f} times $\alpha$, and differs
    from it by {excess(confirmed):+.1f} standard errors. {verdict}. A noisy system
    that survives takes about {noisy_days:,.0f} days.
""")

# %% [markdown]
# The trap is weaker with a small first stage. As a heuristic, $t$ and $h$ must then allow for a badly underestimated
# variance, so on most runs both stages have much to spare. Whether NSGS has PGS when the variances are equal remains
# unproved. The same two steps [break KN's PGS](good_selection_sequential.ipynb).

# %% [markdown]
# ## The credit is to blame, and not the reuse
#
# The trap does not need any luck to carry over from the first stage to the second. It needs a screen that lets a good
# rival drop the best.
#
# **Theorem.** With no credit, so that the screen's margin is $W_{ij}$, NSGS has PGS. It may still reuse its data.

# %% [markdown]
# *Proof.* Without the credit, [the screen keeps the best](good_selection_subsets.ipynb) with probability $1 - \alpha/2$
# for all means. Imagine that the dropped systems get their second stage too. That is Rinott's procedure on all $k$
# systems, so [with probability $1 - \alpha/2$](good_selection_procedures.ipynb) the best ends above every bad system.
# By Bonferroni's inequality, which allows the two events to share data, both happen with probability $1 - \alpha$. Then
# no bad system is selected. ∎
#
# The repair is not new. The Good Selection Procedure (**GSP**) of Ni, Ciocan, Henderson and Hunter (2017) also screens
# with no $\delta$ in its margin, gives the survivors Rinott's sample, and promises PGS. It screens in many batches, and
# we screen once.
#
# We put the repaired rule into the worst trap. Then we price it on rosters with variance 1 and evenly spaced means.

# %%
repaired = in_trap(ScreenThenRinott(worst_n0, credit=0), worst_k, 10 * replications)
print(f"Chance of a bad selection in the trap, with no credit: {repaired}")

two_stage = {
    "NSGS": nsgs(20),
    "no credit": ScreenThenRinott(20, credit=0),
    "Rinott": rsnb.Rinott(**setting, n0=20),
}
prices = {
    name: [
        measure(rule, rsnb.evenly_spaced(k, spacing=x * delta), replications).cost
        for x in (0.1, 0.5, 1, 2)
    ]
    for name, rule in two_stage.items()
}

# %% tags=["hide-input"]
prices = pd.DataFrame(prices, [0.1, 0.5, 1, 2]).map(lambda each: each.value / k)
report.say(f"The mean days of each of {k} rosters, with a first stage of 20:")
report.table(prices.rename_axis("spacing over δ"), ".1f")

# %% [markdown]
# ## A recommendation
#
# - **Unknown variances:** for a proved PGS, screen with no credit and then use Rinott's second stage, as GSP does. If
#   few systems would be dropped, use `Rinott` alone.
# - **Known variance:** use `Bechhofer` if most systems may be close, and `Envelope` if most are far behind. The
#   widened rule is a compromise.
# - **If a large loss would be serious:** avoid a tiny first stage.
# - **If PGS is what you want:** design for it directly, and not through the expected loss.

# %% [markdown]
# ## What to take away
#
# PGS says how often a selection is bad; how bad it is depends on the tail of the procedure's errors. A tie is dear for
# every procedure that can tell $+\delta$ from $-\delta$, with PGS or without. NSGS lacks PGS because a good rival may
# drop the best and then lose to a bad one, and a screen that keeps the best repairs it. A blind search can miss what a
# broken proof points to.

# %% [markdown]
# ## Verdicts
#
# The places are those of the questions in Eckman and Henderson (2018). The blind search has no verdict. At the default
# setting it misses the failure with unequal variances, so its finding none with equal variances shows little.

# %% tags=["hide-input"]
exact = [np.interp(1.2, xs, tails[name]) for name in fixed]
wider = rsnb.slippage(k, delta=1.2 * delta)
heavy = list(fixed)[-1]
at_wider = measure(fixed[heavy], wider, 20 * replications).pis
notebook.claim_checked(
    "Section 2.1",
    "a loss of 1.2δ has the chance that Student's tail gives, with n₀ = 3",
    kind="finding",
    check=report.close_to(at_wider, exact[-1], relative=0),
    control=("Bechhofer's tail", report.close_to(at_wider, exact[0], relative=0)),
)


def miss_at_peak(days):
    means = rsnb.slippage(k, delta=peak / math.sqrt(markov_n))
    missed = measure(rsnb.FixedSample(n=days), means, replications).pis
    return report.close_to(missed, alpha * delta / -means.min(), relative=0)


notebook.claim_checked(
    "Section 1",
    "at its worst gap d, a sample of c²/(αδ)² misses the best with the chance αδ/d",
    kind="finding",
    check=miss_at_peak(markov_n),
    control=("four times that sample", miss_at_peak(4 * markov_n)),
)

# %% tags=["hide-input"]
coarse = measure(WidenedPaulson(3 * delta), hard[0], replications).pgs
notebook.claim_checked(
    "Section 3.4",
    f"our reconstruction of Kao and Lai's rule has a PGS of at least {1 - alpha:g}",
    kind="finding",
    check=report.at_least(widened_pgs, 1 - alpha),
    control=("built for 3δ", report.at_least(coarse, 1 - alpha)),
)
hasty = measure(replace(star, delta=2 * delta), [0, 0], replications).cost
notebook.claim_checked(
    "Section 3.4",
    "at a tie of two systems, each procedure tried costs at least the bound of "
    f"{least_at_tie:.1f}",
    kind="finding",
    check=report.at_least([costs[2, name][0] for name in rules], least_at_tie),
    control=("$P_B^*$ built for 2δ", report.at_least(hasty, least_at_tie)),
)

# %% tags=["hide-input"]
notebook.claim_checked(
    "Section 4",
    "NSGS lacks PGS: standard errors by which its bad selections exceed α in the trap",
    kind="finding",
    check=report.at_least(excess(confirmed), 4),
    control=("no credit", report.at_least(excess(repaired), 4)),
    compared=alpha <= 0.01
    and (20, 200) in cells
    and contrast >= 10
    and replications >= 3000,
)
notebook.claim_checked(
    "Section 4",
    "with no credit, as in GSP, the chance of a bad selection in the trap is at most "
    f"{alpha:g}",
    kind="finding",
    check=report.at_most(repaired, alpha),
    control=("the credit δ", report.at_most(confirmed, alpha)),
)
notebook.verdicts()
last = {"confirmed": confirmed, "no_credit": repaired}
chances = {(*cell, kind): results[kind][cell] for cell in cells for kind in results}
chances |= {(worst_k, worst_n0, kind): each for kind, each in last.items()}
rows = [(*key, each) for key, each in chances.items()]
notebook.save(pd.DataFrame(rows, columns=["k", "n0", "experiment", "bad"]))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** How bad are the bad selections of $P_B^*$? Go through the swap in
# [the proof of its PGS](good_selection_sequential.ipynb) with a loss of $x\delta$, for $x \ge 1$. Show that
# $P(L \ge x\delta) \le [\alpha/(1 - \alpha)]^x$ for all means. How does that bound compare with Bechhofer's tail and
# Dudewicz and Dalal's?
#
# **2. Code.** Write NSGS with a second stage that throws the first days away, and takes $\lceil h^2S_i^2/\delta^2
# \rceil$ fresh ones. Try it with $k = 20$, $n_0 = 200$, $\alpha = 0.01$ and $\delta = 1$. Give the best, the steady and
# the noisy systems the gaps 0, 0.6 and 1, and the standard deviations 4, 0.4 and 40. Does giving up the reuse restore
# PGS?
#
# **3. Predict and rerun.** The trap fades as $\alpha$ grows. Is NSGS safe at the usual $\alpha = 0.05$, if the first
# stage is very large and the variances are very unequal?
#
# <details><summary>Answer</summary>
#
# `rsnb run frontier_good_selection -p alpha 0.05 -p ks 30 -p n0s 1000 -p contrast 100`
#
# No, though the failure is slight. The confirmed chance of a bad selection is **0.05303**, against a promise of 0.05.
#
# </details>

# %% [markdown]
# ## References
#
# - S. E. Chick and Y. Wu (2005). Selection procedures with frequentist expected opportunity cost bounds. *Operations
#   Research* 53(5), 867–878.
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Sections 1, 2.1, 3.4 and 4.
# - W. Hoeffding (1960). Lower bounds for the expected sample size and the average risk of a sequential procedure.
#   *Annals of Mathematical Statistics*.
# - S. C. Kao and T. L. Lai (1980). Sequential selection procedures based on confidence sequences for normal
#   populations. *Communications in Statistics: Theory and Methods* 9(16), 1657–1676.
# - B. L. Nelson, J. Swann, D. Goldsman and W. Song (2001). Simple procedures for selecting the best simulated system
#   when the number of alternatives is large. *Operations Research* 49(6), 950–963.
# - E. C. Ni, D. F. Ciocan, S. G. Henderson and S. R. Hunter (2017). Efficient ranking and selection in parallel
#   computing environments. *Operations Research* 65(3), 821–836.
