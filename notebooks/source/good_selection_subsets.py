# %% [markdown]
# # Good selection: keeping a subset
#
# With many systems it can be enough to throw most of them out. A subset procedure promises that the best is among
# those kept. If it promises that only in the preference zone, does it still keep *some good* system everywhere?
# Theorems 4 and 5 of Eckman and Henderson say when. We try four rules.
#
# ## The mathematics
#
# A subset is **correct** if it holds the best system, and **good** if it holds any good one. The probabilities are PCSS
# and PGSS. With $Y_i$ the sample means:
#
# | rule | keeps system $i$ if | designed for |
# | :--- | :--- | :--- |
# | Gupta | $Y_i \ge \max Y - d$ | PCSS everywhere |
# | fixed size | $Y_i$ is among the top $m$ | PCSS in the preference zone |
# | restricted (Santner) | both hold, here with $d = \delta/2$ | PCSS in the preference zone |
# | screen to the best | $Y_i \ge Y_j - W_{ij}$ for all $j$ | PCSS in the preference zone |
#
# Gupta's $d$ is the least margin that keeps his promise. **Theorem 4** lifts the promise to PGSS for the first three
# rules under (C8): the joint law of any group of estimators does not depend on the means outside it, as when they are
# independent. **Theorem 5** lifts it for any rule with (C10): improving a member of a group, or worsening an
# outsider, never makes the subset less likely to meet that group.
#
# For pairwise rules Theorem 4 needs (C9), which is (C8) for the margins $W_{ij}$ too, and
# **transitive eliminations**, so that whoever is dropped is beaten by a survivor. Screen to the best has
# $W_{ij} = (t\sqrt{(S_i^2 + S_j^2)/n_0} - \delta)^+$, with $t$ a quantile of Student's distribution, and subtracting
# $\delta$ breaks that.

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
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import rsnb
from rsnb import report

notebook = report.Notebook("good_selection_subsets", globals())

# %%
report.require(good < k, f"Parameter good must be below k; got good={good} and k={k}.")

# %% [markdown]
# ## The computation
#
# Each rule has one knob that trades the size of the subset against the sample: $m$ for two of them, and the sample
# size itself for the others.

# %%
setting = {"sigma": 1, "pcs": 1 - alpha}
ms, ns = sorted({1, 2, 3, k // 2, (3 * k) // 4}), np.ceil(np.array([2, 5, 12, 40]) / delta**2) + 1
rules = {
    "Gupta": [rsnb.Gupta(**setting, n=n) for n in ns],
    "fixed size": [rsnb.FixedSizeSubset(**setting, delta=delta, m=m) for m in ms],
    "restricted": [rsnb.RestrictedSubset(**setting, delta=delta, m=m, d=delta / 2) for m in ms],
    "screen to the best": [rsnb.ScreenToTheBest(delta=delta, pcs=1 - alpha, n0=n) for n in ns],
}
means = rsnb.several_good(k, good=good, delta=delta, gap=gap * delta)
groups = {"exact_pcss": k - 1, "exact_pgss": rsnb.good_systems(means, delta=delta)}

# %%
rng, rows = np.random.default_rng(seed), []
for name, family in rules.items():
    for rule in family:
        run = rsnb.simulate(rule, rsnb.NormalSystems(means), replications, delta=delta, rng=rng)
        row = {"rule": name, "n": round(run.cost.value / k), "kept": run.subset_size, "pcss": run.pcs, "pgss": run.pgs}
        if name != "screen to the best":  # the others have an exact integral
            row |= {column: rule.inclusion_probability(means, group=group) for column, group in groups.items()}
        rows.append(row)
results = pd.DataFrame(rows)

# %%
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
correct.set(title="a. The best is kept", xlabel="mean size of the subset", ylabel="PCSS")
fine.set(title="b. A good system is kept", xlabel="mean size of the subset", ylabel="PGSS")
cost.set(title="c. Cost", xlabel="mean size of the subset", ylabel="observations of each system")
figure.legend(loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "For four subset rules, the chance of keeping the best system, the chance of keeping a good one, and the "
    "sample size, each against the size of the subset.",
)

# %% [markdown]
# ## Condition (C10), and a failure of transitivity
#
# For (C10) we take random configurations and groups, improve one system, and compute the change exactly.

# %%
restricted, changes = rules["restricted"][2], []
for _ in range(40):
    before, group, i = rng.normal(0, delta, k), rng.permutation(k) < rng.integers(1, k), rng.integers(k)
    after = before + 0.2 * delta * (np.arange(k) == i)
    change = restricted.inclusion_probability(after, group=group) - restricted.inclusion_probability(
        before, group=group
    )
    changes.append(change if group[i] else -change)

# %% [markdown]
# Now three systems with close sample means. The middle one has almost no variance, so its margins vanish, while the
# two noisy ones keep a margin between them. We feed the procedure samples with just these statistics.

# %%
screen, pattern = rsnb.ScreenToTheBest(delta=delta, n0=10, pcs=1 - alpha), np.tile([-1, 1], 5) * np.sqrt(0.9)
unit = rsnb.ScreenToTheBest(delta=0, n0=10, pcs=1 - alpha).margins([1, 0, 0])[0, 1]
sample_means, sample_sds = delta * np.array([0, 0.1, 0.2]), delta / unit * np.array([0.9, 0.1, 0.9])
data = sample_means[:, None] + sample_sds[:, None] * pattern

kept = rsnb.select(screen, rsnb.Simulator(lambda system, size, rng: data[system], k=3)).selected
margins = screen.margins(data.var(axis=1, ddof=1))
pairs = pd.DataFrame(
    [(j, i, sample_means[j] - sample_means[i], margins[i, j]) for j, i in [(2, 1), (1, 0), (2, 0)]],
    columns=["system", "against", "lead", "margin"],
)
pairs["eliminates"] = np.where(pairs.lead > pairs.margin, "yes", "no")
report.table(pairs, ".3f")

# %% [markdown]
# ## What it shows

# %%
lowest = results.groupby("rule")[["pcss", "pgss"]].agg(lambda column: min(each.value for each in column))
exact = results.dropna()
report.say(f"""
    With {good} of the {k} systems good, the fixed-size rule keeps the best with a probability as low as
    {exact.exact_pcss[exact.rule == "fixed size"].min():.3f}, and Gupta's rule with at least
    {exact.exact_pcss[exact.rule == "Gupta"].min():.3f}. Every rule keeps a good system with probability at least
    {lowest.pgss.min():.3f}. The simulations are within {report.largest_gap(exact.pcss, exact.exact_pcss):.1f} standard
    errors of the exact PCSS. In the small example the subset is {set(kept)}, so system 0 was dropped only by a system
    that was itself dropped.
""")

# %% [markdown]
# That example breaks the proof for screen to the best, and not its PGSS, which no theorem here covers.
#
# ## Verdicts
#
# The configuration above is an easy one for PGSS. For the verdicts we add the hardest: equal means for Gupta's rule,
# and for the others a single good rival anywhere in the indifference zone, or none.

# %%
hard = [rsnb.several_good(k, good=2, delta=delta, gap=share * delta) for share in (0, 0.5, 0.99)]
hard += [rsnb.slippage(k, delta=delta), means]
least = {"Gupta": min(rule.inclusion_probability(np.zeros(k), group=0) for rule in rules["Gupta"])}
for name in ("fixed size", "restricted"):
    cases = [(rule, mu, rsnb.good_systems(mu, delta=delta)) for rule in rules[name] for mu in hard]
    least[name] = min(rule.inclusion_probability(mu, group=group) for rule, mu, group in cases)
exactly = {"printed": f"at least {1 - alpha:g}", "tolerance": "1e-9, the quadrature's"}
for name, value in least.items():
    place, goal = ("Section 4", "PCSS") if name == "Gupta" else ("Theorem 4", "PGSS")
    holds = value > 1 - alpha - 1e-9
    notebook.claim(place, f"the {name} rule meets {goal}", ours=f"{value:.4f} at the lowest", holds=holds, **exactly)
monotone = sum(change > -1e-9 for change in changes)
notebook.claim(
    "Theorem 5", "the restricted rule has (C10), and so meets PGSS", **exactly,
    ours=f"(C10) in {monotone} of {len(changes)} trials; {least['restricted']:.4f} at the lowest",
    holds=monotone == len(changes) and least["restricted"] > 1 - alpha - 1e-9,
)

# %%
unequal, transitive = np.linspace(0.5, 2, k), rsnb.ScreenToTheBest(delta=0, n0=10, pcs=1 - alpha)
runs = [
    rsnb.simulate(rule, rsnb.NormalSystems(mu, unequal), replications, delta=delta, rng=rng)
    for rule, mu in [(screen, hard[3]), *((transitive, mu) for mu in hard)]
]
notebook.claim_at_least(
    "Section 4", "screen to the best meets PCSS in the preference zone", level=1 - alpha, estimates=[runs[0].pcs]
)
notebook.claim_at_least(
    "Theorem 4", "with no δ in its margins it is transitive, and meets PGSS", level=1 - alpha,
    estimates=[run.pgs for run in runs[1:]],
)
notebook.claim(
    "Section 4", "screen to the best is not transitive when δ > 0", printed="can fail",
    ours=", ".join(f"{row.system} beats {row.against}: {row.eliminates}" for row in pairs.itertuples()),
    holds=list(pairs.eliminates) == ["yes", "yes", "no"] and kept == (2,), tolerance="none, an example",
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1.** With only one good system, what is the PCSS of the fixed-size rule?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_subsets -p good 1`
#
# As low as **0.951**. This is the slippage configuration, for which its sample size was chosen.
#
# </details>
#
# **2.** Can the PCSS fall below the promise when the rivals are only just good?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_subsets -p gap 0.95`
#
# Yes: it is **0.947** at $0.95\,\delta$. The promise of PCSS ends at the edge of the preference zone, while the PGSS
# stays above **0.963**.
#
# </details>
