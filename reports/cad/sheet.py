"""What a spring maker needs to know, for the sheet and the DXF's notes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from springopt.common.rounding import significant
from springopt.common.units.display import format_value, shown
from springopt.common.units.messages import in_units
from springopt.models.making.tolerances import Band
from springopt.models.materials import PROPERTY_UNITS, find_material
from springopt.models.shapes.pictures import Dimension, Entry, Role
from springopt.objectives.campaign import Order
from springopt.objectives.margins import missed_limits
from springopt.reports.cad.drafting import in_system
from springopt.reports.cad.tolerancing import Tolerancing, band_text, nominal_text
from springopt.reports.part import Part
from springopt.reports.wording.names import in_words, readable
from springopt.reports.wording.rules import verdict_line, warnings_on
from springopt.reports.wording.verdict import limit_text, listed

UNAGREED = "to be agreed"
_SHOWN_PROPERTIES = ("youngs_modulus", "shear_modulus", "tensile_strength", "yield_strength")


class Line(NamedTuple):
    """A row of the specification. `basis` is who sets the tolerance."""

    label: str
    value: str
    tolerance: str = ""
    basis: str = ""


@dataclass(frozen=True)
class Sheet:
    """`sizes` rows are label, size and tolerance; `loads` rows are label, position and load.

    `lines` has the sizes with their symbols and sources, and the data that no view shows.
    `load_bands` has the tolerance of each of `loads`.
    """

    title: str
    origin: str
    material: str
    properties: list[tuple[str, str]]
    sizes: dict[str, list[tuple[str, str, str]]]
    loads: list[tuple[str, str, str]]
    notes: list[str]
    cautions: list[str]
    verdict: str = ""
    lines: dict[str, list[Line]] = field(default_factory=dict)
    load_bands: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    standard: str = ""
    mass: str = ""
    order: Order = field(default_factory=Order)
    part_number: str = ""


def makers_sheet(part: Part, system: str = "metric") -> Sheet:
    campaign, trial, bands = part.campaign, part.trial, Tolerancing(part)
    stored = "" if trial.id is None else f", trial {trial.id}"
    version = trial.model_version or part.model.version
    lines, checks = _lines(part, bands, system), part.drawing.check_loads
    load_bands = [
        band_text(band, check.load_unit, system) if (band := bands.of_load(check)) else UNAGREED
        for check in checks
    ]
    is_open = UNAGREED in (*load_bands, *(row.tolerance for own in lines.values() for row in own))
    spring, number = getattr(part, "name", ""), campaign.order.part_number
    assumed = () if part.outdated else part.model.assumptions(part.inputs)
    return Sheet(
        title=part.drawing.title or part.model.title,
        origin=f"{campaign.name}{stored}; {part.model.name} model, version {version}",
        material=_material(part),
        properties=_properties(part, system),
        sizes={title: [row[:3] for row in own] for title, own in lines.items()},
        loads=[
            (
                check.label,
                format_value(check.position, check.position_unit, system),
                format_value(check.load, check.load_unit, system),
            )
            for check in checks
        ],
        notes=[in_system(note, system) for note in _notes(part, bands, is_open)]
        + [*campaign.order.notes],
        cautions=[*_cautions(part, system), *bands.conflicts(system)],
        verdict=verdict_line(*part.judged, system),
        lines=lines,
        load_bands=load_bands,
        assumptions=[in_units(sentence, system) for sentence in assumed],
        standard=bands.standard.name,
        mass=readable(part.geometry.mass, "kg", system),
        order=campaign.order,
        part_number=f"{number}-{spring}" if number and spring else number,
    )


def _material(part: Part) -> str:
    if part.inputs.material is None:
        return "No grade is named. The design assumes these properties."
    material = find_material(part.inputs.material, part.campaign.materials)
    return material.description or material.name


def _properties(part: Part, system: str) -> list[tuple[str, str]]:
    """The moduli are those at 20 °C, at which the material is bought."""
    used = part.model.values_of(part.inputs)
    names = PROPERTY_UNITS if part.inputs.material is None else _SHOWN_PROPERTIES
    rows = [
        (in_words(name), _figure(float(used[name]), PROPERTY_UNITS[name], system, 4))
        for name in names
        if name in used
    ]
    return [*rows, ("Mass", readable(part.geometry.mass, "kg", system))]


def _lines(part: Part, bands: Tolerancing, system: str) -> dict[str, list[Line]]:
    """The drawn sizes by view; then the model's entries, and any other input with a tolerance."""
    drawing = part.drawing
    lines = {
        view.title: [
            *(_drawn(size, bands, system) for size in view.dimensions if size.value),
            *(
                _entry(Entry(f"{a.label} {a.symbol}", a.value, "deg", a.name), bands, system)
                for a in view.angles
            ),
        ]
        for view in drawing.views
    }
    named = {size.name for view in drawing.views for size in view.dimensions}
    named |= {entry.name for entry in drawing.entries}
    others = [
        Entry(in_words(name), nominal, part.campaign.units.get(name, ""), name)
        for name in bands.stated
        if name not in named and (nominal := getattr(part.inputs, name, None)) is not None
    ]
    entries = [
        *drawing.entries,
        *others,
        Entry("Finish", part.campaign.order.finish or "None specified"),
    ]
    lines["Not drawn"] = [_entry(entry, bands, system) for entry in entries]
    return {title: rows for title, rows in lines.items() if rows}


def _drawn(size: Dimension, bands: Tolerancing, system: str) -> Line:
    band, role = bands.of_dimension(size)
    value = f"{nominal_text(size, role, system)} {shown(1.0, 'mm', system)[1]}"
    return Line(f"{size.label} {size.symbol}".strip(), value, *_tolerance(band, role, "mm", system))


def _entry(entry: Entry, bands: Tolerancing, system: str) -> Line:
    if entry.value is None:
        most = bands.standard.sizes.get(entry.name or "")
        if most is None:
            return Line(entry.label, "", UNAGREED)
        size = band_text(Band.even(most.plus), entry.unit, system).lstrip("±")
        return Line(entry.label, f"max. {size}", "", most.source)
    if isinstance(entry.value, str | int):
        return Line(entry.label, str(entry.value))
    band, role = bands.of(entry.name, entry.value, entry.role)
    value = _figure(entry.value, entry.unit, system, 4 if role == "reference" else 5)
    return Line(entry.label, value, *_tolerance(band, role, entry.unit, system))


def _figure(value: float, unit: str, system: str, digits: int) -> str:
    """With no trailing zeros after the point."""
    number, name = shown(value, unit, system)
    rounded = significant(number, digits)
    return f"{rounded:.10g}{'' if name == '°' else ' '}{name}".rstrip()


def _tolerance(band: Band | None, role: Role, unit: str, system: str) -> tuple[str, str]:
    if role == "reference":
        return "reference", ""
    if role == "adjustable":
        return "adjustable", f"aim {band_text(band, unit, system)}" if band else ""
    return (band_text(band, unit, system), band.source) if band else (UNAGREED, "")


def _notes(part: Part, bands: Tolerancing, is_open: bool) -> Iterator[str]:
    drawing, standard = part.drawing, bands.standard
    if stock := part.trial.details.get("part"):
        yield f"Stock part {stock}."
    if standard.name:
        usual = "" if part.campaign.grade else " (the usual ones; no grade was asked for)"
        yield f"Tolerances are to {standard.name}{usual}. Sizes in brackets are not inspected."
    yield from (f"{gap[0].upper()}{gap[1:].replace('_', ' ')}." for gap in standard.gaps)
    yield from standard.notes
    if drawing.adjustment and drawing.check_loads:
        yield f"Free adjustment: to meet the test loads, the maker may change {drawing.adjustment}."
    if (temperature := getattr(part.inputs, "temperature", None)) not in (None, 20):
        yield f"Test loads and rates are those at the working temperature, {temperature:g} °C."
    yield from drawing.notes
    if part.outdated:
        yield (
            f"There are no test loads, because {part.outdated}. The sizes are the trial's own; the "
            "section's details, the mass and the material's figures are those of today."
        )
    if bands.stated:
        yield "A stated tolerance is three standard deviations, unless it is marked uniform."
    if is_open:
        yield "What is to be agreed was taken as exact in the design: quote a tolerance for each."


def _cautions(part: Part, system: str) -> list[str]:
    campaign, trial = part.judged
    missed = [
        limit_text(campaign, c, system, as_typed=True) for c in missed_limits(campaign, trial)
    ]
    verdict = [f"This design misses its targets: {listed(missed)}."] if missed else []
    return [*verdict, *warnings_on(campaign, trial, system)]
