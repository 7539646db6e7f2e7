"""`make pdf`: the course as one PDF. Chromium prints each page of the book in site/, and pypdf binds them."""

import io
import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import click
from playwright.sync_api import sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.generic import ArrayObject, NameObject

from book import templating
from rsnb.report import _files
from rsnb.runner import _catalogue
from rsnb.runner._cli import exit_after

SITE, TARGET = Path("site"), Path("build", "course.pdf")
_TITLE = "Ranking and selection"
_APPENDICES = ["manual/glossary", "manual/bibliography"]
_PAPER = """
@page { size: A4; margin: 18mm 20mm; @bottom-center { content: counter(page); font: 9pt sans-serif; } }
@page :first { counter-set: page %d; }
"""
# Leave the article alone on the page, and unfold all but its code. Returns its headings.
_UNFOLD = """() => {
    const article = document.querySelector("article.bd-article");
    article.querySelectorAll("details:not(.hide)").forEach(each => each.open = true);
    for (const fold of article.querySelectorAll(".tag_parameters details")) {
        fold.replaceWith(fold.querySelector(".cell_input"));
    }
    article.querySelectorAll("details.verdicts > summary").forEach(each => each.lastElementChild.remove());
    article.querySelectorAll(".headerlink, .copybtn").forEach(each => each.remove());
    document.body.replaceChildren(article, ...document.querySelectorAll("#MJX-SVG-global-cache"));
    article.classList.add("on-paper");
    // A closing line that only links onward is of no use on paper, and might get a page to itself.
    const closing = [...article.querySelectorAll("p")].at(-1);
    if (/^(The bibliography has|Back to the exercises)/.test(closing.textContent)) closing.remove();
    return [...article.querySelectorAll("h1, h2")].map(each => each.textContent);
}"""


@dataclass(frozen=True)
class _Chapter:
    """The page of the book at `path`, whose print begins on the page numbered `first`."""

    part: str
    path: Path
    title: str
    sections: list[str]
    first: int
    pdf: PdfReader


def chromium() -> str:
    program = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not program or not shutil.which(program):
        raise OSError("printing needs Chromium. Install it, or set CHROMIUM to the path of Chromium or Chrome.")
    return program


def _parts(site: Path) -> dict[str, list[str]]:
    solutions = [
        f"solutions/{name}" for name in _catalogue.SOLUTIONS if (site / "solutions" / f"{name}.html").is_file()
    ]
    return _catalogue.PARTS | {"Appendices": _APPENDICES, "Worked solutions": solutions}


def _print_chapters(page: Any, site: Path, parts: dict[str, list[str]]) -> list[_Chapter]:
    chapters, first = [], 1
    for part, names in parts.items():
        for name in names:
            path = (site / f"{name}.html").resolve()
            page.goto(path.as_uri())
            page.evaluate("MathJax.startup.promise")
            title, *sections = page.evaluate(_UNFOLD)
            page.add_style_tag(content=_PAPER % first)
            pdf = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True, scale=0.75, outline=True, tagged=True)))
            chapters.append(_Chapter(part, path, title, sections, first, pdf))
            first += len(pdf.pages)
    return chapters


def _print_contents(page: Any, chapters: list[_Chapter]) -> PdfReader:
    page.goto("about:blank")
    page.set_content(templating.render("contents.html", title=_TITLE, chapters=chapters))
    return PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True)))


def _link_inward(book: PdfWriter, starts: dict[str, int]) -> None:
    """A link to a chapter leads to its first page. One to any other local file would be of no use elsewhere."""
    for page in book.pages:
        kept = ArrayObject()
        for reference in page.get("/Annots", []):
            link = reference.get_object()
            address = urlsplit(link.get("/A", {}).get("/URI", ""))
            if address.scheme == "file":
                del link["/A"]
                link.pop("/Contents", None)  # it repeats the address
                if unquote(address.path) not in starts:
                    continue
                target = book.pages[starts[unquote(address.path)]].indirect_reference
                link[NameObject("/Dest")] = ArrayObject([target, NameObject("/Fit")])
            kept.append(reference)
        page[NameObject("/Annots")] = kept


def _bind(contents: PdfReader, chapters: list[_Chapter]) -> bytes:
    book, front, parts = PdfWriter(), len(contents.pages), {}
    book.append(contents)
    book.add_outline_item(title="Contents", page_number=1)
    for chapter in chapters:
        start = len(book.pages)
        book.append(chapter.pdf, import_outline=False)
        if chapter.part not in parts:
            parts[chapter.part] = book.add_outline_item(title=chapter.part, page_number=start)
        mark = book.add_outline_item(title=chapter.title, page_number=start, parent=parts[chapter.part], is_open=False)
        # Chromium's own bookmarks are the title, and then the list of its sections. We take only their pages, since it
        # repeats the words of a heading that begins a page.
        places = [each for level in chapter.pdf.outline[1:2] for each in level if not isinstance(each, list)]
        for section, place in zip(chapter.sections, places, strict=True):
            page = start + chapter.pdf.get_destination_page_number(place)
            book.add_outline_item(title=section, page_number=page, parent=mark)
    _link_inward(book, {unquote(urlsplit(each.path.as_uri()).path): front + each.first - 1 for each in chapters})
    book.set_page_label(0, front - 1, style="/r")
    book.set_page_label(front, len(book.pages) - 1, style="/D", start=1)
    book.add_metadata({"/Title": _TITLE})
    book.page_mode = "/UseOutlines"
    book.compress_identical_objects()
    bound = io.BytesIO()
    book.write(bound)
    return bound.getvalue()


def printed(browser: Any, site: Path, parts: dict[str, list[str]]) -> bytes:
    """The PDF of these pages of the book, which are listed under the heading of each part."""
    with browser.new_context(offline=True, color_scheme="light") as context:
        page = context.new_page()
        chapters = _print_chapters(page, site, parts)
        return _bind(_print_contents(page, chapters), chapters)


@click.command()
def _make() -> int:
    program = chromium()
    print("Printing the course.", flush=True)
    with sync_playwright() as playwright:
        pdf = printed(playwright.chromium.launch(executable_path=program), SITE, _parts(SITE))
    for notice in _files.write({TARGET.name: pdf}, TARGET.parent):
        click.echo(notice, err=True)
    print(f"Open {TARGET}")
    return 0


if __name__ == "__main__":
    exit_after(_make)
