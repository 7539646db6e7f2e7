"""Redrawing the panels of a notebook's figure, so that their type can be read on a slide and on a phone.

A figure is ten inches wide, and shrinking its picture shrinks its labels. So `make` keeps the matplotlib figure itself,
and each panel is laid out again on a smaller canvas, with the same data and with its legend beneath it.
"""

import hashlib
import io
import pickle
import re
import string
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from PIL import Image

from rsnb.report._display import use_style
from rsnb.report._pictures import drawing_file

SMALLEST_TYPE = 9  # points
_SHARPNESS = 2  # pixels of a picture for each pixel of the page
_WORD = re.compile(r"(?:\$[^$]*\$| = |\S)+")  # a formula or an equation is never broken


@dataclass(frozen=True)
class Canvas:
    """A size in pixels of the page, and how many of them the smallest type takes."""

    width: int
    height: int
    type_size: float

    @property
    def dpi(self) -> float:
        return _SHARPNESS * 72 * self.type_size / SMALLEST_TYPE


@dataclass(frozen=True)
class _Key:
    """What a legend shows."""

    title: str
    entries: dict[str, Any]  # a handle for each label


PHONE = Canvas(343, 270, 10.5)  # for each panel
_PHONE_DIAGRAM = Canvas(343, 190, 8)  # its boxes would collide in larger type


def _holds_only_a_legend(axes: Any) -> bool:
    return not (axes.axison or axes.has_data() or axes.texts)


def _panels(figure: Figure) -> dict[str, Any]:
    """The panels, by the letters in their titles. Where none has one, they are lettered in order."""
    panels = [each for each in figure.axes if each.get_label() != "<colorbar>" and not _holds_only_a_legend(each)]
    letters = [re.match(r"([a-z])\. ", axes.get_title("left")) for axes in panels]
    if not any(letters):
        return dict(zip(string.ascii_lowercase, panels, strict=False))
    spare = iter(string.digits)  # for a diagram above the lettered panels
    return dict(sorted((found[1] if found else next(spare), axes) for found, axes in zip(letters, panels, strict=True)))


def _colours(artists: Iterable[Any]) -> set[str]:
    """But for greys, which any panel may use for a limit or a style of line."""
    found = []
    for artist in artists:
        for part in artist.get_children() if isinstance(artist, Container) else [artist]:
            getters = ["get_color"] if isinstance(part, Line2D) else ["get_facecolor", "get_edgecolor"]
            found += [colour for name in getters for colour in to_rgba_array(getattr(part, name)())]
    return {to_hex(colour) for colour in found if len(set(colour[:3])) > 1}


def _look(line: Line2D) -> tuple[str, str]:
    return to_hex(line.get_color()), line.get_linestyle()


def _entries(legends: list[Any]) -> dict[str, Any]:
    pairs = (zip(each.get_texts(), each.legend_handles, strict=True) for each in legends)
    return {text.get_text(): handle for each in pairs for text, handle in each}


def _key(figure: Figure, panel: Any, borrow: bool) -> _Key:
    """The panel's own legend, and what concerns it in the figure's. With neither, it may `borrow` another panel's."""
    own = [each for each in [panel.get_legend()] if each]
    holders = [axes for axes in figure.axes if axes.get_legend()]
    shared = [*figure.legends, *(axes.get_legend() for axes in holders if _holds_only_a_legend(axes))]
    if borrow and not own and not shared:
        shared = [axes.get_legend() for axes in holders[:1]]

    labelled = dict(zip(*reversed(panel.get_legend_handles_labels()), strict=True))
    unexplained = _colours([*panel.lines, *panel.collections, *panel.patches]) - _colours(_entries(own).values())

    of_a_curve = {label for axes in figure.axes for label in axes.get_legend_handles_labels()[1]}

    def concerns_it(label: str, handle: Any) -> bool:
        if label in labelled:
            return True
        if colours := _colours([handle]):
            return bool(colours & unexplained)
        if label in of_a_curve and isinstance(handle, Line2D):  # a grey line of another panel, perhaps also drawn here
            return not own and any(_look(line) == _look(handle) for line in panel.lines)
        return not own  # it explains a style, as in "solid: exact"

    entries = {label: each for label, each in _entries(shared).items() if concerns_it(label, each)} | _entries(own)
    # A legend keeps only one piece of a handle with error bars, so prefer the original.
    entries = {label: labelled.get(label, each) for label, each in entries.items()}
    return _Key(" ".join(legend.get_title().get_text() for legend in (*shared, *own)).strip(), entries)


def _wrap(text: Text, room: float) -> None:
    """Break a text into lines of at most `room` pixels, along its own direction."""
    words, lines = _WORD.findall(text.get_text()), [""]

    def length(line: str) -> float:
        text.set_text(line)
        box = text.get_window_extent()
        return box.height if text.get_rotation() == 90 else box.width

    if length(text.get_text()) > room:
        for word in words:
            if lines[-1] and length(f"{lines[-1]} {word}") > room:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".strip()
        text.set_text("\n".join(lines))


def _isolate(figure: Figure, panel: Any) -> None:
    """Remove the other panels, and give this one the labels that it shared with them."""
    for name in "xy":
        axis = getattr(panel, f"{name}axis")
        siblings = getattr(panel, f"get_shared_{name}_axes")().get_siblings(panel)
        labels = [getattr(each, f"{name}axis").get_label_text() for each in figure.axes if each in siblings]
        if len(siblings) > 1:
            axis.set_label_text(axis.get_label_text() or next(filter(None, labels), ""))
            axis.label.set_visible(True)
            axis.set_tick_params(label1On=True)
    bars = list(panel._colorbars)  # matplotlib has no public way to ask whose a colour bar is
    for axes in figure.axes:
        if axes is not panel and axes not in bars:
            figure.delaxes(axes)
    for bar in bars:
        bar._colorbar_info["parents"] = [panel]
    panel.set_subplotspec(figure.add_gridspec()[0])
    for legend in filter(None, [*figure.legends, panel.get_legend()]):
        legend.remove()


def _picture(figure: Figure) -> Image.Image:
    figure.canvas.draw()
    return Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")


def _resize(figure: Figure, width: int, height: int, dpi: float) -> None:
    FigureCanvasAgg(figure)
    figure.set_dpi(dpi)
    figure.set_size_inches((width + 0.01) / dpi, (height + 0.01) / dpi)  # matplotlib rounds down


def _draw_panel(figure: Figure, panel: Any, width: int, height: int, dpi: float) -> Image.Image:
    _isolate(figure, panel)
    _resize(figure, width, height, dpi)
    for text in figure.findobj(Text):
        text.set_fontsize(max(text.get_fontsize(), SMALLEST_TYPE))
    _wrap(panel._left_title, width)  # or the layout might find no room at all
    figure.set_layout_engine("constrained")
    figure.get_layout_engine().execute(figure)
    box = panel.get_window_extent()
    rooms = {
        panel._left_title: 0.97 * width - box.x0,
        panel.xaxis.label: 0.97 * min(box.x0 + box.x1, 2 * width - box.x0 - box.x1),  # it is centred on the box
        panel.yaxis.label: 0.97 * min(box.y0 + box.y1, 2 * height - box.y0 - box.y1),
    }
    before = [text.get_text() for text in rooms]
    for text, room in rooms.items():
        _wrap(text, room)
    if before == [text.get_text() for text in rooms]:
        figure.set_layout_engine("none")  # the layout stands, and takes most of the time
    return _picture(figure)


def _draw_key(key: _Key, width: int, dpi: float) -> Image.Image:
    """In as many columns as fit."""
    if not key.entries:
        return Image.new("RGB", (width, 0))
    figure = Figure(layout="none")
    _resize(figure, width, width, dpi)
    labels = []
    for label in key.entries:
        trial = figure.text(0, 0, label, fontsize=SMALLEST_TYPE)
        _wrap(trial, width - 0.55 * dpi)
        labels.append(trial.get_text())
        trial.remove()
    options = {"title": key.title, "title_fontsize": SMALLEST_TYPE, "loc": "upper center", "borderaxespad": 0}
    for rows in range(1, len(labels) + 1):
        figure.legends.clear()
        legend = figure.legend(key.entries.values(), labels, ncols=-(-len(labels) // rows), **options)
        if legend.get_window_extent().width <= width:
            break
    _resize(figure, width, int(legend.get_window_extent().height) + 2, dpi)
    return _picture(figure)


def _joined(pictures: list[Image.Image], *, across: bool) -> Image.Image:
    widths, heights = zip(*(each.size for each in pictures), strict=True)
    whole = Image.new("RGB", (sum(widths), max(heights)) if across else (max(widths), sum(heights)), "white")
    for position, picture in enumerate(pictures):
        whole.paste(picture, (sum(widths[:position]), 0) if across else (0, sum(heights[:position])))
    return whole


class Drawing:
    """The figure behind a PNG, which `make` has kept in `folder`. What is redrawn from it is kept there too."""

    def __init__(self, png: bytes, folder: Path) -> None:
        self._path = folder / drawing_file(png)
        if not self._path.is_file():
            raise OSError(f"{folder} lacks the drawing of a figure. Run make, which keeps them.")

    def _load(self) -> Figure:
        import matplotlib.pyplot as plt

        plt.switch_backend("agg")
        use_style()
        figure = pickle.loads(self._path.read_bytes())
        plt.close(figure)
        return figure

    def _panel(self, letter: str, borrow: bool) -> tuple[Figure, Any, _Key]:
        figure = self._load()
        panel = _panels(figure)[letter]
        return figure, panel, _key(figure, panel, borrow) if panel.axison else _Key("", {})

    def _cached(self, draw: Callable[[], Image.Image | None], *options: Any) -> bytes:
        digest = hashlib.sha256(Path(__file__).read_bytes() + repr(options).encode()).hexdigest()[:16]
        path = self._path.with_suffix(f".{digest}.png")
        if not path.is_file():
            png, picture = io.BytesIO(), draw()
            if picture:
                picture.save(png, format="png")
            path.with_suffix(".part").write_bytes(png.getvalue())
            path.with_suffix(".part").replace(path)
        return path.read_bytes()

    def side_by_side(self, letters: str, canvas: Canvas, *, legend: bool = True) -> bytes:
        """A PNG of the panels with these letters, which fills the canvas. A lone panel needs no letter."""

        def draw() -> Image.Image:
            known = "".join(_panels(self._load()))
            if not set(letters) <= set(known) or len(letters or known) > (2 if letters else 1):
                raise ValueError(f"choose one or two of the figure's panels, which are {known!r}; got {letters!r}.")
            chosen = [self._panel(letter, borrow=len(letters) == 1) for letter in letters or known]
            if len(chosen) == 1:  # alone, a panel needs no letter
                title = chosen[0][1]._left_title
                title.set_text(re.sub(r"^[a-z]\. ", "", title.get_text()))
            width, height = _SHARPNESS * canvas.width, _SHARPNESS * canvas.height
            keys = [key if legend else _Key("", {}) for _, _, key in chosen]
            if len({tuple(key.entries) for key in keys if key.entries}) == 1:  # one legend serves both
                keys = [next(key for key in keys if key.entries)]
            below = _joined([_draw_key(key, width // len(keys), canvas.dpi) for key in keys], across=True)
            size = (width // len(chosen), height - below.height, canvas.dpi)
            above = _joined([_draw_panel(figure, panel, *size) for figure, panel, _ in chosen], across=True)
            return _joined([above, below], across=False)

        return self._cached(draw, letters, canvas, legend)

    def stacked(self) -> bytes:
        """A PNG with each panel below the last, for a phone. It is empty for a lone diagram, which must stay wide."""

        def draw() -> Image.Image | None:
            panels, pictures = _panels(self._load()), []
            if not any(each.axison for each in panels.values()):
                return None
            width = _SHARPNESS * PHONE.width
            for letter in panels:
                figure, panel, key = self._panel(letter, borrow=False)
                canvas = PHONE if panel.axison else _PHONE_DIAGRAM
                above = _draw_panel(figure, panel, width, _SHARPNESS * canvas.height, canvas.dpi)
                pictures += [Image.new("RGB", (width, 24), "white"), above, _draw_key(key, width, PHONE.dpi)]
            return _joined(pictures[1:], across=False)

        return self._cached(draw, PHONE)
