"""Temperatures, whose scales have different zeros. The fixed points are by definition."""

import pytest

from springopt.common.errors import InputError
from springopt.common.formulas.compiler import compile_formula
from springopt.common.units.conversion import as_difference, plain_unit_for, text_to_plain, to_plain
from springopt.common.units.display import format_value, shown, shown_difference


@pytest.mark.parametrize(
    "written",
    [
        *("100", "100 °C", "100°C", "100 ℃", "100 C", "100 deg C", "100 degC", "100 ºC"),
        *("212 °F", "212F", "212 ℉", "212 degrees F", "212 fahrenheit", "373.15 K", "212 ° f"),
    ],
)
def test_water_boils_at_the_same_point_on_every_scale(written):
    assert to_plain(written, "°C") == 100


def test_a_tables_heading_brings_its_offset():
    assert text_to_plain("-40", "°C", assumed="°F") == -40
    assert plain_unit_for("°F") == plain_unit_for("K") == "°C"


def test_a_difference_takes_no_offset():
    assert to_plain("18 °F", "Δ°C") == to_plain("10 K", "Δ°C") == 10
    for written in ("18 °F", "10 K", "10 °C", 10):
        assert as_difference(lambda value: to_plain(value, "°C"), written) == 10
    assert shown(10, "Δ°C", "us") == (18, "Δ°F")
    assert shown_difference(10, "°C", "us") == (18, "°F")


def test_us_units_show_fahrenheit():
    assert format_value(150.0, "°C") == "150.0 °C"
    assert format_value(150.0, "°C", "us") == "302.0 °F"


@pytest.mark.parametrize(
    ("written", "unit", "message"),
    [
        ("150 deg", "°C", "is an angle, but must be a temperature"),
        ("15 °C", "deg", "is a temperature, but must be an angle"),
        ("5 k", "N", "unknown unit 'k'"),
        ("2 million", "", "write the number in figures"),
        ("5 F", "N", "unknown unit 'F'"),
    ],
)
def test_degrees_of_angle_and_of_temperature_are_kept_apart(written, unit, message):
    with pytest.raises(InputError, match=message):
        to_plain(written, unit)


@pytest.mark.parametrize("text", ["= 300 °F", "= 20 °C + 5 K"])
def test_a_formula_refuses_a_scale_whose_offset_is_in_doubt(text):
    with pytest.raises(InputError, match="may be a temperature or a difference"):
        compile_formula(text, {})
