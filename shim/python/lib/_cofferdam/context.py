"""What a job brings with it (its environment, streams and seed), and the files that it leaves open."""

import gc
import io
import logging
import os
import random
import sys
import time
import weakref
from typing import Any

from . import clock, processes, reporting, system
from .link import request

type Job = dict[str, Any]

_last_env: dict[str, str] | None = None
_package_count = 0
_stdin_is_used = True
# The file objects that write to the descriptors which were open when they were last looked for.
_writers: list[weakref.ref[io.IOBase]] = []
_writable: list[list[int]] = []


def open_stream(fd: int, encoding: str = "utf-8", errors: str = "surrogateescape") -> io.TextIOWrapper:
    """Output is not buffered here, where a kill would lose it."""
    name = ("stdin", "stdout", "stderr")[fd]
    raw = io.FileIO(fd, "w" if fd else "r", closefd=False)
    raw.name = f"<{name}>"
    errors = "backslashreplace" if fd == 2 else errors
    stream = io.TextIOWrapper(raw if fd else io.BufferedReader(raw), encoding, errors, "\n", write_through=True)
    stream.mode = "w" if fd else "r"
    setattr(sys, name, stream)
    setattr(sys, f"__{name}__", stream)
    return stream


def _apply_env(env: dict[str, str]) -> None:
    """Changes only what differs from the last job's, so that what a notebook set for itself stays."""
    global _last_env
    last, _last_env = _last_env or {}, env
    for name in last.keys() - env.keys():
        os.environ.pop(name, None)
    for name, value in env.items():
        if last.get(name) != value and name and "=" not in name and "\0" not in name + value:
            os.environ[name] = value
    if env.get("TZ") != last.get("TZ"):
        clock.tzset()


def enter(job: Job) -> None:
    global _package_count, _stdin_is_used
    system.hostname = job["hostname"]
    processes.announces = job["announceCommands"]
    if _last_env is None:
        # Every interpreter starts from the same image.
        random.seed()
        logging._startTime = time.time_ns()
    if job["env"] != _last_env:
        _apply_env(job["env"])
    if len(job["packages"]) != _package_count:
        _package_count = len(job["packages"])
        sys.path_importer_cache.clear()
    if job["hasStdin"] or _stdin_is_used or _is_closed(sys.stdin):
        open_stream(0)
    _stdin_is_used = job["hasStdin"]
    for fd, stream in ((1, sys.stdout), (2, sys.stderr)):
        if _is_closed(stream):
            open_stream(fd)


def _is_closed(stream: Any) -> bool:
    try:
        return stream is None or getattr(stream, "closed", False)
    except ValueError:
        # Its buffer has been detached.
        return True


def _flush(stream: Any) -> None:
    try:
        if not _is_closed(stream):
            stream.flush()
    except OSError as error:
        reporting.lost_writes.append(error)
    except ValueError, AttributeError:
        pass


def flush() -> list[io.IOBase]:
    """Flushes every file that is open for writing, and returns them, outermost first."""
    global _writable, _writers
    _flush(sys.stdout)
    _flush(sys.stderr)
    writable = request("settle")
    if writable != _writable:
        # The search takes time in proportion to the program's memory, so it is made only when the files change.
        layers = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)
        found = [item for item in gc.get_objects() if type(item) in layers] if writable else []
        found.sort(key=lambda item: layers.index(type(item)))
        _writable, _writers = writable, [weakref.ref(item) for item in found]
    files = [file for reference in _writers if (file := reference()) is not None and not _is_closed(file)]
    for file in files:
        _flush(file)
    return files


def install() -> None:
    for name in list(os.environ):
        # The dynamic loader goes on reading LD_LIBRARY_PATH from C's copy.
        del os.environ._data[os.fsencode(name)]
    for fd in range(3):
        open_stream(fd)
    sys.unraisablehook = reporting.on_unraisable
