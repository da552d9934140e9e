"""The options that reach a service, for every command that can use one."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import click

from flotopt.cli.flags.groups import gathered

if TYPE_CHECKING:
    from flotopt_client import Client

DEFAULT_SERVER = "localhost:50051"
PEM_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

OPTIONS = (
    click.option(
        "--server",
        metavar="HOST:PORT",
        envvar="FLOTOPT_SERVER",
        help="The service to use. Separate replicas with commas.",
    ),
    click.option(
        "--token",
        envvar="FLOTOPT_TOKEN",
        help="Bearer token. FLOTOPT_TOKEN keeps it out of the process list.",
    ),
    click.option("--tls", is_flag=True, envvar="FLOTOPT_TLS", help="Connect over TLS."),
    click.option(
        "--tls-ca",
        type=PEM_FILE,
        envvar="FLOTOPT_TLS_CA",
        help="The authority that signed the server's certificate. Implies --tls.",
    ),
    click.option(
        "--client-cert",
        type=PEM_FILE,
        envvar="FLOTOPT_CLIENT_CERT",
        help="Your certificate, for mutual TLS.",
    ),
    click.option("--client-key", type=PEM_FILE, envvar="FLOTOPT_CLIENT_KEY", help="Its key."),
)


@dataclass(frozen=True)
class Connection:
    server: str | None
    token: str | None = field(repr=False)
    tls: bool
    tls_ca: Path | None
    client_cert: Path | None
    client_key: Path | None

    def open(self) -> "Client":
        from flotopt_client import Client, Tls

        secure = self.tls or self.tls_ca or self.client_cert or self.client_key
        try:
            tls = Tls(self.tls_ca, self.client_cert, self.client_key) if secure else None
            return Client(self.server or DEFAULT_SERVER, token=self.token, tls=tls)
        except ValueError as error:
            raise click.UsageError(str(error)) from None


# The command gets them as one argument, `connection`.
connection_options = gathered("connection", Connection, *OPTIONS)
