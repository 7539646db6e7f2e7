# %% [markdown]
# # Good selection: a counterexample
#
# A clinic chooses among staffing rosters with a procedure that finds the best one with probability $1 - \alpha$,
# *provided* that the best leads by at least $\delta$ patients a day. Suppose that it does not lead by so much. Then the
# runner-up is a **good** roster too, meaning that it is less than $\delta$ behind. Surely it has only become easier to
# select a good one?
#
# **No. A procedure can keep its guarantee, and yet nearly always select the worst of three rosters when the other two
# tie.**
#
# The example is Procedure 1 of Eckman and Henderson (2018). It selects the largest sample mean if that leads by a clear
# margin, and otherwise deliberately avoids the top two. The figure maps its **probability of good selection** (PGS),
# beside that of Bechhofer's procedure, which always selects the largest sample mean.

# %% tags=["parameters"]
alpha: float = 0.05  # allowed error probability; in [1e-6, 0.3]
r: float = 2  # margin c of a clear winner (the paper's r), in standard errors of a difference; in [0.97, 6]
sigma: float = 1  # standard deviation, in units of delta; in [0.1, 100]
replications: int = 50_000  # simulated selections at each point; in [100, 1e8]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.special import ndtr as Phi

import rsnb
from rsnb import report

notebook = report.Notebook("good_selection_counterexample", globals())
rng = np.random.default_rng(seed)
delta = 1  # the unit in which everything is measured
c = r  # the margin, which the paper and the parameter call r

# %% tags=["hide-input"]
# Random inputs for two small experiments further down.
scattered = {k: rng.normal(0, 2 * delta, (2000, k)) for k in (3, 30, 300)}
uniforms = rng.random((30, 3))

# %%
setting = {"delta": delta, "sigma": sigma, "pcs": 1 - alpha}
packaged = rsnb.Procedure1(**setting, r=c)
procedures = {"Bechhofer": rsnb.Bechhofer(**setting), "Procedure 1": packaged}


def pgs(procedure, means):
    good = rsnb.good_systems(means, delta=delta)
    return (procedure.selection_probabilities(means) * good).sum(axis=-1)


axis = np.arange(-30, 31) / 10
mu_1, mu_2 = np.meshgrid(axis, axis)
plane = np.stack([mu_1, mu_2, np.zeros_like(mu_1)], axis=-1)
maps = {name: pgs(procedure, plane) for name, procedure in procedures.items()}

rows = []
for name, procedure in procedures.items():
    for second in np.arange(-6, 7) / 4:
        systems = rsnb.NormalSystems([-2, second, 0], sigma)
        run = rsnb.simulate(procedure, systems, replications, rng=rng)
        rows.append((name, second, pgs(procedure, systems.means), run.pgs))
results = pd.DataFrame(rows, columns=["procedure", "mu2", "exact_pgs", "pgs"])

# %% tags=["hide-input"]
n = packaged.sample_size(3)
tau = sigma * math.sqrt(2 / n)  # the standard error of a difference

# %% tags=["hide-input"]
corners = [[(-3, -1), (-1, -1), (-1, -3)], [(1, -3), (1, 0), (3, 2)]]
corners.append([(-3, 1), (0, 1), (2, 3)])
shading = {"cmap": "rocket", "vmin": 0, "vmax": 1, "aspect": "auto", "origin": "lower"}
line = np.array([[-2, second, 0] for second in np.arange(-150, 151) / 100])
gaps = np.linspace(-1, 1, 101)
valley = Phi(gaps / tau - c) + Phi(-gaps / tau - c)

# %% tags=["hide-input"]
figure, (*panels, cut) = plt.subplots(
    1, 3, figsize=(11.5, 4.2), width_ratios=[1, 1, 0.95]
)
for panel, letter, (name, values) in zip(panels, "ab", maps.items(), strict=True):
    image = panel.imshow(values, extent=(-3.05, 3.05, -3.05, 3.05), **shading)
    for corner in corners:
        panel.plot(*np.transpose(corner), color="C2")
    for x, y, best in [(-2.1, -2.1, 3), (2.1, -2.1, 1), (-0.9, 2.1, 2)]:
        text = f"system {best}\nleads by $\\geq \\delta$"
        panel.text(x, y, text, color="C2", ha="center", va="center", size=9)
    size = procedures[name].sample_size(3)
    panel.set(title=f"{letter}. PGS of {name}, $n$ = {size:,}")
    panel.set_xlabel(r"lead of system 1 over 3, $(\mu_1 - \mu_3)/\delta$")
    panel.set_ylabel(r"lead of system 2 over 3, $(\mu_2 - \mu_3)/\delta$")
    panel.grid(False)
figure.colorbar(image, ax=panels[1], label="PGS")
for name, colour in report.colours(procedures).items():
    own = results[results.procedure == name]
    cut.plot(line[:, 1], pgs(procedures[name], line), color=colour, label=name)
    report.error_bars(cut, own.mu2, own.pgs, color=colour)
cut.plot(gaps, valley, "k--", linewidth=1, label="probability of a clear winner")
cut.axhline(1 - alpha, color="k", linestyle=":", label=r"$1 - \alpha$")
cut.set(title=r"c. Along $\mu_1 - \mu_3 = -2\delta$")
cut.set_ylabel("probability of good selection")
cut.set_xlabel(r"lead of system 2 over 3, $(\mu_2 - \mu_3)/\delta$")
figure.legend(loc="outside lower right", ncols=4)
notebook.show(
    figure,
    "Maps of the probability of good selection for three systems with the preference "
    "zone outlined: Bechhofer's is high everywhere, and Procedure 1's has three dark "
    "valleys where two systems tie.",
    caption="Three systems (rosters) have the true means $\\mu_1$, $\\mu_2$ and "
    "$\\mu_3$, and each is simulated $n$ times. Only the differences between the means "
    "matter, so the maps measure $\\mu_1$ and $\\mu_2$ from $\\mu_3$. In the three "
    "corners outlined in green the best leads by at least $\\delta$, and both "
    "procedures keep their guarantee. "
    "Between the corners Bechhofer's PGS stays high (a), but that of Procedure 1 "
    "collapses wherever two systems nearly tie and the third is not good (b). Panel c "
    "cuts across one of these dark valleys, and its points are simulated.",
)

# %% tags=["hide-input"]
first = maps["Procedure 1"]
preference_zone = rsnb.good_systems(plane, delta=delta).sum(axis=-1) == 1
report.say(f"""
    Where the best system leads by δ, the lowest PGS of Procedure 1 is
    {first[preference_zone].min():.3f}, but elsewhere it sinks to {first.min():.3f},
    while Bechhofer's is at least {maps["Bechhofer"].min():.3f} on the whole map.
""")

# %% [markdown]
# We now state the two guarantees precisely, and prove that Procedure 1 has one and lacks the other. Read
# [Picking the best of k](foundations_selection.ipynb) first.
#
# ## Two guarantees that sound alike
#
# There are $k$ rosters, or **systems**. System $i$ gives independent normal observations with an unknown mean $\mu_i$
# and a known standard deviation $\sigma$. The systems are independent, and a larger mean is better. The vector
# $\mu = (\mu_1, \dots, \mu_k)$ is the **configuration**. We fix a tolerance $\delta > 0$ and an allowed error
# probability $\alpha$. We assume that $1 - \alpha > 1/k$, since a blind guess already achieves $1/k$.

# %% [markdown]
# The **preference zone** (PZ) is the set of configurations in which the best mean leads every other by $\delta$ or
# more. A system is good if its mean is *less* than $\delta$ below the best, and otherwise it is **bad**. The
# **probability of correct selection** (PCS) is the probability of selecting the best system, and the PGS is that of
# selecting any good one. A procedure may offer either of two guarantees.
#
# > **PCS-PZ.** The PCS is at least $1 - \alpha$ at every configuration in the preference zone.
# >
# > **PGS.** The PGS is at least $1 - \alpha$ at every configuration.

# %% [markdown]
# The first is Bechhofer's indifference-zone guarantee. The second implies the first, because in the preference zone the
# best system is the only good one. (That is why a system exactly $\delta$ behind counts as bad.)
#
# The clinic needs the second. It cannot check that its rosters are in the preference zone without knowing their means,
# and it has little reason to expect that they are. To see this, we draw 2,000 configurations at random. Their means are
# independent and normal, and widely spread, with a standard deviation of $2\delta$. We count how often the best leads
# by $\delta$.

# %%
for k, configurations in scattered.items():
    ordered = np.sort(configurations)
    in_zone = ordered[:, -1] - ordered[:, -2] >= delta
    print(f"{k:3} rosters: {in_zone.mean():.0%} in the preference zone")

# %% [markdown]
# The more rosters we try, the closer together the best ones are, and the more often PCS-PZ says nothing at all. So it
# matters whether PCS-PZ implies PGS. Bechhofer's procedure has both guarantees, as the first exercise of
# [Picking the best of k](foundations_selection.ipynb) showed. Is that true of every procedure?
#
# ## A procedure that misbehaves after a close finish
#
# To build a counterexample, we look for an event that is rare in the preference zone and common outside it, and we
# misbehave whenever it happens. A close finish between the top two sample means is such an event.

# %% [markdown]
# Let $Y_i$ be the mean of $n$ observations of system $i$. A difference $Y_i - Y_j$ has the standard error
# $\tau = \sigma\sqrt{2/n}$. Recall how Bechhofer's constant $h$ is defined: if $Z_1, \dots, Z_k$ are independent
# standard normals, then with probability $1 - \alpha$ we have $Z_i - Z_1 < h$ for all $i > 1$. Here it is more
# convenient to count in standard errors of a difference, so we put $h_B = h/\sqrt2$. Bechhofer's procedure takes the
# smallest $n$ with $\delta \ge h_B\,\tau$.
#
# Procedure 1 adds a margin of $c$ standard errors. (The paper calls it $r$, and so does the parameter above.)

# %% [markdown]
# > **Procedure 1**, for $k \ge 3$ and a margin $c > 0$.
# >
# > 1. Take $n = \lceil 2\,(h_B + c)^2\sigma^2/\delta^2\rceil$ observations of each system. This is the smallest $n$
# >    with $\delta \ge (h_B + c)\,\tau$.
# > 2. If the largest $Y_i$ leads the next by more than $c\tau$, call it a **clear winner** and select it.
# > 3. Otherwise, select at random from all the systems *except* the top two.


# %%
def sample_size(k):
    h_B = math.sqrt(rsnb.single_stage_n(k, pcs=1 - alpha) / 2)  # that function gives h²
    return math.ceil(2 * (h_B + c) ** 2 * sigma**2 / delta**2)


class ClearWinnerOrElse(rsnb.Procedure):
    def __init__(self, n):
        self.n, self.margin = n, c * sigma * math.sqrt(2 / n)

    def run(self, sampler):
        y = [sampler.draw(i, self.n).mean() for i in range(sampler.k)]
        *others, second, first = np.argsort(y)
        if y[first] - y[second] > self.margin:
            return first
        return sampler.rng.choice(others)


# %% [markdown]
# From here on the code has three systems, so step 3 simply selects the one that looks worst. Our version must agree
# with the package's `Procedure1`, which drew the figure, whenever the two see the same sample means. To check that, we
# give both of them constant output, at levels that make some finishes close and others clear.

# %%
assert sample_size(3) == n == packaged.sample_size(3)
ours = ClearWinnerOrElse(n)

close_finishes = 0
for y in 4 * c * tau * uniforms:
    systems = [rsnb.Constant(level) for level in y]
    choice = rsnb.select(ours, systems).choice
    assert choice == rsnb.select(packaged, systems).choice
    close_finishes += choice == y.argmin()
print(f"n = {n:,}. They agree in 30 trials, {close_finishes} with a close finish.")

# %% [markdown]
# ## In the preference zone, the best system usually wins clearly
#
# **Proposition 1, first half.** For $k \ge 3$ independent normal systems with a common known variance, and any margin
# $c > 0$, Procedure 1 has the PCS-PZ guarantee.

# %% [markdown]
# *Proof.* Let $\mu$ be in the preference zone, and number the systems so that system 1 is the best. Write
# $Y_i = \mu_i + Z_i\,\sigma/\sqrt n$, where the $Z_i$ are independent standard normals. Each other system $i$, or
# **rival**, has $\mu_1 - \mu_i \ge \delta \ge (h_B + c)\,\tau$, and so
#
# $$\begin{aligned}
# \frac{Y_1 - Y_i}{\tau} &= \frac{\mu_1 - \mu_i}{\tau} - \frac{Z_i - Z_1}{\sqrt2} \\
# &\ge h_B + c - \frac{Z_i - Z_1}{\sqrt2}.
# \end{aligned}$$
#
# With probability $1 - \alpha$, all the $(Z_i - Z_1)/\sqrt2$ are below $h_B$. The right side then exceeds $c$ for every
# rival. So the best system is a clear winner, and step 2 selects it. ∎
#
# In words, the sample is so large that $\delta$ is at least $h_B + c$ standard errors. The noise uses up at most $h_B$
# of them, which leaves $c$ for the margin. Notice that the proof never looked at step 3. We could write *anything*
# there, and PCS-PZ would still hold.

# %% [markdown]
# ## When two systems tie, there is seldom a clear winner
#
# Let two systems be good, with a gap $\Delta < \delta$ between their means, and let all the others be far behind. The
# two good systems then take the top two places, so step 3 can only select a bad one. The selection is therefore good
# exactly when there is a clear winner.
#
# The difference between the two sample means is normal with mean $\Delta$ and standard deviation $\tau$. A clear winner
# requires it to exceed $c\tau$ in one direction or the other. With $\Phi$ for the standard normal distribution
# function, the probability of that is
#
# $$V(\Delta) = \Phi\left(\frac\Delta\tau - c\right) + \Phi\left(-\frac\Delta\tau - c\right).$$
#
# This is the dashed curve in panel c of the opening figure. At a tie it equals $2\Phi(-c)$, which **does not depend on
# the sample size**. More data shrink the margin and the noise by the same factor, so they do not help.
#
# **Proposition 1, second half.** For $k \ge 3$ independent normal systems with a common known variance, suppose that
# $2\Phi(-c) < 1/k < 1 - \alpha$. Then Procedure 1 does not have the PGS guarantee.

# %% [markdown]
# *Proof.* It remains to make "far behind" precise. Let two systems tie for best, and let the other $k - 2$ trail them
# by $D \ge \delta$. A good selection requires either a clear difference between the two, or a bad system that looks
# better than one of them. There are $2(k - 2)$ pairs of a bad and a good system, and each is in the wrong order with
# probability $\Phi(-D/\tau)$. By the union bound,
#
# $$\text{PGS} \le 2\Phi(-c) + 2(k - 2)\,\Phi(-D/\tau).$$
#
# The last term tends to 0 as $D$ grows. The PGS then falls below $1/k$, and hence below $1 - \alpha$. ∎
#
# For three systems the condition is $c > 0.967$, which explains the range of our parameter.
#
# ## An integral gives the PGS everywhere else
#
# The two proofs cover only the preference zone and the far end of a valley. To compute the whole map, we condition on
# one sample mean. Let $F_i$ and $f_i$ be the distribution function and the density of $Y_i$, and call the other two
# systems $a$ and $b$. System $i$ can be selected in two ways.
#
# It may be a clear winner. Given $Y_i = y$, both of the others must be below $y - c\tau$, so this has probability
#
# $$\int f_i(y)\,F_a(y - c\tau)\,F_b(y - c\tau)\,dy.$$
#
# Or it may come last in a close finish. Suppose that the runner-up is $a$, with $Y_a = y$. Then $Y_i$ must be below
# $y$, and $Y_b$ between $y$ and $y + c\tau$, which has probability
#
# $$\int f_a(y)\,F_i(y)\,\big[F_b(y + c\tau) - F_b(y)\big]\,dy.$$
#
# A third integral, with $a$ and $b$ exchanged, covers the other runner-up. The probability of selecting $i$ is the sum
# of the three.


# %%
def chance_of_selecting(i, means):
    error, margin = sigma / math.sqrt(n), c * tau
    a, b = (other for other in range(3) if other != i)

    def F(system, y):
        return Phi((y - means[system]) / error)

    def average(system, function):
        """The integral of a function of y against the density of this system's mean."""

        def integrand(z):
            return function(means[system] + z * error) * math.exp(-z * z / 2)

        return quad(integrand, -9, 9)[0] / math.sqrt(2 * math.pi)

    clear = average(i, lambda y: F(a, y - margin) * F(b, y - margin))
    behind_a = average(a, lambda y: F(i, y) * (F(b, y + margin) - F(b, y)))
    behind_b = average(b, lambda y: F(i, y) * (F(a, y + margin) - F(a, y)))
    return clear + behind_a + behind_b


for means in ([-1, -1, 0], [-2, -0.5, 0], [-2, 0, 0]):
    chances = [chance_of_selecting(i, means) for i in range(3)]
    assert np.allclose(chances, packaged.selection_probabilities(means), atol=1e-7)
    print(f"means {means!s:14} chances", *(f"{each:.3f}" for each in chances))

# %% [markdown]
# Each line gives the probabilities of selecting systems 1, 2 and 3. In the first line both rivals are exactly $\delta$
# behind, on the edge of the preference zone. In the last, two systems tie for best. The package computes the same
# integrals for the map.

# %% tags=["hide-input"]
report.say(f"""
    The lowest PGS on the map is {first.min():.3f}, and our formula for a tie gives
    $2\\Phi(-c)$ = {2 * Phi(-c):.3f}. The simulated points in panel c are within
    {report.largest_gap(results.pgs, results.exact_pgs):.1f} standard errors of the
    exact values.
""")

# %% [markdown]
# ## Improving one system can make the selection worse
#
# Look again at panel b of the opening figure. There are three valleys, one for each pair of systems that can
# tie for best.
#
# The centre, where all three systems tie, is perfectly safe. In the pale hexagon all three are good, so even a perverse
# choice is a good one. The PGS jumps at the edge of the hexagon, although the procedure behaves almost identically on
# both sides. What changes there is that the third system falls $\delta$ behind, and starts to count as bad. At the
# default settings, the same effect causes the small steps in Bechhofer's curve in panel c.
#
# Now follow Procedure 1 in panel c, as the lead of system 2 goes from $-1$ to 0. That roster improves, the others stay
# as they are, and the PGS collapses. This is the flaw in the argument that the choice "has only become easier". That
# argument assumes that improving one system cannot lead the procedure to select a worse one, and PCS-PZ says no such
# thing.
#
# Nobody would run Procedure 1. But in any procedure that eliminates systems as it goes, a close race between two of
# them can change what happens to a third. For such procedures the question is a real one, and
# [the next lecture](good_selection_conditions.ipynb) gives conditions that settle it.
#
# ## What to take away
#
# The indifference-zone guarantee says nothing when the best system has a close rival, and we can never be sure that it
# has none. A procedure can keep that guarantee and still nearly always select a bad system, by misbehaving on an event
# that is rare in the preference zone and common outside it. So good selection is the stronger guarantee, and it needs a
# proof of its own.
#
# ## Verdicts
#
# We check both halves of Proposition 1 on the exact map. We also check the paper's Corollary 1, which says that
# Bechhofer's procedure has the PGS guarantee.

# %% tags=["hide-input"]
level = 1 - alpha
led_by_half = rsnb.good_systems(plane, delta=0.5).sum(axis=-1) == 1
notebook.claim_checked(
    "Proposition 1",
    f"the PCS of Procedure 1 in the preference zone, α = {alpha:g}",
    kind="theorem",
    printed="at least 1 − α",
    check=report.at_least(first[preference_zone], level),
    control=("leads from δ/2 on", report.at_least(first[led_by_half], level)),
)
notebook.claim_checked(
    "Proposition 1",
    "its lowest PGS",
    kind="theorem",
    printed="below 1 − α",
    check=report.at_most(first.min(), level),
    control=("Bechhofer's procedure", report.at_most(maps["Bechhofer"].min(), level)),
)
notebook.claim_checked(
    "Corollary 1",
    "the PGS of Bechhofer's procedure on the whole map",
    kind="guarantee",
    printed="at least 1 − α",
    check=report.at_least(maps["Bechhofer"], level),
    control=("Procedure 1", report.at_least(first, level)),
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Repair step 3: after a close finish, toss a coin between the top two. This procedure still does not
# always select the largest sample mean. Show that it has the PGS guarantee all the same.
#
# <details><summary>Hint</summary>
#
# On the event used in the first proof, how far is the sample mean of a bad system below that of the best?
#
# </details>
#
# <details><summary>Check</summary>
#
# Take just two systems, exactly $\delta = (h_B + c)\,\tau$ apart, with $\alpha = 0.05$ and $c = 2$. Then $h_B = 1.645$,
# and the repaired procedure has a PGS of **0.975**.
#
# </details>
#
# **2. Code.** Take ten rosters, of which $g$ tie for best and the rest are $5\delta$ behind. Simulate the PGS of
# `ClearWinnerOrElse` for $g = 1, 2, 3, 6$ and 9. Then find a formula for it that has a single integral. Do more good
# rosters solve the problem?
#
# <details><summary>Hint</summary>
#
# Use `sample_size(10)`, and pass `delta` to `rsnb.simulate`. For the formula, first find the probability of a clear
# winner among the $g$ tied rosters, by conditioning on the winner's sample mean.
#
# </details>
#
# <details><summary>Check</summary>
#
# With $c = 2$ the PGS is **0.136** for $g = 3$, and **0.875** for $g = 9$. With 1,000 runs, expect a standard error of
# about 0.01.
#
# </details>
#
# **3. Predict and rerun.** (a) Can the PGS be made as small as you like, while PCS-PZ still holds?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_counterexample -p r 4`
#
# Yes, by raising the margin. With $c = 4$ the PGS **sinks to 0.000**, and in the preference zone its lowest is
# **0.954**.
#
# </details>
#
# (b) Predict the lowest PGS for the margin $c = 1$.
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_counterexample -p r 1`
#
# It is $2\Phi(-1)$, which is **0.317**. A blind guess would be good two times in three.
#
# </details>
#
# The [worked solutions](solutions/good_selection_counterexample_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Sections 2 and 3.1, and Appendix A.1.
# - R. E. Bechhofer (1954). A single-sample multiple decision procedure for ranking means of normal populations with
#   known variances. *Annals of Mathematical Statistics* 25(1), 16–39.
# - M. Parnes and R. Srinivasan (1986). Some inconsistencies and errors in the indifference zone formulation of
#   selection. *Sankhyā* 48(1), 86–97.
