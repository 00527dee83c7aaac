"""How a stack of discs serves a force or an impact."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from springopt.common.arrays import Array
from springopt.models.declarations import input_specs
from springopt.models.disc.inputs import DiscInputs
from springopt.models.disc.rules import (
    CYCLIC_PRELOAD_SHARE,
    DIAMETER_RATIOS,
    ROUNDING,
    RULES,
    SLENDERNESS,
)
from springopt.models.disc.standard import TESTED_SHARE
from springopt.models.disc.statics import shape_factors
from springopt.models.materials import Material
from springopt.models.needs import Line, Need, Offer, Refusal, Terms, impact, limits, materials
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

TRIALS = 500
MOST_NESTED = 4  # Friction grows with each, and is left out of the force.
_NESTING_GAIN = 0.01  # So discs are nested only where that gains this share.
THINNEST = 0.2  # mm; where EN 16983's tolerances begin
# Our own. EN 16983 lets the thinnest discs be 0.05 mm low, so a shallower cone might come flat.
LEAST_CONE, LEAST_CONE_RATIO = 0.1, 0.2  # mm; in thicknesses
# The first that suits is taken.
_MATERIALS = ("disc_steel", "stainless_301_strip", "strip_steel", "leaf_steel", "sps_steel")
# EN 16984's least and most friction factors: at the edges, and between nested discs.
_EDGE_FRICTION, _SURFACE_FRICTION = (0.02, 0.05), (0.003, 0.03)
# The flattest cone, at 15 and 75 % of its travel, has loads in this ratio.
_LEAST_CYCLIC_RATIO = CYCLIC_PRELOAD_SHARE / TESTED_SHARE
# The model gives the amplitude at the less safe of the two lower edges. With a wave, the other may
# be the worse, so the larger amplitude is worked out from EN 16984's stresses.
_EDGE_AMPLITUDE = {
    "k3": Line("= (diameter_ratio - 1) / log(diameter_ratio)", "EN 16984's K3, over 3/π"),
    "k2": Line("= 2 * (k3 - 1) / log(diameter_ratio)", "and its K2"),
    "mid_cone": Line("= cone_ratio * (1 - (min_deflection + deflection) / flat_deflection / 2)"),
    "edge_amplitude": Line(
        "= abs(stress_om) * stroke / deflection / 2"
        " * max(k3 - k2 * mid_cone, (k3 + (2 * k3 - k2) * mid_cone) / diameter_ratio)",
        "the larger alternating stress of points II and III",
    ),
}
_RATIOS = np.linspace(*DIAMETER_RATIOS, 16)
_SHAPE_FACTORS = np.array([shape_factors(ratio) for ratio in _RATIOS]).T


def offer(need: Need, relax: str | None = None) -> Offer | Refusal:
    if need.kind == "torque":
        return Refusal("Discs give a force, and no torque.", "torque")
    found = materials.suitable(need, _MATERIALS, "Discs")
    if isinstance(found, Refusal):
        return found
    least = _LEAST_CYCLIC_RATIO * need.load
    if need.is_cyclic and need.min_force < least:
        reason = (
            "Discs crack under a cyclic load unless they are preloaded: the force as installed "
            f"(min_force) would have to be over {least:.6g} N."
        )
        return Refusal(reason, "min_force")
    drafts = (
        _draft(need, relax, found[0], guide, is_nested)
        for guide in limits.guides(need)
        for is_nested in (False, True)
    )
    return best_offer(need, drafts, RULES, input_specs(DiscInputs), TRIALS)


def fits(need: Need) -> dict[str, Fit]:
    """The clearance is a line that lies just above the steps of EN 16983's table."""
    is_preloaded = need.min_force or need.kind == "impact"
    found = {
        **limits.around("outer_diameter", "inner_diameter", 0.013, 0.2, "EN 16983's clearance"),
        "length": Fit("installed_length" if is_preloaded else "free_length", "as installed"),
        "width": Fit("outer_diameter", "the width, less 1 % for growth under load", 1.01),
    }
    if need.kind == "impact":
        found["max_force"] = impact.MOST_FORCE
    return found


def _draft(
    need: Need, relax: str | None, material: Material, guide: str | None, is_nested: bool
) -> Draft:
    made = Offer("Stack of disc springs")
    materials.use_strip(made, need, material)
    variables = {
        "thickness": Free("stock strip", "stock"),
        "outer_diameter": Free(),
        "inner_diameter": Free(),
        "cone_height": Free("one disc's travel to flat"),
        "series": Free("packs, each facing the next", "count"),
        "parallel": Free(
            "discs nested in each pack", "count", most=MOST_NESTED if is_nested else 1
        ),
    }
    variables |= working_points(made, need, "min_deflection", "deflection")
    if "min_deflection" in variables:
        made.formulas["installed_length"] = Line("= free_length - min_deflection")
    if need.kind == "impact":
        _hold_impact(made, need)
    limits.hold_loads(made, need, "min_force", "force")
    limits.hold_safety(made, need)
    higher = "coned by more than the tolerance on its height"
    limits.limit(made, "cone_height", "min", Line(LEAST_CONE, higher))
    limits.limit(made, "cone_ratio", "min", Line(LEAST_CONE_RATIO, higher))
    limits.hold_space(made, need, fits(need), relax)
    limits.hold_stack(made, need, fits(need), guide, relax)
    made.notes.append(
        "The forces leave out friction, which adds a few per cent on loading and takes as much "
        "off on the return. The hysteresis is from the middle of EN 16984's friction factors."
    )
    axes = {
        **duty_axes(need),
        "shape": np.arange(len(_RATIOS)),
        "cone": np.geomspace(LEAST_CONE_RATIO, 1.41, 1000),
        "share": np.geomspace(0.02, TESTED_SHARE * ROUNDING, 1000),
        "parallel": np.arange(1.0, (MOST_NESTED if is_nested else 1) + 1),
        "spare": np.geomspace(1, SLENDERNESS[1] / SLENDERNESS[0], 40),
    }
    return Draft(made, variables, axes, partial(_sketch, need, material), _NESTING_GAIN * is_nested)


def _hold_impact(made: Offer, need: Need) -> None:
    """The energy at the preload is the integral of EN 16984's force law."""
    made.formulas["stroke"] = Line("= deflection - min_deflection")
    made.formulas["preload_share"] = Line("= min_deflection / flat_deflection")
    made.formulas["preload_energy"] = Line(
        "= min_force * min_deflection / 2 * (1 + (cone_ratio * (1 - preload_share / 2))^2)"
        " / (1 + cone_ratio^2 * (1 - preload_share) * (1 - preload_share / 2))"
    )
    friction = f"{_EDGE_FRICTION[1]} - {_SURFACE_FRICTION[1]} * (parallel - 1)"
    made.formulas["peak_force"] = Line(f"= force / (1 - {friction})", "with the most friction")
    stroke = impact.Stroke("min_force", "force", "peak_force", "stored_energy - preload_energy")
    made.formulas.update(_EDGE_AMPLITUDE)
    stroke = stroke._replace(amplitude="edge_amplitude", share="stroke / deflection")
    impact.hold_impact(made, need, stroke)


def _force(cone: Array, x: Array) -> Array:
    """`StackLaw`'s force over C·t², at a deflection of x thicknesses."""
    return x * ((cone - x) * (cone - x / 2) + 1)


def _sketch(need: Need, material: Material, at: Columns) -> Columns:
    """Every stress is C = 4E/(1 − ν²)/(K1·(De/t)²) times a figure of the cone's shape alone.

    So the strength sets the least De/t. The load then sets t, and the stroke the number of discs.
    """
    cone, parallel, ratio = at["cone"], at["parallel"], _RATIOS[at["shape"]]
    k1, k2, k3 = _SHAPE_FACTORS[:, at["shape"]]
    high, low = at["share"] * cone, np.zeros_like(cone)
    for _ in range(5):  # Newton's steps climb the concave curve to the preload.
        slope = cone**2 + 1 - 3 * cone * low + 1.5 * low**2
        low = low + (at["ratio"] * _force(cone, high) - _force(cone, low)) / slope
    energies = [x**2 * ((cone - x / 2) ** 2 + 1) / 2 for x in (low, high)]
    load = end_load(need, at, (energies[1] - energies[0]) / (high - low) / _force(cone, high))

    undersides = [
        [x * (k3 - k2 * (cone - x / 2)) for x in (low, high)],
        [x * (k3 + (2 * k3 - k2) * (cone - x / 2)) / ratio for x in (low, high)],
    ]
    highest = {rule.name: rule.high or 0.0 for rule in RULES}
    at_flat, yields = 3 / np.pi * cone, materials.strength(material, "yield_strength")
    allowed = [
        highest["flat_stress"] / at_flat,
        highest["tensile_stress"] / np.maximum(undersides[0][1], undersides[1][1]),
        yields / at_flat / np.maximum(TESTED_SHARE, at["share"] * need.safety),
    ]
    inside, outside = (materials.fatigue_columns(material, need, a, b, 1) for a, b in undersides)
    lasts = np.minimum(inside["fatigue_safety"], outside["fatigue_safety"])
    if need.cycles:
        allowed.append(lasts / need.safety)
    plate = 4 * materials.modulus(material, need) / (1 - material.constants["poisson_ratio"] ** 2)
    stoutest = np.maximum(np.sqrt(plate / k1 / np.min(allowed, axis=0)), SLENDERNESS[0])

    stock = materials.stock_thicknesses(material, need, THINNEST)
    per_slenderness = np.sqrt(load / parallel * k1 / (plate * _force(cone, high)))
    wanted = np.searchsorted(stock, per_slenderness * stoutest * at["spare"])
    thickness = stock[np.minimum(wanted, len(stock) - 1)]
    slenderness = thickness / per_slenderness
    stress = plate / k1 / slenderness**2
    outer, series = slenderness * thickness, at["stroke"] / ((high - low) * thickness)
    preload, unrounded, series = low * thickness * series, series, np.ceil(series)
    free_length = series * thickness * (parallel + cone)
    volume = np.pi / 4 * outer**2 * (1 - ratio**-2) * thickness * series * parallel
    return {
        "thickness": thickness,
        "outer_diameter": outer,
        "inner_diameter": outer / ratio,
        "cone_height": cone * thickness,
        "cone_ratio": cone,
        "series": series,
        "parallel": parallel,
        "min_deflection": preload,
        "mass": volume * material.constants["density"] * 1e-9,
        "free_length": free_length,
        "installed_length": free_length - preload,
        "stack_ratio": free_length / outer,
        "min_force": at["ratio"] * load,
        "end_force": load / (1 - _EDGE_FRICTION[1] - _SURFACE_FRICTION[1] * (parallel - 1)),
        "slenderness": slenderness,
        "yield_safety": yields / (stress * at_flat * at["share"]),
        "fatigue_safety": lasts / stress,
        "amplitude": stress * np.maximum(inside["amplitude"], outside["amplitude"]),
        "endurance": inside["endurance"],
        "stroke_share": 1 - low / high,
        "series_cone_ratio": cone * (series > 1),
        "preload_margin": low / cone / CYCLIC_PRELOAD_SHARE - need.is_cyclic,
        "overrun": np.max(
            [stoutest / slenderness, 0.9 * series / unrounded, series / 1000], axis=0
        ),
    }


def terms(need: Need, values: Mapping[str, Any]) -> Terms:
    series, parallel = int(values["series"]), int(values["parallel"])
    friction = (sum(_EDGE_FRICTION) + sum(_SURFACE_FRICTION) * (parallel - 1)) / 2
    sizes = " × ".join(
        f"{values[n]:.4g}" for n in ("outer_diameter", "inner_diameter", "thickness")
    )
    count = series * parallel
    nested = f", nested in packs of {parallel}" * (parallel > 1)
    cone = f", with a cone {values['cone_height']:.4g} mm high"
    return Terms(
        description=f"{count} disc{'s' * (count > 1)} of {sizes} mm{cone}{nested}",
        material=values["material"],
        mass=values["mass"],
        **limits.rooms_taken(fits(need), values),
        load=values["force"],
        min_load=values["min_force"],
        travel=values["deflection"] - values["min_deflection"],
        **impact.safeties(need, values),
        life=materials.strip_life(need, values),
        hysteresis=200 * friction / (1 + friction),
    )
