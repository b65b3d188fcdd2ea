"""The band-pass in the appendix of Poussot-Vassal, Gosea and Antoulas, step by step."""

import control
import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import zolofilter as zf

TS = 0.2
NYQUIST = 0.5 / TS

# The paper gives edges and no limits; these are the limits that its stop value of 1e-3 meets.
spec = zf.Spec(
    [
        zf.Stop(0.001 * NYQUIST, 0.1 * NYQUIST, attenuation_db=59.9),
        zf.Pass(0.3 * NYQUIST, 0.4 * NYQUIST, ripple_db=0.001),
        zf.Stop(0.6 * NYQUIST, 0.9 * NYQUIST, attenuation_db=59.9),
    ],
    fs=1 / TS,
)
f = zf.design(spec, method="loewner", tol=1e-12, stop_value=1e-3, points=(50, 100, 50))
stages = f.stages
unstable = np.abs(stages.poles) > 1
fit_error = max(
    np.abs(stages.h4(stages.arcs.E) - 1e-3).max(), np.abs(stages.h4(stages.arcs.F) - 1).max()
)

time = np.arange(2000) * TS
chirp = signal.chirp(time, f0=0, t1=time[-1], f1=0.9 * NYQUIST)
filtered = f.apply(chirp)
simulated = control.forced_response(f.to_control(), time, chirp).outputs

print(f"order {f.order}, {unstable.sum()} poles reflected, fit error {fit_error:.1e}")
print(f"python-control and apply differ by {np.abs(simulated - filtered).max():.1e}")
print(f.verify())

figure, axes = plt.subplot_mosaic(
    [["plane", "gain", "time"], ["plane", "phase", "fft"], ["values", "phase", "fft"]],
    figsize=(15, 8),
    height_ratios=(2, 0.6, 1.4),
    layout="constrained",
)

circle = np.exp(2j * np.pi * np.linspace(0, 1, 400))
for points, style, colour, label in [
    (circle, "-", "0.8", None),
    (stages.arcs.E, ".", "0.55", "E: stopbands"),
    (stages.arcs.F, ".", "black", "F: passband"),
    (stages.poles[~unstable], "x", "C0", "stable poles"),
    (stages.poles[unstable], "x", "C3", "unstable poles"),
    (stages.reflected_poles[unstable], "+", "C2", "their mirror images"),
]:
    axes["plane"].plot(points.real, points.imag, style, color=colour, label=label)
# One pole is far out of view: it stands in for a constant term, and its mirror image is near 0.
axes["plane"].set(title="Arcs and poles", aspect="equal", xlim=(-1.5, 1.5), ylim=(-1.4, 1.4))
axes["plane"].legend(fontsize="small", loc="lower left")

values = stages.singular_values
axes["values"].semilogy(np.arange(1, len(values) + 1), values, ".")
axes["values"].axhline(1e-12, color="C3", linewidth=1)
axes["values"].set(title="Singular values and the threshold", xlabel="index")

freqs = np.linspace(0, NYQUIST, 2001)
for response, style, label in [
    (stages.h4(np.exp(2j * np.pi * freqs * TS)), "-", "h4, unstable"),
    (f.response(freqs), "--", "the filter"),
]:
    axes["gain"].plot(freqs, 20 * np.log10(np.abs(response)), style, label=label)
    axes["phase"].plot(freqs, np.degrees(np.unwrap(np.angle(response))), style)
axes["gain"].set(title="Bode plot: reflection keeps the gain", xlabel="Hz", ylabel="dB")
axes["gain"].legend()
axes["phase"].set(title="It changes the phase", xlabel="Hz", ylabel="degrees")

bins = np.fft.rfftfreq(len(time), TS)
for samples, colour, label in [(chirp, "0.75", "chirp"), (filtered, "C0", "filtered")]:
    axes["time"].plot(time, samples, color=colour, linewidth=0.6, label=label)
    axes["fft"].semilogy(bins, np.abs(np.fft.rfft(samples)), color=colour, label=label)
axes["time"].set(title=f"A chirp at Ts = {TS} s", xlabel="s")
axes["fft"].set(title="Its FFT", xlabel="Hz", ylabel="magnitude")
axes["fft"].legend()

figure.savefig("paper-appendix.png", dpi=90)
print("wrote paper-appendix.png")
