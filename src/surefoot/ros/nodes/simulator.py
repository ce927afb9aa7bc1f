"""The `simulator` node: any plant, held until its first command and then stepped in lockstep."""

import time
from contextlib import ExitStack
from dataclasses import fields, replace

from surefoot.ros.launch.gazebo import GAZEBO_PARAMETERS, scene_of
from surefoot.ros.nodes.gazebo_world import GazeboWorld
from surefoot.ros.nodes.parameters import CONDITIONS_NAME, PLANT, Parameter
from surefoot.ros.nodes.plant import PlantNode
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo.plant import GazeboPlant
from surefoot.sim.plant import PLANTS, make_plant

REPEAT_PERIOD = 0.02
"""How often readings go out while nothing answers them, in wall-clock seconds."""
PATIENCE = 2.0
"""How long a controller that was answering may stay silent before time moves on, in wall-clock seconds."""
VIEW_PERIOD = 1 / 30

CONDITION_DOCS = {
    "physics_step": "The physics engine's step, s.",
    "control_period": "From one reading to the next, s.",
    "delay": "From a reading until the command that answers it acts, s.",
    "friction": "The floor's friction coefficient.",
    "mass_scale": "Multiplies every mass of the plant.",
    "rotor_inertia": "On every joint, in kg m² for each kg of robot.",
    "noise_scale": "Multiplies the noise and bias of every sensor.",
    "torque_sensors": "Whether joint_states carries efforts.",
    "foot_sensors": "Whether the feet have force and torque sensors.",
    "bump_height": "Of random bumps on the floor, m.",
    "seed": "Of the noise, the bumps and the flaws.",
    "payload": "Carried high on the back of the trunk, as a share of the robot's mass.",
    "self_collision": "Whether the limbs collide with each other.",
}


class SimulatorNode(PlantNode):
    """The parameter `conditions` gives the defaults of those after it."""

    PARAMETERS = (
        Parameter("sim", "mujoco", "The physics engine.", options=tuple(PLANTS)),
        Parameter("headless", True, "When false, a window shows the robot if there is a screen."),
        Parameter("real_time_factor", 1.0, "The most simulated seconds in one real second; 0 for no limit."),
        PLANT,
        CONDITIONS_NAME,
        *GAZEBO_PARAMETERS,
        *(
            Parameter(entry.name, getattr(Conditions, entry.name), CONDITION_DOCS[entry.name])
            for entry in fields(Conditions)
            if entry.name in CONDITION_DOCS
        ),
    )

    def __init__(self) -> None:
        super().__init__()
        chosen = {name: self.values[name] for name in CONDITION_DOCS}
        conditions = Conditions.named(self.values["conditions"], model_file=self.values["plant"], **chosen)
        self._cleanup = ExitStack()
        sim, scene = self.values["sim"], scene_of(self.values["sim"], self.values)
        gazebo = GazeboPlant(self.robot, conditions, scene) if sim == "gazebo" else None
        self.plant = self._plant = gazebo or make_plant(sim, self.robot, conditions)
        self._cleanup.callback(self._plant.close)
        self._gazebo = GazeboWorld(self, gazebo) if gazebo else None
        factor = self.values["real_time_factor"]
        self._wall_period = conditions.control_period / factor if factor else 0.0
        self._sensors = self._plant.read()
        self._sent_at = self._due = time.monotonic()
        self._unanswered = False
        self.every(REPEAT_PERIOD, self._on_waiting)
        self.get_logger().info(f"{conditions.summary}; holding the robot until the first message on joint_commands")
        if not self.values["headless"]:
            self._open_viewer()

    def on_command(self) -> None:
        if self.answered and not (self._gazebo and self._gazebo.busy):
            self._unanswered = False
            self._step()

    def close(self) -> None:
        self._cleanup.close()

    def declare(self, parameter: Parameter) -> None:
        if parameter.name in CONDITION_DOCS:
            named = Conditions.named(self.get_parameter("conditions").value)
            parameter = replace(parameter, default=getattr(named, parameter.name))
        super().declare(parameter)

    def _on_waiting(self) -> None:
        if self._gazebo and self._gazebo.busy:
            if self._gazebo.poll():
                self._send_reading()
        elif not self.commands.complete:
            self.send(self._sensors)  # time stands still, so when the controller starts makes no difference
        elif self._unanswered or time.monotonic() - self._sent_at > PATIENCE:
            if not self._unanswered:
                self.get_logger().warning(f"no command for {PATIENCE:g} s; the drives keep the last one")
            self._unanswered = True
            self._step()

    def _step(self) -> None:
        if self._gazebo:
            self._gazebo.begin()
        else:
            self._plant.advance(self.commands.command)
        if not self._gazebo or self._gazebo.poll():
            self._send_reading()

    def _send_reading(self) -> None:
        self._sensors = self._plant.read()
        now = time.monotonic()
        self._due = max(self._due + self._wall_period, now - REPEAT_PERIOD)  # small delays are made up for
        if self._due > now:
            time.sleep(min(self._due - now, PATIENCE))
        self.send(self._sensors)
        self._sent_at = time.monotonic()

    def _open_viewer(self) -> None:
        from surefoot.sim.mujoco.viewer import Viewer

        if isinstance(self._plant, GazeboPlant):
            self._plant.session.open_window()
            return
        viewer = self._cleanup.enter_context(Viewer(self.robot))
        self.every(VIEW_PERIOD, lambda: viewer.show(self._plant.truth()))
