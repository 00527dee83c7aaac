"""A campaign as an Optuna study: our sampler by default, and any other with or without refining."""

import sys
import tomllib

import optuna
import pytest

import springopt
from springopt.objectives.variables import Range
from springopt.search import DesignSampler
from springopt.search.study import searches
from springopt.search.study.parameters import distribution_of
from tests.commands import CONFIGS
from tests.flows.campaigns import designs, run_here, stored_runs, stored_trials
from tests.flows.processes import Started
from tests.search.runs import write
from tests.search.test_samplers import studies  # noqa: F401

PIVOT = CONFIGS / "monitor_pivot.toml"
MIXED = """
a = { min = 0.5, max = 10 }
b = { min = 0.5, max = 10, step = 0.25 }
count = { min = 1, max = 9, integer = true }
finish = { choices = ["bare", "zinc"] }
"""
FRAGILE = """
from springopt import InvalidDesign

def solve(a, b, count, finish):
    if a > 8:
        raise InvalidDesign("too long")
    return {"cost": a + b + count + (finish == "zinc"), "area": a * b}
"""


class Noting(optuna.samplers.RandomSampler):
    """Local to the tests, and so of no use to another process."""

    def __init__(self):
        super().__init__(seed=0)
        self.told, self.study = [], None

    def after_trial(self, study, trial, state, values):
        self.told.append((trial.params, values, trial.constraints))
        self.study = study


def run(path, db, trials, **options):
    summary = run_here(path, db, trials, **options)
    return summary, stored_trials(db)


def test_by_default_each_trial_is_asked_of_a_study_and_told_to_it(tmp_path, studies):  # noqa: F811
    summary, trials = run(write(tmp_path, FRAGILE, MIXED), tmp_path / "a.db", 150)
    [study] = studies
    assert type(study.sampler) is DesignSampler
    assert [trial.params for trial in study.trials] == [trial.parameters for trial in trials]
    assert study.best_params == summary.best.parameters
    assert study.best_value == pytest.approx(7, rel=1e-6)
    assert [max(t.constraints.values()) <= 0 for t in study.trials] == [t.feasible for t in trials]


def test_going_round_the_study_changes_no_trial(tmp_path, studies, monkeypatch):  # noqa: F811
    monkeypatch.setattr(searches, "_LONG_RUN", 100)
    monkeypatch.setattr(searches, "_WEIGHED_EVERY", 40)
    monkeypatch.setattr(searches, "_STUDY_SIZE", 100)
    monkeypatch.setattr(searches, "_MOST_TIME_SHARE", 1.0)
    one_search = tomllib.loads(PIVOT.read_text("utf-8")) | {"order": {"sizes": "exact"}}
    _, through = run(one_search, tmp_path / "a.db", 300)
    assert (len(studies), sum(len(study.trials) for study in studies) >= 300) == (3, True)
    monkeypatch.setattr(searches, "_MOST_TIME_SHARE", 0.0)
    _, around = run(one_search, tmp_path / "b.db", 300)
    assert 40 <= sum(len(study.trials) for study in studies[3:]) < 100
    assert designs(around) == designs(through)


def test_a_design_sampler_brings_its_seed(tmp_path):
    given = run(PIVOT, tmp_path / "a.db", 30, sampler=DesignSampler(seed=7))[1]
    assert designs(given) == designs(run(PIVOT, tmp_path / "b.db", 30, seed=7)[1])
    assert stored_runs(tmp_path / "a.db")[0].seed == 7


def test_unrefined_every_design_is_the_samplers_own(tmp_path):
    path = write(tmp_path, FRAGILE, MIXED, objectives='cost = "maximize"')
    summary, trials = run(path, tmp_path / "a.db", 50, sampler=(sampler := Noting()), refine=False)
    assert [params for params, *_ in sampler.told] == [trial.parameters for trial in trials]
    assert {trial.state for trial in trials} == {"solved", "invalid"}
    for (_, values, constraints), trial in zip(sampler.told, trials, strict=True):
        assert values == [trial.metrics.get("cost", -float("inf"))]
        assert set(constraints) == {"area min", "solved"}
        assert (max(constraints.values()) <= 0) == trial.feasible
    assert sampler.study.best_params == summary.best.parameters
    # The next run's study starts with these trials, and the same seed's designs cost nothing.
    _, trials = run(path, tmp_path / "a.db", 10, sampler=(sampler := Noting()), refine=False)
    assert len(set(designs(trials))) == 60
    assert len(sampler.study.trials) == 50 + len(sampler.told)


def test_a_samplers_best_is_refined_and_it_hears_of_the_result(tmp_path):
    summary, trials = run(write(tmp_path), tmp_path / "a.db", 300, sampler=(sampler := Noting()))
    assert summary.best.metrics["cost"] == pytest.approx(6, rel=1e-6)
    assert 72 <= len(sampler.told) < len(trials)
    assert sampler.study.best_value == pytest.approx(6, rel=1e-4)


@pytest.mark.parametrize("refine", [True, False])
def test_a_grid_names_the_variables_and_ends(tmp_path, refine):
    grid = optuna.samplers.GridSampler({"a": [2, 3.5, 5], "b": [2.0, 2.75]}, seed=0)
    summary, trials = run(write(tmp_path), tmp_path / "a.db", 200, sampler=grid, refine=refine)
    tried = {(trial.parameters["a"], trial.parameters["b"]) for trial in trials}
    if refine:  # Its designs then go through the unit cube.
        tried = {(round(a, 12), round(b, 12)) for a, b in tried}
    assert tried >= {(a, b) for a in (2, 3.5, 5) for b in (2, 2.75)}
    assert (summary.trials, summary.outcome.ended_by) == (
        (200, "budget") if refine else (6, "exhausted")
    )


def test_a_sampler_that_only_repeats_itself_ends_the_run(tmp_path):
    with pytest.warns(optuna.exceptions.ExperimentalWarning):
        stuck = optuna.samplers.PartialFixedSampler({"a": 3.0, "b": 4.0}, Noting())
    summary, _ = run(write(tmp_path), tmp_path / "a.db", 100, sampler=stuck, refine=False)
    assert (summary.trials, summary.outcome.ended_by) == (1, "exhausted")


@pytest.mark.parametrize("name", ["tpe", "nsga2", "qmc"])
def test_a_file_and_an_argument_name_an_unrefined_sampler_alike(tmp_path, studies, name):  # noqa: F811
    in_file = write(tmp_path / "in", search=f'sampler = "{name}"\nrefine = false')
    _, trials = run(in_file, tmp_path / "a.db", 40)
    assert ({trial.phase for trial in trials}, len(studies[0].trials)) == ({"explore"}, 40)
    by_argument = run(write(tmp_path), tmp_path / "b.db", 40, sampler=name, refine=False)[1]
    assert designs(by_argument) == designs(trials)


@pytest.mark.parametrize(
    ("search", "options", "message"),
    [
        ("refine = false", {}, "needs one of Optuna's samplers"),
        ("", {"sampler": DesignSampler(), "refine": False}, "needs one of Optuna's samplers"),
        ('refine = "no"', {}, "true or false"),
        ("", {"refine": "no"}, "True or False"),
        ("", {"sampler": optuna.samplers.TPESampler}, "a name or an Optuna sampler"),
        ("", {"sampler": "tep"}, "did you mean 'tpe'"),
    ],
)
def test_an_unfit_choice_is_refused_before_anything_is_stored(tmp_path, search, options, message):
    with pytest.raises(springopt.InputError, match=message):
        springopt.run_campaign(write(tmp_path, search=search), tmp_path / "a.db", **options)
    assert not (tmp_path / "a.db").exists()


@pytest.mark.filterwarnings("ignore:The distribution is specified")
def test_a_distribution_keeps_a_last_step_that_rounding_moved():
    inches = Range("wire", 0.1 * 25.4, 0.3 * 25.4, 0.1 * 25.4)
    assert distribution_of(inches).high == pytest.approx(inches.value_at(inches.count - 1))


THROUGH_PREFECT = """
import optuna, springopt, threading

class Unpicklable(optuna.samplers.TPESampler):
    def __init__(self):
        super().__init__(seed=3)
        self.lock = threading.Lock()

for db, options in (("flow.db", {"workers": 2}), ("direct.db", {"direct": True})):
    springopt.run_campaign("part.toml", db, 24, sampler=Unpicklable(), refine=False, **options)
"""


def test_a_sampler_gives_the_same_trials_through_prefect_and_on_workers(tmp_path, prefect_api):
    write(tmp_path)
    (tmp_path / "script.py").write_text(THROUGH_PREFECT)
    python = [sys.executable, "script.py"]
    with Started(cwd=tmp_path, env=prefect_api.as_our_own, command=python) as script:
        script.finish()
    assert stored_runs(tmp_path / "flow.db")[0].flow_run_id
    in_flow = designs(stored_trials(tmp_path / "flow.db"))
    assert len(in_flow) == 24
    assert in_flow == designs(stored_trials(tmp_path / "direct.db"))
