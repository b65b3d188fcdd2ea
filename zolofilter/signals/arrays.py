"""NumPy's .npy files, and samples with no header. Not mapped: mapped pages count as memory."""

import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tokenize import TokenError
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from zolofilter._checks import whole_number
from zolofilter.errors import FileError, InputError
from zolofilter.signals.recording import MAX_CHANNELS, Block, Blocks, Recording, Writer
from zolofilter.signals.rounding import stored_as
from zolofilter.text.decoding import reading

# An axis counts as time without being named if it is this much longer than any other.
_TIME_AXIS_RATIO = 4


@dataclass(frozen=True)
class _Storage:
    """How an array lies in a file: as `runs` stretches, each through all frames."""

    shape: tuple[int, ...]
    axis: int
    dtype: np.dtype
    fortran_order: bool = False

    @property
    def runs(self) -> int:
        return math.prod(
            self.shape[self.axis + 1 :] if self.fortran_order else self.shape[: self.axis]
        )

    @property
    def channels(self) -> int:
        return math.prod(self.shape[: self.axis] + self.shape[self.axis + 1 :])

    def offsets(self, frame: int) -> Iterator[int]:
        """Yield where `frame` is in each run, in bytes from the first sample."""
        size = self.channels // self.runs * self.dtype.itemsize
        return ((run * self.shape[self.axis] + frame) * size for run in range(self.runs))


class ArrayRecording(Recording):
    """An array whose samples start `start` bytes into a file."""

    frames: int

    def __init__(self, path: Path, storage: _Storage, start: int) -> None:
        self.path, self.storage, self._start = path, storage, start
        self.frames, self.channels = storage.shape[storage.axis], storage.channels
        self.dtype, self.has_header = storage.dtype, start > 0
        if not 0 < self.channels <= MAX_CHANNELS:
            raise FileError(
                f"{path.name} has {self.channels} channels; it must have 1 to {MAX_CHANNELS}."
            )

    @property
    def block_frames(self) -> int:
        # Each run costs a seek a block, which longer blocks make up for.
        return super().block_frames * (4 if self.storage.runs > 32 else 1)

    def blocks(self, fs: float) -> Blocks:
        runs = self.storage.runs
        with reading(self.path) as file:
            for first in range(0, self.frames, self.block_frames):
                count = min(self.block_frames, self.frames - first)
                data = np.empty((runs, count, self.channels // runs), self.dtype)
                for run, offset in zip(data, self.storage.offsets(first), strict=True):
                    file.seek(self._start + offset)
                    if file.readinto(run.view(np.uint8).data) != run.nbytes:
                        raise FileError(f"{self.path.name} was cut short while it was being read.")
                yield data.swapaxes(0, 1).reshape(count, -1), (first + count) / self.frames

    def remark(self) -> str:
        shape, axis = self.storage.shape, self.storage.axis
        return f"time is axis {axis} of {shape}" if self.has_header and len(shape) > 1 else ""


def open_npy(path: Path, axis: int | None) -> ArrayRecording:
    """Read the header of a .npy file."""
    with reading(path) as file:
        try:
            old = npy.read_magic(file) == (1, 0)
            read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, fortran_order, dtype = read_header(file)
        except (ValueError, TypeError, SyntaxError, TokenError, RecursionError, MemoryError):
            raise FileError(f"{path.name} is not a .npy file, or its header is damaged.") from None
        start, size = file.tell(), os.fstat(file.fileno()).st_size
    if dtype.kind not in "biufc" or not shape or min(shape) < 0:
        raise FileError(
            f"{path.name} holds values of type {dtype!s:.60} in the shape {shape}; "
            "a signal is a plain array of numbers."
        )
    if size - start < (needed := math.prod(shape) * dtype.itemsize):
        raise FileError(
            f"{path.name} is truncated: it has {size - start} of its {needed} bytes of samples."
        )
    storage = _Storage(shape, _time_axis(shape, axis, path.name), dtype, fortran_order)
    return ArrayRecording(path, storage, start)


def _time_axis(shape: tuple[int, ...], axis: int | None, name: str) -> int:
    if axis is not None:
        if not -len(shape) <= axis < len(shape):
            raise InputError(f"{name} has the shape {shape}, and so no axis {axis}.")
        return axis % len(shape)
    *others, longest = sorted(shape)
    if others and others[-1] > 1 and longest < _TIME_AXIS_RATIO * others[-1]:
        raise InputError(f"{name} has the shape {shape}; say which axis is time, with --axis.")
    return shape.index(0 if 0 in shape else longest)


def open_raw(path: Path, sample_type: str, channels: int | None) -> ArrayRecording:
    """Take a file as interleaved samples of a NumPy type."""
    if not re.fullmatch(r"u?int(8|16|32|64)|float(32|64)|[<>]?([iu][1248]|f[48])", sample_type):
        raise InputError(
            "--raw takes a type such as int16, uint8 or float32, or '>i2' for big-endian "
            f"samples; not {sample_type!r:.60}."
        )
    dtype = np.dtype(sample_type)
    channels = whole_number(1 if channels is None else channels, "--channels")
    frames, rest = divmod(path.stat().st_size, channels * dtype.itemsize)
    if rest:
        raise FileError(
            f"{path.name} does not hold whole frames of {channels} x {sample_type}: "
            "it is truncated, or --raw or --channels is wrong."
        )
    return ArrayRecording(path, _Storage((frames, channels), 0, dtype), 0)


def array_writer(source: Recording, as_float: bool, with_header: bool) -> Writer:
    """Return a writer of .npy or raw samples; an array keeps its shape, order and type."""
    if isinstance(source, ArrayRecording) and with_header:
        storage = source.storage
    else:
        dtype = source.dtype if isinstance(source, ArrayRecording) else np.dtype(np.float64)
        storage = _Storage((0, source.channels) if source.channels > 1 else (0,), 0, dtype)
    if storage.dtype.kind == "b" or (as_float and storage.dtype.kind in "iu"):
        storage = replace(storage, dtype=np.dtype(np.float64 if with_header else np.float32))

    def write(path: Path, blocks: Iterable[Block]) -> int:
        frames = clipped = 0
        with path.open("wb") as file:
            if with_header:
                _write_header(file, storage)
            start = file.tell()
            for block in blocks:
                scaled = block if source.unit == 1 else block / source.unit
                samples, count = stored_as(scaled, storage.dtype)
                runs = samples.reshape(len(block), storage.runs, -1).swapaxes(0, 1)
                for run, offset in zip(runs, storage.offsets(frames), strict=True):
                    file.seek(start + offset)
                    file.write(np.ascontiguousarray(run).view(np.uint8).data)
                frames, clipped = frames + len(block), clipped + count
            if with_header and not storage.shape[0] and frames:
                # NumPy pads a header so that the first axis can grow.
                file.seek(0)
                _write_header(file, replace(storage, shape=(frames, *storage.shape[1:])))
        return clipped

    return write


def _write_header(file: BinaryIO, storage: _Storage) -> None:
    header = {
        "descr": npy.dtype_to_descr(storage.dtype),
        "fortran_order": storage.fortran_order,
        "shape": storage.shape,
    }
    npy.write_array_header_1_0(file, header)
