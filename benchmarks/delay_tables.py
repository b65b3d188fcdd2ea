"""Seeded random tables with a delay limit."""

import numpy as np

from zolofilter.spec import Delay, Pass, Spec, Stop

SHAPES = ("low-pass", "high-pass", "band-pass", "two-band")


def random_table(seed: int) -> Spec:
    """Return a table of the shape that `seed` selects; each passband has a free delay band."""
    random = np.random.default_rng(seed)
    shape = SHAPES[seed % len(SHAPES)]
    gap = random.uniform(0.03, 0.08)
    if shape == "low-pass":
        passes = [(0.0, random.uniform(0.05, 0.35))]
    elif shape == "high-pass":
        passes = [(random.uniform(0.15, 0.45), 0.5)]
    elif shape == "band-pass":
        low = random.uniform(0.1, 0.25)
        passes = [(low, low + random.uniform(0.04, 0.15))]
    else:
        gap = random.uniform(0.03, 0.05)
        lows = random.uniform(0.07, 0.1), random.uniform(0.3, 0.35)
        passes = [(low, low + random.uniform(0.03, 0.08)) for low in lows]
    ripple, attenuation = 10 ** random.uniform(-1, 0), random.uniform(30, 60)
    flatness = 10 ** random.uniform(-0.7, 0.3)
    edges = [-gap, *(edge for band in passes for edge in band), 0.5 + gap]
    stops = [(a + gap, b - gap) for a, b in zip(edges[::2], edges[1::2], strict=True)]
    return Spec(
        [Pass(*band, ripple) for band in passes]
        + [Stop(max(a, 0), min(b, 0.5), attenuation) for a, b in stops if b > a]
        + [Delay(*band, flatness) for band in passes],
        fs=1,
        name=f"{shape} {seed}",
    )
