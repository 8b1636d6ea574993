"""Stacks of Python calls that can be suspended, in an engine that cannot switch native stacks.

CPython runs a call from Python to Python without a native frame, and returns to whichever frame the callee names as its
caller. Changing that name makes the return land in another stack. It works for as long as no C function lies between a
fiber's first frame and its last.

The layouts are those of CPython 3.14 on wasm32, which the pinned Pyodide fixes and `attach` checks.
"""

import sys
from _ctypes import Py_DECREF, PyObj_FromPtr
from collections.abc import Callable
from ctypes import Structure, addressof, c_uint8, c_uint32, c_uint64
from functools import partial
from types import MethodType
from typing import Any

# Of a frame that marks a call from C.
_OWNED_BY_INTERPRETER = 3

# Where frames are allocated: the chunk, its top and its limit.
_Arena = c_uint32 * 3


class _Frame(Structure):
    _fields_ = [("code", c_uint32), ("previous", c_uint32), ("_", c_uint8 * 30), ("owner", c_uint8)]


class _ThreadState(Structure):
    _fields_ = [
        ("_links", c_uint32 * 8),
        ("calls_left", c_uint32),
        ("recursion_limit", c_uint32),
        ("_tracing", c_uint32 * 3),
        ("frame", c_uint32),
        ("_hooks", c_uint32 * 5),
        ("handled", c_uint32),
        ("_other", c_uint32 * 10),
        ("context", c_uint32),
        ("context_version", c_uint64),
        ("_id", c_uint64),
        ("arena", _Arena),
    ]


_state: Any = None
# Those of finished fibers. CPython never frees a stack's first chunk.
_spare_arenas: list[Any] = []


def attach(thread_state: int) -> None:
    global _state
    _state = _ThreadState.from_address(thread_state)
    is_known = _state.recursion_limit == sys.getrecursionlimit() and _state.arena[1] > _state.frame > _state.arena[0]
    if not is_known or _Frame.from_address(_state.frame).code != id(attach.__code__):
        raise SystemError("CPython's thread state is not laid out as expected")


def unwrap(function: Any, args: Any, keywords: dict[str, Any]) -> tuple[Any, Any, dict[str, Any]]:
    """The same call, to a plain function if it can be: with `*args`, any other callable is called through C."""
    if type(function) is partial:
        return unwrap(function.func, (*function.args, *args), function.keywords | keywords)
    if type(function) is MethodType:
        return unwrap(function.__func__, (function.__self__, *args), keywords)
    return function, args, keywords


def _return_into(frame: int) -> None:
    _Frame.from_address(_state.frame).previous = frame


def _leave(place: list[int], go: Callable[[Any], None], argument: Any, fresh: tuple[Any, int] | None = None) -> None:
    """Notes in `place` where to come back to, and calls `go`, which returns into another stack."""
    state = _state
    arena = _Arena.from_buffer_copy(state.arena)
    # No signal handler can run from here to the end, except within `go`: there is no other call, and no loop.
    depth, handled, context = state.recursion_limit - state.calls_left, state.handled, state.context
    place[0] = state.frame
    try:
        if fresh:
            state.arena, state.handled = fresh
            state.context = 0
            state.context_version += 1
        go(argument)
    finally:
        state.arena, state.handled, state.context = arena, handled, context
        state.calls_left = state.recursion_limit - depth
        state.context_version += 1


class Fiber:
    def __init__(self, function: Callable[[], None]) -> None:
        self.is_done = False
        self._function = function
        self._error: BaseException | None = None
        self._first_frame = 0
        self._inside, self._outside = [0], [0]
        # The exception that the fiber is handling, and a null link to an outer one.
        self._handled = (c_uint32 * 2)()

    def resume(self) -> None:
        """Runs the fiber until it suspends itself or ends, and raises what it raised."""
        if self._first_frame:
            _leave(self._outside, _return_into, self._inside[0])
        else:
            arena = _spare_arenas.pop() if _spare_arenas else _Arena()
            _leave(self._outside, Fiber._main, self, (arena, addressof(self._handled)))
        if self.is_done:
            extent, context = self._remains
            _spare_arenas.append(_Arena(*extent))
            if context:
                Py_DECREF(PyObj_FromPtr(context))
        error, self._error = self._error, None
        if error:
            raise error

    def can_suspend(self) -> bool:
        """Asked from inside it."""
        address = _state.frame
        while address != self._first_frame:
            frame = _Frame.from_address(address)
            if frame.owner >= _OWNED_BY_INTERPRETER:
                return False
            address = frame.previous
        return True

    def suspend(self, error: BaseException | None = None) -> None:
        self._error = error
        _leave(self._inside, _return_into, self._outside[0])

    def _main(self) -> None:
        frame = _Frame.from_address(_state.frame)
        # Past the next line nothing may be raised out of here, where no frame would catch it.
        try:
            # Tracebacks end here. The frames that started it may be gone before it ends.
            self._first_frame, frame.previous = _state.frame, 0
            self._function()
        except BaseException as error:
            self._error = error
        self.is_done = True
        self._remains = (_state.arena[0], self._first_frame, _state.arena[2]), _state.context
        frame.previous = self._outside[0]
