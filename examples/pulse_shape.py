"""Pass a heartbeat through a minimum-phase and a flat-delay low-pass, and measure its distortion.

Both filters meet the same limits on the gain, so what differs is due to the phase.
"""

import numpy as np
from matplotlib.figure import Figure

import zolofilter as zf

FS = 1000
gain_limits = [zf.Pass(0, 40, ripple_db=0.1), zf.Stop(50, 500, attenuation_db=40)]
filters = {
    "minimum phase": zf.design(zf.Spec(gain_limits, FS)),
    "flat delay": zf.design(zf.Spec([*gain_limits, zf.Delay(0, 40, ripple_samples=2)], FS)),
}

# A synthetic beat: the P, Q, R, S and T waves as (millivolts, centre and width in seconds).
WAVES = [(0.15, 0.2, 0.025), (-0.15, 0.365, 0.01), (1.2, 0.4, 0.011), (-0.3, 0.43, 0.01)]
WAVES.append((0.3, 0.65, 0.045))
time = np.arange(FS) / FS


def beat(delay):
    """Return the clean beat, later by `delay` samples."""
    return sum(mv * np.exp(-(((time - delay / FS - t) / width) ** 2) / 2) for mv, t, width in WAVES)


figure = Figure(figsize=(9, 3.5), layout="constrained")
for axes, (name, lowpass) in zip(figure.subplots(1, 2, sharey=True), filters.items(), strict=True):
    output = lowpass.apply(beat(0))
    # A plain delay is no distortion, so compare with the best-fitting delayed beat.
    delay = min(np.arange(0, 200, 0.1), key=lambda d: np.linalg.norm(output - beat(d)))
    error = output - beat(delay)
    distortion = np.linalg.norm(error) / np.linalg.norm(beat(0))
    print(
        f"{name}: order {lowpass.order}, delay {delay:.1f} samples, "
        f"distortion {distortion:.1%} rms, largest error {1000 * np.abs(error).max():.0f} uV"
    )
    axes.plot(1000 * time, beat(delay), color="0.7", linewidth=3, label="input, delayed")
    axes.plot(1000 * time, output, label="output")
    axes.set(title=f"{name}: {distortion:.1%} distortion", xlabel="ms", ylabel="mV")
    axes.set_xlim(300 + delay, 600 + delay)
    axes.legend()
figure.savefig("pulse_shape.png")
