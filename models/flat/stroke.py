"""What happens over a whole stroke: peaks, slip, and the travel to a given curvature."""

from math import asinh, cosh, sinh, sqrt
from typing import Literal

from springopt.models.compiled.on_demand import compilable
from springopt.models.flat.contact import CURVATURE, RATE_OF, Contact, State

Quantity = Literal["length", "torque", "force", "curvature"]

# Lobatto's six-point rule on (0, 1), exact to degree 9. Its two ends cost nothing: they are known.
INNER_POINTS = tuple(
    ((1 + side * sqrt(1 / 3 + ring * 2 * sqrt(7) / 21)) / 2, (14 - ring * sqrt(7)) / 60)
    for side, ring in ((-1, 1), (-1, -1), (1, -1), (1, 1))
)
END_WEIGHT = 1 / 30
_PANEL = 0.6
_STEP_BEYOND = 0.08  # Of the arc to the crest, between the states looked at past the end.


@compilable
class Stroke:
    """The states from `start` to `end`, whichever way the pin passes through them.

    They are sampled at Lobatto points in asinh(load / scale), which resolves a pin that lands
    close to the clamp. Panels have a fixed width and only the last one grows, so no result jumps.
    `sliding` is ∫ds, and `rubbing` ∫N·ds per unit EI. Within reach, ds never changes sign.
    `rubs` is each state's part of `rubbing`.
    """

    contact: Contact
    start: State
    end: State
    states: list[State]
    rubs: list[float]

    def __init__(self, contact: Contact, start: State, end: State) -> None:
        self.contact, self.start, self.end = contact, start, end
        self.states = states = [start]
        self.rubs = rubs = [0.0]
        scale = contact.load_scale
        left, last = asinh(start.load / scale), asinh(end.load / scale)
        while left < last:
            right = min(left + _PANEL, last)
            size = (right - left) * scale
            rubs[-1] += size * END_WEIGHT * states[-1].force * states[-1].slip_rate * cosh(left)
            for point, weight in INNER_POINTS:
                where = left + (right - left) * point
                state = contact.at(scale * sinh(where))
                states.append(state)
                rubs.append(size * weight * state.force * state.slip_rate * cosh(where))
            state = end if right == last else contact.at(scale * sinh(right))
            states.append(state)
            rubs.append(size * END_WEIGHT * state.force * state.slip_rate * cosh(right))
            left = right

    @property
    def rubbing(self) -> float:
        total = 0.0
        for rub in self.rubs:
            total += rub
        # With no axis offset the slip starts from rest, so rounding can leave it below zero.
        return max(total, 0.0)

    @property
    def sliding(self) -> float:
        return max(self.end.slip - self.start.slip, 0.0)

    def peak(self, quantity: Quantity) -> State:
        return self.highest(State._fields.index(quantity))

    def highest(self, quantity: int) -> State:
        """Where the quantity at this place in a `State` peaks: an end, or a root of its rate."""
        rate, before = RATE_OF[quantity], self.start
        best = self.end if self.end[quantity] >= before[quantity] else before
        for after in self.states:
            if after[rate] <= 0.0 < before[rate]:
                crest = self.contact.where(rate, 0.0, before, after)
                best = crest if crest[quantity] > best[quantity] else best
            before = after
        return best

    def first_reaching(self, curvature: float, give_up_travel: float) -> State | None:
        """`bend_to`, in the form that programs written for release 0.1.0 call."""
        is_reached, state = self.bend_to(curvature, give_up_travel)
        return state if is_reached else None

    def bend_to(self, curvature: float, give_up_travel: float) -> tuple[bool, State]:
        """Whether the strip reaches this curvature, even past the stroke's end, and where it does.

        If it has not by `give_up_travel`, the state is the stroke's end.
        """
        contact, before, index, is_last = self.contact, self.start, 0, False
        arc = sqrt(self.end.load)
        while not is_last:
            index += 1
            if index < len(self.states):
                after = self.states[index]
            else:
                arc += _STEP_BEYOND * contact.elastica.crest
                is_last = arc * arc > contact.safe_load and arc * arc >= contact.reach.load
                after = contact.reach if is_last else contact.at(arc * arc)
            top = after
            if after.curvature < curvature and before.curvature_rate > 0 >= after.curvature_rate:
                top = contact.where(RATE_OF[CURVATURE], 0.0, before, after)
            if top.curvature >= curvature:
                return True, contact.where(CURVATURE, curvature, before, top)
            before, is_last = after, is_last or after.travel >= give_up_travel
        return False, self.end


Strokes = tuple[Stroke, Stroke]
