"""Needs for springs, and a check of a design against one that uses nothing of its offer."""

import math
import random
import tempfile

import numpy as np

from springopt import run_campaign
from springopt.models import evaluate, get_model
from springopt.models.coil.endurance import safeties, strengths
from springopt.models.disc.statics import StackLaw
from springopt.models.needs import read_need
from springopt.objectives.composed.members import member_designs
from tests.referees import struck_bar

# The offers' bounds and budgets were tuned on the first ten alone.
TUNED = {
    "pen": {"force": 3, "min_force": 1, "travel": 6, "bore": 5, "rod": 2.5, "length": 22},
    "clamp": {"force": "2 kN", "travel": 10, "bore": 50, "length": 60},
    "engine valve": {
        **{"force": 620, "min_force": 260, "travel": 9, "bore": 32, "length": 45},
        **{"cycles": 1e8, "temperature": 140},
    },
    "bolt preload": {"force": "45 kN", "min_force": "32 kN", "travel": 1, "rod": 24, "length": 40},
    "trailer": {"force": "11 kN", "min_force": "4 kN", "travel": 60, "cycles": 2e5},
    "clothes peg": {"torque": 250, "min_torque": 120, "angle": 25, "width": 9},
    "monitor pivot": {"torque": "0.9 N*m", "angle": 15, "cycles": 50_000, "length": 80},
    "drawer stop": {"mass": 4, "velocity": 0.8, "travel": 12},
    "crane buffer": {"mass": "3 t", "velocity": 1, "travel": 80, "max_force": "45 kN", "bore": 130},
    "oven latch": {"force": 120, "travel": 5, "temperature": 240, "rod": 6},
}
HELD_BACK = {
    "key switch": {"force": 0.6, "min_force": 0.35, "travel": 4, "bore": 4.5, "cycles": 5e7},
    "battery contact": {"force": 8, "travel": 3, "length": 9, "material": "phosphor_bronze_wire"},
    "relief valve": {
        **{"force": "1.5 kN", "min_force": "1.2 kN", "travel": 4, "bore": 40, "rod": 10},
        **{"temperature": 200, "safety": 1.25},
    },
    "press die": {
        **{"force": "12 kN", "min_force": "5 kN", "travel": 8, "bore": 75, "length": 160},
        "cycles": 1e6,
    },
    "cryogenic seal": {"force": 900, "min_force": 500, "travel": 1.5, "temperature": -180},
    "pipe hanger": {"force": "60 kN", "min_force": "45 kN", "travel": 40, "width": 300},
    "garage door": {"torque": "40 N*m", "angle": "6 turn", "rod": 25.4, "cycles": 20_000},
    "lid hinge": {"torque": "3 N*m", "min_torque": "1 N*m", "angle": 40},
    "recoil stop": {"mass": 0.5, "velocity": 6, "travel": 30, "rod": 8, "cycles": 20_000},
    "railway buffer": {
        **{"mass": "20 t", "velocity": 1.8, "travel": 105, "max_force": "700 kN"},
        **{"bore": 220, "length": 900},
    },
}


def need_of(written):
    need, problems = read_need(written)
    assert not problems, problems
    return need


def random_need(seed):
    """Loads over seven decades, with about the room that a spring of that load takes."""
    rng = random.Random(seed)

    def between(low, high):
        return float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")

    force = between(0.1, 1e6)
    size = math.sqrt(force) * 0.6 + 2
    travel = between(0.05 * size, 2 * size)
    kind = rng.choice(("force", "force", "torque", "impact"))
    if kind == "torque":
        written = {"torque": between(0.1 * force * size, force * size) / 4}
        written["angle"] = between(5, 400)
    elif kind == "force":
        written = {"force": force, "travel": travel}
    else:
        velocity = between(0.2, 8)
        written = {"mass": force * travel / 1000 / velocity**2, "velocity": velocity}
        written["travel"] = travel
    options = {
        "min_torque" if kind == "torque" else "min_force": (
            0.5,
            written.get("torque", force) * between(0.08, 0.5 if kind == "impact" else 0.85),
        ),
        "max_force": (0.4 * (kind == "impact"), force * between(0.8, 2)),
        "bore": (0.35, size * between(0.8, 3)),
        "rod": (0.25, size * between(0.15, 0.7)),
        "width": (0.15, size * between(0.8, 4)),
        "length": (0.4, (travel + size / 2) * between(1.5, 10)),
        "cycles": (0.35, round(between(1e3, 1e8))),
        "temperature": (0.25, rng.choice((-150, -50, 80, 150, 230, 300))),
        "safety": (0.2, between(1.05, 2)),
    }
    written |= {name: at for name, (chance, at) in options.items() if rng.random() < chance}
    return need_of(written)


def search(document, trials=None, seed=None):
    """The summary of a run with no history."""
    with tempfile.TemporaryDirectory() as folder:
        return run_campaign(document, f"{folder}/run.db", trials, direct=True, seed=seed)


def design_of(summary, trial=None):
    """The model's own inputs, and all of the trial's numbers in one mapping."""
    trial = trial or summary.best
    (member,) = member_designs(summary.definition, trial)
    return member.trial.parameters, {**trial.parameters, **trial.metrics}


# EN 16983's clearance to a guide, up to each diameter. Second-hand, from Vinsco.
DISC_CLEARANCES = {16: 0.2, 20: 0.3, 26: 0.4, 31.5: 0.5, 50: 0.6, 80: 0.8, 140: 1.0, math.inf: 1.6}


def faults_of(need, model, inputs):
    """Each way in which the design, solved afresh, misses the need."""
    solved = evaluate(model, **inputs)
    values = solved.parameters | solved.metrics
    curves = get_model(model).trace(solved.inputs, solved.geometry, 41).curves
    x, loads = curves["x"], curves["torque" if need.kind == "torque" else "force"]
    over, slack = 1 + need.tolerance / 100 + 1e-6, 1 - 1e-6
    checks = dict.fromkeys(solved.warnings, False)
    checks["the preload is short"] = loads[0] >= need.min_load * slack
    surge, yield_safety, fatigue_safety = 1, values["yield_safety"], values.get("fatigue_safety", 0)
    if need.kind == "impact":
        surge, yield_safety, fatigue_safety = when_struck(need, model, solved, loads)
        checks["the mass is not stopped"] = np.trapezoid(loads, x) >= need.energy * (1 - 2e-4)
        checks["the travel is overrun"] = x[-1] * slack <= need.travel
        checks["the force is too high"] = loads.max() * surge * slack <= (
            need.max_force or math.inf
        )
    else:
        load = np.interp(need.stroke, x, loads)
        checks["the travel is not reached"] = x[-1] >= need.stroke * slack
        checks["the load is short"] = load >= need.load * slack
        checks["the load is too high"] = load <= need.load * over
        checks["the preload is too high"] = loads[0] <= need.min_load * over + 1e-9 * load
    if (closed_form := _handbook_load(model, values)) is not None:
        checks["the handbook disagrees"] = abs(loads[-1] / closed_form[0] - 1) < closed_form[1]
    outside, inside, length = _room(model, values)
    if model in ("disc", "ring"):
        play = [next(c for to, c in DISC_CLEARANCES.items() if d <= to) for d in (outside, inside)]
    else:
        play = [0.2, 0.2]
    checks["it binds in the bore"] = not need.bore or outside + play[0] <= need.bore
    checks["it binds on the rod"] = not need.rod or inside - play[1] >= need.rod * slack
    if values.get("kind") == "torsion":
        checks["it binds on the rod"] = not need.rod or 0.9 * inside >= need.rod * slack
    checks["it is too wide"] = outside * slack <= (need.width or math.inf)
    checks["it is too long"] = length * slack <= (need.length or math.inf)
    if model == "disc":  # EN 16983 lets the height of the thinnest discs be 0.05 mm low.
        checks["it may be made flat"] = values["cone_height"] > 0.05
    if values.get("guided"):
        in_bore, on_rod = outside > 0.6 * (need.bore or math.inf), inside < 1.6 * (need.rod or 0)
        checks["nothing guides it"] = in_bore or on_rod or inside < (need.rod or 0) + 0.5
    checks["it takes a set"] = yield_safety >= need.safety * slack
    checks["it is at another temperature"] = values.get("temperature") == need.temperature
    checks["it is of another material"] = need.material in (None, values["material"])
    if need.cycles:
        checks["it is for another life"] = values["cycles"] == need.cycles
        checks["it tires"] = fatigue_safety >= need.safety * slack
    return [fault for fault, holds in checks.items() if not holds]


def when_struck(need, model, solved, loads):
    """The rise of the force and the two safety factors, with the waves of an undamped bar."""
    v, ratio = solved.parameters | solved.metrics, loads[0] / loads[-1]
    lows, highs = struck_bar.extremes(v["mass"] / need.mass, ratio)
    surge = rise = ratio + (1 - ratio) * highs.max()
    if model == "disc":  # Its stresses follow the deflection, from free to flat.
        law, start, end = (
            StackLaw(solved.inputs, solved.geometry),
            v["min_deflection"],
            v["deflection"],
        )
        ends = (start + (end - start) * np.array([lows, highs])).clip(0, law.flat_deflection)
        cycles = [law.stresses[edge].extremes(*at) for edge in ("ii", "iii") for at in ends.T]
        rise = ends.max() / end
    else:
        mean, amplitude = v["mean_stress"], v["alternating_stress"]
        cycles = (mean - amplitude + 2 * amplitude * np.array([lows, highs])).T
    if model == "coil":
        found = [safeties(solved.inputs, strengths(solved.inputs)[0], *at) for at in cycles]
    else:
        found = [solved.inputs.fatigue_between(*at) for at in cycles]
    return surge, v["yield_safety"] / rise, min(at.get("fatigue_safety", 0) for at in found)


def _room(model, v):
    """Its size outside and inside under load, and its installed length."""
    if model == "disc":
        return v["outer_diameter"], v["inner_diameter"], v["free_length"] - v["min_deflection"]
    if model == "ring":
        outer, inner = (1 + v[f"{n}_hoop_stress"] / v["youngs_modulus"] for n in ("outer", "inner"))
        return v["outer_diameter"] * outer, v["inner_diameter"] * inner, v["installed_length"]
    if model == "leaf":
        radius = v["main_radius"]
        return v["width"], 0, 2 * radius * math.asin(v["span"] / 2 / radius)
    if model == "flat":
        return v["width"], 0, v["length"]
    if v["kind"] == "torsion":
        return v["outer_diameter"], v["wound_inner_diameter"], v["wound_length"]
    return v["solid_outer_diameter"], v["inner_diameter"], v["preload_length"]


def _handbook_load(model, v):
    """The load at the end by a textbook formula, and the share by which the model may differ."""
    warming = v.get("temperature", 20) - 20
    loss = 0.00025 if v["youngs_modulus"] >= 205_000 else 0.0004
    youngs = v["youngs_modulus"] * (1 - loss * warming)
    if model == "disc":  # Almen and László
        ratio, t, h = v["outer_diameter"] / v["inner_diameter"], v["thickness"], v["cone_height"]
        k1 = (1 - 1 / ratio) ** 2 / math.pi / ((ratio + 1) / (ratio - 1) - 2 / math.log(ratio))
        s, plate = v["deflection"] / v["series"], 4 * youngs / (1 - v["poisson_ratio"] ** 2)
        one = plate * s * t / (k1 * v["outer_diameter"] ** 2) * ((h - s) * (h - s / 2) + t * t)
        return v["parallel"] * one, 1e-6
    if model == "ring":  # the energy of two hoops, and the wedge
        beta, rho = math.radians(v["taper_angle"]), math.atan(v["friction"])
        hoops = (v["inner_radius"] / v["inner_area"] + v["outer_radius"] / v["outer_area"]) / youngs
        rate = math.pi * math.tan(beta) * math.tan(beta + rho) / (hoops * v["faces"])
        return rate * (v["preload"] + v["stroke"]), 0.06
    if model == "coil" and v["kind"] == "torsion":  # Shigley, chapter 10
        wire = math.pi * v["mean_diameter"] * v["active_coils"] + 2 * v["leg_length"] / 3
        stiffness = youngs * math.pi * v["wire_diameter"] ** 4 / 64
        return stiffness * math.radians(v["deflection"]) / wire, 0.03
    if model == "coil":  # which leaves out the pitch angle, worth up to 8 %
        shear = v["shear_modulus"] * (1 - loss * warming)
        rate = shear * v["wire_diameter"] ** 4 / (8 * v["mean_diameter"] ** 3 * v["active_coils"])
        return rate * v["deflection"], 0.09
    return None
