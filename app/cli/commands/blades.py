from pathlib import Path
from typing import Annotated

import typer

from app.cli.output import ForceFlag, JsonFlag, finish, print_table
from app.saving import check_free


def command(
    file: Annotated[Path, typer.Argument(help="A row for each blade, in slot order, as CSV or TOML.")],
    rpm: Annotated[str | None, typer.Option(metavar="N", help="The speed to correct for.")] = None,
    radius: Annotated[str | None, typer.Option(metavar="MM", help="The correction weight's radius.")] = None,
    fit: Annotated[
        Path | None, typer.Option(metavar="RUNS.csv", help="Fit your own solver runs in place of the preset.")
    ] = None,
    order: Annotated[bool, typer.Option("--order", help="Find a better order of the blades.")] = False,
    max_swaps: Annotated[str | None, typer.Option(metavar="N", help="Order with at most N swaps.")] = None,
    one_speed: Annotated[
        bool, typer.Option("--one-speed", help="Order for this speed alone: mass may cancel gas forces.")
    ] = False,
    sheet: Annotated[Path | None, typer.Option(metavar="OUT.pdf", help="Write the build sheet.")] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Find a bladed wheel's unbalance, its correction, and the best order of its blades."""
    from app.inputs.blade_tables import RUNS, WHEEL
    from app.inputs.shop_files import read_table
    from app.report.wheel_result import ANGLES, WheelResult, model_rows

    if sheet:
        check_free(sheet, force)
    table = read_table(file, WHEEL)
    table.set_by_flag("rpm", rpm, needed=True)
    table.set_by_flag("radius", radius, needed=True)
    table.set_by_flag("max_swaps", max_swaps)
    result = WheelResult.from_tables(table, read_table(fit, RUNS) if fit else None)
    if order or max_swaps or one_speed:
        result = result.ordered(round(table.number(None, "max_swaps", 0)) or None, one_speed)
    if sheet:
        from app.report.wheel_sheet import wheel_sheet

        wheel_sheet(result).save(sheet, force)

    def show() -> None:
        print(f"{len(result.wheel.blades)} blades. {result.headline}\n{ANGLES}\n")
        print_table(*result.unbalances())
        if result.ordering and result.ordering.swaps:
            print_table(*result.swaps(), title="\nMake these swaps in turn")
        print_table(*result.other_speeds(), title="\nAt other speeds")
        print_table(*model_rows(result.wheel.model), title=f"\n{result.wheel.model.name}")

    finish(as_json, result.to_json(), result.warnings, show)
