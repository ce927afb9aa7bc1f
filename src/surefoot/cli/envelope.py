"""`surefoot envelope ROBOT`: how hard can this robot be pushed?"""

import argparse
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from pathlib import Path
from typing import Any

from tqdm import tqdm

from surefoot.errors import SurefootError
from surefoot.evaluation.envelope import Envelope, Ray, Survey
from surefoot.evaluation.options import ROBOT_HELP, add_conditions, add_workers, bounded, chosen_conditions, load_biped
from surefoot.evaluation.output import file_stem, markdown_table, open_results, write_new_file
from surefoot.evaluation.push_limit import PushTrial
from surefoot.evaluation.reports.envelope import envelope_notes, envelope_report, envelope_table
from surefoot.evaluation.workers import dask_workers, files_of, local_workers
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import check_model_file
from surefoot.text_files import write_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""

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
    parser.add_argument("--delay", type=float, nargs="+", help="of each command, s (default: that of the conditions)")
    add("--seed", 0, "of the sensor noise and the flaws", type=int)
    add("--probes", 0, "smaller pushes that each search then tries, to find holes", type=bounded(int, 0, 100))
    add_conditions(parser)
    add_workers(parser)


def run(arguments: argparse.Namespace) -> int:
    """0 once every search has ended."""
    robot = load_biped(arguments.robot, arguments.config)
    conditions = chosen_conditions(arguments)
    check_model_file("mujoco", robot, conditions.model_file)
    cases = arguments.friction, arguments.payload, arguments.delay or [conditions.delay]
    frictions, payloads, delays = (sorted(set(values)) for values in cases)
    survey = Survey(
        arguments.headings, arguments.duration, arguments.tolerance, frictions, payloads, delays, arguments.seed
    )
    envelope = Envelope(robot, survey, conditions, arguments.probes)
    path = arguments.output or Path(file_stem("envelope", robot.name) + ".json")
    if open_results(path, envelope.resume):
        print(f"Resuming {path} after {envelope.trial_count} trials")
    if any(map(envelope.next_trial, envelope.searches)):
        needed = files_of(robot, conditions)
        pool = dask_workers(arguments.scheduler, needed) if arguments.scheduler else local_workers(arguments.jobs)
        with pool as workers:
            finish_searches(envelope, workers, path)
    report = write_new_file(path.with_suffix(".html"), envelope_report(envelope))
    print(markdown_table(*envelope_table(envelope)))
    print(f"\n{envelope_notes(envelope)}\nResults: {path}\nReport: {report}")
    return 0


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
