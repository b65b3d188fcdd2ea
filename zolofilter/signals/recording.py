"""What every kind of signal file offers."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from zolofilter.errors import InputError, ZolofilterWarning

# Of the shape (frames, channels).
Block: TypeAlias = NDArray[Any]
# Each block with the fraction of the file that has been read.
Blocks: TypeAlias = Generator[tuple[Block, float], None, None]
# Writes the filtered blocks to a path, and returns the count of clipped samples.
Writer: TypeAlias = Callable[[Path, Iterable[Block]], int]

BLOCK_SAMPLES = 1 << 19
MAX_CHANNELS = 1 << 16


@dataclass(frozen=True)
class ReadOptions:
    """What a file may not say about itself. Each is a flag of ``zolofilter apply``."""

    columns: str | None = None
    time_column: str | None = None
    skip_rows: int | None = None
    decimal: str | None = None
    encoding: str | None = None
    axis: int | None = None
    raw: str | None = None
    channels: int | None = None


class Recording(ABC):
    """A signal on disk. It holds no open file, so that the output may take its place."""

    path: Path
    channels: int
    dtype: np.dtype
    # None where only reading the whole file would tell.
    frames: int | None = None
    rate: float | None = None

    @abstractmethod
    def blocks(self, fs: float) -> Blocks:
        """Read the signal, whose rate is taken to be `fs`."""

    @property
    def block_frames(self) -> int:
        """The frames in a block of a convenient size."""
        return max(BLOCK_SAMPLES // self.channels, 1)

    @property
    def full_scale(self) -> float:
        """The value in a block that stands for 1.0 in a sound file."""
        return 2.0 ** (8 * self.dtype.itemsize - 1) if self.dtype.kind in "iu" else 1.0

    @property
    def unit(self) -> float:
        """The value in a block that is written as 1 in an array or in text."""
        return 1.0

    def check_rate(self, fs: float) -> None:
        """Refuse a filter for another rate than the file's."""
        if self.rate is not None and self.rate != fs:
            raise InputError(rate_mismatch(self.path.name, self.rate, fs))

    def place(self, frame: int, channel: int) -> str:
        """Say where a sample is in the file."""
        return f"index {frame}" + f" of channel {channel + 1}" * (self.channels > 1)

    def remark(self) -> str:
        """Say what was inferred about the file, if anything was."""
        return ""


def rate_mismatch(source: str, rate: float, fs: float) -> str:
    """Say that `source` has another rate than the filter."""
    return (
        f"{source} has a sampling rate of {rate:.10g} Hz, but the filter is for {fs:.10g} Hz; "
        f"design the filter with fs = {rate:.10g}, or resample the signal."
    )


def warn(message: str) -> None:
    """Issue a `ZolofilterWarning`."""
    warnings.warn(message, ZolofilterWarning, stacklevel=2)
