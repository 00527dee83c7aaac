"""Conflicts, relaxations and gains, against closed forms and against solving again."""

import math
from dataclasses import replace

import pytest

from springopt.objectives.targets import Limit
from tests.cli.in_process import cli  # noqa: F401
from tests.referees.search.problem import run_search
from tests.referees.search.springs import PIVOT, SANDGREN
from tests.search.runs import run, write

# A sum of 5 allows an area of 6.25, and an area of 9 needs a sum of 6. The gap plays no part.
CONFLICT = "area = { min = 9 }\ncost = { max = 5 }\ngap = { max = 3 }"


def best_and_advice(task, budget=600):
    trials, search = run_search(task, seed=0, budget=budget)
    best = min(trials, key=task.campaign.judge)
    return best, search.advice(best)


def test_the_command_names_the_conflict_and_each_least_relaxation(tmp_path, cli):  # noqa: F811
    path = write(tmp_path, constraints=CONFLICT, search="trials = 400")
    advice = cli("run", path, "--direct", "--json", status=3)[0]["advice"]
    assert sorted(advice["conflict"]) == ["area min", "cost max"]
    needed = {item["metric"]: item["needed"] for item in advice["relaxations"]}
    assert needed == pytest.approx({"area": 6.25, "cost": 6}, rel=1e-5)

    text, _ = cli("run", path, "--direct", "--trials", 0, status=3)
    assert "area ≥ 9.000 and cost ≤ 5.000 together" in text


def test_each_relaxation_is_enough_with_no_more_solving(tmp_path):
    relaxations = run(tmp_path, 400, constraints=CONFLICT).outcome.advice.relaxations
    assert len(relaxations) == 2
    for item in relaxations:
        relaxed = CONFLICT.replace(f"{item.side} = {item.bound:g}", f"{item.side} = {item.needed}")
        assert run(tmp_path, 0, constraints=relaxed).best.feasible


def test_a_limit_that_the_bounds_rule_out_is_named_alone(tmp_path):
    advice = run(tmp_path, constraints="area = { min = 150 }\ngap = { max = 3 }").outcome.advice
    assert advice.conflict == ("area min",)
    assert [(item.metric, item.needed) for item in advice.relaxations] == [("area", 100)]


def test_a_pivot_asked_to_be_too_light_is_told_its_least_mass():
    too_light = PIVOT.changed(limits=(*PIVOT.campaign.limits, Limit("mass", "max", 0.003)))
    advice = best_and_advice(too_light, 1000)[1]
    assert {"mass max", "peak_torque min"} <= set(advice.conflict)
    needed = {item.metric: item.needed for item in advice.relaxations}
    assert needed["mass"] == pytest.approx(PIVOT.optimum, rel=1e-4)
    # Mass and torque both go with the width, and nothing else does.
    assert needed["peak_torque"] == pytest.approx(800 * 0.003 / PIVOT.optimum, rel=1e-3)


def test_gains_are_the_slopes_of_the_closed_form(tmp_path):
    """With a at its bound A the cost is A + p/A, so its slopes are 1/A and 1 − p/A²."""
    narrow = "a = { min = 0.5, max = 2 }\nb = { min = 0.5, max = 10 }"
    summary = run(tmp_path, variables=narrow, constraints="area = { min = 9 }\ngap = { max = 3 }")
    gains = summary.outcome.advice.gains
    assert [(gain.kind, gain.name, gain.side, gain.loosened) for gain in gains] == [
        ("constraint", "area", "min", 8.91),
        ("variable", "a", "max", 2.02),
    ]
    expected = [-0.09 / 2, 0.02 * (1 - 9 / 4)]
    assert [gain.change for gain in gains] == pytest.approx(expected, rel=1e-3)


def test_a_limit_that_binds_twice_over_promises_no_gain(tmp_path):
    code = "def solve(a, b):\n    return {'cost': a + b, 'area': a * b, 'double': 2 * a * b}"
    summary = run(tmp_path, code=code, constraints="area = { min = 9 }\ndouble = { min = 18 }")
    assert summary.best.metrics["cost"] == pytest.approx(6)
    assert summary.outcome.advice.gains == ()


def test_with_whole_numbers_the_gain_is_that_of_the_nearest_better_design(tmp_path):
    """An area of 26 takes a sum of 11, and 5 × 5 is the most that a sum of 10 gives."""
    whole = "a = { min = 1, max = 9, integer = true }\nb = { min = 1, max = 9, integer = true }"
    [gain] = run(tmp_path, variables=whole, constraints="area = { min = 26 }").outcome.advice.gains
    assert (gain.name, gain.loosened, gain.change) == ("area", 25, -1)


@pytest.mark.parametrize(("task", "count"), [(PIVOT, 6), (SANDGREN, 1)], ids=["pivot", "sandgren"])
def test_every_gain_is_confirmed_by_solving_the_loosened_problem(task, count):
    best, advice = best_and_advice(task)
    assert len(advice.gains) == count
    campaign = task.campaign
    for gain in advice.gains:
        # A tenth of the way, so that the same limits still bind.
        bound = gain.bound + (gain.loosened - gain.bound) / 10
        edge = {"low" if gain.side == "min" else "high": bound}
        loosened = task.changed(
            limits=tuple(
                replace(c, bound=bound) if (c.metric, c.side) == (gain.name, gain.side) else c
                for c in campaign.limits
            ),
            variables=tuple(
                replace(v, **edge) if v.name == gain.name else v for v in campaign.variables
            ),
        )
        again = best_and_advice(loosened, 300)[0]
        change = again.metrics[gain.objective] - best.metrics[gain.objective]
        assert math.isclose(10 * change, gain.change, rel_tol=0.03), gain
