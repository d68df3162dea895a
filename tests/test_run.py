import ast
import sys

import pytest

import run


@pytest.fixture
def calls(monkeypatch, tmp_path):
    """Every command that the script would run; none is run."""
    made = []

    def succeeds(command, quiet=False):
        made.append(command)
        return "sudo" not in command

    monkeypatch.setattr(run, "succeeds", succeeds)
    monkeypatch.setattr(run, "hand_over", lambda arguments: made.append(arguments) or 0)
    monkeypatch.setattr(run, "STAMP", tmp_path / "stamp")
    monkeypatch.setattr(run, "PYTHON", run.Path(sys.executable))
    monkeypatch.setattr(run, "missing_packages", lambda window: [])
    return made


def test_it_needs_only_the_standard_library():
    nodes = list(ast.walk(ast.parse((run.ROOT / "run.py").read_text())))
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    names |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names


@pytest.mark.parametrize(("display", "command"), [(True, "window"), (False, "demo")])
def test_no_arguments_open_the_window_or_the_demo(calls, monkeypatch, capsys, display, command):
    monkeypatch.setattr(run, "has_display", lambda: display)
    run.main([])
    assert command in calls[-1]
    assert ("no display" in capsys.readouterr().err) != display


def test_it_installs_once_and_passes_arguments_on(calls):
    for _ in range(2):
        run.main(["solve", "my job.toml"])
    assert sum("constraints.txt" in command for command in calls) == 1
    assert calls[-1][-2:] == ["solve", "my job.toml"]


@pytest.mark.parametrize("user", [0, 1000])
def test_missing_libraries_are_installed_or_their_line_is_printed(calls, monkeypatch, capsys, user):
    monkeypatch.setattr(run, "missing_packages", lambda window: ["libegl1", "libxcb-cursor0"])
    monkeypatch.setattr(run.shutil, "which", lambda name: name)
    monkeypatch.setattr(run.os, "geteuid", lambda: user, raising=False)
    assert run.main(["window"]) == (2 if user else 0)
    assert any("libegl1" in command for command in calls) == (not user)
    assert ("sudo apt-get install -y libegl1 libxcb-cursor0" in capsys.readouterr().err) == bool(user)
