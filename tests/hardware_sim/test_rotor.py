import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from hardware_sim.rotor import Bearing, RigidRotor, sensed
from hardware_sim.spec import PlaneSpec, SensorSpec

SYMMETRIC = RigidRotor(50.0, 4.0, 0.5, tuple(Bearing(z, (1e6, 4e6), (400.0, 400.0)) for z in (0.0, 1.0)))
MIDDLE = [PlaneSpec("Middle", 0.5, 0.1)]
X_AND_Y = [SensorSpec("X", 0.0), SensorSpec("Y", 0.0, angle=math.pi / 2)]


def test_criticals_of_a_symmetric_rotor_are_those_of_shifting_and_rocking():
    squares = [2e6 / 50, 2e6 * 0.25 / 4, 8e6 / 50, 8e6 * 0.25 / 4]
    assert SYMMETRIC.critical_rpm == pytest.approx(np.sqrt(squares) * 30 / math.pi)


@pytest.mark.parametrize("ratio", [0.0, 0.3, 1.0, 2.5])
def test_a_central_unbalance_gives_the_single_mass_formula(ratio):
    zeta = 800 / (2 * 50 * 200)
    size = ratio**2 / 50 / math.hypot(1 - ratio**2, 2 * zeta * ratio)
    lag = math.atan2(2 * zeta * ratio, 1 - ratio**2)
    response = SYMMETRIC.response(np.array([200 * ratio]), MIDDLE, X_AND_Y)
    assert response[0, 0, 0] == pytest.approx(size * np.exp(1j * lag))


def test_the_orbit_is_a_forward_ellipse_at_low_speed():
    x, y = SYMMETRIC.response(np.array([1.0]), MIDDLE, X_AND_Y)[0, :, 0]
    assert y / x == pytest.approx(0.25j, abs=1e-3)


def test_response_matches_newtons_laws_integrated_in_time():
    bearings = (Bearing(0.0, (2e6, 3e6), (4e3, 5e3)), Bearing(0.8, (1e6, 2.5e6), (3e3, 4e3)))
    rotor, omega, plane, against = RigidRotor(40.0, 3.0, 0.35, bearings), 310.0, 0.65, 0.9
    sensor = SensorSpec("Slanted", 0.1, "velocity", angle=0.6)

    def motion(time, state):
        place, speed = state.reshape(2, 2, 2)  # [direction, (shift, tilt)]
        heavy_spot = omega * time - against
        force = omega**2 * np.array([math.cos(heavy_spot), math.sin(heavy_spot)])
        moment = force * (plane - 0.35)
        for bearing in bearings:
            lever = [1, bearing.position - 0.35]
            push = -(place @ lever) * bearing.stiffness - (speed @ lever) * bearing.damping
            force, moment = force + push, moment + push * lever[1]
        return np.concatenate([speed.ravel(), np.column_stack([force / 40, moment / 3]).ravel()])

    times = 0.25 + np.arange(32) / 32 * math.tau / omega
    states = solve_ivp(motion, (0, times[-1]), np.zeros(8), t_eval=times, rtol=1e-6, atol=1e-9).y
    x, y = np.einsum("dkt,k->dt", states[4:].reshape(2, 2, -1), [1, 0.1 - 0.35])
    measured = 2 * np.mean((x * math.cos(0.6) + y * math.sin(0.6)) * np.exp(1j * omega * times))

    speeds = np.array([omega])
    response = rotor.response(speeds, [PlaneSpec("P", plane, 0.1)], [sensor]) * sensed(speeds, [sensor])
    assert response[0, 0, 0] * np.exp(1j * against) == pytest.approx(measured, rel=1e-4)


def test_each_derivative_leads_by_a_quarter_turn():
    sensors = [SensorSpec(kind, 0.0, kind) for kind in ("proximity", "velocity", "accelerometer")]
    assert sensed(np.array([10.0]), sensors)[0] == pytest.approx([1, -10j, -100])
