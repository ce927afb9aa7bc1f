"""Where trials run: on local cores, or on a Dask cluster. Both are `concurrent.futures` executors."""

import logging
import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

from surefoot.errors import MissingDependencyError, SurefootError
from surefoot.processes import follow_parent

CONNECT_TIMEOUT = 10.0
WORKER_TIMEOUT = 60.0


@contextmanager
def local_workers(count: int | None) -> Iterator[Executor]:
    """This many processes; by default one for each core."""
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    follow_parent()
    # A fall is a result here, and the controller's warnings about it would bury the progress.
    logging.disable(logging.WARNING)


@contextmanager
def dask_workers(address: str) -> Iterator[Executor]:
    """The workers of this scheduler, which gives a dead worker's trial to another."""
    try:
        from distributed import Client
    except ImportError as error:
        raise MissingDependencyError('a scheduler needs Dask: in the checkout, pip install ".[dask]"') from error
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT)
    except (OSError, ValueError) as error:
        raise SurefootError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_TIMEOUT)
        except TimeoutError as error:
            raise SurefootError(f"the Dask scheduler at {address} has no workers") from error
        yield client.get_executor(pure=False)
