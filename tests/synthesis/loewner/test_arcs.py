import numpy as np
import pytest

from zolofilter import Pass, Spec, Stop
from zolofilter.synthesis.loewner.arcs import band_angles, band_arcs

SPEC = Spec([Stop(0.5, 1, 40), Pass(0.2, 0.499, 1), Stop(0, 0.1, 40)], fs=2)


@pytest.mark.parametrize("linear", [False, True])
def test_arcs_are_closed_under_conjugation_and_reach_the_edges(linear):
    arcs = band_arcs(SPEC, (5, 7, 9), linear=linear)
    assert (len(arcs.E), len(arcs.F)) == (2 * 14 - 2, 2 * 7)
    for points, edges in ((arcs.E, [0, 0.1, 0.5, 1]), (arcs.F, [0.2, 0.499])):
        assert np.abs(points) == pytest.approx(1)
        assert np.array_equal(np.sort_complex(points), np.sort_complex(points.conj()))
        assert np.abs(points[:, None] - np.exp(1j * np.pi * np.array(edges))).min(0).max() < 1e-15


def test_points_crowd_towards_the_narrower_transition():
    steps = np.diff(band_angles(SPEC, 40)[1])
    assert 0 < 10 * steps[-1] < steps[0] < steps.max() / 10


def test_touching_bands_share_their_edge():
    spec = Spec([Pass(0, 0.1, 1), Stop(0.2, 0.3, 40), Stop(0.3, 0.4, 60)], fs=2)
    assert len(band_arcs(spec, 10).E) == 2 * 19
