"""The one path that every block takes: recorder, tracker, measurement, monitor. It has no thread."""

import math
from collections import deque
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from app.engine import views
from app.engine.alarms import Alarm
from app.engine.health import FAULTS
from app.engine.measuring import AmplitudeMeasuring, Measuring, VectorMeasuring
from app.engine.monitor import LONGEST_WINDOW, Monitor
from app.engine.ring import Ring
from app.engine.sensors import Sensors
from app.engine.snapshot import Complexes, Level, Message, Recording, Snapshot
from app.engine.survey import SURVEY_SECONDS, Findings, Survey
from app.engine.sweep import Later
from app.inputs.profile import Profile
from drivers.source import Block, Fault, Gap, SourceInfo
from dsp.criticals import near_critical
from dsp.levels import zone
from dsp.tracker import Goal, Live, Tracker
from dsp.trigger import Trigger
from dsp.units import Quantity

if TYPE_CHECKING:
    from app.session import Recorder

TREND_SECONDS = 1.0
_RING_VALUES = 50_000_000  # an oscilloscope's rate must not ask for gigabytes


class Pipeline:
    """`watch=False` leaves out the monitor and the readings so far, for jobs that nobody looks at."""

    def __init__(self, info: SourceInfo, profile: Profile, later: Later, *, watch: bool = True) -> None:
        self.sensors = Sensors(info, profile)
        if not len(self.sensors):
            raise ValueError(f"{info.name} has no channel besides the tach.")
        marked = (replace(c, is_tach=row == self.sensors.tach) for row, c in enumerate(info.channels))
        self.info = replace(info, channels=tuple(marked))
        self.profile, self.watch = profile, watch
        self.ring = Ring(
            len(info.channels),
            min(math.ceil(1.1 * LONGEST_WINDOW * info.rate) + 64, _RING_VALUES // len(info.channels)),
        )
        self.tracker = self._make_tracker()
        self.monitor = Monitor(self.sensors, profile, info.rate, later)
        self.recorder: Recorder | None = None
        self.recorded = 0  # samples
        self.measuring: Measuring | None = None
        self.messages: deque[Message] = deque(maxlen=200)
        self._settled_at: int | None = None
        self._position, self._gap_reason = 0, ""
        self._faults: dict[int, Fault] = {}
        self._surveyed = self._trended = self._last_edge = -math.inf
        self._logged_trigger: Trigger | None = None
        for warning in info.warnings:
            self.tell(warning)

    def _make_tracker(self) -> Tracker | None:
        if self.sensors.tach is None:
            return None
        tach = self.profile.tach
        return Tracker(
            self.info.rate,
            len(self.info.channels),
            self.sensors.tach,
            tach.trigger(),
            limits=[sensor.channel.limits for sensor in self.sensors],
            names=[sensor.name for sensor in self.sensors],
            edge=tach.edge,
            pulses_per_revolution=tach.pulses_per_revolution,
        )

    def configure(self, profile: Profile, keep_trigger: bool) -> None:
        sensors = Sensors(self.info, profile)
        if sensors.rows != self.sensors.rows:
            raise ValueError("The tach is on another channel now. Connect again to change it.")
        before, shown = self.profile.tach, [sensor.quantity for sensor in self.sensors]
        self.profile, self.sensors = profile, sensors
        self.monitor.configure(sensors, profile)
        if shown != [sensor.quantity for sensor in sensors]:
            self.monitor.forget_history()
        if self.tracker is not None:
            self.tracker.names = tuple(sensor.name for sensor in sensors)
        if profile.tach != before and not keep_trigger:
            self.refuse("The tach setting was changed during the measurement. Measure again.")
            self.tracker, self.monitor.baseline = self._make_tracker(), None
        self.log("profile", {"profile": profile.to_toml()})

    @property
    def seconds(self) -> float:
        return self._position / self.info.rate

    def live(self) -> Live:
        return self.tracker.live() if self.tracker else Live()

    def tell(self, text: str) -> None:
        number = self.messages[-1].number + 1 if self.messages else 1
        self.messages.append(Message(number, self.seconds, text))

    def log(self, kind: str, data: dict[str, Any], sample: int | None = None) -> None:
        if self.recorder is not None:
            self.recorder.log(kind, self.ring.stop if sample is None else sample, data)

    def attach(self, recorder: "Recorder | None") -> None:
        self.recorder, self.recorded, self._logged_trigger = recorder, 0, None

    def measure(self, goal: Goal, quantity: Quantity | None, *, use_tach: bool) -> Measuring:
        self.refuse("Another measurement was started.")
        settled = self._settling(self._position) if self._settled_at is None else self._settled_at
        settled = max(settled, goal.settle_until)
        if use_tach and self.tracker is not None:
            measurement = self.tracker.measure(replace(goal, settle_until=settled))
            self.measuring = VectorMeasuring(measurement, quantity)
        elif use_tach:
            raise ValueError("No channel is the tach. Choose one in the set-up, or balance without a tach.")
        elif goal.rpm is None:
            raise ValueError("With no tach, the machine's speed must be given.")
        else:
            self.measuring = AmplitudeMeasuring(
                goal.rpm, max(settled, self.ring.stop), self.info.rate, quantity
            )
        return self.measuring

    def refuse(self, reason: str) -> None:
        if self.measuring is not None:
            self.measuring.refuse(reason)
            self.measuring = None

    def _settling(self, start: int) -> int:
        return start + round(self.info.settle_seconds * self.info.rate)

    def process(self, item: Block | Gap) -> None:
        self._position = item.stop
        if isinstance(item, Gap):
            self._gap(item)
        elif item.stop > item.start:
            self._block(item)
        if self.recorder is not None:
            for sentence in self.recorder.messages():
                self.tell(sentence)

    def fail(self, error: Exception) -> None:
        """The source is lost for good."""
        if self.recorder is not None:
            self.recorder.gap(Gap(self._position, self._position + 1, str(error)))
        if self.tracker is not None:
            self.tracker.gap()
        self.tell(f"Measuring has stopped. {error}")
        self.refuse(f"Measuring has stopped. {error}")

    def _gap(self, gap: Gap) -> None:
        cause = gap.reason.rstrip(".")
        self.refuse(f"Samples were lost during the measurement ({cause}). Measure again.")
        if self.tracker is not None:
            self.tracker.gap()
        if self.recorder is not None:
            self.recorder.gap(gap)
        # A card that is away reports a gap every moment, and once is enough to say so.
        if gap.reason != self._gap_reason:
            self.tell(f"There is a gap in the samples: {cause}.")
        self._gap_reason = gap.reason
        self._settled_at = None

    def _block(self, block: Block) -> None:
        if self._settled_at is None:
            self._settled_at, self._gap_reason = self._settling(block.start), ""
        if self.recorder is not None:
            self.recorder.write(block)
            self.recorded += block.stop - block.start
        self._note_faults(block)
        self.ring.write(block)
        if self.tracker is not None:
            self.tracker.feed(block.start, block.samples)
            trigger = self.tracker.trigger
            if trigger is not None and trigger != self._logged_trigger:
                self._logged_trigger = trigger
                self.log("trigger", {"trigger": trigger.to_dict()})
        if self.measuring is not None:
            self.measuring.update(self.ring, self.sensors, self.watch)
            if self.measuring.progress.finished:
                self.measuring = None
        if self.watch:
            self._follow_sweep()

    def _note_faults(self, block: Block) -> None:
        self._faults = dict(block.faults)  # an open or shorted input overloads too, and is listed last
        for row, fault in self._faults.items():
            if row != self.sensors.tach:
                self.refuse(f"{self.info.channels[row].name}: {FAULTS[fault].advice}")

    def _follow_sweep(self) -> None:
        live = self.live()
        new = np.flatnonzero(live.edges[1:] > self._last_edge)
        if new.size:
            self._last_edge = live.edges[-1]
            new = new[-1:] if live.steady else new
            rpm = 60 * self.info.rate / np.diff(live.edges)[new]
            self.monitor.sweeps.add(rpm, live.each[new], self.sensors)

    @property
    def survey_is_due(self) -> bool:
        is_new = self.ring.stop == self._position  # a gap brings nothing to look at
        return self.watch and is_new and self.seconds - self._surveyed >= 0.99 * SURVEY_SECONDS

    def survey(self) -> None:
        if survey := self.begin_survey():
            self.conclude(survey, survey.examine())

    def begin_survey(self) -> Survey | None:
        """Apart from `conclude`, so that blocks can go by while another thread examines it."""
        self._surveyed = self.seconds
        settled = self.ring.stop >= (self._settled_at or 0)
        return self.monitor.begin_survey(self.ring, self.live(), self._faults, settled)

    def conclude(self, survey: Survey, found: Findings) -> None:
        if survey.sensors is not self.sensors:  # the profile changed meanwhile, and with it maybe the units
            return
        live = survey.live
        self.log_alarms(self.monitor.conclude(survey, found), survey.stop)
        if survey.seconds - self._trended >= 0.99 * TREND_SECONDS:
            self._trended = survey.seconds
            harmonics = self._harmonics(live)
            vectors = np.full(len(self.sensors), np.nan + 0j) if harmonics is None else harmonics[0]
            self.monitor.trend.add(survey.seconds, live.rpm, vectors, found.overall)
            if self.recorder is not None:
                # What is shown may change at any time, so a session keeps each channel's own unit.
                own = None if harmonics is None else vectors / self.sensors.to_shown(live.vector_rpm)
                self.recorder.trend(survey.stop, live.rpm, own, found.overall)

    def log_alarms(self, alarms: list[Alarm], sample: int | None = None) -> None:
        for alarm in alarms:
            self.log("alarm", {**asdict(alarm), "name": self.sensors[alarm.sensor].name}, sample)

    def _harmonics(self, live: Live, quantity: Quantity | None = None) -> Complexes | None:
        """`[order - 1, sensor]` in SI."""
        if live.vectors is None or not live.vector_rpm > 0:
            return None
        orders = np.arange(1, live.vectors.shape[1] + 1)
        return live.vectors.T * self.sensors.factors(live.vector_rpm * orders, quantity)

    def snapshot(self) -> Snapshot:
        live, monitor, recorder = self.live(), self.monitor, self.recorder
        displacement = self._harmonics(live, "displacement") if monitor.orbit_pairs else None
        criticals, recorded = monitor.sweeps.criticals, self.recorded / self.info.rate
        speeds = self.profile.speeds or ((live.rpm,) if live.steady else ())
        return Snapshot(
            sample=self.ring.stop,
            seconds=self.seconds,
            simulated=self.info.simulated,
            rpm=live.rpm,
            last_pulse=live.edges[-1] / self.info.rate if live.edges.size else None,
            steady=live.steady,
            phase_usable=live.phase_usable,
            trigger=self.tracker.trigger if self.tracker else None,
            missed=live.missed,
            strays=live.strays,
            tach_health=monitor.tach_health,
            levels=self._levels(live),
            waveform=views.waveform(self.ring, live.edges, self.sensors, self.info.rate),
            orbits=tuple(
                views.orbit(displacement, pair, self.sensors, self.profile)
                for pair in monitor.orbit_pairs
                if displacement is not None and np.isfinite(displacement[:, pair]).all()
            ),
            recording=Recording(recorder.path, recorded, recorder.failed) if recorder else None,
            messages=tuple(self.messages),
            spectrum=monitor.spectrum,
            trend=monitor.trend.latest,
            sweep=monitor.sweeps.latest,
            criticals=criticals,
            critical_warning=next(filter(None, (near_critical(rpm, criticals) for rpm in speeds)), None),
            alarms=monitor.panel.listed,
            alarm_log=tuple(monitor.panel.log),
        )

    def _levels(self, live: Live) -> tuple[Level, ...]:
        monitor = self.monitor
        nothing = np.full(len(self.sensors), np.nan)
        harmonics = self._harmonics(live)
        u95, baseline = nothing, nothing + 0j
        if harmonics is not None and live.u95 is not None:
            u95 = live.u95 * np.abs(self.sensors.factors(live.vector_rpm))
        if monitor.baseline is not None:
            baseline = monitor.baseline * self.sensors.factors(monitor.baseline_rpm)
        levels = []
        for index, sensor in enumerate(self.sensors):
            orders = () if harmonics is None else tuple(harmonics[:, index].tolist())
            orders = orders if np.isfinite(orders).all() else ()
            overall = _known(monitor.overall[index])
            has_zone = overall is not None and sensor.overall_quantity == "velocity"
            levels.append(
                Level(
                    sensor=sensor,
                    vector=orders[0] if orders else None,
                    u95=_known(u95[index]),
                    harmonics=orders,
                    overall=overall,
                    zone=zone(overall, monitor.zone_limits) if has_zone else None,
                    health=monitor.health[index],
                    hints=monitor.hints[index],
                    baseline=_known(baseline[index]),
                )
            )
        return tuple(levels)


def _known(value: Any) -> Any:
    return value.item() if np.isfinite(value) else None
