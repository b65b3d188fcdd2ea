"""One step of the search at a fixed order: a linear program over all A and B.

With K = A/B, each bound on K is linear in (A, B), as are A ≥ 0 and B ≥ 0. The program finds the
pair that clears all of them by the most, relative to the envelope. If that clearance is negative,
the multipliers prove that the order is too low. Otherwise the pair gives the next envelope, and
the points where it comes closest to a bound join the next program.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from zolofilter._types import ComplexArray, FloatArray, IntArray
from zolofilter.synthesis.linear_program import minimize
from zolofilter.synthesis.optimal.clearance import LOWER, UPPER, Bounds, Pair
from zolofilter.synthesis.optimal.envelope import Envelope
from zolofilter.synthesis.optimal.factorization import spectral_factor
from zolofilter.synthesis.optimal.mask import GAP, PASS, STOP, Mask
from zolofilter.synthesis.optimal.polynomials import Basis
from zolofilter.synthesis.optimal.ring import Ring
from zolofilter.synthesis.optimal.transitions import Slopes, Transition
from zolofilter.synthesis.proof import Proof

# The program is left this far from its optimum, relative to the clearance. The exact optimum
# presses on every bound, even those that hardly matter, and then slips between their points.
_SLACK = 0.3
_KEPT_ROWS = 6
_ROUNDING = 1e-8
_FINEST_ROW = 1e-7


@dataclass(frozen=True)
class State:
    """What one step hands to the next: the envelope, angles to watch on each side, and the ring."""

    envelope: Envelope
    watched: tuple[FloatArray, FloatArray] = (np.empty(0), np.empty(0))
    ring: Ring | None = None
    slopes: Slopes = field(default_factory=Slopes)


class Step:
    """Solve the program at `order`, with the limits made harder by `margin` (in nepers of K)."""

    def __init__(self, mask: Mask, order: int, margin: float, state: State) -> None:
        self.mask, self.order, self.margin = mask, order, margin
        *bases, envelope = state.envelope.including(mask.cut_edges()).bases(order)
        self._state = replace(state, envelope=envelope)
        self._angles, self._sides = self._choose_points(bases)
        # The matrices are not kept: a search holds on to many steps.
        bounds = Bounds(mask, margin, bases, self._angles)
        rows = bounds.rows(self._sides)
        values, self.clearance, weights = self._solve(rows, bases)
        self._slack = rows @ values
        self.pair = Pair(mask, margin, bases, values, envelope.angles)
        # Newton's estimate of how much more margin there is; negative if this is too much.
        self.room = self.clearance / max(float(weights @ self._margin_slopes(bounds)), 1e-300)
        self.refuted = _refutes(weights, rows)
        plain = self.refuted and not margin and not mask.cuts
        self.proof = self._proof(bounds, weights, rows) if plain else None

    def _choose_points(self, bases: list[Basis]) -> tuple[FloatArray, IntArray]:
        grid = self._state.envelope.angles
        edges = [self.mask.span(band) for band in self.mask.bands()]
        wanted = [
            bases[0].angles,
            bases[1].angles,
            np.ravel(edges),
            self.mask.cut_edges(),
            grid[[0, -1]],
        ]
        anchors = np.unique(np.searchsorted(grid, np.concatenate(wanted)).clip(0, len(grid) - 1))
        parts = 2 if len(self._state.watched[0]) else 3
        cover = grid[np.linspace(anchors[:-1], anchors[1:], parts + 1).round().astype(int)]
        sides = [np.union1d(cover, watched) for watched in self._state.watched]
        return np.concatenate(sides), np.repeat([LOWER, UPPER], [len(side) for side in sides])

    def _solve(self, rows: FloatArray, bases: list[Basis]) -> tuple[FloatArray, float, FloatArray]:
        """Return the values of A and B at their nodes, the clearance, and the rows' multipliers."""
        count = rows.shape[1]
        blocks = [np.column_stack([rows, -np.ones(len(rows))])]
        ring, slopes = self._state.ring, self._state.slopes
        extra = [transition.slope_rows(bases, slopes.allowance) for transition in slopes.held]
        extra += [ring.rows(bases, self._state.envelope)] if ring else []
        # In units of the clearance, since the program is solved only to a share of that.
        blocks += [block / np.maximum(-block[:, -1:], _FINEST_ROW) for block in extra]
        # No value above 1, and a sum of at least 1 so that A = B = 0 is no way out.
        blocks += [-np.eye(count, count + 1), np.append(np.ones(count), 0)[None]]
        program = np.concatenate(blocks)
        limits = np.zeros(len(program))
        limits[-count - 1 : -1], limits[-1] = -1, 1
        cost = np.append(np.zeros(count), -1.0)
        solution = minimize(cost, program, limits, 1e-12, _tolerance)
        return solution.x[:-1], float(solution.x[-1]), solution.multipliers[: len(rows)]

    @cached_property
    def roots(self) -> tuple[ComplexArray, ComplexArray]:
        """The zeros and poles of the stable, minimum-phase filter with this gain."""
        return spectral_factor(self.pair)

    @property
    def poles(self) -> ComplexArray:
        """The second of `roots`."""
        return self.roots[1]

    @cached_property
    def transitions(self) -> list[Transition]:
        """K across each transition."""
        return [Transition(self.mask, self.pair, gap) for gap in self.mask.transitions()]

    @property
    def clear(self) -> bool:
        """Whether the bounds hold on the whole axis, and not only at the program's points."""
        if not (self.clearance > 0 and self.pair.closest[2].min() > 0):
            return False
        return self._state.ring is None or self._state.ring.holds(self.poles)

    @property
    def hopeless(self) -> bool:
        """Whether the bounds cannot be met; a clearance lost in rounding does not show that."""
        return self.refuted or not self.clearance > -_ROUNDING

    def _margin_slopes(self, bounds: Bounds) -> FloatArray:
        """Return how fast each row's clearance falls as the margin grows."""
        loss, gain = self.pair.relative(bounds)
        other = bounds.other
        slopes = np.where(self._sides == LOWER, other[LOWER] * gain, other[UPPER] * loss)
        return slopes * (self.mask.kinds[self.mask.segment_at(self._angles)] != GAP)

    def next_state(self) -> State:
        """Return the state from which to take another step."""
        if self.hopeless:
            return self._state
        angles, sides, _ = self.pair.closest
        binding = np.argsort(self._slack)[: _KEPT_ROWS * (self.order + 4)]
        angles = np.append(angles, self._angles[binding])
        sides = np.append(sides, self._sides[binding])
        ring = self._state.ring and self._state.ring.following(self.poles)
        slopes = self._state.slopes
        if gaps := {transition.gap for transition in slopes.held}:
            slopes = Slopes(tuple(t for t in self.transitions if t.gap in gaps))
        watched = (angles[sides == LOWER], angles[sides == UPPER])
        return State(self.pair.envelope(), watched, ring, slopes)

    def _proof(self, bounds: Bounds, weights: FloatArray, rows: FloatArray) -> Proof:
        """Write refuting multipliers in the terms of the checker."""
        lower = self._sides == LOWER
        segments = self.mask.segment_at(self._angles)
        kinds = self.mask.kinds[segments]
        names = np.where(
            lower,
            np.where(kinds == STOP, "stop", "ceiling"),
            np.where(kinds == PASS, "pass", "floor"),
        )
        # The checker's passband inequality, k·B - A, is k times the program's. Its polynomials
        # are in u, and so (1 + u)^order times those in x.
        log_k = np.where(kinds == PASS, self.mask.levels[segments], 0)
        log_scales = np.where(lower, bounds.log_own[LOWER], bounds.log_own[UPPER] - log_k)
        log_weights = np.log(weights) + log_scales - self.order * np.log1p(bounds.u)
        # Most multipliers are all but 0, and a proof is easier to keep and to check without them.
        choices = (weights >= share * weights.max() for share in (1e-2, 1e-3, 1e-5, 0))
        kept = next(kept for kept in choices if kept.all() or _refutes(weights * kept, rows))
        terms = zip(*(part[kept].tolist() for part in (names, bounds.u, log_weights)), strict=True)
        loss_nodes, gain_nodes = (tuple(basis.nodes.tolist()) for basis in self.pair.bases)
        return Proof(loss_nodes, gain_nodes, tuple(terms))


def _refutes(weights: FloatArray, rows: FloatArray) -> bool:
    return bool(np.all(weights @ rows < -1e-12 * (weights @ np.abs(rows))))


def _tolerance(cost: float) -> float:
    # A proof needs each of its coefficients negative, and so a closer solution.
    return -_SLACK * cost if cost < 0 else 0.01 * cost
