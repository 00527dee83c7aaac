"""What a ring spring takes, and which inputs go together."""

from collections.abc import Iterator, Mapping
from typing import Literal

from springopt.models.contract import Given, Problem
from springopt.models.declarations import archard_coefficient, optional, quantity
from springopt.models.strength import FatigueInputs, idle_fatigue_inputs


class RingInputs(FatigueInputs):
    inner_radius: float = quantity("mm", "Radius of an inner ring's centroid", ge=0.1, le=5000)
    outer_radius: float = quantity("mm", "Radius of an outer ring's centroid", ge=0.1, le=5000)
    inner_area: float = quantity(
        "mm^2", "Area of the section of a whole inner ring", ge=1e-3, le=1e6
    )
    outer_area: float = quantity(
        "mm^2", "Area of the section of a whole outer ring", ge=1e-3, le=1e6
    )
    ring_width: float | None = optional(
        "mm",
        "Axial width of a whole ring; if left out, the rings have the proportions of catalogue "
        "ones",
        ge=0.01,
        le=5000,
    )
    taper_angle: float = quantity(
        "deg", "Angle β between the tapered faces and the axis", ge=1, le=45
    )
    friction: float = quantity("", "Coefficient of friction μ on the faces", ge=0, le=1)
    faces: int = quantity("", "Number of contacts between rings in the main stack", ge=1, le=2000)
    preload: float = quantity(
        "mm", "Compression of the main stack at rest", default=0.0, ge=0, le=1e4
    )
    rebound_faces: int | None = optional(
        "",
        "Number of contacts in the rebound stack; equal to faces if left out, and 0 for a single "
        "stack",
        ge=0,
        le=2000,
    )
    rebound_preload: float | None = optional(
        "mm",
        "Compression of the rebound stack at rest; if left out, it has the main stack's preload "
        "force",
        ge=0,
        le=1e4,
    )
    payload_mass: float | None = optional("kg", "The moving mass", ge=1e-6, le=1e8)
    initial_displacement: float | None = optional(
        "mm", "Distance into the main stack from which the mass is released", ge=1e-6, le=1e4
    )
    impact_velocity: float | None = optional(
        "m/s", "Speed at which the mass meets the main stack", ge=1e-6, le=1000
    )
    settling_band: float = quantity(
        "%",
        "Share of the stroke within which the mass counts as settled; 0 means a dead stop, which "
        "needs preload",
        default=2.0,
        ge=0,
        le=50,
    )
    wear_coefficient: float | None = archard_coefficient(
        "Volume that a contact loses per unit of normal force and of slip"
    )
    cycles: int | None = optional(
        "", "Number of impacts or releases in the part's life", ge=0, le=1e12
    )
    youngs_modulus: float = quantity("MPa", "Young's modulus", default=206000.0, ge=1, le=2e6)
    yield_strength: float | None = optional("MPa", "Yield strength", gt=0, le=1e5)


STARTS = ("initial_displacement", "impact_velocity")
DUTIES: Mapping[str, Literal["min", "max"]] = {
    "payload_mass": "min",
    "impact_velocity": "min",
    "initial_displacement": "min",
    "friction": "max",
    "settling_band": "max",
    "wear_coefficient": "min",
    "cycles": "min",
}


def conflicts(given: Given) -> Iterator[Problem]:
    if all(start in given for start in STARTS):
        yield Problem("impact_velocity", "is given as well as initial_displacement; keep one")
    elif "impact_velocity" in given and "payload_mass" not in given:
        yield Problem("payload_mass", "is missing; give it in kg, since impact_velocity is given")


def idle_inputs(given: Given) -> dict[str, str]:
    idle = idle_fatigue_inputs(given)
    if "payload_mass" not in given:
        idle["settling_band"] = "without payload_mass"
    if given.get("rebound_faces") == 0:
        idle |= dict.fromkeys(("rebound_preload", "settling_band"), "without a rebound stack")
    if "cycles" not in given:
        idle["wear_coefficient"] = "without cycles"
    if not {"wear_coefficient", "endurance_limit"} & {*given}:
        idle["cycles"] = "without wear_coefficient or fatigue data"
    if not any(start in given for start in STARTS):
        unmoved = ("payload_mass", "settling_band", "wear_coefficient", "cycles")
        idle |= dict.fromkeys(unmoved, "without " + " or ".join(STARTS))
    fields = RingInputs.model_fields
    return {
        name: why
        for name, why in idle.items()
        if name in given and (given[name] is None or given[name] != fields[name].default)
    }
