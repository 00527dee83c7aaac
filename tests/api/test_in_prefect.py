"""`springopt.run_campaign` through Prefect: in an event loop, on a thread, and as a subflow."""

import sys

from tests.flows.campaigns import bowl, stored_runs
from tests.flows.conftest import webhook  # noqa: F401
from tests.flows.processes import Started, own_records
from tests.postgres import PASSWORD, postgres_server, postgres_url  # noqa: F401

IN_A_LOOP = """
import asyncio, springopt

async def cell():
    print(springopt.run_campaign("bowl.toml", "x.db", 10).trials)

asyncio.run(cell())
"""

AS_SUBFLOWS = """
import asyncio, sys, tomllib, numpy, prefect, springopt

@prefect.task
def given(value):
    return value

@prefect.flow
def study():
    db, trials = given.submit(sys.argv[1]), given.submit(numpy.int64(5))
    as_dict = tomllib.load(open("bowl.toml", "rb"))
    campaigns = [
        given.submit("bowl.toml"),
        given.submit(as_dict),
        {**as_dict, "name": given.submit("nested")},
        springopt.read_campaign(as_dict),
    ]
    summaries = [springopt.run_campaign(campaign, db, trials) for campaign in campaigns]
    summaries.append(springopt.flows.run_campaign(path=campaigns[0], db=db, trials=trials))
    summaries.append(springopt.run_campaign(campaigns[1], db, trials, direct=True))
    print(*(f"{summary.campaign}:{summary.trials}" for summary in summaries))

async def off_the_main_thread():
    await asyncio.to_thread(study)

asyncio.run(off_the_main_thread())
"""


def test_in_an_event_loop_there_is_no_warning_and_no_record_is_lost(tmp_path):
    bowl(tmp_path)
    with Started(cwd=tmp_path, command=[sys.executable, "-c", IN_A_LOOP]) as run:
        run.finish()
    assert run.out == "10\n"
    assert "Warning" not in run.err
    flow_run = stored_runs(tmp_path / "x.db")[0].flow_run_id
    states = own_records("select state_name from task_run where flow_run_id = ?", flow_run)
    assert set(states) == {("Completed",)}


def test_as_a_subflow_it_takes_futures_and_shows_prefect_no_secret(
    tmp_path,
    prefect_api,
    postgres_url,  # noqa: F811
    webhook,  # noqa: F811
):
    bowl(tmp_path, top=f'webhook = "{webhook.url}"')
    python = [sys.executable, "-c", AS_SUBFLOWS]
    with Started(postgres_url, cwd=tmp_path, env=prefect_api.as_configured, command=python) as run:
        run.finish()
    assert run.out == "bowl:5 campaign:5 nested:5 campaign:5 bowl:5 campaign:5\n"
    assert webhook.messages
    *subflows, direct = stored_runs(postgres_url)
    assert direct.flow_run_id is None
    ids = [subflow.flow_run_id for subflow in subflows]
    calls = [prefect_api.get(f"/flow_runs/{each}")["parent_task_run_id"] for each in ids]
    assert all(calls)
    own = {"any_": [*ids, prefect_api.get(f"/task_runs/{calls[0]}")["flow_run_id"]]}
    kinds = ("flow_runs", "task_runs", "artifacts")
    records = [prefect_api.post(f"/{kind}/filter", flow_runs={"id": own}) for kind in kinds]
    records.append(prefect_api.post("/logs/filter", logs={"flow_run_id": own}))
    assert all(0 < len(listed) < 200 for listed in records)  # Prefect lists no more at a time.
    seen = repr([run.err, subflows, records])
    assert PASSWORD not in seen
    assert "t0ken" not in seen
