"""Bands as arcs of the unit circle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from zolofilter._checks import whole_number
from zolofilter._types import ComplexArray, FloatArray
from zolofilter.errors import InputError
from zolofilter.spec import Spec

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Arcs:
    """Points of the unit circle that sample a band table, closed under conjugation.

    Attributes
    ----------
    E : ndarray of complex
        The points of the stopbands.
    F : ndarray of complex
        The points of the passbands.
    """

    E: ComplexArray
    F: ComplexArray


def band_arcs(spec: Spec, points: int | Sequence[int] = 40, *, linear: bool = False) -> Arcs:
    """Sample each passband and stopband, with one count for all or one for each.

    The counts follow the bands from low to high. Points crowd towards an edge the harder the
    narrower its transition is, unless `linear`.
    """
    bands = sorted([*spec.stopbands, *spec.passbands], key=lambda band: band.low)
    counts = _counts(points, len(bands))
    edges = [
        (2 * np.pi * (band.low / spec.fs), 2 * np.pi * (band.high / spec.fs)) for band in bands
    ]
    passes = [band in spec.passbands for band in bands]
    angles: dict[bool, list[FloatArray]] = {False: [np.empty(0)], True: [np.empty(0)]}
    for band, is_pass, count in zip(edges, passes, counts, strict=True):
        opposite = [other for other, kind in zip(edges, passes, strict=True) if kind != is_pass]
        angles[is_pass].append(
            np.linspace(*band, count) if linear else _clustered(band, opposite, count)
        )
    return Arcs(_on_circle(angles[False]), _on_circle(angles[True]))


def _counts(points: int | Sequence[int], bands: int) -> list[int]:
    if isinstance(points, str) or np.ndim(points) == 0:
        return [whole_number(points, "points", 2)] * bands
    counts = [whole_number(count, "each of points", 2) for count in points]  # type: ignore[union-attr]
    if len(counts) != bands:
        raise InputError(
            f"points has {len(counts)} counts, but the table has {bands} passbands and stopbands;"
            " give one count, or one for each band from low to high."
        )
    return counts


def _clustered(band: Interval, opposite: list[Interval], count: int) -> FloatArray:
    """Space angles as the ripples of an elliptic filter are spaced, edges included."""
    low, high = band
    below = min((low - end for _, end in opposite if end < low), default=high - low)
    above = min((start - high for start, _ in opposite if start > high), default=high - low)

    def position(angle: FloatArray) -> FloatArray:
        # An arc that reaches 0 or pi runs on into its conjugate, and has no edge there.
        from_low = np.arcsinh(np.sqrt((angle - low) / below)) * (low > 0)
        from_high = np.arcsinh(np.sqrt((high - angle) / above)) * (high < np.pi)
        return from_low - from_high + angle / np.pi

    start, end = position(np.array(band))
    wanted = np.linspace(start, end, count)
    lower, upper = np.full(count, low), np.full(count, high)
    for _ in range(48):
        middle = (lower + upper) / 2
        short = position(middle) < wanted
        lower, upper = np.where(short, middle, lower), np.where(short, upper, middle)
    lower[0], lower[-1] = band
    return lower


def _on_circle(angles: list[FloatArray]) -> ComplexArray:
    """Return the points at these angles, then the conjugates of those off the real axis."""
    distinct = np.unique(np.concatenate(angles))
    upper = np.where(distinct >= np.pi, -1, np.exp(1j * distinct))
    return np.concatenate([upper, upper[upper.imag > 0].conj()])
