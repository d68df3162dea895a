"""What a release exports stays. Add to these lists; never take away."""

import importlib

import pytest

RELEASED = {
    "app": "__version__",
    "app.report": "write_report",
    "app.session": "Event Recorder Session SessionSource Trends is_session open_recording repair",
    "balancing": "QUESTIONS Conventions Instruction Job NoAnswer Plan Plane Result Run Solution answer "
    "next_step place plan solve solve_weights",
    "balancing.assembly": "Dials Part Stack arrange check_assembly predict",
    "balancing.blades": "PUBLISHED_FAN Blade Wheel fit_forces order_blades section_deviation",
    "drivers": "Block Channel Device Gap Input NiSource SimulatedSource SoundCardSource Source "
    "SourceError SourceInfo list_devices",
    "drivers.files": "FileSource Replay open_file",
    "drivers.ni": "NiSource",
    "dsp": "Goal Live Measurement NoReading Reading Spectrum Tracker Trigger amplitude_spectrum "
    "convert find_tach find_trigger",
    "hardware_sim": "DEMO_MACHINES FAULTS Machine demo_machine random_machine",
}


@pytest.mark.parametrize("name", RELEASED)
def test_released_names_are_still_exported(name):
    package = importlib.import_module(name)
    assert set(RELEASED[name].split()) <= set(package.__all__)
    assert all(hasattr(package, exported) for exported in package.__all__)
