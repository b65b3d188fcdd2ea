"""``method="optimal"``: the weighted Zolotarev ratio problem on the bands, solved globally.

With |H|² = 1 / (1 + K), a table bounds K from above on its passbands and from below on its
stopbands. K is a ratio A/B of two polynomials in sin²(ω/2) that are nowhere negative, so the gain
never exceeds 0 dB, and every bound is linear in (A, B). docs/method.md has the whole argument.
"""

from zolofilter.synthesis.optimal.search import design_optimal

__all__ = ["design_optimal"]
