"""Text, tables and colours for notebooks. Everything shown is Markdown or PNG, so it needs no scripts."""

import inspect
import math
import numbers
import re
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from rsnb.report._console import printable

T = TypeVar("T")

CAPTION = "> **Figure.** "  # how one begins, unless it has a bold label of its own

# ASCII punctuation, but for a comma, and what stands inside a word or a number as in "0.5", "8:30" and "x-ray".
_MARKUP = re.compile(r"(?!,|(?<=\d)[.:]\d|(?<=[A-Za-z\d])-[A-Za-z\d])[!-/:-@[-`{-~]")

# The order in which seaborn's colour-blind palette is used: the most distinct first.
_ORDER = (0, 1, 2, 4, 3, 9, 5, 7, 6, 8)


def _palette() -> list[str]:
    import seaborn

    palette = seaborn.color_palette("colorblind").as_hex()
    return [palette[i] for i in _ORDER]


def use_style() -> None:
    import matplotlib.pyplot as plt

    plt.style.use(["default", Path(__file__).with_name("rsnb.mplstyle")])
    plt.rc("axes", prop_cycle=plt.cycler(color=_palette()))


def colours(values: Iterable[Hashable]) -> dict[Any, str]:
    """Give each value a colour of the colour-blind palette.

    Use the result in every panel of a figure, so that one value keeps one colour.

    Parameters
    ----------
    values : iterable of hashable
        Distinct values, in order. The first get the most distinct colours. After ten, the colours repeat.

    Returns
    -------
    dict
        The colour of each value, as a hexadecimal string.

    Examples
    --------
    >>> import rsnb.report
    >>> rsnb.report.colours([0.5, 0.95])
    {0.5: '#0173b2', 0.95: '#de8f05'}
    """
    palette = _palette()
    return {value: palette[i % len(palette)] for i, value in enumerate(values)}


def show(data: dict[str, str], metadata: dict[str, Any], as_text: str) -> None:
    """Show rich output in a notebook, and plain text in a script or a terminal."""
    from IPython import get_ipython
    from IPython.display import display

    shell = get_ipython()
    if shell is None or type(shell).__name__ == "TerminalInteractiveShell":
        print(printable(as_text), end="\n\n")
    else:
        display(data, raw=True, metadata=metadata)


def cells_run() -> int:
    """How many cells this kernel has executed, and 0 in a script."""
    from IPython import get_ipython

    return getattr(get_ipython(), "execution_count", 0)


def show_markdown(text: str, metadata: dict[str, Any] | None = None) -> None:
    show({"text/markdown": text}, metadata or {}, text)


def progress(steps: Iterable[T], what: str) -> Iterable[T]:
    """Wrap a long loop in a progress bar.

    The bar appears on standard error once the loop has taken two seconds, and is cleared at the end.

    Parameters
    ----------
    steps : iterable
        What to loop over. If it has a length, the bar shows the share that is done.
    what : str
        The label of the bar.

    Returns
    -------
    iterable
        The same steps, in the same order.

    Examples
    --------
    >>> import rsnb.report
    >>> [round(rsnb.rinott_h(k, n0=20, pcs=0.9), 1) for k in rsnb.report.progress([2, 10], "constants")]
    [1.9, 3.4]
    """
    from tqdm import tqdm

    from rsnb.simulation._chunks import QUIET_SECONDS

    return tqdm(steps, what, leave=False, delay=QUIET_SECONDS)


def say(text: str) -> None:
    """Show Markdown prose that holds computed numbers.

    Pass an f-string, so that the numbers stay true on a rerun. In a script or a terminal the text is printed.

    Parameters
    ----------
    text : str
        The Markdown. Its common indentation is removed, so it may be a triple-quoted string.

    See Also
    --------
    typeset : Format a number for prose.
    table : Show a DataFrame.

    Examples
    --------
    >>> import rsnb.report
    >>> rsnb.report.say(f"Ten systems need $h$ = **{rsnb.rinott_h(10, n0=20, pcs=0.9):.2f}**.")
    Ten systems need $h$ = **3.44**.
    """
    show_markdown(inspect.cleandoc(text))


def announce(text: str) -> None:
    """Show the answer of a run, as `say` does. ``rsnb run`` also prints it, and puts it at the top of the page.

    Parameters
    ----------
    text : str
        Markdown. Pass a user's own text through `literal` first.

    See Also
    --------
    say : Prose that stays in its place.

    Examples
    --------
    >>> import rsnb.report
    >>> rsnb.report.announce("The best is **B**.")
    The best is **B**.
    <BLANKLINE>
    """
    show_markdown(inspect.cleandoc(text), {"rsnb": {"announced": True}})


def literal(text: object) -> str:
    """Make text show as it is in Markdown, such as a name from a user's file.

    Nothing in it is then read as emphasis, a link, HTML, mathematics or the edge of a table's cell.

    Parameters
    ----------
    text : object
        The text, or anything that ``str`` turns into it.

    Returns
    -------
    str
        Markdown on one line, for `say`, `table` or a caption. Each run of white space becomes one space. It is not
        meant for a code span, which would show the escapes.

    See Also
    --------
    say : Show the prose.

    Examples
    --------
    >>> import rsnb.report
    >>> [rsnb.report.literal(name) for name in ("Start 8:30", "*new*", "<b>")]
    ['Start 8:30', '&#42;new&#42;', '&#60;b&#62;']
    """

    def escaped(match: re.Match[str]) -> str:
        # MathJax reads the finished page, where an escape is gone. But its delimiters do not pair across elements.
        reference = f"&#{ord(match[0])};"
        return f"<span>{reference}</span>" if match[0] in "$\\" else reference

    return _MARKUP.sub(escaped, " ".join(str(text).split()))


def typeset(value: float, digits: int = 3) -> str:
    """Format a number as prose and labels should show it.

    Parameters
    ----------
    value : float
        The number.
    digits : int, default 3
        The significant digits to keep, from 1 up. Zeros at the end of the decimals are dropped.

    Returns
    -------
    str
        Plain digits if the rounded size is at least 0.001 and below 100,000, or is 0. Otherwise, a power of ten in
        Unicode superscripts.

    See Also
    --------
    say : Show the prose.

    Examples
    --------
    >>> import rsnb.report
    >>> [rsnb.report.typeset(value) for value in (1e7, 2.5e-9, 1234.5, 0.001)]
    ['10⁷', '2.5 × 10⁻⁹', '1,230', '0.001']
    """
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or not math.isfinite(rounded) or 1e-3 <= abs(rounded) < 1e5:
        return f"{rounded:,.15g}"
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return power if float(mantissa) == 1 else f"{float(mantissa):.15g} × {power}"


def markdown_table(header: Iterable[Any], rows: Iterable[Iterable[Any]], right: Iterable[bool] = ()) -> str:
    def line(cells: Iterable[Any]) -> str:
        return "| " + " | ".join(" ".join(str(cell).split()).replace("|", r"\|") for cell in cells) + " |"

    header, right = list(header), list(right)
    rule = ["---:" if flush else ":---" for flush in right or [False] * len(header)]
    return "\n".join([line(header), line(rule), *map(line, rows)])


def table(frame: Any, formats: str | dict[str, str] = ".4g") -> None:
    """Show a pandas DataFrame as a Markdown table.

    Columns of numbers are aligned to the right, and NaN is shown as a dash. In a script or a terminal the Markdown is
    printed.

    Parameters
    ----------
    frame : pandas.DataFrame
        The table. Its index is shown only if it has a name.
    formats : str or dict, default ".4g"
        A format specification for all floats, or a dict of them by column. Columns that the dict leaves out get
        ``.4g``, and floats in the index always get ``.6g``.

    See Also
    --------
    say : Show prose.
    Notebook.save : Write a DataFrame as CSV.

    Examples
    --------
    >>> import rsnb.report
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"k": [2, 10], "h": rsnb.rinott_h([2, 10], n0=20, pcs=0.9)})
    >>> rsnb.report.table(frame, {"h": ".2f"})
    | k | h |
    | ---: | ---: |
    | 2 | 1.90 |
    | 10 | 3.44 |
    """
    import pandas as pd

    def cell(value: Any, column: Any) -> str:
        if not isinstance(value, float):
            return str(value)
        if pd.isna(value):
            return "–"
        if column in frame.index.names:
            return format(value, ".6g")
        return format(value, formats if isinstance(formats, str) else formats.get(column, ".4g"))

    flat = frame.reset_index() if any(frame.index.names) else frame
    columns = [[cell(value, column) for value in flat[column]] for column in flat]
    right = [isinstance(next(iter(flat[column]), None), numbers.Real) for column in flat]
    show_markdown(markdown_table(flat.columns, zip(*columns, strict=True), right))
