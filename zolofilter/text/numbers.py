"""Numbers as people write them: decimal commas, thousands separators and units."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from zolofilter.text.decoding import legible

# In lower case, with the Greek mu that `plain` makes of a micro sign.
SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), Decimal(1)),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), Decimal("1e-3")),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microseconds"), Decimal("1e-6")),
    **dict.fromkeys(("ns", "nanoseconds"), Decimal("1e-9")),
    **dict.fromkeys(("min", "minutes"), Decimal(60)),
    **dict.fromkeys(("h", "hours"), Decimal(3600)),
}

_MAX_LENGTH = 400
_DASHES = str.maketrans("−–‐’", "---'")
_PATTERNS = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?P<whole>[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+|[0-9]*)"
        rf"(?:{fraction})?(?:(?:[eE]|[dD](?=[+-]))(?P<exponent>[+-]?[0-9]{{1,4}}))?"
        r" *(?P<unit>(?:[^\W\d_]|[%°])(?:[^\W\d_]|/)*)?"
    )
    for mark, group, fraction in (
        (".", ",", r"\.(?P<fraction>[0-9]*)"),
        (",", ".", r",(?P<fraction>[0-9]+)"),
    )
}


@dataclass(frozen=True)
class Quantity:
    """A written number and its unit, with its value under each decimal mark that fits it."""

    text: str
    readings: dict[str, Decimal]
    unit: str

    @property
    def ambiguous(self) -> bool:
        """Whether the value depends on the decimal mark, as that of 1,234 does."""
        return len(set(self.readings.values())) > 1

    def value(self, mark: str | None) -> Decimal:
        """Return the value; `mark` settles an ambiguous one, and without it that is an error."""
        if not self.ambiguous:
            return next(iter(self.readings.values()))
        if mark is None:
            low, high = sorted(self.readings.values(), key=abs)
            raise ValueError(f"{self.text!r:.60} could be {low} or {high}")
        return self.readings[mark]


def plain(text: str) -> str:
    """Trim text, and turn full-width letters, special spaces and dashes into ordinary ones."""
    if not text.isascii():
        # Superscripts stay: folded, 10³ would be 103.
        folded = (
            char
            if unicodedata.category(char) == "No"
            else unicodedata.normalize("NFKC", char).replace("\u200b", "").replace("\ufeff", "")
            for char in legible(text)
        )
        text = unicodedata.normalize("NFC", "".join(folded)).translate(_DASHES)
    return text.strip().strip("\0\x1a")


def words(text: str) -> list[str]:
    """Split a name such as "Low edge [kHz]" into lower-case words."""
    return re.findall(r"[^\W_]+", plain(text).casefold())


def parse_quantity(text: str) -> Quantity | None:
    """Read a number that may be followed by a unit; return None for anything else."""
    if len(text) > _MAX_LENGTH:
        return None
    text = plain(text)
    readings, unit = {}, ""
    for mark, pattern in _PATTERNS.items():
        match = pattern.fullmatch(text)
        if match and (match["whole"] or match["fraction"]):
            parts = match.groupdict("")
            whole = re.sub("[., ']", "", parts["whole"])
            digits = f"{whole}.{parts['fraction']}e{parts['exponent'] or 0}"
            readings[mark], unit = Decimal(parts["sign"] + digits), parts["unit"]
    return Quantity(text, readings, unit) if readings else None


def proven_marks(quantities: Iterable[Quantity]) -> set[str]:
    """Return the decimal marks that some number cannot be read without."""
    return {mark for each in quantities if len(each.readings) == 1 for mark in each.readings}


def decimal_mark(quantities: list[Quantity], delimiter: str | None = None) -> str | None:
    """Return the decimal mark of the numbers in one file, or None if they leave it in doubt."""
    if proven := proven_marks(quantities):
        return proven.pop() if len(proven) == 1 else None
    # Spreadsheets turn to semicolons where the comma is taken by the numbers.
    customary = "," if delimiter == ";" else "."
    doubtful = any(each.ambiguous and customary not in each.text for each in quantities)
    return None if doubtful else customary
