"""The towel scenario's part of the demo's report. Without a towel, each piece is empty."""

import numpy as np
from matplotlib.figure import Figure

from surefoot.evaluation.recording import Recording
from surefoot.evaluation.reports.cloth import snapshots
from surefoot.evaluation.reports.page import COLOURS, heading, picture, table
from surefoot.evaluation.runner import SAMPLE_PERIOD
from surefoot.evaluation.scenarios import SETTLING_TIME
from surefoot.evaluation.towel import GRASP, LAY, LET_GO, PHASES, SHAKE, Towel


def towel_captions(recording: Recording) -> list[tuple[float, str]]:
    """Each phase's start and words, for the player."""
    return [(SETTLING_TIME + time, words) for words, time in PHASES.items()] if _towel_of(recording) else []


def towel_verdict(recording: Recording) -> str:
    """A sentence on how the towel fared."""
    if not (towel := _towel_of(recording)):
        return ""
    outcome = towel.outcome()
    if not outcome.held:
        return "The towel was not held by both corners throughout."
    return f"The towel was lifted, shaken and laid down{' flat' if outcome.flat else ', but not flat'}."


def towel_section(recording: Recording) -> str:
    """HTML with the towel's figures."""
    if not (towel := _towel_of(recording)):
        return ""
    outcome, samples = towel.outcome(), towel.samples
    rows = [
        ("Clear of the table while shaken, at least", f"{100 * outcome.clearance:.1f} cm"),
        ("Travel of the hem while shaken", f"{100 * outcome.hem_travel:.0f} cm"),
        ("Largest force on a hand", f"{max(np.linalg.norm(sample.forces, axis=1).max() for sample in samples):.2f} N"),
        ("Largest stretch of a thread", f"{max(sample.stretch for sample in samples):.2%}"),
        ("Table covered at the end", f"{outcome.spread:.1%} of the towel's area"),
    ]
    moments = SETTLING_TIME + np.concatenate([np.linspace(GRASP, SHAKE, 3), [SHAKE + 0.9], np.linspace(LAY, LET_GO, 4)])
    times = tuple(np.minimum(moments, SAMPLE_PERIOD * (len(samples) - 1)))
    frames = np.array([sample.positions for sample in samples])
    return "\n".join(
        [
            heading("The towel"),
            table(("Measure", "Value"), rows),
            picture(snapshots(frames, SAMPLE_PERIOD, times), "The towel as it is lifted, shaken and laid down"),
            picture(_forces_figure(towel), "The towel's pull on the hands"),
        ]
    )


def _towel_of(recording: Recording) -> Towel | None:
    return next((prop for prop in recording.scenario.props if isinstance(prop, Towel)), None)


def _forces_figure(towel: Towel) -> Figure:
    figure = Figure(figsize=(11, 2.6), layout="constrained")
    axes = figure.add_subplot(xlabel="Time, s", ylabel="Pull on both hands, N")
    times = [sample.time for sample in towel.samples]
    forces = np.array([sample.forces.sum(axis=0) for sample in towel.samples])
    axes.plot(times, -forces[:, 2], color=COLOURS[0], label="down")
    axes.plot(times, forces[:, 0], color=COLOURS[1], label="forward")
    axes.axhline(towel.cloth.mass * towel.cloth.gravity, color="grey", linestyle=":", label="its weight")
    axes.legend(loc="upper right")
    return figure
