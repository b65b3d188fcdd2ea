"""Draw a table's limits: the regions that a curve must stay out of."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from zolofilter.analysis import Check
from zolofilter.analysis.verification import PEAK_TOLERANCE_DB
from zolofilter.report.spans import Span
from zolofilter.report.style import FAILURE, INK, TINT

# From one frequency to another: the limit, and a level beyond it that is out of view.
Limit = tuple[float, float, float, float]


def shade(axes: Axes, span: Span, limits: Sequence[Limit], colour: str, label: str = "") -> None:
    """Tint the far side of each limit, and rule the limit itself."""
    visible = [
        (max(low, span.low), min(high, span.high), level, beyond)
        for low, high, level, beyond in limits
        if low < span.high and high > span.low
    ]
    if not visible:
        return
    boxes = [[(a, level), (b, level), (b, far), (a, far)] for a, b, level, far in visible]
    tints = PolyCollection(boxes, facecolors=colour, alpha=TINT, linewidths=0, label=label)
    rules = LineCollection([box[:2] for box in boxes], colors=colour, linewidths=1.0, zorder=2)
    axes.add_collection(tints, autolim=False)
    axes.add_collection(rules, autolim=False)


def caption(axes: Axes, checks: Sequence[Check], unit: str) -> None:
    """Title a band's panel with its edges, and its ripple before and after any rounding."""
    band, ok = checks[-1], all(check.ok for check in checks)
    result = " → ".join(f"{check.achieved + 0.0:.3g}" for check in checks)
    if math.isfinite(band.required):
        result += f" {'≤' if band.ok else '>'} {band.required:.4g}"
    roomy = len(checks) == 1 or axes.bbox.width > 2 * axes.figure.dpi
    result = f"{'ripple ' if roomy else ''}{result} {unit}"
    if band.kind == "pass" and band.ok and band.maximum > PEAK_TOLERANCE_DB:
        result, ok = f"peak {band.maximum:.3g} > 0 dB", False
    axes.set_title(
        f"{band.low:.7g} to {band.high:.7g} Hz\n{result}",
        color=INK if ok else FAILURE,
        fontsize=8.5 if roomy else 7.5,
    )
