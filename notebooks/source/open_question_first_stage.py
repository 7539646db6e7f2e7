# %% [markdown]
# # Open question 2: the best first stage
#
# Before a clinic can compare its rosters, it simulates each for $n_0$ days to learn how noisy it is. Too few days leave
# the variance uncertain, and the guarantee becomes dear. Too many are more than the roster needed in all. With $k$
# rivals to the best roster, Jacobovic and Zuk (2017) conjecture that $n_0 \approx 2\ln k$ is best, and that the two
# classical procedures then cost the same. Is that so?

# %% [markdown]
# The logarithm is right, but the multiple depends on the noise, and the costs stay apart. For Dudewicz and Dalal's
# procedure the multiple is $2/\ln(1 + \Delta^2/\sigma^2)$, where $\sigma$ is the noise of one day and $\Delta$ the
# least difference that matters. We prove this for equally noisy rosters; the result is ours, and not the paper's. Read
# [Open question 1](open_question_rinott_constant.ipynb) first. [Figure 3](figure3_optimal_nu.ipynb) derives the
# conjecture.

# %% tags=["parameters"]
sigmas: list[float] = [0.5, 1, 2]  # standard deviations, in units of the indifference zone; distinct, in [0.2, 20]
p: float = 0.95  # probability of correct selection; in [0.5, 0.999999]
k_max: float = 1e100  # largest number of rivals; in [1e10, 1e100]
replications: int = 20_000  # simulated first stages for Theorem 4.5; in [100, 1e6]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import minimize_scalar
from scipy.special import chdtr, chdtrc

import rsnb
from rsnb import report

notebook = report.Notebook("open_question_first_stage", globals())
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The cost is the larger of a floor and a need
#
# Follow one roster, or *system*, whose days are normal with standard deviation $\sigma$. Write $d = \Delta/\sigma$. Its
# first stage gives a sample variance $S^2 = \sigma^2V$, where $V$ has the law $\chi^2_\nu/\nu$ and $\nu = n_0 - 1$.
# [Both procedures](foundations_two_stage.ipynb) then go on to its **need** $h^2S^2/\Delta^2 = h^2V/d^2$, but never stop
# below the **floor** $n_0 + 1 = \nu + 2$. So its expected sample is
#
# $$\mu(\nu) = E\max\left(\nu + 2,\ \frac{h^2}{d^2}\,V\right).$$

# %% [markdown]
# We leave out the rounding, which adds less than 1, and let $\nu \ge 1$ be real. The constant $h$ makes the probability
# of correct selection at least $p$, and depends on $k$, $\nu$ and $p$. It is $h^{(1)}$ for Dudewicz and Dalal, and the
# tabulated $h^*$ or the bound $h^{(2)}$ for Rinott.
#
# To compute $\mu$, split the mean at the value of $\chi^2_\nu$ where the need meets the floor. Above it, use that
# $x/\nu$ times the density of $\chi^2_\nu$ is the density of $\chi^2_{\nu+2}$.


# %%
def expected_size(nu, h, d):
    mean_need = (h / d) ** 2
    meeting = nu * (nu + 2) / mean_need
    return (nu + 2) * chdtr(nu, meeting) + mean_need * chdtrc(nu + 2, meeting)


def best_nu(k, d):
    def size(nu):
        return expected_size(nu, rsnb.dudewicz_dalal_h(k + 1, n0=nu + 1, pcs=p), d)

    return minimize_scalar(size, bounds=(1, 200)).x


ours, packaged = best_nu(1000, d=1), rsnb.optimal_n0(1000 + 1, pcs=p, sigma=1) - 1
assert math.isclose(ours, packaged, rel_tol=1e-4)
print(f"1,000 rivals and σ = Δ: best ν = {ours:.1f}, 2 ln k = {2 * math.log(1000):.1f}")

# %% [markdown]
# One example cannot refute a conjecture about a limit. For that we need to know $h$ when $\nu$ grows with $k$, and the
# paper's formula for a fixed $\nu$ will not do. The plan has four steps: the tail of one error, the chance that a rival
# wins, the constant, and the cost.
#
# ## Step 1: Student's tail, for every ν at once
#
# The floor and the need can only balance if $h^2$ is of the order of $\nu$. So we look at a Student variable $T$, on
# $\nu$ degrees of freedom, at a distance $u\sqrt\nu$.

# %% [markdown]
# **Lemma 1.** For all $\nu \ge 1$ and $u \ge 0$,
#
# $$\frac{1}{\pi\nu}\,(1 + u^2)^{-\nu/2} \le P\big(T > u\sqrt\nu\big) \le (1 + u^2)^{-\nu/2}.$$

# %% [markdown]
# *Proof.* Write $T = Z/\sqrt V$ with a standard normal $Z$, and recall Chernoff's bound $P(Z > z) \le e^{-z^2/2}$.
# Given $V$, the probability is thus at most $e^{-u^2\nu V/2}$. The mean of that is $(1 + u^2)^{-\nu/2}$, by the moment
# generating function of $\chi^2_\nu$.
#
# For the lower bound, $T/\sqrt\nu$ has the density $C\,(1 + s^2)^{-(\nu+1)/2}$. The constant $C$ is $1/\pi$ at
# $\nu = 1$, and grows with $\nu$ because the rest shrinks. Multiply the density by $s/\sqrt{1 + s^2} \le 1$. Its
# integral from $u$ to $\infty$ is then $C\,(1 + u^2)^{-\nu/2}/\nu$. ∎

# %%
nu, u = np.meshgrid([1, 3, 10, 100], [0, 0.1, 1, 10])
tail_over_power = stats.t.sf(u * np.sqrt(nu), nu) * (1 + u**2) ** (nu / 2)
assert np.all((1 / (np.pi * nu) <= tail_over_power) & (tail_over_power <= 1))

# %% [markdown]
# Beside an exponential in $\nu$, the factor $\pi\nu$ is nothing. We say that a probability $P$ has the **rate** $r$ if
# $-(2/\nu)\ln P \to r$ as $\nu \to \infty$, so that it is roughly $e^{-\nu r/2}$. Exceeding $u\sqrt\nu$ has the rate
# $\ln(1 + u^2)$ for a Student variable. For a standard normal one it has the rate $u^2$, by
# [Mills' ratio](foundations_maxima.ipynb). In both cases $e^{-\nu r/2}$ is also an upper bound, for every $\nu$.

# %% [markdown]
# ## Step 2: two errors share a miss in the likeliest way
#
# A *miss* is a rival's beating the best system. [Recall](open_question_rinott_constant.ipynb) that each constant solves
#
# $$f(h) = E\left[(1 - m)^k\right] = p, \qquad m = P(T - T_0 > h \mid \text{what is shared}),$$
#
# and that $f$ rises with $h$. Here $T$ is a rival's error, and $T_0 = Z_0/\sqrt Y$ is the best system's, with $Z_0$
# normal and $Y$ like $V$. For $h^{(1)}$ the comparisons share $T_0$, for $h^*$ they share $Y$, and for $h^{(2)}$
# nothing.

# %% [markdown]
# What is shared is drawn once, so it will be ordinary: $Y$ is near 1, and $T_0$ is negligible beside $\sqrt\nu$. Step 3
# makes that precise. A miss is then $T + W > h$, where $W$ is what remains of the best system's error: independent of
# $T$, and as in the table. Put $h = x\sqrt\nu$. If the rival supplies $u$ of that $x$ and $W$ supplies the rest, their
# rates add, and the likeliest split has the least sum.
#
# | constant | $W$ | the rate $r(x)$ of a miss |
# | :--- | :--- | :--- |
# | $h^{(1)}$ | 0 | $r_1(x) = \ln(1 + x^2)$ |
# | $h^*$ | standard normal | $r_*(x) = \min_{0 \le u \le x}\,[\ln(1 + u^2) + (x - u)^2]$ |
# | $h^{(2)}$ | Student, like $T$ | $r_2(x) = \min_{0 \le u \le x}\,[\ln(1 + u^2) + \ln(1 + (x - u)^2)]$ |

# %% [markdown]
# **Lemma 2.** In each row, for $x > 0$:
#
# 1. $r(x) < r(\lambda x) < \lambda^2\,r(x)$ for $\lambda > 1$. So $r$ is continuous and rises from 0 to $\infty$, and
#    $r(x)/x^2$ falls.
# 2. $P(T + W > x\sqrt\nu)$ has the rate $r(x)$.
#
# *Proof.* 1. Shrinking the best split of $\lambda x$ gives a cheaper split of $x$, which is the first inequality. For
# the second, stretch the best split of $x$. A square grows by the factor $\lambda^2$, and a positive $\ln(1 + u^2)$ by
# less, since the logarithm is concave. Such a term is present, because in the second row the sum still falls at
# $u = 0$. Finally $\ln(1 + x^2/4) \le r(x) \le x^2$, as one share is at least $x/2$.
#
# 2\. The first row is Lemma 1. In the others, the event happens if $T > u\sqrt\nu$ and $W > (x - u)\sqrt\nu$. These are
# independent, and at the best $u$ their product has the rate $r(x)$. That bounds the probability from below.
#
# For the upper bound, cut $(0, x]$ into $n$ pieces of length $\varepsilon = x/n$. In the event, either $T$ or $W$ alone
# exceeds $x\sqrt\nu$, or $T/\sqrt\nu$ lies in one of the pieces. If that piece starts at $u$, then $T > u\sqrt\nu$ and
# $W > (x - \varepsilon - u)\sqrt\nu$. Each of these $n + 2$ cases has a probability of at most
# $e^{-\nu\,r(x - \varepsilon)/2}$. The factor $n + 2$ does not change a rate, and $\varepsilon$ is as small as we
# please. ∎

# %%
CONSTANTS = {"dudewicz_dalal": "h⁽¹⁾", "rinott": "h*", "rinott_bound": "h⁽²⁾"}


def rate(constant, x):
    if constant == "dudewicz_dalal":
        return math.log1p(x**2)
    u = np.linspace(0, x, 2001)  # the rival's share
    of_the_best = (x - u) ** 2 if constant == "rinott" else np.log1p((x - u) ** 2)
    return np.min(np.log1p(u**2) + of_the_best)


# %% [markdown]
# ## Step 3: h is where one miss is expected
#
# Let $\nu \approx a\ln k$. The expected number of misses is about $k\,e^{-\nu r(x)/2} = k^{1 - a\,r(x)/2}$. It goes
# from huge to tiny as $r(x)$ passes $2/a$, so $h$ must be there, whatever $p$ is.

# %% [markdown]
# **Lemma 3.** Let $k \to \infty$ and $\nu/\ln k \to a$. For each of the three constants:
#
# 1. If $0 < a < \infty$, then $h/\sqrt\nu \to x_a$, the solution of $r(x_a) = 2/a$.
# 2. If $a = 0$, then $h^2/\ln k \to \infty$.

# %% [markdown]
# *Proof.* 1. Fix $x > 0$, try $h = x\sqrt\nu$ in $f$, and take $0 < \varepsilon < 1$. Call the shared variable
# *ordinary* if $|T_0| \le \varepsilon h$, in the case of $h^{(1)}$, or if $|\sqrt Y - 1| \le \varepsilon$, in the case
# of $h^*$. Its chance of being so tends to 1, by Lemma 1 and by the law of large numbers. And when it is,
#
# $$P\big(T + W > (1 + \varepsilon)h\big) \le m \le P\big(T + W > (1 - \varepsilon)h\big).$$
#
# For $h^{(1)}$ that is plain, and for $h^{(2)}$ it always holds. For $h^*$, fix the rival's $V$ too. A miss is then a
# centred normal variable above $h$, and putting 1 for $Y$ multiplies its standard deviation $\sqrt{1/V + 1/Y}$ by a
# factor between $1 - \varepsilon$ and $1 + \varepsilon$. These bounds on $m$ are not random. And since
# $0 \le (1 - m)^k \le 1$, the cases that are not ordinary add nothing to the limit of $f$.
#
# Suppose that $x > x_a$, and take $\varepsilon$ so small that $(1 - \varepsilon)x > x_a$. By Lemma 2 the upper bound is
# at most $k^{-b}$ for some $b > 1$ and all large $k$. So $(1 - m)^k \ge 1 - km \to 1$, and $f(h) \to 1$. If
# $(1 + \varepsilon)x < x_a$, the lower bound is at least $k^{-b}$ for some $b < 1$. So $(1 - m)^k \le e^{-km} \to 0$,
# and $f(h) \to 0$. The root of $f(h) = p$ is thus caught between any $x$ below $x_a$ and any above.
#
# 2\. Since $h^{(1)}$ is the least of the constants, it is enough to treat it. Try $h = \sqrt{M\ln k}$, for any $M > 0$.
# By Lemma 1, $P(T_0 > h) \le (1 + h^2/\nu)^{-\nu/2} \le (1 + h^2)^{-1/2}$, which tends to 0 even if $\nu$ stays
# bounded. When $T_0 \le h$ we have $m \ge P(T > 2h)$. With $\alpha = \nu/\ln k$, Lemma 1 then gives
#
# $$-\frac{\ln m}{\ln k} \le \frac\alpha2\,\ln\left(1 + \frac{4M}{\alpha}\right) + \frac{\ln \pi\nu}{\ln k} \to 0.$$
#
# So $km \to \infty$ and $f(h) \to 0$. For large $k$ the root is above $\sqrt{M\ln k}$, and $M$ was arbitrary. ∎
#
# To check the first part, fix $\nu = 4\ln k$. The rate at the exact constant should tend to $2/4$.

# %%
SOLVERS = {
    "dudewicz_dalal": rsnb.dudewicz_dalal_h,
    "rinott": rsnb.rinott_h,
    "rinott_bound": rsnb.rinott_bound_h,
}
some_k = np.array([1e3, 1e10, 1e30, 1e100])
nu = 4 * np.log(some_k)
rates = {}
for constant, solve in SOLVERS.items():
    h = solve(some_k + 1, n0=nu + 1, pcs=p)
    rates[f"r at {CONSTANTS[constant]}"] = [rate(constant, x) for x in h / np.sqrt(nu)]

# %% tags=["hide-input"]
report.table(pd.DataFrame({"k": map(report.typeset, some_k)} | rates), ".3f")

# %% [markdown]
# For a high $p$, the column of $h^{(1)}$ is the last to arrive. Our proof neglected $T_0$ beside $h$, and their ratio
# is only of the order of $1/\sqrt{\ln k}$.

# %% [markdown]
# ## Step 4: the best first stage makes the need meet the floor
#
# **Proposition 2 (the best first stage).** Let all the systems be normal, with the same $d = \Delta/\sigma > 0$. Fix
# $d$, $0 < p < 1$ and one of the three constants, with its rate $r$. Let
#
# $$c = \frac{2}{r(d)}, \qquad\text{which for } h^{(1)} \text{ is}\quad c = \frac{2}{\ln(1 + d^2)}.$$
#
# Let $\nu \ge 1$ depend on $k$ in any way, and let $k \to \infty$. Then
#
# $$\liminf \frac{\mu(\nu)}{\ln k} \ge c, \qquad\text{and}\qquad
# \frac{\mu(\nu)}{\ln k} \to c \ \text{ if and only if }\ \frac{\nu}{\ln k} \to c.$$

# %% [markdown]
# In particular, any best $\nu$ and the least expected sample are both asymptotic to $c\ln k$. This holds too if $\nu$
# and the sample must be whole numbers. (We number our propositions by the paper's open questions.)
#
# *Proof.* First we remove the expectation. Write $\bar R = h^2/d^2$ for the mean need. The maximum is convex in $V$,
# and changes by at most $\bar R\,|V - 1|$ when we put 1 for $V$. As $V$ has mean 1 and variance $2/\nu$,
#
# $$\max(\nu + 2,\ \bar R) \le \mu(\nu) \le \max(\nu + 2,\ \bar R) + \bar R\,\sqrt{2/\nu}.$$
#
# Now suppose that $\nu/\ln k \to a$. If $a = \infty$, the floor makes $\mu/\ln k \to \infty$. If $a = 0$, the need
# does, by part 2 of Lemma 3. Otherwise $\nu \to \infty$, the two bounds agree in the limit, and part 1 gives
#
# $$\frac{\mu(\nu)}{\ln k} \to L(a) = \max\left(a,\ \frac{a\,x_a^2}{d^2}\right).$$
#
# The first term rises with $a$. The second is $2x_a^2/(d^2\,r(x_a))$. It falls, because $x_a$ falls with $a$ and
# $x^2/r(x)$ rises with $x$ (Lemma 2). They are equal when $x_a = d$, which is $a = c$. So $L(c) = c$, and $L(a) > c$
# for every other $a$, with $L(0) = L(\infty) = \infty$.
#
# Last, $\nu/\ln k$ need not converge. But each of its subsequences has a further one that does, to some $a$ in
# $[0, \infty]$, and there $\mu/\ln k \to L(a)$. So all limit points of $\mu/\ln k$ are at least $c$, and they all equal
# $c$ just when all those of $\nu/\ln k$ do. A best $\nu$ exists, as $\mu$ is continuous and exceeds $\nu$. It does at
# least as well as $\lceil c\ln k\rceil$, so its $\mu/\ln k$ tends to $c$. Rounding the sample adds less than 1, and
# changes no limit. ∎
#
# The picture is for $h^{(1)}$ and $\sigma = \Delta$. There $x_a^2 = e^{2/a} - 1$, so the need is $a\,(e^{2/a} - 1)$.

# %%
a = np.linspace(1, 7, 49)
need_limit = a * np.expm1(2 / a)
exact_costs = {}
for rivals in (1e3, 1e10, 1e100):
    nu = a * math.log(rivals)
    h = rsnb.dudewicz_dalal_h(rivals + 1, n0=nu + 1, pcs=p)
    exact_costs[rivals] = expected_size(nu, h, d=1) / math.log(rivals)

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(8.5, 4.2))
for rivals, colour in report.colours(exact_costs).items():
    label = f"exact, $k$ = {report.typeset(rivals)}"
    axes.plot(a, exact_costs[rivals], color=colour, label=label)
axes.plot(a, a, ":", color="0.55", label="the floor, $a$")
axes.plot(a, need_limit, "k:", label=r"the need, $a\,(e^{2/a} - 1)$")
axes.plot(a, a * np.exp(2 / a), "--", color="C4", label=r"the paper's, $a\,e^{2/a}$")
axes.plot(2, 2 * np.e, "D", color="C4", label="its minimum, at $a$ = 2")
axes.plot(2 / np.log(2), 2 / np.log(2), "ko", label=r"the corner, $c = 2/\ln 2$")
axes.set(xlabel=r"$a = \nu\,/\ln k$", ylabel=r"$\mu\,/\ln k$")
axes.set_ylim(0, max(8.5, 1.5 * exact_costs[1e3].min()))
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "The expected sample against the first stage, both over ln k. As k grows the exact "
    "curves sharpen to the corner where a falling and a rising dotted line cross. A "
    "dashed curve lies above, with its minimum further left.",
    caption="As $k$ grows, the cost nears the larger of the floor and the need, "
    "and its minimum the corner where they cross. The paper minimises the dashed "
    "curve.",
    suffix="corner",
)

# %% [markdown]
# ## The conjecture lost a 1
#
# The dashed curve shows where $2\ln k$ came from. The paper replaces $h^{(1)}$ by its
# [approximation for a fixed ν](figure3_optimal_nu.ipynb), $\tilde h$, which treats Student's tail as a pure power. In
# our terms that is $u^{-\nu}$ in place of $(1 + u^2)^{-\nu/2}$. It gives $x_a^2 = e^{2/a}$, and so
# $\tilde h^2/\ln k \to a\,e^{2/a}$. This is least at $a = 2$, where it is $2e$.

# %% [markdown]
# Dropping the 1 is harmless when $\nu$ is fixed, since $u \to \infty$. But at $a = 2$ we have $u^2 = e - 1$, and the 1
# is no small matter. With it, the need has no minimum at all. It falls for ever, and only the floor stops us. The
# paper's Remark 4 warns that its approximation is not uniform in $\nu$, and it offers $2\ln k$ only as a conjecture.
#
# So $2\ln k$ is right for $h^{(1)}$ at just one level of noise, where $\ln(1 + d^2) = 1$ and $\sigma = 0.76\,\Delta$.
# Before you look at the exact optima: should noisier rosters get a longer first stage, or a shorter one?

# %%
k = np.round(10 ** np.geomspace(1, np.log10(k_max), 12))


def c(constant, sigma):
    return 2 / rate(constant, 1 / sigma)


def optimum(constant, sigma):
    setting = {"pcs": p, "sigma": sigma, "constant": constant}
    n0 = rsnb.optimal_n0(k + 1, **setting)
    frame = pd.DataFrame({"constant": constant, "sigma": sigma, "k": k})
    frame["best_nu"] = n0 - 1
    frame["least_size"] = rsnb.expected_sample_size(k + 1, n0=n0, **setting)
    frame["known_variance_size"] = rsnb.single_stage_n(k + 1, pcs=p, sigma=sigma)
    return frame


results = {(each, s): optimum(each, s) for s in sigmas for each in CONSTANTS}

# %% tags=["hide-input"]
width = max(10, 3 * len(sigmas))
figure, (panels,) = plt.subplots(1, len(sigmas), figsize=(width, 3.8), squeeze=False)
labels = dict(zip(CONSTANTS, ["$h^{(1)}$", "$h^*$", "$h^{(2)}$"], strict=True))
for panel, letter, sigma in zip(panels, "abcdefghij", sigmas, strict=False):
    for constant, colour in report.colours(CONSTANTS).items():
        multiple = results[constant, sigma].best_nu / np.log(k)
        panel.semilogx(np.log10(k), multiple, color=colour, label=labels[constant])
        panel.axhline(c(constant, sigma), color=colour, linestyle=":")
    panel.plot([], ":", color="0.5", label="their limits $c$")
    panel.axhline(2, color="k", linestyle="--", label=r"the conjecture, $2\ln k$")
    panel.set_title(rf"{letter}. $\sigma/\Delta$ = {sigma:g}")
    panel.set(ylabel=r"best $\nu\,/\ln k$", ylim=0)
report.huge_k_axis(*panels)
entries = panels[0].get_legend_handles_labels()
figure.legend(*entries, loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "The best nu over ln k for the three constants, levelling off at dotted limits "
    "that depend on the noise, beside the conjectured value 2.",
    caption="The exact optima head for the limits of Proposition 2. Mind the vertical "
    "scales: the noisier the systems, the longer the best first stage.",
)

# %% [markdown]
# Longer. A noisy roster needs many days anyway, so it can spend them on the variance at no charge.
#
# The approach is slow, and need not be monotone. Here is a **heuristic** reason. For few rivals, the demand of a high
# $p$ lifts every curve, by a term of order $1/\ln k$. Two effects of order $1/\sqrt{\ln k}$ outlast it. The spread of
# $V$ rounds the corner. Where the need falls gently, the optimum then slides to the left, which is the dip of Rinott's
# curves for noisy systems. And for a high $p$, $h^{(1)}$ must cover the shared $T_0$, which holds its curve up.
#
# So to read off the limit, we fit $\ln k$, $\sqrt{\ln k}$ and a constant to the last four optima.

# %%
terms = np.column_stack([np.log(k), np.sqrt(np.log(k)), np.ones(k.size)])[-4:]
fitted = {
    key: np.linalg.lstsq(terms, each.best_nu[-4:])[0][0]
    for key, each in results.items()
}

# %% tags=["hide-input"]
rows = [(s, CONSTANTS[each], fitted[each, s], c(each, s)) for each, s in results]
slopes = pd.DataFrame(rows, columns=["σ/Δ", "constant", "fitted c", "proved c"])
report.table(slopes, {"σ/Δ": "g", "fitted c": ".3f", "proved c": ".3f"})

# %% [markdown]
# ## At their best, the procedures do not cost the same
#
# Let $N^*$ be the sample of each system when all have the same, *known* $\sigma$.
# [It is asymptotic](foundations_maxima.ipynb) to $2\ln k/d^2$.

# %% [markdown]
# **Corollary (the costs at the optimum).** Fix $d$ and $p$ as in Proposition 2, give each procedure its best first
# stage, and let $k \to \infty$.
#
# 1. Rinott's expected sample over that of Dudewicz and Dalal tends to $r_1(d)/r_*(d)$ with $h^*$, and to
#    $r_1(d)/r_2(d)$ with $h^{(2)}$. Both exceed 1.
# 2. The expected sample of Dudewicz and Dalal over $N^*$ tends to $d^2/\ln(1 + d^2)$.

# %% [markdown]
# *Proof.* Divide the limits $c = 2/r(d)$. It remains to see that $r_2 \le r_* < r_1$. The first holds because
# $\ln(1 + v^2) \le v^2$. For the second, start from $u = d$ and hand a small share $v$ to the normal error. That costs
# $v^2$, and saves a multiple of $v$. ∎
#
# For noisy systems $d$ is small, and $\ln(1 + u^2) \approx u^2$. Then $r_1 \approx d^2$, while the other two split $d$
# evenly and are near $d^2/2$. So Rinott's procedure costs nearly twice as much, and not knowing the variance costs next
# to nothing. The paper's Remark 3 has a factor $e$ for that price, at every $d$, from its approximate sizes.
#
# ## The paper's Theorem 4.5 is about another cost
#
# The paper does prove an optimality of $2\ln k$, and it does not contradict ours. It concerns the *approximate* sample
#
# $$\tilde N(\nu) = \max\left(\nu + 2,\ \frac{\tilde h^2}{d^2}\,V\right),$$
#
# and the minimiser $\tilde\nu \sim 2\ln k$ of $\tilde h$.
#
# **Theorem 4.5** (Jacobovic and Zuk). Let $d^2 < e$. Then, almost surely:
#
# 1. $\tilde N(\tilde\nu) \sim \tilde h^2/d^2$.
# 2. No sequence $\nu \to \infty$ with $\nu \le \tilde h^2/d^2$ has a smaller $\tilde N$ in the limit.
#
# [Figure 3](figure3_optimal_nu.ipynb) has the proof. The hypothesis puts the need $2e\ln k/d^2$ above the floor
# $2\ln k$.
#
# We draw $V$ at $d = 1$, for $\tilde\nu$ and for twice that. The figure has the corollary in panels a and b, and these
# draws in panel c.


# %%
def approximate_sizes(nu):
    mean_need = rsnb.dudewicz_dalal_h_asymptotic(k + 1, n0=nu + 1, pcs=p) ** 2
    v = rng.chisquare(nu, (replications, k.size)) / nu
    return np.maximum(nu + 2, mean_need * v), mean_need


nu_tilde = rsnb.optimal_n0_asymptotic(k + 1, pcs=p) - 1
at_best, mean_need = approximate_sizes(nu_tilde)
doubled, _ = approximate_sizes(2 * nu_tilde)

# %% tags=["hide-input"]
figure, (ratio, price, theorem) = plt.subplots(1, 3, figsize=(11, 4))
decades = np.log10(k)
for sigma, colour in report.colours(sigmas).items():
    h1, c1 = results["dudewicz_dalal", sigma], c("dudewicz_dalal", sigma)
    for constant, width in [("rinott", 2.2), ("rinott_bound", 0.9)]:
        style = {"color": colour, "linewidth": width}
        least = results[constant, sigma].least_size
        ratio.plot(decades, least / h1.least_size, **style)
        ratio.axhline(c(constant, sigma) / c1, linestyle=":", **style)
    label = rf"$\sigma/\Delta$ = {sigma:g}"
    price.plot(decades, h1.least_size / h1.known_variance_size, c=colour, label=label)
    price.axhline(c1 / (2 * sigma**2), color=colour, linestyle=":")
price.plot([], ":", color="0.5", label="limits")
price.axhline(np.e, color="k", linestyle="--", label="the factor $e$")
ratio.set(title="a. Rinott: $h^*$ (thick) and $h^{(2)}$ (thin)", ylim=1)
ratio.set_ylabel("least cost over that of $h^{(1)}$")
price.set(title="b. The price of an unknown variance", ylim=1)
price.set_ylabel("least cost of $h^{(1)}$ over $N^*$")
for draws, colour, label in [
    (at_best / mean_need, "0.3", r"$\tilde N(\tilde\nu)\,/\,\tilde h^2$"),
    (doubled / at_best, "C3", r"$\tilde N(2\tilde\nu)\,/\,\tilde N(\tilde\nu)$"),
]:
    band = np.quantile(draws, [0.05, 0.95], axis=0)
    theorem.fill_between(decades, *band, color=colour, alpha=0.4, label=label)
theorem.axhline(1, color="k", linestyle=":")
theorem.set(title="c. Theorem 4.5: middle 90% of the draws", ylabel="ratio")
report.huge_k_axis(ratio, price, theorem)
figure.legend(loc="outside lower center", ncols=7)
notebook.show(
    figure,
    "Cost ratios at the optimum staying above 1, the price of an unknown variance "
    "beside the factor e, and simulated bands of the approximate sample size narrowing "
    "as k grows.",
    caption="Rinott's extra cost does not vanish at the optimum (a). The price of an "
    "unknown variance depends on the noise (b). The approximate size closes in on its "
    "mean, and doubling its first stage ends up dearer, but both very slowly (c).",
    suffix="cost",
)

# %% tags=["hide-input"]
focus = min(sigmas, key=lambda sigma: abs(np.log(sigma)))
h1, star, h2 = (results[constant, focus].iloc[-1] for constant in CONSTANTS)
c1, c_star, c2 = (c(constant, focus) for constant in CONSTANTS)
report.say(f"""
    At σ/Δ = {focus:g} and k = {report.typeset(k_max)}, Rinott's procedure at its
    optimum costs {star.least_size / h1.least_size:.2f} times as much as that of
    Dudewicz and Dalal with h*, and {h2.least_size / h1.least_size:.2f} times with
    h⁽²⁾. The limits are {c_star / c1:.2f} and {c2 / c1:.2f}. Not knowing the variance
    costs a factor of {h1.least_size / h1.known_variance_size:.2f}, and in the limit
    {c1 / (2 * focus**2):.2f}.
""")

# %% [markdown]
# At the default settings, panels a and b end below their limits. The **heuristic** reason is again the best system's
# shared error. It inflates the cost with $h^{(1)}$ by a share of order $1/\sqrt{\ln k}$, and $N^*$ by a larger one.
#
# ## In a real clinic, do not skimp on the first stage
#
# Real problems have far fewer rosters, and noise that is often large beside $\Delta$. The limit is then a poor number
# but a good guide, for it says that the first stage should be *most of the sample*. Here is what the usual choices cost
# beyond the optimum, for Rinott's procedure with $h^*$.

# %%
problems = [(total, noise) for total in (10, 100, 10_000) for noise in (0.5, 1, 3, 10)]
advice = pd.DataFrame(problems, columns=["systems", "σ/Δ"])
setting = {"k": advice.systems, "pcs": p, "sigma": advice["σ/Δ"], "constant": "rinott"}
advice["best n₀"] = rsnb.optimal_n0(**setting)
advice["least size"] = rsnb.expected_sample_size(n0=advice["best n₀"], **setting)

conjectured = np.ceil(2 * np.log(advice.systems))
choices = {"n₀ = 10": 10, "n₀ = 20": 20, "n₀ ≈ 2 ln k": conjectured}
for name, n0 in choices.items():
    size = rsnb.expected_sample_size(n0=n0, **setting)
    advice[name] = size / advice["least size"] - 1

# %% tags=["hide-input"]
formats = {"best n₀": ".0f", "least size": ".1f"} | dict.fromkeys(choices, "+,.0%")
report.table(advice, formats)
noisy = advice[advice["σ/Δ"] >= 3]
worst, share = noisy[list(choices)].max(), noisy["best n₀"] / noisy["least size"]
report.say(f"""
    When σ is three or more times Δ, n₀ = 10 costs up to {worst.iloc[0]:,.0%} more than
    the optimum in this table, n₀ = 20 up to {worst.iloc[1]:,.0%}, and 2 ln k up to
    {worst.iloc[2]:,.0%}. There the best first stage is {share.min():.0%} to
    {share.max():.0%} of the whole sample.
""")

# %% [markdown]
# There is a catch: the best first stage depends on $\sigma$, which it is meant to estimate, and rosters differ in
# $\sigma$. But a wrong guess costs only days, and never the guarantee. So take a low guess for the quietest roster,
# before you look at the data, and ask `rsnb.optimal_n0(k, pcs=p, delta=delta, sigma=guess, constant="rinott")`, where
# `k` counts all the rosters.

# %% [markdown]
# ## What to take away
#
# A first stage is free until it exceeds what a system needs anyway, and a longer one makes the constant smaller. So the
# best one is where the floor meets the need. That is a multiple of $\ln k$ which grows with the noise,
# $2/\ln(1 + \Delta^2/\sigma^2)$ for Dudewicz and Dalal and more for Rinott. The conjectured 2 came from minimising an
# approximation outside the range in which it holds.

# %% [markdown]
# ## Verdicts
#
# The conjecture is about limits, so it gets the same test as our own limits. We divide the last five optima by $\ln k$,
# and extrapolate in $1/\sqrt{\ln k}$, $\ln\ln k/\ln k$ and $1/\ln k$. The middle term allows for a power of $\nu$ in
# the tail, which Lemma 1 leaves open. With a higher $p$ or a smaller `k_max` than the default, the terms that we leave
# out can exceed 1%, and our own rows then say that they differ. The conjecture is compared if `k_max` is at least
# $10^{50}$.
#
# Theorem 4.5 is tested for $h^{(1)}$, the paper's $j = 1$. Part 1 is tried just inside its hypothesis, at
# $e\sigma^2 = 2\Delta^2$, and as a control just outside, at $\Delta^2/2$. The quantiles of $\tilde N$ are exact, from
# those of $\chi^2$. For part 2 we take other multiples of $\tilde\nu$. (Almost sure convergence is beyond any
# computation; this is convergence in probability.)


# %% tags=["hide-input"]
def limits(column):
    """Extrapolated multiples of ln k: a row for each σ, a column for each constant."""
    log_k = np.log(k[-5:])
    terms = log_k**-0.5, np.log(log_k) / log_k, 1 / log_k
    multiples = [each[column].to_numpy()[-5:] / log_k for each in results.values()]
    return report.extrapolate(np.transpose(multiples), *terms).reshape(-1, 3)


unsettled = (
    "The extrapolation has not settled: the terms that it leaves out grow with p, and "
    "fade only as powers of ln k. The limits are proved in Proposition 2 and its "
    "corollary."
)


proved = np.reshape([c(*key) for key in results], (-1, 3))
best, least, known = map(limits, ["best_nu", "least_size", "known_variance_size"])
d_squared = np.array(sigmas) ** -2.0

# %% tags=["hide-input"]
not_uniform = (
    "The conjecture comes from minimising h̃, which for ν of order ln k is well above "
    "the exact h; the paper's Remark 4 warns of this. Proposition 2 of this notebook "
    "and its corollary prove the true limits."
)
row = sigmas.index(focus)
cost_ratio = least[row, 2] / least[row, 0]
for what, printed, ours in [
    ("the best ν over ln k", 2, best[row, 0]),
    ("the cost ratio of h⁽²⁾ to h⁽¹⁾ at their optima", 1, cost_ratio),
]:
    check = report.close_to(ours, printed)
    notebook.claim(
        "Section 5, question 2",
        f"{what}, at σ/Δ = {focus:g}, extrapolated",
        kind="conjecture",
        printed=f"{printed}",
        ours=f"{ours:.3f}",
        holds=check.holds,
        tolerance=check.tolerance,
        cause=not_uniform,
        compared=k_max >= 1e50,
    )

# %% tags=["hide-input"]
def finding(what, found, proved, wrong, wrong_value):
    notebook.claim_checked(
        "Section 5, question 2",
        f"{what}, extrapolated",
        kind="finding",
        check=report.close_to(found.ravel(), proved),
        control=(wrong, report.close_to(found.ravel(), wrong_value)),
        cause=unsettled if p > 0.95 or k_max < 1e100 else "",
    )


what = "the best ν over ln k tends to 2/r(d), for all three constants"
finding(what, best, proved, "the conjectured 2", 2)
what = "the least expected sample over ln k tends to 2/r(d) too"
finding(what, least, proved, "the paper's 2e/d²", np.repeat(2 * np.e / d_squared, 3))
what = "Rinott's least cost over that with h⁽¹⁾ tends to r₁(d)/r(d)"
ratios, proved_ratios = least[:, 1:] / least[:, :1], proved[:, 1:] / proved[:, :1]
finding(what, ratios, proved_ratios, "the conjectured 1", 1)
what = "the price of an unknown variance tends to d²/ln(1 + d²)"
prices = least[:, 0] / known[:, 0]
finding(what, prices, d_squared / np.log1p(d_squared), "the factor e", np.e)

# %% tags=["hide-input"]
far_k = np.geomspace(1e20, 1e100, 9)
far_nu = rsnb.optimal_n0_asymptotic(far_k, pcs=p) - 1


def far_limit(values):
    return report.extrapolate(values, np.log(far_k) ** -0.5, 1 / np.log(far_k))


def need(nu, variance):
    return rsnb.dudewicz_dalal_h_asymptotic(far_k, n0=nu + 1, pcs=p) ** 2 * variance


def size_quantile(level, nu, variance=1):
    return np.maximum(nu + 2, need(nu, variance) * stats.chi2.ppf(level, nu) / nu)


def settles(variance):
    sizes = [size_quantile(level, far_nu, variance) for level in (0.05, 0.95)]
    centre = need(far_nu, variance)
    return report.close_to([far_limit(each / centre) for each in sizes], 1)


def beats_other_multiples(nu):
    others = [size_quantile(0.5, factor * nu) for factor in (0.5, 0.8, 1.25, 2)]
    own = size_quantile(0.5, nu)
    return report.at_least([far_limit(each / own) for each in others], 1)


# %% tags=["hide-input"]
notebook.claim_checked(
    "Theorem 4.5, part 1",
    "for j = 1, the 5% and 95% quantiles of Ñ over h̃²σ²/Δ², extrapolated",
    kind="theorem",
    printed="1",
    check=settles(2 / np.e),
    control=("eσ² = Δ²/2", settles(0.5 / np.e)),
)
notebook.claim_checked(
    "Theorem 4.5, part 2",
    "for j = 1, the median Ñ at ½ to 2 times ν̃, over that at ν̃, extrapolated",
    kind="theorem",
    printed="at least 1",
    check=beats_other_multiples(far_nu),
    control=("1.5 ν̃ taken for the best", beats_other_multiples(1.5 * far_nu)),
)
notebook.verdicts()
notebook.save(pd.concat(results.values()))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Find $r_2(d)$ in closed form. Show that the two errors share a miss equally when $d \le 2$, and
# unequally beyond. What does the cost ratio of $h^{(2)}$ to $h^{(1)}$ tend to for very noisy systems, and for very
# quiet ones?
#
# **2. Code.** What does it cost to follow the conjecture? For $h^{(1)}$ and $\sigma/\Delta = 0.5$, 1 and 2, compute the
# expected sample at $\nu = 2\ln k$ over the least one, for $k$ up to $10^{100}$. Predict its limit from $L(a)$.
#
# **3. Predict and rerun.** (a) What does it cost not to know the variance of very noisy systems?
#
# <details><summary>Answer</summary>
#
# `rsnb run open_question_first_stage -p sigmas 10`
#
# Next to nothing: a factor of **1.00** at $\sigma = 10\Delta$, since the sample that is needed anyway estimates it
# well. But Rinott's procedure then costs **1.74** times as much, on its slow way to nearly 2.
#
# </details>
#
# (b) Can that factor exceed the paper's $e$?
#
# <details><summary>Answer</summary>
#
# `rsnb run open_question_first_stage -p sigmas 0.25`
#
# Yes, for systems too quiet for Theorem 4.5. At $\sigma = \Delta/4$ it is **5.24**: the observations are needed for
# the variance, not for the mean.
#
# </details>

# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. The conjecture is the second question of their
#   Section 5, and comes from their Section 4.6.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
#
# **To cite our results**, which have not been through a journal's review: The rsnb developers, *rsnb: ranking and
# selection, replicated in notebooks*, notebook `open_question_first_stage`, Proposition 2 or its corollary. Add the
# version from the project's `CITATION.cff`, and cite the paper for the question.
