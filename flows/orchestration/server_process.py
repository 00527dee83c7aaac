"""Our Prefect server's own process. It stops by itself once it has no users.

Usage: python -m springopt.flows.orchestration.server_process HOME PREFERRED_PORT
"""

import gc
import os
import socket
import sys
import threading
import time
from functools import cache
from pathlib import Path
from typing import Any

from springopt.flows.orchestration.processes import lasting_imports
from springopt.flows.orchestration.server_home import ServerHome

_WATCH_SECONDS = 0.05
_SHUTDOWN_SECONDS = 5.0
_FILING_SECONDS = 0.25
# Python's 700 is too few while the first requests build Prefect's routes and queries.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000
# The parts of Prefect's API that every run calls.
PREFIXES_OF_A_RUN = (
    "/flows",
    "/flow_runs",
    "/task_runs",
    "/logs",
    "/artifacts",
    "/events",
    "/admin",
)


def main(home: ServerHome, preferred_port: int) -> None:
    # Other processes take this lock for an instant, to test whether a server is alive.
    home.server_lock.acquire(timeout=5)
    try:
        listener = socket.create_server(("127.0.0.1", preferred_port))
    except OSError:
        listener = socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]
    written = home.port_file.with_suffix(".new")
    written.write_text(str(port))
    written.replace(home.port_file)

    os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    os.environ["PREFECT_API_AUTH_STRING"] = login = home.login()

    running: list[Any] = []
    threading.Thread(target=_stop_when_unused, args=(home, running), daemon=True).start()

    with lasting_imports():
        import uvicorn
        from prefect.server.api import server as prefect_server

        from springopt.flows.orchestration.server_database import create_database, keep_caches_small
        from springopt.flows.orchestration.server_guard import Guard
        from springopt.flows.orchestration.server_retry import RetryWhenBusy

        if not home.migrated.exists():
            create_database(home.folder / "prefect.db")
            home.migrated.touch()
        keep_caches_small()
        _file_task_records_promptly()
        _start_sooner()
        config = uvicorn.Config(
            Guard(RetryWhenBusy(prefect_server.create_app()), login),
            log_level="error",
            timeout_graceful_shutdown=1,
            proxy_headers=False,  # X-Forwarded-For would let a caller pose as the owner's socket.
            headers=[("X-Frame-Options", "DENY")],  # No page may steer clicks on the UI.
        )
        config.load()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    running.append(uvicorn.Server(config))
    running[0].run(sockets=[listener])
    os._exit(0 if running[0].started else 1)  # Nothing is left to save, and teardown is slow.


def _start_sooner() -> None:
    """Every command with Prefect waits for this server, so half a second counts."""
    from prefect.server.api import server
    from prefect.settings import Settings

    # Prefect keeps an app for each set of settings, under a slow digest of them. Here there is one.
    Settings.hash_key = lambda self: ""  # type: ignore[method-assign]
    server.create_app = cache(server.create_app)
    # FastAPI builds each router when a request first passes it on the way to its own.
    routers = sorted(server.API_ROUTERS, key=lambda router: router.prefix not in PREFIXES_OF_A_RUN)
    server.API_ROUTERS = tuple(routers)  # type: ignore[assignment]


def _file_task_records_promptly() -> None:
    """A run waits for its last records, and Prefect's setting takes only whole seconds."""
    from prefect.server.services import task_run_recorder

    if (consumer := getattr(task_run_recorder, "consumer", None)) is not None:

        def prompt_consumer(*arguments: Any, **options: Any) -> Any:
            if "flush_every" in options:
                options["flush_every"] = _FILING_SECONDS
            return consumer(*arguments, **options)

        task_run_recorder.consumer = prompt_consumer


def _stop_when_unused(home: ServerHome, running: list[Any]) -> None:
    while True:
        time.sleep(_WATCH_SECONDS)
        is_serving = bool(running) and running[0].started
        try:
            with home.door:
                if not home.has_users():
                    home.port_file.unlink(missing_ok=True)
                    break
        except OSError:  # The home was deleted.
            break
    if is_serving:
        running[0].should_exit = True
        time.sleep(_SHUTDOWN_SECONDS)
    os._exit(0)


if __name__ == "__main__":
    main(ServerHome(Path(sys.argv[1])), int(sys.argv[2]))
