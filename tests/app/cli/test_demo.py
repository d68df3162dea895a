import pytest

from app.engine.journal import read_stored
from app.engine.sources import machine_profile, make_source
from app.inputs.profile import parse_profile
from hardware_sim import DEMO_MACHINES, demo_machine


@pytest.mark.parametrize("machine", sorted(set(DEMO_MACHINES) - {"inseparable"}))
def test_each_demo_machine_loses_95_percent_of_its_true_unbalance(heavyspot, machine):
    told = heavyspot("demo", "--machine", machine, "--seed", 1, "--json").json
    assert told["unbalance_before"] == pytest.approx(abs(demo_machine(machine, 1).truth.unbalance) * 1e6)
    assert sum(told["unbalance_after"]) < 0.05 * sum(told["unbalance_before"])
    assert told["starts"] >= 3


def test_the_inseparable_machine_gets_a_warning(heavyspot):
    told = heavyspot("demo", "--machine", "inseparable", "--json").json
    assert any("Nothing can tell" in warning for warning in told["warnings"])


def test_the_demo_tells_its_steps_and_records_them(heavyspot, tmp_path):
    told = heavyspot("demo", "--out", tmp_path / "demo.h5")
    runs = read_stored(tmp_path / "demo.h5").job.runs
    assert "SIMULATED" in told.out
    assert f"Run {len(runs)}: {runs[-1].label}" in told.out
    again = heavyspot("demo", "--out", tmp_path / "demo.h5")
    assert (again.status, "--force" in again.err) == (2, True)


def test_a_seed_gives_the_same_job_again(heavyspot):
    first, second = (heavyspot("demo", "--machine", "grinder", "--seed", 7, "--json").json for _ in range(2))
    assert first == second


def test_an_unknown_machine_lists_the_known(heavyspot):
    told = heavyspot("demo", "--machine", "toaster", "--json")
    assert (told.status, told.json["warnings"]) == (2, [])
    assert "clutch" in told.err
    assert [row["name"] for row in heavyspot("demo", "--list", "--json").json["machines"]] == list(
        DEMO_MACHINES
    )


@pytest.mark.parametrize("name", ["fan", "turbine"])
def test_a_stored_profile_brings_back_the_same_simulated_machine(name):
    machine = demo_machine(name, 5)
    again = make_source(parse_profile(machine_profile(machine).to_toml())).machine
    assert list(again.truth.unbalance) == list(machine.truth.unbalance)
