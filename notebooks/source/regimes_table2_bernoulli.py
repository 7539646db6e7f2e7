# %% [markdown]
# # Three regimes, Table 2: rare events
#
# We tell an example from Dong and Zhu (2016) as a clinic's problem. The clinic must send patients away on 8 days in
# 1,000, as years of records show. Under a new roster it would be 1 day in 1,000, but we know that roster only by
# simulation. How many days $n$ must we simulate? We want the chance of wrongly keeping the old roster, the
# **probability of incorrect selection** (PIS), to be at most $\alpha = 0.01$.
#
# Three formulas give an $n$. Those from the central limit theorem (CLT) and from moderate deviations (MD) use only the
# variance of one day. The one from large deviations (LD) uses its whole distribution.
#
# **The CLT says 111 days, and then errs ten times as often as is allowed. Only the LD size is safe.** Stranger still,
# a few more days than 111 make matters *worse*.

# %% tags=["parameters"]
alpha: float = 0.01  # wanted probability of incorrect selection; in [1e-100, 0.4]
c: float = 0.008  # output of the constant system; in (0, 1)
q: float = 0.001  # success probability of the Bernoulli system, below c; in [1e-9, 1)
replications: int = 1_000_000  # simulated selections for each regime; in [100, 1e9]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import quad

import rsnb
from rsnb import report

notebook = report.Notebook("regimes_table2_bernoulli", globals())
rng = np.random.default_rng(seed)

# %% tags=["hide-input"]
report.require(
    c > 1.01 * q, f"Parameter c must be more than 1% above q; got c={c:g} and q={q:g}."
)

# %%
systems = [rsnb.Constant(c), rsnb.Bernoulli(q)]  # the old roster and the new one
rows = []
for regime in ("CLT", "LD", "MD"):
    rule = rsnb.DongZhuFixed(
        planned=systems, alpha=alpha, regime=regime.lower(), ties="first"
    )
    n = rule.sizes[0]
    exact = rsnb.exact_pis(*systems, n=n)
    simulated = rsnb.simulate(rule, systems, replications, rng=rng).pis
    rows.append({"regime": regime, "n": n, "exact_pis": exact, "pis": simulated})
results = pd.DataFrame(rows).set_index("regime")

# %% tags=["hide-input"]
PRINTED = pd.DataFrame(
    [(111, 0.1057, 0.0003), (477, 0.0015, 0.00003), (188, 0.0156, 0.0001)],
    columns=["n", "pis", "error"],
    index=results.index,
)
in_paper = (alpha, c, q) == (0.01, 0.008, 0.001)
beside = {
    "n": results.n,
    "printed n": PRINTED.n,
    "exact PIS": results.exact_pis.map(lambda pis: report.typeset(pis, 4)),
    "simulated PIS": results.pis,
    "printed PIS": PRINTED.pis,
}
report.say(f"""
    **Table 2 of Dong and Zhu (2016), recomputed.** Each formula's sample size and its
    PIS, for α = {report.typeset(alpha)} and daily chances of {report.typeset(c)} (old
    roster) and {report.typeset(q)} (new). The number after ± is one standard error.
""")
report.table(pd.DataFrame(beside))

# %% tags=["hide-input"]
delivered = results.exact_pis / alpha
times = delivered.map(lambda x: f"{x:.2f}" if 0.01 <= x < 1e3 else report.typeset(x))
agreement = "The printed columns are for the paper's setting, which this run has left."
if in_paper:
    distance = ((results.exact_pis - PRINTED.pis).abs() / PRINTED.error).max()
    agreement = (
        f"We match {(results.n == PRINTED.n).sum()} of the 3 printed sizes, and the "
        f"paper's simulated PIS is within {distance:.1f} standard errors of the exact "
        "one in every row."
    )
report.say(f"""
    The CLT size delivers {times.CLT} times α, the MD size {times.MD} times and the LD
    size {times.LD} times. {agreement}
""")

# %% [markdown]
# In the paper's setting, the CLT and MD sizes fail because they use the variance of the new roster's true distribution.
# A sample that misleads us looks as if the event were more common, and a more common event has a larger variance. Read
# [When the output is not normal](foundations_deviations.ipynb) first. In [Table 1](regimes_table1_exponential.ipynb),
# by contrast, the CLT does well.

# %% [markdown]
# ## The error is a binomial tail
#
# The old roster is a system that always returns the constant $c$. The new one is a Bernoulli system: a simulated day
# gives 1, an *event*, with probability $q < c$, and otherwise 0. The gap between the means is also the tolerance that
# we plan for, $\delta = c - q$.
#
# In $n$ independent days the number of events $B_n$ is Binomial$(n, q)$. We err if the sample mean $B_n/n$ is above
# $c$, and count a tie as correct. (The paper selects the larger mean, so for it the constant is the better system. The
# error is the same event.) So
#
# $$\text{PIS} = P(B_n \ge j), \qquad j = \lfloor nc \rfloor + 1.$$
#
# Here $j$ is the **critical count**, the least number of events that misleads us. We want a PIS of at most $\alpha$.


# %%
def critical_count(n):
    return np.floor(n * c * (1 + 1e-15)) + 1  # so that rounding cannot spoil a tie


def exact_pis(n):
    return stats.binom.sf(critical_count(n) - 1, n, q)


# %% [markdown]
# ## The rate is a relative entropy
#
# Recall [the three sizes](foundations_deviations.ipynb). The CLT and MD sizes use only the variance, which is
# $q(1 - q)$. The LD size sets Chernoff's bound $\text{PIS} \le e^{-nG}$ to $\alpha$, where $G$ is a rate that we find
# next. Write $L = \ln(1/\alpha)$, and $z_\alpha$ for the quantile that has the normal probability $\alpha$ above it.
# Then
#
# $$\begin{aligned} n_{\text{CLT}} &= z_\alpha^2\,q(1 - q)/\delta^2, \\
# n_{\text{LD}} &= L/G, \\
# n_{\text{MD}} &= 2L\,q(1 - q)/\delta^2. \end{aligned}$$

# %% [markdown]
# The rate is $G = \max_\theta\,[\theta c - \psi(\theta)]$, where $\psi(\theta) = \ln(1 - q + qe^\theta)$ is the log
# moment generating function of one day. Tilting a coin gives another coin, whose chance of an event is
# $\psi'(\theta) = qe^\theta/(1 - q + qe^\theta)$. The best $\theta$ makes that $c$. So $e^\theta$ is a ratio of odds:
#
# $$e^\theta = \frac{c\,(1 - q)}{q\,(1 - c)}, \qquad e^{\psi(\theta)} = \frac{1 - q}{1 - c}.$$
#
# Put these into $\theta c - \psi(\theta)$ and collect the terms:
#
# $$G = c\ln\frac cq + (1 - c)\ln\frac{1 - c}{1 - q}.$$
#
# This is the **relative entropy**, or Kullback–Leibler divergence, of a coin with the chance $c$ to one with the chance
# $q$.

# %%
delta, variance = c - q, q * (1 - q)


def rate(x):
    """The rate of a sample mean of x, so that G is rate(c)."""
    return x * np.log(x / q) + (1 - x) * (np.log1p(-x) - np.log1p(-q))


def sizes(alpha):
    return {
        "CLT": np.ceil(stats.norm.isf(alpha) ** 2 * variance / delta**2),
        "LD": np.ceil(np.log(1 / alpha) / rate(c)),
        "MD": np.ceil(2 * np.log(1 / alpha) * variance / delta**2),
    }


# %% [markdown]
# These plain formulas must give the sizes and the exact PIS of the opening table.

# %%
for regime, size in sizes(alpha).items():
    n, packaged = results.n[regime], results.exact_pis[regime]
    assert math.isclose(size, n, rel_tol=1e-8, abs_tol=1)  # but for the rounding
    assert math.isclose(exact_pis(n), packaged, rel_tol=1e-6, abs_tol=1e-300)

# %% [markdown]
# ## Only the LD size is safe for every α
#
# The table has one value of $\alpha$. Was the CLT just unlucky there? This figure repeats the table for other values.

# %% tags=["hide-input"]
alphas = np.geomspace(min(1e-6, alpha), 0.4, 300)
colours = report.colours(results.index)
figure, (cost, kept) = plt.subplots(1, 2)
for regime, n in sizes(alphas).items():
    cost.semilogx(alphas, n, color=colours[regime], label=regime)
    kept.loglog(alphas, exact_pis(n) / alphas, color=colours[regime])
    if results.pis[regime].value > 0:
        point = {"per": alpha, "color": colours[regime], "markeredgecolor": "k"}
        report.error_bars(kept, [alpha], [results.pis[regime]], **point)
kept.axhline(1, color="k", linestyle=":", label=r"the target, PIS = $\alpha$")
cost.set(title="a. The three sample sizes", ylabel="simulated days $n$")
kept.set_title("b. Exact (lines) and simulated (points) error")
kept.set_ylabel(r"true chance of an error, divided by $\alpha$")
for panel in (cost, kept):
    panel.set_xlabel(r"allowed chance of an error $\alpha$")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "The three regimes' sample sizes against alpha for a rare-event system, and their "
    "saw-toothed error probabilities as multiples of alpha.",
    caption="In the paper's setting LD takes far more than the others (a), and it "
    "alone keeps the PIS below $\\alpha$ (b). The CLT and MD drift upwards as "
    "$\\alpha$ shrinks, and all three curves are jagged, like the teeth of a saw.",
)
report.say(f"""
    The points are the table's simulations. They are within
    {report.largest_gap(results.pis, results.exact_pis):.1f} standard errors of the
    exact values.
""")

# %% [markdown]
# In panel b, a smaller $\alpha$ means a larger $n$. Two things need explaining: the teeth, and the drift.
#
# ## The teeth: another day is another chance to err
#
# The critical count is a whole number. It stays put for about $1/c$ days, and then steps up by one. While it stays put,
# one more day can only add an event, and so can only harm us.

# %% [markdown]
# **Proposition.** Let $B_n$ count the events in $n$ independent days, each with the chance $q < c < 1$, and let $j$ be
# the critical count for $n$ days. If day $n + 1$ leaves the critical count at $j$, the PIS *rises* by
# $q\,P(B_n = j - 1)$. If it raises the count to $j + 1$, the PIS falls by $(1 - q)\,P(B_n = j)$.

# %% [markdown]
# *Proof.* Run the two experiments on the same first $n$ days. In the first case every error remains one. A new error
# arises just when we were one event short, and the new day brings it. In the second case no new error can arise. An old
# one disappears just when we had exactly $j$ events, and the new day brings none. ∎
#
# How deep is the fall? For $i \ge nc$, one binomial probability over the one before it is
#
# $$\begin{aligned} \frac{P(B_n = i + 1)}{P(B_n = i)} &= \frac{n - i}{i + 1}\cdot\frac q{1 - q} \\
# &< \frac{1 - c}c\cdot\frac q{1 - q} = e^{-\theta}. \end{aligned}$$
#
# So the terms of the tail shrink faster than a geometric series, and the first is at least a fraction $1 - e^{-\theta}$
# of their sum. A step of $j$ takes away all but a fraction $q$ of that first term. The fraction of the PIS that is left
# is therefore at most
#
# $$1 - (1 - q)(1 - e^{-\theta}) = q + \frac{q\,(1 - c)}c = \frac qc.$$
#
# So every step divides the PIS by $c/q$ or more. Here are the proposition and this bound, checked day by day.

# %%
days = np.arange(1, 1000)
j = critical_count(days)
rise = q * stats.binom.pmf(j - 1, days, q)
fall = (1 - q) * stats.binom.pmf(j, days, q)
change = np.where(critical_count(days + 1) == j, rise, -fall)
assert np.allclose(exact_pis(days) + change, exact_pis(days + 1), atol=1e-14)

steps = days[critical_count(days + 1) > j]
assert np.all(exact_pis(steps + 1) <= exact_pis(steps) * q / c + 1e-14)

# %% tags=["hide-input"]
ns = np.unique(np.round(np.linspace(1, 1.15 * results.n.max() + 3, 1500)))
figure, axes = plt.subplots(figsize=(8.5, 3.8))
axes.semilogy(ns, exact_pis(ns), "k", label="exact")
normal = stats.norm.sf(delta * np.sqrt(ns / variance))
bound = np.exp(-ns * rate(c))
axes.plot(ns, bound, "--", color=colours["LD"], label="Chernoff's bound")
axes.set_ylim(axes.get_ylim())  # the normal tail may leave the picture
axes.plot(ns, normal, "--", color=colours["CLT"], label="normal approximation")
axes.axhline(alpha, color="k", linestyle=":", label=r"$\alpha$")
for regime, colour in colours.items():
    n, pis = results.n[regime], results.exact_pis[regime]
    axes.plot(n, pis, "o", color=colour, markersize=7, label=f"{regime} size")
axes.set(title="More days can mean more errors", xlabel="simulated days $n$")
axes.set_ylabel("probability of incorrect selection")
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "The exact PIS against n, a falling saw-tooth under the straight line of "
    "Chernoff's bound, with the normal approximation and the three sizes marked.",
    caption="The PIS climbs while the critical count stays put, and drops when it "
    "steps up. Chernoff's bound stays above every tooth. In the paper's setting the "
    "CLT size lands near the top of the first.",
    suffix="teeth",
)
n_clt = results.n.CLT
report.say(f"""
    With the CLT's n = {n_clt:,} the critical count is {critical_count(n_clt):,.0f}, and
    we expect {n_clt * q:,.2f} events. Each step of the critical count divides the PIS
    by at least {report.typeset(c / q)}.
""")

# %% [markdown]
# In the paper's setting the first tooth runs to $n = 124$. All along it a single event misleads us, so the PIS is
# $1 - (1 - q)^n \approx nq$. That is the whole of the table's first row.
#
# Look at $n = 1$, too. One simulated day has a PIS of $q = 0.001$, which is below $\alpha$! But such a sample tells us
# almost nothing. It would favour the new roster nearly as surely if that were twice as bad as the old. A small PIS for
# one pair of systems does not make a good procedure.

# %% [markdown]
# ## The drift: the variance is larger where the error happens
#
# Teeth go up and down, so they cannot explain a ratio PIS/α that grows without bound. For that, compare the true rate
# with $G_{\text{MD}} = \delta^2/(2q(1 - q))$, the one that the CLT and MD assume.
#
# **Theorem.** Compare a Bernoulli system of mean $q$ with a constant $c$, where $0 < q < c < 1$. If $c \le 1/2$, then
# $G < G_{\text{MD}}$. For any $c$, at either the CLT size or the MD size, as $\alpha \to 0$,
#
# $$\frac{\ln\text{PIS}}{\ln\alpha} \to \frac{G}{G_{\text{MD}}}.$$

# %% [markdown]
# *Proof.* Let $I(x)$ be the relative entropy with $x$ in place of $c$, so that $G = I(c)$. Differentiating gives
# $I(q) = I'(q) = 0$ and $I''(x) = 1/(x(1 - x))$. By Taylor's theorem with the remainder as an integral,
#
# $$G = \int_q^c \frac{c - x}{x(1 - x)}\,dx. \qquad (1)$$
#
# The assumed rate is the same integral with a fixed denominator:
#
# $$G_{\text{MD}} = \int_q^c \frac{c - x}{q(1 - q)}\,dx.$$
#
# The variance $x(1 - x)$ rises up to $x = 1/2$, so for $c \le 1/2$ the first integrand is the smaller. Next, the MD
# size is $L/G_{\text{MD}}$. The ratio of the CLT size to this tends to 1, since $z_\alpha^2 \sim 2L$. And
# $\ln\text{PIS} \sim -nG$ by Cramér's theorem. ∎
#
# The denominator in (1) is the variance of a coin that has been tilted to the mean $x$. So the true rate depends on the
# variance at every mean between $q$ and $c$, and a larger variance makes it smaller. The normal approximation uses only
# the variance at $q$. For a rare event the variance is nearly the mean, so between $q$ and $c$ it grows by about the
# factor $c/q$.

# %%
G, G_md = rate(c), delta**2 / (2 * variance)
by_integral, _ = quad(lambda x: (c - x) / (x * (1 - x)), q, c, epsabs=0, limit=200)
assert math.isclose(G, by_integral, rel_tol=1e-6)
print(f"G / G_MD = {report.typeset(G / G_md)}")

for asked in (1e-2, 1e-6, 1e-20, 1e-100):
    pis = exact_pis(sizes(asked)["MD"])
    if pis > 0:  # otherwise it is too small for a float
        power = report.typeset(math.log(pis) / math.log(asked))
        print(f"α = {report.typeset(asked):<7} MD delivers α to the power {power}")

# %% [markdown]
# In the paper's setting, then, MD delivers about $\alpha^{0.4}$ in the end. At $\alpha = 0.01$ the factor that
# Chernoff's bound leaves out still makes up for most of that shortfall. The CLT has no such margin.

# %% [markdown]
# ## A small δ is not enough
#
# The CLT size is exact as $\delta \to 0$, and $\delta = 0.007$ looks small. Even in standard deviations it is only
# 0.22. Why has the limit not arrived? Let the ratio $\lambda = c/q$ stay fixed while the event gets rarer. Then
# $\delta = (\lambda - 1)\,q$ tends to 0, in standard deviations too, and the CLT size grows without bound. But the
# expected number of events in that sample does not:
#
# $$n_{\text{CLT}}\;q = \frac{z_\alpha^2\,(1 - q)}{(\lambda - 1)^2} \to \frac{z_\alpha^2}{(\lambda - 1)^2}.$$

# %% [markdown]
# A binomial count with a fixed mean tends to a Poisson variable, and never to a normal one. So the error stays. Here
# are rarer and rarer events, with the paper's $\lambda = 8$ and $\alpha = 0.01$:

# %%
ratio, level = 8, 0.01
for rare in (1e-3, 1e-5, 1e-7):
    pair = rsnb.Constant(ratio * rare), rsnb.Bernoulli(rare)
    n = math.ceil(rsnb.regime_sizes(*pair, alpha=level, regime="clt")[0])
    pis = rsnb.exact_pis(*pair, n=n)
    print(f"q = {report.typeset(rare):<6} n = {n:<10,} PIS = {pis:.4f}")

events = stats.norm.isf(level) ** 2 / (ratio - 1) ** 2
print(f"Poisson limit: {stats.poisson.sf(math.floor(ratio * events), events):.4f}")

# %% [markdown]
# For the rarest event, a million days give almost the same PIS as 111 days did for $q = 0.001$. The limit theorem
# shrinks $\delta$ for a *fixed* shape of distribution, whereas here the shape gets more skewed as fast as the sample
# grows. For a rare event, $\delta$ must be small against $q$ itself. In practice: multiply the planned $n$ by $q$, and
# distrust the normal approximation unless that is many events.

# %% [markdown]
# ## What to take away
#
# For a rare event, what counts is the number of events that you expect, and not the number of observations. When that
# is small, the PIS is a saw-tooth in $n$, and more observations can make an error more likely. The CLT and MD sizes use
# the variance at the true mean, which is less than the variance where the error happens, so they get even the exponent
# wrong. The LD size allows for that, and is safe for every $\alpha$.

# %% [markdown]
# ## Verdicts
#
# Each sample size must equal the printed one. The paper estimated each PIS by simulation, so our exact value must lie
# within 4 of its printed standard errors.

# %% tags=["hide-input"]
for regime, printed in PRINTED.iterrows():
    ours = results.loc[regime]
    notebook.claim_number(
        "Table 2",
        f"n, {regime}",
        printed=f"{printed.n:.0f}",
        ours=ours.n,
        compared=in_paper,
    )
    notebook.claim(
        "Table 2",
        f"PIS, {regime}",
        kind="number",
        printed=f"{printed.pis:g} ± {printed.error:.5f}".rstrip("0"),
        ours=f"{ours.exact_pis:.6f}",
        holds=abs(ours.exact_pis - printed.pis) <= 4 * printed.error,
        tolerance="4 of the printed standard errors",
        compared=in_paper,
    )
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Mend the MD size. Use (1) to show that, for $c \le 1/2$, it becomes safe if we put the variance
# $c(1 - c)$ in place of $q(1 - q)$. Show too that the variance $1/4$ is safe for every $c$ and $q$. What do these two
# rules cost in the paper's setting?
#
# <details><summary>Hint</summary>
#
# In (1), replace $x(1 - x)$ by its largest value between $q$ and $c$. That gives a lower bound on $G$, and so an upper
# bound on the LD size.
#
# </details>
#
# <details><summary>Check</summary>
#
# Rounded up, the two rules take **1,492** and **46,992** days.
#
# </details>
#
# **2. Code.** With teeth, "the least $n$ with a PIS of at most $\alpha$" is a poor target. Find the least $n$ from
# which *every* larger sample has such a PIS, in the paper's setting. Why is it enough to search up to the LD size?
#
# <details><summary>Hint</summary>
#
# Compute `exact_pis` for every $n$ up to the LD size, and find the last one that exceeds $\alpha$. For larger $n$,
# think of Chernoff's bound.
#
# </details>
#
# <details><summary>Check</summary>
#
# The PIS first exceeds $\alpha$ at $n$ = **11**, and it is at most $\alpha$ from $n$ = **250** on.
#
# </details>
#
# **3. Predict and rerun.** (a) MD always samples more than the CLT. At $\alpha = 0.05$ it takes 123 days, and the CLT
# 56. Which is safer?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_table2_bernoulli -p alpha 0.05`
#
# The CLT, which delivers **1.09** times $\alpha$ against MD's **2.32** times. One event misleads us at both sizes, and
# MD gives it more chances.
#
# </details>
#
# (b) Does the CLT fail because a day gives only 0 or 1, or because the 1 is rare? Try a fair coin against $c = 0.57$.
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_table2_bernoulli -p c 0.57 -p q 0.5`
#
# Because it is rare. The CLT size now delivers **1.11** times $\alpha$. The variance hardly changes between $q$ and
# $c$, so the drift is gone. What remains of the error is the teeth, and they are low.
#
# </details>
#
# The [worked solutions](solutions/regimes_table2_bernoulli_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - J. Dong and Y. Zhu (2016). Three asymptotic regimes for ranking and selection with general sample distributions.
#   *Proceedings of the 2016 Winter Simulation Conference*, 277–288.
#   Section 3.2 has the table.
# - H. Chernoff (1952). A measure of asymptotic efficiency for tests of a hypothesis based on the sum of observations.
#   *Annals of Mathematical Statistics* 23(4), 493–507.
# - R. Arratia and L. Gordon (1989). Tutorial on large deviations for the binomial distribution. *Bulletin of
#   Mathematical Biology* 51(1), 125–131.
