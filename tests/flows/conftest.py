import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest

from tests.flows.processes import wait_for


class Api:
    """A Prefect server's REST API."""

    def __init__(self, address, server=None):
        self.address, self.server = address, server
        self.url = f"{address}/api"
        self.as_configured = {"PREFECT_API_URL": self.url}
        self._client = httpx.Client(timeout=60, trust_env=False)

    @property
    def as_our_own(self):
        """The environment in which a run joins this server, rather than start another."""
        return {"SPRINGOPT_HOME": str(self.server.home.folder.parent)}

    def get(self, path):
        return self._ask("GET", path)

    def post(self, path, **body):
        return self._ask("POST", path, json=body)

    def _ask(self, method, path, **body):
        """Prefect answers 503 while its SQLite is busy, and its clients ask again."""

        def answer():
            response = self._client.request(method, self.url + path, **body)
            return response.status_code != 503 and response

        return wait_for(answer).raise_for_status().json()

    def of_flow_run(self, what, flow_run_id):
        return self.post(f"/{what}/filter", flow_runs={"id": {"any_": [flow_run_id]}})


@pytest.fixture
def webhook():
    """A server on loopback that keeps the JSON posted to it."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.requests.append((self.command, self.path, self.headers))
            server.messages.append(json.loads(body or "null"))
            self.send_response(server.at_first.pop(0) if server.at_first else server.status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            if server.status == 200:
                self.wfile.write(b"ok")

        def do_GET(self):
            self.do_POST()

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.messages, server.requests, server.status, server.at_first = [], [], 204, []
    server.url = f"http://127.0.0.1:{server.server_port}/hook/t0ken"
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def db(tmp_path):
    return tmp_path / "store.db"
