"""A short cut for long sweeps over one argument of a smooth and costly function."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from scipy import fft

from rsnb.numerics._arrays import Array

_DEGREES = (32, 64, 128, 256)
_TOLERANCE = 2e-12  # on each of the last Chebyshev coefficients of asinh(value)


def sweep(function: Callable[..., Array], x: Array, *others: Array) -> Array:
    """`function(x, *others)` for 1-D arrays with x > 0.

    Where many elements differ in x alone, a Chebyshev interpolant in log x stands in for the function. It is built
    from fresh values, and used only if its coefficients have died away before it has cost half of what it saves.
    """
    if x.size <= 2 * _DEGREES[0]:
        return function(x, *others)
    keys, group, counts = np.unique(np.column_stack(others), axis=0, return_inverse=True, return_counts=True)
    group, log_x, result = group.ravel(), np.log(x), np.full(x.size, np.nan)
    low, high = np.full(counts.size, np.inf), np.full(counts.size, -np.inf)
    np.minimum.at(low, group, log_x)
    np.maximum.at(high, group, log_x)
    middle, radius = (high + low) / 2, (high - low) / 2

    values, waiting = np.full((counts.size, _DEGREES[-1] + 1), np.nan), radius > 1e-6
    for degree in _DEGREES:
        waiting &= counts > 2 * degree
        if not waiting.any():
            break
        level = values[:, :: _DEGREES[-1] // degree]  # the points of each degree include those of the last
        rows, columns = np.nonzero(waiting[:, None] & np.isnan(level))
        points = np.exp(middle[rows] + radius[rows] * np.cos(np.pi * columns / degree))
        level[rows, columns] = np.arcsinh(function(points, *keys[rows].T))
        for row in np.flatnonzero(waiting):
            series = fft.dct(level[row], type=1) / degree
            series[[0, -1]] /= 2
            if np.abs(series[-6:]).max() < _TOLERANCE:
                members, waiting[row] = group == row, False
                result[members] = np.sinh(chebyshev.chebval((log_x[members] - middle[row]) / radius[row], series))
    rest = np.isnan(result)
    if rest.any():
        result[rest] = function(x[rest], *(array[rest] for array in others))
    return result
