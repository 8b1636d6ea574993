"""Runs threads on the one stack that there is.

A thread starts when another has to wait, and runs to its end on top of the one that waits. So it cannot give way to
those beneath it: if it has to, it is abandoned.
"""

import contextvars
import math
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import Any

from .link import request

DEADLOCK = (
    "this wait can never end: the sandbox runs threads one at a time, each to its end, so they cannot take turns. "
    "Do the work in sequence, or use asyncio"
)
# A thread that has waited in vain this often, while one beneath it could go on, is polling for that one.
_MAX_VAIN_WAITS = 3
# A thread that has slept this often may be polling for one that has not started.
_PATIENT_SLEEPS = 20
_MAX_SLEEPERS = 16
# The longest, in seconds, that one wait of a daemon may hold up a thread beneath it.
_DAEMON_DELAY = 1.0
_LONGEST_NAP = 86400.0


class Abandoned(BaseException):
    """Unwinds a thread that waits for one beneath it."""


@dataclass(eq=False)
class Task:
    run: Callable[[], None]
    is_daemon: bool
    not_before: float = 0.0
    vain_waits: int = 0
    sleeps: int = 0
    # The event that it last found unset, which may be the one that tells it to stop.
    polled: Any = None


@dataclass
class _Wait:
    is_over: Callable[[], bool]
    deadline: float | None

    def ends_by(self, time: float) -> bool:
        return self.is_over() or (self.deadline is not None and self.deadline <= time)


pending: OrderedDict[Task, None] = OrderedDict()
running: list[Task] = []
_waits: list[_Wait] = []


def run(task: Task) -> None:
    # Imported late: asyncio must find `threading` already patched.
    from _asyncio import _get_running_loop, _set_running_loop

    del pending[task]
    running.append(task)
    # A running event loop belongs to its own thread.
    loop = _get_running_loop()
    _set_running_loop(None)
    try:
        contextvars.Context().run(task.run)
    finally:
        _set_running_loop(loop)
        running.pop()


def run_next() -> bool:
    """Runs the first thread that is due, and says whether there was one."""
    task = next((task for task in pending if not task.not_before or task.not_before <= monotonic()), None)
    if task:
        run(task)
    return task is not None


def nap(seconds: float, *, heeds_timers: bool = True) -> None:
    """Sleeps for this long, or until a timer or an alarm is due."""
    if heeds_timers:
        seconds = min([seconds, *(task.not_before - monotonic() for task in pending if task.not_before)])
    request("sleep", max(0.0, min(seconds, _LONGEST_NAP)) * 1000)


def wait(is_over: Callable[[], bool], timeout: float | None, *, lets_others_run: bool = True) -> bool:
    """Runs other threads until `is_over`, and returns False if the time is up first."""
    deadline = None if timeout is None else monotonic() + timeout
    beneath = _waits.copy()
    _waits.append(_Wait(is_over, deadline))
    try:
        while not is_over():
            if lets_others_run and (run_next() or request("runChildren", False)):
                continue
            now = monotonic()
            if deadline is not None and deadline <= now:
                return False
            if deadline is None and not pending:
                if any(other.ends_by(math.inf) for other in beneath):
                    raise Abandoned
                raise RuntimeError(DEADLOCK)
            is_long = deadline is not None and deadline - now > _DAEMON_DELAY
            is_daemon = running and running[-1].is_daemon
            if is_long and is_daemon and any(other.ends_by(deadline - _DAEMON_DELAY) for other in beneath):
                raise Abandoned
            nap(_LONGEST_NAP if deadline is None else deadline - now, heeds_timers=lets_others_run)
        return True
    finally:
        _waits.pop()


def note_vain_wait() -> None:
    if running and any(other.ends_by(monotonic()) for other in _waits):
        running[-1].vain_waits += 1
        if running[-1].vain_waits >= _MAX_VAIN_WAITS:
            raise Abandoned


def sleep(seconds: float) -> None:
    task = running[-1] if running else None
    if task:
        task.sleeps += 1
    is_polling = task is None or (task.sleeps > _PATIENT_SLEEPS and len(running) < _MAX_SLEEPERS)
    wait(lambda: False, seconds, lets_others_run=is_polling)
    # A daemon may never end by itself, and nor may a thread that watches an event.
    if task and (task.is_daemon or task.polled) and task.sleeps > _PATIENT_SLEEPS:
        note_vain_wait()


def finish() -> None:
    """Runs every thread that is not a daemon."""
    if pending:
        wait(lambda: all(task.is_daemon for task in pending), None)
