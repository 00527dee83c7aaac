"""The engine that makes each stage a Prefect task."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowFilter, FlowRunFilter, TaskRunFilter
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run
from prefect.states import Cancelled, Crashed

from springopt.flows.orchestration.connection import configured_api, public_address
from springopt.flows.orchestration.server import OwnServer
from springopt.flows.run.engine import Engine
from springopt.flows.workers.pool import Workers
from springopt.flows.workers.task_runners import (
    DaskCluster,
    ProcessPool,
    TaskRunnerWorkers,
    as_task,
)
from springopt.storage import Store

T = TypeVar("T")
_RECHECKED_RUNS = 5
_UNFINISHED = {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}
_log = logging.getLogger("springopt")


class PrefectEngine(Engine):
    """Calls each stage as a task of the current flow run, and counts the task runs."""

    _calls = 0
    _is_inside_task = False

    @property
    def task_count(self) -> int:
        remote = self.workers.tasks_finished if isinstance(self.workers, TaskRunnerWorkers) else 0
        return self._calls + remote

    def _make_workers(self, count: int, dask: str | None) -> Workers:
        return DaskCluster(dask, self.stop) if dask else ProcessPool(count, self.stop)

    def call(self, name: str, stage: Callable[..., T], *arguments: Any) -> T:
        if self._is_inside_task:
            return stage(*arguments)
        self._calls += 1
        result: T = as_task(name, stage)(*arguments)
        return result

    @contextmanager
    def as_one_task(self) -> Iterator[None]:
        was_inside, self._is_inside_task = self._is_inside_task, True
        try:
            yield
        finally:
            self._is_inside_task = was_inside

    def provenance(self) -> dict[str, str]:
        return {"flow_run_id": str(flow_run.id), "flow_api": public_address(configured_api() or "")}

    def reap_dead_runs(self, store: Store, campaign: str) -> None:
        reap_dead_runs(store, campaign)


def reap_dead_runs(store: Store, campaign: str) -> None:
    """Marks killed runs in the store, and in Prefect, which would show them as Running for ever."""
    # A direct run marks dead runs in the store only, so the latest of those are looked at again.
    earlier = store.runs(campaign, status="interrupted")[-_RECHECKED_RUNS:]
    ids = [run.flow_run_id for run in (*store.reap_runs(), *earlier) if run.flow_run_id]
    if not ids:
        return
    try:
        with get_client(sync_client=True) as client:
            wanted = FlowRunFilter.model_validate({"id": {"any_": ids}, **_UNFINISHED})
            unfinished = client.read_flow_runs(flow_run_filter=wanted)
        for flow_run_record in unfinished:
            mark_crashed(flow_run_record.id)
    except Exception as error:
        _log.warning("Prefect was not told that earlier runs died: %r", error)


def reap_orphans(server: OwnServer, flow_name: str, *more_names: str) -> None:
    """Marks as Crashed the flow runs that were killed before they had a row in any store."""
    with get_client(sync_client=True) as client:
        unfinished = client.read_flow_runs(
            flow_filter=FlowFilter.model_validate({"name": {"any_": [flow_name, *more_names]}}),
            flow_run_filter=FlowRunFilter.model_validate(_UNFINISHED),
        )
    # In this order: a process joins the server before it makes a flow run, so none is missed.
    if unfinished and not server.has_other_users():
        for orphan in unfinished:
            mark_crashed(orphan.id)


def mark_crashed(flow_run_id: UUID) -> None:
    """Sets a flow run and its open task runs to Crashed, unless it has ended or is unknown."""
    interrupted: Any = Crashed(name="Interrupted", message="Its process died. Its trials are kept.")
    with get_client(sync_client=True) as client:
        try:
            state = client.read_flow_run(flow_run_id).state
        except ObjectNotFound:
            return
        if state and state.is_final():
            return
        ended = Cancelled() if state and state.is_cancelling() else interrupted
        client.set_flow_run_state(flow_run_id, ended, force=True)
        unfinished = client.read_task_runs(
            flow_run_filter=FlowRunFilter.model_validate({"id": {"any_": [flow_run_id]}}),
            task_run_filter=TaskRunFilter.model_validate(_UNFINISHED),
        )
        for task_run in unfinished:
            client.set_task_run_state(task_run.id, interrupted, force=True)
