import cmath
import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.output import JsonFlag, finish, note, print_table, progress_bar

if TYPE_CHECKING:
    from app.engine.analysis import Analysis


class EdgeChoice(StrEnum):
    rising = "rising"
    falling = "falling"


def command(
    file: Annotated[Path, typer.Argument(help="A session, or a CSV, WAV, TDMS, UFF or LVM recording.")],
    tach: Annotated[
        str | None,
        typer.Option(metavar="NAME_OR_NUMBER", help="The tach channel, counted from 1. Else it is found."),
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="The sample rate, if the file lacks it.")
    ] = None,
    edge: Annotated[
        EdgeChoice | None,
        typer.Option(case_sensitive=False, help="The edge that is 0 degrees. Else the pulse's leading edge."),
    ] = None,
    level: Annotated[
        float | None, typer.Option(metavar="X", help="The trigger level. Else half-way up the pulse.")
    ] = None,
    pulses: Annotated[
        int | None, typer.Option(metavar="N", help="Tach pulses a revolution. More than 1 gives no phase.")
    ] = None,
    start: Annotated[float, typer.Option(metavar="SECONDS", help="Leave out what is before this.")] = 0.0,
    stop: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Leave out what is after this.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Read speed and each channel's 1x amplitude and phase from a recording."""
    from app.engine.analysis import analyze_source
    from app.session import open_recording
    from dsp.tracker import is_compiled

    source, span = open_recording(file, rate=rate), None
    if start or stop is not None:
        if not 0 <= start < (1e9 if stop is None else stop) <= 1e9:
            raise ValueError("--start must be 0 or more, and --stop must come after it, both in seconds.")
        with source:
            info = source.info
        if info.length is not None and start * info.rate >= 1.1 * info.length:
            raise ValueError(f"--start is beyond the end of {file.name}, at {info.length / info.rate:.4g} s.")
        span = (math.floor(start * info.rate), math.ceil((stop or 1e9) * info.rate))
    if file.is_file() and not as_json and not is_compiled():
        note("Compiling for this computer. This happens once, and takes some seconds.")
    with progress_bar(f"Reading {file.name}") as progress:
        analysis = analyze_source(
            source,
            tach=tach,
            edge=None if edge is None else "rising" if edge is EdgeChoice.rising else "falling",
            level=level,
            pulses=pulses,
            span=span,
            progress=progress,
        )
    data = _data(analysis)
    finish(as_json, data, analysis.warnings, lambda: _show(analysis, data["channels"]))


def _polar(vector: complex, phase_usable: bool) -> dict[str, float | None]:
    # Twice, as a lag just under zero comes to exactly 360 the first time.
    lag = math.degrees(cmath.phase(vector)) % 360 % 360
    return {"amplitude": abs(vector), "phase_deg": lag if phase_usable else None}


def _data(analysis: "Analysis") -> dict[str, Any]:
    reading = analysis.reading
    channels = [
        {
            "name": channel.name,
            "unit": channel.unit,
            **_polar(vector, reading.phase_usable),
            "u95": u95,
            "harmonics": [
                {"order": order, **_polar(value, reading.phase_usable)}
                for order, value in enumerate(orders[1:], 2)
            ],
        }
        for channel, vector, u95, orders in zip(
            analysis.channels,
            reading.vectors.tolist(),
            reading.u95.tolist(),
            reading.harmonics.tolist(),
            strict=True,
        )
    ]
    trigger = analysis.trigger
    return {
        "rpm": reading.rpm,
        "revolutions": reading.revolutions,
        "seconds": analysis.seconds,
        "rate": analysis.rate,
        "channels": channels,
        "phase_usable": reading.phase_usable,
        "tach": {
            "name": analysis.tach_name,
            "number": analysis.tach + 1,
            "edge": trigger.edge,
            "level": trigger.level,
            "pulses": trigger.pulses_per_revolution,
            "missed": reading.missed,
            "strays": reading.strays,
        },
    }


def _show(analysis: "Analysis", channels: list[dict[str, Any]]) -> None:
    reading = analysis.reading
    print(
        f"{reading.rpm:.1f} rpm over {reading.revolutions} revolutions; "
        f"{analysis.seconds:.4g} s at {analysis.rate:.7g} samples a second."
    )
    print(f"Tach: {analysis.tach_name}, {analysis.trigger.describe()}.\n")
    rows = [
        (
            channel["name"],
            channel["unit"] or "-",
            f"{channel['amplitude']:.4g}",
            "-" if channel["phase_deg"] is None else f"{round(channel['phase_deg'], 1) % 360:.1f}°",
            f"{channel['u95']:.2g}" if math.isfinite(channel["u95"]) else "-",
            *(f"{harmonic['amplitude']:.3g}" for harmonic in channel["harmonics"]),
        )
        for channel in channels
    ]
    print_table(("Channel", "Unit", "1x pk", "Phase lag", "u95", "2x pk", "3x pk"), rows)
