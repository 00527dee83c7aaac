"""`springopt serve`, with real schedules on a real server."""

import re
import signal
import sys
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import httpx
import pytest

from springopt.flows.orchestration.server_home import ServerHome
from springopt.flows.schedules.polling import REQUESTS_OF_A_RUN
from tests.commands import springopt
from tests.flows.campaigns import bowl, designs, solves, stored_runs, stored_trials
from tests.flows.conftest import Api
from tests.flows.processes import Started, own_records, wait_for
from tests.flows.relay import Relay

SCHEDULED = {"state": {"type": {"any_": ["SCHEDULED"]}}}
# It waits for an external solver that never ends, and that would wait for input if it had any.
HANGS = """
import subprocess, sys
from pathlib import Path

def solve(x, y):
    Path(__file__).with_name("hanging").write_text(repr(sys.stdin.read()))
    subprocess.run([sys.executable, "-c", "import time; time.sleep(9999)"])
"""
# The command, polling a configured server as often as its budget of requests allows.
EAGER = """
from springopt.cli.main import main
from springopt.flows.schedules import scheduler

assert scheduler._CONFIGURED_POLL_SECONDS == 5  # As docs/schedules.md says.
scheduler._CONFIGURED_POLL_SECONDS = 1.2
main()
"""


def serving_on(server, *paths, db, cwd):
    command = [sys.executable, "-c", EAGER]
    return Started("serve", *paths, "--db", db, cwd=cwd, env=server.as_configured, command=command)


def finished(db, campaign):
    return [run for run in stored_runs(db) if run.campaign == campaign and run.finished]


def test_schedules_run_unattended_on_our_own_server(tmp_path, db, webhook):
    every_second = '[search]\ntrials = 40\n[schedule]\ninterval = "1 s"'
    steady = bowl(tmp_path, name="steady", parameters="pause = 0.03", more=every_second)
    yearly = '[schedule]\ncron = "0 2 1 1 *"\ntimezone = "Asia/Seoul"'
    fragile = bowl(tmp_path, name="fragile", top=f'webhook = "{webhook.url}"', more=yearly)

    with Started("serve", steady, fragile, "--db", db, "--port", 0, cwd=tmp_path) as serve:
        serve.wait_until(lambda: "Ctrl-C" in serve.out)
        address = re.search(r"http://127\.0\.0\.1:\d+", serve.out)[0]
        year = (datetime.now(ZoneInfo("Asia/Seoul")) - timedelta(hours=2)).year
        times = ", ".join(f"{year + ahead}-01-01 02:00:00 KST" for ahead in (1, 2, 3))
        assert f"run-campaign/fragile: next at {times}" in serve.out
        assert "<html" in httpx.get(address, follow_redirects=True, trust_env=False).text
        api = Api(address)
        deployment = api.get("/deployments/name/run-campaign/fragile")
        assert ServerHome().login() in serve.out
        with pytest.raises(httpx.HTTPStatusError, match="409"):
            api.post(f"/deployments/{deployment['id']}/create_flow_run", parameters={"trails": 5})

        start = ("deployment", "run", "run-campaign/fragile", "-p", "trials=17", "-p", "seed=9")
        prefect = [sys.executable, "-m", "prefect"]
        with Started(*start, cwd=tmp_path, env=api.as_configured, command=prefect) as by_hand:
            by_hand.finish()
        (run,) = serve.wait_until(lambda: finished(db, "fragile"))
        assert (run.seed, run.definition.search.trials, run.outcome.improved) == (9, 17, True)

        fragile.write_text(fragile.read_text().replace("[variables]", "[variables"))
        broken = api.post(f"/deployments/{deployment['id']}/create_flow_run")["id"]
        serve.wait_until(lambda: api.get(f"/flow_runs/{broken}")["state_name"] == "Failed")
        assert "fragile.toml" in api.get(f"/flow_runs/{broken}")["state"]["message"]
        assert [message["event"] for message in webhook.messages] == ["targets_met", "failed"]

        so_far = len(finished(db, "steady"))
        serve.wait_until(lambda: len(finished(db, "steady")) > max(so_far, 1))
        assert api.post("/flow_runs/count", flow_runs={"state": {"name": {"any_": ["Skipped"]}}})
        serve.process.send_signal(signal.SIGTERM)
        serve.finish()
        assert not serve.family()

    runs = finished(db, "steady")
    assert all(earlier.finished <= later.started for earlier, later in pairwise(runs))
    assert not [run for run in stored_runs(db) if run.status == "running"]
    tried = designs(trial for trial in stored_trials(db) if trial.campaign == "steady")
    assert len(set(tried)) == len(tried) >= 80
    assert "fragile failed: " in serve.err
    assert (tmp_path / "steady-report.html").exists()


def test_on_the_users_server_missed_runs_collapse_and_a_killed_run_is_marked(
    tmp_path, db, prefect_api, webhook
):
    more = '[search]\ntrials = 1000000\n[schedule]\ninterval = "1 s"'
    top = f'webhook = "{webhook.url}"'
    path = bowl(tmp_path, name="overdue", top=top, parameters="pause = 0.02", more=more)

    def states():
        runs = prefect_api.post(
            "/flow_runs/filter",
            deployments={"name": {"any_": ["overdue"]}},
            flow_runs={"state": {"type": {"not_any_": ["SCHEDULED"]}}},
        )
        return [run["state_name"] for run in runs]

    with serving_on(prefect_api, path, db=db, cwd=tmp_path) as serve:
        serve.wait_until(lambda: len(solves(tmp_path)) > 40)
        serve.process.send_signal(signal.SIGSTOP)  # As when the machine sleeps.
        first = solves(tmp_path)[-1][0]
        (running,) = serve.family("scheduled_run")
        running.kill()
        late = {"before_": None}

        def missed():
            late["before_"] = datetime.now(UTC).isoformat()
            return prefect_api.post(
                "/flow_runs/count",
                deployments={"name": {"any_": ["overdue"]}},
                flow_runs={"next_scheduled_start_time": late},
            )

        wait_for(lambda: missed() >= 3)
        serve.process.send_signal(signal.SIGCONT)
        serve.wait_until(lambda: solves(tmp_path)[-1][0] != first)
        assert sorted(set(states()) - {"Skipped"}) == ["Interrupted", "Running"]
        assert states().count("Running") == 1
        wait_for(lambda: "failed" in [message["event"] for message in webhook.messages])

        serve.process.kill()
        assert serve.leaves_no_process(30)
    assert [run.status for run in stored_runs(db)] == ["interrupted", "interrupted"]


def test_serve_follows_an_edit_a_cancellation_and_the_death_of_its_server(tmp_path, db):
    path = bowl(tmp_path, name="edited", parameters="pause = 0.02", more="[search]\ntrials = 99999")
    with Started("serve", path, "--db", db, "--port", 0, cwd=tmp_path) as serve:
        serve.wait_until(lambda: "Ctrl-C" in serve.out)
        assert "run-campaign/edited: not scheduled" in serve.out
        api = Api(re.search(r"http://127\.0\.0\.1:\d+", serve.out)[0])
        (server,) = serve.family("server_process")
        server.kill()
        serve.wait_until(lambda: "starting it again" in serve.err)

        text, code = path.read_text(), path.with_suffix(".py").read_text()
        path.with_suffix(".py").write_text("import os; os._exit(7)")
        path.write_text(text + "\n")
        serve.wait_until(lambda: "keeping its earlier schedule" in serve.err)
        path.with_suffix(".py").write_text(code)
        path.write_text(text + '[schedule]\ncron = "0 2 * * 5L"')
        upcoming = {"deployments": {"name": {"any_": ["edited"]}}, "flow_runs": SCHEDULED}
        serve.wait_until(lambda: "has changed" in serve.err)
        for run in serve.wait_until(lambda: api.post("/flow_runs/filter", **upcoming)):
            due = datetime.fromisoformat(run["expected_start_time"])
            assert f"{due:%a %H:%M}" == "Fri 02:00"
            assert (due + timedelta(days=7)).month != due.month

        path.write_text(text + '[schedule]\ninterval = "3 s"')
        serve.wait_until(lambda: len(solves(tmp_path)) > 10)
        flow_run = f"/flow_runs/{stored_runs(db)[0].flow_run_id}"
        api.post(f"{flow_run}/set_state", state={"type": "CANCELLING"})
        serve.wait_until(lambda: api.get(flow_run)["state_name"] == "Cancelled")
        serve.process.send_signal(signal.SIGINT)
        serve.finish()
        assert not serve.family()
    assert {run.status for run in stored_runs(db)} == {"interrupted"}
    assert len(stored_trials(db)) == len(solves(tmp_path))


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_hung_solve_is_told_and_ends_with_serve(tmp_path, db, prefect_api, webhook, stop):
    top, more = f'webhook = "{webhook.url}"', '[schedule]\ninterval = "1 s"'
    path = bowl(tmp_path, name=f"hung{stop}", code=HANGS, top=top, more=more)
    is_ours = stop == signal.SIGKILL  # Then the server must stop too.
    with (
        Started("serve", path, "--db", db, "--port", 0, cwd=tmp_path)
        if is_ours
        else serving_on(prefect_api, path, db=db, cwd=tmp_path)
    ) as serve:
        serve.wait_until(lambda: serve.family("time.sleep(9999)") and webhook.messages)
        serve.process.send_signal(stop)
        serve.finish(-stop if is_ours else 0)
        assert serve.leaves_no_process(40 if is_ours else 5)
        assert "Traceback" not in serve.err
    (told,) = webhook.messages
    assert (told["event"], told["slots"] >= 3) == ("skipped", True)
    (run,) = stored_runs(db)
    assert run.status == "interrupted"
    if is_ours:
        ((state,),) = own_records("select state_type from flow_run where id = ?", run.flow_run_id)
    else:
        state = prefect_api.get(f"/flow_runs/{run.flow_run_id}")["state_type"]
    assert state == "CRASHED"


def test_two_serves_share_a_server_gently_and_one_outlives_the_other(tmp_path, db, prefect_api):
    yearly = '[search]\ntrials = 10\n[schedule]\ncron = "0 2 1 1 *"'
    paths = [bowl(tmp_path, name=f"shared{n}", more=yearly) for n in range(10)]

    def deployment(n):
        return prefect_api.get(f"/deployments/name/run-campaign/shared{n}")

    def upcoming(n):
        named = {"name": {"any_": [f"shared{n}"]}}
        return prefect_api.post("/flow_runs/count", deployments=named, flow_runs=SCHEDULED)

    def polls():
        return sum("get_scheduled_flow_runs" in line for _, line in relay.requests)

    with (
        Relay(prefect_api.server.port) as relay,
        serving_on(relay, *paths, db=db, cwd=tmp_path) as staying,
        serving_on(prefect_api, paths[0], db=db, cwd=tmp_path) as other,
    ):
        staying.wait_until(lambda: "Ctrl-C" in staying.out and "Ctrl-C" in other.out)
        prefect_api.post(f"/deployments/{deployment(1)['id']}/pause_deployment")
        other.process.terminate()
        other.finish()
        staying.wait_until(lambda: "this one goes on" in staying.err and upcoming(0) >= 3)
        assert (deployment(0)["paused"], deployment(1)["paused"]) == (False, True)

        relay.requests.clear()
        prefect_api.post(f"/deployments/{deployment(2)['id']}/create_flow_run")
        staying.wait_until(
            lambda: "Report: " in staying.err and not staying.family("scheduled_run")
        )
        so_far = polls()
        staying.wait_until(lambda: polls() > so_far + 1)
        of_the_run = [
            line for _, line in relay.requests if "filter" not in line and "get_sch" not in line
        ]
        assert 5 < len(of_the_run) <= REQUESTS_OF_A_RUN, of_the_run
        assert len(relay.requests) - len(of_the_run) <= 3 * polls() + 1

        staying.process.terminate()
        staying.finish()
    assert (deployment(0)["paused"], upcoming(0)) == (True, 0)


def test_bad_schedules_are_all_refused_at_start(tmp_path, db):
    cron = bowl(tmp_path, name="a", more='[schedule]\ncron = "61 * * * *"')
    zone = bowl(tmp_path, name="b", more='[schedule]\ncron = "0 2 * * *"\ntimezone = "Asia/Soul"')
    twin = bowl(tmp_path, name="c")
    done = springopt("serve", cron, zone, twin, twin, "--db", db, cwd=tmp_path, status=2)
    for word in ("61 * * * *", "Asia/Seoul", "each served campaign needs its own"):
        assert word in done.stderr
    assert not db.exists()
