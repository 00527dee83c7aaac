"""What a result means, in sentences that the terminal, the report and Prefect's artifact share."""

import math
from collections.abc import Mapping, Sequence

from springopt.common.units.display import format_number, shown, shown_difference
from springopt.common.units.messages import in_units
from springopt.objectives.campaign import Campaign
from springopt.objectives.outcome import Advice, Gain, Relaxation, RuleCost
from springopt.objectives.production.grades import grade_notes, tolerances_of
from springopt.objectives.rules.limits import RuleLimit
from springopt.objectives.targets import (
    PRODUCTION_YIELD,
    YIELD_HIGH,
    YIELD_LOW,
    YIELD_SAMPLES,
    Limit,
    Objective,
    Tolerance,
)
from springopt.objectives.trial import Trial
from springopt.reports.wording.names import readable, spoken

_SIDES = {"min": "minimum", "max": "maximum"}
_SIGNS = {"min": "≥", "max": "≤"}


def advice_lines(
    campaign: Campaign, advice: Advice, system: str = "metric", best: Trial | None = None
) -> list[str]:
    """Which limits conflict and how to relax them, or what loosening a binding one would gain."""
    lines = []
    if advice.conflict:
        limits = {c.name: limit_text(campaign, c, system) for c in campaign.within_rules.limits}
        named = [limits.get(name, name) for name in advice.conflict]
        together = " together" if len(named) > 1 else ""
        lines.append(f"No design found meets {listed(named)}{together}.")
    lines += [_relaxation_line(campaign, step, "is enough", system) for step in advice.relaxations]
    for step in advice.to_keep_rules:
        lines.append(_relaxation_line(campaign, step, "would let a design keep the rules", system))
    # Until the search has settled, a better design may make a looser target needless.
    is_settled = advice.agreement is None or advice.agreement.settled
    gains = [gain for gain in advice.gains if is_settled or gain.kind == "variable"]
    lines += [_gain_line(campaign, gain, system, best) for gain in gains]
    return lines + [_rule_cost_line(campaign, cost, system, best) for cost in advice.rule_costs]


def unsound_lines(campaign: Campaign, trial: Trial, system: str = "metric") -> list[str]:
    """A sentence for each design rule that the trial breaks."""
    return [
        f"This design breaks {limit_text(campaign, limit, system)}: {limit.rule.reason}."
        for limit in campaign.broken_rules(trial)
    ]


def yield_lines(campaign: Campaign, trial: Trial, system: str = "metric") -> list[str]:
    """The yield, what the rejects miss, the costliest tolerance, and a grade's standard."""
    standards = [in_units(note, system) for note in grade_notes(campaign, trial)]
    return [*_yield_lines(campaign, trial, system), *standards]


def _yield_lines(campaign: Campaign, trial: Trial, system: str) -> list[str]:
    share = trial.metrics.get(PRODUCTION_YIELD)
    if share is None:
        return []
    if YIELD_SAMPLES not in trial.metrics:
        return [f"Production yield is estimated at {percent(share)}, not verified by sampling."]
    low, high = percent(trial.metrics[YIELD_LOW]), percent(trial.metrics[YIELD_HIGH])
    lines = [
        f"Production yield is {percent(share)} (95 % confidence interval {low} to {high}), "
        f"from {int(trial.metrics[YIELD_SAMPLES]):,} sampled parts."
    ]
    wanted = campaign.wanted_yield
    if wanted and trial.metrics[YIELD_LOW] < wanted <= share:
        lines.append(f"That interval reaches below the {100 * wanted:g} % asked for.")
    sampled = trial.details.get("yield", {})
    if misses := _largest_first(sampled.get("misses", {})):
        limits = campaign.single_part.limits
        wording = {c.name: f"miss {limit_text(campaign, c, system)}" for c in limits}
        wording["unsolved"] = "cannot be solved"
        causes = [f"{percent(part)} {wording.get(name, 'miss ' + name)}" for name, part in misses]
        lines.append(f"Of all parts, {listed(causes)}.")
    if costs := _largest_first(tolerance_costs(trial)):
        name, gained = costs[0]
        own = (tolerance for tolerance in tolerances_of(campaign, trial) if tolerance.name == name)
        sizes = (tolerance_text(campaign, tolerance, system) for tolerance in own)
        lines.append(
            f"The tolerance that costs most is {spoken(campaign, name)} {next(sizes, '')}: without "
            f"it the yield would be about {100 * gained:.2g} percentage points higher."
        )
    return lines


def tolerance_costs(trial: Trial) -> dict[str, float]:
    """The yield gained without each tolerance: an estimate, held to the rejects really sampled."""
    rejects = 1 - trial.metrics.get(PRODUCTION_YIELD, 0.0)
    costs = trial.details.get("yield", {}).get("costs", {})
    return {name: min(costs[name], rejects) for name in sorted(costs, key=lambda n: -costs[n])}


def stock_line(
    campaign: Campaign, best: Trial, custom: Trial | None, system: str = "metric"
) -> str:
    """How far the best stock part is from the best design with the table's dimensions set free."""
    name = best.details.get("part") or (campaign.parts and campaign.parts.part_of(best.parameters))
    part = f"Stock part {name}" if name else "The stock part"
    custom_fits = custom is not None and campaign.judge(custom).feasible
    if not campaign.judge(best).feasible:
        if custom is not None and custom_fits:
            return (
                f"No stock part found meets the targets, but a custom design{_cited(custom)} does."
            )
        return "No stock part found meets the targets, and no custom design was found that does."
    if custom is None or not custom_fits:
        return f"{part} meets the targets; no custom design was found that does."
    if not campaign.objectives:
        return f"{part} meets the targets, so no custom design is needed."
    gaps = [_gap(campaign, goal, best, custom, system) for goal in campaign.objectives]
    line = f"{part} against the best custom design{_cited(custom)}: {'; '.join(gaps)}."
    if custom.warnings:
        warning = in_units(custom.warnings[0], system)
        line += f" The model warns of the custom design: {warning.rstrip('.')}."
    return line


def limit_text(
    campaign: Campaign, limit: Limit, system: str = "metric", *, as_typed: bool = False
) -> str:
    """The metric is in words, unless `as_typed` asks for its name as a campaign file has it."""
    metric = limit.metric if as_typed else spoken(campaign, limit.metric)
    bound = value_text(campaign, limit.metric, limit.bound, system)
    text = f"{metric} {_SIGNS[limit.side]} {bound}"
    return f"the rule {limit.rule.name} ({text})" if isinstance(limit, RuleLimit) else text


def objective_text(campaign: Campaign, goal: Objective, system: str = "metric") -> str:
    metric = spoken(campaign, goal.metric)
    if goal.sense == "target":
        return f"{metric} nearest to {value_text(campaign, goal.metric, goal.target, system)}"
    return f"{'lowest' if goal.sense == 'minimize' else 'highest'} {metric}"


def tolerance_text(campaign: Campaign, tolerance: Tolerance, system: str = "metric") -> str:
    if tolerance.relative:
        return f"±{100 * tolerance.amount:.4g} %"
    number, unit = shown_difference(
        tolerance.amount, campaign.units.get(tolerance.name, ""), system
    )
    if tolerance.middle:
        middle = number * tolerance.middle / tolerance.amount
        return f"+{abs(number + middle):.4g}/−{abs(number - middle):.4g} {unit}"
    return f"±{number:.4g}{'' if unit == '°' else ' '}{unit}".rstrip()


def value_text(campaign: Campaign, name: str, value: float, system: str = "metric") -> str:
    return format_named(name, value, campaign.units, system)


def percent(share: float) -> str:
    """With enough decimals that a share is never rounded to 100 % or to 0 %.

    >>> percent(0.9931), percent(0.99996), percent(1.0)
    ('99.3 %', '99.996 %', '100 %')
    """
    gap = min(share, 1 - share)
    if gap <= 0:
        return f"{100 * share:.0f} %"
    decimals = max(1, -math.floor(math.log10(100 * gap) + 1e-9))
    if decimals > 4:
        return "over 99.9999 %" if share > 0.5 else "under 0.0001 %"
    return f"{100 * share:.{decimals}f} %"


def listed(items: Sequence[str]) -> str:
    """
    >>> listed(["a", "b", "c"])
    'a, b and c'
    """
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _relaxation_line(campaign: Campaign, relaxation: Relaxation, effect: str, system: str) -> str:
    name, side = relaxation.metric, relaxation.side
    needed = _rounded_outward(relaxation.needed, side, campaign.units.get(name, ""), system)
    proof = "" if relaxation.trial is None else f" (trial {relaxation.trial})"
    return (
        f"{'Lowering' if side == 'min' else 'Raising'} the {_SIDES[side]} of "
        f"{spoken(campaign, name)} from {value_text(campaign, name, relaxation.bound, system)} to "
        f"{value_text(campaign, name, needed, system)} {effect}{proof}."
    )


def _rounded_outward(value: float, side: str, unit: str, system: str) -> float:
    """At four figures on the loose side, so that the number as printed is really enough."""
    number = shown(value, unit, system)[0]
    if number == 0 or not math.isfinite(number):
        return value
    step = 10.0 ** (math.floor(math.log10(abs(number))) - 3)
    steps = round(number / step, 9)
    return float((math.floor(steps) if side == "min" else math.ceil(steps)) * step * value / number)


def _gain_line(campaign: Campaign, gain: Gain, system: str, best: Trial | None) -> str:
    objective, amount = _change(campaign, gain, system, best)
    what = "the variable " if gain.kind == "variable" else ""
    return (
        f"{'Lowering' if gain.side == 'min' else 'Raising'} the {_SIDES[gain.side]} of "
        f"{what}{spoken(campaign, gain.name)} from "
        f"{value_text(campaign, gain.name, gain.bound, system)} to "
        f"{value_text(campaign, gain.name, gain.loosened, system)} would "
        f"{'reduce' if gain.change < 0 else 'increase'} {objective} by about {amount}."
    )


def _rule_cost_line(campaign: Campaign, cost: RuleCost, system: str, best: Trial | None) -> str:
    objective, amount = _change(campaign, cost, system, best)
    bound, past = (
        value_text(campaign, cost.metric, v, system) for v in (cost.bound, cost.loosened)
    )
    return (
        f"The rule {cost.rule} costs about {amount} in {objective}: it holds "
        f"{spoken(campaign, cost.metric)} to {bound} rather than {past}."
    )


def _change(
    campaign: Campaign, gain: Gain | RuleCost, system: str, best: Trial | None
) -> tuple[str, str]:
    """What changes, and by how much."""
    # On a front, a gain is that of the end where its objective is best, not of the compromise.
    on_front = len(campaign.objectives) > 1
    present = best.value(gain.objective) if best else None
    if present and not on_front:
        amount = f"{format_number(100 * abs(gain.change / present), 2)} %"
    else:
        unit = campaign.units.get(gain.objective, "")
        amount = readable(abs(gain.change), unit, system, 2, beside=present or 0.0)
    return "the front's best " * on_front + spoken(campaign, gain.objective), amount


def _gap(campaign: Campaign, goal: Objective, stock: Trial, custom: Trial, system: str) -> str:
    ours, theirs = stock.value(goal.metric) or 0.0, custom.value(goal.metric) or 0.0
    first, second = (value_text(campaign, goal.metric, value, system) for value in (ours, theirs))
    metric = spoken(campaign, goal.metric)
    if first == second:
        return f"{metric} is the same, {first}"
    gap = f"{metric} {first} against {second}"
    if theirs == 0:
        return gap
    if ours > 3 * theirs > 0:
        return f"{gap} ({format_number(ours / theirs, 2)} times as much)"
    return f"{gap} ({100 * abs(ours / theirs - 1):.1f} % {'more' if ours > theirs else 'less'})"


def _cited(trial: Trial) -> str:
    return "" if trial.id is None else f" (trial {trial.id})"


def _largest_first(shares: dict[str, float]) -> list[tuple[str, float]]:
    return sorted((item for item in shares.items() if item[1] > 0), key=lambda item: -item[1])


_SHARES = (PRODUCTION_YIELD, YIELD_LOW, YIELD_HIGH)


def format_named(
    name: str, value: object, units: Mapping[str, str], system: str = "metric", digits: int = 4
) -> str:
    """An input or a metric in its unit, a yield in per cent, and a small mass in grams.

    >>> format_named("production_yield", 0.9946, {}), format_named("mass", 0.0045, {"mass": "kg"})
    ('99.46 %', '4.500 g')
    """
    if name in _SHARES and isinstance(value, int | float):
        # More digits near 1, so that a yield with any rejects is not rounded up to 100 %.
        return f"{100 * value:.{digits if abs(value) < 0.999 else max(digits, 7)}g} %"
    return readable(value, units.get(name, ""), system, digits)
