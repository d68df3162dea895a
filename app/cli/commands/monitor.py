"""`heavyspot monitor`"""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import ForceFlag, JsonFlag, note, print_json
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
    source: SourceOption = None,
    seconds: SecondsOption = None,
    interval: Annotated[float, typer.Option(metavar="S", help="Seconds between lines.")] = 1.0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.h5", help="Keep trends, and raw samples around alarms.")
    ] = None,
    rollover_hours: Annotated[float, typer.Option(metavar="H", help="Begin a new file so often.")] = 24.0,
    machine: MachineOption = None,
    seed: SeedOption = 0,
    force: ForceFlag = False,
    lines: Annotated[bool, typer.Option("--jsonl", help="Print a JSON object on each line.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Watch a machine with no window: levels, zones and alarms. It is no protection system."""
    from app.cli.status import StatusFeed, as_text

    for flag, value in (
        ("--seconds", seconds),
        ("--interval", interval),
        ("--rollover-hours", rollover_hours),
    ):
        check_seconds(flag, value)
    if lines and as_json:
        raise ValueError("Choose --jsonl for a line at each interval, or --json for one object at the end.")
    if out is not None:
        check_free(out, force)
    feed, whole = StatusFeed(), StatusFeed()

    def report() -> None:
        now = engine.snapshot()
        if lines:
            print_json(feed.status(now))
        elif not as_json:
            print(as_text(now, feed.status(now)), flush=True)

    with opened_engine(source, machine, seed) as engine, interruption() as asked:
        if out is not None:
            engine.record(out, overwrite=force, raw="alarms", rollover_seconds=3600 * rollover_hours)
        engine.start(seconds)
        note(f"Watching {engine.info.name}." + " Ctrl-C stops it." * (seconds is None))
        due = interval
        while engine.step() and not asked.is_set():
            if (now := engine.snapshot().seconds) >= due and now != seconds:
                due = (now // interval + 1) * interval
                report()
        engine.close()
    if engine.error is not None:
        raise OSError(f"Monitoring has stopped. {engine.error}")
    report()
    if as_json:
        print_json(whole.status(engine.snapshot()))
