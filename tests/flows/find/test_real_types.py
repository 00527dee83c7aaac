"""The built-in types, judged by a referee that uses nothing of their offers."""

import re

import pytest

import springopt
from springopt.models import MODEL_NAMES, get_model
from springopt.models.needs import Refusal
from tests.referees.needs import faults_of, need_of


def test_a_design_meets_the_need_and_so_does_one_with_what_would_be_enough(tmp_path):
    need = {"torque": "3 N*m", "min_torque": "1 N*m", "angle": 40, "length": "2 in"}
    options = {"folder": tmp_path, "direct": True}
    finding = springopt.find(need, db=tmp_path / "first.db", **options)
    assert sorted(each.model for each in finding.candidates) == sorted(MODEL_NAMES)
    coil, flat, *others = finding.candidates
    assert (coil.model, flat.model, flat.best) == ("coil", "flat", None)
    assert all(each.reason and not each.file for each in others)
    for trial in (coil.as_json()[key] for key in ("best", "to_order")):
        assert not faults_of(finding.need, "coil", trial["parameters"])
    assert 'aria-label="To one scale: coil"' in finding.write_report(tmp_path / "a.html").read_text(
        "utf-8"
    )

    (way,) = flat.enough
    assert f"A length of {way.figures['length']} would be enough" in flat.reason
    again = springopt.find(need | way.figures, db=tmp_path / "other.db", models="flat", **options)
    assert not faults_of(again.need, "flat", again.best.parameters)


def test_a_buffer_is_described_with_its_stroke_and_its_force(tmp_path):
    options = {"db": tmp_path / "a.db", "folder": tmp_path, "direct": True, "trials": 100}
    finding = springopt.find(mass=50, velocity=2, travel=40, models="ring", **options)
    told = re.search(r"stops the mass in ([\d.]+) mm, with up to ([\d.]+) kN", repr(finding))
    # ½·m·v² is 100 J, under a straight line from a small preload; the wave adds some 5 %.
    assert float(told[1]) * float(told[2]) / 2 == pytest.approx(100, rel=0.1)


def test_a_limit_is_not_blamed_where_the_type_fails_without_it_too(tmp_path):
    need = {"mass": 0.5, "velocity": 6, "travel": 30, "cycles": 20_000}
    assert isinstance(get_model("disc").offer(need_of(need)), Refusal)
    options = {"db": tmp_path / "a.db", "folder": tmp_path, "direct": True, "trials": 100}
    ring, disc = springopt.find(need, rod=8, models=["disc", "ring"], **options).candidates
    assert ring.best
    assert "rod" not in disc.reason
    assert "strong enough to last" in disc.reason
    assert disc.reason.endswith("With --model disc, find seeks an easier duty that it can meet.")
