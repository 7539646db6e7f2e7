# %% [markdown]
# # Good selection: the Bayesian view
#
# After each simulated day, a clinic's analyst can ask how likely it is that the leading roster is within $\delta$ of
# the best, and stop as soon as the answer is 95%. This is simple, and cheap. Does it select a good roster 95% of the
# time?

# %% [markdown]
# It does on average over many clinics, if their rosters follow the prior. At one clinic with awkward rosters it can do
# much worse, and that is where part of the saving comes from. Read
# [Picking the best of k](foundations_selection.ipynb) first, and
# [the sequential procedures](good_selection_sequential.ipynb) for the rivals. We follow Section 6 of Eckman and
# Henderson (2018).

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
import math
from itertools import count, product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.special import ndtr as Phi
from scipy.special import ndtri as Phi_inverse

import rsnb
from rsnb import report

notebook = report.Notebook("good_selection_bayesian", globals())
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The prior is worth 1/τ² days
#
# There are $k$ systems, and a larger mean is better. A system is **good** if its mean is less than $\delta$ below the
# best. So far the means were fixed, and the **probability of good selection** (PGS) was taken over the observations
# alone. A Bayesian treats the means as random too. We write them $W_1, \dots, W_k$.

# %% [markdown]
# Our **prior** makes them independent and normal, with mean 0 and standard deviation $\tau$ (the parameter
# `prior_sd`). Given the means, the observations are independent and normal. Their standard deviation is known, and is
# our unit. Let system $i$ have given $x_1, \dots, x_n$, with the sum $T_i$. By Bayes' rule the density of $W_i$ at $w$
# is now in proportion to
#
# $$\exp\left(-\frac{w^2}{2\tau^2}\right)\prod_{r=1}^n\exp\left(-\frac{(x_r - w)^2}{2}\right)
# \;\propto\; \exp\left(T_i\,w - \frac{n + \tau^{-2}}{2}\,w^2\right).$$
#
# Complete the square. The **posterior** of $W_i$ is normal, with the mean and standard deviation
#
# $$m_i = \frac{T_i}{n + \tau^{-2}}, \qquad s = \frac{1}{\sqrt{n + \tau^{-2}}}.$$

# %% [markdown]
# It is as if each roster had already run for $\tau^{-2}$ days, with an average of 0. The prior and the likelihood both
# factor over the systems, so the $k$ posteriors are independent. The limit $\tau \to \infty$ is the **flat prior**.


# %%
def posterior(sums, n):
    information = n + 1 / prior_sd**2
    return sums / information, 1 / math.sqrt(information)


# %% [markdown]
# ## The chance that the leader is good is one integral
#
# Let $\ell$ be the leader, the system with the largest $m_i$. Its **posterior PGS** is
#
# $$p = P(W_j < W_\ell + \delta \text{ for all } j \ne \ell \mid \text{data}).$$
#
# Write $W_i = m_i + sZ_i$, with independent standard normals $Z_i$. Rival $j$'s inequality becomes
#
# $$Z_j < Z_\ell + g_j, \qquad\text{where } g_j = \frac{m_\ell - m_j + \delta}{s}.$$
#
# The comparisons share only $Z_\ell$. So condition on it, multiply, and average, as for Bechhofer's procedure. With
# $\Phi$ and $\phi$ for the standard normal distribution function and density,
#
# $$p = \int_{-\infty}^{\infty} \prod_{j \ne \ell}\Phi(z + g_j)\;\phi(z)\,dz.$$

# %% [markdown]
# An integral after every day is dear when $k$ is large, so a bound is often used. Every factor rises with $z$, and for
# positive rising functions the mean of the product is
# [at least the product of the means](foundations_two_stage.ipynb). The mean of one factor is
# $P(Z_j - Z_\ell < g_j) = \Phi(g_j/\sqrt2)$. That proves the **Slepian bound**:
#
# $$p \ge \prod_{j \ne \ell}\Phi\left(\frac{g_j}{\sqrt2}\right).$$


# %%
def head_starts(m, s):
    return (m.max() - np.delete(m, m.argmax()) + delta) / s


def posterior_pgs(m, s):
    g = head_starts(m, s)

    def integrand(z):
        return Phi(z + g).prod() * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    return quad(integrand, -9, 9)[0]


def slepian_bound(m, s):
    return Phi(head_starts(m, s) / math.sqrt(2)).prod()


# %% [markdown]
# We check both against the package, for one clinic after ten days. And we check the integral against its meaning, by
# drawing means from the posterior and counting how often the leader is good.

# %%
true_means = rng.normal(0, prior_sd, k)
m, s = posterior(rng.normal(true_means, 1, (10, k)).sum(axis=0), 10)
p, bound, leader = posterior_pgs(m, s), slepian_bound(m, s), m.argmax()
theirs = rsnb.posterior_pgs(m, scales=s, delta=delta)  # of every system
assert math.isclose(p, theirs[leader], rel_tol=1e-6)
assert math.isclose(bound, rsnb.slepian_bound(m, scales=s, delta=delta)[leader])

w = rng.normal(m, s, (20_000, k))
counted = report.proportion(w[:, leader] > w.max(axis=1) - delta)
print(f"integral {p:.4f}, counted {counted}, Slepian bound {bound:.4f}")

# %% [markdown]
# If the variances are unknown, the usual flat prior on each mean and log variance gives a Student posterior: the sample
# mean, plus its estimated standard error times a $t_{n-1}$ variable. We take that as known. Conditioning on the leader
# still gives one integral, and the product of the pairwise chances is still a lower bound, since both used only
# independence. But each pairwise chance is then an integral too. Our own code stays with known variances.

# %% [markdown]
# ## Stop when it is high enough
#
# The rule takes one observation of every system in each round. It stops when $p \ge 1 - \alpha$, and selects the
# leader. A variant stops on the bound.


# %%
class StopWhenSure(rsnb.Procedure):
    def __init__(self, chance):
        self.chance = chance

    def run(self, sampler):
        sums = np.zeros(sampler.k)
        for n in count(1):
            sums += [sampler.draw(i, 1)[0] for i in range(sampler.k)]
            if self.chance(*posterior(sums, n)) >= 1 - alpha:
                return int(sums.argmax())


# %% [markdown]
# The package has it as `PosteriorStopping`. On the same days, the two must stop in the same round with the same choice.


# %%
def same_days(run):
    streams = [np.random.default_rng([seed, run, i]) for i in range(k)]
    return rsnb.Simulator(lambda i, n, _: streams[i].normal(true_means[i], 1, n), k)


promise = {"delta": delta, "pgs": 1 - alpha}
known = {"sigma": 1, "prior_sd": prior_sd, "n0": 1}
chances = {"exact": posterior_pgs, "slepian": slepian_bound}
for name, run in product(chances, range(3)):
    packaged = rsnb.PosteriorStopping(**promise, **known, rule=name)
    ours = rsnb.select(StopWhenSure(chances[name]), same_days(run))
    theirs = rsnb.select(packaged, same_days(run))
    assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)
print(ours)

# %% [markdown]
# Could a tie keep it going for ever? No, because the leader need not be the best.

# %% [markdown]
# **Lemma.** With known variances, the rule that stops on $p$ never takes more observations than Bechhofer's procedure.

# %% [markdown]
# *Proof.* The leader has $g_j \ge \delta/s$ against every rival, so $p \ge \int\Phi(z + \delta/s)^{k-1}\phi(z)\,dz$.
# This is Bechhofer's integral. It reaches $1 - \alpha$ when $\delta/s$ reaches his constant $h$, that is, when
# $n + \tau^{-2} \ge h^2/\delta^2$. He takes $n \ge h^2/\delta^2$. ∎
#
# The same argument gives the variant a last round, a little later.

# %% [markdown]
# ## On average over the prior, the promise is kept
#
# **Theorem.** Let the means be drawn from the prior. Then either rule selects a good system with probability at least
# $1 - \alpha$.

# %% [markdown]
# *Proof.* Let $N$ be the round in which it stops. Let $G_n$ be the event that the leader of round $n$ is good, and
# $p_n$ that leader's posterior PGS. The data of the first $n$ rounds decide whether $N = n$. Condition on those data:
#
# $$P(N = n \text{ and } G_n) = E\big[1_{N = n}\,P(G_n \mid \text{data})\big] = E\big[1_{N = n}\,p_n\big]
# \ge (1 - \alpha)\,P(N = n).$$
#
# The last step holds because either rule stops only when $p_n \ge 1 - \alpha$. Now add over $n$. The rule always stops,
# so the right sides add up to $1 - \alpha$. ∎

# %% [markdown]
# Looking after every round cost nothing here. The decision to stop uses only the data, so once we know the data it
# tells us nothing more about the means. But see what the probability is taken over. With $\text{PGS}(\mu)$ for the
# chance of a good selection at the fixed means $\mu$, and $\pi$ for the prior density, we have proved that
#
# $$\int \text{PGS}(\mu)\,\pi(\mu)\,d\mu \ge 1 - \alpha.$$
#
# The frequentist guarantee is that $\text{PGS}(\mu) \ge 1 - \alpha$ for *every* $\mu$. It implies this one, for any
# prior. Does the converse hold for our rule?

# %% [markdown]
# ## At fixed means, every look is another chance to err
#
# Take two systems, and let $D_n$ be the sum of the better one less that of the other. There is one rival, so
# $p = \Phi(g/\sqrt2)$, with $g = (|D_n|\,s^2 + \delta)/s$. Write $c = \Phi^{-1}(1 - \alpha)$. The rule stops when
# $g \ge c\sqrt2$, which is to say when
#
# $$|D_n| \ge c\sqrt{2(n + \tau^{-2})} - \delta\,(n + \tau^{-2}).$$

# %% [markdown]
# **Proposition.** Take the flat prior, and $\delta < c\sqrt2$, so that the first look does not always stop. If the
# better system leads by exactly $\delta$, the PGS is below $1 - \alpha$.

# %% [markdown]
# *Proof.* The other system is then bad. While the boundary is positive, the rule selects it on reaching
# $D_n \le \delta n - c\sqrt{2n}$. That is,
#
# $$\frac{D_n - \delta n}{\sqrt{2n}} \le -c.$$
#
# The left side is standard normal for every $n$. So this is a test of level $\alpha$, and the first look alone errs
# with probability $\alpha$. With positive probability the walk goes on, and errs at a later look. ∎
#
# The rule spends its whole allowance at once, and then goes on testing. A finite $\tau$ shifts the boundary by
# $\tau^{-2}$ rounds. That widens it at first in the default setting, while a very narrow prior closes it before the
# first look. So we simulate. We also draw the band in which
# [the frequentist procedure](good_selection_sequential.ipynb) $P_B^*$ goes on,
# $|D_n| < \frac1\delta\ln\frac{1 - \alpha}{\alpha}$. Before you look: at which true lead will the PGS be lowest?

# %%
rule = rsnb.PosteriorStopping(**promise, **known)


def measure(procedure, systems):
    return rsnb.simulate(procedure, systems, replications, rng=rng)


pair_leads = np.array([1, 1.25, 1.5, 2, 2.5, 3, 4])  # in units of δ
pair_pgs = [measure(rule, rsnb.NormalSystems([0, x * delta])).pgs for x in pair_leads]
pair_average = measure(rule, rsnb.NormalSystems([0, 0], prior_sd=prior_sd)).pgs

# %% tags=["hide-input"]
figure, (region, dip) = plt.subplots(1, 2)
z, band = Phi_inverse(1 - alpha), math.log(1 / alpha - 1) / delta
n = np.linspace(1, max(2.3 * (z / delta) ** 2, 5), 300)
information = n + 1 / prior_sd**2
boundary = np.maximum(z * np.sqrt(2 * information) - delta * information, 0)
region.axhspan(-band, band, facecolor="C2", alpha=0.2, label="$P_B^*$")
region.fill_between(n, -boundary, boundary, facecolor="C0", label="Bayesian rule")
region.set(title="a. Where sampling goes on", xlabel="round $n$", ylabel="$D_n$")
region.set(xlim=(0, n[-1]), ylim=(-1.15 * band, 1.5 * band))
region.legend(loc="upper right", ncols=2)
dip.plot([0, 1], [1, 1], color="C0")
dip.plot(1, 1, "o", color="C0", markerfacecolor="white")
report.error_bars(dip, pair_leads, pair_pgs, color="C0", fmt="o-", label="fixed means")
dip.axhline(pair_average.value, color="0.4", label="average over the prior")
dip.axhline(1 - alpha, color="k", linestyle=":", label=r"$1 - \alpha$")
dip.set(title="b. Good selection", xlabel=r"true lead, in units of $\delta$")
dip.set_ylabel("PGS")
dip.legend(loc="center left", bbox_to_anchor=(1, 0.5))
notebook.show(
    figure,
    "The region in which the Bayesian rule goes on, inside a wider band; and its PGS "
    "against the true lead, which is 1 below delta, drops there, and recovers.",
    caption="Two systems. The Bayesian rule's region closes, and the band of the "
    "frequentist $P_B^*$ does not (a). Below a lead of $\\delta$ both systems are "
    "good. The PGS is lowest just where one turns bad, and the average hides that (b).",
    suffix="two",
)
harmless = 2 * Phi(delta / (prior_sd * math.sqrt(2))) - 1
report.say(f"""
    At a lead of δ the PGS is {pair_pgs[0]}, and over the prior it is {pair_average}.
    The prior gives {harmless:.0%} of its weight to leads below δ, at which no rule can
    fail. Those successes help to pay for the failures elsewhere.
""")

# %% [markdown]
# ## The price, against fair rivals
#
# Now take $k$ systems. Bechhofer's fixed sample is too easy a rival, since any rule that looks as it goes can stop
# early on an easy problem. The fair rivals are sequential, and know the variance too. Both give system $i$ a weight
# $e^{\delta T_i}$.
#
# - $P_B^*$ samples all the systems, as our rule does, until one has a share $1 - \alpha$ of the weight. Its PGS is at
#   least $1 - \alpha$ for all means.
# - BIZ also drops systems whose share is small. Its promise is proved where the best leads by $\delta$ or more.
#
# We run all four on means drawn afresh from the prior, and then on fixed means at which the best leads all the others
# by a multiple of $\delta$. A lead of exactly $\delta$ is the **slippage configuration**.

# %%
model = known if known_variance else {"n0": 5}
rules = {
    name: rsnb.PosteriorStopping(**promise, **model, rule=name) for name in chances
}
frequentist = {"delta": delta, "sigma": 1, "pcs": 1 - alpha}
rivals = {
    "$P_B^*$": rsnb.BechhoferKieferSobel(**frequentist),
    "BIZ": rsnb.BIZ(**frequentist),
}
truths = {np.nan: rsnb.NormalSystems(np.zeros(k), prior_sd=prior_sd)}  # no fixed lead
for lead in (1, 1.5, 2, 3):
    truths[lead] = rsnb.NormalSystems(rsnb.slippage(k, delta=lead * delta))

rows = []
for name, procedure in report.progress((rules | rivals).items(), "procedures"):
    for lead, systems in truths.items():
        run = measure(procedure, systems)
        rows.append((name, lead, run.pgs, run.cost))
results = pd.DataFrame(rows, columns=["rule", "lead", "pgs", "cost"])

# %% tags=["hide-input"]
LABELS = {"exact": "stop on the posterior PGS", "slepian": "stop on its bound"}
averaged = results[results.lead.isna()].set_index("rule")
hardest = results[results.lead == 1].set_index("rule")
summary = pd.concat([averaged[["pgs", "cost"]], hardest[["pgs", "cost"]]], axis=1)
places = ("over the prior", "at slippage")
headings = [f"{what} {place}" for place in places for what in ("PGS", "total days")]
report.table(summary.set_axis(headings, axis=1).rename(LABELS))

rows = []
for total, df in [(3, np.inf), (10, np.inf), (10, 9)]:
    for lead in np.linspace(0, 1.6, 17):
        centres = np.r_[lead, np.zeros(total - 1)]
        spread = {"scales": 1 / np.sqrt(10), "delta": delta, "df": df}
        exact = rsnb.posterior_pgs(centres, **spread)[0]
        rows.append((total, df, lead, exact, rsnb.slepian_bound(centres, **spread)[0]))
posteriors = pd.DataFrame(rows, columns=["k", "df", "lead", "exact", "bound"])
slack = posteriors.exact - posteriors.bound
bechhofer = rsnb.Bechhofer(**frequentist).sample_size(k)

# %% tags=["hide-input"]
figure, (loose, good, cost) = plt.subplots(1, 3, figsize=(11, 4.1))
cases = posteriors.groupby(["k", "df"])
for ((total, df), own), colour in zip(cases, ("C5", "C4", "0.2"), strict=True):
    label = f"$k$ = {total}, " + ("normal" if df == np.inf else f"$t_{df:g}$")
    loose.plot(own.lead, own.exact, color=colour, label=label)
    loose.plot(own.lead, own.bound, "--", color=colour)
loose.set(title="a. Exact (solid), Slepian bound (dashed)")
loose.set(xlabel=r"lead $m_\ell - m_j$ over every rival", ylabel="posterior PGS $p$")
loose.legend(loc="lower right")
for shift, (name, colour) in enumerate(report.colours(rules | rivals).items()):
    own = results[results.rule == name].dropna()
    for panel, column, per in ((good, "pgs", 1), (cost, "cost", k)):
        style = {"per": per, "color": colour}
        line = {"fmt": "o-", "label": LABELS.get(name, name)}
        report.error_bars(panel, own.lead, own[column], **style, **line)
        over_prior = [averaged[column][name]]
        report.error_bars(panel, [0.28 + 0.08 * shift], over_prior, **style, fmt="s")
for panel in (good, cost):
    panel.set_xticks([0.4, 1, 2, 3], ["prior", "1", "2", "3"])
    panel.set_xlabel(r"true lead of the best, in units of $\delta$")
good.axhline(1 - alpha, color="k", linestyle=":")
cost.axhline(bechhofer, color="0.6", label="Bechhofer")
good.set(title=r"b. Good selection; $1 - \alpha$ is dotted", ylabel="PGS")
cost.set(title="c. Cost", ylabel="observations of each system", ylim=0)
figure.legend(*cost.get_legend_handles_labels(), loc="outside lower right", ncols=5)
notebook.show(
    figure,
    "The posterior PGS above its Slepian bound; and the PGS and cost of two Bayesian "
    "and two frequentist rules, averaged over the prior and at fixed means.",
    caption="With a posterior scale of $1/\\sqrt{10}$, the bound is close where it "
    "matters, near 1 (a). At the default setting the Bayesian rules are cheaper than "
    "the sequential rivals (c), and keep their promise over the prior (squares) but "
    "not at a small fixed lead (b).",
)

# %% tags=["hide-input"]
each = averaged.cost.map(lambda cost: cost.value / k)
handicap = "" if known_variance else " (Here only the rivals know the variance.)"
report.say(f"""
    Averaged over the prior, the rule that stops on $p$ has a PGS of
    {averaged.pgs["exact"]}, and takes {each["exact"]:.0f} observations of each system.
    $P_B^*$ takes {each["$P_B^*$"] / each["exact"]:.1f} times as many, and BIZ
    {each["BIZ"] / each["exact"]:.1f} times.{handicap} Against Bechhofer's fixed sample
    the factor would be {bechhofer / each["exact"]:.1f}. At slippage the rule's PGS is
    {hardest.pgs["exact"]}, where that of $P_B^*$ is {hardest.pgs["$P_B^*$"]}.

    In panel a the bound is loose by up to {slack.max():.2f}, but by at most
    {slack[posteriors.exact > 0.95].max():.3f} once $p$ is above 0.95. That is why the
    two Bayesian rules behave so much alike.
""")

# %% [markdown]
# The saving has two sources. One is real: when the top rosters are nearly level, the Bayesian rule sees that either
# will do and stops, while the rivals go on trying to tell them apart. The other is a weaker promise. The rivals cover
# the hardest configuration, and so over the prior they deliver far more than was asked. The Bayesian rule aims at the
# average, and gives up the hardest case.
#
# That case tends to be harsher with more systems, as there are $k - 1$ bad rosters that can get lucky. In fairness,
# each is only just bad: a hair closer, and it would count as good.

# %% tags=["hide-input"]
crowd = rsnb.NormalSystems(rsnb.slippage(20, delta=delta))
crowded = rsnb.simulate(rule, crowd, min(replications, 500), rng=rng).pgs
report.say(f"""
    With known variances, the rule's PGS at slippage is {pair_pgs[0]} for two systems
    and {crowded} for twenty.
""")

# %% [markdown]
# Which promise should the clinic want? A chain that chooses rosters for hundreds of clinics can learn the prior from
# its records, and lives with the average. An analyst who must defend one choice, to someone who does not share the
# prior, needs the promise for all means.

# %% [markdown]
# ## What to take away
#
# The posterior PGS is one integral, and a rule may stop on it at any time. If the means come from the prior, that rule
# selects a good system with probability $1 - \alpha$, because the PGS is the average of the posterior PGS at stopping.
# At fixed means it promises nothing: the prior may think them unlikely, and every look is another chance to err. Judge
# its cost against sequential procedures, and remember that they promise more.

# %% [markdown]
# ## Verdicts
#
# The places are in Eckman and Henderson (2018), who take the first two claims from Branke, Chick and Schmidt (2007).
# They say nothing of the PGS over the prior, so the last two rows are our own, though the theorem is a standard use of
# conditioning. A flat prior is no distribution to draw means from, so it does not cover the rule for unknown variances.

# %% tags=["hide-input"]
level, spent, costs = 1 - alpha, averaged.cost["exact"], averaged.cost[list(rivals)]
cheapest = min(costs, key=lambda cost: cost.value)
noise = np.hypot(cheapest.standard_error, spent.standard_error)
as_designed = (k, delta, alpha, prior_sd, known_variance) == (5, 0.3, 0.05, 0.5, True)
others = " and ".join(f"{cost} for {name}" for name, cost in costs.items())
notebook.claim(
    "Section 6",
    "the cost of the Bayesian rule over the prior",
    kind="remark",
    printed="tend to be more efficient",
    ours=f"{spent} against {others}",
    holds=cheapest.value - spent.value > 4 * noise,
    tolerance="4 standard errors below both",
    compared=as_designed and replications >= 1000,
    source="Branke, Chick and Schmidt (2007)",
)
one_factor = posteriors.bound ** (1 / (posteriors.k - 1))  # all the rivals are alike
notebook.claim_checked(
    "Section 6",
    "the posterior PGS less its Slepian bound",
    kind="theorem",
    printed="a lower bound",
    check=report.at_least(slack, 0, slack=1e-8),
    control=(
        "one factor in place of the product",
        report.at_least(posteriors.exact - one_factor, 0, slack=1e-8),
    ),
    source="Branke, Chick and Schmidt (2007)",
)

# %% tags=["hide-input"]
more = max(replications, min(4 * replications, 12_000))  # there is little to spare
over_prior = [
    rsnb.simulate(each, truths[np.nan], more, rng=rng).pgs for each in rules.values()
]
notebook.claim_checked(
    "Section 6",
    f"both stopping rules keep a PGS of {level:g}, averaged over the prior",
    kind="finding",
    check=report.at_least(over_prior, level),
    control=("fixed slippage means", report.at_least(hardest.pgs[list(rules)], level)),
    compared=known_variance,
)


def clearly_short(estimate):
    short = estimate.value + 4 * estimate.standard_error < level
    return report.Check(str(estimate), short, "4 standard errors below")


notebook.claim_checked(
    "Section 6",
    f"at slippage, with k = {k}, the exact rule falls short of that",
    kind="finding",
    check=clearly_short(hardest.pgs["exact"]),
    control=("means from the prior", clearly_short(averaged.pgs["exact"])),
    cause="At these settings the shortfall is too small to see, or the first look is "
    "already enough.",
)
notebook.verdicts()
notebook.save(results[results.rule.isin(list(rules))])

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Let the rule choose which systems to sample next, in any way that depends only on the data so far, so
# that system $i$ has $n_i$ observations. Find the posterior and the Slepian bound. Show that the theorem still holds,
# provided that the rule stops.
#
# **2. Code.** Use that freedom. In each round sample only the leader, and the rival with the smallest factor in the
# bound. Stop on the bound. Measure the cost and the PGS, over the prior and at slippage.
#
# **3. Predict and rerun.** (a) What does a wider prior do to the average cost, and to the PGS at slippage?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_bayesian -p prior_sd 3`
#
# Typical problems become easy, and take **4** observations of each system. The PGS at slippage is no better, at
# **0.7267**.
#
# </details>
#
# (b) Does the gap between the two promises remain when the variance is unknown?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_bayesian -p known_variance false -p k 3 -p replications 500`
#
# Yes. For three systems the PGS is **0.9640** over the prior and **0.786** at slippage.
#
# </details>

# %% [markdown]
# ## References
#
# - R. E. Bechhofer, J. Kiefer and M. Sobel (1968). *Sequential Identification and Ranking Procedures*. University of
#   Chicago Press.
# - J. Branke, S. E. Chick and C. Schmidt (2007). Selecting a selection procedure. *Management Science* 53(12),
#   1916–1932.
# - S. E. Chick and K. Inoue (2001). New two-stage and sequential procedures for selecting the best simulated system.
#   *Operations Research* 49(5), 732–743.
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Section 6.
# - P. Frazier (2014). A fully sequential elimination procedure for indifference-zone ranking and selection with tight
#   bounds on probability of correct selection. *Operations Research* 62(4), 926–942.
# - D. Slepian (1962). The one-sided barrier problem for Gaussian noise. *Bell System Technical Journal* 41(2), 463–501.
