"""`surefoot cloth`: the experiments, the swing, and fitting a material to tracks."""

import argparse
from dataclasses import asdict
from pathlib import Path

import numpy as np

from surefoot.cloth import sample_tracks
from surefoot.cloth.experiments import EXPERIMENTS
from surefoot.cloth.identification import COARSE_POINTS, DETERMINED, Fit, fit_material
from surefoot.cloth.material import PARAMETERS, Material
from surefoot.cloth.recorded_sheet import RecordedSheet
from surefoot.cloth.swing import swing_towel
from surefoot.cloth.tracks import read_tracks
from surefoot.errors import InputError
from surefoot.evaluation.output import file_stem, markdown_table, write_new_file
from surefoot.evaluation.reports.cloth import EXPERIMENT_HEADER, experiment_row, experiments_page, swing_page

LANDED = 0.05
"""How near to its mark each corner of a swung towel must lie, m."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    actions = parser.add_subparsers(required=True, metavar="ACTION")

    experiments = actions.add_parser("experiments", help="release a lifted edge and a fold, and wave a corner")
    experiments.set_defaults(action=_experiments)

    swing = actions.add_parser("swing", help="swing a hanging towel so that it lands flat on marks")
    swing.add_argument("--ahead", type=float, default=0.15, help="of the held edge's marks, m (default: %(default)s)")
    swing.add_argument("--aside", type=float, default=0.0, help="of the marks, m (default: %(default)s)")
    swing.add_argument("--points", type=int, default=24, help="on each side of the lattice (default: %(default)s)")
    swing.set_defaults(action=_swing)

    sample = actions.add_parser("sample", help="write simulated tracks of a known material, as an example for fit")
    sample.set_defaults(action=_sample)

    for action, name, suffix in (
        (experiments, "experiments", "html"),
        (swing, "swing", "html"),
        (sample, "tracks", "csv"),
    ):
        default = Path(f"{file_stem('cloth', name)}.{suffix}")
        action.add_argument("--output", type=Path, default=default, help="never overwritten (default: %(default)s)")

    fit = actions.add_parser("fit", help="fit stiffness, damping, bending and drag to tracked points")
    fit.add_argument("tracks", type=Path, help="a CSV file with the columns time, across, along, x, y, z and held")
    for name, unit in (("width", "m"), ("height", "m"), ("mass", "kg")):
        fit.add_argument(f"--{name}", type=float, required=True, help=f"of the sheet, {unit}")
    fit.add_argument("--floor", type=float, help="the floor's height, m; friction is then fitted too")
    fit.add_argument("--settled", action="store_true", help="the sheet starts hanging at rest, rather than flat")
    for option, meaning in (("--start", "begin the search for a parameter here"), ("--fix", "do not fit a parameter")):
        fit.add_argument(option, type=_assignment, action="append", default=[], metavar="NAME=VALUE", help=meaning)
    fit.add_argument(
        "--points", type=int, default=COARSE_POINTS, help="on the search lattice's longer side (default: %(default)s)"
    )
    fit.set_defaults(action=_fit)


def run(arguments: argparse.Namespace) -> int:
    """The chosen action's exit status."""
    if "output" in arguments and not arguments.output.parent.is_dir():
        raise InputError(f"cannot write {arguments.output}: there is no folder {arguments.output.parent}")
    return int(arguments.action(arguments))


def _experiments(arguments: argparse.Namespace) -> int:
    results = {name: experiment() for name, experiment in EXPERIMENTS.items()}
    print(markdown_table(EXPERIMENT_HEADER, [experiment_row(*item) for item in results.items()]))
    print(f"Pictures: {write_new_file(arguments.output, experiments_page(results))}")
    return 0


def _swing(arguments: argparse.Namespace) -> int:
    swing = swing_towel(arguments.points, arguments.ahead, arguments.aside)
    landed = bool(swing.corner_errors.max() <= LANDED)
    summary = (
        f"The towel {'landed on' if landed else 'missed'} its marks: the corners lie within "
        f"{100 * swing.corner_errors.max():.1f} cm of them, "
        f"and no point is over {1e3 * swing.highest_point:.0f} mm high."
    )
    print(summary)
    print(f"Pictures: {write_new_file(arguments.output, swing_page(swing, summary, landed))}")
    return 0 if landed else 1


def _sample(arguments: argparse.Namespace) -> int:
    path = write_new_file(arguments.output, sample_tracks.sample_tracks().as_csv())
    rows = [(name, f"{value:g}", PARAMETERS[name]["unit"]) for name, value in asdict(sample_tracks.KNIT).items()]
    print(markdown_table(("Parameter", "True value", "Unit"), rows))
    size, mass = sample_tracks.SIZE, sample_tracks.MASS
    print(f"Tracks: {path}\nFit them with --width {size} --height {size} --mass {mass}")
    return 0


def _fit(arguments: argparse.Namespace) -> int:
    fixed = dict(arguments.fix)
    start = Material.from_keywords(dict(arguments.start) | fixed)
    names = [name for name in PARAMETERS if name not in fixed and (name != "friction" or arguments.floor is not None)]
    tracks = read_tracks(arguments.tracks)
    sheet = RecordedSheet(tracks, arguments.width, arguments.height, arguments.mass, arguments.floor, arguments.settled)
    fit = fit_material(sheet, start, names, arguments.points)
    print(markdown_table(("Parameter", "Value", "Unit", "Uncertainty"), [_fit_row(fit, name) for name in names]))
    print(
        f"Residual: {1e3 * fit.residual:.2f} mm over {fit.readings} coordinates; "
        f"the tracks' own noise is about {1e3 * tracks.noise:.2f} mm."
    )
    print(f"Not determined to {DETERMINED:.0%} by these tracks: {', '.join(fit.undetermined) or 'none'}.")
    if not fit.explains_tracks:
        print("The model does not explain the tracks. Check the size, mass and holds, or try --start or more --points.")
    return 0 if fit.explains_tracks else 1


def _fit_row(fit: Fit, name: str) -> tuple[str, ...]:
    share = fit.uncertainties[name]
    uncertainty = f"{share:.0%}" if np.isfinite(share) and share < 1 else "over 100%"
    return name, f"{getattr(fit.material, name):.3g}", PARAMETERS[name]["unit"], uncertainty


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, such as drag=1.2; got {text!r}") from None
