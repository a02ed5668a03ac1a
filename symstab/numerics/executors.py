"""Independent tasks, run here, in local processes or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from symstab.numerics.cluster import Cluster, open_cluster
from symstab.runtime.errors import InputError
from symstab.runtime.interrupts import interrupts_held
from symstab.runtime.worker import core_count

Task = TypeVar("Task")
Result = TypeVar("Result")

POLL_SECONDS = 2
MOST_PROCESSES = 61  # Windows can wait on no more.


@dataclass(frozen=True)
class Workers:
    """An executor, or None for this process, and a function that is told `done` of `total`."""

    executor: Executor | None = None
    progress: Callable[[int, int], None] = lambda done, total: None

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """The results in the order of the tasks, whichever worker finishes first."""
        self.progress(0, len(tasks))
        # One task is not worth starting a process for.
        alone = len(tasks) == 1 and isinstance(self.executor, ProcessPoolExecutor)
        if self.executor is None or alone:
            results = []
            for task in tasks:
                results.append(function(task))
                self.progress(len(results), len(tasks))
            return results
        futures: list[Future[Result]] = []
        try:
            futures.extend(self.executor.submit(function, task) for task in tasks)
            for done, future in enumerate(self._finished(futures), start=1):
                future.result()
                self.progress(done, len(tasks))
        except BrokenExecutor:
            raise InputError(
                "a worker process ended before its task did, perhaps for lack of memory",
                "Try fewer processes, such as --jobs 1",
            ) from None
        except BaseException as error:
            if isinstance(self.executor, Cluster) and not isinstance(error, InputError):
                self.executor.explain(error)
            # Our own pool is about to be ended, and Python 3.11 then trips on cancelled futures.
            for future in () if isinstance(self.executor, _Pool) else futures:
                future.cancel()
            raise
        return [future.result() for future in futures]

    def _finished(self, futures: list[Future[Result]]) -> Iterator[Future[Result]]:
        """Each as it ends. A cluster is asked now and then whether anyone is still working."""
        pending = set(futures)
        while pending:
            with suppress(TimeoutError):
                for future in as_completed(list(pending), timeout=POLL_SECONDS):
                    pending.remove(future)
                    yield future
            if pending and isinstance(self.executor, Cluster):
                self.executor.check()


HERE = Workers()


@contextmanager
def open_executor(
    jobs: int | None = None, scheduler: str | None = None
) -> Iterator[Executor | None]:
    """The cluster at `scheduler`, or else `jobs` processes (one a core); None for a single job."""
    if scheduler:
        with open_cluster(scheduler) as executor:
            yield executor
        return
    jobs = min(jobs or core_count(), MOST_PROCESSES)
    if jobs == 1:
        yield None
        return
    # Forking would copy the progress bar's thread and its locks.
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    with lifeline, held, _Pool(jobs, context, _follow_parent, (lifeline,)) as pool:
        try:
            yield pool
        except BaseException:
            held.close()
            raise


class _Pool(ProcessPoolExecutor):
    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        """This is where the processes are started."""
        with interrupts_held():
            return super().submit(fn, *args, **kwargs)


def _follow_parent(lifeline: Connection) -> None:
    """End this worker when its parent closes the other end of the line, or is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        wait([lifeline])
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
