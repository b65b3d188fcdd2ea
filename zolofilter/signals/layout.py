"""Find the delimiter, the header and the columns of numbers in the first lines of a text file."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from zolofilter.errors import FileError
from zolofilter.signals.cells import gap_in, quantity_in
from zolofilter.text.delimited import (
    NO_DELIMITER,
    Record,
    choose_delimiter,
    is_comment,
    records,
    split,
    unquoted,
)

MAX_COLUMNS = 10_000

_SCORED_ROWS = 40
_SCORED_CELLS = 200
_HEADER_ROWS = 3


@dataclass(frozen=True)
class Layout:
    """Where the table is in a file, with its first rows. A column has a label a header row."""

    delimiter: str
    width: int
    labels: list[list[str]]
    numeric: list[int]
    rows: list[Record]

    def cells(self, column: int) -> list[str]:
        """Return the first cells of a column."""
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def name(self, column: int) -> str:
        """Name a column for a message."""
        return f"{self.labels[column][0]:.40}" if self.labels[column] else f"column {column + 1}"


def holds_data(cells: list[str], delimiter: str) -> bool:
    """Tell a row of the table from an empty one, a comment and a line such as "End of data"."""
    if cells[0][:1].isdigit():
        return True
    if len(cells) == 1 and cells[0] == '""':
        # How pandas writes a missing value in a file of one column.
        return True
    if len(cells) == 1 and delimiter != NO_DELIMITER and not re.search(r"\d", cells[0]):
        return False
    return not is_comment(cells[0]) and any(map(unquoted, cells))


def find_layout(lines: list[str], name: str, skip: int | None, decimal: str | None) -> Layout:
    """Study the first `lines` of the file `name`, of which `skip` are known not to be data."""
    delimiter = _find_delimiter(lines, name, skip or 0, decimal)
    sample = _whole_records(lines, delimiter, name)
    candidates = [
        row for row in sample if row.line > (skip or 0) and holds_data(row.cells, delimiter)
    ]
    if any(len(row.cells) > MAX_COLUMNS for row in candidates):
        raise FileError(
            f"{name} has more than {MAX_COLUMNS} columns, which is the limit; "
            "write time down the rows, with one column a channel."
        )
    numbered = [row for row in candidates if any(map(quantity_in, row.cells))]
    if not numbered:
        raise FileError(f"{name} has no samples: no row of numbers up to line {len(lines)}.")
    # The later rows are the least likely to be a title.
    later = numbered[(len(numbered) - 1) // 2 :][-_SCORED_ROWS:]
    widths = Counter(len(row.cells) for row in later)
    width = max(widths, key=lambda width: (widths[width], width))
    typical = [row for row in later if len(row.cells) == width]
    if skip is None:
        start = _first_data_row(candidates, _numeric_columns(typical, width), width)
        _refuse_lost_rows([row for row in numbered if row.line < start], start, name)
    else:
        start = candidates[0].line
    rows = [row for row in candidates if row.line >= start]
    header = _header_rows([row for row in sample if row.line < start], delimiter, rows, name)
    width = max([width, *map(len, header)])
    labels = [[row[i] for row in header if i < len(row) and row[i]] for i in range(width)]
    return Layout(delimiter, width, labels, _numeric_columns(rows, width), rows)


def _whole_records(lines: list[str], delimiter: str, name: str) -> list[Record]:
    """Split the lines, the last of which may end inside a quoted cell."""
    sample: list[Record] = []
    try:
        sample.extend(records(lines, delimiter, name))
    except FileError:
        if len(sample) <= len(lines) // 10:
            raise
    return sample


def _find_delimiter(lines: list[str], name: str, skip: int, decimal: str | None) -> str:
    texts = [line.rstrip("\r\n") for line in lines[skip:]]
    data = [text for text in texts if re.search(r"\d", text) and not is_comment(text)]
    scored = data[len(data) // 2 :][-_SCORED_ROWS:]

    def digits_in_numbers(delimiter: str) -> float:
        rows = [split(text[: 20 * _SCORED_CELLS], delimiter)[:_SCORED_CELLS] for text in scored]
        if 2 * sum(len(cells) > 1 for cells in rows) < len(rows) and delimiter != NO_DELIMITER:
            return -1
        numbers = (cell for cells in rows for cell in cells if quantity_in(cell))
        return sum(char.isdigit() for cell in numbers for char in cell)

    delimiter = choose_delimiter(lines, digits_in_numbers)
    if digits_in_numbers(NO_DELIMITER) > digits_in_numbers(delimiter):
        return NO_DELIMITER
    if delimiter == "," and 2 * sum(bool(quantity_in(text)) for text in scored) > len(scored):
        body = [text for text in data if quantity_in(text)]
        others = (text.split(",") for text in data if not quantity_in(text))
        if not any(len(cells) > 1 and all(map(quantity_in, cells)) for cells in others):
            above = [text for text in texts[: texts.index(body[0])] if text.strip()]
            return _comma_or_none(body, above[-1] if above else None, name, decimal)
    return delimiter


def _comma_or_none(body: list[str], header: str | None, name: str, decimal: str | None) -> str:
    """Decide whether rows such as 12,5 hold one number or two."""
    pairs = [text.strip().split(",") for text in body]
    if decimal == "," or any(re.match(r"0\d", pair[-1]) for pair in pairs):
        return NO_DELIMITER
    if header is not None and not is_comment(header):
        return "," if "," in header else NO_DELIMITER
    if any(len(pair) == 1 for pair in pairs[:-1]):
        return NO_DELIMITER
    counts = all(pair[0].isdigit() for pair in pairs) and len(pairs) > 2
    counts = counts and all(int(b[0]) - int(a[0]) == 1 for a, b in pairwise(pairs))
    if decimal == "." or counts or "," in (header or "") or any("." in text for text in body):
        return ","
    raise FileError(
        f"{name}: a row such as {body[0].strip()!r:.60} could be one number with a decimal comma, "
        "or two columns; pass --decimal , for the first or --decimal . for the second."
    )


def _numeric_columns(rows: list[Record], width: int) -> list[int]:
    """Return the columns in which numbers are no rarer than text."""
    numeric = []
    for column in range(width):
        cells = [row.cells[column] for row in rows if column < len(row.cells)]
        others = [cell for cell in cells if not quantity_in(cell)]
        if len(cells) - len(others) >= max(sum(gap_in(cell) is None for cell in others), 1):
            numeric.append(column)
    return numeric


def _first_data_row(rows: list[Record], numeric: list[int], width: int) -> int:
    """Return the line at which the table starts."""

    def faults(cells: list[str]) -> list[str]:
        present = (cells[column] for column in numeric if column < len(cells))
        return [cell for cell in present if not quantity_in(cell) and gap_in(cell) is None]

    under_header = False
    for row, below in zip(rows, [*rows[1:], rows[-1]], strict=True):
        cells = row.cells
        has_number = any(map(quantity_in, cells))
        if len(cells) <= max(numeric, default=0) or _numbers_the_columns(cells, below.cells):
            under_header = False
        elif not faults(cells) and (has_number or _is_all_missing(cells)):
            return row.line
        elif has_number and len(cells) == width and _is_flawed(cells, under_header):
            # A sample with a slip in it: to be reported, and not passed over as a title.
            return row.line
        else:
            under_header = len(cells) == width and not has_number
    return rows[0].line


def _is_all_missing(cells: list[str]) -> bool:
    # Dashes alone are a rule under the header, or a row of units.
    return all(gap_in(cell) is not None for cell in cells) and "-" not in "".join(cells)


def _is_flawed(cells: list[str], under_header: bool) -> bool:
    return bool(re.search(r"\d\W*$", cells[0]) if under_header else quantity_in(cells[0]))


def _refuse_lost_rows(above: list[Record], start: int, name: str) -> None:
    """Refuse to take rows of numbers for a title, which would leave them unfiltered."""
    counting = [str(number) for number in range(len(above[-1].cells))] if above else []
    numbers = [row for row in above if quantity_in(row.cells[0]) and row.cells != counting]
    if len(numbers) > 2 or (numbers and numbers[-1].line == start - 1):
        raise FileError(
            f"{name}, line {numbers[0].line} has numbers, but not in the columns that start on "
            f"line {start}; if it is part of the heading, pass --skip-rows {start - 1}."
        )


def _numbers_the_columns(cells: list[str], below: list[str]) -> bool:
    """Recognise 0,1,2, the header that pandas gives to columns without names."""
    texts = [unquoted(cell) for cell in cells]
    counting = [str(number) for number in range(len(texts))]
    if texts == ["", *counting[:-1]]:
        return len(texts) > 1 and unquoted(below[0]) == "0"
    return texts == counting and len(texts) > 2 and all("." in cell for cell in below)


def _header_rows(
    above: list[Record], delimiter: str, rows: list[Record], name: str
) -> list[list[str]]:
    """Return the rows of labels that stand right above the data, from the top down."""
    filled = max(place for row in rows for place, cell in enumerate(row.cells, 1) if cell.strip())
    narrowest = min(filled, Counter(len(row.cells) for row in rows).most_common(1)[0][0])
    header: list[list[str]] = []
    filled_rows = [row for row in above if any(map(unquoted, row.cells))][-_HEADER_ROWS:]
    for row in reversed(filled_rows):
        # Further up, a gap or a measured value marks the notes on the recording.
        if header and (row.line + len(header) < filled_rows[-1].line or _has_value(row.cells)):
            break
        text = re.sub(r"^[\s\ufeff]*(#+|%|//) ?", "", delimiter.join(row.cells))
        if delimiter == " ":
            # In "time (s)", the unit belongs to the name before it.
            text = re.sub(r"\s+(?=[(\[])", "_", text)
        labels = [unquoted(cell) for cell in split(text, delimiter)]
        if len(labels) < narrowest or (delimiter == " " and len(labels) > filled):
            if delimiter == "," and not header:
                _refuse_split_numbers(labels, rows[0], name)
            break
        header.insert(0, labels)
    return header


def _has_value(cells: list[str]) -> bool:
    return any(quantity_in(cell) and len(unquoted(cell)) > 2 for cell in cells)


def _refuse_split_numbers(labels: list[str], row: Record, name: str) -> None:
    if len(labels) > 1 and any(
        re.fullmatch(r"-?\d+", left.strip()) and re.match(r"\d+$|\d{3}\.", right)
        for left, right in pairwise(row.cells)
    ):
        raise FileError(
            f"{name}, line {row.line} has {len(row.cells)} cells under {len(labels)} names; "
            "a number with a comma in it needs quotes, or semicolons between the cells."
        )
