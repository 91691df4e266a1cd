"""Blocks of work in this process or on a Dask cluster, with the same outcomes in the same order."""

import logging
import os
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any, TypeVar

from io_tables.shared.errors import InputError, located
from modis.linalg.threads import one_ahead

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

DISTRIBUTION = "modis-engine"
CONNECT_SECONDS = 10.0
IDLE_SECONDS = 300.0
"""How long a cluster may be without workers: a queueing system takes a while to start them."""
MOST_IN_FLIGHT = 256


def ordered_map(
    work: Callable[[Task], Outcome], tasks: Iterable[Task], *, scheduler: str | None = None
) -> Generator[Outcome, None, None]:
    """`work(task)` for each task, in order: here, or on the workers of the Dask scheduler at this address.

    `work` is sent once, so put what all tasks share into it, as a `functools.partial` of a module's function.
    Only a few tasks for each worker thread are under way at a time, and one outcome at a time is fetched. What a
    lost worker held is worked out again, so `work` must depend on nothing but its task. An error in `work` is
    raised here. Close the generator (`contextlib.closing`) to leave the cluster before the last task.
    """
    if scheduler is None:
        yield from one_ahead(work, tasks)
        return
    with _connected(scheduler) as client:
        with warnings.catch_warnings():
            # Dask advises scattering a large argument, but what is scattered is lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(_received, pickle.dumps(work), version(DISTRIBUTION), pure=False)
        under_way: deque[Any] = deque()
        room = _room(client)
        for position, task in enumerate(tasks):
            under_way.append(client.submit(_apply, shared, _Parcel(task), pure=False, priority=-position))
            while len(under_way) >= room:
                yield _outcome(client, under_way.popleft(), scheduler)
                room = _room(client)
        while under_way:
            yield _outcome(client, under_way.popleft(), scheduler)


class _Parcel:
    """Keeps Dask from looking inside a task or an outcome, and from taking it apart on the way."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _received(work: bytes, release: str) -> _Parcel:
    """On a worker. Dask gives each core a thread of its own, so the engine starts none."""
    if (own := version(DISTRIBUTION)) != release:
        raise InputError(f"a worker of the cluster has {DISTRIBUTION} {own}, and this is {release}; install the same")
    os.environ.setdefault("MODIS_THREADS", "1")
    return _Parcel(pickle.loads(work))


def _apply(work: _Parcel, task: _Parcel) -> _Parcel:
    return _Parcel(work.content(task.content))


def _room(client: Any) -> int:
    return min(2 * sum(client.nthreads().values()) + 2, MOST_IN_FLIGHT)


def _outcome(client: Any, future: Any, address: str) -> Any:
    staffed = time.monotonic()
    while True:
        try:
            return future.result(timeout=min(IDLE_SECONDS, 2.0)).content
        except TimeoutError:
            if future.status == "error":
                raise
        if client.nthreads():
            staffed = time.monotonic()
        elif time.monotonic() - staffed > IDLE_SECONDS:
            raise InputError(
                f"scheduler {address}: it has had no workers for {IDLE_SECONDS:g} seconds; "
                f"start some with `dask worker {address}`"
            )


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    """A client, whose troubles with the cluster come out as one `InputError`."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import CommClosedError
    except ImportError:
        raise InputError(
            "a scheduler needs Dask, which is not installed; install the extra `cluster`: pip install '.[cluster]' "
            "in the folder of modis-engine, or pip install distributed"
        ) from None
    with located(f"scheduler {address}"):
        if not isinstance(address, str) or not address.strip():
            raise InputError("give its address as text, such as tcp://127.0.0.1:8786")
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except ValueError as error:
            raise InputError(f"this is not an address such as tcp://127.0.0.1:8786 ({error})") from None
        except (OSError, RuntimeError, TypeError) as error:
            raise InputError(f"nothing answers there as a Dask scheduler ({error})") from None
    levels = {log: log.level for log in map(logging.getLogger, ("distributed", "distributed.client"))}
    for log in levels:
        log.setLevel(logging.CRITICAL)
    try:
        yield client
    except KilledWorker:
        raise InputError(
            f"scheduler {address}: every worker that tried one block was lost; see whether they lack memory"
        ) from None
    except ModuleNotFoundError as error:
        raise InputError(f"scheduler {address}: install {DISTRIBUTION} on it and on every worker ({error})") from None
    except Exception as error:
        if isinstance(error, CancelledError | CommClosedError) or client.status != "running":
            raise InputError(f"scheduler {address}: the connection to it was lost") from None
        raise
    finally:
        client.close()
        for log, level in levels.items():
            log.setLevel(level)
