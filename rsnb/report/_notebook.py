"""One run of a notebook: its parameters, figures, claims and files."""

import base64
import os
import re
from dataclasses import asdict, replace
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import numpy as np

from rsnb.numerics._arrays import one_of
from rsnb.numerics._text import for_spreadsheet
from rsnb.numerics._warnings import warn
from rsnb.report import _files, _pictures
from rsnb.report._checks import Check, at_least
from rsnb.report._claims import KINDS, Claim, Erratum, explanations, tally, verdict_table, why_not_compared
from rsnb.report._display import CAPTION, cells_run, show, show_markdown, use_style
from rsnb.report._namespace import check_namespace
from rsnb.report._parameters import ParameterError
from rsnb.simulation._results import Estimate


def _truth(name: str, value: Any) -> bool | None:
    """Whether `value` is true throughout, or None if it is empty or some of it is missing."""
    import pandas as pd

    lazy = np.iterable(value) and not isinstance(value, str) and not hasattr(value, "ndim")  # such as a generator
    items = np.asarray(list(value) if lazy else value, dtype=object)
    if any(isinstance(item, str) or callable(item) for item in items.flat):
        raise ValueError(f"{name} must be true or false; got {value!r:.60}.")
    if value is None:
        return False
    return None if not items.size or np.any(pd.isna(items)) else all(items.flat)


def _printed_number(printed: str) -> Decimal:
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", str(printed).replace("−", "-"))
    try:
        if (number := Decimal(text)).is_finite() and not re.match(r"\W*0,", str(printed)):
            return number
    except InvalidOperation:
        pass
    raise ValueError(f"printed must be one number, such as '0.064' or '1.2e3'; got {printed!r:.60}.")


def _as_text(cell: Any) -> Any:
    """A cell that a spreadsheet will not run. A numeral, such as the "-0.03" that a paper printed, is no formula."""
    is_text = isinstance(cell, str) and not re.fullmatch(r"-\d+(\.\d+)?", cell)
    return for_spreadsheet(cell) if is_text else cell


class Notebook:
    r"""One run of a notebook: its parameters, figures, claims and files.

    Create it straight after the parameters cell, as ``notebook = report.Notebook(NAME, globals())``. It converts each
    parameter to its declared type, stops on a bad or misspelt one, and sets the plot style.

    Parameters
    ----------
    name : str
        The notebook's name, which is the stem of the files that it saves.
    namespace : dict
        The notebook's ``globals()``. The parameters in it are converted in place. They must include ``output_dir``,
        which is the folder for the files, or empty to write none.

    Raises
    ------
    ParameterError
        If a parameter is unknown or has a value that is not allowed, the parameters cell has not run, or
        ``output_dir`` cannot be written to.

    See Also
    --------
    require : Check a rule that involves several parameters.
    Check : What a claim with a control is made from.

    Notes
    -----
    One line declares a parameter, as ``name: type = default  # help; in [low, high]``. A round bracket excludes that
    end of the range. The declarations are read from the cells that have run, or from the file of a script.

    A claim is known by its ``place`` and ``what``, so running a cell again replaces its claims.

    Examples
    --------
    Here a dict stands for the globals of a notebook whose ``k`` was set as text. ``In`` holds the cells that have run.

    >>> import rsnb.report
    >>> cell = 'k: int = 2  # systems; in [2, 100]\noutput_dir: str = ""'
    >>> namespace = {"In": [cell], "k": "10", "output_dir": ""}
    >>> notebook = rsnb.report.Notebook("constants", namespace)
    >>> namespace["k"]
    10
    >>> h = rsnb.rinott_h(namespace["k"], n0=20, pcs=0.9)
    >>> notebook.claim_number("Table 1", "the constant", printed="3.44", ours=h)
    >>> notebook.verdicts()
    | place | claim | kind | printed | ours | tolerance | verdict |
    | :--- | :--- | :--- | :--- | :--- | :--- | :--- |
    | Table 1 | the constant | printed number | 3.44 | 3.437 | 0.005, rounding | reproduced |
    <BLANKLINE>
    Verdicts: 1 reproduced, 0 differ.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        folder = check_namespace(namespace)["output_dir"]
        self._name, self._folder = name, Path(os.path.expanduser(folder)) if folder else None
        if self._folder and (problem := _files.unusable_folder(self._folder)):
            raise ParameterError(f"Parameter output_dir must be a folder: {problem}.")
        self._files: dict[str, bytes] = {}
        self._claims: dict[tuple[str, str], Claim] = {}  # keyed, so that running a cell again replaces its claims
        self._cells: dict[tuple[str, str], int] = {}  # where each was made
        use_style()

    def show(self, figure: Any, alt: str, *, suffix: str = "", caption: str = "") -> None:
        """Show a matplotlib figure, close it, and keep it for `Notebook.save`.

        Parameters
        ----------
        figure : matplotlib.figure.Figure
            The finished figure.
        alt : str
            A description for a reader who cannot see it. A script or a terminal prints this in its place.
        suffix : str, default ""
            The files are named ``NAME_suffix``, or ``NAME`` if this is empty. Give one to all but the main figure.
        caption : str, default ""
            Markdown that stands below the figure and says its point. It gets the label "Figure.", unless it begins
            with bold text of its own, such as ``"**Figure 2 of the paper.** ..."``.
        """
        import matplotlib.pyplot as plt

        stem = f"{self._name}_{suffix}" if suffix else self._name
        self._files[f"{stem}.png"] = _pictures.png(figure)
        _pictures.keep_drawing(figure, self._files[f"{stem}.png"])
        if self._folder:
            figure.set_layout_engine("none")  # the PDF gets the layout of the PNG, and sooner
            self._files[f"{stem}.pdf"] = _pictures.pdf(figure)
        plt.close(figure)
        data = {"image/png": base64.b64encode(self._files[f"{stem}.png"]).decode(), "text/plain": alt}
        show(data, {"image/png": {"alt": alt, "name": stem}}, f"[Figure: {alt}]")
        if caption:
            show_markdown(f"> {caption}" if caption.startswith("**") else CAPTION + caption)

    def claim(
        self,
        place: str,
        what: str,
        *,
        printed: str,
        ours: str,
        holds: Any,
        tolerance: str,
        cause: str = "",
        compared: Any = True,
        kind: str = "",
        erratum: Erratum | None = None,
        corrected: bool = False,
        source: str = "",
    ) -> None:
        """Record a claim of the paper, with what we found.

        Its verdict is *not compared* unless ``compared``, else *reproduced* if it ``holds``, else *differs*.

        Parameters
        ----------
        place : str
            Where the paper makes the claim, such as ``"Theorem 4.3"``.
        what : str
            The claim, in a few words of Markdown.
        printed : str
            Only what the paper printed, as Markdown. For a finding of our own it is empty.
        ours : str
            What we found, as Markdown.
        holds : bool or array_like of bool
            Whether the claim holds. An array must be true throughout. NaN or an empty array is a failed computation:
            the claim differs, and no ``cause`` excuses it.
        tolerance : str
            What counts as holding, and why.
        cause : str, default ""
            Why ours differs, as Markdown. Give it only where the difference is understood. A difference without a cause
            is unexpected, and fails ``make``.
        compared : bool or array_like of bool, default True
            Whether the parameters are in the setting that the claim was made for. If not, it is *not compared*.
        kind : str, default ""
            One of ``"number"``, ``"theorem"``, ``"guarantee"``, ``"remark"``, ``"conjecture"`` and ``"finding"``. If it
            is empty, the table shows no kind.
        erratum : Erratum, optional
            The correction, where the difference is a slip in the paper.
        corrected : bool, default False
            Whether what is checked is a correction of the printed statement. It then *holds as corrected*.
        source : str, default ""
            The work that makes the claim, if that is not the paper of this notebook. Such claims are counted apart.

        See Also
        --------
        Notebook.claim_number : For a printed number.
        Notebook.claim_checked : For a theorem, a guarantee or a finding, which needs a control.
        """
        if kind:
            one_of("kind", kind, KINDS)
        held, in_setting = _truth("holds", holds), _truth("compared", compared)
        if in_setting is False:
            verdict, cause, erratum = "not compared", "", None
        elif held is None or in_setting is None:  # no cause explains a failed computation
            verdict, cause, erratum = "differs", "", None
        elif held:
            verdict, cause, erratum = "reproduced", "", None
        else:
            verdict = "differs"
        self._claims[place, what] = Claim(
            place, what, printed, ours, tolerance, verdict, cause, kind, "", erratum, bool(corrected), source
        )
        self._cells[place, what] = cells_run()

    def claim_checked(
        self,
        place: str,
        what: str,
        *,
        kind: str,
        printed: str = "",
        check: Check,
        control: tuple[str, Check],
        cause: str = "",
        compared: Any = True,
        corrected: bool = False,
        source: str = "",
    ) -> None:
        """Record a theorem, a guarantee or a finding, with a control that shows that its check can fail.

        If the check and its control both pass, the check has no power at these settings, and the claim is *not
        compared*.

        Parameters
        ----------
        place : str
            Where the paper makes the claim, such as ``"Theorem 4.3"``.
        what : str
            The claim, in a few words of Markdown.
        kind : str
            Usually ``"theorem"``, ``"guarantee"`` or ``"finding"``. It may also be ``"number"``, ``"remark"`` or
            ``"conjecture"``.
        printed : str, default ""
            Only what the paper printed, as Markdown. For a finding of our own it is empty.
        check : Check
            The check of the claim.
        control : tuple of (str, Check)
            The name of something that was made wrong (a constant, a hypothesis or a limit), and the same check of that.
        cause : str, default ""
            Why ours differs, as Markdown. Give it only where the difference is understood. A difference without a cause
            is unexpected, and fails ``make``.
        compared : bool or array_like of bool, default True
            Whether the parameters are in the setting that the claim was made for. If not, it is *not compared*.
        corrected : bool, default False
            Whether what is checked is a correction of the printed statement. It then *holds as corrected*.
        source : str, default ""
            The work that makes the claim, if that is not the paper of this notebook. Such claims are counted apart.

        Raises
        ------
        ValueError
            If the control's tolerance is not that of the check.

        See Also
        --------
        at_least, at_most, close_to : Make the check and its control.
        """
        wrong, outcome = control
        if outcome.tolerance != check.tolerance:
            raise ValueError(f"A control needs its check's tolerance, {check.tolerance}; got {outcome.tolerance}.")
        control_passes = bool(_truth("holds", outcome.holds))
        if control_passes and _truth("holds", check.holds):
            compared = False
        self.claim(
            place,
            what,
            printed=printed,
            ours=check.ours,
            holds=check.holds,
            tolerance=check.tolerance,
            cause=cause,
            compared=compared,
            kind=kind,
            corrected=corrected,
            source=source,
        )
        # A control may hold our own value against a wrong target. That target is then what fails, so it must show.
        against = f", against {outcome._target}" if outcome._target not in ("", check._target) else ""
        found = f"{wrong}: {'passes too' if control_passes else 'fails'} ({outcome.ours}{against})"
        self._claims[place, what] = replace(self._claims[place, what], control=found)

    def claim_number(
        self, place: str, what: str, *, printed: str, ours: float, cause: str = "", compared: Any = True
    ) -> None:
        """Record a printed number, which holds if ours rounds to it.

        Parameters
        ----------
        place : str
            Where the paper makes the claim, such as ``"Theorem 4.3"``.
        what : str
            The claim, in a few words of Markdown.
        printed : str
            One number, with the digits that the paper printed, such as ``"0.064"`` or ``"1.2e3"``. The tolerance is
            half a unit in its last place.
        ours : float
            Our value, not rounded.
        cause : str, default ""
            Why ours differs, as Markdown. Give it only where the difference is understood. A difference without a cause
            is unexpected, and fails ``make``.
        compared : bool or array_like of bool, default True
            Whether the parameters are in the setting that the claim was made for. If not, it is *not compared*.

        Raises
        ------
        ValueError
            If ``printed`` is not one finite number.
        """
        number = _printed_number(printed)
        places = -int(number.as_tuple().exponent)
        half = Decimal(5).scaleb(-places - 1)
        if "e" in str(printed).lower():
            shown, tolerance = f"{ours:.{len(number.as_tuple().digits)}e}", f"{float(half):g}, rounding"
        elif places:
            shown, tolerance = f"{ours:.{places + 1}f}", f"{half:f}, rounding"
        else:
            shown, tolerance = f"{ours:.0f}", "none, a whole number"
        self.claim(
            place,
            what,
            printed=str(printed),
            ours=shown,
            holds=np.nan if np.isnan(ours) else abs(ours - float(number)) <= float(half),
            tolerance=tolerance,
            cause=cause,
            compared=compared,
            kind="number",
        )

    def claim_at_least(self, place: str, what: str, *, level: float, estimates: Any, compared: Any = True) -> None:
        """Record a simulated guarantee without a control.

        It holds unless an estimate is more than 4 standard errors below ``level``.

        Parameters
        ----------
        place : str
            Where the paper makes the claim, such as ``"Theorem 4.3"``.
        what : str
            The claim, in a few words of Markdown.
        level : float
            The probability that is guaranteed.
        estimates : Estimate or iterable of Estimate
            The simulated probabilities.
        compared : bool or array_like of bool, default True
            Whether the parameters are in the setting that the claim was made for. If not, it is *not compared*.

        See Also
        --------
        Notebook.claim_checked : Also shows that the check can fail, so prefer it.
        """
        check = asdict(at_least(estimates, level))
        self.claim(place, what, printed=f"at least {level:g}", **check, compared=compared, kind="guarantee")

    def verdicts(self) -> None:
        """Show the verdict table, the counts and the cause of each difference.

        Call it once, after the last claim. The claims are stored with the cell's output, for the scorecard.
        """
        claims = list(self._claims.values())
        counts = f"Verdicts: {tally(claims)}.{why_not_compared(claims)}"
        text = "\n\n".join([verdict_table(claims), counts, *explanations(claims)])
        # A distance stays true when the cells are numbered afresh.
        cells_back = [cells_run() - cell for cell in self._cells.values()]
        show_markdown(text, {"rsnb": {"claims": [asdict(claim) for claim in claims], "cells_back": cells_back}})

    def save(self, numbers: Any, *, suffix: str = "") -> None:
        """Write the figures and a table of numbers to ``output_dir``, if that is set.

        Each figure that was shown becomes a PNG and a PDF, and the table ``NAME.csv``. A file is written whole or not
        at all.

        Parameters
        ----------
        numbers : pandas.DataFrame
            The table. Its index is written only if it has a name. A column of `Estimate` objects becomes two: the
            values, and their standard errors with the suffix ``_se``. Text that a spreadsheet would take for a
            formula, such as ``=1+1``, gets a leading apostrophe.
        suffix : str, default ""
            For a further table, which becomes ``NAME_suffix.csv``. That call writes no figures.

        Warns
        -----
        UserWarning
            If a file in the way was not written by rsnb, or has been changed since. It is kept under another name.
        """
        if self._folder is None:
            return
        flat = numbers.reset_index() if any(numbers.index.names) else numbers.copy()
        for column in list(flat):
            if any(isinstance(each, Estimate) for each in flat[column]):
                flat.insert(
                    flat.columns.get_loc(column) + 1,
                    f"{column}_se",
                    [getattr(each, "standard_error", None) for each in flat[column]],
                )
                flat[column] = [getattr(each, "value", each) for each in flat[column]]
            if any(_as_text(each) is not each for each in flat[column]):
                flat[column] = [_as_text(each) for each in flat[column]]
        flat = flat.rename(columns=_as_text)
        table = flat.to_csv(index=False, lineterminator="\n").encode()
        files = {f"{self._name}_{suffix}.csv": table} if suffix else self._files | {f"{self._name}.csv": table}
        for notice in _files.write(files, self._folder):
            warn(notice)
