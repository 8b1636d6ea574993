"""Makes OSError and `errno` use Linux's numbers. The C library has WASI's, in which ENOENT is 44."""

import errno
import gc
import os
import posix
from typing import Any

from .linux_errno import LINUX_ERRNO

_ALIASES = {"EWOULDBLOCK": "EAGAIN", "EDEADLOCK": "EDEADLK", "EOPNOTSUPP": "ENOTSUP"}
_TEXTS = dict(LINUX_ERRNO.values())

# C code gives an error its own number and its own text. No such pair is one of Linux's with another meaning.
_FROM_C = {(getattr(errno, name), os.strerror(getattr(errno, name))): linux for name, linux in LINUX_ERRNO.items()}


def make_os_error(*args: Any, **keywords: Any) -> OSError:
    """What calling OSError itself does, once the realm has hooked it."""
    if len(args) >= 2 and type(args[0]) is int and type(args[1]) is str and args[:2] in _FROM_C:
        args = _FROM_C[args[:2]] + args[2:]
    return OSError.__new__(OSError, *args, **keywords)


def os_error(name: str, *paths: Any, reason: str | None = None) -> OSError:
    number, text = LINUX_ERRNO[name]
    return OSError(number, reason or text, *paths)


def strerror(code: int, /) -> str:
    """Translate an error code to a message string."""
    return _TEXTS.get(code, f"Unknown error {code}")


def install() -> None:
    """Must come before any module that keeps a value from `errno`."""
    to_linux = {getattr(errno, name): number for name, (number, _) in LINUX_ERRNO.items()}
    # The interpreter's table of which subclass each number raises has no name.
    (subclasses,) = (
        table
        for table in gc.get_referrers(FileNotFoundError)
        if type(table) is dict and table.get(errno.ENOENT) is FileNotFoundError
    )
    renumbered = {to_linux[number]: subclass for number, subclass in subclasses.items() if number in to_linux}
    subclasses.clear()
    subclasses.update(renumbered)

    for name in [name for name in vars(errno) if name.startswith("E")]:
        known = LINUX_ERRNO.get(_ALIASES.get(name, name))
        # The rest never occur, and only need numbers of their own.
        setattr(errno, name, known[0] if known else 1000 + getattr(errno, name))
    errno.errorcode.clear()
    errno.errorcode.update({number: name for name, (number, _) in LINUX_ERRNO.items()})
    os.strerror = posix.strerror = strerror
