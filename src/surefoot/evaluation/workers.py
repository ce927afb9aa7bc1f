"""Where trials run: on local cores, or on a Dask cluster. Both are `concurrent.futures` executors."""

import logging
import multiprocessing
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from surefoot.errors import MissingDependencyError, SurefootError
from surefoot.model.robot import Robot
from surefoot.processes import follow_parent
from surefoot.sim.conditions import Conditions
from surefoot.sim.solids import joint_shapes

CONNECT_TIMEOUT = 10.0
WORKER_TIMEOUT = 60.0

Key = TypeVar("Key")
Value = TypeVar("Value")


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
def dask_workers(address: str, needed: Iterable[Path] = ()) -> Iterator[Executor]:
    """The workers of this scheduler, which gives a dead worker's trial to another. Each must have these files."""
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
        for worker, absent in client.run(_absent, list(needed)).items():
            if absent:
                raise SurefootError(f"the Dask worker {worker} lacks {absent[0]}; it needs a copy at the same path")
        yield client.get_executor(pure=False)


def _absent(paths: list[Path]) -> list[Path]:
    return [path for path in paths if not path.is_file()]


def files_of(robot: Robot, conditions: Conditions) -> list[Path]:
    """What a plant reads from the disk: a maker's MJCF, or else the meshes with which the limbs collide."""
    if conditions.model_file:
        return [Path(conditions.model_file)]
    shapes = [*joint_shapes(robot, "collisions"), *joint_shapes(robot, "visuals")] if conditions.self_collision else []
    return [shape.mesh for _, shape in shapes if shape.mesh and shape.mesh.is_file()]


def finish_jobs(
    workers: Executor, jobs: Mapping[Key, Callable[[], Value]]
) -> Generator[tuple[Key, Value | Exception], None, None]:
    """Each job's key as it ends, with its result or the error that it met. Closing this cancels the rest."""
    keys = {}
    try:
        for key, job in jobs.items():
            try:
                keys[workers.submit(job)] = key
            except Exception as error:  # each kind of executor has its own errors for lost workers
                yield key, error
        for future in as_completed(keys):
            try:
                result: Value | Exception = future.result()
            except Exception as error:
                result = error
            yield keys[future], result
    finally:
        for future in keys:
            future.cancel()
