from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.output import ForceFlag, JsonFlag, finish, print_table, progress_bar
from app.saving import check_free

if TYPE_CHECKING:
    from hardware_sim.shaftline.study import Study


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The shaft line and what happens to it.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE.h5", help="Save every result here.")] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Follow a shaft line through a shock, a lost blade or a rub."""
    from app.inputs.shaft_line import read_shaft_line
    from drivers.text import decode
    from hardware_sim.shaftline.study import study

    case = read_shaft_line(file)
    source, _ = decode(file.read_bytes())
    if out:
        if out.exists() and out.samefile(file):
            raise ValueError(f"{out} is the input. Choose another name for the results.")
        check_free(out, force)
    with progress_bar("Integrating") as progress:
        result = study(case.line, case.event, case.top_rpm, progress)
    if out:
        from app.session.transient import save_study

        save_study(out, result, source, force)
    finish(as_json, _data(result), [*case.warnings, *result.warnings], lambda: _show(result, out))


def _data(study: "Study") -> dict[str, Any]:
    from hardware_sim.shaftline.summary import support_names

    transient, disturbance = study.transient, study.disturbance
    stations = zip(transient.stations, transient.peak_displacement, transient.peak_acceleration, strict=True)
    return {
        "natural_frequencies": study.natural_frequencies,
        "contact": transient.contact,
        "verdict": transient.verdict,
        "horizontal_frequencies": study.frequencies[0],
        "vertical_frequencies": study.frequencies[1],
        "stable": study.stable,
        "cross_coupling_margin": study.margin,
        "onset_rpm": study.onset_rpm,
        "damped_modes": [
            {"frequency": mode.frequency, "log_decrement": mode.log_decrement, "forward": mode.forward}
            for mode in study.damped_modes
        ],
        "stations": [
            {"position": position, "peak_displacement": displacement, "peak_acceleration": acceleration}
            for position, displacement, acceleration in stations
        ],
        "bearings": [
            {"name": name, "peak_load": load}
            for name, load in zip(support_names(study), transient.peak_bearing_loads, strict=True)
        ],
        "contacts": [asdict(rub) for rub in transient.rubs],
        "disturbance": disturbance
        and {
            "peaks": disturbance.peaks,
            "peak_times": disturbance.peak_times,
            "settling": disturbance.settling,
        },
        "mode_shares": transient.mode_shares,
        "final_rpm": transient.rpm[-1],
        "modes": transient.modes,
        "step": transient.step,
    }


def _show(study: "Study", out: Path | None) -> None:
    from hardware_sim.shaftline import summary

    for listing in summary.listings(study):
        print_table(listing.header, listing.rows, listing.title)
        print()
    sentences = (
        summary.method_sentence(study),
        summary.stability_sentence(study),
        summary.disturbance_sentence(study),
        summary.contact_sentence(study),
        f"Saved {out}." if out else "",
    )
    print("\n".join(filter(None, sentences)))
