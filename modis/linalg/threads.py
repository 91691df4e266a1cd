"""Spreading independent blocks over the cores."""

import os
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ContextDecorator, ExitStack
from contextvars import copy_context
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

MOST_THREADS = 8
"""Beyond this, threads mostly wait for the interpreter lock."""
FEWEST_TASKS = 4
"""With fewer, starting threads costs more than it saves."""

_spreading = threading.Lock()


def thread_count() -> int:
    """`MODIS_THREADS` if it is set, or else the cores that this process may use."""
    wanted = os.environ.get("MODIS_THREADS", "")
    if wanted.isdecimal():
        return max(1, int(wanted))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_THREADS)


def in_threads(work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
    """`work` on each task, in order, with one BLAS thread for each of ours.

    Only one caller at a time spreads out: a call from inside `work`, or from another thread, runs where it is.
    """
    threads = min(thread_count(), len(tasks))
    with one_blas_thread:
        if threads < 2 or len(tasks) < FEWEST_TASKS or not _spreading.acquire(blocking=False):
            return [work(task) for task in tasks]
        try:
            with ThreadPoolExecutor(threads) as pool:
                return list(pool.map(work, tasks))
        finally:
            _spreading.release()


class _OneBlasThread(ContextDecorator):
    """BLAS's own threads fight ours over the cores, and their number moves the last digit of a product.

    The limit holds for the whole process, from the first thread that enters until the last one leaves.
    """

    def __init__(self) -> None:
        self._lock, self._inside, self._limit = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limit.enter_context(_blas().limit(limits=1))
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.close()


one_blas_thread = _OneBlasThread()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def one_ahead(work: Callable[[Task], Outcome], tasks: Iterable[Task]) -> Generator[Outcome, None, None]:
    """`work` on each task, in order. The next is under way while the caller deals with the last, as by writing it."""
    with ThreadPoolExecutor(1) as pool:
        last = None
        try:
            for task in tasks:
                last, before = pool.submit(copy_context().run, work, task), last
                if before:
                    yield before.result()
            if last:
                yield last.result()
        finally:
            pool.shutdown(cancel_futures=True)
