"""`multiprocessing.Pool`, run in sequence. The rest of `multiprocessing` needs real processes, and says so."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from types import ModuleType
from typing import Any, Self

from .executors import ThreadPoolExecutor
from .system import unsupported

type Function = Callable[..., Any]


class AsyncResult:
    def __init__(self, future: Future, callback: Function | None, error_callback: Function | None) -> None:
        self._future = future

        def notify(_: Future) -> None:
            error = future.exception()
            if error is None and callback:
                callback(future.result())
            elif error is not None and error_callback:
                error_callback(error)

        future.add_done_callback(notify)

    def get(self, timeout: float | None = None) -> Any:
        return self._future.result(timeout)

    def wait(self, timeout: float | None = None) -> None:
        self._future.exception(timeout)

    def ready(self) -> bool:
        return self._future.done()

    def successful(self) -> bool:
        return self._future.exception() is None


class Pool:
    def __init__(
        self,
        processes: int | None = None,
        initializer: Function | None = None,
        initargs: Iterable[Any] = (),
        maxtasksperchild: int | None = None,
        context: object = None,
    ) -> None:
        self._executor = ThreadPoolExecutor(processes, "", initializer, tuple(initargs))

    def apply_async(
        self,
        func: Function,
        args: Iterable[Any] = (),
        kwds: dict[str, Any] | None = None,
        callback: Function | None = None,
        error_callback: Function | None = None,
    ) -> AsyncResult:
        return AsyncResult(self._executor.submit(func, *args, **(kwds or {})), callback, error_callback)

    def starmap_async(
        self, func: Function, iterable: Iterable[Any], chunksize: int | None = None, *callbacks: Any, **named: Any
    ) -> AsyncResult:
        calls = list(iterable)
        return self.apply_async(lambda: [func(*args) for args in calls], (), None, *callbacks, **named)

    def map_async(self, func: Function, iterable: Iterable[Any], *options: Any, **named: Any) -> AsyncResult:
        return self.starmap_async(func, zip(iterable), *options, **named)

    def apply(self, func: Function, args: Iterable[Any] = (), kwds: dict[str, Any] | None = None) -> Any:
        return self.apply_async(func, args, kwds).get()

    def map(self, func: Function, iterable: Iterable[Any], chunksize: int | None = None) -> list[Any]:
        return self.map_async(func, iterable).get()

    def starmap(self, func: Function, iterable: Iterable[Any], chunksize: int | None = None) -> list[Any]:
        return self.starmap_async(func, iterable).get()

    def imap(self, func: Function, iterable: Iterable[Any], chunksize: int = 1) -> Iterator[Any]:
        return (self.apply(func, (item,)) for item in iterable)

    imap_unordered = imap

    def close(self) -> None:
        self._executor.shutdown(wait=False)

    def terminate(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    def join(self) -> None:
        self._executor.shutdown()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.terminate()


def patch_multiprocessing(module: ModuleType) -> None:
    refuse = unsupported("The sandbox cannot run processes side by side. Use multiprocessing.Pool or subprocess")
    context = module.context.BaseContext
    module.process.BaseProcess.start = refuse
    module.Pool = context.Pool = Pool
    for name in "Array Barrier Condition Event JoinableQueue Lock Manager Pipe Queue RLock Semaphore Value".split():
        setattr(module, name, refuse)
        setattr(context, name, refuse)


def patch_pool(module: ModuleType) -> None:
    module.Pool = module.ThreadPool = Pool
    module.AsyncResult = module.ApplyResult = AsyncResult
