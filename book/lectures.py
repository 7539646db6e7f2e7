"""An executed notebook as a page of the book: its result first, its downloads, and anchors for the scorecard."""

import copy
import re
from html import escape
from itertools import takewhile
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from book import templating
from book.links import relink
from book.pictures import Picture
from rsnb.report._claims import Claim, tally
from rsnb.report._display import CAPTION
from rsnb.runner import _records

_TO_SOLUTIONS = re.compile(r"^The \[worked solutions\].*", re.MULTILINE)


def claim_anchors(notebook: Any) -> list[str]:
    """For each claim, the anchor of the cell that recorded it."""
    anchors = []
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            distances = output.get("metadata", {}).get("rsnb", {}).get("cells_back", [])
            anchors += [f"cell-{cell.execution_count - distance}" for distance in distances]
    return anchors


def _downloads(name: str, first_figure: str, files: list[str]) -> str:
    labels = {
        f"{first_figure}.pdf": "Figure as PDF",
        f"{name}_all_panels.csv": "All panels as CSV",
        f"{name}.csv": "Main table as CSV" if f"{name}_all_panels.csv" in files else "Numbers as CSV",
        f"{name}.ipynb": "Notebook",
    }
    labels = {file: label for file, label in labels.items() if file in files} | {f"{name}.json": "Record of the run"}
    links = "".join(f'<a href="{file}"{" download" * (file[-3:] != "pdf")}>{text}</a>' for file, text in labels.items())
    return f'<p class="downloads">{links}</p>'


def _figure(picture: Picture, caption: str) -> Any:
    """The blank lines let the caption be Markdown."""
    download = f'<a href="{picture.name}.pdf" aria-label="PDF of {escape(picture.name)}">PDF</a>'
    markdown = (
        f'<figure class="result"><a href="{picture.name}.png">{picture.html()}</a><figcaption>\n\n'
        f"{caption} {download}\n\n</figcaption></figure>"
    )
    return new_output("display_data", {"text/markdown": markdown})


def _join_captions(notebook: Any, pictures: dict[str, Picture]) -> None:
    for cell in notebook.cells:
        outputs = cell.get("outputs", [])
        for position, output in enumerate(outputs):
            if "image/png" in output.get("data", {}):
                picture = pictures[output.metadata["image/png"]["name"]]
                caption = outputs.pop(position + 1).data["text/markdown"].removeprefix(CAPTION).removeprefix("> ")
                outputs[position] = _figure(picture, caption)


def _lay_out_verdicts(name: str, notebook: Any) -> None:
    """As on the scorecard, because the notebook's own table has more columns than a page can show."""
    claims = [Claim.from_record(claim) for claim in _records.claims_in(notebook)]
    for output in _records.outputs(notebook):
        if "claims" in output.get("metadata", {}).get("rsnb", {}):
            summary = f"<summary>Verdicts: {tally(claims)}. <i>Open for each claim.</i></summary>"
            table = templating.render("claims.html", own=claims, cells=claim_anchors(notebook), name=name, part="")
            output.data["text/markdown"] = f'<details class="verdicts">{summary}\n{table}\n</details>'


def _fold(cell: Any) -> None:
    """Fold what a first reading skips, under a label that says what it is."""
    tags = cell.metadata.get("tags", [])
    if "parameters" in tags:
        what = "parameters"
    elif cell.source.startswith(("import ", "from ")):
        what = "imports"
    elif "hide-input" in tags:
        what = "code"
    else:
        return
    cell.metadata["tags"] = sorted({*tags, "hide-input"})
    cell.metadata["mystnb"] = {"code_prompt_show": f"Show {what}", "code_prompt_hide": f"Hide {what}"}


def _fold_alike(before: Any, cell: Any) -> bool:
    """Whether two cells can share one fold, and so spare the reader a stack of them."""
    return "mystnb" in cell.metadata and before.metadata == cell.metadata and not before.outputs


def _result_first(name: str, cells: list[Any]) -> list[Any]:
    """Move the outputs of the opening above the code that computes them. In a notebook the code has to come first."""
    first_code = [cell.cell_type for cell in cells].index("code")
    opening = list(takewhile(lambda cell: cell.cell_type == "code", cells[first_code:]))
    outputs = [output for cell in opening for output in cell.outputs]
    for cell in opening:
        cell.outputs = []
    # MyST-NB drops a cell that has no source, and its outputs with it.
    result = new_code_cell("# the result", outputs=outputs, metadata={"tags": ["remove-input"]})
    rerun = new_markdown_cell(f"This code computes the result above. To rerun it, type `rsnb run {name}`.")
    return [*cells[:first_code], result, rerun, *cells[first_code:]]


def page(name: str, executed: Any, files: list[str], pictures: dict[str, Picture], *, solutions: bool = True) -> Any:
    """The page of a lecture, whose run wrote these `files`."""
    notebook, path = copy.deepcopy(executed), f"notebooks/{name}.ipynb"
    anchors = set(claim_anchors(notebook))
    first_figure = _records.figures_in(notebook)[0].metadata["image/png"]["name"]
    _join_captions(notebook, pictures)
    for output in _records.outputs(notebook):
        if "text/markdown" in output.get("data", {}):
            output.data["text/markdown"] = relink(output.data["text/markdown"], path)
    _lay_out_verdicts(name, notebook)

    cells = []
    for cell in _result_first(name, notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = relink(cell.source if solutions else _TO_SOLUTIONS.sub("", cell.source), path, solutions)
        else:
            _fold(cell)
        if (anchor := f"cell-{cell.get('execution_count')}") in anchors:
            cells.append(new_markdown_cell(f'<div class="claims" id="{anchor}"></div>'))
        elif cells and _fold_alike(cells[-1], cell):
            cell.source = f"{cells.pop().source}\n\n\n{cell.source}"
        cells.append(cell)
    title, _, opening = cells[0].source.partition("\n")
    cells[0].source = f"{title}\n\n{_downloads(name, first_figure, files)}\n{opening}"
    cells.append(new_markdown_cell("The [bibliography](manual/bibliography.md) has all the sources, with links."))
    notebook.cells = cells
    return notebook


def solution_page(name: str, executed: Any) -> Any:
    """The page of the worked solutions of a lecture."""
    notebook, exercises = copy.deepcopy(executed), f"](../{name}.ipynb#exercises)"
    notebook.cells[0].source = notebook.cells[0].source.replace(f"](../{name}.ipynb)", exercises)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = relink(cell.source, f"notebooks/solutions/{name}_solutions.ipynb")
        else:
            _fold(cell)
    notebook.cells.append(new_markdown_cell(f"[Back to the exercises{exercises}"))
    return notebook
