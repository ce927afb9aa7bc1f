"""`python -m surefoot.ros NODE... [--ros-args ...]` runs nodes in one process."""

import os
import sys

from surefoot.ros.interpreter import enter_own_python
from surefoot.ros.launch.stopping import StopRequest, ctrl_c_held


def main() -> int:
    with ctrl_c_held():  # our own Python, and the ROS wheels' import, each start the interpreter anew
        enter_own_python()
        # Both must precede the slow imports: a signal may come during them, and NumPy reads its thread count once.
        stop = StopRequest(interrupts=True)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        from surefoot.ros.launch.process import run

    status = run(stop)
    stop.ignore_more()
    return status


if __name__ == "__main__":
    sys.exit(main())
