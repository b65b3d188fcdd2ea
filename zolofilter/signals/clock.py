"""Hold a time column to the sampling rate."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from zolofilter._types import BoolArray, FloatArray
from zolofilter.errors import InputError
from zolofilter.signals.cells import Notation
from zolofilter.signals.recording import rate_mismatch, warn
from zolofilter.text.delimited import unquoted

# A logger's clock and its converter's differ by much less; 1000 and 1024 Hz by much more.
RATE_TOLERANCE = 0.002

_GUESSED_UNITS = {1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_CLOCK = re.compile(r"(?:^|[ T\[])(?:(\d{1,4}):)?(\d\d?):(\d\d(?:[.,]\d+)?)\]?$")
_DAY = 86400
_FEWEST_BURSTS = 4


@dataclass(frozen=True)
class TimeColumn:
    """A column of numbers, or of clock readings if it has no notation; `unit` is in seconds."""

    index: int
    name: str
    notation: Notation | None
    unit: float | None

    def read(self, cells: Sequence[str]) -> FloatArray:
        """Return the times, with NaN where there is none."""
        times = seconds_on_clock(cells) if self.notation is None else self.notation.read(cells)
        return np.where(np.abs(times) < 1e30, times, np.nan)


def seconds_on_clock(cells: Sequence[str]) -> FloatArray:
    """Read times such as 2024-05-01T12:00:00.25 and 0:01.250."""
    return np.array([_seconds(unquoted(cell)) for cell in cells])


def _seconds(text: str) -> float:
    if ":" in text[10:]:
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if match := _CLOCK.search(text):
        return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3].replace(",", "."))
    return math.nan


@dataclass(frozen=True)
class _Pace:
    """The mean step of some times, how far off that may be, and which steps are jumps."""

    step: float
    doubt: float
    jumps: BoolArray

    def fits(self, step: float) -> bool:
        return abs(self.step - step) <= self.doubt + RATE_TOLERANCE * step

    def rate(self, unit: float) -> float:
        """Return the rate with the fewest digits that the times allow."""
        exact = 1 / (self.step * unit)
        room = exact * (min(self.doubt / self.step, RATE_TOLERANCE) + 1e-9)
        rounded = (float(f"{exact:.{digits}g}") for digits in range(1, 18))
        return next(rate for rate in rounded if abs(rate - exact) <= room)


def _paces(times: FloatArray, on_clock: bool) -> list[_Pace]:
    """Return the ways to read some times: with long steps as lost rows, or as part of the pace."""
    steps = np.diff(times)
    if on_clock:
        steps[steps < -_DAY / 2] += _DAY
    rising = steps[steps > 0]
    if not len(rising):
        return []
    resolution = _resolution(times[np.isfinite(times)])

    def without(long: BoolArray) -> _Pace:
        jumps = long | (steps < 0)
        regular = steps[~jumps & np.isfinite(steps)]
        slack = max(2 * float(np.ptp(regular)), resolution)
        return _Pace(float(regular.mean()), slack / len(regular), jumps)

    long = steps > 1.5 * np.median(rising)
    if np.count_nonzero(long) < _FEWEST_BURSTS:
        return [without(long)]
    # So many may be rounding, jitter, or a logger that stamps its rows in bursts.
    uneven = without(steps > 3 * np.sort(rising)[-_FEWEST_BURSTS])
    return [uneven] if long.mean() > 0.05 else [without(long), uneven]


def _resolution(times: FloatArray) -> float:
    """Return the last decimal place that the times use."""
    noise = 4 * np.spacing(np.abs(times).max())
    for decimals in range(12):
        if np.abs(times - times.round(decimals)).max() <= noise:
            return 10.0**-decimals
    return float(noise)


def rate_of(column: TimeColumn, times: FloatArray) -> float | None:
    """Return the rate that some times show, taking them as seconds if they have no unit."""
    paces = _paces(times, column.notation is None)
    return paces[0].rate(column.unit or 1.0) if paces else None


class ClockCheck:
    """Follows the time column of the file `name` from block to block."""

    def __init__(self, column: TimeColumn, fs: float, name: str) -> None:
        self.column, self._fs, self._name = column, fs, name
        self._unit = column.unit
        self._last = math.nan
        self._started = False
        self._jumps = self._first_jump = 0

    def follow(self, times: FloatArray, lines: Sequence[int]) -> None:
        """Refuse the next times, which stand on `lines`, if they show another rate."""
        paces = _paces(np.append(self._last, times), self.column.notation is None)
        self._last = times[-1]
        if not paces:
            return
        units = (self._unit,) if self._unit else (1.0, *_GUESSED_UNITS)
        readings = [(unit, pace) for unit in units for pace in paces]
        fitting = [(unit, pace) for unit, pace in readings if pace.fits(1 / self._fs / unit)]
        self._unit, pace = (fitting or readings)[0]
        if not fitting:
            rate = pace.rate(self._unit)
            source = f"{self._name}, by its time column ({self.column.name}),"
            changed = (
                f"{source} changes from {self._fs:.10g} Hz to about {rate:.10g} Hz in lines "
                f"{lines[0]} to {lines[-1]}; split the file, or resample it."
            )
            problem = changed if self._started else rate_mismatch(source, rate, self._fs)
            raise InputError(f"{problem} To leave the times unchecked, pass --time-column none.")
        self._started = True
        if pace.jumps.any():
            self._first_jump = self._first_jump or lines[int(pace.jumps.argmax())]
            self._jumps += int(np.count_nonzero(pace.jumps))

    def finish(self) -> None:
        """Warn of what was assumed on the way."""
        if self.column.unit is None and self._unit in _GUESSED_UNITS:
            warn(
                f"the times in {self._name} ({self.column.name}) have no unit; as "
                f"{_GUESSED_UNITS[self._unit]} they agree with {self._fs:.10g} Hz."
            )
        if self._jumps:
            warn(
                f"{self._name}, line {self._first_jump}: the time jumps ({self._jumps} such "
                "in all); the rows were filtered as if they were evenly spaced."
            )
