"""The model's records as JSON, and back. Unlike a pickle, stored text can make nothing else."""

import dataclasses
import importlib
from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np

_COLLECTIONS = {kind.__name__: kind for kind in (tuple, list, set, frozenset, dict)}
_RECORD_ROOMS = tuple(
    f"flotopt.{room}." for room in ("model", "search", "proof", "solver", "studies", "testwork")
)


def to_plain(value: Any) -> Any:
    """A number, a text, None, or a pair of a type's name and its contents."""
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return ["array", [value.dtype.name, value.shape, value.ravel().tolist()]]
    if isinstance(value, Mapping):
        return ["dict", [to_plain(pair) for pair in value.items()]]
    if kind in _COLLECTIONS.values():
        return [kind.__name__, [to_plain(item) for item in value]]
    if not _is_record(kind):
        raise TypeError(f"a checkpoint cannot hold a {kind.__name__}")
    name = f"{kind.__module__}.{kind.__name__}"
    if isinstance(value, Enum):
        return [name, value.name]
    fields = getattr(kind, "_fields", None) or [f.name for f in dataclasses.fields(kind) if f.init]
    return [name, {field: to_plain(getattr(value, field)) for field in fields}]


def from_plain(plain: Any) -> Any:
    if not isinstance(plain, list):
        return plain
    name, contents = plain
    if name == "array":
        dtype, shape, numbers = contents
        return np.array(numbers, dtype).reshape(shape)
    if name in _COLLECTIONS:
        return _COLLECTIONS[name](map(from_plain, contents))
    module, _, short_name = name.rpartition(".")
    is_ours = module.startswith(_RECORD_ROOMS)
    kind: Any = getattr(importlib.import_module(module), short_name) if is_ours else object
    if not _is_record(kind):
        raise TypeError(f"a checkpoint cannot hold a {name}")
    if issubclass(kind, Enum):
        return kind[contents]
    return kind(**{field: from_plain(item) for field, item in contents.items()})


def _is_record(kind: type) -> bool:
    """A dataclass, a named tuple or an enum of the numerical rooms."""
    has_shape = dataclasses.is_dataclass(kind) or issubclass(kind, Enum) or hasattr(kind, "_fields")
    return has_shape and kind.__module__.startswith(_RECORD_ROOMS)
