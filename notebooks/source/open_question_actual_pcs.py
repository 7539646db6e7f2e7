# %% [markdown]
# # Open question 3: the actual probability of correct selection
#
# Two classical procedures select the best of $k$ systems with unknown variances. Both take a first stage of $n_0$
# observations from each, and then a sample proportional to the square of a constant $h$. Both guarantee a probability
# of correct selection (PCS) of at least $p$. Rinott's procedure takes more observations than Dudewicz and Dalal's,
# whether it uses his *tabulated* constant or a simpler upper *bound* on it.
#
# But a guarantee is only a lower bound, and the more expensive procedure may be right more often. Jacobovic and Zuk
# (2017) ask which is cheaper at the same *actual* PCS. To find out, we *tune* Rinott's constant, lowering it until his
# actual PCS is $p$.
#
# **With equal variances, a fixed first stage and many systems, the order is reversed: Rinott's procedure is the cheaper
# one.** The saving is slight for noisy systems, and large when there is little noise. This result is ours, and is not
# in the paper.

# %% tags=["parameters"]
ks: list[int] = [2, 5, 10, 30, 100, 300]  # total numbers of systems; distinct, in [2, 1e4]
n0: int = 10  # first-stage sample size; in [5, 200]
p: float = 0.95  # guaranteed probability of correct selection; in (0.5, 0.9999]
sigma: float = 2  # common standard deviation, in units of the tolerance delta; in [0.2, 10]
replications: int = 10_000  # replications of each procedure at each k; in [100, 1e7]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
import math
import textwrap
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq
from scipy.special import chdtr, gammaln, log_ndtr, logsumexp
from scipy.special import ndtr as Phi

import rsnb
from rsnb import report

notebook = report.Notebook("open_question_actual_pcs", globals())
rng = np.random.default_rng(seed)
nu = n0 - 1


# %% tags=["hide-input"]
class Slippage:
    """Rinott's procedure when every rival is 1 behind, for any h up to h_max."""

    def __init__(self, sigma, h_max):
        largest = 20 * max((h_max * sigma) ** 2, n0)
        ends = np.unique(np.round(np.geomspace(n0 + 1, largest, 1500)))
        self.sizes = np.append(ends[0], (ends[:-1] + 1 + ends[1:]) / 2)
        self.scaled_ends = nu * ends / sigma**2
        spread = sigma / np.sqrt(self.sizes)  # of the error, given N

        reach = np.arcsinh(9 * spread[0] / spread[-1])
        u, step = np.linspace(-reach, reach, 601, retstep=True)
        e0 = spread[-1] * np.sinh(u)[:, None]
        widths = spread[-1] * np.cosh(u)[:, None] * step
        self.e0_given_n = stats.norm.pdf(e0 / spread) / spread * widths
        self.q_given_n = Phi(-(1 + e0) / spread)

    def pmf_of_n(self, h):
        return np.diff(chdtr(nu, self.scaled_ends / h**2), prepend=0)

    def mean_size(self, h):
        return self.sizes @ self.pmf_of_n(h)

    def failure(self, h, rivals):
        """1 - PCS. The tables have a row for each e0 and a column for each n."""
        pmf_of_n = self.pmf_of_n(h)  # P(N = n)
        q = np.minimum(self.q_given_n @ pmf_of_n, 1 - 1e-15)  # q(1 + e0)
        some_rival_wins = -np.expm1(rivals * np.log1p(-q))  # 1 - (1 - q)^r
        return (self.e0_given_n @ pmf_of_n) @ some_rival_wins  # its mean over e0


# %% tags=["hide-input"]
def tuned_h(failure, h_max):
    """The h at which failure(h) = 1 - p; tiny if the minimum size is enough."""
    if failure(0.01) <= 1 - p:
        return 0.01
    return brentq(lambda h: failure(h) - (1 - p), 0.01, h_max, xtol=1e-4)


def exact_pcs(procedure, k):
    if isinstance(procedure, rsnb.DudewiczDalal):
        return p  # by construction; the simulation checks it
    means = rsnb.slippage(k, delta=1)
    return procedure.selection_probabilities(means, sigmas=sigma)[-1]


def log_lower_integral(sigma):
    return nu / 2 * np.log(2 * sigma**2) + gammaln(n0 / 2) - np.log(2 * np.sqrt(np.pi))


def log_eta(sigma):
    n = np.arange(n0 + 1, (3 * n0 + 100) * max(1, sigma**2))  # the rest is negligible
    log_d = nu / 2 * np.log(n)
    log_d[1:] += np.log1p(-((1 - 1 / n[1:]) ** (nu / 2)))
    return logsumexp(log_d + log_ndtr(-np.sqrt(n) / sigma)) - log_lower_integral(sigma)


def eta(sigma, power=1):
    return math.exp(power * log_eta(sigma))


most = max(ks)
h_star = rsnb.Rinott(delta=1, n0=n0, pcs=p).h(most)
hardest = Slippage(sigma, h_star)


# %%
def contestants(k):
    rinott = partial(rsnb.Rinott, delta=1, n0=n0, pcs=p)
    failure = partial(hardest.failure, rivals=k - 1)  # 1 - PCS; folded above
    return {
        "Dudewicz–Dalal": rsnb.DudewiczDalal(delta=1, n0=n0, pcs=p),
        "Rinott, tabulated": rinott(constant="rinott"),
        "Rinott, bound": rinott(constant="rinott_bound"),
        "Rinott, tuned": rinott(constant=tuned_h(failure, h_max=rinott().h(k))),
    }


rows = []
for k in report.progress(sorted(ks), "numbers of systems"):
    systems = rsnb.NormalSystems(rsnb.slippage(k, delta=1), sigma)
    procedures = contestants(k)
    for name, procedure in procedures.items():
        run = rsnb.simulate(procedure, systems, replications, rng=rng)
        exact = exact_pcs(procedure, k)
        rows.append((name, k, procedure.h(k), exact, run.pcs, run.cost))

# %% tags=["hide-input"]
columns = ["procedure", "k", "h", "exact_pcs", "pcs", "cost"]
results = pd.DataFrame(rows, columns=columns)
baseline = np.array([each.value for each in results.cost[::4]])
figure, (actual, relative) = plt.subplots(1, 2, figsize=(10, 4))
limits = {
    "Rinott, tabulated": (p ** eta(sigma), 1),
    "Rinott, bound": (p ** (eta(sigma) / 2), 2 ** (2 / nu)),
    "Rinott, tuned": (p, eta(sigma, 2 / nu)),
}
for shift, (name, colour) in enumerate(report.colours(procedures).items()):
    own, width = results[results.procedure == name], 1.7 if shift else 4
    actual.semilogx(own.k, own.exact_pcs, color=colour, linewidth=width, label=name)
    report.error_bars(actual, own.k * 1.04 ** (shift - 1.5), own.pcs, color=colour)
    report.error_bars(relative, own.k, own.cost, per=baseline, color=colour, fmt="o-")
    for panel, limit in zip((actual, relative), limits.get(name, ()), strict=False):
        panel.axhline(limit, color=colour, linestyle=":", zorder=3)
actual.plot([], ":", color="0.5", label="limits")
actual.set_title("a. Actual PCS: exact (lines) and simulated")
actual.set_ylabel("probability of correct selection")
relative.set(title="b. Simulated cost", ylabel="cost relative to Dudewicz–Dalal")
for panel in (actual, relative):
    panel.set(xscale="log", xlabel="number of systems $k$")
figure.legend(loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "Actual PCS and relative cost against the number of systems for Dudewicz and "
    "Dalal's procedure and for Rinott's with three constants, with dotted limits.",
    caption="With either of its usual constants, Rinott's procedure is right more "
    f"often than the guaranteed $p$ = {p:g} (a). The tuned constant shows how many "
    f"observations it could have saved (b). Here $n_0$ = {n0}, the best system leads "
    f"all the others by 1, and every standard deviation is {sigma:g}. Bars are 95% "
    "confidence intervals. Dotted lines are the limits as $k \\to \\infty$, which can "
    "still be far away.",
)

# %% tags=["hide-input"]
last = results[results.k == most].set_index("procedure")
cost = {name: each.value / baseline[-1] for name, each in last.cost.items()}
report.say(f"""
    With {most:,} systems and the tabulated constant, Rinott's procedure has an actual
    PCS of {last.exact_pcs["Rinott, tabulated"]:.4f} and costs
    {cost["Rinott, tabulated"]:.2f} times as much as Dudewicz and Dalal's; tuned, it
    costs {cost["Rinott, tuned"]:.2f} times as much.
""")

# %% [markdown]
# The rest of this lecture explains where the saving comes from, and proves the dotted limits. Read
# [When the variances are unknown](foundations_two_stage.ipynb) and
# [Open question 1](open_question_rinott_constant.ipynb) first.
#
# ## Only Rinott's procedure makes full use of its sample
#
# The best system has $r = k - 1$ **rivals**. (The paper writes $k$ for the number of rivals.) All observations are
# independent and normal, with the same standard deviation $\sigma$. The guarantee applies when the best mean leads by
# at least the tolerance $\delta$, and we take the hardest case, in which every rival is exactly $\delta$ behind. We
# measure in units of $\delta$, so that $\delta = 1$.

# %% [markdown]
# From the first stage of a system, both procedures compute its sample variance $S^2$, on $\nu = n_0 - 1$ degrees of
# freedom. Ideally they would take $R = h^2S^2$ observations in all, and we call $R$ the **target size**. But a sample
# size must be a whole number, and the second stage must have at least one observation. So the actual size is
#
# $$N = N(R) = \max\big(n_0 + 1,\ \lceil R\rceil\big).$$
#
# It exceeds the target size for two reasons: the **minimum size** $n_0 + 1$, and the **rounding** up.

# %% [markdown]
# [Recall](foundations_two_stage.ipynb) that, given $S^2$, the error of each estimated mean is normal. Let $Z$ be
# standard normal and independent of $S^2$.
#
# - **Dudewicz and Dalal** weight the two stages so that the error is $\sigma Z/\sqrt R$, as if they had exactly $R$
#   observations. This is a Student variable divided by $h$, whatever $\sigma$ is, so their constant $h^{(1)}$ can make
#   the actual PCS exactly $p$. In exchange, they gain nothing from the extra $N - R$ observations.
# - **Rinott** uses the ordinary mean of all $N$ observations, whose error $\sigma Z/\sqrt N$ is smaller. He also uses a
#   larger constant, either the tabulated $h^*$ or the bound $h^{(2)}$.
#
# Both differences push Rinott's actual PCS above $p$, as panel a of the opening figure shows.

# %% [markdown]
# ## Rinott's actual PCS can be computed exactly
#
# Rinott's error is a mixture of normal variables, one for each value of $N$. With $\Phi$ for the normal distribution
# function, it exceeds $x$ with probability
#
# $$q(x) = \sum_{n > n_0} P(N = n)\;\Phi\left(-\frac{x\sqrt n}{\sigma}\right).$$
#
# The probabilities $P(N = n)$ come from the chi-squared distribution of the sample variance. For $n > n_0$,
#
# $$P(N \le n) = P\left(\chi^2_\nu \le \frac{\nu n}{h^2\sigma^2}\right).$$
#
# If the best system's error is $e_0$, a rival wins when its own error exceeds $1 + e_0$. Given $e_0$, the rivals win or
# lose independently, so
#
# $$\text{PCS} = E\left[\big(1 - q(1 + e_0)\big)^r\right].$$

# %% [markdown]
# In code, the sum over $n$ and the mean over $e_0$ are matrix products. Only $P(N = n)$ depends on $h$, so the folded
# class `Slippage` at the top tabulates the rest once, on grids of $n$ and $e_0$. Its main method computes
# $1 - \text{PCS}$, which stays accurate when it is tiny.

# %% tags=["hide-input"]
report.say(f"```python\n{textwrap.dedent(inspect.getsource(Slippage.failure))}```")

# %% [markdown]
# The package computed the lines in panel a by another method, adaptive quadrature, which works for any means and
# variances. The two agree.

# %%
ours = 1 - hardest.failure(h_star, most - 1)
packaged = exact_pcs(procedures["Rinott, tabulated"], most)
assert math.isclose(ours, packaged, abs_tol=1e-5)
print(f"PCS with h* and {most:,} systems: ours {ours:.6f}, package {packaged:.6f}")

# %% [markdown]
# ## A fair comparison gives both procedures the same PCS
#
# Lower Rinott's constant until his actual PCS is $p$, and call the result the **tuned constant** $h_{\mathrm{tuned}}$.
# If the minimum size alone gives a PCS above $p$, we simply take the minimum size. The tuned constant is a benchmark
# and not a usable procedure, because finding it requires the unknown $\sigma$.

# %% tags=["hide-input"]
report.say(f"```python\n{inspect.getsource(tuned_h)}```")
report.say("These are the opening figure's values for the largest number of systems:")
header = ["systems", "h", "exact PCS", "simulated PCS", "observations in all"]
report.table(last.set_axis(header, axis=1), ".4f")
report.say(f"""
    Over the whole figure, the simulated PCS is within
    {report.largest_gap(results.pcs, results.exact_pcs):.1f} standard errors of the
    exact one.
""")

# %% [markdown]
# ## A rival that wins has a small sample
#
# What happens as the number of rivals grows? Here is a tempting argument. The constant $h$ grows, so the typical target
# size $h^2\sigma^2$ grows too. The minimum size and the rounding then become negligible, the two procedures have the
# same errors, and the saving from tuning disappears. Before you read on: where is the flaw?

# %% [markdown]
# The flaw is in the word *typical*. A rival with a large sample hardly ever wins. The winner is one of the rare rivals
# whose $S^2$ came out so small that it got only a few observations. For such a rival the minimum size and the rounding
# are not negligible at all.
#
# To make this precise, note that $R$ is distributed as $h^2\sigma^2\chi^2_\nu/\nu$. So its density at $u > 0$ is
#
# $$\frac{A}{(h\sigma)^\nu}\;u^{\nu/2-1}\,\exp\left(-\frac{\nu u}{2h^2\sigma^2}\right),$$
#
# where $A$ depends only on $\nu$. As $h$ grows, the exponential factor increases to 1. So all small target sizes become
# rarer by the same factor $h^{-\nu}$, and their relative frequencies stay the same.

# %% [markdown]
# **Lemma.** Fix $n_0 \ge 2$, $\sigma > 0$ and $x > 0$. As $h \to \infty$, the tail of Rinott's error satisfies
# $h^\nu\,q(x) \to J(x)$, where
#
# $$J(x) = \frac{A}{\sigma^\nu}\int_0^\infty
# \Phi\left(-\frac{x\sqrt{N(u)}}{\sigma}\right)u^{\nu/2-1}\,du.$$
#
# The function $J$ is positive, finite and continuous.

# %% [markdown]
# *Proof.* The tail $q(x)$ is the mean of $\Phi(-x\sqrt{N(R)}/\sigma)$. Write this mean as an integral against the
# density of $R$, and multiply by $h^\nu$. The exponential factor increases to 1, so monotone convergence gives the
# limit. Since $N(u) \ge u$, the factor $\Phi$ in the integrand is at most $e^{-x^2u/(2\sigma^2)}$. So $J$ is finite,
# and by dominated convergence it is continuous. ∎

# %% [markdown]
# The same argument applies to Dudewicz and Dalal's error, with $u$ in place of $N(u)$. But in their case we already
# know the limit. Their error exceeds 1 when a Student variable exceeds $h$, and
# [that has a probability](foundations_maxima.ipynb) of about $(\gamma_\nu/h)^\nu$, for a constant $\gamma_\nu$.
# Dividing one limit by the other gives $J(1) = \eta\,\gamma_\nu^{\,\nu}$, where
#
# $$\eta = \frac{\int_0^\infty \Phi\big(-\sqrt{N(u)}/\sigma\big)\,u^{\nu/2-1}\,du}
# {\int_0^\infty \Phi\big(-\sqrt u/\sigma\big)\,u^{\nu/2-1}\,du}.$$
#
# In words: with the same large $h$, a rival wins $\eta$ times as often under Rinott's procedure as under Dudewicz and
# Dalal's. And $0 < \eta < 1$, because $N(u) > u$ for almost all $u$. The next figure shows the two integrands for three
# values of $\sigma$. Each is proportional to the rate at which rivals with the target size $u$ win. *Going further*
# evaluates the integrals.

# %% tags=["hide-input"]
NOISES = (2, 1, 0.5)
figure, panels = plt.subplots(1, 3, figsize=(11, 3.5))
for panel, letter, noise in zip(panels, "abc", NOISES, strict=True):
    u = np.linspace(0, (n0 + 5 * np.sqrt(2 * n0)) * max(noise**2, 0.5), 3000)[1:]
    log_weight = np.log(nu / 2) + (nu / 2 - 1) * np.log(u) - log_lower_integral(noise)
    theirs, rinotts = (
        np.exp(log_weight + log_ndtr(-np.sqrt(size) / noise))
        for size in (u, np.maximum(n0 + 1, np.ceil(u)))
    )
    panel.plot(u, theirs, color="C0", label="Dudewicz–Dalal: area 1")
    panel.fill_between(u, rinotts, color="C1", label=r"Rinott: area $\eta$")
    panel.axvline(n0 + 1, color="k", linewidth=0.8, label="minimum size $n_0 + 1$")
    area = rf"$\eta$ = {report.typeset(eta(noise), 2)}"
    panel.set_title(rf"{letter}. $\sigma/\delta$ = {noise:g}, {area}")
    panel.set(xlabel="target size $u$ of the winning rival", ylim=0)
    panel.set_ylabel("density of wins")
entries = panels[0].get_legend_handles_labels()
figure.legend(*entries, loc="outside lower center", ncols=3)
notebook.show(
    figure,
    "The density of a winning rival's target size at three levels of noise. Rinott's "
    "filled, saw-toothed area nearly fills the curve of Dudewicz and Dalal for noisy "
    "systems, and vanishes for low noise, where the curve lies left of the minimum.",
    caption="The two integrands of $\\eta$, scaled so that the curve has area 1. Under "
    "Dudewicz and Dalal's procedure, a winning rival has a target size of about "
    "$\\nu\\sigma^2$, however large $h$ is. If that is above the minimum size, Rinott "
    "gains only a little, from the rounding that makes the saw teeth (a). If it is "
    "below, the minimum size prevents nearly all the wins (c).",
    suffix="winners",
)

# %% [markdown]
# ## The saving does not vanish in the limit
#
# We number our propositions after the paper's open questions.
#
# **Proposition 3 (the cost at equal actual PCS).** Let $r + 1$ independent normal systems have the same variance
# $\sigma^2$, and let each of the $r$ rivals be exactly $\delta = 1$ behind the best. Fix $n_0 \ge 2$, $\sigma > 0$ and
# $0 < p < 1$, and let $r \to \infty$.
#
# 1. For all large $r$, there is a constant $h_{\mathrm{tuned}} > 0$ that gives Rinott's procedure an actual PCS of $p$.
#    With any such constant, its expected sample size divided by that of Dudewicz and Dalal's procedure tends to
#    $\eta^{2/\nu}$, which is less than 1.
# 2. The actual PCS of Rinott's procedure tends to $p^{\eta}$ with $h^*$, and to $p^{\eta/2}$ with $h^{(2)}$.

# %% [markdown]
# *Proof.* We compare every constant with
#
# $$\tilde h = \gamma_\nu\left(\frac{r}{-\ln p}\right)^{1/\nu}.$$
#
# [We know](open_question_rinott_constant.ipynb) that $h^{(1)}/\tilde h$ and $h^*/\tilde h$ tend to 1, and that
# $h^{(2)}/\tilde h$ tends to $2^{1/\nu}$.
#
# *Step 1: the limit of the PCS.* Let $h \to \infty$ in such a way that $h/\tilde h \to c$. By the lemma, the expected
# number of rivals whose error exceeds $x$ converges:
#
# $$r\,q(x) \to \frac{J(x)}{\gamma_\nu^{\,\nu}}\cdot\frac{-\ln p}{c^\nu}.$$
#
# At $x = 1$ this limit is $-\eta\ln p/c^\nu$. The best system's sample size tends to infinity in probability, so its
# error $e_0$ tends to 0. When $|e_0| \le \varepsilon$, the probability $q(1 + e_0)$ lies between $q(1 + \varepsilon)$
# and $q(1 - \varepsilon)$. Put these bounds into the formula for the PCS, let $r$ grow, and then let $\varepsilon$
# shrink. Since $J$ is continuous,
#
# $$\text{PCS} \to p^{\,\eta/c^\nu}.$$
#
# Taking $c = 1$ and $c = 2^{1/\nu}$ proves part 2. The argument also covers $c = 0$, where the PCS tends to 0, and
# $c = \infty$, where it tends to 1.

# %% [markdown]
# *Step 2: the tuned constant exists, and tends to infinity.* We show first that no bounded constant is enough. Let
# $0 < h \le H$, and take any $M > 0$. A smaller $h$ gives a smaller $N$, so $q(1 + M)$ is at least its value $q_H > 0$
# at $h = H$. Treat the cases $e_0 > M$ and $e_0 \le M$ separately, and use $N > n_0$ in the first:
#
# $$\begin{aligned}
# \text{PCS} &\le P(e_0 > M) + (1 - q_H)^r \\
# &\le \Phi(-M\sqrt{n_0}/\sigma) + (1 - q_H)^r.
# \end{aligned}$$
#
# Since $M$ is arbitrary, the PCS tends to 0 as $r$ grows, uniformly over $h \le H$. For a fixed $r$, on the other hand,
# the PCS tends to 1 as $h$ grows. It is continuous in $h$, because each $P(N = n)$ is. So for all large $r$ it equals
# $p$ at some $h_{\mathrm{tuned}}$, and $h_{\mathrm{tuned}} \to \infty$.

# %% [markdown]
# *Step 3: the size of the tuned constant.* Let $c$ be any limit point of $h_{\mathrm{tuned}}/\tilde h$, possibly 0 or
# $\infty$. By step 1 it must satisfy $p^{\eta/c^\nu} = p$, so $c = \eta^{1/\nu}$. Hence
# $h_{\mathrm{tuned}}/h^{(1)} \to \eta^{1/\nu}$.
#
# *Step 4: the cost.* Since $R \le N \le R + n_0 + 1$, the expected sample size of a system is within $n_0 + 1$ of
# $h^2\sigma^2$. Both constants tend to infinity, so the ratio of the costs has the same limit as
# $(h_{\mathrm{tuned}}/h^{(1)})^2$, which is $\eta^{2/\nu}$. ∎

# %% [markdown]
# These are the dotted lines of the opening figure. Its panel b also shows the limits of the cost ratio without tuning,
# which are 1 for $h^*$ and $2^{2/\nu}$ for $h^{(2)}$.
#
# At the default settings, the curves for $h^*$ have only just turned towards their limits. They rise at first because
# Rinott's equation ignores that all the comparisons share the best system's sample mean.
# [The effect of ignoring it peaks and then vanishes](open_question_rinott_constant.ipynb). For the same reason, the
# cost with the bound overshoots its limit.
#
# ## Less noise gives a larger saving, but needs more rivals
#
# No simulation can use enough systems to reach the limits, but our exact formula can. We take $\sigma = 2$, 1 and
# $1/2$, as in the last figure. The two procedures have the same rule for $N$, so one method of `Slippage`, called
# `mean_size`, gives the expected sample size of both.

# %%
rivals = np.round(10 ** np.geomspace(1, min(4 * nu, 100), 30))
solvers = rsnb.dudewicz_dalal_h, rsnb.rinott_h, rsnb.rinott_bound_h
constants = np.transpose([solve(rivals + 1, n0=n0, pcs=p) for solve in solvers])


def far_out(sigma):
    """The tuned cost ratio, and the chances of failure with h* and h⁽²⁾."""
    exact, rows = Slippage(sigma, constants.max()), []
    for r, (h1, star, bound) in zip(rivals, constants, strict=True):
        failure = partial(exact.failure, rivals=r)
        cost = exact.mean_size(tuned_h(failure, bound)) / exact.mean_size(h1)
        rows.append((cost, failure(star), failure(bound)))
    return pd.DataFrame(rows, columns=["cost", "star", "bound"])


far = {noise: far_out(noise) for noise in NOISES}

# %% tags=["hide-input"]
figure, (saving, overshoot) = plt.subplots(1, 2, figsize=(10, 4))
decades = np.log10(rivals)
for noise, colour in report.colours(NOISES).items():
    label = rf"$\sigma/\delta$ = {noise:g}"
    saving.plot(decades, far[noise].cost, color=colour, label=label)
    saving.axhline(eta(noise, 2 / nu), color=colour, linestyle=":")
    for name, width, power in [("star", 2.2, 1), ("bound", 0.9, 0.5)]:
        style = {"color": colour, "linewidth": width}
        overshoot.plot(decades, 1 - far[noise][name], **style)
        overshoot.axhline(p ** (power * eta(noise)), linestyle=":", **style)
saving.plot([], ":", color="0.5", label="limits of Proposition 3")
overshoot.axhline(p, color="k", linewidth=0.8, label="the guarantee $p$")
saving.set(title="a. Rinott, tuned", ylim=(0, 1.05))
saving.set_ylabel("cost relative to Dudewicz–Dalal")
overshoot.set(title="b. Rinott with $h^*$ (thick) and $h^{(2)}$ (thin)")
overshoot.set_ylabel("probability of correct selection")
report.huge_k_axis(saving, overshoot)
for panel in (saving, overshoot):
    panel.set_xlabel(r"number of rivals $r$, spaced by $\ln\ln r$")
figure.legend(loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "The tuned cost ratio and the actual PCS against very many rivals, for three "
    "levels of noise, each heading for its dotted limit.",
    caption=f"Exact values for $n_0$ = {n0}. The less noise there is, the more the "
    "tuned procedure saves in the limit (a). Without tuning, the same advantage "
    "appears as an actual PCS above the guarantee (b). A longer first stage needs even "
    "more rivals to reach the limits.",
    suffix="limit",
)
each_limit = ", ".join(f"{eta(noise, 2 / nu):.3f}" for noise in NOISES)
reached = ", ".join(f"{far[noise].cost.iloc[-1]:.3f}" for noise in NOISES)
report.say(f"""
    For σ/δ = 2, 1 and ½, the limits in panel a are {each_limit}. With
    {report.typeset(rivals[-1])} rivals the exact ratios are {reached}.
""")

# %% [markdown]
# At the default $n_0$, the curve for $\sigma/\delta = 1/2$ in panel a has three parts. With few rivals, both procedures
# take only the minimum size, and the ratio is near 1. Then the cost of Dudewicz and Dalal's procedure climbs, while the
# minimum size is still enough for Rinott's, so the ratio falls steeply. The corner comes when the luckiest rival can
# win even with $n_0 + 1$ observations, so that $h_{\mathrm{tuned}}$ has to grow too.
#
# In panel b, the thick curves combine two effects. The excess of $h^*$ over $h^{(1)}$ makes a hump, which dies away.
# The gain from the minimum size and the rounding remains.

# %% [markdown]
# What does this mean in practice? The extra cost of Rinott's procedure comes from the inequalities that define his
# constant. It does not come from his ordinary means, which are the better estimates. But a user cannot collect the
# saving, because $h_{\mathrm{tuned}}$ depends on the unknown $\sigma$, and Exercise 1 shows that the saving vanishes as
# $\sigma$ grows. Note also that we have proved nothing about unequal variances, or about a first stage that grows with
# $r$.

# %% [markdown]
# ## What to take away
#
# A procedure that is more expensive for the same guarantee can be cheaper for the same actual PCS. With many
# rivals, wrong selections come from the few whose variance was badly underestimated. Their samples stay small however
# large the typical sample becomes, so the minimum size and the rounding never stop mattering. Rinott's ordinary mean
# benefits from those extra observations, and Dudewicz and Dalal's weighted mean does not.

# %% [markdown]
# ## Going further
#
# ### Evaluating the two integrals in η
#
# Multiply both integrals by $\nu/2$, so that the factor $\tfrac\nu2u^{\nu/2-1}$ is the derivative of $u^{\nu/2}$. In
# the numerator $N(u)$ is a step function, so the integral is a sum,
#
# $$\sum_{n > n_0} d_n\,\Phi(-\sqrt n/\sigma).$$
#
# Here $d_n$ is the increase of $u^{\nu/2}$ over the interval on which $N(u) = n$. The first is $(n_0 + 1)^{\nu/2}$, and
# the others are $n^{\nu/2} - (n - 1)^{\nu/2}$.
#
# In the denominator, write $\Phi(-\sqrt u/\sigma)$ as $\tfrac12 P(\sigma^2Z^2 > u)$, and integrate over $u$ before
# taking the mean over $Z$. This gives
#
# $$\tfrac12\,E\,|\sigma Z|^\nu = \frac{(2\sigma^2)^{\nu/2}\,\Gamma(n_0/2)}{2\sqrt\pi}.$$
#
# These numbers overflow for a long first stage, so the code works with their logarithms.

# %% tags=["hide-input"]
source = "\n\n".join(map(inspect.getsource, (log_lower_integral, log_eta)))
report.say(f"```python\n{source}```")

# %% [markdown]
# ### The grids behind the exact PCS
#
# With very many rivals, $N$ ranges over millions of values. So `Slippage` groups large neighbouring values into bins,
# and takes the probability of each bin from the chi-squared distribution. The spread of the error $e_0$ may be very
# small or very large, depending on $N$. Its grid is therefore stretched by a hyperbolic sine, which is fine near 0 and
# coarse far out.

# %% [markdown]
# ## Verdicts
#
# The paper's Remark 2 leaves the comparison open, so the only statements of the paper that we check are the three
# guarantees. The simulations above could miss a small shortfall. We therefore add a long run of 400,000 selections
# between two systems, where Rinott's constants are no larger than $h^{(1)}$, and we also compare his exact PCS with
# $p$. As a control, we repeat the long run with a lead of only $0.9\,\delta$, for which the check should fail.
#
# We test Proposition 3 at the largest number of rivals in the last figure, for all three values of $\sigma$. Its
# control is the tempting argument, which predicts $\eta = 1$. The figure extends until $r^{2/\nu} = 10^8$, but never
# beyond $r = 10^{100}$. With a long first stage that is too few rivals to reach the limits, and the verdict is then
# *differs*.


# %% tags=["hide-input"]
def guaranteed(procedure, lead, simulated=(), exact=()):
    """The long run at this lead, with any further simulated and exact values."""
    means = rsnb.slippage(2, delta=lead)
    run = rsnb.simulate(procedure, rsnb.NormalSystems(means, sigma), 400_000, rng=rng)
    check = report.at_least([run.pcs, *simulated], p)
    ours = f"{run.pcs} in the long run"
    if len(simulated):
        ours += f"; in the others {report.at_least(simulated, p).ours}"
    if isinstance(procedure, rsnb.DudewiczDalal):  # its exact PCS is p by construction
        return report.Check(ours, check.holds, check.tolerance)
    of_two = procedure.selection_probabilities(means, sigmas=sigma)[-1]
    solved = report.at_least([of_two, *exact], p, slack=1e-6)
    return report.Check(
        f"{ours}; exactly {solved.ours}", check.holds and solved.holds,
        f"{check.tolerance}; {solved.tolerance} if exact",
    )


for place, name in [
    ("Eq. 4.3", "Dudewicz–Dalal"),
    ("Section 4.3", "Rinott, tabulated"),
    ("Eq. 4.5", "Rinott, bound"),
]:
    own = results[results.procedure == name]
    notebook.claim_checked(
        place,
        f"the PCS of {name} at every k, for p = {p:g}",
        kind="guarantee",
        printed="at least p",
        check=guaranteed(procedures[name], 1, own.pcs, own.exact_pcs),
        control=("a lead of 0.9 δ", guaranteed(procedures[name], 0.9)),
    )

# %% tags=["hide-input"]
ends = pd.DataFrame([far[noise].iloc[-1] for noise in NOISES])
star_power, bound_power = np.log1p(-ends[["star", "bound"]].to_numpy().T) / np.log(p)
etas = np.array([eta(noise) for noise in NOISES])
stopped_short = (
    "The sequence has not settled. It nears its limit as $r^{2/\\nu}$ grows, and with "
    f"10¹⁰⁰ rivals that is only {report.typeset(1e100 ** (2 / nu), 2)}. The limits are "
    "proved in Proposition 3."
)
for what, found, limit in [
    ("the tuned cost ratio tends to η^(2/ν)", ends.cost, lambda e: e ** (2 / nu)),
    ("with h*, ln PCS / ln p tends to η", star_power, lambda e: e),
    ("with h⁽²⁾, ln PCS / ln p tends to η/2", bound_power, lambda e: e / 2),
]:
    notebook.claim_checked(
        "Section 5, question 3",
        f"{what}, at σ/δ = 2, 1 and ½",
        kind="finding",
        check=report.close_to(found, limit(etas)),
        control=("η = 1", report.close_to(found, limit(1))),
        cause=stopped_short if 4 * nu > 100 else "",
    )
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Show that $\eta \to 1$ as $\sigma \to \infty$. Next, suppose that a sequence of constants $h$, one for
# each $r$, gives Rinott's procedure a PCS of at least $p$ for *every* $\sigma$. Deduce that no limit point of
# $h/h^{(1)}$ is below 1 as $r \to \infty$.
#
# <details><summary>Hint</summary>
#
# Substitute $u = \sigma^2t$ in both integrals, and bound $N(u) - u$. For the second part, use step 1 of the proof.
#
# </details>
#
# <details><summary>Check</summary>
#
# Take $n_0 = 10$ and $p = 0.95$, and suppose that $h/h^{(1)} \to 0.9$. For very noisy systems, the limit of the PCS is
# then close to **0.876**.
#
# </details>
#
# **2. Code.** Which matters more, the minimum size or the rounding? Compute $\eta$ with `quad`, first for
# $N(u) = \max(n_0 + 1, u)$ and then for $N(u) = \lceil u\rceil$. Use $n_0 = 10$ and $\sigma = 2$, 1 and 0.5. Check that
# the first equals $P\big(\chi^2_{n_0} > (n_0 + 1)/\sigma^2\big)$.
#
# <details><summary>Hint</summary>
#
# The integrand jumps or bends at whole numbers. Integrate from each whole number to the next, and add the pieces.
#
# </details>
#
# <details><summary>Check</summary>
#
# At $\sigma = 1$, the limit $\eta^{2/\nu}$ of the cost ratio is **0.796** with the minimum size alone, and **0.942**
# with the rounding alone.
#
# </details>
#
# **3. Predict and rerun.** (a) What happens when the first stage is larger than most systems' target size?
#
# <details><summary>Answer</summary>
#
# `rsnb run open_question_actual_pcs -p sigma 0.5`
#
# Rinott's ordinary means use the whole first stage, and his actual PCS is **0.9999**. Dudewicz and Dalal still get
# exactly 0.95. Tuned, Rinott's procedure costs **0.86** times as much as theirs. That is far from the limit, because
# with 300 systems both procedures still take little more than the minimum size.
#
# </details>
#
# (b) Does a longer first stage bring Rinott's actual PCS closer to $p$?
#
# <details><summary>Answer</summary>
#
# `rsnb run open_question_actual_pcs -p n0 40`
#
# No. With $n_0 = 40$ the actual PCS rises to **0.9778**. The excess comes from treating the comparisons as independent,
# and not from estimating the variances.
#
# </details>
#
# The [worked solutions](solutions/open_question_actual_pcs_solutions.ipynb) have all three exercises.

# %% [markdown]
# %% [markdown]
# ## References
#
# - R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent Gaussian
#   populations. *Electronic Journal of Statistics* 11(2), 5375–5405. This is the third question of their Section 5.
# - E. J. Dudewicz and S. R. Dalal (1975). Allocation of observations in ranking and selection with unequal variances.
#   *Sankhyā B* 37(1), 28–78.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
# - J. Branke, S. E. Chick and C. Schmidt (2007). Selecting a selection procedure. *Management Science* 53(12),
#   1916–1932. The paper points to it for comparisons at equal actual PCS by simulation.
#
# **To cite our result**, which has not been through a journal's review: The rsnb developers, *rsnb: ranking and
# selection, replicated in notebooks*, notebook `open_question_actual_pcs`, Proposition 3. Add the version from the
# project's `CITATION.cff`, and cite the paper for the question.
