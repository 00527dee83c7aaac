"""A torsion spring for a torque."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from springopt.models.coil.geometry import MOST_TURNS
from springopt.models.coil.offer.wires import Wires
from springopt.models.coil.rules import LEAST_INDEX, MOST_INDEX
from springopt.models.needs import Line, Need, Offer, limits
from springopt.models.needs.bounds import Columns, Draft, Free, duty_axes, end_load, working_points
from springopt.models.needs.limits import Fit

TRIALS = 150
ARBOR_SHARE = 0.9  # of the wound-up bore; from Springipedia's notes on torsion springs


def fits(need: Need) -> dict[str, Fit]:
    return {
        **limits.around("outer_diameter", "inner_diameter", 0.03, 0.2, "its tolerance"),
        "rod": Fit("wound_inner_diameter", "wound up, the rod fills 90 % of it", ARBOR_SHARE),
        "length": Fit("wound_length", "of the body, which grows as it is wound up"),
        "width": Fit("outer_diameter", "the width, without the legs"),
    }


def drafts(need: Need, relax: str | None, wires: Wires) -> Iterator[Draft]:
    made = Offer("Torsion coil spring")
    made.parameters["kind"] = Line("torsion")
    wires.describe(made)
    made.parameters["leg_length"] = Line("= mean_diameter", "to the load; put your own here")
    variables = {
        "material": Free("the strongest that suit, in these sizes", "choice"),
        "wire_diameter": Free("stock wire", "stock"),
        "mean_diameter": Free(),
        "active_coils": Free("close-wound"),
    }
    variables |= working_points(made, need, "preload_deflection", "deflection")
    limits.hold_loads(made, need, "min_load", "load")
    limits.hold_safety(made, need)
    limits.hold_space(made, need, fits(need), relax)
    made.notes.append(
        "The load must wind it up. Each leg bears one coil diameter from the body, and the legs "
        "are outside the space that is held. It needs an arbor of about 90 % of its wound-up bore."
        + " If your rod is thinner than that, put a sleeve on it."
        * bool(need.rod)
    )
    axes = {
        **duty_axes(need),
        "wire": wires.axis,
        "index": np.geomspace(LEAST_INDEX, MOST_INDEX, 300),
    }
    yield Draft(made, variables, axes, partial(_sketch, need, wires))


def _sketch(need: Need, wires: Wires, at: Columns) -> Columns:
    """The angle M·L/(E·I) sets the length L of wire that bends, with a third of each leg."""
    wire, index, load = wires.columns(at), at["index"], end_load(need, at)
    size, angle = wire["wire_diameter"], np.radians(at["stroke"] / (1 - at["ratio"]))
    mean = index * size
    body = angle * wire["youngs"] * np.pi * size**4 / (64 * load) - 2 * mean / 3
    coils = np.maximum(body / (np.pi * mean), 0.01)
    wound = coils + angle / (2 * np.pi)
    stress = 32 * load / (np.pi * size**3)
    curvature = (4 * index**2 - index - 1) / (4 * index * (index - 1))
    return {
        "material": wire["material"],
        "wire_diameter": size,
        "mean_diameter": mean,
        "active_coils": coils,
        "preload_deflection": np.degrees(angle) * at["ratio"],
        "mass": np.pi / 4 * size**2 * mean * (np.pi * coils + 2) * wire["density"] * 1e-9,
        "outer_diameter": mean + size,
        "wound_inner_diameter": mean * coils / wound - size,
        "wound_length": (wound + 1) * size,
        "yield_safety": wire["yields"] / stress,
        "fatigue_safety": wire["lasts"] / (curvature * stress),
        "overrun": coils / MOST_TURNS,
    }
