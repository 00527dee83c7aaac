"""Ctrl-C and SIGTERM as a request to stop once what is solved has been stored."""

import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # Prefect's server is started before the slow imports.
    from springopt.objectives.outcome import Summary


class Interrupted(KeyboardInterrupt):
    """A run was stopped by a signal. Its trials are stored, and `summary` has the best so far.

    >>> import signal
    >>> isinstance(Interrupted(signal.SIGINT), KeyboardInterrupt)
    True
    """

    def __init__(self, signal_number: int, summary: "Summary | None" = None) -> None:
        super().__init__(f"stopped by {signal.Signals(signal_number).name}")
        self.signal_number = signal_number
        self.summary = summary


class Impatience(Interrupted):
    """Raised by a second signal, to abandon the design that is being solved."""


class StopRequest:
    """The first signal is only noted. A second raises, to abandon a solve at once."""

    def __init__(self) -> None:
        self.signal_number: int | None = None

    def __bool__(self) -> bool:
        return self.signal_number is not None

    def receive(self, signal_number: int) -> None:
        if self:
            raise Impatience(signal_number)
        self.signal_number = signal_number


@contextmanager
def ctrl_c_held_back(*other_signals: int) -> Iterator[None]:
    """Blocks SIGINT, so that processes started within inherit the block. It is delivered after."""
    if sys.platform == "win32":
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, *other_signals])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def out_of_reach_of_ctrl_c() -> dict[str, Any]:
    """The arguments for a `Popen` whose process must not get the terminal's Ctrl-C.

    Windows ignores `start_new_session`, and disables Ctrl-C in a new process group instead.
    """
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def raise_at_once(signal_number: int) -> None:
    raise Interrupted(signal_number)


@contextmanager
def on_stop_signals(receive: Callable[[int], None]) -> Iterator[None]:
    """Sends SIGINT and SIGTERM to `receive`. Does nothing off the main thread, which gets none."""

    def handler(signal_number: int, _frame: FrameType | None) -> None:
        receive(signal_number)

    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    previous = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)
