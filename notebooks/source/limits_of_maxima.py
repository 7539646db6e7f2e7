# %% [markdown]
# # Limits of maxima: whose luck survives?
#
# A clinic picks the wrong roster when a poor one has a lucky run of simulated days, or the best one an unlucky run.
# With very many rosters, which of these two accidents is the one to insure against?

# %% [markdown]
# It depends on the tail of the errors. With normal errors the luckiest rival becomes predictable, and only the best
# roster's own luck stays random. With heavy tails it is the other way round. We prove one theorem that covers both,
# from Section 2 of Jacobovic and Zuk, and use it on a puzzle: a ratio of costs that tends to 1 or to 2, according to
# which limit is taken first. Read [The luckiest of many](foundations_maxima.ipynb) and
# [When the variances are unknown](foundations_two_stage.ipynb) first.

# %% tags=["parameters"]
coefficients: list[float] = [1, -0.5, 1]  # three nonzero alphas: two growing groups, then the finite one; in [-10, 10]
fixed_size: int = 3  # size of the finite group; in [1, 1000]
ks: list[float] = [10, 1e3, 1e12]  # sizes of the first group, the largest also simulated; distinct, in [2, 1e99]
nu: float = 3  # degrees of freedom of the t variables; in [1, 30]
p: float = 0.95  # probability of correct selection for the two-stage constants; in [0.5, 0.999999]
replications: int = 20_000  # simulated sums of maxima; in [100, 1e7]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import log_ndtr
from scipy.special import ndtr as Phi
from scipy.special import ndtri as Phi_inverse

import rsnb
from rsnb import report

notebook = report.Notebook("limits_of_maxima", globals())
rng = np.random.default_rng(seed)

# %% tags=["hide-input"]
report.require(
    len(coefficients) == 3 and all(coefficients),
    "Parameter coefficients must be three numbers other than 0.",
)
report.require(all(k % 1 == 0 for k in ks), "Parameter ks must hold whole numbers.")
ks = sorted(ks)

# %% [markdown]
# ## A probability of correct selection is about a sum of maxima
#
# Let $M_n$ be the largest of $n$ independent errors with one continuous law. If the best system leads $k$ rivals by $h$
# standard errors, it is selected when $M_k - M'_1 < h$, where $M'_1$ is its own error. A
# [shortlist](figure1_sample_size_slopes.ipynb) of $s$ among $k$ is right when $M_{k-s} + M'_s < h$. Both have the form
#
# $$S = \sum_j \alpha_j\,M^{(j)} \le \xi,$$
#
# in which each $M^{(j)}$ is the maximum of its own group of $n_j$ errors, and the coefficients $\alpha_j$ are fixed.
# The paper calls these *partial maxima*. As $k \to \infty$, some groups **grow** without bound and the others stay
# **finite**, at a fixed size. The threshold $\xi$ may move too. We want the limit of $P(S \le \xi)$.

# %% [markdown]
# ## Each maximum has a centre and a width
#
# Random variables $V_k$ tend **in law** to $V$ if $P(V_k \le x) \to P(V \le x)$ at every $x$ where the right side is
# continuous. **Normalising constants** are numbers $a_n > 0$ and $b_n$ for which $a_n(M_n - b_n)$ tends in law to some
# $Y$ that is not constant. Think of $b_n$ as the centre of the maximum, and of $1/a_n$ as its width.

# %% [markdown]
# We find them from the tail $Q(x) = P(\text{error} > x)$, since $P(M_n \le x) \approx e^{-nQ(x)}$, as
# [we have seen](foundations_maxima.ipynb). For the exponential tail $e^{-x}$, we have $nQ(\ln n + y) = e^{-y}$ at once.
# Student's $t$ on $\nu$ degrees of freedom has $Q(x) \sim (\gamma_\nu/x)^\nu$ for a constant $\gamma_\nu$, where $\sim$
# means that the ratio tends to 1. So $nQ(\gamma_\nu n^{1/\nu}y) \to y^{-\nu}$.
#
# | errors | $b_n$ | width $1/a_n$ | the width | $P(Y \le y)$ |
# | :--- | :--- | :--- | :--- | :--- |
# | normal | see below | $1/\sqrt{2\ln n}$ | shrinks | Gumbel's $\exp(-e^{-y})$ |
# | exponential | $\ln n$ | 1 | stays | Gumbel's $\exp(-e^{-y})$ |
# | Student | 0 | $\gamma_\nu\,n^{1/\nu}$ | grows | Fréchet's $\exp(-y^{-\nu})$ |

# %% [markdown]
# The normal centre needs care, because it must be right to within a width that shrinks. Write $a = \sqrt{2\ln n}$, and
# try a centre with an unknown constant $c$:
#
# $$b = a - \frac{\ln\ln n + c}{2a}.$$

# %% [markdown]
# At $x = b + y/a$ we have $x^2/2 = \ln n - (\ln\ln n + c)/2 + y$, but for terms that tend to 0. By
# [Mills' ratio](foundations_maxima.ipynb), $Q(x) \sim e^{-x^2/2}/(x\sqrt{2\pi})$, and $x \sim a$. So
#
# $$n\,Q\left(b + \frac ya\right) \sim \frac{\sqrt{\ln n}\;e^{c/2}\,e^{-y}}{\sqrt{2\ln n}\,\sqrt{2\pi}}
# = \frac{e^{c/2}}{\sqrt{4\pi}}\;e^{-y}.$$

# %% [markdown]
# This proves that we get Gumbel's law just when $c = \ln 4\pi$. The paper's eq. 3.7 has $c = -\ln 4\pi$. The two
# centres differ by $\ln(4\pi)/a$, which tends to 0. Before you look: does the sign matter in the limit?


# %%
def normal_constants(n, c):
    a = np.sqrt(2 * np.log(n))
    return a, a - (np.log(np.log(n)) + c) / (2 * a)


def expected_above_centre(n, c):
    return n * Phi(-normal_constants(n, c)[1])


right_c, printed_c = np.log(4 * np.pi), -np.log(4 * np.pi)
decades = np.geomspace(1, 100, 41)
many = np.round(10**decades)
packaged = rsnb.normalising_constants(many, distribution="normal")
assert np.allclose(normal_constants(many, right_c), packaged)

# %% tags=["hide-input"]
figure, (count, shifted) = plt.subplots(1, 2, figsize=(10, 3.5))
y = np.linspace(-5, 5, 200)
for c, colour, label in [(right_c, "C0", "+"), (printed_c, "C4", "-")]:
    factor = np.exp(c / 2) / np.sqrt(4 * np.pi)
    count.plot(decades, expected_above_centre(many, c), color=colour)
    count.axhline(factor, color=colour, linestyle=":")
    a, b = normal_constants(1e100, c)
    law = np.exp(1e100 * log_ndtr(b + y / a))
    shifted.plot(y, law, color=colour, label=rf"$c = {label}\ln 4\pi$")
shifted.plot(y, np.exp(-np.exp(-y)), "k:", label="Gumbel's law")
count.set_title(r"a. Errors above the centre, and the limits 1 and $1/4\pi$")
count.set(ylabel=r"$k\,Q(b_k)$", ylim=0)
report.huge_k_axis(count)
shifted.set(title="b. The maximum of $k = 10^{100}$", xlabel="$y$")
shifted.set_ylabel(r"$P(a_k(M_k - b_k) \leq y)$")
shifted.legend(loc="lower right")
notebook.show(
    figure,
    "With the right sign the expected number of errors above the centre tends to 1, "
    "and with the printed sign to 0.08. The printed sign shifts the law to the left.",
    caption="The right centre leaves one error above it on average, and the printed "
    "one $1/4\\pi$ (a). Measured in widths, the slip never fades: it shifts the whole "
    "law by $\\ln 4\\pi = 2.53$ (b).",
    suffix="centre",
)

# %% [markdown]
# The paper's theorems use only the leading term of $b_n$, and stand. But the habit is worth keeping: judge every error
# against the width.

# %% [markdown]
# ## Two lemmas: moving a threshold, and adding limits
#
# Convergence in law speaks of one variable and a fixed $x$. We have a sum, and a threshold that moves. Each needs a
# lemma. Write $F_k$ and $F$ for the distribution functions of $V_k$ and $V$.
#
# **Lemma 1.** Let $V_k \to V$ in law, and $x_k \to x$. If $F$ is continuous at $x$, or $x = \pm\infty$, then
# $F_k(x_k) \to F(x)$.

# %% [markdown]
# *Proof.* Take $u < x < v$ at which $F$ is continuous. It has only countably many jumps, so they can be as near to $x$
# as we like. From some $k$ on, $u < x_k < v$, and so $F_k(u) \le F_k(x_k) \le F_k(v)$. The outer terms tend to $F(u)$
# and $F(v)$, and both of these are as near to $F(x)$ as we like. For $x = \infty$, use $u$ alone and the bound 1 above.
# For $x = -\infty$, use $v$ alone and the bound 0 below. ∎
#
# The same squeeze turns a limit law into a sample size. Suppose that $F$ is continuous, and rises strictly through the
# level $p$ at $q$. For any $\varepsilon > 0$ and all large $k$, then,
# $F_k(q - \varepsilon) < p < F_k(q + \varepsilon)$. So **the $p$-quantile of $V_k$ tends to that of $V$**.

# %% [markdown]
# **Lemma 2.** Let a fixed number of variables be independent for each $k$, and let each tend in law to a limit. Then
# their sum tends in law to the sum of *independent* copies of those limits.

# %% [markdown]
# *Proof.* By Lévy's continuity theorem, which we take as known, $V_k \to V$ in law just when $E\,e^{i\theta V_k}$ tends
# to $E\,e^{i\theta V}$ for every real $\theta$. For an independent sum, this characteristic function is the product of
# those of the terms. Each factor converges, so the product does. ∎
#
# Independence is needed. If $Z$ is standard normal, $Z$ and $-Z$ have the same law, but $Z + Z$ and $Z - Z$ do not.

# %% [markdown]
# ## The widest terms survive
#
# Subtract from $S$ the centres of the growing groups, $B = \sum_{\text{growing}} \alpha_j\,b_{n_j}$. Then look at what
# is left through a lens that magnifies by $m$, a positive number that may depend on $k$:
#
# $$m\,(S - B) = \sum_{\text{growing}} \alpha_j\,\frac{m}{a_{n_j}}\cdot a_{n_j}\big(M^{(j)} - b_{n_j}\big) +
# \sum_{\text{finite}} \alpha_j\,m\,M^{(j)}.$$

# %% [markdown]
# **Theorem.** Suppose that $m/a_{n_j}$ has a finite limit $\lambda_j$ for each growing group and, if there is a finite
# group, that $m$ has a finite limit $m_\infty$. Then $m(S - B)$ tends in law to
#
# $$V = \sum_{\text{growing}} \alpha_j\lambda_j\,Y_j + m_\infty\sum_{\text{finite}} \alpha_j\,M^{(j)},$$
#
# where each $Y_j$ has the law of $Y$, and all the terms are independent. If also $m(\xi - B) \to \ell$, where $\ell$ is
# infinite or a point of continuity of the law of $V$, then $P(S \le \xi) \to P(V \le \ell)$.

# %% [markdown]
# *Proof.* Each term of the identity is a number that converges, times a variable that converges in law. By Slutsky's
# theorem it tends in law to the product of the limits. The groups share no errors, so the terms are independent, and
# Lemma 2 adds them up. Finally, $S \le \xi$ is the event $m(S - B) \le m(\xi - B)$, and Lemma 1 gives its limit. ∎
#
# The art is to choose $m$ so that the widest term just fits into view. The paper's Theorem 2.1 is $m = 1$, for widths
# that shrink or stay. Its Theorem 2.2 is for widths that grow: $m$ is the $a$ of one growing group, so $m_\infty = 0$.
#
# | errors | $m$ | a growing group | a finite group |
# | :--- | :--- | :--- | :--- |
# | normal | 1 | loses its randomness: $\lambda_j = 0$ | keeps its law |
# | exponential | 1 | adds a Gumbel term: $\lambda_j = 1$ | keeps its law |
# | Student | $a_{n_1}$ | adds a Fréchet term: $\lambda_j = \lim\,(n_j/n_1)^{1/\nu}$ | vanishes |
#
# To see all of this at once, take three groups: two that grow, with $k$ and $2k$ errors, and a finite one. We can draw
# $V$ from its definition. If $E$ is standard exponential, $-\ln E$ has Gumbel's law and $E^{-1/\nu}$ has Fréchet's.

# %%
ERRORS = {
    "normal": {"distribution": "normal"},
    "exponential": {"distribution": "exponential"},
    "t": {"distribution": "t", "nu": nu},
}


def maximum(name, n):
    return rsnb.sample_maximum(n, **ERRORS[name], size=replications, rng=rng)


def draw_limit(name):
    first, second, third = coefficients
    E1, E2 = rng.standard_exponential((2, replications))
    if name == "t":
        return first * E1 ** (-1 / nu) + second * 2 ** (1 / nu) * E2 ** (-1 / nu)
    finite = third * maximum(name, fixed_size)
    if name == "normal":
        return finite
    return first * -np.log(E1) + second * -np.log(E2) + finite


# %% [markdown]
# The package finds the law of $V$ by numerical convolution. We compare the two on a grid of values $x$.

# %%
x = np.linspace(-1.2, 2, 49) * np.abs(coefficients).sum()


def limit_law(name, second_lambda=2 ** (1 / nu), weights=coefficients):
    groups = {"sizes": [np.inf, np.inf, fixed_size], "coefficients": weights}
    lambdas = [1, second_lambda, 0]  # read for Student errors only
    return rsnb.partial_maxima_limit_cdf(x, **groups, lambdas=lambdas, **ERRORS[name])


def share_below_x(draws):
    return np.searchsorted(np.sort(draws), x, side="right") / replications


limits = {name: limit_law(name) for name in ERRORS}
print(f"one standard error is at most {0.5 / replications**0.5:.4f}")
for name, limit in limits.items():
    gap = np.abs(share_below_x(draw_limit(name)) - limit).max()
    print(f"{name:12} largest gap {gap:.4f}")

# %% [markdown]
# Now for the left side of the theorem, the law of $m(S - B)$ at a finite $k$. The package has it exactly, and we
# simulate it for the largest $k$ as well. Before you look: which of the three kinds of error will be the slowest?


# %%
def centre_and_lens(name, k):
    a, b = rsnb.normalising_constants([k, 2 * k], **ERRORS[name])
    return b @ coefficients[:2], a[0] if name == "t" else 1


def exact_law(name, k, lens=None):
    B, m = centre_and_lens(name, k)
    groups = {"sizes": [k, 2 * k, fixed_size], "coefficients": coefficients}
    return rsnb.partial_maxima_cdf(B + x / (lens or m), **groups, **ERRORS[name])


def simulated_law(name, k):
    B, m = centre_and_lens(name, k)
    S = np.dot(coefficients, [maximum(name, n) for n in (k, 2 * k, fixed_size)])
    return share_below_x(m * (S - B))


laws = {}
for name in ERRORS:
    exact = {f"k={k:g}": exact_law(name, k) for k in ks}
    laws[name] = pd.DataFrame({"x": x, **exact, "limit": limits[name]})
    laws[name]["simulated"] = simulated_law(name, ks[-1])

# %% tags=["hide-input"]
layout = {"sharex": True, "sharey": "row", "height_ratios": [2, 1]}
figure, axes = plt.subplots(2, 3, figsize=(11, 5.4), **layout)
titles = [
    "a. Normal: the finite group survives",
    "b. Exponential: all survive",
    rf"c. Student $t_{{{nu:g}}}$: the growing groups survive",
]
for (panel, below), law, title in zip(axes.T, laws.values(), titles, strict=True):
    for k, colour in report.colours(ks).items():
        label = f"$k$ = {report.typeset(k)}"
        panel.plot(x, law[f"k={k:g}"], color=colour, label=label)
        below.plot(x, law[f"k={k:g}"] - law.limit, color=colour)
    panel.plot(x, law.limit, "k:", label="limit $V$")
    some = law[::4]
    bars = 1.96 * np.sqrt(some.simulated * (1 - some.simulated) / replications)
    style = {"fmt": "o", "color": colour, "label": f"simulated, {label}"}
    panel.errorbar(some.x, some.simulated, bars, **style)
    panel.set_title(title)
    below.set_xlabel("$x$")
axes[0, 0].set_ylabel(r"$P(m(S - B) \leq x)$")
axes[1, 0].set_ylabel("exact minus limit")
handles, labels = axes[0, 0].get_legend_handles_labels()
figure.legend(handles, labels, loc="outside lower center", ncols=6)
notebook.show(
    figure,
    "Distribution functions of a combination of three maxima for growing k beside "
    "their limit, for normal, exponential and t variables.",
    caption="Each law approaches that of its $V$ (above). What is left over (below) is "
    "mostly the terms that should vanish and have not yet done so. In panel b no term "
    "has to vanish.",
)
distance = pd.DataFrame(index=pd.Index(map(report.typeset, ks), name="k"))
for name, law in laws.items():
    distance[name] = [(law[f"k={k:g}"] - law.limit).abs().max() for k in ks]
report.say("The largest distance of each exact distribution function from its limit:")
report.table(distance, ".4f")

# %% [markdown]
# The proof tells us the pace. In panel a the growing groups still have a width of $1/\sqrt{2\ln k}$, which is 0.13 even
# at $k = 10^{12}$. In panel c the finite group still adds its maximum times $m$, which falls like $k^{-1/\nu}$; a
# positive coefficient pushes the sum up, and so its distribution function down. In panel b there is only the error of
# Gumbel's law itself, which for exponential errors is of order $1/k$.
#
# ## Two ways to misuse the theorem
#
# **A lens that shows nothing.** If the errors are normal and *all* the groups grow, then $m = 1$ gives $V = 0$. Its law
# jumps at 0, and Lemma 1 says nothing there. Take $S = M_{2k} - M'_k$ and $\xi = 0$. The centres differ by about
# $\ln 2/a_k$, so $\ell = 0$, and $P(V \le 0) = 1$. But $S \le 0$ means that the largest of all $3k$ errors is in the
# smaller group, and that has probability $1/3$. The paper's Theorem 2.1 overlooks this case, as its proof takes $V$ to
# be continuous. Nothing else in the paper suffers: where it has $V = 0$, it has $\ell = \pm\infty$.
#
# The cure is a stronger lens. With $m = a_k$, both $\lambda_j$ are 1 and $\ell = -\ln 2$. Now $V$ is a difference of
# two Gumbel variables, whose law is the logistic $1/(1 + e^{-x})$. At $-\ln 2$ that is $1/3$, as it should be. This
# lens also gives the [next term of a shortlist's cost](figure1_sample_size_slopes.ipynb).
#
# **Two lenses at once.** The same $m$ must be used for the $\lambda_j$ and for $\ell$. The paper's proof does so, but
# its statement (eq. 2.7) finds $\ell$ with the $a$ of all the groups together. For our three groups that $a$ is too
# small by the factor $3^{1/\nu}$.

# %%
two_groups = {"sizes": [2e99, 1e99], "coefficients": [1, -1], "distribution": "normal"}
at_the_jump = rsnb.partial_maxima_cdf(0, **two_groups)
assert abs(at_the_jump - stats.logistic.cdf(-np.log(2))) < 1e-4

a_of_all, _ = rsnb.normalising_constants(3e99, **ERRORS["t"])
two_lenses = exact_law("t", 1e99, lens=a_of_all)
print(f"P(S ≤ 0) at the jump: {at_the_jump:.4f}")
print(f"with two lenses, the law is off by {abs(two_lenses - limits['t']).max():.4f}")

# %% [markdown]
# ## Reading off the cost of a selection
#
# Back to the clinic, where the variances are unknown. In a [two-stage procedure](foundations_two_stage.ipynb), a first
# stage of $\nu + 1$ days makes the errors Student's $t_\nu$, and the whole sample is in proportion to the square of a
# constant. Known variances are the case $\nu = \infty$, with normal errors. From here on $k$ counts the *rivals*, so
# there are $k + 1$ systems. We compare two constants for a probability $p$ of correct selection.
#
# - Dudewicz and Dalal's $h^{(1)}$ is the $p$-quantile of $M_k - T$, where $T$ is the error of the best system.
# - Rinott's bound $h^{(2)}$ treats the comparisons as independent. It is the $p$-quantile of the largest of $k$
#   independent differences $T_i - T'_i$, as if the best system had a fresh error in each.
#
# Both are unique, as both laws have a positive density. By symmetry, the two variables are below 0 with probabilities
# $1/(k + 1)$ and $2^{-k}$, so both constants are positive once $k + 1 > 1/p$. (That is the paper's Lemma 3.)
#
# **Normal errors.** With $m = 1$, the theorem says that $M_k - T - b_k$ tends in law to $-T$. Quantiles follow. With
# $\Phi$ for the standard normal distribution function and $z_p = \Phi^{-1}(p)$,
#
# $$h^{(1)} - b_k \to z_p.$$
#
# The rivals set the level, and all the insurance is against the best system's own luck. (The paper's eq. 4.31 has
# $b_k - z_p$, at which the probability tends to $1 - p$. Its theorem needs only the $b_k$.) For $h^{(2)}$, each
# difference is normal with variance 2, so $\Phi(h/\sqrt2)^k = p$, and
#
# $$h^{(2)} = \sqrt2\;\Phi^{-1}\big(p^{1/k}\big).$$
#
# That is $\sqrt2$ times a quantile of $M_k$, so $h^{(2)} \sim \sqrt2\,b_k$. We have proved the paper's Theorem 4.3:
# with known variances, the **cost ratio** $(h^{(2)}/h^{(1)})^2$ tends to 2.
#
# **Student errors.** With $m = a_k$ the finite group vanishes, and $a_k(M_k - T)$ tends to Fréchet's law. Its
# $p$-quantile is $(-\ln p)^{-1/\nu}$, so
#
# $$h^{(1)} \sim \gamma_\nu\left(\frac{k}{-\ln p}\right)^{1/\nu}.$$
#
# Now all the insurance is against the luckiest rival. For $h^{(2)}$ we borrow one fact from
# [Figure 2](figure2_efficiency_ratios.ipynb): a difference of two $t$ variables has twice the tail of one, since either
# may make the one large jump. So $k$ differences count as $2k$ errors. That gives the **Fréchet approximation**
# $h^{(2)} \sim \gamma_\nu\,(-2k/\ln p)^{1/\nu}$, and the cost ratio tends to $2^{2/\nu}$.

# %%
rivals = np.array([1e2, 1e6, 1e30])
_, b = rsnb.normalising_constants(rivals, **ERRORS["normal"])
a, _ = rsnb.normalising_constants(rivals, **ERRORS["t"])
read_off = {np.inf: b + Phi_inverse(p), nu: (-np.log(p)) ** (-1 / nu) / a}
print("h⁽¹⁾ over its limit form, for 100, 10⁶ and 10³⁰ rivals")
for degrees, limit_form in read_off.items():
    h1 = rsnb.dudewicz_dalal_h(rivals + 1, n0=degrees + 1, pcs=p)
    print(f"ν = {degrees:<4g}", np.round(h1 / limit_form, 3))

# %% [markdown]
# ## The order of the limits matters
#
# Here is the puzzle. Let $k \to \infty$ first, and the cost ratio is $2^{2/\nu}$, which tends to **1** as $\nu$ grows.
# Let $\nu \to \infty$ first, so that the errors are normal, and it tends to **2**. What does it do when both are large?


# %%
def cost_ratio(k, nu):
    h1 = rsnb.dudewicz_dalal_h(k + 1, n0=nu + 1, pcs=p)
    h2 = rsnb.rinott_bound_h(k + 1, n0=nu + 1, pcs=p)
    return (h2 / h1) ** 2


nus = np.geomspace(2, 2000, 31)
plane = cost_ratio(many, nus[:, None])

long_nus = np.geomspace(5, 1e7, 40)
h2 = rsnb.rinott_bound_h(101, n0=long_nus + 1, pcs=p)
h2_normal = np.sqrt(2) * Phi_inverse(p ** (1 / 100))
h2_frechet = rsnb.rinott_bound_h_asymptotic(101, n0=long_nus + 1, pcs=p)
assert abs(h2[-1] - h2_normal) < 1e-4

# %% tags=["hide-input"]
figure, panels = plt.subplot_mosaic("ab;ac", figsize=(10.5, 6))
heat, cuts, remark = panels["a"], panels["b"], panels["c"]
levels = np.linspace(1, max(2, plane.max()), 11)
bands = heat.contourf(decades, nus, plane, levels, cmap="mako_r")
figure.colorbar(bands, ax=heat, location="bottom", format="%.1f", pad=0.02)
heat.plot(decades, np.log(many), "--", color="C1")
heat.annotate(r"$\nu = \ln k$", (40, 92), (40, 55), color="k")
heat.set(title="a. The cost ratio $(h^{(2)}/h^{(1)})^2$", ylabel=r"$\nu$", yscale="log")
for each, colour in (report.colours([5, 20, 100]) | {np.inf: "k"}).items():
    label = rf"$\nu$ = {each}".replace("inf", "∞")
    cuts.plot(decades, cost_ratio(many, each), color=colour, label=label)
    cuts.axhline(2 if each == np.inf else 2 ** (2 / each), color=colour, linestyle=":")
cuts.set(title=r"b. $k$ grows first; limits dotted", ylabel="cost ratio")
cuts.legend(loc="upper left", bbox_to_anchor=(1, 1))
remark.loglog(long_nus, h2, "k", label="exact")
remark.loglog(long_nus, h2_frechet, "--", color="C4", label="Fréchet")
remark.axhline(h2_normal, color="0.4", linestyle=":", label="normal")
remark.set(title=r"c. $\nu$ grows first, for $k$ = 100", xlabel=r"$\nu$")
remark.set_ylabel("$h^{(2)}$")
remark.legend(loc="upper left", bbox_to_anchor=(1, 1))
report.huge_k_axis(heat, cuts)
notebook.show(
    figure,
    "The cost ratio over the plane of k and nu, cuts through it with their limits, and "
    "Rinott's bound against nu, which settles while its approximation grows.",
    caption="Well above the line $\\nu = \\ln k$ the ratio depends on $k$ alone, as "
    "for normal errors, and well below it on $\\nu$ alone (a). A large $\\nu$ follows "
    "the normal curve at first, and then leaves it for $2^{2/\\nu}$ (b); the dark band "
    "at the foot of panel a is that limit for small $\\nu$. For a fixed $k$ the "
    "Fréchet approximation runs away from the exact constant (c).",
    suffix="order",
)
few, millions, most = cost_ratio(np.array([1e2, 1e7, 1e100]), np.inf)
report.say(f"""
    With known variances the cost ratio is {few:.2f}, {millions:.2f} and {most:.2f} for
    100, 10⁷ and 10¹⁰⁰ rivals.
""")

# %% [markdown]
# The normal limit is slow unless $p$ is near $1/2$, because $h^{(1)}$ keeps its $z_p$, which fades beside $b_k$ only
# like $1/\sqrt{\ln k}$. And why is the border near $\nu = \ln k$? Here is a *heuristic*. Keep only the factor of
# Student's tail that changes exponentially with $\nu$, and find the level that one error in $k$ exceeds:
#
# $$Q(x) \approx \left(1 + \frac{x^2}{\nu}\right)^{-\nu/2} = \frac1k \quad\text{at}\quad
# x^2 = \nu\,\big(e^{2\ln k/\nu} - 1\big).$$
#
# If $\ln k$ is small beside $\nu$, this is $2\ln k$, the normal level. The maximum has not reached far enough into the
# tail to find out that it is heavy. If $\ln k$ is large beside $\nu$, it is $\nu\,k^{2/\nu}$, a power. So it is
# $\ln k/\nu$ that decides, and the two orders of limits are its two ends, 0 and $\infty$. Exercise 1 joins them.
#
# ## A longer first stage never raises the constant
#
# Panel c is the practical warning. The Fréchet approximation of $h^{(2)}$ is $\gamma_\nu\,(-2k/\ln p)^{1/\nu}$, in
# which $\gamma_\nu^{\,\nu} = g(0)\,\nu^{(\nu-1)/2}$ and $g$ is [Student's density](foundations_maxima.ipynb). For a
# fixed $k$ and a growing $\nu$, every $\nu$-th root here tends to 1 but that of $\nu^{\nu/2}$. So the approximation
# grows like $\sqrt\nu$. The exact constant does the opposite.
#
# **Lemma** (the paper's Lemma 4 and Corollary 2). For $h > 0$, $P(T - T' \le h)$ does not fall as $\nu$ grows. So a
# positive $h^{(2)}$ does not rise.
#
# *Proof.* By symmetry it is enough to show this for $P(|T - T'| \le h)$. Given $T = t$, that is the mass which the
# density of $T'$ puts on $[t - h, t + h]$. The density is symmetric and falls away from 0, so this mass falls with
# $|t|$. We take as known that $P(|T| > t)$ falls with $\nu$ for every $t > 0$, as any table of Student's distribution
# shows. So raising the degrees of freedom of $T$ alone cannot lower the probability. Then do the same for $T'$.
# Finally, $h^{(2)}$ is the $h$ at which $P(T - T' \le h) = p^{1/k}$. ∎
#
# Student's law tends to the normal as $\nu$ grows, and quantiles follow. So $h^{(2)}$ falls to its normal value,
# $\sqrt2\,\Phi^{-1}(p^{1/k})$. The paper's Remark 4 divides by the $\sqrt2$, but draws the right conclusion: the
# approximation holds for each fixed $\nu$, and not for all $\nu$ at once.
#
# A clinic with a thousand rosters has $\ln k = 7$. With a first stage of 30 days it is above the dashed line of panel
# a, nearer to the normal regime than to the heavy-tailed one. The limit for fixed $\nu$ describes a number of rosters
# that it will never have. [Figure 3](figure3_optimal_nu.ipynb) asks which $\nu$ is best, and finds it along this very
# border, at a multiple of $\ln k$.

# %% [markdown]
# ## What to take away
#
# In a sum of independent maxima, subtract the centres, and only the widest terms stay random. Normal maxima narrow, so
# a selection must insure against the best system's own error; Student maxima widen, so it must insure against the
# luckiest rival. A Student error looks normal to a maximum until $\ln k$ is of the order of $\nu$. So before you use a
# limit in $k$, ask which side of that border you are on.

# %% [markdown]
# ## Verdicts
#
# For Theorems 2.1 and 2.2 we take $k = 10^{99}$. That is as good as infinite for exponential variables, and for $t$
# unless $\nu$ is large. For normal ones we extrapolate each value of the distribution function in $1/\sqrt{\ln k}$.
# That works once the growing groups are steadier than the finite one; if they are not, the claim is not compared.
#
# Both theorems are tested as corrected above: the first where the law of $V$ is continuous, and the second with one
# lens. The rows for eqs. 2.4 and 2.7 test them as printed.

# %% tags=["hide-input"]
huge = np.array([1e25, 1e40, 1e65, 1e99])
pace = np.log(huge) ** -0.5
far = {name: exact_law(name, huge[-1]) for name in ("exponential", "t")}
on_the_way = [exact_law("normal", k) for k in huge]
far["normal"] = report.extrapolate(on_the_way, pace, pace**2, pace**3)
unsteadiness = np.abs(coefficients[:2]).sum() * np.sqrt(1 + np.log(fixed_size))
reached = {
    "normal": unsteadiness <= 3 * abs(coefficients[2]),
    "exponential": True,
    "t": nu <= 20,
}
controls = {
    "normal": ("V without the finite group", {"weights": [*coefficients[:2], 0]}),
    "exponential": ("V without the Gumbel terms", {"weights": [0, 0, coefficients[2]]}),
    "t": ("V with every λ equal to 1", {"second_lambda": 1}),
}


def agrees(found, limit):
    return report.at_most(np.abs(found - limit).max(), 0, slack=0.001)


for name, (wrong, change) in controls.items():
    notebook.claim_checked(
        "Theorem 2.2" if name == "t" else "Theorem 2.1",
        f"the largest distance from the law of V, for {name} variables, with "
        + ("the scale of one growing group" if name == "t" else "a continuous V"),
        kind="theorem", printed="the limit is V", check=agrees(far[name], limits[name]),
        control=(wrong, agrees(far[name], limit_law(name, **change))),
        compared=reached[name], corrected=True,
    )

# %% tags=["hide-input"]
promised = rsnb.partial_maxima_limit_cdf(0, **two_groups | {"sizes": [np.inf, np.inf]})
notebook.claim(
    "Eq. 2.4", "Theorem 2.1 for normal groups of 2k and k, at L* = 0", kind="remark",
    printed="$L = F_V(L^*)$, as V is continuous",
    ours=f"the limit L is {at_the_jump:.4f}, not {promised:g}",
    holds=abs(at_the_jump - promised) <= 0.001, tolerance="0.001",
    cause="If every group grows and every width shrinks, V is the constant 0, and the "
    "theorem must exclude L* = 0. The paper's uses of that case have L* = ±∞.",
    erratum=report.Erratum(
        correction="if $F_V$ is continuous at $L^*$", depends="Theorem 2.1 as stated"
    ),
)
as_printed = agrees(two_lenses, limits["t"])
notebook.claim(
    "Eq. 2.7", "Theorem 2.2 with the scale of all the groups together", kind="remark",
    printed="the scale $a_k$, of all k variables",
    ours=f"the law is off by {as_printed.ours}",
    holds=as_printed.holds, tolerance=as_printed.tolerance,
    cause="The scale must be that of the reference group, as in the paper's proof "
    "(eq. 2.13) and in our figure. Where the paper applies Theorem 2.2 only one group "
    "grows, and the two scales agree.",
    erratum=report.Erratum(
        correction="that of one growing group", depends="Theorem 2.2 as stated"
    ),
)

# %% tags=["hide-input"]
# Both constants are multiples of √ln k, but for terms smaller by these factors.
far_k = np.geomspace(1e20, 1e100, 9)
log_k = np.log(far_k)
terms = log_k**-0.5, np.log(log_k) / log_k, 1 / log_k, log_k**-1.5


def tends_to_two(n0):
    first, second = (
        report.extrapolate(solve(far_k, n0=n0, pcs=p) / np.sqrt(log_k), *terms)
        for solve in (rsnb.dudewicz_dalal_h, rsnb.rinott_bound_h)
    )
    return report.close_to((second / first) ** 2, 2)


def never_rises(solve):
    """With one rival h⁽²⁾ is a quantile of the sum of two t's, which is Lemma 4."""
    systems, chances = np.array([[2], [101]]), np.array([[[0.6]], [[0.95]], [[0.999]]])
    return report.at_most(np.diff(solve(systems, n0=long_nus + 1, pcs=chances)), 0)


notebook.claim_checked(
    "Theorem 4.3", "with known variances, the limit of the cost ratio, extrapolated",
    kind="theorem", printed="2", check=tends_to_two(np.inf),
    control=("ν = 20 in place of ∞", tends_to_two(21)),
)
notebook.claim_checked(
    "Lemma 4 and Corollary 2", "the steps of h⁽²⁾ as ν grows, for 1 and 100 rivals",
    kind="theorem", printed="non-increasing", check=never_rises(rsnb.rinott_bound_h),
    control=("h̃⁽²⁾ in its place", never_rises(rsnb.rinott_bound_h_asymptotic)),
)
growth = h2_frechet[-1] / np.sqrt(long_nus[-1])
notebook.claim(
    "Eq. 4.49", "for a fixed k, the approximation over √ν", kind="remark",
    printed="tends to 1", ours=f"{growth:.5f}", holds=abs(growth - 1) < 1e-4,
    tolerance="0.0001, as ν = 10⁷",
)

# %% tags=["hide-input"]
above, above_printed = (expected_above_centre(1e100, c) for c in (right_c, printed_c))
notebook.claim(
    "Eq. 3.7", "the printed $b_k$ leaves one normal variable above it, on average",
    kind="remark", printed="ln ln k − ln 4π in $b_k$",
    ours=f"k P(Z > $b_k$) → {above_printed:.2f}, not 1",
    holds=abs(above_printed - 1) < 0.05, tolerance="5%, at k = 10¹⁰⁰",
    cause=f"A sign: ln 4π must be added to ln ln k. That gives {above:.3f}. The "
    "theorems use only the leading term, and stand.",
    erratum=report.Erratum(correction="ln ln k + ln 4π", depends="eq. 3.9; no theorem"),
)
notebook.claim(
    "Remark 4", "the limit of h⁽²⁾ as ν grows, for 100 rivals", kind="remark",
    printed="h⁽²⁾ tends to $\\Phi^{-1}(p^{1/k})/\\sqrt2$",
    ours=f"{h2[-1]:.4f} at k = 100, not {h2_normal / 2:.4f}",
    holds=abs(h2[-1] - h2_normal / 2) < 1e-4, tolerance="0.0001, as ν = 10⁷",
    cause="The quantile must be multiplied by √2, not divided, which gives "
    f"{h2_normal:.4f}. (One of our two texts of the paper has p/k for $p^{{1/k}}$; "
    "both divide.) The remark needs only a finite limit, and stands.",
    erratum=report.Erratum(
        correction="$\\sqrt2\\,\\Phi^{-1}(p^{1/k})$", depends="nothing"
    ),
)

# %% tags=["hide-input"]
_, b_far = normal_constants(huge, right_c)


def limit_of_f1(shift):
    """The limit of P(M_k - T ≤ b_k + shift), for normal errors."""
    groups = {"coefficients": [1, -1], "distribution": "normal"}
    chances = [
        rsnb.partial_maxima_cdf(centre + shift, sizes=[k, 1], **groups)
        for k, centre in zip(huge, b_far, strict=True)
    ]
    return report.extrapolate(chances, pace, pace**2, pace**3)


with_minus, with_plus = (limit_of_f1(sign * Phi_inverse(0.95)) for sign in (-1, 1))
keeps_p = report.close_to(with_minus, 0.95)
notebook.claim(
    "Eq. 4.31", "with known variances, the limit of the PCS at p = 0.95, extrapolated",
    kind="remark", printed="the PCS at $h = b_k - z_p$ tends to p",
    ours=f"{with_minus:.3f}, not 0.95",
    holds=keeps_p.holds, tolerance=keeps_p.tolerance,
    cause=f"A sign: the printed h gives 1 − p, and $b_k + z_p$ gives {with_plus:.3f}. "
    "The h of eq. 4.29 subtracts its Gumbel quantile in the same way. Theorem 4.3 uses "
    "only the leading term, and stands."
    if report.close_to(with_plus, 0.95).holds else "",
    erratum=report.Erratum(
        correction="$h = b_k + z_p$", depends="eq. 4.29 has the same slip; no theorem"
    ),
)
notebook.verdicts()
notebook.save(pd.concat(laws, names=["distribution", None]).droplevel(1))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Join the two limits, by the heuristic for the border. Let $k$ and $\nu$ grow with $\tau = \ln k/\nu$
# fixed. Take $h^{(1)}$ to be the level that one error in $k$ exceeds. Take the chance that a difference exceeds $h$ to
# be that of its likeliest split, the largest $Q(x)\,Q(h - x)$. Show that the cost ratio is then $4/(1 + e^\tau)$ up to
# $\tau = \ln 2$, and $1/(1 - e^{-2\tau})$ beyond. What changes at $\ln 2$?
#
# **2. Code.** With standard exponential errors, the best of $k + 1$ systems is selected when $M_k - M'_1 < h$. Use the
# theorem to write the limit of that probability at $h = \ln k + x$ as an integral, and solve it for the $x$ that gives
# 0.95. Check your $h$ with `rsnb.partial_maxima_cdf` for 10, 100 and 10,000 rivals. Whose luck survives?
#
# **3. Predict and rerun.** (a) With a lighter tail, $\nu = 10$, is $k = 10^{12}$ still enough for the Student limit?
#
# <details><summary>Answer</summary>
#
# `rsnb run limits_of_maxima -p nu 10`
#
# No: the distance is still **0.0633**. The finite group vanishes like $k^{-1/\nu}$, and that is now 0.06.
#
# </details>
#
# (b) The normal cost ratio is slow to reach 2 because of the $z_p$ in $h^{(1)}$. What happens when that is 0?
#
# <details><summary>Answer</summary>
#
# `rsnb run limits_of_maxima -p p 0.5`
#
# For $p = 0.5$ the cost ratio is already **1.94** with 100 rivals.
#
# </details>

# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. Section 2, Theorem 4.3 and Remark 4. Their $L^*$
#   and $L^{**}$ are our $\ell$, and their $L$ is the limit of $P(S \le \xi)$.
# - P. Billingsley (1999). *Convergence of Probability Measures.* Second edition. Wiley. For convergence in law.
# - T. S. Ferguson (1996). *A Course in Large Sample Theory.* Chapman & Hall. Chapter 6 has Slutsky's theorem.
# - M. R. Leadbetter, G. Lindgren and H. Rootzén (1983). *Extremes and Related Properties of Random Sequences and
#   Processes.* Springer. Example 1.7.1 has the normal constants.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
