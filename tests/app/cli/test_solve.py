import json
import subprocess
import sys

import numpy as np
import pytest

from balancing.conventions import polar
from tests.balancing.published import BALANCING, FOUR_RUN, GRADES, SPLITS, WEIGHT_BOX, vectors

# A job whose correction is the reading itself.
ECHO = 'influence = [["1@180"]]\n{keys}\n[[plane]]\n{plane}\n[[run]]\nreadings = ["{weight}"]\n'


@pytest.fixture
def solve(heavyspot, tmp_path):
    def write_and_solve(text, *flags):
        (tmp_path / "job.toml").write_text(text, encoding="utf-8")
        return heavyspot("solve", tmp_path / "job.toml", *(flags or ["--json"]))

    return write_and_solve


def weights(entries):
    return np.array([polar(entry["mass"], entry["angle_deg"]) for entry in entries])


def readings(entries):
    return np.array([polar(entry["amplitude"], entry["phase_deg"]) for entry in entries])


def run(texts, on=(), rpm=None):
    fitted = ", ".join(f'{plane} = "{weight}"' for plane, weight in dict(on).items())
    speed = f"rpm = {rpm}\n" if rpm else ""
    return f"\n[[run]]\n{speed}weights = {{ {fitted} }}\nreadings = {json.dumps(texts.split())}\n"


def job_file(case, keys=""):
    options = {"solver" if key == "method" else key: value for key, value in case.options.items()}
    if "critical_points" in options:
        options["critical_points"] = [point + 1 for point in options["critical_points"]]
    options |= {
        "influence": [row.split() for row in case.influence],
        "runout": case.runout.split(),
        "phase": "lead" if case.phase_is_lead else None,
    }
    text = keys + "".join(f"\n{key} = {json.dumps(value)}" for key, value in options.items() if value)
    speeds, trials = iter(case.rpm), list(enumerate(case.trial_weights.split(), 1))
    text += run(case.initial, rpm=next(speeds, None))
    for index, texts in enumerate(case.trial_runs):
        text += run(texts, trials[0 if case.trials_stay_on else index : index + 1], next(speeds, None))
    return text


@pytest.mark.parametrize("name", BALANCING)
def test_published_corrections(solve, name):
    case = BALANCING[name]
    found = solve(job_file(case)).json
    assert weights(found["corrections"]) == pytest.approx(vectors(case.answer), rel=5e-4)
    assert abs(readings(found["residual"])).max() == pytest.approx(case.worst_residual, rel=1e-3, abs=1e-6)
    assert [c["plane"] for c in found["corrections"]] == list(range(1, len(case.answer.split()) + 1))
    assert any("Drop plane 2" in text for text in found["warnings"]) == (name == "darlow_1982_2")
    if case.to_add:
        assert weights(c["to_add"] for c in found["corrections"]) == pytest.approx(
            vectors(case.to_add), rel=5e-4
        )


@pytest.mark.parametrize("name", ["arsitov_2026_A", "arsitov_2026_B"])
def test_published_trims(solve, name):
    case = BALANCING[name]
    stored = [
        [f"{c['amplitude']}@{c['phase_deg']}" for c in row] for row in solve(job_file(case)).json["influence"]
    ]
    one_shot = solve(f'phase = "lead"\ninfluence = {json.dumps(stored)}{run(case.check_run)}').json
    assert weights(one_shot["corrections"]) == pytest.approx(vectors(case.trim), rel=2e-3)

    # As one job, the check run refines the coefficients, so the trim differs a little.
    whole = solve(job_file(case) + run(case.check_run, enumerate(case.answer.split(), 1), case.rpm[-1])).json
    trim = weights(c["to_add"] for c in whole["corrections"])
    assert whole["checked"]
    assert np.linalg.norm(trim - vectors(case.trim)) < 0.3 * np.linalg.norm(vectors(case.trim))


@pytest.mark.parametrize("name", FOUR_RUN)
def test_published_four_run(solve, name):
    initial, mass, amplitudes, answer = FOUR_RUN[name]
    trials = "".join(run(str(size), {1: f"{mass}@{120 * n}"}) for n, size in enumerate(amplitudes))
    assert weights(solve(run(str(initial)) + trials).json["corrections"]) == pytest.approx(
        vectors(answer), rel=5e-4
    )


@pytest.mark.parametrize("name", WEIGHT_BOX)
def test_published_weight_box(solve, name):
    weight, holes, error = WEIGHT_BOX[name]
    plane = f"holes = {holes}\nbox = [142]\nmax_per_hole = 1\nmax_weight = 2000"
    placement = solve(ECHO.format(keys="", plane=plane, weight=weight)).json["corrections"][0]["placement"]
    assert round(abs(weights(placement["pieces"]).sum() - vectors(weight)[0]), 4) <= error


@pytest.mark.parametrize("name", SPLITS)
def test_published_splits(solve, name):
    weight, count, masses = SPLITS[name]
    found = solve(ECHO.format(keys="", plane=f"holes = {count}", weight=weight)).json
    pieces = found["corrections"][0]["placement"]["pieces"]
    assert {piece["angle_deg"]: piece["mass"] for piece in pieces} == pytest.approx(masses, rel=1e-4)


@pytest.mark.parametrize("name", GRADES)
@pytest.mark.parametrize(("fitted", "verdict"), [(90, "pass"), (10, "fail")])
def test_published_grades_and_what_was_really_fitted(solve, name, fitted, verdict):
    grade, kg, rpm, g_mm, _ = GRADES[name]
    keys = f'grade = {grade}\nrotor_mass = {kg}\nspeeds = [{rpm}]\nfitted = {{ 1 = "{fitted}@30" }}'
    found = solve(ECHO.format(keys=keys, plane="radius = 100", weight="100@30")).json
    [now] = found["verdicts"]
    assert (now["permissible"], now["unbalance"]) == pytest.approx((g_mm, 100 * (100 - fitted)), rel=1e-6)
    assert now["verdict"] == verdict
    assert readings(found["residual_now"]) == pytest.approx([polar(100 - fitted, 210 + 180)])


def test_the_first_run_alone_gives_trial_advice(solve):
    # The Balanset manual's rotor: 1.391 g at 7 % of its weight is 1.99 g at our 10 %.
    found = solve("rotor_mass = 10\n[[plane]]\nradius = 50" + run("4@30", rpm=3000)).json
    assert found["corrections"] == []
    assert found["informative"][0] | {"name": ""} == pytest.approx(
        {"name": "", "amplitude": 4, "phase_deg": 30, "u95": None}
    )
    assert found["next_step"]["weights"] == [pytest.approx({"plane": 1, "mass": 2.0, "angle_deg": 300})]
    assert "9.87 N" in found["next_step"]["text"]


def test_answers_come_in_the_files_own_habits(solve):
    keys = 'weight_angles = "with_rotation"\nmass_unit = "oz"\nunit = "mil pk-pk"'
    text = keys + run("15@55") + run("18@170", {1: "5@0"})
    found = solve(text).json
    assert weights(found["corrections"]) == pytest.approx([polar(2.6902, -35.81)], rel=5e-4)
    assert found["informative"][0]["amplitude"] == pytest.approx(7.5)
    assert "2.69 oz at 324.2°" in solve(text, "--").out
    assert "15.0 at 55°" in solve(text, "--").out


def test_speeds_are_more_points(solve):
    # Goodman's three points, as one sensor at three speeds.
    rows = {1000: ("1@0", "4@0", "1@180"), 2000: ("1@180", "4@0", "3@180"), 3000: ("0@0", "5@0", "3@180")}
    states = ({}, {1: "1@0"}, {2: "1@0"})
    text = "".join(run(texts[n], on, rpm) for n, on in enumerate(states) for rpm, texts in rows.items())
    assert weights(solve(text).json["corrections"]) == pytest.approx([17 / 21, 31 / 21])
    assert weights(solve('solver = "min_max"' + text).json["corrections"]) == pytest.approx(
        [1, 1.8], rel=1e-5
    )


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('only = "static"', [-2, -2]),
        ('only = "couple"', [-1, 1]),
        ("max_weight = [2, inf]", [-2, -1]),
        ("max_weight = [5, 0]", [-3]),
        ('only = "static"\nsolver = "weighted"\npoint_weights = [1, 3]', [-1.2, -1.2]),
        ('only = "static"\nmax_residual = ["none", 0.5]', [-1.5, -1.5]),
    ],
)
def test_solver_keys(solve, keys, expected):
    found = solve(f'{keys}\ninfluence = [["1@0", "0"], ["0", "1@0"]]' + run("3@0 1@0")).json
    assert weights(found["corrections"]) == pytest.approx(expected, abs=1e-4)


def test_robust_solver(solve):
    text = 'influence = ["1@0", "1@0", "1@0", "1@0", "1@0"]' + run("2@0 2@0 2@0 2@0 9@90")
    assert weights(solve(f'solver = "robust"\n{text}').json["corrections"]) == pytest.approx([-2], abs=1e-3)


def test_a_mirrored_angle_is_named(solve):
    # 10 g at 60° is wanted. It went on at 300°, which leaves 17.3 at 270°.
    text = run("10@240") + run("10@300", {1: "10@0"}) + run("17.32@270", {1: "10@60"})
    assert solve(text).json["diagnosis"]["kind"] == "mirrored"


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (run("4@0 3@0") + run("4@0", {1: "1@0"}), 2, "Run 2 has 1 reading"),
        (run("4@0") + run("4@0", {1: "1@0"}), 3, "had no effect"),
        (run("4@0") + run("6@0", {1: "1@0"}) + run("4@90", {2: "1@0"}), 3, "Add a sensor or a speed"),
        (run("4@0 2@0") + run("6@0 3@0", {1: "1@0"}) + run("8@0 4@0", {2: "1@0"}), 3, "Drop plane 1"),
        (run("4@0 2@0") + run("6@0 3@90", {1: "1@0", 2: "1@0"}), 3, "only one plane"),
        (ECHO.format(keys="max_residual = 1", plane="max_weight = 2", weight="9@0"), 3, "raise max_weight"),
        (ECHO.format(keys='solver = "weighted"', plane="", weight="9@0"), 2, "needs point_weights"),
        ('drive = "clutch"' + run("4@0") + run("6@40"), 3, "tart"),
        (run("5") + run("7", {1: "1@0"}) + run("3", {1: "1@120"}), 3, "three well-spread angles"),
    ],
)
def test_jobs_with_no_answer_say_what_to_change(solve, text, status, words):
    outcome = solve(text)
    assert outcome.status == status
    assert words in outcome.err
    assert "corrections" not in outcome.json


def test_a_missing_file(heavyspot, tmp_path):
    outcome = heavyspot("solve", tmp_path / "none.toml")
    assert outcome.status == 2
    assert "none.toml: No such file" in outcome.err


@pytest.mark.parametrize(
    ("name", "planted"),
    [
        ("two-plane", "18@70 12@290"),
        ("clutch", "25@320"),
        ("rigid", "16@150"),
        ("holes-and-grade", "46@70 21@290"),
        ("four-run", "14@35"),
    ],
)
def test_examples_find_what_was_planted(heavyspot, examples, name, planted):
    path = examples / f"{name}-job.toml"
    assert weights(heavyspot("solve", path, "--json").json["corrections"]) == pytest.approx(
        vectors(planted), rel=0.04
    )
    assert "Next: Fit the correction" in heavyspot("solve", path).out


def test_names_stay_text(solve):
    assert "[red]a[/red]" in solve('sensors = ["[red]a[/red]"]' + run("4@0"), "--").out


def test_typed_readings_load_nothing_heavy(examples):
    code = (
        "import sys; from app.cli.main import build; "
        "build()(['solve', sys.argv[1], '--json'], standalone_mode=False); "
        "print({'numba', 'scipy', 'h5py', 'PySide6'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, examples / "holes-and-grade-job.toml"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.endswith("set()\n")


def test_drilling_that_is_done_is_not_asked_for_again(solve):
    plane = 'drill_diameter = 10\nmaterial = "steel"\npoint_angle = 180'
    assert "20.0 mm deep" in solve(ECHO.format(keys="", plane=plane, weight="12.33@30"), "--").out
    done = ECHO.format(keys='fitted = { 1 = "drill 20@210" }', plane=plane, weight="12.33@30")
    assert "deep" not in solve(done, "--").out
