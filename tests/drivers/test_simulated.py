import numpy as np
import pytest

from drivers import Gap, SimulatedSource, SourceError
from hardware_sim import demo_machine


class Clock:
    now = 100.0

    def __call__(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


def paced(**options):
    clock = Clock()
    return SimulatedSource(demo_machine(), clock=clock, sleep=clock.sleep, **options), clock


def test_it_says_what_it_is_and_gives_the_machines_samples():
    source, clock = paced(real_time=False, block=300)
    with source:
        blocks = [source.read() for _ in range(4)]
    assert (source.live, source.info.simulated, source.info.rate, clock.now) == (False, True, 10_240, 100)
    assert [(c.name, c.unit, c.is_tach, c.limits) for c in source.info.channels] == [
        ("Bearing 1", "m/s²", False, (-490, 490)),
        ("Bearing 2", "m/s²", False, (-490, 490)),
        ("Tach", "V", True, (-10, 10)),
    ]
    assert [block.start for block in blocks] == [0, 300, 600, 900]
    assert all(block.samples.flags.c_contiguous for block in blocks)
    assert np.array_equal(np.hstack([block.samples for block in blocks]), demo_machine().sample(1200))
    with pytest.raises(SourceError, match="not open"):
        source.read()


@pytest.mark.parametrize("speedup", [1, 25])
def test_in_real_time_it_keeps_pace_however_unevenly_it_is_read(speedup):
    source, clock = paced(speedup=speedup)
    with source:
        clock.sleep(60)  # sampling starts with the first read
        for index in range(100):
            source.read()
            clock.sleep(0.1 if index == 10 else 0)
    assert source.live
    assert clock.now == pytest.approx(160 + 5 / speedup)


def test_samples_left_unread_too_long_are_lost_while_the_machine_goes_on():
    source, clock = paced()
    with source:
        source.machine.start()
        source.read()
        clock.sleep(20.05)
        gap, block = source.read(), source.read()
    assert isinstance(gap, Gap)
    assert (gap.start, gap.stop, block.start) == (512, 512 + 204_800, 512 + 204_800)
    assert source.machine.at_speed


@pytest.mark.parametrize(
    "options", [{"speedup": 0}, {"speedup": float("nan")}, {"block": 0}, {"block": 10**12}]
)
def test_bad_settings_are_refused(options):
    with pytest.raises(ValueError, match="between"):
        paced(**options)
