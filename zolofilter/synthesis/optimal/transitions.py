"""Find where a transition is not monotone, and the cuts that would straighten it.

Monotonicity is not linear in (A, B). But where the gain falls and rises again, a monotone filter
is either still in the passband's range there, or already in the stopband's: each choice is linear.
"""

import numpy as np

from zolofilter.synthesis.optimal.correction import Step
from zolofilter.synthesis.optimal.mask import NEPERS_PER_DB, PASS, STOP, Cut

_TOLERANCE = 1e-5 * NEPERS_PER_DB
_SUBDIVISION = 4


def remedies(step: Step) -> list[Cut]:
    """Return the alternative cuts for the worst rise in any transition; none if there is no rise."""
    mask, grid = step.mask, step.pair.grid
    segments = mask.segment_at(grid)
    worst, cuts = _TOLERANCE, []
    for gap in mask.transitions():
        inside = np.flatnonzero(segments == gap)
        places = np.linspace(inside[0], inside[-1], _SUBDIVISION * len(inside))
        direction = 1 if mask.kinds[gap - 1] == PASS else -1
        angles = np.interp(places, np.arange(len(grid)), grid)[::direction]
        pass_level, stop_level = mask.levels[gap - direction], mask.levels[gap + direction]
        level = np.subtract(*step.pair.logs(angles))
        loss = np.logaddexp(0, np.clip(level, pass_level, stop_level))
        rises = np.maximum.accumulate(loss) - loss
        valley = int(rises.argmax())
        if rises[valley] <= worst:
            continue
        worst, peak = rises[valley], int(level[:valley].argmax())
        valley = peak + int(level[peak:].argmin())
        pass_edge, stop_edge = mask.span(gap)[::direction]
        # A little past the limit, so that ripple on the new bound stays out of the transition.
        cuts = [
            Cut(*sorted((angles[peak], stop_edge)), STOP, stop_level + 1e-3),
            Cut(*sorted((pass_edge, angles[valley])), PASS, pass_level - 1e-3),
        ]
    return cuts
