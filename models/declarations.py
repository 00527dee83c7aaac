"""How a model declares its inputs and metrics: once, each with its unit, range and meaning.

Units are the plain ones, spelled as pint reads them: "mm", "N*mm", "kg/m^3", "deg", "%", or ""
for a pure number.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr
from pydantic.fields import FieldInfo

from springopt.common.errors import InputError, suggest
from springopt.common.units.conversion import to_plain
from springopt.models.materials import Material

Value = float | int | str | bool


def quantity(
    unit: str,
    meaning: str,
    *,
    default: Any = ...,
    gt: float | None = None,
    ge: float | None = None,
    lt: float | None = None,
    le: float | None = None,
    allow_infinite: bool = False,
) -> Any:
    """A numeric input. Annotate it `float`, `int` for a count, or `float | None` if optional."""
    return Field(
        default,
        description=meaning,
        gt=gt,
        ge=ge,
        lt=lt,
        le=le,
        allow_inf_nan=allow_infinite,
        json_schema_extra={"unit": unit},
    )


# A numeric input that may be left out, and is then None.
optional = partial(quantity, default=None)
# A wear coefficient, which is given only its meaning.
archard_coefficient = partial(optional, "mm^3/(N*m)", ge=0, le=10)


def option(meaning: str, *, default: Any = ...) -> Any:
    """An input that is not a number. Annotate it `Literal[...]`, `bool` or `str`."""
    return Field(default, description=meaning)


class Problem(NamedTuple):
    """A mistake at input `key`. The message reads on from the key, and gives the remedy."""

    key: str
    message: str


class LackingStrength(NamedTuple):
    """Why a material gives no strength, and by what share the size is outside its data, or 0."""

    reason: str
    overrun: float


class Inputs(BaseModel):
    """What every spring takes. Once prepared, its moduli are those that act in service."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    material: str | None = option(
        "A name from `springopt materials`; properties given explicitly override it", default=None
    )
    density: float = quantity(
        "kg/m^3", "Density; steel's when no material is named", default=7850.0, ge=1, le=1e5
    )
    temperature: float | None = optional(
        "°C",
        "Temperature in service; it changes the moduli, which are given for 20 °C",
        ge=-273,
        le=700,
    )
    service_time: float | None = optional(
        "s", 'Time under load, such as "1000 h", for which the relaxation is found', ge=1, le=1e10
    )
    stiffness_factor: float = quantity(
        "",
        "Measured stiffness over the model's; it multiplies the elastic moduli",
        default=1.0,
        ge=0.1,
        le=10,
    )

    # `Model.prepare` sets these, and `model_copy` keeps them.
    _material: Material | None = PrivateAttr(None)
    _lacking_strength: LackingStrength | None = PrivateAttr(None)
    _room_moduli: tuple[tuple[str, float], ...] = PrivateAttr(())

    @property
    def named_material(self) -> Material | None:
        # Read on every solve, and pydantic's look-up of a private attribute takes microseconds.
        material: Material | None = (self.__pydantic_private__ or {}).get("_material")
        return material

    @property
    def lacking_strength(self) -> LackingStrength | None:
        return self._lacking_strength


@dataclass(frozen=True)
class Metric:
    """A number that a model reports. It is left out unless every input in `needs` is given."""

    name: str
    unit: str
    meaning: str
    needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class PeakStress:
    """A `metric` that is the largest of the stresses at several `places`, each a metric too.

    The `safeties` are about inversely proportional to it. A search then follows each place alone.
    """

    metric: str
    places: tuple[str, ...]
    safeties: tuple[str, ...]


@dataclass(frozen=True)
class InputSpec:
    """One declared input, in the form that readers, tables and docs use."""

    name: str
    kind: Literal["number", "count", "choice", "flag", "text"]
    unit: str
    meaning: str
    required: bool
    default: Value | None
    choices: tuple[Value, ...] = ()
    gt: float | None = None
    ge: float | None = None
    lt: float | None = None
    le: float | None = None
    allow_infinite: bool = False

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "count")

    @property
    def range_text(self) -> str:
        """The allowed values in words, such as "above 0 and at most 100"."""
        if self.choices:
            return "one of " + ", ".join(map(str, self.choices))
        sides = {"above": self.gt, "at least": self.ge, "below": self.lt, "at most": self.le}
        return " and ".join(f"{word} {at:g}" for word, at in sides.items() if at is not None)

    def convert(self, written: object, unit: str | None = None) -> Value:
        """The plain value of what a user wrote; `unit` replaces the declared one."""
        if self.is_numeric:
            return self._convert_number(written, self.unit if unit is None else unit)
        if self.kind == "flag":
            if str(written).casefold() not in ("true", "false"):
                raise InputError("must be true or false")
            return str(written).casefold() == "true"
        if self.kind == "text":
            if not isinstance(written, str):
                raise InputError("must be a name in quotes")
            return written.strip()
        for choice in self.choices:
            if str(choice).casefold() == str(written).strip().casefold():
                return choice
        raise InputError(f"is not a known choice; {suggest(str(written), map(str, self.choices))}")

    def _convert_number(self, written: object, unit: str) -> float | int:
        number = to_plain(written, unit)
        if math.isnan(number) or (math.isinf(number) and not self.allow_infinite):
            raise InputError("must be a finite number")
        if (
            (self.gt is not None and number <= self.gt)
            or (self.ge is not None and number < self.ge)
            or (self.lt is not None and number >= self.lt)
            or (self.le is not None and number > self.le)
        ):
            raise InputError(f"must be {self.range_text} {unit}".rstrip())
        if self.kind == "number":
            return number
        if not number.is_integer():
            raise InputError("must be a whole number")
        return int(number)


@dataclass(frozen=True, kw_only=True)
class ListSpec(InputSpec):
    """A text input that may be written as a list. Declare it with a `BeforeValidator`."""

    as_text: Callable[[Any], str]

    def convert(self, written: object, unit: str | None = None) -> Value:
        """One text for every way of writing it, since a stored value is a scalar."""
        return self.as_text(written)


@cache
def input_specs(inputs: type[BaseModel]) -> dict[str, InputSpec]:
    """A model's own inputs first, then those that it inherits."""
    order = [name for owner in inputs.__mro__ for name in getattr(owner, "__annotations__", {})]
    fields = inputs.model_fields
    return {name: _spec(name, fields[name]) for name in order if name in fields}


def _spec(name: str, field: FieldInfo) -> InputSpec:
    annotation: Any = field.annotation
    if type(None) in get_args(annotation):
        annotation = get_args(annotation)[0]
    is_choice = get_origin(annotation) is Literal
    kinds: dict[Any, Any] = {float: "number", int: "count", bool: "flag", str: "text"}
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    bounds = {
        side: getattr(rule, side)
        for rule in field.metadata
        for side in ("gt", "ge", "lt", "le")
        if hasattr(rule, side)
    }
    readers: list[Any] = [rule.func for rule in field.metadata if isinstance(rule, BeforeValidator)]
    make: Callable[..., InputSpec] = partial(ListSpec, as_text=readers[0]) if readers else InputSpec
    return make(
        name=name,
        kind="choice" if is_choice else kinds[annotation],
        unit=str(extra.get("unit", "")),
        meaning=field.description or "",
        required=field.is_required(),
        default=None if field.is_required() else field.default,
        choices=get_args(annotation) if is_choice else (),
        allow_infinite=any(getattr(rule, "allow_inf_nan", False) for rule in field.metadata),
        **bounds,
    )
