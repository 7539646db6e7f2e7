"""The light pages of `rsnb run`, in a real browser with no network."""

import os
import re
import shutil
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from rsnb.runner import _catalogue, _records, _results, _site

pytestmark = pytest.mark.browser

TYPESET = "MathJax.startup.promise"
ERRORS = "[data-mjx-error], [data-mml-node=merror], mjx-container [fill=red]"


@pytest.fixture(scope="module")
def folder(root, tmp_path_factory):
    """The results that `make` wrote to site/, with the pages that a run would give them."""
    out = tmp_path_factory.mktemp("results")
    for name in _catalogue.NAMES:
        for file in (*_records.read(name, root / "site")["files"], f"{name}.json"):
            shutil.copy(root / "site" / file, out)
    _site.build(_results.gather(dict.fromkeys(_catalogue.NAMES, out)), out)
    _site.write_assets(out)
    return out


@pytest.fixture
def visit(phone, folder):
    def open_page(name):
        phone.goto((folder / f"{name}.html").as_uri())
        if name != "index":
            phone.evaluate(TYPESET)
        return phone

    return open_page


@pytest.mark.parametrize("name", ["index", "scorecard", *_catalogue.NAMES])
def test_a_page(visit, name):
    page = visit(name)
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.locator("mjx-container > svg").count() >= (name != "index")
    assert page.locator(ERRORS).count() == 0
    page.evaluate("document.querySelectorAll('.prose pre').forEach(each => each.remove())")  # code has its own **
    prose = " ".join(page.locator(".prose").all_inner_texts())
    assert not re.search(r"\$|\*\*|\\[a-z]", prose), "Markdown or TeX that was not rendered"

    images = page.evaluate("[...document.images].map(each => [each.naturalWidth, each.alt.length])")
    assert len(images) >= {"index": len(_catalogue.NAMES), "scorecard": 0}.get(name, 1)
    assert all(width > 500 and alt > 40 for width, alt in images)
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    for link in page.evaluate("[...document.links].map(each => each.href)"):
        assert os.path.isfile(url2pathname(urlsplit(link).path)), link


def test_formulas_that_need_further_parts_of_mathjax(phone, command, write_notebook, tmp_path):
    formulas = [r"\boldsymbol{\mu}", r"\mathfrak{g} \mathbb{RPE} \mathscr{F}", r"\cancel{x}", r"a \leadsto b \nleq c"]
    write_notebook("mine.ipynb", "# Symbols\n" + " ".join(f"${each}$" for each in formulas))
    assert command("run", "mine.ipynb", "-o", "out").returncode == 0
    phone.goto((tmp_path / "out" / "mine.html").as_uri())
    phone.evaluate(TYPESET)
    assert phone.locator("mjx-container > svg").count() == len(formulas) and phone.locator(ERRORS).count() == 0


def test_a_lectures_figure_is_on_the_first_screen(visit, phone):
    phone.set_viewport_size({"width": 1280, "height": 720})
    assert visit("figure3_optimal_nu").locator("figure img").first.bounding_box()["y"] < 720


def test_a_cell_that_imports_and_computes_is_not_folded_away(phone, command, write_notebook, tmp_path):
    write_notebook("mine.ipynb", "import os", "import math\nprint(math.pi)")
    assert command("run", "mine.ipynb", "-o", "out").returncode == 0
    phone.goto((tmp_path / "out" / "mine.html").as_uri())
    assert "print(math.pi)" in phone.inner_text("main") and "import os" not in phone.inner_text("main")


def test_code_folds_and_pages_turn(visit):
    page = visit(_catalogue.NAMES[1])
    assert page.locator("details.code[open]").count() > 0
    page.click("#fold")
    assert page.locator("details.code[open]").count() == 0
    for relation, position in (("prev", 0), ("next", 2)):
        assert page.get_attribute(f"a[rel={relation}]", "href") == f"{_catalogue.NAMES[position]}.html"


def test_a_sweep_sets_tables_and_captioned_figures_side_by_side(phone, command, tmp_path):
    done = command("run", "table2_constant_error", "--sweep", "nu", "4,10", "-o", "out")
    assert done.returncode == 0, done.stderr
    phone.set_viewport_size({"width": 1280, "height": 720})
    phone.goto((tmp_path / "out" / "sweep.html").as_uri())
    phone.evaluate(TYPESET)
    text = phone.inner_text("main")
    assert "0 reproduced" not in text and "no failure" in text and "$" not in text
    assert not any(each.endswith(".png") for each in phone.locator("h2").all_inner_texts())

    left, right = phone.locator(".side-by-side").first.locator("table").all()
    assert left.bounding_box()["x"] + left.bounding_box()["width"] <= right.bounding_box()["x"]
    assert "0.284" in left.inner_text() and "0.284" not in right.inner_text() and "0.975" in right.inner_text()
    with_figure = phone.locator(".side-by-side section:has(img)").first
    assert with_figure.locator("blockquote").inner_text().startswith("Figure")
    with_figure.locator("img").click()
    assert (
        phone.locator("dialog img").bounding_box()["width"] > 1.5 * with_figure.locator("img").bounding_box()["width"]
    )
    phone.keyboard.press("Escape")

    phone.get_by_text("its page").first.click()
    assert phone.locator("summary .given").all_inner_texts() == ["nu = 4"]
    assert "nu: float = 10" not in phone.inner_text("main")
