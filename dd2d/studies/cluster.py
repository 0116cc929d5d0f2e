"""Running cases on a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from importlib import import_module

from dd2d.errors import InputError
from dd2d.studies.processes import Submit, run_in_new_process
from dd2d.studies.task import Reply, Task


@contextmanager
def cluster_pool(address: str, note: Callable[[str], None]) -> Iterator[Submit]:
    """Each case gets a process of its own, so a worker's threads run in parallel and a crash spares the worker.

    If a worker is lost, Dask gives its cases to the others.
    """
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError('running on a scheduler needs Dask: pip install "dd2d[dask]"') from None
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            note(f"the scheduler at {address} has no workers yet; waiting for one")
        executor = client.get_executor(pure=False)

        def submit(task: Task) -> Future[Reply]:
            if client.status != "running":
                raise InputError(f"lost the Dask scheduler at {address}")
            future: Future[Reply] = executor.submit(run_in_new_process, task)
            return future

        yield submit
