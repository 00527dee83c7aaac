"""What easier duty would be enough, where no type fits."""

import pytest

import springopt
from springopt.flows.find.easing import ladders
from springopt.formats.need.reader import read_stated_need
from tests.referees.needs import faults_of, random_need

BUMP = {"mass": 100, "velocity": 3, "travel": 50}


@pytest.fixture
def find(tmp_path):
    return lambda need, models, store="a.db": springopt.find(
        need, models=models, db=tmp_path / store, folder=tmp_path, direct=True
    )


@pytest.mark.parametrize(
    ("need", "figures"),
    [
        # Its steels serve to 120 °C, which is 248 °F.
        ({**BUMP, "temperature": "300 degF"}, {"temperature": "245 degF"}),
        ({**BUMP, "material": "music wire"}, {"material": "disc_steel"}),
        # A twentieth of the force when solid, which is 2 % above that asked for, is 2.55 kN.
        ({"force": "50 kN", "travel": 10}, {"min_force": "2.6 kN"}),
    ],
)
def test_the_figure_is_in_the_users_unit_and_gives_a_sound_design(need, figures, find):
    (ring,) = find(need, "ring").candidates
    assert [way.figures for way in ring.enough] == [figures]
    assert ring.reason.startswith("Rings ")
    assert ring.reason.endswith(f"{next(iter(figures.values()))} would be enough.")
    assert ring.as_json()["enough"][0]["need"].keys() == figures.keys()
    again = find(need | figures, "ring", "other.db")
    assert not faults_of(again.need, "ring", again.best.parameters)


def test_a_peak_below_the_mean_force_is_called_impossible_and_more_travel_is_offered(find):
    """½·m·v² is 450 J, which is 9 kN over 50 mm, or 5 kN over 90 mm."""
    (leaf,) = find({**BUMP, "max_force": "5 kN"}, "leaf").candidates
    assert "No spring can keep to that peak: the mean force over the travel is 9 kN" in leaf.reason
    enough = {name: at for way in leaf.enough for name, at in way.as_json()["need"].items()}
    assert 9000 < enough["max_force"] < 2 * 9000
    assert 90 < enough["travel"] < 2 * 90


def test_no_duty_is_eased_once_a_type_fits(find):
    leaf, ring = find({"force": "50 kN", "travel": 10}, ["ring", "leaf"]).candidates
    assert leaf.best
    assert not ring.enough
    assert "would have to be at least 2550 N" in ring.reason


def test_each_ladder_leads_steadily_away_from_the_need():
    for seed in range(40):
        stated = read_stated_need(random_need(seed).stated)
        for field, figures in ladders(stated):
            values = [getattr(stated.need, field), *(float(at.split()[0]) for at in figures)]
            assert values in (sorted(set(values)), sorted(set(values), reverse=True)), field
