"""A compression spring for a force or an impact."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from springopt.models.coil.formulas import SEATING, THICKEST_COLD_COILED
from springopt.models.coil.geometry import MOST_TURNS
from springopt.models.coil.offer.wires import Wires
from springopt.models.coil.rules import LEAST_INDEX, MOST_INDEX
from springopt.models.needs import Line, Need, Offer, impact, limits
from springopt.models.needs.bounds import Columns, Draft, Free, duty_axes, end_load, working_points
from springopt.models.needs.limits import Fit

TRIALS = 200


def fits(need: Need) -> dict[str, Fit]:
    """The clearance is a line that lies above EN 15800's tolerance on the diameter, in grade 2."""
    found = {
        **limits.around("solid_outer_diameter", "inner_diameter", 0.03, 0.2, "its tolerance"),
        "length": Fit("preload_length", "as installed"),
        "width": Fit("solid_outer_diameter", "the width, once it has swollen"),
    }
    return found | ({"max_force": impact.MOST_FORCE} if need.kind == "impact" else {})


def drafts(need: Need, relax: str | None, wires: Wires) -> Iterator[Draft]:
    """One that stands free, and one that each of the bore and the rod guides."""
    for guide in limits.guides(need):
        made = Offer("Compression coil spring")
        wires.describe(made)
        made.parameters["ends"] = Line("closed_ground")
        made.parameters["preset"] = Line(True, "pressed solid by the maker, to take its set")
        variables = {
            "material": Free("the strongest that suit, in these sizes", "choice"),
            "wire_diameter": Free("stock wire", "stock"),
            "mean_diameter": Free(),
            "active_coils": Free(),
            "free_length": Free(),
        }
        variables |= working_points(made, need, "preload_deflection", "deflection")
        if need.kind == "impact":
            # The coils swell and soften as they close, so a straight line errs low.
            work = "(min_load + load) / 2 * stroke"
            impact.hold_impact(made, need, impact.Stroke("min_load", "load", "load", work))
        limits.hold_loads(made, need, "min_load", "load")
        limits.hold_safety(made, need)
        limits.hold_space(made, need, fits(need), relax)
        if guide:
            made.parameters["guided"] = Line(True, f"the {guide} keeps it from buckling", guide)
            limits.hold_close(made, need, fits(need), guide, relax)
        else:
            made.notes.append("It needs no guide, if its seats are flat and stay parallel.")
        axes = {
            **duty_axes(need),
            "wire": wires.axis,
            "index": np.geomspace(LEAST_INDEX, MOST_INDEX, 300),
        }
        yield Draft(made, variables, axes, partial(_sketch, need, wires, guide is not None))


def _sketch(need: Need, wires: Wires, is_guided: bool, at: Columns) -> Columns:
    """The rate G·d/(8·C³·n) sets the coils, and EN 13906-1's least gaps the free length."""
    wire, index, load = wires.columns(at), at["index"], end_load(need, at)
    size, rate = wire["wire_diameter"], load * (1 - at["ratio"]) / at["stroke"]
    mean, deflection = index * size, load / rate
    coils = wire["shear"] * size / (8 * index**3 * rate)
    # Fitted to the model: steep coils swell as they close, which softens them by up to 8 %.
    closed, rise = 1.2 / (np.pi * index), deflection / (np.pi * mean * coils)
    coils = coils / (1 + 1.8 * np.minimum((closed + rise) ** 2 - closed**2, 0.05))
    gaps = (coils * size) * np.where(
        size > THICKEST_COLD_COILED,
        0.02 * (index + 1) * (2.0 if need.is_cyclic else 1.0),
        (0.0015 * index**2 + 0.1) * (1.5 if need.is_cyclic else 1.0),
    )
    free_length = (coils + 2) * size + gaps + deflection
    pitch = (free_length - 2 * size) / coils
    per_newton = 8 * index / (np.pi * size**2)
    static = wire["yields"] / (per_newton * (1 + 0.5 / index))
    wahl = (4 * index - 1) / (4 * index - 4) + 0.615 / index
    # Grinding takes about a fifth of a turn's metal off the two ends.
    volume = np.pi**2 / 4 * size**2 * mean * (coils * np.hypot(1, pitch / np.pi / mean) + 1.8)
    columns = {
        "material": wire["material"],
        "wire_diameter": size,
        "mean_diameter": mean,
        "active_coils": coils,
        "free_length": free_length,
        "preload_deflection": deflection * at["ratio"],
        "mass": volume * wire["density"] * 1e-9,
        "load": load,
        "end_force": load,
        "min_load": load * at["ratio"],
        "outer_diameter": mean + size,
        "inner_diameter": mean - size,
        "solid_outer_diameter": np.sqrt(mean**2 + (pitch**2 - size**2) / np.pi**2) + size,
        "preload_length": free_length - deflection * at["ratio"],
        "coils_between_seats": coils,
        "pitch_angle": np.degrees(np.arctan(pitch / (np.pi * mean))),
        "yield_safety": static / load,
        "solid_safety": static / (load + rate * gaps),
        "fatigue_safety": wire["lasts"] / (wahl * per_newton * load),
        "amplitude": wahl * per_newton * load * (1 - at["ratio"]) / 2,
        "endurance": wire["endurance"],
        "overrun": coils / MOST_TURNS,
    }
    if not is_guided:  # Haringx's column, as in `buckling_travel`.
        moduli = wire["shear"] / wire["youngs"]
        slenderness = SEATING["fixed_fixed"] * free_length / mean
        q = (1 - moduli) / (0.5 + moduli) * (np.pi / slenderness) ** 2
        critical = free_length * (1 - np.sqrt(1 - np.minimum(q, 1))) / (2 * (1 - moduli))
        columns["buckling_safety"] = np.maximum(critical / deflection, q >= 1)
    return columns
