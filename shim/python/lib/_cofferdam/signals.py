"""The interrupt that ends a stopped call, and alarms."""

import math
import os
import signal
from types import FrameType

from .link import request

_STOPPED = 62
_DAY_MS = 86_400_000

# Unset while the runtime's own code runs, which must finish in order to save the program's state.
interruptible = False


def _interrupt(_number: int, _frame: FrameType | None) -> None:
    if interruptible:
        raise KeyboardInterrupt


def alarm(seconds: int, /) -> int:
    """Arrange for SIGALRM to arrive after the given number of seconds."""
    return math.ceil(setitimer(signal.ITIMER_REAL, seconds)[0])


def setitimer(which: int, seconds: float, interval: float = 0.0, /) -> tuple[float, float]:
    """Sets given itimer. Returns old values as a tuple: (delay, interval)."""
    if which != signal.ITIMER_REAL:
        raise signal.ItimerError("The sandbox has only ITIMER_REAL")
    left, period = request("alarm", seconds * 1000, interval * 1000)
    return left / 1000, period / 1000


def pause() -> None:
    """Wait until a signal arrives, which only an alarm can."""
    while request("sleep", _DAY_MS):
        pass


def install() -> None:
    signal.signal(_STOPPED, _interrupt)
    # What Linux does with an alarm that nobody handles.
    signal.signal(signal.SIGALRM, lambda number, _frame: os._exit(128 + number))
    signal.alarm = alarm
    signal.pause = pause
    signal.setitimer = setitimer
