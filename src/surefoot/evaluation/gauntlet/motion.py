"""A trial's motion, packed small enough that a result file and a report can hold hundreds."""

from base64 import b64encode

import numpy as np
import pinocchio as pin

from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import SAMPLE_PERIOD

_SAMPLES_PER_FRAME = 4
FRAME_PERIOD = _SAMPLES_PER_FRAME * SAMPLE_PERIOD


def pack_motion(recording: Recording) -> str:
    """Base64 of little-endian 16-bit thousandths, which clips.js unpacks. The last frame is the last sample.

    A frame is the centre of mass, the push in weights, the ground's height, the root's pose (xyz, xyzw), the joints.
    """
    frames = [
        [
            *truth.com_position,
            *truth.push / recording.robot.scale.weight,
            truth.ground_height,
            *pin.SE3ToXYZQUAT(pin.SE3(truth.base_rotation, truth.base_position)),
            *truth.joint_positions,
        ]
        for truth in recording.truths[::-_SAMPLES_PER_FRAME][::-1]
    ]
    thousandths = (1000 * np.nan_to_num(frames)).round().clip(-32767, 32767)
    return b64encode(thousandths.astype("<i2").tobytes()).decode()
