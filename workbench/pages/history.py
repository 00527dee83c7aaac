"""The history at a glance, a comparison, and a campaign's report."""

import math
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from starlette.responses import Response

from springopt.common.errors import InputError
from springopt.common.units.display import format_value
from springopt.objectives.campaign import Campaign
from springopt.objectives.soundness import verdict_of
from springopt.objectives.trial import Trial
from springopt.reports import write_campaign_report
from springopt.reports.pages.page import TEMPLATES, plotly_script
from springopt.reports.pages.tables import Tabulator
from springopt.storage import Run, Store
from springopt.storage.queries.best import own_ranking
from springopt.storage.queries.comparison import ComparedRow, Subject, compare
from springopt.storage.queries.overview import RunTally, tally_runs
from springopt.workbench.guard import content_policy
from springopt.workbench.visit import Visit, Written, download
from springopt.workbench.wording import label_of
from springopt.workbench.workspace import NoHistory

PERIODS = {"night": "Since yesterday evening", "week": "Last 7 days", "all": "All"}
_EVENING_HOUR = 17
_MOST_RUNS = 100
_MOST_COMPARED = 8
_SUBJECTS: dict[str, Subject] = {"trials": "trials", "runs": "runs", "campaigns": "campaigns"}
_SECTIONS = {
    "summary": "Summary",
    "input": "Inputs",
    "metric": "Results",
    "file": "Changes between the files",
}


def overview(visit: Visit) -> Response:
    try:
        with visit.workspace.store() as store:
            tallies = store.database.read(tally_runs)
            by_name: dict[str, list[RunTally]] = {}
            for tally in reversed(tallies):
                by_name.setdefault(tally.run.campaign, []).append(tally)
            campaigns = [_campaign_row(store, own, visit.system) for own in by_name.values()]
    except NoHistory:
        tallies, campaigns = [], []
    period = visit.text("period") if visit.text("period") in PERIODS else "night"
    start = _start_of(period)
    runs = [tally for tally in reversed(tallies) if tally.run.heartbeat >= start]
    return visit.page(
        "history.html",
        campaigns=campaigns,
        runs=runs[:_MOST_RUNS],
        left_out=max(len(runs) - _MOST_RUNS, 0),
        periods=PERIODS,
        period=period,
    )


def _start_of(period: str) -> datetime:
    now = datetime.now().astimezone()
    evening = now.replace(hour=_EVENING_HOUR, minute=0, second=0) - timedelta(days=1)
    starts = {"night": evening, "week": now - timedelta(days=7)}
    return starts.get(period, datetime.min.replace(tzinfo=UTC))


def _campaign_row(store: Store, newest_first: list[RunTally], system: str) -> dict[str, Any]:
    runs = [tally.run for tally in newest_first]
    run = next((run for run in runs if run.kind != "sweep"), runs[0])
    campaign, best = run.definition, best_trial(store, run)
    spell = Tabulator(campaign, system).text
    goals = [goal.metric for goal in campaign.objectives] if best and best.metrics else []
    return {
        "name": run.campaign,
        "model": campaign.model.name,
        "runs": len(runs),
        "trials": sum(tally.trials for tally in newest_first),
        "last": runs[0].started,
        "best": best and best.id,
        "verdict": best and verdict_of(campaign, best).name,
        "goals": {
            label_of(name, campaign): spell(name, best.value(name)) for name in goals if best
        },
    }


def best_trial(store: Store, run: Run) -> Trial | None:
    """A run that has ended has named the best of the whole history, so none is ranked again."""
    if run.kind == "sweep":
        return None
    if run.outcome and run.outcome.best_trial:
        return store.judged_now(run.outcome.best_trial)[1]
    return store.database.read(lambda connection: own_ranking(connection, run, []).standings().best)


def comparison(visit: Visit) -> Response:
    subject = _SUBJECTS.get(visit.text("of"), "trials")
    items = visit.query.getlist("item")
    if len(items) > _MOST_COMPARED:
        raise InputError(f"at most {_MOST_COMPARED} can be compared at once")
    with visit.workspace.store() as store:
        compared = store.database.read(lambda connection: compare(connection, items, subject))
        judged = [s.trial and store.judged_now(s.trial.id or 0) for s in compared.sides]
    sections: dict[str, list[dict[str, Any]]] = {}
    for row in compared.rows():
        if any(value is not None for value in row.values):
            sections.setdefault(_SECTIONS[row.section], []).append(
                _compared(row, compared.sides[0].definition, visit.system)
            )
    verdicts = [pair and verdict_of(*pair).name for pair in judged]
    return visit.page("compare.html", compared=compared, sections=sections, verdicts=verdicts)


def _compared(row: ComparedRow, campaign: Campaign, system: str) -> dict[str, Any]:
    """A search's last digits are no difference between designs; a file's are."""
    values, differs, change = row.values, row.differs, ""
    if row.section != "file" and all(isinstance(value, float) for value in values):
        differs = not math.isclose(min(values), max(values), rel_tol=1e-6)
        if differs and len(values) == 2 and values[0] and row.units[0] == row.units[1]:
            change = f"{100 * (values[1] - values[0]) / abs(values[0]):+,.2f} %"
    for digits in (4, 7, 17):  # As many as it takes for a difference to show.
        cells = [_cell(v, unit, system, digits) for v, unit in zip(values, row.units, strict=True)]
        if not differs or len({*cells}) > 1:
            break
    return {
        "label": label_of(row.name, campaign),
        "cells": cells,
        "differs": differs,
        "change": change,
    }


def _cell(value: Any, unit: str, system: str, digits: int) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, datetime):
        return f"{value.astimezone():%Y-%m-%d %H:%M}"
    if isinstance(value, list | tuple):
        return ", ".join(_cell(item, unit, system, digits) for item in value)
    if isinstance(value, dict):
        return str(value)
    return "–" if value is None else format_value(value, unit, system, digits)


def report(visit: Visit) -> Response:
    """The page that `springopt report` writes."""
    name, run, system = visit.text("campaign"), visit.number("run"), visit.system
    with visit.workspace.store() as store:
        write = partial(write_campaign_report, store, name, system=system, run_id=run)
        if visit.text("download"):
            return download(f"{name}-report", ".html", write)
        scripts = [path.read_text("utf-8") for path in (plotly_script(), TEMPLATES / "report.js")]
        policy = content_policy(scripts, [(TEMPLATES / "report.css").read_text("utf-8")])
        return Written(".html", write, {"Content-Security-Policy": policy}, "text/html")
