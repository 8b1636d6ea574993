"""What `os` lacks here: a few functions, a name for the machine, and a reason where something cannot work."""

import os
import posix
import sys
from collections.abc import Callable
from typing import Any, NoReturn

from .errors import os_error
from .link import request

_AT_FDCWD = -100

hostname = "localhost"


def unsupported(reason: str) -> Callable[..., NoReturn]:
    def refuse(*_args: Any, **_keywords: Any) -> NoReturn:
        raise os_error("ENOTSUP", reason=reason)

    return refuse


def provide(**functions: Any) -> None:
    """Adds to `os`, or replaces what it has."""
    for name, function in functions.items():
        setattr(os, name, function)
        if name not in os.__all__:
            os.__all__.append(name)


def link(
    src: Any, dst: Any, *, src_dir_fd: int | None = None, dst_dir_fd: int | None = None, follow_symlinks: bool = True
) -> None:
    """Create a hard link to a file."""
    try:
        request("link", os.fsdecode(src), src_dir_fd or _AT_FDCWD, os.fsdecode(dst), dst_dir_fd or _AT_FDCWD)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(src), None, os.fspath(dst)) from None


def uname() -> os.uname_result:
    """Return an object identifying the current operating system."""
    system, _, release, version, machine = posix.uname()
    return os.uname_result((system, hostname, release, version, machine))


def install() -> None:
    no_fork = unsupported("The sandbox cannot fork. Use subprocess or multiprocessing")
    provide(link=link, uname=uname, fork=no_fork)
    provide(geteuid=os.getuid, getegid=os.getgid, getgroups=lambda: [0], getlogin=lambda: "root")
    provide(cpu_count=lambda: 1, process_cpu_count=lambda: 1, sched_getaffinity=lambda _pid: {0})
    sys.executable = sys._base_executable = "/usr/bin/python3"
