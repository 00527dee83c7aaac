"""What would be enough for a type that does not fit: estimated by one search, proven by another.

The model's relaxed offer comes as near to one limit of the need as it can. That figure is rounded
outward, in the user's unit, and is given only if the search for the changed need then finds a
sound design. A figure of the duty, such as the travel or the life, is estimated with no search: it
is the nearest for which the model's offer expects to miss nothing. It is proven in the same way.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import chain, islice

from springopt.common.errors import InputError
from springopt.common.units.conversion import to_plain
from springopt.flows.find.easing import Ladder, ladders
from springopt.flows.find.files import offered_campaign
from springopt.flows.find.searches import Searches, Until, is_sound_in
from springopt.models.contract import AnyModel
from springopt.models.needs import NEED_FIELDS, Line, Need, Offer, Refusal, Terms
from springopt.objectives.campaign import Campaign
from springopt.objectives.finding import Enough, StatedNeed, terms_of
from springopt.objectives.trial import Trial

_EASIER_IF_SMALLER = ("rod",)
# At the very least figure a single design fits, and a search would rarely hit it.
_MARGINS = (1.01, 1.08)
# Where no one limit is enough, all are loosened by these factors in turn.
_ROOMIER = (2.0, 8.0)
# An estimate is rounded by more than this gain. It ends after so many trials a variable with less.
_LEAST_GAIN, _PATIENCE = 0.005, 8
# Once one way out is known, another is worth only this share of the budget.
_FURTHER_SHARE = 0.35
_NO_MISS = 0.002  # An offer that expects to miss by less than this share is worth a proof.
_WORSE = 0.02  # A ladder is left once the miss has grown by this.
_PROVEN_RUNGS = (0, 1, 3)  # past the first that is worth a proof
_MOST_EASINGS = 2


class WaysOut:
    """For one type and one need. Each offer is asked for once, since that takes a while."""

    def __init__(self, stated: StatedNeed, model: AnyModel) -> None:
        self._stated, self._model, self._limits = stated, model, stated.need.limits
        self._offer = cache(model.offer)
        self._searched_in_vain: list[object] = []

    def offer(self) -> Offer | Refusal:
        """For the need as it is stated."""
        return self._offer(self._stated.need, None)

    @property
    def may_exist(self) -> bool:
        """Whether there is any search to make."""
        asked: list[tuple[Need, str | None]] = [(self._stated.need, n) for n in self._limits]
        asked += [(roomy.need, None) for roomy in self._roomier()]
        return any(isinstance(self._offer(*each), Offer) for each in asked)

    @property
    def has_tried_sizes(self) -> bool:
        """False for a type that cannot serve such a need at any size."""
        return self.offer().miss < math.inf

    def true_cause(self, refusal: Refusal) -> Refusal:
        """The limit that the nearest size misses most is no cause, if none would do without it."""
        if not self.has_tried_sizes:
            return refusal
        unlimited = self._offer(self._stated.need.without_limits(), None)
        return unlimited if isinstance(unlimited, Refusal) else refusal

    def search(self, searches: Searches) -> Iterator[Enough]:
        """Each limit that is enough alone; if none is, several together."""
        stated, is_found = self._stated, False
        for name in self._limits:
            terms = self._estimate(stated, name, searches, _FURTHER_SHARE if is_found else 1.0)
            if terms and (enough := self._proven({name: getattr(terms, name)}, searches)):
                is_found = True
                yield enough
        for roomy in () if is_found else self._roomier():
            if terms := self._estimate(roomy, None, searches, 1.0):
                taken = {name: getattr(terms, name) for name in self._limits}
                beyond = {name: at for name, at in taken.items() if _is_beyond(stated, name, at)}
                if enough := self._proven(beyond or taken, searches):
                    yield enough
                return

    @property
    def may_ease_duty(self) -> bool:
        """Whether `search_duty` has anything to try."""
        return bool(self._ladders()) or self._refuses("material")

    def search_duty(self, searches: Searches) -> Iterator[Enough]:
        """Changes to the duty, each of which is enough alone."""
        ways: Iterable[list[dict[str, str]]] = (
            self._worth_proving(ladder) for ladder in self._ladders()
        )
        if self._stated.need.material:
            ways = chain([self._other_materials()], ways)
        proofs = (self._first_proven(figures, searches) for figures in ways)
        return islice(filter(None, proofs), _MOST_EASINGS)

    def _ladders(self) -> list[Ladder]:
        """A type that declined without trying a size can be helped only by the field it named."""
        need = self._stated.need
        if self.has_tried_sizes:
            return ladders(self._stated) if self.offer().miss > _NO_MISS else []
        # A type that gives no force, or no torque, names the load.
        return [
            at for at in ladders(self._stated) if self._refuses(at.field) and at.field != need.kind
        ]

    def _refuses(self, field: str) -> bool:
        offer = self.offer()
        return isinstance(offer, Refusal) and offer.need == field

    def _worth_proving(self, ladder: Ladder) -> list[dict[str, str]]:
        """Strides out along the ladder until an offer expects no miss, and then bisects."""
        rungs = [{ladder.field: figure} for figure in ladder.figures]
        failing, fitting, least = -1, None, self.offer().miss
        while fitting is None or fitting - failing > 1:
            stride = min(2 * failing + 5, len(rungs) - 1)
            at = stride if fitting is None else (failing + fitting) // 2
            changed = _changed(self._stated, rungs[at])
            miss = self._offer(changed.need, None).miss if changed else math.inf
            if miss <= _NO_MISS:
                fitting = at
            elif fitting is None and (at == len(rungs) - 1 or miss > least + _WORSE):
                return []
            else:
                failing, least = at, min(miss, least)
        return [rung for more in _PROVEN_RUNGS for rung in rungs[fitting + more :][:1]]

    def _other_materials(self) -> list[dict[str, str]]:
        """Those that the type would choose for itself."""
        offer = self._offer(self._stated.need.model_copy(update={"material": None}), None)
        if not isinstance(offer, Offer) or offer.miss > _NO_MISS:
            return []
        chosen = (offer.parameters | offer.variables).get("material", Line({"choices": []})).value
        names = chosen["choices"] if isinstance(chosen, dict) else [chosen]
        return [{"material": name} for name in names if name != self._stated.need.material]

    def _roomier(self) -> Iterator[StatedNeed]:
        for factor in _ROOMIER if self._limits[1:] else ():
            loosened = {name: _figure(self._stated, name, None, factor) for name in self._limits}
            if roomy := _changed(self._stated, loosened):
                yield roomy

    def _estimate(
        self, stated: StatedNeed, relax: str | None, searches: Searches, share: float
    ) -> Terms | None:
        offer = self._offer(stated.need, relax)
        if not isinstance(offer, Offer):
            return None
        # If the nearest design missed nothing but a rule, more room for the same sizes is no help.
        if (sizes := (offer.parameters, offer.variables)) in self._searched_in_vain:
            return None
        suffix = f"-any-{relax}" if relax else ""
        campaign = offered_campaign(stated, self._model.name, offer, suffix)
        search = replace(campaign.search, trials=math.ceil(share * campaign.search.trials))
        campaign = replace(campaign, search=search, order=replace(campaign.order, sizes="exact"))
        task = f"find the {relax or 'room'} that it takes"
        best, _, nearest, *_ = searches.run_aside(task, campaign, _has_levelled_off(campaign))
        if not best and nearest and nearest.feasible:
            self._searched_in_vain.append(sizes)
        return terms_of(stated.need, campaign, best) if best else None

    def _proven(self, taken: Mapping[str, float | None], searches: Searches) -> Enough | None:
        ways = (
            {name: _figure(self._stated, name, at, margin) for name, at in taken.items()}
            for margin in _MARGINS
        )
        return self._first_proven(ways, searches)

    def _first_proven(self, ways: Iterable[dict[str, str]], searches: Searches) -> Enough | None:
        """The proof is the start of the very search that `find` makes for the changed need."""
        for figures in ways:
            changed = _changed(self._stated, figures)
            if changed and isinstance(offer := self._offer(changed.need, None), Offer):
                campaign = offered_campaign(changed, self._model.name, offer)
                task, is_sound = (
                    f"prove the {' and '.join(figures)}",
                    partial(is_sound_in, campaign),
                )
                if best := searches.run_aside(task, campaign, is_sound).best:
                    return Enough(figures, best.id)
        return None


def _changed(stated: StatedNeed, figures: Mapping[str, str]) -> StatedNeed | None:
    """None if that is no need, as with a size beyond the largest allowed."""
    try:
        return stated.changed(figures)
    except (InputError, ValueError):
        return None


def _has_levelled_off(campaign: Campaign) -> Until:
    """True once there is a sound design, and the latest trials have gained little on it."""
    patience, least, since = _PATIENCE * (len(campaign.variables) + 2), math.inf, 0

    def until(trial: Trial) -> bool:
        nonlocal least, since
        since += 1
        if is_sound_in(campaign, trial):
            cost = campaign.judge(trial).costs[0]
            if cost + _LEAST_GAIN * abs(cost) < least:
                least, since = cost, 0
        return least < math.inf and since >= patience

    return until


def _is_beyond(stated: StatedNeed, name: str, taken: float | None) -> bool:
    given: float = getattr(stated.need, name)
    return taken is not None and (taken < given if name in _EASIER_IF_SMALLER else taken > given)


def _figure(stated: StatedNeed, name: str, taken: float | None, margin: float) -> str:
    """A round value with its unit, looser by `margin` than both `taken` and the need's own."""
    value = taken if taken and _is_beyond(stated, name, taken) else getattr(stated.need, name)
    unit = stated.unit_of(name)
    number = value / to_plain(f"1 {unit}", NEED_FIELDS[name].unit)
    is_lowered = name in _EASIER_IF_SMALLER
    number = number / margin if is_lowered else number * margin
    decade = 10.0 ** math.floor(math.log10(number))
    step = decade / (50 if number < 2 * decade else 20 if number < 5 * decade else 10)
    return f"{step * (math.floor if is_lowered else math.ceil)(number / step):.10g} {unit}"
