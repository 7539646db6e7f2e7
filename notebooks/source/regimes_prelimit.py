# %% [markdown]
# # Three regimes before the limit
#
# A clinic must decide how many waits to simulate before it adopts a new roster. It has three formulas for that, and
# each is right in a limit: as the difference $\delta$ to be detected tends to 0, or the allowed chance $\alpha$ of an
# error, or both. But no real problem sits at a limit. For the values that the clinic does have, which formula keeps its
# promise, and what does it waste?

# %% [markdown]
# When the long tail of the waits lies on the side of the error, the central-limit size errs too often, by a factor that
# grows with the skewness. One more term mends most of that. The large-deviation size is always safe, and errs about a
# tenth as often as it may. We derive both statements, and use them to read a map of all three sizes. Read
# [When the output is not normal](foundations_deviations.ipynb) first. This is Section 3.1 of Dong and Zhu (2016).

# %% tags=["parameters"]
skewness: float = 2  # skewness of the simulated system, which is 2 for an exponential one; in [0.1, 20]
alpha: float = 0.01  # error probability in panel a; in [1e-6, 0.1]
delta: float = 0.3  # difference of the means in panel b, in standard deviations; in [0.01, 1]
replications: int = 100_000  # importance samples for each point of panel b; in [100, 1e9]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
from bisect import bisect_left
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special, stats
from scipy.optimize import brentq
from scipy.special import eval_hermitenorm as He

import rsnb
from rsnb import report

notebook = report.Notebook("regimes_prelimit", globals())
rng = np.random.default_rng(seed)

# %% [markdown]
# ## Three sizes, and a problem whose answer we know
#
# The mean wait under the old roster is known. The new roster's is lower by $\delta$, but we can only simulate it.
# Measure everything in standard deviations of one wait, and let $Y$ be a simulated wait less its mean. So $Y$ has mean
# 0 and variance 1, and we wrongly keep the old roster if the average $\bar Y$ of $n$ independent copies exceeds
# $\delta$. The chance of that is the **probability of incorrect selection**, or PIS. (If both rosters are simulated,
# let $Y$ be the standardised difference of one observation of each. The theory is the same.)

# %% [markdown]
# Write $L = \ln(1/\alpha)$, and $z$ for the point with a standard normal probability $\alpha$ above it. Let
# $\psi(\theta) = \ln E\,e^{\theta Y}$, and let $I = \max_\theta\,[\theta\delta - \psi(\theta)]$ be the rate. The
# central limit theorem (CLT), large deviations (LD) and moderate deviations (MD) gave us the sizes
#
# $$n_{\text{CLT}} = \frac{z^2}{\delta^2}, \qquad n_{\text{LD}} = \frac{L}{I}, \qquad
# n_{\text{MD}} = \frac{2L}{\delta^2}.$$

# %% [markdown]
# To judge them we need the true PIS, so we take gamma waits. Their **skewness** $S = E\,Y^3$ is ours to choose: the
# shape is $4/S^2$, and $S = 2$ gives exponential waits. A sum of $n$ of them is gamma with shape $m = 4n/S^2$, and we
# err if it exceeds its mean by the fraction $S\delta/2$.


# %%
def exact_pis(n, delta, S=skewness):
    shape = 4 * n / S**2
    return special.gammaincc(shape, shape * (1 + S * delta / 2))  # the gamma tail


def pair(delta):
    """The same problem for the package, which wants the larger mean first."""
    waits = rsnb.Gamma(4 / skewness**2, skewness / 2)
    return rsnb.Constant(waits.mean + delta), waits


assert math.isclose(exact_pis(50, delta), rsnb.exact_pis(*pair(delta), n=50))

# %% [markdown]
# ## Edgeworth's expansion says what the CLT left out
#
# The PIS is $P(Z > x)$, where $Z = \sqrt n\,\bar Y$ and $x = \delta\sqrt n$. The CLT treats $Z$ as standard normal,
# with density $\phi$ and distribution function $\Phi$. We go through its proof, and keep what it throws away. This is a
# **formal derivation**: we rearrange series, and do not bound their remainders.

# %% [markdown]
# **Step 1: expand the logarithm.** The Taylor coefficients of $\psi$ are called the *cumulants* of $Y$. After the mean
# and the variance come the skewness $S$ and the **excess kurtosis** $K = E\,Y^4 - 3$:
#
# $$\psi(\theta) = \frac{\theta^2}{2} + \frac{S\theta^3}{6} + \frac{K\theta^4}{24} + \cdots$$

# %% [markdown]
# $Z$ is a sum of $n$ independent copies of $Y/\sqrt n$, so
#
# $$\ln E\,e^{tZ} = n\,\psi\left(\frac{t}{\sqrt n}\right) =
# \frac{t^2}{2} + \frac{S\,t^3}{6\sqrt n} + \frac{K\,t^4}{24\,n} + \cdots$$
#
# The first term is the normal law. Each further cumulant fades faster, by a factor $\sqrt n$.

# %% [markdown]
# **Step 2: exponentiate.** Use $e^u = 1 + u + u^2/2 + \cdots$ on the small terms, and sort by powers of $n$. The square
# of the skewness term is of order $1/n$, so it joins the kurtosis:
#
# $$E\,e^{tZ} = e^{t^2/2}\left[1 + \frac{S\,t^3}{6\sqrt n} +
# \frac1n\left(\frac{K\,t^4}{24} + \frac{S^2t^6}{72}\right) + \cdots\right].$$

# %% [markdown]
# **Step 3: go back to a density.** Define the **Hermite polynomials** $H_j$ by $H_j\,\phi = (-1)^j\phi^{(j)}$. We need
#
# $$H_2 = x^2 - 1, \qquad H_3 = x^3 - 3x, \qquad H_5 = x^5 - 10x^3 + 15x.$$
#
# Integrating by parts $j$ times gives $\int e^{tx}H_j(x)\,\phi(x)\,dx = t^j e^{t^2/2}$. So each $t^j$ in the bracket
# stands for a term $H_j\,\phi$ in the density of $Z$.
#
# **Step 4: integrate the tail.** By the definition, the integral of $H_j\,\phi$ from $x$ upwards is
# $H_{j-1}(x)\,\phi(x)$. That gives the **Edgeworth expansion**,
#
# $$P(Z > x) = \Phi(-x) + \phi(x)\left[\frac{S\,H_2(x)}{6\sqrt n} +
# \frac1n\left(\frac{K\,H_3(x)}{24} + \frac{S^2H_5(x)}{72}\right)\right] + o(1/n). \qquad (1)$$

# %% [markdown]
# It is a known theorem that (1) is true if $Y$ has a density and a finite fourth moment (Hall 1992). Its *first order*
# stops at $1/\sqrt n$, and its *second order* at $1/n$.

# %% [markdown]
# At the CLT size we have $x = z$, $\Phi(-z) = \alpha$ and $1/\sqrt n = \delta/z$. So (1) becomes a series in $\delta$,
#
# $$\frac{\text{PIS}}{\alpha} = 1 + a_1\delta + a_2\delta^2 + \cdots, \qquad
# a_1 = \frac{\phi(z)}{z\,\alpha}\cdot\frac{S\,(z^2 - 1)}{6}. \qquad (2)$$
#
# The factor $\phi(z)/(z\alpha)$ is 1.15 at $\alpha = 0.01$, and tends to 1 as $\alpha \to 0$. So **the relative error
# of the CLT is about $S\delta\,(z^2 - 1)/6$**. A long tail on the side of the error makes it positive, and a smaller
# $\alpha$ makes it larger. For gamma waits $K = 3S^2/2$, and `He(j, x)` below is SciPy's $H_j(x)$.


# %%
def coefficients(alpha, S=skewness):
    """a₁, and the two parts of a₂."""
    z, K = stats.norm.isf(alpha), 1.5 * S**2
    scale = stats.norm.pdf(z) / alpha
    a1 = scale * S * He(2, z) / 6 / z
    from_kurtosis = scale * K * He(3, z) / 24 / z**2
    from_skewness = scale * S**2 * He(5, z) / 72 / z**2
    return a1, from_kurtosis, from_skewness


# We choose each δ so that the CLT size is whole, which keeps rounding out of it.
z = stats.norm.isf(alpha)
clt = pd.DataFrame({"n": np.unique(np.round(np.geomspace(5, 50_000, 40)))})
clt["delta"] = z / np.sqrt(clt.n)
clt["exact"] = exact_pis(clt.n, clt.delta)
a1, from_kurtosis, from_skewness = coefficients(alpha)
clt["order1"] = alpha * (1 + a1 * clt.delta)
clt["order2"] = clt.order1 + alpha * (from_kurtosis + from_skewness) * clt.delta**2

for row in clt.itertuples():
    assert math.isclose(row.order2, rsnb.edgeworth_pis(*pair(row.delta), n=row.n))

# %% [markdown]
# ## Bahadur and Rao say what the LD size leaves unused
#
# The LD size sets Chernoff's bound $e^{-nI}$ to $\alpha$, so the true PIS is smaller. By how much? Let $\theta$ be the
# tilt that attains $I$, at which $\psi'(\theta) = \delta$. Recall the theorem of Bahadur and Rao (1960), which we
# [found by tilting](foundations_deviations.ipynb): for output with a density, as $n$ grows,
#
# $$\text{PIS} \sim \frac{e^{-nI}}{\theta\sqrt{2\pi n\,\psi''(\theta)}}.$$
#
# Put in $n = L/I$, which makes the numerator $\alpha$. If $\delta$ and $S\delta$ are small, then only the first term of
# $\psi$ matters, so $\theta \approx \delta$, $\psi''(\theta) \approx 1$ and $I \approx \delta^2/2$. Hence
#
# $$\frac{\text{PIS}}{\alpha} \approx \frac{\sqrt I}{\theta\sqrt{2\pi L\,\psi''(\theta)}} \approx
# \frac{1}{\sqrt{4\pi L}}. \qquad (3)$$

# %% [markdown]
# Both $\delta$ and the distribution have dropped out. The ratio is 0.13 at $\alpha = 0.01$, and still 0.05 at
# $\alpha = 10^{-12}$.
#
# To err a tenth as often as allowed sounds wasteful, but the PIS falls exponentially in $n$. The margin is worth only
# $\frac12\ln(4\pi L)$ in an exponent of $L$. So, as a heuristic, the least size that is enough has
# $nI \approx L - \frac12\ln(4\pi L)$, and
#
# $$\frac{n_{\text{LD}}}{n_{\text{least}}} \approx \frac{L}{L - \frac12\ln(4\pi L)}. \qquad (4)$$
#
# That is 1.8 at $\alpha = 0.01$ and 1.12 at $\alpha = 10^{-12}$. Safety gets cheaper as we ask for more of it.
#
# For gamma waits $\psi(\theta) = -(4/S^2)\ln(1 - S\theta/2) - 2\theta/S$, and its derivatives give all that we need. As
# a third opinion we estimate the PIS by importance sampling, under that same tilt.


# %%
def rate(delta):
    excess = skewness * delta / 2
    return 4 / skewness**2 * (excess - np.log1p(excess))


def bahadur_rao(n, delta):
    theta = delta / (1 + skewness * delta / 2)
    curvature = (1 - skewness * theta / 2) ** -2  # ψ″(θ)
    return np.exp(-n * rate(delta)) / (theta * np.sqrt(2 * np.pi * n * curvature))


# Here we choose each α so that the LD size is whole.
ld = pd.DataFrame({"n": np.unique(np.ceil(np.geomspace(2, 46, 28) / rate(delta)))})
ld["alpha"] = np.exp(-ld.n * rate(delta))
ld["exact"] = exact_pis(ld.n, delta)
ld["bahadur_rao"] = bahadur_rao(ld.n, delta)
assert np.allclose(ld.bahadur_rao, rsnb.bahadur_rao_pis(*pair(delta), n=ld.n), atol=0)

sampled = ld[::-4].copy()
sampled["pis"] = [
    rsnb.tilted_pis(*pair(delta), n=n, replications=replications, rng=rng)
    for n in sampled.n
]

# %% [markdown]
# Panel a holds both orders of (2) against the truth. Before you look: which will be closer when $\delta$ is large?

# %% tags=["hide-input"]
RATIO, DELTA = r"PIS$\,/\,\alpha$", r"$\delta$, in standard deviations"
figure, (a, b) = plt.subplots(1, 2)
a.semilogx(clt.delta, clt.exact / alpha, "k", label="exact")
for order in (1, 2):
    label = f"Edgeworth, order {order}"
    a.semilogx(clt.delta, clt[f"order{order}"] / alpha, "--", label=label)
a.axhline(1, color="k", linestyle=":", label="the promise")
a.set_title(rf"a. At the CLT size, $\alpha$ = {report.typeset(alpha)}")
a.set(xlabel=DELTA, ylabel=RATIO)
b.semilogx(ld.alpha, ld.exact / ld.alpha, "k", label="exact")
b.semilogx(ld.alpha, ld.bahadur_rao / ld.alpha, "--", color="C2", label="Bahadur–Rao")
margin = (-4 * np.pi * np.log(ld.alpha)) ** -0.5
b.semilogx(ld.alpha, margin, ":", color="0.4", label=r"$1/\sqrt{4\pi L}$")
style = {"color": "C3", "label": "importance sampling"}
report.error_bars(b, sampled.alpha, sampled.pis, per=sampled.alpha, **style)
b.set_title(rf"b. At the LD size, $\delta$ = {delta:g}")
b.set(xlabel=r"$\alpha$", ylabel=RATIO, ylim=0)
a.legend()
b.legend(loc="upper left")
notebook.show(
    figure,
    "The exact error probability over alpha beside two Edgeworth expansions, and "
    "beside the Bahadur–Rao formula and importance sampling.",
    caption="The CLT size is exactly right only in the limit, and Edgeworth's "
    "expansion says how it gets there (a). The LD size stays far inside its promise, "
    "by a margin that widens only slowly as $\\alpha$ falls (b).",
    suffix="approximations",
)
last, widest = ld.iloc[-1], clt.iloc[0]
report.say(f"""
    At the right end of panel a the PIS is {widest.exact / alpha:.2f} α. The first order
    says {widest.order1 / alpha:.2f} α, and the second {widest.order2 / alpha:.2f} α.
    At the left end of panel b it is {report.typeset(last.exact)}, and Bahadur–Rao is
    off by {last.bahadur_rao / last.exact - 1:.1%}. Importance sampling is within
    {report.largest_gap(sampled.pis, sampled.exact):.1f} standard errors throughout.
""")

# %% [markdown]
# ## The second order looks worse because its term nearly vanishes
#
# In this section $S = 2$ and $\alpha = 0.01$, as in the default run. There the second order is *further* from the truth
# than the first. One might blame the series, which need not converge, or a sample too small for it. The reason is more
# particular. With $K = 3S^2/2$, the two parts of $a_2$ add up to
#
# $$a_2 = \frac{\phi(z)}{z\,\alpha}\cdot\frac{S^2\,(2z^4 - 11z^2 + 3)}{144}.$$
#
# This is 0 at $z = 2.28$, which is $\alpha = 0.011$. Our $\alpha$ is almost on that root, where the kurtosis and the
# squared skewness cancel. So the second order adds next to nothing, and the error of *both* orders is mostly the third
# term.
#
# Let us find that term. In step 2, three products are of order $n^{-3/2}$: the fifth cumulant $\kappa_5$ alone,
# skewness times kurtosis, and skewness cubed. Steps 3 and 4 turn them into
#
# $$a_3 = \frac{\phi(z)}{z^3\alpha}\left[\frac{\kappa_5H_4(z)}{120} + \frac{SK\,H_6(z)}{144} +
# \frac{S^3H_8(z)}{1296}\right],$$
#
# and gamma waits have $\kappa_5 = 3S^3$. The first order misses $a_2\delta^2 + a_3\delta^3$, and the second misses
# $a_3\delta^3$. If $a_2$ and $a_3$ have opposite signs, the first order gains by leaving out two terms that offset each
# other. It is then the closer one as soon as $\delta > |a_2|/(2\,|a_3|)$. That is a prediction, and we can test it.


# %%
def series(alpha, S=2):
    """a₁, a₂ and a₃."""
    a1, from_kurtosis, from_skewness = coefficients(alpha, S)
    z, K, kappa5 = stats.norm.isf(alpha), 1.5 * S**2, 3 * S**3
    bracket = kappa5 * He(4, z) / 120 + S * K * He(6, z) / 144 + S**3 * He(8, z) / 1296
    a3 = stats.norm.pdf(z) / (z**3 * alpha) * bracket
    return a1, from_kurtosis + from_skewness, a3


def miss(order, delta, alpha=0.01):
    """How far the expansion of that order is from the true PIS/α, for S = 2."""
    truth = exact_pis(stats.norm.isf(alpha) ** 2 / delta**2, delta, S=2) / alpha
    terms = [a * delta**power for power, a in enumerate(series(alpha), start=1)]
    return abs(1 + sum(terms[:order]) - truth)


_, a2, a3 = series(0.01)
predicted = abs(a2 / (2 * a3))
found = brentq(lambda delta: miss(2, delta) - miss(1, delta), 0.01, 1)
print(f"a₂ = {a2:.3f} and a₃ = {a3:.3f}")
print(f"the orders change places at δ = {found:.3f}; predicted {predicted:.3f}")

# %% tags=["hide-input"]
figure, (parts, misses) = plt.subplots(1, 2)
levels = np.geomspace(0.002, 0.1, 100)
_, kurtosis_part, skewness_part = coefficients(levels, 2)
parts.axhline(0, color="0.6", linewidth=0.8)
parts.semilogx(levels, kurtosis_part, color="C4", label="from $K$")
parts.semilogx(levels, skewness_part, color="C5", label="from $S^2$")
parts.semilogx(levels, kurtosis_part + skewness_part, "k", label="their sum $a_2$")
parts.axvline(0.01, color="k", linestyle=":", label=r"$\alpha$ = 0.01")
parts.set(title="a. The two parts of $a_2$", xlabel=r"$\alpha$", ylabel="coefficient")
parts.set_xticks([0.002, 0.01, 0.1], ["0.002", "0.01", "0.1"])
parts.legend(loc="upper right")
gaps = np.geomspace(0.01, 1, 300)
for order in (1, 2, 3):
    misses.loglog(gaps, miss(order, gaps), label=f"order {order}")
misses.axvline(predicted, color="k", linestyle=":", label="$|a_2|/(2|a_3|)$")
misses.set(title=r"b. What each order misses, $\alpha$ = 0.01", xlabel=DELTA)
misses.set_ylabel(f"size of the error in {RATIO}")
misses.legend(loc="lower right")
notebook.show(
    figure,
    "The two parts of the second coefficient against alpha, cancelling near 0.01; and "
    "the errors of three orders against delta, of which the first two cross.",
    caption="For exponential waits $a_2$ passes through 0 next to $\\alpha = 0.01$ "
    "(a). So the second order wins only to the left of the dotted line (b). The dip in "
    "the first order's error is where the terms that it omits cancel, and it changes "
    "sign.",
    suffix="orders",
)
report.say(f"""
    Away from the root, the second order earns its keep. At δ = 0.3 and α = 0.001 it
    misses PIS/α by {miss(2, 0.3, 0.001):.3f}, and the first order by
    {miss(1, 0.3, 0.001):.3f}. At α = 0.05 these are {miss(2, 0.3, 0.05):.3f} and
    {miss(1, 0.3, 0.05):.3f}.
""")

# %% [markdown]
# So "of higher order" describes the slope at the left of panel b. It promises nothing at a given $\delta$.

# %% [markdown]
# ## Cornish and Fisher turn the error into a better size
#
# Knowing the error, we can remove it. The CLT size puts $x = \delta\sqrt n$ at the normal quantile $z$. It should be at
# the true quantile of $Z$, say $z + u$ with a small $u$. The derivation is again formal. Moving from $z$ to $z + u$
# lowers the normal tail by about $u\,\phi(z)$, so the first order of (1) is
#
# $$P(Z > z + u) \approx \alpha - u\,\phi(z) + \phi(z)\,\frac{S\,(z^2 - 1)}{6\sqrt n}.$$

# %% [markdown]
# This is $\alpha$ if the last two terms cancel. The quantile is therefore
#
# $$z + \frac{S\,(z^2 - 1)}{6\sqrt n},$$
#
# which is the start of the expansion of Cornish and Fisher (1938). Set it equal to $\delta\sqrt n$, and square. Drop
# $u^2$, and in the small term that remains replace $\sqrt n$ by $z/\delta$. The **Cornish–Fisher size** is
#
# $$n_{\text{CF}} = \frac{z^2}{\delta^2} + \frac{S\,(z^2 - 1)}{3\,\delta}. \qquad (5)$$

# %% [markdown]
# The term in $\delta$ has gone from (2), so the error is now of order $\delta^2$. We compare (5) with the other sizes,
# and with the least size that keeps the promise, which we find by bisection.


# %%
def clt_size(alpha, delta):
    return stats.norm.isf(alpha) ** 2 / delta**2


def cornish_fisher_size(alpha, delta):
    z = stats.norm.isf(alpha)
    return z**2 / delta**2 + skewness * (z**2 - 1) / (3 * delta)


def ld_size(alpha, delta):
    return -np.log(alpha) / rate(delta)


def md_size(alpha, delta):
    return -2 * np.log(alpha) / delta**2


def least_size(alpha, delta):
    def enough(n):
        return exact_pis(n, delta) <= alpha

    return bisect_left(range(math.ceil(ld_size(alpha, delta))), True, lo=1, key=enough)


SIZES = {"CLT": clt_size, "LD": ld_size, "MD": md_size}
for regime, size in SIZES.items():
    packaged, _ = rsnb.regime_sizes(*pair(delta), alpha=alpha, regime=regime.lower())
    assert math.isclose(size(alpha, delta), packaged, rel_tol=1e-6)

# %% tags=["hide-input"]
rows = []
for level in (0.05, 1e-2, 1e-3, 1e-6, 1e-12):
    row = {"α": report.typeset(level), "least n": f"{least_size(level, delta):,}"}
    for name, size in (SIZES | {"Cornish–Fisher": cornish_fisher_size}).items():
        n = math.ceil(size(level, delta))
        row[name] = f"{n:,} ({report.typeset(exact_pis(n, delta) / level)})"
    rows.append(row)
report.say(f"For S = {skewness:g} and δ = {delta:g}, with PIS/α in brackets:")
report.table(pd.DataFrame(rows))

# %% [markdown]
# In the default run the corrected size is within a few observations of the least, even where the CLT errs fifty
# times too often. That is more than we had a right to expect, since (2) is useless there. A small error in the exponent
# makes a large one in a probability, and only a small one in a size. So it is better to expand the size.
#
# There is a price. Formula (5) is not a guarantee, and it needs $S$, which is hard to estimate from a short run.
#
# ## The map: where each size fails, and what it costs
#
# Now we vary $\alpha$ and $\delta$ together. At each point we round each size up, and ask two things. What is its PIS
# over $\alpha$? And what is the size over the least that is enough? (For very skewed output, a sample too small to see
# the tail can be safe by accident. We mean the least size from which on the PIS stays below $\alpha$.)

# %%
alphas, deltas = 10 ** -np.geomspace(12, 1, 12), np.geomspace(0.01, 1, 13)
rows = []
for level in alphas:
    for gap in deltas:
        least = least_size(level, gap)
        for regime, size in SIZES.items():
            n = math.ceil(size(level, gap))
            pis = rsnb.exact_pis(*pair(gap), n=n)
            rows.append((regime, level, gap, n, pis / level, n / least))
columns = ["regime", "alpha", "delta", "n", "pis_over_alpha", "cost_over_least"]
results = pd.DataFrame(rows, columns=columns)

# %% [markdown]
# Say that a size *fails* where its PIS is more than $1.1\,\alpha$. We can predict the borders, as a heuristic. By (2),
# the CLT size fails once $a_1\delta > 0.1$.
#
# For MD, keep two terms of $\psi$. At $\theta \approx \delta$ they give $I \approx \delta^2/2 - S\delta^3/6$, so at the
# MD size $nI \approx L - S\delta L/3$. The Bahadur–Rao factor is as in (3), and so
#
# $$\frac{\text{PIS}}{\alpha} \approx \frac{e^{S\delta L/3}}{\sqrt{4\pi L}}. \qquad (6)$$
#
# MD starts with the same margin as LD, and skewness uses it up.


# %%
def clt_border(alpha):
    return 0.1 / coefficients(alpha)[0]


def md_border(alpha):
    L = -np.log(alpha)
    return 3 * np.log(1.1 * np.sqrt(4 * np.pi * L)) / (skewness * L)


# %% [markdown]
# Before you look: where the CLT size errs a hundred times too often, how far short of the least size is it?

# %% tags=["hide-input"]
figure, axes = plt.subplots(2, 3, figsize=(11, 6.7), sharex=True, sharey=True)
shading = {"vmin": -2, "vmax": 2, "shading": "gouraud", "rasterized": True}
for column, (regime, own) in enumerate(results.groupby("regime")):
    grid = own.pivot(index="alpha", columns="delta")
    error, cost = np.log10(grid.pis_over_alpha), np.log2(grid.cost_over_least)
    above, below = axes[:, column]
    top = above.pcolormesh(deltas, alphas, error, cmap="vlag", **shading)
    bottom = below.pcolormesh(deltas, alphas, cost, cmap="PuOr", **shading)
    if error.min().min() < (fails := np.log10(1.1)) < error.max().max():
        for panel in (above, below):
            panel.contour(deltas, alphas, error, [fails], colors="k", linestyles=":")
    above.set(title=f"{'abc'[column]}. {regime}: the error", xscale="log", yscale="log")
    below.set(title=f"{'def'[column]}. {regime}: the cost", xlabel=DELTA)
fine = 10 ** -np.geomspace(12, 1, 100)
axes[0, 0].plot([], [], "k:", label=r"PIS = 1.1 $\alpha$")
axes[0, 0].plot(clt_border(fine), fine, "--", color="0.25", label="its prediction")
axes[0, 2].plot(md_border(fine), fine, "--", color="0.25")
axes[0, 0].set(xlim=deltas[[0, -1]], ylim=alphas[[0, -1]])
figure.legend(loc="outside lower center", ncols=2)
bars = [
    (top, f"{RATIO}: red breaks the promise", ["0.01", "0.1", "1", "10", "100"]),
    (bottom, "$n$ over the least that is enough", ["¼", "½", "1", "2", "4"]),
]
for panels, (mesh, label, ticks) in zip(axes, bars, strict=True):
    bar = figure.colorbar(mesh, ax=panels, label=label, extend="both")
    bar.set_ticks(range(-2, 3), labels=ticks)
    panels[0].set_ylabel(r"$\alpha$")
notebook.show(
    figure,
    "Maps over delta and alpha of the error and the cost of each regime, with a dotted "
    "line where the error passes alpha by a tenth, and a dashed one that predicts it.",
    caption="Find your $\\delta$ and $\\alpha$, and read down a column. White is "
    "right. Red above is a broken promise, and orange below is the shortfall that "
    "causes it. Blue above is caution, and purple below is its price.",
)

# %% tags=["hide-input"]
broken = (results.pis_over_alpha > 1.1).groupby(results.regime).mean()
costs = results.groupby("regime").cost_over_least
report.say(f"""
    The CLT size fails at {broken.CLT:.0%} of the points of the map, MD at
    {broken.MD:.0%} and LD at {broken.LD:.0%}. The CLT size is never less than
    {costs.min().CLT:.2f} times what is enough. The LD size is {costs.min().LD:.2f} to
    {costs.max().LD:.2f} times it.
""")

# %% [markdown]
# Each pattern of the default map is one of our formulas.
#
# - **The CLT's error (a)** grows towards the lower right, like $S\delta z^2$ in (2). The CLT's limit is the left edge,
#   and the smaller $\alpha$ is, the further left one must go.
# - **Its cost (d)** has upright stripes. By (5) the missing share of the sample is about $S\delta\,(1 - 1/z^2)/3$,
#   which hardly depends on $\alpha$. So the deepest red comes from a sample that is short by less than half.
# - **LD (b, e)** has level stripes, since (3) and (4) do not involve $\delta$. It is dear only along the top.
# - **MD (c, f)** copies LD on the left, where $I \approx \delta^2/2$, and turns red on the right by (6). The true
#   border lies beyond the predicted one, because the next term of $I$ wins part of the loss back. Along it the loss
#   cancels the margin, and MD is just right by luck.
#
# The kinks in the dotted lines and the blotches near $\delta = 1$ come from the coarse grid, and from rounding samples
# that are only a few observations long.
#
# What of another skewness? Each size is $1/\delta^2$ times a function of $\alpha$ and $S\delta$. So the shape
# $m = 4n/S^2$, and with it the PIS, depends on $S$ and $\delta$ only through their product. But for rounding, **ten
# times the skewness slides the whole map one decade to the left.** A clinic with exponential waits, $\delta = 0.1$ and
# $\alpha = 0.05$ can trust the CLT. With $\alpha = 10^{-6}$ it cannot, and should use (5), or LD if it needs a proof.

# %% [markdown]
# ## What to take away
#
# At the CLT size the relative error of the PIS is about $S\delta\,(z^2 - 1)/6$, so skewness, a large difference and a
# small $\alpha$ work together against it. The shortfall in the sample is much milder, and the Cornish–Fisher term
# supplies most of it. The LD size errs about $1/\sqrt{4\pi\ln(1/\alpha)}$ times as often as it may, and MD has that
# same margin until skewness has used it up. One more term of an expansion is sure to help only in the limit.

# %% [markdown]
# ## Verdicts
#
# An error of $o(\delta^2)$ should fall like $\delta^3$, the next term, so we fit its power where $\delta$ is small. The
# paper mentions the Cornish–Fisher correction without a formula, and we fit the power of its error too.
#
# For (1) the paper assumes only that the output is not on a lattice. The second order needs more: Cramér's condition,
# which a density meets (Hall 1992). Let $Y$ take the values 0, 1 and $\sqrt2$ with equal chances, before it is
# standardised. They lie on no lattice, yet the sum has atoms of order $1/n$, as large as the second-order term. So the
# error is erratic in $n$. We compute it exactly at $\alpha = 0.05$, and fit the power of its root mean square over
# runs of 40 consecutive sizes.

# %% tags=["hide-input"]
tail = clt[-10:]
small_enough = skewness * tail.delta.max() < 0.5  # or the next term is not the largest


def falls_faster(errors, least_power, deltas=tail.delta):
    power = np.polyfit(np.log(deltas), np.log(abs(errors)), 1)[0]
    tolerance = f"a fitted power above {least_power}"
    return report.Check(f"δ to the power {power:.2f}", power > least_power, tolerance)


notebook.claim_checked(
    "Section 3.1",
    "the error of the Edgeworth expansion, for output with a density",
    kind="theorem",
    printed="o(δ²)",
    check=falls_faster(tail.order2 - tail.exact, 2.5),
    control=("its first order alone", falls_faster(tail.order1 - tail.exact, 2.5)),
    compared=small_enough,
    corrected=True,
)
corrected_pis = exact_pis(cornish_fisher_size(alpha, tail.delta), tail.delta)
notebook.claim_checked(
    "Section 3.1",
    "PIS − α at the Cornish–Fisher size, not rounded",
    kind="remark",
    printed="a better rate of convergence",
    check=falls_faster(corrected_pis - alpha, 1.5),
    control=("the CLT size", falls_faster(tail.exact - alpha, 1.5)),
    compared=small_enough,
)


# %% tags=["hide-input"]
def three_point_error(n):
    """P(Z > x) less formula (1)."""
    x, y = stats.norm.isf(0.05), stats.zscore([0, 1, math.sqrt(2)])
    tops = np.arange(n + 1)  # the count of the largest value; the rest is binomial
    short = x * math.sqrt(n) - tops * y[2] - (n - tops) * y[0]
    beyond = stats.binom.sf(np.floor(short / (y[1] - y[0])), n - tops, 1 / 2)
    S, K = np.mean(y**3), np.mean(y**4) - 3
    second = K * He(3, x) / 24 + S**2 * He(5, x) / 72
    terms = S * He(2, x) / (6 * math.sqrt(n)) + second / n
    exact = stats.binom.pmf(tops, n, 1 / 3) @ beyond
    return exact - stats.norm.sf(x) - stats.norm.pdf(x) * terms


starts = np.array([250, 1000, 4000, 16_000])
errors = np.array([[three_point_error(n + j) for j in range(40)] for n in starts])
erratic = falls_faster(np.sqrt(np.mean(errors**2, axis=1)), 2.5, (starts + 20) ** -0.5)
notebook.claim(
    "Section 3.1",
    "the error of the Edgeworth expansion, for the values 0, 1 and √2",
    kind="remark",
    printed="Edgeworth: o(δ²) for non-lattice output",
    ours=f"the error is of order {erratic.ours}",
    holds=erratic.holds,
    tolerance=erratic.tolerance,
    cause="The second order of the expansion needs Cramér's condition. Without it, "
    "single atoms of the sum can be of order δ².",
    erratum=report.Erratum(correction="under Cramér's condition", depends="nothing"),
)


# %% tags=["hide-input"]
def always_safe(regime):
    delivered = results.pis_over_alpha[results.regime == regime]
    highest = f"{report.typeset(delivered.max(), 4)} at the highest"
    return replace(report.at_most(delivered, 1), ours=highest)


notebook.claim_checked(
    "Sections 3.1 and 3.2",
    "PIS/α at the LD size, on the whole map",
    kind="guarantee",
    printed="at most 1",
    check=always_safe("LD"),
    control=("the CLT size", always_safe("CLT")),
)

# %% [markdown]
# The Bahadur–Rao formula is a limit, approached in powers of $1/n$, so we extrapolate. Our transcription of the paper
# has $\theta$ under the root. We read it as outside, since only then does the paper's next sentence, a limit of
# $1/\sqrt2$, hold. The slip that remains is $\psi''(\delta)$ for $\psi''(\theta)$. It fades as $\delta \to 0$, so that
# limit is unharmed. (The paper also calls $\theta$ an arg min, where it means arg max.)

# %% tags=["hide-input"]
far_n = np.ceil(np.array([75, 150, 300, 600]) / rate(delta))
exact_over_formula = rsnb.exact_pis(*pair(delta), n=far_n) / bahadur_rao(far_n, delta)
corrected = report.extrapolate(exact_over_formula, 1 / far_n, far_n**-2)
theta = delta / (1 + delta * skewness / 2)
as_printed, found = np.inf, "ψ″(δ) is infinite"
if delta * skewness < 2:  # or the printed ψ″(δ) is infinite
    root_of_curvatures = (1 - theta * skewness / 2) / (1 - delta * skewness / 2)
    as_printed = corrected * root_of_curvatures
    found = f"the PIS is {as_printed:.2f} times the formula"
cause = f"ψ″ must be taken at the tilt θ. The ratio then tends to {corrected:.3f}."
notebook.claim(
    "Section 3.1",
    "the exact PIS over the printed Bahadur–Rao formula, extrapolated",
    kind="remark",
    printed="Bahadur–Rao: ψ″(δ)",
    ours=found,
    holds=abs(as_printed - 1) < 0.01,
    tolerance="1%",
    cause=cause if abs(corrected - 1) < 0.01 else "",
    compared=delta * skewness > 0.2,  # or the slip is smaller than the tolerance
    erratum=report.Erratum(correction="ψ″(θ), at the tilt", depends="nothing"),
)
tiny = pair(1e-3)
n = rsnb.DongZhuFixed(planned=tiny, alpha=1e-100, regime="ld").sizes[0]
factor = rsnb.exact_pis(*tiny, n=n) / 1e-100 * np.sqrt(2 * np.pi * np.log(1e100))
notebook.claim(
    "Section 3.1",
    "that formula's constant as δ → 0, from the exact PIS",
    kind="remark",
    printed="1/√2",
    ours=f"{factor:.3f}",
    holds=abs(factor * np.sqrt(2) - 1) < 0.01,
    tolerance="1%, at δ = 0.001 and α = 10⁻¹⁰⁰",
)

# %% [markdown]
# The paper also says that the CLT size is exact for normal output. An exact PIS would only give back the quantile that
# the size came from, so we draw the observations one by one, at a $\delta$ for which the size is 25.

# %% tags=["hide-input"]
gap = z / 5 * (1 + 1e-9)
normal = rsnb.Normal(gap, 0.6), rsnb.Normal(0, 0.8)
skewed = rsnb.Constant(gap), rsnb.Exponential(1).shifted(-1)
samplers = [
    lambda size, rng: rng.normal(gap, 0.6, size),
    lambda size, rng: rng.normal(0, 0.8, size),
]


def delivers_alpha(planned, systems):
    rule = rsnb.DongZhuFixed(planned=planned, alpha=alpha, regime="clt")
    pis = rsnb.simulate(rule, systems, 1_000_000, means=[gap, 0], rng=rng).pis
    # The claim's standard error, since the estimate's own is 0 if no error was seen.
    pis = replace(pis, standard_error=np.sqrt(alpha * (1 - alpha) / 1_000_000))
    return report.close_to(pis, alpha, relative=0)


notebook.claim_checked(
    "Section 3.1",
    f"the simulated PIS at the CLT size for normal output, α = {report.typeset(alpha)}",
    kind="guarantee",
    printed="α",
    check=delivers_alpha(normal, samplers),
    control=("exponential output", delivers_alpha(skewed, skewed)),
    compared=alpha >= 1e-4,  # or too few errors are seen
)

# %% tags=["hide-input"]
sizes = results.pivot(index=["alpha", "delta"], columns="regime", values="n")
notebook.claim(
    "Section 3.1",
    "the MD size over the CLT size, on the whole map",
    kind="remark",
    printed="z² < 2 ln(1/α)",
    ours=f"at least {(sizes.MD / sizes.CLT).min():.2f}",
    holds=sizes.MD > sizes.CLT,
    tolerance="none",
)
points = stats.norm.isf([0.1, 1e-3, 1e-20, 1e-300])
mills = np.exp(stats.norm.logpdf(points) - stats.norm.logsf(points)) / points
notebook.claim(
    "Section 3.1",
    "φ(z)/z over α, as α falls",
    kind="remark",
    printed="above 1, and tends to 1",
    ours=", ".join(f"{each:.3f}" for each in mills),
    holds=mills.min() > 1 and mills[-1] < 1.001,
    tolerance="0.001, at α = 10⁻³⁰⁰",
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Let both rosters be simulated, with waits whose distributions differ only by a shift. Show that $S = 0$
# for their difference, however skewed the waits are. Then repeat the Cornish–Fisher argument with the kurtosis term of
# (1), and show that the size should be $z^2/\delta^2 + K\,(z^2 - 3)/12$. How many observations does that add for
# exponential waits at $\alpha = 0.001$?
#
# **2. Code.** Spend the margin of the LD size. Use `brentq` to find the $n$ at which `bahadur_rao` equals $\alpha$, and
# round it up. For $S = 2$, is that size safe at every point of the map? How does it compare with `least_size`?
#
# **3. Predict and rerun.** Slide the map in your head first. (a) The waits are nearly symmetric, with a skewness of
# 0.2. Does the CLT size now keep its promise everywhere? Does MD? (b) Is the margin of MD enough for a skewness of 10?
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_prelimit -p skewness 0.2`
#
# (a) The map slides one decade to the right. The CLT size still fails at **24%** of the points, towards a large
# $\delta$ and a small $\alpha$. The red corner of MD has slid off the map, and it fails nowhere.
#
# </details>
#
# <details><summary>Answer</summary>
#
# `rsnb run regimes_prelimit -p skewness 10`
#
# (b) No. Its border moves to a fifth of the $\delta$, and it fails at **37%** of the points. Only LD is safe
# everywhere.
#
# </details>

# %% [markdown]
# ## References
#
# - J. Dong and Y. Zhu (2016). Three asymptotic regimes for ranking and selection with general sample distributions.
#   *Proceedings of the 2016 Winter Simulation Conference*, 277–288.
#   Section 3.1.
# - P. Hall (1992). *The Bootstrap and Edgeworth Expansion.* Springer. For the proofs of both expansions.
# - E. A. Cornish and R. A. Fisher (1938). Moments and cumulants in the specification of distributions. *Revue de
#   l'Institut International de Statistique* 5(4), 307–320.
# - R. R. Bahadur and R. R. Rao (1960). On deviations of the sample mean. *Annals of Mathematical Statistics* 31(4),
#   1015–1027.
