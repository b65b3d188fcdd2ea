"""Time Filter.apply beside scipy.signal.sosfilt and a plain copy: python benchmarks/apply.py.

Every call allocates its result, as a user's would. The figures are the best of several turns by
the wall clock, so run this on an idle machine. On a busy one pass --cpu-time, which adds up the
time of all threads and so shows no gain from them.
"""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

import zolofilter as zf
from zolofilter.runtime import kernel_name

RNG = np.random.default_rng(0)
AGREEMENT = 1e-9
CLOCK = time.process_time if "--cpu-time" in sys.argv else time.perf_counter


class Timing(NamedTuple):
    """Nanoseconds a sample, and the largest difference from scipy as a part of the peak."""

    ours: float
    one_thread: float
    scipy: float
    copy: float
    difference: float

    @property
    def speedup(self) -> float:
        return self.scipy / self.ours


def lowpass(sections: int) -> np.ndarray:
    return signal.butter(2 * sections, 0.3, output="sos")


def noise(*shape: int, dtype: Any = float) -> np.ndarray:
    return (1000 * RNG.standard_normal(shape)).astype(dtype)


def race(x: np.ndarray, calls: list[Callable[[], Any]], turns: int) -> Timing:
    """Time our call, the same on one thread, scipy's and a copy, taking turns."""
    ours, theirs = np.asarray(calls[0]()), np.asarray(calls[2]())
    difference = np.abs(ours - theirs).max() / np.abs(theirs).max()
    if difference > max(AGREEMENT, np.finfo(ours.dtype).eps):
        raise SystemExit(f"the results differ by {difference:.1e} for the shape {x.shape}")
    del ours, theirs
    best = [np.inf] * len(calls)
    for _ in range(turns):
        for index, call in enumerate(calls):
            start = CLOCK()
            call()
            best[index] = min(best[index], CLOCK() - start)
    return Timing._make([*(seconds / x.size * 1e9 for seconds in best), difference])


def time_array(sections: int, x: np.ndarray, axis: int = -1, turns: int = 9) -> Timing:
    sos = lowpass(sections)
    f = zf.Filter.from_sos(sos, fs=2)
    calls = [
        lambda: f.apply(x, axis=axis),
        lambda: f.apply(x, axis=axis, workers=1),
        lambda: signal.sosfilt(sos, x, axis=axis),
        lambda: x.copy(order="K"),
    ]
    return race(x, calls, turns)


def time_stream(sections: int, frames: int) -> Timing:
    sos, x = lowpass(sections), noise(1000, frames)
    f, blocks = zf.Filter.from_sos(sos, fs=2), list(x)

    def ours(workers: int | None = None) -> list[np.ndarray]:
        stream = f.stream(workers=workers)
        return [stream.process(block) for block in blocks]

    def theirs() -> list[np.ndarray]:
        state, results = np.zeros((sections, 2)), []
        for block in blocks:
            result, state = signal.sosfilt(sos, block, zi=state)
            results.append(result)
        return results

    return race(x, [ours, lambda: ours(1), theirs, lambda: [b.copy() for b in blocks]], 15)


def time_zero_phase(sections: int, x: np.ndarray) -> Timing:
    sos = lowpass(sections)
    f = zf.Filter.from_sos(sos, fs=2)
    calls = [
        lambda: f.apply(x, zero_phase=True),
        lambda: f.apply(x, zero_phase=True, workers=1),
        lambda: signal.sosfiltfilt(sos, x, padlen=2000),
        x.copy,
    ]
    return race(x, calls, 5)


def layouts() -> Iterator[tuple[str, np.ndarray, int]]:
    yield "reversed", noise(500_000)[::-1], 0
    yield "every third sample", noise(1_500_000)[::3], 0
    yield "complex", noise(500_000) + 1j * noise(500_000), 0
    for dtype in "float64", "float32", "int16", ">f8":
        for channels in 2, 3, 5, 8, 12, 64, 4096, 125_000:
            frames = 500_000 // channels
            yield f"{channels} rows of {dtype}", noise(channels, frames, dtype=dtype), 1
            yield f"{channels} columns of {dtype}", noise(frames, channels, dtype=dtype), 0
    cube = noise(80, 80, 80)
    for axis in range(3):
        yield f"axis {axis} of a cube", cube, axis
        yield f"axis {axis} of a Fortran cube", cube.T, axis
        yield f"axis {axis} of a sliced cube", cube[::-1, ::2, ::3], axis


def cases() -> Iterator[tuple[str, int, Timing]]:
    yield "1 channel of 2e6", 16, time_array(16, noise(2_000_000))
    yield "64 rows of 48000", 11, time_array(11, noise(64, 48_000))
    yield "64 rows of 250000", 11, time_array(11, noise(64, 250_000), turns=5)
    yield "64 columns of 250000", 11, time_array(11, noise(250_000, 64), 0, turns=5)
    yield "Stream, blocks of 64", 8, time_stream(8, 64)
    yield "3 rows of 1e6", 5, time_array(5, noise(3, 1_000_000))
    yield "3 columns of 1e6", 5, time_array(5, noise(1_000_000, 3), 0)
    yield "384 columns of 1e5, int16", 8, time_array(8, noise(100_000, 384, dtype="i2"), 0, 3)
    impulse = signal.unit_impulse(500_000)
    yield "An impulse, then silence", 8, time_array(8, impulse, turns=3)
    yield "Zero phase, beside `sosfiltfilt`", 16, time_zero_phase(16, noise(2_000_000))

    x = noise(300_000)
    by_count = [("Worst of 1 to 40 sections", n, time_array(n, x, turns=5)) for n in range(1, 41)]
    yield min(by_count, key=lambda case: case[2].speedup)
    by_layout = [
        (name, sections, time_array(sections, x, axis, turns=3))
        for name, x, axis in layouts()
        for sections in (1, 2, 5, 17)
    ]
    name, sections, timing = min(by_layout, key=lambda case: case[2].speedup)
    yield f"Worst of {len(by_layout) // 4} layouts: {name}", sections, timing


def main() -> None:
    print(f"{kernel_name()}\n")
    print(
        "| Signal | Sections | `apply`, ns a sample | `sosfilt`, ns | Times as fast "
        "| On one thread | Time of `apply` / copy | Difference |"
    )
    print("|---|" + "--:|" * 7)
    for name, sections, t in cases():
        print(
            f"| {name} | {sections} | {t.ours:.2f} | {t.scipy:.1f} | {t.speedup:.1f} "
            f"| {t.scipy / t.one_thread:.1f} | {t.ours / t.copy:.1f} | {t.difference:.0e} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
