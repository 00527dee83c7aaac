"""An impact's wave, against the exact solution for a struck bar."""

import math

import numpy as np
import pytest

from springopt.models import evaluate, get_model
from springopt.models.disc.statics import StackLaw
from springopt.models.needs import Need, impact
from tests.referees import struck_bar
from tests.referees.needs import design_of, search, when_struck


@pytest.mark.parametrize(("mass_share", "peak"), [(0.3, 2 + 2 / math.e**0.6), (0.01, 11)])
def test_the_referee_gives_st_venants_peak(mass_share, peak):
    """In first waves: 2·(1 + e^(−2μ)) for a light mass, and 1 + 1/√μ for a heavy one."""
    _, highs = struck_bar.extremes(mass_share, 0)
    assert highs.max() / math.sqrt(mass_share) == pytest.approx(peak, rel=0.015)


@pytest.mark.parametrize("ratio", [0, 0.3, 0.6, 0.9])
@pytest.mark.parametrize("mass_share", [0.003, 0.02, 0.1, impact.MOST_MASS_SHARE])
def test_the_peak_and_the_range_lie_above_the_bars(mass_share, ratio):
    ones = ("end_force", "yield_safety", "fatigue_safety", "amplitude", "endurance")
    sketch = dict.fromkeys(ones, np.ones(1)) | {"mass": np.array([mass_share])}
    held = impact.with_surge(Need(mass=1, velocity=1, travel=1), ratio, sketch)
    lows, highs = struck_bar.extremes(mass_share, ratio)
    assert held["surge_force"] >= ratio + (1 - ratio) * highs.max()
    widening = 1 / held["surge_fatigue_safety"] - 1
    assert 0.55 * widening < (highs - lows).max() - 1 <= widening


@pytest.mark.parametrize("model", ["coil", "disc", "ring"])
def test_a_preloaded_buffer_is_told_no_safer_than_it_is(model):
    need = Need(mass=40, velocity=1.5, travel=25, min_force=800, rod=16, cycles=20_000)
    summary = search(get_model(model).offer(need).document(model), trials=100)
    inputs, values = design_of(summary)
    terms, solved = get_model(model).terms(need, values), evaluate(model, **inputs)
    surge, static, fatigue = when_struck(need, model, solved, (terms.min_load, terms.load))
    assert summary.verdict.name == "sound"
    assert terms.max_force >= surge * terms.load
    assert terms.yield_safety <= static
    assert 1 <= terms.fatigue_safety <= fatigue < 1.25 * terms.fatigue_safety
    assert terms.life >= 0.999 * need.cycles
    if model == "disc":
        stresses = StackLaw(solved.inputs, solved.geometry).stresses
        ends = np.array([values["min_deflection"], values["deflection"]])
        swings = [np.ptp(stresses[edge].at(ends)) for edge in ("ii", "iii")]
        assert values["edge_amplitude"] == pytest.approx(max(swings) / 2)
