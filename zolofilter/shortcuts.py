"""Common filters in one call: each writes a band table and designs it."""

from collections.abc import Iterable
from typing import Any

from zolofilter.api import design
from zolofilter.filter import Filter
from zolofilter.spec import Pass, Stop
from zolofilter.spec.shortcuts import (
    ATTENUATION_DB,
    RIPPLE_DB,
    complete_table,
    inner_edge,
    notch_table,
    nyquist,
)


def multiband(
    passbands: Iterable[tuple[float, float]],
    *,
    fs: float,
    transition: float | None = None,
    ripple_db: float = RIPPLE_DB,
    attenuation_db: float = ATTENUATION_DB,
    **options: Any,
) -> Filter:
    """Design a filter that keeps the given bands and stops everything else.

    Parameters
    ----------
    passbands : iterable of (low, high)
    fs : float
        Sampling rate, in the unit of the edges.
    transition : float, optional
        Width of each transition. By default 20% of the edge's frequency or of the band's width,
        whichever is less, and narrower where there is no room for that.
    ripple_db, attenuation_db : float
        The limits of the passbands and of the stopbands.
    **options
        Passed to `design`.

    Returns
    -------
    Filter
        Its `spec` holds the table.
    """
    table = complete_table(Pass, passbands, fs, transition, ripple_db, attenuation_db)
    return design(table, **options)


def lowpass(
    cutoff: float,
    *,
    fs: float,
    transition: float | None = None,
    ripple_db: float = RIPPLE_DB,
    attenuation_db: float = ATTENUATION_DB,
    **options: Any,
) -> Filter:
    """Design a low-pass filter.

    Parameters
    ----------
    cutoff : float
        Where the passband ends (not the -3 dB point).
    fs, transition, ripple_db, attenuation_db, **options
        As for `multiband`.

    Returns
    -------
    Filter
    """
    table = complete_table(
        Pass, [(0, inner_edge(cutoff, fs))], fs, transition, ripple_db, attenuation_db
    )
    return design(table, **options)


def highpass(
    cutoff: float,
    *,
    fs: float,
    transition: float | None = None,
    ripple_db: float = RIPPLE_DB,
    attenuation_db: float = ATTENUATION_DB,
    **options: Any,
) -> Filter:
    """Design a high-pass filter.

    Parameters
    ----------
    cutoff : float
        Where the passband starts (not the -3 dB point).
    fs, transition, ripple_db, attenuation_db, **options
        As for `multiband`.

    Returns
    -------
    Filter
    """
    edges = [(inner_edge(cutoff, fs), nyquist(fs))]
    table = complete_table(Pass, edges, fs, transition, ripple_db, attenuation_db)
    return design(table, **options)


def bandpass(
    low: float,
    high: float,
    *,
    fs: float,
    transition: float | None = None,
    ripple_db: float = RIPPLE_DB,
    attenuation_db: float = ATTENUATION_DB,
    **options: Any,
) -> Filter:
    """Design a band-pass filter.

    Parameters
    ----------
    low, high : float
        The edges of the passband.
    fs, transition, ripple_db, attenuation_db, **options
        As for `multiband`.

    Returns
    -------
    Filter
    """
    table = complete_table(Pass, [(low, high)], fs, transition, ripple_db, attenuation_db)
    return design(table, **options)


def bandstop(
    low: float,
    high: float,
    *,
    fs: float,
    transition: float | None = None,
    ripple_db: float = RIPPLE_DB,
    attenuation_db: float = ATTENUATION_DB,
    **options: Any,
) -> Filter:
    """Design a band-stop filter.

    Parameters
    ----------
    low, high : float
        The edges of the stopband.
    fs, transition, ripple_db, attenuation_db, **options
        As for `multiband`.

    Returns
    -------
    Filter
    """
    table = complete_table(Stop, [(low, high)], fs, transition, ripple_db, attenuation_db)
    return design(table, **options)


def notch(
    frequency: float | Iterable[float],
    *,
    fs: float,
    harmonics: int = 1,
    width: float | None = None,
    transition: float | None = None,
    ripple_db: float = RIPPLE_DB,
    attenuation_db: float = ATTENUATION_DB,
    **options: Any,
) -> Filter:
    """Design one filter that removes a tone and its harmonics.

    Parameters
    ----------
    frequency : float or iterable of float
        The fundamental, or several.
    harmonics : int
        How many multiples of each to remove, counting the fundamental.
    width : float, optional
        Width of each stopband; 2% of the lowest fundamental by default.
    transition : float, optional
        Width of each transition; 1.5 times `width` by default.
    fs, ripple_db, attenuation_db, **options
        As for `multiband`.

    Returns
    -------
    Filter
    """
    table = notch_table(frequency, fs, harmonics, width, transition, ripple_db, attenuation_db)
    return design(table, **options)
