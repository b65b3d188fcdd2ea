"""Search the representable coefficients for a filter that meets the table.

The coefficients first move to where the table leaves them most room. The limits define a norm
there, in which the lattice of representable filters is reduced. Its coordinates are rounded a few
at a time, while the others make up for the error; single steps along the basis finish the job.
"""

import numpy as np

from zolofilter._types import FloatArray
from zolofilter.analysis import verify
from zolofilter.analysis.structure import is_stable
from zolofilter.export.coordinates import Coordinates
from zolofilter.export.lattice import reduce_basis, round_in_turn
from zolofilter.export.limits import Limits
from zolofilter.spec import Spec

# For each attempt: the sharpness of the soft maximum times the margin, and the relative change
# in a section that costs as much as using up the margin.
_ATTEMPTS = ((6, 0.03), (6, 0.1), (12, 0.05), (4, 0.2), (8, 0.3), (20, 0.1), (3, 0.05), (10, 0.02))
_ROUNDING_STAGES = 8
_POLISH_STEPS = 60
_POLISH_TRIALS = 6
_LEAST_MARGIN = 1e-4


def _soft_maximum(excess: FloatArray, sharpness: float) -> FloatArray:
    worst = excess.max(axis=0)
    terms = np.exp(np.maximum(sharpness * (excess - worst), -50))
    return sharpness * worst + np.log(terms.sum(axis=0))


class _Search:
    def __init__(self, coordinates: Coordinates, limits: Limits, largest: float) -> None:
        self.coordinates, self.limits, self.largest = coordinates, limits, largest
        self.unit_drift = coordinates.drift()
        self.drift = self.unit_drift / _ATTEMPTS[0][1]
        self.sharpness = 30.0

    def excess(self, point: FloatArray) -> FloatArray:
        return self.limits.excess(self.coordinates.sections(point))

    def slopes(self, point: FloatArray) -> FloatArray:
        return self.limits.slopes(self.coordinates.sections(point))

    def cost(self, point: FloatArray, anchor: FloatArray | None = None) -> float:
        sos = self.coordinates.sections(point)
        if not is_stable(sos) or np.abs(sos[:, [0, 1, 2, 4, 5]]).max() >= self.largest:
            return np.inf
        moved = 0.0 if anchor is None else np.sum((self.drift @ (point - anchor)) ** 2) / 2
        return float(_soft_maximum(self.limits.excess(sos), self.sharpness) + moved)

    def centre(self, point: FloatArray, directions: FloatArray, steps: int) -> FloatArray:
        """Lower the cost along `directions`, by damped Gauss-Newton steps."""
        anchor, drift = self.coordinates.design, self.drift @ directions
        cost = self.cost(point, anchor)
        for _ in range(steps):
            excess = self.sharpness * self.excess(point)
            weights = np.exp(excess - excess.max())
            near = weights > 1e-9
            weights = weights[near] / weights.sum()
            slopes = self.slopes(point)[near] @ (self.coordinates.matrix @ directions)
            rows = np.vstack([self.sharpness * np.sqrt(weights)[:, None] * slopes, drift])
            values = np.concatenate([np.sqrt(weights), self.drift @ (point - anchor)])
            triangle = np.linalg.qr(np.column_stack([rows, values]), mode="r")[:-1]
            step = -directions @ np.linalg.solve(triangle[:, :-1], triangle[:, -1])
            start = cost
            best = point
            for length in (1.0, 2.0, 4.0, 8.0):
                trial = self.cost(point + length * step, anchor)
                if trial >= cost:
                    break
                best, cost = point + length * step, trial
            for length in (0.3, 0.1, 0.02) if best is point else ():
                if (trial := self.cost(point + length * step, anchor)) < cost:
                    best, cost = point + length * step, trial
                    break
            point = best
            if not cost < start - 0.02:
                break
        return point

    def most_room(self, point: FloatArray, tightness: float) -> tuple[FloatArray, float]:
        """Centre `point`, sharpening the maximum until it resolves the margin."""
        for _ in range(6):
            point = self.centre(point, np.eye(len(point)), 10)
            margin = -float(self.excess(point).max())
            wanted = tightness / max(margin, _LEAST_MARGIN)
            if 0.6 < wanted / self.sharpness < 1.5:
                break
            self.sharpness = min(wanted, 4 * self.sharpness)
        return point, max(margin, _LEAST_MARGIN)

    def round(self, point: FloatArray, margin: float) -> tuple[FloatArray, FloatArray]:
        """Return whole coordinates near `point`, and the reduced basis."""
        room = np.maximum(-self.excess(point), margin)
        rows = self.slopes(point) @ self.coordinates.matrix / room[:, None]
        rows *= np.sqrt(len(point) / np.sum((margin / room) ** 2))
        basis, triangle = reduce_basis(np.vstack([rows, self.drift]))
        origin = np.rint(point)
        stops = np.unique(np.linspace(0, len(point), _ROUNDING_STAGES + 1).astype(int))
        for start, stop in zip(stops[-2::-1], stops[:0:-1], strict=True):
            local = np.linalg.solve(basis, point - origin)
            local[stop:] = np.rint(local[stop:])
            point = origin + basis @ round_in_turn(triangle, local, start, stop)
            if start:
                point = self.centre(point, basis[:, :start], 3)
        return np.rint(point), basis

    def polish(self, point: FloatArray, basis: FloatArray) -> FloatArray:
        """Take single steps along `basis` while they help, trying the most promising first."""
        moves = np.hstack([basis, -basis])
        cost = self.cost(point)
        for _ in range(_POLISH_STEPS):
            excess = self.excess(point)
            if excess.max() < -1 / self.sharpness:
                break
            changes = self.slopes(point) @ (self.coordinates.matrix @ basis)
            predicted = _soft_maximum(
                excess[:, None] + np.hstack([changes, -changes]), self.sharpness
            )
            start = cost
            for index in np.argsort(predicted)[:_POLISH_TRIALS]:
                if (trial := self.cost(point + moves[:, index])) < cost:
                    point, cost = point + moves[:, index], trial
            if not cost < start:
                break
        return point


def meet_table(
    coordinates: Coordinates, largest: float, spec: Spec, monotone: bool
) -> tuple[FloatArray, float]:
    """Return the best representable sections found, and their excess: 0 if they meet `spec`."""
    limits = Limits(coordinates.sections(coordinates.design), spec, monotone)
    search = _Search(coordinates, limits, largest)
    centre = coordinates.design
    best, least = coordinates.rounded(centre), np.inf
    for tightness, drift in _ATTEMPTS:
        search.drift = search.unit_drift / drift
        centre, margin = search.most_room(centre, tightness)
        point, basis = search.round(centre, margin)
        for _ in range(3):
            point = search.polish(point, basis)
            sos = coordinates.rounded(point)
            excess = float(limits.excess(sos).max()) if is_stable(sos) else np.inf
            if excess > 0:
                break
            if verify(sos, spec.fs, spec, monotone).ok:
                return sos, 0.0
            limits.watch(sos)
        if __import__("os").environ.get("DBG"):
            print(
                "   ",
                tightness,
                drift,
                "margin %.4f sharp %.0f excess %.4f" % (margin, search.sharpness, excess),
            )
        if excess < least:
            best, least = sos, max(excess, 1e-9)
    return best, least
