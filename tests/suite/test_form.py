"""The form of a lecture, which every notebook's source keeps. docs/adding-a-notebook.md describes it."""

import ast
import re

import pytest

from rsnb.runner import _catalogue
from rsnb.runner._execution import unexecuted

each_notebook = pytest.mark.parametrize("name", _catalogue.NAMES)
each_source = pytest.mark.parametrize("name", _catalogue.NAMES + _catalogue.SOLUTIONS)
BOOKKEEPING = re.compile(r"notebook\.(show|claim|verdicts|save)|report\.say\(")


def prose(name):
    return "\n\n".join(cell.source for cell in unexecuted(name).cells if cell.cell_type == "markdown")


def code_cells(name):
    """All but the parameters, each of which must stay on one line for papermill."""
    cells = (cell for cell in unexecuted(name).cells if cell.cell_type == "code")
    return [cell for cell in cells if "parameters" not in cell.metadata.get("tags", [])]


def headings(name):
    return re.findall(r"^## (.+)", prose(name), re.MULTILINE)


@each_notebook
def test_the_question_comes_first_and_the_sources_last(name):
    cells = unexecuted(name).cells
    first_code = [cell.cell_type for cell in cells].index("code")
    opening = "\n\n".join(cell.source for cell in cells[:first_code])
    assert opening.startswith("# ") and "\n## " not in opening
    assert cells[first_code].metadata["tags"] == ["parameters"]
    verdicts = [] if name in _catalogue.PARTS["Foundations"] else ["Verdicts"]
    further = ["Going further"] if "Going further" in headings(name) else []
    ending = ["What to take away", *further, *verdicts, "Exercises", "References"]
    assert headings(name)[-len(ending) :] == ending


@each_notebook
def test_three_exercises_with_their_solutions(name):
    kinds = re.findall(r"^\*\*(\d)\. ([A-Za-z ]+)\.\*\*", prose(name).split("## Exercises")[1], re.MULTILINE)
    assert kinds == [("1", "Derive"), ("2", "Code"), ("3", "Predict and rerun")]
    assert [each[:2] for each in headings(f"{name}_solutions")] == ["1.", "2.", "3."]
    assert f"\n\nThe [worked solutions](solutions/{name}_solutions.ipynb) have all three exercises." in prose(name)
    assert f"](../{name}.ipynb)" in prose(f"{name}_solutions")


@each_notebook
def test_an_exercise_to_derive_or_to_code_has_a_hint_and_a_check(name):
    _, derive, code, _ = re.split(r"^\*\*\d\. ", prose(name).split("## Exercises")[1], flags=re.MULTILINE)
    for exercise in (derive, code):
        assert re.findall(r"^<details><summary>(\w+)</summary>\n\n", exercise, re.MULTILINE) == ["Hint", "Check"]
        assert "Hint:" not in exercise, "a hint is folded"


@each_notebook
def test_bookkeeping_is_folded_and_every_figure_has_a_caption(name):
    for cell in code_cells(name):
        assert "hide-input" in cell.metadata.get("tags", []) or not BOOKKEEPING.search(cell.source), cell.source
        for node in ast.walk(ast.parse(cell.source)):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "notebook.show":
                assert "caption" in [each.arg for each in node.keywords], cell.source


@each_source
def test_code_fits_a_screen(name):
    for cell in code_cells(name):
        lines = cell.source.splitlines()
        assert len(lines) <= 40, cell.source
        assert [line for line in lines if len(line) > 88] == []


@each_source
def test_links_lead_to_a_notebook_or_a_page(root, name):
    home = root / "notebooks" / ("solutions" if name in _catalogue.SOLUTIONS else "")
    notebooks = {root / "notebooks" / f"{each}.ipynb" for each in _catalogue.NAMES}
    notebooks |= {root / "notebooks" / "solutions" / f"{each}.ipynb" for each in _catalogue.SOLUTIONS}
    for link in re.findall(r"\]\((.+?)\)", re.sub(r"\$\$?[^$]+\$\$?", "", prose(name))):
        target = (home / link.partition("#")[0]).resolve()
        assert link.startswith("https://doi.org/") or target in notebooks or target.is_file(), link


@each_source
def test_the_mathematics_survives_markdown(name):
    """A line inside a formula that begins like a list or a quotation breaks that formula on GitHub."""
    for formula in re.findall(r"\$\$.+?\$\$|\$.+?\$", prose(name), re.DOTALL):
        assert not re.search(r"\n\s*([-+*] |\d+\. |\n)", formula), formula
        assert not re.search(r"\\(operatorname|label|eqref|newcommand)\b", formula), formula
