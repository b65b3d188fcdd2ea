"""What a report is about, and the measurements that its parts share."""

from dataclasses import dataclass
from functools import cached_property

from zolofilter import analysis
from zolofilter._layout import printable
from zolofilter._types import FloatArray
from zolofilter.analysis.extremes import gain_profile
from zolofilter.spec import Band, Pass, Spec, Stop
from zolofilter.spec.table import gain_bands
from zolofilter.synthesis.result import Design


@dataclass(frozen=True, eq=False)
class Cascade:
    """Sections as measured: the designed ones, or those rounded to `arithmetic`."""

    sos: FloatArray
    arithmetic: str | None
    verification: analysis.Verification
    # The gain is monotone between these, so a curve through them misses no ripple.
    freqs: FloatArray

    @property
    def verdict(self) -> str:
        """Say in a few words whether the sections will do."""
        result = self.verification
        if not result.stable:
            words = "UNSTABLE"
        elif not result.bands:
            words = "stable; no table to meet"
        else:
            words = "meets its table" if result.ok else "FAILS its table"
        return f"rounded to {self.arithmetic}: {words}" if self.arithmetic else words


@dataclass(frozen=True, eq=False)
class Subject:
    """A filter to report on.

    Attributes
    ----------
    design : Design
    fs : float
    spec : Spec or None
    minimality : str
        The status of the proof of lowest order.
    arithmetic : str, optional
        The name of a number format.
    rounded : ndarray, optional
        The sections once rounded to that format.
    problem : str, optional
        Why the format will not do, in a sentence; noise, say, which no curve shows.
    """

    design: Design
    fs: float
    spec: Spec | None
    minimality: str
    arithmetic: str | None = None
    rounded: FloatArray | None = None
    problem: str | None = None

    @property
    def name(self) -> str:
        """The table's name on one line. It is the user's text, and must be shown as text."""
        return printable(self.spec.name) if self.spec and self.spec.name else "Filter"

    @property
    def summary(self) -> str:
        """The order, the sections and the rate, on one line."""
        order, sections = analysis.filter_order(self.design.sos), len(self.design.sos)
        status = f" ({self.minimality})" if self.spec else ""
        return (
            f"order {order}{status}, {sections} section{'s' * (sections > 1)}, "
            f"fs = {self.fs:.10g} Hz"
        )

    @property
    def warning(self) -> str:
        """The format's problem, unless the verdict on the rounded sections already tells it."""
        return self.problem if self.problem and self.cascades[-1].verification.ok else ""

    @property
    def bands(self) -> tuple[Band, ...]:
        """Every band of the table; none without a table."""
        return self.spec.bands if self.spec else ()

    @cached_property
    def gain_bands(self) -> list[Pass | Stop]:
        """The passbands and stopbands, by rising frequency."""
        return gain_bands(self.spec) if self.spec else []

    @cached_property
    def ideal(self) -> Cascade:
        """The sections in double precision."""
        return self._measured(self.design.sos, None)

    @cached_property
    def cascades(self) -> tuple[Cascade, ...]:
        """The ideal sections, then the rounded ones if there are any."""
        if self.rounded is None:
            return (self.ideal,)
        return self.ideal, self._measured(self.rounded, self.arithmetic)

    def _measured(self, sos: FloatArray, arithmetic: str | None) -> Cascade:
        edges = [edge for band in self.bands for edge in (band.low, band.high)]
        verification = analysis.verify(sos, self.fs, self.spec, self.design.monotone)
        return Cascade(sos, arithmetic, verification, gain_profile(sos, self.fs, edges)[0])
