from dataclasses import replace

import numpy as np
import pytest

from surefoot.safety.guard import SensorGuard
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant


class Bench:
    """A guard on the noisy sensors of a robot that is held still."""

    def __init__(self, robot):
        self.plant = make_plant("mujoco", robot, Conditions(foot_sensors=True))
        self.warnings = []
        self.guard = SensorGuard(robot, self.warnings.append)

    def run(self, ticks, spoil=lambda raw: raw, command=None):
        for _ in range(ticks):
            self.plant.advance(None)
            self.raw = spoil(self.plant.read())
            clean = self.guard.clean(self.raw, command)
        return clean


@pytest.fixture
def bench(humanoid):
    return Bench(humanoid)


def filled(field, value):
    return lambda raw: replace(raw, **{field: np.full_like(getattr(raw, field), value)})


def test_sound_readings_pass_unchanged(bench):
    for _ in range(300):
        clean = bench.run(1)
        for field in ("position", "velocity", "effort", "gyro", "accel", "foot_wrenches"):
            assert np.array_equal(getattr(clean, field), getattr(bench.raw, field))
    assert bench.guard.fault is None and bench.warnings == []


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e30, -2.0])
def test_moving_encoders_are_bridged_by_prediction(bench, humanoid, value):
    def moving(raw):
        return replace(raw, position=raw.position + 2.0 * raw.time, velocity=raw.velocity + 2.0)

    bench.run(10, moving)
    clean = bench.run(5, lambda raw: filled("velocity", np.nan)(filled("position", value)(raw)))
    assert clean.position == pytest.approx(humanoid.standing_pose + 2.0 * bench.raw.time, abs=0.004)
    assert np.array_equal(bench.run(1, moving).position, bench.raw.position)
    assert bench.guard.fault is None


def test_a_jump_that_lasts_is_believed(bench):
    bench.run(10)
    clean = bench.run(20, lambda raw: replace(raw, position=raw.position + 0.5))
    assert np.array_equal(clean.position, bench.raw.position)
    assert np.abs(clean.velocity).max() < 0.1 and bench.guard.fault is None


def test_missing_velocities_come_from_the_positions(bench):
    clean = bench.run(100, lambda raw: replace(raw, position=raw.position + raw.time, velocity=None))
    assert clean.velocity == pytest.approx(1.0, abs=0.3) and bench.guard.fault is None


@pytest.mark.parametrize(("field", "value"), [("accel", 50.0), ("accel", 1e4), ("gyro", 5.0), ("velocity", 40.0)])
def test_a_spike_is_dropped(bench, field, value):
    before = getattr(bench.run(10), field).copy()
    assert getattr(bench.run(1, filled(field, value)), field) == pytest.approx(before, abs=0.3)


def test_an_impact_that_jolts_the_joints_is_kept(bench):
    bench.run(10)
    clean = bench.run(1, lambda raw: replace(raw, accel=10.0 * raw.accel, velocity=raw.velocity + 1.0))
    assert np.array_equal(clean.accel, bench.raw.accel)


@pytest.mark.parametrize(
    "spoil", [lambda raw: replace(raw, effort=None), filled("effort", np.nan), filled("effort", 0)]
)
def test_unmeasured_torques_are_the_commanded_ones(bench, humanoid, spoil):
    command = np.zeros((5, len(humanoid.joint_names)))
    command[0], command[2], command[3] = humanoid.standing_pose + 0.1, 2.0, 10.0
    assert bench.run(3, spoil, command).effort == pytest.approx(3.0, abs=0.01)


@pytest.mark.parametrize(
    ("field", "value", "words"),
    [
        ("accel", np.nan, "dead IMU: the accelerometer"),
        ("accel", 0.0, "dead IMU: the accelerometer"),
        ("gyro", np.inf, "dead IMU: the gyro"),
        ("gyro", 0.0, "frozen IMU"),
        ("position", np.nan, "stale encoders"),
    ],
)
def test_a_lasting_fault_is_named_and_clears(bench, field, value, words):
    bench.run(30)
    bench.run(45, filled(field, value))
    assert bench.guard.fault is None
    bench.run(10, filled(field, value))
    assert words in bench.guard.fault
    bench.run(2)
    assert bench.guard.fault is None


def test_frozen_encoders_are_named(bench):
    bench.run(30)
    last = bench.raw
    bench.run(55, lambda raw: replace(raw, position=last.position, velocity=last.velocity))
    assert "stale encoders" in bench.guard.fault


def test_exact_sensors_at_rest_are_not_frozen(bench):
    bench.run(1)
    first = bench.raw
    assert bench.run(200, lambda raw: replace(first, time=raw.time)) and bench.guard.fault is None


def test_duplicates_are_skipped_until_they_are_stale(bench):
    bench.run(100)
    last = bench.raw
    assert bench.run(10, lambda raw: last) is None and bench.guard.fault is None
    bench.run(45, lambda raw: last)
    assert "stale" in bench.guard.fault


def test_a_missing_leg_joint_is_named(bench, humanoid):
    knee = humanoid.active[humanoid.feet[1].joints[3]]

    def without_knee(raw):
        raw.position[knee] = np.nan
        return raw

    assert bench.run(1, without_knee) is None
    assert bench.guard.fault == f"no usable position for {humanoid.joint_names[knee]!r}"


@pytest.mark.parametrize(("scale", "words"), [(0.0, "gravity removed"), (1 / 9.81, "in g"), (-1.0, "reversed")])
def test_a_wrong_accelerometer_is_named_at_once(bench, scale, words):
    bench.run(1, lambda raw: replace(raw, accel=scale * raw.accel))
    assert words in bench.warnings[0]
    bench.run(55, lambda raw: replace(raw, accel=scale * raw.accel))
    assert words in bench.guard.fault and len(bench.warnings) == 1


def test_a_reversed_force_sensor_is_named_and_ignored(bench, humanoid):
    assert bench.run(1, lambda raw: replace(raw, foot_wrenches=raw.foot_wrenches * [[1], [-1]])).foot_wrenches is None
    assert humanoid.feet[1].link in bench.warnings[0] and humanoid.feet[0].link not in bench.warnings[0]


@pytest.mark.parametrize("wrong", [[1.0], 3.0, "abc", np.zeros((3, 3)), {"x": 1, "y": 2, "z": 3}])
def test_a_field_of_the_wrong_shape_is_named(bench, wrong):
    before = bench.run(5).gyro.copy()
    assert np.array_equal(bench.run(1, lambda raw: replace(raw, gyro=wrong)).gyro, before)
    assert "Sensors.gyro" in bench.warnings[0]


@pytest.mark.parametrize("field", ["position", "velocity", "effort"])
def test_a_joint_with_nan_is_named_once(bench, humanoid, field):
    def spoil(raw):
        return replace(raw, **{field: np.where(np.arange(28) == 3, np.nan, getattr(raw, field))})

    for _ in range(2):
        bench.run(5)
        assert np.isfinite(getattr(bench.run(5, spoil), field)).all()
    (warning,) = bench.warnings
    assert f"no finite {field} for {humanoid.joint_names[3]!r}:" in warning


def test_stamps_that_never_advance_are_named(bench):
    assert bench.run(100, lambda raw: replace(raw, time=0.0)).time == pytest.approx(0.2)
    assert bench.warnings == ["the stamps do not advance: assuming 500 Hz"]
