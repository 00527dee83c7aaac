"""A preloaded bar that a mass strikes, solved along the characteristics of the wave equation.

The bar's length, rate, mass and wave speed are 1, and so is the mass's speed. It presses on a stop
at the struck end and on a seat at the other, and can lift off both. Nothing damps it.
"""

import math

import numpy as np

CELLS = 40
RINGING = 4  # the crossings of the bar that are followed after the mass has left
LEAST_MASS_SHARE = 2e-3  # Below this the waves keep their shape, and only take longer to solve.


def extremes(mass_share, ratio):
    """The least and greatest force at each place, in strokes above the preload.

    `ratio` is the preload over the peak of a massless spring, whose extremes would be 0 and 1.
    """
    solved_share = max(mass_share, LEAST_MASS_SHARE)
    mass, step = 1 / solved_share, 1 / CELLS
    peak = math.sqrt(mass / (1 - ratio**2))
    preload = ratio * peak
    forward, backward, low, high = np.zeros((4, CELLS))
    place, speed, near_end, far_end, ringing = 0.0, 1.0, 0.0, 0.0, 0.0
    while ringing < RINGING:
        returning, arriving = backward[0], forward[-1]
        unloaded = -preload - 2 * returning  # the end's speed with no force on it
        pushed = unloaded + (speed - unloaded) * mass / step * (1 - math.exp(-step / mass))
        near = max(unloaded, -near_end / step)
        if (reach := (place - near_end) / step + pushed) >= near - 1e-9:
            near = max(near, reach)
            speed -= (near - unloaded) * step / mass
            place = near_end + near * step
        else:
            place += speed * step
        far = min(preload + 2 * arriving, -far_end / step)
        near_end, far_end = near_end + near * step, far_end + far * step
        forward = np.concatenate([[returning + near], forward[:-1]])
        backward = np.concatenate([backward[1:], [arriving - far]])
        force = forward + backward
        force[0], force[-1] = 2 * returning + near, 2 * arriving - far
        low, high = np.minimum(low, force), np.maximum(high, force)
        ringing += step * (place < 0)
    swing, scale = peak - preload, math.sqrt(mass_share / solved_share)
    return scale * low / swing, 1 + scale * (high / swing - 1)
