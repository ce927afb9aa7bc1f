"""The report of a centipede's gait experiments."""

import numpy as np
from matplotlib.figure import Figure

from surefoot.evaluation.centipede.experiments import EXPERIMENTS, FLOORS, LEVELS, Experiment, Gait, Results, comparison
from surefoot.evaluation.reports.page import COLOURS, heading, page, paragraph, picture, table
from surefoot.model.robot import Robot

RESULT_HEADER = (
    "Gait", "Walking", "Undulation", "Planned speed",
    *(f"{measure}, {floor}" for measure in ("Speed", "Cost") for floor in FLOORS),
)  # fmt: skip
_MEASURES = {"speed": "body lengths a second", "cost": "cost of transport"}


def result_rows(gaits: dict[str, Gait], results: Results) -> list[list[str]]:
    """For each gait, its speed and cost on each floor."""
    rows = []
    for name, gait in gaits.items():
        each = [results[gait, floor] for floor in FLOORS]
        speeds = ["fell" if result.fell else f"{result.speed:.3f}" for result in each]
        costs = ["-" if result.fell else f"{result.cost:.2f}" for result in each]
        rows.append([name, f"{gait[0]:g}", f"{gait[1]:g}", f"{each[0].planned_speed:.3f}", *speeds, *costs])
    return rows


def experiments_report(robot: Robot, results: Results) -> str:
    """One page that needs no network."""
    parts = [
        paragraph(
            "The experiments of Yano's thesis on centipede walking with body undulation (2018), in MuJoCo, all at one "
            "cadence. Speeds are in body lengths a second. The cost of transport is the joints' positive work over "
            "weight and distance. The planned speed is that of feet that never slip: either parameter at 1 gives the "
            "longest stride that inherited footholds allow, so what differs from it comes from the plant. On "
            "MuJoCo's usual soft floor an undulating body creeps forward, so each walk is repeated on a hard one."
        )
    ]
    for experiment in EXPERIMENTS:
        parts += [heading(experiment.title), *(paragraph(comparison(experiment, results, floor)) for floor in FLOORS)]
        parts.append(picture(_bars(experiment, results), "Speed and cost of transport of each gait"))
        parts.append(table(RESULT_HEADER, result_rows(experiment.gaits, results)))
    if ((1.0, 1.0), "μ 0.8") in results:
        parts += [heading("Over both parameters"), picture(_maps(results), "Speed and cost over both parameters")]
    return page(f"{robot.name}: walking against undulation", *parts)


def _bars(experiment: Experiment, results: Results) -> Figure:
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    gaits, places = experiment.gaits.values(), np.arange(len(experiment.gaits))
    for axes, (measure, label) in zip(figure.subplots(1, 2), _MEASURES.items(), strict=True):
        for floor, shift, colour in zip(FLOORS, (-0.3, -0.1, 0.1, 0.3), COLOURS, strict=False):
            values = [getattr(results[gait, floor], measure) for gait in gaits]
            axes.bar(places + shift, values, 0.19, color=colour, label=floor)
        axes.set_xticks(places, [f"{name}\n{w:g} + {u:g}" for name, (w, u) in experiment.gaits.items()])
        axes.set(xlabel="walking + undulation", ylabel=label)
    planned = [results[gait, "μ 0.8"].planned_speed for gait in gaits]
    figure.axes[0].hlines(planned, places - 0.45, places + 0.45, "black", label="planned")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure


def _maps(results: Results) -> Figure:
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    for row, (measure, label) in zip(figure.subplots(2, len(FLOORS)), _MEASURES.items(), strict=True):
        grids = np.array(
            [
                [[getattr(results.get(((w, u), floor)), measure, np.nan) for w in LEVELS] for u in LEVELS]
                for floor in FLOORS
            ]
        )
        for axes, grid, floor in zip(row, grids, FLOORS, strict=True):
            axes.pcolormesh(grid, cmap="Blues", vmin=0.0, vmax=1.6 * np.nanmax(grids))
            for y, x in np.argwhere(np.isfinite(grid)):
                axes.text(x + 0.5, y + 0.5, f"{grid[y, x]:.3g}", ha="center", va="center", size=8)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_ticks(np.arange(len(LEVELS)) + 0.5, [f"{level:g}" for level in LEVELS])
            axes.set(xlabel="walking", ylabel="undulation", title=f"{label}\n{floor}")
    return figure
