"""A band table as bounds on K = 1/|H|² - 1, over the half angle θ = ω/2 from 0 to π/2."""

import math
from dataclasses import dataclass, replace

import numpy as np

from zolofilter._types import FloatArray, IntArray
from zolofilter.spec import Pass, Spec
from zolofilter.spec.table import gain_bands

MAX_ORDER = 256
PASS, GAP, STOP = -1, 0, 1
END = math.pi / 2
NEPERS_PER_DB = math.log(10) / 10

# Bands are drawn in by a few roundings, so that a point of a proof is in its band for certain.
_INSET = 2e-15


@dataclass(frozen=True)
class Cut:
    """An extra bound on K inside a transition. `side` is PASS for an upper bound."""

    low: float
    high: float
    side: int
    level: float


@dataclass(frozen=True)
class Mask:
    """Bands and the gaps between them, as segments that cover the axis.

    Levels are natural logarithms of K. A gap has no bound, but takes its neighbours' levels as
    the sizes of K that count as small and as large in it.
    """

    edges: FloatArray
    kinds: IntArray
    levels: FloatArray
    cuts: tuple[Cut, ...] = ()

    @classmethod
    def of(cls, spec: Spec) -> "Mask":
        """Convert a table's passbands and stopbands."""
        edges, kinds, levels, reached = [0.0], [], [], 0.0
        for band in gain_bands(spec):
            if band.low > reached:
                edges.append(math.pi * band.low / spec.fs * (1 + _INSET))
                kinds.append(GAP)
                levels.append(math.nan)
            reached = band.high
            edges.append(math.pi * band.high / spec.fs * (1 - _INSET))
            passes = isinstance(band, Pass)
            kinds.append(PASS if passes else STOP)
            limit = band.ripple_db if isinstance(band, Pass) else band.attenuation_db
            levels.append(math.log(math.expm1(limit * NEPERS_PER_DB)))
        if reached < spec.fs / 2:
            edges.append(END)
            kinds.append(GAP)
            levels.append(math.nan)
        edges[-1] = END
        return cls(np.array(edges), np.array(kinds), np.array(levels))

    def with_cuts(self, cuts: list[Cut]) -> "Mask":
        """Return the mask with more bounds."""
        return replace(self, cuts=(*self.cuts, *cuts))

    def cut_edges(self) -> FloatArray:
        """Return the ends of all cuts."""
        return np.array([edge for cut in self.cuts for edge in (cut.low, cut.high)])

    def cuts_passed(self, angles: FloatArray) -> IntArray:
        """Count the ends of cuts below each angle; the count is constant within a cut."""
        lows, highs = np.sort(self.cut_edges().reshape(-1, 2), axis=0).T
        return np.searchsorted(lows, angles, side="right") + np.searchsorted(highs, angles)

    def segment_at(self, angles: FloatArray) -> IntArray:
        """Return the segment of each angle."""
        return np.searchsorted(self.edges[1:-1], angles)

    def span(self, segment: int) -> tuple[float, float]:
        """Return the first and last angle to sample in a segment."""
        low, high = self.edges[segment : segment + 2]
        return low * (1 + 2 * _INSET), high

    def bands(self) -> list[int]:
        """Return the segments that are passbands or stopbands."""
        return np.flatnonzero(self.kinds != GAP).tolist()

    def transitions(self) -> list[int]:
        """Return the gaps that lie between a passband and a stopband."""
        inner = range(1, len(self.kinds) - 1)
        return [i for i in inner if not self.kinds[i] and self.kinds[i - 1] != self.kinds[i + 1]]

    def tightened(self, margin: float) -> FloatArray:
        """Return each band's level, made harder by `margin`."""
        return self.levels + self.kinds * margin

    def bounds(self, angles: FloatArray, margin: float) -> tuple[FloatArray, FloatArray]:
        """Return the lower and upper bound on log K, infinite where there is none."""
        segments = self.segment_at(angles)
        kinds, levels = self.kinds[segments], self.tightened(margin)[segments]
        lower, upper = (
            np.where(kinds == STOP, levels, -np.inf),
            np.where(kinds == PASS, levels, np.inf),
        )
        for cut in self.cuts:
            inside = (angles >= cut.low) & (angles <= cut.high)
            if cut.side == STOP:
                lower[inside] = np.maximum(lower[inside], cut.level)
            else:
                upper[inside] = np.minimum(upper[inside], cut.level)
        return lower, upper

    def typical_levels(self, angles: FloatArray, margin: float) -> tuple[FloatArray, FloatArray]:
        """Return the sizes of log K that count as small and as large at each angle."""
        levels = self.tightened(margin)
        padded = np.pad(levels, 1, constant_values=np.nan)
        small = np.where(self.kinds == GAP, np.fmin(padded[:-2], padded[2:]), levels)
        large = np.where(self.kinds == GAP, np.fmax(padded[:-2], padded[2:]), levels)
        segments = self.segment_at(angles)
        return small[segments], large[segments]
