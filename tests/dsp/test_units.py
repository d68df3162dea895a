import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from dsp.units import convert, input_correction, parse_unit


def vector_of(samples, theta):
    return 2 * np.mean(samples * np.exp(1j * theta))


@given(st.floats(60, 60_000), st.floats(0, 6.28))
def test_conversion_agrees_with_differentiating_the_signal(rpm, lag):
    theta = np.arange(4000) * np.pi / 2000
    step = 60 / rpm / 4000
    displacement = 1e-5 * np.cos(theta - lag)
    velocity = (np.roll(displacement, -1) - np.roll(displacement, 1)) / (2 * step)
    acceleration = (np.roll(velocity, -1) - np.roll(velocity, 1)) / (2 * step)
    measured = vector_of(acceleration, theta)
    assert convert(measured, rpm, "acceleration", "velocity") == pytest.approx(
        vector_of(velocity, theta), 1e-5
    )
    assert convert(measured, rpm, "acceleration", "displacement") == pytest.approx(
        1e-5 * np.exp(1j * lag), 1e-5
    )


def test_conversion_needs_a_speed():
    with pytest.raises(ValueError, match="speed"):
        convert(1 + 0j, 0, "acceleration", "velocity")


def test_input_correction_undoes_a_high_pass_and_a_late_sample():
    time = np.arange(40_000) / 2000
    theta = 2 * np.pi * 5 * time
    late = np.cos(2 * np.pi * 5 * (time + 1e-3) - 0.7)
    coupled = signal.lsim(([1, 0], [1, 2 * np.pi * 0.5]), late, time)[1]
    seen = vector_of(coupled[20_000:], theta[20_000:])
    assert np.degrees(0.7 - np.angle(seen)) == pytest.approx(5.71 + 1.8, abs=0.02)
    assert seen * input_correction(5, 0.5, 1e-3) == pytest.approx(np.exp(0.7j), abs=1e-3)


@pytest.mark.parametrize(
    ("text", "quantity", "scale"),
    [
        ("m/s^2", "acceleration", 1),
        ("M/S²", "acceleration", 1),
        ("G", "acceleration", 9.80665),
        ("mm / sec", "velocity", 1e-3),
        ("мм/с", "velocity", 1e-3),
        ("ips", "velocity", 0.0254),
        ("μm", "displacement", 1e-6),
        ("[mils]", "displacement", 25.4e-6),
    ],
)
def test_units_as_people_spell_them(text, quantity, scale):
    unit = parse_unit(text)
    assert (unit.quantity, unit.scale) == (quantity, scale)


def test_volts_are_not_vibration():
    assert parse_unit("V") is None
    assert parse_unit("") is None
