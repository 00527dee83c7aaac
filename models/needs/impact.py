"""What an impact asks of any type: its energy, and the wave that the blow sends along the spring.

A mass M at a speed v starts a wave of force v·√(k·m) in a spring of rate k and mass m. Between the
forces F₀ and F₁ of the stroke, F₁² − F₀² = k·M·v², so with μ = m/M the wave is √(μ·(F₁² − F₀²)).
That is St Venant's solution for a bar that is struck on its end. The wave adds to the peak. The
spring also rings once it is back at its installed length, which takes its stress below that of the
preload. So the wave widens the cycle at both ends, and most of all under a high preload.

The further terms in μ are our own, chosen to lie above the exact solution for an undamped bar up to
the most μ that is allowed.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from springopt.models.needs.limits import Fit, limit
from springopt.models.needs.need import Need
from springopt.models.needs.offer import Line, Offer

# Rayleigh: a third of a spring's mass moves with it. The ring and disc rules draw the same line.
MOST_MASS_SHARE = 0.3
MOST_FORCE = Fit("surge_force", "the most force")
# One wave adds to the peak. Two take from the preload: the blow's, and that of the sudden stop at
# the installed length. So the amplitude grows by half of three.
_WAVES_IN_AMPLITUDE = 1.5


class Stroke(NamedTuple):
    """The metrics or formulas in which a type gives its stroke.

    `start` and `end` are the forces that stress it, and `peak` that which it passes on. A model
    that finds the stroke itself needs no `work`. `amplitude` is the largest alternating stress.
    `share` is the stroke's share of the static stress, if that does not follow the force.
    """

    start: str
    end: str
    peak: str
    work: str | None = None
    yield_safety: str = "yield_safety"
    amplitude: str = "alternating_stress"
    share: str | None = None


def hold_impact(offer: Offer, need: Need, stroke: Stroke) -> None:
    """With cycles, `hold_endurance` must follow."""
    formulas = offer.formulas
    formulas["mass_share"] = Line(f"= mass / ({need.mass!r} kg)", "of the moving mass")
    surge = "= 1 + sqrt(mass_share) + 2 / 3 * mass_share"
    formulas["surge"] = Line(surge, "the factor by which the blow's wave raises the peak")
    formulas["surge_force"] = Line(f"= surge * {stroke.peak}")
    forces = f"({stroke.end} + {stroke.start}) / ({stroke.end} - {stroke.start})"
    wave = f"= (1 + mass_share / 2) * sqrt(mass_share * {forces})"
    formulas["wave"] = Line(wave, "as a share of the stroke")
    rise = f"max(surge, 1 + wave * {stroke.share})" if stroke.share else "surge"
    formulas["surge_yield_safety"] = Line(f"= {stroke.yield_safety} / {rise}")
    added = f"= {2 * _WAVES_IN_AMPLITUDE:g} * wave * {stroke.amplitude}"
    formulas["wave_stress"] = Line(added, "what the waves add to the alternating stress")
    if not any(line.need == "travel" for line in offer.parameters.values()):
        limit(offer, "stroke", "max", Line(need.stroke, "stops within the travel", "travel"))
    strong = Line(need.safety, "strong enough for the blow's wave too", "velocity")
    limit(offer, "surge_yield_safety", "min", strong)
    offer.notes.append("The mass moves level, so gravity does no work, and it is thrown back.")
    if stroke.work:
        formulas["absorbed_energy"] = Line(f"= {stroke.work}", "the work done over the stroke")
        line = Line(need.energy, "the mass's kinetic energy, in N*mm", "velocity")
        limit(offer, "absorbed_energy", "min", line)
        limit(offer, "absorbed_energy", "max", Line(1.06 * need.energy, "and little more"))
        light = "under 30 % of the moving mass, since its own inertia is only estimated"
        limit(offer, "mass", "max", Line(MOST_MASS_SHARE * (need.mass or 0.0), light))
    if need.cycles:
        lasting = Line(need.safety, "strong enough to last with the blow's wave too", "cycles")
        limit(offer, "surge_fatigue_safety", "min", lasting)


def hold_endurance(offer: Offer, endurance: str) -> None:
    """`endurance` is the fully reversed amplitude that lasts the need's cycles.

    The shares of the strength add. That is exact for Goodman's line, and safe for a convex diagram.
    """
    safety = f"= 1 / (1 / fatigue_safety + wave_stress / {endurance})"
    offer.formulas["surge_fatigue_safety"] = Line(safety)


def with_surge(need: Need, ratio: Any, columns: dict[str, Any]) -> dict[str, Any]:
    """A sketch's columns, with those of `hold_impact`'s formulas. `ratio` is that of the forces."""
    mass_share = columns["mass"] / need.mass
    surge = 1 + mass_share**0.5 + 2 / 3 * mass_share
    wave = (1 + mass_share / 2) * (mass_share * (1 + ratio) / (1 - ratio)) ** 0.5
    rise = (1 + wave * columns.get("stroke_share", 0.0)).clip(surge)
    added = 2 * _WAVES_IN_AMPLITUDE * wave * columns["amplitude"] / columns["endurance"]
    return columns | {
        "surge_force": surge * columns["end_force"],
        "surge_yield_safety": columns["yield_safety"] / rise,
        "surge_fatigue_safety": 1 / (1 / columns["fatigue_safety"] + added),
    }


def safeties(need: Need, values: Mapping[str, Any], static: str = "yield_safety") -> dict[str, Any]:
    """For `Terms`: the factors to which the need holds a design, with an impact's wave."""
    fatigue = values.get("surge_fatigue_safety", values.get("fatigue_safety"))
    return {
        "yield_safety": values.get("surge_yield_safety", values[static]),
        "fatigue_safety": fatigue if need.cycles else None,
    }
