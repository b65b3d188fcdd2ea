"""The Loewner fit of a function that is constant on each of two point sets.

Poussot-Vassal, Gosea and Antoulas, "Rational approximation for Zolotarev sign and ratio problems".
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from zolofilter._types import ComplexArray, FloatArray
from zolofilter.errors import InputError
from zolofilter.zolotarev.realization import Matrix, Realization
from zolofilter.zolotarev.symmetry import upper_half


def sigma_from_tau(tau: float) -> float:
    """Return the ratio that goes with a sign error below 1."""
    return float((tau / (1 + np.sqrt(1 - tau**2))) ** 2)


def tau_from_sigma(sigma: float) -> float:
    """Return the sign error that goes with a ratio below 1."""
    return float(2 * np.sqrt(sigma) / (1 + sigma))


@dataclass(frozen=True)
class _Side:
    """The left or the right data: `pairs` points, their conjugates, then any others."""

    points: ComplexArray
    values: FloatArray
    pairs: int

    def real_rows(self, matrix: Matrix) -> ComplexArray:
        """Mix the rows of each conjugate pair by the unitary that makes the result real."""
        upper, lower, single = np.split(matrix, [self.pairs, 2 * self.pairs])
        return np.concatenate([(upper + lower) * 0.5**0.5, (upper - lower) * 0.5**0.5 * 1j, single])


class LoewnerPencil:
    """The Loewner pencil of two sets, decomposed once and truncated to any order.

    Parameters
    ----------
    E, F : ndarray of complex
        Disjoint sets of distinct points, each in order along its curves. If both are closed
        under conjugation the arithmetic is real, and so is every realization.
    values : (float, float)
        The values to fit on `E` and on `F`.
    """

    def __init__(
        self, E: ComplexArray, F: ComplexArray, values: tuple[float, float] = (-1.0, 1.0)
    ) -> None:
        self._E, self._F = E, F
        half_e, half_f = upper_half(E), upper_half(F)
        if half_e is not None and half_f is not None:
            self.is_real, (E, F) = True, (half_e, half_f)
        else:
            self.is_real = False
        left, right = (self._side(E, F, values, first) for first in (0, 1))
        distances = left.points[:, None] - right.points
        loewner = (left.values[:, None] - right.values) / distances
        shifted = left.points[:, None] * loewner + right.values
        inputs: Matrix = left.values
        outputs: Matrix = right.values
        if self.is_real:
            loewner = right.real_rows(left.real_rows(loewner).T).T.real
            shifted = right.real_rows(left.real_rows(shifted).T).T.real
            inputs, outputs = left.real_rows(inputs).real, right.real_rows(outputs).real
        rows, singular_values = _left_singular(np.hstack([loewner, shifted]))
        columns, _ = _left_singular(np.hstack([loewner.T, shifted.T]))
        self.max_order = min(loewner.shape)
        self.singular_values = singular_values[: self.max_order] / singular_values[0]
        rows, columns = rows[:, : self.max_order].conj().T, columns[:, : self.max_order].conj()
        self._full = Realization(
            -rows @ loewner @ columns, -rows @ shifted @ columns, rows @ inputs, outputs @ columns
        )

    def order_at(self, tol: float) -> int:
        """Return the number of normalised singular values above `tol`."""
        return max(1, int(np.count_nonzero(self.singular_values > tol)))

    def truncate(self, order: int) -> Realization:
        """Return the fit h4 of degree `order`."""
        if order > self.max_order:
            raise InputError(
                f"these points carry a Loewner fit of order {self.max_order} at most, not {order};"
                " give more points or a lower order."
            )
        full = self._full
        return Realization(
            full.E[:order, :order], full.A[:order, :order], full.B[:order], full.C[:order]
        )

    def sign_error(self, fit: Realization) -> float:
        """Return tau, the largest distance of `fit` from -1 on E and from +1 on F."""
        errors = np.abs(np.concatenate([fit(self._E) + 1, fit(self._F) - 1]))
        return float(np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max())

    def ratio_roots(self, order: int) -> tuple[ComplexArray, ComplexArray]:
        """Return the zeros (near E) and poles (near F) of h3, from the fit of -1 and +1.

        Where the fit does not separate the sets these are the points at which it is -1 and +1,
        which still serve as a start.
        """
        fit = self.truncate(order)
        tau = self.sign_error(fit)
        level = float(np.sqrt(1 - tau**2)) if tau < 1 else 1.0
        return fit.points_at(-level), fit.points_at(level)

    def _side(
        self, E: ComplexArray, F: ComplexArray, values: tuple[float, float], first: int
    ) -> _Side:
        """Take every other point of both sets, from the index `first`."""
        points = np.concatenate([E, F])[first::2]
        data = np.repeat(values, [len(E), len(F)]).astype(float)[first::2]
        paired = (points.imag > 0) & self.is_real
        return _Side(
            np.concatenate([points[paired], points[paired].conj(), points[~paired]]),
            np.concatenate([data[paired], data[paired], data[~paired]]),
            int(paired.sum()),
        )


def _left_singular(wide: Matrix) -> tuple[Matrix, FloatArray]:
    """Return the left singular vectors and the singular values of a wide matrix."""
    # The right vectors are not needed, so a QR step first halves the work.
    triangle = np.linalg.qr(wide.T, mode="r").T
    try:
        vectors, values, _ = linalg.svd(triangle, full_matrices=False, check_finite=False)
    except linalg.LinAlgError:
        vectors, values, _ = linalg.svd(triangle, full_matrices=False, lapack_driver="gesvd")
    return vectors, values
