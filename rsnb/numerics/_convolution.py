"""The distribution function of a sum of a few independent continuous variables of any scale and tail."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from rsnb.numerics._arrays import Array, blocks

_LEVELS = special.ndtr(np.linspace(-5.4, 5.4, 1001))


class Term(NamedTuple):
    cdf: Callable[[Array], Array]
    quantile: Callable[[Array], Array]


def _convolve(x: Array, first: Term, second: Term) -> Array:
    """A Stieltjes sum over the quantiles of both terms, so that neither changes much within a cell."""
    left, right, result = first.quantile(_LEVELS), second.quantile(_LEVELS), np.empty(x.size)
    for block in blocks(x.size, 8):
        points = x[block, None]
        y = np.sort(np.hstack([points - left, np.broadcast_to(right, (points.size, right.size))]), axis=1)
        below, mass = first.cdf(points - y), second.cdf(y)
        result[block] = mass[:, 0] + ((below[:, 1:] + below[:, :-1]) / 2 * np.diff(mass)).sum(axis=1)
    return result


def _tabulate(first: Term, second: Term) -> Term:
    """The sum of two terms, interpolated between points that cover the range of each and of both together."""
    from scipy.interpolate import PchipInterpolator  # slow to import, and seldom needed

    left, right = first.quantile(_LEVELS[::2]), second.quantile(_LEVELS[::2])
    middle = left.size // 2
    x = np.unique([left + right, left + right[middle], left[middle] + right])
    scores = special.ndtri(np.clip(np.maximum.accumulate(_convolve(x, first, second)), _LEVELS[0], _LEVELS[-1]))
    # Points that nearly coincide would turn the error of the sum into wild slopes.
    spread = np.flatnonzero(np.diff(np.round(scores / 0.02), prepend=-np.inf, append=np.inf))
    keep = np.unique([spread[1] - 1, *spread[1:-1]])
    x, scores = x[keep], scores[keep]
    curve, inverse = PchipInterpolator(x, scores), PchipInterpolator(scores, x)
    return Term(
        lambda points: special.ndtr(curve(np.clip(points, x[0], x[-1]))),
        lambda u: inverse(np.clip(special.ndtri(u), scores[0], scores[-1])),
    )


def cdf_of_sum(x: Array, terms: list[Term]) -> Array:
    """P(sum of the terms <= x) for a 1-D array x. The sum of no terms is 0."""
    if len(terms) < 2:
        return terms[0].cdf(x) if terms else (x >= 0).astype(float)
    values = _convolve(np.nan_to_num(x, posinf=0, neginf=0), reduce(_tabulate, terms[:-1]), terms[-1])
    return np.where(np.isinf(x), x > 0, np.clip(values, 0, 1))
