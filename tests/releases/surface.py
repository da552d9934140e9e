"""Prints what programs may rely on, one fact a line, for whichever flotopt is on the path."""

import importlib
import inspect

import click
from prometheus_client import REGISTRY

import flotopt
import flotopt_client
from flotopt.cli import display
from flotopt.cli.main import flotopt as main
from flotopt_client.v1 import service_pb2

REQUIRES = " requires "  # the one kind of fact of which more is worse
DEFAULTS_OF_THE_MACHINE = ("--data-dir", "--workers")


def facts():
    shown = ("live_progress", "print_design", "print_result")
    found = {
        *_of_module(flotopt, [*flotopt.__all__, "__version__"]),
        *_of_module(flotopt_client, flotopt_client.__all__),
        *_of_module(display, shown),
        *_of_command("flotopt", main),
        *_of_metrics(),
        *_of_proto(service_pb2.DESCRIPTOR),
    }
    return sorted(found)


def _of_module(module, names):
    for name in names:
        path, value = f"{module.__name__}.{name}", getattr(module, name)
        yield f"{path}: exists"
        if inspect.isclass(value):
            yield from _of_class(path, value)
        elif callable(value):
            yield from _of_function(path, value)


def _of_class(path, kind):
    yield from (f"{path}: is a {base.__name__}" for base in kind.__mro__[1:-1])
    for name, member in inspect.getmembers(kind):
        if not name.startswith("_") or name.endswith(("init__", "new__", "enter__", "exit__")):
            yield f"{path}.{name}: exists"
            if inspect.isfunction(member):
                yield from _of_function(f"{path}.{name}", member)


def _of_function(path, function):
    if inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function):
        yield f"{path}: is async"
    for position, given in enumerate(inspect.signature(function).parameters.values()):
        if given.kind in (given.VAR_POSITIONAL, given.VAR_KEYWORD):
            yield f"{path}: takes any {given.kind.description}"
            continue
        yield f"{path}: takes {given.name}"
        if given.kind is not given.KEYWORD_ONLY:
            yield f"{path}: takes {given.name} at {position}"
        if given.default is given.empty:
            yield f"{path}:{REQUIRES}{given.name}"
        elif not callable(given.default):
            yield f"{path}: {given.name} defaults to {given.default!r}"


def _of_command(path, command):
    yield f"{path}: exists"
    arguments = [given for given in command.params if isinstance(given, click.Argument)]
    for given in command.params:
        is_argument = given in arguments
        for name in [f"argument {arguments.index(given)}"] if is_argument else given.opts:
            yield from _of_flag(f"{path}: {name}", given)
            if given.required:
                yield f"{path}:{REQUIRES}{name}"
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from _of_command(f"{path} {name}", command.get_command(context, name))


def _of_flag(path, given):
    yield f"{path} {'is a switch' if getattr(given, 'is_flag', False) else 'takes a value'}"
    yield from (f"{path} takes {choice}" for choice in getattr(given.type, "choices", ()))
    if given.multiple or given.nargs == -1:
        yield f"{path} may be repeated"
    if given.envvar:
        yield f"{path} is set by {given.envvar}"
    is_stated = isinstance(given.default, int | float | str) and given.default is not False
    if is_stated and given.opts[0] not in DEFAULTS_OF_THE_MACHINE:
        yield f"{path} defaults to {given.default!r}"


def _of_metrics():
    for room in ("api", "jobs"):
        importlib.import_module(f"flotopt.{room}.metrics")
    for name, metric in REGISTRY._names_to_collectors.items():
        if name.startswith("flotopt_") and not name.endswith("_created"):
            yield f"metric {name}: is a {metric._type} by {', '.join(metric._labelnames) or 'none'}"
    for sample in (sample for family in REGISTRY.collect() for sample in family.samples):
        if sample.name.startswith("flotopt_") and sample.name.endswith("_total"):
            yield from (f"metric {sample.name}: has {key}={v}" for key, v in sample.labels.items())


def _of_proto(file):
    if not file.name.startswith("flotopt"):
        return
    for message in file.message_types_by_name.values():
        yield f"proto {message.name}: is in {file.name}"
        yield from _of_message(message)
    for enum in file.enum_types_by_name.values():
        yield from (f"proto {enum.name}: {v.name} = {v.number}" for v in enum.values)
    for method in (m for service in file.services_by_name.values() for m in service.methods):
        stream = "stream " * method.server_streaming
        shape = f"{method.input_type.name} to {stream}{method.output_type.name}"
        yield f"proto {method.full_name}: {shape}"
    for other in file.dependencies:
        yield from _of_proto(other)


def _of_message(message):
    for field in message.fields:
        kind = getattr(field.message_type or field.enum_type, "name", f"type {field.type}")
        count = "repeated " if field.is_repeated else "optional " * field.has_presence
        yield f"proto {message.name}: {count}{kind} {field.name} = {field.number}"
    for entry in message.nested_types:
        yield from _of_message(entry)


if __name__ == "__main__":
    print("\n".join(facts()))
