"""An experiment's SQLite file. Each run is one transaction, so a stop at any moment loses no stored run."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from ceedopt.errors import InputError
from ceedopt.heuristics.space.handling import Handling
from ceedopt.schedule import Floats, Schedule

from .documents import reference_from_json, reference_to_json, to_json
from .records import AlgorithmRecord, RunKey, RunRecord
from .yardsticks import Yardstick, entry_of

FILE_NAME = "runs.sqlite"
_APPLICATION_ID = int.from_bytes(b"ceed")
_BUSY_SECONDS = 60.0

_FORMAT_1 = f"""
BEGIN;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE cases (
    position INTEGER PRIMARY KEY, label TEXT NOT NULL UNIQUE, fingerprint TEXT NOT NULL,
    reference TEXT NOT NULL, asked_gap REAL NOT NULL, asked_seconds REAL NOT NULL);
CREATE TABLE algorithms (
    position INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, source TEXT NOT NULL,
    code_hash TEXT NOT NULL, parameters TEXT NOT NULL);
CREATE TABLE runs (
    case_label TEXT NOT NULL REFERENCES cases (label), algorithm TEXT NOT NULL REFERENCES algorithms (name),
    run INTEGER NOT NULL, seed INTEGER, evaluations INTEGER, seconds REAL, value REAL, error TEXT, note TEXT,
    schedule TEXT, trace BLOB NOT NULL, versions TEXT NOT NULL, PRIMARY KEY (case_label, algorithm, run));
COMMIT;
"""
# Each takes a store one format further. A new store goes through them all.
_MIGRATIONS = (
    "ALTER TABLE runs ADD COLUMN front BLOB",
    """ALTER TABLE algorithms ADD COLUMN handling TEXT NOT NULL DEFAULT '{"name":"repair"}';
    ALTER TABLE runs ADD COLUMN seen_value REAL; ALTER TABLE runs ADD COLUMN miss_mw REAL;
    ALTER TABLE runs ADD COLUMN point TEXT; ALTER TABLE runs ADD COLUMN seen_front BLOB""",
)
FORMAT = 1 + len(_MIGRATIONS)
_PLAIN_RUN_FIELDS = ("case", "algorithm", "run", "seed", "evaluations", "seconds", "value", "error", "note")


class Store:
    """Cases and algorithms keep the order in which they were first added."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._execute = connection.execute
        self._connection = connection

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._execute("BEGIN")
        with self._connection:
            yield

    def settings(self) -> dict[str, Any]:
        rows = self._execute("SELECT name, value FROM settings ORDER BY name")
        return {name: json.loads(value) for name, value in rows}

    def put_settings(self, settings: Mapping[str, Any]) -> None:
        for name, value in settings.items():
            self._execute("REPLACE INTO settings VALUES (?, ?)", (name, to_json(value)))

    def references(self) -> dict[str, Yardstick]:
        rows = self._execute("SELECT label, reference FROM cases ORDER BY position")
        return {label: reference_from_json(text) for label, text in rows}

    def reference_effort(self, label: str) -> tuple[float, float]:
        """The gap and the time limit that a case's reference was asked for."""
        query = "SELECT asked_gap, asked_seconds FROM cases WHERE label = ?"
        gap, seconds = self._execute(query, (label,)).fetchone()
        return gap, seconds

    def put_reference(self, label: str, reference: Yardstick, gap: float, time_limit: float) -> None:
        identity = entry_of(label, reference).fingerprint
        self._execute(
            "REPLACE INTO cases VALUES ((SELECT position FROM cases WHERE label = ?), ?, ?, ?, ?, ?)",
            (label, label, identity, reference_to_json(reference), gap, time_limit),
        )

    def algorithms(self) -> dict[str, AlgorithmRecord]:
        rows = self._execute("SELECT * FROM algorithms ORDER BY position")
        return {
            name: AlgorithmRecord(
                name, source, code_hash, json.loads(parameters), Handling(**json.loads(handling))
            )
            for _, name, source, code_hash, parameters, handling in rows
        }

    def put_algorithm(self, entry: AlgorithmRecord) -> None:
        documents = to_json(entry.parameters), to_json(entry.handling.to_dict())
        self._execute(
            "REPLACE INTO algorithms "
            "VALUES ((SELECT position FROM algorithms WHERE name = ?), ?, ?, ?, ?, ?)",
            (entry.name, entry.name, entry.source, entry.code_hash, *documents),
        )

    def run_keys(self, *, with_failed: bool = True) -> set[RunKey]:
        query = "SELECT case_label, algorithm, run FROM runs WHERE ? OR error IS NULL"
        return set(self._execute(query, (with_failed,)))

    def runs(self) -> list[RunRecord]:
        rows = self._execute(
            "SELECT runs.* FROM runs JOIN cases ON label = case_label JOIN algorithms ON name = algorithm "
            "ORDER BY cases.position, algorithms.position, run"
        )
        return [
            RunRecord(
                **dict(zip(_PLAIN_RUN_FIELDS, plain, strict=True)),
                schedule=None if schedule is None else Schedule(**json.loads(schedule)),
                trace=np.frombuffer(trace, dtype="<f8").reshape(-1, 3),
                versions=json.loads(versions),
                front=_pairs(front),
                seen_value=seen_value,
                miss_mw=miss_mw,
                point=None if point is None else np.array(json.loads(point)),
                seen_front=_pairs(seen_front),
            )
            for *plain, schedule, trace, versions, front, seen_value, miss_mw, point, seen_front in rows
        ]

    def put_run(self, record: RunRecord) -> None:
        plain = [getattr(record, name) for name in _PLAIN_RUN_FIELDS]
        schedule = None if record.schedule is None else to_json(record.schedule.to_dict())
        point = None if record.point is None else to_json(record.point)
        seen = record.seen_value, record.miss_mw, point, _blob(record.seen_front)
        self._execute(
            "REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (*plain, schedule, _blob(record.trace), to_json(record.versions), _blob(record.front), *seen),
        )

    def delete_run(self, key: RunKey) -> None:
        self._execute("DELETE FROM runs WHERE case_label = ? AND algorithm = ? AND run = ?", key)


def _blob(table: Floats | None) -> bytes | None:
    return None if table is None else table.astype("<f8").tobytes()


def _pairs(blob: bytes | None) -> Floats | None:
    return None if blob is None else np.frombuffer(blob, dtype="<f8").reshape(-1, 2)


@contextmanager
def reading(folder: Path) -> Iterator[Store]:
    """Takes no lock, so an experiment can be read while it runs."""
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder} holds no experiment: it has no {FILE_NAME}, which `bench --out` writes")
    with _connected(path) as connection:
        if _is_blank(connection):
            raise InputError(f"{path} is empty; run the experiment again")
        if _format(connection) == FORMAT:
            yield Store(connection)
            return
        # Reading changes nothing, so an older store is brought up to date in memory.
        with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
            connection.backup(copy)
            _migrate(copy)
            yield Store(copy)


@contextmanager
def writing(folder: Path | None) -> Iterator[Store]:
    """The folder's store, made if need be and locked against other writers. None gives one in memory."""
    with ExitStack() as stack:
        if folder is None:
            connection = stack.enter_context(closing(sqlite3.connect(":memory:", isolation_level=None)))
        else:
            _lock(folder, stack)
            connection = stack.enter_context(_connected(folder / FILE_NAME))
        if _is_blank(connection):
            connection.executescript(_FORMAT_1)
        _migrate(connection)
        yield Store(connection)


def _migrate(connection: sqlite3.Connection) -> None:
    for version in range(_format(connection), FORMAT):
        step = _MIGRATIONS[version - 1]
        connection.executescript(f"BEGIN; {step}; PRAGMA user_version = {version + 1}; COMMIT;")


def _format(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _lock(folder: Path, stack: ExitStack) -> None:
    """The operating system holds this lock, and frees it when the process ends in any way."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stack.enter_context(FileLock(folder / ".lock", timeout=0))
    except Timeout:
        raise InputError(
            f"another ceedopt is writing to {folder}; wait for it to end, or choose another folder"
        ) from None
    except FileExistsError:
        raise InputError(f"cannot write to {folder}: it is a file, not a folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from error


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS, isolation_level=None)) as connection:
            if not _is_blank(connection):
                _require_format(connection, path)
            yield connection
    except sqlite3.OperationalError as error:
        raise InputError(
            f"cannot use {path}: {error}. Check the free space and the permissions; "
            "the stored runs are safe, and the same command resumes"
        ) from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is damaged or is no ceedopt store: {error}") from error


def _is_blank(connection: sqlite3.Connection) -> bool:
    return connection.execute("SELECT 1 FROM sqlite_master").fetchone() is None


def _require_format(connection: sqlite3.Connection, path: Path) -> None:
    if connection.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path} is another program's database, not a ceedopt store")
    if not 1 <= (version := _format(connection)) <= FORMAT:
        raise InputError(f"{path} has format {version}, but this ceedopt reads up to {FORMAT}; upgrade it")
