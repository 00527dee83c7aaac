"""A run's summary in words: its headline, and the Markdown of its Prefect artifact."""

import re
from collections.abc import Sequence

from springopt.common.units.messages import in_units
from springopt.objectives.margins import margins_of, rule_margins
from springopt.objectives.outcome import Summary
from springopt.objectives.soundness import awaits_elements
from springopt.objectives.trial import Trial
from springopt.reports.wording.agreement import agreement_lines
from springopt.reports.wording.elements import element_lines
from springopt.reports.wording.names import spoken
from springopt.reports.wording.order import order_line
from springopt.reports.wording.rules import assumption_lines, verdict_line, warnings_on
from springopt.reports.wording.verdict import (
    advice_lines,
    format_named,
    limit_text,
    stock_line,
    value_text,
    yield_lines,
)

_ENDINGS = {
    "timeout": " It stopped at its timeout.",
    "patience": " It stopped because the best design had stopped improving.",
    "interrupt": " It was interrupted; what it had solved is stored.",
    "exhausted": " It found nothing more to try.",
}


def headline(summary: Summary) -> str:
    outcome = summary.outcome
    counts = f"{summary.trials:,} trials, {summary.feasible:,} feasible"
    text = f"Run {summary.run} ({summary.campaign}) added {counts}, in {outcome.seconds:.1f} s."
    if outcome.exact:
        return f"{text} Every possible design has been tried, so the result is exact."
    return text + _ENDINGS.get(outcome.ended_by, "")


def verdict(summary: Summary, system: str = "metric") -> str:
    """Which design is best, and the verdict on it."""
    best, choice = summary.best, _choice(summary, system)
    if best is None or best.state != "solved":
        return choice
    return f"{choice} {verdict_line(summary.definition, best, system)}"


def ordering(summary: Summary, system: str = "metric") -> str:
    """The design to order and its cost, or that none was found; empty if neither applies."""
    if summary.best is None or not summary.outcome.sought_order:
        return ""
    return order_line(summary.definition, summary.best, summary.to_order, system)


def _choice(summary: Summary, system: str) -> str:
    best = summary.best
    if best is None:
        return "No design has been tried yet."
    if best.state != "solved":
        reason = in_units(best.reason or "", system)
        return f"No design could be solved. Trial {best.id} is {best.state}: {reason}"
    if awaits_elements(summary.definition, best):
        return f"No design is confirmed by finite elements. The nearest is trial {best.id}."
    if not best.feasible:
        return f"No design meets the targets. The nearest is trial {best.id}."
    roles = {0: "A design that meets the targets", 1: "The best design"}
    role = roles.get(len(summary.definition.objectives), "The suggested compromise")
    campaign = summary.definition
    scores = [
        f"{spoken(campaign, goal.metric)} {value_text(campaign, goal.metric, value, system)}"
        for goal in summary.definition.objectives
        if (value := best.value(goal.metric)) is not None
    ]
    change = "improved in this run" if summary.outcome.improved else "no gain in this run"
    return ", ".join([f"{role} is trial {best.id}", *scores]) + f" ({change})."


def remarks(summary: Summary, system: str = "metric") -> list[str]:
    """Warnings, yield, the stock part's standing, how settled the answer is, and advice."""
    campaign, best = summary.definition, summary.best
    if best is None:
        return []
    lines = [f"Warning: {warning}" for warning in warnings_on(campaign, best, system)]
    lines += [in_units(note, system) for note in summary.notes]
    lines += assumption_lines(campaign, best, system)
    lines += yield_lines(campaign, best, system)
    lines += element_lines(campaign, best, system)
    if campaign.parts and summary.custom:
        lines.append(stock_line(campaign, best, summary.custom, system))
    lines += agreement_lines(campaign, summary.outcome.advice, best, summary.outcome.exact, system)
    lines += advice_lines(campaign, summary.outcome.advice, system, best)
    agreement = summary.outcome.advice.agreement
    is_said = agreement is not None and not agreement.settled and best.state == "solved"
    if not best.feasible and not summary.outcome.exact and not is_said:
        lines.append("This is no proof that none exists: another run searches on from here.")
    return lines


def as_markdown(summary: Summary) -> str:
    blocks = [
        f"# {markdown_text(summary.campaign)}",
        markdown_text(verdict(summary)),
        markdown_text(headline(summary)),
    ]
    blocks += filter(None, [markdown_text(ordering(summary))])
    if summary.best and summary.best.state == "solved":
        blocks += _tables(summary, summary.best)
    return "\n\n".join([*blocks, *map(markdown_text, remarks(summary))])


def _tables(summary: Summary, best: Trial) -> list[str]:
    campaign = summary.definition
    inputs = [(n, format_named(n, v, campaign.units)) for n, v in best.parameters.items()]
    margins = [
        (
            limit_text(campaign, row.limit, as_typed=True),
            value_text(campaign, row.limit.metric, row.value),
            value_text(campaign, row.limit.metric, row.limit.shown_margin(row.value)),
            row.status,
        )
        for row in (*margins_of(campaign, best), *rule_margins(campaign, best))
        if row.value is not None
    ]
    tables = [markdown_table(("Input", "Value"), inputs)]
    return tables + [markdown_table(("Constraint", "Value", "Margin", ""), margins)] * bool(margins)


def markdown_table(headings: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    lines = ["| " + " | ".join(map(markdown_text, row)) + " |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(headings), *lines[1:]])


def markdown_text(text: str) -> str:
    """Users' text stays text. An underscore inside a word is not emphasis, and is left."""
    one_line = " ".join(text.split())
    return re.sub(r"[\\`*\[\]<>|#&~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line)
