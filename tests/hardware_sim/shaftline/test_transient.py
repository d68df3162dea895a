import math
from dataclasses import replace

import numpy as np
import pytest

from hardware_sim.shaftline.expansion import Expansion
from hardware_sim.shaftline.integration import Event, Integration
from hardware_sim.shaftline.model import Model
from hardware_sim.shaftline.parts import RPM, BladeLoss, Body, Contact, Seal, Support, Unbalance, matrix
from hardware_sim.shaftline.rub import judge
from hardware_sim.shaftline.shock import Shock
from hardware_sim.shaftline.transient import simulate
from tests.hardware_sim.shaftline.rotors import (
    DIAMETER,
    MASS,
    NATURAL,
    POLAR,
    STIFFNESS,
    integrate_directly,
    jeffcott,
    two_span,
)

PERIOD = 2 * math.pi / NATURAL


def one_mass(line, duration, shock=None, **more):
    return simulate(Model(line), Event(duration, shock, **{"modes": 1} | more))


def kick(speed):
    """The base moves off at once, which leaves the disc with `speed` in +x against it."""
    return Shock.pulse(-speed, 100.0, "velocity", "rectangle")


def half_sine_answer(time, length):
    """Of x'' + w² x = w² sin(pi t / length), for one half wave."""

    def switched_on(t):
        t, ratio = np.maximum(t, 0), math.pi / length / NATURAL
        return (np.sin(math.pi * t / length) - ratio * np.sin(NATURAL * t)) / (1 - ratio**2)

    return switched_on(time) + switched_on(time - length)


@pytest.mark.parametrize("modes", [1, None])
@pytest.mark.parametrize("length", [0.1 * PERIOD, 0.8 * PERIOD])
def test_acceleration_pulse_on_one_mass(length, modes):
    shock = Shock.pulse(30, length, start=0.0123, direction=0.5)
    result = one_mass(jeffcott(), 6 * PERIOD, shock, modes=modes)
    exact = (
        -30
        / NATURAL**2
        * np.outer(half_sine_answer(result.time - 0.0123, length), [math.cos(0.5), math.sin(0.5)])
    )
    assert abs(result.displacement[:, 0] - exact).max() < 1e-3 * abs(exact).max()
    assert abs(result.acceleration[:, 0] + NATURAL**2 * exact).max() < 5e-3 * NATURAL**2 * abs(exact).max()
    weight = np.array([0, -MASS * 9.80665 / 2])
    assert (
        abs(result.bearing_loads[:, 0] - weight - STIFFNESS * exact / 2).max()
        < 5e-3 * STIFFNESS * abs(exact).max()
    )


def test_displacement_pulse_whose_velocity_jumps():
    length = 0.7 * PERIOD
    result = one_mass(jeffcott(), 4 * PERIOD, Shock.pulse(1e-3, length, "displacement", start=0.0071))
    exact = 1e-3 * half_sine_answer(result.time - 0.0071, length)
    assert abs(result.displacement[:, 0, 0] + result.base[:, 0] - exact).max() < 2e-3 * abs(exact).max()


@pytest.mark.parametrize("quantity", ["displacement", "velocity", "acceleration"])
def test_a_table_of_any_quantity_gives_the_same_motion_as_the_pulse(quantity):
    length = 0.6 * PERIOD
    time, w = np.linspace(0, length, 121), 2 * math.pi / length
    values = {"displacement": (1 - np.cos(w * time)) / 2, "velocity": w * np.sin(w * time) / 2}
    values["acceleration"] = w**2 * np.cos(w * time) / 2
    tabled = one_mass(jeffcott(), 3 * PERIOD, Shock.table(time + 0.01, 1e-3 * values[quantity], quantity))
    pulse = one_mass(jeffcott(), 3 * PERIOD, Shock.pulse(1e-3, length, "displacement", "haversine", 0.01))
    expected = np.interp(pulse.time, tabled.time, tabled.displacement[:, 0, 0])
    assert abs(pulse.displacement[:, 0, 0] - expected).max() < 2e-3 * abs(expected).max()


@pytest.mark.parametrize(
    ("shape", "area"), [("half_sine", 2 / math.pi), ("haversine", 0.5), ("triangle", 0.5), ("rectangle", 1)]
)
def test_pulse_leaves_the_base_with_its_area_as_velocity(shape, area):
    before, after = Shock.pulse(7, 0.02, shape=shape, start=0.1).motion(np.array([0.05, 3.0])).T
    assert list(before) == [0, 0, 0]
    assert after == pytest.approx([7 * 0.02 * area * 2.89, 7 * 0.02 * area, 0], rel=1e-6)


def test_lost_blade_on_one_mass():
    ratio, lost = 1.7, 0.01234
    result = one_mass(jeffcott(ratio, blade_losses=(BladeLoss(0.5, 1e-3j, lost),)), 5 * PERIOD)
    speed, since = ratio * NATURAL, np.maximum(result.time - lost, 0)
    # The blade sat a quarter turn behind the mark, so the force points a quarter turn ahead of it.
    steady = 1e-3j / MASS * ratio**2 / (1 - ratio**2) * np.exp(1j * speed * lost)
    exact = steady * (
        np.exp(1j * speed * since) - np.cos(NATURAL * since) - 1j * ratio * np.sin(NATURAL * since)
    )
    assert abs(result.displacement[:, 0] @ [1, 1j] - exact).max() < 2e-3 * abs(exact).max()


def test_steady_start_stays_steady_through_a_long_run():
    result = one_mass(jeffcott(2, unbalances=(Unbalance(0.5, 1e-3),)), 30.0)
    exact = 1e-3 / MASS * 4 / -3 * np.exp(2j * NATURAL * result.time)
    assert abs(result.displacement[:, 0] @ [1, 1j] / exact - 1).max() < 1e-3
    assert result.time == pytest.approx(np.linspace(0, 30, len(result.time)))


STATOR = (Body(8, (2e7, 3e7), 2e3), Body(60, 1e8, 1e4))


@pytest.mark.parametrize(
    "contacts",
    [
        (),
        (Contact(0.8, 2e-4, 5e7, 0.1),),
        (Contact(0.8, 2e-4, 5e7, 0.1, bodies=STATOR), Contact(1.6, 6e-5, 1e8, in_housing=True)),
    ],
    ids=["free", "stop", "two-mass and bearing"],
)
def test_modes_converge_to_direct_integration_of_the_full_model(contacts):
    model = Model(two_span(contacts=contacts, blade_losses=(BladeLoss(2.3, 1e-3, 0.03),)))
    event = Event(0.08, Shock.pulse(15, 0.012, start=0.002, direction=0.4), "rest", hold_speed=True)
    times = np.linspace(0, 0.08, 300)

    def pulse(time):
        return 15 * math.sin(math.pi * (time - 0.002) / 0.012) if 0.002 < time < 0.014 else 0.0

    q, rates, accelerations = integrate_directly(model, times, pulse, 0.4)
    picks = np.vstack([model.pick(model.deflection(position)) for position in (0.8, 2.3)]).T
    support = model.line.supports[0]
    load = (q + model.sag) @ (matrix(support.stiffness) @ model.films[0]).T + rates @ (
        matrix(support.damping) @ model.films[0]
    ).T

    def error(result, ours, direct):
        ours = np.array([np.interp(times, result.time, column) for column in ours.reshape(len(ours), -1).T]).T
        # The acceleration jumps where the blade goes, and no interpolation follows that.
        return abs(ours - direct)[abs(times - 0.03) > 5e-4].max() / abs(direct).max()

    results = [simulate(model, replace(event, modes=modes)) for modes in (2, 6, 16, None)]
    few, more, every, chosen = (error(result, result.displacement, q @ picks) for result in results)
    assert few > more > every
    assert every < 1e-3
    assert chosen < 5e-3
    full = results[2]
    assert error(full, full.acceleration, accelerations @ picks) < 0.01
    assert error(full, full.bearing_loads[:, 0], load) < 5e-3
    assert [rub.touches > 0 for rub in full.rubs] == [True] * len(contacts)
    assert sum(full.mode_shares.values()) == pytest.approx(1)
    for result in results:
        assert result.step <= result.shortest_period / 10


def test_stiffer_contact_gets_more_modes_and_a_shorter_step():
    fine = tuple(replace(section, elements=8) for section in two_span().sections)
    event = Event(0.03, Shock.pulse(15, 0.012))
    free, stiff = (
        simulate(Model(two_span(sections=fine, contacts=(Contact(0.4, clearance, 1e10),))), event)
        for clearance in (1.0, 1e-4)
    )
    assert (free.contact, stiff.contact) == (False, True)
    assert stiff.modes > free.modes
    assert stiff.step < free.step / 2


@pytest.mark.parametrize(
    "bodies", [None, (), (Body(8, 2e7), Body(60, 1e8))], ids=["free", "stop", "two-mass"]
)
@pytest.mark.parametrize(("step", "drift"), [(None, 1e-2), (1e-5, 1e-4)])
def test_energy_is_conserved_with_no_damping_or_friction(bodies, step, drift):
    supports = tuple(Support(z, (1e7, 2e7), bodies=(Body(30, 8e7), Body(90, 2e8))) for z in (0, 1.6, 3.0))
    contacts = () if bodies is None else (Contact(0.8, 2e-4, 5e7, bodies=bodies),)
    model = Model(two_span(supports=supports, unbalances=(), contacts=contacts))
    expansion = Expansion.of(model, 8)
    event = Event(0.5, Shock.pulse(15, 0.012, direction=0.6), step=step)
    energies, deepest = [], 0.0
    for piece in Integration(model, expansion, event, touching=bool(contacts)).pieces():
        q, v = piece.coordinates @ expansion.shapes.T, piece.rates @ expansion.shapes.T
        depth = np.maximum(piece.contacts[:, :, 3], 0).sum(axis=1)
        twice = (
            np.sum(v @ model.matrices.mass * v + q @ model.matrices.stiffness * q, axis=1) + 5e7 * depth**2
        )
        energies += list(twice[piece.time > 0.013])
        deepest = max(deepest, depth.max())
    assert (deepest > 1e-5) == bool(contacts)
    assert np.ptp(energies) < drift * energies[0]


@pytest.mark.parametrize("restitution", [1.0, 0.8, 0.4])
def test_bounce_off_a_stop_and_off_a_hysteresis_loop(restitution):
    stop = Contact(0.5, 1e-6, 1e4 * STIFFNESS, restitution=restitution)
    result = one_mass(jeffcott(contacts=(stop,)), 0.012 * PERIOD, kick(1.0))
    assert result.rubs[0].peak_force == pytest.approx(math.sqrt(stop.stiffness * MASS), rel=2e-3)
    leaving = np.diff(result.displacement[:, 0, 0]).min() / np.diff(result.time)[0]
    assert leaving == pytest.approx(-restitution, rel=5e-3)
    assert result.rubs[0].first == pytest.approx(1e-6, abs=result.step)


def test_a_glancing_blow_slows_the_rotor_by_frictions_impulse():
    stop = Contact(0.5, 1e-4, 1e4 * STIFFNESS, friction=0.01, diameter=0.2)
    line = jeffcott(contacts=(stop,))
    result = one_mass(line, 0.03 * PERIOD, kick(0.2))
    assert result.rubs[0].touches == 1
    arriving = math.sqrt(0.2**2 - (NATURAL * 1e-4) ** 2)
    assert (line.rpm - result.rpm[-1]) * RPM == pytest.approx(
        0.01 * 2 * MASS * arriving * 0.1 / POLAR, rel=0.01
    )
    assert one_mass(line, 0.03 * PERIOD, kick(0.2), hold_speed=True).rpm[-1] == pytest.approx(line.rpm)


def rubbing(friction, **more):
    damper = Seal(0.5, damping=0.1 * MASS * NATURAL)
    line = jeffcott(1.5, seals=(damper,), contacts=(Contact(0.5, 5e-4, 100 * STIFFNESS, friction),))
    return one_mass(line, 1.0, kick(0.4), **more)


def test_low_friction_lets_the_rub_die_out():
    result = rubbing(0.01)
    assert result.verdict == "dies_out"
    assert result.rubs[0].last < 0.1


def test_high_friction_drives_backward_whirl_and_stops_the_rotor():
    result = rubbing(0.5)
    assert result.verdict == "grows"
    assert result.rubs[0].whirl < -NATURAL
    assert result.rpm[-1] < 0.5 * result.rpm[0]


def test_backward_whirl_rolls_on_the_stator_at_a_slow_held_speed():
    damper = Seal(0.5, damping=0.1 * MASS * NATURAL)
    line = jeffcott(0.08, seals=(damper,), contacts=(Contact(0.5, 5e-4, 100 * STIFFNESS, 0.5),))
    result = one_mass(line, 2.0, kick(1.0), hold_speed=True)
    orbit = math.hypot(*result.contact_orbits[-1, 0])
    assert result.rubs[0].whirl == pytest.approx(-line.speed * DIAMETER / 2 / orbit, rel=0.01)


def test_full_annular_rub_persists_at_the_closed_form_force():
    ratio, clearance, stator, eccentricity = 0.9, 1e-4, 5 * STIFFNESS, 2e-4
    line = jeffcott(
        ratio,
        modal_damping=0.05,
        unbalances=(Unbalance(0.5, eccentricity * MASS),),
        contacts=(Contact(0.5, clearance, stator),),
    )
    result = one_mass(line, 2.0, start="rest")
    # ((1 - r² + 5) a - 5 c)² + (2 zeta r a)² = (e r²)²
    spring = 6 - ratio**2
    radius = np.roots(
        [
            spring**2 + (0.1 * ratio) ** 2,
            -10 * spring * clearance,
            25 * clearance**2 - (eccentricity * ratio**2) ** 2,
        ]
    ).max()
    assert result.contact_forces[-1, 0] == pytest.approx(stator * (radius - clearance), rel=5e-3)
    assert result.verdict == "persists"
    assert result.rubs[0].whirl == pytest.approx(line.speed, rel=5e-3)


def test_sag_and_offset_use_up_clearance_only_when_asked():
    sag = 9.80665 / NATURAL**2
    for more, used in (
        ({}, 0),
        ({"aligned": False}, sag),
        ({"aligned": False, "offset": (0, 1e-4)}, sag + 1e-4),
    ):
        result = one_mass(jeffcott(contacts=(Contact(0.5, 1e-3, 1e8, **more),)), 0.01)
        assert result.rubs[0].closest == pytest.approx(used, abs=1e-8)


def test_an_unstable_rotor_stops_the_run_with_finite_results():
    result = one_mass(jeffcott(seals=(Seal(0.5, STIFFNESS),)), 100.0, kick(0.01))
    assert result.time[-1] < 0.2
    assert np.isfinite(result.acceleration).all()
    assert "runs away" in result.warnings[0]


@pytest.mark.parametrize(
    ("force", "last", "verdict"),
    [
        (lambda t: t < 0.2, 0.2, "dies_out"),
        (lambda t: 1 + 0 * t, 1.0, "persists"),
        (lambda t: 1 + 3 * t, 1.0, "grows"),
        (lambda t: np.exp(-3 * t), 1.0, "undecided"),
    ],
)
def test_verdict_follows_the_forces_trend(force, last, verdict):
    time = np.linspace(0, 1, 500)
    assert judge(time, force(time), 0.0, last, 0.02) == verdict
    assert judge(time, force(time), 0.0, last, 0.4) == "undecided"


def test_progress_rises_and_can_cancel():
    model, seen = Model(two_span(contacts=(Contact(0.8, 2e-4, 5e7),))), []
    event = Event(0.5, Shock.pulse(15, 0.012))
    simulate(model, event, seen.append)
    assert len(seen) > 3
    assert seen == sorted(seen)
    assert seen[-1] == 1

    def cancel(fraction):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        simulate(model, event, cancel)


def test_a_massless_shafts_own_modes_do_not_shorten_the_step():
    result = one_mass(jeffcott(contacts=(Contact(0.5, 1e-4, 1e8),)), 0.05, Shock.pulse(30, 0.01), modes=None)
    assert (result.contact, result.modes) == (True, (1, 1))
