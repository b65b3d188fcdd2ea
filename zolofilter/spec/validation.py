"""The rules that a band table must obey."""

from collections.abc import Iterable
from dataclasses import fields, replace
from itertools import islice, pairwise
from typing import Any

from zolofilter._checks import finite_number
from zolofilter.errors import SpecError
from zolofilter.spec.bands import Band, Delay, Pass, Stop, describe

MAX_BANDS = 1000
# Beyond these, a limit is lost in the rounding or the range of float64.
MIN_LIMIT = 1e-9
MAX_DB = 1000.0


def validated_bands(bands: Iterable[Band], fs: float) -> tuple[Band, ...]:
    """Return a whole table's bands with plain floats in them, or raise `SpecError`."""
    checked = checked_bands(bands, fs)
    if not any(isinstance(band, Pass) for band in checked):
        raise SpecError(
            "the table has no passband; add one, such as { pass = [low, high], ripple_db = 0.5 }."
        )
    return checked


def checked_bands(bands: Iterable[Band], fs: float) -> tuple[Band, ...]:
    """Apply the rules for each band and its neighbours, which hold for a part of a table too."""
    if not isinstance(bands, Iterable) or isinstance(bands, str | bytes | dict):
        raise SpecError(
            f"bands must be a list of Pass, Stop and Delay, not {bands!r:.60}; "
            "Spec.load reads a table file."
        )
    listed = list(islice(bands, MAX_BANDS + 1))
    if len(listed) > MAX_BANDS:
        raise SpecError(f"the table has more than {MAX_BANDS} bands, which is the limit.")
    checked = []
    for number, band in enumerate(listed, start=1):
        try:
            checked.append(_validated_band(band, fs))
        except SpecError as error:
            raise SpecError(f"band {number}: {error}") from None
    _check_neighbours(checked)
    return tuple(checked)


def _validated_band(band: Band, fs: float) -> Band:
    if not isinstance(band, Band):
        raise SpecError(f"expected Pass, Stop or Delay, not {band!r:.60}.")
    numbers: dict[str, Any] = {}
    for field in fields(band):
        value = getattr(band, field.name)
        if value is not None or field.default is not None:
            label = f"the {field.name} edge" if field.name in ("low", "high") else field.name
            numbers[field.name] = finite_number(value, label, SpecError)
    band = replace(band, **numbers)
    _check_edges(band, fs)
    for name, value in numbers.items():
        if name not in ("low", "high"):
            _check_limit(name, value)
    return band


def _check_edges(band: Band, fs: float) -> None:
    if band.low > band.high:
        raise SpecError(
            f"the {describe(band)} has its edges swapped; "
            f"write the lower one first: [{band.high:.10g}, {band.low:.10g}]."
        )
    if band.low == band.high:
        raise SpecError(f"the {describe(band)} has no width; put its upper edge above its lower.")
    if band.low < 0:
        raise SpecError(f"the {describe(band)} starts below 0 Hz; start it at 0 or above.")
    if band.high > fs / 2:
        raise SpecError(
            f"the {describe(band)} ends above the Nyquist frequency ({fs / 2:.10g} Hz at "
            f"fs = {fs:.10g}); lower the edge, or give fs in the same unit as the edges."
        )


def _check_limit(name: str, value: float) -> None:
    if name == "samples":
        if value < 0:
            raise SpecError(f"samples is {value:g}, but a causal filter needs 0 or more.")
    elif value < 0:
        raise SpecError(f"{name} is {value:g}; write it as a positive number: {-value:g}.")
    elif value < MIN_LIMIT:
        raise SpecError(f"{name} is {value:g}; it must be above 0 (at least {MIN_LIMIT:g}).")
    elif name.endswith("_db") and value > MAX_DB:
        raise SpecError(f"{name} is {value:g}; the largest is {MAX_DB:g} dB.")


def _check_neighbours(bands: list[Band]) -> None:
    numbered = [(n, band) for n, band in enumerate(bands, start=1) if not isinstance(band, Delay)]
    for (i, left), (j, right) in pairwise(sorted(numbered, key=lambda item: item[1].low)):
        both = f"band {i} ({describe(left)}) and band {j} ({describe(right)})"
        if right.low < left.high:
            raise SpecError(
                f"{both} overlap; move an edge so that one ends before the other starts."
            )
        if right.low == left.high and isinstance(left, Stop) != isinstance(right, Stop):
            raise SpecError(
                f"{both} touch at {left.high:.10g} Hz; leave a gap between them, "
                "in which the gain can change."
            )
