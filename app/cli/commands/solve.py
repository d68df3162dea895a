from pathlib import Path
from typing import Annotated

import typer

from app.cli.commands.analyze import EdgeChoice
from app.cli.output import ForceFlag, JsonFlag, finish, progress_bar


def command(
    file: Annotated[Path, typer.Argument(help="A job file (TOML), or a session that holds a job.")],
    edge: Annotated[
        EdgeChoice | None,
        typer.Option(case_sensitive=False, help="Read the recorded runs again from this edge of the tach."),
    ] = None,
    level: Annotated[
        float | None, typer.Option(metavar="X", help="Read the recorded runs again at this trigger level.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="JOB.toml", help="Also write the job, with its readings as text.")
    ] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Work out the unbalance's own 1x and the correction weights from a job's runs."""
    from app.cli import solve_json, solve_text
    from app.inputs.job_file import read_job, save_job
    from app.report.job_tables import assess
    from app.saving import check_free

    if save is not None:
        check_free(save, force)
    with progress_bar("Reading the runs") as progress:
        job, warnings = read_job(file, edge=edge.value if edge else None, level=level, progress=progress)
    if save is not None:
        save_job(job, save, overwrite=force)
    solution, step = assess(job)
    data = solve_json.describe(job, solution, step)
    finish(as_json, data, [*warnings, *solution.warnings], lambda: solve_text.show(job, solution, step))
