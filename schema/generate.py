"""Writes the JSON Schema of problem files from the proto, its comments and the bounds.

Run `make schema` after changing any of them.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FileDescriptorSet

from flotopt.files.json_schema import FILE_NAME
from flotopt.messages.allowed_values import Bounds
from flotopt.messages.fields import Field, Kind, fields_of
from flotopt_client.v1.problem_pb2 import Problem

ROOT = Path(__file__).parents[1]
REQUIRED = {
    "Problem": ["objective", "species", "feed_to", "stages", "products"],
    "Species": ["name", "feed_tph"],
    "Stage": ["name", "concentrate_to", "tail_to"],
    "Product": ["name"],
    "Penalty": ["step"],
    "PowerLaw": ["exponent"],
    "CellSize": ["volume_m3"],
    "Mill": ["name", "breaks"],
    "Breakage": ["share", "into"],
    "Retrofit": ["as_built"],
    "Circuit": ["feed_to", "stages"],
    "CircuitStage": ["name", "concentrate_to", "tail_to"],
    "CircuitMill": ["name", "stream"],
    "Distribution": ["input", "shape"],
}

Schema = dict[str, Any]


def generate() -> str:
    builder = Builder(read_comments())
    problem = builder.message(Problem.DESCRIPTOR)
    problem["properties"]["$schema"] = {"type": "string"}
    schema = {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "flotopt problem",
        **problem,
        "definitions": dict(sorted(builder.definitions.items())),
    }
    return json.dumps(schema, indent=1) + "\n"


def read_comments() -> dict[str, str]:
    """The comment above each message ("Stage") and field ("Stage.cells")."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "descriptors")
        flags = ["-Iproto", "--include_source_info", "--include_imports", f"-o{output}"]
        protoc = [sys.executable, "-m", "grpc_tools.protoc", *flags]
        subprocess.run([*protoc, Problem.DESCRIPTOR.file.name], cwd=ROOT, check=True)
        files = FileDescriptorSet.FromString(output.read_bytes()).file
    comments = {}
    for file in files:
        for location in file.source_code_info.location:
            text = " ".join(location.leading_comments.split())
            match list(location.path):  # 4 numbers a file's messages, and 2 a message's fields
                case [4, index]:
                    comments[file.message_type[index].name] = text
                case [4, index, 2, field]:
                    message = file.message_type[index]
                    comments[f"{message.name}.{message.field[field].name}"] = text
    return comments


class Builder:
    def __init__(self, comments: dict[str, str]) -> None:
        self.comments = comments
        self.definitions: dict[str, Schema] = {}

    def message(self, descriptor: Any) -> Schema:
        required = REQUIRED.get(descriptor.name)
        return {
            "description": self.comments[descriptor.name],
            "type": "object",
            "additionalProperties": False,
            **({"required": required} if required else {}),
            "properties": {
                name: {"description": self.comments[field.key], **self.field(field)}
                for name, field in fields_of(descriptor).items()
            },
        }

    def field(self, field: Field) -> Schema:
        value = self.value(field)
        if field.is_map:
            return {"type": "object", "additionalProperties": value}
        if field.is_list:
            entries = {"type": "array", "maxItems": field.max_entries, "items": value}
            return {"anyOf": [entries, value]} if field.kind is Kind.TEXT else entries
        return {"allOf": [value]} if "$ref" in value else value  # draft 7 ignores a $ref's siblings

    def value(self, field: Field) -> Schema:
        if field.is_range:
            end = number(fields_of(field.message)["min"].kind, field.bounds)
            ends = {"properties": {"min": end, "max": end}, "additionalProperties": False}
            return {"anyOf": [end, {"type": "object", **ends}]}
        if field.kind is Kind.MESSAGE:
            self.definitions[field.message.name] = self.message(field.message)
            return {"$ref": f"#/definitions/{field.message.name}"}
        if field.kind is Kind.ENUM:
            return {"enum": field.choices}
        if field.kind is Kind.TEXT:
            return {"type": "string", "maxLength": field.max_characters}
        return (
            {"type": "boolean"} if field.kind is Kind.BOOLEAN else number(field.kind, field.bounds)
        )


def number(kind: Kind, bounds: Bounds | None) -> Schema:
    limits = {"minimum": bounds.low, "maximum": bounds.high} if bounds else {}
    return {"type": kind.value, **limits}


if __name__ == "__main__":
    (ROOT / "service/flotopt/files" / FILE_NAME).write_text(generate(), encoding="utf-8")
