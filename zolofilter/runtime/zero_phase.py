"""Filter forwards and backwards. Time is the last axis.

Each end is continued by its point reflection, which keeps the level and the slope, for as long as
the filter remembers.
"""

import numpy as np

from zolofilter._types import FloatArray
from zolofilter.runtime.arguments import NanPolicy, Signal
from zolofilter.runtime.engine import empty_state, run
from zolofilter.runtime.gaps import bridge, find_gaps, first_present, refuse_gaps
from zolofilter.runtime.transients import decay_length, steady_state

# One channel of this length can be transformed in about 150 MB, whatever its prime factors.
_LONGEST_TRANSFORM = 1 << 19


def filter_both_ways(
    sos: FloatArray, x: Signal, out: Signal, axis: int, nan: NanPolicy, workers: int | None
) -> None:
    """Write the zero-phase result for `x` into `out`; `axis` is for error messages."""
    missing = find_gaps(x) if nan == "skip" else None
    if missing is not None:
        x = bridge(x, missing, first_present(x))
    pad = padding(sos, x.shape[-1])
    if pad is None:
        if nan == "raise":
            refuse_gaps(x, axis)
        filter_short(x, out, power_gain(sos, x.shape[-1]))
    elif not _filter_padded(sos, x, out, pad, workers) and nan == "raise":
        refuse_gaps(x, axis)
    if missing is not None:
        out[missing] = np.nan


def padding(sos: FloatArray, frames: int) -> int | None:
    """Return how many samples to add at each end, or None if `filter_short` is to be used."""
    decay = decay_length(sos)
    if frames <= min(decay, _LONGEST_TRANSFORM):
        return None
    return min(decay, frames - 1)


def widened(x: Signal) -> Signal:
    """Return a copy of `x` in double precision."""
    return x.astype(np.result_type(x, np.float64))


def reflected(part: Signal, edge: Signal) -> Signal:
    """Return the point reflection of `part` in the one-sample signal `edge`."""
    with np.errstate(all="ignore"):
        return 2 * widened(edge) - part[..., ::-1]


def advance(sos: FloatArray, x: Signal, state: Signal | None, workers: int | None) -> Signal:
    """Filter `x` in place from `state`, or from a steady start, and return the next state."""
    end = empty_state(sos, x)
    run(sos, x, x, steady_state(sos, x[..., 0]) if state is None else state, end, workers)
    return end


def _filter_padded(sos: FloatArray, x: Signal, out: Signal, pad: int, workers: int | None) -> bool:
    """Run both passes, and say whether everything was finite."""
    precise = np.result_type(out, np.float64)
    forward = out if out.dtype == precise else np.empty_like(out, precise)
    state = advance(sos, reflected(x[..., 1 : pad + 1], x[..., :1]), None, workers)
    at_end = empty_state(sos, x)
    run(sos, x, forward, state, at_end, workers)
    tail = reflected(x[..., -pad - 1 : -1], x[..., -1:])
    advance(sos, tail, at_end, workers)
    state = advance(sos, tail[..., ::-1], None, workers)
    return run(sos, forward[..., ::-1], out[..., ::-1], state, None, workers)


def power_gain(sos: FloatArray, frames: int) -> FloatArray:
    """Return the two-pass gain at 0 Hz and at each sine that fits into `frames` samples."""
    angle = np.linspace(0, np.pi, max(frames - 1, 1), endpoint=False)
    versine, sine = 2 * np.sin(angle / 2) ** 2, np.sin(angle)

    def power(c0: float, c1: float, c2: float) -> FloatArray:
        # Written around 0 Hz, where the poles of slow filters gather and cosines lose digits.
        return (c0 + c1 + c2 - (c0 + c2) * versine) ** 2 + ((c0 - c2) * sine) ** 2

    gain = np.ones_like(angle)
    for section in sos.tolist():
        gain *= power(*section[:3]) / power(*section[3:])
    return gain


def filter_short(x: Signal, out: Signal, gain: FloatArray) -> None:
    """Filter a signal shorter than the filter's memory, as if it were padded without end.

    Reflected again and again, the signal is the line through its ends plus a sine series. The two
    passes scale each term by its `gain`, so the cost does not depend on the decay.
    """
    from scipy.fft import dst, idst

    if x.size > _LONGEST_TRANSFORM and x.ndim > 1:
        step = _LONGEST_TRANSFORM * len(x) // x.size
        for first in range(0, len(x), step or 1):
            rows = slice(first, first + step) if step else first
            filter_short(x[rows], out[rows], gain)
        return
    rest = widened(x)
    with np.errstate(all="ignore"):
        line = rest[..., :1] + (rest[..., -1:] - rest[..., :1]) * np.linspace(0, 1, x.shape[-1])
        rest -= line
        line *= gain[0]
        if x.shape[-1] > 2:
            line[..., 1:-1] += idst(dst(rest[..., 1:-1], type=1) * gain[1:], type=1)
        line[~np.isfinite(rest).all(axis=-1)] = np.nan
        out[...] = line
