"""Student's t in log space, for a different number of degrees of freedom in each row of an array.

The tail is the density times a Mills ratio that is smooth on the whole half-line. One polynomial for each row
interpolates that ratio, which is ten times faster than `scipy.special.stdtr` and never underflows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from rsnb.numerics._arrays import Array
from rsnb.numerics._special import NORMAL_DF, log1mexp, log_t_peak

_TERMS = 34
_ANGLES = np.pi * (np.arange(_TERMS) + 0.5) / _TERMS
_NODES = np.cos(_ANGLES)
_TO_CHEBYSHEV = np.cos(np.outer(_ANGLES, np.arange(_TERMS))) * np.r_[1, np.full(_TERMS - 1, 2)] / _TERMS
_TO_POWERS = np.array([np.pad(chebyshev.cheb2poly(np.eye(_TERMS)[n]), (0, _TERMS - 1 - n)) for n in range(_TERMS)])


def _mills_ratio(x: Array, nu: Array) -> Array:
    """S(x) / (g(x) (1 + x²/nu)) for x > 0: from SciPy near the centre, from its hypergeometric series beyond."""
    j = np.arange(20)
    factors = -(j + 0.5) / (nu[..., None] / 2 + 1 + j) * (nu / np.maximum(x, 12) ** 2)[..., None]
    far = (1 + np.cumprod(factors, axis=-1).sum(axis=-1)) / x
    near = special.stdtr(nu, -np.minimum(x, 12)) * np.exp((nu - 1) / 2 * np.log1p(x * x / nu) - log_t_peak(nu))
    return np.where(x < 12, near, far)


def rough_isf(log_tail: Array, nu: Array) -> Array:
    """The x >= 0 whose upper tail is exp(`log_tail`), to within a third of that probability."""
    z = special.ndtri_exp(log_tail)
    spread = np.maximum(z * z / nu, 1e-30)
    z = special.ndtri_exp(log_tail - 0.5 * np.log(spread / -np.expm1(-spread)))
    return np.sqrt(nu * np.expm1(z * z / nu))


@dataclass(frozen=True)
class Student:
    """Columns of parameters: row i of an argument is evaluated with row i of `nu`."""

    nu: Array
    log_peak: Array
    pivot: Array
    coefficients: Array  # (terms, rows, 1), of powers of (x - pivot) / (x + pivot)

    @classmethod
    def of(cls, nu: Array) -> "Student":
        """The distributions for a 1-D array of degrees of freedom, each at least 1 and possibly infinite."""
        distinct, index = np.unique(np.minimum(nu, NORMAL_DF), return_inverse=True)
        column = distinct[:, None]
        pivot = np.sqrt(np.minimum(column, 12))
        x = pivot * (1 + _NODES) / (1 - _NODES)
        powers = (_mills_ratio(x, column) * (x + pivot)) @ _TO_CHEBYSHEV @ _TO_POWERS
        return cls(column, log_t_peak(column), pivot, powers.T[:, :, None])[index]

    def __getitem__(self, rows: Array) -> "Student":
        return Student(self.nu[rows], self.log_peak[rows], self.pivot[rows], self.coefficients[:, rows])

    def log_pdf(self, x: Array) -> Array:
        return self.log_peak - (self.nu + 1) / 2 * np.log1p(x * x / self.nu)

    def _log_pdf_and_tail(self, x: Array) -> tuple[Array, Array]:
        """log g(x) and log S(|x|)."""
        inverse = 1 / (np.abs(x) + self.pivot)
        w = 1 - 2 * self.pivot * inverse
        # NumPy is far quicker with scalar coefficients than with a column of them.
        terms = self.coefficients[:, 0, 0] if (self.nu == self.nu[0]).all() else self.coefficients
        ratio = terms[-1] * w
        for term in terms[-2:0:-1]:
            ratio += term
            ratio *= w
        ratio += terms[0]
        stretch = np.log1p(x * x / self.nu)
        log_pdf = self.log_peak - (self.nu + 1) / 2 * stretch
        return log_pdf, log_pdf + stretch + np.log(ratio * inverse)

    def log_pdf_and_cdf(self, x: Array) -> tuple[Array, Array]:
        log_pdf, log_tail = self._log_pdf_and_tail(x)
        return log_pdf, np.where(x > 0, np.log1p(-np.exp(log_tail)), log_tail)

    def quantile(self, log_cdf: Array, newton_steps: int = 5) -> Array:
        """The x with the given log probability below it. With no Newton steps it is as rough as `rough_isf`."""
        upper = log_cdf > np.log(0.5)
        log_tail = np.where(upper, log1mexp(log_cdf), log_cdf)
        x = rough_isf(log_tail, self.nu)
        for _ in range(newton_steps):
            log_pdf, reached = self._log_pdf_and_tail(x)
            step = (reached - log_tail) * np.exp(reached - log_pdf) / np.hypot(1, x)
            x = np.abs(np.sinh(np.arcsinh(x) + step))
        return np.where(upper, x, -x)
