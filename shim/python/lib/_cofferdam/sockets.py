"""There are no sockets. Making one fails at once, and says what to use."""

import socket
from typing import Any, NoReturn

from . import system
from .errors import os_error

_REASON = (
    "The sandbox has no sockets. HTTP works through urllib, http.client or curl, "
    "to the hosts that its network option allows"
)


def _refuse(*_args: Any, **_keywords: Any) -> NoReturn:
    raise os_error("ENETUNREACH", reason=_REASON)


def _refuse_lookup(*_args: Any, **_keywords: Any) -> NoReturn:
    raise socket.gaierror(socket.EAI_FAIL, _REASON)


def install() -> None:
    socket.socket.__init__ = socket.socketpair = _refuse
    socket.getaddrinfo = socket.gethostbyname = socket.gethostbyname_ex = socket.gethostbyaddr = _refuse_lookup
    socket.gethostname = lambda: system.hostname
