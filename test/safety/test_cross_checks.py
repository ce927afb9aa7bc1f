"""Miswired sensors in closed loop: each is named, and the robot stays up wherever a substitute exists."""

from dataclasses import replace

import numpy as np
import pytest

from surefoot import Controller, SurefootError
from surefoot.evaluation.gauntlet.running import Gauntlet
from surefoot.evaluation.gauntlet.trials import Trial
from surefoot.evaluation.scoring import upright
from surefoot.safety.guard import SensorGuard
from surefoot.signals import Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant

HIP_ROLL, HIP_PITCH, KNEE = 1, 2, 3  # of the left leg
SHOULDER_ROLL = 24
X, Y, Z = range(3)
slow = pytest.mark.slow


def times(factor, *fields, only=slice(None)):
    def spoil(sensors):
        changed = {field: getattr(sensors, field).copy() for field in fields}
        for values in changed.values():
            values[only] *= factor
        return replace(sensors, **changed)

    return spoil


def filled(value, field, only=slice(None)):
    def spoil(sensors):
        values = getattr(sensors, field).copy()
        values[only] = value
        return replace(sensors, **{field: values})

    return spoil


def turned_a_quarter(sensors):
    return replace(sensors, gyro=sensors.gyro[[Y, X, Z]] * [1, -1, 1], accel=sensors.accel[[Y, X, Z]] * [1, -1, 1])


def walk(robot, spoil, seconds, conditions=None, since=0.0):
    """Stands for 0.3 s, then walks and turns, until the time is up or the controller damps."""
    plant, controller = make_plant("mujoco", robot, conditions or Conditions()), Controller(robot)
    while (sensors := plant.read()).time < seconds and controller.mode != "damping":
        if 0.3 <= sensors.time < 0.303:
            controller.walk(0.3, 0.0, 0.1)
        plant.advance(controller.step(spoil(sensors) if sensors.time >= since else sensors))
    return controller, plant.truth()


def case(spoil, *words, marks=()):
    return pytest.param(spoil, words, id=" ".join(words), marks=marks)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        case(filled(0.0, "velocity"), "velocity of every joint", "always 0", "slope"),
        case(times(57.3, "velocity"), "velocity of every joint", "57.3 times", "degrees a second"),
        case(times(9.55, "velocity"), "velocity of every joint", "rpm", marks=slow),
        case(times(-1, "velocity", only=KNEE), "velocity of 'l_knee'", "sign is reversed"),
        case(filled(1e-308, "effort"), "effort of every joint", "uninitialised", "commanded"),
        case(times(-1, "effort"), "effort of every joint", "-1 times", "sign is reversed"),
        case(times(1000, "effort"), "effort of every joint", "1000 times", marks=slow),
        case(times(0.1, "effort"), "effort of every joint", "0.1 times", "current", marks=slow),
        case(times(-1, "effort", only=KNEE), "effort of 'l_knee'", "sign is reversed", marks=slow),
    ],
)
def test_a_wrong_velocity_or_effort_is_named_once_and_the_robot_walks_on(humanoid, caplog, spoil, words):
    controller, truth = walk(humanoid, spoil, 2.0)
    (warning,) = (record.getMessage() for record in caplog.records if "the stance" not in record.getMessage())
    assert all(word in warning for word in words), warning
    assert controller.mode == "active" and upright(humanoid, truth) and warning in controller.reason


@slow
def test_without_velocities_it_walks_as_far_as_with_them(humanoid):
    sound, dead = (walk(humanoid, spoil, 6.0)[1] for spoil in (times(1, "velocity"), filled(0.0, "velocity")))
    assert dead.com_position[0] == pytest.approx(sound.com_position[0], rel=0.04)


@pytest.mark.parametrize(
    "conditions", [Conditions(), pytest.param(Conditions.real(3), marks=slow)], ids=["ideal", "real"]
)
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        case(times(57.3, "gyro"), "gyro", "degrees a second"),
        case(times(-1, "gyro"), "gyro", "sign is reversed"),
        case(times(-1, "gyro", only=Y), "gyro's y axis", "sign is reversed"),
        case(times(-1, "gyro", only=Z), "gyro's z axis", "sign is reversed"),
        case(filled(0.0, "gyro"), "dead IMU", "gyro"),
        case(turned_a_quarter, "turned IMU", "axes may not be those of 'imu_link'"),
        case(times(-1, "accel", only=X), "accelerometer's x axis", "sign is reversed"),
        case(times(102, "accel"), "accelerometer", "mg"),
        case(times(1.4, "accel"), "accelerometer", "times gravity"),
        case(times(-1, "position", only=HIP_PITCH), "reversed joint", "'l_hip_pitch'"),
        case(times(-1, "position", "velocity", only=HIP_ROLL), "reversed joint", "'l_hip_roll'"),
        case(times(-1, "position", "velocity", only=SHOULDER_ROLL), "reversed joint", "'r_shoulder_roll'"),
        case(filled(0.75, "position", only=KNEE), "dead encoder", "'l_knee'"),
    ],
)
def test_a_fault_without_a_substitute_is_named_and_ends_in_damping(humanoid, conditions, spoil, words, request):
    if conditions != Conditions() and words[0] == "accelerometer's x axis":
        request.applymarker(pytest.mark.xfail(reason="the feet rock at once, so it is named on only some seeds"))
    controller, _ = walk(humanoid, spoil, 3.0, conditions)
    assert controller.mode == "damping" and all(word in controller.reason for word in words), controller.reason


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        case(times(-1, "position", only=KNEE), "'l_knee'", "outside its range", "sign"),
        case(times(57.3, "position"), "'l_knee'", "outside its range", "degrees"),
        case(times(652, "position"), "outside its range", "encoder steps"),
        case(times(-1, "position", only=[HIP_PITCH, 6 + HIP_PITCH]), "reversed joint", "'l_hip_pitch'"),
    ],
)
def test_enable_is_refused_on_a_wrong_position_until_it_is_mended(humanoid, caplog, spoil, words):
    plant, controller = make_plant("mujoco", humanoid, Conditions()), Controller(humanoid, autostart=False)
    controller.step(spoil(plant.read()))
    with pytest.raises(SurefootError) as refusal:
        controller.enable()
    assert all(word in str(refusal.value) and word in caplog.text for word in words), refusal.value
    for _ in range(200):
        plant.advance(None)
        controller.step(plant.read())
    controller.enable()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        case(times(-1, "position", only=KNEE), "'l_knee'", "sign"),
        case(times(1 / 9.81, "accel"), "accelerometer", "in g"),
        case(times(-1, "accel"), "accelerometer", "reversed"),
        case(times(57.3, "gyro"), "gyro", "degrees a second"),
    ],
)
def test_a_fault_that_begins_later_is_named_too(humanoid, spoil, words):
    controller, _ = walk(humanoid, spoil, 2.0, since=0.2)
    assert controller.mode == "damping" and all(word in controller.reason for word in words), controller.reason


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        case(times(1 / 9.81, "foot_wrenches"), "force sensor", "kgf"),
        case(times(1000, "foot_wrenches"), "force sensors", "N mm"),
        case(times(0, "foot_wrenches", only=1), "'r_foot'", "dead", marks=slow),
    ],
)
def test_joint_torques_stand_in_for_wrong_force_sensors(humanoid, caplog, spoil, words):
    controller, truth = walk(humanoid, spoil, 1.2, Conditions(foot_sensors=True))
    assert all(word in caplog.text for word in words), caplog.text
    assert controller.mode == "active" and upright(humanoid, truth)


def test_torques_are_held_against_the_weight_where_nothing_is_commanded(humanoid):
    for factor, expected in ((1.0, []), (1.3, []), (0.0, []), (5.0, ["5 times"]), (-1.0, ["-1 times"])):
        plant, warnings = make_plant("mujoco", humanoid, Conditions()), []
        guard = SensorGuard(humanoid, warnings.append)
        for _ in range(400):
            plant.advance(None)
            guard.clean(times(factor, "effort")(plant.read()))
        assert len(warnings) == len(expected) and all("robot's weight" in warning for warning in warnings)


@pytest.mark.parametrize("seed", range(4))
def test_a_drivers_filtered_velocities_and_coarse_encoders_are_no_fault(humanoid, seed):
    random, warnings = np.random.default_rng(seed), []
    guard, reading, count = SensorGuard(humanoid, warnings.append), Sensors.at_rest(humanoid.standing_pose), 28
    rates, sizes = random.uniform(1, 40, count), 10 ** random.uniform(-3.5, -0.8, count)
    for tick in range(600):
        reading.time = 0.002 * tick
        position = humanoid.standing_pose + sizes * (1 - np.cos(rates * reading.time))
        reading.position = np.round(position / 0.0015) * 0.0015
        velocity = sizes * rates * np.sin(rates * reading.time) + random.normal(0, 0.05, count)
        reading.velocity += (velocity - reading.velocity) * 0.002 / 0.012
        guard.clean(reading)
    assert warnings == [] and guard.fault is None


def test_stamps_in_milliseconds_are_named(humanoid, caplog):
    controller, _ = walk(humanoid, lambda sensors: replace(sensors, time=1000 * sensors.time), 0.3)
    assert "not in seconds" in caplog.text and controller.mode == "active"


@slow
@pytest.mark.parametrize(
    "trial",
    [
        Trial("push", 2.0, 1),
        Trial("slippery", 0.2, 2),
        Trial("delay", 0.04, 3),
        Trial("payload", 0.3, 4),
        Trial("rubble", 0.08, 5),
    ],
    ids=lambda trial: trial.family,
)
def test_sound_sensors_raise_no_alarm_in_the_hardest_trials(humanoid, caplog, trial):
    Gauntlet(humanoid).run(trial)
    alarms = [record.getMessage() for record in caplog.records if record.name.startswith("surefoot.safety")]
    assert [alarm for alarm in alarms if not any(word in alarm for word in ("fallen", "hanging", "solver"))] == []
