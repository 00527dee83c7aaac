"""A model's answer to a need: a campaign that meets it, or why none can; and the result's terms."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Line(NamedTuple):
    """One line of a campaign file. `need` is the field of the need that it stands for, if any."""

    value: Any
    comment: str = ""
    need: str | None = None
    is_stock: bool = False  # Its sizes are from a series, in inches if the need is.


@dataclass(frozen=True)
class Offer:
    """A campaign without its name and model. `notes` are sentences on what it takes for granted.

    `miss` is the share by which the model expects its nearest design to miss a limit or a rule.
    """

    title: str
    parameters: dict[str, Line] = field(default_factory=dict)
    variables: dict[str, Line] = field(default_factory=dict)
    formulas: dict[str, Line] = field(default_factory=dict)
    constraints: dict[str, Line] = field(default_factory=dict)
    objectives: dict[str, Line] = field(default_factory=dict)
    search: dict[str, Line] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    miss: float = 0.0

    @property
    def tables(self) -> dict[str, dict[str, Line]]:
        """Those that have lines, in a file's order."""
        return {name: at for name, at in vars(self).items() if at and isinstance(at, dict)}

    def document(self, model: str) -> dict[str, Any]:
        """The campaign as the dict that `run_campaign` takes."""
        tables = {
            table: {name: line.value for name, line in lines.items()}
            for table, lines in self.tables.items()
        }
        return {"name": model, "model": model, **tables}


class Refusal(NamedTuple):
    """Why a type cannot serve a need, as a sentence, and the field in the way, if one is.

    `miss` is as an offer's. It is infinite if no size was tried, since none could serve.
    """

    reason: str
    need: str | None = None
    miss: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Terms:
    """A solved design on the terms that all types share, in the plain units. None is unknown.

    `bore`, `rod`, `length`, `width` and `max_force` are the tightest values of the need's fields
    with which it serves. The loads and the travel are torques and an angle if the need's are.
    """

    description: str
    material: str
    mass: float
    length: float
    width: float
    bore: float | None = None
    rod: float | None = None
    max_force: float | None = None
    load: float
    min_load: float
    travel: float
    yield_safety: float | None
    fatigue_safety: float | None = None
    life: float | None = None  # cycles; 1e12 is unlimited
    hysteresis: float = 0.0  # per cent of the work put in over the travel

    @property
    def safety(self) -> float | None:
        """The lesser of the two."""
        return min(filter(None, (self.yield_safety, self.fatigue_safety)), default=None)
