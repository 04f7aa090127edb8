"""Where batches run: on this machine's threads, or on a Dask cluster."""

import itertools
import logging
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from functools import lru_cache
from importlib.metadata import version
from typing import Any, Self, TypeVar

from ..base.errors import InputError, ToolError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_log = logging.getLogger(__name__)

# A task costs the scheduler milliseconds, so it is given about this much work.
_TASK_SECONDS = 0.5
_CONNECT_SECONDS, _POLL_SECONDS = 10, 5
_DASK_LOGS = (
    "distributed.client",
    "distributed.batched",
    "distributed.core",
    "distributed.comm.tcp",
)
_unpickling = threading.Lock()


def in_order(
    work: Callable[[_Item], _Result], items: Iterable[_Item], jobs: int
) -> Generator[_Result, None, None]:
    """Like `Executor.map`, but only a few items ahead of the reader."""
    pool = ThreadPoolExecutor(jobs)
    pending: deque[Future[_Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs a traceback for each attempt to reach a dead scheduler. Our error says it once."""
    return not record.exc_info and "reconnect" not in record.getMessage()


class Cluster:
    """A connection to the Dask scheduler at `address`, such as "tcp://host:8786".

    Its workers need this release of polarforge. Each task carries all that it needs, so that Dask
    can run it again if its worker dies. Without Dask or the scheduler, `ToolError` is raised.
    """

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ToolError("a scheduler needs Dask; `pip install '.[dask]'` brings it") from None
        if not address.strip():
            # Dask would take that as a wish for a cluster of its own.
            raise InputError("the scheduler's address is empty; give one like tcp://host:8786")
        try:
            self._client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise ToolError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        for name in _DASK_LOGS:
            logging.getLogger(name).addFilter(_is_news)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect. The scheduler and its workers go on running."""
        try:
            self._client.close()
        finally:
            for name in _DASK_LOGS:
                logging.getLogger(name).removeFilter(_is_news)

    def in_order(
        self, work: Callable[[_Item], _Result], items: Iterable[_Item]
    ) -> Generator[_Result, None, None]:
        """`work` is pickled. Items are grouped into tasks, which changes no result."""
        from distributed import KilledWorker

        packed, remaining, pending = pickle.dumps(work), iter(items), deque[Any]()
        release, size, threads, counted = version("polarforge"), 1, 0, -float(_POLL_SECONDS)
        try:
            while True:
                if not threads or time.monotonic() > counted + _POLL_SECONDS:
                    threads, counted = sum(self._client.nthreads().values()), time.monotonic()
                    if not threads:
                        _log.warning("Waiting for a worker to join the cluster")
                while len(pending) <= 2 * threads and (
                    group := [*itertools.islice(remaining, size)]
                ):
                    pending.append(
                        self._client.submit(_run_task, release, packed, group, pure=False)
                    )
                if not pending:
                    return
                results, seconds = pending.popleft().result()
                size = max(1, min(4 * len(results), int(_TASK_SECONDS * len(results) / seconds)))
                yield from results
        except ImportError as error:
            raise ToolError(f"a worker cannot import polarforge ({error}); install it") from None
        except Exception as error:
            # A client that has lost its scheduler raises whatever its next call runs into.
            if self._client.status != "running":
                cause = "its scheduler is gone"
            elif isinstance(error, KilledWorker | CancelledError | OSError):
                cause = repr(error)
            else:
                raise
            raise ToolError(f"the cluster failed ({cause}); --resume goes on from here") from None
        finally:
            for future in pending:
                future.release()


@lru_cache(maxsize=4)
def _unpickled(packed: bytes) -> Any:
    return pickle.loads(packed)


def _run_task(release: str, packed: bytes, items: list[Any]) -> tuple[list[Any], float]:
    if version("polarforge") != release:
        raise ToolError(f"a worker has polarforge {version('polarforge')}; install {release} there")
    with _unpickling:
        work = _unpickled(packed)
    started = time.perf_counter()
    return [work(item) for item in items], max(time.perf_counter() - started, 1e-6)


def run_batches(
    work: Callable[[_Item], _Result], items: Iterable[_Item], jobs: int, cluster: Cluster | None
) -> Generator[_Result, None, None]:
    return cluster.in_order(work, items) if cluster else in_order(work, items, jobs)
