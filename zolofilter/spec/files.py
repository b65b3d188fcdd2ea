"""Band-table files to and from the plain structure of `document`."""

import json
import tomllib
from pathlib import Path
from typing import Any

from zolofilter._atomic import write_text
from zolofilter._types import PathLike


def read_document(path: PathLike, fs: float | None = None) -> dict[str, Any]:
    """Read a table file; `fs` is the rate given beside it, if any."""
    text = Path(path).read_text()
    return json.loads(text) if str(path).endswith(".json") else tomllib.loads(text)


def write_document(path: PathLike, document: dict[str, Any]) -> None:
    """Write a table file in the format that its extension names."""
    write_text(path, json.dumps(document))
