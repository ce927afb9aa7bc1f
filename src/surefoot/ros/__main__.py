"""`python -m surefoot.ros NODE... [--ros-args ...]` runs nodes in one process."""

import sys

from surefoot.ros.process import main

if __name__ == "__main__":
    sys.exit(main())
