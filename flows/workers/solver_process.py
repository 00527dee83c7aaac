"""A solver process as the run sees it: starting it, hearing its reports, and ending it."""

import logging
import multiprocessing
import os
import select
import signal
import subprocess
import sys
import time
from codecs import getincrementaldecoder
from contextlib import suppress
from typing import Any

from springopt.common.errors import SpringoptError
from springopt.flows.run.interruption import ctrl_c_held_back, out_of_reach_of_ctrl_c
from springopt.flows.workers import keeper, solver_main
from springopt.flows.workers.solver_main import Report
from springopt.models.user_model import model_folders

# Not `multiprocessing`, which would run the caller's script again and so need its main guard.
# The garbage collector is kept from walking what the imports create, then and at exit.
_START = (
    "import gc, sys; sys.path[:] = sys.argv[2:]; gc.disable(); "
    f"from {solver_main.__name__} import main; gc.freeze(); gc.enable(); main(int(sys.argv[1]))"
)
_EXIT_SECONDS = 3.0  # For the model's own exit handlers, and then for the keeper's work.
_LIKELY_CAUSES = {"SIGKILL": ", as when memory runs out", "SIGSEGV": ", a segmentation fault"}


class SolverDied(Exception):
    """Its text says how, as in "exit status 9"."""


class SolverProcess:
    """`campaign` is the one that it was last set up for; `has_solved` says that it is warm."""

    def __init__(self) -> None:
        if solver_main.is_loading:
            raise SpringoptError(
                "a worker started a run of its own as it loaded the model; in a Python script, "
                'call run_campaign under `if __name__ == "__main__":`'
            )
        self.campaign: object = None
        self.has_solved = False
        self._decoders = {
            n: getincrementaldecoder("utf-8")("replace") for n in ("stdout", "stderr")
        }
        self._pipe, theirs = multiprocessing.Pipe()
        handle, python = theirs.fileno(), [sys.executable, "-P"]
        warnings = [f"-W{option}" for option in sys.warnoptions]
        path = [str(folder) for folder in sys.path if folder not in model_folders]
        solver = [*python, *warnings, "-c", _START, str(handle), *path]
        try:
            with theirs, ctrl_c_held_back():
                self._keeper = subprocess.Popen(
                    [*python, keeper.__file__, str(handle), *solver],
                    stdin=subprocess.PIPE,
                    bufsize=0,
                    **keeper.passing_on(handle),
                    **out_of_reach_of_ctrl_c(),
                )
        except OSError as error:
            raise SpringoptError(f"no process could be started for the model: {error}") from None

    def send(self, request: Any) -> None:
        with suppress(OSError):  # It has died, which `receive` reports.
            self._pipe.send(request)

    def receive(self, seconds: float, *, is_loading: bool = False) -> tuple[Report, Any] | None:
        """The next report within `seconds`. What the model printed or logged is passed on instead.

        What it prints as it loads is dropped, since that was shown when the campaign was read.
        """
        try:
            if not self._has_report(seconds):
                if self._keeper.poll() is None:
                    return None
                raise EOFError  # Some process that it started holds the pipe open.
            kind, content = self._pipe.recv()
        except (EOFError, OSError):
            raise SolverDied(self._cause_of_death()) from None
        if kind not in ("stdout", "stderr", "log"):
            return kind, content
        if not is_loading:
            self._pass_on(kind, content)
        return None

    def close(self) -> None:
        """Lets an idle solver exit by itself, so that the model's open files are flushed."""
        self.send(None)
        until = time.monotonic() + _EXIT_SECONDS
        try:
            with suppress(SolverDied):
                while (left := until - time.monotonic()) > 0:
                    self.receive(left)
        finally:
            self.kill()

    def kill(self) -> None:
        """Ends the solver and all that it started."""
        if self._pipe.closed:
            return
        assert self._keeper.stdin
        if self._keeper.poll() is None:
            with suppress(OSError):
                self._keeper.stdin.write(b"\n")
        self._keeper.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._keeper.wait(_EXIT_SECONDS)
        if sys.platform != "win32":  # What a keeper that was itself killed has left behind.
            with suppress(OSError):
                os.killpg(self._keeper.pid, signal.SIGKILL)
        self._pipe.close()

    def _has_report(self, seconds: float) -> bool:
        if sys.platform == "win32" or not hasattr(select, "poll"):
            return self._pipe.poll(seconds)
        poller = select.poll()  # The pipe's own `poll` takes longer than a quick model's solve.
        poller.register(self._pipe, select.POLLIN)
        return bool(poller.poll(1000 * seconds))

    def _pass_on(self, kind: str, content: Any) -> None:
        if kind == "log":
            logging.getLogger().handle(logging.makeLogRecord(content))
        elif stream := getattr(sys, kind):
            with suppress(OSError, ValueError):  # A closed stream is no reason to fail a design.
                stream.write(self._decoders[kind].decode(content))
                stream.flush()

    def _cause_of_death(self) -> str:
        self.kill()
        return cause_of_exit(self._keeper.returncode or 0)


def cause_of_exit(status: int) -> str:
    try:
        name = signal.Signals(-status if status < 0 else status - keeper.SIGNALLED).name
    except ValueError:
        return f"exit status {status:#x}" if status > 255 else f"exit status {status}"
    return f"killed by {name}{_LIKELY_CAUSES.get(name, '')}"
