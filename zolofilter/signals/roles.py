"""Decide which columns of a table are signals, and which one is its time."""

import re
from dataclasses import dataclass

import numpy as np

from zolofilter._types import FloatArray
from zolofilter.errors import FileError, InputError
from zolofilter.signals.cells import CellError, Notation, quantity_in
from zolofilter.signals.clock import TimeColumn, seconds_on_clock
from zolofilter.signals.layout import Layout
from zolofilter.signals.recording import ReadOptions
from zolofilter.text.numbers import SECONDS, Quantity, decimal_mark, proven_marks, words

_TIME = re.compile(
    r"t|ts|(elapsed|rel|relative|abs|unix|date|sample)?(times?|timestamps?)|elapsed|"
    r"zeit|zeitstempel|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間|시간"
)
_BOOKKEEPING = re.compile(
    r"(.* )?(index|idx|id|labels?|markers?|events?|triggers?|annotations?|class|flags?|counter)"
    r"( ?\d+| channel)?|"
    r"(sample|frame|row) (no|nr|num|number)|unnamed \d+|date|year|month|day|subject|trial|epoch"
)
_COUNTER = re.compile(r"|n|i|k|no|nr|samples?|frame|row|count|seq|sequence")


@dataclass(frozen=True)
class Roles:
    """The signal columns, each with its notation, and the time column if there is one."""

    signals: dict[int, Notation]
    time: TimeColumn | None


def assign_roles(layout: Layout, options: ReadOptions, name: str) -> Roles:
    """Follow `options`, and where they are silent the names and the first values."""
    notations = _notations(layout, options.decimal)
    chosen = [_find(layout, text, name) for text in _listed(layout, options.columns)]
    free = [column for column in range(layout.width) if column not in chosen]
    values = {column: _values(layout, column, notations[column]) for column in layout.numeric}
    timed = [column for column in free if _is_named_time(layout, column)]
    timed += [column for column in free if _shows_a_clock(layout, column)]
    kept = {
        *timed,
        *(column for column in values if _is_bookkeeping(layout, column, values[column])),
    }
    unnamed = [column for column in values if column not in kept]
    if not timed and len(unnamed) > 1 and unnamed[0] in free and _rises_evenly(values[unnamed[0]]):
        timed = unnamed[:1]
    kept.update(timed)
    timed = [column for column in timed if column in values or _shows_a_clock(layout, column)]
    if options.time_column is not None:
        none = options.time_column.casefold() == "none"
        timed = [] if none else [_find(layout, options.time_column, name)]
    signals = sorted(set(chosen)) or [c for c in values if c not in kept and c not in timed]
    if not signals:
        raise FileError(
            f"{name} has no column that looks like a signal among {_all_names(layout)}; "
            "choose one with --columns."
        )
    time = _time_column(layout, timed[0], notations[timed[0]]) if timed else None
    return Roles({column: notations[column] for column in signals}, time)


def _notations(layout: Layout, decimal: str | None) -> list[Notation]:
    numbers = {
        column: {cell: number for cell in layout.cells(column) if (number := quantity_in(cell))}
        for column in layout.numeric
    }
    everything = [number for found in numbers.values() for number in found.values()]
    common = decimal or decimal_mark(everything, layout.delimiter)
    proven = proven_marks(everything)
    notations = [Notation(common)] * layout.width
    for column, found in numbers.items():
        own = proven_marks(found.values())
        mark = own.pop() if common is None and len(own) == 1 else common
        if not (decimal or proven) and _looks_grouped(list(found.values())):
            mark = None
        notations[column] = Notation.like(*next(iter(found.items())), mark, layout.delimiter)
    return notations


def _looks_grouped(numbers: list[Quantity]) -> bool:
    """Tell 987 beside 1.230, which no program writes if the point is a decimal one."""
    padded = any(number.ambiguous and number.text.endswith("0") for number in numbers)
    return padded and any(number.text.lstrip("+-").isdigit() for number in numbers)


def _values(layout: Layout, column: int, notation: Notation) -> FloatArray:
    """Return the first values, or none; a bad cell is reported when the signal is read."""
    try:
        values = notation.read(layout.cells(column))
    except CellError:
        return np.empty(0)
    return values[np.isfinite(values)]


def _listed(layout: Layout, columns: str | None) -> list[str]:
    if columns is None:
        return []
    return [columns] if any(columns in labels for labels in layout.labels) else columns.split(",")


def _find(layout: Layout, text: str, name: str) -> int:
    """Return the column that has a label, with or without its unit, or a number from 1."""
    text = text.strip()
    for spelling in (str, words, lambda label: words(re.sub(r"[(\[].*", "", label))):
        wanted = spelling(text)
        found = [i for i, labels in enumerate(layout.labels) if wanted in map(spelling, labels)]
        if len(found) == 1:
            return found[0]
    if re.fullmatch("[0-9]{1,6}", text) and 1 <= int(text) <= layout.width:
        return int(text) - 1
    raise InputError(
        f"{name} has no single column {text!r:.60}; give a number from 1 to {layout.width}, "
        f"or one of {_all_names(layout)}."
    )


def _all_names(layout: Layout) -> str:
    return ", ".join(map(layout.name, range(min(layout.width, 12)))) + ", ..." * (layout.width > 12)


def _label_words(layout: Layout, column: int) -> list[list[str]]:
    """Split each label into words, as in time_ms and TimeMs."""
    return [words(re.sub("(?<=[a-z])(?=[A-Z])", " ", label)) for label in layout.labels[column]]


def _is_named_time(layout: Layout, column: int) -> bool:
    values = [float(q.value(".")) for cell in layout.cells(column)[:50] if (q := quantity_in(cell))]
    for parts in _label_words(layout, column):
        if not parts or not (_TIME.fullmatch(parts[0]) or "time" in parts or parts[0] in SECONDS):
            continue
        # T is also a temperature, and "reaction time" a measurement; neither keeps rising.
        plainly = len(parts[0]) > 3 and _TIME.fullmatch(parts[0]) and set(parts[1:]) <= {*SECONDS}
        other_unit = len(parts[0]) == 1 and not set(parts[1:]) <= {*SECONDS, "in"}
        if plainly or (not other_unit and _mostly_rises(np.array(values))):
            return True
    return False


def _shows_a_clock(layout: Layout, column: int) -> bool:
    cells = layout.cells(column)[:5]
    return column not in layout.numeric and bool(np.isfinite(seconds_on_clock(cells)).any())


def _is_bookkeeping(layout: Layout, column: int, values: FloatArray) -> bool:
    """Tell labels, row numbers and occasional entries, which are numbers but not signals."""
    names = [" ".join(parts) for parts in _label_words(layout, column) if parts] or [""]
    if any(map(_BOOKKEEPING.fullmatch, names)):
        return True
    blank = np.mean([not cell.strip() for cell in layout.cells(column)])
    if blank > 0.9 and len(layout.numeric) > 1:
        return True
    counts = len(layout.numeric) > 1 and len(values) > 2 and bool((np.diff(values) == 1).all())
    return counts and (any(map(_COUNTER.fullmatch, names)) if column else True)


def _mostly_rises(values: FloatArray) -> bool:
    if len(values) < 2:
        return True
    return bool(values[-1] > values[0] and np.mean(values[1:] >= values[:-1]) >= 0.9)


def _rises_evenly(values: FloatArray) -> bool:
    """Tell times, perhaps rounded or with a few gaps, from a signal that happens to rise."""
    if len(values) < 3 or np.abs(values).max() > 1e30:
        return False
    steps = np.diff(values)
    if (steps < 0).any() or np.mean(steps > 0) < 0.5:
        return False
    if np.mean(np.abs(steps - np.median(steps)) <= 0.01 * np.median(steps)) >= 0.9:
        return True
    straight = np.linspace(values[0], values[-1], len(values))
    return len(values) >= 20 and bool(
        np.abs(values - straight).max() <= np.median(steps[steps > 0])
    )


def _time_column(layout: Layout, column: int, notation: Notation) -> TimeColumn:
    if column not in layout.numeric:
        return TimeColumn(column, layout.name(column), None, 1.0)
    units = [notation.unit, *(parts[-1] for parts in _label_words(layout, column) if parts)]
    unit = next((float(SECONDS[word]) for word in units if word in SECONDS), None)
    return TimeColumn(column, layout.name(column), notation, unit)
