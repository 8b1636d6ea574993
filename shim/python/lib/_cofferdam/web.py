"""HTTP for `http.client`, and so for urllib, urllib3 and requests. The kernel makes each request, under its rules."""

import io
import re
import socket
from types import ModuleType
from typing import Any
from urllib.parse import urlsplit

from .errors import os_error
from .link import exchange, request

# The body arrives whole, so these no longer describe it.
_FRAMING_HEADERS = ("transfer-encoding", "connection", "keep-alive")
# As in protocol/redirect.ts.
_CREDENTIAL = re.compile("auth|cookie|token|key|secret|session|passw|credential|signature|^host$", re.IGNORECASE)
_ERRNO_BY_KIND = {"denied": "EACCES", "connect": "ECONNREFUSED", "too_large": "EFBIG", "invalid": "EINVAL"}


def _failure(kind: str, message: str) -> OSError:
    if kind == "timeout":
        return TimeoutError("timed out")
    if kind == "resolve":
        return socket.gaierror(socket.EAI_NONAME, message)
    return os_error(_ERRNO_BY_KIND.get(kind, "EIO"), reason=message)


def _join_chunks(data: bytearray) -> bytes | None:
    """A chunked body, or None if its end has not come."""
    stream = io.BytesIO(data)
    parts = []
    while (line := stream.readline()).endswith(b"\r\n"):
        size = int(line.partition(b";")[0], 16)
        if size == 0:
            return b"".join(parts)
        parts.append(stream.read(size))
        stream.read(2)
    return None


class HttpSocket:
    """Takes the bytes of a request, and gives those of its response."""

    def __init__(self, origin: str, timeout: Any) -> None:
        self._origin = origin
        self._sent = bytearray()
        self._response = b""
        self.settimeout(timeout)

    def settimeout(self, timeout: Any) -> None:
        self._timeout = timeout if timeout is None or isinstance(timeout, (int, float)) else socket.getdefaulttimeout()

    def sendall(self, data: bytes) -> None:
        """Makes the request once it is complete, so that a failure comes where a failure to connect would."""
        self._sent += data
        end = self._sent.find(b"\r\n\r\n")
        if end < 0:
            return
        request_line, *lines = self._sent[:end].decode("latin-1").split("\r\n")
        headers = [(name, value.strip()) for name, _, value in (line.partition(":") for line in lines)]
        known = {name.lower(): value for name, value in headers}
        if known.get("transfer-encoding", "").lower() == "chunked":
            body = _join_chunks(self._sent[end + 4 :]) if self._sent.endswith(b"0\r\n\r\n") else None
        else:
            is_whole = len(self._sent) - end - 4 >= int(known.get("content-length", 0))
            body = bytes(self._sent[end + 4 :]) if is_whole else None
        if body is not None:
            self._sent.clear()
            method, target, _ = request_line.split(" ")
            self._response = self._fetch(method, target, headers, body)

    def _fetch(self, method: str, target: str, headers: list[tuple[str, str]], body: bytes) -> bytes:
        options = {
            "method": method,
            # A client that was told of a proxy gives the whole URL.
            "url": self._origin + target if target.startswith("/") else target,
            "headers": [{"name": name, "value": value} for name, value in headers],
        }
        if self._timeout:
            options["timeoutMs"] = self._timeout * 1000
        reply = request("httpRequest", options, data=body)
        if not reply["ok"]:
            raise _failure(reply["kind"], reply["message"])
        lines = [f"HTTP/1.1 {reply['status']} {reply['statusText']}"]
        lines += [f"{h['name']}: {h['value']}" for h in reply["headers"] if h["name"].lower() not in _FRAMING_HEADERS]
        head = "\r\n".join([*lines, "Connection: close", "", ""]).encode("latin-1", "replace")
        return b"".join([head, *iter(lambda: exchange("httpBody")[1], b"")])

    def makefile(self, *_args: Any, **_keywords: Any) -> io.BufferedReader:
        response, self._response = self._response, b""
        return io.BufferedReader(io.BytesIO(response))

    def close(self) -> None:
        self._sent.clear()


def _connect(self: Any) -> None:
    scheme = "https" if self.default_port == 443 else "http"
    host, port = (self._tunnel_host, self._tunnel_port) if self._tunnel_host else (self.host, self.port)
    self.sock = HttpSocket(f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}", self.timeout)
    # For urllib3: the kernel checks certificates.
    self.is_verified = True


def patch_http_client(module: ModuleType) -> None:
    module.HTTPConnection.connect = module.HTTPSConnection.connect = _connect


def _origin(url: str) -> tuple[str, str | None, int]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)


def patch_urllib(module: ModuleType) -> None:
    """CPython sends every header on to wherever a redirect leads. Here credentials stay within their origin."""
    redirect = module.HTTPRedirectHandler.redirect_request

    def redirect_request(self: Any, req: Any, *args: Any, **keywords: Any) -> Any:
        new = redirect(self, req, *args, **keywords)
        if new is not None and _origin(new.full_url) != _origin(req.full_url):
            new.headers = {name: value for name, value in new.headers.items() if not _CREDENTIAL.search(name)}
        return new

    module.HTTPRedirectHandler.redirect_request = redirect_request


def patch_urllib3(module: ModuleType) -> None:
    patch_http_client(module)
    # No connection is kept open, so there is none to poll.
    module.HTTPConnection.is_connected = property(lambda self: False)
