"""WAV, TDMS and UFF written by other libraries, and real files of every format."""

import json
import wave

import numpy as np
import pytest
import pyuff
import soundfile
from nptdms import ChannelObject, TdmsFile, TdmsWriter

from drivers.files import open_file
from tests.drivers.files.reading import load

SIGNALS = np.random.default_rng(0).uniform(-0.9, 0.9, (2, 1001)).astype(np.float32)


def write_wav(path, signals=SIGNALS):
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, 8000, 0, "NONE", ""))
        file.writeframes(np.round(signals.T * 32768).astype("<i2").tobytes())


def write_tdms(path, signals=SIGNALS, **properties):
    properties = {"wf_increment": 1 / 8000, "unit_string": "g"} | properties
    with TdmsWriter(path) as writer:
        for piece in np.array_split(signals, 4, axis=1):
            writer.write_segment([ChannelObject("Fan", f"CH{n + 1}", piece[n], properties) for n in range(2)])


def write_uff(path, signals=SIGNALS, binary=0, **fields):
    for n, row in enumerate(signals):
        record = {
            "type": 58,
            "binary": binary,
            "func_type": 1,
            "id1": f"CH{n + 1}",
            "data": row.astype(float),
        }
        record |= {"rsp_node": 1, "rsp_dir": 1, "ref_node": 0, "ref_dir": 0, "abscissa_spacing": 1}
        record |= {
            "x": np.arange(len(row)) / 8000,
            "abscissa_spec_data_type": 17,
            "ordinate_axis_units_lab": "g",
        }
        record |= {"ordinate_spec_data_type": 12, "orddenom_spec_data_type": 0}
        pyuff.UFF(str(path)).write_sets(record | fields, "add")


WRITERS = {
    "wav": write_wav,
    "tdms": write_tdms,
    "uff": write_uff,
    "uff binary": lambda path, signals=SIGNALS: write_uff(path, signals, binary=1),
    "uff with times": lambda path, signals=SIGNALS: write_uff(path, signals, abscissa_spacing=0),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_samples_come_back_whatever_the_file_is_called(tmp_path, kind):
    path = tmp_path / "запись.dat"
    WRITERS[kind](path)
    got = load(path)
    assert (got.names, got.opened.length, got.warnings) == (["CH1", "CH2"], 1001, "")
    assert got.rate == pytest.approx(8000)
    np.testing.assert_allclose(got.samples, SIGNALS, atol=2e-5)
    with open_file(path, rate=100) as source:
        source.seek(600)
        block = source.read()
        assert (source.info.rate, block.start) == (100, 600)
        np.testing.assert_array_equal(block.samples[:, :50], got.samples[:, 600:650])


@pytest.mark.parametrize("kind", WRITERS)
def test_a_cut_file_is_read_as_far_as_it_is_whole(tmp_path, kind):
    path = tmp_path / "cut"
    WRITERS[kind](path)
    path.write_bytes(path.read_bytes()[:-503])
    got = load(path)
    assert 700 < got.info.length == got.samples.shape[1] < 1001
    assert "cut short" in got.warnings
    np.testing.assert_allclose(got.samples, SIGNALS[:, : got.info.length], atol=2e-5)


def test_wav_says_where_it_clips_and_nan_is_a_gap(tmp_path):
    write_wav(tmp_path / "a.wav")
    assert load(tmp_path / "a.wav").info.channels[0].limits == (-1, 32767 / 32768)
    soundfile.write(tmp_path / "b.wav", [0.5, 7.0, np.nan, np.inf, 0.25], 8000, "FLOAT")
    got = load(tmp_path / "b.wav")
    assert (got.samples.tolist(), got.gaps) == ([[0.5, 7, 0.25]], [(2, 4)])


def test_tdms_with_a_time_channel_and_a_slow_one(tmp_path):
    channels = {"Time": np.delete(np.arange(1003), [500, 501]) / 250, "a": SIGNALS[0], "b": SIGNALS[1]}
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment([ChannelObject("g", *c) for c in {"heat": np.ones(5), **channels}.items()])
    got = load(tmp_path / "a.tdms")
    assert (got.names, got.rate, got.gaps) == (["a", "b"], pytest.approx(250), [(500, 502)])
    assert "heat" in got.warnings


def test_spectra_are_refused_by_name(tmp_path):
    write_tdms(tmp_path / "a.tdms", wf_xname="Frequency")
    write_uff(tmp_path / "a.uff", func_type=2)
    for name in ("a.tdms", "a.uff"):
        with pytest.raises(ValueError, match=f"{name} holds .*spectrum"):
            load(tmp_path / name)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(FileNotFoundError, match="does not exist"):
        open_file(tmp_path / "none.csv")
    with pytest.raises(IsADirectoryError, match="folder"):
        open_file(tmp_path)


def test_lathe_captures_find_their_rate(shared_data):
    for name, reference in json.loads((shared_data / "lathe" / "reference.json").read_text()).items():
        got = load(shared_data / "lathe" / name)
        assert (got.names, got.samples.shape, got.gaps, got.warnings) == (["CH1", "CH2"], (2, 1200), [], "")
        assert got.rate == pytest.approx(reference["rate"], abs=1e-3)
        last = (shared_data / "lathe" / name).read_text().split()[-1].split(",")
        np.testing.assert_allclose(got.samples[:, -1], [float(last[1]), float(last[2])], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "rate", "shape", "first"),
    [
        ("long_single_header_multi_ch", 1 / 0.000977, (3, 16384), [0.052530, 0.234571, 0.244440]),
        ("multi_time_column", 51200, (2, 3), [-0.035229, 0.532608]),
        ("no_decimal_separator", 4000, (3, 4), [-0.008807, -0.028189, 0.021503]),
        ("short", 25600, (2, 10), [0.914018, 1.204792]),
        ("short_new_line_end", 25600, (2, 10), [0.914018, 1.204792]),
        ("with_comments", 1.25, (3, 9), [1.833787, 5.479238, 0]),
        ("with_empty_fields", 1000, (3, 7), [-0.011923, 7.254639, -0.011923]),
    ],
)
def test_real_lvm(shared_data, name, rate, shape, first):
    got = load(shared_data / "formats" / "lvm" / f"{name}.lvm")
    assert (got.rate, got.samples.shape) == (pytest.approx(rate, rel=1e-3), shape)
    np.testing.assert_allclose(got.samples[:, 0], first, rtol=1e-6)


def test_real_uff_agrees_with_pyuff(shared_data):
    paths = sorted((shared_data / "formats" / "uff").glob("*.uff"))
    assert len(paths) == 5
    for path in paths:
        theirs = pyuff.UFF(str(path)).read_sets(0)
        if theirs["func_type"] != 1:
            with pytest.raises(ValueError, match=f"{path.name} holds .*spectrum"):
                load(path)
            continue
        got = load(path)
        assert got.rate == pytest.approx(1 / theirs["abscissa_inc"])
        np.testing.assert_allclose(got.samples[0], theirs["data"], rtol=1e-6)


@pytest.mark.parametrize(("name", "rate"), [("big_endian", 1000), ("raw1", 50000), ("raw_timestamps", 1000)])
def test_real_tdms(shared_data, name, rate):
    path = shared_data / "formats" / "tdms" / f"{name}.tdms"
    got = load(path)
    assert got.rate == pytest.approx(rate)
    np.testing.assert_allclose(got.samples, [c[:] for c in TdmsFile(path).groups()[0].channels()], rtol=1e-6)


def test_real_wav_with_a_partial_frame_has_its_tone(shared_data):
    got = load(shared_data / "formats" / "wav" / "Example.wav")
    spectrum = np.abs(np.fft.rfft(got.samples[0] - got.samples[0].mean()))
    assert spectrum.argmax() * got.rate / got.samples.shape[1] == pytest.approx(100, abs=0.2)
