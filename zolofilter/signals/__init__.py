"""Filter sound files, arrays on disk and columns of text, block by block."""

from zolofilter.signals.filtering import Outcome, filter_file
from zolofilter.signals.formats import choose_writer, open_recording
from zolofilter.signals.recording import ReadOptions, Recording

__all__ = ["Outcome", "ReadOptions", "Recording", "choose_writer", "filter_file", "open_recording"]
