"""Bands to and from the plain structure that TOML and JSON files hold."""

from collections.abc import Collection, Mapping
from dataclasses import MISSING, asdict, fields
from difflib import get_close_matches
from typing import Any

from zolofilter.errors import SpecError
from zolofilter.spec.bands import KINDS, Band, kind_of

_EXAMPLE = "{ pass = [300, 3400], ripple_db = 0.5 }"


def band_to_dict(band: Band) -> dict[str, Any]:
    """Write a band as a table file has it."""
    limits = {key: value for key, value in asdict(band).items() if value is not None}
    return {kind_of(band): [limits.pop("low"), limits.pop("high")], **limits}


def parse_document(document: object) -> tuple[list[Band], Any, Any]:
    """Return the bands, rate and name of a table; `Spec` checks their values."""
    if not isinstance(document, Mapping):
        raise SpecError("a band table is a mapping with the keys fs and bands.")
    _refuse_unknown(document, ("name", "fs", "bands"))
    if "fs" not in document:
        raise SpecError("the table has no sampling rate; add a line such as fs = 48000.")
    if not isinstance(document.get("bands"), list | tuple):
        raise SpecError(f"the table needs a list of bands, such as bands = [ {_EXAMPLE} ].")
    bands = []
    for number, entry in enumerate(document["bands"], start=1):
        try:
            bands.append(_parse_band(entry))
        except SpecError as error:
            raise SpecError(f"band {number}: {error}") from None
    return bands, document["fs"], document.get("name")


def _parse_band(entry: object) -> Band:
    if not isinstance(entry, Mapping):
        raise SpecError(f"expected something like {_EXAMPLE}, not {entry!r:.60}.")
    words = [word for word in KINDS if word in entry]
    if not words:
        _refuse_unknown(entry, [*KINDS, *(f.name for k in KINDS.values() for f in fields(k)[2:])])
    if len(words) != 1:
        raise SpecError(f"give exactly one of pass, stop and delay, as in {_EXAMPLE}.")
    word = words[0]
    limits = fields(KINDS[word])[2:]
    _refuse_unknown(entry, [word, *(limit.name for limit in limits)])
    edges = entry[word]
    if not isinstance(edges, list | tuple) or len(edges) != 2:
        raise SpecError(f"{word} takes two edges, [low, high], not {edges!r:.60}.")
    for limit in limits:
        if limit.default is MISSING and limit.name not in entry:
            raise SpecError(f"a {word}band needs {limit.name}.")
    return KINDS[word](*edges, **{key: value for key, value in entry.items() if key != word})


def _refuse_unknown(mapping: Mapping[Any, Any], known: Collection[str]) -> None:
    for key in mapping:
        if key not in known:
            close = get_close_matches(str(key)[:60], known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"use {', '.join(known)}."
            raise SpecError(f"unknown key {key!r:.60}; {hint}")
