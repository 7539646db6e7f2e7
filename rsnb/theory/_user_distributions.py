"""Distributions that users bring: a frozen one from `scipy.stats`, or a log moment generating function."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rsnb.numerics import _legendre
from rsnb.numerics._arrays import Array, scalar
from rsnb.theory._distributions import Bernoulli, Constant, Distribution, Exponential, Gamma, Normal, Poisson

_HEAVY_TAILED = {"lognorm", "pareto", "lomax", "t", "nct", "cauchy", "levy", "invgamma", "f", "fisk", "burr", "zipf"}


@dataclass(frozen=True)
class LogMGF(Distribution):
    """A distribution given by its log moment generating function, which is differentiated numerically.

    `function` takes one float. Outside its domain it may return inf or nan, or raise an arithmetic error or a
    ValueError. It must be finite around 0. Nothing can be sampled from such a distribution.

    >>> import math
    >>> laplace = LogMGF(lambda theta: -math.log(1 - theta**2))
    >>> round(laplace.variance, 9)
    2.0
    """

    function: Callable[[float], float]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function) or not abs(self._value(0)) < 1e-12:
            raise ValueError("function must be a log moment generating function: a callable that gives 0 at 0.")
        if not 0 < self.variance < np.inf:
            raise ValueError("function must be finite, smooth and strictly convex on both sides of 0.")

    def _value(self, theta: float) -> float:
        try:
            with np.errstate(all="ignore"):
                value = complex(self.function(float(theta)))
        except (ArithmeticError, ValueError, TypeError):
            return np.inf
        return value.real if value.imag == 0 and np.isfinite(value) else np.inf

    @cached_property
    def _at_zero(self) -> tuple[Array, float]:
        return _legendre.derivatives(self._value, 0, 2.0**40)

    @property
    def _cumulants(self) -> tuple[float, float, float, float]:
        return tuple(self._at_zero[0][1:].tolist())

    def _centred(self, theta: float) -> Array:
        mean = self._cumulants[0]
        return _legendre.derivatives(self._value, theta, 4 * self._at_zero[1])[0][:3] - [theta * mean, mean, 0]


@dataclass(frozen=True)
class Frozen(Distribution):
    """Any other frozen SciPy distribution: it has moments and can be sampled, but has no known rate function."""

    frozen: Any

    @cached_property
    def _cumulants(self) -> tuple[float, float, float, float]:
        with np.errstate(all="ignore"):
            mean, variance, skew, excess = map(float, self.frozen.stats("mvsk"))
        variance = variance if variance >= 0 else np.inf  # some of SciPy's formulas go negative where it is infinite
        return mean, variance, skew * variance**1.5, excess * variance**2

    @property
    def _support(self) -> tuple[float, float]:
        return self.frozen.support()

    def _centred(self, theta: float) -> Array:
        name = self.frozen.dist.name
        if name in _HEAVY_TAILED:
            raise ValueError(
                f"The {name} distribution is heavy-tailed: E exp(θX) is infinite for every θ > 0, so it has no "
                "large-deviation rate (Assumption 1 of Dong and Zhu). The CLT regime needs only a finite variance."
            )
        raise ValueError(
            f"No log moment generating function is built in for the {name} distribution. "
            "If it has one, pass rsnb.LogMGF(function) in its place."
        )


def is_frozen(candidate: Any) -> bool:
    return hasattr(candidate, "dist") and hasattr(candidate, "rvs")


def as_distribution(name: str, candidate: Any) -> Distribution:
    """One of ours for one of ours, a number or a frozen SciPy distribution, in a built-in family if there is one."""
    if isinstance(candidate, Distribution):
        return candidate
    if isinstance(candidate, numbers.Real):
        return Constant(scalar(name, candidate, -1e100, 1e100, "[]"))
    if type(candidate).__name__ in ("rv_histogram", "rv_sample"):  # empirical laws, which have nothing to freeze
        return Frozen(candidate())
    if hasattr(candidate, "icdf"):
        raise ValueError(
            f"{name} is one of SciPy's new random variables; use the frozen kind, such as stats.norm(0, 1)."
        )
    if not is_frozen(candidate):
        raise ValueError(
            f"{name} must be a distribution, one of rsnb's or a frozen one such as scipy.stats.expon(scale=2); "
            f"got {candidate!r:.60}."
        )
    low = candidate.support()[0]
    if np.ndim(low) or np.isnan(low):
        raise ValueError(f"{name} must be one distribution with valid, scalar parameters.")
    match candidate.dist.name:
        case "norm":
            return Normal(candidate.mean(), candidate.std())
        case "expon":
            return Exponential(candidate.std(), loc=low)
        case "gamma":
            shape = candidate.args[0] if candidate.args else candidate.kwds["a"]
            return Gamma(shape, np.sqrt(candidate.var() / shape), loc=low)
        case "bernoulli":
            return Bernoulli(candidate.args[0] if candidate.args else candidate.kwds["p"], loc=low)
        case "poisson" if candidate.var() > 0:
            return Poisson(candidate.var(), loc=low)
    return Frozen(candidate)
