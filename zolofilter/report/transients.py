"""The impulse response, the step response and the chirp, all run through the real kernel."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from zolofilter import runtime
from zolofilter._types import FloatArray
from zolofilter.analysis import ChirpCheck, chirp_check, frequency_response, gain_db
from zolofilter.report import style
from zolofilter.report.gain import draw_limits, full_range
from zolofilter.report.sheet import Block, Panel
from zolofilter.report.spans import passing_span
from zolofilter.report.subject import Subject

_MIN_SAMPLES, _MAX_SAMPLES = 24, 1 << 21
# Time constants to simulate, and the share of its peak below which a response has died away.
_DECAYS, _SETTLED = 14, 0.005
# Growth of an unstable response, in time constants, that is enough to see.
_GROWTH = 5
_MAX_STEMS, _MAX_POINTS, _COLUMNS = 100, 3000, 500
_DOTS = 110


def response_block(subject: Subject) -> Block:
    """Show the impulse and step responses until they have died away."""
    impulse = _impulse_response(subject)
    step = np.cumsum(impulse)
    final = float(frequency_response(subject.design.sos, 0.0, subject.fs).real)
    panels = [
        Panel("impulse", partial(_transient, subject, "Impulse", impulse, 0.0)),
        Panel("step", partial(_transient, subject, "Step", step, final)),
    ]
    return Block("Impulse and step responses", panels, 1.6)


def chirp_block(subject: Subject) -> Block:
    """Show a sweep through the filter, and the gain that its FFT gives."""
    if not subject.ideal.verification.stable:
        reason = partial(style.note, text="An unstable filter has no response to measure.")
        return Block("Chirp", [Panel("chirp", reason)], 0.5, title_lines=0)
    run = partial(runtime.apply, subject.design.sos, nan="propagate")
    check = chirp_check(subject.design.sos, subject.fs, subject.spec, run)
    panels = [
        Panel("chirp", partial(_sweep, subject, check)),
        Panel("chirp FFT", partial(_spectrum, subject, check)),
    ]
    return Block("Chirp", panels, 1.8)


def _impulse_response(subject: Subject) -> FloatArray:
    radius = subject.ideal.verification.pole_radius
    rate = abs(math.log(max(radius, 0.1)))
    length = (_DECAYS if radius < 1 else _GROWTH) / rate if rate else 200
    impulse = np.zeros(int(min(length + 4 * len(subject.design.sos) + _MIN_SAMPLES, _MAX_SAMPLES)))
    impulse[0] = 1
    response = runtime.apply(subject.design.sos, impulse, nan="propagate")
    # A wildly unstable filter overflows; what comes before that is enough.
    return response[np.logical_and.accumulate(np.abs(response) < 1e100)]


def _transient(subject: Subject, name: str, values: FloatArray, final: float, axes: Axes) -> None:
    title = name
    if subject.ideal.verification.stable and len(values):
        distance = np.abs(values - final)
        last = np.flatnonzero(distance > _SETTLED * distance.max()).max(initial=0)
        if last > 0.95 * _MAX_SAMPLES:
            title += ", still ringing at the end"
        values = values[: max(int(1.15 * last), _MIN_SAMPLES)]
    times = _time_axis(subject, axes, len(values))
    if len(values) <= _MAX_STEMS:
        axes.vlines(times, 0, values, color=style.CURVE, linewidth=0.7)
        axes.plot(times, values, "o", color=style.CURVE, markersize=2.5)
    else:
        _draw_signal(axes, times, values, style.CURVE)
    axes.set_title(title)


def _time_axis(subject: Subject, axes: Axes, samples: int) -> FloatArray:
    """Label the axis in a unit that suits its length, and return each sample's time in it."""
    step, unit = 1.0, "samples"
    # A rate of 1 or 2 is a normalization, not a clock.
    if subject.fs not in (1, 2):
        units = ((1, "s"), (1e3, "ms"), (1e6, "µs"), (1e9, "ns"))
        scale, unit = next((u for u in units if u[0] * samples >= 2 * subject.fs), units[-1])
        step = scale / subject.fs
    end = max(samples, 1) * step
    axes.set(xlabel=unit, xlim=(-0.02 * end, end))
    return np.arange(samples) * step


def _draw_signal(axes: Axes, times: FloatArray, values: FloatArray, colour: str) -> None:
    """Draw every sample of a short signal, and the band between the extremes of a long one."""
    if len(values) <= _MAX_POINTS:
        axes.plot(times, values, color=colour, linewidth=0.9)
        return
    starts = np.linspace(0, len(values), _COLUMNS, endpoint=False).astype(int)
    lows, highs = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    axes.fill_between(times[starts], lows, highs, color=colour, linewidth=0.8)


def _sweep(subject: Subject, check: ChirpCheck, axes: Axes) -> None:
    sweep = len(check.time) // 2
    loud = np.flatnonzero(np.abs(check.output) > _SETTLED * np.abs(check.output).max())
    length = min(int(1.06 * max(sweep, loud.max(initial=0))), len(check.time))
    times = _time_axis(subject, axes, length)
    _draw_signal(axes, times, check.input[:length], "#d9dee5")
    _draw_signal(axes, times, check.output[:length], style.CURVE)
    axes.set_title(f"A sweep from 0 to {subject.fs / 2:.7g} Hz (grey), and the output")


def _spectrum(subject: Subject, check: ChirpCheck, axes: Axes) -> None:
    span = passing_span(subject)
    draw_limits(subject, axes, span, *full_range(subject))
    freqs = span.grid(subject.ideal)
    axes.plot(
        freqs, gain_db(subject.design.sos, freqs, subject.fs), color=style.CURVE, linewidth=0.8
    )
    bins = np.unique(np.searchsorted(check.freqs, span.even(_DOTS)).clip(max=len(check.freqs) - 1))
    measured = 20 * np.log10(np.maximum(np.abs(check.estimated[bins]), 1e-300))
    axes.plot(check.freqs[bins], measured, "o", color=style.INK, markersize=2.4, markeredgewidth=0)
    if check.ok or check.conclusive:
        verdict = f"within {check.error:.0e} of the computed line"
    else:
        verdict = "not conclusive, as it rings too long"
    axes.set_title(f"Gain by FFT (dots), dB: {verdict}")
