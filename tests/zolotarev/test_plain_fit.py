import numpy as np
import pytest

from tests.zolotarev.shapes import circle, close, measured
from zolofilter import InputError, ZolofilterWarning
from zolofilter.zolotarev import paper_case, solve, sweep


def textbook_fit(E, F, order):
    """The paper's formulas, in complex arithmetic with full decompositions."""
    points, values = np.concatenate([E, F]), np.repeat([-1.0, 1.0], [len(E), len(F)])
    mu, v, lam, w = points[::2, None], values[::2, None], points[1::2], values[1::2]
    L, Ls = (v - w) / (mu - lam), (mu * v - lam * w) / (mu - lam)
    rows, singular_values, _ = np.linalg.svd(np.hstack([L, Ls]), full_matrices=False)
    Y = rows[:, :order].conj().T
    X = np.linalg.svd(np.vstack([L, Ls]), full_matrices=False)[2][:order].conj().T

    def h4(z):
        return (w @ X @ np.linalg.solve(Y @ (Ls - z * L) @ X, Y @ v)).item()

    return h4, singular_values / singular_values[0]


def test_two_circles_at_order_4_give_the_papers_tables():
    r = solve(*paper_case("1a"), order=4, refine=False)
    assert f"{r.sigma:.1e}" == "6.0e-05"
    assert np.sort(r.sign.poles.imag) == close([-2.25, -0.384, 0.384, 2.25], 2e-3)
    assert np.sort(r.sign.zeros.imag) == pytest.approx([-0.929, 0, 0.929], abs=5e-4)
    assert np.abs(np.concatenate([r.sign.poles, r.sign.zeros]).real).max() < 1e-13
    assert r.sign.numerator[::2] == close([3.7, 3.2], 0.01)
    assert r.sign.denominator[::2] == close([1, 5.2, 0.75], 0.01)
    assert np.abs([*r.sign.numerator[1::2], *r.sign.denominator[1::2]]).max() < 1e-13


@pytest.mark.parametrize(("case", "order"), [("1a", 26), ("1b", 18), ("1c", 24)])
def test_the_threshold_gives_the_papers_order(case, order):
    r = solve(*paper_case(case), tol=1e-14, refine=False)
    assert r.order == order
    assert r.tau < 1e-11
    assert solve(*paper_case(case), refine=False).order == order


@pytest.mark.parametrize("case", ["1a", "1b", "1c", "1d"])
def test_the_fit_is_that_of_the_textbook_formulas(case):
    h4, singular_values = textbook_fit(*paper_case(case), 8)
    r = solve(*paper_case(case), order=8, refine=False)
    assert r.singular_values[:30] == pytest.approx(singular_values[:30], abs=1e-14)
    for z in (0.1 + 0.2j, -3j, 1.2):
        assert r.sign(z) == pytest.approx(h4(z), abs=1e-9)


@pytest.mark.parametrize("case", ["1a", "1b", "1e", "2a", "7"])
def test_sets_closed_under_conjugation_give_real_coefficients(case):
    r = solve(*paper_case(case), order=8, refine=False)
    fit = r.realization
    arrays = (fit.E, fit.A, fit.B, fit.C, r.sign.numerator, r.ratio.numerator, r.ratio.denominator)
    assert all(np.isrealobj(array) for array in arrays)


def test_conjugates_may_be_listed_side_by_side():
    upper = np.exp(1j * np.pi * (np.arange(100) + 0.5) / 100) / 2
    pairs = np.column_stack([upper, upper.conj()]).ravel()
    assert solve(pairs - 1, pairs + 1, order=4, refine=False).sigma == close(6.04e-5, 0.05)


@pytest.mark.parametrize(("centre", "scale"), [(0, 1), (1e6, 1), (3e-9j, 1e-12)])
def test_the_realization_is_h4(centre, scale):
    E, F = (centre + scale * points for points in paper_case("1c"))
    r = solve(E, F, order=6, refine=False)
    fit, z = r.realization, centre + scale * 0.3j
    assert fit.C @ np.linalg.solve(z * fit.E - fit.A, fit.B) + fit.D == close(r.sign(z), 1e-7)
    assert (r.sigma, r.tau) == close(measured(r, E, F), 1e-9)


def test_a_sweep_gives_the_fits_of_its_orders():
    E, F = paper_case("2a")
    for r in sweep(E, F, [9, 4, 6], refine=False):
        assert r.sigma == close(solve(E, F, r.order, refine=False).sigma, 1e-6)


@pytest.mark.parametrize(("case", "order"), [("1f", 8), ("3a", 12)])
def test_a_fit_that_does_not_separate_says_so(case, order):
    with pytest.warns(ZolofilterWarning, match="does not separate"):
        r = solve(*paper_case(case), order, refine=False)
    assert not r.separates
    assert r.tau > 1
    assert r.sigma == np.inf
    with pytest.raises(InputError, match="does not separate"):
        r.ratio(0)


def test_an_order_beyond_the_points_is_refused():
    with pytest.raises(InputError, match="at most, not 30"):
        solve(circle(-1, 0.5, 10), circle(1, 0.5, 10), order=30, refine=False)
