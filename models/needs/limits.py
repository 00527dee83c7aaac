"""The lines that every type's offer writes alike: its space, load, safety and objective."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from springopt.common.rounding import significant
from springopt.models.needs.need import NEED_FIELDS, Need
from springopt.models.needs.offer import Line, Offer

# No buckling theory is held for loose stacks. A coil between pivots is stable to 2.6 diameters.
MOST_UNGUIDED_SLENDERNESS = 3.0
# Our own: a bore or a rod is a guide only if the spring comes within this share of it.
LOOSEST_GUIDE = 0.2


class Fit(NamedTuple):
    """How a field of the need bears on a metric: the field is `factor`·metric + `gap`."""

    metric: str
    comment: str
    factor: float = 1.0
    gap: float = 0.0


Fits = Mapping[str, Fit]


def around(outer: str, inner: str, share: float, gap: float, why: str) -> dict[str, Fit]:
    """For a round spring, whose clearance on a diameter is that `share` of it and `gap` mm."""
    clearance = f"by {100 * share:g} % and {gap:g} mm, for {why}"
    return {
        "bore": Fit(outer, f"clear of the bore {clearance}", 1 + share, gap),
        "rod": Fit(inner, f"clear of the rod {clearance}", 1 - share, -gap),
    }


def rooms_taken(fits: Fits, values: Mapping[str, Any]) -> dict[str, Any]:
    """For `Terms`: the tightest value of each field with which this design serves."""
    return {name: max(fit.factor * values[fit.metric] + fit.gap, 0.0) for name, fit in fits.items()}


def limit(offer: Offer, metric: str, side: Literal["min", "max"], line: Line) -> None:
    """Adds one side of a constraint, unless it has a tighter one."""
    before = offer.constraints.get(metric, Line({}))
    at, tighter = float(line.value), max if side == "min" else min
    # Six digits, rounded towards the inside, keep the file readable and the need met.
    if (short := significant(at, 6)) != at and abs(short - at) > 1e-13 * abs(at):
        short = significant(at + (1 if side == "min" else -1) * 6e-6 * abs(at), 6)
    if side in before.value and tighter(short, before.value[side]) != short:
        return
    kept = comment_on(before, "max" if side == "min" else "min")
    comments = (line.comment, kept) if side == "min" else (kept, line.comment)
    comment = "; ".join(filter(None, comments))
    sides = dict(sorted({**before.value, side: short}.items(), reverse=True))
    offer.constraints[metric] = Line(sides, comment, line.need or before.need)


def comment_on(line: Line, side: str) -> str:
    """A constraint's comment has a part for each side, the minimum's first."""
    return line.comment.split("; ")[0 if side == "min" else -1] if side in line.value else ""


def hold_space(offer: Offer, need: Need, fits: Fits, relax: str | None) -> None:
    """The need's limits and the objective, which is the mass unless a limit is relaxed."""
    for name in need.limits:
        fit = fits[name]
        at = (getattr(need, name) - fit.gap) / fit.factor
        if name != relax:
            line = Line(max(at, 1e-3), fit.comment, name)
            limit(offer, fit.metric, "min" if name == "rod" else "max", line)
    goal = fits[relax].metric if relax else "mass"
    offer.objectives[goal] = Line("maximize" if relax == "rod" else "minimize")


def hold_loads(offer: Offer, need: Need, lower: str | None, upper: str | None) -> None:
    """On the metrics of the load as installed and at the end of the travel, if it has them."""
    names = ("min_torque", "torque") if need.kind == "torque" else ("min_force", "force")
    comments = ("as installed", f"after the {'turn' if need.kind == 'torque' else 'travel'}")
    for metric, name, comment in zip((lower, upper), names, comments, strict=True):
        if metric and (load := getattr(need, name)):
            limit(
                offer,
                metric,
                "min",
                Line(load, f"at least {load:g} {NEED_FIELDS[name].unit} {comment}", name),
            )
            if need.kind != "impact":
                over = f"at most {need.tolerance:g} % over"
                limit(offer, metric, "max", Line(load * (1 + need.tolerance / 100), over, name))


def hold_safety(offer: Offer, need: Need, yield_safety: str = "yield_safety") -> None:
    if need.temperature is not None:
        offer.parameters["temperature"] = Line(need.temperature, "°C", "temperature")
    if need.safety > 1:
        limit(
            offer,
            yield_safety,
            "min",
            Line(need.safety, "safe enough against taking a set", "safety"),
        )
    if need.cycles:
        offer.parameters["cycles"] = Line(need.cycles, "the life", "cycles")
        limit(
            offer,
            "fatigue_safety",
            "min",
            Line(need.safety, "strong enough to last the cycles", "cycles"),
        )


def guides(need: Need) -> list[str | None]:
    """What may keep a spring straight: nothing, or the need's bore or rod."""
    return [None, *(name for name in ("bore", "rod") if getattr(need, name))]


def hold_close(offer: Offer, need: Need, fits: Fits, guide: str, relax: str | None) -> None:
    """A guide that is far from the spring is none. One that is relaxed is made to fit."""
    offer.notes.append(f"The {guide} must guide it over its whole length.")
    if guide == relax:
        return
    snug = (getattr(need, guide) - fits[guide].gap) / fits[guide].factor
    close = f"close enough to the {guide} to be guided"
    if guide == "bore":
        limit(offer, "outer_diameter", "min", Line((1 - LOOSEST_GUIDE) * snug, close, guide))
    else:
        limit(offer, "inner_diameter", "max", Line((1 + LOOSEST_GUIDE) * snug, close, guide))


def hold_stack(offer: Offer, need: Need, fits: Fits, guide: str | None, relax: str | None) -> None:
    """For a stack of loose parts, which something must always keep in line."""
    if guide:
        hold_close(offer, need, fits, guide, relax)
        offer.notes.append(
            "Friction on the guide is left out. In a stack over 3 diameters long it is large, and "
            "the parts at the moving end take more than their share: ask the maker."
        )
        return
    offer.formulas["stack_ratio"] = Line("= free_length / outer_diameter")
    stout = "stout enough to stand, with no bore or rod that fits it as a guide"
    limit(offer, "stack_ratio", "max", Line(MOST_UNGUIDED_SLENDERNESS, stout))
    offer.notes.append("The parts are loose, and need a pin or a cup that fits to centre them.")
