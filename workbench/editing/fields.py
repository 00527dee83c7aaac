"""One box of a form: how a file's value shows in it, and how what is typed goes back."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

from springopt.common.errors import InputError
from springopt.common.rounding import significant
from springopt.common.units.conversion import plain_unit_for, to_plain
from springopt.common.units.display import shown
from springopt.common.units.spelling import split_quantity
from springopt.formats.mistakes import spelled
from springopt.workbench.editing.text import Keys, literal, quoted

Kind = Literal["number", "text", "flag", "list"]
# A comma with no space after it may be a decimal one, which the reader judges.
_BETWEEN_ITEMS = re.compile(r"\s*;\s*|,\s+")
_ARITHMETIC = re.compile(r"=(?:[-+*/^().\s]|\d[eE]?)+")


@dataclass(frozen=True)
class Field:
    """`written` is the file's value, or None. `unit` is the plain one, in which the file's bare
    numbers are; a bare number that is typed is in the unit that the box shows.
    """

    keys: Keys
    label: str
    written: Any = None
    kind: Kind = "number"
    unit: str = ""
    system: str = "metric"
    caption: str = ""
    placeholder: str = ""
    choices: dict[str, str] = field(default_factory=dict)
    # Never converted for showing, since a rounded end of a range may lose a stock size.
    is_exact: bool = False

    @cached_property
    def shown_unit(self) -> str:
        return shown(1.0, self.unit, self.system)[1]

    @property
    def is_editable(self) -> bool:
        """Not a table, or a list where one value is expected: only the text can change those."""
        items = self.written if self.kind == "list" and isinstance(self.written, list) else None
        return all(isinstance(v, str | int | float | None) for v in items or [self.written])

    @cached_property
    def value(self) -> str:
        if not self.is_editable:
            return spelled(self.written)
        if isinstance(self.written, list):
            return ", ".join(map(self._shown, self.written))
        return self._shown(self.written)

    @property
    def options(self) -> dict[str, str]:
        """With the file's own spelling, if that is none of the choices."""
        return (
            self.choices if self.value in self.choices else {self.value: self.value} | self.choices
        )

    def source(self, typed: str) -> str | None:
        """What was typed as a TOML value; None for an empty box."""
        if not (typed := typed.strip()):
            return None
        if self.kind == "list":
            items = filter(None, _BETWEEN_ITEMS.split(typed.rstrip(",")))
            return f"[{', '.join(literal(self.with_unit(item)) for item in items)}]"
        if self.kind == "flag" and typed in ("true", "false"):
            return typed
        return quoted(typed) if self.kind == "text" else literal(self.with_unit(typed))

    def _shown(self, written: Any) -> str:
        if written is None or isinstance(written, bool):
            return "" if written is None else spelled(written)
        text = written if isinstance(written, str) else spelled(written)
        if self.kind == "text":
            return text
        if unit_in(text) == "" and self._is_foreign:
            # A temperature may be a difference, which has no offset.
            if self.is_exact or shown(0.0, self.unit, self.system)[0]:
                return f"{text} {shown(1.0, self.unit)[1]}"
            with suppress(InputError):
                number = shown(to_plain(text, self.unit), self.unit, self.system)[0]
                return f"{significant(number, 7):.10g}"
        return text.removesuffix(unit).rstrip() if (unit := self._own_unit(text)) else text

    def with_unit(self, typed: str) -> str:
        """A bare number gains the box's unit, unless the file means that by a bare one."""
        own = self._own_unit(self.written) if isinstance(self.written, str) else ""
        unit = own or (self.shown_unit if self._is_foreign else "")
        if self._is_foreign and _ARITHMETIC.fullmatch(typed):
            return f"= ({typed[1:].strip()}) * 1 {self.shown_unit}"
        return f"{typed} {unit}" if unit and unit_in(typed) == "" else typed

    @property
    def _is_foreign(self) -> bool:
        return self.shown_unit != shown(1.0, self.unit)[1]

    def _own_unit(self, text: str) -> str:
        """The text's unit as it is spelled there, if it is the one that the box shows."""
        unit = unit_in(text) or ""
        is_shown = unit == self.shown_unit or (unit == self.unit and not self._is_foreign)
        # Per cent is a share in a tolerance, even of a metric that is itself in per cent.
        return unit if is_shown and unit != "%" and text.endswith(unit) else ""


def undeclared(box: Field) -> Field:
    """A box for which no model declares a unit takes that of its value, if that has one."""
    unit = unit_in(box.written) if isinstance(box.written, str) else None
    with suppress(InputError):
        if unit and unit != "%" and plain_unit_for(unit):
            return replace(box, unit=unit, system="metric")
    return box


def unit_in(text: str) -> str | None:
    """Empty for a bare number, and None for what is no quantity."""
    try:
        return split_quantity(text)[1]
    except InputError:
        return None
