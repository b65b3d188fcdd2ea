"""Seeded random jobs for the C kernel, checked against sosfilt.

As a script it takes the file of a kernel built elsewhere, such as under the sanitizers.
"""

import importlib.util
import sys

import numpy as np
from scipy.signal import sosfilt

from tests.runtime.cascades import assert_close, noise, random_cascade

# Around the sizes of a vector, a wave, a tile, a panel and a run.
FRAMES = [0, 1, 2, 7, 8, 9, 29, 30, 31, 32, 64, 127, 128, 129, 300, 4095, 4096, 4097, 8200]
CHANNELS = [(), (1,), (2,), (3,), (7,), (8,), (9,), (17,), (70,), (520,), (0,), (2, 5), (3, 2, 8)]


def unaligned(values):
    return np.ndarray(values.shape, values.dtype, bytearray(b"?" + values.tobytes()), 1)


def scattered(rng, values):
    """Copy `values` into a random layout that ends where its allocation does."""
    order = rng.permutation(values.ndim)
    steps = rng.choice([1, 1, 1, -1, 2, -3], values.ndim)
    shape = [max((values.shape[k] - 1) * abs(steps[k]) + 1, 0) for k in order]
    offset = rng.choice([0, 0, 1])
    memory = np.zeros(np.prod(shape) * values.itemsize + offset, np.uint8)
    whole = np.ndarray(shape, values.dtype, memory, offset).transpose(np.argsort(order))
    view = whole[tuple(slice(None, None, step) for step in steps)]
    view[...] = values
    return view


def check_one_job(kernel, instruction_set, seed):
    rng = np.random.default_rng(seed)
    sos = random_cascade(rng.choice([rng.integers(1, 13), rng.integers(1, 75)]), seed)
    channels = CHANNELS[rng.integers(len(CHANNELS))]
    count = int(np.prod(channels))
    frames = rng.choice([n for n in FRAMES if n * count < 80_000])
    values = noise((*channels, frames), rng.choice(list("dddddfffbBhhHiIqQ")), seed)
    x = scattered(rng, values)
    in_place = x.dtype.kind == "f" and rng.random() < 0.3
    out = x if in_place else scattered(rng, np.zeros(x.shape, rng.choice(list("ddf"))))
    start = unaligned(rng.standard_normal((*channels, len(sos), 2)))
    end = unaligned(np.full_like(start, np.nan))

    middle = int(rng.integers(count + 1))
    for share in (0, middle), (middle, count):
        assert kernel.run(instruction_set, unaligned(sos), x, out, start, end, *share)

    assert in_place or np.array_equal(x, values)
    if not x.size:
        assert np.array_equal(end, start)
        return
    expected, state = sosfilt(sos, values.astype(float), zi=np.moveaxis(start, -2, 0))
    assert_close(out, expected, 1e-11 if out.dtype == float else 1e-7)
    assert_close(end, np.moveaxis(state, 0, -2))

    spoilt = values.astype(float)
    spoilt.flat[rng.integers(spoilt.size)] = rng.choice([np.nan, np.inf, -np.inf])
    assert not kernel.run(instruction_set, sos, spoilt, spoilt, None, None)


if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location("_kernel", sys.argv[1])
    built = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(built)
    for name in built.instruction_sets():
        for seed in range(int(sys.argv[2])):
            check_one_job(built, name, seed)
        print(name, "passed")
