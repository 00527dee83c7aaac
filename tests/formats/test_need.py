"""Reading a need, and writing an offer as a campaign file."""

import tomllib

import pytest

from springopt.common.errors import InputError
from springopt.formats.campaign.reader import read_campaign
from springopt.formats.need.reader import read_stated_need
from springopt.formats.need.writer import campaign_text
from springopt.models import get_model
from springopt.models.making.sizes import STRIP, WIRE
from tests.flows.find.pads import Pad, pads  # noqa: F401


def test_fields_override_a_file_in_any_spelling_and_units(tmp_path):
    path = tmp_path / "need.toml"
    text = '[Need]\nForce = "2 kN"\nmin-force = 100\ntravel = 3\ncycles = "1e6"\nname = "Clamp"'
    path.write_text(text, "utf-16")
    stated = read_stated_need(path, {"travel": "1.27 cm", "temperature": "212 degF", "rod": None})
    wanted = {"force": 2000, "min_force": 100, "travel": 12.7, "cycles": 10**6, "temperature": 100}
    assert stated.need.stated == wanted
    assert stated.name == read_stated_need(wanted | {"name": "Clamp"}).name
    assert stated.name.startswith("Clamp-")


def test_mistakes_are_gathered_located_and_suggest_the_near_name(tmp_path):
    path = tmp_path / "need.toml"
    path.write_text('force = "2 mm"\nstroke = 10\n\nlenght = 60\nbore = -1\ndb = "a.db"')
    with pytest.raises(InputError) as refused:
        read_stated_need(path, {"bore": 50, "rod": "60 mm"}, as_flags=True)
    assert str(refused.value).replace(str(path), "FILE").split("\n  ")[:5] == [
        "6 mistakes",
        'FILE:1: force = "2 mm" is a length, but must be a force; give it in N or a like unit',
        "FILE:2: stroke = 10 is not part of a need; did you mean 'travel'?",
        "FILE:4: lenght = 60 is not part of a need; did you mean 'length'?",
        "FILE:6: db is not part of a need; name the store with --db",
    ]
    assert "travel is missing" in str(refused.value)
    assert '--rod "60 mm" must be below bore' in str(refused.value)
    assert (("lenght",), 4) in [mistake[:2] for mistake in refused.value.mistakes]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('model = "coil"', "it is a campaign: give it to `springopt run`"),
        ("force = 2 kN", "put a quantity in quotes"),
        ("force = 1\nFORCE = 2\ntravel = 1", "is given twice"),
        ("force = [1, 2]\ntravel = 1", "must be a number"),
        ("force = 1\ntravel = 1\nname = 3", "must be a text"),
        ("", "give force and travel, torque and angle, or mass"),
    ],
)
def test_a_wrong_file_is_refused_with_the_remedy(text, message, tmp_path):
    (tmp_path / "need.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_stated_need(tmp_path / "need.toml")


def test_a_name_makes_no_path():
    stated = read_stated_need({"force": 1, "travel": 1, "name": '../a"\nb/'})
    assert stated.name.rpartition("-")[0] == "a-b"


def test_the_file_is_in_the_users_units_and_means_the_offer(pads):  # noqa: F811
    stated = read_stated_need({"force": "100 lbf", "travel": "1/4 in", "bore": "2 in"})
    offer = Pad().offer(stated.need)
    offer.variables["length"] = offer.variables["length"]._replace(
        value={"choices": [20 + step / 4 for step in range(60)]}, comment="in stock"
    )
    text = campaign_text(stated, "pad", offer, "mine")
    assert 'squeeze = "1/4 in"  # the travel\n' in text
    assert 'force = { min = "100 lbf", max = "103 lbf" }  # never short\n' in text
    assert "# The pad is not bonded.\n" in text
    assert max(map(len, text.splitlines())) <= 100
    written, meant = read_campaign(tomllib.loads(text)), read_campaign(offer.document("pad"))
    assert (written.name, written.order.sizes) == ("mine", "inch")
    assert written.parameters == meant.parameters
    assert written.variables[1] == meant.variables[1]
    bounds = [limit.bound for limit in meant.limits]
    assert [limit.bound for limit in written.limits] == pytest.approx(bounds, rel=1e-11)


@pytest.mark.parametrize(
    ("fields", "is_in_inches"),
    [
        ({"force": "2 kN", "travel": "0.5 in", "bore": "2 in", "length": 90}, True),
        ({"force": "100 lbf", "travel": "0.5 in", "bore": 50}, False),
        ({"torque": "2 lbf*ft", "angle": 30}, True),
        ({"torque": "2 N*m", "angle": 30}, False),
    ],
)
def test_the_units_of_the_lengths_decide_the_stock(fields, is_in_inches):
    stated = read_stated_need(fields)
    assert stated.need.in_inches == stated.changed({"safety": "2"}).need.in_inches == is_in_inches
    assert (stated.name == read_stated_need(stated.need.stated).name) != is_in_inches


@pytest.mark.parametrize(
    ("model", "size", "stock"), [("coil", "wire_diameter", WIRE), ("leaf", "thickness", STRIP)]
)
def test_a_need_in_inches_takes_inch_stock_and_its_file_says_so(model, size, stock):
    stated = read_stated_need({"force": "300 lbf", "travel": "1 in"})
    text = campaign_text(stated, model, get_model(model).offer(stated.need), "mine")
    document = tomllib.loads(text)
    assert "in inch sizes" in text
    assert all(each.endswith(" in") for each in document["variables"][size]["choices"])
    (sizes,) = (each.values for each in read_campaign(document).variables if each.name == size)
    assert set(sizes) <= set(stock.inch)
