"""The SQLite store of a run: its format, and the writer."""

import fcntl
import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple, Self

from .errors import ResultsError

FILE_NAME = "run.sqlite"
FORMAT_VERSION = 1
_APPLICATION_ID = 0x72686F74  # "rhot"

_SCHEMA = (
    "CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE problems (name TEXT PRIMARY KEY, family TEXT NOT NULL, parameters TEXT NOT NULL)",
    """CREATE TABLE cells (
        problem TEXT NOT NULL, algorithm TEXT NOT NULL, status TEXT NOT NULL, time REAL, cpu_time REAL,
        iterations INTEGER, objective REAL, residual REAL, message TEXT NOT NULL, peak_memory INTEGER,
        host TEXT NOT NULL, counts TEXT NOT NULL, history TEXT NOT NULL, PRIMARY KEY (problem, algorithm))""",
    """CREATE TABLE samples (
        problem TEXT NOT NULL, algorithm TEXT NOT NULL, repeat INTEGER NOT NULL, time REAL NOT NULL,
        cpu_time REAL, batch INTEGER NOT NULL, PRIMARY KEY (problem, algorithm, repeat)) WITHOUT ROWID""",
)


class Sample(NamedTuple):
    """Seconds per solve, over `batch` solves timed together."""

    time: float
    cpu_time: float | None = None
    batch: int = 1


@dataclass(frozen=True)
class Cell:
    """All that was measured for one algorithm on one problem."""

    problem: str
    algorithm: str
    status: str
    samples: Sequence[Sample] = ()
    iterations: int | None = None
    objective: float | None = None
    residual: float | None = None
    message: str = ""
    peak_memory: int | None = None
    host: str = ""
    counts: Mapping[str, float] = field(default_factory=dict)
    history: Sequence[tuple[float, float]] = ()

    @property
    def time(self) -> float | None:
        return median(sample.time for sample in self.samples) if self.samples else None

    @property
    def cpu_time(self) -> float | None:
        times = [sample.cpu_time for sample in self.samples if sample.cpu_time is not None]
        return median(times) if times else None


def require_known_format(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise ResultsError(f"{path} is not a rhotau run")
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise ResultsError(
            f"{path} has format version {version}, from a newer rhotau; this one reads up to version "
            f"{FORMAT_VERSION}. Upgrade rhotau to open it."
        )


def read_meta(connection: sqlite3.Connection) -> dict[str, Any]:
    return {key: json.loads(value) for key, value in connection.execute("SELECT key, value FROM meta")}


class Store:
    """The one writer of a run's folder. Each cell is its own transaction."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        with self._explained():
            folder.mkdir(parents=True, exist_ok=True)
            # The system drops this lock with the process, so even kill -9 leaves none behind.
            self._lock = open(folder / ".lock", "w")  # noqa: SIM115
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._lock.close()
                raise ResultsError(
                    f"another bench is writing to {folder}: wait, or use another --out"
                ) from None
        self._connection: sqlite3.Connection | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._connection:
            # Back to one self-contained file, which also opens from a read-only folder.
            with suppress(sqlite3.Error):
                self._connection.execute("PRAGMA busy_timeout = 0")
                self._connection.execute("PRAGMA journal_mode = DELETE")
            self._connection.close()
        self._lock.close()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError) as error:
            raise ResultsError(
                f"cannot write {self.path}: {error}. Finished cells are kept; check the disk's free space "
                "and the folder's permissions, then run the same command again."
            ) from None
        except sqlite3.DatabaseError as error:
            raise ResultsError(f"{self.path} is damaged or not a rhotau run: {error}") from None

    @property
    def _database(self) -> sqlite3.Connection:
        if self._connection is None:
            connection = sqlite3.connect(self.path)
            require_known_format(connection, self.path)
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = NORMAL")
            self._connection = connection
        return self._connection

    def create(
        self,
        plan: Mapping[str, Any],
        provenance: Mapping[str, Any],
        problems: Iterable[tuple[str, str, Mapping[str, float | str]]],
    ) -> None:
        """Start a run from each problem's name, family and parameters. The file appears whole or not at all."""
        draft = self.path.with_suffix(".new")
        with self._explained():
            for leftover in (draft, Path(f"{self.path}-wal"), Path(f"{self.path}-shm")):
                leftover.unlink(missing_ok=True)
            with closing(sqlite3.connect(draft)) as connection, connection:
                connection.execute("PRAGMA journal_mode = OFF")
                connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
                connection.execute("BEGIN")
                for statement in _SCHEMA:
                    connection.execute(statement)
                meta = [("plan", json.dumps(plan)), ("provenance", json.dumps(provenance))]
                connection.executemany("INSERT INTO meta VALUES (?, ?)", meta)
                rows = ((name, family, json.dumps(dict(values))) for name, family, values in problems)
                connection.executemany("INSERT INTO problems VALUES (?, ?, ?)", rows)
            draft.replace(self.path)

    def meta(self) -> dict[str, Any]:
        with self._explained():
            return read_meta(self._database)

    def set_meta(self, key: str, value: object) -> None:
        with self._explained(), self._database as database:
            database.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (key, json.dumps(value)))

    def count(self) -> int:
        with self._explained():
            return int(self._database.execute("SELECT count(*) FROM cells").fetchone()[0])

    def finished(self, problem: str) -> dict[str, str]:
        """The algorithms that have a cell for `problem`, each with its host."""
        with self._explained():
            return dict(
                self._database.execute("SELECT algorithm, host FROM cells WHERE problem = ?", (problem,))
            )

    def add(self, *cells: Cell) -> None:
        """Commit cells together, replacing any earlier ones for the same problem and algorithm."""
        with self._explained(), self._database as database:
            for cell in cells:
                key = (cell.problem, cell.algorithm)
                measured = (cell.time, cell.cpu_time, cell.iterations, cell.objective, cell.residual)
                details = (
                    cell.peak_memory,
                    cell.host,
                    json.dumps(dict(cell.counts)),
                    json.dumps(cell.history),
                )
                message = cell.message.encode(errors="replace").decode()
                database.execute(
                    "INSERT OR REPLACE INTO cells VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    (*key, str(cell.status), *measured, message, *details),
                )
                database.execute("DELETE FROM samples WHERE problem = ? AND algorithm = ?", key)
                database.executemany(
                    "INSERT INTO samples VALUES (?, ?, ?, ?, ?, ?)",
                    [(*key, repeat, *sample) for repeat, sample in enumerate(cell.samples)],
                )
