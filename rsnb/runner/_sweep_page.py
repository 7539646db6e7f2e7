"""The page of a sweep: whatever the runs show that differs between them, side by side."""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import nbformat

from rsnb.report._claims import tally
from rsnb.runner import _records, _site
from rsnb.runner._grid import as_text
from rsnb.runner._jobs import Job
from rsnb.runner._results import Result
from rsnb.runner._run import how_to_read

_PICTURES = (".png", ".jpg", ".jpeg", ".svg")


class _Row(NamedTuple):
    """The HTML of one cell's output in each run, by the run's folder. The heading is HTML too, and may be empty."""

    heading: str
    shown: dict[str, str]


def _image(label: str, file: str, alt: str) -> Any:
    address = quote(f"{label}/{file}")
    markup = f'<figure><img src="{address}" alt="{escape(alt)}"></figure>'
    return nbformat.v4.new_output("display_data", {"text/html": markup})


def _shown(cell: Any, label: str, run: Result) -> str:
    """A figure that the run has saved is read from its file, which keeps the page small."""
    outputs = []
    for output in cell.outputs:
        file = f"{output.get('metadata', {}).get('image/png', {}).get('name')}.png"
        outputs.append(_image(label, file, output.data["text/plain"]) if file in run.files else output)
    return _as_html(outputs)


def _as_html(outputs: list[Any]) -> str:
    return _site.without_links(_site.cells_as_html([nbformat.v4.new_code_cell(outputs=outputs)]))


def _worth_comparing(cells: list[Any]) -> bool:
    outputs = [[(each.get("text"), each.get("data")) for each in cell.outputs] for cell in cells]
    is_verdicts = any("claims" in each.get("metadata", {}).get("rsnb", {}) for each in cells[0].outputs)
    return any(outputs) and not is_verdicts and (len(cells) == 1 or any(each != outputs[0] for each in outputs))


def _rows(runs: dict[str, Result]) -> Iterator[_Row]:
    """Each stands under the heading that it has in the notebook. The runs have the same cells."""
    heading = "## The result"
    for cells in zip(*(run.notebook.cells for run in runs.values()), strict=True):
        if cells[0].cell_type == "markdown":
            prose = re.sub(r"```.*?```", "", cells[0].source, flags=re.DOTALL)
            heading = [heading, *(f"## {each}" for each in re.findall(r"^#{2,} (.+)", prose, re.MULTILINE))][-1]
        elif cells[0].cell_type == "code" and _worth_comparing(list(cells)):
            shown = {label: _shown(cell, label, run) for cell, (label, run) in zip(cells, runs.items(), strict=True)}
            yield _Row(heading and _site.cells_as_html([nbformat.v4.new_markdown_cell(heading)]), shown)
            heading = ""


def _saved_pictures(runs: dict[str, Result]) -> Iterator[_Row]:
    """For a notebook that saves its figures and shows none."""
    for file in sorted({file for run in runs.values() for file in run.files if file.endswith(_PICTURES)}):
        shown = {label: _as_html([_image(label, file, file)]) for label, run in runs.items() if file in run.files}
        yield _Row(f'<h2 class="tex2jax_ignore">The saved figure {escape(file)}</h2>', shown)


def write(
    job: Job,
    settings: dict[str, dict[str, Any]],
    runs: dict[str, Result],
    failures: dict[str, str],
    tables: dict[str, str],
    folder: Path,
) -> None:
    """Write sweep.html. `settings`, `runs` and `failures` go by the folder of each run."""
    rows = list(_rows(runs))
    if not any(_records.figures_in(run.notebook) for run in runs.values()):
        rows += _saved_pictures(runs)
    _site.write_page(
        "sweep",
        "sweep.html.j2",
        folder,
        title=next(iter(runs.values())).title,
        notebook=job.name,
        fixed={key: as_text(value) for key, value in job.values.items()},
        settings={label: {key: as_text(value) for key, value in each.items()} for label, each in settings.items()},
        verdicts={label: tally(run.claims) if run.claims else "" for label, run in runs.items()},
        explanation=how_to_read([claim for run in runs.values() for claim in run.claims]),
        failures=failures,
        tables=tables,
        body=rows,
    )
