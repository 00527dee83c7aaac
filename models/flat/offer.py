"""How a flat spring, bent by a pin on an arm, serves a torque."""

from collections.abc import Mapping
from functools import cache, partial
from math import degrees, radians
from typing import Any

import numpy as np

from springopt.common.arrays import Array
from springopt.models.declarations import input_specs
from springopt.models.flat.contact import Contact
from springopt.models.flat.elastica import elastica_for
from springopt.models.flat.inputs import FlatInputs
from springopt.models.flat.rules import RULES
from springopt.models.materials import Material
from springopt.models.needs import Line, Need, Offer, Refusal, Terms, limits, materials
from springopt.models.needs.bounds import (
    Columns,
    Draft,
    Free,
    best_offer,
    duty_axes,
    end_load,
    working_points,
)
from springopt.models.needs.limits import Fit

TRIALS = 250
FRICTION = 0.15  # As in Chung's paper.
# The proportions are our own. The pin's radius is in thicknesses, and the offset in orbit radii.
PIN_SIZE, OFFSETS = 2.5, (0.2, 0.8)
LEAST_WIDTH, MOST_WIDTH = 3.0, 0.5  # in thicknesses, and in lengths
_OFFSETS = np.linspace(*OFFSETS, 13)
_PLATE = 1.1  # A wide strip's stress, and about its stiffness, over a beam's: 1/(1 − ν²).
_FITS = {"length": Fit("length", "of the strip"), "width": Fit("width", "of the strip")}


def offer(need: Need, relax: str | None = None) -> Offer | Refusal:
    if need.kind != "torque":
        field = "force" if need.kind == "force" else "mass"
        return Refusal("A flat spring, bent by a pin on an arm, gives only a torque.", field)
    if need.bore:
        return Refusal("A flat spring and its arm do not go in a bore.", "bore")
    if need.rod:
        return Refusal("A flat spring lies beside its arm, and does not go over a rod.", "rod")
    ratios = duty_axes(need)["ratio"]
    found_strokes = (_stroke(need, offset, at) for offset in _OFFSETS.tolist() for at in ratios)
    strokes = np.array([stroke for stroke in found_strokes if stroke])
    if not strokes.size:
        most = max(_curve(offset)[0, -1] for offset in _OFFSETS.tolist())
        preload = ", with the turn that its preload takes" * bool(need.min_torque)
        return Refusal(f"A flat spring's arm turns at most about {most:.0f}°{preload}.", "angle")
    found = materials.suitable(need, materials.THICKNESSES, "Flat springs")
    if isinstance(found, Refusal):
        return found
    drafts = (_draft(need, relax, material, strokes) for material in found)
    return best_offer(need, drafts, RULES, input_specs(FlatInputs), TRIALS)


@cache
def _curve(offset: float) -> Array:
    """Rows of angle, torque, curvature and length for an orbit radius and an EI of 1.

    They end where the torque stops rising, or the arm would not spring back.
    """
    out, back = (Contact(elastica_for(way * FRICTION), 0.02, 1.0, offset) for way in (1, -1))
    rows = [(0.0, 0.0, 0.0, out.start.length)]
    for angle in range(3, 180, 3):
        there, returning = out.at_travel(radians(angle)), back.at_travel(radians(angle))
        if not there or not returning or there.torque <= rows[-1][1] or returning.torque <= 0:
            break
        curvature = max(there.curvature, returning.curvature)
        length = max(there.length, returning.length, rows[-1][3])
        rows.append((degrees(there.travel), there.torque, curvature, length))
    return np.array(rows).T


def _stroke(need: Need, offset: float, ratio: float) -> tuple[float, ...] | None:
    """Its arguments, the angle as installed, and `_curve`'s other rows at the end of the turn."""
    angles, torques, *others = _curve(offset)
    if need.stroke >= angles[-1]:
        return None
    starts = np.linspace(0, angles[-1] - need.stroke, 200)
    ratios = np.interp(starts, angles, torques) / np.interp(starts + need.stroke, angles, torques)
    if ratio > ratios[-1]:
        return None
    start = float(np.interp(ratio, ratios, starts))
    ends = (np.interp(start + need.stroke, angles, row) for row in (torques, *others))
    return offset, ratio, start, *ends


def _draft(need: Need, relax: str | None, material: Material, strokes: Array) -> Draft:
    made = Offer("Flat spring, bent by a pin on an arm")
    materials.use_strip(made, need, material, materials.BENT_BAR)
    made.parameters["friction"] = Line(FRICTION, "of the pin on the strip")
    made.parameters["pin_radius"] = Line(f"= {PIN_SIZE} * thickness")
    variables = {
        "thickness": Free("stock strip", "stock"),
        "width": Free(),
        "length": Free("from the clamp"),
        "orbit_radius": Free("the arm"),
        "axis_offset": Free("from the clamp to the arm's axis"),
    }
    variables |= working_points(made, need, "min_travel", "travel")
    limits.hold_loads(made, need, "start_torque", "end_torque")
    most = need.load * (1 + need.tolerance / 100)
    limits.limit(made, "peak_torque", "max", Line(most, "nor more on the way", "torque"))
    limits.hold_safety(made, need)
    proportions = (
        ("overhang", "length_margin / pin_radius", 1.0, None, "the strip reaches past the pin"),
        ("offset_share", "axis_offset / orbit_radius", *OFFSETS, "the axis is clear of the clamp"),
        ("width_share", "width / length", None, MOST_WIDTH, "a strip, and no plate"),
        ("width_ratio", None, LEAST_WIDTH, None, "a strip, and no bar"),
    )
    for name, formula, low, high, comment in proportions:
        if formula:
            made.formulas[name] = Line(f"= {formula}")
        sides = {side: at for side, at in (("min", low), ("max", high)) if at}
        made.constraints[name] = Line(sides, comment)
    limits.hold_space(made, need, _FITS, relax)
    made.notes.append(
        f"The torque is on loading, with a friction of {FRICTION:g}. The mass and the space are "
        "the strip's alone; the pin, the arm and the clamp are not sized, nor is their wear."
    )
    axes = {
        "row": np.arange(len(strokes)),
        "thickness": materials.stock_thicknesses(material, need),
        "stress": materials.strength(material, "yield_strength") * np.geomspace(0.003, 1, 600),
    }
    return Draft(made, variables, axes, partial(_sketch, need, material, strokes))


def _sketch(need: Need, material: Material, strokes: Array, at: Columns) -> Columns:
    """The stress E·κ·t/2 sets the mechanism's size, and the torque then sets the width."""
    share, ratio, start, torque, curvature, reach = strokes[at["row"]].T
    load = end_load(need, {"ratio": ratio})
    thickness, stress = at["thickness"], at["stress"]
    modulus = _PLATE * materials.modulus(material, need)
    orbit = modulus * curvature * thickness / (2 * stress)
    width = 12 * load * orbit / (torque * modulus * thickness**3)
    offset, pin = share * orbit, PIN_SIZE * thickness
    length = reach * orbit + pin
    return {
        "thickness": thickness,
        "width": width,
        "length": length,
        "orbit_radius": orbit,
        "axis_offset": offset,
        "min_travel": start,
        "mass": thickness * width * length * material.constants["density"] * 1e-9,
        "slenderness": np.sqrt(orbit**2 - (offset + pin) ** 2) / thickness,
        "yield_safety": materials.strength(material, "yield_strength") / stress,
        **materials.fatigue_columns(material, need, stress * ratio, stress, materials.BENT_BAR),
        "overrun": np.max(
            [LEAST_WIDTH * thickness / width, width / (MOST_WIDTH * length), length / 1e4], axis=0
        ),
    }


def terms(need: Need, values: Mapping[str, Any]) -> Terms:
    sizes = " × ".join(f"{values[name]:.4g}" for name in ("length", "width", "thickness"))
    travel = values["travel"] - values.get("min_travel", 0.0)
    work = (values["start_torque"] + values["end_torque"]) / 2 * radians(travel)
    return Terms(
        description=f"a strip of {sizes} mm, with an arm of {values['orbit_radius']:.4g} mm",
        material=values["material"],
        mass=values["mass"],
        **limits.rooms_taken(_FITS, values),
        load=values["end_torque"],
        min_load=values["start_torque"],
        travel=travel,
        yield_safety=values["yield_safety"],
        fatigue_safety=values.get("fatigue_safety") if need.cycles else None,
        life=materials.strip_life(need, values, materials.BENT_BAR),
        hysteresis=100 * values["friction_work"] / work,
    )
