"""`threading` and `queue` on the scheduler."""

import itertools
import threading
import traceback
from collections.abc import Iterator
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


def _awaited_queue(error: BaseException) -> Any:
    """The queue from which an abandoned thread was waiting to get something, if that is what it was doing."""
    import queue

    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    return next((frame.f_locals["self"] for frame in frames if frame.f_code is queue.Queue.get.__code__), None)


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
        thread._was_cut_short = not error.was_polling
        thread._idle_on = _awaited_queue(error)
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
    if self._started.is_set():
        raise RuntimeError("threads can only be started once")
    self._ident = next(_idents)
    self._sandbox_task = scheduler.Task(lambda: _run(self), self.daemon)
    if isinstance(self, threading.Timer):
        self._sandbox_task.not_before, self.interval = monotonic() + self.interval, 0
    threading._active[self._ident] = self
    scheduler.pending[self._sandbox_task] = None
    self._started.set()


def join(self: threading.Thread, timeout: float | None = None) -> None:
    """Wait until the thread terminates."""
    if not self._started.is_set():
        raise RuntimeError("cannot join thread before it is started")
    if self is threading.current_thread():
        raise RuntimeError("cannot join current thread")
    scheduler.wait(lambda: self._sandbox_task is None, timeout)
    # A worker that was idle, and has only been told to stop since, had nothing left to do.
    idle_on = self._idle_on
    was_done = idle_on is not None and all(item is None or type(item) is object for item in idle_on.queue)
    if self._was_cut_short and not was_done:
        raise RuntimeError(f"{self.name} could not finish: {scheduler.DEADLOCK}")


def is_alive(self: threading.Thread) -> bool:
    """Return whether the thread is alive."""
    task = self._sandbox_task
    # Asking once is a check. Asking again is a loop that waits for it.
    if task in scheduler.pending and self._was_asked and task.not_before <= monotonic():
        scheduler.wait(lambda: self._sandbox_task is None, 0)
    self._was_asked = True
    return self._sandbox_task is not None or self._ident == _MAIN_IDENT


def cancel(self: threading.Timer) -> None:
    """Stop the timer if it hasn't finished yet."""
    self.finished.set()
    if self._sandbox_task in scheduler.pending:
        del scheduler.pending[self._sandbox_task]
        _retire(self)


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
    thread._sandbox_task = thread._idle_on = None
    thread._was_cut_short = thread._was_asked = False
    thread.start, thread.join, thread.is_alive = start, join, is_alive
    threading.Timer.cancel = cancel

    import _threading_local

    threading.local = _threading_local.local
    _patch_queue()
