"""Legendre transforms of log moment generating functions, and derivatives of one known only by its values."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from rsnb.numerics._arrays import Array

# theta -> the log moment generating function of a centred variable and its first two derivatives; inf where infinite.
Cumulant: TypeAlias = Callable[[float], Array]

_POINTS = chebyshev.chebpts1(19)
_FIT = np.linalg.inv(chebyshev.chebvander(_POINTS, 18))
_AT_CENTRE = np.array([chebyshev.chebval(0, chebyshev.chebder(np.eye(19), order)) for order in range(5)])


def derivatives(function: Callable[[float], float], x: float, radius: float) -> tuple[Array, float]:
    """The value and four derivatives of a convex function at x, and the radius of the interpolant that gave them.

    The radius is halved until the function is finite, resolved and of modest curvature within it.
    """
    for _ in range(120 if np.isfinite(function(x)) else 0):
        values = np.array([function(x + radius * point) for point in _POINTS])
        if np.isfinite(values).all():
            series = _FIT @ values
            if abs(series[2]) < 1 and np.abs(series[-3:]).max() < 1e-14 * max(1, np.abs(values).max()):
                return _AT_CENTRE @ series / radius ** np.arange(5), radius
        radius /= 2
        if radius < 1e-7 * abs(x):  # so near a pole, the values are too noisy to differentiate
            break
    return np.full(5, np.inf), radius


def transform(cumulant: Cumulant, x: float) -> tuple[float, float]:
    """sup over theta of theta x - psi(theta), and the theta that attains it, by Newton's method in a bracket."""
    side, theta, inner, outer = np.sign(x), 0.0, 0.0, np.inf
    with np.errstate(all="ignore"):
        if abs(x) <= 1e-12 * np.sqrt(cumulant(0)[2]):
            return 0.0, 0.0
        for _ in range(300):
            value, slope, curvature = cumulant(side * theta)
            shortfall = side * (x - slope) if np.isfinite(value + slope + curvature) else -np.inf
            step = shortfall / curvature
            # Next to a pole the step is tiny although the slope is far off, so both must be small.
            if abs(shortfall) <= 1e-15 * abs(x) or (abs(step) <= 1e-9 * theta and abs(shortfall) <= 1e-5 * abs(x)):
                return float(side * theta * x - value), float(side * (theta + np.nan_to_num(step)))
            inner, outer = (theta, outer) if shortfall > 0 else (inner, theta)
            theta = theta + step if inner < theta + step < outer else (inner + outer) / 2
            if not inner < theta < outer:
                if abs(shortfall) <= 1e-5 * abs(x):  # the bracket has closed on the noise of a numerical derivative
                    return float(side * theta * x - value), float(side * theta)
                break
    raise ValueError(
        "No exponential tilt moves the mean that far: the point must lie strictly between the least and the "
        "greatest slope of the log moment generating function (Assumption 2 of Dong and Zhu)."
    )
