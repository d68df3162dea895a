import subprocess
import sys

import pytest

FIXED = [
    "demo",
    "devices",
    "record",
    "analyze",
    "solve",
    "report",
    "transient",
    "autobalancer",
    "assembly",
    "blades",
]


@pytest.mark.parametrize("name", [*FIXED, "monitor", "check", "export", "repair"])
def test_every_command_offers_json(heavyspot, name):
    assert "--json" in heavyspot(name, "--help").out


def test_help_loads_nothing_heavy():
    script = "import sys; from app.cli.main import build; build(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "numba", "pydantic", "PySide6", "h5py", "rich"} & set(loaded.split())


@pytest.mark.parametrize("name", ["analyze", "solve", "transient", "autobalancer", "assembly"])
def test_a_missing_file_is_named(heavyspot, name):
    told = heavyspot(name, "nowhere.toml", "--json")
    assert (told.status, told.json["warnings"]) == (2, [])
    assert "nowhere.toml" in told.err
    assert len(told.err.splitlines()) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["analyze", "a.csv", "--edge", "up"], "'up' is not one of"),
        (["analyze", "a.csv", "--rate", "fast"], "--rate"),
        (["solve", "a.toml", "--bogus"], "--bogus"),
        (["solve"], "Missing argument"),
    ],
)
def test_a_wrong_flag_gives_one_message_and_the_json(heavyspot, arguments, cause):
    told = heavyspot(*arguments, "--json")
    assert (told.status, told.json) == (2, {"error": told.err.strip(), "warnings": []})
    assert cause in told.err
    assert len(told.err.splitlines()) == 1
    assert heavyspot(*arguments).out == ""
