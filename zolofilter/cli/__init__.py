"""The command line: arguments and printing only.

Each command's module has `add_parser(commands)` and `run(arguments) -> exit status`. They import
the rest of the package inside `run`, so that ``--help`` is quick.
"""

from zolofilter.cli.program import main

__all__ = ["main"]
