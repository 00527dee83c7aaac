"""A run in a child process, which stops when its parent closes its standard input, or dies."""

import _thread
import os
import signal
import sys
import threading
import time
from typing import BinaryIO

THREAD_NAME = "springopt lifeline"  # It holds no lock as it waits, so a fork beside it is safe.


def take_standard_input() -> BinaryIO:
    """Moves the pipe to a private descriptor, and leaves an empty standard input in its place.

    On Windows, a read that waits on standard input blocks whatever else touches it: loading a
    library, or starting a process. Anywhere, a solver that read it would wait for ever.
    """
    pipe = os.fdopen(os.dup(0), "rb", buffering=0)
    empty = os.open(os.devnull, os.O_RDONLY)
    os.dup2(empty, 0)
    os.close(empty)
    return pipe


def interrupt_when_closed(from_parent: BinaryIO, patience: float) -> None:
    """As a person would: Ctrl-C, and a second one to abandon a solve that hangs.

    Call it on a thread. It returns only if the process has outlived both by `patience` seconds.
    """
    from_parent.read(1)
    for _ in range(2):
        _interrupt_main_thread()
        time.sleep(patience)


def _interrupt_main_thread() -> None:
    if sys.platform == "win32":
        _thread.interrupt_main(signal.SIGTERM)
    else:  # A real signal also ends a sleep, or a wait for another process.
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
