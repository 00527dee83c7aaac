"""What a leaf spring takes, and which inputs go together."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal

from pydantic import BeforeValidator

from springopt.models.contract import Given, Problem
from springopt.models.declarations import archard_coefficient, option, optional, quantity
from springopt.models.leaf.leaf_list import as_text, listed_leaves
from springopt.models.strength import FatigueInputs, idle_fatigue_inputs


class LeafInputs(FatigueInputs):
    span: float = quantity("mm", "Distance from eye to eye, projected, when unloaded", ge=1, le=1e4)
    front_length: float | None = optional(
        "mm",
        "Distance from the front eye to the centre bolt; half the span if left out",
        ge=0.1,
        le=1e4,
    )
    width: float = quantity("mm", "Width of every leaf", ge=0.1, le=2000)
    thickness: float = quantity("mm", "Thickness of each leaf of the main pack", ge=0.01, le=200)
    long_leaves: int = quantity(
        "", "Number of main leaves that reach the eyes", default=1, ge=1, le=40
    )
    short_leaves: int = quantity(
        "", "Number of shorter main leaves, beneath the long ones", default=0, ge=0, le=40
    )
    short_fraction: float | None = optional(
        "", "Length of the short leaves, as a share of each arm", ge=0.01, le=1
    )
    shortest_fraction: float | None = optional(
        "",
        "Length of the shortest leaf, as a share of each arm; the short leaves then step down "
        "evenly from `short_fraction`",
        ge=0.01,
        le=1,
    )
    leaves: Annotated[str | None, BeforeValidator(as_text)] = option(
        "Each main leaf's length, or [length, thickness], from the top down; in place of the "
        "counts and fractions",
        default=None,
    )
    profile: Literal["uniform", "parabolic"] = option(
        "Leaves of one thickness, or tapered from `thickness` at the clamp", default="uniform"
    )
    tip_thickness: float | None = optional(
        "mm", "Thickness at the ends of a parabolic leaf, where the taper stops", ge=0.01, le=200
    )
    clamp_length: float | None = optional(
        "mm", "Length held rigid by the U-bolts, half on each side of the centre bolt", ge=0, le=1e4
    )
    eye_diameter: float | None = optional(
        "mm", "Bore of the eyes rolled upward on the top leaf; none if left out", gt=0, le=500
    )
    helper_thickness: float | None = optional(
        "mm", "Thickness of each helper leaf; no helper if left out", ge=0.01, le=200
    )
    helper_leaves: int | None = optional(
        "", "Number of helper leaves; one if only their thickness is given", ge=0, le=40
    )
    helper_fraction: float | None = optional(
        "",
        "Length of the helper, as a share of each arm; at most that of the leaf above it",
        ge=0.01,
        lt=1,
    )
    main_radius: float | None = optional(
        "mm", "Free radius of the main leaves; flat if `inf` or left out", ge=1, allow_infinite=True
    )
    camber: float | None = optional(
        "mm",
        "Distance from the centre bolt to the line through the eyes; in place of `main_radius`",
        ge=0,
        le=5000,
    )
    helper_radius: float | None = optional(
        "mm",
        "Free radius of the helper, at least `main_radius`; flat if `inf` or left out",
        ge=1,
        allow_infinite=True,
    )
    friction: float | None = optional(
        "", "Coefficient of friction between the leaves, for the hysteresis band", ge=0, le=1
    )
    wear_coefficient: float | None = archard_coefficient(
        "Volume that two touching leaves lose together, per unit of normal force and of slip"
    )
    pad_length: float | None = optional(
        "mm",
        "Length over which a leaf's tip bears, for wear_depth; a sharp edge if left out",
        ge=0,
        le=1e4,
    )
    youngs_modulus: float = quantity("MPa", "Young's modulus", ge=100, le=2e6)
    yield_strength: float | None = optional("MPa", "Yield strength", gt=0, le=1e5)
    load: float | None = optional("N", "Load on the centre bolt", ge=0, le=1e8)
    min_load: float = quantity(
        "N", "The lower working load, for fatigue", default=0.0, ge=0, le=1e8
    )
    method: Literal["leaf_contact", "equivalent_beam"] = option(
        "Whether each leaf is a beam of its own, or the main pack is one stepped beam",
        default="leaf_contact",
    )
    large_deflection: bool = option(
        "For `leaf_contact`: whether the lever arms change as the leaves flatten", default=True
    )


# For each count of leaves: the inputs that those leaves need, and the others that imply them.
_DESCRIBED_BY = {
    "short_leaves": (("short_leaves", "short_fraction"), ("shortest_fraction",)),
    "helper_leaves": (("helper_thickness", "helper_fraction"), ("helper_leaves", "helper_radius")),
}
# Inputs that switch something on, each with the value that leaves it off.
_ONLY_FREE_LEAVES = {
    "profile": "uniform",
    "clamp_length": 0,
    "friction": 0,
    "wear_coefficient": 0,
    "eye_diameter": 0,
    "leaves": "",
}
_REPLACED_BY_LIST = {
    "long_leaves": 1,
    "short_leaves": 0,
    "short_fraction": 0,
    "shortest_fraction": 0,
}


def conflicts(given: Given) -> Iterator[Problem]:
    if "camber" in given and "main_radius" in given:
        yield Problem("camber", "and main_radius say the same thing; give only one")
    if given.get("method") == "equivalent_beam":
        for name in _switched_on(given, _ONLY_FREE_LEAVES):
            yield Problem(name, 'is not part of the equivalent beam; use method = "leaf_contact"')
    if given.get("profile") == "parabolic":
        if "tip_thickness" not in given:
            yield Problem(
                "tip_thickness", "is missing, and a parabolic leaf needs it; give it, in mm"
            )
        if "helper_thickness" in given and given.get("helper_leaves") != 0:
            yield Problem(
                "helper_thickness", "is for uniform leaves: rolling on a taper is not modelled"
            )
    replaced = _switched_on(given, _REPLACED_BY_LIST) if "leaves" in given else []
    for name in replaced:
        yield Problem(name, "and leaves both describe the pack; give only one")
    if not replaced:
        yield from _half_described(given)


def has_extras(inputs: LeafInputs) -> bool:
    """Whether the spring has anything that the equivalent beam leaves out."""
    return any((getattr(inputs, name) or off) != off for name, off in _ONLY_FREE_LEAVES.items())


def _switched_on(given: Given, off: Mapping[str, object]) -> list[str]:
    return [name for name, value in off.items() if given.get(name, value) != value]


def listed_thickness(given: Given) -> float | None:
    """The main leaf's, if `leaves` gives every leaf's, so that `thickness` is not needed."""
    text = given.get("leaves")
    leaves = listed_leaves(text) if isinstance(text, str) else ()
    return leaves[0].thickness if leaves and all(leaf.thickness for leaf in leaves) else None


def _half_described(given: Given) -> Iterator[Problem]:
    """Leaves that would otherwise be left out without a word."""
    for count, (needed, implying) in _DESCRIBED_BY.items():
        stated = [name for name in (*needed, *implying) if name in given]
        if stated and given.get(count) != 0:
            for name in needed:
                if name not in given:
                    remedy = f"give it too, or set {count} = 0"
                    yield Problem(name, f"is missing, though {stated[0]} is given; {remedy}")


def idle_inputs(given: Given) -> Mapping[str, str]:
    """A count of 0 switches its leaves off on purpose, so their other inputs are not named."""
    idle = idle_fatigue_inputs(given)
    if "load" not in given:
        idle |= {name: "without load" for name in ("min_load", "endurance_limit") if name in given}
    lacking = [name for name in ("wear_coefficient", "cycles", "load") if name not in given]
    if lacking:
        idle |= {
            name: f"without {lacking[0]}"
            for name in ("wear_coefficient", "pad_length")
            if name in given
        }
    if given.get("short_leaves") == 1 and "shortest_fraction" in given:
        idle["shortest_fraction"] = "with one short leaf"
    if "tip_thickness" in given and given.get("profile", "uniform") == "uniform":
        idle["tip_thickness"] = 'without profile = "parabolic"'
    if (listed := listed_thickness(given)) and given.get("thickness", listed) != listed:
        idle["thickness"] = "when leaves gives every leaf's"
    return idle
