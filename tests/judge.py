"""An opinion on a filter that owes nothing to the package: scipy's response on a dense grid."""

import itertools

import numpy as np
from scipy import signal

import zolofilter as zf


def gain_db(f, freqs):
    return 20 * np.log10(np.abs(signal.sosfreqz(f.sos, freqs, fs=f.fs)[1]) + 1e-300)


def spread(low, high):
    """Rising frequencies, even across the stretch and crowded towards both its edges."""
    near = np.geomspace(1e-7, 0.5, 300)
    shares = np.unique(np.concatenate([np.linspace(0, 1, 2000), near, 1 - near]))
    return np.clip(low + (high - low) * shares, low, high)


def violations(f, monotone=True):
    """Return a description of each way in which `f` misses the gain limits of its table."""
    found = []
    for band in f.spec.passbands:
        if (worst := gain_db(f, spread(band.low, band.high)).min()) < -band.ripple_db - 1e-6:
            found.append((band, worst))
    for band in f.spec.stopbands:
        if (worst := gain_db(f, spread(band.low, band.high)).max()) > -band.attenuation_db + 1e-6:
            found.append((band, worst))
    poles = np.concatenate([np.roots(row[3:]) for row in f.sos])
    if np.abs(poles).max() >= 1:
        found.append("unstable")
    bands = sorted(f.spec.passbands + f.spec.stopbands, key=lambda band: band.low)
    edges = [0, *(edge for band in bands for edge in (band.low, band.high)), f.fs / 2]
    everywhere = [spread(*pair) for pair in itertools.pairwise(edges)]
    everywhere.append(np.abs(np.angle(poles)) / (2 * np.pi) * f.fs)
    if (peak := gain_db(f, np.concatenate(everywhere)).max()) > 1e-4:
        found.append(("peak", peak))
    for left, right in itertools.pairwise(bands if monotone else ()):
        if type(left) is not type(right) and (rise := _rise(f, left, right)) > 1e-4:
            found.append(("transition", left.high, right.low, rise))
    return found


def _rise(f, left, right):
    gains = gain_db(f, spread(left.high, right.low))
    if isinstance(left, zf.Stop):
        gains, left, right = gains[::-1], right, left
    gains = np.clip(gains, -right.attenuation_db, -left.ripple_db)
    return (gains - np.minimum.accumulate(gains)).max()
