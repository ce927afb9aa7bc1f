"""Imports go one way and make no circles, counting those inside functions and those for type checkers."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import surefoot

PACKAGE = Path(surefoot.__file__).parent
# Each may import only from itself and those before it.
LAYERS = """
    errors arrays kernel_entry compiled signals resources processes memory real_time text_files tables
    model dynamics estimation walking navigation reaching wbc safety centipede morphology tick warm_up controller
    estimator io calibration cloth sim ros evaluation cli __main__
""".split()  # noqa: SIM905
MODULES = {".".join(("surefoot", *p.relative_to(PACKAGE).with_suffix("").parts)): p for p in PACKAGE.rglob("*.py")}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                yield f"{node.module}.{alias.name}" if f"{node.module}.{alias.name}" in MODULES else node.module


IMPORTS = {name: set(imported_by(path)) for name, path in MODULES.items() if name != "surefoot.__init__"}
OURS = {name: {other for other in others if other.startswith("surefoot.")} for name, others in IMPORTS.items()}


def layer(module):
    return LAYERS.index(module.split(".")[1])


def test_imports_go_one_way():
    assert [(name, other) for name, others in OURS.items() for other in others if layer(other) > layer(name)] == []


def test_no_modules_import_each_other_in_a_circle():
    assert set(TopologicalSorter(OURS).static_order()) >= set(OURS)


def test_only_the_ros_package_imports_rclpy():
    importers = {name for name, others in IMPORTS.items() if any(other.split(".")[0] == "rclpy" for other in others)}
    assert importers and all(name.startswith("surefoot.ros.") for name in importers)


def test_only_the_morphology_asks_what_kind_of_body_it_controls():
    control_path = [name for name in OURS if layer("surefoot.dynamics") <= layer(name) <= layer("surefoot.tick")]
    assert [name for name in control_path if "robot.kind" in MODULES[name].read_text("utf-8")] == [
        "surefoot.morphology"
    ]
