"""The flat spring behind the model contract."""

from springopt.models.contract import Given, Model, Solution
from springopt.models.declarations import Metric
from springopt.models.elements.study import SolidSolution, Study
from springopt.models.flat.curves import curves
from springopt.models.flat.drawing import drawing, solids, views
from springopt.models.flat.geometry import FlatGeometry, generate
from springopt.models.flat.inputs import WEAR_COEFFICIENTS, FlatInputs, conflicts, idle_inputs
from springopt.models.flat.making import MANUFACTURE
from springopt.models.flat.metrics import METRICS, TRAVEL_CURVES
from springopt.models.flat.offer import offer, terms
from springopt.models.flat.rules import DUTIES, RULES
from springopt.models.flat.solve import solve
from springopt.models.shapes.solids import Solid


class FlatModel(Model[FlatInputs, FlatGeometry]):
    name = "flat"
    title = "Flat spring loaded by a pin on a rotating arm"
    source = (
        "Chung, A Study on the Large Deflection of Flat Spring Subjected to Follower Load by a "
        "Rotating Pin, 2004"
    )
    version = "2"
    size_input = "thickness"
    inputs_type = FlatInputs
    metrics = METRICS
    travel_curves = TRAVEL_CURVES
    rules = RULES
    manufacture = MANUFACTURE
    duties = DUTIES

    conflicts = staticmethod(conflicts)
    idle_inputs = staticmethod(idle_inputs)
    offer = staticmethod(offer)
    terms = staticmethod(terms)
    generate = staticmethod(generate)
    solve = staticmethod(solve)
    curves = staticmethod(curves)
    drawing = staticmethod(drawing)
    views = staticmethod(views)

    def why_unavailable(self, metric: Metric, given: Given) -> str | None:
        if metric.name == "traction_margin" and given.get("follower", "pin") == "pin":
            return 'needs follower = "roller"'
        if any(name in given for name in WEAR_COEFFICIENTS):  # The other part then does not wear.
            given = {"wear_coefficient": 0.0, **given}
        return super().why_unavailable(metric, given)

    def trace(self, inputs: FlatInputs, geometry: FlatGeometry, points: int) -> Solution:
        return solve(inputs, geometry, points)

    def travel_unit(self, given: Given) -> str:
        return "deg"

    def solids(self, inputs: FlatInputs, geometry: FlatGeometry) -> tuple[Solid, ...]:
        return solids(inputs)

    def solid_solution(
        self, inputs: FlatInputs, geometry: FlatGeometry, study: Study
    ) -> SolidSolution:
        from springopt.models.flat.solid.solution import solid_solution

        return solid_solution(inputs, geometry, study)
