"""A key-value file for `shelve`. Pyodide leaves `dbm` out; this has the table that CPython's SQLite back end has."""

import os
import sqlite3
from collections.abc import Iterator, MutableMapping
from typing import Any, Self

error = (OSError, sqlite3.Error)


def _to_bytes(value: str | bytes) -> bytes:
    return value.encode() if isinstance(value, str) else bytes(memoryview(value))


class _Database(MutableMapping[bytes, bytes]):
    def __init__(self, path: str, is_writable: bool) -> None:
        self._connection = sqlite3.connect(path, autocommit=True)
        self._run = self._connection.execute
        self._run("PRAGMA journal_mode = MEMORY")
        if is_writable:
            self._run("CREATE TABLE IF NOT EXISTS Dict (key BLOB UNIQUE NOT NULL, value BLOB NOT NULL)")
        else:
            self._run("PRAGMA query_only = ON")

    def __getitem__(self, key: str | bytes) -> bytes:
        for (value,) in self._run("SELECT value FROM Dict WHERE key = ?", (_to_bytes(key),)):
            return value
        raise KeyError(key)

    def __setitem__(self, key: str | bytes, value: str | bytes) -> None:
        self._run("REPLACE INTO Dict VALUES (?, ?)", (_to_bytes(key), _to_bytes(value)))

    def __delitem__(self, key: str | bytes) -> None:
        if not self._run("DELETE FROM Dict WHERE key = ?", (_to_bytes(key),)).rowcount:
            raise KeyError(key)

    def __iter__(self) -> Iterator[bytes]:
        return iter(self.keys())

    def __len__(self) -> int:
        return self._run("SELECT count(*) FROM Dict").fetchone()[0]

    def keys(self) -> list[bytes]:  # pyright: ignore[reportIncompatibleMethodOverride]
        return [key for (key,) in self._run("SELECT key FROM Dict")]

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


def open(file: Any, flag: str = "r", mode: int = 0o666) -> _Database:
    """`flag` is "r" to read, "w" to write, "c" to create if need be, or "n" to start afresh."""
    if flag not in ("r", "w", "c", "n"):
        raise ValueError(f"Flag must be one of 'r', 'w', 'c', or 'n', not {flag!r}")
    creation = {"c": os.O_CREAT | os.O_RDWR, "n": os.O_CREAT | os.O_RDWR | os.O_TRUNC}
    os.close(os.open(file, creation.get(flag, os.O_RDONLY), mode))
    return _Database(os.fsdecode(file), flag != "r")
