"""A coil spring's load, stress and fatigue plots."""

from itertools import pairwise

import numpy as np

from springopt.common.arrays import Array
from springopt.models.coil.endurance import Strength, strengths
from springopt.models.coil.formulas import hook_stresses_per_newton
from springopt.models.coil.inputs import CoilInputs
from springopt.models.coil.shape import CoilGeometry
from springopt.models.coil.spring import Spring
from springopt.models.service import count_text
from springopt.models.shapes.pictures import Axis, Curve, Plot, permitted_stress

POINTS = 41
# Each load is a solve. A spring whose coils cannot close bends its curve only gently.
_GENTLE_POINTS = 13
# A stretch of the curve counts as straight within this share of the whole deflection: 0.2 pixel.
_STRAIGHT = 5e-4


def curves(inputs: CoilInputs, coil: CoilGeometry, *, sparse: bool = False) -> tuple[Plot, ...]:
    """A `sparse` characteristic has only the points that a screen can tell apart."""
    spring, torsion = Spring(inputs, coil), inputs.kind == "torsion"
    inputs = spring.inputs
    shear, bending = strengths(inputs)
    strength = bending if torsion else shear
    loads = _loads(spring)
    load_axis = Axis("Moment", "N*mm") if torsion else Axis("Load", "N")
    plots = [_characteristic(spring, loads, load_axis, sparse), _stress(spring, loads, load_axis)]
    if inputs.load is not None and (strength.endurance or strength.cycles is not None):
        plots.append(_fatigue(spring, inputs.load, strength))
    return tuple(plots)


def _loads(spring: Spring) -> Array:
    """To solid, or else to the highest load; the points crowd where a shaped spring bends most."""
    start, top = spring.inputs.initial_tension, spring.highest_load
    shares = np.linspace(0, 1, POINTS if spring.closure else _GENTLE_POINTS)
    loads = start + (top - start) * shares**2
    return np.unique([0.0, *loads[:-1], top, max(spring.inputs.load or 0.0, top)])


def _where_it_bends(spring: Spring, loads: Array) -> tuple[Array, Array]:
    """Those of the loads that it takes to draw the curve, and the deflections under them.

    A stretch is halved until its middle lies on its chord. Where the curve bends one way, no
    point is then further from the chord than twice the middle is.
    """
    ends = np.linspace(0, len(loads) - 1, 3).astype(int).tolist()
    found = {index: spring.deflection(loads[index]) for index in ends}
    stretches, allowed = list(pairwise(ends)), _STRAIGHT * abs(found[ends[-1]])
    while stretches:
        low, high = stretches.pop()
        if high - low > 1:
            from_middle = abs(loads[low + 1 : high] - (loads[low] + loads[high]) / 2)
            middle = low + 1 + int(from_middle.argmin())
            found[middle] = spring.deflection(loads[middle])
            chord = np.interp(loads[middle], loads[[low, high]], (found[low], found[high]))
            if abs(found[middle] - chord) > allowed:
                stretches += [(middle, high), (low, middle)]
    kept = sorted(found)
    return loads[kept], np.array([found[index] for index in kept])


def _characteristic(spring: Spring, loads: Array, load_axis: Axis, sparse: bool) -> Plot:
    inputs = spring.inputs
    if sparse:
        loads, deflections = _where_it_bends(spring, loads)
    else:
        deflections = np.array([spring.deflection(load) for load in loads])
    reach = deflections[[0, -1]]
    tangent = inputs.initial_tension + spring.response.initial_rate * reach
    lines = [Curve("Spring", deflections, loads), Curve("Initial rate", reach, tangent, "dashed")]
    if inputs.load is not None:
        working = np.array([inputs.min_load, inputs.load])
        at = np.array([spring.deflection(load) for load in working])
        lines.append(Curve("Working points", at, working, "points"))
    if spring.closure:
        solid = np.array([spring.travel]), np.array([spring.solid_load])
        lines.append(Curve("Solid", *solid, "points"))
        load_axis = Axis("Load", "N", ("solid_load",))
    free, sign = spring.coil.free_length, 1 if inputs.kind == "extension" else -1
    implied = dict.fromkeys(("preload_length", "loaded_length"), lambda at: sign * (at - free))
    unit = "deg" if inputs.kind == "torsion" else "mm"
    x = Axis("Deflection", unit, ("deflection", "preload_deflection"), implied)
    return Plot(f"{load_axis.label} against deflection", x, load_axis, tuple(lines))


def _stress(spring: Spring, loads: Array, load_axis: Axis) -> Plot:
    kind = "bending" if spring.inputs.kind == "torsion" else "shear"
    lines = [Curve(f"Body, {kind}", loads, np.array([spring.stress(load) for load in loads]))]
    marked: tuple[str, ...] = ("max_stress",)
    if spring.coil.loops:
        in_loop, in_bend = hook_stresses_per_newton(spring.coil)
        lines += [Curve("Loop, bending", loads, in_loop * loads)]
        lines += [Curve("Bend, shear", loads, in_bend * loads)]
        marked += ("hook_bending_stress", "hook_torsion_stress")
    # Where yield is judged by another stress than the one drawn, its limit is scaled to match.
    scale = float(spring.stress(loads[-1]) / spring.stress(loads[-1], static=True))
    for name, strength in zip(("shear", "bending"), strengths(spring.inputs), strict=True):
        if strength.yields and (name == kind or spring.coil.loops):
            level = np.full(2, scale * strength.yields)
            label = f"Yield in {name}" + ", with curvature" * (scale != 1)
            lines.append(Curve(label, loads[[0, -1]], level, "dashed"))
    if (load := spring.inputs.load) is not None:
        lines.append(Curve("At load", np.array([load]), np.array([spring.stress(load)]), "points"))
    # With loops, yield_safety is the least of three stresses' and has no one place here.
    safeties = ("body_yield_safety",) if spring.coil.loops else ("yield_safety", "solid_safety")
    yields = strengths(spring.inputs)[kind == "bending"].yields
    permitted = permitted_stress(yields and scale * yields, *safeties)
    title = f"Stress against {load_axis.label.lower()}"
    return Plot(title, load_axis, Axis("Stress", "MPa", marked, permitted), tuple(lines))


def _fatigue_limit(spring: Spring, strength: Strength) -> tuple[str, Array, Array]:
    """Its label, and the mean and alternating stresses along it."""
    share, criterion = np.linspace(0, 1, POINTS), spring.inputs.fatigue_criterion
    if strength.diagram and (cycles := strength.cycles) is not None:
        # Load lines fan out from the origin, at a size that keeps the factors below their cap.
        safety, share = strength.diagram.safety, np.linspace(0, 1, 5 * POINTS)
        factors = np.array([safety(2 * mean - 1, 1.0, cycles) for mean in share])
        return f"Limit for {count_text(cycles)} cycles", factors * share, factors * (1 - share)
    allowed = (strength.endurance or 0.0) * (1 - share ** (1 if criterion == "goodman" else 2))
    return f"{criterion.capitalize()} limit", (strength.ultimate or 0.0) * share, allowed


def _fatigue(spring: Spring, load: float, strength: Strength) -> Plot:
    label, means, allowed = _fatigue_limit(spring, strength)
    low, high = spring.stress(spring.inputs.min_load), spring.stress(load)

    def at_safety(safety: float) -> tuple[Array, Array]:
        """The factor is on both stresses, so its line is the limit's, drawn towards the origin."""
        return means / safety, allowed / safety

    return Plot(
        "Fatigue of the body",
        Axis("Mean stress", "MPa", ("mean_stress",)),
        Axis("Alternating stress", "MPa", ("alternating_stress",)),
        (
            Curve(label, means, allowed),
            Curve("Working", np.array([(high + low) / 2]), np.array([(high - low) / 2]), "points"),
        ),
        contours={"body_fatigue_safety" if spring.coil.loops else "fatigue_safety": at_safety},
    )
