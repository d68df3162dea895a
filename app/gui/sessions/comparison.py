"""Before and after, as a table and on a polar plot."""

from PySide6.QtWidgets import QWidget

from app.gui.monitor.vectors import as_shown
from app.gui.plots import PolarPlot, Vector
from app.gui.sessions.summary import State, compare
from app.gui.widgets import Table, column, label
from app.inputs.profile import Profile


class Comparison(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.polar = Table(name="Before and after"), PolarPlot("1x")
        self.note = label(role="muted", wrap=True)
        layout = column(self.table, self.polar, self.note, spacing=4)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def show_states(self, before: State | None, after: State | None, profile: Profile) -> None:
        changes, caution = compare(before, after) if before and after else ([], "There is no 1x to compare.")
        self.table.setVisible(bool(changes))
        self.polar.setVisible(bool(changes))
        self.note.setText(caution)
        rows, vectors = [], []
        if not (before and after and changes):
            self.table.set_rows([])
            return
        has_phase, habits = before.has_phase and after.has_phase, changes[0].habits
        for series, change in enumerate(changes):
            shown = change.habits
            pair = (change.before, change.after)
            texts = [shown.format_vibration(v) if has_phase else shown.format_amplitude(abs(v)) for v in pair]
            rows.append(
                [change.sensor, *texts, "–" if change.percent is None else f"{change.percent:+.1f} %"]
            )
            if has_phase and shown == habits:
                old, new = (complex(as_shown(vector, habits)) for vector in pair)
                u95 = habits.amplitude_out(after.u95.get(change.sensor, 0.0))
                vectors.append(Vector(old, series=series, dashed=True, note="before"))
                vectors.append(Vector(new, change.sensor, u95, series))
        self.table.set_header(["Sensor", f"Before, {before.label}", f"After, {after.label}", "Change"])
        self.table.set_rows(rows)
        self.table.fit_height(4)
        self.polar.setVisible(has_phase)
        self.polar.face(profile.clockwise, profile.phase)
        self.polar.show_vectors(vectors, habits.vibration_label)
        self.note.setText(caution or f"{after.what}." + " Dashed is before, solid is after." * has_phase)
