"""The time and memory in which the readers load or refuse oversized and explosive files."""

import argparse
import logging
import multiprocessing
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from surefoot.cloth.tracks import read_tracks
from surefoot.errors import SurefootError
from surefoot.evaluation.output import markdown_table
from surefoot.model.config import Config, read_config
from surefoot.model.loader import read_description
from surefoot.model.robot import Robot
from surefoot.reaching.score_file import load_score

MOST_SECONDS = 5.0
MOST_BYTES = 2**30
"""Of address space, above that of a process that has loaded the shipped humanoid."""

Case = tuple[str, Callable[[Path], object], dict[str, str]]
"""A name, a reader, and files by name, of which it reads the first."""

_MIB = 2**20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--only", default="", metavar="WORDS", help="run the cases whose names hold these words")


def run(arguments: argparse.Namespace) -> int:
    """Print the table. The status is 0 unless a case failed."""
    rows, failed = [], False
    for name, reader, files in cases():
        if arguments.only not in name:
            continue
        with TemporaryDirectory() as folder, ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            path = write_case(Path(folder), files)
            seconds, outcome = pool.submit(_measure, reader, path).result()
        failed |= seconds > MOST_SECONDS or outcome == "out of memory"
        rows.append([name, f"{sum(map(len, files.values())) / 1e6:.2f}", f"{seconds:.2f}", outcome])
    print(markdown_table(["Input", "MB", "CPU s", "Outcome"], rows))
    return int(failed)


def write_case(folder: Path, files: dict[str, str]) -> Path:
    """Write a case's files, and give the one to read."""
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())
    return folder / next(iter(files))


def cases() -> Iterator[Case]:
    """Files that are at or over a limit, or that multiply as they are read."""
    body = read_description("humanoid", Config())[0]
    for name, files in (*_urdfs(body), *_xacros(body)):
        yield name, Robot.load, files
    yield from _yaml_files()
    yield from _tables()


def _measure(reader: Callable[[Path], object], path: Path) -> tuple[float, str]:
    logging.disable(logging.WARNING)
    Robot.load("humanoid")
    cap = psutil.Process().memory_info().vms + MOST_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    start = time.process_time()
    try:
        reader(path)
        outcome = "loaded"
    except SurefootError as error:
        outcome = "out of memory" if "MemoryError" in str(error) else str(error).replace(f"{path.parent}/", "")[:100]
    except MemoryError:
        outcome = "out of memory"
    return time.process_time() - start, outcome


def _lines(template: str, count: int) -> str:
    return "".join(template.replace("#", str(number)).replace("@", str(number + 1)) for number in range(count))


def _with(body: str, extra: str) -> str:
    return body.replace("</robot>", f"{extra}</robot>")


def _urdfs(body: str) -> Iterator[tuple[str, dict[str, str]]]:
    def on_a_foot(shapes: str) -> str:
        return body.replace('<link name="l_foot">', f'<link name="l_foot">{shapes}')

    fixed = '<link name="x@"/><joint name="x@" type="fixed"><parent link="x#"/><child link="x@"/></joint>'
    mesh = '<collision><geometry><mesh filename="{}"/></geometry></collision>'
    texts = {
        "URDF, attribute default": f'<!DOCTYPE robot [<!ATTLIST a b CDATA "{"x" * _MIB}">]>'
        + _with(body, "<a/>" * 10**5),
        "URDF, carriage returns": _with(body, "\r" * 15 * _MIB),
        "URDF, many elements": _with(body, '<a b="1" c="2"/>' * 900_000),
        "URDF, many attributes": _with(body, "<a " + _lines('b#="" ', 10**6) + "/>"),
        "URDF, long name": body.replace('<parent link="l_thigh"', f'<parent link="{"l_thigh" * _MIB}"'),
        "URDF, chain of links": _with(body, _lines(fixed, 4900).replace('"x0"', '"head"')),
        "URDF, many shapes": on_a_foot('<collision><geometry><sphere radius="0.01"/></geometry></collision>' * 11_000),
        "URDF, missing meshes": on_a_foot(_lines(mesh.format("package://p#/#.stl"), 2900)),
    }
    for name, text in texts.items():
        yield name, {"robot.urdf": text}
    nodes = _lines('<node id="n#"><instance_node url="%n@"/><instance_node url="%n@"/></node>', 40).replace("%", "#")
    scene = '<visual_scene id="s"><node><instance_node url="#n0"/></node></visual_scene>'
    collada = (
        f'<COLLADA version="1.4.1"><library_nodes>{nodes}</library_nodes><library_visual_scenes>{scene}'
        '</library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>'
    )
    yield "COLLADA, doubling instances", {"robot.urdf": on_a_foot(mesh.format("foot.dae")), "foot.dae": collada}


def _xacros(body: str) -> Iterator[tuple[str, dict[str, str]]]:
    def called(inside: str, times: int = 20_000) -> str:
        return f'<xacro:macro name="m">{inside}</xacro:macro>' + "<xacro:m/>" * times

    def doubled(first: str, rule: str) -> str:
        steps = _lines(f'<xacro:property name="p@" value="${{{rule}}}"/>', 40)
        return f'<xacro:property name="p0" value="${{{first}}}"/>{steps}<a b="${{p40}}"/>'

    doubling = _lines('<xacro:macro name="m#"><xacro:m@/><xacro:m@/></xacro:macro>', 40)
    texts = {
        "xacro, comment in a macro": called(f"<!--{'x' * _MIB}--><a/>"),
        "xacro, long tag in a macro": called(f"<{'a' * _MIB}/>"),
        "xacro, unused branch in a macro": called(f'<xacro:if value="0">{"<a/>" * 20_000}</xacro:if>'),
        "xacro, many calls": called("<a/>", 150_000),
        "xacro, doubling macros": doubling + '<xacro:macro name="m40"><a b="${1 + 1}"/></xacro:macro><xacro:m0/>',
        "xacro, doubling list": doubled("[1]", "p# + p#"),
        "xacro, nested list": doubled("[1]", "[p#, p#]"),
        "xacro, squared number": doubled("3", "p# * p#"),
        "xacro, many expressions": f"<a>{'${1} ' * 2 * _MIB}</a>",
        "xacro, many comments": "<!---->" * 2 * _MIB,
        "xacro, YAML aliases": """<a b="${xacro.load_yaml('aliases.yaml')}"/>""",
        "xacro, YAML in a macro": called("""<a b="${len(xacro.load_yaml('long.yaml'))}"/>"""),
    }
    beside = {"aliases.yaml": _aliases(), "long.yaml": "- 1\n" * 50_000}
    for name, text in texts.items():
        yield name, {"robot.xacro": _with(body, text)} | {file: beside[file] for file in beside if file in text}


def _aliases() -> str:
    return "a0: &a0 [x, x]\n" + _lines("a@: &a@ [*a#, *a#, *a#, *a#]\n", 25)


def _yaml_files() -> Iterator[Case]:
    target = "- {time: #.e-2, link: a, position: [1, 2, 3]}\n"
    files: dict[str, tuple[Any, str]] = {
        "config, aliases": (read_config, _aliases()),
        "config, many values": (read_config, "up: [" + "1," * 500_000 + "]"),
        "config, long number": (read_config, "up: 1" + ":1" * 500_000),
        "config, digits": (read_config, "up: " + "1" * 10**6 + "x"),
        "config, deep": (read_config, "up: " + "[" * 10**6),
        "score, YAML at the limit": (load_score, "targets:\n" + _lines(target, 19_000)),
    }
    for name, (reader, text) in files.items():
        yield name, reader, {"file.yaml": f"format_version: 1\n{text}"}


def _tables() -> Iterator[Case]:
    header = "time,link,x,y,z\n"
    scores = {
        "score, 16 MB": header + _lines("#e-3,l_wrist,0.1,0.2,1.3\n", 530_000),
        "score, 200,000 rows": header + _lines("#e-3,l_wrist,0.1#,0.2#,1.3#\n", 200_000),
        "score, empty lines": header + "\n" * 15 * _MIB,
        "score, empty cells": header + ("," * 10**5 + "\n") * 150,
        "score, brackets": ("(" * 10**5 + "\n") * 150,
    }
    for name, text in scores.items():
        yield name, load_score, {"score.csv": text}
    rows = (f"{row // 100 / 100},{row % 10},{row // 10 % 10},0.1{row},0.2{row},1.3{row}\n" for row in range(390_000))
    yield "tracks, 390,000 rows", read_tracks, {"tracks.csv": "time,across,along,x,y,z\n" + "".join(rows)}
