"""JSON: one record on each line, an array of records, or what `bench export` writes."""

import json
import re

import pandas as pd

from ..errors import ResultsError
from .sheet import Sheet


def is_json(text: str) -> bool:
    return bool(re.match(r"\s*((//|#).*\n\s*){0,20}(\[\s*)?(\{\s*[\"}]|\]\s*$)", text))


def json_sheet(text: str, name: str) -> Sheet:
    """A nested object's keys become columns such as `stats.time`."""
    decoder, between = json.JSONDecoder(), re.compile(r"(?:[\s,\[\]]+|(?://|#).*)*")
    records: list[dict[str, object]] = []
    lines: list[int] = []
    line, position = 1, 0
    while (gap := between.match(text, position)) and gap.end() < len(text):
        try:
            record, end = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise ResultsError(f"{name}, line {error.lineno}: not valid JSON ({error.msg})") from None
        line += text.count("\n", position, gap.end())
        if not isinstance(record, dict):
            raise ResultsError(f"{name}, line {line}: expected an object with problem, algorithm and time")
        exported = record["cells"] if isinstance(record.get("cells"), list) else [record]
        if not all(isinstance(cell, dict) for cell in exported):
            raise ResultsError(f"{name}, line {line}: 'cells' must be a list of objects")
        records += map(_flat, exported)
        lines += [line] * len(exported)
        line += text.count("\n", gap.end(), end)
        position = end
    frame = pd.DataFrame(records, lines, dtype=object)
    if frame.empty:
        raise ResultsError(f"{name} is empty: it has no records")
    return Sheet(name, frame)


def _flat(record: dict[str, object], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = json.dumps(value) if isinstance(value, list | bool) else value
    return flat
