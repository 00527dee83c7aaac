"""Whole springs against Love's helix, Lee's paper and Castigliano's theorem."""

import math
import random

import numpy as np
import pytest
from scipy.integrate import quad

from springopt.models import InvalidDesign, SolverFailure, evaluate, get_model
from springopt.models.coil.space_frame import frame
from tests.models.coil.springs import (
    CONE,
    HINGE,
    HOOKED,
    OPEN,
    PAPER,
    STEEL,
    STRETCHED,
    VALVE,
    metrics,
    warnings,
)
from tests.referees.love import love


def test_love_gives_the_reference_cases():
    """The check on the check: the cases were computed apart from this code."""
    assert love(STRETCHED, force=30)[0] == pytest.approx(181.512, rel=1e-5)
    assert love(OPEN, force=-140)[0] == pytest.approx(-33.7733, rel=1e-5)


@pytest.mark.parametrize("kind", ["compression", "extension", "torsion"])
def test_random_springs_follow_loves_helix(kind):
    rng = random.Random(7)
    for _ in range(25):
        wire, index = 10 ** rng.uniform(-1.3, 1.6), rng.uniform(4, 20)
        spring = {**STEEL, "kind": kind, "ends": "axial", "wire_diameter": wire}
        spring |= {"mean_diameter": index * wire, "active_coils": rng.uniform(3, 60)}
        spring["pitch"] = wire * (1 + index * rng.uniform(0.02, 0.5))
        moment = rng.uniform(50, 1500) * math.pi * wire**3 / 16
        if kind == "torsion":
            load, exact = moment / 2, math.degrees(love(spring, moment=moment / 2)[1])
        elif kind == "extension":
            load = 2 * moment / (index * wire)
            exact = love(spring, force=load)[0]
        else:
            load = rng.uniform(0.1, 0.99) * metrics(spring)["solid_load"]
            exact = -love(spring, force=-load)[0]
        assert metrics(spring, load=load)["deflection"] == pytest.approx(exact, rel=1.5e-3), spring


def test_a_spring_pulled_to_three_quarters_of_its_wire_length_is_still_right():
    """Long, because the rigid ties swing into line and add up to a diameter that Love has not."""
    spring = {**STRETCHED, "mean_diameter": 40.0, "active_coils": 30, "load": 20.0}
    exact = love(spring, force=20)[0]
    assert exact > 0.75 * math.pi * 40 * 30
    assert metrics(spring)["deflection"] == pytest.approx(exact, rel=3e-3)
    assert "pitch angle reaches" in warnings(spring)


def test_lees_handbook_deflection_needs_the_mean_diameter():
    """Lee's table 3, 23.92 mm, is linear; the outer 14.6 mm in his equation 40 would give 43."""
    assert 400 / metrics(PAPER)["initial_rate"] == pytest.approx(23.92, rel=2e-3)


@pytest.mark.parametrize("method", ["equilibrium", "stepping"])
def test_lees_finite_element_deflection_includes_the_hooks(method):
    """He does not give their shape."""
    assert metrics(PAPER, ends="loops", method=method)["deflection"] == pytest.approx(
        24.19, rel=0.01
    )


def test_lees_diameter_trend():
    """His figure 14: the rate falls with each 2 mm of outer diameter, by less each time."""
    outer = np.arange(10.6, 24, 2)
    spring = {**PAPER, "ends": "loops", "mean_diameter": None, "load": 100}
    rates = np.array([metrics(spring, outer_diameter=size)["rate"] for size in outer])
    assert (np.diff(rates) < 0).all()
    assert (np.diff(rates, 2) > 0).all()
    assert np.polyfit(np.log(outer - 2.6), np.log(rates), 1)[0] == pytest.approx(-3, abs=0.03)


def test_lees_stepping_drifts_at_first_order_in_the_step():
    linear = 30 / metrics(STRETCHED)["initial_rate"]
    one, twenty, forty, eighty = (
        metrics(STRETCHED, method="stepping", load_steps=steps)["deflection"]
        for steps in (1, 20, 40, 80)
    )
    assert one == pytest.approx(linear)
    assert (twenty - forty) / (forty - eighty) == pytest.approx(2, abs=0.15)
    assert twenty > 1.005 * love(STRETCHED, force=30)[0]
    assert "drifts" in warnings(STRETCHED, method="stepping")


def test_no_convergence_is_a_failure_and_never_a_number(monkeypatch):
    monkeypatch.setattr(frame, "MAX_ITERATIONS", 1)
    with pytest.raises(SolverFailure, match="no stable equilibrium"):
        metrics(STRETCHED)


def test_a_load_that_would_tear_the_wire_is_refused():
    with pytest.raises(InvalidDesign, match="far past breaking"):
        metrics(STRETCHED, load=1e4)


def test_initial_tension_delays_the_deflection_and_stays_out_of_the_rate():
    slack = metrics(HOOKED, initial_tension=0, min_load=4, load=24)
    tight = metrics(HOOKED)
    for name in ("deflection", "preload_deflection", "rate"):
        assert tight[name] == pytest.approx(slack[name], rel=2e-3)
    closed = metrics(HOOKED, min_load=0, load=5)
    assert closed["deflection"] == closed["alternating_stress"] == 0
    assert closed["rate"] == closed["initial_rate"]
    assert closed["max_stress"] == pytest.approx(tight["max_stress"] * 6 / 30)
    assert "do not part" in warnings(HOOKED, min_load=0, load=5)
    barely = metrics(HOOKED, min_load=0, load=6.0001)
    assert barely["rate"] == pytest.approx(barely["initial_rate"], rel=2e-4)  # mesh error


def test_each_leg_adds_a_cantilevers_deflection():
    """Castigliano: M·l / 3EI, which is Shigley's Na = Nb + (l1 + l2) / 3πD."""
    bare = metrics(HINGE, leg_length=None, second_leg_length=None)
    added = math.degrees(500 * 40 / (3 * 207000 * math.pi * 1.8**4 / 64))
    assert metrics(HINGE)["deflection"] - bare["deflection"] == pytest.approx(added)
    assert metrics(HINGE)["wound_diameter"] == pytest.approx(bare["wound_diameter"])
    turns = 5.3 + bare["deflection"] / 360
    assert bare["wound_diameter"] == pytest.approx(14 * 5.3 / turns)
    assert bare["wound_length"] == pytest.approx(1.8 * (turns + 1))


RADII = {
    "conical": lambda x: 16 - 8 * x,
    "barrel": lambda x: 16 - 8 * (2 * x - 1) ** 2,
    "hourglass": lambda x: 8 + 8 * (2 * x - 1) ** 2,
}


def handbook_shaped(profile, load, turns, wire=2.0, pitch=5.0):
    """Each turn deflects by 64·F·R³ / G·d⁴ until it rests on its neighbour or on the seat."""
    radius = RADII[profile]

    def turn(x):
        step = (radius(x + 1e-6) - radius(x - 1e-6)) / 2e-6 / turns
        room = pitch - math.sqrt(max(wire**2 - step**2, 0))
        return min(64 * load * radius(x) ** 3 / (78400 * wire**4), room)

    return turns * quad(turn, 0, 1, limit=200, epsrel=1e-5)[0]


@pytest.mark.parametrize(
    ("profile", "turns"), [("conical", 8), ("conical", 3.8), ("barrel", 12), ("hourglass", 12)]
)
def test_closing_coils_raise_the_rate_as_turn_by_turn_theory_says(profile, turns):
    """The cone of 3.8 turns nests flat. The theory ignores the wire's slope, hence 0.7 %."""
    spring = {**CONE, "profile": profile, "active_coils": turns, "pitch": 5.0}
    solid = metrics(spring)
    rates = []
    for share in (0.03, 0.15, 0.3, 0.6, 0.95):
        load = share * solid["solid_load"]
        found = metrics(spring, load=load)
        assert found["deflection"] == pytest.approx(
            handbook_shaped(profile, load, turns), rel=0.007
        )
        rates.append(found["rate"])
    assert rates[0] == pytest.approx(solid["initial_rate"], rel=5e-3)
    assert rates[1] < rates[2] < rates[3] < rates[4]
    assert rates[4] > 1.8 * rates[0]
    travel = handbook_shaped(profile, 1e9, turns)
    assert solid["free_length"] - solid["solid_length"] == pytest.approx(travel, rel=1e-3)


def test_a_closed_turn_takes_no_more_stress():
    """In a cone the worst turn is the one just closing: 64·F·R³ / G·d⁴ = p − √(d² − ΔR²)."""
    room = 7 - math.sqrt(4 - (8 / 6) ** 2)
    index = (room * 78400 * 16 / (64 * 70)) ** (1 / 3)
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    assert index < 13
    assert metrics(CONE)["max_stress"] == pytest.approx(wahl * 2 * 70 * index / math.pi, rel=5e-3)


@pytest.mark.parametrize("spring", [VALVE, CONE, {**VALVE, "ends": "open_ground"}])
def test_loading_past_solid_is_reported(spring):
    limit = metrics(spring)["solid_load"]
    before, past, far = (metrics(spring, load=share * limit) for share in (0.9999, 1.1, 2))
    assert before["loaded_length"] == pytest.approx(before["solid_length"], abs=0.02)
    assert past["loaded_length"] == pytest.approx(past["solid_length"])
    assert far["solid_margin"] < past["solid_margin"] < 0 <= before["solid_margin"]
    assert past["max_stress"] == far["max_stress"] < far["solid_stress"] < 1.02 * far["max_stress"]
    assert "goes solid" in warnings(spring, load=1.1 * limit)
    assert "goes solid" not in warnings(spring, load=0.99 * limit)


@pytest.mark.parametrize("spring", [{**VALVE, "total_coils": None}, HOOKED, HINGE])
@pytest.mark.parametrize("turns", [8.0, 8.003425])
def test_metrics_are_smooth_in_the_turns_even_where_an_element_is_added(spring, turns):
    if "initial_tension" in spring:
        turns += 1 / (2 * math.pi)  # The bends into the loops are not part of the helix.
    below, at, above = (
        metrics(spring, active_coils=turns + step) for step in (-1e-5, 1e-9, 1e-5 + 2e-9)
    )
    jump = 1e-9 if round(turns % 1, 4) in (0, 0.1592) else 1e-7
    for name in ("solid_margin", "gap_ratio"):  # A small difference of lengths that are checked.
        at.pop(name, None)
    for name, value in at.items():
        assert (below[name] + above[name]) / 2 == pytest.approx(value, rel=jump), name


@pytest.mark.parametrize(("spring", "most_points"), [(VALVE, 10), (CONE, 41), (HOOKED, 10)])
def test_the_curve_for_a_screen_follows_a_solve_at_every_load(spring, most_points):
    design = evaluate("coil", **spring)
    curve = get_model("coil").screen_curves(design.inputs, design.geometry)[0].curves[0]
    assert len(curve.x) <= most_points
    assert len(design.curves()[0].curves[0].x) >= 13  # A program gets every solved point.
    least = spring.get("min_load", 0)
    for load in np.linspace(least, curve.y[-1], 8)[1:-1]:
        solved = metrics(spring, load=load)["deflection"]
        assert np.interp(load, curve.y, curve.x) == pytest.approx(solved, abs=2e-3 * curve.x[-1])
