"""The best filter of one order: is there any, how wide can its margin be, and is it monotone?"""

import heapq
from dataclasses import replace
from itertools import count

import numpy as np

from zolofilter._types import Progress
from zolofilter.synthesis.optimal.correction import State, Step
from zolofilter.synthesis.optimal.envelope import Envelope
from zolofilter.synthesis.optimal.finishing import Candidate, finish
from zolofilter.synthesis.optimal.mask import Mask
from zolofilter.synthesis.optimal.polynomials import to_u
from zolofilter.synthesis.optimal.ring import Ring, log_product
from zolofilter.synthesis.optimal.starts import Starts
from zolofilter.synthesis.optimal.transitions import remedies

_SETTLING_STEPS = 25
_WIDENING_STEPS = 20
# In nepers of K; about 0.01 dB.
_FINE = 2e-3
_ROUGH = 0.1
_LONGEST_STRIDE = 3.0


class FixedOrder:
    """Searches at one order. Work is bounded by counts of steps, so results repeat exactly."""

    def __init__(self, starts: Starts, order: int, progress: Progress) -> None:
        self._starts, self.order, self._progress = starts, order, progress
        self._steps = 0

    def _step(self, mask: Mask, margin: float, state: State, doing: str) -> Step:
        self._progress(f"order {self.order}: {doing}", None)
        self._steps += 1
        return Step(mask, self.order, margin, state)

    def decide(self, margin: float = 0.0) -> Step:
        """Return a step that is clear or refuted at `margin`, unless no start leads to one."""
        for envelope in self._starts.envelopes(self.order, margin):
            step = self._settle(self._starts.mask, margin, State(envelope), "is it enough?")
            if step.clear or step.refuted:
                break
        return step

    def _settle(self, mask: Mask, margin: float, state: State, doing: str) -> Step:
        for _ in range(_SETTLING_STEPS):
            step = self._step(mask, margin, state, doing)
            if step.clear or not step.clearance > 0:
                break
            state = step.next_state()
        return step

    def any_solution(self, at_least: float = -np.inf) -> Step | None:
        """Return a clear step at a margin near the widest, but not below `at_least`."""
        margin, retreat = self._starts.condenser.charge(max(self.order, 1)).margin, 0.5
        for _ in range(10):
            margin, retreat = max(margin - retreat, at_least), 2 * retreat
            step = self.decide(margin)
            if step.clear:
                return step
            if margin == at_least:
                break
        return None

    def widen(self, step: Step, tolerance: float = _FINE) -> list[Step]:
        """From a clear step, return clear steps of ever wider margin, that one included."""
        found, ceiling, stuck = [step], np.inf, 0
        for _ in range(_WIDENING_STEPS):
            best = found[-1]
            if min(best.room, ceiling - best.margin) < tolerance:
                break
            if step.clear:
                stuck = 0
                margin = step.margin + min(0.9 * step.room, _LONGEST_STRIDE, 0.7 * (ceiling - step.margin))
            elif step.clearance > 0:
                # Close to the widest margin the points converge slowly; back off if they do not.
                stuck += 1
                margin = step.margin if stuck % 4 else (step.margin + best.margin) / 2
            else:
                ceiling = step.margin
                margin = max(step.margin + 1.2 * step.room, (best.margin + ceiling) / 2)
                margin = min(margin, ceiling - tolerance / 2)
            step = self._step(step.mask, margin, step.next_state(), "widening the margin")
            if step.clear:
                found.append(step)
        return found

    def confine(self, step: Step, radius: float) -> Step | None:
        """Draw the poles of a clear step inside `radius`, giving up what margin it takes."""
        while (reached := np.abs(step.poles).max()) >= radius:
            ring = Ring.about(max(reached**2.5, radius), step.poles)
            state = step.next_state()
            u = to_u(state.envelope.angles)
            change = (log_product(u, ring.poles) - log_product(u, step.poles)).real
            envelope = Envelope(state.envelope.angles, state.envelope.loss + change, state.envelope.gain + change)
            state, margin, retreat = replace(state, envelope=envelope, ring=ring), step.margin, 0.3
            for _ in range(8):
                margin, retreat = margin - retreat, 2 * retreat
                step = self._settle(step.mask, margin, state, "drawing the poles in")
                if step.clear:
                    break
            else:
                return None
            step = self.widen(step, 3 * _ROUGH)[-1]
        return step

    def best_filter(self, step: Step, radius: float | None) -> Candidate | None:
        """From a clear step, find verified sections with monotone transitions and a wide margin.

        The search is best first over the cuts of `remedies`, by the margin that each leaves.
        """
        budget = self._steps + 100 + 2 * self.order
        ties = count()
        queue = [(0.0, next(ties), step)]
        best: Candidate | None = None
        while queue and self._steps < budget:
            step = heapq.heappop(queue)[2]
            found = self.widen(step, _ROUGH if step.mask.cuts else _FINE)
            cuts = remedies(found[-1])
            if step.mask.cuts and not cuts:
                found += self.widen(found[-1])[1:]
            best = self._better(best, found, radius)
            if best and (not cuts or best.margin > 0.7 * found[-1].margin):
                break
            for cut in cuts:
                mask, state = step.mask.with_cuts([cut]), found[-1].next_state()
                margin = max(best.margin if best else 0.0, 0.0)
                child = self._settle(mask, margin, state, "straightening a transition")
                if child.clear:
                    promise = min(margin + child.room, found[-1].margin)
                    heapq.heappush(queue, (-len(mask.cuts) - 1e-3 * promise - 1e-6 * child.room, next(ties), child))
        return best

    def _better(self, best: Candidate | None, steps: list[Step], radius: float | None) -> Candidate | None:
        """Return the verified filter of the widest of `steps` that gives one, if it beats `best`."""
        for step in reversed(steps):
            if step.margin < 0 or (best and step.margin <= best.margin):
                break
            if not remedies(step):
                candidate = finish(step, self._starts.spec)
                if candidate.acceptable(radius):
                    return candidate if best is None or candidate.margin > best.margin else best
        return best
