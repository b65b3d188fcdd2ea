"""``zolofilter apply``."""

import argparse
from typing import Any

from zolofilter.cli.sources import add_filter_argument
from zolofilter.errors import InputError


def add_parser(commands: Any) -> argparse.ArgumentParser:
    """Add the command's arguments."""
    parser = commands.add_parser("apply", help="filter a recording")
    add_filter_argument(parser)
    return parser


def run(arguments: argparse.Namespace) -> int:
    """Filter the file."""
    raise InputError("apply is not built yet.")
