"""The book that `make` wrote to site/, in a real browser with no network."""

import io
import re
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest

from book import public, reference
from rsnb.runner import _catalogue, _records, _site

pytestmark = pytest.mark.browser
ROOT = Path(__file__).parents[2]
MANUAL = [f"manual/{path.stem}" for path in sorted(ROOT.glob("docs/*.md")) if path.stem != "scorecard"]
SOLUTIONS = [f"solutions/{name}" for name in ("index", *_catalogue.SOLUTIONS)]
FIGURES = ["figure1_sample_size_slopes", "figure2_efficiency_ratios", "figure3_optimal_nu"]
REFERENCE = [f"reference/{name}" for name in (*reference.GROUPS, *public.pages().values())]
# The text of a page, less its code and its formulas.
PROSE = """article => {
    const copy = article.cloneNode(true);
    copy.querySelectorAll("pre, code, .sig, .field-list dt, mjx-container, script").forEach(each => each.remove());
    return copy.textContent;
}"""


@pytest.fixture
def visit(phone):
    def open_page(name, query="", size=(375, 667)):
        phone.set_viewport_size({"width": size[0], "height": size[1]})
        phone.goto((ROOT / "site" / f"{name}.html").as_uri() + query)
        phone.evaluate("MathJax.startup.promise")
        return phone

    return open_page


@cache
def anchors(path):
    return set(re.findall(r'\bid="(.*?)"', path.read_text(encoding="utf-8")))


def committed(name):
    return nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)


@pytest.mark.parametrize("name", ["index", "scorecard", "search", *_catalogue.NAMES, *SOLUTIONS, *MANUAL, *REFERENCE])
def test_a_page(visit, name):
    page = visit(name)
    page.evaluate("document.querySelectorAll('article details').forEach(each => each.open = true)")
    formulas = page.locator(".math").count()
    assert page.locator(".math:has(mjx-container)").count() == formulas >= (name in _catalogue.NAMES)
    assert page.locator("[data-mjx-error], [data-mml-node=merror], mjx-container [fill=red]").count() == 0
    prose = page.locator(".bd-article-container").evaluate(PROSE)
    assert re.findall(r".{0,20}(?:\$|\*\*|`|\\[a-z(]).{0,20}", prose) == [], "markup that was not rendered"

    images = page.evaluate("[...document.images].map(each => [each.naturalWidth, each.alt.length])")
    assert all(width > 500 and alt > 40 for width, alt in images)
    # The theme would hide a wide element from the page's own width.
    for selector in ("html", ".bd-article-container"):
        assert page.locator(selector).evaluate("each => each.scrollWidth <= each.clientWidth"), selector
    for link in map(urlsplit, set(page.evaluate("[...document.links].map(each => each.href)"))):
        if link.netloc != "doi.org":
            path = Path(url2pathname(link.path))
            assert path.is_file() and (not link.fragment or unquote(link.fragment) in anchors(path)), link


SCROLLING = "all => all.filter(each => each.scrollWidth > each.clientWidth + 1)"


@pytest.mark.parametrize("name", [*_catalogue.NAMES, *SOLUTIONS[1:]])
def test_no_formula_scrolls_or_takes_a_tab_stop_on_a_laptop(visit, name):
    page = visit(name, size=(1280, 720))
    page.evaluate("document.querySelectorAll('article details').forEach(each => each.open = true)")
    assert page.locator("div.math").evaluate_all(f"all => ({SCROLLING})(all).map(each => each.textContent)") == []
    overflows = page.locator("span.math").evaluate_all("all => all.map(each => getComputedStyle(each).overflowX)")
    assert set(overflows) <= {"visible"} and page.locator("span.math[tabindex], span.math [tabindex]").count() == 0


@pytest.mark.parametrize("name", _catalogue.NAMES)
def test_a_lectures_result_begins_on_the_first_screen_and_its_verdicts_are_folded(visit, name):
    page = visit(name, size=(1280, 720))
    assert page.locator("article :is(figure.result, table)").first.bounding_box()["y"] < 720
    assert page.locator(".verdict:visible").count() == 0


@pytest.mark.parametrize("name", _catalogue.NAMES)
def test_on_a_phone_no_figure_is_shrunk_and_what_scrolls_says_so(visit, name):
    page = visit(name)
    page.wait_for_timeout(200)  # for the cues, which follow the layout
    # A narrow picture has two pixels for each of the page, and a whole one is legible at 720.
    for source, width in page.evaluate("[...document.images].map(each => [each.currentSrc, each.width])"):
        assert width >= (320 if "/narrow/" in source else 720), source
    wide = page.locator("article :is(.pst-scrollable-table-container, div.math, .wide)")
    cues = wide.evaluate_all(f"all => ({SCROLLING})(all).map(each => each.previousElementSibling?.className)")
    assert cues == ["scroll-cue"] * page.locator(".scroll-cue").count()


@pytest.mark.parametrize("name", FIGURES)
def test_the_front_page_opens_with_each_figure_and_leads_to_it_in_one_click(visit, name):
    page = visit("index", size=(1280, 720))
    image = page.locator("article img").nth(FIGURES.index(name))
    assert image.get_attribute("src") == f"{name}.png" and image.bounding_box()["width"] > 650
    image.click()
    page.wait_for_url(f"**/{name}.html")
    assert page.locator("figure.result img").first.get_attribute("src") == f"{name}.png"
    assert page.locator("article a[href$='.pdf']").first.get_attribute("href") == f"{name}.pdf"


@pytest.mark.parametrize(
    ("typed", "term"),
    [
        ("indifference zone", "indifference zone"),
        ("PCS", "probability of correct selection"),
        ("CRN", "common random numbers"),
        ("least favorable", "least favourable configuration"),
        ("rate function", "rate function"),
    ],
)
def test_a_search_leads_first_to_the_definition_with_its_words_highlighted(visit, typed, term):
    page = visit("search", f"?q={typed}", size=(1280, 720))
    page.get_by_text("Search finished").wait_for()
    page.locator("ul.search a").first.click()
    page.wait_for_url("**/glossary.html#term-*")
    definition = page.locator("p:has(dfn:target)")
    assert definition.locator("dfn").inner_text().startswith(term)
    for word in typed.split():
        definition.locator(".highlighted", has_text=word).first.wait_for()
    page.wait_for_function("scrollY == (window.last ?? -1) || (window.last = scrollY) < 0", polling=200)
    assert 0 < definition.bounding_box()["y"] < 600


@pytest.mark.parametrize("name", _catalogue.NAMES)
def test_a_lecture_offers_its_files_and_shows_its_captions(name):
    page = (ROOT / "site" / f"{name}.html").read_text(encoding="utf-8")
    offered = {file for file in _records.read(name, ROOT / "site")["files"] if not file.endswith(".png")}
    assert {file for file in offered if f'href="{file}"' not in page} == set()
    assert page.count("<figcaption>") == sum(file.endswith(".pdf") for file in offered)
    assert f"rsnb run {name}" in re.sub(r"<.*?>", "", page)


def test_a_search_finds_a_lecture_and_the_reference(visit):
    page = visit("search", "?q=Rinott")
    page.get_by_text("Search finished").wait_for()
    found = page.locator("ul.search a").evaluate_all("links => links.map(each => each.pathname)")
    for wanted in ("/open_question_rinott_constant.html", "/reference/rsnb.Rinott.html"):
        assert any(path.endswith(wanted) for path in found)


def test_the_scorecard_is_filtered_and_leads_to_the_cell(visit):
    dong_and_zhu = next(part for part in _catalogue.PARTS if part.startswith("Dong"))
    claims = [claim for name in _catalogue.PARTS[dong_and_zhu] for claim in _records.claims_in(committed(name))]
    page = visit("scorecard")
    shown = page.locator(".claim:visible")
    page.get_by_label("Paper").select_option(dong_and_zhu)
    assert shown.count() == len(claims)
    page.get_by_label("Kind").select_option("remark")
    page.get_by_label("Verdict").select_option("differs")
    wanted = [claim["place"] for claim in claims if (claim["kind"], claim["verdict"]) == ("remark", "differs")]
    assert shown.locator("th a").all_inner_texts() == wanted != []
    address = page.url
    assert "kind=remark&verdict=differs" in address
    page.goto("about:blank")  # so that the browser restores nothing by itself
    page.goto(address)
    assert shown.locator("th a").all_inner_texts() == wanted
    assert all(0 < each.bounding_box()["x"] < 300 for each in shown.locator(".verdict").all())

    shown.locator("th a").first.click()
    cell = page.locator(".claims:target + .cell details[open]")
    assert f'"{wanted[0]}"' in cell.inner_text()


def test_a_phone_shows_a_lectures_verdicts_and_a_table_of_sentences(visit):
    for name, cells in (("limits_of_maxima", ".verdict"), ("manual/teaching", "td[data-label='to get']")):
        page = visit(name)
        page.evaluate("document.querySelectorAll('details.verdicts').forEach(each => each.open = true)")
        boxes = [each.bounding_box() for each in page.locator(cells).all()]
        assert boxes and all(box["x"] + box["width"] <= 375 for box in boxes)


def test_the_pages_turn_in_the_order_of_the_course(visit):
    for before, after in pairwise(["index", *_catalogue.NAMES]):
        assert re.search(rf'class="right-next"\s+href="{after}.html"', (ROOT / "site" / f"{before}.html").read_text())
        assert re.search(rf'class="left-prev"\s+href="{before}.html"', (ROOT / "site" / f"{after}.html").read_text())
    page = visit("foundations_deviations")
    sidebar = page.locator("nav.bd-docs-nav a").evaluate_all("links => links.map(each => each.pathname)")
    stems = [Path(path).stem for path in sidebar]
    assert [stem for stem in stems if stem in _catalogue.NAMES] == _catalogue.NAMES


def test_the_keyboard_opens_the_sidebar_and_a_folded_cell(visit):
    page = visit("foundations_selection")
    folded = page.locator("details.hide").first
    assert not folded.locator("pre").is_visible()
    folded.locator("summary").press("Enter")
    assert folded.locator("pre").is_visible() and folded.locator("button.copybtn").count() == 1
    page.locator("button.primary-toggle:visible").press("Enter")
    page.locator("nav.bd-docs-nav a", has_text="Scorecard").press("Enter")
    page.wait_for_url("**/scorecard.html")


def test_the_colours_follow_the_reader(visit, phone):
    backgrounds = []
    for scheme in ("light", "dark"):
        phone.emulate_media(color_scheme=scheme)
        colour = visit("index").evaluate("getComputedStyle(document.body).backgroundColor")
        backgrounds.append(int(re.search(r"\d+", colour)[0]))
    assert backgrounds[0] > 200 > 50 > backgrounds[1]


def test_the_book_the_slides_and_a_runs_pages_have_one_mathjax(tmp_path):
    (script,) = (
        path for path in (ROOT / "site").rglob("*.js") if "mathjax" in path.as_posix().lower().split("site/")[-1]
    )
    _site.write_assets(tmp_path)
    assert (tmp_path / _site.ASSETS / "mathjax.js").read_bytes().endswith(script.read_bytes())


def test_the_pdf_has_contents_page_numbers_and_bookmarks(browser):
    from pypdf import PdfReader

    from book import pdf

    names = ["foundations_maxima", "figure2_efficiency_ratios"]
    printed = pdf.printed(browser, ROOT / "site", {"A part": names})
    book = PdfReader(io.BytesIO(printed))
    _, part, (first, sections, second, _) = book.outline
    assert [each.title for each in (part, first, second)] == ["A part", *map(_catalogue.title, names)]
    assert [each.title for each in sections] == re.findall(r"^# ## (.+)", _catalogue.source(names[0]), re.MULTILINE)

    start = book.get_destination_page_number(second)
    number, text = book.page_labels[start], " ".join(book.pages[start].extract_text().split())
    assert int(number) == start - 1 > 1 and second.title in text and re.search(rf"^{number}\D|\D{number}$", text)
    assert re.search(rf"{re.escape(second.title)}\s*{number}\b", " ".join(book.pages[1].extract_text().split()))
    links = [each.get_object() for page in book.pages for each in page.get("/Annots", [])]
    assert any(each.get("/Dest", [None])[0] == book.pages[start].indirect_reference for each in links)
    assert b"file:" not in printed and ROOT.as_posix().encode() not in printed


def test_the_explorer_and_the_slides_are_in_the_site():
    assert "plotly.min.js" in (ROOT / "site" / "explorer.html").read_text(encoding="utf-8")
    assert (ROOT / "site" / "slides" / "lesson-10.html").is_file()
    assert "lesson-10.html" in (ROOT / "site" / "slides" / "index.html").read_text(encoding="utf-8")
