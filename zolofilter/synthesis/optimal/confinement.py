"""Draw a solution's poles inside a given radius, a stage at a time."""

from dataclasses import replace

import numpy as np

from zolofilter.synthesis.optimal.correction import State, Step
from zolofilter.synthesis.optimal.envelope import Envelope
from zolofilter.synthesis.optimal.fixed_order import ROUGH, FixedOrder
from zolofilter.synthesis.optimal.polynomials import to_u
from zolofilter.synthesis.optimal.ring import Ring, log_product

_DOING = "drawing the poles in"
# Each stage multiplies the damping of the sharpest poles by this.
_STAGE = 2.5
_RETREATS = 7


def confine(solver: FixedOrder, step: Step, radius: float) -> Step | None:
    """Return a clear step within `radius`. Its margin is negative if the order is too low."""
    while (reached := float(np.abs(step.poles).max())) >= radius:
        state = _drawn_in(step, max(min(reached, 1 - 1e-9) ** _STAGE, radius))
        margin, retreat = step.margin, 0.3
        for _ in range(_RETREATS):
            margin, retreat = margin - retreat, 2 * retreat
            step = solver.settle(solver.step(step.mask, margin, state, _DOING), _DOING)
            if step.clear:
                break
        else:
            return None
        step = solver.widen(step, ROUGH)[-1]
    return step


def _drawn_in(step: Step, radius: float) -> State:
    """Return the next state with a ring of `radius`, and the envelope that its poles would have."""
    state, ring = step.next_state(), Ring.about(radius, step.poles)
    old = state.envelope
    u = to_u(old.angles)
    change = (log_product(u, ring.poles) - log_product(u, step.poles)).real
    envelope = Envelope(old.angles, old.loss + change, old.gain + change)
    return replace(state, envelope=envelope, ring=ring)
