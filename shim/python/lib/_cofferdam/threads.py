"""`threading` and `queue` on the scheduler."""

import itertools
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from . import scheduler

_MAIN_IDENT = threading.get_ident()
_idents = itertools.count(_MAIN_IDENT + 1)
_current = [_MAIN_IDENT]


def get_ident() -> int:
    return _current[-1]


class Lock:
    """A lock that lets other threads run while it is waited for."""

    __slots__ = ("__weakref__", "_is_locked")

    def __init__(self) -> None:
        self._is_locked = False

    def acquire(self, blocking: bool = True, timeout: float = -1) -> bool:
        if self._is_locked:
            if not blocking:
                return False
            if not scheduler.wait(lambda: not self._is_locked, None if timeout < 0 else timeout):
                scheduler.note_vain_wait()
                return False
        self._is_locked = True
        return True

    def release(self) -> None:
        if not self._is_locked:
            raise RuntimeError("release unlocked lock")
        self._is_locked = False

    def locked(self) -> bool:
        return self._is_locked

    def _at_fork_reinit(self) -> None:
        self._is_locked = False

    __enter__ = acquire

    def __exit__(self, *_exception: object) -> None:
        self.release()


def _excuse(error: scheduler.Abandoned, event: threading.Event | None) -> Callable[[], bool]:
    """Returns a test of whether an abandoned thread has since been told to stop, and so had nothing left to do."""
    import queue

    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    for frame in frames:
        if frame.f_code is queue.Queue.get.__code__:
            items = frame.f_locals["self"].queue
            return lambda: all(item is None or type(item) is object for item in items)
    return lambda: event is not None and event.is_set()


@contextmanager
def acting_as(thread: threading.Thread) -> Iterator[None]:
    """Makes a thread that is never started the current one."""
    thread._ident = thread._ident or next(_idents)
    threading._active[thread._ident] = thread
    _current.append(thread._ident)
    try:
        yield
    finally:
        _current.pop()
        if thread._ident not in _current:
            del threading._active[thread._ident]


def _run(thread: threading.Thread) -> None:
    _current.append(thread._ident)
    try:
        thread.run()
    except scheduler.Abandoned as error:
        thread._is_excused = _excuse(error, scheduler.running[-1].polled)
    except KeyboardInterrupt:
        raise
    except BaseException:
        thread._invoke_excepthook(thread)
    finally:
        _current.pop()
        _retire(thread)


def _retire(thread: threading.Thread) -> None:
    thread._sandbox_task = None
    del threading._active[thread._ident]


def start(self: threading.Thread) -> None:
    """Start the thread's activity. It runs when another thread has to wait, or at the end of the program."""
    if not self._initialized:
        raise RuntimeError("thread.__init__() not called")
    if self._ident is not None:
        raise RuntimeError("threads can only be started once")
    self._ident = next(_idents)
    self._sandbox_task = scheduler.Task(lambda: _run(self), self.daemon)
    if isinstance(self, threading.Timer):
        self._sandbox_task.not_before, self.interval = monotonic() + self.interval, 0
    threading._active[self._ident] = self
    scheduler.pending[self._sandbox_task] = None
    self._started.set()


def _is_stranded(thread: threading.Thread) -> bool:
    return thread._is_excused is not None and not thread._is_excused()


def join(self: threading.Thread, timeout: float | None = None) -> None:
    """Wait until the thread terminates."""
    if not self._started.is_set():
        raise RuntimeError("cannot join thread before it is started")
    if self is threading.current_thread():
        raise RuntimeError("cannot join current thread")
    scheduler.wait(lambda: self._sandbox_task is None, timeout)
    if timeout is None and _is_stranded(self):
        raise RuntimeError(f"{self.name} could not finish: {scheduler.DEADLOCK}")


def is_alive(self: threading.Thread) -> bool:
    """Return whether the thread is alive."""
    task = self._sandbox_task
    # Asking once is a check. Asking again is a loop that waits for it.
    if task in scheduler.pending and self._was_asked and task.not_before <= monotonic():
        scheduler.wait(lambda: self._sandbox_task is None, 0)
    self._was_asked = True
    return self._sandbox_task is not None or self._ident == _MAIN_IDENT or _is_stranded(self)


def cancel(self: threading.Timer) -> None:
    """Stop the timer if it hasn't finished yet."""
    self.finished.set()
    if self._sandbox_task in scheduler.pending:
        del scheduler.pending[self._sandbox_task]
        _retire(self)


def _patch_event() -> None:
    wait = threading.Event.wait

    def is_set(self: threading.Event) -> bool:
        """Return true if and only if the internal flag is true."""
        if scheduler.running and not self._flag:
            scheduler.running[-1].polled = self
        return self._flag

    def timed_wait(self: threading.Event, timeout: float | None = None) -> bool:
        """Block until the internal flag is true, or the timeout has passed."""
        return (timeout is not None and is_set(self)) or wait(self, timeout)

    threading.Event.is_set, threading.Event.wait = is_set, timed_wait


def _patch_queue() -> None:
    import queue

    bounded_put = queue.Queue.put

    def put(self: queue.Queue, item: Any, block: bool = True, timeout: float | None = None) -> None:
        """Put an item into the queue. A producer cannot pause for its consumer, so it may overfill the queue."""
        if not block or timeout is not None or not (scheduler.pending or scheduler.running):
            return bounded_put(self, item, block, timeout)
        maxsize, self.maxsize = self.maxsize, 0
        try:
            return bounded_put(self, item)
        finally:
            self.maxsize = maxsize

    queue.Queue.put = put
    queue.SimpleQueue = queue._PySimpleQueue


def install() -> None:
    threading.get_ident = get_ident
    threading.Lock = threading._allocate_lock = Lock
    thread = threading.Thread
    thread._sandbox_task = thread._is_excused = None
    thread._was_asked = False
    thread.start, thread.join, thread.is_alive = start, join, is_alive
    threading.Timer.cancel = cancel

    import _threading_local

    threading.local = _threading_local.local
    _patch_event()
    _patch_queue()
