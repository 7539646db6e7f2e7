"""A figure's panels, redrawn for a slide or a phone."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image

from book import panels
from rsnb.report import _pictures
from rsnb.report._display import use_style

RED, BLUE, GREEN = (255, 0, 0), (0, 0, 255), (0, 255, 0)
SLIDE = panels.Canvas(750, 585, 20)


@pytest.fixture
def kept(tmp_path, monkeypatch):
    monkeypatch.setenv(_pictures.DRAWINGS, str(tmp_path))

    def keep(figure):
        png = _pictures.png(figure)
        _pictures.keep_drawing(figure, png)
        plt.close(figure)
        return panels.Drawing(png, tmp_path)

    return keep


@pytest.fixture
def figure():
    """Three panels that share their axes and a legend, made in another order than that of their letters."""
    with plt.rc_context():
        use_style()
        figure, axes = plt.subplots(1, 3, sharey=True)
        for panel, letter, colour in zip(axes, "cab", ["#0f0", "#f00", "#00f"], strict=True):
            panel.plot([0, 1], [0, 1], color=colour, label=f"curve {letter}")
            panel.set_title(f"{letter}. A title with $x + y$ that is far too long for the width of a single panel")
        axes[0].set_ylabel("the shared label")
        axes[0].yaxis.set_major_formatter(lambda y, _: f"{y:.0%}")  # which plain pickle would refuse
        figure.legend(loc="outside lower center")
        yield figure
        plt.close(figure)


def colours_in(png):
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))
    return [colour for colour in (RED, BLUE, GREEN) if (pixels == colour).all(axis=2).any()]


@pytest.mark.parametrize(("letters", "colours"), [("a", [RED]), ("c", [GREEN]), ("ab", [RED, BLUE])])
def test_a_slide_has_the_chosen_curves_and_no_other_even_in_its_legend(kept, figure, letters, colours):
    png = kept(figure).side_by_side(letters, SLIDE)
    assert Image.open(io.BytesIO(png)).size == (1500, 1170) and colours_in(png) == colours


def test_a_panel_takes_the_labels_that_it_shared_and_its_type_has_20_pixels(figure):
    panel = panels._panels(figure)["b"]
    panel.text(0.5, 0.5, "small print", fontsize=6)
    panels._draw_panel(figure, panel, 1500, 1000, SLIDE.dpi)
    texts = [each for each in figure.findobj(plt.Text) if each.get_visible() and each.get_text()]
    assert {"the shared label", "100%", "small print"} <= {each.get_text() for each in texts}
    assert min(each.get_fontsize() for each in texts) * figure.dpi / 72 == pytest.approx(2 * 20)
    (title,) = [each for each in texts if each.get_text().startswith("b. ")]
    assert "$x + y$" in title.get_text() and title.get_window_extent().x1 <= 1500


def test_a_shared_legend_keeps_a_grey_line_only_for_the_panels_that_draw_it(figure):
    a, b, c = panels._panels(figure).values()
    a.axhline(1, color="k", linestyle=":", label="limit")
    b.axhline(1, color="k", linestyle=":")
    figure.legends.clear()
    figure.legend()
    keys = [sorted(panels._key(figure, each, borrow=False).entries) for each in (a, b, c)]
    assert keys == [["curve a", "limit"], ["curve b", "limit"], ["curve c"]]


def test_a_phone_gets_every_panel_in_one_column(kept, figure):
    png = kept(figure).stacked()
    width, height = Image.open(io.BytesIO(png)).size
    assert width == 2 * 343 and height > 3 * 2 * 270 and colours_in(png) == [RED, BLUE, GREEN]


@pytest.mark.parametrize("letters", ["", "d", "abc"])
def test_a_wrong_choice_of_panels_is_told_the_letters(kept, figure, letters):
    with pytest.raises(ValueError, match="one or two of the figure's panels, which are 'abc'"):
        kept(figure).side_by_side(letters, SLIDE)


def test_the_drawing_of_another_picture_is_never_used(kept, figure, tmp_path):
    kept(figure)
    with pytest.raises(OSError, match="Run make"):
        panels.Drawing(b"another picture", tmp_path)
