"""The parts of a zipped workbook, within limits that are checked before any is parsed."""

import io
import zipfile
from collections.abc import Mapping

from flotopt.files.tables.sheet import MAX_CELLS
from flotopt.messages.faults import refusal

MAX_UNPACKED_BYTES = 32 * 2**20
MAX_COMPRESSION = 100  # for a part above 1 MiB; real sheets shrink about tenfold
MAX_PARTS = 5_000
_MAX_TAGS = 7 * MAX_CELLS
_CELL_TAGS = (b"<c ", b"<c>", b"<table:table-cell")


def unpack(content: bytes, source: str) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            limits = f"{MAX_UNPACKED_BYTES // 2**20} MiB or {MAX_PARTS:,} parts"
            raise refusal(source, f"unpacks to more than the limit of {limits}")
        for part in parts:
            if part.file_size > max(2**20, MAX_COMPRESSION * part.compress_size):
                raise refusal(
                    source, f"is compressed more than the limit of {MAX_COMPRESSION} to 1"
                )
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(part.filename)
        unpacked = {part.filename: archive.open(part).read(part.file_size) for part in parts}
    xml = b"".join(unpacked.values())
    if sum(map(xml.count, _CELL_TAGS)) > MAX_CELLS or xml.count(b"<") > _MAX_TAGS:
        raise refusal(source, f"has more than the limit of {MAX_CELLS:,} cells")
    return unpacked


def repack(parts: Mapping[str, bytes]) -> io.BytesIO:
    """Uncompressed, for a library to open."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    file.seek(0)
    return file
