"""Damped Newton steps on a p-norm of the errors, which nears the largest error as p grows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from zolofilter._types import FloatArray
from zolofilter.synthesis.delay.goal import Goal
from zolofilter.synthesis.delay.model import Candidate, Model, errors_on, with_peaks

_LENGTHS = np.array([0.03, 0.12, 0.3, 0.6, 1.0, 1.7, 3.0])[:, None]
# While |D - 1| stays below 1, no pole can cross the circle (Rouché) and the grid still fits.
_LARGEST_DRIFT = 0.8
_DRIFT_TO_RENEW = 0.5
_STEPS_A_MODEL = 12
# Rows with less than this share of the largest weight are left out of the derivatives.
_NEGLIGIBLE = 1e-7
_PROBE = 0.3
# The penalty on a pole starts this share of its distance from the circle before the limit.
_RADIUS_SLACK = 0.01


@dataclass
class Effort:
    """The work done so far, in Newton steps weighted by their size. It replaces a clock."""

    spent: float = 0.0
    steps: int = 0
    models: int = 0

    def add(self, model: Model, steps: int) -> None:
        size = len(model.start)
        self.steps += steps; self.models += 1
        self.spent += (steps + 3) * (1 + model.rows * size * (1 + size / 100) / 25_000)


def descend(goal: Goal, start: Candidate, power: float, steps: int, effort: Effort) -> Candidate:
    """Take about `steps` steps on a plain grid. This suits low powers; the error is an estimate."""
    candidate, damping = start, 1.0
    while steps > 0:
        walk = _Walk(Model(goal, goal.grid(candidate.filter.poles), candidate), power, damping)
        candidate, damping = walk.run(steps, effort), walk.damping
        steps = 0 if walk.settled else steps - walk.taken
    return candidate


def level(
    goal: Goal, start: Candidate, power: float, steps: int, effort: Effort, enough: float = 0.0
) -> Candidate:
    """Descend on a grid that follows the peaks, and return the best filter met, `measured`.

    It stops early once the error is at most `enough`.
    """
    candidate, best, damping, settled = start, replace(start, error=np.inf), 1.0, False
    angles, owners = np.zeros(0), np.zeros(0, np.intp)
    while True:
        grid = with_peaks(goal, candidate)
        # Without the points that mattered before, the peaks would swing from side to side.
        grid = goal.grid_of(np.append(grid.angles, angles), np.append(grid.owners, owners))
        walk = _Walk(Model(goal, grid, candidate), power, damping)
        error = _with_radius(goal, candidate, walk.error)
        best = replace(candidate, error=error) if error < best.error else best
        confirmed = settled and walk.error < candidate.error * (1 + 0.5 / power)
        if confirmed or steps <= 0 or error <= enough:
            effort.add(walk.model, 0)
            return best
        candidate, damping, settled = walk.run(steps, effort), walk.damping, walk.settled
        steps -= walk.taken + 2
        sizes = walk.model.sizes(walk.errors)
        kept = np.argsort(-sizes, kind="stable")[: 3 * len(walk.point)]
        angles, owners = grid.angles[kept], grid.owners[kept]


def measured(goal: Goal, candidate: Candidate) -> Candidate:
    """Return the candidate with its true error; a pole beyond the limit counts as one too."""
    error = float(errors_on(goal, with_peaks(goal, candidate), candidate).max())
    return replace(candidate, error=_with_radius(goal, candidate, error))


def _with_radius(goal: Goal, candidate: Candidate, error: float) -> float:
    sharpness = (1 - goal.radius) / (1 - np.abs(candidate.filter.poles).max(initial=0))
    error = max(error, sharpness) if sharpness > 1 else error
    return error if np.isfinite(error) else np.inf


class _Walk:
    """The steps taken in one `Model`."""

    def __init__(self, model: Model, power: float, damping: float) -> None:
        self.model, self.power, self.damping = model, power, damping
        self.point, self.settled, self.taken = model.start, False, 0
        radius = model.goal.radius
        self.clearance = 1 - radius + _RADIUS_SLACK * min(radius, 1 - radius)
        self.stiffness = 4 * power
        nearest = 1 - np.abs(model.basis.poles).max(initial=0)
        self.watch_poles = nearest < 4 * self.clearance and len(model.bottom) > 0
        self.top, self.bottom = model.parts(self.point)
        self.errors = model.errors(self.point, self.top, self.bottom)

    @property
    def error(self) -> float:
        return float(self.model.sizes(self.errors).max())

    def run(self, steps: int, effort: Effort) -> Candidate:
        """Step until the norm settles or the model needs renewing."""
        self.taken = self._steps(min(steps, _STEPS_A_MODEL))
        self.damping = min(self.damping, 100)
        effort.add(self.model, self.taken)
        candidate = self.model.candidate(self.point)
        if np.isfinite(candidate.error) and np.abs(candidate.filter.poles).max(initial=0) < 1:
            return candidate
        self.settled = True
        return replace(self.model.origin, error=np.inf)

    def _steps(self, steps: int) -> int:
        model = self.model
        value = float(self._log_norm(self.errors)) + self._penalty(self.point)
        for taken in range(1, steps + 1):
            step, bend, promise = self._path()
            points = self.point + _LENGTHS * step + _LENGTHS**2 * bend
            tops, bottoms = model.parts(points)
            trials = model.errors(points, tops, bottoms)
            drifts = np.abs(bottoms[:, : model.count] - 1).max(axis=1)
            values = self._log_norm(trials)
            values[~((drifts < _LARGEST_DRIFT) & np.isfinite(values))] = np.inf
            best = self._best(points, values)
            if not values[best] < value:
                self.damping *= 30
                self.settled = self.damping > 1e9 or promise < 1e-9
                if self.settled:
                    break
                continue
            gain, length = value - values[best], _LENGTHS[best, 0]
            self.point, value = points[best], values[best]
            self.top, self.bottom, self.errors = tops[best], bottoms[best], trials[best]
            self.settled = max(gain, promise) < min(1e-3, 0.01 / self.power) and self.damping < 0.3
            self.damping = max(self.damping * (0.2 if length >= 1 else 0.7 / length), 1e-7)
            if self.settled or drifts[best] > _DRIFT_TO_RENEW:
                break
        return taken

    def _log_norm(self, errors: FloatArray) -> FloatArray:
        sizes = self.model.sizes(errors)
        largest = sizes.max(axis=-1)
        # The floor keeps the powers clear of slow subnormal numbers.
        ratios = np.maximum(sizes / largest[..., None], 1e-30 ** (1 / self.power))
        return np.log(largest) + np.log((ratios**self.power).sum(axis=-1)) / self.power

    def _best(self, points: FloatArray, values: FloatArray) -> int:
        """Return the best point, adding to `values` only the penalties that can matter."""
        best = None
        for index in np.argsort(values):
            if best is not None and values[index] >= values[best]:
                break
            if np.isfinite(values[index]):
                values[index] += self._penalty(points[index])
            if best is None or values[index] < values[best]:
                best = int(index)
        return best or 0

    def _excess(self, radii: FloatArray) -> FloatArray:
        return np.maximum(np.log(self.clearance / np.maximum(1 - radii, 1e-300)), 0)

    def _penalty(self, point: FloatArray) -> float:
        if not self.watch_poles:
            return 0.0
        excess = self._excess(np.abs(np.linalg.eigvals(self.model.feedback(point))))
        return self.stiffness / 2 * float(excess @ excess)

    def _penalty_rows(self) -> tuple[FloatArray, FloatArray]:
        """Return the excess of each pole beyond the limit, and its gradient."""
        model = self.model
        poles, vectors = np.linalg.eig(model.feedback(self.point))
        excess = self._excess(np.abs(poles))
        over = excess > 0
        rows = np.zeros((len(self.point), int(over.sum())))
        if over.any():
            inputs = np.linalg.solve(vectors, model.basis.realization[1][: len(poles)])[over]
            radii = np.abs(poles[over])
            outward = -(vectors[:, over] * inputs * radii / poles[over]).real / (1 - radii)
            rows[model.denominator] = model.to_denominator @ outward
        return excess[over], rows

    def _path(self) -> tuple[FloatArray, FloatArray, float]:
        """Return the Gauss-Newton step, the bend that follows its valley, and the gain promised."""
        model, power, largest = self.model, self.power, self.error
        sizes = model.sizes(self.errors) / largest
        active = np.flatnonzero(sizes > _NEGLIGIBLE ** (1 / max(power - 2, 0.5)))
        ratios = self.errors[active] / largest
        weights = sizes[active] ** (power - 2)
        weights /= weights @ ratios**2
        jacobian, phases = model.derivatives(self.top, self.bottom, active)
        stop = np.flatnonzero(model.rules.stop[active[active < model.count]])
        rates = model.rules.scales[active] / largest
        rates[stop] = ratios[stop]
        jacobian *= rates
        gradient = jacobian @ (weights * ratios)
        firm = jacobian * np.sqrt((power - 1) * weights)
        # The size of a complex gain also grows when the gain moves sideways.
        phases *= np.sqrt(weights[stop]) * ratios[stop]
        hessian = firm @ firm.T + phases @ phases.T - (power - 2) * np.outer(gradient, gradient)
        hessian.flat[:: len(gradient) + 1] += self.damping
        pull = gradient
        if self.watch_poles:
            excess, rows = self._penalty_rows()
            pull = gradient + self.stiffness * rows @ excess
            hessian += self.stiffness * rows @ rows.T
        factor, step, failed = lapack.dposv(hessian, -pull)
        if failed:
            return np.zeros_like(step), np.zeros_like(step), np.inf
        probe = self.point + _PROBE * step
        change = (model.errors(probe, *model.parts(probe)) - self.errors)[active] / largest
        curve = weights * (change - _PROBE * step @ jacobian) / _PROBE**2
        push = (power - 1) * jacobian @ curve - (power - 2) * gradient * (ratios @ curve)
        return step, lapack.dpotrs(factor, -push)[0], -float(pull @ step) / 2
