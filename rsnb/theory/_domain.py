"""The domain of the solvers, checked in one place."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rsnb.numerics._arrays import Array, broadcast, floats, positive, reject, show, within

MOST_SYSTEMS = 1e100
HIGHEST_PCS = 1 - 1e-9
_ROUNDING = 1 + 1e-13  # so that 10.0 ** 100 and the end of a logspace count as 1e100


def systems(k: ArrayLike) -> Array:
    return within("k", k, 2, MOST_SYSTEMS * _ROUNDING, whole=True)


def first_stage(n0: ArrayLike) -> Array:
    return within("n0", n0, 2, np.inf)


def noise_ratio(delta: ArrayLike, sigma: ArrayLike) -> Array:
    """sigma / delta, in the range for which every sample size is a finite float."""
    delta, sigma = broadcast(delta=positive("delta", delta), sigma=positive("sigma", sigma))
    with np.errstate(all="ignore"):
        return within("sigma/delta", sigma / delta, 1e-40, 1e40)


def split(k: Any, s: Any) -> tuple[Array, Array]:
    """The sizes s and k - s. Whole numbers beyond 2**53 are subtracted exactly, before they become floats."""
    total, chosen = broadcast(k=systems(k), s=within("s", s, 1, MOST_SYSTEMS, whole=True))
    rest = np.array(total - chosen)
    if (total >= 2**53).any():
        exact = np.frompyfunc(lambda a, b: float(int(a) - int(b)), 2, 1)
        rest = np.asarray(exact(np.asarray(k, dtype=object), np.asarray(s, dtype=object)), dtype=float)
    reject("s", chosen, rest < 1, "a whole number from 1 to k - 1")
    return chosen, rest


def chance_of_split(chosen: Array, rest: Array) -> Array:
    """1 / C(k, s), the probability of guessing the top s."""
    few, many = np.minimum(chosen, rest), np.maximum(chosen, rest)
    chance = np.where(few == 1, 1 / (many + 1), 0)
    # In whole numbers, since a float binomial coefficient is off by up to 1e-8. Beyond this bound it underflows.
    exact = (few > 1) & (few * np.log1p(many / few) < 750)
    chance[exact] = [1 / math.comb(int(a) + int(b), int(a)) for a, b in zip(few[exact], many[exact], strict=True)]
    return chance


def confidence(pcs: ArrayLike, chance: Array, name: str = "pcs") -> Array:
    """`pcs`, between the chance level and the highest that the solvers take, with a hint for the usual slips."""
    values, chance = broadcast(**{name: floats(name, pcs, "a probability"), "k": chance})
    bad = ~((values > chance) & (values <= HIGHEST_PCS))
    if bad.any():
        value, level, hint = values[bad][0], chance[bad][0], ""
        if 1 < value < 100:
            hint = f" It is a probability, not a percentage: did you mean {value / 100:.10g}?"
        elif 0 < value <= level and value < 0.5:
            hint = f" It is the probability of success, not the error rate α: did you mean {1 - value:.10g}?"
        reject(name, values, bad, f"above the chance level {show(level)} and at most 1 - 1e-9", hint)
    return values


def two_stage(k: ArrayLike, n0: ArrayLike, pcs: ArrayLike) -> tuple[Array, ...]:
    """k, nu = n0 - 1 and pcs, checked and broadcast."""
    total = systems(k)
    return broadcast(k=total, n0=first_stage(n0) - 1, pcs=confidence(pcs, 1 / total))
