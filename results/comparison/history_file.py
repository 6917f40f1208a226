"""The file in which `bench history` keeps its measurements, so that a later call adds only new commits."""

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import ResultsError
from ..text.nested import load_json
from .groups import Case
from .side import Record, Search, Side
from .turns import Round, Turns

FILE_NAME = "measurements.json"
#: The settings that version 1 lacked, with the values that it had in effect.
_LATER_SETTINGS = {"criterion": None, "cost": None, "gate_problems": False}
#: Version 2 added the solvers' own times, untimed sets, and what a cell says of multipliers and incumbents.
FORMAT_VERSION = 2


@dataclass
class HistoryFile:
    """`settings` are the options that must stay the same. `broken` has why a commit could not be measured."""

    path: Path
    settings: dict[str, Any]
    sets: list[Turns] = field(default_factory=list)
    broken: dict[str, str] = field(default_factory=dict)

    def save(self) -> None:
        record = {"rhotau_history": FORMAT_VERSION, "settings": self.settings, "broken": self.broken}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        partial = self.path.with_suffix(".partial")
        partial.write_text(json.dumps(record | {"sets": list(map(_set_record, self.sets))}), encoding="utf-8")
        os.replace(partial, self.path)


def open_history(folder: Path, settings: dict[str, Any]) -> HistoryFile:
    """The history in `folder`, or an empty one. Raises ResultsError if it was measured with other settings."""
    path = folder / FILE_NAME
    if not path.exists():
        return HistoryFile(path, settings)
    try:
        record = load_json((raw := path.read_bytes()).decode(json.detect_encoding(raw)), str(path))
        if (version := record["rhotau_history"]) <= FORMAT_VERSION:
            stored = HistoryFile(
                path,
                _LATER_SETTINGS | record["settings"],
                list(map(_read_set, record["sets"])),
                dict(record["broken"]),
            )
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ResultsError(f"{path} is damaged or not a history: use another --out") from None
    if version > FORMAT_VERSION:
        raise ResultsError(
            f"{path} has history format version {version}, from a newer rhotau. Upgrade to open it."
        )
    if not stored.settings["gate_problems"]:  # One that began on the quick scale goes on there.
        settings = settings | {"gate_problems": False}
    for key, value in json.loads(json.dumps(settings)).items():
        if (before := stored.settings.get(key, value)) != value:
            raise ResultsError(
                f"cannot add to {folder}: {key.replace('_', ' ')} was {before}, now {value}. Use another --out."
            )
    return stored


def _set_record(turns: Turns) -> dict[str, Any]:
    sides = [
        {
            "name": side.name,
            "plan": side.plan,
            "cases": side.cases,
            "records": [[*pair, asdict(record)] for pair, record in side.records.items()],
        }
        for side in turns.sides
    ]
    rounds, reported = (
        [[[*pair, seconds] for pair, seconds in times.items()] for times in own]
        for own in (turns.rounds, turns.reported)
    )
    return {
        "sides": sides,
        "rounds": rounds,
        "notes": turns.notes,
        "reported": reported,
        "timed": turns.timed,
    }


def _read_set(record: dict[str, Any]) -> Turns:
    sides = [
        Side(
            side["name"],
            side["plan"],
            {name: Case(*case) for name, case in side["cases"].items()},
            {(name, algorithm): _read_record(cell) for name, algorithm, cell in side["records"]},
        )
        for side in record["sides"]
    ]
    rounds, reported = _read_rounds(record["rounds"]), _read_rounds(record.get("reported", ()))
    return Turns(sides, rounds, record["notes"], reported, record.get("timed", True))


def _read_record(cell: dict[str, Any]) -> Record:
    return replace(Record(**cell), search=Search(*cell["search"]) if cell.get("search") else None)


def _read_rounds(rounds: Sequence[Any]) -> list[Round]:
    return [{(name, algorithm): seconds for name, algorithm, seconds in times} for times in rounds]
