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
