"""The solver's calls that only programs written for release 0.1.0 still make."""

from math import degrees, radians

import pytest

from springopt.models.flat.stroke import Stroke
from springopt.models.flat.wear import worn_stroke
from tests.models.flat.designs import BASE, solved


@pytest.fixture(scope="module")
def stroke():
    geometry = solved().geometry
    return Stroke(geometry.loading, geometry.loading.start, geometry.loading_end)


def test_a_function_of_the_state_is_brought_to_zero(stroke):
    half = stroke.end.torque / 2
    found = stroke.contact.find(lambda state: state.torque - half, stroke.start, stroke.end)
    assert found.torque == pytest.approx(half, rel=1e-12)


def test_the_strip_yields_at_the_travel_of_chungs_table_1(stroke):
    curvature = 2 * 1079 / (207_000 * BASE["thickness"])
    assert degrees(stroke.first_reaching(curvature, 1.0).travel) == pytest.approx(4.4, abs=0.05)
    assert stroke.first_reaching(100 * curvature, 1.0) is None


def test_an_unworn_pin_makes_the_new_stroke_and_one_that_is_gone_makes_none(stroke):
    travel = radians(BASE["travel"])
    assert worn_stroke(stroke.contact, travel, 0.0).end == pytest.approx(stroke.end)
    assert worn_stroke(stroke.contact, travel, 2 * BASE["pin_radius"]) is None
