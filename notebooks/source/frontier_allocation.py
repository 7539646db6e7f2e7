# %% [markdown]
# # The frontier: which system to sample next
#
# A clinic's analyst need not simulate every roster equally. After each simulated day she can look at the results, and
# give the next day to the roster that seems to need it most. How much does that gain? And if she also stops when she
# is 95% sure of a good roster, how often does she get one?

# %% [markdown]
# It saves days, but it buys no promise. A rule can aim at exactly the best shares of the budget, and still err far more
# often than equal shares do. And with a posterior stopping rule, 95% is an average over the prior, whoever chooses the
# days. Read [large deviations](foundations_deviations.ipynb) first, for the best split between two systems, and
# [the Bayesian view](good_selection_bayesian.ipynb) for the posterior. Section 6 of Eckman and Henderson (2018) names
# the rules that we try. The experiments are ours.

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
import math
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

# %% [markdown]
# ## With fixed shares, the hardest rival sets the rate
#
# There are $k$ systems with independent normal observations, and a larger mean is better. The standard deviation is
# known, is the same for all, and is our unit. System $b$ is the best, and rival $j$ trails it by the **gap** $d_j$.
#
# We start with a fixed **budget** of $N$ observations in all, after which we select the largest sample mean. A
# **static** rule gives system $i$ a **share** $q_i$ of them, chosen in advance. We ignore rounding. The difference
# between the sample means of $b$ and $j$ has the mean $d_j$ and the variance $(1/q_b + 1/q_j)/N$. With $\Phi$ for the
# standard normal distribution function, $j$ comes out ahead with probability
#
# $$\Phi\left(-\sqrt{2NG_j}\right), \qquad\text{where } G_j = \frac{d_j^2}{2\,(1/q_b + 1/q_j)}.$$
#
# The probability of incorrect selection (**PIS**) is at least the largest of these $k - 1$ numbers, and at most $k - 1$
# times that. Also $\ln\Phi(-x) \sim -x^2/2$. This proves that the PIS falls exponentially, at the **rate**
#
# $$\lim_{N \to \infty} -\frac1N\ln\text{PIS} = G(q) = \min_{j \ne b} G_j.$$
#
# Which shares make it fall fastest?

# %% [markdown]
# **Theorem** (Glynn and Juneja 2004, for normal output of equal variance). The shares that maximise the rate make all
# rivals equally dangerous, and balance the best system against them:
#
# $$G_j \text{ is the same for all } j \ne b, \qquad q_b^2 = \sum_{j \ne b} q_j^2.$$

# %% [markdown]
# *Proof.* Doubling every $q_i$ doubles $G$. So we may turn the problem round: reach a given rate $g$ with the least
# total $\sum_i q_i$, and rescale afterwards.
#
# 1. Fix $q_b$. Each $G_j$ rises with $q_j$, so the cheapest $q_j$ has $G_j = g$ exactly. That is the first condition.
#    It says that $1/q_j = d_j^2/(2g) - 1/q_b$.
# 2. Now vary $q_b$. Differentiating gives $dq_j/dq_b = -q_j^2/q_b^2$, so the total has the slope
#    $1 - \sum_j q_j^2/q_b^2$.
# 3. As $q_b$ rises, each $q_j$ falls, and so the slope rises. The total is least at the one point where the slope is 0.
#    That is the second condition. ∎
#
# The best system takes part in every comparison, and so deserves more than any rival. To solve the conditions, put
# $c = 2g/q_b$. Step 1 becomes $q_j/q_b = c/(d_j^2 - c)$, and the squares of these must add up to 1. That is one
# equation for $c$. In the code the best system is always the last.


# %%
def rate(q, d):
    return np.min(d**2 / (2 * (1 / q[-1] + 1 / q[:-1])))


def balanced_shares(d, power=2):
    """Equal G_j, with q_b ** power equal to the sum of the q_j ** power."""
    top = 0.75 * d.min() ** 2  # here the closest rival alone gives too much
    c = brentq(lambda c: np.sum((c / (d**2 - c)) ** power) - 1, 0, top)
    q = np.append(c / (d**2 - c), 1)
    return q / q.sum()


# %% [markdown]
# We use two sets of means. In the **slippage configuration** every rival is $\delta$ behind, where $\delta$ is the
# smallest difference that matters. In the other they are **spaced** $\delta/2$ apart. For a static rule the exact PIS
# is one integral: condition on the sample mean of the best system, [as for Bechhofer](foundations_selection.ipynb). We
# check it against the package, and check that no shares drawn at random beat the theorem's.


# %%
def static_pis(n, d):
    """With n[i] observations of system i. It stays accurate far into the tail."""
    z = np.linspace(-35, 35, 1401)
    ahead = (d[:, None] + z / math.sqrt(n[-1])) * np.sqrt(n[:-1, None])
    density = np.exp(-z * z / 2)
    return -np.expm1(log_ndtr(ahead).sum(axis=0)) @ density / density.sum()


fixed_means = {
    "slippage": rsnb.slippage(k, delta=delta),
    "spaced": rsnb.evenly_spaced(k, spacing=delta / 2),
}
gaps = {case: means[-1] - means[:-1] for case, means in fixed_means.items()}
optimum = {case: balanced_shares(d) for case, d in gaps.items()}
for case, d in gaps.items():
    q = optimum[case]
    pcs = rsnb.posterior_pgs(fixed_means[case], scales=(50 * q) ** -0.5, delta=0)[-1]
    assert math.isclose(static_pis(50 * q, d), 1 - pcs, abs_tol=1e-6)
    nearby = rng.dirichlet(1 + 200 * q, 500)
    assert all(rate(other, d) <= rate(q, d) for other in nearby)
    print(f"{case}: shares {q.round(3)}, rate {rate(q, d):.4f}")

# %% [markdown]
# ## Four rules that do not know the gaps
#
# The optimum needs the gaps, and whoever knew those would have nothing to simulate. An **adaptive** rule takes $n_0$
# observations of every system, and then chooses each further one from the data. System $i$ has had $n_i$ observations,
# with the mean $m_i$. Under a flat prior its true mean has a normal posterior, with the mean $m_i$ and the variance
# $1/n_i$. The **leader** $\ell$ has the largest $m_i$.

# %% [markdown]
# | rule | the next observation goes to |
# | :--- | :--- |
# | equal allocation | every system, in rounds |
# | optimal computing budget allocation (OCBA) | the system furthest below an estimate of its best share |
# | knowledge gradient | the system at which one more observation is expected to improve the choice most |
# | top-two sampling | a likely winner or its closest challenger, by the toss of a coin |

# %% [markdown]
# **OCBA** (Chen, Lin, Yücesan and Chick 2000) can be read as an approximation of the theorem. Suppose that $q_b$ is far
# above every $q_j$. Then $G_j \approx d_j^2q_j/2$, and the first condition makes $q_j$ proportional to $1/d_j^2$. The
# second condition gives $q_b$. The rule puts the leader in place of $b$, and $m_\ell - m_j$ in place of $d_j$. After
# $t$ observations in all, system $i$ has the **shortfall** $(t + 1)\,q_i - n_i$, and the largest shortfall gets the
# next one. (The original adds observations in batches, and estimates the variances.)
#
# Each rule below returns a mask of the systems to sample. The arrays have a row for each replication, and `noise()`
# draws $k + 1$ standard normals a row, for a rule that needs chance.


# %%
def largest(x):
    return np.arange(x.shape[1]) == x.argmax(axis=1)[:, None]


def most_behind(q, n):
    return largest(q * (n.sum(axis=1, keepdims=True) + 1) - n)


def equal(m, n, noise):
    return np.ones(m.shape, dtype=bool)


def ocba_shares(m):
    leader = largest(m)
    q = 1 / np.where(leader, np.inf, m[leader][:, None] - m) ** 2
    q[leader] = np.linalg.norm(q, axis=1)
    return q / q.sum(axis=1, keepdims=True)


def ocba(m, n, noise):
    return most_behind(ocba_shares(m), n)


# %% [markdown]
# The **knowledge gradient** (Gupta and Miescke 1996; Frazier, Powell and Dayanik 2008) measures the *expected value of
# information*. If we stopped now, we would expect to earn $\max_i m_i$. One more observation of $i$ takes its posterior
# variance from $1/n_i$ to $1/(n_i + 1)$. The variance that is lost is that of the move in $m_i$. So $m_i$ will move by
# $u_iZ$, where $Z$ is standard normal and $u_i^2 = 1/n_i - 1/(n_i + 1)$.
#
# The move has the mean 0, and helps only if it changes our choice. For that it must cross the distance $e_i$ between
# $m_i$ and the largest of the *other* means. We gain the amount by which it overshoots. With $\phi$ for the normal
# density, the expected gain is
#
# $$E\max(u_iZ - e_i,\ 0) = u_i\,[\phi(x_i) - x_i\,\Phi(-x_i)], \qquad x_i = e_i/u_i.$$
#
# The rule samples where this is largest. The gains soon underflow, so we compare their logarithms.


# %%
def log_gain(m, n):
    second, first = np.sort(m, axis=1)[:, -2:].T[:, :, None]
    u = 1 / np.sqrt(n * (n + 1))
    x = np.maximum(first - m, first - second) / u
    mills = math.sqrt(math.pi / 2) * erfcx(x / math.sqrt(2))  # Φ(-x) / φ(x)
    return np.log(u * (1 - x * mills) / math.sqrt(2 * math.pi)) - x * x / 2


def knowledge_gradient(m, n, noise):
    return largest(log_gain(m, n))


m, n = np.array([0.0, 0.2, 0.3]), np.array([2, 5, 3])
seen = rng.normal(rng.normal(m, n**-0.5, (100_000, 3)), 1)  # a truth, then a day
for i, gain in enumerate(np.exp(log_gain(m[None], n[None])[0])):
    after = np.maximum((n * m + seen)[:, i] / (n[i] + 1), np.delete(m, i).max())
    print(f"gain from system {i}: {gain:.3f}, simulated {after.mean() - m.max():.3f}")

# %% [markdown]
# **Top-two sampling** (Russo 2016) draws one set of means from the posterior, and calls its winner the *candidate*.
# Always to sample the candidate would soon spend nearly everything on one system. So half of the time it samples a
# *challenger*. Russo's Thompson version draws again until another system wins, which takes ever longer as the posterior
# narrows. We use the variant T3C of Shang, de Heide, Kaufmann, Ménard and Valko (2020). Its challenger is the system
# with the smallest estimated $G_j$ against the candidate, counted as 0 for one that is ahead. If several are ahead, we
# take the one with the largest draw, so that the order of the systems plays no part.


# %%
def top_two(m, n, noise):
    z = noise()
    draw = m + z[:, 1:] / np.sqrt(n)
    candidate = largest(draw)
    behind = np.maximum(m[candidate][:, None] - m, 0)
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

# %% [markdown]
# One procedure joins any such rule to a way of stopping. The function `stop` returns the selected system, or $-1$ to go
# on. The last two arguments are for later.


# %%
class Allocate(rsnb.Procedure):
    def __init__(self, rule, stop, prior_days=0.0, patience=math.inf):
        self.rule, self.stop = rule, stop
        self.prior_days, self.patience = prior_days, patience

    def run_batch(self, sampler):
        sums = n0 * sampler.means(n0)
        n = np.full(sums.shape, n0 + self.prior_days)
        choice, live = np.full(len(n), -1), np.arange(len(n))

        def noise():  # for all rows, so that no run's days depend on when others stop
            return sampler.rng.standard_normal((len(n), sampler.k + 1))[live]

        for step in count():
            m = sums / n
            choice[live] = self.stop(m[live], n[live])
            live = live[choice[live] < 0]
            if live.size == 0:
                return choice
            rule = self.rule if step < self.patience else equal
            wanted = np.zeros(n.shape, dtype=bool)
            wanted[live] = rule(m[live], n[live], noise)
            sums += sampler.means(wanted)
            n += wanted


def spend(rule, total, case, runs=replications):
    def stop(m, n):
        return m.argmax(axis=1) if n[0].sum() >= total else -1

    systems = rsnb.NormalSystems(fixed_means[case])
    return rsnb.replicate(Allocate(rule, stop), systems, runs, rng=rng, progress=False)


# %% [markdown]
# ## Where the shares settle
#
# Suppose that every system goes on being sampled, so that each $m_i$ tends to its true mean. A **heuristic** then gives
# each rule's limiting shares.
#
# - OCBA reaches its formula at the true gaps. At slippage the rivals are alike, so they get equal shares, and the
#   approximation does no harm: *its limit is exactly the optimum*.
# - The logarithm of the knowledge gradient is about $-x_i^2/2$, and $x_i \approx e_in_i$. Sampling the largest keeps
#   these level, so $q_i$ is proportional to $1/e_i$. At slippage that is equal allocation. Ryzhov (2016) studies such
#   limits.
# - Top-two sampling gives the best system a half. Its challenger keeps the $G_j$ level. That is the first condition of
#   the theorem, with $q_b = \sum_j q_j$ in place of the second.
#
# We hold these against long runs.

# %%
limits, reached, long_run = {}, {}, 4 * k * budget
for case, d in gaps.items():
    inverse = 1 / np.append(d, d.min())
    limits[case, "equal"] = np.full(k, 1 / k)
    limits[case, "OCBA"] = ocba_shares(fixed_means[case][None])[0]
    limits[case, "knowledge gradient"] = inverse / inverse.sum()
    limits[case, "top-two"] = balanced_shares(d, power=1)
assert np.allclose(limits["slippage", "OCBA"], optimum["slippage"])

for case, name in report.progress(list(limits), "long runs"):
    run = spend(rules[name], long_run, case, runs=60)
    reached[case, name] = run.samples / long_run

# %% tags=["hide-input"]
colour = report.colours(rules)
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
    panel.grid(axis="x", visible=False)
panels[0].set(title="a. Slippage", ylabel="share of the budget")
panels[1].set_title("b. Spaced means")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
notebook.show(
    figure,
    "The share of each system under four rules, with the predicted limits, against "
    "bars for the optimal shares; at slippage and with spaced means.",
    caption=f"Shares after {long_run:,} observations: medians and quartiles of 60 "
    "runs, with a black dash for each limit. OCBA aims at the optimum in (a), and "
    "near it in (b). The knowledge gradient spreads its days more evenly, and top-two "
    "sampling gives the best a half.",
    suffix="shares",
)

# %% tags=["hide-input"]
efficiency = pd.DataFrame(index=pd.Index(rules, name="rule"))
for case, d in gaps.items():
    typical = {name: np.median(reached[case, name], axis=0) for name in rules}
    for label, shares in [
        ("limit", [limits[case, name] for name in rules]),
        ("reached", [typical[name] / typical[name].sum() for name in rules]),
    ]:
        rates = np.array([rate(q, d) for q in shares])
        efficiency[f"{case}, {label}"] = rates / rate(optimum[case], d)
report.say("The rate of a *static* rule with these shares, over the best rate:")
report.table(efficiency, ".2f")

# %% [markdown]
# A value of 0.5 would mean twice the budget for the same exponent. Good shares matter most when some systems are far
# behind, since equal allocation wastes days on them. At slippage nobody can be neglected, and even the optimum gains
# less than a factor of 2 (exercise 1). The columns *reached* use the median shares of 60 runs, and are rough: one small
# share that comes out too low sets the rate.
#
# ## The right shares do not give the right rate
#
# It is tempting to read that table as the rates of the adaptive rules. But the limiting shares describe *typical* runs,
# and the PIS is made of *rare* ones. On a rare run the estimates are wrong, and so are the shares that follow from
# them. Here is an extreme case, with a proof of our own.

# %% [markdown]
# **Proposition.** Take the slippage configuration, with $k \ge 3$ and a fixed $n_0$. OCBA aims at exactly the optimal
# shares, and yet its rate is 0:
#
# $$-\frac1N\ln\text{PIS} \to 0.$$
#
# That is, its PIS falls more slowly than any exponential. The best system can start badly. The tied rivals then absorb
# the whole budget, and it never gets another day.

# %% [markdown]
# *Proof.* Put the rivals' true means at 0, and the best at $\delta$. Imagine each system's observations drawn in
# advance, as an endless list that the rule reads in order. Fix any $\varepsilon > 0$, and consider two events. They
# concern different lists, and so are independent.
#
# - *A*: along every rival's list, the running mean stays within $\varepsilon$ of 0 for ever.
# - *B*: the first-stage mean of the best system is below $-\varepsilon - y$, where $y = 2\varepsilon\sqrt{N/n_0}$.
#
# The probability $p$ of *A* does not depend on $N$, and is above 0. To see that, let $S_r$ be the sum of $r$
# observations of a rival. By the strong law there is a $C$ such that, with positive probability,
# $|S_r| \le \varepsilon r + C$ for all $r$. Put in front of such a list $2C/\varepsilon$ or more observations that are
# each within $\varepsilon/2$ of 0. That too has positive probability, and it leaves room for the $C$.
#
# Let both events hold, and suppose that the best system has had only its first stage. Then a rival leads. As $k \ge 3$,
# another rival is within $2\varepsilon$ of it, while the best system is more than $y$ behind. OCBA's shares go like
# 1/gap², and that other rival's share is below 1. So the best system's is below $(2\varepsilon/y)^2 = n_0/N$, and its
# shortfall is negative while $t < N$. The shortfalls of all systems add up to 1, so another system is sampled. By
# induction this holds at every step, and the selection is wrong. Hence
#
# $$\text{PIS} \ge p\,\Phi\big(-2\varepsilon\sqrt N - \sqrt{n_0}\,(\varepsilon + \delta)\big).$$
#
# The right side has the rate $2\varepsilon^2$, and $\varepsilon$ was as small as we pleased. ∎
#
# The proof needs rivals that tie, and says nothing about spaced means. Wu and Zhou (2018) show that OCBA with a fixed
# first stage and estimated variances has no exponential rate. Here it is lost though the variances are known.
#
# Does that matter at a real budget? We simulate each rule, and compute exactly what a static rule would do with its
# limiting shares. The theorem's shares are best only as $N \to \infty$, so we also search for the static shares that
# are best at each budget.


# %%
def least_static_pis(total, d):
    def log_pis(x):
        return math.log(static_pis(total * softmax(x), d) + 1e-300)

    return math.exp(minimize(log_pis, np.log(balanced_shares(d)), tol=1e-3).fun)


budgets = sorted({k * max(n0, budget // part) for part in (8, 4, 2, 1)})
rows = []
for (case, name), total in report.progress(list(product(limits, budgets)), "budgets"):
    run = spend(rules[name], total, case)
    wrong = ~run.selected[:, -1]
    starved = wrong & (run.samples[:, -1] < total * optimum[case][-1] / 4)
    static = static_pis(total * limits[case, name], gaps[case])
    pis = report.proportion(wrong)
    rows.append((case, name, total, pis, static, wrong.sum(), starved.sum()))
columns = ["means", "rule", "budget", "pis", "static", "wrong", "starved"]
errors = pd.DataFrame(rows, columns=columns)

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 2, figsize=(10, 3.9), sharey=True)
totals, floor = np.linspace(budgets[0], budgets[-1], 12), 0.4 / replications
for panel, (case, d) in zip(panels, gaps.items(), strict=True):
    ideal = [static_pis(total * optimum[case], d) for total in totals]
    panel.plot(totals, ideal, color="0.8", linewidth=5, label="static, best rate")
    least = [least_static_pis(total, d) for total in totals]
    panel.plot(totals, least, "k", linewidth=1, label="static, best at $N$", zorder=3)
    for shift, name in enumerate(rules):
        static = [static_pis(total * limits[case, name], d) for total in totals]
        panel.plot(totals, static, color=colour[name], linewidth=1)
        own = errors[(errors.means == case) & (errors.rule == name)]
        x = own.budget + 0.012 * budgets[-1] * (shift - 1.5)
        report.error_bars(panel, x, own.pis, color=colour[name], label=name)
    panel.set(yscale="log", ylim=(floor, 1), xlabel="budget $N$")
panels[0].set(title="a. Slippage", ylabel="PIS")
panels[1].set_title("b. Spaced means")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
notebook.show(
    figure,
    "The simulated error of four rules against the budget, on a logarithmic scale, "
    "beside the exact error of static rules with their limiting shares.",
    caption="Points are the rules themselves, with 95% intervals, moved sideways a "
    "little; a bar with no point means that no run erred. Lines of the same colour are "
    "static rules with their limiting shares. In (a) OCBA's line is hidden by the "
    "black one, and that of equal allocation by the knowledge gradient's. At the "
    "default setting OCBA starts below its line and ends far above it (a), and with "
    "spaced means all three adaptive rules beat equal allocation (b).",
    suffix="errors",
)

# %% tags=["hide-input"]
last = errors[errors.budget == budgets[-1]].set_index(["means", "rule"])
final = pd.DataFrame(index=pd.Index(rules, name="rule"))
for case in gaps:
    final[f"{case}, the rule"] = last.loc[case].pis.map(
        lambda pis: str(pis) if pis.value else f"below {pis.high:.2g}"
    )
    final[f"{case}, static"] = last.loc[case].static.map(
        lambda pis: report.typeset(float(f"{pis:.2g}"))
    )
report.say(f"The PIS at a budget of {budgets[-1]:,}:")
report.table(final)
best_rate, least = (
    report.typeset(float(f"{pis:.2g}"))
    for pis in (
        static_pis(budgets[-1] * optimum["spaced"], gaps["spaced"]),
        least_static_pis(budgets[-1], gaps["spaced"]),
    )
)
stuck = last.loc["slippage", "OCBA"]
report.say(f"""
    At slippage OCBA errs in {stuck.wrong} of {replications:,} runs. In {stuck.starved}
    of those, the best system had less than a quarter of its optimal share. (In the
    proof it gets only its first stage.) With spaced means the theorem's shares
    have a PIS of {best_rate}, and the best static shares for this budget have {least}.
""")

# %% [markdown]
# At the default setting the figure has two more lessons. First, *the best rate is not the least error*. Compare the
# grey band with the black line in panel b. The theorem makes all $k - 1$ rivals equally dangerous, and their chances
# add up. The rate ignores that factor. At a moderate budget it pays to spend a few days on putting the distant rivals
# out of the race.
#
# Second, *no static rule is a bound on adaptive ones*. Look for points below the black line. An adaptive rule sees
# which race happens to be close in this run, and sends more days to it. The knowledge gradient does so without
# forgetting the others as fast as OCBA: its shares go like 1/gap, where OCBA's go like 1/gap². All this is **numerical
# evidence** at moderate budgets. It does not give the rates of the knowledge gradient or of top-two sampling.
#
# ## Stopping when the posterior is sure
#
# Now drop the fixed budget. A system is **good** if its mean is less than $\delta$ below the best, and we want a
# probability of good selection (**PGS**) of $1 - \alpha$. As in [the Bayesian view](good_selection_bayesian.ipynb), the
# prior makes the means independent and normal, around 0 with the standard deviation $\tau$ (`prior_sd`). It is worth
# $\tau^{-2}$ days with an average of 0. From here on $n_i$ and $m_i$ include those days, and the four rules stand as
# they are.
#
# The posterior standard deviations $s_i = 1/\sqrt{n_i}$ now differ. Condition on the mean of system $i$. Its
# **posterior PGS** $p_i$, and Slepian's lower bound on it, are
#
# $$p_i = \int\prod_{j \ne i}\Phi\left(\frac{m_i - m_j + \delta + s_iz}{s_j}\right)\phi(z)\,dz
# \;\ge\; \prod_{j \ne i}\Phi\left(\frac{m_i - m_j + \delta}{\sqrt{s_i^2 + s_j^2}}\right).$$

# %% [markdown]
# Eckman and Henderson give two ways to stop on the posterior PGS, and a cheap stand-in for one of them. We try all
# three.
#
# | name | stop when this reaches $1 - \alpha$ | select |
# | :--- | :--- | :--- |
# | any | the largest $p_i$ of any system | that system |
# | leader | the leader's $p_\ell$ | the leader |
# | Slepian | the lower bound on $p_\ell$ | the leader |
#
# Each number is at least the one below it. So on the same observations they stop in this order.

# %% [markdown]
# The integral is dear, and we seldom need it. Each factor of Slepian's product is a *pairwise chance*: that $j$ does
# not beat $i$ by $\delta$ or more. So $p_i$ lies between the product and its least factor. In particular, a system
# needs a pairwise chance of $1 - \alpha$ against the leader before it can qualify.

# %%
nodes = np.linspace(-6, 6, 61)
weights = np.exp(-(nodes**2) / 2) / np.exp(-(nodes**2) / 2).sum()


def assurance(m, n, i, exact=True):
    """Of system i[row]: p_i, or its bound where that is on the same side of 1 - α."""
    own, s = np.arange(m.shape[1]) == i[:, None], 1 / np.sqrt(n)
    start, s_i = np.where(own, np.inf, m[own][:, None] - m + delta), s[own][:, None]
    pairs = Phi(start / np.sqrt(s_i**2 + s**2))
    p = pairs.prod(axis=1)
    if exact:
        unsure = (p < 1 - alpha) & (pairs.min(axis=1) >= 1 - alpha)
        z = (start[unsure, :, None] + s_i[unsure, :, None] * nodes) / s[unsure, :, None]
        p[unsure] = Phi(z).prod(axis=1) @ weights
    return p


# %%
def on_leader(m, n, exact=True):
    leader = m.argmax(axis=1)
    return np.where(assurance(m, n, leader, exact) >= 1 - alpha, leader, -1)


def on_slepian(m, n):
    return on_leader(m, n, exact=False)


def on_any(m, n):
    leader, p = largest(m), np.zeros(m.shape)
    z = (m - m[leader][:, None] + delta) / np.sqrt(1 / n + 1 / n[leader][:, None])
    row, i = np.nonzero(leader | (z >= Phi_inverse(1 - alpha)))
    p[row, i] = assurance(m[row], n[row], i)
    qualified = (p >= 1 - alpha).sum(axis=1)
    if (several := qualified > 1).any():  # bounds cannot say which p_i is largest
        s = n[several] ** -0.5
        p[several] = rsnb.posterior_pgs(m[several], scales=s, delta=delta)
    safest = (p + 1e-9 * leader).argmax(axis=1)  # the leader, if rounding makes a tie
    return np.where(qualified > 0, safest, -1)


stops = {"any": on_any, "leader": on_leader, "Slepian": on_slepian}

# %% [markdown]
# With equal $n_i$ the leader has the largest $p_i$, since only the differences $m_i - m_j$ then matter. So the first
# two rules are one. With unequal $n_i$ a well-measured runner-up can be a safer choice than a vague leader:

# %%
example = rsnb.posterior_pgs([0.01, 0, 0], scales=[0.24, 0.05, 0.24], delta=0.5)
print(f"posterior PGS of the leader {example[0]:.3f}, of a runner-up {example[1]:.3f}")

# %% [markdown]
# We check our three rules against the package on random posteriors, apart from any within 0.001 of the threshold. The
# means are close and the $n_i$ very unequal, so that the rules have a chance to differ. And with equal allocation our
# procedure must be the package's `PosteriorStopping`, on the same days.

# %%
m = rng.normal(0, delta / 10, (200, k))
n = 30 ** rng.random((200, k)) * math.log(k / alpha) / (2 * delta**2)
p = rsnb.posterior_pgs(m, scales=n**-0.5, delta=delta)
bound = rsnb.slepian_bound(m, scales=n**-0.5, delta=delta)
theirs = {"any": p, "leader": p * largest(m), "Slepian": bound * largest(m)}
for name, stop in stops.items():
    ours, top = stop(m, n), theirs[name].max(axis=1)
    is_top = np.isclose(theirs[name][np.arange(len(m)), ours], top)
    agree = np.where(ours >= 0, is_top & (top >= 1 - alpha), top < 1 - alpha)
    assert np.all(agree | (abs(top - 1 + alpha) < 0.001))
    print(f"{name}: stops on {np.sum(ours >= 0)} of {len(m)} posteriors")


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
# One danger is left. A rule that starves a system can keep the posterior unsure for a very long time. So we add a guard
# of our own, `patience`: after as many steps as twice the total sample of Bechhofer's one-stage procedure, every rule
# turns to equal allocation. All the $s_i$ then tend to 0, the bound tends to 1, and the procedure stops.

# %% [markdown]
# **Theorem.** Let the means be drawn from the prior. Then each allocation rule, with each of the three stopping rules,
# selects a good system with probability at least $1 - \alpha$.

# %% [markdown]
# *Proof.* The choice of what to sample depends only on past data and on the rule's own noise. So it contributes a
# factor to the likelihood that is free of the means, and cancels in Bayes' rule: $p_i$ is still the true conditional
# probability that $i$ is good. The procedure stops, and the system that it selects has $p_i \ge 1 - \alpha$. Average
# over the data, as in [the proof for equal allocation](good_selection_bayesian.ipynb). ∎
#
# ## At fixed means the promise can fail
#
# One clinic has one set of means. The PGS at those means is the **frequentist** PGS, and the theorem bounds only its
# average. We run all twelve pairs over the prior, and at four fixed configurations:
#
# - **slippage**, where every rival is just bad;
# - **steps** of $\delta$, where one rival is just bad and the rest are worse;
# - a **tie** of the best two, with the rest $\delta$ behind;
# - slippage again, **raised** by $2\tau$. The other three are centred on 0, the mean of the prior.
#
# The three stopping rules see the same observations. For comparison we add two
# [frequentist procedures](good_selection_sequential.ipynb): $P_B^*$, whose PGS is proved for all means, and BIZ, whose
# promise is proved when the best leads by $\delta$. Before you look: can it matter that all the means are raised alike?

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
    good = loss < delta * (1 - 1e-9)  # exactly δ behind is bad, whatever the rounding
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
    panel.set_xlabel("true means")
    panel.grid(axis="x", visible=False)
    for left in range(0, len(truths), 2):
        panel.axvspan(left - 0.5, left + 0.5, color="0.96", zorder=0)
    panel.set_xlim(-0.5, len(truths) - 0.5)
panels[0].axhline(1 - alpha, color="k", linestyle=":")
panels[0].set(title=r"a. Good selection; $1 - \alpha$ is dotted", ylabel="PGS")
panels[1].set(title="b. Cost", ylabel="observations in all", ylim=0)
figure.legend(loc="outside lower center", ncols=6)
notebook.show(
    figure,
    "The PGS and the cost of four allocation rules under three stopping rules, and of "
    "two frequentist procedures, over the prior and at four fixed configurations.",
    caption="Each rule stops on any system (triangle), the leader (dot) or Slepian's "
    "bound (square). All twelve pairs keep the promise over the prior. At the default "
    "setting they all break it at slippage (a), the stopping rule matters little, and "
    "adapting saves days (b).",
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
    The PGS, with the mean total cost in brackets. The standard errors are at most
    {max(each.standard_error for each in pgs):.3f} for a PGS and
    {max(each.standard_error / each.value for each in cost):.1%} for a cost. Bechhofer's
    procedure always takes {bechhofer}.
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


report.say(f"""
    **Cost.** Over the prior, adapting saves {extent(saving, ".0%")} of
    the days of equal allocation. Slepian's bound costs
    {by_stop["Slepian"].mean() / by_stop["leader"].mean() - 1:.1%} more than the
    leader's exact probability. Looking at every system stops sooner than looking at the
    leader in {sooner.sum()} of {sooner.size:,} adaptive runs. With the slowest stopping
    rule, our guard was needed in {guarded.sum()} of those {guarded.size:,}.

    **PGS.** With these {k} systems it is {span("prior")} over the prior, and
    {span("slippage")} at slippage. When those means are raised, it is
    {span("raised", adaptive)} for the adaptive rules, and {span("raised", ["equal"])}
    for equal allocation.
""")

# %% [markdown]
# The first two stopping rules seldom differ, if ever. Our example needed a leader that was measured much worse than a
# runner-up, and these rules all look after the leader.
#
# Why should the level of the means matter? Here is a **heuristic**. The prior pulls each $m_i$ towards 0, and pulls
# hardest on the systems with the fewest days. With equal allocation the pull is the same for all, so a common shift
# cancels from every comparison. With an adaptive rule and high means, a neglected system is pulled *down*. It then
# looks safely behind, and is neglected further, even if it is the best.
#
# So adapting makes the procedure lean harder on its prior. At the default setting the frequentist procedures take more
# days, and they promise more. Four configurations are only **numerical evidence**, and we did not search for the worst.
# In fairness, an error at slippage is only just bad: it loses exactly $\delta$.
#
# Nor is the PGS at slippage a constant of the method. It belongs to this $k$, prior and first stage. Here it is for
# other numbers of systems, with equal allocation and the stop on the leader.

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
# ## A recommendation
#
# For a few systems with a known variance:
#
# - **A fixed budget.** Use the knowledge gradient, which did well in both of our configurations. Do not run OCBA from a
#   tiny first stage without a floor under the shares (exercise 2).
# - **Many similar problems, and a prior that you trust.** Use the knowledge gradient, and stop on Slepian's bound. The
#   integrals save little.
# - **One choice that you must defend.** Use a procedure with a proved PGS, such as $P_B^*$, and pay for it.

# %% [markdown]
# ## What to take away
#
# The best static shares make all rivals equally dangerous, and give the best system the root of the sum of their
# squares. An adaptive rule can aim at those shares and miss their rate, because errors come from the runs on which its
# estimates are wrong. Any allocation rule may stop on the posterior PGS, and keeps $1 - \alpha$ on average over the
# prior. At fixed means it promises nothing, and adapting does not repair that.

# %% [markdown]
# ## Verdicts
#
# Section 6 is that of Eckman and Henderson (2018), who give no numbers. The findings are ours. For the first row we
# extrapolate the exact $-\ln(\text{PIS})/N$. The second is about the largest budget only: no simulation can show a rate
# of 0, and that rests on the proof. For its control we simulate a static rule that is told the optimal shares. The PGS
# over the prior rests on its proof too. It is so near $1 - \alpha$ that the simulation could show only a clear failure.


# %% tags=["hide-input"]
def extrapolated_rate(q, d):
    totals = np.array([40, 80, 160, 320]) / rate(q, d)
    exponents = [-math.log(static_pis(total * q, d)) / total for total in totals]
    return report.extrapolate(exponents, np.log(totals) / totals, 1 / totals)


best_rates = [rate(optimum[case], d) for case, d in gaps.items()]
found = [extrapolated_rate(optimum[case], d) for case, d in gaps.items()]
uniform = [extrapolated_rate(limits[case, "equal"], d) for case, d in gaps.items()]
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
told = spend(lambda m, n, _: most_behind(ideal, n), budgets[-1], "slippage")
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
    "raising the slippage means lowers the PGS of each adaptive rule, with the stop on "
    "the leader",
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
    "over the prior, the adaptive rules take fewer days than equal allocation",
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
# shares. (b) With equal variances, find the optimal shares and rate at slippage. Show that the rate is less than twice
# that of equal allocation, whatever $k$ is.
#
# **2. Code.** Put a floor under OCBA: whenever a system has less than half of an equal share, sample the one with the
# fewest observations. Show that the rate is now above 0. Measure the PIS at slippage, with and without the floor.
#
# **3. Predict and rerun.** Give every system a first stage of 15 days. What happens to OCBA's errors at slippage? And
# to the days that adapting saves under a stopping rule?
#
# <details><summary>Answer</summary>
#
# `rsnb run frontier_allocation -p n0 15`
#
# OCBA's PIS falls about tenfold, to **0.0035**, too few errors to tell it from the static rule's. Yet its rate is still
# 0. Most problems from the prior now need little more than the first stage, so adapting saves only **2%** of the days.
#
# </details>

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
