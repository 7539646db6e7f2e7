"""The decks: their sources, what they quote from the notebooks, and how they look in a browser with no network."""

import re
from pathlib import Path

import pandas as pd
import pytest

from book import quoting, slides
from rsnb.runner import _catalogue, _mathjax

ROOT = Path(__file__).parents[2]
LESSONS = slides.lessons()
each_lesson = pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: f"lesson-{lesson.number}")
FIGURE_2 = "figure2_efficiency_ratios"


@pytest.fixture(scope="module")
def runs():
    return quoting.Runs(ROOT / "notebooks", ROOT / "figures")


@pytest.fixture
def unredrawn(monkeypatch):
    """Only `make` keeps the drawings, so here a figure is an empty file."""
    monkeypatch.setattr(slides.Drawing, "__init__", lambda *_: None)
    monkeypatch.setattr(slides.Drawing, "side_by_side", lambda *_, **__: b"")


@pytest.fixture
def deck_of(tmp_path, monkeypatch, runs, unredrawn):
    """Lesson 3, with these slides after its cover. It is built in tmp_path/slides."""

    def build(*texts):
        own = "".join(f"## Slide {number}\n\n{text}\n\nNotes: Say it.\n\n" for number, text in enumerate(texts))
        (tmp_path / "lesson-3.md").write_text(f"Hello.\n\nNotes: Begin.\n\n# {FIGURE_2}\n\n{own}", encoding="utf-8")
        monkeypatch.setattr(slides, "DECKS", tmp_path)
        slides.build(runs, tmp_path, tmp_path / "slides", only=[LESSONS[2]])
        return (tmp_path / "slides" / "lesson-3.html").read_text(encoding="utf-8")

    return build


def test_every_notebook_is_in_one_lesson_and_every_lesson_has_a_deck():
    assert [lesson.number for lesson in LESSONS] == list(range(1, len(list(slides.DECKS.glob("lesson-*.md"))) + 1))
    assert sorted(name for lesson in LESSONS for name in lesson.notebooks) == sorted(_catalogue.NAMES)


def test_a_lesson_is_read_from_its_section():
    page = (
        "# Teaching\n\n## Lesson 3. Luck\n\n**Goals.** Find it.\nUse it.\n\n"
        "- [b](../notebooks/b.ipynb), after [c](../notebooks/c.ipynb)\n- [a](../notebooks/a.ipynb)\n\n## The end\n"
    )
    assert slides.lessons(page) == [slides.Lesson(3, "Luck", "Find it. Use it.", ["b", "a"])]
    with pytest.raises(ValueError, match=r"Lesson 3\. Luck.*Goals"):
        slides.lessons(page.replace("Goals", "Aims"))


@each_lesson
def test_a_deck_covers_its_notebooks_in_few_words_and_all_that_it_quotes_is_found(lesson, runs, unredrawn, tmp_path):
    deck = slides._deck(lesson, runs, tmp_path)
    assert {slide.notebook for slide in deck if slide.notebook} == set(lesson.notebooks)
    assert {slide.notebook for slide in deck if slide.figures} == set(lesson.notebooks)
    assert deck[-1].heading == "Discuss"
    for slide in deck:
        prose = re.sub(r"<table.*?</table>|<pre.*?</pre>", "", slide.body, flags=re.DOTALL)
        words = re.sub(r"<.*?>", "", re.sub(r"\\[(\[].*?\\[)\]]", "x", prose, flags=re.DOTALL)).split()
        assert len(words) <= 80, slide.heading


def test_formulas_are_kept_from_markdown_and_links_lead_to_pages(deck_of):
    deck = deck_of("If $h^* < a_1 \\, h^*$, see [this](../notebooks/start_here.ipynb).\n\n$$\\{x\\}_i\n> y^{{#}}$$")
    assert r"\(h^* &lt; a_1 \, h^*\)" in deck and "\\[\\{x\\}_i\n&gt; y^{{#}}\\]" in deck
    assert '<a href="../start_here.html">this</a>' in deck
    assert re.findall(r'<aside class="notes">\s*<p>(.*?)</p>', deck) == ["Begin.", "Say it."]


def test_numbers_tables_and_code_come_from_the_run(runs):
    # With one degree of freedom the limit of the ratio is 4. With three it is 2^(2/3) = 1.587.
    assert runs.value(FIGURE_2, "limit", ".1f", nu=1) == "4.0" and runs.value(FIGURE_2, "k", nu=1, k=1e7) == "10⁷"
    assert runs.quote(FIGURE_2, "ratio of the costs *, against #") == "1.587"
    table = runs.table(FIGURE_2, "days in the first", rows=[0, 1], columns={0: "days", 5: "limit"})
    assert table.splitlines() == ["| days | limit |", "| ---: | ---: |", "| 3 | 2.00 |", "| 4 | 1.59 |"]
    assert runs.code(FIGURE_2, "Q") == "```python\ndef Q(x, nu):\n    return stdtr(nu, -x)\n```"


def test_a_slide_follows_a_change_in_the_numbers(tmp_path):
    pd.DataFrame({"x": [1, 2], "y": [-0.25, 3]}).to_csv(tmp_path / f"{FIGURE_2}.csv")
    assert quoting.Runs(tmp_path, tmp_path).value(FIGURE_2, "y", x=1) == "−0.25"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[Lost](../docs/api.md)", "links to '../docs/api.md'"),
        (f'<< figure("{FIGURE_2}_leap") >>', f"no figure '{FIGURE_2}_leap'"),
        (f'<< figure("{FIGURE_2}", "a") >> << figure("{FIGURE_2}", "b") >>', "at most one figure"),
        (f'<< quote("{FIGURE_2}", "never said #") >>', r"must match one number.*matches \[\]"),
        (f'<< quote("{FIGURE_2}", "h = #") >>', "must match one number"),
        (f'<< value("{FIGURE_2}", "ratio", nu=3) >>', "must pick one ratio"),
        (f'<< value("{FIGURE_2}", "ratio", mu=3) >>', "no column 'mu'"),
        (f'<< table("{FIGURE_2}", "no such header") >>', "must be in one of these headers"),
        ("<< cost >>", "'cost' is undefined"),
    ],
)
def test_a_faulty_slide_is_named_and_nothing_is_written(deck_of, tmp_path, text, message):
    with pytest.raises(ValueError, match=f"lesson-3.md, 'Slide 0': .*{message}"):
        deck_of(text)
    assert not (tmp_path / "slides").exists()


@pytest.fixture
def visit(phone):
    def open_page(path, width=1280, height=720):
        phone.set_viewport_size({"width": width, "height": height})
        phone.goto(path.as_uri())
        if path.stem != "index":
            phone.wait_for_selector(".reveal.ready")
        return phone

    return open_page


DECKS = ROOT / "site" / "slides"
# Turns to each slide, and measures what is drawn there.
MEASURE = """() => Reveal.getSlides().map((slide, index) => {
    Reveal.slide(index);
    const box = element => element.getBoundingClientRect();
    const within = (a, b) => a.left > b.left - 1 && a.right < b.right + 1
        && a.top > b.top - 1 && a.bottom < b.bottom + 1;
    const body = slide.querySelector(".body"), image = slide.querySelector("img");
    const drawn = [...body.querySelectorAll("p, li, table, pre span, img, mjx-container > svg")];
    const type = [...slide.querySelectorAll(".sheet :is(p, li, td, th, pre, code, footer)")];
    return {
        name: `${index + 1}: ${slide.querySelector("h1, h2").textContent}`,
        fits: drawn.length > 0 && drawn.every(each => within(box(each), box(body)))
            && [...body.parentNode.children].every(each => within(box(each), box(document.body))),
        type: Math.min(...type.map(each => parseFloat(getComputedStyle(each).fontSize))) * Reveal.getScale(),
        // A figure's type has 20 pixels when its picture is shown at half its own width.
        shrunk: !!image && !(image.naturalWidth > 0 && box(image).width >= image.naturalWidth / 2),
    };
})"""
FAULTY_FORMULAS = "[data-mjx-error], [data-mml-node=merror], mjx-container [fill=red]"


@pytest.mark.browser
@each_lesson
def test_every_slide_fits_in_large_type_and_every_formula_renders(visit, lesson):
    page = visit(DECKS / f"lesson-{lesson.number}.html")
    measured = page.evaluate(MEASURE)
    assert [each["name"] for each in measured if not each["fits"] or each["type"] < 20 or each["shrunk"]] == []
    assert page.locator(".slides .math mjx-container > svg").count() == page.locator(".slides .math").count() > 0
    assert page.locator(FAULTY_FORMULAS).count() == 0
    for link in page.evaluate("[...document.links].map(each => each.getAttribute('href'))"):
        assert link.startswith(("#", "https://")) or (DECKS / link.partition("#")[0]).is_file(), link
    page.evaluate("document.querySelectorAll('.slides .math, .slides pre').forEach(each => each.remove())")
    assert not re.search(r"\$|\*\*|\\[a-z]|\| :?-", page.text_content(".slides")), "Markdown or TeX left as it was"


@pytest.mark.browser
def test_a_full_slide_and_a_faulty_formula_are_noticed(visit, deck_of, tmp_path):
    deck_of("A line.\n\n" * 20, "$$" + "x + " * 60 + "x$$", r"Short, with $\nosuchmacro$.")
    _mathjax.copy_to(tmp_path / "_static")
    page = visit(tmp_path / "slides" / "lesson-3.html")
    assert [each["fits"] for each in page.evaluate(MEASURE)] == [True, False, False, True]
    assert page.locator(FAULTY_FORMULAS).count() > 0


@pytest.mark.browser
def test_a_deck_advances_by_key_and_shows_its_notes(visit):
    page = visit(DECKS / "lesson-1.html")
    heading = page.locator("section.present :is(h1, h2)")
    assert "Selecting the best" in heading.inner_text()
    page.keyboard.press("End")
    assert heading.inner_text() == "Discuss" and not page.locator(".speaker-notes").is_visible()
    page.keyboard.press("n")
    opening = page.locator("section.present .notes").text_content().split()[0]
    assert page.locator(".speaker-notes").inner_text().split()[0] == opening
    with page.expect_popup() as speaker:
        page.keyboard.press("s")
    speaker.value.locator(".speaker-controls-notes .value", has_text=opening).wait_for()


@pytest.mark.browser
@pytest.mark.parametrize("name", ["index", "lesson-7"])
def test_nothing_scrolls_sideways_on_a_phone(visit, name):
    page = visit(DECKS / f"{name}.html", 375, 667)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    title = page.locator("h1").bounding_box()
    assert 0 <= title["x"] < title["x"] + title["width"] <= 375
