"""JSON files."""

import json
from pathlib import Path

from zolofilter._types import PathLike
from zolofilter.errors import FileError


def read_json(path: PathLike) -> object:
    """Read a JSON file."""
    try:
        return json.loads(Path(path).read_bytes())
    except (OSError, ValueError) as error:
        raise FileError(f"cannot read {path}: {error}") from None
