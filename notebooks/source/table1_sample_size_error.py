# %% [markdown]
# # Table 1: how good is the ln k rule?
#
# A clinic wants the best $s = \lceil k^C/2\rceil$ of its $k$ rosters, which lead the others by one standard deviation.
# The exact sample size $N^*$ is the number of days of each roster that makes the whole list right with probability $p$.
# The clinic means to budget by a simpler rule, the asymptotic formula
#
# $$\tilde N^* = 2\,(1 + \sqrt C)^2 \ln k.$$
#
# Will it simulate too much or too little, and by how much?
#
# **It can be either, and in the paper's setting, $C = 1/2$, the rule is off by up to 26% even with ten million
# rosters.** The table gives the relative error $R = (\tilde N^* - N^*)/N^*$. A positive error wastes simulation. A
# negative one is worse, because the probability then falls below $p$.

# %% tags=["parameters"]
exponent: float = 0.5  # C (the paper's alpha), the growth exponent of the number selected; in [0, 1]
ps: list[float] = [0.5, 0.9, 0.95, 0.99]  # probabilities of correct selection; distinct, in [0.5, 0.999999]
k_max: int = 10_000_000  # the rows are the powers of ten up to this; in [10, 1e15]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import quad
from scipy.optimize import brentq

import rsnb
from rsnb import report

notebook = report.Notebook("table1_sample_size_error", globals())


# %%
def list_length(k):
    return np.ceil(k**exponent / 2)


def rule(k):
    return 2 * (1 + np.sqrt(exponent)) ** 2 * np.log(k)


def exact(k, p):
    return rsnb.single_stage_n(k, s=list_length(k), pcs=p)


def error(k, p):
    return rule(k) / exact(k, p) - 1


powers_of_ten = [10**j for j in range(1, 16) if 10**j <= k_max]
cells = pd.DataFrame([(k, p) for k in powers_of_ten for p in ps], columns=["k", "p"])
cells["solved"] = error(cells.k.to_numpy(float), cells.p.to_numpy())

# %% tags=["hide-input"]
PRINTED = pd.DataFrame(
    [
        [2.487, 0.219, -0.030, -0.336],
        [1.055, 0.219, 0.064, -0.167],
        [0.637, 0.175, 0.069, -0.105],
        [0.461, 0.149, 0.069, -0.071],
        [0.367, 0.132, 0.067, -0.049],
        [0.305, 0.118, 0.064, -0.035],
        [0.261, 0.107, 0.061, -0.025],
    ],
    index=10 ** np.arange(1, 8),
    columns=[0.5, 0.9, 0.95, 0.99],
)
cells = cells.join(PRINTED.stack().rename("printed"), on=["k", "p"])
cells["shown"] = [
    f"{row.solved:.3f}" + (f" ({row.printed:.3f})" if pd.notna(row.printed) else "")
    for row in cells.itertuples()
]
shown = cells.pivot(index="k", columns="p", values="shown")
report.say(f"""
    **Table 1 of Jacobovic and Zuk (2017), recomputed.** Our relative errors for
    C = {exponent:g}, with the printed ones for C = 1/2 in brackets:
""")
report.table(shown.rename(index=report.typeset, columns="p = {:g}".format))
last = cells[cells.k == cells.k.max()]
gaps_from_print = (cells.solved - cells.printed).abs().dropna()
agreement = (
    f"Of the {len(gaps_from_print)} printed cells, {(gaps_from_print <= 0.0005).sum()} "
    f"agree with ours to three decimals and none is more than "
    f"{np.ceil(1000 * gaps_from_print.max()) / 1000:.3f} away"
    if exponent == 0.5 and len(gaps_from_print)
    else "The printed cells are for another setting"
)
report.say(f"""
    {agreement}. At k = {report.typeset(cells.k.max())} the error of the rule is still
    between {last.solved.min():+.1%} and {last.solved.max():+.1%}.
""")

# %% [markdown]
# Read [Figure 1](figure1_sample_size_slopes.ipynb) first: it finds $N^*$ from an integral, and proves that $R$ tends
# to 0. As there, each roster is a *system* with normal output, and $N^*$ is not rounded. (The paper writes $\alpha$ for
# our $C$. Its table uses $\ln k$, as we do, where its Theorem 3.1 has $\ln(k - s)$.)
#
# Three things in the printed table call for an explanation. The error falls very slowly. Its sign depends on $p$. And
# the column for $p = 0.95$ crosses 0 and then moves *away* from it, although 0 is its limit. This lecture explains all
# three. *Going further* finds out why six printed cells differ from ours.

# %% [markdown]
# ## The rule makes two errors of opposite sign
#
# Write $N^*_p$ to show the dependence on $p$. Add and subtract the sample size for $p = 1/2$:
#
# $$\tilde N^* - N^*_p = \big(\tilde N^* - N^*_{1/2}\big) - \big(N^*_p - N^*_{1/2}\big).$$
#
# The first bracket is the rule's **overestimate** of the sample size for an even chance. It does not depend on $p$. The
# second is the **cost of confidence**: the extra observations that raise the probability from $1/2$ to $p$. The rule
# ignores this cost. So it is safe exactly when its overestimate happens to be the larger of the two.

# %% [markdown]
# We can say how large each is. Recall that $\sqrt{N^*}$ is the $p$-quantile of the sum of two normal maxima, of $k - s$
# and of $s$ variables. We take one result as given; it is proved under *Going further* in
# [Figure 1](figure1_sample_size_slopes.ipynb), by expanding these maxima. For $0 < C < 1$ and $k \to \infty$,
#
# $$\begin{aligned}
# \tilde N^* - N^*_p = {} & \frac{(1 + \sqrt C)^2}{\sqrt C}\,\ln(4\pi\ln k) \\
# & + (1 + \sqrt C)\left(\frac{\ln(4C)}{\sqrt C} - 2y_p\right) + o(1).
# \end{aligned}$$
#
# Here $o(1)$ tends to 0, and $y_p$ is the $p$-quantile of $G + G'/\sqrt C$, for independent variables $G$ and $G'$ with
# the Gumbel distribution function $\exp(-e^{-y})$. (At $C = 1$ only $k/2$ systems are left off the list, which adds
# another $2\ln 4$.)

# %% [markdown]
# - The overestimate is this expression at $p = 1/2$. The rule takes the largest of $n$ standard normal variables to be
#   $\sqrt{2\ln n}$, which is a little too high. As a result the overestimate **grows without bound**, though only like
#   $\ln\ln k$.
# - The cost of confidence is the difference between the expression at $1/2$ and at $p$. It **converges to a constant**,
#   $2(1 + \sqrt C)(y_p - y_{1/2})$. Two effects cancel here. The spread of the maxima shrinks like $1/\sqrt{\ln k}$,
#   but the number of observations that adds one unit to $\sqrt{N^*}$ grows like $\sqrt{\ln k}$.
#
# To find $y_p$, condition on $G = g$, whose density is $\exp(-g - e^{-g})$:
#
# $$P\Big(G + \frac{G'}{\sqrt C} \le y\Big)
# = \int_{-\infty}^{\infty} \exp\big(-e^{-(y - g)\sqrt C} - g - e^{-g}\big)\,dg.$$


# %%
def gumbel_sum_cdf(y, C):
    def integrand(g):
        return math.exp(-math.exp(-(y - g) * math.sqrt(C)) - g - math.exp(-g))

    return quad(integrand, -4, 40, epsabs=1e-11, epsrel=1e-11)[0]


def predicted_gap(k, C, p):
    """The rule less the exact size, for 0 < C < 1."""
    root = math.sqrt(C)
    y_p = brentq(lambda y: gumbel_sum_cdf(y, C) - p, -5, 30 / root)
    logarithms = (1 + root) * np.log(4 * np.pi * np.log(k)) + math.log(4 * C)
    return (1 + root) * (logarithms / root - 2 * y_p)


# %% [markdown]
# We check the integral against the package's distribution of a sum of two Gumbel variables. Then we compare the
# prediction with the exact solver that made Table 1. This comparison and the next figure are always for the paper's
# $C = 1/2$.

# %%
two_gumbels = {"sizes": [np.inf, np.inf], "distribution": "exponential"}
packaged = rsnb.partial_maxima_limit_cdf(3, coefficients=[1, 2**0.5], **two_gumbels)
assert math.isclose(gumbel_sum_cdf(3, 0.5), packaged, abs_tol=1e-5)


def paper_rule(k):
    return 2 * (1 + 0.5**0.5) ** 2 * np.log(k)


def exact_gap(k, p):
    return paper_rule(k) - rsnb.single_stage_n(k, s=np.ceil(k**0.5 / 2), pcs=p)


ks = np.array([1e2, 1e4, 1e7, 1e20, 1e100])
parts = pd.DataFrame({"k": [report.typeset(k) for k in ks]})
over, predicted_over = exact_gap(ks, 0.5), predicted_gap(ks, 0.5, 0.5)
parts["overestimate"], parts["predicted overestimate"] = over, predicted_over
parts["cost of p = 0.95"] = over - exact_gap(ks, 0.95)
parts["predicted cost"] = predicted_over - predicted_gap(ks, 0.5, 0.95)
report.table(parts, ".1f")

# %% [markdown]
# ## So the error changes sign, peaks, and falls slowly
#
# An overestimate that grows without bound must overtake a cost that converges. So for every $p$, and every $C > 0$, the
# rule is *eventually* too large. The higher $p$ is, the later that happens. To get the relative error, divide the
# difference by the leading term of $N^*$, which is $2(1 + \sqrt C)^2\ln k$. This gives
#
# $$R \approx \frac{\ln\ln k - \ln\ln k_0}{2\sqrt C\,\ln k},$$
#
# where we have gathered all the constants into one number $k_0$, defined by
#
# $$\ln\ln k_0 = \frac{2y_p\sqrt C - \ln(4C)}{1 + \sqrt C} - \ln 4\pi.$$

# %% [markdown]
# This one formula has all three features of Table 1. It is negative while $k < k_0$, and $k_0$ rises with $p$. It is 0
# at $k_0$ and again at infinity, so in between it must rise to a peak. And eventually it falls more slowly than
# $1/\ln k$: to halve the error, you must then more than *square* the number of systems. (The column for $p = 0.5$ falls
# faster at first, because there $N^*$ is still far below the leading term that we divided by.)
#
# Before you look: the printed column for $p = 0.99$ climbs from $-0.336$ to $-0.025$. Is it converging to 0 from below?

# %% tags=["hide-input"]
decades = np.geomspace(1, 100, 160)
many = np.round(10**decades).clip(max=1e100)
levels = {0.9: "C1", 0.95: "C2", 0.99: "C3"}
gaps = {p: exact_gap(many, p) for p in (0.5, *levels)}
predicted = {p: predicted_gap(many, 0.5, p) for p in gaps}
figure, (terms, net) = plt.subplots(1, 2)
terms.plot(decades, gaps[0.5], "k", label="overestimate")
terms.plot(decades, predicted[0.5], "k--")
for p, colour in levels.items():
    terms.plot(decades, gaps[0.5] - gaps[p], color=colour, label=f"$p$ = {p:g}")
    terms.plot(decades, predicted[0.5] - predicted[p], "--", color=colour)
    for gap, line in [(gaps[p], "-"), (predicted[p], "--")]:
        net.plot(decades, gap / (paper_rule(many) - gap), line, color=colour)
net.axhline(0, color="0.3", linestyle=":", label="limit")
terms.set(title="a. The overestimate, and the cost of each $p$", ylim=0)
terms.set_ylabel("observations of each system")
net.set(title="b. The error of the rule", ylim=(-0.12, 0.3))
net.set_ylabel("relative error $R$")
report.huge_k_axis(terms, net)
figure.legend(loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "A rising overestimate crosses three nearly level costs of confidence. The "
    "relative error for p = 0.99 crosses 0 at the same k, and stays above.",
    caption="For $C = 1/2$, with exact values solid and predictions dashed. Where the "
    "overestimate overtakes the cost of confidence (a), the error changes sign (b). "
    "For $p = 0.9$ it is the larger from the start. The jumps at small $k$ are where "
    "$s$ rises by one.",
    suffix="parts",
)
strict = gaps[0.99] / (paper_rule(many) - gaps[0.99])
crossing, peak = decades[np.argmax(strict > 0)], decades[np.argmax(strict)]
report.say(f"""
    It is not. For p = 0.99 the error passes through 0 near k =
    {report.typeset(10.0 ** round(crossing))}, peaks at {strict.max():+.1%} near
    {report.typeset(10.0 ** round(peak))}, and only then falls towards 0.
""")

# %% [markdown]
# A small entry in Table 1 is therefore no sign that the limit has been reached. It comes from two large terms that
# nearly cancel. The prediction (dashed) is rough for a short list, since the maximum of five or fifty variables is
# still far from the Gumbel distribution. It puts the changes of sign too late, but it has the right shape, and it
# improves as $k$ grows.
#
# Selecting the single best system, $C = 0$, is different. That system's own error does not fade as $k$ grows, so the
# cost of confidence does not converge. It grows like $2\,\Phi^{-1}(p)\sqrt{2\ln k}$, where $\Phi$ is the standard
# normal distribution function, and that is faster than the overestimate. For any $p > 1/2$ the rule is then eventually
# too *small*.
#
# ## With the rule, the clinic cannot choose its confidence
#
# Suppose that the clinic budgets by the rule. What probability does it really get?

# %%
rosters = np.array([10, 100, 10_000, 10**7])
chance = rsnb.single_stage_pcs(rosters, s=list_length(rosters), n=rule(rosters))
for k, delivered in zip(rosters, chance, strict=True):
    print(f"{k:>10,} rosters: the list is right with probability {delivered:.3f}")

# %% [markdown]
# The rule has no $p$ in it, so the clinic gets whatever probability the overestimate happens to give. It cannot ask for
# more, and it cannot save days by asking for less.

# %% [markdown]
# ## What to take away
#
# The $\ln k$ rule overestimates the sample size for an even chance by an amount that grows like $\ln\ln k$. It also
# ignores the cost of a higher $p$, which for a long list converges to a constant. Its relative error is the difference
# of the two, divided by $N^*$. So the error can change sign and grow before it falls, and eventually it falls more
# slowly than $1/\ln k$. Use the rule to see how a cost scales, and the exact solver to set a budget.

# %% [markdown]
# ## Going further
#
# ### Six printed cells were interpolated across a jump
#
# Go back to Table 1. At the paper's settings, the row $k = 10^4$ and two cells at $10^5$ differ from ours in the third
# decimal. Is that our mistake? Solvers that were merely inaccurate would disagree here and there. These differences are
# confined to two rows, and in the first of them all have the same sign. So something is special about those values of
# $k$.

# %% [markdown]
# At $k = 10^4$, $\sqrt k/2$ is exactly 50. One more system makes $s = 51$, and $N^*$ jumps. That would not matter if
# the table had been solved at $10^4$. But the authors' script `SiegmundRobbins.m` solves on a logarithmic grid, made
# for drawing Figure 1, and reads the table off it by linear interpolation. We do the same.

# %%
grid = np.unique(np.round(np.logspace(np.log10(1.5), 7, 1000)))


def neighbours(k):
    right = np.searchsorted(grid, k)
    return grid[right - 1 : right + 1]


def interpolated_error(k, p):
    if k > grid[-1]:
        return np.nan
    return np.interp(k, neighbours(k), error(neighbours(k), p))


cells["interpolated"] = list(map(interpolated_error, cells.k, cells.p))

# %% tags=["hide-input"]
figure, (whole, zoom) = plt.subplots(1, 2)
for p, colour in report.colours(ps).items():
    rows = cells[cells.p == p]
    whole.semilogx(rows.k, rows.solved, ".-", color=colour, label=f"$p$ = {p:g}")
    whole.semilogx(rows.k, rows.printed, "x", color=colour, markersize=6)
whole.axhline(0, color="0.3", linestyle=":", label="limit")
whole.set_title("a. Solved (lines) and printed (crosses)")
whole.set(xlabel="number of systems $k$", ylabel="relative error $R$")
whole.legend()
every_k, near = np.arange(9700.0, 10301), grid[abs(grid - 1e4) < 300]
zoom.plot(every_k, error(every_k, ps[0]), color="C0", label="solved at every $k$")
zoom.plot(near, error(near, ps[0]), "s--", color="0.4", label="interpolated")
zoom.plot(1e4, error(1e4, ps[0]), "o", color="C0")
read_off = interpolated_error(1e4, ps[0])
zoom.plot(1e4, read_off, "kx", markersize=8, label="read at $10^4$")
zoom.set_title(f"b. Around $k = 10^4$, for $p$ = {ps[0]:g}")
zoom.set(xlabel="number of systems $k$", ylabel="relative error $R$")
figure.legend(*zoom.get_legend_handles_labels(), loc="outside lower right", ncols=3)
notebook.show(
    figure,
    "The relative error against k with the printed values marked, and a close-up of a "
    "step in the exact curve that interpolation cuts across.",
    caption="(a) On the scale of the whole table the differences do not show. The "
    "crosses are for $C = 1/2$. (b) For that $C$, the exact error drops just after "
    "$k = 10^4$. The line between two grid points cuts across the drop, so the "
    "interpolated value is below the true one.",
)
comparable = cells.dropna() if exponent == 0.5 else cells[:0]
misses = comparable[["solved", "interpolated"]].sub(comparable.printed, axis=0).abs()
matches = misses.le(0.0005).sum()
if len(comparable):
    report.say(f"""
        Solving at the powers of ten gives {matches.solved} of the {len(comparable)}
        printed cells. Interpolating gives {matches.interpolated}.
    """)

# %% [markdown]
# ### Which rows are affected, and by how much
#
# The sawtooth in panel b has a simple cause. While $s$ stays the same, the rule grows as if the list were growing, and
# $R$ creeps up. Then $s$ rises by one, and $R$ drops. Between two neighbouring grid points, $R$ is very nearly a linear
# function of $k$ and $s$ together. Interpolation reproduces the part in $k$. But in place of the whole number $s$, it
# in effect uses the interpolated value $\bar s$, a length such as 50.8 that no list has. If $J$ is the change in $R$
# when one more system is selected, then
#
# $$\text{interpolated} - \text{solved} \approx (\bar s - s)\,J.$$
#
# So a row is unaffected if its two grid points have the same $s$, or if it lies on the grid itself. It is hardly
# affected if $J$ is tiny. One more system on the list raises $\sqrt{2\ln s}$ by about $1/(s\sqrt{2\ln s})$, so $J$
# falls faster than $1/s$. These are approximations, and here is the *numerical evidence* for them, at the first $p$.


# %%
def across_the_jump(k, p):
    s = list_length(k)
    s_bar = np.interp(k, neighbours(k), list_length(neighbours(k)))
    jump = rule(k) / rsnb.single_stage_n(k, s=s + 1, pcs=p) - 1 - error(k, p)
    found = interpolated_error(k, p) - error(k, p)
    return s, s_bar, jump, (s_bar - s) * jump, found


shifts = {k: across_the_jump(k, ps[0]) for k in 10.0 ** np.arange(1, 8)}

# %% tags=["hide-input"]
names = ["s", "interpolated s", "J", "predicted shift", "actual shift"]
by_row = pd.DataFrame.from_dict(shifts, orient="index", columns=names)
formats = dict(zip(names, [",.0f", ",.2f", "z.4f", "z.4f", "z.4f"], strict=True))
report.table(by_row.rename(index=report.typeset).rename_axis("k"), formats)

# %% [markdown]
# For $C = 1/2$, the first rows have large jumps, but none falls between their grid points. The grid points of $10^6$ do
# enclose jumps, but these are too small to show. Only at $10^4$ and $10^5$ is there a jump between the grid points that
# is large enough to matter. At $10^5$ it comes just *before* the row, so the shift has the other sign, and it changes
# only those cells that were close to a rounding boundary.
#
# None of this affects the paper's conclusions, but it carries a warning. The row $10^4$ is on the very edge of a jump,
# so a finer grid would not cure it until $10^4$ itself was a grid point. Where a formula has a ceiling function in it,
# solve at the point that you report.

# %% [markdown]
# ## Verdicts
#
# We compare each printed cell with ours, to its three decimals. The cells that only interpolation explains have one
# common cause, and count as one erratum.

# %% tags=["hide-input"]
printed = cells.dropna(subset="printed")
gap = (printed.solved - printed.printed).abs()
explained = (printed.interpolated - printed.printed).abs() <= 0.0005
interpolated = printed[(gap > 0.0005) & explained & (exponent == 0.5)]
cause = (
    "The authors' script interpolates the printed values on a grid in k, across a step "
    "in s. Interpolating in the same way gives the printed digits."
)
worst = gap[interpolated.index].idxmax() if len(interpolated) else None
for row in printed.itertuples():
    what = f"k = {row.k:,}, p = {row.p:g}"
    if row.Index != worst:
        notebook.claim_number(
            "Table 1", what, printed=f"{row.printed:.3f}", ours=row.solved,
            cause=cause if row.Index in interpolated.index else "",
            compared=exponent == 0.5,
        )
        continue
    notebook.claim(
        "Table 1", what, kind="number", printed=f"{row.printed:.3f}",
        ours=f"{row.solved:.4f}", holds=gap[worst] <= 0.0005,
        tolerance="0.0005, rounding", cause=cause,
        erratum=report.Erratum(
            correction=f"{row.solved:.3f} at {what}, the worst of {len(interpolated)} "
            "interpolated cells",
            depends="nothing",
        ),
    )
notebook.verdicts()
notebook.save(cells[["k", "p", "solved", "interpolated", "printed"]])

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Treat our approximation to $R$, the one with $k_0$ in it, as exact. At which $k$ does it peak, and how
# high? Compare your answer with the change of sign and the peak that we found for $p = 0.99$.
#
# <details><summary>Hint</summary>
#
# Differentiate with respect to $\ln k$, and not $k$.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $C = 1/2$ and $k_0 = 10^{15}$, the peak has the height **0.753%**.
#
# </details>
#
# **2. Code.** Make a better rule: subtract `predicted_gap` from $\tilde N^*$, and tabulate its relative error for
# $C = 1/2$ and the paper's $k$ and $p$. Where does it beat the plain rule, and where not? On which side does it err
# when $p$ is high?
#
# <details><summary>Hint</summary>
#
# `predicted_gap`, `rule` and `exact` all take an array of $k$, so you need to loop only over $p$.
#
# </details>
#
# <details><summary>Check</summary>
#
# At $k = 1000$ and $p = 0.99$, the relative error of the better rule is **0.051**.
#
# </details>
#
# **3. Predict and rerun.** (a) Is the rule safe for selecting only the single best system?
#
# <details><summary>Answer</summary>
#
# `rsnb run table1_sample_size_error -p exponent 0`
#
# No. With ten million systems its error is still as low as **-45.6%** for $p = 0.99$: it would take little more than
# half the observations that are needed.
#
# </details>
#
# (b) The largest error at $10^7$ systems is 26%. How large is it at $10^{15}$?
#
# <details><summary>Answer</summary>
#
# `rsnb run table1_sample_size_error -p k_max 1e15`
#
# Still **+12.7%**. A hundred million times the systems only just halves it.
#
# </details>
#
# The [worked solutions](solutions/table1_sample_size_error_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. Section 3.3 has the table.
# - R. Jacobovic and O. Zuk (2017). Matlab code for the paper. GitHub repository `orzuk/MatUtils`, folder
#   `stats/ranking_selection`. At commit `ed0e9a3`, `SiegmundRobbins.m` makes the grid in line 8 and interpolates in
#   line 88.
# - M. R. Leadbetter, G. Lindgren and H. Rootzén (1983). *Extremes and Related Properties of Random Sequences and
#   Processes.* Springer. Example 1.7.1 has the centre of a normal maximum, from which the overestimate comes.
