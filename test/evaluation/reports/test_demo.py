import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from statue import Statue

from surefoot.evaluation.reports.demo import demo_report
from surefoot.evaluation.reports.plots import pressure_centres
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenarios import one_push

NAME = "</script><b>$x^$ & co"


@pytest.fixture(scope="module")
def fall(humanoid):
    return run_scenario(replace(humanoid, name=NAME), one_push(80.0), controller=Statue(humanoid))


@pytest.fixture(scope="module")
def report(fall):
    return demo_report(fall, "mujoco")


def test_the_report_tells_of_a_fall_and_needs_nothing_else(fall, report):
    assert "The robot fell at" in report and "80 N s over 0.1 s from behind" in report
    assert not re.search(r"""(src|href)=["'](?!#)""", report)
    frames = json.loads(re.search(r'type="application/json">(.*?)</script>', report)[1])["frames"]
    assert frames[-1]["poses"][1][:3] == pytest.approx(fall.truths[-1].base_position, abs=1e-4)


def test_a_robots_name_stays_text(report):
    assert NAME not in report and "&lt;/script&gt;&lt;b&gt;$x^$ &amp; co" in report


def test_pressure_lies_under_the_centre_of_mass_at_rest(fall):
    still = fall.between(0.3, 0.5)
    assert np.abs(pressure_centres(still) - still.true("com_position")[:, :2]).max() < 0.005


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_animation_runs_in_a_browser(report, tmp_path):
    (tmp_path / "report.html").write_text(report, encoding="utf-8")
    flags = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update"
    command = ["chromium", *flags.split(), f"--user-data-dir={tmp_path}/profile", "--dump-dom"]
    command += ["--no-sandbox"] * (os.geteuid() == 0) + [f"file://{tmp_path}/report.html#t=0.55"]
    page = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True).stdout
    # The clock is set last, after a whole frame has been drawn.
    assert '<output id="clock">0.55 s</output>' in page
