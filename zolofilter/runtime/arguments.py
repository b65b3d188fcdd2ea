"""Check a signal and the options that go with it."""

import inspect
import warnings
from contextlib import suppress
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zolofilter._checks import one_of, whole_number
from zolofilter._types import FloatArray
from zolofilter.errors import InputError, ZolofilterWarning

Signal: TypeAlias = NDArray[Any]

# The types that the kernel reads in place, and the type of the result for each.
RESULT_TYPES: dict[np.dtype, np.dtype] = {
    **{np.dtype(code): np.dtype(np.float64) for code in "bBhHiIlLqQ"},
    **{np.dtype(code): np.dtype(code) for code in "fdFD"},
}


def check_options(initial: object, nan: object, workers: object) -> None:
    """Refuse an unknown start or NaN policy, or a bad count of threads."""
    one_of(initial, "initial", ("zero", "steady"))
    one_of(nan, "nan", ("raise", "skip", "propagate"))
    if workers is not None and not (isinstance(workers, Integral) and workers == -1):
        whole_number(workers, "workers")


def checked_sections(sos: ArrayLike) -> FloatArray:
    """Return a copy of the sections, for the callers that do not get them from a Filter."""
    with suppress(TypeError, ValueError):
        rows = np.array(sos, dtype=np.float64, order="C")
        if (
            rows.size
            and rows.shape[1:] == (6,)
            and all(rows[:, 3] == 1)
            and np.isfinite(rows).all()
        ):
            return rows
    raise InputError(
        "sos must hold finite numbers in the shape (n, 6), with a0 = 1; "
        "Filter.from_sos(sos, fs=...).stream() takes other scalings."
    )


def readable_type(dtype: np.dtype) -> np.dtype:
    """Return the type in which the kernel takes samples of `dtype`."""
    if dtype.kind == "b":
        return np.dtype(np.uint8)
    if dtype.kind in "iu":
        return dtype.newbyteorder("=")
    if dtype.kind == "f":
        return np.dtype(np.float32 if dtype.itemsize <= 4 else np.float64)
    if dtype.kind == "c":
        return np.dtype(np.complex64 if dtype.itemsize <= 8 else np.complex128)
    raise InputError(
        f"the signal must hold real or complex numbers, not values of type {dtype}; "
        "convert it first, as with numpy.asarray(x, dtype=float)."
    )


def as_signal(x: ArrayLike) -> Signal:
    """Return `x` as an array that the kernel can read, without a copy where possible."""
    if type(x) is np.ndarray and x.dtype in RESULT_TYPES:
        return x
    try:
        signal = np.asarray(x)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"the signal must be an array of numbers with rows of one length: {error}"
        ) from error
    signal = signal.astype(readable_type(signal.dtype), copy=False)
    if np.ma.is_masked(x):
        # What lies under a mask is not data, so the NaN policy decides.
        return np.where(np.ma.getmask(x), np.nan, signal)
    return signal


def time_axis(shape: tuple[int, ...], axis: object) -> int:
    """Return the time axis, counted from 0, and warn where the default looks like a mistake."""
    if not shape:
        raise InputError("the signal is a single number; for one sample, pass [value].")
    if axis is None:
        if len(shape) == 2 and 0 < shape[1] <= 64 and shape[0] >= max(32, 16 * shape[1]):
            _warn_caller(
                f"an array of shape {shape} is filtered along its last axis, as {shape[0]} "
                f"signals of length {shape[1]}. If each column is a channel, pass axis=0; "
                "if this is meant, pass axis=-1."
            )
        return len(shape) - 1
    if isinstance(axis, bool) or not isinstance(axis, Integral):
        raise InputError(f"axis must be a whole number, not {axis!r:.60}.")
    if not -len(shape) <= int(axis) < len(shape):
        raise InputError(
            f"a signal of shape {shape} has no axis {axis}; "
            f"give one from {-len(shape)} to {len(shape) - 1}."
        )
    return int(axis) % len(shape)


def _warn_caller(message: str) -> None:
    """Warn at the first line outside this package, however deep the call is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("zolofilter."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ZolofilterWarning, stacklevel=level)
