"""Filter a whole array."""

import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from zolofilter._types import FloatArray
from zolofilter.errors import InputError
from zolofilter.runtime.arguments import (
    RESULT_TYPES,
    Signal,
    as_signal,
    check_options,
    time_axis,
)
from zolofilter.runtime.engine import run
from zolofilter.runtime.gaps import refuse_gaps
from zolofilter.runtime.stream import Stream
from zolofilter.runtime.transients import steady_state
from zolofilter.runtime.zero_phase import filter_both_ways


def apply(
    sos: FloatArray,
    x: ArrayLike,
    *,
    axis: int | None = None,
    zero_phase: bool = False,
    initial: str = "zero",
    nan: str = "raise",
    workers: int | None = None,
) -> Any:
    """Filter `x` along one axis.

    Parameters
    ----------
    sos : ndarray of shape (n, 6)
        The sections, with a0 = 1.
    x : array_like or dask.array.Array
        The signal, which is left unchanged.
    axis : int, optional
        The time axis; the last by default.
    zero_phase : bool
        Filter forwards and backwards, which doubles the ripple and the attenuation in dB.
    initial : {"zero", "steady"}
        Start from rest, or as if the first sample had always been there. With `zero_phase` the
        padding takes the place of either.
    nan : {"raise", "skip", "propagate"}
        Refuse NaN and infinity, filter around such gaps and keep them, or let them spread.
    workers : int, optional
        The most threads that a large job may use; every core by default.

    Returns
    -------
    ndarray or dask.array.Array
        Of the shape of `x`, computed in double precision. Single precision comes back as such,
        and integers as float64.
    """
    check_options(initial, nan, workers)
    if not isinstance(zero_phase, bool | np.bool_):
        raise InputError(f"zero_phase must be True or False, not {zero_phase!r:.60}.")
    sos = np.ascontiguousarray(sos, np.float64)
    if _is_dask_array(x):
        from zolofilter.runtime.lazy import apply_lazily

        return apply_lazily(sos, x, axis, zero_phase, initial, nan, workers)
    signal = as_signal(x)
    axis = time_axis(signal.shape, axis)
    if nan == "skip" and not zero_phase:
        return Stream(sos, axis=axis, initial=initial, nan=nan, workers=workers).process(signal)
    result = np.empty_like(signal, RESULT_TYPES[signal.dtype])
    if not signal.size:
        return result
    source, out = signal.swapaxes(axis, -1), result.swapaxes(axis, -1)
    if zero_phase:
        filter_both_ways(sos, source, out, axis, nan, workers)
    elif not _filter_once(sos, source, out, initial, workers) and nan == "raise":
        refuse_gaps(source, axis)
    return result


def _is_dask_array(x: object) -> bool:
    # Whoever holds a Dask array has imported Dask, so nobody else pays for the import.
    return isinstance(x, getattr(sys.modules.get("dask.array"), "Array", ()))


def _filter_once(
    sos: FloatArray, x: Signal, out: Signal, initial: str, workers: int | None
) -> bool:
    if x.ndim > 2:
        # Channels that are neighbours in memory should share a vector.
        order = (*sorted(range(x.ndim - 1), key=lambda axis: -out.strides[axis]), -1)
        x, out = x.transpose(order), out.transpose(order)
    start = steady_state(sos, x[..., 0]) if initial == "steady" else None
    return run(sos, x, out, start, None, workers)
