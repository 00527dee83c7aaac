"""The flat names of a composed campaign, each read by the vocabulary of its own spring."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from springopt.common.errors import InputError, suggest
from springopt.common.formulas.compiler import compile_formula
from springopt.common.formulas.syntax import is_formula, names_in, parse
from springopt.common.rounding import significant
from springopt.common.text import folded
from springopt.common.units.conversion import CURRENCIES, finite, plain_unit_for
from springopt.formats.vocabulary import Vocabulary, letters
from springopt.models.composite.composition import Composition, Formula, TargetCurve, joined
from springopt.models.contract import Given, Problem
from springopt.models.declarations import InputSpec, Value

_CURRENCY_SIGN = re.compile("|".join(re.escape(sign) for sign in CURRENCIES if len(sign) == 1))
_SET_BY_FORMULA = "is set by a formula"


class ComposedVocabulary(Vocabulary):
    """Names are `CASE.SPRING.name`, without the parts that do not apply.

    - `free` has the inputs that are for formulas alone, with their units once those are known.
    - `linked` has the inputs that formulas set; they are not in `given`.
    - `derived` has the metrics that formulas and curves give, with their units likewise.
    """

    def __init__(self, springs: Mapping[str, Vocabulary], cases: Sequence[str]) -> None:
        super().__init__(springs[""].label if "" in springs else "these springs")
        self.springs, self.cases = dict(springs), tuple(cases)
        self.free: dict[str, str | None] = {}
        self.linked: set[str] = set()
        self.derived: dict[str, str | None] = {}
        # Once formulas are tied to their values, no case can be given an input that it lacked.
        self.is_settled = False

    def split(self, written: str) -> tuple[str, str, str]:
        """The case and the spring that a name begins with, in any letter case, and the rest."""
        case, rest = _leading(written, self.cases)
        return (case, *_leading(rest, self.springs))

    def place_of(self, key: str) -> tuple[str, ...]:
        """Where a file would give this input."""
        case, spring, name = self.split(key)
        if case:
            return "cases", case, joined(spring, name)
        return ("springs", spring, "parameters", name) if spring else ("parameters", name)

    def spring_words(self, case: str, spring: str, more: Given | None = None) -> Vocabulary:
        """A spring's own vocabulary, which is given what this case gives it."""
        words = self.springs[spring]
        given = {**self.given, **dict.fromkeys(self.linked), **(more or {})}
        shared: dict[str, Value | None] = {}
        own: dict[str, Value | None] = {}
        for key, value in given.items():
            in_case, owner, name = self.split(key)
            if owner == spring and in_case in ("", case) and joined(owner, name) not in self.free:
                (own if in_case else shared)[name] = value
        words.given, words.is_complete = shared | own, self.is_complete
        words.material_choices = self.material_choices if not spring else ()
        return words

    def own_name(self, spring: str, written: str) -> str | None:
        """With its spring: the input, free input or derived metric that is meant."""
        words, key = self.springs.get(spring), joined(spring, written)
        if key in self.free or key in self.derived:
            return key
        if words and (name := words.find_input(written)):
            return joined(spring, name)
        alike = [name for name in (*self.free, *self.derived) if letters(name) == letters(key)]
        return alike[0] if len(alike) == 1 and written[2:] else None

    @property
    def input_names(self) -> Iterable[str]:
        shared = [joined(s, n) for s, words in self.springs.items() for n in words.input_names]
        return dict.fromkeys([*shared, *self.free, *self.given])

    def _known_names(self) -> list[str]:
        declared = [joined(s, n) for s, words in self.springs.items() for n in words.metric_names]
        numeric = filter(self.is_numeric, (*self.given, *self.linked))
        return list(dict.fromkeys([*declared, *numeric, *self.derived]))

    def units_with(self, more: Given) -> dict[str, str]:
        units: dict[str, str] = {}
        for case in (*self.cases, ""):
            for spring in self.springs:
                own = self.spring_words(case or next(iter(self.cases), ""), spring, more).units
                units.update((joined(case, spring, name), unit) for name, unit in own.items())
            for name, unit in (*self.free.items(), *self.derived.items()):
                if unit is not None:
                    units[joined(case, name)] = unit
        return units

    def find_input(self, written: str) -> str | None:
        case, spring, rest = self.split(written)
        name = self.own_name(spring, rest)
        if name is None or (name in self.derived and name not in self.free):
            return None
        key = joined(case, name)
        is_new = case and key not in self.given and key not in self.linked
        return None if is_new and self.is_settled else key

    def input_name(self, written: str) -> str:
        case, spring, rest = self.split(written)
        key = self.find_input(written)
        if key in self.linked:
            raise InputError(
                f"{_SET_BY_FORMULA}; act on a parameter of that formula instead, and add one if "
                'need be, such as error = "0 mm"'
            )
        if key is not None:
            return key
        if case and self.is_settled:
            raise InputError(f"is not given in [cases.{case}]; give it a value there first")
        if spring in self.springs:
            return joined(case, spring, self.springs[spring].input_name(rest))
        owners = [name for name, words in self.springs.items() if words.find_input(rest)]
        if owners:
            raise InputError(
                f"is used by no formula; a spring's own input is {joined(owners[0], rest)}, or "
                f"stands under [springs.{owners[0]}.parameters]"
            )
        raise InputError(
            f"is no spring's input, and no formula uses it; {suggest(rest, self.input_names)}"
        )

    def metric_name(self, written: str) -> str:
        case, spring, rest = self.split(written)
        name = self.own_name(spring, rest)
        if name is not None and (name in self.derived or name in self.free):
            return joined(case, name)
        if spring not in self.springs or ("." in rest and self.springs[spring].metric_names):
            raise InputError(f"is not a metric; {self.suggestion(written)}")
        if name is not None and not self.is_complete and self.is_numeric(name):
            return joined(case, name)  # A table may give it.
        errors = []
        for each in [case] if case else self.cases or [""]:
            try:
                return joined(case, spring, self.spring_words(each, spring).metric_name(rest))
            except InputError as error:
                errors.append(error)
        if self.springs[spring].spelling_of(rest) is None:
            remedy = self.suggestion(written)
            raise InputError(f"is not a metric of {self.springs[spring].label}; {remedy}")
        raise errors[0]

    def suggestion(self, written: str, within: str = "") -> str:
        """For an unknown name in a target, or in a formula `within` a spring."""
        _, spring, rest = self.split(written)
        first, _, last = rest.partition(".")
        if last:
            prefixes = [name for name in (*self.cases, *self.springs) if name]
            return f"'{first}' is no case or spring; {suggest(first, prefixes)}"
        known = {self.split(name)[1:] for name in self._known_names()}
        homes = {spring} if spring else {"", within}
        own = [name for owner, name in known if owner in homes]
        everywhere = [joined(owner, name) for owner, name in known]
        remedy = suggest(rest, own)
        return remedy if spring or remedy.startswith("did") else suggest(rest, everywhere)

    def convert(self, name: str, written: object) -> Value:
        if is_formula(written):
            if not self.is_numeric(name):
                raise InputError("is not a number, so no formula can set it")
            written = self.number(name, written)
        words, own = self._owner(name)
        return words.convert(own, written) if words else self.number(name, written)

    def number(self, name: str, written: object) -> float:
        if not is_formula(written):
            return super().number(name, written)
        if names_in(parse(str(written))):
            raise InputError(
                "names a value, which only the formula of an input, a limit or a curve may do"
            )
        unit = self.known_unit(name)
        run, found = compile_formula(str(written), {}, unit)
        self.unit_for(name, "" if unit is not None else found or "")
        return rounded(run({}))

    def known_unit(self, name: str) -> str | None:
        """None until something shows it."""
        words, own = self._owner(name)
        if words:
            return words.units.get(own)
        return self.derived.get(own) if own in self.derived else self.free.get(own)

    def unit_for(self, name: str, written_unit: str) -> str:
        words, own = self._owner(name)
        if words:
            return words.unit_for(own, written_unit)
        units = self.derived if own in self.derived else self.free
        if units.get(own) is None and written_unit and written_unit.casefold() not in CURRENCIES:
            units[own] = plain_unit_for(written_unit)
        return units.get(own) or ""

    def takes_as_text(self, name: str, cell: object) -> bool:
        words, own = self._owner(name)
        return words.takes_as_text(own, cell) if words else bool(_CURRENCY_SIGN.match(str(cell)))

    def convert_text(self, name: str, cell: str | bool) -> Value:
        words, own = self._owner(name)
        if words:
            return words.convert_text(own, cell)
        return finite(_CURRENCY_SIGN.sub("", cell, 1) if isinstance(cell, str) else cell, "")

    def spec(self, name: str) -> InputSpec | None:
        if "" not in self.springs and "." not in name and name not in self.free:
            return next(filter(None, (words.spec(name) for words in self.springs.values())), None)
        words, own = self._owner(name)
        return words.spec(own) if words else None

    def is_numeric(self, name: str) -> bool:
        words, own = self._owner(name)
        return words is None or words.is_numeric(own)

    def is_count(self, name: str) -> bool:
        words, own = self._owner(name)
        return words is not None and words.is_count(own)

    def problems_with(self, more: Given) -> list[Problem]:
        """A problem that all the load cases share is reported once, without a case's name."""
        found = [Problem(key, f"{_SET_BY_FORMULA}; remove one") for key in self.linked & {*more}]
        cases = self.cases or ("",)
        for spring in self.springs:
            cases_with: dict[Problem, list[str]] = defaultdict(list)
            for case in cases:
                for problem in self.spring_words(case, spring, more).problems_with({}):
                    cases_with[problem].append(case)
            for (name, message), among in cases_with.items():
                shared = len(among) >= len(cases)
                found += [Problem(joined(c, spring, name), message) for c in [""] * shared or among]
        return found

    def _owner(self, name: str) -> tuple[Vocabulary | None, str]:
        """The spring's vocabulary and its own name; or None, and the name without its case."""
        case, spring, own = self.split(name)
        bare = joined(spring, own)
        if bare in self.free or bare in self.derived or spring not in self.springs:
            return None, bare
        return self.spring_words(case or next(iter(self.cases), ""), spring), own


def composed_vocabulary(
    composition: Composition, springs: Mapping[str, Vocabulary], units: Mapping[str, str]
) -> ComposedVocabulary:
    """That of a campaign which has been read."""
    words = ComposedVocabulary(springs, composition.cases)
    words.free, words.linked = dict(composition.free), {key for key, _ in composition.links}
    for step in (*composition.setup, *composition.derived):
        name = composition.without_case(step.key)
        is_input = any(composition.without_case(key) == name for key in words.linked)
        if isinstance(step, Formula | TargetCurve) and not is_input and name not in words.free:
            words.derived[name] = units.get(name)
    words.is_settled = True
    return words


def rounded(number: float) -> float:
    """Without the last digit's noise, so that 0.1 + 0.2 is the same design or limit as 0.3."""
    return significant(number, 15)


def _leading(written: str, names: Iterable[str]) -> tuple[str, str]:
    first, _, rest = written.partition(".")
    found = next(
        (n for n in names if n and rest and (n == first or folded(n) == folded(first))), ""
    )
    return (found, rest) if found else ("", written)
