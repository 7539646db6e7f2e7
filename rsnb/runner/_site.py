"""A static site that needs no network: a page for each notebook, an index and the scorecard."""

import copy
import html
import re
from functools import cache
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import jinja2
import nbformat
from nbconvert.exporters import TemplateExporter
from nbconvert.filters import Highlight2HTML
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from pygments.formatters import HtmlFormatter

from rsnb.report._claims import tally
from rsnb.report._parameters import declared
from rsnb.runner import _catalogue, _mathjax, _records
from rsnb.runner._grid import as_text
from rsnb.runner._own import has_tag
from rsnb.runner._results import Result
from rsnb.runner._scorecard import scorecard

ASSETS = "rsnb-assets"
_OWN_PART = "Your notebooks"
_TEMPLATES = Path(__file__).with_name("templates")
# These are in the script and not the page, since an earlier sweep's pages share it. The menu would load more files.
_MATHJAX_SETTINGS = r"""window.MathJax = {
  tex: {inlineMath: [["$", "$"], ["\\(", "\\)"]]},
  svg: {fontCache: "global", scale: 0.9},
  options: {enableMenu: false, ignoreHtmlClass: "tex2jax_ignore"},
};
"""
_LINK = re.compile(r'<a href="(?:\.\./(?:notebooks|docs)/)?([^"/:]+)\.(?:ipynb|md)">(.*?)</a>', re.DOTALL)
_TO_SOLUTIONS = re.compile(r'<a href="solutions/\w+_solutions\.ipynb">(.*?)</a>')  # a run does not write them


def _with_attachments(cell: Any) -> str:
    """A Markdown cell as HTML, with the pictures that were pasted into it."""
    renderer = IPythonRenderer(escape=False, attachments=cell.get("attachments", {}))
    return MarkdownWithMath(renderer=renderer).render(cell.source)


def _only_imports(source: str) -> bool:
    """A built-in notebook creates its `Notebook` in the same cell."""
    lines = [line for line in source.splitlines() if line.strip()]
    return bool(lines) and all(re.match(r"import |from |notebook = report\.Notebook\(|[\s#)]", line) for line in lines)


class _Exporter(TemplateExporter):
    """The cells of a notebook as an HTML fragment."""

    output_mimetype = "text/html"

    def default_filters(self) -> Any:
        yield from super().default_filters()
        yield "highlight_code", Highlight2HTML(pygments_lexer="python", parent=self)
        yield "with_attachments", _with_attachments
        yield "only_imports", _only_imports


@cache
def _exporter() -> _Exporter:
    return _Exporter(raw_template=(_TEMPLATES / "cells.html.j2").read_text(encoding="utf-8"), template_name="base")


@cache
def _templates() -> jinja2.Environment:
    return jinja2.Environment(loader=jinja2.FileSystemLoader(_TEMPLATES), autoescape=True, trim_blocks=True)


def warm_up() -> None:
    """Do the slow first-time work, so that it can overlap with a wait."""
    cells = [nbformat.v4.new_markdown_cell("$x$"), nbformat.v4.new_code_cell("x = 1")]
    _exporter().from_notebook_node(nbformat.v4.new_notebook(cells=cells))
    _templates().get_template("page.html.j2")


def write_assets(folder: Path) -> None:
    style = (_TEMPLATES / "style.css").read_text(encoding="utf-8") + HtmlFormatter().get_style_defs(".highlight")
    _mathjax.copy_to(folder / ASSETS, _MATHJAX_SETTINGS)
    (folder / ASSETS / "style.css").write_bytes(style.encode())


def write_page(name: str, template: str, folder: Path, **context: Any) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    page = _templates().get_template(template).render({"name": name, "assets": ASSETS} | context)
    (folder / f"{name}.html").write_bytes(page.encode())


def _answer_first(notebook: Any) -> Any:
    """The notebook, with what it has announced moved to just below its title."""
    if not (answer := _records.announcement(notebook)):
        return notebook
    notebook = copy.deepcopy(notebook)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.outputs = [output for output in cell.outputs if not _records.is_announced(output)]
    first, title = notebook.cells[0], ""
    if first.cell_type == "markdown" and first.source.startswith("# "):
        title, _, first.source = first.source.partition("\n")
    notebook.cells.insert(0, nbformat.v4.new_markdown_cell(f"{title}\n\n{answer}\n\n---"))
    return notebook


def _with_values(result: Result) -> Any:
    """The notebook, with the values of this run in place of the defaults and of the cell that overrides them."""
    notebook = copy.deepcopy(result.notebook)
    overrides = [cell for cell in notebook.cells if has_tag(cell, "injected-parameters")]
    given = {key for cell in overrides for key in declared(cell.source)}
    if cell := next((cell for cell in notebook.cells if has_tag(cell, "parameters")), None):
        own = declared(cell.source)
        cell.metadata["values"] = [
            {
                "name": key,
                "value": as_text(value),
                "given": key in given,
                "default": own[key].default,
                "help": own[key].help,
            }
            for key, value in result.parameters.items()
            if key in own
        ]
        notebook.cells = [each for each in notebook.cells if each not in overrides]
    return notebook


def _fold_the_opening(notebook: Any) -> None:
    """In a lecture, the code between the parameters and the result would push the result off the screen."""
    cells = dropwhile(lambda cell: not has_tag(cell, "parameters"), notebook.cells)
    for cell in list(takewhile(lambda cell: cell.cell_type == "code", cells))[1:]:
        cell.metadata["before_result"] = not has_tag(cell, "hide-input")


def cells_as_html(cells: list[Any]) -> str:
    return str(_exporter().from_notebook_node(nbformat.from_dict({**nbformat.v4.new_notebook(), "cells": cells}))[0])


def without_links(body: str) -> str:
    """For a page that has no notebook's page beside it."""
    return _LINK.sub(r"\2", body)


def _parts(results: dict[str, Result]) -> dict[str, list[str]]:
    built_in = [name for name, result in results.items() if not result.own]
    parts = {part: [name for name in names if name in built_in] for part, names in _catalogue.PARTS.items()}
    parts[_OWN_PART] = [name for name in results if name not in built_in]
    return {part: names for part, names in parts.items() if names}


def build(results: dict[str, Result], folder: Path, *, in_sweep: bool = False) -> None:
    """Write the pages of results into `folder`. Those of a sweep share the assets of the folder above."""
    titles, parts = {name: result.title for name, result in results.items()}, _parts(results)
    shared = {"titles": titles, "in_sweep": in_sweep, "assets": f"../{ASSETS}" if in_sweep else ASSETS}
    shared["has_claims"] = any(result.claims for result in results.values())

    def relink(match: re.Match[str]) -> str:
        has_page = unquote(html.unescape(match[1])) in (*results, "scorecard")
        return f'<a href="{match[1]}.html">{match[2]}</a>' if has_page else match[2]

    def write(name: str, notebook: Any, **context: Any) -> None:
        body = _LINK.sub(relink, cells_as_html(_answer_first(notebook).cells))
        body = _TO_SOLUTIONS.sub(r"\1 in the book", body)
        write_page(name, "page.html.j2", folder, body=body, **shared, **context)

    order: list[Any] = [None, *(name for names in parts.values() for name in names), None]
    for previous, name, following in zip(order, order[1:], order[2:], strict=False):
        result = results[name]
        notebook = _with_values(result)
        if not result.own:
            _fold_the_opening(notebook)
        write(name, notebook, title=result.title, files=result.files, previous=previous, following=following)
    claims = {name: result.claims for name, result in results.items()}
    card = nbformat.v4.new_markdown_cell(scorecard(claims, parts, titles))
    write("scorecard", nbformat.v4.new_notebook(cells=[card]), title="Scorecard")

    cards = {
        name: {
            "has_picture": f"{name}.png" in result.files,
            "alt": _records.main_alt(name, result.notebook),
            "tally": result.claims and tally(result.claims),
        }
        for name, result in results.items()
    }
    only_own = list(parts) == [_OWN_PART]
    write_page(
        "index",
        "index.html.j2",
        folder,
        title="Results" if only_own else "Ranking and selection, replicated",
        only_own=only_own,
        parts=parts,
        cards=cards,
        total=tally(claim for each in claims.values() for claim in each),
        **shared,
    )
