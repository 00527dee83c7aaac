"""How settled a result is, in the JSON, the terminal and the report; and the next best designs."""

import math

import pytest

from springopt.reports.wording.summary import remarks
from tests.cli.in_process import cli  # noqa: F401
from tests.search.runs import run, write

CONFLICT = "area = { min = 9 }\ncost = { max = 5 }"
STOCK = "a = { choices = [1, 2, 3, 4, 6] }\nb = { min = 0.5, max = 10 }"
# Eleven basins along a, of which only the one at 0.5 reaches 1.
BASINS = """
import math

def solve(a, b):
    return {"cost": 1 + (b - 3) ** 2 + 0.3 * (a - 0.5) + math.sin(3.5 * (a - 0.5)) ** 2}
"""


def test_a_settled_answer_comes_with_the_next_best_stock_sizes(tmp_path, cli):  # noqa: F811
    """For each a the least cost is a + 9/a."""
    path = write(tmp_path, variables=STOCK, search="trials = 400")
    result, _ = cli("run", path, "--direct", "--json")
    agreement, others = result["advice"]["agreement"], result["advice"]["alternatives"]
    assert result["settled"]
    assert agreement["starts"] >= agreement["agreed"] >= 2
    assert [other["levels"] for other in others] == [{"a": 4}, {"a": 2}, {"a": 6}]
    assert [other["objective"] for other in others] == pytest.approx([6.25, 6.5, 7.5], rel=2e-3)

    text, _ = cli("run", path, "--direct", "--trials", 0)
    page = next(tmp_path.glob("*.html")).read_text("utf-8")
    for shown in (" ".join(text.split()), page):
        assert f"has settled: {agreement['agreed']} of {agreement['starts']} independent" in shown
        assert f"Trial {others[0]['trial']} has a 4" in shown


def test_no_target_is_given_up_until_the_search_has_settled(tmp_path):
    early = run(tmp_path, 30, constraints=CONFLICT)
    advice = early.outcome.advice
    assert (advice.agreement.settled, advice.conflict, advice.relaxations) == (False, (), ())
    assert any("too early to give up a target" in line for line in remarks(early))
    later = run(tmp_path, 400, constraints=CONFLICT).outcome.advice
    assert later.agreement.settled
    assert {step.metric for step in later.relaxations} == {"area", "cost"}


def test_an_unsettled_search_suggests_no_looser_target(tmp_path):
    summary = run(tmp_path, 28)
    assert summary.best.metrics["cost"] == pytest.approx(6, rel=1e-4)
    assert summary.outcome.advice.gains
    [line] = remarks(summary)
    assert line.startswith("The search has not settled: 1 of 1 independent start reached")


def test_starts_that_end_in_other_basins_do_not_count_as_agreeing(tmp_path):
    agreement = run(tmp_path, 600, code=BASINS, constraints="").outcome.advice.agreement
    assert agreement.starts > agreement.agreed + 2


def test_starts_under_other_targets_are_no_evidence(tmp_path):
    assert run(tmp_path, 300).outcome.advice.agreement.settled
    changed = run(tmp_path, 0, constraints="area = { min = 16 }")
    assert changed.best.metrics["cost"] > 2 * math.sqrt(16)
    assert changed.outcome.advice.agreement.starts == 0
