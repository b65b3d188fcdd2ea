"""Two ways from the fitted response G, which is not stable, to stable poles."""

import numpy as np
from scipy import linalg

from zolofilter._types import ComplexArray, FloatArray
from zolofilter.zolotarev.realization import Realization, finite_eigenvalues


def reflect_unstable(poles: ComplexArray) -> ComplexArray:
    """Mirror poles into the unit disc, which changes the gain by a constant factor only."""
    outside = np.abs(poles) > 1
    mirrored = poles.copy()
    # On the unit circle, |z - p| = |p| |z - 1/conj(p)|.
    mirrored[outside] = poles[outside] / np.abs(poles[outside]) ** 2
    return mirrored


def limited_gain(response: ComplexArray) -> FloatArray:
    """Return |G| / sqrt(|G|² + |1 - G|²): it follows |G| near 0 and near 1, and never exceeds 1."""
    return np.abs(response) / np.hypot(np.abs(response), np.abs(1 - response))


def limited_poles(response: Realization) -> ComplexArray:
    """Return the stable poles that, with the zeros of G, give `limited_gain`.

    With h = 2 G - 1, they are the roots of 1 + h(z) h(1/z) inside the circle. The roots come in
    mirror pairs, and none lies on the circle, where that function is at least 1.
    """
    # The rows and columns of a Loewner realization fall off with its singular values.
    sizes = np.sqrt(np.hypot(np.diag(response.E), np.diag(response.A)))
    sizes = np.maximum(np.maximum.accumulate(sizes[::-1])[::-1], 1e-8 * sizes.max())
    E, A = (matrix / np.outer(sizes, sizes) for matrix in (response.E, response.A))
    B, C, D = (response.B / sizes)[:, None], 2 * response.C / sizes, 2 * response.D - 1
    # The unknowns: the state of h(z), the state of h(1/z), the output of h(z), and the input.
    n = response.order
    first, second, output, source = slice(n), slice(n, 2 * n), 2 * n, 2 * n + 1
    system, mass = linalg.block_diag(A, E, -1, 1), linalg.block_diag(E, A, 0, 0)
    system[first, source:], mass[second, output:source] = B, B
    system[output, first], system[output, source] = C, D
    system[source, second], system[source, output] = C, D
    return reflect_unstable(finite_eigenvalues(system, mass, n))
