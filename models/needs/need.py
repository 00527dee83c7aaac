"""What a user needs of a spring. Flags, files and forms all come from these declarations."""

from collections.abc import Iterator, Mapping
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from springopt.common.errors import InputError, suggest
from springopt.models.declarations import Problem, Value, input_specs, option, optional, quantity
from springopt.models.materials import find_material

Kind = Literal["force", "torque", "impact"]

# By kind: the fields that it must have, and those that it may.
KINDS: Mapping[Kind, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "force": (("force", "travel"), ("min_force", "tolerance")),
    "torque": (("torque", "angle"), ("min_torque", "tolerance")),
    "impact": (("mass", "velocity", "travel"), ("min_force", "max_force")),
}
SPACE_FIELDS = ("bore", "rod", "length", "width")
STATIC_CYCLES = 10_000  # Up to here, EN 13906 and EN 16983 count a load as static.


class Need(BaseModel):
    """A force, a torque or an impact, in the plain units. `read_need` takes any units.

    >>> Need(force=2000, travel=10, bore=50).kind, Need(mass=2, velocity=3, travel=40).energy
    ('force', 9000.0)
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    force: float | None = optional("N", "The least force at the end of the travel", ge=1e-3, le=1e8)
    min_force: float = quantity(
        "N", "The force as installed, before the travel", default=0.0, ge=0, le=1e8
    )
    travel: float | None = optional(
        "mm", "From the installed length; for an impact, the most allowed", ge=0.01, le=1e4
    )
    torque: float | None = optional(
        "N*mm", "The least torque at the end of the angle", ge=1e-3, le=1e8
    )
    min_torque: float = quantity(
        "N*mm", "The torque as installed, before the turn", default=0.0, ge=0, le=1e8
    )
    angle: float | None = optional("deg", "The turn from the installed position", ge=0.1, le=3600)
    mass: float | None = optional("kg", "The moving mass to be stopped", ge=1e-6, le=1e7)
    velocity: float | None = optional(
        "m/s", "Its speed on impact; it moves level, so gravity does no work", ge=1e-3, le=100
    )
    max_force: float | None = optional("N", "The most force in the impact", ge=1e-3, le=1e9)
    bore: float | None = optional("mm", "The hole that holds and guides the spring", ge=0.1, le=1e4)
    rod: float | None = optional("mm", "The rod or arbor that it goes over", ge=0.05, le=1e4)
    length: float | None = optional("mm", "Its greatest length, as installed", ge=0.1, le=1e5)
    width: float | None = optional(
        "mm", "Its greatest width, where nothing guides it", ge=0.1, le=1e4
    )
    cycles: int | None = optional(
        "", "Full strokes in its life; a static load if left out", ge=1, le=1e12
    )
    temperature: float | None = optional("°C", "In service", ge=-273, le=700)
    material: str | None = option(
        "A name from `springopt materials`; the best that suits if left out", default=None
    )
    safety: float = quantity(
        "", "The least safety factor against yield and fatigue", default=1.0, ge=1, le=10
    )
    tolerance: float = quantity(
        "%", "By how much a force or torque may exceed the one asked", default=3.0, ge=0.5, le=100
    )
    # Nobody states this: it follows from the units that the others were written in.
    in_inches: bool = Field(default=False, exclude=True)

    @model_validator(mode="after")
    def _check_mix(self) -> Self:
        if problems := list(_mix_problems(self.stated)):
            raise ValueError("\n".join(f"{key} {message}" for key, message in problems))
        return self

    @property
    def stated(self) -> dict[str, Value]:
        """The fields that are not at their defaults."""
        return self.model_dump(exclude_defaults=True)

    @property
    def kind(self) -> Kind:
        return "force" if self.force else "torque" if self.torque else "impact"

    @property
    def load(self) -> float:
        """The force or the torque; 0 for an impact."""
        return self.force or self.torque or 0.0

    @property
    def min_load(self) -> float:
        return self.min_force or self.min_torque

    @property
    def stroke(self) -> float:
        """The travel or the angle."""
        return self.travel or self.angle or 0.0

    @property
    def energy(self) -> float:
        """An impact's, in N·mm."""
        return 500 * (self.mass or 0.0) * (self.velocity or 0.0) ** 2

    @property
    def is_cyclic(self) -> bool:
        return (self.cycles or 0) > STATIC_CYCLES

    def without_limits(self) -> Self:
        return self.model_copy(update=dict.fromkeys(self.limits))

    @property
    def limits(self) -> tuple[str, ...]:
        """The given fields that `Model.offer` can relax, to find what would be enough."""
        return tuple(name for name in (*SPACE_FIELDS, "max_force") if getattr(self, name))


NEED_FIELDS = {name: spec for name, spec in input_specs(Need).items() if name != "in_inches"}


def read_need(written: Mapping[str, object]) -> tuple[Need | None, list[Problem]]:
    """The need, or None and every problem. A value is a number, text with a unit, or None.

    >>> read_need({"force": "2 kN", "travel": "1 cm"})[0].stated
    {'force': 2000.0, 'travel': 10.0}
    >>> read_need({"force": "2 kN"})[1][0].key
    'travel'
    """
    values: dict[str, Value | None] = {}
    problems = []
    for name, value in written.items():
        if name not in NEED_FIELDS:
            problems.append(Problem(name, f"is not part of a need; {suggest(name, NEED_FIELDS)}"))
        elif value is not None:
            try:
                values[name] = NEED_FIELDS[name].convert(value)
            except InputError as error:
                values[name] = None
                problems.append(Problem(name, str(error)))
    stated = {
        name: at for name, at in values.items() if at is None or at != NEED_FIELDS[name].default
    }
    problems += _mix_problems(stated)
    return (None, problems) if problems else (Need.model_validate(values), [])


def _mix_problems(stated: Mapping[str, Value | None]) -> Iterator[Problem]:
    """None stands for a value that is given but could not be read."""
    yield from _kind_problems(stated)
    pairs = (
        ("min_force", "force"),
        ("min_torque", "torque"),
        ("min_force", "max_force"),
        ("rod", "bore"),
        ("rod", "width"),
    )
    for lower, upper in pairs:
        low, high = stated.get(lower), stated.get(upper)
        if low and high and float(low) >= float(high):
            yield Problem(lower, f"must be below {upper}, {high:g} {NEED_FIELDS[upper].unit}")
    if (material := stated.get("material")) is not None:
        try:
            find_material(str(material))
        except InputError as error:
            yield Problem("material", str(error))


def _kind_problems(stated: Mapping[str, Value | None]) -> Iterator[Problem]:
    def likeness(kind: Kind) -> tuple[int, int]:
        required, allowed = KINDS[kind]
        return len(stated.keys() & {*required} - {"travel"}), len(stated.keys() & {*allowed})

    kind = max(KINDS, key=likeness)
    required, allowed = KINDS[kind]
    if not any(likeness(kind)):
        choices = "force and travel, torque and angle, or mass, velocity and travel"
        yield Problem("force", f"is missing; give {choices}")
        return
    for name in required:
        if name not in stated:
            spec = NEED_FIELDS[name]
            yield Problem(name, f"is missing; give it, in {spec.unit} ({spec.meaning})")
    of_any_kind = {name for fields in KINDS.values() for group in fields for name in group}
    noun = "an impact" if kind == "impact" else f"a {kind}"
    for name in stated:
        if name in of_any_kind and name not in (*required, *allowed):
            takes = f"{', '.join(required[:-1])} and {required[-1]}"
            yield Problem(name, f"does not go with {noun}, which takes {takes}; leave it out")
