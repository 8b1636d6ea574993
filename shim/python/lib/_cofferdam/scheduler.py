"""Runs threads one at a time. Each goes on until it has to wait, and is then suspended.

The main thread is never suspended: it runs the others while it waits. So does a pinned thread, one that waits inside a
call from C. That cannot give way to the threads beneath it, and is abandoned if it has to.
"""

import math
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import Any

from .fibers import Fiber
from .link import request

DEADLOCK = (
    "this wait can never end: every thread is waiting, or one waits inside a call from C, as in "
    "iter(queue.get, None), where the sandbox cannot make threads take turns"
)
# A thread that has waited in vain this often is polling for another.
_MAX_VAIN_WAITS = 3
# A pinned thread that has slept this often may be polling for one that has not started.
_PATIENT_SLEEPS = 20
_MAX_SLEEPERS = 16
# The longest, in seconds, that one wait of a pinned daemon may hold up a thread beneath it.
_DAEMON_DELAY = 1.0
_LONGEST_NAP = 86400.0


class Abandoned(BaseException):
    """Unwinds a pinned thread that waits for one beneath it."""


@dataclass
class _Wait:
    is_over: Callable[[], bool]
    deadline: float = math.inf

    def ends_by(self, time: float) -> bool:
        return self.is_over() or self.deadline < time


class Task:
    def __init__(self, function: Callable[[], None], ident: int, is_daemon: bool) -> None:
        self.fiber = Fiber(function)
        self.ident = ident
        self.is_daemon = is_daemon
        self.wait = _Wait(lambda: True)
        self.vain_waits = 0
        self.sleeps = 0
        # The event that it last found unset, which may be the one that tells it to stop.
        self.polled: Any = None
        # Its running event loop, while it is suspended.
        self.loop: Any = None

    @property
    def is_blocked(self) -> bool:
        """Only another thread can wake it."""
        return self.wait.deadline == math.inf and not self.wait.is_over()


# Not started, or suspended. The one that has waited longest comes first.
pending: OrderedDict[Task, None] = OrderedDict()
running: list[Task] = []
# Of the threads that are running others.
_waits: list[_Wait] = []


def _run(task: Task) -> None:
    # Imported late: asyncio must find `threading` already patched.
    from _asyncio import _get_running_loop, _set_running_loop, _swap_current_task

    loop = _get_running_loop()
    coroutine = loop and _swap_current_task(loop, None)
    _set_running_loop(task.loop)
    del pending[task]
    running.append(task)
    try:
        task.fiber.resume()
    finally:
        running.pop()
        if not task.fiber.is_done:
            pending[task] = None
        task.loop = _get_running_loop()
        _set_running_loop(loop)
        if coroutine:
            _swap_current_task(loop, coroutine)


def _next_task(time: float) -> Task | None:
    """Sleepers wake in the order of their deadlines, however late it is."""
    for task in pending:
        if task.wait.is_over():
            return task
        if task.wait.deadline <= time:
            return min(pending, key=lambda each: each.wait.deadline)
    return None


def is_pinned() -> bool:
    return bool(running) and not running[-1].fiber.can_suspend()


def pass_down(error: BaseException) -> None:
    """Raises the error in the thread that is running this one, if it can."""
    if running and not is_pinned():
        running[-1].wait = _Wait(lambda: True)
        running[-1].fiber.suspend(error)


def _check_hope(this: _Wait, wake_at: float, beneath: list[_Wait]) -> None:
    if wake_at == math.inf:
        if any(other.ends_by(math.inf) for other in beneath):
            raise Abandoned
        raise RuntimeError(DEADLOCK)
    limit = this.deadline - _DAEMON_DELAY
    if running and running[-1].is_daemon and limit > monotonic() and any(other.ends_by(limit) for other in beneath):
        raise Abandoned


def _run_others(this: _Wait, runs_threads: bool, runs_children: bool) -> bool:
    beneath = _waits.copy()
    _waits.append(this)
    # Once the time is up, each thread still gets the turn that it would have had meanwhile.
    last_turns = len(pending)
    try:
        while not this.is_over():
            now = monotonic()
            is_late = now >= this.deadline
            last_turns -= is_late
            if runs_threads and last_turns >= 0 and (task := _next_task(min(now, this.deadline))):
                _run(task)
            elif runs_children and request("runChildren", False):
                continue
            elif is_late:
                return False
            else:
                wake_at = min([this.deadline, *(task.wait.deadline for task in pending if runs_threads)])
                _check_hope(this, wake_at, beneath)
                request("sleep", min(wake_at - now, _LONGEST_NAP) * 1000)
        return True
    finally:
        _waits.pop()


def wait(is_over: Callable[[], bool], timeout: float | None, *, runs_children: bool = True) -> bool:
    """Lets other threads run until `is_over`, and returns False if the time is up first."""
    if is_over():
        return True
    this = _Wait(is_over, math.inf if timeout is None else monotonic() + timeout)
    if running and not is_pinned():
        running[-1].wait = this
        running[-1].fiber.suspend()
        return is_over()
    return _run_others(this, True, runs_children)


def note_vain_wait() -> None:
    if not running:
        return
    running[-1].vain_waits += 1
    if running[-1].vain_waits >= _MAX_VAIN_WAITS and is_pinned() and any(each.ends_by(monotonic()) for each in _waits):
        raise Abandoned


def sleep(seconds: float) -> None:
    task = running[-1] if running else None
    if task:
        task.sleeps += 1
    is_restless = task is not None and task.sleeps > _PATIENT_SLEEPS
    if is_pinned():
        # Those that it ran would finish before it, so it waits alone unless it seems to be polling for them.
        is_polling = is_restless and len(running) < _MAX_SLEEPERS
        _run_others(_Wait(lambda: False, monotonic() + seconds), is_polling, is_polling)
    else:
        wait(lambda: False, seconds)
    # A daemon may never end by itself, and nor may a thread that watches an event.
    if task and is_restless and (task.is_daemon or task.polled):
        note_vain_wait()


def _is_at_rest(task: Task) -> bool:
    return task.is_daemon or task.is_blocked or task.vain_waits >= _MAX_VAIN_WAITS


def settle() -> None:
    """Runs the threads that are not daemons, until each has ended or waits for what only later code can do."""
    if pending:
        wait(lambda: all(map(_is_at_rest, pending)), None)
