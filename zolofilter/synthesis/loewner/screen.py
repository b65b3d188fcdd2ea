"""A quick test of a fitted response against the table, before any sections are built."""

import numpy as np

from zolofilter._types import FloatArray
from zolofilter.spec import Pass, Spec
from zolofilter.spec.table import gain_bands
from zolofilter.synthesis.loewner.arcs import band_angles
from zolofilter.synthesis.loewner.stabilize import limited_gain
from zolofilter.zolotarev.realization import Realization

_POINTS = 97
_SLACK_DB = 1e-6


class Screen:
    """Rule out the orders at which neither the reflected nor the limited filter can pass."""

    def __init__(self, spec: Spec) -> None:
        bands = gain_bands(spec)
        self._z = np.exp(1j * np.concatenate(band_angles(spec, _POINTS)))
        self._passes = np.repeat([isinstance(band, Pass) for band in bands], _POINTS)
        losses = [b.ripple_db if isinstance(b, Pass) else b.attenuation_db for b in bands]
        self._limits_db = -np.repeat(losses, _POINTS)
        # Scaling and limiting lower a stopband by no more than this in a filter that passes.
        self._allowance_db = 6 + max(band.ripple_db for band in spec.passbands)
        self._worst = int(self._passes.argmin())

    @np.errstate(divide="ignore", invalid="ignore")
    def may_pass(self, response: Realization) -> bool:
        """Tell whether the response meets the table on a grid, in either form."""
        if self._fails_at_worst(response):
            return False
        values = response(self._z)
        gains_db = 20 * np.log10(np.abs(values))
        self._worst = int(np.where(self._passes, -np.inf, gains_db - self._limits_db).argmax())
        return self._meets(gains_db - gains_db.max()) or self._meets(
            20 * np.log10(limited_gain(values))
        )

    def _fails_at_worst(self, response: Realization) -> bool:
        """Try the point at which the last fit failed: one solve, in place of a QZ decomposition."""
        try:
            state = np.linalg.solve(self._z[self._worst] * response.E - response.A, response.B)
        except np.linalg.LinAlgError:
            return True
        gain_db = 20 * np.log10(abs(response.C @ state + response.D))
        return bool(gain_db > self._limits_db[self._worst] + self._allowance_db)

    def _meets(self, gains_db: FloatArray) -> bool:
        excess = gains_db - self._limits_db
        return bool(np.all(np.where(self._passes, -excess, excess) <= _SLACK_DB))
