"""What each type offers for a need. benchmarks/needs.py has the long evidence."""

import pytest

from springopt.models import get_model
from springopt.models.coil.offer.wires import wire_names
from springopt.models.contract import Model
from springopt.models.making.tolerances import tables_beside
from springopt.models.materials import find_material
from springopt.models.needs import Line, Need, Offer, Refusal, limits, materials
from springopt.models.strength import UNLIMITED_LIFE, fatigue_metrics
from tests.referees.needs import DISC_CLEARANCES, design_of, faults_of, search

CLAMP = {"force": 2000, "travel": 10}
BUMP = {"mass": 40, "velocity": 1.5, "travel": 25}
HINGE = {"torque": 2000, "min_torque": 800, "angle": 20}


def solved(model, need, relax=None):
    summary = search(get_model(model).offer(need, relax).document(model), trials=100)
    assert summary.verdict.name == "sound"
    inputs, values = design_of(summary)
    return inputs, get_model(model).terms(need, values)


@pytest.mark.parametrize(
    ("model", "fields"),
    [
        ("coil", {**CLAMP, "min_force": 900, "rod": 20, "cycles": 10**6, "temperature": 180}),
        ("coil", {**BUMP, "bore": 40, "safety": 1.2}),
        ("coil", {**HINGE, "rod": 12, "cycles": 10**7}),
        ("disc", {**CLAMP, "bore": 50, "length": 60}),
        ("disc", {"force": 10, "travel": 0.8}),
        ("disc", {**BUMP, "max_force": 3500, "rod": 20, "cycles": 10**5}),
        ("ring", {"force": 30e3, "min_force": 6e3, "travel": 12, "bore": 60}),
        ("ring", {**BUMP, "bore": 25, "cycles": 10**6}),
        ("leaf", {**CLAMP, "min_force": 1000, "width": 30}),
        ("leaf", {**BUMP, "length": 400}),
        ("flat", {**HINGE, "length": 120, "cycles": 10**5}),
    ],
)
def test_the_result_meets_the_need_when_solved_afresh(model, fields):
    need = Need(**fields)
    inputs, terms = solved(model, need)
    assert faults_of(need, model, inputs) == []
    assert terms.load >= need.load
    assert terms.min_load >= need.min_load
    assert terms.travel <= need.stroke * (1 + 1e-9)
    assert terms.safety >= need.safety
    assert terms.life is None or terms.life >= 0.999 * (need.cycles or 0)
    for name in need.limits:
        spare = getattr(need, name) - getattr(terms, name)
        assert spare <= 0 if name == "rod" else spare >= 0


def test_the_referee_finds_each_fault():
    inputs, _ = solved("disc", Need(**CLAMP))
    harder = {"force": 2100, "bore": 20, "length": 15, "safety": 2, "min_force": 100, "travel": 10}
    assert faults_of(Need(**harder), "disc", inputs) == [
        "the preload is short",
        "the load is short",
        "it binds in the bore",
        "it is too long",
        "it takes a set",
    ]


@pytest.mark.parametrize(("name", "room"), [("bore", 6), ("length", 4)])
def test_a_relaxed_limit_gives_what_would_be_enough(name, room):
    need = Need(**CLAMP, **{name: room})
    assert get_model("disc").offer(need).need == name
    inputs, terms = solved("disc", need, relax=name)
    enough = getattr(terms, name)
    assert faults_of(Need(**CLAMP, **{name: enough}), "disc", inputs) == []
    assert get_model("disc").offer(Need(**CLAMP, **{name: 0.75 * enough})).need == name


@pytest.mark.parametrize(
    ("model", "fields", "field", "words"),
    [
        ("flat", CLAMP, "force", "only a torque"),
        ("flat", {**HINGE, "angle": 200}, "angle", "turns at most"),
        ("leaf", {**CLAMP, "bore": 50}, "bore", "does not go in a bore"),
        ("ring", CLAMP, "min_force", "at least 102 N"),
        ("ring", {**BUMP, "bore": 12}, "bore", "rings that are sold"),
        ("disc", {**CLAMP, "cycles": 10**6}, "min_force", "over 400 N"),
        ("disc", {**CLAMP, "material": "piano wire"}, "material", "not made of music_wire"),
        ("disc", {"force": 500, "travel": 900}, None, "stout enough to stand"),
        ("coil", {**CLAMP, "temperature": 400}, "temperature", "to 316 °C"),
        ("coil", {**HINGE, "cycles": 10**8, "material": "ASTM B159"}, "cycles", "fatigue data"),
        ("leaf", {**CLAMP, "cycles": 10**9, "material": "phosphor_bronze_strip"}, "cycles", "data"),
        ("disc", {"mass": 0.1, "velocity": 30, "travel": 90, "rod": 12}, None, "own inertia"),
    ],
)
def test_a_refusal_says_why(model, fields, field, words):
    refusal = get_model(model).offer(Need(**fields))
    assert refusal.need == field
    assert words in refusal.reason


def test_a_model_refuses_unless_it_says_otherwise():
    assert isinstance(Model.offer(get_model("ring"), Need(**BUMP)), Refusal)


def test_a_cyclic_need_gets_no_wire_that_is_sold_for_static_duty():
    offer = get_model("coil").offer(Need(force=600, min_force=250, travel=9, cycles=10**8))
    chosen = (offer.parameters | offer.variables)["material"].value
    names = chosen["choices"] if isinstance(chosen, dict) else [chosen]
    assert not [name for name in names if "static" in find_material(name).description]
    assert not [name for name in names if "medium fatigue" in find_material(name).description]


def test_the_lighter_duties_are_still_found_in_the_wires_descriptions():
    static, medium, long = (set(wire_names(Need(**CLAMP, cycles=10**n))) for n in (4, 7, 8))
    assert "en_10270_2_fdsicrv" in static - medium
    assert "en_10270_2_tdsicrv" in medium - long
    assert "en_10270_2_vdsicrv" in long


def test_a_coil_is_guided_only_by_what_fits_it():
    def is_guided(**space):
        return "guided" in get_model("coil").offer(Need(force=100, travel=150, **space)).parameters

    assert is_guided(bore=12)
    assert not is_guided(bore=200)
    assert not is_guided()


def test_the_clearances_cover_the_standards_tables():
    """EN 16983's play in a guide, and EN 15800's tolerance on a coil's diameter in grade 2."""
    from springopt.models.coil import making
    from springopt.models.coil.offer import compression
    from springopt.models.disc import offer as disc

    need = Need(**CLAMP)
    fit = disc.fits(need)["bore"]
    for above, play in zip((0, *DISC_CLEARANCES), DISC_CLEARANCES.values(), strict=False):
        assert (fit.factor - 1) * above + fit.gap >= play
    fit = compression.fits(need)["bore"]
    rows = tables_beside(making.__file__, "coiling.toml")["en_15800"]["diameter"]["rows"]
    for before, row in zip([[0.63], *rows], rows, strict=False):
        assert (fit.factor - 1) * 1.05 * before[0] + fit.gap >= max(row[4:7]) - 1e-9


def test_the_fatigue_estimate_is_on_the_safe_side_of_a_makers_diagram():
    """Tokai Spring's disc that works from 702 to 1030 MPa lies below its line for 2e6 cycles."""
    steel = find_material("disc_steel")
    endurance = materials.endurance_limit(steel, 2e6)
    assert endurance == pytest.approx(700 * 4.51 * 1600**-0.265 * 0.814, rel=1e-3)  # Shigley
    assert 0.95 < fatigue_metrics(702, 1030, endurance, 1600, "goodman")["fatigue_safety"] < 1.02


@pytest.mark.parametrize(("cycles", "life"), [(10**3, 1e3), (10**5, 1e5), (10**7, UNLIMITED_LIFE)])
def test_the_life_is_that_for_which_the_stress_is_allowed(cycles, life):
    amplitude = materials.endurance_limit(find_material("disc_steel"), cycles) * (1 - 400 / 1600)
    values = {"material": "disc_steel", "mean_stress": 400, "alternating_stress": amplitude}
    found = materials.strip_life(Need(**CLAMP, cycles=cycles), values)
    assert found == pytest.approx(life, rel=0.01)


def test_a_limit_is_rounded_inwards_and_the_tighter_one_stays():
    offer = Offer("")
    limits.limit(offer, "size", "max", Line(2 / 3, "the bore", "bore"))
    limits.limit(offer, "size", "max", Line(5, "the width", "width"))
    limits.limit(offer, "size", "min", Line(1 / 3, "guided"))
    sides, comment, field, _ = offer.constraints["size"]
    assert 1 / 3 < sides["min"] < 0.33334
    assert 0.66666 < sides["max"] < 2 / 3
    assert (comment, field) == ("guided; the bore", "bore")
