"""The searches for one type of spring, each of which the store may already have answered."""

import signal
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from springopt.flows.find.files import is_same_problem
from springopt.flows.run.campaign_run import execute
from springopt.flows.run.engine import Engine
from springopt.flows.run.interruption import Interrupted
from springopt.flows.run.recorder import Tally
from springopt.objectives.campaign import Campaign
from springopt.objectives.outcome import Outcome
from springopt.objectives.soundness import is_refuted, verdict_of, with_verdict
from springopt.objectives.trial import Trial
from springopt.storage import Store

# A search ranks by limits and rules, and not by warnings, so its best design may be a caution
# where one of the next is sound.
_RUNNERS_UP = 200

Until = Callable[[Trial], bool]


@dataclass(frozen=True)
class Progress:
    """`trials` of a `budget`, in the type's own search or in one for what would be enough."""

    model: str
    trials: int = 0
    budget: int = 0
    feasible: int = 0
    done: bool = False
    seeks_enough: bool = False


class Standing(NamedTuple):
    """A campaign's result over its whole history. `best` and `to_order` are sound, or None.

    `refuted` is the number of a trial that would be one of them, had it not failed a `verify`.
    """

    best: Trial | None
    to_order: Trial | None
    nearest: Trial | None
    settled: bool
    refuted: int | None = None


class Searches:
    """On one store and engine."""

    def __init__(
        self,
        store: Store,
        engine: Engine,
        on_progress: Callable[[Progress], None],
        stop: threading.Event,
    ) -> None:
        self.store, self.engine = store, engine
        self._on_progress, self._stop = on_progress, stop

    def run(self, task: str, campaign: Campaign, until: Until | None = None) -> None:
        """As one task: a task for each stage would cost a failing search as much as its trials.

        Raises `Interrupted` if a signal or the caller's `stop` ends it.
        """

        def tell(tally: Tally) -> None:
            counts = tally.trials, campaign.search.trials, tally.feasible
            self._on_progress(Progress(campaign.model.name, *counts, seeks_enough=bool(until)))
            if self._stop.is_set() and not self.engine.stop:
                self.engine.stop.receive(signal.SIGINT)

        def search() -> None:
            execute(campaign, self.store, self.engine, on_progress=tell, until=until)

        tell(Tally())
        if self.engine.stop.signal_number:
            raise Interrupted(self.engine.stop.signal_number)
        self.engine.call_whole(task, search)

    def run_aside(self, task: str, campaign: Campaign, until: Until) -> Standing:
        """A search that is made only once."""
        if not self._last_outcome(campaign):
            self.run(task, campaign, until)
        return self.standing(campaign)

    def standing(self, campaign: Campaign) -> Standing:
        is_sound = partial(is_sound_in, campaign)
        nearest, outcome = self.store.standings(campaign).best, self._last_outcome(campaign)
        best = nearest if is_sound(nearest) else None
        if nearest and nearest.feasible and not best:
            sound = filter(is_sound, self.store.ranked(campaign, _RUNNERS_UP))
            best = next((with_verdict(campaign, trial) for trial in sound), None)
        if outcome is None or outcome.ended_by == "found":
            return Standing(best, None, nearest, False)
        to_order = self.store.trial(outcome.order_trial) if best and outcome.order_trial else None
        refuted = next((t.id for t in (to_order, nearest) if t and is_refuted(campaign, t)), None)
        to_order = with_verdict(campaign, to_order) if to_order and is_sound(to_order) else None
        agreement = outcome.advice.agreement
        settled = outcome.exact or (agreement is not None and agreement.settled)
        return Standing(best, to_order, nearest, settled, refuted)

    def _last_outcome(self, campaign: Campaign) -> Outcome | None:
        """Of the campaign's latest completed run, if that was of this very problem."""
        for run in self.store.runs(campaign.name, status="completed")[-1:]:
            if is_same_problem(run.definition, campaign):
                return run.outcome
        return None


def is_sound_in(campaign: Campaign, trial: Trial | None) -> bool:
    return trial is not None and verdict_of(campaign, trial).name == "sound"
