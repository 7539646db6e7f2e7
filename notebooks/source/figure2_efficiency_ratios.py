# %% [markdown]
# # Figure 2: two procedures for unknown variances
#
# When the variances are unknown, a first stage must estimate them. The procedures of Dudewicz and Dalal and of Rinott
# both do so, and they differ in one constant. Which is cheaper when there are very many systems? We redraw Figure 2 of
# Jacobovic and Zuk.
#
# ## The mathematics
#
# From here on the paper counts $k + 1$ systems: the best and its $k$ rivals. A first stage of $\nu + 1$ observations
# gives a sample variance $S_i^2$, and system $i$ is then sampled up to $h^2S_i^2/\Delta^2$. Given $S_i^2$, that
# leaves its mean an error of $\sigma_i\Delta/(hS_i)$ times a standard normal, which is $\Delta/h$ times a Student
# $t_\nu$ whatever $\sigma_i$ is.
#
# With $G$ and $g$ the
# distribution function and density of $t_\nu$, the two constants solve (eqs. 4.4 and 4.5)
#
# $$\int G^k(t + h^{(1)})\,g(t)\,dt = p, \qquad \left[\int G(t + h^{(2)})\,g(t)\,dt\right]^k = p.$$
#
# The tail of $t_\nu$ beyond $x$ is close to $(\gamma_\nu/x)^\nu$ for a constant $\gamma_\nu$ (eq. 4.6), so the
# largest of $k$ errors grows like a power of $k$. A difference of two such errors has twice the tail. Theorems 4.1
# and 4.2 conclude that
#
# $$\tilde h^{(1)} = \gamma_\nu\left(\frac{k}{-\ln p}\right)^{1/\nu}, \qquad
# \tilde h^{(2)} = 2^{1/\nu}\,\tilde h^{(1)}$$
#
# are right to first order. Cost goes with $h^2$, so the ratio of the costs tends to $2^{2/\nu}$.

# %% tags=["parameters"]
nus: list[float] = [1, 2, 3, 5, 10]  # degrees of freedom of the first stage; distinct, in [1, inf]
ps: list[float] = [0.5, 0.95]  # values of p, one for each column; distinct, in [0.5, 0.999999]
k_max: float = 1e7  # largest number of rivals; in [100, 1e100]
points: int = 500  # log-spaced values of k, before they are rounded to distinct whole numbers; in [10, 5000]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import rsnb
from rsnb import report

notebook = report.Notebook("figure2_efficiency_ratios", globals())

# %% [markdown]
# ## The computation


# %%
def constants(k, nu, p):
    setting = {"n0": nu + 1, "pcs": p}
    frame = pd.DataFrame({"p": p, "nu": nu, "k": k})
    frame["h1"], frame["h2"] = rsnb.dudewicz_dalal_h(k + 1, **setting), rsnb.rinott_bound_h(k + 1, **setting)
    frame["error1"] = rsnb.dudewicz_dalal_h_asymptotic(k + 1, **setting) / frame.h1 - 1
    frame["error2"] = rsnb.rinott_bound_h_asymptotic(k + 1, **setting) / frame.h2 - 1
    frame["ratio"] = (frame.h2 / frame.h1) ** 2
    frame["limit"] = 2 ** (2 / nu) if nu < np.inf else 2  # Theorem 4.3 for known variances
    return frame


k = np.unique(np.round(np.geomspace(1.5, k_max, points)))
results = pd.concat(constants(k, nu, p) for p in ps for nu in nus)
last = results[results.k == k[-1]]
report.table(
    last.set_index(["p", "nu"])
    .rename_axis(["p", "ν"])
    .drop(columns="k")
    .set_axis(["h⁽¹⁾", "h⁽²⁾", "error of h̃⁽¹⁾", "error of h̃⁽²⁾", "(h⁽²⁾/h⁽¹⁾)²", "limit"], axis=1),
    {"error of h̃⁽¹⁾": "z.4f", "error of h̃⁽²⁾": "z.4f"},
)

# %%
rows = {
    "error1": r"$\tilde h^{(1)}/h^{(1)} - 1$",
    "error2": r"$\tilde h^{(2)}/h^{(2)} - 1$",
    "ratio": r"$(h^{(2)}/h^{(1)})^2$",
}
figure, axes = plt.subplots(3, len(ps), figsize=(max(10, 4 * len(ps)), 8.5), sharex=True, squeeze=False)
for column, p in enumerate(ps):
    for row, (quantity, label) in enumerate(rows.items()):
        panel = axes[row, column]
        for nu, colour in report.colours(nus).items():
            curve = results[(results.p == p) & (results.nu == nu)]
            panel.semilogx(k, curve[quantity], color=colour, label=rf"$\nu$ = {nu:g}")
            if quantity == "ratio":
                panel.axhline(curve.limit.iloc[0], color=colour, linestyle=":")
        panel.set(title=f"{chr(ord('a') + (3 * column + row) % 26)}. $p$ = {p:g}", ylabel=label)
    axes[2, column].set(xlabel="$k$", title=axes[2, column].get_title("left") + r", with the limits $2^{2/\nu}$ dotted")
figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=len(nus))
notebook.show(
    figure,
    "Relative errors of both asymptotic constants against k, and the squared ratio of the exact constants "
    "beside its limits, with a column for each p.",
)

# %% [markdown]
# ## What it shows

# %%
middle = results[results.k.between(100, 10_000)]
miss = (last.ratio / last.limit - 1).abs()
report.say(f"""
    At k = {k_max:g} the approximations are off by at most {last.error1.abs().max():.1%} for h⁽¹⁾ and
    {last.error2.abs().max():.1%} for h⁽²⁾, and the ratio of the costs is within {miss.max():.1%} of its limit. Between
    100 and 10,000 rivals the error for h⁽¹⁾ reaches {middle.error1.abs().max():.1%}.
""")

# %% [markdown]
# The approximations rest on the tail of $t_\nu$ being a power, which holds only beyond about $\sqrt\nu$. A larger
# $\nu$ therefore needs a much larger $k$, although the errors change sign, so that at a given $k$ the curves need not
# be in order. Note also that $h^{(2)}$ is an upper bound on the constant that people use with Rinott's procedure; [a
# later notebook](open_question_rinott_constant.ipynb) adds that one.
#
# ## Verdicts

# %%
in_paper = set(nus) <= {1, 2, 3, 5, 10} and set(ps) <= {0.5, 0.95} and k_max >= 1e7
for place, what, gap in [
    ("Theorem 4.1", "h̃⁽¹⁾/h⁽¹⁾ tends to 1", last.error1.abs().max()),
    ("Theorem 4.2", "h̃⁽²⁾/h⁽²⁾ tends to 1", last.error2.abs().max()),
    ("Figure 2c, f", "(h⁽²⁾/h⁽¹⁾)² tends to $2^{2/\\nu}$", miss.max()),
]:
    notebook.claim(
        place, what, printed="no gap in the limit", ours=f"at most {gap:.1%} at k = {k_max:g}", holds=gap < 0.1,
        tolerance="10%, as k is finite", compared=in_paper,
    )
notebook.claim(
    "Figure 2a", "for 100 to 10,000 rivals the error of h̃⁽¹⁾ is small", printed="a few percent",
    ours=f"up to {middle.error1.abs().max():.1%}", holds=middle.error1.abs().max() < 0.1, tolerance="below 10%",
    cause="The caption's remark fits the small ν and p = 0.95. For ν = 10 and p = 0.5, the paper's own Table 2 "
    "has the larger error too.",
    compared=in_paper,
)
gaps = [np.diff((curve.h2 - curve.h1)[curve.k >= k[-2] / 10]).min() for _, curve in results.groupby(["p", "nu"])]
notebook.claim(
    "Section 4.4", "h⁽²⁾ − h⁽¹⁾ keeps growing with k", printed="tends to ∞",
    ours=f"still rising on {sum(gap > 0 for gap in gaps)} of {len(gaps)} curves", holds=min(gaps) > 0,
    tolerance="every step of the last decade", compared=in_paper,
)

# %%
whole_paper = (nus, ps, k_max) == ([1, 2, 3, 5, 10], [0.5, 0.95], 1e7)
largest = results.assign(size=results.error1.abs()).pivot_table("size", "p", "nu", "max")
low, high = largest.iloc[0], largest.iloc[-1]
for place, what, ours, holds in [
    ("Figure 2a", "h̃⁽¹⁾ is less accurate for larger ν", low, low.is_monotonic_increasing),
    ("Figure 2d", "for p = 0.95 its accuracy is not monotone in ν", high, not high.is_monotonic_increasing),
    ("Figure 2d", "it is more accurate for the larger p", [low.max(), high.max()], high.max() < low.max()),
]:
    notebook.claim(
        place, what, printed="in the caption", ours=", ".join(f"{each:.1%}" for each in ours), holds=holds,
        tolerance="by the largest error of each curve", compared=whole_paper,
    )
first = last[last.nu == nus[0]].ratio
notebook.claim(
    "Remark 1", f"the limit does not depend on p, here for ν = {nus[0]:g}", printed="invariant",
    ours=", ".join(f"{each:.4f}" for each in first), holds=np.ptp(first) < 0.01, tolerance="0.01", compared=whole_paper,
)
notebook.claim(
    "Section 4.6", f"the efficiency factor is $2^{{1/\\nu}}$, here for ν = {nus[0]:g}",
    printed=f"{2 ** (1 / nus[0]):.3f}", ours=f"{first.iloc[0]:.3f}",
    holds=abs(first.iloc[0] - 2 ** (1 / nus[0])) < 0.01, tolerance="0.01", compared=whole_paper,
    cause="That is the ratio of the constants. The cost goes with its square, as the rest of the paper has it.",
)
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1.** First stages of 20 to 50 observations are common in practice. Are the approximations any use there?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure2_efficiency_ratios -p nus 20,50`
#
# Hardly. Even with ten million rivals, $\tilde h^{(1)}$ is off by up to **50.2%**.
#
# </details>
#
# **2.** Do the theorems fail for those first stages, or are they only slow?
#
# <details><summary>Answer</summary>
#
# `rsnb run figure2_efficiency_ratios -p nus 20,50 -p k_max 1e100`
#
# Only slow. At $k = 10^{100}$ the ratio of the costs is **within 0.0%** of its limit.
#
# </details>
