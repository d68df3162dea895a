"""One planted signal, saved in the ways that people and instruments save it."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.files import open_file, table
from tests.drivers.files.reading import drain, load

N = np.arange(240)
TIME = N / 2000
SIGNALS = np.array([(N % 60 < 30) * 1.0, np.round(2.5 + np.cos(2 * np.pi * N / 60 - 1), 4)])


def body(row, time=TIME):
    return "".join(
        row.format(n=n, t=t, ms=t * 1e3, us=t * 1e6, a=a, b=b) + "\n"
        for n, t, a, b in zip(N, time, *SIGNALS, strict=True)
    )


PLAIN = body("{t:.4f},{a:.0f},{b}")
VALUES = body("{a},{b}")
INDEXED = body("{n},{a},{b}")
COMMAS = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", **options):
        (tmp_path / "capture.csv").write_bytes(text.encode(encoding))
        return load(tmp_path / "capture.csv", **options)

    return run


def old_tektronix():
    settings = ["Record Length,2.4e+02", "Sample Interval,5.0e-04", "Trigger Point,120", ",", ",", ","]
    settings += ["Source,CH{}", "Vertical Units,V", "Vertical Scale,1.0", "Horizontal Units,s"]
    settings += [","] * (len(N) - len(settings))
    rows = zip(settings, TIME - 0.06, *SIGNALS, strict=True)
    return "".join(
        f"{s.format(1)},,{t:15.9f},{a:10},{s.format(2)},,{t:15.9f},{b:10},\n" for s, t, a, b in rows
    )


LAYOUTS = {
    "plain": ("time,tach,vib\n" + PLAIN, "tach|vib", "|"),
    "no header": (PLAIN, "CH1|CH2", "|"),
    "units in names": ("Time (s),Tach [V],Vib (mm/s)\n" + PLAIN, "Tach|Vib", "V|mm/s"),
    "units as endings": ("t_ms,tach_v,vib_mm_s\n" + body("{ms:.1f},{a},{b}"), "tach_v|vib_mm_s", "V|mm/s"),
    "unit row": ("t,a,v\nms,V,g\n" + body("{ms:.1f},{a},{b}"), "a|v", "V|g"),
    "names like units": ("Fan 3,left,right\nt,a,v\n" + PLAIN, "a|v", "|"),
    "units in cells": ("time,1V,2V\n" + body("{ms:.1f} ms,{a}V,{b} mm/s"), "1V|2V", "V|mm/s"),
    "wide brackets": ("时间（ms）,转速（V）,振动（g）\n" + body("{ms:.1f},{a},{b}"), "转速|振动", "V|g"),
    "index last": (
        "CH1,CH2,X,Increment\nVolt,Volt,Sequence,0.0005\n" + body("{a},{b},{n}"),
        "CH1|CH2",
        "Volt|Volt",
    ),
    "serial plotter": (body("micros:{us:.0f} tach:{a} vib:{b}"), "tach|vib", "|"),
    "serial monitor": (body("12:00:{t:07.4f} -> {a},{b}"), "CH1|CH2", "|"),
    "pandas, no names": ("0,1,2\n" + PLAIN, "CH1|CH2", "|"),
    "micros": ("micros,tach,vib\n" + body("{us:.0f},{a},{b}"), "tach|vib", "|"),
    "camel case": ("timeUs,tach,vib\n" + body("{us:.0f},{a},{b}"), "tach|vib", "|"),
    "time last": ("tach,vib,TIME\n" + body("{a},{b},{t:.4f}"), "tach|vib", "|"),
    "pandas": (",time,tach,vib\n" + body("{n},{t:.4f},{a},{b}"), "tach|vib", "|"),
    "savetxt": ("# time tach vib\n" + body("{t:.18e} {a:.18e} {b:.18e}"), "tach|vib", "|"),
    "aligned": ("Time (s)   Tach (V)   Vib (g)\n" + body("{t:9.4f} {a:8} {b:10}"), "Tach|Vib", "V|g"),
    "titles": (
        "Fan 3, 12 May 2024\n\nOperator: none\n,,\ntime,tach,vib\n\n" + PLAIN + "\n,,\n",
        "tach|vib",
        "|",
    ),
    "footer": ("time,tach,vib\n" + PLAIN + "Mean,0.5,2.5\nEnd of data\n", "tach|vib", "|"),
    "excel": ("sep=;\nZeit;Tacho;Lager\n" + COMMAS, "Tacho|Lager", "|"),
    "cyrillic": ("Время, с;Тахометр, В;Опора, мм/с\n" + COMMAS, "Тахометр|Опора", "В|мм/с"),
    "tabs and commas": ("time\ttach\tvib\n" + COMMAS.replace(";", "\t"), "tach|vib", "|"),
    "spaces and commas": (COMMAS.replace(";", " "), "CH1|CH2", "|"),
    "quoted commas": (
        '"time","tach","vib"\n' + body('"{t:.4f}","{a}","{b}"').replace(".", ","),
        "tach|vib",
        "|",
    ),
    "text column": ("time,tach,state,vib\n" + body("{t:.4f},{a},ok,{b}"), "tach|vib", "|"),
    "iso stamps": ("stamp,tach,vib\n" + body("2024-03-01T12:00:{t:07.4f}Z,{a},{b}"), "tach|vib", "|"),
    "local stamps": (
        "Zeit;a1;a2\n" + body("01/03/2024 12:00:{t:07.4f};{a};{b}").replace(".", ","),
        "a1|a2",
        "|",
    ),
    "epoch": ("timestamp,tach,vib\n" + body("{t:.6f},{a},{b}", TIME + 1.7e9), "tach|vib", "|"),
    "rate in a remark": ("# Sample rate: 2 kHz\ntach,vib\n" + VALUES, "tach|vib", "|"),
    "rate in a row": ("Sample rate (Hz),2000\n" + VALUES, "CH1|CH2", "|"),
    "interval": ("dt = 500 us\nsample,tach,vib\n" + INDEXED, "tach|vib", "|"),
    "rigol": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,6.0e-02,5.0e-04\n" + INDEXED,
        "CH1|CH2",
        "Volt|Volt",
    ),
    "rigol ds1000e": ("X,CH1,CH2,\nSecond,Volt,Volt,\n" + body("{t:e},{a:e},{b:e},"), "CH1|CH2", "Volt|Volt"),
    "rigol dho": ("CH1V,CH2V,t0 =-6.0e-02, tInc = 5.0e-04,\n" + body("{a:e},{b:e},,"), "CH1|CH2", "V|V"),
    "tektronix": (
        "Model,MSO2024\nHorizontal Units,S\nSample Interval,0.0005\nRecord Length,240\n"
        "Probe Attenuation,1,10\nVertical Units,V,mV\nVertical Scale,1,2\nLabel,,\nTIME,CH1,CH2\n" + PLAIN,
        "CH1|CH2",
        "V|mV",
    ),
    "tektronix tds": (old_tektronix(), "CH1|CH2", "V|V"),
    "siglent": (
        "Record Length,Analog:240\nSample Interval,CH1:0.0005,CH2:0.0005\nVertical Units,CH1:V,CH2:V\n"
        "Vertical Scale,CH1:1.00,CH2:2.00\nHorizontal Units,ms\nSource,CH1,CH2\nSecond,Value,Value\n" + PLAIN,
        "CH1|CH2",
        "V|V",
    ),
    "keysight": (
        "x-axis,1,2\nsecond,Volt,Volt\n-5.0E-04,,\n" + body("{t:+E},{a:+E},{b:+E}"),
        "1|2",
        "Volt|Volt",
    ),
    "pico": (
        "Time,Channel A,Channel B\n(ms),(V),(mV)\n\n" + body("{ms:.8f},{a},{b}", TIME - 0.06),
        "Channel A|Channel B",
        "V|mV",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    text, names, units = LAYOUTS[layout]
    got = read(text)
    assert (got.names, got.units) == (names.split("|"), units.split("|"))
    assert got.rate == pytest.approx(2000, rel=1e-5)
    assert (got.gaps, got.opened.length) == ([], 240)
    np.testing.assert_allclose(got.samples, SIGNALS, rtol=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1251"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, ending):
    got = read(LAYOUTS["cyrillic"][0].replace("\n", ending), encoding)
    assert (got.names, got.rate) == (["Тахометр", "Опора"], pytest.approx(2000))
    assert ("cp1251" in got.warnings) == (encoding == "cp1251")
    np.testing.assert_allclose(got.samples, SIGNALS, rtol=1e-6)


@pytest.mark.parametrize("text", [VALUES, INDEXED, "x,y\n" + VALUES, "n,x,y\n" + INDEXED])
def test_with_no_time_the_rate_must_be_given(read, text):
    with pytest.raises(ValueError, match="--rate"):
        read(text)
    np.testing.assert_allclose(read(text, rate=500).samples, SIGNALS, rtol=1e-6)


def test_a_given_rate_wins_and_a_difference_is_said(read):
    got = read("time (s),a,b\n" + PLAIN, rate=1000)
    assert got.rate == 1000
    assert "own rate is 2000 Hz" in got.warnings


@pytest.mark.parametrize("rate", [0, -1, float("nan"), float("inf")])
def test_a_senseless_rate_is_refused(read, rate):
    with pytest.raises(ValueError, match="rate must be"):
        read(PLAIN, rate=rate)


@pytest.mark.parametrize(
    ("row", "unit"), [("{ms:.1f},{a},{b}", "milliseconds"), ("{us:.0f},{a},{b}", "microseconds")]
)
def test_a_guess_at_the_time_unit_is_said(read, row, unit):
    got = read("time,a,b\n" + body(row))
    assert got.rate == pytest.approx(2000)
    assert unit in got.warnings


def stamped(stamps, header="time (ms),a\n"):
    return header + "".join(f"{stamp},{n % 7 - 3}\n" for n, stamp in enumerate(stamps))


ROWS, RANDOM = np.arange(3000), np.random.default_rng(1)
CLOCKS = {
    "even": (ROWS * 0.5, 2000),
    "jitter": (ROWS * 0.5 + RANDOM.normal(0, 0.05, 3000), 2000),
    "uneven loop": (np.cumsum(RANDOM.uniform(0.4, 0.6, 3000)), 2000),
    "one late stamp": (ROWS * 0.5 + 0.4 * (ROWS == 700), 2000),
    "millis at 300 Hz": (np.floor(ROWS / 0.3), 300),
    "millis at 750 Hz": (np.floor(ROWS / 0.75), 750),
    "millis at 970 Hz": (np.floor(ROWS / 0.97), 970),
    "millis at 1500 Hz": (np.floor(ROWS / 1.5), 1500),
    "millis at 5000 Hz": (np.floor(ROWS / 5), 5000),
    "bursts": (ROWS // 16 * 16 + ROWS % 16 * 0.01, 1000),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_uneven_time_is_no_gap_but_a_hole_is(read, clock):
    stamps, rate = CLOCKS[clock]
    got = read(stamped(stamps))
    assert (got.rate, got.gaps) == (pytest.approx(rate, rel=0.006), [])
    got = read(stamped(np.delete(stamps, np.s_[1024:1280])))
    assert (got.rate, got.gaps) == (pytest.approx(rate, rel=0.015), [(1024, pytest.approx(1280, abs=18))])


@given(lost=st.sets(st.integers(2, 290), max_size=5), step=st.sampled_from([0.05, 1, 3.3]))
def test_every_lost_row_of_an_even_clock_is_a_gap(tmp_path_factory, lost, step):
    path = tmp_path_factory.mktemp("lost") / "a.csv"
    path.write_text(stamped(np.delete(np.arange(300) * step, list(lost))))
    got = load(path)
    assert {n for gap in got.gaps for n in range(*gap)} == lost
    assert got.rate == pytest.approx(1000 / step)


def test_time_that_starts_again_is_a_gap(read):
    assert read("time,a,b\n" + PLAIN + "time,a,b\n" + PLAIN).gaps == [(240, 241)]


def test_midnight_is_no_gap(read):
    stamps = [f"23:59:59.{n:03}" for n in range(900, 1000)] + [f"00:00:00.{n:03}" for n in range(100)]
    got = read(stamped(stamps))
    assert (got.rate, got.gaps) == (pytest.approx(1000), [])


def test_a_counter_may_wrap_and_still_shows_lost_rows(read):
    got = read(stamped(np.delete(ROWS % 256, [600, 601]), "packet,a\n"), rate=100)
    assert (got.names, got.gaps) == (["a"], [(600, 602)])


def test_a_rising_speed_and_an_angle_are_channels(read):
    got = read("angle,rpm,time\n" + "".join(f"{n % 60 * 6},{900 + n / 4},{n / 2000}\n" for n in N))
    assert (got.names, got.rate) == (["angle", "rpm"], pytest.approx(2000))


@pytest.mark.parametrize("bad", ["", "NaN", "∞", "1.2.3", "9.9E+37", "#N/A"])
@pytest.mark.parametrize("row", [2, 100])
def test_a_bad_cell_is_a_gap(read, bad, row):
    lines = PLAIN.splitlines()
    lines[row] = f"{TIME[row]},1,{bad}"
    got = read("\n".join(["time,a,b", *lines]))
    assert (got.names, got.gaps) == (["a", "b"], [(row, row + 1)])
    np.testing.assert_allclose(got.samples, np.delete(SIGNALS, row, axis=1), rtol=1e-6)


@pytest.mark.parametrize("bad", ["#N/A", "nan"])
def test_a_bad_first_cell_is_not_passed_over(read, bad):
    lines = VALUES.splitlines()
    lines[100] = f"{bad},2.5"
    got = read("\n".join(lines), rate=2000)
    assert got.gaps == [(100, 101)]
    assert "Line 101, column 1" in got.warnings


def test_a_doubtful_comma_is_said(read):
    got = read("time;a\n" + "".join(f"{n / 2000};1,{700 + n % 9}\n" for n in N))
    assert "'1,700' is read as 1700" in got.warnings


def test_a_loggers_broken_first_and_last_lines_are_dropped(read):
    got = read("1,2.5\n" + PLAIN + "0.12,1")
    assert got.gaps == []
    np.testing.assert_allclose(got.samples, SIGNALS, rtol=1e-6)


@pytest.mark.parametrize("marks", [",.", ".,"])
def test_grouped_thousands(read, marks):
    cells = ["999.5", "1,250", "1,250.5", "3"] * 3
    text = "".join(f"{n};{cell.translate(str.maketrans(',.', marks))}\n" for n, cell in enumerate(cells))
    assert read(text, rate=1).samples[0, :4].tolist() == [999.5, 1250, 1250.5, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,a,b\n", "no columns of numbers"),
        ("Chapter 1\n" + "Some words.\n" * 9, "not a table"),
        (
            "time,a,b\n" + body("{t:.4f},{a:.1f},{b:.4f}").replace(".", ","),
            "both separators and decimal marks",
        ),
        ("Frequency (Hz),a,b\n" + INDEXED, "spectrum"),
        ("time,a,b\n" + body("{t},{a},{b}", TIME[::-1]), "backwards"),
        ("time\n" + body("{t}"), "no channel"),
        (",".join(["1.5"] * 5000), "Each channel must be a column"),
        ("PK\x03\x04", "Save the sheet as CSV"),
        ("\x00\x01\x02\x03" * 100, "not a session"),
    ],
    ids=lambda value: ascii(value[:12]),
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_long_table_streams_in_constant_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "PIECE", 1 << 13)
    peaks = []
    for count in (10_000, 100_000):
        path = tmp_path / f"{count}.csv"
        path.write_text(
            "time,a\n" + "".join(f"{n / 1000:08.3f},{n % 9}\n" for n in range(count) if n != 9000)
        )
        tracemalloc.start()
        with open_file(path) as source:
            assert source.info.length == pytest.approx(count, rel=0.15)
            assert sum(item.stop - item.start for item in source) == source.info.length == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
    again = drain(source)
    assert again.gaps == [(9000, 9001)]
    np.testing.assert_array_equal(again.samples[0], np.delete(np.arange(count) % 9, 9000))


def lvm(steps="0,001\t0,001", dimension="Time"):
    segment = (
        "Channels\t2\t\t\nSamples\t3\t3\t\nDate\t2024/03/01\t2024/03/01\t\nTime\t09:51:40,5\t09:51:40,5\t\n"
        f"Y_Unit_Label\tVolts\tg\t\nX_Dimension\t{dimension}\t{dimension}\t\nX0\t0,0\t0,0\t\nDelta_X\t{steps}\t\n"
        "***End_of_Header***\t\t\t\nX_Value\tPickup\tBearing\tComment\n\t1,0\t0,5\n\t2,0\t0,25\tok\n\t3,0\t-1,5\n\t\n"
    )
    return "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tNo\n***End_of_Header***\t\n\t\n" + segment * 2


def test_lvm_with_a_header_for_each_segment(read):
    got = read(lvm())
    assert (got.names, got.units, got.rate, got.warnings) == (["Pickup", "Bearing"], ["Volts", "g"], 1000, "")
    assert got.samples.tolist() == [[1, 2, 3] * 2, [0.5, 0.25, -1.5] * 2]


def test_lvm_channels_at_another_rate_and_spectra(read):
    got = read(lvm(steps="0,001\t0,002"))
    assert (got.names, got.rate) == (["Pickup"], 1000)
    assert "Bearing" in got.warnings
    with pytest.raises(ValueError, match="spectrum"):
        read(lvm(dimension="Frequency"))
