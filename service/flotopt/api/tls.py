"""The server's certificate, read again when its files change."""

import ssl
from dataclasses import dataclass
from pathlib import Path

from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import log, one_line


@dataclass(frozen=True)
class Certificate:
    """The files as they were at one time, known to be usable."""

    key: bytes
    chain: bytes
    client_ca: bytes | None
    context: ssl.SSLContext


class TlsFiles:
    def __init__(self, cert: Path, key: Path, client_ca: Path | None) -> None:
        self._cert, self._key, self._client_ca = cert, key, client_ca
        try:
            self._seen = self._read()
            self._current = Certificate(*self._seen, self._context())
        except OSError as error:
            raise CannotStart(f"cannot use the TLS files: {one_line(error)}") from None

    def current(self) -> Certificate:
        """Asked for each new connection. While the files are faulty, the last good ones hold."""
        try:
            if (pems := self._read()) != self._seen:
                self._seen = pems
                self._current = Certificate(*pems, self._context())
                log.info("TLS files reloaded")
        except OSError as error:
            log.error("TLS files refused", reason=one_line(error))
        return self._current

    def _read(self) -> tuple[bytes, bytes, bytes | None]:
        authority = self._client_ca.read_bytes() if self._client_ca else None
        return self._key.read_bytes(), self._cert.read_bytes(), authority

    def _context(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self._cert, self._key, password="")
        if self._client_ca:
            context.load_verify_locations(self._client_ca)
            context.verify_mode = ssl.CERT_REQUIRED
        return context
