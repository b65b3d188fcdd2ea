import copy
import pickle

import control
import numpy as np
import pytest
from scipy import signal

import zolofilter as zf

NOISE = np.random.default_rng(0).standard_normal(2000)


def test_a_filter_cannot_be_changed(designed):
    f = designed("dtmf")
    before = f.sos
    f.sos[:] = 0
    f.zpk[1][:] = 0
    for name in ("sos", "fs", "order", "anything"):
        with pytest.raises(AttributeError):
            setattr(f, name, 1)
    assert np.array_equal(f.sos, before)
    assert len({f, copy.deepcopy(f), pickle.loads(pickle.dumps(f))}) == 1


@pytest.mark.parametrize("name", ["telephone", "ten-channels", "bandpass-needle"])
def test_scipy_takes_the_sections_and_the_roots(designed, name):
    f = designed(name)
    freqs = np.linspace(f.spec.passbands[0].low, f.spec.passbands[0].high, 50)
    assert len(f.zpk[1]) == f.order and len(f.sos) == (f.order + 1) // 2
    np.testing.assert_allclose(
        signal.freqz_zpk(*f.zpk, freqs, fs=f.fs)[1], f.response(freqs), atol=1e-7
    )
    np.testing.assert_allclose(signal.sosfilt(f.sos, NOISE), f.apply(NOISE), atol=1e-9)


@pytest.mark.parametrize("name", ["ecg-mains", "five-channels", "bandpass-needle"])
def test_the_state_space_model_is_stable_and_is_the_same_filter(designed, name):
    f = designed(name)
    system = f.to_control()
    assert isinstance(system, control.StateSpace)
    assert (system.dt, system.nstates) == (1 / f.fs, f.order)
    assert np.abs(system.poles()).max() == pytest.approx(f.verify().pole_radius, abs=1e-10)
    np.testing.assert_allclose(
        control.forced_response(system, U=NOISE).outputs, f.apply(NOISE), atol=1e-8
    )


def test_scipy_simulates_a_high_order_without_polynomials(designed):
    f = designed("ecg-mains")
    system = f.to_scipy()
    assert isinstance(system, signal.dlti) and system.dt == 1 / f.fs
    np.testing.assert_allclose(signal.dlsim(system, NOISE)[1].ravel(), f.apply(NOISE), atol=1e-8)
    angles, response = system.freqresp(n=100)
    np.testing.assert_allclose(response, f.response(angles / (2 * np.pi) * f.fs), atol=1e-8)


@pytest.mark.parametrize(
    ("sos", "order"),
    [
        ([2, 0, 0, 4, 0, 0], 0),
        ([0, 1, 0, 1, 0, 0], 1),
        ([[1, 2, 3, 1, 0, 0], [1, 0, 0, 2, 1, 0]], 2),
    ],
)
def test_sections_of_lower_degree(sos, order):
    f = zf.Filter.from_sos(sos, fs=2)
    rows = np.array(sos, float, ndmin=2)
    expected = signal.sosfreqz(rows / rows[:, 3:4], 16)[1]
    assert f.order == order and not f.proven_minimal and f.proof is None
    np.testing.assert_allclose(signal.freqz_zpk(*f.zpk, 16)[1], expected, atol=1e-12)
    np.testing.assert_allclose(
        f.to_control()(np.exp(1j * np.pi * np.arange(16) / 16)), expected, atol=1e-12
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3], 1), "shape"),
        (([[1, 0, 0, 1, 0, 0], [1]], 1), "shape"),
        ((np.ones((1, 6), complex), 1), "real numbers"),
        (([1, 0, 0, 0, 0, 0], 1), "a0 = 0"),
        (([1, np.nan, 0, 1, 0, 0], 1), "not finite"),
        (([1e200, 0, 0, 1, 0, 0], 1), "beyond"),
        (([1, 0, 0, 1, 0, 0], 0), "sampling rate"),
        (([1, 0, 0, 1, 0, 0], 1, zf.Spec([zf.Pass(0, 1, 1)], 2)), "must agree"),
    ],
)
def test_bad_sections(arguments, message):
    with pytest.raises(zf.InputError, match=message):
        zf.Filter.from_sos(*arguments)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": -1}, "whole number"),
        ({"order": 2.5}, "whole number"),
        ({"method": "remez"}, "optimal, loewner"),
        ({"max_pole_radius": 1.5}, "between 0 and 1"),
        ({"tol": 1e-9}, "only with"),
        ({"progress": True}, "function"),
        ({"arithmetic": "q7"}, "q15"),
    ],
)
def test_bad_options_of_design(designed, options, message):
    with pytest.raises(zf.InputError, match=message):
        zf.design(designed("dtmf").spec, **options)
