"""Warnings about what a user gave: a material figure in the wrong unit, or an idle input."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from springopt.common.rounding import significant
from springopt.common.units.conversion import to_plain
from springopt.models.contract import AnyModel, Given
from springopt.models.materials import Material


class _Usual(NamedTuple):
    """Generous bounds that take in plastics, composites and metals, and spring steel's value."""

    low: float
    high: float
    steel: float
    unit: str = "MPa"
    other_units: tuple[str, ...] = ("GPa", "Pa", "psi", "ksi", "Mpsi", "kgf/mm2")


_USUAL = {
    "youngs_modulus": _Usual(700, 500_000, 206_000),
    "shear_modulus": _Usual(250, 200_000, 80_000),
    "density": _Usual(800, 22_000, 7850, "kg/m^3", ("g/cm3", "lb/in3", "lb/ft3")),
    "tensile_strength": _Usual(15, 7000, 1600),
    "yield_strength": _Usual(10, 6000, 1400),
    "shear_yield_strength": _Usual(5, 4000, 800),
    "endurance_limit": _Usual(3, 3000, 600),
    "shear_endurance_limit": _Usual(2, 2000, 400),
}
# A material as dense as steel or bronze is a metal, and stiffer than this. So a modulus in ksi or
# kgf/mm², which could be a composite's in MPa, is caught too.
_METAL_DENSITY = 7000
_LEAST_FOR_A_METAL = {"youngs_modulus": 40_000, "shear_modulus": 15_000}


def material_warnings(model: AnyModel, given: Given, materials: Sequence[Material]) -> list[str]:
    """For the figures among the inputs, and those of the user's own material if one is named."""
    if not model.is_declared:
        return []
    by_spring: dict[str, dict[str, float]] = {}
    for key, spring, name in _material_inputs(tuple(given)):
        value = given[key]
        if name in _USUAL and isinstance(value, int | float):
            by_spring.setdefault(spring, {})[name] = value
        elif name == "material":
            for material in materials:
                if material.name == value:
                    by_spring[spring] = material.constants | by_spring.get(spring, {})
    return [
        prefix + text for prefix, own in by_spring.items() for text in _implausible(*own.items())
    ]


def idle_warnings(model: AnyModel, given: Given, materials: Sequence[Material]) -> list[str]:
    supplied = model.with_material(given, materials)
    idle = dict(model.idle_inputs(supplied))
    if "service_time" in model.inputs and "relaxation_points" not in supplied:
        idle["service_time"] = "without relaxation_points in the material"
    return [f"{name} has no effect {why}" for name, why in idle.items() if name in given]


@lru_cache(maxsize=64)
def _material_inputs(keys: tuple[str, ...]) -> list[tuple[str, str, str]]:
    """Each with its spring's prefix, which a campaign of several gives it, and its own name."""
    parts = ((key, *key.rpartition(".")) for key in keys)
    return [(k, s + dot, name) for k, s, dot, name in parts if name in _USUAL or name == "material"]


@lru_cache(maxsize=64)  # Every trial asks, mostly about the same figures.
def _implausible(*figures: tuple[str, float]) -> list[str]:
    is_metal = _METAL_DENSITY <= dict(figures).get("density", 0) <= _USUAL["density"].high
    warnings = []
    for name, value in figures:
        if usual := _USUAL.get(name):
            low = _LEAST_FOR_A_METAL.get(name, usual.low) if is_metal else usual.low
            if 0 < value < low or value > usual.high:
                warnings.append(_warning(name, value, usual))
    return warnings


def _warning(name: str, value: float, usual: _Usual) -> str:
    times = significant(max(value / usual.steel, usual.steel / value), 2)
    side = "below" if value < usual.steel else "above"
    text = (
        f"{name} is {value:g} {usual.unit}, far from any spring material's: "
        f"about {times:,.{0 if times >= 10 else 1}f} times {side} steel's"
    )
    meant = {unit: value * to_plain(f"1 {unit}", usual.unit) for unit in usual.other_units}
    unit = min(meant, key=lambda unit: abs(math.log(meant[unit] / usual.steel)))
    if not usual.low <= meant[unit] <= usual.high:
        return text
    return f'{text}; if it is in {unit}, write "{value:g} {unit}"'
