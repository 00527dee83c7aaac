"""Searching the types side by side, each in a process of its own, while Prefect is still starting.

Each process tells what it does as events. A type's subflow goes through them when it has begun,
and so gets the tasks, the runs and the outcome that it would have had by searching itself.
"""

import signal
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import wait
from queue import SimpleQueue
from typing import Any, NamedTuple, Self

from springopt.common.errors import SpringoptError
from springopt.flows.find.inquiry import Inquiry, error_text
from springopt.flows.find.searches import Progress
from springopt.flows.run.engine import Engine
from springopt.flows.run.interruption import Interrupted, StopRequest
from springopt.flows.workers.fork import Fork, ForkEnded, Send, can_fork, forking
from springopt.objectives.finding import Candidate
from springopt.storage import Store, StoreError

_ABANDON_SECONDS = 3.0  # After a second Ctrl-C, for a process to store what it has solved.


class _TaskBegan(NamedTuple):
    name: str


class _RunBegan(NamedTuple):
    run_id: int
    campaign: str


class _Ended(NamedTuple):
    """Of the task that is under way, or else of the type's whole answer."""

    error: BaseException | None = None


_Events = SimpleQueue[_TaskBegan | _RunBegan | _Ended]


class HeadStart:
    """`start` forks, where that is safe. A type that has no process is searched by `answer` itself.

    Leaving stops the searches that are still going, and waits until they have stored their trials.
    """

    def __init__(self, inquiry: Inquiry) -> None:
        self._inquiry = inquiry
        self._forks: dict[str, Fork] = {}
        self._events: dict[str, _Events] = {}
        self._followed: set[str] = set()
        self._all_ended = threading.Event()
        self._all_ended.set()
        self._signal_number: int = signal.SIGINT

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        self.stop(error)

    def __contains__(self, name: str) -> bool:
        """Whether the type has a process that `answer` is yet to follow."""
        return name in self._forks and name not in self._followed

    def start(self) -> None:
        if not can_fork():
            return
        with forking():
            with suppress(OSError):  # Out of memory or processes: the rest go in turn.
                for name in self._inquiry.waiting:
                    self._forks[name] = Fork(partial(_answer_in_fork, self._inquiry, name))
                    self._events[name] = SimpleQueue()
            self._all_ended.clear()
            threading.Thread(target=self._listen, name="springopt types", daemon=True).start()

    def answer(self, name: str, engine: Engine) -> None:
        """As `Inquiry.answer`."""
        if name not in self:
            self._inquiry.answer(name, engine)
            return
        self._followed.add(name)
        self._inquiry.waiting.remove(name)
        with self._inquiry.open_store() as store:
            self._follow(self._events[name], store, engine)

    def stop(self, cause: BaseException | None) -> None:
        """A further Ctrl-C meanwhile abandons the solves, and then ends the processes."""
        self._signal_number = getattr(cause, "signal_number", self._signal_number)
        try:
            self._tell_all(Fork.stop, None)
        except KeyboardInterrupt:
            try:
                self._tell_all(Fork.stop, _ABANDON_SECONDS)
            finally:
                self._tell_all(Fork.kill, None)

    def _tell_all(self, order: Callable[[Fork], None], patience: float | None) -> None:
        for fork in self._forks.values():
            order(fork)
        self._all_ended.wait(patience)

    def _follow(self, events: _Events, store: Store, engine: Engine) -> None:
        """Up to the end of the present task, or of the answer."""
        while not isinstance(event := events.get(), _Ended):
            if isinstance(event, _TaskBegan):
                engine.call_whole(event.name, partial(self._follow, events, store, engine))
            else:
                engine.run_began(store, *event)
                store.link_run(event.run_id, **engine.provenance())
        if isinstance(event.error, KeyboardInterrupt):
            raise Interrupted(self._signal_number)
        if isinstance(event.error, ForkEnded):
            store.reap_runs()
        if event.error:
            raise event.error

    def _listen(self) -> None:
        """On a thread, so that the finding and the progress are current before any subflow is."""
        names: dict[Any, str] = {fork.messages: name for name, fork in self._forks.items()}
        while names:
            for pipe in wait(list(names)):
                name = names[pipe]
                try:
                    self._take(name, self._forks[name].receive())
                except Exception as error:  # No one follows a type past the end of its answer.
                    self._forks[name].kill()
                    self._events[name].put(_Ended(error))
                    del names[pipe]
        self._all_ended.set()

    def _take(self, name: str, message: Any) -> None:
        if isinstance(message, Progress):
            self._inquiry.tell(message)
        elif isinstance(message, Candidate):
            self._inquiry.candidates[name] = message
        elif message is not None:
            self._events[name].put(message)


class _ForkedEngine(Engine):
    """Solves directly, and tells of its tasks and runs. `latest` gives the answer so far."""

    def __init__(self, send: Send, stop: StopRequest, latest: Callable[[], Candidate]) -> None:
        super().__init__()
        self.stop = self.limits.stop = stop
        self._send, self._latest = send, latest

    def call_whole(self, name: str, work: Callable[[], None]) -> None:
        self._send(self._latest())
        self._send(_TaskBegan(name))
        work()
        self._send(_Ended())

    def run_began(self, store: Store, run_id: int, campaign: str) -> None:
        self._send(_RunBegan(run_id, campaign))


def _answer_in_fork(inquiry: Inquiry, name: str, send: Send, stop: StopRequest) -> None:
    inquiry.tell, failure = send, None
    try:
        with _ForkedEngine(send, stop, lambda: inquiry.candidates[name]) as engine:
            inquiry.answer(name, engine)
    except (Exception, KeyboardInterrupt) as error:
        failure = _portable(error)
    send(inquiry.candidates[name])
    send(_Ended(failure))


def _portable(error: BaseException) -> BaseException:
    """Not every error can be pickled, and none keeps its traceback, which Prefect's log shows."""
    if isinstance(error, KeyboardInterrupt):
        return KeyboardInterrupt()
    copy = (type(error) if isinstance(error, StoreError) else SpringoptError)(error_text(error))
    copy.add_note("".join(traceback.format_exception(error)))
    return copy
