"""Run a cascade of sections on arrays, streams, Dask arrays and signals too large for memory."""

from zolofilter.runtime.arrays import apply
from zolofilter.runtime.engine import kernel_name
from zolofilter.runtime.spill import zero_phase_blocks
from zolofilter.runtime.stream import Stream

__all__ = ["Stream", "apply", "kernel_name", "zero_phase_blocks"]
