"""One campaign's trials: a filter, a paged table, a plot of any two quantities, and exports."""

import math
import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from starlette.responses import JSONResponse, Response

from springopt.common.errors import InputError
from springopt.common.units.display import shown
from springopt.objectives.campaign import Campaign
from springopt.objectives.trial import Trial
from springopt.reports.pages.tables import Tabulator
from springopt.reports.wording.names import in_words
from springopt.storage import Run, Store
from springopt.storage.exports.files import export_trials
from springopt.storage.queries.browsing import Slice, newest_trial
from springopt.storage.queries.columns import reader_of
from springopt.storage.queries.filters.names import StoredNames, TrialValue
from springopt.storage.queries.selection import Query
from springopt.storage.writing.runs import defining_run
from springopt.workbench.pages.history import best_trial
from springopt.workbench.pages.trial_plot import trial_plot
from springopt.workbench.visit import Visit, download
from springopt.workbench.wording import label_of

PAGE_SIZE = 25
_MOST_COLUMNS = 9
_TABLES = {"csv": "CSV", "xlsx": "Excel workbook", "parquet": "Parquet"}


def page(visit: Visit) -> Response:
    with visit.workspace.store() as store:
        run = store.database.read(lambda c: defining_run(c, visit.text("campaign")))
        terms = store.database.read(lambda c: StoredNames(c, [run.campaign]).every_term())
        best = best_trial(store, run)
    campaign = run.definition
    numeric = [term for term in terms if term.fields and term.type in ("number", "integer")]
    groups: dict[str, dict[str, str]] = {"Order": {"trial": "Trial number"}}
    for term in sorted(numeric, key=lambda term: in_words(term.label)):
        is_fixed = term.label.removeprefix("input.") in campaign.parameters
        group = "Results" if term.fields[0].kind == "metric" else "Inputs"
        groups.setdefault("Fixed" if is_fixed else group, {})[term.label] = label_of(
            term.label, campaign
        )
    known = [name for name in _leading_names(campaign) if name in {t.label for t in numeric}]
    y, x = [*known, "trial", "trial"][:2]
    return visit.page(
        "trials.html",
        campaign=campaign,
        name=run.campaign,
        best=best,
        file=visit.workspace.name_of(visit.workspace.folder / campaign.path),
        groups={
            name: groups[name] for name in ("Order", "Inputs", "Results", "Fixed") if name in groups
        },
        state={"x": x, "y": y, "where": "", "run": ""} | dict(visit.query),
        example=_example(campaign),
        tables=_TABLES,
    )


def _leading_names(campaign: Campaign) -> list[str]:
    goals = [goal.metric for goal in campaign.objectives]
    varied = [variable.name for variable in campaign.variables]
    swept = campaign.sweep.values if campaign.sweep else ()
    return list(dict.fromkeys([*goals, *varied, *swept, *campaign.judged_names]))


def _example(campaign: Campaign) -> str:
    if not campaign.limits:
        return "feasible and trial > 100"
    limit = campaign.limits[0]
    bound = f"{limit.bound:.4g} {campaign.units.get(limit.metric, '')}".strip()
    return f"feasible and {limit.metric} {'>' if limit.side == 'min' else '<'} {bound}"


def _query(visit: Visit) -> Query:
    where, sort = visit.text("where"), visit.text("sort")
    return Query(visit.text("campaign"), where or None, visit.number("run"), sort=sort or None)


def view(visit: Visit) -> Response:
    """The table, and the plot unless only the page or the order has changed."""
    query, axes = _query(visit), (visit.text("x") or "trial", visit.text("y") or "trial")
    with visit.workspace.store() as store:
        run = store.database.read(lambda connection: defining_run(connection, query.campaign or ""))
        leaders = _leaders(visit, store, run)
        # Paging and sorting leave the choice of trials as it was, unless a run has added some.
        choice = replace(query, sort=None), store.database.read(newest_trial)
        known = visit.session.scanned.get(choice) if visit.text("table_only") else None

        def answer(chosen: Slice) -> dict[str, Any]:
            visit.session.scanned = {choice: chosen.scanned}
            return _View(visit, run.definition, chosen, leaders).answer(*axes)

        try:
            return JSONResponse(store.database.read(lambda c: answer(Slice(c, query, known))))
        except InputError as error:
            if not query.where:
                raise
            return JSONResponse({"mistake": str(error), "at": _place(str(error), query.where)})


def _place(message: str, where: str) -> tuple[int, int] | None:
    """The stretch of the filter that its mistake is about."""
    if found := re.search(r"\(character (\d+)\)", message):
        return int(found[1]) - 1, len(where)
    if "at its end" in message:
        return len(where), len(where)
    named = (text for text in re.findall(r"'([^']+)'", message) if text in where)
    return next(((where.index(text), where.index(text) + len(text)) for text in named), None)


def _leaders(visit: Visit, store: Store, run: Run) -> list[int]:
    """The best trial and then the Pareto front, which is worked out once for each history."""
    if len(run.definition.objectives) < 2 or run.kind == "sweep":
        return [best.id] if (best := best_trial(store, run)) and best.id else []
    state = run.id, run.started, run.finished or store.database.read(newest_trial)
    known = visit.session.leaders.get(run.campaign)
    if known is None or known[0] != state:
        standings = store.standings(run.definition)
        numbers = [trial.id or 0 for trial in (standings.best, *standings.front) if trial]
        known = visit.session.leaders[run.campaign] = state, numbers
    return known[1]


@dataclass(frozen=True)
class _View:
    visit: Visit
    campaign: Campaign
    chosen: Slice
    leaders: list[int]

    def answer(self, x: str, y: str) -> dict[str, Any]:
        answer: dict[str, Any] = {"table": self._table([y, x])}
        if not self.visit.text("table_only"):
            answer["plot"] = trial_plot(
                self.chosen, self.campaign, (x, y), self.leaders, self.visit.system
            )
        return answer

    def _table(self, plotted: list[str]) -> str:
        visit, chosen = self.visit, self.chosen
        pages = max(math.ceil(chosen.count / PAGE_SIZE), 1)
        number = min(visit.number("page") or 1, pages) or 1
        names = dict.fromkeys([*plotted, *_leading_names(self.campaign)])
        found = (chosen.names.find(name) for name in names if name != "trial")
        terms = [term for term in found if term and (term.fields or term.is_fact)][:_MOST_COLUMNS]
        rows = [
            (trial, [self._cell(term, trial) for term in terms])
            for trial in chosen.page((number - 1) * PAGE_SIZE, PAGE_SIZE)
        ]
        return visit.html(
            "trial_table.html",
            columns=[
                (
                    t.label,
                    label_of(t.label, self.campaign),
                    shown(1.0, t.unit or "", visit.system)[1],
                )
                for t in terms
            ],
            rows=rows,
            count=chosen.count,
            first=(number - 1) * PAGE_SIZE + 1,
            page=number,
            pages=pages,
            sort=visit.text("sort") or "trial",
            best=self.leaders[:1],
        )

    def _cell(self, term: TrialValue, trial: Trial) -> str:
        """In the unit that the trials were stored with."""
        as_stored = replace(self.campaign, units={term.label: term.unit or ""})
        value = reader_of(term)(trial)
        if term.type in ("text", "time"):
            return "–" if value is None else str(value)
        return Tabulator(as_stored, self.visit.system).bare(term.label, value)


def export(visit: Visit) -> Response:
    """Every trial that the filter lets through, with all its columns."""
    if (kind := visit.text("format")) not in _TABLES:
        raise InputError(f"the format must be one of {', '.join(_TABLES)}")
    query, system = _query(visit), visit.system
    with visit.workspace.store() as store:
        write = partial(export_trials, store.database, query, format=kind, units=system)
        return download(f"{query.campaign}-trials", f".{kind}", write)
