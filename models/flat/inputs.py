"""What a flat spring takes, and which inputs go together."""

from collections.abc import Iterable, Mapping
from math import hypot, sqrt
from typing import Any, Literal

from pydantic import model_validator

from springopt.models.contract import Given, Problem
from springopt.models.declarations import archard_coefficient, option, optional, quantity
from springopt.models.strength import FatigueInputs, idle_fatigue_inputs


class FlatInputs(FatigueInputs):
    thickness: float = quantity("mm", "Thickness of the strip", ge=1e-4, le=200)
    width: float = quantity("mm", "Width of the strip", ge=1e-3, le=5000)
    length: float = quantity("mm", "Free length of the strip, from the clamp", ge=1e-2, le=1e4)
    clamp_length: float | None = optional(
        "mm",
        "Length of strip that the clamp holds; it counts in the cut length, but not in the mass",
        ge=0,
        le=1e4,
    )
    pin_radius: float = quantity("mm", "Radius of the pin", ge=1e-4, le=1000)
    orbit_radius: float = quantity(
        "mm", "Distance from the arm's axis to the pin's centre", ge=1e-2, le=1e4
    )
    axis_offset: float = quantity(
        "mm",
        "Distance from the clamp to the arm's axis, at right angles to the strip",
        ge=0,
        le=1e4,
    )
    friction: float = quantity("", "Coefficient of friction between pin and strip", ge=0, le=2)
    travel: float = quantity(
        "deg", "Angle through which the arm turns, from first contact", ge=0, le=360
    )
    min_travel: float = quantity(
        "deg",
        "Travel at which each cycle starts and ends, for wear and fatigue",
        default=0.0,
        ge=0,
        le=360,
    )
    youngs_modulus: float = quantity("MPa", "Young's modulus", ge=1, le=2e6)
    yield_strength: float | None = optional("MPa", "Yield strength", ge=0.01, le=1e5)
    wear_coefficient: float | None = archard_coefficient(
        "Volume that the pin, or a roller's bearing, loses per unit of force and of slip"
    )
    strip_wear_coefficient: float | None = archard_coefficient(
        "Volume that the strip loses per unit of normal force and of slip"
    )
    wear_limit: float | None = optional(
        "mm", "Depth to which the pin, or the strip, may wear", ge=1e-6, le=1000
    )
    wear_method: Literal["progressive", "one_step"] | None = option(
        "Whether the force falls as the parts wear, or stays that of new parts; the default is "
        "`progressive` for a plate and `one_step` for a beam",
        default=None,
    )
    follower: Literal["pin", "roller"] = option(
        "A pin that slides on the strip, or a roller of `pin_radius` that turns on a bearing",
        default="pin",
    )
    bearing_radius: float | None = optional(
        "mm", "Radius of the axle that a roller turns on", ge=1e-4, le=1000
    )
    bearing_friction: float | None = optional(
        "", "Coefficient of friction in a roller's bearing", ge=0, le=2
    )
    pin_modulus: float | None = optional(
        "MPa",
        "Young's modulus of the pin, for contact pressure; the strip's if left out",
        ge=1,
        le=2e6,
    )
    pin_poisson_ratio: float | None = optional(
        "", "Poisson's ratio of the pin; the strip's if left out", ge=0, le=0.5
    )
    cycles: int | None = optional(
        "", "Number of strokes out and back in the part's life, for wear and fatigue", ge=0, le=1e12
    )
    method: Literal["plate", "beam"] = option(
        "Whether the strip is a plate, which its width stiffens, or Chung's beam", default="plate"
    )
    plate_correction: bool | None = option(
        "Solves the strip as a beam, whatever `method` says, with the modulus E/(1 − ν²) if true "
        "and E if false",
        default=None,
    )
    poisson_ratio: float | None = optional(
        "", "Poisson's ratio, for `plate` and contact pressure; 0.3 if unknown", ge=0, le=0.5
    )

    @model_validator(mode="before")
    @classmethod
    def _corrected_beam(cls, values: Any) -> Any:
        has_correction = isinstance(values, dict) and values.get("plate_correction") is not None
        return {**values, "method": "beam"} if has_correction else values

    @property
    def poisson_ratio_or_default(self) -> float:
        return 0.3 if self.poisson_ratio is None else self.poisson_ratio

    @property
    def has_roller(self) -> bool:
        return self.follower == "roller"

    @property
    def rubbing_radius(self) -> float:
        """Of the surface that slides: the pin's, or the bearing's of a roller."""
        return (self.has_roller and self.bearing_radius) or self.pin_radius

    @property
    def acting_friction(self) -> float:
        """Tangential over normal force on the strip.

        A roller's force is tangent to its bearing's friction circle, of radius r_b·sin(atan μ_b).
        """
        if not self.has_roller:
            return self.friction
        friction = self.bearing_friction or 0.0
        sine = self.rubbing_radius / self.pin_radius * friction / hypot(1, friction)
        return sine / sqrt(1 - sine * sine)

    @property
    def wears(self) -> bool:
        return self.wear_coefficient is not None or self.strip_wear_coefficient is not None

    @property
    def is_wear_progressive(self) -> bool:
        return self.wear_method == "progressive" if self.wear_method else self.method == "plate"


_BEARING = ("bearing_radius", "bearing_friction")
WEAR_COEFFICIENTS = ("wear_coefficient", "strip_wear_coefficient")


def conflicts(given: Given) -> Iterable[Problem]:
    if given.get("plate_correction", False) is not False and "poisson_ratio" not in given:
        yield Problem("poisson_ratio", "is missing, and plate_correction needs it; give it")
    if given.get("follower") == "roller":
        for name in _BEARING:
            if name not in given:
                yield Problem(name, "is missing, and a roller needs it; give it")


def idle_inputs(given: Given) -> Mapping[str, str]:
    idle = _idle_wear_inputs(given)
    if "endurance_limit" in given:  # Then it is the life that fatigue is judged for.
        idle.pop("cycles", None)
    if "plate_correction" in given and given.get("method", "beam") != "beam":
        idle["method"] = "when plate_correction is given"
    return idle | idle_fatigue_inputs(given)


def _idle_wear_inputs(given: Given) -> dict[str, str]:
    idle: dict[str, str] = {}
    if not any(name in given for name in WEAR_COEFFICIENTS):
        idle = dict.fromkeys(("cycles", "wear_limit", "wear_method"), "without wear_coefficient")
    elif "cycles" not in given and "wear_limit" not in given:
        idle = dict.fromkeys((*WEAR_COEFFICIENTS, "wear_method"), "without cycles")
    follower = given.get("follower", "pin")
    if follower == "pin":
        idle |= dict.fromkeys(_BEARING, 'without follower = "roller"')
    elif follower == "roller":
        idle["strip_wear_coefficient"] = "with a roller, which does not slide on the strip"
    return {name: why for name, why in idle.items() if name in given}
