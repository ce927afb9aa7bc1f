"""The readings in a bag: one for each message of the joints, with the other topics matched to it by their stamps."""

import json
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from heapq import merge
from itertools import islice
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from rosbags.typesys import Stores, get_typestore

from surefoot.arrays import Array
from surefoot.errors import InputError, no_such
from surefoot.io.logs.bags import Bag
from surefoot.io.logs.log import Entry, Log, ModeChange, TopicNames, listed
from surefoot.io.recording import protocol
from surefoot.model.robot import Robot
from surefoot.safety.modes import Mode
from surefoot.signals import Sensors

Value = TypeVar("Value")

STRING, ARRAY, JOINTS = "std_msgs/msg/String", "std_msgs/msg/Float64MultiArray", "sensor_msgs/msg/JointState"
IMU, WRENCH, ROS_LOG = "sensor_msgs/msg/Imu", "geometry_msgs/msg/WrenchStamped", "rcl_interfaces/msg/Log"
LIFETIME = 50_000_000
"""How long a sample of another topic may serve, ns."""
OTHER_CLOCK = 500_000_000
"""A topic whose stamps differ from the joints' by more, at the same moment of logging, has a clock of its own, ns."""
_TYPES = get_typestore(Stores.ROS2_HUMBLE)


class Messages:
    """A bag's topics, found and decoded."""

    def __init__(self, path: Path) -> None:
        self.path, self.bag = path, Bag(path)
        self.undecodable: set[str] = set()

    def find(self, kind: str, usual: str, given: str = "", prefix: str = "") -> str | None:
        """The given topic, or the one of this type with the usual name, in any namespace."""
        usable = [name for name, topic in self.bag.topics.items() if topic.kind == kind and topic.count]
        if given:
            if found := next((name for name in usable if name.strip("/") == given.strip("/")), None):
                return found
            raise InputError(f"{self.path}: {no_such(f'{kind} topic', given, usable or ['none'])}. {self.contents()}")
        named = [name for name in usable if f"/{name}".endswith(f"/{usual}") and "ground_truth" not in name]
        named = [name for name in named if name == prefix + usual] or named
        return named[0] if len(named) == 1 else None

    def require(self, kind: str, usual: str, given: str, flag: str, prefix: str = "") -> str:
        """The same, or else the only one of this type."""
        others = [name for name, topic in self.bag.topics.items() if topic.kind == kind and topic.count]
        others = [name for name in others if "command" not in name and "ground_truth" not in name]
        found = self.find(kind, usual, given, prefix) or (others[0] if len(others) == 1 else None)
        if found is None:
            advice = f"choose one with {flag}" if others else f"a topic of {kind} is needed, such as /{usual}"
            problem = f"has several topics of {kind}" if others else f"has no messages of {kind}"
            raise InputError(f"{self.path} {problem}: {advice}. {self.contents()}")
        if (encoding := self.bag.topics[found].encoding) != "cdr":
            raise InputError(f"{self.path}: {found} is encoded as {encoding!r}; ROS 2's 'cdr' is needed")
        return found

    def contents(self) -> str:
        """A sentence on what the bag holds."""
        held = [f"{name} ({topic.count} of {topic.kind})" for name, topic in sorted(self.bag.topics.items())]
        return "; ".join([f"It holds {listed(held, 30) or 'no topics'}", *self.bag.damage]) + "."

    def decoded(self, topic: str | None) -> Iterator[tuple[int, Any]]:
        """Each message that can be decoded, with when it was logged."""
        if topic is None:
            return
        kind = self.bag.topics[topic].kind
        for logged, data in self.bag.messages(topic):
            try:
                message = _TYPES.deserialize_cdr(data, kind)
            except Exception:  # the generated decoders raise whatever a bad length leads to
                self.undecodable.add(topic)
                continue
            yield logged, message

    def texts(self) -> dict[str, str]:
        """The URDF and our recorder's own texts, by their usual topic."""
        topics = protocol.DESCRIPTION, protocol.CONFIG, protocol.RESOLVED_CONFIG, protocol.INFO
        return {name: text.data for name in topics for _, text in islice(self.decoded(self.find(STRING, name)), 1)}

    def info(self) -> dict[str, Any]:
        """What our recorder says of the run; empty for another's bag."""
        info = _json(self.texts().get(protocol.INFO, ""))
        if info and info.get("format_version") != protocol.FORMAT_VERSION:
            version = info.get("format_version")
            raise InputError(
                f"{self.path} has format_version {version!r}; this release reads {protocol.FORMAT_VERSION}"
            )
        return info


class _Follower(Generic[Value]):
    """Gives the samples of a topic up to each moment."""

    def __init__(self, samples: Iterator[tuple[int, Value]]) -> None:
        self._samples, self._next = samples, next(samples, None)
        self.newest: tuple[int, Value] | None = None

    def until(self, stamp: float) -> list[Value]:
        found: deque[Value] = deque(maxlen=64)
        while self._next is not None and self._next[0] <= stamp:
            found.append(self._next[1])
            self.newest, self._next = self._next, next(self._samples, None)
        return list(found)

    def nearest(self, stamp: int, reach: float) -> Value | None:
        """The mean of the samples since the last call, or else the newest; None if that is too old."""
        found: Any = self.until(stamp + reach)
        if len(found) > 1:
            return np.mean(found, axis=0)
        held = self.newest or self._next
        return held[1] if held and abs(stamp - held[0]) <= LIFETIME else None


class BagLog(Log):
    """A bag from any recorder."""

    def __init__(self, messages: Messages, robot: Robot, names: TopicNames, imu_configured: bool) -> None:
        super().__init__(messages.path, robot)
        self._imu_configured = imu_configured
        self._messages, self.info = messages, messages.info()
        self._joints = messages.require(JOINTS, "joint_states", names.joint_states, "--joint-states")
        prefix = self._prefix = self._joints.rpartition("/")[0] + "/"
        self._imu = messages.require(IMU, "imu/data", names.imu, "--imu", prefix)
        if names.foot_sensors and len(names.foot_sensors) != len(robot.feet):
            raise InputError(f"--foot-sensors needs a topic for each of {listed([foot.link for foot in robot.feet])}")
        feet = [
            messages.find(WRENCH, f"foot_sensors/{protocol.link_token(foot.link)}", given, prefix)
            for foot, given in zip(robot.feet, names.foot_sensors or [""] * len(robot.feet), strict=True)
        ]
        self._feet = feet if all(feet) else []
        self._commands = messages.find(JOINTS, "joint_commands", names.joint_commands, prefix)
        used = {"joints": self._joints, "IMU": self._imu, "commands": self._commands}
        used |= {f"force on {foot.link}": topic for foot, topic in zip(robot.feet, self._feet, strict=False)}
        self.sources = {what: (topic, messages.bag.topics[topic].count) for what, topic in used.items() if topic}
        self.notes += messages.bag.damage

        first = list(islice(messages.decoded(self._joints), 200))
        if not first:
            raise InputError(f"{self.path}: no message of {self._joints} can be decoded. {messages.contents()}")
        held = list(dict.fromkeys(name for _, message in first for name in message.name))
        self._check_joints(set(held) & set(robot.joint_names), held)
        self._index = {name: index for index, name in enumerate(robot.joint_names)}
        self._leg_names = {robot.joint_names[robot.active[joint]] for joint in robot.feet[0].joints}
        self._place_imu()
        self._stamped = _stamp(first[0][1]) != _stamp(first[-1][1]) or len(first) == 1
        self._offset = _stamp(first[0][1]) - first[0][0] if self._stamped else 0
        self._period = float(
            np.median(np.diff([stamp for stamp, _ in islice(self._joint_rows(), 200)] or [0], prepend=0))
        )
        if not self._stamped:
            self.notes.append(f"the stamps of {self._joints} do not advance, so the times of logging are used")

    def close(self) -> None:
        """Delete what was decompressed."""
        self._messages.bag.close()

    def entries(self) -> Iterator[Entry]:
        ticks = self._messages.find(ARRAY, protocol.TICKS, prefix=self._prefix)
        topics = self._messages.bag.topics
        counts = [topics[topic].count for topic in (ticks, self._joints, self._imu) if topic]
        if self.info and ticks and max(counts) - min(counts) <= 1 and not self._holed():
            yield from self._own_entries(ticks)
        else:
            yield from self._matched_entries()
        self.notes += [f"some messages of {topic} cannot be decoded" for topic in sorted(self._messages.undecodable)]

    def _place_imu(self) -> None:
        """Follow the link that the IMU's messages name, as the nodes do, unless the config names one."""
        for _, sample in islice(self._messages.decoded(self._imu), 1):
            link = sample.header.frame_id.rpartition("/")[2]
            if link != self.robot.imu_link and self.robot.model.existBodyName(link):
                if self._imu_configured and not self.info:
                    self.notes.append(f"its IMU is on {link!r}, but the config's {self.robot.imu_link!r} is used")
                else:
                    self.robot = replace(self.robot, imu_link=link)

    def _holed(self) -> bool:
        """Whether messages are missing from the middle, so that only their stamps can match the rest."""
        return any("passed over" in problem for problem in self._messages.bag.damage)

    def _own_entries(self, ticks: str) -> Iterator[Entry]:
        """Our recorder writes a message on each topic in every tick, so their order matches them, not their stamps."""
        decoded, joints = self._messages.decoded, len(self.robot.joint_names)
        feet = [decoded(topic) for topic in self._feet]
        events = _Follower(self._own_events())
        places: dict[str, slice] = {}
        rows, time = self._matcher(), 0.0
        for (_, state), (_, imu), (_, tick) in zip(
            decoded(self._joints), decoded(self._imu), decoded(ticks), strict=False
        ):
            places = places or _record_places(tick.layout.dim)
            number, time, has_wrenches = tick.data[:3].tolist()
            sensed = [next(foot, None) for foot in feet] if has_wrenches else []
            wrenches = np.array([_wrench(m[1]) for m in sensed if m]) if sensed and all(sensed) else None
            command = tick.data[places["command"]]
            yield Entry(
                _sensors(time, rows(state), _imu(imu), wrenches),
                command.reshape(5, joints) if state.name == self.robot.joint_names else None,
                [ModeChange(time, *event) for event in events.until(number)],
                tick=int(number),
                records={name: tick.data[place] for name, place in places.items()},
            )
        self.last_changes = [ModeChange(time, *event) for event in events.until(np.inf)]

    def _own_events(self) -> Iterator[tuple[int, tuple[str, str, bool, bool]]]:
        for _, text in self._messages.decoded(self._messages.find(STRING, protocol.EVENTS, prefix=self._prefix)):
            event = _json(text.data)
            if isinstance(event.get("tick"), int):
                flags = bool(event.get("stopped")), bool(event.get("between_ticks"))
                yield event["tick"], (str(event.get("mode")), str(event.get("reason")), *flags)

    def _matched_entries(self) -> Iterator[Entry]:
        imu = _Follower(self._on_joints_clock(self._imu, _imu))
        feet = [_Follower(self._on_joints_clock(topic, _wrench)) for topic in self._feet]
        commands, changes = _Follower(self._command_rows()), _Follower(self._announcements())
        no_imu, reach = np.full(6, np.nan), self._period / 2
        for stamp, rows in self._joint_rows():
            sample, sensed = imu.nearest(stamp, reach), [foot.nearest(stamp, reach) for foot in feet]
            wrenches = np.array(sensed) if sensed and all(wrench is not None for wrench in sensed) else None
            commands.until(stamp)
            sensors = _sensors(stamp / 1e9, rows, no_imu if sample is None else sample, wrenches)
            yield Entry(sensors, commands.newest and commands.newest[1], changes.until(stamp))
        self.last_changes = changes.until(np.inf)

    def _matcher(self) -> Callable[[Any], Array]:
        """A function from a `JointState` to its three rows in the robot's order, with NaN for what it lacks."""
        count, known = len(self._index), {tuple(self._index): np.arange(len(self._index))}

        def rows(message: Any) -> Array:
            if (names := tuple(message.name)) not in known:
                if len(known) > 100:
                    known.clear()
                known[names] = np.array([self._index.get(name, count) for name in names], dtype=int)
            table = np.full((3, count + 1), np.nan)
            for row, column in zip(table, (message.position, message.velocity, message.effort), strict=True):
                if len(column) == len(names):
                    row[known[names]] = column
            return table[:, :count]

        return rows

    def _joint_rows(self) -> Iterator[tuple[int, Array]]:
        """A reading for each message with the first leg. Other drivers on the topic add their newest joints."""
        rows, others = self._matcher(), None
        for logged, message in self._messages.decoded(self._joints):
            table = rows(message)
            if self._leg_names.isdisjoint(message.name):
                others = table if others is None else np.where(np.isnan(table[0]), others, table)
            else:
                whole = table if others is None else np.where(np.isnan(table[0]), others, table)
                yield _stamp(message) if self._stamped else logged, whole

    def _on_joints_clock(self, topic: str | None, read: Callable[[Any], Value]) -> Iterator[tuple[int, Value]]:
        """By its stamps, unless they are missing or from another clock: then by when it was logged."""
        own_clock = None
        for logged, message in self._messages.decoded(topic):
            stamp = _stamp(message)
            if own_clock is None:
                own_clock = abs(stamp - logged - self._offset) > OTHER_CLOCK or not self._stamped
                if (
                    own_clock
                    and self._stamped
                    and (note := f"{topic} is not stamped by the joints' clock") not in self.notes
                ):
                    self.notes.append(note)
            yield logged + self._offset if own_clock else stamp, read(message)

    def _command_rows(self) -> Iterator[tuple[int, Array]]:
        """Only commands whose gains are known."""
        rows = self._matcher()
        gains = _Follower(self._messages.decoded(self._messages.find(ARRAY, "joint_gains", prefix=self._prefix)))
        for logged, message in self._messages.decoded(self._commands):
            gains.until(logged)
            if gains.newest and len(gains.newest[1].data) == 2 * len(message.name):
                table = rows(message)
                message.position, message.velocity = gains.newest[1].data.reshape(2, -1)
                stamp = _stamp(message) if self._stamped and _stamp(message) else logged + self._offset
                yield stamp, np.vstack([table, rows(message)[:2]])

    def _announcements(self) -> Iterator[tuple[int, ModeChange]]:
        """From our recorder's events; or the nodes' log, which has the reasons; or else the topic of the mode."""
        messages, modes = self._messages, [mode.value for mode in Mode]
        events = [
            (t, _json(text.data)) for t, text in islice(messages.decoded(messages.find(STRING, protocol.EVENTS)), 10**4)
        ]
        lines = ((t, line.msg.partition(": ")) for t, line in messages.decoded(messages.find(ROS_LOG, "rosout")))
        said = ((t, str(parts[0]), str(parts[2])) for t, parts in lines)
        shown = ((t, text.data, "") for t, text in messages.decoded(messages.find(STRING, "mode", prefix=self._prefix)))
        found = [(t, str(e.get("mode")), str(e.get("reason"))) for t, e in events] or merge(said, shown)
        last = ("", "")
        for logged, mode, reason in found:
            if mode in modes and (mode != last[0] or reason not in ("", last[1])):
                last = mode, reason
                yield logged + self._offset, ModeChange((logged + self._offset) / 1e9, mode, reason)


def _json(text: str) -> dict[str, Any]:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _record_places(dimensions: Sequence[Any]) -> dict[str, slice]:
    """Where each record lies in a tick's array, whose labels are RECORD/FIELD."""
    places: dict[str, slice] = {}
    end = 0
    for dimension in dimensions:
        name, end = dimension.label.partition("/")[0], end + dimension.size
        places[name] = slice(places[name].start if name in places else end - dimension.size, end)
    return places


def _stamp(message: Any) -> int:
    return int(message.header.stamp.sec * 10**9 + message.header.stamp.nanosec)


def _imu(message: Any) -> Array:
    gyro, accel = message.angular_velocity, message.linear_acceleration
    return np.array([gyro.x, gyro.y, gyro.z, accel.x, accel.y, accel.z])


def _wrench(message: Any) -> Array:
    force, torque = message.wrench.force, message.wrench.torque
    return np.array([force.x, force.y, force.z, torque.x, torque.y, torque.z])


def _sensors(time: float, rows: Array, imu: Array, wrenches: Array | None) -> Sensors:
    effort = None if np.isnan(rows[2]).all() else rows[2]
    return Sensors(time, rows[0], rows[1], effort, imu[:3], imu[3:], wrenches)
