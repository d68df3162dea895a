#!/usr/bin/env python3
"""Sets up `.venv` from the pinned versions, then runs Heavyspot in it.

python3 run.py            the window on a simulated machine (the terminal demo with no display)
python3 run.py test       the tests; further arguments go to pytest
python3 run.py ARGUMENTS  the `heavyspot` command
"""

from __future__ import annotations

import ctypes
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "heavyspot-installed.txt"
OLDEST_PYTHON = (3, 11)
PACKAGES = ("app", "balancing", "drivers", "dsp", "hardware_sim")
COMMANDS_THAT_DRAW = ("test", "window", "report", "assembly", "blades")

# What Qt loads from the system, with the Debian package of each.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libfontconfig.so.1": "libfontconfig1",
}
WINDOW_LIBRARIES = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(command: list[str], *, quiet: bool = False) -> bool:
    """Set-up talks on standard error, so that a command's JSON stays alone on standard output."""
    out = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call(command, stdin=subprocess.DEVNULL, stdout=out, stderr=out, cwd=ROOT) == 0
    except OSError:
        return False


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY")
    return not sys.platform.startswith("linux") or any(os.environ.get(name) for name in names)


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_packages(window: bool) -> list[str]:
    if not sys.platform.startswith("linux"):
        return []
    libraries = {**QT_LIBRARIES, **(WINDOW_LIBRARIES if window else {})}
    missing = [package for library, package in libraries.items() if not loads(library)]
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing.append("fonts-dejavu-core")
    return missing


def install_packages(packages: list[str]) -> bool:
    """Install Debian packages if we have the rights, and otherwise print the line that does."""
    if shutil.which("apt-get") is None:
        say(f"Install your system's equivalents of these Debian packages: {' '.join(packages)}")
        return False
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    if root or succeeds(["sudo", "-n", "true"], quiet=True):
        say(f"Installing system packages: {' '.join(packages)}")
        apt = [*([] if root else ["sudo", "-n"]), "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        succeeds([*apt, "update"])
        if succeeds([*apt, "install", "-y", "--no-install-recommends", *packages]):
            return True
    say("Some system packages are missing. Install them with:\n")
    say(f"    sudo apt-get update && sudo apt-get install -y {' '.join(packages)}\n")
    return False


def make_venv() -> None:
    if importlib.util.find_spec("ensurepip") is None and not install_packages(["python3-venv"]):
        sys.exit(2)
    say(f"Making {VENV}")
    if not succeeds([sys.executable, "-m", "venv", "--clear", str(VENV)]):
        say(f"Could not make {VENV}. Check that you may write there.")
        sys.exit(2)


def set_up(extras: list[str]) -> None:
    """Install what is not installed yet. The stamp spares later starts a call of pip."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted = {hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest(), *extras}
    if PYTHON.exists() and STAMP.exists() and wanted <= set(STAMP.read_text().split()):
        return
    if not succeeds([str(PYTHON), "-m", "pip", "--version"], quiet=True):
        make_venv()
    say("Installing Heavyspot and its pinned packages. This takes a minute or two, once.")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not succeeds([*pip, "-c", "constraints.txt", "-e", f".[{','.join(extras)}]"]):
        say("The installation failed; pip's reason is above. Check the network, then run this again.")
        sys.exit(2)
    # pip compiles the libraries but not an editable project, and some systems forbid it at import.
    succeeds([str(PYTHON), "-m", "compileall", "-q", *PACKAGES], quiet=True)
    STAMP.write_text("\n".join(sorted(wanted)))


def hand_over(arguments: list[str]) -> int:
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)  # so that Ctrl-C and kill reach the recorder itself
    child = subprocess.Popen(command)
    while True:
        try:
            return child.wait()
        except KeyboardInterrupt:
            continue  # the child got it too, and is closing its files


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        say(f"Heavyspot needs Python 3.11 or newer. This is {sys.version.split()[0]}.")
        return 2
    if not arguments and has_display():
        arguments = ["window", "--machine", "fan"]
    elif not arguments:
        say("There is no display, so here is the demo in the terminal.")
        arguments = ["demo"]
    command = arguments[0]
    set_up(["sound", "test"] if command == "test" else ["sound"])
    missing = missing_packages(command == "window") if command in COMMANDS_THAT_DRAW else []
    if missing and not install_packages(missing) and command in ("test", "window", "report"):
        return 2
    if command == "test":
        os.chdir(ROOT)
        return hand_over(["-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]])
    # -P keeps a folder of the user's that is called `app` from hiding ours.
    return hand_over(["-P", "-m", "app", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
