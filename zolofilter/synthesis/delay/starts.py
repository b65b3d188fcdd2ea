"""Filters of a given order from which to descend."""

import numpy as np

from zolofilter._types import ComplexArray, FloatArray
from zolofilter.synthesis.delay.goal import Goal, Grid
from zolofilter.synthesis.delay.model import Candidate, errors_on
from zolofilter.synthesis.delay.rational import Basis, Rational, least_squares

_RELOCATIONS = 5


def from_roots(goal: Goal, zeros: ComplexArray, poles: ComplexArray) -> Candidate:
    """Return the filter with these roots, scaled to a peak near 0 dB."""
    order = max(len(zeros), len(poles))
    zeros, poles = np.pad(zeros, (0, order - len(zeros))), np.pad(poles, (0, order - len(poles)))
    poles = _inside(goal, poles)
    grid = goal.grid(poles)
    z = np.exp(1j * grid.gain_angles)
    response = np.prod((z - zeros[:, None]) / (z - poles[:, None]), axis=0)
    return _projected(goal, grid, poles, response / np.abs(response).max())


def linear_phase(goal: Goal, order: int, delay: float, random: np.random.Generator) -> Candidate:
    """Fit a response with one delay in each passband, and a random phase where that is free."""
    poles = _spread_poles(goal, order)
    grid = goal.grid(poles, density=1.5)
    angles = grid.gain_angles
    knots = [
        (edge, s.kind == "pass")
        for s in goal.stretches
        if s.kind != "gap"
        for edge in (s.low, s.high)
    ]
    ramp = np.interp(angles, *np.transpose(knots))
    phase = np.zeros(len(angles))
    for low, high in _pass_groups(goal):
        nearest = min(goal.flats, key=lambda flat: max(flat.low - high, low - flat.high))
        own = delay if nearest.samples is None else nearest.samples
        offset = (
            0.0
            if low == 0
            else own * np.pi
            if high > np.pi - 1e-9
            else random.uniform(0, 2 * np.pi)
        )
        # Each group takes over from the middle of the stretch below it.
        below = max((s.high for s in goal.passes if s.high < low), default=-np.inf)
        mine = angles > (below + low) / 2
        phase[mine] = offset - own * angles[mine]
    target = np.sin(np.pi / 2 * ramp) ** 2 * np.exp(1j * phase)
    return _fitted(goal, grid, poles, target, 10 ** random.uniform(-2.5, -0.5))


def equalized(goal: Goal, base: Candidate, order: int, random: np.random.Generator) -> Candidate:
    """Put an all-pass behind `base`, with its poles where the delay bands lack delay."""
    extra = order - base.filter.order
    angles = np.concatenate([np.linspace(f.low, f.high, 65)[1::2] for f in goal.flats])
    widths = np.repeat([(f.high - f.low) / 32 for f in goal.flats], 32)
    delays = base.filter.delay(angles)
    fixed = np.repeat([np.nan if f.samples is None else f.samples for f in goal.flats], 32)
    levels = np.percentile(delays, 90) + np.pi * extra / widths.sum() * random.uniform(0.1, 0.7)
    lack = np.maximum(np.where(np.isnan(fixed), levels, fixed) - delays, 1e-3) * widths
    rising = np.argsort(angles, kind="stable")
    angles, widths, lack = angles[rising], widths[rising], lack[rising]
    added = _poles_by_mass(goal, angles, widths, lack, extra, random.uniform(0.6, 1.5))
    poles = np.concatenate([base.filter.poles, added])
    grid = goal.grid(poles)
    z = np.exp(1j * grid.gain_angles)
    allpass = np.prod((1 - added[:, None] * z) / (z - added[:, None]), axis=0)
    return _projected(goal, grid, poles, base.filter.response(grid.gain_angles) * allpass)


def padded(goal: Goal, base: Candidate, order: int, random: np.random.Generator) -> Candidate:
    """Return the same response at a higher order, with the idle poles near its large errors."""
    grid = goal.grid(base.filter.poles)
    chances = np.maximum(errors_on(goal, grid, base), 0) ** 2 + 1e-300
    extra = order - base.filter.order
    angles = random.choice(grid.angles, (extra + 1) // 2, p=chances / chances.sum())
    distances = np.abs(np.exp(1j * angles)[:, None] - base.filter.poles).min(axis=1, initial=1)
    upper = np.exp(
        1j * np.clip(angles, distances / 4, np.pi - distances / 4)
        - distances * random.uniform(0.5, 2)
    )
    lone = [np.sign(upper[-1].real) * np.exp(-abs(1 - upper[-1] ** 2))] if extra % 2 else []
    upper = upper[: extra // 2]
    poles = np.concatenate(
        [base.filter.poles, _inside(goal, np.concatenate([upper, upper.conj(), lone]))]
    )
    grid = goal.grid(poles)
    return _projected(goal, grid, poles, base.filter.response(grid.gain_angles))


def refitted(
    goal: Goal, base: Candidate, order: int, shift: float, random: np.random.Generator
) -> Candidate:
    """Fit the response of `base`, delayed by `shift` samples, at another order."""
    poles = _spread_poles(goal, order)
    grid = goal.grid(np.concatenate([base.filter.poles, poles]))
    angles = grid.gain_angles
    # A real filter's phase is fixed at 0 and π; elsewhere the delay turns it about the bands.
    low, high = min(f.low for f in goal.flats), max(f.high for f in goal.flats)
    groups = _pass_groups(goal)
    pivot = (
        0.0
        if groups[0][0] == 0
        else np.pi
        if groups[-1][1] > np.pi - 1e-9
        else random.uniform(low, high)
    )
    target = base.filter.response(angles) * np.exp(-1j * shift * (angles - pivot))
    return _fitted(goal, grid, poles, target, 10 ** random.uniform(-2, -0.3))


def natural_delay(goal: Goal, order: float) -> float:
    """Return the delay of an all-pass that spends its whole phase in and beside the passbands."""
    shares = {"pass": 1.0, "gap": 0.5, "stop": 0.0}
    inner = [
        s
        for i, s in enumerate(goal.stretches)
        if s.kind != "gap" or 0 < i < len(goal.stretches) - 1
    ]
    return np.pi * order / sum(shares[s.kind] * (s.high - s.low) for s in inner)


def _pass_groups(goal: Goal) -> list[tuple[float, float]]:
    """Return the spans of passbands that no stopband divides."""
    groups: list[tuple[float, float]] = []
    joined = False
    for stretch in goal.stretches:
        if stretch.kind == "pass":
            groups.append((groups.pop()[0] if joined else stretch.low, stretch.high))
        joined = stretch.kind == "pass" or (joined and stretch.kind == "gap")
    return groups


def _spread_poles(goal: Goal, count: int) -> ComplexArray:
    angles = np.concatenate([np.linspace(s.low, s.high, 33)[1::2] for s in goal.passes])
    widths = np.repeat([(s.high - s.low) / 16 for s in goal.passes], 16)
    mass = widths / widths.sum() + 0.5 / len(widths)
    return _poles_by_mass(goal, angles, widths, mass, count, 1.0)


def _poles_by_mass(
    goal: Goal, angles: FloatArray, widths: FloatArray, mass: FloatArray, count: int, damping: float
) -> ComplexArray:
    """Give each pole an equal share of `mass`, which lies in cells around `angles`."""
    if count == 0:
        return np.zeros(0, complex)
    shares = (np.cumsum(mass) - mass / 2) / mass.sum()
    lone, at_top = count % 2, np.pi - angles[-1] < angles[0]
    places = (2 * np.arange(count // 2) + 1 + (lone and not at_top)) / count
    spacing = 2 / count * widths * mass.sum() / mass
    spacing = np.minimum(spacing, 4 * widths.sum() / count)
    upper = np.exp(
        1j * np.interp(places, shares, angles) - damping * np.interp(places, shares, spacing)
    )
    reach = np.pi - angles[-1] + spacing[-1] if at_top else angles[0] + spacing[0]
    real = [(-1 if at_top else 1) * np.exp(-damping * reach)] * lone
    return _inside(goal, np.concatenate([upper, upper.conj(), real]))


def _inside(goal: Goal, poles: ComplexArray) -> ComplexArray:
    """Mirror unstable poles, and pull in those near the limit."""
    radii = np.abs(poles) + 1e-300
    limit = goal.radius - 0.1 * min(goal.radius, 1 - goal.radius)
    return poles / radii * np.minimum(np.minimum(radii, 1 / radii), limit)


def _weights(goal: Goal, grid: Grid, gap_weight: float) -> FloatArray:
    owners = grid.owners[: grid.gain_count]
    sizes = np.clip(goal.sizes[owners], 1e-12, 0.1)
    kinds = goal.kinds[owners]
    return np.where(kinds == "gap", gap_weight, 1.0) / sizes


def _projected(
    goal: Goal, grid: Grid, poles: ComplexArray, target: ComplexArray, gap_weight: float = 1.0
) -> Candidate:
    """Return the filter with these poles that is nearest to `target`."""
    basis, weights = Basis(poles), _weights(goal, grid, gap_weight)
    coefficients = least_squares(basis.values(grid.gain_angles) * weights, target * weights)
    return centred(goal, Rational(basis, coefficients))


def centred(goal: Goal, function: Rational) -> Candidate:
    """Give each free delay band the median of the filter's delay there."""
    centres = [
        np.median(function.delay(np.linspace(f.low, f.high, 19)[1::2]))
        if f.samples is None
        else f.samples
        for f in goal.flats
    ]
    return Candidate(function, np.array(centres))


def _fitted(
    goal: Goal, grid: Grid, poles: ComplexArray, target: ComplexArray, gap_weight: float
) -> Candidate:
    """Move the poles by vector fitting, then fit the numerator."""
    weights = _weights(goal, grid, gap_weight)
    for _ in range(_RELOCATIONS):
        basis = Basis(poles)
        rows = basis.values(grid.gain_angles) * weights
        solution = least_squares(np.vstack([rows, -target * rows[1:]]), target * weights)
        poles = _inside(goal, basis.moved(solution[basis.order + 1 :]))
    return _projected(goal, grid, poles, target, gap_weight)
