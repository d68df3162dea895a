"""A shaft-line study as an HDF5 file that any viewer opens. Each dataset names its unit and its axes."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from app import __version__
from app.saving import new_file
from hardware_sim.shaftline.study import Study
from hardware_sim.shaftline.summary import support_names

FORMAT = "heavyspot transient"
VERSION = 1


def save_study(path: Path, study: Study, source: str, overwrite: bool = False) -> None:
    """`source` is the text of the input, kept so that the file says what it is a result of."""
    with new_file(path, overwrite) as scratch:
        # Built in memory: HDF5 does not survive a full disk, and a plain write does.
        with h5py.File.in_memory() as file:
            _fill(file, study, source)
            file.flush()
            image = file.id.get_file_image()
        scratch.write_bytes(image)


def _fill(file: Any, study: Study, source: str) -> None:
    transient, model = study.transient, study.model

    def put(name: str, values: ArrayLike, unit: str, axes: str) -> None:
        file.create_dataset(name, data=np.asarray(values, dtype=float)).attrs.update(unit=unit, axes=axes)

    def put_text(name: str, text: str | list[str]) -> None:
        # HDF5's strings end at a zero.
        clean = [item.replace("\0", " ") for item in ([text] if isinstance(text, str) else text)]
        data = clean[0] if isinstance(text, str) else np.array(clean, dtype=object)
        file.create_dataset(name, data=data, dtype=h5py.string_dtype())

    file.attrs.update(format=FORMAT, version=VERSION, heavyspot=__version__, rpm=model.line.rpm)
    file.attrs.update(contact=int(transient.contact), verdict=transient.verdict, stable=int(study.stable))
    file.attrs.update(step=transient.step, directions="horizontal, vertical")
    put_text("input", source)
    put_text("warnings", list(study.warnings))
    put_text("supports", support_names(study))
    put("stations", transient.stations, "m", "station")

    put("modes/nodes", model.nodes, "m", "node")
    put("modes/sag", model.shaft(model.sag).T, "m", "node, direction")
    for index, direction in enumerate(("horizontal", "vertical")):
        put(f"modes/{direction}/frequencies", study.frequencies[index], "rad/s", "mode")
        put(f"modes/{direction}/shapes", study.shapes[index], "", "mode, node")
    put_text("modes/names", list(transient.mode_shares))
    put("modes/shares", list(transient.mode_shares.values()), "", "mode")

    columns = (("rpm", "rpm"), ("frequency", "rad/s"), ("log_decrement", ""), ("forward", ""))
    for (name, unit), values in zip(columns, study.campbell.T, strict=True):
        put(f"stability/{name}", values, unit, "point")
    put("response/rpm", study.response_rpm, "rpm", "speed")
    put("response/amplitude", abs(study.response), "m", "speed, station, direction")
    put("response/lag", np.angle(study.response, deg=True) % 360, "deg", "speed, station, direction")

    put("history/time", transient.time, "s", "sample")
    put("history/rpm", transient.rpm, "rpm", "sample")
    for index, (name, unit) in enumerate(
        (("displacement", "m"), ("velocity", "m/s"), ("acceleration", "m/s^2"))
    ):
        put(f"history/base_{name}", transient.base[:, index], unit, "sample")
    put("history/displacement", transient.displacement, "m", "sample, station, direction")
    put("history/acceleration", transient.acceleration, "m/s^2", "sample, station, direction")
    put("history/bearing_loads", transient.bearing_loads, "N", "sample, support, direction")

    put("contact/force", transient.contact_forces, "N", "sample, contact")
    put("contact/orbit", transient.contact_orbits, "m", "sample, contact, direction")
    put_text("contact/names", [rub.name for rub in transient.rubs])
    put_text("contact/verdicts", [rub.verdict for rub in transient.rubs])
    for name, unit in (("position", "m"), ("clearance", "m"), ("first", "s"), ("last", "s"), ("touches", "")):
        put(f"contact/{name}", [getattr(rub, name) for rub in transient.rubs], unit, "contact")
