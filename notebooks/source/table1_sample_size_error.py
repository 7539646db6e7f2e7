# %% [markdown]
# # Table 1: how good is the ln k rule?
#
# A clinic wants a shortlist of its best rosters. It has heard that the days to simulate grow like $\ln k$, and means to
# budget by that rule in place of the exact size. Will it simulate too much or too little, and by how much?

# %% [markdown]
# Either, and by as much as 26% even with ten million rosters. The rule makes two mistakes of opposite sign, and its
# relative error fades only like $\ln\ln k/\ln k$. We derive that, and recompute the 28 errors in Table 1 of Jacobovic
# and Zuk. Six come out differently, and finding out why is a lesson of its own. Read
# [Figure 1](figure1_sample_size_slopes.ipynb) first.

# %% tags=["parameters"]
exponent: float = 0.5  # alpha, the growth rate of the number selected; in [0, 1]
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

# %% [markdown]
# ## The rule against the exact size
#
# We select the best $s = \lceil k^\alpha/2\rceil$ of $k$ normal systems, which lead the others by one standard
# deviation. The exact size $N^*$ is the number of observations of each, not rounded, that makes the whole list right
# with probability $p$. [Figure 1](figure1_sample_size_slopes.ipynb) finds it from an integral. The rule $\tilde N^*$
# and its **relative error** $R$ are
#
# $$\tilde N^* = 2\,(1 + \sqrt\alpha)^2 \ln k, \qquad R = \frac{\tilde N^* - N^*}{N^*}.$$
#
# A positive error wastes simulation. A negative one is worse, for it breaks the promise. The paper's table is for
# $\alpha = 1/2$. (It uses $\ln k$, as here, where its Theorem 3.1 has $\ln(k - s)$.)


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
report.say("Our relative errors, with the printed ones for α = 1/2 in brackets:")
report.table(shown.rename(index=report.typeset, columns="p = {:g}".format))
last = cells[cells.k == cells.k.max()]
report.say(f"""
    At k = {report.typeset(cells.k.max())} the error of the rule is still between
    {last.solved.min():+.1%} and {last.solved.max():+.1%}.
""")

# %% [markdown]
# At the paper's settings, three things want explaining. The error falls very slowly. Its sign depends on $p$. And the
# column for $p = 0.95$ crosses 0 and then moves *away* from it, although 0 is its limit.

# %% [markdown]
# ## The error is a surplus less a price
#
# Write $N^*_p$ to show the dependence on $p$. Add and subtract the size that gives an even chance:
#
# $$\tilde N^* - N^*_p = \underbrace{\big(\tilde N^* - N^*_{1/2}\big)}_{\text{surplus}}
# -\underbrace{\big(N^*_p - N^*_{1/2}\big)}_{\text{price}}.$$
#
# The **surplus** is what the rule takes beyond an even chance. It does not depend on $p$. The **price** is what it
# costs to go from an even chance to $p$, and the rule pays nothing for it. The rule is safe just when its surplus
# happens to cover the price.

# %% [markdown]
# We can say how large each is. Recall that $\sqrt{N^*}$ is the $p$-quantile of the sum of two normal maxima, of $k - s$
# and of $s$ variables. With $L = \ln k$ and $r = \sqrt\alpha$, [Figure 1](figure1_sample_size_slopes.ipynb) expands
# them and proves, for $0 < \alpha < 1$, that
#
# $$\tilde N^* - N^*_p = \frac{(1 + r)^2}{r}\,\ln(4\pi L) + \frac{1 + r}{r}\,\ln(4\alpha) - 2(1 + r)\,w_p + o(1).$$
#
# Here $o(1)$ tends to 0, and $w_p$ is the $p$-quantile of $G + G'/r$, for independent variables with Gumbel's law
# $\exp(-e^{-y})$. At $\alpha = 1$ the bad systems are also only $k/2$, and their centre adds another $2\ln 4$.

# %% [markdown]
# - The surplus is this at $p = 1/2$. The rule puts a maximum of $n$ variables at $\sqrt{2\ln n}$, which is too high. In
#   $N^*$ that is worth a multiple of $\ln L$, so the surplus **grows without bound**, but like $\ln\ln k$.
# - The price is the difference of two such lines, $2(1 + r)(w_p - w_{1/2})$. It **tends to a constant**. The spread of
#   the maxima shrinks like $1/\sqrt L$, but one unit of lead costs more and more observations, like $\sqrt L$.
#
# To find $w_p$, condition on $G = g$, whose density is $\exp(-g - e^{-g})$:
#
# $$P(G + G'/r \le w) = \int_{-\infty}^{\infty} \exp\big(-e^{-r(w - g)}\big)\,\exp(-g - e^{-g})\,dg.$$


# %%
def gumbel_sum_cdf(w, r):
    def integrand(g):
        return math.exp(-math.exp(-r * (w - g)) - g - math.exp(-g))

    return quad(integrand, -4, 40, epsabs=1e-11, epsrel=1e-11)[0]


def predicted_gap(k, alpha, p):
    """The rule less the exact size, for 0 < alpha < 1."""
    r = math.sqrt(alpha)
    w = brentq(lambda w: gumbel_sum_cdf(w, r) - p, -5, 30 / r)
    from_centres = (1 + r) * np.log(4 * np.pi * np.log(k)) + math.log(4 * alpha)
    return (1 + r) * (from_centres / r - 2 * w)


# %% [markdown]
# We check the integral against the package's law of a sum of two Gumbel variables, and then the prediction against the
# exact solver. This table and the next figure are always for the paper's $\alpha = 1/2$.

# %%
two_gumbels = {"sizes": [np.inf, np.inf], "distribution": "exponential"}
packaged = rsnb.partial_maxima_limit_cdf(3, coefficients=[1, 2**0.5], **two_gumbels)
assert math.isclose(gumbel_sum_cdf(3, 0.5**0.5), packaged, abs_tol=1e-5)


def paper_rule(k):
    return 2 * (1 + 0.5**0.5) ** 2 * np.log(k)


def exact_gap(k, p):
    return paper_rule(k) - rsnb.single_stage_n(k, s=np.ceil(k**0.5 / 2), pcs=p)


ks = np.array([1e2, 1e4, 1e7, 1e20, 1e100])
parts = pd.DataFrame({"k": [report.typeset(k) for k in ks]})
parts["surplus"] = exact_gap(ks, 0.5)
parts["predicted surplus"] = predicted_gap(ks, 0.5, 0.5)
parts["price of 0.95"] = parts["surplus"] - exact_gap(ks, 0.95)
parts["predicted price"] = parts["predicted surplus"] - predicted_gap(ks, 0.5, 0.95)
report.table(parts, ".1f")

# %% [markdown]
# ## So the error changes sign, peaks, and falls slowly
#
# A surplus that grows for ever must overtake a price that settles. So for every $p$, and every $\alpha > 0$, the rule
# is too large *in the end*. The higher $p$ is, the later that happens. To get the relative error, divide the gap by
# $N^* \sim 2(1 + r)^2L$. Gather all the constants into one, and call it $\ln L_0$:
#
# $$R \approx \frac{\ln L - \ln L_0}{2rL}, \qquad
# \ln L_0 = \frac{2r\,w_p - \ln(4\alpha)}{1 + r} - \ln 4\pi.$$

# %% [markdown]
# This one formula has all three features. It is negative while $\ln k < L_0$, and $L_0$ rises with $p$. It is 0 at
# $L_0$ and again at infinity, so in between it must rise to a peak. And in the end it falls more slowly than $1/\ln k$:
# to halve the error, you must then more than *square* the number of systems. (The column for $p = 0.5$ falls faster at
# first, because there $N^*$ is still far below the $2(1 + r)^2L$ that we divided by.)
#
# Before you look: the printed column for $p = 0.99$ climbs from $-0.336$ to $-0.025$. Is it creeping up to 0 from
# below?

# %% tags=["hide-input"]
decades = np.geomspace(1, 100, 160)
many = np.round(10**decades).clip(max=1e100)
levels = {0.9: "C1", 0.95: "C2", 0.99: "C3"}
gaps = {p: exact_gap(many, p) for p in (0.5, *levels)}
predicted = {p: predicted_gap(many, 0.5, p) for p in gaps}
figure, (race, net) = plt.subplots(1, 2)
race.plot(decades, gaps[0.5], "k", label="surplus")
race.plot(decades, predicted[0.5], "k--")
for p, colour in levels.items():
    race.plot(decades, gaps[0.5] - gaps[p], color=colour, label=f"$p$ = {p:g}")
    race.plot(decades, predicted[0.5] - predicted[p], "--", color=colour)
    for gap, line in [(gaps[p], "-"), (predicted[p], "--")]:
        net.plot(decades, gap / (paper_rule(many) - gap), line, color=colour)
net.axhline(0, color="0.3", linestyle=":", label="limit")
race.set(title="a. The surplus, and three prices", ylabel="observations", ylim=0)
net.set(title="b. The relative error", ylabel="$R$", ylim=(-0.12, 0.3))
report.huge_k_axis(race, net)
figure.legend(loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "A rising surplus crosses three nearly level prices. The relative error for "
    "p = 0.99 crosses 0 at the same k as its price is crossed, and stays above.",
    caption="For $\\alpha = 1/2$; exact solid, predicted dashed. Where the surplus "
    "overtakes a price (a), the error changes sign (b); for $p = 0.9$ it is ahead from "
    "the start. The teeth at the left are where $s$ rises by one.",
    suffix="parts",
)
strict = gaps[0.99] / (paper_rule(many) - gaps[0.99])
crossing, peak = decades[np.argmax(strict > 0)], decades[np.argmax(strict)]
report.say(f"""
    It is not. For p = 0.99 the error passes through 0 near k =
    {report.typeset(10.0 ** round(crossing))}, peaks at {strict.max():+.1%} near
    {report.typeset(10.0 ** round(peak))}, and only then heads for its limit.
""")

# %% [markdown]
# A small entry in the table is therefore no sign that the limit has been reached. It is two large terms that cancel.
# The prediction is rough for a short list, since a maximum of five or fifty variables is still far from Gumbel's law.
# It puts the changes of sign too late, but it has the shape, and it improves as $k$ grows.
#
# The single best, $\alpha = 0$, is another matter. Its own error never fades, so its price does not settle. It grows
# like $2\,\Phi^{-1}(p)\sqrt{2L}$, with $\Phi$ the standard normal distribution function, and outruns a surplus that
# grows like $\ln L$. For any $p > 1/2$ the rule is then too *small* in the end.
#
# What does this mean for the clinic? Let it budget by the rule, and see what probability it really gets.

# %%
rosters = np.array([10, 100, 10_000, 10**7])
chance = rsnb.single_stage_pcs(rosters, s=list_length(rosters), n=rule(rosters))
for k, delivered in zip(rosters, chance, strict=True):
    print(f"{k:>10,} rosters: the list is right with probability {delivered:.3f}")

# %% [markdown]
# The rule has no $p$ in it, so the clinic gets whatever confidence the surplus happens to buy. It cannot ask for more,
# and it cannot save by asking for less.
#
# ## Six cells differ, because a line was drawn across a jump
#
# Go back to the first table. At the paper's settings, the row $k = 10^4$ and two cells at $10^5$ disagree with the
# print in the third decimal. Is that our mistake? Solvers that were merely inaccurate would disagree here and there.
# These differences keep to two rows, and in the first of them all have one sign. So something is special about those
# values of $k$.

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
whole.set(title="a. Solved (lines) and printed (crosses)", xlabel="$k$")
whole.set_ylabel(r"$R = (\tilde N^* - N^*)\,/\,N^*$")
whole.legend()
every_k, near = np.arange(9700.0, 10301), grid[abs(grid - 1e4) < 300]
zoom.plot(every_k, error(every_k, ps[0]), color="C0", label="solved at every $k$")
zoom.plot(near, error(near, ps[0]), "s--", color="0.4", label="chords of the grid")
zoom.plot(1e4, error(1e4, ps[0]), "o", color="C0")
zoom.plot(1e4, interpolated_error(1e4, ps[0]), "kx", markersize=8, label="read off")
zoom.set(title=f"b. Around $k = 10^4$, for $p$ = {ps[0]:g}", xlabel="$k$", ylabel="$R$")
figure.legend(*zoom.get_legend_handles_labels(), loc="outside lower right", ncols=3)
notebook.show(
    figure,
    "The relative error against k with the printed values marked, and a close-up of a "
    "step in the exact curve that interpolation cuts across.",
    caption="On the scale of the whole table the differences do not show (a; the "
    "crosses are for $\\alpha = 1/2$). Close up, and at that $\\alpha$, the exact "
    "error drops just after $k = 10^4$. The chord cuts across the drop, so the value "
    "read off it is below the true one (b).",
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
# ## Which rows suffer, and by how much
#
# The saw in panel b has a simple cause. While $s$ stands still, the rule grows as if the list were growing, and $R$
# creeps up. Then $s$ catches up, and $R$ drops. Between two neighbouring grid points, $R$ is very nearly a linear
# function of $k$ and $s$ together. Interpolation reproduces the part in $k$. But in place of the whole number $s$, it
# in effect uses the interpolated value $\bar s$, a length such as 50.8 that no list has. If $J$ is the change in $R$
# when one more system is selected, then
#
# $$\text{interpolated} - \text{solved} \approx (\bar s - s)\,J.$$
#
# So a row is safe if its grid points have the same $s$, or if it lies on the grid itself. It is also safe if $J$ is
# tiny. One more good system raises $\sqrt{2\ln s}$ by about $1/(s\sqrt{2\ln s})$, so $J$ falls faster than $1/s$.
# These are approximations, and here is the *numerical evidence* for them, at the first $p$.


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
# For $\alpha = 1/2$, the first rows have large jumps but do not straddle one. The row $10^6$ straddles jumps that are
# too small to show. Only $10^4$ and $10^5$ have both. At $10^5$ the jump comes just *before* the row, so the shift has
# the other sign, and it tips only those cells that were close to a rounding boundary.
#
# None of this touches the paper's conclusions. But it shows when a replication is finished: not when the numbers are
# close, but when you can produce the other side's digits on purpose. And it is a warning. The row $10^4$ is on the very
# edge of a jump, so a finer grid would not cure it until $10^4$ itself was a grid point. Where a formula has a ceiling
# in it, solve at the point that you report.

# %% [markdown]
# ## What to take away
#
# The $\ln k$ rule overshoots an even chance by a surplus that grows like $\ln\ln k$, and ignores the price of
# confidence, which for a long list settles to a constant. Its relative error is their difference over $N^*$, so it can
# change sign and grow before it falls, and in the end it falls more slowly than $1/\ln k$. Use the rule to see how a
# cost scales, and the exact solver to set a budget. And do not interpolate across a jump.

# %% [markdown]
# ## Verdicts
#
# Each printed cell is one claim. The cells that only interpolation explains share one cause, and one erratum.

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
# **1. Derive.** Take $R = (\ln L - \ln L_0)/(2rL)$ at its word, and let $k_0$ be the number of systems at which it
# changes sign. At which $k$ does it peak, and how high? Hold your answer against the crossing and the peak that we
# found for $p = 0.99$.
#
# **2. Code.** Make a better rule: subtract `predicted_gap` from $\tilde N^*$, and tabulate its relative error for
# $\alpha = 1/2$ and the paper's $k$ and $p$. Where does it beat the plain rule, and where not? On which side does it
# err when $p$ is high?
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

# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. Section 3.3 has the table.
# - R. Jacobovic and O. Zuk (2017). Matlab code for the paper. GitHub repository `orzuk/MatUtils`, folder
#   `stats/ranking_selection`. At commit `ed0e9a3`, `SiegmundRobbins.m` makes the grid in line 8 and interpolates in
#   line 88.
# - M. R. Leadbetter, G. Lindgren and H. Rootzén (1983). *Extremes and Related Properties of Random Sequences and
#   Processes.* Springer. Example 1.7.1 has the centre of a normal maximum, from which the surplus comes.
