"""What the surveys have found, and the alarms that follow from it."""

import math
from collections import deque
from collections.abc import Mapping

import numpy as np

from app.engine.alarms import Alarm, AlarmPanel, Kind
from app.engine.health import NO_DATA, NO_TACH, Health, tach_health
from app.engine.ring import Ring
from app.engine.sensors import Sensors
from app.engine.snapshot import Complexes, Floats
from app.engine.survey import SURVEY_SECONDS, Findings, Survey
from app.engine.sweep import Later, SweepLog
from app.engine.trend import TrendLog
from app.engine.views import orbit_pairs
from app.inputs.profile import Profile
from drivers.source import Fault
from dsp.levels import overall_band
from dsp.live import Live
from dsp.spectrum import Spectrum

LONGEST_WINDOW = 4.0
_SAME_SPEED = 0.03
_STEADY_REVOLUTIONS = 40  # after which the live vector has forgotten the run-up
_RELATIVE_CHANGE = 0.25  # of the baseline, for a sensor with no limit of its own
_QUIET = 0.1  # of the A/B limit: smaller tones give no hint
_REPAIRS_SHOWN_SECONDS = 3.0


class Monitor:
    def __init__(self, sensors: Sensors, profile: Profile, rate: float, later: Later) -> None:
        count = len(sensors)
        self.rate = rate
        self.panel = AlarmPanel(0.0, 0.0)
        self.sweeps = SweepLog(later)
        self.trend = TrendLog(count)
        self.spectrum: Spectrum | None = None
        self.overall = np.full(count, np.nan)
        self.health: list[Health] = [NO_DATA] * count
        self.tach_health = NO_DATA
        self.hints: list[tuple[str, ...]] = [()] * count
        self._hinted = [0] * count  # surveys in a row
        self.baseline: Complexes | None = None  # of the samples, so that it outlives a change of units
        self.baseline_rpm = 0.0
        self._baseline_u95 = np.zeros(count)
        self._steady_revolutions = 0.0
        self._speeds: deque[tuple[float, float]] = deque(maxlen=32)
        self._repairs, self._repaired_at = 0, -math.inf
        self.configure(sensors, profile)

    def configure(self, sensors: Sensors, profile: Profile) -> None:
        self.sensors = sensors
        self.orbit_pairs = orbit_pairs(sensors)
        self._slips = profile.drive == "clutch"
        self.zone_limits = profile.zones.in_si()
        self.panel.delay = profile.alarms.delay
        self.panel.hysteresis = profile.alarms.hysteresis_percent / 100
        self.sweeps.renew(sensors, settled=False, force=True)

    def forget_history(self) -> None:
        """What was gathered in another quantity cannot be shown in this one."""
        self.trend, self.spectrum = TrendLog(len(self.sensors)), None
        self.sweeps.forget()

    def begin_survey(
        self, ring: Ring, live: Live, faults: Mapping[int, Fault], settled: bool
    ) -> Survey | None:
        """None while there are too few samples to look at."""
        from scipy.fft import next_fast_len

        # Slow rotors need finer lines, but a long window smears a run-up.
        seconds = LONGEST_WINDOW if overall_band(live.rpm)[0] < 10 and live.steady else 1.0
        samples = ring.last(next_fast_len(math.ceil(seconds * self.rate), real=True))
        if samples.shape[1] < 16:
            return None
        now = ring.stop / self.rate
        step = now - self._speeds[-1][0] if self._speeds else 0.0
        self._steady_revolutions = self._steady_revolutions + step * live.rpm / 60 if live.steady else 0.0
        self._speeds.append((now, live.rpm))
        quiet = _QUIET * self.zone_limits[0]
        return Survey(
            samples,
            ring.stop,
            self.rate,
            self.sensors,
            live,
            faults,
            settled,
            self._steady_revolutions,
            quiet,
        )

    def conclude(self, survey: Survey, found: Findings) -> list[Alarm]:
        """Take in what a survey found, and return the alarms that changed."""
        self.spectrum, self.overall, self.health = found.spectrum, found.overall, found.health
        for index, hints in enumerate(found.hints):
            self._hinted[index] = self._hinted[index] + 1 if hints else 0
            # A chance peak of the noise is gone once its samples have left the window.
            self.hints[index] = hints if self._hinted[index] * SURVEY_SECONDS > survey.window else ()
        self._check_tach(survey.live, survey.seconds)
        self._follow_speed(survey, found.spectrum)
        return self._check_alarms(survey.live, survey.seconds, survey.settled and survey.window >= 0.99)

    def _check_tach(self, live: Live, now: float) -> None:
        if live.missed + live.strays != self._repairs:
            self._repairs, self._repaired_at = live.missed + live.strays, now
        repairing = now - self._repaired_at < _REPAIRS_SHOWN_SECONDS
        has_tach = self.sensors.tach is not None
        self.tach_health = tach_health(live.rpm, live.phase_usable, repairing) if has_tach else NO_TACH

    def _follow_speed(self, survey: Survey, spectrum: Spectrum) -> None:
        if not survey.live.rpm:
            self.sweeps.end(self.sensors)
            if self._slips:  # a clutch gives another 1x at each start
                self.baseline = None
            return
        times, speeds = zip(*self._speeds, strict=True)
        if (middle := float(np.interp(survey.seconds - survey.window / 2, times, speeds))) > 0:
            self.sweeps.add_spectrum(middle, spectrum)
        self.sweeps.renew(self.sensors, settled=survey.live.steady)

    def _check_alarms(self, live: Live, now: float, valid: bool) -> list[Alarm]:
        changes, noise = self._vector_changes(live, valid)
        changed = []
        for index, sensor in enumerate(self.sensors):
            # An overloaded sensor reads too low, if anything, so it may still raise an alarm.
            trusted = valid and self.health[index].word in ("Good", "Clipping", "Overload")
            change_limit = max(sensor.change_limit or noise[1, index], noise[0, index])
            checks: list[tuple[Kind, float, float | None, str, str]] = [
                ("overall", self.overall[index], sensor.overall_limit, "the overall level is", "rms"),
                ("vector_change", changes[index], change_limit, "the 1x vector has moved by", "pk"),
            ]
            for kind, value, limit, words, detector in checks:
                if not trusted or limit is None or math.isnan(value):
                    self.panel.pause(index, kind)
                elif change := self.panel.check(index, kind, now, value, limit):
                    shown, most = (sensor.overall_scale.text(size) for size in (value, limit))
                    side = "over" if change == "raised" else "again within"
                    text = f"{sensor.name}: {words} {shown} {detector}, {side} the limit of {most}."
                    changed.append(self.panel.apply(Alarm(index, kind, change, now, value, limit, text)))
        return changed

    def _vector_changes(self, live: Live, valid: bool) -> tuple[Floats, Floats]:
        """How far each vector is from its baseline; what noise explains, and a share of the baseline."""
        count = len(self.sensors)
        settled = valid and self._steady_revolutions >= _STEADY_REVOLUTIONS and live.phase_usable
        if not settled or live.vectors is None or live.u95 is None:
            return np.full(count, np.nan), np.zeros((2, count))
        if self.baseline is None or not np.isfinite(self.baseline).any():
            self.baseline, self.baseline_rpm, self._baseline_u95 = live.vectors[:, 0], live.rpm, live.u95
        if abs(live.rpm / self.baseline_rpm - 1) > _SAME_SPEED:
            return np.full(count, np.nan), np.zeros((2, count))
        omega = live.rpm * math.tau / 60
        scale = self.sensors.to_si * omega ** self.sensors.steps(overall=True).astype(float)
        # The baseline's u95, not the present one, which a sudden change itself blows up.
        floors = np.array([2 * self._baseline_u95, _RELATIVE_CHANGE * np.abs(self.baseline)])
        return np.abs(live.vectors[:, 0] - self.baseline) * scale, floors * scale
