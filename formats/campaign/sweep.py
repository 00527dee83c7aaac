"""The [sweep] table."""

import math
from fractions import Fraction
from typing import Any

from pydantic import Field

from springopt.common.errors import InputError
from springopt.common.rounding import significant
from springopt.common.text import folded
from springopt.formats.campaign.variables import MOST_CHOICES, read_bounds, read_values
from springopt.formats.mistakes import Entry, Form, Whole
from springopt.formats.vocabulary import Vocabulary
from springopt.models.declarations import Value
from springopt.objectives.campaign import Sweep

MOST_SWEEP_DESIGNS = 100_000


class SpanForm(Form):
    min: Any = None
    max: Any = None
    points: Whole = Field(
        11, ge=2, le=MOST_CHOICES, description=f"a whole number from 2 to {MOST_CHOICES:,}"
    )
    log: bool = Field(False, description="true or false")


def read_sweep(table: Entry, words: Vocabulary) -> Sweep | None:
    """On a grid, an input that is swept needs no value elsewhere; `words.given` then gains it."""
    if not table.given:
        return None
    inputs = {e.name: e.value for e in table.entries() if folded(e.name) not in ("grid", "at")}
    if not inputs and isinstance(table.value, dict):
        table.wrong("varies no input; add one, as in friction = [0.1, 0.2, 0.3]")
    grid = table["grid"].read(_flag) or False
    values = {}
    for name, entry in words.inputs_in(table.holding(inputs)):
        is_span = isinstance(entry.value, dict) and words.is_numeric(name)
        values[name] = (_span if is_span else read_values)(name, entry, words)
        if name not in words.given and not grid and len(inputs) > 1:
            entry.wrong("has no base value for while the others vary; give it in [parameters]")
        words.given.setdefault(name, None)
    sizes = [len(listed) for listed in values.values()]
    if (designs := math.prod(sizes) if grid else sum(sizes)) > MOST_SWEEP_DESIGNS:
        table.holding(None).wrong(
            f"has {designs:,} designs, over the limit of {MOST_SWEEP_DESIGNS:,}; use fewer points"
        )
    return Sweep(values, grid, _read_at(table["at"], words, values))


def _span(name: str, entry: Entry, words: Vocabulary) -> tuple[Value, ...]:
    form = entry.form(SpanForm)
    bounds = read_bounds(name, entry, words)
    if bounds is None:
        return ()
    if form.log and bounds[0] <= 0:
        entry.wrong("has a log scale, which needs min above 0")
        return ()
    low, high = (Fraction(repr(bound)) for bound in bounds)
    shares = [Fraction(index, form.points - 1) for index in range(1, form.points - 1)]
    if form.log:
        inner = [significant(low ** float(1 - s) * high ** float(s), 12) for s in shares]
    else:
        inner = [float(low + (high - low) * share) for share in shares]
    is_count = words.is_count(name)
    points = (bounds[0], *inner, bounds[1])
    return tuple(dict.fromkeys(round(point) if is_count else point for point in points))


def _read_at(table: Entry, words: Vocabulary, swept: dict[str, Any]) -> dict[str, str]:
    at = {}
    for name, entry in words.inputs_in(table):
        if name in swept:
            entry.wrong("is also swept; remove one of them")
        elif name not in words.given:
            entry.wrong("needs a value for the first solve; give it in [parameters]")
        elif not isinstance(entry.value, str):
            entry.wrong('must name a metric, such as "allowable_travel"')
        elif metric := entry.read(words.metric_name):
            at[name], units = metric, words.units
            if metric in units and name in units and units[metric] != units[name]:
                entry.wrong(f"is not in the unit of {name}; name a metric that is")
    return at


def _flag(written: object) -> bool:
    if not isinstance(written, bool):
        raise InputError("must be true or false")
    return written
