"""The search over starts and orders. The problem has many local optima, so starts race."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from zolofilter._types import Progress
from zolofilter.synthesis.delay import starts
from zolofilter.synthesis.delay.descent import Effort, descend, level
from zolofilter.synthesis.delay.goal import Goal
from zolofilter.synthesis.delay.model import Candidate

# An error below this meets the table, whatever the grid may have missed.
MET = 0.998
# Each power, its steps, and the error above which going on to it cannot reach the limit.
_LEVELS = ((32, 40, 1.8), (128, 50, 1.2), (512, 60, 1.05), (2048, 60, 1.01))
_RIVAL = 1.15
_SAME = 0.004
_KEPT = 4
LOG = []


def polish(
    goal: Goal, candidate: Candidate, effort: Effort, enough: float = 0.0, to_the_end: bool = False
) -> Candidate:
    """Raise the power until the error is `enough`, or plainly cannot reach the limit."""
    candidate = level(goal, candidate, *_LEVELS[0][:2], effort, enough)
    for power, steps, hopeless in _LEVELS[1:]:
        if candidate.error <= enough or (candidate.error > hopeless and not to_the_end):
            break
        candidate = level(goal, candidate, power, steps, effort, enough)
    return candidate


class Search:
    """The best filters found so far at each order, which seed the starts at other orders."""

    def __init__(self, goal: Goal, base: Candidate, effort: Effort, progress: Progress) -> None:
        self.goal, self.base, self.effort, self.progress = goal, base, effort, progress
        self.random = np.random.default_rng(0)
        self.found: dict[int, list[Candidate]] = defaultdict(list)
        self._rough: dict[int, list[float]] = defaultdict(list)
        self._starts: dict[int, Iterator[Candidate]] = {}

    def error(self, order: int) -> float:
        return self.found[order][0].error if self.found[order] else math.inf

    def explore(self, order: int, count: int, work: float, enough: float = MET) -> float:
        """Try up to `count` more starts, within about `work`; return the least error so far."""
        limit = self.effort.spent + work
        fresh = self._starts.setdefault(order, self._all_starts(order))
        for number in range(count):
            if self.error(order) <= enough or self.effort.spent > limit:
                break
            best = self.error(order)
            state = f", error {best:.3g} times the limit" if math.isfinite(best) else ""
            self.progress(f"flat delay at order {order}{state}", number / count)
            try:
                self._race(order, next(fresh), enough)
            except np.linalg.LinAlgError:
                self._starts[order] = fresh = self._all_starts(order)
        return self.error(order)

    def _race(self, order: int, start: Candidate, enough: float) -> None:
        rough = self._rough[order]
        s0 = self.effort.spent
        candidate = descend(self.goal, start, 2, 30, self.effort)
        if candidate.error < 4 * min(rough, default=math.inf):
            candidate = descend(self.goal, candidate, 8, 20, self.effort)
        error = candidate.error
        LOG.append((order, self.kind, error, self.effort.spent - s0, start.centres[0], candidate.centres[0]))
        known = any(abs(error - other) < _SAME * error for other in rough)
        if known or not error < _RIVAL * min(rough, default=math.inf):
            return
        rough.append(error)
        if error < _LEVELS[0][2]:
            candidate = polish(self.goal, candidate, self.effort, enough)
        else:
            candidate = replace(candidate, error=0.9 * error)
        self.found[order] = sorted([*self.found[order], candidate], key=lambda c: c.error)[:_KEPT]

    def _all_starts(self, order: int) -> Iterator[Candidate]:
        goal, random = self.goal, self.random
        while True:
            for kind in ("above", "linear", "below", "equalized", "shifted", "linear", "allpass"):
                self.kind = kind
                above, below = self._neighbour(order, 1), self._neighbour(order, -1)
                if kind == "linear":
                    yield starts.linear_phase(goal, order, self._delay_guess(order), random)
                elif kind == "above" and above:
                    yield self._refitted(above, order)
                elif kind == "below" and below:
                    yield starts.padded(goal, below, order, random)
                elif kind == "allpass" and below:
                    yield starts.equalized(goal, below, order, random)
                elif kind == "equalized" and order >= self.base.filter.order:
                    yield starts.equalized(goal, self.base, order, random)
                elif kind == "shifted" and (near := self._neighbour(order, 0)):
                    yield self._refitted(near, order)

    def _neighbour(self, order: int, side: int) -> Candidate | None:
        """Draw a good filter of a near order: higher, lower or either, by the sign of `side`."""
        orders = [n for n, found in self.found.items() if found and (n - order) * side >= abs(side)]
        if not orders:
            return None
        orders.sort(key=lambda n: abs(n - order))
        tried = len(self._rough[order]) > 0
        found = self.found[orders[min(int(self.random.exponential(0.9) * tried), len(orders) - 1)]]
        return found[min(int(self.random.exponential(0.7) * tried), len(found) - 1)]

    def _refitted(self, source: Candidate, order: int) -> Candidate:
        shift = 0.0
        if len(self.goal.free):
            unit = starts.natural_delay(self.goal, 1)
            change = order - source.filter.order
            spread = 1.0 if self._rough[order] else 0.0
            shift = unit * (0.7 * change + spread * self.random.uniform(-1.5, 1.5))
        return starts.refitted(self.goal, source, order, shift, self.random)

    def _delay_guess(self, order: int) -> float:
        return starts.natural_delay(self.goal, order) * self.random.uniform(0.35, 0.85)


def lowest_order(search: Search, least: int, most: int, work: float) -> int | None:
    """Return the lowest order at which the search meets its goal, if there is one."""
    order = _climb(search, least, most, work)
    if order is None:
        return None
    return _go_down(search, order, least)


def _climb(search: Search, least: int, most: int, work: float) -> int | None:
    history: list[tuple[int, float]] = []
    order, limit = least, search.effort.spent + work
    while True:
        error = search.explore(order, 4, work / 16)
        if error <= MET:
            return order
        history.append((order, error))
        earlier = [e for n, e in history if n <= order / 1.7 and n <= order - 12]
        stalled = bool(earlier) and min(e for _, e in history) > 0.9 * min(earlier)
        if order >= most or search.effort.spent > limit or stalled:
            return None
        step = max(3, order // 3)
        if len(history) > 1 and error < history[-2][1] < math.inf:
            rate = math.log(history[-2][1] / error) / (order - history[-2][0])
            step = min(step, max(math.ceil(math.log(error / MET) / rate), 1 + order // 12))
        order = min(order + step, most)


def _go_down(search: Search, order: int, least: int) -> int:
    while True:
        work = 2000 + 400 * order
        # A miss by far needs few starts to be believed; a near miss is worth many.
        for below, count, hopeless in ((1, 5, math.inf), (2, 4, math.inf), (1, 12, 2.5), (2, 8, 1.8), (1, 24, 1.25)):
            lower = order - below
            if lower < least or search.error(lower) > hopeless:
                continue
            if search.explore(lower, count, work / 2) <= MET:
                order = lower
                break
        else:
            return order
