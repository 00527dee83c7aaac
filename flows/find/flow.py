"""An inquiry as one Prefect flow, with a subflow for each type of spring.

The inquiry stays outside the flows' parameters, which Prefect stores: it holds the store's address,
which may have a password in it.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext, suppress
from contextvars import copy_context
from functools import partial
from typing import Any
from uuid import UUID

from prefect import Flow
from prefect.artifacts import create_markdown_artifact
from prefect.context import FlowRunContext
from prefect.runtime import flow_run

from springopt.flows.find.head_start import HeadStart
from springopt.flows.find.inquiry import Inquiry
from springopt.flows.orchestration import connection
from springopt.flows.orchestration.prefect_engine import PrefectEngine, reap_orphans
from springopt.flows.orchestration.server import OwnServer
from springopt.flows.run.interruption import on_stop_signals, raise_at_once
from springopt.reports.wording.finding import as_markdown

FLOW_NAME, SUBFLOW_NAME = "find-spring", "search-spring-type"
_log = logging.getLogger("springopt")


@contextmanager
def answered_in_flow(inquiry: Inquiry, head_start: HeadStart) -> Iterator[None]:
    """Runs the flow. The block then runs while Prefect's server files the last records.

    If Prefect fails, the types that it has not reached are left `waiting`.
    """
    is_subflow = FlowRunContext.get() is not None
    with nullcontext() if is_subflow else connection.prefect_server() as server:
        run = _FlowRun(inquiry, head_start, server)
        with connection.few_retries():
            try:
                run.start()
            except Exception as error:
                if error is run.error:
                    raise
                cause = connection.cause_of(error)
                _log.warning("Prefect failed (%s), so the rest runs directly.", cause)
                connection.stop_retrying()
                server = None
            yield
            with suppress(Exception):  # Nothing of the result depends on these records.
                if server:
                    reap_orphans(server, FLOW_NAME, SUBFLOW_NAME)
                    for flow_run_id, tasks in run.task_counts.items():
                        connection.wait_for_task_records(flow_run_id, tasks)


class _FlowRun:
    """`error` is one that ends the whole inquiry, and is not Prefect's own."""

    def __init__(self, inquiry: Inquiry, head_start: HeadStart, server: OwnServer | None) -> None:
        self._inquiry, self._head_start, self._server = inquiry, head_start, server
        self._subflow_began = threading.Event()
        self._keeping_server = threading.Lock()
        self.task_counts: dict[UUID, int] = {}
        self.error: BaseException | None = None

    def start(self) -> None:
        stated = self._inquiry.stated

        def find_spring(need: dict[str, str]) -> None:
            """Searches each type of spring for a need, and ranks the sound results."""
            with on_stop_signals(raise_at_once):
                self._search_all()

        need = {name: stated.spelled(name) for name in stated.need.stated}
        try:
            _flow(find_spring, FLOW_NAME, stated.name)(need, return_state=True)
        finally:
            if self.error:
                raise self.error
        if self._inquiry.waiting:
            raise RuntimeError("the flow ended early")

    def _search_all(self) -> None:
        def search_spring_type(model: str, file: str | None) -> None:
            """Searches one type's campaign, and what would be enough if nothing fits."""
            self._search(model)

        subflow = _flow(search_spring_type, SUBFLOW_NAME, "{model}")
        for names in self._inquiry.rounds():
            with self._side_by_side() as start_on_thread:
                for name in names:
                    file = self._inquiry.candidates[name].file
                    search = partial(subflow, name, str(file) if file else None, return_state=True)
                    if name in self._head_start:
                        start_on_thread(search)
                    else:
                        search()
                    if self.error:
                        raise self.error
            if self.error:
                raise self.error
        text = as_markdown(self._inquiry.stated, self._inquiry.finding.candidates)
        key = f"find-{self._inquiry.stated.name.rpartition('-')[2]}"
        create_markdown_artifact(text, key, description="springopt's ranking of the types")

    @contextmanager
    def _side_by_side(self) -> Iterator[Callable[[Callable[[], None]], None]]:
        """Yields a function that starts a subflow on a thread. Leaving waits for all of them."""
        subflows: list[Future[None]] = []

        def start(subflow: Callable[[], None]) -> None:
            # One at a time: Prefect numbers a flow's subflows with no lock.
            began = self._subflow_began = threading.Event()
            subflows.append(threads.submit(copy_context().run, subflow))
            subflows[-1].add_done_callback(lambda _: began.set())
            began.wait()

        with ThreadPoolExecutor(len(self._inquiry.waiting), "springopt subflow") as threads:
            try:
                yield start
                wait(subflows)
            except BaseException as error:
                self._head_start.stop(error)
                raise
        for subflow in subflows:
            subflow.result()  # Raises Prefect's own failure.

    def _search(self, name: str) -> None:
        """A type's crash fails its own subflow alone."""
        self._subflow_began.set()
        engine = PrefectEngine()
        try:
            with engine, on_stop_signals(raise_at_once):
                self._head_start.answer(name, engine)
        except Exception as error:
            try:
                self._inquiry.note_crash(name, error)
            except Exception:
                self.error = self.error or error
            raise
        except BaseException as error:
            self.error = self.error or error  # The first is the cause, and stops the other types.
            raise
        finally:
            self.task_counts[UUID(str(flow_run.id))] = engine.task_count
            with self._keeping_server:
                self._keep_server()

    def _keep_server(self) -> None:
        """Restarts our own if it has died. Another's is not waited for."""
        if self._server:
            self._server.revive()
            self._server.wait_until_ready()
        elif connection.server_trouble():
            connection.stop_retrying()


def _flow(body: Callable[..., None], name: str, run_name: str) -> Any:
    options: dict[str, Any] = {"persist_result": False, "validate_parameters": False}
    return Flow(body, name=name, flow_run_name=run_name, **options)
