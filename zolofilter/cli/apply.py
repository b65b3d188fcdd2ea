"""``zolofilter apply``."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zolofilter._layout import printable
from zolofilter.cli.progress import progress_line
from zolofilter.cli.sources import (
    add_filter_argument,
    design_with_progress,
    read_source,
    refuse_to_overwrite,
)
from zolofilter.errors import InputError

if TYPE_CHECKING:
    from zolofilter.filter import Filter
    from zolofilter.signals import Recording
    from zolofilter.spec import Spec


def add_parser(commands: Any) -> argparse.ArgumentParser:
    """Add the command's arguments."""
    parser = commands.add_parser(
        "apply",
        help="filter a sound file, a .npy array or columns of text",
        description="Filter a recording of any size. The output keeps the rate, the channels and "
        "the sample format of the input; text keeps its header and its other columns.",
    )
    add_filter_argument(parser, "sampling rate; the filter and the input must agree with it")
    add = parser.add_argument
    add("input", metavar="INPUT", help="WAV, FLAC or another sound file; .npy; CSV or other text")
    add("output", metavar="OUTPUT", help="its extension names the format; it may be INPUT")
    add(
        "--zero-phase",
        action="store_true",
        help="filter forward and backward: no delay, and twice the ripple and attenuation in dB",
    )
    add(
        "--halve-limits",
        action="store_true",
        help="with --zero-phase and a table: design so that the two passes together meet it",
    )
    add(
        "--initial",
        choices=("zero", "steady"),
        default="zero",
        help="start from rest (default), or without the ringing that an offset causes",
    )
    add(
        "--nan",
        choices=("raise", "skip", "propagate"),
        default="raise",
        help="refuse missing samples (default), filter around them, or let them spread",
    )
    add("--float", action="store_true", help="write floating-point samples, which do not clip")

    add = parser.add_argument_group("text columns").add_argument
    add("--columns", metavar="A,B", help="the columns to filter, by name or by number from 1")
    add("--time-column", metavar="NAME", help="the column to check the rate against, or none")
    add("--skip-rows", type=int, metavar="N", help="the count of lines above the first sample")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="a code page such as cp1251, to read the column names")

    add = parser.add_argument_group("arrays and samples with no header").add_argument
    add(
        "--axis", type=int, metavar="N", help="the time axis of a .npy array (default: the longest)"
    )
    add("--raw", metavar="TYPE", help="read INPUT as bare samples: int16, float32, ...")
    add("--channels", type=int, metavar="N", help="interleaved channels, with --raw (default: 1)")
    return parser


def run(arguments: argparse.Namespace) -> int:
    """Filter the file, and say what was done."""
    from zolofilter import signals

    if arguments.halve_limits and not arguments.zero_phase:
        raise InputError("--halve-limits is for the two passes of --zero-phase; pass that too.")
    refuse_to_overwrite(arguments.filter, arguments.output)
    options = {field.name: getattr(arguments, field.name) for field in fields(signals.ReadOptions)}
    recording = signals.open_recording(arguments.input, signals.ReadOptions(**options))
    source = _read_filter(arguments, recording)
    # Before the design, which may take a while.
    recording.check_rate(source.fs)
    write = signals.choose_writer(recording, arguments.output, source.fs, arguments.float)
    designed = _designed(source, arguments)
    with progress_line() as progress:
        outcome = signals.filter_file(
            designed.sos,
            designed.fs,
            recording,
            arguments.output,
            write,
            zero_phase=arguments.zero_phase,
            initial=arguments.initial,
            nan=arguments.nan,
            progress=progress,
        )
    channels, remark = recording.channels, recording.remark()
    summary = (
        f"{arguments.output}: {channels} channel{'s' * (channels > 1)} of {outcome.frames} samples "
        f"at {designed.fs:.10g} Hz, order {designed.order}{', zero phase' * arguments.zero_phase}"
    )
    print(printable(f"{summary} ({remark})" if remark else summary))
    return 0


def _read_filter(arguments: argparse.Namespace, recording: "Recording") -> "Filter | Spec":
    from zolofilter.spec.files import MissingRateError

    try:
        return read_source(arguments.filter, arguments.fs)
    except MissingRateError:
        if recording.rate is None:
            raise
        return read_source(arguments.filter, recording.rate)


def _designed(source: "Filter | Spec", arguments: argparse.Namespace) -> "Filter":
    from zolofilter.analysis import pole_radius
    from zolofilter.spec import Spec

    if isinstance(source, Spec):
        return design_with_progress(source.for_zero_phase() if arguments.halve_limits else source)
    name = Path(arguments.filter).name
    if arguments.halve_limits:
        raise InputError(f"--halve-limits needs a band table, but {name} is a saved filter.")
    if (radius := pole_radius(source.sos)) >= 1:
        raise InputError(f"{name} is not stable: it has a pole of modulus {radius:.10g}.")
    return source
