"""Filters and signals for the tests of the runtime."""

import numpy as np
from scipy import signal

LOWPASS = signal.ellip(7, 0.5, 60, 0.2, output="sos")
HIGHPASS = signal.butter(4, 0.01, "highpass", output="sos")
NARROW = signal.ellip(3, 0.5, 50, [0.099, 0.101], "bandpass", output="sos")


def noise(shape, dtype=float, seed=0):
    rng = np.random.default_rng(seed)
    dtype = np.dtype(dtype)
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        native = dtype.newbyteorder("=")
        return rng.integers(limits.min, limits.max, shape, native, endpoint=True).astype(dtype)
    x = rng.standard_normal(shape)
    return (x + 1j * rng.standard_normal(shape) if dtype.kind == "c" else x).astype(dtype)


def random_cascade(sections, seed=0):
    """Well-conditioned sections, some of first order, some without poles, some mere delays."""
    rng = np.random.default_rng(seed)
    rows = []
    for kind in rng.integers(8, size=sections):
        radius, angle = rng.uniform(0.2, 0.95), rng.uniform(0.1, 3)
        a = [1, -2 * radius * np.cos(angle), radius**2]
        b = a[::-1] + rng.uniform(-0.02, 0.02, 3)
        special = [
            [0.3 - radius, 1, 0, 1, -radius / 2, 0],
            [0, 0, 1, 1, 0, 0],
            [1, 0.2, 0.1, 1, 0, 0],
        ]
        rows.append(special[kind] if kind < len(special) else [*b, *a])
    return np.array(rows, dtype=float)


def assert_close(actual, expected, tolerance=1e-11):
    """Compare to a fraction of the largest value; NaN must be in the same places."""
    assert actual.shape == expected.shape
    scale = np.abs(np.nan_to_num(expected)).max(initial=0)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * scale)
