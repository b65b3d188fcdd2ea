"""Filter an array forwards and backwards. Time is the last axis."""

import numpy as np

from zolofilter._types import FloatArray
from zolofilter.analysis import frequency_response
from zolofilter.runtime.arguments import Signal
from zolofilter.runtime.engine import empty_state, run
from zolofilter.runtime.gaps import bridge, find_gaps, first_present, refuse_gaps
from zolofilter.runtime.padding import Padding, widened
from zolofilter.runtime.transients import decay_length

# With more reflections than this at each end, a transform is quicker than the padding.
_MOST_REFLECTIONS = 32
# Up to this length a transform stays small and quick, whatever the length's prime factors.
_LONGEST_TRANSFORM = 1 << 16


def filter_both_ways(
    sos: FloatArray, x: Signal, out: Signal, axis: int, nan: str, workers: int | None
) -> None:
    """Write the zero-phase result for `x` into `out`; `axis` is for error messages."""
    missing = find_gaps(x) if nan == "skip" else None
    if missing is not None:
        x = bridge(x, missing, first_present(x))
    pad = pad_length(sos, x.shape[-1])
    if pad is None:
        if nan == "raise":
            refuse_gaps(x, axis)
        filter_short(x, out, power_gain(sos, x.shape[-1]))
    elif not _filter_padded(sos, x, out, pad, workers) and nan == "raise":
        refuse_gaps(x, axis)
    if missing is not None:
        out[missing] = np.nan


def pad_length(sos: FloatArray, frames: int) -> int | None:
    """Return how many samples to add at each end, or None if `filter_short` is to be used."""
    decay, most = decay_length(sos), _MOST_REFLECTIONS * (frames - 1)
    return None if decay > most and frames <= _LONGEST_TRANSFORM else min(decay, most)


def _filter_padded(sos: FloatArray, x: Signal, out: Signal, pad: int, workers: int | None) -> bool:
    """Run both passes, and say whether everything was finite."""
    frames = x.shape[-1]
    padding = Padding(sos, lambda first, stop: x[..., first:stop], frames, pad, frames, workers)
    precise = np.result_type(out, np.float64)
    forward = out if out.dtype == precise else np.empty_like(out, precise)
    at_end = empty_state(sos, x)
    run(sos, x, forward, padding.forward_start(), at_end, workers)
    state = padding.backward_start(at_end, {})
    return run(sos, forward[..., ::-1], out[..., ::-1], state, None, workers)


def power_gain(sos: FloatArray, frames: int) -> FloatArray:
    """Return the two-pass gain at 0 Hz and at each sine that fits into `frames` samples."""
    count = max(frames - 1, 1)
    return np.abs(frequency_response(sos, np.arange(count), 2 * count)) ** 2


def filter_short(x: Signal, out: Signal, gain: FloatArray) -> None:
    """Filter a signal far shorter than the filter's memory, as if it were padded without end.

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
