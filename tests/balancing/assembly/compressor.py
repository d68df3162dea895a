"""The rigid parts behind examples/compressor-stack.toml."""

import numpy as np

from tests.balancing.assembly.rigid_parts import random_bodies

NAMES = ["Front shaft", "Disc 1", "Disc 2", "Disc 3", "Drum", "Disc 4", "Disc 5", "Seal disc", "Rear shaft"]
MASSES = [14, 26, 23, 20, 31, 17, 15, 9, 16]
RADII = [70, 230, 225, 220, 200, 210, 205, 170, 70]
HALF_LENGTHS = [110, 45, 40, 40, 75, 35, 30, 25, 130]


def compressor():
    bodies = random_bodies(np.random.default_rng(11), [16, 24, 24, 24, 24, 24, 18, 12])
    for body, mass, radius, half in zip(bodies, MASSES, RADII, HALF_LENGTHS, strict=True):
        body.mass, body.radius = mass, radius / 1000
        body.front[2, 3], body.rear[2, 3] = -half / 1000, half / 1000
    return bodies, NAMES
