"""Lists the public surface as flat facts. `release_0_1/surface.json` is what it gave for release 0.1.0."""

import argparse
import contextlib
import inspect
import io
import re
from dataclasses import fields, is_dataclass
from importlib import import_module

import surefoot


def signature(function):
    """Each parameter's name, kind and default, in order."""
    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def member(kind, name):
    """The signature of a method, or "attribute"."""
    if is_dataclass(kind) and name in {entry.name for entry in fields(kind)}:
        return "attribute"
    found = getattr(kind, name)
    return signature(found) if callable(found) else "attribute"


def parser_of(command):
    parser = argparse.ArgumentParser(prog=command)
    import_module(f"surefoot.cli.{command}").add_arguments(parser)
    return parser


def flags(parser, prefix):
    """For each flag and positional argument, by its command line: how it is given."""
    found, place = {}, 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                found |= flags(subparser, f"{prefix} {name}")
            continue
        place += not action.option_strings
        for name in action.option_strings or [f"#{place}"]:
            choices = None if action.choices is None else [str(choice) for choice in action.choices]
            found[f"{prefix} {name}"] = {"nargs": action.nargs, "required": action.required, "choices": choices}
    return found


def commands():
    from surefoot.cli.main import main

    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main(["--help"])
    return re.findall(r"^    (\w+)", text.getvalue(), re.MULTILINE)


def parameter(entry):
    return {"default": entry.default, "options": list(entry.options)}


def endpoints(node):
    """What the other nodes of this node's graph publish, subscribe to and serve, with types and latching."""
    found = set()
    for topic, _ in node.get_topic_names_and_types():
        ends = {"publishes": node.get_publishers_info_by_topic, "takes": node.get_subscriptions_info_by_topic}
        for role, lookup in ends.items():
            for end in lookup(topic):
                latched = " latched" if end.qos_profile.durability.name == "TRANSIENT_LOCAL" else ""
                if end.node_name != node.get_name() and topic not in ("/rosout", "/parameter_events"):
                    found.add(f"{end.node_name} {role} {topic} {end.topic_type}{latched}")
    for service, types in node.get_service_names_and_types():
        found |= {f"service {service} {kind}" for kind in types if kind.startswith("std_srvs")}
    return found


def errors():
    names = [name for name in surefoot.__all__ if name.endswith("Error")]
    return {name: [base.__name__ for base in getattr(surefoot, name).__mro__] for name in names}
