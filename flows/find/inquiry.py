"""One `find`: asking each type for its offer, searching it, and ranking the answers."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from springopt.common.errors import InputError, SpringoptError
from springopt.flows.find.enough import WaysOut
from springopt.flows.find.files import CannotWrite, filed_campaign
from springopt.flows.find.searches import Progress, Searches, Standing
from springopt.flows.run.campaign_run import MOST_TRIALS, execute, load_campaign
from springopt.flows.run.engine import Engine, whole_number
from springopt.flows.verify.calculix import find_calculix
from springopt.models import registry
from springopt.models.needs import SPACE_FIELDS, Line, Offer, Refusal
from springopt.objectives.finding import Candidate, StatedNeed, assumed, terms_of
from springopt.reports.finding import Finding
from springopt.reports.wording.finding import enough_text, no_room_text, obstacle_text
from springopt.storage import Store, StoreError
from springopt.storage.database.urls import Db, scrub

_STOPPED = "The search was stopped before it found one."
_WARM_UP_TRIALS = 12
_log = logging.getLogger("springopt")


@dataclass(frozen=True)
class Options:
    """As `springopt.find` takes them."""

    db: Db = None
    folder: Path | str | None = None
    trials: int | None = None
    seed: int | None = None
    models: Iterable[str] | None = None
    on_progress: Callable[[Progress], None] | None = None
    stop: threading.Event | None = None
    verify: bool = False


class Inquiry:
    """Creating it writes the campaign files. `waiting` lists the types that are yet to be searched.

    `finding` is right at any moment, so that an interruption or one type's crash loses nothing.
    """

    def __init__(self, stated: StatedNeed, options: Options) -> None:
        self.stated, self._options = stated, options
        self.waiting: list[str] = []
        self.candidates: dict[str, Candidate] = {}
        self._ways_out: dict[str, WaysOut] = {}
        self._is_easing = False
        self.tell = options.on_progress or (lambda _: None)
        whole_number("trials", options.trials or 0, 0, MOST_TRIALS)
        whole_number("seed", options.seed or 0, 0, 2**63 - 1)
        names = _model_names(options.models)
        if options.verify:
            find_calculix()
        self.open_store().close()  # A store that cannot be opened is refused before any file is.
        for name in names:
            self.candidates[name] = Candidate(name, reason=_STOPPED)
            try:
                self._ask(name)
            except CannotWrite:
                raise
            except Exception as error:
                self.note_crash(name, error)
        if not self.waiting:
            self._begin_easing()

    def rounds(self) -> Iterator[list[str]]:
        """The types to `answer`. If none fits, they come again, for what easier duty is enough.

        That takes some seconds a type, which a user who has a spring need not wait for.
        """
        if self.waiting:
            yield list(self.waiting)
        if not (self.waiting or self._is_easing) and self._begin_easing():
            yield list(self.waiting)

    @property
    def finding(self) -> Finding:
        def rank(candidate: Candidate) -> tuple[float, bool, bool]:
            mass = candidate.terms.mass if candidate.terms else float("inf")
            return mass, not candidate.enough, not candidate.file

        db = self._options.db
        ranked = sorted(self.candidates.values(), key=rank)
        return Finding(self.stated, ranked, None if db is None else scrub(str(db), db))

    def open_store(self) -> Store:
        return Store(self._options.db)

    def warm_up(self) -> None:
        """Loads the search's libraries and the first type's kernels, by a few unstored trials."""
        campaigns = (each.definition for each in self.candidates.values())
        if campaign := next(filter(None, campaigns), None):
            # The real search will meet any error again, and report it.
            with (
                suppress(Exception),
                TemporaryDirectory(prefix="springopt-") as scratch,
                Engine() as engine,
                Store(Path(scratch) / "warm-up.db") as store,
            ):
                search = replace(campaign.search, trials=_WARM_UP_TRIALS, verify=False)
                execute(replace(campaign, search=search), store, engine)

    def answer(self, name: str, engine: Engine) -> None:
        """Searches one type, and what would be enough if it does not fit."""
        self.waiting.remove(name)
        with self.open_store() as store:
            searches = Searches(store, engine, self.tell, self._options.stop or threading.Event())
            if self._is_easing:
                self._seek_easier_duty(name, searches)
            else:
                if self.candidates[name].definition:
                    self._search(name, searches)
                if not self.candidates[name].best:
                    self._seek_enough(name, searches)
        self.tell(Progress(name, done=True))

    def note_crash(self, name: str, error: Exception) -> None:
        """One type's error is its own reason; the store's is everyone's, and is raised."""
        if isinstance(error, StoreError):
            raise error
        cause = error_text(error)
        _log.warning("The search of the %s model failed: %s. The others go on.", name, cause)
        if not (candidate := self.candidates[name]).best:
            known = "" if candidate.reason == _STOPPED else f"{candidate.reason} "
            self._update(name, reason=f"{known}Its search failed: {cause.rstrip('.')}.")
        self.tell(Progress(name, done=True))

    def _ask(self, name: str) -> None:
        model, need = registry.get_model(name), self.stated.need
        ways_out = WaysOut(self.stated, model)
        offer = ways_out.offer()
        self._ways_out[name] = ways_out
        if isinstance(offer, Refusal):
            if offer.need in need.limits:
                if ways_out.may_exist:
                    self.waiting.append(name)
                else:
                    offer = ways_out.true_cause(offer)
            self._update(name, title=model.title, reason=offer.reason)
            return
        if self._options.verify:
            verify = Line(True, "only a design that finite elements confirm counts")
            offer = replace(offer, search={**offer.search, "verify": verify})
        campaign = filed_campaign(self.stated, name, offer, Path(self._options.folder or "."))
        campaign = load_campaign(campaign, self._options.trials, self._options.seed)
        self._update(name, title=offer.title, file=Path(campaign.path), definition=campaign)
        self.waiting.append(name)

    def _search(self, name: str, searches: Searches) -> None:
        """A settled answer is taken from the history, unless a budget or a seed asks for more."""
        campaign, offer = self.candidates[name].definition, self._ways_out[name].offer()
        assert campaign is not None and isinstance(offer, Offer)
        wants_more = self._options.trials is not None or self._options.seed is not None
        standing = searches.standing(campaign)
        if self._options.trials != 0 and (wants_more or not standing.settled):
            try:
                searches.run(f"search {name}", campaign)
            except KeyboardInterrupt:
                self._take(name, searches.standing(campaign))
                raise
            standing = searches.standing(campaign)
        self._take(name, standing)
        if not standing.best:
            reason = obstacle_text(offer, campaign, standing.nearest)
            doubt = "" if standing.settled else " A longer search may yet find one."
            self._update(name, reason=reason + doubt)

    def _take(self, name: str, standing: Standing) -> None:
        self._update(name, settled=standing.settled, refuted=standing.refuted)
        if (best := standing.best) and (campaign := self.candidates[name].definition):
            need, part, offer = self.stated.need, standing.to_order, self._ways_out[name].offer()
            assert isinstance(offer, Offer)
            self._update(name, assumptions=assumed(need, offer, campaign, best))
            terms, order_terms = (t and terms_of(need, campaign, t) for t in (best, part))
            self._update(name, best=best, terms=terms, reason=None)
            self._update(name, to_order=part, order_terms=order_terms)

    def _seek_enough(self, name: str, searches: Searches) -> None:
        for found in self._ways_out[name].search(searches):
            enough = (*self.candidates[name].enough, found)
            why = no_room_text(self.stated, enough)
            self._update(name, enough=enough, reason=f"{why} {enough_text(self.stated, enough)}")

    def _begin_easing(self) -> bool:
        """Puts back in `waiting` the types that more room would not help, unless one fits."""
        self._is_easing = True
        one_fits = any(each.best for each in self.candidates.values())
        for name, ways_out in self._ways_out.items():
            candidate = self.candidates[name]
            eased = {field for way in candidate.enough for field in way.figures}
            if candidate.best or not (eased.isdisjoint(SPACE_FIELDS) and ways_out.may_ease_duty):
                continue
            if not one_fits:
                self.waiting.append(name)
            elif ways_out.has_tried_sizes and not eased:
                hint = f"With --model {name}, find seeks an easier duty that it can meet."
                self._update(name, reason=f"{candidate.reason} {hint}")
        return bool(self.waiting)

    def _seek_easier_duty(self, name: str, searches: Searches) -> None:
        known = self.candidates[name]
        why = no_room_text(self.stated, known.enough) if known.enough else known.reason
        for found in self._ways_out[name].search_duty(searches):
            enough = (*self.candidates[name].enough, found)
            self._update(name, enough=enough, reason=f"{why} {enough_text(self.stated, enough)}")

    def _update(self, name: str, **changes: object) -> None:
        self.candidates[name] = replace(self.candidates[name], **changes)  # type: ignore[arg-type]


def error_text(error: BaseException) -> str:
    return str(error) if isinstance(error, SpringoptError) else repr(error)


def _model_names(wanted: Iterable[str] | None) -> list[str]:
    if wanted is None:
        return list(registry.MODEL_NAMES)
    names = [wanted] if isinstance(wanted, str) else list(wanted)
    if not names:
        raise InputError("models is empty; name one or more, or leave it out for all")
    return list(dict.fromkeys(registry.get_model(str(name)).name for name in names))
