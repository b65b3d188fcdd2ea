"""The shortest linear-phase FIR filter that `scipy.signal.remez` finds for a table.

It is held to the bands' limits only: it may rise above 0 dB between them.
"""

import numpy as np
from scipy import signal

import zolofilter as zf
from zolofilter.spec.table import gain_bands

MAX_TAPS = 3000
# Every length is tried up to here. Above, lengths grow by 3% until one does, and then all those
# of the last two strides are tried: remez fails at scattered lengths, so bisection would mislead.
EXHAUSTIVE_TAPS = 200


def shortest_fir(spec):
    """Return the taps, or None if remez converges to no filter that meets the table."""
    tried = [2, 2]
    while tried[-1] < MAX_TAPS:
        count = tried[-1] + 1 if tried[-1] < EXHAUSTIVE_TAPS else int(tried[-1] * 1.03) | 1
        if _remez(spec, count) is not None:
            shorter = (_remez(spec, length) for length in range(tried[-2] + 1, count + 1))
            return next(taps for taps in shorter if taps is not None)
        tried.append(count)
    return None


def _remez(spec, count):
    bands = gain_bands(spec)
    wanted, allowed = [], []
    for band in bands:
        passes = isinstance(band, zf.Pass)
        wanted.append((1 + 10 ** (-band.ripple_db / 20)) / 2 if passes else 0.0)
        allowed.append(1 - wanted[-1] if passes else 10 ** (-band.attenuation_db / 20))
    edges = [edge for band in bands for edge in (band.low, band.high)]
    try:
        taps = signal.remez(
            count,
            edges,
            wanted,
            weight=np.reciprocal(allowed),
            fs=spec.fs,
            grid_density=32,
            maxiter=200,
        )
    except ValueError:
        return None
    if not np.isfinite(taps).all():
        return None
    freqs, response = signal.freqz(taps, worN=1 << 15, fs=spec.fs)
    for band, level, limit in zip(bands, wanted, allowed, strict=True):
        at_edges = signal.freqz(taps, worN=np.array([band.low, band.high]), fs=spec.fs)[1]
        inside = np.append(response[(freqs > band.low) & (freqs < band.high)], at_edges)
        if not np.abs(np.abs(inside) - level).max() <= limit:
            return None
    return taps
