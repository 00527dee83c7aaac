"""Local processes and a real Dask cluster."""

import json
import socket
import sys
from contextlib import ExitStack

import psutil
import pytest

from springopt.flows.run.stages import Batch
from springopt.flows.workers.pool import solve_share
from springopt.models import SpringoptError
from springopt.models.reference import ModelRef
from springopt.objectives.campaign import Campaign
from tests.commands import springopt
from tests.flows.campaigns import (
    BOWL,
    bowl,
    designs,
    run_direct,
    solves,
    stored_runs,
    stored_trials,
)
from tests.flows.processes import Started, wait_for

DASK = [sys.executable, "-m", "dask"]


def test_workers_through_prefect_try_the_same_designs_and_outlast_a_kill(tmp_path, db, prefect_api):
    path = bowl(tmp_path, parameters="pause = 0.05")
    arguments = ("run", path, "--trials", 80, "--workers", 2, "--no-report", "--db", db)
    with Started(*arguments, cwd=tmp_path, env=prefect_api.as_our_own) as run:
        workers = run.wait_until(lambda: len(p := {pid for pid, _ in solves(tmp_path)}) == 2 and p)
        assert run.process.pid not in workers
        psutil.Process(workers.pop()).kill()
        run.finish()
        assert run.leaves_no_process()
    quick = bowl(tmp_path, parameters="pause = 0.05", code=BOWL.replace("time.sleep(pause)", ""))
    run_direct(quick, tmp_path / "alone.db", trials=80)
    assert sorted(designs(stored_trials(db))) == sorted(
        designs(stored_trials(tmp_path / "alone.db"))
    )
    assert {trial.state for trial in stored_trials(db)} == {"solved"}
    solving = {
        "flow_runs": {"id": {"any_": [stored_runs(db)[0].flow_run_id]}},
        "task_runs": {"name": {"like_": "solve bowl.py:"}},
    }
    assert wait_for(lambda: prefect_api.post("/task_runs/count", **solving) >= 2, 30)


def test_a_design_that_crashes_its_worker_is_a_failed_trial(tmp_path, db):
    code = """
        import os, time
        def solve(x, y):
            time.sleep(0.02)
            if (x, y) == (2, 0):
                os._exit(9)
            return {"cost": x * x + y * y, "reach": x + y}
    """
    path = bowl(tmp_path, code=code, variable="{ min = 0, max = 2, integer = true }")
    springopt("run", path, "--direct", "--workers", 2, "--no-report", "--db", db, cwd=tmp_path)
    trials = stored_trials(db)
    failed = [trial for trial in trials if trial.state == "failed"]
    assert (len(trials), [trial.parameters for trial in failed]) == (9, [{"x": 2, "y": 0}])
    assert "worker process died" in failed[0].reason


def test_a_worker_with_another_model_version_refuses_to_solve():
    with pytest.raises(SpringoptError, match="install the same springopt"):
        solve_share(Batch(Campaign("c", ModelRef("flat", "0-old")), {}), 1)


def test_a_dask_cluster_gets_the_users_model_and_outlasts_a_killed_worker(
    tmp_path, db, prefect_api
):
    path = bowl(tmp_path, parameters="pause = 0.05", more="[search]\nbatch = 24")
    (elsewhere := tmp_path / "cluster").mkdir()
    details = elsewhere / "scheduler.json"
    common = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(Started(*arguments, *common, cwd=elsewhere, command=DASK))

        scheduler = dask("scheduler", "--port", 0, "--scheduler-file", details)
        scheduler.wait_until(lambda: details.exists() and details.read_text().endswith("}"))
        address = json.loads(details.read_text())["address"]
        workers = [dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(2)]
        wait_for(lambda: all("Registered to" in worker.err for worker in workers))

        arguments = ("run", path, "--trials", 120, "--dask", address, "--no-report", "--db", db)
        with Started(*arguments, cwd=tmp_path, env=prefect_api.as_configured) as run:

            def has_solved(worker):
                """A round too small to be worth a task is solved beside the run instead."""
                pids = {pid for pid, _ in solves(tmp_path)}
                return any(solver.pid in pids for solver in worker.family("solver_main"))

            run.wait_until(lambda: all(map(has_solved, workers)))
            path.with_suffix(".py").unlink()  # From here on, the code can only come by wire.
            workers[0].process.kill()
            dask("worker", address, "--nthreads", 1, "--no-nanny")
            run.finish()
        wait_for(lambda: not any(worker.family("solver_main") for worker in workers), 10)
    trials = stored_trials(db)
    assert len(set(designs(trials))) == len(trials) == 120
    assert {trial.state for trial in trials} == {"solved"}


def test_a_dask_address_with_no_scheduler_is_named(tmp_path, db, monkeypatch):
    from springopt.flows.run.campaign_run import execute, load_campaign
    from springopt.flows.run.engine import Engine
    from springopt.flows.workers import cluster
    from springopt.storage import Store

    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{not_listening.getsockname()[1]}"
        with (
            pytest.raises(SpringoptError, match=f"no Dask scheduler answers at {address}"),
            Engine(dask=address) as engine,
            Store(db) as store,
        ):
            execute(load_campaign(bowl(tmp_path)), store, engine)
