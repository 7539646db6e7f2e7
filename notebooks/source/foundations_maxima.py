# %% [markdown]
# # Foundations: the luckiest of many
#
# Simulate a thousand equally good rosters for a clinic, and one of them will look splendid. A selection goes wrong in
# just this way: the luckiest of the bad rosters overtakes the best one. So the cost of selecting among very many is
# decided by one question. Each of $k$ estimates has an independent random error. How large is the largest error, $M_k$?
#
# **For standard normal errors it is about $\sqrt{2\ln k}$, and hardly random at all. For errors with a heavy tail it is
# a power of $k$, and stays as random as it is large.** A **heavy tail** makes very large errors much more common than
# the normal distribution does. Our example is Student's $t$ distribution on $\nu$ degrees of freedom, which arises when
# a variance has to be estimated. The smaller $\nu$ is, the heavier its tail.

# %% tags=["parameters"]
nu: float = 3  # degrees of freedom of the heavy-tailed errors; in [1, 30]
exponent: float = 0.5  # C, where we select k to this power, of k systems; in [0, 0.9]
p: float = 0.95  # wanted probability of a correct selection; in [0.6, 0.999]
replications: int = 20_000  # simulated maxima of each kind; in [1000, 1e6]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import rsnb
from rsnb import report

notebook = report.Notebook("foundations_maxima", globals())
rng = np.random.default_rng(seed)
normal, student = stats.norm(), stats.t(nu)


# %% tags=["hide-input"]
def maximum(distribution, k):
    log_u = np.log(rng.random(replications))
    return distribution.isf(-np.expm1(log_u / k))  # isf is the inverse of the tail Q


by_brute_force = rng.standard_normal((replications, 100)).max(axis=1)
by_the_package = rsnb.sample_maximum(
    100, distribution="normal", size=replications, rng=rng
)
three_ways = {
    "this function": maximum(normal, 100),
    "all 100": by_brute_force,
    "the package": by_the_package,
}

# %%
# Many draws of the largest of k errors. The function is explained below.
of_normal, of_student = {}, {}
for k in (1e1, 1e3, 1e6, 1e12):
    of_normal[k], of_student[k] = maximum(normal, k), maximum(student, k)

# %% tags=["hide-input"]
figure, (light, heavy) = plt.subplots(1, 2)
for k, colour in report.colours(of_normal).items():
    style = {"histtype": "step", "density": True, "color": colour, "linewidth": 1.4}
    label = f"$k$ = {report.typeset(k)}"
    light.hist(of_normal[k], np.linspace(0, 8.5, 120), label=label, **style)
    heavy.hist(np.log10(of_student[k].clip(0.1)), 60, label=label, **style)
light.set(title="a. Normal errors", xlabel="largest error $M_k$", ylabel="density")
heavy.set(title=rf"b. Student errors, $\nu$ = {nu:g}", ylabel="density")
heavy.set_xlabel(r"logarithm of the largest error, $\log_{10} M_k$")
figure.legend(*light.get_legend_handles_labels(), loc="outside lower center", ncols=4)
notebook.show(
    figure,
    "Histograms of simulated maxima for four values of k. The normal ones creep right "
    "and narrow; the Student ones, on a log scale, march right and keep their shape.",
    caption="Histograms of the largest of $k$ errors. As $k$ grows, the normal maximum "
    "creeps upward and becomes less variable (a). The Student maximum needs a "
    "logarithmic axis, where one unit is a factor of ten. On that axis it moves "
    "steadily and, for large $k$, keeps its width (b).",
)

# %% tags=["hide-input"]
report.say(f"""
    From ten errors to 10¹², the median of the largest rises from
    {np.median(of_normal[1e1]):.1f} to {np.median(of_normal[1e12]):.1f} if they are
    normal, and from {np.median(of_student[1e1]):.1f} to
    {report.typeset(np.median(of_student[1e12]))} if they are Student's.
""")

# %% [markdown]
# We derive both results, and then the cost of selecting several rosters, or **systems**, at once. Read
# [Picking the best of k](foundations_selection.ipynb) first.

# %% [markdown]
# ## Count the variables above x
#
# Let $M_k$ be the largest of $k$ independent variables with distribution function $F$, and write $Q(x) = 1 - F(x)$ for
# their **tail**. The maximum is at most $x$ when all of them are, so
#
# $$P(M_k \le x) = (1 - Q(x))^k \approx e^{-k\,Q(x)}.$$
#
# The approximation is $\ln(1 - Q) \approx -Q$, and it becomes exact as $k \to \infty$ with $k\,Q(x)$ bounded.
# Everything in this notebook comes from that line. The product $k\,Q(x)$ is the expected number of variables above $x$.
# If it is large, the maximum is very probably above $x$, and if it is small, very probably below. So the maximum lies
# near the level $b_k$ that one variable is expected to exceed:
#
# $$k\,Q(b_k) = 1.$$

# %% [markdown]
# The exact formula also lets us simulate a maximum of any size from one random number. If $U$ is uniform, the $x$ that
# solves $(1 - Q(x))^k = U$ has the distribution of $M_k$. That is $Q(x) = 1 - U^{1/k}$.

# %% tags=["hide-input"]
report.say(f"```python\n{inspect.getsource(maximum)}```")

# %% [markdown]
# That is how the opening figure was drawn. As a check, we simulate the largest of 100 normal variables in three ways:
# by this function, by drawing all 100, and by the package's `sample_maximum`.

# %% tags=["hide-input"]
for way, draws in three_ways.items():
    mean = f"{draws.mean():.3f} ± {stats.sem(draws):.3f}"
    print(f"{way:14} mean {mean}, standard deviation {draws.std():.2f}")

# %% [markdown]
# ## The normal tail is the density over x
#
# To find $b_k$ we need the normal tail, which has no closed form. Let $\phi(x) = e^{-x^2/2}/\sqrt{2\pi}$ be the
# density. The quotient $Q/\phi$ is called **Mills' ratio**, and it is close to $1/x$.
#
# **Lemma.** For $x > 0$,
#
# $$\left(\frac1x - \frac1{x^3}\right)\phi(x) < Q(x) < \frac{\phi(x)}{x}.$$

# %% [markdown]
# *Proof.* Since $\phi'(t) = -t\,\phi(t)$, the two sides have the derivatives $-(1 - 3/t^4)\,\phi(t)$ and
# $-(1 + 1/t^2)\,\phi(t)$. Both sides vanish at infinity. So they are the integrals from $x$ to $\infty$ of
# $(1 - 3/t^4)\,\phi(t)$, which is below $\phi(t)$, and of $(1 + 1/t^2)\,\phi(t)$, which is above it. ∎

# %%
x = np.array([1, 2, 3, 5, 10])
mills = normal.sf(x) / normal.pdf(x)
assert np.all((1 / x - 1 / x**3 < mills) & (mills < 1 / x))
print("Q(x) over φ(x)/x:", np.round(mills * x, 3))

# %% [markdown]
# ## The largest of k normals is near √(2 ln k)
#
# Put $Q(b) \approx \phi(b)/b$ into $k\,Q(b) = 1$, take logarithms and double:
#
# $$b^2 = 2\ln k - \ln(2\pi b^2) + o(1).$$
#
# Here $o(1)$ stands for something that tends to 0 as $k$ grows. The logarithm on the right is small beside $b^2$, so to
# begin with $b^2 \approx 2\ln k$. Feed that back into the logarithm, where a rough value is good enough:
#
# $$b^2 = 2\ln k - \ln(4\pi\ln k) + o(1).$$
#
# Finally take the root, by $\sqrt{A - B} \approx \sqrt A - B/(2\sqrt A)$:
#
# $$b_k \approx \sqrt{2\ln k} - \frac{\ln\ln k + \ln 4\pi}{2\sqrt{2\ln k}}.$$


# %%
def two_terms(k):
    first = np.sqrt(2 * np.log(k))
    return first - (np.log(np.log(k)) + np.log(4 * np.pi)) / (2 * first)


ks = np.array([1e1, 1e3, 1e6, 1e12, 1e100])
_, packaged = rsnb.normalising_constants(ks, distribution="normal")
assert np.allclose(two_terms(ks), packaged)

# %% tags=["hide-input"]
levels = {
    "k": [report.typeset(k) for k in ks],
    "√(2 ln k)": np.sqrt(2 * np.log(ks)),
    "with the second term": two_terms(ks),
    "exact level": normal.isf(1 / ks),
}
report.table(pd.DataFrame(levels), ".3f")

# %% [markdown]
# Two things stand out. The level hardly moves: the luckiest of a million rosters is typically about 5 standard errors
# up, and the luckiest of a million million about 7. And the second term cannot be ignored. It tends to 0, but so slowly
# that it is still 9% of the first at a million systems, and 5% at a million million.
#
# ## Two kinds of tail give two limits
#
# How far does the maximum stray from $b_k$? We look for a scale on which $k\,Q$ has a limit.

# %% [markdown]
# **A normal tail.** Write $b$ for $b_k$, and step up from it by $y/b$. Since $k = 1/Q(b)$, Mills' ratio gives
#
# $$\begin{aligned} k\,Q\left(b + \frac yb\right) &\approx \frac{\phi(b + y/b)}{\phi(b)}\cdot\frac{b}{b + y/b} \\
# &= e^{-y}\cdot\frac{e^{-y^2/2b^2}}{1 + y/b^2}. \end{aligned}$$
#
# The last fraction tends to 1, since $b \to \infty$. So we have proved that
#
# $$P\big(b_k\,(M_k - b_k) \le y\big) \to \exp(-e^{-y}),$$
#
# which is the **Gumbel distribution**. The maximum strays by about $1/b_k$, and that tends to 0. The largest of very
# many normal variables is nearly a constant, which is why the histograms narrow in panel a of the opening figure.

# %% [markdown]
# **A power tail.** When a variance has to be estimated, errors follow Student's $t$ distribution on some number $\nu$
# of degrees of freedom; [Two stages](foundations_two_stage.ipynb) shows why. Its density is
# $c\,(1 + x^2/\nu)^{-(\nu+1)/2}$, where $c$ is its value at 0. Far out the 1 is negligible. Drop it and integrate:
#
# $$Q(x) \approx \left(\frac{\gamma_\nu}{x}\right)^{\nu}, \quad\text{where } \gamma_\nu^{\,\nu} = c\,\nu^{(\nu-1)/2}.$$
#
# Now $k\,Q(b) = 1$ gives $b_k \approx \gamma_\nu\,k^{1/\nu}$, a power of $k$. And to change a power by some factor we
# must *multiply* its argument, not add to it: $k\,Q(b_k\,y) \to y^{-\nu}$ for $y > 0$. So
#
# $$P\left(\frac{M_k}{b_k} \le y\right) \to \exp(-y^{-\nu}),$$
#
# which is the **Fréchet distribution**. This maximum never settles down. Its spread is of the same order as its size,
# so in panel b, on a logarithmic axis, it keeps its width.

# %%
gamma = (student.pdf(0) * nu ** ((nu - 1) / 2)) ** (1 / nu)
inverse_scale, _ = rsnb.normalising_constants(ks, distribution="t", nu=nu)
assert np.allclose(gamma * ks ** (1 / nu), 1 / inverse_scale)


def maximum_cdf(distribution, k, x):
    return np.exp(k * np.log1p(-distribution.sf(x)))


def gumbel_gap(k, y):
    """The distribution function of the standardised maximum, less its limit."""
    b = normal.isf(1 / k)
    return maximum_cdf(normal, k, b + y / b) - np.exp(-np.exp(-y))


def frechet_gap(k, y):
    return maximum_cdf(student, k, gamma * k ** (1 / nu) * y) - np.exp(-(y**-nu))


# %% [markdown]
# ## The Gumbel limit is reached very slowly
#
# A limit theorem does not say when the limit is reached, but its proof often does. The fraction that we let tend to 1
# was off by about $(y^2/2 + y)/b^2$, and $b^2 \approx 2\ln k$. So the normal maximum should approach its limit like
# $1/\ln k$. To halve that error you must *square* the number of systems.
#
# For the power tail we dropped a 1 beside $x^2/\nu$, where $x$ is of the order of $k^{1/\nu}$. That error is of order
# $k^{-2/\nu}$, and the very first approximation adds one of order $1/k$. Here the argument is only a **sketch**, so let
# us measure the largest gap between each exact distribution function and its limit.

# %%
powers = np.arange(1, 31)
y_normal, y_student = np.linspace(-2, 8, 500), np.geomspace(0.2, 50, 500)
distances = pd.DataFrame({"k": 10.0**powers})
distances["normal"] = [np.abs(gumbel_gap(k, y_normal)).max() for k in distances.k]
distances["student"] = [np.abs(frechet_gap(k, y_student)).max() for k in distances.k]

# %% tags=["hide-input"]
figure, (gap, pace) = plt.subplots(1, 2)
shown = distances[distances.student > 1e-9]  # the rest is lost in rounding
gap.loglog(distances.k, distances.normal, label="normal, from Gumbel")
gap.loglog(shown.k, shown.student, label="Student, from Fréchet")
gap.set(title="a. Distance from the limit", xlabel="number of errors $k$")
gap.set_ylabel("largest gap between distribution functions")
gap.legend(loc="lower right")
scaled = distances.normal * np.log(distances.k)
pace.semilogx(distances.k, scaled)
pace.set(title="b. The normal distance, rescaled", ylim=(0, 0.35))
pace.set_xlabel("number of errors $k$")
pace.set_ylabel(r"largest gap $\times \ln k$")
notebook.show(
    figure,
    "On log-log axes the Student distance falls along a straight line and the normal "
    "one flattens out. Multiplied by ln k, the normal one is nearly level.",
    caption="The Student maximum closes in like a power of $k$ (a). The normal one "
    "does so like $1/\\ln k$, since multiplying by $\\ln k$ levels it (b).",
    suffix="pace",
)
report.say(f"""
    With a million systems the gap is {distances.normal[5]:.4f} for normal errors and
    {distances.student[5]:.4f} for Student's. With 10³⁰, the normal one is still
    {distances.normal.iloc[-1]:.4f}.
""")

# %% [markdown]
# This is why the later notebooks go out to $k = 10^{100}$, and still extrapolate. Nobody has that many rosters. It is
# just how large $k$ must be to show a limit that is approached like $1/\ln k$.
#
# ## Selecting the best s takes two maxima
#
# Suppose that the clinic wants a shortlist: the best $s$ of its $k$ rosters. As in
# [Picking the best of k](foundations_selection.ipynb), we take $n$ normal observations of each, with the standard
# deviation $\sigma$, and keep the $s$ largest sample means. Here we call the best $s$ systems *good*, and the others
# *bad*. We want the whole list right whenever every good mean leads every bad one by the tolerance $\delta$ or more. By
# the coupling argument of that lecture, the hardest case has the good systems level, and all the bad ones behind by
# exactly $\delta$. In standard errors that lead is $h = \delta\sqrt n/\sigma$.

# %% [markdown]
# Let $Z_i$ be the error of sample mean $i$, also in standard errors. The list is right when the unluckiest good system
# still beats the luckiest bad one:
#
# $$h + \min_{\text{good}} Z_i > \max_{\text{bad}} Z_j.$$
#
# A normal variable is symmetric, so minus the least of $s$ of them has the distribution of the greatest. The selection
# is therefore correct when
#
# $$M_{k-s} + M'_s < h,$$
#
# where $M_{k-s}$ and $M'_s$ are independent maxima, of $k - s$ and of $s$ errors. To be right with probability $p$, we
# need $h$ to be the $p$-quantile of that sum.

# %% [markdown]
# **Theorem** (Jacobovic and Zuk 2017). Fix $p$ strictly between 0 and 1. Let $h$ be the $p$-quantile of the sum of two
# independent maxima, of $k - s$ and of $s$ standard normal variables. Let $k \to \infty$, with
# $1 \le s \le \lceil k/2\rceil$ and $\ln s/\ln k \to C$. (For example, $s$ may be $k^C$, rounded, if $C < 1$.) Then
#
# $$\frac{h^2}{\ln k} \to 2\,\big(1 + \sqrt C\big)^2.$$

# %% [markdown]
# *Proof.* A normal maximum strays from $b_k$ by an amount that tends to 0, and $b_k/\sqrt{2\ln k} \to 1$. Also
# $(k - 1)/2 \le k - s \le k$, so $\ln(k - s)/\ln k \to 1$. Hence $M_{k-s}/\sqrt{2\ln k}$ tends to 1 in probability. In
# the same way $M'_s$ is $\sqrt{2\ln s}$, but for a term that is negligible beside $\sqrt{\ln k}$, so
# $M'_s/\sqrt{2\ln k}$ tends to $\sqrt C$. (If $s$ stays bounded, $M'_s$ is bounded in probability, and this holds with
# $C = 0$.) The sum over $\sqrt{2\ln k}$ thus tends to the *constant* $1 + \sqrt C$. When a variable converges in
# probability to a constant, each of its quantiles converges to that constant too. ∎
#
# The sample size is $n = h^2\sigma^2/\delta^2$, so it grows like $\ln k$. The last sentence of the proof is why $p$ has
# dropped out. With enough systems, luck is so dependable that near certainty costs hardly more than an even chance.


# %%
def needed_h(k, s):
    return np.quantile(maximum(normal, k - s) + maximum(normal, s), p)


decades = np.array([1, 2, 3, 4, 6, 9, 14, 20, 30, 45, 70, 100])
shortlist = pd.DataFrame({"k": 10.0**decades})
shortlist["s"] = np.minimum(np.round(shortlist.k**exponent), shortlist.k / 2)
shortlist["simulated"] = [needed_h(k, s) ** 2 for k, s in shortlist.to_numpy()]
shortlist["exact"] = rsnb.single_stage_n(shortlist.k, s=shortlist.s, pcs=p)
limit = 2 * (1 + np.sqrt(exponent)) ** 2

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(7.5, 3.8))
log_k = np.log(shortlist.k)
for level, colour in report.colours(dict.fromkeys([p, 0.5, 0.9999])).items():
    exact = rsnb.single_stage_n(shortlist.k, s=shortlist.s, pcs=level)
    axes.plot(decades, exact / log_k, color=colour, label=f"exact, $p$ = {level:g}")
axes.plot(decades, shortlist.simulated / log_k, "o", color="C0", label="simulated")
axes.axhline(limit, color="k", linestyle=":", label=r"$2(1 + \sqrt{C})^2$")
report.huge_k_axis(axes)
axes.set(title="The sample for a shortlist", ylim=0)
axes.set_ylabel(r"scaled sample size $h^2/\ln k$")
axes.legend(loc="upper right")
notebook.show(
    figure,
    "The needed sample over ln k for three values of p. The curves start far apart and "
    "close in on one dotted limit; simulated points lie on the curve for their p.",
    caption=f"For $C$ = {exponent:g}, every $p$ has the same limit. But with the "
    "numbers of systems that people really have, $p$ matters a great deal.",
    suffix="shortlist",
)
misfit = (shortlist.simulated / shortlist.exact - 1).abs().max()
report.say(f"""
    The simulated quantiles are within {misfit:.1%} of the package's exact sizes. The
    limit is {limit:.2f}, and at 10¹⁰⁰ systems the ratio is
    {(shortlist.exact / log_k).iloc[-1]:.2f}.
""")
notebook.save(distances)

# %% [markdown]
# ## What to take away
#
# A maximum sits where the expected number of variables above it is 1. For normal errors that is near $\sqrt{2\ln k}$,
# with almost no spread, so a selection needs a sample of order $\ln k$ whatever $p$ is. For a power tail it is near
# $k^{1/\nu}$ and stays random, which makes a selection far more costly. Normal limits are approached like $1/\ln k$ or
# slower still, so use them to understand a cost, and an exact solver to compute it.

# %% [markdown]
# [Figure 1](figure1_sample_size_slopes.ipynb) and [Table 1](table1_sample_size_error.ipynb) of Jacobovic and Zuk put
# the last theorem to the test.

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Waiting times often have the exponential tail $Q(x) = e^{-x}$. Find $b_k$ and the limit distribution of
# $M_k$. Does the maximum narrow, as the normal one does, or widen, as Student's does? How fast is the limit reached?
#
# <details><summary>Hint</summary>
#
# Solve $k\,Q(b_k) = 1$, and then compute $k\,Q(b_k + y)$. For the speed, keep the second term of $\ln(1 - Q)$.
#
# </details>
#
# <details><summary>Check</summary>
#
# For large $k$, the largest gap between the distribution function of $M_k - b_k$ and its limit is **0.271** divided by
# $k$.
#
# </details>
#
# **2. Code.** The second term of $b_k$ tends to 0, so can we do without it? Find the largest gap between the Gumbel
# distribution function and that of $a\,(M_k - b)$ for normal variables, where $a = \sqrt{2\ln k}$. Take $b = a$, and
# then $b$ with both terms, for $k$ from $10^3$ to $10^{100}$. Explain what you see.
#
# <details><summary>Hint</summary>
#
# The exact distribution function at $y$ is `maximum_cdf(normal, k, b + y / a)`. Compare it with Gumbel's on a fine grid
# of $y$, from −2 to 10.
#
# </details>
#
# <details><summary>Check</summary>
#
# At $k = 10^6$ the largest gap is **0.751** with one term, and **0.031** with both.
#
# </details>
#
# **3. Predict and rerun.** Student's distribution on 30 degrees of freedom looks almost normal. With a million systems,
# is its maximum nearer to its limit distribution than that on 3 degrees, or further from it?
#
# <details><summary>Answer</summary>
#
# `rsnb run foundations_maxima -p nu 30`
#
# Much further: the gap is **0.9858**. The tail is a power only where $x^2$ is well above $\nu$, and the error
# $k^{-2/\nu}$ is still 0.4 at a million. Until then this maximum behaves like a normal one, although its limit is
# Fréchet's.
#
# </details>
#
# The [worked solutions](solutions/foundations_maxima_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - M. R. Leadbetter, G. Lindgren and H. Rootzén (1983). *Extremes and Related Properties of Random Sequences and
#   Processes.* Springer. Its first chapter has the limit distributions and the normal constants.
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. The theorem above is their Theorem 3.1. They
#   credit the case $s = 1$ to Robbins and Siegmund.
