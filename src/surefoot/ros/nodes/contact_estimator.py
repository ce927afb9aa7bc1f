"""The `contact_estimator` node: each foot's wrench and contact state, and the push on the body."""

import pinocchio as pin
from geometry_msgs.msg import WrenchStamped

from surefoot.estimation.state import Contacts
from surefoot.ros.nodes.stage import START_TOGETHER, Need, StageNode, StampedTick
from surefoot.ros.transport import topics
from surefoot.ros.transport.conversions import set_wrench, wrench_message
from surefoot.ros.transport.records import ArrayCodec
from surefoot.tick import ContactEstimation


class ContactEstimatorNode(StageNode):
    PARAMETERS = (START_TOGETHER,)
    MAKES = "contacts"
    NEEDS = (Need("base"),)
    READS_FORCES = True

    def __init__(self) -> None:
        super().__init__("contact_estimator")
        robot, frames = self.robot, self.robot.model.frames
        self.stages = (ContactEstimation(self.morphology),)
        self._codec = ArrayCodec(Contacts(len(robot.feet), len(robot.active)))
        self._contacts = self.advertise(topics.CONTACTS)
        self._external = self.advertise(topics.EXTERNAL_WRENCH)
        self._external_message = wrench_message(self.frame("odom"))
        self._feet = [self.advertise(topics.foot_wrench(foot.link)) for foot in robot.feet]
        self._foot_messages = [wrench_message(self.frame(foot.link)) for foot in robot.feet]
        self._soles_to_links = [
            frames[robot.model.getFrameId(foot.link, pin.FrameType.BODY)].placement.actInv(frames[foot.frame].placement)
            for foot in robot.feet
        ]

    def publish(self, tick: StampedTick) -> None:
        if self._contacts.get_subscription_count():
            self._contacts.publish(self._codec.encode(tick.stamp, tick.contacts))
        if self._external.get_subscription_count():
            push = tick.contacts.external_wrench
            self._external.publish(set_wrench(self._external_message, tick.stamp, push[:3], push[3:]))
        for foot, publisher in enumerate(self._feet):
            if publisher.get_subscription_count():
                publisher.publish(self._in_link_frame(tick, foot))

    def _in_link_frame(self, tick: StampedTick, foot: int) -> WrenchStamped:
        sole_to_odom = tick.base.rotation @ tick.kinematics.soles_to_root[foot, :3, :3]
        force, torque = tick.contacts.wrenches[foot].reshape(2, 3) @ sole_to_odom
        in_link = self._soles_to_links[foot].act(pin.Force(force, torque))
        return set_wrench(self._foot_messages[foot], tick.stamp, in_link.linear, in_link.angular)
