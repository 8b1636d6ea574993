"""The interrupt that ends a stopped call, and alarms."""

import math
import os
import signal
from types import FrameType

from .link import request

_STOPPED = 62

# Unset while the runtime's own code runs, which must finish in order to save the program's state.
interruptible = False


def _interrupt(_number: int, _frame: FrameType | None) -> None:
    if interruptible:
        raise KeyboardInterrupt


def alarm(seconds: int, /) -> int:
    """Arrange for SIGALRM to arrive after the given number of seconds."""
    return math.ceil(setitimer(signal.ITIMER_REAL, seconds)[0])


def setitimer(which: int, seconds: float, interval: float = 0.0, /) -> tuple[float, float]:
    """Sets the real-time timer, which fires once."""
    if which != signal.ITIMER_REAL or interval:
        raise signal.ItimerError("The sandbox has only ITIMER_REAL, without an interval")
    return request("alarm", seconds * 1000) / 1000, 0.0


def install() -> None:
    signal.signal(_STOPPED, _interrupt)
    # What Linux does with an alarm that nobody handles.
    signal.signal(signal.SIGALRM, lambda number, _frame: os._exit(128 + number))
    signal.alarm = alarm
    signal.setitimer = setitimer
