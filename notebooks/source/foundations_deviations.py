# %% [markdown]
# # Foundations: when the output is not normal
#
# A clinic knows the mean wait under its present roster from years of records. A new roster is in fact better by
# $\delta$, but its simulated waits are skewed: most are short, and a few are very long. How many must we simulate, so
# that the chance of wrongly keeping the old roster is at most $\alpha$?
#
# There are three standard formulas for that sample size. The first treats the average wait as normal, by the **central
# limit theorem** (CLT). The second comes from the theory of **large deviations** (LD), and bounds the chance of an
# error by using the whole distribution of a wait. The third, from **moderate deviations** (MD), simplifies that bound
# so that it needs only the variance.
#
# **The CLT size is good for a modest $\alpha$, and fails for a small one. The LD size is safe for every $\alpha$.** The
# figure shows this for exponential waits with mean 1, where the MD size lies between the two.

# %% tags=["parameters"]
delta: float = 0.3  # the old mean wait less the new, which is 1; in [0.02, 1]
alpha: float = 0.001  # allowed probability of an error; in [1e-12, 0.1]
ratio: float = 3  # ratio of the mean waits when both are simulated; in [1.1, 20]
replications: int = 20_000  # draws for importance sampling; in [1000, 1e7]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import minimize_scalar

import rsnb
from rsnb import report

notebook = report.Notebook("foundations_deviations", globals())
rng = np.random.default_rng(seed)

# %%
new, REGIMES = rsnb.Exponential(1), ["CLT", "LD", "MD"]


def error_ratio(regime, alpha, delta):
    """The true chance of an error at this formula's size, divided by alpha."""
    old = rsnb.Constant(1 + delta)
    n, _ = rsnb.regime_sizes(old, new, alpha=alpha, regime=regime.lower())
    return rsnb.exact_pis(old, new, n=np.ceil(n)) / alpha


alphas, deltas = np.geomspace(1e-20, 0.1, 60), np.geomspace(0.005, 1, 60)
by_alpha = {each: error_ratio(each, alphas, delta) for each in REGIMES}
by_delta = {each: [error_ratio(each, alpha, d) for d in deltas] for each in REGIMES}

# %% tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2, sharey=True)
for regime, colour in report.colours(REGIMES).items():
    left.loglog(alphas, by_alpha[regime], color=colour, label=f"{regime} size")
    right.loglog(deltas, by_delta[regime], color=colour, label=f"{regime} size")
for panel in (left, right):
    panel.axhline(1, color="k", linestyle=":")
    panel.tick_params(labelleft=True)
    panel.set_ylabel(r"true chance of an error, divided by $\alpha$")
left.set_title(rf"a. Asking for more certainty, $\delta$ = {delta:g}")
left.set_xlabel(r"allowed chance of an error $\alpha$")
right.set_title(rf"b. Changing the gap, $\alpha$ = {report.typeset(alpha)}")
right.set_xlabel(r"gap $\delta$ between the mean waits")
figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=3)
notebook.show(
    figure,
    "The true error over the allowed one for the three sizes, against alpha and "
    "against delta. LD stays below 1 throughout, and the CLT is above it.",
    caption="How often each sample size really errs. Above the dotted line it errs "
    "more often than $\\alpha$ allows, and below it observations are wasted. Only the "
    "LD size stays safe as $\\alpha$ shrinks (a). As $\\delta$ "
    "shrinks, the CLT size becomes exact and MD joins LD (b).",
)

# %% tags=["hide-input"]
here = {each: error_ratio(each, alpha, delta) for each in REGIMES}
times = {each: report.typeset(value) for each, value in here.items()}
report.say(f"""
    For α = {report.typeset(alpha)} and δ = {delta:g}, the chance of an error is
    {times["CLT"]} times α at the CLT size, {times["MD"]} times α at the MD size and
    {times["LD"]} times α at the LD size.
""")

# %% [markdown]
# We derive all three sizes, and learn to estimate by simulation a probability as small as $10^{-12}$. You need moment
# generating functions, and the first two sections of [Picking the best of k](foundations_selection.ipynb).

# %% [markdown]
# ## The central limit theorem gives a size, and misses the tail
#
# Let one simulated wait $X$ have the mean $\mu$ and standard deviation $\sigma$, and let the old roster's mean be
# $x = \mu + \delta$. We take the true gap to be exactly the tolerance $\delta$, the least difference that we want to
# detect. We average $n$ independent waits, and make an error if $\bar X_n > x$. The chance of that is the **probability
# of incorrect selection** (PIS).
#
# By the central limit theorem, $\sqrt n\,(\bar X_n - \mu)/\sigma$ is nearly standard normal. With $\Phi$ for the normal
# distribution function, let $z_\alpha = \Phi^{-1}(1 - \alpha)$ be the quantile with a normal probability $\alpha$
# *above* it. Then the PIS is about $\alpha$ when $\delta\sqrt n/\sigma = z_\alpha$, or
#
# $$n_{\text{CLT}} = \frac{z_\alpha^2\,\sigma^2}{\delta^2}.$$

# %% [markdown]
# For a fixed $\alpha$ this becomes exact as $\delta \to 0$, because $n$ then grows while the point $z_\alpha$ stays
# put. But a real problem has a fixed $\delta$. To see how wrong the formula is then, we take exponential waits with
# $\mu = \sigma = 1$. A sum of $n$ of them has a gamma distribution, so the true PIS is known.


# %%
def exact_pis(n, delta=delta):
    return stats.gamma.sf(n * (1 + delta), n)


def clt_size(alpha, delta=delta):
    return np.ceil(stats.norm.isf(alpha) ** 2 / delta**2)


old = rsnb.Constant(1 + delta)
# The package's exact_pis is the chance that the means come out in the wrong order.
assert math.isclose(exact_pis(50), rsnb.exact_pis(old, new, n=50))

for asked in (1e-1, 1e-3, 1e-6, 1e-12):
    n = clt_size(asked)
    delivered = exact_pis(n) / asked
    print(f"α = {report.typeset(asked):<6} n = {n:<6.0f} PIS = {delivered:.2f} α")

# %% [markdown]
# The smaller $\alpha$ is, the larger the factor by which the PIS exceeds it. The CLT says that the *difference* between
# the true probability and the normal one tends to 0. When both are tiny, their *ratio* can still be anything. So we
# need a result about the tail itself.

# %% [markdown]
# ## Chernoff's bound is safe for every n
#
# Let $\psi(\theta) = \ln E\,e^{\theta X}$ be the **log moment generating function**, and suppose that it is finite for
# all $\theta$ near 0. Such tails are called **light**. Write $D = n\,(\bar X_n - x)$ for the amount by which the sum of
# the waits exceeds $nx$, so that we err when $D > 0$. For $\theta \ge 0$, the variable $e^{\theta D}$ is positive, and
# it is at least 1 whenever we err. So its mean is at least the PIS, which is Markov's inequality. By independence that
# mean is a product:
#
# $$\text{PIS} \le E\,e^{\theta D} = e^{-n\,[\theta x - \psi(\theta)]}.$$
#
# This holds for each $\theta$, so take the best. The result is **Chernoff's bound**,
#
# $$\text{PIS} \le e^{-n\,I(x)}, \qquad I(x) = \max_\theta\,[\theta x - \psi(\theta)].$$

# %% [markdown]
# $I$ is called the **rate function**. The best $\theta$ solves $\psi'(\theta) = x$, and we assume that this equation
# has a root. Since $\psi$ is convex with $\psi'(0) = \mu$, that $\theta$ is positive for $x > \mu$, as we needed. (For
# $x < \mu$ it is negative, and the same $I$ bounds the lower tail.) Write $L = \ln(1/\alpha)$. Setting the bound to
# $\alpha = e^{-L}$ gives the **large-deviation size**,
#
# $$n_{\text{LD}} = \frac{L}{I(\mu + \delta)}.$$

# %% [markdown]
# For our waits $\psi(\theta) = -\ln(1 - \theta)$. So $\theta = 1 - 1/x$, and $I(x) = x - 1 - \ln x$.


# %%
def rate(x, mean=1):
    """Of exponential observations. A change of units gives any other mean."""
    return x / mean - 1 - np.log(x / mean)


def ld_size(alpha, delta=delta):
    return np.ceil(np.log(1 / alpha) / rate(1 + delta))


x = 1 + delta
best = minimize_scalar(lambda theta: -theta * x - np.log(1 - theta), bounds=(0, 0.99))
assert math.isclose(rate(x), -best.fun, rel_tol=1e-5)
assert math.isclose(rate(x), rsnb.rate_function(new, x))

# %% [markdown]
# ## Tilting shows that the exponent is right
#
# An upper bound could be far too large. To show that Chernoff's has the right exponent, we change the distribution so
# that errors become common. Let $f$ be the density of $X$, and define the **tilted** density
#
# $$f_\theta(y) = e^{\theta y - \psi(\theta)}\,f(y).$$
#
# It favours large values, and $\psi$ is just what makes it integrate to 1. Differentiating under that integral shows
# that its mean is $\psi'(\theta)$ and its variance $\psi''(\theta)$. So at the best $\theta$ its mean is exactly $x$:
# under the tilted distribution, an error happens about half of the time.

# %% [markdown]
# The density of a whole sample is a product. Its value under $f$, divided by its value under $f_\theta$, is the
# **likelihood ratio**. Since $\theta x - \psi(\theta) = I(x)$ at the best $\theta$, that ratio is
#
# $$e^{-n\,[\theta\bar X_n - \psi(\theta)]} = e^{-n\,I(x)}\,e^{-\theta D}.$$
#
# So we can compute the PIS under the tilted distribution, if we weight each outcome by its likelihood ratio. With
# $E_\theta$ for the mean under that distribution,
#
# $$\text{PIS} = e^{-n\,I(x)}\;E_\theta\left[e^{-\theta D}\,\mathbf 1\{D > 0\}\right]. \qquad (1)$$

# %% [markdown]
# **Theorem** (Cramér). Let $\bar X_n$ be the mean of $n$ independent copies of $X$, and let $x > E\,X$. Suppose that
# some $\theta > 0$ has $\psi'(\theta) = x$, and that $\psi$ is finite around it. Then, as $n \to \infty$,
#
# $$\frac1n\ln P(\bar X_n > x) \to -I(x).$$

# %% [markdown]
# *Proof.* The mean in (1) is at most 1, which is Chernoff's bound again. For a lower bound, keep only the outcomes with
# $0 < D \le \sqrt n$. On those the weight is at least $e^{-\theta\sqrt n}$. Under the tilted distribution $D$ is a sum
# of $n$ terms with mean 0, so by the CLT their probability tends to a positive constant. The logarithm of the mean is
# thus between about $-\theta\sqrt n$ and 0, and vanishes when we divide it by $n$. ∎
#
# We can do better, as a **heuristic**. The weight dies off within a few multiples of $1/\theta$, while $D$ is spread
# over a width of order $\sqrt n$. Across that narrow range its density is nearly the normal one at the centre,
# $1/\sqrt{2\pi n\,\psi''(\theta)}$, and the weight integrates to $1/\theta$. So
#
# $$\text{PIS} \approx \frac{e^{-n\,I(x)}}{\theta\sqrt{2\pi n\,\psi''(\theta)}}.$$
#
# Bahadur and Rao (1960) proved that the ratio of the two sides tends to 1 when $X$ has a density. We call one over this
# denominator the **Bahadur–Rao factor**. For our waits $\psi''(\theta) = x^2$.

# %%
theta = 1 - 1 / x


def bahadur_rao(n):
    return np.exp(-n * rate(x)) / (theta * x * np.sqrt(2 * np.pi * n))


assert math.isclose(bahadur_rao(50), rsnb.bahadur_rao_pis(old, new, n=50))

# %% tags=["hide-input"]
figure, (worlds, tail) = plt.subplots(1, 2)
n = ld_size(alpha)
y = np.linspace(1 - 4 / np.sqrt(n), x + 4 * x / np.sqrt(n), 400)
worlds.plot(y, stats.gamma.pdf(y, n, scale=1 / n), label="true")
worlds.plot(y, stats.gamma.pdf(y, n, scale=x / n), label="tilted")
worlds.axvspan(x, y[-1], color="0.92", zorder=0)
worlds.annotate("an error", (y[-1], 0), (-6, 30), ha="right",
                textcoords="offset points")
worlds.set(title=f"a. The sample mean of {n:,.0f} waits", ylabel="density")
worlds.set_xlabel(r"average wait $\bar X_n$")
worlds.legend(loc="upper right")
ns = np.unique(np.ceil(np.linspace(0.02, 1, 80) * ld_size(1e-15)))
tail.semilogy(ns, exact_pis(ns), "k", linewidth=3, label="exact")
tail.semilogy(ns, stats.norm.sf(delta * np.sqrt(ns)), "--", label="CLT")
tail.semilogy(ns, np.exp(-ns * rate(x)), "--", label="Chernoff's bound")
tail.semilogy(ns, bahadur_rao(ns), "--", label="Bahadur–Rao")
tail.set(title="b. The chance of an error", xlabel="sample size $n$")
tail.set_ylabel("probability of incorrect selection")
tail.legend(loc="lower left")
notebook.show(
    figure,
    "The true and the tilted density of the sample mean, the second centred on the "
    "edge of the error region; and the PIS against n with three approximations.",
    caption="Tilting centres the sample mean at $x$, where errors begin (a). On a "
    "logarithmic scale Chernoff's bound has the same slope as the exact PIS, while the "
    "CLT's approximation falls too fast (b).",
    suffix="tilting",
)

# %% [markdown]
# ## Moderate deviations need only the variance
#
# The LD size has a drawback. It needs the whole of $\psi$, which is harder to estimate than the mean that we were
# after. But for a small $\delta$ we need the rate function only near its minimum, $I(\mu) = 0$. Differentiate
# $I(x) = \theta x - \psi(\theta)$, where $\theta$ depends on $x$ through $\psi'(\theta) = x$. The terms in $d\theta/dx$
# cancel, which leaves $I'(x) = \theta$. At $x = \mu$ the best $\theta$ is 0, so $I'(\mu) = 0$ and
# $I''(\mu) = 1/\psi''(0) = 1/\sigma^2$. So $I(\mu + \delta) \approx \delta^2/(2\sigma^2)$, whatever the distribution.
# That gives the **moderate-deviation size**,
#
# $$n_{\text{MD}} = \frac{2L\,\sigma^2}{\delta^2}.$$

# %% [markdown]
# This is the CLT size with $2L$ in place of $z_\alpha^2$. Now $z_\alpha^2$ is smaller than $2L$, but their ratio tends
# to 1 as $\alpha \to 0$. So the MD *size* is what the LD size becomes as $\delta \to 0$, and what the CLT size becomes
# as $\alpha \to 0$. Two sizes whose ratio tends to 1 can still give very different values of the PIS, because the PIS
# is exponential in the size.
#
# Is the MD size safe? For our waits $I(1 + \delta) = \delta^2/2 - \delta^3/3 + \cdots$. At the MD size, Chernoff's
# bound is therefore
#
# $$e^{-nI} \approx \alpha^{\,1 - 2\delta/3}.$$
#
# The *exponent* is right as $\delta \to 0$. But the bound exceeds $\alpha$ by a factor of about $\alpha^{-2\delta/3}$.
# While $\delta L$ is small, the Bahadur–Rao factor that the bound leaves out more than makes up for that. When
# $\delta L$ is large, the PIS exceeds $\alpha$. That is why, in panel a of the opening figure, the MD curve climbs as
# $\alpha$ shrinks. Our three plain formulas must give the package's sizes, and so the ratios in that figure.


# %%
def md_size(alpha, delta=delta):
    return np.ceil(2 * np.log(1 / alpha) / delta**2)


SIZES = {"CLT": clt_size, "LD": ld_size, "MD": md_size}
results = pd.DataFrame({"regime": list(SIZES)})
results["n"] = [int(size(alpha)) for size in SIZES.values()]
results["pis_over_alpha"] = exact_pis(results.n) / alpha

for regime, n in zip(results.regime, results.n, strict=True):
    packaged, _ = rsnb.regime_sizes(old, new, alpha=alpha, regime=regime.lower())
    assert n == math.ceil(packaged)
assert np.allclose(results.pis_over_alpha, [here[regime] for regime in SIZES])

# %% tags=["hide-input"]
candidates = np.arange(1, ld_size(alpha) + 1)
least = candidates[exact_pis(candidates) <= alpha][0]
report.say(f"""
    For α = {report.typeset(alpha)} and δ = {delta:g}, the least sample that is really
    enough is {least:,.0f}. The LD size is {ld_size(alpha) / least:.2f} times that.
""")
report.table(results.set_axis(["regime", "n", "PIS/α"], axis=1), ".2f")

# %% [markdown]
# ## With two simulated rosters, the rate says how to split the budget
#
# Now let both rosters be simulated, with means $\mu_1 < \mu_2$ and rate functions $I_1$ and $I_2$. Of a budget of $n$
# waits, the first gets the share $w$, and the second $1 - w$. We err if the first sample mean comes out above the
# second. For that there must be a level $b$ which the first has risen above and the second has fallen below. The
# samples are independent, so by Cramér's theorem the chance of that is about
#
# $$\exp\big(-n\,[\,w\,I_1(b) + (1 - w)\,I_2(b)\,]\big).$$
#
# A sum of such exponentials is dominated by its largest term, which comes from the most likely level $b$. So the
# rate of the comparison is
#
# $$G(w) = \min_{\mu_1 \le b \le \mu_2}\,[\,w\,I_1(b) + (1 - w)\,I_2(b)\,].$$

# %% [markdown]
# This is a **sketch**; Glynn and Juneja (2004) give the proof. Which share makes errors vanish fastest? $G$ is a
# minimum of straight lines in $w$, so it is concave. Its slope is that of the line which attains the minimum,
# $I_1(b) - I_2(b)$. At the best share, then,
#
# $$I_1(b) = I_2(b).$$
#
# One more observation of roster $i$ adds $I_i(b)$ to the exponent, so at the best share it does not matter which roster
# gets it. For normal output, $I_i(b) = (b - \mu_i)^2/(2\sigma_i^2)$, and this comes to sampling in proportion to
# $\sigma_i$ (exercise 1). Is that rule right for exponential waits too? We take the means 1 and `ratio`.


# %%
def comparison_rate(w):
    """G(w), and the level b at which the sample means meet."""
    found = minimize_scalar(
        lambda b: w * rate(b, 1) + (1 - w) * rate(b, ratio),
        bounds=(1, ratio),
        options={"xatol": 1e-10},
    )
    return found.fun, found.x


w_best = minimize_scalar(lambda w: -comparison_rate(w)[0], bounds=(0, 1)).x
g_best, b = comparison_rate(w_best)
assert math.isclose(rate(b, 1), rate(b, ratio), rel_tol=1e-3)

# The package wants the larger mean first, and the share of that one.
longer = rsnb.Exponential(ratio)
assert math.isclose(g_best, rsnb.pis_rate(longer, new, share=1 - w_best), rel_tol=1e-6)

# %% tags=["hide-input"]
figure, (rates, shares) = plt.subplots(1, 2)
levels, ws = np.linspace(1, ratio, 200), np.linspace(0, 1, 101)
rates.plot(levels, rate(levels, 1), label="$I_1$, the roster with mean 1")
rates.plot(levels, rate(levels, ratio), label=f"$I_2$, with mean {ratio:g}")
rates.plot(b, rate(b, 1), "ko")
rates.set(title="a. The two rate functions", ylabel="rate")
rates.set_xlabel("level $b$ at which the sample means meet")
rates.legend(loc="upper center")
shares.plot(ws, [comparison_rate(w)[0] for w in ws], "k")
w_by_sigma = 1 / (1 + ratio)
marks = [(w_best, "ko", "best"), (w_by_sigma, "C3s", r"in proportion to $\sigma$")]
for w, marker, label in marks:
    shares.plot(w, comparison_rate(w)[0], marker, markersize=6, label=label)
shares.set(title="b. The rate of the comparison", ylabel="rate $G(w)$")
shares.set_xlabel("share $w$ of the roster with mean 1")
shares.legend(loc="lower center")
notebook.show(
    figure,
    "Two rate functions crossing between the means, and the concave rate of the "
    "comparison against the share, with its top and the normal rule's share marked.",
    caption="At the best share the sample means meet where the rate functions cross "
    "(a). The top of $G$ is flat, so a share that is roughly right loses little (b).",
    suffix="allocation",
)
report.say(f"""
    The best share for the roster with mean 1 is {w_best:.2f}, where the rule for normal
    output gives {w_by_sigma:.2f}. Following that rule would take
    {g_best / comparison_rate(w_by_sigma)[0] - 1:.0%} more waits for the same exponent.
""")

# %% [markdown]
# The normal rule uses the standard deviation of each roster at its own mean. But an error happens at $b$, and there
# both have been tilted into the same exponential distribution. The best share is still not a half, because the tilts
# $\theta_i = I_i'(b)$ differ in size. At the minimum over $b$ they balance, $w\,\theta_1 + (1 - w)\,\theta_2 = 0$, and
# that fixes $w$.
#
# ## Importance sampling makes the rare event common
#
# We could check everything above because the gamma distribution was at hand. Usually one must simulate, and a PIS of
# $10^{-12}$ would take some $10^{14}$ experiments to show a hundred errors. But identity (1) is a recipe: simulate from
# the tilted distribution, where about half the experiments are errors. Then average over all the experiments, counting
# each error with its likelihood ratio and the others as 0. That is **importance sampling**. Tilting our waits gives a
# density in proportion to $e^{-(1-\theta)y}$, which is exponential again, with mean $x$.


# %%
def importance_sampling(n):
    excess = rng.gamma(n, x, replications) - n * x  # D, for sums of n tilted waits
    weights = np.where(excess > 0, np.exp(-theta * np.abs(excess)), 0)
    return np.exp(-n * rate(x)) * np.array([weights.mean(), stats.sem(weights)])


rows = []
for n in ld_size(np.array([1e-2, 1e-6, 1e-12, 1e-50])):
    counted = np.mean(rng.gamma(n, 1, replications) > n * x)
    estimate, error = importance_sampling(n)
    packaged = rsnb.tilted_pis(old, new, n=n, replications=replications, rng=rng).value
    rows.append((n, exact_pis(n), counted, estimate, error / estimate, packaged))

# %% tags=["hide-input"]
columns = ["n", "exact", "by counting", "by tilting", "relative error", "package"]
estimates = pd.DataFrame(rows, columns=columns)
for name in ("exact", "by counting", "by tilting", "package"):
    estimates[name] = estimates[name].map(report.typeset)
report.table(estimates, {"n": ",.0f", "relative error": ".1%"})
notebook.save(results)

# %% [markdown]
# The relative error is the standard error of the tilted estimate, divided by that estimate. Counting soon sees no error
# at all, while tilting keeps about the same *relative* precision over fifty powers of ten. The reason is in (1): the
# tiny factor $e^{-nI}$ is known exactly, and only the mean beside it, which is of order $1/\sqrt n$, has to be
# estimated.

# %% [markdown]
# ## What to take away
#
# The CLT size is right when $\delta$ is small and $\alpha$ is not, and can miss a small $\alpha$ by orders of
# magnitude. With light tails the PIS falls like $e^{-nI}$, and sizing by that is always safe, though it needs the whole
# distribution and is generous unless $\alpha$ is tiny. The rate comes from the tilted distribution, which describes the
# most likely way for an error to happen. It tells us how to split a budget, and how to simulate errors that are too
# rare to count.

# %% [markdown]
# Dong and Zhu compare the three sizes for [exponential](regimes_table1_exponential.ipynb) and
# [rare-event](regimes_table2_bernoulli.ipynb) output.

# %% [markdown]
# ## Exercises
#
# **1. Derive.** For normal output, $\psi(\theta) = \mu\theta + \sigma^2\theta^2/2$. Find $I$. Then find $G(w)$ for two
# normal systems, and show that the best share is $w = \sigma_1/(\sigma_1 + \sigma_2)$.
#
# <details><summary>Hint</summary>
#
# In $I$ and in $G$ you have a quadratic, so set its derivative to 0. You should find that $G(w)$ depends on $w$ only
# through $\sigma_1^2/w + \sigma_2^2/(1 - w)$.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\sigma_1 = 1$, $\sigma_2 = 3$ and a gap $\mu_2 - \mu_1 = 2$, the best share is **0.250**, and the rate $G$ there
# is **0.125**.
#
# </details>
#
# **2. Code.** Is more tilt better? Rewrite `importance_sampling` to draw waits with any mean $a$, with the likelihood
# ratio that goes with it. For $\delta = 0.3$ and $n = 400$, try $a$ = 1, 1.15, 1.3, 1.45 and 1.7. Compare each estimate
# and its standard error with the exact PIS. Which failure is the more dangerous?
#
# <details><summary>Hint</summary>
#
# For one wait $y$, divide the true density $e^{-y}$ by the one that you draw from, $e^{-y/a}/a$. The product over a
# sample depends only on its sum. Compute it in logarithms.
#
# </details>
#
# <details><summary>Check</summary>
#
# The exact PIS is **1.86 × 10⁻⁸**. With $a = 1.3$ and 20,000 draws, your estimate should match it with a standard error
# of about 2%.
#
# </details>
#
# **3. Predict and rerun.** At $\alpha = 10^{-3}$ the MD size was safe. Is it still at $\alpha = 10^{-12}$? Estimate
# PIS/α from $\alpha^{-2\delta/3}$ and the Bahadur–Rao factor before you run.
#
# <details><summary>Answer</summary>
#
# `rsnb run foundations_deviations -p alpha 1e-12`
#
# No: it delivers **4.65** times $\alpha$. The estimate is $251/(0.3\sqrt{2\pi \cdot 615}) \approx 13$. That is too
# high, because the next term of the rate, $\delta^4/4$, wins part of the loss back.
#
# </details>
#
# The [worked solutions](solutions/foundations_deviations_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - A. Dembo and O. Zeitouni (1998). *Large Deviations Techniques and Applications.* Springer. For Cramér's theorem and
#   moderate deviations.
# - R. R. Bahadur and R. R. Rao (1960). On deviations of the sample mean. *Annals of Mathematical Statistics* 31(4),
#   1015–1027.
# - P. Glynn and S. Juneja (2004). A large deviations perspective on ordinal optimization. *Proceedings of the 2004
#   Winter Simulation Conference*, 577–585.
# - J. Dong and Y. Zhu (2016). Three asymptotic regimes for ranking and selection with general sample distributions.
#   *Proceedings of the 2016 Winter Simulation Conference*, 277–288.
