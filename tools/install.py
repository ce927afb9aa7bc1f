"""Makes Surefoot's Python environment, beside a sourced ROS 2 or with ROS from wheels. The Makefile runs it.

The environment has its own copy of every library, because a distribution's are too old or built for NumPy 1.
This file needs only the standard library.
"""

import argparse
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

CHECKOUT = Path(__file__).resolve().parents[1]
WORKSPACE_VENV = ".venv-surefoot"
"""`surefoot.ros.interpreter` looks for this name."""
SOURCED = bool(os.environ.get("ROS_DISTRO"))
# With ROS's folders on its path, pip would take ROS's packages for installed ones.
WITHOUT_ROS = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def output(*command):
    return subprocess.check_output(command, env=WITHOUT_ROS, text=True).strip()


def base_python():
    """The Python that the sourced ROS was built for. pyenv or conda may have put another first on the path."""
    folders = [
        folder for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if Path(folder, "rclpy").is_dir()
    ]
    if not SOURCED:
        return sys.executable
    if not folders:
        sys.exit("ROS_DISTRO is set, but rclpy is not on PYTHONPATH: source ROS's setup.bash, or unset ROS_DISTRO")
    built_for = re.search(r"python3\.\d+", folders[0])
    if not built_for or built_for[0] == f"python3.{sys.version_info.minor}":
        return sys.executable
    found = shutil.which(built_for[0], path="/usr/bin") or shutil.which(built_for[0])
    return found or sys.exit(f"ROS 2 {os.environ['ROS_DISTRO']} was built for {built_for[0]}, which was not found")


def create(venv):
    """Keeps an environment that was made in the same way."""
    python = base_python()
    note = venv / "made-for"
    wanted = f"a sourced ROS on {os.path.realpath(python)}" if SOURCED else "wheels"
    if (venv / "bin/pip").exists() and (note.read_text() if note.exists() else "wheels") == wanted:
        return
    if venv.exists() and any(venv.iterdir()) and not (venv / "pyvenv.cfg").exists():
        sys.exit(f"{venv} is not a virtual environment, and is left as it is")
    if subprocess.run([python, "-m", "venv", "--clear", venv], env=WITHOUT_ROS).returncode:
        sys.exit("no virtual environment could be made; on Ubuntu or Debian: sudo apt install python3-venv")
    pip(venv, "pip>=23.1")  # Ubuntu 22.04's backtracks without end
    note.write_text(wanted)


def pip(venv, *arguments):
    subprocess.run([venv / "bin/python", "-m", "pip", "install", *arguments], env=WITHOUT_ROS, check=True)


def install(venv, *requirements):
    create(venv)
    pip(venv, *requirements, *(["patchelf"] if SOURCED else []))
    if SOURCED:
        packages = Path(output(venv / "bin/python", "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"))
        put_ahead_of_ros(packages)
        bind_libraries(venv, packages / "cmeel.prefix")


def put_ahead_of_ros(packages):
    shutil.copy(CHECKOUT / "tools/surefoot_beside_ros.py", packages)
    system = output(base_python(), "-c", "import site; print(site.getsitepackages([site.sys.base_prefix]))")
    # These files are read in the order of their names, and this one must follow cmeel's.
    (packages / "zz_surefoot.pth").write_text(f"import surefoot_beside_ros; surefoot_beside_ros.arrange({system})\n")


def bind_libraries(venv, prefix):
    """ROS's libeigenpy.so has the name of pip's, and LD_LIBRARY_PATH outranks a RUNPATH. It does not an RPATH."""
    patchelf = venv / "bin/patchelf"
    for library in prefix.rglob("*.so*"):
        search = subprocess.run([patchelf, "--print-rpath", library], capture_output=True, text=True).stdout.strip()
        if search:
            subprocess.run([patchelf, "--force-rpath", "--set-rpath", search, library], check=True)


def declared(extras):
    """The requirements in setup.py, without Surefoot itself."""
    given = {}
    # No setuptools may be installed yet, and all that is wanted of it is to hear the arguments.
    with mock.patch.dict(sys.modules, setuptools=mock.Mock(setup=given.update)):
        runpy.run_path(str(CHECKOUT / "setup.py"))
    optional = given["extras_require"]
    if unknown := set(extras) - set(optional):
        sys.exit(f"there is no extra {unknown.pop()!r}; choose from {', '.join(optional)}")
    return given["install_requires"] + [entry for extra in extras for entry in optional[extra]]


def build_workspace(workspace, extras):
    if not SOURCED:
        sys.exit("a workspace needs ROS 2: first run  . /opt/ros/DISTRIBUTION/setup.bash")
    if workspace is None:
        workspace = next((folder.parent for folder in CHECKOUT.parents if folder.name == "src"), None)
    if workspace is None:
        sys.exit("this clone is not in a workspace's src folder: move it there, or run  make workspace WORKSPACE=PATH")
    workspace = workspace.expanduser().resolve()
    workspace.mkdir(parents=True, exist_ok=True)
    venv, colcon = workspace / WORKSPACE_VENV, shutil.which("colcon")
    # Later setuptools lack the commands that colcon calls.
    builder = [] if colcon else ["colcon-ros", "colcon-bash", "colcon-zsh", "setuptools<80"]
    install(venv, *declared(extras), *builder)
    subprocess.run([colcon or venv / "bin/colcon", "build", "--paths", CHECKOUT], cwd=workspace, check=True)
    print(f"Built. Now run:  . {workspace}/install/setup.bash && ros2 run surefoot surefoot doctor")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("checkout", "workspace"))
    parser.add_argument("folder", nargs="?", type=Path, help="the virtual environment, or the workspace")
    parser.add_argument("--extras", default="", help="of setup.py, joined by commas")
    arguments = parser.parse_args()
    extras = [name for name in arguments.extras.split(",") if name]
    if sys.version_info < (3, 10):  # noqa: UP036
        sys.exit("Surefoot needs Python 3.10 or later; name one with  make PYTHON=python3.X")
    if arguments.what == "workspace":
        build_workspace(arguments.folder, extras)
    else:
        chosen = ",".join(extras if SOURCED else [*extras, "ros"])
        install(arguments.folder.absolute(), "--editable", f"{CHECKOUT}[{chosen}]" if chosen else CHECKOUT)


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        sys.exit(f"this failed: {' '.join(map(str, error.cmd))}")
