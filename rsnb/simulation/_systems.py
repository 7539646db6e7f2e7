"""What a procedure can sample from.

Inside the engine an array has one row for each system and one column for each replication.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rsnb.numerics._arrays import Array, broadcast, count, scalar, switch, within
from rsnb.simulation._sources import Source, source_for
from rsnb.theory._configurations import configurations
from rsnb.theory._distributions import Normal


class Systems(ABC):
    """k systems. In the methods, n counts fresh observations; where it is 0 the result is 0."""

    k: int
    means: Any  # an array, or None if they are unknown
    dependent: bool

    @abstractmethod
    def _draws(self, n: Array, *, spread: bool) -> float:
        """How many values `_sample_means` (or `_moments`, if `spread`) would have to generate."""

    @abstractmethod
    def _sample_means(self, rng: np.random.Generator, n: Array, bounds: Any) -> Array: ...

    @abstractmethod
    def _moments(self, rng: np.random.Generator, n: Array) -> tuple[Array, Array]:
        """Sample means, and sums of squared deviations from them."""

    @abstractmethod
    def _observe(self, rng: np.random.Generator, wanted: Array, rounds: int) -> Array:
        """Observations with shape (rounds, k, replications), 0 where they are not `wanted`."""

    def _offsets(self, rng: np.random.Generator, replications: int) -> Array | None:
        """What each replication adds to the means, if they are random."""
        return None


@dataclass(frozen=True, eq=False)
class NormalSystems(Systems):
    """Normal systems, sampled through their sufficient statistics.

    Parameters
    ----------
    means, sigmas : array_like
        The mean of each system, and its standard deviation (or one for all).
    correlation : float
        Correlation in [0, 1] between the j-th observations of any two systems, as from common random numbers.
    prior_sd : float
        If positive, each replication draws its own true means, independently, from N(`means`, `prior_sd`²).

    Examples
    --------
    >>> NormalSystems([0, 0, 1], sigmas=[1, 2, 3]).k
    3
    """

    means: Any
    sigmas: Any = 1.0
    _: KW_ONLY
    correlation: float = 0.0
    prior_sd: float = 0.0

    def __post_init__(self) -> None:
        means, sigmas = broadcast(
            means=within("means", configurations(self.means), -1e100, 1e100),
            sigmas=within("sigmas", self.sigmas, 0, 1e100),
        )
        if means.ndim != 1:
            raise ValueError(f"means and sigmas must be one-dimensional; got shape {means.shape}.")
        checked = {
            "means": means.copy(),
            "sigmas": sigmas.copy(),
            "correlation": scalar("correlation", self.correlation, 0, 1, "[]"),
            "prior_sd": scalar("prior_sd", self.prior_sd, 0, 1e100, "[]"),
        }
        self.__dict__.update(checked, k=means.size, dependent=self.correlation > 0)

    def _draws(self, n: Array, *, spread: bool) -> float:
        return n.size * (1 + spread)

    def _sample_means(self, rng: np.random.Generator, n: Array, bounds: Any = None) -> Array:
        if bounds is not None:
            raise ValueError(f"This procedure needs {bounds}, and normal ones are unbounded.")
        values = rng.standard_normal(n.shape)
        values *= self.sigmas[:, None]
        values /= np.sqrt(np.maximum(n, 1))
        values += self.means[:, None]
        return values if n.all() else values * (n > 0)

    def _moments(self, rng: np.random.Generator, n: Array) -> tuple[Array, Array]:
        shape = np.maximum(n - 1, 0) / 2 if n.min() < n.max() else max(n.flat[0] - 1, 0) / 2
        return self._sample_means(rng, n), rng.standard_gamma(shape, n.shape) * (2 * self.sigmas[:, None] ** 2)

    def _observe(self, rng: np.random.Generator, wanted: Array, rounds: int) -> Array:
        values = np.zeros((rounds, wanted.size))
        cells = np.flatnonzero(wanted)
        values[:, cells] = rng.standard_normal((rounds, cells.size))
        values = values.reshape(rounds, *wanted.shape)
        if self.correlation:
            values *= np.sqrt(1 - self.correlation)
            values += np.sqrt(self.correlation) * rng.standard_normal((rounds, 1, wanted.shape[1]))
        values *= self.sigmas[:, None]
        values += self.means[:, None]
        values *= wanted
        return values

    def _offsets(self, rng: np.random.Generator, replications: int) -> Array | None:
        return self.prior_sd * rng.standard_normal((self.k, replications)) if self.prior_sd else None


class _Separate(Systems):
    """Systems that are sampled one at a time."""

    def __init__(self, sources: list[Source], dependent: bool = False) -> None:
        if len(sources) < 2:
            raise ValueError(f"systems must hold at least 2 systems; got {len(sources)}.")
        self._sources, self.k, self.dependent = sources, len(sources), dependent
        means = np.array([source.mean for source in sources])
        self.means = means if np.isfinite(means).all() else None

    def _draws(self, n: Array, *, spread: bool) -> float:
        return sum(source.draws(row, spread) for source, row in zip(self._sources, n, strict=True))

    def _sample_means(self, rng: np.random.Generator, n: Array, bounds: Any) -> Array:
        return np.array([source.sample_means(rng, row, bounds) for source, row in zip(self._sources, n, strict=True)])

    def _moments(self, rng: np.random.Generator, n: Array) -> tuple[Array, Array]:
        both = np.array([source.moments(rng, row) for source, row in zip(self._sources, n, strict=True)])
        return both[:, 0], both[:, 1]

    def _observe(self, rng: np.random.Generator, wanted: Array, rounds: int) -> Array:
        values, seed = np.zeros((rounds, *wanted.shape)), rng.integers(2**63) if self.dependent else None
        for i in np.flatnonzero(wanted.any(axis=1)):
            if self.dependent:
                # Streams stay aligned only if every system draws for every running replication.
                drawn = self._sources[i].observe(np.random.default_rng(seed), rounds * wanted.shape[1])
                values[:, i] = drawn.reshape(rounds, -1) * wanted[i]
            else:
                values[:, i, wanted[i]] = self._sources[i].observe(rng, rounds * wanted[i].sum()).reshape(rounds, -1)
        return values


class Simulator(_Separate):
    """`k` systems behind one function.

    Parameters
    ----------
    function : callable
        ``function(system, size, rng)`` returns `size` independent observations of the system with that index, from
        0 to ``k - 1``, using the `numpy.random.Generator` that it is given.
    k : int
    common_random_numbers : bool
        Give all systems identically seeded generators in each round. Only `KN` accepts this.

    Examples
    --------
    >>> Simulator(lambda system, size, rng: rng.exponential(1 + system, size), k=3).k
    3
    """

    def __init__(
        self,
        function: Callable[[int, int, np.random.Generator], ArrayLike],
        k: int,
        *,
        common_random_numbers: bool = False,
    ) -> None:
        if not callable(function):
            raise ValueError(f"function must be callable as function(system, size, rng); got {function!r:.60}.")
        sources = [source_for(i, partial(function, i)) for i in range(count("k", k, 2, 1e6))]
        super().__init__(sources, switch("common_random_numbers", common_random_numbers))


def as_systems(systems: Any) -> Systems:
    if isinstance(systems, Systems):
        return systems
    listed = isinstance(systems, Iterable) and not isinstance(systems, str | bytes | Mapping | Set)
    if getattr(systems, "ndim", 1) != 1:
        raise ValueError("systems must say how to sample each system; a table of observations cannot be sampled from.")
    if callable(systems) or not listed:
        raise ValueError(
            "systems must be a list with a distribution or a callable (size, rng) for each system, "
            f"a NormalSystems, or Simulator(function, k) for a single function; got {systems!r:.60}."
        )
    sources = [source_for(i, each) for i, each in enumerate(systems)]
    normal = [source.law for source in sources if isinstance(source.law, Normal)]
    if len(normal) == len(sources) > 1:
        return NormalSystems([law.loc for law in normal], [law.scale for law in normal])
    return _Separate(sources)
