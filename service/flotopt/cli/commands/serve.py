"""`flotopt serve`: the api, with a database and workers unless it is told otherwise."""

import asyncio
import os
import socket
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from flotopt.api.tenants import Limits, TokenFile
from flotopt.cli.flags import service as shared
from flotopt.cli.flags.connection import PEM_FILE
from flotopt.cli.flags.groups import gathered
from flotopt.cli.flags.service import Amount, setting
from flotopt.jobs.logs import configure_logging, log
from flotopt.jobs.settings import JobSettings

if TYPE_CHECKING:
    from flotopt.api.access import Access
    from flotopt.api.service import Service
    from flotopt.api.tls import TlsFiles

COUNT = click.IntRange(1, 2**31)


def _origins(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> set[str]:
    from flotopt.api.http.origins import read_origin

    try:
        return {read_origin(text) for texts in given for text in texts.split(",") if text}
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


@dataclass(frozen=True)
class Site:
    host: str
    port: int
    http_port: int | None
    allow_origin: set[str]
    metrics_port: int | None
    workers: int
    data_dir: Path
    postgres_bin: Path | None
    database_url: str | None


@dataclass(frozen=True)
class Security:
    tokens_file: Path | None
    tls_cert: Path | None
    tls_key: Path | None
    tls_client_ca: Path | None
    insecure: bool


@click.command()
@gathered(
    "site",
    Site,
    shared.host,
    setting("--port", type=shared.PORT, default=50051, help="The gRPC port; 0 takes a free one."),
    setting("--http-port", type=shared.PORT, help="Serve the console and the API over HTTP here."),
    setting(
        "--allow-origin",
        metavar="ORIGIN",
        multiple=True,
        callback=_origins,
        help="Another site that may call the HTTP port, or a proxy's address. May be repeated.",
    ),
    shared.metrics_port,
    setting(
        "--workers",
        type=click.IntRange(0, 128),
        default=min(os.cpu_count() or 1, 4),
        help="Jobs to run at once, each in its own process. 0 is the api alone.",
    ),
    shared.data_dir,
    shared.postgres_bin,
    shared.database_url,
)
@gathered(
    "security",
    Security,
    setting("--tokens-file", type=PEM_FILE, help="Tenants and their bearer tokens, as YAML."),
    setting("--tls-cert", type=PEM_FILE, help="The server's certificate chain, as PEM."),
    setting("--tls-key", type=PEM_FILE, help="Its key."),
    setting("--tls-client-ca", type=PEM_FILE, help="Demand certificates from this authority."),
    setting("--insecure", is_flag=True, help="Listen beyond loopback with no authentication."),
)
@gathered(
    "limits",
    Limits,
    setting("--max-queued-jobs", type=COUNT, default=Limits.max_queued_jobs, help="Per tenant."),
    setting(
        "--max-run-seconds",
        type=Amount(0.001),
        default=Limits.max_run_seconds,
        help="The longest time limit of a job.",
    ),
    setting("--max-watchers", type=COUNT, default=Limits.max_watchers, help="Per tenant."),
    setting(
        "--max-requests-per-second",
        type=Amount(0.001),
        default=Limits.max_requests_per_second,
        help="Per tenant.",
    ),
)
@gathered(
    "settings",
    JobSettings,
    *shared.WORK,
    setting(
        "--retention-seconds",
        type=Amount(1),
        default=JobSettings.retention_seconds,
        help="How long a finished job is kept.",
    ),
)
@shared.log_level
def command(
    site: Site, security: Security, limits: Limits, settings: JobSettings, log_level: str
) -> None:
    """Start the service, with its database and workers.

    Every option can also be set by a variable: --metrics-port by FLOTOPT_METRICS_PORT.
    """
    # gRPC reads these as it loads. Children are spawned, so its fork handlers would only stall.
    os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # its own lines are not JSON
    configure_logging(log_level)
    tls = _tls_files(security)
    asyncio.run(_serve(site, _access(site.host, security, limits), tls, settings))


def _tls_files(security: Security) -> "TlsFiles | None":
    from flotopt.api.tls import TlsFiles

    if security.tls_cert and security.tls_key:
        return TlsFiles(security.tls_cert, security.tls_key, security.tls_client_ca)
    if security.tls_cert or security.tls_key or security.tls_client_ca:
        raise click.UsageError("TLS needs both --tls-cert and --tls-key")
    return None


def _access(host: str, security: Security, limits: Limits) -> "Access":
    from flotopt.api.access import Access
    from flotopt.api.addresses import is_loopback

    if not is_loopback(host):
        if not (security.tokens_file or security.tls_client_ca or security.insecure):
            raise click.UsageError(
                f"anyone who can reach {host} could use the service;"
                " give --tokens-file or --tls-client-ca, or accept that with --insecure"
            )
        if not security.tls_cert:
            log.warning("listening beyond loopback without TLS")
    tokens = TokenFile(security.tokens_file, limits) if security.tokens_file else None
    return Access(limits, tokens, has_client_certificates=security.tls_client_ca is not None)


async def _serve(
    site: Site, access: "Access", tls: "TlsFiles | None", settings: JobSettings
) -> None:
    from flotopt.api.addresses import address, listen
    from flotopt.api.grpc.server import serve_grpc
    from flotopt.api.metrics import measure_queue
    from flotopt.api.service import Service
    from flotopt.jobs.backend import open_backend, stop_signal
    from flotopt.jobs.postgres.server import embedded_postgres
    from flotopt.jobs.probes import serve_probes
    from flotopt.tasks.solving import VERSION

    stop = stop_signal()
    with listen(site.host, site.port):  # says why a port cannot be had, which gRPC does not
        listener = None if site.http_port is None else listen(site.host, site.http_port)
    async with AsyncExitStack() as stack:
        enter = stack.enter_async_context
        outermost = await enter(AsyncExitStack())  # probes answer until the very end
        url = site.database_url or await enter(embedded_postgres(site.data_dir, site.postgres_bin))
        upgrades = not site.database_url
        backend = await enter(open_backend(url, settings, site.workers, True, upgrades))
        service, console = Service(backend, access), None
        port = await enter(serve_grpc(service, site.host, site.port, tls))
        if listener:
            where = address(site.host, listener.getsockname()[1])
            console = f"{'https' if tls else 'http'}://{where}"
            await enter(_serve_http(service, site, listener, tls))
        metrics_port = site.metrics_port
        if metrics_port is not None:
            measure = partial(measure_queue, backend.pool)
            probes = serve_probes(site.host, metrics_port, backend.hindrance, measure)
            metrics_port = outermost.enter_context(probes)
        where = address(site.host, port)
        facts = {"metrics_port": metrics_port, "workers": site.workers, "version": VERSION}
        log.info("listening", address=where, http=console, **facts)
        await backend.run_until(stop.wait())
    log.info("stopped")


def _serve_http(
    service: "Service", site: Site, listener: socket.socket, tls: "TlsFiles | None"
) -> AbstractAsyncContextManager[None]:
    from flotopt.api.addresses import is_loopback
    from flotopt.api.http import site as http
    from flotopt.api.http.origins import Origins
    from flotopt.api.http.server import serve_http
    from flotopt.console.assets import assets
    from flotopt.console.servicer import console_endpoints

    access = service.gate.access
    is_open = not (access.tokens or access.has_client_certificates)
    origins = Origins(site.allow_origin, is_loopback(site.host), is_open)
    endpoints = [*service.endpoints, *console_endpoints(service)]
    return serve_http(service, http.Site(endpoints, assets(), origins), listener, tls)
