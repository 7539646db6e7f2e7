# %% [markdown]
# # The frontier: which system to sample next
#
# A clinic has a budget of $N$ simulated days in which to find the best of $k$ rosters. It could give every roster an
# equal share. Or it could use an *adaptive* rule, which looks at the results so far before it assigns each day. Does
# adapting lower the probability of incorrect selection (PIS)?
#
# **Often it does, but a rule can aim at exactly the best shares of the budget, and still select wrongly far more often
# than equal shares do.** The figure compares equal shares with three adaptive rules.
#
# - *Optimal computing budget allocation* (OCBA) estimates the best shares from the data, and follows them.
# - The *knowledge gradient* samples the roster at which one more day is expected to improve the choice most.
# - *Top-two sampling* tosses a coin between a likely winner and its closest challenger.

# %% tags=["parameters"]
k: int = 5  # number of systems; in [3, 20]
delta: float = 0.5  # tolerance, in standard deviations; in [0.2, 2]
alpha: float = 0.05  # allowed error probability; in [1e-3, 0.3]
prior_sd: float = 0.5  # standard deviation of the prior on each mean; in [0.05, 10]
n0: int = 3  # first-stage sample size; in [1, 20]
budget: int = 80  # largest fixed budget, in observations for each system; in [40, 2000]
replications: int = 2000  # replications at each point; in [100, 1e5]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
import math
import textwrap
from itertools import count, product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize
from scipy.special import erfcx, log_ndtr, softmax
from scipy.special import ndtr as Phi
from scipy.special import ndtri as Phi_inverse

import rsnb
from rsnb import report

notebook = report.Notebook("frontier_allocation", globals())
rng = np.random.default_rng(seed)


# %% tags=["hide-input"]
# The package has no allocation rules, so we define them here. The lecture shows each
# function where it explains it.
def show_code(*functions):
    sources = (textwrap.dedent(inspect.getsource(each)) for each in functions)
    report.say("```python\n" + "\n\n".join(sources) + "```")


def rate(w, gap):
    return np.min(gap**2 / (2 * (1 / w[-1] + 1 / w[:-1])))


def balanced_shares(gap, power=2):
    """Equal G_j, with w_b ** power equal to the sum of the w_j ** power."""
    top = 0.75 * gap.min() ** 2  # here the closest rival's term alone exceeds 1
    c = brentq(lambda c: np.sum((c / (gap**2 - c)) ** power) - 1, 0, top)
    w = np.append(c / (gap**2 - c), 1)
    return w / w.sum()


def static_pis(n, gap):
    """With n[i] observations of system i. It stays accurate far into the tail."""
    z = np.linspace(-35, 35, 1401)
    ahead = (gap[:, None] + z / math.sqrt(n[-1])) * np.sqrt(n[:-1, None])
    density = np.exp(-z * z / 2)
    return -np.expm1(log_ndtr(ahead).sum(axis=0)) @ density / density.sum()


fixed_means = {
    "slippage": rsnb.slippage(k, delta=delta),
    "spaced": rsnb.evenly_spaced(k, spacing=delta / 2),
}
gaps = {case: means[-1] - means[:-1] for case, means in fixed_means.items()}
optimum = {case: balanced_shares(gap) for case, gap in gaps.items()}


# %% tags=["hide-input"]
def largest(x):
    """A mask of the largest entry in each row."""
    return np.arange(x.shape[1]) == x.argmax(axis=1)[:, None]


def most_behind(w, n):
    return largest(w * (n.sum(axis=1, keepdims=True) + 1) - n)


def equal(y, n, noise):
    return np.ones(y.shape, dtype=bool)


def ocba_shares(y):
    leader = largest(y)
    w = 1 / np.where(leader, np.inf, y[leader][:, None] - y) ** 2
    w[leader] = np.linalg.norm(w, axis=1)
    return w / w.sum(axis=1, keepdims=True)


def ocba(y, n, noise):
    return most_behind(ocba_shares(y), n)


# %% tags=["hide-input"]
def log_gain(y, n):
    """The logarithm of the expected gain, since the gain itself soon underflows."""
    second, first = np.sort(y, axis=1)[:, -2:].T[:, :, None]
    u = 1 / np.sqrt(n * (n + 1))
    x = np.maximum(first - y, first - second) / u
    mills = math.sqrt(math.pi / 2) * erfcx(x / math.sqrt(2))  # Φ(-x) / φ(x)
    return np.log(u * (1 - x * mills) / math.sqrt(2 * math.pi)) - x * x / 2


def knowledge_gradient(y, n, noise):
    return largest(log_gain(y, n))


def top_two(y, n, noise):
    z = noise()
    draw = y + z[:, 1:] / np.sqrt(n)
    candidate = largest(draw)
    behind = np.maximum(y[candidate][:, None] - y, 0)
    evidence = behind**2 / (1 / n[candidate][:, None] + 1 / n)
    threat = np.where(behind > 0, -evidence, np.exp(draw))  # positive if ahead
    challenger = largest(np.where(candidate, -np.inf, threat))
    return np.where(z[:, :1] > 0, candidate, challenger)


rules = {
    "equal": equal,
    "OCBA": ocba,
    "knowledge gradient": knowledge_gradient,
    "top-two": top_two,
}


# %% tags=["hide-input"]
class Allocate(rsnb.Procedure):
    def __init__(self, rule, stop, prior_days=0.0, patience=math.inf):
        self.rule, self.stop = rule, stop
        self.prior_days, self.patience = prior_days, patience

    def run_batch(self, sampler):
        sums = n0 * sampler.means(n0)
        n = np.full(sums.shape, n0 + self.prior_days)
        choice, live = np.full(len(n), -1), np.arange(len(n))  # live: not yet stopped

        def noise():  # for all rows, so that no run depends on when the others stop
            return sampler.rng.standard_normal((len(n), sampler.k + 1))[live]

        for step in count():
            y = sums / n
            choice[live] = self.stop(y[live], n[live])
            live = live[choice[live] < 0]
            if live.size == 0:
                return choice
            rule = self.rule if step < self.patience else equal
            wanted = np.zeros(n.shape, dtype=bool)
            wanted[live] = rule(y[live], n[live], noise)
            sums += sampler.means(wanted)
            n += wanted


def spend(rule, total, case, runs=replications):
    def stop(y, n):
        return y.argmax(axis=1) if n[0].sum() >= total else -1

    systems = rsnb.NormalSystems(fixed_means[case])
    return rsnb.replicate(Allocate(rule, stop), systems, runs, rng=rng, progress=False)


# %% tags=["hide-input"]
# All the simulations draw from one generator, so their order fixes their values. These
# three come first: two checks, and the long runs for the figure of the shares.
nearby = {case: rng.dirichlet(1 + 200 * w, 500) for case, w in optimum.items()}

y_trial, n_trial = np.array([0.0, 0.2, 0.3]), np.array([2, 5, 3])
next_day = rng.normal(rng.normal(y_trial, n_trial**-0.5, (100_000, 3)), 1)

reached, long_run = {}, 4 * k * budget
for case, name in report.progress(list(product(fixed_means, rules)), "long runs"):
    run = spend(rules[name], long_run, case, runs=60)
    reached[case, name] = run.samples / long_run

# %%
budgets = sorted({k * max(n0, budget // part) for part in (8, 4, 2, 1)})
experiments = list(product(["slippage", "spaced"], rules, budgets))
rows = []
for case, name, total in report.progress(experiments, "budgets"):
    run = spend(rules[name], total, case)  # `total` days in all, in each replication
    wrong = ~run.selected[:, -1]  # the best system is the last
    rows.append((case, name, total, report.proportion(wrong), run.samples[wrong, -1]))
errors = pd.DataFrame(rows, columns=["means", "rule", "budget", "pis", "days_of_best"])

# %% tags=["hide-input"]
limits = {}  # the shares at which each rule settles
for case, gap in gaps.items():
    inverse = 1 / np.append(gap, gap.min())
    limits[case, "equal"] = np.full(k, 1 / k)
    limits[case, "OCBA"] = ocba_shares(fixed_means[case][None])[0]
    limits[case, "knowledge gradient"] = inverse / inverse.sum()
    limits[case, "top-two"] = balanced_shares(gap, power=1)
errors["static"] = [
    static_pis(total * limits[case, name], gaps[case])
    for case, name, total in experiments
]


def least_static_pis(total, gap):
    def log_pis(x):
        return math.log(static_pis(total * softmax(x), gap) + 1e-300)

    return math.exp(minimize(log_pis, np.log(balanced_shares(gap)), tol=1e-3).fun)


# %% tags=["hide-input"]
colour = report.colours(rules)
figure, panels = plt.subplots(1, 2, figsize=(10, 4.3), sharey=True)
totals, floor = np.linspace(budgets[0], budgets[-1], 12), 0.4 / replications
for panel, (case, gap) in zip(panels, gaps.items(), strict=True):
    ideal = [static_pis(total * optimum[case], gap) for total in totals]
    band = {"color": "0.8", "linewidth": 5}
    panel.plot(totals, ideal, **band, label="fixed shares, best as $N \\to \\infty$")
    least = [least_static_pis(total, gap) for total in totals]
    panel.plot(totals, least, "k", lw=1, label="fixed shares, best at $N$", zorder=3)
    for shift, name in enumerate(rules):
        static = [static_pis(total * limits[case, name], gap) for total in totals]
        panel.plot(totals, static, color=colour[name], linewidth=1)
        own = errors[(errors.means == case) & (errors.rule == name)]
        x = own.budget + 0.012 * budgets[-1] * (shift - 1.5)
        report.error_bars(panel, x, own.pis, color=colour[name], label=name)
    panel.set(yscale="log", ylim=(floor, 1), xlabel="budget $N$, in days")
    panel.set_ylabel("probability of incorrect selection")
panels[0].set_title("a. All rivals equally far behind")
panels[1].set_title("b. Evenly spaced means")
legend = panels[0].get_legend_handles_labels()
figure.legend(*legend, loc="outside lower center", ncols=3)
notebook.show(
    figure,
    "The simulated error of four rules against the budget, on a logarithmic scale, "
    "beside the exact error of static rules with their limiting shares.",
    caption="**Adapting can lower the error, or raise it.** Points are the four rules, "
    "simulated, with 95% intervals (a bar alone means that no run erred). They are "
    "shifted sideways a little. Lines are exact, for shares fixed in advance: each "
    "coloured line uses the shares at which that rule settles in a long run. Some "
    "lines coincide: in (a), OCBA's lies under the black line, which is the least "
    "error that any fixed shares can give. The grey band is for the fixed shares that "
    "are best for a very large budget. At the default setting OCBA ends far above "
    "equal shares in (a), while all three adaptive rules end below them in (b).",
    suffix="errors",
)

# %% tags=["hide-input"]
last = errors[errors.budget == budgets[-1]].set_index(["means", "rule"])
stuck = last.loc["slippage", "OCBA"]
in_percent = last.pis.map(lambda pis: f"{pis.value:.2%}")
report.say(f"""
    With {k} rosters and {budgets[-1]:,} days, the PIS in panel a is
    {in_percent["slippage", "OCBA"]} for OCBA and {in_percent["slippage", "equal"]} for
    equal shares; in panel b it is {in_percent["spaced", "OCBA"]} and
    {in_percent["spaced", "equal"]}.
""")

# %% [markdown]
# This lecture finds the best shares, describes the three adaptive rules, and proves what goes wrong with OCBA. *Going
# further* replaces the fixed budget by a Bayesian stopping rule. Read
# [When the output is not normal](foundations_deviations.ipynb) first, for the best split between two systems. Section 6
# of Eckman and Henderson (2018) names the rules that we try, and the experiments are ours.
#
# ## With fixed shares, the hardest comparison sets the rate
#
# There are $k$ systems with independent normal observations. System $i$ has the mean $\mu_i$, and a larger mean is
# better. All have the same known standard deviation, which we take as our unit. System $b$ is the best, and each of its
# **rivals** $j$ is behind it by the **gap** $\Delta_j = \mu_b - \mu_j$. We take $N$ observations in all, and then
# select the system with the largest sample mean.
#
# A **static** rule gives system $i$ a **share** $w_i$ of the budget, fixed in advance. We ignore rounding, so the
# system gets $n_i = w_iN$ observations. The difference between the sample means of $b$ and $j$ is then normal, with
# mean $\Delta_j$ and variance $(1/w_b + 1/w_j)/N$. Write $\Phi$ for the standard normal distribution function. Rival
# $j$ beats the best with probability $\Phi(-\sqrt{2NG_j})$, where
#
# $$G_j = \frac{\Delta_j^2}{2\,(1/w_b + 1/w_j)}.$$
#
# The selection is wrong if any rival beats the best. So the PIS is at least the largest of these $k - 1$ probabilities,
# and by the union bound it is at most $k - 1$ times the largest. A constant factor makes no difference to an exponent,
# and $\ln\Phi(-x)$ is asymptotic to $-x^2/2$ for large $x$. This proves that the PIS falls exponentially in $N$, at the
# **rate**
#
# $$G = \lim_{N \to \infty} -\frac1N\ln\text{PIS} = \min_{j \ne b} G_j.$$
#
# ## The best shares make all the comparisons equally hard

# %% [markdown]
# **Theorem** (Glynn and Juneja 2004, in a special case). Let the systems be independent and normal, with equal
# variances and a single best system $b$. The static shares that maximise the rate $G$ are those for which $G_j$ is the
# same for every rival $j$, and
#
# $$w_b^2 = \sum_{j \ne b} w_j^2.$$

# %% [markdown]
# *Proof.* Forget for a moment that the shares add up to 1. Doubling every $w_i$ doubles $G$. So we may turn the problem
# round: reach a given rate $g$ with the smallest total $\sum_i w_i$, and rescale afterwards.
#
# 1. Fix $w_b$. Each $G_j$ increases with $w_j$, so the smallest $w_j$ that will do has $G_j = g$ exactly. This is the
#    first condition. Written out, it says that $1/w_j = \Delta_j^2/(2g) - 1/w_b$.
# 2. Now vary $w_b$, and let each $w_j$ follow it. Differentiating the last equation gives $dw_j/dw_b = -w_j^2/w_b^2$.
#    So the derivative of the total is $1 - \sum_j w_j^2/w_b^2$, where the sum is over the rivals.
# 3. As $w_b$ increases, each $w_j$ decreases, so this derivative increases. The total is therefore convex, and is
#    smallest where the derivative is 0. This is the second condition. ∎
#
# The best system takes part in every comparison, which is why it gets more than any rival when there are several.
#
# To compute the shares, put $c = 2g/w_b$. Step 1 becomes $w_j/w_b = c/(\Delta_j^2 - c)$, and the second condition says
# that the squares of these ratios add up to 1. That is one equation for $c$. In the code, the best system is always the
# last. (The argument `power` is 2 here. We change it later, for top-two sampling.)

# %% tags=["hide-input"]
show_code(rate, balanced_shares)

# %% [markdown]
# We use two sets of means, one for each panel of the opening figure. Let the **tolerance** $\delta$ be the smallest
# difference that matters. In the **slippage configuration** every rival is exactly $\delta$ behind the best (panel a).
# With **spaced means**, neighbouring systems are $\delta/2$ apart (panel b).
#
# The lines in that figure come from `static_pis`, which computes the exact PIS of a static rule as one integral, by
# [conditioning on the sample mean of the best system](foundations_selection.ipynb). We check it against the package. We
# also check that none of 500 random sets of shares near the theorem's has a higher rate.

# %%
for case, gap in gaps.items():
    w = balanced_shares(gap)
    right = rsnb.posterior_pgs(fixed_means[case], scales=(50 * w) ** -0.5, delta=0)[-1]
    assert math.isclose(static_pis(50 * w, gap), 1 - right, abs_tol=1e-6)
    assert all(rate(other, gap) <= rate(w, gap) for other in nearby[case])
    print(f"{case}: shares {w.round(3)}, rate {rate(w, gap):.4f}")

# %% [markdown]
# ## Three rules that learn the gaps as they go
#
# The best shares depend on the gaps, and anyone who knew the gaps would have nothing to simulate. An **adaptive** rule
# starts with a first stage of $n_0$ observations of every system, and then chooses each further observation from the
# data.
#
# Suppose that system $i$ has had $n_i$ observations so far, with the sample mean $Y_i$. The **leader** $\ell$ is the
# system with the largest $Y_i$. Two of the rules are Bayesian. Under a flat prior, the posterior distribution of
# $\mu_i$ is normal, with mean $Y_i$ and variance $1/n_i$.
#
# ### OCBA puts estimates into an approximation of the theorem
#
# Suppose that $w_b$ is much larger than every $w_j$. Then $G_j \approx \Delta_j^2w_j/2$, so the theorem's first
# condition makes $w_j$ proportional to $1/\Delta_j^2$. The second condition then gives $w_b$.
#
# **OCBA** (Chen, Lin, Yücesan and Chick 2000) uses these shares, with the leader in place of $b$ and $Y_\ell - Y_j$ in
# place of $\Delta_j$. After $t$ observations in all, it samples the system that is furthest below its target, that is,
# the one with the largest **shortfall** $(t + 1)\,w_i - n_i$. (The original rule adds observations in batches, and also
# estimates the variances.)
#
# In the code, `y` and `n` have a row for each replication and a column for each system. A rule returns a Boolean mask
# of the systems to sample next.

# %% tags=["hide-input"]
show_code(largest, most_behind, ocba_shares, ocba)

# %% [markdown]
# ### The knowledge gradient looks one observation ahead
#
# If we stopped now, we would select the leader, whose posterior mean is $\max_i Y_i$. The **knowledge gradient** of a
# system (Gupta and Miescke 1996; Frazier, Powell and Dayanik 2008) is the expected increase in this maximum from one
# more observation of that system. It is also called the *expected value of information*. The rule samples the system
# for which it is largest.
#
# To compute it, note that one more observation lowers the posterior variance of $\mu_i$ from $1/n_i$ to $1/(n_i + 1)$.
# By the law of total variance, the difference is the variance of the change in $Y_i$. So $Y_i$ will change by $u_iZ$,
# where $Z$ is standard normal and
#
# $$u_i^2 = \frac1{n_i} - \frac1{n_i + 1}.$$
#
# This change has mean 0, so it helps only if it alters our choice. For that, $Y_i$ must cross the largest of the
# *other* sample means, which is at some distance $e_i$. We then gain the amount by which it overshoots. With
# $x_i = e_i/u_i$, and $\phi$ for the normal density, the expected gain is
#
# $$E\max(u_iZ - e_i,\ 0) = u_i\,[\phi(x_i) - x_i\,\Phi(-x_i)].$$

# %% tags=["hide-input"]
show_code(log_gain, knowledge_gradient)
formula = np.exp(log_gain(y_trial[None], n_trial[None])[0])
updated = (n_trial * y_trial + next_day) / (n_trial + 1)
simulated = [
    np.maximum(updated[:, i], np.delete(y_trial, i).max()).mean() - y_trial.max()
    for i in range(3)
]
report.say(f"""
    As a check, take three systems with the sample means 0, 0.2 and 0.3, after 2, 5 and
    3 observations. The formula gives the gains
    {", ".join(map("{:.3f}".format, formula))}, and simulating the next observation
    gives {", ".join(map("{:.3f}".format, simulated))}.
""")

# %% [markdown]
# ### Top-two sampling alternates between a candidate and a challenger
#
# Draw one set of means from the posterior, and call the system with the largest draw the **candidate**. A rule that
# always sampled the candidate would soon spend nearly everything on one system, and learn little about the others. So
# **top-two sampling** (Russo 2016) samples the candidate only half of the time, and otherwise samples a **challenger**.
#
# Russo finds the challenger by drawing from the posterior again until another system wins, which takes ever longer as
# the posterior narrows. We use the faster variant of Shang, de Heide, Kaufmann, Ménard and Valko (2020), called top-two
# transportation cost. Its challenger is the system that is hardest to tell from the candidate: the one with the
# smallest estimated $G_j$, with the candidate in place of $b$. A system whose sample mean is above the candidate's
# counts as 0, and among several of those we take the one with the largest draw. In the code, `noise()` gives $k + 1$
# standard normals for each replication, of which the first is the coin.

# %% tags=["hide-input"]
show_code(top_two)

# %% [markdown]
# ## Each rule settles on shares that we can predict
#
# Suppose that every system goes on being sampled, so that each $Y_i$ converges to $\mu_i$. A **heuristic** argument
# then gives the **limiting shares** of each rule.
#
# - OCBA converges to its formula at the true gaps. At slippage, both the formula and the theorem give all the rivals
#   the same share, and both use the second condition for the best system. So *at slippage, OCBA's limit is exactly the
#   optimum*.
# - The logarithm of the knowledge gradient is about $-x_i^2/2$, and $x_i \approx e_in_i$. Always sampling the largest
#   keeps the $x_i$ nearly equal, so $w_i$ is proportional to $1/e_i$. At slippage every $e_i$ tends to $\delta$, and
#   the shares are equal. Ryzhov (2016) studies such limits.
# - Top-two sampling gives half of the budget to the best system. Its choice of challenger keeps the $G_j$ equal. So it
#   meets the theorem's first condition, and has $w_b = \sum_j w_j$ in place of the second, which is `power=1` in the
#   code.
#
# The next figure compares these predictions with long simulated runs.

# %% tags=["hide-input"]
assert np.allclose(limits["slippage", "OCBA"], optimum["slippage"])
figure, panels = plt.subplots(1, 2, figsize=(10, 3.5), sharey=True)
places = np.arange(1, k + 1)
for panel, case in zip(panels, gaps, strict=True):
    panel.bar(places, optimum[case], 0.85, color="0.87", label="optimum")
    for shift, name in enumerate(rules):
        x = places + 0.2 * (shift - 1.5)
        low, middle, high = np.quantile(reached[case, name], [0.25, 0.5, 0.75], axis=0)
        style = {"color": colour[name], "label": name, "capsize": 0}
        panel.errorbar(x, middle, [middle - low, high - middle], fmt="o", **style)
        panel.hlines(limits[case, name], x - 0.1, x + 0.1, color="k", linewidth=1)
    panel.set(xlabel="system (the last is the best)", xticks=places)
    panel.set_ylabel("share of the budget")
    panel.grid(axis="x", visible=False)
panels[0].set_title("a. Slippage")
panels[1].set_title("b. Spaced means")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
notebook.show(
    figure,
    "The share of each system under four rules, with the predicted limits, against "
    "bars for the optimal shares; at slippage and with spaced means.",
    caption=f"The shares after {long_run:,} observations. Points and their bars are "
    "the medians and quartiles of 60 runs, black dashes are the predicted limits, and "
    "grey columns are the theorem's shares. OCBA aims at the optimum in (a), and near "
    "it in (b). The knowledge gradient spreads its observations more evenly, and "
    "top-two sampling gives half to the best system.",
    suffix="shares",
)

# %% tags=["hide-input"]
efficiency = pd.DataFrame(index=pd.Index(rules, name="rule"))
for case, gap in gaps.items():
    typical = {name: np.median(reached[case, name], axis=0) for name in rules}
    for label, shares in [
        ("limit", [limits[case, name] for name in rules]),
        ("simulated", [typical[name] / typical[name].sum() for name in rules]),
    ]:
        rates = np.array([rate(w, gap) for w in shares])
        efficiency[f"{case}, {label}"] = rates / rate(optimum[case], gap)
report.say("""
    How good are these shares? The table gives the rate of a *static* rule that uses
    them, as a fraction of the best rate. A value of 0.5 means that the rule needs twice
    the budget to reach the same exponent.
""")
report.table(efficiency, ".2f")

# %% [markdown]
# Good shares matter most when some systems are far behind, since equal allocation wastes observations on them. At
# slippage no system can be neglected, and even the best shares gain less than a factor of 2 (Exercise 1). The
# *simulated* columns use the median shares of the 60 runs. They are rough, because one small share that comes out too
# low is enough to set the rate.
#
# ## The right shares do not give the right rate
#
# It is tempting to read that table as the rates of the adaptive rules themselves. But the limiting shares describe
# *typical* runs, while wrong selections come from *rare* runs. On a rare run the estimates are wrong, and so are the
# shares that the rule computes from them.
#
# OCBA at slippage is an extreme case. If the best system starts badly, OCBA gives it a tiny share. The rivals, whose
# means are equal, look so hard to separate that they take the whole budget. The best system is never sampled again, so
# its bad start is never corrected. The following proposition, which is our own, makes this precise.

# %% [markdown]
# **Proposition.** Take $k \ge 3$ independent normal systems with variance 1 in the slippage configuration. Run OCBA
# from a first stage of a fixed size $n_0$, and after $N$ observations in all select the largest sample mean. Then its
# PIS falls more slowly than any exponential:
#
# $$\lim_{N \to \infty} -\frac1N\ln\text{PIS} = 0.$$

# %% [markdown]
# *Proof.* Put the rivals' true means at 0, and that of the best system at $\delta$. Imagine that each system's
# observations are drawn in advance, as an infinite sequence that the rule reads in order. Fix any $\varepsilon > 0$,
# put $D = 2\varepsilon\sqrt{N/n_0}$, and consider two events.
#
# - $A$: for every rival and every $n$, the mean of its first $n$ observations is within $\varepsilon$ of 0.
# - $B$: the mean of the best system's first stage is below $-\varepsilon - D$.
#
# *Step 1: if both events occur, the selection is wrong.* Suppose that, after $t$ observations in all, the best system
# has had only its first stage. Then a rival is the leader. Since $k \ge 3$ there is another rival, which is at most
# $2\varepsilon$ behind the leader, while the best system is more than $D$ behind. OCBA's shares are inversely
# proportional to the squares of these distances, and the other rival's share is below 1. So the best system's share is
# below $(2\varepsilon/D)^2 = n_0/N$, and its shortfall is negative as long as $t < N$. The shortfalls of all the
# systems add up to 1, so some other system has a positive shortfall and is sampled instead. By induction the best
# system is never sampled again, and a rival is selected.
#
# *Step 2: $P(A)$ is positive, and does not depend on $N$.* The rivals are independent, so it is enough to look at one.
# Let $T_n$ be the sum of its first $n$ observations. By the strong law of large numbers there is a constant $M$ such
# that, with positive probability, $|T_n| \le \varepsilon n + M$ for all $n$. To get rid of $M$, put in front of such a
# sequence at least $2M/\varepsilon$ observations, each within $\varepsilon/2$ of 0. Such a start also has positive
# probability, and it ends at least $M$ inside the allowed range. The joined sequence therefore has
# $|T_n| \le \varepsilon n$ for all $n$.
#
# *Step 3: $B$ is not too unlikely.* The two events concern different systems, so they are independent, and $P(B)$ is a
# normal tail. Hence
#
# $$\text{PIS} \ge P(A)\,\Phi\big(-2\varepsilon\sqrt N - \sqrt{n_0}\,(\varepsilon + \delta)\big).$$
#
# The right side falls at the rate $2\varepsilon^2$, and $\varepsilon$ can be as small as we like. ∎
#
# The proof needs rivals with equal means, and says nothing about spaced means. Wu and Zhou (2018) show that OCBA with a
# fixed first stage and estimated variances has no exponential rate. The proposition shows that this can happen even
# when the variances are known.
#
# ## What the opening figure shows
#
# The proposition is about a limit. Panel a of the opening figure shows that, at the default setting, it matters at an
# ordinary budget too: OCBA's points flatten out, while the line for its limiting shares, which lies under the black
# one, keeps falling. Top-two sampling ends above its line too, though by less.

# %% tags=["hide-input"]
final = pd.DataFrame(index=pd.Index(rules, name="rule"))
for case in gaps:
    final[f"{case}, the rule"] = last.loc[case].pis.map(
        lambda pis: str(pis) if pis.value else f"below {pis.high:.2g}"
    )
    final[f"{case}, static"] = last.loc[case].static.map(
        lambda pis: report.typeset(float(f"{pis:.2g}"))
    )
report.say(f"""
    Here is the PIS at a budget of {budgets[-1]:,}, for each rule and for a static rule
    with its limiting shares:
""")
report.table(final)
best_rate, least = (
    report.typeset(float(f"{pis:.2g}"))
    for pis in (
        static_pis(budgets[-1] * optimum["spaced"], gaps["spaced"]),
        least_static_pis(budgets[-1], gaps["spaced"]),
    )
)
starved = np.sum(stuck.days_of_best < budgets[-1] * optimum["slippage"][-1] / 4)
report.say(f"""
    At slippage OCBA selects wrongly in {stuck.days_of_best.size} of {replications:,}
    runs. In {starved} of those, the best system had less than a quarter of its optimal
    share. With spaced means, the theorem's shares have a PIS of {best_rate}, while the
    best static shares for this budget, found by a numerical search, have {least}.
""")

# %% [markdown]
# At the default setting the opening figure has two more lessons.
#
# First, *the shares with the best rate need not have the smallest error at a given budget*. Compare the grey band with
# the black line in panel b. The theorem makes all $k - 1$ rivals about equally likely to beat the best, and these
# probabilities add up. The rate ignores that factor. At a moderate budget it is better to spend a few more observations
# on the distant rivals, which rules them out cheaply.
#
# Second, *an adaptive rule can beat every static rule*: some points lie below the black line. An adaptive rule sees
# which comparison happens to be close in this run, and gives it more observations. The knowledge gradient does so
# without neglecting the other systems as much as OCBA does, since its shares are proportional to $1/\Delta_j$ and
# OCBA's to $1/\Delta_j^2$.
#
# Both lessons are **numerical evidence** at moderate budgets. They do not tell us the rates of the knowledge gradient
# or of top-two sampling.

# %% [markdown]
# ## What to take away
#
# - The best static shares make every comparison with the best system equally hard. The best system's share is the
#   square root of the sum of the squares of the others.
# - An adaptive rule can aim at those shares and still miss their rate, because its errors come from the runs on which
#   its estimates are wrong.
# - For a fixed budget and a few systems with a known variance, we recommend the knowledge gradient, which did well in
#   both of our configurations. If you run OCBA from a small first stage, give every system a minimum share (Exercise
#   2).

# %% [markdown]
# ## Going further
#
# So far the budget was fixed. Suppose instead that the analyst samples until her posterior says that she has a good
# roster with probability $1 - \alpha$. How often does she really get one? We shall see that $1 - \alpha$ holds *on
# average over the prior*, whichever rule allocates the observations, and that adapting can save many of them. For one
# fixed set of means, however, the probability can be much lower. Read
# [the Bayesian view](good_selection_bayesian.ipynb) first.
#
# ### Three ways to stop when the posterior is sure enough
#
# A system is **good** if its mean is less than $\delta$ below the best. We want a **probability of good selection**
# (PGS) of at least $1 - \alpha$.
#
# Under the prior, the means are independent and normal, with mean 0 and standard deviation $\tau$ (the parameter
# `prior_sd`). This prior has the same effect as $1/\tau^2$ extra observations of each system, with an average of 0.
# From here on $n_i$ and $Y_i$ include those. The posterior of $\mu_i$ then still has mean $Y_i$ and variance $1/n_i$,
# and the allocation rules need no change.
#
# The **posterior PGS** of system $i$, written $\text{PGS}_i$, is the posterior probability that it is good. Given
# $\mu_i$, its comparisons with the other systems are independent. So we put $\mu_i = Y_i + z/\sqrt{n_i}$, and integrate
# over $z$:
#
# $$\text{PGS}_i = \int\prod_{j \ne i}
# \Phi\left(\frac{Y_i + z/\sqrt{n_i} - Y_j + \delta}{1/\sqrt{n_j}}\right)\phi(z)\,dz.$$
#
# There are simple bounds on this integral. The posterior probability that system $j$ does not beat $i$ by $\delta$ or
# more is
#
# $$q_{ij} = \Phi\left(\frac{Y_i - Y_j + \delta}{\sqrt{1/n_i + 1/n_j}}\right).$$
#
# System $i$ is good when all these events occur, so $\text{PGS}_i$ is at most the smallest $q_{ij}$. The comparisons
# are positively correlated, so by Slepian's inequality $\text{PGS}_i$ is at least the product of the $q_{ij}$. We call
# that product **Slepian's bound**.
#
# Eckman and Henderson give two ways to stop on the posterior PGS, and a cheaper substitute for one of them. We try all
# three.
#
# | name | stop when this reaches $1 - \alpha$ | select |
# | :--- | :--- | :--- |
# | any | the largest $\text{PGS}_i$ of any system | that system |
# | leader | $\text{PGS}_\ell$, that of the leader | the leader |
# | Slepian | Slepian's bound on $\text{PGS}_\ell$ | the leader |
#
# The quantity in each row is at least as large as the one below it. So on the same observations, the rules stop in this
# order.
#
# The integral is slow to compute, so the code evaluates it only when $1 - \alpha$ lies between the two bounds. Each
# stopping rule returns the selected system, or $-1$ to go on sampling.

# %%
nodes = np.linspace(-6, 6, 61)
weights = np.exp(-(nodes**2) / 2) / np.exp(-(nodes**2) / 2).sum()


def assurance(y, n, i, exact=True):
    """PGS_i of system i[row], or Slepian's bound if that settles whether to stop."""
    own, sd = np.arange(y.shape[1]) == i[:, None], 1 / np.sqrt(n)
    lead, sd_i = np.where(own, np.inf, y[own][:, None] - y + delta), sd[own][:, None]
    q = Phi(lead / np.sqrt(sd_i**2 + sd**2))
    pgs = q.prod(axis=1)
    if exact:
        unsure = (pgs < 1 - alpha) & (q.min(axis=1) >= 1 - alpha)
        shifted = lead[unsure, :, None] + sd_i[unsure, :, None] * nodes
        pgs[unsure] = Phi(shifted / sd[unsure, :, None]).prod(axis=1) @ weights
    return pgs


# %%
def on_leader(y, n, exact=True):
    leader = y.argmax(axis=1)
    return np.where(assurance(y, n, leader, exact) >= 1 - alpha, leader, -1)


def on_slepian(y, n):
    return on_leader(y, n, exact=False)


def on_any(y, n):
    leader, pgs = largest(y), np.zeros(y.shape)
    z = (y - y[leader][:, None] + delta) / np.sqrt(1 / n + 1 / n[leader][:, None])
    row, i = np.nonzero(leader | (z >= Phi_inverse(1 - alpha)))
    pgs[row, i] = assurance(y[row], n[row], i)
    qualified = (pgs >= 1 - alpha).sum(axis=1)
    if (several := qualified > 1).any():  # bounds cannot say which PGS_i is largest
        sd = n[several] ** -0.5
        pgs[several] = rsnb.posterior_pgs(y[several], scales=sd, delta=delta)
    safest = (pgs + 1e-9 * leader).argmax(axis=1)  # the leader wins a rounding tie
    return np.where(qualified > 0, safest, -1)


stops = {"any": on_any, "leader": on_leader, "Slepian": on_slepian}

# %% [markdown]
# When all the $n_i$ are equal, the leader has the largest posterior PGS, so the first two rules are the same. When they
# are unequal, a runner-up that is measured well can be a safer choice than a leader that is measured badly:

# %%
example = rsnb.posterior_pgs([0.01, 0, 0], scales=[0.24, 0.05, 0.24], delta=0.5)
print(f"posterior PGS of the leader {example[0]:.3f}, of a runner-up {example[1]:.3f}")

# %% [markdown]
# One loop, in our class `Allocate`, joins any allocation rule to any stopping rule. It also made the opening figure,
# where it stopped when the budget was spent.
#
# A rule that neglects a system can leave the posterior undecided for a very long time. So we add a safeguard of our
# own: after `patience` steps, every rule switches to equal allocation. All the posterior variances then tend to 0,
# Slepian's bound tends to 1, and the procedure stops. We set `patience` to twice the total sample size of
# [Bechhofer's single-stage procedure](foundations_selection.ipynb).

# %% tags=["hide-input"]
show_code(Allocate.run_batch)

# %% [markdown]
# The folded cell makes two checks against the package. First, the three stopping rules must agree with it on random
# posteriors, except within 0.001 of the threshold. We take close means and very unequal $n_i$, so that the rules can
# differ. Second, with equal allocation our loop must do exactly what `PosteriorStopping` does on the same observations.

# %% tags=["hide-input"]
y = rng.normal(0, delta / 10, (200, k))
n = 30 ** rng.random((200, k)) * math.log(k / alpha) / (2 * delta**2)
exact = rsnb.posterior_pgs(y, scales=n**-0.5, delta=delta)
bound = rsnb.slepian_bound(y, scales=n**-0.5, delta=delta)
theirs = {"any": exact, "leader": exact * largest(y), "Slepian": bound * largest(y)}
for name, stop in stops.items():
    ours, top = stop(y, n), theirs[name].max(axis=1)
    is_top = np.isclose(theirs[name][np.arange(len(y)), ours], top)
    agree = np.where(ours >= 0, is_top & (top >= 1 - alpha), top < 1 - alpha)
    assert np.all(agree | (abs(top - 1 + alpha) < 0.001))
    print(f"{name}: stops on {np.sum(ours >= 0)} of {len(y)} posteriors")


def same_days(run):
    streams = [np.random.default_rng([seed, run, i]) for i in range(k)]
    means = fixed_means["slippage"]
    return rsnb.Simulator(lambda i, n, _: streams[i].normal(means[i], 1, n), k)


setting = {"delta": delta, "sigma": 1, "pgs": 1 - alpha, "prior_sd": prior_sd, "n0": n0}
forms = {"exact": on_leader, "slepian": on_slepian}
for form, run in product(forms, range(3)):
    ours = rsnb.select(Allocate(equal, forms[form], prior_sd**-2), same_days(run))
    theirs = rsnb.select(rsnb.PosteriorStopping(**setting, rule=form), same_days(run))
    assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)

# %% [markdown]
# ### On average over the prior, every allocation rule keeps the guarantee
#
# **Theorem.** Let the means be drawn from the normal prior above, and let the observations be independent and normal
# with variance 1. Use any allocation rule that depends only on the past observations and on its own random numbers,
# with the safeguard, and any of the three stopping rules. Then the selected system is good with probability at least
# $1 - \alpha$.
#
# *Proof.* Given the past observations, the choice of what to sample does not depend on the means. So it contributes to
# the likelihood a factor that cancels in Bayes' rule, and $\text{PGS}_i$ is still the true conditional probability that
# system $i$ is good. The procedure stops, and the system $K$ that it selects has $\text{PGS}_K \ge 1 - \alpha$. Now
# average over the data, as in [the proof for equal allocation](good_selection_bayesian.ipynb). ∎
#
# ### At fixed means the guarantee can fail
#
# A real clinic has one set of means. The PGS at those means is called the **frequentist** PGS, and the theorem bounds
# only its average over the prior. So we simulate all twelve pairs of an allocation rule and a stopping rule, first with
# means drawn from the prior, and then at four fixed configurations. The first three are centred on 0, the mean of the
# prior.
#
# - **Slippage:** every rival is exactly $\delta$ behind, and so only just fails to be good.
# - **Steps:** neighbouring means are $\delta$ apart.
# - **Tie:** two systems tie for the best, and the rest are $\delta$ behind.
# - **Raised:** the slippage configuration, with $2\tau$ added to every mean.
#
# The three stopping rules see the same observations. For comparison we add two
# [frequentist sequential procedures](good_selection_sequential.ipynb). Bechhofer, Kiefer and Sobel's $P_B^*$ samples
# all the systems until one is far enough ahead, and its PGS is proved for all means. The Bayes-inspired
# indifference-zone procedure (BIZ) also drops systems along the way, and its guarantee is proved when the best leads by
# at least $\delta$.

# %%
shapes = {
    "slippage": fixed_means["slippage"],
    "steps": rsnb.evenly_spaced(k, spacing=delta),
    "tie": rsnb.several_good(k, good=2, delta=delta),
}
truths = {"prior": rsnb.NormalSystems(np.zeros(k), prior_sd=prior_sd)}
truths |= {case: rsnb.NormalSystems(x - x.mean()) for case, x in shapes.items()}
truths["raised"] = rsnb.NormalSystems(truths["slippage"].means + 2 * prior_sd)

frequentist = {"delta": delta, "sigma": 1, "pcs": 1 - alpha}
bechhofer = k * rsnb.Bechhofer(**frequentist).sample_size(k)
procedures = {
    (name, way): Allocate(rules[name], stops[way], prior_sd**-2, 2 * bechhofer)
    for name, way in product(rules, stops)
}
procedures["$P_B^*$", "its own"] = rsnb.BechhoferKieferSobel(**frequentist)
procedures["BIZ", "its own"] = rsnb.BIZ(**frequentist)

rows, days = [], {}
seeds = {case: int(rng.integers(2**62)) for case in truths}
for case, pair in report.progress(list(product(truths, procedures)), "stopping"):
    run = rsnb.replicate(
        procedures[pair], truths[case], replications, rng=seeds[case], progress=False
    )
    loss = run.means.max(axis=1) - run.means[run.selected]
    good = loss < delta * (1 - 1e-9)  # exactly δ behind is not good, despite rounding
    spent = days[case, *pair] = run.samples.sum(axis=1)
    error = spent.std(ddof=1) / math.sqrt(replications)
    ends = spent.mean() - 1.96 * error, spent.mean() + 1.96 * error
    cost = rsnb.Estimate(spent.mean(), error, *ends)
    rows.append((case, *pair, report.proportion(good), cost))
results = pd.DataFrame(rows, columns=["means", "rule", "stop", "pgs", "cost"])

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 2, figsize=(11, 4.1))
markers = {"any": "^", "leader": "o", "Slepian": "s", "its own": "D"}
shade = colour | {"$P_B^*$": "k", "BIZ": "0.55"}
for shift, (name, way) in enumerate(procedures):
    own = results[(results.rule == name) & (results.stop == way)]
    style = {"color": shade[name], "fmt": markers[way], "markersize": 3.5, "capsize": 0}
    label = name if way in ("leader", "its own") else None
    x = np.arange(len(truths)) + 0.058 * (shift - 6.5)
    report.error_bars(panels[0], x, own.pgs, **style, label=label)
    report.error_bars(panels[1], x, own.cost, **style)
for panel in panels:
    panel.set_xticks(range(len(truths)), truths)
    panel.set_xlabel("configuration of the true means")
    panel.grid(axis="x", visible=False)
    for left in range(0, len(truths), 2):
        panel.axvspan(left - 0.5, left + 0.5, color="0.96", zorder=0)
    panel.set_xlim(-0.5, len(truths) - 0.5)
panels[0].axhline(1 - alpha, color="k", linestyle=":")
panels[0].set_title(r"a. Good selection; $1 - \alpha$ is dotted")
panels[0].set_ylabel("probability of good selection")
panels[1].set(title="b. Cost", ylabel="expected total sample size", ylim=0)
figure.legend(loc="outside lower center", ncols=6)
notebook.show(
    figure,
    "The PGS and the cost of four allocation rules under three stopping rules, and of "
    "two frequentist procedures, over the prior and at four fixed configurations.",
    caption="Colours are the allocation rules, and shapes are the stopping rules: any "
    "(triangle), leader (dot) and Slepian (square). With means from the prior, all "
    "twelve pairs have a PGS of at least $1 - \\alpha$. At the default setting they "
    "all fall short at slippage (a), the stopping rule matters little, and adapting "
    "saves observations (b).",
)

# %% tags=["hide-input"]
pgs, cost = (
    results.set_index(["means", "rule", "stop"])[column].sort_index()
    for column in ("pgs", "cost")
)
summary = pd.DataFrame(list(procedures), columns=["rule", "stop"])
for case in truths:
    summary[case] = [
        f"{pgs[case, *pair].value:.3f} ({cost[case, *pair].value:.1f})"
        for pair in procedures
    ]
report.say(f"""
    The table gives the PGS, with the expected total sample size in brackets. The
    standard errors are at most {max(each.standard_error for each in pgs):.3f} for a
    PGS, and {max(each.standard_error / each.value for each in cost):.1%} for a sample
    size. Bechhofer's procedure always takes {bechhofer} observations.
""")
report.table(summary)

# %% tags=["hide-input"]
adaptive, pairs = list(rules)[1:], list(product(rules, stops))
by_stop = {
    way: np.array([days[case, name, way] for case, name in product(truths, rules)])
    for way in stops
}
adaptive_days = {
    way: np.array([days[case, name, way] for case, name in product(truths, adaptive)])
    for way in stops
}
sooner = adaptive_days["any"] < adaptive_days["leader"]
guarded = adaptive_days["Slepian"] > k * n0 + 2 * bechhofer
saving = [
    1 - cost["prior", name, "leader"].value / cost["prior", "equal", "leader"].value
    for name in adaptive
]


def extent(values, form):
    low, high = format(min(values), form), format(max(values), form)
    return low if low == high else f"{low} to {high}"


def span(case, names=rules):
    return extent([pgs[case, *pair].value for pair in product(names, stops)], ".2f")


# %% tags=["hide-input"]
report.say(f"""
    **Cost.** With means from the prior, adapting saves {extent(saving, ".0%")} of
    the observations that equal allocation takes. Stopping on Slepian's bound takes
    {by_stop["Slepian"].mean() / by_stop["leader"].mean() - 1:.1%} more than stopping on
    the leader's exact posterior PGS. The rule *any* stops sooner than the rule *leader*
    in {sooner.sum()} of {sooner.size:,} adaptive runs. Under the slowest stopping rule,
    the safeguard was needed in {guarded.sum()} of those {guarded.size:,}.

    **PGS.** With these {k} systems it is {span("prior")} over the prior, and
    {span("slippage")} at slippage. When the slippage means are raised, it is
    {span("raised", adaptive)} for the adaptive rules, and {span("raised", ["equal"])}
    for equal allocation.
""")

# %% [markdown]
# The rules *any* and *leader* seldom differ, if ever. Our example needed a leader that was measured much worse than a
# runner-up, and all these allocation rules sample the leader often.
#
# Why should it matter that all the means are raised by the same amount? Here is a **heuristic** explanation. The prior
# shrinks each $Y_i$ towards 0, and it does so most for the systems with the fewest observations. With equal allocation
# all are shrunk alike, so a common shift cancels from every comparison. With an adaptive rule and high means, the
# estimate of a neglected system is pulled *down*. That system then looks safely behind and is neglected further, even
# if it is the best. So an adaptive procedure depends more heavily on its prior.
#
# At the default setting the frequentist procedures take more observations, and in return their guarantees hold at fixed
# means. Four configurations are only **numerical evidence**, and we did not search for the worst one. Remember too that
# a wrong selection at slippage is the mildest possible failure: it loses exactly $\delta$.
#
# The PGS at slippage also depends on $k$, the prior and the first stage. Here it is for other numbers of systems, with
# equal allocation and the stopping rule *leader*.

# %%
own_rng = np.random.default_rng([seed, 1])


def pgs_of_equal(systems):
    rule, runs = Allocate(equal, on_leader, prior_sd**-2), max(replications // 4, 100)
    options = {"delta": delta, "rng": own_rng, "progress": False}
    return rsnb.simulate(rule, systems, runs, **options).pgs


by_size = {
    size: pgs_of_equal(rsnb.NormalSystems(rsnb.slippage(size, delta=delta)))
    for size in (2, 5, 20, 100)
}
for size, found in by_size.items():
    print(f"k = {size:3}: PGS {found} at slippage")

# %% [markdown]
# ### Which stopping rule to use
#
# For a few systems with a known variance, we recommend the following.
#
# - **If you face many similar problems and trust your prior,** allocate by the knowledge gradient, and stop on
#   Slepian's bound. The exact integrals save little.
# - **If you must defend one choice,** use a procedure whose PGS is proved for all means, such as $P_B^*$, and accept
#   its larger sample.

# %% [markdown]
# ## Verdicts
#
# "Section 6" refers to Eckman and Henderson (2018), who give no numbers, so the findings are ours. The first row
# extrapolates the exact $-\ln(\text{PIS})/N$ to an infinite budget. The second concerns the largest budget only, since
# no simulation can show that a rate is 0. Its control is a static rule that is told the optimal shares. The other rows
# belong to *Going further*. The PGS over the prior is so near $1 - \alpha$ that a simulation could show only a clear
# failure, and the guarantee rests on its proof.


# %% tags=["hide-input"]
def extrapolated_rate(w, gap):
    totals = np.array([40, 80, 160, 320]) / rate(w, gap)
    exponents = [-math.log(static_pis(total * w, gap)) / total for total in totals]
    return report.extrapolate(exponents, np.log(totals) / totals, 1 / totals)


best_rates = [rate(optimum[case], gaps[case]) for case in gaps]
found = [extrapolated_rate(optimum[case], gap) for case, gap in gaps.items()]
uniform = [extrapolated_rate(limits[case, "equal"], gaps[case]) for case in gaps]
notebook.claim_checked(
    "Glynn and Juneja",
    "the PIS of the optimal shares falls at the rate max G",
    kind="theorem",
    printed="the largest static rate",
    source="Glynn and Juneja (2004)",
    check=report.close_to(found, best_rates),
    control=("equal shares", report.close_to(uniform, best_rates)),
)


# %% tags=["hide-input"]
def clearly(differences, errors, text):
    holds = np.all(np.array(differences) > 4 * np.array(errors))
    return report.Check(text, holds, "by 4 standard errors")


def above_static(pis):
    text = f"{pis} against {report.typeset(float(f'{stuck.static:.2g}'))}"
    return clearly(pis.value - stuck.static, pis.standard_error, text)


ideal = optimum["slippage"]
told = spend(lambda y, n, _: most_behind(ideal, n), budgets[-1], "slippage")
designed = (k, delta, alpha, prior_sd, n0, budget) == (5, 0.5, 0.05, 0.5, 3, 80)
designed &= replications >= 2000
notebook.claim_checked(
    "Section 6",
    f"at slippage and a budget of {budgets[-1]:,}, OCBA errs more often than a static "
    "rule with its limiting shares",
    kind="finding",
    check=above_static(stuck.pis),
    control=("the static rule", above_static(report.proportion(~told.selected[:, -1]))),
    compared=designed,
)

# %% tags=["hide-input"]
level = 1 - alpha
twelve = {case: [pgs[case, *pair] for pair in pairs] for case in truths}
notebook.claim_checked(
    "Section 6",
    f"over the prior, none of the twelve pairs falls clearly below a PGS of {level:g}",
    kind="finding",
    check=report.at_least(twelve["prior"], level),
    control=("fixed slippage means", report.at_least(twelve["slippage"], level)),
)


def all_short(case):
    values, noise = np.array([(x.value, x.standard_error) for x in twelve[case]]).T
    return clearly(level - values, noise, span(case))


notebook.claim_checked(
    "Section 6",
    f"at slippage with {k} systems, all twelve pairs fall short of {level:g}",
    kind="finding",
    check=all_short("slippage"),
    control=("means from the prior", all_short("prior")),
    compared=designed,
)


def each_lower(low, high):
    both = list(zip(low, high, strict=True))
    differences = [b.value - a.value for a, b in both]
    noise = [math.hypot(a.standard_error, b.standard_error) for a, b in both]
    text = "smallest drop" if len(both) > 1 else "a drop of"
    return clearly(differences, noise, f"{text} {min(differences):.3g}")


def hurt_by_raising(names):
    cases = ("raised", "slippage")
    return each_lower(*([pgs[x, name, "leader"] for name in names] for x in cases))


# %% tags=["hide-input"]
notebook.claim_checked(
    "Section 6",
    "raising the slippage means lowers the PGS of each adaptive rule, when it stops "
    "on the leader's posterior PGS",
    kind="finding",
    check=hurt_by_raising(adaptive),
    control=("equal allocation", hurt_by_raising(["equal"])),
    compared=designed,
)
few, many = (
    pgs_of_equal(rsnb.NormalSystems(np.zeros(size), prior_sd=prior_sd))
    for size in (2, 100)
)
notebook.claim_checked(
    "Section 6",
    "at slippage, equal allocation has a lower PGS with 100 systems than with 2",
    kind="finding",
    check=each_lower([by_size[100]], [by_size[2]]),
    control=("means from the prior", each_lower([many], [few])),
    compared=designed,
)


# %% tags=["hide-input"]
def cheaper(costs):
    """Each pair's cost against that of equal allocation with the same stop."""
    return each_lower(costs.values(), [cost["prior", "equal", way] for _, way in costs])


adapting = {pair: cost["prior", *pair] for pair in product(adaptive, stops)}
fresh = {"rng": own_rng, "delta": delta, "progress": False}
again = {
    pair: rsnb.simulate(procedures[pair], truths["prior"], replications, **fresh).cost
    for pair in product(["equal"], stops)
}
notebook.claim_checked(
    "Section 6",
    "over the prior, the adaptive rules take fewer observations than equal allocation",
    kind="remark",
    printed="enabling greater efficiency",
    check=cheaper(adapting),
    control=("equal allocation on fresh runs", cheaper(again)),
    compared=designed,
)
notebook.verdicts()
at_budgets = errors[["means", "rule", "budget", "pis", "static"]].assign(stop="budget")
notebook.save(pd.concat([results, at_budgets], ignore_index=True))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** (a) Let system $i$ have the standard deviation $\sigma_i$. Find the two conditions for the optimal
# shares. (b) With equal variances, find the optimal shares and their rate at slippage. Show that this rate is less than
# twice that of equal allocation, whatever $k$ is.
#
# <details><summary>Hint</summary>
#
# For (a), write down the variance of the difference of two sample means, and repeat the three steps of the theorem's
# proof. For (b), all the rivals get the same share, by symmetry.
#
# </details>
#
# <details><summary>Check</summary>
#
# (a) With two systems, where the best has $\sigma = 3$ and its rival has $\sigma = 2$, the best gets the share
# **0.600**. (b) With $k = 10$ the best gets **0.250**, and the rate is **1.250** times that of equal allocation.
#
# </details>
#
# **2. Code.** Give OCBA a minimum share: whenever some system has had less than half of an equal share of the
# observations so far, sample the system with the fewest. Show that the rate is then positive. Simulate the PIS at
# slippage, with and without this change.
#
# <details><summary>Hint</summary>
#
# After $t$ observations in all, compare `n.min(axis=1)` with $t/(2k)$, and choose between the two rules with
# `np.where`. For the rate, a wrong selection needs some sample mean to be half a gap or more from its true mean.
#
# </details>
#
# <details><summary>Check</summary>
#
# Take $k = 5$, $\delta = 0.5$, $n_0 = 3$ and $N = 400$. Plain OCBA has a PIS of about **0.04**, with a standard error
# of 0.003 in 4,000 replications. With the minimum share, expect no more than about ten wrong selections among the
# 4,000.
#
# </details>
#
# **3. Predict and rerun.** Give every system a first stage of 15 observations. What happens to OCBA's errors at
# slippage? And, in *Going further*, what happens to the observations that adapting saves?
#
# <details><summary>Answer</summary>
#
# `rsnb run frontier_allocation -p n0 15`
#
# OCBA's PIS falls about tenfold, to **0.0035**. That is too few errors to tell it from the static rule, although its
# rate is still 0. Most problems drawn from the prior need little more than this first stage, so adapting saves only
# **2%** of the observations.
#
# </details>
#
# The [worked solutions](solutions/frontier_allocation_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - C.-H. Chen, J. Lin, E. Yücesan and S. E. Chick (2000). Simulation budget allocation for further enhancing the
#   efficiency of ordinal optimization. *Discrete Event Dynamic Systems* 10(3), 251–270.
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Section 6.
# - P. I. Frazier, W. B. Powell and S. Dayanik (2008). A knowledge-gradient policy for sequential information
#   collection. *SIAM Journal on Control and Optimization* 47(5), 2410–2439.
# - P. Glynn and S. Juneja (2004). A large deviations perspective on ordinal optimization. *Proceedings of the 2004
#   Winter Simulation Conference*, 577–585.
# - S. S. Gupta and K. J. Miescke (1996). Bayesian look ahead one-stage sampling allocations for selection of the best
#   population. *Journal of Statistical Planning and Inference* 54(2), 229–244.
# - D. Russo (2016). Simple Bayesian algorithms for best-arm identification. Preprint arXiv:1602.08448.
# - I. O. Ryzhov (2016). On the convergence rates of expected improvement methods. *Operations Research* 64(6),
#   1515–1528.
# - X. Shang, R. de Heide, E. Kaufmann, P. Ménard and M. Valko (2020). Fixed-confidence guarantees for Bayesian best-arm
#   identification. *Proceedings of the 23rd International Conference on Artificial Intelligence and Statistics*,
#   1823–1832.
# - D. Wu and E. Zhou (2018). Analyzing and provably improving fixed budget ranking and selection algorithms. Preprint
#   arXiv:1811.12183.

