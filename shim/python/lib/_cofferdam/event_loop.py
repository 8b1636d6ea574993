"""An asyncio event loop that needs no sockets."""

import asyncio
import selectors
import signal
from asyncio import unix_events
from collections.abc import Callable
from typing import Any

from . import scheduler
from .link import request


class _Selector(selectors.PollSelector):
    """Threads and child programs run when the loop has nothing else to do."""

    def __init__(self, loop: EventLoop) -> None:
        super().__init__()
        self._loop = loop
        self._children: dict[int, Callable[[int], None]] = {}

    def add_child_handler(self, pid: int, callback: Callable[..., None], *args: Any) -> None:
        self._children[pid] = lambda returncode: callback(pid, returncode, *args)

    def _notify_of_children(self) -> bool:
        ended = [(pid, code) for pid in self._children if (code := request("reapChild", pid)) is not None]
        for pid, returncode in ended:
            self._children.pop(pid)(returncode)
        return bool(ended)

    def _patience(self) -> float | None:
        """The milliseconds until the next `wait_for` or `timeout` expires, which no child may outlast."""
        timers = (timer for timer in self._loop._scheduled if not timer.cancelled())
        times = [each.when() for each in timers if isinstance(getattr(each._callback, "__self__", 0), asyncio.Timeout)]
        return max(1, (min(times) - self._loop.time()) * 1000) if times else None

    def select(self, timeout: float | None = None) -> list[tuple[selectors.SelectorKey, int]]:
        ready = super().select(0) if self.get_map() else []
        if ready or timeout == 0:
            return ready
        if self._children:
            if self._notify_of_children():
                return []
            if request("runChildren", False, self._patience()) or (timeout is None and request("runChildren", True)):
                return []
        if timeout is None and not scheduler.running:
            # Waiting for ever is what a server's loop is meant to do, and no deadlock.
            timeout = 1.0
        scheduler.wait(lambda: bool(self._loop._ready), timeout, runs_children=False)
        return []


class EventLoop(unix_events._UnixSelectorEventLoop):
    def __init__(self, selector: object = None) -> None:
        super().__init__(_Selector(self))
        self._watcher = self._selector

    # The self-pipe lets another thread wake the loop, which here sees for itself that it has work.
    def _make_self_pipe(self) -> None:
        pass

    _close_self_pipe = _write_to_self = _make_self_pipe

    def add_signal_handler(self, sig: int, callback: Callable[..., object], *args: Any) -> None:
        self._signal_handlers[sig] = asyncio.Handle(callback, args, self)
        signal.signal(sig, lambda *_: self._handle_signal(sig))

    def remove_signal_handler(self, sig: int) -> bool:
        if self._signal_handlers.pop(sig, None) is None:
            return False
        signal.signal(sig, signal.default_int_handler if sig == signal.SIGINT else signal.SIG_DFL)
        return True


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
