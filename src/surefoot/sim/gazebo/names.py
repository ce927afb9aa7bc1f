"""The names on which a generated Gazebo world and its plant agree."""

WORLD, MODEL = "surefoot", "robot"

CONTROL_SERVICE = f"/world/{WORLD}/control"
WRENCH_TOPIC = f"/world/{WORLD}/wrench"
STATE_TOPIC = "/state"
IMU_TOPIC = "/imu"
CALL_TOPIC, ECHO_TOPIC = "/call", "/echo"


def link(joint_id: int) -> str:
    """The link that a joint of `Robot.full_model` carries."""
    return f"link_{joint_id}"


def joint(index: int) -> str:
    """The joint at this index of `Robot.joint_names`."""
    return f"joint_{index}"


def torque_topic(index: int) -> str:
    return f"/model/{MODEL}/joint/{joint(index)}/cmd_force"


def pad_topic(joint_id: int) -> str:
    return f"/pad_{joint_id}"
