import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from springopt import read_campaign
from springopt.models.reference import ModelRef
from springopt.objectives.campaign import Campaign
from springopt.objectives.outcome import Advice, Gain, Relaxation
from springopt.objectives.targets import Limit, Objective
from springopt.objectives.trial import Trial
from springopt.reports.wording.names import spoken
from springopt.reports.wording.verdict import advice_lines, percent, stock_line, yield_lines
from tests.commands import CONFIGS

CAMPAIGN = Campaign(
    "c",
    ModelRef("m", "1"),
    limits=(Limit("gap", "min", 2.0), Limit("production_yield", "min", 0.99)),
    objectives=(Objective("mass", "minimize"),),
    units={"gap": "mm", "mass": "kg"},
)


def trial(mass=1.0, gap=3.0, **metrics):
    return Trial({}, metrics={"mass": mass, "gap": gap, "production_yield": 1.0, **metrics})


@given(st.floats(1e-6, 1e6), st.sampled_from([1, -1]), st.sampled_from(["metric", "us"]))
def test_a_relaxation_is_enough_as_printed(size, sign, system):
    needed = sign * size
    for side, outward in (("min", -1), ("max", 1)):
        advice = Advice(relaxations=(Relaxation("gap", side, 2.0, needed),))
        [line] = advice_lines(CAMPAIGN, advice, system)
        printed = float(re.search(r" to (\S+) ", line)[1]) * (25.4 if system == "us" else 1)
        assert -1e-11 <= outward * (printed - needed) / size <= 1.001e-3


def test_a_gain_says_which_way_and_how_much():
    advice = Advice(gains=(Gain("constraint", "gap", "min", 2.0, 1.9, "mass", -0.25),))
    words = "Lowering the minimum of gap from 2.000 mm to 1.900 mm would reduce mass by about"
    assert advice_lines(CAMPAIGN, advice) == [f"{words} 0.25 kg."]
    assert advice_lines(CAMPAIGN, advice, best=trial(mass=5.0)) == [f"{words} 5.0 %."]


@given(st.floats(0, 1, exclude_min=True, exclude_max=True))
def test_only_all_or_none_read_as_100_or_0_per_cent(share):
    assert 0 < float(percent(share).split()[-2]) < 100


def test_a_yield_says_how_sure_it_is():
    assert "not verified" in yield_lines(CAMPAIGN, trial())[0]
    sampled = trial(production_yield=0.991, yield_samples=1000, yield_low=0.983, yield_high=0.996)
    assert yield_lines(CAMPAIGN, sampled)[1] == "That interval reaches below the 99 % asked for."
    assert yield_lines(CAMPAIGN, Trial({})) == []


def test_no_tolerance_costs_more_than_all_the_rejects():
    sampled = trial(production_yield=0.996, yield_samples=1000, yield_low=0.99, yield_high=0.999)
    sampled.details["yield"] = {"costs": {"width": 0.005, "gap": 0.007}}
    line = yield_lines(CAMPAIGN, sampled)[-1]
    assert "costs most is gap" in line
    assert "about 0.4 percentage points" in line


@pytest.mark.parametrize(
    ("stock", "custom", "words"),
    [
        (trial(1.2), trial(1.0), "1.200 kg against 1.000 kg (20.0 % more)"),
        (trial(0.012), trial(0.01), "12.00 g against 10.00 g (20.0 % more)"),
        (trial(12.0), trial(1.0), "(12 times as much)"),
        (trial(), trial(), "mass is the same"),
        (trial(), trial(0.5, gap=0.0), "no custom design was found"),
        (trial(gap=0.0), trial(), "No stock part found meets the targets, but a custom design"),
        (trial(gap=0.0), None, "and no custom design"),
    ],
)
def test_a_stock_part_is_compared_only_with_a_feasible_custom_design(stock, custom, words):
    assert words in stock_line(CAMPAIGN, stock, custom)


def test_a_load_case_follows_its_metric_in_a_sentence():
    stack = read_campaign(CONFIGS / "bolt_stack.toml")
    assert spoken(stack, f"{stack.model.composition.cases[0]}.flat_force") == "flat force (tight)"


def test_advice_is_in_words_but_a_users_own_names_stay_as_written():
    gain = Gain("constraint", "peak_torque", "min", 800.0, 792.0, "max_stress", -9.0)
    units = {"peak_torque": "N*mm", "max_stress": "MPa"}
    built_in, own = (
        advice_lines(Campaign("c", ModelRef(name, "1"), units=units), Advice(gains=(gain,)))[0]
        for name in ("flat", "m")
    )
    wording = "Lowering the minimum of {} from 800.0 N·mm to 792.0 N·mm would reduce {} by"
    assert built_in.startswith(wording.format("peak torque", "maximum stress"))
    assert own.startswith(wording.format("peak_torque", "max_stress"))
