"""How a parabolic leaf spring serves a force or an impact."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from springopt.models.declarations import input_specs
from springopt.models.leaf.inputs import LeafInputs
from springopt.models.leaf.rules import MIN_SLENDERNESS, RULES
from springopt.models.materials import Material
from springopt.models.needs import Line, Need, Offer, Refusal, Terms, impact, limits, materials
from springopt.models.needs.bounds import Columns, Draft, Free, best_offer, duty_axes, end_load
from springopt.models.needs.limits import Fit

TRIALS = 150
# The proportions are our own, and near a vehicle spring's.
TIP_SHARE, CAMBER_SHARE = 0.5, 0.1
LEAST_WIDTH, MOST_WIDTH = 3.0, 0.2  # in thicknesses, and in spans
MOST_LEAVES = 4
FRICTION = 0.15  # assumed; the least force counts on none of it
_ARC = 1.027  # The length of an arc of that camber, over its span.
_MATERIALS = (
    "leaf_steel",
    "strip_steel",
    "stainless_301_strip",
    "phosphor_bronze_strip",
    "sps_steel",
    "disc_steel",
)


def offer(need: Need, relax: str | None = None) -> Offer | Refusal:
    if need.kind == "torque":
        return Refusal("A leaf spring gives a force, and no torque.", "torque")
    if need.bore:
        return Refusal("A leaf spring lies across its load, and does not go in a bore.", "bore")
    if need.rod:
        return Refusal("A leaf spring lies across its load, and does not go over a rod.", "rod")
    found = materials.suitable(need, _MATERIALS, "Leaves")
    if isinstance(found, Refusal):
        return found
    drafts = (_draft(need, relax, material) for material in found[:3])
    return best_offer(need, drafts, RULES, input_specs(LeafInputs), TRIALS)


def fits(need: Need) -> dict[str, Fit]:
    found = {
        "length": Fit("span", "the length, less what the span grows as it flattens", _ARC),
        "width": Fit("width", "the width"),
    }
    return found | ({"max_force": impact.MOST_FORCE} if need.kind == "impact" else {})


def _draft(need: Need, relax: str | None, material: Material) -> Draft:
    made = Offer("Parabolic leaf spring")
    materials.use_strip(made, need, material, materials.BENT_BAR)
    made.parameters["profile"] = Line("parabolic", "tapered, so that all of it works")
    made.parameters["tip_thickness"] = Line(f"= {TIP_SHARE} * thickness")
    made.parameters["camber"] = Line(f"= {CAMBER_SHARE} * span")
    made.parameters["friction"] = Line(FRICTION, "between leaves; it adds to loading_force")
    variables = {
        "thickness": Free("stock strip or bar, at the middle", "stock"),
        "span": Free(),
        "width": Free(),
        "long_leaves": Free("", "count", most=MOST_LEAVES),
    }
    if need.kind == "impact":
        variables |= {"load": Free("where the mass stops"), "min_load": Free("the preload")}
        # The area under a parabola with the curve's ends and its last slope, which errs low.
        work = "(2 * min_load + 4 * load - tangent_rate * stroke) / 6 * stroke"
        impact.hold_impact(made, need, impact.Stroke("min_load", "load", "loading_force", work))
        limits.limit(
            made,
            "min_load",
            "min",
            Line(need.min_force, f"at least {need.min_force:g} N as installed", "min_force"),
        )
        limits.limit(
            made, "load", "min", Line(need.energy / need.stroke, "at least the mean force")
        )
    else:
        variables["load"] = Free("at the end of the stroke", least=need.load)
        _hold_force(made, need)
    limits.hold_safety(made, need)
    made.formulas["width_ratio"] = Line("= width / thickness")
    limits.limit(made, "width_ratio", "min", Line(LEAST_WIDTH, "a flat bar"))
    made.formulas["width_share"] = Line("= width / span")
    limits.limit(made, "width_share", "max", Line(MOST_WIDTH, "a beam, and no plate"))
    limits.hold_space(made, need, fits(need), relax)
    made.notes.append(
        "It is loaded at the middle, and its length lies across the load. Its ends must be free "
        "to move apart. Eyes and a clamp are left out: they add mass, and a clamp stiffens it."
    )
    axes = {
        **duty_axes(need),
        "thickness": materials.stock_thicknesses(material, need),
        "stress": materials.strength(material, "yield_strength") * np.geomspace(0.003, 1, 600),
        "leaves": np.arange(1.0, MOST_LEAVES + 1),
    }
    return Draft(made, variables, axes, partial(_sketch, need, material))


def _hold_force(made: Offer, need: Need) -> None:
    """The model takes a load and gives the stroke, which may end a little past the travel."""
    limits.limit(made, "load", "min", Line(need.load, "at least the force", "force"))
    if need.min_force:
        made.parameters["min_load"] = Line(need.min_force, "as installed", "min_force")
    at_travel = f"= load - tangent_rate * (stroke - {need.stroke!r} mm)"
    made.formulas["force_at_travel"] = Line(at_travel)
    limits.limit(made, "stroke", "min", Line(need.stroke, "the travel", "travel"))
    least = Line(1.0001 * need.load, "after the travel: never short", "force")
    limits.limit(made, "force_at_travel", "min", least)
    over = f"at most {need.tolerance:g} % over, with friction"
    most = Line(need.load * (1 + need.tolerance / 100), over, "force")
    limits.limit(made, "loading_force", "max", most)


def _sketch(need: Need, material: Material, at: Columns) -> Columns:
    """An arm a of one stress σ bends by 2·(2 − r³)·σ·a²/(3·E·t), with tips r·t thick."""
    thickness, stress, load = at["thickness"], at["stress"], end_load(need, at)
    deflection = at["stroke"] / (1 - at["ratio"])
    taper = TIP_SHARE**3
    bending = 2 * (2 - taper) * stress / (3 * materials.modulus(material, need) * thickness)
    arm = np.sqrt(deflection / bending / _ARC)
    width = 3 * load * arm / (stress * thickness**2 * at["leaves"])
    with_friction = load * (1 + FRICTION * (at["leaves"] - 1) * thickness / arm)
    volume = 2 * arm * _ARC * width * thickness * at["leaves"] * (2 + taper) / 3
    return {
        "thickness": thickness,
        "span": 2 * arm,
        "width": width,
        "long_leaves": at["leaves"],
        "load": load,
        "loading_force": with_friction,
        "end_force": with_friction,
        "min_load": load * at["ratio"],
        "mass": volume * material.constants["density"] * 1e-9,
        "reverse_camber_ratio": deflection / arm - 2 * CAMBER_SHARE,
        "yield_safety": materials.strength(material, "yield_strength") / stress,
        **materials.fatigue_columns(
            material, need, stress * at["ratio"], stress, materials.BENT_BAR
        ),
        "overrun": np.max(
            [
                LEAST_WIDTH * thickness / width,
                width / (2 * arm * MOST_WIDTH),
                MIN_SLENDERNESS * thickness / arm,
                2 * arm / 1e4,
            ],
            axis=0,
        ),
    }


def terms(need: Need, values: Mapping[str, Any]) -> Terms:
    count, min_load = int(values["long_leaves"]), values.get("min_load", 0.0)
    sizes = " × ".join(f"{values[name]:.4g}" for name in ("span", "width", "thickness"))
    work = (min_load + values["load"]) / 2 * values["stroke"]
    is_impact = need.kind == "impact"
    return Terms(
        description=f"{count} parabolic {'leaves' if count > 1 else 'leaf'} of {sizes} mm",
        material=values["material"],
        mass=values["mass"],
        **limits.rooms_taken(fits(need), values),
        load=values["load" if is_impact else "force_at_travel"],
        min_load=min_load,
        travel=values["stroke"] if is_impact else need.stroke,
        **impact.safeties(need, values),
        life=materials.strip_life(need, values, materials.BENT_BAR),
        hysteresis=100 * values["friction_work"] / (work + values["friction_work"] / 2),
    )
