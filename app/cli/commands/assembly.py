from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import ForceFlag, JsonFlag, finish, print_table, progress_bar
from app.saving import check_free


def command(
    file: Annotated[Path, typer.Argument(help="The parts and their trial readings, as CSV or TOML.")],
    measure: Annotated[
        str | None, typer.Option(help="What to make least: eccentricity, runout or unbalance.")
    ] = None,
    time_limit: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="When to give up on a proof (30).")
    ] = None,
    sheet: Annotated[Path | None, typer.Option(metavar="OUT.pdf", help="Write the build sheet.")] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Find the best bolt position for each joint of a stacked rotor."""
    from app.inputs.shop_files import read_table
    from app.inputs.stack_table import STACK, dial_columns, read_final, read_stack
    from app.report.stack_result import HOW_TO_SET, StackResult

    if sheet:
        check_free(sheet, force)
    table = read_table(file, STACK)
    table.set_by_flag("measure", measure)
    table.set_by_flag("time_limit", time_limit)
    job = read_stack(table)
    final = read_final(table, job.stack) if table.has(*dial_columns("final")) else None
    with progress_bar("Searching") as progress:
        result = StackResult.search(job, progress)
    if final:
        result = result.checked(final)
    if sheet:
        from app.report.stack_sheet import stack_sheet

        stack_sheet(result).save(sheet, force)

    def show() -> None:
        print(result.headline)
        print_table(*result.joints(), title=f"\n{HOW_TO_SET}")
        print_table(
            *result.runouts(), title="\nRunout in µm, total indicator reading. Before is the first trial."
        )
        if result.check:
            print_table(*result.final_runouts(), title="\nFinal check, in µm")
            print(result.verdict)

    # A script must hear of these too, and people have just read them.
    troubles = [] if result.best.optimal and result.best.within_limits else [result.headline]
    troubles += [result.verdict] if result.check and not result.check.passed else []
    finish(as_json, result.to_json(), result.warnings + (troubles if as_json else []), show)
