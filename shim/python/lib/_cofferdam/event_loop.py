"""An asyncio event loop that needs no sockets and no threads."""

import asyncio
import selectors
from asyncio import unix_events
from collections.abc import Callable
from typing import Any

from . import scheduler
from .link import request


class _Selector(selectors.PollSelector):
    """Threads and child programs run when the loop has nothing else to do."""

    def __init__(self) -> None:
        super().__init__()
        self._children: dict[int, Callable[[int], None]] = {}

    def add_child_handler(self, pid: int, callback: Callable[..., None], *args: Any) -> None:
        self._children[pid] = lambda returncode: callback(pid, returncode, *args)

    def _notify_of_children(self) -> bool:
        ended = [(pid, code) for pid in self._children if (code := request("reapChild", pid)) is not None]
        for pid, returncode in ended:
            self._children.pop(pid)(returncode)
        return bool(ended)

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        ready = super().select(0) if self.get_map() else []
        if ready or timeout == 0 or scheduler.run_next():
            return ready
        if self._children:
            if not request("runChildren", False) and timeout is None:
                request("runChildren", True)
            if self._notify_of_children():
                return []
        scheduler.nap(1.0 if timeout is None else timeout)
        return []


class EventLoop(unix_events._UnixSelectorEventLoop):
    def __init__(self, selector: object = None) -> None:
        super().__init__(_Selector())
        self._watcher = self._selector

    # The self-pipe lets another thread wake the loop, and no other thread runs while it sleeps.
    def _make_self_pipe(self) -> None:
        pass

    _close_self_pipe = _write_to_self = _make_self_pipe

    def add_signal_handler(self, sig: int, callback: Callable[..., object], *args: Any) -> None:
        """Accepted and never called: nothing outside the program can signal it."""

    def remove_signal_handler(self, sig: int) -> bool:
        return False


def install() -> None:
    unix_events._UnixDefaultEventLoopPolicy._loop_factory = EventLoop
    for module in (asyncio, unix_events):
        module.SelectorEventLoop = module.EventLoop = EventLoop

    # Before Python 3.14 this made a loop when there was none, and most code that calls it counts on that.
    policy = asyncio.events._BaseDefaultEventLoopPolicy
    get_set_loop = policy.get_event_loop

    def get_event_loop(self: Any) -> asyncio.AbstractEventLoop:
        if self._local._loop is None:
            self.set_event_loop(self.new_event_loop())
        return get_set_loop(self)

    policy.get_event_loop = get_event_loop
