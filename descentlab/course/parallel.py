"""The same work for each student, on all cores."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager
from multiprocessing.util import Finalize
from typing import Any, TypeVar

from descentlab.errors import InputError

Item = TypeVar("Item")
Done = TypeVar("Done")
Progress = Callable[[str, int, int], None]  # what is being done, how many so far, of how many

_work: Any = None  # in a worker process


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(
    worker: AbstractContextManager[Callable[[Item], Done]],
    items: Sequence[Item],
    jobs: int | None,
    label: str,
    progress: Progress | None,
) -> Iterator[Done]:
    """The results in order. Each process enters its own copy of `worker`, once."""
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs must be at least 1, not {jobs}.")
    for count, done in enumerate(_results(worker, items, min(jobs or cores(), len(items))), 1):
        if progress:
            progress(label, count, len(items))
        yield done


def _results(worker: Any, items: Sequence[Any], jobs: int) -> Iterator[Any]:
    if jobs <= 1:
        with worker as work:
            yield from map(work, items)
        return
    # A fork spares each worker a second of imports; only on Linux is it safe.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(jobs, context, _start, (worker,))
    try:
        yield from pool.map(_do, items)
    except BrokenProcessPool:
        raise InputError(
            "a worker process was killed, perhaps for want of memory. "
            "Run the command again, with fewer --jobs."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start(worker: Any) -> None:
    global _work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent lets the work in hand finish
    # Sweeping sympy's heap again and again takes a tenth of the time, and unshares its pages.
    gc.freeze()
    gc.set_threshold(50_000)
    _work = worker.__enter__()
    finish = Finalize(None, worker.__exit__, (None, None, None), exitpriority=0)
    threading.Thread(target=_die_with_parent, args=(finish,), daemon=True).start()


def _die_with_parent(finish: Callable[[], Any]) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    try:
        finish()
    finally:
        os._exit(1)


def _do(item: Any) -> Any:
    return _work(item)
