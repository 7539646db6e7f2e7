"""What a reader meets in an executed notebook: the result first, a short core, and plain terms."""

import os
import re
from pathlib import Path

import nbformat
import pytest

from rsnb.runner import _catalogue

# Set NOTEBOOKS to the folder of a run, to try a notebook before `make` has refreshed the committed one.
FOLDER = Path(os.environ.get("NOTEBOOKS", Path(__file__).parents[2] / "notebooks"))
each_notebook = pytest.mark.parametrize("name", _catalogue.NAMES)

PAPERS_OWN = {
    "figure1_sample_size_slopes": "Figure 1 of Jacobovic and Zuk (2017)",
    "table1_sample_size_error": "Table 1 of Jacobovic and Zuk (2017)",
    "figure2_efficiency_ratios": "Figure 2 of Jacobovic and Zuk (2017)",
    "table2_constant_error": "Table 2 of Jacobovic and Zuk (2017)",
    "figure3_optimal_nu": "Figure 3 of Jacobovic and Zuk (2017)",
    "regimes_table1_exponential": "Table 1 of Dong and Zhu (2016)",
    "regimes_table2_bernoulli": "Table 2 of Dong and Zhu (2016)",
    "regimes_figure1_connections": "Figure 1 of Dong and Zhu (2016)",
}
# What must stand in the paragraph where a notebook's prose first uses an acronym, or before it.
ACRONYMS = {
    "PCS": "probability of correct selection",
    "PGS": "probability of good selection",
    "PIS": "probability of incorrect selection",
    "PCSS": "probability of correct subset selection",
    "PGSS": "probability of good subset selection",
    "CLT": "central.limit",
    "LD": "large.deviation",
    "MD": "moderate.deviation",
    "CRN": "common random numbers",
    "MCB": "multiple comparisons with the best",
    "KN": "Kim and Nelson",
    "NSGS": "Nelson, Swann, Goldsman and Song",
    "BIZ": "Bayes-inspired indifference.zone",
    "OCBA": "optimal computing budget allocation",
}


def blocks(name):
    """What the page shows, in order: ("prose", text), ("table", text), ("figure", stem), ("code", unfolded source)."""
    folder = FOLDER / "solutions" if name in _catalogue.SOLUTIONS else FOLDER
    for cell in nbformat.read(folder / f"{name}.ipynb", 4).cells:
        if cell.cell_type == "markdown":
            yield "prose", cell.source
        elif not cell.metadata.get("tags") and not cell.source.startswith(("import ", "from ")):
            yield "code", cell.source
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                yield "figure", output.metadata["image/png"]["name"]
            elif text := output.get("text") or output.data.get("text/markdown"):
                yield {"|": "table", "`": "code"}.get(text[0], "prose"), text


def prose(shown):
    return "\n\n".join(text for kind, text in shown if kind == "prose")


def first_result(shown):
    return next(position for position, (kind, _) in enumerate(shown) if kind in ("figure", "table"))


@each_notebook
def test_the_result_comes_within_250_words_and_a_screen_of_code(name):
    shown = list(blocks(name))
    opening = shown[: first_result(shown)]
    assert len(prose(opening).split()) <= 250
    assert sum(len(text.splitlines()) for kind, text in opening if kind == "code") <= 25
    assert "**" in shown[0][1], "the answer, in bold"


@pytest.mark.parametrize(("name", "label"), PAPERS_OWN.items())
def test_a_papers_figure_or_table_comes_first_and_is_named_as_its_own(name, label):
    shown = list(blocks(name))
    position = first_result(shown)
    if label.startswith("Figure"):
        assert shown[position] == ("figure", name) and shown[position + 1][1].startswith(f"> **{label}")
    else:
        assert shown[position][0] == "table" and shown[position - 1][1].startswith(f"**{label}")


@each_notebook
def test_the_core_has_about_3000_words(name):
    """Each piece of a formula between spaces counts as a word."""
    core = re.split(r"^## (?:Going further|Verdicts|Exercises)", prose(blocks(name)), flags=re.MULTILINE)[0]
    assert len(core.split()) <= 3200


@each_notebook
def test_an_acronym_is_expanded_where_it_is_first_used(name):
    _, *paragraphs = (" ".join(each.split()) for each in prose(blocks(name)).split("\n\n"))  # but for the title
    unexplained = []
    for acronym, meaning in ACRONYMS.items():
        first = next((i for i, each in enumerate(paragraphs) if re.search(rf"\b{acronym}\b", each)), None)
        if first is not None and not re.search(meaning, " ".join(paragraphs[: first + 1]).replace("*", ""), re.I):
            unexplained.append(acronym)
    assert unexplained == []


@each_notebook
def test_the_worked_solution_prints_the_numbers_of_each_check(name):
    checks = re.findall(r"<summary>Check</summary>(.+?)</details>", prose(blocks(name)), re.DOTALL)
    cells = nbformat.read(FOLDER / "solutions" / f"{name}_solutions.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    printed = " ".join(output.get("text") or output.data.get("text/markdown", "") for output in outputs)
    assert len(checks) == 2
    for check in checks:
        numbers = re.findall(r"\*\*(.+?)\*\*", check)
        assert numbers, "a check sets a number in bold"
        patterns = {each: rf"(?<![\d.,]){re.escape(each.replace('−', '-'))}(?![.,]?\d)" for each in numbers}
        assert [each for each in numbers if not re.search(patterns[each], printed.replace("−", "-"))] == []
