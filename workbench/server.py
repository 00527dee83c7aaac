"""Starting and stopping the workbench."""

import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Self

import uvicorn

from springopt.common.errors import InputError
from springopt.common.preferences import preferred_units
from springopt.flows.run.engine import whole_number
from springopt.flows.run.interruption import on_stop_signals, raise_at_once
from springopt.storage.database.urls import Db
from springopt.workbench.app import make_app
from springopt.workbench.guard import LARGEST_BODY, Guard
from springopt.workbench.jobs.jobs import Jobs
from springopt.workbench.visit import Session
from springopt.workbench.workspace import Workspace


class Workbench:
    """A workbench that is being served at `address`, until it is closed.

    >>> import springopt
    >>> with springopt.ui(browser=False, wait=False) as workbench:
    ...     workbench.address.startswith("http://127.0.0.1:")
    True
    """

    def __init__(self, session: Session, port: int) -> None:
        try:
            listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            raise InputError(f"port {port} cannot be used ({cause}); choose another") from None
        # Or an answer in two packets waits 40 ms for the browser to acknowledge the first.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        token = secrets.token_hex(20)
        self.address = f"http://127.0.0.1:{listener.getsockname()[1]}/?token={token}"
        self._session = session
        config = uvicorn.Config(
            Guard(make_app(session), token),
            log_config=None,
            access_log=False,  # Every path holds the token,
            log_level="warning",  # which the note of a new WebSocket would show too.
            lifespan="off",
            ws="websockets-sansio",
            ws_max_size=LARGEST_BODY,
            ws_per_message_deflate=False,
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(config)
        self._serving = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._serving.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def wait(self) -> None:
        """Until Ctrl-C, which raises `KeyboardInterrupt`."""
        while self._serving.is_alive():
            self._serving.join(0.5)  # On Windows, a wait with no timeout is deaf to Ctrl-C.

    def close(self) -> None:
        """Stops its runs, which store what they have solved, and waits for their processes."""
        self._server.should_exit = True
        self._session.is_closing.set()
        self._session.jobs.close()
        self._serving.join()
        self._session.workspace.close()


def ui(
    port: int = 0,
    *,
    browser: bool = True,
    folder: str | os.PathLike[str] = ".",
    db: Db = None,
    models: Iterable[str] = (),
    units: str | None = None,
    direct: bool = False,
    wait: bool = True,
) -> Workbench:
    """Serves the workbench on this machine until Ctrl-C, as `springopt ui` does.

    Args:
        port: 0 takes any free one.
        browser: Whether to open the page.
        folder: The only folder whose files it reads and writes.
        db: The store's path or URL. Default: SPRINGOPT_DB, else springopt.db in `folder`.
        models: Your own models that it may run, each as "file.py:function".
        units: "metric" or "us", to start with. Default: your setting.
        direct: Makes runs with no Prefect.
        wait: If false, it prints nothing and returns at once; close the result to stop it.

    >>> import httpx, springopt
    >>> with springopt.ui(browser=False, wait=False) as workbench:
    ...     httpx.get(workbench.address, trust_env=False).status_code
    200
    """
    if units not in (None, "metric", "us"):
        raise InputError(f'units must be "metric" or "us", not {units!r}')
    workspace = Workspace(Path(folder), db, [models] if isinstance(models, str) else models)
    session = Session(workspace, Jobs(workspace, direct), str(units or preferred_units()))
    workbench = Workbench(session, whole_number("port", port, 0, 65535))
    if browser:  # On a thread, since a browser in the terminal does not return.
        threading.Thread(target=webbrowser.open, args=(workbench.address,), daemon=True).start()
    if wait:
        with suppress(KeyboardInterrupt), on_stop_signals(raise_at_once), workbench:
            print(f"The workbench is at {workbench.address}\nCtrl-C stops it.", flush=True)
            workbench.wait()
    return workbench
