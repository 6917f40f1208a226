"""The writer of a run's store, and the cells that it takes."""

import json
import os
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple, Self

from ..errors import ResultsError
from . import database
from .database import FILE_NAME, KEY

#: Every commit survives the end of the process. Commits also wait for the disk, as long as that takes no more
#: than this share of the run's time.
_SHARE_FOR_DISK = 0.01
_AT_KEY = f"({KEY}) = (?, ?, ?, ?)"

#: A cell with this fact failed for a cause that may lie outside it. The next sitting measures it again.
PROVISIONAL = "provisional"
#: What went wrong that was not the algorithm's doing. Such a cell is read as one that is yet to be measured.
OUTSIDE_FAULT = "outside_fault"
#: That fault is that the problem could not be built.
UNBUILT = "unbuilt"
#: The share of their time that the cell's disturbed samples waited for a processor, if they spoil its time.
BUSY = "busy"
#: How many of its samples were taken again because they had waited.
RETAKES = "retakes"
#: A sitting in which other work left no processor idle.
NEVER_IDLE = "never_idle"

#: A problem's name, family and parameters.
Listed = tuple[str, str, Mapping[str, float | str]]


class Key(NamedTuple):
    """Names a cell. `seed_index` counts the solver seeds from 0."""

    problem: str
    algorithm: str
    seed_index: int
    tolerance: float


class Sample(NamedTuple):
    """Seconds per solve, over `batch` solves timed together."""

    time: float
    cpu_time: float | None = None
    batch: int = 1


@dataclass(frozen=True)
class Cell:
    """All that was measured for one algorithm on one problem, under one seed and one tolerance.

    `seed` and `tolerance` are by default the plan's. Each of `counts` becomes a column of the results.
    `facts` holds any further JSON values, which do not.
    """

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
    seed: int | None = None
    tolerance: float | None = None
    facts: Mapping[str, Any] = field(default_factory=dict)

    @property
    def time(self) -> float | None:
        return median(sample.time for sample in self.samples) if self.samples else None

    @property
    def cpu_time(self) -> float | None:
        times = [sample.cpu_time for sample in self.samples if sample.cpu_time is not None]
        return median(times) if times else None


class Store:
    """The one writer of a run's folder. Each cell is in `run.sqlite` itself as soon as it is added."""

    def __init__(self, folder: Path) -> None:
        import fcntl

        self.path = folder / FILE_NAME
        #: The number of the sitting that new cells belong to.
        self.sitting = 1
        self._connection: sqlite3.Connection | None = None
        self._plan: Mapping[str, Any] = {}
        self._next_sync = 0.0
        self._durable: bool | None = None
        with self._explained():
            folder.mkdir(parents=True, exist_ok=True)
            # The system drops this lock with the process, so even kill -9 leaves none behind.
            self._lock = open(folder / ".lock", "w")  # noqa: SIM115
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._lock.close()
            raise ResultsError(f"another bench is writing to {folder}: wait, or use another --out") from None
        except OSError:
            pass  # A file system without locks. Of two writers, `_transaction` then stops the earlier.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._connection:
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
            mend = "check the disk's free space and the folder's permissions"
            if "locked" in str(error):
                mend = "close the program that holds it open"
            raise ResultsError(
                f"cannot write {self.path}: {error}. Finished cells are kept; {mend}, then run the same "
                "command again."
            ) from None
        except sqlite3.DatabaseError as error:
            raise ResultsError(f"{self.path} is damaged or not a rhotau run: {error}") from None

    @property
    def _database(self) -> sqlite3.Connection:
        if self._connection is None:
            connection = database.connect(self.path, "rw")
            if database.format_of(connection, self.path) < database.FORMAT_VERSION:
                connection.close()
                raise ResultsError(
                    f"cannot add to {self.path.parent}: the code differs, since an earlier rhotau measured it. "
                    "It can still be reported and compared.\nUse another --out for a new run."
                )
            connection.execute("PRAGMA journal_mode = PERSIST")  # Deleting the journal would double the cost.
            self._plan = database.read_meta(connection)["plan"]
            self.sitting = max(_last_sitting(connection), 1)
            self._connection = connection
        return self._connection

    @contextmanager
    def _transaction(self, durable: bool = True) -> Iterator[sqlite3.Connection]:
        with self._explained():
            connection, started = self._database, time.monotonic()
            durable = durable or started >= self._next_sync
            if durable != self._durable:  # Setting it makes SQLite compile every statement anew.
                connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'OFF'}")
                self._durable = durable
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                if _last_sitting(connection) > self.sitting:
                    raise ResultsError(f"another bench has taken over {self.path.parent}, so this one stops")
                yield connection
            if durable:
                self._next_sync = started + (time.monotonic() - started) / _SHARE_FOR_DISK

    def create(
        self,
        plan: Mapping[str, Any],
        provenance: Mapping[str, Any],
        problems: Iterable[Listed],
        shards: Sequence[sqlite3.Connection] = (),
        **more: Any,
    ) -> None:
        """Start a run with all that `shards` hold. `more` goes into `meta`. The file appears whole or not at all."""
        draft = self.path.with_suffix(".new")
        with self._explained():
            for leftover in (draft, *(Path(f"{self.path}{suffix}") for suffix in database.SIDE_FILES)):
                leftover.unlink(missing_ok=True)
            try:
                draft.touch()
                with closing(database.connect(draft, "rw")) as connection, connection:
                    connection.execute("PRAGMA journal_mode = OFF")
                    connection.execute("BEGIN")
                    database.create_tables(connection)
                    _describe(connection, problems, {"plan": plan, "provenance": provenance, **more})
                    for shard in shards:
                        _copy_cells(shard, connection)
                os.replace(draft, self.path)
            finally:
                draft.unlink(missing_ok=True)

    def meta(self) -> dict[str, Any]:
        with self._explained():
            return database.read_meta(self._database)

    def set_meta(self, key: str, value: object) -> None:
        with self._transaction() as connection:
            _describe(connection, (), {key: value})

    def sittings(self) -> list[dict[str, Any]]:
        with self._explained():
            return database.read_sittings(self._database)

    def begin_sitting(
        self,
        record: Mapping[str, Any],
        problems: Iterable[Listed] = (),
        stale: Iterable[Key] = (),
        **meta: Any,
    ) -> None:
        """Open the next sitting.

        In the same step the run gains `problems`, the `stale` cells move to the table `attempts`, and `meta`
        replaces what it names.
        """
        with self._transaction() as connection:
            for key in stale:
                _move_to_attempts(connection, key)
            _describe(connection, problems, meta)
            number = _last_sitting(connection) + 1
            connection.execute("INSERT INTO sittings VALUES (?, ?)", (number, json.dumps(record)))
        self.sitting, self._plan = number, meta.get("plan", self._plan)

    def end_sitting(self, never_idle: bool = False) -> None:
        """Note that the sitting did all that it set out to do, and whether other work filled the machine."""
        with self._transaction() as connection:
            record = database.read_sittings(connection)[-1] | {"finished": True}
            record |= {NEVER_IDLE: True} if never_idle else {}
            connection.execute(
                "UPDATE sittings SET record = ? WHERE number = ?", (json.dumps(record), self.sitting)
            )

    def count(self) -> int:
        with self._explained():
            return int(self._database.execute("SELECT count(*) FROM cells").fetchone()[0])

    def faults_if_all(self) -> list[str]:
        """The outside fault of each cell, or none if any cell was measured."""
        with self._explained():
            rows = self._database.execute("SELECT facts FROM cells")
            faults = list(takewhile(bool, (json.loads(facts).get(OUTSIDE_FAULT) for (facts,) in rows)))
            rows.close()
        return faults if len(faults) == self.count() else []

    def finished(self, problem: str) -> set[Key]:
        """The cells of `problem` that need not be measured again."""
        query = f"SELECT {KEY}, facts FROM cells WHERE problem = ?"
        with self._explained():
            rows = self._database.execute(query, (problem,))
            return {Key(*key) for *key, facts in rows if not json.loads(facts).get(PROVISIONAL)}

    def add(self, *cells: Cell) -> None:
        """Commit cells together. One that was measured before moves to the table `attempts`."""
        with self._transaction(durable=False) as connection:
            for cell in cells:
                key = self.key_of(cell)
                if connection.execute(f"SELECT 1 FROM cells WHERE {_AT_KEY}", key).fetchone():
                    _move_to_attempts(connection, key)
                message = cell.message.encode(errors="replace").decode()
                row = (
                    *(cell.problem, cell.algorithm, str(cell.status), cell.time, cell.cpu_time),
                    *(cell.iterations, cell.objective, cell.residual, message, cell.peak_memory, cell.host),
                    *(json.dumps(dict(cell.counts)), json.dumps(cell.history), key.seed_index, key.tolerance),
                    *(self.sitting, json.dumps(dict(cell.facts))),
                )
                connection.execute(f"INSERT INTO cells VALUES ({', '.join('?' * len(row))})", row)
                connection.executemany(
                    f"INSERT INTO samples ({KEY}, repeat, time, cpu_time, batch) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                    [(*key, n, s.time, s.cpu_time, s.batch) for n, s in enumerate(cell.samples)],
                )

    def add_drift(self, *cells: Cell) -> None:
        """Keep the new times of cells that were timed again as a control. The cells themselves stay as they are."""
        with self._transaction() as connection:
            connection.executemany(
                f"INSERT INTO drift SELECT {KEY}, ?, ?, time, ? FROM cells WHERE {_AT_KEY}",
                [(self.sitting, str(cell.status), cell.time, *self.key_of(cell)) for cell in cells],
            )

    def key_of(self, cell: Cell) -> Key:
        index = 0 if cell.seed is None else cell.seed - self._plan.get("seed", 0)
        return Key(cell.problem, cell.algorithm, index, cell.tolerance or self._plan.get("tolerance", 0.0))


def _last_sitting(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT max(number) FROM sittings").fetchone()[0] or 0)


def _describe(connection: sqlite3.Connection, problems: Iterable[Listed], meta: Mapping[str, Any]) -> None:
    entries = [(key, json.dumps(value)) for key, value in meta.items()]
    connection.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", entries)
    rows = ((name, family, json.dumps(dict(values))) for name, family, values in problems)
    connection.executemany("INSERT OR IGNORE INTO problems VALUES (?, ?, ?)", rows)


def _copy_cells(shard: sqlite3.Connection, connection: sqlite3.Connection) -> None:
    """Add a shard's cells and sittings. Its sittings are numbered on from those that are there."""
    offset = _last_sitting(connection)
    for table in ("cells", "samples", "attempts", "drift", "sittings"):
        columns = [name for _, name, *_ in shard.execute(f"PRAGMA table_info({table})")]
        chosen = ", ".join(
            f"{name} + {offset}" if name in ("sitting", "number") else name for name in columns
        )
        rows = shard.execute(f"SELECT {chosen} FROM {table}")
        connection.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})", rows)


def _move_to_attempts(connection: sqlite3.Connection, key: Key) -> None:
    query = f"SELECT time, cpu_time, batch FROM samples WHERE {_AT_KEY} ORDER BY repeat"
    samples = json.dumps(connection.execute(query, key).fetchall())
    connection.execute(f"INSERT INTO attempts SELECT *, ? FROM cells WHERE {_AT_KEY}", (samples, *key))
    for table in ("cells", "samples"):
        connection.execute(f"DELETE FROM {table} WHERE {_AT_KEY}", key)
