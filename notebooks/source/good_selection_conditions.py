# %% [markdown]
# # Good selection: when correct implies good
#
# A clinic has a procedure that finds the best of its rosters whenever that one leads by $\delta$. It would like to know
# that the procedure finds a *good* roster whether or not there is such a lead. [The
# counterexample](good_selection_counterexample.ipynb), which you should read first, shows that this can be false. What
# more must a procedure have to make it true?

# %% [markdown]
# Either of two things is enough: that a contest between some systems ignores the means of the others, or that improving
# a system never helps those below it. Eckman and Henderson (2018) list seven conditions of these two kinds. We state
# them, prove that they suffice, and try each on concrete procedures. Common random numbers do little harm. But a
# sensible procedure that drops one roster early breaks all seven.

# %% tags=["parameters"]
n0: int = 1  # first stage of Procedure 2; in [1, 100]
n1: int = 10  # its second stage; in [0, 1000]
lead: float = 0.5  # lead of the best system over the second, in standard deviations; in [0.05, 3]
alpha: float = 0.05  # allowed error probability of the other two procedures; in [1e-6, 0.3]
configurations: int = 60  # random configurations for inequality (1); in [10, 2000]
replications: int = 200_000  # simulated selections at each point; in [100, 1e8]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
from itertools import permutations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.special import ndtr as Phi

import rsnb
from rsnb import report

notebook = report.Notebook("good_selection_conditions", globals())
rng = np.random.default_rng(seed)

# %% [markdown]
# ## Lifting: compare with a neighbour in the preference zone
#
# There are $k$ systems, with the configuration of means $\mu = (\mu_1, \dots, \mu_k)$. In the proofs, system $k$ is the
# best or one of the best. The output need not be normal, nor independent between systems. We ask only that $\mu$ fixes
# its law, and write $P_\mu$ for probabilities under that law.
#
# A system is **good** if $\mu_i > \mu_k - \delta$, and otherwise **bad**. The **preference zone** holds the
# configurations with just one good system. Recall the two guarantees. **PCS-PZ** says that in the preference zone the
# best is selected with probability at least $1 - \alpha$. **PGS** says that at every $\mu$ a good system is.

# %% [markdown]
# We know something only in the preference zone, so we must compare $\mu$ with a configuration there. Leave the best
# system and the bad ones where they are, and push every other good system down to exactly $\delta$ behind the best.
# Call the result $\mu^*$. (If no system is bad there is nothing to prove. Otherwise $\mu_k - \delta$ lies between two
# of the means, so it is a possible mean even if these must be positive, say.)


# %%
def push_down(means, delta):
    pushed = np.minimum(means, means.max() - delta)
    pushed[means.argmax()] = means.max()
    return pushed


example = np.array([-2, -1.2, -0.7, -0.1, 0])
assert np.array_equal(push_down(example, 1), rsnb.lifted(example, delta=1))
print(example, "becomes", push_down(example, 1))

# %% [markdown]
# At $\mu^*$ a good selection is a correct one, and so has probability at least $1 - \alpha$. Hence PCS-PZ **lifts** to
# PGS if, for every $\mu$,
#
# $$P_\mu(\text{good selection}) \ge P_{\mu^*}(\text{good selection}). \qquad (1)$$

# %% [markdown]
# Why push the rivals down, and not the best up? Because this way the contest that matters, between the best system and
# the bad ones, has the same means on both sides.
#
# ## The seven conditions
#
# The first five are about **estimators**. They suppose that the procedure ends with a number $Y_i$ for each system,
# that these never tie, and that *it selects the largest*. Below, $\mu$ and $\tilde\mu$ are two configurations, and $A$
# is any set of systems.

# %% [markdown]
# > **(C1) The winner of a subset ignores other means.** If $\mu_i = \tilde\mu_i$ for all $i \in A$, then for each
# > $i \in A$ the event "$Y_i > Y_j$ for all other $j \in A$" has the same probability under $\mu$ and $\tilde\mu$.
# >
# > **(C2) Wider gaps help.** Let $B_1$ and $B_2$ be disjoint sets of systems, and $I$ any set of pairs $(i, j)$ with
# > $i \in B_1$ and $j \in B_2$. If $\mu_i - \mu_j \ge \tilde\mu_i - \tilde\mu_j$ for all these pairs, then the event
# > "$Y_i > Y_j$ for all $(i, j) \in I$" is at least as likely under $\mu$ as under $\tilde\mu$.
# >
# > **(C3) The law of a subset ignores other means.** The joint law of the $Y_i$ with $i \in A$ does not depend on any
# > $\mu_j$ with $j \notin A$.
# >
# > **(C4) Independence.** The $Y_i$ are independent, and (we add) each law depends on $\mu_i$ alone.
# >
# > **(C5) Shift invariance.** The joint law of the errors $Y_1 - \mu_1, \dots, Y_k - \mu_k$ is the same for every
# > $\mu$.

# %% [markdown]
# The last two need no estimators. They speak only of what is selected, when one mean moves and the others stay.
#
# > **(C6) No other system gains.** For every $i$, $P_\mu(\text{select } i)$ is nonincreasing in $\mu_j$ for every
# > $j \ne i$.
# >
# > **(C7) The systems below do not gain.** For every $i$, $P_\mu(\text{select some } j \text{ with } \mu_j < \mu_i)$
# > is nonincreasing in $\mu_i$.

# %% [markdown]
# In (C7) the set of systems below $i$ is held fixed, as the paper holds its ranks fixed when it compares
# configurations. So $\mu_i$ may come level with another mean, but does not pass it. Otherwise the probability would
# jump upwards whenever a system joined the set, and even Bechhofer's procedure would fail.
#
# **A slip in the paper.** Its Corollary 1 says that (C4) implies (C1), and so lifts the guarantee. That needs one more
# hypothesis, which its proof uses and which we add: *the law of each $Y_i$ depends on its own mean alone*. Here is a
# counterexample without it. Take one observation of each of three independent normal systems, and select the largest,
# with $\delta = 1$ and $\alpha = 0.05$. Every standard deviation is 0.3, except that at the means $(-1, 0, 0)$ the bad
# system's is 100. The means fix the law, and the estimators are independent. The preference zone is untouched, and its
# hardest point is slippage.


# %%
def largest_is(i, means, sigmas):
    """The chance that system i gives the largest observation."""
    gaps, others = means[i] - np.delete(means, i), np.delete(sigmas, i)

    def integrand(z):
        return Phi((gaps + sigmas[i] * z) / others).prod() * math.exp(-z * z / 2)

    return quad(integrand, -9, 9)[0] / math.sqrt(2 * math.pi)


c4_pcs = largest_is(2, [-1, -1, 0], [0.3, 0.3, 0.3])
c4_pgs = 2 * largest_is(2, [-1, 0, 0], [100, 0.3, 0.3])  # two good systems, alike
print(f"PCS at slippage {c4_pcs:.3f}, but PGS at (-1, 0, 0) only {c4_pgs:.3f}")

# %% [markdown]
# ## Each of (C1), (C6) and (C7) lifts the guarantee
#
# **Theorem 1.** A procedure that selects its largest estimator, and has PCS-PZ and (C1), has PGS.

# %% [markdown]
# *Proof.* Fix $\mu$, and let $B$ be its set of bad systems. Let $W$ be the event that $Y_k > Y_j$ for all $j \in B$.
# There are four steps.
#
# 1. On $W$ no bad system has the largest estimator. The winner need not be system $k$, but it is good. So
#    $P_\mu(\text{good selection}) \ge P_\mu(W)$.
# 2. The event $W$ says that $k$ is the winner of the subset $A = B \cup \{k\}$. On that subset $\mu$ and $\mu^*$ agree.
#    So $P_\mu(W) = P_{\mu^*}(W)$, by (C1).
# 3. If system $k$ is selected it has beaten everyone, and so all of $B$. So
#    $P_{\mu^*}(W) \ge P_{\mu^*}(\text{select } k)$.
# 4. The configuration $\mu^*$ is in the preference zone, with $k$ as its only good system. So that last probability is
#    the right side of (1), and is at least $1 - \alpha$ by PCS-PZ. ∎

# %% [markdown]
# **Theorems 2 and 3.** A procedure that has PCS-PZ, and (C6) or (C7), has PGS.

# %% [markdown]
# *Proof.* If no single system gains when $\mu_i$ rises, no fixed set of others does. So (C6) implies (C7), and we need
# treat only (C7). We go from $\mu$ to $\mu^*$ one system at a time.
#
# Let $i$ be the worst of the good systems other than $k$. The systems strictly below it are exactly the bad ones, $B$.
# Lower $\mu_i$ to $\mu_k - \delta$, which passes none of them, and call the new configuration $\mu'$. Its bad systems
# are $B$ and $i$. By (C7),
#
# $$P_\mu(\text{select from } B) \le P_{\mu'}(\text{select from } B)
# \le P_{\mu'}(\text{select from } B \cup \{i\}).$$
#
# So this step has not made a bad selection less likely. Repeat it until $k$ is the only good system. We are then at
# $\mu^*$, and have shown (1). ∎
#
# ## The other four are easier ways to reach (C1)
#
# Nobody checks (C1) subset by subset. One checks something stronger that can be seen at a glance. Each of these is a
# proof in a line or two.
#
# - **(C4) gives (C3).** The joint law on $A$ is the product of the laws of its members, and by the added hypothesis
#   each of those depends on its own mean alone.
# - **(C3) gives (C1).** Who wins within $A$ is decided by the estimators in $A$.
# - **(C5) gives (C3), (C2) and (C6)**, by coupling. Write $Y_i = \mu_i + e_i$, and use the *same* errors $e$ for every
#   configuration. Then the $Y_i$ in $A$ do not involve the other means. The event $Y_i > Y_j$ is
#   $e_j - e_i < \mu_i - \mu_j$, which a wider gap can only help. And raising $\mu_j$ raises $Y_j$ alone, so it can
#   change the winner only to $j$.
# - **(C2) gives (C1).** Take $B_1 = \{i\}$, and pair it with the rest of $A$. If $\mu$ and $\tilde\mu$ agree on $A$,
#   the gaps are equal. So (C2) applies in both directions, and the two probabilities are equal.

# %% tags=["hide-input"]
boxes = {
    "C4": (0.09, 0.88, "(C4) independent\nestimators"),
    "C5": (0.09, 0.3, "(C5) shift-invariant\nestimators"),
    "C3": (0.27, 0.7, "(C3) the law of a subset\nignores other means"),
    "C2": (0.42, 0.3, "(C2) wider\ngaps help"),
    "C6": (0.33, 0.06, "(C6) no other\nsystem gains"),
    "C1": (0.66, 0.88, "(C1) the winner of a subset\nignores other means"),
    "C7": (0.66, 0.06, "(C7) the systems\nbelow do not gain"),
    "PGS": (0.91, 0.47, "PCS-PZ\nlifts to PGS"),
}
implications = ["C4 C3", "C4 C1", "C5 C1", "C5 C3", "C5 C2", "C5 C6", "C3 C1", "C2 C1"]
arrows = [(*each.split(), "", "-") for each in implications]
arrows.append(("C6", "C7", "", "--"))
for number, start in enumerate(("C1", "C6", "C7"), 1):
    arrows.append((start, "PGS", f"Theorem {number}", "-"))
figure, panel = plt.subplots(figsize=(10, 3.9))
report.diagram(panel, boxes, arrows)
notebook.show(
    figure,
    "Implications among the conditions: C4 gives C3 and C1; C5 gives C1, C2, C3 and "
    "C6; C2 and C3 give C1; C6 gives C7; and each of C1, C6 and C7 lifts the "
    "guarantee.",
    caption="The paper's Figure 1, with (C7) added. An arrow means *implies*, for a "
    "procedure that selects its largest estimator. The conditions on the left are the "
    "easiest to check, and every path ends at PGS. The dashed arrow is in the paper's "
    "text only, and those from (C4) need our added hypothesis.",
)

# %% [markdown]
# ## Common random numbers cost only independence
#
# A careful modeller feeds every roster the *same* simulated patients, so that a busy day is busy for all. This is
# called using **common random numbers**. It makes comparisons sharper, and the estimators dependent. Which conditions
# survive?
#
# Take the simplest procedure: simulate one day of each roster, and select the largest. Let its noise be
# $Z_i = \sqrt\rho\,C + \sqrt{1 - \rho}\,U_i$, where $C$ and the $U_i$ are independent standard normals. The part $C$ is
# common, and $\rho < 1$ is the correlation of any two $Z_i$. We try two models of the output.
#
# **Noise that adds**, $Y_i = \mu_i + Z_i$. The errors are the $Z_i$ whatever the means are. That is (C5), and the
# arrows give all the rest but (C4), which holds just when $\rho = 0$. The same goes for the mean of $n$ such days, and
# so for Bechhofer's procedure. In this model his PCS-PZ survives too, since $C$ cancels from every difference and
# leaves less noise.
#
# **Noise that multiplies**, $Y_i = \mu_i\,e^{Z_i - 1/2}$ with $\mu_i > 0$, so that a roster that sees more patients
# also varies more. The factor has mean 1. Now the error grows with the mean, and (C5) fails. So does (C2), because
#
# $$P(Y_i > Y_j) = \Phi\left(\frac{\ln(\mu_i/\mu_j)}{\sqrt{2(1 - \rho)}}\right),$$
#
# with $\Phi$ for the standard normal distribution function. This depends on the ratio of the means, where (C2) would
# have it depend on their difference alone. But $Y_i$ involves no other system's mean, which is (C3) and gives (C1). And
# on the same $Z$, raising $\mu_j$ raises $Y_j$ alone, which is (C6) and gives (C7). Only (C4) needs $\rho = 0$.
#
# Let us watch the failures happen. We simulate two rosters with the means (1, 2), and again with (5, 6), which have the
# same gap.


# %%
def noise(rho, days=20_000):
    common, own = rng.standard_normal((days, 1)), rng.standard_normal((days, 2))
    return math.sqrt(rho) * common + math.sqrt(1 - rho) * own


models = {
    "adds": lambda means, z: means + z,
    "multiplies": lambda means, z: means * np.exp(z - 1 / 2),
}
rows = []
for name, output in models.items():
    for rho in (0, 0.8):
        z = noise(rho)
        low, high = output(np.array([1, 2]), z), output(np.array([5, 6]), z)
        correlation = np.corrcoef(low.T)[0, 1]
        spreads = [y[:, 1].std() for y in (low, high)]
        wins = [np.mean(y[:, 1] > y[:, 0]) for y in (low, high)]
        rows.append((name, rho, correlation, spreads, wins))

# %% tags=["hide-input"]
columns = ["noise", "ρ", "(C4): correlation", "(C5): s.d. of Y₂", "(C2): P(Y₂ > Y₁)"]
probes = pd.DataFrame(rows, columns=columns)
for column in columns[3:]:
    probes[column] = [f"{low:.2f}, then {high:.2f}" for low, high in probes[column]]
report.table(probes, {"ρ": "g", columns[2]: "z.2f"})

# %% [markdown]
# (C4) needs a correlation of 0, but for the noise of the simulation. (C5) and (C2) each need their two numbers to
# agree. Common random numbers spoil the first of the three columns, and noise that multiplies spoils the other two. In
# every row (C3) still holds, so there is still a path to PGS.
#
# ## Procedure 2: a stronger rival can help
#
# What does break (C1) is letting one system's results decide how another is sampled. Here is a simple way to do
# that, studied by Hayter (1994). It is what a thrifty clinic might well do.

# %% [markdown]
# > **Procedure 2.** Take $n_0$ observations of each system, and keep the two with the largest sample means. Take $n_1$
# > more of each of those. Select the one with the larger mean over both stages.


# %%
class TopTwo(rsnb.Procedure):
    def run(self, sampler):
        totals = np.array([sampler.draw(i, n0).sum() for i in range(sampler.k)])
        finalists = np.argsort(totals)[-2:]
        for i in finalists:
            totals[i] += sampler.draw(i, n1).sum()
        return max(finalists, key=lambda i: totals[i])


# %% [markdown]
# The package has it as `Procedure2`. On the same recorded days, the two must keep the same finalists and select the
# same winner.

# %%
procedure2 = rsnb.Procedure2(n0=n0, n1=n1)


def replay(days):
    streams = [iter(row) for row in days]
    return rsnb.Simulator(lambda i, size, rng: np.fromiter(streams[i], float, size), 3)


for days in rng.standard_normal((20, 3, n0 + n1)):
    ours, theirs = (rsnb.select(each, replay(days)) for each in (TopTwo(), procedure2))
    assert ours.choice == theirs.choice and all(ours.samples == theirs.samples)
print(ours)

# %% [markdown]
# (The code numbers the systems from 0, and the text from 1.) From now on there are three independent normal systems
# with a standard deviation of $\sigma = 1$, and $\mu_1 < \mu_2 < \mu_3$. Suppose that the worst one improves. Can that
# be good for system 2?

# %% [markdown]
# **Proposition** (Hayter 1994). If $n_1$ is large enough, Procedure 2 breaks (C6).

# %% [markdown]
# *Proof.* As $n_1 \to \infty$, the better finalist wins the final with a probability that tends to 1. In that limit
# system 2 loses to system 3, and beats system 1. So it is selected exactly when system 3 comes last in the first stage.
# That needs system 1 to finish ahead of system 3, and the chance of it rises strictly with $\mu_1$. Take two values of
# $\mu_1$ below $\mu_2$. The strict inequality between their limits must already hold at some finite $n_1$. ∎
#
# A stronger system 1 knocks out the opponent that system 2 cannot beat, and takes its place as one that system 2 can.
# Any player in a knockout tournament knows this, and cheers for the underdog in the other half of the draw.
#
# ## One integral gives its exact chances
#
# To see how large $n_1$ must be, we need the chance that $i$ and $j$ reach the final and $i$ wins it. Measure in
# first-stage standard errors, $m_i = \mu_i\sqrt{n_0}/\sigma$, so that each first-stage mean has variance 1. Let $D$ be
# that of $i$ less that of $j$. It is normal with mean $g = m_i - m_j$ and variance 2; call its density $f$. Condition
# on $D = x$.
#
# **Reaching the final.** The average of the two first-stage means has variance $1/2$. It is independent of $D$, as the
# sum and difference of two independent normals with equal variances are. The lower of the two is that average less
# $|x|/2$. It must exceed the first-stage mean of the third system $o$, which adds a variance of 1.
#
# **Winning it.** With $q = n_1/n_0$, the difference of the two totals is in proportion to $x + qD'$. Here $D'$ is the
# difference of the second-stage means, with mean $g$ and variance $2/q$. It is independent of the first stage. So
#
# $$P(i \text{ beats } j \text{ in the final}) = \int f(x)\;
# \Phi\left(\frac{(m_i + m_j - |x|)/2 - m_o}{\sqrt{3/2}}\right)\Phi\left(\frac{x + qg}{\sqrt{2q}}\right)dx.$$
#
# Without a second stage the last factor is 1 for $x > 0$, and otherwise 0.


# %%
def wins_final(m_i, m_j, m_o, q):
    g = m_i - m_j

    def integrand(x):
        density = math.exp(-((x - g) ** 2) / 4) / math.sqrt(4 * math.pi)
        reach = Phi(((m_i + m_j - abs(x)) / 2 - m_o) / math.sqrt(3 / 2))
        win = Phi((x + q * g) / math.sqrt(2 * q)) if q else x > 0
        return density * reach * win

    return quad(integrand, g - 14, g + 14, points=[0], epsabs=1e-14, epsrel=1e-10)[0]


def top_two_chances(means, second_stage=n1):
    m, chances = np.multiply(means, math.sqrt(n0)), np.zeros(3)
    for i, j, o in permutations(range(3)):
        chances[i] += wins_final(m[i], m[j], m[o], second_stage / n0)
    return chances


for means in ([-3, 0, lead], [-0.5, 0, lead], [0, 0, 0]):
    packaged = procedure2.selection_probabilities(means, sigma=1)
    assert np.allclose(top_two_chances(means), packaged, rtol=0, atol=1e-9)

# %% [markdown]
# ## Three experiments: inequality (1), then (C6), then (C7)
#
# **Inequality (1).** We draw random configurations with $\delta = 1$, each with one bad system and two good ones, and
# compute both sides exactly. Beside Procedure 2 we try Bechhofer's procedure, and Procedure 1 of the counterexample,
# which selects the worst-looking system when the top two are close.

# %%
setting = {"delta": 1, "sigma": 1, "pcs": 1 - alpha}
chances = {
    "Bechhofer": rsnb.Bechhofer(**setting).selection_probabilities,
    "Procedure 1": rsnb.Procedure1(**setting, r=2).selection_probabilities,
    "Procedure 2": top_two_chances,
}
drawn = rng.uniform([-2, -1, 0], [-1, 0, 0], (configurations, 3))
rows = []
for means in report.progress(drawn, "configurations"):
    for name, chance in chances.items():
        at_mu = chance(means)[1:].sum()  # systems 2 and 3 are good
        at_mu_star = chance(push_down(means, 1))[2]  # only system 3 is
        rows.append((name, at_mu, at_mu_star))
lifting = pd.DataFrame(rows, columns=["procedure", "pgs", "lifted"])

# %% [markdown]
# **(C6).** The means are $(\mu_1, 0, \text{lead})$. We raise $\mu_1$ and follow system 2, with and without a second
# stage, exactly and by simulation.

# %%
second_stages, rows = sorted({0, n1}), []
for size in second_stages:
    procedure = rsnb.Procedure2(n0=n0, n1=size)
    for mu1 in np.linspace(-3, 0, 13) / np.sqrt(n0):
        systems = rsnb.NormalSystems([mu1, 0, lead])
        # Scored as if system 2 were the best, the "PCS" is the chance of selecting it.
        run = rsnb.simulate(procedure, systems, replications, means=[0, 1, 0], rng=rng)
        rows.append((size, mu1, top_two_chances(systems.means, size)[1], run.pcs))
results = pd.DataFrame(rows, columns=["n1", "mu1", "exact_second", "second"])

# %% [markdown]
# **(C7).** Hayter's gain goes to a system *above* the one that improved, and (C7) was made to allow that. The paper
# does not say whether Procedure 2 has (C7). To test it we must follow a system below. Let systems 1 and 2 tie at
# $m_1 = m_2 = 0$, with the best at $m_3 = L$. Raise $m_2$ a little, which leaves system 1 alone below it, and measure
# the slope of $\ln P(\text{select } 1)$. By (C7) it must never be positive.


# %%
def gain_of_worst(L, second_stage):
    step = 0.01
    before = top_two_chances(np.array([0, 0, L]) / np.sqrt(n0), second_stage)[0]
    after = top_two_chances(np.array([0, step, L]) / np.sqrt(n0), second_stage)[0]
    return math.log(after / before) / step


leads = np.linspace(0.5, 7, 14)
gains = {}
for size in second_stages:
    gains[size] = np.array([gain_of_worst(L, size) for L in leads])

# %% [markdown]
# Before you look: system 1 does nothing, and its twin gets better. Can system 1 possibly gain?

# %% tags=["hide-input"]
figure, (lift, c6, c7) = plt.subplots(1, 3, figsize=(11, 4.1))
for name, colour in report.colours(chances).items():
    own = lifting[lifting.procedure == name]
    lift.plot(own.lifted, own.pgs, "o", color=colour, markersize=3, label=name)
lift.axline((1, 1), slope=1, color="k", linestyle=":")
lift.set(title="a. (1) holds above the dotted line of equality")
lift.set(xlabel=r"PGS at $\mu^*$", ylabel=r"PGS at $\mu$")
for size, colour in zip(gains, ("0.45", "C2")[-len(gains) :], strict=True):
    own, label = results[results.n1 == size], f"Procedure 2, $n_1$ = {size}"
    c6.plot(own.mu1, own.exact_second, color=colour, label=label)
    report.error_bars(c6, own.mu1, own.second, color=colour)
    c7.plot(leads, gains[size], color=colour)
c6.set(title="b. (C6) forbids a rise", xlabel=r"$\mu_1$", ylabel="P(select system 2)")
c7.axhline(0, color="k", linestyle=":")
c7.set(title="c. (C7) forbids a slope above 0")
c7.set_xlabel(r"lead $L$ of system 3, in units of $\sigma/\sqrt{n_0}$")
c7.set_ylabel(r"slope of $\ln$ P(select system 1) in $m_2$")
figure.legend(loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "Both sides of the lifting inequality for three procedures; the chance of "
    "selecting the second-best system as the worst improves; and a test of condition "
    "C7 for a growing lead.",
    caption="In the default setting, only Procedure 1 falls below the line (a). Yet "
    "with a second stage, Procedure 2 lets system 2 gain as system 1 improves (b), and "
    "at a large lead it lets system 1 gain as system 2 improves (c). With no second "
    "stage it does neither.",
    suffix="experiments",
)

# %% tags=["hide-input"]
broken = (lifting.pgs < lifting.lifted - 1e-9).groupby(lifting.procedure).sum()
curve, plain = (results.exact_second[results.n1 == size].to_numpy() for size in (n1, 0))
report.say(f"""
    Inequality (1) fails in {broken["Procedure 1"]} of {configurations} configurations
    for Procedure 1, in {broken["Bechhofer"]} for Bechhofer's and in
    {broken["Procedure 2"]} for Procedure 2. As the worst system improves, Procedure 2
    selects the second-best with probability {curve[0]:.3f} at first and
    {curve.max():.3f} at most. The simulations are within
    {report.largest_gap(results.second, results.exact_second):.1f} standard errors of
    the exact values.
""")
if (gains[n1] > 0).any():
    far = leads[gains[n1] > 0][0]
    rare = top_two_chances(np.array([0, 0, far]) / np.sqrt(n0))[0]
    report.say(f"""
        The slope for (C7) is positive from a lead of {far:g} standard errors, so
        Procedure 2 does not satisfy (C7). System 1 is selected there with probability
        {report.typeset(rare, 1)}. However small that is, it blocks a proof by
        Theorem 3.
    """)
else:
    report.say("With these stages the slope for (C7) is positive at none of our leads.")

# %% [markdown]
# Take the panels of the default setting in turn. In **panel a** the points of Procedure 1 stand in a column. Every
# $\mu^*$ has system 2 exactly $\delta$ behind, so the right side of (1) hardly varies, while the left side falls as the
# two good systems draw together. Procedure 2 lies further left only because its sample was not chosen to meet any
# $\alpha$.
#
# In **panel b** the green curve rises for Hayter's reason. It turns down at the end, where system 1 is nearly as good
# as system 2, and begins to win finals against it. The grey curve has no second stage. That procedure just selects the
# largest mean, so it has (C5), and its curve must fall.
#
# For **panel c** we have a heuristic. If $L$ is large and the final is long, system 1 needs two things: that the best
# is knocked out, and that it then beats its twin. The likeliest way to a knockout is for all three first-stage means to
# land near $\bar m$, the average of the three $m_i$. By the normal density, the logarithm of that chance is about
# $-\frac12\sum_i (m_i - \bar m)^2$. Its slope in $m_2$ is $\bar m - m_2 = L/3$. A better twin also makes the final
# harder, but by an amount that does not grow with $L$. So after its first bend the green curve is nearly a line of
# slope $1/3$, and must cross 0. The two weak systems need each other to get past the strong one.

# %% [markdown]
# ## Which procedure has which condition
#
# | procedure | (C1) | (C2) | (C3) | (C4) | (C5) | (C6) | (C7) | PCS-PZ lifts |
# | :--- | :--- | :--- | :--- | :--- | :--- | :--- | :--- | :--- |
# | noise that adds (Bechhofer), independent | yes | yes | yes | yes | yes | yes | yes | yes |
# | the same, common random numbers | yes | yes | yes | **no** | yes | yes | yes | yes |
# | noise that multiplies, independent | yes | **no** | yes | yes | **no** | yes | yes | yes |
# | the same, common random numbers | yes | **no** | yes | **no** | **no** | yes | yes | yes |
# | Procedure 1 | (yes) | (yes) | (yes) | (yes) | (yes) | **no** | **no** | **no** |
# | Procedure 2, in the default setting | **no** | **no** | **no** | **no** | **no** | **no** | **no** | not shown |

# %% [markdown]
# The first four rows were proved in the section on common random numbers. A "yes" in the last column does not give a
# procedure PCS-PZ. It says that if the sample is large enough for that, PGS follows. Here are the last two rows.
#
# **Procedure 1** takes the same kind of sample as Bechhofer's, so its sample means have (C1) to (C5). The brackets say
# that this is no use: it does not select the largest of them, and step 1 of Theorem 1 fails. It has PCS-PZ and not PGS,
# so by Theorems 2 and 3 it can have neither (C6) nor (C7).
#
# **Procedure 2** breaks (C6) and (C7) by the computations of panels b and c. For the others it needs estimators. Let
# $Y_i$ be the overall mean of a finalist, and $-\infty$ for the system that is dropped, so that the largest is
# selected. Now try (C1) on the subset $\{2, 3\}$, with $\mu_1$ free to take any value. If $\mu_1$ is very low, both
# reach the final, and $Y_2 > Y_3$ is decided by $n_0 + n_1$ observations of each. If $\mu_1$ is very high, only one
# does, and it is decided by $n_0$. So $P(Y_2 > Y_3)$ goes from
#
# $$\Phi\left(-\frac{\mu_3 - \mu_2}{\sigma}\sqrt{\frac{n_0 + n_1}{2}}\right) \quad\text{to}\quad
# \Phi\left(-\frac{\mu_3 - \mu_2}{\sigma}\sqrt{\frac{n_0}{2}}\right)$$
#
# as $\mu_1$ rises, and (C1) fails whenever $n_1 > 0$. Each of (C2) to (C5) implies (C1), so they all fail with it.
# Exercise 1 shows that no cleverer estimator would help, and exercise 2 that common random numbers would not.
#
# The conditions are sufficient, and not necessary. In the default setting Procedure 2 breaks every one, and still
# satisfies (1) at each configuration that we tried. That is numerical evidence, and no proof. The efficient [sequential
# procedures](good_selection_sequential.ipynb) drop systems too, and one of them, KN, does lose the guarantee.

# %% [markdown]
# ## What to take away
#
# To lift PCS-PZ to PGS, push the good rivals down to $\delta$ behind the best, and show that this cannot have helped.
# That is easy when no system's estimator depends on another's mean, and common random numbers do not spoil it. Dropping
# systems can spoil it, because a stronger rival can then help you, by knocking out a still stronger one. A procedure
# that fails the conditions has lost a proof, and may or may not have lost the guarantee.

# %% [markdown]
# [The next notebook](good_selection_procedures.ipynb) applies Theorem 1 to the classical procedures, and compares it
# with two other ways of proving PGS.
#
# ## Verdicts

# %% tags=["hide-input"]
surplus = {name: own.pgs - own.lifted for name, own in lifting.groupby("procedure")}
notebook.claim_checked(
    "Theorem 1",
    "the PGS at μ less that at μ*, for estimators with (C1) (Bechhofer)",
    kind="theorem",
    printed="at least 0",
    check=report.at_least(surplus["Bechhofer"], 0, slack=1e-9),
    control=("Procedure 1", report.at_least(surplus["Procedure 1"], 0, slack=1e-9)),
)


def no_other_system_gains(chance):
    # Row j of the last two axes: the change in each system's chance when j improves.
    changes = chance(drawn[:, None] + 0.1 * np.eye(3)) - chance(drawn)[:, None]
    return report.at_most(changes[:, ~np.eye(3, dtype=bool)], 0, slack=1e-9)


notebook.claim_checked(
    "Appendix A.3",
    "another system's gain when one improves, for shift-invariant estimators "
    "(Bechhofer)",
    kind="theorem",
    printed="(C5) implies (C6)",
    check=no_other_system_gains(chances["Bechhofer"]),
    control=("Procedure 1", no_other_system_gains(chances["Procedure 1"])),
)

# %% tags=["hide-input"]
notebook.claim(
    "Corollary 1",
    "the PGS of independent estimators with PCS-PZ, when one's noise depends on the "
    "other means, α = 0.05",
    kind="remark",
    printed="independence (C4) implies (C1), and so PGS",
    ours=f"PGS {c4_pgs:.3f}, with a PCS of {c4_pcs:.3f} at slippage",
    holds=c4_pgs >= 0.95 or c4_pcs < 0.95,
    tolerance="none, an example",
    cause="The law of each estimator must also depend on its own mean alone. The proof "
    "uses that, and the classical procedures have it in their usual models.",
    erratum=report.Erratum(
        correction="if each $Y_i$'s law depends on μᵢ alone",
        depends="Corollary 1 as stated, and (C4) to (C3) in Appendix A.3",
    ),
)

# %% tags=["hide-input"]
quadrature = {"kind": "remark", "tolerance": "1e-9, the quadrature's"}
notebook.claim(
    "Section 3.3",
    "Procedure 2 breaks (C6)",
    printed="P(select 2) can rise",
    ours=f"from {curve[0]:.3f} to {curve.max():.3f}",
    holds=np.diff(curve).max() > 1e-9,
    compared=(n0, n1, lead) == (1, 10, 0.5),
    **quadrature,
)
notebook.claim(
    "Section 3.3",
    "without a second stage it does not",
    printed="P(select 2) falls",
    ours=f"from {plain[0]:.3f} to {plain[-1]:.3f}",
    holds=np.diff(plain).max() < 1e-9,
    **quadrature,
)
# The paper says only that (C7) permits Hayter's gain, not that Procedure 2 has (C7).
notebook.claim_checked(
    "Section 3.3",
    "Procedure 2 breaks (C7) too: the largest slope in panel c is positive",
    kind="finding",
    check=report.at_least(gains[n1].max(), 0),
    control=("no second stage", report.at_least(gains[0].max(), 0)),
    cause="With these stages it does not happen at a lead of up to 7 standard errors.",
    compared=n1 > 0,  # or the procedure is its own control
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Suppose that a procedure for three systems selects its largest estimator, has (C1), and selects system
# 1 with a probability that tends to 0 as $\mu_1 \to -\infty$. Show that $P(\text{select } 2)$ never exceeds its limit
# as $\mu_1 \to -\infty$. Conclude from the default panel b that *no* choice of estimators gives Procedure 2 the
# condition (C1).
#
# **2. Code.** Run `TopTwo` with common random numbers, on `rsnb.NormalSystems(means, correlation=0.75)`, at the means
# $(-1.5, 0, 0.25)$ and $(-0.25, 0, 0.25)$. Does system 2 still gain? Get the exact chances from `top_two_chances` by
# rescaling the means, and say why that is right.
#
# **3. Predict and rerun.** (a) Does a second stage of a single observation break (C6) and (C7)?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_conditions -p n1 1`
#
# Yes, both. (C6) fails only just, from **0.309** to **0.310**, while (C7) fails sooner, from a lead of **2.5**
# standard errors.
#
# </details>
#
# (b) Hayter's argument has an infinite second stage. What does a very long one do to panel b?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_conditions -p n1 1000`
#
# The second-best is then selected only if the best is knocked out. Its chance goes from **0.006** to **0.178** as the
# worst system improves.
#
# </details>

# %% [markdown]
# ## References
#
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Sections 3.2 and 3.3, and Appendices A.2 and A.3.
# - V. Guiard (1996). Different definitions of Δ-correct selection for the indifference zone formulation. *Journal of
#   Statistical Planning and Inference* 54(2), 175–199. The source of (C2) to (C5).
# - A. J. Hayter (1994). On the selection probabilities of two-stage decision procedures. *Journal of Statistical
#   Planning and Inference* 38(2), 223–236. The source of (C6) and Procedure 2.
# - B. L. Nelson and F. Matejcik (1995). Using common random numbers for indifference-zone selection and multiple
#   comparisons in simulation. *Management Science* 41(12), 1935–1945.
