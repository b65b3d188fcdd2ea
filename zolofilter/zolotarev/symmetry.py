"""Recognise sets that are closed under conjugation."""

import numpy as np
from scipy.spatial import KDTree

from zolofilter._types import ComplexArray

# Points computed as exp(2j * pi * k / n) miss their conjugates by a few roundings.
_ROUNDING = 32 * np.finfo(float).eps


def upper_half(points: ComplexArray) -> ComplexArray | None:
    """Return the points on and above the real axis, or None if the rest do not mirror them."""
    sizes = np.abs(points)
    slack = _ROUNDING * np.maximum(sizes, np.median(sizes))
    on_axis = np.abs(points.imag) <= slack
    above, below = ~on_axis & (points.imag > 0), ~on_axis & (points.imag < 0)
    if above.sum() != below.sum():
        return None
    if above.any():
        mirrored = np.column_stack([points.real, np.abs(points.imag)])
        distances, _ = KDTree(mirrored[below]).query(mirrored[above], p=np.inf)
        if np.any(distances > slack[above]):
            return None
    half = np.where(on_axis, points.real, points)[~below]
    # Distinct points that differ only across the axis must not merge.
    return half if len(np.unique(half)) == len(half) else None
