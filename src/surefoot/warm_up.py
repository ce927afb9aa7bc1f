"""Fills the kernels' cache in child processes, so that a control process never holds the compiler's memory."""

import fcntl
import os
import subprocess
import sys
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path

import numba

from surefoot.dynamics.algebra import product

_IN_CHILD = "_SUREFOOT_WARMING_UP"
_SHIPPED = {"biped": "humanoid", "centipede": "centipede"}
# Two children start from opposite ends of the tick, and each finds in the cache what the other has done.
_FROM_THE_SENSORS = "from surefoot import Controller as build"
_FROM_THE_COMMAND = "from surefoot.morphology import morphology_of as of; build = lambda robot: of(robot).balancer()"
_BUILD = "; import sys; from surefoot import Robot; build(Robot.load(sys.argv[1]))"


@cache
def warm_up(kind: str) -> None:
    """Once after an install or an edit. If anything stops it, the caller compiles the kernels itself as it goes."""
    if _IN_CHILD in os.environ or not hasattr(product, "stats"):
        return
    package = Path(__file__).parent
    # Named like the cache's own files, so that it goes when they are deleted.
    path = Path(product.stats.cache_path, f"warm-{kind}.{sys.implementation.cache_tag}.nbi")
    with suppress(OSError), path.open("a+") as record:
        wanted = f"{numba.__version__} {max(source.stat().st_mtime for source in package.rglob('*.py'))}"
        fcntl.flock(record, fcntl.LOCK_EX)
        record.seek(0)
        if record.read() != wanted and _compile_in_children(_SHIPPED[kind], package.parent):
            record.truncate(0)
            record.write(wanted)


def _compile_in_children(robot: str, import_root: Path) -> bool:
    variables = os.environ | {_IN_CHILD: "1", "OPENBLAS_NUM_THREADS": "1"}
    if variables.get("NUMBA_CACHE_DIR"):
        variables["NUMBA_CACHE_DIR"] = os.path.abspath(variables["NUMBA_CACHE_DIR"])
    with ExitStack() as stack:
        children = []
        for start in (_FROM_THE_SENSORS, _FROM_THE_COMMAND):
            command = [sys.executable, "-c", start + _BUILD, robot]
            # From there a child imports this very package, and none of the user's files.
            child = subprocess.Popen(command, cwd=import_root, env=variables, stderr=subprocess.DEVNULL)
            children.append(stack.enter_context(child))
            stack.callback(child.kill)  # on Ctrl-C
        return not any(child.wait() for child in children)
