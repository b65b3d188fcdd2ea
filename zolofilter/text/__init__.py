"""Text as people save it: encodings, numbers with units, delimiters, JSON and TOML."""

from zolofilter.text.structured import read_json

__all__ = ["read_json"]
