"""How a stack of friction rings serves an impact, or a force with a preload."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from springopt.common.rounding import significant
from springopt.models.declarations import input_specs
from springopt.models.materials import Material
from springopt.models.needs import Line, Need, Offer, Refusal, Terms, impact, limits, materials
from springopt.models.needs.bounds import Columns, Draft, Free, best_offer, duty_axes, end_load
from springopt.models.needs.limits import Fit
from springopt.models.ring.geometry import MIN_EDGE_SHARE, SOLID_STRAIN
from springopt.models.ring.inputs import RingInputs
from springopt.models.ring.rules import MIN_PRELOAD_SHARE, RULES

TRIALS = 250
# With these the model gives the forces of Ringfeder's stock sizes.
TAPER_ANGLE, FRICTION = 14.0, 0.12
SMALLEST = 18.0  # mm outside: Ringfeder's smallest
# Its rings are 0.16 to 0.25 of their diameter wide. The offer keeps near such proportions.
WIDTH_RATIOS, RADIUS_RATIOS = (0.12, 0.3), (1.05, 1.2)
RESERVE = 0.02  # Our own: the share of the travel to solid that is left at the end.
_MATERIALS = ("disc_steel", "leaf_steel", "sps_steel")


def offer(need: Need, relax: str | None = None) -> Offer | Refusal:
    if need.kind == "torque":
        return Refusal("Rings give a force, and no torque.", "torque")
    found = materials.suitable(need, _MATERIALS, "Rings")
    if isinstance(found, Refusal):
        return found
    least = MIN_PRELOAD_SHARE / (1 - RESERVE) * need.load
    if need.min_force < 0.97 * least:
        reason = (
            "Rings fall out of line unless they are preloaded: the force as installed (min_force) "
            f"would have to be at least {significant(least, 3):.10g} N."
        )
        return Refusal(reason, "min_force")
    drafts = (_draft(need, relax, found[0], guide) for guide in limits.guides(need))
    return best_offer(need, drafts, RULES, input_specs(RingInputs), TRIALS)


def fits(need: Need) -> dict[str, Fit]:
    """A ring's diameter changes by under `SOLID_STRAIN`. The clearance beyond that is a disc's."""
    why = "strain under load and clearance"
    found = {
        **limits.around("outer_diameter", "inner_diameter", SOLID_STRAIN + 0.013, 0.2, why),
        "length": Fit("installed_length", "as installed"),
        "width": Fit("outer_diameter", "the width, less its growth under load", 1 + SOLID_STRAIN),
    }
    if need.kind == "impact":
        found["max_force"] = impact.MOST_FORCE
    return found


def _draft(need: Need, relax: str | None, material: Material, guide: str | None) -> Draft:
    made = Offer("Stack of friction rings")
    materials.use_strip(made, need, material, materials.AXIAL)
    made.parameters["taper_angle"] = Line(TAPER_ANGLE, "degrees")
    made.parameters["friction"] = Line(FRICTION, "greased; the force depends on it")
    made.parameters["rebound_faces"] = Line(0, "a single stack")
    made.parameters["outer_radius"] = Line("= radius_ratio * inner_radius")
    if need.kind == "impact":
        made.parameters["payload_mass"] = Line(need.mass, "kg", "mass")
        made.parameters["impact_velocity"] = Line(need.velocity, "m/s", "velocity")
        forces = "preload_force", "peak_force", "peak_force"
        impact.hold_impact(made, need, impact.Stroke(*forces, yield_safety="peak_yield_safety"))
    else:
        made.parameters["initial_displacement"] = Line(need.stroke, "the travel", "travel")
    limits.hold_loads(made, need, "preload_force", "peak_force")
    limits.hold_safety(made, need, "peak_yield_safety")
    made.formulas["reserve"] = Line("= travel_margin / solid_deflection")
    limits.limit(made, "reserve", "min", Line(RESERVE, "stops short of solid"))
    made.formulas["width_ratio"] = Line("= section_width / outer_diameter")
    limits.limit(made, "width_ratio", "min", Line(WIDTH_RATIOS[0], "near stock rings' shape"))
    limits.limit(made, "width_ratio", "max", Line(WIDTH_RATIOS[1]))
    limits.limit(
        made, "outer_diameter", "min", Line(SMALLEST, "no smaller than the rings that are sold")
    )
    limits.hold_space(made, need, fits(need), relax)
    limits.hold_stack(made, need, fits(need), guide, relax)
    made.notes.append(
        f"The forces are on loading, with a friction of {FRICTION:g}. On the return the rings give "
        "about a third of them."
    )
    variables = {
        "inner_radius": Free("of an inner ring's centroid"),
        "radius_ratio": Free("sets the rings' thickness", "size", *RADIUS_RATIOS),
        "inner_area": Free("mm^2"),
        "outer_area": Free("mm^2"),
        "faces": Free("contacts between rings", "count"),
        "preload": Free(),
    }
    axes = {
        **duty_axes(need),
        "radius_ratio": np.linspace(*RADIUS_RATIOS, 30),
        "width_ratio": np.linspace(*WIDTH_RATIOS, 30),
        "area_ratio": np.geomspace(0.7, 3, 40),
        "strain": SOLID_STRAIN * np.geomspace(0.01, 1 - RESERVE, 300),
    }
    return Draft(made, variables, axes, partial(_sketch, need, material))


def _sketch(need: Need, material: Material, at: Columns) -> Columns:
    """The two hoop strains, added, set the stresses; the load then sets the sections."""
    taper = math.tan(math.radians(TAPER_ANGLE))
    wedge = (taper + FRICTION) / (1 - FRICTION * taper)
    load, strain, areas = end_load(need, at), at["strain"], at["area_ratio"]
    outer_stress = materials.modulus(material, need) * strain / (1 + areas)
    outer_area = load / (np.pi * wedge * outer_stress)
    inner_area = outer_area / areas
    # These four are in mean radii.
    gap = 2 * (at["radius_ratio"] - 1) / (at["radius_ratio"] + 1)
    walls = [2 * (gap + SOLID_STRAIN) * share / (1 + areas) for share in (1, areas)]
    inside, outside = 2 - gap - walls[0], 2 + gap + walls[1]
    width = at["width_ratio"] * outside
    radius = np.sqrt(inner_area / (walls[0] * width))

    unrounded = at["stroke"] / (1 - at["ratio"]) * taper / (strain * radius)
    faces = np.ceil(unrounded)
    preload = at["stroke"] * at["ratio"] / (1 - at["ratio"])
    free_length = faces * radius * (width / 2 + SOLID_STRAIN / taper)
    mass = faces * np.pi * radius * (inner_area + outer_area) * material.constants["density"] * 1e-9
    peak = 1.02 + 0.6 * gap  # over the mean stress; the model gives 6 to 10 % in usual rings
    upper = peak * outer_stress
    yield_safety = materials.strength(material, "yield_strength") / (upper * np.maximum(areas, 1))
    thinnest_edge = taper * width / (4 * (1 - MIN_EDGE_SHARE) * np.minimum(*walls))
    return {
        "inner_radius": radius * (1 - gap / 2),
        "radius_ratio": at["radius_ratio"],
        "inner_area": inner_area,
        "outer_area": outer_area,
        "faces": faces,
        "preload": preload,
        "mass": mass,
        "mass_ratio": mass / (need.mass or math.inf),
        "outer_diameter": outside * radius,
        "inner_diameter": inside * radius,
        "diameter_ratio": outside / inside,
        "installed_length": free_length - preload,
        "stack_ratio": free_length / (outside * radius),
        "peak_force": load,
        "end_force": load,
        "preload_force": load * at["ratio"],
        "preload_ratio": at["ratio"] * strain / SOLID_STRAIN,
        "yield_safety": yield_safety,
        "peak_yield_safety": yield_safety,
        **materials.fatigue_columns(material, need, upper * at["ratio"], upper, materials.AXIAL),
        "overrun": np.max([thinnest_edge, 0.9 * faces / unrounded, faces / 2000], axis=0),
    }


def terms(need: Need, values: Mapping[str, Any]) -> Terms:
    sizes = (values[name] for name in ("outer_diameter", "inner_diameter", "section_width"))
    return Terms(
        description=(
            f"{int(values['faces']) + 1} rings of {' × '.join(f'{at:.4g}' for at in sizes)} mm, "
            "the two at the ends halved"
        ),
        material=values["material"],
        mass=values["mass"],
        **limits.rooms_taken(fits(need), values),
        load=values["peak_force"],
        min_load=values["preload_force"],
        travel=values["stroke"],
        **impact.safeties(need, values, "peak_yield_safety"),
        life=materials.strip_life(need, values, materials.AXIAL),
        hysteresis=values["loop_loss"],
    )
