"""The names that a campaign's model knows, and how values under those names are read."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache

from springopt.common.errors import InputError, suggest
from springopt.common.units.conversion import finite
from springopt.common.units.spelling import split_quantity
from springopt.formats.mistakes import Entry
from springopt.models.contract import AnyModel, Given, Problem
from springopt.models.declarations import InputSpec, Metric, Value
from springopt.models.materials import Material, find_material


class Vocabulary(ABC):
    """`given` grows as the file is read: None stands for an input that has no single value.

    Every error's message reads on from "key = value".
    """

    def __init__(self, label: str) -> None:
        self.label = label
        self.given: dict[str, Value | None] = {}
        # The names open to `material`, where a variable or a parts table gives it.
        self.material_choices: tuple[Value, ...] = ()
        # False when more inputs will come from elsewhere, so that nothing counts as missing.
        self.is_complete = True

    @property
    @abstractmethod
    def input_names(self) -> Iterable[str]: ...

    @abstractmethod
    def units_with(self, more: Given) -> dict[str, str]:
        """The plain unit of each input and metric known, were `more` given too."""

    @abstractmethod
    def find_input(self, written: str) -> str | None:
        """The declared input that a key or a heading means."""

    @abstractmethod
    def metric_name(self, written: str) -> str:
        """The metric, or given numeric input, that a target means."""

    @abstractmethod
    def convert(self, name: str, written: object) -> Value:
        """An input's plain value, within its range."""

    @abstractmethod
    def unit_for(self, name: str, written_unit: str) -> str:
        """The plain unit of an input or metric, for which someone wrote `written_unit`."""

    @abstractmethod
    def problems_with(self, more: Given) -> list[Problem]:
        """What is missing from, or at odds in, the given inputs and `more`."""

    @property
    def units(self) -> dict[str, str]:
        return self.units_with({})

    @property
    def metric_names(self) -> Collection[str]:
        """None if the model declares none."""
        return ()

    def spec(self, name: str) -> InputSpec | None:
        return None

    def spelling_of(self, written: str) -> str | None:
        """The input or metric that is meant, whether or not these inputs give it."""
        return self.find_input(written) or written

    def takes_input(self, written: str) -> bool:
        return self.find_input(written) is not None

    def input_name(self, written: str) -> str:
        name = self.find_input(written)
        if name is None:
            remedy = suggest(written, self.input_names)
            raise InputError(f"is not an input of {self.label}; {remedy}")
        return name

    def number(self, name: str, written: object) -> float:
        """Any finite amount in the unit of an input or metric: a limit, a step, a tolerance."""
        unit = split_quantity(written)[1] if isinstance(written, str) else ""
        return finite(written, self.unit_for(name, unit))

    def convert_text(self, name: str, cell: str | bool) -> Value:
        """A table's cell that is no number."""
        return self.convert(name, cell)

    def takes_as_text(self, name: str, cell: object) -> bool:
        """Whether a cell is a text, although its input is not known to take one."""
        return False

    def is_numeric(self, name: str) -> bool:
        spec = self.spec(name)
        return spec.is_numeric if spec else not isinstance(self.given.get(name), str | bool)

    def is_count(self, name: str) -> bool:
        spec = self.spec(name)
        return spec is not None and spec.kind == "count"

    def inputs_in(self, table: Entry) -> Iterator[tuple[str, Entry]]:
        """Each entry that names an input; options first, because one may decide a unit."""
        named: dict[str, Entry] = {}
        for entry in table.entries():
            try:
                name = self.input_name(entry.name)
            except InputError as error:
                entry.wrong(str(error))
                continue
            if named.setdefault(name, entry) is not entry:
                entry.wrong(f"is given twice, also as {named[name].name}; remove one")
        yield from sorted(named.items(), key=lambda item: self.is_numeric(item[0]))


class BuiltInVocabulary(Vocabulary):
    def __init__(self, model: AnyModel, materials: Sequence[Material] = ()) -> None:
        super().__init__(model.name)
        self.model = model
        self.materials = materials
        self._by_letters = {letters(name): name for name in model.inputs}
        self._metrics_by_letters = {letters(each.name): each.name for each in model.metrics}

    @property
    def input_names(self) -> Iterable[str]:
        return self.model.inputs

    def units_with(self, more: Given) -> dict[str, str]:
        given = {**self.given, **more}
        names = [*self.model.inputs, *(metric.name for metric in self.model.metrics)]
        return {name: self.model.unit_of(name, given) for name in names}

    def spec(self, name: str) -> InputSpec | None:
        return self.model.inputs.get(name)

    def find_input(self, written: str) -> str | None:
        return self._by_letters.get(letters(written))

    @property
    def metric_names(self) -> Collection[str]:
        return self._metrics_by_letters.values()

    def spelling_of(self, written: str) -> str | None:
        return self.find_input(written) or self._metrics_by_letters.get(letters(written))

    def metric_name(self, written: str) -> str:
        metrics = {metric.name: metric for metric in self.model.metrics}
        name = self.spelling_of(written) or written
        if name in self.given and self.is_numeric(name):
            return name
        if name in metrics:
            if self.is_complete and (lack := self._why_unavailable(metrics[name])):
                raise InputError(f"cannot be computed from these inputs: it {lack}")
            return name
        if name in self.model.inputs and not self.is_numeric(name):
            raise InputError("is not a number, so it can be neither limited nor optimised")
        if name in self.model.inputs:
            raise InputError("is an input that is not given; put it in [variables] first")
        known = [*metrics, *filter(self.is_numeric, self.given)]
        raise InputError(f"is not a metric of {self.label}; {suggest(written, known)}")

    def lack_of_curve(self, name: str) -> str | None:
        """Why these inputs do not give one of the model's curves."""
        curve = next(curve for curve in self.model.travel_curves if curve.name == name)
        lack = self._why_unavailable(curve)
        return lack and f"needs the curve {name}, which {lack}"

    def _why_unavailable(self, metric: Metric) -> str | None:
        def lack_with(more: Given) -> str | None:
            given = self.model.with_material({**self.given, **more}, self.materials)
            return self.model.why_unavailable(metric, given)

        lacks = {name: lack_with({"material": name}) for name in self.material_choices}
        lacking = {name: lack for name, lack in lacks.items() if lack}
        if lacks and len(lacking) == len(lacks):
            return next(iter(lacking.values()))
        if lacks and not lacking:
            return None
        # Where only some materials fall short, the model says whether their trials may be invalid.
        lack = lack_with({})
        if lack and lacking:
            name, lack = next(iter(lacking.items()))
            return f"{lack}, to do so for {name}"
        return lack

    def convert(self, name: str, written: object) -> Value:
        spec = self.model.inputs[name]
        if spec.kind == "choice" and isinstance(written, str):
            spellings = (c for c in spec.choices if letters(str(c)) == letters(written))
            written = next(spellings, written)
        value = spec.convert(written, self.unit_for(name, ""))
        if name != "material":
            return value
        return find_material(str(value), self.materials, self.model.material_form).name

    def unit_for(self, name: str, written_unit: str) -> str:
        return self.model.unit_of(name, self.given)

    def problems_with(self, more: Given) -> list[Problem]:
        return self.model.problems({**self.given, **more}, self.materials)


@lru_cache(maxsize=1024)
def letters(name: str) -> str:
    """The same for "Young's Modulus" and "youngs_modulus", or "Closed&Ground" and ours."""
    return re.sub(r"[\s_&'’-]", "", name.casefold())
