"""One package for both pip and colcon (ament_python)."""

import re
from pathlib import Path

from setuptools import find_packages, setup

HERE = Path(__file__).parent


def shared(folder):
    """A folder's files, installed under share/surefoot where ROS and `surefoot.resources` look."""
    files = sorted(path.relative_to(HERE) for path in (HERE / folder).rglob("*") if path.is_file())
    return [(f"share/surefoot/{path.parent}", [str(path)]) for path in files if "__pycache__" not in path.parts]


setup(
    name="surefoot",
    version=re.search(r'__version__ = "(.+)"', (HERE / "src/surefoot/__init__.py").read_text("utf-8"))[1],
    description="Give it a legged robot's URDF and it stands, takes a shove and walks under ROS 2.",
    python_requires=">=3.10",
    package_dir={"": "src"},
    packages=find_packages("src"),
    package_data={"": ["py.typed", "*.css", "*.js"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/surefoot"]),
        ("share/surefoot", ["package.xml"]),
        *shared("config"),
        *shared("launch"),
        *shared("urdf"),
        *shared("worlds"),
    ],
    install_requires=[
        "daqp>=0.11",
        "matplotlib>=3.6",
        "mcap>=1.6",
        "mujoco>=3.3",
        "numba>=0.60",
        "numpy",
        "osqp>=1.1",
        "pin>=3.4",
        "psutil",
        "PyYAML",
        "rosbags>=0.11",
        "scipy",
        "tqdm",
        "xacro",
        "zstandard",
    ],
    extras_require={
        "ros": ["ros-rclpy[fastrtps]==9.1.2", "ros-common-interfaces==5.5.1"],
        "unitree": ["cyclonedds>=0.10.2,<12"],
        "dask": ["distributed"],
        "peers": ["onnxruntime"],
        "tune": ["cmaes>=0.10"],
        "dev": [
            *("example-robot-data", "mypy", "pytest", "pytest-xdist", "ruff", "types-PyYAML"),
            *("cmaes>=0.10", "onnx", "onnxruntime"),  # for the tests of the search and of the peers
        ],
    },
    entry_points={"console_scripts": ["surefoot = surefoot.cli.main:main"]},
    zip_safe=False,
)
