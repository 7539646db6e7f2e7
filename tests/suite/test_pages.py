"""The pages that `make` wrote to site/, in a real browser with no network."""

import os
import re
import shutil
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

from rsnb.runner import _catalogue

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, root):
    context, faults = browser.new_context(viewport={"width": 375, "height": 667}, offline=True), []
    page = context.new_page()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))

    def open_page(name):
        page.goto((root / "site" / f"{name}.html").as_uri())
        if name != "index":
            page.evaluate("new Promise(done => MathJax.Hub.Register.StartupHook('End', () => done()))")
        return page

    yield open_page
    context.close()
    assert faults == []


@pytest.mark.parametrize("name", ["index", "scorecard", *_catalogue.NAMES])
def test_a_page(visit, name):
    page = visit(name)
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    formulas = page.locator("script[type^='math/tex']").count()
    assert page.locator(".MathJax .math").count() == formulas >= (name != "index")
    assert page.locator(".merror, .noError, .MathJax_Error, .MathJax [style*='color: red']").count() == 0
    prose = " ".join(page.locator(".prose").all_inner_texts())
    assert not re.search(r"\$|\*\*|\\[a-z]", prose), "Markdown or TeX that was not rendered"

    images = page.evaluate("[...document.images].map(each => [each.naturalWidth, each.alt.length])")
    assert len(images) >= {"index": len(_catalogue.NAMES), "scorecard": 0}.get(name, 1)
    assert all(width > 500 and alt > 40 for width, alt in images)
    assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")
    for link in page.evaluate("[...document.links].map(each => each.href)"):
        assert os.path.isfile(url2pathname(urlsplit(link).path)), link


def test_code_folds_and_pages_turn(visit):
    page = visit(_catalogue.NAMES[1])
    assert page.locator("details.code[open]").count() > 0
    page.click("#fold")
    assert page.locator("details.code[open]").count() == 0
    for relation, position in (("prev", 0), ("next", 2)):
        assert page.get_attribute(f"a[rel={relation}]", "href") == f"{_catalogue.NAMES[position]}.html"
