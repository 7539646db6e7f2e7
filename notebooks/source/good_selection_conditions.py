# %% [markdown]
# # Good selection: when correct implies good
#
# A clinic has a procedure that selects the best of its rosters with probability $1 - \alpha$, provided that the best
# mean leads all the others by a tolerance $\delta$. It cannot know whether there is such a lead. So it wants a stronger
# guarantee: whatever the means are, the procedure selects a *good* roster, one that is less than $\delta$ below the
# best, with the same probability. When does the first guarantee imply the second?
#
# **It does if the comparison of any group of rosters is unaffected by the means of the others, or if improving a roster
# never helps those below it.** Eckman and Henderson (2018) give seven sufficient conditions of these two kinds. The
# first five are for a procedure that estimates each roster's mean and selects the largest estimate. The figure shows
# how the conditions are related, and calls a roster a *system*.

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

# %% tags=["hide-input"]
boxes = {
    "C4": (0.11, 0.89, "(C4) independent\nestimators"),
    "C5": (0.11, 0.27, "(C5) shift-invariant\nestimators"),
    "C3": (0.17, 0.61, "(C3) a subset's distribution\nignores other means"),
    "C2": (0.43, 0.36, "(C2) wider\ngaps help"),
    "C6": (0.36, 0.1, "(C6) no other\nsystem gains"),
    "C1": (0.7, 0.89, "(C1) the winner of a subset\nignores other means"),
    "C7": (0.68, 0.1, "(C7) the systems\nbelow do not gain"),
    "PGS": (0.88, 0.5, "the first guarantee\nimplies the second"),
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
    caption="**Figure 1 of Eckman and Henderson (2018), redrawn with (C7) added.** An "
    "arrow means *implies*. Conditions (C4) and (C5) are the easiest to check, and "
    "every path leads to the guarantee of a good selection. *Shift-invariant* means "
    "that the distribution of the estimation errors does not depend on the means. The "
    "dashed arrow is in the paper's text, but not in its figure.",
)
report.say(f"""
    We prove all {len(arrows)} implications below. The two from (C4) need a hypothesis
    that the paper leaves out: the distribution of each estimator must depend on its own
    system's mean alone.
""")

# %% [markdown]
# Read [the counterexample](good_selection_counterexample.ipynb) first. It shows that some condition is needed.
#
# ## Lifting compares the true means with a configuration in the preference zone
#
# There are $k$ systems, and the list of their means $\mu = (\mu_1, \dots, \mu_k)$ is the **configuration**. In the
# proofs, system $k$ is the best or one of the best. The output need not be normal, nor independent between systems. We
# assume only that $\mu$ determines its distribution, and write $P_\mu$ for probabilities under that distribution.
#
# A system is **good** if $\mu_i > \mu_k - \delta$, and otherwise **bad**. The **preference zone** (PZ) consists of the
# configurations with just one good system. The two guarantees concern the probability of correct selection (PCS), which
# is that of selecting the best system, and the probability of good selection (PGS).
#
# > **PCS-PZ.** The PCS is at least $1 - \alpha$ at every configuration in the preference zone.
# >
# > **PGS.** The PGS is at least $1 - \alpha$ at every configuration.

# %% [markdown]
# PCS-PZ tells us something only in the preference zone, so we compare $\mu$ with a configuration there. Leave the best
# system and the bad ones where they are, and lower every other good system until it is exactly $\delta$ behind the
# best. Call the result $\mu^*$. (If no system is bad there is nothing to prove. Otherwise $\mu_k - \delta$ lies between
# two of the means, so it is a possible mean even in a model whose means must be positive.)


# %%
def push_down(means, delta):
    pushed = np.minimum(means, means.max() - delta)
    pushed[means.argmax()] = means.max()
    return pushed


example = np.array([-2, -1.2, -0.7, -0.1, 0])
assert np.array_equal(push_down(example, 1), rsnb.lifted(example, delta=1))
print(example, "becomes", push_down(example, 1))

# %% [markdown]
# At $\mu^*$ the only good system is the best, so a good selection has probability at least $1 - \alpha$ there. Hence
# PCS-PZ implies PGS if, for every $\mu$,
#
# $$P_\mu(\text{good selection}) \ge P_{\mu^*}(\text{good selection}). \qquad (1)$$
#
# We then say that the guarantee **lifts**. Why lower the other good systems, when we could have raised the best?
# Because the comparison that matters is between the best system and the bad ones, and those have the same means on both
# sides of (1).
#
# ## Five conditions on the estimators, and two on the selection
#
# The first five conditions suppose that the procedure ends with an **estimator** $Y_i$ for each system, that the
# estimators never tie, and that *it selects the largest*. Below, $\mu$ and $\tilde\mu$ are two configurations, and $A$
# is any set of systems.

# %% [markdown]
# > **(C1) The winner of a subset ignores other means.** If $\mu_i = \tilde\mu_i$ for all $i \in A$, then for each
# > $i \in A$ the event "$Y_i > Y_j$ for all other $j \in A$" has the same probability under $\mu$ and $\tilde\mu$.
# >
# > **(C2) Wider gaps help.** Let $B_1$ and $B_2$ be disjoint sets of systems, and $I$ any set of pairs $(i, j)$ with
# > $i \in B_1$ and $j \in B_2$. If $\mu_i - \mu_j \ge \tilde\mu_i - \tilde\mu_j$ for all these pairs, then the event
# > "$Y_i > Y_j$ for all $(i, j) \in I$" is at least as likely under $\mu$ as under $\tilde\mu$.
# >
# > **(C3) A subset's distribution ignores other means.** The joint distribution of the $Y_i$ with $i \in A$ does not
# > depend on any $\mu_j$ with $j \notin A$.
# >
# > **(C4) Independence.** The $Y_i$ are independent, and (we add) the distribution of each depends on $\mu_i$ alone.
# >
# > **(C5) Shift invariance.** The joint distribution of the $k$ errors $Y_i - \mu_i$ is the same for every $\mu$.

# %% [markdown]
# The paper states (C4) without our addition. *Going further* has an example in which independence alone is not enough.
#
# The last two conditions need no estimators. They say how the selection responds when one mean moves and the others
# stay fixed.
#
# > **(C6) No other system gains.** For every $i$, $P_\mu(\text{select } i)$ is nonincreasing in $\mu_j$ for every
# > $j \ne i$.
# >
# > **(C7) The systems below do not gain.** For every $i$, $P_\mu(\text{select some } j \text{ with } \mu_j < \mu_i)$
# > is nonincreasing in $\mu_i$.

# %% [markdown]
# In (C7) the set of systems below $i$ is held fixed, just as the paper holds the ranks fixed when it compares
# configurations. So $\mu_i$ may come level with another mean, but does not pass it. Otherwise the probability would
# jump upwards whenever a system joined the set. Even Bechhofer's procedure, which takes equal samples and selects the
# largest mean, would then fail the condition.
#
# ## Each of (C1), (C6) and (C7) lifts the guarantee
#
# These are the three arrows of the opening figure that are labelled as theorems. The theorems have the paper's numbers.
#
# **Theorem 1.** Suppose that a procedure selects the largest of estimators that never tie and that satisfy (C1). If it
# has the guarantee PCS-PZ, then it has the guarantee PGS.

# %% [markdown]
# *Proof.* Fix $\mu$, and let $B$ be its set of bad systems. Let $W$ be the event that $Y_k > Y_j$ for all $j \in B$.
# There are four steps.
#
# 1. If $W$ occurs, no bad system has the largest estimator. The winner need not be system $k$, but it is good. So
#    $P_\mu(\text{good selection}) \ge P_\mu(W)$.
# 2. The event $W$ says that $k$ is the winner of the subset $A = B \cup \{k\}$. On that subset $\mu$ and $\mu^*$ agree.
#    So $P_\mu(W) = P_{\mu^*}(W)$, by (C1).
# 3. If system $k$ is selected its estimator is the largest of all, and $W$ occurs. So
#    $P_{\mu^*}(W) \ge P_{\mu^*}(\text{select } k)$.
# 4. The configuration $\mu^*$ is in the preference zone, with $k$ as its only good system. So that last probability is
#    the right side of (1), and is at least $1 - \alpha$ by PCS-PZ. ∎

# %% [markdown]
# **Theorems 2 and 3.** If a procedure has the guarantee PCS-PZ, and satisfies (C6) or (C7), then it has the guarantee
# PGS.

# %% [markdown]
# *Proof.* If no other system becomes more likely to be selected when $\mu_i$ rises, then neither does any fixed set of
# other systems. So (C6) implies (C7), and it is enough to treat (C7). We go from $\mu$ to $\mu^*$ one system at a time.
#
# Let $i$ be the worst of the good systems other than $k$. The systems strictly below it are exactly the bad ones, $B$.
# Lower $\mu_i$ to $\mu_k - \delta$, which passes none of them, and call the new configuration $\mu'$. Its bad systems
# are $B$ and $i$. By (C7),
#
# $$\begin{aligned}
# P_\mu(\text{select from } B) &\le P_{\mu'}(\text{select from } B) \\
# &\le P_{\mu'}(\text{select from } B \cup \{i\}).
# \end{aligned}$$
#
# So this step has not made a bad selection less likely. Repeat it until $k$ is the only good system. We are then at
# $\mu^*$, and have shown (1). ∎
#
# ## The other four conditions are easier to check, and imply (C1)
#
# It would be tedious to check (C1) subset by subset. In practice one checks a stronger condition that is evident from
# the model. Here are the proofs of the remaining arrows. The two direct arrows from (C4) and (C5) to (C1) follow by way
# of (C3).
#
# - **(C4) implies (C3).** The joint distribution on $A$ is the product of the distributions of its members. By the
#   added hypothesis, each of those depends on its own mean alone.
# - **(C3) implies (C1).** The winner within $A$ is decided by the estimators in $A$.
# - **(C5) implies (C3), (C2) and (C6)**, by coupling. Write $Y_i = \mu_i + \varepsilon_i$, and use the *same* errors
#   $\varepsilon_i$ for every configuration. Then the $Y_i$ in $A$ do not involve the other means, which is (C3). We
#   have $Y_i > Y_j$ when $\varepsilon_j - \varepsilon_i < \mu_i - \mu_j$, and this stays true if the gap widens, which
#   is (C2). Finally, raising $\mu_j$ raises $Y_j$ alone, so it can change the winner only to $j$, which is (C6).
# - **(C2) implies (C1).** Take $B_1 = \{i\}$, and pair it with the rest of $A$. If $\mu$ and $\tilde\mu$ agree on $A$,
#   the gaps are equal. So (C2) applies in both directions, and the two probabilities are equal. ∎

# %% [markdown]
# ## Common random numbers break only the independence condition
#
# A careful modeller feeds every roster the *same* simulated patients, so that a busy day is busy for all. This is
# called using **common random numbers**. It makes the comparisons more precise, but it also makes the estimators
# dependent. Which conditions still hold?
#
# Take the simplest procedure: simulate one day of each roster, and select the largest. Let the noise of system $i$ be
#
# $$Z_i = \sqrt\rho\,U_0 + \sqrt{1 - \rho}\,U_i,$$
#
# where $U_0, \dots, U_k$ are independent standard normals. The term $U_0$ is common to all the systems, and $\rho < 1$
# is the correlation of any two $Z_i$. We try two models of the output.
#
# **Additive noise**, $Y_i = \mu_i + Z_i$. The errors are the $Z_i$ whatever the means are, so (C5) holds. The arrows
# then give every other condition except (C4), which holds only when $\rho = 0$. The same is true of the mean of $n$
# such days, and so of Bechhofer's procedure. In this model it also keeps its guarantee PCS-PZ, since $U_0$ cancels from
# every difference and leaves less noise.
#
# **Multiplicative noise**, $Y_i = \mu_i\,e^{Z_i - 1/2}$ with $\mu_i > 0$, so that a roster that sees more patients also
# varies more. The random factor has mean 1. The error grows with the mean, so (C5) fails. So does (C2), because
#
# $$P(Y_i > Y_j) = \Phi\left(\frac{\ln(\mu_i/\mu_j)}{\sqrt{2(1 - \rho)}}\right),$$
#
# with $\Phi$ for the standard normal distribution function. This depends on the ratio of the means, whereas under (C2)
# it could depend only on their difference. But $Y_i$ involves no other system's mean, so (C3) holds, and with it (C1).
# And for fixed noise, raising $\mu_j$ raises $Y_j$ alone, so (C6) holds, and with it (C7). Again only (C4) needs
# $\rho = 0$.
#
# We can see the failures in a simulation. We take two rosters with the means (1, 2), and then with the means (5, 6),
# which have the same gap.


# %%
def noise(rho, days=20_000):
    common, own = rng.standard_normal((days, 1)), rng.standard_normal((days, 2))
    return math.sqrt(rho) * common + math.sqrt(1 - rho) * own


models = {
    "additive": lambda means, z: means + z,
    "multiplicative": lambda means, z: means * np.exp(z - 1 / 2),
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
# (C4) requires a correlation of 0, up to simulation error. (C5) and (C2) each require the two numbers in their column
# to agree. So common random numbers break (C4), and multiplicative noise breaks (C5) and (C2). In every row (C3) still
# holds, and the guarantee lifts.
#
# ## Dropping a system early can break the conditions
#
# What does break (C1) is letting the results of one system decide how another is sampled. Hayter (1994) studied a
# simple procedure of this kind, which a thrifty clinic might well use. The paper calls it Procedure 2.
#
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
# The package has it as `Procedure2`. On the same observations, the two versions must keep the same finalists and select
# the same winner.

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
# (The code numbers the systems from 0, and the text from 1.) For the rest of the lecture there are three systems.
# Suppose that the worst one improves. Condition (C6) says that this cannot help the second best, but it can.
#
# **Proposition** (Hayter 1994). Take three independent normal systems with a common standard deviation $\sigma$, and
# $\mu_1 < \mu_2 < \mu_3$. For a fixed $n_0$ and a large enough $n_1$, Procedure 2 violates (C6).

# %% [markdown]
# *Proof.* As $n_1 \to \infty$, the better finalist wins the final with a probability that tends to 1. In that limit
# system 2 loses to system 3, and beats system 1. So it is selected exactly when system 3 comes last in the first stage.
# For that, system 1 must finish ahead of system 3, and the probability rises strictly with $\mu_1$. Take two values of
# $\mu_1$ below $\mu_2$. The strict inequality between their limits must already hold at some finite $n_1$. ∎
#
# A stronger system 1 knocks out the opponent that system 2 cannot beat, and takes its place as one that system 2 can.
# Any player in a knockout tournament knows this, and cheers for the underdog in the other half of the draw.
#
# ## Which procedure satisfies which condition
#
# The table adds one more procedure. **Procedure 1** is that of
# [the counterexample](good_selection_counterexample.ipynb): it selects the largest sample mean if that leads clearly,
# and otherwise a system outside the top two.
#
# | procedure | (C1) | (C2) | (C3) | (C4) | (C5) | (C6) | (C7) | PCS-PZ lifts |
# | :--- | :--- | :--- | :--- | :--- | :--- | :--- | :--- | :--- |
# | additive noise (Bechhofer), independent | yes | yes | yes | yes | yes | yes | yes | yes |
# | the same, common random numbers | yes | yes | yes | **no** | yes | yes | yes | yes |
# | multiplicative noise, independent | yes | **no** | yes | yes | **no** | yes | yes | yes |
# | the same, common random numbers | yes | **no** | yes | **no** | **no** | yes | yes | yes |
# | Procedure 1 | (yes) | (yes) | (yes) | (yes) | (yes) | **no** | **no** | **no** |
# | Procedure 2, in the default setting | **no** | **no** | **no** | **no** | **no** | **no** | **no** | not shown |

# %% [markdown]
# We proved the first four rows in the section on common random numbers. A "yes" in the last column says that *if* the
# sample is large enough for PCS-PZ, then PGS follows.
#
# Procedure 1 takes the same kind of sample as Bechhofer's, so its sample means satisfy (C1) to (C5). The brackets say
# that this does not help: the procedure does not always select the largest of them, so step 1 in the proof of Theorem 1
# fails. It has PCS-PZ and not PGS, so by Theorems 2 and 3 it can satisfy neither (C6) nor (C7).
#
# Procedure 2, with the default $n_0 = 1$ and $n_1 = 10$, violates all seven conditions, as *Going further* shows. Yet
# at every configuration that we tried it satisfies inequality (1): a good selection is at least as likely at $\mu$ as
# at $\mu^*$. That is numerical evidence and not a proof, but it reminds us that the conditions are only sufficient.
# Efficient [sequential procedures](good_selection_sequential.ipynb) also drop systems, and one of them, Kim and
# Nelson's, really does lack the guarantee PGS.

# %% [markdown]
# ## What to take away
#
# To lift PCS-PZ to PGS, lower the other good systems to $\delta$ behind the best, and show that this cannot make a good
# selection more likely. That is easy when the procedure selects the largest estimator and no system's estimator depends
# on another system's mean, even with common random numbers. It can fail when systems are dropped early, because a
# stronger rival can then help a system by knocking out a still stronger one. A procedure that violates the conditions
# may or may not have the guarantee: we only know that this proof does not apply.
#
# [The next lecture](good_selection_procedures.ipynb) applies Theorem 1 to the classical procedures, and compares it
# with two other ways of proving PGS.

# %% [markdown]
# ## Going further
#
# ### Independence alone is not enough
#
# The paper's Corollary 1 says that independent estimators satisfy (C1), and so lift the guarantee. Its proof uses one
# more hypothesis, which we added to (C4): the distribution of each $Y_i$ depends on its own mean alone. Here is a
# counterexample without it.
#
# Take one observation of each of three independent normal systems, and select the largest, with $\delta = 1$ and
# $\alpha = 0.05$. Every standard deviation is 0.3, except that at the means $(-1, 0, 0)$ the bad system's is 100. The
# means determine the distribution, and the estimators are independent. The exception lies outside the preference zone.
# So the lowest PCS in that zone is still at the **slippage configuration**, where every rival is exactly $\delta$
# behind.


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
# ### The selection probabilities of Procedure 2 are one-dimensional integrals
#
# Take three independent normal systems with $\sigma = 1$. We want the probability that $i$ and $j$ reach the final and
# $i$ wins it. Measure in first-stage standard errors, so that the means become $u_i = \mu_i\sqrt{n_0}/\sigma$ and each
# first-stage sample mean has variance 1. Let $D$ be the first-stage mean of $i$ minus that of $j$. It is normal with
# mean $g = u_i - u_j$ and variance 2; call its density $f$. Condition on $D = x$.
#
# **Reaching the final.** The average of the two first-stage means has variance $1/2$. It is independent of $D$, because
# the sum and the difference of two independent normals with equal variances are independent. The lower of the two means
# is that average minus $|x|/2$. It must exceed the first-stage mean of the other system, $o$, which has variance 1.
# This has the probability
#
# $$R(x) = \Phi\left(\frac{(u_i + u_j - |x|)/2 - u_o}{\sqrt{3/2}}\right).$$
#
# **Winning it.** With $q = n_1/n_0$, the difference of the two totals is proportional to $x + qD'$. Here $D'$ is the
# difference of the second-stage means, which has mean $g$ and variance $2/q$, and is independent of the first stage. So
#
# $$P(i \text{ beats } j \text{ in the final}) = \int f(x)\,R(x)\,\Phi\left(\frac{x + qg}{\sqrt{2q}}\right)dx.$$
#
# Without a second stage the last factor is 1 for $x > 0$, and otherwise 0.


# %%
def wins_final(u_i, u_j, u_o, q):
    g = u_i - u_j

    def integrand(x):
        density = math.exp(-((x - g) ** 2) / 4) / math.sqrt(4 * math.pi)
        reach = Phi(((u_i + u_j - abs(x)) / 2 - u_o) / math.sqrt(3 / 2))
        win = Phi((x + q * g) / math.sqrt(2 * q)) if q else x > 0
        return density * reach * win

    return quad(integrand, g - 14, g + 14, points=[0], epsabs=1e-14, epsrel=1e-10)[0]


def top_two_chances(means, second_stage=n1):
    u, chances = np.multiply(means, math.sqrt(n0)), np.zeros(3)
    for i, j, o in permutations(range(3)):
        chances[i] += wins_final(u[i], u[j], u[o], second_stage / n0)
    return chances


for means in ([-3, 0, lead], [-0.5, 0, lead], [0, 0, 0]):
    packaged = procedure2.selection_probabilities(means, sigma=1)
    assert np.allclose(top_two_chances(means), packaged, rtol=0, atol=1e-9)

# %% [markdown]
# ### Procedure 2 violates (C6) and (C7), but satisfies (1) wherever we look
#
# **Inequality (1)** says that a good selection is at least as likely at $\mu$ as at $\mu^*$. We draw random
# configurations with $\delta = 1$, each with one bad system and two good ones, and compute both sides exactly. We do so
# for Bechhofer's procedure, Procedure 1 and Procedure 2.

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
# **(C6).** The means are $\mu_1$, 0 and the parameter `lead`. We raise $\mu_1$, and find the probability of selecting
# system 2, both exactly and by simulation. We do this with and without a second stage.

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
# **(C7).** In Hayter's example the system that gains is *above* the one that improved, and (C7) was designed to allow
# that. The paper does not say whether Procedure 2 satisfies (C7). To test it we must follow a system below. Let systems
# 1 and 2 tie at $u_1 = u_2 = 0$, with the best at $u_3 > 0$. Raise $u_2$ a little, so that only system 1 is below it,
# and measure the slope of $\ln P(\text{select } 1)$. Under (C7) this slope is never positive.


# %%
def gain_of_worst(u_3, second_stage):
    step = 0.01
    before = top_two_chances(np.array([0, 0, u_3]) / np.sqrt(n0), second_stage)[0]
    after = top_two_chances(np.array([0, step, u_3]) / np.sqrt(n0), second_stage)[0]
    return math.log(after / before) / step


leads = np.linspace(0.5, 7, 14)
gains = {}
for size in second_stages:
    gains[size] = np.array([gain_of_worst(u_3, size) for u_3 in leads])

# %% tags=["hide-input"]
figure, (lift, c6, c7) = plt.subplots(1, 3, figsize=(11, 4.1))
for name, colour in report.colours(chances).items():
    own = lifting[lifting.procedure == name]
    lift.plot(own.lifted, own.pgs, "o", color=colour, markersize=3, label=name)
lift.axline((1, 1), slope=1, color="k", linestyle=":")
lift.set(title="a. (1) holds above the dotted line")
lift.set_xlabel(r"probability of good selection at $\mu^*$")
lift.set_ylabel(r"probability of good selection at $\mu$")
for size, colour in zip(gains, ("0.45", "C2")[-len(gains) :], strict=True):
    own, label = results[results.n1 == size], f"Procedure 2, $n_1$ = {size}"
    c6.plot(own.mu1, own.exact_second, color=colour, label=label)
    report.error_bars(c6, own.mu1, own.second, color=colour)
    c7.plot(leads, gains[size], color=colour)
c6.set(title="b. (C6) forbids a rise", xlabel=r"mean $\mu_1$ of the worst system")
c6.set_ylabel("probability of selecting system 2")
c7.axhline(0, color="k", linestyle=":")
c7.set(title="c. (C7) forbids a slope above 0")
c7.set_xlabel(r"lead $u_3$ of the best, in standard errors")
c7.set_ylabel(r"slope of $\ln$ P(select system 1) in $u_2$")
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
        {report.typeset(rare, 1)}. However small that is, Theorem 3 does not
        apply.
    """)
else:
    report.say("With these stages the slope for (C7) is positive at none of our leads.")

# %% [markdown]
# We describe the panels in the default setting. In **panel a** the points of Procedure 1 lie close to a vertical line.
# Every $\mu^*$ has system 2 exactly $\delta$ behind, so the right side of (1) hardly varies, while the left side falls
# as the two good systems get closer. Procedure 2 has lower probabilities at $\mu^*$ only because its sample size was
# not chosen for any particular $\alpha$.
#
# In **panel b** the green curve rises for the reason in Hayter's proof. It turns down at the end, where system 1 is
# nearly as good as system 2 and begins to win finals against it. The grey curve has no second stage. That procedure
# just selects the largest mean, so it satisfies (C5), and its curve must fall.
#
# For **panel c** we have a heuristic. If $u_3$ is large and the final is long, system 1 is selected only if the best is
# knocked out in the first stage and system 1 then beats system 2. The most likely way to knock out the best is for all
# three first-stage means to land near $\bar u$, the average of the $u_i$. By the normal density, the logarithm of that
# probability is about $-\frac12\sum_i (u_i - \bar u)^2$. Its slope in $u_2$ is $\bar u - u_2 = u_3/3$. A better system
# 2 also makes the final harder for system 1, but by an amount that does not grow with $u_3$. So after its first bend
# the green curve is nearly a line of slope $1/3$, and must cross 0.
#
# ### Procedure 2 violates (C1) to (C5) as well
#
# These conditions need estimators. Let $Y_i$ be the overall mean of a finalist, and $-\infty$ for the system that is
# dropped, so that the largest is selected. Apply (C1) to the subset $\{2, 3\}$, with $\mu_1$ free to take any value. If
# $\mu_1$ is very low, both systems reach the final, and they are compared on $n = n_0 + n_1$ observations of each. If
# $\mu_1$ is very high, only one of them reaches it, so they are compared on $n = n_0$. In these two limits,
#
# $$P(Y_2 > Y_3) = \Phi\left(-\frac{\mu_3 - \mu_2}{\sigma}\sqrt{\frac{n}{2}}\right).$$
#
# The two values differ whenever $n_1 > 0$, so (C1) fails. Each of (C2) to (C5) implies (C1), so they all fail too.
# Exercise 1 shows that no other choice of estimators would help, and Exercise 2 that common random numbers would not.
#
# ## Verdicts
#
# The table compares statements in Eckman and Henderson (2018) with our computations. A control is the same check
# applied to a case in which it ought to fail.

# %% tags=["hide-input"]
increase = {name: own.pgs - own.lifted for name, own in lifting.groupby("procedure")}
notebook.claim_checked(
    "Theorem 1",
    "the PGS at μ minus that at μ*, for estimators with (C1) (Bechhofer)",
    kind="theorem",
    printed="at least 0",
    check=report.at_least(increase["Bechhofer"], 0, slack=1e-9),
    control=("Procedure 1", report.at_least(increase["Procedure 1"], 0, slack=1e-9)),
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
    cause="The distribution of each estimator must also depend on its own mean alone. "
    "The proof uses that, and the classical procedures have it in their usual models.",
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
# **1. Derive.** Suppose that a procedure for three systems selects its largest estimator, satisfies (C1), and selects
# system 1 with a probability that tends to 0 as $\mu_1 \to -\infty$. Show that $P(\text{select } 2)$ never exceeds its
# limit as $\mu_1 \to -\infty$. Find that limit for Procedure 2. Conclude from panel b in *Going further*, in the
# default setting, that *no* choice of estimators makes Procedure 2 satisfy (C1).
#
# <details><summary>Hint</summary>
#
# By (C1), $P(Y_2 > Y_3)$ does not depend on $\mu_1$. Which systems can be selected when $Y_2 > Y_3$?
#
# </details>
#
# <details><summary>Check</summary>
#
# For $n_0 = 1$, $n_1 = 10$, $\sigma = 1$, $\mu_2 = 0$ and $\mu_3 = 0.5$, the limit is **0.120**.
#
# </details>
#
# **2. Code.** Run `TopTwo` with common random numbers, on `rsnb.NormalSystems(means, correlation=0.75)`, at the means
# $(-1.5, 0, 0.25)$ and $(-0.25, 0, 0.25)$. Does system 2 still gain when system 1 improves? Get the exact probabilities
# from `rsnb.Procedure2` and its method `selection_probabilities` by rescaling the means, and say why that is right.
#
# <details><summary>Hint</summary>
#
# Both of the procedure's decisions compare totals over the same days. What happens to the common term $U_0$ in such a
# comparison?
#
# </details>
#
# <details><summary>Check</summary>
#
# With $n_0 = 1$ and $n_1 = 10$, system 2 is selected with the probabilities **0.124** and **0.199**. A simulation of
# 4,000 selections has a standard error of about 0.006.
#
# </details>
#
# **3. Predict and rerun.** (a) Does a second stage of a single observation break (C6) and (C7)?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_conditions -p n1 1`
#
# Yes, both. (C6) fails only just, from **0.309** to **0.310**, while (C7) fails at a smaller lead than before: from
# **2.5** standard errors.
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
#
# The [worked solutions](solutions/good_selection_conditions_solutions.ipynb) have all three exercises.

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
