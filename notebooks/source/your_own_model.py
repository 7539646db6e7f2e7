# %% [markdown]
# # Your own model: from scenarios to a defended choice
#
# You have written a simulation of a clinic in SimPy, and the manager has four rosters in mind. Which should she adopt?
# How many runs will it take to say, and what can you tell her when she asks how sure you are?

# %% [markdown]
# Write the model as a function of a scenario and a seed, let all the rosters face the *same* simulated patients, and
# leave the number of runs to a procedure with a proof. At the default setting the shared patients save most of the
# runs. We also spread the runs over processes, and survive a crash. Read [Start here](start_here.ipynb) first, and
# [Two stages](foundations_two_stage.ipynb) for Stein's lemma. If Python cannot call your model, go to
# [Your own data](your_own_data.ipynb).

# %% tags=["parameters"]
delta: float = 4  # smallest difference in daily cost that matters, in euros; in [1, 20]
p: float = 0.95  # wanted probability of a good selection; in [0.6, 0.99]
n0: int = 20  # first-stage sample size; in [10, 200]
pilot_days: int = 100  # days of each roster in the pilot; in [50, 2000]
replications: int = 500  # repetitions of each selection on the stand-in; in [100, 1e4]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import simpy
from scipy import stats

import rsnb
from rsnb import report

notebook = report.Notebook("your_own_model", globals())
rng = np.random.default_rng(seed)

# %% [markdown]
# ## A model is a function of a scenario and a seed
#
# `function(scenario, seed)` makes one run, and returns one number. It has three duties.
#
# 1. It builds its world afresh, so that no run depends on an earlier one.
# 2. It takes *all* its randomness from the seed.
# 3. It gives each source of randomness a **stream**, which is a random generator of its own.

# %% [markdown]
# We are back at the front desk of [Start here](start_here.ipynb). A day brings 60 patients, one a minute on average,
# and they wait in one line. But now a roster may have several clerks, and they must be paid. A quick clerk gets
# patients home sooner, and costs more. A procedure compares one number, so we must put a price on time: the clinic
# values a patient's minute at €0.50. One observation is the **cost of a day**, in wages and patients' time together.
# So a scenario is a roster, and a **run** is one day under one roster. In SimPy a process is a generator function, and
# `yield` makes it wait: here for a free clerk, or for some minutes to pass.

# %%
PATIENTS, EUROS_A_MINUTE = 60, 0.5
ROSTERS = {  # clerks, mean service time in minutes, and the day's wages in euros
    "one expert": (1, 0.75, 60),
    "expert, new software": (1, 0.70, 75),
    "two clerks": (2, 1.40, 56),
    "three juniors": (3, 2.00, 51),
}
names, k = list(ROSTERS), len(ROSTERS)


def play_day(roster, arrivals, services):
    clerks, mean_service, wages = roster
    env = simpy.Environment()
    desk, visits = simpy.Resource(env, clerks), []

    def patient():
        came = env.now
        with desk.request() as turn:
            yield turn
            yield env.timeout(services.exponential(mean_service))
        visits.append(env.now - came)

    def door():
        for _ in range(PATIENTS):
            yield env.timeout(arrivals.exponential(1))
            env.process(patient())

    env.process(door())
    env.run()
    return wages + EUROS_A_MINUTE * sum(visits)


def daily_cost(roster, seed):
    arrivals, services = np.random.default_rng(seed).spawn(2)
    return play_day(roster, arrivals, services)


# %% [markdown]
# No procedure can mend a wrong model, so check yours against something that shares no code with it. That may be a
# queueing formula in a special case. Our desk is simple enough for a recursion. Each patient takes the clerk who is
# free first, and starts when both are there. With one clerk this is the rule of Start here, and the expert is its
# "brisk" roster. Given the same random numbers, the recursion must agree with SimPy to rounding.


# %%
def by_recursion(roster, gaps, work):
    """The costs of many days. A row is a patient, and a column is a day."""
    clerks, mean_service, wages = roster
    free_at, minutes = np.zeros((clerks, gaps.shape[1])), 0
    for came, amount in zip(gaps.cumsum(axis=0), work, strict=True):
        leaves = np.maximum(free_at[0], came) + mean_service * amount
        minutes += leaves - came
        free_at[0] = leaves
        free_at.sort(axis=0)
    return wages + EUROS_A_MINUTE * minutes


for day in range(5):
    streams = np.random.default_rng(day).spawn(2)
    gaps, work = (stream.exponential(1, (PATIENTS, 1)) for stream in streams)
    for roster in ROSTERS.values():
        assert math.isclose(daily_cost(roster, day), *by_recursion(roster, gaps, work))

# %% [markdown]
# ## The decision sets δ
#
# A roster is **good** if its mean cost is less than $\delta$ above the lowest. Do not take $\delta$ from the output.
# Ask the manager: what saving would be too small to change a roster for? Halving $\delta$ takes about four times the
# runs, so a smaller one is not free. Fix it, and the probability $p$, before the selection starts.

# %% tags=["hide-input"]
report.say(f"""
    Say that she would not bother for less than €{250 * delta:,.0f} a year. The clinic
    opens on 250 days, so δ = €{delta:g} a day. She wants p = {p:g}.
""")

# %% [markdown]
# ## The same patients make a fairer contest
#
# A choice depends only on *differences* between the $k$ rosters. Let $X_i$ be the cost of a day under roster $i$, with
# the mean $\mu_i$ and the variance $\sigma_i^2$. If $X_i$ and $X_j$ have the correlation $\rho_{ij}$, then
#
# $$\sigma_{ij}^2 = \text{Var}(X_i - X_j) = \sigma_i^2 + \sigma_j^2 - 2\rho_{ij}\sigma_i\sigma_j.$$
#
# With **common random numbers**, day $r$ has the same seed under every roster, and we call the runs **paired**. That
# changes no mean. But if a busy day is now busy for all, $\rho_{ij}$ is positive, and much of the day's luck cancels in
# the difference.

# %% [markdown]
# Independent runs give $\sigma_i^2 + \sigma_j^2$. With equal variances, pairing leaves the share $1 - \rho_{ij}$ of
# that. A shared seed does not force the correlation to be high, though, or even positive. The runs must be
# **synchronised**: they must put the same random number to the same use. Ours are. Patients are served in order, so the
# tenth draw of `services` is always the tenth patient's. (If they could overtake each other, we would draw each one's
# service time at the door.)
#
# Many models take everything from one stream. Each roster's days are then still right. But as soon as one roster starts
# a service before an arrival and another after it, a number is a service time here and a gap between arrivals there.
# Let us see what that loses, in a **pilot**: a trial on seeds of its own, which the selection will not use.


# %%
def one_stream(roster, seed):
    stream = np.random.default_rng(seed)
    return play_day(roster, stream, stream)


def run_days(function, rosters, seeds):
    return pd.DataFrame(
        {name: [function(ROSTERS[name], each) for each in seeds] for name in rosters}
    )


pilot_seeds, pair = rng.integers(2**32, size=pilot_days), ["one expert", "two clerks"]
pilot = run_days(daily_cost, names, pilot_seeds)
tangled = run_days(one_stream, pair, pilot_seeds)

# %% tags=["hide-input"]
x, y = pilot[pair].to_numpy().T
couplings = {
    "a. Different seeds": (x, np.roll(y, 1)),  # each day against another day
    "b. Same seed, one stream": tangled.to_numpy().T,
    "c. Same seed, two streams": (x, y),
}
figure, panels = plt.subplots(1, 3, figsize=(10, 3.6), sharex=True, sharey=True)
for panel, (title, (x, y)) in zip(panels, couplings.items(), strict=True):
    panel.plot(x, y, ".", markersize=4)
    panel.axline((100, 100), slope=1, color="k", linestyle=":")
    note = f"correlation {np.corrcoef(x, y)[0, 1]:z.2f}\n".replace("-", "−")
    note += f"sd of the difference €{np.std(x - y, ddof=1):.0f}"
    box = {"facecolor": "white", "edgecolor": "none"}
    panel.text(0.04, 0.96, note, transform=panel.transAxes, va="top", bbox=box)
    panel.set(title=title, xlabel=f"cost with {pair[0]}, in euros")
panels[0].set_ylabel(f"cost with {pair[1]}, in euros")
panels[0].set_ylim(top=1.15 * panels[0].get_ylim()[1])
notebook.show(
    figure,
    "Three scatter plots of the daily costs of two rosters: a shapeless cloud, a loose "
    "one, and a narrow line.",
    caption="Each point is a day of the pilot, and on the dotted line the two rosters "
    "cost the same. Sharing a seed is not enough (b). With a stream for arrivals and "
    "one for services, a dear day is dear for both (c).",
    suffix="streams",
)
_, loose, tight = (np.var(x - y) / (x.var() + y.var()) for x, y in couplings.values())
report.say(f"""
    With one stream, the difference has {loose:.0%} of the variance that independent
    runs would give it. With two streams it has {tight:.0%}. The runs that a comparison
    needs are in proportion to these figures. They are rough: from {pilot_days} days, a
    share near 100% can come out on either side of it.
""")

# %% [markdown]
# ## The pilot also shows whether the output is normal
#
# The proofs assume normal output, and for paired runs it is the differences that matter. A quick guide is the
# **skewness**, the mean cube of the standardised values. It is 0 for a normal variable, and 2 for an exponential one.

# %%
differences = pd.DataFrame(
    {f"{a} − {b}": pilot[a] - pilot[b] for a, b in combinations(names, 2)}
)
shape = pd.concat([pilot, differences], axis=1).agg(["mean", "std", "skew"]).T

# %% tags=["hide-input"]
shape.columns = ["mean", "sd", "skewness"]
report.table(shape.rename_axis("cost of a day, in euros"), "z.1f")
report.say(f"""
    Normal samples of this size would show a skewness within about
    ±{2 * math.sqrt(6 / pilot_days):.1f}. Ours reaches
    {shape.skewness.abs().max():.1f}.
""")

# %% [markdown]
# A day adds up 60 patients, yet it is far from normal, because one long queue delays many of them. The danger is a
# first stage that meets no such day. It then underestimates the mean and the variance *together*, and we stop too soon.
# See [When the output is not normal](foundations_deviations.ipynb) for the tails of a mean, and
# [stopping when variances are unknown](regimes_sequential_stopping.ipynb) for estimated variances. There are three
# things to do about it.
#
# - Take a larger first stage.
# - Let one observation be the mean of a **batch** of $m$ independent days. That divides the skewness by $\sqrt m$.
# - Test the procedure on output of this shape, as we shall below.
#
# With dozens of scenarios, a pilot can also thin the field. `rsnb.screen` marks a subset as "selected", and that holds
# the best with the probability `pcs`, if the output is normal. Its chance of error adds to that of the selection. With
# only four rosters we just look, and go on with them all.

# %%
print(rsnb.screen(pilot, pcs=p, best="smallest", common_random_numbers=True))

# %% [markdown]
# ## Rinott's procedure cannot collect the saving
#
# [Rinott's proof](foundations_two_stage.ipynb) uses independence twice. It multiplies the chances of beating each
# rival, as these comparisons are independent once the best system's error is fixed. And it averages over sample
# variances that are independent of each other. With common random numbers neither need hold, so the package
# refuses to run his procedure on a paired model.
#
# A new proof would not save a run. Rinott gives roster $i$ about $h^2S_i^2/\delta^2$ days, where $h$ is his constant,
# and the roster's own sample variance $S_i^2$ knows nothing of $\rho_{ij}$. We need a procedure that looks at
# differences, and a proof that multiplies nothing.

# %% [markdown]
# ## Clark and Yang apply Stein's lemma to differences
#
# Run all $k$ rosters on the same $n_0$ days. Let $S_{ij}^2$ be the sample variance of the differences between $i$ and
# $j$. Let $t$ be the value that Student's $t_{n_0 - 1}$ exceeds with probability $(1 - p)/(k - 1)$. Go on to
#
# $$N = \max\left(n_0,\ \left\lceil \frac{t^2\max_{i \ne j} S_{ij}^2}{\delta^2}\right\rceil\right)$$
#
# days of every roster in all, and select the lowest mean $\bar X_i$ of those $N$ days.

# %% [markdown]
# **Theorem** (Clark and Yang 1986; Nelson and Matejcik 1995). Let the days be independent and alike, and the $k$ costs
# of a day jointly normal. Then the selected roster is good with probability at least $p$, whatever the means, the
# variances and the correlations are.

# %% [markdown]
# *Proof.* Let $b$ be the best roster. The sample flatters a rival $i$ against it by the error
#
# $$e_i = (\mu_i - \mu_b) - (\bar X_i - \bar X_b).$$
#
# 1. **Stein's lemma holds for each difference.** It is a known theorem that the mean vector of a normal sample is
#    independent of its sample covariance matrix. Fix that matrix. This fixes every $S_{ij}^2$, and so $N$, and leaves
#    the law of the first-stage means and of all later days as it was. So $\sqrt N e_i/\sigma_{ib}$ is standard normal
#    whatever the matrix is, and hence independent of $S_{ib}^2$. The differences are normal, so
#    $(n_0 - 1)S_{ib}^2/\sigma_{ib}^2$ is $\chi^2_{n_0 - 1}$. Then $T_i = \sqrt N e_i/S_{ib}$ has the law $t_{n_0 - 1}$.
# 2. **One error is rarely large.** We do not know which roster is $b$, but $N$ is enough for *every* pair:
#    $\sqrt N\delta/S_{ib} \ge t$. So $e_i \ge \delta$ implies $T_i \ge t$, which has probability $(1 - p)/(k - 1)$.
# 3. **Add, and do not multiply.** By Bonferroni's inequality, the chance of a union is at most the sum of the chances,
#    however the events depend on each other. So with probability at least $p$, all $k - 1$ errors are below $\delta$.
# 4. **Then the choice is good.** If a rival $i$ is selected, then $\bar X_i \le \bar X_b$, and so
#    $\mu_i - \mu_b \le e_i < \delta$. ∎
#
# In the code, `draw(n)` gives $n$ more days, with a row for each roster. We return the choice and the number of runs.


# %%
def pair_variances(days):
    return (days[:, None] - days).var(axis=2, ddof=1)


@cache
def quantile(n0):
    return stats.t.isf((1 - p) / (k - 1), n0 - 1)


def clark_yang(draw, n0=n0):
    first, t = draw(n0), quantile(n0)
    n = max(n0, math.ceil(t**2 * pair_variances(first).max() / delta**2))
    days = np.hstack([first, draw(n - n0)])
    return days.mean(axis=1).argmin(), k * n


# %% [markdown]
# Its weakness is in step 2: the noisiest pair sets the sample of all, even if both are hopeless. Kim and Nelson's
# procedure **KN** also works on differences and adds up errors, but after the first stage it adds one day at a time.
# It drops roster $i$ after day $r$ if its sum of costs exceeds that of a survivor $j$ by more than the margin
#
# $$\max\left(0,\ \frac{h^2S_{ij}^2}{2\delta} - \frac{\delta r}{2}\right).$$
#
# [Its own lecture](good_selection_sequential.ipynb) derives this, and the constant $h$, which is not Rinott's.
#
# **KN does not promise a good selection.** It promises the best roster with probability $p$, *if* that leads all the
# others by $\delta$. If another roster is closer, it promises nothing, and that lecture has normal systems on which it
# selects a bad one more often than $1 - p$ allows. A good roster drops the best, and then loses to a noisy bad one. You
# seldom know the lead in advance, so for a choice that you must defend, use Clark and Yang.
#
# The version below draws days ahead for speed, and counts only those that KN would have run. It assumes that sums never
# tie.

# %%
setting = {"delta": delta, "n0": n0, "pcs": p}
h = rsnb.KN(**setting).h(k)


def kim_nelson(draw):
    first = draw(n0)
    heights = h**2 * pair_variances(first) / (2 * delta)
    last = max(n0, math.ceil(2 * heights.max() / delta))  # no margin is left by then
    sums = np.hstack([first, draw(last - n0)]).cumsum(axis=1)[:, n0 - 1 :]
    rounds = np.arange(n0, last + 1)
    margins = np.maximum(heights[:, :, None] - delta * rounds / 2, 0)
    trails = sums[:, None] - sums > margins  # at [i, j, r]: would j drop i?
    alive, runs = np.arange(k), 0
    while len(alive) > 1:
        beaten = trails[alive][:, alive].any(axis=1)
        r = beaten.any(axis=0).argmax()  # the next round with a drop
        runs += beaten[:, r].sum() * rounds[r]
        alive = alive[~beaten[:, r]]
    return alive[0], runs + rounds[r]


# %% [markdown]
# ## What common random numbers save
#
# The number of runs in a selection is a matter of luck, so we must repeat it many times. That means millions of days,
# and hours of SimPy. **A stand-in takes its place in this section and the next.** The recursion computes a bank of
# 40,000 days, as SimPy would have, and selections draw from the bank with replacement. Paired rosters get the same day,
# and independent ones each get their own. The bank's means are then the exact truth for these selections. With a model
# that has no such shortcut, use a large pilot as the bank, and remember that it lacks the rarest days.

# %%
BANK_DAYS = 40_000
gaps, work = rng.exponential(1, (2, PATIENTS, BANK_DAYS))
bank = np.array([by_recursion(roster, gaps, work) for roster in ROSTERS.values()])


def paired(bank):
    return lambda n: bank.take(rng.integers(bank.shape[1], size=n), axis=1)


def independent(bank):
    return lambda n: np.array([row[rng.integers(len(row), size=n)] for row in bank])


# %% [markdown]
# First we hold our two procedures against the package. `plan` replays a procedure on a table of days, and it must come
# to the same choice after the same number of runs.


# %%
def agrees(ours, theirs):
    drawn = []

    def draw(n):
        drawn.append(paired(bank)(n))
        return drawn[-1]

    choice, runs = ours(draw)
    days = dict(zip(names, np.hstack(drawn), strict=True))
    replayed = rsnb.plan(theirs, days, best="smallest").selection
    return (choice, runs) == (replayed.choice, replayed.samples.sum())


for _ in range(5):
    assert agrees(clark_yang, rsnb.ClarkYang(**setting))
    assert agrees(kim_nelson, rsnb.KN(**setting))

# %% [markdown]
# Now we measure the runs, and the probability of good selection (**PGS**). The package does it for Rinott. Before you
# look: on independent days, will Clark and Yang beat him?


# %%
def estimate(value, error):
    return rsnb.Estimate(value, error, value - 1.96 * error, value + 1.96 * error)


def measure(rule, sampling, bank, repeats=replications):
    """The PGS, and the mean number of runs."""
    choices, runs = np.array([rule(sampling(bank)) for _ in range(repeats)]).T
    good = rsnb.good_systems(-bank.mean(axis=1), delta=delta)  # for larger is better
    return report.proportion(good[choices]), estimate(runs.mean(), stats.sem(runs))


def measure_rinott(bank):
    days = rsnb.Simulator(lambda i, n, rng: rng.choice(bank[i], n), k)
    found = rsnb.simulate(
        rsnb.Rinott(**setting), days, replications, means=bank.mean(axis=1),
        best="smallest", rng=rng, progress=False,
    )
    return found.pgs, found.cost


DESIGNS = {
    "Rinott, independent": measure_rinott,
    "Clark–Yang, independent": partial(measure, clark_yang, independent),
    "Clark–Yang, paired": partial(measure, clark_yang, paired),
    "KN, independent": partial(measure, kim_nelson, independent),
    "KN, paired": partial(measure, kim_nelson, paired),
}
rows = [design(bank) for design in report.progress(DESIGNS.values(), "runs")]
results = pd.DataFrame(rows, pd.Index(DESIGNS, name="design"), ["PGS", "runs"])

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7.5, 3))
values = [each.value for each in results.runs]
bars = axes.barh(
    results.index,
    values,
    xerr=[1.96 * each.standard_error for each in results.runs],
    color=["C0" if "paired" in design else "0.7" for design in DESIGNS],
)
axes.bar_label(bars, [f"{value:,.0f}" for value in values], padding=5)
axes.set(xlabel="mean number of runs in a selection", xlim=(0, 1.17 * max(values)))
axes.invert_yaxis()
axes.grid(False, axis="y")
notebook.show(
    figure,
    "Bars of the mean number of runs for Rinott, Clark and Yang, and KN, on "
    "independent and on paired days.",
    caption="The runs of a selection on the stand-in, with 95% intervals. At the "
    "default setting, common random numbers (blue) save more than the choice of a "
    "procedure does. KN promises less than the others: not a good selection, but only "
    "a correct one when the best leads by $\\delta$.",
)

# %% tags=["hide-input"]
report.table(results)


def ratio(top, bottom):
    """Of two independent estimates, whose relative errors add in squares."""
    value = top.value / bottom.value
    errors = (each.standard_error / each.value for each in (top, bottom))
    return estimate(value, value * math.hypot(*errors))


runs = results.runs
left = {
    name: ratio(runs[f"{name}, paired"], runs[f"{name}, independent"])
    for name in ("Clark–Yang", "KN")
}
of_rinott = [ratio(runs[f"{name}, paired"], runs.iloc[0]) for name in left]
report.say(f"""
    Each ± is a standard error. Pairing multiplies the runs by {left["Clark–Yang"]} for
    Clark and Yang, and by {left["KN"]} for KN. Against Rinott, the factors
    are {of_rinott[0]} and {of_rinott[1]}.
""")

# %% [markdown]
# No design can take fewer than the $kn_0$ runs of its first stage. Above that floor, Clark and Yang's procedure is a
# poor buy without pairing, since it charges every roster for the noisiest pair. KN gains on it twice: each pair has a
# margin of its own, and a poor roster leaves early. The size of the saving belongs to this clinic, whose rosters are
# all about equally busy and so suffer on the same days. Measure yours in a pilot.
#
# ## Does the promise survive skewed days?
#
# That PGS says little, because these means may be an easy case. So we keep the shape of the days, and move the means
# to a hard one: one roster is the best, and the others cost just $\delta$ more. Each takes its turn as the best. Only
# the best is then good, and it is selected just when every $e_i < \delta$. Moving the means changes neither Clark and
# Yang's $N$ nor their errors, so for them no case is harder, and the PGS is the probability of the event in step 3. For
# KN this tests only its promise of a correct selection, and closer means can be harder.


# %%
def with_best(best):
    means = delta * (np.arange(k) != best)
    return bank + (means - bank.mean(axis=1))[:, None]


hard = pd.DataFrame(
    {
        design: [DESIGNS[design](with_best(best))[0] for best in range(k)]
        for design in ("Rinott, independent", "Clark–Yang, paired", "KN, paired")
    },
    pd.Index(names, name="PGS when the best is"),
)

# %% tags=["hide-input"]
report.table(hard)

# %% [markdown]
# On normal days, all three would promise $p$ in every row. At the default setting Rinott's procedure falls short
# throughout, and the paired ones when the juniors are the best. A very busy day hurts the lone expert far more than the
# juniors. A first stage without one flatters the expert, and shows a small variance, so few days follow to correct it.
#
# But the lowest of several estimates tends to be too low. So we take Clark and Yang's worst row, and measure it again
# on fresh numbers, with more repetitions. Beside it we try the first remedy: a first stage that is three times as long.

# %%
worst = with_best(np.argmin([each.value for each in hard["Clark–Yang, paired"]]))
rows = [
    measure(partial(clark_yang, n0=size), paired, worst, repeats=12 * replications)
    for size in (n0, 3 * n0)
]
remedy = pd.DataFrame(rows, pd.Index([n0, 3 * n0], name="first stage"), ["PGS", "runs"])

# %% tags=["hide-input"]
report.say(f"Clark and Yang on skewed days, in their worst row, for p = {p:g}:")
report.table(remedy)

# %% [markdown]
# This is **numerical evidence**, for one model. At the default setting it shows that normality is a real assumption:
# with the short first stage, the promise is broken. There the long one mends it, and costs no more: we would have run
# most of those days anyway, and more degrees of freedom make $t$ smaller. For a stricter $p$ or a shorter first stage,
# three times as long may not be enough. Exercise 2 tries batches.
#
# ## The selection itself, on one core or many
#
# Back to SimPy. We cannot know whether the best roster leads by $\delta$, as KN's promise needs, and we want intervals
# afterwards. So we pay for Clark and Yang, with the long first stage. `Model` joins the function to its scenarios, and
# `select` hands out the seeds.

# %%
procedure = rsnb.ClarkYang(delta=delta, n0=3 * n0, pcs=p)


def choose(function, **options):
    model = rsnb.Model(function, ROSTERS, common_random_numbers=True)
    return rsnb.select(
        procedure, model, best="smallest", rng=seed + 1, progress=False, **options
    )


result = choose(daily_cost)
print(result)

# %% [markdown]
# A run's seed depends only on the argument `rng` and the number of the day (and on the roster, if runs are not paired).
# So it cannot matter who makes the run, or when it ends. On a pool of processes we must get the same result, to the
# last digit.


# %%
def same(a, b):
    return a.name == b.name and all(a.estimates == b.estimates)


with ProcessPoolExecutor(2) as pool:
    assert same(choose(daily_cost, executor=pool), result)

# %% [markdown]
# Workers that start afresh, as on Windows and macOS, know nothing of a notebook's cells. So `Model` sends the function
# itself, by `cloudpickle`, with a copy of every global that it uses. In a script, put all the work under
# `if __name__ == "__main__":`. For a Dask cluster, install `rsnb[dask]` and pass `executor=client.get_executor()`. Two
# stages suit many workers, as all the runs of a stage can go at once. KN has only one run for each survivor at a time.
#
# **Threads are a trap.** Many models begin with `random.seed(seed)`, `np.random.seed(seed)` or `ciw.seed(seed)`. These
# set a generator that all threads share. One run then reseeds it in the middle of another, and neither follows its
# seed. `select` warns when it sees this. Use processes, which have a generator each. Threads would not speed up a model
# in plain Python anyway, as they take turns at the interpreter.
#
# ## A crash loses no finished run
#
# With `log=`, each run is written to a file as it ends. The same call again replays the procedure from the start, reads
# what the file has, and runs only the rest. We cut the power halfway, and keep a list of the runs that finish.

# %%
total, finished = result.samples.sum(), []


def counted(roster, seed):
    cost = daily_cost(roster, seed)
    finished.append((roster, seed))
    return cost


def crashing(roster, seed):
    if len(finished) == total // 2:
        raise RuntimeError("power cut")
    return counted(roster, seed)


with TemporaryDirectory() as folder:  # for real work, use a file that stays
    log = Path(folder, "runs.csv")
    try:
        choose(crashing, log=log)
    except rsnb.SimulatorError as error:
        print(error)
    saved = len(pd.read_csv(log))
    resumed = choose(counted, log=log)
    lines = pd.read_csv(log)

assert same(resumed, result)
assert len(finished) == len(set(finished)) == total  # no run was made twice
print(f"{saved:,} runs from the log, and {len(finished) - saved:,} new ones")

# %% [markdown]
# The message gives the scenario and the seed, which is all that you need to repeat a failure. The log is a plain table.
# It calls a day a replication, and counts from 0. Here are its lines for the first day, without three columns that
# identify the selection and the format.

# %% tags=["hide-input"]
report.table(lines[lines.replication == 0].iloc[:, :5], ".2f")

# %% [markdown]
# One seed serves all four: those are the common random numbers. A log from another `rng` or other scenarios is refused.
# But it does not record the function, so that you can mend a crash and go on. **If you change what the function
# computes, start a new log.**
#
# ## The defended choice
#
# The manager will ask how much she could lose, and what about the others. Call $\mu_i - \min_{j \ne i}\mu_j$ the
# **excess** of roster $i$. It is negative only for the best. Let $D_i$ be the same expression in the sample means. If
# all the errors $e_i$ are below $\delta$, then every excess lies in its interval
#
# $$\big[\min(0, D_i - \delta),\ \max(0, D_i + \delta)\big].$$
#
# Exercise 1 proves it. That is the very event of step 3, so these **comparisons with the best** (Hsu 1984) hold
# together with the good selection, and cost no further run. The proof does not cover KN, whose sample sizes depend on
# the sample means.

# %%
low, high = rsnb.mcb_intervals(-result.estimates, delta=delta)  # for larger is better
excess = -rsnb.lead_over_best_other(-result.estimates)
least, most = -high, -low

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7.5, 2.8))
shades = ["C0" if i == result.choice else "0.45" for i in range(k)]
axes.hlines(names, least, most, shades, linewidth=3)
axes.scatter(excess, names, 50, shades, zorder=3, label="estimate")
truth = -rsnb.lead_over_best_other(-bank.mean(axis=1))
axes.plot(truth, np.arange(k) + 0.25, "^", color="C1", label="from the bank")
axes.axvline(0, color="k", linestyle=":")
axes.set(xlabel="excess over the best other roster, in euros a day")
axes.set_ylim(k - 0.4, -0.5)
figure.legend(loc="outside right upper")
notebook.show(
    figure,
    "An interval for the excess cost of each of four rosters over the best of the "
    "others, with its estimate and the value from the bank of days.",
    caption="Intervals that hold all at once. The selected roster is blue. A roster "
    "whose interval starts at 0 is no cheaper than the best of the others. The "
    "triangles are nearly the truth, which a real study does not have.",
    suffix="intervals",
)

# %% tags=["hide-input"]
out = [f"“{name}”" for name, end in zip(names, least, strict=True) if end == 0]
loss = most[result.choice]
standing = f"costs at most €{math.ceil(100 * loss) / 100:.2f} a day more than the best"
report.say(f"""
    **To the manager.** Adopt “{result.name}”. In the model it
    {standing if loss > 0 else "is the cheapest"} of the {k} rosters. Ruled out as the
    cheapest: {"; ".join(out) or "none"}. This rests on {total // k:,} simulated days of
    each roster. If daily costs are normal, the method's statements are all true in at
    least {100 * p:g}% of studies. Ours are skewed. In the hardest case that we tried
    with such days, it chose well in {remedy.PGS[3 * n0].value:.1%} of studies.
""")

# %% [markdown]
# Be as plain about what is *not* guaranteed. A good roster need not be the best. The probability describes the method
# over many studies, and is lost if you try seeds until you like the answer. The intervals are for differences, so the
# winner's own cost is known far less well. And nothing is said of rosters that you did not try, or of whether the model
# is true to the clinic.
#
# ## The same clinic in Ciw
#
# Ciw is a Python library for networks of queues. To use it, only the function changes. It draws from global generators,
# so to keep the runs synchronised we draw the times ourselves and pass them as lists. An endless last gap closes the
# door. Ciw is not installed with this course, so the notebook does not run this.
#
# ```python
# import ciw
#
# def daily_cost(roster, seed):
#     clerks, mean_service, wages = roster
#     arrivals, services = np.random.default_rng(seed).spawn(2)
#     gaps = [*arrivals.exponential(1, PATIENTS).tolist(), math.inf]
#     times = services.exponential(mean_service, PATIENTS).tolist()
#     network = ciw.create_network(
#         arrival_distributions=[ciw.dists.Sequential(gaps)],
#         service_distributions=[ciw.dists.Sequential(times)],
#         number_of_servers=[clerks],
#     )
#     ciw.seed(seed)  # for whatever Ciw still draws by itself
#     day = ciw.Simulation(network)
#     day.simulate_until_max_customers(PATIENTS)
#     visits = [each.exit_date - each.arrival_date for each in day.get_all_records()]
#     return wages + EUROS_A_MINUTE * sum(visits)
# ```

# %% [markdown]
# ## What to take away
#
# Write a model as a function of a scenario and a seed, with a stream for each source of randomness. Common random
# numbers then shrink the variance of a difference, and a procedure that works on differences turns that into fewer
# runs. Clark and Yang's proof allows any correlation, because it adds chances of error where Rinott's multiplies. KN is
# often cheaper, but does not promise a good selection. Seeds fixed in advance make a selection the same in parallel
# and after a crash. Report the intervals with the choice, and say what they assume.

# %% [markdown]
# ## Verdicts
#
# We test the theorem on normal output with every rival $\delta$ behind, for two and four systems and the
# correlations 0 and 0.9. With two systems the proof gives almost nothing away, so a small mistake shows: the control
# takes the normal quantile in place of Student's. The findings are ours, and are about the stand-in at the default
# setting.

# %% tags=["hide-input"]
def on_normal_output(level):
    found = []
    for size in (2, k):
        rule = rsnb.ClarkYang(delta=delta, n0=n0, pcs=level(size))
        means = rsnb.slippage(size, delta=delta)
        for correlation in (0, 0.9):
            systems = rsnb.NormalSystems(means, 20 * delta, correlation=correlation)
            run = rsnb.simulate(rule, systems, 60_000 // size, rng=rng, progress=False)
            found.append(run.pgs)
    return report.at_least(found, p)


def level_of_normal_quantile(size):
    z = stats.norm.isf((1 - p) / (size - 1))
    return 1 - (size - 1) * stats.t.sf(z, n0 - 1)


notebook.claim_checked(
    "Clark and Yang (1986)",
    f"the chance of selecting the best at slippage, under correlation, p = {p:g}",
    kind="guarantee",
    printed="at least p",
    source="Clark and Yang (1986)",
    check=on_normal_output(lambda size: p),
    control=("the normal quantile", on_normal_output(level_of_normal_quantile)),
)

# %% tags=["hide-input"]
finding = {"kind": "finding", "compared": (delta, p, n0) == (4, 0.95, 20)}
for name, rule in (("Clark–Yang", clark_yang), ("KN", kim_nelson)):
    unshared = measure(rule, independent, bank, repeats=200)[1]
    unsaved = ratio(unshared, runs[f"{name}, independent"])
    notebook.claim_checked(
        "This clinic",
        f"pairing leaves at most half of the runs of {name}",
        **finding,
        check=report.at_most(left[name], 0.5),
        control=("seeds that are not shared", report.at_most(unsaved, 0.5)),
    )


def short_of_p(pgs):
    holds = pgs.value + 4 * pgs.standard_error < p
    return report.Check(str(pgs), holds, "by 4 standard errors")


notebook.claim_checked(
    "This clinic",
    "on skewed days, the short first stage leaves Clark–Yang below p in its worst row",
    **finding,
    check=short_of_p(remedy.PGS[n0]),
    control=("the long first stage", short_of_p(remedy.PGS[3 * n0])),
    cause="The shortfall is small, and too few repetitions may not show it.",
)
notebook.claim_checked(
    "This clinic",
    "on skewed days, the long first stage gives Clark–Yang a PGS of p in its worst row",
    **finding,
    check=report.at_least(remedy.PGS[3 * n0], p),
    control=("the short first stage", report.at_least(remedy.PGS[n0], p)),
)
notebook.verdicts()
notebook.save(results.reset_index())

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Suppose that $e_i < \delta$ for every rival $i$. Prove that each roster's excess lies in its interval.
# Treat the best roster and its rivals apart. Why does it not matter that an $e_i$ may be far below $-\delta$?
#
# **2. Code.** Write `batched(function, m)`, which turns any model into one whose observation is the mean of $m$
# independent runs, and which keeps common random numbers. Why would `seed`, `seed + 1`, … be poor seeds for its days?
# (Think of a caller who passes 0, 1, 2, ….) Then try Rinott's procedure on batches of five days from the bank, with
# "one expert" the best by $\delta$. What happens to its PGS, and to the number of days?
#
# **3. Predict and rerun.** The manager relaxes, and accepts $\delta = 16$. Four times the tolerance should take a
# sixteenth of the runs. Does it, for every design? Does pairing save as large a share as before?
#
# <details><summary>Answer</summary>
#
# `rsnb run your_own_model -p delta 16`
#
# Only for Clark and Yang on independent days, and nearly for Rinott. No design can go below its first stage of 80
# runs, and both paired ones are now at that floor. So pairing multiplies the runs by **0.2624** for Clark and Yang and
# by **0.537** for KN, a much smaller saving than before.
#
# </details>

# %% [markdown]
# ## References
#
# - G. M. Clark and W.-N. Yang (1986). A Bonferroni selection procedure when using common random numbers with unknown
#   variances. *Proceedings of the 1986 Winter Simulation Conference*, 313–315.
# - J. C. Hsu (1984). Constrained simultaneous confidence intervals for multiple comparisons with the best. *Annals of
#   Statistics* 12(3), 1136–1144.
# - S.-H. Kim and B. L. Nelson (2001). A fully sequential procedure for indifference-zone selection in simulation. *ACM
#   Transactions on Modeling and Computer Simulation* 11(3), 251–273.
# - B. L. Nelson and F. J. Matejcik (1995). Using common random numbers for indifference-zone selection and multiple
#   comparisons in simulation. *Management Science* 41(12), 1935–1945.
