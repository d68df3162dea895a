"""Engines on simulated machines and on closed-form signals."""

import numpy as np

from app.engine.engine import Engine
from app.engine.guide import Guide
from app.engine.jobs import new_job
from app.engine.operator import SimulatedOperator
from app.engine.sources import machine_profile
from drivers import Block, Channel, SimulatedSource, Source, SourceInfo
from hardware_sim import demo_machine

RATE = 5120.0


def simulated(name="fan", seed=0, *, watch=True, machine=None, **keys):
    machine = machine or demo_machine(name, seed)
    source = SimulatedSource(machine, real_time=False, block=round(machine.rate / 5))
    profile = machine_profile(machine).edited(**keys)
    return machine, Engine(source, profile, threads=False, watch=watch).start()


def guided(name="fan", seed=0, **keys):
    machine, engine = simulated(name, seed, watch=False, **keys)
    guide = Guide(new_job(engine.profile, engine.sensors), engine)
    return machine, guide, SimulatedOperator(guide, machine, at_once=True)


def act_until(operator, condition):
    for _ in range(5000):
        operator.guide.engine.step()
        operator.guide.poll()
        if condition():
            return
        operator.act()
    raise AssertionError(f"stuck at {operator.guide.stage}: {operator.guide.prompt}")


def idle(engine, seconds):
    engine.wait(lambda: False, seconds)
    return engine.snapshot()


class Formula(Source):
    """`signals(theta, seconds)` gives the sensors. `events` maps a block number to a gap or an error."""

    def __init__(self, signals, channels, rpm=1500.0, seconds=1e9, block=256, events=None):
        self.signals, self.rpm, self.block, self.events = signals, rpm, block, dict(events or {})
        self.channels = (*channels, Channel("Tach", "V", is_tach=True))
        self.length, self.position, self.closed = seconds * RATE, 0, False

    def open(self):
        self.info = SourceInfo("formula", RATE, self.channels)
        return self.info

    def read(self):
        if (event := self.events.pop(self.position // self.block, None)) is not None:
            if isinstance(event, Exception):
                raise event
            gap = event(self.position)
            self.position = gap.stop
            return gap
        if self.position >= self.length:
            return None
        seconds = (self.position + np.arange(self.block)) / RATE
        theta = 2 * np.pi * self.rpm / 60 * seconds
        turn = (theta + 1) % (2 * np.pi) - 1
        tach = 2.5 * (np.tanh(20 * turn) - np.tanh(20 * (turn - 0.6)))
        self.position += self.block
        return Block(self.position - self.block, np.array([*self.signals(theta, seconds), tach], np.float32))

    def close(self):
        self.closed = True
