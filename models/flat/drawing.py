"""The strip as its maker needs it, and where the pin sits against it."""

from math import degrees

import numpy as np

from springopt.common.arrays import Array
from springopt.models.flat.bending.mechanism import bending_stiffness, mechanism_of
from springopt.models.flat.bending.plate import Plate
from springopt.models.flat.curves import centre_line, pin_centre, pin_outline
from springopt.models.flat.geometry import FlatGeometry, state_at
from springopt.models.flat.inputs import FlatInputs
from springopt.models.shapes.pictures import (
    Axis,
    CheckLoad,
    Curve,
    Dimension,
    Drawing,
    Entry,
    Outline,
    Plot,
    View,
)
from springopt.models.shapes.solids import Solid, strip


def views(inputs: FlatInputs, geometry: FlatGeometry) -> tuple[View, ...]:
    return _side_view(inputs, geometry), _plan_view(inputs)


def drawing(inputs: FlatInputs, geometry: FlatGeometry) -> Drawing:
    contact = geometry.loading
    notes = (
        "Flat in the free state. Cut with the length along the direction of rolling, and deburr.",
        f"The pin first touches {contact.start.length:.4g} mm from the clamp, with the arm at "
        f"{degrees(contact.first_angle):.4g} deg, and the arm then turns {inputs.travel:.4g} deg.",
        "The pin is shown against the strip's mid-plane. Against its face it touches about "
        f"{degrees(inputs.thickness / 2 / contact.start.length):.2g} deg sooner: count from there.",
        "Dashed, and not part of the spring: the clamp, the pin, and the strip at full travel.",
        f"Test torques are taken while loading, at a friction coefficient of {inputs.friction:g}.",
    )
    stiffness, plate = bending_stiffness(inputs), Plate(mechanism_of(inputs), contact)

    def torque_at(travel: float) -> float:
        state = state_at(contact, travel)
        return stiffness * plate.factor(contact, state) * state.torque

    checks = tuple(
        CheckLoad(label, travel, "deg", torque_at(travel), "N*mm", name, alike)
        for label, travel, name, alike in (
            ("Torque at half travel", inputs.travel / 2, "", ()),
            ("Torque at full travel", inputs.travel, "end_torque", ("peak_torque",)),
        )
    )
    travels = np.linspace(0, inputs.travel, 25)
    curve = Curve("Loading", travels, np.array([0.0, *map(torque_at, travels[1:])]))
    held = inputs.clamp_length
    cut = Entry("Cut length", "Free length + what the clamp holds")
    return Drawing(
        views(inputs, geometry),
        notes,
        checks,
        "Flat spring",
        () if held else (cut,),
        Plot("Load diagram", Axis("Travel", "deg"), Axis("Torque", "N*mm"), (curve,)),
        "the width, to make up for the strip's thickness as delivered",
    )


def _side_view(inputs: FlatInputs, geometry: FlatGeometry) -> View:
    contact, length, half = geometry.loading, inputs.length, inputs.thickness / 2
    axis, (pin_x, pin_y), pin = (0.0, inputs.axis_offset), pin_centre(contact, 0), inputs.pin_radius
    gap = 0.1 * max(length, inputs.orbit_radius)
    cross = np.array([(-gap / 4, 0.0), (gap / 4, 0.0)])
    outlines = (
        *_clamped_strip(inputs, half, gap),
        Outline(pin_outline(contact, 0)[:-1], closed=True, role="context"),
        Outline(np.array([axis, (pin_x, pin_y)]), role="centre"),
        Outline(axis + cross, role="centre"),
        Outline(axis + cross[:, ::-1], role="centre"),
        Outline(centre_line(contact, geometry.loading_end, length), role="context"),
    )
    dimensions = [
        Dimension("Thickness", (length, -half), (length, half), -gap, name="thickness"),
        Dimension(
            "Pin's orbit", axis, (pin_x, pin_y), 0, "radius", "orbit_radius", role="reference"
        ),
        Dimension(
            "Pin", (pin_x, pin_y), (pin_x, pin_y - pin), 0, "radius", "pin_radius", role="reference"
        ),
    ]
    if inputs.axis_offset > 0:
        dimensions.append(
            Dimension(
                "Axis offset", (0.0, 0.0), axis, 2 * gap, name="axis_offset", role="reference"
            )
        )
    return View("Side view, with the pin at first contact", outlines, tuple(dimensions))


def _plan_view(inputs: FlatInputs) -> View:
    length, half = inputs.length, inputs.width / 2
    gap = 0.1 * max(length, inputs.orbit_radius)
    dimensions = [
        Dimension("Free length", (0.0, -half), (length, -half), -gap, name="length"),
        Dimension("Width", (length, -half), (length, half), -gap, name="width"),
    ]
    if held := inputs.clamp_length:
        ends = (-held, -half), (length, -half)
        dimensions.append(Dimension("Cut length", *ends, -2 * gap, name="cut_length"))
    return View("Plan view", _clamped_strip(inputs, half, gap), tuple(dimensions))


def _clamped_strip(inputs: FlatInputs, half: float, gap: float) -> tuple[Outline, Outline]:
    held = inputs.clamp_length or 0.0
    return (
        Outline(_rectangle(-held, inputs.length, half), closed=True),
        Outline(_rectangle(-(held or gap), 0, half + gap / 3), closed=True, role="context"),
    )


def _rectangle(left: float, right: float, half: float) -> Array:
    return np.array([(left, -half), (right, -half), (right, half), (left, half)], dtype=np.float64)


def solids(inputs: FlatInputs) -> tuple[Solid, ...]:
    """The free length alone, as in the mass."""
    middle = np.array([(0, 0, -inputs.width / 2), (inputs.length, 0, -inputs.width / 2)])
    half = np.array([0, inputs.thickness / 2, 0])
    return (strip(middle + half, middle - half, np.array([0, 0, inputs.width])),)
