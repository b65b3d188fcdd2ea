import numpy as np
import pytest

import zolofilter as zf
from benchmarks.judge import gain_db, violations


@pytest.mark.parametrize(
    ("make", "kept", "removed"),
    [
        (lambda: zf.lowpass(100, fs=1000), [0, 100], [120, 500]),
        (lambda: zf.lowpass(490, fs=1000), [0, 490], [495, 500]),
        (lambda: zf.highpass(100, fs=1000), [100, 500], [0, 80]),
        (lambda: zf.bandpass(300, 3400, fs=48000), [300, 3400], [240, 4020]),
        (lambda: zf.bandpass(100, 200, fs=1000, transition=5), [100, 200], [95, 205]),
        (lambda: zf.bandstop(100, 200, fs=1000), [0, 80, 220, 500], [100, 200]),
        (lambda: zf.multiband([(300, 350), (100, 150)], fs=1000), [100, 350], [90, 225, 360]),
        (lambda: zf.notch(60, fs=1000, harmonics=4), [0, 57, 63, 210, 500], [60, 120, 180, 240]),
        (lambda: zf.notch([50, 60], fs=120), [0, 55], [50, 60]),
    ],
)
def test_each_shortcut_keeps_and_removes_what_it_says(make, kept, removed):
    f = make()
    assert gain_db(f, np.array(kept, float)).min() >= -0.5
    assert gain_db(f, np.array(removed, float)).max() <= -60
    assert not violations(f)


def test_limits_and_options_are_passed_on():
    f = zf.lowpass(100, fs=1000, ripple_db=0.1, attenuation_db=30, order=9)
    assert f.order == 9 and f.spec.bands == (zf.Pass(0, 100, 0.1), zf.Stop(120, 500, 30))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: zf.bandpass(0.2, 0.1, fs=1), "swapped"),
        (lambda: zf.bandstop(0.2, 0.1, fs=1), "stopband .* swapped"),
        (lambda: zf.bandpass(300, 3400, fs=2), "Nyquist"),
        (lambda: zf.lowpass(500, fs=1000), "Nyquist"),
        (lambda: zf.highpass(0, fs=1000), "between 0 and"),
        (lambda: zf.lowpass(100, fs=1000, transition=400), "no room"),
        (lambda: zf.bandpass(0, 500, fs=1000), "cover everything"),
        (lambda: zf.multiband([1, 2], fs=10), "pairs"),
        (lambda: zf.notch("50", fs=1000), "not '50'"),
        (lambda: zf.multiband([], fs=10), "at least one"),
        (lambda: zf.notch(60, fs=1000, harmonics=9), "540 Hz .* Nyquist"),
        (lambda: zf.notch([50, 50.1], fs=1000), "overlap"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(zf.SpecError, match=message):
        make()
