from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import ForceFlag, JsonFlag, finish, progress_bar


def command(
    file: Annotated[Path, typer.Argument(help="A session that was interrupted, cut short or damaged.")],
    out: Annotated[Path | None, typer.Argument(help="The copy; FILE-repaired.h5 unless given.")] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Copy all that is whole in a session to a file that any HDF5 program opens."""
    from app.session import Session, repair

    found = Session(file).warnings
    with progress_bar(f"Copying {file.name}") as progress:
        copy = repair(
            file, out or file.with_name(f"{file.stem}-repaired.h5"), overwrite=force, progress=progress
        )
    rate = copy.info.rate
    gaps = [{"start": gap.start / rate, "stop": gap.stop / rate, "reason": gap.reason} for gap in copy.gaps]
    counts = {"seconds": copy.seconds, "events": len(copy.events), "trends": len(copy.trends)}

    def show() -> None:
        print(f"Wrote {copy.path}, with {copy.seconds:.1f} s and {len(copy.events)} events.")
        for gap in copy.gaps:
            print(f"No samples from {gap.start / rate:.2f} to {gap.stop / rate:.2f} s: {gap.reason}.")

    finish(as_json, {"file": str(copy.path), **counts, "gaps": gaps}, found, show)
