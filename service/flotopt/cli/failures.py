"""How a command fails: a message on standard error, and an exit status."""

import click

from flotopt.report.text import printable

FAILED = 1
BAD_INPUT = 2
NO_FEASIBLE_DESIGN = 3


class Failure(click.ClickException):
    """Printed as "Error: ...", with no traceback."""

    def __init__(self, message: str, exit_code: int = FAILED) -> None:
        super().__init__(_without_control_codes(message))
        self.exit_code = exit_code  # type: ignore[misc]


def as_click_error(error: Exception) -> Failure:
    from flotopt.messages.faults import InvalidInput
    from flotopt.model.faults import InvalidCircuit, NoSteadyState
    from flotopt_client import errors

    if isinstance(error, InvalidInput | InvalidCircuit | errors.InvalidRequest):
        return Failure(str(error), BAD_INPUT)
    if isinstance(error, NoSteadyState | errors.NoSteadyState):
        return Failure(str(error), NO_FEASIBLE_DESIGN)
    if isinstance(error, OSError) and error.filename:
        return Failure(f"{error.filename}: {error.strerror}")
    return Failure(" ".join(str(error).split()) or type(error).__name__)


def _without_control_codes(message: str) -> str:
    """A message may quote a user's names, which must not steer the terminal."""
    return "\n".join(map(printable, message.split("\n")))
