"""The settings of a search, from their message."""

from typing import Any

from google.protobuf.message import Message

from flotopt.messages.faults import Faults, child
from flotopt.messages.problem.circuit import circuit_from_message
from flotopt.messages.value_checks import check_values
from flotopt.model.problem import Problem
from flotopt.search.options import SearchOptions, TabuOptions
from flotopt_client.v1 import task_pb2 as pb


def options_from_message(
    message: pb.SearchOptions, problem: Problem, path: str = "options"
) -> SearchOptions:
    faults = Faults()
    check_values(message, faults, path)
    settings = _stated_fields(message)
    if message.HasField("start"):
        with faults.collecting():
            settings["start"] = circuit_from_message(message.start, problem, child(path, "start"))
    faults.raise_if_any()
    settings["tabu"] = TabuOptions(**_stated_fields(message.tabu))
    return SearchOptions(**settings)


def _stated_fields(message: Message) -> dict[str, Any]:
    """The dataclasses have the messages' field names, and hold the defaults."""
    return {field.name: value for field, value in message.ListFields()}
