# %% [markdown]
# # Foundations: when the output is not normal
#
# A clinic knows the mean wait under its present roster from years of records. A new roster is in fact better, but its
# simulated waits are skewed: most are short, and a few are very long. How many must we simulate, so that the chance of
# wrongly keeping the old roster is at most $\alpha$?

# %% [markdown]
# The central limit theorem gives an answer that is good for a modest $\alpha$ and fails for a small one. Large
# deviations give one that is always safe, and moderate deviations lie between. We derive all three, and learn to
# simulate an error of one in a million million. You need moment generating functions, and the first two sections of
# [Picking the best of k](foundations_selection.ipynb).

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

# %% [markdown]
# ## The central limit theorem gives a size, and misses the tail
#
# Let one simulated wait $X$ have the mean $\mu$ and standard deviation $\sigma$, and let the old roster's mean be
# $x = \mu + \delta$. We average $n$ independent waits, and make an error if $\bar X_n > x$. The chance of that is the
# **probability of incorrect selection**, or PIS.
#
# By the central limit theorem (CLT), $\sqrt n\,(\bar X_n - \mu)/\sigma$ is nearly standard normal. Let
# $z_\alpha = \Phi^{-1}(1 - \alpha)$ be the point with a normal probability $\alpha$ *above* it. Then the PIS is about
# $\alpha$ when $\delta\sqrt n/\sigma = z_\alpha$, or
#
# $$n_{\text{CLT}} = \frac{z_\alpha^2\,\sigma^2}{\delta^2}.$$

# %% [markdown]
# For a fixed $\alpha$ this becomes exact as $\delta \to 0$, because $n$ then grows while the point $z_\alpha$ stays
# put. But our $\delta$ is what it is. To see the error we take exponential waits with $\mu = \sigma = 1$. A sum of $n$
# of them has a gamma distribution, so the true PIS is known.


# %%
def exact_pis(n, delta=delta):
    return stats.gamma.sf(n * (1 + delta), n)


def clt_size(alpha, delta=delta):
    return np.ceil(stats.norm.isf(alpha) ** 2 / delta**2)


old, new = rsnb.Constant(1 + delta), rsnb.Exponential(1)
# The package's exact_pis is the chance that the means come out in the wrong order.
assert math.isclose(exact_pis(50), rsnb.exact_pis(old, new, n=50))

for asked in (1e-1, 1e-3, 1e-6, 1e-12):
    n = clt_size(asked)
    delivered = exact_pis(n) / asked
    print(f"α = {report.typeset(asked):<6} n = {n:<6.0f} PIS = {delivered:.2f} α")

# %% [markdown]
# The more certainty we ask for, the further the promise is missed. The CLT says that the *difference* between the true
# probability and the normal one tends to 0. That is no comfort when both are tiny, since their *ratio* can be anything.
# We need a tool that is made for the tail.

# %% [markdown]
# ## Chernoff's bound is safe for every n
#
# Let $\psi(\theta) = \ln E\,e^{\theta X}$ be the **log moment generating function**, and suppose that it is finite for
# all $\theta$ near 0. Such tails are called *light*. Write $S_n = n\bar X_n$ for the sum. For $\theta \ge 0$, the
# variable $e^{\theta(S_n - nx)}$ is positive, and it is at least 1 whenever we err. So its mean is at least the PIS. By
# independence that mean is a product:
#
# $$\text{PIS} \le E\,e^{\theta(S_n - nx)} = e^{-n\,[\theta x - \psi(\theta)]}.$$
#
# This holds for each $\theta$, so take the best. The result is **Chernoff's bound**,
#
# $$\text{PIS} \le e^{-n\,I(x)}, \qquad I(x) = \max_\theta\,[\theta x - \psi(\theta)].$$

# %% [markdown]
# $I$ is called the **rate function**. The best $\theta$ solves $\psi'(\theta) = x$. Since $\psi$ is convex with
# $\psi'(0) = \mu$, that $\theta$ is positive for $x > \mu$, as we needed. (For $x < \mu$ it is negative, and the same
# $I$ bounds the lower tail.) Setting the bound to $\alpha$ gives the **large-deviation** (LD) size,
#
# $$n_{\text{LD}} = \frac{\ln(1/\alpha)}{I(\mu + \delta)}.$$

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
# A bound may be safe and still absurd. This one is not, and the reason is the most useful idea of the subject. Let $f$
# be the density of $X$, and define the **tilted** density
#
# $$f_\theta(y) = e^{\theta y - \psi(\theta)}\,f(y).$$
#
# It favours large values, and $\psi$ is just what makes it integrate to 1. Differentiating under that integral shows
# that its mean is $\psi'(\theta)$ and its variance $\psi''(\theta)$. So at the best $\theta$ its mean is exactly $x$:
# in the tilted world, our rare error is an everyday event.

# %% [markdown]
# The density of a whole sample is a product. Under $f$ it is $e^{-\theta S_n + n\psi(\theta)}$ times what it is under
# $f_\theta$. So we can compute the PIS in the tilted world, if we weight each outcome by that factor. Write $E_\theta$
# for the mean there, and $D = S_n - nx$ for the excess of the sum. Since $\theta x - \psi(\theta) = I(x)$,
#
# $$\text{PIS} = e^{-n\,I(x)}\;E_\theta\left[e^{-\theta D}\,\mathbf 1\{D > 0\}\right]. \qquad (1)$$

# %% [markdown]
# **Theorem** (Cramér). If some $\theta > 0$ has $\psi'(\theta) = x$, and $\psi$ is finite around it, then
# $\frac1n\ln\text{PIS} \to -I(x)$.

# %% [markdown]
# *Proof.* The mean in (1) is at most 1, which is Chernoff's bound again. For a lower bound, keep only the outcomes with
# $0 < D \le \sqrt n$. On those the weight is at least $e^{-\theta\sqrt n}$. In the tilted world $D$ is a sum of $n$
# terms with mean 0, so by the CLT their probability tends to a positive constant. The logarithm of the mean is thus
# between about $-\theta\sqrt n$ and 0, and vanishes when we divide it by $n$. ∎
#
# We can do better, as a heuristic. The weight dies off within a few multiples of $1/\theta$, while $D$ is spread over a
# width of order $\sqrt n$. Across that narrow range its density is nearly the normal one at the centre,
# $1/\sqrt{2\pi n\,\psi''(\theta)}$, and the weight integrates to $1/\theta$. So
#
# $$\text{PIS} \approx \frac{e^{-n\,I(x)}}{\theta\sqrt{2\pi n\,\psi''(\theta)}}.$$
#
# Bahadur and Rao (1960) proved that the ratio of the two sides tends to 1. For our waits $\psi''(\theta) = x^2$.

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
worlds.set(title=f"a. The sample mean of {n:,.0f} waits", xlabel=r"$\bar X_n$")
worlds.set_ylabel("density")
worlds.legend(loc="upper right")
ns = np.unique(np.ceil(np.linspace(0.02, 1, 80) * ld_size(1e-15)))
tail.semilogy(ns, exact_pis(ns), "k", linewidth=3, label="exact")
tail.semilogy(ns, stats.norm.sf(delta * np.sqrt(ns)), "--", label="CLT")
tail.semilogy(ns, np.exp(-ns * rate(x)), "--", label="Chernoff's bound")
tail.semilogy(ns, bahadur_rao(ns), "--", label="Bahadur–Rao")
tail.set(title="b. The chance of an error", xlabel="$n$", ylabel="PIS")
tail.legend(loc="lower left")
notebook.show(
    figure,
    "The true and the tilted density of the sample mean, the second centred on the "
    "edge of the error region; and the PIS against n with three approximations.",
    caption="Tilting centres the sample mean on the edge of error (a). Chernoff's "
    "bound has the right slope, and the CLT a wrong one, so it drifts away (b).",
    suffix="tilting",
)

# %% [markdown]
# ## Moderate deviations need only the variance
#
# The LD size has a drawback. It needs the whole of $\psi$, which is harder to estimate than the mean that we were
# after. But for a small $\delta$ we need only the bottom of the rate function. Since $I'(x)$ is the best $\theta$, and
# $x = \psi'(\theta)$, we have $I'(\mu) = 0$ and $I''(\mu) = 1/\psi''(0) = 1/\sigma^2$. So
# $I(\mu + \delta) \approx \delta^2/(2\sigma^2)$, whatever the distribution. That gives the **moderate-deviation** (MD)
# size,
#
# $$n_{\text{MD}} = \frac{2\ln(1/\alpha)\,\sigma^2}{\delta^2}.$$

# %% [markdown]
# This is the CLT size with $2\ln(1/\alpha)$ in place of $z_\alpha^2$. The second of these is the smaller, and their
# ratio tends to 1 as $\alpha \to 0$. So the MD *size* is what the LD size becomes as $\delta \to 0$, and what the CLT
# size becomes as $\alpha \to 0$. Their errors need not come together, since an error is exponential in the size.
#
# What does it promise? For our waits $I(1 + \delta) = \delta^2/2 - \delta^3/3 + \cdots$. At the MD size, Chernoff's
# bound is therefore
#
# $$e^{-nI} \approx \alpha^{\,1 - 2\delta/3}.$$
#
# The *exponent* is right as $\delta \to 0$. But the bound exceeds $\alpha$ by a factor of about $\alpha^{-2\delta/3}$.
# While $\delta\ln(1/\alpha)$ is small, the Bahadur–Rao factor that the bound leaves out more than makes up for that.
# When it is large, the promise breaks.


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

# %% tags=["hide-input"]
candidates = np.arange(1, ld_size(alpha) + 1)
least = candidates[exact_pis(candidates) <= alpha][0]
report.say(f"""
    For α = {report.typeset(alpha)} and δ = {delta:g}, the least sample that is really
    enough is {least:,.0f}. The LD size is {ld_size(alpha) / least:.2f} times that.
""")
report.table(results.set_axis(["regime", "n", "PIS/α"], axis=1), ".2f")
figure, (by_alpha, by_delta) = plt.subplots(1, 2, sharey=True)
alphas, deltas = np.geomspace(1e-20, 0.1, 60), np.geomspace(0.005, 1, 60)
for regime, colour in report.colours(SIZES).items():
    size, style = SIZES[regime], {"color": colour, "label": regime}
    by_alpha.loglog(alphas, exact_pis(size(alphas)) / alphas, **style)
    by_delta.loglog(deltas, exact_pis(size(alpha, deltas), deltas) / alpha, **style)
for panel in (by_alpha, by_delta):
    panel.axhline(1, color="k", linestyle=":")
by_alpha.set(title=rf"a. For $\delta$ = {delta:g}", xlabel=r"$\alpha$")
by_alpha.set_ylabel(r"PIS$\,/\,\alpha$")
by_delta.set(title=rf"b. For $\alpha$ = {report.typeset(alpha)}", xlabel=r"$\delta$")
by_alpha.legend(loc="upper right")
notebook.show(
    figure,
    "The delivered error over the promised one for the three sizes, against alpha and "
    "against delta. LD stays below 1 throughout, and the CLT is above it.",
    caption="Above the dotted line the promise is broken, and below it observations "
    "are wasted. Only LD is always safe (a). As $\\delta$ shrinks, the CLT becomes "
    "exact and MD joins LD (b).",
)

# %% [markdown]
# ## Two simulated rosters share the work of an error
#
# Now let both rosters be simulated, with means $\mu_1 < \mu_2$ and rate functions $I_1$ and $I_2$. Of a budget of $n$
# waits, the first gets the share $q$. We err if the first sample mean comes out above the second. For that there must
# be a level $b$ which the first has risen above and the second has fallen below. The samples are independent, so by
# Cramér's theorem the chance of that is about
#
# $$\exp\big(-n\,[\,q\,I_1(b) + (1 - q)\,I_2(b)\,]\big).$$
#
# A sum of such exponentials is ruled by its largest term: a rare event happens in the least unlikely way. So the rate
# of the comparison is
#
# $$G(q) = \min_{\mu_1 \le b \le \mu_2}\,[\,q\,I_1(b) + (1 - q)\,I_2(b)\,].$$

# %% [markdown]
# This is a sketch; Glynn and Juneja (2004) give the proof. Which share makes errors vanish fastest? $G$ is a minimum of
# straight lines in $q$, so it is concave. Its slope is that of the line which attains the minimum, $I_1(b) - I_2(b)$.
# At the best share, then,
#
# $$I_1(b) = I_2(b):$$
#
# the sample means meet where *one more observation of either is worth the same*. For normal output,
# $I_i(b) = (b - \mu_i)^2/(2\sigma_i^2)$, and this comes to sampling in proportion to $\sigma_i$ (exercise 1). Is that
# rule right for exponential waits too?


# %%
def comparison_rate(q):
    """G(q), and the level b at which the sample means meet."""
    found = minimize_scalar(
        lambda b: q * rate(b, 1) + (1 - q) * rate(b, ratio),
        bounds=(1, ratio),
        options={"xatol": 1e-10},
    )
    return found.fun, found.x


q_best = minimize_scalar(lambda q: -comparison_rate(q)[0], bounds=(0, 1)).x
g_best, b = comparison_rate(q_best)
assert math.isclose(rate(b, 1), rate(b, ratio), rel_tol=1e-3)

# The package wants the larger mean first, and the share of that one.
longer = rsnb.Exponential(ratio)
assert math.isclose(g_best, rsnb.pis_rate(longer, new, share=1 - q_best), rel_tol=1e-6)

# %% tags=["hide-input"]
figure, (rates, shares) = plt.subplots(1, 2)
levels, qs = np.linspace(1, ratio, 200), np.linspace(0, 1, 101)
rates.plot(levels, rate(levels, 1), label="$I_1$, the roster with mean 1")
rates.plot(levels, rate(levels, ratio), label=f"$I_2$, with mean {ratio:g}")
rates.plot(b, rate(b, 1), "ko")
rates.set(title="a. What it takes to reach $b$", xlabel="$b$", ylabel="rate")
rates.legend(loc="upper center")
shares.plot(qs, [comparison_rate(q)[0] for q in qs], "k")
q_by_sigma = 1 / (1 + ratio)
marks = [(q_best, "ko", "best"), (q_by_sigma, "C3s", r"in proportion to $\sigma$")]
for q, marker, label in marks:
    shares.plot(q, comparison_rate(q)[0], marker, markersize=6, label=label)
shares.set(title="b. The rate of the comparison", xlabel="share $q$", ylabel="$G(q)$")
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
    The best share for the quieter roster is {q_best:.2f}, where the rule for normal
    output gives {q_by_sigma:.2f}. Following that rule would take
    {g_best / comparison_rate(q_by_sigma)[0] - 1:.0%} more waits for the same exponent.
""")

# %% [markdown]
# The normal rule goes by the spread of each roster at its own mean. But an error happens at $b$, and there both have
# been tilted into the same exponential law. The best share is still not a half, because the tilts $\theta_i = I_i'(b)$
# differ in size. At the minimum over $b$ they balance, $q\,\theta_1 + (1 - q)\,\theta_2 = 0$, and that fixes $q$.
#
# ## Importance sampling makes the rare event common
#
# We could check everything above because the gamma law was at hand. Usually one must simulate, and a PIS of $10^{-12}$
# would take some $10^{14}$ experiments to show a hundred errors. But identity (1) is a recipe: simulate in the tilted
# world, where half the experiments are errors, and average their weights. That is **importance sampling**. Tilting our
# waits gives a density in proportion to $e^{-(1-\theta)y}$, which is exponential again, with mean $x$.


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
columns = ["n", "exact", "by counting", "by tilting", "its standard error", "package"]
estimates = pd.DataFrame(rows, columns=columns)
for name in ("exact", "by counting", "by tilting", "package"):
    estimates[name] = estimates[name].map(report.typeset)
report.table(estimates, {"n": ",.0f", "its standard error": ".1%"})
notebook.save(results)

# %% [markdown]
# Counting soon sees no error at all, while tilting keeps about the same *relative* precision over fifty powers of ten.
# The reason is in (1): the tiny factor $e^{-nI}$ is known exactly, and only the mean beside it, which is of order
# $1/\sqrt n$, is left to chance.

# %% [markdown]
# ## What to take away
#
# The CLT size is right when $\delta$ is small and $\alpha$ is not, and can miss a small $\alpha$ by orders of
# magnitude. With light tails the PIS falls like $e^{-nI}$, and sizing by that is always safe, though it needs the whole
# distribution and is generous unless $\alpha$ is tiny. Behind the rate is the tilted distribution, the likeliest way
# for the error to happen. It tells us where to spend a budget, and how to simulate what we would otherwise never see.

# %% [markdown]
# Dong and Zhu compare the three sizes for [exponential](regimes_table1_exponential.ipynb) and
# [rare-event](regimes_table2_bernoulli.ipynb) output.

# %% [markdown]
# ## Exercises
#
# **1. Derive.** For normal output, $\psi(\theta) = \mu\theta + \sigma^2\theta^2/2$. Find $I$. Then find $G(q)$ for two
# normal systems, and show that the best share is $q = \sigma_1/(\sigma_1 + \sigma_2)$.
#
# **2. Code.** Is more tilt better? Rewrite `importance_sampling` to draw waits with any mean $m$, with the weight that
# goes with it. For $\delta = 0.3$ and $n = 400$, try $m$ = 1, 1.15, 1.3, 1.45 and 1.7. Compare each estimate and its
# standard error with the exact PIS. Which failure is the more dangerous?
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
