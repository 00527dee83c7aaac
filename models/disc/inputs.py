"""What a disc spring takes, and which inputs go together."""

from collections.abc import Iterator, Mapping
from typing import Literal

from springopt.models.contract import Given, Problem
from springopt.models.declarations import archard_coefficient, option, optional, quantity
from springopt.models.strength import FatigueInputs

StiffnessTerms = Literal["all", "linear", "linear_quadratic", "linear_cubic"]
SHORTEST_PULSE = 1e-6  # s


class DiscInputs(FatigueInputs):
    outer_diameter: float = quantity("mm", "Outer diameter De", ge=0.1, le=5000)
    inner_diameter: float = quantity("mm", "Inner diameter Di", ge=0.01, le=5000)
    thickness: float = quantity("mm", "Nominal thickness t of one disc", ge=0.001, le=500)
    cone_height: float | None = optional(
        "mm", "Travel of one disc to flat, h0 = l0 − t", ge=1e-4, le=500
    )
    overall_height: float | None = optional(
        "mm", "Free height l0 of one disc, instead of cone_height", ge=0.001, le=1000
    )
    reduced_thickness: float | None = optional(
        "mm", "Actual thickness t′ of a disc with contact flats", ge=0.001, le=500
    )
    edge_radius: float = quantity(
        "mm",
        "Radius of the section's corners, which shortens the lever arm of the load",
        default=0.0,
        ge=0,
        le=250,
    )
    method: Literal["standard", "rigid_section"] = option(
        "Whether the force follows EN 16984, or the true section, which agrees better with finite "
        "elements",
        default="standard",
    )
    series: int = quantity(
        "", "Number of packs in series, each facing the next", default=1, ge=1, le=1000
    )
    parallel: int = quantity("", "Number of discs nested in each pack", default=1, ge=1, le=20)
    youngs_modulus: float = quantity("MPa", "Young's modulus", default=206000.0, ge=1, le=2e6)
    poisson_ratio: float = quantity("", "Poisson's ratio", default=0.3, ge=0, le=0.5)
    yield_strength: float | None = optional("MPa", "Yield strength", gt=0, le=1e5)
    deflection: float | None = optional(
        "mm", "Deflection of the stack at the working point", ge=0, le=1e5
    )
    min_deflection: float = quantity(
        "mm", "Deflection of the stack at the lower working point", default=0.0, ge=0, le=1e5
    )
    load: float | None = optional(
        "N", "Force at the working point on loading, instead of deflection", ge=0, le=1e9
    )
    min_load: float | None = optional(
        "N", "Force at the lower working point on loading, instead of min_deflection", ge=0, le=1e9
    )
    surface_friction: float = quantity(
        "", "Friction factor wM between nested discs", default=0.0, ge=0, le=0.2
    )
    edge_friction: float = quantity(
        "", "Friction factor wR at the loaded edges", default=0.0, ge=0, le=0.2
    )
    wear_coefficient: float | None = archard_coefficient(
        "Volume that a contact loses per unit of normal force and of slip"
    )
    cycles: int | None = optional(
        "", "Number of strokes out and back in the part's life", ge=0, le=1e12
    )
    payload_mass: float | None = optional("kg", "Mass that rests on the stack", ge=1e-6, le=1e7)
    damping_ratio: float = quantity(
        "", "Viscous damping, as a share of the critical damping at rest", default=0.0, ge=0, le=5
    )
    shock_peak: float | None = optional(
        "m/s^2", "Peak acceleration of the base's upward half-sine pulse", ge=0, le=1e6
    )
    shock_duration: float | None = optional(
        "s", "Duration of the upward pulse", ge=SHORTEST_PULSE, le=10
    )
    rebound_peak: float | None = optional(
        "m/s^2", "Peak acceleration of the downward half-sine pulse that follows", ge=0, le=1e6
    )
    rebound_duration: float | None = optional("s", "Duration of the downward pulse", ge=0, le=10)
    stiffness_terms: StiffnessTerms = option(
        "Which terms of the force, expanded about the sag, are used in the shock; only `all` is "
        "the real stack",
        default="all",
    )


DUTIES: Mapping[str, Literal["min", "max"]] = {
    "load": "min",
    "min_load": "max",
    "payload_mass": "min",
    "shock_peak": "min",
    "shock_duration": "min",
    "rebound_peak": "min",
    "rebound_duration": "min",
    "damping_ratio": "max",
    "surface_friction": "min",
    "edge_friction": "min",
    "wear_coefficient": "min",
    "cycles": "min",
}

# An input, and those without which it would be silently ignored.
_COMPANIONS = {
    "shock_peak": ("shock_duration", "payload_mass"),
    "shock_duration": ("shock_peak",),
    "rebound_peak": ("rebound_duration", "shock_peak"),
    "rebound_duration": ("rebound_peak",),
}


def conflicts(given: Given) -> Iterator[Problem]:
    if "cone_height" in given and "overall_height" in given:
        yield Problem("overall_height", "is given as well as cone_height; keep one of them")
    if "cone_height" not in given and "overall_height" not in given:
        yield Problem("cone_height", "is missing; give it, or overall_height, in mm")
    no_rebound = [name for name in ("rebound_peak", "rebound_duration") if given.get(name) == 0]
    missing = {
        companion: name
        for name, companions in _COMPANIONS.items()
        for companion in companions
        if name in given and name not in no_rebound and companion not in given
    }
    has_min_deflection = given.get("min_deflection", 0) != 0
    if "load" in given and "deflection" in given:
        yield Problem("load", "is given as well as deflection; keep one of them")
    if "min_load" in given and has_min_deflection:
        yield Problem("min_load", "is given as well as min_deflection; keep one of them")
    if not has_working_point(given):
        if has_min_deflection:
            missing["deflection"] = "min_deflection"
        elif given.get("min_load", 0) != 0:
            missing["load"] = "min_load"
    for companion, name in missing.items():
        yield Problem(companion, f"is missing; give it, since {name} is given")


def has_working_point(given: Given) -> bool:
    return "deflection" in given or "load" in given


def idle_inputs(given: Given) -> dict[str, str]:
    idle: dict[str, str] = {}
    if "shock_peak" not in given:
        idle |= dict.fromkeys(("damping_ratio", "stiffness_terms"), "without shock_peak")
    if "cycles" not in given:
        idle["wear_coefficient"] = "without cycles"
    if given.get("parallel", 1) == 1:
        idle["surface_friction"] = "without nested discs: parallel is 1"
    if not has_working_point(given):
        unloaded = ["wear_coefficient", "cycles", "endurance_limit", "fatigue_criterion"]
        if "shock_peak" not in given:
            unloaded += ["surface_friction", "edge_friction"]
        idle |= dict.fromkeys(unloaded, "without deflection or load")
    # A zero, or the default, asks for no effect.
    fields = DiscInputs.model_fields
    return {
        name: why
        for name, why in idle.items()
        if name in given and (given[name] is None or given[name] != fields[name].default)
    }
