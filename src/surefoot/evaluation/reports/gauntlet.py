"""The gauntlet's success rates, with a player for every failed trial."""

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from math import degrees

from scipy.stats import binomtest

from surefoot import __version__
from surefoot.evaluation.gauntlet.motion import FRAME_PERIOD
from surefoot.evaluation.gauntlet.results import Entry, Result, Scoresheet
from surefoot.evaluation.gauntlet.trials import FAMILIES, Trial
from surefoot.evaluation.reports.animation import clip_player, ground_boxes
from surefoot.evaluation.reports.page import Html, heading, page, paragraph, table


def _rate(results: Sequence[Result]) -> str:
    passed = sum(result.passed for result in results)
    return f"{passed} of {len(results)}, {passed / len(results):.0%}" if results else "-"


def _interval(results: Sequence[Result]) -> str:
    if not results:
        return "-"
    low, high = binomtest(sum(result.passed for result in results), len(results)).proportion_ci(method="wilson")
    return f"{low:.0%} to {high:.0%}"


def _level(sheet: Scoresheet, trial: Trial) -> str:
    return FAMILIES[trial.family].describe(trial.scaled_level(sheet.gauntlet.robot))


def setting(sheet: Scoresheet) -> str:
    """A sentence on what was simulated, and how."""
    gauntlet, missing = sheet.gauntlet, len(sheet.missing())
    results = [result for name in sheet.controllers for result in sheet.finished(name, sheet.trials)]
    older = sum(result.surefoot_version != __version__ for result in results)
    return (
        f"{gauntlet.robot.name} in {gauntlet.sim}, under {gauntlet.conditions.summary}."
        + f" Another release ran {older} of the trials." * bool(older)
        + f" {missing} of the trials did not finish, and are not counted." * bool(missing)
    )


def family_table(sheet: Scoresheet) -> tuple[list[str], list[list[str]]]:
    """A header, and a row of each controller's success rate for each family and for all."""
    families = defaultdict(list)
    for trial in sheet.trials:
        families[FAMILIES[trial.family].title].append(trial)
    rows = [
        [title, *(_rate(sheet.finished(name, trials)) for name in sheet.controllers)]
        for title, trials in (families | {"All": list(sheet.trials)}).items()
    ]
    everything = [sheet.finished(name, sheet.trials) for name in sheet.controllers]
    rows.append(["95% interval", *map(_interval, everything)])
    if sheet.gauntlet.watches_limbs:
        touched = (sum(result.passed and result.limbs_touched for result in results) for results in everything)
        rows.append(["Passed, but limbs touched", *map(str, touched)])
    return ["Passed", *sheet.controllers], rows


def _caption(sheet: Scoresheet, entry: Entry) -> str:
    name, trial = entry
    family = FAMILIES[trial.family]
    side = f" at {degrees(trial.heading):.0f}°" if family.turns else ""
    ending = sheet.results[entry].fault or "passed"
    return f"{name}. {family.title}, {_level(sheet, trial)}{side}, seed {trial.seed}: {ending}"


def _mark(sheet: Scoresheet, entry: Entry, clips: dict[Entry, int]) -> str:
    label = escape(_caption(sheet, entry))
    if entry in clips:
        return f'<button class="mark bad" data-clip="{clips[entry]}" title="{label}" aria-label="{label}">✕</button>'
    return f'<span class="mark good" title="{label}">✓</span>'


def _level_table(sheet: Scoresheet, clips: dict[Entry, int]) -> str:
    levels = defaultdict(list)
    for trial in sheet.trials:
        levels[f"{FAMILIES[trial.family].title}, {_level(sheet, trial)}"].append(trial)

    def marks(name: str, trials: list[Trial]) -> Html:
        return Html("".join(_mark(sheet, (name, trial), clips) for trial in trials if (name, trial) in sheet.results))

    rows = [[level, *(marks(name, trials) for name in sheet.controllers)] for level, trials in levels.items()]
    return table(["Level, for this robot", *sheet.controllers], rows)


def gauntlet_report(sheet: Scoresheet) -> str:
    """One page that needs no network."""
    gauntlet = sheet.gauntlet
    entries = [(name, trial) for name in sheet.controllers for trial in sheet.trials]
    failed = [entry for entry in entries if entry in sheet.results and not sheet.results[entry].passed]
    clips = [
        {
            "caption": _caption(sheet, entry),
            "motion": sheet.results[entry].motion,
            "boxes": ground_boxes(gauntlet.conditions_of(entry[1]).ground),
        }
        for entry in failed
    ]
    return page(
        f"{gauntlet.robot.name} runs the gauntlet",
        paragraph(f"{setting(sheet)} Each trial has a seed of its own, which is the same for every controller."),
        table(*family_table(sheet)),
        heading("Every trial"),
        paragraph("A harder level may pass where an easier one fails." + " Choose a ✕ to watch it." * bool(failed)),
        _level_table(sheet, {entry: index for index, entry in enumerate(failed)}),
        heading("A failed trial") + clip_player(gauntlet.robot, clips, FRAME_PERIOD) if failed else "",
    )
