"""What the window remembers between starts. A damaged file costs the preferences, never the start."""

import contextlib
import json
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path

from app.folders import sessions_folder, settings_folder
from app.saving import new_file

VERSION = 1
_NAME = "window.json"
_MAX_RECENT = 6


@dataclass
class Preferences:
    theme: str = "system"
    imperial: bool = False  # where no profile says otherwise
    profile: str = ""  # opened at the next start
    sessions_folder: str = ""
    unfinished: str = ""  # the session of a job that was left
    unfinished_note: str = ""
    recent: list[str] = field(default_factory=list)

    @classmethod
    def load(cls) -> "Preferences":
        made = cls()
        with contextlib.suppress(OSError, ValueError, RecursionError):
            stored = json.loads((settings_folder() / _NAME).read_bytes())
            if isinstance(stored, dict) and stored.get("version") == VERSION:
                for each in fields(cls):
                    if isinstance(stored.get(each.name), type(getattr(made, each.name))):
                        setattr(made, each.name, stored[each.name])
        made.recent = [path for path in made.recent if isinstance(path, str)][:_MAX_RECENT]
        return made

    def save(self) -> None:
        with contextlib.suppress(OSError), new_file(settings_folder() / _NAME, overwrite=True) as scratch:
            scratch.write_text(json.dumps({"version": VERSION, **asdict(self)}, indent=1), encoding="utf-8")

    def folder_for_sessions(self) -> Path:
        """The chosen one while it is there, for it may be on a stick that is pulled out."""
        chosen = Path(self.sessions_folder)
        return chosen if self.sessions_folder and chosen.is_dir() else sessions_folder()

    def add_recent(self, path: str) -> None:
        self.recent = list(dict.fromkeys([path, *self.recent]))[:_MAX_RECENT]
        self.save()
