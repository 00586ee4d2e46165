"""Where the computing happens: in local processes, or on a Dask cluster."""

import multiprocessing
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from windmast.errors import WindmastError

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    count: int
    compute: Callable[..., Any]
    """Runs a function with its arguments on a worker, and waits for the result."""

    def each(
        self, task: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[Result | WindmastError]:
        """Yield each item's result, or its error. Only `count` items are in memory at a time."""

        def guarded(item: Item) -> Result | WindmastError:
            try:
                return task(item)
            except WindmastError as error:
                return error
            except Exception as error:  # a worker that died, among others
                return WindmastError(f"{type(error).__name__}: {error}")

        threads = ThreadPoolExecutor(self.count)
        try:
            yield from threads.map(guarded, items)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


@contextmanager
def workers(scheduler: str | None) -> Iterator[Workers]:
    if scheduler is None:
        yield Workers(os.cpu_count() or 1, _in_a_process)
        return
    try:
        from distributed import Client
    except ImportError:
        raise WindmastError(
            "--scheduler needs Dask. Install it: pip install 'windmast[fleet]'"
        ) from None
    try:
        client = Client(scheduler, timeout=15)
        client.wait_for_workers(1, timeout=60)
    except (OSError, ValueError) as error:
        raise WindmastError(
            f"No Dask scheduler with a worker answers at {scheduler}: {error}"
        ) from None

    def on_the_cluster(function: Callable[..., Any], *arguments: Any) -> Any:
        # Bound into the task, the arguments are sent again if their worker dies.
        return client.submit(partial(function, *arguments), pure=False).result()

    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield Workers(sum(client.nthreads().values()) + 1, on_the_cluster)


def _in_a_process(function: Callable[..., Any], *arguments: Any) -> Any:
    """A process each, since one that dies would take a shared pool's other work with it."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["windmast.fleet.round_robin"])
    with ProcessPoolExecutor(1, context) as process:
        return process.submit(function, *arguments).result()
