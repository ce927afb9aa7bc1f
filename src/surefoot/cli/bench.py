"""`surefoot bench [NAME]`: finds a benchmark and hands it the rest of the command line."""

import argparse
import ast
from importlib import import_module
from pathlib import Path

from surefoot.errors import InputError, no_such

DEFAULT = "tsid"


def benchmarks() -> dict[str, str]:
    """Each benchmark's name and summary, read from its source because importing them all is slow."""
    found = {}
    for path in sorted(Path(__file__).with_name("benchmarks").glob("*.py")):
        module = ast.parse(path.read_text(encoding="utf-8"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "run" for node in module.body):
            found[path.stem.replace("_", "-")] = (ast.get_docstring(module) or "").partition("\n")[0]
    return found


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "benchmarks:\n" + "\n".join(f"  {name:16}{summary}" for name, summary in benchmarks().items())
    parser.add_argument("name", nargs="?", default=DEFAULT, metavar="NAME", help="the benchmark (default: %(default)s)")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="its options; see `surefoot bench NAME --help`")


def run(arguments: argparse.Namespace) -> int:
    known = benchmarks()
    if arguments.name not in known:
        raise InputError(no_such("benchmark", arguments.name, known))
    benchmark = import_module(f"surefoot.cli.benchmarks.{arguments.name.replace('-', '_')}")
    parser = argparse.ArgumentParser(prog=f"surefoot bench {arguments.name}", description=known[arguments.name])
    benchmark.add_arguments(parser)
    return int(benchmark.run(parser.parse_args(arguments.options)))
