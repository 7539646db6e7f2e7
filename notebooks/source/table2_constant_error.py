# %% [markdown]
# # Table 2: how good are the asymptotic constants?
#
# A clinic wants its best roster to be selected over $r$ rivals with probability $p$. A two-stage procedure estimates
# each roster's variance from $\nu + 1$ simulated days, and then takes a number of days in proportion to the square of a
# constant: $h^{(1)}$ for Dudewicz and Dalal's procedure, and $h^{(2)}$ for Rinott's. Each constant is the root of an
# integral equation, but for large $r$ there are simple formulas, $\tilde h^{(1)}$ and $\tilde h^{(2)}$. How far off are
# they, and do they err on the safe side?
#
# **For a fixed $\nu > 2$ their errors fall only like $r^{-2/\nu}$, and for a high $p$ both formulas end up too small.**
# The table gives the relative error $\tilde h/h - 1$. A positive error wastes days. A negative one takes fewer days
# than the proof of the guarantee asks for.

# %% tags=["parameters"]
nu: float = 10  # degrees of freedom of the first stage; in [1, inf]
ps: list[float] = [0.5, 0.95]  # probabilities of correct selection; distinct, in [0.5, 0.999999]
k_max: int = 10_000_000  # the numbers of rivals are the powers of ten up to this; in [10, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import brentq

import rsnb
from rsnb import report

notebook = report.Notebook("table2_constant_error", globals())

# %%
SOLVERS = {
    1: (rsnb.dudewicz_dalal_h, rsnb.dudewicz_dalal_h_asymptotic),
    2: (rsnb.rinott_bound_h, rsnb.rinott_bound_h_asymptotic),
}


def exact_and_approximate(j, r, nu, p):
    return [solve(r + 1, n0=nu + 1, pcs=p) for solve in SOLVERS[j]]


def column(p, j):
    h, approximate = exact_and_approximate(j, rivals, nu, p)
    setting = {"nu": nu, "r": rivals, "p": p, "j": j}
    return pd.DataFrame(setting | {"h": h, "error": approximate / h - 1})


rivals = 10 ** np.arange(1, len(str(k_max)))
cells = pd.concat([column(p, j) for p in ps for j in SOLVERS], ignore_index=True)

# %% tags=["hide-input"]
PRINTED = pd.Series(
    [
        *[0.975, 0.375, 0.186, 0.101, 0.056, 0.032, 0.018],
        *[0.537, 0.107, -0.003, -0.033, -0.033, -0.023, -0.014],
        *[0.079, 0.009, -0.012, -0.016, -0.014, -0.010, -0.007],
        *[0.084, -0.010, -0.034, -0.032, -0.022, -0.013, -0.008],
    ],
    index=pd.MultiIndex.from_product([[0.5, 0.95], [1, 2], 10 ** np.arange(1, 8)]),
    name="printed",
)
columns = {(p, j): f"h̃⁽{'¹²'[j - 1]}⁾, p = {p:g}" for p in ps for j in SOLVERS}
cells = cells.join(PRINTED, on=["p", "j", "r"])
shown = {"rivals r": [report.typeset(r) for r in rivals]}
shown |= {name: [] for name in columns.values()}
for row in cells.itertuples():
    bracket = f" ({row.printed:.3f})" if nu == 10 and pd.notna(row.printed) else ""
    shown[columns[row.p, row.j]].append(f"{row.error:.3f}{bracket}")
report.say(
    "**Table 2 of Jacobovic and Zuk (2017), recomputed.** "
    f"Our relative errors for ν = {nu:g}"
    + (", with the printed ones in brackets:" if nu == 10 else ":")
)
report.table(pd.DataFrame(shown))
worst = cells.error.abs().groupby(cells.r).max()
gaps = (cells.error - cells.printed).abs().dropna()
agreement = (
    f"Ours agree with {(gaps <= 0.0005).sum()} of the {len(gaps)} printed cells"
    if nu == 10 and len(gaps)
    else "The printed cells are for ν = 10, and p = 0.5 or 0.95"
)
report.say(f"""
    {agreement}. The largest of our errors is {worst.iloc[0]:.1%} in the first row and
    {worst.iloc[-1]:.1%} in the last. The formula is too small in
    {(cells.error < -1e-9).sum()} of the {len(cells)} cells.
""")

# %% [markdown]
# The printed table raises three questions. Why does a tenfold $r$ gain so little? Why do three columns turn negative?
# And why does the first, $\tilde h^{(1)}$ at $p = 0.5$, stay positive? This lecture answers them, and then finds out
# which $\nu$ the table is for, since the paper does not say. Read [Figure 2](figure2_efficiency_ratios.ipynb) first.
#
# ## What the formulas leave out
#
# There are $k$ rosters, or *systems*: the best one and its $r = k - 1$ rivals. (The paper writes $k$ for the number of
# rivals, and so do the parameter `k_max` and the CSV file.) Let $T$ and $T'$ be independent variables with Student's
# distribution on $\nu$ degrees of freedom. They stand for the errors of two estimated means. Write $Q(x) = P(T > x)$
# for the tail of one, and $Q_2(x) = P(T + T' > x)$ for the tail of their sum. Dudewicz and Dalal weight the two stages
# so that these errors are exactly Student variables, while Rinott keeps the ordinary mean and bounds the probability of
# success. The two constants solve
#
# $$E\big[(1 - Q(h^{(1)} + T))^r\big] = p,$$
#
# $$\big(1 - Q_2(h^{(2)})\big)^r = p.$$

# %% [markdown]
# For large $x$, the tail $Q(x)$ is close to the power $(\gamma_\nu/x)^\nu$, for a known constant $\gamma_\nu$, and
# $Q_2$ is close to $2Q$. If we take both as exact, and neglect $T$ beside $h$, we get the formulas
#
# $$\tilde h^{(j)} = \gamma_\nu\left(\frac{j\,r}{-\ln p}\right)^{1/\nu}, \qquad j = 1, 2.$$
#
# (For $\nu = \infty$ we use [the formulas for normal errors](limits_of_maxima.ipynb), $\sqrt{2j\ln r}$.) Write
# $\varepsilon_j = \tilde h^{(j)}/h^{(j)} - 1$ for the **relative error**. To find it, we keep one more term in each of
# these approximations. What follows is a **sketch**: we expand in powers of $1/h^2$ without bounding the remainders,
# and then check the result numerically. It assumes that $2 < \nu < \infty$.

# %% [markdown]
# ## The true tail is lighter than the power
#
# Student's density is a constant times $x^{-(\nu+1)}\,(1 + \nu/x^2)^{-(\nu+1)/2}$. The formulas replace the last
# factor by 1. To the next order, that factor is $1 - \nu(\nu + 1)/(2x^2)$. Integrate from $x$ to $\infty$. The first
# term gets a factor $1/\nu$ and the second $1/(\nu + 2)$, so
#
# $$Q(x) \approx \left(\frac{\gamma_\nu}{x}\right)^{\nu}\left(1 - \frac{A}{x^2}\right), \qquad
# A = \frac{\nu^2\,(\nu + 1)}{2\,(\nu + 2)}.$$
#
# The power overstates the chance of a large error. If this were the only correction, both formulas would be safe.

# %% [markdown]
# ## The second error makes the tail of the sum heavier
#
# When a sum of two heavy-tailed variables is large, it is usually because one of the two is large. The other is then of
# ordinary size, and shifts the level that the large one must reach. So $Q_2(h) \approx 2\,E\,Q(h + T)$, and the formula
# dropped this $T$. It has the mean 0 and the variance $\tau^2 = \nu/(\nu - 2)$. So for a smooth function $F$, Taylor's
# formula gives
#
# $$E\,F(h + T) \approx F(h) + \tfrac12\,\tau^2F''(h).$$
#
# For a power tail $Q''(h) \approx \nu(\nu + 1)\,Q(h)/h^2$. That is positive: since $Q$ is convex, a step down raises it
# by more than a step up lowers it. With the first correction as well,
#
# $$Q_2(h) \approx 2\left(\frac{\gamma_\nu}{h}\right)^{\nu}\left(1 + \frac{B - A}{h^2}\right), \qquad
# B = \frac{\nu^2\,(\nu + 1)}{2\,(\nu - 2)}.$$

# %% [markdown]
# Now we solve for $h = h^{(2)}$. Its equation is $r\,Q_2(h) = -\ln p$, apart from a relative error of order $1/r$. By
# the definition of $\tilde h^{(2)}$,
#
# $$\frac{2r}{-\ln p}\left(\frac{\gamma_\nu}{h}\right)^{\nu} = (1 + \varepsilon_2)^\nu \approx 1 + \nu\,\varepsilon_2.$$

# %% [markdown]
# The equation says that this, times $1 + (B - A)/h^2$, equals 1. So the two small terms must cancel:
# $\nu\,\varepsilon_2 + (B - A)/h^2 = 0$. To this order we may replace $h$ by $\tilde h$:
#
# $$\varepsilon_2 \approx \frac{D_2}{(\tilde h^{(2)})^2}, \qquad
# D_2 = \frac{A - B}{\nu} = -\frac{2\nu\,(\nu + 1)}{\nu^2 - 4}.$$
#
# Since $B$ is larger than $A$ for every $\nu > 2$, **for large $r$ the formula $\tilde h^{(2)}$ is always too small**.

# %% [markdown]
# ## A common error makes the failures overlap
#
# For $h^{(1)}$, the best system's one error $T$ enters all $r$ comparisons. Write $\lambda(x) = r\,Q(x)$ for the
# expected number of rivals whose error is above $x$. The equation is $E\,e^{-\lambda(h + T)} = p$, again apart from
# terms of order $1/r$. We use Taylor's formula for $F = e^{-\lambda}$, whose second derivative is
# $(\lambda'^2 - \lambda'')\,F$. At the root, to the leading order, $\lambda = -\ln p$, and its derivatives are
# $\lambda' = -\nu\lambda/h$ and $\lambda'' = \nu(\nu + 1)\lambda/h^2$. Taking logarithms,
#
# $$\ln p \approx -\lambda(h) + \frac{\tau^2}{2h^2}\,\big(\nu^2(\ln p)^2 + \nu(\nu + 1)\ln p\big).$$
#
# As before, $\lambda(h)$ is about $-\ln p$ times $1 + \nu\,\varepsilon_1 - A/h^2$. Substitute that, divide by $-\ln p$,
# and note that $\tau^2\nu(\nu + 1)/2 = B$. What is left is
#
# $$\varepsilon_1 \approx \frac{D_1}{(\tilde h^{(1)})^2}, \qquad D_1 = D_2 + \frac{\nu^2\,(-\ln p)}{2\,(\nu - 2)}.$$
#
# The new term is positive. When the best system is unlucky it may lose to several rivals at once, and that is still
# only one wrong selection. Such overlaps are common at $p = 0.5$, and rare when $p$ is near 1.
#
# If all this is right, $\varepsilon_j\,(\tilde h^{(j)})^2$ must converge to $D_j$ as $r$ grows. We check that for
# $\nu = 10$, with the solvers that made Table 2.


# %%
def coefficient(j, nu, p):
    lighter_tail = nu**2 * (nu + 1) / (2 * (nu + 2))  # A
    second_error = nu**2 * (nu + 1) / (2 * (nu - 2))  # B
    overlap = nu**3 * -np.log(p) / (2 * (nu - 2)) if j == 1 else 0
    return (lighter_tail - second_error + overlap) / nu


far_r = np.array([1e4, 1e7, 1e10, 1e15, 1e25])
settling = pd.DataFrame({"r": [*map(report.typeset, far_r), "the formula for D"]})
for p in (0.5, 0.95):
    for j in (1, 2):
        exact, approximate = exact_and_approximate(j, far_r, 10, p)
        scaled = (approximate / exact - 1) * approximate**2
        assert abs(scaled[-1] - coefficient(j, 10, p)) < 0.01
        settling[f"j = {j}, p = {p:g}"] = [*scaled, coefficient(j, 10, p)]
report.table(settling, ".3f")

# %% [markdown]
# ## The error falls slowly, and its sign depends on p
#
# Substituting for $\tilde h^{(j)}$, the error is
#
# $$\varepsilon_j \approx \frac{D_j}{\gamma_\nu^2}\left(\frac{-\ln p}{j\,r}\right)^{2/\nu}.$$
#
# This answers our three questions, and explains two more features of Table 2.

# %% [markdown]
# - **The error falls like $r^{-2/\nu}$.** To halve it takes $2^{\nu/2}$ times as many rivals: 4 times at $\nu = 4$, but
#   32 times at $\nu = 10$, and about a thousand times at $\nu = 20$.
# - **A higher $p$ acts like more rivals**, since the last factor depends only on $r/(-\ln p)$.
# - **The sign of $\varepsilon_2$ ends up negative, and that of $\varepsilon_1$ depends on $p$.** The coefficient $D_2$
#   is always negative, but $D_1$ is positive when $-\ln p$ exceeds $4(\nu + 1)/(\nu(\nu + 2))$. At $\nu = 10$ that
#   means $p < 0.693$. This is why only the first printed column stays positive.
# - **The expansion does not apply to the first rows.** There $h^2$ is not large beside $\nu$, and the power overstates
#   the tail by far more than a small correction. That is why every printed column begins positive.
#
# For $\nu \le 2$ the variance $\tau^2$ is infinite, and the terms of order $1/r$ are no longer small beside
# $r^{-2/\nu}$. Exercise 1 solves the case $\nu = 1$ exactly.

# %% [markdown]
# ## A small error in h is a larger error in the guarantee
#
# The chance of a wrong selection is roughly proportional to $h^{-\nu}$, so a relative error $\varepsilon$ in $h$
# changes it by a fraction of about $-\nu\,\varepsilon$. At $\nu = 10$, an $\tilde h^{(1)}$ that is 1.5% too small gives
# the clinic roughly 15% more wrong selections than the guarantee allows. For $\tilde h^{(2)}$ the same is true only of
# Rinott's *upper bound* on that chance, which is loose. His procedure keeps its guarantee as long as $\tilde h^{(2)}$
# is at least $h^*$, the smaller constant that is usually tabulated for it.

# %% [markdown]
# ## The printed table is for ν = 10
#
# The paper says only that the table has values from its Figure 2, which has $\nu$ = 1, 2, 3, 5 and 10. We can estimate
# a missing setting like any other unknown. Our formula for the error gives a first guess with no solver at all. From
# one row to the next, an error should shrink by the factor $10^{2/\nu}$. So the last two printed rows give one estimate
# for each column. (`PRINTED` holds the paper's cells.)

# %%
printed = PRINTED.unstack()  # a row for each p and j, and a column for each r
shrinkage = printed[10**6] / printed[10**7]
print("estimates of nu:", np.round(2 / np.log10(shrinkage.to_numpy()), 1))

# %% [markdown]
# These are rough, since the cells have one or two digits and the next term is not yet negligible. But they point to 10.
# For a sharp estimate, use the cell with the most digits: 0.975, for $\tilde h^{(1)}$ at $r = 10$ and $p = 0.5$. It was
# rounded, so the true value is within 0.0005 of it. We solve for the real $\nu$ at each end of that range.


# %%
def error(j, r, nu, p):
    exact, approximate = exact_and_approximate(j, r, nu, p)
    return approximate / exact - 1


def nu_that_gives(first_cell):
    return brentq(lambda nu: error(1, 10, nu, 0.5) - first_cell, 1, 100)


low, high = (nu_that_gives(printed.iloc[0, 0] + slack) for slack in (-0.0005, 0.0005))
print(f"nu is between {low:.3f} and {high:.3f}")

# %% [markdown]
# One free parameter can always fit one number, so this alone is weak evidence, although so narrow a range did not have
# to contain a whole number. The real test is the other 27 cells, which we did not use in the estimate. We compute the
# whole table for each $\nu$ up to 20, and take the largest difference from a printed cell. The right $\nu$ must bring
# that down to the rounding error.


# %%
def largest_gap(nu):
    ours = [error(j, printed.columns.to_numpy(), nu, p) for p, j in printed.index]
    return np.abs(ours - printed.to_numpy()).max()


candidates = np.arange(1, 21)
misfit = np.array([largest_gap(each) for each in candidates])

# %% tags=["hide-input"]
figure, (a, b) = plt.subplots(1, 2, figsize=(10, 4.2))
fine_r = np.round(np.geomspace(10, max(rivals[-1], 100), 50))
for (p, j), colour in report.colours(columns).items():
    exact, approximate = exact_and_approximate(j, fine_r, nu, p)
    label = rf"$\tilde h^{{({j})}}$, $p$ = {p:g}"
    a.semilogx(fine_r, approximate / exact - 1, color=colour, label=label)
    if 2.5 <= nu <= 100:  # elsewhere it would dwarf the errors
        next_term = coefficient(j, nu, p) / approximate**2
        a.semilogx(fine_r, next_term, "--", color=colour, linewidth=1)
    rows = cells[(cells.p == p) & (cells.j == j)]
    a.semilogx(rows.r, rows.printed, "x", color=colour, markersize=6)
a.set_yscale("asinh", linear_width=0.02)
a.yaxis.set_major_locator(plt.FixedLocator([-1, -0.1, -0.02, 0, 0.02, 0.1, 1, 10]))
a.yaxis.set_major_formatter(lambda y, _: f"{y:.0%}".replace("-", "−"))
a.set_ylim(min(a.dataLim.ymin * 1.3, -0.025), max(a.dataLim.ymax * 1.3, 0.025))
a.set_title(rf"a. The errors for $\nu$ = {nu:g}")
a.set_xlabel("number of rivals $r$ (the paper's $k$)")
a.set_ylabel(r"relative error $\tilde h/h - 1$")
b.semilogy(candidates, misfit, "o-", color="0.3")
b.axhline(0.0005, color="0.3", linestyle=":")
b.text(1, 0.0006, "rounding of the table", color="0.3")
b.set_title(r"b. Which $\nu$ fits the printed table?")
b.set(xlabel=r"degrees of freedom $\nu$", xticks=candidates[1::2])
b.set_ylabel("largest difference from a printed cell")
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "Relative errors of the two asymptotic constants with the printed values marked, "
    "and the misfit of the printed table for each nu, with a sharp dip at 10.",
    caption="(a) The exact errors are solid and the printed ones are crosses, on an "
    "axis that is stretched near 0. Where it applies, our prediction $D_j/\\tilde h^2$ "
    "is dashed. It is accurate only once $r^{2/\\nu}$ is large. (b) One $\\nu$ fits "
    "all 28 printed cells, and no other comes near.",
)
report.say(f"""
    The printed table is for ν = {candidates[misfit.argmin()]}: no cell is then further
    off than {misfit.min():.5f}. The next best ν misses a cell by
    {np.sort(misfit)[1]:.2f}.
""")

# %% [markdown]
# The authors' script confirms it: each $\nu$ overwrites the table of the one before, and the last is 10.
#
# In the paper's setting, the dashed lines of panel a have the right sign at the right edge, and the solid ones are
# still converging to them. The two for $p = 0.95$ happen to coincide, because $|D_2|$ exceeds $|D_1|$ by about the
# factor by which the two values of $\tilde h^2$ differ.

# %% [markdown]
# ## What to take away
#
# The relative error of either formula is about a constant over $h^2$. So it falls like $r^{-2/\nu}$, and a longer first
# stage makes it fall more slowly. For the usual high $p$ the formulas end up too small, and the relative error in the
# chance of a wrong selection is about $\nu$ times as large. Use the formulas to see how the cost grows, and an exact
# solver to run a procedure. To recover a setting that a paper leaves out, fit it to one printed number and test it on
# the rest.

# %% [markdown]
# ## Verdicts
#
# We compare each printed cell with ours, to its three decimals. The comparison is made only for $\nu = 10$.

# %% tags=["hide-input"]
for row in cells.dropna(subset="printed").itertuples():
    notebook.claim_number(
        "Table 2", f"{columns[row.p, row.j]}, r = {row.r:,}",
        printed=f"{row.printed:.3f}", ours=row.error, compared=nu == 10,
    )
notebook.verdicts()
notebook.save(cells.rename(columns={"r": "k"}))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** For $\nu = 1$, Student's distribution is Cauchy's. Its tail is $Q(x) = \arctan(1/x)/\pi$ for $x > 0$,
# and $T + T'$ has the distribution of $2T$. Find $\gamma_1$, and $h^{(2)}$ in closed form. Show that
# $\varepsilon_2 \approx (\ln p)/(2r)$ for large $r$. Which step of our sketch would have lost this term?
#
# <details><summary>Hint</summary>
#
# The equation for $h^{(2)}$ says that $Q(h/2) = 1 - p^{1/r}$. Solve it, and expand $p^{1/r}$ to the second order in
# $1/r$.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $r = 10$ and $p = 0.95$, the closed form gives $h^{(2)}$ = **124.42**.
#
# </details>
#
# **2. Code.** Take $\nu = 10$, $p = 0.95$ and $r = 10^3$, $10^5$ and $10^7$. Compute Rinott's bound
# $1 - (1 - Q_2(h))^r$ on the chance of a wrong selection at $h = \tilde h^{(2)}$, with $Q_2$ by numerical integration.
# Is it changed by a fraction of about $-\nu\,\varepsilon$, as we argued? Then correct the formula with $D_2$, and see
# how near the bound comes to 5%. Was the clinic really at risk? Compare with `rsnb.rinott_h`, which gives $h^*$.
#
# <details><summary>Hint</summary>
#
# $Q_2(h)$ is the integral of $Q(h - t)$ times Student's density at $t$. It is tiny, so give `quad` the option
# `epsabs=0`, and split the range at 0, $h/2$ and $h$.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $r = 10^5$ the bound at $\tilde h^{(2)}$ is **6.26%**.
#
# </details>
#
# **3. Predict and rerun.** (a) Will the errors for $\nu = 4$ be larger than those for $\nu = 10$, or smaller?
#
# <details><summary>Answer</summary>
#
# `rsnb run table2_constant_error -p nu 4`
#
# Smaller on the whole, since a heavier tail becomes a power sooner. The largest error with 10 rivals falls to
# **28.4%**. The printed cells are *not compared*, since they are for another $\nu$.
#
# </details>
#
# (b) For known variances, $\nu = \infty$, the approximations are $\sqrt{2j\ln r}$. How good are they?
#
# <details><summary>Answer</summary>
#
# `rsnb run table2_constant_error -p nu inf`
#
# Poor: the largest error is still **18.8%** with ten million rivals. They ignore $p$, whose effect on $h^{(1)}$ fades
# only like $1/\sqrt{\ln r}$.
#
# </details>
#
# The [worked solutions](solutions/table2_constant_error_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. The approximations are its Theorems 4.1 to 4.3. It
#   does not give the next terms.
# - R. Jacobovic and O. Zuk (2017). Matlab code for the paper. GitHub repository `orzuk/MatUtils`, folder
#   `stats/ranking_selection`. At commit `532667c`, `Rinott_DalalDudewicz_TwoStage.m` fills the table in line 56.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
