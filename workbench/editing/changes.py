"""What the form's boxes and buttons do to a campaign's text."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from pydantic import BaseModel

from springopt.common.errors import InputError, SpringoptError
from springopt.common.rounding import significant
from springopt.common.text import folded
from springopt.common.units.conversion import to_plain
from springopt.common.units.display import shown
from springopt.common.units.spelling import split_quantity
from springopt.formats.mistakes import Entry
from springopt.models.declarations import InputSpec
from springopt.models.materials import PROPERTY_UNITS
from springopt.objectives.campaign import Campaign
from springopt.workbench.editing.fields import Field, unit_in
from springopt.workbench.editing.form import Form, Spring
from springopt.workbench.editing.text import Keys, inline, literal, moved, quoted, with_values

# A value that is set free ranges this far on either side, as a start for the user's own bounds.
_REACH = 0.25


class Action(BaseModel):
    name: Literal["vary", "fix", "remove", "add"]
    keys: Keys


class Draft(BaseModel):
    """A text, and all that was typed into its form since that form was drawn.

    Each request has them all, so it stands alone, and a box that is emptied and filled again
    keeps its place and its comment in the file.
    """

    text: str
    edits: list[tuple[Keys, str]] = []
    actions: list[Action] = []
    file: str = ""
    stamp: str = ""
    redraw: bool = False


@dataclass(frozen=True)
class Revision:
    """If `is_redrawn`, the page needs the `form` anew. There is none for what is not TOML."""

    text: str
    form: Form | None = None
    is_redrawn: bool = False


# Each keystroke comes with the same text.
_form = lru_cache(maxsize=8)(Form)


def revised(draft: Draft, system: str, *, is_search: bool) -> Revision:
    def form_of(text: str) -> Form:
        return _form(text, system, is_search, tuple(keys[:-1] for keys, _ in draft.edits))

    try:
        before = form_of(draft.text)
    except (ValueError, RecursionError):
        return Revision(draft.text, None, is_redrawn=True)
    if unknown := [keys for keys, _ in draft.edits if keys not in before.fields]:
        raise InputError(f"the form has no box for {'.'.join(unknown[0])}; reload the page")
    boxes = ((before.fields[keys], typed) for keys, typed in draft.edits)
    values = {box.keys: box.source(typed) for box, typed in boxes if typed != box.value}
    text = with_values(draft.text, values)
    if draft.actions:
        for action in draft.actions:
            text = _acted(text, form_of(text), action)
        blank = [action.keys for action in draft.actions if action.name == "add"]
        return Revision(text, Form(text, system, is_search, blank), is_redrawn=True)
    if draft.redraw:
        return Revision(text, form_of(text), is_redrawn=True)
    if any(before.fields[keys].choices for keys in values):  # A choice may decide a unit.
        after = form_of(text)
        if any(b.unit != after.fields.get(keys, b).unit for keys, b in before.fields.items()):
            return Revision(text, after, is_redrawn=True)
    return Revision(text)


def _acted(text: str, form: Form, action: Action) -> str:
    keys = action.keys
    if action.name == "add":
        is_goal = len(keys) == 2 and folded(keys[0]) == "objectives"
        return with_values(text, {keys: quoted("minimize")}) if is_goal else text
    rows = (row for section in form.sections for row in section.rows)
    if not any(row.keys == keys and row.action == action.name for row in rows):
        return text  # Such as a limit that was added, and never given a bound.
    if action.name == "remove":
        return with_values(text, {keys: None})
    spring = next(each for each in form.springs if each.table.keys == keys[:-2])
    if action.name == "vary":
        source = _range_around(spring, form.fields[keys])
        return moved(text, keys, (*spring.table["variables"].keys, keys[-1]), source)
    source = _middle(spring, spring.table["variables"][keys[-1]])
    return moved(text, keys, (*spring.table["parameters"].keys, keys[-1]), source)


def _range_around(spring: Spring, box: Field) -> str:
    """In the value's own unit. What has no range becomes a list of one choice."""
    spec, written = spring.spec(box.keys[-1]), str(box.written)
    with suppress(InputError):
        number, unit = split_quantity(written)
        if box.kind == "number" and number and math.isfinite(number):
            low, high = sorted(float(number) * (1 + side * _REACH) for side in (-1, 1))
            if spec and spec.kind == "count":
                low, high = math.floor(low), math.ceil(high)
            ends = [f"{_at_four_figures(end)} {unit}".strip() for end in (low, high)]
            ends = [end if _admits(spec, end, box.unit) else written for end in ends]
            return inline({"min": literal(ends[0]), "max": literal(ends[1])})
    return inline({"choices": f"[{literal(written)}]"})


def _at_four_figures(number: float) -> str:
    return f"{significant(number, 4):.10g}"


def _admits(spec: InputSpec | None, written: str, unit: str) -> bool:
    try:
        return spec is None or spec.convert(written, unit) is not None
    except InputError:
        return False


def _middle(spring: Spring, variable: Entry) -> str:
    """Of a range; but the lower end if it has steps or unlike units, and the first of choices."""
    if isinstance(choices := variable["choices"].value, list) and choices:
        return literal(str(choices[0]))
    ends = [str(variable[end].value) for end in ("min", "max") if variable[end].given]
    units = {unit_in(end) for end in ends}
    if len(units) != 1 or None in units or variable["step"].given:
        return literal(ends[0] if ends else "")
    middle = sum(float(split_quantity(end)[0]) for end in ends) / len(ends)
    spec = spring.spec(variable.name)
    is_whole = math.isfinite(middle) and (
        variable["integer"].value or (spec and spec.kind == "count")
    )
    return literal(f"{round(middle) if is_whole else middle:.9g} {units.pop()}".strip())


def as_campaign(text: str, design: Campaign) -> str:
    """A design file as a search for the lightest spring, with its sizes set free."""
    sizes = {*_sizes_of(design)}
    form = Form(text, "metric", is_search=True)
    spring = form.springs[0]
    for keys in [row.keys for row in form.sections[0].rows]:
        if (spec := spring.spec(keys[-1])) and spec.name in sizes:
            text = _acted(text, form, Action(name="vary", keys=keys))
    if design.objectives or not design.model.has_built_in:
        return text
    return with_values(text, {("objectives", "mass"): quoted("minimize")})


def _sizes_of(design: Campaign) -> Iterator[str]:
    """The inputs that change the part's mass, other than its material and its duty."""
    model = design.model.resolve()
    if not model.has_geometry or model.is_composite:
        return

    def mass(**changed: float) -> float:
        inputs = model.prepare(design.parameters | changed, design.materials)
        return float(model.generate(inputs).mass)

    for name, value in design.parameters.items():
        if name not in (*PROPERTY_UNITS, *model.duties) and model.inputs[name].is_numeric:
            nearby = int(value) + 1 if model.inputs[name].kind == "count" else 1.001 * float(value)
            with suppress(SpringoptError):
                if mass(**{name: nearby}) != mass():
                    yield name


def in_us_units(text: str) -> str:
    """A starting design with its sizes, loads and limits in inch and pound, at four figures."""
    values: dict[Keys, str | None] = {}
    for keys, box in Form(text, "us", is_search=False).fields.items():
        if box.written is not None and box.shown_unit != shown(1.0, box.unit)[1]:
            number = shown(to_plain(box.written, box.unit), box.unit, "us")[0]
            values[keys] = box.source(_at_four_figures(number))
    return with_values(text, values)


def with_limits(design: str, campaign: Campaign) -> str:
    """A trial's design file, with the limits that its campaign sets for a single part."""
    if campaign.model.composition:  # Its design file has them already.
        return design
    bounds: dict[Keys, str] = {
        ("constraints", c.metric, c.side): repr(c.bound) for c in campaign.part_limits
    }
    return with_values(design, bounds)
