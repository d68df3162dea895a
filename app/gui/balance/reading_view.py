"""The reading as it settles: its vectors, and each sensor's error circle closing in on its target."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtWidgets import QWidget

from app.gui.canvas import Canvas
from app.gui.plots.polar import PolarPlot, Vector
from app.gui.widgets import card, column
from app.report.drawing import LINE, Pad
from app.report.job_tables import reading_unit, vector_text
from app.report.vector_diagram import shown
from balancing import Instruction, Job
from dsp.reading import Reading

MOST_SENSORS = 4
_TARGET_RADIUS, _LARGEST_RADIUS = 12.0, 40.0


@dataclass(frozen=True)
class Settling:
    """On the polar plot a good reading's circle is a dot, so here it is drawn against its target."""

    sensors: tuple[tuple[int, str, str, float], ...]  # series, name, reading, u95 over the target

    def __call__(self, pad: Pad, area: QRectF) -> None:
        width = area.width() / len(self.sensors)
        for place, (series, name, text, ratio) in enumerate(self.sensors):
            centre = QPointF(area.left() + width * (place + 0.5), area.top() + _LARGEST_RADIUS + 2)
            colour, radius = pad.colours.of_series(series), min(ratio * _TARGET_RADIUS, _LARGEST_RADIUS)
            pad.pen(colour, 1.5, fill=pad.colours.tint(colour, 0.25)).drawEllipse(centre, radius, radius)
            pad.pen(pad.colours.text, dashed=True).drawEllipse(centre, _TARGET_RADIUS, _TARGET_RADIUS)
            pad.symbol(centre, series, 3.5)
            for line, words in enumerate((f"{name} {'✓' * (ratio <= 1)}", text)):
                pad.text(centre + QPointF(0, _LARGEST_RADIUS + LINE * (line + 0.6)), words, width=width - 4)
        foot = QPointF(area.center().x(), area.bottom() - LINE / 2)
        words = "Each error circle shrinks to its dashed target."
        pad.text(foot, words, colour=pad.colours.muted, width=area.width())


class ReadingView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot = PolarPlot("1x")
        self.circles = Canvas("The error circles", "The reading shows here as it is measured.")
        self.circles.setFixedHeight(150)
        self.setLayout(column(card(self.plot, self.circles, margin=4, spacing=0)))

    def show_reading(self, job: Job, step: Instruction | None, reading: Reading | None) -> None:
        if reading is None or step is None:
            self.plot.show_vectors([], reading_unit(job))
            self.circles.draw(None)
            return
        vectors, sensors = [], []
        for index, name in enumerate(job.sensors):
            vector, u95 = complex(reading.vectors[index]), float(reading.u95[index])
            vectors.append(Vector(shown(job, vector), name, job.conventions.amplitude_out(u95), index))
            target = max(
                step.relative_u95 * abs(vector), step.absolute_u95[index] if step.absolute_u95 else 0
            )
            sensors.append((index, name, vector_text(job, vector, u95), u95 / target if target else 0.0))
        self.plot.show_vectors(vectors, reading_unit(job))
        # Of many sensors, those that are furthest from their target hold the reading up.
        room = max(2, min(MOST_SENSORS, self.width() // 170))
        self.circles.draw(Settling(tuple(sorted(sorted(sensors, key=lambda s: -s[3])[:room]))))
