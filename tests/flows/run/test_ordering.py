"""The design to order: in sizes that can be bought, within every limit and within the budget."""

from itertools import product

import numpy as np
import pytest

import springopt
from springopt.flows.run.stages import run_trials
from springopt.models.making.series import WIRES
from springopt.objectives.production.order_sizes import OrderSizes
from springopt.objectives.variables import Range
from springopt.reports import write_campaign_report
from springopt.reports.wording.summary import ordering
from springopt.search.rounding.branching import Branching
from springopt.storage import Store
from tests.reports.examples import Page

RANGES = {"wire_diameter": (1, 6), "outer_diameter": (10, 28), "free_length": (30, 83)}
COIL = {
    "name": "coil",
    "model": "coil",
    "parameters": {"material": "music_wire", "load": 170},
    "variables": {"total_coils": {"min": 4, "max": 20}}
    | {name: {"min": low, "max": high} for name, (low, high) in RANGES.items()},
    "constraints": {
        "yield_safety": {"min": 1.2},
        "solid_margin": {"min": 1},
        "deflection": {"min": 20},
    },
    "objectives": {"mass": "minimize"},
}


def run(folder, trials=200, **changes):
    summary = springopt.run_campaign(COIL | changes, folder / "s.db", trials, direct=True)
    with Store(str(folder / "s.db")) as store:
        return summary, [trial.phase for trial in store.run_trials(summary.run)].count("order")


@pytest.fixture(scope="module")
def ordered(tmp_path_factory):
    folder = tmp_path_factory.mktemp("order")
    return folder, *run(folder)


def test_it_is_in_stock_wire_and_round_sizes_and_is_sound_when_solved_afresh(ordered):
    _, summary, spent = ordered
    sizes = summary.to_order.parameters
    assert sizes["wire_diameter"] in WIRES["metric_wire"]
    assert all(sizes[name] == round(sizes[name], 2) for name in COIL["variables"])
    [again] = run_trials(summary.definition, [sizes])
    assert (again.feasible, summary.definition.broken_rules(again)) == (True, {})
    assert 1 < again.metrics["mass"] / summary.best.metrics["mass"] < 1.05
    assert (summary.trials, 0 < spent <= 20) == (200, True)
    assert summary.as_json()["to_order"]["trial"] == summary.to_order.id != summary.best.id


def test_no_neighbour_in_the_same_steps_is_lighter(ordered):
    campaign, found = ordered[1].definition, ordered[1].to_order
    steps = {"outer_diameter": 0.1, "total_coils": 0.25, "free_length": 0.5}
    around = [
        found.parameters
        | {n: found.parameters[n] + k * steps[n] for n, k in zip(steps, ks, strict=True)}
        for ks in product(range(-2, 3), repeat=3)
    ]
    sound = [t for t in run_trials(campaign, around) if t.feasible and not campaign.broken_rules(t)]
    assert min(trial.metrics["mass"] for trial in sound) > 0.998 * found.metrics["mass"]


def test_the_report_leads_with_it_and_its_sheet(ordered):
    folder, summary, _ = ordered
    with Store(str(folder / "s.db")) as store:
        page = Page(write_campaign_report(store, "coil", folder / "r.html"))
    assert list(page.text)[1:3] == ["order", "verdict"]
    assert "% more mass" in page.text["order"]
    assert f"trial {summary.to_order.id};" in page.text["sheet"]
    assert "20 °C is assumed" in page.text["verdict"]


def test_a_run_of_no_trials_still_knows_it(ordered):
    summary, spent = run(ordered[0], trials=0)
    assert (summary.to_order.id, spent) == (ordered[1].to_order.id, 0)


def test_a_file_in_inches_gets_inch_wire(tmp_path):
    inches = {
        "wire_diameter": (0.04, 0.2),
        "outer_diameter": (0.4, 1.1),
        "free_length": (1.2, 3.25),
    }
    ranges = {n: {"min": f"{low} in", "max": f"{high} in"} for n, (low, high) in inches.items()}
    sizes = run(tmp_path, variables=COIL["variables"] | ranges)[0].to_order.parameters
    assert sizes["wire_diameter"] in WIRES["inch_wire"]
    assert sizes["free_length"] / 25.4 == pytest.approx(round(sizes["free_length"] / 25.4, 3))


def test_variables_with_steps_cost_nothing(tmp_path):
    stepped = {name: own | {"step": 0.25} for name, own in COIL["variables"].items()}
    summary, spent = run(tmp_path, 120, variables=stepped)
    assert (summary.to_order.id, spent) == (summary.best.id, 0)


def test_it_is_said_when_there_is_none(tmp_path):
    between_sizes = COIL["variables"] | {"wire_diameter": {"min": 2.25, "max": 2.45}}
    summary, _ = run(tmp_path, 100, variables=between_sizes)
    assert (summary.met_targets, summary.as_json()["to_order"], summary.trials) == (True, None, 100)
    assert "holds no stock wire" in ordering(summary)


@pytest.mark.parametrize("seed", range(5))
def test_branching_finds_what_trying_everything_finds(seed):
    rng = np.random.default_rng(seed)
    options = [rng.uniform(-1, 1, 11) for _ in range(4)]
    limits = np.column_stack([np.full(4, -0.3), rng.normal(size=(4, 4))])
    goals = np.column_stack([[0.0], rng.normal(size=(1, 4))])
    problem = Branching(limits, goals, options, (), most_cost=10.0, distance_cost=0.02)
    problem.solve()
    every = np.array(list(product(*options)))
    every = every[(limits[:, 0] + every @ limits[:, 1:].T).max(axis=1) <= 0]
    best = every[np.argmin(every @ goals[0, 1:] + 0.02 * np.abs(every).sum(axis=1))]
    assert [own[at] for own, at in zip(options, problem.best, strict=True)] == best.tolist()


def test_branching_follows_a_thin_wedge_away_from_a_bound():
    """A crane buffer's coil: its diameter can only step up, and all else must then grow by 6 %.

    The slopes are regression values, for its energy, its guide, its stress when solid and its gaps.
    """
    sizes = (83.816, 30.861, 1088.2, 377.969)
    axes = [OrderSizes(Range("size", at / 1.4, at * 1.4)) for at in sizes]
    options = [np.log(axis.near(at, 1)) - np.log(at) for axis, at in zip(axes, sizes, strict=True)]
    limits = np.array(
        [
            [0, 2.9638, 0.9644, 0.0243, -0.8933],
            [0, -0.8307, 0, 0, 0],
            [0, -2.0692, -1.9662, 2.0334, 0],
            [0, 0.532, 8.3093, -15.1424, 5.2656],
        ]
    )
    problem = Branching(limits, np.array([[0, 0.98, 0.93, 0, 0]]), options, (), np.inf, 1.0)
    problem.solve()
    shifts = [own[at] for own, at in zip(options, problem.best, strict=True)]
    assert (limits[:, 1:] @ shifts <= 0).all()
