"""`surefoot envelope ROBOT`: how hard can this robot be pushed?"""

import argparse
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from pathlib import Path
from typing import Any

from tqdm import tqdm

from surefoot.errors import InputError, SurefootError
from surefoot.evaluation.envelope import Envelope, Ray, Survey
from surefoot.evaluation.options import ROBOT_HELP, add_jobs, bounded, load_biped
from surefoot.evaluation.output import file_stem, markdown_table, write_new_file
from surefoot.evaluation.push_limit import PushTrial
from surefoot.evaluation.reports.envelope import envelope_report, envelope_table
from surefoot.evaluation.workers import dask_workers, local_workers
from surefoot.sim.conditions import Conditions
from surefoot.text_files import read_text, write_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    def add(name: str, default: object, meaning: str, **more: Any) -> None:
        parser.add_argument(name, default=default, help=f"{meaning} (default: %(default)s)", **more)

    parser.add_argument("robot", metavar="ROBOT", help=ROBOT_HELP)
    parser.add_argument("--config", help="the robot's YAML config")
    parser.add_argument("--output", type=Path, metavar="JSON", help="the result file; an existing one is resumed")
    add("--headings", 12, "directions to push in", type=bounded(int, 1, 360))
    add("--duration", 0.1, "of each push, s", type=bounded(float, 0.001, 2))
    add("--tolerance", 0.03, "of each limit, as a share of it", type=bounded(float, 0.001, 0.5))
    add("--friction", [Conditions.friction], "of the floor", type=float, nargs="+")
    add("--payload", [0.0], "extra mass, as a share of the robot's", type=bounded(float, 0, 9), nargs="+")
    add("--delay", [Conditions.delay], "of each command, s", type=float, nargs="+")
    add("--seed", 0, "of the sensor noise", type=int)
    place = parser.add_mutually_exclusive_group()
    add_jobs(place)
    place.add_argument("--scheduler", metavar="ADDRESS", help="run the trials on this Dask scheduler's workers")


def run(arguments: argparse.Namespace) -> int:
    robot = load_biped(arguments.robot, arguments.config)
    frictions, payloads, delays = (sorted(set(v)) for v in (arguments.friction, arguments.payload, arguments.delay))
    survey = Survey(
        arguments.headings, arguments.duration, arguments.tolerance, frictions, payloads, delays, arguments.seed
    )
    envelope = Envelope(robot, survey)
    path = arguments.output or Path(file_stem("envelope", robot.name) + ".json")
    _open_results(envelope, path)
    if any(map(envelope.next_trial, envelope.searches)):
        with dask_workers(arguments.scheduler) if arguments.scheduler else local_workers(arguments.jobs) as workers:
            finish_searches(envelope, workers, path)
    report = write_new_file(path.with_suffix(".html"), envelope_report(envelope))
    print(markdown_table(*envelope_table(envelope)))
    print(f"Results: {path}\nReport: {report}")
    return 0


def _open_results(envelope: Envelope, path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists():
        try:
            envelope.resume(read_text(path))
        except InputError as error:
            raise InputError(f"cannot resume {path}: {error}. It is unchanged; choose another --output") from error
        print(f"Resuming {path} after {envelope.trial_count} trials")


def finish_searches(envelope: Envelope, workers: Executor, path: Path) -> None:
    """Run the remaining trials, saving after each. A trial that crashes ends only its own search."""
    running: dict[Future[bool], tuple[Ray, PushTrial]] = {}
    crashes: list[str] = []

    def crashed(ray: Ray, trial: PushTrial, error: BaseException) -> None:
        push = f"{trial.impulse:.3g} N s at {ray.heading_degrees:g} degrees"
        crashes.append(f"{push}: {type(error).__name__}: {error}")

    def save(ray: Ray, trial: PushTrial, passed: bool) -> None:
        envelope.searches[ray].outcomes[trial.impulse] = passed
        write_text(path, envelope.to_json(), overwrite=True)
        progress.set_postfix(trials=envelope.trial_count)

    def continue_search(ray: Ray) -> None:
        if (trial := envelope.next_trial(ray)) is None:
            progress.update()
            return
        try:
            running[workers.submit(trial.passes, envelope.robot)] = ray, trial
        except Exception as error:  # each kind of executor has its own errors for lost workers
            crashed(ray, trial, error)

    with tqdm(total=len(envelope.searches), desc="Searches", unit="search") as progress:
        try:
            for ray in envelope.searches:
                continue_search(ray)
            while running:
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    ray, trial = running[future]
                    try:
                        passed = future.result()
                    except Exception as error:
                        crashed(ray, trial, error)
                    else:
                        save(ray, trial, passed)
                        continue_search(ray)
                    del running[future]
        except KeyboardInterrupt:
            progress.write(f"Interrupted. {_how_to_resume(path)}")
            raise
        finally:
            for future, (ray, trial) in running.items():
                if not future.cancel() and future.done() and future.exception() is None:
                    save(ray, trial, future.result())
    if crashes:
        raise SurefootError(
            f"{len(crashes)} of the trials crashed, the first with {crashes[0]}\n{_how_to_resume(path)}"
        )


def _how_to_resume(path: Path) -> str:
    return f"Finished trials are kept in {path}; the same command resumes."
