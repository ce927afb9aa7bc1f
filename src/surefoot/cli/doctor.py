"""`surefoot doctor`: what is installed, what is missing or in conflict, and the command that mends it."""

import argparse

from surefoot.ros.installation import examine


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(arguments: argparse.Namespace) -> int:
    """The status is 1 if something that Surefoot needs is wrong."""
    faults = 0
    for finding in examine():
        faults += finding.fatal
        state = finding.state.upper() if finding.fatal else finding.state
        print(f"{state:9}{finding.name:18}{finding.detail}", flush=True)
        if finding.remedy:
            print(f"{'':27}to mend: {finding.remedy}")
    print(f"{faults} of these must be mended." if faults else "Surefoot can run. What is absent is optional.")
    return 1 if faults else 0
