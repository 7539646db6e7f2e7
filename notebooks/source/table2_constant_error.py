# %% [markdown]
# # Table 2: how good are the asymptotic constants?
#
# The constant $h$ of a two-stage procedure decides how many days of each roster a clinic must simulate. It is the root
# of an integral equation, but for many rosters there is a formula that fits on a calculator. How far off is that
# formula, and does it err on the safe side?

# %% [markdown]
# With $k$ rivals and a first stage of $\nu + 1 > 3$ days, its error falls only like $k^{-2/\nu}$, and in the end the
# formula is usually too *small*. We derive both facts. Table 2 of Jacobovic and Zuk (2017) prints 28 such
# errors without saying which $\nu$ they are for, and we find that out too. Read
# [Figure 2](figure2_efficiency_ratios.ipynb) first.

# %% tags=["parameters"]
nu: float = 10  # degrees of freedom of the first stage; in [1, inf]
ps: list[float] = [0.5, 0.95]  # probabilities of correct selection; distinct, in [0.5, 0.999999]
k_max: int = 10_000_000  # the rows are the powers of ten up to this; in [10, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import brentq

import rsnb
from rsnb import report

notebook = report.Notebook("table2_constant_error", globals())

# %% [markdown]
# ## The errors shrink slowly, and change sign
#
# Recall the setting. The best system has $k$ rivals, so the package, which counts all the systems, is passed `k + 1`.
# We want a correct selection with probability $p$, and write $L = -\ln p$. Let $T$ and $T'$ be independent Student
# variables on $\nu$ degrees of freedom, with the tails $Q(x) = P(T > x)$ and $Q_2(x) = P(T + T' > x)$. Dudewicz and
# Dalal's constant $h^{(1)}$ and Rinott's simpler constant $h^{(2)}$ solve
#
# $$E\big[(1 - Q(h^{(1)} + T))^k\big] = p, \qquad \big(1 - Q_2(h^{(2)})\big)^k = p.$$

# %% [markdown]
# Far out, $Q(x)$ is close to $(\gamma_\nu/x)^\nu$ for a known constant $\gamma_\nu$, and $Q_2$ is close to $2Q$. Taking
# both as exact, and neglecting $T$ beside $h$, gave the approximations
#
# $$\tilde h^{(j)} = \gamma_\nu\left(\frac{j\,k}{L}\right)^{1/\nu}, \qquad j = 1, 2.$$
#
# (For $\nu = \infty$ we use [the normal ones](limits_of_maxima.ipynb), $\sqrt{2j\ln k}$.) The table gives the relative
# error $\varepsilon_j = \tilde h^{(j)}/h^{(j)} - 1$. A positive error wastes days. A negative one takes fewer days than
# the proof of the guarantee asks for.

# %%
SOLVERS = {
    1: (rsnb.dudewicz_dalal_h, rsnb.dudewicz_dalal_h_asymptotic),
    2: (rsnb.rinott_bound_h, rsnb.rinott_bound_h_asymptotic),
}


def exact_and_approximate(j, k, nu, p):
    return [solve(k + 1, n0=nu + 1, pcs=p) for solve in SOLVERS[j]]


def error(j, k, nu, p):
    exact, approximate = exact_and_approximate(j, k, nu, p)
    return approximate / exact - 1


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
ks = 10 ** np.arange(1, len(str(k_max)))
columns = {(p, j): f"h̃⁽{'¹²'[j - 1]}⁾, p = {p:g}" for p in ps for j in SOLVERS}


def column(p, j):
    h, approximate = exact_and_approximate(j, ks, nu, p)
    setting = {"nu": nu, "k": ks, "p": p, "j": j}
    return pd.DataFrame(setting | {"h": h, "error": approximate / h - 1})


cells = pd.concat([column(p, j) for p, j in columns], ignore_index=True)
cells = cells.join(PRINTED, on=["p", "j", "k"])
shown = {"k": [report.typeset(k) for k in ks]} | {name: [] for name in columns.values()}
for row in cells.itertuples():
    bracket = f" ({row.printed:.3f})" if pd.notna(row.printed) else ""
    shown[columns[row.p, row.j]].append(f"{row.error:.3f}{bracket}")
report.say(f"Our relative errors for ν = {nu:g}, with the printed ones in brackets:")
report.table(pd.DataFrame(shown))
worst = cells.error.abs().groupby(cells.k).max()
report.say(f"""
    The largest of our errors is {worst.iloc[0]:.1%} in the first row and
    {worst.iloc[-1]:.1%} in the last. The approximation is too small in
    {(cells.error < -1e-9).sum()} of the {len(cells)} cells.
""")

# %% [markdown]
# The printed table raises three questions. Why does a tenfold $k$ gain so little? Why do three columns turn negative?
# And why does the first, $\tilde h^{(1)}$ at $p = 0.5$, stay positive? To answer them we keep one more term of each
# thing that was dropped. This is a **sketch**: we expand in powers of $1/h^2$ without bounding the remainders, and then
# check the result numerically. It needs $2 < \nu < \infty$.

# %% [markdown]
# ## The true tail is lighter than the power
#
# Student's density is a constant times $x^{-(\nu+1)}\,(1 + \nu/x^2)^{-(\nu+1)/2}$. The power law took the last factor
# for 1. To the next order it is $1 - \nu(\nu + 1)/(2x^2)$. Integrate from $x$ to $\infty$. The first term gets a factor
# $1/\nu$ and the second $1/(\nu + 2)$, so
#
# $$Q(x) \approx \left(\frac{\gamma_\nu}{x}\right)^{\nu}\left(1 - \frac{A}{x^2}\right), \qquad
# A = \frac{\nu^2\,(\nu + 1)}{2\,(\nu + 2)}.$$
#
# The power overstates the danger. If this were all, both approximations would be safe.

# %% [markdown]
# ## The second error harms more than it helps
#
# A large sum is one big jump, by either of its two terms. The other term is then of ordinary size, and moves the level
# that the jump must reach. So $Q_2(h) \approx 2\,E\,Q(h + T)$, where before we dropped the $T$. It has the mean 0 and
# the variance $v = \nu/(\nu - 2)$. So for a smooth function $F$, Taylor's formula gives
#
# $$E\,F(h + T) \approx F(h) + \tfrac12\,v\,F''(h).$$
#
# For a power tail $Q''(h) \approx \nu(\nu + 1)\,Q(h)/h^2$. That is positive: since $Q$ is convex, a step down raises it
# by more than a step up lowers it. With the first correction as well,
#
# $$Q_2(h) \approx 2\left(\frac{\gamma_\nu}{h}\right)^{\nu}\left(1 + \frac{B - A}{h^2}\right), \qquad
# B = \frac{\nu^2\,(\nu + 1)}{2\,(\nu - 2)}.$$

# %% [markdown]
# Now solve for $h = h^{(2)}$. Its equation is $k\,Q_2(h) = L$, but for a relative error of order $1/k$. By the
# definition of $\tilde h^{(2)}$,
#
# $$2k\left(\frac{\gamma_\nu}{h}\right)^{\nu} = L\left(\frac{\tilde h^{(2)}}{h}\right)^{\nu}
# = L\,(1 + \varepsilon_2)^\nu \approx L\,(1 + \nu\,\varepsilon_2).$$

# %% [markdown]
# So the two small terms must cancel: $\nu\,\varepsilon_2 + (B - A)/h^2 = 0$. To this order we may put $\tilde h$ for
# $h$:
#
# $$\varepsilon_2 \approx \frac{C_2}{(\tilde h^{(2)})^2}, \qquad
# C_2 = \frac{A - B}{\nu} = -\frac{2\nu\,(\nu + 1)}{\nu^2 - 4}.$$
#
# $B$ is larger than $A$ for every $\nu$. So **in the end $\tilde h^{(2)}$ is always too small**.

# %% [markdown]
# ## A shared error gives some of it back
#
# For $h^{(1)}$ the one error $T$ is shared by all $k$ comparisons. Write $\lambda(x) = k\,Q(x)$ for the expected number
# of rivals above $x$. The equation is $E\,e^{-\lambda(h + T)} = e^{-L}$, again but for terms of order $1/k$. We use
# Taylor's formula for $F = e^{-\lambda}$, whose second derivative is $(\lambda'^2 - \lambda'')\,F$. At the root, to the
# leading order, $\lambda = L$, $\lambda' = -\nu L/h$ and $\lambda'' = \nu(\nu + 1)L/h^2$. Take logarithms:
#
# $$-L \approx -\lambda(h) + \frac{v}{2h^2}\,\big(\nu^2L^2 - \nu(\nu + 1)L\big).$$
#
# As before, $\lambda(h) \approx L\,(1 + \nu\,\varepsilon_1 - A/h^2)$. Put that in, divide by $L$, and note that
# $v\,\nu(\nu + 1)/2 = B$. What is left is $\nu\,\varepsilon_1 = (A - B + v\,\nu^2L/2)/h^2$, or
#
# $$\varepsilon_1 \approx \frac{C_1}{(\tilde h^{(1)})^2}, \qquad C_1 = C_2 + \frac{\nu^2L}{2\,(\nu - 2)}.$$
#
# The new term is positive. When the best system is unlucky it may lose to several rivals at once, and that is still
# only one wrong selection. Such overlaps are common at $p = 0.5$, and rare when $p$ is near 1 and $L$ near 0.
#
# If all this is right, $\varepsilon_j\,(\tilde h^{(j)})^2$ must settle at $C_j$ as $k$ grows. We try that for
# $\nu = 10$.


# %%
def coefficient(j, nu, p):
    lighter_tail = nu**2 * (nu + 1) / (2 * (nu + 2))  # A
    second_error = nu**2 * (nu + 1) / (2 * (nu - 2))  # B
    overlap = nu**3 * -np.log(p) / (2 * (nu - 2)) if j == 1 else 0
    return (lighter_tail - second_error + overlap) / nu


far_k = np.array([1e4, 1e7, 1e10, 1e15, 1e25])
settling = pd.DataFrame({"k": [*map(report.typeset, far_k), "the formula for C"]})
for p in (0.5, 0.95):
    for j in (1, 2):
        exact, approximate = exact_and_approximate(j, far_k, 10, p)
        scaled = (approximate / exact - 1) * approximate**2
        assert abs(scaled[-1] - coefficient(j, 10, p)) < 0.01
        settling[f"j = {j}, p = {p:g}"] = [*scaled, coefficient(j, 10, p)]
report.table(settling, ".3f")

# %% [markdown]
# ## Reading off the rate and the sign
#
# Written out, the error is
#
# $$\varepsilon_j \approx \frac{C_j}{\gamma_\nu^2}\left(\frac{L}{j\,k}\right)^{2/\nu}.$$

# %% [markdown]
# - **The rate is $k^{-2/\nu}$.** To halve the error takes $2^{\nu/2}$ times the rivals: 4 times at $\nu = 4$, but 32
#   times at $\nu = 10$, and about a thousand times at $\nu = 20$.
# - **A higher $p$ acts like more rivals**, since the last factor depends on $k/L$ alone.
# - **The sign of $\varepsilon_1$ depends on $p$.** $C_1$ is positive when $L > 4(\nu + 1)/(\nu(\nu + 2))$. At
#   $\nu = 10$ that is $p < 0.693$. This is why only the first printed column stays positive.
# - **The first rows lie outside the expansion.** There $h^2$ is not large beside $\nu$, and the power overstates the
#   tail by far more than a correction. That is why every printed column begins positive.
#
# For $\nu \le 2$ the variance $v$ is infinite, and the terms of order $1/k$ are no longer small beside $k^{-2/\nu}$.
# Exercise 1 does $\nu = 1$ exactly.

# %% [markdown]
# A small error in $h$ is not a small error in the guarantee. The chance of a wrong selection goes roughly like
# $h^{-\nu}$, so an error $\varepsilon$ changes it by a fraction of about $-\nu\,\varepsilon$. At $\nu = 10$, an
# $\tilde h^{(1)}$ that is 1.5% too small gives the clinic roughly 15% more wrong selections than it was promised. For
# $\tilde h^{(2)}$ the same is true only of Rinott's *bound* on that chance, which is loose. His procedure stays safe
# as long as $\tilde h^{(2)}$ is at least his sharper constant $h^*$.

# %% [markdown]
# ## Which ν did the authors use?
#
# The paper says only that the table has values from its Figure 2, which has $\nu$ = 1, 2, 3, 5 and 10. A missing
# setting can be estimated like any other unknown. The rate gives a first guess with no solver at all. From one row to
# the next an error should shrink by the factor $10^{2/\nu}$, so the last two printed rows give one estimate for each
# column.

# %%
printed = PRINTED.unstack()  # a row for each p and j, and a column for each k
shrinkage = printed[10**6] / printed[10**7]
print("estimates of nu:", np.round(2 / np.log10(shrinkage.to_numpy()), 1))

# %% [markdown]
# These are rough, since the cells have one or two digits and the next term has not died out. But they point to 10. For
# a sharp estimate, use the cell with the most digits: 0.975, for $\tilde h^{(1)}$ at $k = 10$ and $p = 0.5$. It was
# rounded, so the truth is within 0.0005 of it. Solve for the real $\nu$ at each end of that range.


# %%
def nu_that_gives(first_cell):
    return brentq(lambda nu: error(1, 10, nu, 0.5) - first_cell, 1, 100)


low, high = (nu_that_gives(printed.iloc[0, 0] + slack) for slack in (-0.0005, 0.0005))
print(f"nu is between {low:.3f} and {high:.3f}")

# %% [markdown]
# One free parameter can always fit one number, so this alone is weak evidence, although the narrow range did not have
# to hold a whole number. The real test is the other 27 cells, which had no say in the estimate. We compute the whole
# table for each $\nu$ up to 20, and take the largest gap from a printed cell. The right $\nu$ must bring that down to
# the rounding error.


# %%
def largest_gap(nu):
    ours = [error(j, printed.columns.to_numpy(), nu, p) for p, j in printed.index]
    return np.abs(ours - printed.to_numpy()).max()


candidates = np.arange(1, 21)
misfit = np.array([largest_gap(each) for each in candidates])

# %% tags=["hide-input"]
figure, (a, b) = plt.subplots(1, 2, figsize=(10, 4.2))
fine_k = np.round(np.geomspace(10, max(ks[-1], 100), 50))
for (p, j), colour in report.colours(columns).items():
    exact, approximate = exact_and_approximate(j, fine_k, nu, p)
    label = rf"$\tilde h^{{({j})}}$, $p$ = {p:g}"
    a.semilogx(fine_k, approximate / exact - 1, color=colour, label=label)
    if 2.5 <= nu <= 100:  # elsewhere it would dwarf the errors
        next_term = coefficient(j, nu, p) / approximate**2
        a.semilogx(fine_k, next_term, "--", color=colour, linewidth=1)
    rows = cells[(cells.p == p) & (cells.j == j)]
    a.semilogx(rows.k, rows.printed, "x", color=colour, markersize=6)
a.set_yscale("asinh", linear_width=0.02)
a.yaxis.set_major_locator(plt.FixedLocator([-1, -0.1, -0.02, 0, 0.02, 0.1, 1, 10]))
a.yaxis.set_major_formatter(lambda y, _: f"{y:.0%}".replace("-", "−"))
a.set_ylim(min(a.dataLim.ymin * 1.3, -0.025), max(a.dataLim.ymax * 1.3, 0.025))
a.set(title=rf"a. The errors for $\nu$ = {nu:g}", xlabel="number of rivals $k$")
a.set_ylabel(r"$\varepsilon = \tilde h/h - 1$")
b.semilogy(candidates, misfit, "o-", color="0.3")
b.axhline(0.0005, color="0.3", linestyle=":")
b.text(1, 0.0006, "rounding of the table", color="0.3")
b.set(title=r"b. Which $\nu$ fits the printed table?", xlabel=r"$\nu$")
b.set(ylabel="largest gap in any cell", xticks=candidates[1::2])
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "Relative errors of the two asymptotic constants with the printed values marked, "
    "and the misfit of the printed table for each nu, with a sharp dip at 10.",
    caption="In a, the exact errors are solid and the printed ones are crosses, on an "
    "axis that is stretched near 0. Where it applies, $C_j/\\tilde h^2$ is dashed; it "
    "holds only once $k^{2/\\nu}$ is large. In b, one $\\nu$ fits all 28 printed "
    "cells, and no other comes near.",
)
report.say(f"""
    The printed table is for ν = {candidates[misfit.argmin()]}: no cell is then further
    off than {misfit.min():.5f}. The next best ν misses a cell by
    {np.sort(misfit)[1]:.2f}.
""")

# %% [markdown]
# The authors' script confirms it: each $\nu$ overwrites the table of the one before, and the last is 10.
#
# In the paper's setting the dashed lines have the right sign at the right edge, and the solid ones are still closing in
# on them. The two for $p = 0.95$ happen to coincide: $C_2$ is larger in size than $C_1$ by about the same factor as its
# $\tilde h^2$.

# %% [markdown]
# ## What to take away
#
# The relative error of either formula is a constant over $h^2$, so it falls like $k^{-2/\nu}$, and a longer first stage
# makes it fall more slowly. For the usual high $p$ the formulas end up too small, and the guarantee magnifies that
# error about $\nu$ times. So use them to see how the cost grows, and an exact solver to run a procedure. To recover a
# setting that a paper leaves out, fit it to one printed number and test it on the rest.

# %% [markdown]
# ## Verdicts

# %% tags=["hide-input"]
for row in cells.dropna(subset="printed").itertuples():
    notebook.claim_number(
        "Table 2", f"{columns[row.p, row.j]}, k = {row.k:,}",
        printed=f"{row.printed:.3f}", ours=row.error, compared=nu == 10,
    )
notebook.verdicts()
notebook.save(cells)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** For $\nu = 1$, Student's distribution is Cauchy's. Its tail is $Q(x) = \arctan(1/x)/\pi$ for $x > 0$,
# and $T + T'$ has the law of $2T$. Find $\gamma_1$, and $h^{(2)}$ in closed form. Show that
# $\varepsilon_2 \approx -L/(2k)$ for a large $k$. Which step of our sketch would have lost this term?
#
# **2. Code.** Take $\nu = 10$, $p = 0.95$ and $k = 10^3$, $10^5$ and $10^7$. Compute Rinott's bound
# $1 - (1 - Q_2(h))^k$ on the chance of failure at $h = \tilde h^{(2)}$, with $Q_2$ by numerical integration. Is the
# rule of $-\nu\,\varepsilon$ about right? Then mend the formula with $C_2$, and see how much of the guarantee comes
# back. Was the clinic really at risk? Compare with `rsnb.rinott_h`.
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
# (b) For known variances, $\nu = \infty$, the approximations are $\sqrt{2j\ln k}$. How good are they?
#
# <details><summary>Answer</summary>
#
# `rsnb run table2_constant_error -p nu inf`
#
# Poor: the largest error is still **18.8%** with ten million rivals. They ignore $p$, whose effect on $h^{(1)}$ fades
# only like $1/\sqrt{\ln k}$.
#
# </details>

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
