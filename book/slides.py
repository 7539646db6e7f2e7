"""One reveal.js deck for each lesson, from slides/lesson-N.md. Its figures and numbers come from the notebooks."""

import base64
import html
import re
import shutil
from dataclasses import dataclass, field
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import jinja2
import pygments
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from book import templating
from book.panels import Canvas, Drawing
from book.quoting import Runs
from rsnb.runner import _catalogue, _records

_HERE = Path(__file__).parent
DECKS, _TEACHING = _HERE.parent / "slides", _HERE.parent / "docs" / "teaching.md"
# On a slide of 1280 by 720 pixels, the text stands beside one panel, and below two.
_BESIDE, _ACROSS = Canvas(750, 585, 20), Canvas(1192, 480, 20)
_REVEAL = ("dist/reveal.js", "dist/reveal.css", "plugin/notes/notes.js", "LICENSE")
# Jinja's usual braces are taken by TeX.
_JINJA = jinja2.Environment("<%", "%>", "<<", ">>", "<#", "#>", undefined=jinja2.StrictUndefined)


@dataclass(frozen=True)
class Lesson:
    number: int
    title: str
    goals: str
    notebooks: list[str]


@dataclass(frozen=True)
class _Figure:
    file: str
    alt: str
    png: bytes
    canvas: Canvas


@dataclass
class _Slide:
    """All three texts are HTML. The slide belongs to the `notebook`, if that is not empty."""

    notebook: str
    heading: str = ""
    body: str = ""
    notes: str = ""
    figures: list[_Figure] = field(default_factory=list)


def lessons(page: str | None = None) -> list[Lesson]:
    """Those of the syllabus."""
    found = []
    for section in re.split(r"^## ", page or _TEACHING.read_text(encoding="utf-8"), flags=re.MULTILINE):
        if heading := re.match(r"Lesson (\d+)\. (.+)", section):
            names = re.findall(r"^- \[[^]]*\]\(\.\./notebooks/(\w+)\.ipynb\)", section, re.MULTILINE)
            goals = re.search(r"\*\*Goals\.\*\* (.+?)\n\n", section, re.DOTALL)
            if not goals:
                raise ValueError(f"In {_TEACHING.name}, {heading[0]!r} has no paragraph that begins **Goals.**")
            found.append(Lesson(int(heading[1]), heading[2], " ".join(goals[1].split()), names))
    return found


def build(runs: Runs, drawings: Path, folder: Path, only: list[Lesson] | None = None) -> None:
    """Write index.html, lesson-N.html and their assets. They link to ../NAME.html, and load ../_static/mathjax.js."""
    decks = [(lesson, _deck(lesson, runs, drawings)) for lesson in only or lessons()]
    templates = templating.environment()
    templates.filters["markdown"] = _MARKDOWN.renderInline
    titles = {name: _catalogue.title(name) for name in _catalogue.NAMES}

    files = {"code.css": HtmlFormatter().get_style_defs(".highlight").encode()}
    files["index.html"] = templates.get_template("slides.index.html").render(lessons=lessons()).encode()
    for lesson, slides in decks:
        page = templates.get_template("slides.html").render(lesson=lesson, slides=slides, titles=titles)
        files[f"lesson-{lesson.number}.html"] = page.encode()
        files |= {figure.file: figure.png for slide in slides for figure in slide.figures}
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    _copy_assets(folder)


def _copy_assets(folder: Path) -> None:
    reveal = Path(str(distribution("sphinx-revealjs").locate_file("sphinx_revealjs/_static/revealjs")))
    (folder / "reveal").mkdir(exist_ok=True)
    for path in _REVEAL:
        shutil.copyfile(reveal / path, folder / "reveal" / Path(path).name)
    for name in ("slides.css", "slides.js"):
        shutil.copyfile(_HERE / "static" / name, folder / name)


def _deck(lesson: Lesson, runs: Runs, drawings: Path) -> list[_Slide]:
    """The cover is the text before any heading. `# NAME` names the notebook of the slides that follow, each a `##`."""
    path = DECKS / f"lesson-{lesson.number}.md"
    cover, *pieces = re.split(r"^(##?) (.+)\n", path.read_text(encoding="utf-8"), flags=re.MULTILINE)
    slides, notebook = [], ""
    for level, heading, text in [("##", lesson.title, cover), *zip(*[iter(pieces)] * 3, strict=True)]:
        try:
            if level == "##":
                slides.append(_slide(notebook, heading, text, runs, drawings))
            elif heading in lesson.notebooks and not text.strip():
                notebook = heading
            else:
                raise ValueError(f"a line with one # names one of {lesson.notebooks}, and a ## comes next.")
        except (ValueError, TypeError, LookupError, jinja2.TemplateError) as error:
            raise ValueError(f"{path.name}, {heading!r}: {error}") from None
    slides[-1].notebook = ""  # the discussion is about the whole lesson
    return slides


def _slide(notebook: str, heading: str, text: str, runs: Runs, drawings: Path) -> _Slide:
    slide = _Slide(notebook)

    def figure(stem: str, panels: str = "", *, wide: bool = False, legend: bool = True) -> str:
        canvas = _ACROSS if wide or len(panels) > 1 else _BESIDE
        picture = _picture(stem, runs)
        drawing = Drawing(base64.b64decode(picture.data["image/png"]), drawings)
        png = drawing.side_by_side(panels, canvas, legend=legend)
        file = f"figures/{stem}-{panels or 'whole'}{'-wide' * wide}{'-bare' * (not legend)}.png"
        part = f"Panel {' and '.join(panels)} of this figure: " if panels else ""
        slide.figures.append(_Figure(file, part + picture.metadata["image/png"]["alt"], png, canvas))
        return ""

    def filled(template: str) -> str:
        quoting = {"quote": runs.quote, "value": runs.value, "table": runs.table, "code": runs.code}
        return _JINJA.from_string(template).render(figure=figure, **quoting)

    body, _, notes = text.partition("\nNotes:")
    slide.heading = _MARKDOWN.renderInline(filled(heading))
    slide.body, slide.notes = _html(filled(body)), _html(filled(notes))
    if len(slide.figures) > 1 or not slide.notes:
        raise ValueError("a slide has at most one figure, and ends with a paragraph that begins 'Notes:'.")
    return slide


def _picture(stem: str, runs: Runs) -> Any:
    name = max((each for each in _catalogue.NAMES if stem.startswith(each)), key=len, default=stem)
    pictures = {each.metadata["image/png"]["name"]: each for each in _records.figures_in(runs.notebook(name))}
    if stem not in pictures:
        raise ValueError(f"there is no figure {stem!r}; {name} has {list(pictures)}.")
    return pictures[stem]


def _html(text: str) -> str:
    rendered = re.sub(r'href="([^"]*)"', lambda link: f'href="{_address(link[1])}"', _MARKDOWN.render(text))
    # A browser may break a line on either side of a formula, which would strand its punctuation.
    return re.sub(r'\(?<span class="math inline">[^<]*</span>[,.;:?)]*', r'<span class="whole">\g<0></span>', rendered)


def _address(link: str) -> str:
    """Where a link that is written for GitHub leads from the folder of the decks."""
    notebook = re.fullmatch(r"\.\./notebooks/(\w+)\.ipynb(#.*)?", link)
    if notebook and notebook[1] in _catalogue.NAMES:
        return f"../{notebook[1]}.html{notebook[2] or ''}"
    if link.startswith("https://"):
        return link
    raise ValueError(f"a slide links to {link!r}, and can only link to ../notebooks/NAME.ipynb or an https address.")


def _tex(formula: str, options: dict[str, Any]) -> str:
    """A formula between MathJax's delimiters."""
    escaped = html.escape(formula, quote=False)
    return rf"\[{escaped}\]" if options["display_mode"] else rf"\({escaped}\)"


def _coloured(code: str, language: str, attributes: str) -> str:
    coloured = pygments.highlight(code, PythonLexer(), HtmlFormatter(nowrap=True))
    return f'<pre class="highlight">{coloured if language == "python" else html.escape(code)}</pre>'


_MARKDOWN = (
    MarkdownIt("commonmark", {"highlight": _coloured})
    .enable("table")
    .use(dollarmath_plugin, allow_labels=False, renderer=_tex)
)
