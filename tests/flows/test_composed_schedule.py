"""A composed campaign through Prefect, on a schedule that outlasts a change of formula."""

import signal

from tests.composed.files import BOLT
from tests.flows.campaigns import stored_runs, stored_trials
from tests.flows.processes import Started


def test_a_scheduled_run_restates_the_history_by_the_files_present_formulas(
    tmp_path, db, prefect_api
):
    path = tmp_path / "bolt.toml"
    path.write_text(BOLT + '[search]\ntrials = 12\n[schedule]\ninterval = "1 s"')

    def finished(formula):
        return [run for run in stored_runs(db) if run.finished and formula in run.definition.text]

    with Started("serve", path, "--db", db, cwd=tmp_path, env=prefect_api.as_our_own) as serve:
        serve.wait_until(lambda: "Ctrl-C" in serve.out and finished("4 * mass"))
        edited = path.with_suffix(".new")
        edited.write_text(path.read_text().replace("4 * mass", "7 * mass"))
        edited.replace(path)
        serve.wait_until(lambda: finished("7 * mass"))
        serve.process.send_signal(signal.SIGTERM)
        serve.finish()
    solved = [trial for trial in stored_trials(db) if trial.state == "solved"]
    assert {1, 2} <= {trial.run for trial in solved}
    assert all(abs(t.metrics["cost"] - 7 * t.metrics["mass"] - 1.8) < 1e-12 for t in solved)
