"""The Loewner method: a sign function fitted on arcs of the unit circle."""

from zolofilter.synthesis.loewner.search import design_loewner
from zolofilter.synthesis.loewner.stages import LoewnerStages

__all__ = ["LoewnerStages", "design_loewner"]
