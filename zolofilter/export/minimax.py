"""The step that lowers the largest of many linear functions, at a price on its length."""

import numpy as np

from zolofilter._types import FloatArray

_ITERATIONS = 25
_TO_BOUNDARY = 0.99


def minimax_step(values: FloatArray, slopes: FloatArray, price: float, slack: float) -> FloatArray:
    """Minimise ``max(values + slopes @ u) + price * |u|² / 2``, to within the share `slack`.

    This is Mehrotra's interior-point method. Stopping it early is the point of having it here:
    the functions that need not be at the maximum are then left well below it.
    """
    count, size = slopes.shape
    rows = np.column_stack([slopes, -np.ones(count)])
    curvature, cost = np.append(np.full(size, price), 0.0), np.append(np.zeros(size), 1.0)
    point = np.append(np.zeros(size), values.max() + max(abs(values.max()), 0.1))
    room = -values - rows @ point
    weights = 1 / room / np.sum(1 / room)
    unbalanced = 1.0
    for _ in range(_ITERATIONS):
        gap = weights @ room
        if unbalanced < 0.01 and gap < slack * max(abs(point[-1]), 1e-7):
            break
        scaled = rows * np.sqrt(weights / room)[:, None]
        normal = scaled.T @ scaled
        normal[np.diag_indices(size + 1)] += curvature + 1e-14 * normal.diagonal()
        products = np.zeros(count)
        for _corrector in range(2):
            step = -np.linalg.solve(normal, curvature * point + cost + (products / room) @ rows)
            room_step = -rows @ step
            weight_step = (products - weights * room_step) / room - weights
            shrinking = max(-(room_step / room).min(), -(weight_step / weights).min())
            length = _TO_BOUNDARY / max(shrinking, _TO_BOUNDARY)
            remaining = (weights + length * weight_step) @ (room + length * room_step) / gap
            products = max(remaining**3, 0.05) * gap / count - length * room_step * weight_step
        point, room = point + length * step, room + length * room_step
        weights, unbalanced = weights + length * weight_step, unbalanced * (1 - length)
    return point[:-1]
