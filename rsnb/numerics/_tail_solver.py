"""Quantiles of distributions whose tails are known only as trapezoid sums, for whole arrays at once.

Every element has its own bracket and its own number of nodes, so its result does not depend on its neighbours.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from rsnb.numerics._arrays import Array, blocks

# Called with (elements, h, intervals). Returns rows: the tail probability at h and the density there, both divided by
# the target probability, and then the same two from every second node.
Rule: TypeAlias = Callable[[Array, Array, int], Array]

# An integral may leave out this fraction of the target probability at each end.
LOG_NEGLIGIBLE = np.log(1e-13)

_TOLERANCE = 3e-10  # between the rule and its half: the rule itself is then far closer
_COARSE = 3e-3  # enough while Newton's method is still far from the root
_MOST_INTERVALS = 2**20
_NODES_AT_ONCE = 2**12  # keeps the working arrays in the processor's cache


def trapezoid(tail: Array, density: Array) -> Array:
    """What a `Rule` returns, from rows of integrand values times the step, which vanish at both ends."""
    return np.array([tail.sum(1), density.sum(1), 2 * tail[:, ::2].sum(1), 2 * density[:, ::2].sum(1)])


def _apply(rule: Rule, elements: Array, h: Array, intervals: Array) -> Array:
    if not intervals.max() <= _MOST_INTERVALS:
        raise ArithmeticError("A quadrature did not converge. This is a bug in rsnb.")
    if elements.size == 1:
        return rule(elements, h, int(intervals[0]))
    result = np.empty((4, elements.size))
    for size in np.unique(intervals):
        group = np.flatnonzero(intervals == size)
        for block in blocks(group.size, int(_NODES_AT_ONCE / size)):
            result[:, group[block]] = rule(elements[group[block]], h[group[block]], int(size))
    return result


def _ladder(intervals: Array) -> Array:
    """Rounded up to one of a few even sizes, so that many elements share a grid."""
    return 2 * np.ceil(2 ** (np.ceil(4 * np.log2(intervals / 2)) / 4))


def _refine(intervals: Array, error: Array, wanted: Array | float) -> Array:
    """Enough intervals for the wanted error if convergence is geometric."""
    factor = np.minimum(1.05 * np.log(wanted) / np.log(np.minimum(error, 0.5)), 3.2)
    return np.where(error > wanted, _ladder(intervals * factor), intervals)


def integrate(rule: Rule, h: Array, intervals: Array, *, density: bool = False, floor: float = 1e-300) -> Array:
    """The tail probability or the density at h, over the target. Values below `floor` need only that accuracy."""
    result, active, intervals = np.empty(h.size), np.arange(h.size), _ladder(intervals)
    while active.size:
        value, half = _apply(rule, active, h[active], intervals)[int(density) :: 2]
        error = np.abs(value - half) / np.maximum(value, floor)
        result[active] = value
        going = error > _TOLERANCE
        active, intervals = active[going], _refine(intervals, error, _TOLERANCE)[going]
    return result


def invert(rule: Rule, log_target: Array, start: Array, high: Array, intervals: Array, *, upper: bool) -> Array:
    """The h in [0, `high`] at which the upper (or lower) tail is exp(`log_target`).

    Newton's method runs on log(-log cdf) against asinh(h), which is nearly a straight line for a maximum of
    heavy-tailed variables. A step that leaves the bracket, or fails to shrink, gives way to bisection.
    The first grids, of so many `intervals`, must be fine enough not to step over a peak of the integrand.
    """
    target = np.exp(log_target)
    goal = -np.log1p(-target) if upper else -log_target
    result, active = np.empty(start.size), np.arange(start.size)
    v, top = np.arcsinh(np.minimum(start, high)), np.arcsinh(high)
    bottom, last_step, intervals, ceiling = np.full(v.size, -0.1), np.full(v.size, np.inf), _ladder(intervals), top
    for _ in range(200):
        ratio, slope, half_ratio, half_slope = np.minimum(_apply(rule, active, np.sinh(v), intervals), 1e300)
        miss, error = np.abs(ratio - 1), np.abs(ratio - half_ratio) / np.maximum(ratio, 1)
        if upper:
            level, hazard = -np.log1p(-ratio * target), slope * target / (1 - ratio * target)
        else:
            level, hazard = -np.log(ratio) - log_target, slope / ratio
        step = np.log(level / goal) * level / (hazard * np.cosh(v))
        # What a last Newton step leaves is its square, plus its length times the error of the slope.
        size = np.maximum(miss, np.abs(step))
        done = (error <= _TOLERANCE) & (size * (size + np.abs(half_slope / slope - 1)) < 2e-12)
        if done.any():
            result[active[done]] = np.maximum(np.sinh(v + step)[done], 0)
            if done.all():
                return result

        sure = (error < 0.05) & (miss > 3 * error + 1e-11)
        too_small = (ratio > 1) == upper
        bottom, top = np.where(sure & too_small, v, bottom), np.where(sure & ~too_small, v, top)
        newton = (v + step > bottom) & (v + step < top) & ((np.abs(step) < 0.7 * last_step) | (miss < 1e-2))
        moved = np.where(newton, v + step, np.where(sure, (bottom + top) / 2, v))
        last_step, v = np.where(newton, np.abs(step), np.inf), moved
        # A bracket that has closed on no root was misled by a coarse grid: open it again on a finer one.
        misled = top - bottom < 1e-3 * np.minimum(np.abs(step), miss)
        bottom, top = np.where(misled, -0.1, bottom), np.where(misled, ceiling[active], top)
        intervals = _refine(intervals, error + 0.01 * misled, np.where(miss < 1e-3 + error, _TOLERANCE, _COARSE))
        if done.any():
            state = (active, v, bottom, top, last_step, intervals, log_target, target, goal)
            active, v, bottom, top, last_step, intervals, log_target, target, goal = (a[~done] for a in state)
    raise ArithmeticError("A root search did not converge. This is a bug in rsnb.")
