"""How a coil serves a need: in compression for a force or an impact, in torsion for a torque."""

from collections.abc import Mapping
from typing import Any

from springopt.models.coil.endurance import safeties, strengths
from springopt.models.coil.inputs import CoilInputs
from springopt.models.coil.offer import compression, torsion
from springopt.models.coil.offer.wires import wire_lists
from springopt.models.coil.rules import RULES
from springopt.models.declarations import input_specs
from springopt.models.needs import Need, Offer, Refusal, Terms, impact
from springopt.models.needs.bounds import best_offer
from springopt.models.needs.limits import rooms_taken
from springopt.models.registry import get_model

_STRENGTH_INPUTS = ("material", "wire_diameter", "shot_peened", "cycles", "temperature")


def offer(need: Need, relax: str | None = None) -> Offer | Refusal:
    found = wire_lists(need)
    if isinstance(found, Refusal):
        return found
    kind = torsion if need.kind == "torque" else compression
    drafts = (draft for wires in found for draft in kind.drafts(need, relax, wires))
    return best_offer(need, drafts, RULES, input_specs(CoilInputs), kind.TRIALS)


def terms(need: Need, values: Mapping[str, Any]) -> Terms:
    kind = torsion if need.kind == "torque" else compression
    length = "" if kind is torsion else f", {values['free_length']:.4g} mm long when free"
    return Terms(
        description=(
            f"{values['total_coils']:.4g} coils of {values['wire_diameter']:g} mm wire, "
            f"{values['outer_diameter']:.4g} mm outside{length}"
        ),
        material=values["material"],
        mass=values["mass"],
        **rooms_taken(kind.fits(need), values),
        load=values["load"],
        min_load=values["min_load"],
        travel=values["stroke"],
        **impact.safeties(need, values),
        life=_life(need, values),
    )


def _life(need: Need, values: Mapping[str, Any]) -> float | None:
    """With an impact's wave, which the model knows nothing of."""
    if need.kind != "impact" or "fatigue_life" not in values:
        return values.get("fatigue_life")
    inputs = get_model("coil").prepare({n: values[n] for n in _STRENGTH_INPUTS if n in values})
    mean, amplitude = values["mean_stress"], values["alternating_stress"] + values["wave_stress"]
    cycle = mean - amplitude, mean + amplitude
    return safeties(inputs, strengths(inputs)[0], *cycle)["fatigue_life"]
