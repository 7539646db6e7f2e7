# %% [markdown]
# # The frontier: three questions about good selection
#
# A clinic compares $k$ rosters, and wants one whose mean is less than $\delta$ below the best. Any other selection is
# *bad*, and should have a probability of at most $\alpha$. The popular procedure of Nelson, Swann, Goldsman and Song
# (NSGS) simulates each roster for $n_0$ days, drops those that look poor, and samples the rest further. It is proved to
# meet this guarantee when the best roster leads all the others by $\delta$. Does it meet it for all means?
#
# **No. A good rival can eliminate the best roster, and then lose to a bad one, and this can happen with a probability
# above $\alpha$.** The figure shows a random search for such a failure, beside means and variances that we constructed
# to cause it.
#
# This is one of three questions that Eckman and Henderson (2018) leave open. *Going further* takes the other two: how
# bad is a bad selection, and must close rosters cost more?

# %% tags=["parameters"]
k: int = 10  # number of systems in Going further and in the table of costs; in [4, 50]
delta: float = 0.6  # tolerance, in standard deviations; in [0.2, 1]
alpha: float = 0.01  # allowed error probability; in [1e-3, 0.1]
ks: list[int] = [3, 6, 20]  # numbers of systems in the search; distinct, in [3, 100]
n0s: list[int] = [5, 20, 200]  # first-stage sample sizes in the search; distinct, in [3, 1e4]
contrast: float = 10  # ratio of standard deviations in the constructed configuration; in [1, 1e3]
candidates: int = 10  # configurations tried in each search; in [2, 500]
replications: int = 3000  # replications at each point, and up to 60 times as many to confirm; in [200, 1e5]
seed: int = 0  # seed of the random numbers; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import inspect
import math
import textwrap
from dataclasses import dataclass, replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import integrate, optimize, special, stats

import rsnb
from rsnb import report

notebook = report.Notebook("frontier_good_selection", globals())
rng = np.random.default_rng(seed)


# %% tags=["hide-input"]
def show_code(*functions):
    sources = (textwrap.dedent(inspect.getsource(each)) for each in functions)
    report.say("```python\n" + "\n\n".join(sources) + "```")


def measure(procedure, means, runs, sigmas=1):
    systems = rsnb.NormalSystems(means, sigmas)
    options = {"delta": delta, "rng": rng, "max_draws": math.inf}
    return rsnb.simulate(procedure, systems, runs, **options)


def bad(run):
    """The chance of a bad selection, as an estimate."""
    good = run.pgs
    return replace(good, value=1 - good.value, low=1 - good.high, high=1 - good.low)


def nsgs(n0, alpha=alpha):
    return rsnb.NSGS(delta=delta, n0=n0, pcs=1 - alpha)


# %% tags=["hide-input"]
# All the simulations draw from one generator, so their order fixes their values. Those
# of "Going further" come first, in four cells. This one has the tails of the loss.
def worst_tail(x, h, nu):
    def beaten(u):  # given the best system's error u, times the density
        lost = -np.expm1((k - 1) * np.log(max(special.stdtr(nu, u + x * h), 1e-300)))
        return lost * (1 + u * u / nu) ** (-(nu + 1) / 2)

    pieces = [(-np.inf, -x * h), (-x * h, 0), (0, np.inf)]
    total = sum(integrate.quad(beaten, *each, epsabs=0)[0] for each in pieces)
    return total * stats.t.pdf(0, nu)


setting = {"delta": delta, "pcs": 1 - alpha}
bechhofer = rsnb.Bechhofer(**setting, sigma=1)
n, xs = bechhofer.sample_size(k), np.linspace(1, 3, 21)
fixed = {"Bechhofer": bechhofer}
tails = {"Bechhofer": 1 - rsnb.single_stage_pcs(k, n=n, delta=xs * delta)}
for n0 in (10, 3):
    name = f"Dudewicz–Dalal, n₀ = {n0}"
    fixed[name] = rsnb.DudewiczDalal(**setting, n0=n0)
    tails[name] = np.array([worst_tail(x, fixed[name].h(k), n0 - 1) for x in xs])
    assert math.isclose(tails[name][0], alpha, rel_tol=1e-4)


# %% tags=["hide-input"]
class Reckless(rsnb.Procedure):
    def run_batch(self, sampler):  # one row for each replication
        careful = rsnb.Bechhofer(delta=delta, sigma=1, pcs=1 - alpha / 2)
        means = sampler.means(careful.sample_size(sampler.k))
        slips = sampler.rng.random(len(means)) < alpha / 2
        return np.where(slips, means.argmin(axis=1), means.argmax(axis=1))


tail_points = {}
for name, rule in (fixed | {"reckless": Reckless()}).items():
    places = np.array([1, 1.2, 2, 3])
    if name in fixed:  # only where a simulation can see the tail
        places = places[np.interp(places, xs, tails[name]) > min(1e-4, alpha / 100)]
    slipped = [rsnb.slippage(k, delta=x * delta) for x in places]
    seen = [measure(rule, means, 10 * replications).pis for means in slipped]
    tail_points[name] = places, seen

gaps = np.r_[0, 0.5, np.linspace(1, 3, k - 2)]  # in units of δ
star = rsnb.BechhoferKieferSobel(**setting, sigma=1)
loss_rows = {}
for name, rule in (fixed | {"$P_B^*$": star, "reckless": Reckless()}).items():
    run = measure(rule, -delta * gaps, 10 * replications)
    selected, chance = np.array(run.frequencies), bad(run).value
    how_bad = selected[2:] @ gaps[2:] / chance if chance else math.nan
    loss_rows[name] = round(chance * run.replications), how_bad, chance, selected @ gaps


# %% tags=["hide-input"]
@dataclass
class WidenedPaulson(rsnb.Procedure):
    delta: float

    def run_batch(self, sampler):
        height = 2 / self.delta * math.log((sampler.k - 1) / alpha)
        sums = np.zeros((sampler.replications, sampler.k))  # -inf once dropped
        running, n = np.ones((sampler.replications, 1), dtype=bool), 0
        while running.any():
            sums += sampler.means(running & np.isfinite(sums))
            n += 1
            lags = sums.max(axis=1, keepdims=True) - sums
            sums[lags > height + self.delta * n / 2] = -np.inf
            close = lags < height - self.delta * n / 2  # counts the leader too
            running &= close.sum(axis=1, keepdims=True) > 1
        return sums.argmax(axis=1)


widened = WidenedPaulson(delta)
hard = [rsnb.slippage(k, delta=delta)] + [
    rsnb.several_good(k, good=2, delta=delta, gap=x * delta) for x in (0, 0.5, 0.99)
]
widened_pgs = [measure(widened, means, replications).pgs for means in hard]

# %% tags=["hide-input"]
rules = {
    "Paulson": rsnb.Paulson(**setting, sigma=1),
    "widened": widened,
    "$P_B^*$": star,
    "Envelope": rsnb.Envelope(delta=delta, sigma=1, pgs=1 - alpha),
}


def cost(name, means):
    runs = max(replications // (60 if name == "Envelope" else 5), 20)  # it is slower
    return measure(rules[name], means, runs).cost


leads, costs = [0, 0.5, 1, 1.5], {}
for size, name in report.progress(list(product((2, k), rules)), "costs"):
    edge_means = rsnb.slippage(size, delta=delta)
    costs[size, name] = [cost(name, x * edge_means) for x in leads]
spread = {name: cost(name, rsnb.evenly_spaced(k, spacing=delta)) for name in rules}


# %% tags=["hide-input"]
# The random search. The lecture shows these functions where it explains them.
def random_configuration(k, n0, equal):
    good_rivals = rng.integers(0, 1 + rng.integers(1, k - 1))  # more often few
    gaps = np.r_[0, rng.random(good_rivals), np.ones(k - 1 - good_rivals)]
    errors = delta * 10 ** rng.uniform(-1, 1, 1 if equal else k)
    return -delta * gaps, np.broadcast_to(errors * math.sqrt(n0), k)


def search(rule, k, equal):
    tried = [random_configuration(k, rule.n0, equal) for _ in range(candidates)]
    found = [bad(measure(rule, mu, replications, sigma)).value for mu, sigma in tried]
    means, sigmas = tried[np.argmax(found)]
    return bad(measure(rule, means, 10 * replications, sigmas))  # on fresh numbers


cells, kinds = list(product(sorted(ks), sorted(n0s))), {"equal": True, "unequal": False}
results = pd.DataFrame(index=pd.MultiIndex.from_tuples(cells, names=["k", "n0"]))
controls = {}
for kind, equal in kinds.items():
    steps = report.progress(cells, f"{kind} variances")
    results[kind] = [search(nsgs(n0), size, equal) for size, n0 in steps]
    controls[kind] = [search(nsgs(n0, 2 * alpha), min(ks), equal) for n0 in n0s]


# %% tags=["hide-input"]
def constants(k, n0, alpha):
    t = stats.t.ppf((1 - alpha / 2) ** (1 / (k - 1)), n0 - 1)
    return t, rsnb.rinott_h(k, n0=n0, pcs=1 - alpha / 2)


def constructed(k, n0, alpha=alpha):
    """The heuristic probability of the two steps, and the means and sigmas."""
    (t, h), nu = constants(k, n0, alpha), n0 - 1
    # A grid for γ, and for the best system's standard error in units of δ/t.
    gamma, error = np.meshgrid(np.linspace(0.3, 0.95, 27), np.geomspace(1, 4, 25))
    ratios = np.sqrt(stats.chi2.ppf((np.arange(100) + 0.5) / 100, nu) / nu)  # S/σ
    margins = np.maximum(error * ratios[:, None, None] - 1, 0)  # in units of δ
    dropped = special.ndtr(-(gamma + margins) * t / error).mean(axis=0)
    both = dropped * (1 - stats.t.cdf((1 - gamma) * h, nu) ** (k - 2))
    at, counts = both.argmax(), [1, 1, k - 2]
    means = -delta * np.repeat([0, gamma.flat[at], 1], counts)
    sigma = error.flat[at] * delta * math.sqrt(n0) / t
    return both.max(), means, sigma * np.repeat([1, 1 / contrast, contrast], counts)


# %%
def bad_when_constructed(rule, k, runs):
    _, means, sigmas = constructed(k, rule.n0)
    return bad(measure(rule, means, runs, sigmas))  # by rsnb.simulate


results["trap"] = [
    bad_when_constructed(nsgs(n0), size, 10 * replications)
    for size, n0 in report.progress(cells, "constructed configurations")
]
worst_k, worst_n0 = max(cells, key=lambda cell: constructed(*cell)[0])
confirmed = bad_when_constructed(nsgs(worst_n0), worst_k, 60 * replications)

# %% tags=["hide-input"]
figure, (left, right) = plt.subplots(
    1, 2, figsize=(10, 4), width_ratios=[3, 2], layout="none"
)
figure.subplots_adjust(left=0.07, right=0.985, bottom=0.17, top=0.92, wspace=0.22)
labels = [f"search, {kind} variances" for kind in kinds] + ["constructed"]
for place, (kind, colour) in enumerate(report.colours(results.columns).items()):
    style = {"color": colour, "fmt": "osD"[place], "label": labels[place]}
    shifted = np.arange(len(cells)) + 0.2 * (place - 1)
    report.error_bars(left, shifted, results[kind], per=alpha, **style)
left.set_xticks(range(len(cells)), [f"{size}\n{n0}" for size, n0 in cells])
left.set_xlabel("number of systems $k$ (above) and first stage $n_0$ (below)")
left.set_ylabel(r"probability of a bad selection, divided by $\alpha$")
left.set_title(rf"a. NSGS, simulated at $\alpha$ = {alpha:g}")
left.set(ylim=(0, 1.3 * max(left.get_ylim()[1], 1.1)))
left.legend(loc="upper left")
alphas = np.geomspace(1e-5, 0.1, 9)
for place, n0 in enumerate(sorted(n0s)):
    chains = [constructed(max(ks), n0, each)[0] / each for each in alphas]
    right.semilogx(alphas, chains, "--", color=f"C{3 + place}", label=f"$n_0 = {n0}$")
right.set_xlabel(r"allowed probability of error $\alpha$")
right.set_ylabel(r"probability of the two steps, divided by $\alpha$")
right.set_title(f"b. An approximation, $k = {max(ks)}$")
right.legend()
for panel in (left, right):
    panel.axhline(1, color="k", linestyle=":")
notebook.show(
    figure,
    "The probability of a bad selection by NSGS over alpha, for two random searches "
    "and the constructed configuration, and an approximation to it against alpha.",
    caption="**Above the dotted line, NSGS selects badly more often than allowed.** "
    "Panel a simulates the worst means and variances that a random search found, and "
    "our constructed ones, with 95% intervals. At the default setting only the "
    "constructed ones break the guarantee, when both $k$ and $n_0$ are large. Panel b "
    "approximates the probability of failing in two steps: a good rival eliminates the "
    "best roster, and then loses to a bad one. With a large $n_0$ this matters more as "
    "$\\alpha$ falls.",
)


# %% tags=["hide-input"]
def excess(chance):
    """In standard errors, by how much an estimate is above α."""
    error = chance.standard_error or chance.high / 1.96  # if none was seen
    return (chance.value - alpha) / error


verdict = "the guarantee fails" if excess(confirmed) > 4 else "no failure is shown"
report.say(rf"""
    With $k = {worst_k}$ and $n_0 = {worst_n0}$, in {60 * replications:,} fresh
    replications of the constructed configuration, NSGS selects badly with probability
    **{confirmed}**, which is {confirmed.value / alpha:.2f} times $\alpha$. The
    difference is {excess(confirmed):+.1f} standard errors, so {verdict}.
""")

# %% [markdown]
# This lecture proves that NSGS can fail, and then repairs it. Read [Keeping a subset](good_selection_subsets.ipynb)
# first, and [Sequential procedures](good_selection_sequential.ipynb) before *Going further*. The answers to all three
# questions are ours and not the paper's, though the tools are old.
#
# ## NSGS is proved to work only when the best leads by δ
#
# There are $k$ independent systems. System $i$ gives independent normal observations with mean $\mu_i$ and standard
# deviation $\sigma_i$, and a larger mean is better. Its **gap** $\Delta_i$ is the best mean minus its own. A system is
# **good** if its gap is less than the tolerance $\delta$, and **bad** otherwise. With $K$ for the selected system,
# there are two guarantees to tell apart.
#
# - The **PGS guarantee**, on the probability of good selection, says that $P(\Delta_K \ge \delta) \le \alpha$ for all
#   means.
# - The **PCS guarantee**, on the probability of correct selection, says the same only in the **preference zone**, where
#   every rival has a gap of at least $\delta$. (Eckman and Henderson call it PCS-PZ.) It says nothing about the other
#   means, which form the **indifference zone**.
#
# **NSGS** (Nelson, Swann, Goldsman and Song 2001) is meant for unknown and unequal variances. It takes $n_0$ days of
# each system, and computes the sample means $\bar X_i$ and sample variances $S_i^2$. It then has two stages, each of
# which is allowed an error of $\alpha/2$.
#
# *The screen.* Let $t$ be the quantile of Student's distribution at $(1 - \alpha/2)^{1/(k-1)}$, on $\nu = n_0 - 1$
# degrees of freedom, and put
#
# $$W_{ij} = t\sqrt{\frac{S_i^2 + S_j^2}{n_0}}.$$
#
# System $j$ eliminates system $i$ if $\bar X_j - \bar X_i$ exceeds the **margin** $\max(W_{ij} - \delta,\ 0)$.
#
# *The second stage.* Let $h$ be [Rinott's constant](foundations_two_stage.ipynb) for all $k$ systems and the
# probability $1 - \alpha/2$. Sample each survivor until it has $\max(n_0, \lceil h^2S_i^2/\delta^2 \rceil)$ days.
# Select the survivor with the largest mean over all its days, including those of the first stage.
#
# NSGS has the PCS guarantee. Notice that the screen subtracts $\delta$ from $W_{ij}$. It can afford to, because in the
# preference zone the best system starts $\delta$ ahead of every rival. In our plain version the amount subtracted is a
# setting, and we check that with $\delta$ it does exactly what the package's `NSGS` did in the figure. The function
# `constants`, shown further on, returns $t$ and $h$.


# %%
@dataclass
class ScreenThenRinott(rsnb.Procedure):
    n0: int
    subtracted: float  # from the margin of the screen; δ in NSGS

    def run_batch(self, sampler):
        n0, (t, h) = self.n0, constants(sampler.k, self.n0, alpha)
        first, variances = sampler.means_and_variances(n0)
        kept = np.ones(first.shape, dtype=bool)
        for j in range(sampler.k):
            widths = t * np.sqrt((variances + variances[:, [j]]) / n0)
            kept &= first[:, [j]] - first <= np.maximum(widths - self.subtracted, 0)
        more = np.maximum(np.ceil(h**2 * variances / delta**2) - n0, 0)
        more *= kept & (kept.sum(axis=1, keepdims=True) > 1)  # a lone survivor has won
        overall = (n0 * first + more * sampler.means(more)) / (n0 + more)
        return np.where(kept, overall, -np.inf).argmax(axis=1)


systems = rsnb.NormalSystems([0, -0.3, -0.6, -1], sigmas=[1, 0.5, 3, 2])
ours, theirs = (
    rsnb.replicate(rule, systems, 200, rng=seed)
    for rule in (ScreenThenRinott(10, subtracted=delta), nsgs(10))
)
assert (ours.selected == theirs.selected).all()
assert (ours.samples == theirs.samples).all()

# %% [markdown]
# ## A random search is not enough
#
# Does NSGS have the PGS guarantee too? The obvious plan is to simulate it on many random configurations. We give a
# random number of rivals random gaps below $\delta$, and the rest a gap of exactly $\delta$. The standard error
# $\sigma_i/\sqrt{n_0}$ of a first-stage mean is drawn between $\delta/10$ and $10\,\delta$, either once for all the
# systems or separately for each. The largest of many estimated error probabilities is
# [biased upwards](good_selection_sequential.ipynb), so we simulate the worst configuration again on fresh random
# numbers.

# %% tags=["hide-input"]
show_code(random_configuration, search)

# %% [markdown]
# This gave the circles and squares in panel a of the opening figure. A search that finds nothing may simply be too
# weak. So we also run it on a **control**, a procedure that we know to be faulty: NSGS with an error of $\alpha$
# allowed in each stage. In the preference zone its probability of error is at most $2\alpha$, so this tests whether the
# search can find a small fault. We try the control only at the smallest $k$. With more systems, the same number of
# trials covers less of the space.


# %% tags=["hide-input"]
def outcome(chances):
    worst = max(chances, key=lambda each: each.value)
    return f"{worst}, {'a' if excess(worst) > 4 else 'no'} failure"


report.say(f"""
    The table gives the highest probability of a bad selection that each search found.
    We call it a failure if it exceeds α = {alpha:g} by 4 standard errors.
""")
blind = {
    "NSGS": [outcome(results[kind]) for kind in kinds],
    f"control, at k = {min(ks)}": [outcome(controls[kind]) for kind in kinds],
}
report.table(pd.DataFrame(blind, list(kinds)).rename_axis("variances"))

# %% [markdown]
# At the default setting the search catches the control and finds no failure of NSGS, so it is tempting to stop here.
# But this is only **numerical evidence**, from a few points in a space of about $2k$ dimensions. It is better to ask
# where a proof would break down, and to look there.
#
# ## Two small errors are likelier than one large error
#
# The screen protects the best system only against rivals that are $\delta$ behind it. The second stage protects a
# survivor only against systems that are $\delta$ behind *that survivor*. Neither stage is designed for a rival in
# between. So we construct a configuration with three kinds of system:
#
# - the **best** system, whose variance makes $W_{ij} \approx \delta$ against a rival with no variance, so that the
#   margin between them is about 0;
# - a **steady rival**, which is good, with a gap of $\gamma\delta$ for some $0 < \gamma < 1$, and has almost no
#   variance;
# - one or more **noisy rivals**, which are bad, with a gap of $\delta$, and have so large a variance that the screen
#   can hardly eliminate them.
#
# A bad selection can now happen in two steps. First the steady rival eliminates the best, which takes an error of only
# $\gamma\delta$. Then a noisy rival beats the steady one, which takes an error of only $(1 - \gamma)\delta$. The
# logarithm of a normal tail is quadratic, so these two partial errors together can be likelier than one error of
# $\delta$.

# %% [markdown]
# **Theorem.** NSGS does not have the PGS guarantee. For $k = 3$ independent normal systems and any constant $A$, there
# are $\alpha$, $n_0$, means and variances for which it selects a bad system with probability above $A\alpha$.

# %% [markdown]
# *Proof.* Write $\Phi$ for the standard normal distribution function, and fix $\alpha$ and $\gamma$ for now. We take
# one system of each kind, and describe it by the standard error $\sigma_i/\sqrt{n_0}$ of its first-stage mean. Give the
# best system the standard error $\delta/t$.
#
# We pass to a limit in which the probabilities are easy to compute. First let $n_0 \to \infty$, and let each $\sigma_i$
# grow so as to keep these standard errors. Then each $S_i/\sigma_i$ tends to 1, so the variances are in effect known.
# The quantile $t$ tends to the solution of $\Phi(t)^2 = 1 - \alpha/2$. [Rinott's equation](foundations_two_stage.ipynb)
# becomes $\Phi(h/\sqrt2)^2 = 1 - \alpha/2$, so $h$ tends to $\sqrt2\,t$. Next let the standard error of the steady
# rival tend to 0, and that of the noisy rival to infinity. Consider three events in this limit.
#
# 1. *The steady rival eliminates the best.* For this pair $W_{ij} = \delta$, so the margin is 0. It is enough that the
#    best system's sample mean is $\gamma\delta$ too low, which has probability $\Phi(-\gamma t)$.
# 2. *The noisy rival survives the screen.* Its own error dominates both of its comparisons, so it survives unless its
#    sample mean is $t$ standard errors too low. It survives with probability $\Phi(t)$.
# 3. *The noisy rival ends above the steady one.* The steady rival needs no more days, and its sample mean equals its
#    true mean. The noisy rival gets $h^2\sigma_i^2/\delta^2$ days, so its final error is normal with the standard
#    deviation $\delta/h$. That error exceeds $(1 - \gamma)\delta$ with probability $\Phi(-(1 - \gamma)h)$.
#
# In the limit the three events are independent. The first depends on the best system's data, and the second on the
# noisy rival's first stage. The third depends on the noisy rival's second stage, since its first stage is a vanishing
# part of its sample. If all three occur, the noisy rival is selected, whether or not the steady one survives. So the
# limiting probability of a bad selection is at least
#
# $$\Phi(-\gamma t)\,\Phi(t)\,\Phi\left(-\sqrt2\,(1 - \gamma)\,t\right).$$
#
# Now let $\alpha \to 0$, so that $t \to \infty$. For large $z$, $\ln\Phi(-z)$ is asymptotic to $-z^2/2$. So $\ln\alpha$
# is asymptotic to $-t^2/2$, and the logarithm of the product is asymptotic to
#
# $$-\big[\gamma^2 + 2(1 - \gamma)^2\big]\,\frac{t^2}{2}.$$
#
# The bracket is smallest at $\gamma = 2/3$, where it equals $2/3$. With that $\gamma$ the product is
# $\alpha^{2/3 + o(1)}$, which exceeds $A\alpha$ once $\alpha$ is small enough. Fix such an $\alpha$. Since the
# inequality is strict in the limit, it also holds for some positive and finite standard errors, and then for some
# finite $n_0$. ∎
#
# By continuity, the theorem also holds when the noisy rival's gap is a little above $\delta$. So the failure does not
# depend on our counting a gap of exactly $\delta$ as bad.
#
# ## With more systems, it fails at an ordinary α
#
# With three systems, the product in the proof exceeds $\alpha$ only when $\alpha$ is below about $10^{-4}$. Two things
# make the failure appear at the values that a clinic would use. With more noisy rivals, there are more chances that one
# of them beats the steady rival. And each noisy rival may also eliminate or beat the best system directly. The
# allowance $\alpha$ was meant for those ordinary errors, and the two steps come on top of them.
#
# To choose the configuration for a given $k$ and $n_0$, we use a **heuristic**: the product of the probabilities of
# events 1 and 3. For event 1 we average over the best system's sample variance. In event 3 there are $k - 2$ noisy
# rivals, whose errors have Student's distribution. We choose $\gamma$ and the best system's standard error to maximise
# this product, which is the curve in panel b of the opening figure. The steady rival's standard deviation is the best
# system's divided by the parameter `contrast`, and that of the noisy rivals is the best system's multiplied by it.

# %% tags=["hide-input"]
show_code(constants, constructed)
_, means, sigmas = constructed(worst_k, worst_n0)
rinott_days = (constants(worst_k, worst_n0, alpha)[1] * sigmas[2] / delta) ** 2
noisy_days = max(worst_n0, float(f"{rinott_days:.2g}"))
report.say(rf"""
    The heuristic is largest at $k = {worst_k}$ and $n_0 = {worst_n0}$, which is the
    case quoted under the opening figure. There the steady rival's gap is
    {-means[1] / delta:.3g} $\delta$. The best system, the steady rival and the noisy
    rivals have the standard deviations {sigmas[0]:.2f}, {sigmas[1]:.2f} and
    {sigmas[2]:.1f}. A noisy rival that survives takes about {noisy_days:,.0f} days.
""")

# %% [markdown]
# At the default setting, the opening figure shows that the construction is less effective with a small first stage. As
# a heuristic explanation, $t$ and $h$ must then be large enough to allow for a badly underestimated variance, so on
# most runs both stages are more cautious than they need to be.
#
# Our construction needs unequal variances, and we do not know whether NSGS has the PGS guarantee when they are equal.
# The same two steps [break the PGS guarantee](good_selection_sequential.ipynb) for Kim and Nelson's sequential
# procedure.
#
# ## Subtracting nothing in the screen repairs NSGS
#
# One might suspect that NSGS fails because it uses the first stage twice, once to screen and once in the final means.
# But the proof did not rely on that (see also Exercise 2). It relied on a screen that lets a good rival eliminate the
# best.
#
# **Theorem.** Let the systems be independent and normal, with any means and variances. Change NSGS so that the margin
# of its screen is $W_{ij}$, with nothing subtracted. Then it has the PGS guarantee, although it still reuses its first
# stage.

# %% [markdown]
# *Proof.* With this margin, [the screen keeps the best system](good_selection_subsets.ipynb) with probability at least
# $1 - \alpha/2$, for all means. Now imagine that the eliminated systems get their second stage too. That is Rinott's
# procedure on all $k$ systems, so [with probability at least $1 - \alpha/2$](good_selection_procedures.ipynb) the best
# system ends above every bad one. The two events depend on the same data, but the union bound does not need
# independence. So both occur with probability at least $1 - \alpha$, and then no bad system is selected. ∎
#
# The repair is not new. The Good Selection Procedure (**GSP**) of Ni, Ciocan, Henderson and Hunter (2017) also screens
# with no $\delta$ in its margin, gives the survivors Rinott's sample size, and has the PGS guarantee. It screens in
# many batches, where we screen once.
#
# We simulate the repaired procedure in the worst constructed configuration. Then we measure what the repair costs, on
# rosters with variance 1 and evenly spaced means.

# %%
repair = ScreenThenRinott(worst_n0, subtracted=0)
repaired = bad_when_constructed(repair, worst_k, 10 * replications)
print(f"Probability of a bad selection after the repair: {repaired}")

two_stage = {
    "NSGS": nsgs(20),
    "repaired": ScreenThenRinott(20, subtracted=0),
    "Rinott": rsnb.Rinott(delta=delta, n0=20, pcs=1 - alpha),
}
prices = {
    name: [
        measure(rule, rsnb.evenly_spaced(k, spacing=x * delta), replications).cost
        for x in (0.1, 0.5, 1, 2)
    ]
    for name, rule in two_stage.items()
}

# %% tags=["hide-input"]
prices = pd.DataFrame(prices, [0.1, 0.5, 1, 2]).map(lambda each: each.value / k)
report.say(f"The expected days of each of {k} rosters, with a first stage of 20:")
report.table(prices.rename_axis("spacing, in units of δ"), ".1f")

# %% [markdown]
# At the default setting the repair costs more than NSGS at every spacing, since its screen eliminates fewer systems. It
# still costs less than Rinott's procedure, which has no screen, unless the means are very close.
#
# ## What to take away
#
# - NSGS lacks the PGS guarantee, because a good rival may eliminate the best system and then lose to a bad one. Two
#   partial errors can be likelier than one whole error.
# - A screen that keeps the best system for all means repairs it. With unknown variances, screen without subtracting
#   $\delta$ and then use Rinott's second stage, as GSP does. If few systems would be eliminated, use `Rinott` alone.
# - A random search can miss a failure that is easy to find once you see where the proof breaks down.

# %% [markdown]
# ## Going further
#
# Two more of Eckman and Henderson's questions remain. How bad is a bad selection? Usually it is only just bad, although
# the PGS guarantee does not say so. And must that guarantee cost more when the best systems are close? A tie is
# expensive, but it is so under the PCS guarantee too.
#
# From here on all the variances are 1. The gap $\Delta_K$ of the selected system is called the **loss**. In a
# **slippage configuration** all the rivals have the same gap, which is $\delta$ unless we name another. We also write
# $L = \ln(1/\alpha)$.
#
# ### The guarantee does not limit the size of a bad loss
#
# Consider this **reckless rule**. Take the sample of Bechhofer's single-stage procedure for an allowed error of
# $\alpha/2$. Then select the largest sample mean as usual, except that with probability $\alpha/2$ you select the
# *smallest*. By the union bound, this rule has the PGS guarantee. Yet if one roster is a disaster, the rule selects it
# with probability about $\alpha/2$, however great the disaster is.

# %% tags=["hide-input"]
show_code(Reckless.run_batch)

# %% [markdown]
# ### The tail of the loss follows the tail of the errors
#
# So the size of a bad loss depends on the procedure. Many procedures select the largest of some estimates $Y_i$. Write
# $e_i = Y_i - \mu_i$ for their errors, and $e_*$ for the error of the best system.
#
# **Theorem.** Let a procedure select the largest estimate, and let the joint distribution of the errors be continuous
# and not depend on the means. Then for every $x > 0$ and all means,
#
# $$P(\Delta_K \ge x\delta) \le P(\text{some rival has } e_i - e_* \ge x\delta).$$
#
# Equality holds at slippage with the gap $x\delta$.
#
# *Proof.* A system with a gap of $x\delta$ or more is selected only if its error exceeds that of the best by at least
# that gap. Conversely, suppose that every rival has exactly that gap. Then any rival whose error is that large is ahead
# of the best, so some rival is selected. ∎
#
# This is the [lemma of Nelson and Matejcik](good_selection_procedures.ipynb), applied to every tolerance at once. To
# evaluate the bound, suppose that the errors are independent, and that each is $\delta/h$ times a variable with a
# symmetric density $f$ and the distribution function $F$. Conditioning on $e_*$ shows that the largest value of
# $P(\Delta_K \ge x\delta)$ over all means is
#
# $$1 - \int F(u + xh)^{k-1} f(u)\,du.$$
#
# - For Bechhofer's procedure with $n$ days of each system, $F$ is normal and $h = \delta\sqrt n$. By the union bound
#   the tail is at most $(k - 1)\,\Phi(-xh/\sqrt2)$, which falls like $e^{-x^2h^2/4}$.
# - For [Dudewicz and Dalal's two-stage procedure](foundations_two_stage.ipynb), $F$ is Student's distribution on
#   $\nu = n_0 - 1$ degrees of freedom. That has a heavy tail, and one large error is enough to cover the gap. So the
#   tail of the loss falls only like $x^{-\nu}$.
#
# Panel a of the next figure shows these tails.
#
# ### A bound on the expected loss is a costly way to the guarantee
#
# One could ask for a small *expected* loss instead. Since the loss is never negative, Markov's inequality gives
#
# $$P(\Delta_K \ge \delta) \le \frac{E\,\Delta_K}{\delta}.$$
#
# So an expected loss of at most $\alpha\delta$ implies the PGS guarantee (Chick and Wu 2005). How loose is this bound?
# The difference between its two sides is
#
# $$\frac{E[\Delta_K;\ \Delta_K < \delta]}{\delta} + \frac{E\max(\Delta_K - \delta,\ 0)}{\delta}.$$
#
# The first term is the loss from *good* selections, and the second is the amount by which the bad ones exceed $\delta$.
# Both vanish at slippage, where the loss is 0 or $\delta$, so the inequality cannot be improved in general. But if all
# the rivals have a smaller gap $\Delta < \delta$, no selection is bad, while the expected loss is
# $\Delta\,(1 - \text{PCS})$.
#
# With $n$ days of each system, that PCS depends only on $z = \Delta\sqrt n$. Let $c$ be the maximum of
# $z\,(1 - \text{PCS})$ over $z$. Then the expected loss at the worst gap is $c/\sqrt n$, and keeping it below
# $\alpha\delta$ takes
#
# $$n \ge \frac{c^2}{\alpha^2\delta^2}.$$
#
# This grows like $1/\alpha^2$ as $\alpha$ falls, while Bechhofer's sample size grows only like $L$.


# %%
def expected_loss(gap, n):  # of a fixed sample, at slippage with this gap
    return gap * (1 - rsnb.single_stage_pcs(k, n=n, delta=gap))


peak = optimize.minimize_scalar(lambda z: -expected_loss(z, 1), bounds=(0.1, 6)).x
c = expected_loss(peak, 1)
markov_n = math.ceil((c / (alpha * delta)) ** 2)

# %% tags=["hide-input"]
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="none")
figure.subplots_adjust(left=0.075, right=0.985, bottom=0.22, top=0.92, wspace=0.22)
for name, colour in report.colours([*fixed, "reckless"]).items():
    places, seen = tail_points[name]
    if name in fixed:
        left.plot(xs, tails[name], color=colour, label=name)
    label = None if name in fixed else name
    report.error_bars(left, places, seen, color=colour, label=label)
left.set(yscale="log", ylim=(alpha * 1e-5, 2 * alpha), title="a. The tail of the loss")
left.set_xlabel(r"size $x$ of the loss, in units of $\delta$")
left.set_ylabel(r"probability of a loss of $x\delta$ or more")
figure.legend(*left.get_legend_handles_labels(), loc="lower left", ncols=4)
lead = np.linspace(0.005, 1.5, 300)
markov = expected_loss(lead * delta, n) / delta
right.plot(lead, markov, "--", color="k", label="Markov's bound")
right.plot(lead, (lead >= 1) * markov / lead, label="a bad selection")
right.axhline(alpha, color="0.4", linestyle=":", label=r"$\alpha$")
right.set(xlabel=r"gap of all rivals, in units of $\delta$", ylabel="probability")
right.set_title("b. Markov's bound, for Bechhofer's procedure")
right.legend()
notebook.show(
    figure,
    "The tail of the loss for four procedures, and Markov's bound against the chance "
    "of a bad selection as the gap varies.",
    caption="Four procedures with the same guarantee have very different tails (a). "
    "Each $x$ is taken at slippage with the gap $x\\delta$; curves are exact, and "
    "points are simulated. Markov's bound equals the probability of a bad selection "
    "at a gap of $\\delta$, but it is largest where no selection can be bad (b).",
    suffix="loss",
)

# %% tags=["hide-input"]
twice = [report.typeset(tail[10], 2) for tail in list(tails.values())[1:]]
report.say(rf"""
    For Dudewicz and Dalal, a loss of $2\delta$ or more has a probability of at most
    {twice[0]} with $n_0 = 10$, and {twice[1]} with $n_0 = 3$. Bechhofer's procedure
    takes {n} days of each roster. Its expected loss reaches
    {c / math.sqrt(n) / delta:.2f} $\delta$, from which Markov's inequality
    proves a PGS of only {1 - c / math.sqrt(n) / delta:.2f}. To prove {1 - alpha:g}
    in that way takes at least {markov_n:,} days, or {markov_n / n:,.0f} times as many.
""")

# %% [markdown]
# Those were worst cases. Here is **numerical evidence** from a more ordinary configuration, in which one rival has the
# gap $\delta/2$, and the other gaps are spread evenly from $\delta$ to $3\delta$. We add
# [Bechhofer, Kiefer and Sobel's procedure](good_selection_sequential.ipynb) $P_B^*$, which samples all the systems
# until one is far enough ahead, and has the PGS guarantee. Bad selections are rare, so the table also shows how many
# there were.

# %% tags=["hide-input"]
columns = ["bad selections", "their mean loss / δ", "P(bad)", "Markov's bound"]
losses = pd.DataFrame(loss_rows.values(), list(loss_rows), columns)
losses = losses.rename_axis("procedure")
report.table(losses, dict(zip(columns[1:], (".2f", ".4f", ".4f"), strict=True)))

# %% [markdown]
# A mean loss near $\delta$ says that the bad selections were only just bad. The tails lead us to expect that, except
# with a tiny first stage and from the reckless rule. So if a large loss would be serious, avoid a tiny first stage. And
# if the PGS guarantee is what you want, design for it directly, and not through the expected loss.
#
# ### A wider version of Paulson's procedure has the PGS guarantee
#
# For the last question we need sequential procedures with the PGS guarantee. Paulson's procedure samples in rounds, and
# eliminates a system as soon as it falls far enough behind. It
# [has no proof of that guarantee](good_selection_sequential.ipynb), because a good rival may eliminate the best. Kao
# and Lai (1980) repair this by widening the region in which sampling continues.
#
# Our reconstruction of their idea uses two margins where Paulson uses one. Let $T_i$ be the sum of the observations of
# system $i$ after $n$ rounds, and call the survivor with the largest sum the leader. Keep Paulson's constant
#
# $$a = \frac2\delta\ln\frac{k - 1}{\alpha}.$$
#
# **The widened rule** samples every survivor once in each round, and then makes two decisions.
#
# - It *eliminates* each system whose sum is more than $a + \delta n/2$ behind the leader's. We are then confident that
#   this system is not the best.
# - It *stops*, and selects the leader, if the leader is at least $a - \delta n/2$ ahead of every other survivor. We are
#   then confident that the leader is good.
#
# Paulson's procedure uses the second, narrower margin for both decisions.

# %% tags=["hide-input"]
show_code(WidenedPaulson.run_batch)

# %% [markdown]
# **Theorem.** For independent normal systems with variance 1 and any means, the widened rule stops by round
# $\lceil 2a/\delta \rceil$, and selects a good system with probability at least $1 - \alpha$.
#
# *Proof.* By that round the margin for stopping is 0 or less, so the rule stops. Now imagine that every system is
# sampled for ever, and write $T_*$ for the sum of the best. For a rival $i$, the random walk $T_i - T_* + \Delta_in$
# has normal steps with mean 0 and variance 2. So
#
# $$\exp\left[\frac\delta2\left(T_i - T_* + \Delta_in - \frac{\delta n}{2}\right)\right]$$
#
# is a positive martingale with mean 1. By [Ville's inequality](foundations_selection.ipynb), the probability that it
# ever reaches $e^{\delta a/2}$ is at most $\alpha/(k - 1)$. By the union bound, with probability at least $1 - \alpha$
# we have, for all rivals and all rounds,
#
# $$T_i - T_* < a + \frac{\delta n}{2} - \Delta_in.$$
#
# We use this inequality twice. Every rival has $\Delta_i \ge 0$, so none leads the best by the margin for elimination,
# and the best survives. A bad rival has $\Delta_i \ge \delta$, so it never leads the best by the margin for stopping.
# Since the best is still there, a bad rival is never selected. ∎
#
# Is this Kao and Lai's rule? We could not check it against their paper, or against any statement of their formulas.
# Eckman and Henderson say that they obtain the PGS guarantee by widening Paulson's region, and Kao and Lai's title
# names *confidence sequences*, which are confidence bounds that hold in all rounds at once, like the last inequality.
# Our rule has both features. But its constants are our own, so the theorem and the costs below are for the rule as
# written here, and are no check of Kao and Lai's guarantee.

# %% tags=["hide-input"]
report.say(rf"""
    In simulation, the widened rule has a PGS of {widened_pgs[0]} at slippage. With one
    good rival at a gap of 0, $0.5\,\delta$ or $0.99\,\delta$, its PGS is
    {widened_pgs[1]}, {widened_pgs[2]} and {widened_pgs[3]}.
""")

# %% [markdown]
# ### A tie is expensive under either guarantee
#
# Sequential procedures take longer when the best systems are close. Is the PGS guarantee the cause? Start with $k = 2$.
# In the indifference zone both systems are good, so the PGS guarantee asks nothing there, and *the two guarantees are
# the same*. Whatever a tie costs with two systems cannot be blamed on the PGS guarantee. The next theorem shows that a
# tie must be expensive. Its proof is a change of measure, of the kind that Hoeffding (1960) used for sequential tests.

# %% [markdown]
# **Theorem.** Let the systems be independent and normal with variance 1, and let $\alpha < 1/2$. Suppose that two
# systems tie for the best, and that any others have gaps of at least $\delta/2$. Let $N$ be the total number of
# observations of those two. Every procedure with the PCS guarantee, and so every one with the PGS guarantee, has
#
# $$E\,N \ge \frac{1}{\delta^2}\left(\sqrt{4 + 8\ln\frac{1}{2\alpha}} - 2\right)^2.$$
#
# As $\alpha \to 0$, this bound is asymptotic to $8L/\delta^2$.

# %% [markdown]
# *Proof.* Call the two systems 1 and 2, put their means at 0, and assume that $E\,N$ is finite. The procedure may
# sample them in any order. Let $T_1$ and $T_2$ be their sums when it stops, and put $M = \delta(T_1 - T_2)/2$.
#
# 1. *Two alternatives.* Move the two means to $(\delta/2, -\delta/2)$, or to $(-\delta/2, \delta/2)$. Both alternatives
#    are in the preference zone. Their likelihood ratios against the tie are $\exp(\pm M - \delta^2N/8)$.
# 2. *Every selection is wrong under one of them.* Selecting system 1 is wrong under the second alternative, and
#    selecting any other system is wrong under the first. These two error probabilities add up to at most $2\alpha$.
#    Write each as an expectation at the tie, weighted by its likelihood ratio, and replace that ratio by the smaller of
#    the two. This gives $2\alpha \ge E\exp(-|M| - \delta^2N/8)$.
# 3. *Jensen's inequality.* Moving the expectation inside the exponential gives
#    $E|M| + \delta^2E\,N/8 \ge \ln\frac{1}{2\alpha}$.
# 4. *A bound on $E|M|$.* At the tie, each observation adds to $M$ a step with mean 0 and variance $\delta^2/4$. By
#    Wald's second identity $E\,M^2 = \delta^2E\,N/4$, and $E|M|$ is at most the square root of that.
#
# So $y = \delta\sqrt{E\,N}$ satisfies $y/2 + y^2/8 \ge \ln\frac{1}{2\alpha}$. Solving this quadratic inequality gives
# the bound. ∎
#
# Compare the boundary of the preference zone, where one of two systems leads by exactly $\delta$. There $P_B^*$ waits
# until one sum is about $L/\delta$ ahead, and the lead grows by $\delta$ on average in each round of two observations.
# As a **heuristic**, it therefore takes $2L/\delta^2$ observations, which in the limit is a quarter of the bound for a
# tie. But the limit is approached slowly. At $\alpha = 0.01$ the bound is only 0.42 times $8L/\delta^2$, so we should
# expect a smaller difference.
#
# The figure shows simulated sample sizes at slippage, as the common gap closes. It includes `Envelope`, a sequential
# procedure with the PGS guarantee, which stops when confidence bounds show the leader to be good.
# [How the cost grows with k](frontier_growth.ipynb) explains it.

# %% tags=["hide-input"]
least_at_tie = (math.sqrt(4 + 8 * math.log(1 / (2 * alpha))) - 2) ** 2 / delta**2
figure, panels = plt.subplots(1, 2, figsize=(10, 4), layout="none")
figure.subplots_adjust(left=0.07, right=0.985, bottom=0.22, top=0.92, wspace=0.2)
for panel, size, letter in zip(panels, (2, k), "ab", strict=True):
    for place, (name, colour) in enumerate(report.colours(rules).items()):
        style = {"color": colour, "fmt": "o-", "label": name}
        shifted = np.add(leads, 0.012 * (place - 1.5))
        report.error_bars(panel, shifted, costs[size, name], per=size, **style)
    panel.axhline(bechhofer.sample_size(size), color="0.4", label="Bechhofer")
    panel.set(xlabel=r"gap of all rivals, in units of $\delta$", ylim=0)
    panel.set(ylabel="expected days of each system", title=f"{letter}. $k$ = {size}")
panels[0].plot(0, least_at_tie / 2, "k*", markersize=11, label="lower bound at a tie")
figure.legend(*panels[0].get_legend_handles_labels(), loc="lower center", ncols=6)
notebook.show(
    figure,
    "The cost of five procedures against the gap, for two systems and for more, with "
    "the lower bound at a tie.",
    caption="All four sequential procedures take longer as the gap closes, including "
    "Paulson's, which has no proof of the PGS guarantee. At a tie, no procedure with "
    "either guarantee can go below the star (a). With two systems the widened rule is "
    "the same as Paulson's, and with more it takes longer (b).",
    suffix="cost",
)

# %% tags=["hide-input"]
edge = costs[2, "$P_B^*$"][2]
forced = "shows" if edge.value < least_at_tie else "does not show"
report.say(f"""
    With two systems, the bound at a tie is {least_at_tie / 2:.1f} days of each, and
    Bechhofer's procedure always takes {bechhofer.sample_size(2)}. At a gap of δ,
    $P_B^*$ takes {edge.value / 2:.1f}. So here the theorem {forced} that any procedure
    which is as quick at a gap of δ must take longer at a tie. With {k} systems, the
    expected days of each are:
""")
days = pd.DataFrame(
    {name: [costs[k, name][0], costs[k, name][2], spread[name]] for name in rules},
    ["all tied", "slippage", "spaced by δ"],
).map(lambda each: each.value / k)
days["Bechhofer"] = float(n)
report.table(days.rename_axis("means"), ".1f")

# %% [markdown]
# So the answer has three parts.
#
# - **A procedure with the PGS guarantee need not take longer in the indifference zone.** Bechhofer's does not, because
#   its sample is always large.
# - **No procedure is quick at a tie.** One that takes less than the bound elsewhere must slow down there. The proof
#   used only the PCS guarantee, so the cause is the need to tell a lead of $\delta$ from a lead of $-\delta$.
# - **With three or more systems, the PGS guarantee may have a further cost.** The widened rule and `Envelope` show what
#   two particular procedures with a proof cost. They do not show what *every* such procedure must cost, and we leave
#   that open.
#
# In practice, with a known variance, use `Bechhofer` if most systems may be close to the best, and `Envelope` if most
# are far behind. The widened rule is a compromise.

# %% [markdown]
# ## Verdicts
#
# All the rows are our own findings, and each place is the section of Eckman and Henderson (2018) that raises the
# question. The last two rows are about NSGS, and the others belong to *Going further*. The random search has no
# verdict. At the default setting it misses the failure with unequal variances, so the fact that it finds none with
# equal variances shows little. The CSV file labels the constructed configuration `trap`, and the repaired procedure
# `no_credit`.

# %% tags=["hide-input"]
exact = [np.interp(1.2, xs, tails[name]) for name in fixed]
wider = rsnb.slippage(k, delta=1.2 * delta)
heavy = list(fixed)[-1]
at_wider = measure(fixed[heavy], wider, 20 * replications).pis
notebook.claim_checked(
    "Section 2.1",
    "for Dudewicz and Dalal with n₀ = 3, a loss of 1.2δ has the probability that "
    "Student's tail gives",
    kind="finding",
    check=report.close_to(at_wider, exact[-1], relative=0),
    control=("Bechhofer's tail", report.close_to(at_wider, exact[0], relative=0)),
)


def miss_at_peak(days):
    means = rsnb.slippage(k, delta=peak / math.sqrt(markov_n))
    missed = measure(rsnb.FixedSample(n=days), means, replications).pis
    return report.close_to(missed, alpha * delta / -means.min(), relative=0)


notebook.claim_checked(
    "Section 1",
    "at its worst gap Δ, a sample of c²/(αδ)² misses the best with probability αδ/Δ",
    kind="finding",
    check=miss_at_peak(markov_n),
    control=("four times that sample", miss_at_peak(4 * markov_n)),
)

# %% tags=["hide-input"]
coarse = measure(WidenedPaulson(3 * delta), hard[0], replications).pgs
notebook.claim_checked(
    "Section 3.4",
    f"our reconstruction of Kao and Lai's rule has a PGS of at least {1 - alpha:g}",
    kind="finding",
    check=report.at_least(widened_pgs, 1 - alpha),
    control=("built for 3δ", report.at_least(coarse, 1 - alpha)),
)
hasty = measure(replace(star, delta=2 * delta), [0, 0], replications).cost
notebook.claim_checked(
    "Section 3.4",
    "at a tie of two systems, each procedure tried costs at least the bound of "
    f"{least_at_tie:.1f}",
    kind="finding",
    check=report.at_least([costs[2, name][0] for name in rules], least_at_tie),
    control=("$P_B^*$ built for 2δ", report.at_least(hasty, least_at_tie)),
)

# %% tags=["hide-input"]
notebook.claim_checked(
    "Section 4",
    "NSGS lacks the PGS guarantee: the standard errors by which its probability of a "
    "bad selection exceeds α, in the constructed configuration",
    kind="finding",
    check=report.at_least(excess(confirmed), 4),
    control=("the repaired procedure", report.at_least(excess(repaired), 4)),
    compared=alpha <= 0.01
    and (20, 200) in cells
    and contrast >= 10
    and replications >= 3000,
)
notebook.claim_checked(
    "Section 4",
    "with no δ subtracted in the screen, as in GSP, the probability of a bad "
    f"selection in the constructed configuration is at most {alpha:g}",
    kind="finding",
    check=report.at_most(repaired, alpha),
    control=("NSGS itself", report.at_most(confirmed, alpha)),
)
notebook.verdicts()
last = {"confirmed": confirmed, "no_credit": repaired}
chances = {(*cell, kind): results[kind][cell] for cell in cells for kind in results}
chances |= {(worst_k, worst_n0, kind): each for kind, each in last.items()}
rows = [(*key, each) for key, each in chances.items()]
notebook.save(pd.DataFrame(rows, columns=["k", "n0", "experiment", "bad"]))

# %% [markdown]
# ## Exercises
#
# **1. Derive.** This exercise uses *Going further*. How bad are the bad selections of $P_B^*$?
# [The proof of its PGS guarantee](good_selection_sequential.ipynb) swaps the means of the leader and the best system.
# Repeat that argument for a loss of at least $x\delta$, where $x \ge 1$, and show that for all means
#
# $$P(\Delta_K \ge x\delta) \le \left(\frac{\alpha}{1 - \alpha}\right)^x.$$
#
# How does this bound compare with the tails of Bechhofer's procedure and of Dudewicz and Dalal's?
#
# <details><summary>Hint</summary>
#
# With $T_i$ for the sum of the observations of system $i$, $P_B^*$ stops when the leader $K$ has
# $\sum_{j \ne K}e^{-\delta(T_K - T_j)} \le \alpha/(1 - \alpha)$. If $K$ has a gap of at least $x\delta$ and system $j$
# is the best, swapping their means multiplies the likelihood by at least $e^{x\delta(T_K - T_j)}$. Later you will need
# that, for $x \ge 1$, a sum of $x$-th powers of positive numbers is at most the $x$-th power of their sum.
#
# </details>
#
# <details><summary>Check</summary>
#
# For $\alpha = 0.2$ and $x = 2$ the bound is **0.0625**. With two systems, $\delta = 0.5$ and a gap of $2\delta$, the
# simulated probability is about **0.029**, with a standard error of 0.001 in 50,000 replications. A much longer run
# gives 0.027.
#
# </details>
#
# **2. Code.** Write a version of NSGS whose second stage discards the first-stage observations, and takes
# $\lceil h^2S_i^2/\delta^2 \rceil$ fresh ones of each survivor. Try it with $k = 20$, $n_0 = 200$, $\alpha = 0.01$ and
# $\delta = 1$. Give the best system, the steady rival and the noisy rivals the gaps 0, 0.6 and 1, and the standard
# deviations 4, 0.4 and 40. Does giving up the reuse of data restore the PGS guarantee?
#
# <details><summary>Hint</summary>
#
# Start from `ScreenThenRinott`, and keep its screen. Only the lines that compute `more` and `overall` need to change.
#
# </details>
#
# <details><summary>Check</summary>
#
# The PGS is about **0.985**, with a standard error of 0.0006 in 50,000 replications.
#
# </details>
#
# **3. Predict and rerun.** The two steps matter less as $\alpha$ grows. Is NSGS safe at the usual $\alpha = 0.05$, if
# the first stage is very large and the variances are very unequal?
#
# <details><summary>Answer</summary>
#
# `rsnb run frontier_good_selection -p alpha 0.05 -p ks 30 -p n0s 1000 -p contrast 100`
#
# No, though the failure is slight. The probability of a bad selection is **0.05303**, where 0.05 is allowed.
#
# </details>
#
# The [worked solutions](solutions/frontier_good_selection_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - S. E. Chick and Y. Wu (2005). Selection procedures with frequentist expected opportunity cost bounds. *Operations
#   Research* 53(5), 867–878.
# - D. J. Eckman and S. G. Henderson (2018). Fixed-confidence, fixed-tolerance guarantees for selection-of-the-best
#   procedures. Manuscript, Cornell University. Sections 1, 2.1, 3.4 and 4.
# - W. Hoeffding (1960). Lower bounds for the expected sample size and the average risk of a sequential procedure.
#   *Annals of Mathematical Statistics*.
# - S. C. Kao and T. L. Lai (1980). Sequential selection procedures based on confidence sequences for normal
#   populations. *Communications in Statistics: Theory and Methods* 9(16), 1657–1676.
# - B. L. Nelson, J. Swann, D. Goldsman and W. Song (2001). Simple procedures for selecting the best simulated system
#   when the number of alternatives is large. *Operations Research* 49(6), 950–963.
# - E. C. Ni, D. F. Ciocan, S. G. Henderson and S. R. Hunter (2017). Efficient ranking and selection in parallel
#   computing environments. *Operations Research* 65(3), 821–836.

