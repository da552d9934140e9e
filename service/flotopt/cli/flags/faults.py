"""Faults under the flags that the user typed, in place of the fields that those set."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from flotopt.messages.faults import Fault, InvalidInput, is_under


@contextmanager
def faults_by_flag(flags: Mapping[str, str]) -> Iterator[None]:
    """`flags` is keyed by the field's path; the first that holds a fault names it."""
    try:
        yield
    except InvalidInput as error:
        raise InvalidInput(_by_flag(fault, flags) for fault in error.faults) from None


def _by_flag(fault: Fault, flags: Mapping[str, str]) -> Fault:
    path = fault.path.removeprefix("task.")
    for field, flag in flags.items():
        if is_under(path, field):
            return Fault(flag + path.removeprefix(field).replace(".", " ", 1), fault.message)
    return fault
