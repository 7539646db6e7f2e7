# %% [markdown]
# # Three regimes: stopping when variances are unknown
#
# The CLT and MD sizes need the variances. Dong and Zhu estimate them as the run goes, and stop as soon as the sample is
# as large as the estimates ask for. Does that keep the promise, and how small must $\delta$ be first?
#
# ## The mathematics
#
# Let $c = z_\alpha^2$ in the CLT regime and $c = 2\ln(1/\alpha)$ in the MD regime. The **joint** rule samples both
# systems until the first $n \ge 1/\delta$ with
#
# $$c\;\frac{S_1^2(n) + S_2^2(n)}{n} < \delta^2.$$
#
# The **independent** rule stops each system by itself, when $2c\,S_i^2(n)/n < \delta^2$, so the two can run in
# parallel. Either way the total is about $2c\,(\sigma_1^2 + \sigma_2^2)/\delta^2$.
#
# As $\delta \to 0$ the PIS tends to $1 - \Phi(\sqrt c)$. For the CLT that is $\alpha$ (Theorem 2 and Remark 2). For
# MD it is smaller, and $\ln\text{PIS}/\ln\alpha \to 1$ only as $\alpha \to 0$ too (Theorem 5 and Remark 3).
#
# The danger is to stop early on a variance that is too low by chance. We try a better system that is normal, and one
# that is exponential: there a low variance comes with a low mean, just when stopping hurts. The worse system is
# normal with half the standard deviation. An exponential tail is too heavy for Theorem 5, though not for Theorem 2.

# %% tags=["parameters"]
alpha: float = 0.05  # wanted probability of incorrect selection; in [1e-4, 0.2]
deltas: list[float] = [0.8, 0.4, 0.2, 0.1, 0.05]  # differences of the means; distinct, in [0.02, 2]
replications: int = 10_000  # replications of each rule at each delta; in [100, 1e7]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special

import rsnb
from rsnb import report

notebook = report.Notebook("regimes_sequential_stopping", globals())

# %% [markdown]
# ## The computation

# %%
BETTER = {"normal": rsnb.Normal(1, 1), "exponential": rsnb.Exponential(1)}
RULES = {
    "CLT, joint": ("clt", False),
    "CLT, independent": ("clt", True),
    "MD, joint": ("md", False),
    "MD, independent": ("md", True),
}
C = {"clt": special.ndtri(alpha) ** 2, "md": -2 * np.log(alpha)}

rng, deltas, rows = np.random.default_rng(seed), sorted(deltas, reverse=True), []
for shape, better in BETTER.items():
    for name, (regime, independent) in RULES.items():
        for delta in deltas:
            rule = rsnb.DongZhuSequential(delta=delta, alpha=alpha, regime=regime, independent=independent)
            run = rsnb.simulate(rule, [better, rsnb.Normal(1 - delta, 0.5)], replications, rng=rng)
            rows.append(
                (shape, name, delta, run.pis, special.ndtr(-np.sqrt(C[regime])), run.cost, 2.5 * C[regime] / delta**2)
            )
results = pd.DataFrame(rows, columns=["system", "rule", "delta", "pis", "limit_pis", "cost", "limit_cost"])
last = results[results.delta == deltas[-1]]
report.table(
    last.set_axis(["better system", "rule", "δ", "PIS", "its limit", "total cost", "with known variances"], axis=1)
)

# %% [markdown]
# For the stopping times themselves we keep every replication of the joint CLT rule.


# %%
def scaled_times(better, delta):
    rule = rsnb.DongZhuSequential(delta=delta, alpha=alpha, regime="clt")
    samples = rsnb.replicate(rule, [better, rsnb.Normal(1 - delta, 0.5)], min(replications, 2000), rng=rng).samples
    return samples[:, 0] / (1.25 * C["clt"] / delta**2)


times = {(shape, delta): scaled_times(better, delta) for shape, better in BETTER.items() for delta in deltas}

# %%
figure, axes = plt.subplots(2, 2, figsize=(10, 7), sharey="row")
shades = plt.get_cmap("flare")(np.linspace(0.1, 1, len(deltas)))
for (stops, errors), shape, letters in zip(axes.T, BETTER, ("ac", "bd"), strict=True):
    for delta, shade in zip(deltas, shades, strict=True):
        values, counts = np.unique(times[shape, delta], return_counts=True)
        stops.step(
            np.r_[0, values], np.r_[0, counts.cumsum()] / counts.sum(), where="post", color=shade,
            label=rf"$\delta$ = {delta:g}",
        )
    stops.axvline(1, color="k", linestyle=":")
    stops.set(
        title=f"{letters[0]}. Stopping times, {shape} system", xlabel="$n$ over its limit, joint CLT rule",
        xlim=(0, 2.5),
    )
    for name, colour in report.colours(RULES).items():
        own = results[(results.system == shape) & (results.rule == name)]
        report.error_bars(errors, 1 / own.delta, own.pis, fmt="o-", color=colour, label=name)
        errors.axhline(own.limit_pis.iloc[0], color="k", linestyle=":")
    errors.set(title=f"{letters[1]}. PIS and its limits (dotted), {shape} system", xlabel=r"$1/\delta$", xscale="log")
    errors.set_xticks(1 / np.array(deltas), [f"{1 / delta:.3g}" for delta in deltas])
    errors.minorticks_off()
axes[0, 0].set_ylabel("share stopped")
axes[0, 0].legend(loc="lower right")
axes[1, 0].set_ylabel("PIS")
figure.legend(*errors.get_legend_handles_labels(), loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "Stopping times concentrating at their limit as delta shrinks, and the error probability of four rules "
    "falling to its limit, for a normal and an exponential system.",
)

# %% [markdown]
# Theorem 5 needs a far smaller $\alpha$ than plain simulation can reach. For normal systems, though, the sample means
# are independent of the stopping times, so we can average the exact PIS given those times. We follow
# $\delta = 1/\ln^2(1/\alpha)$, the path with $\beta = 0.4$ and $L = 1$.


# %%
def log_ratio(alpha, independent):
    delta = np.log(alpha) ** -2
    rule = rsnb.DongZhuSequential(delta=delta, alpha=alpha, regime="md", independent=independent)
    n = rsnb.replicate(rule, rsnb.NormalSystems([delta, 0], [1, 0.5]), 2000, rng=rng).samples
    return np.log(special.ndtr(-delta / np.sqrt((1 / n) @ [1, 0.25])).mean()) / np.log(alpha)


tiny = [1e-2, 1e-5, 1e-20, 1e-100]
ratios = pd.DataFrame(
    {name: [log_ratio(each, name == "independent") for each in tiny] for name in ("joint", "independent")},
    index=pd.Index(tiny, name="α"),
)
report.table(ratios.add_prefix("ln PIS / ln α, "), ".3f")

# %% [markdown]
# ## What it shows

# %%
joint = results[results.rule == "CLT, joint"].set_index(["system", "delta"]).pis
report.say(f"""
    At δ = {deltas[0]:g} the joint CLT rule has a PIS of {joint["normal", deltas[0]]} for the normal system and
    {joint["exponential", deltas[0]]} for the exponential one, against a promise of {alpha:g}. At δ = {deltas[-1]:g}
    these are {joint["normal", deltas[-1]]} and {joint["exponential", deltas[-1]]}.
""")

# %% [markdown]
# The theorems are limits, and promise nothing for a large $\delta$. The floor $n \ge 1/\delta$ is their only guard
# against a lucky early stop, and it depends on the units of the output. In practice, give `rsnb.DongZhuSequential` an
# `n0` of a few dozen at least.
#
# ## Verdicts

# %%
small = deltas[-1] <= 0.05 and deltas[0] >= 0.4
for place, name in [("Theorem 2", "CLT, joint"), ("Remark 2", "CLT, independent")]:
    for row in last[last.rule == name].itertuples():
        largest = max(
            abs(each.value - alpha) for each in results.pis[(results.rule == name) & (results.system == row.system)]
        )
        allowed = 4 * np.sqrt(alpha * (1 - alpha) / replications) + largest / 10
        notebook.claim(
            place, f"the PIS tends to α, {row.system} system", printed=f"{alpha:g}",
            ours=f"{row.pis} at δ = {row.delta:g}", holds=abs(row.pis.value - alpha) < allowed,
            tolerance="4 standard errors, plus a tenth of the largest excess as δ is finite",
            compared=small and alpha == 0.05,
        )
for place, name in [("Theorem 5", "joint"), ("Remark 3", "independent")]:
    notebook.claim(
        place, "ln PIS / ln α tends to 1, normal systems", printed="1", ours=f"{ratios[name].iloc[-1]:.3f}",
        holds=abs(ratios[name].iloc[-1] - 1) < 0.03, tolerance="0.03, at α = 1e-100",
    )
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1.** Does a stricter $\alpha$ guard against early stops?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_sequential_stopping -p deltas 0.4,0.1 -p alpha 0.01`
#
# Not in proportion. At $\delta = 0.4$ the exponential system has a PIS of **0.0847**, many times the promise of 0.01.
# The run still gets its first chance to stop after three observations.
#
# </details>
#
# **2.** At $\delta = 0.2$, is the excess for the normal system real, or only Monte Carlo error?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_sequential_stopping -p deltas 0.4,0.2 -p replications 1e5`
#
# Real. With ten times the replications the PIS is **0.05273**, several standard errors above 0.05.
#
# </details>
