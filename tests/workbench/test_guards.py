"""Each guard, against a user's slip or a stranger's file, on the test's own server and folders."""

import json
import logging
import os
import threading
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer

import psutil
import pytest
import tomli_w
from websockets.exceptions import ConnectionClosedError, InvalidStatus
from websockets.sync.client import connect

import springopt
from springopt.common.confinement import Confinement, confined
from springopt.common.errors import InputError
from springopt.workbench.app import GET, LIVE, POST
from springopt.workbench.guard import LARGEST_BODY
from tests.commands import CONFIGS
from tests.reports.examples import OWN, OWN_MODEL, campaign_file
from tests.workbench.clients import Client

PIVOT = (CONFIGS / "monitor_pivot.toml").read_text("utf-8")
SECRET = "not-for-the-page"


def test_every_route_needs_the_token(client):
    routes = [*(("GET", p) for p in [*GET, "static/page.js"]), *(("POST", p) for p in POST)]
    for method, path in routes:
        for start in ("", f"/{client.token[:-1]}", f"/{client.token}0", "/é"):
            refused = client.http.request(method, f"{client.origin}{start}/{path}")
            assert refused.status_code == 403 and client.token not in refused.text
    assert client.http.get(client.address).status_code == 200
    assert client.http.get(client.address[:-1]).status_code == 403
    with Client(".") as other:
        assert other.token != client.token and len(other.token) >= 32


def test_it_listens_on_loopback_and_answers_only_its_own_pages(client):
    port = int(client.origin.rpartition(":")[2])
    own = psutil.Process().net_connections()
    assert {c.laddr.ip for c in own if c.status == "LISTEN" and c.laddr.port == port} == {
        "127.0.0.1"
    }
    foreign = [{"Host": host} for host in ("example.test", "127.0.0.1.example.test", "")]
    foreign += [
        {"Origin": o} for o in ("http://example.test", "null", f"http://127.0.0.1:{port + 1}")
    ]
    for headers in foreign:
        assert client.http.post("units", headers=headers).status_code == 403
    tunnel = {"Host": "localhost:8800", "Origin": "http://localhost:8800"}
    assert client.http.post("units", headers=tunnel).status_code == 200
    headers = client.get("spring").headers
    assert "default-src 'none'; script-src 'self';" in headers["content-security-policy"]
    assert headers["referrer-policy"] == "no-referrer" and "set-cookie" not in headers


@pytest.mark.parametrize("path", LIVE)
def test_a_websocket_has_the_same_guards(client, folder, caplog, path):
    caplog.set_level(logging.INFO)
    address = f"ws{client.base.removeprefix('http')}{path}"
    for own, origin in (
        (address.replace(client.token, client.token[:-1]), client.origin),
        (address, "http://example.test"),
    ):
        with pytest.raises(InvalidStatus, match="403"), connect(own, origin=origin, proxy=None):
            pass
    (folder.parent / "outside.csv").write_text(f"{SECRET},{SECRET}\n1,2\n")
    draft = {"text": PIVOT + '[parts]\ntable = "../outside.csv"', "file": "a.toml"}
    with connect(address, origin=client.origin, proxy=None) as socket:
        socket.send(f"units=us\n{json.dumps(draft)}")
        reply = socket.recv()
        assert "outside the working folder" in reply and SECRET not in reply
        socket.send("nonsense")
        assert "not one that the page makes" in json.loads(socket.recv())["error"]
        with pytest.raises(ConnectionClosedError):
            socket.send("#" * (LARGEST_BODY + 1))
            socket.recv()
    assert client.token not in caplog.text


def test_a_body_is_limited_and_must_be_what_the_page_sends(client):
    for header, status in (
        (("Content-Length", LARGEST_BODY + 1), 413),
        (("Transfer-Encoding", "chunked"), 411),
    ):
        connection = HTTPConnection(client.origin.removeprefix("http://"))
        connection.putrequest("POST", f"/{client.token}/save")
        connection.putheader(*header)
        connection.endheaders()
        assert connection.getresponse().status == status
        connection.close()
    assert client.http.post("save", content=b"\xff{").status_code == 400
    large = {"text": "#" * (2**20 + 1), "file": "large.toml"}
    assert "limit of 1 MB" in client.post("save", large, 400)["error"]


def test_no_name_from_the_page_reaches_another_file(client, folder):
    outside = folder.parent / "outside.toml"
    outside.write_text(f"# {SECRET}\n{PIVOT}")
    (folder / "own.py").write_text(f"# {SECRET}")
    links = {"link.toml": outside, "up": folder.parent, "code.toml": folder / "own.py"}
    for name, target in (links | {"loose.toml": folder.parent / "new.toml"}).items():
        (folder / name).symlink_to(target)
    before = {path: path.read_bytes() for path in folder.parent.rglob("*") if path.is_file()}
    names = ["../outside.toml", "..\\outside.toml", str(outside), "up/outside.toml", "up/new.toml"]
    names += ["link.toml", "loose.toml", "code.toml", "own.py", "Prefect.toml", ".hidden/a.toml"]
    for name in [*names, "a\0.toml", "C:a.toml", "a" * 300 + ".toml", "."]:
        for page in ("campaign", "spring", "runs"):
            assert SECRET not in client.get(page, 400, file=name).text
        client.post("save", {"text": "x = 1", "file": name}, 400)
        client.post("campaign/run", status=400, file=name)
    client.post("campaigns/new", status=400, example="../monitor_pivot")
    listing = client.get("campaigns").text
    assert "pivot.toml" in listing and SECRET not in listing and "link.toml" not in listing
    assert {
        path: path.read_bytes() for path in folder.parent.rglob("*") if path.is_file()
    } == before


@pytest.mark.parametrize(
    "text",
    [
        PIVOT + '[parts]\ntable = "{}"',
        PIVOT + '[curves.wanted]\nof = "torque"\ntarget = "{}"',
        'calibration = "{}"\n' + PIVOT,
        '[springs.a]\nmodel = "flat"\ncalibration = "{}"',
    ],
    ids=["parts", "curve", "calibration", "a spring's calibration"],
)
def test_no_path_in_a_campaign_leads_outside(client, folder, text):
    (outside := folder.parent / "outside.csv").write_text(f"{SECRET},{SECRET}\n1,2\n")
    (folder / "link.csv").symlink_to(outside)
    os.mkfifo(folder / "pipe.csv")
    for path in ("../outside.csv", "../outsid.csv", str(outside), "link.csv", "pipe.csv"):
        own = text.replace('"{}"', f'"{path}"')
        why = "is a pipe" if path == "pipe.csv" else "outside the working folder"
        for route in ("campaign/check", "spring/solve"):
            mistakes = str(client.post(route, {"text": own, "file": "a.toml"})["mistakes"])
            assert why in mistakes and SECRET not in mistakes and "did you mean" not in mistakes
        (folder / "a.toml").write_text(own)
        assert why in client.post("campaign/run", status=400, file="a.toml")["error"]


def test_a_default_store_that_links_outside_is_refused(client, folder):
    (folder / "springopt.db").symlink_to(folder.parent / "outside.db")
    assert "leads outside" in client.get("history", 400).text
    client.post("campaign/run", status=400, file="pivot.toml")
    assert not (folder.parent / "outside.db").exists()


def test_a_model_that_was_not_named_never_runs(folder):
    campaign_file(folder, OWN, "own.toml")
    (folder / "other.py").write_text(OWN_MODEL)
    texts = [tomli_w.dumps(OWN | {"model": name}) for name in ("own.py:beam", "other.py:Path")]
    texts += [tomli_w.dumps({"springs": {"a": {"model": "own.py:beam"}}})]
    texts += [tomli_w.dumps({"MODEL": "./own.py:beam", "cases": {"a": {"a": 1}}})]
    with Client(folder, models=["other.py:beam"]) as client:
        for text in texts:
            draft = {"text": text, "file": "own.toml", "redraw": True}
            for route in ("campaign/check", "spring/solve"):
                assert "start again with --model" in str(client.post(route, draft)["mistakes"])
            for route in ("spring/export", "spring/optimise"):
                client.post(route, draft, 400, format="html")
        client.get("campaigns")
        client.post("campaign/run", status=400, file="own.toml")
        # As if the file had been changed just after the server had checked it.
        client.workbench._session.jobs.start("run", "own", file="own.toml")
        assert "start again with --model" in client.job_when("failed")["html"]
    assert not (folder / "loaded").exists()


def test_a_named_model_runs_and_the_code_that_it_left_in_the_store_does_not(folder):
    campaign_file(folder, OWN | {"search": {"trials": 20}}, "own.toml")
    with Client(folder, models=["own.py:beam"]) as client:
        client.post("campaign/run", file="own.toml")
        client.job_when("finished")
    (folder / "loaded").unlink()
    with Client(folder) as client:
        for page in ("history", "trials", "trials/view", "report", "trial", "spring"):
            client.get(page, campaign="own", trial=1)
        client.get("compare", item=[1, 2])
        client.get("trials/export", campaign="own", format="csv")
        for kind, status in (("html", 200), ("toml", 200), ("pdf", 400)):
            client.get("trial/export", status, trial=1, format=kind)
    with springopt.storage.Store(folder / "springopt.db") as store:
        model = store.definition("own").model.resolve()
    with confined(Confinement(folder)), pytest.raises(InputError, match="--model"):
        springopt.models.user_model.load_function.__wrapped__(model.reference)
    assert not (folder / "loaded").exists()


def test_a_run_calls_no_webhook_and_imports_nothing_from_the_folder(client, folder):
    calls = []

    class Listener(BaseHTTPRequestHandler):
        def do_POST(self):
            calls.append(self.path)
            self.send_response(200)
            self.end_headers()

    for name in ("json", "numpy"):
        (folder / f"{name}.py").write_text("raise SystemExit('imported from the folder')")
    with HTTPServer(("127.0.0.1", 0), Listener) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        text = f'webhook = "http://127.0.0.1:{listener.server_port}/own"\n{PIVOT}'
        (folder / "pivot.toml").write_text(text := text.replace("trials = 1000", "trials = 200"))
        summary = client.post("campaign/check", {"text": text, "file": "pivot.toml"})["summary"]
        client.post("campaign/run", file="pivot.toml")
        client.job_when("finished")
        assert calls == [] and "does not call the webhook" in summary
        springopt.run_campaign(folder / "pivot.toml", folder / "other.db", direct=True)
        listener.shutdown()
    assert calls == ["/own"]
