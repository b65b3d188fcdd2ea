"""First guesses at the sizes of A and B: the equilibrium charge, and the Loewner fit."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from zolofilter._types import ComplexArray, FloatArray
from zolofilter.spec import Spec
from zolofilter.synthesis.loewner.arcs import band_arcs
from zolofilter.synthesis.optimal.envelope import Envelope
from zolofilter.synthesis.optimal.equilibrium import Condenser
from zolofilter.synthesis.optimal.mask import PASS, STOP, Mask
from zolofilter.zolotarev.loewner import LoewnerPencil

_LOEWNER_POINTS = 24


class Starts:
    """The starts for one table, at any order."""

    def __init__(self, spec: Spec) -> None:
        self.spec, self.mask = spec, Mask.of(spec)
        self.condenser = Condenser(self.mask)

    def envelopes(self, order: int, margin: float) -> Iterator[Envelope]:
        """Yield each start in turn."""
        charge = self.condenser.charge(max(order, 1))
        grid = self.condenser.grid(charge)
        yield Envelope.around(self.mask, margin, grid, *self.condenser.log_sizes(charge, grid))
        if 0 < order <= self._pencil.max_order:
            yield Envelope.around(self.mask, margin, grid, *self._loewner_sizes(order, grid))

    @cached_property
    def _pencil(self) -> LoewnerPencil:
        arcs = band_arcs(self.spec, points=_LOEWNER_POINTS)
        return LoewnerPencil(arcs.E, arcs.F)

    def _loewner_sizes(self, order: int, grid: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Return log A and log B for K = c/|h3|², with c halfway between what the bands ask."""
        zeros, poles = self._pencil.ratio_roots(order)
        log_a, log_b = _log_power(poles, grid), _log_power(zeros, grid)
        segments = self.mask.segment_at(grid)
        kinds, shortfall = self.mask.kinds[segments], self.mask.levels[segments] - (log_a - log_b)
        offset = (shortfall[kinds == PASS].min() + shortfall[kinds == STOP].max()) / 2
        return log_a + offset, log_b


def _log_power(roots: ComplexArray, angles: FloatArray) -> FloatArray:
    return 2 * np.log(np.abs(np.exp(2j * angles)[:, None] - roots) + 1e-300).sum(axis=1)
