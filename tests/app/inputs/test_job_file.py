import math
from dataclasses import asdict
from pathlib import Path

import pytest

from app.inputs.job_file import load_job, save_job
from app.inputs.job_file_tables import JobTable, RunTable
from app.inputs.plane_table import PlaneTable
from balancing import Conventions, Job, Run

EVERY_KEY = Path(__file__).parent / "data" / "job-v1.toml"
OZ, INCH, MIL_PEAK = 0.028349523125, 0.0254, 12.7e-6
RUN = '\n[[run]]\nreadings = ["4@0"]\n'


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8"):
        (tmp_path / "job.toml").write_text(text, encoding=encoding)
        return load_job(tmp_path / "job.toml")

    return write_and_load


def leaves(value):
    if isinstance(value, dict):
        value = list(value.items())
    return [leaf for item in value for leaf in leaves(item)] if isinstance(value, list | tuple) else [value]


def assert_same(one, other):
    expected = [
        pytest.approx(v, rel=1e-9) if isinstance(v, float | complex) else v for v in leaves(asdict(other))
    ]
    assert leaves(asdict(one)) == expected


def test_version_1_in_imperial_units_and_mirrored_habits():
    job = load_job(EVERY_KEY)
    hub, rim = job.planes
    assert (job.name, job.quantity, job.grade) == ("Вентилятор", "displacement", 2.5)
    assert job.rotor_mass == pytest.approx(181.437, rel=1e-5)
    assert job.runs[0].readings == pytest.approx([-4j * MIL_PEAK, -2 * MIL_PEAK])
    assert job.runs[0].u95 == pytest.approx([0.1 * MIL_PEAK] * 2)
    assert job.runs[1].readings[0] == pytest.approx(2 * MIL_PEAK)
    assert job.runs[1].weights == pytest.approx({0: -0.5j * OZ, 1: -OZ})
    assert job.mounted == pytest.approx({0: (-1j - 1) * OZ})
    assert job.influence[0][0] == pytest.approx(-2j * MIL_PEAK / OZ)
    assert job.max_residual == pytest.approx((None, 1.5 * MIL_PEAK))
    assert job.critical_points == (0, 1)
    assert (hub.radius, hub.max_weight, rim.max_weight) == pytest.approx((10 * INCH, 8 * OZ, None))
    assert [math.degrees(hole) for hole in hub.holes] == pytest.approx([270, 180, 90, 0])
    assert (hub.blocked, hub.box[1].count) == ((2,), 2)
    assert (rim.remove, rim.drill.density, rim.drill.radial) == (True, 2700, True)


def test_saving_loses_nothing(tmp_path, examples):
    for path in [EVERY_KEY, *examples.glob("*-job.toml")]:
        job = load_job(path)
        save_job(job, tmp_path / path.name)
        assert_same(load_job(tmp_path / path.name), job)
    with pytest.raises(FileExistsError):
        save_job(job, tmp_path / EVERY_KEY.name)


@pytest.mark.parametrize(
    "job",
    [
        Job(name='a "b"\\\n\x7f😀', sensors=("1", "2"), mounted={}),
        Job(quantity="acceleration", runs=(Run((3 + 4j,)),)),
        Job(quantity=None, runs=(Run((3 + 4j,)),)),
        Job(conventions=Conventions(vibration_unit="V", vibration_scale=1), runs=(Run((3 + 4j,)),)),
    ],
)
def test_jobs_made_in_code_are_saved_too(tmp_path, job):
    save_job(job, tmp_path / "job.toml")
    again = load_job(tmp_path / "job.toml")
    assert (again.name, again.sensors, again.quantity, again.mounted) == (
        job.name,
        job.sensors,
        job.quantity,
        job.mounted,
    )
    assert [r.readings[0] for r in again.runs] == pytest.approx([r.readings[0] for r in job.runs])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_people_type_it(load, encoding):
    clean = load('unit = "mm/s"\n[[run]]\nrpm = 980.5\nweights = { 1 = "2.5@0" }\nreadings = ["4.2@135"]')
    typed = (
        'Unit = мм/с\n\n[[Run]]\nRPM = 980,5\nweights = { "Plane 1" = "2,5 g ∠ 0°" }\nReadings = “4,2 ∠ 135°”'
    )
    assert_same(load(typed, encoding), clean)


@pytest.mark.parametrize(
    ("unit", "si"),
    [("mm/s RMS", 4e-3 * 2**0.5), ("µm (p-p)", 2e-6), ("ips pk", 0.1016), ("g", 39.2266), ("counts", 4)],
)
def test_units(load, unit, si):
    assert load(f'unit = "{unit}"{RUN}').runs[0].readings[0] == pytest.approx(si)


def test_what_was_really_drilled(load):
    plane = "[[plane]]\nholes = 4\ndrill_diameter = 10\ndensity = 8000\npoint_angle = 180"
    job = load(f'fitted = {{ 1 = "drill 20 mm @ hole 2" }}\n{plane}{RUN}')
    assert job.mounted[0] == pytest.approx(-0.0125664j, rel=1e-5)


def test_amplitudes_alone_mean_no_tach(load):
    job = load('[[run]]\nreadings = [6.1]\n[[run]]\nreadings = "7,7"')
    assert job.tach_on == "none"
    assert job.runs[1].readings == pytest.approx([7.7e-3])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "There is no run"),
        ("[[run]]\nrpm = 5", "neither readings nor a recording"),
        (RUN + 'recording = "a.csv"', "both a recording and typed"),
        (RUN + "span = [0, 1]", "span is"),
        (RUN + "[[run]]\nreadings = [4]", "run 2, readings.*no angle"),
        (RUN + "[[run]]\nreadings = [true]", "run 2, readings"),
        (RUN + "u95 = [1, 2]", "run 1.*one u95"),
        (RUN + "rpm = nan", "rpm"),
        (RUN + 'weights = { 0 = "1@0" }', 'no plane "0"'),
        (RUN + 'weights = { 999999999 = "1@0" }', "at most 50 planes"),
        (RUN + 'weights = { 1 = "1@0", p1 = "1@0" }', "given twice"),
        (RUN + 'weights = { 1 = "1" }', "run 1, weights.*no angle"),
        (RUN + 'weights = { 1 = "1@hole 2" }', "no holes listed"),
        (RUN + 'weights = { 1 = "1@0 radius 5" }', "needs a radius too"),
        (RUN + 'weights = { 1 = "drill 5@0" }', "needs drill_diameter"),
        ("[[plane]]" + RUN + 'weights = { 2 = "1@0" }', 'no plane "2"'),
        ('[[run]]\nreadings = ["4 um@0"]', "Give it in mm/s"),
        ('unit = "mm/s rms"\namplitude = "pk"' + RUN, "Give one of them"),
        ('mass_unit = "oz"\nrotor_mass = 400' + RUN, '"400 lb"'),
        ('rotor_mass = "1,200"' + RUN, "ambiguous"),
        ("grade = -1" + RUN, "grade.*above 0"),
        ("max_weight = [1, 2]\n[[plane]]" + RUN, "max_weight has 2 values"),
        ("max_weight = [-1]" + RUN, "max_weight"),
        ('influence = [["1@0"], ["1@0", "2@0"]]' + RUN, "Each row of influence"),
        ("solvr = 1" + RUN, "Did you mean solver"),
        ("version = 2" + RUN, "Update Heavyspot"),
        ("[[plane]]\nholes = 1000000000" + RUN, "plane 1: holes"),
        ("[[plane]]\nholes = 4\nblocked = [0]" + RUN, "Hole 0 is blocked"),
        ('[[plane]]\nbox = ["5 x"]' + RUN, "plane 1: box"),
        ("[[plane]]\ndrill_diameter = 8" + RUN, "cast_iron"),
        ("[[plane]]\nmax_depth = 8" + RUN, "drill_diameter is missing"),
    ],
)
def test_bad_files_name_the_cause(load, text, cause):
    with pytest.raises(ValueError, match=cause) as error:
        load(text)
    assert str(error.value).startswith("job.toml")


def test_the_manual_names_every_key_and_its_example_loads(load, examples):
    manual = (examples.parent / "docs" / "job-files.md").read_text(encoding="utf-8")
    keys = {*JobTable.model_fields, *RunTable.model_fields, *PlaneTable.model_fields} - {"run", "plane"}
    assert {key for key in keys if f"`{key}`" not in manual} == set()
    shown = load(manual.split("```toml")[1].split("```")[0])
    assert shown.runs == load_job(examples / "two-plane-job.toml").runs
