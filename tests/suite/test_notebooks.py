"""Every notebook: its committed results, and the answers to its exercises."""

import json
import re
import shlex

import nbformat
import pandas as pd
import pytest
from click.testing import CliRunner
from papermill.cli import papermill

from rsnb.report._parameters import declared
from rsnb.runner import _catalogue, _drift
from rsnb.runner._execution import execute, unexecuted
from rsnb.runner._kernels import Kernels
from rsnb.runner._progress import Activity
from rsnb.runner._records import claims_in, outputs

EXERCISE = re.compile(r"<details><summary>Answer</summary>\n\n`rsnb run (.+?)`\n(.+?)</details>", re.DOTALL)
CONTROLLED = ("theorem", "guarantee", "finding")
each_notebook = pytest.mark.parametrize("name", _catalogue.NAMES)


def committed(root, name):
    folder = root / "notebooks" / ("solutions" if name in _catalogue.SOLUTIONS else "")
    return nbformat.read(folder / f"{name}.ipynb", 4)


def run(name, values, folder):
    with Kernels() as kernels:
        return execute(name, values, folder, kernels, Activity(name))


def shown_text(notebook):
    texts = [output.get("text") or output.data.get("text/markdown", "") for output in outputs(notebook)]
    return " ".join(" ".join(texts).split())


def exercises(name):
    return EXERCISE.findall("\n".join(cell.source for cell in unexecuted(name).cells))


def test_the_catalogue_lists_every_source():
    assert sorted(path.stem for path in _catalogue.SOURCES.glob("*.py")) == sorted(_catalogue.NAMES)
    assert sorted(path.stem for path in _catalogue.SOURCES.glob("solutions/*.py")) == sorted(_catalogue.SOLUTIONS)


@pytest.mark.parametrize("name", _catalogue.NAMES + _catalogue.SOLUTIONS)
def test_the_committed_notebook_matches_its_source(root, name):
    def cells(notebook):
        return [(cell.cell_type, cell.source, cell.metadata.get("tags", [])) for cell in notebook.cells]

    notebook = committed(root, name)
    assert cells(notebook) == cells(unexecuted(name)), "run make"
    counts = [cell.execution_count for cell in notebook.cells if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))


@each_notebook
def test_the_committed_outputs_show_anywhere(root, name):
    notebook = committed(root, name)
    assert 1 <= len(exercises(name)) == sum(cell.source.count("<summary>Answer") for cell in notebook.cells)
    prose = re.sub(r"```python.*?```", "", shown_text(notebook).split("| claim |")[0])
    assert not re.search(r"\de[+-]\d\d", prose), "set it with report.typeset"
    for output in outputs(notebook):  # nothing that needs a script, and alt text on every image
        assert output.get("name") == "stdout" or set(output.data) <= {"text/markdown", "text/plain", "image/png"}
        assert "image/png" not in output.get("data", {}) or len(output.metadata["image/png"]["alt"]) > 40


@each_notebook
def test_papermill_lists_every_parameter_with_its_help(root, name):
    (cell,) = [cell for cell in committed(root, name).cells if "parameters" in cell.metadata.get("tags", [])]
    parameters = declared(cell.source)
    listing = CliRunner().invoke(papermill, [str(root / "notebooks" / f"{name}.ipynb"), "--help-notebook"]).output
    assert len(parameters) == len(cell.source.splitlines()) and parameters["output_dir"].default_value == ""
    for each in parameters.values():
        assert f"{each.name}: {each.kind} (default {each.default})" in listing and each.help and each.help in listing
        assert each.kind in ("str", "bool") or re.search(r"in [\[(]\S+, \S+[\])]$", each.help), "no range"
        each.convert(each.default_value)


# The first notebook of each part is run with the quick tests, and the others with the slow ones.
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if position else [])
        for names in _catalogue.PARTS.values()
        for position, name in enumerate(names)
    ],
)
def test_a_fresh_run_gives_the_committed_numbers_and_verdicts(root, name, tmp_path):
    notebook, warnings = run(name, {}, tmp_path)
    assert warnings == []
    assert all((root / "figures" / path.name).is_file() for path in tmp_path.iterdir())
    assert {f"{name}.{kind}" for kind in ("csv", "pdf", "png")} <= {path.name for path in tmp_path.iterdir()}
    fresh, stored = (pd.read_csv(folder / f"{name}.csv") for folder in (tmp_path, root / "figures"))
    pd.testing.assert_frame_equal(fresh, stored, rtol=_drift.RELATIVE, atol=_drift.ABSOLUTE)
    verdicts = [
        [(claim["what"], claim["verdict"]) for claim in claims_in(each)] for each in (notebook, committed(root, name))
    ]
    assert verdicts[0] == verdicts[1]
    assert all(claim["verdict"] == "reproduced" or claim["cause"] for claim in claims_in(notebook))
    # Every check of a theorem, a guarantee or a finding has just been run on something wrong, and has failed.
    controls = [claim["control"] for claim in claims_in(notebook) if claim["kind"] in CONTROLLED]
    assert all(": fails (" in control and not re.search(r"\bnan\b", control) for control in controls)


@pytest.mark.slow
@pytest.mark.parametrize("name", _catalogue.SOLUTIONS)
def test_a_solution_passes_its_own_checks_and_gives_the_committed_output(root, name, tmp_path):
    notebook, warnings = run(name, {}, tmp_path)
    assert warnings == []
    assert _drift.same_notebook(*(nbformat.writes(each).encode() for each in (committed(root, name), notebook)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "answer"), [pytest.param(*each, id=each[0]) for name in _catalogue.NAMES for each in exercises(name)]
)
def test_the_answer_to_an_exercise(root, call, answer, tmp_path):
    """What an answer sets in bold must appear in the rerun, and some of it must be absent with the defaults."""
    name, *words = shlex.split(call)
    assert set(words[::3]) == {"-p"}
    values = _catalogue.assign([name], dict(zip(words[1::3], words[2::3], strict=True)))[name]
    notebook, warnings = run(name, values, tmp_path)

    def appears(quote, text):
        return re.search(rf"(?<![\d.,]){re.escape(quote)}(?![.,]?\d)", text)

    quotes = re.findall(r"\*\*(.+?)\*\*", answer)
    assert [quote for quote in quotes if not appears(quote, shown_text(notebook))] == []
    assert not all(appears(quote, shown_text(committed(root, name))) for quote in quotes)
    assert warnings == [] and all(claim["verdict"] != "differs" or claim["cause"] for claim in claims_in(notebook))


def test_plain_papermill_reruns_a_committed_notebook(root, command, tmp_path):
    path = root / "notebooks" / "table2_constant_error.ipynb"
    done = command(
        path,
        "out.ipynb",
        "-p",
        "nu",
        "inf",
        "-p",
        "ps",
        "0.9,0.99",
        "-p",
        "k_max",
        "1e3",
        "-p",
        "output_dir",
        "a b",
        "--inject-paths",
        program="papermill",
    )
    assert done.returncode == 0, done.stderr
    numbers = pd.read_csv(tmp_path / "a b" / "table2_constant_error.csv").set_index(["p", "j", "k"])
    assert len(numbers) == 12 and numbers.h[0.9, 2, 10] == pytest.approx(2**0.5 * 2.30868, abs=1e-5)  # Φ⁻¹(0.9^0.1)


def test_a_notebook_converts_to_a_script_that_prints_text(root, command, tmp_path):
    path = root / "notebooks" / "table2_constant_error.ipynb"
    assert command("--to", "script", "--output-dir", ".", path, program="jupyter-nbconvert").returncode == 0
    done = command("table2_constant_error.py", program="python", PYTHONIOENCODING="ascii")
    assert done.returncode == 0, done.stderr
    assert "\nVerdicts: 28 reproduced" in done.stdout and "errors for nu = 10" in done.stdout
    assert "[Figure: Relative errors" in done.stdout and "text/markdown" not in done.stdout


@pytest.mark.slow
def test_without_an_output_folder_nothing_is_written(root, command, tmp_path):
    done = command(
        root / "notebooks" / "table2_constant_error.ipynb", "out.ipynb", "-p", "nu", "4", program="papermill"
    )
    assert done.returncode == 0 and [path.name for path in tmp_path.iterdir()] == ["out.ipynb"]
    assert {claim["verdict"] for claim in claims_in(nbformat.read(tmp_path / "out.ipynb", 4))} == {"not compared"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("nuu", "4", "There is no parameter 'nuu'. Did you mean 'nu'?"),
        ("np", "4", "There is no parameter 'np'"),
        ("nu", "0.5", "Parameter nu must be in [1, inf]; got 0.5"),
        ("output_dir", "out.ipynb/x", "Parameter output_dir must be a folder"),
    ],
)
def test_plain_papermill_stops_at_once_on_a_bad_parameter(root, command, tmp_path, key, value, message):
    done = command(
        root / "notebooks" / "table2_constant_error.ipynb", "out.ipynb", "-p", key, value, program="papermill"
    )
    assert done.returncode != 0 and message in done.stderr
    cells = json.loads((tmp_path / "out.ipynb").read_text())["cells"]
    assert sum(bool(cell.get("execution_count")) for cell in cells) == 3
