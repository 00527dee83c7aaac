"""Work in a forked copy of this process, which starts at once and with every library loaded."""

import gc
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from logging.handlers import QueueHandler
from multiprocessing.connection import Connection
from typing import Any

from springopt.common.errors import SpringoptError
from springopt.flows.run.interruption import StopRequest, ctrl_c_held_back
from springopt.flows.workers import lifeline
from springopt.flows.workers.keeper import die_with_parent
from springopt.flows.workers.solver_process import cause_of_exit

Send = Callable[[Any], None]
Work = Callable[[Send, StopRequest], None]

# What the parent waits for, such as Prefect's server, goes first where cores are few.
_NICENESS = 5
_THREAD_ENDING_SECONDS = 0.2  # For one that has been told to end, such as a heartbeat.


class ForkEnded(SpringoptError):
    """No more messages will come. Its text says how the process ended."""


def can_fork() -> bool:
    """macOS's system libraries do not survive a fork, and nor does a lock that a thread holds.

    The caller must also have no store open, since a copy lacks SQLite's file locks.
    """
    if sys.platform != "linux":
        return False
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and thread.name != lifeline.THREAD_NAME:
            thread.join(_THREAD_ENDING_SECONDS)
            if thread.is_alive():
                return False
    return True


def forking() -> AbstractContextManager[None]:
    """Make each `Fork` within this. Signals wait meanwhile, so none can leave a fork unrecorded.

    A fork stays deaf to Ctrl-C, which would reach it twice: from the terminal, and by `stop`.
    """
    return ctrl_c_held_back(signal.SIGTERM, signal.SIGUSR1)


class Fork:
    """Runs `work(send, stop)`. The copy dies with this process, and its log is written here."""

    def __init__(self, work: Work) -> None:
        context = multiprocessing.get_context("fork")
        self.messages, theirs = context.Pipe(duplex=False)
        self._process = context.Process(target=_main, args=(work, theirs, os.getpid()))
        with theirs:
            self._process.start()

    def receive(self) -> Any:
        """What the work sent next; None for a line of its log."""
        try:
            message = self.messages.recv()
        except (EOFError, OSError):
            self._process.join()
            cause = cause_of_exit(self._process.exitcode or 0)
            raise ForkEnded(f"its process ended ({cause})") from None
        if not isinstance(message, logging.LogRecord):
            return message
        logging.getLogger(message.name).handle(message)
        return None

    def stop(self) -> None:
        """As Ctrl-C: the first asks, and the second abandons the solve."""
        self._signal(signal.SIGUSR1)

    def kill(self) -> None:
        self._signal(signal.SIGKILL)

    def _signal(self, number: int) -> None:
        if self._process.pid and self._process.exitcode is None:
            with suppress(ProcessLookupError):
                os.kill(self._process.pid, number)


class _LogToParent(QueueHandler):
    def __init__(self, pipe: Any) -> None:
        super().__init__(pipe)
        self.enqueue = pipe.send  # type: ignore[method-assign]


def _main(work: Work, to_parent: Connection, parent: int) -> None:
    die_with_parent()
    if os.getppid() != parent:  # It died before that took effect.
        return
    os.nice(_NICENESS)
    gc.freeze()  # Walking the parent's objects would copy their pages.
    gc.enable()
    stop = StopRequest()
    signal.signal(signal.SIGUSR1, lambda *_: stop.receive(signal.SIGINT))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGUSR1])
    log = logging.getLogger("springopt")
    log.handlers, log.propagate = [_LogToParent(to_parent)], False
    with suppress(KeyboardInterrupt):
        work(to_parent.send, stop)
