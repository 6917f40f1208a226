"""Choose rows by their values, and problems or algorithms by name."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from ..errors import ResultsError
from ..tables.sheet import Sheet, clean, plain, tokens
from ..text.decoding import decode, read_bytes
from ..text.numbers import parse_number
from .request import Request

_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


def matching(names: Iterable[str], patterns: Sequence[str]) -> list[str]:
    """The names that equal a pattern or match it as a glob, in any letter case."""
    exact = {pattern.casefold() for pattern in patterns}
    globs = [pattern for pattern in exact if set(pattern) & set("*?[")]
    return [
        name
        for name in names
        if name.casefold() in exact or any(fnmatchcase(name.casefold(), glob) for glob in globs)
    ]


def read_subset(path: Path) -> list[str]:
    """The names in a file, one on each line."""
    lines = map(clean, decode(read_bytes(path), str(path))[0].split("\n"))
    names = [line for line in lines if line and not line.startswith("#")]
    if not names:
        raise ResultsError(f"{path} is empty: expected one problem's name on each line")
    return names


def parse_conditions(texts: Iterable[str]) -> dict[str, list[str]]:
    """From conditions such as "settings=a,b" and "n>=100" to the `where` of `read_results`."""
    where: dict[str, list[str]] = {}
    for text in texts:
        found = re.fullmatch(r"([^<>=!]+)(<=|>=|<|>|==?)(.+)", text)
        if not found:
            raise ResultsError(
                f"cannot read the condition {text!r}: write COLUMN=VALUE, or a bound such as n>=100"
            )
        column, sign, value = (part.strip() for part in found.groups())
        where.setdefault(column, []).extend([sign + value] if sign in _COMPARISONS else value.split(","))
    return where


def without_ignored(sheet: Sheet, request: Request) -> Sheet:
    """The sheet without the columns that `request.ignore` names, whole or as the part that a group shares."""
    listed = [name for name in request.ignore if name not in request.where]
    ignored = [found for name in listed if (found := sheet.find(name))]
    rows = [name for name in listed if not sheet.find(name) and (sheet.frame == name).any(axis=None)]
    ends = {plain(name) for name in listed if not sheet.find(name) and name not in rows}
    ignored += [
        column
        for column in sheet.frame
        if (words := tokens(column))
        and any("".join(part) in ends for k in range(1, len(words)) for part in (words[:k], words[k:]))
    ]
    if len(set(ignored)) == len(sheet.frame.columns):
        raise ResultsError(f"{sheet.name}: --ignore leaves no column")
    notes = [f"{sheet.name}: left out {', '.join(map(repr, ignored))}, as --ignore asks."] * bool(ignored)
    for name in listed:
        if not any(plain(name) in plain(column) for column in ignored) and name not in rows:
            notes.append(f"--ignore {name} has no effect on {sheet.name}, which has no such column or row.")
    return replace(sheet, frame=sheet.frame.drop(columns=ignored)).noting(*notes) if listed else sheet


def filtered(sheet: Sheet, request: Request) -> Sheet:
    """The rows that pass every condition of `request.where`: one of some values, or a bound such as >=100."""
    for name, wanted in request.where.items():
        column = sheet.require(name)
        choices = [str(value) for value in (wanted if isinstance(wanted, list | tuple | set) else [wanted])]
        words, numbers = sheet.words(column), sheet.numbers(column)
        keep = np.asarray(words.isin(matching(words.categories, choices)))
        within = []
        for choice in choices:
            sign = choice[: len(choice) - len(choice.lstrip("<>="))]
            bound = parse_number(choice[len(sign) :])
            if sign in _COMPARISONS and not math.isnan(bound):
                within.append(_COMPARISONS[sign](numbers, bound))
            else:
                keep = keep | (numbers == parse_number(choice))
        if within:
            keep = (keep if len(within) < len(choices) else True) & np.all(within, axis=0)
        if not keep.any():
            raise ResultsError(
                f"{sheet.name}: no row has {column} {' or '.join(choices)}. "
                f"Its values include: {', '.join(words.categories[:12])}"
            )
        sheet = replace(sheet, frame=sheet.frame[keep], decimal=sheet.decimal_mark)
    return sheet
