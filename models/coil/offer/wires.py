"""The wires that a coil is offered in: for each stock size, the strongest materials that suit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from springopt.common.arrays import Array
from springopt.models.coil.endurance import safeties, strengths
from springopt.models.coil.formulas import THICKEST_COLD_COILED
from springopt.models.coil.inputs import LEAST_STEEL_SHEAR_MODULUS, CoilInputs
from springopt.models.errors import InvalidDesign
from springopt.models.making.sizes import WIRE
from springopt.models.materials import BUILT_IN, Material
from springopt.models.needs import Line, Need, Offer, Refusal, materials
from springopt.models.needs.bounds import Columns, duty_axes
from springopt.models.needs.need import STATIC_CYCLES
from springopt.models.service import count_text

# Our own: shot would bend thinner wire.
THINNEST_PEENED = 1.0  # mm
# No wire has strength data above 20 mm, so thicker coils are wound hot from this bar, peeled.
_BAR, _THINNEST_BAR = "leaf_steel", 8.0
# Past the torsion springs' data, one estimate must serve every wire. Shigley's is at least this
# for tensile strengths from 1030 to 3300 MPa.
_LAST_TORSION_DATA, _LASTING_WIRE = 1e6, 300.0  # cycles, MPa
# By the duty that a grade's description names. The figure for "medium" is our own.
_MOST_CYCLES = {"static": STATIC_CYCLES, "medium fatigue": 1e7}
_ALLOY_STEP = 50.0  # kg/m³; it tells the alloys apart, but not the grades of carbon steel.
_RATIOS = 5  # of the two stresses, at which an impact's fatigue strength is worked out
_PLAIN = CoilInputs(wire_diameter=1.0)


class Wire(NamedTuple):
    """Its strengths are in shear, or for a torsion spring in bending.

    `lasts` gives the upper stress that it endures, for a ratio of the lower stress to that.
    """

    size: float
    material: Material
    yields: float
    lasts: Callable[[float], float]


@dataclass(frozen=True)
class Wires:
    """Wires, thinnest first, that one campaign can choose from since they are treated alike."""

    need: Need
    wires: tuple[Wire, ...]
    is_peened: bool

    @property
    def axis(self) -> NDArray[np.intp]:
        return np.arange(len(self.wires))

    def columns(self, at: Columns) -> Columns:
        """The properties of each sketch's wire. `lasts` is the upper stress that it endures."""
        columns = {name: values[at["wire"]] for name, values in self._properties.items()}
        ratio = np.searchsorted(duty_axes(self.need)["ratio"], at["ratio"])
        return columns | {"lasts": self._lasts[at["wire"], ratio]}

    @cached_property
    def _properties(self) -> Columns:
        need, wires = self.need, self.wires
        table = {
            "wire_diameter": [wire.size for wire in wires],
            "material": [wire.material.name for wire in wires],
            "density": [wire.material.constants["density"] for wire in wires],
            "youngs": [materials.modulus(wire.material, need) for wire in wires],
            "shear": [materials.modulus(wire.material, need, "shear_modulus") for wire in wires],
            "yields": [wire.yields for wire in wires],
            "endurance": [wire.lasts(-1.0) if need.mass else 0.0 for wire in wires],
        }
        return {name: np.array(values) for name, values in table.items()}

    @cached_property
    def _lasts(self) -> Array:
        ratios, known = duty_axes(self.need)["ratio"], _ratios(self.need)
        lasts = ([wire.lasts(ratio) for ratio in known.tolist()] for wire in self.wires)
        return np.array([np.interp(ratios, known, each) for each in lasts])

    def describe(self, offer: Offer) -> None:
        if self.is_peened:
            offer.parameters["shot_peened"] = Line(True, "for its fatigue strength")
        if (material := self.wires[0].material).name == _BAR:
            materials.use_strip(offer, self.need, material, materials.BENT_BAR, "machined")
        elif _outlasts_torsion_data(self.need):
            materials.use_estimate(offer, _LASTING_WIRE, "cold-drawn")


def wire_names(need: Need) -> list[str]:
    """A grade that is sold for a lighter duty than the need's serves only if the need names it."""
    cycles = 0 if need.material else need.cycles or 0
    too_light = [duty for duty, most in _MOST_CYCLES.items() if cycles > most]
    wires = (material for material in BUILT_IN if material.form == "wire")
    return [wire.name for wire in wires if not any(duty in wire.description for duty in too_light)]


def stock_wires(need: Need) -> list[float]:
    """Beyond the ends of the inch series, an inch need takes metric sizes."""
    if not need.in_inches:
        return list(WIRE.metric)
    beyond = (size for size in WIRE.metric if not WIRE.inch[0] <= size <= WIRE.inch[-1])
    return sorted([*WIRE.inch, *beyond])


def wire_lists(need: Need) -> list[Wires] | Refusal:
    # The space has no bearing on them, so the offers that relax it share one list.
    return _wire_lists(need.without_limits())


@lru_cache(maxsize=8)
def _wire_lists(need: Need) -> list[Wires] | Refusal:
    found = materials.suitable(need, [*wire_names(need), _BAR], "Coils")
    if isinstance(found, Refusal):
        return found
    drawn = [material for material in found if material.name != _BAR]
    stock = stock_wires(need)
    cold = [size for size in stock if size <= THICKEST_COLD_COILED]
    peening_counts = need.is_cyclic and not _outlasts_torsion_data(need)
    peened = [size for size in cold if peening_counts and size >= THINNEST_PEENED]
    groups = (
        (drawn, [size for size in cold if size not in peened], False),
        (drawn, peened, True),
        (found[len(drawn) :], [size for size in stock if size >= _THINNEST_BAR], False),
    )
    lists, ratio = [], float(_ratios(need)[0])
    for group, sizes, is_peened in groups:
        wires = [w for size in sizes for w in _strongest(need, group, size, is_peened, ratio)]
        lists += [Wires(need, tuple(wires), is_peened)] if wires else []
    life = count_text(need.cycles or 0)
    return lists or Refusal(f"No wire that suits has fatigue data for {life} cycles.", "cycles")


def _outlasts_torsion_data(need: Need) -> bool:
    return need.kind == "torque" and (need.cycles or 0) > _LAST_TORSION_DATA


def _ratios(need: Need) -> Array:
    ratios = duty_axes(need)["ratio"]
    return ratios if len(ratios) == 1 else np.linspace(ratios[0], ratios[-1], _RATIOS)


def _strongest(
    need: Need, group: list[Material], size: float, is_peened: bool, ratio: float
) -> Iterator[Wire]:
    """Those that no other of the same alloy beats both against yield and in fatigue.

    A weaker alloy can be the lighter where a proportion sizes the spring, and not its stress.
    """
    wires = (_wire(need, material, size, is_peened) for material in group)
    rated = [(wire, wire.lasts(ratio)) for wire in wires if wire]
    most: dict[int, float] = {}
    for wire, lasts in sorted(rated, key=lambda each: (-each[0].yields, -each[1])):
        alloy = round(wire.material.constants["density"] / _ALLOY_STEP)
        if lasts > most.get(alloy, 0.0):
            most[alloy] = lasts
            yield wire


def _wire(need: Need, material: Material, size: float, is_peened: bool) -> Wire | None:
    is_torsion = need.kind == "torque"
    name = "yield_strength" if is_torsion else "preset_shear_strength"
    try:
        tensile = material.value("tensile_strength", size)
    except InvalidDesign:
        return None
    yields = material.value(name if name in material.properties else "shear_yield_strength", size)
    if not need.cycles:
        return Wire(size, material, yields, lambda _: tensile)
    estimate = None
    if material.name == _BAR:
        estimate = materials.endurance_limit(material, need.cycles, materials.BENT_BAR, "machined")
    elif _outlasts_torsion_data(need):
        is_steel = material.constants["shear_modulus"] >= LEAST_STEEL_SHEAR_MODULUS
        if not is_steel or materials.lasting_amplitude(tensile) < _LASTING_WIRE:
            return None
        estimate = _LASTING_WIRE
    inputs = _PLAIN.model_copy(
        update={
            "kind": "torsion" if is_torsion else "compression",
            "material": material.name,
            "wire_diameter": size,
            "tensile_strength": tensile,
            "endurance_limit": estimate,
            "shot_peened": is_peened,
            "cycles": need.cycles,
        }
    )
    body, cycles = strengths(inputs)[is_torsion], need.cycles
    if body.diagram and body.diagram.is_extrapolated_to(cycles):
        return None

    def lasts(ratio: float) -> float:
        """The safety factor of a cycle that reaches 1 MPa is the stress that it may reach."""
        if body.diagram:  # `safeties` would also work out the life, which takes as long.
            return body.diagram.safety(ratio, 1.0, cycles)
        return safeties(inputs, body, ratio, 1.0)["fatigue_safety"]

    return Wire(size, material, yields, lasts)
