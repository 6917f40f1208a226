"""The file `run.sqlite`: its format, and how it is opened on any file system.

It has a rollback journal and no write-ahead log. A log would hold the latest cells in a second file, and
needs shared memory, which a network file system does not give.
"""

import errno
import json
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ..errors import ResultsError

FILE_NAME = "run.sqlite"
FORMAT_VERSION = 2
#: The files that SQLite may keep beside a database. Format 1 used the last two.
SIDE_FILES = ("-journal", "-wal", "-shm")
_APPLICATION_ID = 0x72686F74  # "rhot"
_WAIT_SECONDS = 60.0

KEY = "problem, algorithm, seed_index, tolerance"
_KEY_COLUMNS = "problem TEXT NOT NULL, algorithm TEXT NOT NULL, seed_index INTEGER, tolerance REAL"
_CELL_COLUMNS = """
    problem TEXT NOT NULL, algorithm TEXT NOT NULL, status TEXT NOT NULL, time REAL, cpu_time REAL,
    iterations INTEGER, objective REAL, residual REAL, message TEXT NOT NULL, peak_memory INTEGER,
    host TEXT NOT NULL, counts TEXT NOT NULL, history TEXT NOT NULL,
    seed_index INTEGER, tolerance REAL, sitting INTEGER, facts TEXT"""
_SCHEMA = (
    "CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE problems (name TEXT PRIMARY KEY, family TEXT NOT NULL, parameters TEXT NOT NULL)",
    f"CREATE TABLE cells ({_CELL_COLUMNS}, PRIMARY KEY ({KEY}))",
    f"""CREATE TABLE samples (
        problem TEXT NOT NULL, algorithm TEXT NOT NULL, repeat INTEGER NOT NULL, time REAL NOT NULL,
        cpu_time REAL, batch INTEGER NOT NULL, seed_index INTEGER, tolerance REAL,
        PRIMARY KEY ({KEY}, repeat)) WITHOUT ROWID""",
    "CREATE TABLE sittings (number INTEGER PRIMARY KEY, record TEXT NOT NULL)",
    f"CREATE TABLE attempts ({_CELL_COLUMNS}, samples TEXT NOT NULL)",
    f"CREATE TABLE drift ({_KEY_COLUMNS}, sitting INTEGER, status TEXT, time_before REAL, time REAL)",
)


def create_tables(connection: sqlite3.Connection) -> None:
    connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    for statement in _SCHEMA:
        connection.execute(statement)


def format_of(connection: sqlite3.Connection, path: Path) -> int:
    """The format version, which must be one that this rhotau reads."""
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise ResultsError(f"{path} is not a rhotau run")
    version: int = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise ResultsError(
            f"{path} has format version {version}, from a newer rhotau; this one reads up to version "
            f"{FORMAT_VERSION}. Upgrade rhotau to open it."
        )
    return version


def read_meta(connection: sqlite3.Connection) -> dict[str, Any]:
    return {key: json.loads(value) for key, value in connection.execute("SELECT key, value FROM meta")}


def read_sittings(connection: sqlite3.Connection) -> list[dict[str, Any]]:
    rows = connection.execute("SELECT number, record FROM sittings ORDER BY number")
    return [{"number": number} | json.loads(record) for number, record in rows]


def grows(sitting: Mapping[str, Any]) -> bool:
    """Whether a sitting did more than start or resume the run."""
    return sitting["kind"] in ("extend", "retry")


def has_locks(path: Path) -> bool:
    """Some network file systems are mounted without locks. SQLite would wait for one in vain."""
    if hasattr(os, "lockf"):
        with path.open("rb") as file:
            try:
                os.lockf(file.fileno(), os.F_TEST, 0)
            except OSError as error:
                return error.errno in (errno.EACCES, errno.EAGAIN)
    return True


def connect(path: Path, mode: str) -> sqlite3.Connection:
    """`mode` is SQLite's: "ro" or "rw"."""
    locking = "" if has_locks(path) else "&nolock=1"
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode={mode}{locking}", timeout=_WAIT_SECONDS, uri=True)


def snapshot(path: Path) -> sqlite3.Connection:
    """A copy in memory, in the present format. The file is not changed, and its writer waits only a moment."""
    with suppress(sqlite3.OperationalError):
        return _in_memory(path, "ro", path)
    # Undoing an unfinished commit, or reading a write-ahead log, takes writing: do that to a copy.
    with tempfile.TemporaryDirectory(prefix="rhotau-") as folder:
        copy = Path(folder, FILE_NAME)
        shutil.copyfile(path, copy)
        for suffix in SIDE_FILES:
            with suppress(FileNotFoundError):
                shutil.copyfile(f"{path.resolve()}{suffix}", f"{copy}{suffix}")
        return _in_memory(copy, "rw", path)


def _in_memory(file: Path, mode: str, shown: Path) -> sqlite3.Connection:
    with closing(connect(file, mode)) as source:
        source.execute("BEGIN")
        version = format_of(source, shown)
        copy = sqlite3.connect(":memory:")
        source.backup(copy)
    if version == 1:
        _upgrade_format_1(copy)
    return copy


def _upgrade_format_1(connection: sqlite3.Connection) -> None:
    """Format 1 had one seed, one tolerance and no record of sittings."""
    for table in ("meta", "problems", "cells", "samples"):
        connection.execute(f"ALTER TABLE {table} RENAME TO old_{table}")
    create_tables(connection)
    connection.execute("INSERT INTO meta SELECT * FROM old_meta")
    tolerance = [read_meta(connection)["plan"].get("tolerance", 0.0)]
    connection.execute("INSERT INTO problems SELECT * FROM old_problems ORDER BY rowid")
    connection.execute("INSERT INTO cells SELECT *, 0, ?, 1, '{}' FROM old_cells", tolerance)
    connection.execute("INSERT INTO samples SELECT *, 0, ? FROM old_samples", tolerance)
