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
    shares = np.unique(np.concatenate([np.linspace(0, 1, 20001), near, 1 - near]))
    return np.clip(low + (high - low) * shares, low, high)


def violations(f, monotone=True, slack_db=0.0):
    """Return a description of each way in which `f` misses the gain limits of its table."""
    found = []
    for band in f.spec.passbands:
        if (worst := gain_db(f, spread(band.low, band.high)).min()) < -band.ripple_db - slack_db:
            found.append((band, worst))
    for band in f.spec.stopbands:
        if (
            worst := gain_db(f, spread(band.low, band.high)).max()
        ) > slack_db - band.attenuation_db:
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


def delays(sos, band, fs):
    """Return the group delay across a band, from the slope of scipy's response."""
    freqs, step = np.linspace(band.low, band.high, 4001), 1e-5 * (band.high - band.low)
    above, below = (signal.sosfreqz(sos, freqs + side * step, fs=fs)[1] for side in (1, -1))
    return np.angle(below / above) / (4 * np.pi * step / fs)


def meets(sos, spec):
    """Tell whether the sections are within every limit of a table that has delay bands."""

    def ripple(band):
        values = delays(sos, band, spec.fs)
        return np.ptp(values) if band.samples is None else 2 * np.abs(values - band.samples).max()

    gains_ok = not violations(zf.Filter.from_sos(sos, spec.fs, spec), monotone=False)
    return gains_ok and all(ripple(b) <= (b.ripple_samples or np.inf) for b in spec.delays)


def _rise(f, left, right):
    gains = gain_db(f, spread(left.high, right.low))
    if isinstance(left, zf.Stop):
        gains, left, right = gains[::-1], right, left
    gains = np.clip(gains, -right.attenuation_db, -left.ripple_db)
    return (gains - np.minimum.accumulate(gains)).max()
