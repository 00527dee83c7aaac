"""`find` through Prefect, in a process of its own."""

import json
import os
import signal
import sys
import time

import pytest

import springopt
from tests.flows.campaigns import designs, stored_runs, stored_trials
from tests.flows.find.pads import COMMAND, ENVIRONMENT, NEED, pads  # noqa: F401
from tests.flows.processes import Started, own_records

FIND = ("find", "--force", NEED["force"], "--travel", NEED["travel"], "--json")
# As a user's program would call it, where the types go in turn.
SCRIPT = """
import json, sys, pytest, springopt
from tests.flows.find import pads
pads.join(pytest.MonkeyPatch(), pads.Pad, pads.Sponge, pads.Broken)
finding = springopt.find(pads.NEED, bore=30, db=sys.argv[1], models=sys.argv[2:])
print(json.dumps(finding.as_json()))
"""
side_by_side = pytest.mark.skipif(sys.platform != "linux", reason="types are forked on Linux only")


def started(folder, db, *models, options=()):
    chosen = [part for model in models for part in ("--model", model)]
    arguments = (*FIND, *chosen, "--db", db, *options)
    return Started(*arguments, cwd=folder, env=ENVIRONMENT, command=COMMAND)


def subflows(name):
    """Of the latest flow run of that name."""
    return own_records(
        "select child.name, child.state_name, child.id, parent.state_name, parent.id "
        "from flow_run child join task_run link on link.id = child.parent_task_run_id "
        "join flow_run parent on parent.id = link.flow_run_id where parent.id = "
        "(select id from flow_run where name = ? order by created desc) order by child.created",
        name,
    )


def designs_by_campaign(db):
    trials = stored_trials(db)
    names = {trial.campaign for trial in trials}
    return {name: designs([each for each in trials if each.campaign == name]) for name in names}


def by_model(find):
    return {each["model"]: each for each in json.loads(find.out)["candidates"]}


@pytest.mark.parametrize("caller", ["command", "script"])
def test_the_types_are_subflows_and_one_that_crashes_fails_alone(tmp_path, db, pads, caller):  # noqa: F811
    models = ["broken", "sponge", "pad"]
    if caller == "command":
        find = started(tmp_path, db, *models, options=("--bore", 30))
    else:
        script = [sys.executable, "-c", SCRIPT]
        find = Started(db, *models, cwd=tmp_path, env=ENVIRONMENT, command=script)
    with find:
        assert find.process.wait(180) == 0, find.err
        assert not find.family()
    printed = json.loads(find.out)
    assert list(by_model(find)) == ["pad", "sponge", "broken"]
    assert "ZeroDivisionError('a slip in the model')" in by_model(find)["broken"]["reason"]
    if caller == "command":
        assert "Traceback" not in find.err
        assert (tmp_path / printed["report"]).exists()

    children = subflows(printed["name"])
    states = [("broken", "Failed"), ("sponge", "Completed"), ("pad", "Completed")]
    assert [child[:2] for child in children] == states
    ((parent_state, parent),) = {child[3:] for child in children}
    assert parent_state == "Completed"
    ids = {child[0]: child[2] for child in children}
    assert all(run.flow_run_id == ids[run.definition.model.name] for run in stored_runs(db))
    tasks = own_records("select name from task_run where flow_run_id = ?", ids["sponge"])
    assert {"search sponge", "prove the bore"} <= {name.rpartition("-")[0] for (name,) in tasks}
    logs = own_records("select message from log where flow_run_id = ?", ids["broken"])
    assert any("in terms" in message for (message,) in logs)  # The model's own line.
    query = "select data from artifact where flow_run_id = ? and type = 'markdown'"
    ((artifact,),) = own_records(query, parent)
    assert "| 1 | pad |" in artifact

    springopt.find(NEED, bore=30, models=models, db="direct.db", direct=True)
    assert designs_by_campaign(db) == designs_by_campaign(tmp_path / "direct.db")


@side_by_side
def test_ctrl_c_keeps_what_was_solved_and_a_dead_process_fails_alone(tmp_path, db, pads):  # noqa: F811
    def only_slow_is_left():
        ended = [run for run in stored_runs(db) if run.status != "running"]
        return len(ended) == 3 and all(run.flow_run_id for run in stored_runs(db))

    marks = tmp_path / "solves.txt"
    with started(tmp_path, db, "pad", "patient", "fatal", "slow") as find:
        find.wait_until(lambda: marks.exists() and only_slow_is_left())
        os.killpg(find.process.pid, signal.SIGINT)  # As a terminal does: to the forks too.
        find.finish(130)
        assert not find.family()
    candidates = by_model(find)
    assert (
        candidates["pad"]["best"]["verdict"] == candidates["patient"]["best"]["verdict"] == "sound"
    )
    assert "its process ended (killed by SIGKILL" in candidates["fatal"]["reason"]
    runs = {run.definition.model.name: run for run in stored_runs(db)}
    assert runs["slow"].status == runs["fatal"].status == "interrupted"
    kept = [trial for trial in stored_trials(db) if trial.run == runs["slow"].id]
    assert len(kept) == len(marks.read_text())
    states = {child[0]: child[1] for child in subflows(json.loads(find.out)["name"])}
    assert (states["fatal"], states["slow"]) == ("Failed", "Crashed")


@side_by_side
@pytest.mark.parametrize("signals", [[signal.SIGTERM] * 2, [signal.SIGKILL]])
def test_a_solve_that_hangs_outlives_neither_a_second_signal_nor_a_kill(tmp_path, db, signals):
    with started(tmp_path, db, "pad", "stuck") as find:
        find.wait_until((tmp_path / "stuck.txt").exists)
        for number in signals:
            find.process.send_signal(number)
            time.sleep(0.5)
        find.finish(128 + signal.SIGTERM if len(signals) > 1 else -signal.SIGKILL)
        find.leaves_no_process()
    if len(signals) > 1:
        (stuck,) = (run for run in stored_runs(db) if run.definition.model.name == "stuck")
        assert stuck.status == "interrupted"


@side_by_side
def test_a_store_that_goes_is_the_error_and_stops_every_type(tmp_path, db):
    with started(tmp_path, db, "pad", "slow") as find:
        find.wait_until((tmp_path / "solves.txt").exists)
        db.unlink()
        find.finish(1)
        assert not find.family()
    assert "Error: " in find.err and "deleted or moved while in use" in find.err
    assert not find.out
