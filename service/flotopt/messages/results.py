"""Designs, progress and results as messages.

The model's records have the messages' field names, so one walk converts them all.
"""

import dataclasses
import math
from enum import Enum
from typing import Any, TypeVar

from google.protobuf.message import Message

from flotopt.messages.fields import Field, Kind, fields_of
from flotopt.messages.problem.circuit import circuit_to_message
from flotopt.model.circuit import Circuit
from flotopt.model.design import Design
from flotopt.model.problem import Problem
from flotopt.solver.result import Progress, Result
from flotopt_client.v1 import design_pb2, result_pb2

M = TypeVar("M", bound=Message)


def design_to_message(design: Design, problem: Problem) -> design_pb2.Design:
    return fill_message(design_pb2.Design(), design, problem)


def progress_to_message(progress: Progress, problem: Problem) -> result_pb2.Progress:
    return fill_message(result_pb2.Progress(), progress, problem)


def result_to_message(result: Result, problem: Problem) -> result_pb2.Result:
    """The result without its inputs and version, which the caller adds."""
    message = fill_message(result_pb2.Result(), result, problem)
    for design in message.designs[1:]:
        design.gives_up = message.designs[0].objective - design.objective
    return message


def fill_message(message: M, record: Any, problem: Problem | None = None) -> M:
    """Copy a dataclass into the message with its field names. Circuits need their problem."""
    if isinstance(record, Circuit) and problem is not None:
        message.CopyFrom(circuit_to_message(record, problem))  # type: ignore[arg-type]
        return message
    message.SetInParent()
    fields = fields_of(message.DESCRIPTOR)
    for attribute in dataclasses.fields(record):
        if (value := getattr(record, attribute.name)) is not None:
            _set(message, fields[attribute.name], value, problem)
    return message


def _set(message: Message, field: Field, value: Any, problem: Problem | None) -> None:
    target = getattr(message, field.name)
    if field.is_map and field.kind is Kind.MESSAGE:
        for key, item in value.items():
            fill_message(target[key], item, problem)
    elif field.is_map:
        target.update({key: _scalar(field, item) for key, item in value.items()})
    elif field.is_list and field.kind is Kind.MESSAGE:
        for item in value:
            fill_message(target.add(), item, problem)
    elif field.is_list:
        target.extend(_scalar(field, item) for item in value)
    elif field.kind is Kind.MESSAGE:
        fill_message(target, value, problem)
    elif not (field.kind is Kind.NUMBER and field.has_presence and not math.isfinite(value)):
        setattr(message, field.name, _scalar(field, value))


def _scalar(field: Field, value: Any) -> Any:
    """A plain Python value, where the model may hold one of numpy's."""
    if isinstance(value, Enum):
        return field.enum[0].replace("UNSPECIFIED", value.name)
    return {Kind.NUMBER: float, Kind.INTEGER: int, Kind.BOOLEAN: bool}.get(field.kind, str)(value)
