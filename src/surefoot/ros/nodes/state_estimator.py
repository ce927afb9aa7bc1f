"""The `state_estimator` node: the root link's motion from the joints and the IMU."""

from nav_msgs.msg import Odometry
from std_msgs.msg import String

from surefoot.ros.nodes.parameters import ESTIMATE_ONLY
from surefoot.ros.nodes.stage import START_TOGETHER, Need, StageNode, StampedTick
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import set_covariances, set_odometry
from surefoot.ros.transport.frames import FrameBroadcaster, footprint_to_odom, pose_of
from surefoot.ros.transport.robot_description import robot_description
from surefoot.tick import BaseEstimation


class StateEstimatorNode(StageNode):
    PARAMETERS = (
        ESTIMATE_ONLY,
        START_TOGETHER,
    )
    MAKES = "base"
    NEEDS = (Need("contacts", previous=True),)

    def __init__(self) -> None:
        super().__init__("state_estimator")
        self.stages = (BaseEstimation(self.morphology),)
        self._odometry = Odometry(child_frame_id=self.frame(self.robot.root_link))
        self._odometry.header.frame_id = self.frame("odom")
        self._odom = self.advertise(topics.ODOM)
        self.advertise(topics.ROBOT_DESCRIPTION).publish(String(data=robot_description(self.robot)))
        root = self.robot.root_link
        # A URDF that has a base_footprint of its own already has a publisher for it.
        self._own_footprint = not self.robot.full_model.existBodyName("base_footprint")
        self._frames = FrameBroadcaster(self, [("odom", root), (root, "base_footprint")][: 1 + self._own_footprint])

    def publish(self, tick: StampedTick) -> None:
        if self._odom.get_subscription_count():
            base = tick.base
            set_odometry(self._odometry, tick.stamp, base.position, base.rotation, base.velocity, base.angular_velocity)
            set_covariances(self._odometry, base.pose_covariance, base.twist_variances)
            self._odom.publish(self._odometry)

    def display(self, tick: StampedTick) -> None:
        if self._frames.wanted:
            tick.kinematics.place(tick.base)
            root_to_odom = pose_of(tick.base)
            footprint = footprint_to_odom(self.robot, tick.base, tick.kinematics.soles_to_odom[:, :3, 3])
            self._frames.send(tick.stamp, [root_to_odom, root_to_odom.actInv(footprint)][: 1 + self._own_footprint])
