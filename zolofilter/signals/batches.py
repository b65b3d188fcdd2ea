"""Read a text file some rows at a time, as columns of cells that can be replaced."""

import io
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain
from typing import TextIO, TypeAlias

from zolofilter.errors import FileError
from zolofilter.signals.cells import quantity_in
from zolofilter.signals.layout import Layout, holds_data
from zolofilter.text.delimited import MAX_LINE_LENGTH, NO_DELIMITER, Record, records

_BATCH_CHARACTERS = 1 << 17


class LineReader:
    """Reads whole lines of the file `name`, and counts them."""

    def __init__(self, file: TextIO, name: str) -> None:
        self._file, self.name = file, name
        self.count = 0

    def some(self) -> list[str]:
        """Return the next lines; none at the end of the file."""
        return self._completed(self._file.read(_BATCH_CHARACTERS))

    def singly(self) -> Iterator[str]:
        """Yield the next lines, reading no further than is asked for."""
        while lines := self._completed(""):
            yield from lines

    def _completed(self, text: str) -> list[str]:
        lines = io.StringIO(text + self._file.readline(MAX_LINE_LENGTH), newline="").readlines()
        self.count += len(lines)
        if lines and len(lines[-1]) >= MAX_LINE_LENGTH:
            raise FileError(
                f"{self.name}, line {self.count} has {MAX_LINE_LENGTH} characters or more, "
                "which is the limit; write one sample a line."
            )
        return lines


class Rows:
    """Any rows, among them titles, comments and quoted cells. `lines` numbers those with data."""

    def __init__(self, rows: list[Record], layout: Layout) -> None:
        self._rows, self._layout = rows, layout
        start, delimiter = layout.rows[0].line, layout.delimiter
        self._data = [row for row in rows if row.line >= start and holds_data(row.cells, delimiter)]
        self.lines: Sequence[int] = [row.line for row in self._data]

    def check_widths(self, needed: int, name: str) -> None:
        """Refuse a row that is cut short, or whose numbers may have slid to other columns."""
        width = self._layout.width
        for line, cells, end in self._data:
            if len(cells) < needed:
                cause = "if it is a note, start it with #" if end else "the file is truncated"
            elif len(cells) > width and any(map(quantity_in, cells[width:])):
                cause = "a number with a comma in it needs quotes, or semicolons between the cells"
            else:
                continue
            raise FileError(
                f"{name}, line {line} has {len(cells)} cell(s) where the table has {width}; "
                f"{cause}."
            )

    def column(self, index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for _, cells, _ in self._data]

    def replace(self, index: int, texts: list[str]) -> None:
        for row, text in zip(self._data, texts, strict=True):
            row.cells[index] = text

    def text(self) -> str:
        join = self._layout.delimiter.join
        return "".join([join(cells) + end for _, cells, end in self._rows])


class Grid:
    """Rows that are all plain data, with one width and one line end. Much faster than `Rows`."""

    def __init__(self, text: str, lines: range, end: str, layout: Layout) -> None:
        self.lines: Sequence[int] = lines
        self._end, self._delimiter, self._width = end, layout.delimiter, layout.width
        if self._delimiter == " ":
            self._cells = text.split()
        else:
            self._cells = text.replace(end, self._delimiter).split(self._delimiter)[:-1]

    def column(self, index: int) -> list[str]:
        return self._cells[index :: self._width]

    def replace(self, index: int, texts: list[str]) -> None:
        self._cells[index :: self._width] = texts

    def text(self) -> str:
        rows = zip(*map(self.column, range(self._width)), strict=True)
        return self._end.join(map(self._delimiter.join, rows)) + self._end


Batch: TypeAlias = Rows | Grid


def batches(reader: LineReader, layout: Layout, needed: int) -> Iterator[Batch]:
    """Yield the whole file; each row of data must have `needed` cells or more."""
    while lines := reader.some():
        first = reader.count - len(lines) + 1
        text, end = "".join(lines), "\r\n" if lines[0].endswith("\r\n") else "\n"
        plain = _grid_pattern(layout.delimiter, layout.width, end)
        if first >= layout.rows[0].line and plain.fullmatch(text):
            yield Grid(text, range(first, reader.count + 1), end, layout)
        else:
            rows = Rows(_records(lines, first, reader, layout.delimiter), layout)
            rows.check_widths(needed, reader.name)
            yield rows


def _records(lines: list[str], first: int, reader: LineReader, delimiter: str) -> list[Record]:
    """Split `lines`, and read on if the last of them ends inside a quoted cell."""
    remaining = lines[::-1]
    taken = (remaining.pop() for _ in lines)
    rows = []
    for row in records(chain(taken, reader.singly()), delimiter, reader.name, first):
        rows.append(row)
        if not remaining:
            break
    return rows


@cache
def _grid_pattern(delimiter: str, width: int, end: str) -> re.Pattern[str]:
    if delimiter == " ":
        rest = rf'[^\s"]*+(?:[ \t]++[^\s"]++){{{width - 1}}}[ \t]*+'
    elif delimiter == NO_DELIMITER:
        rest = r'[^"\r\n]*+'
    else:
        cell = rf'[^{re.escape(delimiter)}"\r\n]*+'
        rest = rf"{cell}(?:{re.escape(delimiter)}{cell}){{{width - 1}}}"
    return re.compile(rf"(?: *+[-+]?\.?[0-9]{rest}{end})*+")
