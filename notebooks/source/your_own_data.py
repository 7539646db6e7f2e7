# %% [markdown]
# # Your own data: who is out, and how many more runs?
#
# A clinic has simulated a few rosters, and exported the waiting times as a table. Nobody planned the number of runs.
# Which rosters can it rule out? How far behind the best may the others be? And how many more runs would settle it?

# %% [markdown]
# The runs at hand answer the first two questions, provided that no rival was much luckier than the best. A two-stage
# procedure answers the third. This page is also a report on any such table, and needs no Python:
#
# `rsnb run your_own_data -p data runs.csv -p best smallest -p delta 0.5`
#
# The file is a CSV or an `.xlsx` workbook, with a column for each **system** (here, a roster) or a row for each **run**
# (one replication). It may hold from 2 to 3,000 systems. The **tolerance** $\delta$ is the least difference in means
# that matters to you, in the units of the file. The answer comes first, and the argument after it. For the argument,
# read [Two stages](foundations_two_stage.ipynb) and [Keeping a subset](good_selection_subsets.ipynb) first.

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
# The leader's lower bound alone. All the intervals are derived below.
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
summary.append(f"{report.literal(' '.join(notes))} They {pairing}.")

# %% [markdown]
# ## The answer for these data

# %% tags=["hide-input"]
if data:
    report.announce("\n\n".join(" ".join(each.split()) for each in summary))

# %% tags=["hide-input"]
source = f"The file {report.literal(data)} has"
if not data:
    source = (
        "**This is our example:** a simulated clinic chooses when its third nurse "
        "starts work, and a run is the mean wait, in minutes, over 20 days. It has"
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
    report.say(f"{report.literal(' '.join(notes))} **The {direction} mean is best.**")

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
    answers = {"What is guaranteed?": """Nothing, until the cause is mended. The
        shortlist, the intervals and the further runs below are only what the method
        computes from these numbers."""}
lines = (f"- *{key}* {' '.join(text.split())}" for key, text in answers.items())
report.say("\n".join(lines))

# %% tags=["hide-input"]
for each in [] if data else cautions:
    report.say(f"**Take care:** {' '.join(each.split())}")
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
        table of intervals below has the number for each, as has `your_own_data.csv`.
        Add them under the old runs, which must stay as they are, gaps and all. Then
        give this command. The guarantee needs its `n0`, which fixes the first stage.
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

# %% [markdown]
# ## Look at the runs before you trust them
#
# With **common random numbers**, run 1 of every roster meets the same patients, and so does run 2. A busy month is then
# busy for all, and drops out of their differences. Such runs are **paired**. The **leader** is the system with the best
# sample mean, and need not be the best system. The **shortlist** holds the systems that are not ruled out.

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
    panels[0, 1].set(title="Row by row", xlabel="result minus the leader's")
    panels[0, 1].tick_params(labelleft=False)
    width = max(np.ptp(axes.get_xlim()) for axes in panels[0])
    for axes in panels[0]:  # one scale, so that the clouds can be compared
        axes.set_xlim(np.mean(axes.get_xlim()) + width * np.array([-0.5, 0.5]))
    caption += " Pairing helps where the cloud on the right is the narrower."
notebook.show(
    figure,
    "The runs of each system as a cloud of dots around its mean, the leader first.",
    caption=caption,
    suffix="runs",
)

# %% [markdown]
# Every guarantee here rests on assumptions, and four things commonly break them.
#
# - **Skewness.** We assume normal runs, or with pairing normal differences. A long tail on one side makes errors on
#   one side too frequent, as [When the output is not normal](foundations_deviations.ipynb) explains. A run that is an
#   average over a longer time is closer to normal.
# - **Correlation between systems.** It is harmless if we pair the runs, and
#   [Your own model](your_own_model.ipynb) measures what it saves. It voids the proofs for independent systems.
# - **Correlation between runs.** Successive days of one long simulation are not independent runs. Nor is a column that
#   was sorted. [Stein's lemma](foundations_two_stage.ipynb) then fails. We look for a positive correlation, which makes
#   a mean seem more precise than it is.
# - **Zero variance.** A column of equal values is taken to be exact, and two equal columns to be the same system. But a
#   [rare event](regimes_table2_bernoulli.ipynb) may only have failed to happen so far. If the other systems hardly vary
#   either, the report names no winner.
#
# For the first three we test at the 5% level, approximately, with an allowance for the number of systems. These checks
# are heuristics. They can raise a doubt, but never prove an assumption, and they do not change the method. But if
# successive runs are very much alike, the report names no winner.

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
# ## One event keeps the best on the list
#
# From here on, larger is better: otherwise change the sign of every run. System $i$ has the true mean $\mu_i$ and the
# sample mean $Y_i$, with the error $e_i = Y_i - \mu_i$. Let $b$ be the best of the $k$ systems, or any one of the best.
# Give each pair a **margin** $W_{ij} = W_{ji}$, so wide that the event
#
# $$E = \{e_j - e_b \le W_{jb} \text{ for every } j \ne b\}$$
#
# has a probability of at least $1 - \alpha$, our confidence. On $E$, no rival is luckier than the best by more than
# their margin. The **screen** keeps $i$ on the shortlist $I$ if $Y_i \ge Y_j - W_{ij}$ for every $j$.
#
# **Lemma.** On $E$, the best system is on the shortlist.

# %% [markdown]
# *Proof.* $Y_j - Y_b = (e_j - e_b) - (\mu_b - \mu_j) \le W_{jb}$, since the last bracket is not negative. ∎
#
# The parameter `pcs` is $1 - \alpha$. Notice that $E$ needs only $k - 1$ comparisons, each on one side. We do not know
# which they are, so we compute a margin for every pair. But we pay only for those that involve the best.
#
# **Paired margins.** Take $n$ rows, and let $S_{ij}^2$ be the sample variance of the $n$ differences between systems
# $i$ and $j$. Set
#
# $$W_{ij} = t\,\frac{S_{ij}}{\sqrt n},$$
#
# where Student's variable on $n - 1$ degrees of freedom exceeds $t$ with probability $\alpha/(k - 1)$.
#
# *Proof that $P(E) \ge 1 - \alpha$.* The differences between $j$ and $b$ are a normal sample, whose mean has the error
# $e_j - e_b$. So $\sqrt n\,(e_j - e_b)/S_{jb}$ is Student's variable, and that comparison fails with probability
# $\alpha/(k - 1)$. By Bonferroni's inequality, one or more of the $k - 1$ fail with probability at most $\alpha$. ∎
#
# Nothing was assumed about how the systems depend on each other. So these margins hold for independent systems too,
# which is why they are our default. Their price is that only complete rows count.
#
# **Independent margins.** If the systems are known to be independent, each can use all its $n_i$ runs, with their
# sample variance $S_i^2$:
#
# $$W_{ij} = \sqrt{\frac{t_i^2S_i^2}{n_i} + \frac{t_j^2S_j^2}{n_j}},$$
#
# where $t_i$ is Student's quantile at $(1 - \alpha)^{1/(k-1)}$ on $n_i - 1$ degrees of freedom. That
# $P(E) \ge 1 - \alpha$ is a known theorem (Boesel, Nelson and Kim 2003).
# [Keeping a subset](good_selection_subsets.ipynb) proves it for equal counts.


# %%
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


def survivors(means, margins):
    return (means[:, None] >= means - margins).all(axis=1)


# %% [markdown]
# Choose between the two from what you know of the simulation, and before you see the results. To try both and keep the
# shorter list is to take two chances of losing the best. For the same reason the number of runs must not depend on
# their values, as it does if you add runs until the answer looks clear (Exercise 2), or drop the runs that went badly.

# %% [markdown]
# ## The same event bounds every gap
#
# A place on the list does not make a system good: it may only be noisy. So we bound each system's **lead** over the
# best of the others, $\theta_i = \mu_i - \max_{j \ne i}\mu_j$. A system that is not the best has a negative lead.
#
# **Theorem** (after Hsu 1984). On $E$, every $\theta_i$ lies between
#
# $$L_i = \min\left(0,\ \min_{j \in I,\ j \ne i}(Y_i - Y_j - W_{ij})\right) \quad\text{and}$$
#
# $$U_i = \max\left(0,\ \min_{j \ne i}(Y_i - Y_j + W_{ij})\right).$$
#
# If $i$ is alone on the shortlist, $L_i = 0$.

# %% [markdown]
# *Proof.* The event $E$ says that $\mu_b - \mu_j \le Y_b - Y_j + W_{jb}$ for every $j \ne b$.
#
# 1. Take $i = b$. Its lead is the least of the $\mu_b - \mu_j$, and so is at most $U_b$. The lead is not negative, and
#    so is at least $L_b$.
# 2. Take $i \ne b$. Its lead is $\mu_i - \mu_b$, which is not positive, and so is at most $U_i$. On $E$ it is at least
#    $Y_i - Y_b - W_{ib}$. We do not know $b$, but by the lemma it is in $I$. So the least such bound over $I$ holds. ∎
#
# The shortlist and all $k$ intervals hold together, with one chance $\alpha$ of error. So you may pick any system after
# seeing them, and its interval is still good. These are **multiple comparisons with the best**. Every interval touches
# 0, which is the price of using one-sided comparisons: we can say that a system is out, but not by how much at least.
#
# The last two lines below apply this to the file. There `sign` is −1 if the smallest is best, and `kept` marks the
# shortlist.


# %%
def intervals(means, margins, kept):
    leads = means[:, None] - means  # at [i, j]: how far i is ahead of j
    others = ~np.eye(len(means), dtype=bool)
    low = (leads - margins).min(axis=1, where=others & kept, initial=0)
    high = (leads + margins).min(axis=1, where=others, initial=np.inf)
    return low, np.maximum(high, 0)


margins_of = paired_margins if paired else independent_margins
low, high = intervals(sign * means, margins_of([*runs.values()], 1 - pcs), kept)

# %% [markdown]
# The answer above took its shortlist from `rsnb.screen`. Our few lines must agree with it on any table. And when all
# the margins are equal, our intervals must be Hsu's, as `rsnb.mcb_intervals` has them.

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
axes.set(xlabel="lead over the best of the others (to the right is better)")
for axes in overview:
    ranks = np.arange(1, k + 1)
    axes.hlines(ranks, low[order], high[order], shades[order], rasterized=True)
    axes.plot(leads[order], ranks, "k", linewidth=1)
    axes.set(xlabel="lead, for all the systems", ylabel="rank by sample mean")
    axes.set_ylim(k + 1, 0)
    axes.yaxis.get_major_locator().set_params(integer=True)
figure.legend(loc="outside upper left")
holds = f"All the intervals hold together with {confidence} confidence"
if no_promise or provided:
    holds = "Mind the cautions above: the intervals rest on the same assumptions"
notebook.show(
    figure,
    "For each system, an interval for its lead over the best of the other systems.",
    caption=f"{holds}. Black "
    "marks the estimates. A grey system is out. One whose interval stays to the right "
    f"of the dotted line is within {within} of the best.{which}",
)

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
    The table has the same intervals. *Behind* and *ahead* compare a system with the
    best of the others: they are $-L_i$ and $U_i$. `your_own_data.csv` has $L_i$ as
    `lead_low`, and $U_i$ as `lead_high`.
""")
report.table(pd.DataFrame({key: list(each) for key, each in gap_table.items()}))
if k > len(shown):
    report.say(f"`your_own_data.csv` has all {k:,} systems.")

# %% [markdown]
# ## The intervals keep their promise, if the runs are normal
#
# Your file cannot test the theorem, since its true means are unknown. So we make up tables whose means we know, and
# count how often all the intervals cover their leads. Five systems have standard deviations from 1 to 3, and the best
# is the steadiest. From table to table we stretch their means, from almost level to far apart. We ask for 95%. As a
# control we forget that there are four comparisons, and allow each an error of 5%. In the last case the runs have a
# long tail on the bad side, as single waiting times do. Before you look: will the paired margins suffer on independent
# data? And on skewed data?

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
    for a promise of 95%. On the skewed runs it is {skewed.value:.1%}.
""")

# %% [markdown]
# Coverage can exceed the promise, since the comparisons tend to fail together, and a bound can hold when $E$ does not.
# Skewness is another matter, and no theorem here covers it. As a heuristic: a noisy rival whose short sample misses its
# long tail has both a flattering mean and a small variance. So its margin shrinks just when it is needed.

# %% [markdown]
# ## A second stage makes every margin δ
#
# So far the runs were fixed, and the margins paid for it. Now fix the margin at $\delta$, and solve for the runs. Call
# the $n_0$ runs at hand the **first stage**. With pairing, every margin $t\,S_{ij}/\sqrt N$ is at most $\delta$ once
# each system has
#
# $$N = \max\left(n_0,\ \left\lceil \frac{t^2\max_{ij} S_{ij}^2}{\delta^2} \right\rceil\right)$$
#
# runs, where $t$ and the $S_{ij}$ stay those of the first stage. Then $E$ holds with all margins $\delta$, with
# probability at least $1 - \alpha$. On it, the final leader $i$ is within $\delta$ of the best, since
# $\mu_b - \mu_i \le Y_b - Y_i + \delta \le \delta$.

# %% [markdown]
# This is the procedure of Clark and Yang (1986). That a random $N$ does no harm is Stein's lemma, and
# [Your own model](your_own_model.ipynb) has the proof. For independent systems we use the procedure of Rinott (1978),
# from [Two stages](foundations_two_stage.ipynb), which gives each system its own $N$. Its first stage is as long as the
# shortest column. But it always asks for at least $n_0 + 1$ runs, and so could never be content with that column. If
# the column has more than ten runs, we therefore leave its last one out of the first stage.
#
# `rsnb.plan` replays either procedure on the file. It says which runs are missing, or makes the selection if none are.
# Halving $\delta$ makes $N$ about four times as large. The table leaves out the runs that you already have:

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
# You may choose $\delta$ by its cost in the third column. That column depends on the first stage only through its
# variances. Stein's lemma conditions on those, so in its proof such a $\delta$ is a constant, as $N$ is. Three other
# temptations are not free.
#
# **A new first stage.** When you come back with more runs, `n0` must be what it was. Without it, the report would take
# the whole file for a first stage, whose length the data chose, and Stein's lemma would not apply. For the same reason,
# a report with `n0` screens only those runs.
#
# **Several statements.** The shortlist has one chance $\alpha$ of error, and the selection another. If you would stop
# at a good enough leader, and otherwise go on to the second stage, Bonferroni's inequality promises only $1 - 2\alpha$.
# Each further method that you might turn to, having seen the means, adds its own $\alpha$.
#
# **Only the survivors.** It seems a waste to run systems that are out. But do not just delete their columns. The
# survivors were lucky, and a procedure for fewer systems does not allow for that:
# [Keeping a subset](good_selection_subsets.ipynb) shows the damage. The safe way is to start a *new* file, with fresh
# runs of the shortlist alone, and to run this report on it. The list holds the best with probability $1 - \alpha$.
# Given the list, the fresh runs find a system within $\delta$ of its best with probability $1 - \alpha$. So both happen
# with probability at least $1 - 2\alpha$, and `-p pcs 0.975` on both files gives 95% in all. The last column estimates
# the cost, from today's variances. With many hopeless systems, this is by far the cheaper way.

# %% [markdown]
# ## What to take away
#
# Any table of normal runs, however short, gives a shortlist and a bound on every system's gap to the best. Both come
# from one event: no rival was luckier than the best by more than a margin. Paired margins hold whether or not the
# systems shared their random numbers. To shrink the margins to $\delta$, treat today's runs as a first stage, and keep
# it fixed. To go on with the shortlist alone, take fresh runs, and add the two chances of error.

# %% [markdown]
# ## Verdicts
#
# These judge the method, on the simulated tables above. They do not depend on your file, and say nothing about it.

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
# **1. Derive.** Suppose that the counts are unequal, and that nobody knows whether the systems shared random numbers.
# Our default drops the incomplete rows. Show that the margins $W_{ij} = t_iS_i/\sqrt{n_i} + t_jS_j/\sqrt{n_j}$ use all
# the runs and give $P(E) \ge 1 - \alpha$ under any dependence, if $t_i$ is the quantile at $1 - \alpha/k$. What do they
# cost when the counts are equal?
#
# **2. Code.** An impatient user screens two systems after every new row, from the 3rd to the 100th, and stops when one
# is left. The true means are almost equal. How often is the best one ruled out, at a confidence of 95%? Compare that
# with a single look, at row 100.
#
# **3. Predict and rerun.** (a) The clinic's rosters met the same patients. What happens to the shortlist and to the
# further runs if we wrongly call them independent? Will the checks notice?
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
