"""Band tables: bands, their validation, their files and the shortcuts' tables."""

from zolofilter.spec.bands import Band, Delay, Pass, Stop
from zolofilter.spec.table import Spec

__all__ = ["Band", "Delay", "Pass", "Spec", "Stop"]
