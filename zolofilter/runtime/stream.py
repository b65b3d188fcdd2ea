"""Filter a signal that arrives in blocks."""

import numpy as np
from numpy.typing import ArrayLike

from zolofilter._types import FloatArray
from zolofilter.errors import InputError
from zolofilter.runtime.arguments import (
    RESULT_TYPES,
    Initial,
    NanPolicy,
    Signal,
    as_signal,
    check_options,
    time_axis,
)
from zolofilter.runtime.engine import run
from zolofilter.runtime.gaps import bridge, find_gaps, first_present, refuse_gaps
from zolofilter.runtime.transients import steady_state


class Stream:
    """A filter that keeps its state from one block to the next; made by `Filter.stream`.

    The blocks that come out, joined, equal the signal filtered in one piece, whatever their
    sizes. A stream can be copied and pickled, and serves one thread at a time.

    Parameters
    ----------
    sos : ndarray of shape (n, 6)
        The sections, as in `Filter.sos`.
    axis : int, optional
        The time axis of each block; the last by default.
    initial : {"zero", "steady"}
        Start from rest, or as if the first sample had always been there.
    nan : {"raise", "skip", "propagate"}
        Refuse a block with NaN or infinity, filter around such gaps and keep them, or let them
        spread.
    workers : int, optional
        The most threads that a large block may use; every core by default.
    """

    def __init__(
        self,
        sos: FloatArray,
        *,
        axis: int | None = None,
        initial: Initial = "zero",
        nan: NanPolicy = "raise",
        workers: int | None = None,
    ) -> None:
        check_options(initial, nan, workers)
        self._sos = np.array(sos, dtype=np.float64, order="C")
        if self._sos.shape[1:] != (6,) or not self._sos.size or (self._sos[:, 3] != 1).any():
            raise InputError(
                "sos must have the shape (n, 6), with a0 = 1; "
                "Filter.from_sos(sos, fs=...).stream() takes other scalings."
            )
        self._given_axis = axis
        self._steady = initial == "steady"
        self._nan = nan
        self._workers = workers
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far. The next block may have other channels."""
        # Arrays here are replaced and never changed, so a shallow copy is a stream of its own.
        self._axis = -1
        self._channels: tuple[int, ...] | None = None
        self._frames = 0
        self._state: Signal = np.empty(0)
        self._complex = False
        # The last sample present in each channel, NaN before the first; kept for nan="skip".
        self._held: Signal = np.empty(0)

    def process(self, block: ArrayLike) -> Signal:
        """Filter the next block.

        Parameters
        ----------
        block : array_like
            Any number of samples, for the same channels as the earlier blocks.

        Returns
        -------
        ndarray
            As many samples as came in, of the type that `Filter.apply` would return.

        Raises
        ------
        InputError
            If the block is refused. The stream is then as it was before the call.
        """
        signal = as_signal(block)
        if not self._frames:
            if signal.shape == (0,):
                return np.empty(0, RESULT_TYPES[signal.dtype])
            self._open(signal)
        x = signal if self._axis == -1 else self._time_last(signal)
        if x.shape[:-1] != self._channels or not x.ndim:
            raise self._wrong_shape(signal)
        if self._complex or x.dtype.kind == "c":
            return self._process_complex(signal)
        result = np.empty_like(signal, RESULT_TYPES[signal.dtype])
        self._advance(x, result if self._axis == -1 else self._time_last(result), self._state)
        return result

    def _open(self, signal: Signal) -> None:
        """Take the layout from the first block."""
        axis = time_axis(signal.shape, self._given_axis)
        self._axis = -1 if axis == signal.ndim - 1 else axis
        self._channels = self._time_last(signal).shape[:-1]
        self._state = np.zeros((*self._channels, len(self._sos), 2))
        self._held = np.full(self._channels, np.nan)

    def _time_last(self, signal: Signal) -> Signal:
        if signal.ndim <= max(self._axis, 0):
            raise self._wrong_shape(signal)
        return signal.swapaxes(self._axis, -1)

    def _wrong_shape(self, signal: Signal) -> InputError:
        sizes = [*map(str, self._channels or ()), "n"]
        sizes[self._axis], sizes[-1] = sizes[-1], sizes[self._axis]
        return InputError(
            f"this stream takes blocks of shape ({', '.join(sizes)}) with n samples in time, not "
            f"{signal.shape}. Check axis, or call reset() to start a signal with other channels."
        )

    def _process_complex(self, signal: Signal) -> Signal:
        """Once a block was complex the state is, and so is every later result."""
        signal = signal.astype(np.result_type(RESULT_TYPES[signal.dtype], np.complex64), copy=False)
        result = np.empty_like(signal)
        self._advance(self._time_last(signal), self._time_last(result), self._state.astype(complex))
        self._complex = self._state.dtype.kind == "c"
        return result

    def _advance(self, x: Signal, out: Signal, start: Signal) -> None:
        frames = x.shape[-1]
        if not frames:
            return
        end = np.empty(start.shape, start.dtype)
        if self._nan == "skip":
            self._run_around_gaps(x, out, start, end)
        else:
            if self._steady and not self._frames:
                start = steady_state(self._sos, x[..., 0])
            if not run(self._sos, x, out, start, end, self._workers) and self._nan == "raise":
                refuse_gaps(x, self._axis, (*[0] * (x.ndim - 1), self._frames))
        self._state = end
        self._frames += frames

    def _run_around_gaps(self, x: Signal, out: Signal, start: Signal, end: Signal) -> None:
        missing = find_gaps(x)
        before = self._held
        waiting = np.isnan(before)
        if waiting.any():
            # A channel starts at its first sample that is present, in whichever block that is.
            level = np.nan_to_num(first_present(x)) if self._steady else np.zeros(waiting.shape)
            start = np.where(waiting[..., None, None], steady_state(self._sos, level), start)
            start = np.ascontiguousarray(start)
            before = np.where(waiting, level, before)
        if missing is None:
            run(self._sos, x, out, start, end, self._workers)
            self._held = x[..., -1].astype(start.dtype)
            return
        bridged = bridge(x, missing, before)
        run(self._sos, bridged, out, start, end, self._workers)
        out[missing] = np.nan
        self._held = np.where(waiting & missing.all(axis=-1), np.nan, bridged[..., -1])
