"""The explorer's views as live widgets, for a notebook."""

import base64
import io
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from rsnb.report._display import colours
from rsnb.report._view_parts import Results, Slider, View, literal
from rsnb.report._views import VIEWS

_STYLES: dict[str, dict[str, Any]] = {
    "solid": {},
    "thin": {"linewidth": 1.1},
    "dashed": {"linestyle": "--"},
    "dotted": {"linestyle": ":"},
    "circle": {"linestyle": "", "marker": "o", "markersize": 8},
    "diamond": {"linestyle": "", "marker": "D", "markersize": 6},
}


def draw(view: View, results: Results) -> Any:
    """The view as a matplotlib figure, which pyplot does not know of and so never shows a second time."""
    from matplotlib.figure import Figure

    palette = {None: "0.45"} | colours(range(10))
    figure = Figure(figsize=(10, 4.4))
    for axes, panel in zip(figure.subplots(1, len(view.panels)), view.panels, strict=True):
        axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
        axes.set(xscale="log", yscale="log" if panel.log_y else "linear")
        if panel.span:
            axes.set_ylim(panel.span(results))
        for curve in panel.curves:
            x, y = np.broadcast_arrays(results[curve.x], results[curve.y])
            axes.plot(x, y, label=curve.label, color=palette[curve.colour], **_STYLES[curve.style])
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2)
    return figure


def _picture(view: View, results: Results) -> str:
    """The figure as an HTML image, in the project's style. The notebook's own style is left as it was."""
    import matplotlib.style

    png = io.BytesIO()
    plain_ticks = {"axes.formatter.min_exponent": 2}  # 3 and 30, not 3 × 10⁰ and 3 × 10¹
    with matplotlib.style.context(["default", Path(__file__).with_name("rsnb.mplstyle"), plain_ticks]):
        draw(view, results).savefig(png, format="png")
    alt = " ".join(f"{panel.title}: {panel.y_label} against {panel.x_label}." for panel in view.panels)
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    return f'<img alt="{escape(alt)}" style="max-width: 100%" src="{source}">'


def _number(slider: Slider, typed: str) -> float:
    try:
        return float(typed)
    except ValueError:
        raise ValueError(f"{slider.label} must be a number, such as {literal(slider.start)}; got {typed!r}.") from None


def _outcome(view: View, typed: list[str]) -> str:
    """HTML for the plots, the readings and the call, or for the reason why there are none."""
    try:
        values = {slider.name: _number(slider, text) for slider, text in zip(view.sliders, typed, strict=True)}
        results = view.solve(**values)
    except (ValueError, ArithmeticError) as error:
        return f'<p role="alert"><b>{escape(str(error))}</b></p>'
    readings = "; ".join(f"{escape(each.label)}: <b>{each.text(results)}</b>" for each in view.readings)
    call = f'<pre style="line-height: 1.4; overflow-x: auto">{escape(view.call(values))}</pre>'
    return f"{_picture(view, results)}<p>{readings}</p>{call}"


def _control(widgets: Any, slider: Slider) -> Any:
    """A box to type in, which holds the value, and a slider that writes its steps into the box."""
    box = widgets.Text(
        literal(slider.start),
        description=slider.label,
        continuous_update=False,
        style={"description_width": "11em"},
        layout={"width": "21em"},
    )
    if len(slider.steps) == 1:
        return widgets.HBox([box])
    handle = widgets.SelectionSlider(
        options=slider.steps, value=slider.start, readout=False, continuous_update=False, tooltip=slider.label
    )

    def nearest_step() -> float | None:
        try:
            value = float(box.value)
        except ValueError:
            return None
        return value if value in slider.steps else min(slider.steps, key=lambda step: abs(step - value))

    def slid(_: Any) -> None:
        if handle.value != nearest_step():  # otherwise the handle is only following what was typed
            box.value = literal(handle.value)

    def typed(_: Any) -> None:
        if (step := nearest_step()) is not None:
            handle.value = step

    handle.observe(slid, "value")
    box.observe(typed, "value")
    return widgets.HBox([box, handle])


def _tab(widgets: Any, view: View) -> Any:
    controls = [_control(widgets, slider) for slider in view.sliders]
    boxes = [control.children[0] for control in controls]
    outcome = widgets.HTML()

    def update(_: Any = None) -> None:
        outcome.value = _outcome(view, [box.value for box in boxes])

    for box in boxes:
        box.observe(update, "value")
    update()
    introduction = widgets.HTML(f'<p style="line-height: 1.5">{escape(view.lesson)} {escape(view.convention)}</p>')
    return widgets.VBox([introduction, *controls, outcome])


def explorer() -> Any:
    r"""Explore the three headline results in a notebook, with live plots.

    Each result has a tab. Move a slider, or type any value and press Enter, and the package solves the problem
    afresh. Under the plots stands the call that gives their values. A value outside a solver's range shows that
    solver's message in place of the plots.

    Returns
    -------
    ipywidgets.Tab
        The three views. Leave it as the last line of a cell, or pass it to ``display``.

    Raises
    ------
    ImportError
        If ipywidgets is not installed.

    See Also
    --------
    rsnb.single_stage_n : The exact size of the first view, as numbers.
    rsnb.rinott_h : The tabulated constant of the second view.
    rsnb.optimal_n0 : The best first stage of the third view.

    Notes
    -----
    The views follow Figures 1 to 3 of Jacobovic and Zuk [1]_. Exact values are solid, asymptotic ones dashed and
    limits dotted. The wanted probability of correct selection is :math:`p`.

    1. The size :math:`N^*` that selects the best :math:`\lceil k^C/2 \rceil` of :math:`k` systems, against

       .. math:: \tilde N^* = 2\,(1 + \sqrt C)^2 \ln k, \qquad 0 \le C \le 1.

    2. The two-stage constants :math:`h^{(1)} \le h^* \le h^{(2)}` on :math:`\nu \ge 1` degrees of freedom, and the
       cost ratios :math:`(h/h^{(1)})^2`. These tend to 1 for :math:`h^*` and to :math:`2^{2/\nu}` for
       :math:`h^{(2)}`. Type ``inf`` for known variances, where both tend to 2.
    3. The expected size of one system under Dudewicz and Dalal's procedure, and the :math:`\nu` that minimises

       .. math:: E \max(\nu + 2,\ h^2 S^2/\delta^2).

    In the last two views the best system has :math:`r` rivals, so the solvers get ``k = r + 1``.

    The widgets need a running kernel. A plot is redrawn when a slider is released, which takes about a second.

    References
    ----------
    .. [1] R. Jacobovic and O. Zuk (2017). On the asymptotic efficiency of selection procedures for independent
       Gaussian populations. *Electronic Journal of Statistics* 11(2), 5375-5405.

    Examples
    --------
    In JupyterLab this shows the three tabs:

    >>> import rsnb.report
    >>> rsnb.report.explorer()  # doctest: +SKIP

    The third opens on 100,000 rivals, with its optimum at this ν:

    >>> round(rsnb.optimal_n0(100_000 + 1, pcs=0.95) - 1, 1)
    38.7
    """
    try:
        import ipywidgets
    except ImportError as error:
        raise ImportError(
            "The explorer needs ipywidgets. Install it with `pip install ipywidgets`, then restart JupyterLab."
        ) from error

    tabs = [_tab(ipywidgets, view) for view in VIEWS]
    return ipywidgets.Tab(tabs, titles=[view.short_title for view in VIEWS])
