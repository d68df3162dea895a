"""The critical speeds that the monitor finds, against the simulator's.

    python -m benchmarks.critical_speeds [--first SEED] [--seeds N]

Each seed of each demo machine is run up and coasted down, as found and with 97 % of its unbalance taken out.
A speed that is over 10 % from every true one counts as false. The stiff machines have none to find.
"""

import argparse

import numpy as np

from tests.app.engine.rigs import idle, simulated

MACHINES = ("fan", "compressor", "turbine", "clutch", "pulley", "grinder")


def sweeps(name, seed, balanced):
    """The true speeds within the sweep, and the errors of those found."""
    machine, engine = simulated(name, seed)
    machine.set_weights(dict(enumerate(0.97 * balanced * machine.truth.correction)))
    truth = np.array(machine.truth.critical_rpm)
    for act in (machine.start, machine.stop):
        act()
        found = idle(engine, 3 + max(machine.spec.run_up_seconds, machine.spec.coast_down_seconds)).criticals
        yield int((truth < machine.spec.rpm).sum()), [np.abs(rpm / truth - 1).min() for rpm in found]
        engine.clear_sweep()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    print(f"{'':24}{'true':>6}{'found':>7}{'false':>7}{'over 2 %':>10}{'median %':>10}{'worst %':>9}")
    for name in MACHINES:
        for balanced in (False, True):
            seeds = range(options.first, options.first + options.seeds)
            counts, lists = zip(
                *(sweep for seed in seeds for sweep in sweeps(name, seed, balanced)), strict=True
            )
            errors = 100 * np.concatenate(lists)
            real = errors[errors <= 10]
            middle, worst = np.percentile(real, [50, 100]) if real.size else (0, 0)
            print(
                f"{name + ', balanced' * balanced:24}{sum(counts):6}{real.size:7}{errors.size - real.size:7}"
                f"{(real > 2).sum():10}{middle:10.2f}{worst:9.2f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
