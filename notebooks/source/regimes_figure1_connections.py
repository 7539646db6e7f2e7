# %% [markdown]
# # Three regimes, Figure 1: how they connect
#
# A clinic compares two rosters, and the days of one are twice as noisy as those of the other. It has three rules for
# the number of days to simulate, each right in a different limit. What does each rule promise? And how should the days
# be split between the rosters?

# %% [markdown]
# The central limit theorem (CLT) gets the chance of an error right, while large deviations (LD) and moderate deviations
# (MD) get only its logarithm right. The best split is, at least for a small gap, in proportion to the standard
# deviations, and an equal split never costs more than twice as much. We prove these things, and end with Figure 1 of
# Dong and Zhu (2016), which joins the three limits. Read [When the output is not normal](foundations_deviations.ipynb)
# first.

# %% tags=["parameters"]
alpha: float = 0.05  # error probability where it is held fixed; in [1e-6, 0.2]
delta: float = 0.2  # difference of the means where it is held fixed; in [0.01, 0.5]
sigma: float = 2  # standard deviation of the exponential system; in [0.5, 5]
beta: float = 0.4  # the path of the moderate-deviation limit; in [0.34, 0.4]
replications: int = 200_000  # simulated selections that check the exact PIS; in [100, 1e9]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr as Phi

import rsnb
from rsnb import report

notebook = report.Notebook("regimes_figure1_connections", globals())
rng = np.random.default_rng(seed)

# %% [markdown]
# ## Two systems, and two sample sizes
#
# One observation is the number of patients seen in a simulated day. System $i$ has the mean $\mu_i$ and the standard
# deviation $\sigma_i > 0$, and system 1 is better by $\delta = \mu_1 - \mu_2$. We take $n_i$ observations of system
# $i$, all independent, and select the larger sample mean. We want the **probability of incorrect selection**,
#
# $$\text{PIS} = P(\bar X_1 < \bar X_2),$$
#
# to be at most $\alpha$. The problem gets hard when $\delta$ or $\alpha$ is small, and a **regime** is a choice of
# which to send to 0. When we change $\delta$ we *shift* system 2, so that its shape and variance stay the same. Sizes
# are rounded up in the end, which no limit notices.

# %% [markdown]
# In our example the output is measured from the better mean. System 1 is standard normal. System 2 is an exponential
# variable with the standard deviation $\sigma_2$, the parameter `sigma`, shifted to have the mean $-\delta$: a worse
# roster with a few very good days. Its sample mean is a shifted gamma variable. Conditioning on that leaves one
# integral for the exact PIS. We check the package against it here, and then use the package's, which also reaches far
# into the tail.


# %%
def pair(delta):
    return rsnb.Normal(0, 1), rsnb.Exponential(sigma).shifted(-sigma - delta)


def exact_pis(n1, n2):
    second = stats.gamma(n2, loc=-sigma - delta, scale=sigma / n2)

    def integrand(x):
        return second.pdf(x) * Phi(x * math.sqrt(n1))

    return quad(integrand, second.ppf(1e-20), second.isf(1e-20), epsabs=0)[0]


packaged = rsnb.exact_pis(*pair(delta), n=40, n_other=80)
assert math.isclose(exact_pis(40, 80), packaged, rel_tol=1e-6)

# %% [markdown]
# ## The central limit theorem promises the probability
#
# The difference of the sample means has the variance
#
# $$V = \frac{\sigma_1^2}{n_1} + \frac{\sigma_2^2}{n_2}.$$
#
# Let $z_\alpha$ have the normal probability $\alpha$ above it. The **CLT sizes** are any pair that makes the gap
# $z_\alpha$ standard errors:
#
# $$V = \delta^2/z_\alpha^2. \qquad (1)$$
#
# **Theorem 1.** Fix $\alpha$ and the ratio $n_1/n_2$. With the CLT sizes, PIS $\to \alpha$ as $\delta \to 0$.

# %% [markdown]
# *Proof.* Let $Z_i = \sqrt{n_i}\,(\bar X_i - \mu_i)/\sigma_i$, and let $w = \sigma_1^2/(n_1V)$ be the share of $V$ that
# comes from system 1. It is fixed by the ratio. Divide the event of an error by $\sqrt V$, and it reads
#
# $$\sqrt{1 - w}\;Z_2 - \sqrt w\;Z_1 > z_\alpha.$$
#
# Both sizes grow like $1/\delta^2$, and a shift does not alter $Z_2$. So by the central limit theorem the $Z_i$ tend to
# independent standard normals, and the left side to a standard normal. ∎
#
# (The theorems and lemmas have the paper's numbers. Its Theorems 2 and 5 are about
# [unknown variances](regimes_sequential_stopping.ipynb).)

# %% [markdown]
# ## The cheapest split follows the standard deviations
#
# Equation (1) is one condition on two sizes, which leaves us a choice of **allocation**. There are three natural ones,
# and each is the best answer to a different question. Write $u = 1/V$ for the precision that we need.
#
# **Optimal: the least total.** By the Cauchy–Schwarz inequality,
#
# $$(n_1 + n_2)\left(\frac{\sigma_1^2}{n_1} + \frac{\sigma_2^2}{n_2}\right) \ge (\sigma_1 + \sigma_2)^2,$$
#
# with equality just when $n_i$ is in proportion to $\sigma_i$. So the total is at least $(\sigma_1 + \sigma_2)^2u$, and
# $n_i = \sigma_i(\sigma_1 + \sigma_2)\,u$ attains that.

# %% [markdown]
# **Equal: the least time on two processors.** If the rosters are simulated side by side, we wait for the larger sample.
# Since $V \ge (\sigma_1^2 + \sigma_2^2)/\max(n_1, n_2)$, that is at least $(\sigma_1^2 + \sigma_2^2)\,u$. Giving both
# systems just this many attains it.
#
# **Independent: no need to know the other system.** Suppose that one formula must give each size from that system's own
# variance, and must meet (1) for every pair. Two systems with the same variance then contribute $V/2$ each. So the
# formula can only be $n_i = 2\sigma_i^2u$, and this does meet (1) for every pair.
#
# The last two look very different, since one ignores the noise and the other follows the *variances*. Yet their totals
# are the same, $2(\sigma_1^2 + \sigma_2^2)\,u$. Over the least total, that is
#
# $$\frac{2(\sigma_1^2 + \sigma_2^2)}{(\sigma_1 + \sigma_2)^2}
# = 1 + \left(\frac{\sigma_1 - \sigma_2}{\sigma_1 + \sigma_2}\right)^2 < 2. \qquad (2)$$
#
# If one roster is twice as noisy as the other, the excess is only a ninth.

# %%
ALLOCATIONS = ("equal", "optimal", "independent")
sigmas = np.array([1, sigma])


def sizes_for_variance(V):
    return {
        "equal": np.full(2, sum(sigmas**2)) / V,
        "optimal": sigmas * sum(sigmas) / V,
        "independent": 2 * sigmas**2 / V,
    }


clt_variance = (delta / stats.norm.isf(alpha)) ** 2
sizes = {"CLT": sizes_for_variance(clt_variance)}
for n in sizes["CLT"].values():
    assert math.isclose(sum(sigmas**2 / n), clt_variance)

excess = sum(sizes["CLT"]["equal"]) / sum(sizes["CLT"]["optimal"])
assert math.isclose(excess, 1 + ((1 - sigma) / (1 + sigma)) ** 2)

# %% [markdown]
# ## Large deviations promise the exponent, and a bound
#
# Now fix $\delta$, and let $\alpha \to 0$. Write $\ell = \ln(1/\alpha)$. Recall that a system with the log moment
# generating function $\psi_i$ has the **rate function** $I_i(b) = \max_\theta\,[\theta b - \psi_i(\theta)]$. It is
# convex and vanishes at $\mu_i$, and its slope $I_i'(b)$ is the best $\theta$, the tilt that moves the mean to $b$. By
# Cramér's theorem, a sample mean strays beyond $b$ with a probability of about $e^{-n_iI_i(b)}$.
#
# We assume light tails: each $\psi_i$ is finite around 0, and each system can be tilted to any mean from $\mu_2$ to
# $\mu_1$. For an error, the two sample means must meet at some level $b$. The cheapest level gives the **exponent**
#
# $$E(n_1, n_2) = \min_{b}\,[\,n_1I_1(b) + n_2I_2(b)\,].$$
#
# The **LD sizes** are any pair with $E = \ell$. (The paper writes $E = (n_1 + n_2)\,G$, with a rate $G$ that depends on
# the shares.)

# %% [markdown]
# **Theorem 3.** With the LD sizes, PIS $\le \alpha$. For a fixed ratio $n_1/n_2$, $\ln\text{PIS}/\ln\alpha \to 1$ as
# $\alpha \to 0$.

# %% [markdown]
# *Proof.* Both terms fall as $b$ rises towards $\mu_2$, and both rise beyond $\mu_1$. So the minimum is at a $b$
# between the means, where the derivative vanishes. With $\theta_i = I_i'(b)$,
#
# $$n_1\theta_1 + n_2\theta_2 = 0. \qquad (3)$$
#
# Call $t = n_2\theta_2 = -n_1\theta_1$, which is positive. The variable $e^{t(\bar X_2 - \bar X_1)}$ is at least 1
# whenever we err, so its mean bounds the PIS. That mean is $\exp[n_1\psi_1(\theta_1) + n_2\psi_2(\theta_2)]$. Put in
# $\psi_i(\theta_i) = \theta_ib - I_i(b)$. The terms in $b$ cancel by (3), and leave PIS $\le e^{-E} = \alpha$.
#
# For a lower bound, count just one way to err:
#
# $$\text{PIS} \ge P(\bar X_1 < b)\;P(\bar X_2 > b). \qquad (4)$$
#
# By Cramér's theorem for each factor, the logarithm of the right side over $-E$ tends to 1. ∎
#
# A limit of logarithms is a weak promise. A ratio of 1.5 at $\alpha = 0.01$ is a PIS ten times too small. It is the
# bound that makes LD safe.
#
# For our systems $I_1(b) = b^2/2$, and $I_2(b) = y - \ln(1 + y)$ with $y = (b + \delta)/\sigma_2$.

# %%
ell = math.log(1 / alpha)


def rates(b):
    y = (b + delta) / sigma
    return np.array([b**2 / 2, y - np.log1p(y)])


def exponent(n):
    found = minimize_scalar(
        lambda b: n @ rates(b), bounds=(-delta, 0), options={"xatol": 1e-12}
    )
    return found.fun


halves = np.array([0.5, 0.5])
assert math.isclose(exponent(halves), rsnb.pis_rate(*pair(delta)), rel_tol=1e-6)

# %% [markdown]
# **A slip in the paper.** It minimises over $(\mu_1, \mu_1 + \delta)$, above both means, where it should have
# $(\mu_1 - \delta, \mu_1)$. On the printed range both terms rise, so the least value is at the end $b = \mu_1$, and is
# $n_2I_2(\mu_1)$. This is the exponent that we should have if system 1 had no noise at all. It is too large, so the
# sizes that it gives are too small.

# %% tags=["hide-input"]
levels = np.linspace(-1.3 * delta, delta, 231)
parts = rates(levels) / 2
figure, axes = plt.subplots(figsize=(8.5, 3.6))
axes.axvspan(-delta, 0, color="C2", alpha=0.15, label="between the means")
axes.axvspan(0, delta, color="0.92", zorder=0, label="the printed range")
axes.plot(levels, parts[0], color="C0", label="$I_1(b)/2$, the better system")
axes.plot(levels, parts[1], color="C1", label="$I_2(b)/2$, the worse system")
axes.plot(levels, parts.sum(axis=0), "k", label="their sum")
true_rate, printed_rate = exponent(halves), halves @ rates(0)
axes.plot(levels[parts.sum(axis=0).argmin()], true_rate, "ko", label="the true rate")
axes.plot(0, printed_rate, "C3s", markersize=6, label="the printed rate")
axes.set(xlabel="meeting level $b$", ylabel="exponent per observation")
axes.set_ylim(0, 2 * printed_rate)
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "Two rate functions and their sum, which is least between the two means and rises "
    "across the range that the paper prints.",
    caption="With equal samples, the cheapest meeting level lies between the means. "
    "On the printed range the least value is at the edge, where the worse system must "
    "make the whole journey.",
    suffix="meeting",
)
report.say(f"""
    With the printed range, the equal sizes would be {true_rate / printed_rate:.2f} of
    what is needed. That would also be the limit of ln PIS / ln α.
""")

# %% [markdown]
# ## For large deviations, meet where the rates cross
#
# Between the means $I_1$ falls to 0 and $I_2$ rises from 0, so they cross at one level $b^\ast$. Call their common
# value there $I^\ast$.
#
# **Optimal.** A minimum is at most the value at any one point. So *every* pair of sizes has
#
# $$E(n_1, n_2) \le n_1I_1(b^\ast) + n_2I_2(b^\ast) = (n_1 + n_2)\,I^\ast,$$
#
# and no total below $\ell/I^\ast$ can reach the exponent $\ell$. Equality holds when $b^\ast$ is itself the cheapest
# level. By (3) we can arrange that, with $n_1 : n_2 = I_2'(b^\ast) : -I_1'(b^\ast)$. So this split is optimal, and its
# total is $\ell/I^\ast$.

# %% [markdown]
# **Equal.** $E$ rises with each size. So if $(n_1, n_2)$ reaches $\ell$, giving both systems the larger of the two does
# as well. That proves two things. The equal split again has the least time on two processors. And, starting from the
# optimal pair, its total is less than twice the least.
#
# **Independent.** Here the two simulators agree on a level $b$ between the means, and each makes its own crossing of
# that level rare: $n_i = \ell/I_i(b)$. We take $b$ midway. These are *not* LD sizes, since their exponent is
#
# $$E = \ell\,\min_x\left[\frac{I_1(x)}{I_1(b)} + \frac{I_2(x)}{I_2(b)}\right].$$
#
# **Proposition.** This minimum is above 1, and at most 2.
#
# *Proof.* At $x = b$ the bracket is 2. Any other $x$ between the means is beyond $b$ for one of the systems, so one of
# the two terms already exceeds 1. ∎
#
# By the proof of Theorem 3, the minimum is the limit of $\ln\text{PIS}/\ln\alpha$. So the PIS can be as small as about
# $\alpha^2$: each system pays for the whole of $\alpha$, though an error needs bad luck from both. For two parabolas
# and $b$ midway, the minimum is exactly 2 (exercise 1).
#
# **A second slip.** The paper rightly says that these sizes overshoot, but prints a limit *below* 1. Both logarithms
# are negative, so a smaller PIS is a *larger* ratio. (With $b$ in the printed range the limit is indeed below 1, but
# then the PIS is too large.)
#
# In code, equation (3) turns each level into the pair of LD sizes that meets there.


# %%
def tilts(b):
    return np.array([b, 1 / sigma - 1 / (b + delta + sigma)])  # the slopes of the rates


def sizes_meeting_at(b):
    theta1, theta2 = tilts(b)
    proportions = np.array([theta2, -theta1])
    return proportions * ell / (proportions @ rates(b))


b_equal = brentq(lambda b: sum(tilts(b)), -delta, 0)
b_star = brentq(lambda b: rates(b)[0] - rates(b)[1], -delta, 0)
sizes["LD"] = {
    "equal": sizes_meeting_at(b_equal),
    "optimal": sizes_meeting_at(b_star),
    "independent": ell / rates(-delta / 2),
}
assert math.isclose(sum(sizes["LD"]["optimal"]), ell / rates(b_star)[0], rel_tol=1e-6)

overshoot = exponent(sizes["LD"]["independent"]) / ell
print(f"The independent sizes have {overshoot:.3f} times the exponent that is needed.")

# %% tags=["hide-input"]
colours = report.colours(ALLOCATIONS)
shares = np.linspace(0.002, 0.998, 300)
frontiers = {
    "CLT": sigmas**2 / np.column_stack([shares, 1 - shares]) / clt_variance,
    "LD": np.array([sizes_meeting_at(-delta * share) for share in shares]),
}
titles = {"CLT": r"a. CLT: $V = \delta^2/z_\alpha^2$", "LD": r"b. LD: $E = \ell$"}
figure, panels = plt.subplots(1, 2, figsize=(10, 4.2))
for panel, (regime, frontier) in zip(panels, frontiers.items(), strict=True):
    panel.plot(*frontier.T, "k", label="sizes that are just enough")
    for allocation, marker, size in zip(ALLOCATIONS, "soD", (11, 8, 5), strict=True):
        n, colour = sizes[regime][allocation], colours[allocation]
        panel.plot(*n, marker, color=colour, markersize=size, label=allocation)
        panel.plot([0, sum(n)], [sum(n), 0], ":", color=colour, zorder=1)
    panel.plot([], [], ":", color="0.4", label="the same total")
    right, top = 1.3 * np.max(list(sizes[regime].values()), axis=0)
    panel.set(title=titles[regime], xlabel="$n_1$", ylabel="$n_2$")
    panel.set(xlim=(0, right), ylim=(0, top))
figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "For the CLT and for LD, the convex curve of pairs of sizes that are just enough, "
    "with the three allocations and their lines of constant total.",
    caption="The optimal pair is where a line of constant total touches the curve. "
    "For the CLT the other two lie on the curve, and share one line (a). For LD the "
    "independent pair lies well beyond it (b).",
    suffix="allocations",
)

# %% [markdown]
# ## Moderate deviations promise the exponent, from the variances alone
#
# Now let $\alpha$ and $\delta$ both tend to 0. All the levels between the means are then close to both of them, where
# each rate function is nearly its parabola, $(b - \mu_i)^2/(2\sigma_i^2)$. With parabolas we can find the minimum. By
# (3), each system travels a share of the gap equal to its share of the variance, so that $b = \mu_1 - w\delta$ with
# $w = \sigma_1^2/(n_1V)$ as before. The two terms are then $w\,\delta^2/(2V)$ and $(1 - w)\,\delta^2/(2V)$, and
# $E = \delta^2/(2V)$. The **MD sizes** set that to $\ell$:
#
# $$V = \frac{\delta^2}{2\ell}. \qquad (5)$$
#
# **Theorem 4.** Assume light tails, and fix $n_1/n_2$. With the MD sizes, $\ln\text{PIS}/\ln\alpha \to 1$ as
# $\alpha \to 0$ and $\delta \to 0$ together.

# %% [markdown]
# *Proof.* Between the means, each rate function is its parabola times $1 + O(\delta)$. So the true exponent is
# $\ell\,(1 + O(\delta))$, and PIS $\le e^{-E}$ as before. For the lower bound use (4) at $b = \mu_1 - w\delta$, with a
# known theorem in place of Cramér's. The *moderate deviation theorem* (see Dembo and Zeitouni) says that a sample mean
# strays by more than $a$ to a given side with a log probability $\sim -na^2/(2\sigma^2)$, if $a \to 0$ and
# $na^2 \to \infty$. Here those two exponents are $w\ell$ and $(1 - w)\,\ell$, which add up to $\ell$. ∎
#
# The paper states this along the paths $\ell\,\delta^{(1-2\beta)/\beta} = L$, for a constant $L$ and
# $1/3 < \beta < 1/2$. On these the sizes grow like $\delta^{-1/\beta}$. The edge $\beta = 1/2$ would be the CLT, with
# $\ell$ fixed. And $\beta > 1/3$ makes $\ell\delta \to 0$, so that even the *difference* between $E$ and $\ell$
# vanishes. We shall follow the path with $L = 2$.

# %% [markdown]
# Equation (5) is (1) with $2\ell$ in place of $z_\alpha^2$. So the three allocations, the reasons for them and the cost
# (2) all carry over. In particular the optimal sizes are
#
# $$n_i = \frac{2\ell\,\sigma_i(\sigma_1 + \sigma_2)}{\delta^2}.$$
#
# **A third slip.** Our copy of the paper prints these without the 2. Half the sample is twice the variance and half the
# exponent, so the ratio of logarithms would tend to $1/2$, and the PIS be more like $\sqrt\alpha$ than $\alpha$.

# %% [markdown]
# Here are all nine pairs of sizes, held against the package, with the PIS that each delivers.

# %%
sizes["MD"] = sizes_for_variance(delta**2 / (2 * ell))

rows = []
for regime in sizes:
    for allocation, n in sizes[regime].items():
        choice = {"alpha": alpha, "regime": regime.lower(), "allocation": allocation}
        assert np.allclose(n, rsnb.regime_sizes(*pair(delta), **choice), rtol=1e-6)
        rule = rsnb.DongZhuFixed(planned=pair(delta), **choice)
        n1, n2 = rule.sizes  # rounded up
        exact = rsnb.exact_pis(*pair(delta), n=n1, n_other=n2)
        simulated = rsnb.simulate(rule, pair(delta), replications, rng=rng).pis
        rows.append((regime, allocation, n1, n2, n1 + n2, exact, simulated))

# %% tags=["hide-input"]
columns = ["regime", "allocation", "n1", "n2", "total", "exact_pis", "pis"]
results = pd.DataFrame(rows, columns=columns)
shown = results.assign(exact_pis=results.exact_pis.map(report.typeset))
report.table(shown.rename(columns={"exact_pis": "exact PIS", "pis": "simulated PIS"}))
totals = results.set_index(["regime", "allocation"]).total
report.say(f"""
    In the CLT regime the optimal allocation needs {totals["CLT", "optimal"]:,}
    observations, and the equal one {totals["CLT", "equal"]:,}. Before rounding, the
    split changes the bill by a factor {excess:.2f}. Going from the CLT to LD
    changes it by a factor
    {totals["LD", "optimal"] / totals["CLT", "optimal"]:.2f}. The simulations are within
    {report.largest_gap(results.pis, results.exact_pis):.1f} standard errors of the
    exact values.
""")

# %% [markdown]
# ## Two lemmas make MD the meeting place
#
# **Lemma 1.** $z_\alpha^2/(2\ell) \to 1$ as $\alpha \to 0$. So the CLT sizes become the MD sizes.

# %% [markdown]
# *Proof.* By [Mills' ratio](foundations_maxima.ipynb), $\alpha \sim e^{-z_\alpha^2/2}/(z_\alpha\sqrt{2\pi})$. Taking
# logarithms, $2\ell = z_\alpha^2 + \ln(2\pi z_\alpha^2) + o(1)$. Divide by $z_\alpha^2$, which grows without bound. ∎

# %% [markdown]
# For the other lemma take equal samples, $n$ of each. We then err when the mean of $n$ differences $X_2 - X_1$ strays
# upwards by $\delta$. So $E = nG_e$, where $G_e$ is Cramér's rate for that. Let such a difference have the variance
# $v = \sigma_1^2 + \sigma_2^2$ and the third central moment $\kappa$.
#
# **Lemma 2.** As $\delta \to 0$,
#
# $$G_e = \frac{\delta^2}{2v} - \frac{\kappa\,\delta^3}{6v^3} + O(\delta^4).$$

# %% [markdown]
# *Proof.* Let $\psi$ be the log moment generating function of the difference less its mean, so that $\psi''(0) = v$ and
# $\psi'''(0) = \kappa$. The slope of $G_e$ in $\delta$ is the tilt $\theta$ that solves $\psi'(\theta) = \delta$.
# Differentiating that equation gives $d\theta/d\delta = 1/\psi''(\theta)$. So $G_e'' = 1/\psi''(\theta)$, and
# $G_e''' = -\psi'''(\theta)/\psi''(\theta)^3$. At $\delta = 0$ both $G_e$ and $\theta$ are 0. Now apply Taylor's
# theorem. ∎
#
# So the equal LD size $\ell/G_e$, over the MD size, is about $1/(1 - \kappa\delta/(3v^2))$, which tends to 1. If
# $\kappa > 0$, MD takes less than LD. That is our case, since $\kappa = 2\sigma_2^3$: the worse roster's few very good
# days are what misleads us.
#
# For the other allocations we only sketch the limit, by putting parabolas for the rates. The optimal LD sizes then
# become those of MD too. The independent ones do not. With $b$ midway they approach $8\ell\sigma_i^2/\delta^2$, which
# is *twice* the independent MD size.
#
# ## Five arrows, five convergences
#
# The paper's Figure 1 draws the three theorems and the two lemmas as arrows. We can follow each with the exact PIS, out
# to $\delta = 10^{-3}$ and $\alpha = 10^{-100}$. Before you look: which will arrive sooner, the limits in $\delta$ or
# those in $\alpha$?

# %%
deltas, alphas = np.geomspace(0.5, 1e-3, 8), 10 ** -np.geomspace(1.5, 100, 8)
path = (2 / np.log(1 / alphas)) ** (beta / (1 - 2 * beta))  # MD's δ for each α
POINTS = {
    "clt": [(d, alpha) for d in deltas],
    "ld": [(delta, a) for a in alphas],
    "md": list(zip(path, alphas, strict=True)),
}


def promised_ratio(regime, allocation, factor=1, first=0):
    """The ratio that the regime's theorem sends to 1, at `factor` times its sizes."""
    ratios = []
    for d, a in POINTS[regime][first:]:
        n = rsnb.regime_sizes(*pair(d), alpha=a, regime=regime, allocation=allocation)
        n1, n2 = np.ceil(factor * np.array(n))
        pis = rsnb.exact_pis(*pair(d), n=n1, n_other=n2)
        ratios.append(pis / a if regime == "clt" else np.log(pis) / np.log(a))
    return np.array(ratios)


clt = {each: promised_ratio("clt", each) for each in ALLOCATIONS}
ld = {each: promised_ratio("ld", each) for each in ALLOCATIONS}
md = {each: promised_ratio("md", each) for each in ALLOCATIONS}
md_printed = promised_ratio("md", "optimal", factor=0.5)

v, kappa = 1 + sigma**2, 2 * sigma**3
G_e = np.array([2 * rsnb.pis_rate(*pair(d)) for d in deltas])  # for one of each
clt_over_md = stats.norm.isf(alphas) ** 2 / (2 * np.log(1 / alphas))
ld_over_md = deltas**2 / (2 * v) / G_e

# %% tags=["hide-input"]
boxes = {
    "start": (0.1, 0.5, "a selection with\nfinite $\\alpha$ and $\\delta$"),
    "CLT": (0.5, 0.9, "central limit\ntheorem"),
    "LD": (0.5, 0.1, "large\ndeviations"),
    "MD": (0.9, 0.5, "moderate\ndeviations"),
}
arrows = [
    ("start", "CLT", r"a. $\delta \to 0$", "-"),
    ("start", "LD", r"b. $\alpha \to 0$", "-"),
    ("start", "MD", r"c. $\alpha \to 0$ and $\delta \to 0$", "-"),
    ("CLT", "MD", r"d. $\alpha \to 0$", ":"),
    ("LD", "MD", r"e. $\delta \to 0$", ":"),
]
small_delta, small_alpha = r"$1/\delta$", r"$\log_{10}(1/\alpha)$"
logarithms = r"$\ln$ PIS$\,/\ln\alpha$"
labels = [
    ("a", "Theorem 1", small_delta, r"PIS$\,/\,\alpha$"),
    ("b", "Theorem 3", small_alpha, logarithms),
    ("c", "Theorem 4", small_alpha, logarithms),
    ("d", "Lemma 1", small_alpha, "CLT size over MD size"),
    ("e", "Lemma 2", small_delta, "LD size over MD size"),
]

# %% tags=["hide-input"]
figure, panels = plt.subplot_mosaic(
    "DDD;abc;de.", figsize=(10.5, 9), height_ratios=[0.85, 1, 1]
)
report.diagram(panels["D"], boxes, arrows)
digits = -np.log10(alphas)
for each, colour in colours.items():
    style = {"color": colour, "linewidth": 4 if each == "equal" else 1.7}
    panels["a"].plot(1 / deltas, clt[each], **style, label=f"{each} allocation")
    panels["b"].plot(digits, ld[each], **style)
    panels["c"].plot(digits, md[each], **style)
panels["b"].axhline(overshoot, color="C2", linestyle=":")
panels["c"].plot(digits, md_printed, color="C3", label="optimal MD sizes as printed")
panels["c"].axhline(0.5, color="C3", linestyle=":")
panels["d"].plot(digits, clt_over_md, color="C0")
panels["e"].plot(1 / deltas, ld_over_md, color="C0")
two_terms = 1 / (1 - kappa * deltas / (3 * v**2))
panels["e"].plot(1 / deltas, two_terms, "k--", label="two terms of Lemma 2")
for key, title, x, y in labels:
    panels[key].set(title=f"{key}. {title}", xlabel=x, ylabel=y, xscale="log")
    panels[key].minorticks_off()
    limit = panels[key].axhline(1, color="k", linestyle=":")
limit.set_label("limit")
figure.legend(loc="center", bbox_to_anchor=(0.85, 0.18))
notebook.show(
    figure,
    "A diagram of the three regimes joined by five arrows, and five plots in which the "
    "quantity for each arrow approaches its limit.",
    caption="Each panel follows the arrow with its letter. The limits in $\\delta$ "
    "arrive quickly (a, e), and those in $\\alpha$ very slowly (b, c, d). Two curves "
    "go elsewhere: the independent LD sizes (b), and the MD sizes without their 2 (c).",
)
report.say(f"""
    At α = 10⁻¹⁰⁰ the ratio of logarithms is still {ld["equal"][-1]:.3f} for LD, and
    {md["equal"][-1]:.3f} for MD. The independent LD sizes give
    {ld["independent"][-1]:.3f}, on the way to {overshoot:.3f}, and the optimal MD sizes
    as printed give {md_printed[-1]:.3f}.
""")

# %% [markdown]
# Panels a and e close in like $\delta$, through the skewness; [the next notebook](regimes_prelimit.ipynb) finds that
# term for panel a. At the default settings the independent allocation does best there, since it gives the skewed system
# the smallest share of $V$.
#
# The other three panels look much the same, but their axis takes the logarithm of $1/\alpha$ *twice*. They are slow for
# one shared reason, which we give as a heuristic. The exponent leaves out a factor of about $1/\sqrt{4\pi\ell}$ in the
# PIS, [as in Table 1](regimes_table1_exponential.ipynb). That adds $\ln(4\pi\ell)/(2\ell)$ to the ratio of logarithms,
# and by the proof of Lemma 1 panel d falls short by about as much. The split does not enter this term, which is why
# curves with the same limit nearly coincide in panels b and c.
#
# Look at the left end of the misprinted sizes in panel c. They seem the best of all! Near $\alpha = 0.03$ it happens
# that $z_\alpha^2 = \ell$, as panel d shows, so half the MD size *is* the CLT size. A simulation at $\alpha = 0.05$
# would hardly reveal this slip.
#
# ## Both tails must be light
#
# We asked that $\psi_i$ be finite on both sides of 0. The paper too speaks of light tails, but its Assumption 1 asks
# for a finite $\psi_i$ only at some $\theta > 0$. That tames the right tails. But the tilt $\theta_1$ in (3) is
# negative: the better system fails through its *left* tail, on a disastrous day.
#
# Here is a counterexample to Theorem 4 under the weaker assumption. Let system 1 be $-Y$, where
# $P(Y > y) = (1 + y)^{-3}$ for $y \ge 0$, so that $Y$ has mean $1/2$ and variance $3/4$. Let system 2 be the constant
# $-1/2 - \delta$. Both are bounded above, so the assumption holds. Yet one observation with $Y > n\,(1/2 + \delta)$ is
# enough for an error. So the PIS falls no faster than a power of $1/n$. (Symmetric noise in system 2 would at most
# halve that bound.) On the paper's paths $n$ is a power of $\ell$, and so $\ln\text{PIS}/\ln\alpha$ is at most of order
# $\ln\ell/\ell$, which tends to 0.

# %%
Y = stats.lomax(3)
n = np.ceil(2 * np.log(1 / alphas[-1]) * Y.var() / path[-1] ** 2)  # the MD size
one_bad_day = Y.sf(n * (Y.mean() + path[-1]))
print(f"α = {report.typeset(alphas[-1])}, and PIS > {report.typeset(one_bad_day)}")

# %% [markdown]
# ## What to take away
#
# The CLT sizes get the PIS right as the gap closes, while the LD and MD sizes get only its logarithm right, and only LD
# comes with a bound. MD is where the other two meet: it is the CLT with $2\ln(1/\alpha)$ for $z_\alpha^2$, and LD with
# parabolas for the rates. The cheapest split makes the sample means meet where the rates cross, which for parabolas
# means sampling in proportion to $\sigma_i$. An equal split always costs less than twice as much, and usually far less,
# so at an everyday $\alpha$ the clinic should choose its regime with more care than its split.

# %% [markdown]
# ## Verdicts
#
# Each arrow is a limit, so we extrapolate its curve from the last four points: in powers of $\delta$, or in
# $\ln\ell/\ell$ and $1/\ell$. The control of a theorem takes 5% fewer observations. The four claims that differ are the
# three slips and the assumption on the tails. So Theorems 3 and 4 are checked as corrected: with $b$ between the means,
# both tails light, and the missing 2.

# %% tags=["hide-input"]
ells = np.log(1 / alphas[-4:])


def as_delta_shrinks(values):
    return report.extrapolate(values[-4:], deltas[-4:], deltas[-4:] ** 2)


def as_alpha_shrinks(values):
    return report.extrapolate(values[-4:], np.log(ells) / ells, 1 / ells)


in_theorem_3 = [ld["equal"], ld["optimal"]]
for place, regime, what, curves in [
    ("Theorem 1", "clt", "PIS/α, in three allocations", clt.values()),
    ("Theorem 3", "ld", "ln PIS / ln α, equal and optimal", in_theorem_3),
    ("Theorem 4", "md", "ln PIS / ln α, in three allocations", md.values()),
]:
    limit_of = as_delta_shrinks if regime == "clt" else as_alpha_shrinks
    fewer = promised_ratio(regime, "equal", factor=0.95, first=-4)
    notebook.claim_checked(
        place,
        f"the limit of {what}",
        kind="theorem",
        printed="1",
        check=report.close_to(map(limit_of, curves), 1),
        control=("5% fewer observations", report.close_to(limit_of(fewer), 1)),
        corrected=regime != "clt",
    )

# %% tags=["hide-input"]
with_t = as_alpha_shrinks(stats.t.isf(alphas[-4:], 1000) ** 2 / (2 * ells))
notebook.claim_checked(
    "Lemma 1",
    "the limit of z²/(2 ln(1/α))",
    kind="theorem",
    printed="1",
    check=report.close_to(as_alpha_shrinks(clt_over_md), 1),
    control=("a t quantile with ν = 1000", report.close_to(with_t, 1)),
)
cubic = as_delta_shrinks((G_e - deltas**2 / (2 * v)) / deltas**3)
notebook.claim_checked(
    "Lemma 2",
    "the coefficient of δ³ in the rate",
    kind="theorem",
    printed="−κ/6v³",
    check=report.close_to(cubic, -kappa / (6 * v**3)),
    control=("v² in place of v³", report.close_to(cubic, -kappa / (6 * v**2))),
)

# %% tags=["hide-input"]
misplaced = as_alpha_shrinks(
    promised_ratio("ld", "equal", factor=true_rate / printed_rate, first=-4)
)
notebook.claim(
    "Section 2.2",
    "the limit of ln PIS / ln α with the printed range of b",
    kind="remark",
    printed="the rate is least over b in (μ₁, μ₁ + δ)",
    ours=f"ln PIS / ln α → {misplaced:.2f}, not 1",
    holds=abs(misplaced - 1) < 0.01,
    tolerance="1%",
    cause="The range must be (μ₁ − δ, μ₁), between the two means, and so must that of "
    "Assumption 2. With that range Theorem 3 holds.",
    erratum=report.Erratum(
        correction="in (μ₁ − δ, μ₁)", depends="Assumption 2, Theorem 3"
    ),
)
independent = as_alpha_shrinks(ld["independent"])
notebook.claim(
    "Section 2.2",
    "the limit of ln PIS / ln α for the independent LD sizes",
    kind="remark",
    printed="independent sizes overshoot: limit < 1",
    ours=f"ln PIS / ln α → {independent:.2f}",
    holds=independent < 1,
    tolerance="none",
    cause="With b between the means these sizes overshoot, as the text says, and a PIS "
    "below α makes the ratio of logarithms exceed 1. With b in the printed range the "
    "limit can be below 1, but that is no overshoot.",
    erratum=report.Erratum(correction="> 1, with b corrected", depends="nothing"),
)

# %% tags=["hide-input"]
halved = as_alpha_shrinks(md_printed)
notebook.claim(
    "Section 2.3",
    "the limit of ln PIS / ln α for the printed optimal MD sizes",
    kind="remark",
    printed="size ln(1/α) σᵢ(σ₁ + σ₂)/δ²",
    ours=f"ln PIS / ln α → {halved:.2f}, not 1",
    holds=abs(halved - 1) < 0.01,
    tolerance="1%",
    cause="The printed special case lacks a factor 2. The paper's general formula has "
    "it, and with it Theorem 4 holds.",
    erratum=report.Erratum(
        correction="twice that", depends="the remark after Lemma 1", transcription=True
    ),
)
at_most = np.log(one_bad_day) / np.log(alphas[-1])
notebook.claim(
    "Assumption 1",
    "Theorem 4 with a heavy left tail, at α = 10⁻¹⁰⁰",
    kind="remark",
    printed="finite E exp(θX) for some θ > 0",
    ours=f"ln PIS / ln α < {at_most:.2f}, not 1",
    holds=at_most > 0.99,
    tolerance="1%",
    cause="The moment generating function must be finite on both sides of 0. With a "
    "power for a left tail, the PIS falls only like a power of n, and the ratio tends "
    "to 0.",
    erratum=report.Erratum(
        correction="for all θ near 0", depends="Theorem 4 as stated"
    ),
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Let both systems be normal, and put the level of the independent LD sizes at $b = \mu_1 - s\delta$,
# with $0 < s < 1$. Show that $\ln\text{PIS}/\ln\alpha$ tends to $1/(s^2 + (1 - s)^2)$, whatever the variances are. May
# the clinic simply halve these sizes?
#
# **2. Code.** "Optimal" was proved only for the limits. For our example and totals of 600, 6,000 and 60,000, find the
# split with the least *exact* PIS, using `rsnb.exact_pis`. Compare its share with those of the CLT and LD. How much is
# lost by using the CLT's?
#
# **3. Predict and rerun.** (a) How much does the optimal allocation save when one system is five times as noisy? Use
# (2).
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_figure1_connections -p sigma 5`
#
# It needs **2,436** observations against **3,518**. By (2) the ratio is $1 + (4/6)^2 = 13/9$, so the saving is under a
# third.
#
# </details>
#
# (b) And when the two are equally noisy? Is the equal split then optimal for LD as well?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_figure1_connections -p sigma 1`
#
# It saves nothing: both CLT allocations need **272** observations. LD still gives the exponential system a little more,
# since tilting it upwards raises its variance.
#
# </details>

# %% [markdown]
# ## References
#
# - J. Dong and Y. Zhu (2016). Three asymptotic regimes for ranking and selection with general sample distributions.
#   *Proceedings of the 2016 Winter Simulation Conference*, 277–288.
#   Section 2 has the theorems and allocations, and Section 3 the figure and the lemmas.
# - P. Glynn and S. Juneja (2004). A large deviations perspective on ordinal optimization. *Proceedings of the 2004
#   Winter Simulation Conference*, 577–585. For the exponent and the optimal allocation.
# - A. Dembo and O. Zeitouni (1998). *Large Deviations Techniques and Applications.* Springer. For Cramér's theorem and
#   the moderate deviation theorem.
