"""Every tunable value, declared once with its meaning, its range and its size-scaled default."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from math import inf, isfinite, sqrt
from typing import Any

from surefoot.errors import ConfigError, no_such

GRAVITY = 9.81
_FULL_SIZE_OMEGA = 3.8  # 1/s, of a body whose centre of mass stands 0.68 m high


@dataclass(frozen=True)
class Scale:
    """The few measures of a body, in its stance, from which all defaults follow."""

    mass: float
    com_height: float
    leg_length: float
    sole_length: float
    sole_width: float
    stance_width: float

    @property
    def omega(self) -> float:
        """The rate at which the body topples, 1/s."""
        return sqrt(GRAVITY / self.com_height)

    @property
    def step_rate(self) -> float:
        """That which steps are timed by, 1/s. Motors and delays do not shrink with a body, so it lags a small one's."""
        return sqrt(self.omega * min(self.omega, _FULL_SIZE_OMEGA))

    @property
    def weight(self) -> float:
        return self.mass * GRAVITY

    @property
    def ankle_limit(self) -> float:
        """The impulse that a pendulum absorbs on these soles, mean of forward and back, N s."""
        return self.mass * self.omega * self.sole_length / 2


def number(doc: str, default: Callable[[Scale], float], low: float = 0.0, high: float = inf) -> Any:
    return field(metadata={"doc": doc, "default": default, "range": (low, high)})


def choice(doc: str, *options: str) -> Any:
    """The first option is the default."""
    return field(metadata={"doc": doc, "default": lambda scale: options[0], "options": options})


@dataclass(frozen=True)
class Settings:
    """The `settings` section of a robot config."""

    # Estimation
    gyro_noise: float = number("Gyro noise density, rad/s/√Hz.", lambda s: 3e-4, 1e-6)
    accel_noise: float = number("Accelerometer noise density, m/s²/√Hz.", lambda s: 0.01, 1e-5)
    leg_noise: float = number("Error of a foot's position from the encoders, m.", lambda s: 4e-4 * s.leg_length, 1e-7)
    foot_slip: float = number("Random walk of a foot at rest, m/√s.", lambda s: 1e-4 * s.leg_length, 1e-7)
    level_slope: float = number("A gentler slope is taken for drift of odom's height.", lambda s: 0.03, 0.0, 0.1)
    force_filter_time: float = number("Low-pass time of estimated forces, s.", lambda s: 0.02 / s.omega, 1e-4, 1.0)
    touch_load: float = number("Share of a foot's standing load that means contact.", lambda s: 0.2, 0.01, 0.9)
    delay: float = number("From a reading until its command acts, s; 0 measures it.", lambda s: 0.0, 0.0, 0.08)

    # Balance
    solver: str = choice("Solver of the whole-body QP.", "daqp", "osqp")
    friction: float = number("Friction coefficient that the controller relies on.", lambda s: 0.7, 0.05, 2.0)
    sole_margin: float = number("Rim of the sole kept free of pressure, m.", lambda s: 0.01 * s.sole_length)
    least_load: float = number("Share of the weight that a planted foot keeps.", lambda s: 0.03, 0.0, 0.3)
    planted_damping: float = number("Rate at which a planted foot is stilled, 1/s.", lambda s: 8 * s.omega)
    load_filter_time: float = number("Time in which a payload is learnt, s.", lambda s: 0.5 / s.omega, 1e-3)
    capture_gain: float = number("Move of the pressure for a move of the capture point.", lambda s: 2.3, 1.0, 20.0)
    height_rate: float = number("Bandwidth of the height, 1/s.", lambda s: 2.5 * s.omega)
    height_weight: float = number("Weight of the height; balance weighs 1.", lambda s: 0.32)
    spin_damping: float = number("Decay rate of angular momentum, 1/s.", lambda s: 3.6 * s.omega)
    tilt_spin_weight: float = number("Weight of angular momentum in roll and pitch.", lambda s: 0.065)
    yaw_spin_weight: float = number("Weight of angular momentum in yaw.", lambda s: 0.15)
    posture_rate: float = number("Bandwidth of the posture, 1/s.", lambda s: 1.3 * s.omega)
    posture_detent: float = number(
        "Standing, a small error of the posture pulls as if this much larger, rad.", lambda s: 0.3, 0.0, 1.0
    )
    posture_weight: float = number("Weight of the posture.", lambda s: 0.04, 1e-4)
    leg_posture_weight: float = number("The legs' share of the posture's weight.", lambda s: 0.025, 1e-4)
    root_rate: float = number("Bandwidth of the root link's attitude, 1/s.", lambda s: 1.5 * s.omega)
    root_weight: float = number("Weight of the root link's attitude.", lambda s: 0.046)
    load_weight: float = number("Weight of an even load on the soles.", lambda s: 0.017, 1e-4)
    braking_rate: float = number("How sharply a joint stops at its range's end, 1/s.", lambda s: 2.6 * s.omega, 0.1)
    tracking_rate: float = number("Drive damping over a joint's least inertia, 1/s.", lambda s: 300.0, 0.0, 1000.0)
    tracking_spring: float = number("Drive stiffness over drive damping, 1/s.", lambda s: 20.0, 0.0, 100.0)
    tracking_time: float = number("Memory of the drives' targets, s.", lambda s: 0.04, 1e-3, 1.0)
    friction_compensation: float = number("Share of the joints' friction that is cancelled.", lambda s: 0.8, 0.0, 1.0)
    corner_speed: float = number(
        "Share of its speed limit up to which a motor has its whole torque.", lambda s: 0.65, 0.0, 1.0
    )
    most_drive_damping: float = number(
        "Cap on drive damping, N m s/rad.", lambda s: 0.12 * s.weight * s.com_height / s.omega
    )

    # Stepping
    step_strategy: str = choice("How steps out of a push are chosen.", "capture", "pendulum")
    brace_reach: float = number("How far past the soles bracing recovers from, m.", lambda s: 0.32 * s.sole_length)
    brace_time: float = number("How long bracing may last past the soles, s.", lambda s: 2.5 / s.omega, 0.01)
    brace_tilt: float = number("How far the root link may tilt before a step, rad.", lambda s: 0.45, 0.01)
    righting_error: float = number("Posture error that counts while stepping, rad.", lambda s: 0.25, 0.01)
    shove_time: float = number("A push that lasts longer is expected to go on, s.", lambda s: 0.125)
    push_horizon: float = number("For how long it is expected to go on, s.", lambda s: 0.37 / s.omega)
    step_time: float = number("Period of a step in steady walking, s.", lambda s: 1.4 / s.step_rate, 0.05, 3.0)
    quickest_step_time: float = number("Period of the most hurried step, s.", lambda s: 0.6 / s.step_rate, 0.02, 3.0)
    unloading_time: float = number("Time on both feet in a steady step, s.", lambda s: 0.11 / s.omega, 1e-3)
    commit_time: float = number("Time before touchdown when the timing is fixed, s.", lambda s: 0.14 / s.omega)
    replan_period: float = number("Time between plans of the steps, s.", lambda s: 0.008, 1e-3, 0.05)
    longest_step: float = number("Longest step forward, m.", lambda s: 1.2 * s.leg_length)
    longest_back_step: float = number("Longest step backward, m.", lambda s: 0.85 * s.leg_length)
    widest_step: float = number("Widest stance after a step, m.", lambda s: s.stance_width + 0.65 * s.leg_length)
    foot_gap: float = number("Least gap between the soles, m.", lambda s: 0.04 * s.leg_length)
    swing_height: float = number("Lift of a swinging sole, m.", lambda s: 0.11 * s.leg_length)
    swing_acceleration: float = number("Most acceleration of a swinging foot, m/s².", lambda s: 55.0, 0.1)
    swing_effort_share: float = number("Planned swing over the hip's own with a stiff leg.", lambda s: 0.8, 0.01)
    swing_speed_share: float = number("Share of the hip's speed that a step plans on.", lambda s: 0.6, 0.01)
    retarget_share: float = number("Share of a swing's acceleration for a new target.", lambda s: 0.35)
    brace_gain: float = number("Swing of the trunk for a capture point near the edge.", lambda s: 7.0)
    probing_speed: float = number("Descent of a foot that is late, m/s.", lambda s: 0.35 * s.omega * s.leg_length)
    swing_rate: float = number("Bandwidth of a swinging foot, 1/s.", lambda s: 25.0)
    swing_weight: float = number("Weight of a swinging foot's path.", lambda s: 0.28)
    swing_lift_weight: float = number("Weight of a swinging foot's lift over its travel.", lambda s: 7.5)
    swing_tilt_share: float = number("Weight of a toe's lift over its sole's, with slow knees.", lambda s: 0.5)
    stepping_height_weight: float = number("Weight of the height while stepping.", lambda s: 0.85)
    stepping_spin_damping: float = number("Decay of angular momentum while stepping, 1/s.", lambda s: 1.5 * s.omega)
    stepping_braking_rate: float = number(
        "The braking rate while stepping, 1/s.", lambda s: min(9 * s.omega, 40.0), 0.1
    )
    stepping_tilt_weight: float = number("Weight of roll and pitch momentum while stepping.", lambda s: 0.05)
    stepping_yaw_weight: float = number("Weight of yaw momentum while stepping.", lambda s: 0.15)
    stepping_posture_weight: float = number("Weight of the posture while stepping.", lambda s: 0.26, 1e-4)
    stepping_posture_rate: float = number("Bandwidth of the posture while stepping, 1/s.", lambda s: 2.5 * s.omega)
    stepping_root_weight: float = number("Weight of the root link's attitude while stepping.", lambda s: 0.13)
    stepping_root_rate: float = number("Bandwidth of that attitude while stepping, 1/s.", lambda s: 3 * s.omega)
    stepping_sole_share: float = number("Share of the sole that step plans count on.", lambda s: 0.7, 0.0, 1.0)
    step_pressure_weight: float = number(
        "Cost of leaving the sole's centre; a step's place costs 1.", lambda s: 3.0, 0.01
    )
    step_timing_weight: float = number("Cost of changing a step's time.", lambda s: 0.15, 1e-3)
    step_drift_weight: float = number("Cost of the capture point leaving the steady gait.", lambda s: 4.0, 0.01)
    step_flight_weight: float = number("Cost of time in flight.", lambda s: 0.5, 1e-3)
    step_load_weight: float = number("Cost of pushing more or less than the weight.", lambda s: 0.3, 1e-3)
    step_height_weight: float = number("Cost of leaving the walking height.", lambda s: 14.0, 0.01)
    step_limit_weight: float = number("Cost of a plan that exceeds a limit of the legs.", lambda s: 300.0, 1.0)
    least_step_load: float = number("Least share of the weight on a stance foot.", lambda s: 0.2, 0.05, 1.0)
    longest_flight: float = number(
        "Longest time with both feet in the air, s; 0 forbids hops, as slow knees do.",
        lambda s: 0.45 / s.omega,
        0.0,
        0.2,
    )
    deepest_crouch: float = number(
        "Share of its height to which the body may sink in a step.", lambda s: 0.72, 0.5, 1.0
    )
    deepest_crossing: float = number(
        "How far a step may cross inward past the other foot, m.", lambda s: 0.2 * s.leg_length
    )
    walking_crouch: float = number("How much lower the body walks than it stands, m.", lambda s: 0.02 * s.leg_length)
    cadence_gain: float = number(
        "Share by which steps quicken at a speed of ω times the leg.", lambda s: 0.35, 0.0, 0.8
    )
    apex_phase: float = number("Share of a swing in which the foot rises.", lambda s: 0.42, 0.2, 0.7)
    landing_speed: float = number("Descent of a foot at touchdown, m/s.", lambda s: 0.1 * s.omega * s.leg_length)
    roughness_lift: float = number("Extra lift for each metre of surprise in the ground.", lambda s: 0.7)
    stumble_force: float = number("Share of the weight on a swinging foot that means a stumble.", lambda s: 0.12)
    stumble_distance: float = number(
        "A foot that is stopped nearer its target lands there, m.", lambda s: 0.15 * s.leg_length
    )
    hard_push_horizon: float = number("For how long any hard push is expected to go on, s.", lambda s: 0.05)
    landing_load: float = number("Share of the weight on a foot that means that it has landed.", lambda s: 0.15)
    early_landing_load: float = number("What more it takes before the foot is down.", lambda s: 0.25)
    load_headroom: float = number("Weights by which the QP may push harder than a step plans.", lambda s: 0.7)
    walking_width: float = number("Share of the stance's width at which the feet walk.", lambda s: 0.85, 0.0, 2.0)
    most_step_load: float = number("Most weights on a stance foot that a step plans on.", lambda s: 1.8, 1.05, 3.0)
    knee_effort_share: float = number("Share of a knee's torque that a step plans on.", lambda s: 0.85, 0.1)
    landing_share: float = number(
        "Share of the load that a foot is given when it is due to land.", lambda s: 0.3, 0.0, 1.0
    )
    stride_leeway: float = number(
        "How far a stride may fall short before both feet stay down.", lambda s: 0.2, 0.0, 1.0
    )
    lift_speed_share: float = number(
        "Mean speed of a rising foot over the most that its knee gives.", lambda s: 0.68, 0.05
    )
    slow_knee_time: float = number("Least period of a step over that of the least lift.", lambda s: 2.0, 1.0, 10.0)
    swing_lead: float = number(
        "How far a swing's path may run ahead of its foot, m.", lambda s: 0.035 * s.leg_length, 1e-3
    )
    hard_step_cost: float = number("A step that costs more waits while both feet can hold the body.", lambda s: 1.0)
    limb_braking_rate: float = number("How sharply limbs stop before each other, 1/s.", lambda s: 5 * s.omega, 0.1)
    handover_delay_share: float = number(
        "Share of the delay by which a step plans to take the weight late.", lambda s: 0.6
    )
    leg_extension: float = number("Share of its reach to which a leg extends.", lambda s: 0.97, 0.5, 1.0)
    crouch_rate: float = number("Bandwidth of lowering the body for a long step, 1/s.", lambda s: 2.8 * s.omega, 0.1)
    rise_rate: float = number("Bandwidth of rising again, 1/s.", lambda s: 2 * s.omega, 0.1)

    # The pendulum strategy: the values measured on people, scaled from a body of 69 kg and a 0.9 m pendulum
    pendulum_swing_time: float = number("Time of a step, s.", lambda s: 0.25 * sqrt(s.com_height / 0.9), 0.05, 2.0)
    leg_angle_ratio: float = number("Landing leg's angle over the body's.", lambda s: 1.2, 0.0, 1.6)
    leg_stiffness: float = number("Landing leg's spring, N/m.", lambda s: 17300 * s.mass / 69 * 0.9 / s.com_height)

    # Walking
    top_speed: float = number("Forward, m/s.", lambda s: 0.7 * s.omega * s.leg_length)
    top_back_speed: float = number("Backward, m/s.", lambda s: 0.2 * s.omega * s.leg_length)
    top_side_speed: float = number("Sideways, m/s.", lambda s: 0.1 * s.omega * s.leg_length)
    top_turn_rate: float = number("Turning, rad/s.", lambda s: 0.3 * s.omega)
    speed_up_time: float = number("Time from rest to the top speed, s.", lambda s: 5 / s.omega, 0.01)

    # Terrain
    terrain_cell: float = number(
        "Side of a cell of the height map, which has 320 each way, m.",
        lambda s: max(0.021 * s.com_height, 0.01),
        0.002,
        0.1,
    )
    terrain_timeout: float = number("Without a frame for this long, the robot walks blind, s.", lambda s: 3.0, 0.1)
    highest_step: float = number("The robot stops before a higher rise or drop, m.", lambda s: 0.27 * s.com_height)
    stair_speed: float = number("Most speed near a stair, m/s.", lambda s: 0.11 * s.omega * s.leg_length, 0.01)
    stair_step_time: float = number("Period of a step that climbs a stair, s.", lambda s: 2.1 / s.omega, 0.05, 3.0)
    stair_rise_share: float = number("Share of a rise that the body has made at touchdown.", lambda s: 0.15, -1.0, 1.0)
    descent_pressure_share: float = number(
        "How far toward the toe a sole is pressed going down.", lambda s: 0.4, 0.0, 1.0
    )
    overhang_share: float = number("Share of a sole's length that may overhang a short tread.", lambda s: 0.3, 0.0, 0.4)
    toe_room: float = number("Least gap between a toe and the riser ahead, m.", lambda s: 0.02 * s.leg_length)
    heel_room: float = number("Least gap between a heel and the riser behind, m.", lambda s: 0.02 * s.leg_length)
    edge_clearance: float = number("Lift of a swinging sole over an edge, m.", lambda s: 0.07 * s.leg_length, 0.001)

    # Safety
    sensor_timeout: float = number("How long a faulty sensor is bridged before damping, s.", lambda s: 0.1, 0.02, 1.0)
    stance_speed: float = number("Mean joint speed on the way to the stance, rad/s.", lambda s: 0.5, 0.01, 5.0)

    # Reaching
    reach_pace: float = number("Scales every speed at which the body follows targets.", lambda s: 1.0, 0.05, 2.0)
    reach_effort: float = number("Share of a joint's torque that holding a reach may take.", lambda s: 0.85, 0.05, 1.0)
    deepest_squat: float = number("Share of its height to which the centre of mass may sink.", lambda s: 0.6, 0.5, 1.0)
    limb_clearance: float = number("Gap kept between limbs while reaching, m.", lambda s: 0.02 * s.leg_length)
    reach_rate: float = number("Bandwidth of a link on its way to a target, 1/s.", lambda s: 3 * s.omega, 0.1)
    firm_posture_rate: float = number("Bandwidth of a joint that is given an angle, 1/s.", lambda s: 4.5 * s.omega, 0.1)
    firm_posture_weight: float = number("Weight of a joint that is given an angle.", lambda s: 1.5, 1e-4)
    reach_weight: float = number("Weight of a link's path; balance weighs 1.", lambda s: 0.1)

    # Centipede
    top_cadence: float = number("Most strides of a centipede, 1/s.", lambda s: min(3.5, 0.44 * s.omega), 0.1, 10.0)
    leg_lift: float = number(
        "Lift of a centipede's swinging foot, m.", lambda s: min(0.36 * s.com_height, 0.15 * s.leg_length), 1e-4
    )

    @staticmethod
    def scaled(scale: Scale, overrides: Mapping[str, object]) -> "Settings":
        """The defaults for a body of this size, with checked overrides."""
        declared = {entry.name: entry.metadata for entry in fields(Settings)}
        values = {name: declaration["default"](scale) for name, declaration in declared.items()}
        for name, value in overrides.items():
            if name not in declared:
                raise ConfigError(no_such("setting", name, declared))
            values[name] = _checked(name, value, declared[name])
        return Settings(**values)


def _checked(name: str, value: object, declaration: Mapping[str, Any]) -> object:
    if "options" in declaration:
        if value not in declaration["options"]:
            raise ConfigError(no_such(name, value, declaration["options"]))
        return value
    low, high = declaration["range"]
    if isinstance(value, bool) or not isinstance(value, int | float) or not (isfinite(value) and low <= value <= high):
        raise ConfigError(f"setting {name!r} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)
