"""A proof that a band table needs more than a certain order, and its checker.

The checker uses the standard library alone and shares no code with the solver. The argument:

Put u = tan²(ω/2). A stable real filter of order m or less has |H|² = B(u) / (A(u) + B(u)), with
polynomials A and B of degree m or less. If its gain never exceeds 0 dB, then A ≥ 0 and B ≥ 0 for
all u ≥ 0. If it meets the table, then k·B - A ≥ 0 in a passband and A - k·B ≥ 0 in a stopband,
with k = 10^(limit/10) - 1. A proof adds up such inequalities, with positive weights. By Lagrange's
formula the sum is a combination of the values of A at m + 1 nodes and of B at m + 1 nodes. If
every coefficient of that combination is negative, the sum can be ≥ 0 only if all those values
are 0. Then A = B = 0, which is no filter.
"""

import decimal
import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from zolofilter.spec import Pass, Spec, Stop

_DIGITS = 60
# Far above the rounding of 60-digit sums and products, and far below what a proof needs.
_SAFETY = Decimal("1e-30")
_PI = Decimal("3.141592653589793238462643383279502884197169399375105820974944592307816")
_MAX_ORDER = 2000
_MAX_LOG_WEIGHT = 1e6


@dataclass(frozen=True, repr=False)
class Proof:
    """Evidence that no stable real filter of order below `lower_bound` meets a table.

    It covers every filter whose gain never exceeds 0 dB, with or without monotone transitions.
    Frequencies are given as u = tan²(π f / fs).

    Attributes
    ----------
    loss_nodes, gain_nodes : tuple of float
        The interpolation nodes of A and of B, where the squared gain is B / (A + B).
    terms : tuple of (str, float, float)
        The inequalities that are added up: a kind, a frequency, and the natural logarithm of a
        weight. The kinds are "pass" and "stop" (the limit of the band there), "ceiling" (the
        squared gain is at most 1) and "floor" (it is at least 0).
    """

    loss_nodes: tuple[float, ...]
    gain_nodes: tuple[float, ...]
    terms: tuple[tuple[str, float, float], ...]

    @property
    def lower_bound(self) -> int:
        """The order that the table is shown to need, at least."""
        return len(self.loss_nodes)

    def check(self, spec: Spec) -> bool:
        """Tell whether this really is a proof for `spec`, working to 60 digits."""
        if not self._well_formed():
            return False
        context = decimal.Context(prec=_DIGITS, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
        with decimal.localcontext(context):
            bands = [_exact_band(band, spec.fs) for band in spec.passbands + spec.stopbands]
            on_loss, on_gain = [], []
            for kind, frequency, log_weight in self.terms:
                u, weight = Decimal(frequency), Decimal(log_weight).exp()
                if kind == "ceiling":
                    on_loss.append((u, weight))
                elif kind == "floor":
                    on_gain.append((u, weight))
                else:
                    limits = [
                        k for name, low, high, k in bands if name == kind and low <= u <= high
                    ]
                    if not limits:
                        return False
                    signed = weight if kind == "stop" else -weight
                    on_loss.append((u, signed))
                    on_gain.append((u, -signed * limits[0]))
            return _all_negative(self.loss_nodes, on_loss) and _all_negative(
                self.gain_nodes, on_gain
            )

    def _well_formed(self) -> bool:
        nodes = (self.loss_nodes, self.gain_nodes)
        points = [*self.loss_nodes, *self.gain_nodes, *(term[1] for term in self.terms)]
        return (
            0 < self.lower_bound <= _MAX_ORDER
            and all(len(set(group)) == len(group) == self.lower_bound for group in nodes)
            and all(0 <= point < math.inf for point in points)
            and all(abs(term[2]) < _MAX_LOG_WEIGHT for term in self.terms)
        )

    def __repr__(self) -> str:
        return f"<Proof that the order is at least {self.lower_bound}: {len(self.terms)} terms>"


def _all_negative(nodes: Sequence[float], terms: list[tuple[Decimal, Decimal]]) -> bool:
    """Tell whether the sum of weight·P(u) has a negative coefficient on P at every node."""
    exact = [Decimal(node) for node in nodes]
    scales = [math.prod((x - y for y in exact if y != x), start=Decimal(1)) for x in exact]
    sums, sizes = [Decimal(0)] * len(exact), [Decimal(0)] * len(exact)
    for u, weight in terms:
        if u in exact:
            parts = [weight if u == x else Decimal(0) for x in exact]
        else:
            product = math.prod((u - x for x in exact), start=weight)
            parts = [product / ((u - x) * scale) for x, scale in zip(exact, scales, strict=True)]
        sums = [total + part for total, part in zip(sums, parts, strict=True)]
        sizes = [size + abs(part) for size, part in zip(sizes, parts, strict=True)]
    return all(total < -_SAFETY * size for total, size in zip(sums, sizes, strict=True))


def _exact_band(band: Pass | Stop, fs: float) -> tuple[str, Decimal, Decimal, Decimal]:
    """Return the kind, the edges in u (moved inwards past any rounding) and k."""
    kind, db = ("pass", band.ripple_db) if isinstance(band, Pass) else ("stop", band.attenuation_db)
    low = _tan_squared(band.low, fs) * (1 + _SAFETY)
    high = _tan_squared(band.high, fs) * (1 - _SAFETY)
    return kind, low, high, 10 ** (Decimal(db) / 10) - 1


def _tan_squared(frequency: float, fs: float) -> Decimal:
    share = Decimal(frequency) / Decimal(fs)
    cosine = _sine(_PI * (Decimal("0.5") - share))
    return (_sine(_PI * share) / cosine) ** 2 if cosine else Decimal("Infinity")


def _sine(angle: Decimal) -> Decimal:
    total = term = angle
    for power in range(3, 2 * _DIGITS, 2):
        term *= -angle * angle / (power * (power - 1))
        total += term
    return total
