"""The process between a run and its solver process. It ends all that the solver started.

A solver that hangs in C cannot watch for its parent's death, and one that crashed cannot end its
children. So the keeper does both: when the solver exits, or its own standard input closes, as it
does when the run is killed. It is run by its path, and imports little, so that it starts quickly.

Usage: python keeper.py HANDLE COMMAND...
"""

import ctypes
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

SIGNALLED = 128  # As in a shell, the exit status is this plus the number of a fatal signal.
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36  # From Linux's prctl.h.
_PARENT_CHECK_SECONDS = 1.0


def passing_on(handle: int) -> dict[str, Any]:
    """The arguments with which `Popen` hands a pipe's end to the child, under the same number."""
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, True)
        return {"startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})}
    return {"pass_fds": [handle]}


def die_with_parent() -> None:
    """On Linux. In a solver, it covers a keeper that is killed together with the run."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)


def main(handle: int, command: list[str]) -> None:
    if sys.platform == "linux":  # The solver's orphans then become ours, and can be found.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    parent, ended = os.getppid(), threading.Event()
    solver = subprocess.Popen(command, stdin=subprocess.DEVNULL, **passing_on(handle))
    statuses: list[int] = []

    def watch_solver() -> None:
        with suppress(ChildProcessError):  # `_kill_descendants` has reaped it.
            statuses.append(_wait_for(solver))
        ended.set()

    def watch_input() -> None:
        os.read(0, 1)
        ended.set()

    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A service manager sends it to every process.
    for watch in (watch_solver, watch_input):
        threading.Thread(target=watch, daemon=True).start()
    # A fork of the run would hold our input open, so the parent itself is watched too.
    while not ended.wait(_PARENT_CHECK_SECONDS) and os.getppid() == parent:
        pass
    status = statuses[0] if statuses else None
    _kill_descendants()
    if status is None and sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)  # Orphans, where there is no subreaper; and the keeper.
    os._exit(_as_exit_status(status or 0))


def _wait_for(solver: "subprocess.Popen[bytes]") -> int:
    if sys.platform == "win32":
        return solver.wait()
    while True:  # Reaps adopted orphans meanwhile.
        pid, status = os.wait()
        if pid == solver.pid:
            return os.waitstatus_to_exitcode(status)


def _as_exit_status(status: int) -> int:
    # Windows's own statuses, such as 0xC0000005, must be given as signed numbers.
    return SIGNALLED - status if status < 0 else ctypes.c_int32(status).value


def _kill_descendants() -> None:
    import psutil

    killed: set[psutil.Process] = set()
    while new := set(psutil.Process().children(recursive=True)) - killed:
        for process in new:
            with suppress(psutil.Error):
                process.kill()
        killed |= new
    if sys.platform == "linux":
        psutil.wait_procs(killed, timeout=1)  # Or a container with no init would keep zombies.


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
