"""The three kinds of band. `Spec` validates them, so that an error can give the band's number."""

from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Pass:
    """A band whose gain stays between ``-ripple_db`` and 0 dB.

    Parameters
    ----------
    low, high : float
        Edges, in the unit of the table's sampling rate.
    ripple_db : float
        Largest loss in the band, a positive number of dB.
    """

    low: float
    high: float
    ripple_db: float


@dataclass(frozen=True)
class Stop:
    """A band whose gain stays at or below ``-attenuation_db``.

    Parameters
    ----------
    low, high : float
        Edges, in the unit of the table's sampling rate.
    attenuation_db : float
        Smallest loss in the band, a positive number of dB.
    """

    low: float
    high: float
    attenuation_db: float


@dataclass(frozen=True)
class Delay:
    """A band in which the group delay is flat. It may overlap other bands.

    Parameters
    ----------
    low, high : float
        Edges, in the unit of the table's sampling rate.
    ripple_samples : float, optional
        Largest variation of the delay, peak to peak. It may be left out when `design` is given
        an `order`; the delay is then as flat as that order allows.
    samples : float, optional
        The delay, which then stays within ``samples ± ripple_samples / 2``. Without it, a
        short delay is preferred.
    """

    low: float
    high: float
    ripple_samples: float | None = None
    samples: float | None = None


Band: TypeAlias = Pass | Stop | Delay

# The word for each kind in a table file.
KINDS: dict[str, type[Band]] = {"pass": Pass, "stop": Stop, "delay": Delay}


def kind_of(band: Band) -> str:
    """Return "pass", "stop" or "delay"."""
    return next(word for word, kind in KINDS.items() if isinstance(band, kind))


def describe(band: Band) -> str:
    """Name a band for a message, such as "passband 300 to 3400 Hz"."""
    noun = {"pass": "passband", "stop": "stopband", "delay": "delay band"}[kind_of(band)]
    return f"{noun} {band.low:.10g} to {band.high:.10g} Hz"
