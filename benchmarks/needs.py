"""Whether each type's offer meets a need, and how near it comes to a long search in wide bounds.

Run: python -m benchmarks.needs [tuned|held_back [SEEDS]]
     python -m benchmarks.needs random [COUNT [FIRST]]

The long searches are kept in the system's temporary folder, by their campaign.
"""

import hashlib
import json
import math
import sys
import tempfile
import time
from collections import Counter
from copy import deepcopy
from pathlib import Path
from unittest.mock import patch

from benchmarks.commands import check
from springopt.models import MODEL_NAMES, get_model
from springopt.models.coil.offer import compression
from springopt.models.coil.offer.wires import THINNEST_PEENED, stock_wires, wire_names
from springopt.models.disc import offer as disc
from springopt.models.materials import find_material
from springopt.models.needs import Line, Offer, Refusal, limits, materials
from springopt.models.ring import offer as ring
from tests.referees.needs import (
    HELD_BACK,
    TUNED,
    design_of,
    faults_of,
    need_of,
    random_need,
    search,
)

WIDER, LONGER, NEAR = 3, 4, 1.02
REFUSED_TRIALS = 300  # to check a refusal, in wide bounds
CACHE = Path(tempfile.gettempdir()) / "springopt-needs"
# The ends of ranges that are part of the type as offered, and no estimate.
ENDS = {"parallel": (1, 4), "long_leaves": (1, 4), "radius_ratio": (1.05, 1.2)}
ENDS["travel_share"] = (0.0, 1.0)
FITS = {"coil": compression.fits, "disc": disc.fits, "ring": ring.fits}
COUNTS = ("series", "parallel", "faces", "long_leaves")


def generous(need, model, document):
    """Every range three times wider at each end, and four times the trials."""
    document = deepcopy(document)
    fixed, free = document["parameters"], document["variables"]
    sizes = ("thickness", "wire_diameter", *COUNTS, *["material"] * (model == "coil"))
    free |= {name: {"choices": [fixed.pop(name)]} for name in sizes if name in fixed}
    is_bar = model == "coil" and free["material"]["choices"] == ["leaf_steel"]
    for name, table in free.items():
        ends = table.get("choices") or (table["min"], table["max"])
        if name == "material":
            # An impact's formula for fatigue holds one material's endurance.
            if not is_bar and not (need.mass and need.cycles):
                wires = wire_names(need)
                wires = wires if "endurance_limit" not in fixed else table["choices"]
                table["choices"] = [m.name for m in materials.suitable(need, wires, "")]
            continue
        low, high = min(ends) / WIDER, max(ends) * WIDER
        if name in ("thickness", "wire_diameter"):
            stock = stock_wires(need)
            if name == "thickness":
                stock = materials.stock_thicknesses(find_material(fixed["material"]), need).tolist()
                low = max(low, disc.THINNEST * (model == "disc"))
            low = max(low, THINNEST_PEENED if fixed.get("shot_peened") else 8 * is_bar)
            table["choices"] = [size for size in stock if low <= size <= high]
            continue
        spec = get_model(model).inputs.get(name)
        least, most = ENDS.get(name) or (spec.ge, spec.le)
        low, high = max(low, least), min(high, most)
        free[name] = (
            {"min": int(low), "max": int(high)} if name in COUNTS else {"min": low, "max": high}
        )
    document["search"]["trials"] *= LONGER
    return document


def guidings(need, model, document):
    """A round spring under an axial load, standing free and on each guide, whichever was chosen."""
    if model not in FITS or need.kind == "torque":
        yield document
        return
    free = deepcopy(document)
    free["parameters"].pop("guided", None)
    free["constraints"].pop("stack_ratio", None)
    free["constraints"].get("inner_diameter", {}).pop("max", None)
    free["constraints"].get("outer_diameter", {}).pop("min", None)
    if model == "ring":
        free["constraints"]["outer_diameter"]["min"] = ring.SMALLEST
    for guide in limits.guides(need):
        made = Offer(
            "", constraints={name: Line(at) for name, at in free["constraints"].items() if at}
        )
        guided = {"guided": True} if guide and model == "coil" else {}
        if guide or model != "coil":
            limits.hold_stack(made, need, FITS[model](need), guide, None)
        tables = made.document(model)
        if all(
            at.get("min", 0) <= at.get("max", math.inf) for at in tables["constraints"].values()
        ):
            yield free | {
                "parameters": free["parameters"] | guided,
                "formulas": free.get("formulas", {}) | tables.get("formulas", {}),
                "constraints": tables["constraints"],
            }


def sound_mass(summary):
    is_sound = summary.best and summary.verdict.name == "sound"
    return summary.best.metrics["mass"] if is_sound else math.inf


def long_search(need, model, document):
    masses = []
    for each in guidings(need, model, generous(need, model, document)):
        path = CACHE / hashlib.sha256(json.dumps(each, sort_keys=True).encode()).hexdigest()
        if not path.exists():
            CACHE.mkdir(exist_ok=True)
            path.write_text(repr(sound_mass(search(each, seed=100))))
        masses.append(float(path.read_text()))
    return min(masses)


def refused_by_closed_form(need):
    """The campaigns that the types would offer, had their sketches not ruled them out."""
    refused = [m for m in MODEL_NAMES if isinstance(get_model(m).offer(need), Refusal)]
    with patch("springopt.models.needs.bounds._HOPELESS", math.inf):
        return [(model, document) for model, document in offers(need) if model in refused]


def offers(need):
    for model in MODEL_NAMES:
        if not isinstance(offer := get_model(model).offer(need), Refusal):
            yield model, offer.document(model)


def solve(need, model, document, seed=0):
    """The mass of the sound result, and how it and the design to order miss the need."""
    summary = search(document, seed=seed)
    if (mass := sound_mass(summary)) == math.inf:
        return mass, []
    get_model(model).terms(need, design_of(summary)[1])
    trials = filter(None, (summary.best, summary.to_order))
    return mass, [f for at in trials for f in faults_of(need, model, design_of(summary, at)[0])]


def listed(needs, seeds):
    tally, worst = Counter(), 0.0
    print(
        "| Need | Type | Mass, g | Over the long search, by seed | CPU, s |\n|---|---|---|---|---|"
    )
    for name, written in needs.items():
        need, is_served = need_of(written), False
        for model, document in offers(need):
            started = time.process_time()
            found = [solve(need, model, document, seed) for seed in range(seeds)]
            seconds, long = (
                (time.process_time() - started) / seeds,
                long_search(need, model, document),
            )
            masses, faults = [mass for mass, _ in found], [f for _, each in found for f in each]
            is_served |= masses[0] < math.inf
            tally["faults"] += len(faults)
            if min(*masses, long) == math.inf:
                print(f"| {name} | {model} | none fits | none fits | {seconds:.1f} |")
                continue
            ratios = [mass / long for mass in masses]
            tally.update(runs=seeds, far=sum(not ratio <= NEAR for ratio in ratios))
            tally["long lost"] += long > NEAR * min(masses)
            worst = max(worst, *ratios)
            over = ", ".join(f"{100 * (ratio - 1):+.1f} %" for ratio in ratios)
            row = f"| {name} | {model} | {1000 * masses[0]:.4g} | {over} | {seconds:.1f} |"
            print(row, *faults, flush=True)
        tally["unserved"] += not is_served
    print(f"{dict(tally)}; at worst {100 * (worst - 1):+.1f} %")
    return [
        check("every need has a sound result", not tally["unserved"]),
        check("every sound result meets its need", not tally["faults"]),
        check("every result is within 2 % of the long search", not tally["far"]),
    ]


def sweep(count, first):
    """Where an offer's search finds nothing, a long one in wide bounds must find nothing either."""
    tally = Counter()
    for seed in range(first, first + count):
        need, is_served = random_need(seed), False
        for model, document in offers(need):
            mass, faults = solve(need, model, document)
            is_missed = mass == math.inf and long_search(need, model, document) < math.inf
            is_served |= mass < math.inf
            tally.update(
                offers=1, sound=int(mass < math.inf), faults=len(faults), missed=int(is_missed)
            )
            if faults or is_missed:
                print(seed, model, need.stated, faults or "a long search finds one", flush=True)
        for model, document in refused_by_closed_form(need):
            is_missed = (
                sound_mass(search(generous(need, model, document), REFUSED_TRIALS)) < math.inf
            )
            tally.update(refused=1, missed=int(is_missed))
            if is_missed:
                print(seed, model, need.stated, "refused, but a search finds one", flush=True)
        tally["needs served"] += is_served
    print(f"{count} needs: {dict(tally)}")
    return [
        check("every sound result meets its need", not tally["faults"]),
        check("no offer misses a design that a long search finds", not tally["missed"]),
    ]


def main(which="", first_number="", second_number="0"):
    if which == "random":
        return sweep(int(first_number or 60), int(second_number))
    sets = {"tuned": TUNED, "held_back": HELD_BACK}
    return [
        ok
        for name in sets
        if which in ("", name)
        for ok in listed(sets[name], int(first_number or 1))
    ]


if __name__ == "__main__":
    sys.exit(0 if all(main(*sys.argv[1:])) else 1)
