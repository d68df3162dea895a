import math

import numpy as np
import pytest

from hardware_sim.rotor import Bearing, RigidRotor
from hardware_sim.shaftline.live import FlexibleRotor
from hardware_sim.shaftline.parts import Body, Disc, Material, Section, ShaftLine, Support
from hardware_sim.spec import PlaneSpec, SensorSpec

STIFF = (Section(1, 0.1, material=Material(1e15, 1e-3), elements=2),)
SPEEDS = np.array([0, 100.0, 400.0])


def test_a_stiff_shaft_line_answers_as_the_rigid_rotor_does():
    springs, dampers = (1e6, 2e6), (300.0, 500.0)
    line = ShaftLine(3000, STIFF, tuple(Support(z, springs, dampers) for z in (0, 1)), (Disc(0.4, 50, 0, 4),))
    rigid = RigidRotor(50, 4, 0.4, (Bearing(0, springs, dampers), Bearing(1, springs, dampers)))
    planes = [PlaneSpec("A", 0.2, 0.1), PlaneSpec("B", 0.7, 0.1)]
    sensors = [SensorSpec("X", 0), SensorSpec("Y", 1, angle=math.pi / 2), SensorSpec("Z", 1, angle=0.8)]
    flexible = FlexibleRotor(line)
    assert flexible.response(SPEEDS, planes, sensors) == pytest.approx(
        rigid.response(SPEEDS, planes, sensors), rel=1e-3
    )
    assert flexible.critical_rpm == pytest.approx(rigid.critical_rpm, rel=1e-4)


def test_a_probe_sees_the_film_and_an_accelerometer_the_housing():
    supports = tuple(Support(z, 1e6, bodies=(Body(1e-3, 4e6),)) for z in (0, 1))
    rotor = FlexibleRotor(ShaftLine(3000, STIFF, supports, (Disc(0.5, 50),)))
    sensors = [SensorSpec("Probe", 0, "proximity"), SensorSpec("Housing", 0)]
    shaft = 100**2 / (2 * 0.8e6 - 50 * 100**2)
    seen = rotor.response(SPEEDS, [PlaneSpec("A", 0.5, 0.1)], sensors)[1, :, 0]
    assert seen == pytest.approx([0.8 * shaft, 0.2 * shaft], rel=1e-3)
