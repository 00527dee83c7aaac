"""Reading a need from a file, a dict or arguments, with every mistake in it at once."""

import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from math import isclose
from os import PathLike
from pathlib import Path
from typing import Any

from springopt.common.errors import InputError, suggest
from springopt.common.text import folded
from springopt.common.units.conversion import to_plain
from springopt.common.units.spelling import split_quantity
from springopt.formats.campaign.document import Source, read_document
from springopt.formats.mistakes import Entry, Mistakes, spelled
from springopt.models.needs import NEED_FIELDS, read_need
from springopt.objectives.finding import StatedNeed

_KEYS = ("name", *NEED_FIELDS)
_INCH_LENGTHS, _INCH_TORQUES = ("in", "ft", "thou"), ("ozf*in", "lbf*in", "lbf*ft")


def read_stated_need(
    source: Source | None = None, fields: Mapping[str, Any] | None = None, *, as_flags: bool = False
) -> StatedNeed:
    """`fields` override the file's or the dict's. Raises `InputError` with every mistake.

    With `as_flags`, a mistake in one of the `fields` names it as the command line does.

    >>> stated = read_stated_need({"force": "2 kN", "travel": 10}, {"travel": "1/2 in"})
    >>> stated.need.stated, stated.spelled("travel")
    ({'force': 2000.0, 'travel': 12.7}, '1/2 in')
    """
    top = _document(source)
    in_source = _known_entries(top)
    given = {key: value for key, value in (fields or {}).items() if value is not None}
    loose = Mistakes("need", text="") if top.mistakes.text else top.mistakes
    in_fields = _known_entries(Entry(loose, (), given))
    entries = in_source | in_fields

    title = entries.pop("name").read(_title) if "name" in entries else ""
    need, problems = read_need({key: entry.value for key, entry in entries.items()})
    by_flag = []
    for key, message in problems:
        if as_flags and (key in in_fields or source is None):
            value = f" {spelled(entries[key].value)}" if key in entries else ""
            by_flag.append(f"--{key.replace('_', '-')}{value} {message}")
        else:
            entries.get(key, top[key]).wrong(message)
    _raise_together([top.mistakes, loose] if loose is not top.mistakes else [loose], by_flag)
    assert need is not None
    texts = {
        key: _with_unit(entry.value) for key, entry in entries.items() if NEED_FIELDS[key].unit
    }
    stated = StatedNeed(need, {key: text for key, text in texts.items() if text}, title or "")
    return replace(stated, need=need.model_copy(update={"in_inches": _is_in_inches(stated)}))


def _is_in_inches(stated: StatedNeed) -> bool:
    """Whether most of its lengths are in inches or feet. With no length, its torque decides."""
    lengths = [name for name in stated.need.stated if NEED_FIELDS[name].unit == "mm"]
    units = [stated.unit_of(name) for name in lengths or ["torque"]]
    plain, customary = ("mm", _INCH_LENGTHS) if lengths else ("N*mm", _INCH_TORQUES)
    sizes = [to_plain(f"1 {unit}", plain) for unit in customary]
    counted = (any(isclose(to_plain(f"1 {unit}", plain), at) for at in sizes) for unit in units)
    return 2 * sum(counted) > len(units)


def _document(source: Source | None) -> Entry:
    if isinstance(source, str | PathLike):
        top = read_document(Path(source))[0]
        if top["model"].given:
            raise InputError(
                f"{source} names a model, so it is a campaign: give it to `springopt run`. A need "
                'has only keys such as force = "2 kN" and travel = "10 mm"'
            )
        return top
    if source is not None and not isinstance(source, Mapping):
        raise InputError(f"a need is a file's path or a dict, not {type(source).__name__}")
    values = {str(key): value for key, value in (source or {}).items() if value is not None}
    return Entry(Mistakes("need", text=""), (), values)


def _known_entries(top: Entry) -> dict[str, Entry]:
    """By the field's own name. The keys may also stand under a heading, [need]."""
    known: dict[str, Entry] = {}
    for outer in top.entries():
        for entry in outer.entries() if folded(outer.name) == "need" else [outer]:
            key = folded(entry.name.lstrip("-"))
            if key == "db":
                entry.holding(None).wrong("is not part of a need; name the store with --db")
            elif key not in _KEYS:
                entry.wrong(f"is not part of a need; {suggest(_plain_word(key), _KEYS)}")
            elif known.setdefault(key, entry) is not entry:
                entry.wrong("is given twice, in different spellings; remove one")
    return known


def _plain_word(key: str) -> str:
    """The field that one of the trade's other words stands for."""
    others = {"stroke": "travel", "deflection": "travel", "speed": "velocity", "life": "cycles"}
    others |= {"preload": "min_force", "hole": "bore", "shaft": "rod", "height": "length"}
    return others.get(key, key)


def _raise_together(sources: list[Mistakes], by_flag: list[str]) -> None:
    lines = []
    for mistakes in sources:
        try:
            mistakes.raise_if_any()
        except InputError as error:
            own = str(error).split("\n  ")
            lines += own[1:] if own[0].endswith(" mistakes") and own[1:] else own
    count = sum(len(set(mistakes.found)) for mistakes in sources) + len(by_flag)
    if count:
        together = InputError("\n  ".join([f"{count} mistakes"] * (count > 1) + lines + by_flag))
        together.mistakes = tuple(each for mistakes in sources for each in mistakes.located)
        raise together


def _title(written: object) -> str:
    if not isinstance(written, str) or not 0 < len(written.strip()) <= 200:
        raise InputError("must be a text in quotes, of 1 to 200 characters")
    words = written.encode(errors="replace").decode().replace("\0", " ").split()
    return unicodedata.normalize("NFC", " ".join(words))


def _with_unit(written: object) -> str:
    """Empty for a bare number."""
    text = " ".join(written.split()) if isinstance(written, str) else ""
    return text if text and split_quantity(text)[1] else ""
