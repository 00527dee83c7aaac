"""The flat that wear leaves on the pin, and the stroke that the worn pin makes."""

from math import cos, pi, sin

from springopt.models.compiled.on_demand import compilable
from springopt.models.flat.contact import Contact
from springopt.models.flat.stroke import Stroke


@compilable
def flat_depth(volume: float, radius: float, width: float) -> float:
    """Depth r·(1 − cos φ) of the circular segment with V = w·r²·(φ − sin φ·cos φ), in mm.

    Past the whole pin, the depth goes on in proportion to the volume, so that a search can tell
    bad from worse.

    >>> round(flat_depth(pi / 2, 1, 1), 12)  # half of the pin
    1.0
    """
    area = volume / (width * radius * radius)
    if area >= pi:
        return 2 * radius * area / pi
    if area > pi / 2:
        return radius * (2 - _segment_depth(pi - area))
    return radius * _segment_depth(area)


@compilable
def _segment_depth(area: float) -> float:
    """Of a unit circle, up to half of it."""
    angle = (1.5 * area) ** (1 / 3)
    angle *= 1.0 + angle * angle / 15.0
    if angle > 5e-3:  # Below this the segment's formula cancels, and the series above is enough.
        for _ in range(5):
            sine = sin(angle)
            step = (angle - sine * cos(angle) - area) / (2.0 * sine * sine)
            angle -= step
            if abs(step) < 1e-8 * angle:  # What is left is of the order of its square.
                break
    half_sine = sin(angle * 0.5)
    return 2.0 * half_sine * half_sine


@compilable
def worn_strokes(new: list[Contact], travel: float, depth: float, start: float) -> list[Stroke]:
    """Those of a pin smaller by `depth`; none if it is gone or no longer touches.

    `start` and `travel` are the new pin's, in radians. A flat that is worn past the pin's centre is
    a negative radius.
    """
    strokes = []
    for each in new:
        if depth >= 2 * each.pin_radius:
            break
        worn = Contact(each.elastica, each.pin_radius - depth, each.orbit_radius, each.axis_offset)
        late = worn.first_angle - each.first_angle
        if travel > late:
            first = worn.start if start <= late else worn.towards(start - late)
            strokes.append(Stroke(worn, first, worn.towards(travel - late)))
    return strokes


def worn_stroke(new: Contact, travel: float, depth: float, start: float = 0.0) -> Stroke | None:
    """One of `worn_strokes`, in the form that programs written for release 0.1.0 call."""
    return next(iter(worn_strokes([new], travel, depth, start)), None)
