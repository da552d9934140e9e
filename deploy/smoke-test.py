"""Run inside the image by check-image.sh: serves, designs a circuit, and stops."""

import json
import os
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

from flotopt_client import Client


def kernels(folder: str) -> set[tuple[str, str, bytes]]:
    """Each level of CPU has a folder, with files of the same names."""
    return {(p.parent.name, p.name, p.read_bytes()) for p in Path(folder).rglob("*.nb[ci]")}


def main(problem: str) -> None:
    assert os.geteuid() != 0, "running as root"
    writable = ["find", "/", "-xdev", "-writable", "-not", "-type", "l", "-prune", "-print"]
    places = subprocess.run(writable, capture_output=True, text=True).stdout.split()
    assert places == ["/tmp"], f"it may write in {places}"
    began = time.monotonic()
    where = ["--host=127.0.0.1", "--port=0", "--metrics-port=0", "--data-dir=/tmp/data"]
    where.append("--http-port=0")
    server = subprocess.Popen(["flotopt", "serve", "--workers=1", *where], stderr=subprocess.PIPE)
    try:
        assert server.stderr
        facts = {}
        while facts.get("event") != "ready":
            print(line := server.stderr.readline().decode(), end="")
            facts |= json.loads(line)
        print(f"Ready after {time.monotonic() - began:.1f} s.")
        urllib.request.urlopen(f"http://127.0.0.1:{facts['metrics_port']}/readyz")
        with urllib.request.urlopen(facts["http"]) as console:
            assert b"flotopt" in console.read()
        with Client(facts["address"]) as client:
            result = client.design(problem)
            assert client.render(result, "png").startswith(b"\x89PNG")
        shipped, used = kernels(os.environ["NUMBA_CACHE_DIR"]), kernels("/tmp")
        assert used and used <= shipped, "kernels were compiled"
        assert abs(result.designs[0].objective / 724_828_321 - 1) < 1e-6
    finally:
        server.terminate()
    assert server.wait() == 0
    print("The image works.")


if __name__ == "__main__":
    main(sys.argv[1])
