"""heavyspot window"""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A machine profile, a job file, a session or a recording."),
    ] = None,
    machine: Annotated[
        str | None, typer.Option(metavar="NAME", help="Go straight to this simulated machine, running.")
    ] = None,
) -> None:
    """Open the window."""
    if file is not None and machine is not None:
        raise ValueError("Give a file or --machine, not both.")
    if file is not None:
        file.open("rb").close()
    if machine is not None:
        from hardware_sim.demo_machines import DEMO_MACHINES

        if machine.casefold() not in DEMO_MACHINES:
            raise ValueError(f"There is no simulated machine {machine}. Choose {', '.join(DEMO_MACHINES)}.")
        machine = machine.casefold()
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform not in ("win32", "darwin") and not any(map(os.environ.get, names)):
        raise OSError(
            "There is no display to open a window on. `heavyspot demo` and `heavyspot monitor` work in "
            "the terminal; `heavyspot --help` lists the rest."
        )
    try:
        from app.gui.launch import run
    except ImportError as error:
        raise OSError(f"Qt cannot be loaded: {error}. `python3 run.py` says what to install.") from None
    run(file, machine)
