"""Lines of cells. Unlike `csv`, this keeps each cell as written, so that it can be written back."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from zolofilter.errors import FileError
from zolofilter.text.numbers import plain

MAX_LINE_LENGTH = 1_000_000
# Those that rarely stand in a cell come first. A space means any run of spaces and tabs.
DELIMITERS = ("\t", ";", "|", ",", " ")
# For a file of one column.
NO_DELIMITER = "\n"

_QUOTED = r'"(?:[^"]++|"")*+"'
_STARTS_QUOTED = re.compile(rf" *{_QUOTED}")
_DECLARATION = re.compile(r'\ufeff?"?sep=([\t;|, ])"?\s*', re.IGNORECASE)
# A spreadsheet's errors, such as #N/A and #DIV/0!, are values.
_COMMENT = re.compile(r"\s*(#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|```)")


class Record(NamedTuple):
    """One row: the number of its first line, its cells as written, and its line end."""

    line: int
    cells: list[str]
    end: str


def choose_delimiter(lines: Sequence[str], score: Callable[[str], float]) -> str:
    """Return the delimiter that Excel's ``sep=`` line declares, or else the best by `score`."""
    if lines and (declared := _DECLARATION.fullmatch(lines[0])):
        return declared[1]
    return max(DELIMITERS, key=score)


def split(text: str, delimiter: str) -> list[str]:
    """Split a row without its line end. A quote counts only at the start of a cell."""
    if delimiter == " ":
        return _cell_pattern(delimiter).findall(text) or [""]
    if '"' in text:
        return _cell_pattern(delimiter).findall(text + delimiter)
    return text.split(delimiter)


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    if delimiter == " ":
        return re.compile(rf"{_QUOTED}[^ \t]*|[^ \t]+")
    escaped = re.escape(delimiter)
    return re.compile(rf"((?: *+{_QUOTED})?[^{escaped}]*+){escaped}")


def records(lines: Iterable[str], delimiter: str, name: str, first: int = 1) -> Iterator[Record]:
    """Yield the rows of a file named `name`; a quoted cell may span lines."""
    numbered = enumerate(lines, first)
    for number, line in numbered:
        text = line.rstrip("\r\n")
        cells = split(text, delimiter)
        while '"' in text and any(map(_is_open, cells)) and not is_comment(text):
            line = _until_next_quote(line, numbered, f"{name}, line {number}")
            text = line.rstrip("\r\n")
            cells = split(text, delimiter)
        if delimiter == " " and is_comment(text):
            cells = [text]
        yield Record(number, cells, line[len(text) :])


def _is_open(cell: str) -> bool:
    return cell.lstrip(" ").startswith('"') and not _STARTS_QUOTED.match(cell)


def _until_next_quote(start: str, numbered: Iterator[tuple[int, str]], where: str) -> str:
    parts, length = [start], len(start)
    for _, line in numbered:
        parts.append(line)
        length += len(line)
        if length > MAX_LINE_LENGTH:
            break
        if '"' in line.replace('""', ""):
            return "".join(parts)
    raise FileError(f"{where}: a quote opens here and is never closed.")


def unquoted(cell: str) -> str:
    """Return what a cell says, without its quotes and padding."""
    text = cell.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        text = text[1:-1].replace('""', '"')
    return plain(text)


def is_comment(text: str) -> bool:
    """Tell whether a line, or its first cell, starts a comment."""
    return bool(_COMMENT.match(text))
