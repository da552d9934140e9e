"""The server's certificate, read again when its files change."""

import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc

from flotopt.jobs.errors import CannotStart
from flotopt.jobs.logs import log, one_line

Pems = tuple[bytes, bytes, bytes | None]


@dataclass(frozen=True)
class TlsFiles:
    cert: Path
    key: Path
    client_ca: Path | None

    def credentials(self) -> grpc.ServerCredentials:
        try:
            seen = self._read()
            self._verify()
        except OSError as error:
            raise CannotStart(f"cannot use the TLS files: {one_line(error)}") from None

        def renewed() -> Any:
            """Called for each new connection. None keeps the certificate in use."""
            nonlocal seen
            try:
                if (pems := self._read()) == seen:
                    return None
                seen = pems
                self._verify()
            except OSError as error:
                log.error("TLS files refused", reason=one_line(error))
                return None
            log.info("TLS files reloaded")
            return _configuration(seen)

        is_mutual = self.client_ca is not None
        return grpc.dynamic_ssl_server_credentials(_configuration(seen), renewed, is_mutual)

    def _read(self) -> Pems:
        authority = self.client_ca.read_bytes() if self.client_ca else None
        return self.key.read_bytes(), self.cert.read_bytes(), authority

    def _verify(self) -> None:
        """gRPC would only say that it cannot bind the port."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.cert, self.key, password="")
        if self.client_ca:
            context.load_verify_locations(self.client_ca)


def _configuration(pems: Pems) -> grpc.ServerCertificateConfiguration:
    key, cert, authority = pems
    return grpc.ssl_server_certificate_configuration([(key, cert)], authority)
