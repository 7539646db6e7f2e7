"""Multiple comparisons with the best (MCB)."""

import numpy as np
from numpy.typing import ArrayLike

from rsnb.numerics._arrays import Array, scalar
from rsnb.theory._configurations import configurations


def lead_over_best_other(means: ArrayLike) -> Array:
    """Each value minus the largest of the others along the last axis: what `mcb_intervals` estimate.

    >>> lead_over_best_other([1, 4, 3])
    array([-3.,  1., -1.])
    """
    values = configurations(means)
    second, first = np.moveaxis(np.partition(values, -2, axis=-1)[..., -2:, None], -2, 0)
    return values - np.where(values == first, second, first)


def mcb_intervals(estimates: ArrayLike, *, delta: float) -> tuple[Array, Array]:
    """Hsu's (1984) constrained simultaneous intervals for μ_i - max over j ≠ i of μ_j.

    With the `estimates` of `Bechhofer`, `DudewiczDalal` or `Rinott` and their `delta`, all the intervals hold at
    once with probability at least their `pcs`, for any means (Eckman and Henderson 2018, Section 5.1). They are not
    valid after a procedure that eliminates systems. If the smallest mean is best, negate the estimates.

    Returns
    -------
    low, high : ndarray
        Shaped like `estimates`, with systems along the last axis. Every interval reaches 0.

    Examples
    --------
    >>> mcb_intervals([1, 4, 3.5], delta=1)
    (array([-4. , -0.5, -1.5]), array([0. , 1.5, 0.5]))
    """
    lead, width = lead_over_best_other(configurations(estimates, "estimates")), scalar("delta", delta, 0)
    return np.minimum(lead - width, 0), np.maximum(lead + width, 0)
