"""From a problem to a design in the browser, on a service with two tenants."""

import io
import json
import secrets

import openpyxl
import pytest
import yaml
from playwright.sync_api import expect

import flotopt
from tests.api.connect import HTTP
from tests.harness import CASES, ENDLESS, PROBLEM, QUICK, eventually, free_port

TOKENS = {name: secrets.token_hex(16) for name in ("north", "south")}
FIGURE_4 = "724,828,321"
HOSTILE = '<script>alert(1)</script><img src=x onerror="alert(2)">'
NOTE_BOUNDS = """() => {
    const [bound, line] = ["[data-figure=bound]", "path.bound"].map(s => document.querySelector(s));
    Object.assign(window, { bounds: new Set(), plotted: false });
    new MutationObserver(() => bounds.add(bound.textContent)).observe(bound, { childList: true });
    new MutationObserver(() => (plotted ||= line.getAttribute("d").includes("H")))
        .observe(line, { attributes: true });
}"""


@pytest.fixture(scope="module")
def tokens(shared_fleet):
    tenants = {name: {"tokens": [token]} for name, token in TOKENS.items()}
    (file := shared_fleet.folder / "tokens.yaml").write_text(yaml.safe_dump({"tenants": tenants}))
    return ("--tokens-file", file)


@pytest.fixture(scope="module")
def server(shared_fleet, tokens):
    server = shared_fleet.serve(*HTTP, *tokens, workers=1)
    yield server
    assert not [line for line in server.lines() if line["level"] == "error"]


@pytest.fixture(scope="module")
def client(server):
    return server.client(token=TOKENS["north"])


@pytest.fixture(scope="module")
def designed(client):
    job = client.create_job(PROBLEM, labels={"site": "pit"})
    return job.id, client.wait(job.id)


@pytest.fixture
def user(arrive, server):
    return arrive(server).signs_in(TOKENS["north"])


def cells_of(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    return [value for sheet in book for row in sheet.values for value in row]


def test_an_example_is_designed_with_the_keyboard_alone_and_downloaded(user):
    def activate(words):
        for _ in range(40):
            user.page.keyboard.press("Tab")
            if user.page.evaluate("document.activeElement.textContent") == words:
                return user.page.keyboard.press("Enter")
        pytest.fail(f"Tab never reaches {words}")

    user.audits()
    activate("Design a circuit")
    user.sees("It allows 144 circuits").waits().audits()
    activate("Run")
    user.sees("Optimal: it is proved").sees(FIGURE_4, ".tiles").waits().audits()
    assert user.page.locator("figure.flowsheet").first.locator(".bank").count() == 5
    assert FIGURE_4 in user.downloads("Download the report").decode()
    assert pytest.approx(724_828_321, abs=1) in cells_of(user.downloads("Download the workbook"))
    user.chooses("Show", "Design 2").sees("This is secondary design 2")


def test_a_workbook_is_downloaded_spoilt_mended_and_studied(user, client, tmp_path):
    whole = user.downloads("Download a workbook to fill in")
    book = openpyxl.load_workbook(io.BytesIO(whole))
    book["Species"]["C3"] = 34.6
    book["Kinetics"]["C4"] = -1
    book.save(path := tmp_path / "my ore.xlsx")
    user.opens(path).sees("Sheet “Species”, cell C3").sees("Sheet “Kinetics”, cell C4").audits()
    assert user.page.locator("td.faulty").all_inner_texts() == ["34.6", "-1"]
    user.sees("must be a fraction", "tr:has(td.faulty:text-is('34.6')) + tr")

    user.drops(path.name, whole).sees("The problem is valid")
    user.ticks("The best design at each of several grades").presses("Run")
    user.sees("Lowest grade: is required", "#trouble").audits()
    user.types("Lowest grade", 22).types("Highest grade", 26).types("Number of grades", 3)
    user.presses("Run").sees("3 targets")
    assert client.get_job(user.job_id).result.task.frontier.grades == [0.22, 0.24, 0.26]


def test_a_job_waits_its_turn_and_then_its_bound_closes_in_view(user, client):
    ahead = client.create_job(PROBLEM, ENDLESS)
    task = {"options": {"max_iterations": 20, "time_limit_seconds": 200}}
    job = client.create_job(CASES / "ladder-8-npw.yaml", task)
    user.follows("Jobs").chooses("State", "queued").follows(job.name).sees("Waiting for a worker")
    user.page.evaluate(NOTE_BOUNDS)
    client.cancel_job(ahead.id)
    eventually(lambda: user.page.evaluate("bounds.size > 1 && plotted"))
    client.cancel_job(job.id)
    shown = user.page.evaluate("[...bounds]")
    sent = [event.progress.bound for event in client.watch(job.id) if event.progress.bound]
    assert set(shown) <= {f"{bound:,.0f}" for bound in sent}
    assert shown == sorted(shown, reverse=True)


def test_the_flowsheets_change_and_a_watch_outlives_a_reload_and_a_restart(
    arrive, shared_fleet, tokens, client
):
    options = ("--http-port", free_port(), *tokens)
    api = shared_fleet.api(*options).ready()
    user = arrive(api).signs_in(TOKENS["north"])
    job, page, drawings, resumed = client.create_job(PROBLEM, ENDLESS), user.page, set(), []

    def sequence():
        return int(page.locator("[data-sequence]").get_attribute("data-sequence"))

    user.visit(f"#job?job={job.id}").sees(FIGURE_4, "#best")
    eventually(lambda: drawings.add(page.inner_html("#current svg")) or len(drawings) > 1)
    page.reload()
    user.sees(FIGURE_4, "#best").audits()
    api.kill()
    user.sees("Reconnecting", "#phase")
    last = sequence()
    page.on("request", lambda r: "WatchJob" in r.url and resumed.append(r.post_data_buffer))
    shared_fleet.api(*options).ready()
    eventually(lambda: sequence() > last)
    assert json.loads(resumed[-1][5:])["afterSequence"] == str(last)
    user.sees("Searching", "#phase").presses("Cancel the job")
    user.sees("The job was cancelled").sees(FIGURE_4, ".tiles").sees("Change it by hand")


def test_a_study_shows_the_best_flowsheet_of_its_step(user, client):
    job = client.create_job(PROBLEM, ENDLESS | {"frontier": {"grades": [0.25]}})
    user.visit(f"#job?job={job.id}").sees("0 of 1 done")
    user.sees("Best in this step", "#best").sees(FIGURE_4, "#best").sees(FIGURE_4, ".tiles")
    client.cancel_job(job.id)


def test_an_edit_gives_what_the_library_gives_and_outlives_a_reload(user, designed, tmp_path):
    job_id, result = designed
    user.visit(f"#job?job={job_id}").follows("Change it by hand").sees("as at the start").audits()
    user.chooses("Concentrate to", "C1", group="S2").types("Cells", 5, group="C1")
    circuit = type(result.designs[0].circuit)()
    circuit.CopyFrom(result.designs[0].circuit)
    circuit.stages[4].concentrate_to, circuit.stages[1].cells = "C1", 5
    objective = flotopt.evaluate(PROBLEM, circuit).objective
    loss = result.designs[0].objective - objective
    answer = f"{objective:,.0f} USD: {loss:,.0f} USD worse"
    user.sees(answer, "#answer").sees("Changed", "#drawing svg")
    assert user.page.evaluate("document.activeElement.name") == "unit\tC1\tresidence_minutes"
    user.page.reload()
    user.sees(answer, "#answer")
    (path := tmp_path / "circuit.json").write_bytes(user.downloads("Download the circuit"))
    assert flotopt.load_circuit(path) == circuit
    assert pytest.approx(objective) in cells_of(user.downloads("Download the workbook"))

    user.types("Cells", 40, group="C1").sees("Not feasible: it breaks the", "#answer")
    user.types("Cells", 2.5, group="C1").sees("C1, cells: must be a whole number", "#answer")
    expect(user.page.locator("#drawing svg")).to_have_count(0)
    user.follows("Undo every change").sees(f"{FIGURE_4} USD, as at the start", "#answer")
    expect(user.field("Cells", group="C1")).to_have_value("4")


def test_jobs_are_filtered_compared_and_deleted(user, client, designed):
    job_id, result = designed
    others = [
        client.create_job(CASES / f"{name}.yaml", QUICK, labels={"site": "pit", "note": name})
        for name in ("npw-3", "revenue-1")
    ]
    richer, _ = (client.wait(job.id) for job in others)
    rows = user.page.locator("tbody tr")
    user.follows("Jobs").audits().types("Label is", "revenue-1")
    expect(rows).to_have_count(1)
    user.types("Label is", "site=pit").types("Name holds", "TABLE 4")
    expect(rows).to_have_count(2)
    user.chooses("Task", "Frontier").sees("No job matches").chooses("Task", "Design")
    for box in rows.get_by_role("checkbox").all():
        box.check()
    user.presses("Compare the ticked jobs").sees("answer different problems").audits()
    user.sees(f"{FIGURE_4}{richer.designs[0].objective:,.0f}", "tr.total")
    user.ticks("A: Design 2").sees(f"{result.designs[1].objective:,.0f}", "tr.total")
    expect(user.page.locator("figure.flowsheet")).to_have_count(3)
    user.visit(f"#compare?pick%09{job_id}%090=on&pick%09{others[1].id}%090=on")
    user.sees("different objectives or products")

    user.visit(f"#job?job={others[1].id}").presses("Delete the job").sees("Jobs", "h1")
    assert others[1].id not in [job.id for job in client.list_jobs()]


def test_a_tenant_sees_only_its_own_jobs_and_files(arrive, server, designed):
    job_id, _ = designed
    user = arrive(server).sees("Sign in").audits()
    user.signs_in("wrong").sees("the token is not valid", "#trouble")
    user.signs_in(TOKENS["north"]).presses("Design a circuit").sees("north", "nav")
    user.presses("Sign out").signs_in(TOKENS["south"]).sees("south", "nav")
    expect(user.page.locator("#files li")).to_have_count(0)
    user.follows("Jobs").sees("There are no jobs yet")
    for address in (f"job?job={job_id}", f"edit?job={job_id}", f"compare?pick%09{job_id}%090=on"):
        user.visit(f"#{address}").sees("cannot be shown").sees("no such job")
    draw = """jobId => import("./calls.js")
        .then(({ call, CONSOLE }) => call(CONSOLE, "DrawCircuit", { jobId }))
        .catch(error => error.code)"""
    assert user.page.evaluate(draw, job_id) == "not_found"
    assert not any(token in url for url in user.requests for token in TOKENS.values())


def test_names_stay_text_on_every_screen(user):
    def is_text():
        user.waits().sees(HOSTILE)
        assert user.page.locator("body script, img:not([src^='data:'])").count() == 0

    problem = yaml.safe_load(PROBLEM.read_text())
    text = json.dumps(problem | {"name": HOSTILE}).replace('"C1"', json.dumps(HOSTILE))
    user.drops(f"{HOSTILE}.json", text.replace("0.346", "34.6").encode()).sees("It has a fault")
    is_text()
    user.drops(f"{HOSTILE}.json", text.encode()).sees(HOSTILE, "#files").types("Label", HOSTILE)
    is_text()
    user.presses("Run").sees("Optimal")
    is_text()
    assert user.page.title() == f"{HOSTILE} · flotopt"
    user.follows("Compare designs")
    is_text()
    user.follows(HOSTILE).follows("Change it by hand")
    user.chooses("Concentrate to", HOSTILE, group="S2").sees("worse", "#answer")
    is_text()
    user.follows("Jobs").types("Name holds", HOSTILE).sees(HOSTILE, "tbody")
    is_text()


def test_a_file_that_is_too_large_is_refused_before_it_is_sent(user, tmp_path):
    (path := tmp_path / "huge.csv").write_bytes(bytes(3_000_001))
    user.opens(path).sees("may have 3 MB together", "#trouble")
    assert not any("OpenFiles" in url for url in user.requests)
