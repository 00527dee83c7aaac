"""The pin against the strip, for one direction of sliding."""

from collections.abc import Callable
from functools import cached_property
from math import atan2, cos, inf, sin, sqrt
from typing import NamedTuple

from springopt.models.compiled.on_demand import compilable
from springopt.models.errors import SolverFailure
from springopt.models.flat.elastica import Elastica

_new_tuple = tuple.__new__  # Makes a `State` in half the time that its own constructor takes.


class State(NamedTuple):
    """One equilibrium, in mm and radians, with torque and force per unit EI.

    `load` is λ = N·L²/(EI·cos α), which grows along the whole stroke, even through a fold.
    `curvature` is the largest along the strip. Each `_rate` is a derivative by `load`.
    """

    load: float
    travel: float
    slope: float
    length: float
    torque: float
    force: float
    curvature: float
    slip: float
    travel_rate: float
    length_rate: float
    torque_rate: float
    force_rate: float
    curvature_rate: float
    slip_rate: float


# Places in a `State`, and for each place that of its rate, or 0 if it has none.
TRAVEL, LENGTH, TORQUE, FORCE, CURVATURE = map(
    State._fields.index, ("travel", "length", "torque", "force", "curvature")
)
_FIRST_RATE = State._fields.index("travel_rate")
RATE_OF = tuple(
    State._fields.index(f"{name}_rate") if f"{name}_rate" in State._fields else 0
    for name in State._fields
)


@compilable
class Contact:
    """Chung's equations 5 to 7 for a strip as long as the pin needs. Needs R > h + |r|."""

    elastica: Elastica
    pin_radius: float
    orbit_radius: float
    axis_offset: float
    first_angle: float
    load_scale: float
    safe_load: float
    start: State
    first_length: float

    def __init__(
        self, elastica: Elastica, pin_radius: float, orbit_radius: float, axis_offset: float
    ) -> None:
        self.elastica = elastica
        self.pin_radius, self.orbit_radius, self.axis_offset = pin_radius, orbit_radius, axis_offset
        drop = axis_offset + pin_radius
        length = sqrt((orbit_radius - drop) * (orbit_radius + drop))
        self.first_angle, self.first_length = atan2(length, drop), length
        # A pin that lands close to the clamp changes everything within this much load.
        self.load_scale = 1.5 * length / max(length, axis_offset + abs(pin_radius))
        # The arm never turns back before this load, so most strokes need not look for the fold.
        self.safe_load = 2.25 * elastica.crest * elastica.crest
        normal = elastica.cos_friction
        travel_rate, length_rate = normal / 3, normal * (drop / 3 - pin_radius / 2)
        torque_rate = (length * normal + axis_offset * elastica.sin_friction) / (length * length)
        force_rate, curvature_rate = normal / (length * length), normal / length
        slip_rate = normal * axis_offset / 3
        rates = travel_rate, length_rate, torque_rate, force_rate, curvature_rate, slip_rate
        self.start = _new_tuple(State, (0.0, 0.0, 0.0, length, 0.0, 0.0, 0.0, 0.0, *rates))

    def at(self, load: float) -> State:
        """The equilibrium at a load, worked in axes across and against the contact force.

        A short run spends much of its time here. Python is quickest where both operands are floats.
        """
        if load < 1e-8 * self.load_scale:
            return self._linear(load)
        elastica, pin, offset = self.elastica, self.pin_radius, self.axis_offset
        normal, first_length = elastica.cos_friction, self.first_length
        arc = sqrt(load)
        lever, depth, tilt = elastica.at(arc)
        sin_tilt, cos_tilt = sin(tilt), cos(tilt)
        slope = tilt + elastica.friction_angle

        # `size` is √(EI/P): the one scale of the elastica that puts the pin on its orbit.
        across = pin * elastica.sin_friction - offset * sin_tilt
        against = pin * normal + offset * cos_tilt
        half_sine = sin(slope * 0.5)
        room = first_length * first_length + 4.0 * offset * pin * half_sine * half_sine
        chord_squared, lean = lever * lever + depth * depth, lever * across + depth * against
        root = sqrt(lean * lean + chord_squared * room)
        size = room / (root + lean) if lean > 0.0 else (root - lean) / chord_squared
        across += size * lever
        against += size * depth
        travel = tilt + atan2(across, against) - self.first_angle

        # Rates by the arc, which `by_load` turns into rates by the load.
        swing = size - offset * lever
        size_rate = -swing * (across * cos_tilt + against * sin_tilt) / root
        travel_rate = lever + (
            against * (size_rate * lever + swing * cos_tilt)
            - across * (size_rate * depth + swing * sin_tilt)
        ) / (self.orbit_radius * self.orbit_radius)
        length_rate, growth, by_load = size_rate * arc + size, size_rate / size, 0.5 / arc

        length, push = size * arc, 1.0 / (size * size)
        torque = push * (size * lever - offset * sin_tilt)
        bend, bend_rate = (lever, cos_tilt) if arc < elastica.crest else (2 * elastica.modulus, 0.0)
        state = (
            load,
            travel,
            slope,
            length,
            torque,
            push * normal,
            bend / size,
            length - first_length - pin * (travel - slope),
            travel_rate * by_load,
            length_rate * by_load,
            (push * (size_rate * lever + swing * cos_tilt) - 2.0 * growth * torque) * by_load,
            -2.0 * growth * push * normal * by_load,
            (bend_rate - bend * growth) / size * by_load,
            (length_rate - pin * (travel_rate - lever)) * by_load,
        )
        return _new_tuple(State, state)

    def _linear(self, load: float) -> State:
        """Small-deflection theory, where it is nearer than rounding lets the full form be."""
        start = self.start
        return State(
            load,
            load * start.travel_rate,
            load * self.elastica.cos_friction / 2,
            start.length + load * start.length_rate,
            load * start.torque_rate,
            load * start.force_rate,
            load * start.curvature_rate,
            load * start.slip_rate,
            *start[_FIRST_RATE:],
        )

    @cached_property
    def reach(self) -> State:
        """The fold where the arm can turn no further, or else where the clamp's moment ends."""
        before = self.at(self.safe_load)
        for crests in (1.6, 1.7, 1.8, 1.9, 2.0):
            arc = crests * self.elastica.crest
            after = self.at(arc * arc)
            if after.travel_rate <= 0:
                return self.where(RATE_OF[TRAVEL], 0.0, before, after)
            before = after
        return before

    def at_travel(self, travel: float) -> State | None:
        """The equilibrium after this travel from first contact, or None if it is out of reach."""
        state = self.towards(travel)
        return None if state.load > self.safe_load and self.reach.travel < travel else state

    def towards(self, travel: float) -> State:
        """The equilibrium after this travel from first contact, or at the reach if that is less."""
        if travel < 0:
            raise SolverFailure("the pin has no equilibrium before its first contact")
        before = self.start
        after = self.at(min(1.05 * travel / before.travel_rate, self.safe_load))
        while after.travel < travel:
            if after.load > self.safe_load:
                return after
            before = after
            at_limit = after.load == self.safe_load
            after = self.reach if at_limit else self.at(min(1.5 * after.load, self.safe_load))
        return self.where(TRAVEL, travel, before, after)

    def where(self, quantity: int, level: float, before: State, after: State) -> State:
        """Where the quantity at this place in a `State` passes a level, between two states.

        Inverse Hermite interpolation if it has a rate, else secants, and bisection if they stray.
        """
        low, high, rate = before.load, after.load, RATE_OF[quantity]
        other, other_miss = before, before[quantity] - level
        state, miss = after, after[quantity] - level
        rising = miss > other_miss
        if abs(other_miss) < abs(miss):
            other, other_miss, state, miss = state, miss, other, other_miss
        for attempt in range(200):
            if miss == 0.0:
                return state
            load, rise = state.load, other_miss - miss
            step = secant = (other.load - load) / rise if rise else inf
            if rise and rate and state[rate] > 0.0 and other[rate] > 0.0:
                share, near, far = -miss / rise, 1.0 / state[rate], 1.0 / other[rate]
                step = near + share * (secant - near + (share - 1.0) * (near + far - 2.0 * secant))
            move, least = miss * step, 1e-12 * load
            if abs(move) <= least and abs(miss * secant) <= least:
                return state
            load -= move
            if attempt > 12 or not low < load < high:
                load = (low + high) / 2
            other, other_miss, state = state, miss, self.at(load)
            miss = state[quantity] - level
            low, high = (low, load) if (miss > 0.0) == rising else (load, high)
            if high - low <= 1e-12 * high:
                return state
        raise SolverFailure("the contact between the pin and the strip did not converge")

    def find(
        self,
        miss: Callable[[State], float],
        before: State,
        after: State,
        rate: Callable[[State], float] | None = None,
    ) -> State:
        """Where any function of the state changes sign between two states.

        It is kept for programs written for release 0.1.0, whose `rate` is no longer needed.
        """
        from scipy.optimize import brentq

        low, high = before.load, after.load
        return self.at(brentq(lambda load: miss(self.at(load)), low, high, xtol=1e-15 * high))
