"""The law of X + Y, where X and Y are independent maxima of `many` and of `few` Student t variables.

With heavy tails the convolution along x + y = h has detail near x = 0 and near y = 0, however far apart those are.
The variable u = asinh(x/c) - asinh(y/c) resolves both, has a closed-form inverse, and leaves an analytic integrand,
so the trapezoid rule converges geometrically. All functions take and return 1-D arrays.
"""

from functools import partial

import numpy as np

from rsnb.numerics._arrays import Array, by_case
from rsnb.numerics._special import log1mexp
from rsnb.numerics._student import Student
from rsnb.numerics._tail_solver import LOG_NEGLIGIBLE, integrate, invert, trapezoid


class _Convolution:
    """A quadrature rule for one tail of X + Y, over a window that leaves out a negligible part of the target."""

    def __init__(self, many: Array, few: Array, nu: Array, log_target: Array, upper: bool) -> None:
        self.t, self.upper = Student.of(nu), upper
        self.many, self.few, self.log_target = many[:, None], few[:, None], log_target[:, None]
        rare, common = self.log_target + LOG_NEGLIGIBLE, np.full(self.log_target.shape, LOG_NEGLIGIBLE)
        # Y is followed far into the tail that helps the event, and X until the event is out of reach.
        self.y_low = self.maximum_quantile(common if upper else rare, self.few)
        self.y_high = self.maximum_quantile(log1mexp(rare if upper else common), self.few)
        self.x_limit = self.maximum_quantile(log1mexp(rare) if upper else rare, self.many)

    def maximum_quantile(self, log_cdf: Array, size: Array) -> Array:
        # The lower tail of a maximum is so steep that a rough quantile would cut into it.
        return self.t.quantile(log_cdf / size, newton_steps=0 if self.upper else 2)

    def _window(self, rows: Array, h: Array, scale: Array) -> tuple[Array, Array]:
        def position(x: Array, y: Array) -> Array:
            return np.arcsinh(x / scale) - np.arcsinh(y / scale)

        first, last, limit = self.y_high[rows], self.y_low[rows], self.x_limit[rows]
        start, stop, cut = position(h - first, first), position(h - last, last), position(limit, h - limit)
        cut = np.clip(cut, start, stop)
        return (start, cut) if self.upper else (cut, stop)

    def first_intervals(self, h: Array) -> Array:
        """Enough for a rough value: no peak of the integrand fits between two nodes."""
        scale = np.sqrt(self.t.nu)
        start, stop = self._window(np.arange(h.size), h[:, None], scale)
        return np.maximum(1.6 * (stop - start) * scale, 48)[:, 0]

    def __call__(self, rows: Array, h: Array, intervals: int) -> Array:
        t, many, few, h = self.t[rows], self.many[rows], self.few[rows], h[:, None]
        scale = np.sqrt(t.nu)
        start, stop = self._window(rows, h, scale)
        step = (stop - start) / intervals
        half_u = start / 2 + step / 2 * np.arange(intervals + 1)
        middle = np.arcsinh(h / (2 * scale) / np.cosh(half_u))
        a, b = middle + half_u, middle - half_u
        x, y = scale * np.sinh(a), scale * np.sinh(b)
        widths = step * scale / (1 / np.cosh(a) + 1 / np.cosh(b))

        if (few == 1).all():
            log_weight = t.log_pdf(y) - self.log_target[rows]
        else:
            log_pdf, log_cdf = t.log_pdf_and_cdf(y)
            log_weight = log_pdf + (few - 1) * log_cdf + (np.log(few) - self.log_target[rows])
        log_weight += np.log(widths)
        log_pdf, log_cdf = t.log_pdf_and_cdf(x)
        log_below = many * log_cdf
        tail = -np.expm1(log_below) * np.exp(log_weight) if self.upper else np.exp(log_below + log_weight)
        density = np.exp(log_weight + log_pdf + (many - 1) * log_cdf + np.log(many))
        return trapezoid(tail, density)


def _quantile(log_cdf: Array, many: Array, few: Array, nu: Array, *, upper: bool) -> Array:
    log_target = log1mexp(log_cdf) if upper else log_cdf
    rule = _Convolution(many, few, nu, log_target, upper)
    # Columns: the median, the wanted level, and a level so high that X + Y is surely beyond its own quantile.
    levels = np.column_stack([np.full(nu.size, np.log(0.5)), log_cdf, np.maximum(log_cdf / 8, -0.2)])
    x, y = rule.maximum_quantile(levels, rule.many).T, rule.maximum_quantile(levels, rule.few).T
    if upper:
        # Normal deviations add in squares; with heavy tails their probabilities add.
        dx, dy = np.abs(x[1] - x[0]) + 1e-9, np.abs(y[1] - y[0]) + 1e-9
        power = np.maximum(np.minimum(nu, 2), np.log1p(x[1] ** 2 / nu))
        power = np.minimum(power, nu)
        start = x[0] + y[0] + np.exp(np.logaddexp(power * np.log(dx), power * np.log(dy)) / power)
    else:
        start = np.maximum(x[1] + y[0], 0)
    return invert(rule, log_target, start, 1.5 * (x[2] + y[2]) + 1, rule.first_intervals(start), upper=upper)


def quantile(log_cdf: Array, many: Array, few: Array, nu: Array) -> Array:
    """The h >= 0 with log P(X + Y <= h) = `log_cdf`, solved in whichever tail is the smaller."""
    upper, lower = partial(_quantile, upper=True), partial(_quantile, upper=False)
    return by_case(log_cdf >= np.log(0.5), upper, lower, log_cdf, many, few, nu)


def small_quantile(excess: Array, many: Array, nu: Array) -> Array:
    """For few = 1, the h with P(X + Y <= h) = (1 + `excess`) P(X + Y <= 0), when `excess` is at most 0.002.

    The distribution function is too flat there to invert, so this integrates the density from 0 to h.
    """
    nodes, weights = np.polynomial.legendre.leggauss(4)
    many, nu = np.repeat(many, 4), np.repeat(nu, 4)
    rule = _Convolution(many, np.ones(many.size), nu, -np.log1p(many), upper=False)
    h = np.zeros(excess.size)
    for _ in range(6):  # each pass multiplies the error by about `excess`
        points = np.outer(h, (1 + nodes) / 2).ravel()
        density = integrate(rule, points, rule.first_intervals(points), density=True)
        h = excess / (density.reshape(-1, 4) @ weights / 2)
    return h


def normal_cdf(h: Array, many: Array, few: Array) -> Array:
    """P(X + Y <= h) for maxima of standard normal variables, accurate in both tails."""

    def tail(log_smallest: float, upper: bool, h: Array, many: Array, few: Array) -> Array:
        rule = _Convolution(many, few, np.full(h.size, np.inf), np.full(h.size, log_smallest), upper)
        return integrate(rule, h, 2 * rule.first_intervals(h), floor=1) * np.exp(log_smallest)

    h = np.minimum(h, 100)  # certain to double precision, even for maxima of 1e100
    miss = tail(-40, True, h, many, few)
    return by_case(miss < 0.5, lambda miss, *_: 1 - miss, lambda _, *a: tail(-690, False, *a), miss, h, many, few)
