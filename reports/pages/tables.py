"""The report's tables, as rows of plain text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from springopt.common.units.display import format_value, shown
from springopt.common.units.messages import in_units
from springopt.models.declarations import InputSpec, Metric, Value
from springopt.objectives.campaign import Campaign
from springopt.objectives.composed.cases import cases_of, governing
from springopt.objectives.margins import Margin, margins_of, missed_limits, rule_margins
from springopt.objectives.production.grades import tolerances_of
from springopt.objectives.rules.limits import RuleLimit
from springopt.objectives.soundness import verdict_of
from springopt.objectives.targets import AT_BOUND
from springopt.objectives.trial import Trial
from springopt.objectives.variables import Choice, Parts, Range, Variable
from springopt.reports.cad.drafting import decimals, trimmed
from springopt.reports.figures.traces import scale_of
from springopt.reports.wording.names import spoken
from springopt.reports.wording.verdict import (
    format_named,
    limit_text,
    percent,
    tolerance_costs,
    tolerance_text,
)

_MOST_CHOICES = 6
_MOST_COLUMNS = 12


@dataclass(frozen=True)
class PageRow:
    """`mark` is a class of report.css: `missed`, `binding` or `chosen`."""

    cells: Sequence[str]
    mark: str = ""


@dataclass(frozen=True)
class Table:
    """`kinds` has a letter a column: `n` name, `v` value, `t` text, `m` muted text."""

    headings: Sequence[str]
    kinds: str
    rows: list[PageRow] = field(default_factory=list)


@dataclass(frozen=True)
class Tabulator:
    campaign: Campaign
    system: str

    def text(self, name: str, value: Value | None) -> str:
        return "–" if value is None else format_named(name, value, self.campaign.units, self.system)

    def as_drawn(self, name: str, value: Value | None) -> str:
        """An input, with the figures that it has on the drawing."""
        if not isinstance(value, float) or not 1e-4 <= abs(value) < 1e9:
            return self.text(name, value)
        number, unit = shown(value, self.campaign.units.get(name, ""), self.system)
        return f"{trimmed(number, decimals(number))}{'' if unit == '°' else ' '}{unit}".rstrip()

    def settled(self, name: str, value: float) -> float:
        limits = (limit for limit in self.campaign.within_rules.limits if limit.metric == name)
        return next((c.bound for c in limits if c.is_just_met(value)), value)

    def bare(self, name: str, value: Value | None) -> str:
        """With no unit, for a column whose heading has it."""
        if isinstance(value, float):
            value = float(shown(value, self.campaign.units.get(name, ""), self.system)[0])
        elif type(value) is int and self.campaign.units.get(name):
            return self.bare(name, float(value))
        return "–" if value is None else format_value(value)

    def margins(self, trial: Trial) -> Table:
        margins = [*margins_of(self.campaign, trial), *rule_margins(self.campaign, trial)]
        governs = governing(self.campaign, margins)
        rows = [self._margin(row, row.limit in governs) for row in margins]
        return Table(("Limit", "This design", "Margin", "Of the limit", "Status"), "nvvvt", rows)

    def _margin(self, row: Margin, governs: bool) -> PageRow:
        limit, value = row
        named = limit_text(self.campaign, limit, self.system, as_typed=True)
        if value is None:
            return PageRow((named, "–", "–", "", "no value"), "missed")
        value, margin = self.settled(limit.metric, value), limit.shown_margin(value)
        share = f"{100 * margin / limit.scale:+.1f} %" if limit.bound else ""
        status = {"missed": "✗ missed", "binding": "✓ met, binding", "": "✓ met"}[row.status]
        if isinstance(limit, RuleLimit):
            status = "✗ broken" if row.status == "missed" else "✓ kept, binding"
        status += ", governs" * governs
        own = format_named(limit.metric, value, self.campaign.units, self.system, row.digits)
        return PageRow((named, own, self.text(limit.metric, margin), share, status), row.status)

    def cases(self, by_name: Mapping[str, Mapping[str, Value]]) -> Table:
        """What differs between the load cases, side by side."""
        cases = cases_of(self.campaign)
        rows = [
            PageRow((name, *(self.text(f"{case}.{name}", each.get(case)) for case in cases)))
            for name, each in by_name.items()
        ]
        return Table(("", *cases), "n" + "v" * len(cases), rows)

    def variables(self, trial: Trial) -> Table:
        rows = []
        for variable in self.campaign.variables:
            if isinstance(variable, Parts):
                value: Value | None = variable.part_of(trial.parameters)
            else:
                value = trial.parameters.get(variable.name)
            end = _end_reached(variable, value)
            cells = variable.name, self.as_drawn(variable.name, value), self._open_to(variable), end
            rows.append(PageRow(cells, "binding" if end else ""))
        return Table(("Variable", "This design", "Range", ""), "nvtt", rows)

    def _open_to(self, variable: Variable) -> str:
        name = variable.name
        if isinstance(variable, Range):
            stepped = variable.step and not (variable.integer and variable.step == 1)
            steps = f", in steps of {self.as_drawn(name, variable.step)}" if stepped else ""
            ends = (
                round(end) if variable.integer else end for end in (variable.low, variable.high)
            )
            return " to ".join(self.as_drawn(name, end) for end in ends) + steps
        if isinstance(variable, Choice) and variable.count <= _MOST_CHOICES:
            return ", ".join(self.as_drawn(name, value) for value in variable.values)
        return f"{variable.count:,} {'parts' if isinstance(variable, Parts) else 'choices'}"

    def values(self, heading: str, values: Mapping[str, Value], notes: Mapping[str, str]) -> Table:
        """With each name's meaning, where the model declares one."""
        model = self.campaign.model.resolve()
        declared: list[InputSpec | Metric] = [*model.inputs.values(), *model.metrics]
        meanings = {each.name: each.meaning.replace("`", "") for each in declared}
        spell = self.as_drawn if heading == "Input" else self.text
        rows = [
            PageRow((name, spell(name, value), meanings.get(name, "") + notes.get(name, "")))
            for name, value in values.items()
        ]
        return Table((heading, "Value", "Meaning" if meanings else ""), "nvm", rows)

    def trials(self, trials: Sequence[Trial], names: Sequence[str], chosen: Trial | None) -> Table:
        names = list(dict.fromkeys(names))[:_MOST_COLUMNS]
        rows = []
        for trial in trials:
            known: dict[str, Value | None] = {**trial.parameters, **trial.metrics}
            if parts := self.campaign.parts:
                known[parts.name] = parts.part_of(trial.parameters)
            known |= {n: self.settled(n, v) for n, v in trial.metrics.items()}
            cells = [self.bare(name, known.get(name)) for name in names]
            mark = "chosen" if chosen and trial.id == chosen.id else ""
            rows.append(PageRow((str(trial.id), *cells, self._status(trial)), mark))
        headings = [scale_of(self.campaign, name, self.system).title for name in names]
        return Table(("Trial", *headings, "Status"), "v" * (len(names) + 1) + "t", rows)

    def _status(self, trial: Trial) -> str:
        if trial.state != "solved":
            return f"{trial.state}: {in_units(trial.reason or '', self.system)[:300]}"
        if self.campaign.judge(trial).feasible:
            verdict = verdict_of(self.campaign, trial)
            if verdict.name == "caution":
                return str(verdict)
            return "feasible" if self.campaign.limits else "solved"
        missed = [spoken(self.campaign, c.metric) for c in missed_limits(self.campaign, trial)]
        return "misses " + ", ".join(missed) if missed else "lacks a metric"

    def side_by_side(
        self, stock: Trial, custom: Trial, titles: tuple[str, str] | None = None
    ) -> Table:
        """With `titles`, for other than stock parts, inputs have the figures of the drawing."""
        differing = [n for n, v in stock.parameters.items() if custom.parameters.get(n) != v]
        rows = []
        for name in dict.fromkeys([*differing, *self.campaign.judged_names]):
            pair = [
                trial.metrics.get(name, trial.parameters.get(name)) for trial in (stock, custom)
            ]
            spell = self.as_drawn if name in differing and titles else self.text
            rows.append(PageRow((name, *(spell(name, value) for value in pair))))
        first, second = titles or ("Stock", "Custom")
        headings = ("", f"{first}, trial {stock.id}", f"{second}, trial {custom.id}")
        return Table(headings, "nvv", rows)

    def spread(self, trial: Trial) -> Table:
        """Of each metric over the sampled parts, those with a limit first."""
        sampled = trial.details.get("yield", {})
        spreads, limited = sampled.get("spread", {}), self.campaign.single_part.limits
        rows = []
        for name in sorted(spreads, key=lambda name: all(c.metric != name for c in limited)):
            if not spreads[name]["std"]:
                continue
            figures = (
                self.text(name, spreads[name][key]) for key in ("mean", "std", "low", "high")
            )
            shares = [sampled.get("misses", {}).get(c.name, 0) for c in limited if c.metric == name]
            rejects = percent(min(sum(shares), 1.0)) if shares else ""
            cells = (name, self.text(name, trial.value(name)), *figures, rejects)
            rows.append(PageRow(cells, "binding" if sum(shares) else ""))
        headings = ("Metric", "Nominal", "Mean", "Std. deviation", "Low", "High", "Out of limits")
        return Table(headings, "nvvvvvv", rows)

    def tolerances(self, trial: Trial) -> Table:
        costs = tolerance_costs(trial)
        rows = [
            PageRow(
                (
                    tolerance.name,
                    self.as_drawn(tolerance.name, trial.parameters.get(tolerance.name)),
                    tolerance_text(self.campaign, tolerance, self.system),
                    "uniform" if tolerance.distribution == "uniform" else "normal, ±3σ",
                    f"{100 * costs[tolerance.name]:+.2f} points" if tolerance.name in costs else "",
                )
            )
            for tolerance in sorted(
                tolerances_of(self.campaign, trial), key=lambda t: -costs.get(t.name, 0)
            )
            if tolerance.amount
        ]
        gained = "Yield gained without it (estimate)" if costs else ""
        return Table(("Input", "Nominal", "Tolerance", "Spread", gained), "nvvtv", rows)


def _end_reached(variable: Variable, value: Value | None) -> str:
    if not isinstance(variable, Range) or value is None or variable.low == variable.high:
        return ""
    top = float(variable.value_at(variable.count - 1)) if variable.count else variable.high
    for end, words in ((variable.low, "at its minimum"), (top, "at its maximum")):
        if abs(float(value) - end) <= AT_BOUND * min(variable.high - variable.low, abs(end) or 1):
            return words
    return ""
