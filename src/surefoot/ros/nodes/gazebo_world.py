"""What the `simulator` node does about Gazebo's buttons and its depth camera."""

import logging
import time

from std_msgs.msg import Empty

from surefoot.arrays import Array
from surefoot.ros.launch.graph import RESTARTED_NODES
from surefoot.ros.nodes.plant import PlantNode
from surefoot.ros.transport import topics
from surefoot.ros.transport.terrain import cloud_message
from surefoot.sim.gazebo.plant import GazeboPlant, WorldReset

logger = logging.getLogger(__name__)

WAIT = 0.02
"""For a period to end, before the node takes its messages again, in wall-clock seconds."""
RESTART_PATIENCE = 30.0
"""For the control nodes to let go after a reset, in wall-clock seconds."""


class GazeboWorld:
    """Takes control periods without blocking the node, because the world may be paused for any time."""

    def __init__(self, node: PlantNode, plant: GazeboPlant) -> None:
        self._node, self._plant = node, plant
        self.busy = False
        """From `begin` until `poll` has said that there is a reading."""
        self._resets = node.advertise(topics.SIMULATION_RESET)
        self._old_nodes: set[bytes] | None = None
        self._give_up = 0.0
        if (camera := plant.session.camera) is not None:
            self._clouds, self._camera_frame = node.advertise(topics.TERRAIN_POINTS), node.frame(camera.link)
            camera.listen(plant.session.tools, self._publish_points)

    def begin(self) -> None:
        """Start a period under the node's newest command."""
        self._plant.begin(self._node.commands.command)
        self.busy = True

    def poll(self) -> bool:
        """Whether the plant has a new reading: the period has ended, or all is ready to start again after a reset."""
        if self._old_nodes is None:
            try:
                self.busy = not self._plant.finish(WAIT)
            except WorldReset:
                logger.info("Gazebo was reset; the control nodes start afresh")
                self._old_nodes, self._give_up = self._restarting(), time.monotonic() + RESTART_PATIENCE
                self._resets.publish(Empty())
        elif self._old_nodes.isdisjoint(self._restarting()) or time.monotonic() > self._give_up:
            # An old controller would have answered the new robot from its old estimate.
            self._old_nodes, self._node.commands.stamp, self.busy = None, None, False
        return not self.busy

    def _restarting(self) -> set[bytes]:
        listeners = self._node.get_subscriptions_info_by_topic(self._resets.topic_name)
        return {bytes(entry.endpoint_gid) for entry in listeners if entry.node_name in RESTARTED_NODES}

    def _publish_points(self, stamp: int, points: Array) -> None:
        if self._node.context.ok():
            self._clouds.publish(cloud_message(stamp, self._camera_frame, points))
