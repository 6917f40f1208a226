"""The facts about the public data: addresses, hashes, sizes, optima and credit."""

import csv
import functools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from ..errors import unknown_name

#: The large sets, of which default runs need little, and which `bench data fetch` downloads only when they are named.
ON_REQUEST = ("cblib", "miplib2017", "sdplib")


@dataclass(frozen=True)
class DataSet:
    name: str
    content: str
    credit: str
    terms: str


@dataclass(frozen=True)
class File:
    """A file, kept gzipped at `path` below the data folder. `size` and `sha256` are of its plain content.

    For a few files neither is known, so they are 0 and "", and the hash is recorded at the first download.
    """

    path: PurePosixPath
    size: int
    sha256: str
    address: str


@dataclass(frozen=True)
class Entry:
    """One public problem, with the key "set/name".

    `optimum` is the published one, with the objective's constant. `split` is "train" or "test" for the
    problems of Brion (2018), and otherwise empty. Sizes are None where they are not known.
    Where no optimum is proved, `best` is the best value published. `rounding` is how far either may be off,
    for the few that were published with fewer than eight digits. `status` is "infeasible" or "unbounded" for a
    problem that is known to be so, and `family` names its kind within the set.
    """

    key: str
    files: tuple[File, ...]
    rows: int | None = None
    columns: int | None = None
    nonzeros: int | None = None
    optimum: float | None = None
    split: str = ""
    best: float | None = None
    rounding: float | None = None
    status: str = ""
    family: str = ""

    @property
    def sizes(self) -> dict[str, int]:
        """Those that are known, as the parameters of an instance."""
        sizes = {"n": self.columns, "rows": self.rows, "nonzeros": self.nonzeros}
        return {name: size for name, size in sizes.items() if size is not None}

    @property
    def name(self) -> str:
        return self.key.partition("/")[2]

    @property
    def path(self) -> PurePosixPath:
        """Its file below the data folder, or its folder if it has several files."""
        first = self.files[0].path
        return first if len(self.files) == 1 else first.parent


def _table(name: str) -> list[dict[str, str]]:
    with open(Path(__file__).with_name(name), encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _number(text: str) -> float | None:
    return float(text) if text else None


def data_sets() -> dict[str, DataSet]:
    return {row["name"]: DataSet(**row) for row in _table("sets.csv")}


@functools.cache
def all_entries() -> dict[str, Entry]:
    files = defaultdict(list)
    for row in _table("files.csv"):
        files[row["key"]].append(
            File(PurePosixPath(row["file"]), int(row["size"] or 0), row["sha256"], row["address"])
        )
    return {
        row["key"]: Entry(
            row["key"],
            tuple(files[row["key"]]),
            optimum=_number(row["optimum"]),
            best=_number(row["best"]),
            rounding=_number(row["rounding"]),
            split=row["split"],
            status=row["status"],
            family=row["family"],
            **{size: int(row[size]) for size in ("rows", "columns", "nonzeros") if row[size]},
        )
        for row in _table("entries.csv")
    }


def entries(data_set: str) -> list[Entry]:
    """The problems of one set, by name."""
    found = [entry for key, entry in all_entries().items() if key.startswith(f"{data_set}/")]
    if not found:
        raise unknown_name("data set", data_set, data_sets())
    return found


def find_entry(key: str) -> Entry:
    if key not in all_entries():
        data_set, _, name = key.partition("/")
        raise unknown_name(f"problem of {data_set}", name, [entry.name for entry in entries(data_set)])
    return all_entries()[key]


def select_entries(patterns: Iterable[str]) -> list[Entry]:
    """Each pattern is a set, a key or a problem's name, and may hold wildcards."""
    selected: dict[str, Entry] = {}
    for pattern in (pattern.lower().rstrip("/") for pattern in patterns):
        found = {
            key: entry
            for key, entry in all_entries().items()
            if any(fnmatchcase(name.lower(), pattern) for name in (key, *key.split("/")))
        }
        if not found and "/" not in pattern:
            raise unknown_name("data set", pattern, data_sets())
        selected |= found or {pattern: find_entry(pattern)}
    return list(selected.values())
