"""Signals in columns of text. All but the samples is written back as it was read."""

import io
import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from zolofilter._checks import whole_number
from zolofilter._types import FloatArray
from zolofilter.errors import FileError
from zolofilter.signals.cells import CellError, Notation, quantity_in
from zolofilter.signals.clock import ClockCheck, rate_of
from zolofilter.signals.layout import find_layout, holds_data
from zolofilter.signals.recording import Block, Blocks, ReadOptions, Recording, Writer
from zolofilter.signals.roles import assign_roles
from zolofilter.text.decoding import BYTE_ORDER_MARK, choose_encoding, first_bytes, open_text
from zolofilter.text.delimited import MAX_LINE_LENGTH, Record, records

_SAMPLE_LINES = 1000
_BATCH_CHARACTERS = 1 << 17


@dataclass(frozen=True)
class _Batch:
    """Some rows of the file, those of them that hold samples, and the fraction read."""

    rows: list[Record]
    data: list[Record]
    fraction: float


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
        if self._time:
            self.rate = rate_of(
                self._time, self._read(layout.rows, self._time.index, self._time.read)
            )

    def check_rate(self, fs: float) -> None:
        if self._time:
            self._follow(ClockCheck(self._time, fs, self.path.name), self._layout.rows)

    def blocks(self, fs: float) -> Blocks:
        clock = ClockCheck(self._time, fs, self.path.name) if self._time else None
        for batch in self._batches():
            if batch.data:
                self._check_widths(batch.data)
                columns = [
                    self._read(batch.data, i, form.read) for i, form in self._signals.items()
                ]
                if clock:
                    self._follow(clock, batch.data)
                yield np.stack(columns, axis=1), batch.fraction
        if clock:
            clock.finish()

    def place(self, frame: int, channel: int) -> str:
        rows = (row for batch in self._batches() for row in batch.data)
        return self._where(next(islice(rows, frame, None)), list(self._signals)[channel])

    def remark(self) -> str:
        layout = self._layout
        if layout.width == 1:
            return ""
        others = (column for column in range(layout.width) if column not in self._signals)
        kept = [column for column in others if layout.labels[column] or column in layout.numeric]
        return f"filtered {self._names(self._signals)}" + f"; kept {self._names(kept)}" * bool(kept)

    def rewrite(self, path: Path, blocks: Iterable[Block]) -> int:
        """Write a copy of the file with other samples in it."""
        supply, pending = iter(blocks), np.empty((0, self.channels))
        join = self._layout.delimiter.join
        with path.open("w", encoding=self._encoding, errors="surrogateescape", newline="") as file:
            file.write(self._opening)
            for batch in self._batches():
                while len(pending) < len(batch.data):
                    pending = np.concatenate([pending, self._next(supply)])
                samples, pending = np.split(pending, [len(batch.data)])
                for (column, notation), values in zip(
                    self._signals.items(), samples.T, strict=True
                ):
                    _replace_cells(batch.data, column, notation, values)
                file.write("".join([join(row.cells) + row.end for row in batch.rows]))
        # This also lets the reader reach its end, and its last checks.
        if len(pending) or next(supply, None) is not None:
            raise self._changed()
        return 0

    def _next(self, supply: Iterator[Block]) -> Block:
        if (block := next(supply, None)) is None:
            raise self._changed()
        return block

    def _changed(self) -> FileError:
        return FileError(f"{self.path.name} changed while it was being read; try again.")

    def _lines(self) -> Generator[tuple[list[str], float], None, None]:
        """Yield some whole lines at a time, with the fraction of the file that has been read."""
        with open_text(self.path, self._encoding) as file:
            size, count = os.fstat(file.fileno()).st_size, 0
            file.read(len(self._opening))
            while text := file.read(_BATCH_CHARACTERS):
                lines = io.StringIO(text + file.readline(MAX_LINE_LENGTH), newline="").readlines()
                count += len(lines)
                if len(lines[-1]) >= MAX_LINE_LENGTH:
                    raise FileError(
                        f"{self.path.name}, line {count} has {MAX_LINE_LENGTH} characters or more, "
                        "which is the limit; write one sample a line."
                    )
                yield lines, min(file.buffer.tell() / size, 1.0)

    def _first_lines(self, skip: int) -> tuple[list[str], bool]:
        """Return the lines that show the layout, and whether they are the whole file."""
        lines: list[str] = []
        with closing(self._lines()) as batches:
            for more, _ in batches:
                if len(lines) >= skip + 20:
                    return lines[: skip + _SAMPLE_LINES], False
                lines += more
        return lines[: skip + _SAMPLE_LINES], len(lines) <= skip + _SAMPLE_LINES

    def _batches(self) -> Iterator[_Batch]:
        fraction, length = 0.0, 0

        def lines() -> Iterator[list[str]]:
            nonlocal fraction, length
            for some, fraction in self._lines():  # noqa: B007
                length = len(some)
                yield some

        start, delimiter = self._layout.rows[0].line, self._layout.delimiter
        rows = records(chain.from_iterable(lines()), delimiter, self.path.name)
        for first in rows:
            some = [first, *islice(rows, length - 1)]
            data = [row for row in some if row.line >= start and holds_data(row.cells, delimiter)]
            yield _Batch(some, data, fraction)

    def _check_widths(self, rows: list[Record]) -> None:
        """Refuse a row that is cut short, or whose numbers may have slid to other columns."""
        needed, width = max(self._signals) + 1, self._layout.width
        for row in rows:
            count = len(row.cells)
            if count < needed:
                cause = (
                    "the file is truncated" if not row.end else "if it is a note, start it with #"
                )
            elif count > width and any(map(quantity_in, row.cells[width:])):
                cause = "a number with a comma in it needs quotes, or semicolons between the cells"
            else:
                continue
            raise FileError(
                f"{self.path.name}, line {row.line} has {count} cell(s) where the table has "
                f"{width}; {cause}."
            )

    def _read(
        self, rows: list[Record], column: int, read: Callable[[Sequence[str]], FloatArray]
    ) -> FloatArray:
        try:
            return read([row.cells[column] if column < len(row.cells) else "" for row in rows])
        except CellError as error:
            early = "is not a number" in str(error) and rows[error.index].line < 100
            hint = "; if the table starts below, pass --skip-rows" * early
            where = self._where(rows[error.index], column)
            raise FileError(f"{self.path.name}, {where}: {error}{hint}.") from None

    def _follow(self, clock: ClockCheck, rows: list[Record]) -> None:
        if self._time:
            times = self._read(rows, self._time.index, self._time.read)
            clock.follow(times, [row.line for row in rows])

    def _where(self, row: Record, column: int) -> str:
        return f"line {row.line}" + f", {self._layout.name(column)}" * (self._layout.width > 1)

    def _names(self, columns: Iterable[int]) -> str:
        names = [self._layout.name(column) for column in columns]
        return ", ".join(names if len(names) <= 8 else [*names[:6], "...", names[-1]])


def _replace_cells(rows: list[Record], column: int, notation: Notation, values: FloatArray) -> None:
    texts = notation.write(values)
    for index in np.flatnonzero(np.isnan(values)):
        # A gap stays as the file spelt it.
        if not quantity_in(cell := rows[index].cells[column]):
            texts[index] = cell
    for row, text in zip(rows, texts, strict=True):
        row.cells[column] = text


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
