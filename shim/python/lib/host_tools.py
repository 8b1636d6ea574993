"""The tools that the host program offers to this sandbox.

>>> from host_tools import call, search, ToolError
>>> search("weather")[0]["inputSchema"]
>>> call("get_weather", {"city": "Oslo"})
"""

import errno
import json
from typing import Any

from _cofferdam.link import request

__all__ = ["ToolError", "call", "list_tools", "search"]


class ToolError(Exception):
    """A call that failed.

    `kind` is "unknown_tool", "invalid_input", "invalid_output", "too_large", "timeout", "denied" or "failed".
    """

    def __init__(self, message: str, kind: str = "failed", tool: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.kind = kind
        self.tool = tool


_NO_INPUT: Any = object()


def call(name: str, payload: Any = _NO_INPUT, /, **fields: Any) -> Any:
    """Runs a tool and returns its result. The input is one JSON value, or keyword arguments."""
    if not isinstance(name, str):
        raise ToolError(f"A tool's name is a string, not {type(name).__name__}", "unknown_tool")
    if payload is _NO_INPUT or payload is None:
        payload = fields
    elif fields:
        raise ToolError(f"Give the input of {name} as one value or as keywords, not both", "invalid_input", name)
    try:
        text = json.dumps(payload, allow_nan=False, ensure_ascii=False, separators=(",", ":"))
    except (TypeError, ValueError, RecursionError) as error:
        raise ToolError(f"The input of {name} is not JSON: {error}", "invalid_input", name) from None
    try:
        reply = request("toolCall", name, text)
    except OSError as error:
        if error.errno != errno.E2BIG:
            raise
        raise ToolError(f"The input of {name} is larger than maxToolPayloadBytes", "too_large", name) from None
    if not reply["ok"]:
        raise ToolError(reply["message"], reply["kind"], name)
    return json.loads(reply["json"])


def search(query: str = "", limit: int = 10) -> list[dict[str, Any]]:
    """The tools that best match some words, each with its name, description, inputSchema and any outputSchema."""
    if not isinstance(query, str):
        raise TypeError(f"query must be a string, not {type(query).__name__}")
    if not isinstance(limit, int) or limit < 0:
        raise ValueError("limit must be a whole number, 0 or more")
    return request("toolSearch", query, min(int(limit), 2**31))


def list_tools() -> list[dict[str, Any]]:
    """Every tool, as `search` gives them."""
    return request("toolList")
