"""The shaft line against ROSS: frequencies, unbalance response, and a transient's time at equal accuracy.

In an environment of its own, from the repository's root:

    pip install ross-rotordynamics==2.3.0 "plotly<6" pydantic charset-normalizer
    PYTHONPATH=. OPENBLAS_NUM_THREADS=1 python benchmarks/shaft_line.py [SECONDS]

Both programs get the rotor of examples/three-bearing-shock.toml, less what ROSS has no element for: no
modal damping, no stators, and the unbalance in one disc. It starts from rest and takes the shock. Each
method runs at its cheapest setting that stays within 1 % of ROSS's exact integrator at a very short step.
"""

import contextlib
import io
import itertools
import sys
import time
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from app.inputs.shaft_line import EXAMPLE, read_shaft_line
from hardware_sim.shaftline.integration import Event
from hardware_sim.shaftline.model import Model
from hardware_sim.shaftline.parts import Unbalance, matrix
from hardware_sim.shaftline.steady import Stability, unbalance_response
from hardware_sim.shaftline.transient import simulate

with contextlib.redirect_stdout(io.StringIO()):
    import ross

ACCURACY = 0.01
DURATION = float(sys.argv[1]) if len(sys.argv) > 1 else 2.0
CASE = read_shaft_line(EXAMPLE)
HEAVY = 3.35
LINE = replace(
    CASE.line, modal_damping=0, cross_coupling_grows=False, contacts=(), unbalances=(Unbalance(HEAVY, 1),)
)
MODEL = Model(LINE)
SHOCK = CASE.event.shock


def node(position):
    return MODEL.deflection(position) // 2


def link(n, stiffness, damping, below=None):
    k, c = matrix(stiffness), matrix(damping)
    pairs = {"xx": (0, 0), "xy": (0, 1), "yx": (1, 0), "yy": (1, 1)}
    values = {f"{letter}{key}": m[at] for letter, m in (("k", k), ("c", c)) for key, at in pairs.items()}
    # ROSS also moves axially. A very stiff thrust keeps those modes out of its reduced model.
    return ross.BearingElement(n=n, n_link=below, kzz=1e13, **values)


def ross_rotor():
    steel = LINE.sections[0].material
    material = ross.Material(name="steel", rho=steel.density, E=steel.modulus, Poisson=steel.poisson)
    shaft = [ross.ShaftElement(e.length, e.bore, e.diameter, material=material) for e in MODEL.elements]
    discs = [
        ross.DiskElement(node(d.position), d.mass, d.diametral_inertia, d.polar_inertia) for d in LINE.discs
    ]
    links, masses, free = [], [], itertools.count(len(MODEL.nodes))
    for support in LINE.supports:
        chain = [node(support.position), *(next(free) for _ in support.bodies), None]
        for part, above, below in zip((support, *support.bodies), chain, chain[1:], strict=False):
            links.append(link(above, part.stiffness, part.damping, below))
        masses += [ross.PointMass(n, body.mass) for n, body in zip(chain[1:], support.bodies, strict=False)]
    for seal in LINE.seals:
        links.append(link(node(seal.position), ((0, seal.cross_coupling), (-seal.cross_coupling, 0)), 0.0))
    return ross.Rotor(shaft, discs, links, masses)


ROTOR = ross_rotor()
WATCHED = [6 * node(position) + direction for position in LINE.stations for direction in (0, 1)]


def compare_frequencies():
    theirs = np.linalg.eigvals(ROTOR.A(LINE.speed))
    ours = [mode.root for mode in Stability(MODEL).modes(LINE.speed)[:10]]
    nearest = [theirs[np.argmin(abs(theirs - root))] for root in ours]
    for name, part in (("frequencies", np.imag), ("decay rates", np.real)):
        print(f"Ten lowest damped {name}: differ by at most {abs(part(ours) / part(nearest) - 1).max():.1e}")


def compare_response():
    speeds = np.linspace(20, 420, 41)
    theirs = ROTOR.run_unbalance_response(node(HEAVY), 1.0, 0.0, speeds).forced_resp[WATCHED].T
    picks = np.vstack([MODEL.pick(MODEL.deflection(position)) for position in LINE.stations])
    load = MODEL.unbalance(LINE.unbalances)
    # Our vectors count lag, so they are the conjugates of ROSS's phasors.
    ours = np.conj([picks @ unbalance_response(MODEL.matrices, load, speed) for speed in speeds])
    print(f"Unbalance response at 41 speeds: differs by at most {abs(ours / theirs - 1).max():.1e}")


def ross_run(step, **options):
    """Its forces are made beforehand, outside the time."""
    times = np.linspace(0, DURATION, round(DURATION / step) + 1)
    sideways = np.zeros(ROTOR.ndof)
    sideways[: 6 * len(MODEL.nodes) : 6] = sideways[6 * len(MODEL.nodes) :: 3] = 1
    forces = -np.outer(SHOCK.motion(times)[2], ROTOR.M(LINE.speed) @ sideways)
    forces[:, 6 * node(HEAVY)] += LINE.speed**2 * np.cos(LINE.speed * times)
    forces[:, 6 * node(HEAVY) + 1] += LINE.speed**2 * np.sin(LINE.speed * times)
    if options.get("method") == "newmark":
        # Its tolerance is in newtons, and the default is below the rounding of a rotor this heavy.
        options["tol"] = 0.1

    def run():
        fresh = {key: dict(value) if isinstance(value, dict) else value for key, value in options.items()}
        with contextlib.redirect_stdout(io.StringIO()):
            return times, ROTOR.run_time_response(LINE.speed, forces, times, **fresh).yout[:, WATCHED]

    return run


def our_run(modes):
    def run():
        result = simulate(MODEL, Event(DURATION, SHOCK, "rest", modes=modes))
        return result.time, result.displacement.reshape(len(result.time), -1)

    return run


def seconds(run):
    def once():
        start = time.process_time()
        run()
        return time.process_time() - start

    return min(once() for _ in range(5))


def compare_transient():
    reference = CubicSpline(*ross_run(2e-5)())
    peak = abs(reference(reference.x)).max()

    def first_accurate(settings):
        for label, run in settings:
            times, motion = run()
            if (error := abs(motion - reference(times)).max() / peak) <= ACCURACY:
                return seconds(run), label, error
        return np.inf, "never accurate enough", np.nan

    steps = 4e-3 * 0.8 ** np.arange(18)

    def by_step(note="", **options):
        return first_accurate(
            (f"{note}step {step * 1e6:.0f} µs", ross_run(step, **options)) for step in steps
        )

    results = {
        "Heavyspot": first_accurate((f"{modes} modes a direction", our_run(modes)) for modes in range(3, 50)),
        "Heavyspot, modes left to it": first_accurate([("", our_run(None))]),
        "ROSS, default (state space)": by_step(),
        "ROSS, Newmark": by_step(method="newmark"),
        "ROSS, Newmark, pseudo-modal": min(
            by_step(f"{modes} modes, ", method="newmark", model_reduction={"num_modes": modes})
            for modes in (24, 32, 40, 48, 64)
        ),
    }
    # Ours finds its modes while it builds, and ROSS's reduced model does so while it runs.
    building = {"Heavyspot": seconds(lambda: Model(LINE)), "ROSS": seconds(ross_rotor)}
    print(f"Transient of {DURATION:g} s. CPU time, best of 5: the run alone, and with building the rotor.")
    ours = results["Heavyspot"][0]
    for name, (taken, label, error) in results.items():
        whole = taken + building[name.split(",")[0]]
        print(
            f"  {name:28} {taken * 1e3:7.1f} ms {taken / ours:5.1f} x {whole * 1e3:7.1f} ms "
            f"{whole / (ours + building['Heavyspot']):5.1f} x   error {error:.2%}   {label}"
        )


if __name__ == "__main__":
    compare_frequencies()
    compare_response()
    compare_transient()
