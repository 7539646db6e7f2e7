"""One run of a notebook: its parameters, figures, claims and files."""

import base64
import io
import os
import tempfile
from dataclasses import asdict
from decimal import Decimal
from pathlib import Path
from typing import Any

from rsnb.report._claims import Claim, explanations, tally, verdict_table
from rsnb.report._display import show_markdown, use_style
from rsnb.report._parameters import ParameterError, check_namespace
from rsnb.simulation._results import Estimate

STANDARD_ERRORS = 4  # how far a Monte Carlo estimate may be from what it is held against


def unusable_folder(folder: Path) -> str:
    """Why `folder` cannot be created or written to, or "" if it can."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        if not existing.is_dir():
            return f"{str(existing)!r} is not a folder"
        tempfile.TemporaryFile(dir=existing).close()
    except (OSError, ValueError) as error:
        return f"{str(folder)!r} cannot be written to ({getattr(error, 'strerror', error)})"
    return ""


class Notebook:
    """Create this straight after the parameters cell, as ``notebook = report.Notebook(NAME, globals())``.

    It converts each parameter to its declared type, stops on a bad or misspelt one, and sets the plot style.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        folder = check_namespace(namespace)["output_dir"]
        self._name, self._folder = name, Path(os.path.expanduser(folder)) if folder else None
        if self._folder and (problem := unusable_folder(self._folder)):
            raise ParameterError(f"Parameter output_dir must be a folder: {problem}.")
        self._files: dict[str, bytes] = {}
        self._claims: dict[tuple[str, str], Claim] = {}  # keyed, so that running a cell again replaces its claims
        use_style()

    def show(self, figure: Any, alt: str, *, suffix: str = "") -> None:
        """Show a matplotlib figure with its alt text, and keep it for `save` as NAME or NAME_`suffix`."""
        import matplotlib.pyplot as plt
        from IPython.display import display

        stem = f"{self._name}_{suffix}" if suffix else self._name
        undated = {"png": {"Software": None}, "pdf": {"CreationDate": None, "Creator": None, "Producer": None}}
        for kind in ("png", "pdf") if self._folder else ("png",):
            buffer = io.BytesIO()
            figure.savefig(buffer, format=kind, metadata=undated[kind])
            figure.set_layout_engine("none")  # the PDF gets the layout of the PNG, and sooner
            self._files[f"{stem}.{kind}"] = buffer.getvalue()
        plt.close(figure)
        data = {"image/png": base64.b64encode(self._files[f"{stem}.png"]).decode(), "text/plain": alt}
        display(data, raw=True, metadata={"image/png": {"alt": alt}})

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
    ) -> None:
        """Record a claim of the paper, as Markdown.

        Its verdict is *not compared* unless `compared`, else *reproduced* if it `holds`, else *differs*. `tolerance`
        says what counts as holding, and why. Give a `cause` only where a difference is understood: one without a
        cause is unexpected, and fails `make`.
        """
        verdict = "not compared" if not compared else "reproduced" if holds else "differs"
        self._claims[place, what] = Claim(
            place, what, printed, ours, tolerance, verdict, cause * (verdict == "differs")
        )

    def claim_number(
        self, place: str, what: str, *, printed: str, ours: float, cause: str = "", compared: Any = True
    ) -> None:
        """Record a printed number, which holds if ours rounds to it."""
        places = -int(Decimal(printed).as_tuple().exponent)
        half = 0.5 * 10.0**-places
        self.claim(
            place,
            what,
            printed=printed,
            ours=f"{ours:.{places + 1 if places else 0}f}",
            holds=abs(ours - float(printed)) <= half,
            tolerance=f"{half:.{places + 1}f}, rounding" if places else "none, a whole number",
            cause=cause,
            compared=compared,
        )

    def claim_at_least(self, place: str, what: str, *, level: float, estimates: Any, compared: Any = True) -> None:
        """Record a guarantee, which holds unless one of the `Estimate`s is 4 standard errors below `level`."""
        lowest = min(estimates, key=lambda estimate: estimate.value)
        self.claim(
            place,
            what,
            printed=f"at least {level:g}",
            ours=f"{lowest}" + " at the lowest" * (len(estimates) > 1),
            holds=all(each.value + STANDARD_ERRORS * each.standard_error >= level for each in estimates),
            tolerance=f"{STANDARD_ERRORS} standard errors",
            compared=compared,
        )

    def verdicts(self) -> None:
        """Show the verdict table, the counts and the cause of each difference."""
        claims = list(self._claims.values())
        text = "\n\n".join([verdict_table(claims), f"Verdicts: {tally(claims)}.", *explanations(claims)])
        show_markdown(text, {"rsnb": {"claims": [asdict(claim) for claim in claims]}})

    def save(self, numbers: Any) -> None:
        """If `output_dir` is set, write the figures and the DataFrame `numbers` there, each file whole or not at all.

        A column of `Estimate`s becomes two: the values, and their standard errors with the suffix ``_se``.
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
        files = self._files | {f"{self._name}.csv": flat.to_csv(index=False, lineterminator="\n").encode()}
        self._folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".rsnb-", dir=self._folder) as staging:
            for name, content in files.items():
                Path(staging, name).write_bytes(content)
            for name in files:
                Path(staging, name).replace(self._folder / name)
