"""Options that reach a command as one dataclass."""

import functools
from collections.abc import Callable
from typing import Any

Command = Callable[..., Any]


def gathered(
    name: str, kind: type, *options: Callable[[Command], Command]
) -> Callable[[Command], Command]:
    """Adds options that the command gets as one dataclass, whose other fields keep defaults."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**arguments: Any) -> Any:
            fields = [field for field in kind.__annotations__ if field in arguments]
            value = kind(**{field: arguments.pop(field) for field in fields})
            return command(**{name: value}, **arguments)

        for option in reversed(options):
            gather = option(gather)  # type: ignore[assignment]
        return gather

    return decorate
