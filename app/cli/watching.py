"""What `record` and `monitor` share: their options, and an engine that runs until its time or Ctrl-C."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from app.engine.engine import Engine

LONGEST_SECONDS = 1e9

SourceOption = Annotated[
    str | None,
    typer.Option(
        "--source",
        "--profile",
        metavar="sim|PROFILE.toml",
        help="sim (the default), or a machine profile that names the card.",
    ),
]
MachineOption = Annotated[str | None, typer.Option(metavar="NAME", help="Which simulated machine.")]
SeedOption = Annotated[int, typer.Option(metavar="N", help="The simulated machine's seed.")]
SecondsOption = Annotated[
    float | None, typer.Option(metavar="S", help="Stop after S seconds, not at Ctrl-C.")
]


def check_seconds(flag: str, seconds: float | None) -> None:
    if seconds is not None and not 0 < seconds <= LONGEST_SECONDS:
        raise ValueError(f"{flag} must be above 0 and at most {LONGEST_SECONDS:g}, not {seconds:g}.")


@contextmanager
def interruption() -> Iterator[threading.Event]:
    """Ctrl-C or a plain kill sets the event, in place of breaking into the closing of a file."""
    asked = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    earlier = {number: signal.signal(number, lambda *_: asked.set()) for number in numbers}
    try:
        yield asked
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def opened_engine(source: str | None, machine: str | None, seed: int) -> Iterator["Engine"]:
    """Open, but not yet started."""
    from app.cli.narrator import say_if_compiling
    from app.engine.engine import Engine
    from app.engine.sources import running_source

    say_if_compiling()
    engine = Engine(*running_source(source, machine, seed))
    try:
        yield engine.open()
    finally:
        engine.close()
