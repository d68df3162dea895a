from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import ForceFlag, JsonFlag, finish, progress_bar


class What(StrEnum):
    samples = "samples"
    trends = "trends"
    runs = "runs"
    events = "events"


def command(
    file: Annotated[Path, typer.Argument(help="A session, or any recording that analyze reads.")],
    out: Annotated[
        Path, typer.Argument(help="The new file. Its ending sets the format: .csv, .uff or .wav.")
    ],
    what: Annotated[
        What, typer.Option(case_sensitive=False, help="All but samples go to CSV.")
    ] = What.samples,
    start: Annotated[float, typer.Option(metavar="SECONDS", help="Leave out what is before this.")] = 0.0,
    stop: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Leave out what is after this.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="The sample rate, if the file lacks it.")
    ] = None,
    decimal_comma: Annotated[
        bool, typer.Option("--decimal-comma", help="Write CSV with decimal commas and semicolons.")
    ] = False,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write samples as CSV, UFF 58 or WAV, or a session's tables as CSV."""
    from app.session.export import export

    with progress_bar(f"Exporting {file.name}") as progress:
        done = export(
            file,
            out,
            what=what.value,
            start=start,
            stop=stop,
            rate=rate,
            decimal_comma=decimal_comma,
            overwrite=force,
            progress=progress,
        )
    names = [str(path) for path in done.paths]
    counted = "samples of each channel" if what is What.samples else "rows"
    finish(
        as_json,
        {"files": names, "rows": done.rows},
        done.warnings,
        lambda: print(f"Wrote {done.rows} {counted} to {', '.join(names)}."),
    )
