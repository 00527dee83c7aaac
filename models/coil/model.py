"""The coil spring behind the model contract."""

from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar, Literal

from springopt.models.coil.curves import curves
from springopt.models.coil.drawing import drawing, views
from springopt.models.coil.endurance import VON_MISES, could_be_steel, strengths
from springopt.models.coil.geometry import generate
from springopt.models.coil.inputs import CoilInputs, conflicts, idle_inputs
from springopt.models.coil.making import MANUFACTURE
from springopt.models.coil.metrics import FORCE, METRICS, TORQUE, TORSION_UNITS, why_unavailable
from springopt.models.coil.offer import offer, terms
from springopt.models.coil.rules import RULES
from springopt.models.coil.shape import CoilGeometry
from springopt.models.coil.solve import solve
from springopt.models.coil.tube import tube
from springopt.models.contract import Given, Model, Solution
from springopt.models.declarations import Metric, Value
from springopt.models.elements.study import SolidSolution, Study
from springopt.models.materials import Material
from springopt.models.rules import Rule
from springopt.models.service import SERVICE_METRICS
from springopt.models.shapes.pictures import Drawing, Plot, View
from springopt.models.shapes.solids import Solid
from springopt.models.strength import FatigueDiagram

# By kind and input: the material's strength that stands for it once set is removed.
_PRESET_STRENGTHS: dict[tuple[object, str], str] = {
    ("compression", "shear_yield_strength"): "preset_shear_strength",
    ("torsion", "yield_strength"): "preset_yield_strength",
}


class CoilModel(Model[CoilInputs, CoilGeometry]):
    name = "coil"
    title = "Helical compression, extension or torsion spring"
    source = "Lee, A Study on the Stiffness of Coil Spring in the Three Dimensional Space"
    version = "2"
    size_input = "wire_diameter"
    material_form = "wire"
    inputs_type = CoilInputs
    metrics = METRICS
    rules = RULES
    manufacture = MANUFACTURE
    duties: ClassVar[Mapping[str, Literal["min", "max"]]] = {"load": "min", "min_load": "max"}
    travel_curves = (FORCE, TORQUE)

    conflicts = staticmethod(conflicts)
    idle_inputs = staticmethod(idle_inputs)
    offer = staticmethod(offer)
    terms = staticmethod(terms)
    generate = staticmethod(generate)

    def why_unavailable(self, metric: Metric, given: Given) -> str | None:
        if metric in SERVICE_METRICS:
            return super().why_unavailable(metric, given)
        return why_unavailable(metric, given)

    def solve(self, inputs: CoilInputs, geometry: CoilGeometry) -> Solution:
        return solve(inputs, geometry)

    def trace(self, inputs: CoilInputs, geometry: CoilGeometry, points: int) -> Solution:
        return solve(inputs, geometry, points)

    def travel_unit(self, given: Given) -> str:
        return self.unit_of("stroke", given)

    def curves(self, inputs: CoilInputs, geometry: CoilGeometry) -> tuple[Plot, ...]:
        return curves(inputs, geometry)

    def screen_curves(self, inputs: CoilInputs, geometry: CoilGeometry) -> tuple[Plot, ...]:
        return curves(inputs, geometry, sparse=True)

    def drawing(self, inputs: CoilInputs, geometry: CoilGeometry) -> Drawing:
        return drawing(inputs, geometry)

    def views(self, inputs: CoilInputs, geometry: CoilGeometry) -> tuple[View, ...]:
        return views(geometry)

    def solids(self, inputs: CoilInputs, geometry: CoilGeometry) -> tuple[Solid, ...]:
        return (tube(geometry),)

    def prepare(
        self, parameters: Mapping[str, Value], materials: Sequence[Material] = ()
    ) -> CoilInputs:
        """A given `yield_strength` must outrank the material's in shear as well."""
        given = parameters.get("yield_strength")
        in_shear = parameters.get("kind") != "torsion"
        if "material" in parameters and in_shear and isinstance(given, int | float):
            parameters = {"shear_yield_strength": given / VON_MISES, **parameters}
        return super().prepare(parameters, materials)

    def supplying_property(self, name: str, values: Given) -> tuple[str, ...]:
        preset = _PRESET_STRENGTHS.get((values.get("kind", "compression"), name))
        return (preset, name) if preset and values.get("preset") else (name,)

    def values_of(self, inputs: CoilInputs) -> dict[str, Value]:
        """Without `min_load`'s default where a position stands for it."""
        values = super().values_of(inputs)
        if "preload_length" in values or "preload_deflection" in values:
            del values["min_load"]
        return values

    def rule_detail(self, rule: Rule, inputs: CoilInputs, metrics: Mapping[str, float]) -> str:
        if rule.metric == "initial_tension_ratio":
            most = inputs.initial_tension / metrics[rule.metric]
            return f"anything above about {most:.3g} N is hard to wind"
        return super().rule_detail(rule, inputs, metrics)

    def fatigue_diagram(self, inputs: CoilInputs) -> FatigueDiagram | None:
        body = strengths(inputs)[inputs.kind == "torsion"]
        return None if body.cycles is None else body.diagram

    def fatigue_basis(self, inputs: CoilInputs) -> str:
        if inputs.endurance_limit or inputs.shear_endurance_limit or self.fatigue_diagram(inputs):
            return super().fatigue_basis(inputs)
        if inputs.kind == "torsion":
            return "1e6 cycles, with the published strength in repeated bending"
        return "unlimited life, by Zimmerli's endurance data"

    def unchecked(self, inputs: CoilInputs) -> Iterator[str]:
        shear = inputs.moduli[1] / inputs.stiffness_factor
        if inputs.initial_tension and not could_be_steel({"shear_modulus": shear}):
            yield "whether this initial tension can be wound in, which is known only for steel"
        if inputs.kind == "torsion" or inputs.guided:
            yield "buckling, and friction on the " + ("guide" if inputs.guided else "arbor")

    def unit_of(self, name: str, given: Given) -> str:
        if given.get("kind") == "torsion" and name in TORSION_UNITS:
            return TORSION_UNITS[name]
        return super().unit_of(name, given)

    def solid_solution(
        self, inputs: CoilInputs, geometry: CoilGeometry, study: Study
    ) -> SolidSolution:
        from springopt.models.coil.solid.solution import solid_solution

        return solid_solution(inputs, geometry, study)
