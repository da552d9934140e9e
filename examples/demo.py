"""Starts the service, designs the paper's copper circuit through the client, and stops."""

import json
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from flotopt.cli.display import live_progress, print_result
from flotopt_client import Client

PROBLEM = Path(__file__).parent / "cases" / "npw-4.yaml"


def main() -> None:
    with tempfile.TemporaryDirectory() as data_dir, service(data_dir) as address:
        say(f"Submitting {PROBLEM.name} to {address}.")
        with Client(address) as client, live_progress() as show:
            result = client.design(PROBLEM, on_progress=show)
        print_result(result)
    say("The service has stopped.")


@contextmanager
def service(data_dir: str) -> Iterator[str]:
    """Runs `flotopt serve` on a free port, and yields its address."""
    say("Starting the service, with its own PostgreSQL and one worker.")
    command = [sys.executable, "-m", "flotopt", "serve", "--port=0", "--workers=1"]
    with subprocess.Popen([*command, f"--data-dir={data_dir}"], stderr=subprocess.PIPE) as server:
        assert server.stderr
        try:
            address = address_when_ready(server.stderr)
            threading.Thread(target=server.stderr.read, daemon=True).start()
            yield address
        finally:
            server.terminate()
            server.wait()


def address_when_ready(log: IO[bytes]) -> str:
    address = ""
    for line in log:
        if not line.startswith(b"{"):
            say(line.decode(errors="replace").rstrip())
            continue
        entry = json.loads(line)
        address = entry.get("address", address)
        if entry["event"].startswith("compiling"):
            say("Compiling the search. This happens once, and can take a minute.")
        if entry["event"] == "ready":
            return address
    sys.exit("The service did not start.")


def say(text: str) -> None:
    print(text, file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
