# %% [markdown]
# # Figure 3: how large should the first stage be?
#
# Before a clinic compares its rosters, it simulates each for a few days to learn how noisy it is. Too few days estimate
# the variance badly, and the second stage pays for that. Too many are more than the roster needed in all. Where is the
# balance?

# %% [markdown]
# With $k$ rivals, the best first stage grows like $\ln k$. Jacobovic and Zuk (2017) minimise an approximation of the
# cost, and find a first stage of about $2\ln k$ days, at $e$ times the cost of known variances. We prove their theorem,
# derive the exact cost, and redraw their Figure 3. Its numbers bear out the logarithm, but not the 2.
# Read [Figure 2](figure2_efficiency_ratios.ipynb) first.

# %% tags=["parameters"]
k: int = 100_000  # number of rivals in panel a; in [10, 1e15]
ps: list[float] = [0.5, 0.9, 0.95, 0.99]  # values of p, the first also for h̃; distinct, in [0.5, 0.999999]
k_max: float = 1e6  # largest number of rivals in panels b and c; in [100, 1e100]
sigma: float = 1  # standard deviation, in units of the indifference zone; in [0.1, 100]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import digamma, gammaln
from scipy.stats import chi2

import rsnb
from rsnb import report

notebook = report.Notebook("figure3_optimal_nu", globals())

# %% [markdown]
# ## The expected cost has a closed form
#
# Recall [the two-stage procedure](foundations_two_stage.ipynb) of Dudewicz and Dalal. The best system has $k$ rivals,
# so the package, which counts all the systems, is passed `k + 1`. We want to select it with probability $p$ if it leads
# by $\Delta$. We follow one system, whose standard deviation is $\sigma$. Only the ratio $\sigma/\Delta$ matters, and
# that is the parameter `sigma`.

# %% [markdown]
# A first stage of $\nu + 1$ observations gives the sample variance $S^2 = \sigma^2V$, where $V$ has the law of
# $\chi^2_\nu/\nu$. The second stage takes at least one more. Apart from rounding up, the system gets
#
# $$N = \max\big(\nu + 2,\ m\,V\big), \qquad m = \frac{h^2\sigma^2}{\Delta^2}$$
#
# observations in all. We call $\nu + 2$ the **floor**. Since $E\,V = 1$, we call $m$ the **mean need**. The constant
# $h = h^{(1)}$ depends on $k$, $p$ and $\nu$. A larger $\nu$ gives the errors lighter tails, and so lowers the need.
# But it raises the floor. We want the $\nu$ with the least **expected size** $\mu = E\,N$, and we let $\nu$ be any real
# number from 1 up.

# %% [markdown]
# **Lemma.** With $t = \nu\,(\nu + 2)/m$,
#
# $$\mu = (\nu + 2)\;P(\chi^2_\nu \le t) + m\;P(\chi^2_{\nu+2} > t).$$

# %% [markdown]
# *Proof.* The floor is the larger term when $\nu V \le t$, which gives the first part. Let $q_\nu$ be the density of
# $\chi^2_\nu$. The second part is
#
# $$\frac m\nu\int_t^\infty x\,q_\nu(x)\,dx.$$
#
# Now $q_\nu(x)$ is a constant times $x^{\nu/2-1}e^{-x/2}$, so $x\,q_\nu(x)/\nu$ is a constant times $q_{\nu+2}(x)$.
# Both integrate to 1, since $E\,\chi^2_\nu = \nu$. So they are equal. ∎

# %%
p = ps[-1]  # until we come to the paper's figure


def mean_need(nu):
    return (rsnb.dudewicz_dalal_h(k + 1, n0=nu + 1, pcs=p) * sigma) ** 2


def expected_size(nu):
    m = mean_need(nu)
    t = nu * (nu + 2) / m
    return (nu + 2) * chi2.cdf(t, nu) + m * chi2.sf(t, nu + 2)


trial = np.array([2, 10, 40, 300])
packaged = rsnb.expected_sample_size(k + 1, n0=trial + 1, pcs=p, sigma=sigma)
assert np.allclose(expected_size(trial), packaged)

# %% [markdown]
# ## Two optima: the corner, and the bottom of the curve
#
# There is a tempting short cut. Pretend that the variance is estimated perfectly, so that $V = 1$. The cost is then
# $\max(\nu + 2, m)$. One term rises with $\nu$ and the other falls, so it is least at the corner where they cross:
#
# $$\nu + 2 = h^2\sigma^2/\Delta^2.$$
#
# We call this $\nu$ the **balance point**. (If the floor is above the need from the start, it is $\nu = 1$.) The
# paper's figure uses it in one panel and, as the authors' code shows, the $\nu$ with the least $\mu$ in the next.
# Before you look: are they the same? If not, which is smaller?


# %%
def cost_if_exact(nu):
    return np.maximum(nu + 2, mean_need(nu))


def minimiser(cost):
    def log_cost(log_nu):
        return math.log(cost(math.exp(log_nu)))

    return math.exp(minimize_scalar(log_cost, bounds=(0, math.log(1e7))).x)


balance, best = minimiser(cost_if_exact), minimiser(expected_size)

assert mean_need(1) < 3 or math.isclose(balance + 2, mean_need(balance), rel_tol=1e-3)
assert math.isclose(best + 1, rsnb.optimal_n0(k + 1, pcs=p, sigma=sigma), rel_tol=1e-3)

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7.5, 4))
near = np.linspace(max(1, 0.35 * best), 1.8 * balance + 2, 150)
axes.plot(near, near + 2, color="0.5", linewidth=1.2, label=r"the floor $\nu + 2$")
axes.plot(near, mean_need(near), color="C1", linewidth=1.2, label="the mean need $m$")
axes.plot(near, expected_size(near), color="C0", label=r"the expected size $\mu$")
axes.plot(balance, cost_if_exact(balance), "C1D", label="balance point")
axes.plot(best, expected_size(best), "C0o", markersize=7, label=r"least $\mu$")
axes.set(xlabel=r"$\nu$", ylabel="days of one roster")
axes.set_ylim(0.4 * expected_size(best), 1.8 * expected_size(best))
axes.set_title(rf"$k$ = {report.typeset(k)}, $p$ = {p:g}, $\sigma/\Delta$ = {sigma:g}")
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "A rising floor and a falling mean need against nu, and above both the expected "
    "size, a smooth curve whose lowest point is beside their crossing.",
    caption="Far from the corner, the expected size follows whichever term is larger. "
    "Near it, the noise in $S^2$ lifts the cost and rounds the corner off.",
    suffix="corner",
)
report.say(f"""
    The balance point is ν = {balance:,.2f}, and the least expected size is at
    ν = {best:,.2f}.
""")

# %% [markdown]
# The curve lies above the corner by Jensen's inequality, since a maximum is convex. When $S^2$ comes out high we pay in
# full, and when it comes out low the floor keeps us from saving.
#
# Why does its lowest point move sideways? Here is a **heuristic**. Add one day to the first stage. With some
# probability $F$ the system stops at the floor, and the day is wasted. Otherwise the day was needed anyway, and it
# saves about $s$ days by lowering $h$. At an optimum above $\nu = 1$ the two cancel:
#
# $$F = (1 - F)\,s, \qquad\text{so}\qquad F = \frac{s}{1 + s}.$$
#
# (This ignores that the extra day also narrows the law of $V$.) At the balance point $F$ is about one half. So when $s$
# is well below 1, as it is for a noisy roster, the optimum has a lower $F$, and lies to the *left*. Too long a
# first stage costs a whole day for each day, and too short a one only $s$.

# %%
s = (mean_need(best) - mean_need(1.001 * best)) / (0.001 * best)
F = chi2.cdf(best * (best + 2) / mean_need(best), best)
print(f"at ν = {best:,.2f}: s = {s:.3f}, s/(1 + s) = {s / (1 + s):.3f}, F = {F:.3f}")

# %% [markdown]
# ## The paper minimises an approximation: ν ≈ 2 ln k
#
# Both optima need a solver, and both depend on the unknown $\sigma$. To get a formula, the paper makes two
# simplifications. It drops the floor, so that the cost is $h^2\sigma^2/\Delta^2$. And it replaces $h$ by the
# approximation for large $k$ from [Figure 2](figure2_efficiency_ratios.ipynb),
#
# $$\tilde h^{(j)} = \left[\frac{j\,k}{-\ln p}\cdot
# \frac{\Gamma(\frac{\nu+1}{2})\;\nu^{\nu/2-1}}{\sqrt\pi\;\Gamma(\frac\nu2)}\right]^{1/\nu}.$$
#
# Here $j = 1$ is for Dudewicz and Dalal's constant, and $j = 2$ for Rinott's simpler one. We treat both at once, and
# mostly drop the index. Call the minimiser of $\tilde h$ in $\nu$ the **approximate optimum** $\tilde\nu$.

# %% [markdown]
# First a rough look. For large $\nu$, only two factors in the bracket survive the $\nu$-th root: $\nu^{\nu/2}$, and the
# huge $k$. So
#
# $$\tilde h^2 \approx \nu\,k^{2/\nu}.$$
#
# Its logarithm is $\ln\nu + 2\ln k/\nu$, with the derivative $1/\nu - 2\ln k/\nu^2$. That vanishes at $\nu = 2\ln k$,
# and there $k^{2/\nu} = e$. This is the whole idea, and the proof only has to show that the other factors do no harm.

# %% [markdown]
# **Theorem 4.4** (the numbers are the paper's). Fix $p$, and $j = 1$ or 2. For large $k$ the minimiser $\tilde\nu$ is
# unique. As $k \to \infty$, with $\sim$ for a ratio that tends to 1,
#
# $$\tilde\nu \sim 2\ln k, \qquad \tilde h(\tilde\nu)^2 \sim 2e\ln k.$$

# %% [markdown]
# ## The proof: a first-order condition with one root
#
# **Step 1: differentiate.** Let $\Psi = (\ln\Gamma)'$ be the digamma function. We name three pieces:
#
# $$\ell = \ln\frac{j\,k}{-\sqrt\pi\,\ln p}, \qquad A = 2\ln\frac{\Gamma(\frac\nu2)}{\Gamma(\frac{\nu+1}{2})}, \qquad
# D = \nu\left[\Psi\Big(\frac{\nu+1}{2}\Big) - \Psi\Big(\frac\nu2\Big)\right].$$
#
# Only $\ell$ depends on $k$, $p$ and $j$. The derivative of $A$ in $\nu$ is $-D/\nu$. In these terms
#
# $$\ln\tilde h^2 = \ln\nu + \frac{2\ell - A - 2\ln\nu}{\nu}.$$
#
# Its derivative is $H(\nu)/\nu^2$, where (eq. 4.39)
#
# $$H(\nu) = \nu - 2 - 2\ell + 2\ln\nu + A + D.$$
#
# **Step 2: $H$ rises.** Differentiate again. The terms $-D/\nu$ from $A$ and $D/\nu$ from $D$ cancel, and leave (eq.
# 4.40)
#
# $$H'(\nu) = 1 + \frac2\nu + \frac\nu2\left[\Psi'\Big(\frac{\nu+1}{2}\Big) - \Psi'\Big(\frac\nu2\Big)\right].$$
#
# We use two known facts about $\Psi$. It is increasing and strictly concave. And $\Psi(x + 1) - \Psi(x) = 1/x$, which
# comes from $\Gamma(x + 1) = x\,\Gamma(x)$. So $\Psi'$ falls, and over a whole step from $x = \nu/2$ it falls by
# $1/x^2 = 4/\nu^2$. Over half a step it falls by less (eq. 4.41). Hence $H' > 1$. So $H$ has at most one root, and a
# root is the minimum of $\tilde h$.
#
# **Step 3: bound $D$ and $A$.** Over that whole step $\Psi$ rises by $2/\nu$. Being concave, it does more than half of
# that in the first half of the step, but not all. So
#
# $$1 < D < 2.$$
#
# (The paper's eq. 4.42 has $D < 1$, a slip, and $A < 0$, which fails for small $\nu$. Any bound on their sum will do,
# so its theorem stands.) Likewise $\ln\Gamma$ is convex, and rises by $\ln x$ over a whole step from $x$. The half step
# from $x$ to $x + \frac12$ therefore adds at most $\frac12\ln x$. The next half step adds at most
# $\frac12\ln(x + \frac12)$, so the first adds at least $\ln x - \frac12\ln(x + \frac12)$. At $x = \nu/2$ that first
# half step is $-A/2$, and we get
#
# $$\ln 2 \le A + \ln\nu \le \ln 2 + \ln(1 + 1/\nu).$$
#
# Put both into $H$. For all $\nu \ge 1$ we have this sharper form of eq. 4.43:
#
# $$H(\nu) = \nu + \ln\nu - 2\ell + r, \qquad -0.4 < r < 1.4.$$
#
# **Step 4: locate the root.** For large $k$ we have $H(1) < 0$, and $H$ grows without bound, so there is a root
# $\tilde\nu$. It has $\tilde\nu + \ln\tilde\nu = 2\ell - r$. So $\tilde\nu$ is $2\ell - \ln(2\ell)$ but for a bounded
# term. Since $\ell \sim \ln k$, we have $\tilde\nu \sim 2\ln k$.
#
# **Step 5: the cost there.** At the root, $2\ell - A - 2\ln\nu = \nu - 2 + D$. Put that into the formula of step 1:
#
# $$\tilde h(\tilde\nu)^2 = \tilde\nu\,\exp\left(1 + \frac{D - 2}{\tilde\nu}\right) \sim e\,\tilde\nu \sim 2e\ln k.$$
#
# That is the second statement. ∎
#
# Here are the steps in code, each held against the package.


# %%
def pieces(nu):
    """A and D."""
    log_gammas = 2 * (gammaln(nu / 2) - gammaln((nu + 1) / 2))
    return log_gammas, nu * (digamma((nu + 1) / 2) - digamma(nu / 2))


def H(nu, ell):
    A, D = pieces(nu)
    return nu - 2 - 2 * ell + 2 * np.log(nu) + A + D


def approximate_optimum(j, k, p):
    """The minimiser of the approximation, and the least squared constant."""
    ell = math.log(j * k / (-math.sqrt(math.pi) * math.log(p)))
    nu = brentq(H, 1, 2 * ell + 1, args=(ell,))
    _, D = pieces(nu)
    return nu, nu * math.exp(1 + (D - 2) / nu)


some_nu = np.geomspace(1, 1e4, 70)  # further out the differences lose their digits
A, D = pieces(some_nu)
r = H(some_nu, 0) - some_nu - np.log(some_nu)
assert np.all((D > 1) & (D < 2)) and np.all((r > -0.4) & (r < 1.4))

APPROXIMATIONS = {
    1: ("dudewicz_dalal", rsnb.dudewicz_dalal_h_asymptotic),
    2: ("rinott_bound", rsnb.rinott_bound_h_asymptotic),
}
for j, (constant, approximate_h) in APPROXIMATIONS.items():
    nu_tilde, least_square = approximate_optimum(j, k, p)
    n0 = rsnb.optimal_n0_asymptotic(k + 1, pcs=p, constant=constant)
    assert math.isclose(nu_tilde + 1, n0)
    assert math.isclose(least_square, approximate_h(k + 1, n0=n0, pcs=p) ** 2)

# %% tags=["hide-input"]
rows = []
for rivals in (1e2, 1e6, 1e20, 1e100):
    (nu_1, square_1), (nu_2, square_2) = (
        approximate_optimum(j, rivals, p) for j in (1, 2)
    )
    rule = 2 * math.log(rivals)
    rows.append(
        (report.typeset(rivals), nu_1, nu_2, rule, square_1, square_2, math.e * rule)
    )
headings = ["k", "ν̃, j = 1", "ν̃, j = 2", "2 ln k"]
headings += ["h̃², j = 1", "h̃², j = 2", "2e ln k"]
report.say(f"The approximate optimum and its cost, for p = {p:g}:")
report.table(pd.DataFrame(rows, columns=headings), ".1f")

# %% [markdown]
# The theorem has two striking consequences, both about the approximate cost.
#
# - With a known variance a system needs about $2\ln k\cdot\sigma^2/\Delta^2$ observations, by
#   [the law of the normal maximum](foundations_maxima.ipynb). So not knowing it costs only a factor $e$. With a fixed
#   first stage the cost was a power of $k$.
# - Going from $j = 1$ to $j = 2$ only adds $\ln 2$ to $\ell$, and so, as $H' > 1$, less than $2\ln 2$ to $\tilde\nu$.
#   The factor $2^{2/\nu}$ between the two procedures then tends to 1.

# %% [markdown]
# ## Putting the floor back changes nothing, if the noise is large enough
#
# We dropped the floor, and replaced $S^2$ by its mean. The next theorem takes both back, and keeps only the
# approximation of $h$. Define the approximate size
#
# $$\tilde N(\nu) = \max\big(\nu + 2,\ \tilde h(\nu)^2S^2/\Delta^2\big),$$
#
# where $S^2$ comes from the first $\nu + 1$ of one endless stream of observations. (Round $\tilde\nu$ to a whole number
# for that. It changes $\tilde h$ by a factor that tends to 1.)
#
# **Theorem 4.5.** Let $j = 1$ or 2, and $e\,\sigma^2 > \Delta^2$. With probability 1, as $k \to \infty$:
#
# 1. $\tilde N(\tilde\nu) \sim \tilde h(\tilde\nu)^2\sigma^2/\Delta^2$.
# 2. No other first stages $\nu_k \to \infty$ do better: $\liminf \tilde N(\nu_k)/\tilde N(\tilde\nu) \ge 1$.

# %% [markdown]
# *Proof.* Both first stages grow, so both sample variances tend to $\sigma^2$, by the strong law of large numbers.
#
# By step 5, the second term of $\tilde N(\tilde\nu)$ over the floor tends to $e\,\sigma^2/\Delta^2$. That is above 1,
# so from some $k$ on the second term is the maximum. This is part 1.
#
# Any $\tilde N(\nu_k)$ is at least its own second term. And $\tilde h(\nu_k) \ge \tilde h(\tilde\nu)$, since
# $\tilde\nu$ is the minimiser. So $\tilde N(\nu_k) \ge \tilde h(\tilde\nu)^2S^2/\Delta^2$, and part 2 follows from part
# 1. ∎
#
# The paper writes out only $j = 1$. But $j$ enters through step 5 alone, which holds for both. The paper also assumes
# in part 2 that $\nu_k$ stays below its own mean need, and we did not use that.
#
# To see part 1 and its hypothesis at work, we take $j = 2$ and find the chance that the floor is the larger term. It
# should tend to 0 if $\sigma/\Delta$ is above $1/\sqrt e = 0.607$, and to 1 if it is below.


# %%
def chance_of_floor(k, sigma):
    nu, least_square = approximate_optimum(2, k, p)
    return chi2.cdf(nu * (nu + 2) / (least_square * sigma**2), nu)


decades = [1e2, 1e6, 1e20, 1e100]
chances = pd.DataFrame({"k": [report.typeset(each) for each in decades]})
for noise in (0.5, 0.7, 1):
    chances[f"σ/Δ = {noise}"] = [chance_of_floor(each, noise) for each in decades]
report.table(chances, ".3f")

# %% [markdown]
# ## Figure 3: the approximation against the truth
#
# Both theorems are about $\tilde h$. But $\tilde h$ was derived for a fixed $\nu$, and now $\nu$ grows with $k$. Is it
# still near $h$? Before you look: $\tilde h$ has a minimum in $\nu$. Can the true constant have one, when more
# observations only make the estimate of the variance better?
#
# We now have three optima. Panel a shows the balance points and the approximate optimum. Panels b and c show the $\nu$
# with the least expected size, and that size.


# %%
def best_first_stage(k, p):
    setting = {"pcs": p, "sigma": sigma}
    n0, n0_by_rule = rsnb.optimal_n0(k + 1, **setting), 2 * np.log(k) + 1
    frame = pd.DataFrame({"p": p, "k": k, "best_nu": n0 - 1})
    frame["least_size"] = rsnb.expected_sample_size(k + 1, n0=n0, **setting)
    frame["size_at_2_ln_k"] = rsnb.expected_sample_size(k + 1, n0=n0_by_rule, **setting)
    return frame


ks = np.unique(np.round(np.geomspace(2, k_max, 20)))
results = {p: best_first_stage(ks, p) for p in ps}

nus = np.geomspace(1, 1e7, 120)
curves = {p: rsnb.dudewicz_dalal_h(k + 1, n0=nus + 1, pcs=p) for p in ps}

# %% tags=["hide-input"]
optima = pd.DataFrame(index=pd.Index(ps, name="p"))
solvers = {"balance point": rsnb.balanced_n0, "least expected size": rsnb.optimal_n0}
for name, solve in solvers.items():
    n0 = solve(k + 1, pcs=ps, sigma=sigma)
    optima[f"ν, {name}"] = n0 - 1
    optima[f"μ, {name}"] = rsnb.expected_sample_size(k + 1, n0=n0, pcs=ps, sigma=sigma)


def draw_constants(axes):
    for level, colour in report.colours(ps).items():
        corner = optima["ν, balance point"][level]
        height = rsnb.dudewicz_dalal_h(k + 1, n0=corner + 1, pcs=level)
        axes.loglog(nus, curves[level], color=colour, label=f"$p$ = {level:g}")
        axes.plot(corner, height, "D", color=colour, zorder=4)
    floor, label = np.sqrt(nus + 2) / sigma, r"$h^2\sigma^2/\Delta^2 = \nu + 2$"
    axes.loglog(nus, floor, color="0.5", linewidth=1.2, label=label)
    approximation = rsnb.dudewicz_dalal_h_asymptotic(k + 1, n0=nus + 1, pcs=ps[0])
    label = rf"$\tilde h^{{(1)}}$ for $p$ = {ps[0]:g}; $2\ln k$; $2e\ln k\,\sigma^2$"
    axes.loglog(nus, approximation, "k--", label=label + r"$/\Delta^2$")
    lowest, least_square = approximate_optimum(1, k, ps[0])
    axes.plot(lowest, math.sqrt(least_square), "kD")
    top = max(4 * curves[max(ps)][-1], 2 * math.sqrt(least_square), 6 / sigma)
    axes.set(xlabel=r"$\nu$", ylabel="$h^{(1)}$", ylim=(0.7 * curves[min(ps)][-1], top))
    axes.set_title(f"a. The constant, $k$ = {report.typeset(k)}")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(plt.LogLocator(subs=(2, 3, 5)))
    axes.yaxis.set_minor_formatter("{x:g}")


# %% tags=["hide-input"]
figure, (a, b, c) = plt.subplots(1, 3, figsize=(11, 4.5))
draw_constants(a)
for level, colour in report.colours(ps).items():
    b.semilogx(ks, results[level].best_nu, color=colour)
    c.semilogx(ks, results[level].least_size, color=colour)
b.semilogx(ks, 2 * np.log(ks), "k--")
b.set(title="b. The best first stage", xlabel="number of rivals $k$", ylabel=r"$\nu$")
c.semilogx(ks, rsnb.expected_sample_size_asymptotic(ks + 1, sigma=sigma), "k--")
label = rf"exact at $\nu = 2\ln k$, $p$ = {ps[0]:g}"
c.semilogx(ks, results[ps[0]].size_at_2_ln_k, "k", linewidth=1, label=label)
c.set(title="c. Expected size of one system", xlabel="number of rivals $k$")
c.set_ylabel(r"$\mu$")
c.set_ylim(0, 1.05 * max(line.get_ydata()[-1] for line in c.lines))
figure.legend(loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "The exact constant levelling off in nu while its approximation turns upward; the "
    "best nu against log k; and the least expected size against log k.",
    caption="The exact constant levels off, while its dashed approximation turns "
    "upward at the black diamond (a). The coloured diamonds are the balance points, "
    "where the curves first lie on or below the grey line. The best first stage (b) "
    "and its cost (c) grow like $\\ln k$, but need not have the dashed slopes of "
    "Theorem 4.4.",
)

# %% tags=["hide-input"]
slopes = pd.DataFrame(
    [
        np.polyfit(np.log(ks[-5:]), each[["best_nu", "least_size"]][-5:], 1)[0]
        for each in results.values()
    ],
    columns=["nu", "size"],
)
penalty = [
    (each.size_at_2_ln_k / each.least_size - 1).iloc[-1] for each in results.values()
]
waste = (optima["μ, balance point"] / optima["μ, least expected size"] - 1).max()
report.say(f"The optima of panels a and b at k = {report.typeset(k)}, and their costs:")
report.table(optima, ",.2f")
report.say(f"""
    Using the balance point costs at most {waste:.1%} more than the optimum. At the
    right of panel b the best ν rises by {slopes.nu.min():.2f} to {slopes.nu.max():.2f}
    for each unit of ln k, against the rule's 2. At k = {report.typeset(k_max)} the rule
    ν = 2 ln k costs {penalty[0]:.1%} more than the optimum for p = {ps[0]:g}, and
    {penalty[-1]:.1%} for p = {ps[-1]:g}.
""")

# %% [markdown]
# ## The approximation has its minimum because it fails
#
# In panel a the true constant never turns upward. It falls to its value for known variances. (That is numerical
# evidence. The paper proves it only for $h^{(2)}$.) The upturn of $\tilde h$ is an error of the approximation. That
# took the tail of a Student error for a power, which holds only where $h^2$ is far above $\nu$. But at $\tilde\nu$ the
# ratio $\tilde h^2/\nu$ is about $e$, however large $k$ is. [The limits in $k$ and in $\nu$](limits_of_maxima.ipynb)
# cannot be exchanged, and the paper warns of this itself. Further right $\tilde h^2$ is simply about $\nu$, which is
# why for $\sigma = \Delta$ the dashed curve runs into the grey line.

# %% [markdown]
# A **heuristic** shows what was lost. Apart from slower factors, the tail at $h$ is $(1 + h^2/\nu)^{-\nu/2}$. Set that
# to $1/k$, this time without dropping the 1:
#
# $$h^2 \approx \nu\,\big(k^{2/\nu} - 1\big).$$

# %% [markdown]
# This falls with $\nu$ for ever, towards $2\ln k$. It explains the figure in the paper's setting, where
# $\sigma = \Delta$:
#
# - **In b the solid lines are steeper than the dashed one.** It is the floor that stops $\nu$ from growing, so the
#   optimum is near the balance point, $h^2 \approx \nu$. That gives $k^{2/\nu} \approx 2$, or $\nu \approx 2.9\ln k$.
# - **In c they are flatter.** Even at $\nu = 2\ln k$ the need is about $2(e - 1)\ln k$, and not $2e\ln k$.
# - **The lines for different $p$ fan out slowly.** We left out the best system's own error. Covering it adds to $h$ a
#   term that rises with $p$, and so adds to $h^2$ one of order $\sqrt{\ln k}$. The dashed lines ignore $p$.
# - **The rule looks excellent for $p = 0.5$.** That is luck. Its line happens to cross that of the optimum in the
#   middle of panel b, and the minimum is flat.
#
# The larger trouble for the clinic is that the rule ignores $\sigma$. Suppose that it has 100 rival rosters, wants
# $p = 0.95$, and has days whose standard deviation is $3\Delta$.

# %%
clinic = {"pcs": 0.95, "sigma": 3}
choices = {"by the rule": 2 * math.log(100) + 1, "best": rsnb.optimal_n0(101, **clinic)}
for name, n0 in choices.items():
    days = rsnb.expected_sample_size(101, n0=round(n0), **clinic)
    print(f"{name:>11}: {round(n0):3} days in the first stage, and {days:.0f} in all")

# %% [markdown]
# A noisy roster needs many days anyway, so a long first stage is free.
# [A later notebook](open_question_first_stage.ipynb) finds the true multiple of $\ln k$ for every $\sigma$, and asks
# whether the two procedures really cost the same at their optima.

# %% [markdown]
# ## What to take away
#
# A longer first stage lowers the constant $h$, and is free until it exceeds what a system needs in all. So the best
# first stage is near the point where the two meet, and it grows like $\ln k$, which brings the cost down from a power
# of $k$ to a logarithm. The paper's $\nu = 2\ln k$ and $2e\ln k$ come from minimising $\nu\,k^{2/\nu}$, and are
# theorems about that approximation. An approximation that is good for each fixed $\nu$ need not be good at its own
# minimum.

# %% [markdown]
# ## Verdicts
#
# First come the statements in the caption of the paper's figure. Theorem 4.4 is a limit, and step 4 leaves
# $\tilde\nu/\ln k$ off it by multiples of $\ln\ln k/\ln k$ and $1/\ln k$. So we fit those from $k = 10^{20}$ to
# $10^{100}$, for both constants and every $p$.
#
# For Theorem 4.5 we take $j = 2$; [the later notebook](open_question_first_stage.ipynb) has $j = 1$. We extrapolate
# exact quantiles of $\tilde N$, which can show convergence in probability but not with probability 1. Part 1 is tried
# at $e\sigma^2 = 2\Delta^2$, and part 2 at $\sigma = \Delta$.

# %% tags=["hide-input"]
in_paper = (k, ps, k_max, sigma) == (100_000, [0.5, 0.9, 0.95, 0.99], 1e6, 1)
caption = {"kind": "remark", "compared": in_paper}
rises = np.max([np.diff(curve) for curve in curves.values()])
notebook.claim(
    "Figure 3a", "h⁽¹⁾ as ν grows", printed="monotonically decreasing",
    ours=f"largest step {report.typeset(rises, 2)}", holds=rises < 0,
    tolerance="every step", **caption,
)
notebook.claim(
    "Figure 3b", "the slope of the best ν in ln k, against 2",
    printed="the approximation's is lower", ours=f"{slopes.nu.min():.2f} at least",
    holds=(slopes.nu > 2).all(), tolerance="none", **caption,
)
notebook.claim(
    "Figure 3c", "the slope of the least size, against 2e = 5.44",
    printed="the approximation's is higher", ours=f"{slopes['size'].max():.2f} at most",
    holds=(slopes["size"] < 2 * np.e).all(), tolerance="none", **caption,
)

# %% tags=["hide-input"]
least = results[ps[0]].least_size
excess = results[ps[0]].size_at_2_ln_k - least
share = excess / least
notebook.claim(
    "Figure 3c", "for p = 0.5, the cost at ν = 2 ln k against the least, at every k",
    printed="matches",
    ours=f"at most {excess.max():.2f} observations more; as a share, at most "
    f"{share.max():.1%}, at k = {report.typeset(ks[share.argmax()])}",
    holds=excess < np.maximum(0.05 * least, 1),
    tolerance="5% or one observation, a match by eye", **caption,
)
in_a, in_b = optima.loc[p, ["ν, balance point", "ν, least expected size"]]
notebook.claim(
    "Figure 3a, b", "both panels show the same optimum",
    printed="one best ν* in both panels",
    ours=f"ν* is {in_a:.2f} in a and {in_b:.2f} in b, at p = {p:g}",
    holds=abs(in_a - in_b) < 1, tolerance="one observation", **caption,
    cause="Panel a solves ν + 2 = h², as its caption says. In the authors' code, "
    "panel b minimises the expected size of eq. 4.32, with a random sample variance.",
    erratum=report.Erratum(
        correction="a solves ν + 2 = h²; b minimises the cost", depends="nothing"
    ),
)

# %% tags=["hide-input"]
far_k = np.geomspace(1e20, 1e100, 9)
log_k = np.log(far_k)


def limit(sequence):
    return report.extrapolate(sequence, np.log(log_k) / log_k, 1 / log_k)


far_nu, far_size = [], []
for constant, approximate_h in APPROXIMATIONS.values():
    for level in ps:
        n0 = rsnb.optimal_n0_asymptotic(far_k, pcs=level, constant=constant)
        far_nu.append(limit((n0 - 1) / log_k))
        far_size.append(limit(approximate_h(far_k, n0=n0, pcs=level) ** 2 / log_k))
exact_nu = limit((rsnb.optimal_n0(far_k, pcs=0.5) - 1) / log_k)
other_h = rsnb.dudewicz_dalal_h_asymptotic(far_k, n0=3 * log_k, pcs=0.5)

notebook.claim_checked(
    "Theorem 4.4", "the minimiser of h̃ over ln k, extrapolated", kind="theorem",
    printed="2", check=report.close_to(far_nu, 2),
    control=("the exact optimum in its place", report.close_to(exact_nu, 2)),
)
notebook.claim_checked(
    "Theorem 4.4 and Remark 3", "the least h̃² over ln k, extrapolated", kind="theorem",
    printed="2e", check=report.close_to(far_size, 2 * np.e),
    control=("h̃² at ν = 3 ln k", report.close_to(limit(other_h**2 / log_k), 2 * np.e)),
)
understood = D.min() > 1 and (A + D)[some_nu >= 3].max() < 1
notebook.claim(
    "Eq. 4.42", "the digamma term, for ν from 1 to 10,000", kind="remark",
    printed="ν[Ψ((ν+1)/2) − Ψ(ν/2)] < 1", ours=f"{D[0]:.3f} at ν = 1, falling to 1",
    holds=D.max() < 1, tolerance="none",
    cause="The term lies between 1 and 2 ln 2, and the other bound fails for small ν "
    "too. Eq. 4.43 needs the sum of the two below 1, which it is from ν = 3 on. It is "
    f"never above {(A + D).max():.2f}, and the proof needs only some constant."
    if understood else "",
    erratum=report.Erratum(
        correction="between 1 and 2 ln 2", depends="eq. 4.43 for ν < 3; no theorem"
    ),
)

# %% tags=["hide-input"]
far_best = rsnb.optimal_n0_asymptotic(far_k, pcs=p, constant="rinott_bound") - 1


def size_and_need(nu, variance, quantile):
    need = rsnb.rinott_bound_h_asymptotic(far_k, n0=nu + 1, pcs=p) ** 2 * variance
    return np.maximum(nu + 2, need * chi2.ppf(quantile, nu) / nu), need


def settles(variance):
    pairs = [size_and_need(far_best, variance, each) for each in (0.05, 0.95)]
    ratios = np.transpose([size / need for size, need in pairs])
    return report.close_to(report.extrapolate(ratios, log_k**-0.5, 1 / log_k), 1)


def is_best(multiple):
    multiples = (0.5, 0.8, 1, 1.5, 2)
    medians = {each: size_and_need(each * far_best, 1, 0.5)[0] for each in multiples}
    own = medians.pop(multiple)
    return report.at_least([limit(other / own) for other in medians.values()], 1)


notebook.claim_checked(
    "Theorem 4.5, part 1", "for j = 2, the 5% and 95% quantiles of Ñ over h̃²σ²/Δ²",
    kind="theorem", printed="tend to 1", check=settles(2 / np.e),
    control=("eσ² = Δ²/2", settles(0.5 / np.e)),
)
notebook.claim_checked(
    "Theorem 4.5, part 2",
    "for j = 2, the median Ñ at ½ to 2 times ν̃, over that at ν̃",
    kind="theorem", printed="at least 1 in the limit", check=is_best(1),
    control=("1.5 ν̃ taken for the best", is_best(1.5)),
)
notebook.verdicts()
notebook.save(pd.concat(results.values()))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Take $\nu = c\ln k$ for a constant $c$, and find the limit of $\tilde N(\nu)/\ln k$. Which $c$ is best
# when $e\sigma^2 > \Delta^2$? Which is best when $e\sigma^2 < \Delta^2$, where Theorem 4.5 is silent?
#
# **2. Code.** All the rosters must share one first stage, but they are not equally noisy. Take 100 rosters in all and
# $p = 0.95$. Let half have $\sigma = \Delta$, and half $\sigma = 3\Delta$. Find the whole number $\nu$ with the least
# expected total. Is it nearer to the best $\nu$ of the quiet rosters, or to that of the noisy ones? Explain with the
# argument about $F$ and $s$.
#
# **3. Predict and rerun.** (a) The rule $2\ln k$ ignores the noise. What happens to the slope in panel b when
# $\sigma = 5\Delta$?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure3_optimal_nu -p sigma 5`
#
# It grows about twentyfold. The best $\nu$ now rises by **45.90** or more for each unit of $\ln k$, and for $p = 0.5$
# the rule costs **58.4%** more than the optimum.
#
# </details>
#
# (b) Does the slope in panel b come down to 2 for a much larger $k$?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure3_optimal_nu -p k_max 1e100`
#
# No. Near $k = 10^{100}$ it is between **2.84** and **3.04**, close to the $2/\ln 2 = 2.885$ of our heuristic.
#
# </details>

# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. Section 4.6.
# - R. Jacobovic and O. Zuk (2017). Matlab code for the paper. GitHub repository `orzuk/MatUtils`, folder
#   `stats/ranking_selection`. At commit `532667c`, `Rinott_DalalDudewicz_TwoStage.m` finds the balance points of panel
#   a in line 219, and the optima of panel b in line 167. That line minimises `two_stage_sample_size.m`, which at commit
#   `cd4d1f9` is the expected size.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
# - H. Alzer (2001). Mean-value inequalities for the polygamma functions. *Aequationes Mathematicae* 61(1–2), 151–161.
#   The paper's source for the fact that $\Psi'$ falls.
