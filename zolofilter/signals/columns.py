"""Signals in columns of text. All but the samples is written back as it was read."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np

from zolofilter._checks import whole_number
from zolofilter._types import FloatArray
from zolofilter.errors import FileError
from zolofilter.signals.batches import Batch, LineReader, Rows, batches
from zolofilter.signals.cells import CellError, Notation, quantity_in
from zolofilter.signals.clock import ClockCheck, TimeColumn, rate_of
from zolofilter.signals.layout import find_layout
from zolofilter.signals.recording import Block, Blocks, ReadOptions, Recording, Writer
from zolofilter.signals.roles import assign_roles
from zolofilter.text.decoding import BYTE_ORDER_MARK, choose_encoding, first_bytes, open_text

# The layout is judged on this many lines: the most, or the fewest where they are very long.
_MOST_LINES = 1000
_FEWEST_LINES = 20


class TextRecording(Recording):
    """A text file with one row a sample and one column a channel."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path, self.dtype = path, np.dtype(np.float64)
        head = first_bytes(path)
        self._encoding = choose_encoding(head, options.encoding)
        marked = head.decode(self._encoding, "replace").startswith(BYTE_ORDER_MARK)
        self._opening = BYTE_ORDER_MARK * marked
        skip = options.skip_rows
        if skip is not None:
            whole_number(skip, "--skip-rows", minimum=0)
        lines, whole = self._first_lines(skip or 0)
        self._layout = layout = find_layout(lines, path.name, skip, options.decimal)
        if whole and len(layout.numeric) > max(4 * len(layout.rows), 16):
            raise FileError(
                f"{path.name} has {layout.width} columns but only {len(layout.rows)} row(s); "
                "write time down the rows, with one column a channel."
            )
        roles = assign_roles(layout, options, path.name)
        self._signals, self._time = roles.signals, roles.time
        self.channels = len(self._signals)
        self._first_rows = Rows(layout.rows, layout)
        if self._time:
            self.rate = rate_of(self._time, self._times(self._first_rows, self._time))

    def check_rate(self, fs: float) -> None:
        if self._time:
            times = self._times(self._first_rows, self._time)
            ClockCheck(self._time, fs, self.path.name).follow(times, self._first_rows.lines)

    def blocks(self, fs: float) -> Blocks:
        clock = ClockCheck(self._time, fs, self.path.name) if self._time else None
        for batch, fraction in self._batches():
            if batch.lines:
                columns = [self._read(batch, i, form.read) for i, form in self._signals.items()]
                if clock:
                    clock.follow(self._times(batch, clock.column), batch.lines)
                yield np.stack(columns, axis=1), fraction
        if clock:
            clock.finish()

    def place(self, frame: int, channel: int) -> str:
        lines = (line for batch, _ in self._batches() for line in batch.lines)
        return self._where(next(islice(lines, frame, None)), list(self._signals)[channel])

    def remark(self) -> str:
        layout = self._layout
        if layout.width == 1:
            return ""
        others = (column for column in range(layout.width) if column not in self._signals)
        kept = [column for column in others if layout.labels[column] or column in layout.numeric]
        return f"filtered {self._names(self._signals)}" + f"; kept {self._names(kept)}" * bool(kept)

    def rewrite(self, path: Path, blocks: Iterable[Block]) -> int:
        """Write a copy of the file with other samples in it."""
        changed = FileError(f"{self.path.name} changed while it was being read; try again.")
        supply, pending = iter(blocks), np.empty((0, self.channels))
        with path.open("w", encoding=self._encoding, errors="surrogateescape", newline="") as file:
            file.write(self._opening)
            for batch, _ in self._batches():
                while len(pending) < len(batch.lines):
                    if (block := next(supply, None)) is None:
                        raise changed
                    pending = np.concatenate([pending, block])
                samples, pending = np.split(pending, [len(batch.lines)])
                for (column, form), values in zip(self._signals.items(), samples.T, strict=True):
                    _replace_samples(batch, column, form, values)
                file.write(batch.text())
        # This also lets the reader reach its end, and its last checks.
        if len(pending) or next(supply, None) is not None:
            raise changed
        return 0

    @contextmanager
    def _opened(self) -> Iterator[tuple[LineReader, Callable[[], float]]]:
        """Yield a reader, and a function that gives the fraction of the file that it has read."""
        with open_text(self.path, self._encoding) as file:
            size = os.fstat(file.fileno()).st_size
            file.read(len(self._opening))
            yield LineReader(file, self.path.name), lambda: min(file.buffer.tell() / size, 1.0)

    def _first_lines(self, skip: int) -> tuple[list[str], bool]:
        """Return the lines that show the layout, and whether they are the whole file."""
        lines: list[str] = []
        with self._opened() as (reader, _):
            while (more := reader.some()) and len(lines) < skip + _FEWEST_LINES:
                lines += more
        return lines[: skip + _MOST_LINES], not more and len(lines) <= skip + _MOST_LINES

    def _batches(self) -> Iterator[tuple[Batch, float]]:
        with self._opened() as (reader, fraction):
            for batch in batches(reader, self._layout, max(self._signals) + 1):
                yield batch, fraction()

    def _times(self, batch: Batch, time: TimeColumn) -> FloatArray:
        return self._read(batch, time.index, time.read)

    def _read(
        self, batch: Batch, column: int, read: Callable[[Sequence[str]], FloatArray]
    ) -> FloatArray:
        try:
            return read(batch.column(column))
        except CellError as error:
            line = batch.lines[error.index]
            early = "is not a number" in str(error) and line < 100
            hint = "; if the table starts below, pass --skip-rows" * early
            raise FileError(
                f"{self.path.name}, {self._where(line, column)}: {error}{hint}."
            ) from None

    def _where(self, line: int, column: int) -> str:
        return f"line {line}" + f", {self._layout.name(column)}" * (self._layout.width > 1)

    def _names(self, columns: Iterable[int]) -> str:
        names = [self._layout.name(column) for column in columns]
        return ", ".join(names if len(names) <= 8 else [*names[:6], "...", names[-1]])


def _replace_samples(batch: Batch, column: int, notation: Notation, values: FloatArray) -> None:
    texts = notation.write(values)
    if len(gaps := np.flatnonzero(np.isnan(values))):
        cells = batch.column(column)
        for index in gaps:
            # A gap stays as the file spelt it.
            if not quantity_in(cells[index]):
                texts[index] = cells[index]
    batch.replace(column, texts)


def text_writer(source: Recording, delimiter: str) -> Writer:
    """Return a writer that keeps the layout of a text source, or else writes bare columns."""
    if isinstance(source, TextRecording):
        return source.rewrite

    def write(path: Path, blocks: Iterable[Block]) -> int:
        step = max(source.block_frames // 16, 1)
        with path.open("w", encoding="ascii", newline="") as file:
            for block in blocks:
                for first in range(0, len(block), step):
                    rows = (block[first : first + step] / source.unit).tolist()
                    file.writelines(delimiter.join(map(repr, row)) + "\n" for row in rows)
        return 0

    return write
