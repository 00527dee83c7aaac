"""The contract that every spring model keeps: inputs → geometry → solution → curves."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Literal, Protocol, TypeVar

from pydantic import ValidationError

from springopt.common.arrays import Array
from springopt.common.errors import InputError, SpringoptError
from springopt.models.declarations import (
    Inputs,
    InputSpec,
    LackingStrength,
    Metric,
    PeakStress,
    Value,
    input_specs,
)
from springopt.models.declarations import Problem as Problem
from springopt.models.elements.study import CannotMesh, SolidSolution, Study
from springopt.models.errors import InvalidDesign
from springopt.models.making.manufacture import Manufacture
from springopt.models.materials import PROPERTY_UNITS, Material, find_material
from springopt.models.needs import Need, Offer, Refusal, Terms
from springopt.models.rules import Rule
from springopt.models.service import (
    MODULI,
    SERVICE_METRICS,
    SERVICE_RULES,
    count_text,
    modulus_factor,
    relaxation_text,
    service_metrics,
    stiffness_text,
    temperature_text,
    unchecked_in_service,
    why_no_service_metric,
)
from springopt.models.shapes.pictures import Drawing, Plot, View
from springopt.models.shapes.solids import Solid
from springopt.models.strength import FATIGUE_LIFE, FatigueDiagram, FatigueInputs

# The inputs known before solving. None stands for one that is given but has no single value
# yet: a campaign's variable, or a property that the material will supply.
Given = Mapping[str, Value | None]


class Geometry(Protocol):
    """A part's shape. Each model has its own, which must pickle."""

    @property
    def mass(self) -> float: ...


@dataclass(frozen=True)
class Solution:
    """Finite metrics in the plain units, and warnings where the model is out of its range."""

    metrics: dict[str, float]
    warnings: tuple[str, ...] = ()
    # From `Model.trace`: the travel from the lower working point, "x", and each curve at it.
    curves: Mapping[str, Array] = field(default_factory=dict, compare=False)


InputsT = TypeVar("InputsT", bound=Inputs)
GeometryT = TypeVar("GeometryT", bound=Geometry)


class Model(ABC, Generic[InputsT, GeometryT]):
    """A spring type. It holds no state, and the same inputs always give the same numbers."""

    name: str
    title: str
    source: str
    # Raise it whenever a result changes: trials of another version are never reused.
    version: str
    # The input at which a material's size-dependent strength is read.
    size_input: ClassVar[str | None] = None
    # Which materials to suggest: "wire", or "strip", which takes in plate and bar.
    material_form: ClassVar[str] = "strip"
    # The metric at which a material's relaxation_points are read.
    relaxing_stress: ClassVar[str] = "max_stress"
    # Set if its stress is the worst of several places, so that an optimum lies where they tie.
    peak_stress: ClassVar[PeakStress | None] = None
    inputs_type: type[InputsT]
    metrics: tuple[Metric, ...]
    # `solve_checked` adds a warning for each one that a design breaks. A model gives numbers even
    # past yield or solid, so that a search has a slope to follow back.
    rules: tuple[Rule, ...] = ()
    # Inputs that state the job and not the part, each with the end of its range that is easier.
    duties: ClassVar[Mapping[str, Literal["min", "max"]]] = {}
    # The loads against travel that `trace` gives, and that a campaign can set a target curve for.
    travel_curves: ClassVar[tuple[Metric, ...]] = ()
    # Its stock sizes, and the standard that gives its tolerances.
    manufacture: ClassVar[Manufacture] = Manufacture()
    # False if it gives numbers alone, with nothing to draw.
    has_geometry: bool = True
    # False if its inputs, metrics and their units are known only from how a campaign writes them.
    is_declared: bool = True
    # True if it is made of other models, each of which is checked as it is solved.
    is_composite: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        """A model that declares its metrics also gets those of service, and their rules."""
        super().__init_subclass__(**options)
        own = vars(cls).get("metrics")
        if not cls.is_declared or not isinstance(own, tuple) or not own:
            return
        named = {metric.name: metric for metric in own}
        shared: tuple[Metric, ...] = SERVICE_METRICS
        if safety := named.get("fatigue_safety"):
            needs = [need for need in safety.needs if need != "endurance_limit"]
            shared = (replace(FATIGUE_LIFE, needs=(*needs, "material")), *shared)
        cls.metrics = (*own, *(metric for metric in shared if metric.name not in named))
        cls.rules = (*cls.rules, *(rule for rule in SERVICE_RULES if rule not in cls.rules))
        harder_with_more = {"temperature", "service_time", "cycles"}
        inputs = input_specs(getattr(cls, "inputs_type", Inputs))
        cls.duties = {**{name: "min" for name in inputs if name in harder_with_more}, **cls.duties}

    @abstractmethod
    def generate(self, inputs: InputsT) -> GeometryT:
        """The part's shape and mass; raises `InvalidDesign` if there is no such part."""

    @abstractmethod
    def solve(self, inputs: InputsT, geometry: GeometryT) -> Solution:
        """Every available metric, `mass` too; raises `SolverFailure` rather than guess."""

    @abstractmethod
    def curves(self, inputs: InputsT, geometry: GeometryT) -> tuple[Plot, ...]:
        """What an engineer would plot for this design."""

    def screen_curves(self, inputs: InputsT, geometry: GeometryT) -> tuple[Plot, ...]:
        """The same plots for a screen. Override it if each of their points takes a solve."""
        return self.curves(inputs, geometry)

    @abstractmethod
    def drawing(self, inputs: InputsT, geometry: GeometryT) -> Drawing:
        """Dimensioned views of the geometry that was solved."""

    def views(self, inputs: InputsT, geometry: GeometryT) -> tuple[View, ...]:
        """The drawing's views for a screen. Override it if the maker's notes take solves."""
        return self.drawing(inputs, geometry).views

    @abstractmethod
    def solids(self, inputs: InputsT, geometry: GeometryT) -> tuple[Solid, ...]:
        """One body a piece, whose volumes add up to the mass. No two share a vertex."""

    def trace(self, inputs: InputsT, geometry: GeometryT, points: int) -> Solution:
        """`solve`'s solution with its `curves`, from the lower working point to the upper.

        The `points` include both ends, and move smoothly as the design changes.
        """
        raise InputError(f"{self.name} has no curves of load against travel")

    def solid_solution(self, inputs: InputsT, geometry: GeometryT, study: Study) -> SolidSolution:
        """The metrics that solid finite elements decide; raises `CannotMesh` or `SolverFailure`."""
        raise CannotMesh(f"the {self.name} model has no finite-element model to check it with")

    def offer(self, need: Need, relax: str | None = None) -> Offer | Refusal:
        """The campaign for the lightest spring of this type that meets the need, or why none can.

        With `relax`, one of `need.limits`, that limit is dropped, and the campaign comes as near
        to it as it can. The same field of the result's `terms` is then what would be enough.
        """
        return Refusal(f"The {self.name} model does not size itself from a need.")

    def terms(self, need: Need, values: Mapping[str, Any]) -> Terms:
        """A design of this need's offer, from its inputs and metrics in one mapping."""
        raise InputError(f"the {self.name} model does not size itself from a need")

    def travel_unit(self, given: Given) -> str:
        """The plain unit of the curves' x."""
        return "mm"

    def idle_inputs(self, given: Given) -> Mapping[str, str]:
        """The given inputs that can change no result, each with why, as in "without cycles"."""
        return {}

    def conflicts(self, given: Given) -> Iterable[Problem]:
        """Mistakes in which inputs are given together, such as both of an either-or pair."""
        return ()

    def unit_of(self, name: str, given: Given) -> str:
        """The plain unit of a metric or input, for models where another input decides it."""
        for metric in (*self.metrics, *self.travel_curves):
            if metric.name == name:
                return metric.unit
        return self.inputs[name].unit

    def why_unavailable(self, metric: Metric, given: Given) -> str | None:
        """What keeps these inputs from giving the metric, as in "needs yield_strength"."""
        if metric.name.startswith("relaxation") and "relaxation_points" in given:
            stress = (each for each in self.metrics if each.name == self.relaxing_stress)
            return next((self.why_unavailable(each, given) for each in stress), None)
        if metric in SERVICE_METRICS:
            return why_no_service_metric(metric.name, given)
        if metric.name == "fatigue_life" and (
            "fatigue_points" not in given or given.get("endurance_limit") is not None
        ):
            return "needs a material with sn_points or goodman_points, and no endurance_limit"
        lacking = [name for name in metric.needs if name not in given]
        return "needs " + " and ".join(lacking) if lacking else None

    def missing_metric(self, name: str, given: Given, found: Iterable[str]) -> SpringoptError:
        """The error for a design whose solution lacks a metric that the targets need."""
        reasons = (self.why_unavailable(m, given) for m in self.metrics if m.name == name)
        reason = next(reasons, None)
        if not reason and isinstance(found, Mapping) and "size_overrun" in found:
            return self._outside_strength_data(name, given, found["size_overrun"])
        return InvalidDesign(f"{name} {reason or 'is not given'} for this design")

    def _outside_strength_data(self, name: str, given: Given, overrun: float) -> InvalidDesign:
        try:
            material = find_material(str(given.get("based_on") or given.get("material")))
            material.value("tensile_strength", float(given.get(self.size_input or "") or 0))
        except InvalidDesign as error:
            return error
        except InputError:
            pass  # It is the user's own, whose range is not at hand.
        return InvalidDesign(f"{name} needs strength data for this size; change it", miss=overrun)

    def in_service(self, inputs: InputsT, solution: Solution) -> Solution:
        """The solution with what temperature, time and life add to it, alike for every model."""
        if not isinstance(inputs, Inputs) or inputs.named_material is None:
            return solution
        metrics, warnings = service_metrics(inputs, solution.metrics.get(self.relaxing_stress))
        cycles = getattr(inputs, "cycles", None) or 0
        diagram = self.fatigue_diagram(inputs) if cycles else None
        if diagram and "fatigue_life" in solution.metrics and diagram.is_extrapolated_to(cycles):
            last = count_text(diagram.lines[-1].cycles)
            warnings.append(f"the fatigue data end at {last} cycles, and are extrapolated")
        return replace(
            solution, metrics=solution.metrics | metrics, warnings=(*solution.warnings, *warnings)
        )

    def rule_detail(self, rule: Rule, inputs: InputsT, metrics: Mapping[str, float]) -> str:
        """What a broken rule's warning adds for this design, if anything."""
        lack = inputs.lacking_strength if rule.metric == "size_overrun" else None
        return lack.reason.partition(";")[0] if lack else ""

    def fatigue_diagram(self, inputs: InputsT) -> FatigueDiagram | None:
        """The lines for several lives that the part is judged by, if it has any."""
        return inputs.fatigue_diagram if isinstance(inputs, FatigueInputs) else None

    def fatigue_basis(self, inputs: InputsT) -> str:
        """The life that `fatigue_safety` is for, and the data behind it."""
        cycles = getattr(inputs, "cycles", None)
        if diagram := self.fatigue_diagram(inputs):
            life = count_text(diagram.lines[-1].cycles if cycles is None else cycles)
            endures = diagram.endures and (cycles or 0) > diagram.lines[-1].cycles
            last = f"; those for {count_text(diagram.lines[-1].cycles)} count as unlimited"
            return f"{life} cycles, with fatigue strengths from {diagram.source}{last * endures}"
        if cycles is None:
            return "whatever life the endurance limit is for"
        return f"{count_text(cycles)} cycles, for which the endurance limit is taken to hold"

    def unchecked(self, inputs: InputsT) -> Iterable[str]:
        """What else this model leaves unchecked for these inputs, each as a noun phrase."""
        return ()

    def assumptions(self, inputs: InputsT) -> tuple[str, ...]:
        """Sentences for a verdict or a sheet: the life, the temperature, and what is unchecked.

        `inputs` are prepared ones. A user's own model states none.
        """
        if not isinstance(inputs, Inputs):
            return ()
        own = [inputs.named_material] if inputs.named_material else []
        given = self.with_material(self.values_of(inputs), own)
        safety = next((metric for metric in self.metrics if metric.name == "fatigue_safety"), None)
        is_judged = safety and not self.why_unavailable(safety, given)
        is_judged = is_judged and getattr(inputs, "tensile_strength", None)
        cycles = getattr(inputs, "cycles", None)
        life = "a static load is assumed" if cycles is None else f"{count_text(cycles)} cycles"
        if is_judged:
            # Beside "sound", the bare basis would read as a life that the spring has.
            unasked = "none is given, so none is promised. Any fatigue safety is for "
            life = unasked * (cycles is None) + self.fatigue_basis(inputs)
        unchecked = ["fatigue"] * (not is_judged) + [*self.unchecked(inputs)]
        return (
            f"Life: {life}.",
            temperature_text(inputs),
            *stiffness_text(inputs),
            *relaxation_text(inputs),
            f"Not checked: {'; '.join([*unchecked, *unchecked_in_service(inputs)])}.",
        )

    def load(self) -> None:
        """Gets ready to solve in this process, or raises `InputError`."""
        return

    def values_of(self, inputs: InputsT) -> dict[str, Value]:
        """Prepared inputs as plain values, with the defaults and material properties used.

        The moduli are the material's own at 20 °C, so that the values give the same design again.
        """
        used = inputs.model_dump(exclude_none=True) | dict(inputs._room_moduli)
        return {name: used[name] for name in self.inputs if name in used}

    @property
    def inputs(self) -> dict[str, InputSpec]:
        return input_specs(self.inputs_type)

    def with_material(self, given: Given, materials: Sequence[Material] = ()) -> Given:
        """`given`, the properties that its material will supply, and marks of its other data."""
        if "material" not in given:
            return given
        marks: dict[str, Value | None]
        if (name := given["material"]) is None:
            has, marks = set(PROPERTY_UNITS), dict.fromkeys(("fatigue_points", "relaxation_points"))
        else:
            material = find_material(str(name), materials, self.material_form)
            has, marks = material.properties, dict.fromkeys(material.tables)
            if material.has_fatigue_points:
                has.add("endurance_limit")
                marks["fatigue_points"] = None
            if material.based_on:
                marks["based_on"] = material.based_on
        supplied = (*self.inputs, "min_temperature", "max_temperature")
        return {**{key: None for key in supplied if key in has}, **marks, **given}

    def problems(self, given: Given, materials: Sequence[Material] = ()) -> list[Problem]:
        """Everything missing from, or at odds in, a set of individually valid inputs."""
        try:
            given = self.with_material(given, materials)
        except InputError as error:
            return [Problem("material", str(error)), *self.problems({**given, "material": None})]
        found = []
        for name, spec in self.inputs.items():
            if name in given:
                continue
            in_unit = f", in {spec.unit}" if spec.unit else ""
            if "material" in given and _must_come_from_material(spec):
                message = f"is missing, and material '{given['material']}' has none; give it"
                found.append(Problem(name, message + in_unit))
            elif spec.required:
                other = ", or name a material" if name in PROPERTY_UNITS else ""
                found.append(Problem(name, f"is missing; give it{in_unit}{other} ({spec.meaning})"))
        return [*found, *self.conflicts(given)]

    def prepare(
        self, parameters: Mapping[str, Value], materials: Sequence[Material] = ()
    ) -> InputsT:
        """Validated inputs from plain values, with the material's properties filled in."""
        values: dict[str, Any] = dict(parameters)
        material, lack = None, None
        if "material" in values:
            material = find_material(values["material"], materials, self.material_form)
            lack = self._fill_in(values, material)
        try:
            inputs = self.inputs_type.model_validate(values)
        except ValidationError as error:
            reasons = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
            raise InvalidDesign("; ".join(reasons)) from None
        if material:
            inputs._material, inputs._lacking_strength = material, lack
        is_as_given = inputs.temperature is None and inputs.stiffness_factor == 1
        return inputs if is_as_given else _with_acting_moduli(inputs)

    def supplying_property(self, name: str, values: Given) -> tuple[str, ...]:
        """The material's properties that may stand for an input, the preferred one first."""
        return (name,)

    def _fill_in(self, values: dict[str, Any], material: Material) -> LackingStrength | None:
        """A strength that the material lacks at this size is left out, and blocks nothing."""
        size = values.get(self.size_input) if self.size_input else None
        explicit_tensile = values.get("tensile_strength")
        available, inputs, lack = material.properties, self.inputs, None
        for name in PROPERTY_UNITS:
            if name in values or name not in inputs:
                continue
            found = [each for each in self.supplying_property(name, values) if each in available]
            if not found and _must_come_from_material(inputs[name]):
                raise InvalidDesign(f"material '{material.name}' has no {name}; give it explicitly")
            try:
                if found:
                    values[name] = material.value(found[0], size, explicit_tensile)
            except InvalidDesign as error:
                lack = LackingStrength(str(error), 0.0 if size is None else error.miss)
        # With its own yield strength, a design is still judged.
        return None if {"yield_strength", "shear_yield_strength"} & {*values} else lack


def _with_acting_moduli(inputs: InputsT) -> InputsT:
    """Scaled for the temperature and by `stiffness_factor`. The true ones are kept aside."""
    factor = modulus_factor(inputs)
    if factor < 0.1:
        raise InvalidDesign("the material's modulus_loss leaves no stiffness at this temperature")
    factor *= inputs.stiffness_factor
    at_room = {name: value for name in MODULI if (value := getattr(inputs, name, None))}
    inputs._room_moduli = tuple(at_room.items())
    return inputs.model_copy(update={name: factor * value for name, value in at_room.items()})


def _must_come_from_material(spec: InputSpec) -> bool:
    """Once a material is named, steel's default would be a silent guess."""
    return spec.name in PROPERTY_UNITS and (spec.required or spec.default is not None)


AnyModel = Model[Any, Any]
