# %% [markdown]
# # Three regimes, Table 2: rare events
#
# Under its present roster a clinic must send patients away on 8 days in 1,000, as years of records show. Under a new
# roster it would be 1 day in 1,000, but we know that roster only by simulation. How many days must we simulate, so that
# the chance of wrongly keeping the old one is at most 1%?

# %% [markdown]
# The central limit theorem says 111 days, and then errs ten times as often as it promised. Stranger still, a few more
# days make matters *worse*. Only the large-deviation size is safe, because a rare event is noisier where the error
# happens than at its own mean. This is Table 2 of Dong and Zhu (2016). Read
# [When the output is not normal](foundations_deviations.ipynb) first; [Table 1](regimes_table1_exponential.ipynb) is
# the kind case to set beside this one.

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

# %% [markdown]
# ## The error is a binomial tail
#
# The old roster is a system that always returns the constant $c$. The new one is a Bernoulli system: a simulated day
# gives 1, an *event*, with probability $q < c$, and otherwise 0. The gap between the means is $\delta = c - q$.
#
# In $n$ independent days the number of events $K_n$ is Binomial$(n, q)$. We err if the sample mean $K_n/n$ is above
# $c$, and count a tie as correct. (The paper selects the larger mean, so for it the constant is the better system. The
# error is the same event.) So the **probability of incorrect selection** is
#
# $$\text{PIS} = P(K_n \ge m), \qquad m = \lfloor nc \rfloor + 1.$$
#
# We call $m$ the **fatal count**, the least number of events that misleads us. We want a PIS of at most $\alpha$.


# %%
def fatal_count(n):
    return np.floor(n * c * (1 + 1e-15)) + 1  # so that rounding cannot spoil a tie


def exact_pis(n):
    return stats.binom.sf(fatal_count(n) - 1, n, q)


# %% [markdown]
# ## The rate is a relative entropy
#
# Recall [the three sizes](foundations_deviations.ipynb). Those of the central limit theorem (CLT) and of moderate
# deviations (MD) use only the variance, which is $q(1 - q)$. That of large deviations (LD) sets Chernoff's bound
# $\text{PIS} \le e^{-nG}$ to $\alpha$. With $z_\alpha$ for the point that has the normal probability $\alpha$ above it,
#
# $$n_{\text{CLT}} = \frac{z_\alpha^2\,q(1 - q)}{\delta^2}, \qquad n_{\text{LD}} = \frac{\ln(1/\alpha)}{G}, \qquad
# n_{\text{MD}} = \frac{2\ln(1/\alpha)\,q(1 - q)}{\delta^2}.$$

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
# This is the **relative entropy** of a coin with the chance $c$ to one with the chance $q$.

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
# The package must agree on the sizes and on the PIS. We also let it simulate each rule.

# %%
systems = [rsnb.Constant(c), rsnb.Bernoulli(q)]
rows = []
for regime, size in sizes(alpha).items():
    rule = rsnb.DongZhuFixed(
        planned=systems, alpha=alpha, regime=regime.lower(), ties="first"
    )
    n = rule.sizes[0]
    assert math.isclose(size, n, rel_tol=1e-8, abs_tol=1)  # but for the rounding
    packaged = rsnb.exact_pis(*systems, n=n)
    assert math.isclose(exact_pis(n), packaged, rel_tol=1e-6, abs_tol=1e-300)
    simulated = rsnb.simulate(rule, systems, replications, rng=rng).pis
    rows.append({"regime": regime, "n": n, "exact_pis": packaged, "pis": simulated})
results = pd.DataFrame(rows).set_index("regime")

# %% [markdown]
# ## Only the LD size is sure to keep its promise
#
# Here is the paper's table beside ours. The printed columns are for $c = 0.008$, $q = 0.001$ and $\alpha = 0.01$.
# The figure repeats the table for other $\alpha$.

# %% tags=["hide-input"]
PRINTED = pd.DataFrame(
    [(111, 0.1057, 0.0003), (477, 0.0015, 0.00003), (188, 0.0156, 0.0001)],
    columns=["n", "pis", "error"],
    index=results.index,
)
beside = {
    "n": results.n,
    "printed n": PRINTED.n,
    "exact PIS": results.exact_pis.map(lambda pis: report.typeset(pis, 4)),
    "simulated PIS": results.pis,
    "printed PIS": PRINTED.pis,
}
report.table(pd.DataFrame(beside))
delivered = results.exact_pis / alpha
times = delivered.map(lambda x: f"{x:.2f}" if 0.01 <= x < 1e3 else report.typeset(x))
report.say(f"""
    The CLT size delivers {times.CLT} times α, the MD size {times.MD} times and the LD
    size {times.LD} times. The simulations are within
    {report.largest_gap(results.pis, results.exact_pis):.1f} standard errors of the
    exact values.
""")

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
kept.axhline(1, color="k", linestyle=":", label=r"the promise, PIS = $\alpha$")
cost.set(title="a. Sample size of each system", xlabel=r"$\alpha$", ylabel="$n$")
kept.set(title="b. Exact (lines) and simulated PIS", xlabel=r"$\alpha$")
kept.set_ylabel(r"PIS$\,/\,\alpha$")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "The three regimes' sample sizes against alpha for a rare-event system, and their "
    "saw-toothed error probabilities as multiples of alpha.",
    caption="In the paper's setting LD takes far more than the others (a), and it "
    "alone stays below the promise (b). The CLT and MD drift upwards as $\\alpha$ "
    "shrinks, and all three curves have teeth.",
)

# %% [markdown]
# Read panel b from right to left, the way in which $n$ grows. Two things need explaining: the teeth, and the drift.
#
# ## The teeth: another day is another chance to err
#
# The fatal count is a whole number. It stays put for about $1/c$ days, and then steps up by one. Before you read on:
# what does one more day do to the PIS while $m$ stays put?

# %% [markdown]
# **Proposition.** If day $n + 1$ leaves the fatal count at $m$, the PIS *rises* by $q\,P(K_n = m - 1)$. If it raises
# the count to $m + 1$, the PIS falls by $(1 - q)\,P(K_n = m)$.

# %% [markdown]
# *Proof.* Run the two experiments on the same first $n$ days. In the first case every error remains one. A new error
# arises just when we were one event short, and the new day brings it. In the second case no new error can arise. An old
# one is mended just when we had exactly $m$ events, and the new day brings none. ∎
#
# How deep is the fall? For $j \ge nc$, one binomial probability over the one before it is
#
# $$\frac{P(K_n = j + 1)}{P(K_n = j)} = \frac{n - j}{j + 1}\cdot\frac q{1 - q} < \frac{1 - c}c\cdot\frac q{1 - q}
# = e^{-\theta}.$$
#
# So the terms of the tail shrink faster than a geometric series, and the first is at least a share $1 - e^{-\theta}$ of
# their sum. A step of $m$ takes away all but a share $q$ of that first term. The share of the PIS that is left is
# therefore at most
#
# $$1 - (1 - q)(1 - e^{-\theta}) = q + \frac{q\,(1 - c)}c = \frac qc.$$
#
# So every step divides the PIS by $c/q$ or more. Here are the proposition and this bound, checked day by day.

# %%
days = np.arange(1, 1000)
m = fatal_count(days)
rise = q * stats.binom.pmf(m - 1, days, q)
fall = (1 - q) * stats.binom.pmf(m, days, q)
change = np.where(fatal_count(days + 1) == m, rise, -fall)
assert np.allclose(exact_pis(days) + change, exact_pis(days + 1), atol=1e-14)

steps = days[fatal_count(days + 1) > m]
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
axes.set(xlabel="simulated days $n$", ylabel="PIS")
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "The exact PIS against n, a falling saw-tooth under the straight line of "
    "Chernoff's bound, with the normal approximation and the three sizes marked.",
    caption="The PIS climbs while the fatal count stays put, and drops when it steps "
    "up. Chernoff's bound clears every tooth. In the paper's setting the CLT size "
    "lands near the top of the first.",
    suffix="teeth",
)
n_clt = results.n.CLT
report.say(f"""
    With the CLT's n = {n_clt:,} the fatal count is {fatal_count(n_clt):,.0f}, and we
    expect {n_clt * q:,.2f} events. Each step of the fatal count divides the PIS by at
    least {report.typeset(c / q)}.
""")

# %% [markdown]
# In the paper's setting the first tooth runs to $n = 124$. All along it a single event is fatal, so the PIS is
# $1 - (1 - q)^n \approx nq$. That is the whole of the table's first row.
#
# Look at the left edge, too. One simulated day has a PIS of $q = 0.001$, and keeps the promise! But it has learnt
# nothing. It would favour the new roster nearly as surely if that were twice as bad as the old. A small PIS for one
# pair of systems does not make a good procedure.

# %% [markdown]
# ## The drift: the variance is larger where the error happens
#
# Teeth go up and down, so they cannot explain a miss that grows without end. For that, compare the true rate with
# $G_{\text{MD}} = \delta^2/(2q(1 - q))$, the one that the CLT and MD assume.
#
# **Theorem.** If $c \le 1/2$, then $G < G_{\text{MD}}$. For any $c$, at either the CLT size or the MD size,
# $\ln\text{PIS}/\ln\alpha \to G/G_{\text{MD}}$ as $\alpha \to 0$.

# %% [markdown]
# *Proof.* Let $I(x)$ be the relative entropy with $x$ in place of $c$, so that $G = I(c)$. Differentiating gives
# $I(q) = I'(q) = 0$ and $I''(x) = 1/(x(1 - x))$. By Taylor's theorem with the remainder as an integral,
#
# $$G = \int_q^c \frac{c - x}{x(1 - x)}\,dx, \qquad\text{while}\qquad
# G_{\text{MD}} = \int_q^c \frac{c - x}{q(1 - q)}\,dx. \qquad (1)$$
#
# The variance $x(1 - x)$ rises up to $x = 1/2$, so the first integrand is the smaller. Next, the MD size is
# $\ln(1/\alpha)/G_{\text{MD}}$. The CLT size over it tends to 1, since $z_\alpha^2 \sim 2\ln(1/\alpha)$. And
# $\ln\text{PIS} \sim -nG$ by Cramér's theorem. ∎
#
# Read (1) as a journey from $q$ to $c$. At each point $x$ on the way, the coin has been tilted to the variance
# $x(1 - x)$, and a larger variance makes the next step easier. The normal approximation freezes the variance where it
# started. For a rare event the variance is nearly the mean, so it grows by the factor $c/q$ on the way.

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
# Chernoff's bound leaves out still hides most of that fault. The CLT has no such margin.

# %% [markdown]
# ## A small δ is not enough
#
# The CLT size is exact as $\delta \to 0$, and $\delta = 0.007$ looks small. Even in standard deviations it is only
# 0.22. Why has the limit not arrived? Let the ratio $\rho = c/q$ stay fixed while the event gets rarer. Then
# $\delta = (\rho - 1)\,q$ tends to 0, in standard deviations too, and the CLT size grows without bound. But the
# expected number of events in that sample does not:
#
# $$n_{\text{CLT}}\;q = \frac{z_\alpha^2\,(1 - q)}{(\rho - 1)^2} \to \frac{z_\alpha^2}{(\rho - 1)^2}.$$

# %% [markdown]
# A binomial count with a fixed mean tends to a Poisson variable, and never to a normal one. So the error stays. Here
# are rarer and rarer events, with the paper's $\rho = 8$ and $\alpha = 0.01$:

# %%
rho, level = 8, 0.01
for rare in (1e-3, 1e-5, 1e-7):
    pair = rsnb.Constant(rho * rare), rsnb.Bernoulli(rare)
    n = math.ceil(rsnb.regime_sizes(*pair, alpha=level, regime="clt")[0])
    pis = rsnb.exact_pis(*pair, n=n)
    print(f"q = {report.typeset(rare):<6} n = {n:<10,} PIS = {pis:.4f}")

events = stats.norm.isf(level) ** 2 / (rho - 1) ** 2
print(f"Poisson limit: {stats.poisson.sf(math.floor(rho * events), events):.4f}")

# %% [markdown]
# For the rarest event, a million days do no better than a hundred did for the first. The limit theorem shrinks $\delta$
# for a *fixed* shape of distribution, whereas here the shape gets more skewed as fast as the sample grows. For a rare
# event, $\delta$ must be small against $q$ itself. In practice: multiply the planned $n$ by $q$, and distrust the
# normal approximation unless that is many events.

# %% [markdown]
# ## What to take away
#
# For a rare event, what counts is the number of events that you expect, and not the number of observations. When that
# is small, the PIS is a saw-tooth in $n$, and more observations can make an error more likely. The CLT and MD sizes use
# the variance at the true mean, which is less than the variance where the error happens, so they get even the exponent
# wrong. The LD size allows for that, and is safe for every $\alpha$.

# %% [markdown]
# ## Verdicts

# %% tags=["hide-input"]
in_paper = (alpha, c, q) == (0.01, 0.008, 0.001)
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
# **2. Code.** With teeth, "the least $n$ that keeps the promise" is a poor target. Find the least $n$ from which
# *every* larger sample keeps it, in the paper's setting. Why is it enough to search up to the LD size?
#
# **3. Predict and rerun.** (a) MD always samples more than the CLT. At $\alpha = 0.05$ it takes 123 days, and the CLT
# 56. Which is safer?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_table2_bernoulli -p alpha 0.05`
#
# The CLT, which delivers **1.09** times $\alpha$ against MD's **2.32** times. One event is fatal at both sizes, and MD
# gives it more chances.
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
