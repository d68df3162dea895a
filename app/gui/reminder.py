"""Tells at the start of a job that was left unfinished, for its trial weight may still be on the rotor."""

from pathlib import Path

from PySide6.QtCore import Signal

from app.gui.preferences import Preferences
from app.gui.widgets import Banner, button


def weights_question(session: Path) -> str:
    """A trial weight may have come off since, so that the machine could work. Empty with no weights."""
    from app.engine.journal import read_stored
    from app.report.job_tables import weight_lines

    stored = read_stored(session)
    lines = "\n".join(weight_lines(stored.job, stored.on_rotor))
    return lines and (
        f"The job goes on with these weights on the rotor:\n\n{lines}\n\nIf any was taken off meanwhile, "
        "lock the machine out and put it back in the same place first."
    )


class Reminder(Banner):
    resume_wanted = Signal(Path)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self.resume = button("Resume the job", self._resume, "primary")
        self.dismiss = button("Dismiss", lambda: self.remember("", ""))
        self.row.addWidget(self.resume)
        self.row.addWidget(self.dismiss)
        if Path(preferences.unfinished).is_file():
            self.show_message(preferences.unfinished_note, "warning")

    def remember(self, session: str, note: str) -> None:
        """The job under way, at each of its steps, so that a crash leaves the reminder too."""
        self.clear()
        kept = self._preferences
        if (session, note) != (kept.unfinished, kept.unfinished_note):
            kept.unfinished, kept.unfinished_note = session, note
            kept.save()

    def _resume(self) -> None:
        self.resume_wanted.emit(Path(self._preferences.unfinished))
