"""What the user has typed, chosen and dropped."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import cached_property

from flotopt.console.job_store import JobStore
from flotopt.jobs.errors import NotFinished
from flotopt.messages.faults import quoted, refusal
from flotopt_client.v1 import console_pb2 as pb
from flotopt_client.v1.fit_pb2 import TestFile
from flotopt_client.v1.reading_pb2 import Override
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.service_pb2 import Job

MAX_FIELDS, MAX_FILES = 1_000, 24
LARGEST = Decimal("1e15")
SEPARATOR = "\t"  # between the parts of a control's name; no name of a user's holds one


def field_name(*parts: object) -> str:
    return SEPARATOR.join(map(str, parts))


def _number(text: str, label: str, per: int = 1) -> float:
    """Divided in decimal, so that 22 % is the 0.22 of a file."""
    with suppress(ArithmeticError):
        if abs(value := Decimal(text)) <= LARGEST:
            return float(value / per)
    raise refusal(label, "must be a number")


class Fields:
    """Only what the user has changed is here, so every reader has a default."""

    def __init__(self, fields: Mapping[str, str]) -> None:
        if len(fields) > MAX_FIELDS:
            raise refusal("form", f"has more than the limit of {MAX_FIELDS:,} fields")
        self._fields = dict(fields)

    def text(self, name: str, default: str = "") -> str:
        return self._fields.get(name, default)

    def number(self, name: str, label: str, per: int = 1) -> float | None:
        """None if it is empty. A percentage is `per` 100."""
        text = self.text(name).strip()
        return _number(text, label, per) if text else None

    def needed(self, name: str, label: str, per: int = 1) -> float:
        if (value := self.number(name, label, per)) is None:
            raise refusal(label, "is required")
        return value

    def whole(self, name: str, label: str, most: int = 2**32 - 1) -> int | None:
        value = self.number(name, label)
        if value is not None and not (value.is_integer() and 0 <= value <= most):
            raise refusal(label, f"must be a whole number from 0 to {most:,}")
        return None if value is None else int(value)

    def under(self, prefix: str, parts: int) -> Iterator[tuple[list[str], str]]:
        """The filled fields whose name has so many parts after the prefix, in order of name."""
        for name, value in sorted(self._fields.items()):
            first, *rest = name.split(SEPARATOR)
            if first == prefix and len(rest) == parts and value.strip():
                yield rest, value.strip()


class File(Fields):
    """An open file, with the choices made on its screen."""

    def __init__(self, message: pb.OpenFile) -> None:
        super().__init__(message.choices)
        self.name, self.content, self.kind = message.name, message.content, self.text("kind")

    def message(self) -> TestFile:
        overrides: dict[tuple[str, str], Override] = {}
        for (sheet, at, what), value in self.under("override", 3):
            if what in ("role", "element", "unit"):
                override = overrides.setdefault((sheet, at), Override(sheet=sheet, at=at))
                setattr(override, what, value)
        return TestFile(
            content=self.content,
            name=self.name,
            sheet=self.text("sheet"),
            overrides=overrides.values(),
            times_minutes=[
                _number(time, f"The time {quoted(time)}")
                for time in self.text("times").replace(", ", " ").split()
            ],
        )


class Form(Fields):
    def __init__(self, message: pb.Form, jobs: JobStore) -> None:
        if len(message.files) > MAX_FILES:
            raise refusal("", f"At most {MAX_FILES} files may be open. Close some.")
        self.message, self.jobs = message, jobs
        self.files = {file.name: File(file) for file in message.files}
        shown = self.files.get(message.fields.get("file", ""), Fields({}))
        super().__init__({**shown._fields, **message.fields})

    @property
    def file(self) -> File:
        return self.file_called(self.text("file"))

    def file_called(self, name: str) -> File:
        if name not in self.files:
            raise refusal("", f"The file {quoted(name)} is not open in this tab. Open it again.")
        return self.files[name]

    @cached_property
    def job(self) -> Job:
        return self.jobs.get(self.text("job"))

    @property
    def result(self) -> Result:
        if not self.job.HasField("result"):
            raise NotFinished
        return self.job.result

    @property
    def design_index(self) -> int:
        return self.whole("design", "design") or 0
