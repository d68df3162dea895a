"""`heavyspot record`"""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import ForceFlag, JsonFlag, finish, note
from app.cli.watching import (
    MachineOption,
    SecondsOption,
    SeedOption,
    SourceOption,
    check_seconds,
    interruption,
    opened_engine,
)
from app.saving import check_free


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.h5", help="The session to write.")],
    source: SourceOption = None,
    seconds: SecondsOption = None,
    machine: MachineOption = None,
    seed: SeedOption = 0,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Record a session in real time."""
    check_seconds("--seconds", seconds)
    check_free(file, force)
    with opened_engine(source, machine, seed) as engine, interruption() as asked:
        recorder = engine.record(file, overwrite=force)
        engine.start(seconds)
        until = "Ctrl-C stops it" if seconds is None else f"{seconds:g} s"
        note(f"Recording {engine.info.name} to {file} ({until}).")
        told = 0
        while engine.step() and not asked.is_set() and not recorder.failed:
            for message in engine.snapshot().messages:
                if message.number > told:
                    told = message.number
                    note(message.text)
        engine.close()
    now, info = engine.snapshot(), engine.info
    messages = [message.text for message in now.messages]
    if engine.error is not None or recorder.failed:
        raise OSError(f"{messages[-1]} What was recorded until then is in {file}.")
    data = {
        "file": str(file),
        "seconds": now.seconds,
        "rate": info.rate,
        "channels": [channel.name for channel in info.channels],
        "rpm": now.rpm,
        "simulated": info.simulated,
    }
    simulated = ["The samples are simulated. For a card, give --source PROFILE.toml."] * info.simulated
    done = f"Recorded {now.seconds:.1f} s of {len(info.channels)} channels at {info.rate:g} S/s to {file}."
    finish(as_json, data, simulated + messages, lambda: print(done))
