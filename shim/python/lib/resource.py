"""Resource use and limits, which Pyodide leaves out. The limits are the sandbox's, and only its host sets them."""

import time
from collections import namedtuple

from _cofferdam.link import request

error = OSError

RUSAGE_SELF, RUSAGE_CHILDREN, RUSAGE_THREAD = 0, -1, 1
RLIMIT_CPU, RLIMIT_FSIZE, RLIMIT_DATA, RLIMIT_STACK, RLIMIT_CORE = range(5)
RLIMIT_RSS, RLIMIT_NPROC, RLIMIT_NOFILE, RLIMIT_MEMLOCK, RLIMIT_AS = range(5, 10)
RLIM_INFINITY = -1

_FIELDS = "utime stime maxrss ixrss idrss isrss minflt majflt nswap inblock oublock msgsnd msgrcv nsignals nvcsw nivcsw"
struct_rusage = namedtuple("struct_rusage", [f"ru_{name}" for name in _FIELDS.split()], defaults=[0] * 16)


def getrusage(who: int, /) -> struct_rusage:
    if who == RUSAGE_CHILDREN:
        return struct_rusage(0.0, 0.0)
    return struct_rusage(time.process_time(), 0.0, request("usage")["memoryBytes"] // 1024)


def getrlimit(resource: int, /) -> tuple[int, int]:
    name = {RLIMIT_AS: "maxMemoryBytes", RLIMIT_NOFILE: "maxOpenFiles"}.get(resource)
    limit = request("usage")["limits"].get(name, RLIM_INFINITY)
    return limit, limit


def setrlimit(resource: int, limits: tuple[int, int], /) -> None:
    # Programs ask for more stack as a matter of habit, and have all that there is.
    if resource not in (RLIMIT_STACK, RLIMIT_CORE) and tuple(limits) != getrlimit(resource):
        raise ValueError("not allowed to change a limit: the sandbox's host sets them")


def getpagesize() -> int:
    return 65536
