# %% [markdown]
# # Start here: what is ranking and selection?
#
# A clinic can staff its front desk by one of four rosters. A simulation plays a day under any of them, and reports how
# long the patients waited. But no two days are alike. Which roster is the best, and how many days must we simulate to
# be sure?
#
# **Ranking and selection** answers with **procedures**: rules that decide how much to sample and then choose, with a
# stated probability of choosing well. By default we ask for a 95% chance of a roster whose mean wait is within 15
# seconds of the shortest. **That takes a few hundred simulated days per roster, far more than most people would
# guess.**
#
# If you came for the figures of Jacobovic and Zuk (2017), go straight to [Figure 1](figure1_sample_size_slopes.ipynb)
# (the sample size for many alternatives), [Figure 2](figure2_efficiency_ratios.ipynb) (two procedures for unknown
# variances) or [Figure 3](figure3_optimal_nu.ipynb) (how long to spend estimating those variances).

# %% tags=["parameters"]
delta: float = 0.25  # smallest difference in mean wait that matters, in minutes; in [0.1, 2]
p: float = 0.95  # wanted probability of a good selection; in [0.5, 0.999]
n0: int = 20  # days of each roster in the first stage; in [5, 200]
replications: int = 400  # repetitions of the whole selection; in [100, 1e4]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

import rsnb
from rsnb import report

notebook = report.Notebook("start_here", globals())
rng = np.random.default_rng(seed)

# %% tags=["hide-input"]
# The mean service time, and its standard deviation as a share of that mean.
ROSTERS = {
    "quick, erratic": (0.70, 1.5),
    "brisk": (0.75, 1.0),
    "steady": (0.80, 0.4),
    "slow, exact": (0.92, 0.1),
}
k = len(ROSTERS)


def average_wait(roster, size, rng):
    """The average wait on each of `size` simulated days."""
    mean, variation = list(ROSTERS.values())[roster]
    wait, total = np.zeros(size), np.zeros(size)
    for _ in range(60):
        total += wait
        service = rng.gamma(variation**-2, mean * variation**2, size)
        wait = np.maximum(wait + service - rng.exponential(1, size), 0)
    return total / 60


five_days = [average_wait(roster, 5, rng) for roster in range(k)]

# %%
# The truth, for us alone: 20,000 simulated days under each of the k rosters.
days = np.array([average_wait(roster, 20_000, rng) for roster in range(k)])
means, sigmas = days.mean(axis=1), days.std(axis=1)

# Let a procedure choose the roster with the shortest wait, many times over.
clinic = rsnb.Simulator(average_wait, k)
rinott = rsnb.Rinott(delta=delta, n0=n0, pcs=p)
repeated = rsnb.replicate(rinott, clinic, replications, best="smallest", rng=rng)

# %% tags=["hide-input"]
h = rsnb.rinott_h(k, n0=n0, pcs=p)
by_formula = h**2 * sigmas**2 / delta**2

figure, (noise, effort) = plt.subplots(1, 2)
for i, (name, colour) in enumerate(report.colours(ROSTERS).items()):
    style = {"histtype": "step", "linewidth": 1.5, "color": colour, "label": name}
    noise.hist(days[i], np.linspace(0, 8, 65), density=True, **style)
    noise.axvline(means[i], color=colour, linestyle=":")
    heights = i + np.linspace(-0.3, 0.3, replications)  # apart, so that all show
    effort.semilogx(repeated.samples[:, i], heights, ".", color=colour, markersize=3)
    effort.vlines(by_formula[i], i - 0.42, i + 0.42, "k")
noise.set(title="a. Single days overlap", xlabel="average wait of a day, in minutes")
noise.set_ylabel("density")
noise.legend(title="roster")
effort.set(title=f"b. Days used by {replications:,} selections", ylabel="roster")
effort.set(xlabel="days simulated", ylim=(k - 0.5, -0.5))
effort.set_yticks(range(k), list(ROSTERS))
effort.xaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:,.0f}")
notebook.show(
    figure,
    "Overlapping histograms of the daily wait under four rosters, and for each roster "
    "a wide cloud of the numbers of days that repeated selections gave it.",
    caption="One day says little: the waits under the four rosters overlap, and their "
    "true means (dotted) are close (a). Rinott's procedure simulates "
    f"{n0} days of each roster to see how noisy it is, and then decides how many it "
    "takes in all. Each dot is that number in one selection, and the black bar is "
    "what the true noise would call for (b).",
)

# %% tags=["hide-input"]
report.say(f"""
    To come within {delta:g} minutes of the best roster with a probability of {p:g}, a
    selection took {repeated.samples.mean():,.0f} days per roster on average.
""")

# %% [markdown]
# In this lecture we write that procedure, use it on the clinic, and test its guarantee. You need only means, variances
# and the normal distribution. Three paths near the end say what to read next.

# %% [markdown]
# ## One simulated day says little
#
# Patients reach the desk once a minute on average, and are served one at a time. The rosters trade the speed of service
# against its steadiness: each has a mean service time, and a *variation*, which is the standard deviation of that time
# divided by its mean. `ROSTERS` holds these two numbers, and the table below lists them. Each patient waits as long as
# the one before did, plus that one's service, less the time between their arrivals; and nobody waits less than 0. One
# **observation** is the average wait of a day's 60 patients. Here is the model, and five observations of each roster.

# %% tags=["hide-input"]
report.say(f"```python\n{inspect.getsource(average_wait)}```")

# %% tags=["hide-input"]
columns = [f"day {day}" for day in range(1, 6)]
first_look = pd.DataFrame(five_days, pd.Index(ROSTERS, name="roster"), columns)
report.table(first_look, ".1f")

# %% [markdown]
# Would you bet on a winner? This model is so cheap that we can peek at the truth, by
# simulating 20,000 days of each, as we did for panel a. A real model may take minutes for one day, and then nobody can.
# So we use the truth only to judge procedures, and never show it to them.

# %% tags=["hide-input"]
service, variation = np.transpose(list(ROSTERS.values()))
truth = {
    "roster": list(ROSTERS),
    "mean service time": service,
    "its variation": variation,
    "mean wait μ": means,
    "standard deviation σ of one day": sigmas,
}
report.table(pd.DataFrame(truth), ".2f")

# %% [markdown]
# The rosters differ by less than one day differs from the next. That is the usual state of a simulation study.

# %% [markdown]
# ## Say what difference matters, and the sample follows
#
# The things that we choose between are called **systems**. System $i$ has an unknown mean $\mu_i$, and one observation
# of it has the standard deviation $\sigma_i$. The mean of $n$ independent observations is off by about
# $\sigma_i/\sqrt n$, its **standard error**. To tell two systems apart, that must be small beside their difference.

# %% [markdown]
# But two means can be as close as you like, so no $n$ is always enough. The way out is that we do not care about a tiny
# difference. So we name the least one that matters, the **tolerance** $\delta$, and call a system **good** if it is
# less than $\delta$ from the best, and **bad** otherwise. Then we choose a probability $p$, such as 0.95, and ask for
# one of two guarantees.
#
# - The **probability of correct selection** (PCS), of choosing the very best, is at least $p$ whenever the best leads
#   all others by $\delta$ or more.
# - The **probability of good selection** (PGS), of choosing a good system, is at least $p$ whatever the means are.

# %% [markdown]
# The second implies the first, since with a lead of $\delta$ the best is the only good system. To meet either, we make
# $\delta$ some number $h$ of standard errors:
#
# $$\delta = h\,\frac{\sigma_i}{\sqrt{n_i}}.$$
#
# So the sample size of system $i$ is
#
# $$n_i = h^2\,\frac{\sigma_i^2}{\delta^2}.$$

# %% [markdown]
# Why is that enough? Here is a **sketch**, with $\sigma_i$ known and normal sample means. Each of them is then off by
# $\delta/h$ times a standard normal variable, so the difference of two is off by $\sqrt2\,\delta/h$ times one. A bad
# system can beat the best only if that error passes $\delta$. With $\Phi$ for the standard normal distribution
# function, the chance is at most $\Phi(-h/\sqrt2)$. Among $k$ systems at most $k - 1$ are bad. Adding up their chances,
# which is called the **union bound**, gives
#
# $$\text{PGS} \ge 1 - (k - 1)\,\Phi(-h/\sqrt2).$$
#
# For four systems and a PGS of 0.95, that gives $h = 3.0$. Most of this course is about the constant $h$: how small it
# can be, and how it grows with $k$.

# %% [markdown]
# ## A procedure in ten lines
#
# We do not know $\sigma_i$ either. So take a **first stage** of $n_0$ observations, and use its sample variance $S_i^2$
# in place of $\sigma_i^2$. This gives the **target size** $h^2S_i^2/\delta^2$. Sample on until you reach it, taking at
# least one more observation, and select the best sample mean. That is **Rinott's procedure**. Its $h$ is somewhat
# larger, to allow for the estimate; [a later notebook](foundations_two_stage.ipynb) derives it, and for now the package
# supplies it.


# %%
class TwoStages(rsnb.Procedure):
    def run(self, sampler):
        h = rsnb.rinott_h(sampler.k, n0=n0, pcs=p)
        sample_means = []
        for i in range(sampler.k):
            first = sampler.draw(i, n0)
            n = math.ceil(h**2 * first.var(ddof=1) / delta**2)
            second = sampler.draw(i, max(n - n0, 1))  # at least one more
            sample_means.append(np.append(first, second).mean())
        return int(np.argmax(sample_means))


# %% [markdown]
# A procedure always looks for the *largest* mean. We want the shortest wait, so we say `best="smallest"`, and `select`
# turns the signs round for it. The package's `Rinott`, which made the opening figure, is the same procedure. Fed the
# same days, it must take as many of them, and choose the same roster. Systems are numbered from 0.


# %%
def same_days():
    """The clinic, with a stream of days for each roster that always starts alike."""
    streams = [np.random.default_rng([seed, roster]) for roster in range(k)]
    return rsnb.Simulator(lambda i, size, rng: average_wait(i, size, streams[i]), k)


ours = rsnb.select(TwoStages(), same_days(), best="smallest")
theirs = rsnb.select(rinott, same_days(), best="smallest")
assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)
print(ours)

# %% [markdown]
# ## The sample size is itself a matter of luck
#
# Look again at panel b of the opening figure, which repeats this selection many times. The black bars are at
# $h^2\sigma_i^2/\delta^2$, so that formula gives the most days to the noisiest roster. So does the procedure *on
# average*, because the mean of $S_i^2$ is $\sigma_i^2$. But one first stage is a poor guide to a variance, so the dots
# scatter widely.

# %% tags=["hide-input"]
erratic, _, steady, _ = repeated.samples.T
upsets = np.mean(steady > erratic)
moral = "So read nothing into the sample sizes of a single run." if upsets else ""
report.say(f"""
    Here h = {h:.2f}, and the formula gives {by_formula[0]:,.0f} days for the erratic
    roster and {by_formula[2]:,.0f} for the steady one. The steady one got more days
    than the erratic one in {upsets:.1%} of the selections. {moral}
""")

# %% [markdown]
# At the default settings the clouds are wide, because the waits are skewed. A first stage that happens to hold one
# terrible day has a large variance, and one that holds none has a small one.

# %% [markdown]
# ## Does the guarantee hold?
#
# The guarantee is proved for normal observations, and the waits in panel a are far from normal. So we measure it:
# `simulate` repeats a selection and counts how often the choice is good. Beside Rinott's procedure we try two others.
# One is the common habit of a few days for each. The other is Kim and Nelson's procedure (KN), which checks the results
# after every day and drops the rosters that fall behind. Of our two guarantees, only the one on the PCS is proved for
# it.

# %%
procedures = {
    "five days each": rsnb.FixedSample(n=5),
    "Rinott": rinott,
    "KN": rsnb.KN(delta=delta, n0=n0, pcs=p),
}
rows = []
for name, procedure in procedures.items():
    result = rsnb.simulate(
        procedure, clinic, replications, means=means, delta=delta, best="smallest",
        rng=rng,
    )
    rows.append({"procedure": name, "pgs": result.pgs, "cost": result.cost})
results = pd.DataFrame(rows).set_index("procedure")

# %% tags=["hide-input"]
report.table(results.rename(columns={"pgs": "PGS", "cost": "days simulated"}))
report.say(f"""
    The number after ± is one standard error. Five days of each found a good roster in
    {results.pgs["five days each"].value:.0%} of the repetitions, and Rinott's procedure
    in {results.pgs["Rinott"].value:.0%}, where we asked for {100 * p:g}%. That took
    {results.cost["Rinott"].value:,.0f} days on average, and KN took
    {results.cost["KN"].value:,.0f}.
""")

# %% [markdown]
# A procedure with a guarantee usually delivers more than was asked, since it is built for the worst case: every other
# system exactly $\delta$ behind the best. That raises the three questions of this course. What does the worst case cost
# when the systems are very many? What becomes of the guarantee when the output is not normal? And which procedures
# guarantee the PGS, and not only the PCS?
#
# ## Three paths through the course
#
# **A student** goes on to [picking the best of k](foundations_selection.ipynb), and then to any of three parts. Each
# notebook takes about an hour with its exercises.
#
# 1. *Very many systems*, after Jacobovic and Zuk. The foundations are [maxima](foundations_maxima.ipynb) and
#    [two stages](foundations_two_stage.ipynb). For a known variance, read [Figure 1](figure1_sample_size_slopes.ipynb)
#    and [Table 1](table1_sample_size_error.ipynb). For unknown ones, read [Figure 2](figure2_efficiency_ratios.ipynb),
#    [Table 2](table2_constant_error.ipynb) and [Figure 3](figure3_optimal_nu.ipynb).
#    [Limits of maxima](limits_of_maxima.ipynb) has the theory behind both cases.
# 2. *Output that is not normal*, after Dong and Zhu. The foundation is [deviations](foundations_deviations.ipynb). Then
#    come [exponential output](regimes_table1_exponential.ipynb), [rare events](regimes_table2_bernoulli.ipynb),
#    [how the regimes connect](regimes_figure1_connections.ipynb), [before the limit](regimes_prelimit.ipynb) and
#    [when to stop](regimes_sequential_stopping.ipynb).
# 3. *Good selection*, after Eckman and Henderson. The foundation is [two stages](foundations_two_stage.ipynb). Read
#    [a counterexample](good_selection_counterexample.ipynb) and [the conditions](good_selection_conditions.ipynb) that
#    rule it out. Then take your pick of [classical](good_selection_procedures.ipynb),
#    [sequential](good_selection_sequential.ipynb), [subset](good_selection_subsets.ipynb) and
#    [Bayesian](good_selection_bayesian.ipynb) procedures.
#
# **A researcher** starts with the errata at the top of the [scorecard](../docs/scorecard.md), which compares every
# claim of the papers with a fresh computation. Then come our own answers to three questions that Jacobovic and Zuk
# leave open: [Rinott's tabulated constant](open_question_rinott_constant.ipynb),
# [the best first stage](open_question_first_stage.ipynb) and [the cost at equal PCS](open_question_actual_pcs.ipynb).
# The frontier goes on to modern procedures: [how their cost grows](frontier_growth.ipynb),
# [elimination](frontier_elimination.ipynb), [allocation](frontier_allocation.ipynb),
# [other regimes](frontier_other_regimes.ipynb) and [good selection](frontier_good_selection.ipynb). Every argument is
# labelled as a proof, a sketch, a heuristic or numerical evidence.
#
# **A practitioner** starts with [your own model](your_own_model.ipynb), which takes a SimPy model to a defended choice,
# or with [your own data](your_own_data.ipynb), which reports on a table of runs. Then read for five decisions.
#
# - How do I choose $\delta$, and what does it buy? [Picking the best of k](foundations_selection.ipynb).
# - How long should the first stage be? [Two stages](foundations_two_stage.ipynb), then
#   [the best first stage](open_question_first_stage.ipynb).
# - Am I safe if my output is skewed? [Rare events](regimes_table2_bernoulli.ipynb), then
#   [before the limit](regimes_prelimit.ipynb).
# - Can I save runs by looking as I go? [Sequential procedures](good_selection_sequential.ipynb).
# - What if I only want a shortlist? [Subsets](good_selection_subsets.ipynb).
#
# ## How to read the notebooks
#
# The open code is part of the argument. Cells that only draw or keep records are folded. In the figures, exact values
# are solid lines, approximations are dashed, and limits or targets are dotted. Simulations are points with 95%
# intervals. All the notebooks use one notation, and the [glossary](../docs/glossary.md) sets it beside that of each
# paper. A section called *Going further* can be skipped on a first reading.

# %% [markdown]
# ## What to take away
#
# A simulation can only guarantee a choice that is within some $\delta$ of the best, and it is for you to name $\delta$.
# It takes about $h^2\sigma^2/\delta^2$ observations of each system, where $h$ is 3 or 4 for a handful of systems.
# So half the tolerance costs four times the runs, and a few runs of each settle only the large differences.

# %% [markdown]
# ## Verdicts
#
# A notebook on a paper ends by recomputing each published result and comparing. A claim is *reproduced*, or it *holds
# as corrected* once a slip is mended, or it *differs* and the cause is given, or it is *not compared* because a rerun
# has left the paper's setting. A check that cannot fail shows nothing, so each check of a theorem or a guarantee is
# repeated on something wrong, as a **control**.
#
# The claim here is our own, since no theorem covers a queue, and a few hundred selections are too few to show it. So we
# make 10,000 more, on days drawn at random from the 20,000 that we have stored for each roster. Their PGS must be 4
# standard errors *above* $p$, and the PGS measured above must not be 4 below it.


# %% tags=["hide-input"]
def stored_days(roster, size, rng):
    return days[roster, rng.integers(days.shape[1], size=size)]


def exceeds_p(procedure, *on_the_queue):
    pgs = rsnb.simulate(
        procedure, rsnb.Simulator(stored_days, k), 10_000, means=means, delta=delta,
        best="smallest", rng=rng,
    ).pgs
    shown = pgs.value - 4 * pgs.standard_error >= p
    holds = shown and report.at_least([pgs, *on_the_queue], p).holds
    return report.Check(str(pgs), holds, "4 standard errors in its favour")


half_h = rsnb.Rinott(delta=delta, n0=n0, pcs=p, constant=h / 2)
notebook.claim_checked(
    "This notebook",
    f"Rinott's procedure keeps a PGS of {p:g} on this queue's skewed waits, resampled",
    kind="finding",
    check=exceeds_p(rinott, results.pgs["Rinott"]),
    control=("half of h", exceeds_p(half_h)),
    cause="The guarantee is proved for normal output. Skewed output can break it, or "
    "leave too small a margin for this simulation to show.",
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Solve the bound on the PGS for $h$. With known variances, how many days does each system need for
# $\sigma = 1$, $\delta = 0.25$ and $p = 0.95$, if there are 4 systems? And if there are 400?
#
# <details><summary>Hint</summary>
#
# Set $(k - 1)\,\Phi(-h/\sqrt2)$ equal to $1 - p$, and apply the normal quantile function $\Phi^{-1}$. In SciPy that is
# `scipy.special.ndtri`.
#
# </details>
#
# <details><summary>Check</summary>
#
# Rounded up, each system needs **145** days if there are 4, and **430** if there are 400.
#
# </details>
#
# **2. Code.** Write a `Procedure` that spends a fixed budget equally, and takes the best sample mean. Give it 1,200
# days in all, about what Rinott's procedure spends, and measure its PGS on the clinic. If it does as well, what did the
# procedure do for us?
#
# <details><summary>Hint</summary>
#
# Start from `TwoStages`, and draw `budget // sampler.k` days of each roster at once. Then call `rsnb.simulate` as we
# did for the table of three procedures.
#
# </details>
#
# <details><summary>Check</summary>
#
# With 1,200 days the PGS is very near 1, which makes a poor test of your code. So try 120 days too. We measured a PGS
# of **0.847** in 300 repetitions, with a standard error of 0.02.
#
# </details>
#
# **3. Predict and rerun.** Change the parameters above and run all cells, or use the command in the answer.
#
# (a) Suppose that you only care about half a minute, twice the default. What happens to the cost?
#
# <details><summary>Answer</summary>
#
# `rsnb run start_here -p delta 0.5`
#
# It falls about fourfold, since it goes with $1/\delta^2$: Rinott's procedure now uses **327** days on average. The
# second-best roster has become a good one, and choosing it is no longer an error.
#
# </details>
#
# (b) Does a first stage five times as long make Rinott's procedure dearer?
#
# <details><summary>Answer</summary>
#
# `rsnb run start_here -p n0 100`
#
# No. It uses **1,160** days, fewer than before. A better variance estimate lowers $h$, and the formula asks for more
# than 100 days of every roster anyway. The clouds of panel b narrow too.
#
# </details>
#
# The [worked solutions](solutions/start_here_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
# - S.-H. Kim and B. L. Nelson (2001). A fully sequential procedure for indifference-zone selection in simulation. *ACM
#   Transactions on Modeling and Computer Simulation* 11(3), 251–273.
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405.
# - J. Dong and Y. Zhu (2016). Three asymptotic regimes for ranking and selection with general sample distributions.
#   *Proceedings of the 2016 Winter Simulation Conference*, 277–288.
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University.
