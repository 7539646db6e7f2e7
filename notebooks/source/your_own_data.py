# %% [markdown]
# # Your own data: who is out, and how many more runs?
#
# You have simulated several **systems**, and have a table with the result of each **run** (one replication). Which
# systems can you rule out? How far behind the best may the others be? How many more runs would settle it?
#
# **The runs that you already have give a shortlist that very probably contains the best system, and a confidence
# interval for every system. Their variances say how many more runs you need.** This page is a report on any such table,
# and needs no Python:
#
# `rsnb run your_own_data -p data runs.csv -p best smallest -p delta 0.5`
#
# The file is a CSV or an `.xlsx` workbook with 2 to 3,000 systems, and has a column for each system or a row for each
# run. The **tolerance** $\delta$ is the smallest difference in means that matters to you, in the units of the file. The
# **leader** is the system with the best sample mean, which need not be the best system.

# %% tags=["parameters"]
data: str = ""  # your CSV or .xlsx file; if empty, the clinic's example
best: str = ""  # largest or smallest; if empty, both answers for your file, with the details for largest
delta: float = 0  # tolerance, in the units of the file, or 0 to have one suggested; in [0, 1e90]
pcs: float = 0.95  # confidence of each statement; in (0.5, 0.9999]
common_random_numbers: bool = True  # the systems may have shared random numbers; false only if surely not
n0: int = 0  # runs in the first stage: 0 at first, and later as the report says; in [0, 1e6]
header: str = ""  # reading: true, false, or the number of the row of names
layout: str = ""  # reading: wide (a column for each system) or long (a row for each run)
system: str = ""  # reading: heading or number of the column that names the systems
value: str = ""  # reading: the column of results, or several in square brackets
replication: str = ""  # reading: the column that numbers the runs, or false
last: str = ""  # reading: the column of time steps, to keep only the last row of each run
decimal: str = ""  # reading: the decimal mark
separator: str = ""  # reading: the character between cells, or the word tab
encoding: str = ""  # reading: that of a text file
sheet: str = ""  # reading: the name of a workbook's sheet
trials: int = 1500  # simulated tables in each test of the method; in [500, 1e5]
seed: int = 0  # seed of those tests; in [0, 1e18]
output_dir: str = ""  # folder for the figures and the CSV; if empty, nothing is written

# %% tags=["hide-input"]
import inspect
import math
import re
import shlex
import sys
import warnings
from importlib import resources

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib import font_manager
from scipy import stats
from scipy.special import stdtrit as t_quantile

import rsnb
from rsnb import report

notebook = report.Notebook("your_own_data", globals())
rng = np.random.default_rng(seed)
MOST_SYSTEMS, MOST_SHOWN = 3000, 20
EXAMPLE = resources.files("rsnb.observations") / "clinic_runs.csv"

direction = best.lower() or ("largest" if data else "smallest")
report.require(
    direction in ("largest", "smallest"),
    f"Parameter best must be largest or smallest; got {best!r:.60}.",
)
report.require(n0 != 1, "Parameter n0 must be 0, or at least 2.")
sign, paired = (1 if direction == "largest" else -1), common_random_numbers

# %% tags=["hide-input"]
COLUMNS = ("header", "system", "value", "replication", "last")
READING = (*COLUMNS, "layout", "decimal", "separator", "encoding", "sheet")
typed = {key: globals()[key] for key in READING if globals()[key]}


def reading_option(key, text):
    """What the typed text means to the reader. Quotes make "2020" a heading."""
    if key == "value" and text[:1] + text[-1:] == "[]":
        items = re.findall(r"""'[^']*'|"[^"]*"|[^,\s][^,]*""", text[1:-1])
        return [reading_option(key, item.strip()) for item in items]
    if key in COLUMNS and text.isdecimal():
        return int(text)
    if key in ("header", "replication") and text.lower() in ("true", "false"):
        return text.lower() == "true"
    if text[:1] + text[-1:] in ("''", '""'):
        text = text[1:-1]
    return "\t" if key == "separator" and text in ("tab", r"\t") else text


def for_the_command(message):
    if option := re.search(rf"\b({'|'.join(READING)})=", message):
        message += f" In a command, write {option[0]}X as -p {option[1]} X."
    return message


warned = []  # the package's warnings, which the answer repeats


def plainly(function, *arguments, **options):
    """Call the package, and pass on its complaint without a traceback."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = function(*arguments, **options)
        except (ValueError, OSError) as error:
            raise report.ParameterError(for_the_command(str(error))) from None
    warned.extend(str(each.message) for each in caught if each.category is UserWarning)
    return result


# %% tags=["hide-input"]
options = {key: reading_option(key, text) for key, text in typed.items()}
as_read, notes = plainly(rsnb.read_with_notes, data or EXAMPLE, **options)
reading_in_doubt = bool(warned)
names = [f"System {name + 1}" if isinstance(name, int) else name for name in as_read]
k = len(names)
report.require(
    2 <= k <= MOST_SYSTEMS,
    f"This report compares from 2 to {MOST_SYSTEMS:,} systems, and the file has {k:,}. "
    "Check that each system is a column, or give -p system with the column of names.",
)

# %% tags=["hide-input"]
# Rows are pairs, so a row with a gap is left out for all systems, and nothing shifts.
blanks = [np.flatnonzero(np.isnan(column)) for column in as_read.values()]
gaps = np.unique(np.concatenate(blanks)) if paired else np.array([], dtype=int)
usable = {
    name: column[~np.isnan(column) & ~np.isin(np.arange(len(column)), gaps)]
    for name, column in zip(names, as_read.values(), strict=True)
}
in_file = np.array([np.sum(~np.isnan(column)) for column in as_read.values()])
fewest, wanted = min(map(len, usable.values())), max(n0, 2)
report.require(
    in_file.min() >= wanted,
    f"Each system needs at least {wanted} runs{' (n0)' * (n0 > 0)}, and "
    f"{names[in_file.argmin()]!r:.60} has {in_file.min()}.",
)
report.require(
    fewest >= wanted,
    f"Pairing needs {wanted} rows in which every system has a run, and finds {fewest}. "
    "If the systems shared no random numbers, give -p common_random_numbers false.",
)

# Rinott's procedure always takes one run beyond its first stage. Keep one back for it.
held_back = not paired and fewest > 10
first_stage = n0 or min(fewest - held_back, 10**6, 10**7 // k)
# With n0 given, the number of later runs depended on the data. The screen omits them.
used = n0 or (fewest if paired else None)
runs = {name: column[:used] for name, column in usable.items()}
setting = {"best": direction, "common_random_numbers": paired}
screening = plainly(rsnb.screen, runs, pcs=pcs, **setting)
means, counts = screening.estimates, screening.samples
kept = pd.Index(names).isin(screening.selected)
order = np.argsort(-sign * means, kind="stable")
leader, shortlist = order[0], order[kept[order]]

# %% tags=["hide-input"]
# Where not all can be named, a system stands for its duplicates too.
is_copy = pd.Index([column.tobytes() for column in runs.values()]).duplicated()
shown = np.concatenate([shortlist, order[~kept[order]]])
shown = shown if k <= MOST_SHOWN else shown[~is_copy[shown]][:MOST_SHOWN]
aligned = np.array([column[: counts.min()] for column in runs.values()])
differences, largest_run = aligned - aligned[leader], np.abs(aligned).max()


# %% tags=["hide-input"]
def plan_for(tolerance, observations, best=direction):
    procedure = rsnb.ClarkYang if paired else rsnb.Rinott
    rule = plainly(procedure, delta=tolerance, n0=first_stage, pcs=pcs)
    return plainly(rsnb.plan, rule, observations, **setting | {"best": best})


def further_runs(plan):
    """A short column must also fill the rows that are left out for a gap."""
    to_skip = [np.sum(gaps >= len(column)) for column in as_read.values()]
    needed = np.array(list(plan.needed.values()), dtype=float)
    return needed + (needed > 0) * to_skip


def fresh_runs(tolerance):
    """About what the shortlist alone would take, judged by today's variances."""
    pilot = {names[i]: usable[names[i]][:first_stage] for i in shortlist}
    if len(pilot) == 1:
        return 0
    return sum(plan_for(tolerance, pilot).needed.values()) + first_stage * len(pilot)


def is_constant(values):
    """But for the last digits of a float, however large the runs are."""
    return np.ptp(values) <= 4 * np.spacing(largest_run)


# The suggested tolerance looks at the first stage's variances, and never at its means.
starts = [column[:first_stage] for column in usable.values()]
noise = [each.std(ddof=1) for each in starts if np.ptp(each) > 0] or [1]
suggested = float(f"{np.median(noise) / math.sqrt(first_stage):.0e}")
tolerance = delta or (suggested if data else 0.1)
plan = plan_for(tolerance, usable)
further, selection = further_runs(plan), plan.selection


# %% tags=["hide-input"]
def paired_margins(columns, alpha):
    k, n = len(columns), len(columns[0])
    covariances = np.cov(columns)
    variances = covariances.diagonal()
    of_differences = np.maximum(variances[:, None] + variances - 2 * covariances, 0)
    return t_quantile(n - 1, 1 - alpha / (k - 1)) * np.sqrt(of_differences / n)


def independent_margins(columns, alpha):
    k, n = len(columns), np.array([len(column) for column in columns])
    t = t_quantile(n - 1, (1 - alpha) ** (1 / (k - 1)))
    squares = t**2 * [column.var(ddof=1) for column in columns] / n
    return np.sqrt(squares[:, None] + squares)


def intervals(means, margins, kept):
    leads = means[:, None] - means  # at [i, j]: how far i is ahead of j
    others = ~np.eye(len(means), dtype=bool)
    low = (leads - margins).min(axis=1, where=others & kept, initial=0)
    high = (leads + margins).min(axis=1, where=others, initial=np.inf)
    return low, np.maximum(high, 0)


margins_of = paired_margins if paired else independent_margins
low, high = intervals(sign * means, margins_of([*runs.values()], 1 - pcs), kept)

# %% tags=["hide-input"]
# Which rival sets the lower end of the leader's interval, and how low that end is.
if paired:
    t = -t_quantile(used - 1, (1 - pcs) / (k - 1))
    reach = t * differences.std(axis=1, ddof=1) / math.sqrt(used)
else:
    errors = [stats.sem(each - each[0]) for each in runs.values()]
    own = t_quantile(counts - 1, pcs ** (1 / (k - 1))) * errors
    reach = np.hypot(own, own[leader])
threats = reach + sign * (means - means[leader])
threats[leader] = 0
threat = shortlist[threats[shortlist].argmax()]
at_worst = threats[threat]


# %% tags=["hide-input"]
def correlation(x, y):
    return 0 if is_constant(x) or is_constant(y) else np.corrcoef(x, y)[0, 1]


def stands_out(scores):
    """Is the largest of these standard normal scores too large, at the 5% level?"""
    tests = len(scores)
    return tests > 0 and np.abs(scores).max() > stats.norm.isf(0.025 / tests)


# What must be normal: each system's runs, or with pairing only their differences.
compared = differences if paired else runs.values()
compared = [stats.zscore(each - each[0]) for each in compared if not is_constant(each)]
testable = [each for each in compared if len(each) >= 20]
skewness = max((stats.skew(each) for each in compared), key=abs, default=0)
serial = [np.mean(each[1:] * each[:-1]) for each in compared]
across = [correlation(aligned[i], aligned[leader]) for i in order[1:]]
constant = np.flatnonzero([np.ptp(column) == 0 for column in runs.values()])
copies = is_copy.sum()
in_step = paired and any(is_constant(each) and each[0] for each in differences)

serial_scores = [(each[1:] @ each[:-1] + 1) / len(each) ** 0.5 for each in testable]
across_scores = np.multiply(across, math.sqrt(counts.min() - 1))
doubts = {
    "skewness": stands_out([stats.skewtest(each).statistic for each in testable]),
    "correlation between systems": not paired and stands_out(across_scores),
    "correlation between runs": stands_out(np.maximum(serial_scores, 0)),
    "zero variance": bool(constant.size or copies or in_step),
}
few_runs = counts.min() < 20


# %% tags=["hide-input"]
def shortened(name, most):
    name = " ".join(name.split())
    half = most // 2
    return name if len(name) <= most else f"{name[:half]}…{name[-half:]}"


def called(i):
    """A name for Markdown. One that is cut short gets its place in the file."""
    place = f" (no. {i + 1})" if len(names[i]) > 60 else ""
    return report.literal(shortened(names[i], 60)) + place


def quoted(word):
    """For a command. Windows' own shell knows only double quotes."""
    if sys.platform == "win32" and not re.search(r'["$`%]', word):
        return word if re.fullmatch(r"[\w.:/\\-]+", word) else f'"{word}"'
    return shlex.quote(word)


def listed(items, most=8):
    items = [*items[:most], f"{len(items) - most:,} more"] if items[most:] else items
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def counted(number, noun):
    return f"{whole(number)} {noun}{'s' * int(number != 1)}"


# %% tags=["hide-input"]
def whole(number):
    return f"{number:,.0f}" if number < 1e12 else report.typeset(number)


def span(numbers):
    low, high = whole(min(numbers)), whole(max(numbers))
    return low if low == high else f"{low} to {high}"


def mean_text(mean):
    """With enough digits to tell the means apart, however large they are."""
    ratio = abs(mean) / (np.ptp(means[shown]) or abs(mean) or 1)
    digits = min(3 + math.ceil(math.log10(max(ratio, 1))), 17)
    if digits > 5 and 1e5 <= abs(mean) < 1e16:  # a power of ten would save no digit
        return f"{mean:,.{max(digits - 1 - int(math.log10(abs(mean))), 0)}f}"
    return report.typeset(mean, digits)


confidence, twice = f"{100 * pcs:.6g}%", f"{100 * (2 * pcs - 1):.6g}%"
within = f"δ = {report.typeset(tolerance, 6)}"

# %% tags=["hide-input"]
# A variance that the plan rests on may be 0 too, though later runs differ.
flat = [i for i, start in enumerate(starts) if np.ptp(start) == 0]
cautions = [each for each in dict.fromkeys(warned) if "variance" not in each]
no_promise = any("no guarantee holds" in each for each in cautions)
cautions = [report.literal(for_the_command(each)) for each in cautions]
provided = ["the file was read as you meant"] * reading_in_doubt
if flat:
    # Beside systems that vary freely, a constant may well be a known standard.
    varied = any(2 * np.unique(each).size > each.size > 2 for each in runs.values())
    no_promise |= not varied
    those = listed([f"**{called(i)}**" for i in flat], 3)
    provided.append(f"{those} really cannot vary")
    cautions.append(f"""Every run of {those} has the same value{" at first" * (n0 > 0)},
        so a variance is taken to be zero. A rare event may not have happened yet, or
        the runs may all have had one seed. Give each run its own seed, and make each
        long enough to see such events many times. For 0/1 output, `SobelHuyett` in
        Python gives a promise that holds.""")


# %% tags=["hide-input"]
# Far beyond chance, and strong: these are the steps of one run, or a sorted column.
if max(serial_scores, default=0) > 3.7 and max(serial) > 0.5:
    no_promise = True
    cautions.append("""Each run is much like the one before, as time steps and running
        means are. Give one row for each independent run, in the order of running.""")
if holes := sum(map(len, blanks)):
    cautions.append(f"""The file has {counted(holes, "blank")} among its runs. If runs
        are missing because they went badly, the means are biased.""")
if flagged := [name for name, doubt in doubts.items() if doubt]:
    lower = f" The true confidence may be lower than {confidence}." * (not no_promise)
    cautions.append(f"The checks below find {listed(flagged)}.{lower}")
if few_runs:
    cautions.append(f"""The checks below see only {counts.min()} runs of a system, and
        under 20 are too few to check the assumptions.""")
surely = f"With {confidence} confidence"
if provided:
    surely = f"Provided that {' and '.join(provided)}, and {surely.lower()}"


# %% tags=["hide-input"]
def decision(best):
    """The answer in one sentence, for one direction."""
    ranked = np.argsort(means if best == "smallest" else -means, kind="stable")
    first = f"**{called(ranked[0])}**, with a mean of {mean_text(means[ranked[0]])}"
    if no_promise:
        tied = " Others are level with it." * int(means[ranked[1]] == means[ranked[0]])
        return f"No winner is claimed. The leader so far is {first}.{tied}"
    if n0 and (chosen := plan_for(tolerance, usable, best).selection):
        winner = f"**{called(chosen.choice)}**"
        return f"{surely}, {winner} is the best or within {within} of it."
    left = plainly(rsnb.screen, runs, pcs=pcs, **setting | {"best": best}).selected
    if len(left) == 1:
        return f"{surely}, the best is {first}."
    left = listed([f"**{called(i)}**" for i in ranked if names[i] in left], 5)
    return f"{surely}, the best is among {left}. The leader is {first}."


other = "smallest" if direction == "largest" else "largest"
summary = [f"**The {direction} mean is taken as the best.** {decision(direction)}"]
if data and not best:
    summary = [
        "You did not say which mean is the best, so here are both answers.",
        *(f"**If the {each} is:** {decision(each)}" for each in (direction, other)),
        f"""**The {direction} mean is taken as the best** in the rest of the report and
        in its CSV. Choose with `-p best {other}` or `-p best {direction}`.""",
    ]
summary += [f"**Take care:** {each}" for each in cautions]
pairing = "are compared in those pairs" if paired else "are not paired, as you asked"
if not n0 and (unpaired := in_file.sum() - counts.sum()):
    pairing += f", which **leaves out {counted(unpaired, 'run')}** without a full row"
if data:
    summary.append(f"{report.literal(' '.join(notes))} They {pairing}.")
else:
    summary[0] = f"No file was given, so this is an example. {summary[0]}"

# %% tags=["hide-input"]
tell = report.announce if data else report.say
tell("\n\n".join(" ".join(each.split()) for each in summary))

# %% tags=["hide-input"]
font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))


def label(i):
    """A name for a figure, or its place in the file if the font cannot draw it."""
    name = shortened(names[i], 28)
    if not all(font.get_char_index(ord(letter)) for letter in name):
        return f"no. {i + 1}"
    return name if name == names[i] else f"{name} (no. {i + 1})"


def name_rows(axes):
    axes.set_yticks(range(len(shown)), map(label, shown), parse_math=False)
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.grid(axis="y", visible=False)


shades = np.where(kept, "C0", "0.55")
height = max(2.6, 1.4 + 0.25 * len(shown))
which = ""
if k > len(shown):
    which = f" We name {len(shown)} of the {k:,} systems, the shortlist first"
    which += ", and skip duplicates." if copies else "."
holds = f"All the intervals hold together with {confidence} confidence"
if no_promise or provided:
    holds = "Mind the cautions above: the intervals rest on the same assumptions"
stage = f" The figure uses only the first stage, of {n0:,} runs." * (n0 > 0)

# %% tags=["hide-input"]
leads = sign * (means - means[leader])
leads[leader] = -leads[order[1]]
figure, panels = plt.subplots(1, 1 + (k > MOST_SHOWN), figsize=(10, height))
axes, *overview = np.atleast_1d(panels)
rows = np.arange(len(shown))
axes.hlines(rows, low[shown], high[shown], shades[shown], linewidth=3)
axes.plot(leads[shown], rows, "ko", zorder=3)
axes.axvline(0, color="k", linewidth=0.8)
axes.axvline(-tolerance, color="C1", linestyle=":", label="δ behind the best")
name_rows(axes)
axes.set_title("Confidence intervals" + " after the first stage" * (n0 > 0))
axes.set(xlabel="lead over the best of the others (to the right is better)")
for axes in overview:
    ranks = np.arange(1, k + 1)
    axes.hlines(ranks, low[order], high[order], shades[order], rasterized=True)
    axes.plot(leads[order], ranks, "k", linewidth=1)
    axes.set(title=f"All {k:,} systems", ylabel="rank by sample mean")
    axes.set_xlabel("lead over the best of the others")
    axes.set_ylim(k + 1, 0)
    axes.yaxis.get_major_locator().set_params(integer=True)
figure.legend(loc="outside upper left")
notebook.show(
    figure,
    "For each system, an interval for its lead over the best of the other systems.",
    caption="A system's *lead* is how much better its true mean is than the best of "
    f"the other means, where the {direction} is best. Each bar is a confidence "
    f"interval for a lead, and black marks the estimate. {holds}. Blue systems are on "
    "the shortlist, and grey ones are ruled out. A system whose bar stays to the right "
    f"of the dotted line is within {within} of the best.{stage}{which}",
)

# %% tags=["hide-input"]
source = f"The file {report.literal(data)} has"
if not data:
    source = (
        "In the example, a simulated clinic chooses when its third nurse starts work. "
        "A run is the mean wait, in minutes, over 20 days. The table has"
    )
method = (
    """Runs are compared row by row, which is valid whether or not the systems shared
    their random numbers."""
    if paired
    else "You have said that the systems shared no random numbers."
)
if all(isinstance(name, int) for name in as_read):
    method = f"They have no names, so we number them from the left. {method}"
if n0:
    method += f" The shortlist uses only the first stage, of {n0:,} runs."
elif left_out := in_file.sum() - counts.sum():
    method += (
        f" Only the {counted(used, 'row')} with a run of every system can be paired, "
        f"which **leaves out {counted(left_out, 'run')}**. If the systems shared no "
        "random numbers, `-p common_random_numbers false` uses them all."
    )
method = " ".join(method.split())
report.say(f"{source} {k:,} systems, with {span(in_file)} runs each. {method}")
if not data:
    report.say(report.literal(" ".join(notes)))

# %% tags=["hide-input"]
out = f"That rules out {k - kept.sum():,} of the {k:,}."
if kept.sum() == 1:
    found = f"the best system is **{called(leader)}**. All the others are ruled out."
else:
    contenders = listed([f"**{called(i)}**" for i in shortlist])
    yet, so_far = ("", "at that stage") if n0 else (" yet", "so far")
    found = (
        f"the best system is among these {kept.sum():,}: {contenders}. "
        f"{f'None is ruled out{yet}.' if kept.all() else out} The leader {so_far} is "
        f"**{called(leader)}**, with a mean of {mean_text(means[leader])}. With the "
        f"same confidence, it trails the best by at most {report.typeset(at_worst)}."
    )
    if threat not in shortlist[:2]:
        found += f""" That bound is set by **{called(threat)}**, whose mean of
        {mean_text(means[threat])} is no better, but uncertain."""
found = f"{surely}, {found}"

# %% tags=["hide-input"]
promise = f"is the best or within {within} of it"
more = f"{span(further)} more of each system, {whole(further.sum())} in all"
if selection is not None:
    needs = f"""**None.** The two-stage procedure is complete. {surely},
    **{called(selection.choice)}** {promise}."""
elif at_worst <= tolerance:
    needs = f"""**None**, since by that statement the leader {promise}. The two-stage
    procedure ignores the means, and would take {more}."""
else:
    needs = f"""Make **{more}**. They give one system that, with {confidence}
    confidence, {promise}."""
    if (afresh := fresh_runs(tolerance)) < further.sum():
        needs += f""" **It is cheaper** to start a new file with {first_stage:,} fresh
        runs of each system on the shortlist, and to follow its report. That takes
        about {whole(afresh)} runs in all, but the confidence falls to {twice}."""
guarantee = f"""If the runs are normal and independent of one another, each of these
methods gives a true statement for at least {confidence} of the tables that your
simulation could produce, whatever the true means are. If you let the means decide which
method to follow, or use one after another, their chances of error add up: two methods
promise {twice}."""
answers = {
    f"Who is out{' after the first stage' * (n0 > 0)}?": found,
    "How many more runs?": needs,
    "What is guaranteed?": guarantee,
}
if n0 and selection is not None:  # the selection is what the user came back for
    answers = {"How many more runs?": needs} | answers
if no_promise:
    answers = {"What is guaranteed?": """Nothing, until the cause of the warning is
        removed. The shortlist, the intervals and the further runs on this page are only
        what the method computes from these numbers."""}
lines = (f"- *{key}* {' '.join(text.split())}" for key, text in answers.items())
report.say("\n".join(lines))

# %% tags=["hide-input"]
if not delta:
    why = "about the standard error of one mean" if data else "or six seconds"
    report.say(f"""
        You gave no tolerance, so we took {within}, {why}. Only you know what
        difference matters: give it with `-p delta`.
    """)
if selection is None and (n0 or kept.sum() > 1):
    seeds = "new random numbers" + ", shared or not as before" * paired
    aim = "To go on with all the systems"
    if at_worst <= tolerance:
        aim = "You can stop here. If you want the two-stage procedure anyway"
    report.say(f"""
        **{aim},** make the further runs with {seeds}. The
        table below gives the number for each system, as does `your_own_data.csv`. Add
        the new runs under the old ones, and leave the old ones as they are, including
        any blanks. Then give this command. Keep its `n0`, which tells the report how
        many runs you had at first: the guarantee depends on it.
    """)
    if not data:
        report.say("Here `runs.csv` stands for the clinic's file, with its new runs.")
    elif not best:
        report.say("If the smallest mean is the best, change `best` in it.")
    again = {"data": data or "runs.csv", "best": direction, "delta": tolerance}
    again |= {"pcs": pcs, "common_random_numbers": str(paired).lower()}
    again |= {"n0": first_stage, **typed}
    words = (f"-p {key} {quoted(str(each))}" for key, each in again.items())
    print("rsnb run your_own_data", *words)

# %% tags=["hide-input"]
results = pd.DataFrame(
    {
        "system": names,
        "runs": in_file,
        "runs_screened": counts,
        "mean": means,
        "on_shortlist": kept,
        "lead_low": low,
        "lead_high": high,
        "further_runs": further.astype(np.int64),
    },
    index=pd.RangeIndex(1, k + 1, name="number"),
)
gap_table = {
    "no.": shown + 1,
    "system": map(called, shown),
    "mean": map(mean_text, means[shown]),
    "may be the best": np.where(kept[shown], "yes", "no"),
    "behind by at most": map(report.typeset, np.abs(low[shown])),
    "ahead by at most": map(report.typeset, high[shown]),
    f"further runs for {within}": map(whole, further[shown]),
}
report.say("""
    The table gives the ends of the intervals in the figure. *Behind* and *ahead*
    compare a system with the best of the others. In `your_own_data.csv` the two ends
    are `lead_low` and `lead_high`.
""")
report.table(pd.DataFrame({key: list(each) for key, each in gap_table.items()}))
if k > len(shown):
    report.say(f"`your_own_data.csv` has all {k:,} systems.")

# %% [markdown]
# The next section checks the assumptions on these data, and completes the report. The sections after it derive the
# method. For those, read [When the variances are unknown](foundations_two_stage.ipynb) and
# [Keeping a subset](good_selection_subsets.ipynb) first.
#
# ## Look at the runs before you trust them
#
# With **common random numbers**, run 1 of every system uses the same random inputs, and so does run 2, and so on. In a
# clinic, for example, every roster would meet the same patients. A busy month is then busy for all the systems, and
# largely cancels in their differences. Such runs are called **paired**, and we compare them row by row.

# %% tags=["hide-input"]
figure, panels = plt.subplots(1, 1 + paired, figsize=(10, height), squeeze=False)
for axes, rows in zip(panels[0], (list(runs.values()), differences), strict=False):
    for y, i in enumerate(shown):
        dots = rows[i][:200]
        spread = y + np.linspace(-0.22, 0.22, len(dots))
        axes.plot(dots, spread, ".", color=shades[i], alpha=0.6)
        axes.plot(rows[i].mean(), y, "k|", markersize=13, markeredgewidth=1.6)
    name_rows(axes)
panels[0, 0].set(title="The runs", xlabel=f"result (the {direction} is best)")
caption = "Each dot is a run, up to 200 of a system, and each bar a mean. Blue systems "
caption += f"are on the shortlist. Look for stray runs and lopsided clouds.{which}"
if paired:
    panels[0, 1].set(title="Differences, row by row")
    panels[0, 1].set_xlabel("result minus the leader's")
    panels[0, 1].tick_params(labelleft=False)
    width = max(np.ptp(axes.get_xlim()) for axes in panels[0])
    for axes in panels[0]:  # one scale, so that the clouds can be compared
        axes.set_xlim(np.mean(axes.get_xlim()) + width * np.array([-0.5, 0.5]))
    caption += " Pairing helps where the differences vary less than the runs."
notebook.show(
    figure,
    "The runs of each system as a cloud of dots around its mean, the leader first.",
    caption=caption,
    suffix="runs",
)

# %% [markdown]
# The guarantees assume independent, normal runs. Four things commonly go wrong.
#
# - **Skewness.** The runs should be normal, or with pairing their differences should be. A long tail on one side makes
#   errors on one side too frequent, as [When the output is not normal](foundations_deviations.ipynb) explains. A run
#   that averages over a longer time is closer to normal.
# - **Correlation between systems.** This is harmless if we pair the runs, and [Your own model](your_own_model.ipynb)
#   shows that it can save many runs. But the methods for independent systems are then not valid.
# - **Correlation between runs.** Successive days of one long simulation are not independent runs, and neither are the
#   values in a sorted column. We look for a positive correlation, which makes a mean seem more precise than it is. If
#   successive runs are very much alike, the report names no winner.
# - **Zero variance.** A column of equal values is treated as exact, and two equal columns as the same system. But it
#   may be that a [rare event](regimes_table2_bernoulli.ipynb) has simply not happened yet. If the other systems hardly
#   vary either, the report names no winner.
#
# We test for the first three at roughly the 5% level, with a correction for the number of systems. These checks are
# heuristics. They can raise a doubt but cannot prove an assumption, and they do not change the method.

# %% tags=["hide-input"]
what = "the differences from the leader" if paired else "the runs"
findings = [
    f"at most {abs(skewness):.2f} in size, for {what}",
    f"median {np.median(across):z.2f} with the leader",
    f"at most {max(serial, default=0):z.2f}, from one run to the next",
    f"{counted(constant.size, 'constant system')}; {counted(copies, 'duplicate')}"
    + "; a rival keeps a fixed distance from the leader" * in_step,
]
calm = "too few runs to tell" if few_runs else "nothing stands out"
otherwise = [calm, "allowed for by pairing" if paired else calm, calm, "none"]
outcomes = np.where(list(doubts.values()), "**take care**", otherwise)
report.table(pd.DataFrame({"check": [*doubts], "found": findings, "outcome": outcomes}))

# %% [markdown]
# ## The shortlist contains the best system
#
# From here on we assume that a larger mean is better. If a smaller one is, change the sign of every run. There are $k$
# systems. System $i$ has the true mean $\mu_i$ and the sample mean $\bar X_i$, whose error is
# $\varepsilon_i = \bar X_i - \mu_i$. Let $b$ be the best system, or one of them if there is a tie, and call the others
# its **rivals**. The wanted confidence is $p = 1 - \alpha$, which is the parameter `pcs`.
#
# The idea is to rule a system out only if another beats it by more than noise can explain. So we give each pair of
# systems a **margin** $W_{ij} = W_{ji} \ge 0$. The **shortlist** $I$ consists of the systems $i$ for which
#
# $$\bar X_i \ge \bar X_j - W_{ij} \quad\text{for every } j \ne i.$$
#
# This step is called **screening**. Everything that we prove follows from one event, on which no rival's error exceeds
# the best system's error by more than their margin:
#
# $$E = \{\varepsilon_j - \varepsilon_b \le W_{jb} \text{ for every } j \ne b\}.$$

# %% [markdown]
# **Lemma.** For any margins, if $E$ occurs then the best system is on the shortlist.
#
# *Proof.* For every rival $j$ we have $\mu_b \ge \mu_j$, and so
#
# $$\bar X_j - \bar X_b = (\varepsilon_j - \varepsilon_b) - (\mu_b - \mu_j) \le W_{jb}. \qquad ∎$$
#
# It remains to choose margins that make $E$ likely. Notice that $E$ involves only $k - 1$ comparisons, all of them
# one-sided. We must compute a margin for every pair, since we do not know $b$. But only the pairs that include $b$
# contribute to the probability of error.
#
# Take $n$ rows of the table, and let $S_{ij}^2$ be the sample variance of the $n$ differences between systems $i$ and
# $j$. Let $t$ be the upper $\alpha/(k - 1)$ quantile of Student's distribution with $n - 1$ degrees of freedom. The
# **paired margins** are
#
# $$W_{ij} = t\,\frac{S_{ij}}{\sqrt n}.$$

# %% [markdown]
# **Proposition.** Suppose that $n \ge 2$ is fixed in advance, and that the rows are independent and have the same
# multivariate normal distribution. Then the paired margins give $P(E) \ge 1 - \alpha$.
#
# *Proof.* The differences between $j$ and $b$ are a normal sample, whose mean has the error
# $\varepsilon_j - \varepsilon_b$. So $\sqrt n\,(\varepsilon_j - \varepsilon_b)/S_{jb}$ has Student's distribution, and
# exceeds $t$ with probability $\alpha/(k - 1)$. By the union bound (Bonferroni's inequality), the probability that this
# happens for any of the $k - 1$ rivals is at most $\alpha$. ∎
#
# We assumed nothing about the correlations between systems. So these margins are valid for independent systems too,
# which is why they are our default. Their drawback is that they can use only complete rows. *Going further* gives
# margins that use all the runs of independent systems. In the code, `columns` holds the runs of each system.


# %% tags=["hide-input"]
def show_source(function):
    report.say(f"```python\n{inspect.getsource(function)}```")


show_source(paired_margins)


# %%
def survivors(means, margins):
    return (means[:, None] >= means - margins).all(axis=1)


# %% [markdown]
# The number of runs must not depend on their values. The guarantee is lost if you add runs until the answer looks clear
# (Exercise 2), or if you drop the runs that went badly.
#
# ## The same event gives a confidence interval for every system
#
# A system on the shortlist is not necessarily good, because it may be there only for being noisy. So we also want a
# confidence interval for each system's **lead** over the best of the others,
#
# $$\lambda_i = \mu_i - \max_{j \ne i}\mu_j.$$
#
# For any system but the best, the lead is minus its gap $\Delta_i = \mu_b - \mu_i$.

# %% [markdown]
# **Theorem** (after Hsu 1984). For any margins, if $E$ occurs then $\ell_i \le \lambda_i \le u_i$ for every system $i$,
# where
#
# $$\ell_i = \min\left(0,\ \min_{j \in I,\ j \ne i}(\bar X_i - \bar X_j - W_{ij})\right),$$
#
# $$u_i = \max\left(0,\ \min_{j \ne i}(\bar X_i - \bar X_j + W_{ij})\right).$$
#
# If $i$ is alone on the shortlist $I$, we set $\ell_i = 0$.

# %% [markdown]
# *Proof.* The event $E$ says that, for every $j \ne b$,
#
# $$\mu_b - \mu_j \le \bar X_b - \bar X_j + W_{jb}.$$
#
# 1. Take $i = b$. Its lead is the smallest of the differences $\mu_b - \mu_j$, so it is at most $u_b$. It is not
#    negative, so it is at least $\ell_b$.
# 2. Take $i \ne b$. Its lead is $\mu_i - \mu_b$, which is not positive, so it is at most $u_i$. By the inequality
#    above, it is at least $\bar X_i - \bar X_b - W_{ib}$. We do not know $b$, but by the lemma it is in $I$. So this
#    bound is one of the terms in the minimum that defines $\ell_i$, and the lead is at least $\ell_i$. ∎
#
# These intervals are called **multiple comparisons with the best**, and they are the bars of the opening figure. The
# shortlist and all $k$ intervals are correct *simultaneously*, with probability at least $1 - \alpha$. So you may pick
# any system after seeing the figure, and still rely on its interval.
#
# The figure also shows that every interval contains 0. That is because our comparisons are one-sided. We can say that a
# system is not the best, and that it is behind by at most so much, but not that it is behind by at least so much. Here
# is the function that computed the bars, in which `kept` marks the shortlist.

# %% tags=["hide-input"]
show_source(intervals)

# %% [markdown]
# The report took its shortlist from `rsnb.screen`. We check on random tables that our own code gives the same one, with
# the paired margins and with those for independent systems. And when all the margins are equal, our intervals must be
# Hsu's, which `rsnb.mcb_intervals` computes.

# %%
for _ in range(50):
    columns = rng.normal(size=(6, 8)) * rng.random((6, 1)) + rng.random((6, 1))
    averages, table = columns.mean(axis=1), dict(enumerate(columns))
    for margins, shared in [(paired_margins, True), (independent_margins, False)]:
        ours = np.flatnonzero(survivors(averages, margins(columns, 0.05)))
        theirs = rsnb.screen(table, pcs=0.95, common_random_numbers=shared)
        assert tuple(ours) == theirs.selected
    bounds = intervals(averages, 0.3, survivors(averages, 0.3))
    assert np.allclose(bounds, rsnb.mcb_intervals(averages, delta=0.3))

# %% [markdown]
# ## A second stage shrinks every margin to δ
#
# So far the number of runs was fixed, and it determined the margins. We can instead fix the margins at $\delta$, and
# solve for the number of runs. Call the $n_0$ runs that you already have the **first stage**, and compute $t$ and the
# $S_{ij}$ from those alone. Every margin $t\,S_{ij}/\sqrt N$ is at most $\delta$ once each system has $N$ runs, where
#
# $$N = \max\left(n_0,\ \left\lceil \frac{t^2\max_{ij} S_{ij}^2}{\delta^2} \right\rceil\right).$$
#
# This is the procedure of Clark and Yang (1986). Although $N$ is random, the event $E$ with all margins equal to
# $\delta$ still has probability at least $1 - \alpha$. That follows from Stein's lemma, and
# [Your own model](your_own_model.ipynb) has the proof. Select the system $K$ with the largest mean over all $N$ runs.
# If $E$ occurs, then $K$ is within $\delta$ of the best, because
#
# $$\mu_b - \mu_K \le \bar X_b - \bar X_K + \delta \le \delta.$$
#
# `rsnb.plan` replays the procedure on the file. It says how many runs are missing, or makes the selection if none are.
# Halving $\delta$ makes $N$ about four times as large, as the table shows. Its second and third columns do not count
# the runs that you already have.

# %% tags=["hide-input"]
rows = []
for each in tolerance * np.array([4, 2, 1, 0.5, 0.25]):
    more, afresh = further_runs(plan_for(each, usable)), fresh_runs(each)
    rows.append((report.typeset(each, 6), span(more), whole(more.sum()), whole(afresh)))
headings = ["δ", "further runs of each system", f"in all, for {confidence}"]
headings.append(f"or about so many fresh runs of the shortlist, for {twice}")
report.table(pd.DataFrame(rows, columns=headings))

# %% tags=["hide-input"]
if selection is not None:
    final = rsnb.mcb_intervals(sign * selection.estimates, delta=tolerance)
    results["selected"] = np.arange(k) == selection.choice
    results["final_runs"] = selection.samples
    results["final_mean"] = selection.estimates
    results["final_lead_low"], results["final_lead_high"] = final
if selection is not None and not no_promise:
    report.say(f"""
        For {within} the procedure is complete. It used {span(selection.samples)} runs
        of each system, and selects **{called(selection.choice)}**, whose mean over
        them is {mean_text(selection.estimates[selection.choice])}. The intervals with
        all margins δ are in `your_own_data.csv`.
    """)

# %% [markdown]
# You may choose $\delta$ after seeing its cost in the third column. That column depends on the first stage only through
# its variances. Stein's lemma conditions on the variances, so in its proof such a $\delta$ is a constant, just as $N$
# is. Three other decisions need more care.
#
# **Keep the first stage fixed.** When you come back with more runs, give `n0` its original value. Otherwise the report
# treats the whole file as a first stage. The length of that stage would depend on the data, and Stein's lemma would not
# apply. For the same reason, a report with `n0` screens only the first $n_0$ runs.
#
# **Add the probabilities of error.** The shortlist can be wrong with probability $\alpha$, and so can the final
# selection. Suppose that you stop if the leader is already good enough, and otherwise run the second stage. You then
# rely on both statements, and the union bound guarantees only $1 - 2\alpha$. Each further method that you might turn to
# after seeing the means adds another $\alpha$.
#
# **To continue with the shortlist alone, use fresh runs.** It seems wasteful to run systems that are ruled out, but do
# not simply delete their columns. The survivors tend to have had lucky runs, and a procedure for fewer systems does not
# allow for that, as [Keeping a subset](good_selection_subsets.ipynb) shows. Instead, start a *new* file with fresh runs
# of the shortlist, and run this report on it.
#
# The shortlist contains the best system with probability at least $1 - \alpha$. Given the shortlist, the fresh runs
# find a system within $\delta$ of its best member with probability at least $1 - \alpha$. So both steps succeed with
# probability at least $1 - 2\alpha$, and `-p pcs 0.975` on both files gives 95% overall. The last column of the table
# estimates the cost from the present variances. If many systems are far behind, this is much the cheaper way.

# %% [markdown]
# ## What to take away
#
# Any table of normal runs, however short, gives a shortlist and an upper bound on every system's gap to the best. Both
# follow from one event: no rival's error exceeds the best system's by more than a margin. The paired margins are valid
# whether or not the systems shared their random numbers. To shrink the margins to $\delta$, treat the present runs as a
# first stage, and keep that stage fixed. To continue with the shortlist alone, take fresh runs, and add the two
# probabilities of error.

# %% [markdown]
# ## Going further
#
# ### Independent systems can use all their runs
#
# If you know that the systems shared no random numbers, give `-p common_random_numbers false`. System $i$ then uses all
# its $n_i$ runs, whose sample variance is $S_i^2$. The **independent margins** are
#
# $$W_{ij} = \sqrt{\frac{t_i^2S_i^2}{n_i} + \frac{t_j^2S_j^2}{n_j}},$$
#
# where $t_i$ is the $(1 - \alpha)^{1/(k-1)}$ quantile of Student's distribution with $n_i - 1$ degrees of freedom. For
# independent normal systems, with the $n_i$ fixed in advance, Boesel, Nelson and Kim (2003) prove that
# $P(E) \ge 1 - \alpha$. [Keeping a subset](good_selection_subsets.ipynb) has the proof for equal sample sizes.

# %% tags=["hide-input"]
show_source(independent_margins)

# %% [markdown]
# Choose between the two kinds of margin from what you know about the simulation, before you see the results. If you try
# both and keep the shorter list, you have two chances of losing the best system.
#
# For independent systems the second stage is that of Rinott (1978), which gives each system its own sample size. It is
# derived in [When the variances are unknown](foundations_two_stage.ipynb). Its first stage is as long as the shortest
# column. But the procedure has a minimum size of $n_0 + 1$ runs, so it would always ask for one more run of that
# column. To avoid this, we leave the column's last run out of the first stage, provided that it has more than ten.
#
# ### The intervals have the stated coverage if the runs are normal
#
# Your file cannot test the theorem, because its true means are unknown. So we simulate tables with known means, and
# estimate the **coverage**, which is the probability that all the intervals contain their true leads. We ask for 95%.
# There are five systems, with standard deviations from 1 to 3, and the best is the least noisy. From table to table we
# rescale their means, from almost equal to far apart.
#
# As a control, we ignore the fact that there are four comparisons, and allow each of them an error of 5%. In a last
# case the runs have a long tail on the bad side, as single waiting times do. Before you look: will the paired margins
# lose coverage on independent data? And on skewed data?

# %%
MEANS, SIGMAS = np.array([0, 1, 2, 2.5, 3]), np.array([3, 2, 3, 1.5, 1])
EQUAL, UNEQUAL = [10] * 5, [5, 30, 8, 20, 12]
LEADS = rsnb.lead_over_best_other(MEANS)


def coverage(margins_of, sizes, shared=0, skewed=False, alpha=0.05):
    noise = rng.normal(size=(trials, 5, max(sizes)))
    if skewed:
        noise = 1 - rng.exponential(size=noise.shape)
    common = rng.normal(size=(trials, 1, max(sizes)))
    noise = math.sqrt(shared) * common + math.sqrt(1 - shared) * noise
    covered = []
    for scale, draws in zip(np.geomspace(0.01, 30, trials), noise, strict=True):
        table = scale * MEANS[:, None] + SIGMAS[:, None] * draws
        columns = [column[:n] for column, n in zip(table, sizes, strict=True)]
        means = np.array([column.mean() for column in columns])
        margins = margins_of(columns, alpha)
        low, high = intervals(means, margins, survivors(means, margins))
        covered.append(np.all((low <= scale * LEADS) & (scale * LEADS <= high)))
    return report.proportion(covered)


# %%
cases = {
    "paired margins, correlation 0.8": (paired_margins, EQUAL, 0.8),
    "paired margins, independent systems": (paired_margins, EQUAL),
    "independent margins, 5 to 30 runs": (independent_margins, UNEQUAL),
}
covers = {name: coverage(*case) for name, case in cases.items()}
careless = dict(zip(cases, [4 * 0.05, 4 * 0.05, 1 - 0.95**4], strict=True))
controls = {name: coverage(*cases[name], alpha=careless[name]) for name in cases}
skewed = coverage(paired_margins, EQUAL, skewed=True)

# %% tags=["hide-input"]
rows = [(name, covers[name], controls[name]) for name in cases]
rows.append(("paired margins, exponential runs", skewed, "–"))
report.table(pd.DataFrame(rows, columns=["case", "all five covered", "the control"]))
lowest = min(each.value for each in covers.values())
report.say(f"""
    This is **numerical evidence**. On normal runs the lowest coverage is {lowest:.1%},
    where 95% is guaranteed. On the skewed runs it is {skewed.value:.1%}.
""")

# %% [markdown]
# The coverage can exceed 95% for two reasons. The comparisons tend to fail together, so the union bound is not tight,
# and the intervals can be correct even when $E$ does not occur. None of our results covers skewed runs. Here is a
# heuristic for what goes wrong. If a noisy rival's short sample misses its long tail, then its sample mean is too good
# and its sample variance is too small. So its margin is narrow just when a wide one is needed.

# %% [markdown]
# ## Verdicts
#
# These verdicts are about the method, which we tested on the simulated tables above. They do not depend on your file,
# and say nothing about it.

# %% tags=["hide-input"]
for name in cases:
    notebook.claim_checked(
        "Intervals against the best",
        f"all the intervals hold with probability 0.95: {name}",
        kind="finding",
        check=report.at_least(covers[name], 0.95),
        control=("5% for each comparison", report.at_least(controls[name], 0.95)),
    )
notebook.verdicts()
notebook.save(results)

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Suppose that the sample sizes $n_i$ are unequal, and that nobody knows whether the systems shared
# random numbers. Our default drops the incomplete rows. The following margins use all the runs:
#
# $$W_{ij} = \frac{t_iS_i}{\sqrt{n_i}} + \frac{t_jS_j}{\sqrt{n_j}},$$
#
# where $S_i^2$ is the sample variance of system $i$, and $t_i$ is the upper $\alpha/k$ quantile of Student's
# distribution with $n_i - 1$ degrees of freedom. Show that $P(E) \ge 1 - \alpha$ for normal runs, under any dependence
# between the systems. How much wider are they than the paired margins when the sample sizes are equal?
#
# <details><summary>Hint</summary>
#
# Bound each error $\varepsilon_i$ separately, and on one side only. Which side matters for the best system, and which
# for a rival?
#
# </details>
#
# <details><summary>Check</summary>
#
# Take $k = 4$, $\alpha = 0.05$ and 10 runs of each system, with $S_i = S_j = 1$ and $S_{ij} = \sqrt2$. The new margin
# is **1.698**, and the paired margin is **1.122**.
#
# </details>
#
# **2. Code.** An impatient user screens two systems after every new row, from the 3rd to the 100th, and stops when only
# one is left. The true means are almost equal. How often is the best system ruled out, at a confidence of 95%? Compare
# that with screening once, at row 100.
#
# <details><summary>Hint</summary>
#
# Only the differences matter, so simulate them as standard normal variables. Cumulative sums of the differences and of
# their squares give the sample mean and variance after every row.
#
# </details>
#
# <details><summary>Check</summary>
#
# The best system is ruled out with a probability of about **0.28**, against **0.05** for screening once. With 20,000
# tables, expect a standard error of about 0.003.
#
# </details>
#
# **3. Predict and rerun.** (a) In the example, the clinic's rosters met the same patients. What happens to the
# shortlist and to the further runs if we wrongly declare them independent? Will the checks notice?
#
# <details><summary>Answer</summary>
#
# `rsnb run your_own_data -p best smallest -p common_random_numbers false`
#
# The shortlist grows from 2 rosters to **4**, and the plan from 15,085 further runs to **31,491**. The checks find
# the correlation, and the answer warns of it.
#
# </details>
#
# (b) Suppose that only a difference of a whole minute matters. Does the clinic need any more runs?
#
# <details><summary>Answer</summary>
#
# `rsnb run your_own_data -p best smallest -p delta 1`
#
# No: the leader trails the best by at most **0.181**. The two-stage procedure would still take **14 in all**, since it
# looks only at the variances.
#
# </details>
#
# The [worked solutions](solutions/your_own_data_solutions.ipynb) have all three exercises.

# %% [markdown]
# ## References
#
# - J. Boesel, B. L. Nelson and S.-H. Kim (2003). Using ranking and selection to "clean up" after simulation
#   optimization. *Operations Research* 51(5), 814–825.
# - G. M. Clark and W.-N. Yang (1986). A Bonferroni selection procedure when using common random numbers with unknown
#   variances. *Proceedings of the 1986 Winter Simulation Conference*, 313–315.
# - J. C. Hsu (1984). Constrained simultaneous confidence intervals for multiple comparisons with the best. *Annals of
#   Statistics* 12(3), 1136–1144.
# - Y. Rinott (1978). On two-stage selection procedures and related probability-inequalities. *Communications in
#   Statistics: Theory and Methods* 7(8), 799–811.
