"""The report of a replay: what went wrong first, and then the rest."""

from matplotlib.figure import Figure

from surefoot.evaluation.logs.checks import Finding
from surefoot.evaluation.logs.diagnosis import Diagnosis
from surefoot.evaluation.reports.page import COLOURS, heading, page, paragraph, picture, table, verdict

CHECKED = "rates, gaps, delay, saturation, slip, shaking, falls, the sensors or the modes"


def describe(finding: Finding, start: float) -> str:
    """One line, with the time from the log's start."""
    again = f" ({finding.count} times in all)" if finding.count > 1 else ""
    return f"{finding.time - start:.2f} s, {finding.kind}: {finding.text}{again}"


def replay_report(diagnosis: Diagnosis, warnings: list[str]) -> str:
    """`warnings` are those that were logged on the way."""
    log, found, start = diagnosis.replay.log, diagnosis.findings.in_order(), diagnosis.start
    duration = max(diagnosis.end - start, diagnosis.period)
    first = f"First to go wrong: {describe(found[0], start)}" if found else f"Nothing was found wrong with {CHECKED}."
    parts = [verdict(first, good=not found)]
    if found:
        rows = [(f"{entry.time - start:.2f}", entry.kind, entry.text, max(entry.count, 1)) for entry in found]
        parts += [heading("What went wrong, in order"), table(("First at, s", "Kind", "What", "Times"), rows)]
    if log.notes or warnings:
        parts += [heading("About the log"), *(paragraph(f"{log.path.name}: {note}.") for note in log.notes)]
        parts += map(paragraph, warnings)
    changes = [
        (f"{change.time - start:.2f}", change.mode, change.reason or "not in the log") for change in diagnosis.changes
    ]
    parts += [
        heading("Modes"),
        table(("Time, s", "Mode", "Reason"), changes) if changes else paragraph("The log has none."),
    ]
    counts = {what: (source, count or diagnosis.readings) for what, (source, count) in log.sources.items()}
    rates = [(what, source, count, f"{count / duration:.0f}") for what, (source, count) in counts.items()]
    parts += [heading("Rates and delay"), table(("Quantity", "From", "Samples", "Mean rate, Hz"), rates)]
    parts += [table(("Figure", "Value"), diagnosis.facts()), heading("Estimates")]
    parts += [picture(_figure(diagnosis, found), "The path, the speed, the torques and the feet's loads")]
    parts += [paragraph(f"Times count from the log's first reading, at {start:.3f} s. Red lines are the findings.")]
    return page(f"{log.robot.name}: {log.path.name}", *parts)


def _figure(diagnosis: Diagnosis, found: list[Finding]) -> Figure:
    figure = Figure(figsize=(10, 10), layout="constrained")
    above, *over_time = figure.subplots(5, height_ratios=[2, 1, 1, 1, 1])
    time, x, y, z, speed, effort, *loads = diagnosis.trace.T
    above.plot(x, y, color=COLOURS[0])
    above.set(xlabel="x, m", ylabel="y, m")
    above.set_aspect("equal", adjustable="datalim")
    curves = {"height, m": [z], "speed, m/s": [speed], "largest torque / limit": [effort], "feet's loads, N": loads[:6]}
    for axes, (label, lines) in zip(over_time, curves.items(), strict=True):
        for line, colour in zip(lines, COLOURS, strict=False):
            axes.plot(time - diagnosis.start, line, color=colour, lw=1)
        for finding in found[:20]:
            axes.axvline(finding.time - diagnosis.start, color="#dc2626", lw=0.8, alpha=0.6)
        axes.set(ylabel=label, xlim=(0, max(diagnosis.end - diagnosis.start, diagnosis.period)))
        axes.grid(alpha=0.3)
    over_time[-1].set_xlabel("time, s")
    return figure
