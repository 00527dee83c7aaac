"""The store as a run uses it."""

import json
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, Self, TypeVar

from sqlalchemy import Connection, select

from springopt.models.declarations import Value
from springopt.objectives.campaign import Campaign
from springopt.objectives.composed.derived import restate
from springopt.objectives.outcome import Outcome, Standings
from springopt.objectives.trial import Trial, design_key
from springopt.storage.database import schema
from springopt.storage.database.encoding import storable_name, to_json
from springopt.storage.database.opening import open_database
from springopt.storage.database.urls import Db, hide_url_passwords, scrub
from springopt.storage.errors import REPLACED
from springopt.storage.queries.arrays import Arrays, load_arrays
from springopt.storage.queries.fields import Catalogue
from springopt.storage.queries.loading import load_designs, load_run_trials, load_trial
from springopt.storage.queries.present import as_judged_now
from springopt.storage.queries.ranking import Ranking
from springopt.storage.queries.reuse import ReuseChecks
from springopt.storage.writing import recording, runs
from springopt.storage.writing.restating import restate_history
from springopt.storage.writing.runs import Kind, Run, Status

T = TypeVar("T")
_RUNS = schema.runs.c


class Store:
    """Opens `db`, making or migrating it as needed. Threads may share one.

    With `create=False` there must be a store already, and it may be read-only. A campaign's
    *reusable* trials are those of its name and `context` that its `design_of` accepts; methods that
    take a campaign set each trial's `feasible` by that campaign's targets.
    """

    def __init__(self, db: Db = None, *, create: bool = True) -> None:
        self.database = open_database(db, create=create)
        self.label = self.database.label
        self._recording = threading.Lock()
        self._field_ids: recording.FieldIds = {}
        self._in_doubt: recording.Recording | None = None
        self._reuse = ReuseChecks()
        self._begun: dict[int, datetime] = {}  # When each run of ours started.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Store({self.label!r})"

    def close(self) -> None:
        self.database.close()

    def begin_run(
        self,
        campaign: Campaign,
        *,
        seed: int,
        kind: Kind = "search",
        flow_run_id: str | None = None,
        flow_api: str | None = None,
    ) -> Run:
        """First, unless it is a sweep, the history is restated by the campaign's formulas."""
        if kind != "sweep":
            restate_history(self.database, campaign)
            self._field_ids = {}
        started = datetime.now(UTC)

        def begin(connection: Connection) -> Run:
            # An earlier attempt may have committed, and its answer been lost.
            same = (_RUNS.started == started, _RUNS.process == runs.this_process())
            mine = select(_RUNS.id).where(*runs.of_campaign(campaign.name), *same)
            run_id = (connection.scalar(mine) if attempts else None) or runs.insert_run(
                connection,
                campaign,
                seed=str(seed),
                kind=kind,
                started=started,
                **_provenance(flow_run_id, flow_api),
            )
            attempts.append(run_id)
            return runs.load_run(connection, run_id)

        attempts: list[int] = []
        run = self.database.write(begin)
        self._begun[run.id] = run.started
        return run

    def link_run(
        self, run_id: int, flow_run_id: str | None = None, flow_api: str | None = None
    ) -> None:
        """For a run that began before its flow run did."""
        link = schema.runs.update().where(_RUNS.id == run_id)
        link = link.values(_provenance(flow_run_id, flow_api))
        self.database.write(lambda connection: connection.execute(link))

    def heartbeat(self, run_id: int) -> None:
        """Also revives a run that was taken for dead, as when its machine had been asleep."""
        unfinished = schema.runs.update().where(_RUNS.id == run_id, _RUNS.outcome.is_(None))
        alive = unfinished.values(status="running", finished=None)
        self._write_for(run_id, lambda c: c.execute(alive.values(heartbeat=runs.now(c))))

    def reap_runs(self, campaign_name: str | None = None) -> list[Run]:
        """Marks dead runs as interrupted, and returns them.

        A run is dead once its process on this host is gone, or its heartbeat is stale.
        """
        reaped: set[int] = set()

        def reap(connection: Connection) -> list[Run]:
            reaped.update(run.id for run in runs.dead_runs(connection, campaign_name))
            dead = schema.runs.update().where(_RUNS.id.in_(reaped), _RUNS.status == "running")
            connection.execute(dead.values(status="interrupted", finished=_RUNS.heartbeat))
            return runs.load_runs(connection, _RUNS.id.in_(reaped))

        return self.database.write(reap)

    def finish_run(
        self,
        run_id: int,
        status: Status,
        outcome: Outcome,
        search_state: dict[str, Any] | None = None,
    ) -> None:
        outcome = replace(outcome, error=outcome.error and scrub(outcome.error, self.database.url))
        finish = schema.runs.update().where(_RUNS.id == run_id)
        finish = finish.values(
            status=status,
            finished=datetime.now(UTC),
            outcome=runs.outcome_json(outcome),
            search_state=None if search_state is None else to_json(search_state),
        )
        self._write_for(run_id, lambda connection: connection.execute(finish))

    def record(self, run_id: int, campaign: Campaign, trials: Sequence[Trial]) -> None:
        """Stores all of `trials` or none, durably, and fills in their fields from `id` on.

        After an error or an interrupt it is safe to call again with the same trials: any that the
        earlier call did commit are not stored twice.
        """

        def write(connection: Connection) -> recording.FieldIds:
            field_ids, new = dict(self._field_ids), list(trials)
            if (earlier := self._in_doubt) and earlier.has_landed(connection):
                earlier.fill_in()
                stored.update(map(id, earlier.trials))
            self._in_doubt = None
            if new := [trial for trial in new if id(trial) not in stored]:
                self._in_doubt = recording.Recording(run_id, campaign, new, datetime.now(UTC))
                self._in_doubt.insert(connection, field_ids)
            return field_ids

        if not trials:
            return
        stored: set[int] = set()
        with self._recording:
            self._field_ids = self._write_for(run_id, write)
            if self._in_doubt:
                self._in_doubt.fill_in()
            self._in_doubt = None

    def amend(self, trial: Trial) -> None:
        """Rewrites a stored trial's metrics, `feasible` and details."""
        self._write_for(trial.run or 0, lambda connection: recording.amend(connection, trial))

    def find(self, campaign: Campaign, inputs: Sequence[Mapping[str, Value]]) -> list[Trial | None]:
        """For each set of inputs, the campaign's newest trial of it in this context."""
        keys = [design_key(campaign.context, parameters) for parameters in inputs]
        name = storable_name(campaign.name)
        found = self.database.attempt(lambda connection: load_designs(connection, name, keys))
        for trial in filter(None, found):
            trial.feasible = campaign.judge(restate(campaign, trial)).feasible
        return found

    def count(self, campaign: Campaign) -> int:
        """How many trials are reusable."""
        return self._ask(campaign, Ranking.count)

    def ranked(self, campaign: Campaign, limit: int, *, having: str | None = None) -> list[Trial]:
        """The best reusable trials, or the best of those `having` a metric."""
        return self._ask(
            campaign, lambda all_: (all_.having(having) if having else all_).best(limit)
        )

    def standings(self, campaign: Campaign) -> Standings:
        """An unverified yield never makes the best trial feasible; a confirmed one comes first."""
        return self._ask(campaign, Ranking.standings)

    def front(self, campaign: Campaign) -> list[Trial]:
        """The feasible reusable trials that none dominates, with verified yields or not."""
        return self._ask(campaign, Ranking.front)

    def spread(self, campaign: Campaign, limit: int) -> list[Trial]:
        """Reusable trials at even intervals through the history, oldest first."""
        return self._ask(campaign, lambda ranking: ranking.spread(limit))

    def columns(
        self, campaign: Campaign, names: Iterable[str], *, reusable_only: bool = True
    ) -> Arrays:
        """An array for each name, and "trial", "run" and "state"; oldest first."""
        wanted, part = list(names), campaign.parts.name if campaign.parts else None

        def load(ranking: Ranking) -> Arrays:
            everything = [schema.trials.c.campaign == storable_name(campaign.name)]
            conditions = list(ranking.conditions) if reusable_only else everything
            return load_arrays(ranking.connection, ranking.catalogue, conditions, wanted, part)

        return self._ask(campaign, load)

    def search_state(self, campaign_name: str) -> dict[str, Any] | None:
        """Of the latest run that left one."""
        left = select(_RUNS.search_state).where(_RUNS.search_state.is_not(None))
        latest = left.where(*runs.of_campaign(campaign_name)).order_by(_RUNS.number.desc()).limit(1)
        document = self.database.attempt(lambda connection: connection.scalar(latest))
        return None if document is None else dict(json.loads(document))

    def runs(self, campaign_name: str | None = None, *, status: Status | None = None) -> list[Run]:
        """Oldest first."""
        wanted = [*runs.of_campaign(campaign_name), *([_RUNS.status == status] if status else [])]
        return self.database.attempt(lambda connection: runs.load_runs(connection, *wanted))

    def run_trials(self, run_id: int) -> list[Trial]:
        """All of one run's trials, oldest first, as that run judged them."""
        return self.database.read(lambda c: load_run_trials(c, runs.load_run(c, run_id)))

    def run(self, run_id: int) -> Run:
        return self.database.attempt(lambda connection: runs.load_run(connection, run_id))

    def trial(self, trial_id: int) -> Trial:
        return self.database.attempt(lambda connection: load_trial(connection, trial_id))

    def judged_now(self, trial_id: int) -> tuple[Campaign, Trial]:
        """A trial with its verdict by its campaign's present targets, and that campaign."""
        trial = self.trial(trial_id)
        own = self.run(trial.run or 0).definition
        return as_judged_now(trial, own, self.definition(trial.campaign))

    def earlier_best(self, campaign: Campaign, limit: int) -> list[Trial]:
        """The best trials, and some of the front, from before the model or materials changed."""
        for run in reversed(self.runs(campaign.name)):
            then = run.definition
            if run.kind == "sweep" or then.model.name != campaign.model.name:
                continue
            if then.model.version != campaign.model.version or then.is_outdated:
                standings = self.standings(then)
                front = standings.front[:: 1 + len(standings.front) // limit] + standings.front[-1:]
                found = [*filter(None, [standings.best]), *front, *self.ranked(then, limit)]
                if found := [trial for trial in found if trial.state == "solved"]:
                    return found
        return []

    def definition(self, campaign_name: str) -> Campaign:
        """As the campaign's latest run had it; a sweep counts only if there is no other."""
        return self.database.read(lambda c: runs.defining_run(c, campaign_name)).definition

    def _write_for(self, run_id: int, work: Callable[[Connection], T]) -> T:
        """Refuses a store that no longer has our run, as when a backup was restored over it."""

        def checked(connection: Connection) -> T:
            started = select(_RUNS.started).where(_RUNS.id == run_id)
            if run_id in self._begun and connection.scalar(started) != self._begun[run_id]:
                raise self.database.error(REPLACED, f"it does not have this run, {run_id}")
            return work(connection)

        return self.database.write(checked)

    def _ask(self, campaign: Campaign, question: Callable[[Ranking], T]) -> T:
        def ask(connection: Connection) -> T:
            catalogue = Catalogue(connection, [storable_name(campaign.name)])
            reusable = self._reuse.conditions(connection, catalogue, campaign)
            return question(Ranking(connection, catalogue, campaign, reusable))

        return self.database.read(ask)


def _provenance(flow_run_id: str | None, flow_api: str | None) -> dict[str, str | None]:
    return {
        "flow_run_id": flow_run_id and str(flow_run_id),
        "flow_api": flow_api and hide_url_passwords(flow_api),
    }
