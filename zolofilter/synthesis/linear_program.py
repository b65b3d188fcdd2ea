"""Small dense linear programs, by Mehrotra's predictor-corrector method.

scipy's HiGHS is built for sparse programs. On the full matrices of filter design, a few dozen
Cholesky factorizations through BLAS are many times quicker.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf, dpotrs

from zolofilter._types import FloatArray

_MAX_STEPS = 80
_STALLED_STEPS = 6
_TO_BOUNDARY = 0.995


@dataclass(frozen=True)
class Solution:
    """The best point reached, its multipliers, and how far the pair is from optimal."""

    x: FloatArray
    multipliers: FloatArray
    error: float


def minimize(
    cost: FloatArray,
    rows: FloatArray,
    bounds: FloatArray,
    tolerance: float = 1e-9,
    enough: Callable[[float], float] | None = None,
) -> Solution:
    """Minimize ``cost @ x`` subject to ``rows @ x >= bounds``.

    The program should be scaled so that rows, bounds and solution are of size about 1. One with
    no solution comes back with a large `error`. `enough` gives a looser tolerance from the cost
    reached; a point short of the optimum keeps clear of the bounds that hardly matter.
    """
    count = len(rows)
    cost_size = max(np.abs(cost).sum(), 1e-300)
    x, slack = np.zeros(len(cost)), np.maximum(-bounds, 1.0)
    dual = cost_size / count / slack
    best, stalled = Solution(x, dual, np.inf), 0
    weighted = np.empty(rows.shape)
    for _ in range(_MAX_STEPS):
        primal_residual = rows @ x - slack - bounds
        dual_residual = dual @ rows - cost
        gap = slack @ dual
        error = max(
            np.abs(primal_residual).max(), np.abs(dual_residual).sum() / cost_size, gap / cost_size
        )
        if error < best.error:
            best, stalled = Solution(x, dual, float(error)), 0
        elif best.error < 1e-4:
            stalled += 1
        if enough and error < enough(float(cost @ x)):
            return Solution(x, dual, float(error))
        if error < tolerance or stalled > _STALLED_STEPS or not error < 1e30:
            break
        ratio = dual / slack
        np.multiply(rows, np.sqrt(ratio)[:, None], out=weighted)
        factor = _cholesky(dsyrk(1.0, weighted.T))
        if factor is None:
            break
        target = -dual
        for predicting in (True, False):
            pull = target - ratio * primal_residual
            step = dpotrs(factor, pull @ rows + dual_residual)[0]
            moved = rows @ step
            slack_step, dual_step = moved + primal_residual, pull - ratio * moved
            primal_length, dual_length = _reach(slack, slack_step), _reach(dual, dual_step)
            if predicting:
                reached = (slack + primal_length * slack_step) @ (dual + dual_length * dual_step)
                centre = (reached / gap) ** 3 * gap / count
                target = (centre - slack_step * dual_step) / slack - dual
        x = x + primal_length * step
        slack = slack + primal_length * slack_step
        dual = dual + dual_length * dual_step
    return best


def _reach(values: FloatArray, step: FloatArray) -> float:
    """Return the longest step, up to 1, that keeps `values` positive."""
    return _TO_BOUNDARY / max(-(step / values).min(), _TO_BOUNDARY)


def _cholesky(normal: FloatArray) -> FloatArray | None:
    """Factor a matrix that rounding may have made slightly indefinite."""
    diagonal = normal.diagonal().copy()
    for damping in (1e-15, 1e-13, 1e-10, 1e-7):
        np.fill_diagonal(normal, diagonal * (1 + damping) + 1e-300)
        factor, failed = dpotrf(normal)
        if not failed:
            return factor
    return None
