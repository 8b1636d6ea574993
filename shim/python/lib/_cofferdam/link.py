"""Requests to the guest for which C has no system call. `system/control.ts` is the other end."""

from _json import encode_basestring_ascii, make_encoder
from json import JSONDecoder
from os import read, writev
from typing import Any

from .errors import os_error

_CONTROL_FD = 1 << 30

# Bound now, so that a program which patches `json` does not cut its own line.
_encode = make_encoder(None, repr, encode_basestring_ascii, None, ":", ",", False, False, False)
_decode = JSONDecoder().scan_once


def exchange(name: str, *args: Any, data: bytes = b"") -> tuple[Any, bytes]:
    """Returns the result and the bytes that came with it. A refusal is an OSError."""
    message = "".join(_encode((name, *args), 0)).encode()
    reply = read(_CONTROL_FD, writev(_CONTROL_FD, (message, data)))
    header, _, payload = reply.partition(b"\n")
    (code, result), _ = _decode(header.decode(), 0)
    if code == "ECANCELED":
        raise KeyboardInterrupt
    if code:
        raise os_error(code)
    return result, payload


def request(name: str, *args: Any, data: bytes = b"") -> Any:
    return exchange(name, *args, data=data)[0]
