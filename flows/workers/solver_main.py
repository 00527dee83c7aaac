"""Inside a solver process: it solves the designs sent to it, and reports each as it is done.

The run sends a `Setup`, then lists of trials with the seconds that they may take, then None. Each
report is a kind, as listed in `Report`, and its content.
"""

import io
import logging
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from logging.handlers import QueueHandler
from multiprocessing import connection, spawn
from typing import Any, Literal, NamedTuple

from springopt.common.errors import InputError, SpringoptError
from springopt.flows.run import stages
from springopt.flows.workers.keeper import die_with_parent
from springopt.objectives.campaign import Campaign

Report = Literal[
    "ready", "refused", "solving", "trial", "done", "interrupt", "stdout", "stderr", "log"
]

# A design with tolerances takes several solves. The solver does not report that it is solving again
# if it did so less than this long ago.
_FRESH_SECONDS = 0.01
is_loading = False


class Setup(NamedTuple):
    """`script` has the keys with which `multiprocessing` imports the caller's main module again."""

    campaign: Campaign
    argv: list[str]
    log_level: int
    script: dict[str, str]


class _Channel:
    def __init__(self, handle: int) -> None:
        self.pipe: Any
        if sys.platform == "win32":
            os.set_handle_inheritable(handle, False)
            self.pipe = connection.PipeConnection(handle)
        else:
            os.set_inheritable(handle, False)
            self.pipe = connection.Connection(handle)
        self._lock, self._pid, self._sent_at = threading.RLock(), os.getpid(), 0.0

    @property
    def is_ours(self) -> bool:
        """False in a process that the model has forked."""
        return os.getpid() == self._pid

    def send(self, kind: Report, content: Any = None) -> None:
        with self._lock:
            self.pipe.send_bytes(pickle.dumps((kind, content)))  # Quicker than its `send`.

    def progress(self, kind: Report, content: Any = None) -> None:
        self.send(kind, content)
        self._sent_at = time.monotonic()

    def solve_begins(self) -> None:
        if time.monotonic() - self._sent_at > _FRESH_SECONDS and self.is_ours:
            self.progress("solving")

    def put_nowait(self, record: logging.LogRecord) -> None:
        """For `QueueHandler`. Only plain values go, since `extra` may hold anything."""
        if self.is_ours:
            plain = str | int | float | None
            self.send("log", {k: v for k, v in vars(record).items() if isinstance(v, plain)})


class _Printed(io.RawIOBase):
    """Sends what the model prints to the run's own stream, which may be a notebook's cell."""

    def __init__(self, channel: _Channel, kind: Report, descriptor: int) -> None:
        self._channel, self._kind, self._descriptor = channel, kind, descriptor

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def write(self, data: Any) -> int:
        if not self._channel.is_ours:
            return os.write(self._descriptor, data)
        self._channel.send(self._kind, bytes(data))
        return len(data)

    def as_text(self) -> io.TextIOWrapper:
        buffer: Any = io.BufferedWriter(self)
        return io.TextIOWrapper(buffer, "utf-8", "backslashreplace", "\n", line_buffering=True)


class _ImportWatch:
    """Restarts a solve's clock at each new import, lest loading a library pass for a hang."""

    def __init__(self, channel: _Channel) -> None:
        self._channel, self._seen = channel, set[str]()

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name not in self._seen and not is_loading:
            self._seen.add(name)
            self._channel.solve_begins()


def main(handle: int) -> None:
    die_with_parent()
    if sys.platform != "win32":  # It was held back while the keeper left the run's session.
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    channel = _Channel(handle)
    sys.stdout = _Printed(channel, "stdout", 1).as_text()
    sys.stderr = _Printed(channel, "stderr", 2).as_text()
    stages.before_each_solve.append(channel.solve_begins)
    sys.meta_path.insert(0, _ImportWatch(channel))
    try:
        while (request := channel.pipe.recv()) is not None:
            if isinstance(request, Setup):
                campaign = request.campaign
                _set_up(channel, request)
            else:
                _solve(channel, campaign, *request)
    except KeyboardInterrupt:  # The model's own way to stop the run.
        channel.send("interrupt")
    except (EOFError, OSError):  # The run has gone.
        os._exit(1)


def require_model(campaign: Campaign) -> None:
    """A missing or different model raises, so that no design is marked failed."""
    model, here = campaign.model, campaign.model.resolve()
    try:
        here.load()
    except InputError as error:
        raise SpringoptError(f"on a worker, {model.name} {error}") from None
    if (version := here.version) != model.version:
        raise SpringoptError(
            f"a worker has version {version} of the {model.name} model, not {model.version}; "
            "install the same springopt on every worker"
        )


def _set_up(channel: _Channel, setup: Setup) -> None:
    global is_loading
    sys.argv, root, is_loading = setup.argv, logging.getLogger(), True
    records: Any = channel  # It takes them as a queue does.
    root.handlers = [QueueHandler(records)]
    root.setLevel(setup.log_level)
    try:
        if setup.script:
            spawn.prepare(setup.script)
        require_model(setup.campaign)
        stages.expect_run(setup.campaign)
        sys.stdout.flush()
    except SpringoptError as error:
        channel.send("refused", str(error))
    else:
        channel.progress("ready")
    is_loading = False


def _solve(channel: _Channel, campaign: Campaign, trials: list[Any], seconds: float) -> None:
    started = time.perf_counter()
    for trial in trials:
        stages.solve(stages.generate_geometry(stages.Batch(campaign, {0: trial})), seconds)
        with suppress(ValueError):  # The model has closed it.
            sys.stdout.flush()
        channel.progress("trial", trial)
        if time.perf_counter() - started >= seconds:
            break
    channel.send("done", time.perf_counter() - started)
