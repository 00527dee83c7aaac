"""Which materials suit a need, and an estimate of fatigue strength for those that have no data."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from springopt.common.arrays import Array
from springopt.common.rounding import significant
from springopt.models.making.sizes import STRIP
from springopt.models.materials import Material, find_material
from springopt.models.needs.need import Need
from springopt.models.needs.offer import Line, Offer, Refusal
from springopt.models.service import ROOM_TEMPERATURE, STEEL_MODULUS_LOSS, count_text
from springopt.models.strength import UNLIMITED_LIFE

# The thicknesses offered, in mm. Mubea's disc spring manual, chapter 5, ends 51CrV4 at 25 mm and
# 301 at 2 mm; C67S has strength data from 0.3 to 3 mm. The other ends are our own.
THICKNESSES = {
    "disc_steel": (0.2, 25.0),
    "leaf_steel": (3.0, 40.0),
    "sps_steel": (3.0, 40.0),
    "strip_steel": (0.3, 3.0),
    "stainless_301_strip": (0.02, 2.0),
    "phosphor_bronze_strip": (0.02, 2.0),
}
# A strip with no service limits of its own takes those of a like alloy.
_SERVES_LIKE = {
    "leaf_steel": "disc_steel",
    "sps_steel": "disc_steel",
    "strip_steel": "disc_steel",
    "stainless_301_strip": "en_10270_3_1_4310",
    "phosphor_bronze_strip": "phosphor_bronze_wire",
}
_MOST_NAMED = 6
_COLDEST_UNKNOWN = -30.0  # °C; the warmest lower limit of any material that has one.

# Marin's factors, from Budynas and Nisbett, Shigley's Mechanical Engineering Design, chapter 6.
_SURFACES = {"machined": (4.51, -0.265), "hot-rolled": (57.7, -0.718)}  # a·Su^b, table 6-2
_RELIABILITY = 0.814  # for 99 %, table 6-5
BENT_BAR = 0.81  # the size factor at an equivalent diameter of 51 mm, equation 6-20
AXIAL = 0.85  # equation 6-26
_HOT_ROLLED = ("leaf_steel", "sps_steel")
_ENDURANCE_CYCLES = 1e6
# The life at which a copper alloy's fatigue strength is published. It has no endurance limit.
_TESTED_CYCLES = 10**8


def suitable(need: Need, names: Iterable[str], parts: str) -> list[Material] | Refusal:
    """Of the materials that these `parts` are made of, those that the need allows."""
    materials = [find_material(name) for name in names]
    if need.material:
        named = find_material(need.material)
        if named not in materials:
            names = [material.name for material in materials]
            usual = ", ".join(names[:_MOST_NAMED]) + " and others" * (len(names) > _MOST_NAMED)
            reason = f"{parts} are not made of {named.name}. They are offered in {usual}."
            return Refusal(reason, "material")
        materials = [named]
    if (need.cycles or 0) > _TESTED_CYCLES:
        materials = [each for each in materials if "endurance_limit" not in each.constants]
        if not materials:
            lives = count_text(_TESTED_CYCLES)
            return Refusal(
                f"{parts} of {need.material} have fatigue data to {lives} cycles.", "cycles"
            )
    at = ROOM_TEMPERATURE if need.temperature is None else need.temperature
    ranges = [_service_range(material) for material in materials]
    if good := [m for m, (low, high) in zip(materials, ranges, strict=True) if low <= at <= high]:
        return good
    low, high = min(low for low, _ in ranges), max(high for _, high in ranges)
    made_of = f"of {materials[0].name}" if need.material else "in the materials held"
    reason = f"{parts} {made_of} serve from {low:g} to {high:g} °C, and not at {at:.4g} °C."
    return Refusal(reason, "temperature")


def _service_range(material: Material) -> tuple[float, float]:
    limits = find_material(_SERVES_LIKE.get(material.name, material.name)).constants
    return limits.get("min_temperature", _COLDEST_UNKNOWN), limits["max_temperature"]


def stock_thicknesses(material: Material, need: Need, least: float = 0.0) -> Array:
    thinnest, thickest = THICKNESSES[material.name]
    stock = STRIP.inch if need.in_inches else STRIP.metric
    return np.array([size for size in stock if max(thinnest, least) <= size <= thickest])


def modulus(material: Material, need: Need, name: str = "youngs_modulus") -> float:
    """At the need's temperature."""
    warming = 0.0 if need.temperature is None else need.temperature - ROOM_TEMPERATURE
    loss = material.constants.get("modulus_loss", STEEL_MODULUS_LOSS)
    return material.constants[name] * (1 - loss * warming)


def strength(material: Material, name: str) -> float:
    """Of a strip or bar, none of whose strengths changes over the sizes offered."""
    return material.value(name, THICKNESSES[material.name][0])


def lasting_amplitude(tensile: float, surface: str = "machined") -> float:
    """Shigley's estimate of a steel's endurance limit in MPa, at 99 % reliability.

    It is half the tensile strength, at most 700 MPa, times Marin's factors. Cold-drawn and
    cold-rolled surfaces count as machined. Peening and presetting earn no credit.

    >>> round(lasting_amplitude(1600))
    364
    """
    scale, power = _SURFACES[surface]
    return float(min(tensile / 2, 700.0) * scale * tensile**power * _RELIABILITY)


def endurance_limit(
    material: Material, cycles: float, factor: float = 1.0, surface: str = ""
) -> float:
    """The fully reversed amplitude for that life, in MPa: the material's own, or an estimate.

    `factor` is Marin's for the size or the load. The estimate holds from a million cycles, and
    rises by Basquin's law to the tensile strength at one cycle.
    """
    if "endurance_limit" in material.constants:
        return material.constants["endurance_limit"]
    tensile = strength(material, "tensile_strength")
    lasting = factor * lasting_amplitude(tensile, surface or _surface(material))
    share = min(np.log(cycles) / np.log(_ENDURANCE_CYCLES), 1.0)
    return significant(tensile * (lasting / tensile) ** share, 4)


def _surface(material: Material) -> str:
    return "hot-rolled" if material.name in _HOT_ROLLED else "machined"


def use_strip(
    offer: Offer, need: Need, material: Material, factor: float = 1.0, surface: str = ""
) -> None:
    """Names the material, with its fatigue strength if the need has cycles."""
    asked = "material" if need.material else None
    offer.parameters["material"] = Line(material.name, material.description, asked)
    if need.temperature is not None and material.name in _SERVES_LIKE:
        like = _SERVES_LIKE[material.name]
        offer.notes.append(f"The service temperatures are taken to be those of {like}.")
    if need.cycles and "endurance_limit" not in material.constants:
        surface = surface or _surface(material)
        use_estimate(offer, endurance_limit(material, need.cycles, factor, surface), surface)
    elif need.cycles:
        offer.notes.append(
            f"The fatigue strength is a typical one for {count_text(_TESTED_CYCLES)} cycles, with "
            "no allowance for scatter or the surface. Give a safety factor for those."
        )


def use_estimate(offer: Offer, amplitude: float, surface: str) -> None:
    comment = "MPa at that life: a handbook estimate, to replace with your maker's figure"
    offer.parameters["endurance_limit"] = Line(amplitude, comment, "cycles")
    offer.notes.append(
        f"The fatigue strength is Shigley's estimate for steel with a {surface} surface, at 99 % "
        "reliability. It comes from no test of such springs."
    )


def fatigue_columns(
    material: Material, need: Need, low: Array, high: Array, factor: float
) -> dict[str, Array]:
    """Of sketches between two stresses, by Goodman's line with the strength of `use_strip`."""
    endurance = endurance_limit(material, need.cycles or 1, factor)
    amplitude, mean = abs(high - low) / 2, np.maximum(high + low, 0) / 2
    used = amplitude / endurance + mean / strength(material, "tensile_strength")
    endurances = np.full_like(amplitude, endurance)
    return {"fatigue_safety": 1 / used, "amplitude": amplitude, "endurance": endurances}


def strip_life(need: Need, values: Mapping[str, Any], factor: float = 1.0) -> float | None:
    """The cycles at which `endurance_limit`'s estimate is reached, if the design was held to it."""
    material = find_material(values["material"])
    if not need.cycles or "endurance_limit" in material.constants:
        return None
    tensile = strength(material, "tensile_strength")
    lasting = endurance_limit(material, _ENDURANCE_CYCLES, factor)
    left = 1 - max(values["mean_stress"], 0.0) / tensile
    amplitude = values["alternating_stress"] + values.get("wave_stress", 0.0)
    if amplitude <= lasting * left:
        return UNLIMITED_LIFE
    if amplitude >= tensile * left:
        return 1.0
    share = np.log(amplitude / left / tensile) / np.log(lasting / tensile)
    return float(_ENDURANCE_CYCLES**share)
