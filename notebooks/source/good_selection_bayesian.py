# %% [markdown]
# # Good selection: the Bayesian view
#
# A Bayesian can compute at any moment how likely the leader is to be good, and stop as soon as that is likely enough.
# This is simple and cheap. Is it the same promise as the frequentist PGS? We follow Section 6 of Eckman and
# Henderson.
#
# ## The mathematics
#
# The unknown means $W_i$ are random. Given the data, the **posterior PGS** of system $i$ is (eq. 6)
#
# $$P(W_i > W_j - \delta \text{ for all } j \ne i \mid \text{data}) = \int f_i(w)\prod_{j \ne i}F_j(w + \delta)\,dw,$$
#
# where $f$ and $F$ are the independent posteriors: normal if the variance is known, and Student $t$ if not. The
# $k - 1$ events all grow likelier with $W_i$, so the product of their separate probabilities is a lower bound, known
# as the **Slepian bound**.
#
# Our rule samples all systems in rounds, and stops when the leader's posterior PGS, or its bound, reaches
# $1 - \alpha$. If the means are really drawn from the prior, the probability of a good selection is the average of
# the posterior PGS at stopping, so it is at least $1 - \alpha$. That says nothing about any *one* configuration.

# %% tags=["parameters"]
k: int = 5  # number of systems; in [2, 30]
delta: float = 0.3  # tolerance, in standard deviations; in [0.1, 2]
alpha: float = 0.05  # allowed error probability; in [1e-3, 0.3]
prior_sd: float = 0.5  # standard deviation of the prior on each mean; in [0.05, 10]
known_variance: bool = True  # if false, the rule uses t posteriors under a flat prior, after 5 observations
replications: int = 3000  # replications at each point; in [100, 1e6]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import rsnb
from rsnb import report

notebook = report.Notebook("good_selection_bayesian", globals())

# %% [markdown]
# ## The posterior PGS and its bound
#
# Suppose that after ten observations each, one system leads all the others by the same amount.


# %%
def leader(chance, total, lead, df):
    return chance(np.r_[lead, np.zeros(total - 1)], scales=1 / np.sqrt(10), delta=delta, df=df)[0]


leads = np.linspace(0, 1.6, 17)
posteriors = pd.DataFrame(
    [
        (total, df, lead, leader(rsnb.posterior_pgs, total, lead, df), leader(rsnb.slepian_bound, total, lead, df))
        for total, df in [(3, np.inf), (10, np.inf), (10, 9)]
        for lead in leads
    ],
    columns=["k", "df", "lead", "exact", "bound"],
)

# %% [markdown]
# ## The stopping rule
#
# We run it on means drawn afresh from the prior, and then on fixed means in which the best leads all others by a
# multiple of $\delta$.

# %%
model = {"sigma": 1, "prior_sd": prior_sd, "n0": 1} if known_variance else {"n0": 5}
rules = {name: rsnb.PosteriorStopping(delta=delta, pgs=1 - alpha, rule=name, **model) for name in ("exact", "slepian")}
truths = {np.nan: rsnb.NormalSystems(np.zeros(k), prior_sd=prior_sd)}
truths |= {lead: rsnb.NormalSystems(rsnb.slippage(k, delta=lead * delta)) for lead in (1, 1.5, 2, 3)}

rng, rows = np.random.default_rng(seed), []
for name, rule in rules.items():
    for lead, systems in truths.items():
        run = rsnb.simulate(rule, systems, replications, rng=rng)
        rows.append((name, lead, run.pgs, run.cost))
results = pd.DataFrame(rows, columns=["rule", "lead", "pgs", "cost"])
averaged, hardest = results[results.lead.isna()].set_index("rule"), results[results.lead == 1].set_index("rule")
summary = pd.concat([averaged[["pgs", "cost"]], hardest[["pgs", "cost"]]], axis=1)
report.table(summary.set_axis(["PGS over the prior", "its cost", "PGS at slippage", "cost at slippage"], axis=1))

# %%
figure, (bound, good, cost) = plt.subplots(1, 3, figsize=(11, 4.1))
for ((total, df), own), colour in zip(posteriors.groupby(["k", "df"]), ("C2", "C3", "0.3"), strict=True):
    bound.plot(
        own.lead, own.exact, color=colour, label=f"$k$ = {total}, " + ("normal" if df == np.inf else f"$t_{df:g}$")
    )
    bound.plot(own.lead, own.bound, "--", color=colour)
bound.set(
    title="a. Exact (solid) and Slepian bound (dashed)", xlabel="lead of the sample mean",
    ylabel="posterior PGS of the leader",
)
bound.legend(loc="lower right")
for shift, (name, colour) in enumerate(report.colours(rules).items()):
    own = results[results.rule == name].dropna()
    for panel, column, per in ((good, "pgs", 1), (cost, "cost", k)):
        report.error_bars(
            panel, own.lead, own[column], per=per, color=colour, fmt="o-",
            label=["stop on the posterior PGS", "stop on its bound"][shift],
        )
        report.error_bars(panel, [0.35 + 0.1 * shift], [averaged[column][name]], per=per, color=colour, fmt="s")
        panel.set(
            xticks=[0.4, 1, 2, 3], xticklabels=["prior", "1", "2", "3"],
            xlabel=r"true lead of the best, in units of $\delta$",
        )
good.axhline(1 - alpha, color="k", linestyle=":")
bechhofer = rsnb.Bechhofer(delta=delta, sigma=1, pcs=1 - alpha).sample_size(k)
cost.axhline(bechhofer, color="0.6", label="Bechhofer")
good.set(title=r"b. Good selection; $1 - \alpha$ is dotted", ylabel="PGS")
cost.set(title="c. Cost", ylabel="observations of each system", ylim=0)
figure.legend(*cost.get_legend_handles_labels(), loc="outside lower right", ncols=3)
notebook.show(
    figure,
    "The posterior PGS above its Slepian bound; and the PGS and cost of the stopping rule averaged over the "
    "prior and at fixed configurations.",
)

# %% [markdown]
# ## What it shows

# %%
slack = posteriors.exact - posteriors.bound
report.say(f"""
    The bound is loose by up to {slack.max():.2f} when there is no clear leader, and by at most
    {slack[posteriors.exact > 0.95].max():.3f} once the posterior PGS is above 0.95. Averaged over the prior, the
    exact rule has a PGS of {averaged.pgs["exact"]} and takes {averaged.cost["exact"].value / k:.0f} observations of
    each system, where Bechhofer's procedure takes {bechhofer}. In the slippage configuration its PGS is
    {hardest.pgs["exact"]}.
""")

# %% [markdown]
# Both statements are true, about different things. The Bayesian rule averages over configurations and may fall short
# at a hard one. The frequentist procedure covers the hardest, and pays for that in every other.
#
# ## Verdicts

# %%
usual = (k, delta, alpha, prior_sd, known_variance) == (5, 0.3, 0.05, 0.5, True)
notebook.claim(
    "Section 6", "Slepian's inequality bounds the posterior PGS", printed="from below",
    ours=f"by {slack.min():.1e} at least", holds=slack.min() > -1e-8, tolerance="1e-8, the quadrature's",
)
for name, what in {"exact": "the posterior PGS", "slepian": "its bound"}.items():
    notebook.claim_at_least(
        "Section 6", f"stopping on {what} is valid, averaged over the prior", level=1 - alpha,
        estimates=[averaged.pgs[name]], compared=known_variance,
    )
fixed, spent = hardest.pgs["exact"], averaged.cost["exact"]
notebook.claim(
    "Section 6", "that is not the frequentist guarantee", printed="a different notion", ours=f"{fixed} at slippage",
    holds=fixed.value + 4 * fixed.standard_error < 1 - alpha, tolerance=f"4 standard errors below {1 - alpha:g}",
    compared=usual and replications >= 1000,
)
notebook.claim(
    "Section 6", "the Bayesian rule tends to be cheaper", printed="more efficient",
    ours=f"{spent} against {k * bechhofer}", holds=spent.value + 4 * spent.standard_error < k * bechhofer,
    tolerance="4 standard errors", compared=usual,
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1.** What does a wider prior do to the average cost, and to the worst case?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_bayesian -p prior_sd 3`
#
# Typical problems become easy, and take **4** observations of each system. The PGS at slippage is no better, at
# **0.7243**.
#
# </details>
#
# **2.** Does the gap between the two promises remain when the variance is unknown?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_bayesian -p known_variance false -p k 3 -p replications 500`
#
# Yes. For three systems the PGS is **0.9820** over the prior and **0.820** at slippage.
#
# </details>
