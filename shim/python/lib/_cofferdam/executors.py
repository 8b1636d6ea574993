"""`concurrent.futures` on the scheduler. A pool of processes is one of threads, which are given copies."""

import concurrent.futures
import copy
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from . import fibers, scheduler


def copied[T](value: T) -> T:
    """What another process would be given."""
    try:
        return copy.deepcopy(value)
    except TypeError:
        # A forked process inherits what cannot be pickled, such as an open file.
        return value


class ProcessPoolExecutor(ThreadPoolExecutor):
    """It has one worker, since tasks share the globals that each process would have had to itself."""

    def __init__(
        self,
        max_workers: int | None = None,
        mp_context: object = None,
        initializer: Callable[..., object] | None = None,
        initargs: tuple[Any, ...] = (),
        *,
        max_tasks_per_child: int | None = None,
    ) -> None:
        super().__init__(1 if max_workers is None else min(1, max_workers), "", initializer, initargs)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        return super().submit(fn, *map(copied, args), **copied(kwargs))


def install() -> None:
    plain_submit, plain_done, plain_set_exception = ThreadPoolExecutor.submit, Future.done, Future.set_exception

    def submit(self: ThreadPoolExecutor, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        """Submits a callable to be executed with the given arguments."""
        fn, args, kwargs = fibers.unwrap(fn, args, kwargs)
        return plain_submit(self, fn, *args, **kwargs)

    def done(self: Future) -> bool:
        """Return True if the future was cancelled or finished executing."""
        # Asking once is a check. Asking again is a loop that waits for it.
        if self._was_asked and not plain_done(self):
            scheduler.sleep(0)
        self._was_asked = True
        return plain_done(self)

    def set_exception(self: Future, exception: BaseException | None) -> None:
        """Sets the result of the future as being the given exception."""
        is_abandoned = isinstance(exception, scheduler.Abandoned)
        plain_set_exception(self, RuntimeError(scheduler.DEADLOCK) if is_abandoned else exception)
        # It is meant for the program, and a worker would only go on to its next task.
        if isinstance(exception, KeyboardInterrupt):
            scheduler.pass_down(exception)

    ThreadPoolExecutor.submit = submit
    Future.set_exception = set_exception
    Future.done, Future._was_asked = done, False
    concurrent.futures.ProcessPoolExecutor = ProcessPoolExecutor
