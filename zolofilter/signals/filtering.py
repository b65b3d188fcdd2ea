"""Run a cascade from one file to another in bounded memory."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from zolofilter._atomic import replacing
from zolofilter._types import FloatArray, PathLike, Progress, no_progress
from zolofilter.errors import InputError
from zolofilter.runtime import Stream, zero_phase_blocks
from zolofilter.signals.recording import Block, Recording, Writer, warn


@dataclass(frozen=True)
class Outcome:
    """How many samples each channel has, and how many of all were clipped."""

    frames: int
    clipped: int


def filter_file(
    sos: FloatArray,
    fs: float,
    source: Recording,
    output: PathLike,
    write: Writer,
    *,
    zero_phase: bool = False,
    initial: str = "zero",
    nan: str = "raise",
    progress: Progress = no_progress,
) -> Outcome:
    """Filter `source` into `output`, which appears whole or not at all, and may be the source."""
    frames = 0

    def read() -> Iterator[Block]:
        nonlocal frames
        for block, fraction in blocks:
            if nan == "raise":
                _refuse_gaps(block, frames, source)
            frames += len(block)
            progress("reading" if zero_phase else "filtering", fraction)
            yield block

    def reported(filtered: Iterator[Block]) -> Iterator[Block]:
        done = 0
        for block in filtered:
            done += len(block)
            progress("writing", done / frames)
            yield block

    with replacing(output) as temporary, closing(source.blocks(fs)) as blocks:
        if zero_phase:
            # Beside the output, since the folder for temporary files may be in memory.
            filtered = reported(
                zero_phase_blocks(sos, read(), nan=nan, scratch=temporary.parent, progress=progress)
            )
        else:
            filtered = map(Stream(sos, axis=0, initial=initial, nan=nan).process, read())
        clipped = write(temporary, filtered)
    if clipped:
        warn(
            f"{clipped} of {frames * source.channels} samples were clipped in {output}; "
            "pass --float to keep them, or lower the level of the input."
        )
    return Outcome(frames, clipped)


def _refuse_gaps(block: Block, first: int, source: Recording) -> None:
    if block.dtype.kind in "fc" and not (present := np.isfinite(block)).all():
        frame, channel = divmod(int(present.argmin()), source.channels)
        fault = "missing (NaN)" if np.isnan(block[frame, channel]) else "infinite"
        raise InputError(
            f"{source.path.name}, {source.place(first + frame, channel)}: the sample is {fault}, "
            "which would spoil all after it; pass --nan skip to filter around gaps and keep them."
        )
