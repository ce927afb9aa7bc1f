"""The push envelope as a polar plot and a table."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure
from matplotlib.projections import PolarAxes
from matplotlib.ticker import MaxNLocator

from surefoot.evaluation.envelope import Envelope, Ray
from surefoot.evaluation.reports.page import COLOURS, heading, page, paragraph, picture, table


def _curves(envelope: Envelope) -> dict[tuple[str, bool], dict[float, float]]:
    """For each case, braced and stepping, the limit at each heading in degrees."""
    curves: dict[tuple[str, bool], dict[float, float]] = defaultdict(dict)
    for ray, search in envelope.searches.items():
        curves[_case(ray), ray.stepping][ray.heading_degrees] = search.largest_survived
    return curves


def _case(ray: Ray) -> str:
    return f"friction {ray.friction:g}, payload {ray.payload:.0%}, delay {1000 * ray.delay:g} ms"


def _holes(envelope: Envelope) -> list[tuple[Ray, float]]:
    return [(ray, impulse) for ray, search in envelope.searches.items() for impulse in search.holes]


def envelope_notes(envelope: Envelope) -> str:
    """The conditions, and what is known of failures inside the envelope."""
    holes, inherited = len(_holes(envelope)), envelope.inherited_trials
    smaller = sum(size < search.largest_survived for search in envelope.searches.values() for size in search.outcomes)
    advice = "" if envelope.probes else " Bisection cannot find such holes; --probes N looks for them."
    return (
        f"Under {envelope.conditions.summary}. A smaller push can fail where a larger one is survived: "
        f"{holes} of the {smaller} that were tried did.{advice}"
        + f" Another release ran {inherited} of the trials."
        * bool(inherited)
    )


def _mode(stepping: bool) -> str:
    return "stepping" if stepping else "braced"


def envelope_table(envelope: Envelope) -> tuple[list[str], list[list[str]]]:
    """A header and rows of the largest impulses survived."""
    curves = _curves(envelope)
    header = ["N s at heading", *(f"{degrees:g}°" for degrees in next(iter(curves.values())))]
    return header, [
        [f"{_mode(stepping)}, {case}", *(f"{impulse:.3g}" for impulse in curve.values())]
        for (case, stepping), curve in curves.items()
    ]


def envelope_figure(envelope: Envelope) -> Figure:
    """The limits seen from above, with a cross on each hole."""
    curves = _curves(envelope)
    figure = Figure(figsize=(7.5, 6 + 0.22 * len(curves)), layout="constrained")
    axes = PolarAxes(figure, figure.add_gridspec()[0], theta_offset=np.pi / 2, rlabel_position=67.5)
    figure.add_axes(axes)
    for index, ((case, stepping), curve) in enumerate(curves.items()):
        closed = [*curve, 0.0]
        angles, impulses = np.radians(closed), [curve[degrees] for degrees in closed]
        colour = COLOURS[(index if len(curves) == 2 else index // 2) % len(COLOURS)]
        axes.plot(angles, impulses, "o-" if stepping else "s--", color=colour, ms=4, label=f"{_mode(stepping)}, {case}")
        axes.fill(angles, impulses, color=colour, alpha=0.08)
    if holes := [(np.radians(ray.heading_degrees), impulse) for ray, impulse in _holes(envelope)]:
        axes.plot(*np.transpose(holes), "x", color="#dc2626", label="a hole: failed, below the limit")
    sides = ["pushed forward", "45°", "pushed\nleft", "135°", "pushed back", "225°", "pushed\nright", "315°"]
    axes.set_thetagrids(range(0, 360, 45), sides)
    axes.tick_params(axis="x", pad=12)
    axes.yaxis.set_major_formatter("{x:g} N s")
    axes.set_ylim(bottom=0)
    axes.set_yticks(MaxNLocator(5).tick_values(0, axes.get_rmax())[1:])
    figure.legend(loc="outside lower center", frameon=False)
    return figure


def envelope_report(envelope: Envelope) -> str:
    """One page that needs no network."""
    robot, survey = envelope.robot, envelope.survey
    holes = [
        (f"{_mode(ray.stepping)}, {_case(ray)}", f"{ray.heading_degrees:g}°", f"{impulse:.3g}")
        for ray, impulse in _holes(envelope)
    ]
    return page(
        f"Push envelope of {robot.name}",
        paragraph(
            f"The largest {survey.duration:g} s push through the centre of mass after which the robot is upright and "
            f"at rest, to within {100 * survey.tolerance:g}%, from {envelope.trial_count} trials with seed "
            f"{survey.seed}. Braced, its feet stay planted. It weighs {robot.scale.mass:.3g} kg, and its ankle limit "
            f"is {robot.scale.ankle_limit:.3g} N s."
        ),
        paragraph(envelope_notes(envelope)),
        picture(envelope_figure(envelope), "The largest impulse survived at each heading, seen from above"),
        heading("Limits"),
        table(*envelope_table(envelope)),
        heading("Holes") + table(("Case", "Heading", "Failed, N s"), holes) if holes else "",
    )
