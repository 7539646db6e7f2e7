# %% [markdown]
# # Your own model: from scenarios to a defended choice
#
# You have written a simulation of a clinic, and its manager has four staff rosters in mind. One run simulates one day
# under one roster, and returns that day's cost. Which roster should she adopt? How many runs will it take to decide,
# and how sure can she be?
#
# **Let all the rosters face the same simulated patients, and let a two-stage procedure choose the number of runs.** We
# use Clark and Yang's procedure, which estimates the noise from a first stage of days and then computes how many more
# are needed. If the rosters' costs are jointly normal, then with probability at least $p$ it selects a roster whose
# mean cost is within a tolerance $\delta$ of the lowest. The same runs give a confidence interval for every roster.
#
# Below, `daily_cost(roster, seed)` is the simulation, written with the library SimPy, and `ROSTERS` holds the four
# rosters. Both are described after the result.

# %% tags=["parameters"]
delta: float = 4  # smallest difference in daily cost that matters, in euros; in [1, 20]
p: float = 0.95  # wanted probability of a good selection; in [0.6, 0.99]
n0: int = 20  # first-stage sample size, which the SimPy selection triples; in [10, 200]
pilot_days: int = 100  # days of each roster in the pilot; in [50, 2000]
replications: int = 500  # repetitions of each selection on the precomputed days; in [100, 1e4]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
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

# %% tags=["hide-input"]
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


# %%
# Our costs are skewed, so we take a long first stage.
procedure = rsnb.ClarkYang(delta=delta, n0=3 * n0, pcs=p)


def choose(function, **options):
    model = rsnb.Model(function, ROSTERS, common_random_numbers=True)
    return rsnb.select(
        procedure, model, best="smallest", rng=seed + 1, progress=False, **options
    )


result = choose(daily_cost)
# These two functions take larger to be better, so we change signs.
low, high = rsnb.mcb_intervals(-result.estimates, delta=delta)
excess, least, most = -rsnb.lead_over_best_other(-result.estimates), -high, -low


# %% tags=["hide-input"]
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


def show_source(*functions):
    source = "\n\n".join(map(inspect.getsource, functions))
    report.say(f"```python\n{source}```")


BANK_DAYS = 40_000
pilot_seeds = rng.integers(2**32, size=pilot_days)
gaps, work = rng.exponential(1, (2, PATIENTS, BANK_DAYS))
bank = np.array([by_recursion(roster, gaps, work) for roster in ROSTERS.values()])

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7.5, 2.8))
shades = ["C0" if i == result.choice else "0.45" for i in range(k)]
axes.hlines(names, least, most, shades, linewidth=3)
axes.scatter(excess, names, 50, shades, zorder=3, label="estimate")
truth = -rsnb.lead_over_best_other(-bank.mean(axis=1))
long_run = f"from {BANK_DAYS:,} days"
axes.plot(truth, np.arange(k) + 0.25, "^", color="C1", label=long_run)
axes.axvline(0, color="k", linestyle=":")
axes.set_title("Each roster against the best of the others")
axes.set_xlabel("excess cost, in euros a day")
axes.set_ylim(k - 0.4, -0.5)
figure.legend(loc="outside right upper")
notebook.show(
    figure,
    "An interval for the excess cost of each of four rosters over the best of the "
    "others, with its estimate and its value from a far longer simulation.",
    caption="A roster's *excess cost* is its mean cost minus the lowest mean cost of "
    "the other three, so it is negative only for the best roster. The bars are "
    f"simultaneous {100 * p:g}% confidence intervals, for normal costs. The selected "
    "roster is blue, and a bar that starts at 0 rules its roster out. The triangles "
    "are very nearly the true values, which a real study would not know.",
    suffix="intervals",
)

# %% tags=["hide-input"]
out = [f"“{name}”" for name, end in zip(names, least, strict=True) if end == 0]
loss = most[result.choice]
standing = f"costs at most €{math.ceil(100 * loss) / 100:.2f} a day more than the best"
report.say(f"""
    After {result.samples[0]:,} simulated days of each roster, with δ = €{delta:g}, the
    procedure selects **{result.name}**. According to the intervals, this roster
    {standing if loss > 0 else "is the cheapest"}. Ruled out as the cheapest:
    {"; ".join(out) or "none"}.
""")

# %% [markdown]
# The rest of this lecture shows how to write such a model, proves the guarantee, and measures how many runs the shared
# patients save. Read [Start here](start_here.ipynb) first, and
# [When the variances are unknown](foundations_two_stage.ipynb) for Stein's lemma. If Python cannot call your model, go
# to [Your own data](your_own_data.ipynb).
#
# ## A model is a function of a scenario and a seed
#
# A **scenario** is one of the $k$ systems that we compare, here a roster. To work with the package, write your model as
# `function(scenario, seed)`, which makes one **run** and returns one number. The function should follow three rules.
#
# 1. It starts from scratch, so that no run depends on an earlier one.
# 2. It takes *all* its randomness from the seed.
# 3. It gives each source of randomness its own random number generator, which is called a **stream**.

# %% [markdown]
# Our model is the front desk of [Start here](start_here.ipynb). A day brings 60 patients, one a minute on average, and
# they wait in one line. A roster says how many clerks serve them, and how quickly. Quick clerks get the patients home
# sooner, but are paid more. A selection procedure compares a single number, so we must put a price on time, and the
# clinic values a patient's minute at €0.50. The **cost of a day** is the wages plus the value of the patients' time.

# %% tags=["hide-input"]
headings = ["clerks", "mean service time, in minutes", "wages for a day, in euros"]
report.table(pd.DataFrame(ROSTERS.values(), pd.Index(names, name="roster"), headings))

# %% [markdown]
# Here is the model. In SimPy each activity is a Python generator, and `yield` makes it wait, either for a free clerk or
# for some minutes to pass. Notice that `daily_cost` makes two streams from its seed, one for the arrivals and one for
# the service times.

# %% tags=["hide-input"]
show_source(play_day, daily_cost)

# %% [markdown]
# ## The tolerance comes from the decision
#
# Let $\mu_i$ be the mean cost of a day under roster $i$, and let $b$ be the best roster, the one with the lowest mean.
# Roster $i$ is **good** if its gap $\Delta_i = \mu_i - \mu_b$ is less than $\delta$. We want the **probability of good
# selection** (PGS) to be at least $p$, so the allowed probability of error is $\alpha = 1 - p$.
#
# Fix $\delta$ and $p$ before the selection starts. To find $\delta$, ask the manager what saving would be too small to
# justify a change of roster. Do not make it smaller than she needs, because halving $\delta$ takes about four times as
# many runs.

# %% tags=["hide-input"]
report.say(f"""
    Suppose that she would not bother for less than €{250 * delta:,.0f} a year. The
    clinic opens on 250 days, so δ = €{delta:g} a day. She asks for p = {p:g}.
""")

# %% [markdown]
# ## Common random numbers reduce the variance of a difference
#
# Which roster we select depends only on the *differences* between their costs. Let $X_i$ be the cost of a day under
# roster $i$, and $\sigma_i^2$ its variance. If $X_i$ and $X_j$ have the correlation $\rho_{ij}$, then $X_i - X_j$ has
# the variance
#
# $$\sigma_{ij}^2 = \sigma_i^2 + \sigma_j^2 - 2\rho_{ij}\sigma_i\sigma_j.$$
#
# With **common random numbers**, each day has the same seed under every roster, and we call the runs **paired**. This
# does not change any mean. But a busy day is then busy for every roster, so $\rho_{ij}$ is positive, and much of the
# noise cancels in the difference. Independent runs have $\rho_{ij} = 0$. So if the two variances are equal, pairing
# multiplies the variance of the difference by $1 - \rho_{ij}$.

# %% [markdown]
# A shared seed alone does not make the correlation high, or even positive. The runs must also be **synchronised**,
# which means that they use the same random number for the same purpose. Ours are. Patients are served in order of
# arrival, so the tenth draw from `services` always belongs to the tenth patient. (If patients could overtake each
# other, we would draw each one's service time on arrival.)
#
# Many models draw everything from a single stream. Each roster is then still simulated correctly, but the
# synchronisation is lost. As soon as two rosters have their events in a different order, the same random number becomes
# a service time under one roster and a time between arrivals under the other. We can measure the damage in a **pilot**,
# which is a small trial on seeds that the selection does not use.


# %%
def one_stream(roster, seed):
    stream = np.random.default_rng(seed)
    return play_day(roster, stream, stream)


def run_days(function, rosters, seeds):
    return pd.DataFrame(
        {name: [function(ROSTERS[name], each) for each in seeds] for name in rosters}
    )


pair = ["one expert", "two clerks"]
pilot = run_days(daily_cost, names, pilot_seeds)
unsynchronised = run_days(one_stream, pair, pilot_seeds)

# %% tags=["hide-input"]
x, y = pilot[pair].to_numpy().T
couplings = {
    "a. Different seeds": (x, np.roll(y, 1)),  # each day against another day
    "b. Same seed, one stream": unsynchronised.to_numpy().T,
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
    panel.set_ylabel(f"cost with {pair[1]}, in euros")
panels[0].set_ylim(top=1.25 * panels[0].get_ylim()[1])
notebook.show(
    figure,
    "Three scatter plots of the daily costs of two rosters: a shapeless cloud, a loose "
    "one, and a narrow line.",
    caption="Each point is a day of the pilot, and on the dotted line the two rosters "
    "cost the same. Sharing a seed is not enough (b). With one stream for arrivals and "
    "another for services, an expensive day is expensive for both rosters, and the "
    "standard deviation (sd) of the difference is far smaller (c).",
    suffix="streams",
)
_, loose, tight = (np.var(x - y) / (x.var() + y.var()) for x, y in couplings.values())
report.say(f"""
    With one stream, the difference has {loose:.0%} of the variance that it would have
    with independent runs. With two streams it has {tight:.0%}. The number of runs that
    a comparison needs is proportional to this variance. (These are rough estimates from
    {pilot_days} days, so a true value near 100% may come out on either side of 100%.)
""")

# %% [markdown]
# ## Clark and Yang apply Stein's lemma to differences
#
# Not every procedure benefits from a smaller variance of the differences.
# [Rinott's procedure](foundations_two_stage.ipynb) gives roster $i$ a target size of $h^2S_i^2/\delta^2$ days, where
# $h$ is his constant and $S_i^2$ is the roster's own sample variance. Pairing does not change $S_i^2$, so it would save
# no runs.
#
# Pairing also breaks his proof, which uses independence twice. Given the best roster's error, the proof multiplies the
# probabilities of beating each of the others, and it averages over sample variances that are independent of each other.
# The package therefore refuses to run his procedure on a paired model. We need a procedure that looks at differences,
# with a proof that allows dependence.

# %% [markdown]
# **Clark and Yang's procedure** first runs all $k$ rosters on the same $n_0$ days. For each pair $i$ and $j$, it
# computes the sample variance $S_{ij}^2$ of the $n_0$ differences between their costs. Let $t$ be the upper
# $\alpha/(k - 1)$ quantile of Student's distribution with $n_0 - 1$ degrees of freedom. The second stage runs more
# days, until every roster has
#
# $$N = \max\left(n_0,\ \left\lceil \frac{t^2\max_{i \ne j} S_{ij}^2}{\delta^2}\right\rceil\right)$$
#
# days in all. The procedure then selects the roster $K$ with the lowest sample mean $\bar X_i$ over those $N$ days.

# %% [markdown]
# **Theorem** (Clark and Yang 1986; Nelson and Matejcik 1995). Suppose that the vectors $(X_1, \dots, X_k)$ of different
# days are independent, and have the same multivariate normal distribution, with any means and any covariance matrix.
# Let $n_0 \ge 2$ and $\delta > 0$. Then the procedure selects a good roster with probability at least $p$.

# %% [markdown]
# *Proof.* Call the $k - 1$ rosters other than $b$ its **rivals**. For each rival $i$, let $e_i$ be the amount by which
# the sample underestimates its gap:
#
# $$e_i = \Delta_i - (\bar X_i - \bar X_b).$$
#
# We show that all these errors are below $\delta$ with probability at least $p$, and that the selection is then good.
#
# **Step 1: each standardised error has Student's distribution.** This is Stein's lemma, applied to a difference. We use
# the known fact that the mean vector of a normal sample is independent of its sample covariance matrix. Condition on
# that matrix for the first stage. This fixes every $S_{ij}^2$, and so fixes $N$, but it does not change the
# distribution of the first-stage means or of the later days. So $\sqrt N e_i/\sigma_{ib}$ is standard normal whatever
# the matrix is, and is therefore independent of $S_{ib}^2$. Also, $(n_0 - 1)S_{ib}^2/\sigma_{ib}^2$ is chi-squared with
# $n_0 - 1$ degrees of freedom, because the differences are normal. It follows that
#
# $$T_i = \frac{\sqrt N\,e_i}{S_{ib}}$$
#
# has Student's distribution with $n_0 - 1$ degrees of freedom. (If $\sigma_{ib} = 0$, then $e_i = 0$, and there is
# nothing to prove for this rival.)

# %% [markdown]
# **Step 2: each error is rarely large.** We do not know which roster is $b$, but we chose $N$ large enough for *every*
# pair, so $\sqrt N\delta/S_{ib} \ge t$. Hence $e_i \ge \delta$ implies $T_i \ge t$, which has probability
# $\alpha/(k - 1)$.
#
# **Step 3: take a union bound.** The probability of a union is at most the sum of the probabilities, however the events
# depend on each other (Bonferroni's inequality). So with probability at least $1 - \alpha = p$, all $k - 1$ errors are
# below $\delta$. This step replaces Rinott's product, and is the reason that any correlation is allowed.
#
# **Step 4: the selection is then good.** If $K$ is a rival, then $\bar X_K \le \bar X_b$, because it was selected. So
# $\Delta_K \le e_K < \delta$. ∎
#
# The procedure takes only a few lines. The argument `draw(n)` supplies $n$ more days, with a row for each roster. We
# return the selected roster and the total number of runs.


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
# ## The same event gives the confidence intervals
#
# The manager will also ask how much she could lose by this choice, and how the other rosters compare. The opening
# figure answers with an interval for each roster's **excess cost** $\eta_i$, which we estimate by $D_i$:
#
# $$\eta_i = \mu_i - \min_{j \ne i}\mu_j, \qquad D_i = \bar X_i - \min_{j \ne i}\bar X_j.$$
#
# For a rival, $\eta_i$ is just its gap $\Delta_i$. If all the errors $e_i$ are below $\delta$, then for every roster
#
# $$\min(0, D_i - \delta) \le \eta_i \le \max(0, D_i + \delta).$$
#
# Exercise 1 asks for the proof. The condition is exactly the event of step 3. So with probability at least $p$, the
# selection is good *and* all $k$ intervals are correct, at no cost in further runs. Intervals of this kind are called
# **multiple comparisons with the best** (Hsu 1984). We check that the formula gives the bars of the opening figure.

# %%
estimates = result.estimates
D = np.array([estimates[i] - np.delete(estimates, i).min() for i in range(k)])
assert np.allclose(least, np.minimum(0, D - delta))
assert np.allclose(most, np.maximum(0, D + delta))

# %% [markdown]
# When you report the choice, say also what is *not* guaranteed.
#
# - A good roster need not be the best one.
# - The probability $p$ describes the method over many studies. It no longer applies if you try seeds until you like the
#   answer.
# - The intervals are for differences. The selected roster's own mean cost is known much less precisely.
# - Nothing is claimed about rosters that you did not try, or about whether the model is true to the clinic.
#
# ## How many runs common random numbers save
#
# We compare three procedures: Rinott's, Clark and Yang's, and **Kim and Nelson's** (KN). KN also works with
# differences, but it is sequential. After the first stage it adds one day at a time, and eliminates a roster as soon as
# that is far enough behind another. Its guarantee is weaker. It selects the best roster with probability at least $p$
# *if* that roster leads all the others by $\delta$, and it guarantees nothing otherwise. You seldom know the lead in
# advance, which is why we used Clark and Yang for the clinic. *Going further* has the rule and its code, `kim_nelson`.

# %% tags=["hide-input"]
setting = {"delta": delta, "n0": n0, "pcs": p}
h = rsnb.KN(**setting).h(k)


def kim_nelson(draw):
    first = draw(n0)
    heights = h**2 * pair_variances(first) / (2 * delta)
    last = max(n0, math.ceil(2 * heights.max() / delta))  # no margin is left by then
    sums = np.hstack([first, draw(last - n0)]).cumsum(axis=1)[:, n0 - 1 :]
    days = np.arange(n0, last + 1)
    margins = np.maximum(heights[:, :, None] - delta * days / 2, 0)
    trails = sums[:, None] - sums > margins  # at [i, j, day]: would j eliminate i?
    alive, runs = np.arange(k), 0
    while len(alive) > 1:
        beaten = trails[alive][:, alive].any(axis=1)
        step = beaten.any(axis=0).argmax()  # the next day with an elimination
        runs += beaten[:, step].sum() * days[step]
        alive = alive[~beaten[:, step]]
    return alive[0], runs + days[step]


# %% [markdown]
# The number of runs in a selection is random, so we must repeat each selection many times. That takes millions of days,
# which would be hours of SimPy. Instead we compute a **bank** of 40,000 days once, with a fast recursion that gives the
# same costs as SimPy, and let the selections draw days from it with replacement. Paired rosters get the same day, and
# independent rosters each draw their own. For these selections the bank's means are exactly the true means. They also
# gave the triangles in the opening figure.


# %%
def paired(bank):
    return lambda n: bank.take(rng.integers(bank.shape[1], size=n), axis=1)


def independent(bank):
    return lambda n: np.array([row[rng.integers(len(row), size=n)] for row in bank])


# %% [markdown]
# First we check our code for Clark and Yang and for KN against the package. `rsnb.plan` replays a procedure on a table
# of days, and it must make the same choice after the same number of runs.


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
# Then we measure the PGS and the expected number of runs, with a first stage of $n_0$ days. The function `measure`
# repeats a selection many times on the bank, and returns these two estimates; `measure_rinott` does so for Rinott's
# procedure. Before you look: on independent days, will Clark and Yang need fewer runs than Rinott?


# %% tags=["hide-input"]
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


# %%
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
axes.set_title("Cost of a selection, with independent and with paired runs")
axes.invert_yaxis()
axes.grid(False, axis="y")
notebook.show(
    figure,
    "Bars of the mean number of runs for Rinott, Clark and Yang, and KN, on "
    "independent and on paired days.",
    caption="The mean number of runs in a selection, over all four rosters, with 95% "
    "confidence intervals. At the default setting, common random numbers (blue) save "
    "more than the choice of procedure does. Remember that KN's guarantee is weaker "
    "than the other two.",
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
    Each ± is a standard error. Pairing multiplies the number of runs by
    {left["Clark–Yang"]} for Clark and Yang, and by {left["KN"]} for KN. Compared with
    Rinott's procedure, the paired ones take {of_rinott[0]} and {of_rinott[1]} times as
    many runs.
""")

# %% [markdown]
# No procedure can take fewer than the $kn_0$ runs of its first stage. Above that minimum, Clark and Yang's procedure is
# expensive without pairing. The reason is in step 2 of the proof: the noisiest pair sets the sample size of every
# roster, even if both rosters of that pair are far behind. KN is cheaper because it uses each pair's own variance, and
# stops sampling a poor roster early.
#
# The saving from pairing is so large here because our rosters are all about equally busy, and so have their long queues
# on the same days. It may be smaller for your model, so measure it in a pilot.
#
# ## Skewed output needs a longer first stage
#
# The theorem assumes normal output, and our costs are not normal. Now and then a long queue delays many patients, so
# the cost has a long right tail. A short first stage may contain no such day. It then underestimates the mean and the
# variance *together*, and the procedure stops too soon.
#
# *Going further* measures this effect. At the default setting, with the hardest means, Clark and Yang's first stage of
# 20 days leaves the PGS a little below $p$. A first stage of 60 days restores it, and takes no more runs in all. That
# is why the opening selection used $3n_0$ days. This is numerical evidence for one model, so tell the manager that the
# guarantee is only approximate for skewed costs.

# %% [markdown]
# ## What to take away
#
# Write your model as a function of a scenario and a seed, with a separate stream for each source of randomness. Common
# random numbers then reduce the variance of the differences, and a procedure that works with differences needs far
# fewer runs. Clark and Yang's procedure allows any correlation, because its proof uses a union bound where Rinott's
# uses a product. KN is often cheaper, but does not guarantee a good selection. Report the confidence intervals with
# your choice, and say that they assume normal output.

# %% [markdown]
# ## Going further
#
# The first four sections are about the model and the statistics. The last three are practical: they run the selection
# in parallel, resume it after a crash, and use another simulation library.
#
# ### Check the model against independent code
#
# No procedure can correct a wrong model, so compare yours with something that shares no code with it, such as a
# queueing formula for a special case. Our desk is simple enough for a recursion. Each patient goes to the clerk who is
# free first, and the service starts when both are ready. With one clerk this is the recursion of
# [Start here](start_here.ipynb), and our expert is its "brisk" roster. Below, `gaps` holds the times between arrivals,
# and `work` the service times in units of their mean.

# %% tags=["hide-input"]
show_source(by_recursion)

# %% [markdown]
# Given the same random numbers, the recursion must agree with SimPy up to rounding error.

# %%
for day in range(5):
    streams = np.random.default_rng(day).spawn(2)
    gaps, work = (stream.exponential(1, (PATIENTS, 1)) for stream in streams)
    for roster in ROSTERS.values():
        assert math.isclose(daily_cost(roster, day), *by_recursion(roster, gaps, work))

# %% [markdown]
# This is the recursion that computed the bank. If your model has no such shortcut, use a large pilot as the bank, and
# remember that it will lack the rarest days.
#
# ### Kim and Nelson's procedure in detail
#
# After day $n \ge n_0$, KN eliminates roster $i$ if its total cost so far exceeds that of some surviving roster $j$ by
# more than the margin
#
# $$\max\left(0,\ \frac{h^2S_{ij}^2}{2\delta} - \frac{\delta n}{2}\right).$$
#
# It stops when one roster is left. Here $h$ is KN's own constant, which is not Rinott's.
# [The lecture on sequential procedures](good_selection_sequential.ipynb) derives it, again with a union bound over the
# rivals. Our version draws the days in advance, for speed, and counts only those that KN would have run. It assumes
# that two totals are never equal.

# %% tags=["hide-input"]
show_source(kim_nelson)

# %% [markdown]
# **KN does not guarantee a good selection.** If a second roster is within $\delta$ of the best, it may eliminate the
# best one, and then itself lose to a noisy bad roster. The same lecture has normal systems on which this makes the PGS
# fall below $p$. Nor does our proof of the confidence intervals cover KN, because its sample sizes depend on the sample
# means.
#
# ### What else a pilot can tell you
#
# A pilot shows whether the output is close to normal. For paired runs it is the differences that matter. A quick guide
# is the **skewness**, the mean cube of the standardised values. It is 0 for a normal variable, and 2 for an exponential
# one.

# %%
differences = pd.DataFrame(
    {f"{a} − {b}": pilot[a] - pilot[b] for a, b in combinations(names, 2)}
)
shape = pd.concat([pilot, differences], axis=1).agg(["mean", "std", "skew"]).T

# %% tags=["hide-input"]
shape.columns = ["mean", "sd", "skewness"]
report.table(shape.rename_axis("cost of a day, in euros"), "z.1f")
report.say(f"""
    A normal sample of this size would usually have a skewness within
    ±{2 * math.sqrt(6 / pilot_days):.1f}. Ours reaches
    {shape.skewness.abs().max():.1f}.
""")

# %% [markdown]
# A day's cost is a sum over 60 patients, but the central limit theorem helps little, because their waiting times are
# strongly dependent. [When the output is not normal](foundations_deviations.ipynb) explains what skewness does to the
# tails of a sample mean, and [Stopping when variances are unknown](regimes_sequential_stopping.ipynb) treats estimated
# variances. If your output is skewed, you can do three things.
#
# - Take a longer first stage.
# - Let one observation be the mean of a **batch** of $B$ independent days. This divides the skewness by $\sqrt B$.
# - Test the procedure on output of the same shape, as we do in the next section.
#
# If you have dozens of scenarios, a pilot can also remove the clearly poor ones. `rsnb.screen` marks a subset as
# "selected". For normal output, this subset contains the best scenario with probability at least `pcs`. Its probability
# of error adds to that of the later selection. With only four rosters, we did not use it.

# %%
print(rsnb.screen(pilot, pcs=p, best="smallest", common_random_numbers=True))

# %% [markdown]
# ### Does the guarantee survive skewed days?
#
# The high PGS that we measured when we compared the procedures proves little, because the clinic's means may be an easy
# case. So we keep the shape of the distributions, and shift their means to the **slippage configuration**: one roster
# is the best, and all the others cost exactly $\delta$ more. We let each roster be the best in turn.
#
# For Clark and Yang, no means are harder than these. Shifting the means changes neither $N$ nor the errors $e_i$. In
# the slippage configuration only the best roster is good, and it is selected exactly when every $e_i < \delta$. So the
# PGS equals the probability of the event in step 3 of the theorem's proof, which is a lower bound for any other means
# with the same best roster. For KN, this experiment tests only the weaker guarantee, and closer means can be harder.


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
# With normal costs, all three procedures would guarantee $p$ in every row. At the default setting, Rinott's falls short
# in every row, and the two paired procedures fall short when the juniors are the best. The reason is that a very busy
# day raises the lone expert's cost far more than the juniors'. A first stage without such a day makes the expert look
# too cheap. It also gives a small sample variance, so too few further days are run to correct the mistake.
#
# The lowest of several estimates is biased downwards, however. So we take Clark and Yang's worst row and measure it
# again, with fresh random numbers and more repetitions. We also try a first stage that is three times as long.

# %%
worst = with_best(np.argmin([each.value for each in hard["Clark–Yang, paired"]]))
rows = [
    measure(partial(clark_yang, n0=size), paired, worst, repeats=12 * replications)
    for size in (n0, 3 * n0)
]
remedy = pd.DataFrame(rows, pd.Index([n0, 3 * n0], name="first stage"), ["PGS", "runs"])

# %% tags=["hide-input"]
report.say(f"Clark and Yang's procedure in its worst row, when p = {p:g} is wanted:")
report.table(remedy)

# %% [markdown]
# This is **numerical evidence**, for one model. At the default setting it shows that the assumption of normality
# matters: with the short first stage, the PGS is below $p$. The long first stage brings it above $p$, and takes no more
# runs. We would have run most of those days anyway, and more degrees of freedom make the quantile $t$ smaller. For a
# larger $p$ or a smaller $n_0$, tripling the first stage may not be enough. Exercise 2 tries batches instead.
#
# ### Parallel runs give the same result
#
# We return to the SimPy selection of the opening. There, `rsnb.Model` joined the function to its scenarios, and
# `rsnb.select` chose the seeds. A run's seed depends only on the argument `rng` and the number of the day (and on the
# roster, if the runs are not paired). It does not depend on which process makes the run, or when. So a pool of
# processes must give the same result, to the last digit.


# %%
def same(a, b):
    return a.name == b.name and all(a.estimates == b.estimates)


with ProcessPoolExecutor(2) as pool:
    assert same(choose(daily_cost, executor=pool), result)

# %% [markdown]
# On Windows and macOS a worker process starts afresh, and knows nothing of the notebook's cells. So `Model` uses
# `cloudpickle` to send it the function, with a copy of every global variable that the function uses. In a script, put
# all the work under `if __name__ == "__main__":`. For a Dask cluster, install `rsnb[dask]` and pass
# `executor=client.get_executor()`. A two-stage procedure suits many workers, because all the runs of a stage can be
# made at once. KN can make only one run of each surviving roster at a time.
#
# **Use processes, not threads.** Many models begin with `random.seed(seed)`, `np.random.seed(seed)` or
# `ciw.seed(seed)`. These calls seed a generator that all threads share. One run can then reseed it in the middle of
# another, and neither run is determined by its own seed. `select` warns you when it detects this. Each process has its
# own generator, so processes are safe. Threads would not speed up a model in plain Python anyway, because only one of
# them can use the interpreter at a time.
#
# ### A log lets you resume after a crash
#
# With the option `log=`, each run is written to a file as soon as it ends. If you repeat the same call, it replays the
# procedure from the start, reads the runs that are in the file, and simulates only the others. To demonstrate this, we
# make the model crash halfway, and keep a list of the runs that finish.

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
# The error message gives the scenario and the seed, which is all that you need to reproduce the failure. The log is a
# CSV file, in which a day is called a replication and is numbered from 0. Here are its lines for the first day. We omit
# three columns that identify the selection and the file format.

# %% tags=["hide-input"]
report.table(lines[lines.replication == 0].iloc[:, :5], ".2f")

# %% [markdown]
# All four rosters have the same seed, because we asked for common random numbers. The package refuses a log that was
# written with another `rng` or other scenarios. But the log does not record the function, so that you can fix the bug
# that caused a crash and carry on. **If you change what the function computes, start a new log.**
#
# ### The same clinic in Ciw
#
# Ciw is a Python library for networks of queues. To use it in place of SimPy, we change only the function. Ciw draws
# from global generators, so to keep the runs synchronised we draw the times ourselves and pass them as lists. An
# infinite last time between arrivals ends the day's arrivals. Ciw is not installed with this course, so the notebook
# does not run this code.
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
# ## Verdicts
#
# The first row tests the theorem on normal output in the slippage configuration, for two and four systems and for the
# correlations 0 and 0.9. With two systems the bound in the proof is almost exact, so even a small mistake would show.
# The control makes one on purpose, by using the normal quantile in place of Student's. The other rows are our own
# findings, about the bank of days at the default setting.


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
# **1. Derive.** Suppose that $e_i < \delta$ for every rival $i$. Prove that each roster's excess cost $\eta_i$ lies in
# its interval. Why does it not matter that an $e_i$ may be far below $-\delta$?
#
# <details><summary>Hint</summary>
#
# Treat the best roster and its rivals separately. In each case the sign of $\eta_i$ settles one end of the interval.
# For the other end, write the hypothesis as $\Delta_i < \bar X_i - \bar X_b + \delta$.
#
# </details>
#
# <details><summary>Check</summary>
#
# Take $\delta = 4$, the true means 130, 132 and 137, and the sample means 133, 131.5 and 139. Both errors are below
# $\delta$, and the larger is **3.5**. The best roster is not selected, but its excess cost of $-2$ lies in its
# interval, which runs from **−2.5** to **5.5**.
#
# </details>
#
# **2. Code.** Write `batched(function, size)`, which turns any model into one whose observation is the mean of `size`
# independent runs, and which keeps common random numbers. Why would `seed`, `seed + 1`, … be poor seeds for the days of
# a batch? Then try Rinott's procedure on batches of five days from the bank, with "one expert" the best by $\delta$.
# What happens to its PGS, and to the number of days?
#
# <details><summary>Hint</summary>
#
# Use the batch's seed to start a generator, and draw the seeds of its days from that. To see the problem with
# `seed + 1`, think of a caller who passes 0, 1, 2, …. For the experiment, start from `measure_rinott` and
# `with_best(0)`.
#
# </details>
#
# <details><summary>Check</summary>
#
# At the default setting, the PGS is about **0.90** with single days and **0.94** with batches of five. With 4,000
# repetitions, expect a standard error of about 0.005.
#
# </details>
#
# **3. Predict and rerun.** Suppose that the manager accepts $\delta = 16$. Four times the tolerance should take a
# sixteenth of the runs. Does it, for each of the five bars in the chart of runs? Does pairing save as large a fraction
# as before?
#
# <details><summary>Answer</summary>
#
# `rsnb run your_own_model -p delta 16`
#
# It does only for Clark and Yang on independent days, and nearly for Rinott. No procedure can take fewer than the 80
# runs of its first stage, and both paired ones are at that minimum. So pairing multiplies the number of runs by
# **0.2624** for Clark and Yang and by **0.537** for KN, which is a much smaller saving than before.
#
# </details>
#
# The [worked solutions](solutions/your_own_model_solutions.ipynb) have all three exercises.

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
