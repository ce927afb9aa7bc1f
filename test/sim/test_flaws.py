"""Each flaw of the real conditions against its closed form, in the numbers that the docs give."""

from dataclasses import replace

import mujoco
import numpy as np
import pinocchio as pin
import pytest

from surefoot import Command, InputError
from surefoot.sim.conditions import Conditions
from surefoot.sim.drives import Drives
from surefoot.sim.flaws import draw_flaws
from surefoot.sim.noise import SensorNoise
from surefoot.sim.plant import make_plant
from surefoot.sim.resting import at_rest

REAL = Conditions.real(self_collision=False)


def spans(values, low, high):
    """Whether they fill the range, and keep within it."""
    margin = 0.03 * (high - low)
    return low <= np.min(values) < low + margin and high - margin < np.max(values) <= high


def test_the_named_conditions():
    real = Conditions.named("real", 3)
    assert (real.delay, real.friction, real.payload, real.self_collision, real.seed) == (0.01, 0.8, 0.08, True, 3)
    assert Conditions(seed=3).made_real() == real and Conditions.named("ideal") == Conditions()
    assert Conditions.real(delay=0.02, model_file="/a/b.xml").summary == "real conditions, on the model b.xml"
    with pytest.raises(InputError, match="choose from ideal, real"):
        Conditions.named("harsh")


def test_flaws_fill_their_ranges_and_follow_the_seed(humanoid):
    smooth = replace(humanoid, full_model=humanoid.full_model.copy())
    smooth.full_model.friction[:] = smooth.full_model.damping[:] = 0.0
    draws, efforts = [draw_flaws(smooth, Conditions.real(seed)) for seed in range(20)], humanoid.effort_limits
    assert spans([flaws.actuators.friction / (0.018 * efforts) for flaws in draws], 0.7, 1.3)
    assert spans([flaws.actuators.damping / (0.0018 * efforts) for flaws in draws], 0.7, 1.3)
    assert spans([flaws.actuators.rotor_inertia / (1.5e-4 * efforts) for flaws in draws], 0.7, 1.3)
    assert spans([flaws.gains for flaws in draws], 0.9, 1.1)
    assert spans([flaws.mass_scales for flaws in draws], 0.9, 1.1)
    assert spans([flaws.encoder_offsets for flaws in draws], -0.01, 0.01)
    assert np.array_equal(draws[7].gains, draw_flaws(smooth, Conditions.real(7, delay=0.04)).gains)


def test_the_ideal_plant_is_the_urdf(humanoid):
    flaws = draw_flaws(humanoid, Conditions())
    assert list(flaws.true_model(humanoid).inertias) == list(humanoid.full_model.inertias)
    assert (flaws.gains == 1).all() and not flaws.encoder_offsets.any() and not flaws.torque_lag


def test_drawing_flaws_leaves_the_controllers_model_alone(humanoid):
    before = humanoid.full_model.copy(), humanoid.actuators.friction.copy()
    make_plant("mujoco", humanoid, REAL)
    assert humanoid.full_model == before[0] and np.array_equal(humanoid.actuators.friction, before[1])


def test_the_payload_rides_high_on_the_back_of_the_trunk(humanoid):
    flaws, model = draw_flaws(humanoid, Conditions(payload=0.08)), humanoid.full_model
    pin.forwardKinematics(model, data := model.createData(), humanoid.full_stance())
    trunk, height = data.oMi[flaws.payload_body], humanoid.scale.com_height
    arms = [model.getJointId(name) for name in ("l_elbow", "r_elbow")]
    assert [set(arms) <= set(model.subtrees[child]) for child in model.children[flaws.payload_body]].count(True) == 0
    assert set(arms) <= set(model.subtrees[flaws.payload_body])
    beside = trunk.act(flaws.payload.lever) - trunk.act(model.inertias[flaws.payload_body].lever)
    assert beside == pytest.approx([-0.17 * height, 0.0, 0.17 * height], abs=1e-9)
    assert pin.computeTotalMass(flaws.true_model(humanoid)) == pytest.approx(1.08 * humanoid.scale.mass)


def test_mujoco_has_the_true_masses_rotors_and_friction(humanoid):
    plant = make_plant("mujoco", humanoid, REAL)
    true, inertia = plant.flaws.true_model(humanoid), np.zeros((plant.model.nv, plant.model.nv))
    for row, unit in zip(inertia, np.eye(plant.model.nv), strict=True):
        mujoco.mj_mulM(plant.model, plant.data, row, unit)
    assert inertia[6:, 6:] == pytest.approx(pin.crba(true, true.createData(), humanoid.full_stance())[6:, 6:], abs=1e-4)
    assert plant.model.body_mass.sum() == pytest.approx(pin.computeTotalMass(true), rel=1e-5)


def test_a_held_robot_already_has_its_true_masses(humanoid):
    plant = make_plant("mujoco", humanoid, REAL)
    assert plant.truth().com_position == pytest.approx(plant.data.subtree_com[1], abs=1e-5)
    assert plant.truth().foot_wrenches[:, 2].sum() == pytest.approx(9.81 * plant.model.body_mass.sum(), rel=1e-4)


def test_a_joint_sticks_below_its_friction_and_above_it_gathers_speed_against_its_damping(humanoid):
    joint, speeds = humanoid.joint_names.index("neck_yaw"), []
    for share in (0.5, 3.0):
        plant = make_plant("mujoco", humanoid, replace(REAL, noise_scale=0.0))
        plant.model.opt.gravity[:], plant.model.jnt_limited[:], plant.data.qpos[2] = 0.0, False, 10.0
        motors, command = plant.flaws.actuators, Command(*np.zeros((5, len(humanoid.joint_names))))
        command.effort[joint] = share * motors.friction[joint] / plant.flaws.gains[joint]
        for _ in range(255):
            plant.advance(command)
        speeds.append(plant.read().velocity[joint])
    assert abs(speeds[0]) < 0.02
    true, friction, damping = plant.flaws.true_model(humanoid), motors.friction[joint], motors.damping[joint]
    inertia = pin.crba(true, true.createData(), humanoid.full_stance())[6 + joint, 6 + joint]
    assert speeds[1] == pytest.approx(2 * friction / damping * (1 - np.exp(-0.5 * damping / inertia)), rel=0.05)


class Bench:
    """The drives alone, with every joint at 0."""

    def __init__(self, robot):
        self.flaws, self.zero = draw_flaws(robot, REAL), np.zeros(len(robot.joint_names))
        self.drives, self.step = Drives(robot.effort_limits, self.flaws, REAL), 0
        self.send()
        self.run(11)

    def send(self, **fields):
        self.drives.send(replace(Command(*[self.zero] * 5), **{k: v + self.zero for k, v in fields.items()}), self.step)

    def run(self, steps, position=0.0, velocity=0.0):
        asked = []
        for _ in range(steps):
            self.drives.update(self.step)
            self.given = self.drives.torque(self.zero + position, self.zero + velocity)
            asked.append(self.drives.asked.copy())
            self.step += 1
        return np.array(asked)


def test_feed_forward_comes_10_ms_late_through_a_lag_of_3_ms(humanoid):
    bench = Bench(humanoid)
    bench.send(effort=2.0)
    milliseconds = np.arange(1, 31)
    assert bench.run(30)[:, 0] == pytest.approx(2.0 * (1 - np.exp(-np.maximum(milliseconds - 10, 0) / 3)))


def test_the_drives_own_loop_acts_at_once_on_what_its_encoder_reads(humanoid):
    bench = Bench(humanoid)
    bench.send(position=0.1, stiffness=10.0, damping=2.0)
    bench.run(11)
    expected = 10.0 * (0.1 - 0.3 - bench.flaws.encoder_offsets) - 2.0 * 0.5
    assert bench.run(1, position=0.3, velocity=0.5)[0] == pytest.approx(expected)
    assert bench.given == pytest.approx(bench.flaws.gains * expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_driving_torque_falls_with_speed_and_braking_torque_does_not(humanoid, sign):
    bench = Bench(humanoid)
    bench.send(effort=sign * 1e6)
    bench.run(20)
    for speed, share in [(0.0, 1.0), (0.65, 1.0), (0.875, 0.5), (1.1, 0.0), (2.0, 0.0), (-2.0, 1.0)]:
        asked = bench.run(1, velocity=sign * speed * humanoid.speed_limits)[0]
        assert asked == pytest.approx(sign * share * humanoid.effort_limits, abs=1e-9)


def test_sensors_have_their_noise_biases_offsets_and_tilt(humanoid):
    flaws, exact = draw_flaws(humanoid, REAL), at_rest(humanoid, Conditions())[0]
    noise = SensorNoise(humanoid, REAL, flaws)
    readings = [noise.add(exact) for _ in range(5000)]
    gyro, accel, position, velocity = (
        np.array([getattr(reading, name) for reading in readings]) for name in ("gyro", "accel", "position", "velocity")
    )
    assert velocity.std() == pytest.approx(0.05, rel=0.02)
    assert gyro.std(axis=0) == pytest.approx(0.009, rel=0.05) and accel.std(axis=0) == pytest.approx(0.15, rel=0.05)
    assert np.abs(gyro.mean(axis=0)) == pytest.approx(0.006, rel=0.1)
    tilted = exact.accel @ flaws.rotation_imu_to_link
    assert np.arccos(tilted @ exact.accel / (exact.accel @ exact.accel)) == pytest.approx(0.015)
    assert np.abs(accel.mean(axis=0) - tilted) == pytest.approx(0.06, rel=0.15)
    assert position.mean(axis=0) - exact.position == pytest.approx(flaws.encoder_offsets, abs=1e-5)
