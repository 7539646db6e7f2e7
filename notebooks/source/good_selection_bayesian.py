# %% [markdown]
# # Good selection: the Bayesian view
#
# A clinic compares $k$ rosters, or *systems*, by simulation, and wants a **good** one, whose mean is less than $\delta$
# below the best. A Bayesian analyst puts a normal prior on the means. After each simulated day she computes the
# posterior probability that the leading roster is good, and she stops as soon as it reaches $1 - \alpha$, say 95%. Is
# her **probability of good selection** (PGS) then really 95%?
#
# **On average it is, if the true means are drawn from the prior. At fixed means it can be much lower.** The figure
# shows both cases. It includes a variant of her rule, which stops on a lower bound that is quicker to compute. It also
# has two *frequentist* procedures, whose guarantees are for fixed means. Bechhofer, Kiefer and Sobel's $P_B^*$ samples
# every roster until one is far enough ahead. The Bayes-inspired indifference-zone procedure (BIZ) also drops poor
# rosters on the way.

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

# %%
guarantee = {"delta": delta, "pgs": 1 - alpha}
known = {"sigma": 1, "prior_sd": prior_sd, "n0": 1}
model = known if known_variance else {"n0": 5}
rules = {
    name: rsnb.PosteriorStopping(**guarantee, **model, rule=name)
    for name in ("exact", "slepian")  # stop on the probability, or on a lower bound
}
frequentist = {"delta": delta, "sigma": 1, "pcs": 1 - alpha}
competitors = {
    "$P_B^*$": rsnb.BechhoferKieferSobel(**frequentist),
    "BIZ": rsnb.BIZ(**frequentist),
}
truths = {np.nan: rsnb.NormalSystems(np.zeros(k), prior_sd=prior_sd)}  # no fixed lead
for lead in (1, 1.5, 2, 3):
    truths[lead] = rsnb.NormalSystems(rsnb.slippage(k, delta=lead * delta))

# %% tags=["hide-input"]
# The random numbers for later sections: one clinic, and the runs with two systems.
true_means = rng.normal(0, prior_sd, k)
ten_days = rng.normal(true_means, 1, (10, k))
standard_normals = rng.standard_normal((20_000, k))

rule = rsnb.PosteriorStopping(**guarantee, **known)


def measure(procedure, systems):
    return rsnb.simulate(procedure, systems, replications, rng=rng)


pair_leads = np.array([1, 1.25, 1.5, 2, 2.5, 3, 4])  # in units of δ
pair_pgs = [measure(rule, rsnb.NormalSystems([0, x * delta])).pgs for x in pair_leads]
pair_average = measure(rule, rsnb.NormalSystems([0, 0], prior_sd=prior_sd)).pgs

# %%
rows = []
for name, procedure in report.progress((rules | competitors).items(), "procedures"):
    for lead, systems in truths.items():
        run = rsnb.simulate(procedure, systems, replications, rng=rng)
        rows.append((name, lead, run.pgs, run.cost))
results = pd.DataFrame(rows, columns=["rule", "lead", "pgs", "cost"])

# %% tags=["hide-input"]
LABELS = {"exact": "Bayesian rule", "slepian": "Bayesian rule, on a lower bound"}
averaged = results[results.lead.isna()].set_index("rule")
hardest = results[results.lead == 1].set_index("rule")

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
figure, (good, cost, loose) = plt.subplots(1, 3, figsize=(11, 4.1))
cases = posteriors.groupby(["k", "df"])
for ((total, df), own), colour in zip(cases, ("C5", "C4", "0.2"), strict=True):
    label = f"$k$ = {total}, " + ("normal" if df == np.inf else "Student")
    loose.plot(own.lead, own.exact, color=colour, label=label)
    loose.plot(own.lead, own.bound, "--", color=colour)
loose.set(title="c. Exact (solid) and lower bound (dashed)")
loose.set_xlabel("lead in posterior mean over every rival")
loose.set_ylabel("posterior probability that the leader is good")
loose.legend(loc="lower right", title="posterior")
for shift, (name, colour) in enumerate(report.colours(rules | competitors).items()):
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
cost.axhline(bechhofer, color="0.6", label="Bechhofer's fixed sample")
good.set(title=r"a. Good selection; $1 - \alpha$ is dotted")
good.set_ylabel("probability of good selection")
cost.set(title="b. Cost", ylabel="mean observations of each system", ylim=0)
figure.legend(*cost.get_legend_handles_labels(), loc="outside lower left", ncols=5)
notebook.show(
    figure,
    "The PGS and cost of two Bayesian and two frequentist rules, averaged over the "
    "prior and at fixed means; and the posterior probability above its lower bound.",
    caption="Squares are for means drawn from the prior, and circles for fixed means "
    "at which the best system leads all the others equally. At the default setting the "
    "Bayesian rule reaches $1 - \\alpha$ over the prior, but not at a small fixed lead "
    "(a). It is cheaper than the frequentist procedures, and than the fixed sample "
    "that would guarantee $1 - \\alpha$ (b). The variant behaves much the same, "
    "because its lower bound is close to the posterior probability when that is near 1 "
    "(c). The Student posterior in c is for unknown variances.",
)

# %% tags=["hide-input"]
report.say(f"""
    With {k} systems and a target of {1 - alpha:g}, the Bayesian rule has a PGS of
    {averaged.pgs["exact"]} over the prior, and of {hardest.pgs["exact"]} when the best
    system leads by exactly δ (each ± is a standard error).
""")

# %% [markdown]
# The rest of this lecture derives the rule, proves its guarantee over the prior, and explains the dip in panel a. We
# follow Section 6 of Eckman and Henderson (2018). Read [Picking the best of k](foundations_selection.ipynb) first, and
# [the lecture on sequential procedures](good_selection_sequential.ipynb) for $P_B^*$.
#
# ## The prior counts as 1/τ² observations
#
# There are $k$ systems with the means $\mu_1, \dots, \mu_k$, and a larger mean is better. In the earlier lectures the
# means were fixed, and only the observations were random. A Bayesian treats the means as random too. (Eckman and
# Henderson then write $W_i$ for $\mu_i$.)
#
# Our **prior** makes the means independent and normal, with mean 0 and standard deviation $\tau$, the parameter
# `prior_sd`. Given the means, the observations are independent and normal, with a known standard deviation that we take
# to be 1. Suppose that system $i$ has given the observations $x_1, \dots, x_n$, whose sum is $T_i$. By Bayes' rule, the
# density of $\mu_i$ given these data is proportional to
#
# $$\begin{aligned}
# &\exp\left(-\frac{\mu_i^2}{2\tau^2}\right)\prod_{j=1}^n\exp\left(-\frac{(x_j - \mu_i)^2}{2}\right) \\
# &\quad\propto \exp\left(T_i\,\mu_i - \frac{n + \tau^{-2}}{2}\,\mu_i^2\right).
# \end{aligned}$$

# %% [markdown]
# Completing the square shows that this **posterior** distribution is normal, with the mean and standard deviation
#
# $$\hat\mu_i = \frac{T_i}{n + \tau^{-2}}, \qquad \tau_n = \frac{1}{\sqrt{n + \tau^{-2}}}.$$
#
# It is as if each system had already given $\tau^{-2}$ observations with an average of 0. The prior and the likelihood
# are both products over the systems, so the $k$ posteriors are independent. The limit $\tau \to \infty$ is called the
# **flat prior**.


# %%
def posterior(sums, n):
    information = n + 1 / prior_sd**2
    return sums / information, 1 / math.sqrt(information)


# %% [markdown]
# ## The probability that the leader is good is one integral
#
# The **leader** $\ell$ is the system with the largest posterior mean. Its **posterior PGS** is
#
# $$q = P(\mu_j < \mu_\ell + \delta \text{ for all } j \ne \ell \mid \text{data}).$$
#
# Given the data, we can write $\mu_i = \hat\mu_i + \tau_nZ_i$, where the $Z_i$ are independent and standard normal. The
# inequality for rival $j$ becomes
#
# $$Z_j < Z_\ell + g_j, \qquad\text{where } g_j = \frac{\hat\mu_\ell - \hat\mu_j + \delta}{\tau_n}.$$
#
# These events are independent once we condition on $Z_\ell$. So we condition, multiply, and average over $Z_\ell$, as
# we did for Bechhofer's procedure. With $\Phi$ and $\phi$ for the standard normal distribution function and density,
#
# $$q = \int_{-\infty}^{\infty} \prod_{j \ne \ell}\Phi(z + g_j)\;\phi(z)\,dz.$$

# %% [markdown]
# Computing an integral after every day is expensive when $k$ is large, so a lower bound is often used instead. Every
# factor increases with $z$, and for positive increasing functions the mean of the product is
# [at least the product of the means](foundations_two_stage.ipynb). The mean of one factor is $P(Z_j - Z_\ell < g_j)$,
# and $Z_j - Z_\ell$ has the variance 2. This proves the **Slepian bound** (after Slepian 1962):
#
# $$q \ge \prod_{j \ne \ell}\Phi\left(\frac{g_j}{\sqrt2}\right).$$


# %%
def thresholds(mu_hat, tau_n):
    return (mu_hat.max() - np.delete(mu_hat, mu_hat.argmax()) + delta) / tau_n


def posterior_pgs(mu_hat, tau_n):
    g = thresholds(mu_hat, tau_n)

    def integrand(z):
        return Phi(z + g).prod() * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    return quad(integrand, -9, 9)[0]


def slepian_bound(mu_hat, tau_n):
    return Phi(thresholds(mu_hat, tau_n) / math.sqrt(2)).prod()


# %% [markdown]
# We check both functions against the package, on ten simulated days at one clinic. We also check the integral by
# simulation: we draw 20,000 sets of means from the posterior, and count how often the leader is good.

# %%
mu_hat, tau_n = posterior(ten_days.sum(axis=0), 10)
q, bound = posterior_pgs(mu_hat, tau_n), slepian_bound(mu_hat, tau_n)
leader, given = mu_hat.argmax(), {"scales": tau_n, "delta": delta}
assert math.isclose(q, rsnb.posterior_pgs(mu_hat, **given)[leader], rel_tol=1e-6)
assert math.isclose(bound, rsnb.slepian_bound(mu_hat, **given)[leader])

mu = mu_hat + tau_n * standard_normals
counted = report.proportion(mu[:, leader] > mu.max(axis=1) - delta)
print(f"integral {q:.4f}, counted {counted}, Slepian bound {bound:.4f}")

# %% tags=["hide-input"]
report.say(f"""
    Panel c of the opening figure compares $q$ with this bound, for posteriors with
    $\\tau_n = 1/\\sqrt{{10}}$. The bound is too low by up to {slack.max():.2f}, but by
    at most {slack[posteriors.exact > 0.95].max():.3f} once $q$ is above 0.95, which is
    where a rule would stop.
""")

# %% [markdown]
# ## Stop when the posterior probability is high enough
#
# The **Bayesian rule** takes one observation of every system in each round. It stops as soon as $q \ge 1 - \alpha$, and
# selects the leader. Its variant stops as soon as the Slepian bound reaches $1 - \alpha$.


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
# The opening figure used the package's version, `PosteriorStopping`. Given the same observations, the two versions must
# stop in the same round and make the same choice.


# %%
def same_days(run):
    streams = [np.random.default_rng([seed, run, i]) for i in range(k)]
    return rsnb.Simulator(lambda i, n, _: streams[i].normal(true_means[i], 1, n), k)


chances = {"exact": posterior_pgs, "slepian": slepian_bound}
for name, run in product(chances, range(3)):
    packaged = rsnb.PosteriorStopping(**guarantee, **known, rule=name)
    ours = rsnb.select(StopWhenSure(chances[name]), same_days(run))
    theirs = rsnb.select(packaged, same_days(run))
    assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)
print(ours)

# %% [markdown]
# Could two equal means keep the rule sampling for ever? They cannot, because the leader only has to be good, and need
# not be the best.
#
# Recall that Bechhofer's procedure takes a fixed sample of $n \ge h^2/\delta^2$ observations of each system. Its
# constant $h$ solves $\int\Phi(z + h)^{k-1}\phi(z)\,dz = 1 - \alpha$.
#
# **Lemma.** Let the observations have the known variance 1, and take the same $k$, $\delta$ and $\alpha$ for both
# procedures. Then, whatever the data are, the Bayesian rule takes no more observations than Bechhofer's fixed sample.

# %% [markdown]
# *Proof.* The leader has $g_j \ge \delta/\tau_n$ against every rival, so
#
# $$q \ge \int\Phi(z + \delta/\tau_n)^{k-1}\phi(z)\,dz.$$
#
# This reaches $1 - \alpha$ when $\delta/\tau_n$ reaches $h$. So the rule
# has stopped once $n + \tau^{-2} \ge h^2/\delta^2$, whereas Bechhofer takes $n \ge h^2/\delta^2$. ∎
#
# The same argument shows that the variant also stops by a fixed round, which is a little later.

# %% [markdown]
# ## On average over the prior, the guarantee holds
#
# **Theorem.** Let the means be drawn from the prior that the rule uses. Given the means, let the observations be
# independent and normal, with the known variance 1. Then the Bayesian rule and its variant each select a good system
# with probability at least $1 - \alpha$.

# %% [markdown]
# *Proof.* Let $N$ be the round in which the rule stops. Let $G_n$ be the event that the leader of round $n$ is good,
# and let $q_n$ be that leader's posterior PGS. Whether $N = n$ is determined by the data of the first $n$ rounds.
# Conditioning on those data gives
#
# $$\begin{aligned}
# P(N = n \text{ and } G_n) &= E\big[1_{N = n}\,P(G_n \mid \text{data})\big] \\
# &= E\big[1_{N = n}\,q_n\big] \\
# &\ge (1 - \alpha)\,P(N = n).
# \end{aligned}$$
#
# The last step holds because both rules stop only when $q_n \ge 1 - \alpha$. Sum over $n$. The left sides add up to the
# PGS. The rule always stops, so the right sides add up to $1 - \alpha$. ∎

# %% [markdown]
# This explains the squares of the Bayesian rule and its variant in panel a of the opening figure. Notice that we needed
# no correction for looking at the data after every round. The decision to stop uses only the data, so given the data it
# carries no further information about the means.
#
# But the probability in the theorem is taken over the means as well as the observations. Write $\text{PGS}(\mu)$ for
# the probability of a good selection at the fixed means $\mu$, and $\pi$ for the prior density. We have proved that
#
# $$\int \text{PGS}(\mu)\,\pi(\mu)\,d\mu \ge 1 - \alpha.$$
#
# The frequentist guarantee is that $\text{PGS}(\mu) \ge 1 - \alpha$ for *every* $\mu$. That implies the Bayesian
# guarantee for any prior. The converse is false, as we show next.

# %% [markdown]
# ## At fixed means, every look is another chance of error
#
# Take two systems, and let $D_n$ be the sum of the better system's $n$ observations minus that of the other's. There is
# only one rival, so $q = \Phi(g/\sqrt2)$, where $g = \tau_n|D_n| + \delta/\tau_n$. Let $c = \Phi^{-1}(1 - \alpha)$. The
# rule stops when $g \ge c\sqrt2$, that is, when the random walk $D_n$ crosses a boundary:
#
# $$|D_n| \ge c\sqrt{2(n + \tau^{-2})} - \delta\,(n + \tau^{-2}).$$

# %% [markdown]
# **Proposition.** Take two normal systems with the known variance 1, whose fixed means differ by exactly $\delta$. Use
# the flat prior, and let $\delta < c\sqrt2$, so that the Bayesian rule does not always stop in the first round. Then
# its PGS is below $1 - \alpha$.

# %% [markdown]
# *Proof.* The worse system is not good. As long as the boundary is positive, the rule selects that system if the walk
# reaches $D_n \le \delta n - c\sqrt{2n}$, which we can write as
#
# $$\frac{D_n - \delta n}{\sqrt{2n}} \le -c.$$
#
# The steps of $D_n$ have mean $\delta$ and variance 2, so the left side is standard normal for every $n$. Each look at
# the data is thus a test of level $\alpha$, and the first look alone makes an error with probability $\alpha$. With
# positive probability the walk continues, and makes an error at a later look. ∎
#
# This is the familiar problem of repeated significance tests. The first look uses up the whole allowed error, and every
# later look adds to it.
#
# A finite $\tau$ shifts the boundary by $\tau^{-2}$ rounds. At the default setting this makes it wider in the first
# rounds, while a very narrow prior makes the rule stop at once. The proposition does not cover a finite $\tau$, so we
# simulate. For comparison we also draw the region in which $P_B^*$ continues, which is
# $|D_n| < \frac1\delta\ln\frac{1 - \alpha}{\alpha}$.

# %% tags=["hide-input"]
figure, (region, dip) = plt.subplots(1, 2)
z, band = Phi_inverse(1 - alpha), math.log(1 / alpha - 1) / delta
n = np.linspace(1, max(2.3 * (z / delta) ** 2, 5), 300)
information = n + 1 / prior_sd**2
boundary = np.maximum(z * np.sqrt(2 * information) - delta * information, 0)
region.axhspan(-band, band, facecolor="C2", alpha=0.2, label="$P_B^*$")
region.fill_between(n, -boundary, boundary, facecolor="C0", label="Bayesian rule")
region.set(title="a. Where sampling continues", xlabel="round $n$")
region.set_ylabel("difference of the sums, $D_n$")
region.set(xlim=(0, n[-1]), ylim=(-1.15 * band, 1.5 * band))
region.legend(loc="upper right", ncols=2)
dip.plot([0, 1], [1, 1], color="C0")
dip.plot(1, 1, "o", color="C0", markerfacecolor="white")
report.error_bars(dip, pair_leads, pair_pgs, color="C0", fmt="o-", label="fixed means")
dip.axhline(pair_average.value, color="0.4", label="average over the prior")
dip.axhline(1 - alpha, color="k", linestyle=":", label=r"$1 - \alpha$")
dip.set(title="b. Good selection", xlabel=r"true lead, in units of $\delta$")
dip.set_ylabel("probability of good selection")
dip.legend(loc="center left", bbox_to_anchor=(1, 0.5))
notebook.show(
    figure,
    "The region in which the Bayesian rule goes on, inside a wider band; and its PGS "
    "against the true lead, which is 1 below delta, drops there, and recovers.",
    caption="Two systems. The region in which the Bayesian rule continues shrinks to "
    "nothing, while that of $P_B^*$ keeps its width (a). If the lead is below "
    "$\\delta$, both systems are good. The PGS is lowest at a lead of exactly "
    "$\\delta$, and the average over the prior hides this (b).",
    suffix="two",
)
harmless = 2 * Phi(delta / (prior_sd * math.sqrt(2))) - 1
report.say(f"""
    At a lead of δ the PGS is {pair_pgs[0]}, and over the prior it is {pair_average}.
    The prior gives a probability of {harmless:.0%} to leads below δ, at which no rule
    can fail. In the average, those successes offset the failures at other leads.
""")

# %% [markdown]
# ## Part of the saving comes from the weaker guarantee
#
# We return to $k$ systems, and to the costs in panel b of the opening figure. It would be unfair to compare only with
# Bechhofer's fixed sample, since any sequential rule can stop early on an easy problem. So we use two sequential
# procedures that also know the variance. Both give system $i$ the weight $e^{\delta T_i}$.
#
# - $P_B^*$ (Bechhofer, Kiefer and Sobel 1968) samples all the systems, as our rule does, until one has a fraction
#   $1 - \alpha$ of the total weight. Its PGS is at least $1 - \alpha$ for all means.
# - BIZ (Frazier 2014) also eliminates systems whose fraction is small. Its guarantee is proved for means at which the
#   best system leads by $\delta$ or more.
#
# The table gives two cases from the figure. In the **slippage configuration**, the best system leads all the others by
# exactly $\delta$.

# %% tags=["hide-input"]
summary = pd.concat([averaged[["pgs", "cost"]], hardest[["pgs", "cost"]]], axis=1)
places = ("over the prior", "at slippage")
headings = [f"{what} {place}" for place in places for what in ("PGS", "total days")]
report.table(summary.set_axis(headings, axis=1).rename(LABELS))
each = averaged.cost.map(lambda cost: cost.value / k)
handicap = "" if known_variance else " (Only these two know the variance here.)"
report.say(f"""
    Averaged over the prior, the Bayesian rule takes {each["exact"]:.0f} observations of
    each system. $P_B^*$ takes {each["$P_B^*$"] / each["exact"]:.1f} times as many, and
    BIZ {each["BIZ"] / each["exact"]:.1f} times as many.{handicap} For Bechhofer's fixed
    sample the factor is {bechhofer / each["exact"]:.1f}. But in the slippage
    configuration the rule's PGS is {hardest.pgs["exact"]}, while that of $P_B^*$ is
    {hardest.pgs["$P_B^*$"]}.
""")

# %% [markdown]
# The saving has two sources. The first is a real gain in efficiency. When the best few systems are nearly equal, the
# Bayesian rule sees that any of them will do and stops, while the frequentist procedures keep trying to tell them
# apart. The second is the weaker guarantee. The frequentist procedures must succeed in the hardest configuration, so
# over the prior their PGS is far higher than required. The Bayesian rule aims only at the average.
#
# Which guarantee should the clinic want? A chain that chooses rosters for hundreds of clinics can estimate the prior
# from its records, and cares about the average. An analyst who must defend a single choice, to someone who does not
# share her prior, needs the guarantee for all means.

# %% [markdown]
# ## What to take away
#
# The posterior PGS is a one-dimensional integral, and a rule may check it after every observation. If the means are
# drawn from the prior, a rule that stops when it reaches $1 - \alpha$ has a PGS of at least $1 - \alpha$. The reason is
# that the PGS is the expected value of the posterior PGS at the stopping time. At fixed means there is no guarantee:
# the prior may give those means little weight, and every look is another chance of error. Compare the rule's cost with
# that of sequential procedures, and remember that they guarantee more.
#
# ## Going further
#
# ### More systems make the shortfall larger
#
# In the slippage configuration there are $k - 1$ bad systems, and any of them may take the lead by chance. So the PGS
# tends to fall as $k$ grows. In fairness to the rule, each of these systems is only just bad: with a slightly higher
# mean it would count as good.

# %% tags=["hide-input"]
crowd = rsnb.NormalSystems(rsnb.slippage(20, delta=delta))
crowded = rsnb.simulate(rule, crowd, min(replications, 500), rng=rng).pgs
report.say(f"""
    With known variances, the rule's PGS at slippage is {pair_pgs[0]} for two systems
    and {crowded} for twenty.
""")

# %% [markdown]
# ### Unknown variances give Student posteriors
#
# If the variances are unknown, the usual choice is a flat prior on each mean and on each log variance. We quote the
# result without proof. The posterior of $\mu_i$ is that of the sample mean plus its estimated standard error times a
# Student variable with $n - 1$ degrees of freedom.
#
# Conditioning on the leader still gives one integral, and the product of the pairwise probabilities is still a lower
# bound, because both arguments used only independence. But each pairwise probability is then an integral too. The
# Student curves in panel c of the opening figure have 9 degrees of freedom. With `known_variance` set to false, panels
# a and b use these posteriors. Our theorem does not cover that rule, because a flat prior is not a distribution from
# which means can be drawn.

# %% [markdown]
# ## Verdicts
#
# The first two claims are in Section 6 of Eckman and Henderson (2018), who take them from Branke, Chick and Schmidt
# (2007). That section does not discuss the PGS averaged over the prior. So the last two rows are our own findings,
# although the theorem is a standard use of conditioning.

# %% tags=["hide-input"]
level, spent = 1 - alpha, averaged.cost["exact"]
costs = averaged.cost[list(competitors)]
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
# <details><summary>Hint</summary>
#
# Write the likelihood of the whole history as a product, step by step. Which of its factors depend on the means?
#
# </details>
#
# <details><summary>Check</summary>
#
# Take $\tau = 0.5$ and $\delta = 0.3$. Three systems have 12, 6 and 2 observations, with the sums 8, 2 and $-1$. The
# Slepian bound for the leader is **0.911**.
#
# </details>
#
# **2. Code.** Use that freedom. After one observation of every system, sample in each round only the leader and the
# rival with the smallest factor in the bound. Stop when the bound reaches $1 - \alpha$. Measure the cost and the PGS,
# over the prior and in the slippage configuration, with the best mean at 0 and the others at $-\delta$. (With unequal
# sample sizes, it matters where the means lie relative to the prior's mean.)
#
# <details><summary>Hint</summary>
#
# Start from `StopWhenSure`. The array `sampler.samples` holds the $n_i$, and `rsnb.simulate` needs `delta=delta` to
# measure the PGS of your own procedure.
#
# </details>
#
# <details><summary>Check</summary>
#
# At the default setting, our 600 replications give a mean total of **57.9** observations over the prior, with a
# standard error of 1.6. In the slippage configuration the PGS is **0.817**, with a standard error of 0.016.
#
# </details>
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
# (b) Does the gap between the two guarantees remain when the variance is unknown?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_bayesian -p known_variance false -p k 3 -p replications 500`
#
# Yes. For three systems the PGS is **0.9640** over the prior and **0.786** at slippage.
#
# </details>
#
# The [worked solutions](solutions/good_selection_bayesian_solutions.ipynb) have all three exercises.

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
