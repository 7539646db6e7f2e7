# %% [markdown]
# # Open question 3: the actual probability of correct selection
#
# A clinic asks for the best of its rosters with probability 0.95, and Rinott's procedure charges more days for that
# than Dudewicz and Dalal's. But a promise is only a lower bound. Perhaps the dearer procedure is right more often, and
# the clinic gets what it pays for. Jacobovic and Zuk (2017) ask how the two compare at the same *actual* probability of
# correct selection (PCS).

# %% [markdown]
# For equal variances, a fixed first stage and many rosters, the order is reversed: Rinott's procedure is the cheaper,
# slightly for noisy rosters and many times over for quiet ones. We prove this and find the factor; the result is ours,
# and not the paper's. Read [When the variances are unknown](foundations_two_stage.ipynb) and
# [Open question 1](open_question_rinott_constant.ipynb) first.

# %% tags=["parameters"]
ks: list[int] = [2, 5, 10, 30, 100, 300]  # total numbers of systems; distinct, in [2, 1e4]
n0: int = 10  # first-stage sample size; in [5, 200]
p: float = 0.95  # promised probability of correct selection; in (0.5, 0.9999]
sigma: float = 2  # common standard deviation, in units of the indifference zone; in [0.2, 10]
replications: int = 10_000  # replications of each procedure at each k; in [100, 1e7]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import math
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

# %% [markdown]
# ## One procedure uses all its days, and the other does not
#
# The best roster, or *system*, has $k$ rivals. (The parameter `ks` counts all $k + 1$.) Days are independent and
# normal, with the same standard deviation $\sigma$ for all. Every rival is exactly $\Delta$ behind, which is the
# hardest case that the promise $p$ covers. We measure in units of $\Delta$, so that $\Delta = 1$.

# %% [markdown]
# Both procedures take $n_0$ days of a system, and compute its sample variance $S^2$ on $\nu = n_0 - 1$ degrees of
# freedom. With a constant $h$, its **need** $R$ and its sample $N$ are
#
# $$R = h^2S^2, \qquad N = N(R) = \max\big(n_0 + 1,\ \lceil R\rceil\big).$$
#
# [Recall](foundations_two_stage.ipynb) that given $S^2$ the error of each estimate is normal. With $Z$ for a standard
# normal variable that is independent of $S^2$, it is
#
# $$\frac{\sigma Z}{\sqrt R} \ \text{ for Dudewicz and Dalal}, \qquad \frac{\sigma Z}{\sqrt N} \ \text{ for Rinott}.$$

# %% [markdown]
# The first is a Student variable over $h$, and their constant $h^{(1)}$ makes the actual PCS exactly $p$. They get that
# exactness by weights which throw away whatever the **floor** $n_0 + 1$ and the **rounding** added to $R$. Rinott's
# ordinary mean keeps it. On top of that his constant is larger: the tabulated $h^*$, or the bound $h^{(2)}$.

# %% [markdown]
# ## Rinott's actual PCS is a sum inside an integral
#
# Let $\Phi$ be the normal distribution function. Rinott's error is a mixture of normals, and exceeds $x$ with
# probability
#
# $$q(x) = \sum_{n > n_0} P(N = n)\;\Phi\left(-\frac{x\sqrt n}{\sigma}\right).$$
#
# The law of $N$ follows from $P(N \le n) = P\big(\chi^2_\nu \le \nu n/(h\sigma)^2\big)$, for $n > n_0$. If the best
# system's error is $e_0$, a rival needs an error above $1 + e_0$ to win. Given $e_0$ the rivals are independent, so
#
# $$\text{PCS} = E\left[\big(1 - q(1 + e_0)\big)^k\right].$$

# %% [markdown]
# In the code, large values of $N$ are lumped with their neighbours, and each lump is known by its upper end. The error
# $e_0$ may be very narrow or very wide, so its grid is stretched by a hyperbolic sine. Only the weights depend on $h$,
# so the rest is tabulated once. We compute $1 - \text{PCS}$, which keeps its digits when it is small.


# %%
class Slippage:
    """Rinott's procedure at this sigma, for any h up to h_max."""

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

    def law_of_n(self, h):
        return np.diff(chdtr(nu, self.scaled_ends / h**2), prepend=0)

    def mean_size(self, h):
        return self.sizes @ self.law_of_n(h)

    def failure(self, h, rivals):
        law_of_n = self.law_of_n(h)
        q = np.minimum(self.q_given_n @ law_of_n, 1 - 1e-15)
        some_rival_wins = -np.expm1(rivals * np.log1p(-q))
        return (self.e0_given_n @ law_of_n) @ some_rival_wins


# %% [markdown]
# The package computes the same probability by adaptive quadrature, for any means and variances.


# %%
def rinott(constant):
    return rsnb.Rinott(delta=1, n0=n0, pcs=p, constant=constant)


def exact_pcs(procedure, systems):
    if isinstance(procedure, rsnb.DudewiczDalal):
        return p  # by construction; the simulation below checks it
    means = rsnb.slippage(systems, delta=1)
    return procedure.selection_probabilities(means, sigmas=sigma)[-1]


most = max(ks)
h_star = rinott("rinott").h(most)
hardest = Slippage(sigma, h_star)
ours = 1 - hardest.failure(h_star, most - 1)
packaged = exact_pcs(rinott("rinott"), most)
assert math.isclose(ours, packaged, abs_tol=1e-5)
print(f"PCS with h* and {most:,} systems: ours {ours:.6f}, package {packaged:.6f}")

# %% [markdown]
# ## A fair comparison tunes h
#
# To compare like with like, lower Rinott's constant until his actual PCS is $p$, or until only the floor is left. Call
# the result the **tuned** constant $h_{\mathrm{tuned}}$. It is a yardstick and not a procedure, since finding it takes
# the $\sigma$ that we claim not to know. We tune by our own formula, and check the result by the package's and by
# simulation.


# %%
def tuned_h(failure, h_max):
    """The h at which failure(h) = 1 - p; a tiny one, if the floor alone is enough."""
    if failure(0.01) <= 1 - p:
        return 0.01
    return brentq(lambda h: failure(h) - (1 - p), 0.01, h_max, xtol=1e-4)


def contestants(systems):
    h_max = rinott("rinott").h(systems)
    tuned = tuned_h(partial(hardest.failure, rivals=systems - 1), h_max)
    return {
        "Dudewicz–Dalal": rsnb.DudewiczDalal(delta=1, n0=n0, pcs=p),
        "Rinott, tabulated": rinott("rinott"),
        "Rinott, bound": rinott("rinott_bound"),
        "Rinott, tuned": rinott(tuned),
    }


rows = []
for systems in report.progress(sorted(ks), "numbers of systems"):
    rosters = rsnb.NormalSystems(rsnb.slippage(systems, delta=1), sigma)
    procedures = contestants(systems)
    for name, procedure in procedures.items():
        run = rsnb.simulate(procedure, rosters, replications, rng=rng)
        exact = exact_pcs(procedure, systems)
        rows.append((name, systems, procedure.h(systems), exact, run.pcs, run.cost))

# %% tags=["hide-input"]
columns = ["procedure", "k", "h", "exact_pcs", "pcs", "cost"]
results = pd.DataFrame(rows, columns=columns)
last = results[results.k == most].set_index("procedure")
header = ["systems", "h", "exact PCS", "simulated PCS", "days in all"]
report.table(last.set_axis(header, axis=1), ".4f")
baseline = np.array([each.value for each in results.cost[::4]])
cost = {name: each.value / baseline[-1] for name, each in last.cost.items()}
report.say(f"""
    With {most:,} systems and a promise of {p:g}, Rinott's procedure has an actual PCS
    of {last.exact_pcs["Rinott, tabulated"]:.4f} with h* and
    {last.exact_pcs["Rinott, bound"]:.4f} with h⁽²⁾. It costs
    {cost["Rinott, tabulated"]:.2f} and {cost["Rinott, bound"]:.2f} times as much as
    that of Dudewicz and Dalal. Tuned to the promise, it costs
    {cost["Rinott, tuned"]:.2f} times as much. All the simulations are within
    {report.largest_gap(results.pcs, results.exact_pcs):.1f} standard errors of the
    exact values.
""")

# %% [markdown]
# ## The rival that wins has a small sample
#
# What happens as the rivals multiply? Here is a tempting argument. The constant grows, so the typical need
# $h^2\sigma^2$ grows too. The floor and the rounding become negligible, the two errors become the same, and the tuned
# cost ratio tends to 1. Before you read on: where is the flaw?

# %% [markdown]
# It is in the word *typical*. A rival with a large sample hardly ever wins. The one that wins is the rare one whose
# $S^2$ came out so small that it got only a few days. Let us find how few.
#
# The need is $(h\sigma)^2\chi^2_\nu/\nu$. So its law is
#
# $$P(R \in dr) = \frac{A}{(h\sigma)^\nu}\;\exp\left(-\frac{\nu r}{2h^2\sigma^2}\right)\,d\big(r^{\nu/2}\big),$$
#
# where $d(r^{\nu/2})$ is short for $\tfrac\nu2\,r^{\nu/2-1}\,dr$, and $A$ depends on $\nu$ alone. As $h$ grows, the
# exponential rises to 1. Small needs become rarer, but they keep their proportions.

# %% [markdown]
# **Lemma.** Fix $n_0$, $\sigma$ and $x > 0$. As $h \to \infty$,
#
# $$h^\nu\,q(x) \to K(x) = \frac{A}{\sigma^\nu}\int_0^\infty
# \Phi\left(-\frac{x\sqrt{N(r)}}{\sigma}\right)d\big(r^{\nu/2}\big),$$
#
# and $K$ is positive, finite and continuous.

# %% [markdown]
# *Proof.* We have $q(x) = E\,\Phi(-x\sqrt{N(R)}/\sigma)$. Write that as an integral against the law of $R$, multiply by
# $h^\nu$, and use monotone convergence. Since $N(r) \ge r$, the integrand of $K$ is at most $e^{-x^2r/(2\sigma^2)}$. So
# $K$ is finite, and by dominated convergence it is continuous. ∎

# %% [markdown]
# The same holds for Dudewicz and Dalal, with $r$ in place of $N(r)$. But we know their limit already. Their error
# exceeds 1 when a Student variable exceeds $h$, and [that has a chance](foundations_maxima.ipynb) of about
# $(\gamma_\nu/h)^\nu$, for a constant $\gamma_\nu$. So $K(1) = \rho\,\gamma_\nu^{\,\nu}$, where
#
# $$\rho = \frac{\int_0^\infty \Phi\big(-\sqrt{N(r)}/\sigma\big)\,d(r^{\nu/2})}
# {\int_0^\infty \Phi\big(-\sqrt r/\sigma\big)\,d(r^{\nu/2})}.$$
#
# In words, at the same large $h$, Rinott's rival wins $\rho$ times as often. And $0 < \rho < 1$, because $N(r) > r$ for
# almost all $r$.

# %% [markdown]
# Both integrals can be done. The upper integrand is a step function, so that integral is
# $\sum_{n > n_0} w_n\,\Phi(-\sqrt n/\sigma)$. The first weight is $(n_0 + 1)^{\nu/2}$, and the others are
# $w_n = n^{\nu/2} - (n - 1)^{\nu/2}$. In the lower one, write the integrand as $\tfrac12 P(\sigma^2Z^2 > r)$ and
# integrate over $r$ first. That gives
#
# $$\tfrac12\,E\,|\sigma Z|^\nu = \frac{(2\sigma^2)^{\nu/2}\,\Gamma(n_0/2)}{2\sqrt\pi}.$$
#
# These numbers overflow for a long first stage, so we work with their logarithms.


# %%
def log_lower_integral(sigma):
    return nu / 2 * np.log(2 * sigma**2) + gammaln(n0 / 2) - np.log(2 * np.sqrt(np.pi))


def log_rho(sigma):
    n = np.arange(n0 + 1, (3 * n0 + 100) * max(1, sigma**2))  # the rest is negligible
    log_w = nu / 2 * np.log(n)
    log_w[1:] += np.log1p(-((1 - 1 / n[1:]) ** (nu / 2)))
    return logsumexp(log_w + log_ndtr(-np.sqrt(n) / sigma)) - log_lower_integral(sigma)


def rho(sigma, power=1):
    return math.exp(power * log_rho(sigma))


# %% tags=["hide-input"]
NOISES = (2, 1, 0.5)
figure, panels = plt.subplots(1, 3, figsize=(11, 3.5))
for panel, letter, noise in zip(panels, "abc", NOISES, strict=True):
    r = np.linspace(0, (n0 + 5 * np.sqrt(2 * n0)) * max(noise**2, 0.5), 3000)[1:]
    log_weight = np.log(nu / 2) + (nu / 2 - 1) * np.log(r) - log_lower_integral(noise)
    theirs, rinotts = (
        np.exp(log_weight + log_ndtr(-np.sqrt(size) / noise))
        for size in (r, np.maximum(n0 + 1, np.ceil(r)))
    )
    panel.plot(r, theirs, color="C0", label="Dudewicz–Dalal: area 1")
    panel.fill_between(r, rinotts, color="C1", label=r"Rinott: area $\rho$")
    panel.axvline(n0 + 1, color="k", linewidth=0.8, label="the floor $n_0 + 1$")
    area = rf"$\rho$ = {report.typeset(rho(noise), 2)}"
    panel.set_title(rf"{letter}. $\sigma/\Delta$ = {noise:g}, {area}")
    panel.set(xlabel="need $r$ of the rival, in days", ylim=0)
panels[0].set_ylabel("density of wins")
entries = panels[0].get_legend_handles_labels()
figure.legend(*entries, loc="outside lower center", ncols=3)
notebook.show(
    figure,
    "The density of a winning rival's need at three levels of noise. Rinott's filled, "
    "saw-toothed area nearly fills the curve of Dudewicz and Dalal for noisy systems, "
    "and vanishes for quiet ones, whose curve lies left of the floor.",
    caption="The two integrands of $\\rho$. For Dudewicz and Dalal, a winning rival "
    "has a need of about $\\nu\\sigma^2$ days, however large $h$ is. If that is above "
    "the floor, Rinott gains little but the teeth that the rounding cuts (a). If it is "
    "below, the floor removes nearly all the wins (c).",
    suffix="winners",
)

# %% [markdown]
# ## So the saving never fades
#
# **Proposition 3 (the cost at equal actual PCS).** Let $k + 1$ independent normal systems have the same variance
# $\sigma^2$, and let every rival be exactly $\Delta = 1$ behind the best. Fix $n_0 \ge 2$, $\sigma$ and $0 < p < 1$,
# and let $k \to \infty$.
#
# 1. For all large $k$, some $h_{\mathrm{tuned}} > 0$ gives Rinott's procedure an actual PCS of $p$. With any such
#    constant, its expected sample over that of Dudewicz and Dalal tends to $\rho^{2/\nu}$, which is below 1.
# 2. Its actual PCS tends to $p^{\rho}$ with $h^*$, and to $p^{\rho/2}$ with $h^{(2)}$.

# %% [markdown]
# (We number our propositions by the paper's open questions.)
#
# *Proof.* [We know](open_question_rinott_constant.ipynb) that $h^{(1)}$ and $h^*$ are both asymptotic to
# $\tilde h = \gamma_\nu\,(k/(-\ln p))^{1/\nu}$, and $h^{(2)}$ to $2^{1/\nu}\,\tilde h$. So we measure $h$ by
# $\tilde h$.
#
# *The limit of the PCS.* Let $h \to \infty$ with $h/\tilde h \to c$. By the lemma,
#
# $$k\,q(x) \to \frac{K(x)}{\gamma_\nu^{\,\nu}}\cdot\frac{-\ln p}{c^\nu}.$$
#
# The best system's $N$ tends to infinity, so its error $e_0$ tends to 0 in probability. When $|e_0| \le \varepsilon$,
# the chance $q(1 + e_0)$ lies between $q(1 + \varepsilon)$ and $q(1 - \varepsilon)$. Put these bounds into the formula
# for the PCS, let $k$ grow, and then let $\varepsilon$ shrink. As $K$ is continuous and
# $K(1) = \rho\,\gamma_\nu^{\,\nu}$,
#
# $$\text{PCS} \to p^{\,\rho/c^\nu}.$$
#
# The argument covers $c = 0$ and $c = \infty$ too, where $k\,q$ tends to $\infty$ and 0, and the PCS to 0 and 1. Part 2
# is $c = 1$ and $c = 2^{1/\nu}$.
#
# *A bounded constant is not enough.* Let $0 < h \le H$, and take any $M > 0$. A larger $h$ gives a larger $N$, so
# $q(1 + M)$ is at least its value $q_H > 0$ at $H$. Also $N > n_0$. Splitting at $e_0 = M$,
#
# $$\text{PCS} \le P(e_0 > M) + (1 - q_H)^k \le \Phi(-M\sqrt{n_0}/\sigma) + (1 - q_H)^k.$$
#
# As $M$ is arbitrary, the PCS tends to 0, uniformly in $h \le H$. For a fixed $k$ it is continuous in $h$, because each
# $P(N = n)$ is, and it tends to 1 as $h$ grows. Therefore $h_{\mathrm{tuned}}$ exists for all large $k$, and
# $h_{\mathrm{tuned}} \to \infty$.
#
# *The tuned constant.* Any limit point $c$ of $h_{\mathrm{tuned}}/\tilde h$ in $[0, \infty]$ must have
# $p^{\rho/c^\nu} = p$. So $h_{\mathrm{tuned}}/h^{(1)} \to \rho^{1/\nu}$.
#
# *The cost.* Since $R \le N \le R + n_0 + 1$, the expected sample is within $n_0 + 1$ of $h^2\sigma^2$. Both constants
# tend to infinity, so the ratio of the costs has the limit of $(h_{\mathrm{tuned}}/h^{(1)})^2$. ∎
#
# Here are the simulations again, with these limits. The cost ratios of the untuned constants tend to 1 and $2^{2/\nu}$.

# %% tags=["hide-input"]
figure, (actual, relative) = plt.subplots(1, 2, figsize=(10, 4))
limits = {
    "Rinott, tabulated": (p ** rho(sigma), 1),
    "Rinott, bound": (p ** (rho(sigma) / 2), 2 ** (2 / nu)),
    "Rinott, tuned": (p, rho(sigma, 2 / nu)),
}
for shift, (name, colour) in enumerate(report.colours(procedures).items()):
    own, width = results[results.procedure == name], 1.7 if shift else 4
    actual.semilogx(own.k, own.exact_pcs, color=colour, linewidth=width, label=name)
    report.error_bars(actual, own.k * 1.04 ** (shift - 1.5), own.pcs, color=colour)
    report.error_bars(relative, own.k, own.cost, per=baseline, color=colour, fmt="o-")
    for panel, limit in zip((actual, relative), limits.get(name, ()), strict=False):
        panel.axhline(limit, color=colour, linestyle=":", zorder=3)
actual.plot([], ":", color="0.5", label="limits")
actual.set(title="a. Actual PCS: exact (lines) and simulated", ylabel="PCS")
relative.set(title="b. Simulated cost", ylabel="cost over that of Dudewicz–Dalal")
for panel in (actual, relative):
    panel.set(xscale="log", xlabel="number of systems, $k + 1$")
figure.legend(loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "Actual PCS and relative cost against the number of systems for Dudewicz and "
    "Dalal's procedure and for Rinott's with three constants, with dotted limits.",
    caption=f"For $\\sigma/\\Delta$ = {sigma:g} and $n_0$ = {n0}. With its own "
    "constants Rinott's procedure overshoots the promise (a), and the tuned one shows "
    "what it could have saved (b). Bars are 95% intervals. The dotted limits can be "
    "far from the curves at these sizes.",
)

# %% [markdown]
# At the default settings the curve for $h^*$ has only just turned towards its limit. It rose because Rinott's equation
# forgets that the comparisons share the best system's mean, and
# [that loss peaks and then fades](open_question_rinott_constant.ipynb). The bound's cost overshoots its limit for the
# same reason.
#
# ## The limits arrive late for quiet systems
#
# No simulation can reach the limits, but our formula can. We take the three levels of noise from before. Both
# procedures have the same rule for $N$, so `mean_size` serves for both.

# %%
rivals = np.round(10 ** np.geomspace(1, min(4 * nu, 100), 30))
solvers = rsnb.dudewicz_dalal_h, rsnb.rinott_h, rsnb.rinott_bound_h
constants = np.transpose([solve(rivals + 1, n0=n0, pcs=p) for solve in solvers])


def far_out(sigma):
    """The tuned cost ratio, and the chances of failure with h* and h⁽²⁾."""
    exact, rows = Slippage(sigma, constants.max()), []
    for k, (h1, star, bound) in zip(rivals, constants, strict=True):
        failure = partial(exact.failure, rivals=k)
        cost = exact.mean_size(tuned_h(failure, bound)) / exact.mean_size(h1)
        rows.append((cost, failure(star), failure(bound)))
    return pd.DataFrame(rows, columns=["cost", "star", "bound"])


far = {noise: far_out(noise) for noise in NOISES}

# %% tags=["hide-input"]
figure, (saving, overshoot) = plt.subplots(1, 2, figsize=(10, 4))
decades = np.log10(rivals)
for noise, colour in report.colours(NOISES).items():
    label = rf"$\sigma/\Delta$ = {noise:g}"
    saving.plot(decades, far[noise].cost, color=colour, label=label)
    saving.axhline(rho(noise, 2 / nu), color=colour, linestyle=":")
    for name, width, share in [("star", 2.2, 1), ("bound", 0.9, 0.5)]:
        style = {"color": colour, "linewidth": width}
        overshoot.plot(decades, 1 - far[noise][name], **style)
        overshoot.axhline(p ** (share * rho(noise)), linestyle=":", **style)
saving.plot([], ":", color="0.5", label="limits of Proposition 3")
overshoot.axhline(p, color="k", linewidth=0.8, label="the promise $p$")
saving.set(title="a. Rinott, tuned", ylim=(0, 1.05))
saving.set_ylabel("cost over that of Dudewicz–Dalal")
overshoot.set(title="b. Rinott with $h^*$ (thick) and $h^{(2)}$ (thin)")
overshoot.set_ylabel("actual PCS")
report.huge_k_axis(saving, overshoot)
figure.legend(loc="outside lower center", ncols=5)
notebook.show(
    figure,
    "The tuned cost ratio and the actual PCS against very many rivals, for three "
    "levels of noise, each heading for its dotted limit.",
    caption=f"For $n_0$ = {n0}. The quieter the systems, the more the tuned procedure "
    "saves in the end (a). Untuned, it takes the same gain as a PCS above the promise "
    "(b). The longer the first stage, the later the limits arrive.",
    suffix="limit",
)
each_limit = ", ".join(f"{rho(noise, 2 / nu):.3f}" for noise in NOISES)
reached = ", ".join(f"{far[noise].cost.iloc[-1]:.3f}" for noise in NOISES)
report.say(f"""
    For σ/Δ = 2, 1 and ½, the limits in panel a are {each_limit}. With
    {report.typeset(rivals[-1])} rivals the exact ratios are {reached}.
""")

# %% [markdown]
# At the default $n_0$, the quiet systems' curve in panel a has three parts. With few rivals both procedures pay only
# the floor. Then the cost of Dudewicz and Dalal climbs, while the floor alone still keeps Rinott's promise, and the
# ratio plunges. The corner comes when the luckiest rival can win on $n_0 + 1$ days, so that $h_{\mathrm{tuned}}$ must
# grow too. In panel b the thick curves add two effects: the hump of $h^*$ over $h^{(1)}$, which fades, and the gain
# from the floor and the rounding, which stays.
#
# What should the clinic make of it? Rinott's extra cost comes from the inequalities behind his constant, and not from
# his ordinary means, which are the better estimates. But the clinic cannot collect the saving, because
# $h_{\mathrm{tuned}}$ depends on $\sigma$. Exercise 1 shows that it vanishes as the noise grows. We have also
# proved nothing about unequal variances, or about a first stage that grows with $k$.

# %% [markdown]
# ## What to take away
#
# A comparison of constants is a comparison of promises, and at equal actual PCS the order can reverse. With many
# rivals, errors come from the few whose variance was badly underestimated, and their samples stay small however large
# the typical sample grows. So the floor and the rounding never stop mattering. Rinott's ordinary mean profits from
# them, while the weights of Dudewicz and Dalal throw them away.

# %% [markdown]
# ## Verdicts
#
# The paper's Remark 2 leaves the comparison open, so of its own statements only the guarantees get a verdict. The
# simulations above could miss a small shortfall. So we add a run of 400,000 selections between two systems, where
# Rinott's constants are no larger than $h^{(1)}$, and compare his exact PCS with $p$ too. The control is that long run
# with the hypothesis broken: the best leads by only $0.9\,\Delta$.
#
# Proposition 3 is tested at the right end of the last figure, for all three levels of noise. The control is the
# tempting argument, which has $\rho = 1$. The figure goes on until $k^{2/\nu} = 10^8$, but never past $k = 10^{100}$. A
# long first stage can thus stop it short of the limits, and the row then says that it differs.


# %% tags=["hide-input"]
def keeps_promise(procedure, lead, simulated=(), exact=()):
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
        check=keeps_promise(procedures[name], 1, own.pcs, own.exact_pcs),
        control=("a lead of 0.9 Δ", keeps_promise(procedures[name], 0.9)),
    )

# %% tags=["hide-input"]
ends = pd.DataFrame([far[noise].iloc[-1] for noise in NOISES])
star_power, bound_power = np.log1p(-ends[["star", "bound"]].to_numpy().T) / np.log(p)
rhos = np.array([rho(noise) for noise in NOISES])
stopped_short = (
    "The sequence has not settled. It nears its limit as $k^{2/\\nu}$ grows, and with "
    f"10¹⁰⁰ rivals that is only {report.typeset(1e100 ** (2 / nu), 2)}. The limits are "
    "proved in Proposition 3."
)
for what, found, limit in [
    ("the tuned cost ratio tends to ρ^(2/ν)", ends.cost, lambda r: r ** (2 / nu)),
    ("with h*, ln PCS / ln p tends to ρ", star_power, lambda r: r),
    ("with h⁽²⁾, ln PCS / ln p tends to ρ/2", bound_power, lambda r: r / 2),
]:
    notebook.claim_checked(
        "Section 5, question 3",
        f"{what}, at σ/Δ = 2, 1 and ½",
        kind="finding",
        check=report.close_to(found, limit(rhos)),
        control=("ρ = 1", report.close_to(found, limit(1))),
        cause=stopped_short if 4 * nu > 100 else "",
    )
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Show that $\rho \to 1$ as $\sigma \to \infty$. (Substitute $r = \sigma^2s$.) Deduce that if constants
# $h$ keep Rinott's promise for *every* $\sigma$, then no limit point of $h/h^{(1)}$ is below 1 as $k \to \infty$.
#
# **2. Code.** Which matters more, the floor or the rounding? Compute $\rho$ with `quad` for $N(r) = \max(n_0 + 1, r)$,
# and then for $N(r) = \lceil r\rceil$, at $n_0 = 10$ and $\sigma = 2$, 1 and 0.5. Check the first against
# $P\big(\chi^2_{n_0} > (n_0 + 1)/\sigma^2\big)$.
#
# **3. Predict and rerun.** (a) What happens when the first stage is more than most systems need?
#
# <details><summary>Answer</summary>
#
# `rsnb run open_question_actual_pcs -p sigma 0.5`
#
# Rinott's ordinary means use all of it, for an actual PCS of **0.9999**. Dudewicz and Dalal still get exactly 0.95.
# Tuned, Rinott's procedure costs **0.86** times as much. That is far from the limit, since with 300 systems both costs
# are still near the floor.
#
# </details>
#
# (b) Does a longer first stage make Rinott's constant tight?
#
# <details><summary>Answer</summary>
#
# `rsnb run open_question_actual_pcs -p n0 40`
#
# No. With $n_0 = 40$ the actual PCS rises to **0.9778**. The slack comes from treating the comparisons as
# independent, and not from estimating variances.
#
# </details>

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
