"""Records: lines of key=value, and JSON with one on each line, in an array or inside a wrapper."""

import json
import re
from typing import Any

import pandas as pd

from ..errors import ResultsError
from ..text.nested import require_shallow
from . import names
from .sheet import Sheet
from .statuses import status_kind

_Record = dict[str, Any]


_PAIR = re.compile(r"""(?<![^\s,;|])([^\W\d][\w.-]*+) ?= ?("[^"\n]*"|'[^'\n]*'|(?:[^\s,;|]|,(?=\d))*+)""")


def has_header(text: str) -> bool:
    """Whether the first line is a table's header, so that a log or pairs below it are the text of its cells."""
    cells = re.split(r"[,;\t|]", text[:2000].lstrip().partition("\n")[0])
    return len(cells) > 1 and any(_is_key(cell.strip('" ')) for cell in cells if "=" not in cell)


def is_pairs(text: str) -> bool:
    """Whether several of the first lines hold pairs, and these are not the cells of a table under a header."""
    head = [line for line in text[:5000].split("\n") if line.strip() and not line.startswith("#")]
    keys = [[key for key, _ in _PAIR.findall(line)] for line in head]
    rows = [
        own for own in keys if len(own) > 1 and any(map(_is_key, own)) and any(map(names.is_measure, own))
    ]
    return (len(rows) > 1 or len(rows) == len(head) == 1) and not has_header(text)


def pairs_sheet(text: str, name: str) -> Sheet:
    """A row for each line of key=value that names a problem or an algorithm. A note counts the other lines."""
    records, others = {}, []
    for number, line in enumerate(text.split("\n"), 1):
        pairs = _PAIR.findall(line)
        if any(_is_key(key) for key, _ in pairs) and not line.lstrip().startswith("#"):
            records[number] = {key: value.strip("\"'") for key, value in pairs}
            # Words after the first pair would be lost, and might be a unit or a failure.
            rest = _PAIR.sub("", line[line.index(pairs[0][0]) :]).strip(" \t,;|")
            if rest or len(records[number]) < len(pairs):
                fault = f"{rest!r} is in no pair" if rest else "a key is there twice"
                raise ResultsError(f'{name}, line {number}: {fault}. Write key=value, or key="two words".')
        elif line.strip():
            others.append(number)
    notes = [
        f"{name}: passed over {len(others):,} other lines, the first of them line {own}."
        for own in others[:1]
    ]
    return Sheet(name, pd.DataFrame(list(records.values()), list(records), dtype=object), notes=tuple(notes))


def is_json(text: str) -> bool:
    return bool(re.match(r"\s*((//|#).*\n\s*){0,20}(\[\s*)?(\{\s*[\"}]|\]\s*$)", text))


def json_sheet(text: str, name: str) -> Sheet:
    """A nested object's keys become columns such as `stats.time`, and keys that are names `key 1` and `key 2`."""
    require_shallow(text, name)
    decoder, between = json.JSONDecoder(), re.compile(r"(?:[\s,\[\]]+|(?://|#).*)*")
    records: list[_Record] = []
    lines: list[int] = []
    notes: list[str] = []
    line, position = 1, 0
    while (gap := between.match(text, position)) and gap.end() < len(text):
        line += text.count("\n", position, gap.end())
        try:
            record, end = decoder.raw_decode(text, gap.end())
            if not isinstance(record, dict):
                raise ResultsError(
                    f"{name}, line {line}: expected an object with problem, algorithm and time"
                )
            alone = not records and not text[end:].strip()
            found = _unwrapped(record, f"{name}, line {line}", notes, int(alone), outermost=alone)
        except json.JSONDecodeError as error:
            raise ResultsError(f"{name}, line {error.lineno}: not valid JSON ({error.msg})") from None
        records += found
        lines += [line] * len(found)
        line += text.count("\n", gap.end(), end)
        position = end
    frame = pd.DataFrame(records, lines, dtype=object)
    if frame.empty:
        raise ResultsError(f"{name} is empty: it has no records")
    return Sheet(name, frame, notes=tuple(dict.fromkeys(notes))[:3])


def _unwrapped(
    record: _Record, place: str, notes: list[str], depth: int, *, outermost: bool = False
) -> list[_Record]:
    """The records in an object. With a `depth` above 0, its keys may be names of algorithms or problems."""
    nested = {key: value for key, value in record.items() if isinstance(value, dict | list)}
    if not nested:
        return [_flat(record)]
    for key in ("cells", "benchmarks"):
        if _is_records(record.get(key)) and (key == "cells" or {"context", "machine_info"} & set(record)):
            return [_flat(own) for own in record[key]]
    if _is_records(record.get("results")) and {"command", "times"} <= set(record["results"][0]):
        return [_flat(own) for own in record["results"]]
    own = {key: value for key, value in record.items() if key not in nested}
    if (
        any(map(_is_key, own))
        and any(map(names.is_time, _flat(record)))
        and not outermost
        and not _has_keyed(nested)
    ):
        return [_flat(record)]
    if depth and (table := _from_columns(record)):
        return table
    holders = {key: value for key, value in nested.items() if _holds_records(value, depth)}
    holders = {key: value for key, value in holders.items() if key not in names.CONTEXT} or holders
    measured = {key: value for key, value in holders.items() if _has_measure(value)}
    holders = measured or holders
    roles = {key: _roles(value) for key, value in holders.items()}
    if {"problem", "algorithm"} in roles.values():
        # Beside the solves, a list that names only one of the two sums them up.
        holders = {key: value for key, value in holders.items() if len(roles[key]) != 1 or status_kind(key)}
    if not holders or (not depth and not measured and len(holders) > 1):
        return [_flat(record)]
    carried = _flat({key: value for key, value in record.items() if key not in holders})
    if outermost:
        if left := [key for key in nested if key not in holders and _is_records(nested[key])]:
            notes.append(
                f"{place}: read {', '.join(map(repr, holders))}, and not {', '.join(map(repr, left))}."
            )
        useful = (names.ALGORITHM, names.PROBLEM, names.UNIT, names.TIME_LIMIT)
        carried = {key: value for key, value in carried.items() if any(key in words for words in useful)}
    named = len(holders) > 1 or (depth > 1 and not own)
    rows = []
    for key, value in holders.items():
        label = {f"key {max(depth, 1)}": key} if named else {}
        if named and status_kind(key) in ("failed", "time_limit") and isinstance(value, list):
            label = {"status": key}
        below = depth + named if depth else 0
        if isinstance(value, list):
            inner = [row for item in value for row in _unwrapped(item, place, notes, 0)]
        elif any(isinstance(item, dict | list) for item in value.values()) or any(map(_is_field, value)):
            inner = _unwrapped(value, place, notes, below)
        else:
            inner = [_flat({f"key {below}": item, "cost": cost}) for item, cost in value.items()]
        if len(holders) == 1 and (key in names.ALGORITHM or key in names.PROBLEM):
            role = "algorithm" if key in names.ALGORITHM else "problem"
            inner = [
                {role if k == "name" and role not in row else k: v for k, v in row.items()} for row in inner
            ]
        rows += [carried | label | row for row in inner]
    return rows


def _roles(value: Any) -> set[str]:
    """Which of problem and algorithm a list of records names."""
    keys = {key for record in value for key in record} if _is_records(value) else ()
    known = {"problem": names.PROBLEM, "algorithm": names.ALGORITHM}
    return {role for role, words in known.items() if any(key in words for key in keys)}


def _is_key(name: str) -> bool:
    return name == "name" or name in names.PROBLEM or name in names.ALGORITHM


def _is_field(name: str) -> bool:
    return not re.search(r"\d", name) and (_is_key(name) or names.is_measure(name))


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _has_keyed(nested: _Record) -> bool:
    """Whether an object holds a list of records that name a problem or an algorithm."""
    return any(
        _is_records(value) and any(map(_is_key, value[0])) and _has_measure(value)
        for value in nested.values()
    )


def _holds_records(value: Any, depth: int) -> bool:
    if isinstance(value, dict):
        return bool(value) and (depth > 0 or any(map(_is_records, value.values())))
    return _is_records(value)


def _has_measure(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_has_measure, value[:20]))
    return isinstance(value, dict) and any(
        names.is_measure(key) or _has_measure(own) for key, own in value.items()
    )


def _from_columns(record: _Record) -> list[_Record]:
    """The rows of a table that is stored by column, or as a header and rows, as pandas writes them."""
    columns, data = record.get("columns"), record.get("data", record.get("rows"))
    if isinstance(columns, list) and isinstance(data, list) and all(isinstance(row, list) for row in data):
        rows = [dict(zip(map(str, columns), row, strict=False)) for row in data]
        index = record.get("index")
        labels = [{"column 1": label} for label in index] if isinstance(index, list) else []
        return [_flat(label | row) for label, row in zip(labels or [{}] * len(rows), rows, strict=False)]
    cells = [list(own.values()) if isinstance(own, dict) else own for own in record.values()]
    even = all(
        isinstance(own, list) and len(own) == len(cells[0]) for own in cells if isinstance(cells[0], list)
    )
    if (
        not isinstance(cells[0], list)
        or not even
        or any(isinstance(c, dict | list) for own in cells for c in own)
    ):
        return []
    if not any(_is_key(key) and not re.search(r"\d", key) for key in record):
        return []
    return [_flat(dict(zip(record, row, strict=True))) for row in zip(*cells, strict=True)]


def _flat(record: _Record, prefix: str = "") -> _Record:
    flat: _Record = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = json.dumps(value) if isinstance(value, list | bool) else value
    return flat
