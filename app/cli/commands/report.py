"""`heavyspot report`"""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import ForceFlag, JsonFlag, finish


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A session (.h5) or a job file (.toml).")],
    out: Annotated[Path, typer.Argument(metavar="OUT.pdf", help="The report to write.")],
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the report of a session or a job file as a PDF."""
    from app.report import write_report

    warnings = write_report(file, out, force)
    finish(as_json, {"file": str(out)}, warnings, lambda: print(f"The report is in {out}."))
