"""Rotors simple enough for a closed form, and the full model integrated with no modes."""

import math

import numpy as np
from scipy.integrate import solve_ivp

from hardware_sim.shaftline.parts import RPM, Body, Disc, Material, Section, ShaftLine, Support, Unbalance

STEEL = Material()
SLENDER = {"shear": False, "rotary_inertia": False, "gyroscopic": False}
MASS, POLAR, DIAMETER = 20.0, 0.1, 0.04
STIFFNESS = 48 * STEEL.modulus * math.pi * DIAMETER**4 / 64
NATURAL = math.sqrt(STIFFNESS / MASS)


def jeffcott(ratio=1.0, **more):
    """A disc in the middle of a nearly massless metre of shaft, turning at `ratio` times its critical."""
    given = {
        "rpm": ratio * NATURAL / RPM,
        "sections": (Section(1.0, DIAMETER, elements=2, material=Material(density=1e-2)),),
        "supports": (Support(0, 1e14), Support(1, 1e14)),
        "discs": (Disc(0.5, MASS, POLAR),),
        "stations": (0.5,),
    }
    return ShaftLine(**given | SLENDER | more)


def two_span(**more):
    """Small, but with everything: spin, skew films, two-mass supports and spread unbalance."""
    bodies = (Body(((30, 2), (2, 35)), (8e7, 1.5e8), 6e3), Body((90, 110), (2e8, 3e8), 3e4))
    film = ((1.2e7, 2e6), (-3e6, 2.5e7)), ((1.5e4, 2e3), (2e3, 2.5e4))
    given = {
        "rpm": 2400,
        "sections": (Section(1.6, 0.09, elements=2), Section(1.4, 0.08, 0.02, elements=2)),
        "supports": tuple(Support(position, *film, bodies) for position in (0, 1.6, 3.0)),
        "discs": (Disc(0.8, 120, 4, 2), Disc(2.3, 90, 3, 1.5)),
        "unbalances": (Unbalance(0, 2e-3j, end=1.6, shape="sine"),),
        "stations": (0.8, 2.3),
    }
    return ShaftLine(**given | more)


def integrate_directly(model, times, base_acceleration, direction):
    """From rest at constant speed, with plain spring contacts that always slide. Returns q, q' and q''."""
    line, size = model.line, model.size
    damping, stiffness = model.matrices.at(line.speed)
    inverse = np.linalg.inv(model.matrices.mass)
    standing = model.unbalance(line.unbalances)
    lost = [
        (loss.time, model.unbalance([Unbalance(loss.position, -loss.amount)])) for loss in line.blade_losses
    ]
    carried = np.array([math.cos(direction), math.sin(direction)]) @ model.translation

    def rates(time, state):
        q, v = state[:size], state[size:]
        load = standing + sum(vector for since, vector in lost if time >= since)
        force = line.speed**2 * (load * np.exp(-1j * line.speed * time)).real - stiffness @ q - damping @ v
        for contact, gap in zip(line.contacts, model.gaps, strict=True):
            offset = complex(*gap @ q)
            if abs(offset) > contact.clearance:
                push = -contact.stiffness * (1 - contact.clearance / abs(offset)) * offset
                push *= 1 + 1j * contact.friction
                force += gap.T @ [push.real, push.imag]
        return np.concatenate([v, inverse @ force - carried * base_acceleration(time)])

    states = solve_ivp(rates, (0, times[-1]), np.zeros(2 * size), t_eval=times, rtol=1e-6, atol=1e-11).y.T
    relative = np.array([rates(time, state)[size:] for time, state in zip(times, states, strict=True)])
    absolute = relative + np.outer([base_acceleration(time) for time in times], carried)
    return states[:, :size], states[:, size:], absolute
