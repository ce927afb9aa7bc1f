"""What the four control nodes share: each is one stage of a tick, whose inputs may come from other processes."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from surefoot.morphology import morphology_of
from surefoot.ros.nodes.node import RobotNode
from surefoot.ros.nodes.parameters import Parameter
from surefoot.tick import Stage, Tick
from surefoot.warm_up import warm_up

Record = Literal["base", "contacts", "plan"]

START_TOGETHER = Parameter("start_together", False, "Take no reading until all four control nodes are up.")


class StampedTick(Tick):
    """A tick that answers a message."""

    stamp = 0
    """Of the joint states, ns."""
    arrival = 0.0
    """When they came in, by `time.monotonic`."""


@dataclass(frozen=True)
class Need:
    """A record that a stage reads. It comes over a topic when its stage runs in another process."""

    record: Record
    previous: bool = False
    """The previous tick's will do, which keeps its stage off the path from a reading to its command."""


class StageNode(RobotNode):
    """A `ControlLoop` runs the `stages` of all its nodes, then calls `publish`, and now and then `display`."""

    MAKES: ClassVar[Record | None] = None
    NEEDS: ClassVar[tuple[Need, ...]] = ()
    READS_FORCES: ClassVar[bool] = False
    """Whether it uses joint torques and foot sensors."""
    stages: tuple[Stage, ...]

    def __init__(self, name: str) -> None:
        super().__init__(name)
        warm_up(self.robot.kind)
        self.morphology = morphology_of(self.robot)

    def publish(self, tick: StampedTick) -> None:
        raise NotImplementedError

    def display(self, tick: StampedTick) -> None:
        """Publish what only people look at."""
