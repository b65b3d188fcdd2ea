"""The gain against its limits: the whole axis, each passband, and the cramped stretches."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from zolofilter._types import FloatArray
from zolofilter.analysis import Check, gain_db
from zolofilter.report import style
from zolofilter.report.limits import caption, shade
from zolofilter.report.sheet import Block, Panel
from zolofilter.report.spans import Span, around, cramped_stretches, passed_stretches, whole_span
from zolofilter.report.subject import Subject
from zolofilter.spec import Pass, Stop

MAX_ZOOMS = 40
_MAX_CLOSE_UPS = 8


def gain_block(subject: Subject) -> Block:
    """Show the gain from end to end."""
    return Block("Gain", [Panel("gain", partial(_overview, subject))], 2.9, title_lines=0)


def passband_block(subject: Subject) -> Block:
    """Show the ripple of each passband, or of those nearest their limits if there are too many."""
    if subject.spec is None:
        return _near_peak_block(subject)
    checks = [cascade.verification.bands for cascade in subject.cascades]
    bands = [band for band in zip(*checks, strict=True) if band[0].kind == "pass"]
    heading = "Passbands"
    if len(bands) > MAX_ZOOMS:
        heading += f": the {MAX_ZOOMS} of {len(bands)} with the least margin"
        bands.sort(key=lambda band: min(check.margin for check in band))
        bands = sorted(bands[:MAX_ZOOMS], key=lambda band: band[0].low)
    panels = [
        Panel(f"passband {number}", partial(_passband, subject, band))
        for number, band in enumerate(bands, start=1)
    ]
    return Block(heading, panels, 1.35 if len(panels) < 6 else 0.95, columns=5, title_lines=2)


def _near_peak_block(subject: Subject) -> Block:
    stretches = [(low, high) for low, high in passed_stretches(subject) if low < high]
    panels = [
        Panel(f"passband {number}", partial(_near_peak, subject, *stretch))
        for number, stretch in enumerate(stretches[:MAX_ZOOMS], start=1)
        if subject.ideal.verification.stable
    ]
    return Block("Within 3 dB of the peak", panels, 1.35, columns=5)


def close_up_block(subject: Subject) -> Block:
    """Enlarge the notches and edges that the whole axis squeezes into a line."""
    stretches, heading = cramped_stretches(subject), "Narrow bands and edges"
    if len(stretches) > _MAX_CLOSE_UPS:
        heading += f": the first {_MAX_CLOSE_UPS} of {len(stretches)}"
    panels = [
        Panel(f"close-up {number}", partial(_close_up, subject, *stretch))
        for number, stretch in enumerate(stretches[:_MAX_CLOSE_UPS], start=1)
    ]
    return Block(heading, panels, 1.5, columns=4)


def full_range(subject: Subject) -> tuple[float, float]:
    """Return the range in dB that shows every limit and every lobe that matters."""
    gains = gain_db(subject.design.sos, whole_span(subject).even(500)[1:-1], subject.fs)
    peak = subject.ideal.verification.peak_db
    if not subject.ideal.verification.stable:
        # A pole on the circle has no finite peak to make room for.
        peak = min(peak, float(gains.max()) + 20)
    top = max(peak, 0) if subject.spec else peak
    stops = [check for check in subject.ideal.verification.bands if check.kind == "stop"]
    # Down to the lobes of a filter that does better than it must, within reason.
    losses = [max(check.required, min(check.achieved, check.required + 80)) for check in stops]
    if losses:
        bottom = -max(losses) - max(25, 0.25 * max(losses))
    else:
        bottom = float(np.clip(np.percentile(gains, 10) - 15, peak - 160, peak - 50))
    return bottom, top + 0.08 * (top - bottom)


def draw_limits(subject: Subject, axes: Axes, span: Span, bottom: float, top: float) -> None:
    """Set up axes for the gain between two levels, and shade what the table forbids."""
    span.lay_along(axes)
    axes.set_ylim(bottom, top)
    passes = [band for band in subject.gain_bands if isinstance(band, Pass)]
    stops = [band for band in subject.gain_bands if isinstance(band, Stop)]
    floors = [(band.low, band.high, -band.ripple_db, bottom) for band in passes]
    ceilings = [(band.low, band.high, 0.0, top) for band in passes]
    shade(axes, span, floors + ceilings, style.PASS, "passband limits")
    roofs = [(band.low, band.high, -band.attenuation_db, top) for band in stops]
    shade(axes, span, roofs, style.STOP, "stopband limits")
    axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    if axes.get_position().x0 < 0.1:
        axes.set_ylabel("dB")


def _draw_gain(subject: Subject, axes: Axes, span: Span, bottom: float, top: float) -> None:
    draw_limits(subject, axes, span, bottom, top)
    for cascade in subject.cascades:
        freqs = span.grid(cascade)
        axes.plot(freqs, gain_db(cascade.sos, freqs, subject.fs), **style.curve_style(cascade))
    freqs, gains = _misses(subject)
    inside = (freqs <= span.high) & ((freqs >= span.low) | (span == whole_span(subject)))
    if inside.any():
        axes.plot(
            np.maximum(freqs[inside], span.low),
            gains[inside].clip(bottom, top),
            "o",
            color=style.FAILURE,
            fillstyle="none",
            markersize=8,
            markeredgewidth=1.4,
            label="fails here",
            clip_on=False,
            zorder=5,
        )


def _misses(subject: Subject) -> tuple[FloatArray, FloatArray]:
    """Return the frequency and the gain of the worst point of each limit that is broken."""
    all_freqs, all_gains = [], []
    for cascade in subject.cascades:
        result = cascade.verification
        checks = result.bands + result.transitions
        freqs = [c.worst_frequency for c in checks if not c.ok and c.kind != "delay"]
        if not result.peak_ok:
            freqs.append(cascade.freqs[np.argmax(gain_db(cascade.sos, cascade.freqs, subject.fs))])
        all_freqs += freqs
        all_gains += gain_db(cascade.sos, freqs, subject.fs).tolist()
    return np.array(all_freqs), np.array(all_gains)


def _overview(subject: Subject, axes: Axes) -> None:
    _draw_gain(subject, axes, whole_span(subject), *full_range(subject))
    if subject.spec or len(subject.cascades) > 1:
        style.legend_above(axes)


def _passband(subject: Subject, checks: tuple[Check, ...], axes: Axes) -> None:
    band = checks[0]
    # A rounded curve that is far outside its limits may leave the panel.
    bottom, top = max(min(band.minimum, -band.required), -100), min(max(band.maximum, 0), 100)
    slack = 2 * (top - bottom)
    bottom = min(bottom, max(checks[-1].minimum, bottom - slack))
    top = max(top, min(checks[-1].maximum, top + slack))
    margin = 0.22 * (top - bottom)
    # Ripples crowd against a sharp upper edge, just where a logarithmic axis has least room.
    sharp = any(low <= band.high < high for low, high in cramped_stretches(subject))
    span = around(subject, band.low, band.high, 0.06, log=whole_span(subject).log and not sharp)
    # The margin stops at the next band, whose ripple would only distract.
    below = max((b.high for b in subject.gain_bands if b.high < band.low), default=0)
    above = min((b.low for b in subject.gain_bands if b.low > band.high), default=span.high)
    span = Span(max(span.low, below), min(span.high, above), span.log)
    _draw_gain(subject, axes, span, bottom - margin, top + margin)
    caption(axes, checks, "dB")


def _near_peak(subject: Subject, low: float, high: float, axes: Axes) -> None:
    peak = subject.ideal.verification.peak_db
    span = around(subject, low, high, 0.06, log=whole_span(subject).log)
    _draw_gain(subject, axes, span, peak - 3.5, peak + 0.5)
    axes.set_title(f"{low:.5g} to {high:.5g} Hz")


def _close_up(subject: Subject, low: float, high: float, axes: Axes) -> None:
    _draw_gain(subject, axes, around(subject, low, high, 0.5), *full_range(subject))
    digits = 7 if subject.spec else 5
    axes.set_title(f"{low:.{digits}g} to {high:.{digits}g} Hz")
