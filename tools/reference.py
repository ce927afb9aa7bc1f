"""Writes docs/python.md and docs/settings.md from the declarations. Run it after changing one; a test checks them."""

import ast
import inspect
import re
import textwrap
from dataclasses import fields, is_dataclass
from itertools import pairwise
from math import isinf
from pathlib import Path

import surefoot
from surefoot.estimation.state import State
from surefoot.model.settings import Settings

DOCS = Path(__file__).parents[1] / "docs"
NOTICE = "<!-- Written by `python tools/reference.py`. Edit the source, and run that. -->"
FIRST = ("Robot", "Controller", "Sensors", "Command", "State", "Estimator", "DirectController", "Backend", "Health")
RETURNED = {"State": State}
"""Classes that users get, but never build."""
ONLY = {
    "Robot": ("load", "urdf", "joint_names", "standing_pose", "imu_link"),
    "Sensors": ("time", "position", "velocity", "effort", "gyro", "accel", "foot_wrenches"),
}
"""The public members of classes that also have internal ones without an underscore."""
NOT_BUILT = ("Robot", "State", "Backend")
MEASURES = {
    "mass, weight": "Of the whole robot, kg and N.",
    "com_height": "Of the centre of mass over the floor, m.",
    "ω": "The rate at which the body topples, √(g / com_height), 1/s.",
    "leg_length": "The largest distance from hip to ankle, m.",
    "sole_length, sole_width": "Of a sole, m.",
    "stance_width": "Between the centres of the soles, m.",
}
SYMBOLS = {"GRAVITY": "g", "s.omega": "ω", " ** ": "^", " * ": " · "}


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(" ".join(c.split()).replace("|", "\\|") for c in line) + " |" for line in lines)


def declaration(kind: type) -> ast.ClassDef:
    node = ast.parse(textwrap.dedent(inspect.getsource(kind))).body[0]
    assert isinstance(node, ast.ClassDef)
    return node


def signature(name: str, function: ast.FunctionDef) -> str:
    arguments = re.sub(r"^(self|cls),? ?", "", ast.unparse(function.args))
    arguments = arguments.replace("=", " = ")
    returns = ast.unparse(function.returns) if function.returns else "None"
    return f"{name}({arguments})" + ("" if returns == "None" else " -> " + returns.strip("'"))


def attributes(body: list[ast.stmt]) -> dict[str, tuple[str, str]]:
    """Each assigned name's declaration, and the string that follows it."""
    found = {}
    for statement, after in pairwise([*body, ast.Pass()]):
        follows = isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant)
        doc = inspect.cleandoc(after.value.value) if follows else ""
        if isinstance(statement, ast.AnnAssign | ast.Assign):
            target = statement.target if isinstance(statement, ast.AnnAssign) else statement.targets[0]
            name = ast.unparse(target).removeprefix("self.")
            kind = f": {ast.unparse(statement.annotation)}" if isinstance(statement, ast.AnnAssign) else ""
            if name.isidentifier() and (doc or (kind and isinstance(target, ast.Name))):
                found[name] = name + kind, doc
    return found


def internal_bases(kind: type) -> list[type]:
    ours = [base for base in kind.__bases__ if base.__module__.startswith("surefoot")]
    return [base for base in ours if base.__name__ not in surefoot.__all__]


def members(kind: type) -> dict[str, tuple[str, str]]:
    """The declaration and the docstring of each member that the class or an internal base of it defines."""
    node = declaration(kind)
    found = {name: entry for base in internal_bases(kind) for name, entry in members(base).items()} | attributes(
        node.body
    )
    for function in (entry for entry in node.body if isinstance(entry, ast.FunctionDef)):
        name, doc = function.name, ast.get_docstring(function) or ""
        if name == "__init__":
            found = {name: (signature("", function), doc)} | found | attributes(function.body)
        elif isinstance(inspect.getattr_static(kind, name), property):
            found.setdefault(name, (f"{name}: {ast.unparse(function.returns)}", doc))
        else:
            found[name] = signature(name, function), doc
    return found


def class_section(name: str, kind: type) -> str:
    def is_public(member: str) -> bool:
        if member == "__init__":
            return name not in NOT_BUILT
        return member in ONLY[name] if name in ONLY else not member.startswith("_") and member != "of"

    rows = [
        [f"`{name * (member == '__init__')}{text}`", doc]
        for member, (text, doc) in members(kind).items()
        if is_public(member)
    ]
    bases = [f"It is also a `{base.__name__}`." for base in kind.__bases__ if base.__name__ in surefoot.__all__]
    built = "It is built from its fields, in this order." * (is_dataclass(kind) and name not in NOT_BUILT)
    about = [" ".join(inspect.getdoc(each).split()) for each in (kind, *internal_bases(kind))]
    summary = " ".join(filter(None, [*about, *bases, built]))
    return f"## `{name}`\n\n{textwrap.fill(summary, 120)}\n\n{table(['Member', 'Meaning'], rows)}"


def python_page() -> str:
    public = {name: getattr(surefoot, name) for name in surefoot.__all__} | RETURNED
    errors = {name: kind for name, kind in public.items() if isinstance(kind, type) and issubclass(kind, Exception)}
    classes = [
        name for name in dict.fromkeys([*FIRST, *public]) if name not in errors and inspect.isclass(public[name])
    ]
    functions = [ast.parse(inspect.getsource(each)).body[0] for each in public.values() if inspect.isfunction(each)]
    function_rows = [[f"`{signature(each.name, each)}`", ast.get_docstring(each) or ""] for each in functions]
    sections = [
        f"# The Python interface\n\n{NOTICE}",
        "These are the names in `surefoot`, and `State`, which `Controller.state` gives. Units are SI, and an `Array`\n"
        "is a NumPy array of floats. See [what stays stable](architecture.md#what-is-public), and the\n"
        "[examples](tutorial.md#7-from-python).",
        *(class_section(name, public[name]) for name in classes),
        *(["## Functions\n\n" + table(["Function", "Meaning"], function_rows)] if functions else []),
        "## Errors\n\n" + table(["Error", "Meaning"], [[f"`{n}`", inspect.getdoc(e)] for n, e in errors.items()]),
    ]
    return "\n\n".join(sections) + "\n"


def setting_row(statement: ast.AnnAssign, metadata: dict) -> list[str]:
    name = f"`{statement.target.id}`"
    if "options" in metadata:
        options = [f"`{option}`" for option in metadata["options"]]
        return [name, metadata["doc"], options[0], ", ".join(options)]
    default = ast.unparse(next(node for node in ast.walk(statement) if isinstance(node, ast.Lambda)).body)
    for code, symbol in SYMBOLS.items():
        default = default.replace(code, symbol)
    default, (low, high) = re.sub(r"\bs\.|\.0\b", "", default), metadata["range"]
    return [name, metadata["doc"], f"`{default}`", f"from {low:g}" if isinf(high) else f"{low:g} to {high:g}"]


def settings_page() -> str:
    """A comment on a line of its own in `Settings` starts a section. What follows its colon introduces that."""
    lines, declared = (
        inspect.getsource(Settings).splitlines(),
        {entry.name: entry.metadata for entry in fields(Settings)},
    )
    groups: dict[str, list[list[str]]] = {}
    for statement in (entry for entry in declaration(Settings).body if isinstance(entry, ast.AnnAssign)):
        comment = [line[6:] for line in lines[: statement.lineno] if line.startswith("    # ")][-1]
        groups.setdefault(comment, []).append(setting_row(statement, declared[statement.target.id]))
    sections = [
        f"# Settings\n\n{NOTICE}",
        "Each may be set under `settings` in a [robot's config](robots.md#config), and none has to be. Defaults\n"
        "follow from these measures of the stance. `surefoot check ROBOT --settings` prints their values.",
        table(["Measure", "Meaning"], [[f"`{name}`", meaning] for name, meaning in MEASURES.items()]),
    ]
    for comment, rows in groups.items():
        title, _, introduction = comment.partition(": ")
        sections += [f"## {title}", *([f"Defaults are {introduction}."] if introduction else [])]
        sections.append(table(["Setting", "Meaning", "Default", "Range"], rows))
    return "\n\n".join(sections) + "\n"


PAGES = {"python.md": python_page, "settings.md": settings_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        (DOCS / file).write_text(page(), encoding="utf-8")
