"""What a deck takes from the notebooks' runs: numbers, tables and code. A quotation that fails stops the build."""

import ast
import re
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
import pandas as pd

from rsnb.report import typeset
from rsnb.report._display import markdown_table
from rsnb.runner import _catalogue, _records

_NUMBER = r"([-−+]?\d(?:[\d,]*\d)?(?:\.\d+)?(?:(?: × 10)?[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?%?)"


class Runs:
    """The executed notebooks in `folder`, with their CSVs in `tables`."""

    def __init__(self, folder: Path, tables: Path) -> None:
        self._folder, self._tables = folder, tables
        self._notebooks: dict[str, Any] = {}

    def notebook(self, name: str) -> Any:
        if name not in _catalogue.NAMES:
            raise ValueError(f"there is no notebook {name!r}.")
        if name not in self._notebooks:
            self._notebooks[name] = nbformat.read(self._folder / f"{name}.ipynb", 4)
        return self._notebooks[name]

    def _texts(self, name: str) -> list[str]:
        outputs = _records.outputs(self.notebook(name))
        return [output.get("text") or output.data.get("text/markdown", "") for output in outputs]

    def quote(self, name: str, phrase: str) -> str:
        """The number that the notebook shows in place of the # in `phrase`. A * stands for any other number."""
        pattern = re.escape(" ".join(phrase.split())).replace(r"\#", _NUMBER).replace(r"\*", f"(?:{_NUMBER[1:]}")
        shown = " ".join(" ".join(self._texts(name)).replace("**", "").split())
        found = set(re.findall(rf"(?<![\d.,]){pattern}", shown))
        if phrase.count("#") != 1 or len(found) != 1:
            raise ValueError(f"{phrase!r} must match one number in the output of {name}; it matches {sorted(found)}.")
        return found.pop().replace("-", "−")

    def value(self, name: str, column: str, form: str = "", /, **where: Any) -> str:
        """A number of the notebook's CSV, in the row that has the values of `where`."""
        frame = pd.read_csv(self._tables / f"{name}.csv")
        if unknown := {column, *where} - set(frame):
            raise ValueError(f"{name}.csv has no column {unknown.pop()!r}; it has {list(frame)}.")
        for key, wanted in where.items():
            frame = frame[frame[key] == wanted if isinstance(wanted, str) else np.isclose(frame[key], wanted, atol=0)]
        if frame[column].nunique(dropna=False) != 1 or frame[column].isna().any():
            raise ValueError(f"{where} must pick one {column} of {name}.csv; it picks {list(frame[column])[:5]}.")
        number = frame[column].iloc[0]
        return (format(number, form) if form else typeset(number)).replace("-", "−")

    def table(
        self, name: str, header: str, rows: list[int] | None = None, columns: dict[int, str] | None = None
    ) -> str:
        """The notebook's table with `header` in its first line. `columns` picks some by position, and renames them."""
        tables = [text.splitlines() for text in self._texts(name) if text.startswith("|")]
        found = [lines for lines in tables if header in lines[0]]
        if len(found) != 1:
            raise ValueError(f"{header!r} must be in one of these headers of {name}: {[each[0] for each in tables]}.")
        head, rule, *body = ([cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in found[0])
        columns = columns or dict(enumerate(head))
        body = [[re.sub(r"(?<![\w)])-(?=\d)", "−", cell) for cell in row] for row in body]
        chosen = [[body[row][column] for column in columns] for row in rows or range(len(body))]
        return markdown_table(columns.values(), chosen, [rule[column].startswith("-") for column in columns])

    def code(self, name: str, function: str) -> str:
        """A function or a class of the notebook, as a block of Markdown."""
        source = _catalogue.source(name)
        for node in ast.parse(source).body:
            if getattr(node, "name", "") == function:
                return f"```python\n{ast.get_source_segment(source, node)}\n```"
        raise ValueError(f"{name} defines no {function!r}.")
