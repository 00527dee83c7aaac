"""A model's offer as a commented campaign file."""

import math
import re
import textwrap
from collections.abc import Mapping
from typing import Any

import tomli_w

from springopt.common.rounding import significant
from springopt.common.text import printable
from springopt.common.units.conversion import to_plain
from springopt.formats.campaign.reader import read_campaign
from springopt.models.making.sizes import INCH
from springopt.models.needs import NEED_FIELDS, Line, Offer
from springopt.objectives.finding import StatedNeed

_WIDTH = 100
_HEADINGS = {
    "parameters": "What is fixed.",
    "variables": "What the search chooses. These fit this need: widen them if you change it.",
    "formulas": "Quantities worked out from the others.",
    "constraints": "What a design must meet, besides the model's design rules.",
}


def campaign_text(stated: StatedNeed, model: str, offer: Offer, name: str) -> str:
    """The file of campaign `name`. What comes from the need is in its units, as typed."""
    units = read_campaign(offer.document(model)).units
    width = max(map(len, stated.need.stated))
    lines = [
        *_comment(f"{offer.title}, as light as it can be. `springopt find` wrote this for:"),
        *(f"#   {key:{width}}  {printable(stated.spelled(key))}" for key in stated.need.stated),
        "#",
        *(line for note in offer.notes for line in _comment(note)),
        *["#"] * bool(offer.notes),
        *_comment(
            "Change what you like; `find` never overwrites this file. `springopt run` goes on from "
            f"the trials that are stored, and `springopt models {model}` lists every input and "
            "metric. Plain numbers are in mm, N, MPa, kg and degrees."
        ),
        f"name = {_value(name)}",
        f"model = {_value(model)}",
    ]
    for table, own in offer.tables.items():
        lines += ["", f"[{table}]" + (f"  # {_HEADINGS[table]}" if table in _HEADINGS else "")]
        for key, line in own.items():
            unit = units.get(key, "") if table in ("parameters", "constraints") or line.need else ""
            is_inch_stock = line.is_stock and stated.need.in_inches
            written = _in_inches(line) if is_inch_stock else _with_units(line, unit, stated)
            lines += _assignment(key, *written)
    sizes = "inch" if stated.need.in_inches else "metric"
    lines += ["", "[order]", *_assignment("sizes", sizes, "the design to order is round in these")]
    lines += ["", *_comment("To search on every night with `springopt serve`, uncomment these:")]
    return "\n".join([*lines, "# [schedule]", '# cron = "0 2 * * *"', ""])


def _in_inches(line: Line) -> tuple[Any, str]:
    """Stock sizes as their sellers name them, and the line's comment."""
    sizes = line.value["choices"] if isinstance(line.value, Mapping) else [line.value]
    inches = [round(size / INCH, 4) for size in sizes]
    texts = [
        f"{number:g} in" if math.isclose(number * INCH, size) else f"{size:g} mm"
        for number, size in zip(inches, sizes, strict=True)
    ]
    metric = ", and in metric ones beyond that series" * any(at.endswith("mm") for at in texts)
    value = {"choices": texts} if isinstance(line.value, Mapping) else texts[0]
    return value, f"{line.comment}, in inch sizes{metric}"


def _with_units(line: Line, unit: str, stated: StatedNeed) -> tuple[Any, str]:
    """The line's value, and its comment.

    A value from the need is in the unit that the need was typed in, if it is a short number in
    that. Otherwise it keeps its exact plain number, and the comment gives it in the typed unit.
    """
    values = line.value if isinstance(line.value, Mapping) else {"": line.value}
    numbers = {key: at for key, at in values.items() if type(at) not in (str, bool, list, tuple)}
    if not unit or not numbers:
        return line.value, line.comment
    texts = {key: f"{at:.12g} {unit}" for key, at in numbers.items()}
    comment = "" if line.comment == unit else line.comment
    if line.need and line.need in stated.typed and NEED_FIELDS[line.need].unit == unit:
        typed = {key: _as_typed(at, stated, line.need) for key, at in numbers.items()}
        if all(math.isclose(to_plain(typed[k], unit), numbers[k], rel_tol=1e-12) for k in typed):
            texts = typed
        elif stated.unit_of(line.need) != unit:
            comment = f"{comment} ({' to '.join(typed.values())})".lstrip()
    return texts.get("", {**values, **texts}), comment


def _as_typed(value: float, stated: StatedNeed, field: str) -> str:
    """To four figures, unless it is the field's own value."""
    if math.isclose(value, getattr(stated.need, field), rel_tol=1e-12):
        return stated.typed[field]
    own = stated.unit_of(field)
    zero, one = (to_plain(f"{number} {own}", NEED_FIELDS[field].unit) for number in (0, 1))
    return f"{significant((value - zero) / (one - zero), 4):.12g} {own}"


def _assignment(key: str, value: Any, comment: str) -> list[str]:
    """The comment follows on the line if there is room, and else stands above it."""
    text = f"{_key(key)} = {_value(value)}"
    beside = f"{text}  # {' '.join(comment.split())}" if comment else text
    if len(beside) <= _WIDTH:
        return [beside]
    if found := re.fullmatch(r'(.*\[)([-+.\de, "imn]+)(\].*)', text if len(text) > _WIDTH else ""):
        rows = re.findall(rf"\S.{{0,{_WIDTH - 4}}}(?:,|$)", found[2])  # broken only at commas
        return [*_comment(comment), found[1], *(f"  {row}" for row in rows), found[3]]
    return [*_comment(comment), text]


def _key(key: str) -> str:
    return tomli_w.dumps({key: 0}).rpartition(" = ")[0]


def _value(value: Any) -> str:
    """On one line, as people write a range or a list."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return tomli_w.dumps({"key": value}).partition(" = ")[2].rstrip()


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, initial_indent="# ", subsequent_indent="# ")
