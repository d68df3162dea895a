"""Version 1 sessions, each left after the work for its third run. The files must never be remade."""

import math
import shutil
from pathlib import Path

import pytest

from app.engine.guide import Guide
from app.engine.journal import read_stored
from app.engine.sources import make_source
from app.inputs.job_file import read_job
from app.inputs.profile import stored_profile
from app.session import Session

STORED = Path(__file__).parent / "data" / "interrupted-job-v1.h5"


def test_its_readings_and_profile_are_those_of_its_machine():
    profile, stored = stored_profile(Session(STORED)), read_stored(STORED)
    machine = make_source(profile).machine
    assert (profile.name, machine.spec.name, machine.seed) == ("Шлифовальный круг", "grinder", 4)
    assert stored.trigger.level == pytest.approx(2.25, abs=0.1)
    for run in stored.job.runs:
        machine.set_weights(run.weights)
        assert run.readings == pytest.approx(machine.truth.total, abs=1.5 * run.u95[0])


def test_its_samples_give_the_stored_readings_again():
    job, _ = read_job(STORED, level=2.25)
    for again, stored in zip(job.runs, read_stored(STORED).job.runs, strict=True):
        assert again.readings == pytest.approx(stored.readings, rel=0.01)


def test_it_resumes_with_its_work_done(tmp_path):
    guide = Guide.resume(shutil.copy(STORED, tmp_path / "job.h5"))
    guide.close()
    assert (len(guide.job.runs), guide.work_is_done) == (2, True)
    assert guide.weights == read_stored(STORED).work.weights != guide.job.fitted


def test_split_weights_come_back_piece_by_piece():
    def in_grams_and_degrees(pieces):
        return [(round(1e3 * mass, 6), round(math.degrees(angle), 6)) for mass, angle in pieces[0]]

    stored = read_stored(STORED.with_name("split-weights-v1.h5"))
    assert in_grams_and_degrees(stored.job.runs[1].pieces) == [(10, 60), (-2, 200)]
    assert in_grams_and_degrees(stored.on_rotor) == [(3, 90), (4, 120)]
