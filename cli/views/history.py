"""Campaigns, runs, the best design, one trial and comparisons, for the terminal."""

import math
from datetime import datetime
from typing import Any

from springopt.cli.common import console, say
from springopt.cli.views.elements import element_tables
from springopt.cli.views.tables import (
    VERDICT_STYLES,
    add_text_row,
    margins_table,
    plain_table,
    values_table,
)
from springopt.cli.views.trials import local_time, print_trial_table
from springopt.common.units.messages import in_units
from springopt.objectives.campaign import Campaign
from springopt.objectives.soundness import verdict_of
from springopt.objectives.targets import YIELD_SAMPLES
from springopt.objectives.trial import Trial
from springopt.reports.wording.names import readable
from springopt.reports.wording.rules import assumption_lines, verdict_line, warnings_on
from springopt.reports.wording.verdict import format_named, yield_lines
from springopt.storage.database.transactions import Database
from springopt.storage.queries.best import REASONS, Best
from springopt.storage.queries.comparison import ComparedRow, Comparison
from springopt.storage.queries.overview import CampaignTally, RunTally, TrialRecord
from springopt.storage.queries.selection import Query

_SECTIONS = {"input": "Inputs", "metric": "Metrics", "file": "Changes between the files"}


def print_campaigns(tallies: list[CampaignTally], system: str) -> None:
    headings = ["campaign", "model", "runs", "trials", "feasible", "last run", "best result"]
    table = plain_table("", headings)
    for tally in tallies:
        row = tally.as_row()
        status = "" if row["status"] == "completed" else f" ({row['status']})"
        counts = (f"{row[key]:,}" for key in ("runs", "trials", "feasible"))
        last, result = local_time(row["last_run"]) + status, _result(tally, system)
        add_text_row(table, tally.name, row["model"], *counts, last, result)
    console().print(table if tallies else "The store has no campaign yet.")


def print_runs(tallies: list[RunTally]) -> None:
    headings = ["run", "campaign", "started", "status", "trials", "feasible", "best trial", "note"]
    table = plain_table("", headings)
    for tally in tallies:
        row = tally.as_row()
        notes = [
            row["kind"] if row["kind"] != "search" else "",
            "improved" if row["improved"] else "",
            row["ended_by"] if row["ended_by"] in ("timeout", "patience", "exhausted") else "",
            row["error"],
        ]
        counts = f"{tally.trials:,}", f"{tally.feasible:,}", row["best_trial"] or ""
        facts = row["run"], row["campaign"], local_time(row["started"]), row["status"]
        add_text_row(table, *facts, *counts, ", ".join(filter(None, notes)))
    console().print(table if tallies else "The store has no run yet.")


def print_best(database: Database, found: Best, query: Query, system: str) -> None:
    campaign = found.campaign
    say(f"Judged {found.judged:,} stored designs by the targets of '{campaign.name}'.")
    if found.set_aside:
        reasons = (f"{count:,} {REASONS[reason]}" for reason, count in found.set_aside.items())
        say(f"Set aside: {', '.join(reasons)}.")
    if not found.trials:
        say("No stored design fits; `springopt run` searches for one.")
        return
    best = found.trials[0]
    is_verified = YIELD_SAMPLES in best.metrics and bool(campaign.tolerances)
    if not campaign.judged_names:
        lead = "There are no targets to rank by. First"
    elif not best.feasible and campaign.judge(best).feasible:
        lead = "None has a yield verified by sampling. Best by the estimate"
    elif not best.feasible:
        lead = "None meets the targets. Nearest"
    elif len(found.front) > 1:
        lead = f"Suggested compromise, of {len(found.front):,} on the Pareto front"
    else:
        lead = "Best"
    say(f"\n{lead}: trial {best.id} (campaign '{best.campaign}', run {best.run})", "bold")
    design = {name: v for name, v in best.parameters.items() if name not in campaign.parameters}
    goals = {goal.metric: best.value(goal.metric) for goal in campaign.objectives}
    part = {"part": best.details["part"]} if "part" in best.details else {}
    _print_values("Design", {**part, **design, **goals}, campaign, system)
    _print_verdict(best, campaign, system)
    if len(found.trials) > 1 or query.columns:
        among = " of those whose yield was verified by sampling" * is_verified
        say(f"\nThe best {len(found.trials):,}{among}", "bold")
        print_trial_table(database, [found.trials], found.terms, query, system, campaign)


def print_record(record: TrialRecord, system: str) -> None:
    trial, (campaign, judged) = record.trial, record.judged_now
    verdict = "feasible" if judged.feasible else "not feasible"
    state = verdict if trial.state == "solved" else trial.state
    say(f"Trial {trial.id} (campaign '{trial.campaign}', run {trial.run}): {state}", "bold")
    if "part" in trial.details:
        say(f"Part: {trial.details['part']}")
    _print_values("Inputs", trial.parameters, campaign, system)
    _print_values("Metrics", trial.metrics, campaign, system)
    _print_verdict(judged, campaign, system)
    facts = {key.replace("_", " "): _text(v) for key, v in record.provenance().items() if v != ""}
    _print_values(
        "Provenance", {key: text for key, text in facts.items() if text}, campaign, system
    )


def print_comparison(comparison: Comparison, system: str, *, with_diff: bool) -> None:
    labels = [side.label for side in comparison.sides]
    table = plain_table("", ["", *labels, *(["change"] if len(labels) == 2 else [])])
    section = "summary"
    for row in comparison.rows():
        if all(value is None for value in row.values):
            continue
        if row.section != section:
            section = row.section
            best = " of the best trial" * (comparison.subject != "trials" and section != "file")
            add_text_row(table, "")
            add_text_row(table, _SECTIONS[section] + best, style="bold")
        change = [_change(row)] if len(labels) == 2 else []
        name = row.name.replace("_", " ") if section == "summary" else row.name
        add_text_row(
            table, name, *_cells(row, system), *change, style=None if _differs(row) else "dim"
        )
    console().print(table)
    if section != "file":
        say("\nThe files' settings are the same.")
    if with_diff and (diff := comparison.diff()):
        say(f"\n{diff}")


def _result(tally: CampaignTally, system: str) -> str:
    best, campaign = tally.best, tally.definition
    if best is None:
        return ""
    if not campaign.judged_names:
        return "no targets"
    if not best.feasible:
        return f"none feasible; nearest is trial {best.id}"
    values = [
        f"{name} {format_named(name, best.value(name), campaign.units, system)}"
        for name in (goal.metric for goal in campaign.objectives)
    ]
    return f"trial {best.id}: {', '.join(values) or 'feasible'}; {verdict_of(campaign, best)}"


def _print_values(title: str, values: dict[str, Any], campaign: Campaign, system: str) -> None:
    if values := {name: value for name, value in values.items() if value is not None}:
        console().print("", values_table(title, values, campaign.units, system))


def _print_verdict(trial: Trial, campaign: Campaign, system: str) -> None:
    lines = [f"Warning: {warning}" for warning in warnings_on(campaign, trial, system)]
    if trial.reason:
        lines.insert(0, f"Reason: {in_units(trial.reason, system)}")
    if trial.state == "solved":
        for table in element_tables(campaign, trial, system):
            console().print("", table)
        if (margins := margins_table(campaign, trial, system)).row_count:
            console().print("", margins)
        style = VERDICT_STYLES[verdict_of(campaign, trial).name]
        say(f"\n{verdict_line(campaign, trial, system)}", f"bold {style}")
        lines += assumption_lines(campaign, trial, system)
    if campaign.tolerances:
        lines += yield_lines(campaign, trial, system)
    if lines:
        say("\n" + "\n".join(lines))


def _cells(row: ComparedRow, system: str) -> list[str]:
    """With as many digits as it takes for values that differ to look different."""
    for digits in range(4, 18 if _differs(row) else 5):
        cells = [_text(v, u, system, digits) for v, u in zip(row.values, row.units, strict=True)]
        has_floats = all(isinstance(value, float) for value in row.values)
        if not has_floats or len(set(cells)) >= len(set(row.values)):
            break
    return cells


def _differs(row: ComparedRow) -> bool:
    """Results within a millionth count as equal, but a file's settings are compared exactly."""
    if row.section == "file" or not all(isinstance(value, float) for value in row.values):
        return row.differs
    return not math.isclose(min(row.values), max(row.values), rel_tol=1e-6)


def _change(row: ComparedRow) -> str:
    old, new = row.values
    are_numbers = all(type(value) in (int, float) and abs(value) < 1e300 for value in row.values)
    if row.section == "summary" or not (are_numbers and _differs(row) and old):
        return ""
    return f"{100 * (new - old) / abs(old):+.3g} %" if row.units[0] == row.units[1] else ""


def _text(value: Any, unit: str = "", system: str = "metric", digits: int = 4) -> str:
    if isinstance(value, datetime):
        return local_time(value)
    if isinstance(value, list | tuple):
        return ", ".join(_text(item, unit, system) for item in value)
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_text(item)}" for key, item in value.items())
    return readable(value, unit, system, digits)
