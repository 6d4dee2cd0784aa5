"""The thread pool and progress bars.

Kernels release the GIL, so plain threads run them side by side. Work comes in short tasks: between
two of them Python sees Ctrl-C and moves the bar.
"""

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from planarsp.core.errors import check_count

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

Advance = Callable[[int], object]


def _unwatched(amount: int) -> None:
    pass


class Crew(NamedTuple):
    """The `threads=` and `progress=` of one call."""

    threads: int
    progress: bool = False

    @classmethod
    def of(cls, threads: int | None, progress: bool = False) -> "Crew":
        count = _available_cores() if threads is None else check_count("threads", threads, 1)
        return cls(count, bool(progress))

    def map(self, function: Callable[[_Task], _Result], tasks: Sequence[_Task]) -> list[_Result]:
        """`function` of each task, in order. The calling thread works too."""
        if self.threads == 1 or len(tasks) <= 1:
            return [function(task) for task in tasks]
        results: list[Any] = [None] * len(tasks)
        waiting = iter(range(len(tasks)))
        lock, stop = threading.Lock(), threading.Event()

        def drain() -> None:
            try:
                while not stop.is_set():
                    with lock:
                        i = next(waiting, None)
                    if i is None:
                        break
                    results[i] = function(tasks[i])
            finally:
                stop.set()

        helpers = [_pool().submit(drain) for _ in range(min(self.threads, len(tasks)) - 1)]
        try:
            drain()
        finally:
            # A helper that is still queued behind other callers' work is not waited for.
            started = [helper for helper in helpers if not helper.cancel()]
            wait(started)
        for helper in started:
            helper.result()
        return results

    def batches(self, costs: NDArray[Any], least: float, most: float) -> list[slice]:
        """Runs of items, a few per thread, that each cost between `least` and `most` or so."""
        if len(costs) == 0:
            return []
        spent = np.cumsum(costs) - costs
        size = min(max(float(spent[-1] + costs[-1]) / (4 * self.threads), least), most)
        cuts = [0, *(np.flatnonzero(np.diff(spent // size)) + 1).tolist(), len(costs)]
        return list(map(slice, cuts, cuts[1:]))

    @contextlib.contextmanager
    def bar(self, title: str, total: int | None) -> Iterator[Advance]:
        """A function that moves a bar on standard error, if one was asked for."""
        if not self.progress:
            yield _unwatched
            return
        from tqdm import tqdm

        with tqdm(desc=title, total=total, unit_scale=True, leave=False) as bar:
            yield bar.update


def _available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=256, thread_name_prefix="planarsp")  # started on demand


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # threads do not survive a fork
