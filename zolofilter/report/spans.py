"""Which stretches of the frequency axis to show, and on which scale."""

import math
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from zolofilter._types import FloatArray
from zolofilter.analysis import gain_db, section_roots
from zolofilter.report.subject import Cascade, Subject

# A logarithmic axis is chosen if it makes the typical band this many times wider.
_LOG_ADVANTAGE = 1.8
# Shares of the whole axis: too narrow to be read, and narrow enough to be worth enlarging.
_UNREADABLE = 0.012
_NARROW = 0.25
_EVEN_POINTS = 600


@dataclass(frozen=True)
class Span:
    """A stretch of frequencies along a linear or a logarithmic axis."""

    low: float
    high: float
    log: bool = False

    def position(self, freqs: ArrayLike) -> FloatArray:
        """Return where `freqs` fall, from 0 at the left end to 1 at the right."""
        inside = np.clip(np.asarray(freqs, dtype=float), self.low, self.high)
        if self.log:
            return np.log(inside / self.low) / math.log(self.high / self.low)
        return (inside - self.low) / (self.high - self.low)

    def share(self, low: float, high: float) -> float:
        """Return how much of the axis lies between two frequencies."""
        return float(self.position(high) - self.position(low))

    def even(self, count: int) -> FloatArray:
        """Return frequencies that look evenly spaced."""
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, count)

    def grid(self, cascade: Cascade) -> FloatArray:
        """Return frequencies for a smooth curve that passes through every extreme of the gain."""
        inside = cascade.freqs[(cascade.freqs >= self.low) & (cascade.freqs <= self.high)]
        return np.union1d(inside, self.even(_EVEN_POINTS))

    def lay_along(self, axes: Axes) -> None:
        """Make this the horizontal axis, with as many ticks as the panel has room for."""
        inches = axes.bbox.width / axes.figure.dpi
        if self.log:
            axes.set_xscale("log")
            roomy = inches / math.log10(self.high / self.low) > 1.3
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if roomy else (1,), numticks=99))
            axes.xaxis.set_minor_locator(LogLocator(subs=range(2, 10), numticks=99))
            axes.xaxis.set_minor_formatter(NullFormatter())
        else:
            digits = (
                2 + math.log10(self.high / (self.high - self.low)) + max(-math.log10(self.high), 0)
            )
            bins = int(np.clip(inches / (0.2 + 0.085 * digits), 2, 12))
            axes.xaxis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: self._tick_label(value)))
        axes.set_xlim(self.low, self.high)
        axes.set_xlabel("Hz")

    def _tick_label(self, value: float) -> str:
        for unit, prefix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
            if value >= unit and self.high >= 10 * unit:
                return f"{value / unit:.10g}{prefix}"
        return f"{value:.10g}"


def whole_span(subject: Subject) -> Span:
    """Return the axis up to fs/2: logarithmic if the bands crowd at its low end."""
    nyquist = subject.fs / 2
    linear = Span(0, nyquist)
    landmarks = [f for f in _edges(subject) or _corners(subject) if 0 < f < nyquist]
    if not landmarks or landmarks[0] > nyquist / 20:
        return linear
    logarithmic = Span(10 ** math.floor(math.log10(landmarks[0] / 2)), nyquist, log=True)

    def typical_share(span: Span) -> float:
        shares = np.diff(span.position([0, *landmarks, nyquist]))
        return float(np.exp(np.log(np.maximum(shares, 1e-12)).mean()))

    wider = typical_share(logarithmic) > _LOG_ADVANTAGE * typical_share(linear)
    return logarithmic if wider else linear


def passing_span(subject: Subject) -> Span:
    """Return the whole axis, or only the part that the filter passes if that is narrow."""
    whole = whole_span(subject)
    passed = passed_stretches(subject)
    low, high = passed[0][0], passed[-1][1]
    low = max((band.high for band in subject.gain_bands if band.high < low), default=low)
    high = min((band.low for band in subject.gain_bands if band.low > high), default=high)
    if 0 < whole.share(low, high) < _NARROW:
        return around(subject, low, high, 0.35)
    return whole


def passed_stretches(subject: Subject) -> list[tuple[float, float]]:
    """Return the passbands; without a table, the stretches within 3 dB of the peak gain."""
    if subject.spec:
        return [(band.low, band.high) for band in subject.spec.passbands]
    freqs = subject.ideal.freqs
    gains = gain_db(subject.design.sos, freqs, subject.fs)
    steps = np.diff(gains >= gains.max() - 3, prepend=False, append=False)
    starts, ends = np.flatnonzero(steps).reshape(-1, 2).T
    return list(zip(freqs[starts].tolist(), freqs[ends - 1].tolist(), strict=True))


def cramped_stretches(subject: Subject) -> list[tuple[float, float]]:
    """Return the runs of bands and transitions that are too narrow to read on the whole axis."""
    whole, stretches = whole_span(subject), []
    edges = _edges(subject) or sorted({f for pair in passed_stretches(subject) for f in pair})
    for cramped, run in groupby(pairwise(edges), lambda pair: whole.share(*pair) < _UNREADABLE):
        pairs = list(run)
        if cramped and 0 < whole.share(pairs[0][0], pairs[-1][1]) < _NARROW:
            stretches.append((pairs[0][0], pairs[-1][1]))
    return stretches


def around(subject: Subject, low: float, high: float, margin: float) -> Span:
    """Return a stretch with a margin on both sides, as a share of its width."""
    nyquist = subject.fs / 2
    if 0 < 20 * low < high and whole_span(subject).log:
        factor = (high / low) ** margin
        return Span(low / factor, min(high * factor, nyquist), log=True)
    extra = margin * (high - low)
    return Span(max(low - extra, 0), min(high + extra, nyquist))


def _edges(subject: Subject) -> list[float]:
    return sorted({edge for band in subject.gain_bands for edge in (band.low, band.high)})


def _corners(subject: Subject) -> list[float]:
    """Return the lowest natural frequency of a pole, if there is one."""
    poles = section_roots(subject.design.sos)[1]
    natural = np.abs(np.log(poles[poles != 0])) / (2 * np.pi) * subject.fs
    natural = natural[natural > 1e-12 * subject.fs]
    return [float(natural.min())] if len(natural) else []
