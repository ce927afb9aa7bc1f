"""`surefoot bench [NAME]`: finds a benchmark and hands it the rest of the command line."""

import argparse
import ast
from importlib import import_module
from pathlib import Path

DEFAULT = "tsid"


def benchmarks() -> dict[str, str]:
    """Each benchmark's name and summary, read from its source because importing them all is slow."""
    found = {}
    for path in sorted((Path(__file__).parents[1] / "evaluation" / "benchmarks").glob("*.py")):
        module = ast.parse(path.read_text(encoding="utf-8"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "run" for node in module.body):
            found[path.stem.replace("_", "-")] = (ast.get_docstring(module) or "").partition("\n")[0]
    return found


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    # No word counts as an option here: they all belong to the benchmark, even when it is not named.
    parser.prefix_chars = "\0"
    parser.add_argument("words", nargs=argparse.REMAINDER)


def run(arguments: argparse.Namespace) -> int:
    """The benchmark's own exit status."""
    words = arguments.words
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")):
        words = [DEFAULT, *words]
    parser = argparse.ArgumentParser(prog="surefoot bench", description=f"Run a benchmark; by default, {DEFAULT}.")
    subparsers = parser.add_subparsers(required=True, metavar="NAME")
    for name, summary in benchmarks().items():
        subparser = subparsers.add_parser(name, help=summary.replace("%", "%%"), description=summary)
        if name == words[0]:
            benchmark = import_module(f"surefoot.evaluation.benchmarks.{name.replace('-', '_')}")
            benchmark.add_arguments(subparser)
            subparser.set_defaults(run=benchmark.run)
    options = parser.parse_args(words)
    return int(options.run(options))
