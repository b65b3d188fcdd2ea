"""Filters for the tests of reports. They come from scipy, so that no design has to run."""

import functools
from pathlib import Path

import numpy as np

import zolofilter as zf
from zolofilter.synthesis.elliptic import elliptic_cascade

DESIGNS = Path(__file__).parents[2] / "designs"
LOWPASS = (zf.Pass(0, 100, ripple_db=0.5), zf.Stop(150, 500, attenuation_db=60))
HOSTILE = (
    "</title><script>window.ran=1</script><img src=x.png onerror='window.ran=1'>&lt;\"$x_$ 滤波"
)


def elliptic(bands=LOWPASS, fs=1000, name=None):
    spec = zf.Spec(bands, fs, name)
    return zf.Filter.from_sos(elliptic_cascade(spec), fs, spec)


@functools.cache
def for_table(name):
    spec = zf.Spec.load(DESIGNS / f"{name}.toml")
    return elliptic(spec.bands, spec.fs, name)


def panels(figure):
    return {axes.get_label(): axes for axes in figure.axes}


def curve(axes, label="designed"):
    (line,) = (line for line in axes.lines if line.get_label().startswith(label))
    return np.asarray(line.get_xdata()), np.asarray(line.get_ydata())
