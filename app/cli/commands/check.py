"""`heavyspot check`"""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import JsonFlag, finish, note, print_table, progress_bar

_VERDICTS = {"good": "good", "wait": "unsure", "bad": "bad"}


def command(
    file: Annotated[Path, typer.Argument(metavar="PROFILE.toml", help="The machine profile.")],
    seconds: Annotated[float, typer.Option(metavar="S", help="How long to watch the signals.")] = 5.0,
    as_json: JsonFlag = False,
) -> None:
    """Say of each input whether it is wired well. Best with the machine running."""
    if not 1 <= seconds <= 3600:
        raise ValueError(f"--seconds must lie between 1 and 3600, not {seconds:g}.")
    from app.cli.main import NO_ANSWER
    from app.cli.narrator import say_if_compiling
    from app.engine.sources import running_source
    from app.engine.wiring_check import check_wiring

    source, profile = running_source(str(file), None, 0)
    say_if_compiling()
    with progress_bar("Letting the sensors settle, then watching them") as progress:
        check = check_wiring(source, profile, seconds, progress)
    channels = [
        {
            "name": finding.name,
            "verdict": _VERDICTS[finding.health.light],
            "finding": finding.health.word,
            "signal": finding.signal,
            "advice": finding.health.advice,
        }
        for finding in check.findings
    ]
    good = all(each["verdict"] == "good" for each in channels)

    def show() -> None:
        rows = [
            (each["name"], each["verdict"], each["finding"] * (each["verdict"] != "good"), each["signal"])
            for each in channels
        ]
        print_table(
            ("Input", "Verdict", "Finding", "Signal"), rows, f"{source.info.name}, {source.info.rate:g} S/s"
        )
        for each in channels:
            if each["advice"]:
                print(f"{each['name']}: {each['advice']}")
        if good:
            print("Every input is good.")

    simulated = ["The signals are simulated, so no real wiring was checked."] * source.info.simulated
    finish(
        as_json, {"good": good, "rpm": check.rpm, "channels": channels}, [*simulated, *check.warnings], show
    )
    if bad := [each["name"] for each in channels if each["verdict"] == "bad"]:
        note(f"No reading can be trusted until this is mended: {', '.join(bad)}.")
        raise typer.Exit(NO_ANSWER)
