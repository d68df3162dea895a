import numpy as np
import pytest

from drivers.files import Replay, open_file
from tests.drivers.files.reading import drain
from tests.drivers.files.test_formats import SIGNALS, write_tdms, write_wav


class Time:
    now = 0.0

    def sleep(self, seconds):
        self.now += seconds

    def replay(self, source, **options):
        return Replay(source, clock=lambda: self.now, sleep=self.sleep, **options)


@pytest.mark.parametrize("write", [write_wav, write_tdms])
@pytest.mark.parametrize("speed", [1, 4])
def test_it_starts_at_a_sample_and_takes_the_recordings_time(tmp_path, write, speed):
    write(tmp_path / "a")
    time = Time()
    replay = time.replay(open_file(tmp_path / "a", rate=500), start=301, speed=speed)
    np.testing.assert_allclose(drain(replay).samples, SIGNALS[:, 301:], atol=2e-5)
    assert (time.now, replay.position) == (pytest.approx(700 / 500 / speed), 1001)


def test_a_gap_is_passed_on_but_not_waited_out(tmp_path):
    (tmp_path / "a.csv").write_text(
        "time,a\n" + "".join(f"{n / 100 + 60 * (n >= 50)},{n % 3}\n" for n in range(100))
    )
    time = Time()
    assert drain(time.replay(open_file(tmp_path / "a.csv"))).gaps == [(50, 6050)]
    assert time.now == pytest.approx(1)


def test_it_does_not_rush_after_a_pause(tmp_path):
    write_wav(tmp_path / "a")
    time = Time()
    with time.replay(open_file(tmp_path / "a", rate=500)) as replay:
        assert replay.read().stop == 10
        time.now = 100
        replay.read()
    assert time.now == pytest.approx(100.02)
