"""The console in Chromium, on loopback: its first screen, progress, edits, and many watches."""

import json
import multiprocessing
import selectors
import socket
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.tables import duration, print_table
from tests.api.connect import HTTP, SERVICE, Http, envelope, url_of
from tests.console.browsing import SETTLED, User, chromium
from tests.harness import CASES, ENDLESS, PROBLEM, QUICK, Fleet, Process, eventually

Row = tuple[str, str, str]

WATCHES, WATCHED_SECONDS, ROUNDS = 200, 4, 3
UNLIMITED = ("--max-requests-per-second", 100_000)
NOTE_USABLE = f"""new MutationObserver(() => {{
    if (document.querySelector("{SETTLED} h1")) window.usable ??= performance.now();
}}).observe(document, {{ subtree: true, attributes: true }})"""
NOTE_EVENTS = """() => {
    const live = document.querySelector("[data-watch]");
    window.shown = {};
    new MutationObserver(() => (shown[live.dataset.sequence] = Date.now()))
        .observe(live, { attributeFilter: ["data-sequence"] });
}"""
TIME_AN_EDIT = """(input, cells) => new Promise(resolve => {
    const began = performance.now();
    const painted = () => setTimeout(() => resolve(performance.now() - began));
    new MutationObserver((_, observer) => (observer.disconnect(), requestAnimationFrame(painted)))
        .observe(document.querySelector("#drawing"), { subtree: true, childList: true });
    input.value = cells;
    input.dispatchEvent(new Event("change", { bubbles: true }));
})"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Fleet(Path(folder), stall_seconds=20) as fleet:
        server = fleet.serve(*HTTP, *UNLIMITED, workers=1)
        with chromium() as browser:
            rows = [row for part in (opening, progress, edits) for row in part(server, browser)]
        print_table(("Console", "Measured", "Target"), [*rows, *watches(server)])


def _spread(seconds: list[float]) -> str:
    return f"{duration(statistics.median(seconds))}, at most {duration(max(seconds))}"


def opening(server: Process, browser) -> Iterator[Row]:
    """Each visit has an empty cache, and the first meets a server that has shown nothing yet."""

    def visit(address: str) -> float:
        user = User(browser, url_of(server))
        user.page.add_init_script(NOTE_USABLE)
        milliseconds = user.visit(address).page.evaluate("usable")
        user.leave()
        return milliseconds / 1000

    yield "The first screen is usable, median", _spread([visit("") for _ in range(7)]), "under 1 s"
    job = server.client().create_job(PROBLEM)
    server.client().wait(job.id)
    seconds = [visit(f"#job?job={job.id}") for _ in range(5)]
    yield "A finished design, with its charts, median", _spread(seconds), ""


def progress(server: Process, browser) -> Iterator[Row]:
    client = server.client()
    job, heard = client.create_job(PROBLEM, ENDLESS), {}
    user = User(browser, url_of(server)).visit(f"#job?job={job.id}")
    user.page.evaluate(NOTE_EVENTS)
    first, began = client.get_job(job.id).last_sequence, time.time()
    for event in client.watch(job.id, first):
        heard[event.sequence] = time.time()
        if time.time() > began + 8:
            break
    shown = {int(sequence): ms / 1000 for sequence, ms in user.page.evaluate("shown").items()}
    # An event that came with a later one was shown with it.
    lags = [
        max(min(at for later, at in shown.items() if later >= sequence) - heard[sequence], 0)
        for sequence in heard
        if sequence <= max(shown)
    ]
    client.cancel_job(job.id)
    user.leave()
    yield f"Progress behind gRPC's, median of {len(lags)} events", _spread(lags), "under 300 ms"


def edits(server: Process, browser) -> Iterator[Row]:
    for name in ("npw-4", "ladder-12-npw"):
        job = server.client().create_job(CASES / f"{name}.yaml", QUICK)
        design = server.client().wait(job.id).designs[0]
        user = User(browser, url_of(server)).visit(f"#edit?job={job.id}")
        seconds = [user.field("Cells").evaluate(TIME_AN_EDIT, 4 + n % 5) / 1000 for n in range(15)]
        user.leave()
        what = f"From an edit to its painted answer, {len(design.stages)} stages, median"
        yield what, _spread(seconds), "under 300 ms"


def watches(server: Process) -> Iterator[Row]:
    """Each round watches a new job, since a young one reports most often."""
    alone, watched = [], []
    for _ in range(ROUNDS):
        alone += _call_seconds(server, 0)
        watched += _call_seconds(server, WATCHES)
    for name, figure in (("median", statistics.median), ("mean", statistics.mean)):
        before, after = figure(alone), figure(watched)
        times = f"{after / before:.2f} times ({duration(after)} against {duration(before)})"
        yield f"`GetJob` beside {WATCHES} watches of a running job, {name}", times, "under 2"


def _call_seconds(server: Process, count: int) -> list[float]:
    client, http = server.client(), Http(server)
    job = client.create_job(PROBLEM, ENDLESS)
    spawn = multiprocessing.get_context("spawn")
    (watchers := spawn.Process(target=_watch, args=(http.port, job.id, count))).start()
    eventually(lambda: server.metric("flotopt_open_watches") == count)
    time.sleep(1)
    connection, body, seconds = http.connection(), json.dumps({"jobId": job.id}), []
    until = time.monotonic() + WATCHED_SECONDS
    while (began := time.monotonic()) < until:
        response = http.post("GetJob", body, connection=connection)
        assert response.read() and response.status == 200
        seconds.append(time.monotonic() - began)
        time.sleep(0.02)
    watchers.kill()
    client.cancel_job(job.id)
    return seconds


def _watch(port: int, job_id: str, count: int) -> None:
    """Reads each stream and drops it, to leave the machine to the server."""
    body = envelope(json.dumps({"jobId": job_id}).encode())
    head = f"POST {SERVICE}WatchJob HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}\r\n"
    ready = selectors.DefaultSelector()
    for _ in range(count):
        connection = socket.create_connection(("127.0.0.1", port))
        connection.sendall(f"{head}Content-Type: application/connect+json\r\n\r\n".encode() + body)
        ready.register(connection, selectors.EVENT_READ)
    while True:
        for key, _ in ready.select():
            key.fileobj.recv(2**20)


if __name__ == "__main__":
    main()
