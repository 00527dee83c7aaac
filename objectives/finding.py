"""A need as its user wrote it, and how one type of spring answers it."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from springopt.common.rounding import significant
from springopt.common.units.spelling import split_quantity
from springopt.models.declarations import Value
from springopt.models.needs import NEED_FIELDS, Need, Offer, Terms
from springopt.models.registry import get_model
from springopt.objectives.campaign import Campaign
from springopt.objectives.composed.members import member_designs
from springopt.objectives.soundness import assumptions_of
from springopt.objectives.trial import Trial

_LONGEST_STEM = 40
_TERMS = ("description", "material", "mass", "length", "width", "bore", "rod", "load", "min_load")
_MORE_TERMS = ("travel", "safety", "yield_safety", "fatigue_safety", "life", "hysteresis")


@dataclass(frozen=True)
class StatedNeed:
    """`typed` has the fields that were given with a unit, as text. `title` is the user's name."""

    need: Need
    typed: Mapping[str, str] = field(default_factory=dict)
    title: str = ""

    @property
    def name(self) -> str:
        """For its files and campaigns: the same in any units that take the same stock sizes.

        >>> StatedNeed(Need(force=2000, travel=10), {"force": "2 kN"}).name
        '2000N-10mm-00418361'
        """
        need = self.need
        facts = {n: v.casefold() if isinstance(v, str) else v for n, v in need.stated.items()}
        facts |= {"in_inches": True} if need.in_inches else {}
        digest = hashlib.blake2b(json.dumps(facts, sort_keys=True).encode(), digest_size=4)
        leading = {"force": ("force", "travel"), "torque": ("torque", "angle")}
        sizes = (
            f"{significant(getattr(need, name), 4):.10g}{NEED_FIELDS[name].unit}"
            for name in leading.get(need.kind, ("mass", "velocity"))
        )
        title = re.sub(r"\W+", "-", self.title).strip("-")[:_LONGEST_STEM]
        stem = title or "-".join(sizes).replace(".", "_").replace("*", "").replace("/", "p")
        return f"{stem}-{digest.hexdigest()}"

    def spelled(self, name: str) -> str:
        """A field's value with its unit, as it could be typed again."""
        value = getattr(self.need, name)
        if name in self.typed or isinstance(value, str):
            return self.typed.get(name, value)
        return f"{value:.12g} {NEED_FIELDS[name].unit}".rstrip()

    def unit_of(self, name: str) -> str:
        """The unit that the field was given in."""
        return split_quantity(self.typed[name])[1] if name in self.typed else NEED_FIELDS[name].unit

    def changed(self, figures: Mapping[str, str]) -> "StatedNeed":
        """With other values, each with its unit, for some fields."""
        values = {name: NEED_FIELDS[name].convert(text) for name, text in figures.items()}
        need = Need.model_validate(self.need.stated | values | {"in_inches": self.need.in_inches})
        typed = {name: text for name, text in figures.items() if NEED_FIELDS[name].unit}
        return StatedNeed(need, {**self.typed, **typed}, self.title)


@dataclass(frozen=True)
class Enough:
    """With these `figures` in the need, all together, the type has a sound design: `trial`."""

    figures: Mapping[str, str]
    trial: int | None

    def as_json(self) -> dict[str, Any]:
        plain = {name: NEED_FIELDS[name].convert(text) for name, text in self.figures.items()}
        return {"need": plain, "trial": self.trial}


@dataclass(frozen=True)
class Candidate:
    """One type of spring: its lightest sound design for a need, or the `reason` that it has none.

    `to_order` is the lightest sound design found in stock and round sizes. `terms` and
    `order_terms` put the two on the terms that all types share. `file` is the campaign file, which
    a type that cannot serve such a need lacks. `settled` is false if a longer search may do better.
    `assumptions` say what the design takes for granted, and what was not checked. `refuted` is the
    number of a trial that was offered before, and has since missed the need in `verify`.

    >>> Candidate("flat", reason="It gives a torque.").as_json()["best"] is None
    True
    """

    model: str
    title: str = ""
    file: Path | None = None
    definition: Campaign | None = field(default=None, repr=False)
    best: Trial | None = field(default=None, repr=False)
    terms: Terms | None = None
    to_order: Trial | None = field(default=None, repr=False)
    order_terms: Terms | None = field(default=None, repr=False)
    reason: str | None = None
    enough: tuple[Enough, ...] = ()
    settled: bool = False
    assumptions: tuple[str, ...] = field(default=(), repr=False)
    refuted: int | None = None

    @property
    def campaign(self) -> str | None:
        """The name under which its trials are stored."""
        return self.definition.name if self.definition else None

    @property
    def parameters(self) -> dict[str, Value]:
        """The inputs of `best` as `springopt.evaluate` takes them; empty if there is none."""
        return inputs_of(self.definition, self.best) if self.definition and self.best else {}

    def as_json(self) -> dict[str, Any]:
        terms = self.terms and {name: getattr(self.terms, name) for name in _TERMS + _MORE_TERMS}
        return {
            "model": self.model,
            "file": str(self.file) if self.file else None,
            "best": self._trial_json(self.best),
            "reason": self.reason,
            "campaign": self.campaign,
            "to_order": self._trial_json(self.to_order),
            "terms": terms,
            "settled": self.settled if self.file else None,
            "refuted": self.refuted,
            "enough": [each.as_json() for each in self.enough],
            "assumptions": list(self.assumptions),
        }

    def _trial_json(self, trial: Trial | None) -> dict[str, Any] | None:
        if not (trial and self.definition):
            return None
        return replace(trial, parameters=inputs_of(self.definition, trial)).as_json()


def inputs_of(campaign: Campaign, trial: Trial) -> dict[str, Value]:
    """The model's own inputs, with those that the campaign sets by a formula."""
    return dict(member_designs(campaign, trial)[0].trial.parameters)


def terms_of(need: Need, campaign: Campaign, trial: Trial) -> Terms:
    """With `verify`, the numbers that the finite elements decide are theirs."""
    check = campaign.check_of(trial) if campaign.search.verify else None
    values = {**trial.parameters, **inputs_of(campaign, trial), **trial.metrics}
    values |= check.metrics if check else {}
    return get_model(campaign.model.name).terms(need, values)


def assumed(need: Need, offer: Offer, campaign: Campaign, trial: Trial) -> tuple[str, ...]:
    """A model's sentence on life is about its fatigue figures, to which no static need is held."""
    static = "Life: none is given, so it is sized for a static load."
    own = assumptions_of(campaign, trial)
    own = [static if line.startswith("Life:") and not need.cycles else line for line in own]
    by_elements = ["Its loads and stresses are confirmed by finite elements."]
    error = " or for the quick model's error of a few per cent" * (not campaign.search.verify)
    exact = f"Sizes are taken as exact. The load has no margin for the maker's tolerances{error}."
    return (*offer.notes, *by_elements * campaign.search.verify, exact, *own)
