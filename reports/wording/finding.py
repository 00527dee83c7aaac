"""A need, and how each type of spring answers it, in the need's own words."""

import math
import shlex
from collections.abc import Sequence
from pathlib import Path

from springopt.common.rounding import significant
from springopt.common.units.conversion import to_plain
from springopt.common.units.display import format_value
from springopt.common.units.messages import in_units
from springopt.models.needs import Offer, Terms
from springopt.models.service import count_text
from springopt.objectives.campaign import Campaign
from springopt.objectives.finding import Candidate, Enough, StatedNeed
from springopt.objectives.margins import missed_limits
from springopt.objectives.rules.limits import RuleLimit
from springopt.objectives.soundness import verdict_of
from springopt.objectives.trial import Trial
from springopt.reports.wording.elements import FOR_ONE_THAT_PASSES
from springopt.reports.wording.names import readable
from springopt.reports.wording.summary import markdown_table, markdown_text
from springopt.reports.wording.verdict import listed

HEADINGS = ("", "Type", "Mass", "To order", "Width", "Length", "Safety", "Life", "Hysteresis")
UNKNOWN = "–"
_UNLIMITED_CYCLES = 1e12
_NOUNS = {"min_force": "installed force", "min_torque": "installed torque", "cycles": "life"}
_NOUNS |= {"max_force": "peak force", "safety": "safety factor"}
_DUTIES = {
    "force": "{force} at {travel} of travel",
    "torque": "{torque} at {angle}",
    "impact": "{mass} at {velocity}, stopped within {travel}",
}


def field_phrase(stated: StatedNeed, name: str) -> str:
    """As in "a bore of 50 mm"."""
    if name == "material":
        return f"the material {stated.spelled(name)}"
    if name in ("min_force", "min_torque") and not getattr(stated.need, name):
        return f"no {_noun(name)}"
    noun, cycles = _noun(name), stated.need.cycles or 0
    value = f"{count_text(cycles)} cycles" if name == "cycles" else stated.spelled(name)
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun} of {value}"


def need_text(stated: StatedNeed) -> str:
    """
    >>> from springopt.models.needs import Need
    >>> need_text(StatedNeed(Need(force=2000, travel=10, bore=50), {"force": "2 kN"}))
    '2 kN at 10 mm of travel, with a bore of 50 mm'
    """
    duty, names = _DUTIES[stated.need.kind], stated.need.stated
    others = [field_phrase(stated, name) for name in names if f"{{{name}}}" not in duty]
    text = duty.format(**{name: stated.spelled(name) for name in names})
    return f"{text}, with {listed(others)}" if others else text


def headline(candidates: Sequence[Candidate], system: str = "metric") -> str:
    fitting = [each for each in candidates if each.terms]
    if not fitting or not (terms := fitting[0].terms):
        return "No sound spring was found."
    lightest = f"the {fitting[0].model} spring, at {readable(terms.mass, 'kg', system)}"
    if len(fitting) == 1:
        return f"One type fits: {lightest}."
    return f"{len(fitting)} types fit. The lightest is {lightest}."


def ranking_rows(candidates: Sequence[Candidate], system: str) -> list[tuple[str, ...]]:
    """Under `HEADINGS`, for the types that fit."""
    return [
        (
            str(rank),
            each.model,
            readable(each.terms.mass, "kg", system),
            readable(each.order_terms.mass, "kg", system) if each.order_terms else UNKNOWN,
            *(
                format_value(size, "mm", system, 3)
                for size in (each.terms.width, each.terms.length)
            ),
            safety_text(each.terms.safety),
            life_text(each.terms),
            hysteresis_text(each.terms),
        )
        for rank, each in enumerate(candidates, 1)
        if each.terms
    ]


def safety_text(safety: float | None) -> str:
    """Rounded down, like the life, so that neither promises more than there is."""
    return UNKNOWN if safety is None else f"{int(100 * min(safety, 1e6) + 1e-7) / 100:.2f}"


def life_text(terms: Terms) -> str:
    if terms.life is None:
        return UNKNOWN
    if terms.life >= _UNLIMITED_CYCLES:
        return "unlimited"
    cycles = int(terms.life * (1 + 1e-3))
    return count_text(cycles - cycles % 10 ** max(len(str(cycles)) - 2, 0))


def hysteresis_text(terms: Terms) -> str:
    return f"{terms.hysteresis:.{0 if terms.hysteresis >= 10 else 1}f} %"


def design_line(candidate: Candidate, system: str) -> str:
    """What to order of a type that fits."""
    if not (candidate.best and candidate.terms):
        return ""
    trial, terms = candidate.to_order or candidate.best, candidate.order_terms or candidate.terms
    part = f"{in_units(terms.description, system).rstrip('.')}, made of {terms.material}"
    line = f"{part} (trial {trial.id})."
    if terms.max_force:  # The lightest buffer may well be the harshest.
        travel = format_value(terms.travel, "mm", system, 3)
        force = _peak_text(terms.max_force, system)
        line += f" It stops the mass in {travel}, with up to {force}."
    if candidate.refuted:
        line += (
            f" Trial {candidate.refuted} missed the need by finite elements, and so may this. "
            f"{FOR_ONE_THAT_PASSES}"
        )
    elif not candidate.to_order:
        line += " This is the exact optimum: no sound design in round sizes was found."
    return line if candidate.settled else f"{line} A longer search may find a lighter one."


def _peak_text(force: float, system: str) -> str:
    """To three figures, and rounded up, since it is given as a bound."""
    unit = "lbf" if system == "us" else "N" if force < 1e4 else "kN"
    number = force / to_plain(f"1 {unit}", "N")
    step = 10.0 ** (math.floor(math.log10(number)) - 2)
    return f"{step * math.ceil(number / step - 1e-9):.10g} {unit}"


def order_note(candidates: Sequence[Candidate]) -> str:
    """Says so if rounding the sizes changes which type is the lightest."""
    masses = {each.model: each.order_terms.mass for each in candidates if each.order_terms}
    lightest = min(masses, key=lambda model: masses[model], default=None)
    if lightest in (None, candidates[0].model) or candidates[0].refuted:
        return ""
    return f"Of the designs in sizes that can be ordered, the lightest is the {lightest} spring."


def reason_text(candidate: Candidate, system: str) -> str:
    """The figures of a search's reason are the user's own, or proven as they stand."""
    reason = candidate.reason or ""
    return reason if candidate.file or candidate.enough else in_units(reason, system)


def obstacle_text(offer: Offer, campaign: Campaign, nearest: Trial | None) -> str:
    """Why the nearest design of a search is not offered. It never says that none can exist."""
    if nearest is None:
        return "Found none: no design has been tried."
    if nearest.state != "solved":
        return f"Found none that can be made: {(nearest.reason or '').rstrip('.')}."
    verdict = verdict_of(campaign, nearest)
    doubts = dict.fromkeys([*(limit.rule.reason for limit in verdict.broken), *verdict.warnings])
    if verdict.name == "caution":
        return f"Found none that is sound. The nearest meets the need, but {listed([*doubts])}."
    lines = [
        offer.constraints.get(limit.metric)
        for limit in missed_limits(campaign, nearest)
        if not isinstance(limit, RuleLimit)
    ]
    fields = dict.fromkeys(line.need for line in lines if line and line.need)
    missed = [f"the {_noun(name)}" for name in fields]
    clauses = [f"the nearest misses {listed(missed)}"] * bool(missed)
    clauses += [f"in {'it' if missed else 'the nearest'} {listed([*doubts])}"] * bool(doubts)
    text = f"Found none: {', and '.join(clauses)}." if clauses else "Found none."
    if own := [f'"{line.comment}"' for line in lines if line and line.comment and not line.need]:
        subject = "It also" if clauses else "The nearest"
        text += f" {subject} misses this type's own limit{'s' * bool(own[1:])} {listed(own)}."
    return text


def no_room_text(stated: StatedNeed, enough: Sequence[Enough]) -> str:
    """The fields that are in the way are those which it is enough to change."""
    names = dict.fromkeys(name for each in enough for name in each.figures)
    text = f"Found none with {listed([field_phrase(stated, name) for name in names])}."
    return f"{text} {why}" if (why := mean_force_text(stated)) else text


def mean_force_text(stated: StatedNeed) -> str:
    """Empty unless the peak force is below the energy over the travel, which no spring can be."""
    need = stated.need
    if not need.max_force or need.max_force > need.energy / need.stroke:
        return ""
    unit = stated.unit_of("max_force")
    mean = significant(need.energy / need.stroke / to_plain(f"1 {unit}", "N"), 3)
    return f"No spring can keep to that peak: the mean force over the travel is {mean:.10g} {unit}."


def enough_text(stated: StatedNeed, enough: Sequence[Enough]) -> str:
    ways = [
        " together with ".join(field_phrase(stated.changed(way.figures), n) for n in way.figures)
        for way in enough
    ]
    text = ", or ".join(ways) + ("," if ways[1:] else "")
    return f"{text[:1].upper()}{text[1:]} would be enough."


def next_commands(candidate: Candidate, store: str | None) -> list[tuple[str, str]]:
    """Each with what it does."""
    commands, db_option = [], f" --db {shlex.quote(store)}" if store else ""
    if candidate.file:
        commands.append((f"run {shlex.quote(short_path(candidate.file))}", "search on, or edit it"))
    if part := candidate.to_order or candidate.best:
        if not (candidate.definition and candidate.definition.search.verify):
            check = "check it by finite elements; find --verify searches until they agree"
            commands.append((f"verify {part.id}", check))
        commands.append((f"export {part.id} -o {candidate.model}.pdf", "the sheet for the maker"))
    return [(f"springopt {command}{db_option}", what) for command, what in commands]


def assumption_lines(candidate: Candidate, system: str) -> list[str]:
    return [in_units(sentence, system) for sentence in candidate.assumptions]


def as_markdown(stated: StatedNeed, candidates: Sequence[Candidate]) -> str:
    """For the flow's artifact in Prefect."""
    blocks = [f"# {markdown_text(need_text(stated))}", headline(candidates)]
    if rows := ranking_rows(candidates, "metric"):
        blocks.append(markdown_table(HEADINGS, rows))
    remarks = (f"{each.model}: {design_line(each, 'metric') or each.reason}" for each in candidates)
    return "\n\n".join([*blocks, *map(markdown_text, remarks)])


def short_path(path: Path) -> str:
    """From the working folder, if it lies within that."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _noun(name: str) -> str:
    return _NOUNS.get(name, name.replace("_", " "))
