# %% [markdown]
# # Good selection: a counterexample
#
# A clinic chooses among staffing rosters with a procedure that promises to find the best one, *if* the best leads by
# $\delta$ patients a day. Suppose that it does not. Then a close second is nearly as good, and there are two acceptable
# answers where there was one. Surely the choice has only become easier?

# %% [markdown]
# The promise does not say so. Eckman and Henderson (2018) give a procedure that keeps it, and yet nearly always selects
# the worst of three rosters when the other two tie. We write it out, prove both halves of that sentence, and map where
# it fails. Read [Picking the best of k](foundations_selection.ipynb) first.

# %% tags=["parameters"]
alpha: float = 0.05  # allowed error probability; in [1e-6, 0.3]
r: float = 2  # margin of a clear winner, in standard errors of a difference; in [0.97, 6]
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

# %% [markdown]
# ## Two promises that sound alike
#
# There are $k$ rosters, or **systems**. System $i$ gives independent normal observations with an unknown mean $\mu_i$
# and a known standard deviation $\sigma$. The systems are independent, and a larger mean is better. The list
# $\mu = (\mu_1, \dots, \mu_k)$ is the **configuration**. We fix a tolerance $\delta > 0$ and an allowed error
# probability $\alpha$, with $1 - \alpha > 1/k$, since a blind guess achieves that much.

# %% [markdown]
# The **preference zone** (PZ) holds the configurations in which the best mean leads every other by $\delta$ or more. A
# system is **good** if its mean is *less* than $\delta$ below the best, and otherwise **bad**. We write PCS for the
# probability of selecting the best system, and PGS for that of selecting a good one. A procedure may promise either of
# two things.
#
# > **PCS-PZ.** The PCS is at least $1 - \alpha$ at every configuration in the preference zone.
# >
# > **PGS.** The PGS is at least $1 - \alpha$ at every configuration.

# %% [markdown]
# The first is Bechhofer's indifference-zone guarantee. The second implies it, because in the preference zone the best
# system is the only good one. (That is why a system exactly $\delta$ behind counts as bad.)
#
# The second is the one that the clinic needs. It cannot check that its rosters are in the preference zone without
# knowing their means, and it has little reason to hope so. Scatter the means at random, with a standard deviation as
# large as $2\delta$, and see how often the best leads by $\delta$.

# %%
for rosters in (3, 30, 300):
    scattered = np.sort(rng.normal(0, 2 * delta, (2000, rosters)))
    in_zone = scattered[:, -1] - scattered[:, -2] >= delta
    print(f"{rosters:3} rosters: {in_zone.mean():.0%} in the preference zone")

# %% [markdown]
# The more rosters we try, the more crowded the top becomes, and the more often PCS-PZ promises nothing at all. So it
# matters whether PCS-PZ implies PGS. For Bechhofer's procedure, which selects the largest sample mean, both hold: that
# was the first exercise of [the foundations](foundations_selection.ipynb). Is it so for every procedure?
#
# ## A procedure that punishes a close finish
#
# To build a counterexample, look for something that is rare in the preference zone and common outside it. Then
# misbehave whenever it happens. A close finish is such a thing.

# %% [markdown]
# Let $Y_i$ be the mean of $n$ observations of system $i$. A difference $Y_i - Y_j$ has the standard error
# $\tau = \sigma\sqrt{2/n}$. Recall Bechhofer's constant $h$: if $Z_1, \dots, Z_k$ are independent standard normals,
# then $Z_i - Z_k < h$ for all $i < k$ with probability $1 - \alpha$. Here it is handier to count in standard errors of
# a difference, so put $h_B = h/\sqrt2$. Bechhofer takes the least $n$ with $\delta \ge h_B\,\tau$.

# %% [markdown]
# > **Procedure 1**, for $k \ge 3$ and a margin $r > 0$.
# >
# > 1. Take $n = \lceil 2\,(h_B + r)^2\sigma^2/\delta^2\rceil$ observations of each system. This is the least $n$ with
# >    $\delta \ge (h_B + r)\,\tau$.
# > 2. If the largest $Y_i$ leads the next by more than $r\tau$, call it a **clear winner** and select it.
# > 3. Otherwise, select at random from all the systems *except* the top two.


# %%
def sample_size(k):
    h_B = math.sqrt(rsnb.single_stage_n(k, pcs=1 - alpha) / 2)  # that function gives h²
    return math.ceil(2 * (h_B + r) ** 2 * sigma**2 / delta**2)


class ClearWinnerOrElse(rsnb.Procedure):
    def __init__(self, n):
        self.n, self.margin = n, r * sigma * math.sqrt(2 / n)

    def run(self, sampler):
        y = [sampler.draw(i, self.n).mean() for i in range(sampler.k)]
        *others, second, first = np.argsort(y)
        if y[first] - y[second] > self.margin:
            return first
        return sampler.rng.choice(others)


# %% [markdown]
# From here on the code has three systems. Step 3 then has no choice to make: it selects the one that looks worst. The
# package's `Procedure1` must agree with ours whenever they see the same sample means, so we feed both with constant
# output, at levels that make some finishes close and some clear.

# %%
setting = {"delta": delta, "sigma": sigma, "pcs": 1 - alpha}
n = sample_size(3)
tau = sigma * math.sqrt(2 / n)
ours, packaged = ClearWinnerOrElse(n), rsnb.Procedure1(**setting, r=r)
assert n == packaged.sample_size(3)

close_finishes = 0
for y in rng.uniform(0, 4 * r * tau, (30, 3)):
    systems = [rsnb.Constant(level) for level in y]
    choice = rsnb.select(ours, systems).choice
    assert choice == rsnb.select(packaged, systems).choice
    close_finishes += choice == y.argmin()
print(f"n = {n:,}. They agree in 30 trials, {close_finishes} with a close finish.")

# %% [markdown]
# ## It keeps the first promise, because it has paid for the margin
#
# **Proposition 1, first half.** Procedure 1 has PCS-PZ.

# %% [markdown]
# *Proof.* Number the systems so that the last is the best, and let $\mu$ be in the preference zone. Write
# $Y_i = \mu_i + Z_i\,\sigma/\sqrt n$, with independent standard normal $Z_i$. For each rival $i$,
#
# $$\frac{Y_k - Y_i}{\tau} = \frac{\mu_k - \mu_i}{\tau} - \frac{Z_i - Z_k}{\sqrt2}
# \ \ge\ h_B + r - \frac{Z_i - Z_k}{\sqrt2},$$
#
# since $\mu_k - \mu_i \ge \delta \ge (h_B + r)\,\tau$. With probability $1 - \alpha$, all the $(Z_i - Z_k)/\sqrt2$ are
# below $h_B$. The right side then exceeds $r$ for every rival. So the best system is a clear winner, and step 2 selects
# it. ∎
#
# The lead $\delta$ is worth $h_B + r$ standard errors: $h_B$ of them absorb the noise, and $r$ are left for the margin.
# Note that the proof never looked at step 3. *Anything* could be written there, and PCS-PZ would still hold.

# %% [markdown]
# ## It breaks the second, because a tie has no clear winner
#
# Let two systems be good, with means $d < \delta$ apart, and let all the others be bad and far behind. The two then
# take the top two places, and step 3 can only select a bad system. So the selection is good just when there is a clear
# winner. The difference of the two sample means is normal with mean $d$ and standard deviation $\tau$, and must exceed
# $r\tau$ in one direction or the other. With $\Phi$ for the standard normal distribution function, that has probability
#
# $$V(d) = \Phi\left(\frac d\tau - r\right) + \Phi\left(-\frac d\tau - r\right).$$
#
# At a tie, $V(0) = 2\Phi(-r)$. **The sample size has dropped out.** More data shrink the margin and the noise alike, so
# they never make a tie look clear.

# %% [markdown]
# **Proposition 1, second half.** If $2\Phi(-r) < 1/k$, Procedure 1 does not have the PGS guarantee.

# %% [markdown]
# *Proof.* It remains to make "far behind" exact. Let two systems tie for best, and let the other $k - 2$ trail them by
# $\Delta \ge \delta$. A good selection needs either a clear difference between the two, or a bad system that looks
# better than one of them. The latter can happen for $2(k - 2)$ pairs, each with probability $\Phi(-\Delta/\tau)$. So
#
# $$\text{PGS} \le 2\Phi(-r) + 2(k - 2)\,\Phi(-\Delta/\tau).$$
#
# The last term vanishes as $\Delta$ grows. The PGS then falls below $1/k$, which is below $1 - \alpha$. ∎
#
# For three systems the condition is $r > 0.967$, which is where the range of our parameter comes from.
#
# ## Between the two proofs, an integral gives the exact chances
#
# The proofs cover the preference zone and one far corner. For a whole map we condition on one sample mean, as for
# Bechhofer's constant. Let $F_i$ and $f_i$ be the distribution function and density of $Y_i$. Of three systems
# $i, j, m$, system $i$ is selected in two ways. It may be a clear winner: given $Y_i = y$, both others are below
# $y - r\tau$. Or it may be last in a close finish: given that the runner-up has $Y_j = y$, system $i$ is below $y$ and
# system $m$ is between $y$ and $y + r\tau$. Either of the others can be the runner-up, so
#
# $$P(\text{select } i) = \int f_i(y)\,F_j(y - r\tau)\,F_m(y - r\tau)\,dy +
# \sum_{(j,\,m)} \int f_j(y)\,F_i(y)\,\big[F_m(y + r\tau) - F_m(y)\big]\,dy,$$
#
# where the sum is over both orders of the other two.


# %%
def chance_of_selecting(i, means):
    error, margin = sigma / math.sqrt(n), r * tau
    j, m = (other for other in range(3) if other != i)

    def F(system, y):
        return Phi((y - means[system]) / error)

    def average(system, function):
        """The integral of a function of y against the density of this system's mean."""

        def integrand(z):
            return function(means[system] + z * error) * math.exp(-z * z / 2)

        return quad(integrand, -9, 9)[0] / math.sqrt(2 * math.pi)

    clear = average(i, lambda y: F(j, y - margin) * F(m, y - margin))
    behind_j = average(j, lambda y: F(i, y) * (F(m, y + margin) - F(m, y)))
    behind_m = average(m, lambda y: F(i, y) * (F(j, y + margin) - F(j, y)))
    return clear + behind_j + behind_m


for means in ([-1, -1, 0], [-2, -0.5, 0], [-2, 0, 0]):
    chances = [chance_of_selecting(i, means) for i in range(3)]
    assert np.allclose(chances, packaged.selection_probabilities(means), atol=1e-7)
    print(f"means {means!s:14} chances", *(f"{each:.3f}" for each in chances))

# %% [markdown]
# The first line is the hardest point of the preference zone, and the last is a tie. The package does the same integrals
# for many configurations at once, so we use it for the map.
#
# ## The failures lie in three valleys
#
# Only differences of means matter, so a configuration of three systems is a point in a plane:
# $(\mu_1 - \mu_3,\ \mu_2 - \mu_3)$. We compute the PGS of both procedures all over it. As a check we also simulate
# along one line, on which the first system is $2\delta$ behind the third, and the second passes the third.

# %%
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

# %% [markdown]
# Before you look: at the centre of the plane all three systems tie, and a close finish is as likely as it can be. Is
# that where Procedure 1 does worst?

# %% tags=["hide-input"]
figure, (*panels, cut) = plt.subplots(
    1, 3, figsize=(11.5, 4.2), width_ratios=[1, 1, 0.95]
)
corners = [[(-3, -1), (-1, -1), (-1, -3)], [(1, -3), (1, 0), (3, 2)]]
corners.append([(-3, 1), (0, 1), (2, 3)])
shading = {"cmap": "rocket", "vmin": 0, "vmax": 1, "aspect": "auto", "origin": "lower"}
for panel, letter, (name, values) in zip(panels, "ab", maps.items(), strict=True):
    image = panel.imshow(values, extent=(-3.05, 3.05, -3.05, 3.05), **shading)
    for corner in corners:
        panel.plot(*np.transpose(corner), color="C2")
    for x, y, best in [(-2.1, -2.1, 3), (2.1, -2.1, 1), (-0.9, 2.1, 2)]:
        panel.text(x, y, f"PZ: {best}\nis best", color="C2", ha="center", va="center")
    size = procedures[name].sample_size(3)
    panel.set(title=f"{letter}. PGS of {name}, $n$ = {size:,}")
    panel.set(xlabel=r"$(\mu_1 - \mu_3)/\delta$", ylabel=r"$(\mu_2 - \mu_3)/\delta$")
    panel.grid(False)
figure.colorbar(image, ax=panels[1])
line = np.array([[-2, second, 0] for second in np.arange(-150, 151) / 100])
for name, colour in report.colours(procedures).items():
    own = results[results.procedure == name]
    cut.plot(line[:, 1], pgs(procedures[name], line), color=colour, label=name)
    report.error_bars(cut, own.mu2, own.pgs, color=colour)
d = np.linspace(-1, 1, 101)
valley = Phi(d / tau - r) + Phi(-d / tau - r)
cut.plot(d, valley, "k--", linewidth=1, label="$V(d)$")
cut.axhline(1 - alpha, color="k", linestyle=":", label=r"$1 - \alpha$")
cut.set(title=r"c. Along $\mu_1 - \mu_3 = -2\delta$", ylabel="PGS")
cut.set_xlabel(r"$(\mu_2 - \mu_3)/\delta$")
figure.legend(loc="outside lower right", ncols=4)
notebook.show(
    figure,
    "Maps of the probability of good selection for three systems with the preference "
    "zone outlined: Bechhofer's is high everywhere, and Procedure 1's has three dark "
    "valleys where two systems tie.",
    caption="Both procedures keep their promise in the preference zone, the three "
    "corners outlined in green. Between them Bechhofer's stays high (a), while "
    "Procedure 1 sinks wherever two systems nearly tie and the third is bad (b). A cut "
    "across one valley has the shape $V(d)$; the points are simulated (c).",
)

# %% tags=["hide-input"]
first = maps["Procedure 1"]
preference_zone = rsnb.good_systems(plane, delta=delta).sum(axis=-1) == 1
report.say(f"""
    In the preference zone the lowest PGS of Procedure 1 is
    {first[preference_zone].min():.3f}. Outside it, its PGS sinks to {first.min():.3f},
    where our formula gives $2\\Phi(-r)$ = {2 * Phi(-r):.3f}. Bechhofer's procedure
    has $n$ = {procedures["Bechhofer"].sample_size(3):,} where Procedure 1 has
    {n:,}, and its lowest PGS on the map is {maps["Bechhofer"].min():.3f}. The
    simulations are within {report.largest_gap(results.pgs, results.exact_pgs):.1f}
    standard errors of the exact values.
""")

# %% [markdown]
# The centre is perfectly safe. In the pale hexagon all three systems are good, so even a perverse choice is a good one.
# Its edge is a cliff because the scoring changes there, and not the procedure: the third system falls $\delta$ behind,
# and starts to count as bad. In the default setting you can see the same effect in panel c, where Bechhofer's curve
# steps down at $\pm\delta$.
#
# Read panel c from $-\delta$ to 0. One roster improves, the others stay as they are, and the chance of a good selection
# collapses. That is the flaw in "the choice has only become easier". It assumes that improving one system cannot send
# the procedure to a worse one, and PCS-PZ says no such thing.
#
# Nobody would run Procedure 1. But any procedure that drops systems as it goes lets a close race between two of them
# change what happens to a third, and for those the question is a real one. [The next
# notebook](good_selection_conditions.ipynb) gives conditions that rule the trouble out.

# %% [markdown]
# ## What to take away
#
# The indifference-zone guarantee is silent whenever the best system has a close rival, and one cannot know that it has
# none. A procedure can keep that guarantee and still select a bad system nearly always, by misbehaving on an event that
# is rare in the preference zone and common outside it. So good selection is the stronger promise, and needs a proof of
# its own.

# %% [markdown]
# ## Verdicts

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
# **1. Derive.** Mend step 3: in a close finish, toss a coin between the top two. This still does not always select the
# largest mean. Show that it has the PGS guarantee all the same. Hint: on the event of the first proof, how far is a bad
# system behind the best?
#
# **2. Code.** Take ten rosters, of which $g$ tie for best and the rest are $5\delta$ behind. Simulate the PGS of
# `ClearWinnerOrElse` for $g = 1, 2, 3, 6$ and 9. Then find a formula for it, with one integral. Do more good rosters
# cure the trouble?
#
# **3. Predict and rerun.** (a) Can the PGS be made as small as you like, while PCS-PZ still holds?
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_counterexample -p r 4`
#
# Yes, by raising $r$. With $r = 4$ the PGS **sinks to 0.000**, and in the preference zone its lowest is **0.954**.
#
# </details>
#
# (b) Predict the lowest PGS for $r = 1$.
#
# <details><summary>Answer</summary>
#
# `rsnb run good_selection_counterexample -p r 1`
#
# It is $2\Phi(-1)$, which is **0.317**. A blind guess would be good two times in three.
#
# </details>

# %% [markdown]
# ## References
#
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Sections 2 and 3.1, and Appendix A.1.
# - R. E. Bechhofer (1954). A single-sample multiple decision procedure for ranking means of normal populations with
#   known variances. *Annals of Mathematical Statistics* 25(1), 16–39.
# - M. Parnes and R. Srinivasan (1986). Some inconsistencies and errors in the indifference zone formulation of
#   selection. *Sankhyā* 48(1), 86–97.
