import mpmath
import numpy as np
import pytest
from scipy import signal

import zolofilter as zf


def exact_response(sos, frequency):
    delay = mpmath.expjpi(-2 * frequency)
    return mpmath.fprod(
        (b0 + delay * (b1 + delay * b2)) / (a0 + delay * (a1 + delay * a2))
        for b0, b1, b2, a0, a1, a2 in sos.tolist()
    )


@pytest.mark.parametrize(("edge", "kind"), [(1e-6, "low"), (0.2, "low"), (0.499999, "high")])
def test_response_and_delay_agree_with_mpmath_next_to_either_end(edge, kind):
    f = zf.Filter.from_sos(signal.ellip(7, 0.5, 80, edge, kind, output="sos", fs=1), fs=1)
    with mpmath.workdps(60):
        for frequency in edge + min(edge, 0.5 - edge) * np.array([-0.7, -0.1, 0, 0.3]):
            point = mpmath.mpf(frequency)
            expected = exact_response(f.sos, point)
            slope = mpmath.diff(lambda x: exact_response(f.sos, x), point) / expected
            assert f.response(frequency) == pytest.approx(complex(expected), rel=1e-11, abs=0)
            assert f.group_delay(frequency) == pytest.approx(
                float(-slope.imag / (2 * mpmath.pi)), rel=1e-9
            )


def test_any_shape_and_any_frequency_is_taken():
    f = zf.Filter.from_sos(signal.cheby1(5, 1, 0.3, output="sos"), fs=10)
    freqs = np.linspace(-17, 23, 24).reshape(2, 3, 4)
    expected = signal.sosfreqz(f.sos, freqs.ravel(), fs=10)[1].reshape(freqs.shape)
    np.testing.assert_allclose(f.response(freqs), expected, atol=1e-12)
    assert f.response([]).shape == f.group_delay([]).shape == (0,)
    for bad in ([np.nan], [[1], [1, 2]], "x"):
        with pytest.raises(zf.InputError, match="finite real"):
            f.response(bad)


def test_the_delay_at_a_zero_on_the_circle_is_its_limit():
    f = zf.Filter.from_sos([[1, 1, 0, 1, 0, 0], [1, -2, 1, 1, 0, 0], [1, 0, 1, 1, 0, 0]], fs=4)
    np.testing.assert_allclose(f.group_delay([0, 0.3, 1, 2]), 2.5)
