# %% [markdown]
# # Open question 2: the best first stage
#
# A clinic wants its best roster to be selected over $r$ rivals. A two-stage procedure first simulates each for
# $\nu + 1$ days, to estimate the standard deviation $\sigma$. It then takes a total in proportion to the square of a
# constant: $h^{(1)}$ for Dudewicz and Dalal's procedure, and the tabulated $h^*$ or the simpler $h^{(2)}$ for Rinott's.
# Jacobovic and Zuk (2017) conjecture that $\nu \approx 2\ln r$ takes the fewest days, and that the two procedures then
# cost the same. Is that so?
#
# **The logarithm is right, but the multiple depends on the noise, and Rinott's procedure still costs more.** For
# Dudewicz and Dalal's the multiple is $2/\ln(1 + \delta^2/\sigma^2)$, where $\delta$ is the least difference that
# matters. We prove this for equally noisy rosters. The result is ours, and not the paper's.

# %% tags=["parameters"]
sigmas: list[float] = [0.5, 1, 2]  # standard deviations, in units of the tolerance δ; distinct, in [0.2, 20]
p: float = 0.95  # probability of correct selection; in [0.5, 0.999999]
k_max: float = 1e100  # largest number of rivals; in [1e10, 1e100]
replications: int = 20_000  # simulated first stages for Theorem 4.5; in [100, 1e6]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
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

# %%
CONSTANTS = {"dudewicz_dalal": "h⁽¹⁾", "rinott": "h*", "rinott_bound": "h⁽²⁾"}
r = np.round(10 ** np.geomspace(1, np.log10(k_max), 12))


def optimum(constant, sigma):
    setting = {"pcs": p, "sigma": sigma, "constant": constant}
    n0 = rsnb.optimal_n0(r + 1, **setting)
    frame = pd.DataFrame({"constant": constant, "sigma": sigma, "rivals": r})
    frame["best_nu"] = n0 - 1
    frame["least_size"] = rsnb.expected_sample_size(r + 1, n0=n0, **setting)
    frame["known_variance_size"] = rsnb.single_stage_n(r + 1, pcs=p, sigma=sigma)
    return frame


results = {(each, sd): optimum(each, sd) for sd in sigmas for each in CONSTANTS}


# %% tags=["hide-input"]
def rate(constant, x):
    if constant == "dudewicz_dalal":
        return math.log1p(x**2)
    u = np.linspace(0, x, 2001)  # the rival's part of x
    of_the_best = (x - u) ** 2 if constant == "rinott" else np.log1p((x - u) ** 2)
    return np.min(np.log1p(u**2) + of_the_best)


def c(constant, sigma):
    return 2 / rate(constant, 1 / sigma)


def rivals_axis(*panels):
    report.huge_k_axis(*panels)
    for panel in panels:
        panel.set_xlabel(r"number of rivals $r$, spaced by $\log\log r$")


# %% tags=["hide-input"]
width = max(10, 3 * len(sigmas))
figure, (panels,) = plt.subplots(1, len(sigmas), figsize=(width, 3.8), squeeze=False)
labels = dict(zip(CONSTANTS, ["$h^{(1)}$", "$h^*$", "$h^{(2)}$"], strict=True))
for panel, letter, sigma in zip(panels, "abcdefghij", sigmas, strict=False):
    for constant, colour in report.colours(CONSTANTS).items():
        multiple = results[constant, sigma].best_nu / np.log(r)
        panel.semilogx(np.log10(r), multiple, color=colour, label=labels[constant])
        panel.axhline(c(constant, sigma), color=colour, linestyle=":")
    panel.plot([], ":", color="0.5", label="their limits")
    panel.axhline(2, color="k", linestyle="--", label=r"the conjecture, $2\ln r$")
    panel.set_title(rf"{letter}. $\sigma/\delta$ = {sigma:g}")
    panel.set(ylabel=r"best first stage, $\nu\,/\ln r$", ylim=0)
rivals_axis(*panels)
entries = panels[0].get_legend_handles_labels()
figure.legend(*entries, loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "The best nu over ln r for the three constants, levelling off at dotted limits "
    "that depend on the noise, beside the conjectured value 2.",
    caption="The $\\nu$ with the least expected sample size, over $\\ln r$, when the "
    f"best roster must be selected with probability $p$ = {p:g}. The exact values "
    "(solid) approach the limits that we prove below (dotted), and the conjecture is "
    "dashed. Mind the vertical scales: the noisier the rosters, the longer the best "
    "first stage.",
)

# %% tags=["hide-input"]
focus = min(sigmas, key=lambda sigma: abs(np.log(sigma)))
h1, star, h2 = (results[constant, focus].iloc[-1] for constant in CONSTANTS)
c1, c_star, c2 = (c(constant, focus) for constant in CONSTANTS)
report.say(f"""
    At σ/δ = {focus:g} and with {report.typeset(k_max)} rivals, the best ν for Dudewicz
    and Dalal is {h1.best_nu / math.log(r[-1]):.2f} ln r, and the limit of that multiple
    is {c1:.2f}, where the conjecture has 2.
""")

# %% [markdown]
# Read [Figure 3](figure3_optimal_nu.ipynb) first, which derives the conjecture.
#
# ## The sample size is the larger of two terms
#
# There are $k$ rosters, or *systems*: the best one and its $r = k - 1$ rivals. (The paper writes $k$ for the number of
# rivals, and so do the parameter `k_max` and the CSV file.) Follow one system, whose output is normal, and write
# $d = \delta/\sigma$. Its first stage of $n_0 = \nu + 1$ days gives a sample variance $S^2 = \sigma^2V$, where $V$ is
# distributed as $\chi^2_\nu/\nu$. [Both procedures](foundations_two_stage.ipynb) then sample up to the **target size**
# $h^2S^2/\delta^2$, but never stop below the **minimum size** $\nu + 2$. With $\bar R = h^2/d^2$ for the **mean target
# size**, the expected sample size is
#
# $$\bar N(\nu) = E\max\big(\nu + 2,\ \bar R\,V\big).$$

# %% [markdown]
# We leave out the rounding, which adds less than 1, and let $\nu \ge 1$ be real. The constant $h$ makes the probability
# of correct selection at least $p$, and depends on $r$, $\nu$ and $p$. Here is the closed form of $\bar N$ from
# [Figure 3](figure3_optimal_nu.ipynb), and a plain search for its minimum. It agrees with the package's `optimal_n0`,
# which drew the figure above.


# %%
def expected_size(nu, h, d):
    target = (h / d) ** 2
    meeting = nu * (nu + 2) / target
    return (nu + 2) * chdtr(nu, meeting) + target * chdtrc(nu + 2, meeting)


def best_nu(r, d):
    def size(nu):
        return expected_size(nu, rsnb.dudewicz_dalal_h(r + 1, n0=nu + 1, pcs=p), d)

    return minimize_scalar(size, bounds=(1, 200)).x


ours, packaged = best_nu(1000, d=1), rsnb.optimal_n0(1000 + 1, pcs=p, sigma=1) - 1
assert math.isclose(ours, packaged, rel_tol=1e-4)
print(f"1,000 rivals and σ = δ: best ν = {ours:.1f}, 2 ln r = {2 * math.log(1000):.1f}")

# %% [markdown]
# No computation can refute a conjecture about a limit. For a proof we must know $h$ when $\nu$ grows with $r$, and the
# paper's formula for a fixed $\nu$ will not do. There are four steps: the tail of one error, the chance that one rival
# beats the best system, the constant, and the cost.
#
# ## Step 1: bounds on Student's tail for every ν
#
# The minimum size and the target size can balance only if $h^2$ is of the order of $\nu$. So we look at the tail of
# Student's distribution at a distance $u\sqrt\nu$.

# %% [markdown]
# **Lemma 1.** Let $T$ have Student's distribution on $\nu \ge 1$ degrees of freedom. For all $u \ge 0$,
#
# $$\frac{1}{\pi\nu}\,(1 + u^2)^{-\nu/2} \le P\big(T > u\sqrt\nu\big) \le (1 + u^2)^{-\nu/2}.$$

# %% [markdown]
# *Proof.* Write $T = Z/\sqrt V$ with a standard normal $Z$, and use Chernoff's bound $P(Z > z) \le e^{-z^2/2}$, which
# is Markov's inequality for $e^{zZ}$. Given $V$, the probability is thus at most $e^{-u^2\nu V/2}$. The mean of that is
# $(1 + u^2)^{-\nu/2}$, by the moment generating function of $\chi^2_\nu$.
#
# For the lower bound, $T/\sqrt\nu$ has the density $\kappa\,(1 + t^2)^{-(\nu+1)/2}$. The constant $\kappa$ is $1/\pi$
# at $\nu = 1$, and grows with $\nu$ because the other factor shrinks. Multiply the density by $t/\sqrt{1 + t^2} \le 1$.
# Its integral from $u$ to $\infty$ is then $\kappa\,(1 + u^2)^{-\nu/2}/\nu$. ∎

# %%
nu, u = np.meshgrid([1, 3, 10, 100], [0, 0.1, 1, 10])
tail_over_power = stats.t.sf(u * np.sqrt(nu), nu) * (1 + u**2) ** (nu / 2)
assert np.all((1 / (np.pi * nu) <= tail_over_power) & (tail_over_power <= 1))

# %% [markdown]
# Beside an exponential in $\nu$, the factor $\pi\nu$ is negligible. As in the theory of large deviations, we say that a
# probability $P$ has the **rate** $I$ if $-(2/\nu)\ln P \to I$ as $\nu \to \infty$, so that $P$ is roughly
# $e^{-\nu I/2}$. Exceeding $u\sqrt\nu$ has the rate $\ln(1 + u^2)$ for a Student variable. For a standard normal one it
# has the rate $u^2$, by [Mills' ratio](foundations_maxima.ipynb). In both cases $e^{-\nu I/2}$ is also an upper bound,
# for every $\nu$.

# %% [markdown]
# ## Step 2: the chance that one rival beats the best
#
# Dudewicz and Dalal weight the two stages so that each error is exactly a Student variable, while Rinott keeps the
# ordinary mean and bounds the probability of success. Let $T$ be a rival's standardised error, and
# $T_0 = Z_0/\sqrt{V_0}$ the best system's, with $Z_0$ standard normal and $V_0$ distributed like $V$. We say that the
# rival wins if $T - T_0 > h$. [The equations for the three constants](foundations_two_stage.ipynb) all have the form
#
# $$f(h) = E\left[(1 - q)^r\right] = p,$$
#
# where $f$ is increasing, and $q$ is the conditional probability that the rival wins, given the variable that the
# equation treats as common to all $r$ comparisons. For $h^{(1)}$ that variable is $T_0$, and for $h^*$ it is $V_0$. For
# $h^{(2)}$ there is none.

# %% [markdown]
# The common variable is drawn only once, so it will have a typical value: $V_0$ is near 1, and $T_0$ is negligible
# beside $\sqrt\nu$. Step 3 makes that precise. The rival then wins if $T + W > h$, where $W$ is what remains random in
# $-T_0$: nothing for $h^{(1)}$, the normal $-Z_0$ for $h^*$, and all of it for $h^{(2)}$. Put $h = x\sqrt\nu$. One way
# to win is for $T/\sqrt\nu$ to reach $u$ while $W/\sqrt\nu$ reaches $x - u$. The rates of these two events add, and the
# most likely way to win splits $x$ so that their sum is least.
#
# | constant | $W$ | the rate $I(x)$ of the rival's winning |
# | :--- | :--- | :--- |
# | $h^{(1)}$ | 0 | $I_1(x) = \ln(1 + x^2)$ |
# | $h^*$ | standard normal | $I_*(x) = \min_{0 \le u \le x}\,[\ln(1 + u^2) + (x - u)^2]$ |
# | $h^{(2)}$ | Student, like $T$ | $I_2(x) = \min_{0 \le u \le x}\,[\ln(1 + u^2) + \ln(1 + (x - u)^2)]$ |

# %% [markdown]
# **Lemma 2.** In each row of the table, for $x > 0$:
#
# 1. $I(x) < I(\lambda x) < \lambda^2\,I(x)$ for $\lambda > 1$. So $I$ is continuous and increases from 0 to $\infty$,
#    and $I(x)/x^2$ decreases.
# 2. $P(T + W > x\sqrt\nu)$ has the rate $I(x)$.
#
# *Proof.* 1. Scaling down the best split of $\lambda x$ gives a split of $x$ with a smaller sum, which is the first
# inequality. For the second, scale up the best split of $x$. A square grows by the factor $\lambda^2$, and a positive
# $\ln(1 + u^2)$ by less, since the logarithm is concave. Such a term is present, because in the second row the sum is
# still decreasing at $u = 0$. Finally $\ln(1 + x^2/4) \le I(x) \le x^2$, as one of the two parts is at least $x/2$.
#
# 2\. The first row is Lemma 1. In the others, the event happens if $T > u\sqrt\nu$ and $W > (x - u)\sqrt\nu$. These are
# independent, and at the best $u$ the product of their probabilities has the rate $I(x)$. That gives the lower bound.
#
# For the upper bound, cut $(0, x]$ into $J$ intervals of length $\varepsilon = x/J$. If the event happens, then either
# $T$ or $W$ alone exceeds $x\sqrt\nu$, or $T/\sqrt\nu$ lies in one of the intervals. If that interval starts at $u$,
# then $T > u\sqrt\nu$ and $W > (x - \varepsilon - u)\sqrt\nu$. Each of these $J + 2$ cases has a probability of at most
# $e^{-\nu\,I(x - \varepsilon)/2}$. The union bound adds a factor $J + 2$, which does not change a rate, and
# $\varepsilon$ is as small as we please. ∎
#
# Here are the three rates in code. The opening figure took its limits from this function.

# %% tags=["hide-input"]
report.say(f"```python\n{inspect.getsource(rate)}```")

# %% [markdown]
# ## Step 3: h is the level that about one rival reaches
#
# Let $\nu \approx a\ln r$. The expected number of rivals that win is about $r\,e^{-\nu I(x)/2} = r^{1 - a\,I(x)/2}$. It
# goes from huge to tiny as $I(x)$ passes $2/a$. So that must be where $h$ lies, whatever $p$ is.

# %% [markdown]
# **Lemma 3.** Fix $0 < p < 1$. Let $r \to \infty$ and $\nu/\ln r \to a$, with $\nu \ge 1$. For each of the three
# constants:
#
# 1. If $0 < a < \infty$, then $h/\sqrt\nu \to x_a$, the solution of $I(x_a) = 2/a$.
# 2. If $a = 0$, then $h^2/\ln r \to \infty$.

# %% [markdown]
# *Proof.* 1. Fix $x > 0$ and $0 < \varepsilon < 1$, and evaluate $f$ at $h = x\sqrt\nu$. Call the common variable
# *typical* if $|T_0| \le \varepsilon h$, in the case of $h^{(1)}$, or if $|\sqrt{V_0} - 1| \le \varepsilon$, in the
# case of $h^*$. It is typical with a probability that tends to 1, by Lemma 1 and by the law of large numbers. And when
# it is,
#
# $$P\big(T + W > (1 + \varepsilon)h\big) \le q \le P\big(T + W > (1 - \varepsilon)h\big).$$
#
# For $h^{(1)}$ that is immediate, and for $h^{(2)}$ it always holds. For $h^*$, condition on the rival's $V$ too. The
# rival then wins if a centred normal variable exceeds $h$. Replacing $V_0$ by 1 multiplies its standard deviation
# $\sqrt{1/V + 1/V_0}$ by a factor between $1 - \varepsilon$ and $1 + \varepsilon$. These bounds on $q$ are not random.
# And since $0 \le (1 - q)^r \le 1$, the atypical cases add nothing to the limit of $f$.
#
# Suppose that $x > x_a$, and take $\varepsilon$ so small that $(1 - \varepsilon)x > x_a$. By Lemma 2 the upper bound is
# at most $r^{-b}$ for some $b > 1$ and all large $r$. So $(1 - q)^r \ge 1 - rq \to 1$, and $f(h) \to 1$. If instead
# $(1 + \varepsilon)x < x_a$, the lower bound is at least $r^{-b}$ for some $b < 1$. So $(1 - q)^r \le e^{-rq} \to 0$,
# and $f(h) \to 0$. The root of $f(h) = p$, divided by $\sqrt\nu$, thus ends up between any $x$ below $x_a$ and any
# above.
#
# 2\. Since $h^{(1)}$ is the least of the constants, it is enough to treat it. Take $h = \sqrt{M\ln r}$, for any
# $M > 0$. By Lemma 1, $P(T_0 > h)$ is at most $(1 + h^2/\nu)^{-\nu/2} \le (1 + h^2)^{-1/2}$, which tends to 0 even if
# $\nu$ stays bounded. When $T_0 \le h$ we have $q \ge P(T > 2h)$. With $a_r = \nu/\ln r$, Lemma 1 then gives
#
# $$-\frac{\ln q}{\ln r} \le \frac{a_r}2\,\ln\left(1 + \frac{4M}{a_r}\right) + \frac{\ln \pi\nu}{\ln r} \to 0.$$
#
# So $rq \to \infty$ and $f(h) \to 0$. For large $r$ the root is above $\sqrt{M\ln r}$, and $M$ was arbitrary. ∎
#
# To check the first part, fix $\nu = 4\ln r$. The rate at the exact constant should tend to $2/4$.

# %%
SOLVERS = {
    "dudewicz_dalal": rsnb.dudewicz_dalal_h,
    "rinott": rsnb.rinott_h,
    "rinott_bound": rsnb.rinott_bound_h,
}
some_r = np.array([1e3, 1e10, 1e30, 1e100])
nu = 4 * np.log(some_r)
rates = {}
for constant, solve in SOLVERS.items():
    h = solve(some_r + 1, n0=nu + 1, pcs=p)
    rates[f"I at {CONSTANTS[constant]}"] = [rate(constant, x) for x in h / np.sqrt(nu)]

# %% tags=["hide-input"]
report.table(pd.DataFrame({"r": map(report.typeset, some_r)} | rates), ".3f")

# %% [markdown]
# For a high $p$, the column of $h^{(1)}$ converges most slowly. Our proof neglected $T_0$ beside $h$, and their ratio
# falls only like $1/\sqrt{\ln r}$.

# %% [markdown]
# ## Step 4: at the best first stage, the two terms meet
#
# **Proposition 2 (the best first stage),** on the paper's second open question. Let all the systems be independent and
# normal, with the same $d = \delta/\sigma > 0$. Fix $d$, $0 < p < 1$ and one of the three constants, with its rate $I$.
# Let
#
# $$c = \frac{2}{I(d)}, \qquad\text{which for } h^{(1)} \text{ is}\quad c = \frac{2}{\ln(1 + d^2)}.$$
#
# Let $\nu \ge 1$ depend on $r$ in any way, and let $r \to \infty$. Then $\liminf \bar N(\nu)/\ln r \ge c$, and
#
# $$\frac{\bar N(\nu)}{\ln r} \to c \quad\text{if and only if}\quad \frac{\nu}{\ln r} \to c.$$

# %% [markdown]
# In particular, any best $\nu$ and the least expected sample size are both asymptotic to $c\ln r$, even if both must be
# whole numbers. These values of $c$ are the dotted lines in the opening figure.
#
# *Proof.* First we remove the expectation. The maximum is convex in $V$, and changes by at most $\bar R\,|V - 1|$ when
# we replace $V$ by 1. As $V$ has mean 1 and variance $2/\nu$,
#
# $$\max(\nu + 2,\ \bar R) \le \bar N(\nu) \le \max(\nu + 2,\ \bar R) + \bar R\,\sqrt{2/\nu}.$$
#
# Now suppose that $\nu/\ln r \to a$. If $a = \infty$, the minimum size makes $\bar N/\ln r \to \infty$. If $a = 0$,
# then $\bar R$ does the same, by part 2 of Lemma 3. Otherwise $\nu \to \infty$, the two bounds agree in the limit, and
# part 1 gives
#
# $$\frac{\bar N(\nu)}{\ln r} \to \Lambda(a) = \max\left(a,\ \frac{a\,x_a^2}{d^2}\right).$$
#
# The first term increases with $a$. The second is $2x_a^2/(d^2\,I(x_a))$. It decreases, because $x_a$ decreases with
# $a$ and $x^2/I(x)$ increases with $x$ (Lemma 2). The two are equal when $x_a = d$, that is, at $a = c$. So
# $\Lambda(c) = c$, and $\Lambda(a) > c$ for every other $a$, with $\Lambda(0) = \Lambda(\infty) = \infty$.
#
# Last, $\nu/\ln r$ need not converge. But each of its subsequences has a further one that does, to some $a$ in
# $[0, \infty]$, and along it $\bar N/\ln r \to \Lambda(a)$. So all limit points of $\bar N/\ln r$ are at least $c$, and
# they all equal $c$ exactly when all those of $\nu/\ln r$ do. A best $\nu$ exists, as $\bar N$ is continuous and
# exceeds $\nu$. It does at least as well as $\lceil c\ln r\rceil$, so its $\bar N/\ln r$ tends to $c$. Rounding the
# sample adds less than 1, and changes no limit. ∎
#
# The next figure shows the two terms for $h^{(1)}$ and $\sigma = \delta$, where $x_a^2 = e^{2/a} - 1$.

# %%
a = np.linspace(1, 7, 49)
target_limit = a * np.expm1(2 / a)
exact_costs = {}
for rivals in (1e3, 1e10, 1e100):
    nu = a * math.log(rivals)
    h = rsnb.dudewicz_dalal_h(rivals + 1, n0=nu + 1, pcs=p)
    exact_costs[rivals] = expected_size(nu, h, d=1) / math.log(rivals)

# %% tags=["hide-input"]
figure, axes = plt.subplots(figsize=(8.5, 4.2))
for rivals, colour in report.colours(exact_costs).items():
    label = f"exact, $r$ = {report.typeset(rivals)}"
    axes.plot(a, exact_costs[rivals], color=colour, label=label)
axes.plot(a, a, ":", color="0.55", label="minimum size, $a$")
axes.plot(a, target_limit, "k:", label=r"target size, $a\,(e^{2/a} - 1)$")
axes.plot(a, a * np.exp(2 / a), "--", color="C4", label=r"the paper's, $a\,e^{2/a}$")
axes.plot(2, 2 * np.e, "D", color="C4", label="its minimum, at $a$ = 2")
axes.plot(2 / np.log(2), 2 / np.log(2), "ko", label=r"the corner, $c = 2/\ln 2$")
axes.set_title(r"The cost of each first stage, for $h^{(1)}$ and $\sigma = \delta$")
axes.set_xlabel(r"first stage, $a = \nu\,/\ln r$")
axes.set_ylabel(r"expected sample size, $\bar N/\ln r$")
axes.set_ylim(0, max(8.5, 1.5 * exact_costs[1e3].min()))
figure.legend(loc="outside right center")
notebook.show(
    figure,
    "The expected sample against the first stage, both over ln r. As r grows the exact "
    "curves sharpen to the corner where a falling and a rising dotted line cross. A "
    "dashed curve lies above, with its minimum further left.",
    caption="As $r$ grows, the expected sample size approaches the larger of the "
    "minimum size and the mean target size. Its lowest point approaches the corner "
    "where they cross. The paper minimises the dashed curve.",
    suffix="corner",
)

# %% [markdown]
# ## The conjecture comes from dropping a 1
#
# The paper replaces $h^{(1)}$ by its [approximation for a fixed ν](figure3_optimal_nu.ipynb), $\tilde h$, which treats
# Student's tail as a pure power: $u^{-\nu}$ in place of $(1 + u^2)^{-\nu/2}$. That gives $x_a^2 = e^{2/a}$, and so
# $\tilde h^2/\ln r \to a\,e^{2/a}$. This is the dashed curve. It is least at $a = 2$, where it is $2e$.

# %% [markdown]
# Dropping the 1 is harmless when $\nu$ is fixed, since $u \to \infty$. But at $a = 2$ we have $u^2 = e - 1$, and the 1
# matters. With it, the target size falls for ever, and only the minimum size limits $\nu$. The paper's Remark 4 warns
# that its approximation is not uniform in $\nu$, and it offers $2\ln r$ only as a conjecture.
#
# For $h^{(1)}$ the conjecture is right at just one level of noise, where $\ln(1 + d^2) = 1$ and
# $\sigma = 0.76\,\delta$. Noisier systems should get a longer first stage, as the opening figure shows. They take many
# days anyway, so using those days to estimate the variance costs nothing.

# %% [markdown]
# ## At their best, the procedures do not cost the same
#
# Let $N^*$ be the sample size of each system when all have the same, *known* $\sigma$.
# [It is asymptotic](foundations_maxima.ipynb) to $2\ln r/d^2$.

# %% [markdown]
# **Corollary (the costs at the optimum).** Let all the systems be independent and normal, with the same $d > 0$. Fix
# $d$ and $0 < p < 1$, give each procedure its best first stage, and let $r \to \infty$.
#
# 1. The ratio of Rinott's expected sample size to Dudewicz and Dalal's tends to $I_1(d)/I_*(d)$ with $h^*$, and to
#    $I_1(d)/I_2(d)$ with $h^{(2)}$. Both exceed 1.
# 2. The ratio of Dudewicz and Dalal's expected sample size to $N^*$ tends to $d^2/\ln(1 + d^2)$.

# %% [markdown]
# *Proof.* Divide the limits $c = 2/I(d)$. It remains to see that $I_2 \le I_* < I_1$. The first holds because
# $\ln(1 + v^2) \le v^2$. For the second, start from $u = d$ and move a small part $v$ to the normal error. That adds
# $v^2$ to the sum, and subtracts a multiple of $v$. ∎
#
# For noisy systems $d$ is small, and $\ln(1 + u^2) \approx u^2$. Then $I_1 \approx d^2$, while the other two rates
# split $d$ evenly and are near $d^2/2$. So Rinott's procedure costs nearly twice as much, while Dudewicz and Dalal's
# loses next to nothing by not knowing the variance. The paper's Remark 3, which uses its approximate sizes, puts the
# cost of an unknown variance at a factor $e$ for every $d$.

# %% tags=["hide-input"]
report.say(f"""
    At σ/δ = {focus:g} and r = {report.typeset(k_max)}, Rinott's procedure at its
    optimum costs {star.least_size / h1.least_size:.2f} times as much as that of
    Dudewicz and Dalal with h*, and {h2.least_size / h1.least_size:.2f} times with
    h⁽²⁾. The limits are {c_star / c1:.2f} and {c2 / c1:.2f}. Not knowing the variance
    costs a factor of {h1.least_size / h1.known_variance_size:.2f}, and in the limit
    {c1 / (2 * focus**2):.2f}.
""")

# %% [markdown]
# ## In a real clinic, take a long first stage
#
# Real problems have far fewer rosters, and noise that is often large beside $\delta$. The limit is then inaccurate, but
# its advice is good: the first stage should be *most of the sample*. The last three columns show what the usual choices
# cost beyond the optimum, for Rinott's procedure with $h^*$.

# %%
problems = [(total, noise) for total in (10, 100, 10_000) for noise in (0.5, 1, 3, 10)]
advice = pd.DataFrame(problems, columns=["systems", "σ/δ"])
setting = {"k": advice.systems, "pcs": p, "sigma": advice["σ/δ"], "constant": "rinott"}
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
noisy = advice[advice["σ/δ"] >= 3]
worst, share = noisy[list(choices)].max(), noisy["best n₀"] / noisy["least size"]
report.say(f"""
    When σ is three or more times δ, n₀ = 10 costs up to {worst.iloc[0]:,.0%} more than
    the optimum in this table, n₀ = 20 up to {worst.iloc[1]:,.0%}, and 2 ln k up to
    {worst.iloc[2]:,.0%}. There the best first stage is {share.min():.0%} to
    {share.max():.0%} of the whole sample.
""")

# %% [markdown]
# There is a catch: the best first stage depends on $\sigma$, which it is meant to estimate, and rosters differ in
# $\sigma$. But a wrong guess costs only days, and never the guarantee. So before you look at the data, make a low guess
# for the quietest roster. Pass it to `rsnb.optimal_n0` as `sigma`, with `constant="rinott"` and with `k` counting all
# the rosters.

# %% [markdown]
# ## What to take away
#
# A longer first stage makes the constant smaller, and costs nothing until it exceeds the target size. So the best one
# is where the minimum size meets the target size. That is a multiple of $\ln r$ which grows with the noise:
# $2/\ln(1 + \delta^2/\sigma^2)$ for Dudewicz and Dalal, and more for Rinott. The conjectured 2 came from minimising an
# approximation outside the range in which it holds.

# %% [markdown]
# ## Going further
#
# ### The optima approach their limits slowly
#
# In the opening figure the convergence is slow, and not always monotone. Here is a **heuristic** reason. With few
# rivals, a high $p$ raises every curve, by a term of order $1/\ln r$. Two effects of order $1/\sqrt{\ln r}$ last
# longer. First, the randomness of $V$ rounds off the corner where the two terms meet. If the target size falls gently
# there, the optimum moves to the left, which explains the dip of Rinott's curves for noisy systems. Second, for a high
# $p$, the constant $h^{(1)}$ must allow for the common error $T_0$, which keeps its curve high.
#
# So to estimate the limit numerically, we fit $\ln r$, $\sqrt{\ln r}$ and a constant to the last four optima.

# %%
terms = np.column_stack([np.log(r), np.sqrt(np.log(r)), np.ones(r.size)])[-4:]
fitted = {
    key: np.linalg.lstsq(terms, each.best_nu[-4:])[0][0]
    for key, each in results.items()
}

# %% tags=["hide-input"]
rows = [(key[1], CONSTANTS[key[0]], fitted[key], c(*key)) for key in results]
slopes = pd.DataFrame(rows, columns=["σ/δ", "constant", "fitted c", "proved c"])
report.table(slopes, {"σ/δ": "g", "fitted c": ".3f", "proved c": ".3f"})

# %% [markdown]
# ### The paper's Theorem 4.5 is about another cost
#
# The paper does prove that $2\ln r$ is optimal in one sense, and this does not contradict our result. Its theorem
# concerns the *approximate* sample size
#
# $$\tilde N(\nu) = \max\left(\nu + 2,\ \frac{\tilde h^2}{d^2}\,V\right),$$
#
# and the minimiser $\tilde\nu \sim 2\ln r$ of $\tilde h$. Here $A \sim B$ means that $A/B \to 1$.
#
# **Theorem 4.5** (Jacobovic and Zuk). Let the observations be independent and normal, and fix $0 < p < 1$ and
# $d^2 < e$. Then, almost surely as $r \to \infty$:
#
# 1. $\tilde N(\tilde\nu) \sim \tilde h^2/d^2$.
# 2. No sequence $\nu \to \infty$ with $\nu \le \tilde h^2/d^2$ has a smaller $\tilde N$ in the limit.
#
# [Figure 3](figure3_optimal_nu.ipynb) has the proof. The hypothesis $d^2 < e$ puts the approximate target size
# $2e\ln r/d^2$ above the minimum size $2\ln r$. To illustrate the theorem, we simulate $V$ at $d = 1$, for $\tilde\nu$
# and for twice that.


# %%
def approximate_sizes(nu):
    target = rsnb.dudewicz_dalal_h_asymptotic(r + 1, n0=nu + 1, pcs=p) ** 2
    v = rng.chisquare(nu, (replications, r.size)) / nu
    return np.maximum(nu + 2, target * v), target


nu_tilde = rsnb.optimal_n0_asymptotic(r + 1, pcs=p) - 1
at_best, target = approximate_sizes(nu_tilde)
doubled, _ = approximate_sizes(2 * nu_tilde)

# %% [markdown]
# ### The three comparisons of cost, as r grows
#
# Panels a and b show the two parts of our corollary, and panel c shows the simulation of Theorem 4.5.

# %% tags=["hide-input"]
figure, (ratio, price, theorem) = plt.subplots(1, 3, figsize=(11, 4))
decades = np.log10(r)
for sigma, colour in report.colours(sigmas).items():
    h1, c1 = results["dudewicz_dalal", sigma], c("dudewicz_dalal", sigma)
    for constant, width in [("rinott", 2.2), ("rinott_bound", 0.9)]:
        style = {"color": colour, "linewidth": width}
        least = results[constant, sigma].least_size
        ratio.plot(decades, least / h1.least_size, **style)
        ratio.axhline(c(constant, sigma) / c1, linestyle=":", **style)
    label = rf"$\sigma/\delta$ = {sigma:g}"
    price.plot(decades, h1.least_size / h1.known_variance_size, c=colour, label=label)
    price.axhline(c1 / (2 * sigma**2), color=colour, linestyle=":")
price.plot([], ":", color="0.5", label="limits")
price.axhline(np.e, color="k", linestyle="--", label="the factor $e$")
ratio.set(title="a. Rinott: $h^*$ (thick) and $h^{(2)}$ (thin)", ylim=1)
ratio.set_ylabel("least cost over that of $h^{(1)}$")
price.set(title="b. The cost of an unknown variance", ylim=1)
price.set_ylabel("least cost of $h^{(1)}$ over $N^*$")
for draws, colour, label in [
    (at_best / target, "0.3", r"$\tilde N(\tilde\nu)\,/\,\tilde h^2$"),
    (doubled / at_best, "C3", r"$\tilde N(2\tilde\nu)\,/\,\tilde N(\tilde\nu)$"),
]:
    band = np.quantile(draws, [0.05, 0.95], axis=0)
    theorem.fill_between(decades, *band, color=colour, alpha=0.4, label=label)
theorem.axhline(1, color="k", linestyle=":")
theorem.set(title="c. Theorem 4.5: middle 90% of draws", ylabel="ratio of sample sizes")
rivals_axis(ratio, price, theorem)
figure.legend(loc="outside lower center", ncols=7)
notebook.show(
    figure,
    "Cost ratios at the optimum staying above 1, the cost of an unknown variance "
    "beside the factor e, and simulated bands of the approximate sample size narrowing "
    "as r grows.",
    caption="(a) Rinott's extra cost does not vanish at the optimum. (b) The cost of "
    "an unknown variance depends on the noise. (c) The approximate sample size "
    "concentrates at $\\tilde h^2$, and doubling its first stage eventually costs "
    "more, but both happen very slowly.",
    suffix="cost",
)

# %% [markdown]
# At the default settings, the curves in panels a and b end below their limits. The **heuristic** reason is again the
# best system's common error. It raises the cost with $h^{(1)}$ by a fraction of order $1/\sqrt{\ln r}$, and $N^*$ by a
# larger fraction.

# %% [markdown]
# ## Verdicts
#
# The conjecture is about limits, so we test it in the same way as our own limits. We divide the last five optima by
# $\ln r$, and extrapolate in $1/\sqrt{\ln r}$, $\ln\ln r/\ln r$ and $1/\ln r$. The middle term allows for a power of
# $\nu$ in the tail, which Lemma 1 leaves open. With a higher $p$ or a smaller `k_max` than the default, the terms that
# we leave out can exceed 1%, and our own rows then say that they differ. The conjecture is compared if `k_max` is at
# least $10^{50}$.
#
# Theorem 4.5 is tested for $h^{(1)}$, the paper's $j = 1$. Part 1 is tested just inside its hypothesis, at
# $e\sigma^2 = 2\delta^2$. As a control that should fail, it is also tested just outside, at $\delta^2/2$. The quantiles
# of $\tilde N$ are exact, from those of $\chi^2$. For part 2 we take other multiples of $\tilde\nu$. (No computation
# can show almost sure convergence, so this is convergence in probability.)


# %% tags=["hide-input"]
def limits(column):
    """Extrapolated multiples of ln r: a row for each σ, a column for each constant."""
    log_r = np.log(r[-5:])
    terms = log_r**-0.5, np.log(log_r) / log_r, 1 / log_r
    multiples = [each[column].to_numpy()[-5:] / log_r for each in results.values()]
    return report.extrapolate(np.transpose(multiples), *terms).reshape(-1, 3)


unsettled = (
    "The extrapolation has not converged: the omitted terms grow with p, and "
    "fade only as powers of ln r. The limits are proved in Proposition 2 and its "
    "corollary."
)


proved = np.reshape([c(*key) for key in results], (-1, 3))
best, least, known = map(limits, ["best_nu", "least_size", "known_variance_size"])
d_squared = np.array(sigmas) ** -2.0

# %% tags=["hide-input"]
not_uniform = (
    "The conjecture comes from minimising h̃, which for ν of order ln r is well above "
    "the exact h; the paper's Remark 4 warns of this. Proposition 2 of this notebook "
    "and its corollary prove the true limits."
)
row = sigmas.index(focus)
cost_ratio = least[row, 2] / least[row, 0]
for what, printed, ours in [
    ("the best ν over ln r", 2, best[row, 0]),
    ("the cost ratio of h⁽²⁾ to h⁽¹⁾ at their optima", 1, cost_ratio),
]:
    check = report.close_to(ours, printed)
    notebook.claim(
        "Section 5, question 2",
        f"{what}, at σ/δ = {focus:g}, extrapolated",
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


what = "the best ν over ln r tends to 2/I(d), for all three constants"
finding(what, best, proved, "the conjectured 2", 2)
what = "the least expected sample size over ln r tends to 2/I(d) too"
finding(what, least, proved, "the paper's 2e/d²", np.repeat(2 * np.e / d_squared, 3))
what = "Rinott's least cost over that with h⁽¹⁾ tends to I₁(d)/I(d)"
ratios, proved_ratios = least[:, 1:] / least[:, :1], proved[:, 1:] / proved[:, :1]
finding(what, ratios, proved_ratios, "the conjectured 1", 1)
what = "the cost of an unknown variance tends to d²/ln(1 + d²)"
prices = least[:, 0] / known[:, 0]
finding(what, prices, d_squared / np.log1p(d_squared), "the factor e", np.e)

# %% tags=["hide-input"]
far_r = np.geomspace(1e20, 1e100, 9)
far_nu = rsnb.optimal_n0_asymptotic(far_r, pcs=p) - 1


def far_limit(values):
    return report.extrapolate(values, np.log(far_r) ** -0.5, 1 / np.log(far_r))


def mean_size(nu, variance):
    return rsnb.dudewicz_dalal_h_asymptotic(far_r, n0=nu + 1, pcs=p) ** 2 * variance


def size_quantile(level, nu, variance=1):
    v = stats.chi2.ppf(level, nu) / nu
    return np.maximum(nu + 2, mean_size(nu, variance) * v)


def settles(variance):
    sizes = [size_quantile(level, far_nu, variance) for level in (0.05, 0.95)]
    centre = mean_size(far_nu, variance)
    return report.close_to([far_limit(each / centre) for each in sizes], 1)


def beats_other_multiples(nu):
    others = [size_quantile(0.5, factor * nu) for factor in (0.5, 0.8, 1.25, 2)]
    own = size_quantile(0.5, nu)
    return report.at_least([far_limit(each / own) for each in others], 1)


# %% tags=["hide-input"]
notebook.claim_checked(
    "Theorem 4.5, part 1",
    "for j = 1, the 5% and 95% quantiles of Ñ over h̃²σ²/δ², extrapolated",
    kind="theorem",
    printed="1",
    check=settles(2 / np.e),
    control=("eσ² = δ²/2", settles(0.5 / np.e)),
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
notebook.save(pd.concat(results.values()).rename(columns={"rivals": "k"}))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Find $I_2(d)$ in closed form. Show that the most likely way for a rival to win splits $d$ equally
# between the two errors when $d \le 2$, and unequally beyond. What does the cost ratio of $h^{(2)}$ to $h^{(1)}$ tend
# to for very noisy systems, and for very quiet ones?
#
# <details><summary>Hint</summary>
#
# Put $v = d - u$, and write $(1 + u^2)(1 + v^2)$ in terms of $d$ and the product $uv$.
#
# </details>
#
# <details><summary>Check</summary>
#
# The cost ratio $I_1(d)/I_2(d)$ is **1.553** at $d = 1$, and **1.048** at $d = 3$.
#
# </details>
#
# **2. Code.** What does it cost to follow the conjecture? For $h^{(1)}$ and $\sigma/\delta = 0.5$, 1 and 2, compute the
# ratio of the expected sample size at $\nu = 2\ln r$ to the least one, for $r$ up to $10^{100}$. Predict its limit from
# $\Lambda(a)$.
#
# <details><summary>Hint</summary>
#
# Call `rsnb.expected_sample_size` twice, with $n_0 = 2\ln r + 1$ and with `rsnb.optimal_n0`. For the limit, first find
# $x_a$ at $a = 2$.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\sigma/\delta = 2$ and $p = 0.95$, the ratio is **1.46** with 1,000 rivals, and its limit is **1.53**.
#
# </details>
#
# **3. Predict and rerun.** (a) What does it cost not to know the variance of very noisy systems?
#
# <details><summary>Answer</summary>
#
# `rsnb run open_question_first_stage -p sigmas 10`
#
# Next to nothing: a factor of **1.00** at $\sigma = 10\delta$, since the sample that is needed anyway estimates it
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
# Yes, for systems too quiet for Theorem 4.5. At $\sigma = \delta/4$ it is **5.24**: the observations are needed for
# the variance, not for the mean.
#
# </details>
#
# The [worked solutions](solutions/open_question_first_stage_solutions.ipynb) have all three exercises.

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
