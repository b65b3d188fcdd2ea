import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.contour import ContourSet

from tests.zolotarev.shapes import close
from zolofilter import InputError
from zolofilter.zolotarev import paper_case, solve, sweep

Z = np.array([[0.1 + 0.2j, -0.3j], [0.2, 4 + 1j]])


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("case", ["1a", "1c", "2a"])
def test_roots_and_coefficients_describe_the_functions(case, refine):
    r = solve(*paper_case(case), 6, refine=refine)
    for function in (r.sign, r.ratio):
        expanded = np.polyval(function.numerator, Z) / np.polyval(function.denominator, Z)
        assert expanded == close(function(Z), 1e-6)
        assert len(function.poles) == 6
    assert r.sign(r.ratio.zeros) == close(-np.sqrt(1 - r.tau**2), 1e-9)


def test_h3_and_h4_are_related_as_in_the_theorem():
    r = solve(*paper_case("1d"), 5)
    p = (1 - r.sigma) / (1 + r.sigma)
    assert r.ratio(Z) == close(np.sqrt(r.sigma) * (p + r.sign(Z)) / (p - r.sign(Z)), 1e-9)


@pytest.mark.filterwarnings("error")
def test_evaluation_keeps_shapes_and_survives_roots():
    r = solve(*paper_case("1b"), 4)
    assert np.ndim(r.sign(0.3)) == 0
    assert r.sign([]).shape == (0,)
    assert np.all(r.ratio(r.ratio.zeros) == 0)
    assert np.all(np.isinf(r.ratio(r.ratio.poles)))
    with pytest.raises(InputError, match="number"):
        r.sign("here")


def test_high_degrees_have_no_coefficients():
    with pytest.raises(InputError, match="zeros and poles"):
        _ = solve(*paper_case("1b"), 40).sign.denominator


@pytest.mark.parametrize("refine", [False, True])
def test_a_solution_can_be_pickled(refine):
    r = solve(*paper_case("1c"), 4, refine=refine)
    assert np.array_equal(pickle.loads(pickle.dumps(r)).ratio(Z), r.ratio(Z))


def test_the_picture_holds_the_sets_the_contours_and_the_roots():
    E, F = paper_case("2a")
    r = solve(E, F, 6)
    figure = r.plot()
    pyplot.close(figure)
    drawn = {line.get_label(): line.get_xydata() @ [1, 1j] for line in figure.axes[0].lines}
    assert np.array_equal(drawn["E"], E)
    assert np.array_equal(drawn["poles of h3"], r.ratio.poles)
    assert np.array_equal(drawn["zeros of h4"], r.sign.zeros)
    (contours,) = figure.axes[0].findobj(ContourSet)
    vertices = contours.allsegs[3][0] @ [1, 1j]
    assert np.log10(np.abs(r.ratio(vertices))) == pytest.approx(contours.levels[3], abs=0.01)


def test_the_picture_of_a_failed_fit_says_so():
    figure, ax = pyplot.subplots()
    assert sweep(*paper_case("3a"), [4], refine=False)[0].plot(ax) is figure
    pyplot.close(figure)
    assert "does not separate" in ax.get_title()
