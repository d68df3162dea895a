"""Every separation procedure on seeded two-plane machines, from raw samples, beside plain balancing.

    pip install hsbalance
    python -m benchmarks.separation [--machines 200] [--seconds 30] [--jobs 2] [PROCEDURE ...]

Each machine goes through the engine and the guide, up to the first correction. Where the procedure admits
them, the other units' 1x is 80 % and the drive runout 40 % of the unbalance's. The 1x is 5 % of the signal's
variance. Every other machine has its tach mark on the drive. hsbalance gets three of the same readings: one
as found, and one for each plane's trial weight.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

from app.engine.engine import Engine
from app.engine.guide import Guide
from app.engine.jobs import new_job
from app.engine.operator import SimulatedOperator
from app.engine.sources import machine_profile
from balancing import Job
from drivers import SimulatedSource
from dsp.measurement import Goal
from hardware_sim import Machine, random_machine
from hardware_sim.planting import plant
from hardware_sim.rotor import RigidRotor

RATE = 51_200
PROCEDURES = {
    "turned_elements": "pulley",
    "two_speeds": "two-speeds",
    "turned_rotor": "rigid",
    "turned_rotor+turned_elements": "rigid-pulley",
    "turned_rotor+two_speeds": "rigid-two-speeds",
    "clutch": "clutch",
    "clutch+turned_elements": "clutch-pulley",
    "clutch+two_speeds": "clutch-two-speeds",
    "plain": "fan",
}


@dataclass
class Outcome:
    removed: float
    held: list[bool]
    starts: int
    plain_removed: float


def removed(machine: Machine, weights: np.ndarray) -> float:
    needed = machine.truth.correction
    radii = np.array([plane.radius for plane in machine.spec.planes])
    return float(1 - np.abs(weights - needed) @ radii / (np.abs(needed) @ radii))


def plain_balancing(job: Job) -> np.ndarray:
    import hsbalance

    firsts = [run for run in job.runs if not run.same_start]
    trials = [next(run for run in reversed(firsts) if set(run.weights) == {1})]
    turned = trials[0].rotor_turned, trials[0].elements_turned
    alike = [run for run in reversed(firsts) if (run.rotor_turned, run.elements_turned) == turned]
    trials.insert(0, next(run for run in alike if set(run.weights) == {0}))
    found = np.array([next(run for run in alike if not run.weights).readings]).T
    scale = np.abs(found).max()  # its solver's tolerances are absolute
    masses = np.array([run.weights[plane] for plane, run in enumerate(trials)])
    alpha = hsbalance.Alpha()
    alpha.add(A=found / scale, B=np.array([run.readings for run in trials]).T / scale, U=masses / abs(masses))
    return hsbalance.LeastSquares(A=found / scale, alpha=alpha).solve().ravel() * abs(masses)


def build(procedure: str, seed: int) -> Machine:
    machine = random_machine(PROCEDURES[procedure], seed, tach_on=("rotor", "drive")[seed % 2], rate=RATE)
    spec = machine.spec
    if spec.second_rpm is None:
        return machine
    # Two speeds are at their weakest near a resonance, so the first critical is 2 to 8 times the speed.
    critical = spec.rpm * 2 ** np.random.default_rng(seed).uniform(1, 3)
    rotor = RigidRotor.tuned(1.2 * spec.rotor_mass, spec.sensors[1].position, critical)
    return plant(spec, rotor, seed, foreign=0.8 * (spec.drive != "direct"), runout=0.4, share=0.05)


def one_machine(procedure: str, seconds: float, seed: int) -> Outcome:
    machine = build(procedure, seed)
    profile = machine_profile(machine)
    source = SimulatedSource(machine, real_time=False, block=2 * RATE)
    with Engine(source, profile, threads=False, watch=False) as engine:
        guide = Guide(
            new_job(profile, engine.sensors), engine, goal=Goal(min_seconds=seconds, max_seconds=seconds)
        )
        operator = SimulatedOperator(guide, machine, at_once=True)
        while (step := guide.instruction) and step.kind != "correction":
            engine.step()
            operator.act()
    plain = removed(machine, plain_balancing(guide.job))
    if step is None:
        return Outcome(0.0, [], guide.job.starts, plain)
    truth = machine.truth.correction
    held = [abs(c.total - truth[c.plane]) <= c.u95 for c in step.solution.corrections]
    fitted = np.array([step.weights.get(plane, 0) for plane in range(2)])
    return Outcome(removed(machine, fitted), held, guide.job.starts, plain)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("procedures", nargs="*", metavar="PROCEDURE", help=", ".join(PROCEDURES))
    parser.add_argument("--machines", type=int, default=200)
    parser.add_argument("--seconds", type=float, default=30, help="of each reading")
    parser.add_argument("--jobs", type=int, default=1)
    given = parser.parse_args()
    if unknown := set(given.procedures) - set(PROCEDURES):
        parser.error(f"There is no procedure {unknown.pop()}.")
    print("| procedure | 95 % gone | median gone | worst | u95 holds | starts | plain: 95 % gone | median |")
    print("|---|---|---|---|---|---|---|---|")
    began = time.perf_counter()
    with ProcessPoolExecutor(given.jobs) as pool:
        for procedure in given.procedures or PROCEDURES:
            # Each procedure has machines of its own.
            first = 1000 * list(PROCEDURES).index(procedure)
            seeds = range(first, first + given.machines)
            outcomes = list(pool.map(partial(one_machine, procedure, given.seconds), seeds))
            ours = np.array([outcome.removed for outcome in outcomes])
            plain = np.array([outcome.plain_removed for outcome in outcomes])
            held = np.mean([each for outcome in outcomes for each in outcome.held])
            starts = np.mean([outcome.starts for outcome in outcomes])
            shares = [np.mean(ours >= 0.95), np.median(ours), ours.min(), held]
            cells = [*(f"{100 * share:.1f} %" for share in shares), f"{starts:.1f}"]
            cells += [f"{100 * share:.1f} %" for share in (np.mean(plain >= 0.95), np.median(plain))]
            print(f"| {procedure} | {' | '.join(cells)} |", flush=True)
    print(f"\n{given.machines} machines for each procedure, in {time.perf_counter() - began:.0f} s.")


if __name__ == "__main__":
    main()
