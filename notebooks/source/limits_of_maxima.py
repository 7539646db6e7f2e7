# %% [markdown]
# # Limits of maxima: whose luck survives?
#
# We select the wrong system when one of its many rivals is lucky, or when the best system itself is unlucky. The first
# accident depends on the largest of many estimation errors, and the second on a single error. When there are very many
# rivals, which of the two is still random enough to matter?
#
# **It depends on the tail: the largest of many normal errors becomes predictable, while the largest of many
# heavy-tailed errors swamps everything else.**
#
# One theorem, from Jacobovic and Zuk (2017), covers both cases, and the exponential tail between them. It gives the
# limit of a weighted sum of maxima, each taken over its own group of independent errors. The figure shows such a sum
# for three groups, with the weights `coefficients` below. Two of them *grow*, with $n$ and $2n$ errors, and the third
# has a *fixed* size. A group *survives* if it still adds randomness to the sum as $n \to \infty$.

# %% tags=["parameters"]
coefficients: list[float] = [1, -0.5, 1]  # three nonzero weights: two growing groups, then the fixed one; in [-10, 10]
fixed_size: int = 3  # size of the fixed group; in [1, 1000]
ks: list[float] = [10, 1e3, 1e12]  # sizes n of the first group, the largest also simulated; distinct, in [2, 1e99]
nu: float = 3  # degrees of freedom of the t variables; in [1, 30]
p: float = 0.95  # probability of correct selection for the two-stage constants; in [0.5, 0.999999]
replications: int = 20_000  # simulated sums of maxima; in [100, 1e7]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect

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
report.require(all(n % 1 == 0 for n in ks), "Parameter ks must hold whole numbers.")
ks = sorted(ks)

# %%
ERRORS = {name: {"distribution": name} for name in ("normal", "exponential", "t")}
ERRORS["t"]["nu"] = nu
x = np.linspace(-1.2, 2, 49) * np.abs(coefficients).sum()


def centre_and_scale(name, n):  # what to subtract from the sum, and to multiply it by
    a, b = rsnb.normalising_constants([n, 2 * n], **ERRORS[name])
    return b @ coefficients[:2], a[0] if name == "t" else 1


def exact_cdf(name, n, scale=None):  # the normalised sum's distribution function at x
    B, A = centre_and_scale(name, n)
    groups = {"sizes": [n, 2 * n, fixed_size], "coefficients": coefficients}
    return rsnb.partial_maxima_cdf(B + x / (scale or A), **groups, **ERRORS[name])


def limit_cdf(name, second_lambda=2 ** (1 / nu), weights=coefficients):
    groups = {"sizes": [np.inf, np.inf, fixed_size], "coefficients": weights}
    lambdas = [1, second_lambda, 0]  # read for Student errors only
    return rsnb.partial_maxima_limit_cdf(x, **groups, lambdas=lambdas, **ERRORS[name])


exact = {(name, n): exact_cdf(name, n) for name in ERRORS for n in ks}
limits = {name: limit_cdf(name) for name in ERRORS}


# %% tags=["hide-input"]
def maximum(name, n):
    return rsnb.sample_maximum(n, **ERRORS[name], size=replications, rng=rng)


def draw_limit(name):
    c1, c2, c3 = coefficients
    X1, X2 = rng.standard_exponential((2, replications))
    if name == "t":  # only the growing groups survive
        return c1 * X1 ** (-1 / nu) + c2 * 2 ** (1 / nu) * X2 ** (-1 / nu)
    fixed = c3 * maximum(name, fixed_size)
    if name == "normal":  # only the fixed group survives
        return fixed
    return c1 * -np.log(X1) + c2 * -np.log(X2) + fixed  # exponential: all survive


def fraction_below_x(draws):
    return np.searchsorted(np.sort(draws), x, side="right") / replications


def simulated_cdf(name, n):
    B, A = centre_and_scale(name, n)
    W = np.dot(coefficients, [maximum(name, size) for size in (n, 2 * n, fixed_size)])
    return fraction_below_x(A * (W - B))


limit_draws = {name: draw_limit(name) for name in ERRORS}
laws = {}
for name in ERRORS:
    columns = {f"k={n:g}": exact[name, n] for n in ks}
    laws[name] = pd.DataFrame({"x": x, **columns, "limit": limits[name]})
    laws[name]["simulated"] = simulated_cdf(name, ks[-1])

# %% tags=["hide-input"]
layout = {"sharex": True, "sharey": "row", "height_ratios": [2, 1]}
figure, axes = plt.subplots(2, 3, figsize=(11, 6.2), **layout)
titles = {
    "normal": ("a. Normal: the fixed group survives", "d. Normal errors"),
    "exponential": ("b. Exponential: all groups survive", "e. Exponential errors"),
    "t": (rf"c. Student $t_{{{nu:g}}}$: growing groups survive", "f. Student errors"),
}
for (panel, below), (name, law) in zip(axes.T, laws.items(), strict=True):
    for n, colour in report.colours(ks).items():
        label = f"$n$ = {report.typeset(n)}"
        panel.plot(x, exact[name, n], color=colour, label=label)
        below.plot(x, exact[name, n] - law.limit, color=colour)
    panel.plot(x, law.limit, "k:", label="limit")
    some = law[::4]
    bars = 1.96 * np.sqrt(some.simulated * (1 - some.simulated) / replications)
    style = {"fmt": "o", "color": colour, "label": f"simulated, {label}"}
    panel.errorbar(some.x, some.simulated, bars, **style)
    panel.set_title(titles[name][0])
    below.set_title(titles[name][1])
    panel.set(xlabel="normalised sum", ylabel="distribution function")
    below.set(xlabel="normalised sum", ylabel="exact minus limit")
    panel.tick_params(labelbottom=True)
handles, labels = axes[0, 0].get_legend_handles_labels()
figure.legend(handles, labels, loc="outside lower center", ncols=6)
notebook.show(
    figure,
    "Distribution functions of a weighted sum of three maxima for growing n beside "
    "their limit, for normal, exponential and t variables.",
    caption="The distribution of a weighted sum of three maxima approaches a dotted "
    "limit as $n$ grows (a to c), and its distance from the limit shrinks (d to f). "
    "The sum is *normalised*: it is centred, and for Student's heavy-tailed errors it "
    "is also scaled down. The limit contains only the fixed group for normal errors "
    "(a), all three groups for exponential errors (b), and only the growing groups for "
    "Student errors (c).",
)

# %% tags=["hide-input"]
distance = pd.DataFrame(index=pd.Index(map(report.typeset, ks), name="n"))
for name, limit in limits.items():
    distance[name] = [np.abs(exact[name, n] - limit).max() for n in ks]
last = distance.iloc[-1]
report.say(f"""
    At n = {report.typeset(ks[-1])} the largest vertical distance from the limit is
    {last.normal:.4f} for normal errors, {last.exponential:.4f} for
    exponential errors and {last.t:.4f} for Student errors.
""")

# %% [markdown]
# The rest of this lecture proves the theorem, and uses it to find how the cost of a selection grows with the number of
# rivals. Read [The luckiest of many](foundations_maxima.ipynb) and
# [When the variances are unknown](foundations_two_stage.ipynb) first.
#
# ## A correct selection is an event about a sum of maxima
#
# Suppose that the best of $k$ systems leads each of its $r = k - 1$ rivals by $h$, in the units in which we measure the
# errors. Write $M_n$ for the largest of $n$ independent estimation errors, which all have the same continuous
# distribution. We select correctly when the luckiest rival fails to make up the lead, that is, when
#
# $$M_r - M'_1 < h.$$
#
# The prime marks a separate group of errors, which here holds only the best system's own. Likewise, if the errors are
# symmetric, [a selection of the best $s$ systems](figure1_sample_size_slopes.ipynb) is correct when
# $M_{k-s} + M'_s < h$.

# %% [markdown]
# Both events say that a weighted sum of maxima is below a threshold. So we study the general sum
#
# $$W = \sum_j c_j\,M^{(j)},$$
#
# where the coefficients $c_j$ are constants and $M^{(j)}$ is the maximum of the $j$-th group, which has $n_j$ errors.
# No error belongs to two groups. The paper calls the $M^{(j)}$ **partial maxima**.
#
# We let the problem grow with an index $n$. A group is **growing** if $n_j \to \infty$, and **fixed** if $n_j$ stays
# the same. In the first example the rivals are a growing group, and the best system is a fixed group of one. We want
# the limit of $P(W \le \xi)$, where the threshold $\xi$ may also change with $n$.

# %% [markdown]
# ## Each maximum has a centre and a width
#
# Start with one growing group. Random variables $V_n$ **converge in distribution** to $V$ if $P(V_n \le x)$ tends to
# $P(V \le x)$ at every $x$ where the latter is continuous. A maximum usually drifts off to infinity, so we must shift
# and rescale it to get a limit.
#
# **Normalising constants** are numbers $a_n > 0$ and $b_n$ such that $a_n(M_n - b_n)$ converges in distribution to a
# variable $Y$ that is not constant. In other words, for large $n$,
#
# $$M_n \approx b_n + \frac{Y}{a_n}.$$
#
# We call $b_n$ the **centre** of the maximum, and $1/a_n$ its **width**.

# %% [markdown]
# The constants come from the tail $Q(x)$, the probability that one error exceeds $x$. By independence,
#
# $$P(M_n \le x) = \big(1 - Q(x)\big)^n \approx e^{-nQ(x)}.$$
#
# So we look for constants that make $nQ(b_n + y/a_n)$ converge. We write $u \sim v$ when $u/v \to 1$.
#
# - **Exponential errors** have $Q(x) = e^{-x}$. So $nQ(\ln n + y) = e^{-y}$, and $Y$ has **Gumbel's distribution**
#   function $\exp(-e^{-y})$.
# - **Normal errors** also lead to Gumbel's distribution, with a centre $b_n \sim \sqrt{2\ln n}$. *Going further*
#   derives its exact form.
# - **Student errors** on $\nu$ degrees of freedom have a power tail, $Q(x) \sim (\gamma_\nu/x)^\nu$ for a constant
#   $\gamma_\nu$. So $nQ(\gamma_\nu n^{1/\nu}y) \to y^{-\nu}$ for $y > 0$, and $Y$ has **Fréchet's distribution**
#   function $\exp(-y^{-\nu})$.

# %% [markdown]
# | errors | centre $b_n$ | width $1/a_n$ | as $n$ grows, the width |
# | :--- | :--- | :--- | :--- |
# | normal | about $\sqrt{2\ln n}$ | $1/\sqrt{2\ln n}$ | shrinks to 0 |
# | exponential | $\ln n$ | 1 | stays the same |
# | Student | 0 | $\gamma_\nu\,n^{1/\nu}$ | grows without bound |
#
# The behaviour of the width is the key to this lecture. The maximum of a fixed group has a width that does not change.
# Compared with it, a growing normal group comes to look like a constant, and a growing Student group becomes enormous.
# So we expect only the widest terms of the sum to stay random.

# %% [markdown]
# ## A threshold may move, and independent limits add
#
# To prove this we need two lemmas, the paper's Lemmas 1 and 2. Convergence in distribution is a statement
# about one variable and a fixed point $x$. But our threshold moves, and our variable is a sum.
#
# **Lemma 1.** Let $V_n$ converge in distribution to $V$, and let $F_n$ and $F$ be their distribution functions. Let
# $x_n \to x$, where either $F$ is continuous at $x$ or $x = \pm\infty$. Then $F_n(x_n) \to F(x)$.

# %% [markdown]
# *Proof.* Choose points $u < x < v$ at which $F$ is continuous. They can be as near to $x$ as we like, because $F$ has
# only countably many jumps. For all large $n$ we have $u < x_n < v$, and therefore
#
# $$F_n(u) \le F_n(x_n) \le F_n(v).$$
#
# The outer terms converge to $F(u)$ and $F(v)$. Both of these are as near to $F(x)$ as we like, since $F$ is continuous
# at $x$. If $x = \infty$, use the same lower bound and the upper bound 1. If $x = -\infty$, use the same upper bound
# and the lower bound 0. ∎

# %% [markdown]
# A similar argument shows that **quantiles converge** too, which is how a limit theorem yields a sample size. Suppose
# that $F$ is continuous, and strictly increasing at the point $q$ where $F(q) = p$. For any $\varepsilon > 0$ and all
# large $n$,
#
# $$F_n(q - \varepsilon) < p < F_n(q + \varepsilon).$$
#
# So the $p$-quantile of $V_n$ is within $\varepsilon$ of $q$, the $p$-quantile of $V$.

# %% [markdown]
# **Lemma 2.** Consider a sum of a fixed number of terms, which are independent for each $n$. If each term converges in
# distribution, then the sum converges in distribution to the sum of *independent* copies of the limits.

# %% [markdown]
# *Proof.* The characteristic function of $V$ is $E\,e^{i\omega V}$, for real $\omega$. We take Lévy's continuity
# theorem as known: $V_n$ converges in distribution to $V$ if and only if its characteristic function converges to that
# of $V$ at every $\omega$. The characteristic function of a sum of independent terms is the product of theirs. Each
# factor converges, so the product converges. ∎
#
# The lemma fails without independence. If $Z$ is standard normal, then $Z$ and $-Z$ have the same distribution, but
# $Z + Z$ and $Z - Z$ do not.

# %% [markdown]
# ## Only the widest terms stay random
#
# We normalise the sum as we normalised one maximum. First we subtract the centres of the growing groups, which add up
# to
#
# $$B = \sum_{\text{growing}} c_j\,b_{n_j}.$$
#
# Then we multiply by a **scale factor** $A > 0$, which we are free to choose for each $n$. The result $A\,(W - B)$ is
# the **normalised sum** of the opening figure.

# %% [markdown]
# **Theorem** (the paper's Theorems 2.1 and 2.2). Let the errors be independent, with a common distribution whose
# maximum has normalising constants $a_n$, $b_n$ and the limit $Y$. Let $W$ be a weighted sum of the maxima of finitely
# many disjoint groups, each growing or fixed. Suppose that, as $n \to \infty$,
#
# - $A/a_{n_j}$ has a finite limit $\lambda_j$ for each growing group, and
# - $A$ has a finite limit $A_\infty$, if there is a fixed group.
#
# Then $A\,(W - B)$ converges in distribution to
#
# $$V = \sum_{\text{growing}} c_j\lambda_j\,Y_j + A_\infty\sum_{\text{fixed}} c_j\,M^{(j)},$$
#
# where each $Y_j$ is distributed as $Y$, and all the terms are independent. Suppose also that $A\,(\xi - B) \to \ell$,
# where $\ell$ is infinite or the distribution function of $V$ is continuous at $\ell$. Then
#
# $$P(W \le \xi) \to P(V \le \ell).$$

# %% [markdown]
# *Proof.* The normalised sum has one term for each group. For a growing group, that term is
#
# $$c_j\,\frac{A}{a_{n_j}}\cdot a_{n_j}\big(M^{(j)} - b_{n_j}\big).$$
#
# The first factor is a number that converges to $c_j\lambda_j$, and the second is a random variable that converges in
# distribution to $Y$. By Slutsky's theorem, such a product converges in distribution to the product of the limits,
# $c_j\lambda_j\,Y_j$. For a fixed group the term is $c_j\,A\,M^{(j)}$, which converges to $c_j\,A_\infty M^{(j)}$.
#
# The groups have no errors in common, so the terms are independent, and by Lemma 2 their sum converges to $V$. Finally,
# $W \le \xi$ is the same event as $A\,(W - B) \le A\,(\xi - B)$, and Lemma 1 gives the limit of its probability. ∎

# %% [markdown]
# To use the theorem, choose $A$ to be about one over the width of the widest term. With a much larger $A$ that term
# would diverge, and with a much smaller one every term would vanish.
#
# - **Normal errors.** A fixed group is the widest, so take $A = 1$. Every $\lambda_j$ is 0, and only the fixed groups
#   survive.
# - **Exponential errors.** All the widths are comparable, so take $A = 1$ again. Every $\lambda_j$ is 1, and each
#   growing group adds a Gumbel variable to the fixed groups.
# - **Student errors.** The largest growing group is the widest. If the first group grows as fast as any, take
#   $A = a_{n_1}$. Then $\lambda_j$ is the limit of $(n_j/n_1)^{1/\nu}$, and each growing group adds that multiple of a
#   Fréchet variable. The fixed groups vanish, because $A_\infty = 0$.
#
# The first two cases are the paper's Theorem 2.1, and the third is its Theorem 2.2. Each needs a small correction as
# printed, which *Going further* explains.

# %% [markdown]
# ## The three limits in the opening figure
#
# The growing groups of the figure have $n$ and $2n$ errors, so for Student errors $\lambda_1 = 1$ and
# $\lambda_2 = 2^{1/\nu}$. We can simulate $V$ straight from its definition. If $X$ is standard exponential, then
# $-\ln X$ has Gumbel's distribution and $X^{-1/\nu}$ has Fréchet's. In the code, `maximum(name, n)` draws the largest
# of $n$ errors.

# %% tags=["hide-input"]
report.say(f"```python\n{inspect.getsource(draw_limit)}```")

# %% [markdown]
# The package computed the dotted curves in another way, by numerical convolution. The distribution function of our
# draws should agree with them to within a few standard errors.

# %%
print(f"one standard error is at most {0.5 / replications**0.5:.4f}")
for name, draws in limit_draws.items():
    difference = np.abs(fraction_below_x(draws) - limits[name]).max()
    print(f"{name:12} largest difference {difference:.4f}")

# %% [markdown]
# Panels d to f of the opening figure show how fast each limit is reached.

# %% tags=["hide-input"]
report.say("The largest distance of each exact distribution function from its limit:")
report.table(distance, ".4f")

# %% [markdown]
# The proof explains these speeds, because most of the distance comes from terms that vanish in the limit but have not
# yet done so.
#
# - **Normal errors are very slow** (panel d). The growing groups still have a width of $1/\sqrt{2\ln n}$, which is 0.13
#   even at $n = 10^{12}$.
# - **Exponential errors are fast** (panel e). No term has to vanish. All that remains is the distance of each maximum
#   from Gumbel's distribution, which here is of order $1/n$.
# - **Student errors are in between** (panel f). The fixed group still contributes its maximum times $A$, and $A$ falls
#   like $n^{-1/\nu}$. With a positive coefficient this makes the sum larger, so the distribution function lies below
#   its limit.

# %% [markdown]
# ## The theorem gives the cost of a selection
#
# Return to the best system and its $r$ rivals. (The paper's Section 4 writes $k$ for the number of rivals.) When the
# variances are unknown, a [two-stage procedure](foundations_two_stage.ipynb) estimates each from a first stage of
# $\nu + 1$ observations, and this gives the errors Student's distribution $t_\nu$. Known variances are the case
# $\nu = \infty$, in which the errors are normal.
#
# The total sample is proportional to the square of a constant $h$, which is chosen to make the probability of correct
# selection (PCS) at least $p$. Two procedures choose it differently.
#
# - **Dudewicz and Dalal's constant** $h^{(1)}$ is the $p$-quantile of $M_r - T$, where $T$ is the error of the best
#   system (our earlier $M'_1$).
# - **Rinott's bound** $h^{(2)}$ treats the $r$ comparisons as independent, as if the best system had a fresh error
#   $T'_i$ against each rival's error $T_i$. It is the $p$-quantile of the largest of the $r$ differences $T_i - T'_i$.

# %% [markdown]
# Each quantile is unique, because each variable has a positive density. By symmetry, the first variable is negative
# with probability $1/(r + 1)$ and the second with probability $2^{-r}$, which is no larger. So both constants are
# positive if $p > 1/(r + 1)$. That is the paper's Lemma 3. We call $(h^{(2)}/h^{(1)})^2$ the **cost ratio**, and find
# its limit as $r \to \infty$.

# %% [markdown]
# ### With normal errors, the best system's luck matters
#
# Take $A = 1$. By the theorem, $M_r - T - b_r$ converges in distribution to $-T$, which is standard normal. Write
# $\Phi$ for the normal distribution function, and $z_p = \Phi^{-1}(p)$. Since quantiles converge,
#
# $$h^{(1)} - b_r \to z_p.$$
#
# So the constant has two parts. The luckiest rival is very likely to be near $b_r$, so that part does not depend on
# $p$. The extra margin $z_p$ protects against bad luck of the best system alone.
#
# For Rinott's bound, each difference is normal with variance 2. So $\Phi(h/\sqrt2)^r = p$, and
#
# $$h^{(2)} = \sqrt2\;\Phi^{-1}\big(p^{1/r}\big).$$
#
# This is $\sqrt2$ times the $p$-quantile of $M_r$, so $h^{(2)} \sim \sqrt2\,b_r$. Since $b_r \to \infty$, we also have
# $h^{(1)} \sim b_r$. We have proved the paper's Theorem 4.3: **with known variances, the cost ratio tends to 2.**

# %% [markdown]
# ### With Student errors, the rivals' luck matters
#
# Take $A = a_r$. The best system's error vanishes, and $a_r(M_r - T)$ converges to Fréchet's distribution. The
# $p$-quantile of that distribution is $(-\ln p)^{-1/\nu}$, so
#
# $$h^{(1)} \sim \gamma_\nu\left(\frac{r}{-\ln p}\right)^{1/\nu}.$$
#
# Here the whole constant protects against the luckiest rival. For $h^{(2)}$ we borrow a fact that is proved in
# [Figure 2](figure2_efficiency_ratios.ipynb). Far out, the difference of two Student variables has twice the tail of
# one, because either of the two may be the large one. So $r$ differences behave like $2r$ single errors, which gives
# the **Fréchet approximation**
#
# $$h^{(2)} \sim \gamma_\nu\left(\frac{2r}{-\ln p}\right)^{1/\nu}.$$
#
# Therefore, **for a fixed $\nu$, the cost ratio tends to $2^{2/\nu}$.** We check both formulas for $h^{(1)}$ against
# the exact constant.

# %%
rivals = np.array([1e2, 1e6, 1e30])
_, b = rsnb.normalising_constants(rivals, **ERRORS["normal"])
a, _ = rsnb.normalising_constants(rivals, **ERRORS["t"])
formulas = {np.inf: b + Phi_inverse(p), nu: (-np.log(p)) ** (-1 / nu) / a}
print("h⁽¹⁾ divided by its formula, for 100, 10⁶ and 10³⁰ rivals")
for degrees, formula in formulas.items():
    h1 = rsnb.dudewicz_dalal_h(rivals + 1, n0=degrees + 1, pcs=p)
    print(f"ν = {degrees:<4g}", np.round(h1 / formula, 3))

# %% [markdown]
# ## What to take away
#
# In a sum of independent maxima, subtract the centres and divide by the largest width. Only the widest terms stay
# random. The maximum of many normal errors becomes narrow, so the risk in a selection comes from the best system's own
# error. The maximum of many Student errors becomes wide, so the risk comes from the luckiest rival. The two cases give
# different limits for the cost ratio, 2 and $2^{2/\nu}$. *Going further* shows which case applies in practice: Student
# errors behave like normal ones as long as $\ln r$ is small compared with $\nu$.

# %% [markdown]
# ## Going further
#
# ### The order of the limits matters
#
# Our two results seem to disagree. If $r \to \infty$ first, the cost ratio tends to $2^{2/\nu}$, and that tends to 1 as
# $\nu$ grows. If $\nu \to \infty$ first, the errors become normal, and the ratio then tends to 2. What does it do when
# $r$ and $\nu$ are both large? We compute it exactly over the whole plane.


# %%
def cost_ratio(r, nu):
    h1 = rsnb.dudewicz_dalal_h(r + 1, n0=nu + 1, pcs=p)
    h2 = rsnb.rinott_bound_h(r + 1, n0=nu + 1, pcs=p)
    return (h2 / h1) ** 2


decades = np.geomspace(1, 100, 41)
many = np.round(10**decades)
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
heat.annotate(r"$\nu = \ln r$", (40, 92), (40, 55), color="k")
heat.set(title="a. The cost ratio $(h^{(2)}/h^{(1)})^2$", yscale="log")
heat.set_ylabel(r"degrees of freedom $\nu$")
for each, colour in (report.colours([5, 20, 100]) | {np.inf: "k"}).items():
    label = rf"$\nu$ = {each}".replace("inf", "∞")
    cuts.plot(decades, cost_ratio(many, each), color=colour, label=label)
    cuts.axhline(2 if each == np.inf else 2 ** (2 / each), color=colour, linestyle=":")
cuts.set(title=r"b. $r$ grows first; limits dotted", ylabel="cost ratio")
cuts.legend(loc="upper left", bbox_to_anchor=(1, 1))
remark.loglog(long_nus, h2, "k", label="exact")
remark.loglog(long_nus, h2_frechet, "--", color="C4", label="Fréchet")
remark.axhline(h2_normal, color="0.4", linestyle=":", label="normal")
remark.set(title=r"c. $\nu$ grows first, for 100 rivals", ylabel="constant $h^{(2)}$")
remark.set_xlabel(r"degrees of freedom $\nu$")
remark.legend(loc="upper left", bbox_to_anchor=(1, 1))
report.huge_k_axis(heat, cuts)
for panel in (heat, cuts):
    panel.set_xlabel(r"number of rivals $r$, spaced by $\ln\ln r$")
notebook.show(
    figure,
    "The cost ratio over the plane of r and nu, cuts through it with their limits, and "
    "Rinott's bound against nu, which settles while its approximation grows.",
    caption="Well above the dashed line $\\nu = \\ln r$, the cost ratio depends only "
    "on $r$, as it does for normal errors. Well below the line it depends only on "
    "$\\nu$ (a). For a large $\\nu$ the ratio first follows the normal curve, and then "
    "leaves it for the limit $2^{2/\\nu}$ (b). For a fixed $r$, the Fréchet "
    "approximation of $h^{(2)}$ gets worse without bound as $\\nu$ grows (c).",
    suffix="order",
)

# %% tags=["hide-input"]
few, millions, most = cost_ratio(np.array([1e2, 1e7, 1e100]), np.inf)
report.say(f"""
    With known variances the cost ratio is {few:.2f}, {millions:.2f} and {most:.2f} for
    100, 10⁷ and 10¹⁰⁰ rivals.
""")

# %% [markdown]
# The normal curve approaches 2 very slowly, unless $p$ is near $1/2$. The reason is the term $z_p$ in $h^{(1)}$, whose
# ratio to $b_r$ falls only like $1/\sqrt{\ln r}$.
#
# Why does the behaviour change near $\nu = \ln r$? Here is a **heuristic**. Keep only the factor of Student's tail that
# changes exponentially with $\nu$:
#
# $$Q(x) \approx \left(1 + \frac{x^2}{\nu}\right)^{-\nu/2}.$$
#
# The largest of $r$ errors is near the level $x$ at which $Q(x) = 1/r$, and that level has
#
# $$x^2 = \nu\,\big(e^{2(\ln r)/\nu} - 1\big).$$
#
# If $\ln r$ is much smaller than $\nu$, this is about $2\ln r$, as for normal errors. The maximum then lies in the part
# of Student's distribution that still looks normal. If $\ln r$ is much larger than $\nu$, it is about $\nu\,r^{2/\nu}$,
# a power of $r$. So what matters is the ratio $(\ln r)/\nu$, and the two orders of limits send it to 0 and to $\infty$.
# Exercise 1 finds the cost ratio in between.

# %% [markdown]
# For example, a clinic with a thousand rosters has $\ln r \approx 7$. With a first stage of 30 days it is well above
# the dashed line, so its errors behave more like normal ones than like heavy-tailed ones. The limit for a fixed $\nu$
# would need far more rosters than it will ever have. [Figure 3](figure3_optimal_nu.ipynb) asks which $\nu$ is best, and
# finds a multiple of $\ln r$, where neither limit applies.

# %% [markdown]
# ### A longer first stage never raises Rinott's bound
#
# Panel c warns against using the Fréchet approximation when $\nu$ is large. With $g$ for
# [Student's density](foundations_maxima.ipynb), its constant is given by $\gamma_\nu^{\,\nu} = g(0)\,\nu^{(\nu-1)/2}$.
# So the approximation is
#
# $$\sqrt\nu\,\left(\frac{2r\,g(0)}{-\sqrt\nu\,\ln p}\right)^{1/\nu}.$$
#
# For a fixed $r$ the second factor tends to 1 as $\nu$ grows, and the approximation grows like $\sqrt\nu$ (the paper's
# eq. 4.49). The exact constant moves the other way.
#
# **Lemma** (the paper's Lemma 4 and Corollary 2). Let $T$ and $T'$ be independent $t_\nu$ variables, and let $h > 0$.
# Then $P(T - T' \le h)$ is non-decreasing in $\nu$. Hence, for fixed $r$ and $p$, a positive $h^{(2)}$ is
# non-increasing in $\nu$.

# %% [markdown]
# *Proof.* By symmetry it is enough to show that $P(|T - T'| \le h)$ is non-decreasing. Given $T = t$, this is the
# probability that $T'$ lies between $t - h$ and $t + h$. The density of $T'$ is symmetric and decreases away from 0, so
# that probability decreases with $|t|$.
#
# We take as known that $P(|T| > t)$ decreases with $\nu$ for every $t > 0$, as any table of Student's distribution
# shows. So giving more degrees of freedom to $T$ alone makes $|T|$ stochastically smaller, which cannot lower the
# probability. Then do the same for $T'$. The last statement follows because $h^{(2)}$ solves
# $P(T - T' \le h) = p^{1/r}$. ∎
#
# As $\nu$ grows, Student's distribution converges to the normal one, and so do the quantiles. Therefore $h^{(2)}$
# decreases to its normal value $\sqrt2\,\Phi^{-1}(p^{1/r})$. The paper's Remark 4 divides by $\sqrt2$ where it should
# multiply. Its conclusion is still right: the Fréchet approximation holds for each fixed $\nu$, but not uniformly in
# $\nu$.

# %% [markdown]
# ### The centre of a normal maximum, and two misprinted signs
#
# The centre of a normal maximum needs care, because its error must be small compared with a width that shrinks to 0.
# Write $a = \sqrt{2\ln n}$, and try a centre with an unknown constant $d$:
#
# $$b = a - \frac{\ln\ln n + d}{2a}.$$
#
# At $x = b + y/a$, leaving out terms that tend to 0, we have
#
# $$\frac{x^2}{2} = \ln n - \frac{\ln\ln n + d}{2} + y.$$

# %% [markdown]
# By [Mills' ratio](foundations_maxima.ipynb), the normal tail is $Q(x) \sim e^{-x^2/2}/(x\sqrt{2\pi})$. Since
# $x \sim a$,
#
# $$n\,Q\left(b + \frac ya\right) \sim \frac{\sqrt{\ln n}\;e^{d/2}\,e^{-y}}{\sqrt{2\ln n}\,\sqrt{2\pi}}
# = \frac{e^{d/2}}{\sqrt{4\pi}}\;e^{-y}.$$
#
# This proves that the limit is Gumbel's distribution if and only if $d = \ln 4\pi$. The paper's eq. 3.7 has
# $d = -\ln 4\pi$. The two centres differ by $\ln(4\pi)/a$, which tends to 0. Before you look: does the sign matter in
# the limit?


# %%
def normal_constants(n, d):
    a = np.sqrt(2 * np.log(n))
    return a, a - (np.log(np.log(n)) + d) / (2 * a)


def expected_above_centre(n, d):
    return n * Phi(-normal_constants(n, d)[1])


right_d, printed_d = np.log(4 * np.pi), -np.log(4 * np.pi)
packaged = rsnb.normalising_constants(many, distribution="normal")
assert np.allclose(normal_constants(many, right_d), packaged)

# %% tags=["hide-input"]
figure, (count, shifted) = plt.subplots(1, 2, figsize=(10, 3.5))
y = np.linspace(-5, 5, 200)
for d, colour, label in [(right_d, "C0", "correct"), (printed_d, "C4", "printed")]:
    factor = np.exp(d / 2) / np.sqrt(4 * np.pi)
    count.plot(decades, expected_above_centre(many, d), color=colour)
    count.axhline(factor, color=colour, linestyle=":")
    a, b = normal_constants(1e100, d)
    law = np.exp(1e100 * log_ndtr(b + y / a))
    shifted.plot(y, law, color=colour, label=f"{label} sign")
shifted.plot(y, np.exp(-np.exp(-y)), "k:", label="Gumbel's limit")
count.set_title(r"a. Errors above the centre; limits dotted")
count.set(ylabel="expected number, $n\\,Q(b_n)$", ylim=0)
report.huge_k_axis(count)
count.set_xlabel(r"number of errors $n$, spaced by $\ln\ln n$")
shifted.set(title="b. The maximum of $10^{100}$ errors", ylabel="distribution function")
shifted.set_xlabel("normalised maximum $a_n(M_n - b_n)$")
shifted.legend(loc="lower right")
notebook.show(
    figure,
    "With the right sign the expected number of errors above the centre tends to 1, "
    "and with the printed sign to 0.08. The printed sign shifts the maximum down.",
    caption="The expected number of errors above the correct centre tends to 1, but "
    "above the printed centre it tends to $1/(4\\pi)$ (a). The difference between the "
    "centres shrinks no faster than the width, so the printed sign shifts the limit "
    "by $\\ln 4\\pi = 2.53$ (b).",
    suffix="centre",
)

# %% [markdown]
# So the sign does matter: an error in a centre is negligible only if it is small compared with the width. The paper's
# theorems are unaffected, because they use only the leading term $\sqrt{2\ln n}$.
#
# A second sign is misprinted in eq. 4.31, which takes $h = b_r - z_p$ where we found $b_r + z_p$. At the printed value
# the PCS tends to $1 - p$, and not to $p$. Theorem 4.3 is unaffected for the same reason.

# %% [markdown]
# ### Two corrections to the paper's statement of the theorem
#
# **The limit must be continuous at the threshold.** If the errors are normal and *all* the groups grow, then $A = 1$
# gives $V = 0$. The distribution function of $V$ then jumps at 0, and Lemma 1 says nothing at that point.
#
# For example, take $W = M_{2n} - M'_n$ and $\xi = 0$. The two centres differ by about $(\ln 2)/a_n$, which tends to 0.
# So $\ell = 0$, and the formula would give the limit $P(V \le 0) = 1$. But $W \le 0$ means that the largest of all $3n$
# errors is in the smaller group, and that has probability $1/3$. The paper's Theorem 2.1 (eq. 2.4) overlooks this case,
# because its proof assumes that $V$ is continuous. Nothing else in the paper is affected, since $\ell = \pm\infty$
# wherever it has $V = 0$.

# %% [markdown]
# The remedy is a larger scale factor. With $A = a_n$, both $\lambda_j$ are 1 and $\ell = -\ln 2$. Then $V$ is the
# difference of two Gumbel variables, which has the logistic distribution function $1/(1 + e^{-x})$. At $x = -\ln 2$
# this is $1/3$, as it should be. The same scale gives a
# [more accurate cost for selecting several systems](figure1_sample_size_slopes.ipynb).
#
# **One scale factor must be used throughout.** The $\lambda_j$ and $\ell$ must be computed with the same $A$. The
# paper's proof of Theorem 2.2 does so. But its statement (eq. 2.7) computes $\ell$ with the normalising constant of all
# the groups pooled together. For our three groups that is about $a_{3n}$, which is smaller than $A = a_n$ by the factor
# $3^{1/\nu}$. We check both corrections at $n = 10^{99}$.

# %%
two_groups = {"sizes": [2e99, 1e99], "coefficients": [1, -1], "distribution": "normal"}
at_the_jump = rsnb.partial_maxima_cdf(0, **two_groups)
assert abs(at_the_jump - stats.logistic.cdf(-np.log(2))) < 1e-4

a_of_all, _ = rsnb.normalising_constants(3e99, **ERRORS["t"])
with_two_scales = exact_cdf("t", 1e99, scale=a_of_all)
error = np.abs(with_two_scales - limits["t"]).max()
print(f"P(W ≤ 0) at the jump: {at_the_jump:.4f}")
print(f"with two scale factors, the distribution function is off by {error:.4f}")

# %% [markdown]
# ## Verdicts
#
# We test Theorems 2.1 and 2.2 with the two corrections above. The rows for eqs. 2.4 and 2.7 test them as printed. The
# table keeps the paper's symbols: $k$ is a number of errors or of rivals, $L$ is the limit of $P(W \le \xi)$, and $L^*$
# is our $\ell$.
#
# For the limits we take $n = 10^{99}$. That is large enough for exponential errors, and for Student errors unless $\nu$
# is large. For normal errors we extrapolate each value of the distribution function in $1/\sqrt{\ln n}$. This works
# only if the growing groups already vary less than the fixed one. If a rerun makes them vary more, that claim is not
# compared.

# %% tags=["hide-input"]
huge = np.array([1e25, 1e40, 1e65, 1e99])
pace = np.log(huge) ** -0.5
far = {name: exact_cdf(name, huge[-1]) for name in ("exponential", "t")}
on_the_way = [exact_cdf("normal", n) for n in huge]
far["normal"] = report.extrapolate(on_the_way, pace, pace**2, pace**3)
unsteadiness = np.abs(coefficients[:2]).sum() * np.sqrt(1 + np.log(fixed_size))
reached = {
    "normal": unsteadiness <= 3 * abs(coefficients[2]),
    "exponential": True,
    "t": nu <= 20,
}
controls = {
    "normal": ("V without the fixed group", {"weights": [*coefficients[:2], 0]}),
    "exponential": ("V without the Gumbel terms", {"weights": [0, 0, coefficients[2]]}),
    "t": ("V with every λ equal to 1", {"second_lambda": 1}),
}


def agrees(found, limit):
    return report.at_most(np.abs(found - limit).max(), 0, slack=0.001)


for name, (wrong, change) in controls.items():
    notebook.claim_checked(
        "Theorem 2.2" if name == "t" else "Theorem 2.1",
        f"the largest distance from the limit V, for {name} variables, with "
        + ("the scale of one growing group" if name == "t" else "a continuous V"),
        kind="theorem", printed="the limit is V", check=agrees(far[name], limits[name]),
        control=(wrong, agrees(far[name], limit_cdf(name, **change))),
        compared=reached[name], corrected=True,
    )

# %% tags=["hide-input"]
promised = rsnb.partial_maxima_limit_cdf(0, **two_groups | {"sizes": [np.inf, np.inf]})
notebook.claim(
    "Eq. 2.4", "Theorem 2.1 for normal groups of 2n and n, at L* = 0", kind="remark",
    printed="$L = F_V(L^*)$, as V is continuous",
    ours=f"the limit L is {at_the_jump:.4f}, not {promised:g}",
    holds=abs(at_the_jump - promised) <= 0.001, tolerance="0.001",
    cause="If every group grows and every width shrinks, V is the constant 0, and the "
    "theorem must exclude L* = 0. The paper's uses of that case have L* = ±∞.",
    erratum=report.Erratum(
        correction="if $F_V$ is continuous at $L^*$", depends="Theorem 2.1 as stated"
    ),
)
as_printed = agrees(with_two_scales, limits["t"])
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
# Both constants are multiples of √ln r, but for terms smaller by these factors.
far_r = np.geomspace(1e20, 1e100, 9)
log_r = np.log(far_r)
terms = log_r**-0.5, np.log(log_r) / log_r, 1 / log_r, log_r**-1.5


def tends_to_two(n0):
    first, second = (
        report.extrapolate(solve(far_r, n0=n0, pcs=p) / np.sqrt(log_r), *terms)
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
    "Eq. 4.49", "for a fixed r, the approximation over √ν", kind="remark",
    printed="tends to 1", ours=f"{growth:.5f}", holds=abs(growth - 1) < 1e-4,
    tolerance="0.0001, as ν = 10⁷",
)

# %% tags=["hide-input"]
above, above_printed = (expected_above_centre(1e100, d) for d in (right_d, printed_d))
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
_, b_far = normal_constants(huge, right_d)


def limit_of_f1(shift):
    """The limit of P(M_r - T ≤ b_r + shift), for normal errors."""
    groups = {"coefficients": [1, -1], "distribution": "normal"}
    chances = [
        rsnb.partial_maxima_cdf(centre + shift, sizes=[r, 1], **groups)
        for r, centre in zip(huge, b_far, strict=True)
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
# **1. Derive.** Find the cost ratio between its two limits, by the heuristic in *The order of the limits matters*. Let
# $r$ and $\nu$ grow with $\tau = (\ln r)/\nu$ fixed. Take $h^{(1)}$ to be the level that one error exceeds with
# probability $1/r$, and $h^{(2)}$ the same level for a difference of two errors. Approximate the probability that a
# difference exceeds $h$ by the largest value of $Q(x)\,Q(h - x)$ over $x$. Show that the cost ratio is $4/(1 + e^\tau)$
# for $\tau \le \ln 2$, and $1/(1 - e^{-2\tau})$ for larger $\tau$. What changes at $\ln 2$?
#
# <details><summary>Hint</summary>
#
# Put $u = x/\sqrt\nu$ and $v = (h - x)/\sqrt\nu$. You must minimise $(1 + u^2)(1 + v^2)$ for a given $u + v$. Write it
# in terms of $u + v$ and $uv$.
#
# </details>
#
# <details><summary>Check</summary>
#
# At $\tau = 0.3$ you should find that $(h^{(2)})^2/\nu$ is **1.399**, and the cost ratio is **1.702**. At $\tau = 1$
# they are **7.389** and **1.157**.
#
# </details>
#
# **2. Code.** With standard exponential errors, the best system is selected when $M_r - M'_1 < h$. Use the theorem to
# write the limit of that probability at $h = \ln r + x$ as an integral, and solve for the $x$ that makes it 0.95. Check
# your $h$ with `rsnb.partial_maxima_cdf` for 10, 100 and 10,000 rivals. Whose luck survives?
#
# <details><summary>Hint</summary>
#
# With $A = 1$, the limit $V$ is a Gumbel variable minus an independent exponential one. Condition on the exponential
# variable, and use `quad` and `brentq`.
#
# </details>
#
# <details><summary>Check</summary>
#
# The root $x$ is **2.268**. With 10 rivals, the exact probability at the unrounded root is **0.94983**.
#
# </details>
#
# **3. Predict and rerun.** (a) Give the Student errors a lighter tail, $\nu = 10$. Is $n = 10^{12}$ still enough to
# reach the limit?
#
# <details><summary>Answer</summary>
#
# `rsnb run limits_of_maxima -p nu 10`
#
# No: the distance is still **0.0633**. The term of the fixed group vanishes like $n^{-1/\nu}$, which here is 0.06.
#
# </details>
#
# (b) With normal errors the cost ratio is slow to reach 2, because of the term $z_p$ in $h^{(1)}$. What happens when
# $z_p = 0$?
#
# <details><summary>Answer</summary>
#
# `rsnb run limits_of_maxima -p p 0.5`
#
# For $p = 0.5$ the cost ratio is already **1.94** with 100 rivals.
#
# </details>
#
# The [worked solutions](solutions/limits_of_maxima_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. Section 2, Theorem 4.3 and Remark 4. Their $L^*$
#   and $L^{**}$ are our $\ell$, and their $L$ is the limit of $P(W \le \xi)$.
# - P. Billingsley (1999). *Convergence of Probability Measures.* Second edition. Wiley. For convergence in
#   distribution.
# - T. S. Ferguson (1996). *A Course in Large Sample Theory.* Chapman & Hall. Chapter 6 has Slutsky's theorem.
# - M. R. Leadbetter, G. Lindgren and H. Rootzén (1983). *Extremes and Related Properties of Random Sequences and
#   Processes.* Springer. Example 1.7.1 has the normal constants.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
