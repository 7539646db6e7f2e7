"""The explorer: its widgets, the files of its page, and that page in a real browser with no network."""

import base64
import html
import math
import re
import sys
from pathlib import Path

import matplotlib
import nbformat
import numpy as np
import pytest
from numpy.testing import assert_allclose

import rsnb
from book.explorer import build
from rsnb import report
from rsnb.report._explorer import draw
from rsnb.report._views import VIEWS
from rsnb.runner import _catalogue

ROOT = Path(__file__).parents[2]
each_view = pytest.mark.parametrize("view", VIEWS, ids=lambda view: view.name)


def run(call):
    variables = {}
    exec(call, variables)
    return variables


def size_curves(C, p):
    def exact(k):
        return rsnb.single_stage_n(k, s=np.ceil(k**C / 2), pcs=p)

    def approximate(k):
        return 2 * (1 + math.sqrt(C)) ** 2 * np.log(k)

    return {
        "exact N*": exact,
        "Ñ* = 2(1 + √C)² ln k": approximate,
        "relative error": lambda k: approximate(k) / exact(k) - 1,
        "limit 0": lambda k: 0,
    }


def constant_curves(nu, p):
    def h(solver):
        return lambda rivals: solver(rivals + 1, n0=nu + 1, pcs=p)

    h1, star, h2 = h(rsnb.dudewicz_dalal_h), h(rsnb.rinott_h), h(rsnb.rinott_bound_h)
    return {
        "h⁽¹⁾, Dudewicz and Dalal": h1,
        "h*, Rinott as tabulated": star,
        "h⁽²⁾, Rinott's bound": h2,
        "asymptotic h⁽¹⁾": h(rsnb.dudewicz_dalal_h_asymptotic),
        "asymptotic h⁽²⁾": h(rsnb.rinott_bound_h_asymptotic),
        "with h*": lambda k: (star(k) / h1(k)) ** 2,
        "with h⁽²⁾": lambda k: (h2(k) / h1(k)) ** 2,
        "limit with h*": lambda k: 1,
        "limit with h⁽²⁾": lambda k: 4 ** (1 / nu),
    }


def first_stage_curves(r, sigma, p=0.95):
    def size(nu):
        return rsnb.expected_sample_size(r + 1, n0=nu + 1, pcs=p, sigma=sigma)

    def best(rivals):
        return rsnb.optimal_n0(rivals + 1, pcs=p, sigma=sigma) - 1

    return {
        "minimum ν + 2": lambda nu: nu + 2,
        "h²σ²/δ²": lambda nu: sigma**2 * rsnb.dudewicz_dalal_h(r + 1, n0=nu + 1, pcs=p) ** 2,
        "expected size": size,
        "least size": lambda nu: size(best(r)),
        "size at ν = 2 ln r": lambda nu: size(2 * math.log(r)),
        "exact": lambda rivals: best(rivals) / np.log(rivals),
        "limit 2 / ln(1 + δ²/σ²)": lambda rivals: 2 / math.log(1 + 1 / sigma**2),
        "the conjectured 2": lambda rivals: 2,
    }


# What each curve should be, as a function of its x, written from the lectures.
EXPECTED = {"size": size_curves, "constants": constant_curves, "first-stage": first_stage_curves}


def assert_curves(view, values, curves):
    expected = EXPECTED[view.name](**values)
    assert curves.keys() == expected.keys()
    for label, (x, y) in curves.items():
        assert_allclose(y, expected[label](np.array(x, dtype=float)), rtol=1e-5, atol=1e-7, err_msg=label)


# The widgets


@pytest.fixture(scope="module")
def tabs():
    return dict(zip([view.name for view in VIEWS], report.explorer().children, strict=True))


def controls(tab):
    return [row.children for row in tab.children[1:-1]]


def shown(tab):
    return html.unescape(tab.children[-1].value)


def shown_call(tab):
    return re.search(r"<pre[^>]*>(.*)</pre>", shown(tab), re.DOTALL)[1]


BETWEEN_STEPS = {
    "size": {"C": 0.37, "p": 0.8},
    "constants": {"nu": 6.5, "p": 0.975},
    "first-stage": {"r": 1234567, "sigma": 40, "p": 0.9},
}


@each_view
def test_typed_values_give_a_call_that_gives_the_curves(tabs, view):
    tab, values = tabs[view.name], BETWEEN_STEPS[view.name]
    for (box, *_), value in zip(controls(tab), values.values(), strict=True):
        box.value = str(value)
    lines = [line for axes in draw(view, run(shown_call(tab))).axes for line in axes.lines]
    assert_curves(view, values, {line.get_label(): line.get_data() for line in lines})


def test_a_slider_and_its_box_follow_each_other(tabs):
    tab = tabs["size"]
    (box, handle), (confidence, _) = controls(tab)
    confidence.value, box.value = "0.95", "0.62"
    assert (handle.value, box.value) == (0.6, "0.62")
    before = re.search(r'base64,(.*?)"', shown(tab))[1]
    handle.value = 0
    after = re.search(r'base64,(.*?)"', shown(tab))[1]
    assert box.value == "0" and after != before and base64.b64decode(after).startswith(b"\x89PNG")
    assert f"<b>{rsnb.single_stage_n(1e7, pcs=0.95):.4g}</b>" in shown(tab)


def test_known_variances_have_their_own_limit(tabs):
    box, handle = controls(tabs["constants"])[0]
    box.value = "inf"
    results = run(shown_call(tabs["constants"]))
    assert handle.value == math.inf and results["limit_star"] == results["limit2"] == 2
    assert_allclose(results["h_star"], results["h2"], rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "row", "typed", "message"),
    [
        ("size", 0, "-1", "exponent must be"),
        ("size", 1, "95", "did you mean 0.95?"),
        ("size", 1, "<b>", "Confidence p must be a number"),
        ("constants", 0, "0", "n0 must be"),
        ("constants", 0, "nan", "n0 must be"),
        ("first-stage", 0, "2.5", "k must be a whole number"),
        ("first-stage", 1, "0", "sigma must be"),
        ("first-stage", 2, "", "Confidence p must be a number"),
    ],
)
def test_a_bad_value_gives_a_message_until_it_is_mended(tabs, name, row, typed, message):
    box = controls(tabs[name])[row][0]
    good, box.value = box.value, typed
    assert message in shown(tabs[name]) and "<img" not in shown(tabs[name])
    assert tabs[name].children[-1].value.count("<b>") == 1
    box.value = good
    assert "<img" in shown(tabs[name])


def test_the_widgets_leave_the_plot_style_alone(tabs):
    with matplotlib.rc_context({"lines.linewidth": 9}):
        controls(tabs["size"])[0][0].value = "0.11"
        assert matplotlib.rcParams["lines.linewidth"] == 9


def test_without_ipywidgets_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with pytest.raises(ImportError, match="pip install ipywidgets"):
        report.explorer()


def test_the_notebook_is_unexecuted_and_opens_the_explorer(monkeypatch):
    notebook = nbformat.read(ROOT / "notebooks" / "explorer.ipynb", 4)
    (cell,) = [cell for cell in notebook.cells if cell.cell_type == "code"]
    opened = []
    monkeypatch.setattr(report, "explorer", lambda: opened.append(True))
    run(cell.source)
    assert opened and cell.outputs == []


# The files of the page


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explorer") / "site"
    build(folder)
    return folder


def test_the_build_is_light_and_gives_the_same_bytes_twice(site, tmp_path, contents):
    build(tmp_path)
    written = contents(site)
    assert written == contents(tmp_path)
    assert sum(map(len, written.values())) <= 6e6
    assert {path.parts[0] for path in written} == {"explorer.html", "explorer-assets"}


def test_the_page_links_to_the_book_and_to_its_own_assets(site):
    page = (site / "explorer.html").read_text(encoding="utf-8")
    assert '<meta name="generator" content="rsnb">' in page
    links = set(re.findall(r'(?:href|src)="(?!#|data:)(.*?)"', page))
    outside = {link.removesuffix(".html") for link in links if not (site / link).is_file()}
    needed = {"index", "figure1_sample_size_slopes", "figure2_efficiency_ratios", "figure3_optimal_nu"}
    assert needed <= outside <= {"index", *_catalogue.NAMES}


# The page in a browser


@pytest.fixture
def page(phone, site):
    phone.goto((site / "explorer.html").as_uri())
    return phone


def plotted(section):
    traces = section.locator(".plot").evaluate_all("plots => plots.flatMap(plot => plot.data)")
    return {trace["name"]: (trace["x"], trace["y"]) for trace in traces}


# For each slider: its label, a key, and the value that this key leads to.
MOVES = {
    "size": {"C": ("Exponent C", "ArrowLeft", 0.45), "p": ("Confidence p", "ArrowRight", 0.99)},
    "constants": {"nu": ("Degrees of freedom ν", "ArrowLeft", 7), "p": ("Confidence p", "Home", 0.5)},
    "first-stage": {"r": ("Rivals r", "Home", 10), "sigma": ("Noise σ/δ", "ArrowRight", 1.5)},
}


@pytest.mark.browser
@each_view
def test_a_key_moves_the_curves_to_the_values_of_the_package(page, view):
    section = page.locator(f"#{view.name}")
    for label, key, value in MOVES[view.name].values():
        line, slider = section.locator("path.js-line"), section.get_by_label(label, exact=True)
        before = line.evaluate_all("paths => paths.map(path => path.getAttribute('d'))")
        slider.press(key)
        assert line.evaluate_all("paths => paths.map(path => path.getAttribute('d'))") != before
        assert float(slider.get_attribute("aria-valuetext")) == value
    assert_curves(view, {name: value for name, (*_, value) in MOVES[view.name].items()}, plotted(section))


@pytest.mark.browser
@each_view
def test_the_call_on_show_gives_the_values_on_view(page, view, capsys):
    section = page.locator(f"#{view.name}")
    for key in ("ArrowLeft", "Home", "End"):
        for slider in section.get_by_role("slider").all():
            slider.press(key)
        results, curves = run(section.locator("pre").inner_text()), plotted(section)
        for curve in (curve for panel in view.panels for curve in panel.curves):
            assert_allclose(curves[curve.label][0], results[curve.x], rtol=1e-6)
            assert_allclose(curves[curve.label][1], results[curve.y], rtol=1e-6, atol=1e-8)
        readings = [text.replace("−", "-").replace(",", "") for text in section.locator("dd").all_inner_texts()]
        assert_allclose(np.array(readings, float), np.array(capsys.readouterr().out.split(), float), rtol=6e-4)


@pytest.mark.browser
def test_nothing_scrolls_sideways_and_the_plots_follow_the_screen(page):
    for width, height in ((375, 667), (1920, 1080), (375, 667)):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function(
            "[...document.querySelectorAll('.plot')].every(plot => plot.layout.width === plot.clientWidth)"
        )
        assert page.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth")


@pytest.mark.browser
def test_the_mode_is_the_books_or_else_the_systems(page):
    for stored, system, dark in [("", "dark", 1), ("light", "dark", 0), ("dark", "light", 1), ("auto", "light", 0)]:
        page.emulate_media(color_scheme=system)
        page.evaluate("mode => localStorage.setItem('mode', mode)", stored)
        page.reload()
        for selector, style, is_light in [("body", "backgroundColor", not dark), (".xtick text", "fill", dark)]:
            colour = page.locator(selector).first.evaluate("(each, style) => getComputedStyle(each)[style]", style)
            assert (int(re.search(r"\d+", colour)[0]) > 128) == is_light
