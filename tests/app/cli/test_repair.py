import shutil

import h5py
import numpy as np
import pytest

from app.session import Recorder
from tests.app.session.planted import INFO, feed, samples


def test_an_interrupted_session_becomes_a_plain_file(heavyspot, tmp_path):
    path = tmp_path / "killed.h5"
    with Recorder(tmp_path / "live.h5", INFO) as recorder:
        feed(recorder, 0, 1234)
        recorder.log("step", 5, {})
        recorder.sync(60)
        shutil.copyfile(recorder.path, path)
    before = path.read_bytes()
    with pytest.raises(OSError, match="already open for write"):
        h5py.File(path, "r")

    done = heavyspot("repair", path, "--json").json
    assert (done["seconds"], done["events"], done["gaps"]) == (1.234, 1, [])
    with h5py.File(tmp_path / "killed-repaired.h5", "r") as file:
        np.testing.assert_array_equal(file["samples"], samples(0, 1234))

    assert "exists" in heavyspot("repair", path).err
    assert "another name" in heavyspot("repair", path, path, "--force").err
    assert path.read_bytes() == before
