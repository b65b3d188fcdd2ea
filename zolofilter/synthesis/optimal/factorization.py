"""From the squared gain B / (A + B) to the zeros and poles of a stable, minimum-phase filter."""

import numpy as np

from zolofilter._types import ComplexArray, FloatArray
from zolofilter.synthesis.optimal.clearance import Pair
from zolofilter.synthesis.optimal.polynomials import Basis, leja_points, to_u


def inner_zeros(pair: Pair) -> ComplexArray:
    """Return the zeros in z, from the roots of B."""
    return _into_disc(pair.bases[1].roots(pair.gain_values))


def stable_poles(pair: Pair) -> ComplexArray:
    """Return the poles in z, from the roots of A + B."""
    log_total = np.logaddexp(*pair.logs())
    nodes = leja_points(to_u(pair.grid), log_total, len(pair.gain_values))
    return _into_disc(Basis(pair.grid[nodes], log_total[nodes]).roots(np.ones(len(nodes))))


def _into_disc(roots: ComplexArray) -> ComplexArray:
    """Of the two mirror images z and 1/z that each root u stands for, take the inner one."""
    upper, real = _conjugate_pairs(roots)
    # With s = (z - 1)/(z + 1), u = -s², and the disc is the left half of the s-plane.
    s = -np.sqrt(-upper)
    pairs = (1 + s) / (1 - s)
    # A real root on the axis can only be one at an end, misplaced by rounding.
    s = -np.sqrt(np.abs(real))
    return np.concatenate([pairs, pairs.conj(), (1 + s) / (1 - s)])


def _conjugate_pairs(roots: ComplexArray) -> tuple[ComplexArray, FloatArray]:
    """Match each root with its mirror image, which for a real root is itself."""
    sizes = np.abs(roots) + 1e-300
    mismatch = np.abs(roots[:, None] - roots.conj()) / (sizes[:, None] + sizes)
    free = np.ones(len(roots), dtype=bool)
    upper, real = [], []
    for first, second in zip(
        *np.unravel_index(np.argsort(mismatch, axis=None), mismatch.shape), strict=True
    ):
        if free[first] and free[second]:
            free[[first, second]] = False
            if first == second:
                real.append(roots[first].real)
            else:
                upper.append((roots[first] + roots[second].conj()) / 2)
            if not free.any():
                break
    return np.array(upper, dtype=complex), np.array(real)
