import mpmath
import numpy as np
import pytest

from tests.zolotarev.shapes import circle, close, interval, measured
from zolofilter import InputError
from zolofilter.zolotarev import two_circles, two_intervals


def zolotarev_number(a, b, c, d, order):
    """Sigma for [a, b] and [c, d], from the nome of their cross-ratio."""
    with mpmath.workdps(60):
        a, b, c, d = map(mpmath.mpf, (a, b, c, d))
        cross = (c - a) * (d - b) / ((c - b) * (d - a))
        k = 1 / (2 * cross - 1 + 2 * mpmath.sqrt(cross**2 - cross))
        nome = mpmath.exp(-mpmath.pi * mpmath.ellipk(k**2) / mpmath.ellipk(1 - k**2))
        return float(mpmath.kfrom(q=nome ** (4 * order)))


@pytest.mark.parametrize("order", [1, 2, 7, 30])
@pytest.mark.parametrize(
    "ends", [(-1.5, -0.5, 0.5, 1.5), (1 - 1e5, 0, 1, 2), (-1, -1e-12, 1e-12, 1), (0, 1, 1e4, 10003)]
)
def test_intervals_reach_zolotarevs_number(ends, order):
    E, F = ends[:2], ends[2:]
    expected = close(zolotarev_number(*ends, order), 1e-8)
    assert two_intervals(E, F, order).sigma == expected
    assert two_intervals(F, E, order).sigma == expected


def test_no_ripple_of_the_intervals_exceeds_sigma():
    r = two_intervals((3, 50), (-2, 1), 5)
    assert measured(r, interval(3, 50, 9999), interval(-2, 1, 9999)) == close(
        (r.sigma, r.tau), 1e-9
    )


def test_equal_circles_give_the_papers_optimum():
    r = two_circles((-1, 0.5), (1, 0.5), 4)
    root = 0.75**0.5
    assert r.sigma == close(((1 - root) / (1 + root)) ** 4, 1e-12)
    assert r.sign.numerator == pytest.approx([3.5, 0, 2.6, 0], abs=0.04)
    assert r.sign.denominator == pytest.approx([1, 0, 4.5, 0, 0.5625], abs=1e-12)


@pytest.mark.parametrize(
    ("E", "F"), [((1j, 0.1), (3, 2)), ((0.2, 0.5), (0, 1)), ((1, 5), (2j, 1)), ((0, 2), (0, 1))]
)
def test_circles_reach_the_modulus_of_their_annulus(E, F):
    inversive = abs(abs(E[0] - F[0]) ** 2 - E[1] ** 2 - F[1] ** 2) / (2 * E[1] * F[1])
    r = two_circles(E, F, 5)
    assert r.sigma == close(np.exp(-5 * np.arccosh(inversive)), 1e-10)
    assert measured(r, circle(*E, 77), circle(*F, 77)) == close((r.sigma, r.tau), 1e-7)
    assert len(r.sign.poles) == 5
    assert np.abs(r.sign(r.sign.zeros)).max() < 1e-10


@pytest.mark.parametrize(
    ("form", "E", "F", "message"),
    [
        (two_circles, (0, 1), (1, 1), "overlap"),
        (two_circles, (0, 1), (2, 1), "touch"),
        (two_circles, (0, -1), (5, 1), "radius of E"),
        (two_circles, (0, 1), (np.nan, 1), "centre of F"),
        (two_circles, 3, (5, 1), "pair"),
        (two_intervals, (0, 2), (1, 3), "overlap"),
        (two_intervals, (1, 0), (2, 3), "lower end first"),
        (two_intervals, (0, 1), (2, np.inf), "finite"),
    ],
)
def test_bad_shapes_are_refused(form, E, F, message):
    with pytest.raises(InputError, match=message):
        form(E, F, 3)
