"""The readings in a CSV file with named columns, in SI units."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from surefoot.errors import InputError
from surefoot.io.logs.log import Entry, Log, listed
from surefoot.model.robot import Robot
from surefoot.signals import Sensors
from surefoot.tables import NumberStream, column_name

_JOINT_UNITS = {"position": "rad", "velocity": "rad/s", "effort": "N m"}
_COMMAND_UNITS = _JOINT_UNITS | {"stiffness": "N m/rad", "damping": "N m s/rad"}
_WRENCH_UNITS = {f"{part}_{axis}": unit for part, unit in (("force", "N"), ("torque", "N m")) for axis in "xyz"}
IMU_COLUMNS = [f"{sensor}/{axis}" for sensor in ("gyro", "accel") for axis in "xyz"]
TRUTH_COLUMNS = [f"truth/{axis}" for axis in "xyz"]


class CsvLog(Log):
    """The columns are listed in docs/logs.md."""

    def __init__(self, path: Path, robot: Robot) -> None:
        super().__init__(path, robot)
        joints = {f"{kind}/{name}": unit for kind, unit in _JOINT_UNITS.items() for name in robot.joint_names}
        commands = {f"command_{k}/{name}": unit for k, unit in _COMMAND_UNITS.items() for name in robot.joint_names}
        wrenches = {f"{part}/{foot.link}": unit for foot in robot.feet for part, unit in _WRENCH_UNITS.items()}
        imu = {name: "rad/s" if name.startswith("gyro") else "m/s^2" for name in IMU_COLUMNS}
        groups = {"time": {"time": "s"}, "joints": joints, "IMU": imu, "foot forces": wrenches, "commands": commands}
        groups["truth"] = dict.fromkeys(TRUTH_COLUMNS, "m")
        units = {column_name(name): unit for group in groups.values() for name, unit in group.items()}
        self._table = table = NumberStream(path, ["time"], units)
        self._edges = np.cumsum([len(group) for group in groups.values()]).tolist()

        if missing := [name for name in IMU_COLUMNS if name not in table.names]:
            raise InputError(
                f"{path} lacks the columns {listed(missing)}: it needs time, position/JOINT, and x, y and z of gyro/ "
                f"and accel/. It holds {listed(table.names, 20)}"
            )
        held = [name.removeprefix("position/") for name in table.names if name.startswith("position/")]
        self._check_joints({name for name in robot.joint_names if column_name(name) in held}, held)
        present = {what: [name for name in group if column_name(name) in table.names] for what, group in groups.items()}
        self.sources = {what: (listed(names, 3), None) for what, names in present.items() if names and what != "time"}
        self._has_efforts = any(name.startswith("effort/") for name in present["joints"])
        felt = {name.partition("/")[2] for name in present["foot forces"]}
        if felt and (numb := [foot.link for foot in robot.feet if foot.link not in felt]):
            self.notes.append(f"it lacks a force on {listed(numb)}, so no foot's force is used")
            del self.sources["foot forces"]
        if ignored := [name for name in table.names if name not in units and name.startswith(("force_", "torque_"))]:
            self.notes.append(f"{listed(ignored)} name no foot; the feet are {listed([f.link for f in robot.feet])}")

    def entries(self) -> Iterator[Entry]:
        _, imu, wrenches, commands, truth, _ = self._edges
        sources = self.sources
        for row in self._table.rows():
            position, velocity, effort = row[1:imu].reshape(3, -1)
            sensors = Sensors(
                float(row[0]), position, velocity, effort if self._has_efforts else None,
                row[imu : imu + 3], row[imu + 3 : wrenches],
                np.nan_to_num(row[wrenches:commands]).reshape(-1, 6) if "foot forces" in sources else None,
            )  # fmt: skip
            command = row[commands:truth].reshape(5, -1) if "commands" in sources else None
            yield Entry(sensors, command, truth=row[truth:] if "truth" in sources else None)
        self.notes += [note for note in self._table.notes if note not in self.notes]
