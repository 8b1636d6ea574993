"""Thread and process pools, whose tasks run one after another on the scheduler."""

import concurrent.futures.thread
import itertools
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

from . import scheduler
from .threads import acting_as

_numbers = itertools.count()


class ThreadPoolExecutor(Executor):
    def __init__(
        self,
        max_workers: int | None = None,
        thread_name_prefix: str = "",
        initializer: Callable[..., object] | None = None,
        initargs: tuple[Any, ...] = (),
    ) -> None:
        if max_workers is not None and max_workers <= 0:
            raise ValueError("max_workers must be greater than 0")
        self._max_workers = max_workers or 1
        self._shutdown = False
        self._initialize = initializer and (lambda: initializer(*initargs))
        self._unfinished: set[Future] = set()
        # Every task sees itself on this one thread, so that what the initializer puts in `threading.local` is there.
        self._worker = threading.Thread(name=f"{thread_name_prefix or f'ThreadPoolExecutor-{next(_numbers)}'}_0")

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future:
        if self._shutdown:
            raise RuntimeError("cannot schedule new futures after shutdown")
        future: Future = _PolledFuture()
        task = scheduler.Task(lambda: self._run(future, lambda: fn(*args, **kwargs)), is_daemon=False)
        self._unfinished.add(future)
        scheduler.pending[task] = None
        return future

    def _run(self, future: Future, work: Callable[[], Any]) -> None:
        try:
            if not future.set_running_or_notify_cancel():
                return
            with acting_as(self._worker):
                initialize, self._initialize = self._initialize, None
                if initialize:
                    initialize()
                result = work()
        except scheduler.Abandoned:
            future.set_exception(RuntimeError(scheduler.DEADLOCK))
        except BaseException as error:
            future.set_exception(error)
            if isinstance(error, KeyboardInterrupt):
                raise
        else:
            future.set_result(result)
        finally:
            self._unfinished.discard(future)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._shutdown = True
        if cancel_futures:
            for future in list(self._unfinished):
                future.cancel()
        if wait:
            scheduler.wait(lambda: not self._unfinished, None)


class _PolledFuture(Future):
    _was_asked = False

    def done(self) -> bool:
        # Asking once is a check. Asking again is a loop that waits for it.
        if self._was_asked and not scheduler.running:
            scheduler.wait(super().done, 0)
        self._was_asked = True
        return super().done()


class ProcessPoolExecutor(ThreadPoolExecutor):
    def __init__(
        self,
        max_workers: int | None = None,
        mp_context: object = None,
        initializer: Callable[..., object] | None = None,
        initargs: tuple[Any, ...] = (),
        *,
        max_tasks_per_child: int | None = None,
    ) -> None:
        super().__init__(max_workers, "", initializer, initargs)


def install() -> None:
    concurrent.futures.thread.ThreadPoolExecutor = concurrent.futures.ThreadPoolExecutor = ThreadPoolExecutor
    concurrent.futures.ProcessPoolExecutor = ProcessPoolExecutor
